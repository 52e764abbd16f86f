"""The tables that a policy declares, their columns, and the lookups between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rowsec.catalog.types import ColumnType


class Name(NamedTuple):
    """One SQL identifier. Unless it is quoted, each engine folds it by its own rule."""

    text: str
    quoted: bool = False


class Lookup(NamedTuple):
    """`column` of one table holds a value of `key` in the table declared as `table`."""

    column: Name
    table: str
    key: Name


@dataclass(frozen=True, slots=True)
class Column:
    name: Name
    type: ColumnType
    hidden: bool = False
    mask: str | None = None
    """An expression in the filter language, as written."""

    @property
    def restricted(self) -> bool:
        """Only a grant that reveals it shows its values."""
        return self.hidden or self.mask is not None


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    name: str
    """The key under `tables:`, as written."""
    parts: tuple[Name, ...]
    """The key as identifiers: table, schema.table or catalog.schema.table."""
    type: str | None = None
    lookups: tuple[Lookup, ...] = ()
    columns: tuple[Column, ...] = ()
    """In the policy's order. The table may have others."""
    partition_by: tuple[Name, ...] = ()
    """The owner accepts that errors may tell of these columns' values in hidden rows."""
    stored: bool | None = None
    """It is false for a view or a foreign table, and None if the policy does not say."""

    @property
    def restricted(self) -> bool:
        """It has a restricted column, so only administrators get the columns that are left out."""
        return any(column.restricted for column in self.columns)


@dataclass(frozen=True, slots=True, eq=False, weakref_slot=True)
class Catalog:
    dialect: str
    """The dialect that filters are written in."""
    tables: Mapping[str, Table]
    """By `Table.name`, in the policy's order."""
    schema: Name | None = None
    catalog: Name | None = None
    caches: dict[object, Callable[..., object]] = field(
        default_factory=dict, init=False, repr=False
    )
    """What `cached_per_catalog` keeps for this policy, by function."""
