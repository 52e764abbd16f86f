"""Find the strings, quoted names and comments of a query by the engine's own rules.

The engine gets the user's text, so it has to split that text as we do. Comments are dropped, and
whatever two readers could disagree on is respelled or refused. sqlglot gets a masked copy of the
same length, in which only the plainest kind of string is left.
"""

import re
from functools import cache

from rowsec.dialects import Profile, TextRules
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.edits import Edit
from rowsec.rewrite.refusals import refusal, shown

MASK = "\ue000"
"""Stands in for a word that sqlglot would misread. The real word is in the user's text."""

_NUMBER = (
    r"0[xX][0-9A-Fa-f]+|0[bB][01]+"
    r"|(?>(?:[0-9](?:_?[0-9])*(?:\.(?:[0-9](?:_?[0-9])*)?)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
)
_PERCENT_PLACEHOLDER = r"%(?:\([^()%\n]+\))?[sbt]"
_FORMAT_SPEC = re.compile(r"%(?:%|(\(|[-#0 +]*+[0-9*]*+(?:\.[0-9*]*)?[A-Za-z]))")
_BEFORE_WORD = re.compile(r"[0-9.]+(?=(?![bBeExX])[A-Za-z])")
_JOINS_A_VALUE = re.compile(r"""[-\w'"`$@#&.?]|[^\0-\x7f]""")
_COMMENT_MARK = re.compile(r"/\*|\*/")
_NEVER_VALID = re.compile("[\0\ud800-\udfff]")


class Scan:
    """`_lexer` names each token's kind, and the method of that name returns the token's mask.

    `formatted` says that a driver will %-format the text.

    >>> from rowsec.dialects import profile
    >>> Scan("SELECT $$it's$$ /* a /* b */ */ + $1", profile("postgres"), False).masked
    "SELECT '______'                 +  0"
    """

    def __init__(self, text: str, profile: Profile, formatted: bool) -> None:
        self.text = text
        self.edits: list[Edit] = []
        self.placeholders: list[tuple[int, int]] = []
        self.values: list[tuple[int, int]] = []
        """Literals that sqlglot cannot read, such as `{d '2026-01-31'}`. Each is masked as 0."""
        self._rules = profile.text
        self._formatted = formatted
        self._masked: list[str] = []
        self._last_string = ""
        self._refuse_anywhere()
        self._read(_lexer(profile, formatted))
        self.masked = "".join(self._masked)

    def keep_apart(self, start: int, end: int) -> None:
        """A driver's value must not join its neighbour, as in `LIMIT%s` or after a minus sign."""
        if _JOINS_A_VALUE.match(self.text[start - 1 : start]):
            self.edits.append(Edit(start, start, " "))
        if self.text[end : end + 1] != "-" and _JOINS_A_VALUE.match(self.text, end):
            self.edits.append(Edit(end, end, " "))

    def _refuse_anywhere(self) -> None:
        if ("\0" in self.text or not self.text.isascii()) and (
            found := _NEVER_VALID.search(self.text)
        ):
            raise self._refuse(f"the character {shown(found[0])} is not allowed", found.start())
        for pattern, cause in self._rules.refused_anywhere.items():
            if found := re.search(pattern, self.text):
                raise self._refuse(cause, found.start())

    def _read(self, lexer: re.Pattern[str]) -> None:
        text, masked = self.text, self._masked
        position = 0
        while position < len(text):
            match = lexer.match(text, position)
            assert match is not None
            assert match.lastgroup is not None
            start = match.start(match.lastgroup)
            plain = text[position:start]
            if plain.strip():
                self._last_string = ""
            mask = getattr(self, f"_{match.lastgroup}")(text[start : match.end()], start)
            masked += (plain, mask)
            position = start + len(mask)

    def _string(self, token: str, start: int) -> str:
        # Some engines join adjacent strings, and read the second by the first one's escape rules.
        if self._last_string and "\\" in self._last_string + token:
            raise self._refuse("strings with a backslash cannot stand side by side", start)
        self._last_string = token
        self._refuse_format_specs(token, start)
        if "\\" not in token and token[0] == "'" and not token.startswith("'''"):
            return token
        if "\\" in token and self._rules.backslash_setting:
            self._pin_string_end(token, start)
        return "'" + "_" * (len(token) - 2) + "'"

    def _pin_string_end(self, token: str, start: int) -> None:
        """Respell a string so that it ends in the same place whatever the server's setting."""
        mark = token[-1]
        if token[0] not in "'\"" or "\\" + mark not in token:
            return
        if self._rules.backslash_setting == "escape":
            pinned = re.sub(r"(?s)\\(.)", lambda m: mark * 2 if m[1] == mark else m[0], token)
        elif self.text[start - 1 : start].isalnum() or self.text[start - 1 : start] == "&":
            raise self._refuse("a string with a prefix cannot end in a backslash", start)
        else:
            pinned = " E" + token.replace("\\", "\\\\")
        if pinned != token:
            self.edits.append(Edit(start, start + len(token), pinned))

    def _quoted_name(self, token: str, start: int) -> str:
        self._last_string = ""
        self._refuse_format_specs(token, start)
        return token

    def _refuse_format_specs(self, token: str, start: int) -> None:
        # A driver would put a quoted value there, which closes the quotes around it.
        if self._formatted and "%" in token:
            for spec in _FORMAT_SPEC.finditer(token):
                if spec[1]:
                    raise self._refuse(
                        "a placeholder cannot stand inside quotes; write %% for a percent sign",
                        start + spec.start(),
                    )

    def _blank(self, token: str, start: int) -> str:
        self.edits.append(Edit(start, start + len(token), " "))
        return " " * len(token)

    def _block_comment(self, token: str, start: int) -> str:
        depth = 1
        if self._rules.nested_comments:
            for mark in _COMMENT_MARK.finditer(self.text, start + 2):
                depth += 1 if mark[0] == "/*" else -1
                if not depth:
                    return self._blank(self.text[start : mark.end()], start)
        elif (end := self.text.find("*/", start + 2)) >= 0:
            return self._blank(self.text[start : end + 2], start)
        raise self._refuse("this comment is never closed", start)

    def _minus_signs(self, token: str, start: int) -> str:
        # On MySQL `--x` is no comment, but a space that we add after the `--` would make it one.
        self.edits.append(Edit(start, start + 1, "- "))
        return "+"

    def _placeholder(self, token: str, start: int) -> str:
        self._last_string = ""
        self.placeholders.append((start, start + len(token)))
        if token[0] == "%":
            self.keep_apart(start, start + len(token))
        return " 0".ljust(len(token))

    def _value(self, token: str, start: int) -> str:
        self._last_string = ""
        self.values.append((start, start + len(token)))
        return " 0".ljust(len(token))

    def _percent(self, token: str, start: int) -> str:
        if token != "%%":
            raise self._refuse("with parameters, write %% for a percent sign", start)
        return "% "

    def _word(self, token: str, start: int) -> str:
        self._last_string = ""
        if not token.isprintable():
            hidden = next(char for char in token if not char.isprintable())
            return self._other(hidden, start + token.index(hidden))
        # sqlglot would split a word at "$", and take a long s for the S of a keyword.
        return token if token.isascii() and token.isidentifier() else MASK * len(token)

    def _sign(self, token: str, start: int) -> str:
        self._last_string = ""
        return token

    def _digits(self, token: str, start: int) -> str:
        if self._rules.word_after_number and (number := _BEFORE_WORD.match(token)):
            self.edits.append(Edit(start + number.end(), start + number.end(), " "))
            return number[0]
        raise self._refuse(f"{shown(token)} needs a space after the number, or quotes", start)

    def _refused(self, token: str, start: int) -> str:
        causes = self._rules.refused.items()
        cause = next(cause for pattern, cause in causes if re.match(pattern, self.text[start:]))
        raise self._refuse(cause, start)

    def _other(self, token: str, start: int) -> str:
        if token in "'\"`":
            raise self._refuse(f"the quote {token} is not closed, or not valid here", start)
        raise self._refuse(f"the character {shown(token)} is not allowed outside quotes", start)

    def _end(self, token: str, start: int) -> str:
        return ""

    def _refuse(self, cause: str, position: int) -> UnsupportedQuery:
        return refusal(cause, self.text, position)


class _OutsideQuotes(Scan):
    def _string(self, token: str, start: int) -> str:
        return "_" * len(token)

    _quoted_name = _string

    def _placeholder(self, token: str, start: int) -> str:
        return token


def outside_quotes(text: str, profile: Profile) -> str:
    """The text with every string, quoted name and comment blotted out."""
    return _OutsideQuotes(text, profile, formatted=False).masked


def has_percent_placeholder(text: str, profile: Profile) -> bool:
    """Whether `%s` or the like stands outside all quotes and comments."""
    found = list(re.finditer(_PERCENT_PLACEHOLDER + r"(?!\w)", text)) if "%" in text else []
    if not found:
        return False
    masked = outside_quotes(text, profile)
    return any(masked[match.start()] == "%" for match in found)


def has_quoted_format_spec(text: str, profile: Profile) -> bool:
    """Whether a driver that formats the text would put a value inside quotes."""
    masked = outside_quotes(text, profile)
    return any(spec[1] and masked[spec.start()] == "_" for spec in _FORMAT_SPEC.finditer(text))


@cache
def _lexer(profile: Profile, formatted: bool) -> re.Pattern[str]:
    """Skips all that is plain, then matches one token that needs a look, in a group of its kind."""
    rules = profile.text
    letter = rf"[^\x00-#%-/:-@\[-^`{{-\x7f{rules.spaces}]"
    letter = f"(?:{letter}|[{rules.name_signs}])" if rules.name_signs else letter
    placeholders = [*rules.placeholders, *([_PERCENT_PLACEHOLDER] if formatted else [])]
    plain = [
        r"[ \t\n\r\f,()=>+*;]++|<(?![-=]>)",
        rf"[A-Za-z_][A-Za-z0-9_]*+(?!{letter}|['\"&#])",
        rf"(?:{_any([*rules.digit_words, _NUMBER])})(?!{letter})",
        r"\.(?![0-9])|-(?!-|>>)|/(?![*/])|::",
    ]
    kinds = {
        "string": _any(rules.strings),
        "quoted_name": _any(rules.quoted_names),
        "blank": _any([rules.line_comment, _spaces(rules)]),
        "value": rf"(?>{_any(rules.values)})(?![0-9.])",
        "refused": _any(list(rules.refused)),
        "block_comment": r"/\*",
        "minus_signs": "-(?=-)",
        "placeholder": rf"(?>{_any(placeholders)})(?!{letter}|\.)",
        "percent": "%%?" if formatted else _any([]),
        "digits": rf"(?:{_NUMBER}){letter}+",
        "word": rf"(?![$@]){letter}+",
        "sign": r"[-!#%&/:<?@\[\]^{|}~]",
        "other": ".",
        "end": r"\Z",
    }
    groups = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    return re.compile(f"(?:{_any(plain)})*+(?:{groups})", re.DOTALL)


def _spaces(rules: TextRules) -> str:
    byte_order_mark = r"\A\ufeff"
    return rf"[{rules.spaces}\v]|{byte_order_mark}"


def _any(patterns: list[str] | tuple[str, ...]) -> str:
    return "|".join(f"(?:{pattern})" for pattern in patterns) or "(?!)"
