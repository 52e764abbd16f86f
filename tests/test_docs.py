"""Run the examples of the README and of each page in docs/, in a folder with the sample company.

- `python` blocks run in order in one namespace; those with `>>>` as doctests.
- In `console` blocks, each `$` line is run, and the lines below it must match its output.
  An `export` lasts for the page.
- A block with `title="NAME"` is written to that file.
- Any other `yaml` block that starts with `version: 1` must load as a policy.
- A page that imports a heavy client gets the marker `clients`, and a database in PostgreSQL.
"""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sqlalchemy import make_url

import rowsec
import rowsec.testing
from rowsec.dialects import dialect_names, profile
from tests import engines
from tests.support import matrix

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$')
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
HEAVY_CLIENT = re.compile(r"(?m)^(?:from|import) (?:django|fastapi|langchain)")
RUNNABLE = [
    pytest.param(page, marks=[pytest.mark.clients] if HEAVY_CLIENT.search(text) else [])
    for page in PAGES
    if re.search("```(python|console)", text := page.read_text("utf-8"))
]


@pytest.fixture
def company_in_postgres(monkeypatch):
    """The departments, and a table that no example's policy declares."""
    with engines.get("postgres").create({}) as database, database.connect() as con:
        con.execute("CREATE TABLE payroll (salary int)")
        con.execute("CREATE TABLE dept (dept int PRIMARY KEY, name text, region text, vp int)")
        with con.cursor().copy("COPY dept FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write((ROOT / "fixtures" / "data" / "dept.csv").read_bytes())
        url = make_url(database.url)
        monkeypatch.setenv("DATABASE_URL", database.url)
        monkeypatch.setenv("PGHOST", url.query["host"])
        monkeypatch.setenv("PGUSER", url.username)
        monkeypatch.setenv("PGDATABASE", url.database)
        yield


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, request):
    if request.node.get_closest_marker("clients"):
        request.getfixturevalue("company_in_postgres")
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(body, "utf-8")
        elif language == "python":
            run_python(body, namespace, page)
        elif language == "console":
            run_console(body, monkeypatch)
        elif language == "yaml" and body.startswith("version: 1"):
            Path("example.yaml").write_text(body, "utf-8")
            rowsec.load("example.yaml")


def run_python(body, namespace, page):
    if ">>>" not in body:
        exec(compile(body, page.name, "exec"), namespace)
        return
    example = doctest.DocTestParser().get_doctest(body, namespace, page.name, str(page), 0)
    report = []
    doctest.DocTestRunner(optionflags=FLAGS).run(example, out=report.append, clear_globs=False)
    namespace.update(example.globs)
    assert not report, "".join(report)


def run_console(body, monkeypatch):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, expected in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", body):
        if command.startswith("export "):
            for setting in command.split()[1:]:
                monkeypatch.setenv(*setting.split("=", 1))
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        environment |= {"PATH": path, "COLUMNS": "100"}
        done = subprocess.run(
            ["bash", "-c", command], env=environment, capture_output=True, text=True, check=False
        )
        actual = done.stdout + done.stderr
        assert doctest.OutputChecker().check_output(expected, actual, FLAGS), f"{command}\n{actual}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append((file, anchor))
    assert broken == []


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []


@pytest.mark.parametrize("module", [rowsec, rowsec.testing], ids=lambda module: module.__name__)
def test_the_api_reference_misses_no_public_name(module):
    sections = prose(ROOT / "docs" / "api.md").split("\n## ")[1:]
    for name in module.__all__:
        public = getattr(module, name)
        is_error = isinstance(public, type) and issubclass(public, Exception)
        heading = "Errors" if is_error else "Policy" if public is rowsec.load else name
        (section,) = [text for text in sections if heading in text.partition("\n")[0].split()]
        words = re.findall(r"\w+", " ".join(re.findall("`([^`]+)`", section)))
        assert {name, *members(public)} - {heading, *words} == set(), name


def members(public):
    """Its own attributes and methods, and the arguments of those that make or use a policy."""
    own = {*vars(public), *inspect.get_annotations(public)} - {"return"}
    if isinstance(public, type) and issubclass(public, Exception):
        own |= set(vars(public("cause")))
    names = {name for name in own if not name.startswith("_")}
    if public in (rowsec.Policy, rowsec.Rights):
        for method in filter(callable, [getattr(public, name) for name in names]):
            names |= set(inspect.signature(method).parameters) - {"self"}
    return names


def test_the_table_of_proven_errors_is_the_same_everywhere_and_follows_the_profiles():
    table = re.compile(r"(?m)^\| engine \| errors .*\n(?:\|.*\n)+")
    pages = (ROOT / "README.md", ROOT / "docs" / "security.md")
    (text,) = {table.search(page.read_text("utf-8"))[0] for page in pages}
    listed = ", ".join(re.findall(r"(?m)^\| ([^|]+) \| proven\b", text)).lower()
    proven = {profile(name.split()[0]).name for name in listed.split(", ")}
    assert proven == {name for name in dialect_names() if profile(name).fence.proven_on is not None}


def test_the_reviewer_s_route_has_about_as_many_lines_as_it_says():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    steps = " ".join(re.findall(r"(?m)^\| [0-9]+ \| ([^|]+)", page))
    files = [ROOT / "rowsec" / "rewrite" / name for name in re.findall("`([^`]+)`", steps)]
    assert "about 3,550 lines" in page
    assert 3_450 <= sum(len(file.read_text("utf-8").splitlines()) for file in files) < 3_650


def test_the_support_matrix_is_current():
    assert matrix.PAGE.read_text("utf-8") == matrix.current_page(), "run make generated-docs"
