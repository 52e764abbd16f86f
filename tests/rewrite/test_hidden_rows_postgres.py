"""Queries through which PostgreSQL would show a hidden row, or tell of it by an error."""

from decimal import Decimal

import psycopg
import pytest

import rowsec
from tests import engines
from tests.support import staff
from tests.support.staff import rows_of

BIG = [
    "CREATE TABLE big AS SELECT n % 2 AS x, n AS y, n::text AS t FROM generate_series(1, 20000) n",
    "CREATE INDEX ON big ((t::int))",
    "ANALYZE",
]


@pytest.mark.parametrize(
    "risk",
    [
        "emp LIKE 'HID%\\'",
        "doc @? '$.a ? (@.datetime() < \"2020-01-01T00:00:00+00\".datetime())'",
    ],
)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id FROM (SELECT * FROM p) x WHERE {}",
        "WITH x AS (SELECT * FROM p) SELECT id FROM x WHERE {}",
        "SELECT id FROM p WHERE {}",
        "SELECT k FROM b WHERE EXISTS (SELECT FROM p WHERE {})",
        "SELECT emp FROM p GROUP BY emp, doc HAVING {} OR count(*) > 5",
        "SELECT * FROM (SELECT emp, doc FROM p GROUP BY id) x WHERE {}",
    ],
)
def test_postgres_tries_no_operator_on_the_statistics_of_hidden_rows(sql, risk):
    set_up = [
        "ALTER TABLE p ADD doc jsonb",
        """UPDATE p SET doc = '{"a": "2019-01-01"}' WHERE dept = 30""",
        "ANALYZE p",
    ]
    twice = [*staff.HIDDEN, (4, 30, "HIDDEN", 999)]
    assert rows_of("postgres", sql.format(risk), hidden=twice, set_up=set_up) == []


@pytest.mark.parametrize(
    "failing",
    [
        "p.json_build_object IS NULL",
        "'19-Dec-294276'::timestamptz + INTERVAL '1' YEAR > now()",
        "now() + INTERVAL '999999' YEAR > now()",
        "p = ANY (SELECT q FROM a q)",
        "(now() IN ('5874897-01-01'::date, now())) IS NULL",
        "EXISTS (SELECT 1 FROM later WHERE z > 0)",
        "sal IN (SELECT z FROM failing)",
    ],
)
@pytest.mark.parametrize("condition", [staff.LOOKUP, staff.EITHER])
def test_postgres_works_out_nothing_that_fails_for_a_hidden_row_alone(failing, condition):
    ctes = "WITH failing AS (SELECT 1 / (id - id) AS z FROM a), later AS (SELECT * FROM failing) "
    sql = f"{ctes * ('z' in failing.split())}SELECT id FROM p WHERE sal < 900 OR {failing}"
    assert rows_of("postgres", sql, condition) == [(1,), (3,)]


@pytest.mark.parametrize("condition", [staff.PLAIN, staff.LOOKUP, staff.EITHER])
@pytest.mark.parametrize(
    "term",
    [
        "EXISTS (SELECT 1 FROM a WHERE a.id = p.id AND 1 / (p.id - 2) < 0)",
        "NOT EXISTS (SELECT 1 FROM a WHERE a.id <= p.id AND p.emp::int > 1)",
        "EXISTS (SELECT 1 FROM p q JOIN a ON p.emp::int > 0 WHERE q.id = p.id AND q.emp::int < 2)",
        "id IN (SELECT q.id FROM p q WHERE q.emp::int < 2)",
    ],
)
def test_postgres_runs_a_subquery_s_risks_for_visible_rows_alone(term, condition):
    assert rows_of("postgres", f"SELECT id FROM p WHERE {term}", condition) == [(1,)]


@pytest.mark.parametrize("bound", ["emp::int", " sal + 2147483000", '"emp"::int', "p.emp::int"])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT p.id FROM p, a WHERE (false AND a.id = 1) OR {} IS NULL",
        "SELECT p.id FROM p WHERE id IN (SELECT a.id FROM a WHERE a.id < 0 OR {} IS NULL)",
    ],
)
def test_postgres_guards_a_column_that_sqlglot_takes_for_a_placeholder(sql, bound):
    assert rows_of("postgres", sql.format(f"(ARRAY[1])[:{bound}]"), staff.LOOKUP) == []


def test_postgres_sorts_no_hidden_row_by_an_alias_that_it_cuts_short():
    costs = ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size")
    sql = f"SELECT emp::int AS {'x' * 70} FROM p ORDER BY {'x' * 70} LIMIT 1"
    rewritten = staff.policy(staff.LOOKUP, stored=None).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        for cost in costs:
            whole.execute(f"SET {cost} = 0")
        assert whole.run(rewritten).rows == [(1,)]
    assert "OFFSET 0" in rewritten


def test_postgres_merges_a_subquery_whose_aggregate_is_an_outer_query_s():
    lateral = "LATERAL (SELECT max(a.id) m WHERE p.emp::int > 0) t"
    sql = f"SELECT (SELECT count(*) FROM p, {lateral}) c FROM a"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(2,)]


def test_postgres_carries_no_risky_value_from_an_open_table_to_a_filtered_one():
    sql = (
        "SELECT p.id FROM p JOIN a ON a.id = p.id WHERE p.sal > 900 AND a.id = length(now()::text)"
    )
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        plan = [row[0] for row in whole.run(f"EXPLAIN {rewritten}").rows]
    assert sum("now()" in line for line in plan) == 1


@pytest.mark.parametrize(
    "cast",
    [
        *("'p'::regclass", "'p'::pg_catalog.regclass", "CAST('x' AS pg_catalog.regrole)"),
        *("'{p}'::_regclass", "'{p}'::pg_catalog.regclass[]", '\'p\'::"pg_catalog"."regclass"'),
        *("'x=r/x'::aclitem", "regclass 'p'", "x.* FROM json_to_record('{}') AS x(a _regrole)"),
    ],
)
def test_postgres_casts_nothing_to_a_catalog_s_name(cast):
    with pytest.raises(rowsec.UnsupportedQuery, match="catalog identifier"):
        staff.policy().rewrite(f"SELECT {cast}", "ana", dialect="postgres")


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) "
        "FROM (SELECT id / 0 AS n FROM a) z",
        "WITH z AS (SELECT id / 0 AS n FROM a) "
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) FROM z",
        "SELECT (SELECT count(*) FROM p WHERE sal > 998 AND id <> z.n) "
        "FROM a, LATERAL (VALUES (a.id / 0)) z (n)",
    ],
)
def test_postgres_merges_no_outer_column_s_risk_into_a_subquery(sql):
    with staff.copies("postgres") as (whole, pruned):
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert staff.outcome(whole, rewritten) == staff.outcome(pruned, sql)
        assert staff.outcome(pruned, sql)[1] == [(0,), (0,)]


def test_postgres_converts_no_derived_value_for_a_hidden_row_alone():
    sql = (
        "SELECT p.id FROM p JOIN (SELECT 1e400 AS n, 2 AS id LIMIT 1) z ON p.id = z.id AND f <> z.n"
    )
    with staff.copies("postgres") as (whole, _):
        whole.execute("ALTER TABLE p ADD f float8 DEFAULT 1")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert staff.outcome(whole, rewritten) == (["id"], [])


@pytest.mark.parametrize("more", ["", " AND id + 1 > 0"])
def test_postgres_converts_no_string_of_a_union_for_a_hidden_row_alone(more):
    huge = "SELECT '1e400' UNION ALL SELECT 1.0"
    sql = f"SELECT id FROM p WHERE (id < 0 OR sal = 999 AND f IN ({huge})){more}"
    set_up = ["ALTER TABLE p ADD f float8 DEFAULT 2"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == []


def test_postgres_converts_no_number_to_an_oid_for_a_hidden_row_alone():
    count = "SELECT count(*) FROM p WHERE id = 2 AND (sal <= 998 OR x.v = a.tableoid)"
    sql = f"SELECT ({count}) FROM a, (SELECT 9999999999 AS v OFFSET 0) x"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(0,), (0,)]


def test_postgres_gives_a_placeholder_the_type_that_it_had():
    sql = "SELECT id FROM p WHERE d + interval '1 day' > %(t)s AND d >= %(t)s GROUP BY id"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        whole.execute("ALTER TABLE p ADD d date; UPDATE p SET d = DATE '2023-12-31' + id")
        assert whole.run(rewritten, {"t": "2024-01-01 12:00"}).rows == [(3,)]


def test_postgres_converts_a_bound_value_for_a_hidden_row_only_in_a_reused_plan():
    sql = "SELECT id FROM p WHERE id = %s AND f = %s"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _), whole.connect() as connection:
        whole.execute("ALTER TABLE p ADD f float8")

        def fails(mode, key):
            connection.rollback()
            connection.execute(f"SET plan_cache_mode = force_{mode}_plan")
            try:
                connection.execute(rewritten, (key, Decimal("1e400")), prepare=True)
            except psycopg.errors.NumericValueOutOfRange:
                return True
            return False

        assert fails("generic", 2) != fails("generic", 99)
        assert fails("custom", 2) == fails("custom", 99)


@pytest.mark.parametrize(
    "grouped",
    [
        "SELECT id, emp FROM p GROUP BY id UNION ALL SELECT 1 AS offset, '1'",
        "SELECT id, emp FROM p, (SELECT 1 AS offset) o GROUP BY o.offset, id",
    ],
)
def test_postgres_takes_no_column_named_offset_for_a_fence(grouped):
    sql = f"SELECT * FROM ({grouped}) t WHERE emp::int > 0"
    assert (3, "3") in rows_of("postgres", sql, staff.LOOKUP)


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT max(t::int) FROM (SELECT t FROM big UNION ALL SELECT emp FROM p) u", [(20_000,)]),
        (
            "SELECT count(*) FROM big d WHERE t <> t AND x = (SELECT 1 / (k - 1) FROM b) "
            "AND EXISTS (SELECT 1 FROM p WHERE sal >= 999 AND p.id = d.x AND p.dept > d.y)",
            [(0,)],
        ),
    ],
)
def test_postgres_moves_no_risk_from_an_open_table_into_a_filtered_scan(sql, rows):
    tables = {name: {"stored": True} for name in ("big", "b", "dept", "p")}
    tables["p"]["lookups"] = {"dept": "dept.dept"}
    users = {"ana": {"tables": dict.fromkeys(tables, "full") | {"p": staff.LOOKUP}}}
    policy = rowsec.Policy.from_dict({"dialect": "postgres", "tables": tables, "users": users})
    with staff.copies("postgres") as (whole, _):
        for statement in BIG:
            whole.execute(statement)
        assert whole.run(policy.rewrite(sql, "ana")).rows == rows


@pytest.mark.parametrize("mark", ["%s", "%(n)s"])
def test_postgres_takes_no_keyword_and_placeholder_for_an_alias(mark):
    sql = staff.policy().rewrite(f"SELECT * FROM b LIMIT{mark}, p", "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _), pytest.raises(engines.EngineError, match="LIMIT"):
        whole.run(sql, [1] if mark == "%s" else {"n": 1})


def test_postgres_checks_no_domain_for_a_hidden_row_alone():
    domain = "CREATE DOMAIN recent AS date CHECK (VALUE > '2000-01-01')"
    sql = "SELECT id FROM p WHERE sal > 900 AND d > '1900-01-01'::recent + 1"
    set_up = [domain, "ALTER TABLE p ADD d date DEFAULT '2020-01-01'"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == []


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT max(emp::int) FROM p",
        "SELECT (SELECT max(emp::int) FROM p)",
        "SELECT (emp::int).max FROM p",
        "SELECT (emp::int).max FROM p GROUP BY GROUPING SETS (())",
        "SELECT (SELECT max(p.emp::int) GROUP BY ()) FROM p",
    ],
)
def test_postgres_sorts_no_hidden_row_of_a_partition_for_a_maximum(sql):
    with engines.get("postgres").create({}) as database:
        for statement in [
            "CREATE TABLE p (id int, dept int, emp text) PARTITION BY RANGE (id)",
            "CREATE TABLE few PARTITION OF p FOR VALUES FROM (MINVALUE) TO (1)",
            "CREATE TABLE many PARTITION OF p DEFAULT",
            "INSERT INTO p SELECT n, 10, n::text FROM generate_series(1, 20000) n",
            "INSERT INTO p VALUES (0, 30, 'HIDDEN')",
            "CREATE INDEX ON many ((emp::int))",
            "ANALYZE",
        ]:
            database.execute(statement)
        rules = staff.policy("dept IN (10, 11, 12, 13, 14, 15)")
        assert database.run(rules.rewrite(sql, "ana", dialect="postgres")).rows == [(20_000,)]


@pytest.mark.parametrize(
    "risk",
    [
        """"extract"(emp, now()) > 0""",
        "json_exists(CASE WHEN '' OPERATOR(pg_catalog.||) error ~ 'HIDDEN' THEN 'bad' END, "
        "'$' TRUE ON ERROR)",
    ],
)
def test_postgres_guards_a_table_whose_name_the_tree_loses(risk):
    sql = (
        "SELECT 1 FROM a, p AS error WHERE error.id = 2 "
        f"AND CASE WHEN false THEN a.id = 1 ELSE {risk} END"
    )
    assert rows_of("postgres", sql, staff.LOOKUP) == []


def test_postgres_counts_each_argument_under_distinct_as_a_sort_key():
    sql = "SELECT string_agg(DISTINCT emp, emp::int::text) FROM p, a"
    rewritten = staff.policy(staff.LOOKUP, stored=None).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        assert whole.run(rewritten).rows == [("133",)]
    assert "OFFSET 0" in rewritten


@pytest.mark.parametrize(
    ("set_up", "order"),
    [
        (
            "CREATE EXTENSION vector; "
            "CREATE TABLE p AS SELECT n AS id, 10 + n / 2000 * 20 AS dept, "
            "ARRAY[n, 3000 - n]::vector(2) AS v FROM generate_series(1, 2100) n; "
            "CREATE INDEX ON p USING hnsw (v vector_cosine_ops)",
            "v <=> '[1, 0]'",
        ),
        (
            "CREATE TABLE p AS SELECT n AS id, 10 + n / 2000 * 20 AS dept, "
            "point(CASE WHEN n = 2000 THEN 1e308 ELSE 0 END, 0) AS v "
            "FROM generate_series(1, 2000) n; CREATE INDEX ON p USING gist (v)",
            "v <-> point(-1e308, 0), id DESC",
        ),
    ],
    ids=["approximate", "overflowing"],
)
def test_postgres_measures_no_distance_to_a_hidden_row(set_up, order):
    with engines.get("postgres").create({}) as database:
        for statement in (*set_up.split("; "), "ANALYZE", "SET enable_seqscan = off"):
            database.execute(statement)
        sql = f"SELECT id FROM p ORDER BY {order} LIMIT 1"
        assert database.run(staff.policy().rewrite(sql, "ana", dialect="postgres")).rows == [
            (1999,)
        ]
        sql = f"SELECT DISTINCT {order.removesuffix(', id DESC')} FROM p LIMIT 1"
        assert len(database.run(staff.policy().rewrite(sql, "ana", dialect="postgres")).rows) == 1


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT 1 FROM p, (SELECT 1) s JOIN (SELECT 1) t ON 1 / (0 * random()) > 5 WHERE sal = 999",
        "SELECT 1 FROM p, b WHERE sal = 999 AND 1 / (b.k * random()) > 5",
        "SELECT 1 FROM p, b JOIN b AS c ON 1 / (b.k * random()) > 5 WHERE sal = 999",
        "SELECT emp FROM p, b JOIN b AS c ON 1 / (b.k * random()) > 5 WHERE sal = 999 GROUP BY id",
        "SELECT emp FROM p, b JOIN b AS c ON 1 / (b.k * (0.0).random_normal) > 5 WHERE sal = 999 "
        "GROUP BY id",
    ],
)
def test_postgres_guards_a_term_whose_source_it_drops(sql):
    set_up = ["DROP TABLE b", "CREATE VIEW b AS SELECT 0 AS k"]
    with staff.copies("postgres") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        found = staff.outcome(
            whole, staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        )
        whole.execute("DELETE FROM p WHERE id = 2")
        assert found == staff.outcome(
            whole, staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        )


@pytest.mark.parametrize(
    "joins",
    ["(b JOIN p ON p.emp::int > 0) ON true", "p JOIN a x CROSS JOIN b ON p.emp::int > 0 ON true"],
)
def test_postgres_fences_a_nested_risk_even_if_that_loses_the_primary_key(joins):
    sql = f"SELECT p.emp FROM a LEFT JOIN {joins} GROUP BY p.id"
    with staff.copies("postgres") as (whole, _):
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert "must appear in the GROUP BY" in staff.outcome(whole, rewritten)


@pytest.mark.parametrize(
    "source",
    [
        "SELECT WHERE 1 / floor(random())::int > 0",
        "SELECT FROM (SELECT 1) o LEFT JOIN (SELECT 0 AS z) x ON true WHERE 1 / z > 0",
        "SELECT FROM (VALUES (1)) o LEFT JOIN (VALUES (0)) x (z) ON true WHERE 1 / z > 0",
    ],
)
def test_postgres_runs_no_term_without_a_table_once_for_each_hidden_row(source):
    sql = f"SELECT p.emp FROM ({source}) s, p GROUP BY p.id"
    with staff.copies("postgres") as (whole, _):
        whole.execute("DELETE FROM p WHERE id <> 2")
        rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
        assert "must appear in the GROUP BY" in staff.outcome(whole, rewritten)


@pytest.fixture(scope="module")
def joined_view():
    """The filter of `p` runs on `acl`, so the planner reads the rows of `r` without it."""
    with staff.copies("postgres") as (whole, _):
        for statement in [
            "ALTER TABLE p RENAME TO r",
            "INSERT INTO r SELECT n, 10, n::text, 1 FROM generate_series(10, 3000) n",
            "CREATE TABLE acl AS SELECT 10 AS dept, 'ana' AS who FROM generate_series(1, 3)",
            "INSERT INTO acl VALUES (30, 'bo')",
            "CREATE VIEW p AS SELECT r.*, who FROM r JOIN acl USING (dept)",
            "ANALYZE",
            "SET parallel_setup_cost = 0",
            "SET parallel_tuple_cost = 0",
            "SET min_parallel_table_scan_size = 0",
        ]:
            whole.execute(statement)
        yield whole


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id, bit_or(sal) FROM p, unnest(ARRAY[emp::int]) u WHERE u = 5 GROUP BY id",
        "SELECT id, (SELECT k FROM b) FROM p, unnest(ARRAY[emp::int]) u WHERE u = 5 GROUP BY id",
        "SELECT DISTINCT emp::int FROM p, a WHERE sal > 900",
        "SELECT 1 FROM p, a WHERE sal > 900 HAVING count(DISTINCT emp::int) > 0",
        "SELECT (SELECT count(DISTINCT emp::int)) FROM p, a WHERE sal > 900",
    ],
)
def test_postgres_runs_no_risk_between_the_tables_of_a_filtered_view(joined_view, sql):
    rewritten = staff.policy("who = 'ana'", stored=None).rewrite(sql, "ana", dialect="postgres")
    joined_view.execute("UPDATE r SET emp = 'HIDDEN' WHERE id = 2")
    found = staff.outcome(joined_view, rewritten)
    joined_view.execute("UPDATE r SET emp = '7' WHERE id = 2")
    assert found == staff.outcome(joined_view, rewritten)


@pytest.mark.parametrize(
    ("stored", "expected"), [(None, "[]"), (False, "[]"), (True, "TABLESAMPLE")]
)
def test_postgres_guards_no_view_whose_filter_the_planner_can_work_out(stored, expected):
    branch = "SELECT id, emp, '{0}' AS side FROM r JOIN dept USING (dept) WHERE region = '{0}'"
    rules = staff.policy("side = 'North'", stored=stored)
    sql = rules.rewrite("SELECT id FROM p WHERE id = 2 AND emp::int > 0", "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        whole.execute("ALTER TABLE p RENAME TO r")
        whole.execute(
            f"CREATE VIEW p AS {branch.format('North')} UNION ALL {branch.format('South')}"
        )
        assert expected in str(staff.outcome(whole, sql))


def test_postgres_fences_a_view_beside_the_table_whose_key_a_group_relies_on(joined_view):
    grants = {"p": "who = 'ana'", "dept": "dept < 20"}
    tables = {name: {} for name in grants}
    rules = rowsec.Policy.from_dict({"tables": tables, "users": {"ana": {"tables": grants}}})
    sql = "SELECT region, emp::int / 9000 FROM dept d JOIN p ON p.dept = d.dept GROUP BY d.dept, 2"
    assert joined_view.run(rules.rewrite(sql, "ana", dialect="postgres")).rows == [("North", 0)]


@pytest.mark.parametrize(
    ("column", "stored", "expected"),
    [("k", None, "TABLESAMPLE"), ("b.k", None, "[(10, 0, 1)]"), ("k", False, "[(10, 0, 1)]")],
)
def test_postgres_fails_if_a_group_seems_to_rely_on_the_key_of_a_view(
    joined_view, column, stored, expected
):
    sql = f"SELECT dept, emp::int / 9000, (SELECT {column} FROM b) FROM p GROUP BY 1, 2"
    rewritten = staff.policy("who = 'ana'", stored=stored).rewrite(sql, "ana", dialect="postgres")
    assert expected in str(staff.outcome(joined_view, rewritten))


def test_postgres_takes_an_output_s_name_in_brackets_for_no_column_of_a_view(joined_view):
    sql = "SELECT dept, max(sal) AS TOP FROM p WHERE emp::int < 2 GROUP BY dept ORDER BY (top)"
    rewritten = staff.policy("who = 'ana'", stored=None).rewrite(sql, "ana", dialect="postgres")
    assert joined_view.run(rewritten).rows == [(10, 50)]


def test_postgres_groups_by_a_key_beside_a_series_inside_a_cte():
    grouped = "SELECT emp FROM p, generate_series(1, 2) n WHERE emp::int > n GROUP BY id"
    assert rows_of("postgres", f"WITH t AS ({grouped}) SELECT * FROM t", staff.LOOKUP) == [("3",)]


REPEATED = [
    "(SELECT emp FROM p WHERE p.id = a.id)",
    "(SELECT emp FROM p WHERE id = a.id GROUP BY id)",
    "EXISTS (SELECT emp FROM p WHERE id = a.id GROUP BY id)",
]


@pytest.mark.parametrize("key", REPEATED)
@pytest.mark.parametrize(
    "sql",
    ["SELECT {0} AS k FROM a GROUP BY {0}", "SELECT DISTINCT {0} AS k FROM a ORDER BY {0}"],
)
def test_postgres_still_knows_a_key_that_repeats_an_output_s_subquery(sql, key):
    assert len(rows_of("postgres", sql.format(key), staff.LOOKUP)) == 2


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT {0} AS k FROM a GROUP BY ROLLUP ({0})",
        "SELECT {0} AS k FROM a GROUP BY CUBE (1) HAVING {0} > 0",
        'SELECT {0} AS "0", {0} AS n FROM a GROUP BY ROLLUP ("0")',
        "SELECT {0} AS k, {0} AS n FROM a GROUP BY ROLLUP (01)",
        'SELECT {0} + 1, {0} + 1 AS n FROM a GROUP BY ROLLUP ("?column?")',
        "SELECT d.*, {0} AS k, 0 AS m, {0} AS n FROM dept d GROUP BY dept, ROLLUP (3)",
    ],
)
def test_a_subquery_that_is_repeated_as_a_key_with_totals_is_refused(sql):
    sql = sql.format("(SELECT count(*) FROM p)")
    with pytest.raises(rowsec.UnsupportedQuery, match="in a CTE first"):
        staff.policy().rewrite(sql, "ana", dialect="postgres")


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("SELECT {0} AS k FROM a GROUP BY ROLLUP (1)", [(2,), (None,)]),
        ("SELECT id + {0} AS m, {0} AS n FROM a GROUP BY CUBE (id)", [(3, 2), (4, 2), (None, 2)]),
    ],
)
def test_other_subqueries_beside_totals_are_accepted(sql, rows):
    assert rows_of("postgres", sql.format("(SELECT count(*) FROM p)")) == rows


@pytest.mark.parametrize("term", ["WHERE z IS NULL", "NATURAL JOIN (SELECT 1 AS z) w"])
def test_postgres_moves_no_term_over_a_risky_column_into_a_guarded_scan(term):
    risky = "(SELECT (SELECT 1 / (k - 1) FROM b) AS z) x RIGHT JOIN (SELECT 1) e ON true"
    sql = f"SELECT p.emp FROM p JOIN (SELECT 1 FROM {risky} {term}) y ON true GROUP BY id"
    rewritten = staff.policy("dept IN (90, 91, 92, 93)").rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        found = staff.outcome(whole, rewritten)
        whole.execute("DELETE FROM p")
        assert staff.outcome(whole, rewritten) == found


@pytest.mark.parametrize("name", ["limit", "offset", "end", "left"])
@pytest.mark.parametrize("stored", [True, None])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT emp FROM p WHERE emp::int > 2 AND id > :n",
        "SELECT emp FROM p JOIN b ON emp::int > :n + k",
        "SELECT emp FROM p WHERE emp::int > CASE WHEN :n = 1 AND id > 0 THEN 2 END",
        "SELECT emp FROM (SELECT emp FROM p GROUP BY id ORDER BY :n + id) t WHERE emp::int > 2",
    ],
)
def test_a_placeholder_may_be_named_like_a_keyword(sql, stored, name):
    rules, placeholder = staff.policy(staff.LOOKUP, stored=stored), f":{name}"
    rewritten = rules.rewrite(sql.replace(":n", placeholder), "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        assert whole.run(rewritten.replace(placeholder, "1")).rows == [("3",)]


def test_a_driver_can_make_no_alias_of_limit_and_a_placeholder():
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a name here"):
        staff.policy().rewrite("SELECT * FROM b LIMIT:n, secret", "ana", dialect="postgres")


def test_postgres_carries_no_risk_from_an_open_table_s_having_into_a_subquery():
    exists = "EXISTS (SELECT 1 FROM p WHERE p.id = a.id AND p.sal = a.k AND sal > 500)"
    sql = f"SELECT k FROM a WHERE {exists} GROUP BY k HAVING k = (SELECT k FROM a)"
    set_up = [
        "DROP TABLE a",
        "CREATE TABLE a AS SELECT n AS id, n AS k FROM generate_series(1, 1000) n",
        "ALTER TABLE a ADD PRIMARY KEY (id)",
        "ANALYZE",
    ]
    rewritten = staff.policy("dept IN (10, 11, 12)").rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        for statement in set_up:
            whole.execute(statement)
        assert whole.run(rewritten).rows == []


def test_postgres_reaches_no_date_of_another_era_for_a_hidden_row_alone():
    early = "(now() IN ('4714-11-24 BC'::date, now())) IS NULL"
    sql = f"SELECT id FROM p WHERE sal < 500 OR {early}"
    set_up = ["SET timezone = 'Europe/Berlin'"]
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == [(1,), (3,)]


@pytest.mark.parametrize(
    "sql",
    [
        "(SELECT sal FROM p WHERE id = 3 GROUP BY id) ORDER BY p.ctid::text::int",
        "SELECT p, (ARRAY[1, 2])[:p.ctid::text::int] FROM p WHERE id = 3",
    ],
)
def test_postgres_shows_no_place_of_a_row_through_a_name_that_the_tree_loses(sql):
    with staff.copies("postgres") as both:
        rewritten = staff.policy().rewrite(sql, "ana", dialect="postgres")
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 1


def test_postgres_sorts_no_hidden_row_by_a_name_that_the_tree_loses(joined_view):
    rules = staff.policy("who = 'ana'", stored=None)
    sql = "SELECT (ROW(emp::int)).* AS z FROM p, a WHERE sal > 900 ORDER BY f1"
    rewritten = rules.rewrite(sql, "ana", dialect="postgres")
    assert (joined_view.run(rewritten).rows, "OFFSET 0" in rewritten) == ([], True)
    with pytest.raises(rowsec.UnsupportedQuery, match="'join' could be a name"):
        rules.rewrite('SELECT emp::int join FROM p ORDER BY "join"', "ana", dialect="postgres")


@pytest.mark.parametrize("value", ["'-1'::number", "CAST('-1' AS number)", "number '-1'"])
def test_postgres_takes_no_domain_for_another_engine_s_type(value):
    set_up = ["CREATE DOMAIN number AS int CHECK (value > 0)"]
    sql = f"SELECT id FROM p WHERE sal < 900 OR sal = {value}"
    assert rows_of("postgres", sql, staff.LOOKUP, set_up=set_up) == [(1,), (3,)]


def test_postgres_counts_a_test_of_normal_form_as_a_call():
    """It fails on a database that is not in UTF-8."""
    sql = "SELECT id FROM p WHERE emp IS NOT NORMALIZED"
    assert "CASE WHEN" in staff.policy().rewrite(sql, "ana", dialect="postgres")
    assert rows_of("postgres", sql) == []


@pytest.mark.parametrize("output", ["emp::int::text::nchar varying", "emp::setof int"])
def test_postgres_takes_no_last_word_of_a_type_for_an_alias(output):
    costs = ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size")
    sql = f"SELECT {output} FROM p ORDER BY emp LIMIT 1"
    assert len(rows_of("postgres", sql, staff.LOOKUP, set_up=[f"SET {c} = 0" for c in costs])) == 1
    with pytest.raises(rowsec.UnsupportedQuery, match="catalog identifier"):
        staff.policy().rewrite("SELECT 1259::setof regclass", "ana", dialect="postgres")


def test_postgres_compares_no_hidden_row_as_a_record():
    sources = "(SELECT sal, emp FROM p) t, (SELECT 999 AS a, 1 AS b) u"
    assert (
        rows_of("postgres", f"SELECT 1 FROM {sources} WHERE t.record = u.record", staff.LOOKUP)
        == []
    )


def test_postgres_compares_no_hidden_row_with_a_tuple_that_a_driver_writes():
    sql = "SELECT 1 FROM (SELECT sal, emp FROM p) t WHERE t = %s"
    rewritten = staff.policy(staff.LOOKUP).rewrite(sql, "ana", dialect="postgres")
    with staff.copies("postgres") as (whole, _):
        assert whole.run(rewritten % "(999, 1)").rows == []


def test_postgres_compares_no_paths_of_a_recursion_for_a_hidden_row_alone():
    cte = "{0} (n) AS (SELECT {1} UNION ALL SELECT n FROM {0} WHERE false) SEARCH DEPTH FIRST BY n"
    ctes = f"{cte.format('x', 1)} SET o, {cte.format('y', 'true')} SET o"
    test = "id <> 2 OR sal <= 998 OR EXISTS (SELECT FROM x, y WHERE x.o = y.o)"
    sql = f"WITH RECURSIVE {ctes} SELECT id FROM p WHERE {test}"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(1,), (3,)]


def test_postgres_copies_no_call_on_a_row_into_the_fence_under_another_name():
    rows = "SELECT p.json_build_object AS z, id, sal FROM p"
    sql = f"SELECT id FROM ({rows}) t WHERE id <> 2 OR sal < 999 OR z IS NULL"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(1,), (3,)]


def test_postgres_reaches_no_oversized_interval_for_a_hidden_row_alone():
    test = "id <> 2 OR sal <= 998 OR now() < now() - interval '9999999-0 1 day'"
    assert rows_of("postgres", f"SELECT id FROM p WHERE {test}", staff.LOOKUP) == [(1,), (3,)]


def test_postgres_keeps_a_key_in_a_subquery_whose_joins_name_only_their_own_tables():
    groups = "SELECT p.sal FROM a JOIN b ON b.k = a.id JOIN p ON p.id >= a.id GROUP BY p.id"
    inner = f"SELECT count(*) FROM (SELECT sal FROM ({groups}) g WHERE 100 / (sal - 999) < 1) t"
    assert rows_of("postgres", f"SELECT ({inner})", staff.LOOKUP) == [(2,)]


def test_postgres_keeps_a_key_beside_a_table_whose_columns_have_aliases():
    joins = "a AS x (n) JOIN b ON k = n JOIN p ON p.id >= n AND p.emp::int > 0"
    sql = f"WITH g AS (SELECT p.sal FROM {joins} GROUP BY p.id) SELECT sal FROM g"
    assert rows_of("postgres", sql, staff.LOOKUP) == [(50,), (60,)]


def test_postgres_takes_no_aggregate_with_a_subquery_for_a_key_of_rollup():
    test = "EXISTS (SELECT 1 FROM a UNION SELECT 1 FROM b)"
    sql = f"SELECT count(*) FILTER (WHERE {test}) FROM p GROUP BY ROLLUP (dept)"
    assert rows_of("postgres", sql) == [(2,), (2,)]
