"""An engine's error shows no hidden value, and still tells how to mend a query."""

import asyncio
import gc
import json
import logging
import subprocess
import sys
import traceback
from contextlib import closing

import duckdb
import pandas
import polars
import psycopg
import pyarrow
import pytest
import sqlalchemy as sa
from pymysql.cursors import SSCursor
from sqlalchemy.ext.asyncio import create_async_engine

import rowsec
from tests import engines
from tests.connect.books import IDS, MYSQL, POLICY, TABLES, VISIBLE, ids, policy
from tests.support import staff

FIXED = "went to the logger rowsec.engine_errors"
CLICKHOUSE = pytest.param("clickhouse", marks=pytest.mark.engines)
IS_OLD_DUCKDB = duckdb.__version__.startswith("1.")
# Each fails on bo's row 5, and quotes its memo.
QUOTING = {
    "duckdb": "SELECT memo::int FROM gl WHERE id = 5",
    "sqlite": "SELECT json_extract('{}', memo) FROM gl WHERE id = 5",
    "postgres": "SELECT memo::int FROM gl WHERE id = 5",
    "mysql": "SELECT ExtractValue('<a/>', concat('/', '[', 'r', 'ent')) FROM gl",
    "clickhouse": "SELECT toInt32(assumeNotNull(memo)) FROM gl WHERE id = 5",
}
MEMO = "rent"


def all_text(error):
    """Whatever an error and those behind it hold, as a log or an error tracker would see it."""
    values = [getattr(error, name, None) for name in dir(error) if not name.startswith("__")]
    if hasattr(error, "diag"):
        values.append(error.diag.message_primary)
    behind = [error.__cause__, error.__context__, *values]
    texts = [*map(repr, values), repr(error), *traceback.format_exception_only(error)]
    return " ".join(texts + [all_text(one) for one in behind if isinstance(one, BaseException)])


def failure_of(run, *arguments):
    with pytest.raises(Exception) as failure:  # noqa: PT011
        run(*arguments)
    assert not isinstance(failure.value, rowsec.RowsecError)
    return failure.value


def fetch(con, query):
    return con.execute(query).fetchall()


def assert_hidden(error, value=MEMO):
    assert FIXED in str(error)
    assert value not in all_text(error).replace("current", "").replace("parent", "")


@pytest.fixture
def wrapped(connect):
    def wrap(name, choice, **options):
        user = "root" if name == "clickhouse" else "bo"  # bo's filter has a name in the wrong case
        return policy.connect(connect(name, **options), user, dialect=name, engine_errors=choice)

    return wrap


@pytest.mark.parametrize("name", ["duckdb", "sqlite", "postgres", MYSQL, CLICKHOUSE])
def test_the_class_stays_and_the_original_is_logged(wrapped, name, caplog):
    shown = failure_of(fetch, wrapped(name, "show"), QUOTING[name])
    assert MEMO in str(shown)
    assert caplog.records == []
    hidden = failure_of(fetch, wrapped(name, "hide"), QUOTING[name])
    assert_hidden(hidden)
    assert type(hidden) is type(shown)
    assert (hidden.__cause__, hidden.__context__) == (None, None)
    [record] = caplog.records
    assert (record.name, record.levelno) == ("rowsec.engine_errors", logging.ERROR)
    assert str(record.exc_info[1]) == str(shown)


@pytest.mark.parametrize("name", ["duckdb", "sqlite", "postgres", MYSQL, CLICKHOUSE])
def test_the_default_is_to_hide_unless_proven(wrapped, name):
    is_proven = name != "clickhouse" and not (name == "duckdb" and IS_OLD_DUCKDB)
    assert (MEMO in str(failure_of(fetch, wrapped(name, None), QUOTING[name]))) == is_proven


@pytest.mark.engines
def test_mysql_is_not_mariadb(connect):
    raw = connect("mysql")
    raw.server_version = "8.4.3"
    assert_hidden(failure_of(fetch, policy.connect(raw, "bo"), QUOTING["mysql"]))


@pytest.mark.engines
@pytest.mark.parametrize(("choice", "texts"), [(None, 1), ("show", 2)])
def test_mariadb_s_overflow_prints_no_plan_that_met_a_hidden_row(choice, texts):
    sql = "SELECT exp((SELECT count(*) FROM p WHERE p.sal = 999 AND rand() < 2) + 999) FROM a"
    rules, found = staff.policy(staff.EITHER), set()
    with staff.copies("mysql") as (whole, _), whole.connect() as raw:
        con = rules.connect(raw, "ana", engine_errors=choice)
        for salary in (999, 998):
            whole.execute(f"UPDATE p SET sal = {salary} WHERE id = 2")
            raw.rollback()
            found.add(str(failure_of(fetch, con, sql)))
    assert len(found) == texts


@pytest.mark.engines
@pytest.mark.parametrize("language", ["en_US", "de_DE"])
def test_mariadb_s_count_of_rows_is_hidden_in_any_language(language):
    step = "SELECT concat('aaaaaaaa', length(c) IN (SELECT id FROM p)) FROM r WHERE c = 'a'"
    sql = f"WITH RECURSIVE r AS (SELECT 'a' AS c UNION ALL {step}) SELECT * FROM r"
    with staff.copies("mysql") as (whole, _), whole.connect() as raw:
        raw.cursor().execute(f"SET lc_messages = {language}")
        assert FIXED in str(failure_of(fetch, staff.policy().connect(raw, "ana"), sql))


def test_a_duckdb_of_unknown_version(connect):
    raw = connect("duckdb")
    other = type("Other", (), {"cursor": lambda _: raw.cursor(), "paramstyle": "qmark"})()
    con = policy.connect(other, "bo", dialect="duckdb")
    assert_hidden(failure_of(fetch, con, QUOTING["duckdb"]))


@pytest.mark.parametrize("choice", ["Hide", "", True, ["show"]], ids=repr)
def test_a_wrong_choice(connect, secured, choice):
    with pytest.raises(ValueError, match="'hide' or 'show'"):
        policy.connect(connect("sqlite"), "bo", engine_errors=choice)
    with pytest.raises(ValueError, match="'hide' or 'show'"):
        policy.secure(secured("sqlite"), engine_errors=choice)


def test_the_logger_prints_nothing_by_default():
    program = """if True:
        import rowsec, sqlite3
        policy = rowsec.Policy.from_dict({"version": 1, "tables": {}, "users": {"bo": {}}})
        con = policy.connect(sqlite3.connect(":memory:"), "bo", engine_errors="hide")
        try:
            con.execute("SELECT json('x')")
        except sqlite3.Error as error:
            print(error)
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (FIXED in done.stdout, done.stderr) == (True, "")


def filtering(condition, **more):
    tables = {"p": condition, "a": "full"}
    declared = {"version": 1, "tables": {"p": {}, "a": {}}, "users": {"bo": {"tables": tables}}}
    return rowsec.Policy.from_dict(declared | more)


@pytest.mark.engines
def test_a_dictionary_on_clickhouse():
    with engines.get("clickhouse").create({}) as database:
        database.execute(
            "CREATE TABLE p (id Int32, dept Int32, emp LowCardinality(String)) ORDER BY id"
        )
        database.execute("INSERT INTO p VALUES (1, 10, 'MQ=='), (2, 30, 'HIDDEN!')")
        owner = filtering("dept <> 30", dialect="clickhouse")
        query = "SELECT base64Decode(emp) FROM p"
        with closing(database.connect()) as raw:
            showing = owner.connect(raw, "bo", dialect="clickhouse", engine_errors="show")
            assert "HIDDEN" in str(failure_of(fetch, showing, query))
            con = owner.connect(raw, "bo", dialect="clickhouse")
            assert_hidden(failure_of(fetch, con, query), "HIDDEN")


@pytest.fixture(scope="module")
def compressed(tmp_path_factory):
    with duckdb.connect(tmp_path_factory.mktemp("compressed") / "p.db") as raw:
        raw.execute("SET force_compression = 'dictionary'")
        raw.execute("""
            CREATE TABLE a AS SELECT 1 AS id UNION ALL SELECT 2;
            CREATE TABLE p AS
            SELECT i::int AS id, if(i % 3 = 1, 30, 10) AS dept,
                   if(dept = 30, 'HIDDEN', '1') AS emp, if(dept = 30, 'HIDDEN', 'day') AS unit,
                   [emp] AS l
            FROM range(3000) AS t(i);
            CHECKPOINT
        """)
        yield raw


@pytest.mark.parametrize(
    ("condition", "query", "count"),
    [
        ("dept % 30 <> 0", "count(date_diff(unit, current_date, DATE '2024-01-03')) FROM p", 2000),
        ("dept IN (10, 20)", "count(*) FROM p WHERE contains(l::int[], 1)", 2000),
        ("dept % 30 <> 0", "count(*) FROM p JOIN a ON p.id = a.id WHERE p.emp::int > 0", 1),
    ],
)
def test_no_hidden_value_shows_on_any_duckdb(compressed, condition, query, count):
    def outcome(con, query):
        try:
            return fetch(con, query)
        except duckdb.Error as error:
            return all_text(error)

    seen = outcome(filtering(condition).connect(compressed.cursor(), "bo"), f"SELECT {query}")
    if IS_OLD_DUCKDB:
        by_hand = f"WITH p AS (FROM main.p WHERE {condition}) SELECT {query}"
        assert "HIDDEN" in outcome(compressed, by_hand)
        assert seen == [(count,)] or (FIXED in seen and "HIDDEN" not in seen)
    else:
        assert seen == [(count,)]


@pytest.mark.parametrize(("user", "is_filtered"), [("ana", True), ("root", False)])
def test_the_query_command_on_any_duckdb(tmp_path, user, is_filtered):
    (tmp_path / "policy.json").write_text(json.dumps(POLICY))
    for name in ("gl", "dept"):
        frame = pandas.DataFrame(TABLES[name].rows, columns=[*TABLES[name].columns])
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    command = [sys.executable, "-m", "rowsec", "query", "-p", tmp_path / "policy.json"]
    command += ["-d", tmp_path, "-u", user, "SELECT memo::int FROM gl"]
    done = subprocess.run(command, capture_output=True, text=True)
    is_hidden = IS_OLD_DUCKDB and is_filtered
    assert done.returncode == 1
    assert ("'5%'" in done.stderr, "not shown" in done.stderr) == (not is_hidden, is_hidden)


LATE = "SELECT if(i < 599999, '1', 're' || 'nt')::int AS n FROM range(600000) AS t(i)"
WAYS = {
    "fetchall": lambda rows: rows.fetchall(),
    "fetchmany": lambda rows: rows.fetchmany(700_000),
    "iteration": list,
    "df": lambda rows: rows.df(),
    "fetchnumpy": lambda rows: rows.fetchnumpy(),
    "pl": lambda rows: rows.pl(),
    "table": lambda rows: rows.to_arrow_table(),
    "reader": lambda rows: rows.to_arrow_reader(1000).read_all(),
    "reader's stream": lambda rows: pyarrow.table(rows.to_arrow_reader(1000)),
}
RELATION_WAYS = {"pyarrow": pyarrow.table, "polars": polars.DataFrame}


@pytest.mark.parametrize(
    ("start", "way"),
    [*(("execute", way) for way in WAYS), *(("sql", way) for way in WAYS | RELATION_WAYS)],
)
def test_a_late_error_on_duckdb(wrapped, start, way):
    rows = getattr(wrapped("duckdb", "hide"), start)
    error = failure_of(lambda: (WAYS | RELATION_WAYS)[way](rows(LATE)))
    assert_hidden(error, "'rent'")


def test_duckdbs_other_ways_to_run_a_query(wrapped):
    con = wrapped("duckdb", "hide")
    assert_hidden(failure_of(repr, con.sql(QUOTING["duckdb"])))
    chunks = iter(lambda: len(con.fetch_df_chunk(500)), 0)
    assert_hidden(failure_of(lambda: (con.execute(LATE), list(chunks))))
    assert pyarrow.table(con.sql(IDS))["id"].to_pylist() == VISIBLE["bo"]
    assert con.execute(IDS).to_arrow_reader(2).read_all()["id"].to_pylist() == VISIBLE["bo"]


@pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")
@pytest.mark.parametrize("read", [pandas.read_sql, polars.read_database])
def test_through_data_frame_libraries(wrapped, read):
    assert_hidden(failure_of(read, QUOTING["sqlite"], wrapped("sqlite", "hide")))


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_late_errors_of_a_cursor_on_the_postgres_server(wrapped):
    for way in (list, lambda cursor: cursor.fetchone(), lambda cursor: cursor.fetchall()):
        with wrapped("postgres", "hide", autocommit=False).cursor("named") as cursor:
            assert_hidden(failure_of(way, cursor.execute(QUOTING["postgres"])))
    con = wrapped("postgres", "hide", autocommit=False)
    con.cursor("held", withhold=True).execute(QUOTING["postgres"])
    assert_hidden(failure_of(con.commit))

    def in_a_transaction():
        with con.transaction():
            con.cursor("held", withhold=True).execute(QUOTING["postgres"])

    assert_hidden(failure_of(in_a_transaction))


@pytest.fixture
def hiding(database):
    made = []

    def make(name, **options):
        made.append(sa.create_engine(database(name).url, **options))
        return policy.secure(made[-1], user=lambda: "bo", engine_errors="hide")

    yield make
    for engine in made:
        engine.dispose()


@pytest.mark.parametrize("name", ["sqlite", "postgres", MYSQL])
@pytest.mark.parametrize("streams", [False, True])
def test_sqlalchemys_own_error_holds_nothing_either(hiding, secured, name, streams):
    def run(engine):
        with engine.connect() as con:
            options = {"stream_results": streams, "rowsec_user": "bo"}
            con.exec_driver_sql(QUOTING[name], execution_options=options).all()

    shown, hidden = failure_of(run, secured(name)), failure_of(run, hiding(name))
    assert MEMO in str(shown)
    assert_hidden(hidden)
    assert (type(hidden), type(hidden.orig)) == (type(shown), type(shown.orig))
    with hiding(name).connect() as con:
        assert_hidden(failure_of(fetch, con.connection, QUOTING[name]))
        con.connection.rollback()
        assert "nope" in str(failure_of(con.exec_driver_sql, "SELECT nope FROM gl").orig)


@pytest.mark.parametrize("name", ["sqlite", "postgres"])
def test_on_an_async_engine(database, name):
    url = database(name).url.replace("sqlite:", "sqlite+aiosqlite:")
    engine = policy.secure(create_async_engine(url, poolclass=sa.NullPool), engine_errors="hide")

    async def run(streams):
        async with engine.execution_options(rowsec_user="bo").connect() as con:
            query = sa.text(QUOTING[name])
            return await (await con.stream(query)).all() if streams else await con.execute(query)

    for streams in (False, True):
        assert_hidden(failure_of(asyncio.run, run(streams)))


@pytest.mark.parametrize("name", ["sqlite", "postgres", MYSQL])
def test_a_lost_connection_is_still_noticed(hiding, name):
    with hiding(name).connect() as con:
        ran = con.exec_driver_sql(IDS)
        ran.close()
        raw = con.connection.dbapi_connection
        sa.event.listen(con, "before_cursor_execute", lambda *_: raw.close(), once=True)
        error = failure_of(con.exec_driver_sql, IDS)
        assert (FIXED in str(error), error.connection_invalidated) == (True, True)
        con.rollback()
        assert ids(con.exec_driver_sql(IDS)) == VISIBLE["bo"]


LATE_ON_MARIADB = (
    "SELECT IF(id < 5, 1, ST_AsText(ST_GeomFromGeoJSON('{}', id * 1111))) FROM gl ORDER BY id"
)


@pytest.mark.engines
@pytest.mark.parametrize("way", ["dropped cursor", "dropped result", "returned connection"])
@pytest.mark.filterwarnings("ignore:Previous unbuffered result")
def test_an_error_in_rows_that_nobody_fetched_is_not_printed(
    wrapped, hiding, way, caplog, monkeypatch
):
    printed = []
    monkeypatch.setattr(sys, "unraisablehook", lambda event: printed.append(event.exc_value))
    if way == "dropped cursor":
        con = wrapped("mysql", "hide")
        con.cursor(SSCursor).execute(LATE_ON_MARIADB)
    elif way == "dropped result":
        con = hiding("mysql").connect().execution_options(stream_results=True)
        con.exec_driver_sql(LATE_ON_MARIADB)
    else:
        con = hiding("mysql", connect_args={"cursorclass": SSCursor}).raw_connection()
        cursor = con.cursor()
        cursor.execute(LATE_ON_MARIADB)
        con.close()
    gc.collect()
    quoting = [r.name for r in caplog.records if r.exc_info and "5555" in str(r.exc_info[1])]
    assert (quoting, printed) == (["rowsec.engine_errors"], [])


MISTAKES = [
    "SELECT nope FROM gl",
    "SELECT gl.nope FROM gl",
    "SELECT nope.id FROM gl",
    "SELECT dept FROM gl, dept AS d, dept AS e WHERE region = 'x'",
    "SELECT id FROM gl WHERE sum(id) > 1",
    "SELECT id FROM gl UNION ALL SELECT id, id FROM gl",
    "SELECT abs(id, id, id) FROM gl",
    "SELECT id FROM gl ORDER BY id LIMIT 1 WHERE id = 1",
]


@pytest.mark.parametrize("name", ["duckdb", "sqlite", "postgres", MYSQL, CLICKHOUSE])
@pytest.mark.parametrize("query", MISTAKES)
def test_a_mistake_in_the_query_keeps_its_text(wrapped, name, query):
    shown = failure_of(fetch, wrapped(name, "show"), query)
    assert str(failure_of(fetch, wrapped(name, "hide"), query)) == str(shown)


@pytest.mark.parametrize(
    ("name", "query", "looks_like"),
    [
        ("postgres", "SELECT (memo || ' &&')::tsquery FROM gl WHERE id = 5", "syntax error"),
        ("postgres", "SELECT memo::jsonpath FROM gl WHERE id = 5", "syntax error"),
        (
            "duckdb",
            "SELECT error('Binder Error: Ambiguous reference to ' || max(memo)) FROM gl",
            "Binder",
        ),
        ("sqlite", "SELECT json_extract('{}', 'no such column: ' || max(memo)) FROM gl", "no such"),
        pytest.param(
            "clickhouse",
            "SELECT formatQuery(assumeNotNull(memo) || ' 1 1') FROM gl WHERE id = 5",
            "SYNTAX_ERROR",
            marks=pytest.mark.engines,
        ),
    ],
)
def test_an_error_from_a_row_cannot_pass_for_a_mistake(wrapped, name, query, looks_like):
    assert looks_like in str(failure_of(fetch, wrapped(name, "show"), query))
    assert_hidden(failure_of(fetch, wrapped(name, "hide"), query))


class Structured(Exception):
    """Like Trino's errors, which are built from the server's answer."""

    def __init__(self, answer, cursor=None):
        self.answer, self.cursor = answer, cursor

    def __str__(self):
        return self.answer["message"]


def failing_with(error, dialect, choice=None):
    def execute(*arguments):
        raise error

    cursor = type("Cursor", (), {"execute": execute})()
    raw = type("Connection", (), {"cursor": lambda _: cursor, "paramstyle": "qmark"})()
    return policy.connect(raw, "bo", dialect=dialect, engine_errors=choice)


@pytest.mark.engines
def test_a_clickhouse_message_that_the_driver_has_cut(wrapped):
    """As clickhouse-connect does over HTTP, if its max_error_size is set."""
    query = "SELECT formatQuery('SELECT 1 1 (ABC) ' || assumeNotNull(memo)) FROM gl WHERE id = 5"
    cut = str(failure_of(fetch, wrapped("clickhouse", "show"), query))[:200]
    assert MEMO in cut
    assert "while executing" not in cut
    assert_hidden(failure_of(fetch, failing_with(OSError(cut), "clickhouse"), query))


def test_a_class_that_is_not_built_from_a_text():
    error = failure_of(fetch, failing_with(Structured({"message": MEMO}), "trino"), IDS)
    assert isinstance(error, Structured)
    assert_hidden(error)


def test_an_error_that_is_shown_holds_no_cursor():
    original = Structured({"message": MEMO}, cursor=object())
    error = failure_of(fetch, failing_with(original, "trino", "show"), IDS)
    assert (error, error.cursor) == (original, None)


@pytest.mark.clients
def test_psycopg2s_error_holds_no_cursor(database):
    import psycopg2

    with closing(database("postgres").connect()) as known:
        options = psycopg.conninfo.conninfo_to_dict(known.info.dsn)
    with closing(psycopg2.connect(**options)) as raw:
        assert failure_of(raw.cursor().execute, "SELECT nope").cursor is not None
        raw.rollback()
        con = policy.connect(raw, "bo", dialect="postgres")
        error = failure_of(fetch, con, QUOTING["postgres"])
        assert (error.cursor, error.pgcode, error.diag.sqlstate) == (None, "22P02", "22P02")
    engine = sa.create_engine("postgresql+psycopg2://", connect_args=options, poolclass=sa.NullPool)
    with policy.secure(engine, user=lambda: "bo").connect() as con:
        assert ids(con.exec_driver_sql(IDS)) == ids(con.connection.execute(IDS)) == VISIBLE["bo"]
        assert failure_of(con.exec_driver_sql, QUOTING["postgres"]).orig.cursor is None


@pytest.mark.parametrize(
    ("dialect", "mistake", "from_a_row"),
    [
        ("bigquery", "400 Unrecognized name: x at [1:8]", "400 Bad int64 value: rent"),
        ("databricks", "[UNRESOLVED_COLUMN.WITH_SUGGESTION] x", "[CAST_INVALID_INPUT] rent"),
        (
            "redshift",
            "{'S': 'ERROR', 'C': '42703', 'M': 'column x does not exist'}",
            "{'S': 'ERROR', 'C': '22P02', 'M': 'rent'}",
        ),
        (
            "snowflake",
            "000904 (42000): SQL compilation error: invalid identifier 'X'",
            "100038 (22018): Numeric value 'rent' is not recognized",
        ),
        (
            "trino",
            'TrinoUserError(type=USER_ERROR, name=COLUMN_NOT_FOUND, message="line 1:8: x")',
            'TrinoUserError(type=USER_ERROR, name=INVALID_CAST_ARGUMENT, message="rent")',
        ),
        ("tsql", "('42S22', 'Invalid column name')", "('22018', 'Conversion failed: rent')"),
    ],
)
def test_messages_of_engines_that_do_not_run_here(dialect, mistake, from_a_row):
    assert str(failure_of(fetch, failing_with(OSError(mistake), dialect), IDS)) == mistake
    for message in (from_a_row, f"{from_a_row}\n{mistake}"):
        assert_hidden(failure_of(fetch, failing_with(OSError(message), dialect), IDS))


@pytest.mark.parametrize(
    ("dialect", "call", "message"),
    [
        ("bigquery", "ERROR('Syntax error: ' || memo)", "400 Syntax error: rent"),
        (
            "trino",
            "fail(1, 'line 1:1: ' || memo)",
            'TrinoUserError(type=USER_ERROR, name=SYNTAX_ERROR, message="line 1:1: rent")',
        ),
        ("databricks", "raise_error('[WRONG_NUM_ARGS] ' || memo)", "[WRONG_NUM_ARGS] rent"),
        ("spark", "assert_true(false, '[WRONG_NUM_ARGS] ' || memo)", "[WRONG_NUM_ARGS] rent"),
    ],
)
def test_a_query_that_writes_its_own_message(dialect, call, message):
    con = failing_with(OSError(message), dialect, "hide")
    assert MEMO in str(failure_of(fetch, con, IDS))
    assert_hidden(failure_of(fetch, con, f"SELECT {call} FROM gl"))
