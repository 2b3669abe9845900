"""Matching a statement's charges to the member's fills, in linear time.

Ids come first. What they leave is matched within one day and contract, by quantity or as a total.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import TypeAlias

from meffrules.fees.matches import (
    Fill,
    MatchedBy,
    Matches,
    WhyUnmatched,
    billed_quantities,
    grouped,
    id_text,
    lots_of,
)
from meffrules.fees.pairing import is_whole_fee, net_refunds, pair_off
from meffrules.market.charges import Charge

_ID_FIELDS = ("trade_id", "match_id")
_IdKey: TypeAlias = tuple[date, str, str]
"""The day, the contract's code and the id."""
_ContractDay: TypeAlias = tuple[list[Fill], list[Charge]]
"""One contract's fills on one day, and its charges that no id has matched."""


def match_charges(fills: Sequence[Fill], charges: Sequence[Charge]) -> Matches:
    matches = Matches()
    with_id = [charge for charge in charges if charge.trade_id is not None]
    unknown, id_fields = _match_ids(matches, fills, with_id) if with_id else ([], [])
    if 2 * len(unknown) > len(with_id):
        id_fields = []  # The statement numbers its lines its own way, so an unknown id is no fault.
    rest = unknown + [charge for charge in charges if charge.trade_id is None]
    if rest:
        fills_of = grouped(fills, lambda fill: (fill.day, fill.trade.contract.code))
        charges_of = grouped(rest, lambda charge: (charge.day, charge.contract.code))
        days = [(fills_of.get(key, []), some) for key, some in charges_of.items()]
        is_daily = not id_fields and _has_one_line_a_day(days)
        for day in days:
            _match_day(matches, *day, id_fields, is_daily=is_daily)
    return matches


def _match_ids(
    matches: Matches, fills: Sequence[Fill], charges: list[Charge]
) -> tuple[list[Charge], list[str]]:
    """Returns the charges whose id no fill has, and the fields of `Trade` that held the others."""
    waiting = grouped(charges, lambda c: (c.day, c.contract.code, id_text(c.trade_id)))
    indexes = {field: _index(fills, field) for field in _ID_FIELDS}
    used = []
    # One fill's ExecID may equal another's TrdMatchID, so the field that fits more goes first.
    for field in sorted(indexes, key=lambda field: -len(indexes[field].keys() & waiting.keys())):
        index = indexes[field]
        found = [key for key in waiting if key in index]
        for key in found:
            _match_named(matches, index[key], waiting.pop(key))
        if _match_on_other_days(matches, index, waiting) or found:
            used.append(field)
    return [charge for some in waiting.values() for charge in some], used


def _index(fills: Iterable[Fill], field: str) -> dict[_IdKey, list[Fill]]:
    id_of = attrgetter(f"trade.{field}")
    return grouped(
        (fill for fill in fills if id_of(fill) is not None),
        lambda fill: (fill.day, fill.trade.contract.code, id_text(id_of(fill))),
    )


def _match_named(matches: Matches, fills: list[Fill], charges: list[Charge]) -> None:
    """Match the charges that carry one id. The two sides of a match may both have it."""
    billed = [charge for charge in charges if charge.amount >= 0]
    if len(fills) == 1 or len(billed) < len(charges) or _is_total(fills, billed):
        matches.add(MatchedBy.TRADE_ID, fills, charges)
    else:
        _match_quantities(matches, fills, billed, MatchedBy.TRADE_ID)


def _match_on_other_days(
    matches: Matches, index: dict[_IdKey, list[Fill]], waiting: dict[_IdKey, list[Charge]]
) -> bool:
    """Match charges and refunds that are dated later than their trade. Returns whether any was.

    Ids may start again each day, so the id must be that of one fill in the whole month.
    """
    keys_of = grouped(index, lambda key: key[1:]) if waiting else {}
    before = len(waiting)
    for key, charges in sorted(waiting.items(), key=lambda item: item[0]):
        keys = keys_of.get(key[1:], ())
        if len(keys) != 1 or len(index[keys[0]]) != 1:
            continue
        (fill,) = index[keys[0]]
        fits = fill.day < key[0] and all(c.quantity in (0, fill.trade.quantity) for c in charges)
        if fits and (fill.place not in matches.of or any(c.amount < 0 for c in charges)):
            matches.add(MatchedBy.TRADE_ID, [fill], waiting.pop(key))
    return len(waiting) < before


def _has_one_line_a_day(days: list[_ContractDay]) -> bool:
    """Whether the statement has one line for each day and contract, rather than for each trade.

    A line with more lots than any one of its day's several fills shows that.
    """
    billed = [(fills, [c.quantity for c in charges if c.amount >= 0]) for fills, charges in days]
    return all(len(set(lots)) <= 1 and len(lots) <= 2 for _, lots in billed) and any(
        lots and len(fills) > 1 and lots[0] > max(fill.trade.quantity for fill in fills)
        for fills, lots in billed
    )


def _match_day(
    matches: Matches,
    fills: list[Fill],
    charges: list[Charge],
    id_fields: list[str],
    *,
    is_daily: bool,
) -> None:
    """Match what the ids left of one day and contract."""
    start = len(matches.unmatched)
    billed = [charge for charge in charges if charge.amount >= 0]
    if _is_second_bill(matches, fills, billed):
        matches.add(MatchedBy.TOTAL, fills, billed)
        billed = []
    if id_fields and (unknown := [charge for charge in billed if charge.trade_id is not None]):
        # An unknown id can only be that of a fill which has no id of the statement's kind.
        nameless = [f for f in fills if all(getattr(f.trade, name) is None for name in id_fields)]
        _match_free(matches, nameless, unknown, is_daily=False, why=WhyUnmatched.UNKNOWN_ID)
        billed = [charge for charge in billed if charge.trade_id is None]
    if billed:
        _match_free(matches, fills, billed, is_daily=is_daily, why=WhyUnmatched.NO_FILL)
    if refunds := [charge for charge in charges if charge.amount < 0]:
        net_refunds(matches, fills, refunds, start, trusts_ids=bool(id_fields))


def _is_second_bill(matches: Matches, fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether ids matched a part of every fee, and these charges cover the same lots again.

    So it is when MEFF and BME Clearing bill apart, and only one of them gives the member's ids.
    """
    if not fills or sum(charge.quantity for charge in charges) != lots_of(fills):
        return False
    return all(fill.place in matches.of for fill in fills) and not any(
        charge.amount and is_whole_fee(charge, fill)
        for fill in fills
        for charge in matches.of[fill.place].charges[:1]
    )


def _match_free(
    matches: Matches, fills: list[Fill], charges: list[Charge], *, is_daily: bool, why: WhyUnmatched
) -> None:
    """Match charges to those of the fills that have none yet."""
    free = [fill for fill in fills if fill.place not in matches.of]
    fits_no_fill = {c.quantity for c in charges}.isdisjoint(f.trade.quantity for f in free)
    if free and (_is_total(free, charges) or (is_daily and fits_no_fill)):
        matches.add(MatchedBy.TOTAL, free, charges)
        return
    taken = {fill.trade.quantity for fill in fills} - {fill.trade.quantity for fill in free}
    matches.leave((c for c in charges if c.quantity in taken), WhyUnmatched.ALREADY_BILLED)
    rest = [charge for charge in charges if charge.quantity not in taken]
    _match_quantities(matches, free, rest, MatchedBy.QUANTITY, why)


def _is_total(fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether the charges cover all the fills' lots, in other pieces than the fills were made."""
    lots = lots_of(fills)
    billed = billed_quantities(charges, lots)
    in_pieces = Counter(fill.trade.quantity for fill in fills)
    return set(billed) == {0} or (sum(billed.elements()) == lots and billed != in_pieces)


def _match_quantities(
    matches: Matches,
    fills: list[Fill],
    charges: list[Charge],
    how: MatchedBy,
    why: WhyUnmatched = WhyUnmatched.NO_FILL,
) -> None:
    fills_of = grouped(fills, lambda fill: fill.trade.quantity)
    for quantity, some in grouped(charges, lambda charge: charge.quantity).items():
        if quantity in fills_of:
            pair_off(matches, fills_of[quantity], some, how)
        else:
            matches.leave(some, why)
