"""A user's value never matches through a conversion that loses something."""

from datetime import date, datetime
from decimal import Decimal

import pytest

import rowsec
from tests import engines
from tests.engines import ENGINE_PARAMS, EngineError, Table

ON_MYSQL = pytest.param("mysql", marks=pytest.mark.engines)
ON_SPARK = pytest.param("spark", marks=pytest.mark.engines)
TABLES = {
    "p": Table(
        {"id": "int", "dept": "int", "emp": "text", "pay": "decimal", "day": "date", "ok": "bool"},
        [
            (1, 10, "1", "10", "2024-01-01", True),
            (2, 0, "HIDDEN", "0", "2024-02-01", False),
            (3, 2024, "01", "1.5", "2024-03-01", None),
            (4, 20, "1 HIDDEN", None, None, True),
            (5, None, "", None, None, None),
        ],
    ),
    "dept": Table({"dept": "int", "code": "text"}, [(10, "1"), (0, "HIDDEN"), (20, "1 HIDDEN")]),
}
DECLARED = {"dept": {}, "p": {"lookups": {"dept": "dept.dept"}}}

# In each filter, @ is the user's value. Then come the value and the rows that it may open.
AGAINST_TEXT = [
    *[("emp = @", value, []) for value in (0, False, True, 0.0, Decimal(0), date(2001, 1, 1))],
    ("emp = @", 1, [1]),
    ("@ = emp", 1, [1]),
    ("emp=(@)", 0, []),
    ("emp = -@", 0, []),
    ("emp = @ * 1", 0, []),
    ("emp = COALESCE(@, 0)", 0, []),
    ("lower(emp) = @", 0, []),
    ("emp <> @", 5, []),
    ("NOT emp = @", 5, []),
    ("NOT (emp <> @)", 0, []),
    ("NOT (id = 1 OR emp = @)", 5, []),
    ("(emp = @) IS FALSE", 5, []),
    ("emp IS NOT DISTINCT FROM @", 0, []),
    ("emp IN (@)", [0, 1], [1]),
    ("emp IN (@)", [False], []),
    ("emp NOT IN (@)", [5, 6], []),
    ("emp = ANY(@)", [0, 1], [1]),
    ("emp <> ALL(@)", [5], []),
    ("@ IN (emp, lower(emp))", 0, []),
    ("CASE emp WHEN @ THEN 1 ELSE 0 END = 1", 0, []),
    ("CASE WHEN emp = @ THEN 1 ELSE 0 END = 1", 1, [1]),
    ("DEPT.code = @", 0, []),
    ("DEPT.code = @", 1, [1]),
    ("DEPT.code <> @", 5, []),
    ("dept IN (SELECT dept FROM dept WHERE code = @)", 1, [1]),
    ("EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND d.code = @)", 0, []),
    ("@ = (SELECT max(code) FROM dept)", 0, []),
]
ORDER_OF_TEXT = [
    ("emp <= @", 5, []),
    ("emp >= @", 0, []),
    ("emp BETWEEN @ AND 9", 0, []),
    ("emp NOT BETWEEN @ AND 9", 5, []),
    ("@ BETWEEN emp AND emp", 0, []),
    ("emp < @", date(2024, 1, 1), []),
]
AGAINST_OTHER_TYPES = [
    *[("dept = @", text, []) for text in ("10abc", "abc", "", "9.6", "10.4", "2024-01-01")],
    ("dept = '@'", "10abc", []),
    ("dept = '@x'", 10, []),
    ("dept = '@'", 9.6, []),
    ("dept IN (@)", ["10abc", "abc"], []),
    ("dept IN (@)", ["9.6"], []),
    ("dept >= @", "abc", []),
    ("dept < @", "abc", []),
    ("dept BETWEEN @ AND 99", "1x", []),
    ("DEPT.dept = @", "10abc", []),
    ("pay = @", "10.00001", []),
    ("ok = @", "no such", []),
    ("day = @", "2024-01-01 12:00:00", []),
    ("day = @", "2024-01-01 and more", []),
    ("day IN (@)", [datetime(2024, 1, 1, 12)], []),
    ("day > @", "0abc", []),
    ("day > @", 0, []),
    ("day > @", False, []),
]
ONLY_MYSQL_CONVERTS = [
    ("dept <> @", "abc", []),
    ("NOT dept = @", "10abc", []),
    ("dept NOT IN (@)", ["abc"], []),
    ("dept <= @ * 2", "10abc", []),
    ("@ IN (SELECT code FROM dept)", 0, []),
    ("(emp, id) IN ((@, 2))", 0, []),
    ("@ = 'admin'", 0, []),
    ("@ IN ('admin', 'root')", False, []),
    ("@ NOT IN (1, 2)", "abc", []),
    ("@ = FALSE", "abc", []),
]
RIGHT = [
    ("dept = @", 10, [1]),
    ("dept = @", "10", [1]),
    ("dept = '@'", 10, [1]),
    ("dept <> @", 10, [2, 3, 4]),
    ("dept NOT IN (@)", [0, 10], [3, 4]),
    ("dept IN (@)", ["10", "20"], [1, 4]),
    ("dept BETWEEN @ AND 20", 9.5, [1, 4]),
    ("dept + 1 > @", 11, [3, 4]),
    ("COALESCE(dept, 7) = @", 7, [5]),
    ("@ = (SELECT max(dept) FROM dept) AND id = 1", 20, [1]),
    ("day > CURRENT_DATE - INTERVAL '1' DAY OR id = @", 1, [1]),
    ("NOT dept < @", "20", [3, 4]),
    ("@ IN (SELECT dept FROM dept)", 10, [1, 2, 3, 4, 5]),
    ("@ IN (5, 7) AND id = 1", 7, [1]),
    ("@ NOT IN ('a', 'b') AND id = 1", "c", [1]),
    ("@ = TRUE AND id = 1", True, [1]),
    ("pay = @", Decimal("1.50"), [3]),
    ("pay = @", "1.5", [3]),
    ("dept % 7 = @", 3, [1]),
    ("(dept, id) IN ((@, 1), (20, 4))", 10, [1, 4]),
    ("ok = @", True, [1, 4]),
    ("NOT ok = @", True, [2]),
    ("emp = @", "01", [3]),
    ("emp = @", "", [5]),
    ("emp NOT IN (@)", ["1", "HIDDEN", "9.6", "2024-01-01 12:00"], [3, 4, 5]),
    ("emp > @", "A", [2]),
    ("day = @", date(2024, 2, 1), [2]),
    ("day = @", "2024-02-01", [2]),
    ("day > @", datetime(2024, 2, 1, 12), [3]),
]


def policy_with(text, value, dialect="duckdb"):
    user = {"attributes": {"v": value}, "tables": {"p": text.replace("@", "{CurrentUser.v}")}}
    return rowsec.Policy.from_dict({"dialect": dialect, "tables": DECLARED, "users": {"u": user}})


def sql_for(text, value, dialect):
    return policy_with(text, value).rewrite("SELECT id FROM p", user="u", dialect=dialect)


def outcomes(dialect, cases):
    """For each case, the rows or the engine's error."""
    found = []
    with engines.get(dialect).create(TABLES) as database:
        for text, value, _ in cases:
            try:
                rows = database.run(sql_for(text, value, dialect)).rows
                found.append((text, value, sorted(row[0] for row in rows)))
            except EngineError as error:
                found.append((text, value, str(error)))
    return found


@pytest.mark.parametrize("dialect", ENGINE_PARAMS)
def test_values_of_a_fitting_type_match(dialect):
    assert outcomes(dialect, RIGHT) == RIGHT


@pytest.mark.parametrize("dialect", ["duckdb", ON_MYSQL, ON_SPARK])
def test_a_number_matches_only_the_text_that_spells_it(dialect):
    assert outcomes(dialect, AGAINST_TEXT) == AGAINST_TEXT


@pytest.mark.engines
def test_mysql_converts_nothing_with_a_loss():
    cases = ORDER_OF_TEXT + AGAINST_OTHER_TYPES + ONLY_MYSQL_CONVERTS
    assert outcomes("mysql", cases) == cases


@pytest.mark.parametrize("dialect", ENGINE_PARAMS)
def test_a_mismatch_opens_nothing_or_fails_without_quoting_a_row(dialect):
    cases = [case for case in AGAINST_TEXT if case[0] in ("emp = @", "emp IN (@)", "DEPT.code = @")]
    if dialect == "sqlite":  # its TRUE is the number 1, which it spells '1' and loses nothing
        cases = [case for case in cases if case[1] is not True]
        cases += [case for case in ORDER_OF_TEXT if not isinstance(case[1], date)]
        cases += [case for case in AGAINST_OTHER_TYPES if case[1] != "0abc"]  # dates are text
    else:
        cases += ORDER_OF_TEXT + AGAINST_OTHER_TYPES
    wrong = [
        (text, value, found)
        for (text, value, found), (*_, wanted) in zip(outcomes(dialect, cases), cases, strict=True)
        if ("HIDDEN" in found if isinstance(found, str) else found != wanted)
    ]
    assert wrong == []


@pytest.mark.engines
@pytest.mark.parametrize(
    ("kind", "stored", "right", "lossy"),
    [
        ("ENUM('b', 'a')", "'b'", "b", 1),
        ("VARBINARY(9)", "'abc'", "abc", 0),
        ("TEXT CHARACTER SET latin1", "'é'", "é", 0),
        ("VARCHAR(30)", "'9007199254740993'", 9007199254740993, 9007199254740992),
        ("VARCHAR(30)", "'2024-01-02'", date(2024, 1, 2), 2024),
        ("BIGINT", "9007199254740993", "9007199254740993", "9007199254740992"),
        ("INT(5) ZEROFILL", "7", "00007", "7up"),
        ("DOUBLE", "1.5e-20", 1.5e-20, "1.5e-20x"),
        ("BIT(1)", "0", False, "abc"),
        ("BIT(8)", "200", 200, 2),
        ("YEAR", "2024", 2024, "2024-01-01"),
        ("DATE", "'2024-01-02'", 20240102, "2024-01-02x"),
        ("DATETIME", "'2024-01-02 03:04:05'", "2024-01-02T03:04:05", "2024-01-02 03:04:05x"),
        ("TIME", "'12:30'", "12:30", "12:30x"),
        (
            "UUID",
            "'123e4567-e89b-12d3-a456-426655440000'",
            "123e4567-e89b-12d3-a456-426655440000",
            "x",
        ),
        ("INET4", "'10.0.0.1'", "10.0.0.1", "10.0.0.1x"),
    ],
)
def test_each_of_mysqls_types(kind, stored, right, lossy):
    with engines.get("mysql").create({}) as database:
        database.execute(f"CREATE TABLE p (id INT, x {kind})")
        database.execute(f"INSERT INTO p VALUES (1, {stored})")
        sqls = [sql_for("x = @", value, "mysql") for value in (right, lossy)]
        assert [len(database.run(sql).rows) for sql in sqls] == [1, 0]


def test_duckdbs_other_kinds_of_text():
    with engines.get("duckdb").create({}) as database:
        database.execute(
            "CREATE TABLE p (id INT, e ENUM('1', 'HIDDEN'), c TEXT COLLATE NOCASE, j JSON);"
            """INSERT INTO p VALUES (1, '1', '1', '1'), (2, 'HIDDEN', 'HIDDEN', '"HIDDEN"')"""
        )
        for column in "ecj":
            rows = database.run(sql_for(f"{column} = @", 1, "duckdb")).rows
            assert [row[0] for row in rows] == [1]


INDEXED = [
    ("dept = @", 10),
    ("dept = @", "10"),
    ("dept IN (@)", [10, 20]),
    ("dept = ANY(@)", [10, 20]),
    ("dept BETWEEN @ AND 12", 10),
    ("emp = @", "e10"),
    ("emp BETWEEN @ AND 'e100'", "e10"),
]


@pytest.mark.parametrize("dialect", ["sqlite", "postgres", ON_MYSQL])
def test_a_checked_comparison_still_uses_an_index(dialect):
    explain = "EXPLAIN QUERY PLAN" if dialect == "sqlite" else "EXPLAIN"
    with engines.get(dialect).create({}) as database:
        database.execute("CREATE TABLE p (id INT, dept INT, emp VARCHAR(9))")
        rows = ", ".join(f"({n}, {n}, 'e{n}')" for n in range(3000))
        database.execute(f"INSERT INTO p VALUES {rows}")
        for column in ("dept", "emp"):
            database.execute(f"CREATE INDEX by_{column} ON p ({column})")
        database.execute("ANALYZE TABLE p" if dialect == "mysql" else "ANALYZE p")
        for text, value in INDEXED:
            plan = database.run(f"{explain} {sql_for(text, value, dialect)}").rows
            used = [row[5] for row in plan] if dialect == "mysql" else plan  # not possible_keys
            assert f"by_{text.split()[0]}" in str(used), text


@pytest.mark.parametrize("dialect", ["duckdb", ON_SPARK])
def test_the_planner_drops_a_check_that_the_type_decides(dialect):
    with engines.get(dialect).create(TABLES) as database:
        for text, value in [("dept = @", 10), ("day = @", date(2024, 1, 1)), ("pay = @", "1.5")]:
            sql = sql_for(text, value, dialect)
            plan = str(database.run(f"EXPLAIN {sql}").rows)
            assert "CASE" in sql
            assert "CASE" not in plan
            assert "Filter" in plan


@pytest.mark.parametrize(
    "text",
    [
        "len(list_filter([dept], lambda x: x = @)) > 0",
        "(to_json(dept)->>'$') = @",
        "dept::varchar=@",
        "@ IN (VALUES (10)) AND id = 1",
        "@ IN (SELECT unnest([p.dept]))",
        "CASE @ WHEN dept THEN TRUE END",
        "(SELECT sum(q.dept) FROM p q WHERE q.id = p.id HAVING sum(q.dept) = @) > 0",
    ],
)
def test_a_check_finds_its_place_in_any_expression(text):
    with engines.get("duckdb").create(TABLES) as database:
        assert [row[0] for row in database.run(sql_for(text, 10, "duckdb")).rows] == [1]


def test_a_check_brings_no_percent_sign_back():
    sql = sql_for("dept % 7 = @", 3, "mysql")
    assert "COERCIBILITY" in sql
    assert "%" not in sql


def test_a_value_and_the_same_constant_have_different_fingerprints():
    """On MySQL the constant matches rows that the value does not."""
    policies = [policy_with(text, 0, "mysql") for text in ("emp = @", "emp = 0")]
    assert len({policy.effective("u").fingerprint for policy in policies}) == 2


@pytest.mark.engines
@pytest.mark.parametrize(
    ("kind", "stored", "value"),
    [("ENUM('10', '30')", "'30'", 30), ("SET('10', '30')", "'30'", 30), ("BIT(8)", "65", "a")],
)
def test_mysql_opens_no_row_by_a_label_s_place_or_a_word_beside_bits(kind, stored, value):
    user = {"attributes": {"n": value}, "tables": {"t": "c <> {CurrentUser.n}"}}
    document = {"dialect": "mysql", "tables": {"t": {}}, "users": {"ana": user}}
    with engines.get("mysql").create({}) as database:
        database.execute(f"CREATE TABLE t (c {kind})")
        database.execute(f"INSERT INTO t VALUES ({stored})")
        rewritten = rowsec.Policy.from_dict(document).rewrite("SELECT c FROM t", "ana")
        assert database.run(rewritten).rows == []
