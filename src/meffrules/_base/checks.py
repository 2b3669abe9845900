"""Checks on arguments, so that a wrong type gets a `MeffError` with a remedy."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from enum import StrEnum
from typing import Any, TypeVar

from meffrules._base.errors import InputError, show
from meffrules._base.midnights import date_of

T = TypeVar("T")
Choice = TypeVar("Choice", bound=StrEnum)

YEARS = range(1990, 2200)

# Sets a field of a frozen class, for use while the class builds itself.
set_field = object.__setattr__


def expect(value: object, kind: type[T], what: str) -> T:
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"{what} {show(value)} is not {article} {kind.__name__}; pass one")
    return value


def each(values: object, what: str) -> Iterator[Any]:
    """Iterate a collection. A string is refused, because its letters would pass for items."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{what} {show(values)} is not a collection; pass a list, even of one")
    return iter(values)


def expect_all(values: object, kind: type[T], what: str) -> tuple[T, ...]:
    return tuple(expect(value, kind, f"in {what}, the item") for value in each(values, what))


def pairs(values: object, what: str, shape: str) -> Iterator[tuple[Any, Any]]:
    """The items of a mapping, or of a collection of pairs."""
    for item in items() if (items := getattr(values, "items", None)) else each(values, what):
        try:
            first, second = each(item, what)
        except ValueError:
            raise InputError(f"in {what}, {show(item)} is not a pair; pass {shape}") from None
        yield first, second


def entries(values: object, what: str, shape: str) -> list[tuple[Any, Any]]:
    """As `pairs`, but a key that comes twice is refused."""
    given = list(pairs(values, what, shape))
    if not isinstance(values, Mapping):
        keys = [key for key, _ in given]
        for index, key in enumerate(keys):
            if key in keys[:index]:
                raise InputError(f"in {what}, {show(key)} comes twice; pass it once")
    return given


def read_day(value: object, what: str) -> date:
    """A date, which may be given as a time at midnight. Go on with the result, not the argument."""
    day = value if type(value) is date else date_of(value, what)
    if day is None:
        raise InputError(f"{what} {show(value)} is not a date; pass one like date(2024, 7, 1)")
    if day.year not in YEARS:
        raise InputError(f"{what} {day} is outside {YEARS[0]}-{YEARS[-1]}; check the year")
    return day


def read_optional_day(value: object, what: str) -> date | None:
    return None if value is None else read_day(value, what)


def read_choice(value: object, choices: type[Choice], what: str) -> Choice:
    if isinstance(value, choices):
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            return choices(value.lower())
    known = ", ".join(repr(choice.value) for choice in choices)
    raise InputError(f"{what} {show(value)} is unknown; pass one of {known}")


def read_flag(value: object, what: str) -> bool:
    if value is True or value is False:
        return value
    if getattr(value, "shape", ()) == () and str(value) in ("True", "False", "1", "0"):
        return str(value) in ("True", "1")  # numpy's booleans, and databases' 1 and 0
    raise InputError(f"{what} {show(value)} is not a flag; pass True or False")


def read_name(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} {show(value)} is not a name; pass text that is not empty")
    return value.strip()
