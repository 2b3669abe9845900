"""Putting a statement's charges on the lines of the trades that they bill."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from meffrules._base.errors import InputError, show
from meffrules._base.exact import total
from meffrules._base.text import counted, money
from meffrules.fees.lines import FeeLine, added_up
from meffrules.fees.matches import (
    Fill,
    Match,
    MatchedBy,
    Unmatched,
    billed_quantities,
    lots_of,
)
from meffrules.fees.matching import match_charges
from meffrules.fees.rounding import agrees
from meffrules.market.charges import Charge
from meffrules.scoring.tallies import Unscored


class Billing(NamedTuple):
    """What a `FeeStatement` keeps of the charges, beyond what is on its lines."""

    billed: Decimal
    totals: tuple[FeeLine, ...]
    """A line for each set of trades that was billed together."""
    unmatched: tuple[Unmatched, ...]


def read_charges(given: object, left_out: list[Unscored]) -> Iterator[Charge]:
    """The charges in one or more statements. Their tables' unread rows are added to `left_out`."""
    is_table = isinstance(given, str | bytes | dict) or hasattr(given, "columns")
    if is_table or not isinstance(given, Iterable):
        raise InputError(
            f"in `charges`, {show(given)} is not a collection of Charges; read a statement with "
            "charges_from, or pass a list of Charges"
        )
    left_out += getattr(given, "unscored", ())
    for item in given:
        if isinstance(item, Charge):
            yield item
        else:
            yield from read_charges(item, left_out)


def bill(
    lines: Sequence[FeeLine], days: Sequence[date], charges: Sequence[Charge]
) -> tuple[list[FeeLine], Billing]:
    """The lines with their charges, and the rest of what matching found."""
    fills = [
        Fill(place, day, line.trade, line.fee, line.standard_fee)
        for place, (line, day) in enumerate(zip(lines, days, strict=True))
    ]
    matches = match_charges(fills, charges)
    billed = [_with_charge(line, matches.of.get(place)) for place, line in enumerate(lines)]
    totals = (
        added_up(
            tuple(billed[fill.place] for fill in sorted(match.fills, key=lambda f: f.place)),
            tuple(match.charges),
            _flags(match),
        )
        for match in dict.fromkeys(matches.of.values())
        if len(match.fills) > 1
    )
    unmatched = sorted(matches.unmatched, key=lambda item: item[0].day)
    return billed, Billing(total(c.amount for c in charges), tuple(totals), tuple(unmatched))


def _with_charge(line: FeeLine, match: Match | None) -> FeeLine:
    charged, flags, recorded = None, line.flags, line.trade.charged
    charges: tuple[Charge, ...] = ()
    if match and len(match.fills) == 1:
        charges, flags = tuple(match.charges), flags + _flags(match)
        charged = charges[0].amount if len(charges) == 1 else total(c.amount for c in charges)
    is_in_total = match is not None and charged is None
    if recorded is not None and not is_in_total and not agrees(recorded, charged or Decimal(0)):
        flags += (f"the trade's own record says that it was charged {money(recorded)}",)
    return FeeLine(
        line.trade,
        line.fee,
        line.standard_fee,
        line.rule,
        line.explanation,
        line.program,
        line.forgone,
        flags,
        charged=charged,
        matched_by=match.how if match else None,
        charges=charges,
    )


def _flags(match: Match) -> tuple[str, ...]:
    """Say so if the statement bills other lots than were traded."""
    fills, charges = match.fills, match.charges
    if len(fills) == len(charges) == 1 and charges[0].quantity == fills[0].trade.quantity:
        return ()
    lots = lots_of(fills)
    billed = sum(billed_quantities(charges, lots).elements())
    refunded = sum(charge.quantity for charge in charges if charge.amount < 0)
    if billed == 0 or lots in (billed, billed - refunded):
        return ()
    return (f"the statement bills {counted(billed, 'lot')}, and {lots:,} were traded",)


def how_matched(lines: Iterable[FeeLine]) -> dict[str, int]:
    """How many trades had their charge found in each way."""
    ways = [line.matched_by for line in lines]
    return {way.value: count for way in MatchedBy if (count := ways.count(way))}
