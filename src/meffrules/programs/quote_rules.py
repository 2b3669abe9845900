"""What a program asks of a quote, normally and in Fast Market."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from attrs import frozen

from meffrules._base.checks import expect, read_choice
from meffrules._base.errors import InputError
from meffrules._base.exact import Number, divide_up, multiply, read_amount, read_count, read_ratio
from meffrules._base.text import counted, money, percent
from meffrules._base.values import Value
from meffrules.contracts.products import Product


@frozen(init=False, repr=False)
class SpreadRule(Value):
    """One credit for `min_size` lots a side within `max_spread`, two within `improved_spread`.

    Spreads are in euros, measured where each side's volume reaches the minimum.

    Attributes:
        max_spread: The widest spread that earns, in euros.
        min_size: The lots needed on each side.
        improved_spread: The widest that earns two credits, or None if none does.
    """

    max_spread: Decimal
    min_size: int
    improved_spread: Decimal | None

    def __init__(
        self, max_spread: Number, min_size: int, improved_spread: Number | None = None
    ) -> None:
        widest = _read_spread(max_spread, "max_spread")
        improved = None
        if improved_spread is not None:
            improved = _read_spread(improved_spread, "improved_spread")
            if improved > widest:
                raise InputError(
                    f"improved_spread {improved} is above max_spread {widest}; swap or correct them"
                )
        self.__attrs_init__(widest, read_count(min_size, "min_size", least=1), improved)

    @property
    def max_credits(self) -> int:
        """The most that one observation can earn."""
        return 1 if self.improved_spread is None else 2

    def __str__(self) -> str:
        text = f"{counted(self.min_size, 'lot')} a side within {money(self.max_spread)}"
        if self.improved_spread is None:
            return text
        return f"{text} ({money(self.improved_spread)} for two credits)"


def _read_spread(spread: Number, what: str) -> Decimal:
    amount = read_amount(spread, what)
    if not amount:
        raise InputError(f"{what} is 0, which no quote can meet; pass one tick or more")
    return amount


@frozen(init=False, repr=False)
class BandRule(Value):
    """One credit for comparable volumes within `band` of the member's own opposite best price.

    The smaller volume must be at least `balance` of the larger.

    Attributes:
        band: How far from the opposite best price volume counts, as a share of that price.
        balance: The least share of the larger volume that the smaller must be.
    """

    band: Fraction
    balance: Fraction

    def __init__(
        self, band: Fraction | Number, balance: Fraction | Number = Fraction(1, 2)
    ) -> None:
        self.__attrs_init__(read_ratio(band, "band"), read_ratio(balance, "balance"))

    @property
    def max_credits(self) -> int:
        """The most that one observation can earn."""
        return 1

    def __str__(self) -> str:
        return (
            f"volume on each side within {percent(self.band)} of the opposite best price, "
            f"the smaller at least {percent(self.balance)} of the larger"
        )


QuoteRule: TypeAlias = SpreadRule | BandRule


@frozen(init=False, repr=False)
class FastMarketTrigger(Value):
    """A price range of `move` within `lookback` starts a Fast Market of `duration`.

    Attributes:
        move: The range, as a share of the low.
        lookback: The time within which it must happen.
        duration: How long a Fast Market lasts, and each extension.
        product: A product whose trades count beside those of the program's own.
    """

    move: Fraction
    lookback: timedelta
    duration: timedelta
    product: Product | None

    def __init__(
        self,
        move: Fraction | Number,
        lookback: timedelta,
        duration: timedelta,
        product: Product | None = None,
    ) -> None:
        for what, length in (("lookback", lookback), ("duration", duration)):
            within_a_day = timedelta(0) < expect(length, timedelta, what) <= timedelta(days=1)
            if length.microseconds or not within_a_day:
                raise InputError(f"{what} {length} is unusable; pass whole seconds, up to a day")
        product = None if product is None else read_choice(product, Product, "product")
        self.__attrs_init__(read_ratio(move, "move"), lookback, duration, product)


@frozen(init=False, repr=False)
class FastMarketTerms(Value):
    """How Fast Market eases a quote rule, and what triggers it where that is known.

    Attributes:
        spread_factor: What the maximum spread or the band is multiplied by.
        size_divisor: What the minimum size is divided by, rounded up.
        trigger: What starts a Fast Market, or None where that is unknown.
    """

    spread_factor: int
    size_divisor: int
    trigger: FastMarketTrigger | None

    def __init__(
        self,
        spread_factor: int = 2,
        size_divisor: int = 2,
        trigger: FastMarketTrigger | None = None,
    ) -> None:
        self.__attrs_init__(
            read_count(spread_factor, "spread_factor", least=1),
            read_count(size_divisor, "size_divisor", least=1),
            None if trigger is None else expect(trigger, FastMarketTrigger, "trigger"),
        )


def eased(rule: QuoteRule, terms: FastMarketTerms, *, widen_improved: bool) -> QuoteRule:
    """The rule as it stands in Fast Market."""
    if isinstance(rule, BandRule):
        return BandRule(rule.band * terms.spread_factor, rule.balance)
    improved = rule.improved_spread
    if improved is not None and widen_improved:
        improved = multiply(improved, terms.spread_factor)
    widest = multiply(rule.max_spread, terms.spread_factor)
    return SpreadRule(widest, divide_up(rule.min_size, terms.size_divisor), improved)
