"""Queries through which an engine would show a hidden row, or tell of it by an error."""

from datetime import date, datetime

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


@on_heavy_engines
@pytest.mark.parametrize(
    ("columns", "matches"), [(None, 0), ({"emp": "LowCardinality(String)"}, 1)]
)
def test_clickhouse_searches_past_a_hidden_entry_of_an_undeclared_dictionary(columns, matches):
    sql = r"SELECT replaceRegexpOne(emp, '^HID.*', '\xC3') ILIKE '%a%' FROM p"
    tables, users = {"p": {"columns": columns or {}}}, {"ana": {"tables": {"p": "dept = 10"}}}
    rules = rowsec.Policy.from_dict({"dialect": "clickhouse", "tables": tables, "users": users})
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p (dept Int8, emp LowCardinality(String)) ORDER BY ()")
        database.execute("INSERT INTO p VALUES (30, 'HIDDEN'), (10, 'A')")
        assert database.run(rules.rewrite(sql, "ana")).rows == [(matches,)]


@on_heavy_engines
def test_clickhouse_works_out_no_output_ahead_of_a_view_s_array_join():
    with staff.copies("clickhouse") as (whole, _):
        whole.execute("RENAME TABLE p TO r")
        whole.execute("CREATE VIEW p AS SELECT emp, tag FROM r ARRAY JOIN [dept] AS tag")
        sql = "SELECT toInt32(assumeNotNull(emp)) FROM p"
        rewritten = staff.policy("tag <> 30").rewrite(sql, "ana", dialect="clickhouse")
        assert whole.run(rewritten).rows == [(1,), (3,)]


def test_sqlite_builds_no_index_that_sorts_by_a_restricted_column():
    columns = staff.COLUMNS | {"sal": {"type": "int", "mask": "0"}}
    sql = "SELECT y.id, y.sal FROM p x JOIN p y ON y.dept = x.dept"
    rewritten = staff.policy(columns=columns).rewrite(sql, "ana", dialect="sqlite")
    with staff.copies("sqlite") as (whole, _):
        found = whole.run(rewritten).rows
        whole.execute("UPDATE p SET sal = -sal")
        assert whole.run(rewritten).rows == found


@on_heavy_engines
def test_clickhouse_passes_on_the_totals_of_a_filtered_view_as_the_limits_say():
    with staff.copies("clickhouse") as (whole, _):
        whole.execute("RENAME TABLE p TO r")
        whole.execute("CREATE VIEW p AS SELECT id, sum(sal) AS s FROM r GROUP BY id WITH TOTALS")
        sql = staff.policy("s < 100").rewrite("SELECT s FROM p", "ana", dialect="clickhouse")
        assert "1109" in str(engines.get("clickhouse").session.query(str(sql), "CSV"))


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


def test_sqlite_reads_no_table_by_calling_it():
    users = {"ana": {"tables": {"docs": "dept = 10"}}}
    data = {"tables": {"docs": {}}, "functions": ["docs"], "users": users}
    with pytest.raises(rowsec.UnsupportedQuery, match="cannot be called"):
        rowsec.Policy.from_dict(data).rewrite("SELECT * FROM docs('a')", "ana", dialect="sqlite")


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


def test_duckdb_joins_no_hidden_row_to_a_table_whose_cast_fails():
    set_up = [
        "ALTER TABLE a ADD x text",
        "INSERT INTO a SELECT range, 'x' FROM range(500)",
        "INSERT INTO p SELECT range, 10, '1', range % 900 FROM range(10, 1000)",
        "INSERT INTO dept SELECT range, 'North' FROM range(100, 50000)",
    ]
    sql = "SELECT p.id FROM p, a WHERE a.x::int = p.id AND sal = 999"
    assert rows_of("duckdb", sql, staff.LOOKUP, set_up=set_up) == []


def test_duckdb_tells_of_a_hidden_maximum_unless_its_statistics_are_off():
    sql = "SELECT id FROM p WHERE sal BETWEEN 500 AND error('reached')::int"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="duckdb")
    with staff.copies("duckdb") as both:
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 2
        for each in both:
            each.execute("SET disabled_optimizers = 'statistics_propagation'")
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 1


@on_heavy_engines
def test_spark_converts_no_outer_column_whose_name_a_subquery_s_groups_have_dropped():
    inner = "SELECT dept FROM p GROUP BY dept HAVING id = 1"
    sql = f"SELECT 1 FROM (SELECT emp AS id, sal FROM p) t WHERE sal > 998 AND EXISTS ({inner})"
    rules = rowsec.Policy.from_dict(
        {
            "dialect": "spark",
            "tables": {
                "dept": {},
                "p": {"lookups": {"dept": "dept.dept"}, "columns": {"id": "int", "sal": "int"}},
            },
            "users": {"ana": {"tables": {"p": staff.LOOKUP}}},
        }
    )
    with staff.copies("spark") as (whole, _):
        assert whole.run(rules.rewrite(sql, "ana")).rows == []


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


@on_heavy_engines
def test_spark_works_out_no_field_of_an_output_below_a_lookup():
    number = """CAST(from_json(concat('{"a":"', emp, '"}'), 'a string').a AS int)"""
    output = f"array(named_struct('f', struct()))[{number} * 0].f"
    assert len(rows_of("spark", f"SELECT {output} AS x FROM p", staff.LOOKUP)) == 2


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


@pytest.mark.parametrize(("key", "fails"), [(2, True), (7, False)])
def test_sqlite_works_a_generated_column_out_for_a_hidden_row(key, fails):
    sql = f"SELECT id FROM p WHERE id = {key} AND g > 0"
    rules = staff.policy("EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND d.dept = 10)")
    with staff.copies("sqlite") as (whole, _):
        whole.execute("ALTER TABLE p ADD g AS (json_extract(emp, '$'))")
        found = staff.outcome(whole, rules.rewrite(sql, "ana", dialect="sqlite"))
    assert (found == "malformed JSON") is fails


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
@pytest.mark.parametrize(
    "condition",
    ["+emp IS NULL", "emp = +'7' AND abs(id) > 0", "+emp < '0' ORDER BY INTERVAL 1 DAY 2 HOUR"],
)
def test_spark_converts_no_hidden_text_for_a_sign(condition):
    assert rows_of("spark", f"SELECT id FROM p WHERE {condition}", staff.LOOKUP) == []


@on_heavy_engines
def test_spark_takes_no_column_of_a_lateral_view_for_its_namesake_s():
    sql = "SELECT id FROM p LATERAL VIEW explode(array(5)) p AS q WHERE p.q = 5 AND id + 1 > 0"
    assert rows_of("spark", sql) == [(1,), (3,)]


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


@pytest.mark.parametrize(
    ("source", "key"),
    [("p", "lower(p.emp)"), ("(SELECT id, sal, lower(emp) AS low FROM p) p", "low")],
)
def test_sqlite_misses_no_match_in_an_index_on_an_expression(source, key):
    match = f"{key} = substr('anabel', 1, 9 + a.n) AND (p.id = 200 OR p.sal > 900)"
    sql = f"SELECT count(*) FROM a CROSS JOIN {source} WHERE {match}"
    rows = [(n, 10, f"Employee{n}", 50) for n in range(101, 200)] + [(200, 10, "Anabel", 55)]
    tables = {
        "a": Table({"n": "int"}, [(n,) for n in range(5000)]),
        "dept": Table({"dept": "int", "region": "text"}, [(10, "North")], "dept"),
        "r": Table(staff.COLUMNS, rows),
    }
    with engines.get("sqlite").create(tables) as database:
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text, sal int)")
        database.execute("INSERT INTO p SELECT * FROM r")
        database.execute("CREATE INDEX by_emp ON p (lower(emp))")
        database.execute("ANALYZE")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [(5000,)]


@pytest.mark.parametrize(("value", "statistics"), [("lower(emp)", ["ANALYZE"]), ("low", [])])
def test_sqlite_reads_no_expression_from_the_wrong_row_of_an_index(value, statistics):
    numbers = "WITH RECURSIVE v(n) AS (SELECT 101 UNION ALL SELECT n + 1 FROM v WHERE n < 5100)"
    set_up = [
        "DROP TABLE p",
        "CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text, sal int, low AS (lower(emp)))",
        f"{numbers} INSERT INTO p SELECT n, 10, 'E' || n, n / 2 FROM v WHERE n < 200",
        f"{numbers} INSERT INTO b SELECT n FROM v",
        f"CREATE INDEX i ON p (sal, {value})",
        *statistics,
    ]
    sql = f"SELECT count(*) FROM b CROSS JOIN p INDEXED BY i WHERE sal = 60 AND {value} LIKE '%121'"
    with staff.copies("sqlite") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        found = whole.run(staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="sqlite")).rows
    assert found == [(5001,)]


@pytest.mark.parametrize("rest", ["", "AND abs(1)"])
def test_sqlite_works_out_a_view_s_subquery_on_no_other_row_beside_or(rest):
    set_up = [
        "ALTER TABLE p RENAME TO r",
        "CREATE INDEX by_dept ON r (dept, sal)",
        "CREATE VIEW p AS SELECT *, CAST((SELECT sal * 12) AS int) AS yearly FROM r",
    ]
    sql = f"SELECT id FROM p WHERE (dept = 11 OR id = 1) AND (yearly = 600 OR yearly = 0) {rest}"
    with staff.copies("sqlite") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        assert whole.run(staff.policy().rewrite(sql, "ana", dialect="sqlite")).rows == [(1,)]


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


@pytest.mark.parametrize(("caches", "orders"), [(True, 2), (False, 1)])
def test_duckdb_orders_rows_by_a_hidden_one_unless_it_caches_no_batches(caches, orders):
    starts = " OR ".join(f"id BETWEEN {n} AND {n + 63}" for n in (0, 2048, 4096))
    sql = f"SELECT first(id) FROM p WHERE id = 1000 AND sal > 500 OR {starts}"
    rewritten, found = staff.policy(staff.EITHER).rewrite(sql, "ana"), set()
    for salary in (700, 300):
        rows = (
            f"range::int id, if(range = 1000, 30, 10) dept, if(range = 1000, {salary}, range) sal"
        )
        with staff.copies("duckdb") as (whole, _):
            whole.execute(f"CREATE OR REPLACE TABLE p AS SELECT {rows} FROM range(5000)")
            whole.execute(f"SET enable_caching_operators = {caches}")
            found.update(whole.run(rewritten).rows)
    assert len(found) == orders


@pytest.mark.parametrize(("least_rows", "results"), [(30_000, 2), (-1, 1)])
def test_duckdb_orders_variants_by_a_hidden_row_s_types_if_it_shreds_them(least_rows, results):
    sql = staff.policy().rewrite("SELECT greatest(v.k[1], v.a) FROM p WHERE id = 4", "ana")
    found = set()
    for hidden in ('"H"', "7"):
        value = f"""'{{"a": ' || if(id = 0, '{hidden}', '"5"') || ', "k": [1]}}'"""
        rows = f"id, if(id = 0, 30, 10) dept, ({value})::json::variant v FROM range(40000) r (id)"
        with engines.get("duckdb").create_on_disk() as database:
            database.execute(f"SET variant_minimum_shredding_size = {least_rows}")
            database.execute(f"CREATE TABLE p AS SELECT {rows}; CHECKPOINT")
            found.update(database.run(sql).rows)
    assert len(found) == results


LISTS_IN_SUBQUERIES = [
    "DEPT.dept IN (10, 40) OR DEPT.dept IS NULL",
    "DEPT.dept IN (10, 40) OR DEPT.dept = 99999",
    "dept IN (SELECT dept FROM dept WHERE dept IN (10, 40) OR dept IS NULL)",
    "EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND (d.dept IN (10, 40) OR d.dept > 99))",
]


@pytest.mark.parametrize("condition", LISTS_IN_SUBQUERIES)
@pytest.mark.parametrize("is_cell", [False, True])
def test_duckdb_skips_no_list_in_the_scan_of_a_filter_s_own_table(condition, is_cell):
    columns = staff.COLUMNS | {"sal": {"type": "int", "hidden": True}}
    tables = {"dept": {}, "p": {"lookups": {"dept": "dept.dept"}, "columns": columns}}
    roles = {"everyone": {"tables": {"p": "full" if is_cell else "none"}}}
    users = {"ana": {"tables": {"p": {"read": condition, "reveal": ["sal"]}}}}
    rules = rowsec.Policy.from_dict({"tables": tables, "roles": roles, "users": users})
    with staff.copies("duckdb") as (whole, _):
        whole.execute("INSERT INTO dept SELECT n, 'East' FROM range(40, 90) t (n)")
        for rest, greatest in [("", 60), ("WHERE dept = 30", None)]:
            sql = rules.rewrite(f"SELECT max(sal) FROM p {rest}", "ana")
            assert whole.run(sql).rows == [(greatest,)]


@pytest.mark.parametrize(
    "condition",
    [
        "dept IN (10, NULL)",
        "dept IN (10, TRY_CAST('x' AS int))",
        "dept IN (10, 20) OR dept IS NULL",
        "coalesce(dept, 0) IN (10, 20)",
        "list_contains([10, 20], coalesce(dept, 0))",
        "is_mine(dept)",
    ],
)
@pytest.mark.parametrize("rest", ["", "AND chr(id) > ''"])
def test_duckdb_skips_no_filter_that_has_a_list(condition, rest):
    set_up = ["CREATE INDEX by_dept ON p (dept)", "CREATE MACRO is_mine(d) AS d IN (10, NULL)"]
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


@pytest.mark.parametrize("dialect", ["postgres", "duckdb"])
def test_a_clause_after_brackets_may_not_name_a_cte_inside_them(dialect):
    sql = "((WITH p AS (SELECT 1 AS id) SELECT 1 FROM a)) LIMIT (SELECT count(*) FROM p)"
    with pytest.raises(rowsec.UnsupportedQuery, match="inside its WITH's brackets"):
        staff.policy().rewrite(sql, "ana", dialect=dialect)
