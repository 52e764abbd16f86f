"""What the rewriter makes of declared columns, in place of the plain plan."""

import pytest

import rowsec
from tests import engines
from tests.engines import ENGINE_PARAMS, EngineError
from tests.support import staff

TYPES = {"id": "int", "dept": "int", "emp": "varchar(20)", "sal": "int", "paid": "date"}


def policy(columns=TYPES, condition=staff.LOOKUP, **settings):
    tables = {"a": {}, "b": {}, "dept": {}, "p": {"lookups": {"dept": "dept.dept"}, "stored": True}}
    tables["p"] |= {"columns": columns} if columns else {}
    grants = dict.fromkeys(tables, "full") | {"p": condition}
    data = {"tables": tables, "users": {"ana": {"tables": grants}}, **settings}
    return rowsec.Policy.from_dict(data)


def is_copied_inside(term, sql, dialect, columns=TYPES):
    return policy(columns).rewrite(sql, "ana", dialect=dialect).count(term) == 2


@pytest.mark.parametrize("dialect", ["snowflake", "redshift", "tsql", "databricks", "clickhouse"])
@pytest.mark.parametrize("term", ["id = 5", "sal BETWEEN 1 AND 2", "paid >= '2024-01-01'"])
def test_a_comparison_that_fits_the_type_needs_no_fence(dialect, term):
    sql = f"SELECT id FROM p WHERE {term}"
    unfenced = policy().rewrite("SELECT id FROM p", "ana", dialect=dialect)
    assert policy().rewrite(sql, "ana", dialect=dialect) == f"{unfenced} WHERE {term}"


@pytest.mark.parametrize("dialect", ["snowflake", "tsql", "databricks"])
@pytest.mark.parametrize("term", ["emp = 5", "emp = ?", "paid > 5", "emp = id", "other = 5"])
def test_any_other_comparison_keeps_it(dialect, term):
    unfenced = policy().rewrite("SELECT id FROM p", "ana", dialect=dialect)
    rewritten = policy().rewrite(f"SELECT id FROM p WHERE {term}", "ana", dialect=dialect)
    assert not rewritten.startswith(unfenced)


@pytest.mark.parametrize("dialect", ["duckdb", "sqlite", "mysql", "bigquery"])
def test_an_unqualified_column_finds_its_table(dialect):
    sql = "SELECT k FROM b JOIN p ON k = id WHERE sal = 50 AND exp(sal) > 0"
    assert is_copied_inside("sal = 50", sql, dialect)
    assert not is_copied_inside("sal = 50", sql, dialect, columns=None)


@pytest.mark.parametrize("engine", ENGINE_PARAMS)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT k FROM b JOIN p ON k = id WHERE sal = 50 AND exp(sal) > 0",
        "SELECT k FROM b LEFT JOIN p ON k + 1 = id WHERE sal IS NULL AND exp(k) > 0",
        "SELECT a.id FROM a LEFT JOIN p USING (id) WHERE id = 2 AND exp(a.id) > 0",
        "SELECT k AS sal FROM b JOIN p ON k = id WHERE p.sal = 50 AND exp(k) > 0",
    ],
)
def test_the_rows_stay_the_same(engine, sql):
    with staff.copies(engine) as (whole, pruned):
        rewritten = policy().rewrite(sql, "ana", dialect=engine)
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)
        assert staff.outcome(pruned, sql)[1]


@pytest.mark.parametrize(
    ("engine", "rows", "term"),
    [
        *(
            (engine, "* FROM a JOIN p ON a.id + 2 = p.id", "id = 1")
            for engine in ("duckdb", "sqlite")
        ),
        ("duckdb", "unnest({'id': dept - 9}) AS z, id, sal FROM p", "id = 1"),
        ("duckdb", "unlist({'id': 7}) AS z, id, sal FROM p", "id = 7"),
        ("duckdb", "({'id': 7}).unlist() AS z, id, sal FROM p", "id = 7"),
        ("duckdb", "1 AS i, 1 AS i, id + 1 AS n, dept AS i_1, sal FROM p", "i_1 = 1"),
        ("postgres", "user AS n, sal FROM p", "t.n <> 'x'"),
        ("sqlite", '"abc" AS n, sal FROM p', "t.n <> 'x'"),
    ],
)
def test_a_derived_table_s_name_is_not_taken_for_another_column(engine, rows, term):
    sql = f"SELECT sal FROM (SELECT {rows}) AS t WHERE {term} AND exp(sal) > 0"
    with staff.copies(engine) as (whole, pruned):
        expected = staff.outcome(pruned, sql)
        assert staff.outcome(whole, policy().rewrite(sql, "ana", dialect=engine)) == expected
        assert expected[1][0] in [(50,), (60,)]


def test_postgres_takes_a_declared_name_for_a_column():
    sql = "SELECT id FROM p WHERE p.count > 0 AND dept IS NOT NULL AND id IN (SELECT 1 FROM dept)"
    known = policy(TYPES | {"count": "int"}).rewrite(sql, "ana", dialect="postgres")
    assert "CASE" not in known
    assert "CASE" in policy(None).rewrite(sql, "ana", dialect="postgres")


@pytest.fixture
def clickhouse():
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int32, emp LowCardinality(String), m Int32 MATERIALIZED id * 2, "
            "note LowCardinality(Nullable(String))) ORDER BY id"
        )
        database.execute("INSERT INTO p VALUES (1, 'YQ==', NULL), (2, 'HID*DEN', 'HID*DEN')")
        yield database


def on_clickhouse(database, sql, declared=True):
    columns = {"emp": "LowCardinality(String)", "note": "LowCardinality(Nullable(String))"}
    own = policy(columns | {"m": "Int32"} if declared else None, "id % 2 = 1", dialect="clickhouse")
    return database.run(own.rewrite(sql, "ana")).rows


@pytest.mark.engines
def test_clickhouse_s_dictionaries_hold_only_visible_values(clickhouse):
    sql = "SELECT base64Decode(emp), base64Decode(note), toTypeName(emp), m FROM p"
    assert on_clickhouse(clickhouse, sql) == [("a", None, "LowCardinality(String)", 2)]
    assert on_clickhouse(clickhouse, "SELECT * FROM p WHERE base64Decode(emp) = 'a'") == [
        (1, "YQ==", None)
    ]
    with pytest.raises(EngineError, match=r"HID\*DEN"):
        on_clickhouse(clickhouse, sql, declared=False)


@pytest.mark.engines
def test_clickhouse_s_materialized_columns_stay_beside_another_select_s_star(clickhouse):
    assert on_clickhouse(clickhouse, "SELECT * FROM (SELECT id, m FROM p)") == [(1, 2)]


def test_postgres_groups_by_a_declared_column_and_not_by_an_output_of_its_name():
    sql = "SELECT emp AS dept FROM p GROUP BY id, dept"
    with staff.copies("postgres") as (whole, pruned):
        rewritten = policy().rewrite(sql, "ana", dialect="postgres")
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)
        assert staff.outcome(pruned, sql)[1] == [("1",), ("3",)]
