"""Shortcut: in place of the fence, wrap each risky condition in `CASE WHEN filter THEN ... END`.

It is for PostgreSQL, where it leaves join keys and sort orders free to use indexes. A stored
table's filter runs in its scan, which only a condition can move into. The planner neither reorders
CASE nor looks inside it for operators to try on the statistics, so a wrapped condition meets no
hidden row. In a view it could meet parts of different rows, so the engine checks each table.

The closed list: tables that the policy calls `stored`, in a SELECT of flat joins into which no
risky condition can move from outside. Each of its risky conditions sees all those tables.

A table whose primary key a GROUP BY may rely on cannot be fenced. So it takes this way unless the
policy calls it not stored, also where that is slow and with the shortcut off.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from sqlglot import exp

from rowsec.rewrite.edits import Edit, Piece, insertion
from rowsec.rewrite.fence.aggregates import arguments_of_extremes, has_group_key
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.in_place import key_holders, may_need_the_table, may_rely_on_a_key
from rowsec.rewrite.fence.inner_conditions import single_table_terms
from rowsec.rewrite.fence.plain import Placement, Plan, filter_slot
from rowsec.rewrite.fence.risks import risks_in
from rowsec.rewrite.fence.shapes import (
    Source,
    always_needs_fences,
    is_listed_select,
    is_listed_table,
    is_plain_select,
    joins_by_name,
    shows_its_columns,
)
from rowsec.rewrite.fence.unused_cells import is_taken_by_name
from rowsec.rewrite.parse.clauses import clause_of, on_terms, starts_clause, where_terms
from rowsec.rewrite.parse.scopes import all_sources, conjuncts, joins_of
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import Read, declared_tables

_MOST_FILTER_COPIES = 64
# An output and a key that repeats it have to be rewritten alike, or they are no longer the same.
_HOLD_VALUES = (exp.Alias, exp.Binary, exp.Group, exp.Ordered, exp.Tuple)
_NO_EQUALITIES = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.Like, exp.ILike)


class _Term(NamedTuple):
    """One of the ANDed terms of a WHERE or an ON."""

    node: exp.Expr
    span: Span | None
    tables: dict[Read, bool] | None
    """Those that it sees, and whether an outer join can fill each with NULLs."""


class _Guarded(NamedTuple):
    placements: dict[Read, Placement]
    edits: list[Edit]
    seal: list[Edit]


class _NotListed(Exception):
    pass


def guard_conditions(query: TypedQuery, plan: Plan) -> Plan:
    """Invariant 8.

    >>> from rowsec.rewrite.fence.plain import fence_every_read
    >>> query = typed("SELECT id FROM gl WHERE memo::int > 0", "postgres")
    >>> show(query, guard_conditions(query, fence_every_read(query)))
    SELECT id FROM (SELECT * FROM public.gl AS _rs WHERE (<filter>)
      AND (true OR EXISTS (SELECT FROM public.gl TABLESAMPLE SYSTEM (0)))) AS gl
      WHERE CASE WHEN <filter> THEN memo::int > 0 END
    """
    if not query.profile.reads.in_place or always_needs_fences(query):
        return plan
    guards = _Guards(query)
    placements, edits = dict(plan.placements), list(plan.edits)
    seals: set[Edit] = set()  # The branches of a UNION share one, which follows their guards.
    # Outer ones come first, so that a subquery can ask whether the SELECT around it is guarded.
    for select in query.all(exp.Select):
        with suppress(_NotListed):
            found = guards.guard(select)
            if all(placements[read].fenced for read in found.placements):
                placements |= found.placements
                edits += found.edits
                seals.update(found.seal)
    return plan._replace(placements=placements, edits=(*edits, *seals))


class _Guards:
    def __init__(self, query: TypedQuery) -> None:
        self._query = query
        self._guarded_over_tables: set[int] = set()

    def guard(self, select: exp.Select) -> _Guarded:
        query = self._query
        sources, is_flat = self._sources_of(select)
        only_tables = all(source.read for source in sources)
        by_key = may_rely_on_a_key(query, select)
        reads = key_holders(query, select, _tables(sources)) if by_key else _stored(sources)
        sources = [s if s.read in reads else s._replace(read=None) for s in sources]
        guards_all = len(reads) == len(sources) and not by_key
        # A derived table's risks hide behind its columns' names, also for a subquery beside it.
        is_closed = all(query.read_at(source.node) for source in sources)
        is_closed = is_closed and not query.is_in_expression(select)
        trusts_columns = is_closed or self._derives_no_risk
        joins = [join for join in query.all(exp.Join) if query.select_of(join) is select]
        _require(reads and (only_tables or trusts_columns or not any(map(joins_by_name, joins))))
        _require(has_group_key(select) or id(select) not in self._sorting_by_risks)
        terms: list[_Term] = []
        inner_reads: list[Read] = []
        edits: list[Edit] = []
        for term in _terms(query, select, sources, joins):
            if self._holds_risk(term.node) or not (
                trusts_columns or self._is_on_own_tables(term.node)
            ):
                try:
                    _require(guards_all and trusts_columns)
                    joined = self._guard_inside(term.node, _tables(sources))
                    inner_reads, edits = inner_reads + joined[0], edits + joined[1]
                except _NotListed:
                    terms.append(term)
        # An ON that sees only some of the tables can be moved into the scan of another.
        _require(all(len(term.tables or ()) == len(reads) for term in terms))
        _require(only_tables or not self._has_loose_terms(select))
        is_sealed = self._is_sealed(select)
        _require(by_key or (is_flat and trusts_columns and is_sealed))
        _require(any(may_need_the_table(query, r) for r in reads) or self._pays(select, terms))
        edits += _wrap_all(query, terms)
        having = select.args.get("having")
        if having and (self._holds_risk(having) or not trusts_columns):
            edits += _keep_after_grouping(query, having)
        seal = [] if is_sealed else _seal(query, select)
        if guards_all:
            self._guarded_over_tables.add(id(select))
        placements = {
            read: Placement(False, True, may_need_the_table(query, read))
            for read in reads + inner_reads
        }
        return _Guarded(placements, edits, seal)

    def _guard_inside(
        self, term: exp.Expr, around: dict[Read, bool]
    ) -> tuple[list[Read], list[Edit]]:
        """Leave `EXISTS (...)` free to become a join, and wrap the risks in it.

        The planner may run it for a hidden row of a table `around` it, so its terms get those
        tables' guards too.
        """
        query = self._query
        inner = term.this if type(term) is exp.Not else term
        _require(type(inner) is exp.Exists)
        body = inner.this
        _require(type(body) is exp.Select and is_plain_select(query, body))
        _require(isinstance(term.find_ancestor(exp.Where, exp.Join), exp.Where))
        _require(not any(map(self._holds_risk, body.expressions)) and not body.args.get("with_"))
        sources, is_flat = self._sources_of(body)
        reads = _stored(sources)
        names = [query.key(read.name) for read in (*reads, *around)]
        _require(is_flat and len(reads) == len(sources) and len(set(names)) == len(names))
        terms = [
            each._replace(tables=each.tables and around | each.tables)
            for each in _terms(query, body, sources, joins_of(body))
            if self._holds_risk(each.node)
        ]
        _require(self._pays(body, terms))
        _require(all(term.tables and term.tables.keys() >= {*reads} for term in terms))
        _require(all(shows_its_columns(query, each.node) for each in terms))
        return reads, _wrap_all(query, terms)

    def _sources_of(self, select: exp.Select) -> tuple[list[Source], bool]:
        """The sources of a SELECT that is on the list, and whether its joins are flat."""
        flat = self._query.origins.sources_of(select)
        sources = flat or [Source.at(self._query, node) for node in all_sources(select)]
        sources = [s if self._can_test(s.read) else s._replace(read=None) for s in sources]
        _require(any(source.read for source in sources) and is_listed_select(select))
        _require(all(self._is_listed_source(source.node) for source in sources))
        return sources, bool(flat)

    def _is_on_own_tables(self, term: exp.Expr) -> bool:
        """Whether each of its names is sure to be a column of a table in the same SELECT."""
        origins = map(self._query.origins.of, term.find_all(exp.Column))
        is_simple = not term.find(exp.Select)
        return all(is_simple and o and o.is_stored and len(o.path) == 1 for o in origins)

    def _can_test(self, read: Read | None) -> bool:
        """A filter must not test masked cells, so such a table hands its answer up as a column."""
        return read is None or not read.is_restricted or is_taken_by_name(self._query, read)

    def _pays(self, select: exp.Select, terms: list[_Term]) -> bool:
        """Inside CASE, a term can neither drive a hash join nor prune a partition."""
        query, has_joins = self._query, bool(joins_of(select))
        # With no join and no order to serve, the fence is quicker: it tests each row only once.
        is_alone = len(query.all(exp.Select)) == 1 and not has_joins and select.args.get("group")
        if is_alone or "guards" not in query.profile.fence.shortcuts:
            return False
        alone = single_table_terms(query, select) if query.origins.has_declarations else ()
        prunes = any(term.is_on_partitions and not term.is_harmless for term in alone)
        return not prunes and not any(_could_join(term.node, has_joins) for term in terms)

    def _holds_risk(self, node: exp.Expr) -> bool:
        return id(node) in self._above_risks

    @cached_property
    def _above_risks(self) -> set[int]:
        """Each node that holds a risk, also by reading a CTE that does."""
        found: set[int] = set()
        query = self._query
        pending = risks_in(query, query.tree, query.profile.fence.harmless)
        while pending:
            node = pending.pop()
            if id(node) not in found:
                found.add(id(node))
                pending += filter(None, [node.parent])
                if isinstance(node, exp.CTE):
                    pending += [name for name, cte in query.cte_references if cte is node]
        return found

    @cached_property
    def _sorting_by_risks(self) -> set[int]:
        """The SELECTs around a `max(memo::int)`, which no guard wraps, and any of them may own."""
        found = set()
        for node in filter(self._holds_risk, arguments_of_extremes(self._query)):
            while select := self._query.select_of(node):
                found.add(id(node := select))
        return found

    def _has_loose_terms(self, guarded: exp.Select) -> bool:
        """The planner drops a source that has no table, and moves its terms into another's scan."""
        own = (n for n in all_sources(guarded) if isinstance(n.this, (exp.Identifier, exp.Query)))
        sees_outer_risks = self._query.is_in_expression(guarded) and not self._derives_no_risk
        return self._has_source_without_table and (
            sees_outer_risks or any(map(self._holds_risk, own))
        )

    @cached_property
    def _has_source_without_table(self) -> bool:
        selects = self._query.all(exp.Select)
        sources = (node for each in selects for node in all_sources(each))
        return (
            exp.Values in self._query.nodes
            or not all(each.args.get("from_") for each in selects)
            or not all(isinstance(node.this, (exp.Identifier, exp.Query)) for node in sources)
        )

    @cached_property
    def _derives_no_risk(self) -> bool:
        """Even unmerged, a risk can give a value that fails in a comparison, as 1e400 does."""
        sources = (node for select in self._query.all(exp.Select) for node in all_sources(select))
        derived = [node for node in sources if type(node.this) is not exp.Identifier]
        return not any(map(self._holds_risk, (*derived, *self._query.all(exp.CTE))))

    def _is_listed_source(self, node: exp.Expr) -> bool:
        """A call in FROM gets its arguments from rows that have left their scan."""
        is_lateral = type(node) is exp.Lateral
        inner = node.this if is_lateral or type(node) is exp.Table else node
        if isinstance(inner, exp.Subquery):
            is_query = isinstance(inner.this, (exp.Select, exp.SetOperation))
            return is_query and not (is_lateral and self._holds_risk(inner))
        is_table = type(inner) is exp.Identifier and is_listed_table(node)
        return (
            is_table or isinstance(inner, (exp.Anonymous, exp.Unnest)) or type(node) is exp.Values
        )

    def _is_sealed(self, select: exp.Select) -> bool:
        """Whether no risky condition can move into it from a SELECT around it."""
        outer, holder = self._query.select_of(select), select.parent
        if outer is None or holder is None:
            return _whole_query(select) is self._query.tree
        if isinstance(holder, exp.Subquery):
            is_output = holder.parent is outer and holder.arg_key == "expressions"
            if is_output or isinstance(holder.parent, _HOLD_VALUES):
                return True  # A subquery that stands for a value is planned on its own.
            holder = holder.parent
        # IN and EXISTS become joins of the SELECT around them, whose own risks are wrapped.
        term = holder.parent if holder and isinstance(holder.parent, exp.Not) else holder
        where = outer.args.get("where")
        return id(outer) in self._guarded_over_tables and any(
            each is term and not self._holds_risk(each)
            for each in (conjuncts(where.this) if where else ())
        )


def _require(condition: object) -> None:
    if not condition:
        raise _NotListed


def _whole_query(select: exp.Expr) -> exp.Expr:
    while isinstance(select.parent, exp.SetOperation) and select.arg_key != "with_":
        select = select.parent
    return select


def _terms(
    query: TypedQuery, select: exp.Select, sources: list[Source], joins: list[exp.Join]
) -> Iterator[_Term]:
    """A term gets the guard of each table that it sees, whichever it names.

    The planner can drop a source, and run what is left of its terms in another's scan.
    """
    for join in (join for join in joins if join.args.get("on")):
        spans = {id(term): span for term, span in on_terms(query, join)}
        seen = _tables(_seen_by(join, sources))
        for term in conjuncts(join.args["on"]):
            yield _Term(term, spans.get(id(term)), seen or None)
    if where := select.args.get("where"):
        spans = {id(term): span for term, span in where_terms(query, select)}
        for term in conjuncts(where.this):
            yield _Term(term, spans.get(id(term)), _tables(sources))


def _seen_by(join: exp.Join, sources: list[Source]) -> list[Source]:
    """In flat joins, an ON sees the sources from the last comma up to its own. Others give none."""
    seen: list[Source] = []
    for source in sources:
        own = source.join
        is_comma = own and not (own.kind or own.args.get("on") or joins_by_name(own))
        seen = [source] if is_comma else [*seen, source]
        if own is join:
            return seen
    return []


def _tables(sources: list[Source]) -> dict[Read, bool]:
    return {source.read: source.can_be_null for source in sources if source.read}


def _stored(sources: list[Source]) -> list[Read]:
    return [read for read in _tables(sources) if read.definition and read.definition.stored]


def _could_join(term: exp.Expr, has_joins: bool) -> bool:
    if term.find(exp.Exists, exp.Any, exp.All) or any(n.args.get("query") for n in term.bfs()):
        return True
    equalities = [e for e in conjuncts(term.unnest()) if has_joins and type(e) is exp.EQ]
    return any(all(side.find(exp.Column) for side in e.iter_expressions()) for e in equalities)


def _wrap_all(query: TypedQuery, terms: list[_Term]) -> list[Edit]:
    _require(sum(len(term.tables or ()) for term in terms) <= _MOST_FILTER_COPIES)
    tables = declared_tables(query.reads)
    return [edit for term in terms for edit in _wrap(query, term, tables)]


def _wrap(query: TypedQuery, term: _Term, tables: frozenset[str]) -> list[Edit]:
    if term.span is None or term.tables is None:
        raise _NotListed
    start, end = query.tokens.starts[term.span[0]], query.tokens.end(term.span[1])
    space = "" if query.text[start - 1].isspace() else " "
    opening, closing = [], []
    for read, can_be_null in term.tables.items():
        own, visible = declared_tables([read]), filter_slot(query, read, read.exposed, True)
        unmatched = f" OR pg_catalog.num_nulls({read.exposed}.*) = 1" if can_be_null else ""
        test: tuple[Piece, ...] = (visible, unmatched)
        if read.is_restricted:
            test = (f"{read.exposed}.{query.prefix}_seen IS NOT FALSE",)
        opening.append(insertion(start, own, f"{space}CASE WHEN ", *test, " THEN "))
        closing.append(insertion(end, own, " END" + query.space_at(end)))
    # A table with full access gets no CASE, and a join or EXISTS carries a bare equality further.
    if len(tables) > 1 and not isinstance(term.node, _NO_EQUALITIES):
        opening.insert(0, insertion(start, tables, f"{space}("))
        closing.append(insertion(end, tables, ") IS TRUE" + query.space_at(end)))
    return opening + closing


def _keep_after_grouping(query: TypedQuery, having: exp.Expr) -> list[Edit]:
    """A term of HAVING that holds no aggregate would move to WHERE, and on to a subquery."""
    span, tables = clause_of(query, having, T.HAVING), declared_tables(query.reads)
    if span is None:
        raise _NotListed
    end = query.tokens.end(span[1])
    return [
        insertion(query.tokens.end(span[0] - 1), tables, " CASE WHEN count(*) >= 0 THEN "),
        insertion(end, tables, " END" + query.space_at(end)),
    ]


def _seal(query: TypedQuery, select: exp.Select) -> list[Edit]:
    """Put the fence around the grouped query, whose GROUP BY also hides the statistics."""
    whole = _whole_query(select)
    # Nothing moves into a CTE that reads itself, and it can have no OFFSET.
    own = [name for name, cte in query.cte_references if cte is whole.parent]
    if whole.args.get("offset") or any(name is node for name in own for node in whole.bfs()):
        return []
    keys = clause_of(query, select.args["group"], T.GROUP_BY)
    if keys is None:
        raise _NotListed
    *rest, last = query.outline.same_level(keys[0])
    # sqlglot puts INTERSECT in brackets that the text lacks, so the OFFSET may be an outer node's.
    if any(query.tokens.kinds[i] is T.OFFSET and starts_clause(query, i) for i in rest):
        return []
    end = query.tokens.end(query.outline.partner.get(last, last))
    return [insertion(end, declared_tables(query.reads), " OFFSET 0")]
