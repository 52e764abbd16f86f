"""`x IN gl`, which SQLite and ClickHouse take for a read of the table gl."""

import re
from collections import Counter

from sqlglot import exp

from rowsec.rewrite.edits import Edit, excerpt
from rowsec.rewrite.parse.clauses import split
from rowsec.rewrite.parse.query import ParsedQuery, position_of
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import CLOSERS, OPENERS, T
from rowsec.rewrite.resolve.query import ResolvedQuery

_WRAPPING = (T.L_PAREN, T.PLUS)
_BEFORE_USE = (T.IN, T.L_PAREN, T.COMMA, T.SELECT)
_AFTER_NAME = (T.R_PAREN, T.ALIAS, T.VAR, T.IDENTIFIER)
_IN_LISTS = (T.L_PAREN, T.R_PAREN, T.L_BRACKET, T.R_BRACKET, T.COMMA, T.DASH)
_LITERAL = re.compile(r"'|[0-9.]+\Z")
_VALUES = (T.NULL, T.TRUE, T.FALSE)


def names_after_in(query: ParsedQuery) -> tuple[list[exp.Column], set[int], list[Edit]]:
    """The names that mean a table or a CTE, and the first tokens of those that mean a value.

    If a named list fails, as it may in a dead branch, ClickHouse looks for a table of its name.
    So the edits write the list in the name's place.

    >>> [name.sql() for name in names_after_in(parsed("SELECT 1 IN gl", "sqlite"))[0]]
    ['gl']
    """
    names: list[exp.Column] = []
    others: set[int] = set()
    edits: list[Edit] = []
    if not query.profile.reads.in_name:
        return names, others, edits
    lists = _named_lists(query)
    given = {cte.alias for cte in query.value_ctes()}
    for cte in query.all(exp.CTE) if T.IN in query.tokens.present else ():
        body = cte.this
        while isinstance(body, (exp.Alias, exp.Unary)):
            body = body.this
        if isinstance(body, (exp.Column, exp.Dot)):
            raise query.refuse("beside IN, a second name for a column could be a table's", cte)
    for membership in query.all(exp.In):
        target = membership.args.get("field")
        if query.profile.reads.in_name == "bare":
            if target is not None and not isinstance(target, exp.Column):
                raise query.refuse("only a table's name or a list can follow IN", target)
        elif target is None:
            listed = membership.expressions
            target = listed[0] if len(listed) == 1 else membership.args.get("query")
        while isinstance(target, (exp.Paren, exp.Alias, exp.Subquery)):
            target = target.this
        if isinstance(target, exp.Column):
            first = query.token_of(target.parts[0])
            if query.tokens.kind(first - 1) is T.L_BRACKET:
                others.add(first)
            elif not target.table and (
                text := lists.get((id(query.select_of(target)), target.name))
            ):
                others.add(first)
                edits.append(query.replacement(first, first, f"({text})"))
            elif not target.table and target.name in given:
                cause = "after IN, this name could be a table's; write has(list, value)"
                raise query.refuse(cause, target)
            else:
                names.append(target)
    return names, others, edits


def check_in_tokens(query: ResolvedQuery) -> None:
    """Invariant 4: sqlglot can take IN for a name, so each is also looked at without the tree."""
    if not query.profile.reads.in_name:
        return
    tokens = query.tokens
    in_parentheses = query.profile.reads.in_name == "bare_or_parenthesised"
    joined = query.known_sources.intersection(query.outline.sources)
    # In `position(a IN b)`, the name after IN is a value.
    haystacks = {position_of(call.this) for call in query.all(exp.StrPosition)}
    for index in [keyword + 1 for keyword in tokens.places(T.IN)]:
        name: int | None = None
        if tokens.kind(index) is not T.L_PAREN:
            name = index if tokens.kind(index) is T.STRING else _bare_name(query, index)
        elif in_parentheses:
            items = _items(query, index)
            names = [_wrapped_name(query, first) for first, _ in items[:3]]
            # `in(x, gl)` is the same as `x IN gl`, unless the comma is part of a subquery.
            is_pair = len(names) == 2 and names[1] is not None and names[1] not in joined
            if is_pair and not _continues_a_query(query, index, items[1][0]):
                raise tokens.refuse("write this IN as two comparisons", index - 1)
            name = names[0] if len(names) == 1 else None
        if not (name is None or name in query.known_sources or tokens.starts[name] in haystacks):
            raise tokens.refuse("this name after IN could be a table's", name)


def _continues_a_query(query: ParsedQuery, opener: int, item: int) -> bool:
    """As the second item does in `IN (SELECT a, b FROM t)` and `IN (WITH a, b SELECT 1)`."""
    kinds = query.tokens.kinds
    return kinds[opener + 1] in (T.SELECT, T.WITH) and any(
        kinds[index] in (T.SELECT, T.FROM) and kinds[index - 1] not in (T.ALIAS, T.DOT)
        for index in query.outline.same_level(item + 1)
    )


def _items(query: ParsedQuery, opener: int) -> list[Span]:
    spans = split(query, (opener + 1, query.outline.partner[opener] - 1), T.COMMA)
    return [(first, last) for first, last in spans if first <= last]


def _bare_name(query: ParsedQuery, index: int) -> int | None:
    tokens = query.tokens
    is_word = tokens.kind(index) is T.IDENTIFIER or tokens.word(index).isidentifier()
    is_other = tokens.kind(index) in _VALUES or tokens.kind(index + 1) in (T.L_PAREN, T.L_BRACKET)
    return index if is_word and not is_other else None


def _wrapped_name(query: ParsedQuery, index: int) -> int | None:
    """The first token of a name that is all there is, but for parentheses and an alias."""
    tokens = query.tokens
    while tokens.kind(index) in _WRAPPING:
        index += 1
    is_alone = tokens.kind(index + 1) in (T.R_PAREN, T.COMMA, T.DOT, T.ALIAS)
    starts_query = tokens.kind(index) in (T.SELECT, T.WITH, T.FROM) and not is_alone
    if starts_query or _bare_name(query, index) is None:
        return None
    last = tokens.last_part(index)
    is_last = tokens.kind(last + 1) is T.COMMA and tokens.kind(last + 2) is T.R_PAREN
    return index if is_last or tokens.kind(last + 1) in _AFTER_NAME else None


def _named_lists(query: ParsedQuery) -> dict[tuple[int, str], str]:
    """The text of each `[1, 2] AS ids` in a WITH, by its SELECT and its name, if that is unique."""
    tokens, found = query.tokens, {}
    # The tree can lose an alias, so each token counts that is not sure to be a use of the name.
    places = (i for i in range(len(tokens.kinds)) if tokens.kind(i - 1) not in _BEFORE_USE)
    aliases = Counter(tokens.word(i).strip('"`') for i in places) if query.value_ctes() else {}
    for cte in query.value_ctes():
        last = query.token_of(cte.args["alias"].this)
        first = _start_of_list(query, last - 2) if tokens.kind(last - 1) is T.ALIAS else None
        if cte.parent and first is not None and aliases.get(cte.alias) == 1:
            text = excerpt(query.text, query.scan.edits, tokens.starts[first], tokens.end(last))
            found[id(cte.parent.parent), cte.alias] = text
    return found


def _start_of_list(query: ParsedQuery, last: int) -> int | None:
    """The first token of an item of WITH that has nothing but literals, brackets and commas."""
    tokens, depth = query.tokens, 0
    for index in range(last, 0, -1):
        kind = tokens.kinds[index]
        depth += (kind in CLOSERS) - (kind in OPENERS)
        if not (kind in _IN_LISTS or _LITERAL.match(tokens.word(index))):
            return None
        if not depth and tokens.kinds[index - 1] in (T.WITH, T.COMMA):
            return index
    return None
