"""The `[filters]` section of a dialect profile."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple


class StringRules(NamedTuple):
    escapes: Mapping[str, str]
    """What to write for a character inside the quotes."""
    escaped_prefix: str = ""
    """Goes before a string that holds a backslash."""
    unicode_prefix: str = ""
    """Goes before a string that is not ASCII."""
    awkward: str = ""
    """Characters that the engine, or a driver that formats the text, may misread inside quotes."""
    coded: str = ""
    """The escape that spells an awkward character by its code."""
    character: str = "CHR({})"
    """Without `coded`: an awkward character from its code, joined to the rest."""
    literal_after: str = "(?!)"
    """A pattern for the words after which the grammar takes no joined string."""
    concatenate: str = "||"
    """The operator that joins strings; empty if only CONCAT does."""
    holds_nul: bool = True


class LikeRules(NamedTuple):
    default_escape: str
    wildcards: str
    escape_clause: bool = True
    ilike: bool = False
    case: Literal["exact", "ignore", "collation"] = "exact"
    exact_case: str = ""
    """With `collation`: makes the pattern `this` match by case."""


class FilterRules(NamedTuple):
    strings: StringRules
    like: LikeRules
    values: Mapping[str, str]
    """The literal of a date, a timestamp and an instant."""
    cast_to_integer: Literal["rounds", "truncates"]
    booleans: bool = True
    """Conditions are values, and values can be conditions."""
    intervals: Literal["operator", "function", "days"] = "operator"
    """`days` if dates are text, to which only days can be added safely."""
    text_type: str = "TEXT"
    correlates_nulls: bool = True
    """A correlated subquery works for rows that have NULL in a column it reads."""
    sees_null_members: bool = True
    """IN, ANY and ALL are unknown, not decided, where a NULL among the members could matter."""
    outer_join_setting: str = ""
    """Unless this is on, an outer join gives zeros and empty text in place of NULL."""
    modulo: Literal["sign", "keyword", "call"] = "sign"
    """`a % b`, `a MOD b` or `MOD(a, b)`. A call would miss PostgreSQL's index on `a % b`."""
    plus_concatenates: bool = False
    substring_needs_length: bool = False
    untranslatable: tuple[str, ...] = ()
    """Kinds of sqlglot node that would change their meaning on the way into this dialect."""
    unportable: tuple[str, ...] = ()
    """Kinds of node, and in capitals types, that mean something else here than elsewhere."""
    spellings: Mapping[str, str] = {}
    """For a kind of node, what to write in place of sqlglot's choice."""
    lossless: Mapping[str, str] = {}
    """For each loss that `filters/compile/conversions.py` names, a condition under which a user's
    value may be compared with `{x}`. `{spelt}` is the values as text. A key may end in `_in_order`
    or `_in_list`."""
    folds_type_checks: bool = False
    """The planner decides a CASE on a column's type, so one around a column costs no index."""
    empty_array: str = ""
    """Where an array without members cannot be written like any other."""
    lone_empty_array: str = ""
    """The same as a function's only argument."""
    cell: str = "CASE WHEN {clear} THEN {stored} ELSE {otherwise} END"
    """The value of a restricted column. It has the type of the stored one, and no trace of it."""
    in_place_of_null: Mapping[str, str] = {}
    """By sqlglot's name of a type that cannot be NULL: the blank value of a `{stored}` column."""
    fitted_masks: Mapping[str, str] = {}
    """A `{mask}` in the type of the `{stored}` column, by a pattern for the `{declared}` type.

    `{size}` is that type's numbers in brackets. The first form that fits counts. One with
    `{constant}` for the mask fits only a literal, and one without `{stored}` only a policy in this
    dialect.
    """
    types_lost_in_cells: str = "(?!)"
    """A pattern for the types whose values compare or sort otherwise once they leave the column."""
    looked_up: str = "(SELECT MIN({value}) FROM {source} WHERE {key} = {column})"
    """A value that a mask reads through a lookup. It must not fail if a key is repeated."""

    # The keys below are for reading a filter that is written in this dialect.
    backslash_escapes: bool = False
    kept_escapes: str = ""
    """Characters before which a backslash in a string stays a backslash."""
    exact_names: bool = False
    """Names of columns or functions depend on case."""
    array: str = ""
    """An array around its members, if the dialect has arrays."""
    calls_in_subqueries: Mapping[str, str] = {}
    """Where only a subquery's CURRENT_DATE and its kin could be names: a call for each."""
    bare_calls_are_names: bool = False
    """Without its brackets, CURRENT_DATE could mean a name that the user's query gives."""
    method_calls: bool = False
    pipes_concatenate: bool = True


def filter_rules(section: Mapping[str, Any]) -> FilterRules:
    data = dict(section)
    return FilterRules(StringRules(**data.pop("strings")), LikeRules(**data.pop("like")), **data)
