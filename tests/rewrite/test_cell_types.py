"""A column with replaced cells compares, sorts and prints as a stored one of its type does."""

import pytest

import rowsec
from tests import engines
from tests.support.staff import outcome

_STORAGE = {"spark": "USING parquet", "clickhouse": "ORDER BY id"}
_ENUM = "Enum8('z' = 1, 'a' = 2, 'x' = 3)"
MASKED = [
    ("postgres", "char(5)", "'a'", "left(c, 0) || 'x'", "'x'"),
    ("postgres", "char", "''", "left(c, 0) || 'x'", "'x'"),
    ("postgres", "numeric(9, 2)", "1.5", "0", "0"),
    ("mysql", "datetime(3)", "'2020-01-02'", "'2000-01-01 1:2:3.999'", "'2000-01-01 1:2:3.999'"),
    ("mysql", "float unsigned", "0.1", "0.1", "0.1"),
    ("mysql", "binary(3)", "'a'", "'*'", "'*'"),
    ("spark", "float", "0.1", "0.1", "0.1"),
    ("clickhouse", "Decimal(9, 2)", "1.5", "0.57", "0.57"),
    ("postgres", "smallint", "1", "0", "0"),
    ("mysql", "decimal(9, 2)", "1.5", "0.000", "0"),
    ("mysql", "float(10)", "0.1", "0", "0"),
    ("clickhouse", "Real", "0.1", "0.5", "0.5"),
    ("clickhouse", "Int8", "1", "0", "0"),
    ("clickhouse", "Tuple(a Int32, b String)", "(1, 'a')", "(0, '')", "(0, '')"),
    ("clickhouse", "Array(String)", "['a']", "['x']", "['x']"),
    ("clickhouse", "Enum8('z' = 1, 'text' = 2)", "'text'", "'z'", "'z'"),
    ("clickhouse", "JSON(a String)", """'{"a": "b"}'""", "'{}'", "'{}'"),
    ("clickhouse", "Dec(9, 2)", "1.5", "0.57", "0.57"),
    ("mysql", "dec(9, 2)", "1.5", "0.000", "0"),
    ("duckdb", "float", "0.1", "1e3", "1000"),
    ("duckdb", "enum('z', 'a', 'x')", "'a'", "left('z', id)", "'z'"),
    ("duckdb", "enum('z', 'a', 'x')", "'a'", "'z'", "'z'"),
    ("sqlite", "real", "2", "0", "0"),
    ("mysql", "float", "0.1", "0", "0"),
    ("mysql", "date", "'2020-01-02'", "'1900-1-1'", "'1900-01-01'"),
    ("mysql", "datetime", "'2020-01-02'", "'1900-01-01'", "'1900-01-01'"),
    ("mysql", "time", "'01:00'", "'0:00'", "'00:00'"),
    ("mysql", "json", "'[1]'", "'[]'", "'[]'"),
    ("clickhouse", _ENUM, "'a'", "'z'", "'z'"),
    ("clickhouse", "FixedString(3)", "'a'", "'x'", "'x'"),
    ("clickhouse", "Date", "'2020-01-02'", "'1970-01-01'", "'1970-01-01'"),
    ("clickhouse", "Nullable(Float32)", "0.1", "nullIf(0.5, id - 1.5)", "NULL"),
]
_SHOWS_TYPE = {
    "sqlite": "typeof(c)",
    "mysql": "json_array(c)",
    "clickhouse": "toTypeName(c)",
    "postgres": "concat(c, pg_typeof(c))",
    "spark": "typeof(c)",
    "duckdb": "typeof(c)",
}


def database(engine, kind, *values):
    created = engines.get(engine).create({})
    created.execute(f"CREATE TABLE p (id int, c {kind}) {_STORAGE.get(engine, '')}")
    rows = ", ".join(f"({number}, {value})" for number, value in enumerate(values, 1))
    created.execute(f"INSERT INTO p VALUES {rows}")
    return created


def policy(engine, column):
    """Only the first row has its stored cell."""
    return rowsec.Policy.from_dict(
        {
            "dialect": engine,
            "tables": {"p": {"columns": {"id": "int", "c": column}}},
            "roles": {"first": {"tables": {"p": {"read": "id = 1", "reveal": "all"}}}},
            "users": {"ana": {"roles": ["first"], "tables": {"p": "full"}}},
        }
    )


def on_engine(engine, *values):
    marks = [pytest.mark.engines] if engine in ("mysql", "clickhouse", "spark") else []
    return pytest.param(engine, *values, marks=marks)


@pytest.mark.parametrize(
    ("engine", "kind", "value", "mask", "masked"), [on_engine(*case) for case in MASKED]
)
def test_a_mask_takes_the_column_s_type(engine, kind, value, mask, masked):
    sql = f"SELECT c, rank() OVER (ORDER BY c) AS r, {_SHOWS_TYPE[engine]} AS t FROM p"
    rewritten = policy(engine, {"type": kind, "mask": mask}).rewrite(sql, "ana")
    with database(engine, kind, value, value) as stored:
        actual = outcome(stored, rewritten)
    with database(engine, kind, value, masked) as replaced:
        assert actual == outcome(replaced, sql)
    assert len(actual[1]) == 2


@pytest.mark.parametrize("engine", [on_engine(name) for name in ("postgres", "duckdb", "spark")])
def test_no_cast_of_a_mask_fails_on_a_hidden_row(engine):
    columns = {"id": "int", "c": {"type": "decimal(4, 0)", "mask": "round(c, -2)"}}
    users = {"ana": {"tables": {"p": "id + 0 IN (SELECT id FROM p WHERE id < 2)"}}}
    rules = {"dialect": engine, "tables": {"p": {"columns": columns}}, "users": users}
    rewritten = rowsec.Policy.from_dict(rules).rewrite("SELECT id FROM p WHERE c > 0", "ana")
    with database(engine, "decimal(4, 0)", 120, 9999) as stored:
        assert outcome(stored, rewritten) == (["id"], [(1,)])


@pytest.mark.parametrize(
    ("dialect", "kind"),
    [
        ("mysql", "enum('z', 'a')"),
        ("mysql", "set('a')"),
        ("mysql", "bit(1)"),
        ("mysql", "year"),
        ("mysql", "tinyblob"),
        ("mysql", "int zerofill"),
        ("spark", "char(5)"),
    ],
)
def test_a_type_that_no_expression_can_have_is_refused(dialect, kind):
    with pytest.raises(rowsec.UnsupportedQuery, match="'c' would no longer behave as"):
        policy(dialect, {"type": kind, "hidden": True}).rewrite("SELECT c FROM p", "ana")


@pytest.mark.engines
@pytest.mark.parametrize("is_cell", [False, True])
@pytest.mark.parametrize(
    ("kind", "value", "secret", "parts"),
    [
        ("JSON", """'{"f": 1.0}'""", """'{"SECRET": 1}'""", "JSONAllPathsWithTypes(c)"),
        ("Nullable(JSON)", "NULL", """'{"SECRET": 1}'""", "isNull(c)"),
        ("Array(JSON)", """['{"f": 1}']""", """['{"SECRET": 1}']""", "length(c)"),
        ("Dynamic", "1::Float32", "tuple(1)::Tuple(SECRET Int8)", "dynamicType(c)"),
    ],
)
def test_clickhouse_sends_no_key_of_a_hidden_value(kind, value, secret, parts, is_cell):
    data = policy("clickhouse", {"type": kind, "hidden": True}) if is_cell else _rows_only(kind)
    sql = f"SELECT c, {parts} AS p FROM p WHERE id + 0 = 1"
    with database("clickhouse", kind, value, secret) as stored:
        rewritten = data.rewrite(sql, "ana")
        assert outcome(stored, rewritten) == outcome(stored, sql)
        native = engines.get("clickhouse").session.query
        assert b"SECRET" in native(sql, "Native").bytes()
        assert b"SECRET" not in native(rewritten, "Native").bytes()


@pytest.mark.engines
@pytest.mark.parametrize(
    ("kind", "value", "mask"),
    [
        ("Array(Nullable(String))", "['SECRET']", "arrayMap(x -> if(x = 'a', x, NULL), c)"),
        (
            "Tuple(Nullable(String))",
            "tuple('SECRET')",
            "tuple(nullIf(tupleElement(c, 1), 'SECRET'))",
        ),
    ],
)
def test_nothing_lies_under_a_null_inside_a_clickhouse_mask(kind, value, mask):
    rewritten = policy("clickhouse", {"type": kind, "mask": mask}).rewrite(
        "SELECT c FROM p WHERE id = 2", "ana"
    )
    with database("clickhouse", kind, value, value) as stored:
        assert len(stored.run(rewritten).rows) == 1
        native = engines.get("clickhouse").session.query
        assert b"SECRET" in native(f"SELECT {mask} AS m FROM p", "Native").bytes()
        assert b"SECRET" not in native(rewritten, "Native").bytes()


def _rows_only(kind):
    tables, user = {"p": {"columns": {"c": kind}}}, {"tables": {"p": "id + 0 = 1"}}
    return rowsec.Policy.from_dict(
        {"dialect": "clickhouse", "tables": tables, "users": {"ana": user}}
    )
