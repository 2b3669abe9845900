"""Netting off the refunds that no id has matched to a fill."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from meffrules.fees.matches import (
    Fill,
    MatchedBy,
    Matches,
    WhyUnmatched,
    contract_day,
    grouped,
    lots_of,
)
from meffrules.market.charges import Charge


def net_refunds(matches: Matches, fills: Sequence[Fill]) -> None:
    """A refund may come days after its charge, so one that exactly undoes a mistake goes first.

    Any other is netted against its own day and contract, if something there was overcharged.
    """
    refunds = _undo_mistakes(matches, sorted(matches.refunds, key=lambda refund: refund.day))
    matches.leave((r for r in refunds if r in matches.unknown_ids), WhyUnmatched.REFUND)
    refunds_of = grouped((r for r in refunds if r not in matches.unknown_ids), contract_day)
    fills_of = grouped(fills, contract_day) if refunds_of else {}
    for key, some in refunds_of.items():
        billed = [fill for fill in fills_of.get(key, ()) if fill.place in matches.of]
        if any(match.excess() > 0 for match in {matches.of[fill.place] for fill in billed}):
            _net_in_day(matches, billed, some)
        else:
            matches.leave(some, WhyUnmatched.REFUND)


def _net_in_day(matches: Matches, fills: list[Fill], refunds: list[Charge]) -> None:
    """Net each refund against the fills of its quantity, or if there are none, against them all."""
    alike = grouped(fills, lambda fill: fill.quantity)
    for lots, some in grouped(refunds, lambda r: r.quantity if r.quantity in alike else 0).items():
        matches.add(MatchedBy.TOTAL, alike.get(lots, fills), some)


def _undo_mistakes(matches: Matches, refunds: list[Charge]) -> list[Charge]:
    """Use each refund that equals an unmatched charge or an overcharge, and return the rest."""
    charges = [charge for charge, _ in matches.unmatched]
    unmatched = grouped(range(len(charges)), lambda place: _terms(charges[place]))
    overcharged = grouped(
        (match for match in dict.fromkeys(matches.of.values()) if match.excess() > 0),
        lambda match: (*contract_day(match.fills[0]), lots_of(match.fills), match.excess()),
    )
    days = sorted({key[0] for key in (*unmatched, *overcharged)}, reverse=True)
    cancelled, rest = set(), []
    for refund in refunds:
        terms = _terms(refund)[1:]
        for key in ((day, *terms) for day in days if day <= refund.day):
            if unmatched.get(key):
                cancelled.add(unmatched[key].pop())
                break
            if overcharged.get(key):
                overcharged[key].pop().charges.append(refund)
                break
        else:
            rest.append(refund)
    matches.unmatched = [item for n, item in enumerate(matches.unmatched) if n not in cancelled]
    return rest


def _terms(charge: Charge) -> tuple[date, str, int, Decimal]:
    return *contract_day(charge), charge.quantity, charge.amount.copy_abs()
