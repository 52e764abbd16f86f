"""From a PostgreSQL database to a tested policy, with nothing but its URL."""

import json
import re
from pathlib import Path

import yaml

from tests import engines
from tests.live.books import edit, run_all
from tests.support.cli import rowsec

PASSWORD = "pw-4f9a1c"
# Each table points to the one named beside it, if any.
TABLES = {
    "shop.region": None,
    "shop.store": "shop.region",
    "shop.customer": "shop.region",
    "shop.category": None,
    "shop.product": "shop.category",
    "shop.stock": "shop.product",
    'shop."order"': "shop.store",
    'shop."Order Line"': 'shop."order"',
    "shop.payment": 'shop."order"',
    "hr.team": "shop.store",
    "hr.employee": "hr.team",
    "hr.salary": "hr.employee",
    "hr.shift": "hr.employee",
    "hr.review": "hr.employee",
    "hr.holiday": None,
}
GRANTS = """
roles:
  north:
    tables:
      shop.region: full
      shop.order: store.region.name = 'North'
      hr.salary: employee.team.store.region.name = 'North'
users:
  ana: {roles: [north]}
"""
SPEC = """
version: 1
users:
  ana:
    shop.region: all
    shop.order: {keys: [1, 3]}
    hr.salary: {where: amount < 20}
    hr.review: denied
"""


def create(database):
    run_all(database, "CREATE SCHEMA shop; CREATE SCHEMA hr")
    for table, parent in TABLES.items():
        link = parent and parent.partition(".")[2].strip('"')
        column = f', "{link}_id" int REFERENCES {parent}' if parent else ""
        database.execute(
            f"CREATE TABLE {table} (id int PRIMARY KEY, name text, amount numeric(9, 2){column})"
        )
        rows = [(1, "'North'", 10.5, 1), (2, "'South'", 20, 2), (3, "'West'", 1.25, 1)]
        values = (", ".join(map(str, row[: 4 if parent else 3])) for row in rows)
        database.execute(f"INSERT INTO {table} VALUES ({'), ('.join(values)})")


def test_init_edit_check_query_report_and_a_spec(folder, request):
    with engines.get("postgres").create({}) as database:
        create(database)
        url = database.url.replace("+psycopg://postgres@", f"://postgres:{PASSWORD}@")
        given = ("--policy", "policy.yaml", "--data", url)

        started = rowsec("init", "--data", url)
        Path("policy.yaml").write_text(started.out, "utf-8")
        starter = yaml.safe_load(started.out)
        assert (starter["dialect"], len(starter["tables"])) == ("postgres", 15)
        assert sum("lookups" in table for table in starter["tables"].values()) == 12
        assert starter["tables"]["hr.team"] == {
            "stored": True,
            "lookups": {"store_id": "shop.store.id"},
            "columns": {
                "id": "integer",
                "name": "text",
                "amount": "numeric(9, 2)",
                "store_id": "integer",
            },
        }

        edit(started.out[started.out.index("\nroles:") :], GRANTS)
        checked = rowsec("check", *given)
        assert (checked.status, checked.out) == (0, "")

        sql = 'SELECT id, amount::text FROM shop."order" ORDER BY id'
        queried = rowsec("query", *given, "--user", "ana", "--format", "csv", sql)
        assert queried.out.split() == ["id,amount", "1,10.50", "3,1.25"]

        reported = rowsec("report", *given, "--out", "review.html")
        page = Path("review.html").read_text("utf-8")
        content = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
        [salary] = [table for table in content["tables"] if table["name"] == "hr.salary"]
        assert (salary["total"], [*salary["visible"].values()]) == (3, [2])

        pytester = request.getfixturevalue("pytester")  # it unloads what is imported from now on
        pytester.makeini(f"[pytest]\nrowsec_policy = {folder}/policy.yaml\nrowsec_data = {url}")
        pytester.makefile(".yaml", visibility=SPEC)
        tested = pytester.runpytest("--rowsec-fail-uncovered")
        tested.assert_outcomes(passed=4)
        assert tested.ret == 0

    outcomes = (started, checked, queried, reported)
    assert PASSWORD not in f"{outcomes} {page} {tested.stdout}"
