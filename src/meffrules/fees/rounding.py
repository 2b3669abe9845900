"""Whether a billed amount agrees with exact fees. How MEFF rounds to cents is unknown."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from meffrules._base.exact import divide_half_up, shifted, total


@lru_cache(maxsize=4096)
def agrees(charged: Decimal, fee: Decimal) -> bool:
    """Whether both round to the same cent, or are at most half a cent apart."""
    (a, b), (c, d) = charged.as_integer_ratio(), fee.as_integer_ratio()
    return _cents(charged)[1] == _cents(fee)[1] or 200 * abs(a * d - c * b) <= b * d


def agrees_in_total(charged: Decimal, fees: Sequence[Decimal]) -> bool:
    """Whether an amount is these fees' sum, rounded either once or fee by fee."""
    if agrees(charged, total(fees)):
        return True
    least, most = (sum(cents) for cents in zip(*map(_cents, fees), strict=True))
    return shifted(least, 2) <= charged <= shifted(most, 2)


@lru_cache(maxsize=4096)
def _cents(amount: Decimal) -> tuple[int, int]:
    """The nearest whole cents: first with a half rounded down, then with it rounded up."""
    numerator, denominator = amount.as_integer_ratio()
    return (
        -divide_half_up(-100 * numerator, denominator),
        divide_half_up(100 * numerator, denominator),
    )
