"""Where the outputs of each SELECT stand among the tokens, and which may end in an alias."""

import re
from collections.abc import Iterator

from sqlglot import exp

from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.clauses import clause_body, split
from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T

_HIDE_NO_ALIAS = (exp.Alias, exp.Anonymous, exp.Column, exp.Star)
_SHOW_THEIR_NAME = (exp.Alias, exp.Column, exp.Table, exp.TableAlias)
_WORD = re.compile(r'["`].*|\w*[a-z_]\w*', re.DOTALL)
_STEP = re.compile("'?[0-9]+'? (?:second|minute|hour|day|week|month|quarter|year)")
_MODIFIERS = frozenset([T.DISTINCT, T.ALL, T.STRAIGHT_JOIN, T.UNIQUE])
_BEFORE_VALUES = frozenset(
    getattr(T, name)
    for name in """
        SELECT DISTINCT WHERE ON GROUP_BY HAVING ORDER_BY WHEN THEN ELSE IS NOT BETWEEN AND OR
        L_PAREN COMMA DOT PLUS DASH SLASH MOD DPIPE EQ NEQ GT GTE LT LTE
    """.split()
)


def output_spans(query: ParsedQuery) -> Iterator[Span]:
    tokens = query.tokens
    words = sqlglot_dialect(query.profile).parser_class.OPERATION_MODIFIERS
    for index in tokens.places(T.SELECT):
        while tokens.kind(index + 1) in _MODIFIERS or tokens.word(index + 1).upper() in words:
            index += 1
        yield from split(query, clause_body(query, index), T.COMMA)


def possible_alias(query: ParsedQuery, index: int) -> str:
    """What a token names if it is an alias, in lower case; "" if it cannot be one.

    It goes by the tokens alone, since sqlglot misses some, such as SQLite's in `1 + date 'x'`.

    >>> query = parsed("SELECT a + b, c AS D, 1 + date 'x', n'y'", "sqlite")
    >>> [possible_alias(query, last) for _, last in output_spans(query)]
    ['', 'd', 'x', 'y']
    """
    tokens = query.tokens
    word = tokens.word(index).lower()
    if word[:1].isalpha() and word.endswith("'"):
        return word[:-1].rpartition("'")[2]
    # After a dot, any keyword is a column's name.
    follows_operator = tokens.kind(index - 1) in _BEFORE_VALUES and not (
        tokens.kind(index - 2) is T.DOT and tokens.word(index - 1)[:1].isalpha()
    )
    is_value = follows_operator or tokens.kind(index + 1) in (T.ALIAS, T.L_PAREN)
    return "" if is_value else word.strip("'\"`[]")


def has_sure_alias(query: ParsedQuery, output: exp.Expr) -> bool:
    """Without AS, the word can belong to the value, as in `x::bit varying` and `x::setof int`."""
    start = output.args["alias"].meta.get("start") if type(output) is exp.Alias else None
    return start is not None and query.tokens.kind(query.tokens.at(start) - 1) is T.ALIAS


def value_aliases(query: ParsedQuery) -> set[str]:
    """Those of all values, in lower case, wherever in the query they stand."""
    shown = map(query.alias_of, (*query.all(exp.Alias), *query.value_ctes()))
    return {*shown, *missed_aliases(query)}


def missed_aliases(query: ParsedQuery) -> set[str]:
    """The aliases that the tree may not show."""
    tokens = query.tokens
    shown = {start for start, name in query.names_at.items() if type(name.parent) is exp.Alias}
    items = (item for select in query.all(exp.Select) for item in select.expressions)
    spans = () if all(type(item) in _HIDE_NO_ALIAS for item in items) else output_spans(query)
    lasts = (last for _, last in spans if tokens.starts[last] not in shown)
    found = {possible_alias(query, last) for last in lasts}
    if query.profile.names.aliases_in_conditions == "first":
        found.update(_words_after_values(query))
    return found - {""}


def _words_after_values(query: ParsedQuery) -> Iterator[str]:
    """On ClickHouse any value can have an alias, so each word counts that may follow one.

    sqlglot has a type in `CAST(x AS date, 'T')`, and a unit in `INTERVAL 1 id DAY`.
    """
    tokens = query.tokens
    for index, start in enumerate(tokens.starts):
        word, name = _WORD.match(tokens.word(index).lower()), query.names_at.get(start)
        if not word or (name and type(name.parent) in _SHOW_THEIR_NAME):
            continue
        before = tokens.word(index - 1).lower()
        is_type = before == "::" or (before == "as" and tokens.kind(index + 1) is T.R_PAREN)
        is_unit = tokens.kind(index - 2) is T.INTERVAL and _STEP.fullmatch(f"{before} {word[0]}")
        if not (is_type or is_unit or before in ("(", ",", "and", "=", "<", "<=", ">", ">=")):
            yield word[0].strip('"`')
