"""Resolves what a policy declares: its tables with columns and lookups, and its file groups."""

from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType

from rowsec.caseless import Names, fold_name, nearest
from rowsec.catalog.columns import column_key, find_column
from rowsec.catalog.declared import TableIndex
from rowsec.catalog.identifiers import parse_identifiers, qualifier
from rowsec.catalog.qualifying import identity, split_path
from rowsec.catalog.tables import Catalog, Column, Lookup, Name, Table
from rowsec.catalog.types import parse_type
from rowsec.dialects import dialect_names, profile
from rowsec.documents import KeyPath
from rowsec.errors import UnsupportedQuery
from rowsec.policy.definition import FileGroup
from rowsec.policy.load.mistakes import Mistakes
from rowsec.policy.load.models import ColumnModel, FileGroupModel, PolicyModel


class Declarations:
    def __init__(self, model: PolicyModel, mistakes: Mistakes) -> None:
        self._mistakes = mistakes
        self._tables: dict[str, Table] = {}
        self.catalog = Catalog(
            dialect=self._dialect(model.dialect),
            tables=MappingProxyType(self._tables),
            schema=self._identifier(model.default_schema, ("schema",)),
            catalog=self._identifier(model.catalog, ("catalog",)),
        )
        self._rules = profile(self.catalog.dialect).names
        self.table_types = self._declare_tables(model)
        self.index = TableIndex(self.catalog, self._rules)
        self.with_broken_lookups: set[str] = set()
        for name, table in self._tables.items():
            lookups = self._lookups(model.tables[name].lookups, ("tables", name, "lookups"))
            self._tables[name] = replace(table, lookups=lookups)
            if len(lookups) < len(model.tables[name].lookups):
                self.with_broken_lookups.add(name)

        permissions = mistakes.distinct_items(model.permissions, ("permissions",))
        self.permissions = Names((name, name) for name in permissions)
        self.roles = Names((name, name) for name in model.roles)
        self.subsystems = Names((name, name) for name in model.subsystems)
        self.file_group_names = Names((name, name) for name in model.file_groups)
        groups = mistakes.distinct(model.file_groups, ("file_groups",))
        resolved = (self._file_group(name, group) for name, group in groups)
        self.file_groups = Names((group.name, group) for group in resolved if group)

    def table(self, reference: str, path: KeyPath) -> Table | None:
        try:
            return self.index.find(reference)
        except LookupError as error:
            cause = str(error)
            if reference in self.table_types:
                cause += "; it is a table type, which goes under `table_types`"
            self._mistakes.add(path, cause, nearest(reference, self._tables))
            return None

    def _dialect(self, name: str) -> str:
        try:
            return profile(name).name
        except UnsupportedQuery as error:
            self._mistakes.add(("dialect",), error.cause, nearest(name, dialect_names()))
            return nearest(name, dialect_names()) or "duckdb"

    def _declare_tables(self, model: PolicyModel) -> Names[str]:
        """Fill in the tables, as yet without lookups, and return their types."""
        identities: dict[tuple[str, ...], str] = {}
        types: dict[str, str] = {}
        for name, table in model.tables.items():
            path = ("tables", name)
            parts = self._identifiers(name, path, most=3) or (Name(name, quoted=True),)
            parts = split_path(parts, self._rules)
            first = identities.setdefault(identity(parts, self.catalog, self._rules), name)
            if first != name:
                cause = f"{name!r} and {first!r} are the same table in {self.catalog.dialect}"
                self._mistakes.add(path, cause)
            table_type = table.type and types.setdefault(fold_name(table.type), table.type)
            columns = self._columns(table.columns, (*path, "columns"))
            declared = Table(name, parts, table_type, columns=columns, stored=table.stored)
            keys = self._partition_keys(declared, table.partition_by, (*path, "partition_by"))
            self._tables[name] = replace(declared, partition_by=keys)
        return Names((name, name) for name in types.values())

    def _columns(self, written: dict[str, ColumnModel], path: KeyPath) -> tuple[Column, ...]:
        dialect = self.catalog.dialect
        spellings: dict[str, str] = {}
        columns = []
        for text, column in written.items():
            at = (*path, text)
            if not (name := self._identifier(text, at)):
                continue
            first = spellings.setdefault(column_key(name, profile(dialect)), text)
            if first != text:
                self._mistakes.add(at, f"{text!r} and {first!r} are the same column in {dialect}")
            if column.hidden and column.mask:
                self._mistakes.add(at, "a column is either hidden or has a mask, not both")
            try:
                column_type = parse_type(column.type, dialect)
                columns.append(Column(name, column_type, column.hidden, column.mask))
            except ValueError as error:
                self._mistakes.add((*at, "type"), str(error))
        return tuple(columns)

    def _partition_keys(
        self, table: Table, written: Sequence[str], path: KeyPath
    ) -> tuple[Name, ...]:
        names = []
        for place, text in enumerate(written):
            if name := self._identifier(text, (*path, place)):
                column = find_column(table, name, profile(self.catalog.dialect))
                if column and column.restricted:
                    cause = (
                        f"{text!r} is restricted, and errors may show a partition column's values"
                    )
                    self._mistakes.add((*path, place), cause)
                names.append(name)
        return tuple(names)

    def _lookups(self, written: dict[str, str], path: KeyPath) -> tuple[Lookup, ...]:
        lookups: dict[str, Lookup] = {}
        for column_text, target in written.items():
            at = (*path, column_text)
            column = self._identifier(column_text, at)
            parts = self._identifiers(target, at, most=4)
            if len(parts) == 1:
                self._mistakes.add(at, f"a lookup points to table.key, such as {target}.id")
            if not column or len(parts) < 2:
                continue
            if fold_name(column.text) in lookups:
                self._mistakes.add(at, f"the column {column.text!r} already has a lookup")
            elif table := self.table(qualifier(target), at):
                lookups[fold_name(column.text)] = Lookup(column, table.name, parts[-1])
        return tuple(lookups.values())

    def _file_group(self, name: str, group: FileGroupModel) -> FileGroup | None:
        table = self.table(group.table, ("file_groups", name, "table"))
        key = self._identifier(group.key, ("file_groups", name, "key"))
        return FileGroup(name, table, key) if table and key else None

    def _identifier(self, text: str | None, path: KeyPath) -> Name | None:
        parts = () if text is None else self._identifiers(text, path, most=1)
        return parts[0] if parts else None

    def _identifiers(self, text: str, path: KeyPath, *, most: int) -> tuple[Name, ...]:
        try:
            parts = parse_identifiers(text)
        except ValueError as error:
            self._mistakes.add(path, str(error))
            return ()
        if len(parts) > most:
            cause = f"{text!r} has too many parts; put a name that holds a dot in double quotes"
            self._mistakes.add(path, cause)
            return ()
        return parts
