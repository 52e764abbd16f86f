"""Turn ClickHouse's PREWHERE, which a subquery cannot take, into WHERE."""

from collections import defaultdict

from sqlglot import exp

from rowsec.rewrite.edits import Changes, insertion
from rowsec.rewrite.parse.clauses import clause_after, covers
from rowsec.rewrite.parse.outputs import value_aliases
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.scopes import direct_sources, joins_of, may_join_by
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import Read, ResolvedQuery, declared_tables

_METHODS = ("", "GLOBAL", "NATURAL")
_BEFORE_FINAL = (
    "before FINAL, PREWHERE would test the hidden versions of a filtered table's rows; "
    "write WHERE here, which means the same for columns of the sorting key"
)


def replace_prewhere(query: ResolvedQuery) -> Changes:
    """Invariant 9.

    >>> query = named("SELECT id FROM gl PREWHERE id > 1 WHERE memo = 'a'", "clickhouse")
    >>> show(query, replace_prewhere(query))
    SELECT id FROM gl WHERE ( id > 1 ) AND ( memo = 'a')
    """
    reads: dict[int, list[Read]] = defaultdict(list)
    for read in query.reads if query.all(exp.PreWhere) else ():
        if isinstance(read.node, exp.Table):
            reads[id(query.select_of(read.node))].append(read)
    for prewhere in query.all(exp.PreWhere):
        if isinstance(prewhere.parent, exp.Select) and id(prewhere.parent) in reads:
            yield from _replace(query, prewhere.parent, prewhere, reads[id(prewhere.parent)])


def _replace(
    query: ResolvedQuery, select: exp.Select, prewhere: exp.PreWhere, reads: list[Read]
) -> Changes:
    tables = declared_tables(reads)
    where = select.args.get("where")
    early = clause_after(query, reads[0].last, T.PREWHERE)
    late = clause_after(query, reads[0].last, T.WHERE) if where else None
    is_located = not where or (late is not None and covers(query, late, where))
    if any(isinstance(read.node.parent, exp.Final) for read in reads):
        yield refusal_if_filtered(tables, _BEFORE_FINAL, prewhere)
    elif early is None or not is_located or not _means_the_same_later(query, select, prewhere):
        yield refusal_if_filtered(tables, "on a filtered table, write WHERE here", prewhere)
    elif late is None:
        yield query.replacement(early[0] - 1, early[0] - 1, "PREWHERE", tables, "WHERE")
    else:
        yield query.replacement(early[0] - 1, early[0] - 1, "PREWHERE", tables, "WHERE (")
        yield query.replacement(late[0] - 1, late[0] - 1, "WHERE", tables, ") AND (")
        yield insertion(query.tokens.end(late[1]), tables, ")")


def _means_the_same_later(query: ResolvedQuery, select: exp.Select, prewhere: exp.PreWhere) -> bool:
    """It does not if a join fills in or picks among the rows that it drops, or converts a key.

    ARRAY JOIN does neither, and the engine lets no PREWHERE read what that gives.
    """
    joins = [join for join in joins_of(select) if join.kind != "ARRAY"]
    if not joins:
        return True
    names = [name.name for name in prewhere.find_all(exp.Identifier)]
    aliases = {alias.partition(".")[0] for alias in value_aliases(query)}
    # An alias or a pattern can stand for any column.
    if prewhere.find(exp.Star, exp.Columns) or aliases.intersection(map(str.lower, names)):
        return False
    if any(may_join_by(select, name) for name in names):
        return False
    if all(_is_inner(join) for join in joins):
        return True
    first = direct_sources(select)[0].alias_or_name
    return all(_is_inner(join) or join.side == "LEFT" for join in joins) and all(
        first and column.table == first for column in prewhere.find_all(exp.Column)
    )


def _is_inner(join: exp.Join) -> bool:
    return not join.side and join.kind in ("", "ALL", "CROSS", "INNER") and join.method in _METHODS
