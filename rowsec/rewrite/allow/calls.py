"""Refuse every call of a function that neither the profile nor the policy lists.

Calls are judged by the name in the text, which is what the engine will look up.
"""

import re
from collections.abc import Iterable

from sqlglot import exp

from rowsec.catalog.tables import Name
from rowsec.dialects import FunctionRules, Profile
from rowsec.errors import UnsupportedQuery
from rowsec.rewrite.edits import Edit
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.refusals import shown

# Words of SQL's grammar that come before a parenthesis, and that sqlglot reads as such.
_GRAMMAR = frozenset(
    """
    against at before bernoulli block both by bucket columns day escape except exclude hour
    interpolate key leading match_condition materialized measures minute month nulls of ordinal
    passing path pattern permute placing rename repeatable replace reservoir safe_offset
    safe_ordinal second seed sets step strict system to top trailing value varying within year
    zone group cycle search define subset xmlnamespaces xmlattributes forceseek root raw prior json
    name distance similarity qbit after until ties
    """.split()
)
# Grammar that sqlglot takes for a call.
_CALL_LIKE = frozenset("all any array cube exists grouping offset rollup row some".split())
_BEFORE_VALUES = _GRAMMAR | frozenset(
    """
    and between binary case distinct div else fetch first for from groups having ilike in interval
    like limit mod next not on or prewhere qualify range regexp rlike rows sample select symmetric
    then timestamptz when where xor
    """.split()
)
_ENDS_A_NAME = re.compile(r"""[\w$"`\]]$|[^\0-\x7f]$""")
_NAMES = frozenset([T.VAR, T.IDENTIFIER, T.STRING])
_CLAUSES_TO_SQLGLOT = frozenset([T.FETCH, T.PREWHERE, T.QUALIFY, T.TABLE_SAMPLE])


class AllowList:
    def __init__(self, profiles: Iterable[Profile], extra: Iterable[str]) -> None:
        """Two profiles judge a query that has yet to be translated from one to the other."""
        self._rules: list[FunctionRules] = [profile.functions for profile in profiles]
        self.extra = frozenset(lower(name) for name in extra)
        self.names = self.extra.union(_CALL_LIKE, *(r.allowed | r.tables for r in self._rules))
        self.sources = self.extra.union(*(rules.tables for rules in self._rules))
        self.schemas = frozenset[str]().union(*(rules.schemas for rules in self._rules))

    def allows(self, name: str) -> bool:
        return name in self.names or any(_is_combined(name, rules) for rules in self._rules)

    def allows_source(self, path: str) -> bool:
        schema, _, name = path.rpartition(".")
        return path in self.sources or (schema in self.schemas and name in self.sources)


def not_allowed(query: ParsedQuery, name: str, index: int, role: str = "") -> UnsupportedQuery:
    return query.tokens.refuse(
        f"the function {shown(name)} is not allowed{role}: it is neither a harmless built-in of "
        f"{query.profile.name} nor listed under `functions:` in the policy",
        index,
    )


def check_calls(query: ParsedQuery, allowed: AllowList) -> list[Edit]:
    """Invariant 3. The edits make sure that the engine takes a method for one.

    >>> query = screened("SELECT memo.upper() FROM gl")
    >>> show(query)
    SELECT (memo).upper() FROM gl
    >>> check_calls(parsed("SELECT stats(amount) FROM gl"), query.allowed)
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 8: the function 'stats' is not allowed: ...
    """
    edits: list[Edit] = []
    tokens = query.tokens
    kinds, starts = tokens.kinds, tokens.starts
    functions = (kind for kind in query.nodes if issubclass(kind, exp.Func))
    calls = {node.meta.get("start"): node for kind in functions for node in query.nodes[kind]}
    aliases = {
        alias.this.meta.get("start")
        for alias in query.all(exp.TableAlias)
        if alias.args.get("columns") and alias.this
    }
    for opener in query.outline.parentheses:
        index = opener - 1
        if index < 0:
            continue
        call = calls.get(starts[index])
        is_name = kinds[index] in _NAMES and starts[index] not in aliases
        if call is None and not (is_name or _is_clause_for_a_value(query, index)):
            continue
        name = _called_name(query, index, allowed)
        if tokens.kind(index - 1) is T.DOT:
            brackets = _check_qualified(query, index, allowed)
            # PIVOT groups by each column that it does not see in an aggregate, as without brackets.
            if (
                brackets
                and call
                and isinstance(call.find_ancestor(exp.Pivot, exp.Select), exp.Pivot)
            ):
                raise tokens.refuse("in a PIVOT, write this method as a plain call", index)
            edits += brackets
        elif not (allowed.allows(name) or _is_grammar(query, index, name, call)):
            raise not_allowed(query, tokens.word(index), index)
    _check_words_before_values(query, allowed)
    return edits


def _check_words_before_values(query: ParsedQuery, allowed: AllowList) -> None:
    """A driver writes a list in brackets, which makes a call of `name %s`."""
    tokens = query.tokens
    for start, _ in query.scan.placeholders:
        index = tokens.at(start) - 1
        word = lower(tokens.word(index))
        if query.text[start] == "%" and _ENDS_A_NAME.search(word):
            is_known = word.split()[-1] in _BEFORE_VALUES or allowed.allows(word)
            if not is_known or tokens.kind(index - 1) is T.DOT:
                raise tokens.refuse("a list in the placeholder after this would call it", index)


def _is_clause_for_a_value(query: ParsedQuery, index: int) -> bool:
    """In `SELECT qualify(x)`, sqlglot sees a clause where an engine without one sees a call."""
    return query.tokens.kinds[index] in _CLAUSES_TO_SQLGLOT and (
        query.tokens.kind(index - 1) is T.COMMA
        or not all(select.expressions for select in query.all(exp.Select))
    )


def _is_grammar(query: ParsedQuery, index: int, name: str, call: exp.Expr | None) -> bool:
    if query.tokens.kinds[index] is T.TABLE:
        return index + 1 in query.outline.groups  # Its inside is checked as a row source.
    if query.tokens.kinds[index] is T.APPLY:  # It follows a star, COLUMNS(...) or `APPLY f`.
        kinds = query.tokens.kind(index - 1), query.tokens.kind(index - 2)
        follows = kinds[0] in (T.STAR, T.R_PAREN) or kinds in ((T.VAR, T.APPLY), (T.VAR, T.EXCEPT))
        # As the first of its list, it follows no columns: `DISTINCT ON (a) apply(f(b))`.
        return follows and query.profile.calls.parameters and bool(call and call.index)
    if name == "second" and _follows_interval(query, index):
        return True
    return name in query.profile.reads.hints or (call is None and name in _GRAMMAR)


def _follows_interval(query: ParsedQuery, index: int) -> bool:
    """As in `INTERVAL '1.25' SECOND(1)` and `INTERVAL '1:02' MINUTE TO SECOND(1)`."""
    words = [query.tokens.word(i).lower() for i in (index - 2, index - 1)]
    if words[1] == "to":
        return words[0] in ("day", "hour", "minute")
    return words[0] == "interval" and query.tokens.kind(index - 1) is T.STRING


def call_path(query: ParsedQuery, index: int, allowed: AllowList) -> str:
    """The dotted name that ends at a token."""
    parts = range(query.tokens.first_part(index), index + 1, 2)
    return ".".join(_called_name(query, part, allowed) for part in parts)


def _called_name(query: ParsedQuery, index: int, allowed: AllowList) -> str:
    word = query.tokens.word(index)
    if query.tokens.kinds[index] is not T.IDENTIFIER:
        return lower(word)
    # In quotes, a built-in's name can mean a user's function: "LOWER", or `count` on MySQL.
    folded = query.key(Name(word[1:-1], quoted=True))
    if lower(folded) in allowed.extra:
        return lower(folded)
    return folded if query.profile.names.tables in ("lower", "ignore") else word


def _check_qualified(query: ParsedQuery, index: int, allowed: AllowList) -> list[Edit]:
    tokens = query.tokens
    path, first = call_path(query, index, allowed), tokens.first_part(index)
    schema, _, name = path.rpartition(".")
    on_value = tokens.kind(first - 1) is T.DOT
    if not on_value and (
        path in allowed.names or (schema in allowed.schemas and allowed.allows(name))
    ):
        return []
    rules = query.profile.calls
    if not (allowed.allows(name) if rules.methods else name in rules.method_names):
        raise not_allowed(query, path, first)
    # Without parentheses, `memo.upper()` would first be looked for in a schema named memo.
    # A word that sqlglot reserves can be a schema's name too.
    while tokens.kind(first - 1) is T.DOT and tokens.word(first - 2).isidentifier():
        first = tokens.first_part(first - 2)
    if tokens.kind(first - 1) is T.DOT:
        return []
    start, end = tokens.starts[first], tokens.end(index - 2)
    return [Edit(start, start, "("), Edit(end, end, ")")]


def _is_combined(name: str, rules: FunctionRules) -> bool:
    """ClickHouse's sumIf, uniqArrayIf and so on."""
    if name in rules.aggregates:
        return True
    return len(name) < 100 and any(
        _is_combined(name.removesuffix(suffix), rules)
        for suffix in rules.suffixes
        if name.endswith(suffix)
    )
