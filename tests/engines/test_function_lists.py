"""Each function of each engine has been decided on: it is allowed, or left out with a reason."""

import re
import tomllib
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
import sqlglot

import rowsec
from rowsec.dialects import dialect_names, profile
from tests.engines import ENGINE_PARAMS, ENGINES, EngineError, Table, get
from tests.engines.catalogs import catalog_functions, left_out

PROFILES = Path(__file__).parents[2] / "dialects"


def listed(dialect, key, section="functions"):
    profile = tomllib.loads((PROFILES / f"{dialect}.toml").read_text("utf-8"))
    return profile[section][key].split()


def accepted(dialect):
    return {*listed(dialect, "allowed"), *listed(dialect, "tables")}


def refused(dialect):
    return [name for names in left_out(dialect).values() for name in names]


@pytest.mark.parametrize("dialect", ENGINE_PARAMS)
def test_every_function_in_the_catalog_is_allowed_or_left_out(dialect):
    catalog = catalog_functions(dialect)
    assert "abs" in catalog
    undecided = sorted(catalog - accepted(dialect) - set(refused(dialect)))
    assert not undecided, (
        f"add to dialects/{dialect}.toml or to tests/engines/left_out/{dialect}.toml: "
        + " ".join(undecided)
    )


@pytest.mark.parametrize("dialect", ENGINES)
def test_no_function_is_decided_twice(dialect):
    decisions = Counter([*accepted(dialect), *refused(dialect)])
    assert [name for name, count in decisions.items() if count > 1] == []


@pytest.mark.parametrize("dialect", ENGINES)
def test_the_rewriter_refuses_what_is_left_out(dialect):
    policy = rowsec.Policy.from_dict(
        {"version": 1, "tables": {"t": {}}, "users": {"ana": {"tables": {"t": "full"}}}}
    )

    def passes(name):
        try:
            policy.rewrite(f"SELECT 1 + {name}(a, b) FROM t", user="ana", dialect=dialect)
        except rowsec.RowsecError:
            return False
        return True

    assert passes("coalesce")
    assert [name for name in refused(dialect) if passes(name)] == []


@pytest.mark.parametrize("dialect", dialect_names())
@pytest.mark.parametrize("key", ["allowed", "tables"])
def test_lists_are_sorted_lower_case_names(dialect, key):
    names = listed(dialect, key)
    assert names == sorted(set(names))
    assert [name for name in names if not re.fullmatch(r"[a-z_][a-z0-9_.]*", name)] == []


def test_clickhouse_suffixes_cannot_spell_a_function_that_is_left_out():
    aggregates = listed("clickhouse", "aggregates")
    suffixes = listed("clickhouse", "suffixes")
    combined = re.compile(f"({'|'.join(aggregates)})({'|'.join(suffixes)})*")
    assert combined.fullmatch("sumifornull")
    assert [name for name in refused("clickhouse") if combined.fullmatch(name)] == []


@pytest.mark.engines
def test_clickhouse_functions_that_take_a_function_by_name_are_all_known():
    with get("clickhouse").create({}) as db:
        rows = db.run("SELECT lower(name) FROM system.functions WHERE higher_order").rows
    takers = {name for (name,) in rows} & accepted("clickhouse")
    assert "arraymap" in takers
    assert takers - set(listed("clickhouse", "higher_order", section="calls")) == set()


@pytest.mark.engines
def test_clickhouse_allows_no_function_that_remembers_other_rows():
    """It can run on a dictionary's hidden values, so only these kinds may be nondeterministic."""
    stateless = re.compile(
        "rand.*|generate(uuidv4|randomstructure)|fuzzbits|obfuscatequery|arrayrandomsample|uuid"
        "|now(64)?|today|yesterday|cur.*|local.*|utc.*|.*timezone|.*user|database|schema|version"
        "|arrayjoin|unnest|arraypartial(reverse)?sort|financialnetpresentvalueextended"
    )
    with get("clickhouse").create({}) as database:
        found = database.run("SELECT lower(name) FROM system.functions WHERE NOT deterministic")
    names = {name for (name,) in found.rows} & profile("clickhouse").functions.allowed
    assert "rand" in names
    assert [name for name in names if not stateless.fullmatch(name)] == []


def test_postgres_allows_no_volatile_function_but_clocks_and_random_values():
    with get("postgres").create({}) as db:
        rows = db.run("SELECT proname FROM pg_proc WHERE provolatile = 'v'").rows
    assert {name for (name,) in rows} & accepted("postgres") == {
        *("clock_timestamp", "timeofday"),
        *("array_sample", "array_shuffle", "random", "random_normal"),
        *("gen_random_uuid", "uuidv4", "uuidv7"),
    }


def test_postgres_aggregates_are_all_known():
    with get("postgres").create({}) as db:
        rows = db.run("SELECT proname FROM pg_proc WHERE prokind = 'a'").rows
    found = {name for (name,) in rows} & accepted("postgres")
    assert found | {"json_arrayagg", "json_objectagg"} == profile("postgres").calls.aggregates


def test_postgres_functions_that_take_a_whole_row_are_all_known():
    sql = """SELECT DISTINCT proname FROM pg_proc WHERE pronargs - pronargdefaults <= 1
        AND proargtypes[0]::regtype::text IN (
            'record', '"any"', 'anyelement', 'anynonarray', 'anycompatible', 'anycompatiblenonarray'
        )
    """
    with get("postgres").create({}) as db:
        found = {name for (name,) in db.run(sql).rows}
    assert found | {"record"} == {*listed("postgres", "on_rows", "calls")}


def test_duckdb_macros_that_are_allowed_call_nothing_left_out():
    with get("duckdb").create({}) as db:
        macros = db.run(
            "SELECT function_name, macro_definition FROM duckdb_functions() "
            "WHERE function_type = 'macro'"
        ).rows
    allowed = accepted("duckdb")
    bodies = " ".join(body for name, body in macros if name in allowed)
    called = set(re.findall(r'(\w+)"?\(', bodies.lower()))
    assert "list_aggr" in called
    assert called & set(refused("duckdb")) == set()


@pytest.mark.parametrize(
    ("dialect", "call", "error"),
    [
        ("duckdb", "list_aggregate([n], 'stats')", "not an aggregate"),
        ("duckdb", "list_aggregate([n], 'bitstring_agg')", "Could not retrieve"),
        pytest.param(
            "clickhouse",
            "arrayReduce('file', [toString(n)])",
            "Unknown aggregate",
            marks=pytest.mark.engines,
        ),
    ],
)
def test_an_aggregate_named_in_a_string_reaches_nothing_left_out(dialect, call, error):
    tables = {"t": Table({"n": "int"}, [(1,), (9,)])}
    with get(dialect).create(tables) as db, pytest.raises(EngineError, match=error):
        db.run(f"SELECT {call} FROM t")


def test_duckdb_bitstring_agg_is_left_out_because_its_length_tells_the_hidden_maximum():
    with get("duckdb").create({"t": Table({"n": "int"}, [(1,), (2,), (20,)])}) as db:
        [(bits,)] = db.run("SELECT bitstring_agg(n) FROM (FROM t WHERE n % 10 <> 0)").rows
    assert len(bits) == 20
    assert "bitstring_agg" not in accepted("duckdb")


@pytest.mark.parametrize(
    "call", ["variant_to_parquet_variant(v)", "create_sort_key(v, 'asc nulls last')"]
)
def test_duckdb_leaves_out_what_shows_how_other_rows_made_it_store_a_variant(call):
    found = []
    for rows in (1, 40_000):
        with get("duckdb").create_on_disk() as db:
            value = """'{"c": 1, "b": 2}'::json::variant"""
            db.execute(f"CREATE TABLE t AS SELECT n, {value} AS v FROM range({rows}) r (n)")
            db.execute("CHECKPOINT")
            found.append(db.run(f"SELECT {call} FROM t WHERE n = 0").rows)
    assert found[0] != found[1]
    assert call.partition("(")[0] not in accepted("duckdb")


def test_no_function_of_the_database_passes_for_one_of_sqlglot_s_keywords():
    keywords = sqlglot.Dialect.get_or_raise("postgres").tokenizer_class.KEYWORDS
    names = {word.lower() for word in keywords if word.isidentifier()} - accepted("postgres")
    policy = rowsec.Policy.from_dict({"tables": {}, "users": {"ana": {}}})
    forms = ("SELECT {}(1)", "SELECT 1, {}(1, 2)", "SELECT DISTINCT ON (1) {}(1)", "SELECT -{}(1)")
    called, accepted_calls = set(), set()
    with get("postgres").create({}) as database:
        for name in names:
            database.execute(f'CREATE FUNCTION "{name}"(int, int = 0) RETURNS int RETURN 42')
        for sql in (form.format(name) for name in names for form in forms):
            with suppress(EngineError):
                called |= {sql for row in database.run(sql).rows if {42, -42} & set(row)}
    for sql in called:
        with suppress(rowsec.UnsupportedQuery):
            accepted_calls.add(policy.rewrite(sql, "ana", dialect="postgres"))
    assert "SELECT qualify(1)" in called
    assert accepted_calls == set()
