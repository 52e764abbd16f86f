import pytest

from rowsec.catalog.columns import find_column
from rowsec.catalog.tables import Name
from rowsec.catalog.types import parse_type
from rowsec.dialects import dialect_names, profile
from rowsec.errors import PolicyError
from rowsec.policy.load.loading import definition_from_dict, load_definition

KINDS = {
    "postgres": {
        "integer": "int; INT8; bigserial",
        "decimal": "numeric; numeric(9, 2); numeric(9,\u00a02)",
        "float": "real; double precision",
        "text": "text; character varying(20); char(3)",
        "timestamp": "timestamp(3) without time zone",
        "instant": "timestamptz; timestamp with time zone",
        "other": 'int[]; uuid; jsonb; money; hr.grade; "My Type"; "char"; "int"; citext; oid; '
        "interval; interval day to second; bit varying(3); time with time zone; vector(3); bit",
    },
    "duckdb": {
        "integer": "hugeint; uinteger",
        "other": "struct(a int, b text[]); map(text, int); enum('a', 'b'); int[3]; union(a int)",
    },
    "mysql": {
        "integer": "int(11) unsigned; tinyint(1)",
        "timestamp": "datetime(6)",
        "instant": "timestamp",
        "other": "enum('a','it''s'); set('a'); year; blob; inet6; int unsigned zerofill; bit(1)",
    },
    "sqlite": {"integer": "integer", "text": "varchar(20)", "other": "any; unsigned big int"},
    "clickhouse": {
        "integer": "UInt8; Nullable(Int64)",
        "text": "String; LowCardinality(Nullable(String))",
        "instant": "DateTime; DateTime64(3, 'Europe/Oslo')",
        "other": "Enum8('a' = 1, 'b' = -2); FixedString(2); Array(String); Tuple(a Int8); JSON; "
        "AggregateFunction(sum, Int8); AggregateFunction(quantiles(0.5), Int8); Map(String, Int8)",
    },
    "bigquery": {
        "integer": "INT64",
        "timestamp": "DATETIME",
        "instant": "TIMESTAMP",
        "other": "ARRAY<STRUCT<a INT64, b STRING>>; BYTES; RANGE<DATE>",
    },
    "tsql": {"boolean": "bit", "text": "nvarchar(max); [varchar](9)", "other": "timestamp"},
    "spark": {"instant": "timestamp", "timestamp": "timestamp_ntz", "other": "struct<a:int>"},
    "snowflake": {"decimal": "NUMBER(38,0)", "instant": "TIMESTAMP_LTZ(9)", "other": "VARIANT"},
    "trino": {"instant": "timestamp(3) with time zone", "other": "row(a int, b array(int))"},
}


@pytest.mark.parametrize("dialect", KINDS)
def test_kinds(dialect):
    expected = {text: kind for kind, texts in KINDS[dialect].items() for text in texts.split("; ")}
    assert {text: parse_type(text, dialect).kind for text in expected} == expected


def test_what_else_a_type_tells():
    assert parse_type("Array(LowCardinality(String))", "clickhouse").low_cardinality
    assert not parse_type("Nullable(String)", "clickhouse").low_cardinality
    assert parse_type("Nullable(Decimal(9, 2))", "clickhouse").parameters == (9, 2)
    assert [parse_type("int", name).enforced for name in ("mysql", "sqlite")] == [True, False]


@pytest.mark.parametrize("dialect", dialect_names())
def test_nothing_but_a_type_is_accepted(dialect):
    for text in [
        *("int) OR (1", "int) + CAST(1 AS int", "int, b", "int; SELECT 1", "int --", "int /**/"),
        *("varchar((SELECT 1))", "int NOT NULL", "int DEFAULT 1", "int PRIMARY KEY", "1", "'int'"),
        *("decimal(9", "enum('a\\')", "enum('%s')", "varchar(?)", "varchar(:n)", "varchar({n})"),
        *("text COLLATE x", "date FORMAT 'x'", "int\nx", "int FROM t", "int[(SELECT 1)]", "()"),
        *("array<" * 1000 + "int" + ">" * 1000, "varchar(f(1))", "int AS x", "int #"),
    ]:
        with pytest.raises(ValueError, match="is not a type"):
            parse_type(text, dialect)


def table(dialect, columns):
    data = {"dialect": dialect, "tables": {"t": {"columns": columns}}}
    return definition_from_dict(data).catalog.tables["t"]


def test_columns_keep_their_order_and_spelling():
    columns = table("postgres", {"z": " Int ", '"A b"': {"type": "text"}}).columns
    assert [(*c.name, c.type.text) for c in columns] == [("z", False, "Int"), ("A b", True, "text")]


@pytest.mark.parametrize(
    ("dialect", "same"),
    [("mysql", True), ("bigquery", True), ("postgres", True), ("clickhouse", False)],
)
def test_names_fold_as_the_engine_folds_columns(dialect, same):
    found = find_column(table(dialect, {"id": "int"}), Name("ID"), profile(dialect))
    assert (found is not None) is same
    if same:
        with pytest.raises(PolicyError, match="'ID' and 'id' are the same column"):
            table(dialect, {"id": "int", "ID": "int"})


def test_two_columns_that_another_engine_takes_for_one_are_not_found():
    both = table("postgres", {"id": "int", '"ID"': "text"})
    assert find_column(both, Name("ID", quoted=True), profile("postgres")).type.kind == "text"
    assert find_column(both, Name("id"), profile("duckdb")) is None


@pytest.mark.parametrize(
    ("extension", "text", "cause"),
    [
        ("yaml", "tables:\n t:\n  columns:\n   a: int not null", "is not a type in duckdb"),
        ("yaml", "tables:\n t:\n  columns:\n   a:", "expected the column's type"),
        ("yaml", "tables:\n t:\n  columns:\n   a: {type: int, typo: 1}", "did you mean 'type'"),
        ("yaml", "tables:\n t:\n  columns:\n   {a: decimal(9,2)}", "with a comma in quotes"),
        ("yaml", "tables:\n t:\n  columns:\n   a.b: int", "too many parts"),
        ("toml", '\n[tables.t.columns]\na = "int"\nb = "int)"', "is not a type"),
        ("json", '{"tables": {"t":\n{"columns": {\n"a": "int",\n"A": "int"}}}}', "same column"),
    ],
)
def test_mistakes_have_their_line(tmp_path, extension, text, cause):
    (path := tmp_path / f"policy.{extension}").write_text(text)
    with pytest.raises(PolicyError, match=cause) as caught:
        load_definition(path)
    assert caught.value.line == 4


@pytest.mark.parametrize("member", ["LowCardinality(String)", "Array(String)", "Decimal(9, 2)"])
def test_a_variant_s_members_can_have_parts(member):
    found = parse_type(f"Variant({member}, Int8)", "clickhouse")
    assert (found.kind, found.low_cardinality) == ("other", member.startswith("Low"))
