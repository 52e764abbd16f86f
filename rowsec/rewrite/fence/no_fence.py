"""Shortcut: leave out every fence if nothing that could run before a filter can fail.

This is sound because the planner may then run the query's parts in any order: on a hidden row they
give a value, which the filter drops with the row. Each node has to be on the list in `risks`, or
stand in a part of the outermost SELECT that runs only on finished rows. The test is for the whole
query, because a hidden row of one table can decide whether a row of another is looked at.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import filterfalse

from sqlglot import exp

from rowsec.rewrite.fence.aggregates import (
    arguments_of_extremes,
    has_group_key,
    is_aggregate,
    is_aggregated,
)
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.in_place import may_need_the_table
from rowsec.rewrite.fence.merging import merges_rightly
from rowsec.rewrite.fence.plain import Placement, Plan
from rowsec.rewrite.fence.risks import risks_in
from rowsec.rewrite.fence.shapes import (
    always_needs_fences,
    has_bare_call,
    has_subquery_in_expression,
)
from rowsec.rewrite.parse.outputs import has_sure_alias, missed_aliases
from rowsec.rewrite.parse.query import walk
from rowsec.rewrite.parse.scopes import conjuncts

_KEY_CLAUSES = ("group", "order", "distinct", "windows")
_AFTER_GROUPING = ("having", "qualify")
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
    if early_risks(query) or always_needs_fences(query) or not merges_rightly(query):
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
    if (rules.merges_totals and not has_group_key(select)) or _lends_an_output(query):
        return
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


def _lends_an_output(query: TypedQuery) -> bool:
    """Whether a subquery may use an alias, and so work out its value among its own conditions."""
    if not has_subquery_in_expression(query):
        return False
    # On SQLite, a CTE sees the names around the place where it is used.
    inner = [*filter(query.is_in_expression, query.all(exp.Select)), *query.all(exp.CTE)]
    names = _names(query, inner)
    shown = (alias for item in query.tree.expressions for alias in item.find_all(exp.Alias))
    aliases = {*map(query.alias_of, shown), *missed_aliases(query)}
    return not (aliases.isdisjoint(names) and all(map(_PLAIN_NAME.fullmatch, (*aliases, *names))))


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


def _names(query: TypedQuery, parts: Iterable[exp.Expr]) -> Counter[str]:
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
