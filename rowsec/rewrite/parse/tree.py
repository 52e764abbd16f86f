"""Run sqlglot's parser with a bound on its work, and without its warnings."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sqlglot import Dialect, Token, exp
from sqlglot.errors import ParseError

from rowsec.dialects import Profile
from rowsec.dialects.sqlglot_support import dialect_keeping_subscripts, silenced, sqlglot_dialect
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.parse.grammar_gaps.bridge import bridge_gaps
from rowsec.rewrite.parse.limits import with_room
from rowsec.rewrite.parse.outline import Outline
from rowsec.rewrite.parse.tokens import T, Tokens
from rowsec.rewrite.refusals import shown

_NODES_PER_TOKEN = 12
_SPARE_NODES = 20_000
_NESTED_TYPES = 12
_TOO_INTRICATE = "the query is too intricate to parse"
_SHALLOW_DEPTH = 25
_SHORT_QUERY = 5_000

Result = TypeVar("Result")


def quietly(work: Callable[[], Result], tokens: Tokens, outline: Outline) -> Result:
    """Run sqlglot on a query of this shape."""

    def run() -> Result:
        with silenced():
            return work()

    return with_room(run, deep=outline.depth > _SHALLOW_DEPTH or len(tokens) > _SHORT_QUERY)


def parse_tree(tokens: Tokens, outline: Outline, masked: str, profile: Profile) -> exp.Expr:
    """The tree to screen a query by. It is never printed."""
    if profile.calls.arrow_is_operator and T.ARROW in tokens.present:
        # In a call's arguments, sqlglot would take it for a lambda and lose the columns.
        for token in tokens.items:
            if token.token_type is T.ARROW:
                token.token_type = T.DARROW
    dialect = dialect_keeping_subscripts(profile)
    with suppress(UnsupportedQuery):  # Most queries need only a few of the changes.
        items = bridge_gaps(tokens, outline, profile, thorough=False)
        return _run(items, tokens, outline, masked, dialect)
    return _run(bridge_gaps(tokens, outline, profile), tokens, outline, masked, dialect)


def parse_for_printing(tokens: Tokens, outline: Outline, profile: Profile) -> exp.Expr:
    """No gap in the grammar is bridged, since that changes the meaning."""
    return _run(tokens.items, tokens, outline, tokens.text, sqlglot_dialect(profile))


def _run(
    items: list[Token], tokens: Tokens, outline: Outline, text: str, dialect: Dialect
) -> exp.Expr:
    # The parser backtracks, on some inputs without end. Counting its nodes bounds that.
    if (
        outline.depth > _NESTED_TYPES
        and _nested_type_names(tokens, outline, dialect) > _NESTED_TYPES
    ):
        raise UnsupportedQuery(_TOO_INTRICATE)
    parser = dialect.parser(max_nodes=_SPARE_NODES + _NODES_PER_TOKEN * len(items))

    def attempt() -> list[exp.Expr | None]:
        try:
            return parser.parse(items, text)
        except ParseError as error:
            if isinstance(error.__cause__, RecursionError):
                raise RecursionError from None  # It is then tried again with more room.
            raise

    try:
        trees = quietly(attempt, tokens, outline)
    except ParseError as error:
        raise _syntax_error(error, tokens) from None
    if len(trees) != 1 or trees[0] is None:
        raise UnsupportedQuery("only one statement is allowed")
    return trees[0]


def _nested_type_names(tokens: Tokens, outline: Outline, dialect: Dialect) -> int:
    """`struct(struct(...))` is tried as a type at each level, before any node is counted."""
    types = dialect.parser_class.TYPE_TOKENS
    closers: list[int] = []
    deepest = 0
    for opener in sorted(outline.partner):
        if tokens.kind(opener - 1) in types:
            while closers and closers[-1] < opener:
                closers.pop()
            closers.append(outline.partner[opener])
            deepest = max(deepest, len(closers))
    return deepest


def _syntax_error(error: ParseError, tokens: Tokens) -> UnsupportedQuery:
    detail = error.errors[0] if error.errors else {}
    if "Maximum number of AST nodes" in str(detail.get("description")):
        return UnsupportedQuery(_TOO_INTRICATE)
    place = (detail.get("line"), detail.get("col"))
    index = next((i for i, t in enumerate(tokens.items) if (t.line, t.col) == place), None)
    if index is None:
        return UnsupportedQuery("syntax error, or syntax that is not supported")
    # The cause goes to the audit log, which holds the user's values only on request.
    is_value = tokens.kinds[index] in (T.STRING, T.NUMBER)
    near = "this value" if is_value else shown(tokens.word(index))
    return tokens.refuse(f"syntax error, or syntax that is not supported, at {near}", index)
