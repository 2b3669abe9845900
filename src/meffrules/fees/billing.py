"""Putting a statement's charges on the lines of the trades that they bill."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from meffrules._base.exact import total
from meffrules._base.text import counted, money
from meffrules.fees.billers import by_biller, doubt_signs
from meffrules.fees.lines import FeeLine, Priced, added_up
from meffrules.fees.matches import (
    Fill,
    Match,
    Unmatched,
    billed_quantities,
    has_a_whole_fee,
    lots_of,
)
from meffrules.fees.matching import match_charges
from meffrules.fees.refunds import net_refunds
from meffrules.fees.rounding import agrees, agrees_in_total, rounding_of_parts
from meffrules.market.charges import Charge
from meffrules.market.updates import Trade

_RENAMED = ("its charge was found by its lots, and has another id",)


class Billing(NamedTuple):
    """What a `FeeStatement` keeps of the charges, beyond what is on its lines."""

    billed: Decimal
    totals: tuple[FeeLine, ...]
    """A line for each set of trades that was billed together."""
    unmatched: tuple[Unmatched, ...]
    span: tuple[date, date] | None
    """The first and the last day of the charges, if there are any."""
    lump_sums: tuple[Charge, ...]
    loosely_refunded: frozenset[str]
    """The contracts that have a refund which no id could place."""
    has_open_signs: bool
    """Whether a statement that was read as a bill may be a credit note."""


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
    charges = [charge for statement in statements for charge in statement]
    billers = by_biller(fills, [[c for c in some if c.amount >= 0] for some in statements])
    matches = match_charges(fills, billers)
    refunds = [charge for charge in charges if charge.amount < 0 and charge.contract]
    loosely_refunded = frozenset(net_refunds(matches, fills, refunds))
    renamed = dict.fromkeys(matches.renamed & matches.of.keys(), _RENAMED)
    lines = [
        _line(trade, price, own + renamed.get(place, ()), matches.of.get(place), len(billers))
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
    dated = {charge.day for charge in charges}
    span = (min(dated), max(dated)) if dated else None
    billed, signs = total(charge.amount for charge in charges), doubt_signs(charges)
    lump_sums = tuple(charge for charge in charges if not charge.contract)
    return lines, Billing(billed, totals, unmatched, span, lump_sums, loosely_refunded, signs)


def _line(
    trade: Trade, price: Priced, flags: tuple[str, ...], match: Match | None, billers: int
) -> FeeLine:
    charged, recorded = None, trade.charged
    charges: tuple[Charge, ...] = ()
    if match and len(match.fills) == 1:
        charges = tuple(match.charges)
        charged = charges[0].amount if len(charges) == 1 else total(c.amount for c in charges)
        if billers > 1 or len(charges) > 1 or charges[0].quantity != trade.quantity:
            flags += _flags(match, billers)
    is_in_total = match is not None and charged is None
    if recorded is not None and not is_in_total and not agrees(recorded, charged or Decimal(0)):
        flags += (f"the trade's own record says that it was charged {money(recorded)}",)
    how = match.how if match else None
    return FeeLine(trade, *price, flags, charged=charged, matched_by=how, charges=charges)


def _flags(match: Match, billers: int) -> tuple[str, ...]:
    """Say so if other lots were billed than traded, or if a difference may be no mistake."""
    charges, lots = match.charges, lots_of(match.fills)
    billed = sum(billed_quantities(charges, lots).elements())
    refunds = [charge for charge in charges if charge.amount < 0]
    refunded = sum(charge.quantity for charge in refunds)
    if billed and {lots, billers * lots}.isdisjoint((billed, billed - refunded)):
        each = f" from {billers} billers" if billers > 1 else ""
        return (f"the statement bills {counted(billed, 'lot')}{each}, and {lots:,} were traded",)
    if not (excess := match.excess()):
        return ()
    if excess.copy_abs() <= rounding_of_parts(charges, lots, len(match.fills)):
        return ("two billers who round each trade's parts may explain the difference",)
    if excess < 0 and len(set(refunds)) < len(refunds):
        return ("it was refunded twice, unless a credit note was passed twice",)
    if (covered := sum(c.quantity or lots for c in charges if c.amount > 0)) <= lots:
        return (f"only one of {billers} billers charged it",) if billers > 1 and excess < 0 else ()
    charged, standard = total(c.amount for c in charges), total(f.standard_fee for f in match.fills)
    # Two parts of a fee are usual. A third, or a part beside the whole fee, is not.
    is_again = covered > 2 * lots or any(agrees(c.amount, standard) for c in charges)
    if (charged > standard and (is_again or has_a_whole_fee(match.fills, charges))) or (
        agrees_in_total(charged, [fill.fee for fill in match.fills] * 2)
    ):
        return ("it was billed twice, unless a statement was passed twice or is a credit note",)
    return ()
