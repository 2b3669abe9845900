"""Matching a statement's charges to the member's fills, in linear time.

Each biller's charges are matched on their own. Ids come first. What they leave is matched within
one day and contract, by quantity or as a total.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from meffrules.fees.ids import Named, by_id, has_their_lots
from meffrules.fees.matches import (
    Fill,
    MatchedBy,
    Matches,
    WhyUnmatched,
    billed_quantities,
    contract_day,
    grouped,
    has_a_whole_fee,
    lots_of,
)
from meffrules.fees.pairing import pair_off
from meffrules.market.charges import Charge


def match_charges(fills: Sequence[Fill], billers: list[list[Charge]]) -> Matches:
    matches, *others = (_match_biller(fills, some, len(billers) > 1) for some in billers)
    for other in others:
        matches.merge(other)
    return matches


def _match_biller(fills: Sequence[Fill], charges: list[Charge], bills_a_part: bool) -> Matches:
    matches = Matches(bills_a_part=bills_a_part)
    named, rest, id_field = by_id(fills, charges)
    crossed = _days_of_crossed_ids(fills, named)
    for own, some in named:
        if crossed and contract_day(own[0]) in crossed:
            rest += some
        elif len(own) == 1 or _is_total(own, some):
            matches.add(MatchedBy.TRADE_ID, own, some)
        else:
            _match_quantities(matches, own, some, MatchedBy.TRADE_ID)
    uses_ids, fills_of = bool(matches.of), grouped(fills if rest else (), contract_day)
    for key, some in grouped(rest, contract_day).items():
        own = fills_of.get(key, [])
        unknown = [charge for charge in some if charge.trade_id is not None]
        nameless = dict.fromkeys(f for f in own if unknown and getattr(f.trade, id_field) is None)
        if _is_second_bill(matches, own, some):
            matches.add(MatchedBy.TOTAL, own, some)
        elif any(fill.place in matches.of for fill in own):
            # This day's lines have the fills' ids, so an unknown id fits only a fill with none.
            _match_free(matches, [*nameless], unknown, WhyUnmatched.UNKNOWN_ID)
            _match_free(matches, own, [charge for charge in some if charge.trade_id is None])
        else:
            _match_free(matches, own, some)
            matches.numbered.update([key] if unknown else ())
            if uses_ids and unknown:
                matches.renamed |= {f.place for f in own if f not in nameless}
    return matches


def _days_of_crossed_ids(fills: Sequence[Fill], named: list[Named]) -> set[tuple[date, str]]:
    """Where an id names a fill of other lots, though a fill with the charge's lots is free.

    A statement's line numbers do that when they happen to look like the fills' ids.
    """
    misfits = [charge for pair in named if not has_their_lots(*pair) for charge in pair[1]]
    if not misfits:
        return set()
    taken = {fill.place for pair in named if has_their_lots(*pair) for fill in pair[0]}
    free = {(contract_day(fill), fill.quantity) for fill in fills if fill.place not in taken}
    return {contract_day(c) for c in misfits if (contract_day(c), c.quantity) in free}


def _is_second_bill(matches: Matches, fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether ids matched a part of every fee, and these charges cover the same lots again.

    That happens when one table has both billers' lines, and only one biller gives the fills' ids.
    """
    if matches.bills_a_part or not fills or sum(c.quantity for c in charges) != lots_of(fills):
        return False
    so_far = [matches.of[fill.place].charges for fill in fills if fill.place in matches.of]
    is_billed_once = list(map(len, so_far)) == [1] * len(fills)
    return is_billed_once and not has_a_whole_fee(fills, [*charges, *(some[0] for some in so_far)])


def _match_free(
    matches: Matches,
    fills: list[Fill],
    charges: list[Charge],
    why: WhyUnmatched = WhyUnmatched.NO_FILL,
) -> None:
    """Match charges to those of the fills that have none yet."""
    free = [fill for fill in fills if fill.place not in matches.of]
    # A line with more lots than any of several fills is their total, even if its lots are wrong.
    most = max((fill.quantity for fill in free), default=0)
    are_larger = len(free) > 1 and min((c.quantity for c in charges), default=0) > most
    if free and (are_larger or _is_total(free, charges)):
        matches.add(MatchedBy.TOTAL, free, charges)
        return
    taken = {fill.quantity for fill in fills} - {fill.quantity for fill in free}
    matches.leave((c for c in charges if c.quantity in taken), WhyUnmatched.ALREADY_BILLED)
    rest = [charge for charge in charges if charge.quantity not in taken]
    _match_quantities(matches, free, rest, MatchedBy.QUANTITY, why)


def _is_total(fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether the charges cover all the fills' lots, in other pieces than the fills were made."""
    lots = lots_of(fills)
    billed = billed_quantities(charges, lots)
    traded = Counter(fill.quantity for fill in fills)
    return set(billed) == {0} or (sum(billed.elements()) == lots and billed != traded)


def _match_quantities(
    matches: Matches,
    fills: list[Fill],
    charges: list[Charge],
    how: MatchedBy,
    why: WhyUnmatched = WhyUnmatched.NO_FILL,
) -> None:
    fills_of = grouped(fills, lambda fill: fill.quantity)
    for quantity, some in grouped(charges, lambda charge: charge.quantity).items():
        if quantity in fills_of:
            pair_off(matches, fills_of[quantity], some, how)
        else:
            matches.leave(some, why)
