"""Tell which table's column a name in the query means, where there is no doubt."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sqlglot import exp

from rowsec.catalog.columns import column_key, find_column
from rowsec.catalog.types import Kind
from rowsec.rewrite.fence.disguised_names import disguised_names
from rowsec.rewrite.fence.shapes import Source, flat_sources, is_plain_select, joins_by_name
from rowsec.rewrite.parse.outputs import missed_aliases, value_aliases
from rowsec.rewrite.parse.scopes import all_sources, joins_of, may_join_by, source_alias
from rowsec.rewrite.parse.tokens import CLOSERS, T
from rowsec.rewrite.preserve.qualifiers import NamedQuery
from rowsec.rewrite.resolve.query import Read

_MOST_HOPS = 20
_PLAIN_INTERVAL = re.compile("'[0-9]+ *[A-Za-z]*'")
_RESPELLED = re.compile("[\\\\'\"`]")
# sqlglot reads these as columns, where an engine may have a value of its own.
_VALUE_WORDS = frozenset(
    """
    current_path current_role current_time inf infinity nan rownum session_user sysdate system_user
    user utc_date utc_time utc_timestamp
    """.split()
)
_END_VALUES = (
    *CLOSERS,
    T.NUMBER,
    T.STRING,
    T.PLACEHOLDER,
    T.END,
    T.CURRENT_DATE,
    T.CURRENT_TIMESTAMP,
)
_BEFORE_GROUPING = ("where", "joins", "expressions")


class Origin(NamedTuple):
    """The table's column that a name means, also through plain CTEs and derived tables."""

    read: Read
    name: exp.Expr
    """The table knows the column by this identifier."""
    path: tuple[Source, ...]
    """These sources lead to the table, from the name's own SELECT inwards."""
    is_qualified: bool
    is_declared: bool
    """The policy says that the table has it, for every user and as it is stored."""
    kind: Kind
    """It is `other` unless the engine holds every value to a declared type."""
    is_partition: bool

    @property
    def is_stored(self) -> bool:
        """No user gets a mask in its place."""
        return self.is_declared or not self.read.is_restricted


@dataclass(frozen=True, eq=False)
class TypedQuery(NamedQuery):
    origins: "Origins"

    @cached_property
    def disguised_names(self) -> list[int]:
        return disguised_names(self)

    @cached_property
    def loses_a_sign(self) -> bool:
        """sqlglot drops the plus of `+memo`, for which Spark converts the text to a number."""
        tokens, signs = self.tokens, self.tokens.places(T.PLUS)
        # The count alone is not enough, as sqlglot makes a sum of `INTERVAL 1 DAY 2 HOUR`.
        return len(signs) > len(self.all(exp.Add)) or not all(
            tokens.kind(sign - 1) in _END_VALUES
            or tokens.kind(sign - 2) is T.DCOLON
            or tokens.starts[sign - 1] in self.names_at
            for sign in signs
        )

    @cached_property
    def may_hide_calls(self) -> bool:
        """A source that the query builds can have a column `current_date` without spelling it."""
        if not self.profile.names.columns_hide_calls:
            return False
        sources = (node for select in self.all(exp.Select) for node in all_sources(select))
        return exp.Pivot in self.nodes or not all(map(self.read_at, sources))

    @cached_property
    def has_plain_intervals(self) -> bool:
        """Older sqlglot keeps only the day of `'9999999-0 1 day'`."""
        words = (self.tokens.word(index + 1) for index in self.tokens.places(T.INTERVAL))
        return all(_PLAIN_INTERVAL.fullmatch(word) for word in words if "'" in word or "$" in word)

    def declared(self, node: exp.Expr) -> Origin | None:
        """The origin of a node, if it is a column that the policy declares."""
        if type(node) is not exp.Column or not self.origins.has_declarations:
            return None
        origin = self.origins.of(node)
        return origin if origin and origin.is_declared else None


def find_columns(query: NamedQuery) -> TypedQuery:
    """Invariant 8: the shortcuts may rely on what this finds, and on no guess.

    >>> query = typed("WITH d AS (FROM dept) SELECT 1 FROM gl, d WHERE region = memo")
    >>> [origin and (origin.read.sql, origin.kind)
    ...  for origin in map(query.origins.of, query.all(exp.Column))]
    [('main.dept', 'text'), None]
    """
    return query.advance(TypedQuery, (), origins=Origins(query))


class Origins:
    def __init__(self, query: NamedQuery) -> None:
        tables = filter(None, (read.definition for read in query.reads))
        self.has_declarations = any(table.columns or table.partition_by for table in tables)
        self._query = query
        self._known: dict[int, Origin | None] = {}
        self._sources: dict[int, list[Source]] = {}
        self._clauses: dict[int, str | None] = {}

    def of(self, column: exp.Column, hops: int = 0) -> Origin | None:
        if id(column) not in self._known:
            self._known[id(column)] = self._find(column, hops)
        return self._known[id(column)]

    def sources_of(self, select: exp.Select) -> list[Source]:
        if id(select) not in self._sources:
            self._sources[id(select)] = flat_sources(self._query, select)
        return self._sources[id(select)]

    def _find(self, column: exp.Column, hops: int) -> Origin | None:
        select = self._query.select_of(column)
        if select is not None and (read := self._query.carriers.get(id(column))):
            owners = (source for source in self.sources_of(select) if source.read is read)
            return next((self._stored(source, read, column.this) for source in owners), None)
        if select is None or column.args.get("db") or type(column.this) is not exp.Identifier:
            return None
        if not (column.table or column.this.quoted) and column.name.lower() in _VALUE_WORDS:
            return None
        clause = self._clause_of(select, column)
        if clause not in _BEFORE_GROUPING:
            return None  # Later on, a name can mean an output, a field of one, or an outer column.
        # An ON does not see every source, so a name in it can mean a column that it does see.
        sees_all = clause != "joins" or len(joins_of(select)) < 2
        origin = self._among(select, column.args.get("table"), column.this, sees_all, hops)
        if origin is None or not self._may_be_an_alias(select, column.parts[0].name):
            return origin
        rule = self._query.profile.names.aliases_in_conditions
        column_wins = rule == "never" or (rule == "last" and origin.is_declared)
        return origin if column_wins else None

    def _among(
        self, select: exp.Select, table: exp.Expr | None, name: exp.Expr, sees_all: bool, hops: int
    ) -> Origin | None:
        query, sources = self._query, self.sources_of(select)
        # In a subquery, a name that no source has falls through to the query around it.
        is_inner = query.is_in_expression(select)
        if query.profile.names.using_converts and may_join_by(select, name.name):
            return None
        if table is not None:
            key = query.key(query.name(table))
            named = [
                s for s in sources if (own := _name_of(s)) and query.key(query.name(own)) == key
            ]
            views = (view.alias.lower() for view in select.args.get("laterals") or ())
            is_one = len(named) == 1 and table.name.lower() not in views
            origin = self._inside(named[0], name, hops) if is_one else None
            is_only = not is_inner or self._source_names[table.name.lower()] == 1
            is_sure = origin and (is_only or (origin.is_declared and sees_all))
            if origin and query.profile.names.field_before_table:
                before = sources[: sources.index(origin.path[0])]
                is_sure = is_sure and len(origin.path) == 1 and _lack_column(before, table.name)
            if origin and len(origin.path) == 1:
                origin = origin._replace(is_qualified=True)
            return origin if is_sure else None
        if query.profile.names.row_before_column and name.name.lower() in self._source_names:
            return None
        if len(sources) == 1 and not is_inner and not select.args.get("laterals"):
            return self._inside(sources[0], name, hops)
        if not sees_all or any(map(joins_by_name, joins_of(select))):
            return None
        # If a second source has the column too, other engines reject the name as ambiguous.
        rivals = sources[:1] if query.profile.names.first_table_wins else sources
        found = [
            o for source in rivals if (o := self._inside(source, name, hops)) and o.is_declared
        ]
        return found[0] if len(found) == 1 else None

    def _inside(self, source: Source, name: exp.Expr, hops: int) -> Origin | None:
        if source.read is not None:
            return None if source.read.renamed else self._stored(source, source.read, name)
        body = self._body_of(source.node)
        if body is None or hops > _MOST_HOPS or not is_plain_select(self._query, body):
            return None
        origin = self._output(body, name, hops + 1)
        # Unless it is declared, such a name could also be a source's row, or a call on that.
        for own in (name.name, origin.name.name) if origin and not origin.is_declared else ():
            is_call = own.lower() in self._query.profile.calls.on_rows
            if is_call or self._query.may_name_a_source(own):
                return None
        may_qualify = not self._query.profile.names.field_before_table
        is_qualified = bool(
            origin and (origin.is_qualified or (origin.is_declared and may_qualify))
        )
        return origin and origin._replace(path=(source, *origin.path), is_qualified=is_qualified)

    def _stored(self, source: Source, read: Read, name: exp.Expr) -> Origin:
        profile, table, wanted = self._query.profile, read.definition, self._query.name(name)
        column = table and find_column(table, wanted, profile)
        # For some users a restricted column does not exist, and its mask may be of another type.
        is_cell = wanted.text.lower() in read.carried or (column and not column.restricted)
        if table is None or (table.restricted and not is_cell):
            return Origin(read, name, (source,), False, False, "other", False)
        keys = {column_key(each, profile) for each in table.partition_by}
        is_partition = column_key(wanted, profile) in keys
        kind = column.type.kind if column and column.type.enforced else "other"
        return Origin(
            read, name, (source,), False, bool(column or is_partition), kind, is_partition
        )

    def _output(self, body: exp.Select, name: exp.Expr, hops: int) -> Origin | None:
        query = self._query
        key = column_key(query.name(name), query.profile)
        stars = [item for item in body.expressions if item.is_star]
        others = [item for item in body.expressions if not item.is_star]
        names = [item.args.get("alias") or item.args.get("this") for item in others]
        # The engine makes up a name for any other output, which could be this one.
        if any(type(item) not in (exp.Alias, exp.Column) for item in others):
            return None
        same = [
            item.unalias()
            for item, own in zip(others, names, strict=True)
            if own and column_key(query.name(own), query.profile) == key
        ]
        # Some engines give a second output of one name a number, so that it can pass for another.
        # SQLite does so for an output named `true` as well.
        kept = {own.name.lower() for own in names if own} - query.profile.names.aliases_hide
        is_distinct = len(kept) == len(names)
        if len(stars) + len(same) != 1 or not is_distinct:
            return None
        if any(_may_be_several(query, item) for item in others):
            return None
        if same:
            (value,) = same
            if type(value) is not exp.Column or _has_a_sign(query, value):
                return None
            return self.of(value, hops)
        (item,) = stars
        star = item.this if type(item) is exp.Column and not item.args.get("db") else item
        if type(star) is not exp.Star or any(star.args.values()):
            return None
        origin = self._among(body, item.args.get("table"), name, True, hops)
        is_first = origin and (item is not star or origin.path[0] is self.sources_of(body)[0])
        return origin if origin and is_first and (origin.is_declared or not others) else None

    def _body_of(self, node: exp.Expr) -> exp.Select | None:
        """The SELECT of a derived table, or of a CTE that nothing else reads."""
        cte = self._only_readers.get(id(node))
        holder = cte or (node if type(node) is exp.Subquery else None)
        if holder is None or any(n.alias_column_names for n in (node, holder)):
            return None
        is_bare = all(key in ("this", "alias") for key, value in node.args.items() if value)
        return holder.this if is_bare and type(holder.this) is exp.Select else None

    def _clause_of(self, select: exp.Select, column: exp.Column) -> str | None:
        """It is remembered on the way up, as a long OR makes a long way."""
        path: list[exp.Expr] = [column]
        while (node := path[-1]).parent is not select and id(node) not in self._clauses:
            assert node.parent is not None
            path.append(node.parent)
        clause = self._clauses.get(id(node), node.arg_key)
        self._clauses.update(dict.fromkeys(map(id, path), clause))
        return clause

    def _may_be_an_alias(self, select: exp.Select, name: str) -> bool:
        """An alias with a quote or a backslash in it has more than one spelling."""
        if self._query.profile.names.aliases_in_conditions == "first":
            aliases = self.aliases
        else:
            aliases = set(map(self._query.alias_of, select.expressions)) - {""} | self._missed
        name = name.lower()
        return any(a == name or a.startswith(f"{name}.") or _RESPELLED.search(a) for a in aliases)

    @cached_property
    def aliases(self) -> set[str]:
        return value_aliases(self._query)

    @cached_property
    def _missed(self) -> set[str]:
        return missed_aliases(self._query)

    @cached_property
    def _source_names(self) -> Counter[str]:
        tables = (table for table in self._query.all(exp.Table) if not table.alias)
        aliases = (a for a in self._query.all(exp.TableAlias) if type(a.parent) is not exp.CTE)
        return Counter(node.name.lower() for node in (*tables, *aliases))

    @cached_property
    def _only_readers(self) -> dict[int, exp.CTE]:
        readers = defaultdict(list)
        for node, cte in self._query.cte_references:
            readers[id(cte)].append((node, cte))
        return {id(found[0][0]): found[0][1] for found in readers.values() if len(found) == 1}


def _has_a_sign(query: NamedQuery, column: exp.Column) -> bool:
    """sqlglot drops that of `+id`, which on SQLite changes how the value compares."""
    return query.tokens.kind(query.token_of(column.parts[0]) - 1) is T.PLUS


def _lack_column(sources: list[Source], name: str) -> bool:
    """Whether each is a table whose declared columns have no field that `name.x` could mean."""
    tables = (source.read and source.read.definition for source in sources)
    return all(
        table
        and table.columns
        and not any(
            own.name.text.startswith(f"{name}.")
            or (own.name.text, own.type.kind) == (name, "other")
            for own in table.columns
        )
        for table in tables
    )


def _may_be_several(query: NamedQuery, item: exp.Expr) -> bool:
    """Whatever its alias, such an output can stand for columns of other names. So can a macro."""
    macros = [name.rpartition(".")[2] for name in query.allowed.extra]
    return item.find(exp.Star, exp.Columns, exp.Unnest, exp.Explode) is not None or any(
        call.name.lower().startswith(("unnest", "unlist", *macros))
        for call in item.find_all(exp.Anonymous)
    )


def _name_of(source: Source) -> exp.Expr | None:
    name = source_alias(source.node) or source.node.this
    return name if type(name) is exp.Identifier else None
