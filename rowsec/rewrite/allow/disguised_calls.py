"""Refuse the calls that are written without parentheses after the function's name."""

from sqlglot import exp

from rowsec.rewrite.allow.calls import AllowList, not_allowed
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.tokens import T


def check_disguised_calls(query: ParsedQuery, allowed: AllowList) -> None:
    """Invariant 3.

    >>> screened("SELECT arrayMap(sleep, [1])", "clickhouse")
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 17: the function 'sleep' is not allowed: ...
    """
    _check_bare_words(query, allowed)
    for apply in query.all(exp.Apply):
        _check_reference(query, apply.expression, allowed)
    if higher_order := query.profile.calls.higher_order:
        for call in query.all(exp.Anonymous):
            if len(call.expressions) > 1 and query.called(call) in higher_order:
                _check_reference(query, call.expressions[0], allowed)
    if query.profile.calls.named_lambdas:
        _check_lambdas(query)
        _check_tree_is_whole(query)


def _check_bare_words(query: ParsedQuery, allowed: AllowList) -> None:
    tokens = query.tokens
    text = query.scan.masked.lower()
    if suspects := {word for word in query.profile.functions.bare - allowed.extra if word in text}:
        for index in range(len(tokens)):
            word = tokens.word(index)
            word = word.strip('"') if tokens.kind(index - 1) is T.DOT else word
            if word.lower() in suspects and tokens.kind(index - 1) is not T.ALIAS:
                raise not_allowed(query, word, index)


def _check_lambdas(query: ParsedQuery) -> None:
    """A named lambda is called in place of a function of that name, also inside a filter."""
    # Anywhere but in a call's arguments, sqlglot takes the arrow for a JSON operator.
    for node in (*query.all(exp.JSONExtract), *query.all(exp.Lambda)):
        is_argument = isinstance(node, exp.Lambda) and isinstance(node.parent, exp.Func)
        if not is_argument or isinstance(node.this, exp.Alias):
            raise query.refuse("a lambda cannot be given a name", node)


def _check_tree_is_whole(query: ParsedQuery) -> None:
    """These checks use the tree, so it must hold each lambda, APPLY and higher-order call."""
    tokens, higher_order = query.tokens, query.profile.calls.higher_order
    located = {call.meta.get("start") for call in query.all(exp.Anonymous)} | {*query.names_at}
    calls = [i - 1 for i in query.outline.parentheses if lower(tokens.word(i - 1)) in higher_order]
    lost = [index for index in calls if tokens.starts[index] not in located]
    for keyword, kind in ((T.ARROW, exp.Lambda), (T.APPLY, exp.Apply)):
        places = [index for index in tokens.places(keyword) if tokens.starts[index] not in located]
        lost += places if len(places) > len(query.all(kind)) else []
    if lost:
        raise tokens.refuse("this part of the query is not understood", lost[-1])


def _check_reference(query: ParsedQuery, node: exp.Expr, allowed: AllowList) -> None:
    """`arrayMap(f, list)` and `* APPLY f` call `f`."""
    while isinstance(node, (exp.Paren, exp.Alias, exp.Column)):
        node = node.this
    if isinstance(node, (exp.Identifier, exp.Var)):
        name = query.name(node).text
        if not allowed.allows(lower(name)) or lower(name) in query.profile.calls.take_aggregates:
            written = (i for i in range(len(query.tokens)) if name in query.tokens.word(i))
            raise not_allowed(query, name, next(written, 0))
