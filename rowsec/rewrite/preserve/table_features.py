"""Refuse what a table can do and a subquery in its place cannot, such as `rowid` and MATCH."""

import re
from collections import defaultdict
from collections.abc import Iterator

from sqlglot import exp

from rowsec.catalog.tables import Name
from rowsec.rewrite.edits import Changes, Refusal
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.scopes import joins_of, source_alias, with_brackets
from rowsec.rewrite.parse.table_clauses import TableClauses, needs_table_to_sample
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.preserve.own_names import refuse_own_names
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.refusals import shown
from rowsec.rewrite.resolve.query import Read, ResolvedQuery, declared_tables

_Reads = dict[tuple[int, str | None], list[Read]]
"""The reads are keyed by their SELECT and their name, and also by their SELECT and None."""
_STAY_OUTSIDE = frozenset(["this", "db", "catalog", "alias", "joins", "laterals", "pivots"])
_FULL_TEXT = (
    "a filtered table cannot be searched through its full-text index, which holds the hidden "
    "rows too; use LIKE"
)


def refuse_table_features(query: NamedQuery) -> Changes:
    """Invariant 9. Most of these refusals hold only for users who have a filter on the table.

    >>> query = named("SELECT rowid FROM gl")
    >>> show(query, refuse_table_features(query))
    refused: the pseudo-column 'rowid' cannot be read from a filtered table
    """
    yield from query.refusals
    yield from refuse_own_names(query)
    for column, name, owners in _pseudo_columns(query):
        if name not in query.profile.reads.usual_names:
            cause = f"the pseudo-column {shown(name)} cannot be read from a filtered table"
            yield refusal_if_filtered(declared_tables(owners), cause, column)
    yield from _refuse_passing_columns(query)
    yield from _refuse_full_text(query)
    yield from _refuse_lone_brackets(query)
    for clause in (*query.all(exp.Version), *query.all(exp.HistoricalData)):
        # MariaDB hands the clause down to the tables of a CTE or a subquery.
        if clause.parent is None or not query.read_at(clause.parent):
            cause = "time travel cannot be used on a CTE or a subquery beside a filtered table"
            yield refusal_if_filtered(declared_tables(query.reads), cause, clause.parent or clause)
    for read in query.reads:
        if isinstance(read.node, exp.Table) and (why := _unusable_clause(query, read, read.node)):
            yield refusal_if_filtered(declared_tables([read]), why, read.node)


def required_columns(query: ResolvedQuery) -> dict[Read, set[str]]:
    """Names such as `oid` pass if the table really has them, which the engine is made to check."""
    required: dict[Read, set[str]] = defaultdict(set)
    usual = query.profile.reads.usual_names
    for column, name, owners in _pseudo_columns(query) if usual else ():
        if name in usual and owners:
            select = query.select_of(owners[0].node)
            # Beside a second table, an unqualified name can only be a real column.
            if column.table or sum(query.select_of(r.node) is select for r in query.reads) == 1:
                required[owners[0]].add(name)
    return required


def _refuse_lone_brackets(query: ResolvedQuery) -> Changes:
    """A CTE is renamed for every user, and a table only for those with a filter."""
    cause = "leave out the brackets around this name, or give them an alias"
    for join in query.all(exp.Join) if query.profile.reads.brackets_drop_aliases else ():
        source = join.this
        while type(source) is exp.Subquery and not join.this.alias and not joins_of(source.this):
            source = source.this
        if source is not join.this and type(source) is exp.Table:
            if read := query.read_at(source):
                yield refusal_if_filtered(declared_tables([read]), cause, source)
            elif type(source.this) is exp.Identifier:
                raise query.refuse(cause, source)


def _pseudo_columns(query: ResolvedQuery) -> Iterator[tuple[exp.Column, str, list[Read]]]:
    """Each use of such a name, with the reads that it may belong to."""
    names, text = query.profile.names.pseudo_columns, query.text.lower()
    if not any(name in text for name in names):
        return
    reads = _by_select(query)
    _check_string_qualifiers(query)
    seen = set()
    for column in query.all(exp.Column):
        name = column.name.lower()
        if name not in names or _orders_by_alias(query, column):
            continue
        if (use := (name, column.table, id(query.select_of(column)))) not in seen:
            seen.add(use)
            yield column, name, list(_possible_owners(query, column, reads))


def _refuse_passing_columns(query: ResolvedQuery) -> Changes:
    """Such a name is safe nowhere. Spark hands `_metadata` up through any subquery and mask."""
    pattern, tokens = query.profile.names.passing_columns, query.tokens
    for index in range(len(tokens)) if pattern and re.search(pattern, query.text) else ():
        if re.fullmatch(pattern, name := tokens.word(index).strip('`"')):
            cause = f"the pseudo-column {shown(name)} cannot be read from a filtered table"
            yield Refusal(declared_tables(query.reads), cause, tokens.starts[index])


def _unusable_clause(query: ResolvedQuery, read: Read, table: exp.Table) -> str | None:
    args = table.args
    if query.profile.reads.ignores_column_aliases and table.alias_column_names:
        return "a filtered table's columns cannot be renamed in its alias"
    if args.keys() <= _STAY_OUTSIDE:
        return None
    present = {key for key, value in args.items() if value or (value is False and key == "indexed")}
    if not needs_table_to_sample(query, table):
        present.discard("sample")
    found = TableClauses(query, table, read.first, read.last).found
    if unknown := sorted(present - _STAY_OUTSIDE - found):
        clause = "time travel" if unknown[0] in ("version", "when") else unknown[0].upper()
        return f"{clause} cannot be used on a filtered table"
    # An index or a sampling key may be on a restricted column, and tell of its values.
    by_key = {"hints", "indexed", "" if query.profile.reads.sample_methods else "sample"}
    if read.is_restricted and present & by_key and not _only_sets_locking(table):
        return "a table with restricted columns can take no index hint or SAMPLE"
    return None


def _only_sets_locking(table: exp.Table) -> bool:
    """T-SQL's WITH (NOLOCK) and its kin choose no index."""
    hints = table.args.get("hints") or []
    names = [inner.name.lower() for hint in hints for inner in hint.expressions]
    is_locking = all(name.startswith(("no", "read")) for name in names)
    return bool(hints) and is_locking and all(type(hint) is exp.WithTableHint for hint in hints)


def _refuse_full_text(query: ResolvedQuery) -> Changes:
    names = query.profile.calls.full_text
    calls = [call for call in query.all(exp.Anonymous) if names and query.called(call) in names]
    searches = [*calls, *query.all(exp.Match), *query.all(exp.MatchAgainst)] if names else []
    reads = _by_select(query) if searches else {}
    for column in (column for search in searches for column in search.find_all(exp.Column)):
        owners = list(_possible_owners(query, column, reads))
        # On SQLite, `docs MATCH 'x'` names the table itself.
        named = [r for r in owners if r.parts[-1].text.lower() == column.name.lower()]
        yield refusal_if_filtered(declared_tables(named or owners), _FULL_TEXT, column)
    for table in query.all(exp.Table) if names else ():
        if isinstance(table.this, exp.Anonymous):
            schema = [query.name(table.args["db"])] if table.db else []
            if query.find_table((*schema, Name(query.called(table.this).strip("\"`[]'"))))[
                0
            ].declared:
                raise query.refuse("a table cannot be called; search it with MATCH", table)


def _by_select(query: ResolvedQuery) -> _Reads:
    reads: _Reads = defaultdict(list)
    for read in query.reads:
        select = id(query.select_of(read.node))
        reads[select, None].append(read)
        reads[select, query.key(read.name)].append(read)
        # In `(gl) AS x`, SQLite gives the alias to the table itself.
        _, *brackets = with_brackets(read.node)
        for alias in filter(None, map(source_alias, brackets)):
            reads[select, query.key(query.name(alias))].append(read)
    return reads


def _check_string_qualifiers(query: ResolvedQuery) -> None:
    """SQLite takes `'gl'.rowid` for a column, and sqlglot does not."""
    tokens = query.tokens
    for index in tokens.places(T.DOT):
        name = tokens.word(index + 1).strip("'\"`[]").lower()
        if name in query.profile.names.pseudo_columns and T.STRING in (
            tokens.kind(index - 1),
            tokens.kind(index + 1),
        ):
            raise tokens.refuse("write this name without single quotes", index)


def _possible_owners(query: ResolvedQuery, column: exp.Column, reads: _Reads) -> Iterator[Read]:
    qualifier = column.args.get("table")
    wanted = query.key(query.name(qualifier)) if qualifier else None
    select = query.select_of(column)
    while select is not None:
        for read in reads.get((id(select), wanted), ()):
            in_other_schema = (
                column.db
                and len(read.parts) > 1
                and (column.db.lower() != read.parts[-2].text.lower())
            )
            if not in_other_schema:
                yield read
        select = query.select_of(select)


def _orders_by_alias(query: ResolvedQuery, column: exp.Column) -> bool:
    select = query.select_of(column)
    return (
        select is not None
        and not column.table
        and isinstance(column.parent, exp.Ordered)
        and column.parent.parent is select.args.get("order")
        and any(item.alias.lower() == column.name.lower() for item in select.expressions)
    )
