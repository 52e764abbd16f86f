"""The tokens of a text that has only the commonest kinds, found several times faster than sqlglot.

tests/generated/test_simple_tokens.py checks that sqlglot would give the same ones.
"""

import re
from functools import cache
from itertools import accumulate

from sqlglot import Token, TokenType

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect

# Any other neighbour could be part of the token: `x'ff'`, `1e3`, `'it''s'` and `USER-DEFINED`.
_LEXEME = r"""(?=\S) (?:(
    \b[A-Za-z_]\w*+ (?:\s++(?i:{later_words})\b){{0,3}}+ (?=[\s(),.;=<>+*/|]|-(?![Dd][Ee])|::|\Z)
    | [(),] | \.(?=[A-Za-z_*"`]) | ;(?=\s*+\Z)
    | \b[0-9]++(?:\.[0-9]++)?+ (?=[\s(),;=<>+*/|-]|::|\Z)
    | '[^'\\]*+'(?!') | "[^"\\]++"(?!") | `[^`\\]++`(?!`)
    | [-+*/<>=!|%:]++ (?!(?<=\+)\))
) | \S++)"""


def simple_tokens(text: str, profile: Profile) -> list[Token] | None:
    """It gives None if any part of the text is of another kind."""
    pattern, keywords, quotes = _lexicon(profile)
    pieces = pattern.split(text)
    lexemes = pieces[1::2]
    name = TokenType.VAR
    meanings: dict[str, tuple[TokenType, str]] = {}
    for lexeme in set(lexemes):
        if lexeme is None:
            return None
        if lexeme.isidentifier():
            meanings[lexeme] = keywords.get(lexeme.upper(), name), lexeme
        elif lexeme[0].isdigit():
            meanings[lexeme] = TokenType.NUMBER, lexeme
        elif lexeme[0] in quotes:
            meanings[lexeme] = quotes[lexeme[0]], lexeme[1:-1]
        elif (phrase := " ".join(lexeme.upper().split())) in keywords:
            meanings[lexeme] = keywords[phrase], phrase
        else:
            return None
    if TokenType.BEGIN in dict(meanings.values()):
        return None  # sqlglot makes one token of a command that follows.
    ends = list(accumulate(map(len, pieces)))
    places = zip(map(meanings.__getitem__, lexemes), ends[:-1:2], ends[1::2], strict=True)
    return [Token(kind, word, 1, end, start, end - 1) for (kind, word), start, end in places]


@cache
def _lexicon(
    profile: Profile,
) -> tuple[re.Pattern[str], dict[str, TokenType], dict[str, TokenType]]:
    rules = sqlglot_dialect(profile).tokenizer_class
    later_words = {word for phrase in rules.KEYWORDS for word in phrase.split()[1:]}
    lexeme = _LEXEME.format(later_words="|".join(map(re.escape, sorted(later_words))))
    quotes = {mark: TokenType.IDENTIFIER for mark in '"`' if mark in rules.IDENTIFIERS}
    keywords = rules.SINGLE_TOKENS | rules.KEYWORDS
    return re.compile(lexeme, re.ASCII | re.VERBOSE), keywords, quotes | {"'": TokenType.STRING}
