"""Pairing charges with fills that look alike: the same day, contract and quantity.

A charge is paired with one fill only where another pairing would give the same euros. Otherwise
the totals are compared, or the charge stays unmatched.
"""

from collections import deque
from decimal import Decimal
from operator import attrgetter

from meffrules._base.exact import total
from meffrules.fees.matches import Fill, MatchedBy, Matches, WhyUnmatched, grouped
from meffrules.fees.rounding import agrees, agrees_in_total
from meffrules.market.charges import Charge


def is_whole_fee(charge: Charge, fill: Fill) -> bool:
    """Whether a charge is a fill's fee, with or without its benefit, rather than a part of it."""
    return agrees(charge.amount, fill.fee) or agrees(charge.amount, fill.standard_fee)


def pair_off(matches: Matches, fills: list[Fill], charges: list[Charge], how: MatchedBy) -> None:
    fees_are_alike = len({fill.fee for fill in fills}) == 1
    if len(charges) > len(fills):
        _pair_with_surplus(matches, fills, charges, how)
    elif fees_are_alike or (len(charges) == len(fills) and len({c.amount for c in charges}) == 1):
        for fill, charge in zip(fills, charges, strict=False):
            matches.add(how, [fill], [charge])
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


def net_refunds(
    matches: Matches, fills: list[Fill], refunds: list[Charge], start: int, *, trusts_ids: bool
) -> None:
    """Net off the refunds of one day and contract. Its unmatched charges begin at `start`.

    A refund that exactly reverses an unmatched charge cancels it. Another is netted against all the
    billed fills that it may be for: those of its quantity, or if there are none, the whole day's.
    """
    refunds = _without_reversals(matches, refunds, start)
    billed = [fill for fill in fills if fill.place in matches.of]
    if trusts_ids:
        unknown = (refund for refund in refunds if refund.trade_id is not None)
        matches.leave(unknown, WhyUnmatched.REFUND)
        refunds = [refund for refund in refunds if refund.trade_id is None]
    fills_of = grouped(billed, lambda fill: fill.trade.quantity)
    is_one_match = len({matches.of[fill.place] for fill in billed}) == 1
    for quantity, some in grouped(refunds, lambda refund: refund.quantity).items():
        if quantity in fills_of:
            matches.add(MatchedBy.QUANTITY, fills_of[quantity], some)
        elif is_one_match:
            matches.add(MatchedBy.TOTAL, billed[:1], some)
        elif billed:
            matches.add(MatchedBy.TOTAL, billed, some)
            is_one_match = True
        else:
            matches.leave(some, WhyUnmatched.REFUND)


def _without_reversals(matches: Matches, refunds: list[Charge], start: int) -> list[Charge]:
    """Drop each unmatched charge that a refund reverses, and return the other refunds."""

    def terms(charge: Charge) -> tuple[int, Decimal]:
        return charge.quantity, charge.amount.copy_abs()

    spare = grouped(refunds, terms)
    still_unmatched = []
    for charge, why in matches.unmatched[start:]:
        if spare.get(terms(charge)):
            spare[terms(charge)].pop()
        else:
            still_unmatched.append((charge, why))
    matches.unmatched[start:] = still_unmatched
    return [refund for some in spare.values() for refund in some]
