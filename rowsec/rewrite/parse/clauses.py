"""Where a SELECT's clauses start and end among the tokens. The tree holds no such positions."""

from bisect import bisect_left

from sqlglot import exp

from rowsec.rewrite.parse.outline import AFTER_FROM
from rowsec.rewrite.parse.query import ParsedQuery, positions_in, walk
from rowsec.rewrite.parse.scopes import conjuncts
from rowsec.rewrite.parse.table_clauses import Span
from rowsec.rewrite.parse.tokens import T

_NEXT_SOURCE = (T.COMMA, T.JOIN, T.INNER, T.LEFT, T.RIGHT, T.FULL, T.CROSS, T.NATURAL, T.ON)
_NO_CLAUSE = (T.DISTINCT, T.COLON)
_CLAUSES = AFTER_FROM | {T.FROM, T.SELECT, T.OFFSET, T.FETCH, T.FOR, T.QUALIFY}


def clause_after(query: ParsedQuery, start: int, keyword: T) -> Span | None:
    """The body of a clause, in the SELECT whose FROM holds the token `start`."""
    for index in query.outline.same_level(start):
        if starts_clause(query, index):
            if query.tokens.kinds[index] is keyword:
                return clause_body(query, index)
            if query.tokens.kinds[index] is T.SELECT:
                break
    return None


def clause_body(query: ParsedQuery, keyword: int) -> Span:
    last = keyword
    for index in query.outline.same_level(keyword + 1):
        if starts_clause(query, index):
            break
        last = query.outline.partner.get(index, index)
    return keyword + 1, last


def split(query: ParsedQuery, span: Span, separator: T) -> list[Span]:
    """Split at commas, or at each AND that belongs to no BETWEEN or CASE."""
    first, last = span
    spans = []
    cases = betweens = 0
    for index in query.outline.same_level(first):
        if index > last:
            break
        kind = query.tokens.kinds[index]
        if query.tokens.is_part(index):
            continue
        cases += (kind is T.CASE) - (kind is T.END and cases > 0)
        if cases:
            continue
        if kind is T.BETWEEN:
            betweens += 1
        elif kind is T.AND and betweens:
            betweens -= 1
        elif kind is separator:
            spans.append((first, index - 1))
            first = index + 1
    return [*spans, (first, last)]


def clause_of(query: ParsedQuery, node: exp.Expr, keyword: T) -> Span | None:
    """The tokens of a clause's body, if tree and tokens agree on where it stands."""
    start = _keyword_before(query, node, keyword)
    span = clause_body(query, start)
    return span if start and covers(query, span, node) else None


def _keyword_before(query: ParsedQuery, node: exp.Expr, keyword: T) -> int:
    tokens = query.tokens
    index = tokens.at(min(positions_in(node), default=0))
    while index and (tokens.kinds[index] is not keyword or tokens.kind(index - 1) in _NO_CLAUSE):
        index -= 1
    return index


def where_terms(query: ParsedQuery, select: exp.Select) -> list[tuple[exp.Expr, Span]]:
    """Each ANDed term of WHERE with its tokens; none unless tree and tokens agree on them all."""
    where = select.args.get("where")
    return _terms(query, where.this, clause_of(query, where, T.WHERE)) if where else []


def on_terms(query: ParsedQuery, join: exp.Join) -> list[tuple[exp.Expr, Span]]:
    """Likewise for the ON of a join."""
    tokens, condition = query.tokens, join.args["on"]
    keyword = _keyword_before(query, condition, T.ON)
    last = keyword
    for index in query.outline.same_level(keyword + 1):
        kind = tokens.kinds[index]
        is_call = tokens.kind(index + 1) is T.L_PAREN and kind in (T.LEFT, T.RIGHT)
        is_name = is_call or tokens.is_part(index)
        if starts_clause(query, index) or (kind in _NEXT_SOURCE and not is_name):
            break
        last = query.outline.partner.get(index, index)
    return _terms(query, condition, (keyword + 1, last) if keyword else None)


def _terms(
    query: ParsedQuery, condition: exp.Expr, span: Span | None
) -> list[tuple[exp.Expr, Span]]:
    if span is None:
        return []
    terms = conjuncts(condition)
    spans = split(query, span, T.AND) if len(terms) > 1 else [span]
    if len(spans) != len(terms):
        return []
    pairs = list(zip(terms, spans, strict=True))
    return pairs if all(covers(query, span, term) for term, span in pairs) else []


def covers(query: ParsedQuery, span: Span, node: exp.Expr) -> bool:
    """Whether the tokens hold the node's names, values and queries, and none of another node."""
    if span[0] > span[1]:
        return False
    start, end = query.tokens.starts[span[0]], query.tokens.end(span[1])
    selects = query.tokens.kinds[span[0] : span[1] + 1].count(T.SELECT)
    known = query.positions
    inside = known[bisect_left(known, start) : bisect_left(known, end)]
    return set(inside) == set(positions_in(node)) and (
        selects == sum(type(inner) is exp.Select for inner in walk(node))
    )


def starts_clause(query: ParsedQuery, index: int) -> bool:
    tokens = query.tokens
    kind, before = tokens.kinds[index], tokens.kind(index - 1)
    if before is T.ALIAS or tokens.is_part(index):
        return False
    if kind is T.WITH:
        return tokens.word(index + 1).lower() == "totals"
    if kind is T.FORMAT:
        return tokens.kind(index + 2) in (None, T.SETTINGS) and tokens.is_name(index + 1)
    if kind is T.SETTINGS:
        return tokens.kind(index + 1) is T.VAR and tokens.kind(index + 2) is T.EQ
    if kind is T.OPTION:
        return tokens.kind(index + 1) is T.L_PAREN
    if kind not in _CLAUSES:
        return False
    if kind is T.FROM and before is T.DISTINCT:
        return False
    return not (kind is T.EXCEPT and before is T.STAR)
