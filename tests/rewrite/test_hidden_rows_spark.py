"""Queries through which Spark would show a hidden row, or tell of it by an error."""

from datetime import date, datetime

import pytest

import rowsec
from tests import engines
from tests.engines import Table
from tests.support import staff
from tests.support.staff import rows_of

on_heavy_engines = pytest.mark.engines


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


@on_heavy_engines
@pytest.mark.parametrize(("output", "key"), [("q.id", "q.id"), ("q.*", "ALL")])
def test_spark_takes_no_output_in_having_for_a_declared_column(output, key):
    sql = f"SELECT {output} FROM p, (SELECT emp FROM p) q (id) GROUP BY {key} HAVING id = 1"
    rewritten = staff.policy(staff.LOOKUP, staff.COLUMNS).rewrite(sql, "ana", dialect="spark")
    with staff.copies("spark") as (whole, _):
        assert whole.run(rewritten).rows == [("1",)]


@on_heavy_engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT s FROM p s GROUP BY s HAVING s.id = 1",
        "SELECT t FROM (SELECT s AS t, id FROM p) t GROUP BY t HAVING t.id = 1",
    ],
)
def test_spark_converts_no_field_of_an_output_that_is_named_like_its_table(sql):
    dept = Table({"dept": "int", "region": "text"}, [(10, "North")])
    policy = staff.policy(staff.LOOKUP, {"id": "int", "dept": "int"})
    with engines.get("spark").create({"dept": dept}) as whole:
        whole.execute("CREATE TABLE p (id int, dept int, s struct<id: string>) USING parquet")
        whole.execute("INSERT INTO p VALUES (1, 10, struct('2')), (2, 30, struct('HIDDEN'))")
        assert whole.run(policy.rewrite(sql, "ana", dialect="spark")).rows == []


@on_heavy_engines
@pytest.mark.parametrize("group", ["", "GROUP BY `all`"])
def test_spark_adds_up_no_hidden_text_in_the_scan_of_another_table_s_filter(group):
    grants = {"p": staff.PLAIN, "a": "id <= (SELECT max(id) FROM p)"}
    rules = rowsec.Policy.from_dict(
        {"dialect": "spark", "tables": {"a": {}, "p": {}}, "users": {"ana": {"tables": grants}}}
    )
    sql = (
        f"SELECT sum(emp) AS total, avg(emp) AS mean FROM p {group} HAVING EXISTS (SELECT 1 FROM a)"
    )
    with staff.copies("spark") as (whole, _):
        assert whole.run(rules.rewrite(sql, "ana")).rows == [(4, 2)]


@on_heavy_engines
@pytest.mark.parametrize(
    "moment", ["TIMESTAMP '2019-01-01 00:00:00.123456789'", "CAST('2019-01-01' AS timestamp(9))"]
)
def test_spark_converts_no_hidden_date_to_nanoseconds(moment):
    dept = Table({"dept": "int", "region": "text"}, [(10, "North")])
    sql = f"SELECT id FROM p WHERE d > {moment}"
    with engines.get("spark").create({"dept": dept}) as whole:
        whole.execute("CREATE TABLE p (id int, dept int, d date) USING parquet")
        whole.execute(
            "INSERT INTO p VALUES (1, 10, DATE '2020-01-04'), (2, 30, DATE '5000000-01-01')"
        )
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="spark")
        whole.execute("SET spark.sql.timestampNanosTypes.enabled = true")
        try:
            assert staff.outcome(whole, rewritten) == (["id"], [(1,)])
        finally:
            whole.execute("RESET spark.sql.timestampNanosTypes.enabled")


def test_spark_needs_an_alias_where_an_output_s_name_would_hold_an_outer_table_s():
    sql = "SELECT t.* FROM p, LATERAL (SELECT id + 1) t"
    with pytest.raises(rowsec.UnsupportedQuery, match="give this output column an alias"):
        staff.policy().rewrite(sql, "ana", dialect="spark")
    assert staff.policy().rewrite(f"{sql} (n)", "ana", dialect="spark").endswith("+ 1) t (n)")
