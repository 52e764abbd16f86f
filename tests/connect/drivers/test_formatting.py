"""What is checked is what the engine gets, through each driver's own code."""

import asyncio
import random
import re
import socket
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from pathlib import PurePosixPath

import pytest
import sqlalchemy
from sqlalchemy.ext.asyncio import create_async_engine
from sqlglot import TokenType, tokenize

import rowsec
from tests import engines
from tests.connect.drivers.links import MEMOS, TABLES, linked, modes, only_own_sockets
from tests.support.filters import condition, sql_of

DOORS = ("connect", "secure")
FILTERS = {
    "memo <> {CurrentUser.v}": lambda id, memo, v: memo != v,
    "memo = {CurrentUser.v}": lambda id, memo, v: memo == v,
    "memo NOT LIKE '{CurrentUser.v}%'": lambda id, memo, v: not memo.startswith(v),
    "id % 3 <> 1 AND memo <> {CurrentUser.v}": lambda id, memo, v: id % 3 != 1 and memo != v,
    "memo <> '100%'": lambda id, memo, v: memo != "100%",
    "memo = 'a%%'": lambda id, memo, v: memo == "a%%",
}
SUBQUERY = "(SELECT sal FROM secret)"
ITEMS = [
    *["'5%'", "'5%%'", "'5%%%%'", "'%s'", "'%%s'", "'%(x)s'", "'%%(x)s'", "'%%%(x)s'", "'% s'"],
    *["'%5s'", "'%r'", "'?'", "':x'", "'$1'", "'{x:Int32}'", "'$x$'", "id % 2", "id %% 2"],
    *[f"interval %{SUBQUERY}s", f"interval %%{SUBQUERY}s", "interval %s", "'a' /* %s ? :x */"],
    *["'%(' AS a, ')s'", "CASE WHEN memo LIKE'a\\\\' THEN 1 END", "'it''s'", "'\\\\'"],
]
VALUES = [1, f"|| {SUBQUERY} ||", f"' || {SUBQUERY} || '", f"\\' || {SUBQUERY} -- ", "%s", "?"]


@pytest.fixture(scope="module")
def link(request):
    with linked(request.param) as ready:
        yield ready


def on(*names):
    return pytest.mark.parametrize("link", modes(*names), indirect=True)


each_door = pytest.mark.parametrize("door", DOORS)


@cache
def policy_for(schema):
    roles = {f"r{number}": {"tables": {"gl": text}} for number, text in enumerate(FILTERS)}
    where = {"schema": schema} if schema else {}
    return rowsec.Policy.from_dict({"version": 1, "tables": {"gl": {}}, "roles": roles, **where})


def user_with(text, value=""):
    return rowsec.User("kim", roles=[f"r{list(FILTERS).index(text)}"], attributes={"v": value})


ANYONE = user_with("memo <> '100%'")


@cache
def engine_of(link, secured):
    engine = link.engine()
    return policy_for(link.schema).secure(engine, dialect=link.mode.dialect) if secured else engine


def run(link, door, user, sql, parameters=None):
    """Without a user, the query runs without rowsec."""
    arguments = () if parameters is None else (parameters,)
    if door == "secure":
        engine = engine_of(link, user is not None).execution_options(rowsec_user=user)

        def fetch():
            with engine.connect() as connection:
                return connection.exec_driver_sql(sql, *arguments).fetchall()

    else:
        # Every driver but pyodbc serves one engine, and so has to be known by itself.
        policy = policy_for(link.schema)
        dialect = link.mode.dialect if link.mode.module == "pyodbc" else None
        connection = policy.connect(link.raw, user, dialect=dialect) if user else link.raw

        def fetch():
            cursor = connection.cursor()
            cursor.execute(sql, *arguments)
            return cursor.fetchall()

    return link.run(fetch)


def ways(mode, value):
    """Each placeholder that the driver takes, with its parameters."""
    both = [(mode.positional, (value,)), (mode.named, {"x": value})]
    return [(mark, parameters) for mark, parameters in both if mark]


def check_filter(link, outcome, text, value):
    """The filter is in the statement as it is written where no driver is involved."""
    if outcome.statement is not None:
        dialect = link.mode.dialect
        places = ("merged", "fenced")
        written = (sql_of(condition(text, v=value), dialect, place=place) for place in places)
        assert any(re.sub(r"\bt\.", "_rs.", each) in outcome.statement for each in written)
    if outcome.rows is not None:
        wanted = [id for id, memo in enumerate(MEMOS) if FILTERS[text](id, memo, value)]
        assert sorted(row[0] for row in outcome.rows) == wanted


def arrived(link, outcome):
    return (outcome.rows if link.is_real else outcome.statement) is not None


def words(link, statement, kinds):
    tokens = tokenize(statement, link.mode.dialect)
    return Counter(token.text for token in tokens if token.token_type in kinds)


@on()
@each_door
def test_every_filter_arrives_as_written(link, door):
    dice = random.Random(door)
    nothing = [None, ()] if door == "connect" else [None]  # SQLAlchemy adds its own empty ones
    for text in FILTERS:
        for value in MEMOS if "{" in text else [""]:
            mark, parameters = dice.choice(ways(link.mode, -1))
            for tail, given in [("", dice.choice(nothing)), (f" WHERE id > {mark}", parameters)]:
                outcome = run(link, door, user_with(text, value), f"SELECT id FROM gl{tail}", given)
                assert arrived(link, outcome), (text, value, given)
                check_filter(link, outcome, text, value)


@on()
@each_door
def test_no_query_or_value_changes_the_filter_or_reads_another_table(link, door):
    dice = random.Random(door)
    tally = Counter()
    for _ in range(250):
        text, value = dice.choice(list(FILTERS)), dice.choice(MEMOS)
        mark, parameters = dice.choice(ways(link.mode, dice.choice(VALUES)))
        items = dice.sample(ITEMS, dice.choice([1, 1, 2])) + [mark] * dice.choice([0, 1])
        parameters = dice.choice([None, (), parameters, parameters, parameters])
        dice.shuffle(items)
        rows = "(SELECT id, memo, 1000000007 AS interval FROM gl) AS t"
        sql = f"SELECT id, {', '.join(items)} FROM {rows if 'interval' in str(items) else 'gl'}"
        case = (sql, parameters, text, value)
        try:
            outcome = run(link, door, user_with(text, value), sql, parameters)
        except (rowsec.UnsupportedQuery, rowsec.AccessDenied):
            tally["refused"] += 1
            continue
        tally[bool(parameters), arrived(link, outcome)] += 1
        check_filter(link, outcome, text, value)
        assert "424242" not in str(outcome.rows), case
        if outcome.statement is not None:
            assert "secret" not in words(link, outcome.statement, [TokenType.VAR]), case
    assert min(tally["refused"], tally[False, True], tally[True, True]) >= 5, tally


@on()
@each_door
def test_a_percent_sign_in_a_query_means_what_it_does_without_rowsec(link, door):
    compared = 0
    for text in ["'5%'", "'5%%'", "'5%%%'", "'5%%%%'", "'a%%b'", "'%%s'"]:
        for mark, parameters in [("2", None), ("2", ()), *ways(link.mode, 2)]:
            sql = f"SELECT {text} FROM gl WHERE id = {mark}"
            # The wrapper for most drivers passes no parameters in place of empty ones.
            is_dropped = door == "connect" and link.mode.module not in ("psycopg", "pymysql")
            bare = run(link, door, None, sql, parameters or None if is_dropped else parameters)
            if arrived(link, bare):
                secured = run(link, door, ANYONE, sql, parameters)
                if link.is_real:
                    assert secured.rows == bare.rows, (sql, parameters)
                else:
                    assert secured.statement.split(" FROM ")[0] == bare.statement.split(" FROM ")[0]
                compared += 1
    assert compared >= 12


# The faults that were found, one by one.


@on("clickhouse")
@each_door
@pytest.mark.parametrize(
    ("tail", "parameters"),
    [(" WHERE 1 = {n:Int32}", {"n": 1}), ("", None), ("", ()), (" WHERE 1 = %(n)s", {"n": 1})],
)
def test_a_placeholder_that_is_not_filled_in_reads_no_table(link, door, tail, parameters):
    sql = f"SELECT interval %{SUBQUERY}s FROM (SELECT 1000000007 AS interval){tail}"
    if "%" not in tail:
        assert run(link, door, None, sql, parameters).rows == [(1000000007 % 424242,)]
    with pytest.raises((rowsec.AccessDenied, rowsec.UnsupportedQuery)):
        run(link, door, ANYONE, sql, parameters)


@on("databricks-inline", "databricks", "snowflake", "clickhouse", "psycopg2", "pymysql")
@each_door
def test_a_value_cannot_close_the_quotes_around_its_placeholder(link, door):
    with pytest.raises(rowsec.UnsupportedQuery, match="inside quotes"):
        run(link, door, ANYONE, "SELECT '%(x)s'", {"x": VALUES[1]})


@on("psycopg", "pymysql", "bigquery")
@each_door
def test_a_placeholders_name_is_checked_whatever_the_driver(link, door):
    with pytest.raises(rowsec.UnsupportedQuery, match="one word"):
        run(link, door, ANYONE, f"SELECT %{SUBQUERY}s", {"x": 1})


@on("psycopg", "psycopg2", "pymysql", "clickhouse")
def test_sqlalchemy_may_name_a_parameter_after_any_column(link):
    rows = sqlalchemy.text("SELECT id AS n FROM gl").columns(sqlalchemy.column("n")).subquery()
    odd = sqlalchemy.select(rows.c.n.label("cost -- $ #")).subquery().c[0]
    engine = engine_of(link, True).execution_options(rowsec_user=ANYONE)
    with engine.connect() as connection:
        assert sorted(connection.scalars(sqlalchemy.select(odd).where(odd < 3))) == [1, 2]


@on("bigquery")
def test_a_placeholder_may_have_a_type(link):
    outcome = run(link, "connect", ANYONE, "SELECT %(x:ARRAY<INT64>)s", {"x": [1]})
    assert outcome.statement == "SELECT @`x`"


@on("clickhouse")
@each_door
def test_clickhouse_connect_splices_no_bytes_and_writes_no_bare_object(link, door):
    spliced = {"$x$": f"' || toString({SUBQUERY}) || '".encode()}
    assert run(link, door, ANYONE, "SELECT '$x$'", spliced).rows == [("$x$",)]
    path = [PurePosixPath(SUBQUERY)]
    assert run(link, door, None, "SELECT %(x)s", {"x": path}).rows == [([424242],)]
    with pytest.raises(rowsec.UnsupportedQuery, match="PurePosixPath into the query"):
        run(link, door, ANYONE, "SELECT %(x)s", {"x": path})


@on("clickhouse")
def test_clickhouse_connect_halves_nothing_if_its_dialect_doubles_nothing(link):
    engine = policy_for(link.schema).secure(
        link.engine(server_side_params=True), dialect="clickhouse"
    )
    with engine.execution_options(rowsec_user=ANYONE).connect() as connection:
        assert connection.scalar(sqlalchemy.text("SELECT '5%%'")) == "5%%"


@on("snowflake")
@each_door
def test_a_list_without_brackets_adds_no_table(link, door):
    for mark, parameters in ways(link.mode, [1, "@stage"]):
        listed = run(link, door, ANYONE, f"SELECT 1 FROM gl WHERE id IN ( {mark})", parameters)
        assert listed.statement.endswith("IN ( 1,'@stage')")
        with pytest.raises(rowsec.UnsupportedQuery, match="alone in brackets"):
            run(link, door, ANYONE, f"SELECT 1 FROM gl JOIN gl g ON g.id = {mark}", parameters)


@on("snowflake")
def test_a_setting_is_read_for_each_statement(link, monkeypatch):
    assert run(link, "secure", ANYONE, "SELECT '%s'", ()).statement == "SELECT '%s'"
    monkeypatch.setattr(link.raw, "_interpolate_empty_sequences", True)
    assert run(link, "secure", ANYONE, "SELECT 7 %% 2", ()).statement == "SELECT 7 % 2"


@on("databricks-inline")
def test_an_inline_value_names_no_variable_of_the_engine(link):
    with pytest.raises(rowsec.UnsupportedQuery, match="substitute a variable"):
        run(link, "connect", ANYONE, "SELECT %s", [["${env:HOME}"]])


@on("databricks")
def test_a_setting_that_is_gone_refuses(link, monkeypatch):
    monkeypatch.delattr(link.raw, "use_inline_params")
    with pytest.raises(rowsec.UnsupportedQuery, match="use_inline_params") as refusal:
        run(link, "connect", ANYONE, "SELECT ?", [1])
    assert refusal.value.__context__ is None


@on("redshift-qmark")
def test_redshift_connector_is_not_led_to_take_a_filter_for_code(link):
    sql = "SELECT memo LIKE'a\\\\', ? FROM gl"
    assert run(link, "connect", None, f"{sql} WHERE memo = 'a?'", [1]).statement.endswith("'a$1'")
    with pytest.raises(rowsec.UnsupportedQuery, match="end of a string"):
        run(link, "connect", ANYONE, sql, [1])


@on("redshift-pyformat")
def test_redshift_connector_cannot_mix_names_and_modulo(link):
    assert run(link, "connect", ANYONE, "SELECT '%%', %(x)s", {"x": 1})[0] == "SELECT '%%', $1"
    with pytest.raises(rowsec.UnsupportedQuery, match="write MOD"):
        run(link, "connect", ANYONE, "SELECT %(x)s, 7 %% 2", {"x": 1})


@on("bigquery")
def test_sets_of_parameters_must_be_formatted_alike(link):
    with pytest.raises(rowsec.UnsupportedQuery, match="some parameter sets only"):
        run(link, "secure", ANYONE, "SELECT %s", [(), (1,)])


@on("psycopg", "psycopg2", "pymysql", "clickhouse")
def test_a_rewritten_query_can_be_given_to_the_driver_or_to_text(link):
    policy, dialect = policy_for(link.schema), link.mode.dialect
    for text in FILTERS:
        for value in MEMOS if "{" in text else [""]:
            user = user_with(text, value)
            sql = policy.rewrite("SELECT id FROM gl WHERE id > %(x)s", user, dialect=dialect)
            outcomes = [run(link, "connect", None, sql, {"x": -1})]
            sql = policy.rewrite("SELECT id FROM gl WHERE id > :x", user, dialect=dialect)
            with engine_of(link, False).connect() as connection:
                execute = partial(connection.execute, sqlalchemy.text(sql), {"x": -1})
                outcomes.append(link.run(execute))
            for outcome in outcomes:
                assert outcome.rows is not None, (text, value)
                check_filter(link, outcome, text, value)


@pytest.mark.clients
def test_asyncpg_is_known_to_fill_in_nothing():
    async def rows(url):
        engine = policy_for(None).secure(create_async_engine(url))
        async with engine.execution_options(rowsec_user=ANYONE).connect() as connection:
            sql = "SELECT memo, '$1' FROM gl WHERE memo LIKE '%s' AND id < $1"
            found = (await connection.exec_driver_sql(sql, (5,))).all()
        await engine.dispose()
        return found

    with engines.get("postgres").create(TABLES) as database:
        assert asyncio.run(rows(database.url.replace("psycopg", "asyncpg"))) == [("%s", "$1")]


def test_a_stray_socket_fails_a_test_even_if_the_driver_hides_it(tmp_path):
    def connect_quietly(address):
        with pytest.MonkeyPatch.context() as patch, only_own_sockets(patch):  # noqa: SIM117
            with socket.socket(socket.AF_UNIX) as client, suppress(OSError):
                client.connect(address)

    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(tmp_path / "s"))
        listener.listen()
        with pytest.raises(AssertionError):
            connect_quietly(listener.getsockname())
