"""ClickHouse parses the first argument of some functions as SQL, and runs the expressions in it."""

import re

from rowsec.rewrite.allow.calls import AllowList, not_allowed
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.tokens import T

_AGGREGATE = re.compile(r"'(\w+)(?:\([-0-9., ]*\))?'", re.ASCII)
# In a column's declaration, an expression can only follow one of these words.
_EXPRESSION = re.compile(
    r"(?ai)(?<!^')\b(alias|codec|default|ephemeral|materialized|settings|statistics|ttl)\b|\\"
)


def check_string_arguments(query: ParsedQuery, allowed: AllowList) -> None:
    """Invariant 3.

    >>> screened("SELECT arrayReduce('quantile(f())', [1])", "clickhouse")
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 20: this must be a plain string that names ...
    """
    tokens, rules = query.tokens, query.profile.calls
    for opener in query.outline.parentheses if rules.take_aggregates else ():
        name, first = lower(tokens.word(opener - 1).strip('"`')), opener + 1
        is_alone = tokens.kind(first + 1) in (T.COMMA, T.R_PAREN)
        text = tokens.word(first) if is_alone else ""
        if name in rules.take_aggregates:
            if not (aggregate := _AGGREGATE.fullmatch(text)):
                raise tokens.refuse("this must be a plain string that names an aggregate", first)
            if not allowed.allows(lower(aggregate[1])):
                raise not_allowed(query, aggregate[1], first)
        elif name in rules.take_columns:
            is_plain = text.startswith("'") and not _EXPRESSION.search(text)
            if not (is_plain or _is_no_string(query, opener)):
                raise tokens.refuse("this must be a plain string of names and types", first)


def _is_no_string(query: ParsedQuery, opener: int) -> bool:
    """Whether the first argument is missing, a number or a tuple, or a cell of `(VALUES ...)`."""
    tokens, first, level = query.tokens, opener + 1, query.outline.same_level
    starts_rows = tokens.kinds[opener - 2 : opener] == [T.L_PAREN, T.VALUES]
    if starts_rows and all(tokens.kinds[i] in (T.L_PAREN, T.COMMA) for i in level(opener)):
        return True
    if tokens.kind(first) is T.L_PAREN:
        is_alone = tokens.kind(query.outline.partner[first] + 1) in (T.COMMA, T.R_PAREN)
        return is_alone and any(tokens.kinds[index] is T.COMMA for index in level(first + 1))
    is_alone = tokens.kind(first + 1) in (T.COMMA, T.R_PAREN)
    return tokens.kind(first) is T.R_PAREN or (is_alone and tokens.word(first)[0].isdigit())
