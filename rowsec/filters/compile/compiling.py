"""Compiles a condition once for all users who have the same filters, then fills in their values."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple, TypeAlias

from rowsec.catalog.caches import cached_per_catalog
from rowsec.catalog.tables import Catalog
from rowsec.dialects import Profile
from rowsec.errors import PolicyError
from rowsec.filters.compile.literals import OpenLiteral, literals_of
from rowsec.filters.compile.lossless import LossyLiterals, lossy_literals
from rowsec.filters.compile.terms import Term, Tree, all_apart, either, tree_of
from rowsec.filters.compile.writing import Place, Writer
from rowsec.filters.conditions import Bound, Condition, filters_in
from rowsec.filters.errors import Untranslatable
from rowsec.filters.model import Form, Operator
from rowsec.filters.values import Values


class _Leaf(NamedTuple):
    form: Form
    numbers: tuple[int, ...]
    lossy: LossyLiterals


class _Branch(NamedTuple):
    operator: Operator
    parts: tuple["_Outline", ...]


_Outline: TypeAlias = _Leaf | _Branch
"""A condition in which each distinct value has given way to a number."""


def compile_condition(
    condition: Condition,
    catalog: Catalog,
    profile: Profile,
    *,
    alias: str,
    prefix: str,
    in_scan: bool = False,
    place: Place = "cell",
) -> str:
    """A boolean expression over the row called `alias`. Put it in parentheses beside an AND.

    It is true for the rows that match, and false or NULL for the others. Each name that it
    makes up is `prefix` and a number. With `in_scan`, no subquery is planned as a join.
    """
    numbers: dict[Values, int] = {}
    outline = _outline(condition, numbers, catalog, profile)
    try:
        parts = _sql_parts(catalog, outline, profile, alias, prefix, in_scan, place)
    except Untranslatable as error:
        failed = error.args[1]
        text = next(bound.text for bound in filters_in(condition) if bound.form == failed)
        raise _untranslatable(f"the filter {text!r}", failed, profile, error) from None
    return _filled(parts, numbers, profile)


def compile_mask(
    mask: Bound, null: str, catalog: Catalog, profile: Profile, *, alias: str, prefix: str
) -> str:
    """The mask's value for the row called `alias`, or `null` if a lookup finds nothing."""
    numbers: dict[Values, int] = {}
    try:
        tree = _tree(_outline(mask, numbers, catalog, profile), catalog, profile)
    except Untranslatable as error:
        raise _untranslatable(f"the mask {mask.text!r}", mask.form, profile, error) from None
    # The user has a value that this engine cannot hold.
    if not isinstance(tree, Term):
        return null
    parts = Writer(catalog, profile, alias, prefix).mask(tree, alias, null)
    return _filled(parts, numbers, profile)


def _untranslatable(what: str, form: Form, target: Profile, error: Untranslatable) -> PolicyError:
    return PolicyError(
        f"{what} cannot be translated from {form.shape.dialect} to {target.name}: {error.args[0]}"
    )


def _filled(parts: Iterable[str | OpenLiteral], slots: Iterable[Values], profile: Profile) -> str:
    values, literals = list(slots), literals_of(profile)
    return "".join([w if isinstance(w, str) else w.fill(values, literals) for w in parts])


def _outline(
    condition: Condition, numbers: dict[Values, int], catalog: Catalog, profile: Profile
) -> _Outline:
    if not isinstance(condition, Bound):
        parts = [_outline(part, numbers, catalog, profile) for part in condition.parts]
        return _Branch(condition.operator, tuple(parts))
    if _has_unusable_nul(condition, profile):
        return _Branch("OR", ())
    slots = [numbers.setdefault(slot, len(numbers)) if slot else -1 for slot in condition.values]
    return _Leaf(condition.form, tuple(slots), lossy_literals(condition, catalog, profile))


def _has_unusable_nul(bound: Bound, profile: Profile) -> bool:
    """Some engines have no NUL in text, and to some it ends a pattern, which then matches more."""
    for number, use in bound.form.shape.slot_uses.items():
        for value in bound.values[number]:
            if "\0" in value.text and (use == "pattern" or not profile.filters.strings.holds_nul):
                return True
    return False


@cached_per_catalog(2048)
def _sql_parts(
    catalog: Catalog,
    outline: _Outline,
    profile: Profile,
    alias: str,
    prefix: str,
    in_scan: bool,
    place: Place,
) -> tuple[str | OpenLiteral, ...]:
    writer = Writer(catalog, profile, alias, prefix, in_scan=in_scan, place=place)
    literals = literals_of(profile)
    words = (
        word if isinstance(word, str) or word.has_slots() else word.fill((), literals)
        for word in writer.whole(_tree(outline, catalog, profile), alias)
    )
    parts: list[str | OpenLiteral] = []
    for is_text, found in groupby(words, lambda word: isinstance(word, str)):
        run = list(found)
        parts += ["".join(map(str, run))] if is_text else run
    return tuple(parts)


def _tree(outline: _Outline, catalog: Catalog, profile: Profile) -> Tree:
    if isinstance(outline, _Branch):
        parts = (_tree(part, catalog, profile) for part in outline.parts)
        return either(parts) if outline.operator == "OR" else all_apart(parts)
    try:
        return tree_of(catalog, outline.form, outline.numbers, outline.lossy, profile)
    except Untranslatable as error:
        raise Untranslatable(str(error), outline.form) from None
