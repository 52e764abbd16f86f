"""Queries through which DuckDB would show a hidden row, or tell of it by an error."""

import duckdb
import pytest

import rowsec
from tests import engines
from tests.support import staff
from tests.support.staff import rows_of


def test_duckdb_joins_no_hidden_row_to_a_table_whose_cast_fails():
    set_up = [
        "ALTER TABLE a ADD x text",
        "INSERT INTO a SELECT range, 'x' FROM range(500)",
        "INSERT INTO p SELECT range, 10, '1', range % 900 FROM range(10, 1000)",
        "INSERT INTO dept SELECT range, 'North' FROM range(100, 50000)",
    ]
    sql = "SELECT p.id FROM p, a WHERE a.x::int = p.id AND sal = 999"
    assert rows_of("duckdb", sql, staff.LOOKUP, set_up=set_up) == []


def test_duckdb_tells_of_a_hidden_maximum_unless_its_statistics_are_off():
    sql = "SELECT id FROM p WHERE sal BETWEEN 500 AND error('reached')::int"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="duckdb")
    with staff.copies("duckdb") as both:
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 2
        for each in both:
            each.execute("SET disabled_optimizers = 'statistics_propagation'")
        assert len({str(staff.outcome(each, rewritten)) for each in both}) == 1


def test_duckdb_tells_whether_hidden_text_is_ascii_unless_its_statistics_are_off():
    sql = "SELECT id FROM p WHERE emp ILIKE '\u0130'"
    rewritten = staff.policy().rewrite(sql, "ana", dialect="duckdb")
    with staff.copies("duckdb", [(2, 30, "José", 999)]) as both:
        for each in both:
            each.execute("INSERT INTO p VALUES (4, 10, 'i', 1)")
        assert [each.run(rewritten).rows for each in both] == [[(4,)], []]
        for each in both:
            each.execute("SET disabled_optimizers = 'statistics_propagation'")
        assert [each.run(rewritten).rows for each in both] == [[(4,)], [(4,)]]


@pytest.mark.parametrize(("caches", "orders"), [(True, 2), (False, 1)])
def test_duckdb_orders_rows_by_a_hidden_one_unless_it_caches_no_batches(caches, orders):
    starts = " OR ".join(f"id BETWEEN {n} AND {n + 63}" for n in (0, 2048, 4096))
    sql = f"SELECT first(id) FROM p WHERE id = 1000 AND sal > 500 OR {starts}"
    rewritten, found = staff.policy(staff.EITHER).rewrite(sql, "ana"), set()
    for salary in (700, 300):
        rows = (
            f"range::int id, if(range = 1000, 30, 10) dept, if(range = 1000, {salary}, range) sal"
        )
        with staff.copies("duckdb") as (whole, _):
            whole.execute(f"CREATE OR REPLACE TABLE p AS SELECT {rows} FROM range(5000)")
            whole.execute(f"SET enable_caching_operators = {caches}")
            found.update(whole.run(rewritten).rows)
    assert len(found) == orders


@pytest.mark.parametrize(("least_rows", "results"), [(30_000, 2), (-1, 1)])
def test_duckdb_orders_variants_by_a_hidden_row_s_types_if_it_shreds_them(least_rows, results):
    sql = staff.policy().rewrite("SELECT greatest(v.k[1], v.a) FROM p WHERE id = 4", "ana")
    found = set()
    for hidden in ('"H"', "7"):
        value = f"""'{{"a": ' || if(id = 0, '{hidden}', '"5"') || ', "k": [1]}}'"""
        rows = f"id, if(id = 0, 30, 10) dept, ({value})::json::variant v FROM range(40000) r (id)"
        with engines.get("duckdb").create_on_disk() as database:
            database.execute(f"SET variant_minimum_shredding_size = {least_rows}")
            database.execute(f"CREATE TABLE p AS SELECT {rows}; CHECKPOINT")
            found.update(database.run(sql).rows)
    assert len(found) == results


LISTS_IN_SUBQUERIES = [
    "DEPT.dept IN (10, 40) OR DEPT.dept IS NULL",
    "DEPT.dept IN (10, 40) OR DEPT.dept = 99999",
    "dept IN (SELECT dept FROM dept WHERE dept IN (10, 40) OR dept IS NULL)",
    "EXISTS (SELECT 1 FROM dept d WHERE d.dept = p.dept AND (d.dept IN (10, 40) OR d.dept > 99))",
]


@pytest.mark.parametrize("condition", LISTS_IN_SUBQUERIES)
@pytest.mark.parametrize("is_cell", [False, True])
def test_duckdb_skips_no_list_in_the_scan_of_a_filter_s_own_table(condition, is_cell):
    columns = staff.COLUMNS | {"sal": {"type": "int", "hidden": True}}
    tables = {"dept": {}, "p": {"lookups": {"dept": "dept.dept"}, "columns": columns}}
    roles = {"everyone": {"tables": {"p": "full" if is_cell else "none"}}}
    users = {"ana": {"tables": {"p": {"read": condition, "reveal": ["sal"]}}}}
    rules = rowsec.Policy.from_dict({"tables": tables, "roles": roles, "users": users})
    with staff.copies("duckdb") as (whole, _):
        whole.execute("INSERT INTO dept SELECT n, 'East' FROM range(40, 90) t (n)")
        for rest, greatest in [("", 60), ("WHERE dept = 30", None)]:
            sql = rules.rewrite(f"SELECT max(sal) FROM p {rest}", "ana")
            assert whole.run(sql).rows == [(greatest,)]


@pytest.mark.parametrize(
    "condition",
    [
        "dept IN (10, NULL)",
        "dept IN (10, TRY_CAST('x' AS int))",
        "dept IN (10, 20) OR dept IS NULL",
        "coalesce(dept, 0) IN (10, 20)",
        "list_contains([10, 20], coalesce(dept, 0))",
        "is_mine(dept)",
    ],
)
@pytest.mark.parametrize("rest", ["", "AND chr(id) > ''"])
def test_duckdb_skips_no_filter_that_has_a_list(condition, rest):
    set_up = ["CREATE INDEX by_dept ON p (dept)", "CREATE MACRO is_mine(d) AS d IN (10, NULL)"]
    sql = f"SELECT emp FROM p WHERE dept = 30 {rest}"
    assert rows_of("duckdb", sql, condition, set_up=set_up) == []


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM p PIVOT (sum(sal.abs()) FOR dept IN (10, 11))",
        "PIVOT p ON dept IN (10, 11) USING sum(sal.abs())",
    ],
)
def test_duckdb_refuses_a_method_that_decides_how_a_pivot_groups(sql):
    with pytest.raises(rowsec.UnsupportedQuery, match="write this method as a plain call"):
        staff.policy().rewrite(sql, "ana")
    assert rows_of("duckdb", sql.replace("sal.abs()", "abs(sal)"))


def test_duckdb_guesses_no_name_for_a_negative_zero():
    with pytest.raises(rowsec.UnsupportedQuery, match="give this output column an alias"):
        staff.policy().rewrite("SELECT main.p.id * -0 FROM p", "ana")


@pytest.mark.parametrize(
    "value",
    [
        'NULL::"__PIVOT_ENUM{}"',
        """from_json('null', '"\\"__pivot\\u005fenum{}\\""')""",
        """('null').json_transform(to_json('"__pivot' || '_enum{}"'))""",
    ],
)
def test_duckdb_reads_no_values_that_another_user_s_pivot_left_behind(value):
    with duckdb.connect() as connection:
        connection.execute("PIVOT (SELECT 'HIDDEN' AS emp) ON emp USING count(*)")
        types = connection.execute("SELECT type_name FROM duckdb_types() WHERE NOT internal")
        sql = f"SELECT enum_range({value.format(types.fetchone()[0].removeprefix('__pivot_enum'))})"
        assert connection.execute(sql).fetchall() == [(["HIDDEN"],)]
    with pytest.raises(rowsec.UnsupportedQuery, match=r"earlier PIVOT|plain string of built-in"):
        staff.policy().rewrite(sql, "ana")


@pytest.mark.parametrize("name", ["E'__piv\\x6ft_enum_1'", "'__pivot'\n'_enum_1'", "$$m$$"])
def test_duckdb_takes_no_string_for_the_type_of_a_pivot(name):
    with pytest.raises(rowsec.UnsupportedQuery, match="a string after IN"):
        staff.policy().rewrite(f"PIVOT a ON id IN {name}", "ana")
