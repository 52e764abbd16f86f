-- What hangs on a table.

-- case: a sample of all rows
-- on: postgres
SELECT g.id FROM gl g TABLESAMPLE BERNOULLI (100) REPEATABLE (1)

-- case: a sample of a number of rows
-- on: duckdb
SELECT count(*) AS n FROM gl TABLESAMPLE 5 ROWS

-- case: a sample of the whole query
-- on: duckdb
SELECT count(*) AS n FROM gl USING SAMPLE 5 ROWS

-- case: a sample before the alias
-- on: spark
SELECT gl.id FROM gl TABLESAMPLE (100 PERCENT) JOIN payroll TABLESAMPLE (9 ROWS) p ON p.id = gl.id

-- case: a sample that would count hidden rows
-- on: clickhouse
-- refused: only a fixed share
SELECT * FROM gl SAMPLE 1000

-- case: ONLY
-- on: postgres
SELECT gl.id FROM ONLY gl JOIN ONLY public.payroll p ON p.id = gl.id OR gl.id = 7

-- case: a star after the name
-- on: postgres
SELECT gl.id FROM gl *

-- case: PREWHERE
-- on: clickhouse
SELECT id FROM gl PREWHERE id > 1 OR id < 0 WHERE memo <> '' OR id = 1 ORDER BY id

-- case: PREWHERE before FINAL
-- on: clickhouse
-- refused: write WHERE here
SELECT id FROM gl FINAL PREWHERE id > 1

-- case: ARRAY JOIN
-- on: clickhouse
SELECT id, x, y FROM gl LEFT ARRAY JOIN [1, 2] AS x, [dept, id] AS y

-- case: INDEXED BY
-- on: sqlite
SELECT gl.id FROM gl INDEXED BY by_amount, payroll AS p NOT INDEXED WHERE amount > 0

-- case: index hints
-- on: mysql
SELECT g.id FROM gl g FORCE INDEX (by_amount) IGNORE KEY FOR JOIN (PRIMARY), currency WHERE amount > 0

-- case: STRAIGHT_JOIN
-- on: mysql
SELECT STRAIGHT_JOIN id FROM currency STRAIGHT_JOIN gl ON n = dept

-- case: time travel
-- on: duckdb
-- refused: time travel cannot be used on a filtered table
SELECT * FROM gl AT (VERSION => 1)

-- case: PIVOT after a table
-- on: duckdb spark
SELECT * FROM payroll PIVOT (sum(salary) FOR dept IN (1, 2))

-- case: UNPIVOT after a table
-- on: duckdb spark
SELECT what, v FROM payroll UNPIVOT (v FOR what IN (id, salary))

-- case: PIVOT as a statement finds its columns among the visible rows
-- on: duckdb
PIVOT payroll ON employee USING sum(salary) GROUP BY dept

-- case: UNPIVOT as a statement, in a subquery
-- on: duckdb
SELECT count(*) AS n FROM (UNPIVOT payroll ON id, salary)

-- case: a join in parentheses
-- not: clickhouse
SELECT c.code, gl.id FROM currency c LEFT JOIN (gl JOIN payroll p ON p.id = gl.id) ON c.n = p.dept

-- case: nested joins without parentheses
-- on: duckdb postgres mysql
SELECT c.code, gl.id FROM currency c LEFT JOIN gl JOIN payroll p ON p.id = gl.id ON c.n = p.dept

-- case: a table in parentheses
-- on: sqlite mysql spark
SELECT gl.id FROM (gl)

-- case: TABLE
-- on: duckdb postgres spark
TABLE gl

-- case: TABLE in a subquery and a set operation
-- on: duckdb postgres spark
SELECT count(*) AS n FROM (TABLE payroll UNION ALL TABLE payroll) AS t

-- case: TABLE of a forbidden table
-- denied: secret
SELECT 42 IN (TABLE secret)

-- case: FROM first
-- on: duckdb
FROM gl JOIN payroll USING (id) SELECT id, (FROM dept SELECT count(*)) AS n

-- case: LATERAL VIEW
-- on: spark
SELECT id, p, x FROM gl LATERAL VIEW OUTER posexplode(array(id, dept)) t AS p, x

-- case: PREWHERE on the side of a join that is filled in
-- on: clickhouse
-- refused: write WHERE here
SELECT c.n, g.id FROM currency c LEFT JOIN gl g ON g.id = c.n PREWHERE g.id >= 2

-- case: PREWHERE beside ARRAY JOIN
-- on: clickhouse
SELECT id, x FROM gl LEFT ARRAY JOIN range(assumeNotNull(id) - 1) AS x
PREWHERE intDiv(90, amount) < 5 WHERE x < 2 SETTINGS max_threads = 1

-- case: PREWHERE on the kept side of an ANY join
-- on: clickhouse
SELECT g.id, c.code FROM gl g ANY LEFT JOIN currency c ON c.n = g.dept PREWHERE g.id > 1

-- case: PREWHERE before a join that picks among the rows
-- on: clickhouse
-- refused: write WHERE here
SELECT g.id FROM gl g ANY INNER JOIN currency c ON c.n = g.dept PREWHERE g.id > 1

-- case: a sample whose size comes from a table
-- on: postgres
-- refused: cannot come from a table
SELECT * FROM gl TABLESAMPLE BERNOULLI ((SELECT count(*) FROM gl))

-- case: column aliases that the engine ignores on a table
-- on: clickhouse
-- refused: cannot be renamed in its alias
SELECT id FROM gl AS g (dept, id)

-- case: a ratio that is a number of rows
-- on: clickhouse
-- refused: only a fixed share
SELECT * FROM gl SAMPLE 1/0.002

-- case: a sample's offset that is a number of rows
-- on: clickhouse
-- refused: only a fixed share
SELECT * FROM gl SAMPLE 1/2 OFFSET 200

-- case: a sample whose rate comes from the table's size
-- on: duckdb
-- refused: the count of all rows
SELECT count(*) FROM (SELECT * FROM gl) USING SAMPLE 100 ROWS (system, 1)
