"""Join a query's template with one user's rights."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from types import MappingProxyType

from rowsec.access.notebook import tables_html
from rowsec.access.rights import Rights, listing_of
from rowsec.access.tables import TableAccess, cells_of, condition_of, is_filtered
from rowsec.catalog.spelling import name_sql
from rowsec.dialects import Profile, profile
from rowsec.display import notebook
from rowsec.display.layout import Piece, Span, laid_out
from rowsec.errors import AccessDenied, UnsupportedQuery
from rowsec.filters.cells import Cell
from rowsec.filters.compile import compile_cell, compile_condition
from rowsec.filters.conditions import NOTHING, Condition
from rowsec.policy.definition import Definition
from rowsec.policy.levels import TableLevel
from rowsec.rewrite.cache import SizedCache
from rowsec.rewrite.catalog_queries.filters import fill_catalog_slot
from rowsec.rewrite.catalog_queries.views import CATALOG_KEYS
from rowsec.rewrite.edits import ColumnsSlot, FilterSlot, Slot
from rowsec.rewrite.parse.formatting import Formatting
from rowsec.rewrite.parse.limits import in_one_block
from rowsec.rewrite.pipeline import Pipeline
from rowsec.rewrite.refusals import shown
from rowsec.rewrite.resolve.query import NamedTable
from rowsec.rewrite.template import Template

_TEMPLATE_CHARACTERS = 16_000_000
_ENTRY_OVERHEAD = 2_000
_PART_OVERHEAD = 400
_RESULT_CHARACTERS = 8_000_000
_FILTERS = 4_096

Request = tuple[str, Profile, Profile, Formatting | None]
"""A query, its dialect, the engine's dialect, and what a driver will do, if one is known."""


@dataclass(frozen=True, slots=True)
class Preview:
    """A rewritten query, and the access that was applied to each table, by its declared name."""

    sql: str
    tables: Mapping[str, TableAccess]
    _dialect: str = field(default="duckdb", repr=False, compare=False)
    _added: tuple[Span, ...] = field(default=(), repr=False, compare=False)

    def _repr_html_(self) -> str:
        return notebook.page("", notebook.code(pieces_of(self)), tables_html(self.tables))


def pieces_of(preview: Preview) -> list[Piece]:
    """The SQL laid out for people, with what rowsec added set apart."""
    return laid_out(preview.sql, profile(preview._dialect), preview._added)


class Rewriter:
    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._pipeline = Pipeline(definition.catalog, definition.functions)
        self._templates: SizedCache[Request, Template] = SizedCache(_TEMPLATE_CHARACTERS)
        self._results: SizedCache[tuple[Request, Rights], Preview] = SizedCache(_RESULT_CHARACTERS)
        self._filter_sql = lru_cache(_FILTERS)(self._compile)
        self._columns_sql = lru_cache(_FILTERS)(self._list)

    def rewrite(self, request: Request, rights: Rights) -> Preview:
        preview = self._results.get((request, rights))
        if preview is None:
            preview = self._render(self._template(request), rights, *request[2:])
            size = _ENTRY_OVERHEAD + len(request[0]) + len(preview.sql)
            self._results.put((request, rights), preview, size)
        return preview

    def render_altered(
        self, request: Request, rights: Rights, alter: Callable[[Template], Template]
    ) -> str:
        """The SQL of a changed template, for marking up a preview. It must never be sent."""
        return self._render(alter(self._template(request)), rights, request[2], None).sql

    def tables_named(self, request: Request) -> list[str]:
        """The tables of a query that was just refused, if it got as far as finding them."""
        template = self._templates.get(request)
        named = template.tables if template else ()
        names = (t.declared or t.written for t in named if t.declared not in CATALOG_KEYS)
        return list(dict.fromkeys(names))

    def _template(self, request: Request) -> Template:
        template = self._templates.get(request)
        if template is None:
            template = in_one_block(lambda: self._pipeline.template(*request))
            size = _ENTRY_OVERHEAD + len(request[0]) + _PART_OVERHEAD * len(template.parts)
            self._templates.put(request, template, size)
        return template

    def _render(
        self, template: Template, rights: Rights, write: Profile, formatting: Formatting | None
    ) -> Preview:
        """Invariant 7: access to every table is checked before any other refusal is raised."""
        driver = formatting or Formatting()
        tables: dict[str, TableAccess] = {}
        for written, declared, *_ in template.tables:
            if declared in CATALOG_KEYS:
                continue  # Everyone may read these, and nobody without the filter.
            access = None if declared is None else rights.table(declared)
            if declared is None or access is None or self._is_denied(access):
                # Undeclared and denied tables get one message, so it does not tell which exist.
                raise AccessDenied(f"access to the table {shown(written)} is denied")
            tables[declared] = access
        filtered = {name for name, access in tables.items() if is_filtered(access)}
        other_suffix = {t.declared for t in template.tables if _check_wildcard(t, rights)}

        def fill(slot: Slot) -> str:
            if slot.table in CATALOG_KEYS:
                sql = fill_catalog_slot(listing_of(rights), slot, write)
                driver.check_filter(sql)
                return sql
            access = tables[slot.table]
            if isinstance(slot, ColumnsSlot):
                sql = self._columns_sql(cells_of(access) or (), slot, write, template.prefix)
            elif access.level is TableLevel.FULL:
                sql = "1 = 1"  # Only some of its cells are kept from the user.
            else:
                sql = self._filter_sql(
                    condition_of(access) or NOTHING, slot, write, template.prefix
                )
            if slot.table in other_suffix and "_table_suffix" in sql.lower():
                raise UnsupportedQuery(
                    f"your rights on {shown(slot.table)} depend on _TABLE_SUFFIX, which means "
                    "something else under another name; read the table as it is declared"
                )
            driver.check_filter(sql)
            return sql

        sql = driver.to_send(template.render(filtered | CATALOG_KEYS, fill), write)
        return Preview(sql, MappingProxyType(tables))

    def _is_denied(self, access: TableAccess) -> bool:
        return access.level is TableLevel.NONE and self._definition.on_denied != "empty"

    def _compile(self, condition: Condition, slot: FilterSlot, write: Profile, prefix: str) -> str:
        catalog = self._definition.catalog
        return compile_condition(
            condition,
            catalog,
            write,
            alias=slot.alias,
            prefix=prefix,
            in_scan=slot.in_scan,
            place=slot.place,
        )

    def _list(self, cells: tuple[Cell, ...], slot: ColumnsSlot, write: Profile, prefix: str) -> str:
        """Invariant 11: a column that is not among the cells is not in the list."""
        items = []
        for number, cell in enumerate(cell for cell in cells if cell.column not in slot.unused):
            cell = Cell(cell.column) if slot.as_stored else cell
            value = compile_cell(
                cell, self._definition.catalog, write, alias=slot.alias, prefix=prefix
            )
            name, stand_in = name_sql(cell.name, write), f"{prefix}_v{number}"
            forms = {"give": f"{value} AS {stand_in}", "take": f"{stand_in} AS {name}"}
            items.append(
                value if cell.is_plain else forms.get(slot.stand_ins, f"{value} AS {name}")
            )
        # A user may be left with no column, and can still count the rows.
        return ", ".join(items) or f"1 AS {prefix}"


def _check_wildcard(table: NamedTable, rights: Rights) -> bool:
    """A wildcard must not show more of a table than that table's own declaration does.

    Returns whether a filter would see another `_TABLE_SUFFIX` than the one it was written for.
    """
    others = [access for access in map(rights.table, table.also_read) if is_filtered(access)]
    for other in others:
        own = rights.table(table.declared or "")
        if own and any(of(other) != of(own) for of in (bool, condition_of, cells_of)):
            raise AccessDenied(
                f"access to the table {shown(table.written)} is denied, as it also matches a "
                "table on which you have other rights"
            )
    return table.is_part or bool(others)
