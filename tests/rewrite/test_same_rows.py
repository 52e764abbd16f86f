"""Joins, groups and names that a careless shortcut would change, under each plan."""

import pytest

import rowsec
from tests import engines
from tests.engines import Table
from tests.support import staff
from tests.support.plans import SHORTCUTS, only_shortcuts

PLANS = [SHORTCUTS, (), *((name,) for name in SHORTCUTS)]
MYSQL = pytest.param("mysql", marks=pytest.mark.engines)
RISKY = "WHERE id IN (SELECT id + 0 FROM p)"


def result_of(engine, sql):
    """The names and rows of the pruned copy, which every plan has to give."""
    with staff.copies(engine) as (whole, pruned):
        expected = staff.outcome(pruned, sql)
        for shortcuts in PLANS:
            for condition in (staff.PLAIN, staff.LOOKUP):
                with only_shortcuts(*shortcuts):
                    rewritten = staff.policy(condition).rewrite(sql, "ana", dialect=engine)
                assert staff.outcome(whole, rewritten) == expected, rewritten
    return expected


@pytest.mark.parametrize("engine", ["postgres", "duckdb", MYSQL])
@pytest.mark.parametrize(
    ("rest", "rows"),
    [
        ("a.id + 0 = p.id WHERE p.id IS NULL", [(2,)]),
        ("a.id = p.id WHERE coalesce(p.sal, 0) + 1 > 0", [(1,), (2,)]),
    ],
)
def test_a_join_nested_without_brackets(engine, rest, rows):
    join = "NATURAL JOIN" if engine == "mysql" else "CROSS JOIN"
    assert result_of(engine, f"SELECT a.id FROM a LEFT JOIN b {join} p ON {rest}")[1] == rows


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        (f"SELECT dept, sum(sal) AS sal FROM p {RISKY} GROUP BY dept ORDER BY (sal)", [(10, 110)]),
        (f"SELECT dept, count(*) FROM p {RISKY} GROUP BY dept ORDER BY count DESC", [(10, 2)]),
        (
            "SELECT p.id, q.id FROM p FULL JOIN p q ON ((p.id + 2 = q.id) AND p.sal > 0)",
            [(1, 3), (3, None), (None, 1)],
        ),
        (
            "SELECT p.id, p.dept, count(*) FROM p JOIN p q ON q.id = p.id GROUP BY p.id, q.dept",
            [(1, 10, 1), (3, 10, 1)],
        ),
        (
            "SELECT p.id, (SELECT p.sal + max(k) FROM b) AS n FROM p GROUP BY p.id",
            [(1, 51), (3, 61)],
        ),
        (
            f"SELECT p.id FROM p {RISKY} GROUP BY p.id HAVING EXISTS (SELECT WHERE p.sal > 55)",
            [(3,)],
        ),
        (
            "SELECT p.* FROM p JOIN a ON a.id + 0 = p.emp::int GROUP BY p.id",
            [(1, 10, "1", 50)],
        ),
        (
            "WITH x AS (SELECT emp, count(*) AS n FROM p GROUP BY id) "
            "SELECT n FROM x WHERE emp::int > 1",
            [(1,)],
        ),
        (
            "SELECT emp FROM p JOIN (SELECT k + 0 AS k FROM b) b ON k = id GROUP BY id",
            [("1",)],
        ),
        (
            "SELECT p.emp FROM a FULL JOIN p ON a.id = p.id WHERE p.emp::int > 1 GROUP BY p.id",
            [("3",)],
        ),
        (
            "SELECT * FROM (SELECT emp FROM p GROUP BY id UNION SELECT emp FROM p) x "
            "WHERE emp::int > 1",
            [("3",)],
        ),
        (
            "SELECT * FROM (SELECT emp FROM p GROUP BY id UNION ALL SELECT emp FROM p GROUP BY id)"
            " x WHERE emp::int > 1",
            [("3",), ("3",)],
        ),
        (
            "SELECT * FROM (SELECT emp FROM p GROUP BY id UNION SELECT emp FROM p GROUP BY id "
            "INTERSECT SELECT '1') x WHERE emp::int > 1",
            [("3",)],
        ),
        (
            "SELECT * FROM (SELECT emp FROM p GROUP BY id UNION SELECT emp FROM p GROUP BY id "
            "HAVING emp::int > 0) x WHERE emp::int > 1",
            [("3",)],
        ),
        (
            "SELECT a.id FROM b JOIN a NATURAL LEFT JOIN p ON p.sal IS NULL "
            "WHERE a.id + 0 = b.k + a.id - 1",
            [(2,)],
        ),
        (
            "SELECT emp FROM p WHERE emp::int > 1 GROUP BY id, ROLLUP (dept)",
            [("3",), ("3",)],
        ),
        (
            "SELECT percentile_disc(sal / 100.0) WITHIN GROUP (ORDER BY dept) FROM p GROUP BY id",
            [(10,), (10,)],
        ),
        (
            "WITH RECURSIVE r (n) AS (SELECT sal FROM p GROUP BY id UNION SELECT n / 60 FROM r) "
            "SELECT n FROM r WHERE n > 1",
            [(50,), (60,)],
        ),
        (
            "SELECT emp FROM p, generate_series(1, emp::int) n WHERE n + 0 > 1 GROUP BY id",
            [("3",)],
        ),
    ],
)
def test_postgres_groups_and_joins_as_written(sql, rows):
    assert result_of("postgres", sql)[1] == rows


def test_postgres_still_rejects_a_column_that_no_key_decides():
    assert "GROUP BY" in result_of("postgres", f"SELECT emp FROM p {RISKY} GROUP BY dept")


@pytest.mark.engines
@pytest.mark.parametrize(
    ("sql", "names"),
    [
        ("SELECT ID, Emp FROM p", ["ID", "Emp"]),
        ("SELECT UNIQUE DEPT FROM p", ["DEPT"]),
        ("SELECT (p.ID), +`Emp`, K FROM p, b WHERE id = 1 ORDER BY id", ["ID", "Emp", "K"]),
        ("SELECT * FROM (SELECT ID FROM p) x", ["ID"]),
        ("SELECT ID FROM (SELECT * FROM p) x", ["id"]),
        ("SELECT Emp, K FROM p, (SELECT * FROM b) b", ["Emp", "k"]),
        ("SELECT ID FROM p UNION SELECT k FROM b", ["ID"]),
    ],
)
def test_mariadb_names_a_column_as_it_is_typed(sql, names):
    assert result_of("mysql", sql)[0] == names


@pytest.mark.engines
def test_clickhouse_names_the_columns_of_namesakes_by_their_schema():
    table = Table({"id": "int", "ok": "int"}, [(1, 1), (2, 0)])
    with engines.get("clickhouse").create({"s1.x": table, "s2.x": table}) as database:
        first, second = (f"{database.schema_named(schema)}.x" for schema in ("s1", "s2"))
        users = {"ana": {"tables": {first: "ok = 1", second: "ok = 1"}}}
        policy = rowsec.Policy.from_dict({"tables": {first: {}, second: {}}, "users": users})
        sql = f"SELECT * FROM {first} JOIN {second} USING (id)"
        result = database.run(policy.rewrite(sql, "ana", dialect="clickhouse"))
        assert result.columns == database.run(sql).columns == ["id", "ok", f"{second}.ok"]
        assert result.rows == [(1, 1, 1)]


@pytest.mark.parametrize("dialect", ["snowflake", "redshift"])
def test_only_a_recursive_member_goes_without_a_fence(dialect):
    def fences(sql):
        rewritten = staff.policy().rewrite(sql, "ana", dialect=dialect)
        return rewritten.count("LIMIT 1") + rewritten.count("OFFSET 0")

    risk = "WHERE CAST(emp AS INT) > 0"
    assert fences(f"WITH p AS (SELECT * FROM public.p) SELECT id FROM p {risk}") == 1
    member = f"SELECT p.id FROM tree JOIN p ON p.dept = tree.id {risk}"
    assert fences(f"WITH RECURSIVE Tree (id) AS (SELECT 1 UNION ALL {member}) SELECT 1") == 0
    anchor = "SELECT id FROM p"
    assert fences(f"WITH RECURSIVE Tree (id) AS ({anchor} UNION ALL {member}) SELECT 1") == 1


@pytest.mark.engines
def test_clickhouse_s_fence_costs_later_queries_no_rows():
    sql = "SELECT p.id FROM dept d JOIN p ON p.dept = d.dept AND p.dept = 10 WHERE p.sal < 5"
    with staff.copies("clickhouse") as (whole, _), only_shortcuts():
        rewritten = staff.policy("dept = 10").rewrite(sql, "ana", dialect="clickhouse")
        for swapped in ("true", "false"):
            assert (
                whole.run(f"{rewritten} SETTINGS query_plan_join_swap_table = {swapped}").rows == []
            )
        assert len(whole.run("SELECT * FROM p WHERE dept = 10").rows) == 2


def test_duckdb_takes_current_date_for_an_alias_of_that_name():
    sql = "SELECT id, 2 AS current_date FROM p WHERE id > current_date AND abs(id) > 0"
    assert result_of("duckdb", sql)[1] == [(3, 2)]


def test_duckdb_numbers_a_question_mark_as_it_would_without_rowsec():
    sql = "SELECT id FROM p WHERE abs(sal) > ? AND id > $2"
    with staff.copies("duckdb") as (whole, _):
        rewritten = staff.policy(staff.PLAIN).rewrite(sql, "ana", dialect="duckdb")
        assert whole.run(rewritten, (55, 1)).rows == [(3,)]


@pytest.mark.engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id FROM a WHERE EXISTS "
        "(SELECT rank() OVER (ORDER BY dept) FROM p WHERE sal = a.id AND p.id = 1)",
        "SELECT DISTINCT p.id FROM p LEFT JOIN a ON a.id < sal + 0 WHERE p.id = 1 LIMIT 1, 3",
    ],
)
def test_mariadb_is_given_no_table_of_one_row_that_it_would_get_wrong(sql):
    """It gets these wrong on a table of its own, so the right rows are given here."""
    with staff.copies("mysql") as (whole, _):
        rewritten = staff.policy(staff.PLAIN).rewrite(sql, "ana", dialect="mysql")
        assert whole.run(rewritten).rows == []


def test_sqlite_takes_true_for_an_alias_that_follows_a_string():
    sql = "SELECT id || '' 'true' FROM p WHERE id = true AND abs(id) > 0"
    assert result_of("sqlite", sql)[1] == [("1",), ("3",)]
