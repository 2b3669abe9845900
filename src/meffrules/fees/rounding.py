"""Whether a billed amount agrees with exact fees. How MEFF rounds to cents is unknown."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache

from meffrules._base.exact import divide_half_up, shifted, subtract, total
from meffrules.market.charges import Charge


@lru_cache(maxsize=4096)
def agrees(charged: Decimal, fee: Decimal) -> bool:
    """Whether both round to the same cent, or are at most half a cent apart."""
    (a, b), (c, d) = charged.as_integer_ratio(), fee.as_integer_ratio()
    return _cents(charged)[1] == _cents(fee)[1] or 200 * abs(a * d - c * b) <= b * d


def agrees_in_total(charged: Decimal, fees: Sequence[Decimal]) -> bool:
    """Whether an amount is these fees' sum, rounded either once or fee by fee."""
    least, most = rounded_sums(fees)
    return least <= charged <= most or agrees(charged, total(fees))


def rounded_sums(fees: Iterable[Decimal]) -> tuple[Decimal, Decimal]:
    """The sum of fees that are each rounded to a cent: with halves down, and with halves up."""
    cents = list(map(_cents, fees))
    return shifted(sum(down for down, _ in cents), 2), shifted(sum(up for _, up in cents), 2)


def excess(
    charged: Decimal, fees: Sequence[Decimal], lines: Sequence[Charge], lots: int
) -> Decimal:
    """What these lines charged beyond the fees on `lots`, or 0 if rounding explains it."""
    if not (beyond := subtract(charged, total(fees))):
        return Decimal(0)
    # A total is allowed no more than a trade's two sides are, or it could hide a wrong trade.
    is_rounding = beyond.copy_abs() <= rounding_of_parts(lines, lots, min(len(fees), 2))
    return Decimal(0) if is_rounding or agrees_in_total(charged, fees) else beyond


def rounding_of_parts(lines: Sequence[Charge], lots: int, trades: int) -> Decimal:
    """How far rounding can move fees that are billed in two parts: a cent a trade.

    Refunds may be rounded in parts too, which makes it two.
    """
    billed = sum(c.written.parts * (c.quantity or lots) for c in lines if c.amount > 0)
    if billed < 2 * lots or any(100 % c.amount.as_integer_ratio()[1] for c in lines):
        return Decimal(0)  # It was billed whole, or was not rounded to cents.
    return shifted(trades * (1 + any(line.amount < 0 for line in lines)), 2)


@lru_cache(maxsize=4096)
def _cents(amount: Decimal) -> tuple[int, int]:
    """The nearest whole cents: first with a half rounded down, then with it rounded up."""
    numerator, denominator = amount.as_integer_ratio()
    return (
        -divide_half_up(-100 * numerator, denominator),
        divide_half_up(100 * numerator, denominator),
    )
