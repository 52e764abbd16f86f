"""Say which tables are fenced and why, for `rowsec preview`."""

from typing import NamedTuple

from sqlglot import exp

from rowsec.dialects import Profile
from rowsec.policy.definition import Definition
from rowsec.rewrite.fence.columns import TypedQuery
from rowsec.rewrite.fence.no_fence import early_risks
from rowsec.rewrite.fence.plain import Plan
from rowsec.rewrite.parse.clauses import on_terms, where_terms
from rowsec.rewrite.parse.query import position_of, positions_in
from rowsec.rewrite.parse.scopes import joins_of
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.pipeline import Pipeline
from rowsec.rewrite.refusals import refusal
from rowsec.rewrite.resolve.query import Read


class FenceNote(NamedTuple):
    table: str
    why: str
    outside: tuple[str, ...]
    """These conditions may be about the table, and cannot use its indexes or its partitions."""


class _Describing(Pipeline):
    notes: tuple[FenceNote, ...] = ()

    def plan(self, typed: TypedQuery) -> Plan:
        plan = super().plan(typed)
        self.notes = _describe(typed, plan)
        return plan


def fence_notes(
    definition: Definition, sql: str, read: Profile, write: Profile
) -> tuple[FenceNote, ...]:
    """One for each read that gets a fence if the user has a filter on its table."""
    pipeline = _Describing(definition.catalog, definition.functions)
    pipeline.template(sql, read, write, None)
    return pipeline.notes


def _describe(query: TypedQuery, plan: Plan) -> tuple[FenceNote, ...]:
    fenced = [read for read in query.reads if plan.placements[read].fenced]
    if not fenced:
        return ()
    terms = [
        (select, node, query.edited(*span))
        for select in query.all(exp.Select)
        for located in (where_terms(query, select), *_on_terms(query, select))
        for node, span in located
    ]
    why = _why(query, {id(node): text for _, node, text in terms})

    def outside(read: Read) -> tuple[str, ...]:
        taken = set(map(id, plan.placements[read].taken))
        return tuple(
            text
            for select, node, text in terms
            if id(node) not in taken and _may_be_about(query, select, node, read)
        )

    return tuple(FenceNote(read.table.declared or "", why, outside(read)) for read in fenced)


def _on_terms(query: TypedQuery, select: exp.Select) -> list[list[tuple[exp.Expr, Span]]]:
    return [on_terms(query, join) for join in joins_of(select) if join.args.get("on")]


def _may_be_about(query: TypedQuery, select: exp.Select, term: exp.Expr, read: Read) -> bool:
    columns = [c for c in term.find_all(exp.Column) if query.select_of(c) is select]
    origins = [query.origins.of(column) for column in columns]
    is_beside = query.select_of(read.node) is select
    return any(origin.read is read if origin else is_beside for origin in origins)


def _why(query: TypedQuery, texts: dict[int, str]) -> str:
    located = [risk for risk in early_risks(query) if positions_in(risk)]
    if not located:
        return "the query has a shape that is not known to be safe without one"
    risk = min(located, key=lambda node: position_of(node) or 0)
    node: exp.Expr | None = risk
    while node is not None and id(node) not in texts:
        node = node.parent
    if node is not None:
        return f"`{texts[id(node)]}` may fail on a hidden row"
    place = refusal("", query.text, position_of(risk))
    return f"what stands at line {place.line}, column {place.column} is not known to be harmless"
