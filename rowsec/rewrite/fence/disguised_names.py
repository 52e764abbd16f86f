"""Find a name that the engine may take for a column where the tree shows none.

sqlglot reads `any - 1` as `ANY(-1)`, and `current_date` as a call even beside an alias of that
name. A shortcut that follows names through the tree would miss such a use.
"""

import re
from functools import partial

from sqlglot import exp

from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.preserve.qualifiers import NamedQuery

_HOLDS_NAMES = {exp.Column, exp.Table, exp.TableAlias, exp.Alias, exp.Join, exp.Window, exp.Lambda}
_BEFORE_OTHER_WORDS = (T.ALIAS, T.COLON, T.DCOLON, T.NUMBER, T.STRING)
_WORD = re.compile(r"(\w+)")
_WORD_OR_QUOTED = re.compile(r'"?(\w+)')


def disguised_names(query: NamedQuery) -> list[int]:
    """Invariant 8. The tokens that spell an alias or a declared column, unknown to the tree.

    >>> disguised_names(named("SELECT extract(month FROM d) AS month FROM gl ORDER BY month"))
    []
    >>> disguised_names(named("SELECT id AS any FROM gl WHERE 0 < any - 1", "sqlite"))
    [9]
    """
    names = _given_names(query)
    if not names:
        return []
    shown = [
        start
        for start, name in query.names_at.items()
        if type(name.parent) in _HOLDS_NAMES and " " not in name.args["this"]
    ]
    # The name may be only the start of a token, as in `n'x'` and `double precision`.
    pattern = _WORD_OR_QUOTED if query.profile.text.double_quotes_setting else _WORD
    words = map(partial(pattern.match, query.text), set(query.tokens.starts).difference(shown))
    found = [word.start() for word in filter(None, words) if word[1].lower() in names]
    return [index for index in map(query.tokens.at, found) if _may_be_a_column(query, index)]


def _given_names(query: NamedQuery) -> set[str]:
    """MariaDB drops the spaces at the start of an alias, and sqlglot misses that of `'' 'x'`."""
    tokens = query.tokens
    strings = tokens.places(T.STRING)
    aliases = query.all(exp.TableAlias)
    tables = filter(None, (read.definition for read in query.reads))
    names = [
        *map(query.alias_of, query.all(exp.Alias)),
        *(tokens.word(i)[1:-1] for i in strings if tokens.kind(i - 1) is T.STRING),
        *(name.name for alias in aliases for name in alias.iter_expressions()),
        *(column.name.text for table in tables for column in table.columns),
    ]
    return {name.strip().lower() for name in names}


def _may_be_a_column(query: NamedQuery, index: int) -> bool:
    """Its neighbours can show that a word is an alias, a parameter, a type, a unit or a call."""
    tokens, parser = query.tokens, sqlglot_dialect(query.profile).parser_class
    before, own, after = (tokens.kind(index + step) for step in (-1, 0, 1))
    call = tokens.word(index - 2).lower()
    return not (
        before in _BEFORE_OTHER_WORDS
        or after is T.L_PAREN
        or (after is T.STRING and not parser.STRING_ALIASES)
        or (after is T.FROM and call == "extract")
        or (after is T.COMMA and call.endswith("convert") and own in parser.TYPE_TOKENS)
    )
