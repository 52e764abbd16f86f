"""Allow SETTINGS by a closed list, since they reach our subqueries and the filters in them."""

from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.refusals import shown

_BEFORE_NAME = (T.ALIAS, T.DOT, T.FROM, T.JOIN, T.SELECT)
_AFTER_NAME = (T.ASC, T.DESC, T.END, T.IS)
_LITERALS = (T.NUMBER, T.STRING, T.TRUE, T.FALSE)
_AFTER = (T.COMMA, T.R_PAREN, T.FORMAT, T.UNION, T.EXCEPT, T.INTERSECT, None)


def check_settings(query: ParsedQuery) -> None:
    """Invariant 2.

    >>> check_settings(parsed("SELECT * FROM gl SETTINGS final = 1", "clickhouse"))
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 27: the setting 'final' is not allowed in a query
    """
    tokens, rules = query.tokens, query.profile
    for name in _names(query):
        word, value = tokens.word(name), tokens.word(name + 2)
        if word not in rules.reads.settings:
            raise tokens.refuse(f"the setting {shown(word)} is not allowed in a query", name)
        sign, kind, after = (tokens.kind(name + step) for step in (1, 2, 3))
        if sign is not T.EQ or kind not in _LITERALS or value[0] in "%{" or after not in _AFTER:
            raise tokens.refuse("a setting needs a literal value", name)
        # A view's NULLs would turn into values, which a filter could let through.
        if word == rules.filters.outer_join_setting and value.lower() not in ("1", "true"):
            raise tokens.refuse(f"{shown(word)} can only be set to 1", name)


def changes_outer_joins(query: ParsedQuery) -> bool:
    setting = query.profile.filters.outer_join_setting
    return any(query.tokens.word(name) == setting for name in _names(query))


def _names(query: ParsedQuery) -> list[int]:
    """The first token of each setting. The word is a name only where the tree shows no clause."""
    tokens = query.tokens
    if not query.profile.reads.settings or T.SETTINGS not in tokens.present:
        return []
    names = []
    for index in tokens.places(T.SETTINGS):
        no_name_follows = tokens.kind(index + 1) in _AFTER_NAME or not tokens.is_name(index + 1)
        may_be_name = no_name_follows or tokens.kind(index - 1) in _BEFORE_NAME
        if not (may_be_name and tokens.starts[index] in query.names_at):
            names.append(index + 1)
            while tokens.kind(names[-1] + 3) is T.COMMA:
                names.append(names[-1] + 4)
    return names
