"""What was written for a release keeps working.

Each folder here holds files and a program that passed on the release of its name. Never edit one:
if it fails, users' files and programs fail too, so mend rowsec. A new release gets a new folder,
for what is new in it.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import engines

HERE = Path(__file__).parent
DIGESTS = {
    "0.1.0": "f8fbe5ef35a2b6b425eed6210dd1bfdf0db289910361285b02bd0a1d5c8c1a49",
    "0.2.0": "ef4cb6560c0f3904e9f24f8d9222dbf25d92d96c354f8cf61f0109f1ca3bc554",
}
_LEFT_BY_RUNS = shutil.ignore_patterns("__pycache__", ".*")


@pytest.fixture(params=DIGESTS)
def project(request, tmp_path):
    """A copy, out of reach of this project's own configuration."""
    return shutil.copytree(HERE / request.param, tmp_path / request.param, ignore=_LEFT_BY_RUNS)


def for_releases_with(test):
    """Narrows `project` to the folders that have a test whose name holds this."""
    pattern = re.compile(rf"def test\w*{test}")
    releases = [
        release
        for release in DIGESTS
        if any(pattern.search(file.read_text("utf-8")) for file in (HERE / release).rglob("*.py"))
    ]
    assert releases, f"no release has a test of {test}"
    return pytest.mark.parametrize("project", releases, indirect=True)


def run_tests(project, *arguments, **environment):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", *arguments],
        cwd=project,
        env={**os.environ, **environment},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "skipped" not in done.stdout


def test_each_folder_is_listed():
    assert {folder.name for folder in HERE.glob("[0-9]*")} == DIGESTS.keys()


def test_nothing_was_edited(project):
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(project).as_posix() for file in project.rglob("*.*")):
        text = (project / name).read_text("utf-8")  # whatever line ends the checkout has
        digest.update(json.dumps([name, text]).encode())
    assert digest.hexdigest() == DIGESTS[project.name], "a released folder must stay as it was"


def test_the_program_passes(project):
    run_tests(project, "-k", "not _server", "--rowsec-fail-uncovered")


@for_releases_with("postgres_server")
def test_the_program_passes_on_postgres(project):
    with engines.get("postgres").create({}) as database, database.connect() as connection:
        address = {name: getattr(connection.info, name) for name in ("host", "user", "dbname")}
        run_tests(project, "-k", "postgres_server", RELEASED_POSTGRES=json.dumps(address))


@pytest.mark.engines
@for_releases_with("mysql_server")
def test_the_program_passes_on_mysql(project):
    with engines.get("mysql").create({}) as database, database.connect() as connection:
        address = {
            "unix_socket": connection.unix_socket,
            "user": "root",
            "database": database.schema,
        }
        run_tests(project, "-k", "mysql_server", RELEASED_MYSQL=json.dumps(address))
