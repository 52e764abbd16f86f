"""The closed list of clauses and joins that the shortcuts understand."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sqlglot import exp

from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.grammar_gaps.json_calls import JSON_RULES
from rowsec.rewrite.parse.scopes import direct_sources, is_join_group, joins_of
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read

_SELECT_CLAUSES = frozenset(
    """
    with_ distinct expressions from_ joins prewhere where group having windows qualify order limit
    offset format laterals options for_ distribute sort cluster
    """.split()
)
_TABLE_CLAUSES = frozenset("this db catalog alias joins only hints indexed".split())
_JOIN_CLAUSES = frozenset("this on using side kind method global_".split())
_SUBQUERY_CLAUSES = frozenset("this alias joins".split())
_PLAIN_CLAUSES = frozenset("with_ expressions from_ joins where".split())
_NO_CALLS = (exp.Cast, exp.Case, exp.If, exp.Connector)
_SHOW_THEIR_PARTS = (
    *(exp.Binary, exp.Unary, exp.Predicate, exp.Anonymous, exp.Case, exp.If, exp.Cast, exp.Tuple),
    *(exp.Array, exp.Bracket, exp.Slice, exp.Extract, exp.Substring, exp.Trim, exp.AtTimeZone),
    *(exp.Column, exp.Literal, exp.National, exp.RawString, exp.Boolean, exp.Null, exp.WeekStart),
    *(exp.CurrentDate, exp.CurrentDatetime, exp.CurrentTimestamp, exp.Localtimestamp, exp.Convert),
    *(exp.JSONPath, exp.JSONPathPart, exp.StrPosition, exp.ByteString, exp.HexString),
)
_ONLY_INSIDE: dict[type, tuple[type, ...]] = {
    exp.Identifier: (exp.Column,),
    exp.DataTypeParam: (exp.DataType,),
    exp.Var: (exp.Extract, exp.Interval, exp.WeekStart, exp.DataTypeParam),
}


class Source(NamedTuple):
    node: exp.Expr
    read: Read | None
    """Set if it is a table, seen with its own columns."""
    join: exp.Join | None
    can_be_null: bool
    """An outer join may fill it with NULLs."""

    @classmethod
    def at(
        cls,
        query: NamedQuery,
        node: exp.Expr,
        join: exp.Join | None = None,
        can_be_null: bool = True,
    ) -> "Source":
        read = query.read_at(node)
        return cls(node, read if read and read.keeps_column_names else None, join, can_be_null)


def is_listed_select(select: exp.Expr) -> bool:
    return _has_only(select, _SELECT_CLAUSES)


def is_plain_select(query: NamedQuery, select: exp.Select) -> bool:
    """Whether each of its output rows comes from one row of its sources alone."""
    others = (exp.Window, exp.Select, *((exp.Func,) * query.profile.fence.calls_see_other_rows))
    nodes = (node for item in select.expressions for node in item.bfs())
    return _has_only(select, _PLAIN_CLAUSES) and not any(
        isinstance(node, others) and not isinstance(node, _NO_CALLS) for node in nodes
    )


def is_listed_subquery(subquery: exp.Expr) -> bool:
    """No clause hangs on its brackets, as one does in `(SELECT ...) ORDER BY x`."""
    return _has_only(subquery, _SUBQUERY_CLAUSES)


def is_listed_table(table: exp.Expr) -> bool:
    return _has_only(table, _TABLE_CLAUSES)


def is_listed_join(query: NamedQuery, join: exp.Join) -> bool:
    """An inner, left or right join whose condition is its own.

    In `a LEFT JOIN b CROSS JOIN c ON x`, the engine gives the ON to the first join and sqlglot
    gives it to the second, so neither of those is listed. The same goes for an ON after NATURAL.
    BigQuery's LEFT JOIN UNNEST needs none.
    """
    kind, side, method = join.kind, join.side, join.method
    method = "" if method == "GLOBAL" else method
    is_written = bool(join.args.get("on") or join.args.get("using"))
    has_condition = is_written or bool(method)
    is_array = query.profile.reads.unnests_paths and type(join.this) is exp.Unnest
    return (
        _has_only(join, _JOIN_CLAUSES)
        and (method == "" or (method == "NATURAL" and not is_written))
        and (
            (side == "" and kind in ("", "INNER"))
            or (side == "" and kind == "CROSS" and not has_condition)
            or (side in ("LEFT", "RIGHT") and kind in ("", "OUTER") and has_condition)
            or (side == "LEFT" and is_array)
        )
    )


def shows_its_columns(
    query: NamedQuery, term: exp.Expr, skip: Callable[[exp.Expr], bool] = lambda node: False
) -> bool:
    """Whether each column that the engine finds in a term is a column in the tree too.

    sqlglot takes the slice `[:a]` for a placeholder, `text[1]` for a type and `interval - 1` for
    a length of time.
    """

    def is_listed(node: exp.Expr) -> bool:
        if type(node) is exp.Placeholder:
            return node.find_ancestor(exp.Bracket, exp.Array) is None
        if node.is_string and query.profile.text.double_quotes_setting:
            return not query.written(node).startswith('"')
        if type(node) is exp.Dot:
            return False  # On SQLite, 'gl'.'id' is a column.
        if type(node) is exp.Anonymous and query.called(node).upper() in JSON_RULES:
            return False  # Its options are dropped for the parser, and a name can go with them.
        if type(node) is exp.DataType:
            return is_target_type(node)
        if isinstance(node, (exp.Any, exp.All)):
            return is_quantifier(node)
        if type(node) is exp.Interval:
            return node.unit is not None or query.written(node.this).endswith("'")
        parents = _ONLY_INSIDE.get(type(node), ())
        return isinstance(node, _SHOW_THEIR_PARTS) or isinstance(node.parent, parents)

    return all(skip(node) or is_listed(node) for node in term.bfs(prune=skip))


def has_bare_call(query: NamedQuery, span: Span) -> bool:
    calls, kind = sqlglot_dialect(query.profile).parser_class.NO_PAREN_FUNCTIONS, query.tokens.kind
    return any(
        kind(i) in calls and kind(i + 1) is not T.L_PAREN for i in range(span[0], span[1] + 1)
    )


def is_target_type(node: exp.Expr) -> bool:
    """Anywhere else, as in `text[1]::int`, it may be a column."""
    place = type(node.parent), node.arg_key
    return node.arg_key == "to" or place in ((exp.DataType, "expressions"), (exp.Convert, "this"))


def is_quantifier(node: exp.Expr) -> bool:
    """Without brackets, as in `any + 1`, it is a column."""
    return isinstance(node.this, (exp.Query, exp.Paren, exp.Tuple))


def always_needs_fences(query: NamedQuery) -> bool:
    """Whether it has a construct that neither a harmless tree nor a guard makes safe."""
    pattern = query.profile.fence.always_for
    return bool(pattern and re.search(pattern, query.scan.masked))


def joins_by_name(join: exp.Join) -> bool:
    return bool(join.args.get("using") or join.method == "NATURAL")


def flat_sources(query: NamedQuery, select: exp.Select) -> list[Source]:
    """The sources of a SELECT that joins them from left to right. Any other shape gives none."""
    nodes, joins = direct_sources(select), joins_of(select)
    if not (nodes and is_listed_select(select) and all(is_listed_join(query, j) for j in joins)):
        return []
    # `a.x = b.x(+)` is an outer join that the list of sources does not show.
    if T.JOIN_MARKER in query.tokens.present:
        return []
    if any(joins_of(node) or node.args.get("pivots") or is_join_group(node) for node in nodes):
        return []
    sides = ["", *(join.side for join in joins)]
    last_right = max(place for place, side in enumerate(sides) if side == "RIGHT" or not place)
    return [
        Source.at(query, node, join, sides[place] == "LEFT" or place < last_right)
        for place, (node, join) in enumerate(zip(nodes, [None, *joins], strict=True))
    ]


def has_outer_join(query: NamedQuery) -> bool:
    return any(join.side for join in query.all(exp.Join))


def may_be_padded(query: NamedQuery, read: Read) -> bool:
    """Whether an outer join may put NULLs in place of the table's rows."""
    if not has_outer_join(query):
        return False
    sources = flat_sources(query, query.tree) if type(query.tree) is exp.Select else []
    return all(source.can_be_null for source in sources if source.read is read)


def has_subquery_in_expression(query: NamedQuery) -> bool:
    """The CTE in `x IN name` is one too, and can use the columns around that name."""
    is_named = any(type(name) is not exp.Table for name, _ in query.cte_references)
    return is_named or any(map(query.is_in_expression, query.all(exp.Select)))


def selects_with_stars(query: NamedQuery) -> set[int]:
    """Those that would notice a column of their tables which they do not name."""
    stars = [
        star
        for star in query.all(exp.Star)
        if type(star.parent) is not exp.Anonymous or query.called(star.parent) != "count"
    ]
    # On ClickHouse a value with an alias is worked out anew in each SELECT that names it.
    holders = (star.find_ancestor(exp.Alias, exp.CTE, exp.Select) for star in stars)
    if any(isinstance(holder, (exp.Alias, exp.CTE)) for holder in holders):
        return set(map(id, query.all(exp.Select)))
    joins = [join for join in query.all(exp.Join) if join.method == "NATURAL"]
    return {id(query.select_of(node)) for node in (*stars, *joins)}


def _has_only(node: exp.Expr, keys: frozenset[str]) -> bool:
    return not any(map(node.args.get, node.args.keys() - keys))
