"""The plain plan, which fences every read. The shortcuts are tested against it."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlglot import exp

from rowsec.catalog.tables import Column
from rowsec.rewrite.edits import Edit, FilterSlot
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read


class Placement(NamedTuple):
    """How one read gets its filter. The default is the fence."""

    fenced: bool = True
    guarded: bool = False
    """The whole filter runs in the table's scan, so the engine has to confirm that it is stored."""
    in_place: bool = False
    """The table itself stays in scope, with its primary key and its row type."""
    conditions: tuple[str, ...] = ()
    """Copies of the user's conditions, to stand inside the fence."""
    index_hints: tuple[str, ...] = ()
    """Forms of the user's conditions that cannot fail, to stand beside the filter."""
    taken: tuple[exp.Expr, ...] = ()
    """These are the user's terms behind `conditions` and `index_hints`."""
    unused: frozenset[Column] = frozenset()
    """The query cannot reach these restricted columns."""


class Plan(NamedTuple):
    placements: Mapping[Read, Placement]
    edits: tuple[Edit, ...] = ()
    """Changes to the user's conditions that the placements rely on."""

    @property
    def unfenced(self) -> list[Read]:
        return [read for read, placement in self.placements.items() if not placement.fenced]


def fence_every_read(query: NamedQuery) -> Plan:
    """Invariant 8.

    >>> query = named("SELECT id FROM gl WHERE id = 1", "postgres")
    >>> show(query, fence_every_read(query))
    SELECT id FROM (SELECT * FROM public.gl AS _rs WHERE <filter>
      UNION ALL SELECT * FROM public.gl WHERE false OFFSET 0) AS gl WHERE id = 1
    """
    barred = set() if query.profile.fence.in_recursion else _in_recursive_members(query)
    return Plan({read: Placement(fenced=id(read.node) not in barred) for read in query.reads})


def filter_slot(query: NamedQuery, read: Read, alias: str, in_scan: bool = False) -> FilterSlot:
    # A filter's percent signs are doubled when it is filled in, and the alias's would be too.
    alias = alias.replace("%%", "%") if query.formatted else alias
    return FilterSlot(read.table.declared or "", alias, in_scan)


def _in_recursive_members(query: NamedQuery) -> set[int]:
    """The table nodes of each branch of a CTE that reads that same CTE."""
    found: set[int] = set()
    for reference, cte in query.cte_references:
        path = [reference]
        while path[-1] is not cte and path[-1].parent:
            path.append(path[-1].parent)
        if path.pop() is cte:
            branch = next(node for node in reversed(path) if not isinstance(node, exp.Union))
            found.update(map(id, branch.find_all(exp.Table)))
    return found
