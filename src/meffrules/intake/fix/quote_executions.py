"""Execution reports that may concern a quote: those that place its sides, and those that hit it.

A quote's fill comes on an order id that was never placed. That id gets the trade, and the side
loses the lots.
"""

from collections import defaultdict
from collections.abc import Hashable
from itertools import takewhile

from attrs import define, evolve

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.standing_quotes import Levels, Quote, StandingQuotes
from meffrules.intake.fix.traders import CLOCK_SKEW, Trader
from meffrules.intake.lifecycle.events import (
    EFFECTS,
    ENDINGS,
    REPEAT,
    RESTING,
    STATING,
    Event,
)
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, Report
from meffrules.intake.lifecycle.transitions import State

FILLING = frozenset((Event.FILL, Event.FILLED))
LIKE_A_SIDE = (
    "placed an order or a quote that equals a quote made at that time, and may be a copy of it. "
    "Both were counted; if they are the same, read the quotes or the drop copy alone"
)


@define(eq=False)
class _Hit:
    """A fill or an end of an order that was never placed, and the quote that it was given to."""

    report: Report
    quote: Quote | None = None
    fit: tuple[bool, ...] = ()
    """How well it fits that quote, as `_fit` says. A report that fits another better moves it."""
    accepted: int = 0
    """When that quote was accepted."""
    side: Order | None = None
    taken: int = 0
    """The lots that it took from `side`, which can be given back."""


class QuoteExecutions:
    """Takes the execution reports of quoted contracts, and every fill, in time order."""

    def __init__(self, quotes: StandingQuotes) -> None:
        self._quotes, self._orders = quotes, quotes.orders
        # By contract, day, order id and side, and then by what a copy would have in common.
        self._hits: dict[Hashable, dict[Hashable, _Hit]] = {}
        self._fills: dict[str, list[_Hit]] = defaultdict(list)  # by contract, in time order
        self._quote_of: dict[Order, Quote] = {}  # for the orders that are a quote's sides
        # The orders with a QuoteID that no quote has had yet, and the traders who were told.
        self._unclaimed: dict[Hashable, dict[Order, set[Trader]]] = defaultdict(dict)
        self.placed_as_orders: set[str] = set()
        """The contracts in which execution reports have placed a quote's sides."""

    def play(self, report: Report, instant: int) -> str:
        """`instant` is the report's own time, which a live reader may have had to move."""
        index = self._orders.book_of(report).index
        if report.event in FILLING or report.event in ENDINGS:
            order, state = index.find(report)
            known = order if state is not State.UNKNOWN else None
            if known is None or known.first_event not in STATING or not _has_id_of(known, report):
                return self._play_unplaced(report, known, instant)
        effect = self._orders.take(report)
        if report.event in RESTING and (order := index.find(report)[0]) and order.shown:
            self._link_to_quote(order, report, is_repeat=effect == REPEAT)
        return effect

    def claim_earlier_reports(
        self, quote: Quote, report: QuoteReport, levels: Levels
    ) -> list[Order]:
        """A quote's sides may be placed, or filled, just before it is accepted.

        What was filled is taken from `levels`. Returns the other orders placed in that time.
        """
        since, others = report.instant - CLOCK_SKEW, []
        for order, traders in self._unclaimed.pop((quote.code, report.quote_id), {}).items():
            is_copy = not any(map(self._quotes.is_direct, traders))
            is_its_own = quote.trader in traders or (is_copy and _is_level(order, levels))
            if order.instant >= quote.day.start and is_its_own:
                self._place(order, quote, report.quote_id)
            else:
                self._unclaimed[quote.code, report.quote_id][order] = traders
        book = self._orders.books.get(quote.code)
        latest_first = reversed(book.live.values()) if book else ()
        for order in list(takewhile(lambda order: order.instant >= since, latest_first)):
            if order.executions and order.first_event is Event.NEW and order not in self._quote_of:
                has_its_id = order.client_id == report.quote_id is not None
                if (
                    has_its_id
                    and self._may_be_for(order.trader, quote)
                    and _is_level(order, levels)
                ):
                    self._place(order, quote, report.quote_id)
                elif order.order_id != Quote(order.trader, "", range(0)).made_up_id(order.side):
                    others.append(order)
        fills = takewhile(
            lambda hit: hit.report.instant >= since, reversed(self._fills[quote.code])
        )
        for hit in reversed(list(fills)):
            self._claim_fill(hit, quote, report, levels)
        return others

    def looks_like_a_side(self, order: Order) -> bool:
        """Whether a new order, with no id of the member's own, equals a side quoted just then."""
        name = str(order.client_id or "")
        return order.last_event is Event.NEW and any(
            (side := self._quotes.made_up(quote, order.side))
            and (side.ticks, side.remaining) == (order.ticks, order.remaining)
            and abs(order.instant - side.instant) < OBSERVATION_INTERVAL
            and (not name or (not name.isdecimal() and (quote.quote_id or " ") in name))
            for quote in self._quotes.in_contract(order.code, order.instant)
        )

    def _may_be_for(self, trader: Trader, quote: Quote) -> bool:
        """Whether what a trader is told can concern a quote: its own, or any on a drop copy."""
        return trader is quote.trader or not self._quotes.is_direct(trader)

    # Reports that place a side.

    def _link_to_quote(self, order: Order, report: Report, *, is_repeat: bool) -> None:
        """If a resting order is a side of a quote, make it that side's only record."""
        quotes, named = self._quotes, report.quote_id
        quote = self._quote_of.get(order)
        if quote and order not in quote.placed and report.event is Event.FILL:
            quotes.change(order, report, Event.SUSPENDED)  # a late fill brings no side back
            return
        candidates = [quote] if quote else quotes.in_contract(report.code, report.instant)
        for quote in sorted(candidates, key=lambda quote: quote.trader is not report.trader):
            side = quotes.made_up(quote, order.side)
            is_alike = (
                side is not None
                and (side.ticks, side.quantity) == (order.ticks, order.quantity)
                and abs(order.instant - quote.instant) < OBSERVATION_INTERVAL
                and self._may_be_for(report.trader, quote)
                and quote.quote_id == (named or report.client_id) is not None
            )
            is_sure = order in self._quote_of or (named and quote.trader is report.trader)
            if is_sure or (is_alike and (named or not report.trader.has_asked_for(report))):
                # An order that names an earlier quote, or none, carries on in the latest.
                is_ahead = named and not quote.has_had(named)
                self._place(order, quote, named if is_ahead else quote.quote_id)
                if side and not is_ahead:
                    quotes.change(side, report, Event.SUSPENDED)
                return
        if named:
            self._unclaimed[report.code, named].setdefault(order, set()).add(report.trader)
            self.placed_as_orders.update([order.code] * (order.first_event is Event.NEW))
        elif not is_repeat and self.looks_like_a_side(order):
            quotes.doubt(LIKE_A_SIDE, report.row)

    def _place(self, order: Order, quote: Quote, quote_id: str | None) -> None:
        self._quote_of[order], quote.placed[order] = quote, quote_id
        self._quotes.note_standing(quote, stands=True)
        self.placed_as_orders.add(order.code)

    # Reports that fill or end a side.

    def _play_unplaced(self, report: Report, order: Order | None, instant: int) -> str:
        """`order` is one that the report's ids name, though it may only share a ClOrdID."""
        hits = self._hits.setdefault(_order_key(report), {})
        last = next(reversed(hits.values()), None)
        quotes = self._quotes.in_contract(report.code, report.instant)
        quotes = [quote for quote in quotes if self._may_be_for(report.trader, quote)]
        quote = max(quotes, key=lambda quote: self._fit(quote, report, last), default=None)
        content = report.event, report.remaining, report.filled, report.last_size
        if not (quote and self._is_of_quote(report, order, quote, last)):
            effect = self._orders.take(report)
            if effect != REPEAT and (order is None or last):
                self._note_hit(hits, content, _Hit(report))
            return effect
        own = quote.own if report.own is None else report.own
        trade = evolve(report, event=Event.TRADE_ONLY, own=own, client_id=None, previous_id=None)
        is_repeat = self._orders.take(trade) == REPEAT
        fit, hit = self._fit(quote, report, last), hits.get(content)
        if not is_repeat:
            hit = self._note_hit(hits, content, _Hit(report))
        elif not hit or fit <= hit.fit or hit.report.trader is report.trader:
            return REPEAT
        elif hit.quote is quote:  # the trader's own report confirms where a copy was put
            hit.fit = fit
            if hit.side and hit.accepted == quote.instant and report.remaining is not None:
                hit.taken = 0
                self._settle(hit.side, report)
            return REPEAT
        self._give_back(hit, report)
        side = self._side_hit(quote, report, instant, last)
        hit.quote, hit.fit, hit.accepted, hit.side = quote, fit, quote.instant, side
        if side:
            self._take_from_side(hit, side, report)
        gone = "changed no order: its quote had gone"
        return REPEAT if is_repeat else EFFECTS[report.event] if side else gone

    def _note_hit(self, hits: dict[Hashable, _Hit], content: Hashable, hit: _Hit) -> _Hit:
        hits.pop(content, None)
        hits[content] = hit
        if hit.report.event in FILLING:
            self._fills[hit.report.code].append(hit)
        return hit

    def _fit(self, quote: Quote, report: Report, last: _Hit | None) -> tuple[bool, ...]:
        """A trader's own report decides whose quote was hit. A copy goes by ids and amounts."""
        side, named = self._quotes.side_of(quote, report.side), report.quote_id or report.client_id
        has_its_price = side is not None and report.ticks in (None, side.ticks)
        return (
            quote.trader is report.trader,
            last is not None and last.quote is quote and last.fit[0],
            has_its_price and named in (None, quote.quote_id),
            quote.has_had(named),
            has_its_price,
            side is not None and side.remaining - (report.last_size or 0) == report.remaining,
        )

    def _is_of_quote(
        self, report: Report, order: Order | None, quote: Quote, last: _Hit | None
    ) -> bool:
        """Whether a report on an id that was never placed is about a quote, and not an order."""
        if report.quote_id or (last and last.quote):
            return True
        is_others = report.own is not None and report.own == (quote.own is False)
        if report.is_immediate or is_others or report.previous_id is not None:
            return False
        side = self._quotes.side_of(quote, report.side)
        has_its_price = side is not None and report.ticks in (None, side.ticks)
        has_its_id = quote.has_had(report.client_id)
        index = self._orders.books[report.code].index
        if report.trader.has_asked_for(report) and not index.by_client_id(report.client_id, report):
            return False
        if order and not last:  # the trader has a live order of that ClOrdID
            is_apart = report.ticks != order.ticks or quote.trader is not report.trader
            return has_its_id and has_its_price and is_apart
        if report.event in ENDINGS:
            return has_its_id and (has_its_price or quote.trader is report.trader)
        if quote.trader is report.trader:
            return has_its_price or has_its_id or report.client_id is None or report.ticks is None
        return has_its_price or report.ticks == quote.earlier_ticks.get(report.side, ...)

    def _side_hit(
        self, quote: Quote, report: Report, instant: int, last: _Hit | None
    ) -> Order | None:
        """The side that a report takes from. None if it is about a quote that has been replaced."""
        side = self._quotes.side_of(quote, report.side)
        if side is None or instant < quote.instant - CLOCK_SKEW:
            return None
        is_copy = quote.trader is not report.trader
        if is_copy and report.ticks not in (None, side.ticks):
            return None
        if named := report.quote_id or (quote.has_had(report.client_id) and report.client_id):
            return side if named == quote.quote_id else None
        if report.event in ENDINGS:
            return side if last and last.accepted == quote.instant else None
        # A fill at the earlier quote's price is that one's, unless it fits this one and came later.
        earlier = quote.earlier_ticks.get(report.side)
        may_be_earlier = earlier is not None and report.ticks in (None, earlier)
        is_later = report.ticks in (None, side.ticks) and instant >= quote.instant
        return side if is_later or not may_be_earlier else None

    def _take_from_side(self, hit: _Hit, side: Order, report: Report) -> None:
        before = side.remaining
        if hit.fit[0] and report.event in FILLING and side.own:
            self._orders.audit.check_fill(side, evolve(report, filled=None), "total")
        if hit.fit[0] or report.event is not Event.FILL or not report.last_size:
            self._settle(side, report)
        else:  # a copy may have been put on the wrong side, whose own amount must not be lost
            self._set_lots(side, report, max(before - report.last_size, 0))
        hit.taken = before - side.remaining

    def _settle(self, side: Order, report: Report) -> None:
        """Leave a side with what a report says, but never more: fills can come out of order."""
        if side.remaining:
            self._set_lots(side, report, min(_left_by(report, side.remaining), side.remaining))

    def _set_lots(self, side: Order, cause: Report | QuoteReport, lots: int) -> None:
        if lots != side.remaining:
            event = Event.RESTATED if lots else Event.SUSPENDED
            self._quotes.change(side, cause, event, remaining=lots)

    def _give_back(self, hit: _Hit, cause: Report | QuoteReport) -> None:
        """Undo what a report did, now that it is known to be another quote's."""
        book = self._orders.books[hit.report.code]
        if hit.quote is None:
            book.unknown.pop(hit.report.best_id, None)
            order, state = book.index.find(hit.report)
            if order and state is State.LIVE and order.first_event in FILLING:
                self._quotes.change(order, cause, Event.SUSPENDED)
        elif hit.side and hit.taken and hit.accepted == hit.quote.instant:
            self._set_lots(hit.side, cause, hit.side.remaining + hit.taken)

    def _claim_fill(self, hit: _Hit, quote: Quote, report: QuoteReport, levels: Levels) -> None:
        """A quote that trades at once may have its fill reported before its acceptance."""
        fill = hit.report
        ticks, lots = levels.get(fill.side, (None, 0))
        named = fill.quote_id or fill.client_id
        has_new_id = named is not None and named == report.quote_id != quote.quote_id
        is_placed = hit.side and hit.fit[2 if named else 4] and (hit.fit[0] or not has_new_id)
        if fill.trader is quote.trader and hit.quote not in (None, quote):
            is_placed = False  # the trader had no quote then, so it was taken for a drop copy
        may_be_named = named in (None, report.quote_id) or (hit.quote and not fill.quote_id)
        is_at_its_price = fill.ticks == ticks or (has_new_id and fill.ticks is None)
        if not (ticks and is_at_its_price and may_be_named and (has_new_id or not is_placed)):
            return
        is_order = not fill.quote_id and (fill.is_immediate or fill.trader.has_asked_for(fill))
        if (
            is_order
            or not self._may_be_for(fill.trader, quote)
            or quote.has_had(named) > (named == report.quote_id)
        ):
            return
        self._give_back(hit, report)
        hit.quote, hit.side, hit.accepted = quote, None, report.instant
        hit.fit = fill.trader is quote.trader, *[True] * 5
        if left := min(_left_by(fill, lots), lots):
            levels[fill.side] = ticks, left
        else:
            del levels[fill.side]


def _order_key(report: Report) -> Hashable:
    return report.code, report.instant // DAY, report.order_id or report.best_id, report.side


def _has_id_of(order: Order, report: Report) -> bool:
    """Whether a report names an order by more than a ClOrdID, which a QuoteID may equal."""
    pairs = (report.exchange_id, order.exchange_id), (report.order_id, order.order_id)
    given = [ours == theirs for ours, theirs in pairs if None not in (ours, theirs)]
    return any(given) or not given or report.previous_id is not None


def _is_level(order: Order, levels: Levels) -> bool:
    return levels.get(order.side) in ((order.ticks, order.quantity), (order.ticks, order.remaining))


def _left_by(report: Report, before: int) -> int:
    """What a report leaves of a side. Its running total may go back to earlier quotes."""
    if report.event is not Event.FILL:
        return 0
    if report.remaining is not None:
        return report.remaining
    if report.size is not None and report.filled is not None:
        return max(report.size - report.filled, 0)
    return max(before - (report.last_size or 0), 0)
