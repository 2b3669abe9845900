"""What each part of a contract may be. Constructors and the parser share these checks."""

import re
from datetime import date, timedelta
from decimal import Decimal
from numbers import Integral

from meffrules._base.checks import Choice, read_choice
from meffrules._base.errors import CodeError, InputError, show
from meffrules._base.exact import read_number, shifted
from meffrules.contracts.products import FIXED_ROOTS, IBEX_ROOT

ROOT = re.compile(r"[A-Z0-9]{3}")
MAX_STRIKE_UNITS = 99_999  # five places
MAX_MULTIPLIER = 999_999
_FRIDAY = 4


def nth_friday(year: int, month: int, week: int) -> date:
    """A month's Friday number `week`. If it has only four, number 5 is in the next month."""
    first = date(year, month, 1)
    return first + timedelta(days=(_FRIDAY - first.weekday()) % 7 + 7 * (week - 1))


def whole(value: object, field: str, low: int, high: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise CodeError(value, field, f"expected a whole number from {low} to {high}")


def choice(value: object, choices: type[Choice], field: str) -> Choice:
    try:
        return read_choice(value, choices, field)
    except InputError as error:
        raise CodeError(value, field, str(error)) from None


def root(value: object) -> str:
    if isinstance(value, str) and value.isascii() and ROOT.fullmatch(value.upper()):
        return value.upper()
    raise CodeError(
        value, "root", "expected three letters or digits, like SAN; UNDERLYINGS.find takes names"
    )


def option_root(value: object) -> str:
    checked = root(value)
    if checked in FIXED_ROOTS and checked != IBEX_ROOT:
        raise CodeError(value, "root", f"options are on a share or on {IBEX_ROOT}, not {checked}")
    return checked


def day_of_month(value: object, year: int, month: int) -> int:
    day = whole(value, "day", 1, 31)
    try:
        date(year, month, day)
    except ValueError:
        raise CodeError(value, "day", f"month {month} has no day {day} in that year") from None
    return day


def week_of_month(value: object, year: int, month: int) -> int:
    week = whole(value, "week", 1, 5)
    if nth_friday(year, month, week).month != month:
        raise CodeError(value, "week", f"{year}-{month:02} has four Fridays; expected W1 to W4")
    return week


def strike_places(underlying: str) -> int:
    """The decimals of a strike. A code gives it in cents on a share, and in points on the IBEX."""
    return 0 if underlying == IBEX_ROOT else 2


def strike_units(value: object, underlying: str) -> int:
    places = strike_places(underlying)
    try:
        number = read_number(value, "strike")
    except InputError as error:
        raise CodeError(value, "strike", str(error)) from None
    units = nearest_step(number, 1, 10**places)
    if units is None or not 1 <= units <= MAX_STRIKE_UNITS:
        lowest, highest = shifted(1, places), shifted(MAX_STRIKE_UNITS, places)
        raise CodeError(value, "strike", f"expected {lowest} to {highest}, in steps of {lowest}")
    return units


def nearest_step(number: Decimal | float, step: int, scale: int) -> int | None:
    """How many steps of `step / scale` make the number, or None if it falls between two.

    A `Decimal` must be exactly on a step. A float may be off by up to a hundredth of one.
    """
    numerator, denominator = number.as_integer_ratio()
    denominator *= step
    steps, rest = divmod(numerator * scale, denominator)
    if not rest:
        return steps
    if isinstance(number, float) and 100 * min(rest, denominator - rest) <= denominator:
        return steps + (2 * rest > denominator)
    return None


def adjustment_suffix(multiplier: object, letter: object, *, on_share: bool) -> str:
    """The end of an adjusted code: the multiplier, then the letter of a second adjustment."""
    if multiplier is None:
        if letter is not None:
            raise CodeError(letter, "adjustment", "a letter needs a multiplier before it")
        return ""
    if not on_share:
        raise CodeError(
            multiplier, "multiplier", "only stock futures and stock options have adjusted codes"
        )
    digits = str(whole(multiplier, "multiplier", 1, MAX_MULTIPLIER))
    if letter is None:
        return digits
    if not isinstance(letter, str) or not re.fullmatch("[A-Z]", letter):
        raise CodeError(letter, "adjustment", f"{show(letter)} is not one capital letter, A to Z")
    return digits + letter
