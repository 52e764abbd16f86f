"""Writes the value of one cell: the stored one where it is clear, and otherwise the mask."""

import re

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.tables import Catalog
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
    if re.match(rules.types_lost_in_cells, declared, re.IGNORECASE):
        raise UnsupportedQuery(
            f"in {profile.name}, the restricted column {cell.name.text!r} would no longer compare "
            f"or sort as {declared} does; to accept that, declare it as text or as an integer"
        )
    clear = compile_condition(cell.clear, catalog, profile, alias=alias, prefix=prefix)
    otherwise = rules.in_place_of_null.get(cell.column.type.name, "NULL").format(stored=stored)
    if cell.mask:
        otherwise = compile_mask(cell.mask, otherwise, catalog, profile, alias=alias, prefix=prefix)
        for pattern, form in rules.fitted_masks.items():
            if re.search(pattern, declared, re.IGNORECASE):
                otherwise = form.format(mask=otherwise, stored=stored, declared=declared)
    return rules.cell.format(clear=clear, stored=stored, otherwise=otherwise)
