"""The names and arguments that are new in 0.2.0."""

import logging
import sqlite3
from pathlib import Path

import duckdb
import polars
import pytest
import sqlalchemy

import rowsec
from rowsec import Connection, Cursor, LivePolicy, Preview, Rights, TableAccess, User

POLICY = rowsec.load(Path(__file__).with_name("policy.yaml"))
NORTH = "region = 'North'"
BOS_COLUMNS = ["id", "region", "grade", "email"]
FAILING = "SELECT json_extract('{}', region) FROM staff"  # SQLite's error quotes the region
JSON_COLUMN = "a int PATH '$.a' DEFAULT '0' ON EMPTY NULL ON ERROR"


def test_rights_to_columns():
    rights = POLICY.effective("ana")
    assert isinstance(rights, Rights)
    assert list(rights.tables) == ["staff"]
    assert isinstance(rights.tables["staff"], TableAccess)
    salary = rights.tables["staff"].column(name="salary")
    assert (salary.level, salary.filter) == ("partial", NORTH)
    assert any("hr_north" in reason for reason in salary.reasons)
    bos = [POLICY.effective("bo").table("staff").column(name) for name in ("id", "email", "salary")]
    assert [one.level for one in bos] == ["clear", "masked", "hidden"]
    assert [bool(one) for one in bos] == [True, True, False]
    assert "salary" in rights._repr_html_()


def test_columns_in_queries_and_audit_records(raw, caplog):
    caplog.set_level(logging.INFO, "rowsec.audit")
    con = POLICY.connect(raw, "ana")
    cursor = con.execute("SELECT id, salary, email FROM staff WHERE id > 1 ORDER BY id")
    assert isinstance(con, Connection)
    assert isinstance(cursor, Cursor)
    assert cursor.fetchall() == [(2, 62000, "ben@example.com"), (3, None, "c***")]
    assert caplog.records[-1].columns == {"staff": {"salary": NORTH, "email": NORTH}}
    assert con.execute("SELECT id FROM staff WHERE salary > 60000").fetchall() == [(2,)]


def test_any_condition_on_a_partition_column_reaches_the_table(raw):
    raw.execute("CREATE INDEX by_year ON sale (strftime('%Y', sold))")
    query = "SELECT id FROM sale WHERE strftime('%Y', sold) = '2024' AND abs(id) > 1"
    sql = POLICY.rewrite(query, "eli", dialect="sqlite")
    assert raw.execute(sql).fetchall() == [(3,)]
    assert "by_year" in str(raw.execute(f"EXPLAIN QUERY PLAN {sql}").fetchall())


@pytest.mark.parametrize(("shops", "ids"), [(["30"], [(4,)]), (["30", "9.6"], [])])
def test_a_value_must_fit_its_declared_column(raw, shops, ids):
    kim = User("kim", ["seller"], {"shops": shops}, ["head_office"])
    assert POLICY.connect(raw, kim).execute("SELECT id FROM sale").fetchall() == ids


def test_unknown_roles(raw):
    kim = User("kim", ["south", "choir"], subsystems=["branch"], unknown_roles="ignore")
    assert (kim.unknown_roles, User("kim").unknown_roles) == ("ignore", "error")
    assert POLICY.connect(raw, kim).execute("SELECT id FROM staff").fetchall() == [(3,)]


def test_paramstyle(raw):
    query = "SELECT id %% 2 FROM staff"  # no placeholder to guess the style from
    for style in ("format", "pyformat"):
        sql = POLICY.rewrite(query, "bo", dialect="sqlite", paramstyle=style)
        assert raw.execute(sql % ()).fetchall() == [(1,)]
    for style in ("qmark", "numeric", "named"):
        preview = POLICY.preview(query % (), "bo", dialect="sqlite", paramstyle=style)
        assert raw.execute(preview.sql).fetchall() == [(1,)]
    assert isinstance(preview, Preview)
    assert "email" in preview._repr_html_()


@pytest.mark.parametrize("choice", ["hide", "show"])
def test_engine_errors(raw, url, caplog, choice):
    with pytest.raises(sqlite3.OperationalError) as direct:
        POLICY.connect(raw, "bo", engine_errors=choice).execute(FAILING).fetchall()
    engine = POLICY.secure(sqlalchemy.create_engine(url), engine_errors=choice)
    with engine.connect() as con, pytest.raises(sqlalchemy.exc.OperationalError) as wrapped:
        con.exec_driver_sql(FAILING, execution_options={"rowsec_user": "bo"})
    engine.dispose()
    assert ("South" in str(direct.value)) == ("South" in str(wrapped.value)) == (choice == "show")
    logged = [one.exc_info[1] for one in caplog.records if one.name == "rowsec.engine_errors"]
    assert any("South" in str(error) for error in logged) == (choice == "hide")


def test_a_secured_engine(url):
    users = ["bo"]
    engine = POLICY.secure(sqlalchemy.create_engine(url), user=lambda: users[-1])
    inspector = sqlalchemy.inspect(engine)
    assert inspector.get_table_names() == ["staff"]
    assert [column["name"] for column in inspector.get_columns("staff")] == BOS_COLUMNS
    users.append("eli")
    with engine.connect() as con:
        assert con.exec_driver_sql("SELECT name FROM sqlite_master").all() == [("sale",)]
        assert con.connection.execute("SELECT max(id) FROM sale").fetchall() == [(3,)]
        with pytest.raises(rowsec.AccessDenied) as caught:
            con.exec_driver_sql("SELECT id FROM staff")
    assert isinstance(caught.value, sqlalchemy.exc.SQLAlchemyError)
    engine.dispose()


def test_the_catalog_and_polars_on_duckdb():
    duck = duckdb.connect()
    duck.execute("CREATE TABLE staff AS FROM 'data/staff.csv'; CREATE TABLE sale (id INT)")
    with POLICY.connect(duck, "bo") as con:
        for sql, names in {
            "SHOW TABLES": ["staff"],
            "DESCRIBE staff": BOS_COLUMNS,
            "SELECT table_name FROM information_schema.tables": ["staff"],
            "SELECT column_name FROM information_schema.columns ORDER BY 1": sorted(BOS_COLUMNS),
        }.items():
            assert [row[0] for row in con.execute(sql).fetchall()] == names
        frame = polars.read_database("SELECT id::TINYINT AS id FROM staff", con)
        assert (frame.rows(), frame.dtypes) == ([(3,)], [polars.Int8])


def test_live_policy(raw, tmp_path, caplog):
    caplog.set_level(logging.INFO, "rowsec.audit")
    text, query = Path("policy.yaml").read_text(), "SELECT id FROM staff"
    (file := tmp_path / "live.yaml").write_text(text)
    live = LivePolicy(path=file, audit_sql=True)
    assert isinstance(live, rowsec.Policy)
    con = live.connect(raw, "bo")
    file.write_text(f"```yaml\n{text.replace('South', 'West')}```\n")  # it may keep a fence
    assert con.execute(query).fetchall() == [(3,)]
    live.reload()
    file.write_text("tabels: {}")
    with pytest.raises(rowsec.PolicyError):
        live.reload()
    assert con.execute(query).fetchall() == [(4,)]
    assert caplog.records[-1].sql == query
    with pytest.raises(TypeError):
        LivePolicy.from_dict({})


def test_django_wrapper_as_far_as_it_goes_without_django():
    with pytest.raises(rowsec.UnknownUser):
        POLICY.django_wrapper(user="nobody", engine_errors="hide")


@pytest.mark.parametrize(
    ("dialect", "table", "query"),
    [
        ("bigquery", "fin.gl_*", "SELECT id FROM `fin.gl_2024*` WHERE _TABLE_SUFFIX < '02'"),
        ("bigquery", "fin.gl", "SELECT item FROM fin.gl AS g, g.items AS item"),
        ("clickhouse", "gl", "SELECT id FROM gl SETTINGS max_threads = 4"),
        ("mysql", "gl", f"SELECT a FROM gl, JSON_TABLE(doc, '$' COLUMNS ({JSON_COLUMN})) AS j"),
        ("snowflake", "fin.public.gl", "SELECT id FROM fin..gl"),
        ("tsql", "gl", "SELECT PARSE(memo AS int), doc.value('/a', 'int') FROM gl (NOLOCK)"),
    ],
)
def test_more_sql_is_accepted(dialect, table, query):
    users = {"u": {"tables": {table: "dept = 10"}}}
    policy = rowsec.Policy.from_dict({"dialect": dialect, "tables": {table: {}}, "users": users})
    assert [access.level for access in policy.preview(query, "u").tables.values()] == ["filtered"]


class TestTheHarnessOnALiveDatabase:
    @pytest.fixture
    def rowsec_data(self, url):
        return url

    def test_assert_columns(self, visibility):
        visibility.assert_columns(user="bo", table="staff", levels={"email": "masked"})
        with pytest.raises(AssertionError):
            visibility.assert_columns("bo", "staff", {"email": "clear"})
