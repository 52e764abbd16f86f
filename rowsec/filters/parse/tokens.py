"""A filter's text as tokens: parsing any run of them, and writing them out again."""

import re
from collections.abc import Iterator
from textwrap import shorten

from sqlglot import exp
from sqlglot.errors import ParseError, TokenError
from sqlglot.tokenizer_core import Token, TokenType

from rowsec.dialects import profile
from rowsec.dialects.sqlglot_support import sqlglot_dialect
from rowsec.filters.errors import FilterError
from rowsec.filters.model import Piece, Pieces, Slot, Text
from rowsec.filters.parse.slots import MARKER, split_at_markers

_DEEPEST = 40
_CURLY = re.compile("[\u2018-\u201f\u2032\u2033\u00b4\u00ab\u00bb]")
_CURLY_CAUSE = "the filter has a curly quote ({}); type a straight one (') in its place"
_DRIVER_PLACEHOLDER = re.compile(r"%s\b|%\(\w+\)s|\?")
PLACEHOLDER_CAUSE = (
    "a filter cannot hold a placeholder or a variable; write {CurrentUser.<attribute>}"
)

_OPENERS = {TokenType.L_PAREN, TokenType.L_BRACKET, TokenType.L_BRACE, TokenType.CASE}
_CLOSERS = {TokenType.R_PAREN, TokenType.R_BRACKET, TokenType.R_BRACE}
_STRINGS = {
    TokenType.STRING,
    TokenType.NATIONAL_STRING,
    TokenType.RAW_STRING,
    TokenType.HEREDOC_STRING,
}
_COMPARING = {"=", "<>", "!=", "<", "<=", ">", ">="}
_SYMBOLS = frozenset("+-*/<>=~!@#%^&|?:")
_KEYWORDS = re.compile(
    r"""ALL|AND|ANY|AS|BETWEEN|CASE|DISTINCT|ELSE|END|EXISTS|FALSE|FROM|(GROUP|ORDER)\s+BY|HAVING
    |I?LIKE|IN|IS|JOIN|NOT|NULL|ON|OR|SELECT|THEN|TRUE|UNION|WHEN|WHERE|WITH""",
    re.I | re.X,
)
_PLAIN_ESCAPES = {"\\": "\\", "'": "'", '"': '"', "n": "\n", "r": "\r", "t": "\t"}


class FilterTokens:
    """Ranges of tokens are half-open, like Python's own."""

    def __init__(self, text: str, dialect: str) -> None:
        # Without the comma, sqlglot would take a first word such as `show` for a statement.
        self.text = f",{text}"
        self.profile = profile(dialect)
        self._dialect = sqlglot_dialect(self.profile)
        self.all = self._tokenize()
        self.kinds = [token.token_type for token in self.all]
        self.at_offset = {token.start: index for index, token in enumerate(self.all)}
        self.closers = self._pair_brackets()

    def _tokenize(self) -> list[Token]:
        try:
            tokens = self._dialect.tokenize(self.text)[1:]
        except TokenError:
            if curly := _CURLY.search(self.text):
                raise FilterError(_CURLY_CAUSE.format(curly[0])) from None
            raise FilterError(
                "the filter has a quote or a comment that is never closed, or a malformed literal"
            ) from None
        for token in tokens:
            token.comments = []
            quoted = self._is_string(token) or token.token_type == TokenType.IDENTIFIER
            if not quoted and (curly := _CURLY.search(token.text)):
                raise FilterError(_CURLY_CAUSE.format(curly[0]))
        return [token for token in tokens if token.token_type != TokenType.HINT]

    def _pair_brackets(self) -> dict[int, int]:
        """Where each bracket and each CASE ends."""
        closers: dict[int, int] = {}
        opened: list[int] = []
        for index, kind in enumerate(self.kinds):
            if self.is_name_part(index) and kind in (TokenType.CASE, TokenType.END):
                continue
            in_case = bool(opened) and self.kinds[opened[-1]] == TokenType.CASE
            if kind in _OPENERS:
                opened.append(index)
                if len(opened) > _DEEPEST:
                    raise FilterError(f"the filter is nested more than {_DEEPEST} levels deep")
            elif kind in _CLOSERS and not opened:
                raise FilterError(f"the filter has a {self.raw(index)!r} that closes nothing")
            elif (kind == TokenType.END) if in_case else (kind in _CLOSERS):
                closers[opened.pop()] = index
        if opened:
            raise FilterError(f"the filter has a {self.raw(opened[-1])!r} that is never closed")
        return closers

    def is_name_part(self, index: int) -> bool:
        return index > 0 and self.kinds[index - 1] == TokenType.DOT

    def outermost(self, start: int, end: int) -> Iterator[int]:
        """The tokens of a range that are not inside its brackets."""
        while start < end:
            yield start
            start = self.closers.get(start, start) + 1

    def raw(self, index: int) -> str:
        token = self.all[index]
        # sqlglot reads `10L` as several tokens that share one place.
        start = max(token.start, self.all[index - 1].end + 1) if index else token.start
        return self.text[start : token.end + 1]

    def written(self, start: int, end: int) -> str:
        return self.text[self.all[start].start : self.all[end - 1].end + 1]

    def parse(self, start: int, end: int) -> exp.Expr:
        try:
            tree = self._dialect.parser().parse_into(exp.Condition, self.all[start:end], self.text)[
                0
            ]
        except ParseError as error:
            raise self._syntax_error(start, end, error) from None
        except RecursionError:
            raise FilterError("the filter is nested too deeply") from None
        # sqlglot's builders raise many kinds of error on odd arguments.
        except Exception:
            tree = None
        if tree is None:
            raise self._syntax_error(start, end, None)
        return tree

    def reads_as(self, start: int, end: int, node: exp.Expr) -> bool:
        try:
            return self.parse(start, end) == node
        except FilterError:
            return False

    def _syntax_error(self, start: int, end: int, error: ParseError | None) -> FilterError:
        code = "".join(
            self.gap(index) + self.raw(index)
            for index in range(start, end)
            if not self._is_string(self.all[index])
        )
        if _DRIVER_PLACEHOLDER.search(code):
            return FilterError(PLACEHOLDER_CAUSE)
        near = error.errors[0].get("highlight") if error and error.errors else None
        written = shorten(self.written(start, end), 100, placeholder=" ...")
        cause = f"{written!r} is not valid {self.profile.name} SQL"
        return FilterError(f"{cause}, near {near!r}" if near else cause)

    def gap(self, index: int) -> str:
        """The white space to write before a token."""
        if index == 0:
            return ""
        before, this = self.raw(index - 1), self.raw(index)
        if not this or before in ("(", "[") or this in (")", "]", ","):
            return ""
        if self.all[index - 1].end + 1 < self.all[index].start or before == ",":
            return " "
        if before in _COMPARING or this in _COMPARING:
            # Two symbols side by side may be one operator to the engine.
            return "" if before[-1:] in _SYMBOLS and this[0] in _SYMBOLS else " "
        touches = self._is_string(self.all[index]) or self._is_string(self.all[index - 1])
        if touches and (before[-1:].isalnum() or this[0].isalnum()) and before[-1] not in _SYMBOLS:
            return " "
        return " " if this == "(" and before.upper() in ("IN", "AND", "OR", "NOT") else ""

    def piece(self, index: int) -> Piece:
        token, raw = self.all[index], self.raw(index)
        if self._is_string(token):
            if index and self._is_string(self.all[index - 1]):
                raise FilterError(
                    f"two strings stand side by side in {self.written(index - 1, index + 1)!r}, "
                    "which engines read in different ways"
                )
            return Text(split_at_markers(self._content(token, raw)))
        if slot := MARKER.fullmatch(raw):
            return Slot(int(slot[1]))
        if token.token_type == TokenType.NEQ:
            return "<>"
        if self.profile.filters.bare_calls_are_names and self._is_bare_call(index):
            return f"{raw}()"
        if token.token_type != TokenType.VAR and _KEYWORDS.fullmatch(raw):
            is_field = index > 0 and self.raw(index - 1) in (".", ":")
            return raw if is_field else " ".join(raw.upper().split())
        return raw

    def pieces(self, start: int, end: int) -> Pieces:
        spaced = (part for i in range(start, end) for part in (self.gap(i), self.piece(i)))
        return tuple(part for part in list(spaced)[1:] if part != "")

    def _is_bare_call(self, index: int) -> bool:
        is_call = self.kinds[index] in self._dialect.parser_class.NO_PAREN_FUNCTIONS
        has_brackets = self.kinds[index + 1 : index + 2] == [TokenType.L_PAREN]
        return is_call and not has_brackets and not self.is_name_part(index)

    def _is_string(self, token: Token) -> bool:
        if token.token_type == TokenType.BYTE_STRING:
            return self.text[token.start] in "eE"
        return token.token_type in _STRINGS

    def _content(self, token: Token, raw: str) -> str:
        """A string's characters. Escapes that engines read in different ways are refused."""
        rules = self.profile.filters
        escaping = token.token_type == TokenType.BYTE_STRING or (
            rules.backslash_escapes
            and token.token_type in (TokenType.STRING, TokenType.NATIONAL_STRING)
        )
        if not escaping or "\\" not in raw:
            return token.text
        quote = raw[:3] if raw[:3] in self._dialect.tokenizer_class.QUOTES else raw[-1]

        def unescape(match: re.Match[str]) -> str:
            if match[1] is None:
                return quote
            if match[1] in rules.kept_escapes:
                return match[0]
            if match[1] not in _PLAIN_ESCAPES:
                raise FilterError(
                    f"the string {raw} has the escape {match[0]}; "
                    "write the character itself, or double the backslash"
                )
            return _PLAIN_ESCAPES[match[1]]

        body = raw[raw.index(quote) + len(quote) : -len(quote)]
        return re.sub(rf"\\(.)|{quote}{quote}", unescape, body, flags=re.S)
