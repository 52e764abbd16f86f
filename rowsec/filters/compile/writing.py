"""Writes a tree of terms as SQL: lookups become subqueries, and every name is qualified."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import Literal, TypeAlias

from rowsec.catalog.declared import as_declared
from rowsec.catalog.spelling import name_sql, table_sql
from rowsec.catalog.tables import Catalog, Lookup, Name
from rowsec.dialects import Profile
from rowsec.filters.compile.literals import OpenLiteral, Word, literals_of
from rowsec.filters.compile.sharing import gather, shared_lookup, steps_of, take_joinable
from rowsec.filters.compile.terms import Group, Term, Tree
from rowsec.filters.model import AddedAlias, Column, Local, Operator, Route, TableName

SqlParts: TypeAlias = list[str | OpenLiteral]
"""SQL that is finished but for the values."""
Place: TypeAlias = Literal["cell", "merged", "padded", "fenced"]
"""A condition chooses a cell's value, or filters a table without or with a fence.

A padded table has no fence, and an outer join may put NULLs in place of its rows.
"""

# Engines nest a chain of ORs, and limit the depth: a long one is written as a chain of chains.
_LONGEST_CHAIN = 40
_SUBQUERY = re.compile(r"\b(?:from|select|table|values)\b", re.IGNORECASE)
# These words bind less tightly than % in every dialect. The empty one is the start or the end.
_LOOSER_THAN_MODULO = (
    "",
    ",",
    "=",
    "<>",
    "<",
    "<=",
    ">",
    ">=",
    "AND",
    "OR",
    "WHEN",
    "THEN",
    "ELSE",
    "WHERE",
)
_BEFORE_MODULO = (*_LOOSER_THAN_MODULO, "(")
_AFTER_MODULO = (
    *_LOOSER_THAN_MODULO,
    ")",
    "IN",
    " IN (",
    " NOT IN (",
    "NOT",
    "IS",
    "BETWEEN",
    "END",
)


class Writer:
    """Writes one condition.

    In each method, `alias` names the row that the first `depth` lookups of each route lead to.
    """

    def __init__(
        self,
        catalog: Catalog,
        profile: Profile,
        alias: str,
        prefix: str,
        *,
        in_scan: bool = False,
        place: Place = "cell",
    ) -> None:
        self._in_scan = in_scan
        self._place = place
        self._may_skip = False
        self._catalog = catalog
        self._profile = profile
        taken = alias.strip(profile.names.quote).lower()
        names = (f"{prefix}{number}" for number in count(1))
        self._aliases: Iterator[str] = (name for name in names if name.lower() != taken)

    def whole(self, tree: Tree, alias: str) -> SqlParts:
        """The condition in the forms that keep the planner from taking an index's word for it."""
        self._may_skip = self._profile.reads.skips_lists and _may_become_a_list(tree)
        words, form = self.write(tree, alias), self._profile.fence.merged_filter
        if self._may_skip and self._place != "cell":
            return _in_form(self._profile.reads.in_scan, condition=words)
        if self._profile.fence.unindexed_like and "MATCH" in (str(word).upper() for word in words):
            return words  # Only an index can answer it.
        if self._place == "padded":
            return _in_form(self._profile.fence.unindexed_like, condition=words)
        if not form or self._place == "cell":
            return words
        has_ranges = self._place == "fenced" and self._profile.fence.inner_condition
        return words if has_ranges and not _has_subquery(words) else _in_form(form, condition=words)

    def write(self, tree: Tree, alias: str, depth: int = 0, *, bare: bool = True) -> SqlParts:
        """Unless `bare`, the result can stand beside an AND or an OR."""
        if lookup := shared_lookup(tree, depth):
            return self._placed(self._through(lookup, tree, alias, depth), depth)
        if isinstance(tree, Term):
            words = self._placed(self._joined(tree, alias, depth), depth)
            return self._as_range(tree, words, alias, depth)
        if not tree.parts:
            return ["1 = 0"]
        gathered = gather(tree, depth)
        joined: list[Tree] = []
        if self._profile.filters.correlates_nulls:
            gathered, joined = take_joinable(tree.operator, gathered, depth)
        parts = [self.write(part, alias, depth, bare=False) for part in gathered]
        parts += [self._placed(self._joined(part, alias, depth), depth) for part in joined]
        chain = _chain(tree.operator, parts)
        return chain if bare else ["(", *chain, ")"]

    def mask(self, test: Term, alias: str, null: str) -> SqlParts:
        """The operand of `(mask) IS NULL`. Each column of another table is a subquery."""
        self._may_skip = self._profile.reads.skips_lists and _may_become_a_list(test)
        end = max(place for place, word in enumerate(test.words) if word == ")")
        value = self._words(
            replace(test, words=test.words[: end + 1]),
            lambda route, name: self._looked_up(route, name, alias),
        )
        found = [self._finds(route, alias) for route in test.routes if route]
        if not found:
            return value
        return [f"CASE WHEN {' AND '.join(found)} THEN ", *value, f" ELSE {null} END"]

    def _looked_up(self, route: Route, name: str, alias: str) -> str:
        if not route:
            return f"{alias}.{name}"
        column, key, source, last = self._joins(route, alias)
        return self._profile.filters.looked_up.format(
            value=f"{last}.{name}", source=source, key=key, column=column
        )

    def _finds(self, route: Route, alias: str) -> str:
        column, key, source, _ = self._joins(route, alias)
        return f"{column} IN (SELECT {key} FROM {source})"

    def _placed(self, words: SqlParts, depth: int) -> SqlParts:
        """Only a condition with a subquery is wrapped, so that the others can use an index."""
        if depth or not self._in_scan or not _has_subquery(words):
            return words
        return _in_form(self._profile.reads.in_scan, condition=words)

    def _as_range(self, term: Term, words: SqlParts, alias: str, depth: int) -> SqlParts:
        form = self._profile.fence.inner_condition
        if not (form and (depth or self._place == "fenced")) or _has_subquery(words):
            return words
        for name in dict.fromkeys(word.name for word in term.words if isinstance(word, Column)):
            column = f"{alias}.{name_sql(name, self._profile)}"
            words = _in_form(form, condition=words, column=[column])
        return words

    def _through(self, lookup: Lookup, tree: Tree, alias: str, depth: int) -> SqlParts:
        route: Route = (lookup,)
        # Engines estimate a join inside the subquery better than a second subquery.
        while further := shared_lookup(tree, depth := depth + 1):
            route += (further,)
        column, key, source, inner = self._joins(route, alias)
        if self._in_scan and self._profile.reads.probes_lookups:
            inside = self.write(tree, inner, depth, bare=False)
            return [f"EXISTS (SELECT 1 FROM {source} WHERE {key} = {column} AND ", *inside, ")"]
        return [
            f"{column} IN (SELECT {key} FROM {source} WHERE ",
            *self.write(tree, inner, depth),
            ")",
        ]

    def _joins(self, route: Route, alias: str) -> tuple[str, str, str, str]:
        """The first lookup's column and key, all the tables joined, and the last one's alias."""
        inner = next(self._aliases)
        column, key, source = self._join(route[0], alias, inner)
        for further in route[1:]:
            outer, inner = inner, next(self._aliases)
            joined_column, joined_key, table = self._join(further, outer, inner)
            source += f" JOIN {table} ON {joined_column} = {joined_key}"
        return column, key, source, inner

    def _join(self, lookup: Lookup, outer: str, inner: str) -> tuple[str, str, str]:
        table = self._table(self._catalog.tables[lookup.table].parts)
        column, key = name_sql(lookup.column, self._profile), name_sql(lookup.key, self._profile)
        return f"{outer}.{column}", f"{inner}.{key}", f"{table} AS {inner}"

    def _table(self, parts: tuple[Name, ...]) -> str:
        """Behind a fence, its scan has no condition of the filter's to skip."""
        table = table_sql(parts, self._catalog, self._profile)
        if not self._may_skip:
            return table
        return f"({self._profile.fence.query.format(rows=f'SELECT * FROM {table}')})"

    def _joined(self, tree: Tree, alias: str, depth: int) -> SqlParts:
        """One correlated subquery that joins all the tables that the tree still needs, if any."""
        aliases: dict[Route, str] = {(): alias}
        sources, conditions = [], []
        for step in steps_of(tree, depth):
            aliases[step] = next(self._aliases)
            column, key, source = self._join(step[-1], aliases[step[:-1]], aliases[step])
            sources.append(source)
            conditions.append(f"{key} = {column} AND ")
        words = self._plain(tree, aliases, depth)
        if not sources:
            return words
        return [f"EXISTS (SELECT 1 FROM {', '.join(sources)} WHERE ", *conditions, *words, ")"]

    def _plain(self, tree: Tree, aliases: dict[Route, str], depth: int) -> SqlParts:
        if isinstance(tree, Group):
            parts = [self._plain(part, aliases, depth) for part in tree.parts]
            return ["(", *_chain(tree.operator, parts), ")"]
        words = self._words(tree, lambda route, name: f"{aliases[route[depth:]]}.{name}")
        return ["NOT (", *words, ")"] if tree.negated else words

    def _words(self, term: Term, column_sql: Callable[[Route, str], str]) -> SqlParts:
        catalog, profile = self._catalog, self._profile
        local = [next(self._aliases) for _ in range(term.locals)]
        written: SqlParts = []
        for word in _respell_calls(_respell_modulo(term.words, profile), profile):
            if isinstance(word, Column):
                word = column_sql(term.form.routes[word.qualifier], name_sql(word.name, profile))
            elif isinstance(word, Local):
                column = f".{name_sql(word.column, profile)}" if word.column else ""
                word = local[word.number] + column
            elif isinstance(word, TableName):
                word = self._table(as_declared(word.parts, catalog))
            elif isinstance(word, AddedAlias):
                word = f" AS {local[word.number]}"
            elif isinstance(word, OpenLiteral) and not word.has_slots():
                word = self._constant(word, written)
            written.append(word)
        return written

    def _constant(self, string: OpenLiteral, before: SqlParts) -> str | OpenLiteral:
        """The author's own string stays one literal where the grammar takes nothing else."""
        previous = next((word for word in reversed(before) if word != " "), "")
        text = "".join(map(str, string.parts))
        pattern = self._profile.filters.strings.literal_after
        if isinstance(previous, str) and re.fullmatch(pattern, previous) and "\\" not in text:
            return literals_of(self._profile).quoted(text)
        return string


def _in_form(form: str, **parts: SqlParts) -> SqlParts:
    pieces = enumerate(re.split(r"\{(\w+)\}", form))
    return [word for number, piece in pieces for word in (parts[piece] if number % 2 else [piece])]


def _may_become_a_list(tree: Tree, under_or: bool = False) -> bool:
    """Only a plain list, which every visible row has to match, is sure to be tested."""
    if isinstance(tree, Group):
        return any(_may_become_a_list(p, under_or or tree.operator == "OR") for p in tree.parts)
    return tree.lists == "open" or (tree.lists == "plain" and under_or)


def _has_subquery(words: Iterable[Word]) -> bool:
    return any(isinstance(word, str) and _SUBQUERY.search(word) for word in words)


def _chain(operator: Operator, parts: list[SqlParts]) -> SqlParts:
    while len(parts) > _LONGEST_CHAIN:
        starts = range(0, len(parts), _LONGEST_CHAIN)
        parts = [["(", *_chain(operator, parts[s : s + _LONGEST_CHAIN]), ")"] for s in starts]
    return [word for part in parts for word in (f" {operator} ", *part)][1:]


def _respell_calls(words: list[Word], profile: Profile) -> list[Word]:
    """In a subquery's aggregate, DuckDB would take a bare CURRENT_DATE from the user's query."""
    calls = profile.filters.calls_in_subqueries
    if not (calls and _has_subquery(words)):
        return words
    written = list(words)
    for place, word in enumerate(words):
        is_bare = words[place - 1 : place] != ["."] and words[place + 1 : place + 2] != ["("]
        if is_bare and isinstance(word, str):
            written[place] = calls.get(word.upper(), word)
    return written


def _respell_modulo(words: tuple[Word, ...], profile: Profile) -> list[Word]:
    """Spells the modulo operator without a percent sign, where that surely means the same.

    >>> from rowsec.dialects import profile
    >>> "".join(_respell_modulo(tuple("7 % 2 = 2 * 3 % 4"), profile("redshift")))
    'MOD(7, 2) = 2 * 3 % 4'
    """
    style = profile.filters.modulo
    if style == "keyword":
        return [" MOD " if word == "%" else word for word in words]
    if style == "sign":
        return list(words)
    written: list[Word] = ["", "", *words, "", ""]
    places = [place for place, word in enumerate(written) if word != " "]
    for number in reversed([n for n, place in enumerate(places) if written[place] == "%"]):
        before, left, _, right, after = (written[p] for p in places[number - 2 : number + 3])
        if (
            before in _BEFORE_MODULO
            and after in _AFTER_MODULO
            and _is_single(left)
            and _is_single(right)
        ):
            written[places[number - 1] : places[number + 1] + 1] = ["MOD(", left, ", ", right, ")"]
    return written[2:-2]


def _is_single(word: Word) -> bool:
    return isinstance(word, Column | Local | OpenLiteral) or (
        isinstance(word, str) and word.isdigit()
    )
