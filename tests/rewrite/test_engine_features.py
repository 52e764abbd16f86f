"""Syntax whose test needs a policy or an engine's version that the titled cases do not have."""

import duckdb
import pytest

import rowsec
from tests.support import company
from tests.support.cases import Case, check


@pytest.mark.skipif(duckdb.__version__ < "2", reason="NEAREST came with DuckDB 2")
@pytest.mark.parametrize(
    "join",
    [
        "JOIN gl NEAREST 2 BY DISTANCE abs(n - memo::int)",
        "LEFT JOIN gl g EXACT NEAREST BY SIMILARITY (id - n), dept",
        "JOIN gl APPROX NEAREST 2 BY DISTANCE id WHERE gl.id > 1",
    ],
)
def test_the_nearest_rows_are_found_among_the_visible_ones(join):
    check(Case("joins", join, f"SELECT n, id FROM currency {join}"), "duckdb")


@pytest.mark.engines
def test_a_setting_cannot_change_the_outer_join_of_a_filter():
    """The number is 0 where nothing matches, and NULL under the setting."""
    unmatched = "SELECT c.n FROM currency c LEFT JOIN other o ON o.k = c.n WHERE o.k = 0"
    whole, _ = company.databases("clickhouse")
    whole.execute("CREATE OR REPLACE VIEW other AS SELECT toInt32(1) AS k")
    policy = rowsec.Policy.from_dict(
        {
            "dialect": "clickhouse",
            "schema": whole.schema,
            "tables": {"payroll": {}},
            "users": {"ana": {"tables": {"payroll": f"id NOT IN ({unmatched})"}}},
        }
    )
    sql, setting = "SELECT id FROM payroll", " SETTINGS join_use_nulls = 1"
    rewritten = policy.rewrite(sql, "ana")
    assert len(whole.run(rewritten).rows) < len(whole.run(rewritten + setting).rows)
    with pytest.raises(rowsec.UnsupportedQuery, match="outer join in the user's filter"):
        policy.rewrite(sql + setting, "ana")


def test_clickhouse_lets_no_unfiltered_namesake_capture_a_shortened_qualifier():
    tables, grants = {"gl": {}, "old.gl": {}}, {"gl": "id > 1", "old.gl": "full"}
    policy = rowsec.Policy.from_dict({"tables": tables, "users": {"ana": {"tables": grants}}})
    sql = "SELECT id FROM gl WHERE EXISTS (SELECT 1 FROM old.gl AS o WHERE default.gl.id = o.qty)"
    with pytest.raises(rowsec.UnsupportedQuery, match="has an alias"):
        policy.rewrite(sql, "ana", dialect="clickhouse")


def test_clickhouse_may_nest_a_listed_function_that_is_no_source():
    policy = rowsec.Policy.from_dict({"tables": {}, "functions": ["mine"], "users": {"ana": {}}})
    sql = "SELECT mine(mine(format('{}', 1)))"
    assert policy.rewrite(sql, "ana", dialect="clickhouse") == sql
    with pytest.raises(rowsec.UnsupportedQuery, match="inside a source of rows"):
        policy.rewrite("SELECT * FROM mine(format('CSV', '1'))", "ana", dialect="clickhouse")
