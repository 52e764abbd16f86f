"""Find the reads that may rely on what PostgreSQL knows of a table but not of a subquery.

`SELECT d.name ... GROUP BY d.id` is valid only because `id` is the table's primary key, and the
output `d` has the table's row type. The answers here only choose between two ways to filter that
are both sound, so a wrong one costs time or ends in the engine's error.
"""

from sqlglot import exp

from rowsec.rewrite.fence.aggregates import is_aggregate
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read

_HOLDS_KEYS = (exp.Group, exp.Rollup, exp.Cube, exp.GroupingSets, exp.Tuple, exp.Paren)
_AFTER_GROUPING = ("expressions", "distinct", "having", "windows", "order")


def may_need_the_table(query: NamedQuery, read: Read) -> bool:
    select = query.select_of(read.node) if query.profile.reads.in_place else None
    if select is None or read.is_restricted or not read.keeps_column_names:
        return False
    name = query.key(read.name)
    outputs = (item.unalias() for item in select.expressions)
    return may_rely_on_a_key(query, select) or any(
        type(item) is exp.Column and not item.table and query.key(query.name(item.this)) == name
        for item in outputs
    )


def may_rely_on_a_key(query: NamedQuery, select: exp.Select) -> bool:
    """Whether it uses a column that is neither aggregated nor part of a key of its GROUP BY."""
    group = select.args.get("group")
    if not group:
        return False
    keys = [key for key in group.bfs() if isinstance(key.parent, _HOLDS_KEYS)]
    names = {key.name for key in keys if not key.args.get("table")} - {""}
    # In GROUP BY, a table's column wins over an output of the same name.
    tables = (read.definition for read in query.reads if query.select_of(read.node) is select)
    names -= {column.name.text for table in tables if table for column in table.columns}
    for number, item in enumerate(select.expressions, 1):
        keys += [item.unalias()] if names & {str(number), item.alias} else []
    # An output without an alias is named after the function that it calls.
    aliases = {item.alias or query.called(item) for item in select.expressions}

    def is_settled(node: exp.Expr) -> bool:
        is_output = type(node.parent) is exp.Ordered and not node.args.get("table")
        return (
            (isinstance(node.parent, (exp.Filter, exp.WithinGroup)) and node.arg_key != "this")
            or (is_output and node.name in aliases)
            or any(_is_same(node, key) for key in keys)
            or (_is_aggregate(query, node) and not isinstance(node.parent, exp.Window))
        )

    parts = [part for part in select.iter_expressions() if part.arg_key in _AFTER_GROUPING]
    return any(
        isinstance(node, (exp.Column, exp.Star)) and not is_settled(node)
        for part in parts
        for node in part.bfs(prune=is_settled)
    )


def _is_aggregate(query: NamedQuery, node: exp.Expr) -> bool:
    name = query.called(node) if isinstance(node, exp.Anonymous) else ""
    return is_aggregate(query, node) or isinstance(node, exp.AggFunc) or name.endswith("_agg")


def _is_same(node: exp.Expr, key: exp.Expr) -> bool:
    if type(node) is type(key) is exp.Column:
        tables = {node.text("table").lower(), key.text("table").lower()} - {""}
        return node.name.lower() == key.name.lower() and len(tables) < 2
    return type(node) is type(key) and node == key
