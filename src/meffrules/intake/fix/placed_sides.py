"""Some logs also report each side of a quote as an order. That order is then its only record."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import takewhile

from attrs import evolve

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.standing_quotes import Levels, Quote, StandingQuotes
from meffrules.intake.fix.traders import CLOCK_SKEW, Routes, Trader
from meffrules.intake.lifecycle.audit import SECOND_QUOTE
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, Report
from meffrules.intake.lifecycle.transitions import State

_GONE = (State.FILLED, State.ENDED)
LIKE_A_SIDE = (
    "placed an order or a quote that equals a quote made at that time, and may be a copy of it. "
    "Both were counted; if they are the same, read the quotes or the drop copy alone"
)


class PlacedSides:
    """Links such orders to their quotes, whichever of the two is reported first."""

    def __init__(self, quotes: StandingQuotes, routes: Routes) -> None:
        self._quotes, self._traders = quotes, routes.traders.values()
        self._quote_of: dict[Order, Quote] = {}
        # The orders with a QuoteID whose quote is not known yet: by who was told, and by that id.
        self._told_to: dict[Trader, dict[Order, str]] = defaultdict(dict)
        self._named: dict[Hashable, list[Order]] = defaultdict(list)
        self._latest: dict[Hashable, tuple[Order, Report]] = {}  # by trader, contract and side
        self.codes: set[str] = set()
        """The contracts that have had such an order."""

    def link(self, order: Order, report: Report) -> None:
        """Look at an order that a report has left resting, or has said again was placed."""
        quotes, named = self._quotes, report.quote_id
        known = self._quote_of.get(order)
        if known and not order.shown:
            return
        if known and order not in known.placed and report.event is Event.FILL:
            quotes.set_lots(order, report, 0)  # a late fill brings no side back
        elif quote := known or self._quote_named(order, report):
            # An order that names an earlier quote, or none, carries on in the latest.
            is_ahead = named and not quote.has_had(named)
            side = quotes.side_of(quote, order.side)
            self._place(order, quote, named if is_ahead else quote.quote_id)
            if side and side is not order and not is_ahead:
                quotes.set_lots(side, report, 0)
        elif named:
            self._await_quote(order, report, named)
        elif self.looks_like_a_side(order):
            quotes.doubt(LIKE_A_SIDE, report.row)

    def claim_own(self, report: QuoteReport) -> None:
        """A trader who gets an answer is no drop copy, so the sides it was told of are its own."""
        for order, quote_id in self._told_to.pop(report.trader, {}).items():
            if order not in self._quote_of and order.instant // DAY == report.instant // DAY:
                quote = self._quotes.of(report.trader, order.code, report.instant)
                self._place(order, quote, quote_id)

    def claim(self, quote: Quote, report: QuoteReport, levels: Levels) -> list[Order]:
        """Link the sides that came before a quote's acceptance. Returns other recent orders.

        It takes the first order that fits each side. A second may be another trader's, on a copy.
        """
        quotes, wanted = self._quotes, dict(levels)
        named = self._named.pop((quote.code, report.quote_id), [])
        named = [o for o in named if o not in self._quote_of and o.instant in quote.day]
        book = quotes.orders.books.get(quote.code)
        latest_first = reversed(book.live.values()) if book else ()
        recent = list(takewhile(lambda o: o.instant >= report.instant - CLOCK_SKEW, latest_first))
        recent = [o for o in reversed(recent) if o.name != o.trader.side_id(o.side)]
        by_client_id = [
            order
            for order in recent
            if order.client_id == report.quote_id is not None
            and order.last_event in (order.first_event, Event.FILL)
            and not self._was_asked_for(order, quote)
        ]
        for order in named + by_client_id:
            may_be = order not in self._quote_of and quotes.may_concern(order.trader, quote)
            if may_be and _is_among(order, wanted):
                del wanted[order.side]
                self._place(order, quote, report.quote_id)
        if left := [order for order in named if order not in self._quote_of]:
            self._named[quote.code, report.quote_id] = left
        return [order for order in recent if order not in self._quote_of]

    def looks_like_a_side(self, order: Order) -> bool:
        """Whether a new order, with no id of the member's own, equals a side quoted just then."""
        return order.last_event is Event.NEW and any(
            self._equals_side(order, quote) and _may_be_named_for(order, quote)
            for quote in self._quotes.in_contract(order.code, order.instant)
        )

    def _await_quote(self, order: Order, report: Report, quote_id: str) -> None:
        """Keep a side until its quote is known. Until then, nothing can end the side before it."""
        self._told_to[report.trader][order] = quote_id
        self._named[report.code, quote_id].append(order)
        if order.first_event is Event.NEW:
            self.codes.add(order.code)
        if not report.trader.sends_quotes:  # a drop copy may hold several traders' quotes
            return
        key, book = (report.trader, order.code, order.side), self._quotes.orders.books[order.code]
        earlier, its_report = self._latest.get(key, (order, report))
        self._latest[key] = order, report
        is_another = earlier is not order and its_report.quote_id != quote_id
        if is_another and book.live.get(earlier.name) is earlier and earlier not in self._quote_of:
            book.doubted[earlier] = SECOND_QUOTE, evolve(its_report, instant=report.instant)

    def _quote_named(self, order: Order, report: Report) -> Quote | None:
        """A trader's own tag 117 settles it. A ClOrdID, or a copy's tag, may only be a namesake."""
        found = self._quotes.in_contract(report.code, report.instant)
        # An order that was no side when it was placed does not become one by a later change.
        name = report.quote_id or (report.client_id if report.event is order.first_event else None)
        for quote in sorted(found, key=lambda quote: quote.trader is not report.trader):
            if report.quote_id and quote.trader is report.trader:
                return quote
            if (
                name == quote.quote_id is not None
                and self._equals_side(order, quote)
                and self._quotes.may_concern(order.trader, quote)
                and self._quotes.may_concern(report.trader, quote)
                and (report.quote_id or not self._was_asked_for(report, quote))
            ):
                return quote
        return None

    def _was_asked_for(self, told: Order | Report, quote: Quote) -> bool:
        """Whether it was requested as an order. A drop copy's may be any trader's."""
        askers = [told.trader] if told.trader is quote.trader else self._traders
        return any(trader.has_asked_for(told) for trader in askers)

    def _equals_side(self, order: Order, quote: Quote) -> bool:
        """Whether an order equals a side just quoted, which has no new order of its own yet."""
        side = self._quotes.side_of(quote, order.side)
        if side is None or abs(order.instant - quote.instant) >= OBSERVATION_INTERVAL:
            return False
        if side in quote.placed and (
            side.instant >= quote.instant or side.trader is not order.trader
        ):
            return False
        return _is_among(order, {side.side: (side.ticks, side.quantity)})

    def _place(self, order: Order, quote: Quote, quote_id: str | None) -> None:
        for gone in [o for o in quote.placed if o.side is order.side and o.state in _GONE]:
            del quote.placed[gone]  # one QuoteID may last all day
        self._quote_of[order], quote.placed[order] = quote, quote_id
        self._quotes.note_standing(quote, stands=True)
        self._quotes.orders.books[order.code].doubted.pop(order, None)
        self.codes.add(order.code)


def _may_be_named_for(order: Order, quote: Quote) -> bool:
    """Whether an order has no ClOrdID, or one that is built on the QuoteID, like "Q1-bid"."""
    name = str(order.client_id or "")
    return not name or bool(quote.quote_id and quote.quote_id in name and not name.isdecimal())


def _is_among(order: Order, levels: Levels) -> bool:
    return levels.get(order.side) in ((order.ticks, order.quantity), (order.ticks, order.remaining))
