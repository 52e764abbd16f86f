"""Find the reads that may rely on what PostgreSQL knows of a table but not of a subquery.

`SELECT d.name ... GROUP BY d.id` is valid only because `id` is the table's primary key, and the
output `d` has the table's row type. The answers here only choose between two ways to filter that
are both sound, so a wrong one costs time or ends in the engine's error.
"""

import re
from collections.abc import Iterable, Sequence

from sqlglot import exp

from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read

_HOLDS_KEYS = (exp.Group, exp.Rollup, exp.Cube, exp.GroupingSets, exp.Tuple, exp.Paren)
_KEEP_ARGUMENTS = (exp.Window, exp.WithinGroup)
_AFTER_GROUPING = ("expressions", "distinct", "having", "windows", "order")


def may_need_the_table(query: NamedQuery, read: Read) -> bool:
    select = query.select_of(read.node) if query.profile.reads.in_place else None
    if select is None or not _can_stay(query, read):
        return False
    name = query.key(read.name)
    outputs = (item.unalias() for item in select.expressions)
    return may_rely_on_a_key(query, select) or any(
        type(item) is exp.Column and not item.table and query.key(query.name(item.this)) == name
        for item in outputs
    )


def may_rely_on_a_key(query: NamedQuery, select: exp.Select) -> bool:
    return bool(_keys_and_loose_columns(query, select)[1])


def key_holders(query: NamedQuery, select: exp.Select, reads: Iterable[Read]) -> list[Read]:
    """The reads that may own both a key of the GROUP BY and a column that relies on it."""

    def may_own(read: Read, node: exp.Expr) -> bool:
        table = node.args.get("table")
        is_other = table and query.key(query.name(table)) != query.key(read.name)
        return isinstance(node, (exp.Column, exp.Star)) and not is_other

    both = _keys_and_loose_columns(query, select)
    tables = (read for read in reads if _can_stay(query, read))
    return [r for r in tables if all(any(may_own(r, node) for node in nodes) for nodes in both)]


def _can_stay(query: NamedQuery, read: Read) -> bool:
    """The table itself would show its true cells, and a `ctid` that the tree may not show."""
    names = "|".join(query.profile.names.pseudo_columns)
    is_table = read.definition is not None and read.definition.stored is not False
    is_plain = is_table and read.keeps_column_names and not read.is_restricted
    return is_plain and not re.search(rf"(?i)\b(?:{names})\b", query.text)


def _keys_and_loose_columns(
    query: NamedQuery, select: exp.Select
) -> tuple[Sequence[exp.Expr], Sequence[exp.Expr]]:
    """A loose column is neither aggregated nor part of a key."""
    group = select.args.get("group")
    if not group:
        return [], []
    keys = [key for key in group.bfs() if isinstance(key.parent, _HOLDS_KEYS)]
    names = {key.name for key in keys if not key.args.get("table")} - {""}
    # In GROUP BY, a table's column wins over an output of the same name.
    tables = (read.definition for read in query.reads if query.select_of(read.node) is select)
    names -= {column.name.text for table in tables if table for column in table.columns}
    for number, item in enumerate(select.expressions, 1):
        keys += [item.unalias()] if names & {str(number), item.alias} else []
    # An output without an alias is named after the function that it calls.
    aliases = {query.alias_of(item) or query.called(item) for item in select.expressions}

    def is_settled(node: exp.Expr) -> bool:
        order = node.find_ancestor(exp.Ordered)
        is_output = order and order.this.unnest() is node and not node.args.get("table")
        return (
            (type(node) is exp.Star and query.select_of(node) is not select)
            or (isinstance(node.parent, (exp.Filter, exp.WithinGroup)) and node.arg_key != "this")
            or (is_output and node.name.lower() in aliases)
            or any(_is_same(node, key) for key in keys)
            or (_is_aggregate(query, node) and not isinstance(node.parent, _KEEP_ARGUMENTS))
        )

    parts = [part for part in select.iter_expressions() if part.arg_key in _AFTER_GROUPING]
    nodes = (node for part in parts for node in part.bfs(prune=is_settled))
    loose = [n for n in nodes if isinstance(n, (exp.Column, exp.Star)) and not is_settled(n)]
    return [key.unnest() for key in keys], loose


def _is_aggregate(query: NamedQuery, node: exp.Expr) -> bool:
    name = query.called(node) if isinstance(node, exp.Anonymous) else ""
    return isinstance(node, exp.AggFunc) or name in query.profile.calls.aggregates


def _is_same(node: exp.Expr, key: exp.Expr) -> bool:
    if type(node) is type(key) is exp.Column:
        tables = {node.text("table").lower(), key.text("table").lower()} - {""}
        return node.name.lower() == key.name.lower() and len(tables) < 2
    return type(node) is type(key) and node == key
