"""Pairing charges with fills that look alike: the same day, contract and quantity.

A charge is paired with one fill only where another pairing would give the same euros. Otherwise
the totals are compared, or the charge stays unmatched.
"""

from collections import deque
from operator import attrgetter

from meffrules._base.exact import total
from meffrules.fees.matches import Fill, MatchedBy, Matches, WhyUnmatched, grouped
from meffrules.fees.rounding import agrees, agrees_in_total
from meffrules.market.charges import Charge


def pair_off(matches: Matches, fills: list[Fill], charges: list[Charge], how: MatchedBy) -> None:
    fees_are_alike = len({fill.fee for fill in fills}) == 1
    charges_are_alike = len({charge.amount for charge in charges}) == 1
    if len(charges) > len(fills) and not (matches.bills_a_part and charges_are_alike):
        _pair_with_surplus(matches, fills, charges, how)
    elif fees_are_alike or (len(charges) >= len(fills) and charges_are_alike):
        for fill, charge in zip(fills, charges, strict=False):
            matches.add(how, [fill], [charge])
        matches.leave(charges[len(fills) :], WhyUnmatched.ALREADY_BILLED)
    elif len(charges) == len(fills):
        matches.add(how, fills, charges)
    else:
        matches.leave(charges, WhyUnmatched.AMBIGUOUS)


def _pair_with_surplus(
    matches: Matches, fills: list[Fill], charges: list[Charge], how: MatchedBy
) -> None:
    """More charges than fills: either some are spurious, or fees were billed in parts."""
    if agrees_in_total(total(charge.amount for charge in charges), [fill.fee for fill in fills]):
        matches.add(how, fills, charges)
        return
    # Each fill takes a charge of its own fee if there is one, and else one of the standard fee.
    spare = {amount: deque(some) for amount, some in grouped(charges, lambda c: c.amount).items()}
    pairs, left = [], fills
    for fee_of in (attrgetter("fee"), attrgetter("standard_fee")):
        waiting, left = grouped(left, fee_of), []
        for fee, alike in waiting.items():
            fitting = (some for amount, some in spare.items() if agrees(amount, fee))
            taken = (some.popleft() for some in fitting for _ in range(len(some)))
            paired = list(zip(alike, taken, strict=False))
            pairs += paired
            left += alike[len(paired) :]
    for fill, charge in pairs:
        matches.add(how, [fill], [charge])
    surplus = [charge for some in spare.values() for charge in some]
    if left:
        matches.add(how, left, surplus)
    else:
        matches.leave(surplus, WhyUnmatched.ALREADY_BILLED)
