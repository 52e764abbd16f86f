"""The tokens that sqlglot's parser is given. The engine never sees a change made here."""

from collections import defaultdict
from functools import cache

from sqlglot import Token, exp
from sqlglot.errors import ParseError

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.rewrite.parse.outline import Outline
from rowsec.rewrite.parse.scan import MASK
from rowsec.rewrite.parse.tokens import CLOSERS, T, Tokens

_VALUES = frozenset([T.NUMBER, T.STRING, T.NULL, T.TRUE, T.FALSE])


@cache
def has_grammar(profile: Profile, expression: str, kind: type[exp.Expr]) -> bool:
    """Whether sqlglot reads a sample output column of this dialect as a node of this kind."""
    try:
        (select,) = sqlglot_dialect(profile).parse(f"SELECT {expression}")
    except ParseError:
        return False
    return select is not None and isinstance(select.expressions[0], kind)


class ParserInput:
    """Indexes are those of `tokens`, whose `kinds` stay as the user wrote them."""

    def __init__(self, tokens: Tokens, outline: Outline, profile: Profile) -> None:
        self.tokens = tokens
        self.outline = outline
        self.profile = profile
        self.parser = sqlglot_dialect(profile).parser_class
        self.kind = tokens.kind
        self._dropped: set[int] = set()
        self._added: dict[int, list[T]] = defaultdict(list)

    def word(self, index: int) -> str:
        """In upper case. A string or a quoted name keeps its quotes, so it equals no keyword."""
        return self.tokens.word(index).upper()

    def reads(self, index: int, words: str) -> bool:
        return all(self.word(i) == word for i, word in enumerate(words.split(), index))

    def ends_operand(self, index: int) -> bool:
        kind = self.kind(index)
        return kind in _VALUES or kind in CLOSERS or self.tokens.is_name(index)

    def retype(self, index: int, kind: T) -> None:
        self.tokens.items[index].token_type = kind

    def read_as_call(self, index: int) -> None:
        """Of a function that sqlglot does not know."""
        self.retype(index, T.VAR)
        self.tokens.items[index].text = self.tokens.items[index].text.removesuffix(MASK) + MASK

    def drop(self, first: int, count: int = 1) -> None:
        self._dropped.update(range(first, first + count))

    def add_before(self, index: int, *kinds: T) -> None:
        self._added[index] += kinds

    def result(self) -> list[Token]:
        items = self.tokens.items
        if not (self._dropped or self._added):
            return items
        result = []
        for index in range(len(items) + 1):
            near = items[min(index, len(items) - 1)]
            for kind in self._added.get(index, ()):
                result.append(Token(kind, kind.name, near.line, near.col, near.start, near.end))
            if index < len(items) and index not in self._dropped:
                result.append(near)
        return result
