"""A query with its reads: the places where it takes rows from a table of the database."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sqlglot import exp

from rowsec.catalog.tables import Name, Table
from rowsec.rewrite.allow.screen import ScreenedQuery

# So many letters of a name surely count: PostgreSQL cuts it at 63 bytes, and one takes up to four.
SURE_LETTERS = 15

COLUMNS_VIEW = ".columns"
"""The key of the catalog view that lists columns."""


class NamedTable(NamedTuple):
    written: str
    declared: str | None
    """This is the table's key in the policy, if it has one."""
    is_part: bool = False
    """The name is a shard of a declared wildcard table, or a narrower spelling of it."""
    also_read: tuple[str, ...] = ()
    """A wildcard's rows may come from these tables, which are declared on their own."""


class FoundTable(NamedTuple):
    table: NamedTable
    sql: str = ""
    definition: Table | None = None


FindTable = Callable[[tuple[Name, ...]], FoundTable]


@dataclass(frozen=True, slots=True, eq=False)
class Read:
    node: exp.Table | exp.Column
    """It is a column node in `x IN gl`."""
    first: int
    last: int
    """The name runs from the token `first` to this one."""
    parts: tuple[Name, ...]
    table: NamedTable
    sql: str
    """The engine is given this name in place of the user's."""
    definition: Table | None
    alias: Name | None
    exposed: str
    """The rest of the query knows the rows by this name, which is written as SQL."""
    renamed: bool = False
    """`exposed` is made up, because the table's own name could mean something else."""
    carried: Mapping[str, str] = field(default_factory=dict)
    """The pseudo-columns that its subquery has to select, with their names there."""

    @property
    def name(self) -> Name:
        """What the user's own text calls the rows."""
        return self.alias or self.parts[-1]

    @property
    def is_restricted(self) -> bool:
        """Its table has hidden or masked columns, so the subquery's columns are not the table's."""
        return self.definition is not None and self.definition.restricted

    @property
    def has_own_cells(self) -> bool:
        """The subquery's select list depends on the user, and not only its filter."""
        return self.is_restricted or self.table.declared == COLUMNS_VIEW

    @property
    def keeps_column_names(self) -> bool:
        alias = self.node.args.get("alias")
        return not (self.node.args.get("pivots") or (alias and alias.args.get("columns")))


@dataclass(frozen=True, eq=False)
class ResolvedQuery(ScreenedQuery):
    find_table: FindTable
    reads: tuple[Read, ...]
    cte_references: tuple[tuple[exp.Expr, exp.CTE], ...]
    known_sources: frozenset[int]
    """The first token of each name found to be a read, a CTE, a value or a table such as `dual`."""

    def read_at(self, node: exp.Expr) -> Read | None:
        return self._reads_by_node.get(id(node))

    def may_name_a_source(self, name: str) -> bool:
        """Whether a table, a CTE or an alias anywhere in the query may go by this name."""
        return name.lower()[:SURE_LETTERS] in self._source_names

    @cached_property
    def _source_names(self) -> frozenset[str]:
        sources = (*self.all(exp.Table), *self.all(exp.TableAlias))
        return frozenset(source.name.lower()[:SURE_LETTERS] for source in sources)

    @cached_property
    def _reads_by_node(self) -> dict[int, Read]:
        return {id(read.node): read for read in self.reads}


def declared_tables(reads: Iterable[Read]) -> frozenset[str]:
    return frozenset([read.table.declared for read in reads if read.table.declared])
