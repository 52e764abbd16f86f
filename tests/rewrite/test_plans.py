"""Indexes and partition pruning survive the rewrite, also beside an expression that can fail."""

import re

import pytest

import rowsec
from tests.engines import Table, get
from tests.support import staff

POLICY = rowsec.Policy.from_dict(
    {
        "tables": {"dept": {}, "gl": {"lookups": {"dept": "dept.dept"}, "stored": True}},
        "users": {
            "by_lookup": {"tables": {"gl": "DEPT.region = 'North'"}},
            "by_dept": {"tables": {"gl": "dept < 1"}},
            "by_year": {"tables": {"gl": "year = 2023"}},
        },
    }
)
DEPT = {"dept": Table({"dept": "int", "region": "text"}, [(0, "North"), (1, "South")], "dept")}


def plan(database, engine, sql, params=None, user="by_lookup", explain="EXPLAIN"):
    rewritten = POLICY.rewrite(sql, user=user, dialect=engine)
    rows = database.run(f"{explain} {rewritten}", params).rows
    return "\n".join(str(row[-1]) for row in rows)


@pytest.fixture(scope="module")
def postgres():
    with get("postgres").create(DEPT) as database:
        database.execute(
            "CREATE TABLE gl (id int, year int, dept int, memo text) PARTITION BY LIST (year)"
        )
        for year in (2023, 2024):
            database.execute(f"CREATE TABLE gl_{year} PARTITION OF gl FOR VALUES IN ({year})")
        database.execute(
            "INSERT INTO gl SELECT i, 2023 + i % 2, i / 2 % 2, i FROM generate_series(1, 20000) i"
        )
        database.execute("CREATE INDEX ON gl (id)")
        database.execute("ANALYZE")
        yield database


POSTGRES_SHAPES = {
    "safe": "SELECT * FROM gl WHERE {}",
    "guarded": "SELECT * FROM gl WHERE {} AND memo::int > 0",
    "fenced": "SELECT * FROM gl JOIN (SELECT 1 + 0 AS n) t ON memo::int > n WHERE {}",
}


@pytest.mark.parametrize("shape", POSTGRES_SHAPES)
def test_postgres_uses_the_index_and_one_partition(postgres, shape):
    sql = POSTGRES_SHAPES[shape].format("gl.id = %s AND gl.year = 2024")
    found = plan(postgres, "postgres", sql, [7])
    assert "Index Scan using gl_2024_id_idx" in found
    assert "gl_2023" not in found
    assert ("CASE" in found) == (shape == "guarded")


@pytest.mark.parametrize("shape", POSTGRES_SHAPES)
def test_postgres_prunes_by_the_filter(postgres, shape):
    found = plan(postgres, "postgres", POSTGRES_SHAPES[shape].format("true"), user="by_year")
    assert re.findall(r"gl_20\d\d", found) == ["gl_2023"]


def test_postgres_plans_one_join_for_filters_through_one_lookup(postgres):
    roles = {f"r{n}": {"tables": {"gl": f"DEPT.region = 'R{n}'"}} for n in range(5)}
    tables = {"dept": {}, "gl": {"lookups": {"dept": "dept.dept"}}}
    policy = rowsec.Policy.from_dict({"dialect": "postgres", "tables": tables, "roles": roles})
    sql = policy.rewrite("SELECT * FROM gl", user=rowsec.User("ana", roles=list(roles)))
    found = "\n".join(row[0] for row in postgres.run(f"EXPLAIN {sql}").rows)
    assert found.count("Scan on dept") == 1
    assert "SubPlan" not in found


@pytest.mark.parametrize("also", ["", "AND json_extract(memo, '$') > ?"])
def test_sqlite_uses_the_index(also):
    gl = Table({"id": "int", "dept": "int", "memo": "text"}, [(1, 0, "1")])
    with get("sqlite").create(DEPT | {"gl": gl}) as database:
        database.execute("CREATE INDEX by_id ON gl (id)")
        sql = f"SELECT * FROM gl WHERE id = ? {also}"
        found = plan(database, "sqlite", sql, [7] * sql.count("?"), explain="EXPLAIN QUERY PLAN")
    assert "USING INDEX by_id (id=?)" in found


INDEXED_SHAPES = {
    "key lookup": "SELECT * FROM gl WHERE id = 8",
    "key lookup beside a risk": "SELECT * FROM gl WHERE id = 8 AND abs(year) > 0",
    "key join": "SELECT g.memo FROM gl h JOIN gl g ON g.id = h.year WHERE h.id = 8",
    "outer key join": "SELECT g.memo FROM gl h LEFT JOIN gl g ON g.id = h.year WHERE h.id = 8",
    "key lookup through a CTE": "WITH t AS (SELECT id AS n, year FROM gl) "
    "SELECT * FROM t WHERE n = 8 AND abs(year) > 0",
    "key subquery": "SELECT * FROM gl WHERE id IN (SELECT h.year FROM gl h WHERE h.id = 8)",
    "top-N": "SELECT id, year * 2 AS twice FROM gl ORDER BY id DESC LIMIT 5",
}
# How each engine explains a query, and what it says if it reads or sorts a whole table.
WITHOUT_INDEX = {
    "postgres": ("EXPLAIN", r"Seq Scan on gl|Sort"),
    "mysql": ("EXPLAIN FORMAT=JSON", r'"table_name": "_rs",\s*"access_type": "ALL"|filesort'),
    "sqlite": ("EXPLAIN QUERY PLAN", r"(?m)SCAN _rs$|TEMP B-TREE|AUTOMATIC"),
}


@pytest.fixture(
    scope="module", params=["postgres", "sqlite", pytest.param("mysql", marks=pytest.mark.engines)]
)
def indexed(request):
    rows = [(n, n // 2, n % 2, "1") for n in range(20_000)]
    gl = Table({"id": "int", "year": "int", "dept": "int", "memo": "text"}, rows)
    with get(request.param).create(DEPT | {"gl": gl}) as database:
        database.execute("CREATE UNIQUE INDEX by_id ON gl (id)")
        database.execute("ANALYZE TABLE gl" if request.param == "mysql" else "ANALYZE")
        yield request.param, database


@pytest.mark.parametrize(
    ("shape", "user"),
    [
        *((shape, "by_dept") for shape in INDEXED_SHAPES),
        # For a top-N, MariaDB starts with the lookup, as it does for a query filtered by hand.
        *((shape, "by_lookup") for shape in INDEXED_SHAPES if shape != "top-N"),
    ],
)
def test_everyday_shapes_use_an_index(indexed, shape, user):
    engine, database = indexed
    explain, whole_table = WITHOUT_INDEX[engine]
    found = plan(database, engine, INDEXED_SHAPES[shape], user=user, explain=explain)
    assert "by_id" in found
    assert not re.search(whole_table, found)


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT 1 FROM gl h WHERE h.id = 8 AND EXISTS "
        "(SELECT 1 FROM gl g WHERE g.id = h.year AND g.memo::int > 0)",
        "SELECT (SELECT g.year FROM gl g WHERE g.id = h.year AND g.memo::int > 0) "
        "FROM gl h WHERE id = 8",
    ],
)
def test_postgres_takes_a_key_into_a_subquery_that_can_fail(postgres, sql):
    found = plan(postgres, "postgres", sql)
    assert "Index Scan" in found
    assert "Seq Scan on gl" not in found


@pytest.mark.engines
def test_spark_prunes_a_partition_behind_the_fence():
    with get("spark").create({}) as database:
        database.execute("CREATE TABLE gl (dept int, year int) USING parquet PARTITIONED BY (year)")
        found = plan(database, "spark", "SELECT * FROM gl WHERE year = 2024", user="by_dept")
    assert "Sample" in found
    assert re.search(r"PartitionFilters: \[[^]]*= 2024", found)


@pytest.mark.engines
@pytest.mark.parametrize("also", ["", "AND toInt32(memo) > 0"])
def test_clickhouse_reads_one_granule_of_one_partition(also):
    with get("clickhouse").create(DEPT) as database:
        database.execute(
            "CREATE TABLE gl (id Int32, year Int32, dept Int32, memo String) "
            "ENGINE = MergeTree PARTITION BY year ORDER BY id"
        )
        database.execute(
            "INSERT INTO gl SELECT number, 2023 + number % 2, 0, '1' FROM numbers(99999)"
        )
        sql = f"SELECT * FROM gl WHERE id = 7 AND year = 2024 {also}"
        found = plan(database, "clickhouse", sql, explain="EXPLAIN indexes = 1")
    assert "Parts: 1/2" in found
    assert re.search(r"Granules: 1/\d+", found)


@pytest.mark.engines
def test_mariadb_does_not_plan_the_lookups_of_many_reads_as_joins():
    sql = (
        "WITH s AS (SELECT x.id FROM p x JOIN p y ON x.id = y.id JOIN p z ON y.id = z.id), "
        "t AS (SELECT x.id FROM s x JOIN s y ON x.id = y.id) SELECT x.id FROM t x JOIN t y ON TRUE"
    )
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, pruned):
        joined = [row for row in whole.run(f"EXPLAIN {rewritten}").rows if row[0] == 1]
        assert len(joined) == 12
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)


@pytest.mark.parametrize("condition", [staff.LOOKUP, f"dept IN {(*range(-30, 7),)}"])
def test_sqlite_finds_the_greatest_value_of_the_column_that_a_filter_lists(condition):
    dept = Table({"dept": "int", "region": "text"}, [(n, "North") for n in range(1, 7)], "dept")
    p = Table({"id": "int", "dept": "int"}, list(enumerate([7, 3, 3, 2, 3, 6, 7])), "id")
    rewritten = staff.policy(condition).rewrite("SELECT max(dept) FROM p", "ana", dialect="sqlite")
    with get("sqlite").create({"dept": dept, "p": p}) as database:
        database.execute("CREATE INDEX by_dept ON p (dept)")
        database.execute("ANALYZE")
        assert database.run(rewritten).rows == [(6,)]
