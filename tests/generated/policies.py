"""Random policies for one user, and which rows and cells she may see, worked out without rowsec."""

from dataclasses import dataclass, replace
from functools import cached_property

from tests.generated.columns import random_columns, random_partitions
from tests.generated.company import COLUMNS, DECLARED, LOOKUPS, REGIONS, TYPES
from tests.generated.copies import ONE_NAMESPACE
from tests.generated.filters import Filter, random_filter
from tests.generated.storage import HEAPS

USER = "ana"
ROLES = ["south", "clerk", "auditor"]

_FULL = Filter("full", lambda row, data: True, "TRUE")
_NONE = Filter("none", lambda row, data: False, "FALSE")
_TARGETS = {table: [table] for table in DECLARED} | {
    kind: [table for table in TYPES if TYPES[table] == kind] for kind in TYPES.values()
}


@dataclass(frozen=True, repr=False)
class RandomPolicy:
    dialect: str
    catalog: str | None
    schema: str | None
    on_denied: str
    grants: dict
    """For the user and for each role: table or table type -> Filter."""
    roles: list
    ignoring_roles: list
    attributes: dict
    columns: dict
    """Table -> column -> Listed."""
    partitions: dict
    stored: dict
    reveals: dict
    """A holder and the target of its grant -> a list of columns, or `all`."""

    def __repr__(self):
        return repr(self.document())

    def document(self):
        """The input of `Policy.from_dict`."""
        holders = {holder: self._settings(holder) for holder in self.grants}
        user = holders.pop(USER) | {"roles": self.roles, "attributes": self.attributes}
        return {
            "version": 1,
            "dialect": self.dialect,
            **({"catalog": self.catalog} if self.catalog else {}),
            **({"schema": self.schema} if self.schema else {}),
            "on_denied": self.on_denied,
            "tables": {table: self._declaration(table) for table in DECLARED},
            "roles": holders,
            "users": {USER: user},
        }

    @cached_property
    def restricted(self):
        """The tables that have a restricted column."""
        return {table for table in self.columns if _restricted_columns(self.columns, [table])}

    def filters_on(self, table, column=None):
        """The user sees the rows, or the cells of `column`, that any of these lets through."""
        return [
            grant
            for grant, revealed in self._counting[table]
            if column is None or revealed == "all" or column in revealed
        ]

    @cached_property
    def _counting(self):
        """For each table, the grants that count for the user, and what each reveals."""
        found = {}
        for table in COLUMNS:
            targets = [target for target, tables in _TARGETS.items() if table in tables]
            holders = [USER]
            if not any(target in self.ignoring_roles for target in targets):
                holders += ["everyone", *self.roles]
            found[table] = [
                (grant, self.reveals.get((holder, target), ()))
                for holder in holders
                for target in targets
                if (grant := self.grants[holder].get(target, _NONE)) is not _NONE
            ]
        return found

    @cached_property
    def existing_columns(self):
        """As `COLUMNS`, but as the user finds them."""
        return COLUMNS | {
            table: {
                name: COLUMNS[table][name]
                for name, listed in self.columns[table].items()
                if not listed.hidden or self.filters_on(table, name)
            }
            for table in self.restricted
        }

    def denies(self, table):
        return self.on_denied == "error" and not self.filters_on(table)

    def prune(self, data):
        return {table: self.pruned_table(data, table) for table in data}

    def pruned_table(self, data, table):
        return [self.cells(table, row, data) for row in self.visible_rows(data, table)]

    def visible_rows(self, data, table):
        """With their stored values."""
        filters = self.filters_on(table)
        return [row for row in data[table] if any(f.holds(row, data) for f in filters)]

    def cells(self, table, row, data):
        """What the user gets of a visible row."""

        def cell(name):
            listed = self.columns[table][name]
            revealing = self.filters_on(table, name)
            if not listed.restricted or any(f.holds(row, data) for f in revealing):
                return row[name]
            return listed.mask.value(row, data) if listed.mask else None

        if table not in self.restricted:
            return row
        return {name: cell(name) for name in self.existing_columns[table]}

    def _declaration(self, table):
        declaration = {"type": TYPES[table]} if table in TYPES else {}
        if target := LOOKUPS.get(table):
            declaration["lookups"] = {target: f"{target}.{target}"}
        if columns := self.columns.get(table):
            declaration["columns"] = {name: listed.written() for name, listed in columns.items()}
        if partitions := self.partitions.get(table):
            declaration["partition_by"] = partitions
        return declaration | ({"stored": self.stored[table]} if table in self.stored else {})

    def _settings(self, holder):
        settings = {"tables": {}, "table_types": {}}
        for target, grant in self.grants[holder].items():
            more = {}
            if holder == USER and target in self.ignoring_roles:
                more["ignore_roles"] = True
            if (holder, target) in self.reveals:
                more["reveal"] = self.reveals[holder, target]
            text = _respelt(grant.text, self.dialect)
            written = {"read": text, **more} if more else text
            settings["tables" if target in DECLARED else "table_types"][target] = written
        return settings


def _stored(storage):
    """The policy is silent on the variants, but for the views of every other scenario."""
    tables = {table: True for table in DECLARED if not storage.shapes[table].variant}
    return tables | dict.fromkeys(storage.views if storage.dictionaries else (), False)


def random_policy(dice, dialect, storage=HEAPS, declares=True):
    attributes = random_attributes(dice)
    # Spark would read a doubled quote as the gap between two strings.
    written_in = "duckdb" if dialect == "spark" else dice.pick([dialect, "duckdb"])
    known = attributes | {"LoginName": USER}

    def grants(count):
        return {target: grant(target) for target in dice.some(_TARGETS, count)}

    def grant(target):
        fixed = dice.weighted({None: 18, _FULL: 1, _NONE: 1})
        return fixed or random_filter(dice, _TARGETS[target], known)

    granted = {role: grants(dice.between(1, 3)) for role in ROLES}
    granted |= {"everyone": grants(dice.below(2)), USER: grants(dice.below(4))}
    columns = random_columns(dice.fork(), written_in, storage, attributes) if declares else {}
    policy = RandomPolicy(
        dialect=written_in,
        catalog="memory" if dialect == "duckdb" else None,
        schema="main" if dialect in ONE_NAMESPACE else None,
        on_denied=dice.pick(["error", "empty"]),
        grants=granted,
        roles=dice.some(ROLES, dice.below(3)),
        ignoring_roles=[target for target in granted[USER] if dice.chance(25)],
        attributes=attributes,
        columns=columns,
        partitions=random_partitions(dice, columns) if declares else {},
        stored=_stored(storage) if declares else {},
        reveals={},
    )
    for table in DECLARED:
        if not policy.filters_on(table) and not dice.chance(3):
            granted[USER][table] = grant(table)
    for table in sorted(policy.restricted):
        # A cell is clear in some rows only if another grant brings the others.
        for holder in dice.some(["everyone", *policy.roles], dice.pick([1, 0, 1, 2])):
            granted[holder][table] = _FULL if dice.chance(20) else grant(table)
    return replace(policy, reveals=_random_reveals(dice, granted, columns))


def _random_reveals(dice, granted, columns):
    reveals = {}
    for holder, grants in granted.items():
        for target in grants:
            names = _restricted_columns(columns, _TARGETS[target])
            if names and dice.chance(60):
                some = dice.some(names, dice.between(1, len(names)))
                reveals[holder, target] = "all" if dice.chance(25) else some
    return reveals


def _restricted_columns(columns, tables):
    listed = [pair for table in tables for pair in columns.get(table, {}).items()]
    return sorted({name for name, column in listed if column.restricted})


def random_attributes(dice):
    attributes = {
        "region": dice.pick(REGIONS),
        "regions": dice.some(REGIONS, dice.pick([3, 2, 1, 4, 0])),
        "dept": dice.between(1, 6),
        "depts": dice.some(range(1, 8), dice.pick([4, 3, 5, 1, 0])),
        "limit": dice.between(2, 7),
    }
    return {name: value for name, value in attributes.items() if not dice.chance(6)}


def _respelt(text, dialect):
    """Filters are made with standard strings and names."""
    if dialect in ONE_NAMESPACE:
        return text.replace("\\", "\\\\").replace("größe", "`größe`")
    return text
