"""What a pass returns: changes to the user's text, some of which hold only for some users."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from rowsec.catalog.tables import Column
from rowsec.errors import UnsupportedQuery
from rowsec.filters.compile.writing import Place


class FilterSlot(NamedTuple):
    """The place of a user's filter on `table`, whose rows go by `alias` there."""

    table: str
    alias: str
    in_scan: bool = False
    """The filter's subqueries have to run while the table is scanned, and never as a join."""
    place: Place = "merged"
    is_copy: bool = False
    """This is a second use of the filter, as a value. It does not count as filtering the read."""


class ColumnsSlot(NamedTuple):
    """The place of the columns that a user gets of `table`, whose rows go by `alias` there."""

    table: str
    alias: str
    unused: frozenset[Column] = frozenset()
    as_stored: bool = False
    """The columns go unmasked, for the branch of a fence that gives their types and no row."""
    stand_ins: Literal["", "give", "take"] = ""
    """One SELECT gives the cells made-up names, and the next takes them under their own."""

    @property
    def is_copy(self) -> bool:
        """It does not count as masking the read."""
        return self.as_stored or self.stand_ins == "take"


Slot = FilterSlot | ColumnsSlot
Piece = str | Slot


class Edit(NamedTuple):
    """`text` replaces a span of the query; `filtered` does if any of `tables` is filtered.

    A table counts as filtered for a user who does not get all of its rows and cells as stored.
    """

    start: int
    end: int
    text: str
    tables: frozenset[str] = frozenset()
    filtered: tuple[Piece, ...] = ()
    filters_read: int | None = None
    """The filtering edit of a read holds the index of that read's first token."""


class Refusal(NamedTuple):
    """The query is refused for users who have a filter on any of `tables`."""

    tables: frozenset[str]
    cause: str
    position: int | None


Change = Edit | Refusal
Changes = Iterator[Change]


def insertion(position: int, tables: Iterable[str], *pieces: Piece) -> Edit:
    """Text to add for users who have a filter on any of `tables`."""
    return Edit(position, position, "", frozenset(tables), pieces)


def splice(text: str, edits: Iterable[Edit]) -> tuple[str | Edit, ...]:
    """The text cut at its edits. Insertions at one place keep the order they were made in."""
    parts: list[str | Edit] = []
    plain: list[str] = []
    position, tables = 0, frozenset[str]()
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end > edit.start, -edit.end)):
        if edit.start < position:
            if edit.end > position or not edit.tables <= tables:
                raise UnsupportedQuery("two parts of the rewrite overlap")
            continue  # This is a comment or a name inside a span that is replaced as a whole.
        plain.append(text[position : edit.start])
        position, tables = edit.end, edit.tables
        if edit.tables:
            parts += ("".join(plain), edit)
            plain = []
        else:
            plain.append(edit.text)
    return (*parts, "".join(plain) + text[position:])


def excerpt(text: str, edits: Sequence[Edit], start: int, end: int, filtered: bool = True) -> str:
    """A span of the text as a user gets it. `edits` are sorted and hold no filter."""
    out = []
    for index in range(bisect_left(edits, (start,)), len(edits)):
        edit = edits[index]
        if edit.end > end or edit.start == end:
            break
        if edit.start >= start:
            replacement = (
                "".join(map(str, edit.filtered)) if filtered and edit.tables else edit.text
            )
            out += [text[start : edit.start], replacement]
            start = edit.end
    return "".join(out) + text[start:end]
