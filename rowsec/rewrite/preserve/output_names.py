"""Keep the names of unaliased output columns that an edit would change.

Some engines name such a column after its text or its tree. An item that holds a subquery is left
alone: that is the promise's one stated exception.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlglot import exp

from rowsec.catalog.spelling import quote
from rowsec.rewrite.edits import Change, Changes, Edit, insertion
from rowsec.rewrite.parse.outputs import output_spans
from rowsec.rewrite.parse.query import position_of, refusal_if_filtered
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.preserve.duckdb_output_names import tree_name
from rowsec.rewrite.resolve.query import Read, ResolvedQuery, declared_tables

_LONGEST_NAME = 64
"""In a subquery, MySQL numbers an output whose name would be longer."""
_NEEDS_ALIAS = "give this output column an alias, because rewriting it would change its name"
_TAKES_ROWS = (exp.From, exp.Join, exp.CTE, exp.Lateral, exp.Pivot, exp.Table, exp.Final)


def keep_typed_case(query: ResolvedQuery, merged: list[Read]) -> Changes:
    """Invariant 9: MySQL names a table's column as typed, but a merged subquery's as stored.

    >>> query = named("SELECT ID FROM gl", "mysql")
    >>> show(query, keep_typed_case(query, query.reads))
    SELECT ID AS `ID` FROM gl
    """
    if query.profile.fence.merges_exactly:
        return
    reads: dict[int, list[Read]] = defaultdict(list)
    for read in merged:
        reads[id(query.select_of(read.node))].append(read)
    owners = {
        id(item): tables
        for select in query.all(exp.Select)
        if _shows_names(select)
        for item in select.expressions
        if type(column := item.unnest()) is exp.Column and not column.is_star
        if (tables := declared_tables(r for r in reads[id(select)] if _may_own(query, r, column)))
    }
    items = [item for s in query.all(exp.Select) for item in s.expressions if id(item) in owners]
    for item, (_, last) in _with_spans(query, items):
        name = quote(query.name(item.unnest().this).text, query.profile)
        yield insertion(query.tokens.end(last), owners[id(item)], f" AS {name}")


def _may_own(query: ResolvedQuery, read: Read, column: exp.Column) -> bool:
    table = column.args.get("table")
    return table is None or query.name(table).text == read.name.text


def keep_output_names(query: ResolvedQuery, changes: Sequence[Change]) -> Changes:
    """Invariant 9. `changes` are those that the passes since `query` was named have made.

    >>> query = named("SELECT abs(main.gl.id) FROM gl")
    >>> show(query, keep_output_names(query, []))
    SELECT abs(gl.id) AS "abs(main.gl.id)" FROM gl
    """
    style = query.profile.names.outputs
    if style == "outer_tables":
        yield from _refuse_lateral_names(query)
    if style in ("", "outer_tables"):
        return
    for column in query.all(exp.Column) if len(query.all(exp.Select)) > 1 else ():
        # SQLite would take it for a string once that output has another name.
        if not column.name.isidentifier() and re.search(r"(?is)\(.*\bselect\b", column.name):
            cause = "give an alias to the subquery that this names, as its text may change"
            yield refusal_if_filtered(declared_tables(query.reads), cause, column)
    respellings = {id(edit) for edit in query.scan.edits} if style == "tree" else set()
    of_reads = {query.tokens.starts[read.first] for read in query.reads if read.node.key == "table"}
    made = [*query.edits, *(change for change in changes if isinstance(change, Edit))]
    edits = sorted(
        (e for e in made if id(e) not in respellings and e.start not in of_reads),
        key=lambda edit: edit.start,
    )
    items = _unaliased_items(query) if edits else []
    if not items:
        return
    starts = [edit.start for edit in edits]
    for item, (first, last) in _with_spans(query, items):
        start, end = query.tokens.starts[first], query.tokens.end(last)
        name_end = end
        if style == "text" and query.tokens.kind(first - 1) is T.COMMA:
            start = query.tokens.end(first - 1)  # MariaDB keeps a comment that follows the comma.
        if style == "text_and_comments":
            name_end = (*query.tokens.starts[last + 1 : last + 2], _end_of_query(query))[0]
        if inside := edits[bisect_left(starts, start) : bisect_left(starts, name_end)]:
            yield from _keep_name(query, item, query.text[start:name_end].strip(), end, inside)


def _refuse_lateral_names(query: ResolvedQuery) -> Changes:
    """Spark puts the whole name of an outer column's table into an output's, as `outer(...)`."""
    laterals = (node for node in query.all(exp.Lateral) if type(node.this) is exp.Subquery)
    unnamed = (n for n in laterals if not (n.alias_column_names or n.this.alias_column_names))
    selects = (select for node in unnamed for select in node.find_all(exp.Select))
    items = (item for select in filter(_shows_names, selects) for item in select.expressions)
    found = [i for i in items if type(i) not in (exp.Alias, exp.Column) and i.find(exp.Column)]
    for node in (
        *found,
        *(name for name in query.all(exp.Identifier) if "outer(" in name.name.lower()),
    ):
        yield refusal_if_filtered(declared_tables(query.reads), _NEEDS_ALIAS, node)


def _keep_name(
    query: ResolvedQuery, item: exp.Expr, text: str, end: int, edits: list[Edit]
) -> Changes:
    is_certain = not all(edit.tables for edit in edits)
    tables = frozenset[str]() if is_certain else frozenset[str]().union(*(e.tables for e in edits))
    name: str | None = text
    if query.profile.names.outputs == "text":
        name = re.sub("[^\0-\uffff]", "?", text)  # MySQL's names cannot hold these.
        if len(name) > _LONGEST_NAME and item.find_ancestor(exp.CTE, exp.From, exp.Join):
            name = _numbered_name(query, item)
    if query.profile.names.outputs == "tree":
        name = tree_name(query, item)
    elif query.formatted and "%" in text.replace("%%", ""):
        # The name holds a value that only the driver knows, so it cannot be written out.
        if all(edit in query.scan.edits for edit in edits):
            return
        name = None
    # The engines differ on where a name means an alias, and where an output by its text.
    is_in_use = name is not None and item.parent and name.lower() in _names_in_use(item.parent)
    if name is not None and not is_in_use:
        alias = f" AS {quote(name, query.profile)}"
        yield Edit(end, end, alias if is_certain else "", tables, (alias,))
        return
    if is_certain:
        raise query.refuse(_NEEDS_ALIAS, item)
    yield refusal_if_filtered(tables, _NEEDS_ALIAS, item)


def _numbered_name(query: ResolvedQuery, item: exp.Expr) -> str | None:
    """The number counts a star's columns. In a derived table, MariaDB keeps the text instead."""
    stars = [each for s in query.all(exp.Select) for each in s.expressions if each.is_star]
    is_in_cte = type(item.find_ancestor(exp.CTE, exp.From, exp.Join)) is exp.CTE
    is_sure = not stars or (is_in_cte and all(star.parent is not item.parent for star in stars))
    return f"Name_exp_{(item.index or 0) + 1}" if is_sure else None


def _unaliased_items(query: ResolvedQuery) -> list[exp.Expr]:
    """The output expressions whose names someone can see."""
    strings = (exp.Literal, exp.Concat, exp.Introducer, exp.National)
    by_value = strings if query.profile.names.outputs == "text" else (exp.Concat,)
    named = (exp.Alias, exp.Column, exp.Star, *by_value)
    return [
        item
        for select in query.all(exp.Select)
        for item in select.expressions
        if not isinstance(item.unnest(), named) or _is_signed_column(query, item.unnest())
        if not _is_collated_column(query, item)
        if (_shows_names(select) or _names_in_use(select)) and not item.find(exp.Select)
    ]


def _is_collated_column(query: ResolvedQuery, item: exp.Expr) -> bool:
    """In a subquery, SQLite names `id COLLATE nocase` after its column."""
    node = item.unnest()
    while type(node) is exp.Collate and query.profile.names.outputs == "text_and_comments":
        node = node.this.unnest()
    is_inner = item.find_ancestor(exp.CTE, exp.From, exp.Join) is not None
    return node is not item.unnest() and type(node) is exp.Column and is_inner


def _is_signed_column(query: ResolvedQuery, item: exp.Expr) -> bool:
    """The tree has only the column of `+gl.id`, and only MySQL names the output after that."""
    if type(item) is not exp.Column or not item.args.get("db"):
        return False
    before = query.token_of(item.parts[0]) - 1
    while query.tokens.kind(before) is T.L_PAREN:
        before -= 1
    return query.tokens.kind(before) is T.PLUS and query.profile.names.outputs != "text"


def _shows_names(select: exp.Select) -> bool:
    """Not so a subquery that stands for a value, or a later branch of a UNION by position."""
    node: exp.Expr = select
    while isinstance(node.parent, (exp.Subquery, exp.SetOperation)):
        if node.arg_key == "expression" and not node.parent.args.get("by_name"):
            return False
        node = node.parent
    return node.parent is None or (isinstance(node.parent, _TAKES_ROWS) and node.arg_key != "on")


def _names_in_use(select: exp.Expr) -> set[str]:
    """Those that may mean an output by its text, as in `ORDER BY "-id"`, also of a UNION."""
    while isinstance(select.parent, (exp.Subquery, exp.SetOperation)):
        select = select.parent
    columns = (column for column in select.find_all(exp.Column) if not column.table)
    return {column.name.lower() for column in columns if not column.name.isidentifier()}


def _with_spans(query: ResolvedQuery, items: list[exp.Expr]) -> Iterator[tuple[exp.Expr, Span]]:
    spans = sorted(output_spans(query))
    firsts = [first for first, _ in spans]
    for item in items:
        position = position_of(item)
        if position is not None:
            index = query.tokens.at(position)
            place = bisect_right(firsts, index) - 1
            if place >= 0 and index <= spans[place][1]:
                yield item, spans[place]


def _end_of_query(query: ResolvedQuery) -> int:
    semicolon = query.scan.masked.find(";", query.tokens.end(len(query.tokens) - 1))
    return len(query.text) if semicolon < 0 else semicolon
