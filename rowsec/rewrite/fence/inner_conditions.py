"""Shortcut: take a term of WHERE or ON into the fence of the one table that it looks at.

Indexes and partitions then still count. The result is the same, because the term drops the same
rows at the table as where it stands. No error comes of it that the owner has not accepted: the term
is harmless, or has the profile's `index_hint` form, or looks only at `partition_by` columns.

The closed list: a term without a subquery, whose every column has its origin in one table, and no
outer join between the two that could fill in the rows that it drops.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from sqlglot import exp

from rowsec.rewrite.edits import Edit
from rowsec.rewrite.fence.columns import Origin, TypedQuery
from rowsec.rewrite.fence.plain import Plan
from rowsec.rewrite.fence.risks import is_condition, is_constant, operands, risks_in
from rowsec.rewrite.fence.shapes import has_bare_call, is_listed_table, shows_its_columns
from rowsec.rewrite.parse.clauses import on_terms, where_terms
from rowsec.rewrite.parse.scopes import joins_of
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import Read, declared_tables

_COPIED_KINDS = frozenset(["call", "comparison", "like", "text_comparison"])
_PLACEHOLDER_NAME = re.compile(r"(?:%\(|\$0*|)(\w+)")
_RANGES = (exp.EQ, exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.In)


class Term(NamedTuple):
    node: exp.Expr
    span: Span
    read: Read
    columns: list[tuple[exp.Column, Origin]]
    is_harmless: bool

    @property
    def is_on_partitions(self) -> bool:
        return all(origin.is_partition for _, origin in self.columns)


def copy_conditions_inside(query: TypedQuery, plan: Plan) -> Plan:
    """Invariant 8.

    >>> from rowsec.rewrite.fence.plain import fence_every_read
    >>> query = typed("WITH t AS (SELECT id AS n FROM gl) FROM t WHERE n = 1 AND chr(n) > 'a'")
    >>> show(query, copy_conditions_inside(query, fence_every_read(query)))
    WITH _rs_c1_t AS (SELECT id AS n FROM
      (SELECT * FROM (SELECT * FROM main.gl AS _rs WHERE <filter>) AS gl WHERE id = 1 OFFSET 0)
      AS gl) FROM _rs_c1_t AS t WHERE n = 1 AND chr(n) > 'a'
    """
    rules = query.profile.fence
    is_strict = rules.recursion_is_strict and any(w.recursive for w in query.all(exp.With))
    if "inner_conditions" not in rules.shortcuts or is_strict:
        return plan
    shared = _shared_placeholders(query)
    terms = [
        term
        for select in query.all(exp.Select)
        for term in single_table_terms(query, select)
        if plan.placements[term.read].fenced
        if not (rules.reuses_subqueries and _may_reuse_a_subquery(term))
        if shared.isdisjoint(range(term.span[0], term.span[1] + 1))
    ]
    # Beside a term that can fail, one on another column would decide whether it does.
    can_fail = {term.read for term in terms if term.is_on_partitions and not term.is_harmless}
    placements, edits = dict(plan.placements), list(plan.edits)
    ordered, moved = _ordered_placeholders(query), dict[int, Read]()
    if ordered and {query.tokens.at(start) for start, _ in query.scan.placeholders} - {*ordered}:
        return plan  # A ? takes the number after the highest so far, which a copy of $2 changes.
    for term in sorted(terms, key=lambda term: term.span):
        read, placement, (first, last) = term.read, placements[term.read], term.span
        own = ordered[bisect_left(ordered, first) : bisect_left(ordered, last + 1)]
        passed = (
            ordered[bisect_left(ordered, read.last) : bisect_left(ordered, first)] if own else []
        )
        # A copy of ? would shift the later ones. It can move instead, if it passes no other.
        keeps_order = all(_stays_ahead(moved.get(token), read) for token in passed)
        is_taken = term.is_on_partitions or (term.is_harmless and read not in can_fail)
        if is_taken and (not own or (keeps_order and read.last < first)):
            placements[read] = placement._replace(
                conditions=(*placement.conditions, _copy(query, term))
            )
            # An unknown call is moved as well, since it may give another value the second time.
            if own or not term.is_harmless:
                edits.append(_removal(query, term))
                moved |= dict.fromkeys(own, read)
        elif not own and read not in can_fail and (hint := _index_hint(query, term)):
            placements[read] = placement._replace(index_hints=(*placement.index_hints, hint))
        if placements[read] is not placement:
            placements[read] = placements[read]._replace(taken=(*placement.taken, term.node))
    return plan._replace(placements=placements, edits=tuple(edits))


def single_table_terms(query: TypedQuery, select: exp.Select) -> Iterator[Term]:
    """The terms of a SELECT that drop the same rows at a table as where they stand."""
    kinds = query.profile.fence.harmless & _COPIED_KINDS
    sources = query.origins.sources_of(select)
    if not sources:
        return
    places: list[tuple[exp.Join | None, list[tuple[exp.Expr, Span]]]]
    places = [(None, where_terms(query, select))]
    # A row that fails the ON of its own inner or left join is in no result, whatever follows.
    places += [
        (join, on_terms(query, join))
        for join in joins_of(select)
        if join.args.get("on") and join.side != "RIGHT"
    ]
    for join, located in places:
        for node, span in located:
            named = (c for c in node.find_all(exp.Column) if not _is_unit(query, c))
            found = [(column, query.origins.of(column)) for column in named]
            columns = [(column, origin) for column, origin in found if origin]
            paths = {tuple(id(source.node) for source in origin.path) for _, origin in columns}
            if len(columns) < len(found) or len(paths) != 1 or _has_to_stay(query, node, span):
                continue
            origin = columns[0][1]
            first, *inner = origin.path
            is_kept = first.join is join if join else not first.can_be_null
            if (
                is_kept
                and is_listed_table(origin.read.node)
                and not any(s.can_be_null for s in inner)
            ):
                is_harmless = is_condition(node) and not risks_in(query, node, kinds)
                if not any(_names_a_field(column, origin) for column, origin in columns):
                    yield Term(node, span, origin.read, columns, is_harmless)


def _may_reuse_a_subquery(term: Term) -> bool:
    """The filter may have the OR, and a view the subquery."""
    return bool(term.node.find(exp.Or)) or not all(origin.is_stored for _, origin in term.columns)


def _stays_ahead(earlier: Read | None, read: Read) -> bool:
    """A placeholder moves only for users with a filter, so both have to go to the same table."""
    return (
        earlier is not None
        and earlier.table.declared == read.table.declared
        and earlier.last <= read.last
    )


def _has_to_stay(query: TypedQuery, term: exp.Expr, span: Span) -> bool:
    """Whether it may use a column that the tree does not show, or do more than test a row.

    On MySQL a setting makes a name of `"text"`. On SQLite even TRUE can name an output.
    ClickHouse's arrayJoin makes rows, and MySQL's `rand(1)` would count the hidden ones.
    """
    tokens = query.tokens
    indexes = range(span[0], span[1] + 1) if query.profile.text.double_quotes_setting else ()
    strings = (index for index in indexes if tokens.kinds[index] is T.STRING)
    if not shows_its_columns(query, term) or any(tokens.word(i)[0] == '"' for i in strings):
        return True
    if query.loses_a_sign and T.PLUS in tokens.kinds[span[0] : span[1] + 1]:
        return True
    # A term has no select list, so `N'x'` and `date 'x'` are no column with an alias here.
    disguised = (index for index in query.disguised_names if span[0] <= index <= span[1])
    if any(tokens.word(i)[-1] != "'" and tokens.kind(i + 1) is not T.STRING for i in disguised):
        return True
    # On ClickHouse a bare CURRENT_DATE can be a column of another source.
    has_rivals = exp.Join in query.nodes or len(query.all(exp.Select)) > 1
    may_hide = query.may_hide_calls or (query.profile.names.field_before_table and has_rivals)
    if may_hide and has_bare_call(query, span):
        return True
    bound_to_place = query.profile.calls.depend_on_place
    return any(
        (isinstance(node, exp.Boolean) and str(node.this).lower() in query.origins.aliases)
        or (isinstance(node, exp.Anonymous) and query.called(node) in bound_to_place)
        for node in term.bfs()
    )


def _names_a_field(column: exp.Column, origin: Origin) -> bool:
    """On Spark, `(n, 1)` has a field n, which the table's own name for the column would change."""
    return column.name != origin.name.name and column.find_ancestor(exp.Tuple) is not None


def _is_unit(query: TypedQuery, column: exp.Column) -> bool:
    """Whether it is a word such as `day` in `dateadd(day, 1, d)`, which names no column."""
    call = column.parent
    if type(call) is not exp.Anonymous or column.table:
        return False
    place = query.profile.calls.units.get(f"{query.called(call)}/{len(call.expressions)}")
    return place is not None and place == column.index


def _copy(query: TypedQuery, term: Term) -> str:
    """The term's text, with the table's own names for the columns that it has through a query."""
    words, (first, last) = [], term.span
    renamed = [pair for pair in term.columns if len(pair[1].path) > 1]
    for column, origin in sorted(renamed, key=lambda pair: query.token_of(pair[0].this)):
        start = query.token_of(column.parts[0])
        words += [query.excerpt(first, start - 1)] if first < start else []
        words.append(_spelled(query, origin, term.read.exposed))
        first = query.token_of(column.this) + 1
    text = " ".join([*words, query.excerpt(first, last)] if first <= last else words)
    if form := query.profile.fence.inner_condition:
        # The engine folds away a view's constant, so no one column is sure to do.
        for name in sorted({_spelled(query, each, term.read.exposed) for _, each in term.columns}):
            text = form.format(condition=text, column=name)
        return text
    return f"({text})" if isinstance(term.node, exp.Connector) or not term.is_harmless else text


def _spelled(query: TypedQuery, origin: Origin, alias: str) -> str:
    index = query.token_of(origin.name)
    return f"{alias}." * origin.is_qualified + query.excerpt(index, index)


def _removal(query: TypedQuery, term: Term) -> Edit:
    text = query.excerpt(*term.span, filtered=False)
    return query.replacement(*term.span, text, declared_tables([term.read]), "1 = 1")


def _index_hint(query: TypedQuery, term: Term) -> str | None:
    """A hint is written for one column that is compared with constants."""
    form, (column, origin) = query.profile.fence.index_hint, term.columns[0]
    if not (form and isinstance(term.node, _RANGES) and term.node.this is column):
        return None
    # A hint stands beside the filter, where a name or a bare CURRENT_DATE can be a stored column.
    if origin.name.name.startswith("_") and not origin.is_declared:
        return None  # It may be a virtual one, such as the size of a file.
    if not origin.is_stored or (term.read.is_restricted and has_bare_call(query, term.span)):
        return None
    if type(term.node) is exp.In and not all(type(n) is exp.Literal for n in operands(term.node)):
        return None  # Among timestamps, Spark converts the column's dates, which can fail.
    starts_with_column = term.span[0] == query.token_of(column.parts[0])
    if not (starts_with_column and all(is_constant(query, other) for other in operands(term.node))):
        return None
    name = _spelled(query, origin, query.prefix)
    rest = query.excerpt(query.token_of(column.this) + 1, term.span[1])
    if "\\" in rest:
        return None  # ClickHouse's index and its rows disagree on a FixedString beside 'a\0'.
    if origin.is_qualified and (unless_field := query.profile.fence.unless_field):
        if not term.read.name.text.isidentifier():
            return None
        rest += unless_field.format(name=term.read.name.text)
    return form.format(column=name, condition=f"{name} {rest}")


def _ordered_placeholders(query: TypedQuery) -> list[int]:
    """The tokens of the placeholders that may get their values by their order."""
    tokens = query.tokens
    found = tokens.places(T.PLACEHOLDER)
    has_order = query.profile.text.named_placeholders_have_order
    # While a query is translated, `:_rs_p0` stands in for each placeholder, also for a ?.
    found += [
        index
        for index in tokens.places(T.COLON)
        if has_order or tokens.word(index + 1).startswith(query.prefix)
    ]
    for start, _ in query.scan.placeholders:
        is_unnamed = query.text.startswith(("%s", "%b", "%t", "%(:"), start)
        if is_unnamed or has_order:
            found.append(tokens.at(start))
    return sorted(found)


def _shared_placeholders(query: TypedQuery) -> set[int]:
    """The tokens of those whose copy could become the first use, and so type the other uses."""
    if not query.profile.text.types_placeholders_once:
        return set()
    tokens = query.tokens
    places = [tokens.at(start) for start, _ in query.scan.placeholders]
    places += [colon + 1 for colon in tokens.places(T.COLON)]
    found = ((index, _PLACEHOLDER_NAME.match(tokens.word(index))) for index in places)
    names = {index: name[1] for index, name in found if name}
    uses = Counter(names.values())
    return {index for index, name in names.items() if uses[name] > 1}
