"""Clauses that engines take and sqlglot does not, each read as a plainer one. See bridge.py."""

from collections.abc import Callable

from sqlglot import exp

from rowsec.rewrite.parse.grammar_gaps.parser_input import ParserInput, has_grammar
from rowsec.rewrite.parse.outline import AFTER_FROM
from rowsec.rewrite.parse.tokens import SET_OPERATORS, T

_CLAUSES = AFTER_FROM | {T.SELECT, T.FROM, T.WITH, T.OFFSET, T.FETCH, T.FOR, T.ON, T.USING}
_AFTER_KEY = _CLAUSES | {T.COMMA, T.ASC, T.DESC, T.R_PAREN, None}
_PIVOTS = (T.PIVOT, T.UNPIVOT)
_SELECT_MODIFIERS = frozenset(
    """
    ALL DISTINCT DISTINCTROW HIGH_PRIORITY SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_CACHE SQL_NO_CACHE
    SQL_SMALL_RESULT STRAIGHT_JOIN
    """.split()
)


def _values(text: ParserInput, index: int) -> None:
    if text.kind(index + 1) is T.L_PAREN or text.reads(index + 1, "ROW ("):
        _values_query(text, index)
    elif text.reads(index - 3, "INTO NAME"):  # UNPIVOT ... INTO NAME n VALUES a, b
        text.retype(index, T.VAR)
        text.tokens.items[index].text = "VALUE"
    elif text.kind(index - 1) in (T.FROM, T.JOIN):
        _bare_values(text, index)


def _values_query(text: ParserInput, index: int) -> None:
    """`VALUES (1), (2)`: `SELECT (1), (2)`, where sqlglot expects no VALUES or a call."""
    before = text.kind(index - 1)
    if before in (T.ALL, T.DISTINCT):
        before = text.kind(index - 2)
    starts_query = before in (None, T.L_PAREN) or before in SET_OPERATORS
    follows_with = before is T.R_PAREN and T.WITH in text.tokens.present
    if follows_with or (starts_query and has_grammar(text.profile, "VALUES(a)", exp.Anonymous)):
        text.retype(index, T.SELECT)


def _bare_values(text: ParserInput, keyword: int) -> None:
    """`FROM VALUES 1, 2 AS t(a)`: `FROM VALUES 1, (2) AS t(a)`."""
    first = keyword + 1
    for index in text.outline.same_level(first):
        kind = text.kind(index)
        if kind is T.COMMA:
            first = index + 1
        elif kind is T.ALIAS and first < index and text.kind(index + 2) is T.L_PAREN:
            text.add_before(first, T.L_PAREN)
            text.add_before(index, T.R_PAREN)
        if kind in _CLAUSES or kind in (T.ALIAS, T.JOIN):
            return


def _pivot(text: ParserInput, index: int) -> None:
    """`PIVOT t ON a ORDER BY b`: `SELECT * FROM (PIVOT t ON a) ORDER BY b`."""
    if text.kind(index) not in _PIVOTS or text.kind(index - 1) not in (None, T.L_PAREN, T.R_PAREN):
        return
    for end in text.outline.same_level(index + 1):
        kind = text.kind(end)
        if kind in _PIVOTS or kind is T.SELECT or kind in SET_OPERATORS:
            return
        if kind in (T.ORDER_BY, T.LIMIT, T.OFFSET):
            # After a table in parentheses, PIVOT (...) is a clause of that table.
            if text.kind(index - 1) is not T.R_PAREN or _names_a_table(text, index + 1):
                text.add_before(index, T.SELECT, T.STAR, T.FROM, T.L_PAREN)
                text.add_before(end, T.R_PAREN)
            return


def _names_a_table(text: ParserInput, index: int) -> bool:
    return text.tokens.is_name(index) and text.word(index + 1) != "NULLS"


def _keys(text: ParserInput, keyword: int) -> None:
    """`GROUP BY a + 1 AS b`: `GROUP BY (a + 1 AS b)`. `GROUP BY a DESC`: `GROUP BY a`.

    Not for WHERE, whose terms are copied as text: they have to stand in the tree as written.
    """
    kinds = text.tokens.kinds
    first = keyword + 1
    for index in text.outline.same_level(first):
        kind = kinds[index]
        if kind in _CLAUSES:
            return
        if kind is T.COMMA:
            first = index + 1
        elif kind is T.ALIAS and text.kind(index + 2) in _AFTER_KEY:
            text.add_before(first, T.L_PAREN)
            text.add_before(index + 2, T.R_PAREN)
        elif kinds[keyword] is T.GROUP_BY and _is_direction(text, index, (T.ASC, T.DESC)):
            text.drop(index)


def _is_direction(text: ParserInput, index: int, kinds: tuple[T, ...]) -> bool:
    is_last = text.kind(index + 1) in _AFTER_KEY or text.word(index + 1) == "NULLS"
    return text.kind(index) in kinds and is_last and text.ends_operand(index - 1)


def _long_direction(text: ParserInput, index: int) -> None:
    """`ORDER BY a DESCENDING`. As DESC is a name too, an alias of this name stays one."""
    if T.ORDER_BY in text.tokens.present and _is_direction(text, index, (T.VAR,)):
        text.retype(index, T.DESC if text.word(index) == "DESCENDING" else T.ASC)


def _nulls(text: ParserInput, index: int) -> None:
    """`NULLS LAST COLLATE 'de'`: `NULLS LAST`."""
    if text.word(index + 1) in ("FIRST", "LAST") and _collation_at(text, index + 2):
        text.drop(index + 2, 2)


def _descending(text: ParserInput, index: int) -> None:
    """`ORDER BY a DESC COLLATE 'de'`: `ORDER BY a DESC`."""
    if _collation_at(text, index + 1):
        text.drop(index + 1, 2)


def _collation_at(text: ParserInput, index: int) -> bool:
    return text.kind(index) is T.COLLATE and text.kind(index + 1) is T.STRING


def _limit(text: ParserInput, keyword: int) -> None:
    """`LIMIT 1 BY a LIMIT 2, 3`: `LIMIT 1 BY a, 2, 3`. `LIMIT 5 % 2`: `LIMIT 5 / 2`."""
    has_keys = False
    for index in text.outline.same_level(keyword + 1):
        kind = text.kind(index)
        if kind is T.MOD and text.kind(index + 1) not in _AFTER_KEY:
            text.retype(index, T.SLASH)
        if kind is T.LIMIT and has_keys:
            text.retype(index, T.COMMA)
            if text.kind(index + 2) is T.OFFSET:
                text.retype(index + 2, T.COMMA)
        if kind in AFTER_FROM:
            return
        has_keys = has_keys or text.word(index) == "BY"


def _limit_range(text: ParserInput, index: int) -> None:
    """`LIMIT 2 AFTER a ALL UNTIL b`: `LIMIT 2 * (a, b)`."""
    first = index - (text.kind(index - 1) is T.NUMBER)
    if text.kind(first - 1) is not T.LIMIT or not text.profile.calls.parameters:
        return
    text.add_before(index, *([T.NULL] if first == index else []), T.STAR, T.L_PAREN)
    text.drop(index)
    last = index
    for inner in text.outline.same_level(index + 1):
        if text.kind(inner) in (*_CLAUSES, T.SETTINGS, T.FORMAT):
            break
        if text.word(inner) == "UNTIL":
            text.retype(inner, T.COMMA)
        elif text.kind(inner) is T.ALL:
            text.drop(inner)
        last = text.outline.partner.get(inner, inner)
    text.add_before(last + 1, T.R_PAREN)


def _union(text: ParserInput, index: int) -> None:
    """`UNION SELECT`, whose kind a server can set: `UNION DISTINCT SELECT`."""
    if text.kind(index + 1) in (T.SELECT, T.L_PAREN):
        text.add_before(index + 1, T.DISTINCT)


def _fetch(text: ParserInput, keyword: int) -> None:
    """`FETCH NEXT 1 + 2 ROWS`: `FETCH NEXT (1 + 2) ROWS`."""
    words = text.outline.same_level(keyword + 2)
    end = next((index for index in words if text.word(index) in ("ROW", "ROWS")), 0)
    if text.word(keyword + 1) in ("FIRST", "NEXT") and end > keyword + 3:
        last = end - (text.word(end - 1) == "PERCENT")
        text.add_before(keyword + 2, T.L_PAREN)
        text.add_before(last, T.R_PAREN)


def _separator(text: ParserInput, index: int) -> None:
    """`GROUP_CONCAT(a SEPARATOR ',' LIMIT 2)`: `GROUP_CONCAT(a SEPARATOR ',')`."""
    if text.tokens.kinds[index + 1 : index + 5] == [T.STRING, T.LIMIT, T.NUMBER, T.R_PAREN]:
        text.drop(index + 2, 2)


def _ties(text: ParserInput, index: int) -> None:
    """`LIMIT 2, 3 WITH TIES`: `LIMIT 2, 3`."""
    if text.kind(index - 1) is T.WITH and text.kind(index - 2) is T.NUMBER:
        text.drop(index - 1, 2)


def _staleness(text: ParserInput, index: int) -> None:
    """`WITH FILL STALENESS 3`: `WITH FILL STEP 3`."""
    if text.reads(index - 2, "WITH FILL"):
        text.tokens.items[index].text = "STEP"


def _totals(text: ParserInput, index: int) -> None:
    """`WITH TOTALS`, which needs no GROUP BY, is left out."""
    is_clause = text.ends_operand(index - 2) and text.kind(index + 1) in _AFTER_KEY
    if text.kind(index - 1) is T.WITH and is_clause:
        text.drop(index - 1, 2)


def _interpolate(text: ParserInput, index: int) -> None:
    """INTERPOLATE with no list is left out."""
    follows_fill = text.kind(index - 1) is T.NUMBER or text.reads(index - 2, "WITH FILL")
    if follows_fill and T.WITH in text.tokens.present and text.kind(index + 1) in _AFTER_KEY:
        text.drop(index)


def _top(text: ParserInput, index: int) -> None:
    """`SELECT TOP 3`, where sqlglot has no such keyword."""
    if text.kind(index - 1) in (T.SELECT, T.DISTINCT) and text.kind(index + 1) is T.NUMBER:
        text.retype(index, T.TOP)


def _select_modifier(text: ParserInput, index: int) -> None:
    """`SELECT SQL_CACHE DISTINCT`: `SELECT DISTINCT`. sqlglot knows some, and in one order."""
    if not text.parser.OPERATION_MODIFIERS:
        return
    for before in range(index - 1, index - len(_SELECT_MODIFIERS), -1):
        if text.kind(before) is T.SELECT:
            text.drop(index)
        if text.word(before) not in _SELECT_MODIFIERS:
            return


def _search_order(text: ParserInput, index: int) -> None:
    """`SEARCH DEPTH FIRST BY a, b SET c` after a recursive CTE is left out."""
    if text.word(index + 1) in ("BREADTH", "DEPTH") and text.reads(index + 2, "FIRST BY"):
        end = _after_names(text, index + 4)
        if text.kind(index - 1) is T.R_PAREN and text.word(end) == "SET":
            text.drop(index, end + 2 - index)


def _cycle(text: ParserInput, index: int) -> None:
    """So is `CYCLE a, b RESTRICT`; `CYCLE a, b SET` is read as `CYCLE a SET`."""
    if text.kind(index - 1) is T.R_PAREN or text.word(index - 2) == "SET":
        end = _after_names(text, index + 1)
        if text.word(end) == "RESTRICT":
            text.drop(index, end + 1 - index)
        elif text.word(end) == "SET":
            text.drop(index + 2, end - index - 2)


def _after_names(text: ParserInput, index: int) -> int:
    while text.tokens.is_name(index) and text.kind(index + 1) is T.COMMA:
        index += 2
    return index + 1 if text.tokens.is_name(index) else index


def _recursion(text: ParserInput, index: int) -> None:
    """`MAX RECURSION LEVEL 10` is left out."""
    if text.reads(index - 1, "MAX RECURSION LEVEL") and text.kind(index + 2) is T.NUMBER:
        text.drop(index - 1, 4)


def _unique(text: ParserInput, index: int) -> None:
    """Among MariaDB's words after SELECT, it means DISTINCT."""
    if text.parser.OPERATION_MODIFIERS and text.kind(index - 1) is not T.DOT:
        text.retype(index, T.DISTINCT)


CLAUSE_RULES: dict[str, Callable[[ParserInput, int], None]] = {
    "UNIQUE": _unique,
    "AFTER": _limit_range,
    "ASC": _descending,
    "ASCENDING": _long_direction,
    "CYCLE": _cycle,
    "DESC": _descending,
    "DESCENDING": _long_direction,
    "FETCH": _fetch,
    "GROUP BY": _keys,
    "HAVING": _keys,
    "INTERPOLATE": _interpolate,
    "LIMIT": _limit,
    "NULLS": _nulls,
    "ORDER BY": _keys,
    "PIVOT": _pivot,
    "PIVOT_WIDER": _pivot,
    "RECURSION": _recursion,
    "SEARCH": _search_order,
    "SEPARATOR": _separator,
    "STALENESS": _staleness,
    "TIES": _ties,
    "TOP": _top,
    "TOTALS": _totals,
    "UNION": _union,
    "UNPIVOT": _pivot,
    "UNTIL": _limit_range,
    "VALUES": _values,
    **dict.fromkeys(_SELECT_MODIFIERS - {"ALL", "DISTINCT", "DISTINCTROW"}, _select_modifier),
}
