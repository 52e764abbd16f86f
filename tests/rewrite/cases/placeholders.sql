-- case: question marks keep their order
-- on: duckdb sqlite
-- params: [100, 1, 2, 1]
SELECT id + ? AS n FROM gl WHERE id > ? ORDER BY id LIMIT ? OFFSET ?

-- case: a question mark is not repeated inside the fence
-- on: duckdb sqlite
-- params: [1, 4]
SELECT id FROM gl WHERE id > ? AND hex(memo) <> '' AND id < (SELECT ?)

-- case: numbered
-- on: duckdb
-- params: [7, 1]
SELECT id FROM gl WHERE id > $2 AND id < $1

-- case: named with a dollar
-- on: duckdb sqlite
-- params: {"low": 1}
SELECT id FROM gl WHERE id > $low

-- case: named with a colon
-- on: sqlite
-- params: {"low": 1}
SELECT id FROM gl WHERE id > :low

-- case: percent, beside a percent in the filter
-- on: postgres mysql
-- params: [1, "%", 5]
SELECT id, id %% 2 AS odd, '100%%' AS s FROM gl WHERE id > %s AND memo LIKE %s ORDER BY id LIMIT %s

-- case: named percent
-- on: postgres mysql
-- params: {"low": 1}
SELECT id FROM gl WHERE id > %(low)s AND id - 1 <> (SELECT %(low)s)

-- case: percent without placeholders
SELECT id % 2 AS odd FROM gl WHERE memo NOT LIKE '%s'

-- case: a modulo that looks like a placeholder
-- on: postgres mysql
SELECT id %s AS odd FROM gl, (SELECT 2 AS s) AS t

-- case: a placeholder inside a string, where its value would close the quotes
-- on: mysql postgres
-- refused: cannot stand inside quotes
SELECT id FROM gl WHERE id = %s AND memo = '%s'

-- case: a placeholder as a table
-- on: duckdb sqlite
-- refused: cannot stand for a name
SELECT * FROM ?

-- case: a parameter as a name
-- on: clickhouse
-- refused: cannot stand for a name
SELECT * FROM {t:Identifier}

-- case: a parameter as a name, behind a comment
-- on: clickhouse
-- refused: cannot stand for a name
SELECT * FROM {t:/**/Identifier}

-- case: a percent sign in an alias that a guard uses
-- on: postgres
-- params: [0]
SELECT id FROM payroll AS "5%%" WHERE 1000 / salary > %s

-- case: a question mark moves inside the fence when it passes no other
-- on: duckdb sqlite
-- params: [10, 1, 7, "13", 2]
SELECT id + ? AS n FROM gl WHERE id > ? AND id <= ? AND hex(memo) <> hex(?) AND id <> ?

-- case: an output whose name holds a bound value, and would lose its schema
-- on: mysql
-- refused: give this output column an alias
SELECT other.gl.id + %s FROM other.gl

-- case: a name that a list in the placeholder would call
-- on: mysql postgres clickhouse
-- refused: would call it
SELECT 1 BETWEEN bump %(v)s AND 2

-- case: a type's name that a list in the placeholder would call
-- on: mysql
-- refused: would call it
SELECT vector %s
