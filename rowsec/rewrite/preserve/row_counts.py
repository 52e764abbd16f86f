"""Refuse the samples and the output formats that depend on how many rows a table has."""

import re
from decimal import Decimal

from sqlglot import exp

from rowsec.rewrite.edits import Changes, Refusal
from rowsec.rewrite.parse.query import refusal_if_filtered
from rowsec.rewrite.parse.table_clauses import TableClauses, needs_table_to_sample
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.resolve.query import ResolvedQuery, declared_tables

_NUMBER = r"((?:[0-9]{1,18}\.?|\.[0-9])[0-9]{0,18}(?:e-?[0-9])?)"
_RATIO = re.compile(rf"{_NUMBER}(?:/{_NUMBER})?")
_AFTER_A_NAME = ("asc", "desc", "end", "final", "settings")
_DRAW_EXACTLY = ("", "bernoulli", "reservoir", "row")


def refuse_row_counts(query: ResolvedQuery) -> Changes:
    """Invariant 9.

    >>> query = named("SELECT * FROM gl USING SAMPLE 9 ROWS (system)")
    >>> show(query, refuse_row_counts(query))
    refused: this sample would take its rate from the count of all rows; use a percentage
    """
    for sample in query.all(exp.TableSample):
        read = query.read_at(sample.parent) if sample.parent else None
        if read and isinstance(read.node, exp.Table) and needs_table_to_sample(query, read.node):
            if inner := sample.find(exp.Table):
                raise query.refuse("the size of a sample cannot come from a table", inner)
            clauses = TableClauses(query, read.node, read.first, read.last)
            if not _samples_a_share(query, sample, clauses.sample_ratios):
                cause = "only a fixed share of a filtered table can be sampled"
                yield refusal_if_filtered(declared_tables([read]), cause, read.node)
        elif sample.args.get("size") and sample.text("method").lower() not in _DRAW_EXACTLY:
            cause = "this sample would take its rate from the count of all rows; use a percentage"
            yield refusal_if_filtered(declared_tables(query.reads), cause, sample)
    yield from _refuse_formats(query)


def _refuse_formats(query: ResolvedQuery) -> Changes:
    """ClickHouse's FORMAT JSON ends in `rows_read`. The tree can have a column in its place."""
    formats, tokens = query.profile.reads.formats, query.tokens
    for index in tokens.places(T.FORMAT) if formats else ():
        name = tokens.word(index + 1).strip('"`').lower()
        is_clause = name[:1].isalpha() and tokens.kind(index + 2) in (None, T.SETTINGS)
        if is_clause and not (name in _AFTER_A_NAME or re.fullmatch(formats, name)):
            cause = "this format may tell of the hidden rows that were read; use JSONEachRow or CSV"
            yield Refusal(declared_tables(query.reads), cause, tokens.starts[index])


def _samples_a_share(query: ResolvedQuery, sample: exp.TableSample, ratios: list[str]) -> bool:
    """A number of rows would be drawn from the hidden ones too."""
    method, size = sample.args.get("method"), sample.args.get("size")
    methods = query.profile.reads.sample_methods
    if sample.find(exp.Column, exp.Select, exp.Anonymous):
        return False
    if method is not None and methods and method.name.lower() not in methods:
        return False
    if ratios:
        found = map(_RATIO.fullmatch, ratios)
        return all(parts and Decimal(parts[1]) <= Decimal(parts[2] or 1) for parts in found)
    return size is None or (size.is_number and size.to_py() <= 1)
