"""Exact numbers: reading them, and arithmetic that ignores the caller's decimal context."""

import math
import re
from collections.abc import Iterable
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from numbers import Integral, Rational, Real
from typing import TypeAlias

from meffrules._base.errors import InputError, show

Number: TypeAlias = Decimal | str | int | float

MAX_DIGITS = 40
MAX_NUMBER = 10**9

_EXACT = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0, traps=[])
add = _EXACT.add
subtract = _EXACT.subtract
multiply = _EXACT.multiply

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,7})?")


def total(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(add, amounts, Decimal(0))


def shifted(whole: int, places: int) -> Decimal:
    """`whole` divided by 10 to the power of `places`: `shifted(950, 2)` is 9.50."""
    return _EXACT.scaleb(whole, -places)


def divide_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def divide_half_up(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def read_number(value: object, what: str) -> Decimal | float:
    """A finite number within `MAX_NUMBER`, as a `Decimal`.

    A float is returned as a float, because its exact value is settled later, against a tick.
    """
    if type(value) is float and -MAX_NUMBER <= value <= MAX_NUMBER:
        return value
    if isinstance(value, str):
        if len(value) > 2 * MAX_DIGITS:
            raise _too_many_digits(value, what)
        return _read_text(value, what)
    if isinstance(value, Decimal):
        return _checked(value, value, what)
    if isinstance(value, Integral) and not isinstance(value, bool):
        if abs(int(value)) > MAX_NUMBER:
            raise _too_large(value, what)
        return Decimal(int(value))
    if isinstance(value, Real) and not isinstance(value, Rational):
        number = float(value)
        if not math.isfinite(number):
            raise _not_finite(value, what)
        if abs(number) > MAX_NUMBER:
            raise _too_large(value, what)
        return number
    raise InputError(f"{what} {show(value)} is not a number; pass a Decimal, str, int or float")


def read_amount(value: object, what: str) -> Decimal:
    """A number that is zero or more. A float is read from its text, so 0.1 is exactly 0.1."""
    number = read_number(value, what)
    amount = number if isinstance(number, Decimal) else _read_text(str(value), what)
    if amount < 0:
        raise InputError(f"{what} {show(value)} is negative; pass zero or more")
    return amount


def read_count(value: object, what: str, least: int = 0) -> int:
    """A whole number, `least` or more. 25.0 is accepted, as dataframes may hold sizes so."""
    if type(value) is int and least <= value <= MAX_NUMBER:
        return value
    count, denominator = read_number(value, what).as_integer_ratio()
    if denominator != 1:
        raise InputError(f"{what} {show(value)} has a fraction; pass a whole number")
    if count < least:
        cause = "negative" if count < 0 else "too small"
        raise InputError(f"{what} {show(value)} is {cause}; pass {least} or more")
    return count


def read_ratio(value: object, what: str) -> Fraction:
    """A fraction above 0 and at most 1."""
    ratio = value if isinstance(value, Fraction) else Fraction(read_amount(value, what))
    if not 0 < ratio <= 1:
        raise InputError(f"{what} {ratio} must be above 0 and at most 1; 80% is Fraction(4, 5)")
    return ratio


@lru_cache(maxsize=16_384)
def _read_text(text: str, what: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        raise InputError(f"{what} {show(text)} is not a finite number; write it like '9.50'")
    return _checked(Decimal(text.strip()), text, what)


def _checked(number: Decimal, given: object, what: str) -> Decimal:
    if not number.is_finite():
        raise _not_finite(given, what)
    # A quick way out for ordinary numbers, which would pass the slower checks below.
    if -9 < number.adjusted() < 9 and len(str(number)) < MAX_DIGITS:
        return number
    if number.copy_abs() > MAX_NUMBER:
        raise _too_large(given, what)
    if abs(number.adjusted()) > MAX_DIGITS or len(number.as_tuple().digits) > MAX_DIGITS:
        raise _too_many_digits(given, what)
    return number


def _not_finite(value: object, what: str) -> InputError:
    return InputError(f"{what} {show(value)} is not finite; pass an ordinary number")


def _too_large(value: object, what: str) -> InputError:
    return InputError(f"{what} {show(value)} is past the limit of {MAX_NUMBER:,}; check its unit")


def _too_many_digits(value: object, what: str) -> InputError:
    return InputError(f"{what} {show(value)} has over {MAX_DIGITS} digits; write it shorter")
