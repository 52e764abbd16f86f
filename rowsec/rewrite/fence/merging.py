"""Tell whether an engine gets a harmless query right once it has merged the filters into it.

Each rule stands for a mistake that an engine was seen to make, and its profile names the rule.
"""

from functools import cache, partial

from sqlglot import exp

from rowsec.rewrite.fence.aggregates import is_aggregate, is_aggregated, may_be_aggregate
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.risks import risks_in
from rowsec.rewrite.fence.shapes import (
    has_outer_join,
    has_subquery_in_expression,
    is_plain_select,
    joins_by_name,
)
from rowsec.rewrite.fence.unused_cells import may_use_cells
from rowsec.rewrite.parse.scopes import all_sources, conjuncts

_ONLY_TEST = (exp.Predicate, exp.Select, exp.Alias)
_MOST_MERGED_SOURCES = 40
"""Near 61 tables, MariaDB stops merging. This leaves room for those of views and lookups.

It is no lower, because a dozen fenced tables in one join can take minutes to plan.
"""
_CLAUSES = (exp.Where, exp.Having, exp.Join)
_SHOW_A_SUBQUERY = (
    *(exp.Subquery, exp.SetOperation, exp.Exists, exp.In, exp.Paren, exp.Not, exp.And),
    *(exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE),
)


def merges_rightly(query: TypedQuery) -> bool:
    rules = query.profile.fence
    has_masks = rules.calls_see_other_rows and any(read.is_restricted for read in query.reads)
    if (
        (rules.reuses_subqueries and (exp.Or in query.nodes or _may_test_a_subquery(query)))
        or (rules.reuses_subqueries and _buries_a_subquery(query))
        or (rules.builds_indexes and has_masks and _may_search_repeatedly(query))
        or (rules.misses_expressions and _may_join_by_an_expression(query))
        or (rules.unindexed_like and exp.Like in query.nodes and has_outer_join(query))
        or (rules.misses_extremes and _seeks_an_extreme(query))
    ):
        return False
    if rules.merges_exactly:
        # On SQLite, a plain column beside an aggregate would hold a mask in place of NULL.
        return not has_masks or _aggregates_plainly(query)
    # MariaDB reads a row by its key while it plans. Without GROUP BY, an aggregate then gives a row
    # even if the filter drops that one, and a window, a plain column or a later step shows it.
    return (
        _aggregates_plainly(query)
        and _count_sources(query) <= _MOST_MERGED_SOURCES
        and _empties_the_result(query)
        and exp.Rollup not in query.nodes  # Its total would keep the last group's key.
        and not _may_skip_through_an_index(query)
        and _keeps_names(query)
        and (not has_masks or _merges_masks_plainly(query))
    )


def _count_sources(query: TypedQuery) -> int:
    """Those of a CTE count once for each time that it is read."""

    @cache
    def copies(key: int) -> int:
        uses = (name for name, cte in query.cte_references if id(cte) == key)
        return sum(map(copies_of, uses))

    def copies_of(node: exp.Expr) -> int:
        cte = node.find_ancestor(exp.CTE)
        return copies(id(cte)) if cte else 1

    return sum(copies_of(node) for each in query.all(exp.Select) for node in all_sources(each))


def _empties_the_result(query: TypedQuery) -> bool:
    """Whether each SELECT with a table merges into the outermost, which has no rows without it.

    A hidden row can tell MariaDB's planner that a SELECT has none. The plan of the rest depends on
    that, and so do the order of its rows, the rounding of its keys and its columns' description.
    An expression's subquery without a table has its types checked only after that.
    """
    inner = list(filter(query.is_in_expression, query.all(exp.Select)))
    if any(all(node.name.lower() == "dual" for node in all_sources(each)) for each in inner):
        return False
    pending = [*inner, *(query.select_of(read.node) for read in query.reads)]
    seen: set[int] = set()
    while pending:
        if (select := pending.pop()) is None:
            return False
        if id(select) in seen or not select.find_ancestor(exp.Select, exp.CTE, exp.Order):
            continue
        seen.add(id(select))
        if select.parent is None or not is_plain_select(query, select):
            return False
        uses = [name for name, cte in query.cte_references if cte is select.parent]
        pending += [_needing_rows_of(query, use) for use in uses or [select.parent]]
    return True


def _may_skip_through_an_index(query: TypedQuery) -> bool:
    """MariaDB can do so for the groups of one table, and then loses some under a filter with OR."""
    selects = (query.select_of(node) for node in (*query.all(exp.Group), *query.all(exp.Distinct)))
    return any(select is None or len(list(all_sources(select))) < 2 for select in selects)


def _needing_rows_of(query: TypedQuery, use: exp.Expr) -> exp.Select | None:
    """The SELECT that has this as an inner-joined source, or as an IN or EXISTS of its WHERE."""
    if (outer := query.select_of(use)) is None:
        return None
    where = outer.args.get("where")
    terms = conjuncts(where.this) if where else []
    needed = [
        *(source.node for source in query.origins.sources_of(outer) if not source.can_be_null),
        *(term.args.get("query") if type(term) is exp.In else term for term in terms),
    ]
    return outer if any(node is use for node in needed) else None


def _aggregates_plainly(query: TypedQuery) -> bool:
    """Whether there is no window, and a SELECT without GROUP BY has only aggregates or none."""
    risks = risks_in(query, query.tree, query.profile.fence.harmless)
    unknown_calls = {id(node) for node in risks if isinstance(node, exp.Func)}

    def may_aggregate(node: exp.Expr) -> bool:
        return (
            id(node) in unknown_calls or type(node) is exp.Select or may_be_aggregate(query, node)
        )

    for select in (each for each in query.all(exp.Select) if not each.args.get("group")):
        later = [part for key in ("having", "order", "distinct") if (part := select.args.get(key))]
        nodes = (node for part in (*select.expressions, *later) for node in part.bfs())
        is_simple = not later and all(is_aggregated(query, item) for item in select.expressions)
        if not is_simple and any(map(may_aggregate, nodes)):
            return False
    set_orders = (o for o in query.all(exp.Order) if isinstance(o.parent, exp.SetOperation))
    return exp.Window not in query.nodes and not any(o.find(exp.Func) for o in set_orders)


def _merges_masks_plainly(query: TypedQuery) -> bool:
    """Whether it has only inner joins, and is one SELECT without groups or uses no mask.

    MariaDB shows a merged mask for an outer join's NULL, and NULL for it in a group's subquery.
    """
    is_flat = len(query.all(exp.Select)) == 1 and exp.Group not in query.nodes
    return not has_outer_join(query) and (
        is_flat or not any(may_use_cells(query, read) for read in query.reads)
    )


def _may_test_a_subquery(query: TypedQuery) -> bool:
    """Whether a name in a condition may stand for an output's subquery, or for a cell's."""
    outputs = (item for select in query.all(exp.Select) for item in select.expressions)
    has_cells = any(may_use_cells(query, read) for read in query.reads)
    if not (has_cells or any(item.find(exp.Select) for item in outputs)):
        return False
    holders = (*query.all(exp.Where), *query.all(exp.Having), *query.all(exp.Join))
    columns = (column for holder in holders for column in holder.find_all(exp.Column))
    return any(map(joins_by_name, query.all(exp.Join))) or not all(
        (origin := query.origins.of(column)) and origin.is_stored for column in columns
    )


def _buries_a_subquery(query: TypedQuery) -> bool:
    """Under BETWEEN, SQLite overlooks one, and reuses it in each arm of a filter's OR."""
    if exp.Between in query.nodes and has_subquery_in_expression(query):
        return True  # The engine ends `BETWEEN 1 AND 2 > x` later than sqlglot does.
    names = (name for name, _ in query.cte_references if type(name) is not exp.Table)
    for node in (*filter(query.is_in_expression, query.all(exp.Select)), *names):
        while isinstance(node.parent, _SHOW_A_SUBQUERY) and node.arg_key != "expressions":
            node = node.parent
        holder = node.find_ancestor(*_CLAUSES, exp.Select)
        if isinstance(holder, _CLAUSES) and holder is not node.parent:
            return True
    return False


def _may_search_repeatedly(query: TypedQuery) -> bool:
    return exp.Join in query.nodes or has_subquery_in_expression(query)


def _may_join_by_an_expression(query: TypedQuery) -> bool:
    """Whether, beside a join, a condition may use a value that is worked out from a row."""
    if exp.Join not in query.nodes:
        return False
    conditions = [*query.all(exp.Where), *query.all(exp.Having)]
    conditions += filter(None, (join.args.get("on") for join in query.all(exp.Join)))
    names = {column.name.lower() for each in conditions for column in each.find_all(exp.Column)}
    outputs = [
        item
        for select in query.all(exp.Select)
        for item in select.expressions
        if select is not query.tree or (type(item) is exp.Alias and query.alias_of(item) in names)
    ]
    waits = partial(is_aggregate, query)
    nodes = (node for part in (*conditions, *outputs) for node in part.bfs(prune=waits))
    return any(not isinstance(n.parent, _ONLY_TEST) for n in nodes if type(n) is exp.Column)


def _seeks_an_extreme(query: TypedQuery) -> bool:
    """Whether a SELECT without GROUP BY calls the aggregate `max` or `min`."""
    calls = (c for c in query.all(exp.Anonymous) if query.called(c).strip('"`[]') in ("max", "min"))
    selects = (query.select_of(call) for call in calls if len(call.expressions) == 1)
    return any(select is None or not select.args.get("group") for select in selects)


def _keeps_names(query: TypedQuery) -> bool:
    """MySQL names a table's column as it is typed, and a merged subquery's as it is stored.

    MariaDB gives two outputs one name if both are the same merged mask.
    """
    if "\N{LATIN CAPITAL LETTER I WITH DOT ABOVE}" in query.text:
        return False  # It matches an i in a merged subquery's column, but not in a table's.
    has_masks = any(read.is_restricted for read in query.reads)
    for select in query.all(exp.Select):
        values = [item.unalias().unnest() for item in select.expressions] if has_masks else []
        names = [value.name.lower() for value in values if type(value) is exp.Column]
        if len(set(names)) < len(names):
            return False
        are_tables = {query.read_at(source) is not None for source in all_sources(select)}
        outputs = (item.unnest() for item in select.expressions)
        if len(are_tables) > 1 and any(type(c) is exp.Column and not c.table for c in outputs):
            return False
    return True
