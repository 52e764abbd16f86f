"""Tell which calls are aggregates, and which parts of a query depend on those alone."""

from sqlglot import exp

from rowsec.rewrite.fence.shapes import shows_its_columns
from rowsec.rewrite.preserve.qualifiers import NamedQuery

_AGGREGATES = frozenset(["avg", "count", "max", "min", "stddev", "stddev_samp", "sum", "variance"])
_EXTREMES = frozenset(["bool_and", "bool_or", "every", "max", "min"])


def is_aggregate(query: NamedQuery, node: exp.Expr) -> bool:
    if isinstance(node, exp.Filter):
        return is_aggregate(query, node.this)
    # With two arguments, SQLite's max and min are plain functions.
    return (
        type(node) is exp.Anonymous
        and len(node.expressions) == 1
        and not (type(only := node.expressions[0]) is exp.Distinct and len(only.expressions) > 1)
        and query.called(node) in _AGGREGATES
    )


def may_be_aggregate(query: NamedQuery, node: exp.Expr) -> bool:
    """Among a profile's harmless calls. SQLite also has `count()` and `total(x)`."""
    return type(node) is exp.Anonymous and query.called(node) in _AGGREGATES | {"total"}


def seeks_an_extreme(query: NamedQuery, node: exp.Expr) -> bool:
    """Whether a planner may sort a table by this call's argument, in the scan of each partition."""
    select = query.select_of(node) if type(node) is exp.Anonymous else None
    if select is None or select.args.get("group") or query.profile.fence.late_keys:
        return False
    return query.called(node).strip('"`') in _EXTREMES


def is_aggregated(query: NamedQuery, part: exp.Expr) -> bool:
    """Whether it depends on aggregates alone, so that it has to wait for all the rows.

    A call with OVER does not count as an aggregate here, since it keeps every row.
    """

    def collapses_rows(node: exp.Expr) -> bool:
        return is_aggregate(query, node) and not isinstance(node.parent, (exp.Window, exp.Filter))

    value = part.this if isinstance(part, (exp.Alias, exp.Ordered)) else part
    outside = list(value.bfs(prune=collapses_rows))
    return (
        any(map(collapses_rows, outside))
        and not any(isinstance(node, exp.Column) for node in outside)
        and shows_its_columns(query, value, collapses_rows)
    )
