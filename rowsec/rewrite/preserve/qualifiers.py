"""Keep columns such as `main.gl.amount` valid once `main.gl` is a subquery named `gl`."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sqlglot import exp

from rowsec.catalog.spelling import quote
from rowsec.catalog.tables import Name
from rowsec.rewrite.edits import Edit, Refusal, excerpt
from rowsec.rewrite.parse.query import position_of
from rowsec.rewrite.parse.scopes import all_sources, source_alias, with_brackets
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import Read, ResolvedQuery, declared_tables


@dataclass(frozen=True, eq=False)
class NamedQuery(ResolvedQuery):
    """Each read has the name that it will go by, so parts of the text can be copied."""

    carriers: Mapping[int, Read]
    """The read that gives each use of a carried pseudo-column, by the id of its node."""
    refusals: tuple[Refusal, ...]

    def excerpt(self, first: int, last: int, *, filtered: bool = True) -> str:
        """Tokens for a second place in the SQL, where a table among them would get no filter."""
        if bisect_left(self._sources, first) < bisect_left(self._sources, last + 1):
            raise self.tokens.refuse("this part of the query is not understood", first)
        return self.edited(first, last, filtered=filtered)

    def edited(self, first: int, last: int, *, filtered: bool = True) -> str:
        """Tokens with their comments dropped and their qualifiers edited."""
        start, end = self.tokens.starts[first], self.tokens.end(last)
        return excerpt(self.text, self._sorted_edits, start, end, filtered)

    @cached_property
    def _sources(self) -> list[int]:
        return sorted({*self.outline.sources, *(read.first for read in self.reads)})

    @cached_property
    def _sorted_edits(self) -> list[Edit]:
        return sorted(self.edits, key=lambda edit: edit[:2])


def keep_qualifiers(query: ResolvedQuery, *, always: bool = False) -> NamedQuery:
    """Invariant 9. Unless `always`, a qualifier stays for users who see all of its table.

    >>> show(named("SELECT main.gl.amount FROM main.gl"))
    SELECT gl.amount FROM main.gl
    """
    tokens = query.tokens
    for index in tokens.places(T.STRING) if T.DOT in tokens.present else ():
        # SQLite takes 'main'.gl.id for a column, and sqlglot does not.
        has_schema = T.DOT in (tokens.kind(index - 1), tokens.kind(index + 3))
        if has_schema and tokens.kind(index + 1) is T.DOT:
            raise tokens.refuse("write this name without single quotes", index)
    columns = query.all(exp.Column)
    qualified = [column for column in columns if column.args.get("db") or _has_path(query, column)]
    if not qualified and all(len(read.parts) == 1 for read in query.reads):
        return query.advance(NamedQuery, (), carriers={}, refusals=())
    by_name: dict[str, dict[str, Read]] = defaultdict(dict)
    for read in sorted(query.reads, key=lambda read: read.alias is not None):
        if read.table.declared and isinstance(read.node, exp.Table):
            name = query.key(read.name)
            by_name[name].setdefault(read.table.declared, read)
    matches = [(c, *found) for c in qualified if (found := _match(query, c, by_name))]
    matched = {id(column) for column, *_ in matches}
    _check_unknown_schemas(query, [c for c in qualified if id(c) not in matched], by_name)
    clashing = _clashing_names(query, [(column, read) for column, read, _ in matches])
    clashing.update(query.key(read.name) for _, read, length in matches if length == 1)
    # In a subquery, DuckDB would take `dept.id` for a field of an inner column named dept.
    owners = {
        (id(query.select_of(read.node)), read.table.declared)
        for read in query.reads
        if not read.alias
    }
    for column, read, _ in matches if query.profile.calls.methods else ():
        if (id(query.select_of(column)), read.table.declared) not in owners:
            clashing.add(query.key(read.parts[-1]))
    renamed = _renamed_reads(query, clashing, keeps_text=not always)
    edits = list(_rename_qualifiers(query, clashing, renamed))
    for column, original, length in matches:
        read = renamed.get(id(original.node), original)
        first = query.token_of(column.parts[0])
        last = query.token_of(column.parts[length - 1])
        if read.renamed or always:
            edits.append(query.replacement(first, last, read.exposed))
        else:
            start, end = query.tokens.starts[first], query.tokens.end(last)
            written = excerpt(query.text, query.scan.edits, start, end)  # This drops its comments.
            edit = query.replacement(first, last, "", declared_tables([read]), read.exposed)
            edits.append(edit._replace(text=written))  # A space could change an output's name.
    reads = tuple(renamed.get(id(read.node), read) for read in query.reads)
    return query.advance(NamedQuery, edits, reads=reads, carriers={}, refusals=())


def _match(
    query: ResolvedQuery, column: exp.Column, by_name: dict[str, dict[str, Read]]
) -> tuple[Read, int] | None:
    """The read that a column's first parts name, and how many parts those are."""
    parts = [query.name(part) for part in column.parts[:-1]]
    is_path = _has_path(query, column)
    if is_path:
        parts = [Name(text, quoted=True) for text in parts[0].text.rsplit(".", 2)]
    for length in range(len(parts), 1, -1):
        for declared, read in by_name.get(query.key(parts[length - 1]), {}).items():
            if query.find_table((*parts[: length - 1], read.parts[-1]))[0].declared == declared:
                return read, 1 if is_path else length
    return None


def _check_unknown_schemas(
    query: ResolvedQuery, columns: list[exp.Column], tables: Container[str]
) -> None:
    """The engine may know the table as `db.gl`, and go past its subquery to a namesake."""
    selects = query.all(exp.Select) if columns else ()
    uses = Counter(_exposed_name(query, node) for each in selects for node in all_sources(each))
    for column in columns:
        names = (query.key(query.name(part)) for part in column.parts[1:-1])
        if any(name in tables and uses[name] > 1 for name in names):
            raise query.refuse("this could mean either of two tables; use aliases", column)


def _has_path(query: ResolvedQuery, column: exp.Column) -> bool:
    """Whether one pair of quotes holds its table's whole name, as in `fin.gl`.period."""
    return query.profile.names.quoted_paths and bool(column.table) and "." in column.parts[0].name


def _clashing_names(query: ResolvedQuery, qualified: list[tuple[exp.Column, Read]]) -> set[str]:
    """Names that only their schema told apart."""
    meanings: dict[tuple[str, int], set[str | int | None]] = defaultdict(set)
    for select in query.all(exp.Select):
        for source in all_sources(select):
            if (name := _exposed_name(query, source)) is not None:
                read = query.read_at(source)
                meaning = read.table.declared if read and not read.alias else id(source)
                meanings[name, id(select)].add(meaning)
    clashing = {
        name for (name, _), found in meanings.items() if sum(type(one) is str for one in found) > 1
    }
    tables = (t for t in query.all(exp.Table) if query.read_at(t) or type(t.this) is exp.Anonymous)
    aliased = {id(node) for table in tables if qualified for node in with_brackets(table)}
    pivots = {query.alias_of(pivot) for pivot in query.all(exp.Pivot)}
    for column, read in qualified:
        if read.name.text.lower() in pivots:
            raise query.refuse("a pivot's alias could be meant here too; change the alias", column)
        # With its schema, a column also reaches past a namesake in an inner query.
        name, scope = query.key(read.name), query.select_of(column)
        seen: set[str | int | None] = set()
        while scope is not None and read.table.declared not in seen:
            seen |= meanings.get((name, id(scope)), set())
            scope = query.select_of(scope)
        if aliased & seen and len(seen) > 1 and query.profile.names.schema_reaches_aliases:
            raise query.refuse("a table's alias could be meant here too; change the alias", column)
        if len(seen) > 1 or seen - {read.table.declared, id(read.node)}:
            clashing.add(name)
    return clashing


def _renamed_reads(query: ResolvedQuery, names: set[str], keeps_text: bool) -> dict[int, Read]:
    """The reads that go by one of these names, under new ones. They are keyed by their node."""
    numbers: dict[tuple[str | None, str], int] = {}
    renamed: dict[int, Read] = {}
    for read in query.reads:
        if not read.alias and query.key(read.name) in names:
            key = (read.table.declared, query.key(read.name))  # Shards share a declaration.
            number = numbers.setdefault(key, len(numbers) + 1)
            exposed = (keeps_text and _full_name(query, read)) or f"{query.prefix}_t{number}"
            renamed[id(read.node)] = replace(read, exposed=exposed, renamed=True)
    return renamed


def _rename_qualifiers(
    query: ResolvedQuery, names: set[str], renamed: dict[int, Read]
) -> Iterator[Edit]:
    if not renamed:
        return
    sources: dict[tuple[int, str | None], list[exp.Expr]] = defaultdict(list)
    for select in query.all(exp.Select):
        for source in all_sources(select):
            sources[id(select), _exposed_name(query, source)].append(source)
    for column in query.all(exp.Column):
        if len(column.parts) == 1 and isinstance(column.this, exp.Identifier):
            _check_kept_name(query, column.this, sources, renamed)
        qualifier = None if column.args.get("db") else column.args.get("table")
        if qualifier is None or (name := query.key(query.name(qualifier))) not in names:
            continue
        found: list[exp.Expr] = []
        scope: exp.Expr | None = column
        while not found and scope is not None and (scope := query.select_of(scope)):
            found = sources.get((id(scope), name), [])
            found = [source for source in found if not _is_behind_semi_join(source, column)]
        if len(found) > 1 and any(query.select_of(join) is scope for join in _joins_around(column)):
            # ON and LATERAL see only the sources that stand before them.
            here = position_of(column) or 0
            found = [source for source in found if (position_of(source) or 0) < here]
        if len(found) > 1:
            raise query.refuse("two tables have this name; add the schema, or use aliases", column)
        if found and id(found[0]) in renamed:
            index = query.token_of(qualifier)
            yield query.replacement(index, index, renamed[id(found[0])].exposed)
        else:
            _check_kept_name(query, qualifier, sources, renamed)
    for dot in query.tokens.places(T.DOT):
        word = query.tokens.word(dot - 1)  # SQLite takes 'gl'.id for a column.
        if word.startswith("'") and query.key(Name(word[1:-1], quoted=True)) in names:
            raise query.tokens.refuse("write this name without single quotes", dot - 1)


def _check_kept_name(
    query: ResolvedQuery,
    name: exp.Expr,
    sources: dict[tuple[int, str | None], list[exp.Expr]],
    renamed: dict[int, Read],
) -> None:
    """A name may mean a table's row, or reach a table past an inner source that lacks the column.

    Once that table is renamed, a namesake further out would take its place.
    """
    key, scope = query.key(query.name(name)), query.select_of(name)
    were_renamed: list[bool] = []
    while scope is not None:
        level = (id(source) in renamed for source in sources.get((id(scope), key), []))
        were_renamed += sorted(level, reverse=True)
        scope = query.select_of(scope)
    if were_renamed != sorted(were_renamed):
        raise query.refuse("this could mean either of two tables; use aliases", name)


def _full_name(query: ResolvedQuery, read: Read) -> str | None:
    """`schema.table` as one name, where the engine puts that before its output columns' names."""
    rules = query.profile.names
    if not (rules.qualifies_outputs and re.fullmatch(r"[\w.`]+", read.sql)):
        return None
    name = read.sql.replace("`", "")
    name = name if "." in name else f"{rules.default_schema}.{name}"
    is_taken = any(identifier.name == name for identifier in query.all(exp.Identifier))
    return None if is_taken else quote(name, query.profile)


def _is_behind_semi_join(source: exp.Expr, column: exp.Column) -> bool:
    """The right side of a SEMI or ANTI join is visible in its own ON alone."""
    join = source.parent
    if not (isinstance(join, exp.Join) and join.kind in ("SEMI", "ANTI")):
        return False
    return all(holder is not join for holder in _joins_around(column))


def _joins_around(node: exp.Expr) -> Iterator[exp.Join]:
    while (join := node.find_ancestor(exp.Join)) is not None:
        yield join
        node = join


def _exposed_name(query: ResolvedQuery, source: exp.Expr) -> str | None:
    name = source_alias(source) or (source.this if isinstance(source, exp.Table) else None)
    if not isinstance(name, exp.Identifier):
        return None
    return query.key(query.name(name))
