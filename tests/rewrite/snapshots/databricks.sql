SELECT d.name, sum(g.amount) AS total FROM dept d LEFT JOIN gl g ON g.dept = d.dept GROUP BY d.name
-- gives:
SELECT d.name, sum(g.amount) AS total FROM (SELECT * FROM (SELECT _rs.* FROM (SELECT * FROM dept AS _rs WHERE _rs.name <> 'Legal' AND _rs.name <> 'Stores') AS _rs LATERAL VIEW explode(array(1)) _rs_v AS _rs_n WHERE _rs_n = 1) TABLESAMPLE (100 PERCENT) AS _rs) d LEFT JOIN (SELECT * FROM (SELECT _rs.* FROM (SELECT * FROM gl AS _rs WHERE _rs.dept IN (SELECT _rs1.dept FROM dept AS _rs1 WHERE _rs1.region = 'North') OR _rs.memo LIKE ('never' || CHR(37))) AS _rs LATERAL VIEW explode(array(1)) _rs_v AS _rs_n WHERE _rs_n = 1) TABLESAMPLE (100 PERCENT) AS _rs) g ON g.dept = d.dept GROUP BY d.name

WITH dept AS (SELECT id FROM payroll) SELECT * FROM dept /* , secret */
-- gives:
WITH _rs_c1_dept AS (SELECT id FROM (SELECT * FROM payroll AS _rs WHERE EXISTS(SELECT 1 FROM dept AS _rs1 WHERE _rs1.dept = _rs.dept AND _rs1.region = 'North')) AS payroll) SELECT * FROM _rs_c1_dept AS dept  

SELECT id FROM payroll WHERE id = 3 AND CAST(employee AS int) > 0
-- gives:
SELECT id FROM (SELECT * FROM (SELECT _rs.* FROM (SELECT * FROM payroll AS _rs WHERE (EXISTS(SELECT 1 FROM dept AS _rs1 WHERE _rs1.dept = _rs.dept AND _rs1.region = 'North')) AND (typeof(id) NOT IN ('tinyint', 'smallint', 'int', 'bigint', 'date', 'timestamp', 'timestamp_ntz') OR id = 3)) AS _rs LATERAL VIEW explode(array(1)) _rs_v AS _rs_n WHERE _rs_n = 1) TABLESAMPLE (100 PERCENT) AS _rs) AS payroll WHERE id = 3 AND CAST(employee AS int) > 0

SELECT other.gl.id FROM other.gl
-- gives:
SELECT gl.id FROM (SELECT * FROM other.gl AS _rs WHERE _rs.id <> 3) AS gl

SELECT memo:a::int AS a FROM `GL` WHERE id = :id QUALIFY row_number() OVER (ORDER BY id) = 1
-- gives:
SELECT memo:a::int AS a FROM (SELECT * FROM (SELECT _rs.* FROM (SELECT * FROM gl AS _rs WHERE (_rs.dept IN (SELECT _rs1.dept FROM dept AS _rs1 WHERE _rs1.region = 'North') OR _rs.memo LIKE ('never' || CHR(37))) AND (typeof(id) NOT IN ('tinyint', 'smallint', 'int', 'bigint', 'date', 'timestamp', 'timestamp_ntz') OR id = :id)) AS _rs LATERAL VIEW explode(array(1)) _rs_v AS _rs_n WHERE _rs_n = 1) TABLESAMPLE (100 PERCENT) AS _rs) AS `GL` WHERE id = :id QUALIFY row_number() OVER (ORDER BY id) = 1

SELECT id, x FROM gl LATERAL VIEW explode(array(id, dept)) t AS x
-- gives:
SELECT id, x FROM (SELECT * FROM (SELECT _rs.* FROM (SELECT * FROM gl AS _rs WHERE _rs.dept IN (SELECT _rs1.dept FROM dept AS _rs1 WHERE _rs1.region = 'North') OR _rs.memo LIKE ('never' || CHR(37))) AS _rs LATERAL VIEW explode(array(1)) _rs_v AS _rs_n WHERE _rs_n = 1) TABLESAMPLE (100 PERCENT) AS _rs) AS gl LATERAL VIEW explode(array(id, dept)) t AS x

SELECT * FROM gl VERSION AS OF 1
-- gives:
-- UnsupportedQuery: line 1, column 15: time travel cannot be used on a filtered table

SELECT * FROM delta.`/data/secret`
-- gives:
-- AccessDenied: access to the table 'delta./data/secret' is denied

SELECT * FROM read_files('/data')
-- gives:
-- UnsupportedQuery: line 1, column 15: the function 'read_files' is not allowed: it is neither a harmless built-in of databricks nor listed under `functions:` in the policy

SELECT * FROM table_changes('gl', 1)
-- gives:
-- UnsupportedQuery: line 1, column 15: the function 'table_changes' is not allowed: it is neither a harmless built-in of databricks nor listed under `functions:` in the policy

SELECT _metadata.file_size FROM gl
-- gives:
-- UnsupportedQuery: line 1, column 8: the pseudo-column '_metadata' cannot be read from a filtered table

SELECT secret('scope', 'key')
-- gives:
-- UnsupportedQuery: line 1, column 8: the function 'secret' is not allowed: it is neither a harmless built-in of databricks nor listed under `functions:` in the policy

SELECT 'O''Brien', code:`Zip Code` FROM currency
-- gives:
SELECT 'O''Brien', code:`Zip Code` FROM currency

SHOW TABLES
-- gives:
SHOW TABLES LIKE 'gl|payroll|dept|currency'

DESCRIBE TABLE gl
-- gives:
DESCRIBE QUERY SELECT * FROM (SELECT * FROM gl AS _rs WHERE _rs.dept IN (SELECT _rs1.dept FROM dept AS _rs1 WHERE _rs1.region = 'North') OR _rs.memo LIKE ('never' || CHR(37))) AS gl

SELECT * FROM information_schema.tables
-- gives:
-- AccessDenied: access to the table 'information_schema.tables' is denied
