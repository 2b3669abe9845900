"""Which unread columns a draft offers for a field that it could not place."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from meffrules._base.errors import InputError
from meffrules.contracts.parser import is_valid_code
from meffrules.intake.layouts.kind import COUNT_FIELDS, PRICE_FIELDS
from meffrules.intake.layouts.vocabulary import SIDES
from meffrules.intake.values.dates import DateReader
from meffrules.intake.values.numbers import NumberReader, marks_of
from meffrules.intake.values.shares import mentions_share
from meffrules.intake.values.times import TimeReader

A_DAY = "2024-07-01"
"""It stands in for the date, so that a bare clock can be tried."""
SAMPLED = 200
_MOST_LOTS = 100_000


def candidates(field: str, cells: Mapping[int, list[Any]]) -> list[int]:
    """The columns that pass the first of a field's tests that any column passes."""
    for test in _tests(field):
        if found := [place for place, own in cells.items() if own and test(own)]:
            return found
    return []


def or_none(read: Callable[..., Any], *cells: object) -> Any:
    """What `read` gives, or None if it refuses. A guess passes over such cells."""
    with suppress(InputError, TypeError, ValueError, OverflowError):
        return read(*cells)
    return None


def is_number(cell: object) -> bool:
    return or_none(float, str(cell)) is not None or bool(marks_of(str(cell)))


def is_time(cell: object) -> bool:
    """Whether a cell is a date, a clock or both."""
    times = TimeReader("UTC", day_first=True)
    return bool(or_none(times.moment, cell, A_DAY) or or_none(times.dates.day, cell))


def _tests(field: str) -> list[Callable[[list[Any]], object]]:
    """Tests of a column's distinct cells, from the most telling to the loosest."""
    times, dates = TimeReader("UTC", day_first=True), DateReader(day_first=True)
    are_times = _mostly(lambda cell: or_none(times.moment, cell, A_DAY))
    are_numbers, are_counts = _mostly(is_number), _mostly(_is_count)
    if field in ("time", "start", "end"):
        return [
            are_times,
            _mostly(lambda cell: is_number(cell) and not _is_small(cell)),
            are_numbers,
        ]
    if field == "date":
        return [_mostly(lambda cell: or_none(dates.day, cell)), are_times]
    if field in PRICE_FIELDS:
        return [_mostly(has_a_fraction), are_numbers]
    if field in COUNT_FIELDS:
        return [lambda own: are_counts(own) and not any(map(has_a_fraction, own)), are_counts]
    if field == "side":
        return [_mostly(SIDES.get), lambda own: len(own) == 2, lambda own: len(own) < 5]
    if field in ("contract", "underlying"):
        return [_mostly(is_valid_code), _mostly(mentions_share), lambda own: len(own) < SAMPLED]
    is_free = _mostly(lambda cell: " " not in str(cell).strip() and not has_a_fraction(cell))
    return [lambda own: len(own) > 12 and is_free(own) and not are_times(own), is_free]


def _mostly(test: Callable[[Any], object]) -> Callable[[list[Any]], bool]:
    return lambda cells: 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_count(cell: object) -> bool:
    counts = (or_none(NumberReader(mark).signed_count, cell) for mark in ".,")
    return any(count is not None and abs(count) < _MOST_LOTS for count in counts)


def _is_small(cell: object) -> bool:
    """Whether a number is too small to be a time in a session, in any unit."""
    return abs(or_none(float, str(cell).replace(",", ".")) or 0) < 20_000


def has_a_fraction(cell: object) -> bool:
    return any(float(or_none(NumberReader(mark).price, cell) or 0) % 1 for mark in ".,")
