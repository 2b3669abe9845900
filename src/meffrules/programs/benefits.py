"""What a program grants to a member who fulfils it."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from attrs import frozen

from meffrules._base.checks import expect_all
from meffrules._base.errors import InputError
from meffrules._base.exact import Number, read_amount, read_count
from meffrules._base.values import Value


@frozen(init=False, repr=False)
class Discount(Value):
    """A share of the standard fee, taken off own trades on a fulfilled group's underlyings.

    Attributes:
        share: How much is taken off: 1 is all of it.
    """

    share: Decimal

    def __init__(self, share: Number) -> None:
        amount = read_amount(share, "share")
        if not 0 < amount <= 1:
            raise InputError(f"share {amount} must be above 0 and at most 1; 100% is 1")
        self.__attrs_init__(amount)


@frozen(init=False, repr=False)
class Tier(Value):
    """The fee per contract, in euros, from a daily average of `lower_bound` credits up.

    Attributes:
        lower_bound: The daily average of credits from which it applies.
        fee: Euros for each contract.
    """

    lower_bound: int
    fee: Decimal

    def __init__(self, lower_bound: int, fee: Number) -> None:
        self.__attrs_init__(read_count(lower_bound, "lower_bound"), read_amount(fee, "fee"))


@frozen(init=False, repr=False)
class FeeTiers(Value):
    """Fees that fall as the daily average of credits rises.

    Attributes:
        tiers: The tiers, lowest bound first.
    """

    tiers: tuple[Tier, ...]

    def __init__(self, tiers: Iterable[Tier]) -> None:
        given = expect_all(tiers, Tier, "tiers")
        if not given or given[0].lower_bound:
            raise InputError("tiers must start with one whose lower_bound is 0; add it")
        for index, (lower, higher) in enumerate(pairwise(given), 1):
            if higher.lower_bound <= lower.lower_bound or higher.fee > lower.fee:
                raise InputError(
                    f"tiers[{index}] ({higher.lower_bound}, {higher.fee}) is out of order after "
                    f"({lower.lower_bound}, {lower.fee}); bounds must rise and fees must not"
                )
        self.__attrs_init__(given)

    def tier_for(self, daily_average: Fraction | int) -> Tier:
        """The highest tier whose lower bound the exact average reaches."""
        if not isinstance(daily_average, Fraction) or daily_average < 0:
            daily_average = Fraction(read_amount(daily_average, "daily_average"))
        return [tier for tier in self.tiers if tier.lower_bound <= daily_average][-1]


Benefit: TypeAlias = Discount | FeeTiers
