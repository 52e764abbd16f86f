"""A condition on a key or a partition column reaches the table, and its partitions are pruned.

PostgreSQL, ClickHouse and Spark show that in their plans. For the others the text is checked.
"""

import re

import pytest

import rowsec
from tests import engines
from tests.support import staff

COLUMNS = {"id": "int", "dept": "int", "name": "varchar(9)", "d": "date", "ts": "timestamp"}


def policy(partition_by=("d", "ts"), columns=COLUMNS):
    tables = {
        "gl": {"columns": columns, "partition_by": list(partition_by), "stored": True},
        "other": {},
    }
    users = {"ana": {"tables": {"gl": "dept = 1", "other": "full"}}, "root": {"admin": True}}
    return rowsec.Policy.from_dict({"tables": tables, "users": users})


def inside(sql, dialect, **declared):
    """The text between the filter and the end of the fence."""
    rewritten = policy(**declared).rewrite(sql, "ana", dialect=dialect)
    found = re.search(
        r"(?s)_rs\.dept = 1(.*?)(LIMIT 1|OFFSET 0|TABLESAMPLE|\) AS _rs\))", rewritten
    )
    return found[1].replace("gl.", "")


CONDITIONS = [
    ("bigquery", "DATE(ts) = @day"),
    ("bigquery", "d >= DATE_SUB(CURRENT_DATE(), INTERVAL 7 DAY)"),
    *(
        (dialect, term)
        for dialect in ("snowflake", "redshift")
        for term in ("d >= DATE '2024-01-01'", "d > CURRENT_DATE - 7", "d >= ?", "id = 5")
    ),
    ("bigquery", "DATE_TRUNC(d, MONTH) = @month"),
    ("redshift", "ts > GETDATE() - INTERVAL '1 hour 30 minutes'"),
    *((d, "d >= DATEADD(day, -7, GETDATE())") for d in ("snowflake", "redshift", "tsql")),
    *(("tsql", term) for term in ("id = 5", "id = @id", "name = N'x'")),
    *((d, term) for d in ("trino", "databricks") for term in ("year(d) = 2024", "d >= :d")),
]
SHAPES = [
    "SELECT id FROM gl WHERE {} AND 1 / dept > 0",
    "SELECT n FROM gl JOIN other ON n = id WHERE {} AND 1 / n > 0",
    "SELECT n FROM other LEFT JOIN gl ON n = id AND {} WHERE 1 / n > 0",
    "WITH t AS (SELECT * FROM gl) SELECT id FROM t WHERE {} AND 1 / dept > 0",
    "WITH s AS (SELECT * FROM gl), t AS (SELECT id, name, d, ts, 1 / dept AS n FROM s) "
    "SELECT n FROM t WHERE {}",
    "SELECT n FROM (SELECT g.* FROM gl AS g) AS t JOIN other ON n = 1 / id WHERE {}",
]


@pytest.mark.parametrize(("dialect", "term"), CONDITIONS)
def test_a_condition_reaches_the_table(dialect, term):
    for shape in SHAPES:
        found = inside(shape.format(term), dialect).replace("g.", "")
        assert term.replace(" ", "") in found.replace(" ", ""), shape


@pytest.mark.parametrize(
    ("dialect", "join"),
    [
        ("bigquery", ", UNNEST(tags) AS tag"),
        ("bigquery", "LEFT JOIN UNNEST(tags) AS tag"),
        ("trino", "CROSS JOIN UNNEST(tags) AS u (tag)"),
        ("snowflake", ", LATERAL FLATTEN(input => tags) AS tag"),
        ("databricks", "LATERAL VIEW explode(tags) u AS tag"),
    ],
)
def test_it_does_so_beside_an_array(dialect, join):
    assert "id = 5" in inside(f"SELECT tag FROM gl {join} WHERE id = 5", dialect)


@pytest.mark.parametrize(
    "sql",
    [
        "WITH t AS (SELECT * FROM gl) SELECT 1 FROM t, t AS u WHERE year(t.d) = 2024",
        "SELECT 1 FROM (SELECT d, rank() OVER (ORDER BY d) AS n FROM gl) t WHERE year(d) = 2024",
        "SELECT 1 FROM (SELECT d FROM gl LIMIT 5) AS t WHERE year(d) = 2024",
        "SELECT 1 FROM (SELECT name AS d FROM gl) AS t WHERE year(d) = 2024",
        "SELECT 1 FROM other LEFT JOIN gl ON n = id WHERE coalesce(year(d), 2024) = 2024",
        "SELECT 1 FROM gl LEFT JOIN other ON n = id AND year(d) = 2024",
        "SELECT 1 FROM gl WHERE year(d) = 2024 + id",
    ],
)
def test_it_stays_outside_where_it_could_mean_something_else(sql):
    assert "2024" not in inside(sql, "trino")


@pytest.mark.parametrize("partition_by", [(), ("d",)])
def test_a_typed_placeholder_moves_inside_and_is_not_copied(partition_by):
    """BigQuery's driver turns each `%(:DATE)s` into a `?`, which takes the next value."""
    sql = SHAPES[0].format("d >= %(:DATE)s")
    assert "d >= %(:DATE)s" in inside(sql, "bigquery", partition_by=partition_by)
    assert policy(partition_by).rewrite(sql, "ana", dialect="bigquery").count("%(:DATE)s") == 1


def test_snowflake_keeps_its_fence_in_a_correlated_subquery():
    sql = "SELECT (SELECT max(id) FROM gl WHERE dept = other.n AND year(d) = 2024) FROM other"
    assert inside(sql, "snowflake") == ") AS gl WHERE (year(d) = 2024) "


def test_trino_gathers_only_the_rows_that_pass_the_inner_conditions():
    sql = "SELECT id FROM gl WHERE d > DATE '2024-01-01'"
    assert "LIMIT" not in policy().rewrite(sql, "ana", dialect="trino")
    fenced = policy().rewrite(f"{sql} AND 1 / id > 0", "ana", dialect="trino")
    assert "WHERE d > DATE '2024-01-01' LIMIT 1" in fenced


def test_without_partition_by_a_call_stays_outside():
    assert "year" not in inside("SELECT 1 FROM gl WHERE year(d) = 2024", "trino", partition_by=())


def test_a_restricted_column_cannot_be_a_partition_column():
    with pytest.raises(rowsec.PolicyError, match="'d' is restricted"):
        policy(columns={"d": {"type": "date", "hidden": True}})


def test_a_condition_that_can_fail_shares_no_level_with_one_on_another_column():
    """The hidden row's salary would otherwise decide whether the division fails."""
    tables = {"p": {"partition_by": ["id"]}}
    own = rowsec.Policy.from_dict(
        {"tables": tables, "users": {"ana": {"tables": {"p": staff.PLAIN}}}}
    )
    outcomes = []
    for salary in (1, 999):
        with staff.copies("postgres", [(2, 30, "HIDDEN", salary)]) as (whole, _):
            sql = "SELECT id FROM p WHERE sal > 900 AND 1 / (id - 2) > 0"
            outcomes.append(staff.outcome(whole, own.rewrite(sql, "ana", dialect="postgres")))
            assert "900" not in own.rewrite(sql, "ana", dialect="postgres").partition("OFFSET")[0]
    assert outcomes[0] == outcomes[1]


def test_placeholders_keep_their_order_for_every_user():
    sql = "WITH t AS (SELECT * FROM gl) SELECT id FROM t WHERE d >= ? AND id < ? AND 9 / id > ?"
    with engines.get("duckdb").create({}) as database:
        database.execute(
            "CREATE TABLE gl AS SELECT i AS id, 1 AS dept, DATE '2024-01-01' + i::int AS d "
            "FROM range(1, 9) AS r (i)"
        )
        for user in ("ana", "root"):
            rewritten = policy().rewrite(sql.replace("9 / id", "ln(id)"), user)
            assert database.run(rewritten, ["2024-01-03", 5, 1]).rows == [(3,), (4,)]


PRUNED_SHAPES = [shape for shape in SHAPES if "LEFT" not in shape]
ENGINES = {
    "postgres": (
        [
            "CREATE TABLE gl (id int, dept int, name text, d date, ts date) PARTITION BY RANGE (d)",
            "CREATE TABLE gl_old PARTITION OF gl FOR VALUES FROM ('2023-01-01') TO ('2024-01-01')",
            "CREATE TABLE gl_new PARTITION OF gl FOR VALUES FROM ('2024-01-01') TO ('2025-01-01')",
        ],
        "d >= make_date(2024, 1, 1)",
        "EXPLAIN",
        lambda plan: "gl_new" in plan and "gl_old" not in plan,
    ),
    "clickhouse": (
        [
            "CREATE TABLE gl (id Int32, dept Int32, name String, d Date, ts Date) "
            "PARTITION BY toYear(d) ORDER BY id",
            "INSERT INTO gl VALUES (1, 1, '', '2023-05-01', 0), (2, 1, '', '2024-05-01', 0)",
        ],
        "toYear(d) = 2024",
        "EXPLAIN indexes = 1",
        lambda plan: "Parts: 1/2" in plan,
    ),
    "spark": (
        [
            "CREATE TABLE gl (id int, dept int, name string, ts date) "
            "USING parquet PARTITIONED BY (d date)"
        ],
        "year(d) = 2024",
        "EXPLAIN",
        lambda plan: re.search(r"PartitionFilters: \[[^]]*= 2024", plan),
    ),
}


@pytest.mark.parametrize(
    "engine", ["postgres", *(pytest.param(e, marks=pytest.mark.engines) for e in list(ENGINES)[1:])]
)
def test_the_engine_prunes_a_partition_only_if_it_is_declared(engine):
    set_up, term, explain, is_pruned = ENGINES[engine]
    with engines.get(engine).create({"other": engines.Table({"n": "int"}, [(2,)])}) as database:
        for statement in set_up:
            database.execute(statement)

        def plan(own, shape):
            sql = own.rewrite(shape.format(term), "ana", dialect=engine)
            return "\n".join(row[0] for row in database.run(f"{explain} {sql}").rows)

        assert [shape for shape in PRUNED_SHAPES if not is_pruned(plan(policy(), shape))] == []
        assert not is_pruned(plan(policy(partition_by=()), SHAPES[0]))


@pytest.mark.parametrize(
    ("dialect", "term"),
    [
        ("sqlite", "json_extract('{}', 'gl'.name || d)"),
        ("mysql", 'exp(if(d = 1 AND "name" > 9, 1000, 1)) > 0'),
        ("duckdb", "year(d) + id.abs() > 0"),
        ("duckdb", "d.year() + year(d) > 0"),
        ("databricks", "datediff(dept, d) > 0"),
        ("postgres", "cardinality((ARRAY[d])[:name::int]) > 0"),
        ("postgres", "d + list[1] > d"),
        ("postgres", "d + (interval - 1) > d"),
        ("duckdb", "d + text[1] > d"),
        ("duckdb", "d = text[1]::date"),
        ("mysql", "exp(d) < any + 1000"),
    ],
)
def test_a_column_in_disguise_keeps_a_condition_outside(dialect, term):
    rewritten = policy().rewrite(f"SELECT id FROM gl WHERE {term}", "ana", dialect=dialect)
    assert "1 = 1" not in rewritten
    assert rewritten.count(term[-4:]) == 1


@pytest.mark.parametrize(
    ("dialect", "clause"),
    [
        *(("tsql", c) for c in ("OPTION (RECOMPILE)", "FOR XML PATH", "FOR JSON AUTO")),
        *(("databricks", f"{word} BY id") for word in ("DISTRIBUTE", "CLUSTER", "SORT")),
    ],
)
def test_a_later_clause_keeps_no_condition_outside(dialect, clause):
    sql = f"SELECT id FROM gl WHERE 1 / dept > 0 AND year(d) = 2024 {clause}"
    assert "(year(d) = 2024)" in inside(sql, dialect)
    assert policy().rewrite(sql, "ana", dialect=dialect).endswith(f"AND 1 = 1 {clause}")


@pytest.mark.parametrize(
    ("engine", "sql"),
    [
        ("duckdb", "SELECT * FROM (SELECT id AS n FROM p) WHERE alias(n) = 'n'"),
        ("duckdb", "FROM (SELECT id AS n FROM p) WHERE to_json(struct_pack(n))::text LIKE '%n%'"),
        pytest.param(
            "spark",
            "SELECT * FROM (SELECT id AS n FROM p) WHERE to_json((n, 1)) LIKE '%n%'",
            marks=pytest.mark.engines,
        ),
        pytest.param(
            "mysql", "SELECT id FROM p WHERE rand(1) + id * 0 < 0.5", marks=pytest.mark.engines
        ),
    ],
)
def test_a_call_that_notices_its_place_stays_there(engine, sql):
    tables, users = {"p": {"partition_by": ["id"]}}, {"ana": {"tables": {"p": "dept <> 30"}}}
    rewritten = rowsec.Policy.from_dict({"tables": tables, "users": users}).rewrite(
        sql, "ana", dialect=engine
    )
    with staff.copies(engine) as (whole, pruned):
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)
        assert staff.outcome(pruned, sql)[1]


def test_spark_zips_an_array_under_the_name_that_the_query_gave_it():
    sql = "SELECT * FROM (SELECT d AS n FROM gl) WHERE to_json(arrays_zip(n)) LIKE '%n%'"
    assert "arrays_zip(n)" in policy().rewrite(sql, "ana", dialect="spark")
