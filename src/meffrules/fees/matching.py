"""Matching a statement's charges to the member's fills, in linear time.

Each biller's charges are matched on their own. Ids come first. What they leave is matched within
one day and contract, by quantity or as a total. Refunds come last.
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
    contract_day,
    grouped,
    id_text,
    lots_of,
)
from meffrules.fees.pairing import is_whole_fee, pair_off
from meffrules.fees.refunds import net_refunds
from meffrules.market.charges import Charge

_ID_FIELDS = ("trade_id", "match_id")
_IdKey: TypeAlias = tuple[date, str, str]
"""The day, the contract's code and the id."""
_ContractDay: TypeAlias = tuple[list[Fill], list[Charge]]
"""One contract's fills on one day, and its charges that no id has matched."""


def match_charges(fills: Sequence[Fill], billers: list[list[Charge]]) -> Matches:
    matches, *others = (_match_biller(fills, some, len(billers) > 1) for some in billers)
    for other in others:
        matches.merge(other)
    if matches.refunds:
        net_refunds(matches, fills)
    return matches


def _match_biller(fills: Sequence[Fill], charges: list[Charge], bills_a_part: bool) -> Matches:
    matches = Matches(bills_a_part=bills_a_part)
    with_id = [charge for charge in charges if charge.trade_id is not None]
    unknown, id_fields = _match_ids(matches, fills, with_id) if with_id else ([], [])
    if _ids_fit_by_chance(matches):
        matches.of, matches.unmatched, unknown, id_fields = {}, [], with_id, []
    rest = unknown + [charge for charge in charges if charge.trade_id is None]
    if not rest:
        return matches
    fills_of = grouped(fills, contract_day)
    # A charge of a day or contract with no fills says nothing about how the lines are numbered.
    if sum(contract_day(charge) in fills_of for charge in unknown) > len(with_id) - len(unknown):
        id_fields = []  # The statement numbers its lines its own way, so an unknown id is no fault.
    matches.refunds = [charge for charge in rest if charge.amount < 0]
    if id_fields:
        matches.unknown_ids = {refund for refund in matches.refunds if refund.trade_id is not None}
    charges_of = grouped((charge for charge in rest if charge.amount >= 0), contract_day)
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
    fields = [field for field in _ID_FIELDS if indexes[field]]
    if (
        len(fields) > 1
    ):  # One fill's ExecID may be another's TrdMatchID, so the better fit is first.
        fields.sort(key=lambda field: -len(indexes[field].keys() & waiting.keys()))
    used = []
    for field in fields:
        index, before, left = indexes[field], len(waiting), {}
        for key, some in waiting.items():
            if named := index.get(key):
                _match_named(matches, named, some)
            else:
                left[key] = some
        waiting = left
        if waiting:
            _match_on_later_days(matches, index, waiting)
        if len(waiting) < before:
            used.append(field)
    return [charge for some in waiting.values() for charge in some], used


def _index(fills: Iterable[Fill], field: str) -> dict[_IdKey, list[Fill]]:
    id_of = attrgetter(f"trade.{field}")
    return grouped(
        (fill for fill in fills if id_of(fill) is not None),
        lambda fill: (fill.day, fill.contract.code, id_text(id_of(fill))),
    )


def _ids_fit_by_chance(matches: Matches) -> bool:
    """Whether most ids led to a fill of other lots, as line numbers do that look like ExecIDs."""
    misfits = sum(
        len(match.fills) == 1 and match.charges[0].quantity not in (0, match.fills[0].quantity)
        for match in matches.of.values()
    )
    return misfits > 1 and 2 * misfits > len(matches.of)


def _match_named(matches: Matches, fills: list[Fill], charges: list[Charge]) -> None:
    """Match the charges that carry one id. The two sides of a match may both have it."""
    if len(fills) == 1 or any(c.amount < 0 for c in charges) or _is_total(fills, charges):
        matches.add(MatchedBy.TRADE_ID, fills, charges)
    else:
        _match_quantities(matches, fills, charges, MatchedBy.TRADE_ID)


def _match_on_later_days(
    matches: Matches, index: dict[_IdKey, list[Fill]], waiting: dict[_IdKey, list[Charge]]
) -> None:
    """Match charges and refunds that are dated later than their trade, and stop them waiting."""
    day_of = {key[1:]: key[0] for key in index}
    if len(day_of) < len(index):
        return  # Ids start again each day, so a later charge may be for a trade that we lack.
    for key in sorted(key for key in waiting if day_of.get(key[1:], key[0]) < key[0]):
        (fill, *others), charges = index[day_of[key[1:]], *key[1:]], waiting[key]
        fits = not others and all(charge.quantity in (0, fill.quantity) for charge in charges)
        if fits and (fill.place not in matches.of or any(c.amount < 0 for c in charges)):
            matches.add(MatchedBy.TRADE_ID, [fill], waiting.pop(key))


def _has_one_line_a_day(days: list[_ContractDay]) -> bool:
    """Whether the statement has one line for each day and contract, rather than for each trade.

    A line with more lots than any one of its day's several fills shows that. There may be two such
    lines, one for trading and one for clearing.
    """
    return all(
        len(some) <= 2 and some[0].quantity == some[-1].quantity for _, some in days
    ) and any(
        len(fills) > 1 and some[0].quantity > max(fill.quantity for fill in fills)
        for fills, some in days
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
    if _is_second_bill(matches, fills, charges):
        matches.add(MatchedBy.TOTAL, fills, charges)
        return
    if id_fields and (unknown := [charge for charge in charges if charge.trade_id is not None]):
        # An unknown id can only be that of a fill which has no id of the statement's kind.
        nameless = [f for f in fills if all(getattr(f.trade, name) is None for name in id_fields)]
        _match_free(matches, nameless, unknown, is_daily=False, why=WhyUnmatched.UNKNOWN_ID)
        charges = [charge for charge in charges if charge.trade_id is None]
    if charges:
        _match_free(matches, fills, charges, is_daily=is_daily, why=WhyUnmatched.NO_FILL)


def _is_second_bill(matches: Matches, fills: list[Fill], charges: list[Charge]) -> bool:
    """Whether ids matched a part of every fee, and these charges cover the same lots again.

    That happens when one table has both billers' lines, and only one biller gives the fills' ids.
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
    fits_no_fill = {c.quantity for c in charges}.isdisjoint(f.quantity for f in free)
    if free and (_is_total(free, charges) or (is_daily and fits_no_fill)):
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
