"""How an engine could lose something when it compares a user's value with another type.

Each kind of loss has a name. Under `[filters.lossless]`, a dialect's profile gives the condition
that rules it out, if its engine can lose that.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from rowsec.filters.values import Value, Values

_NUMERAL = re.compile(r" *[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)? *")
_DAY = re.compile(r" *([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})(.*)", re.DOTALL)
_DAY_IN_DIGITS = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})([0-9]{6})?")
_CLOCK = re.compile(r"([ T]?[0-9]{1,2}(:[0-5][0-9]){1,2}(\.[0-9]+)?(Z|[+-][0-9:]+)?)? *")
_UUID_OR_ADDRESS = re.compile(
    r"([0-9a-f]-?){32}|[0-9]{1,3}(\.[0-9]{1,3}){3}|([0-9a-f]{0,4}:){2,7}[0-9a-f.]*", re.IGNORECASE
)
_MIDNIGHT = re.compile(r"[ T0:.]*")
_MOST_PLACES = 80


class Losses(NamedTuple):
    names: frozenset[str] = frozenset()
    places: int = 0
    """The most decimal places that a text needs."""


def losses_of(values: Values) -> Losses:
    """
    >>> losses = losses_of((Value("text", "9.60"), Value("text", "10abc")))
    >>> sorted(losses.names), losses.places
    (['fraction', 'not_a_date', 'word'], 1)
    """
    names = {name for value in values for name in _names(value)}
    places = max((_places(value.text) for value in values if value.kind == "text"), default=0)
    return Losses(frozenset(names | {"fraction"} if places else names), places)


def _names(value: Value) -> Iterator[str]:
    kind, text = value
    if kind != "text":
        yield "timestamp" if kind == "instant" else kind
    day = _DAY.fullmatch(text)
    if day and not _MIDNIGHT.fullmatch(day[4]):
        yield "time_as_text" if kind == "text" else "time"
    if kind == "boolean" or _NUMERAL.fullmatch(text):
        if not _is_day(_DAY_IN_DIGITS.fullmatch(text)):
            yield "not_a_date"
    elif kind == "text":
        is_time = _is_day(day) and _CLOCK.fullmatch(day[4]) if day else _is_clock(text)
        has_a_type = is_time or _UUID_OR_ADDRESS.fullmatch(text)
        yield "not_a_number" if has_a_type else "word"


def _is_day(match: re.Match[str] | None) -> bool:
    with suppress(ValueError):
        return match is not None and bool(date(*map(int, match.groups()[:3])))
    return False


def _is_clock(text: str) -> bool:
    return ":" in text and _CLOCK.fullmatch(text) is not None


def _places(text: str) -> int:
    """Python reads more texts as numbers than any engine does, which errs on the safe side."""
    try:
        _, digits, exponent = Decimal(text).as_tuple()
    except InvalidOperation:
        return 0
    significant = "".join(map(str, digits)).rstrip("0")
    if not (isinstance(exponent, int) and significant):
        return 0
    return min(max(len(significant) - len(digits) - exponent, 0), _MOST_PLACES)
