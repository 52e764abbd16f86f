"""Queries through which ClickHouse would show a hidden row, or tell of it by an error."""

import pytest

import rowsec
from tests import engines
from tests.support import staff

on_heavy_engines = pytest.mark.engines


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


@on_heavy_engines
def test_clickhouse_passes_on_the_totals_of_a_filtered_view_as_the_limits_say():
    with staff.copies("clickhouse") as (whole, _):
        whole.execute("RENAME TABLE p TO r")
        whole.execute("CREATE VIEW p AS SELECT id, sum(sal) AS s FROM r GROUP BY id WITH TOTALS")
        sql = staff.policy("s < 100").rewrite("SELECT s FROM p", "ana", dialect="clickhouse")
        assert "1109" in str(engines.get("clickhouse").session.query(str(sql), "CSV"))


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


@pytest.mark.parametrize("field", ["JSON", "Dynamic", "LowCardinality(String)"])
def test_clickhouse_takes_no_nested_column_whose_field_it_could_not_rebuild(field):
    tables = {"p": {"columns": {"x": f"Nested(a {field})"}}}
    with pytest.raises(rowsec.PolicyError, match="each field of a Nested is a column"):
        rowsec.Policy.from_dict({"dialect": "clickhouse", "tables": tables})


@on_heavy_engines
def test_clickhouse_rebuilds_a_declared_field_of_a_nested_column():
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p (id Int8, dept Int8, x Nested(a JSON)) ORDER BY id")
        database.execute("""INSERT INTO p VALUES (1, 10, ['{"b": 1}']), (2, 30, ['{"KEY": 1}'])""")

        def sent(columns):
            tables, users = {"p": {"columns": columns}}, {"ana": {"tables": {"p": staff.PLAIN}}}
            document = {"dialect": "clickhouse", "tables": tables, "users": users}
            sql = rowsec.Policy.from_dict(document).rewrite("SELECT x.a FROM p", "ana")
            return engines.get("clickhouse").session.query(sql, "Native").bytes()

        assert b"KEY" in sent({"id": "Int8"})
        assert b"KEY" not in sent({'"x.a"': "Array(JSON)"})


@on_heavy_engines
@pytest.mark.parametrize(("ratio", "order"), [(0.9, (5, 0)), (1, (0, 5))])
def test_clickhouse_reorders_a_sparse_column_unless_a_setting_stops_it(ratio, order):
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int32, dept Int8, bonus Int8) ORDER BY id "
            f"SETTINGS ratio_of_defaults_for_sparse_serialization = {ratio}"
        )
        database.execute(
            "INSERT INTO p SELECT number, if(number < 2, 10, 30), 5 * (number = 1) FROM numbers(99)"
        )
        sql = staff.policy().rewrite("SELECT groupArray(bonus) FROM p", "ana", dialect="clickhouse")
        assert database.run(sql).rows == [(order,)]
