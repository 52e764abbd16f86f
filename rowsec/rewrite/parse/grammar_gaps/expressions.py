"""Expressions that engines take and sqlglot does not, read as plainer ones. See bridge.py.

`&` and `~` stand in for operators, because no pass gives them a meaning or takes them for safe.
"""

from collections.abc import Callable

from rowsec.rewrite.parse.grammar_gaps.parser_input import ParserInput
from rowsec.rewrite.parse.tokens import CLOSERS, OPENERS, T

# Longest first. sqlglot splits these into several tokens.
_OPERATORS = ("~<=~", "~>=~", "~<~", "~>~", "<<=", ">>=", "<<|", ">>>", "&<|", "|&>", "~=")
_NESTED_TYPES = frozenset([T.ARRAY, T.MAP, T.STRUCT])
_LITERAL_TYPES = """
    B BOX CIDR CIRCLE JSONPATH LINE LSEG MACADDR MACADDR8 PATH PG_LSN POLYGON TSQUERY TSVECTOR
    VARBIT X
"""
_PATTERN_MATCHES = frozenset([T.LIKE, T.ILIKE, T.SIMILAR_TO])
_STARTS_OPERAND = frozenset([T.VAR, T.IDENTIFIER, T.NUMBER, T.L_PAREN, T.HEX_STRING, T.NULL])
_BEFORE_MOD = (T.NUMBER, T.VAR, T.IDENTIFIER, T.R_PAREN)
_AFTER_ALIAS = (T.COMMA, T.FROM, None)


def _operator(text: ParserInput, index: int) -> None:
    tokens = text.tokens
    start = tokens.starts[index]
    is_split = text.word(index) + text.word(index + 1) in ("<=", ">=", "<>")
    if is_split and _NESTED_TYPES.isdisjoint(text.tokens.present):  # `a > = b`: `a & b`
        text.retype(index, T.AMP)
        text.drop(index + 1)
    if not tokens.text.startswith(_OPERATORS, start) or not text.ends_operand(index - 1):
        return
    operator = next(op for op in _OPERATORS if tokens.text.startswith(op, start))
    after = tokens.at(start + len(operator))
    closes_types = operator[0] == ">" and _may_end_a_type(text, index - 1)
    if tokens.end(after - 1) == start + len(operator) and not closes_types:
        text.retype(index, T.AMP)
        text.drop(index + 1, after - index - 1)


def _may_end_a_type(text: ParserInput, index: int) -> bool:
    """As INT does in `ARRAY<ARRAY<ARRAY<INT>>>`."""
    is_value = text.kind(index) in (T.VAR, T.IDENTIFIER, T.NUMBER)
    return not (is_value or _NESTED_TYPES.isdisjoint(text.tokens.present))


def _row(text: ParserInput, index: int) -> None:
    """`ROW(a, b) < c` is a call, where sqlglot would see the start of a type."""
    closer = text.outline.partner.get(index + 1)
    is_compared = closer is not None and text.kind(closer + 1) is T.LT
    if is_compared and text.kind(index - 1) is not T.DCOLON:
        text.retype(index, T.VAR)


def _exclamation_mark(text: ParserInput, index: int) -> None:
    """`a !> b`: `a & b`. The factorial `a!`: `a & NULL`."""
    following = text.kind(index + 1)
    if not text.ends_operand(index - 1):
        return
    if following in (T.LT, T.GT, T.EQ, T.TILDE):
        text.retype(index, T.AMP)
        text.drop(index + 1)
    elif following in (*_AFTER_ALIAS, T.ALIAS, T.R_PAREN):
        text.retype(index, T.AMP)
        text.add_before(index + 1, T.NULL)


def _mod(text: ParserInput, index: int) -> None:
    """`a MOD 2`: `a % 2`."""
    is_infix = text.kind(index + 1) in (T.NUMBER, T.VAR, T.IDENTIFIER)
    if is_infix and text.kind(index) is T.VAR and text.kind(index - 1) in _BEFORE_MOD:
        text.retype(index, T.MOD)


def _typed_literal(text: ParserInput, index: int) -> None:
    """`box '(0,0,1,1)'`: `~'(0,0,1,1)'`. Not where the string could be a column's alias."""
    if (
        text.kind(index + 1) is T.STRING
        and not text.parser.STRING_ALIASES
        and not text.ends_operand(index - 1)
        and text.kind(index - 1) not in (T.DOT, T.ALIAS, T.DCOLON)
    ):
        text.retype(index, T.TILDE)


def _escape(text: ParserInput, index: int) -> None:
    """`a LIKE b ESCAPE c`: `a LIKE b & c`. sqlglot takes only a string there."""
    following = text.kind(index + 1)
    is_cast = following is T.STRING and text.kind(index + 2) is T.DCOLON
    if (
        (following in _STARTS_OPERAND or is_cast)
        and text.ends_operand(index - 1)
        and not _PATTERN_MATCHES.isdisjoint(text.tokens.present)
    ):
        text.retype(index, T.AMP)


def _similar(text: ParserInput, index: int) -> None:
    """`substring(a SIMILAR 'b' ESCAPE '#')`: `substring(a & 'b' & '#')`."""
    if text.kind(index + 2) is T.ESCAPE and text.ends_operand(index - 1):
        text.retype(index, T.AMP)
        text.retype(index + 2, T.AMP)


def _normalized(text: ParserInput, index: int) -> None:
    """`a IS NFC NORMALIZED`: `a & NULL`."""
    first = index - (text.word(index - 1) in ("NFC", "NFD", "NFKC", "NFKD"))
    first -= text.kind(first - 1) is T.NOT
    if text.kind(first - 1) is T.IS:
        text.retype(first - 1, T.AMP)
        text.drop(first, index - first)
        text.retype(index, T.NULL)


def _reserved_word(text: ParserInput, index: int) -> None:
    """`t.select` and `1 AS true` are names."""
    before = text.kind(index - 1)
    is_member = before is T.DOT and text.tokens.is_name(index - 2)
    is_alias = before is T.ALIAS and text.kind(index + 1) in _AFTER_ALIAS
    if is_alias or (is_member and text.kind(index + 1) is not T.L_PAREN):
        text.retype(index, T.VAR)


def _signed(text: ParserInput, index: int) -> None:
    """`CAST(a AS SIGNED INT)`: `CAST(a AS SIGNED)`."""
    if text.kind(index - 1) in (T.ALIAS, T.COMMA) and text.reads(index + 1, "INT )"):
        text.drop(index + 1)


def _binary(text: ParserInput, index: int) -> None:
    """`CAST(a AS CHAR(2) BINARY)`: `CAST(a AS CHAR(2))`."""
    if _follows_char_type(text, index) and text.kind(index + 1) is T.R_PAREN:
        text.drop(index)


def _charset(text: ParserInput, index: int) -> None:
    """`CAST(a AS CHAR CHARSET utf8)`: `CAST(a AS CHAR)`."""
    if _follows_char_type(text, index) and text.kind(index + 2) is T.R_PAREN:
        text.drop(index, 2)


def _follows_char_type(text: ParserInput, index: int) -> bool:
    return any(
        text.kind(first - 1) in (T.ALIAS, T.COMMA) and text.reads(first, words)
        for first, words in ((index - 1, "CHAR"), (index - 4, "CHAR ("))
    )


def _strict(text: ParserInput, index: int) -> None:
    """`* EXCEPT STRICT (a)`: `* EXCEPT (a)`."""
    if text.kind(index - 2) is T.STAR and text.word(index - 1) in ("EXCEPT", "REPLACE"):
        text.drop(index)


def _parse(text: ParserInput, name: int) -> None:
    """`PARSE(a AS date USING 'de')`: `PARSE(a::date, 'de')`."""
    for index in text.outline.same_level(name + 2) if text.kind(name + 1) is T.L_PAREN else ():
        if text.word(index) in ("AS", "USING"):
            text.retype(index, T.DCOLON if text.kind(index) is T.ALIAS else T.COMMA)


def _at_local(text: ParserInput, index: int) -> None:
    """`a AT LOCAL`: `a & NULL`."""
    if text.word(index - 1) == "AT" and text.ends_operand(index - 2):
        text.retype(index - 1, T.AMP)
        text.retype(index, T.NULL)


def _vector_type(text: ParserInput, index: int) -> None:
    """`a::QBit(BFloat16, 8)`: `a::DOUBLE(DOUBLE, 8)`."""
    is_inner = text.kind(index - 1) is T.L_PAREN and text.kind(index + 1) is not T.L_PAREN
    if is_inner or text.kind(index - 1) in (T.DCOLON, T.ALIAS):
        text.retype(index, T.DOUBLE)


def _operator_as_name(text: ParserInput, index: int) -> None:
    """Where no value stands before it, `like` is a column."""
    is_operator = text.ends_operand(index - 1) or text.kind(index - 1) in (T.NOT, T.STAR)
    if not is_operator and text.kind(index + 1) in (*_AFTER_ALIAS, T.R_PAREN, T.DOT, T.EQ):
        text.retype(index, T.VAR)


def _lambda(text: ParserInput, arrow: int) -> None:
    """`arrayMap(x, y -> x + y, a, b)`: `arrayMap((x, y) -> x + y, a, b)`."""
    first = arrow - 1
    while text.tokens.is_name(first) and text.kind(first - 1) is T.COMMA:
        first -= 2
    is_list = first < arrow - 1 and text.tokens.is_name(first) and text.kind(first - 1) is T.L_PAREN
    if is_list and text.word(first - 2).lower() in text.profile.calls.higher_order:
        text.add_before(first, T.L_PAREN)
        text.add_before(arrow, T.R_PAREN)


def read_conditionals(text: ParserInput) -> None:
    """`a ? b : c`: `a OR b OR c`, which binds as loosely. sqlglot reads it only in some places."""
    pending: list[list[int]] = [[]]
    for index, kind in enumerate(text.tokens.kinds):
        if kind in OPENERS:
            pending.append([])
        elif kind in CLOSERS:
            pending.pop()
        elif kind is T.COMMA:
            pending[-1].clear()
        elif kind is T.PLACEHOLDER and text.ends_operand(index - 1):
            pending[-1].append(index)
        elif kind is T.COLON and pending[-1] and text.ends_operand(index - 1):
            text.retype(pending[-1].pop(), T.OR)
            text.retype(index, T.OR)


EXPRESSION_RULES: dict[str, Callable[[ParserInput, int], None]] = {
    "!": _exclamation_mark,
    "->": _lambda,
    "BINARY": _binary,
    "CHARSET": _charset,
    "ESCAPE": _escape,
    "LOCAL": _at_local,
    "MOD": _mod,
    "NORMALIZED": _normalized,
    "PARSE": _parse,
    "ROW": _row,
    "SIGNED": _signed,
    "SIMILAR": _similar,
    "STRICT": _strict,
    "TRY_PARSE": _parse,
    "UNSIGNED": _signed,
    **dict.fromkeys(["<", ">", "~", "&<", "|"], _operator),
    **dict.fromkeys(["BFLOAT16", "QBIT"], _vector_type),
    **dict.fromkeys(["GLOB", "LIKE", "REGEXP"], _operator_as_name),
    **dict.fromkeys(["FALSE", "NULL", "SELECT", "TRUE"], _reserved_word),
    **dict.fromkeys(_LITERAL_TYPES.split(), _typed_literal),
}
