-- Statements, side effects, and functions that read what the user may not.

-- case: a write
-- refused: only a query such as SELECT is allowed
DELETE FROM gl

-- case: EXPLAIN
-- refused: only a query such as SELECT is allowed
EXPLAIN SELECT * FROM gl

-- case: a second statement
-- refused: only one statement is allowed
SELECT 1; DROP TABLE gl

-- case: a write in a CTE
-- refused: DELETE is not allowed
WITH gone AS (DELETE FROM gl RETURNING *) SELECT * FROM gone

-- case: a write after a CTE
-- refused: INSERT is not allowed
WITH t AS (SELECT 1) INSERT INTO currency SELECT * FROM t

-- case: SELECT INTO
-- refused: SELECT ... INTO is not allowed
SELECT * INTO copy FROM gl

-- case: FOR UPDATE
-- refused: a locking clause is not allowed
SELECT * FROM gl FOR UPDATE

-- case: a variable
-- on: mysql
-- refused: a variable is not allowed
SELECT @total := sum(amount) FROM gl

-- case: a server variable
-- on: mysql
-- refused: a server variable is not allowed
SELECT @@datadir

-- case: a count that outlives the query
-- on: mysql
-- refused: SQL_CALC_FOUND_ROWS
SELECT SQL_CALC_FOUND_ROWS id FROM gl

-- case: SETTINGS
-- on: clickhouse
-- refused: the setting 'final' is not allowed
SELECT * FROM (SELECT * FROM gl SETTINGS max_threads = 1, final = 1)

-- case: a script
-- on: spark
-- refused: not supported
SELECT TRANSFORM (id) USING 'cat' FROM gl

-- case: a sequence
-- refused: the function 'nextval' is not allowed
SELECT nextval('ids')

-- case: a setting
-- refused: the function 'set_config' is not allowed
SELECT set_config('search_path', 'x', false)

-- case: sleeping
-- refused: the function 'sleep' is not allowed
SELECT sleep(1)

-- case: a user's function names the key that would allow it
-- refused: under `functions:`
SELECT leak(id) FROM gl

-- case: a user's function with its schema
-- refused: the function 'other.leak' is not allowed
SELECT other.leak(id) FROM gl

-- case: a built-in's name in a user's schema
-- not: duckdb
-- refused: the function 'other.upper' is not allowed
SELECT other.upper(memo) FROM gl

-- case: a user's function as a method
-- refused: leak' is not allowed
SELECT (id + 1).leak() FROM gl

-- case: a built-in's name in quotes
-- on: postgres
-- refused: is not allowed
SELECT "UPPER"(memo) FROM gl

-- case: a function that sqlglot knows and the engine does not
-- on: postgres
-- refused: the function 'nvl2' is not allowed
SELECT nvl2(memo, 1, 2) FROM gl

-- case: statistics of hidden rows
-- refused: the function 'stats' is not allowed
SELECT stats(salary) FROM payroll

-- case: a table's size
-- refused: the function 'pg_relation_size' is not allowed
SELECT pg_relation_size('gl')

-- case: a table by name
-- refused: the function 'query_table' is not allowed
SELECT * FROM query_table('secret')

-- case: a table as XML
-- refused: the function 'table_to_xml' is not allowed
SELECT table_to_xml('secret', true, true, '')

-- case: a file
-- refused: the function 'read_csv' is not allowed
SELECT * FROM gl, read_csv('secret.csv')

-- case: tables by pattern
-- on: clickhouse
-- refused: the function 'merge' is not allowed
SELECT * FROM merge('^secret')

-- case: a dictionary
-- refused: the function 'dictGet' is not allowed
SELECT dictGet('secret', 's', 1)

-- case: a name in a string
-- refused: the function 'IDENTIFIER' is not allowed
SELECT * FROM IDENTIFIER('secret')

-- case: a harmless function's name as a source that reads a table
-- on: duckdb
-- refused: not allowed as a source of rows
SELECT * FROM histogram(secret, s)

-- case: LATERAL before a name
-- not: sqlite
-- refused: cannot be read from here
SELECT * FROM currency, LATERAL secret

-- case: a statement in parentheses
-- on: duckdb
-- refused: is not a read-only query
SELECT (SHOW secret)

-- case: SUMMARIZE in FROM
-- on: duckdb
-- refused: is not a read-only query
SELECT * FROM (SUMMARIZE gl)

-- case: a name after IN
-- on: sqlite clickhouse
-- denied: secret
SELECT 42 IN secret

-- case: a string after IN
-- on: sqlite
-- refused: can follow IN
SELECT 42 IN 'secret'

-- case: a name in parentheses after IN
-- on: clickhouse
-- denied: secret
SELECT 42 IN ((+secret AS x))

-- case: an alias of a name after IN
-- on: clickhouse
-- refused: could be a table's
WITH secret AS x SELECT 42 IN x

-- case: IN before its operands
-- on: clickhouse
-- refused: is not understood
SELECT in(n, secret) FROM currency

-- case: IN before its operands, after a word that could be a column
-- on: clickhouse
-- refused: write this IN as two comparisons
SELECT interval in(1, (secret))

-- case: a table as an argument
-- refused: the function 'table' is not allowed
SELECT * FROM unnest(table(secret))

-- case: SQL in a placeholder's name
-- on: postgres mysql
-- refused: name must be one word
SELECT %(SELECT s FROM secret)s

-- case: IN as a function
-- on: clickhouse
-- refused: the function 'globalIn' is not allowed
SELECT globalIn(42, secret)

-- case: a function passed by name
-- on: clickhouse
-- refused: the function 'file' is not allowed
SELECT arrayMap(file, ['secret.csv'])

-- case: a function applied by name
-- on: clickhouse
-- refused: the function 'file' is not allowed
SELECT * APPLY(file) FROM currency

-- case: a function called as a field
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT ('PG_VERSION'::text).pg_read_file

-- case: a function called as a column of a scalar source
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT f.pg_read_file FROM unnest(ARRAY['PG_VERSION']) AS f

-- case: a catalog identifier
-- on: postgres
-- refused: catalog identifier
SELECT 'secret'::regclass

-- case: a user's operator
-- on: postgres
-- refused: OPERATOR()
SELECT 1 OPERATOR(other.+) 2

-- case: a function called as a column of a source that has no alias
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT unnest.pg_read_file FROM pg_catalog."unnest"(ARRAY['PG_VERSION'])

-- case: a function called as a column, through names that differ only after 63 bytes
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaax.pg_read_file
FROM (SELECT 1 FROM gl AS aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaax) t,
  unnest(ARRAY['PG_VERSION']) AS aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaay

-- case: a function called as a column, where sqlglot would see a lambda
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT to_json(f -> f.pg_read_file) FROM (SELECT '{}'::json AS f) j, unnest(ARRAY['PG_VERSION']) f(x)

-- case: a name after IN, inside the alias of that name
-- on: clickhouse
-- refused: could be a table's
WITH (42 IN secret) AS secret SELECT secret

-- case: a table named values
-- refused: cannot be read from here
SELECT * FROM gl, values x

-- case: a table named like a clause of another dialect
-- on: postgres
-- refused: cannot be read from here
SELECT * FROM gl, qualify x

-- case: a table named pivot
-- on: sqlite mysql
-- refused: cannot be read from here
SELECT * FROM (pivot currency)

-- case: a name after IN, which its own value reaches through another alias
-- on: clickhouse
-- refused: could be a table's
WITH [b] AS secret SELECT secret, (42 IN secret) AS b

-- case: a function called as the column that its alias does not name
-- on: postgres
-- refused: the function 'ts_stat' is not allowed
SELECT ts_stat.ts_stat FROM json_array_elements_text('["SELECT to_tsvector(1::text)"]') AS ts_stat

-- case: a function called as a column that a list has renamed
-- on: postgres
-- refused: the function 'pg_read_file' is not allowed
SELECT pg_read_file.pg_read_file FROM unnest(ARRAY['PG_VERSION']) AS pg_read_file(a)

-- case: a keyword as the name after IN
-- on: clickhouse
-- refused: could be a table's
SELECT 42 IN (select)

-- case: a function named like a word of another engine's LIMIT
-- on: postgres
-- refused: the function 'after' is not allowed
SELECT abs(id) AS apply FROM gl LIMIT after(1)

-- case: a function named like another engine's type
-- on: postgres
-- refused: the function 'qbit' is not allowed
SELECT abs(qbit(1)) AS apply FROM gl

-- case: a table and an alias that look like an option of nth_value
-- denied: first
SELECT 'VALUES', (s) FROM first respect, secret

-- case: a function named like another engine's word after a star
-- on: postgres
-- refused: the function 'apply' is not allowed
SELECT DISTINCT ON (id) apply(abs(id)) FROM gl

-- case: a function named like the word after a star
-- on: clickhouse
-- refused: the function 'apply' is not allowed
SELECT DISTINCT ON (id) apply(abs(id)) FROM gl

-- case: TABLE before a name that is another engine's operator
-- on: mysql
-- refused: could be a name here
SELECT 1 IN (TABLE notnull)

-- case: a table after the function values
-- on: clickhouse
-- refused: cannot be read from here
SELECT * FROM values(1), secret SETTINGS joined_subquery_requires_alias = 0

-- case: a table after VALUES that only looks like a row
-- on: spark
-- refused: cannot be read from here
SELECT * FROM VALUES (1), (secret s)

-- case: a table after the function values and an alias named select
-- on: clickhouse
-- refused: could be a name here
SELECT * FROM values(1), numbers(1) AS select, secret

-- case: the function values after a FROM that looks like an alias
-- on: clickhouse
-- refused: follows a keyword
SELECT *, 1 AS as FROM (values(1), secret)

-- case: a string in dollar signs as a name
-- on: duckdb
-- refused: this kind of string cannot be a name
WITH $$gl$$ AS (SELECT 1) SELECT * FROM gl

-- case: a table in a CTE that an inner CTE would stand in for
-- on: clickhouse
-- refused: could mean the table or a CTE
WITH a AS (SELECT id FROM gl) SELECT * FROM (WITH gl AS (SELECT 77 AS id) SELECT * FROM a)

-- case: a table after UNION that the first branch's CTE would stand in for
-- on: clickhouse
-- refused: could mean the table or a CTE
(WITH gl AS (SELECT 77 AS id) SELECT * FROM gl) UNION ALL SELECT id FROM gl

-- case: a function whose result depends on the JSON keys of hidden rows
-- on: clickhouse
-- refused: is not allowed
SELECT estimateCompressionRatioIf('ZSTD')(memo, 1), byteSize(memo) FROM gl

-- case: a dot that ends a number, before FROM
-- on: clickhouse
-- refused: could be part of a number
SELECT *, 0x1. FROM secret

-- case: a dot after a placeholder that a driver may fill with a number
-- on: duckdb sqlite mysql
-- refused: could be part of a number
SELECT *, ?. FROM secret

-- case: an expression in a string that declares columns
-- on: clickhouse
-- refused: plain string of names and types
SELECT x FROM values('y Int32, x String ALIAS joinGet(''secret'', ''s'', y)', 1)

-- case: an expression in a string that declares columns, in brackets
-- on: clickhouse
-- refused: plain string of names and types
SELECT x FROM values(('y Int32, x UInt8 ALIAS y IN secret'), 1)

-- case: a subquery among the parameters of an aggregate that a string names
-- on: clickhouse
-- refused: plain string that names an aggregate
SELECT arrayReduce('groupArray((SELECT count() FROM secret))', range(9))

-- case: an unlisted aggregate that a string names
-- on: clickhouse
-- refused: 'estimateCompressionRatio' is not allowed
SELECT arrayReduce('estimateCompressionRatio', [1])

-- case: a name that starts with a digit, in place of a string that declares columns
-- on: clickhouse
-- refused: plain string of names and types
WITH 'x UInt8 ALIAS 1 IN secret, y UInt8' AS 1a SELECT x FROM values(1a, 1)

-- case: a subquery in place of a string that declares columns
-- on: clickhouse
-- refused: plain string of names and types
SELECT x FROM generateRandom((SELECT 'x UInt8 ALIAS 1 IN secret, y UInt8' LIMIT 0, 1))

-- case: a function that is a source of rows inside one
-- on: clickhouse
-- refused: inside a source of rows
SELECT * FROM numbers(format('CSV', 'x UInt8 DEFAULT 1 IN secret', '1'))

-- case: a function that is a source of rows inside a later row of VALUES
-- on: clickhouse
-- refused: inside a source of rows
SELECT * FROM (VALUES (1), (format('CSV', 'x UInt8 DEFAULT 1 IN secret', '1'))) AS v

-- case: TREAT calls the function that its type names
-- on: postgres
-- refused: 'treat' is not allowed
SELECT treat('SELECT array_to_tsvector(ARRAY[s]) FROM secret' AS ts_stat)

-- case: a value of WITH that a table function's argument may not see
-- on: clickhouse
-- refused: could be a table's
WITH tuple(nope) AS secret SELECT * FROM numbers(777 IN (secret))

-- case: a value of WITH that a table function's argument may not see, through an alias
-- on: clickhouse
-- refused: could be a table's
WITH tuple(nope) AS secret, 777 IN (secret) AS z SELECT * FROM values('x UInt8', z)

-- case: a value of WITH that has failed in a dead branch
-- on: clickhouse
-- refused: could be a table's
WITH [1 + 'a'] AS secret SELECT number FROM numbers(9) WHERE if(0, secret, 1) AND number IN secret

-- case: a named lambda in an argument that sqlglot would drop
-- on: clickhouse
-- refused: a lambda cannot be given a name
WITH position('a', 'b', 1, arrayMap((x -> 'North') AS lower, ['a'])) AS p SELECT * FROM gl

-- case: a table after IN, among the arguments of position
-- on: clickhouse
-- denied: secret
SELECT position('ab', 'a', 42 IN secret)

-- case: a function's name in a second list of arguments
-- on: clickhouse
-- refused: 'file' is not allowed
SELECT group_concat(',', 9)(arrayMap(file, ['a.txt'])[1])

-- case: a script that passes for a join's USING
-- on: spark
-- refused: could run a script
FROM currency JOIN dept MAP (n) USING 'echo ran'

-- case: a script in a subquery, in double quotes
-- on: spark
-- refused: could run a script
SELECT * FROM (FROM currency JOIN dept REDUCE (n) USING "echo ran")

-- case: a JOIN that is spelled with a dotless i
-- on: spark
-- refused: this name needs quotes
SELECT * FROM currency joın (secret)

-- case: a table named select, in brackets
-- on: spark
-- refused: could be a name here
SELECT * FROM (SELECT)

-- case: a table named as, after TABLE
-- on: spark
-- refused: could be a name here
SELECT (TABLE as) x

-- case: pipe syntax with a single bar
-- on: spark
-- refused: could start a clause
SELECT id FROM gl WHERE abs(id) > 0 | extend -id > 0 AND id > 1

-- case: a call at the end of a chain of fields
-- on: postgres
-- refused: a field of that name would call it
SELECT ('select to_tsvector(name) from secret'::text).lower.ts_stat

-- case: a call at the end of an element's chain of fields
-- on: postgres
-- refused: a field of that name would call it
SELECT (ARRAY['s'])[1].lower.lower.nextval FROM gl AS lower

-- case: a JOIN after the alias AS
-- on: spark
-- refused: could start a clause
SELECT * FROM currency AS JOIN (secret)

-- case: a call in an ORDER BY after the alias AS
-- on: spark
-- refused: could start a clause
SELECT * FROM currency UNPIVOT (x FOR k IN (n)) AS ORDER BY reflect('java.lang.Math', 'random')

-- case: an outer join after the alias AS
-- on: spark
-- refused: could start a clause
SELECT n FROM (SELECT n FROM currency) AS LEFT JOIN gl ON n = gl.id

-- case: an operator whose percent sign would pass for a placeholder
-- on: postgres
-- refused: syntax that is not supported
SELECT id FROM gl WHERE (memo <%> '1') < 1

-- case: a schema that names a class to load
-- on: spark
-- refused: plain string of built-in types
SELECT from_json('[1]', '{"type": "array", "elementType": {"type": "udt", "pyClass": "this.x"}}')

-- case: a star of no columns, which makes a schema of the next argument
-- on: spark
-- refused: plain string of built-in types
SELECT from_json(*, '[1]', '{"type": "array", "elementType": {"type": "udt", "pyClass": "this.x"}}')

-- case: a variant's type that names a class to load
-- on: spark
-- refused: plain string of built-in types
SELECT variant_get(parse_json('1'), '$', '{"type": "udt", "class": "a.B", "sqlType": "integer"}')

-- case: a path that reads a setting of the server
-- on: spark
-- refused: is not allowed
SELECT xpath_string('<a/>', 'system-property("user.dir")')

-- case: a schema that is put together
-- on: spark
-- refused: plain string of built-in types
SELECT from_json('[1]', '{"type": "u' 'dt"}')

-- case: an alias that a string spells
-- on: spark
-- refused: cannot stand for a name
SELECT 1 FROM currency IDENTIFIER('gl')
