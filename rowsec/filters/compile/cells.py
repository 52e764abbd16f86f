"""Writes the value of one cell: the stored one where it is clear, and otherwise the mask."""

import re

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.tables import Catalog
from rowsec.catalog.types import ColumnType
from rowsec.dialects import Profile
from rowsec.errors import UnsupportedQuery
from rowsec.filters.cells import Cell
from rowsec.filters.compile.compiling import compile_condition, compile_mask


def compile_cell(cell: Cell, catalog: Catalog, profile: Profile, *, alias: str, prefix: str) -> str:
    """An expression over the row called `alias`. Each name that it makes up starts with `prefix`.

    The stored column is a branch even if it is never clear, so that the result has its type.
    """
    stored = f"{alias}.{name_sql(cell.name, profile)}"
    if cell.clear is None:
        return stored
    rules, declared = profile.filters, cell.column.type.text
    if re.search(rules.types_lost_in_cells, declared, re.IGNORECASE):
        raise UnsupportedQuery(
            f"in {profile.name}, the restricted column {cell.name.text!r} would no longer behave "
            f"as {declared} does; to accept that, declare it as text or as an integer"
        )
    clear = compile_condition(cell.clear, catalog, profile, alias=alias, prefix=prefix)
    otherwise = rules.in_place_of_null.get(cell.column.type.name, "NULL").format(stored=stored)
    if cell.mask:
        otherwise = compile_mask(cell.mask, otherwise, catalog, profile, alias=alias, prefix=prefix)
        otherwise = _fitted(otherwise, stored, cell.column.type, catalog, profile)
    return rules.cell.format(clear=clear, stored=stored, otherwise=otherwise)


def _fitted(
    mask: str, stored: str, declared: ColumnType, catalog: Catalog, profile: Profile
) -> str:
    """A mask of another type would change the type of the clear cells too."""
    size = f"({', '.join(map(str, declared.parameters))})" if declared.parameters else ""
    for pattern, form in profile.filters.fitted_masks.items():
        can_spell = catalog.dialect == profile.name or "{declared}" not in form
        if can_spell and re.search(pattern, declared.text, re.IGNORECASE):
            return form.format(mask=mask, stored=stored, declared=declared.text, size=size)
    return mask
