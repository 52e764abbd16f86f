"""Hidden and masked columns in the commands and the harness, on PostgreSQL, MariaDB and SQLite."""

import re
import shutil
from pathlib import Path

import pytest

from tests.live.books import codes, edit, findings
from tests.support.cli import rowsec

COLUMNS = """\
    columns:
      id: {type: int, hidden: true}
      dept: int
      amount: {type: "decimal(9, 2)", mask: "0.00"}
      posted: date
      memo: {type: varchar(20), mask: "substr(memo, 1, 1)"}
users:"""
SPEC = """
version: 1
users:
  ana:
    gl:
      keys: [10, 11]
      rows: [{amount: 0, memo: "5"}, {amount: 0, memo: null}]
      where: amount < 50
      disjoint: bo
      within: root
      columns: {id: hidden, amount: masked, memo: masked, dept: clear}
  bo:
    gl: {rows: [[2, 99.75, 2025-03-01, h]], columns: {amount: clear}}
"""


@pytest.fixture
def folder(pytester):
    return pytester.path


@pytest.fixture(autouse=True)
def _restricted(books):
    edit("users:", COLUMNS)
    edit("gl: amount > 50", "gl: {read: amount > 50, reveal: [amount]}")


def test_check_tries_the_masks(dialect):
    assert codes() == []
    edit('"0.00"', "\"'***'\"")
    edit("substr(", "no_such_function(")
    assert codes() == ["mask-type", "broken-mask"]


def test_check_finds_a_date_s_mask_that_is_no_date(dialect):
    edit("posted: date", "posted: {type: date, mask: \"'1900-01-01'\"}")
    assert codes() == []
    edit("1900-01-01", "***")
    # SQLite has no dates, and keeps both as text.
    assert codes() == ["mask-type"] * (dialect != "sqlite")


@pytest.mark.parametrize(
    ("user", "sql", "is_told"),
    [
        ("ana", "SELECT ID FROM gl", True),
        ("ana", "SELECT paid, memo FROM gl", False),
        ("root", "SELECT id, paid FROM gl", False),
    ],
)
def test_query_says_that_a_missing_column_is_hidden(user, sql, is_told):
    outcome = rowsec("query", "-u", user, sql)
    notes = [line for line in outcome.err.splitlines() if line.startswith("note: ")]
    assert outcome.status == 1
    assert notes == ["note: gl: the column 'id' is hidden from this user"] * is_told


def test_the_lines_to_paste_lift_no_restriction():
    edit("      posted: date\n", "")
    edit("type: varchar(20)", "type: int")
    more, other = findings()
    assert "which only administrators get" in more["message"]
    assert more["paste"] == ["      posted: {type: date, hidden: true}"]
    assert other["paste"] == ["      memo: {type: 'varchar(20)', mask: 'substr(memo, 1, 1)'}"]


def test_diff_counts_the_revealed_rows_and_the_report_is_written():
    shutil.copy("policy.yaml", "old.yaml")
    edit("gl: dept.region = 'North'", "gl: {read: dept.region = 'North', reveal: [memo]}")
    [change] = rowsec("diff", "old.yaml", "policy.yaml", "--format", "json").json["changes"]
    assert (change["direction"], change["name"], change["rows_gained"]) == ("gain", "gl.memo", 2)
    assert rowsec("report", "--out", "review.html", "--format", "json").json["uncounted"] == []


def test_what_init_suggests_hides_the_column(books):
    books.execute("CREATE TABLE people (id INTEGER, work_email VARCHAR(40), salary DECIMAL(9, 2))")
    text = rowsec("init", "--table", "people").out
    assert re.findall(r"(\w+): .* # personal\?", text) == ["work_email", "salary"]
    text = re.sub(r": .* # personal\?", ":", text) + "  ana: {tables: {people: full}}"
    Path("policy.yaml").write_text(text, "utf-8")
    assert codes() == []
    assert rowsec("query", "-u", "ana", "--format", "csv", "SELECT * FROM people").out.split() == [
        "id"
    ]


def test_the_harness_with_a_hidden_key(pytester):
    pytester.makefile(".yaml", visibility=SPEC)
    pytester.makepyfile(
        """
        def test_queries(visibility):
            for user in ("ana", "bo", "root"):
                visibility.assert_query(user, "SELECT * FROM gl")
                visibility.assert_query(user, "SELECT memo, sum(amount) AS s FROM gl GROUP BY memo")
        """
    )
    pytester.runpytest().assert_outcomes(passed=3)
