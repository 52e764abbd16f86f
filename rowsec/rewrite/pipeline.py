"""From the text of a query to its template. This is the only place that orders the stages.

Each stage takes the value of the one before, so that a stage which is left out or comes too early
is an undefined name. Nothing here depends on the user.
"""

from collections.abc import Collection
from functools import cache, lru_cache, partial

from rowsec.catalog.declared import DeclaredTables
from rowsec.catalog.tables import Catalog, Name
from rowsec.dialects import Profile
from rowsec.errors import RowsecError, UnsupportedQuery
from rowsec.rewrite.allow.calls import AllowList
from rowsec.rewrite.allow.screen import screen
from rowsec.rewrite.catalog_queries.statements import catalog_statement
from rowsec.rewrite.catalog_queries.views import reads_catalog, with_views
from rowsec.rewrite.fence.columns import TypedQuery, find_columns
from rowsec.rewrite.fence.filter_reads import filter_reads
from rowsec.rewrite.fence.guards import guard_conditions
from rowsec.rewrite.fence.inner_conditions import copy_conditions_inside
from rowsec.rewrite.fence.no_fence import drop_fences
from rowsec.rewrite.fence.plain import Plan, fence_every_read
from rowsec.rewrite.fence.unused_cells import drop_unused_cells
from rowsec.rewrite.parse.formatting import Formatting
from rowsec.rewrite.parse.percent_signs import parse_for_driver
from rowsec.rewrite.parse.query import parse
from rowsec.rewrite.preserve.captured_names import refuse_captured_names
from rowsec.rewrite.preserve.output_names import keep_output_names, keep_typed_case
from rowsec.rewrite.preserve.prewhere import replace_prewhere
from rowsec.rewrite.preserve.pseudo_columns import carry_pseudo_columns
from rowsec.rewrite.preserve.qualifiers import keep_qualifiers
from rowsec.rewrite.preserve.repeated_keys import check_repeated_keys
from rowsec.rewrite.preserve.row_counts import refuse_row_counts
from rowsec.rewrite.preserve.table_features import refuse_table_features, required_columns
from rowsec.rewrite.resolve.names_after_in import check_in_tokens
from rowsec.rewrite.resolve.query import FindTable, FoundTable, NamedTable, ResolvedQuery
from rowsec.rewrite.resolve.reads import find_reads
from rowsec.rewrite.resolve.sources import account_for_sources
from rowsec.rewrite.template import Template, build_template, refusing_template
from rowsec.rewrite.translate.translation import translate

_TABLE_NAMES = 1_024


class Pipeline:
    def __init__(self, catalog: Catalog, functions: Collection[str]) -> None:
        self._catalog = catalog
        # A column's name can become an alias, which on ClickHouse would hide one of ours.
        columns = (column for table in catalog.tables.values() for column in table.columns)
        self._cell_names = " ".join({c.name.text for c in columns if "_rs" in c.name.text.lower()})
        self._declared = cache(lambda profile: DeclaredTables(catalog, profile))
        self._finder = cache(self._new_finder)
        self._allowed = cache(lambda added, *profiles: AllowList(profiles, [*functions, *added]))

    def template(
        self, sql: str, read: Profile, write: Profile, formatting: Formatting | None
    ) -> Template:
        """`read` is the query's dialect, and `write` the engine's.

        Without `formatting`, the text has to show whether a driver will %-format the result.
        """
        query = partial(self._query, read, write, formatting)
        return catalog_statement(sql, self._catalog, write, query) or query(sql, None)

    def _query(
        self,
        read: Profile,
        write: Profile,
        formatting: Formatting | None,
        sql: str,
        find_table: FindTable | None,
    ) -> Template:
        added = formatting.functions if formatting else ()
        try:
            parsed = parse_for_driver(sql, read, write, formatting, self._cell_names)
            screened = screen(parsed, self._allowed(added, read, write))
            known = with_views(self._finder(read, write), read, write, parsed.prefix)
            resolved = find_reads(screened, find_table or known)
            try:
                if read is write:
                    return self._filtered(resolved)
                return self._translated(resolved, write)
            except UnsupportedQuery as error:
                # The refusal waits until the user's access is checked (invariant 7).
                return refusing_template(resolved, error)
        except RowsecError:
            raise
        except Exception as error:  # sqlglot raises errors of all sorts on odd input.
            raise UnsupportedQuery(
                f"the query is not understood ({type(error).__name__} while reading it)"
            ) from error

    def _filtered(self, resolved: ResolvedQuery) -> Template:
        reads = account_for_sources(resolved, self._declared(resolved.profile).schemas)
        check_repeated_keys(resolved)
        named = carry_pseudo_columns(keep_qualifiers(resolved))
        plan = self.plan(find_columns(named))
        changes = [
            *refuse_table_features(named),
            *refuse_captured_names(named),
            *refuse_row_counts(named),
            *filter_reads(named, plan, required_columns(named)),
            *replace_prewhere(named),
        ]
        changes += [*keep_output_names(named, changes), *keep_typed_case(named, plan.unfenced)]
        return build_template(named, reads, changes)

    def plan(self, typed: TypedQuery) -> Plan:
        """Where each filter goes: no fences if none is needed, else fences with shortcuts."""
        plain = fence_every_read(typed)
        if reads_catalog(typed):
            return drop_unused_cells(typed, plain)
        # The check of a column is a join, which SQLite can merge wrongly into the query's own.
        plan = None if required_columns(typed) else drop_fences(typed)
        plan = plan or copy_conditions_inside(typed, guard_conditions(typed, plain))
        return drop_unused_cells(typed, plan)

    def _translated(self, resolved: ResolvedQuery, write: Profile) -> Template:
        """Invariant 10: what sqlglot prints takes every stage again, as a query of its own."""
        check_in_tokens(resolved)
        translation = translate(keep_qualifiers(resolved, always=True), write)
        try:
            parsed = parse(translation.text, write, False, resolved.prefix)
            screened = screen(parsed, self._allowed((), write, write))
            return translation.restore(self._filtered(find_reads(screened, translation.find_table)))
        except UnsupportedQuery as error:
            raise UnsupportedQuery(f"in {write.name}: {error.cause}") from None

    def _new_finder(self, read: Profile, write: Profile) -> FindTable:
        declared, spelling = self._declared(read), self._declared(write)

        @lru_cache(_TABLE_NAMES)
        def find_table(parts: tuple[Name, ...]) -> FoundTable:
            written = ".".join([part.text for part in parts])
            whole = declared.find(parts)
            if (table := whole or spelling.wildcards.covering(parts)) is None:
                return FoundTable(NamedTable(written, None))
            with_schema = len(parts) > 1 and read is write
            sql = spelling.sql(table, with_schema, None if whole else parts[-1])
            others = spelling.wildcards.also_read(parts, table)
            return FoundTable(NamedTable(written, table.name, not whole, others), sql, table)

        return find_table
