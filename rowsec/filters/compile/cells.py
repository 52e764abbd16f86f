"""Writes the value of one cell: the stored one where it is clear, and otherwise the mask."""

import re

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.tables import Catalog
from rowsec.dialects import Profile
from rowsec.errors import UnsupportedQuery
from rowsec.filters.cells import Cell
from rowsec.filters.compile.compiling import compile_condition, compile_mask

_CONSTANT = re.compile(r"-? *[0-9.]+(?:[eE][-+]?[0-9]+)?|'[^']*'")


def compile_cell(cell: Cell, catalog: Catalog, profile: Profile, *, alias: str, prefix: str) -> str:
    """An expression over the row called `alias`. Each name that it makes up starts with `prefix`.

    The stored column is a branch even if it is never clear, so that the result has its type.
    """
    stored = f"{alias}.{name_sql(cell.name, profile)}"
    if cell.clear is None:
        return stored
    rules, declared = profile.filters, cell.column.type.text
    if _is_of_type(cell, rules.types_lost_in_cells):
        raise UnsupportedQuery(
            f"in {profile.name}, the restricted column {cell.name.text!r} would no longer behave "
            f"as {declared} does; to accept that, declare it as text or as an integer"
        )
    clear = compile_condition(cell.clear, catalog, profile, alias=alias, prefix=prefix)
    otherwise = rules.in_place_of_null.get(cell.column.type.name, "NULL").format(stored=stored)
    if cell.mask:
        otherwise = compile_mask(cell.mask, otherwise, catalog, profile, alias=alias, prefix=prefix)
        otherwise = _fitted(cell, otherwise, stored, catalog, profile)
    return rules.cell.format(clear=clear, stored=stored, otherwise=otherwise)


def _fitted(cell: Cell, mask: str, stored: str, catalog: Catalog, profile: Profile) -> str:
    """A mask of another type would change the type of the clear cells too.

    The planner may work a mask out for a hidden row, so no cast of a computed one may fail.
    """
    declared = cell.column.type
    size = f"({', '.join(map(str, declared.parameters))})" if declared.parameters else ""
    is_constant = cell.mask is not None and _CONSTANT.fullmatch(cell.mask.text.strip())
    for pattern, form in profile.filters.fitted_masks.items():
        knows_type = "{stored}" in form or catalog.dialect == profile.name
        if knows_type and (is_constant or "{constant}" not in form) and _is_of_type(cell, pattern):
            values = {"stored": stored, "declared": declared.text, "size": size}
            return form.format(mask=mask, constant=mask, **values)
    return mask


def _is_of_type(cell: Cell, pattern: str) -> bool:
    without_labels = re.sub("'[^']*'", "''", cell.column.type.text)
    return bool(re.search(pattern, without_labels, re.IGNORECASE))
