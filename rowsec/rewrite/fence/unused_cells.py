"""Shortcut: leave a restricted column out of the subquery if the query cannot reach it.

Its condition and mask then cost nothing. A mistake here could lose a column, but never show one.

The closed list: a table among a SELECT's flat joins, whose columns the query takes only by name.
"""

import re

from sqlglot import exp

from rowsec.catalog.tables import Column
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.plain import Plan
from rowsec.rewrite.fence.shapes import selects_with_stars
from rowsec.rewrite.resolve.query import SURE_LETTERS, Read

_PLAIN_NAME = re.compile("[A-Za-z0-9_]+")


def drop_unused_cells(query: TypedQuery, plan: Plan) -> Plan:
    """Invariant 11.

    >>> from rowsec.rewrite.fence.plain import fence_every_read
    >>> for sql in ("SELECT id FROM payroll", "SELECT salary FROM payroll", "FROM payroll"):
    ...     query = typed(sql)
    ...     (placement,) = drop_unused_cells(query, fence_every_read(query)).placements.values()
    ...     print([column.name.text for column in placement.unused])
    ['salary']
    []
    []
    """
    if "unused_cells" not in query.profile.fence.shortcuts:
        return plan
    placements = {
        read: placement._replace(unused=_unnamed(query, read))
        for read, placement in plan.placements.items()
        if read.is_restricted and is_taken_by_name(query, read)
    }
    return plan._replace(placements={**plan.placements, **placements})


def may_use_cells(query: TypedQuery, read: Read) -> bool:
    """Whether the query may reach one of this table's restricted columns."""
    columns = read.definition.columns if read.definition else ()
    return read.is_restricted and not (
        is_taken_by_name(query, read)
        and _unnamed(query, read) >= {column for column in columns if column.restricted}
    )


def is_taken_by_name(query: TypedQuery, read: Read) -> bool:
    """Whether the query would not notice a column more or less in this table."""
    select, own = query.select_of(read.node), read.name.text.lower()[:SURE_LETTERS]
    # A name that is neither a source's nor a column's qualifier may stand for a whole row.
    takes_rows = any(
        name.name.lower()[:SURE_LETTERS] == own
        and name.arg_key != "table"
        and not isinstance(name.parent, (exp.Table, exp.TableAlias))
        for name in query.all(exp.Identifier)
    ) or any(
        column.is_star or (column.table and column.name.lower() in query.profile.calls.on_rows)
        for column in query.all(exp.Column)
    )
    return (
        not (takes_rows or exp.Columns in query.nodes or exp.PositionalColumn in query.nodes)
        and select is not None
        and id(select) not in selects_with_stars(query)
        and any(source.read is read for source in query.origins.sources_of(select))
    )


def _unnamed(query: TypedQuery, read: Read) -> frozenset[Column]:
    text = query.text.lower()
    return frozenset(
        column
        for column in (read.definition.columns if read.definition else ())
        if column.restricted and _PLAIN_NAME.fullmatch(column.name.text)
        if column.name.text.lower() not in text
    )
