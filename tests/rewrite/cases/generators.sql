-- Row sources that read nothing are ordinary SQL.

-- case: UNNEST
-- on: duckdb postgres
SELECT id, x FROM gl, UNNEST(ARRAY[id, dept]) AS u(x)

-- case: WITH ORDINALITY
-- on: duckdb postgres
SELECT id, u.x, u.i FROM gl CROSS JOIN LATERAL unnest(ARRAY[id, dept]) WITH ORDINALITY AS u(x, i)

-- case: generate_series
-- on: duckdb postgres
SELECT s.i, count(gl.id) AS n FROM generate_series(1, 3) AS s(i) LEFT JOIN gl ON dept = i GROUP BY 1

-- case: ROWS FROM
-- on: postgres
SELECT id, a, b FROM gl, ROWS FROM (generate_series(1, 2), pg_catalog.unnest(ARRAY[id])) AS t(a, b)

-- case: range
-- on: duckdb spark
SELECT count(*) AS n FROM range(3), gl

-- case: numbers
-- on: clickhouse
SELECT count() AS n FROM numbers(3) AS t, gl, system.one

-- case: json_each
-- on: sqlite duckdb
SELECT gl.id, j.key FROM gl, json_each(json_array(gl.id, gl.dept)) AS j

-- case: the fields of jsonb_each
-- on: postgres
SELECT e.key, (jsonb_each_text('{"a": 1}')).value FROM payroll p, jsonb_each(to_jsonb(p)) e

-- case: JSON_TABLE
-- on: mysql postgres
SELECT gl.id, j.x FROM gl, JSON_TABLE('[1, 2]', '$[*]' COLUMNS (x int PATH '$')) AS j

-- case: dual
-- on: mysql
SELECT (SELECT count(*) FROM gl) AS n FROM DUAL

-- case: VALUES with an alias
-- on: duckdb postgres spark
SELECT v.b, gl.id FROM (VALUES (1, 'a'), (2, 'b')) AS v(a, b) JOIN gl ON gl.dept = v.a

-- case: VALUES without parentheses
-- on: spark
SELECT v.b, gl.id FROM VALUES (1, 'a'), (2, 'b') AS v(a, b), gl WHERE gl.dept = v.a

-- case: explode
-- on: spark
SELECT id, x FROM gl, LATERAL explode(array(id, dept)) AS t(x)

-- case: a series whose column is named after its alias
-- on: postgres
SELECT s.s, u.u, id FROM generate_series(1, 2) s, unnest(ARRAY[3]) u, gl

-- case: strings that name an aggregate or declare columns
-- on: clickhouse
SELECT gl.id, arrayReduce('quantile(0.5)', [v.n, gl.id]) AS q
FROM values('n Int32, is_default String', (1, 'default')) AS v, gl
