"""No query finds a stored value where the user gets a mask or NULL, or a column that is hidden."""

from functools import cache

import pytest

import rowsec
from rowsec.dialects import dialect_names
from tests import engines
from tests.engines import ENGINE_PARAMS, ENGINES, Table, bigquery_analyzer, trino_grammar
from tests.support import staff
from tests.support.plans import SHORTCUTS, only_shortcuts

STORED = {"id": "int", "dept": "int", "pin": "int", "sal": "int", "mail": "text", "later": "int"}
ROWS = [(1, 10, 7, 50, "11", 0), (2, 20, 8, 999, "SECRET", 0), (3, 30, 9, 998, "SECRET", 0)]
# By hand, for ana: department 30 is out, 20 has its cells replaced, and `pin` does not exist.
REPLACED = Table(
    {"id": "int", "dept": "int", "sal": "int", "mail": "text"},
    [(1, 10, 50, "11"), (2, 20, None, "20")],
    "id",
)
DEPT = Table(
    {"dept": "int", "region": "text"}, [(10, "North"), (20, "South"), (30, "West")], "dept"
)
COLUMNS = {
    "id": "int",
    "dept": "int",
    "pin": {"type": "int", "hidden": True},
    "sal": {"type": "int", "hidden": True},
    "mail": {"type": "text", "mask": "CASE WHEN length(mail) > 3 THEN '20' ELSE '10' END"},
}


def policy():
    revealing = {"read": "DEPT.region = 'North'", "reveal": ["sal", "mail"]}
    return rowsec.Policy.from_dict(
        {
            "tables": {
                "dept": {},
                "p": {"lookups": {"dept": "dept.dept"}, "columns": COLUMNS, "stored": True},
            },
            "roles": {
                "south": {"tables": {"p": "DEPT.region = 'South'", "dept": "full"}},
                "north": {"tables": {"p": revealing}},
            },
            "users": {
                "ana": {"roles": ["south", "north"]},
                "all_rows": {"tables": {"p": "full"}},
                "root": {"admin": True},
            },
        }
    )


@cache
def databases(engine):
    stored = engines.get(engine).create({"p": Table(STORED, ROWS, "id"), "dept": DEPT})
    if engine in ("sqlite", "postgres", "mysql"):
        stored.execute("CREATE INDEX by_sal ON p (sal)")
    return stored, engines.get(engine).create({"p": REPLACED, "dept": DEPT})


def run(engine, sql, user="ana"):
    return staff.outcome(databases(engine)[0], policy().rewrite(sql, user, dialect=engine))


EVERYWHERE = [
    "SELECT * FROM p",
    "SELECT count(*) AS n, count(sal) AS known, max(mail) AS top FROM p",
    "SELECT id FROM p WHERE sal > 100 OR mail = 'SECRET' OR id = 1",
    "SELECT id FROM p WHERE id = 2 AND sal IS NULL AND mail = '20' AND exp(id) > 0",
    "SELECT id FROM p WHERE CAST(mail AS int) > 15",
    "SELECT a.id, b.id AS other FROM p AS a JOIN p AS b ON a.sal <= b.sal",
    "SELECT d.region, p.mail FROM dept AS d JOIN p ON p.dept = d.dept AND CAST(p.mail AS int) > 0",
    "SELECT id FROM p ORDER BY coalesce(sal, 0) DESC LIMIT 1",
    "SELECT id, rank() OVER (ORDER BY coalesce(sal, 0)) AS r FROM p",
    "SELECT x.* FROM (SELECT * FROM p) AS x",
    "SELECT id FROM p WHERE id IN (SELECT id FROM p WHERE sal IS NULL)",
]
OWN = {
    "postgres": [
        *("SELECT to_json(p)::text FROM p", "SELECT p::text AS r FROM p", "TABLE p"),
        *("SELECT p.to_json::text AS r FROM p", "SELECT c, d FROM p AS x (a, b, c, d)"),
        "SELECT public.p.sal FROM public.p",
        "SELECT j::text AS r FROM (p JOIN dept USING (dept)) AS j",
        "SELECT (SELECT row_to_json(p.*)::text) AS r FROM p",
        "SELECT a.id FROM p AS a NATURAL JOIN p AS b",
        "SELECT dept, id FROM dept d LEFT JOIN p USING (dept) WHERE coalesce(mail::int, 0) < 15",
    ],
    "duckdb": [
        *("SELECT p.to_json() AS r FROM p", "SELECT json(p -> '$') AS r FROM p"),
        *("SELECT to_json(p) AS r FROM p", "SELECT max(COLUMNS(*)) FROM p", "SELECT #3 FROM p"),
        *("SELECT COLUMNS('a') FROM p", "FROM p", "SELECT c FROM p AS x (a, b, c)"),
        *("SELECT main.p.sal FROM p", "SELECT * FROM (UNPIVOT p ON COLUMNS('^[ips]'))"),
    ],
    "sqlite": [
        *(
            f"SELECT mail, {n} AS n FROM p WHERE id = 3"
            for n in ("count(*)", "count()", "total(1)")
        ),
        "SELECT id FROM p WHERE sal = '50'",
        "SELECT (2, 20, 999, 'SECRET') IN p AS found",
    ],
    "mysql": [
        "SELECT ID, Sal, count(*) AS n FROM p WHERE id = 2 GROUP BY id, sal",
        "SELECT max(p.mail) AS top FROM dept AS d LEFT JOIN p ON p.id = 9",
    ],
    "clickhouse": [
        *("SELECT id FROM p PREWHERE sal > 100 OR id = 1", "SELECT COLUMNS('a') FROM p"),
        *("SELECT count() FROM p WHERE sal = 999", "SELECT tuple(*) AS r FROM p"),
        "SELECT id FROM p WHERE mail = '20'",
    ],
    "spark": ["SELECT to_json(struct(*)) AS r FROM p", "SELECT id FROM p WHERE mail = '20'"],
}


@pytest.mark.parametrize("engine", ENGINE_PARAMS)
def test_each_query_answers_as_if_the_cells_were_replaced(engine):
    plans = [SHORTCUTS] if engine == "spark" else [SHORTCUTS, ()]
    for sql in (*EVERYWHERE, *OWN[engine]):
        expected = staff.outcome(databases(engine)[1], sql)
        assert not isinstance(expected, str), (sql, expected)
        for shortcuts in plans:
            with only_shortcuts(*shortcuts):
                assert run(engine, sql) == expected, (sql, shortcuts)


@pytest.mark.parametrize("engine", ENGINE_PARAMS)
@pytest.mark.parametrize("name", ["pin", "later"])
def test_a_hidden_or_unlisted_column_does_not_exist(engine, name):
    assert isinstance(run(engine, f"SELECT id FROM p WHERE {name} >= 0"), str)
    assert run(engine, f"SELECT id FROM p WHERE {name} >= 0", "root")[1] == [(1,), (2,), (3,)]


@pytest.mark.parametrize("engine", ENGINE_PARAMS)
def test_full_means_every_row_and_not_every_cell(engine):
    rows = [(1, 10, "10"), (2, 20, "20"), (3, 30, "20")]
    assert run(engine, "SELECT * FROM p", "all_rows") == (["id", "dept", "mail"], rows)
    assert run(engine, "SELECT * FROM p", "root") == (list(STORED), ROWS)


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("sqlite", "SELECT id FROM p INDEXED BY by_sal"),
        ("mysql", "SELECT id FROM p FORCE INDEX (by_sal)"),
        ("clickhouse", "SELECT id FROM p SAMPLE 1/2"),
        ("tsql", "SELECT id FROM p WITH (INDEX(by_sal))"),
    ],
)
def test_nothing_can_pick_or_order_rows_by_a_stored_value(dialect, sql):
    with pytest.raises(rowsec.UnsupportedQuery, match="restricted columns"):
        policy().rewrite(sql, "all_rows", dialect=dialect)
    assert policy().rewrite(sql, "root", dialect=dialect)


def test_a_hint_on_locking_is_taken():
    assert "NOLOCK" in policy().rewrite("SELECT id FROM p WITH (NOLOCK)", "ana", dialect="tsql")


@pytest.mark.parametrize("dialect", sorted(set(dialect_names()) - set(ENGINES)))
def test_other_dialects_get_the_same_list_of_cells(dialect):
    rewritten = policy().rewrite("SELECT * FROM p WHERE sal / 2 > 1", "ana", dialect=dialect)
    assert "SELECT _rs.id, _rs.dept, CASE WHEN " in rewritten
    assert "THEN _rs.sal ELSE NULL END AS sal, " in rewritten
    assert "pin" not in rewritten


@pytest.mark.engines
def test_zetasql_and_trino_s_grammar_take_the_cells():
    for sql in (query for query in EVERYWHERE if "AS int" not in query):
        trino_grammar.check_syntax(policy().rewrite(sql, "ana", dialect="trino"))
        stored = {"p": Table(STORED, ROWS), "dept": DEPT}
        actual = bigquery_analyzer.run(policy().rewrite(sql, "ana", dialect="bigquery"), stored)
        assert actual.bag() == bigquery_analyzer.run(sql, {"p": REPLACED, "dept": DEPT}).bag(), sql


def test_a_guard_tests_the_stored_value_of_a_masked_column():
    users = {"ana": {"tables": {"p": "mail = '11'"}}}
    own = rowsec.Policy.from_dict(
        {"tables": {"p": {"columns": COLUMNS, "stored": True}}, "users": users}
    )
    sql = own.rewrite("SELECT id FROM p WHERE 1 / (id - 2) < 0", "ana", dialect="postgres")
    assert "OFFSET" not in sql
    assert databases("postgres")[0].run(sql).rows == [(1,)]


def test_a_cell_that_the_query_cannot_reach_is_not_worked_out():
    assert "CASE" not in policy().rewrite("SELECT count(*), max(id) FROM p", "ana")


@pytest.mark.engines
def test_mariadb_names_each_output_of_one_masked_column():
    sql = "SELECT mail, mail AS again FROM p WHERE id = 1 GROUP BY id"
    assert run("mysql", sql, "all_rows") == (["mail", "again"], [("10", "10")])


@pytest.mark.engines
def test_mariadb_keeps_a_mask_in_a_group_s_subquery():
    sql = "SELECT (SELECT p.mail FROM (SELECT 1 UNION SELECT 1) one) AS v FROM p GROUP BY id"
    assert run("mysql", sql, "all_rows")[1] == run("mysql", "SELECT mail FROM p", "all_rows")[1]
