"""Refuse a name of the query that would take the place of something in the rewritten text."""

from collections import defaultdict

from sqlglot import exp

from rowsec.rewrite.edits import Changes, Refusal
from rowsec.rewrite.parse.outputs import possible_alias
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.scopes import qualifiers_of
from rowsec.rewrite.resolve.query import ResolvedQuery, declared_tables


def refuse_captured_names(query: ResolvedQuery) -> Changes:
    """Invariant 9.

    >>> query = named("SELECT 1 AS false WHERE EXISTS (SELECT 1 FROM gl)", "sqlite")
    >>> show(query, refuse_captured_names(query))
    refused: a filter would take this alias for the value; change the alias
    """
    _check_cut_names(query)
    yield from _refuse_qualifiers(query)
    yield from _refuse_words(query)


def _refuse_qualifiers(query: ResolvedQuery) -> Changes:
    """Once `fin.gl.id` is `gl.id`, a value named gl comes before the table. So it does in `gl.*`.

    That is a lambda's parameter on any engine, and on ClickHouse an alias too.
    """
    values = {name.name.lower() for node in query.all(exp.Lambda) for name in node.expressions}
    if query.profile.names.alias_adds_a_name:
        renamed = [item for item in query.all(exp.Alias) if not _is_own_name(item)]
        values.update(map(query.alias_of, (*query.value_ctes(), *renamed)))
    for column in query.all(exp.Column) if values else ():
        is_inside = column.is_star and column.find_ancestor(exp.Alias)
        for name in qualifiers_of(column)[0 if is_inside else 1 :]:
            reads = [read for read in query.reads if read.name.text.lower() == name.lower()]
            if reads and name.lower() in values:
                cause = "a value is named after this table; change the alias"
                yield refusal_if_filtered(declared_tables(reads), cause, column)


def _refuse_words(query: ResolvedQuery) -> Changes:
    """On SQLite, an alias `false` would reach the filter of a table in an expression's subquery."""
    rules, text = query.profile.names, query.text.lower()
    if not any(word in text for word in rules.aliases_hide):
        return
    sources = (*(read.node for read in query.reads), *(node for node, _ in query.cte_references))
    has_subquery = any(type(node) is exp.Column for node in sources)  # As in `id IN gl`.
    has_subquery |= any(map(query.is_in_expression, query.all(exp.Select)))
    if has_subquery:
        for index, start in enumerate(query.tokens.starts):
            name = query.names_at.get(start)
            shown = name.name.lower() if name and type(name.parent) is not exp.Column else ""
            if rules.aliases_hide & {shown, possible_alias(query, index)}:
                cause = "a filter would take this alias for the value; change the alias"
                yield Refusal(declared_tables(query.reads), cause, start)


def _check_cut_names(query: ResolvedQuery) -> None:
    """PostgreSQL keeps only the start of a long name, so two names can be one to it."""
    longest = query.profile.names.longest_bytes
    names = query.all(exp.Identifier) if longest else []
    if any(len(name.name.encode()) > longest for name in names):
        spellings: dict[str, set[str]] = defaultdict(set)
        starts = [name.name.encode()[:longest].decode(errors="ignore").lower() for name in names]
        for name, start in zip(names, starts, strict=True):
            spellings[start].add(query.key(query.name(name)))
        for name, start in zip(names, starts, strict=True):
            if len(spellings[start]) > 1 and type(name.parent) is not exp.Alias:
                raise query.refuse(f"another name has the same first {longest} bytes", name)


def _is_own_name(item: exp.Alias) -> bool:
    return type(item.this) is exp.Column and item.this.name == item.alias
