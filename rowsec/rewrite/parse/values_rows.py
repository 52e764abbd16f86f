"""Tell the rows of VALUES from tables, for the outline. What is not surely a row is a source."""

import re
from collections.abc import Iterator

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.tokens import CLOSERS, OPENERS, T, Tokens

_LITERAL = re.compile(r"(?s)[0-9]+|[0-9]*\.[0-9]+|'.*|[-?:]|[%$].+")
_CONSTANTS = frozenset([T.NULL, T.TRUE, T.FALSE, T.CURRENT_DATE, T.CURRENT_TIMESTAMP])
_IN_PLAIN_ROWS = _CONSTANTS | {T.L_PAREN, T.R_PAREN, T.COMMA, T.NUMBER, T.STRING, T.DASH}
_IN_VALUES = frozenset([T.L_BRACKET, T.R_BRACKET, T.PLUS, T.STAR, T.SLASH, T.DCOLON])


def starts_rows(tokens: Tokens, keyword: int, profile: Profile) -> bool:
    """Unless the word is reserved, `values null` and `values row(x)` are a table and its alias."""
    following = tokens.kind(keyword + 1)
    if following in (T.ARRAY, T.DATE, T.TIMESTAMP, T.DECIMAL):
        return _is_literal(tokens, keyword + 2) or tokens.kind(keyword + 2) is T.L_BRACKET
    if following in _CONSTANTS or following is T.ROW:
        return "values" in sqlglot_dialect(profile).generator_class.RESERVED_KEYWORDS
    return following is T.L_PAREN or _is_literal(tokens, keyword + 1)


def has_only_rows(tokens: Tokens, keyword: int) -> bool:
    """ClickHouse reads `(values(1), ...)` as a list of sources if it is no list of rows."""
    return all(_is_in_row(tokens, *token) for token in _rest_of_brackets(tokens, keyword))


def _is_in_row(tokens: Tokens, index: int, depth: int) -> bool:
    """Whether a token is part of a constant, a call or a cast, which all parse as values."""
    before, kind, following = map(tokens.kind, (index - 1, index, index + 1))
    if kind in _IN_PLAIN_ROWS or depth == 0:
        return kind in _IN_PLAIN_ROWS
    if before in (T.L_PAREN, T.COMMA) and tokens.is_name(index):
        return following is (T.STRING if kind in (T.DATE, T.TIMESTAMP) else T.L_PAREN)
    is_type = before in (T.ALIAS, T.DCOLON)
    return is_type or kind in _IN_VALUES or (kind is T.ALIAS and depth > 1)


def _rest_of_brackets(tokens: Tokens, after: int) -> Iterator[tuple[int, int]]:
    """Each token with its depth, for brackets whose partners are not known yet."""
    kinds, depth = tokens.kinds, 0
    for index in range(after + 1, len(kinds)):
        depth += (kinds[index] in OPENERS) - (kinds[index] in CLOSERS)
        if depth < 0:
            return
        yield index, depth


def commas_of_rows(tokens: Tokens, keyword: int) -> list[int]:
    """Those before the first thing that is no literal and not in brackets, such as an alias."""
    kinds, commas = tokens.kinds, []
    for index in (index for index, depth in _rest_of_brackets(tokens, keyword) if depth == 0):
        if kinds[index] is T.TABLE_SAMPLE:  # Spark samples only a table, so there is one.
            return []
        if kinds[index] is T.COMMA and _is_row(tokens, index + 1):
            commas.append(index)
        elif kinds[index] is not T.R_PAREN and not _is_literal(tokens, index):
            break
    return commas


def _is_row(tokens: Tokens, first: int) -> bool:
    """Whether it is a literal, or brackets whose inside can be no table and no join."""
    if tokens.kind(first) is not T.L_PAREN:
        return _is_literal(tokens, first) and tokens.kind(first - 2) is not T.R_PAREN
    kind, following = tokens.kind(first + 1), tokens.kind(first + 2)
    is_call = following in (T.L_PAREN, T.L_BRACKET, T.WHEN) or _is_literal(tokens, first + 2)
    return (
        _is_literal(tokens, first + 1)
        or (is_call and tokens.word(first + 1).isidentifier() and following is not T.DASH)
        or (kind in _CONSTANTS | {T.NUMBER, T.STRING} and following in (T.R_PAREN, T.DCOLON))
        or any(
            tokens.kinds[i] is T.COMMA for i, deep in _rest_of_brackets(tokens, first) if not deep
        )
    )


def _is_literal(tokens: Tokens, index: int) -> bool:
    """By its text, since `1e`, `0x1` and `"a"` can be names."""
    return bool(_LITERAL.fullmatch(tokens.word(index)))
