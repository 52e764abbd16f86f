"""Shortcut: leave out every fence if nothing that could run before a filter can fail.

This is sound because the planner may then run the query's parts in any order: on a hidden row they
give a value, which the filter drops with the row. Each node has to be on the list in `risks`, or
stand in a part of the outermost SELECT that runs only on finished rows. The test is for the whole
query, because a hidden row of one table can decide whether a row of another is looked at.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import filterfalse

from sqlglot import exp

from rowsec.rewrite.fence.aggregates import (
    arguments_of_extremes,
    has_group_key,
    is_aggregate,
    is_aggregated,
    may_be_aggregate,
)
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.in_place import may_need_the_table
from rowsec.rewrite.fence.plain import Placement, Plan
from rowsec.rewrite.fence.risks import risks_in
from rowsec.rewrite.fence.shapes import always_needs_fences, has_bare_call, joins_by_name
from rowsec.rewrite.fence.unused_cells import may_use_cells
from rowsec.rewrite.parse.outputs import has_sure_alias
from rowsec.rewrite.parse.query import walk
from rowsec.rewrite.parse.scopes import all_sources, conjuncts

_KEY_CLAUSES = ("group", "order", "distinct", "windows")
_AFTER_GROUPING = ("having", "qualify")
_EQUALITIES = (exp.EQ, exp.NullSafeEQ, exp.Is, exp.In)
_SHOW_THEIR_ALIAS = (exp.Alias, exp.Anonymous, exp.Paren, exp.Window)
# On SQLite, TRUE can mean an alias.
_PLAIN_NAME = re.compile(r"(?!true$|false$)[a-z0-9_](?:[a-z0-9_ ]{0,58}[a-z0-9_])?")
"""No engine cuts such a name short or has a second spelling for it."""


def drop_fences(query: TypedQuery) -> Plan | None:
    """Invariant 8. It gives None if the query is not on the list.

    >>> query = typed("SELECT memo::int FROM gl WHERE memo <> ''", "postgres")
    >>> show(query, drop_fences(query))
    SELECT memo::int FROM (SELECT * FROM public.gl AS _rs WHERE <filter>) AS gl WHERE memo <> ''
    >>> print(drop_fences(typed("SELECT id FROM gl WHERE memo::int > 0", "postgres")))
    None
    """
    rules = query.profile.fence
    if "no_fence" not in rules.shortcuts:
        return None
    if query.disguised_names or query.loses_a_sign:
        return None
    is_unsure = "comparison" not in rules.harmless and query.may_hide_calls
    if is_unsure and has_bare_call(query, (0, len(query.tokens))):
        return None
    if early_risks(query) or always_needs_fences(query):
        return None
    # Over a merged subquery, MariaDB leaves the last group's key in the total of a ROLLUP.
    if not rules.merges_exactly and (exp.Rollup in query.nodes or not _keeps_names(query)):
        return None
    if rules.reuses_subqueries and _may_test_a_subquery(query):
        return None
    if rules.misses_expressions and _may_join_by_an_expression(query):
        return None
    if rules.misses_maximum and _seeks_a_maximum(query):
        return None
    # MariaDB reads a row by its key while it plans. Without GROUP BY, an aggregate then gives a row
    # even if the filter drops that one, and a window, a plain column or a later step shows it. On
    # SQLite such a column would hold a mask in place of NULL.
    has_masks = rules.calls_see_other_rows and any(read.is_restricted for read in query.reads)
    if has_masks and not (rules.merges_exactly or _merges_masks_plainly(query)):
        return None
    if (has_masks or not rules.merges_exactly) and not _aggregates_plainly(query):
        return None
    return Plan({r: Placement(False, in_place=may_need_the_table(query, r)) for r in query.reads})


def early_risks(query: TypedQuery) -> list[exp.Expr]:
    """The risks that a planner might run before a filter."""
    rules = query.profile.fence
    risks = risks_in(query, query.tree, rules.harmless)
    if rules.harmless_in_on is not None:
        for on in filter(None, (join.args.get("on") for join in query.all(exp.Join))):
            risks += risks_in(query, on, rules.harmless_in_on)
    is_outermost = (query.select_of(risk) is query.tree for risk in risks)
    if isinstance(query.tree, exp.Select) and any(is_outermost):
        late = {id(node) for node in late_nodes(query, query.tree)}
        return [risk for risk in risks if id(risk) not in late]
    return risks


def late_nodes(query: TypedQuery, select: exp.Select) -> Iterator[exp.Expr]:
    """Those of an unmerged SELECT that see only finished rows. A subquery's never do."""
    rules = query.profile.fence
    sorted_by = set() if has_group_key(select) else set(map(id, arguments_of_extremes(query)))

    def can_run_early(node: exp.Expr) -> bool:
        is_key = isinstance(node, (exp.Order, exp.Distinct)) or node.arg_key == "partition_by"
        # All of an aggregate's arguments are sorted under DISTINCT, which holds only the first.
        first = node.parent.args.get("this") if isinstance(node.parent, exp.Func) else None
        is_key = is_key or id(node) in sorted_by or isinstance(first, (exp.Distinct, exp.Order))
        return type(node) is exp.Select or (is_key and not rules.late_keys)

    def awaits_rows(node: exp.Expr) -> bool:
        return not rules.scans_outputs or is_aggregate(query, node) or is_aggregated(query, node)

    for part in _late_parts(query, select):
        if rules.merges_exactly or _only_calculates(query, part):
            nodes = filterfalse(can_run_early, part.bfs(prune=can_run_early))
            yield from filter(awaits_rows, nodes)


def _only_calculates(query: TypedQuery, part: exp.Expr) -> bool:
    """Whether a part has no subquery, and no risky call but a cast or a plain aggregate.

    MariaDB works out parts of those while it plans, once it has fetched a hidden row by its key.
    """
    risks = risks_in(query, part, query.profile.fence.harmless)
    calls = (node for node in risks if isinstance(node, exp.Func) and type(node) is not exp.Cast)
    return not part.find(exp.Select) and all(is_aggregate(query, call) for call in calls)


def _late_parts(query: TypedQuery, select: exp.Select) -> Iterator[exp.Expr]:
    args, late_keys = select.args, query.profile.fence.late_keys
    after_grouping = [
        t for key in _AFTER_GROUPING if args.get(key) for t in conjuncts(args[key].this)
    ]
    order = args["order"].expressions if args.get("order") else []
    keys = [args[key] for key in _KEY_CLAUSES if args.get(key) and key != "windows"]
    yield from filter(None, (args.get("limit"), args.get("offset")))
    others = []
    # A planner moves a term of HAVING, or half of one, below the grouping if it has a column there.
    waiting = [term for term in after_grouping if is_aggregated(query, term)]
    yield from waiting
    for part in (*select.expressions, *order):
        if is_aggregated(query, part):
            yield part
        else:
            others.append(part)
    if len(waiting) < len(after_grouping):
        return  # The keys and outputs that such a term names move with it.
    # Unless it ends in a bracket, an output can have an alias that sqlglot missed: `a || '' 'x'`.
    has_conditions = args.get("where") or args.get("joins")
    if has_conditions and query.profile.names.aliases_in_conditions != "never":
        others = [p for p in others if p.parent is not select or type(p) in _SHOW_THEIR_ALIAS]
    others = [part for part in others if not _expands(part)]
    if late_keys:
        others += [key for key in keys if key.arg_key != "order"] + (args.get("windows") or [])
    else:
        # An output can be a key too: under DISTINCT, by its number, or by the name that it gets.
        named = [node for key in keys for node in key.bfs()]
        if any(isinstance(node, (exp.Distinct, exp.Literal, exp.Placeholder)) for node in named):
            return
        by_name = any(isinstance(node, exp.Column) and not node.table for node in named)
        others = [
            part
            for part in others
            if part.parent is select and (has_sure_alias(query, part) or not by_name)
        ]
    early_names = _names(query, [select]) - _names(query, keys if late_keys else [])
    if all(map(_PLAIN_NAME.fullmatch, early_names)):
        yield from (part for part in others if not _is_named(query, part, early_names))


def _expands(part: exp.Expr) -> bool:
    """`(value).* AS z` gives outputs of other names."""
    stars = part.find_all(exp.Star, exp.Columns)
    return any(type(s) is exp.Columns or type(s.parent) is not exp.Anonymous for s in stars)


def _names(query: TypedQuery, parts: list[exp.Expr]) -> Counter[str]:
    """How often each name stands in a column, where it could mean an alias."""
    columns = (column for part in parts for column in walk(part) if isinstance(column, exp.Column))
    # DuckDB also has `alias.name`.
    names = (c.this if c.table.lower() == "alias" else c.parts[0] for c in columns)
    return Counter(query.name(name).text.lower() for name in names)


def _is_named(query: TypedQuery, part: exp.Expr, early_names: Counter[str]) -> bool:
    """Whether another part may use one of its aliases, and so work it out early."""
    own = _names(query, [part]) if part.parent is query.tree else Counter()
    aliases = map(query.alias_of, part.find_all(exp.Alias))
    return any(not _PLAIN_NAME.fullmatch(name) or early_names[name] > own[name] for name in aliases)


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
    return not any(join.side for join in query.all(exp.Join)) and (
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


def _may_join_by_an_expression(query: TypedQuery) -> bool:
    """Whether, beside a join, an equality may be about a value that is worked out from columns."""

    def is_worked_out(node: exp.Expr) -> bool:
        value = node.unalias().unnest()
        is_plain = isinstance(value, (exp.Column, exp.Query)) or is_aggregated(query, value)
        return not is_plain and value.find(exp.Column) is not None

    if exp.Join not in query.nodes:
        return False
    holders = (*query.all(exp.Where), *query.all(exp.Having), *query.all(exp.Join))
    tests = (test for holder in holders for test in holder.find_all(*_EQUALITIES))
    sides = [side for test in tests for side in test.iter_expressions()]
    names = {side.unnest().name.lower() for side in sides}
    outputs = (item for select in query.all(exp.Select) for item in select.expressions)
    named = (o for o in outputs if o.parent is not query.tree or query.alias_of(o) in names - {""})
    return any(map(is_worked_out, (*sides, *named)))


def _seeks_a_maximum(query: TypedQuery) -> bool:
    """Whether a SELECT without GROUP BY calls the aggregate `max`."""
    calls = (call for call in query.all(exp.Anonymous) if query.called(call).strip('"`[]') == "max")
    selects = (query.select_of(call) for call in calls if len(call.expressions) == 1)
    return any(select is None or not select.args.get("group") for select in selects)


def _keeps_names(query: TypedQuery) -> bool:
    """MySQL names a table's column as it is typed, and a merged subquery's as it is stored.

    MariaDB gives two outputs one name if both are the same merged mask.
    """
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
