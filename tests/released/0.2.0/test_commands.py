"""The options, variables and JSON keys that are new in 0.2.0."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import yaml

WARNINGS = """pointless-reveal given-away restricted-lookup unknown-column pattern-key column-type
    undeclared-column search-path cut-short""".split()


def run(command, *more, status=0, **environment):
    done = subprocess.run(
        [sys.executable, "-m", *shlex.split(command), *map(str, more)],
        env={**os.environ, "ROWSEC_POLICY": "policy.yaml", **environment},
        capture_output=True,
        encoding="utf-8",
        check=False,
        timeout=300,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def answer(command, *more, **options):
    return json.loads(run(f"rowsec {command}", *more, "--format", "json", **options))


def test_preview(raw):
    someone = "--role seller --subsystem head_office --attribute shops=20 --attribute shops=30"
    sql = run(f"rowsec preview {someone} --dialect sqlite --pretty 'SELECT id FROM sale'")
    assert len(sql.splitlines()) > 1
    assert sorted(raw.execute(sql)) == [(3,), (4,)]


def test_query(url):
    someone = "--role seller --subsystem head_office --attribute 'shops=[10, 30]'"
    found = answer(f"query {someone} 'SELECT id FROM sale ORDER BY id' --data", url)
    assert found["rows"] == [[1], [2], [4]]
    found = answer("query -u bo 'SELECT * FROM staff'", ROWSEC_DATA="data")
    assert found["rows"] == [[3, "South", "7", "c***"]]  # the grade is text, as declared


def test_explain():
    roles = "--role south --role hr_north --role seller"
    found = answer(f"explain -u kim {roles} --subsystem head_office --attribute shops=10")
    assert (found["user"], found["tables"]["sale"]["level"]) == ("kim", "filtered")
    salary = found["tables"]["staff"]["columns"]["salary"]
    assert (salary["level"], salary["filter"]) == ("partial", "region = 'North'")
    assert salary["reasons"]


def test_init(url):
    tables = yaml.safe_load(run("rowsec init --schema main --table sale --data", url))["tables"]
    assert list(tables) == ["sale"]
    assert list(tables["sale"]["columns"]) == ["id", "shop", "sold"]
    run("rowsec init --schema other --data", url, status=2)


def test_check(url):
    def findings(*options):
        found = answer("check -p draft.yaml", *options, status=1)["findings"]
        return {one["code"]: one for one in found}

    assert findings().keys() >= {"pointless-reveal", "given-away", "unknown-column"}
    found = findings("--data", url)
    assert yaml.safe_load("\n".join(found["column-type"]["paste"])) == {"sold": "date"}
    assert "undeclared-column" in found
    found = findings("--data", url, *(f"--ignore={code}" for code in WARNINGS))
    assert found.keys() >= {"broken-mask", "mask-type"}
    assert found.keys().isdisjoint(WARNINGS)


def test_diff(url, tmp_path):
    policy = yaml.safe_load(Path("policy.yaml").read_text())
    policy["subsystems"]["branch"]["tables"]["staff"]["reveal"] = "all"
    (file := tmp_path / "new.json").write_text(json.dumps(policy))
    (change,) = answer("diff policy.yaml", file, "--data", url, status=1)["changes"]
    keys = "direction area name users rows_gained".split()
    assert [change[key] for key in keys] == ["gain", "column", "staff.salary", ["dee"], 4]


def test_a_count_that_runs_out_of_time(raw, url, tmp_path):
    endless = "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n FROM t) SELECT n FROM t"
    raw.execute(f"CREATE VIEW endless AS {endless}")
    (file := tmp_path / "slow.yaml").write_text(
        "dialect: sqlite\ntables: {endless: {}}\nusers: {a: {tables: {endless: n > 0}}}\n"
    )
    found = answer("report -p", file, "-d", url, "-o", tmp_path / "a.html", ROWSEC_TIMEOUT="1")
    assert found["cut_short"] == ["endless"]


def test_the_plugin_takes_a_url(url):
    command = "pytest -q -p no:cacheprovider visibility.yaml::bo -o"
    run(command, f"rowsec_data={url}")
    run(command, "rowsec_data=", ROWSEC_DATA=url)
