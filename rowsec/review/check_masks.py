"""Runs each mask on the data: does it bind, and does its column keep its type?"""

from collections.abc import Iterator
from contextlib import suppress

from rowsec.catalog.spelling import name_sql
from rowsec.catalog.tables import Column, Table
from rowsec.catalog.types import enforces_types, parse_type
from rowsec.errors import RowsecError
from rowsec.filters.cells import Cell
from rowsec.filters.compile import compile_cell
from rowsec.filters.compile.compiling import compile_mask
from rowsec.filters.conditions import NOTHING, Bound, bind
from rowsec.policy.definition import Definition
from rowsec.progress import Track
from rowsec.review.check_filters import TRIAL_VALUES
from rowsec.review.check_schema import SchemaCheck
from rowsec.review.findings import ErrorCode, Finding, WarningCode, finding
from rowsec.review.masks import Mask, masks_of
from rowsec.sources.errors import CutShort, QueryError
from rowsec.sources.source import Source

_ALIAS = "checked"


class MaskCheck:
    def __init__(self, definition: Definition, schema: SchemaCheck, source: Source) -> None:
        self._definition = definition
        self._schema = schema
        self._source = source

    def findings(self, track: Track) -> Iterator[Finding]:
        catalog, schema = self._definition.catalog, self._schema
        masks = [
            mask
            for name, stored in schema.columns.items()
            for mask in masks_of(catalog.tables[name], catalog)
            # A missing column and a broken lookup are reported already.
            if mask.column.name.text in stored and not mask.parsed.lookups & schema.broken_lookups
        ]
        for mask in track(masks, "Checking masks"):
            missing = [
                found
                for table, name in mask.parsed.columns
                for found in schema.missing_column(mask.path, table, name.text)
            ]
            if problem := self._first_problem(mask):
                yield from missing or [problem]

    def _first_problem(self, mask: Mask) -> Finding | None:
        parsed = mask.parsed
        users = (user for user in self._definition.users.values() if user.enabled)
        real = [bind(parsed, user.name, user.attributes) for user in users if not user.admin]
        if bounds := dict.fromkeys(one for one in real if isinstance(one, Bound)):
            return next(filter(None, (self._problem(mask, bound) for bound in bounds)), None)
        # With nobody's values at hand, it is enough that some value works.
        made_up = (bind(parsed, "0", dict.fromkeys(parsed.attributes, v)) for v in TRIAL_VALUES)
        found = [
            self._problem(mask, one) for one in dict.fromkeys(made_up) if isinstance(one, Bound)
        ]
        return found[0] if found and all(found) else None

    def _problem(self, mask: Mask, bound: Bound) -> Finding | None:
        catalog, engine = self._definition.catalog, self._source.profile
        table, column = mask.parsed.table, mask.column
        code: ErrorCode | WarningCode = ErrorCode.BROKEN_MASK
        try:
            alone = compile_mask(bound, "NULL", catalog, engine, alias=_ALIAS, prefix="lookup")
            sample = self._run(table, alone)
            # An engine fits a literal such as '2000-01-01' to the column, so the cell is judged.
            code = ErrorCode.MASK_TYPE
            never_clear = Cell(column, NOTHING, bound)
            cell = compile_cell(never_clear, catalog, engine, alias=_ALIAS, prefix="lookup")
            self._run(table, cell)
            # MySQL's cast makes a NULL of a value that it does not understand.
            if self._run(table, f"CASE WHEN ({cell}) IS NULL THEN {alone} END") is not None:
                raise QueryError("it becomes NULL")
            # Of text that is no number, it makes 0.
            if column.type.kind in ("decimal", "float") and not _is_a_number(sample):
                raise QueryError("it is no number")
            stored = self._type(table, f"{_ALIAS}.{name_sql(column.name, engine)}")
            masked = self._type(table, cell)
        except CutShort as error:
            code, message = WarningCode.CUT_SHORT, f"the mask was not checked: {error}"
        except RowsecError as error:
            fails = "does not bind" if isinstance(error, QueryError) and error.is_early else "fails"
            if code is ErrorCode.MASK_TYPE:
                fails = f"does not fit a column of {column.type.text}"
            message = f"the mask {fails}: {error}"
        else:
            if not (stored and masked) or self._kind(stored, column) == self._kind(masked, column):
                return None
            message = f"the mask makes the column {masked}, but it is {stored}; cast the mask"
        return finding(self._definition, mask.path, code, message)

    def _run(self, table: Table, value: str) -> object:
        """Its greatest value in any row. The join gives an empty table one row of NULLs."""
        rows = f"(SELECT 1 AS n) AS one LEFT JOIN {self._schema.table_sql(table)} AS {_ALIAS}"
        found = self._source.rows(f"SELECT max(CAST({value} AS CHAR)) FROM {rows} ON 1 = 1")
        return found.rows[0][0]

    def _type(self, table: Table, value: str) -> str:
        """Empty if it is not known: some drivers tell a type only by a value."""
        rows = f"FROM {self._schema.table_sql(table)} AS {_ALIAS} WHERE {value} IS NOT NULL"
        return self._source.types(f"SELECT {value} {rows}")[0]

    def _kind(self, found: str, column: Column) -> str:
        kind = "other"
        with suppress(ValueError):
            kind = parse_type(found, "duckdb").kind
        # Where types are not enforced, a column of fractions holds whole numbers too.
        has_fractions = column.type.kind in ("decimal", "float")
        if kind == "integer" and has_fractions and not enforces_types(self._source.profile.name):
            return "float"
        return found if kind == "other" else kind


def _is_a_number(sample: object) -> bool:
    try:
        float(str(sample or 0))
    except ValueError:
        return False
    return True
