"""Queries through which an engine would show a hidden row, or tell of it by an error."""

from datetime import date

import pytest

import rowsec
from rowsec.rewrite.parse import clauses
from tests import engines
from tests.engines import Table
from tests.support import staff
from tests.support.staff import rows_of

on_heavy_engines = pytest.mark.engines
FULL_TEXT = {
    "sqlite": "CREATE VIRTUAL TABLE docs USING fts5(dept, emp)",
    "mysql": "CREATE TABLE docs (dept int, emp text, FULLTEXT (emp))",
}


@pytest.mark.parametrize(
    ("engine", "half", "set_up"),
    [
        ("postgres", "(ARRAY[1])[:emp::int] IS NULL", []),
        pytest.param(
            "mysql", 'exp("sal") < 0', ["SET sql_mode = 'ANSI_QUOTES'"], marks=on_heavy_engines
        ),
    ],
)
def test_half_of_a_term_of_having_meets_no_hidden_row(engine, half, set_up):
    sql = f"SELECT sal FROM p GROUP BY sal, emp HAVING NOT (count(*) < 0 OR {half})"
    assert rows_of(engine, sql, staff.LOOKUP, set_up=set_up) == [(50,), (60,)]


def test_a_column_may_be_named_like_a_catalog_type():
    sql = "SELECT x.regtype, 1 AS regclass FROM (SELECT id AS regtype FROM p) x"
    assert rows_of("postgres", sql) == [(1, 1), (3, 1)]


@pytest.mark.parametrize(
    ("engine", "sql"),
    [
        ("sqlite", "SELECT docs.emp FROM docs, p WHERE docs MATCH 'hello' AND p.id = 1"),
        ("sqlite", "SELECT emp FROM docs d WHERE d.emp MATCH 'hello' ORDER BY bm25(docs)"),
        pytest.param(
            "mysql",
            "SELECT emp FROM docs WHERE MATCH (emp) AGAINST ('hello' IN BOOLEAN MODE)",
            marks=on_heavy_engines,
        ),
    ],
)
def test_full_text_search_needs_full_access_and_says_so(engine, sql):
    users = {name: {"tables": {"docs": access, "p": "id = 1"}} for name, access in
             {"ana": "dept = 10", "bo": "full"}.items()}  # fmt: skip
    policy = rowsec.Policy.from_dict({"tables": {"docs": {}, "p": {}}, "users": users})
    with pytest.raises(rowsec.UnsupportedQuery, match="full-text index"):
        policy.rewrite(sql, "ana", dialect=engine)
    with staff.copies(engine) as (whole, _):
        whole.execute(FULL_TEXT[engine])
        whole.execute("INSERT INTO docs VALUES (10, 'hello'), (30, 'other')")
        assert whole.run(policy.rewrite(sql, "bo", dialect=engine)).rows == [("hello",)]


@pytest.mark.parametrize(
    ("dialect", "tight", "spaced"),
    [
        ("mysql", "WHERE%s OR-%s", "WHERE %s OR- %s"),
        ("trino", "WHERE?OR?", "WHERE ? OR ?"),
    ],
)
def test_a_value_that_the_driver_writes_joins_no_neighbour(dialect, tight, spaced):
    paramstyle = "format" if "%" in tight else "qmark"
    sql = f"SELECT 1 FROM b {tight}"
    found = staff.policy().rewrite(sql, "ana", dialect=dialect, paramstyle=paramstyle)
    assert found == f"SELECT 1 FROM b {spaced}"


@pytest.mark.parametrize("engine", ["postgres", "duckdb"])
@pytest.mark.parametrize("rest", ["UNION (SELECT * FROM p)", "UNION TABLE p", "ORDER BY 1 LIMIT 1"])
def test_a_column_named_as_takes_nothing_after_it_into_the_fence(engine, rest):
    rows = 'SELECT id AS "as", dept, emp, sal FROM p'
    found = rows_of(engine, f"SELECT * FROM ({rows}) t WHERE abs(sal) > 0 AND 0 < t.as {rest}")
    assert staff.VISIBLE[0] in found


def test_no_text_with_a_table_in_it_is_copied(monkeypatch):
    """This holds even if the end of a condition is missed."""
    monkeypatch.setattr(clauses, "starts_clause", lambda query, index: False)
    monkeypatch.setattr(clauses, "covers", lambda query, span, node: True)
    sql = "SELECT * FROM p WHERE abs(sal) > 0 AND 0 < id UNION (SELECT * FROM p)"
    with pytest.raises(rowsec.UnsupportedQuery, match="this part of the query is not understood"):
        staff.policy().rewrite(sql, "ana", dialect="duckdb")


@pytest.mark.parametrize(
    ("engine", "source"),
    [
        ("duckdb", "SELECT unnest({'current_date': DATE '2020-01-01'})"),
        pytest.param(
            "spark",
            "SELECT inline(array(named_struct('current' || '_date', DATE '2020-01-01')))",
            marks=on_heavy_engines,
        ),
    ],
)
def test_a_column_that_the_query_names_like_a_call_is_not_taken_for_today(engine, source):
    rules = rowsec.Policy.from_dict(
        {
            "tables": {"p": {"columns": {"id": "int", "d": "date"}}},
            "users": {"ana": {"tables": {"p": "id = 1"}}},
        }
    )
    table = Table({"id": "int", "d": "date"}, [(1, date(2020, 1, 1))])
    sql = f"SELECT id FROM p, ({source}) x WHERE p.d = current_date AND chr(id) > ''"
    with engines.get(engine).create({"p": table}) as database:
        assert database.run(rules.rewrite(sql, "ana", dialect=engine)).rows == [(1,)]
        field = "SELECT id FROM (SELECT id, d, m.current_date FROM p) t WHERE d = current_date"
        assert "TABLESAMPLE" in rules.rewrite(field, "ana", dialect="spark")


@pytest.mark.parametrize("dialect", ["postgres", "duckdb"])
def test_a_clause_after_brackets_may_not_name_a_cte_inside_them(dialect):
    sql = "((WITH p AS (SELECT 1 AS id) SELECT 1 FROM a)) LIMIT (SELECT count(*) FROM p)"
    with pytest.raises(rowsec.UnsupportedQuery, match="inside its WITH's brackets"):
        staff.policy().rewrite(sql, "ana", dialect=dialect)
