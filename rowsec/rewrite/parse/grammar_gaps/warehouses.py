"""Grammar of BigQuery, Snowflake and Redshift that sqlglot lacks. See bridge.py."""

from collections.abc import Callable

from rowsec.rewrite.parse.grammar_gaps.parser_input import ParserInput
from rowsec.rewrite.parse.scan import MASK
from rowsec.rewrite.parse.tokens import T


def keep_paths_whole(text: ParserInput) -> None:
    """sqlglot would split the qualifier in `fin.gl`.period, and lose its place in the text."""
    tokens, sources = text.tokens, {*text.outline.sources}
    for index, kind in enumerate(tokens.kinds):
        is_first = text.kind(index - 1) not in (T.DOT, T.DASH) and index not in sources
        if kind is T.IDENTIFIER and is_first and text.kind(index + 1) is T.DOT:
            tokens.items[index].text = "_"  # Such a name is later read from the user's text.


def _with(text: ParserInput, index: int) -> None:
    """`WITH(a AS 1, a)`: the call `with((NULL AS a), 1, a)`."""
    if text.kind(index + 1) is not T.L_PAREN or "with" not in text.profile.functions.allowed:
        return
    text.retype(index, T.VAR)
    text.tokens.items[index].text += MASK
    for name in text.outline.same_level(index + 2):
        if text.kind(name - 1) in (T.L_PAREN, T.COMMA) and text.kind(name + 1) is T.ALIAS:
            text.add_before(name, T.L_PAREN, T.NULL, T.ALIAS)
            text.add_before(name + 1, T.R_PAREN)
            text.retype(name + 1, T.COMMA)


def _with_offset(text: ParserInput, index: int) -> None:
    """`t.items i WITH OFFSET AS n`: `t.items i`. `WITH OFFSET AS x(i, n)`: `AS x(i, n)`."""
    if text.kind(index - 1) is not T.WITH or not text.profile.names.array_paths:
        return
    name = index + 1 + (text.kind(index + 1) is T.ALIAS)
    has_name = name > index + 1 or text.kind(name) in (T.VAR, T.IDENTIFIER)
    last = name if has_name and text.kind(name + 1) is not T.L_PAREN else index
    text.drop(index - 1, last - index + 2)


def _from_first(text: ParserInput, index: int) -> None:
    """`nth_value(a, 2) FROM FIRST IGNORE NULLS`: `nth_value(a, 2) IGNORE NULLS`.

    The outline sees no source here. Without NULLS, the words would be a table and its alias.
    """
    is_option = text.word(index + 1) in ("IGNORE", "RESPECT") and text.word(index + 2) == "NULLS"
    if is_option and text.reads(index - 2, ") FROM"):
        text.drop(index - 1, 2)


def _last_comma(text: ParserInput, index: int) -> None:
    """`WITH a AS (...), SELECT`: `WITH a AS (...) SELECT`."""
    if text.reads(index - 1, ") , SELECT") and T.WITH in text.tokens.present:
        text.drop(index)


def _some(text: ParserInput, index: int) -> None:
    """`a LIKE SOME (b)`: `a LIKE ANY (b)`. `a LIKE ALL UNNEST(b)`: `a LIKE ANY (b)`."""
    if text.kind(index - 1) is T.LIKE:
        text.retype(index, T.ANY)
        text.tokens.items[index].text = "ANY"
        if text.kind(index + 1) is T.UNNEST:
            text.drop(index + 1)


WAREHOUSE_RULES: dict[str, Callable[[ParserInput, int], None]] = {
    ",": _last_comma,
    "OFFSET": _with_offset,
    "WITH": _with,
    **dict.fromkeys(["FIRST", "LAST"], _from_first),
    **dict.fromkeys(["ALL", "ANY", "SOME"], _some),
}
