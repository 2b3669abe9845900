"""A quote's fill, or a side's cancel, comes on an order id that was never placed.

That id gets the trade, and the quote's side loses the lots. A drop copy does not say whose quote
was hit, so it goes to the one that fits best, until the trader's own report comes.
"""

from collections import defaultdict
from collections.abc import Hashable
from itertools import takewhile
from operator import or_
from typing import NamedTuple

from attrs import define, evolve

from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.standing_quotes import Levels, Quote, StandingQuotes
from meffrules.intake.fix.traders import CLOCK_SKEW
from meffrules.intake.lifecycle.events import EFFECTS, ENDINGS, REPEAT, STATING, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, Report
from meffrules.intake.lifecycle.transitions import State

FILLING = frozenset((Event.FILL, Event.FILLED))
_TIE = (
    "hit one of several traders' quotes that fit it equally well, so it may have been given to the "
    "wrong one; read each trader's own log too"
)


class _Fit(NamedTuple):
    """How well a report fits a quote. An earlier field counts for more."""

    is_own: bool = False
    was_hit_before: bool = False
    has_id_and_price: bool = False
    has_id: bool = False
    has_price: bool = False
    has_lots: bool = False


_SURE_FIT = _Fit._make(True for _ in _Fit._fields)


@define(eq=False)
class _Hit:
    """A report on an id that was never placed, and the quote that it was given to, if any."""

    report: Report
    quote: Quote | None = None
    fit: _Fit = _Fit()  # noqa: RUF009
    accepted: int = 0
    """When that quote was accepted."""
    side: Order | None = None
    taken: int = 0
    """The lots that it took from `side`, which can be given back."""


class QuoteHits:
    """Takes reports in time order."""

    def __init__(self, quotes: StandingQuotes) -> None:
        self._quotes, self._orders = quotes, quotes.orders
        # By contract, day, order id and side, and then by what a copy would have in common.
        self._hits: dict[Hashable, dict[Hashable, _Hit]] = defaultdict(dict)
        self._fills: dict[str, list[_Hit]] = defaultdict(list)  # by contract, in time order
        self._ties: set[_Hit] = set()

    def play(self, report: Report) -> str:
        """Play a fill or an end, and say what it did."""
        order, state = self._orders.book_of(report).index.find(report)
        order = None if state is State.UNKNOWN else order
        if order and order.first_event in STATING and _has_id_of(order, report):
            return self._orders.take(report)
        name = report.order_id or report.best_id
        hits = self._hits[report.code, report.instant // DAY, name, report.side]
        last = next(reversed(hits.values()), None)  # the last report on this id
        quotes = self._quotes.in_contract(report.code, report.instant)
        quotes = [quote for quote in quotes if self._quotes.may_concern(report.trader, quote)]
        fits = {quote: self._fit(quote, report, last) for quote in quotes}
        quote = max(fits, key=fits.__getitem__, default=None)
        content = report.event, report.remaining, report.filled, report.last_size
        rival = None if last else order
        if not (quote and self._is_of_quote(report, rival, quote, fits[quote], last)):
            effect = self._orders.take(report)
            if effect != REPEAT and (last or not order):
                hits[content] = self._noted(report)
            return effect
        own = quote.own if report.own is None else report.own
        trade = evolve(report, event=Event.TRADE_ONLY, own=own, client_id=None, previous_id=None)
        if self._orders.take(trade) == REPEAT:
            if (hit := hits.get(content)) and hit.report.trader is not report.trader:
                self._reconsider(hit, quote, fits[quote], report)
            return REPEAT
        hit = hits[content] = self._noted(report)
        self._give_to(hit, quote, fits[quote], report, self._side_hit(quote, report, last))
        if hit.side and list(fits.values()).count(hit.fit) > 1:
            self._ties.add(hit)
        return EFFECTS[report.event] if hit.side else "changed no order: its quote had gone"

    def claim(self, quote: Quote, report: QuoteReport, levels: Levels) -> list[_Hit]:
        """A quote that trades at once may be filled before it is accepted. Returns those fills."""
        since, fills = report.instant - CLOCK_SKEW, self._fills.get(quote.code, [])
        recent = takewhile(lambda hit: hit.report.instant >= since, reversed(fills))
        early = []
        for hit in reversed(list(recent)):
            ticks, _ = levels.get(hit.report.side, (None, 0))
            if ticks is not None and self._is_early(hit, quote, report.quote_id, ticks):
                self._give_back(hit, report)
                early.append(hit)
        return early

    def take_early(self, quote: Quote, early: list[_Hit], instant: int) -> None:
        """Take the fills that a quote has claimed from its sides, now that they rest."""
        for hit in early:
            fill = evolve(hit.report, instant=instant)
            fit = _SURE_FIT._replace(is_own=fill.trader is quote.trader)
            self._give_to(hit, quote, fit, fill, self._quotes.side_of(quote, fill.side))

    def finish(self) -> None:
        for line in sorted(hit.report.row for hit in self._ties):
            self._quotes.doubt(_TIE, line)

    def _noted(self, report: Report) -> _Hit:
        hit = _Hit(report)
        if report.event in FILLING:
            self._fills[report.code].append(hit)
        return hit

    def _fit(self, quote: Quote, report: Report, last: _Hit | None) -> _Fit:
        side, name = self._quotes.side_of(quote, report.side), report.quote_id or report.client_id
        has_price = side is not None and report.ticks in (None, side.ticks)
        left = side and side.remaining - (report.last_size or 0)
        return _Fit(
            is_own=quote.trader is report.trader,
            was_hit_before=last is not None and last.quote is quote and last.fit.is_own,
            has_id_and_price=has_price and name in (None, quote.quote_id),
            has_id=quote.has_had(name),
            has_price=has_price,
            has_lots=left is not None and left == report.remaining,
        )

    def _is_of_quote(
        self, report: Report, rival: Order | None, quote: Quote, fit: _Fit, last: _Hit | None
    ) -> bool:
        """Whether a report is about a quote. `rival` is a live order that has its ClOrdID."""
        if report.quote_id or (last and last.quote):
            return True
        is_others = report.own is not None and report.own == (quote.own is False)
        if is_others or report.previous_id is not None or self._is_of_order(report):
            return False
        if rival:
            return fit.has_id and fit.has_price and (report.ticks != rival.ticks or not fit.is_own)
        if report.event in ENDINGS:
            return fit.has_id and (fit.has_price or fit.is_own)
        if fit.is_own:
            return fit.has_price or fit.has_id or None in (report.client_id, report.ticks)
        return fit.has_price or report.ticks in quote.earlier_ticks.values()

    def _is_of_order(self, report: Report) -> bool:
        """Whether a report is the first of an order that is immediate, or that was asked for."""
        if report.is_immediate:
            return True
        known = self._orders.books[report.code].index.by_client_id(report.client_id, report)
        return known is None and report.trader.has_asked_for(report)

    def _side_hit(self, quote: Quote, report: Report, last: _Hit | None) -> Order | None:
        """The side that a report takes from. None if it is about a quote that has been replaced."""
        side = self._quotes.side_of(quote, report.side)
        has_price = side is not None and report.ticks in (None, side.ticks)
        is_older = report.instant < quote.instant - CLOCK_SKEW
        if is_older or not (has_price or quote.trader is report.trader):
            return None
        if name := report.quote_id or (quote.has_had(report.client_id) and report.client_id):
            return side if name == quote.quote_id else None
        if report.event in ENDINGS:
            return side if last and last.accepted == quote.instant else None
        # A fill at the earlier quote's price is that one's, unless it fits this one and came later.
        earlier = quote.earlier_ticks.get(report.side)
        may_be_earlier = earlier is not None and report.ticks in (None, earlier)
        fits_this = has_price and report.instant >= quote.instant
        return side if fits_this or not may_be_earlier else None

    def _is_early(self, hit: _Hit, quote: Quote, quote_id: str | None, ticks: int) -> bool:
        """Whether a recent fill is of the quote that is now accepted, with this id and price."""
        fill = hit.report
        name = fill.quote_id or fill.client_id
        if not self._quotes.may_concern(fill.trader, quote) or fill.ticks not in (None, ticks):
            return False
        if not fill.quote_id and self._is_of_order(fill):
            return False
        if name is not None and name == quote_id and name != quote.quote_id:
            return not (hit.side and hit.fit.has_id_and_price and fill.trader is not quote.trader)
        names_another = name != quote_id and (fill.quote_id or quote.has_had(name) or not hit.quote)
        # Before its first quote, a trader's fill may have been taken for a drop copy's.
        was_misplaced = fill.trader is quote.trader and hit.quote is not quote
        is_settled = hit.side is not None and hit.fit.has_price and not was_misplaced
        return fill.ticks is not None and not (is_settled or (name and names_another))

    def _reconsider(self, hit: _Hit, quote: Quote, fit: _Fit, report: Report) -> None:
        """Another trader has been told of the same hit, and may show better whose it was."""
        if fit == hit.fit and quote is not hit.quote and hit.side:
            self._ties.add(hit)
        if fit <= hit.fit:
            return
        self._ties.discard(hit)
        if quote is not hit.quote:
            self._give_back(hit, report)
            self._give_to(hit, quote, fit, report, self._side_hit(quote, report, None))
        elif hit.side and hit.accepted == quote.instant and report.remaining is not None:
            hit.fit = _Fit._make(map(or_, fit, hit.fit))  # the copy may have emptied the side
            self._quotes.set_lots(hit.side, report, min(report.remaining, hit.side.remaining))

    def _give_to(
        self, hit: _Hit, quote: Quote, fit: _Fit, report: Report, side: Order | None
    ) -> None:
        hit.quote, hit.fit, hit.accepted, hit.side = quote, fit, quote.instant, side
        if side is None:
            return
        if fit.is_own and side.own and report.event in FILLING:
            self._orders.audit.check_fill(side, evolve(report, filled=None), "total")
        # A copy may be given to the wrong side, so it takes only its own lots, which can come back.
        if not fit.is_own and report.last_size:
            report = evolve(report, remaining=None, filled=None)
        # Fills can come out of order, so none makes a side grow.
        hit.taken = max(side.remaining - _left_by(report, side.remaining), 0)
        self._quotes.set_lots(side, report, side.remaining - hit.taken)

    def _give_back(self, hit: _Hit, cause: Report | QuoteReport) -> None:
        """Undo what a report did to the book, now that it is known to be another quote's."""
        book = self._orders.books[hit.report.code]
        self._ties.discard(hit)
        if hit.quote is None:
            book.unknown.pop(hit.report.best_id, None)
            order, state = book.index.find(hit.report)
            if order and state is State.LIVE and order.first_event in FILLING:
                self._quotes.set_lots(order, cause, 0)
        elif hit.side and hit.accepted == hit.quote.instant:
            has_ended = hit.quote.quote_id in hit.quote.ended_ids  # perhaps in the same instant
            if not has_ended:
                self._quotes.set_lots(hit.side, cause, hit.side.remaining + hit.taken)


def _has_id_of(order: Order, report: Report) -> bool:
    """Whether a report names an order by more than a ClOrdID, which a QuoteID may equal."""
    pairs = (report.exchange_id, order.exchange_id), (report.order_id, order.order_id)
    given = [ours == theirs for ours, theirs in pairs if None not in (ours, theirs)]
    return any(given) or not given or report.previous_id is not None


def _left_by(report: Report, before: int) -> int:
    """What a report leaves of a side. Its running total may go back to earlier quotes."""
    if report.event is not Event.FILL:
        return 0
    if report.remaining is not None:
        return report.remaining
    if report.size is not None and report.filled is not None:
        return max(report.size - report.filled, 0)
    return max(before - (report.last_size or 0), 0)
