"""Putting a statement's charges on the lines of the trades that they bill."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from meffrules._base.exact import total
from meffrules._base.text import counted, money
from meffrules.fees.billers import by_biller
from meffrules.fees.lines import FeeLine, Priced, added_up
from meffrules.fees.matches import (
    Fill,
    Match,
    MatchedBy,
    Unmatched,
    billed_quantities,
    lots_of,
)
from meffrules.fees.matching import match_charges
from meffrules.fees.rounding import agrees, agrees_in_total
from meffrules.market.charges import Charge
from meffrules.market.updates import Trade


class Billing(NamedTuple):
    """What a `FeeStatement` keeps of the charges, beyond what is on its lines."""

    billed: Decimal
    totals: tuple[FeeLine, ...]
    """A line for each set of trades that was billed together."""
    unmatched: tuple[Unmatched, ...]
    span: tuple[date, date] | None
    """The first and the last day of the charges, if there are any."""


def bill(
    trades: Sequence[Trade],
    days: Sequence[date],
    prices: Sequence[Priced],
    flags: Sequence[tuple[str, ...]],
    statements: list[list[Charge]],
) -> tuple[list[FeeLine], Billing]:
    """Each trade's line with its charges, and the rest of what matching found."""
    fills = [
        Fill(place, day, trade.contract, trade.quantity, trade, price[0], price[1])
        for place, (trade, day, price) in enumerate(zip(trades, days, prices, strict=True))
    ]
    billers = by_biller(fills, statements)
    matches = match_charges(fills, billers)
    lines = [
        _line(trade, price, own, matches.of.get(place), len(billers))
        for place, (trade, price, own) in enumerate(zip(trades, prices, flags, strict=True))
    ]
    totals = tuple(
        added_up(
            tuple(lines[place] for place in sorted(fill.place for fill in match.fills)),
            tuple(match.charges),
            _flags(match, len(billers)),
        )
        for match in dict.fromkeys(m for m in matches.of.values() if len(m.fills) > 1)
    )
    unmatched = tuple(sorted(matches.unmatched, key=lambda item: item[0].day))
    charges = [charge for statement in statements for charge in statement]
    dated = {charge.day for charge in charges}
    span = (min(dated), max(dated)) if dated else None
    return lines, Billing(total(charge.amount for charge in charges), totals, unmatched, span)


def _line(
    trade: Trade, price: Priced, flags: tuple[str, ...], match: Match | None, billers: int
) -> FeeLine:
    charged, recorded = None, trade.charged
    charges: tuple[Charge, ...] = ()
    if match and len(match.fills) == 1:
        charges = tuple(match.charges)
        charged = charges[0].amount if len(charges) == 1 else total(c.amount for c in charges)
        if len(charges) > 1 or charges[0].quantity != trade.quantity:
            flags += _flags(match, billers)
    is_in_total = match is not None and charged is None
    if recorded is not None and not is_in_total and not agrees(recorded, charged or Decimal(0)):
        flags += (f"the trade's own record says that it was charged {money(recorded)}",)
    how = match.how if match else None
    return FeeLine(trade, *price, flags, charged=charged, matched_by=how, charges=charges)


def _flags(match: Match, billers: int) -> tuple[str, ...]:
    """Say so if other lots were billed than traded, or if the whole fee was billed twice."""
    charges, lots = match.charges, lots_of(match.fills)
    billed = sum(billed_quantities(charges, lots).elements())
    refunded = sum(charge.quantity for charge in charges if charge.amount < 0)
    if billed and {lots, billers * lots}.isdisjoint((billed, billed - refunded)):
        each = f" from {billers} billers" if billers > 1 else ""
        return (f"the statement bills {counted(billed, 'lot')}{each}, and {lots:,} were traded",)
    fees = [fill.fee for fill in match.fills]
    is_all_twice = sum(charge.quantity for charge in charges) == 2 * lots
    if (
        is_all_twice
        and match.excess()
        and agrees_in_total(total(c.amount for c in charges), fees * 2)
    ):
        return ("it was billed twice, unless a statement was passed twice",)
    return ()


def how_matched(lines: Iterable[FeeLine]) -> dict[str, int]:
    """How many trades had their charge found in each way."""
    ways = Counter(line.matched_by for line in lines)
    return {way.value: ways[way] for way in MatchedBy if ways[way]}
