t.dept IN (SELECT _rs1.dept FROM `books.dept` AS _rs1 WHERE _rs1.region IN ('O\'B\\', 'é\n${x}') AND _rs1.vp IN (SELECT _rs2.vp FROM `books.vp` AS _rs2 WHERE NOT (_rs2.login = 'ana')))

t.memo LIKE '5\\\x25[!_\x25' OR LOWER(t.memo) NOT LIKE LOWER('r\x25')

(t.ok AND EXISTS (SELECT 1 FROM `books.dept` AS _rs1 WHERE _rs1.dept = t.dept AND NOT (CASE WHEN (t.amount > _rs1.cap) THEN 1 ELSE 0 END = 1)) AND t.ok = TRUE) OR FALSE

(COALESCE(CAST(t.memo AS STRING), '') || COALESCE(CAST(t.dept AS STRING), '')) = t.memo || 'x' AND LENGTH(t.memo) > t.amount / 2 AND (INSTR(t.memo, 'R') = 1)

t.posted > CURRENT_DATE() - INTERVAL '30' DAY AND EXTRACT(YEAR FROM t.posted) = 2024

NOT (t.dept IN (SELECT _rs1.dept FROM `books.acl` AS _rs1 JOIN `books.dept` AS _rs2 ON _rs1.dept = _rs2.dept WHERE (1 = 0)))
