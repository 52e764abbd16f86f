"""Where rowsec is known not to keep the promise. Each function gives a gap's name, or None.

None is a wrong row, and none is asked before hidden rows are shown to make no difference.
"""

import re

# The engine cannot tell which source a name means, or takes `dept.id` for a row or a field.
_UNCLEAR_NAME = re.compile(r"(?i:ambiguous)|Duplicate column name|STRUCT\(|Cannot extract field")
_LOST_KEY = re.compile(
    "must appear in the GROUP BY|uses ungrouped column|FULL JOIN is only supported"
)
_ALIAS_AS_KEY = re.compile(r'(?is) AS "?(id|dept|vp|größe)\b.* GROUP BY (?:\S+, )*"?\1\b')
_STAR_OVER_QUERY = re.compile(r"(?<!\()\*.*\(SELECT |\(SELECT .*(?<!\()\*")
_LOST_ROW = re.compile(r'(?i)column "?(gl|dept|vp|payroll|büro)"? (does not exist|not found)')
_LOST_CTE = re.compile(r"Table '\S+_rs[0-9]*_c[0-9]+_\w*' doesn't exist")
_ROW = re.compile(r"(?i)to_json|\bTEXT\b")
_UNDOTTED = re.compile(r'\b(main|archive|gl|dept|vp|payroll|büro)\b(?![`"\]]?\.)')
# As `Copy.outcome` spells the schemas.
_SCHEMA = r"(?:ma|archi)\.\.\."
_NO_DICTIONARY = re.compile(r"LowCardinality\(.* (?:cannot be Nullable|is not implemented)")
_QUALIFIER = re.compile(rf"(?:{_SCHEMA})?(?:`[^`]+`|\w+)\.")
_COMMENT = re.compile(r"/\*.*?(?:\*/|$)|(?:--|#)(?=\s|$)[^\n]*", re.DOTALL)


def _has_namesakes(query):
    return query.names_a_schema or {"gl", "archive.gl"} <= query.tables


def _reuses_a_name(query):
    """Whether a schema's name stands without a dot after it, or a table's does so twice."""
    names = _UNDOTTED.findall(query.plain.lower())
    return len(set(names)) < len(names) or bool({"main", "archive"} & set(names))


def _lacks_qualifiers(expected, actual):
    return _QUALIFIER.sub("", expected) == _QUALIFIER.sub("", actual)


def _lacks_comments(expected, actual):
    """The engine cuts a long name short, so the one with comments can end sooner."""
    kept, whole = ("".join(_COMMENT.sub("", name).split()) for name in (expected, actual))
    is_cut = len(expected.encode()) > 250 and whole.startswith(kept[:-1])
    return bool(_COMMENT.search(expected)) and (kept == whole or is_cut)


def of_refusal(dialect, query, reason):
    has_series = re.search("generate_series|unnest", query.sql)
    if dialect == "postgres" and has_series and "a field of that name would call it" in reason:
        return "refused, as a table's alias is also a function's"
    # DuckDB would name `rank() OVER (ORDER BY main.gl.id)` after text that has to change.
    if dialect == "duckdb" and query.names_a_schema and "an alias" in reason:
        return "refused, as an output that names a schema has no alias"
    if dialect == "mysql" and query.parameters and query.names_a_schema and "an alias" in reason:
        return "refused, as an output with a placeholder and a schema has no alias"
    if dialect == "mysql" and "an alias" in reason and _STAR_OVER_QUERY.search(query.plain):
        return "refused, as a star could show an inner output's long name"
    if dialect == "mysql" and "MySQL and MariaDB differ" in reason:
        return "refused, as MySQL would not take a name for the CTE that MariaDB does"
    if "to group by it with totals" in reason and re.search("CUBE|ROLLUP|GROUPING", query.plain):
        return "refused, as a key of ROLLUP could be an output with a subquery"
    if query.names_a_schema and "either of two tables" in reason:
        return "refused, as a name could mean a table or its namesake"
    if dialect == "clickhouse" and "could mean the table or a CTE" in reason:
        return "refused, as a table is named like a CTE outside that CTE's body"
    is_about_an_alias = "alias could be meant here" in reason or (
        dialect == "clickhouse" and re.search("in place of its name|change the alias", reason)
    )
    may_be_a_cte_s = "beside this table" in reason and "WITH " in query.plain
    if is_about_an_alias and (may_be_a_cte_s or _reuses_a_name(query)):
        return "refused, as a name could mean either a table or an alias"
    if dialect == "clickhouse" and "database in an output's name" in reason:
        return "refused, as a subquery's outputs could be named after their database"
    return None


def of_errors(dialect, query, expected, actual):
    """For two outcomes of which just one is an error."""
    if isinstance(expected, str) and _UNCLEAR_NAME.search(expected):
        return "runs, though a name in the original is ambiguous"
    lost_row = isinstance(actual, str) and _LOST_ROW.search(actual)
    if (
        dialect in ("postgres", "duckdb")
        and lost_row
        and _ROW.search(query.sql)
        and _has_namesakes(query)
    ):
        return "fails, as it takes the row of a table that is also named with its schema"
    if dialect == "clickhouse" and isinstance(expected, str) and _NO_DICTIONARY.search(expected):
        return "runs, as a replaced cell is no LowCardinality"
    if dialect == "mysql" and isinstance(actual, str) and _LOST_CTE.search(actual):
        return "fails, as MariaDB looks for a table where an unused CTE names an outer one"
    if dialect == "mysql" and isinstance(expected, str) and "value is out of range" in expected:
        return "runs, though the original fails on a visible value that it can do without"
    if dialect == "sqlite" and actual == "parser stack overflow":
        return "fails, as it nests too deeply for SQLite once it is rewritten"
    lost_key = isinstance(actual, str) and _LOST_KEY.search(actual)
    by_name = re.search("USING|NATURAL", query.plain) and "(SELECT " in query.plain
    if dialect == "postgres" and lost_key and (query.groups_tangle_by_key or by_name):
        return "fails, as it groups by a key a join that has to be fenced"
    has_values = re.search("VALUES|generate_series|unnest", query.plain)
    if dialect == "postgres" and lost_key and has_values and "(SELECT " in query.plain:
        return "fails, as it groups by a key beside a subquery that can fail and a source of values"
    if isinstance(actual, str) and actual.startswith("TABLESAMPLE clause can only"):
        return "fails, as it seems to group by the key of a view that the policy does not call one"
    if dialect == "postgres" and lost_key and _ALIAS_AS_KEY.search(query.plain):
        return "fails, as it groups by a key whose name is also another output's alias"
    return None


def of_name(dialect, query, expected, actual):
    """For an output whose name differs."""
    parts = re.split(rf"{_SCHEMA}(`büro`\.|\w+\.)", expected)
    shortened = "".join(
        f"(?:(?:{_SCHEMA})?{re.escape(part)})?" if place % 2 else re.escape(part)
        for place, part in enumerate(parts)
    )
    if dialect == "clickhouse" and re.fullmatch(shortened, actual):
        return "an output named `db.table.column` lacks the first part or two"
    if (
        dialect == "clickhouse"
        and "using" in query.sql.lower()
        and _lacks_qualifiers(expected, actual)
    ):
        return "a column of USING lacks the table in its name"
    is_longer = expected == re.sub(_SCHEMA, "", actual)
    if dialect == "clickhouse" and is_longer and {"gl", "archive.gl"} <= query.tables:
        return "an output named `table.column` gains its database beside a namesake"
    if dialect == "mysql" and query.parameters and _lacks_comments(expected, actual):
        return "an output with a placeholder lacks a comment in its name"
    return None


def of_repeated_name(query):
    """For two outputs that only the original gives one name."""
    if re.search(r"(?i)\bgroup\b", query.sql):
        return "MariaDB names both outputs of a grouped column after the second's alias"
    return None
