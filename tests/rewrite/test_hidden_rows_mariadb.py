"""Queries through which MariaDB would show a hidden row, or tell of it by an error."""

from contextlib import closing

import pytest

import rowsec
from tests import engines
from tests.support import staff
from tests.support.staff import rows_of

on_heavy_engines = pytest.mark.engines


@on_heavy_engines
@pytest.mark.parametrize("condition", [staff.PLAIN, staff.EITHER])
@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        (
            "SELECT count(*), emp, sal, row_number() OVER () FROM p WHERE id = 2",
            [(0, None, None, 1)],
        ),
        ("SELECT count(*), sal FROM p WHERE id = 2 HAVING sal > 998", []),
        ("SELECT bit_or(1), sal, rank() OVER (ORDER BY 0 + 0) FROM p WHERE id = 2", [(0, None, 1)]),
        ("SELECT count(*), p.*, row_number() OVER () FROM p WHERE id = 2", [(0, *[None] * 4, 1)]),
        ("SELECT max(emp), max(sal), row_number() OVER () FROM p WHERE id = 2", [(None, None, 1)]),
        ("SELECT max(max(sal)) OVER () FROM p WHERE id = 2", [(None,)]),
        ("SELECT count(*) FROM p WHERE id = 2 ORDER BY rank() OVER (ORDER BY count(*))", [(0,)]),
        ("SELECT max(emp), sum(sal), count(*) FROM p WHERE id = 2", [(None, None, 0)]),
        (
            "SELECT * FROM ((SELECT * FROM p WHERE id = 2) ORDER BY count(*), "
            "row_number() OVER ()) t",
            [(None,) * 4],
        ),
        ("SELECT (SELECT count(p.id)) n, sal FROM p WHERE id = 2 HAVING sal > 998", []),
        ("SELECT count(*), sal FROM (SELECT * FROM p) x WHERE id = 2 HAVING sal > 998", []),
    ],
)
def test_mariadb_keeps_no_row_that_it_looked_up_by_key(sql, condition, rows):
    assert rows_of("mysql", sql, condition) == rows


@on_heavy_engines
@pytest.mark.parametrize(
    ("alias", "use"), [("any", "any + 1"), ("` _gb18030`", "_gb18030"), ("x", '"x"')]
)
def test_mariadb_works_out_no_output_early_whose_alias_looks_like_no_name(alias, use):
    sql = f"SELECT exp(sal) > 0 AS {alias} FROM p GROUP BY sal HAVING {use} > 0"
    set_up = ["SET sql_mode = 'ANSI_QUOTES'"] * (alias == "x")
    assert rows_of("mysql", sql, staff.LOOKUP, set_up=set_up) == [(1,), (1,)]


@on_heavy_engines
@pytest.mark.parametrize("test", ["IN", "NOT IN", "> ALL"])
def test_mariadb_plans_no_subquery_with_the_value_of_a_hidden_row(test):
    failing = f"max(exp(1000 * (sal = 999)) {test} (SELECT id FROM a))"
    sql = f"SELECT 1 FROM p WHERE id = 2 GROUP BY dept HAVING {failing} > 0"
    assert rows_of("mysql", sql, staff.EITHER) == []


@on_heavy_engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (SELECT count(p.sal) FROM b) AS n FROM p WHERE id = 2 AND sal > 998",
        "SELECT group_concat(exp(1000)) AS x FROM p WHERE id = 2 AND sal > 998 GROUP BY p.dept",
        "WITH RECURSIVE r (n, x) AS (SELECT 1, 0 UNION ALL SELECT n + 1, "
        "(SELECT count(*) FROM p WHERE p.emp = 5) FROM r WHERE n < 2) SELECT * FROM r",
    ],
)
def test_mariadb_tells_nothing_of_a_hidden_row_that_a_copied_condition_meets(sql):
    rules, found = staff.policy("dept IN (SELECT id FROM a)"), []
    for hidden in (staff.HIDDEN, [(2, 30, "7", 7)], [(4, 30, "7", 7)]):
        with staff.copies("mysql", hidden) as (whole, _):
            whole.execute("INSERT INTO a VALUES (10), (10)")
            outcome = staff.outcome(whole, rules.rewrite(sql, "ana", dialect="mysql"))
            found.append(str(outcome).replace(whole.schema, ""))
    assert len(set(found)) == 1, found


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "sql", "rows"),
    [
        (
            "id = 1",
            "SELECT emp, row_number() OVER (), count(*) FROM p WHERE sal + 0 = 4",
            [(None, 1, 0)],
        ),
        (
            "id = 2 AND dept IN (SELECT id FROM a)",
            "SELECT group_concat(exp(1000)) FROM p WHERE sal > 998 GROUP BY dept",
            None,
        ),
    ],
)
def test_mariadb_fetches_no_row_by_the_filter_s_key_while_it_plans(condition, sql, rows):
    found = []
    for hidden in (staff.HIDDEN, [(2, 30, "7", 7)]):
        with staff.copies("mysql", hidden) as (whole, _):
            found.append(
                staff.outcome(whole, staff.policy(condition).rewrite(sql, "ana", dialect="mysql"))
            )
    assert found[0] == found[1]
    assert rows is None or found[0][1] == rows


@on_heavy_engines
def test_mariadb_fills_no_recursive_cte_for_a_hidden_row_alone():
    sql = (
        "WITH RECURSIVE r AS (SELECT 'a' AS c UNION ALL SELECT 'aaaaaaaa' FROM r WHERE c = 'a') "
        "SELECT id FROM p WHERE id < 0 OR emp LIKE 'HID%' AND emp IN (SELECT c FROM r)"
    )
    assert rows_of("mysql", sql) == []


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "where"),
    [
        ("dept <> 30", "dept = 30.4"),
        ("dept < 30", "dept IN (29.6)"),
        ("dept < (SELECT 30)", "dept = 29.6"),
        ("DEPT.dept <> 30", "dept = 30.4"),
        ("dept IN (SELECT dept FROM dept WHERE dept <> 30)", "dept = 30.4"),
        ("dept IN (10, 20)", "dept = 30.4"),
        ("length(bits) = 2", "bits = 10"),
    ],
)
def test_mariadb_tests_no_filter_on_the_query_s_constant(condition, where):
    with staff.copies("mysql") as (whole, _):
        whole.execute(
            "ALTER TABLE p MODIFY dept decimal(5), ADD KEY (dept), ADD bits bit(8) DEFAULT 10"
        )
        whole.execute("ALTER TABLE dept MODIFY dept decimal(5), DROP PRIMARY KEY, ADD KEY (dept)")
        sql = staff.policy(condition).rewrite(
            f"SELECT emp FROM p WHERE {where}", "ana", dialect="mysql"
        )
        assert whole.run(sql).rows == []


@on_heavy_engines
@pytest.mark.parametrize(
    ("kind", "stored", "fine"),
    [
        ("int", "10", "9.6"),
        ("decimal(8, 2)", "1000", "999.999"),
        ("datetime", "2020-01-01", "2020-01-01 00:00:00.4"),
    ],
)
@pytest.mark.parametrize(
    "condition",
    [
        "x = '{fine}'",
        "x = {{CurrentUser.fine}}",
        "x IN ({{CurrentUser.both}})",
        "x IN (SELECT y FROM acl WHERE y = '{fine}')",
        "id > 0 AND TWIN.x = {{CurrentUser.fine}}",
    ],
)
def test_mariadb_rounds_no_value_of_a_filter_to_a_key(kind, stored, fine, condition):
    is_time = kind == "datetime"
    attributes = {"fine": fine, "both": [fine, "2001-01-01 00:00:00" if is_time else "20"]}
    user = {"attributes": attributes, "tables": {"p": condition.format(fine=fine)}}
    tables = {"p": {"lookups": {"id": "twin.id"}}, "twin": {}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": tables, "users": {"ana": user}})
    with engines.get("mysql").create({}) as database:
        for name in ("p", "twin"):
            database.execute(f"CREATE TABLE {name} (id int, x {kind}, KEY (x))")
            database.execute(f"INSERT INTO {name} VALUES (1, '{stored}'), (2, NULL)")
        finer = "datetime(3)" if is_time else "decimal(9, 3)"
        database.execute(f"CREATE TABLE acl (y {finer} PRIMARY KEY) SELECT '{fine}' AS y")
        for where in ("", f"WHERE x = '{fine}'", "WHERE id > 0", "WHERE id + 0 > 0"):
            assert database.run(rules.rewrite(f"SELECT id FROM p {where}", "ana")).rows == []


@on_heavy_engines
def test_mariadb_looks_up_no_rounded_constant_for_a_filter():
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY dept decimal(5, 1)")
        whole.execute("UPDATE p SET dept = 10.4 WHERE id = 2")
        whole.execute("ALTER TABLE dept DROP PRIMARY KEY, ADD KEY (dept)")
        sql = "SELECT emp FROM p WHERE dept = 10.4"
        assert whole.run(staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="mysql")).rows == []


@on_heavy_engines
def test_mariadb_takes_one_spelling_for_another_unless_its_subquery_cache_is_off():
    users = {"ana": {"tables": {"p": "EXISTS (SELECT 1 FROM dept WHERE BINARY region = p.emp)"}}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": {"p": {}}, "users": users})
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY emp varchar(9) COLLATE utf8mb4_general_ci")
        whole.execute("UPDATE p SET emp = IF(id = 1, 'North', 'NORTH')")
        sql = rules.rewrite("SELECT emp FROM p", "ana")
        assert ("NORTH",) in whole.run(sql).rows
        whole.execute("SET optimizer_switch = 'subquery_cache=off'")
        assert whole.run(sql).rows == [("North",)]


@on_heavy_engines
@pytest.mark.parametrize(
    ("kind", "values", "condition", "sql", "expected"),
    [
        ("varchar(9)", ("ana", "ANA"), "BINARY c = 'ana'", "max(s) FROM p GROUP BY c", 50),
        ("enum('hr', 'it')", ("it", "hr"), "c = '1'", "min(s) FROM p", None),
        ("tinyint unsigned", (1, 255), "c = 300", "max(s) FROM p", None),
    ],
)
def test_mariadb_takes_no_extreme_from_an_index_untested(kind, values, condition, sql, expected):
    users = {"ana": {"tables": {"p": condition}}}
    rules = rowsec.Policy.from_dict({"dialect": "mysql", "tables": {"p": {}}, "users": users})
    with engines.get("mysql").create({}) as database:
        database.execute(f"CREATE TABLE p (c {kind}, s int, KEY (c, s)) COLLATE utf8mb4_general_ci")
        database.execute(f"INSERT INTO p SELECT '{values[0]}', 50 FROM seq_1_to_300")
        database.execute(f"INSERT INTO p VALUES ('{values[1]}', 70)")
        database.execute("ANALYZE TABLE p")
        assert database.run(rules.rewrite(f"SELECT {sql}", "ana")).rows == [(expected,)]


@on_heavy_engines
def test_mariadb_starts_no_oversized_sort_for_a_hidden_row_alone():
    keys = ", ".join(f"coalesce(x, '{number}')" for number in range(150))
    rows = f"SELECT id FROM a ORDER BY {keys} LIMIT 100000"
    sql = (
        f"SELECT id FROM p WHERE sal > 998 AND EXISTS (SELECT 1 FROM ({rows}) x WHERE x.id < p.id)"
    )
    assert rows_of("mysql", sql, set_up=["ALTER TABLE a ADD x text"]) == []


@on_heavy_engines
@pytest.mark.parametrize(
    ("condition", "quotes"), [("emp IN (1, 3)", True), ("emp IN ('1')", False)]
)
def test_mariadb_makes_an_error_of_a_filter_s_warning_in_a_recursion(condition, quotes):
    rows = "SELECT (SELECT max(id) FROM p) AS n UNION SELECT n FROM r"
    sql = f"WITH RECURSIVE r AS ({rows}) SELECT n FROM r"
    with staff.copies("mysql") as (whole, _):
        found = staff.outcome(whole, staff.policy(condition).rewrite(sql, "ana", dialect="mysql"))
    assert ("HIDDEN" in str(found)) is quotes


@on_heavy_engines
def test_mariadb_builds_no_oversized_aggregate_for_a_hidden_row_alone():
    values = ", ".join(["coalesce(emp, a.id)"] * 1500)
    sql = f"SELECT count(DISTINCT {values}) n FROM p, a WHERE p.id = 2 AND sal > 998 GROUP BY a.id"
    rewritten = staff.policy(staff.EITHER).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY emp text")
        fails = isinstance(staff.outcome(whole, rewritten), str)
        whole.execute("UPDATE p SET sal = 5 WHERE id = 2")
        assert isinstance(staff.outcome(whole, rewritten), str) is fails


@on_heavy_engines
@pytest.mark.parametrize(("index", "tells"), [("KEY", True), ("SPATIAL KEY", False)])
def test_mariadb_tells_of_a_hidden_row_through_a_plain_index_on_a_geometry(index, tells):
    sql = "SELECT 1 FROM p JOIN b ON b.spot = 'x' WHERE p.id = 2 AND p.sal > 500"
    rewritten = staff.policy(staff.EITHER).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute(f"CREATE OR REPLACE TABLE b (spot point NOT NULL, {index} (spot))")
        whole.execute("INSERT INTO b VALUES (point(1, 1)), (point(2, 2))")
        found = staff.outcome(whole, rewritten)
        whole.execute("UPDATE p SET sal = 5 WHERE id = 2")
        assert (found != staff.outcome(whole, rewritten)) is tells


@on_heavy_engines
def test_mariadb_gives_the_total_of_a_rollup_no_group_s_key():
    sql = "SELECT p.dept > 5 AS is_high, count(*) AS n FROM p GROUP BY p.dept > 5 WITH ROLLUP"
    assert rows_of("mysql", sql) == [(1, 2), (None, 2)]


@on_heavy_engines
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT k FROM b WHERE k = 4.6 OR EXISTS (SELECT 1 {0})",
        "SELECT k FROM b WHERE k = 4.6 OR 1 IN (SELECT 1 {0})",
        "WITH t AS (SELECT p.id {0}) SELECT k FROM b WHERE k = 4.6 OR EXISTS (SELECT 1 FROM t)",
    ],
)
def test_mariadb_chooses_no_plan_by_a_hidden_row_that_it_fetches(sql):
    sql = sql.format("FROM p WHERE p.id = 2 AND p.sal > 500")
    condition = "dept NOT IN (SELECT dept FROM dept WHERE region = 'South')"
    rewritten = staff.policy(condition).rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute("INSERT INTO b VALUES (5), (6), (7), (8)")
        whole.execute("CREATE INDEX by_k ON b (k)")
        found = staff.outcome(whole, rewritten)
        whole.execute("UPDATE p SET sal = 100 WHERE id = 2")
        assert staff.outcome(whole, rewritten) == found


@on_heavy_engines
@pytest.mark.parametrize("rest", ["LIMIT 5", "GROUP BY 1"])
def test_mariadb_describes_no_column_by_a_hidden_row_that_it_fetches(rest):
    inner = f"SELECT c.id FROM p, a c WHERE p.id = 2 AND p.sal > 500 {rest}"
    sql = f"SELECT DISTINCT upper(a.id) AS v FROM a, ({inner}) t"
    rewritten, found = staff.policy(staff.EITHER).rewrite(sql, "ana", dialect="mysql"), set()
    with staff.copies("mysql") as (whole, _), whole.connect() as raw, raw.cursor() as cursor:
        for salary in (999, 100):
            cursor.execute(f"UPDATE p SET sal = {salary} WHERE id = 2")
            cursor.execute(rewritten)
            found.add(cursor.description)
    assert len(found) == 1


@on_heavy_engines
def test_mariadb_chooses_an_index_by_its_hidden_entries_as_the_limits_say():
    sql = "SELECT id FROM p FORCE INDEX (by_emp, by_sal) WHERE emp < '4' AND sal < 100"
    rewritten, found = staff.policy().rewrite(sql, "ana", dialect="mysql"), []
    for emp, salary in [("0", 999), ("9", 1)]:
        hidden = [(n, 30, emp, salary) for n in range(10, 20)]
        with staff.copies("mysql", hidden) as (whole, _):
            whole.execute("UPDATE p SET sal = 70 WHERE id = 1")
            whole.execute("ALTER TABLE p ADD KEY by_emp (emp(9)), ADD KEY by_sal (sal)")
            found.append(whole.run(rewritten).rows)
    assert found == [[(3,), (1,)], [(1,), (3,)]]


@on_heavy_engines
@pytest.mark.parametrize("source", ["", "FROM DUAL"])
def test_mariadb_checks_no_type_only_if_a_hidden_row_meets_a_condition(source):
    join = "JOIN p q ON q.id = CASE WHEN p.sal >= 500 THEN 1 ELSE 0 END"
    sql = f"SELECT 1 FROM p {join} WHERE p.id = 2 AND q.u IN (SELECT 1 {source} WHERE q.id > 0)"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="mysql")
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p ADD u uuid")
        found = staff.outcome(whole, rewritten)
        whole.execute("UPDATE p SET sal = 100 WHERE id = 2")
        assert staff.outcome(whole, rewritten) == found


@on_heavy_engines
@pytest.mark.parametrize(("value", "rows"), [(1, [(0,), (1,), (None,)]), (True, [(0,), (None,)])])
def test_mariadb_converts_no_hidden_bytes_to_check_an_attribute_s_type(value, rows):
    user = {"attributes": {"v": value}, "tables": {"p": "emp = {CurrentUser.v}"}}
    rules = rowsec.Policy.from_dict({"tables": {"p": {}}, "users": {"ana": user}})
    step = "SELECT (SELECT max(id) FROM p WHERE p.id > r.n) FROM r"
    sql = f"WITH RECURSIVE r (n) AS (SELECT 0 UNION {step}) SELECT * FROM r"
    with staff.copies("mysql") as (whole, _):
        whole.execute("ALTER TABLE p MODIFY emp varbinary(9)")
        assert whole.run(rules.rewrite(sql, "ana", dialect="mysql")).rows == rows


@pytest.mark.parametrize("source", ["c", "(SELECT * FROM p)"])
def test_mariadb_hands_no_time_travel_down_to_a_filtered_table(source):
    sql = f"WITH c AS (SELECT * FROM p) SELECT * FROM {source} FOR SYSTEM_TIME ALL x"
    with pytest.raises(rowsec.UnsupportedQuery, match=r"time travel|not supported"):
        staff.policy().rewrite(sql, "ana", dialect="mysql")


@on_heavy_engines
@pytest.mark.parametrize("sql", ["SELECT DISTINCT dept {}", "SELECT dept {} GROUP BY dept"])
def test_mariadb_loses_no_group_under_a_filter_with_or(sql):
    rules, sql = staff.policy("dept = 2 OR sal = 5"), sql.format("FROM p WHERE sal = 5")
    with staff.copies("mysql") as (whole, _):
        whole.execute("INSERT INTO p SELECT seq, seq % 8, '', seq % 7 FROM seq_10_to_1500")
        whole.execute("ALTER TABLE p ADD KEY (dept, sal), ADD KEY (sal)")
        whole.execute("ANALYZE TABLE p")
        assert len(whole.run(rules.rewrite(sql, "ana", dialect="mysql")).rows) == 8


@on_heavy_engines
def test_mariadb_fetches_no_hidden_row_by_a_key_beside_a_view_s_constant():
    set_up = [
        "RENAME TABLE p TO people",
        "CREATE VIEW p AS SELECT id, dept, sal, 'EU' AS k FROM people",
        "INSERT INTO b VALUES (10), (10)",
    ]
    sql = "SELECT (SELECT count(p.sal) FROM a) AS n FROM p WHERE id = 2 AND sal > 900 OR k = 'x'"
    condition = "dept IN (SELECT k FROM b)"
    outcomes = []
    for salary in (5, 999):
        with staff.copies("mysql", [(2, 30, "HIDDEN", salary)]) as (whole, _):
            for statement in set_up:
                whole.execute(statement)
            rewritten = staff.policy(condition).rewrite(sql, "ana", dialect="mysql")
            outcomes.append(staff.outcome(whole, rewritten))
            plain = staff.policy(condition).rewrite("SELECT id FROM p", "ana", dialect="mysql")
            assert staff.outcome(whole, plain) == (["id"], [(1,), (3,)])
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("source", ["p PARTITION (p0)", "p PARTITION (p0) AS x"])
def test_mariadb_reads_no_old_versions_through_the_partition_that_holds_them(source):
    with pytest.raises(rowsec.UnsupportedQuery, match="PARTITION cannot be used on a filtered"):
        staff.policy().rewrite(f"SELECT * FROM {source}", "ana", dialect="mysql")
    open_table = "SELECT * FROM a PARTITION (p0)"
    assert staff.policy().rewrite(open_table, "ana", dialect="mysql") == open_table


@on_heavy_engines
def test_mariadb_tests_no_hidden_row_in_a_join_that_is_too_wide_to_merge():
    joins = "".join(f" JOIN dept d{n} ON d{n}.dept = 10" for n in range(59))
    types = set()
    with staff.copies("mysql") as (whole, _), closing(whole.connect()) as connection:
        whole.execute("ALTER TABLE a ADD memo text")
        for least in (998, 999):
            rows = f"SELECT x.id FROM p JOIN a x WHERE p.id = 2 AND p.sal > {least}"
            sql = f"SELECT coalesce(memo, t.id) FROM a JOIN ({rows}) t{joins} ORDER BY a.id, t.id"
            cursor = connection.cursor()
            cursor.execute(staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="mysql"))
            types.add(cursor.description[0][1])
            assert not cursor.fetchall()
    assert len(types) == 1


@on_heavy_engines
def test_mariadb_takes_no_outer_name_with_a_dotted_capital_for_the_table_s_column():
    sql = "SELECT 1 AS x FROM (SELECT 9 AS İd) z WHERE EXISTS (SELECT 1 FROM p WHERE İd = 9)"
    assert rows_of("mysql", sql) == [(1,)]
