"""Refuse a name of the query that would take the place of something in the rewritten text."""

from sqlglot import exp

from rowsec.rewrite.edits import Changes, Refusal
from rowsec.rewrite.parse.outputs import possible_alias
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.scopes import qualifiers_of
from rowsec.rewrite.resolve.query import ResolvedQuery, declared_tables


def refuse_captured_qualifiers(query: ResolvedQuery) -> Changes:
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


def refuse_captured_words(query: ResolvedQuery) -> Changes:
    """On SQLite, an output named `false` replaces that word in the filters of subqueries."""
    words = query.profile.names.aliases_hide
    if not any(word in query.text.lower() for word in words):
        return
    has_subquery = any(map(query.is_in_expression, query.all(exp.Select)))
    if has_subquery or any(isinstance(read.node, exp.Column) for read in query.reads):
        for index, start in enumerate(query.tokens.starts):
            if possible_alias(query, index) in words:
                cause = "a subquery would take this alias for the value; change the alias"
                yield Refusal(declared_tables(query.reads), cause, start)


def _is_own_name(item: exp.Alias) -> bool:
    return type(item.this) is exp.Column and item.this.name == item.alias
