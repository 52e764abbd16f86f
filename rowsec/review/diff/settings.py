"""Changes to the policy as a whole, which reach users from outside the file too."""

from collections.abc import Iterator

from rowsec.dialects import profile
from rowsec.review.diff.areas import home_page_change, listed_changes, plan_file_key
from rowsec.review.diff.changes import Change, Direction, came_or_went
from rowsec.review.diff.columns import column_changes, partition_changes
from rowsec.review.diff.restrictions import restriction_changes
from rowsec.review.diff.table_names import paired_tables
from rowsec.review.diff.tables import Version

_AREA = "policy"


def setting_changes(old: Version, new: Version) -> Iterator[Change]:
    was, now = old.definition, new.definition
    settings = [
        ("dialect", was.catalog.dialect, now.catalog.dialect),
        ("schema", old.names.home or None, new.names.home or None),
        ("on_denied", was.on_denied, now.on_denied),
        # The first subsystem takes every right from a user who is in none.
        ("subsystems", *("required" if one.subsystems else "not used" for one in (was, now))),
        *(
            (f"file group {name}", plan_file_key(name, old), plan_file_key(name, new))
            for name in now.file_groups
            if name in was.file_groups
        ),
    ]
    for name, before, after in settings:
        if before != after:
            yield Change(Direction.UNORDERED, _AREA, str(name), before, after)
    yield from home_page_change(
        _AREA, "default_home_page", was.default_home_page, now.default_home_page
    )

    exact = profile(now.catalog.dialect).filters.exact_names
    had, has = ({name if exact else name.lower() for name in one.functions} for one in (was, now))
    for name in sorted(had ^ has):
        yield from came_or_went(_AREA, f"function {name}", name in had, name in has, "allowed")

    for name, (first, second) in paired_tables(old.names, new.names).items():
        yield from came_or_went(_AREA, f"table {name}", bool(first), bool(second), "declared")
    yield from column_changes(old, new)
    yield from partition_changes(old, new)
    yield from restriction_changes(old, new)
    for what, declared in (
        ("permission", (was.permissions, now.permissions)),
        ("file group", (was.file_groups, now.file_groups)),
    ):
        earlier, later = ([f"{what} {name}" for name in names] for names in declared)
        yield from listed_changes(_AREA, earlier, later, "declared")
