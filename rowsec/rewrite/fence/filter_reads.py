"""Swap each read of a filtered table for a subquery that holds only the user's rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from math import prod

from sqlglot import exp

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.tables import Column
from rowsec.catalog.types import has_open_structure
from rowsec.rewrite.edits import Changes, ColumnsSlot, Edit, FilterSlot, Piece, insertion
from rowsec.rewrite.fence.plain import Placement, Plan, filter_slot
from rowsec.rewrite.fence.shapes import (
    has_subquery_in_expression,
    may_be_padded,
    selects_with_stars,
)
from rowsec.rewrite.parse.table_clauses import TableClauses
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read, declared_tables


def filter_reads(query: NamedQuery, plan: Plan, required: Mapping[Read, set[str]]) -> Changes:
    """Invariants 5, 6 and 11. A filter stays with its table: in WHERE it would break outer joins.

    >>> from rowsec.rewrite.fence.plain import fence_every_read
    >>> query = named("SELECT sum(amount) FROM GL")
    >>> show(query, filter_reads(query, fence_every_read(query), {}))
    SELECT sum(amount) FROM (SELECT * FROM main.gl AS _rs WHERE <filter> OFFSET 0) AS GL
    """
    every_column = query.profile.reads.every_column
    starred = set() if every_column == "*" else selects_with_stars(query)
    # Each SELECT counts its own reads, so that a key of GROUP BY can repeat an output's subquery.
    numbers: dict[int, Iterator[int]] = defaultdict(count)
    for read in query.reads:
        number = next(numbers[id(query.select_of(read.node))])
        placement, tables = plan.placements[read], declared_tables([read])
        if not tables:
            continue  # The table is not declared, so the query will be denied.
        if isinstance(read.node, exp.Column):
            # After IN, a bare name could be an alias, and that alias the name of another table.
            rows = _rows(query, read, placement, "*", f"{read.sql} AS {query.prefix}")
            yield _swap(query, read, f"(SELECT * FROM {read.sql})", rows)
            continue
        clauses = TableClauses(query, read.node, read.first, read.last)
        if placement.in_place:
            yield from _filter_in_place(query, read, placement, clauses, number)
            continue
        columns = "*" if starred and id(query.select_of(read.node)) in starred else every_column
        source = _source(query, read, clauses, required.get(read, set()))
        yield _swap(query, read, read.sql, _rows(query, read, placement, columns, source))
        for first, last in (*clauses.before, *clauses.after_name, *clauses.after_alias):
            start, end = query.tokens.starts[first], query.tokens.end(last)
            yield Edit(start, end, query.excerpt(first, last), tables, (" ",))
        if read.alias is None:
            yield _alias(query, read, clauses)
    yield from plan.edits  # One that ends a query has to follow its last table's alias.


def _swap(query: NamedQuery, read: Read, unfiltered: str, rows: list[Piece]) -> Edit:
    edit = query.replacement(read.first, read.last, unfiltered, declared_tables([read]), *rows)
    return edit._replace(filters_read=read.first)


def _source(query: NamedQuery, read: Read, clauses: TableClauses, required: set[str]) -> str:
    """The table, with the clauses that only a real table can take."""
    alias = query.prefix
    # The filter's own terms can make the engine build an index, also inside the fence.
    if (hint := query.profile.fence.builds_indexes) and read.is_restricted:
        is_inner = query.select_of(read.node) is not query.tree
        alias += f" {hint}" * (is_inner and has_subquery_in_expression(query))
    if not (clauses.found or required):
        return f"{read.sql} AS {alias}"
    before, after_name, after_alias = (
        [query.excerpt(first, last) for first, last in spans]
        for spans in (clauses.before, clauses.after_name, clauses.after_alias)
    )
    checks = [query.profile.reads.require_column.format(column=name) for name in sorted(required)]
    return " ".join([*before, read.sql, *after_name, "AS", alias, *after_alias, *checks])


def _rows(
    query: NamedQuery, read: Read, placement: Placement, columns: str, source: str
) -> list[Piece]:
    """The subquery that replaces a read: filter and cells, then copied conditions, then the fence.

    The copies stand outside the SELECT that masks and hides columns, so they see only its cells.
    """
    alias, slot = query.prefix, _filter(query, read, placement, query.prefix)
    cells, scope = None, query.profile.reads.own_scope
    if read.has_own_cells:
        unused = placement.unused | _declared_pseudo_columns(query, read)
        cells = ColumnsSlot(slot.table, alias, unused)
        # In the scope, a cell's alias would also reach the names inside a filter's function.
        cells = cells._replace(stand_ins="give") if scope and read.is_restricted else cells
    carried = "".join(f", {alias}.{name.upper()} AS {new}" for name, new in read.carried.items())
    rows: list[Piece] = ["SELECT ", cells or columns]
    if cells and placement.guarded:  # The guards test this column in place of the filter.
        rows += [", (", slot._replace(is_copy=True), f") IS TRUE AS {alias}_seen"]
    rows += [f"{carried} FROM {source} WHERE ", *_condition(query, read, placement, slot)]
    if cells and cells.stand_ins:
        names = cells._replace(stand_ins="take")
        rows = ["SELECT ", names, f" FROM {scope}(", *rows, f") AS {alias}"]
    elif scope:
        rows = [f"SELECT * FROM {scope}(", *rows, ")"]
    if placement.conditions:
        copies = " AND ".join(placement.conditions)
        rows = ["SELECT * FROM (", *rows, f") AS {read.exposed} WHERE {copies}"]
    if placement.fenced:
        table: list[Piece] = [read.sql]
        if cells:
            table = ["(SELECT ", cells._replace(as_stored=True), f" FROM {read.sql} AS {alias})"]
        if cells or read.sql[0] == "(":
            table.append(f" AS {alias}")  # A subquery needs an alias before PostgreSQL 16.
        parts: dict[str, list[Piece]] = {"{rows}": rows, "{table}": table, "{alias}": [alias]}
        form = re.split(r"(\{\w+\})", query.profile.fence.query)
        rows = [piece for word in form for piece in parts.get(word, [word])]
    if copies := _without_dictionaries(query, read):
        rows = [f"SELECT * REPLACE ({copies}) FROM (", *rows, ")"]
    # As a function it is a table again, whose subcolumns keep their meaning beside a join.
    return [scope * isinstance(read.node, exp.Table), "(", *rows, ")"]


def _declared_pseudo_columns(query: NamedQuery, read: Read) -> set[Column]:
    """A policy may declare a pseudo-column to give it a type, but `*` must still leave it out."""
    columns = read.definition.columns if read.definition else ()
    return {c for c in columns if c.name.text.lower() in query.profile.names.carried_columns}


def _filter(query: NamedQuery, read: Read, placement: Placement, alias: str) -> FilterSlot:
    slot = filter_slot(query, read, alias, placement.guarded or _bars_joined_lookups(query))
    if placement.fenced:
        return slot._replace(place="fenced")
    is_padded = query.profile.fence.unindexed_like and may_be_padded(query, read)
    return slot._replace(place="padded") if is_padded else slot


def _condition(
    query: NamedQuery, read: Read, placement: Placement, slot: FilterSlot
) -> list[Piece]:
    checks = [query.profile.reads.if_stored.format(table=read.sql)] * placement.guarded
    more = "".join(f" AND {term}" for term in (*placement.index_hints, *checks))
    return ["(", slot, f"){more}"] if more else [slot]


def _bars_joined_lookups(query: NamedQuery) -> bool:
    rules = query.profile.reads
    if rules.most_joined_reads is not None:
        # A CTE is planned once for each time that it is read.
        uses = Counter(id(cte) for _, cte in query.cte_references)
        return len(query.reads) * prod(uses.values()) > rules.most_joined_reads
    return rules.reorders_lookups and (len(query.all(exp.Select)) != 1 or bool(query.all(exp.Join)))


def _alias(query: NamedQuery, read: Read, clauses: TableClauses) -> Edit:
    end = query.tokens.end(clauses.alias_place)
    alias = f" AS {read.exposed}{query.space_at(end)}"
    # Once fin.gl is written `fin.gl`, its rows no longer go by gl.
    is_joined = query.profile.names.quoted_paths and "." in read.sql
    loses_name = read.renamed or (is_joined and "." not in query.tokens.word(read.last))
    return Edit(end, end, alias if loses_name else "", declared_tables([read]), (alias,))


def _filter_in_place(
    query: NamedQuery, read: Read, placement: Placement, clauses: TableClauses, number: int
) -> Changes:
    """Filter by a join, `(gl JOIN (SELECT) ON filter)`, so that the table keeps its primary key."""
    tables = declared_tables([read])
    form = query.profile.reads.in_place.replace("{alias}", f"{query.prefix}_j{number}")
    opening, rest = form.split("{table}")
    middle, closing = rest.split("{filter}")
    first = clauses.before[0][0] if clauses.before else read.first
    yield insertion(query.tokens.starts[first], tables, opening)
    yield query.replacement(read.first, read.last, read.sql)
    if read.renamed:
        yield _alias(query, read, clauses)
    condition = _condition(query, read, placement, _filter(query, read, placement, read.exposed))
    edit = insertion(query.tokens.end(clauses.last), tables, middle, *condition, closing)
    yield edit._replace(filters_read=read.first)


def _without_dictionaries(query: NamedQuery, read: Read) -> str:
    """On ClickHouse, some columns carry a list of their hidden values or keys, so rebuild them."""
    rules, copies = query.profile.fence, []
    for column in read.definition.columns if rules.new_dictionary and read.definition else ():
        is_open = has_open_structure(column.type.text)
        if is_open or column.type.low_cardinality:
            form = rules.new_structure if is_open else rules.new_dictionary
            copies.append(form.format(column=name_sql(column.name, query.profile)))
    return ", ".join(copies)
