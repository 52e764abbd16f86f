"""A name that the query gives must not change what a filter or a copied condition means."""

import re
from contextlib import nullcontext

import pytest

import rowsec
from rowsec.dialects import profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from tests import engines
from tests.engines import ENGINE_PARAMS, EngineError, Table
from tests.support import staff

TEXT = {"mysql": "CHAR", "clickhouse": "Nullable(String)", "spark": "STRING"}
GIVING_A_NAME = [
    "SELECT (SELECT count(*) FROM p) FROM (SELECT 'zz' AS {name}) o",
    "SELECT 'zz' AS {name}, (SELECT count(*) FROM p)",
    "SELECT 'zz' AS {name}, 1 WHERE (SELECT count(*) FROM p) > 0",
    "WITH 'zz' AS {name} SELECT count(*) FROM p",
]


def policy(dialect, condition, **table):
    users = {"ana": {"tables": {"p": condition}}}
    return rowsec.Policy.from_dict({"dialect": dialect, "tables": {"p": table}, "users": users})


def outcome(database, rules, sql):
    try:
        return staff.outcome(database, rules.rewrite(sql, "ana"))
    except rowsec.UnsupportedQuery as error:
        return str(error)


@pytest.mark.parametrize("engine", ENGINE_PARAMS)
@pytest.mark.parametrize("value", ["{}", "(SELECT max({}) FROM p)"])
def test_no_word_of_a_filter_can_be_given_another_value(engine, value):
    dialect, quote = sqlglot_dialect(profile(engine)), profile(engine).names.quote
    keywords, calls = dialect.tokenizer_class.KEYWORDS, dialect.parser_class.NO_PAREN_FUNCTIONS
    words = ["true", "false", *(word.lower() for word, kind in keywords.items() if kind in calls)]
    tried = set()
    with engines.get(engine).create({"p": Table({"id": "int"}, [(1,)])}) as database:
        for word in words:
            text = value.format(f"CAST({word} AS {TEXT.get(engine, 'TEXT')})")
            rules = policy(engine, f"{text} = 'zz'")
            if isinstance(outcome(database, rules, "SELECT id FROM p"), str):
                continue  # The engine has no such value.
            tried.add(word)
            for sql in GIVING_A_NAME:
                found = outcome(database, rules, sql.format(name=word.join(quote)))
                assert isinstance(found, str) or not any(row[-1] for row in found[1]), (word, sql)
    assert {"false", "current_date"} <= tried


def test_bigquery_s_filter_calls_its_function_with_brackets():
    sql = policy("bigquery", "d <= CURRENT_DATE").rewrite("SELECT * FROM p", "ana")
    assert "_rs.d <= CURRENT_DATE()" in sql


@pytest.mark.parametrize(
    "alias",
    [
        "AS false",
        "'FALSE'",
        "[false]",
        "|| '' 'false'",
        "+ date 'false'",
        "+ n'false'",
        "+ p.with false",
    ],
)
def test_sqlite_refuses_an_alias_that_a_filter_would_take_for_false(alias):
    with pytest.raises(rowsec.UnsupportedQuery, match="change the alias"):
        policy("sqlite", "gone = FALSE").rewrite(
            f"SELECT 1 {alias} FROM p WHERE EXISTS (SELECT 1 FROM p)", "ana"
        )


@pytest.mark.parametrize("source", ["p", "c"])
def test_sqlite_refuses_that_alias_beside_a_name_after_in(source):
    sql = f'WITH c AS (SELECT * FROM p) SELECT 1 AS "false" WHERE 2 IN {source}'
    with pytest.raises(rowsec.UnsupportedQuery, match="change the alias"):
        policy("sqlite", "gone = FALSE").rewrite(sql, "ana")


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT id FROM p WHERE (id > 1) IS true AND emp <> 'false' AND id IN (SELECT 3)", [(3,)]),
        ('SELECT count(*) AS "true" FROM p', [(2,)]),
        ("SELECT n FROM (SELECT +id AS n FROM p) WHERE n <> '1' AND abs(n) > 0", [(1,), (3,)]),
        ("SELECT id, sal || '' 'k' FROM p WHERE abs(id) >= 0 AND \"k\" = '60'", [(3, "60")]),
        (
            "SELECT id, sal + date 'k' FROM (SELECT *, 0 AS date FROM p) WHERE abs(1) AND k = 60",
            [(3, 60)],
        ),
        (
            'SELECT * FROM (SELECT sal AS "true", id AS column1 FROM p) '
            "WHERE abs(1) AND column1 = 60",
            [(60, 3)],
        ),
    ],
)
def test_sqlite_keeps_the_meaning_of_odd_aliases(sql, rows):
    with staff.copies("sqlite") as (whole, pruned):
        found = outcome(whole, policy("sqlite", staff.PLAIN), sql)
        assert found == staff.outcome(pruned, sql)
    assert found[1] == rows


@pytest.mark.engines
@pytest.mark.parametrize(
    "table",
    [{}, {"partition_by": ["id"]}, {"columns": {"id": "Int32"}, "partition_by": ["id"]}],
    ids=["undeclared", "partitioned", "declared"],
)
@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT id FROM p AS t WHERE t.id = 104", [(4,)]),
        ("SELECT id FROM p AS t WHERE t.id = 4", []),
        ("SELECT id FROM (SELECT * FROM p) AS t WHERE t.id = 104", [(4,)]),
        ("SELECT id FROM (SELECT * FROM p AS t) AS u WHERE id = 4", [(4,)]),
        ("SELECT count() FROM (SELECT 999 AS `u.id`) AS x, p AS u WHERE u.id = 999", [(5,)]),
        ("SELECT count() FROM values('`u.id` Int32', 999) AS x, p AS u WHERE u.id = 999", [(5,)]),
        ("SELECT id, 9 AS `u.id` FROM p AS u WHERE id = 4 AND u.id > 3", [(4, 9)]),
        ("SELECT id FROM p AS u WHERE u.id = 4", [(4,)]),
    ],
)
def test_clickhouse_takes_no_field_for_a_column_of_the_table(table, sql, rows):
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int32, t Tuple(id Int32)) ORDER BY id "
            "SETTINGS index_granularity = 1 AS SELECT number, tuple(number + 100) FROM numbers(10)"
        )
        rules = policy("clickhouse", "id % 2 = 0", **table)
        rewritten = rules.rewrite(sql, "ana").replace("default.p", "p")
        assert database.run(rewritten).rows == rows


KEYWORDS = {
    "postgres": "SELECT word FROM pg_get_keywords()",
    "duckdb": "SELECT keyword_name FROM duckdb_keywords()",
    "mysql": "SELECT word FROM information_schema.keywords",
    "clickhouse": "SELECT keyword FROM system.keywords UNION ALL SELECT arrayJoin(['inf', 'nan'])",
}


@pytest.mark.parametrize("engine", [each for each in ENGINE_PARAMS if each.values[0] in KEYWORDS])
def test_no_word_with_a_value_of_its_own_is_copied_as_a_column(engine):
    rules, quote = policy(engine, "id > 0"), profile(engine).names.quote
    with engines.get(engine).create({"p": Table({"id": "int", "n": "int"}, [(1, None)])}) as base:
        words = {word.lower() for (word,) in base.run(KEYWORDS[engine]).rows if word.isidentifier()}
        inner = "(SELECT id, n AS {0} FROM p) t"
        compared = 0
        for word in sorted(words):
            source = inner.format(word.join(quote))
            sql = f"SELECT id FROM {source} WHERE {word} IS NOT NULL AND sqrt(id) > 0"
            if staff.outcome(base, sql) == (["id"], [(1,)]):
                found = outcome(base, rules, sql)
                assert isinstance(found, str) or found[1] == [(1,)], word
                compared += 1
    assert compared > 1


@pytest.mark.engines
def test_clickhouse_hints_at_no_column_whose_name_is_an_argument_s_alias():
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p ORDER BY date AS SELECT toDate('2020-01-01') AS date")
        sql = "SELECT toDayOfMonth(CAST(date + 1 AS date, 'Date')) FROM p WHERE date = '2020-01-02'"
        rules = policy("clickhouse", "date > '2019-01-01'")
        assert database.run(rules.rewrite(sql, "ana").replace("default.p", "p")).rows == [(2,)]


@pytest.mark.engines
@pytest.mark.parametrize("value", ["INTERVAL 7 id DAY", "(INTERVAL 3 + 4 id DAY)"])
def test_clickhouse_finds_an_alias_inside_an_interval(value):
    sql, rules = f"SELECT count(), {value} FROM p WHERE id = 7", staff.policy()
    with staff.copies("clickhouse") as (whole, pruned):
        found = whole.run(rules.rewrite(sql, "ana", dialect="clickhouse")).rows
        assert found == pruned.run(sql).rows
        assert found[0][0] == 2


def test_clickhouse_takes_no_name_after_in_for_a_list_if_it_may_be_given_twice():
    sql = "WITH INTERVAL (nope) p DAY, [1] AS p SELECT 2 IN p"
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a table's"):
        staff.policy().rewrite(sql, "ana", dialect="clickhouse")


@pytest.mark.engines
def test_clickhouse_takes_no_restricted_column_for_a_made_up_name():
    stored = Table({"dept": "int", "n": "int", "_rs": "text"}, [(10, 1, None)])
    columns = {"dept": "int", "n": {"type": "int", "mask": "dept.n"}}
    columns["_rs"] = {"type": "text", "mask": "left(_rs, 1)"}
    tables = {"p": {"columns": columns, "lookups": {"dept": "dept.dept"}}, "dept": {}}
    rules = rowsec.Policy.from_dict({"tables": tables, "users": {"ana": {"tables": {"p": "full"}}}})
    dept = Table({"dept": "int", "n": "int"}, [(10, 7)])
    with engines.get("clickhouse").create({"p": stored, "dept": dept}) as database:
        sql = rules.rewrite("SELECT * FROM p", "ana", dialect="clickhouse")
        assert database.run(sql).rows == [(10, 7, None)]


@pytest.mark.engines
@pytest.mark.parametrize(
    ("condition", "sql"),
    [
        ("own = 1", "SELECT id, 'boss' AS current_user FROM p"),
        ("own = 1", "WITH 'boss' AS current_user SELECT id FROM p WHERE id + 0 > 0"),
        ("is_granted(id)", "WITH [1, 2] AS granted SELECT id FROM p"),
        ("is_granted(id)", "SELECT id, [1, 2] AS granted FROM p"),
    ],
)
def test_clickhouse_lets_no_alias_into_what_a_filter_uses(condition, sql):
    with engines.get("clickhouse").create({"granted": Table({"id": "int"}, [(1,)])}) as database:
        database.execute("CREATE OR REPLACE FUNCTION is_granted AS (x) -> x IN granted")
        database.execute(
            "CREATE TABLE p (id Int32, owner String, own ALIAS owner = current_user) ORDER BY id"
        )
        database.execute("INSERT INTO p VALUES (1, 'default'), (2, 'boss')")
        rows = database.run(policy("clickhouse", condition).rewrite(sql, "ana")).rows
        database.execute("DROP FUNCTION is_granted")
    assert [row[0] for row in rows] == [1]


@pytest.mark.engines
@pytest.mark.parametrize(
    ("everyone", "expected"),
    [("none", [(1, "***", 5)]), ("full", [(1, "***", 5), (2, "***", None)])],
)
def test_clickhouse_lets_no_mask_into_a_filter_s_function(everyone, expected):
    columns = {"id": "int", "owner": {"type": "text", "mask": "'***'"}}
    rules = rowsec.Policy.from_dict(
        {
            "dialect": "clickhouse",
            "tables": {"p": {"columns": columns | {"pay": {"type": "int", "hidden": True}}}},
            "roles": {
                "everyone": {"tables": {"p": everyone}},
                "pay": {"tables": {"p": {"read": "is_open()", "reveal": ["pay"]}}},
            },
            "users": {"ana": {"roles": ["everyone", "pay"]}},
        }
    )
    table = Table({"id": "int", "owner": "text", "pay": "int"}, [(1, "ana", 5), (2, "boss", 9)])
    with engines.get("clickhouse").create({"p": table}) as database:
        database.execute("CREATE OR REPLACE FUNCTION is_open AS () -> owner != 'boss'")
        rows = database.run(rules.rewrite("SELECT * FROM p ORDER BY id", "ana")).rows
        database.execute("DROP FUNCTION is_open")
    assert rows == expected


@pytest.mark.engines
def test_clickhouse_takes_no_other_source_s_column_for_today():
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p ORDER BY d AS SELECT toDate('2020-01-01') AS d")
        sql = (
            "SELECT count() FROM p, values('current_date Date', '2019-01-01') AS v "
            "WHERE p.d > current_date"
        )
        rewritten = policy("clickhouse", "d > '2000-01-01'").rewrite(sql, "ana")
        assert database.run(rewritten).rows == [(1,)]


@pytest.mark.engines
def test_clickhouse_takes_no_unlisted_column_for_today():
    columns = {"d": "SimpleAggregateFunction(max, Date)", "sal": {"type": "int", "hidden": True}}
    rules = policy("clickhouse", "sal > 0", columns=columns)
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (d SimpleAggregateFunction(max, Date), sal Int32, current_date Date, "
            "INDEX i (d, current_date) TYPE set(0) GRANULARITY 1) ORDER BY sal"
        )
        database.execute("INSERT INTO p VALUES ('2020-03-01', 1, '2020-01-01')")
        sql = rules.rewrite("SELECT count() FROM p WHERE d <= current_date", "ana")
        assert database.run(sql).rows == [(1,)]


@pytest.mark.parametrize("dialect", ["clickhouse", "spark"])
@pytest.mark.parametrize(
    "outputs", ["as id", "as value", "fetch id", "DISTINCT as id", "DISTINCT ON (a) fetch id, a"]
)
def test_a_first_output_that_the_parser_skips_is_refused(dialect, outputs):
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a name here"):
        policy(dialect, "id > 0").rewrite(f"SELECT {outputs} FROM p WHERE id = 7", "ana")


@pytest.mark.engines
@pytest.mark.parametrize(
    ("rest", "is_refused"),
    [
        ("JOIN a USING d WHERE toString(p.d) = '2024-01-01 00:00:00'", False),
        ("JOIN a USING (d) WHERE p.d < '2024-01-01 12:00:00'", False),
        ("NATURAL JOIN a WHERE toString(p.d) = '2024-01-01 00:00:00'", False),
        ("JOIN a USING d PREWHERE toString(p.d) = '2024-01-01'", True),
    ],
)
def test_clickhouse_moves_no_condition_past_a_join_that_converts_its_column(rest, is_refused):
    tables = {"p": {"partition_by": ["d"]}, "a": {}}
    users = {"ana": {"tables": {"p": "id > 0", "a": "full"}}}
    rules = rowsec.Policy.from_dict({"dialect": "clickhouse", "tables": tables, "users": users})
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p ORDER BY d AS SELECT 1 AS id, toDate('2024-01-01') AS d")
        database.execute("CREATE TABLE a ORDER BY d AS SELECT toDateTime('2024-01-01') AS d")
        sql = f"SELECT id FROM p {rest}"
        assert database.run(sql).rows == [(1,)]
        found = outcome(database, rules, sql)
    assert "write WHERE here" in found if is_refused else found == (["id"], [(1,)])


@pytest.mark.engines
def test_clickhouse_has_no_constant_alias_column_for_a_missing_row():
    with engines.get("clickhouse").create({}) as database:
        database.execute("CREATE TABLE p (id Int32, k ALIAS 'c') ORDER BY id")
        sql = "SELECT k FROM (SELECT 1::Int32 AS id) AS a LEFT JOIN p ON a.id = p.id"
        assert database.run(sql).rows == [("c",)]
        assert database.run(policy("clickhouse", "id > 0").rewrite(sql, "ana")).rows == [("",)]


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("SELECT p.id AS n FROM p JOIN p AS q USING id PREWHERE n = 1", "write WHERE"),
        ("SELECT 1 FROM p LEFT JOIN p AS q ON 1 PREWHERE COLUMNS('^k$') = 1", "write WHERE"),
        ("SELECT id FROM numbers(5) LEFT JOIN p ON id = number PREWHERE id = 1", "write WHERE"),
        ("SELECT 1 FROM p ONLY/**/JOIN p AS q ON 1", "could start a clause"),
        ("SELECT 1 FROM p JOIN p AS q USING (_table)", "pseudo-column"),
        ("WITH `_database` AS u SELECT * FROM (SELECT u FROM p)", "pseudo-column"),
        ("WITH tuple(k) AS p SELECT 1 FROM p LEFT JOIN p AS q ON 1 PREWHERE p.z", "write WHERE"),
    ],
)
def test_clickhouse_names_that_a_subquery_would_change_are_refused(sql, cause):
    with pytest.raises(rowsec.UnsupportedQuery, match=cause):
        policy("clickhouse", "id > 0").rewrite(sql, "ana")


@pytest.mark.engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT items.name, p.id FROM p ARRAY JOIN items",
        "SELECT items.name FROM p ARRAY JOIN items.name",
        "SELECT buyer.name, item.name FROM p ARRAY JOIN items AS item",
        "SELECT buyer.name, `buyer.name`, p.items.name FROM p ARRAY JOIN items",
        "SELECT buyer.name FROM p AS buyer ARRAY JOIN items WHERE toString(id) = '1'",
        "WITH buyer.name AS v SELECT * FROM (SELECT v FROM p ARRAY JOIN items)",
        "SELECT memo.null FROM (SELECT 5 AS id) AS a LEFT JOIN p ON a.id = p.id",
        "WITH tuple(*) AS x SELECT y FROM (SELECT x AS y FROM p)",
    ],
)
def test_clickhouse_finds_the_same_fields_in_a_filtered_table(sql):
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int32, items Nested(name String), buyer Tuple(name String), "
            "memo Nullable(String), worked_out MATERIALIZED id * 100) ORDER BY id"
        )
        database.execute("INSERT INTO p VALUES (1, ['ink', 'pen'], tuple('ana'), 'm')")
        rewritten = policy("clickhouse", "id > 0").rewrite(sql, "ana")
        assert database.run(rewritten).rows == database.run(sql).rows


@pytest.mark.parametrize(
    "source",
    [
        "string_to_table('x', ',') over",
        "string_to_table('x', ',') filter (x)",
        "string_to_table('x', ',') WITH ORDINALITY qualify (x)",
        "ROWS FROM (string_to_table('x', ',')) semi JOIN p ON true",
        "p anti JOIN (SELECT 10 AS dept) p ON true",
        "p * asof JOIN (SELECT 10 AS dept) p ON true",
        "(WITH c AS (SELECT 1) SELECT * FROM c) semi JOIN p ON true",
    ],
)
def test_postgres_has_no_alias_that_the_tree_lacks(source):
    with pytest.raises(rowsec.UnsupportedQuery):
        policy("postgres", "id > 0").rewrite(f"SELECT 1 FROM {source}", "ana")


def test_postgres_reserves_each_word_that_is_taken_for_no_alias():
    with engines.get("postgres").create({}) as database:
        found = database.run("SELECT word FROM pg_get_keywords() WHERE catcode IN ('R', 'T')")
    reserved, names = {word for (word,) in found.rows}, profile("postgres").names
    assert names.after_sources <= names.no_columns <= reserved
    values = r"true|false|null|current_\w+|localtime\w*|\w*user"
    assert [word for word in reserved - names.no_columns if not re.fullmatch(values, word)] == []


@pytest.mark.parametrize("rows", ["LIMIT sal", "ALL OFFSET sal", "1 between LIMIT '-1'"])
def test_postgres_has_no_clause_that_the_tree_takes_for_a_column(rows):
    with pytest.raises(rowsec.UnsupportedQuery, match="could start a clause"):
        policy("postgres", "id > 0").rewrite(f"SELECT 1 FROM p WHERE EXISTS (SELECT {rows})", "ana")


@pytest.mark.parametrize(
    ("join", "is_refused"),
    [("ANTI", True), ("GLOBAL ANTI", True), ("LEFT OUTER", True), ("INNER", False), ("", False)],
)
def test_clickhouse_lets_no_setting_change_what_a_filter_s_join_fills_in(join, is_refused):
    condition = f"id IN (SELECT a.id FROM a {join} JOIN b ON a.k = b.k WHERE b.n = 0)"
    sql = "SELECT id FROM p SETTINGS join_use_nulls = 1"
    refusal = pytest.raises(rowsec.UnsupportedQuery, match="would change an outer join")
    with refusal if is_refused else nullcontext():
        assert "join_use_nulls" in policy("clickhouse", condition).rewrite(sql, "ana")


@pytest.mark.parametrize("source", ["(p)", "((p))", "(p AS q)", "((p) AS q)", "(c)"])
def test_sqlite_would_lose_the_name_of_a_lone_table_in_brackets(source):
    sql = f"WITH c AS (SELECT 1) SELECT 1 FROM b JOIN {source}"
    with pytest.raises(rowsec.UnsupportedQuery, match="leave out the brackets"):
        staff.policy().rewrite(sql, "ana", dialect="sqlite")


@pytest.mark.parametrize("sources", ["(p), b", "b, (p) AS p", "b, (p JOIN b AS c)", "p, (b)"])
def test_sqlite_keeps_the_name_of_other_tables_in_brackets(sources):
    assert staff.rows_of("sqlite", f"SELECT p.id FROM {sources}") == [(1,), (3,)]


@pytest.mark.parametrize("value", ["Array(1)", "array[1]", "t.array[1]"])
def test_clickhouse_takes_only_literals_for_a_list_that_in_can_name(value):
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a table's"):
        staff.policy().rewrite(f"WITH {value} AS p SELECT 2 IN p", "ana", dialect="clickhouse")


@pytest.mark.engines
@pytest.mark.parametrize("value", ["[1, 'x']", "[1][2][3]", "-'x'", "(1)(2)"])
def test_clickhouse_reads_no_table_in_place_of_a_list_that_fails(value):
    sql = f"WITH {value} AS p SELECT if(0, toString(p), ''), (2, 30, 'HIDDEN', 999) IN p"
    with (
        staff.copies("clickhouse") as (whole, _),
        pytest.raises((EngineError, rowsec.UnsupportedQuery)),
    ):
        whole.run(staff.policy().rewrite(sql, "ana", dialect="clickhouse"))


@pytest.mark.engines
@pytest.mark.parametrize(
    ("value", "subject"),
    [("[1, -2.5]", "id"), ("(1 /* a */, 2)", "id"), ("'1'", "emp"), ("[(1, '1')]", "(id, emp)")],
)
def test_clickhouse_keeps_the_rows_and_names_of_a_named_list(value, subject):
    sql = f"WITH 0 AS n, {value} AS k SELECT id, {subject} NOT IN (k) FROM p WHERE {subject} IN k"
    assert staff.rows_of("clickhouse", sql) == [(1, 0)]


@pytest.mark.parametrize(
    "sql",
    [
        "WITH t AS (SELECT 1) SELECT [2] AS t, id FROM a WHERE id IN t",
        "WITH t AS (SELECT 1) SELECT 1 IN t FROM (SELECT [2] t)",
        "WITH 1 IN b AS m SELECT * FROM (WITH b AS (SELECT 9) SELECT m)",
        "WITH t AS (SELECT 1), 1 IN t AS m SELECT * FROM (WITH t AS (SELECT 9) SELECT m)",
        "SELECT 1 IN b FROM (SELECT [2]) t (b)",
        "SELECT 1 IN b FROM values('b Array(Int8)', [2])",
        "SELECT id FROM p WHERE 1 IN dept",
    ],
)
def test_clickhouse_refuses_a_name_after_in_that_has_a_second_meaning(sql):
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a value's too"):
        staff.policy(columns=staff.COLUMNS).rewrite(sql, "ana", dialect="clickhouse")


@pytest.mark.engines
def test_clickhouse_takes_a_name_after_in_that_is_also_a_source():
    sql = "WITH t AS (SELECT 1 AS n) SELECT t.n, b.k FROM p, t, b WHERE id IN t AND id IN (b)"
    assert staff.rows_of("clickhouse", sql) == [(1, 1)]


@pytest.mark.parametrize("dialect", ["mysql", "spark"])
def test_a_schema_that_the_policy_does_not_name_leads_to_no_namesake(dialect):
    sql = "SELECT (SELECT db.p.id FROM p WHERE sal = 60) AS v FROM a AS p"
    with pytest.raises(rowsec.UnsupportedQuery, match="either of two tables"):
        staff.policy().rewrite(sql, "ana", dialect=dialect)


@pytest.mark.parametrize(("outer", "inner"), [('"{}X"', '"{}x"'), ("{}É", "{}é")])
def test_long_names_that_differ_only_in_case_past_the_cut_are_refused(outer, inner):
    outer, inner = outer.format("a" * 63), inner.format("a" * 63)
    sql = f"SELECT id FROM p {outer} WHERE EXISTS (SELECT 1 FROM dept {inner} WHERE emp::int > 0)"
    with pytest.raises(rowsec.UnsupportedQuery, match="same first 63 bytes"):
        staff.policy().rewrite(sql, "ana", dialect="postgres")
