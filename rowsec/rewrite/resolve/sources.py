"""Show from the tokens alone that the reads which the tree gave are all that there are."""

import re
from collections.abc import Collection

from sqlglot import exp

from rowsec.rewrite.allow.calls import call_path, not_allowed
from rowsec.rewrite.allow.field_calls import check_field_calls
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.refusals import shown
from rowsec.rewrite.resolve.array_paths import check_aliases
from rowsec.rewrite.resolve.names_after_in import check_in_tokens
from rowsec.rewrite.resolve.query import Read, ResolvedQuery
from rowsec.rewrite.resolve.reads import is_no_table
from rowsec.rewrite.resolve.twin_ctes import check_twin_ctes

_WORD = re.compile(r'"|\w+')


def account_for_sources(query: ResolvedQuery, schemas: Collection[str]) -> tuple[Read, ...]:
    """Invariant 4. It gives the reads that the template has to filter.

    >>> [read.table.written for read in account_for_sources(resolved("FROM gl, range(3)"), set())]
    ['gl']
    >>> account_for_sources(resolved("FROM gl, LATERAL dept"), set())
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 18: 'dept' cannot be read from here
    """
    check_in_tokens(query)
    _check_table_names(query)
    check_sources(query)
    _check_lost_aliases(query)
    # Only now is it known which dots stand in a table's name, and so are no calls.
    check_field_calls(query, query.allowed, query.known_sources)
    check_twin_ctes(query)
    check_aliases(query, schemas)
    return query.reads


def check_sources(query: ResolvedQuery) -> None:
    """Whatever stands where the engine expects rows is a name we found or a listed call."""
    tokens, allowed = query.tokens, query.allowed
    starts = {*query.outline.sources}
    for node in (*query.all(exp.Table), *query.all(exp.Lateral)):
        if isinstance(node.this, exp.Anonymous) and not is_no_table(node):
            name = query.token_of(node.this)
            if name + 1 not in query.outline.groups:  # In TABLE(...), the source is inside.
                starts.add(tokens.first_part(name))
    for first in sorted(starts - query.known_sources):
        last = tokens.last_part(first)
        if tokens.kind(last + 1) is not T.L_PAREN:
            raise tokens.refuse(f"{shown(tokens.word(first))} cannot be read from here", first)
        path = call_path(query, last, allowed)
        if not allowed.allows_source(path):
            raise not_allowed(query, path, first, " as a source of rows")


def _check_lost_aliases(query: ResolvedQuery) -> None:
    """In `FROM f() over` and `FROM gl semi JOIN`, sqlglot takes an alias for a keyword."""
    tokens, outline, reserved = query.tokens, query.outline, query.profile.names.after_sources
    if not reserved:
        return
    openers = (index for index in outline.leads if tokens.kind(index) is T.L_PAREN)
    for last in (*map(tokens.last_part, outline.sources), *(outline.partner[i] for i in openers)):
        index = outline.partner.get(last + 1, last) + 1
        index += tokens.kind(index) is T.STAR
        index += 2 * (tokens.kind(index) is T.WITH)  # WITH ORDINALITY
        index += tokens.kind(index) is T.ALIAS
        word = _WORD.match(tokens.word(index))
        if word and word[0].lower() not in reserved:
            name = query.names_at.get(tokens.starts[index])
            if name is None or type(name.parent) not in (exp.TableAlias, exp.Alias):
                cause = f"{shown(tokens.word(index))} would be an alias here; put it in quotes"
                raise tokens.refuse(cause, index)


def _check_table_names(query: ResolvedQuery) -> None:
    """Invariant 10: a driver would make the name of another table out of one with a `%`."""
    if query.formatted or query.profile.text.percent_placeholders:
        for read in query.reads:
            if ("%" if query.formatted else "%%") in read.sql:
                raise query.refuse("a driver could change the % in this table's name", read.node)
