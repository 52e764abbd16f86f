"""A query taken apart once, so that each user's SQL is only a join of strings. Invariant 6."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.allow.settings import changes_outer_joins
from rowsec.rewrite.edits import Change, ColumnsSlot, Edit, Refusal, Slot, splice
from rowsec.rewrite.refusals import refusal
from rowsec.rewrite.resolve.query import NamedTable, Read, ResolvedQuery

# Any kind but these may fill in values. A plain JOIN follows a name of ours or a column.
_OUTER_JOIN = re.compile(r"(?i)(?<![\w.])(?!CROSS\b|INNER\b)[a-z]+\s+JOIN\b")


class LateRefusal(NamedTuple):
    """A refusal for users who have a filter on `table`, or for everyone if `table` is None."""

    table: str | None
    cause: str
    line: int | None
    column: int | None


class Template(NamedTuple):
    parts: tuple[str | Edit, ...]
    tables: tuple[NamedTable, ...]
    refusals: tuple[LateRefusal, ...]
    """They are raised only once access is checked, as they may show that a table is declared."""
    prefix: str
    """No name in the user's text starts with it."""
    formatted: bool
    """A driver will %-format the result."""
    changes_outer_joins: bool = False
    """The query has a setting that would change what an outer join in a filter gives."""

    def render(self, filtered: Collection[str], fill: Callable[[Slot], str]) -> str:
        for table, cause, line, column in self.refusals:
            if table is None or table in filtered:
                raise UnsupportedQuery(cause, line=line, column=column)
        out: list[str] = []
        for part in self.parts:
            if isinstance(part, str):
                out.append(part)
            elif part.tables.isdisjoint(filtered):
                out.append(part.text)
            else:
                for piece in part.filtered:
                    if isinstance(piece, str):
                        out.append(piece)
                    else:
                        out.append(self._fitted(fill(piece)))
        return "".join(out)

    def _fitted(self, sql: str) -> str:
        if self.changes_outer_joins and _OUTER_JOIN.search(sql):
            raise UnsupportedQuery("this setting would change an outer join in the user's filter")
        return sql.replace("%", "%%") if self.formatted else sql


def build_template(
    query: ResolvedQuery, reads: Sequence[Read], changes: Iterable[Change]
) -> Template:
    """Cut the text at its edits, and refuse it unless each read still has its filtering edit.

    >>> query = resolved("SELECT * FROM gl")
    >>> build_template(query, query.reads, [])
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: a fault in rowsec left a table without its filter
    """
    edits = [*query.edits]
    refusals: dict[str, LateRefusal] = {}
    for change in changes:
        if not isinstance(change, Refusal):
            edits.append(change)
        elif tables := sorted(change.tables - refusals.keys()):
            error = refusal(change.cause, query.text, change.position)
            refusals |= {t: LateRefusal(t, error.cause, error.line, error.column) for t in tables}
    parts = splice(query.text, edits)
    check_filters(reads, parts)
    template = Template(parts, _tables(reads), (*refusals.values(),), query.prefix, query.formatted)
    return template._replace(changes_outer_joins=changes_outer_joins(query))


def refusing_template(query: ResolvedQuery, error: UnsupportedQuery) -> Template:
    refusals = (LateRefusal(None, error.cause, error.line, error.column),)
    return Template((), _tables(query.reads), refusals, query.prefix, query.formatted)


def check_filters(reads: Sequence[Read], parts: Sequence[str | Edit]) -> None:
    """Each read has exactly one filter, unless its table is undeclared, and so is denied."""
    found = [
        (part.filters_read, piece.table, isinstance(piece, ColumnsSlot))
        for part in parts
        if isinstance(part, Edit) and part.filters_read is not None
        for piece in part.filtered
        if not isinstance(piece, str) and piece.table in part.tables
        if not piece.is_copy
    ]
    needed = [
        (read.first, read.table.declared, is_cells)
        for read in reads
        if read.table.declared
        for is_cells in {False, read.has_own_cells}
    ]
    if sorted(found) != sorted(needed):
        raise UnsupportedQuery("a fault in rowsec left a table without its filter")


def _tables(reads: Iterable[Read]) -> tuple[NamedTable, ...]:
    return tuple(dict.fromkeys(read.table for read in reads))
