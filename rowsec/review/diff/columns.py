"""Changes to what a policy says of its columns, where that bears on what users get."""

from collections.abc import Iterator

from rowsec.catalog.columns import column_key, find_column
from rowsec.dialects import profile
from rowsec.filters.declared import Declared, declared_for_slots
from rowsec.review.check_reach import Reach
from rowsec.review.diff.changes import Change, Direction, came_or_went
from rowsec.review.diff.table_names import paired_tables
from rowsec.review.diff.tables import Version


def column_changes(old: Version, new: Version) -> Iterator[Change]:
    """These reach users from outside the file too, whose values no comparison of rights shows."""
    rules = profile(new.definition.catalog.dialect)
    compared = {
        (version.names.keys[table.name], column_key(column.name, rules)): column.name
        for version in (old, new)
        for table, column in _compared(version)
    }
    for (key, _), name in sorted(compared.items()):
        if key not in old.names.tables or key not in new.names.tables:
            continue
        was, now = (find_column(one.names.tables[key], name, rules) for one in (old, new))
        if not (was and now and was.type.same_as(now.type)):
            subject = f"column {new.names.tables[key].name}.{name.text}"
            before, after = (one.type.text if one else "not declared" for one in (was, now))
            yield Change(Direction.UNORDERED, "policy", subject, before, after)


def partition_changes(old: Version, new: Version) -> Iterator[Change]:
    """An error can show the hidden values of a partition column."""
    rules = profile(new.definition.catalog.dialect)
    for table, (first, second) in paired_tables(old.names, new.names).items():
        was, now = (
            {column_key(name, rules): name for name in one.partition_by} if one else {}
            for one in (first, second)
        )
        for key, name in (was | now).items() if second else ():
            subject = f"partition column {table}.{name.text}"
            yield from came_or_went("policy", subject, key in was, key in now, "shown by errors")


def _compared(version: Version) -> Iterator[Declared]:
    definition = version.definition
    if not any(table.columns for table in definition.catalog.tables.values()):
        return
    for grant in Reach(definition).filters():
        for table in definition.tables_of(grant):
            parsed = definition.filter(grant.text or "", table)
            if parsed.user_values:
                for slot, declared in declared_for_slots(
                    parsed.catalog, parsed.form, table
                ).items():
                    if isinstance(parsed.sources[slot], str):
                        yield declared
