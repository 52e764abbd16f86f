"""Refuse a word that is a keyword to the outline and the tree, and can be a name to an engine.

The engine would then find tables where both of our readings see columns.
"""

from itertools import takewhile

from sqlglot import exp

from rowsec.rewrite.parse.outline import AFTER_FROM, BEFORE_SOURCE
from rowsec.rewrite.parse.query import ParsedQuery
from rowsec.rewrite.parse.tokens import T
from rowsec.rewrite.refusals import shown

_RESERVED_OPERATORS = frozenset("and as between in is like not or".split())
_STARTS_JOIN = (T.JOIN, T.LEFT, T.RIGHT, T.INNER, T.FULL)
_BEFORE_TABLE = (T.L_PAREN, T.COMMA, T.FARROW)
_AFTER_ALIAS = (T.COMMA, T.FROM, T.R_PAREN, T.LT, None)
_AFTER_LIMIT = AFTER_FROM | {T.SETTINGS}


def check_keywords_as_names(query: ParsedQuery) -> None:
    """Invariant 4.

    >>> check_keywords_as_names(parsed("SELECT * FROM gl limit, secret", "trino"))
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 18: 'limit' could be a name here...
    """
    tokens = query.tokens
    kinds = (_list_ends, _selects, _outputs, _tables, _windows)
    for index in (index for find in kinds for index in find(query)):
        cause = f"{shown(tokens.word(index))} could be a name here; if so, put it in quotes"
        raise tokens.refuse(cause, index)
    for index in (*_clauses(query), *_reserved_columns(query)):
        cause = f"{shown(tokens.word(index))} could start a clause here; put a name in quotes"
        raise tokens.refuse(cause, index)
    for index in _missed_sources(query):
        cause = f"{shown(tokens.word(index))} follows a keyword that could be a name; quote that"
        raise tokens.refuse(cause, index)


def _clauses(query: ParsedQuery) -> list[int]:
    """Spark takes AS for the alias in `FROM gl AS JOIN (secret)`, and `| extend` for a pipe."""
    tokens, words = query.tokens, query.profile.text.clause_words
    # ClickHouse's ONLY JOIN is an ANTI JOIN, where sqlglot sees an alias.
    before = (index - 1 for kind in _STARTS_JOIN for index in tokens.places(kind))
    only = [index for index in before if tokens.word(index).lower() == "only"]
    if only or not words:
        return only
    aliases = (i for i in tokens.places(T.ALIAS) if tokens.kind(i + 2) not in _AFTER_ALIAS)
    found = (i + 1 for i in (*aliases, *tokens.places(T.PIPE)))
    return [index for index in found if words.intersection(tokens.word(index).lower().split()[:1])]


def _reserved_columns(query: ParsedQuery) -> list[int]:
    """In `(SELECT LIMIT n)`, sqlglot sees a column and its alias."""
    words = query.profile.names.no_columns
    names = (column.parts[0] for column in query.all(exp.Column)) if words else ()
    return [
        query.token_of(n) for n in names if n.name.lower() in words and not n.args.get("quoted")
    ]


def _list_ends(query: ParsedQuery) -> list[int]:
    """`FROM gl limit, secret` and `FROM gl select (a), secret` give gl an alias.

    Where the tree too has a name, as in `ON limit = 1, secret`, the outline still lost the list.
    """
    tokens, found = query.tokens, []
    for index in query.outline.list_ends:
        kind, following = tokens.kinds[index], tokens.kind(index + 1)
        is_select = kind is T.SELECT and tokens.kind(index - 1) is not T.L_PAREN
        is_select = is_select and not query.profile.reads.shorthands
        if tokens.starts[index] in query.names_at:
            rest = (tokens.kinds[i] for i in query.outline.same_level(index))
            is_unclear = T.COMMA in takewhile(lambda k: k not in (T.GROUP_BY, T.ORDER_BY), rest)
        else:
            is_alias = kind is T.LIMIT or (is_select and following in (T.COMMA, T.L_PAREN))
            is_unclear = is_alias and _could_precede_sources(query, index)
        found += [index] if is_unclear else []
    return found


def _missed_sources(query: ParsedQuery) -> list[int]:
    """Only the outline vets these sources, and it sees none in `SELECT 1 AS as FROM VALUES ...`."""
    tokens = query.tokens
    found = [i for i in query.tokens.places(T.LATERAL) if tokens.kind(i + 1) is not T.VIEW]
    is_function = "values" in query.profile.functions.tables
    for index in query.tokens.places(T.VALUES):
        before = index - 1
        while is_function and tokens.kind(before) is T.L_PAREN:
            before -= 1
        found += [index] if tokens.kind(before) in BEFORE_SOURCE else []
    found = [i for i in found if i not in query.outline.leads and tokens.kind(i - 1) is not T.COLON]
    return [index for index in found if tokens.starts[index] not in query.names_at]


def _could_precede_sources(query: ParsedQuery, limit: int) -> bool:
    tokens = query.tokens
    # A driver can make the name `LIMIT$1` of `LIMIT:n`.
    is_apart = tokens.kind(limit + 1) is T.COLON and tokens.starts[limit + 1] > tokens.end(limit)
    if is_apart or tokens.kind(limit + 1) in (T.NUMBER, T.PLACEHOLDER):
        return False
    for index in query.outline.same_level(limit + 1):
        if tokens.kinds[index] in _AFTER_LIMIT or tokens.word(index).lower() == "by":
            break
        if tokens.kinds[index] is T.COMMA:
            return not tokens.word(index + 1).isdigit()
    return False


def _selects(query: ParsedQuery) -> list[int]:
    """`FROM select, secret` and `FROM (select, secret)` read a table of that name."""
    kind, places = query.tokens.kind, query.tokens.places(T.SELECT)
    found = [i for i in places if kind(i + 1) is T.COMMA and kind(i - 1) is T.L_PAREN]
    found += [i for i in places if kind(i + 1) is T.R_PAREN and i - 1 in query.outline.groups]
    holders = {type(select.parent) for select in query.all(exp.Select)}
    # Where FROM can come first, its list may end in a comma.
    if holders & {exp.From, exp.Join, exp.Lateral} and not query.profile.reads.shorthands:
        found += [i for i in places if kind(i - 1) in BEFORE_SOURCE]
        # In `SELECT 1 join FROM gl`, sqlglot joins a query that starts with FROM.
        found += [i - 1 for i in query.tokens.places(T.FROM) if kind(i - 1) in BEFORE_SOURCE]
    return found


def _outputs(query: ParsedQuery) -> list[int]:
    """In `SELECT as id` and `SELECT fetch id`, sqlglot skips a column and misses its alias."""
    tokens, found = query.tokens, []
    for index in (i for i in tokens.places(T.SELECT) if tokens.kind(i - 1) is not T.DOT):
        index += 1 + (tokens.kind(index + 1) in (T.ALL, T.DISTINCT))
        if tokens.kind(index) is T.ON:
            index = query.outline.partner.get(index + 1, index) + 1
        is_kind = tokens.word(index + 1).lower() in query.profile.reads.select_kinds
        if tokens.kind(index) is T.FETCH or (tokens.kind(index) is T.ALIAS and not is_kind):
            found.append(index)
    return found


def _windows(query: ParsedQuery) -> list[int]:
    """In `SELECT f(x) over FROM gl`, sqlglot sees a window and SQLite an alias."""
    tokens = query.tokens
    places = (i for i in tokens.places(T.OVER) if tokens.kind(i + 1) is not T.L_PAREN)
    return [i for i in places if query.names_at.keys().isdisjoint(tokens.starts[i : i + 2])]


def _tables(query: ParsedQuery) -> list[int]:
    """In `(TABLE notnull)`, `(TABLE as)` and `(TABLE glob-p.fin.gl)`, only sqlglot sees no name."""
    tokens = query.tokens
    found = [
        index
        for index in query.tokens.places(T.TABLE)
        if tokens.word(index + 1)[:1].isalpha()
        and tokens.word(index + 1).lower() not in _RESERVED_OPERATORS
        and tokens.kind(index - 1) in _BEFORE_TABLE
        and tokens.kind(index + 2) is not T.STRING
    ]
    columns = query.all(exp.Column) if found else []
    operands = {c.this.meta.get("start") for c in columns if isinstance(c.parent, exp.Binary)}
    found = [index for index in found if tokens.starts[index] in operands]
    aliased = (i for i in tokens.places(T.TABLE) if tokens.kind(i + 1) is T.ALIAS)
    found += [i for i in aliased if tokens.kind(i - 1) not in (T.SELECT, T.COMMA, T.DOT)]
    return [index + 1 for index in found]
