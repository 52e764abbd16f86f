"""Queries through which SQLite would show a hidden row, or tell of it by an error."""

import random

import pytest

import rowsec
from tests import engines
from tests.engines import Table
from tests.support import staff
from tests.support.staff import rows_of


@pytest.mark.parametrize(
    ("output", "use"),
    [
        ("{} AS any", "any - 1"),
        ("max(DISTINCT {}, '') AS x", "x"),
        ("{} || '' 'x'", "(SELECT x)"),
        ("{} AS date", "(SELECT date 'x')"),
        ("{} AS n", "(SELECT n'x')"),
        ("{} AS double", "(SELECT double precision)"),
    ],
)
def test_sqlite_works_out_no_output_early_whose_alias_the_tree_misreads(output, use):
    output = output.format("json_extract('{}', CASE WHEN id = 2 THEN emp ELSE '$' END)")
    sql = f"SELECT {output} FROM p WHERE (id = 2 AND 0 < {use}) OR id = 1"
    assert rows_of("sqlite", sql) == [("{}",)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT count(*) FROM p GROUP BY emp HAVING (count(*) > 0 AND {} IS NULL)",
        "SELECT count(*) > 0 AND {} IS NULL AS x FROM p GROUP BY emp HAVING x",
    ],
)
def test_sqlite_splits_no_term_of_having_whose_column_is_written_as_strings(sql):
    north = "EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND d.region = 'North')"
    risk = "json_extract('{}', '$' || ltrim('p'.'emp', '134*'))"
    assert rows_of("sqlite", sql.format(risk), north) == []


def test_sqlite_reaches_no_oversized_count_for_a_hidden_row_alone():
    failing = "(SELECT id FROM a LIMIT 1 OFFSET 99999999999999999999)"
    sql = f"SELECT id FROM p WHERE sal > 0 AND (sal < 900 OR {failing})"
    assert rows_of("sqlite", sql, set_up=["CREATE INDEX by_sal ON p (sal)"]) == [(1,), (3,)]


def test_sqlite_builds_no_index_that_sorts_by_a_restricted_column():
    columns = staff.COLUMNS | {"sal": {"type": "int", "mask": "0"}}
    sql = "SELECT y.id, y.sal FROM p x JOIN p y ON y.dept = x.dept"
    rewritten = staff.policy(columns=columns).rewrite(sql, "ana", dialect="sqlite")
    with staff.copies("sqlite") as (whole, _):
        found = whole.run(rewritten).rows
        whole.execute("UPDATE p SET sal = -sal")
        assert whole.run(rewritten).rows == found


def test_sqlite_reads_no_table_by_calling_it():
    users = {"ana": {"tables": {"docs": "dept = 10"}}}
    data = {"tables": {"docs": {}}, "functions": ["docs"], "users": users}
    with pytest.raises(rowsec.UnsupportedQuery, match="cannot be called"):
        rowsec.Policy.from_dict(data).rewrite("SELECT * FROM docs('a')", "ana", dialect="sqlite")


@pytest.mark.parametrize(("key", "fails"), [(2, True), (7, False)])
def test_sqlite_works_a_generated_column_out_for_a_hidden_row(key, fails):
    sql = f"SELECT id FROM p WHERE id = {key} AND g > 0"
    rules = staff.policy("EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND d.dept = 10)")
    with staff.copies("sqlite") as (whole, _):
        whole.execute("ALTER TABLE p ADD g AS (json_extract(emp, '$'))")
        found = staff.outcome(whole, rules.rewrite(sql, "ana", dialect="sqlite"))
    assert (found == "malformed JSON") is fails


@pytest.mark.parametrize(
    ("source", "key"),
    [("p", "lower(p.emp)"), ("(SELECT id, sal, lower(emp) AS low FROM p) p", "low")],
)
def test_sqlite_misses_no_match_in_an_index_on_an_expression(source, key):
    match = f"{key} = substr('anabel', 1, 9 + a.n) AND (p.id = 200 OR p.sal > 900)"
    sql = f"SELECT count(*) FROM a CROSS JOIN {source} WHERE {match}"
    rows = [(n, 10, f"Employee{n}", 50) for n in range(101, 200)] + [(200, 10, "Anabel", 55)]
    tables = {
        "a": Table({"n": "int"}, [(n,) for n in range(5000)]),
        "dept": Table({"dept": "int", "region": "text"}, [(10, "North")], "dept"),
        "r": Table(staff.COLUMNS, rows),
    }
    with engines.get("sqlite").create(tables) as database:
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text, sal int)")
        database.execute("INSERT INTO p SELECT * FROM r")
        database.execute("CREATE INDEX by_emp ON p (lower(emp))")
        database.execute("ANALYZE")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [(5000,)]


@pytest.mark.parametrize(("value", "statistics"), [("lower(emp)", ["ANALYZE"]), ("low", [])])
def test_sqlite_reads_no_expression_from_the_wrong_row_of_an_index(value, statistics):
    numbers = "WITH RECURSIVE v(n) AS (SELECT 101 UNION ALL SELECT n + 1 FROM v WHERE n < 5100)"
    set_up = [
        "DROP TABLE p",
        "CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text, sal int, low AS (lower(emp)))",
        f"{numbers} INSERT INTO p SELECT n, 10, 'E' || n, n / 2 FROM v WHERE n < 200",
        f"{numbers} INSERT INTO b SELECT n FROM v",
        f"CREATE INDEX i ON p (sal, {value})",
        *statistics,
    ]
    sql = f"SELECT count(*) FROM b CROSS JOIN p INDEXED BY i WHERE sal = 60 AND {value} LIKE '%121'"
    with staff.copies("sqlite") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        found = whole.run(staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="sqlite")).rows
    assert found == [(5001,)]


@pytest.mark.parametrize("rest", ["", "AND abs(1)"])
def test_sqlite_works_out_a_view_s_subquery_on_no_other_row_beside_or(rest):
    set_up = [
        "ALTER TABLE p RENAME TO r",
        "CREATE INDEX by_dept ON r (dept, sal)",
        "CREATE VIEW p AS SELECT *, CAST((SELECT sal * 12) AS int) AS yearly FROM r",
    ]
    sql = f"SELECT id FROM p WHERE (dept = 11 OR id = 1) AND (yearly = 600 OR yearly = 0) {rest}"
    with staff.copies("sqlite") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        assert whole.run(staff.policy().rewrite(sql, "ana", dialect="sqlite")).rows == [(1,)]


def test_sqlite_misses_no_match_under_rtrim_without_automatic_indexes():
    numbers = "WITH RECURSIVE v(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM v WHERE n < 200)"
    match = f"p.emp = substr('1{' ' * 200}', 1, n) AND p.sal = 50 + 0 * n"
    set_up = [
        "ALTER TABLE p RENAME TO r",
        "CREATE TABLE p (id integer PRIMARY KEY, dept int, emp text COLLATE RTRIM, sal int)",
        "INSERT INTO p SELECT * FROM r",
        "PRAGMA automatic_index = 0",
    ]
    sql = f"{numbers} SELECT count(*) FROM v CROSS JOIN p WHERE {match}"
    assert rows_of("sqlite", sql, staff.LOOKUP, [(2, 30, "HIDDEN", 177)], set_up) == [(200,)]


@pytest.mark.parametrize(("dept", "rows"), [("max(dept)", [(2,)]), ("CAST(max(dept) AS int)", [])])
def test_sqlite_tests_a_filter_on_the_query_s_constant_unless_the_view_has_a_type(dept, rows):
    sql = "SELECT id FROM p WHERE dept = 31.0"
    with staff.copies("sqlite", [(2, 31, "HIDDEN", 999)]) as (whole, _):
        whole.execute("ALTER TABLE p RENAME TO r")
        whole.execute(f"CREATE VIEW p AS SELECT id, {dept} AS dept FROM r GROUP BY id")
        rewritten = staff.policy("dept::text <> '31'").rewrite(sql, "ana", dialect="sqlite")
        assert whole.run(rewritten).rows == rows


@pytest.mark.parametrize(
    ("source", "sal"),
    [
        ("(SELECT id, grp, (SELECT sal) AS sal FROM p) WHERE", "int"),
        ("p WHERE", {"type": "int", "mask": "0"}),
        ("p WHERE abs(id) > 0 AND", {"type": "int", "mask": "0"}),
    ],
)
def test_sqlite_reads_no_next_row_of_an_index_for_a_subquery(source, sal):
    columns = {"id": "int", "dept": "int", "grp": "int", "sal": sal}
    grant = {"read": "dept <> 30", "reveal": "all"}
    roles = {"all": {"tables": {"p": "id > 0" if sal != "int" else "none"}}}
    users = {"ana": {"roles": ["all"], "tables": {"p": grant}}}
    rules = rowsec.Policy.from_dict(
        {"tables": {"p": {"columns": columns}}, "roles": roles, "users": users}
    )
    sql = f"SELECT id FROM {source} (grp = 1 OR id = 3) AND (sal = 60 OR sal >= 500)"
    with engines.get("sqlite").create({}) as database:
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int, sal int, grp int)")
        database.execute("CREATE INDEX by_group ON p (grp, sal)")
        database.execute("INSERT INTO p VALUES (1, 10, 50, 1), (2, 30, 5, 2), (3, 10, 60, 5)")
        assert database.run(rules.rewrite(sql, "ana", dialect="sqlite")).rows == [(3,)]


@pytest.mark.parametrize(
    ("condition", "on", "key"),
    [
        ("emp LIKE 'a%'", "p.id >= k", "emp"),
        ("dept = 10", "p.id = k AND emp LIKE 'a%'", "dept, emp"),
    ],
)
def test_sqlite_keeps_an_outer_join_s_unmatched_rows_beside_like(condition, on, key):
    users = {"ana": {"tables": {"p": condition, "b": "full"}}}
    tables = {"p": {}, "b": {}}
    rules = rowsec.Policy.from_dict({"dialect": "sqlite", "tables": tables, "users": users})
    with engines.get("sqlite").create({"b": Table({"k": "int"}, [(1,), (30,)])}) as database:
        database.execute("CREATE TABLE p (id int, dept int, emp text COLLATE NOCASE)")
        database.execute("INSERT INTO p VALUES (1, 10, 'ana'), (3, 10, 'bob')")
        database.execute(f"CREATE INDEX i ON p ({key})")
        sql = rules.rewrite(f"SELECT k, emp FROM b LEFT JOIN p ON {on}", "ana")
        assert database.run(sql).rows == [(1, "ana"), (30, None)]


@pytest.mark.parametrize("source", ["(p) x", "((p y) z) x", "a, (p) x"])
def test_sqlite_refuses_a_rowid_through_an_alias_outside_brackets(source):
    with pytest.raises(rowsec.UnsupportedQuery, match="pseudo-column 'rowid'"):
        staff.policy().rewrite(f"SELECT x.rowid FROM {source}", "ana", dialect="sqlite")


def test_sqlite_gains_no_rows_from_the_check_that_oid_is_a_column():
    sql = "SELECT DISTINCT p.oid, y.id FROM a x RIGHT JOIN a y ON 0 = x.id JOIN p ON x.id = 1"
    assert rows_of("sqlite", sql, set_up=["ALTER TABLE p ADD COLUMN oid int DEFAULT 7"]) == []


def test_sqlite_refuses_an_alias_that_passes_for_a_window():
    with pytest.raises(rowsec.UnsupportedQuery, match="'over' could be a name"):
        staff.policy().rewrite("SELECT json(emp) over FROM p WHERE over", "ana", dialect="sqlite")
    assert rows_of("sqlite", "SELECT sum(id) OVER w FROM p WINDOW w AS ()") == [(4,), (4,)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT json('x' || k) AS z FROM b GROUP BY ({}) HAVING count(*) < 0",
        "SELECT json('x' || k) || '' 'z' FROM b GROUP BY ({}) HAVING count(*) < 0",
        "WITH c AS ({}) SELECT json('x' || k) AS z FROM b GROUP BY 1 IN c HAVING count(*) < 0",
        "SELECT abs(-9223372036854775807 - count(*)) AS z FROM b GROUP BY k HAVING ({})",
    ],
)
def test_sqlite_works_out_no_output_in_a_subquery_for_a_hidden_row(sql):
    inner = "SELECT 1 FROM p WHERE emp = 'HIDDEN' AND iif(sal > 500, z, 0)"
    assert rows_of("sqlite", sql.format(inner), set_up=["CREATE INDEX i ON p (emp, sal)"]) == []


def test_sqlite_keeps_an_outer_join_s_unmatched_rows_beside_a_view_s_like():
    with engines.get("sqlite").create({"b": Table({"k": "int"}, [(1,), (30,)])}) as database:
        database.execute("CREATE TABLE r (id int, dept int, emp text COLLATE NOCASE)")
        database.execute("INSERT INTO r VALUES (1, 10, 'ana'), (3, 10, 'bob')")
        database.execute("CREATE INDEX i ON r (dept, emp)")
        database.execute("CREATE VIEW p AS SELECT * FROM r WHERE emp LIKE 'a%'")
        sql = "SELECT k, emp FROM b LEFT JOIN p ON p.id = k"
        rewritten = staff.policy("dept = 10").rewrite(sql, "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [(1, "ana"), (30, None)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (SELECT id + sal FROM p WHERE a.n > 0) AS first FROM a LIMIT 1",
        "WITH c AS (SELECT id + sal + 0 * n FROM p WHERE dept = 10 LIMIT 1) "
        "SELECT 1 IN c AS first FROM a LIMIT 1",
    ],
)
def test_sqlite_builds_no_index_that_sorts_a_subquery_s_rows_by_a_masked_column(sql):
    columns = {"id": "int", "dept": "int", "sal": {"type": "int", "mask": "0"}}
    rows = ", ".join(f"({n}, {10 if n < 5 else 30}, {999 - n})" for n in range(1, 100))
    with engines.get("sqlite").create({"a": Table({"n": "int"}, [(1,)] * 60)}) as database:
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int, sal int)")
        database.execute(f"INSERT INTO p VALUES {rows}")
        database.execute("ANALYZE")
        rewritten = staff.policy("dept = 10", columns).rewrite(sql, "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [(1,)]


@pytest.mark.parametrize("rest", ["", "AND abs(1)"])
def test_sqlite_searches_an_index_past_the_end_of_no_filter_s_range(rest):
    dice = random.Random(0)
    rows = [(dice.randrange(250), dice.randrange(100), dice.randrange(6)) for _ in range(5000)]
    items = ", ".join(map(str, range(-1, 100)))
    sql = f"SELECT level FROM p WHERE org = ? AND item IN ({items}) {rest}"
    rewritten = staff.policy("level < 3").rewrite(sql, "ana", dialect="sqlite")
    with engines.get("sqlite").create({}) as database:
        database.execute("CREATE TABLE p (org int, item int, level int NOT NULL)")
        database.execute(f"INSERT INTO p VALUES {', '.join(map(str, rows))}")
        database.execute("CREATE INDEX i ON p (org, item, level)")
        database.execute("ANALYZE")
        found = [level for org in range(250) for (level,) in database.run(rewritten, [org]).rows]
    assert sorted(found) == sorted(level for *_, level in rows if level < 3)


def test_sqlite_finds_the_least_visible_value_in_a_descending_index():
    with engines.get("sqlite").create({}) as database:
        database.execute("CREATE TABLE b (k int)")
        database.execute("INSERT INTO b VALUES (-1), (-2), (-3), (-4), (-5), (-6)")
        database.execute("CREATE TABLE p (id integer PRIMARY KEY, dept int)")
        database.execute("INSERT INTO p (dept) VALUES (-7), (-3), (-3), (-2), (-3), (-6), (-7)")
        database.execute("CREATE INDEX i ON p (dept DESC)")
        database.execute("ANALYZE")
        policy = staff.policy("dept IN (SELECT k FROM b)")
        rewritten = policy.rewrite("SELECT min(dept) FROM p", "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [(-6,)]


def test_sqlite_refuses_the_name_that_a_subquery_has_by_its_text():
    sql = 'SELECT "(SELECT max(id) FROM p)" AS z FROM (SELECT (SELECT max(id) FROM p))'
    with pytest.raises(rowsec.UnsupportedQuery, match="give an alias to the subquery"):
        staff.policy().rewrite(sql, "ana", dialect="sqlite")


@pytest.mark.parametrize(
    "test", ["998 BETWEEN (SELECT p.sal) AND 9999", "1 BETWEEN 1 AND 998 > (SELECT p.sal)"]
)
def test_sqlite_works_out_a_subquery_inside_between_on_no_other_row(test):
    set_up = [
        "DROP TABLE p",
        "CREATE TABLE p (id integer PRIMARY KEY, dept int, sal int, memo text)",
        "INSERT INTO p VALUES (1, 1, 50, ''), (3, 5, 60, '')",
        "CREATE INDEX i ON p (dept, sal)",
        "CREATE TABLE o (id integer PRIMARY KEY, k int)",
        "INSERT INTO o VALUES (1, 1)",
    ]
    grants = {"p": "dept = 1 OR id = 3", "o": "full"}
    document = {"tables": {"p": {}, "o": {}}, "users": {"ana": {"tables": grants}}}
    sql = f"SELECT p.id FROM o, p WHERE o.id = 1 AND o.k = ({test})"
    with staff.copies("sqlite") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        expected = staff.outcome(whole, sql)
        whole.execute("INSERT INTO p VALUES (2, 3, 999, ''), (4, 7, 1, '')")
        rewritten = rowsec.Policy.from_dict(document).rewrite(sql, "ana", dialect="sqlite")
        assert staff.outcome(whole, rewritten) == expected == (["id"], [(1,), (3,)])


@pytest.mark.parametrize(
    ("condition", "count"), [("(dept = 10) = TRUE", 1), ("(dept = 10) = 1", 2)]
)
def test_sqlite_takes_a_filter_s_true_for_an_outer_column_of_that_name(condition, count):
    sql = "SELECT (SELECT count(*) FROM p) AS n FROM b"
    with staff.copies("sqlite") as (whole, _):
        whole.execute('ALTER TABLE b ADD "true" int DEFAULT 0')
        rewritten = staff.policy(condition).rewrite(sql, "ana", dialect="sqlite")
        assert whole.run(rewritten).rows == [(count,)]


@pytest.mark.parametrize("rest", ["p", "p WHERE abs(1)", "(SELECT 1) LEFT JOIN p"])
def test_sqlite_leaves_a_filter_s_full_text_search_its_index(rest):
    with engines.get("sqlite").create({}) as database:
        database.execute("CREATE VIRTUAL TABLE p USING fts5(emp)")
        database.execute("INSERT INTO p VALUES ('ana'), ('bo')")
        users = {"ana": {"tables": {"p": "emp match 'ana'"}}}
        policy = rowsec.Policy.from_dict({"dialect": "sqlite", "tables": {"p": {}}, "users": users})
        rewritten = policy.rewrite(f"SELECT emp FROM {rest}", "ana", dialect="sqlite")
        assert database.run(rewritten).rows == [("ana",)]
