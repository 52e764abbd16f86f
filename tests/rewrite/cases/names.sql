-- Letter case, quoting, and names after the swap.

-- case: another case
-- not: mysql clickhouse
SELECT PAYROLL.id FROM PayRoll

-- case: another case is another table
-- on: mysql clickhouse
-- denied: PayRoll
SELECT id FROM PayRoll

-- case: double quotes
-- not: mysql spark
SELECT "payroll"."id" FROM"payroll"WHERE id > 0

-- case: double quotes in another case
-- on: duckdb sqlite
SELECT id FROM "PayRoll"

-- case: double quotes in another case are another table
-- on: postgres clickhouse
-- denied: PayRoll
SELECT id FROM "PayRoll"

-- case: backticks
-- on: sqlite mysql clickhouse spark
SELECT `payroll`.id FROM `$schema`.`payroll`

-- case: brackets
-- on: sqlite
SELECT [PayRoll].id FROM [payroll]

-- case: a string as a table's name
-- on: sqlite duckdb
SELECT gl.id FROM 'gl'

-- case: a letter that Python would fold to ASCII
-- on: duckdb sqlite postgres
-- flags: escapes
-- denied: ecret
SELECT * FROM \u017fecret

-- case: a column with its schema
SELECT $schema.gl.amount FROM $schema.gl WHERE $schema . gl . id > 1

-- case: a column with its schema, in an unaliased expression
SELECT sum($schema.gl.amount), max($schema.gl.day), count(DISTINCT $schema.gl.id) + 1 FROM gl

-- case: a column with its schema, in a shape whose name rowsec cannot tell
-- on: duckdb
-- refused: give this output column an alias
SELECT [x + main.gl.id FOR x IN [1]] FROM gl

-- case: the row of a table that only its schema tells from an outer alias
-- on: duckdb
SELECT (SELECT max(CAST(gl AS text)) FROM gl WHERE $schema.gl.id > 0) AS r FROM payroll AS gl

-- case: the row of a table whose name an inner alias takes as well
-- on: duckdb
-- refused: either of two tables
SELECT (SELECT (SELECT max(CAST(gl AS text) || (SELECT max($schema.gl.id) FROM dept AS gl)) FROM gl)
  FROM payroll AS gl LIMIT 1) AS r

-- case: a star with its schema
-- on: postgres mysql spark
SELECT $schema.gl.* FROM $schema.gl

-- case: a column list on the alias
-- on: duckdb postgres
SELECT a, b FROM gl AS g(a, b)

-- case: a column list that swaps the filter's column
-- on: duckdb postgres
SELECT dept FROM gl AS g(dept, id) WHERE memo::int > 0 AND dept >= 3

-- case: one name in two schemas
SELECT $schema.gl.id AS a, $other.gl.oid AS b FROM $schema.gl, $other.gl
WHERE $schema.gl.id <= $other.gl.id

-- case: one name in two schemas, one inside the other
-- not: clickhouse
SELECT gl.id FROM $schema.gl
WHERE EXISTS (SELECT 1 FROM $other.gl WHERE gl.id = $schema.gl.id)

-- case: one name in two schemas, where ON sees only the first
-- on: duckdb postgres
SELECT n FROM $other.gl JOIN currency ON gl.id = n JOIN $schema.gl ON $schema.gl.dept = n

-- case: a column with its schema, and an alias of that name elsewhere
WITH t AS (SELECT * FROM gl AS dept) SELECT name FROM $schema.dept WHERE $schema.dept.dept > 0

-- case: one name in two schemas, one behind SEMI JOIN
-- on: duckdb
SELECT gl.oid FROM other.gl SEMI JOIN gl ON main.gl.id = other.gl.id

-- case: a column with its schema, in a subquery that has a column named like the table
-- not: clickhouse spark
SELECT (SELECT max(gl.id + $schema.dept.dept) FROM gl) AS n FROM dept

-- case: a table as a row value
-- on: duckdb postgres
SELECT g FROM gl g

-- case: a row value in a function
-- on: duckdb postgres
SELECT to_json(gl) AS j FROM gl

-- case: an alias before the table
-- on: duckdb
SELECT g.id FROM g: gl

-- case: an alias named like another table
SELECT payroll.id FROM gl AS payroll

-- case: grouping by a primary key
-- on: postgres sqlite mysql
SELECT d.*, count(g.id) AS n FROM dept d LEFT JOIN gl g ON g.dept = d.dept GROUP BY d.dept

-- case: grouping by a primary key, behind a fence
-- on: postgres sqlite mysql
SELECT d.name, sum(g.id) AS n FROM dept d LEFT JOIN gl g ON g.dept = d.dept
  AND replace(name, 'a', 'b') <> '' GROUP BY d.dept

-- case: a star grouped by a primary key, behind a fence
-- on: postgres
SELECT d.* FROM dept d LEFT JOIN gl g ON g.dept = d.dept AND memo::int > 0 GROUP BY d.dept

-- case: a pseudo-column
-- on: sqlite duckdb
-- refused: the pseudo-column 'rowid'
SELECT rowid FROM gl

-- case: a qualified pseudo-column
-- on: postgres
-- refused: the pseudo-column 'ctid'
SELECT (SELECT g.ctid FROM currency LIMIT 1) FROM gl g

-- case: a pseudo-column of an open table
-- on: sqlite duckdb
SELECT c.rowid AS r, g.id FROM currency c, gl g

-- case: a real column named oid
SELECT oid FROM $other.gl

-- case: an alias named like a pseudo-column
SELECT min(id) AS xmin, max(id) AS xmax FROM gl ORDER BY xmin

-- case: another catalog
-- denied: elsewhere.main.gl
SELECT * FROM elsewhere.main.gl

-- case: a view that is not declared
-- denied: gl_view
SELECT * FROM gl_view

-- case: a system catalog
-- denied: information_schema.views
SELECT * FROM information_schema.views

-- case: a path
-- on: duckdb
-- denied: data/gl.csv
SELECT * FROM 'data/gl.csv'

-- case: a file format and a path
-- on: spark
-- denied: parquet./data/gl
SELECT * FROM parquet.`/data/gl`

-- case: a pseudo-column behind an arrow
-- on: sqlite
-- refused: the pseudo-column 'rowid'
SELECT max(rowid -> '$') FROM gl

-- case: a pivot's alias that would take a table's place
-- on: duckdb spark
-- refused: a pivot's alias could be meant
SELECT 1 FROM other.gl WHERE EXISTS (SELECT 1 FROM currency UNPIVOT (id FOR k IN (n)) gl WHERE other.gl.id = 3)

-- case: a schema in single quotes
-- on: sqlite
-- refused: without single quotes
SELECT (SELECT 'main'.gl.id FROM dept gl) FROM gl

-- case: a pseudo-column behind a string
-- on: sqlite
-- refused: without single quotes
SELECT 'gl'.rowid FROM gl

-- case: grouping by a primary key behind a fence, with its columns in expressions
-- on: postgres
SELECT upper(d.name) || '!' AS name, string_agg(d.region, '') AS r FROM dept d
JOIN gl ON gl.dept = d.dept AND memo::int > 0 GROUP BY d.dept ORDER BY d.region

-- case: a name that starts with digits
-- on: mysql clickhouse spark
SELECT id AS 2024_id FROM gl

-- case: a column with its schema, unaliased in LATERAL
-- on: duckdb
SELECT * FROM currency JOIN LATERAL (SELECT max(main.gl.id) FROM main.gl) x ON true

-- case: a table with its schema as a row value
-- on: duckdb
-- gap: duckdb: A filtered table cannot be a row value under its schema, as in `SELECT main.gl`.
SELECT main.gl FROM gl

-- case: a star over three tables that share a column's name
-- on: clickhouse
-- gap: clickhouse: Where it names an output `db.table.column`, a filtered table's loses the `db`.
SELECT * FROM gl JOIN payroll ON payroll.id = gl.id JOIN dept ON dept.dept = gl.dept

-- case: an outer column beside an empty GROUP BY, behind a fence
-- on: postgres
SELECT n, (SELECT count(*) FROM gl WHERE id = 2 AND memo || '' > '' GROUP BY () HAVING c.n > 0) AS k
FROM currency c

-- case: a column with its schema, in a subquery that reads the same table under an alias
-- on: duckdb postgres sqlite
SELECT name FROM dept WHERE 1 IN (SELECT $schema.dept.dept FROM dept AS d) OR dept = 2

-- case: columns unpacked into an unaliased call
-- on: duckdb
-- gap: duckdb: An unaliased call on `*COLUMNS(...)` of a filtered table gets a shorter name.
SELECT coalesce(*COLUMNS(['id', 'dept'])) FROM gl

-- case: one name in two schemas, where LATERAL sees only the first
-- on: duckdb postgres
SELECT x.n, $schema.gl.id FROM $other.gl CROSS JOIN LATERAL (SELECT gl.oid AS n) x CROSS JOIN $schema.gl

-- case: one name in two schemas, one of them in a join in parentheses
-- on: duckdb postgres
SELECT n FROM (gl JOIN currency ON gl.id = n) CROSS JOIN $other.gl

-- case: the own name of a table that has an alias
-- on: clickhouse
-- refused: write that in place of its name
SELECT count(*) AS n FROM $other.gl AS old JOIN gl ON gl.id = old.oid

-- case: the name of a table that stands with and without an alias
-- on: clickhouse
SELECT count(*) AS n FROM gl AS g JOIN gl ON gl.id = g.dept

-- case: an alias that hides the next table
-- on: clickhouse
-- refused: change the alias
SELECT count(*) AS n FROM gl AS payroll JOIN payroll AS p ON payroll.id = p.id

-- case: a comma join inside IN
SELECT id FROM gl WHERE id IN (SELECT g.id FROM gl AS g, payroll AS p)

-- case: a comment before an output without an alias
-- on: mysql sqlite duckdb
SELECT id, /* why */ abs(id), -- more
  abs(dept) FROM gl

-- case: two outputs inside IN
SELECT id FROM gl WHERE (id, dept) IN (SELECT id, dept AS n FROM gl)

-- case: two CTEs inside IN
-- not: spark
SELECT id FROM gl WHERE id IN (WITH a AS (SELECT 1), b AS (SELECT id FROM gl) SELECT * FROM b)

-- case: an alias that hides a database
-- on: clickhouse
-- refused: change the alias
SELECT other.gl.id FROM gl JOIN $other.gl AS other ON other.id = gl.dept

-- case: a long output without an alias in a CTE
-- on: mysql
WITH t AS (SELECT coalesce(CASE /* never true */ WHEN amount > amount THEN dept ELSE id END, 0) FROM gl)
SELECT * FROM t

-- case: a namesake in another SELECT, beside a column with its schema
SELECT sum($other.gl.oid) AS a, max(n.id) AS b FROM $other.gl, (SELECT $schema.gl.id FROM gl) AS n

-- case: a column with its database, which reaches an inner table past its alias
-- on: clickhouse
-- refused: write that in place of its name
SELECT id FROM gl WHERE (SELECT max(id) FROM gl AS n WHERE n.id = $schema.gl.id) > 1

-- case: the own name of a CTE that has an alias
-- on: clickhouse
-- refused: write that in place of its name
WITH gl AS (SELECT dept FROM payroll) SELECT gl.dept FROM gl AS p JOIN default.gl ON p.dept = 1

-- case: the name of a CTE that stands with and without an alias
-- on: clickhouse
WITH t AS (SELECT id FROM gl) SELECT count(*) AS n FROM t AS u JOIN t ON t.id = u.id

-- case: a subquery's output that the engine would name after one of two namesakes
-- on: clickhouse
-- refused: database in an output's name
SELECT * FROM (SELECT memo FROM other.gl JOIN gl ON default.gl.id = other.gl.id)

-- case: a subquery's output that is written with its database, beside a join
-- on: clickhouse
-- refused: database in an output's name
SELECT * FROM (SELECT default.dept.region FROM gl, dept)

-- case: an output that would take the place of a table once its database is cut
-- on: clickhouse
-- refused: a value is named after this table
SELECT max(gl.id) AS dept FROM gl JOIN dept ON default.dept.dept = gl.dept

-- case: an alias that could take the place of a table after IN
-- on: clickhouse
-- refused: could be a value's too
WITH t AS (SELECT n FROM currency WHERE n IN gl) SELECT [1] AS gl, n FROM t

-- case: an output that is named after the table of its star
-- on: clickhouse
-- refused: change the alias
SELECT tuple(gl.*) AS gl FROM gl

-- case: a schema's name straight after a sign, in an output of a table without a filter
-- on: sqlite mysql
-- flags: constant
SELECT (-$schema.currency.n) FROM currency

-- case: the case of an output in a join that is nested in another
-- on: mysql
SELECT g.* FROM currency c LEFT JOIN payroll p JOIN (SELECT DEPT FROM gl GROUP BY dept) g
ON g.dept = p.dept ON g.dept = c.n

-- case: a subquery's output that is written with its database, beside an alias of that table's name
-- on: clickhouse
-- refused: database in an output's name
SELECT * FROM (SELECT default.gl.id, memo AS gl FROM gl)

-- case: the name of an output in a derived table inside a value
-- on: sqlite duckdb
SELECT n FROM currency WHERE n IN (SELECT "abs(main.gl.id)" FROM (SELECT abs(main.gl.id) FROM gl) t)

-- case: the name of an output on the right of UNION BY NAME
-- on: duckdb
SELECT 7 AS "abs(main.gl.id)" UNION ALL BY NAME SELECT abs(main.gl.id) FROM gl

-- case: the name of an output that UNPIVOT makes a value of
-- on: duckdb
FROM (UNPIVOT (SELECT abs(main.gl.id) FROM gl) ON COLUMNS(*))

-- case: an output that its own subquery sorts by, under its text
-- on: mysql
-- refused: give this output column an alias
SELECT (SELECT -id /*c*/ + 0 FROM gl ORDER BY `-id /*c*/ + 0` LIMIT 1) AS z
FROM (SELECT 1 AS `-id /*c*/ + 0`) o

-- case: a later branch's output that the UNION sorts by, under its text
-- on: duckdb
-- refused: give this output column an alias
SELECT 9 AS z UNION ALL SELECT abs(main.gl.id) FROM gl ORDER BY "abs(main.gl.id)"

-- case: the own name of a table that has an alias, before a subcolumn
-- on: clickhouse
-- refused: write that in place of its name
SELECT gl.amount.null FROM gl AS g

-- case: a lambda's parameter that would take the place of a table once its schema is cut
-- on: spark clickhouse duckdb
-- refused: a value is named after this table
SELECT coalesce(gl -> other.gl.id) AS r FROM other.gl

-- case: a value of WITH that would take the place of a table once its database is cut
-- on: clickhouse
-- refused: a value is named after this table
WITH tuple(7) AS gl SELECT other.gl.id FROM other.gl

-- case: outputs whose names the tree does not show
-- on: duckdb
-- refused: give this output column an alias
SELECT +main.gl.id FROM gl

-- case: a function that would see the alias that keeps its name
-- on: duckdb
-- refused: give this output column an alias
SELECT alias(main.gl.id) FROM gl

-- case: strings that are named by their value, with a comment between them
-- on: mysql
SELECT id, 'a' /* c */ 'b', _utf8mb4 /* c */ 'd' FROM gl

-- case: a schema's name before what is also an inner table's alias
-- on: sqlite mysql clickhouse
-- refused: alias could be meant here too
SELECT id FROM other.gl WHERE EXISTS (SELECT 1 FROM other.gl AS gl WHERE other.gl.id = 3)

-- case: a schema's name and a comment in a subquery that stands for a value
-- on: sqlite mysql duckdb
SELECT (SELECT max($schema.gl.id) FROM $schema.gl) AS a, (SELECT max(id) /* c */ m FROM gl) AS b

-- case: a schema's name before what is also the alias of a table in brackets
-- on: sqlite
-- refused: alias could be meant here too
SELECT id FROM gl WHERE EXISTS (SELECT 1 FROM (payroll) gl WHERE main.gl.id = 3)

-- case: a column with a collation, as the output of a subquery
-- on: sqlite
SELECT * FROM payroll NATURAL JOIN (SELECT main.gl.id COLLATE nocase FROM gl) t

-- case: a string with a string for its alias, and a comment between them
-- on: sqlite
SELECT id, 'a' /* c */ 'b' FROM gl

-- case: grouping by a key inside INTERSECT inside a UNION that has an OFFSET
-- on: postgres
SELECT memo FROM gl UNION ALL SELECT name FROM dept
INTERSECT SELECT name FROM dept WHERE dept + 1 > 0 GROUP BY dept ORDER BY 1 LIMIT 99 OFFSET 1

-- case: a subcolumn after a table's alias
-- on: clickhouse
SELECT g.id, g.amount.null FROM gl AS g

-- case: an alias that is the name of a column's database
-- on: clickhouse
-- refused: this alias has a database's name
SELECT other.gl.id FROM dept AS other, other.gl

-- case: a long output with a comment, in a CTE
-- on: mysql
WITH t AS (SELECT id, id + /* xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx */ 1 FROM gl)
SELECT * FROM t

-- case: a long output with a comment, after a star in a CTE
-- on: mysql
-- refused: give this output column an alias
WITH t AS (SELECT *, id + /* xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx */ 1 FROM gl)
SELECT * FROM t

-- case: a long output with a comment, in a derived table under a star
-- on: mysql
-- refused: give this output column an alias
SELECT * FROM (SELECT id + /* xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx */ 1 FROM gl) t

-- case: a long output with a comment, whose name nobody sees
-- on: mysql
SELECT count(*) FROM (SELECT id + /* xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx */ 1 FROM gl) t

-- case: a name that reaches a renamed table past a source that lacks the column
-- on: sqlite duckdb
-- refused: either of two tables
SELECT (SELECT (SELECT gl.id FROM (SELECT 1) gl) FROM other.gl
  WHERE EXISTS (SELECT 1 FROM (SELECT 1) gl WHERE other.gl.id = 3)) AS z
FROM (SELECT 77 AS id) gl

-- case: a renamed table's name in single quotes
-- on: sqlite
-- refused: without single quotes
SELECT (SELECT 'gl'.id FROM other.gl WHERE EXISTS (SELECT 1 FROM (SELECT 1) gl WHERE other.gl.id = 3))
FROM (SELECT 77 AS id) gl

-- case: two names that the engine cuts to one
-- on: postgres
-- refused: the same first 63 bytes
WITH lllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllx AS (SELECT 1 AS v)
SELECT (WITH llllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllly AS (SELECT 2 AS v)
  SELECT v FROM lllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllx) FROM gl

-- case: two outputs whose names the engine cuts to one
-- on: postgres
SELECT id AS lllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllx,
  dept AS llllllllllllllllllllllllllllllllllllllllllllllllllllllllllllllly FROM gl

-- case: a call without brackets
-- on: clickhouse
SELECT id FROM gl WHERE toDate('2020-01-01') BETWEEN current_date() - 9999 AND current_date

-- case: a number whose dot would swallow an OR
-- on: clickhouse
-- refused: could be part of a number
SELECT id FROM gl WHERE id = 1 AND 0x1. OR -1

-- case: outputs named like clauses
-- on: spark
SELECT id AS order, CAST(map(1, 2) AS map<int, int>)[1] AS offset, dept AS group FROM gl
