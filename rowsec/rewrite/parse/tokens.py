"""sqlglot's tokens for one query, checked to cover the whole text."""

from bisect import bisect_left
from typing import TYPE_CHECKING

from sqlglot import Token, TokenType
from sqlglot.errors import TokenError

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.edits import Edit
from rowsec.rewrite.parse.scan import Scan
from rowsec.rewrite.parse.simple_tokens import simple_tokens
from rowsec.rewrite.refusals import refusal, shown

if TYPE_CHECKING:
    T = TokenType
else:  # Python 3.11 is slow to find a member in the enum itself.
    T = type("T", (), dict(TokenType.__members__))
OPENERS = frozenset([T.L_PAREN, T.L_BRACKET, T.L_BRACE])
CLOSERS = frozenset([T.R_PAREN, T.R_BRACKET, T.R_BRACE])
SET_OPERATORS = frozenset([T.UNION, T.EXCEPT, T.INTERSECT])
_FIRST = frozenset([T.SELECT, T.WITH, T.FROM, T.L_PAREN, T.VALUES, T.TABLE, T.PIVOT, T.UNPIVOT])
_BEFORE_QUERY = frozenset([T.L_PAREN, T.R_PAREN, T.ALL, T.DISTINCT, *SET_OPERATORS])


class Tokens:
    """One statement without its semicolon, in parallel lists for speed."""

    def __init__(self, scan: Scan, profile: Profile) -> None:
        self.text = scan.text
        self.edits: list[Edit] = []
        self._dialect = sqlglot_dialect(profile)
        simple = simple_tokens(scan.masked, profile)
        try:
            self.items: list[Token] = simple or self._dialect.tokenize(scan.masked)
        except TokenError:
            raise UnsupportedQuery("the query cannot be split into tokens") from None
        self._index()
        lowered = scan.masked.lower()
        if words := {word for word in profile.text.plain_words if word in lowered}:
            self._read_as_names(words)
        for start, end in (*scan.placeholders, *scan.values):
            self._widen(self.at(start), start, end)
        self._read_members_as_names()
        for mark in self.places(T.PLACEHOLDER):
            scan.keep_apart(self.starts[mark], self.end(mark))
        self._check_first()
        if not simple:
            self._check_gaps(scan.masked)
        if T.SEMICOLON in self.present:
            self._keep_one_statement()
        if T.PIPE_GT in self.present:
            raise self.refuse("pipe syntax is not supported", self.kinds.index(T.PIPE_GT))
        if T.TABLE in self.present:
            self._spell_out_table_queries()
        if profile.reads.hints:
            self._spell_out_hints(profile)

    def __len__(self) -> int:
        return len(self.items)

    def kind(self, index: int) -> TokenType | None:
        return self.kinds[index] if 0 <= index < len(self.kinds) else None

    def word(self, index: int) -> str:
        """A token as the user wrote it; empty beyond either end."""
        if not 0 <= index < len(self.items):
            return ""
        return self.text[self.starts[index] : self.end(index)]

    def end(self, index: int) -> int:
        return self.items[index].end + 1

    def at(self, position: int) -> int:
        """The index of the token that starts at a position in the text."""
        return bisect_left(self.starts, position)

    def places(self, kind: TokenType) -> list[int]:
        kinds = self.kinds if kind in self.present else ()
        return [index for index, each in enumerate(kinds) if each is kind]

    def first_part(self, index: int) -> int:
        """From a part of a dotted name such as `a.b.c` to its first part."""
        while self.kind(index - 1) is T.DOT and self.is_name(index - 2):
            index -= 2
        return index

    def last_part(self, index: int) -> int:
        while self.kind(index + 1) is T.DOT:
            index += 2
        return index

    def is_name(self, index: int) -> bool:
        kind = self.kind(index)
        return kind == T.IDENTIFIER or kind in self._dialect.parser_class.ID_VAR_TOKENS

    def is_part(self, index: int) -> bool:
        """Whether a word belongs to the token before it, as in `t.end` and `:limit`."""
        before = self.kind(index - 1)
        return before is T.DOT or (before is T.COLON and self.end(index - 1) == self.starts[index])

    def refuse(self, cause: str, index: int) -> UnsupportedQuery:
        return refusal(cause, self.text, self.starts[min(index, len(self.starts) - 1)])

    def _index(self) -> None:
        self.kinds = [token.token_type for token in self.items]
        self.starts = [token.start for token in self.items]
        self.present = frozenset(self.kinds)

    def _read_as_names(self, words: set[str]) -> None:
        """Unreserve these keywords, or the alias in `FROM a limit, b` would seem to end FROM."""
        for index, token in enumerate(self.items):
            is_clause = self.kinds[index : index + 4 : 2] == [T.WINDOW, T.ALIAS]
            is_clause = is_clause and self.is_name(index + 1) and self.kind(index + 3) is T.L_PAREN
            if self.word(index).lower() in words and not is_clause:
                token.token_type = self.kinds[index] = T.VAR

    def _read_members_as_names(self) -> None:
        """Or the word after `t.as` would pass for an alias. A number's dot starts no member."""
        for dot in self.places(T.DOT):
            if self.kind(dot + 1) is not T.VAR and self.word(dot + 1).isidentifier():
                is_owned = self.is_name(dot - 1) or self.kind(dot - 1) in CLOSERS
                if is_owned and self.kind(dot - 2) is not T.COLON:
                    self.items[dot + 1].token_type = self.kinds[dot + 1] = T.VAR

    def _widen(self, index: int, start: int, end: int) -> None:
        """Stretch the token of the 0 that masks a placeholder over the whole placeholder."""
        self.starts[index] = self.items[index].start = start
        self.items[index].end = end - 1

    def _check_first(self) -> None:
        first = next((i for i, kind in enumerate(self.kinds) if kind != T.SEMICOLON), None)
        if first is None:
            raise UnsupportedQuery("the query is empty")
        if self.kinds[first] not in _FIRST:
            word = shown(self.word(first))
            raise self.refuse(f"only a query such as SELECT is allowed, not {word}", first)

    def _check_gaps(self, masked: str) -> None:
        """Text that sqlglot took for a comment, or swallowed, would reach the engine unread."""
        end = 0
        for index, token in enumerate(self.items):
            if token.start > end and not masked[end : token.start].isspace():
                self._refuse_gap(masked[end : token.start], end, index)
            end = token.end + 1
        if masked[end:].strip():
            self._refuse_gap(masked[end:], end, len(self))

    def _refuse_gap(self, gap: str, position: int, index: int) -> None:
        if T.SEMICOLON in self.kinds[:index]:
            self._keep_one_statement()
        raise refusal(f"{shown(gap.strip())} is not understood", self.text, position)

    def _keep_one_statement(self) -> None:
        first, last = 0, len(self) - 1
        while self.kinds[first] is T.SEMICOLON:
            first += 1
        while self.kinds[last] is T.SEMICOLON:
            last -= 1
        if T.SEMICOLON in self.kinds[first:last]:
            raise self.refuse("only one statement is allowed", self.kinds.index(T.SEMICOLON, first))
        for index in (*range(first), *range(last + 2, len(self))):
            self.edits.append(Edit(self.starts[index], self.end(index), ""))
        kept = slice(first, last + 1)
        self.items, self.kinds, self.starts = self.items[kept], self.kinds[kept], self.starts[kept]

    def _spell_out_table_queries(self) -> None:
        """`TABLE gl` becomes `SELECT * FROM gl`, the only form that takes a subquery."""
        items: list[Token] = []
        for index, token in enumerate(self.items):
            if (
                token.token_type == T.TABLE
                and (index == 0 or self.kinds[index - 1] in _BEFORE_QUERY)
                and (self.is_name(index + 1) or self.kind(index + 1) in (T.ONLY, T.STRING))
            ):
                self.edits.append(Edit(token.start, token.end + 1, "SELECT * FROM"))
                for kind, text in ((T.SELECT, "SELECT"), (T.STAR, "*"), (T.FROM, "FROM")):
                    items.append(Token(kind, text, token.line, token.col, token.start, token.end))
            else:
                items.append(token)
        self.items = items
        self._index()

    def _spell_out_hints(self, profile: Profile) -> None:
        """`gl (NOLOCK)` becomes `gl WITH (NOLOCK)`, which nobody can take for a call."""
        items: list[Token] = []
        for index, token in enumerate(self.items):
            if (
                token.token_type is T.L_PAREN
                and self.word(index + 1).lower() in profile.reads.hints
                and self.is_name(index - 1)
                and self.word(index - 1).lower() not in profile.functions.allowed
            ):
                self.edits.append(Edit(token.start, token.end + 1, " WITH ("))
                items.append(Token(T.WITH, "WITH", token.line, token.col, token.start, token.end))
            items.append(token)
        self.items = items
        self._index()
