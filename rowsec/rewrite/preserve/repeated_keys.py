"""Refuse a subquery that is a key of ROLLUP or its kin, and may be written twice.

The engine compares the two to tell whether a total has NULL there. Rewriting can make them differ,
or make them equal. Without totals, a difference ends in the engine's error.
"""

from sqlglot import exp

from rowsec.rewrite.parse.outputs import has_sure_alias
from rowsec.rewrite.resolve.query import ResolvedQuery

_TOTALS = (exp.Rollup, exp.Cube, exp.GroupingSets)
_SEE_KEYS = ("expressions", "distinct", "group", "having", "windows", "qualify", "order")


def check_repeated_keys(query: ResolvedQuery) -> None:
    """Invariant 9.

    >>> check_repeated_keys(named("SELECT (FROM gl) AS n GROUP BY CUBE (n) ORDER BY (FROM gl)"))
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: ...work this subquery out in a CTE first
    """
    selects = (query.select_of(node) for kind in _TOTALS for node in query.all(kind))
    for select in filter(None, selects):
        parts = [part for part in select.iter_expressions() if part.arg_key in _SEE_KEYS]
        inner = (each for part in parts for each in part.find_all(exp.Select))
        subqueries = [each for each in inner if query.select_of(each) is select]
        keys = _keys(query, select) if len(subqueries) > 1 else []
        for key in filter(None, (key.find(exp.Select) for key in keys)):
            raise query.refuse(
                "to group by it with totals, work this subquery out in a CTE first", key
            )


def _keys(query: ResolvedQuery, select: exp.Select) -> list[exp.Expr]:
    """GROUP BY, and each output that it may name. An engine makes up a name for one without AS."""
    if (group := select.args.get("group")) is None:
        return []
    names = {name.name.lower() for name in group.find_all(exp.Identifier)}
    values = group.find_all(exp.Literal, exp.HexString, exp.BitString, exp.Placeholder)
    numbers = {query.written(value) for value in values if not value.is_string}
    outputs = {str(place): item for place, item in enumerate(select.expressions, 1)}
    has_stars = any(item.is_star for item in select.expressions)
    if numbers and (has_stars or not numbers <= outputs.keys()):
        return [group, *outputs.values()]
    # Only an aggregate can have FILTER, and that is never a key.
    others = (o for o in outputs.values() if type(o.unalias()) is not exp.Filter)
    named = (o for o in others if not has_sure_alias(query, o) or query.alias_of(o) in names)
    return [group, *(outputs[number] for number in numbers), *named]
