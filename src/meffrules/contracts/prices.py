"""Prices on a product's tick: checks, rounding and value."""

from collections.abc import Callable
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from operator import floordiv
from typing import overload

from meffrules._base.checks import read_choice
from meffrules._base.errors import InputError
from meffrules._base.exact import (
    Number,
    divide_half_up,
    divide_up,
    multiply,
    read_count,
    read_number,
    shifted,
)
from meffrules.contracts.parser import ContractLike
from meffrules.contracts.parts import nearest_step
from meffrules.contracts.products import LEG_PRODUCT, Product
from meffrules.contracts.terms import TERMS, contract_terms, product_of

STEPS = {product: terms.price_step for product, terms in TERMS.items()}
_MOST_DECIMALS = 6  # no price is registered with more
_FINEST_STEP = shifted(1, _MOST_DECIMALS)
_FINEST_TICK = min(STEPS.values())
_STEP_RATIOS = {product: step.as_integer_ratio() for product, step in STEPS.items()}


class Rounding(StrEnum):
    """Which tick `round_to_tick` moves to. NEAREST rounds a price halfway between two up."""

    NEAREST = "nearest"
    DOWN = "down"
    UP = "up"


_DIVISIONS: dict[Rounding, Callable[[int, int], int]] = {
    Rounding.NEAREST: divide_half_up,
    Rounding.DOWN: floordiv,
    Rounding.UP: divide_up,
}


@lru_cache(maxsize=16_384, typed=True)
def to_ticks(price: Decimal | float, product: Product, what: str = "price") -> int:
    ticks = nearest_step(price, *_STEP_RATIOS[product])
    if ticks is None:
        raise InputError(
            f"{what} {price} is off the tick of {STEPS[product]} ({product}); "
            "correct it, for instance with round_to_tick"
        )
    if ticks < 0:
        _check_may_be_negative(price, product, what)
    return ticks


def _check_may_be_negative(price: object, product: Product, what: str) -> None:
    if product not in LEG_PRODUCT:
        raise InputError(
            f"{what} {price} is negative, as only a spread's or strategy's can be; correct it"
        )


@lru_cache(maxsize=16_384)
def from_ticks(ticks: int, product: Product) -> Decimal:
    return multiply(STEPS[product], ticks)


@lru_cache(maxsize=16_384, typed=True)
def registered_price(price: Decimal | float, product: Product) -> Decimal:
    """A trade's price. It may be off the tick, but have no more decimals than MEFF registers."""
    ticks = nearest_step(price, *_STEP_RATIOS[product])
    if ticks is not None:
        return from_ticks(to_ticks(price, product), product)
    places = TERMS[product].registration_decimals or _MOST_DECIMALS
    units = nearest_step(price, 1, 10**places)
    if units is None:
        raise InputError(
            f"price {price} has more than the {places} decimals that MEFF registers for any "
            f"{product}; correct it"
        )
    if units < 0:
        _check_may_be_negative(price, product, "price")
    while places and not units % 10:
        units, places = units // 10, places - 1
    return shifted(units, places)


def check_price(subject: ContractLike | Product, price: Number) -> Decimal:
    """The price as an exact `Decimal`, if the contract can trade at it.

    >>> check_price("FBBVU4P", 9.53)
    Decimal('9.53')
    """
    product = product_of(subject)
    return from_ticks(to_ticks(read_number(price, "price"), product), product)


def is_valid_price(subject: ContractLike | Product, price: Number) -> bool:
    """Whether `check_price` would accept the price.

    >>> is_valid_price("FBBVU4P", "9.53"), is_valid_price("FBBVU4P", "9.535")
    (True, False)
    """
    product = product_of(subject)
    try:
        check_price(product, price)
    except InputError:
        return False
    return True


def round_to_tick(
    subject: ContractLike | Product,
    price: Number | Fraction,
    rounding: Rounding | str = Rounding.NEAREST,
) -> Decimal:
    """The price moved onto a tick. A float within a hundredth of a tick counts as on it.

    >>> round_to_tick("FBBVU4P", "9.535"), round_to_tick("FBBVU4P", "9.535", "down")
    (Decimal('9.54'), Decimal('9.53'))
    """
    product = product_of(subject)
    divide = _DIVISIONS[read_choice(rounding, Rounding, "rounding")]
    steps = Fraction(_exact_price(price, product, STEPS[product])) / Fraction(STEPS[product])
    return from_ticks(divide(steps.numerator, steps.denominator), product)


@overload
def notional(subject: ContractLike | Product, price: Number, quantity: int = 1) -> Decimal: ...
@overload
def notional(subject: ContractLike | Product, price: Fraction, quantity: int = 1) -> Fraction: ...
def notional(
    subject: ContractLike | Product, price: Number | Fraction, quantity: int = 1
) -> Decimal | Fraction:
    """Price x multiplier x quantity, in euros.

    A settlement price may be off the tick, so any price is taken. For an option, pass the
    premium to get its cost, or the strike to get the value that it controls.

    >>> notional("FBBVU4P", "9.50", 25)
    Decimal('23750.00')
    """
    terms = contract_terms(subject)
    exact = _exact_price(price, terms.product, _FINEST_STEP)
    factor = terms.multiplier * read_count(quantity, "quantity")
    return exact * factor if isinstance(exact, Fraction) else multiply(exact, factor)


def _exact_price(price: Number | Fraction, product: Product, step: Decimal) -> Decimal | Fraction:
    number = price if isinstance(price, Fraction) else as_decimal(price, step)
    if number < 0:
        _check_may_be_negative(number, product, "price")
    return number


def as_decimal(price: Number, step: Decimal = _FINEST_TICK) -> Decimal:
    """A price as an exact number.

    A float within a hundredth of a step is taken to be on that step. Any other float is read from
    its text, so that 9.535 is exactly halfway between 9.53 and 9.54.
    """
    number = read_number(price, "price")
    if isinstance(number, float):
        number = Decimal(str(price))
        steps = nearest_step(float(number), *step.as_integer_ratio())
        if steps is not None and multiply(step, steps) != number:
            number = multiply(step, steps)
    return number
