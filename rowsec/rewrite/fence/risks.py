"""The closed list of what cannot fail on a row. Every other node of a query is a risk.

Names, AND, OR, NOT, IS NULL, EXISTS, strings and short numbers are harmless on every engine. A
profile's `fence.harmless` adds kinds:

- `text_comparison`: a comparison with strings, as the string is converted and not the column.
- `column_comparison`: a comparison of two columns.
- `comparison`: any comparison, also the unwritten ones of USING, UNION and `WHERE column`.
- `membership`: IN over columns or a subquery, which can convert the value to their type.
- `like`: LIKE with a plain pattern.
- `choice`: CASE, and a constant anywhere. Otherwise a row could pick one that does not convert.
- `recursion`: a CTE that reads itself. MariaDB fails if a later row outgrows the first one's type.
- `arithmetic`, `cast`, `scalar_subquery`.
- `call`: the functions in `fence.harmless_calls`.

A comparison is also harmless if the declared types show that it converts no column.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from sqlglot import exp

from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.shapes import (
    is_listed_join,
    is_listed_select,
    is_listed_subquery,
    is_listed_table,
    is_quantifier,
    is_target_type,
    joins_by_name,
)
from rowsec.rewrite.parse.query import nodes_by_type

Kinds = frozenset[str]

_COMPARISONS = (
    *(exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE),
    *(exp.NullSafeEQ, exp.NullSafeNEQ, exp.Between, exp.In),
)
_NODES = {
    "": """
        From Where PreWhere Group Having Qualify Order Ordered Distinct With TableAlias Final
        Alias Identifier Star Var National Boolean Null Paren And Or Not Exists Window Filter
        Rollup Cube GroupingSets LimitOptions IndexTableHint WithTableHint DataTypeParam
    """,
    "comparison": "EQ NEQ GT GTE LT LTE NullSafeEQ NullSafeNEQ Between Union Except Intersect",
    "choice": "Case If Literal Placeholder",
    "arithmetic": "Add Sub Mul Div IntDiv Mod Neg Interval",
    "cast": "Cast TryCast",
    "recursion": "CTE",
}
_SPECIAL_CALLS = (exp.Extract, exp.Grouping, exp.Substring, exp.Trim)
_CONSTANT_PARTS = (exp.Cast, exp.Neg, exp.Add, exp.Sub, exp.Interval)
_HOLDS_ROWS = (exp.From, exp.Join, exp.CTE, exp.SetOperation, exp.Subquery, exp.Exists, exp.Any)
_HOLDS_KEYS = (exp.Distinct, exp.Group, exp.Order, exp.Window)
_HOLDS_CONDITION = (exp.Where, exp.PreWhere, exp.Having, exp.Qualify, exp.And, exp.Or, exp.Not)
_CONDITIONS = (exp.Predicate, exp.And, exp.Or, exp.Not, exp.Boolean, exp.Null)
_PLAIN_TYPES = frozenset(
    exp.DType[name]
    for name in "BIGINT BOOLEAN CHAR DECIMAL INT SMALLINT TEXT TIME UUID VARCHAR".split()
)
_DATE_TYPES = frozenset(
    exp.DType[name] for name in "DATE DATETIME TIMESTAMP TIMESTAMPNTZ TIMESTAMPTZ".split()
)
# The engine converts the constant in each of these, or widens the column in a way that cannot fail.
# A bound value can be a number, to which it would convert a text column.
_FITTING = {
    "integer": ("integer", "number", "string", "bound"),
    "decimal": ("number", "string"),
    "float": ("float", "number", "string", "bound"),
    "text": ("text", "string"),
    "boolean": ("boolean",),
    "date": ("date", "day", "string", "bound"),
    "timestamp": ("timestamp", "day", "moment", "string", "bound"),
    "instant": ("instant", "day", "moment", "string", "bound"),
}
_TAME_VALUE = re.compile(r"'[A-Za-z][A-Za-z_ ]*'|[0-9]{1,9}(?:\.[0-9]{1,9})?")
_SHORT_NUMBER = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,15})?")
_NEAR_DATE = re.compile(
    r"'[0-9]{4}(?:-[0-9]{1,2}){2}(?:[ T][0-9:]+(?:\.[0-9]{1,6})? ?(?:Z|UTC|[+-][0-9:]+)?)?'"
)
_MICROSECONDS = frozenset("0123456")
# No step of this size takes a date of these centuries out of any engine's range.
_RECENT_DATE = re.compile(r"'(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}'")
_SMALL_STEP = re.compile("'?[1-9][0-9]{0,2}'?")
_UNITS = frozenset(["SECOND", "MINUTE", "HOUR", "DAY", "WEEK", "MONTH", "YEAR"])


def risks_in(query: TypedQuery, root: exp.Expr, kinds: Kinds) -> list[exp.Expr]:
    """The nodes at or below `root` that are not harmless by these kinds."""
    nodes = query.nodes if root is query.tree else nodes_by_type(root)
    risks: list[exp.Expr] = []
    for kind in nodes.keys() - _harmless_nodes(kinds):
        rule = _RULES.get(kind)
        risks += [node for node in nodes[kind] if not (rule and rule(query, node, kinds))]
    if most := query.profile.fence.most_keys:
        sorts = (node for kind in _HOLDS_KEYS for node in nodes.get(kind, ()))
        risks += [node for node in sorts if len([*node.iter_expressions()]) > most]
    if "comparison" not in kinds:
        conditions = [root] if root.arg_key == "on" else []
        conditions += [join.args["on"] for join in nodes.get(exp.Join, ()) if join.args.get("on")]
        conditions += [n.this for n in nodes.get(exp.Is, ()) if type(n.expression) is not exp.Null]
        for kind in _HOLDS_CONDITION:
            conditions += [c for holder in nodes.get(kind, ()) for c in holder.iter_expressions()]
        risks += [node for node in conditions if not is_condition(node)]
    return risks


def is_condition(node: exp.Expr) -> bool:
    """Any other value in a condition's place is converted to a truth value."""
    return isinstance(node.unnest(), _CONDITIONS)


def operands(comparison: exp.Expr) -> list[exp.Expr]:
    """What the left side of a comparison is compared with."""
    return [child for child in comparison.iter_expressions() if child is not comparison.this]


def is_constant(query: TypedQuery, node: exp.Expr) -> bool:
    """A value that is the same for every row, and that fails on no row in particular."""
    if isinstance(node, exp.Cast):
        # IN converts a far date to its other members' type, which can fail.
        is_near = node.to.this in _DATE_TYPES and _NEAR_DATE.fullmatch(query.written(node.this))
        # Beside nanoseconds, Spark converts the column, which fails for a far date.
        is_coarse = all(digits.name in _MICROSECONDS for digits in node.to.expressions)
        is_plain = node.this.is_string and (
            node.to.this in _PLAIN_TYPES or bool(is_near and is_coarse)
        )
        return is_plain and _has_a_built_in_type(query, node.this)
    if isinstance(node, exp.Neg):
        return bool(_SHORT_NUMBER.fullmatch(query.written(node.this)))
    if isinstance(node, (exp.Add, exp.Sub)):
        start, step = node.this, node.expression
        is_cast = (
            isinstance(start, exp.Cast)
            and start.to.this in _DATE_TYPES
            and not start.to.expressions
        )
        is_date = is_cast and _RECENT_DATE.fullmatch(query.written(start.this))
        is_unit = isinstance(step, exp.Interval) and step.text("unit").upper().rstrip("S") in _UNITS
        if is_unit and query.has_plain_intervals:
            step = step.this
        is_small = isinstance(step, exp.Literal) and _SMALL_STEP.fullmatch(
            step.name if step.is_string else query.written(step)
        )
        return bool(is_small) and (_is_now(query, start) or bool(is_date))
    return isinstance(node, (exp.Literal, exp.Placeholder, exp.National)) or _is_now(query, node)


def _has_a_built_in_type(query: TypedQuery, string: exp.Expr) -> bool:
    """sqlglot also knows other engines' types, such as `number`, which could be a domain here."""
    types, tokens = query.profile.fence.constant_types, query.tokens
    if not (types and query.written(string)):
        return not types
    index = query.token_of(string)
    is_first = tokens.word(index + 1) == "::" or tokens.word(index - 1) == "("
    return tokens.word(index + 2 if is_first else index - 1).lower() in types


def _is_now(query: TypedQuery, node: exp.Expr) -> bool:
    return isinstance(node, (exp.CurrentDate, exp.CurrentTimestamp)) or (
        isinstance(node, exp.Anonymous) and query.called(node) == "now" and not node.expressions
    )


def _is_in_compared_constant(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    # Three steps lead from the number in `now() - INTERVAL 7 DAY` to the comparison.
    for _ in range(3):
        if isinstance(node.parent, _COMPARISONS):
            return is_constant(query, node)
        if not isinstance(node.parent, _CONSTANT_PARTS):
            break
        node = node.parent
    return False


def _is_harmless_literal(query: TypedQuery, node: exp.Literal, kinds: Kinds) -> bool:
    # Out of a subquery, a value is converted only once a row needs it: '1e400' to a float, say.
    if _is_inner_output(query, node) and not _TAME_VALUE.fullmatch(query.written(node)):
        return False
    # A placeholder is masked as a number, so the text decides.
    is_plain = node.is_string or _SHORT_NUMBER.fullmatch(query.written(node))
    return bool(is_plain) or _is_in_compared_constant(query, node, kinds)


def _is_inner_output(query: TypedQuery, node: exp.Expr) -> bool:
    while isinstance(node.parent, (exp.Alias, exp.Paren)):
        node = node.parent
    return type(node.parent) is exp.Select and node.parent is not query.tree


def _is_harmless_column(query: TypedQuery, node: exp.Column, kinds: Kinds) -> bool:
    """On PostgreSQL, `t.to_json` can be a call, and `t` a row whose fields do not compare."""
    calls = query.profile.calls.on_rows
    if not calls or node.is_star:
        return not calls or type(node.parent) is exp.Select
    if query.declared(node):
        return True
    if node.name.lower() in query.profile.names.pseudo_columns:
        return False  # Beside `tableoid`, a number is converted to a type that may not hold it.
    if node.args.get("table"):
        return node.name.lower() not in calls
    if not query.may_name_a_source(node.name):
        return True
    # A row cannot be compared with a number or $1. A driver can write a row in place of %s.
    others = operands(node.parent) if isinstance(node.parent, _COMPARISONS) else []
    is_value = (re.fullmatch(r"\$?[0-9.]+", query.written(other)) for other in others)
    return node.arg_key == "this" and bool(others) and all(is_value)


def _is_harmless_comparison(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    others = operands(node)
    if "comparison" in kinds:  # Only IN gets here.
        return "membership" in kinds or all(is_constant(query, other) for other in others)
    if _converts_no_column(query, node.this, others) and not _may_widen_dates(query, node):
        return True
    if "column_comparison" in kinds and all(type(n) is exp.Column for n in (node.this, *others)):
        return not isinstance(node, exp.In)
    return "text_comparison" in kinds and all(other.is_string for other in others)


def _is_harmless_test(query: TypedQuery, node: exp.Is, kinds: Kinds) -> bool:
    """In `IS NORMALIZED` and `IS DOCUMENT`, sqlglot sees a column where a function runs."""
    return type(node.expression) is not exp.Column or bool(node.expression.table)


def _is_harmless_quantifier(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    return "membership" in kinds and is_quantifier(node)


def _is_harmless_pattern(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    """PostgreSQL fails on a last backslash if a value matches up to it, and SQLite on length."""
    pattern = query.written(node.expression)
    is_plain = node.expression.is_string and "\\" not in pattern and 0 < len(pattern) < 1_000
    return is_plain and ("like" in kinds or _kind_of(query, node.this) == "text")


def _converts_no_column(query: TypedQuery, column: exp.Expr, others: list[exp.Expr]) -> bool:
    """Whether a column's declared type fits all that it is compared with."""
    kind = _kind_of(query, column)
    return kind in _FITTING and all(_kind_of(query, other) in _FITTING[kind] for other in others)


def _may_widen_dates(query: TypedQuery, comparison: exp.Expr) -> bool:
    """Only in a simple test is the engine sure to convert a moment, and not the column."""
    holders = (exp.Where, exp.Join, exp.And, exp.Or)
    is_simple = type(comparison) is not exp.In and isinstance(comparison.parent, holders)
    kinds = {_kind_of(query, part) for part in comparison.iter_expressions()}
    return bool(kinds & {"date", "timestamp"} and kinds & {"bound", "moment"}) and not is_simple


def _kind_of(query: TypedQuery, node: exp.Expr) -> str:
    """A declared column's kind, or one for a constant. All else is `other`."""
    if known := query.declared(node):
        return known.kind
    if not is_constant(query, node):
        return "other"
    if node.is_string or isinstance(node, exp.National):
        return "string"
    if _SHORT_NUMBER.fullmatch(query.written(node.this if isinstance(node, exp.Neg) else node)):
        return "number"
    if isinstance(node, (exp.Literal, exp.Placeholder)):
        return "bound"
    if isinstance(node, exp.Cast) and node.to.this in _PLAIN_TYPES:
        return "other"
    return "day" if _is_a_day(node) else "moment"


def _is_a_day(node: exp.Expr) -> bool:
    """Beside any other moment, a column of dates is converted, which fails for a far one."""
    if isinstance(node, (exp.Add, exp.Sub)):
        unit = node.expression.text("unit").upper()
        return _is_a_day(node.this) and not unit.startswith(("SECOND", "MINUTE", "HOUR"))
    is_cast = isinstance(node, exp.Cast) and node.to.this is exp.DType.DATE
    return is_cast or isinstance(node, exp.CurrentDate)


def _is_harmless_call(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    name = query.called(node) if isinstance(node, exp.Anonymous) else node.key
    is_listed = "call" in kinds and name in query.profile.fence.harmless_calls
    return is_listed or _is_in_compared_constant(query, node, kinds)


def _is_harmless_subquery(query: TypedQuery, node: exp.Subquery, kinds: Kinds) -> bool:
    """In place of a value, it fails if it finds two rows."""
    gives_rows = node.arg_key == "query" or (
        node.arg_key != "on" and isinstance(node.parent, (*_HOLDS_ROWS, exp.All))
    )
    return is_listed_subquery(node) and (gives_rows or "scalar_subquery" in kinds)


def _is_harmless_cte(query: TypedQuery, node: exp.CTE, kinds: Kinds) -> bool:
    clause = node.parent
    return clause is not None and not clause.args.get("recursive")


def _is_harmless_join(query: TypedQuery, node: exp.Join, kinds: Kinds) -> bool:
    return is_listed_join(query, node) and ("comparison" in kinds or not joins_by_name(node))


def _is_harmless_count(query: TypedQuery, node: exp.Expr, kinds: Kinds) -> bool:
    """A negative or huge limit fails only when the first row is asked for."""
    counts = (child for child in node.iter_expressions() if type(child) is not exp.LimitOptions)
    return all(re.fullmatch("[0-9]{1,15}", query.written(count)) for count in counts)


_RULES: Mapping[type, Callable[[TypedQuery, Any, Kinds], bool]] = {
    exp.Select: lambda query, node, kinds: is_listed_select(node),
    exp.Table: lambda query, node, kinds: is_listed_table(node),
    exp.CTE: _is_harmless_cte,
    exp.Join: _is_harmless_join,
    exp.Subquery: _is_harmless_subquery,
    exp.Column: _is_harmless_column,
    exp.DataType: lambda query, node, kinds: is_target_type(node),
    **dict.fromkeys((exp.Any, exp.All), _is_harmless_quantifier),
    exp.Literal: _is_harmless_literal,
    exp.Is: _is_harmless_test,
    exp.Like: _is_harmless_pattern,
    exp.ILike: _is_harmless_pattern,
    **dict.fromkeys(_COMPARISONS, _is_harmless_comparison),
    **dict.fromkeys((exp.Anonymous, *_SPECIAL_CALLS), _is_harmless_call),
    **dict.fromkeys((exp.Limit, exp.Offset, exp.Fetch, exp.WindowSpec), _is_harmless_count),
    **dict.fromkeys(
        (*_CONSTANT_PARTS, exp.Placeholder, exp.CurrentDate, exp.CurrentTimestamp),
        _is_in_compared_constant,
    ),
}


@cache
def _harmless_nodes(kinds: Kinds) -> frozenset[type]:
    names = " ".join(_NODES.get(kind, "") for kind in ("", *kinds)).split()
    return frozenset(getattr(exp, name) for name in names)
