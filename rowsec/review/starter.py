"""A first policy for a database: its tables, columns and lookups, with nothing granted."""

import re
from collections.abc import Iterator, Sequence

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.types import parse_type
from rowsec.progress import Track, untracked
from rowsec.review.policy_text import (
    as_name,
    column_line,
    is_usable,
    name_text,
    restricted_entry,
    scalar,
    type_text,
)
from rowsec.review.starter_choice import chosen_relations
from rowsec.review.starter_guesses import Guesser, Target
from rowsec.review.starter_personal import looks_personal
from rowsec.sources.names import Place
from rowsec.sources.source import ForeignKey, Relation, Source

_HEAD = """\
# A starter policy. It grants nothing: what nobody grants is denied.
# Add roles and users at the end, then run `rowsec check` and `rowsec query`.
version: 1
dialect: {dialect} # of filters, and the default for queries

# Everything that a query may name. Remove what nobody should read.
#
# A lookup says which table.key a column points to, so that a filter can use the columns of
# that table. With `dept_id: dept.id`, write dept_id.region = 'North' or dept.region = 'North'.
# Guessed lookups are commented out; keep the right ones.
# Give tables the same `type: NAME` to grant them together, under `table_types`.
#
# A column whose name looks personal has a comment with an entry that hides it, except from
# grants that `reveal` it. To show a stand-in instead, write `mask: SQL` for `hidden: true`.
tables:"""

_TAIL = """
# A grant is full, none or a filter. A user gets all that they and their roles are granted.
# Every user has the role `everyone`, if there is one.
roles:
  # reader:
  #   tables:
  #     {table}: full

# A filter may also use {{CurrentUser.LoginName}} and the user's `attributes`.
users:
  # ana:
  #   roles: [reader]
  # bo:
  #   tables:
  #     {table}: {filter}
"""


def starter_policy(
    source: Source,
    track: Track = untracked,
    *,
    schemas: Sequence[str] = (),
    tables: Sequence[str] = (),
) -> str:
    """The text of a YAML policy for the tables and views of the data, or for some of them."""
    found = chosen_relations(source, schemas, tables)
    starter = _Starter(source, [one for one in found if is_usable(*one.place[1:])])
    lines = [_HEAD.format(dialect=source.profile.name)]
    for relation in track(found, "Looking for lookups"):
        if is_usable(*relation.place[1:]):
            lines += starter.table_lines(relation)
        else:
            name = ascii(relation.place.table)
            lines.append(f"  # Left out for a backslash or control character in its name: {name}")
    return "\n".join([*lines, starter.examples()])


class _Starter:
    def __init__(self, source: Source, relations: list[Relation]) -> None:
        self._source = source
        self._engine = source.profile
        self._tables = {source.key(one.place): one for one in relations if not one.is_view}
        self._guesser = Guesser(source, relations)

    def table_lines(self, relation: Relation) -> list[str]:
        sections = {
            "lookups": list(self._lookup_lines(relation)),
            "columns": [self._column_line(*column) for column in relation.columns.items()],
        }
        # Only a table that holds all its rows itself can have a primary key.
        is_known = self._engine.reads.if_stored and (relation.is_view or relation.primary_key)
        body = [f"    stored: {str(not relation.is_view).lower()}"] if is_known else []
        for section, lines in sections.items():
            if lines:
                body += [f"    {section}:", *(f"      {line}" for line in lines)]
        if keys := [c for c in relation.columns if c in relation.partition_by and is_usable(c)]:
            body.append("    partition_by: # errors may show these columns' values in hidden rows")
            body += [f"      - {scalar(name_text(self._engine, key))}" for key in keys]
        heading = f"  {scalar(self._name(relation.place))}:{'' if body else ' {}'}"
        if relation.is_view:
            heading += " # a view: filters on the tables that it reads do not apply to it"
        return [heading, *body]

    def examples(self) -> str:
        """Grants on a table with a text column if there is one, and never on a view."""
        tables = list(self._tables.values())
        table = self._name(tables[0].place) if tables else "my_table"
        condition = "my_column = 'some text'"
        for one in tables:
            texts = [name for name, kind in one.columns.items() if self._is_text(name, kind)]
            if texts:
                column = name_sql(as_name(texts[-1], self._engine), self._engine)
                table, condition = self._name(one.place), f"{column} = 'some text'"
                break
        is_plain = re.match(r"\w+ =", condition)
        return _TAIL.format(
            table=scalar(table), filter=condition if is_plain else scalar(condition)
        )

    def _column_line(self, name: str, stored_type: str) -> str:
        line = column_line(name, stored_type, self._engine)
        written = type_text(stored_type, self._engine)
        if written and is_usable(name) and looks_personal(name):
            return f"{line} # personal? {restricted_entry(written)}"
        return line

    def _lookup_lines(self, relation: Relation) -> Iterator[str]:
        keys = {
            key.columns[0].lower(): key for key in relation.foreign_keys if len(key.columns) == 1
        }
        # A filter names a lookup in any case, so of two such columns neither can have one.
        names = [column.lower() for column in relation.columns]
        for column in relation.columns:
            if not is_usable(column) or names.count(column.lower()) > 1:
                continue
            key = keys.get(column.lower())
            target = self._target(key) if key else self._guesser.target(relation.place, column)
            if target and is_usable(target[1]):
                end = f"{self._name(target[0])}.{name_text(self._engine, target[1])}"
                line = f"{scalar(name_text(self._engine, column))}: {scalar(end)}"
                yield line if key else f"# {line} # a guess"
            elif key:
                yield f"# {column!a} points to {'.'.join(key.table[1:])!a}, which is no table here."
        for composite in relation.foreign_keys:
            if len(composite.columns) > 1:
                yield f"# A lookup has one column, so there is none for {composite.columns!a}."

    def _target(self, key: ForeignKey) -> Target | None:
        """SQLite lets a foreign key name a view or a missing table, and leave out the column."""
        table = self._tables.get(self._source.key(key.table))
        keys = table and (key.keys or table.primary_key)
        return (table.place, keys[0]) if table and keys else None

    def _name(self, place: Place) -> str:
        return name_text(self._engine, *place[2 if place.schema == self._source.home else 1 :])

    def _is_text(self, column: str, stored_type: str) -> bool:
        written = type_text(stored_type, self._engine) if is_usable(column) else None
        return written is not None and parse_type(written, self._engine.name).kind == "text"
