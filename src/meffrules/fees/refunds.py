"""Netting refunds against the charges that they undo."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from datetime import date
from operator import attrgetter, itemgetter

from meffrules.fees.ids import by_id, has_their_lots
from meffrules.fees.matches import (
    Fill,
    Match,
    MatchedBy,
    Matches,
    WhyUnmatched,
    contract_day,
    grouped,
    id_text,
    lots_of,
)
from meffrules.market.charges import Charge


def net_refunds(matches: Matches, fills: Sequence[Fill], refunds: list[Charge]) -> set[str]:
    """Put each refund with what it undoes. Returns the contracts in which no id showed that."""
    named, rest, _ = by_id(fills, refunds)
    for own, some in named:
        billed = [fill for fill in own if fill.place in matches.of]
        # Where a statement numbers its own lines, a refund's number is a fill's id only by chance.
        if billed and has_their_lots(own, some) and contract_day(own[0]) not in matches.numbered:
            matches.add(MatchedBy.TRADE_ID, billed, some)
        else:
            rest += some
    rest = _undo(matches, sorted(rest, key=attrgetter("day")), same_id=True)
    refunds_of = grouped(_undo(matches, rest, same_id=False), contract_day)
    fills_of = grouped((f for f in fills if refunds_of and f.place in matches.of), contract_day)
    for key, some in refunds_of.items():
        billed = fills_of.get(key, [])
        if any(match.excess() > 0 for match in {matches.of[fill.place] for fill in billed}):
            _net_in_day(matches, billed, some)
        else:
            matches.leave(some, WhyUnmatched.REFUND)
    return {refund.contract.code for refund in rest}


def _net_in_day(matches: Matches, fills: list[Fill], refunds: list[Charge]) -> None:
    """Net each refund against the fills of its quantity, or if there are none, against them all."""
    alike = grouped(fills, lambda fill: fill.quantity)
    for lots, some in grouped(refunds, lambda r: r.quantity if r.quantity in alike else 0).items():
        matches.add(MatchedBy.TOTAL, alike.get(lots, fills), some)


def _undo(matches: Matches, refunds: list[Charge], *, same_id: bool) -> list[Charge]:
    """Let each refund cancel the latest equal mistake up to its own day. Returns those left.

    With `same_id`, only an unmatched charge with the refund's id will do, as when a trade is bust.
    """

    def terms(charge: Charge) -> Hashable:
        name = id_text(charge.trade_id) if same_id else None
        return charge.contract.code, charge.quantity, charge.amount.copy_abs(), name

    # A mistake is an overcharged match, or the place of an unmatched charge.
    mistakes: list[tuple[date, Hashable, Match | int]] = [
        (m.fills[0].day, (m.fills[0].contract.code, lots_of(m.fills), excess, None), m)
        for m in dict.fromkeys(matches.of.values() if refunds and not same_id else ())
        if (excess := m.excess()) > 0
    ]
    for place, (charge, _) in enumerate(matches.unmatched):
        if not same_id or charge.trade_id is not None:
            mistakes.append((charge.day, terms(charge), place))
    equal, cancelled, rest = grouped(sorted(mistakes, key=itemgetter(0)), itemgetter(1)), set(), []
    for refund in refunds:
        some = equal.get(terms(refund), [])
        if not (earlier := bisect_right(some, refund.day, key=itemgetter(0))):
            rest.append(refund)
        elif isinstance(mistake := some.pop(earlier - 1)[2], Match):
            mistake.charges.append(refund)
        else:
            cancelled.add(mistake)
    matches.unmatched = [item for n, item in enumerate(matches.unmatched) if n not in cancelled]
    return rest
