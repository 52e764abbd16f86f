"""Refuse a read whose filter would run where the engine turns its warnings into errors."""

from sqlglot import exp

from rowsec.rewrite.edits import Changes
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.resolve.query import ResolvedQuery, declared_tables

_CAUSE = "beside WITH RECURSIVE, a subquery in a CTE's outputs could fail on a hidden row; join it"


def refuse_strict_rows(query: ResolvedQuery) -> Changes:
    """Invariant 8. MariaDB does so while it stores a recursive CTE's row, and no fence helps.

    The outputs of another CTE or of a derived table can be merged into that row.
    """
    if query.profile.fence.recursion_is_strict and any(w.recursive for w in query.all(exp.With)):
        for select in (each for each in query.all(exp.Select) if each.find_ancestor(exp.CTE)):
            for table in filter(None, (item.find(exp.Table) for item in select.expressions)):
                yield refusal_if_filtered(declared_tables(query.reads), _CAUSE, table)
