"""Refuse a column whose table's name would mean a value, once the table is a subquery."""

from sqlglot import exp

from rowsec.rewrite.edits import Changes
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


def _is_own_name(item: exp.Alias) -> bool:
    return type(item.this) is exp.Column and item.this.name == item.alias
