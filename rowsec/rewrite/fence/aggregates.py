"""Tell which calls are aggregates, and which parts of a query depend on those alone."""

from sqlglot import exp

from rowsec.rewrite.fence.shapes import shows_its_columns
from rowsec.rewrite.preserve.qualifiers import NamedQuery

_AGGREGATES = frozenset(["avg", "count", "max", "min", "stddev", "stddev_samp", "sum", "variance"])
_PLAIN_KEYS = (exp.Column, exp.Literal, exp.Anonymous, exp.Binary, exp.Case, exp.Cast, exp.Extract)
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


def arguments_of_extremes(query: NamedQuery) -> list[exp.Expr]:
    """Without GROUP BY, a planner may sort each partition by x for `max(x)` or `(x).max`."""
    if query.profile.fence.late_keys:
        return []
    calls = (c for c in query.all(exp.Anonymous) if query.called(c).strip('"`') in _EXTREMES)
    fields = (dot for dot in query.all(exp.Dot) if dot.name.lower() in _EXTREMES)
    return [*(each for call in calls for each in call.expressions), *(dot.this for dot in fields)]


def has_group_key(select: exp.Select) -> bool:
    """Not so under `GROUP BY ()`, which is planned like no GROUP BY at all.

    Spark takes even a quoted `all` for GROUP BY ALL, which need not have a key.
    """
    keys = select.args["group"].expressions if select.args.get("group") else []
    return any(isinstance(key, _PLAIN_KEYS) and key.name.lower() != "all" for key in keys)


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
