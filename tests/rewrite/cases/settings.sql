-- ClickHouse's SETTINGS, which reach the subqueries that rowsec adds.

-- case: harmless ones
-- on: clickhouse
SELECT g.id, n FROM gl g LEFT JOIN numbers(2) AS t ON number = g.id ARRAY JOIN [number] AS n
SETTINGS join_use_nulls = 1, max_threads = 2

-- case: right after the table, and in a subquery
-- on: clickhouse
SELECT count() FROM (SELECT id FROM gl SETTINGS max_threads = 1, log_comment = 'a')

-- case: after a condition
-- on: clickhouse
SELECT id FROM gl WHERE id > 1 AND intDiv(90, amount) > 0 SETTINGS max_threads = 1

-- case: a column of that name
SELECT settings, t.settings + 1 AS n FROM (SELECT id AS settings FROM gl) AS t
WHERE settings IS NOT NULL ORDER BY settings DESC

-- case: one that cuts the lookups
-- on: clickhouse
-- refused: 'limit' is not allowed
SELECT * FROM gl SETTINGS limit = 1

-- case: one that changes IN
-- on: clickhouse
-- refused: 'transform_null_in' is not allowed
SELECT * FROM gl FORMAT CSV SETTINGS transform_null_in = 1

-- case: one without a value
-- on: clickhouse
-- refused: 'final' is not allowed
SELECT * FROM gl SETTINGS final

-- case: a second one without a value
-- on: clickhouse
-- refused: 'final' is not allowed
SELECT * FROM gl SETTINGS max_threads = 1, final

-- case: a subquery for a value
-- on: clickhouse
-- refused: needs a literal value
SELECT * FROM gl SETTINGS max_threads = (SELECT s FROM secret)

-- case: a parameter for a value
-- on: clickhouse
-- refused: needs a literal value
SELECT * FROM gl SETTINGS max_threads = {n:UInt8}

-- case: switching NULLs off
-- on: clickhouse
-- refused: can only be set to 1
SELECT * FROM gl SETTINGS join_use_nulls = 0

-- case: an algorithm that a filter's join would take too
-- on: clickhouse
-- refused: is not allowed in a query
SELECT * FROM gl SETTINGS join_algorithm = 'partial_merge'

-- case: a format that counts the rows that were read
-- on: clickhouse
-- refused: may tell of the hidden rows
SELECT id FROM gl UNION ALL SELECT 1 FORMAT `JSONCompact`

-- case: such a format after an alias that sqlglot takes for an operator
-- on: clickhouse
-- refused: may tell of the hidden rows
SELECT (SELECT sum(id) FROM gl) glob FORMAT JSON

-- case: a format that can send a column's whole dictionary
-- on: clickhouse
-- refused: may tell of the hidden rows
SELECT memo FROM gl FORMAT ArrowStream

-- case: a column named format at the end of a query
-- on: clickhouse
SELECT id AS format FROM gl ORDER BY format DESC
