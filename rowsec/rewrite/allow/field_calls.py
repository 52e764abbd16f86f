"""On PostgreSQL, `('/etc/passwd').pg_read_file` is a call, and so is `f.pg_read_file` if the row
source `f` is a function of one column. Such a name passes only if it is sure to be no such call.
"""

from sqlglot import exp

from rowsec.catalog.tables import Name
from rowsec.rewrite.allow.calls import AllowList, not_allowed
from rowsec.rewrite.parse.query import ParsedQuery, lower
from rowsec.rewrite.parse.scopes import source_alias
from rowsec.rewrite.parse.tokens import T

_NAME_BYTES = 63
_WITH_COLUMNS = (exp.Identifier, exp.Subquery, exp.Values, exp.JSONTable, exp.XMLTable)


def check_field_calls(query: ParsedQuery, allowed: AllowList, table_names: frozenset[int]) -> None:
    """Invariant 3. `table_names` holds the first token of each table's name.

    >>> query = screened("SELECT ('x').pg_read_file", "postgres")
    >>> check_field_calls(query, query.allowed, frozenset())
    Traceback (most recent call last):
    rowsec.errors.UnsupportedQuery: line 1, column 14: the function 'pg_read_file' is not ...
    """
    harmless = query.profile.calls.fields
    if harmless is None:
        return
    tokens = query.tokens
    functions, tables = _row_sources(query)
    for index in tokens.places(T.DOT):
        field = tokens.word(index + 1)
        if tokens.kind(index + 1) in (T.STAR, T.NUMBER):
            continue
        # In `(x).a.b`, each dot follows a value, and none a table.
        first_dot = tokens.first_part(index - 1) - 1 if tokens.is_name(index - 1) else index
        on_value = tokens.kind(first_dot) is T.DOT
        on_element = on_value and tokens.kind(first_dot - 1) is T.R_BRACKET
        if on_element and query.profile.names.array_paths:
            continue
        if not on_value:
            if not functions or _is_no_column(query, index, table_names):
                continue
            qualifier = _key(query, index - 1)
            if qualifier in functions:
                if _key(query, index + 1) in functions[qualifier]:
                    continue
            elif qualifier in tables or qualifier in allowed.schemas:
                continue
        name = lower(field.strip('"'))
        if name not in harmless and name not in allowed.names:
            raise not_allowed(query, field, index + 1, ", and a field of that name would call it")


def _is_no_column(query: ParsedQuery, dot: int, table_names: frozenset[int]) -> bool:
    """Whether the dot is inside the name of a table, a function or a type, or after a schema."""
    tokens = query.tokens
    first = tokens.first_part(dot - 1)
    return (
        first in table_names
        or tokens.kind(first - 1) is T.DCOLON
        or tokens.kind(dot + 2) is T.L_PAREN
        or (tokens.kind(dot + 2) is T.DOT and tokens.is_name(dot + 1))
    )


def _row_sources(query: ParsedQuery) -> tuple[dict[str, set[str]], set[str]]:
    """Each name that a call in FROM can go by, with the columns it is sure to have; other names."""
    functions: dict[str, set[str]] = {}
    tables: set[str] = set()

    def add(name: str, columns: set[str]) -> None:
        functions[name] = functions.get(name, columns) & columns

    for kind in (exp.Table, exp.Lateral, exp.Unnest, exp.Subquery, exp.Values):
        for node in query.all(kind):
            inner = node.this if isinstance(node, (exp.Table, exp.Lateral)) else node
            alias = source_alias(node)
            # Where there are array paths, a name after an element is always one of its fields.
            is_path = query.profile.names.array_paths and isinstance(inner, (exp.Unnest, exp.Dot))
            if is_path or isinstance(inner, _WITH_COLUMNS):
                if isinstance(name := alias or inner, exp.Identifier) and "start" in name.meta:
                    tables.add(_key(query, query.token_of(name)))
            elif alias is not None:
                key = _key(query, query.token_of(alias))
                add(key, _listed_columns(query, node, inner) or _default_columns(query, inner, key))
    # Without an alias, a call goes by the function's name.
    for last in map(query.tokens.last_part, query.outline.sources):
        if query.tokens.kind(last + 1) is T.L_PAREN:
            add(_key(query, last), set())
    return functions, tables


def _listed_columns(query: ParsedQuery, node: exp.Expr, inner: exp.Expr | None) -> set[str]:
    names = [c.this if isinstance(c, exp.ColumnDef) else c for c in node.args["alias"].columns]
    names.append(inner.args.get("offset") if inner else None)  # WITH ORDINALITY adds this one.
    return {_key(query, query.token_of(n)) for n in names if isinstance(n, exp.Identifier)}


def _default_columns(query: ParsedQuery, call: exp.Expr | None, alias: str) -> set[str]:
    """The alias names the column too, unless the function has a name for it."""
    name = query.called(call) if isinstance(call, exp.Anonymous) else ""
    takes_alias = isinstance(call, exp.Unnest) or name in query.profile.calls.unnamed_results
    return {alias} if takes_alias else set()


def _key(query: ParsedQuery, index: int) -> str:
    word = query.tokens.word(index)
    name = Name(word[1:-1].replace('""', '"'), quoted=True) if word[:1] == '"' else Name(word)
    return query.key(name).encode()[:_NAME_BYTES].decode(errors="ignore")
