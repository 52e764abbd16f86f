"""Dialect profiles: what differs between engines, read from `dialects/*.toml`."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, get_type_hints

from rowsec.dialects.filter_rules import filter_rules
from rowsec.errors import UnsupportedQuery

Folding = Literal["lower", "upper", "exact", "ignore"]
"""`lower` and `upper` fold unquoted names; `ignore` matches quoted ones without case too."""
When = Literal["never", "recursive", "always"]
"""`recursive` means only under WITH RECURSIVE."""
Words = frozenset[str]
"""In a profile, one string of words separated by white space."""

_ALIASES = {"postgresql": "postgres", "mariadb": "mysql", "mssql": "tsql"}


class NameRules(NamedTuple):
    tables: Folding
    ctes: Folding
    quote: str
    """The opening and the closing mark that rowsec quotes names with."""
    columns: Folding | None = None
    """Set if the names of columns fold otherwise than those of tables."""
    backslash_escapes: bool = False
    """A backslash in a quoted name starts an escape."""
    longest_bytes: int = 0
    """Set if the engine cuts a longer name short."""
    default_schema: str = ""
    pin_default_schema: bool = False
    """Write the default schema out, rather than leave it to the connection."""
    catalog_without_schema: bool = False
    """`catalog.table` is a valid name."""
    quoted_paths: bool = False
    """Write `schema.table` inside one pair of quotes, or it could mean an array in a column."""
    array_paths: bool = False
    """`FROM a.b` can mean the array `b` of the row source `a`."""
    wildcards: bool = False
    """`gl_*` is every table whose name starts so."""
    skipped_schema: str | None = None
    """The schema that `catalog..table` means. If it is empty, that is the default schema."""
    carried_columns: Words = frozenset()
    """Pseudo-columns that a subquery passes on under other names. It takes `* EXCEPT`."""
    pseudo_tables: Words = frozenset()
    """Built-in tables that hold no data."""
    pseudo_columns: Words = frozenset()
    """Columns that a table has and a subquery over it has not."""
    passing_columns: str = ""
    """A pattern for those that a filtered table still has, though its select list lacks them."""
    catalog_types: Words = frozenset()
    """Types whose values are looked up in the catalog."""
    schema_reaches_aliases: bool = False
    """`fin.gl.id` can also mean a table of `fin` whose alias is gl."""
    alias_adds_a_name: bool = False
    """A table with an alias still answers to its own name, and the alias can hide another table."""
    aliases_in_conditions: Literal["never", "last", "first"] = "first"
    """Whether WHERE can name an output, and if so whether a table's column of that name wins."""
    first_table_wins: bool = False
    """A column's name that two joined tables have means the first, and is not ambiguous."""
    after_sources: Words = frozenset()
    """If set: the reserved words that can follow a row source. Any other word is its alias."""
    no_columns: Words = frozenset()
    """Reserved words that are no values. A column of such a name shows that the tree is wrong."""
    columns_hide_calls: bool = False
    """A bare CURRENT_DATE means a column of that name, if there is one."""
    using_converts: bool = False
    """A column of USING has the type that both sides share, even under its table's name."""
    field_before_table: bool = False
    """`t.id` means a field of a column t, or a column of that whole name, before a source t's."""
    aliases_hide: Words = frozenset()
    """Words such as `true` that mean an output of that name, also in a subquery's filter."""
    row_before_column: bool = False
    """A name that is both a table's and a column's means the table's row."""
    qualifies_outputs: bool = False
    """An output column can be named `schema.table.column`."""
    outputs: Literal["", "text", "text_and_comments", "tree", "outer_tables"] = ""
    """What an unaliased output column is named after, if an edit can change that name."""
    keywords: Words = frozenset()
    """Words that the engine quotes when it names a column after its tree."""


class TextRules(NamedTuple):
    """How the engine splits text into tokens. Patterns are regular expressions."""

    line_comment: str
    nested_comments: bool
    strings: tuple[str, ...]
    quoted_names: tuple[str, ...]
    placeholders: tuple[str, ...] = ()
    """Beside `?` and `:name`, which sqlglot reads in every dialect."""
    percent_placeholders: bool = False
    """Some driver fills in `%s` and `%(name)s` by formatting the text."""
    named_placeholders_have_order: bool = False
    """Values can be given in the order in which the names first appear."""
    types_placeholders_once: bool = False
    """A placeholder's first use decides its type for all the others."""
    double_quotes_setting: bool = False
    """A server setting can make a name of a string in double quotes."""
    backslash_setting: Literal["", "escape", "literal"] = ""
    """What a backslash in a string is by default, if a server setting can change that."""
    spaces: str = ""
    """Characters beyond ASCII that the engine takes for a space."""
    digit_words: tuple[str, ...] = ()
    """Tokens other than plain numbers that start with a digit."""
    refused: Mapping[str, str] = {}
    """Pattern and cause, outside strings."""
    refused_anywhere: Mapping[str, str] = {}
    """Pattern and cause, in strings too."""
    statement_words: Words = frozenset()
    """Words that open a statement other than a query, when they follow a parenthesis."""
    reserved_starts: Words = frozenset()
    """Set if statements need no semicolon between them: the reserved words that start one."""
    unreserved_starts: Words = frozenset()
    """The words that start one, and can be names too."""
    plain_words: Words = frozenset()
    """Keywords of sqlglot that are only names to the engine."""
    clause_words: Words = frozenset()
    """Set if `|` starts pipe syntax and AS can be an alias: the words that start a clause."""
    name_signs: str = ""
    """Signs beside `$` that can be part of a name."""
    word_after_number: bool = False
    """`1AND` is a number and a word."""
    values: tuple[str, ...] = ()
    """Literals that sqlglot cannot read."""


class CteRules(NamedTuple):
    sees_later: When
    sees_itself: When
    itself_only_after_union: bool = False
    """Elsewhere in its body, a CTE's own name means the table."""
    has_strict_twin: bool = False
    """Another engine of this profile tells CTEs apart by case, and never sees a later one."""
    resolves_where_read: bool = False
    """A name in a CTE's body can mean a CTE that is only visible where that body is read."""
    working_schema: str = ""
    """A qualifier under which a recursive CTE reads its own rows so far."""


class ReadRules(NamedTuple):
    in_name: Literal["", "bare", "bare_or_parenthesised"] = ""
    """The forms of `x IN name` that read a table."""
    sample: Literal["subquery", "table", "table_if_seeded"] = "subquery"
    """`table` if only a table can be sampled, so that the clause has to move inside.
    `table_if_seeded` if that holds for a sample with a seed or by blocks."""
    sample_methods: Words = frozenset()
    """With `table`: the methods that pick rows regardless of how many are hidden."""
    hints: Words = frozenset()
    """Table hints that have no side effect."""
    settings: Words = frozenset()
    """Settings that change no name, no filter and nothing that is read."""
    formats: str = ""
    """A pattern for the output formats that hold no count of the rows read, and no dictionary."""
    select_kinds: Words = frozenset()
    """The words that can follow `SELECT AS`."""
    shorthands: bool = False
    """A comma can end FROM, and PIVOT can start a query."""
    colon_paths: bool = False
    """Any word after `value:` is the name of a field."""
    unnests_paths: bool = False
    """`FROM t, t.list` is short for `FROM t, UNNEST(t.list) AS list`."""
    brackets_drop_aliases: bool = False
    """In `JOIN (gl AS g)`, the table goes by `gl`, and a subquery would go by no name."""
    ignores_column_aliases: bool = False
    """`FROM gl AS g (a, b)` renames no column of a table, though it does those of a subquery."""
    own_scope: str = ""
    """A function that makes a table of a query, and keeps the aliases outside from its names."""
    every_column: str = "*"
    """Also the columns that `*` leaves out."""
    in_scan: str = "{condition}"
    """Writes a `{condition}` with a subquery so that it runs in the table's scan, not as a join."""
    skips_lists: bool = False
    """An index scan skips a list that the planner found late, unless the filter has that form."""
    probes_lookups: bool = False
    """In the scan a lookup is written with EXISTS, as IN is slow once it does not fit in memory."""
    most_joined_reads: int | None = None
    """With more reads than this, filters run in the scan, or planning their joins may never end."""
    reorders_lookups: bool = False
    """The planner may run a lookup late, so beside any join or subquery it runs in the scan."""
    usual_names: Words = frozenset()
    """Pseudo-columns whose names real columns often have."""
    require_column: str = ""
    """A join that changes nothing, but fails unless the table really has `{column}`."""
    in_place: str = ""
    """A way to filter that leaves the table itself in scope, with its key and its row type."""
    if_stored: str = ""
    """With that: a condition that is true, but fails on a view or a foreign `{table}`."""


class CallRules(NamedTuple):
    """The ways to call a function other than `name(...)`."""

    methods: bool = False
    """`value.f()` is `f(value)`."""
    method_names: Words = frozenset()
    """Without `methods`: those of built-in types, which are no functions."""
    fields: Words | None = None
    """Set if `(value).f` can be `f(value)`: the field names that are known to be no function."""
    unnamed_results: Words = frozenset()
    """With `fields`: functions whose one column is named after their alias in FROM."""
    on_rows: Words = frozenset()
    """Functions that take a whole row, so that `t.f` calls them unless `t` has such a column."""
    units: Mapping[str, int] = {}
    """By `function/number of arguments`: the place of a bare word such as DAY, counted from 0."""
    depend_on_place: Words = frozenset()
    """Functions that make rows, or notice earlier rows or the names of their arguments."""
    aggregates: Words = frozenset()
    """With `in_place`: all built-in aggregates."""
    full_text: Words = frozenset()
    """Functions that work only on a table's own full-text index."""
    parameters: bool = False
    """An aggregate can take two lists, as in `quantile(0.5)(x)`."""
    scripts: bool = False
    """`USING 'command'` runs that command."""
    arrow_is_operator: bool = False
    """`->` never makes a lambda."""
    named_lambdas: bool = False
    higher_order: Words = frozenset()
    """Functions whose first argument can be the bare name of another."""
    take_schemas: Mapping[str, int] = {}
    """The index of an argument that is a schema, which can name what is barred."""
    take_aggregates: Words = frozenset()
    """Functions whose first argument is a string such as `'quantile(0.5)'`."""
    take_columns: Words = frozenset()
    """With those: functions whose first argument can be a string that declares columns."""
    also_give_rows: Words = frozenset()
    """With those: functions that an unlisted source of the same name replaces inside a source."""


class FenceRules(NamedTuple):
    query: str
    """Wraps `{rows}` of `{table}` so that nothing moves in. `{alias}` is a free name."""
    proven_on: str | None = None
    """A pattern for the engine's version text, if tests show that hidden rows cause no error."""
    unproven_errors: str = ""
    """A pattern for the errors whose text can tell of hidden rows all the same."""
    in_recursion: bool = True
    """The fence is valid in the recursive member of a CTE."""
    shortcuts: Words = frozenset()
    """The modules of `rowsec.rewrite.fence` that hold on this engine. The keys below serve them."""
    harmless: Words = frozenset()
    """Kinds of expression that cannot fail on a hidden row; see `rowsec.rewrite.fence.risks`."""
    harmless_in_on: Words | None = None
    """Set if fewer kinds are harmless inside ON."""
    harmless_calls: Words = frozenset()
    constant_types: Words = frozenset()
    """Set if a type of the database's can fail as late as on a row: the built-ins, which do not."""
    late_keys: bool = False
    """The outermost query's keys for sorting and grouping are worked out after every filter."""
    scans_outputs: bool = False
    """Any part of an output but an aggregate can move into the table's scan."""
    merges_totals: bool = False
    """Without GROUP BY, an aggregate can share the unfiltered scan of a filter or a view."""
    always_for: str = ""
    """A pattern for the text that needs the fence, whatever its tree shows."""
    merges_exactly: bool = True
    """A subquery that the planner merges keeps its rows and its columns' names."""
    reuses_subqueries: bool = False
    """Merged into a condition beside OR, a subquery or a cell can read the index's next row."""
    builds_indexes: str = ""
    """Set if a repeated search may sort a table by its restricted columns: a hint against that."""
    misses_expressions: bool = False
    """In a join, an index on an expression misses rows unless others, even hidden ones, match."""
    unindexed_like: str = ""
    """Set if an index for LIKE drops an outer join's rows: a `{condition}` that uses no index."""
    misses_extremes: bool = False
    """A search of an index for `max(c)` or `min(c)` can stop too early under `c IN (...)`."""
    calls_see_other_rows: bool = False
    """Even without OVER and GROUP BY, a call beside a plain column can depend on other rows."""
    new_dictionary: str = ""
    """Replaces a `{column}` whose dictionary holds hidden values by one of the same type."""
    new_structure: str = ""
    """Likewise for a `JSON` or `Dynamic` one, which lists the keys and types of hidden values."""
    recursion_is_strict: bool = False
    """For a recursive CTE's rows, even a comparison's warning is an error, also a filter's."""
    most_keys: int | None = None
    """With more keys, a sort can run out of memory, and so tell that a row has reached it."""
    inner_condition: str = ""
    """How to write a `{condition}` for each `{column}` in it, inside the fence or a lookup."""
    merged_filter: str = ""
    """How to write a filter's `{condition}` so that each row is tested, whatever an index says."""
    index_hint: str = ""
    """A form of a `{condition}` on a `{column}` that cannot fail, and still prunes the table."""
    unless_field: str = ""
    """With `field_before_table`: ends a condition, and is true if a column is named `{name}`."""


class FunctionRules(NamedTuple):
    allowed: Words = frozenset()
    tables: Words = frozenset()
    """Allowed as a row source, because they read nothing."""
    schemas: Words = frozenset()
    """Qualifiers under which a built-in function can be called."""
    aggregates: Words = frozenset()
    suffixes: Words = frozenset()
    """Any number of these may follow the name of one of `aggregates`."""
    bare: Words = frozenset()
    """Calls without parentheses that are refused."""


class CatalogView(NamedTuple):
    """In this and in `CatalogRules`, `{row}` is the alias of the view's rows."""

    names: str
    """The names that a query can read it by."""
    columns: str
    """In the engine's order. One with a minus before it is withheld, and is NULL."""
    source: str
    values: Mapping[str, str] = {}
    """Columns of which only a part is shown."""


class CatalogRules(NamedTuple):
    """What a user can ask about their tables. Whatever a profile leaves out is refused."""

    tables: CatalogView | None = None
    columns: CatalogView | None = None
    folding: Folding | None = None
    """Set if the names of these views fold otherwise than those of tables."""
    null: str = "NULL"
    identity: tuple[str, ...] = ("{row}.table_catalog", "{row}.table_schema", "{row}.table_name")
    key: str = "{}"
    """Two names are equal in this form only if the engine takes them for the same table."""
    column_key: str = "{}"
    current_catalog: str = ""
    current_schema: str = "NULL"
    show_tables: str = ""
    """Around the `{rows}` of `tables`, or else ending in a `{pattern}` of the user's tables."""
    describe: str = ""
    """Around the `{rows}` of `columns`, or without that view, around a read of the table."""


class Profile:
    """One dialect. There is one object for each, so profiles compare by identity."""

    def __init__(self, name: str, data: Mapping[str, Any]) -> None:
        self.name = name
        """Also the name of the sqlglot dialect."""
        self.names = _section(NameRules, data["names"])
        self.text = _section(TextRules, data["text"])
        self.ctes = _section(CteRules, data["ctes"])
        self.reads = _section(ReadRules, data.get("reads", {}))
        self.calls = _section(CallRules, data.get("calls", {}))
        self.fence = _section(FenceRules, data["fence"])
        self.functions = _section(FunctionRules, data.get("functions", {}))
        self.catalog = _section(CatalogRules, data.get("catalog", {}))
        self.filters = filter_rules(data["filters"])

    def __repr__(self) -> str:
        return f"profile({self.name!r})"


_Section = TypeVar("_Section")


def _section(kind: type[_Section], data: Mapping[str, Any]) -> _Section:
    types = get_type_hints(kind)
    values = dict(data)
    for key, value in data.items():
        if types[key] in (Words, Words | None):
            values[key] = frozenset(value.split())
        elif types[key] == CatalogView | None:
            values[key] = _section(CatalogView, value)
        elif isinstance(value, list):
            values[key] = tuple(value)
    return kind(**values)


def _folder() -> Path:
    # A wheel holds the profiles inside the package; a checkout holds them beside it.
    package = Path(__file__).parents[1]
    packaged = package / "_dialects"
    return packaged if packaged.is_dir() else package.parent / "dialects"


@cache
def dialect_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _folder().glob("*.toml")))


def profile(dialect: str) -> Profile:
    """The profile of a dialect. One that has none is refused."""
    name = dialect.lower() if isinstance(dialect, str) else ""
    name = _ALIASES.get(name, name)
    if name not in dialect_names():
        raise UnsupportedQuery(
            f"rowsec has no profile for the dialect {dialect!r}; "
            f"it knows {', '.join(dialect_names())}"
        )
    return _PROFILES.get(name) or _PROFILES.setdefault(name, _load(name))


_PROFILES: dict[str, Profile] = {}


def _load(name: str) -> Profile:
    return Profile(name, tomllib.loads((_folder() / f"{name}.toml").read_text("utf-8")))
