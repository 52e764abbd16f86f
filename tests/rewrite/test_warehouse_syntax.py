"""Everyday SQL of the warehouses that cannot run here, so only the text is tested."""

import pytest

import rowsec


def rewrite(sql, dialect, user="ana"):
    grants = dict.fromkeys(["t", "fin.public.gl"], "k = 1")
    users = {"ana": {"tables": grants}, "boss": {"admin": True}}
    policy = {"dialect": dialect, "tables": {name: {} for name in grants}, "users": users}
    return rowsec.Policy.from_dict(policy).rewrite(sql, user)


@pytest.mark.parametrize(
    ("dialect", "output"),
    [
        ("bigquery", "WITH(a AS 1, b AS a + {}, b)"),
        ("bigquery", "ML.DISTANCE(ARRAY_TRANSFORM(a, e -> e + 1), {})"),
        ("bigquery", "a LIKE ALL UNNEST({})"),
        ("snowflake", "v:from::string || v:a.order || v[0]:join || {}"),
        ("snowflake", "NTH_VALUE({}, 2) FROM LAST IGNORE NULLS OVER (ORDER BY a)"),
        ("snowflake", "(WITH a AS (SELECT 1), SELECT {})"),
        ("redshift", "DATEPART(hour, {})"),
        ("redshift", "DATE_DIFF('day', a, {})"),
        ("redshift", "APPROXIMATE PERCENTILE_DISC(0.5) WITHIN GROUP (ORDER BY {})"),
        ("trino", "(SELECT {} FROM (VALUES -1, 2) a, (VALUES DATE '2024-01-01') b)"),
        ("trino", "(SELECT {} FROM (VALUES NULL) a, (VALUES ARRAY[1]) b)"),
    ],
)
def test_is_accepted_and_hides_no_read(dialect, output):
    sql = f"SELECT {output} FROM t"
    assert rewrite(sql.format("(SELECT max(a) FROM t)"), dialect).count("_rs.k = 1") == 2
    with pytest.raises(rowsec.AccessDenied, match="'secret'"):
        rewrite(sql.format("(SELECT max(a) FROM secret)"), dialect)
    with pytest.raises(rowsec.UnsupportedQuery, match="'peek' is not allowed"):
        rewrite(sql.format("peek(a)"), dialect)


def test_snowflake_s_two_dots_mean_the_schema_public():
    assert "FROM fin.public.gl AS _rs WHERE" in rewrite("SELECT gl.a FROM fin..gl", "snowflake")
    with pytest.raises(rowsec.AccessDenied):
        rewrite("SELECT a FROM public..t", "snowflake")


@pytest.mark.parametrize(
    "sample",
    ["SAMPLE (10) SEED (1)", "TABLESAMPLE BERNOULLI (10) REPEATABLE (1)", "SAMPLE BLOCK (10)"],
)
def test_a_sample_that_only_a_table_takes_stays_with_it(sample):
    rewritten = rewrite(f"SELECT a FROM t x {sample}", "snowflake")
    assert f"FROM t AS _rs {sample} WHERE" in rewritten
    assert rewritten.count(sample) == 1


def test_a_number_of_rows_is_drawn_from_the_visible_ones():
    assert rewrite("SELECT a FROM t x SAMPLE (9 ROWS)", "snowflake").endswith(") x SAMPLE (9 ROWS)")
    with pytest.raises(rowsec.UnsupportedQuery, match="fixed share"):
        rewrite("SELECT a FROM t SAMPLE (9 ROWS) SEED (1)", "snowflake")


@pytest.mark.parametrize(
    ("dialect", "column"),
    [
        ("snowflake", "metadata$filename"),
        ("snowflake", "t.METADATA$ACTION"),
        ("trino", '"$row_id"'),
        ("redshift", '"$path"'),
        ("databricks", "_metadata.file_name"),
    ],
)
def test_a_pseudo_column_is_refused_only_on_a_filtered_table(dialect, column):
    sql = f"SELECT {column} FROM t"
    with pytest.raises(rowsec.UnsupportedQuery, match="pseudo-column"):
        rewrite(sql, dialect)
    assert column in rewrite(sql, dialect, "boss")


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        (
            "SELECT t.id, i, n FROM t, t.items AS i AT n",
            "SELECT _rs_a1.id, i, n FROM public.t AS _rs_a1, _rs_a1.items AS i AT n",
        ),
        (
            "SELECT i, i.x, p FROM t c, c.items i, i.parts p",
            "SELECT _rs_a2 AS i, _rs_a2.x, p FROM public.t _rs_a1, _rs_a1.items _rs_a2, "
            "_rs_a2.parts p",
        ),
        (
            "SELECT (SELECT max(i) FROM c.items i), (SELECT c.id FROM t c) FROM t c",
            "SELECT (SELECT max(i) FROM _rs_a1.items i), (SELECT c.id FROM public.t c) "
            "FROM public.t _rs_a1",
        ),
        (
            "SELECT k, v FROM t c, UNPIVOT c.object AS v AT k",
            "SELECT k, v FROM public.t _rs_a1, UNPIVOT _rs_a1.object AS v AT k",
        ),
        (
            "SELECT pay FROM (SELECT 1 AS n) hr LEFT JOIN hr.salaries pay ON TRUE",
            "SELECT pay FROM (SELECT 1 AS n) _rs_a1 LEFT JOIN _rs_a1.salaries pay ON TRUE",
        ),
    ],
)
def test_a_path_on_redshift_starts_at_a_name_that_no_schema_has(sql, expected):
    assert rewrite(sql, "redshift", "boss") == expected
    assert rewrite(sql, "redshift").count("_rs.k = 1") == sql.count("FROM t")


@pytest.mark.parametrize("dialect", ["bigquery", "redshift"])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT 1 FROM hr.salaries, t AS hr",
        "SELECT 1 FROM t AS hr, (SELECT * FROM hr.salaries) s",
        "WITH s AS (SELECT * FROM hr.salaries) SELECT 1 FROM t AS hr, s",
    ],
)
def test_a_name_whose_start_is_out_of_sight_is_a_table(dialect, sql):
    with pytest.raises(rowsec.AccessDenied, match=r"'hr\.salaries'"):
        rewrite(sql, dialect)


@pytest.mark.parametrize(
    ("dialect", "value", "method"),
    [("duckdb", "memory.xor", "upper()"), ("tsql", "fin.partitioned_by", "value('a', 'int')")],
)
def test_a_method_reaches_no_schema_that_is_named_like_a_keyword(dialect, value, method):
    assert rewrite(f"SELECT {value}.{method} AS a", dialect) == f"SELECT ({value}).{method} AS a"


@pytest.mark.parametrize("dialect", ["clickhouse", "databricks", "snowflake", "spark", "trino"])
@pytest.mark.parametrize(
    "sources",
    [
        "t limit, secret",
        "t limit (a), secret",
        "(SELECT 1) limit, (secret)",
        "select, secret",
        "(select, secret)",
        "t, select s, secret",
    ],
)
def test_a_keyword_that_can_be_a_name_hides_no_table(dialect, sources):
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a name here"):
        rewrite(f"SELECT * FROM {sources}", dialect)


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("sqlite", "SELECT 1 LIMIT ?, ?"),
        ("sqlite", "SELECT 1 LIMIT (1), 2"),
        ("sqlite", "SELECT 1 LIMIT 1, (SELECT 2)"),
        ("clickhouse", "SELECT 1 LIMIT (1) BY a, b"),
        ("trino", "SELECT a.limit, 1 AS limit, b LIMIT 1"),
    ],
)
def test_a_limit_that_is_clear_is_kept(dialect, sql):
    assert rewrite(sql, dialect) == sql


def test_a_name_that_starts_with_a_digit_is_no_count_of_rows():
    with pytest.raises(rowsec.UnsupportedQuery, match="could be a name here"):
        rewrite("SELECT * FROM t limit, 2024_secret", "spark")


@pytest.mark.parametrize("dialect", ["clickhouse", "databricks", "snowflake", "spark"])
@pytest.mark.parametrize(
    "sources",
    [
        "VALUES (1), secret",
        "VALUES (1), 'secret'",
        "VALUES (1), (secret s)",
        'VALUES (1), ("secret" s)',
        "VALUES 1, secret TABLESAMPLE (100 PERCENT)",
        "t, VALUES (1), (2), (secret) TABLESAMPLE (100 PERCENT)",
        "VALUES (1), (not s)",
        "VALUES (1), (null) TABLESAMPLE (100 PERCENT)",
        "VALUES (1) v, LATERAL secret",
        "VALUES 1 v, order by (a), secret",
        "VALUES 1 v, group by",
        'VALUES 1 v, "secret"',
        'VALUES 1 v, secret "s"',
        *(f"VALUES 1 v, {name}" for name in ("null", "(null)", "current_date", "0x1")),
        *(f"values {alias}" for alias in ("null", "true", "row(a)", '"v"', "0x1")),
        "VALUES 'a' COLLATE window v, secret",
        "t JOIN t u ON limit = 1, LATERAL secret",
    ],
)
def test_no_table_passes_for_a_row_or_follows_unseen(dialect, sources):
    with pytest.raises(rowsec.UnsupportedQuery, match=r"read from here|be a name|source of rows"):
        rewrite(f"SELECT * FROM {sources}", dialect)


@pytest.mark.parametrize(
    "sources",
    [
        "(values(1), secret FINAL)",
        "(values(1), ('secret', 'b') JOIN t ON true)",
        "values(1), ('secret', 'b')",
        "(values(1), ('secret' final))",
    ],
)
def test_values_in_parentheses_can_be_a_function_before_a_table(sources):
    # Older releases of sqlglot cannot parse the join.
    with pytest.raises(rowsec.UnsupportedQuery, match=r"cannot be read from here|at 'JOIN'"):
        rewrite(f"SELECT * FROM {sources}", "clickhouse")


@pytest.mark.parametrize(
    ("dialect", "sources"),
    [
        ("clickhouse", "(VALUES ('a', 1), ('b', -2)) AS v(a, b)"),
        ("clickhouse", "(VALUES (DATE '2024-01-01', [1]), (toDate('2024-01-02'), [+2])) v"),
        ("clickhouse", "(VALUES (CAST(1 AS Int32)), ('2'::Int32), (2 * 3)) v"),
        ("clickhouse", "values('a Date', toDate(1), toDate(2)) AS v, numbers(2) AS n"),
        ("snowflake", "VALUES ('a', 1), ('b', 2), (NULL, 3), (to_date('x'), 4), (-1, 5)"),
        ("snowflake", "VALUES (1), (current_date), (DATE '2024-01-01') v, (SELECT 1) w"),
        ("spark", "VALUES 1, -2, 0.5 AS v(a) ORDER BY a, a"),
        ("spark", 'VALUES (1e3), (NULL), (abs(3)), (INTERVAL 1 DAY), ("a"), (:a) v'),
        ("spark", 'VALUES ("a", array(0, 1)), ("b", array(2)), (true, NULL) AS v(a, b)'),
        ("spark", "VALUES (1), (CASE WHEN true THEN 2 END), (CAST(1 AS INT)), ((SELECT 1))"),
        ("tsql", "(SELECT 1 AS a, 2 AS b) s CROSS APPLY (VALUES (a), (b)) v(c)"),
    ],
)
def test_rows_of_values_are_kept(dialect, sources):
    assert rewrite(f"SELECT * FROM {sources}", dialect) == f"SELECT * FROM {sources}"


@pytest.mark.parametrize("name", ["ordinal", "safe_offset", "safe_ordinal"])
def test_bigquery_s_subscripts_are_functions_of_the_database_elsewhere(name):
    sql = f"SELECT a[{name}(1)] AS b"
    assert rewrite(sql, "bigquery") == sql
    with pytest.raises(rowsec.UnsupportedQuery, match=f"'{name}' is not allowed"):
        rewrite(sql, "postgres")


@pytest.mark.parametrize("dialect", ["clickhouse", "databricks", "snowflake", "spark"])
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM t AS select, values(1), secret",
        "SELECT * FROM t AS using, VALUES (1), (secret s)",
        "SELECT * FROM VALUES 1 AS select, secret",
        "SELECT * FROM VALUES 1 AS using, secret",
        "SELECT * FROM t JOIN t u ON limit - settings, LATERAL secret",
        "SELECT * FROM t JOIN t u ON window = by, values(1), secret",
        "SELECT * FROM t AS for JOIN LATERAL secret",
        "SELECT *, 1 AS as FROM values(1), secret",
        "SELECT *, t.with fill FROM values(1), secret",
        "FROM t select, secret",
        "FROM t select (a), secret",
    ],
)
def test_a_name_that_misleads_the_outline_hides_no_table(dialect, sql):
    unclear = "could be a name|follows a keyword|a script|a clause"
    # After a dot, WITH is a name, so the outline does see the table.
    cause = "'secret' cannot be read" if "t.with fill" in sql else unclear
    with pytest.raises(rowsec.UnsupportedQuery, match=cause):
        rewrite(sql, dialect)


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("clickhouse", "FROM (SELECT 1 AS a) SELECT a, (a)"),
        *((d, "SELECT * FROM (SELECT (1 + 2) AS a, x) s") for d in ("mysql", "spark", "tsql")),
        ("duckdb", "FROM (SELECT 1 AS a) SELECT (a), a"),
        ("postgres", "SELECT 1, (VALUES (2)), values, x FROM (VALUES (1)) v, LATERAL (SELECT 1) w"),
        ("spark", "SELECT a FROM range(1) LATERAL VIEW explode(array(1)) v AS a"),
        ("trino", "SELECT 1 FROM (SELECT 1) a JOIN (SELECT 1) b ON limit = 1 GROUP BY c, d"),
    ],
)
def test_keywords_that_mislead_nobody_are_kept(dialect, sql):
    assert rewrite(sql, dialect) == sql
