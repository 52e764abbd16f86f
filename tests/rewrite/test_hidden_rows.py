"""Queries through which an engine would show a hidden row, or tell of it by an error."""

from datetime import date, datetime
from decimal import Decimal

import psycopg
import pytest

import rowsec
from rowsec.rewrite.parse import clauses
from tests import engines
from tests.engines import Table
from tests.support import staff

on_heavy_engines = pytest.mark.engines


def rows_of(engine, sql, condition=staff.PLAIN, hidden=staff.HIDDEN, set_up=()):
    """What the user gets, which has to be what the pruned copy gives."""
    with staff.copies(engine, hidden) as (whole, pruned):
        for statement in set_up:
            whole.execute(statement)
            pruned.execute(statement)
        actual = staff.outcome(whole, staff.policy(condition).rewrite(sql, "ana", dialect=engine))
        assert actual == staff.outcome(pruned, sql)
        return actual[1]


@on_heavy_engines
@pytest.mark.parametrize("condition", [staff.PLAIN, staff.EITHER])
@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        (
            "SELECT count(*), emp, sal, row_number() OVER () FROM p WHERE id = 2",
            [(0, None, None, 1)],
        ),
        ("SELECT count(*), sal FROM p WHERE id = 2 HAVING sal > 998", []),
        ("SELECT bit_or(1), sal, rank() OVER (ORDER BY 0 + 0) FROM p WHERE id = 2", [(0, None, 1)]),
        ("SELECT count(*), p.*, row_number() OVER () FROM p WHERE id = 2", [(0, *[None] * 4, 1)]),
        ("SELECT max(emp), max(sal), row_number() OVER () FROM p WHERE id = 2", [(None, None, 1)]),
        ("SELECT max(max(sal)) OVER () FROM p WHERE id = 2", [(None,)]),
        ("SELECT count(*) FROM p WHERE id = 2 ORDER BY rank() OVER (ORDER BY count(*))", [(0,)]),
        ("SELECT max(emp), sum(sal), count(*) FROM p WHERE id = 2", [(None, None, 0)]),
        (
            "SELECT * FROM ((SELECT * FROM p WHERE id = 2) ORDER BY count(*), "
            "row_number() OVER ()) t",
            [(None,) * 4],
        ),
        ("SELECT (SELECT count(p.id)) n, sal FROM p WHERE id = 2 HAVING sal > 998", []),
        ("SELECT count(*), sal FROM (SELECT * FROM p) x WHERE id = 2 HAVING sal > 998", []),
    ],
)
def test_mariadb_keeps_no_row_that_it_looked_up_by_key(sql, condition, rows):
    assert rows_of("mysql", sql, condition) == rows


@pytest.mark.parametrize(
    "risk",
    [
        "emp LIKE 'HID%\\'",
        "doc @? '$.a ? (@.datetime() < \"2020-01-01T00:00:00+00\".datetime())'",
    ],
)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id FROM (SELECT * FROM p) x WHERE {}",
        "WITH x AS (SELECT * FROM p) SELECT id FROM x WHERE {}",
        "SELECT id FROM p WHERE {}",
        "SELECT k FROM b WHERE EXISTS (SELECT FROM p WHERE {})",
        "SELECT emp FROM p GROUP BY emp, doc HAVING {} OR count(*) > 5",
        "SELECT * FROM (SELECT emp, doc FROM p GROUP BY id) x WHERE {}",
    ],
)
def test_postgres_tries_no_operator_on_the_statistics_of_hidden_rows(sql, risk):
    set_up = [
        "ALTER TABLE p ADD doc jsonb",
        """UPDATE p SET doc = '{"a": "2019-01-01"}' WHERE dept = 30""",
        "ANALYZE p",
    ]
    twice = [*staff.HIDDEN, (4, 30, "HIDDEN", 999)]
    assert rows_of("postgres", sql.format(risk), hidden=twice, set_up=set_up) == []


@pytest.mark.parametrize(
    "failing",
    [
        "p.json_build_object IS NULL",
        "'19-Dec-294276'::timestamptz + INTERVAL '1' YEAR > now()",
        "now() + INTERVAL '999999' YEAR > now()",
        "p = ANY (SELECT q FROM a q)",
        "(now() IN ('5874897-01-01'::date, now())) IS NULL",
        "EXISTS (SELECT 1 FROM later WHERE z > 0)",
        "sal IN (SELECT z FROM failing)",
    ],
)
@pytest.mark.parametrize("condition", [staff.LOOKUP, staff.EITHER])
def test_postgres_works_out_nothing_that_fails_for_a_hidden_row_alone(failing, condition):
    ctes = "WITH failing AS (SELECT 1 / (id - id) AS z FROM a), later AS (SELECT * FROM failing) "
    sql = f"{ctes * ('z' in failing.split())}SELECT id FROM p WHERE sal < 900 OR {failing}"
    assert rows_of("postgres", sql, condition) == [(1,), (3,)]


@pytest.mark.parametrize("condition", [staff.PLAIN, staff.LOOKUP, staff.EITHER])
@pytest.mark.parametrize(
    "term",
    [
        "EXISTS (SELECT 1 FROM a WHERE a.id = p.id AND 1 / (p.id - 2) < 0)",
        "NOT EXISTS (SELECT 1 FROM a WHERE a.id <= p.id AND p.emp::int > 1)",
        "EXISTS (SELECT 1 FROM p q JOIN a ON p.emp::int > 0 WHERE q.id = p.id AND q.emp::int < 2)",
        "id IN (SELECT q.id FROM p q WHERE q.emp::int < 2)",
    ],
)
def test_postgres_runs_a_subquery_s_risks_for_visible_rows_alone(term, condition):
    assert rows_of("postgres", f"SELECT id FROM p WHERE {term}", condition) == [(1,)]


@pytest.mark.parametrize("bound", ["emp::int", " sal + 2147483000", '"emp"::int', "p.emp::int"])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT p.id FROM p, a WHERE (false AND a.id = 1) OR {} IS NULL",
        "SELECT p.id FROM p WHERE id IN (SELECT a.id FROM a WHERE a.id < 0 OR {} IS NULL)",
    ],
)
def test_postgres_guards_a_column_that_sqlglot_takes_for_a_placeholder(sql, bound):
    assert rows_of("postgres", sql.format(f"(ARRAY[1])[:{bound}]"), staff.LOOKUP) == []


@pytest.mark.parametrize(
    ("output", "use"),
    [
        ("{} AS any", "any - 1"),
        ("max(DISTINCT {}, '') AS x", "x"),
        ("{} || '' 'x'", "(SELECT x)"),
        ("{} AS date", "(SELECT date 'x')"),
        ("{} AS n", "(SELECT n'x')"),
        ("{} AS double", "(SELECT double precision)"),
    ],
)
def test_sqlite_works_out_no_output_early_whose_alias_the_tree_misreads(output, use):
    output = output.format("json_extract('{}', CASE WHEN id = 2 THEN emp ELSE '$' END)")
    sql = f"SELECT {output} FROM p WHERE (id = 2 AND 0 < {use}) OR id = 1"
    assert rows_of("sqlite", sql) == [("{}",)]


def test_postgres_sorts_no_hidden_row_by_an_alias_that_it_cuts_short():
    costs = ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size")
    sql = f"SELECT emp::int AS {'x' * 70} FROM p ORDER BY {'x' * 70} LIMIT 1"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        for cost in costs:
            whole.execute(f"SET {cost} = 0")
        assert whole.run(rewritten).rows == [(1,)]
    assert "OFFSET 0" in rewritten


@on_heavy_engines
@pytest.mark.parametrize(
    ("alias", "use"), [("any", "any + 1"), ("` _gb18030`", "_gb18030"), ("x", '"x"')]
)
def test_mariadb_works_out_no_output_early_whose_alias_looks_like_no_name(alias, use):
    sql = f"SELECT exp(sal) > 0 AS {alias} FROM p GROUP BY sal HAVING {use} > 0"
    set_up = ["SET sql_mode = 'ANSI_QUOTES'"] * (alias == "x")
    assert rows_of("mysql", sql, staff.LOOKUP, set_up=set_up) == [(1,), (1,)]


@on_heavy_engines
@pytest.mark.parametrize("test", ["IN", "NOT IN", "> ALL"])
def test_mariadb_plans_no_subquery_with_the_value_of_a_hidden_row(test):
    failing = f"max(exp(1000 * (sal = 999)) {test} (SELECT id FROM a))"
    sql = f"SELECT 1 FROM p WHERE id = 2 GROUP BY dept HAVING {failing} > 0"
    assert rows_of("mysql", sql, staff.EITHER) == []


@on_heavy_engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (SELECT count(p.sal) FROM b) AS n FROM p WHERE id = 2 AND sal > 998",
        "SELECT group_concat(exp(1000)) AS x FROM p WHERE id = 2 AND sal > 998 GROUP BY p.dept",
        "WITH RECURSIVE r (n, x) AS (SELECT 1, 0 UNION ALL SELECT n + 1, "
        "(SELECT count(*) FROM p WHERE p.emp = 5) FROM r WHERE n < 2) SELECT * FROM r",
    ],
)
def test_mariadb_tells_nothing_of_a_hidden_row_that_a_copied_condition_meets(sql):
    rules, found = staff.policy("dept IN (SELECT id FROM a)"), []
    for hidden in (staff.HIDDEN, [(2, 30, "7", 7)], [(4, 30, "7", 7)]):
        with staff.copies("mysql", hidden) as (whole, _):
            whole.execute("INSERT INTO a VALUES (10), (10)")
            outcome = staff.outcome(whole, rules.rewrite(sql, "ana", dialect="mysql"))
            found.append(str(outcome).replace(whole.schema, ""))
    assert len(set(found)) == 1, found


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "sql", "rows"),
    [
        (
            "id = 1",
            "SELECT emp, row_number() OVER (), count(*) FROM p WHERE sal + 0 = 4",
            [(None, 1, 0)],
        ),
        (
            "id = 2 AND dept IN (SELECT id FROM a)",
            "SELECT group_concat(exp(1000)) FROM p WHERE sal > 998 GROUP BY dept",
            None,
        ),
    ],
)
def test_mariadb_fetches_no_row_by_the_filter_s_key_while_it_plans(condition, sql, rows):
    found = []
    for hidden in (staff.HIDDEN, [(2, 30, "7", 7)]):
        with staff.copies("mysql", hidden) as (whole, _):
            found.append(
                staff.outcome(whole, staff.policy(condition).rewrite(sql, "ana", dialect="mysql"))
            )
    assert found[0] == found[1]
    assert rows is None or found[0][1] == rows


def test_postgres_merges_a_subquery_whose_aggregate_is_an_outer_query_s():
    lateral = "LATERAL (SELECT max(a.id) m WHERE p.emp::int > 0) t"
    sql = f"SELECT (SELECT count(*) FROM p, {lateral}) c FROM a"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(2,)]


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


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT count(*) FROM p GROUP BY emp HAVING (count(*) > 0 AND {} IS NULL)",
        "SELECT count(*) > 0 AND {} IS NULL AS x FROM p GROUP BY emp HAVING x",
    ],
)
def test_sqlite_splits_no_term_of_having_whose_column_is_written_as_strings(sql):
    north = "EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND d.region = 'North')"
    risk = "json_extract('{}', '$' || ltrim('p'.'emp', '134*'))"
    assert rows_of("sqlite", sql.format(risk), north) == []


def test_sqlite_reaches_no_oversized_count_for_a_hidden_row_alone():
    failing = "(SELECT id FROM a LIMIT 1 OFFSET 99999999999999999999)"
    sql = f"SELECT id FROM p WHERE sal > 0 AND (sal < 900 OR {failing})"
    assert rows_of("sqlite", sql, set_up=["CREATE INDEX by_sal ON p (sal)"]) == [(1,), (3,)]


def test_postgres_carries_no_risky_value_from_an_open_table_to_a_filtered_one():
    sql = (
        "SELECT p.id FROM p JOIN a ON a.id = p.id WHERE p.sal > 900 AND a.id = length(now()::text)"
    )
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        plan = [row[0] for row in whole.run(f"EXPLAIN {rewritten}").rows]
    assert sum("now()" in line for line in plan) == 1


@on_heavy_engines
@pytest.mark.parametrize(("kind", "column"), [("JSON", "j.a"), ("Dynamic", "j")])
def test_clickhouse_compares_no_hidden_value_of_another_type(kind, column):
    values = ["'{\"a\": 1}'", '\'{"a": "text"}\''] if kind == "JSON" else ["1", "'text'"]
    with engines.get("clickhouse").create({}) as database:
        database.execute(f"CREATE TABLE p (id Int32, dept Int32, j {kind}) ORDER BY id")
        database.execute(f"INSERT INTO p VALUES (1, 10, {values[0]}), (2, 30, {values[1]})")
        policy = staff.policy("dept = 10 OR id = 7")
        sql = policy.rewrite(f"SELECT id FROM p WHERE {column} > 0", "ana", dialect="clickhouse")
        assert database.run(sql).rows == [(1,)]


@on_heavy_engines
def test_clickhouse_filters_the_newest_version_of_a_row():
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int8, dept Int8, v Int8) ENGINE ReplacingMergeTree(v) ORDER BY id"
        )
        database.execute("SYSTEM STOP MERGES p")
        database.execute("INSERT INTO p VALUES (1, 10, 1), (2, 10, 1)")
        database.execute("INSERT INTO p VALUES (2, 30, 2)")
        for sql in ("SELECT id FROM p FINAL", "SELECT id FROM p FINAL WHERE dept = 10 AND v = 1"):
            rewritten = staff.policy().rewrite(sql, "ana", dialect="clickhouse")
            assert database.run(rewritten).rows == [(1,)]


@pytest.mark.parametrize(
    "cast",
    [
        *("'p'::regclass", "'p'::pg_catalog.regclass", "CAST('x' AS pg_catalog.regrole)"),
        *("'{p}'::_regclass", "'{p}'::pg_catalog.regclass[]", '\'p\'::"pg_catalog"."regclass"'),
        *("'x=r/x'::aclitem", "regclass 'p'", "x.* FROM json_to_record('{}') AS x(a _regrole)"),
    ],
)
def test_postgres_casts_nothing_to_a_catalog_s_name(cast):
    with pytest.raises(rowsec.UnsupportedQuery, match="catalog identifier"):
        staff.policy().rewrite(f"SELECT {cast}", "ana", dialect="postgres")


def test_a_column_may_be_named_like_a_catalog_type():
    sql = "SELECT x.regtype, 1 AS regclass FROM (SELECT id AS regtype FROM p) x"
    assert rows_of("postgres", sql) == [(1, 1), (3, 1)]


FULL_TEXT = {
    "sqlite": "CREATE VIRTUAL TABLE docs USING fts5(dept, emp)",
    "mysql": "CREATE TABLE docs (dept int, emp text, FULLTEXT (emp))",
}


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


def test_sqlite_reads_no_table_by_calling_it():
    users = {"ana": {"tables": {"docs": "dept = 10"}}}
    data = {"tables": {"docs": {}}, "functions": ["docs"], "users": users}
    with pytest.raises(rowsec.UnsupportedQuery, match="cannot be called"):
        rowsec.Policy.from_dict(data).rewrite("SELECT * FROM docs('a')", "ana", dialect="sqlite")


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) "
        "FROM (SELECT id / 0 AS n FROM a) z",
        "WITH z AS (SELECT id / 0 AS n FROM a) "
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) FROM z",
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) "
        "FROM a, LATERAL (VALUES (a.id / 0)) z (n)",
    ],
)
def test_postgres_merges_no_outer_column_s_risk_into_a_subquery(sql):
    with staff.copies("postgres") as (whole, pruned):
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)
        assert staff.outcome(pruned, sql)[1] == [(0,), (0,)]


def test_postgres_converts_no_derived_value_for_a_hidden_row_alone():
    sql = (
        "SELECT p.id FROM p JOIN (SELECT 1e400 AS n, 2 AS id LIMIT 1) z ON p.id = z.id AND f <> z.n"
    )
    with staff.copies("postgres") as (whole, _):
        whole.execute("ALTER TABLE p ADD f float8 DEFAULT 1")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert staff.outcome(whole, rewritten) == (["id"], [])


@on_heavy_engines
@pytest.mark.parametrize("columns", [None, {"d": "date"}])
@pytest.mark.parametrize(
    "term",
    [
        "d IN (CAST('2020-01-03 01:00:00' AS timestamp), CAST('2020-01-04' AS timestamp))",
        "(d > now()) IS NULL OR d < DATE '2021-01-01'",
    ],
)
def test_spark_converts_no_hidden_date_to_a_timestamp(term, columns):
    sql = f"SELECT id FROM p WHERE {term}"
    dept = Table({"dept": "int", "region": "text"}, [(10, "North")])
    with engines.get("spark").create({"dept": dept}) as whole:
        whole.execute("CREATE TABLE p (id int, dept int, d date) USING parquet")
        whole.execute(
            "INSERT INTO p VALUES (1, 10, DATE '2020-01-04'), (2, 30, DATE '5000000-01-01')"
        )
        rewritten = staff.policy(staff.LOOKUP, columns).rewrite(sql, "ana", dialect="spark")
        assert staff.outcome(whole, rewritten) == (["id"], [(1,)])


@on_heavy_engines
def test_mariadb_fills_no_recursive_cte_for_a_hidden_row_alone():
    sql = (
        "WITH RECURSIVE r AS (SELECT 'a' AS c UNION ALL SELECT 'aaaaaaaa' FROM r WHERE c = 'a') "
        "SELECT id FROM p WHERE id < 0 OR emp LIKE 'HID%' AND emp IN (SELECT c FROM r)"
    )
    assert rows_of("mysql", sql) == []


@pytest.mark.parametrize("more", ["", " AND id + 1 > 0"])
def test_postgres_converts_no_string_of_a_union_for_a_hidden_row_alone(more):
    huge = "SELECT '1e400' UNION ALL SELECT 1.0"
    sql = f"SELECT id FROM p WHERE (id < 0 OR sal = 999 AND f IN ({huge})){more}"
    set_up = ["ALTER TABLE p ADD f float8 DEFAULT 2"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == []


def test_duckdb_joins_no_hidden_row_to_a_table_whose_cast_fails():
    set_up = [
        "ALTER TABLE a ADD x text",
        "INSERT INTO a SELECT range, 'x' FROM range(500)",
        "INSERT INTO p SELECT range, 10, '1', range % 900 FROM range(10, 1000)",
        "INSERT INTO dept SELECT range, 'North' FROM range(100, 50000)",
    ]
    sql = "SELECT p.id FROM p, a WHERE a.x::int = p.id AND sal = 999"
    assert rows_of("duckdb", sql, staff.LOOKUP, set_up=set_up) == []


def test_postgres_converts_no_number_to_an_oid_for_a_hidden_row_alone():
    count = "SELECT count(*) FROM p WHERE id = 2 AND (sal <= 998 OR x.v = a.tableoid)"
    sql = f"SELECT ({count}) FROM a, (SELECT 9999999999 AS v OFFSET 0) x"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(0,), (0,)]


def test_duckdb_tells_of_a_hidden_maximum_unless_its_statistics_are_off():
    sql = "SELECT id FROM p WHERE sal BETWEEN 500 AND error('reached')::int"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="duckdb")
    with staff.copies("duckdb") as both:
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 2
        for each in both:
            each.execute("SET disabled_optimizers = 'statistics_propagation'")
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 1


def test_postgres_gives_a_placeholder_the_type_that_it_had():
    sql = "SELECT id FROM p WHERE d + interval '1 day' > %(t)s AND d >= %(t)s GROUP BY id"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        whole.execute("ALTER TABLE p ADD d date; UPDATE p SET d = DATE '2023-12-31' + id")
        assert whole.run(rewritten, {"t": "2024-01-01 12:00"}).rows == [(3,)]


def test_postgres_converts_a_bound_value_for_a_hidden_row_only_in_a_reused_plan():
    sql = "SELECT id FROM p WHERE id = %s AND f = %s"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _), whole.connect() as connection:
        whole.execute("ALTER TABLE p ADD f float8")

        def fails(mode, key):
            connection.rollback()
            connection.execute(f"SET plan_cache_mode = force_{mode}_plan")
            try:
                connection.execute(rewritten, (key, Decimal("1e400")), prepare=True)
            except psycopg.errors.NumericValueOutOfRange:
                return True
            return False

        assert fails("generic", 2) != fails("generic", 99)
        assert fails("custom", 2) == fails("custom", 99)


@on_heavy_engines
def test_spark_converts_no_hidden_date_for_a_bound_timestamp():
    dept = Table({"dept": "int", "region": "text"}, [(10, "North")])
    policy = staff.policy(staff.LOOKUP, {"d": "date"})
    rewritten = policy.rewrite("SELECT id FROM p WHERE d IN (?, ?)", "ana", dialect="spark")
    with engines.get("spark").create({"dept": dept}) as whole:
        whole.execute("CREATE TABLE p (id int, dept int, d date) USING parquet")
        whole.execute(
            "INSERT INTO p VALUES (1, 10, DATE '2020-01-04'), (2, 30, DATE '5000000-01-01')"
        )
        assert whole.run(rewritten, [datetime(2020, 1, 3), date(2020, 1, 4)]).rows == [(1,)]


@pytest.mark.parametrize("members", ["now(), DATE '2020-01-04'", "?, ?"])
def test_spark_fences_a_list_that_would_give_a_timestamp_a_time_zone(members):
    policy = rowsec.Policy.from_dict(
        {
            "dialect": "spark",
            "tables": {"p": {"columns": {"ts": "timestamp_ntz"}}},
            "users": {"ana": {"tables": {"p": staff.PLAIN}}},
        }
    )
    rewritten = policy.rewrite(f"SELECT id FROM p WHERE ts IN ({members})", "ana")
    assert "IN (" not in rewritten.partition("TABLESAMPLE")[0]
    assert "TABLESAMPLE" not in policy.rewrite("SELECT id FROM p WHERE ts < now()", "ana")


@pytest.mark.parametrize(
    "grouped",
    [
        "SELECT id, emp FROM p GROUP BY id UNION ALL SELECT 1 AS offset, '1'",
        "SELECT id, emp FROM p, (SELECT 1 AS offset) o GROUP BY o.offset, id",
    ],
)
def test_postgres_takes_no_column_named_offset_for_a_fence(grouped):
    sql = f"SELECT * FROM ({grouped}) t WHERE emp::int > 0"
    assert (3, "3") in rows_of("postgres", sql, staff.LOOKUP)


@on_heavy_engines
def test_spark_casts_no_hidden_variant_in_its_scan():
    with engines.get("spark").create({}) as database:
        database.execute(
            "CREATE TABLE p USING parquet AS SELECT /*+ COALESCE(1) */ dept, parse_json(j) AS v "
            """FROM VALUES (10, '2'), (30, '"HIDDEN"'), (10, '4') t (dept, j)"""
        )
        for output in ("variant_get(v, '$', 'int')", "CAST(v AS int)", "int(v)", "max(v::int)"):
            sql = staff.policy().rewrite(f"SELECT {output} FROM p", "ana", dialect="spark")
            assert max(database.run(sql).rows) == (4,)


BIG = [
    "CREATE TABLE big AS SELECT n % 2 AS x, n AS y, n::text AS t FROM generate_series(1, 20000) n",
    "CREATE INDEX ON big ((t::int))",
    "ANALYZE",
]


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT max(t::int) FROM (SELECT t FROM big UNION ALL SELECT emp FROM p) u", [(20_000,)]),
        (
            "SELECT count(*) FROM big d WHERE t <> t AND x = (SELECT 1 / (k - 1) FROM b) "
            "AND EXISTS (SELECT 1 FROM p WHERE sal >= 999 AND p.id = d.x AND p.dept > d.y)",
            [(0,)],
        ),
    ],
)
def test_postgres_moves_no_risk_from_an_open_table_into_a_filtered_scan(sql, rows):
    tables = {"big": {}, "b": {}, "dept": {}, "p": {"lookups": {"dept": "dept.dept"}}}
    users = {"ana": {"tables": dict.fromkeys(tables, "full") | {"p": staff.LOOKUP}}}
    policy = rowsec.Policy.from_dict({"dialect": "postgres", "tables": tables, "users": users})
    with staff.copies("postgres") as (whole, _):
        for statement in BIG:
            whole.execute(statement)
        assert whole.run(policy.rewrite(sql, "ana")).rows == rows


@on_heavy_engines
def test_spark_works_out_no_field_of_an_output_below_a_lookup():
    number = """CAST(from_json(concat('{"a":"', emp, '"}'), 'a string').a AS int)"""
    output = f"array(named_struct('f', struct()))[{number} * 0].f"
    assert len(rows_of("spark", f"SELECT {output} AS x FROM p", staff.LOOKUP)) == 2


@pytest.mark.parametrize("mark", ["%s", "%(n)s"])
def test_postgres_takes_no_keyword_and_placeholder_for_an_alias(mark):
    sql = staff.policy().rewrite(f"SELECT * FROM b LIMIT{mark}, p", "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _), pytest.raises(engines.EngineError, match="LIMIT"):
        whole.run(sql, [1] if mark == "%s" else {"n": 1})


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


def test_postgres_checks_no_domain_for_a_hidden_row_alone():
    domain = "CREATE DOMAIN recent AS date CHECK (VALUE > '2000-01-01')"
    sql = "SELECT id FROM p WHERE sal > 900 AND d > '1900-01-01'::recent + 1"
    set_up = [domain, "ALTER TABLE p ADD d date DEFAULT '2020-01-01'"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == []


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT max(emp::int) FROM p",
        "SELECT (SELECT max(emp::int) FROM p)",
        "SELECT (emp::int).max FROM p",
        "SELECT (emp::int).max FROM p GROUP BY GROUPING SETS (())",
        "SELECT (SELECT max(p.emp::int) GROUP BY ()) FROM p",
    ],
)
def test_postgres_sorts_no_hidden_row_of_a_partition_for_a_maximum(sql):
    with engines.get("postgres").create({}) as database:
        for statement in [
            "CREATE TABLE p (id int, dept int, emp text) PARTITION BY RANGE (id)",
            "CREATE TABLE few PARTITION OF p FOR VALUES FROM (MINVALUE) TO (1)",
            "CREATE TABLE many PARTITION OF p DEFAULT",
            "INSERT INTO p SELECT n, 10, n::text FROM generate_series(1, 20000) n",
            "INSERT INTO p VALUES (0, 30, 'HIDDEN')",
            "CREATE INDEX ON many ((emp::int))",
            "ANALYZE",
        ]:
            database.execute(statement)
        rules = staff.policy("dept IN (10, 11, 12, 13, 14, 15)")
        assert database.run(rules.rewrite(sql, "ana", dialect="postgres")).rows == [(20_000,)]


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "where"),
    [
        ("dept <> 30", "dept = 30.4"),
        ("dept < 30", "dept IN (29.6)"),
        ("dept < (SELECT 30)", "dept = 29.6"),
        ("DEPT.dept <> 30", "dept = 30.4"),
        ("dept IN (SELECT dept FROM dept WHERE dept <> 30)", "dept = 30.4"),
        ("dept IN (10, 20)", "dept = 30.4"),
        ("length(bits) = 2", "bits = 10"),
    ],
)
def test_mariadb_tests_no_filter_on_the_query_s_constant(condition, where):
    with staff.copies("mysql") as (whole, _):
        whole.execute(
            "ALTER TABLE p MODIFY dept decimal(5), ADD KEY (dept), ADD bits bit(8) DEFAULT 10"
        )
        whole.execute("ALTER TABLE dept MODIFY dept decimal(5), DROP PRIMARY KEY, ADD KEY (dept)")
        sql = staff.policy(condition).rewrite(
            f"SELECT emp FROM p WHERE {where}", "ana", dialect="mysql"
        )
        assert whole.run(sql).rows == []


@on_heavy_engines
@pytest.mark.parametrize(
    ("kind", "stored", "fine"),
    [
        ("int", "10", "9.6"),
        ("decimal(8, 2)", "1000", "999.999"),
        ("datetime", "2020-01-01", "2020-01-01 00:00:00.4"),
    ],
)
@pytest.mark.parametrize(
    "condition",
    [
        "x = '{fine}'",
        "x = {{CurrentUser.fine}}",
        "x IN ({{CurrentUser.both}})",
        "x IN (SELECT y FROM acl WHERE y = '{fine}')",
        "id > 0 AND TWIN.x = {{CurrentUser.fine}}",
    ],
)
def test_mariadb_rounds_no_value_of_a_filter_to_a_key(kind, stored, fine, condition):
    is_time = kind == "datetime"
    attributes = {"fine": fine, "both": [fine, "2001-01-01 00:00:00" if is_time else "20"]}
    user = {"attributes": attributes, "tables": {"p": condition.format(fine=fine)}}
    tables = {"p": {"lookups": {"id": "twin.id"}}, "twin": {}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": tables, "users": {"ana": user}})
    with engines.get("mysql").create({}) as database:
        for name in ("p", "twin"):
            database.execute(f"CREATE TABLE {name} (id int, x {kind}, KEY (x))")
            database.execute(f"INSERT INTO {name} VALUES (1, '{stored}'), (2, NULL)")
        finer = "datetime(3)" if is_time else "decimal(9, 3)"
        database.execute(f"CREATE TABLE acl (y {finer} PRIMARY KEY) SELECT '{fine}' AS y")
        for where in ("", f"WHERE x = '{fine}'", "WHERE id > 0", "WHERE id + 0 > 0"):
            assert database.run(rules.rewrite(f"SELECT id FROM p {where}", "ana")).rows == []


@on_heavy_engines
def test_mariadb_looks_up_no_rounded_constant_for_a_filter():
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY dept decimal(5, 1)")
        whole.execute("UPDATE p SET dept = 10.4 WHERE id = 2")
        whole.execute("ALTER TABLE dept DROP PRIMARY KEY, ADD KEY (dept)")
        sql = "SELECT emp FROM p WHERE dept = 10.4"
        assert whole.run(staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="mysql")).rows == []


@on_heavy_engines
def test_mariadb_takes_one_spelling_for_another_unless_its_subquery_cache_is_off():
    users = {"ana": {"tables": {"p": "EXISTS (SELECT 1 FROM dept WHERE BINARY region = p.emp)"}}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": {"p": {}}, "users": users})
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY emp varchar(9) COLLATE utf8mb4_general_ci")
        whole.execute("UPDATE p SET emp = IF(id = 1, 'North', 'NORTH')")
        sql = rules.rewrite("SELECT emp FROM p", "ana")
        assert ("NORTH",) in whole.run(sql).rows
        whole.execute("SET optimizer_switch = 'subquery_cache=off'")
        assert whole.run(sql).rows == [("North",)]


@pytest.mark.parametrize(
    "risk",
    [
        """"extract"(emp, now()) > 0""",
        "json_exists(CASE WHEN '' OPERATOR(pg_catalog.||) error ~ 'HIDDEN' THEN 'bad' END, "
        "'$' TRUE ON ERROR)",
    ],
)
def test_postgres_guards_a_table_whose_name_the_tree_loses(risk):
    sql = (
        "SELECT 1 FROM a, p AS error WHERE error.id = 2 "
        f"AND CASE WHEN false THEN a.id = 1 ELSE {risk} END"
    )
    assert rows_of("postgres", sql, staff.LOOKUP) == []


def test_postgres_counts_each_argument_under_distinct_as_a_sort_key():
    sql = "SELECT string_agg(DISTINCT emp, emp::int::text) FROM p, a"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        assert whole.run(rewritten).rows == [("133",)]
    assert "OFFSET 0" in rewritten


@pytest.mark.parametrize(
    ("set_up", "order"),
    [
        (
            "CREATE EXTENSION vector; "
            "CREATE TABLE p AS SELECT n AS id, 10 + n / 2000 * 20 AS dept, "
            "ARRAY[n, 3000 - n]::vector(2) AS v FROM generate_series(1, 2100) n; "
            "CREATE INDEX ON p USING hnsw (v vector_cosine_ops)",
            "v <=> '[1, 0]'",
        ),
        (
            "CREATE TABLE p AS SELECT n AS id, 10 + n / 2000 * 20 AS dept, "
            "point(CASE WHEN n = 2000 THEN 1e308 ELSE 0 END, 0) AS v "
            "FROM generate_series(1, 2000) n; CREATE INDEX ON p USING gist (v)",
            "v <-> point(-1e308, 0), id DESC",
        ),
    ],
    ids=["approximate", "overflowing"],
)
def test_postgres_measures_no_distance_to_a_hidden_row(set_up, order):
    with engines.get("postgres").create({}) as database:
        for statement in (*set_up.split("; "), "ANALYZE", "SET enable_seqscan = off"):
            database.execute(statement)
        sql = f"SELECT id FROM p ORDER BY {order} LIMIT 1"
        assert database.run(staff.policy().rewrite(sql, "ana", dialect="postgres")).rows == [
            (1999,)
        ]
        sql = f"SELECT DISTINCT {order.removesuffix(', id DESC')} FROM p LIMIT 1"
        assert len(database.run(staff.policy().rewrite(sql, "ana", dialect="postgres")).rows) == 1


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT 1 FROM p, (SELECT 1) s JOIN (SELECT 1) t ON 1 / (0 * random()) > 5 WHERE sal = 999",
        "SELECT 1 FROM p, b WHERE sal = 999 AND 1 / (b.k * random()) > 5",
        "SELECT 1 FROM p, b JOIN b AS c ON 1 / (b.k * random()) > 5 WHERE sal = 999",
        "SELECT emp FROM p, b JOIN b AS c ON 1 / (b.k * random()) > 5 WHERE sal = 999 GROUP BY id",
        "SELECT emp FROM p, b JOIN b AS c ON 1 / (b.k * (0.0).random_normal) > 5 WHERE sal = 999 "
        "GROUP BY id",
    ],
)
def test_postgres_guards_a_term_whose_source_it_drops(sql):
    set_up = ["DROP TABLE b", "CREATE VIEW b AS SELECT 0 AS k"]
    with staff.copies("postgres") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        found = staff.outcome(
            whole, staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        )
        whole.execute("DELETE FROM p WHERE id = 2")
        assert found == staff.outcome(
            whole, staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        )


@pytest.mark.parametrize(
    "joins",
    ["(b JOIN p ON p.emp::int > 0) ON true", "p JOIN a x CROSS JOIN b ON p.emp::int > 0 ON true"],
)
def test_postgres_fences_a_nested_risk_even_if_that_loses_the_primary_key(joins):
    sql = f"SELECT p.emp FROM a LEFT JOIN {joins} GROUP BY p.id"
    with staff.copies("postgres") as (whole, _):
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert "must appear in the GROUP BY" in staff.outcome(whole, rewritten)


@pytest.mark.parametrize(
    "source",
    [
        "SELECT WHERE 1 / floor(random())::int > 0",
        "SELECT FROM (SELECT 1) o LEFT JOIN (SELECT 0 AS z) x ON true WHERE 1 / z > 0",
        "SELECT FROM (VALUES (1)) o LEFT JOIN (VALUES (0)) x (z) ON true WHERE 1 / z > 0",
    ],
)
def test_postgres_runs_no_term_without_a_table_once_for_each_hidden_row(source):
    sql = f"SELECT p.emp FROM ({source}) s, p GROUP BY p.id"
    with staff.copies("postgres") as (whole, _):
        whole.execute("DELETE FROM p WHERE id <> 2")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert "must appear in the GROUP BY" in staff.outcome(whole, rewritten)


@pytest.fixture(scope="module")
def joined_view():
    """The filter of `p` runs on `acl`, so the planner reads the rows of `r` without it."""
    with staff.copies("postgres") as (whole, _):
        for statement in [
            "ALTER TABLE p RENAME TO r",
            "INSERT INTO r SELECT n, 10, n::text, 1 FROM generate_series(10, 3000) n",
            "CREATE TABLE acl AS SELECT 10 AS dept, 'ana' AS who FROM generate_series(1, 3)",
            "INSERT INTO acl VALUES (30, 'bo')",
            "CREATE VIEW p AS SELECT r.*, who FROM r JOIN acl USING (dept)",
            "ANALYZE",
            "SET parallel_setup_cost = 0",
            "SET parallel_tuple_cost = 0",
            "SET min_parallel_table_scan_size = 0",
        ]:
            whole.execute(statement)
        yield whole


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id, bit_or(sal) FROM p, unnest(ARRAY[emp::int]) u WHERE u = 5 GROUP BY id",
        "SELECT id, (SELECT k FROM b) FROM p, unnest(ARRAY[emp::int]) u WHERE u = 5 GROUP BY id",
        "SELECT DISTINCT emp::int FROM p, a WHERE sal > 900",
        "SELECT 1 FROM p, a WHERE sal > 900 HAVING count(DISTINCT emp::int) > 0",
        "SELECT (SELECT count(DISTINCT emp::int)) FROM p, a WHERE sal > 900",
    ],
)
def test_postgres_runs_no_risk_between_the_tables_of_a_filtered_view(joined_view, sql):
    rewritten = staff.policy("who = 'ana'").rewrite(sql, "ana", dialect="postgres")
    joined_view.execute("UPDATE r SET emp = 'HIDDEN' WHERE id = 2")
    found = staff.outcome(joined_view, rewritten)
    joined_view.execute("UPDATE r SET emp = '7' WHERE id = 2")
    assert found == staff.outcome(joined_view, rewritten)


def test_postgres_fences_a_view_beside_the_table_whose_key_a_group_relies_on(joined_view):
    grants = {"p": "who = 'ana'", "dept": "dept < 20"}
    tables = {name: {} for name in grants}
    rules = rowsec.Policy.from_dict({"tables": tables, "users": {"ana": {"tables": grants}}})
    sql = "SELECT region, emp::int / 9000 FROM dept d JOIN p ON p.dept = d.dept GROUP BY d.dept, 2"
    assert joined_view.run(rules.rewrite(sql, "ana", dialect="postgres")).rows == [("North", 0)]


@pytest.mark.parametrize(("column", "expected"), [("k", "TABLESAMPLE"), ("b.k", "[(10, 0, 1)]")])
def test_postgres_fails_if_a_group_seems_to_rely_on_the_key_of_a_view(
    joined_view, column, expected
):
    sql = f"SELECT dept, emp::int / 9000, (SELECT {column} FROM b) FROM p GROUP BY 1, 2"
    rewritten = staff.policy("who = 'ana'").rewrite(sql, "ana", dialect="postgres")
    assert expected in str(staff.outcome(joined_view, rewritten))


@on_heavy_engines
@pytest.mark.parametrize(
    ("kind", "values", "condition", "sql", "expected"),
    [
        ("varchar(9)", ("ana", "ANA"), "BINARY c = 'ana'", "max(s) FROM p GROUP BY c", 50),
        ("enum('hr', 'it')", ("it", "hr"), "c = '1'", "min(s) FROM p", None),
        ("tinyint unsigned", (1, 255), "c = 300", "max(s) FROM p", None),
    ],
)
def test_mariadb_takes_no_extreme_from_an_index_untested(kind, values, condition, sql, expected):
    users = {"ana": {"tables": {"p": condition}}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": {"p": {}}, "users": users})
    with engines.get("mysql").create({}) as database:
        database.execute(f"CREATE TABLE p (c {kind}, s int, KEY (c, s)) COLLATE utf8mb4_general_ci")
        database.execute(f"INSERT INTO p SELECT '{values[0]}', 50 FROM seq_1_to_300")
        database.execute(f"INSERT INTO p VALUES ('{values[1]}', 70)")
        database.execute("ANALYZE TABLE p")
        assert database.run(rules.rewrite(f"SELECT {sql}", "ana")).rows == [(expected,)]


def test_postgres_reaches_no_date_of_another_era_for_a_hidden_row_alone():
    early = "(now() IN ('4714-11-24 BC'::date, now())) IS NULL"
    sql = f"SELECT id FROM p WHERE sal < 500 OR {early}"
    set_up = ["SET timezone = 'Europe/Berlin'"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == [(1,), (3,)]


@on_heavy_engines
def test_mariadb_starts_no_oversized_sort_for_a_hidden_row_alone():
    keys = ", ".join(f"coalesce(x, '{number}')" for number in range(150))
    rows = f"SELECT id FROM a ORDER BY {keys} LIMIT 100000"
    sql = (
        f"SELECT id FROM p WHERE sal > 998 AND EXISTS (SELECT 1 FROM ({rows}) x WHERE x.id < p.id)"
    )
    assert rows_of("mysql", sql, set_up=["ALTER TABLE a ADD x text"]) == []


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "quotes"), [("emp IN (1, 3)", True), ("emp IN ('1')", False)]
)
def test_mariadb_makes_an_error_of_a_filter_s_warning_in_a_recursion(condition, quotes):
    rows = "SELECT (SELECT max(id) FROM p) AS n UNION SELECT n FROM r"
    sql = f"WITH RECURSIVE r AS ({rows}) SELECT n FROM r"
    with staff.copies("mysql") as (whole, _):
        found = staff.outcome(whole, staff.policy(condition).rewrite(sql, "ana", dialect="mysql"))
    assert ("HIDDEN" in str(found)) is quotes


@on_heavy_engines
def test_mariadb_builds_no_oversized_aggregate_for_a_hidden_row_alone():
    values = ", ".join(["coalesce(emp, a.id)"] * 1500)
    sql = f"SELECT count(DISTINCT {values}) n FROM p, a WHERE p.id = 2 AND sal > 998 GROUP BY a.id"
    rewritten = staff.policy(staff.EITHER).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY emp text")
        fails = isinstance(staff.outcome(whole, rewritten), str)
        whole.execute("UPDATE p SET sal = 5 WHERE id = 2")
        assert isinstance(staff.outcome(whole, rewritten), str) is fails


@on_heavy_engines
@pytest.mark.parametrize(("index", "tells"), [("KEY", True), ("SPATIAL KEY", False)])
def test_mariadb_tells_of_a_hidden_row_through_a_plain_index_on_a_geometry(index, tells):
    sql = "SELECT 1 FROM p JOIN b ON b.spot = 'x' WHERE p.id = 2 AND p.sal > 500"
    rewritten = staff.policy(staff.EITHER).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute(f"CREATE OR REPLACE TABLE b (spot point NOT NULL, {index} (spot))")
        whole.execute("INSERT INTO b VALUES (point(1, 1)), (point(2, 2))")
        found = staff.outcome(whole, rewritten)
        whole.execute("UPDATE p SET sal = 5 WHERE id = 2")
        assert (found != staff.outcome(whole, rewritten)) is tells


@pytest.mark.parametrize(
    "sql",
    [
        "(SELECT sal FROM p WHERE id = 3 GROUP BY id) ORDER BY p.ctid::text::int",
        "SELECT p, (ARRAY[1, 2])[:p.ctid::text::int] FROM p WHERE id = 3",
    ],
)
def test_postgres_shows_no_place_of_a_row_through_a_name_that_the_tree_loses(sql):
    with staff.copies("postgres") as both:
        rewritten = staff.policy().rewrite(sql, "ana", dialect="postgres")
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 1


def test_postgres_sorts_no_hidden_row_by_a_name_that_the_tree_loses(joined_view):
    rules = staff.policy("who = 'ana'")
    sql = "SELECT (ROW(emp::int)).* AS z FROM p, a WHERE sal > 900 ORDER BY f1"
    rewritten = rules.rewrite(sql, "ana", dialect="postgres")
    assert (joined_view.run(rewritten).rows, "OFFSET 0" in rewritten) == ([], True)
    with pytest.raises(rowsec.UnsupportedQuery, match="'join' could be a name"):
        rules.rewrite('SELECT emp::int join FROM p ORDER BY "join"', "ana", dialect="postgres")


@pytest.mark.parametrize(("key", "fails"), [(2, True), (7, False)])
def test_sqlite_works_a_generated_column_out_for_a_hidden_row(key, fails):
    sql = f"SELECT id FROM p WHERE (id = {key} AND g > 0) OR (id = 1 AND g > 1)"
    with staff.copies("sqlite") as (whole, _):
        whole.execute("ALTER TABLE p ADD g AS (json_extract(emp, '$'))")
        found = staff.outcome(whole, staff.policy().rewrite(sql, "ana", dialect="sqlite"))
    assert (found == "malformed JSON") is fails


@pytest.mark.parametrize("value", ["'-1'::number", "CAST('-1' AS number)", "number '-1'"])
def test_postgres_takes_no_domain_for_another_engine_s_type(value):
    set_up = ["CREATE DOMAIN number AS int CHECK (value > 0)"]
    sql = f"SELECT id FROM p WHERE sal < 900 OR sal = {value}"
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == [(1,), (3,)]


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


@pytest.mark.parametrize("dialect", ["spark", "databricks"])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT _metadata.row_index FROM (SELECT * FROM p) t",
        "SELECT x.`_METADATA` FROM (p) x",
        "(SELECT id FROM p) ORDER BY CAST(_metadata.file_path AS int)",
        "SELECT __metadata.row_index FROM p",
    ],
)
def test_spark_hands_no_metadata_up_through_a_subquery(dialect, sql):
    with pytest.raises(rowsec.UnsupportedQuery, match="pseudo-column"):
        staff.policy().rewrite(sql, "ana", dialect=dialect)


@on_heavy_engines
def test_mariadb_gives_the_total_of_a_rollup_no_group_s_key():
    sql = "SELECT p.dept > 5 AS is_high, count(*) AS n FROM p GROUP BY p.dept > 5 WITH ROLLUP"
    assert rows_of("mysql", sql) == [(1, 2), (None, 2)]


def test_duckdb_tells_whether_hidden_text_is_ascii_unless_its_statistics_are_off():
    sql = "SELECT id FROM p WHERE emp ILIKE '\u0130'"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="duckdb")
    with staff.copies("duckdb", [(2, 30, "José", 999)]) as both:
        for each in both:
            each.execute("INSERT INTO p VALUES (4, 10, 'i', 1)")
        assert [each.run(rewritten).rows for each in both] == [[(4,)], []]
        for each in both:
            each.execute("SET disabled_optimizers = 'statistics_propagation'")
        assert [each.run(rewritten).rows for each in both] == [[(4,)], [(4,)]]


@on_heavy_engines
@pytest.mark.parametrize("condition", ["+emp IS NULL", "emp = +'7' AND abs(id) > 0"])
def test_spark_converts_no_hidden_text_for_a_sign(condition):
    assert rows_of("spark", f"SELECT id FROM p WHERE {condition}", staff.LOOKUP) == []


@on_heavy_engines
def test_spark_takes_no_column_of_a_lateral_view_for_its_namesake_s():
    sql = "SELECT id FROM p LATERAL VIEW explode(array(5)) p AS q WHERE p.q = 5 AND id + 1 > 0"
    assert rows_of("spark", sql) == [(1,), (3,)]


def test_postgres_counts_a_test_of_normal_form_as_a_call():
    """It fails on a database that is not in UTF-8."""
    sql = "SELECT id FROM p WHERE emp IS NOT NORMALIZED"
    assert "CASE WHEN" in staff.policy().rewrite(sql, "ana", dialect="postgres")
    assert rows_of("postgres", sql) == []


@pytest.mark.parametrize("output", ["emp::int::text::nchar varying", "emp::setof int"])
def test_postgres_takes_no_last_word_of_a_type_for_an_alias(output):
    costs = ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size")
    sql = f"SELECT {output} FROM p ORDER BY emp LIMIT 1"
    assert len(rows_of("postgres", sql, staff.LOOKUP, set_up=[f"SET {c} = 0" for c in costs])) == 1
    with pytest.raises(rowsec.UnsupportedQuery, match="catalog identifier"):
        staff.policy().rewrite("SELECT 1259::setof regclass", "ana", dialect="postgres")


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


def test_sqlite_misses_no_match_under_rtrim_without_automatic_indexes():
    numbers = "WITH RECURSIVE v(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM v WHERE n < 200)"
    match = f"p.emp = substr('1{' ' * 200}', 1, n) AND p.sal = 50 + 0 * n"
    set_up = [
        "ALTER TABLE p RENAME TO r",
        "CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text COLLATE RTRIM, sal int)",
        "INSERT INTO p SELECT * FROM r",
        "PRAGMA automatic_index = 0",
    ]
    sql = f"{numbers} SELECT count(*) FROM v CROSS JOIN p WHERE {match}"
    assert rows_of("sqlite", sql, staff.LOOKUP, [(2, 30, "HIDDEN", 177)], set_up) == [(200,)]


@pytest.mark.parametrize(("dept", "rows"), [("max(dept)", [(2,)]), ("CAST(max(dept) AS int)", [])])
def test_sqlite_tests_a_filter_on_the_query_s_constant_unless_the_view_has_a_type(dept, rows):
    sql = "SELECT id FROM p WHERE dept = 31.0"
    with staff.copies("sqlite", [(2, 31, "HIDDEN", 999)]) as (whole, _):
        whole.execute("ALTER TABLE p RENAME TO r")
        whole.execute(f"CREATE VIEW p AS SELECT id, {dept} AS dept FROM r GROUP BY id")
        rewritten = staff.policy("dept::text <> '31'").rewrite(sql, "ana", dialect="sqlite")
        assert whole.run(rewritten).rows == rows


@on_heavy_engines
@pytest.mark.parametrize(("output", "key"), [("q.id", "q.id"), ("q.*", "ALL")])
def test_spark_takes_no_output_in_having_for_a_declared_column(output, key):
    sql = f"SELECT {output} FROM p, (SELECT emp FROM p) q (id) GROUP BY {key} HAVING id = 1"
    rewritten = staff.policy(staff.LOOKUP, staff.COLUMNS).rewrite(sql, "ana", dialect="spark")
    with staff.copies("spark") as (whole, _):
        assert whole.run(rewritten).rows == [("1",)]


@on_heavy_engines
def test_clickhouse_asks_no_index_about_a_padded_string():
    rewritten = staff.policy().rewrite(
        "SELECT id FROM p WHERE c = 'abc\\0'", "ana", dialect="clickhouse"
    )
    with engines.get("clickhouse").create({}) as database:
        for hidden in ("AAA", "zzz"):
            database.execute(
                "CREATE OR REPLACE TABLE p (id Int32, dept Int32, c FixedString(3)) ORDER BY c"
            )
            database.execute(f"INSERT INTO p VALUES (1, 10, 'abc'), (2, 30, '{hidden}')")
            assert database.run(rewritten).rows == [(1,)]


def test_postgres_compares_no_hidden_row_as_a_record():
    sources = "(SELECT sal, emp FROM p) t, (SELECT 999 AS a, 1 AS b) u"
    assert (
        rows_of("postgres", f"SELECT 1 FROM {sources} WHERE t.record = u.record", staff.LOOKUP)
        == []
    )


def test_postgres_compares_no_hidden_row_with_a_tuple_that_a_driver_writes():
    sql = "SELECT 1 FROM (SELECT sal, emp FROM p) t WHERE t = %s"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        assert whole.run(rewritten % "(999, 1)").rows == []


@pytest.mark.parametrize(
    "condition",
    [
        "dept IN (10, NULL)",
        "dept IN (10, TRY_CAST('x' AS int))",
        "dept IN (10, 20) OR dept IS NULL",
        "coalesce(dept, 0) IN (10, 20)",
        "list_contains([10, 20], coalesce(dept, 0))",
    ],
)
@pytest.mark.parametrize("rest", ["", "AND chr(id) > ''"])
def test_duckdb_skips_no_filter_that_has_a_list(condition, rest):
    set_up = ["CREATE INDEX by_dept ON p (dept)"]
    sql = f"SELECT emp FROM p WHERE dept = 30 {rest}"
    assert rows_of("duckdb", sql, condition, set_up=set_up) == []


@pytest.mark.parametrize(
    ("source", "sal"),
    [
        ("(SELECT id, grp, (SELECT sal) AS sal FROM p) WHERE", "int"),
        ("p WHERE", {"type": "int", "mask": "0"}),
        ("p WHERE abs(id) > 0 AND", {"type": "int", "mask": "0"}),
    ],
)
def test_sqlite_reads_no_next_row_of_an_index_for_a_subquery(source, sal):
    columns = {"id": "int", "dept": "int", "grp": "int", "sal": sal}
    grant = {"read": "dept <> 30", "reveal": "all"}
    roles = {"all": {"tables": {"p": "id > 0" if sal != "int" else "none"}}}
    users = {"ana": {"roles": ["all"], "tables": {"p": grant}}}
    rules = rowsec.Policy.from_dict(
        {"tables": {"p": {"columns": columns}}, "roles": roles, "users": users}
    )
    sql = f"SELECT id FROM {source} (grp = 1 OR id = 3) AND (sal = 60 OR sal >= 500)"
    with engines.get("sqlite").create({}) as database:
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int, sal int, grp int)")
        database.execute("CREATE INDEX by_group ON p (grp, sal)")
        database.execute("INSERT INTO p VALUES (1, 10, 50, 1), (2, 30, 5, 2), (3, 10, 60, 5)")
        assert database.run(rules.rewrite(sql, "ana", dialect="sqlite")).rows == [(3,)]


def test_postgres_compares_no_paths_of_a_recursion_for_a_hidden_row_alone():
    cte = "{0} (n) AS (SELECT {1} UNION ALL SELECT n FROM {0} WHERE false) SEARCH DEPTH FIRST BY n"
    ctes = f"{cte.format('x', 1)} SET o, {cte.format('y', 'true')} SET o"
    test = "id <> 2 OR sal <= 998 OR EXISTS (SELECT FROM x, y WHERE x.o = y.o)"
    sql = f"WITH RECURSIVE {ctes} SELECT id FROM p WHERE {test}"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(1,), (3,)]


@pytest.mark.parametrize("dialect", ["postgres", "duckdb"])
def test_a_clause_after_brackets_may_not_name_a_cte_inside_them(dialect):
    sql = "((WITH p AS (SELECT 1 AS id) SELECT 1 FROM a)) LIMIT (SELECT count(*) FROM p)"
    with pytest.raises(rowsec.UnsupportedQuery, match="inside its WITH's brackets"):
        staff.policy().rewrite(sql, "ana", dialect=dialect)


def test_postgres_copies_no_call_on_a_row_into_the_fence_under_another_name():
    rows = "SELECT p.json_build_object AS z, id, sal FROM p"
    sql = f"SELECT id FROM ({rows}) t WHERE id <> 2 OR sal < 999 OR z IS NULL"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(1,), (3,)]


def test_postgres_reaches_no_oversized_interval_for_a_hidden_row_alone():
    test = "id <> 2 OR sal <= 998 OR now() < now() - interval '9999999-0 1 day'"
    assert rows_of("postgres", f"SELECT id FROM p WHERE {test}", staff.LOOKUP) == [(1,), (3,)]
