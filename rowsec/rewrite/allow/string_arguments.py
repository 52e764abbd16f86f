"""Check the strings that an engine does more with than read: ClickHouse runs the SQL in some."""

import re

from sqlglot import exp

from rowsec.rewrite.allow.calls import AllowList, not_allowed
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.parse.values_rows import has_only_rows

_AGGREGATE = re.compile(r"'(\w+)(?:\([-0-9., ]*\))?'", re.ASCII)
_INFER_SCHEMAS = ("schema_of_csv", "schema_of_json")
_REACHES_OUT = re.compile(r'\\|"udt"')
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_LITERAL = re.compile(rf"(?s){_NUMBER.pattern}|-|'.*")
# In a column's declaration, an expression can only follow one of these words.
_EXPRESSION = re.compile(
    r"(?ai)(?<!^')\b(alias|codec|default|ephemeral|materialized|settings|statistics|ttl)\b|\\"
)


def check_string_arguments(query: ParsedQuery, allowed: AllowList) -> None:
    """Invariant 3.

    >>> screened("SELECT arrayReduce('quantile(f())', [1])", "clickhouse")
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 20: this must be a plain string that names ...
    """
    _check_schemas(query)
    _check_pivot_types(query)
    tokens, rules, partner = query.tokens, query.profile.calls, query.outline.partner
    sources, end_of_source = set(query.outline.sources), 0
    for opener in query.outline.parentheses if rules.take_aggregates else ():
        name, first = lower(tokens.word(opener - 1).strip('"`')), opener + 1
        text = tokens.word(first) if tokens.kind(first + 1) in (T.COMMA, T.R_PAREN) else ""
        gives_rows = name in query.profile.functions.tables or opener - 1 in sources
        is_list = _starts_a_list_of_rows(query, opener)
        if opener < end_of_source and (gives_rows or name in rules.also_give_rows):
            raise not_allowed(query, name, opener - 1, " inside a source of rows")
        if gives_rows:
            end_of_source = partner[opener - 2 if is_list else opener]
        if name in rules.take_aggregates:
            if not (aggregate := _AGGREGATE.fullmatch(text)):
                raise tokens.refuse("this must be a plain string that names an aggregate", first)
            if not allowed.allows(lower(aggregate[1])):
                raise not_allowed(query, aggregate[1], first)
        elif is_list:
            # If its rows do not parse, the engine takes them for a call after all.
            cell = next(i for i in range(first, len(tokens)) if tokens.kinds[i] is not T.L_PAREN)
            is_doubtful = not (_NUMBER.fullmatch(text) or has_only_rows(tokens, opener - 1))
            if is_doubtful or tokens.kinds[cell] is T.STRING:
                _check_columns(query, cell, tokens.word(cell))
        elif name in rules.take_columns and not _is_no_string(query, first, text):
            _check_columns(query, first, text)


def _check_schemas(query: ParsedQuery) -> None:
    """Such a string can name a class for Spark to load, or a type of DuckDB's with values."""
    places = query.profile.calls.take_schemas
    for call in query.all(exp.Anonymous) if places else ():
        place = places.get(query.called(call).strip('`"'))
        if place is None or not call.expressions:
            continue
        # As a method, a call has one argument less.
        *before, schema = call.expressions[: place + 1]
        text = query.written(schema) if schema.is_string else ""
        is_inferred = type(schema) is exp.Anonymous and query.called(schema) in _INFER_SCHEMAS
        # A name, a star or DISTINCT before it can put another argument in its place.
        nodes = (n for each in before for n in each.bfs(prune=lambda n: type(n) is exp.Anonymous))
        may_shift = any(isinstance(node, (exp.Kwarg, exp.Star, exp.Distinct)) for node in nodes)
        if may_shift or not (text or is_inferred) or _REACHES_OUT.search(text):
            raise query.refuse("this needs a plain string of built-in types", call)


def _check_pivot_types(query: ParsedQuery) -> None:
    """In `PIVOT ... IN 'name'` DuckDB takes a string, with any escapes, for the name of a type."""
    tokens = query.tokens
    for index in tokens.places(T.IN) if exp.Pivot in query.nodes else ():
        if tokens.word(index + 1).endswith(("'", "$")):
            raise tokens.refuse("beside a PIVOT, a string after IN needs brackets", index + 1)


def _check_columns(query: ParsedQuery, index: int, text: str) -> None:
    if not text.startswith("'") or _EXPRESSION.search(text):
        raise query.tokens.refuse("this must be a plain string of names and types", index)


def _starts_a_list_of_rows(query: ParsedQuery, opener: int) -> bool:
    """As in `FROM (VALUES ('a'), ('b'))`."""
    kinds, outline = query.tokens.kinds, query.outline
    return (
        opener - 2 in outline.groups
        and kinds[opener - 1] is T.VALUES
        and all(kinds[index] in (T.L_PAREN, T.COMMA) for index in outline.same_level(opener))
    )


def _is_no_string(query: ParsedQuery, first: int, text: str) -> bool:
    """Whether an argument is missing, a number, or a tuple that starts with a literal."""
    tokens = query.tokens
    if tokens.kind(first) is T.L_PAREN and _LITERAL.fullmatch(tokens.word(first + 1)):
        is_alone = tokens.kind(query.outline.partner[first] + 1) in (T.COMMA, T.R_PAREN)
        inside = query.outline.same_level(first + 1)
        return is_alone and any(tokens.kinds[index] is T.COMMA for index in inside)
    return tokens.kind(first) is T.R_PAREN or bool(_NUMBER.fullmatch(text))
