"""One contract's orders through a day, and the audit's checks that look at them together."""

from collections.abc import Hashable
from heapq import heappop, heappush
from itertools import count, takewhile
from math import inf
from typing import Any

from meffrules._base.errors import show
from meffrules.calendar.instants import day_of, day_span, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle.audit import CHANGED_SIDE, LOST_END, NAMESAKE, NEVER_PLACED, Audit
from meffrules.intake.lifecycle.events import CLIENTS, EFFECTS, NOT_RESTING, RESTING, Event
from meffrules.intake.lifecycle.findings import Breach
from meffrules.intake.lifecycle.index import OrderIndex
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import Report, out_of_order
from meffrules.intake.lifecycle.transitions import LEFT_AS, State
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side

# An enum member is slow to look up.
_UNKNOWN, _LIVE, _PAUSED, _NEW, _BUY = State.UNKNOWN, State.LIVE, State.PAUSED, Event.NEW, Side.BUY


class Book:
    """One contract's orders. `last` is when they last changed, and `day` the calendar day.

    Finding the best prices after every report would be slow. So `bid` and `ask` are only bounds,
    which new prices widen, and the true best prices are looked up only once the bounds overlap.
    """

    def __init__(self, index: OrderIndex, audit: Audit, changes: list[Any]) -> None:
        """Each change to the book adds the values of an `OrderRow` to `changes`."""
        self.index, self._audit, self.changes = index, audit, changes
        self.live: dict[Hashable, Order] = {}
        """The orders that have lots left, by name, in the order of their last reports."""
        self.unknown: dict[Hashable, Report] = {}
        """The reports that ended, filled or replaced an order that was never placed."""
        self.doubted: dict[Order, tuple[Breach, Report]] = {}
        """The audit hears of these at the close, unless a later report clears the doubt."""
        self.day, self.last, self.until = range(0), 0, 0
        """From `until` on, a report must first go through `advance`."""
        self.bid: float = -inf
        self.ask: float = inf
        self._heaps: dict[Side, list[tuple[int, int, Order]]] = {Side.BUY: [], Side.SELL: []}
        self._numbers, self._seen_to = count(), 0

    def start_day(self, instant: int) -> None:
        self.day = day_span(day_of(instant))
        self.last, self.until = self.day.start, self.day.stop
        self.live, self.unknown, self.doubted, self.bid, self.ask = {}, {}, {}, -inf, inf
        self.index.start_day()

    def advance(self, report: Report) -> None:
        """Refuse a report that is out of order, or check the book that stood until it came."""
        if report.instant < self.last and not self.index.rules.may_be_late:
            raise FieldError("time", out_of_order(report.code, self.last))
        if report.instant >= self.until:
            self._check_crossing(report.instant)
            self._watch_for_crossing(report.instant)
        self.last = max(self.last, report.instant)

    def take_out(self, order: Order, report: Report) -> None:
        """Take a live order out as it stands, so that `put_in` can keep its new state."""
        self.live.pop(order.name, None)
        if order.expires and order.shown and order.own:
            self._audit.check_expiry(order, report.instant)
        is_on_other_side = report.side is not order.side and order.is_on_other_side(report)
        if is_on_other_side and order.own and report.event in RESTING:
            self._audit.note(CHANGED_SIDE, report, "is shown on both sides")
        if self.doubted:
            self.doubted.pop(order, None)

    def put_in(
        self, order: Order, report: Report, left: int, shown: int, own: Any, account: Hashable
    ) -> str:
        """Keep an order's new state, pass on any change in the book, and say what happened."""
        event, instant, was_resting = report.event, self.last, order.shown and order.own
        name = order.best_id
        if name in self.live or self.index.rules.ids_per_account:
            name = self._free_name(order, report, own, account)
        if was_resting and name != order.name:
            self.changes += (order.code, instant, order.name, None, None, 0, True)
            was_resting = False
        was_unknown = order.state is _UNKNOWN
        order.name, order.own, order.account = name, own, account
        order.remaining, order.shown = left, shown
        order.instant, order.last_event = instant, event
        if left:
            order.state, order.quantity = _LIVE, left + order.filled
            order.expires = report.expires or (None if event is _NEW else order.expires)
            self.live[name] = order
        else:
            order.state = LEFT_AS.get(event, _PAUSED)
            self.index.shrink(order)
        own = own is not False
        if shown:
            self.show(order)
        elif was_resting or not own or (not left and _removes_unknown(report, was_unknown)):
            side = report.side if type(report.side) is Side else None
            self.changes += (order.code, instant, name, side, None, 0, own)
        if not own:
            return CLIENTS
        return NOT_RESTING if left and not shown else EFFECTS[event]

    def show(self, order: Order) -> None:
        """Pass on the state of an order that rests."""
        side, ticks, own = order.side, order.ticks, order.own is not False
        self.changes += (order.code, order.instant, order.name, side, ticks, order.shown, own)
        if own and (ticks > self.bid if side is _BUY else ticks < self.ask):
            self.bid, self.ask = (ticks, self.ask) if side is _BUY else (self.bid, ticks)
            self._watch_for_crossing(order.instant)

    def end(self, order: Order) -> None:
        """End a live order that has no report of its own."""
        del self.live[order.name]
        instant = self.last
        if order.shown and order.own:
            self._audit.check_expiry(order, instant)
            self.changes += (order.code, instant, order.name, None, None, 0, True)
        order.state, order.remaining, order.shown, order.instant = State.ENDED, 0, 0, instant

    def end_replaced(self, order: Order, report: Report) -> None:
        """End the order whose place a report takes, if that is not the report's own order."""
        other, name = self.index.replaced_by(report), report.previous_id
        if other is not None and other is not order:
            self.end(other)
        elif order.state is _UNKNOWN and order.own and self.index.replaces_unknown(report):
            name = (report.account, name) if self.index.rules.ids_per_account else name
            if name not in self.live:  # it may rest from an earlier table
                self.changes += (order.code, self.last, name, None, None, 0, True)
                self.unknown[name] = report

    def was_told_of(self, order: Order) -> bool:
        """Whether an order had a report today. What is kept of one that has left has no time."""
        return not order.instant or order.instant in self.day

    def close(self) -> list[Order]:
        """Make the checks that need the whole day. Returns the own orders that are left resting."""
        if self.bid >= self.ask:
            self._check_crossing(None)
        left = [order for order in self.live.values() if order.shown and order.own]
        for order, (breach, cause) in self.doubted.items():
            if order.shown and order.own:
                self._audit.note(breach, cause, "is left resting")
        # The order that has gone longest with no report: on each side, and under None on either.
        oldest = {side: order for order in reversed(left) for side in (order.side, None)}
        for name, report in self.unknown.items():
            lost = oldest.get(report.side if type(report.side) is Side else None)
            if lost and lost.instant < report.instant:
                since = write_instant(lost.instant)
                example = f"is unknown, and {show(lost.name)} has had no record since {since}"
                self._audit.note(LOST_END, report, example)
            known = self.live.get(name)
            is_fill = report.event is Event.FILL
            has_only_fills = is_fill and known and known.shown and known.last_event is Event.FILL
            if has_only_fills and report.trader and oldest.keys() >= set(Side):
                self._audit.note(NEVER_PLACED, report, "was never placed")
        return left

    def _free_name(self, order: Order, report: Report, own: Any, account: Hashable) -> Hashable:
        """A name that no other live order has, where orders share an id."""
        name = (account, order.best_id) if self.index.rules.ids_per_account else order.best_id
        while other := self.live.get(name):
            if own and report.event is _NEW and other.trader is order.trader:
                self.doubted[other] = NAMESAKE, report
            name = account or str(order.side), name
        return name

    def _watch_for_crossing(self, instant: int) -> None:
        """If the book may be crossed, have it checked once the next observation has seen it."""
        observation, end = instant + -instant % OBSERVATION_INTERVAL, self.day.stop
        self.until = min(observation + 1, end) if self.bid >= self.ask else end

    def _check_crossing(self, until: int | None) -> None:
        """Check the book as its latest change left it, and make the bounds exact."""
        self._add_new_prices()
        bid, ask = self._best(Side.BUY), self._best(Side.SELL)
        self.bid, self.ask = bid.ticks if bid else -inf, ask.ticks if ask else inf
        if bid and ask and self.bid >= self.ask:
            keys = ((order.code, order.instant, order.name) for order in (bid, ask))
            self._audit.note_crossed(bid.code, self.last, until, bid.ticks, ask.ticks, *keys)

    def _add_new_prices(self) -> None:
        """Put the orders that changed since the last check on their side's heap, best first."""
        if sum(map(len, self._heaps.values())) > 4 * len(self.live):  # mostly old prices
            self._heaps, self._seen_to = {Side.BUY: [], Side.SELL: []}, 0
        latest_first = reversed(self.live.values())
        for order in takewhile(lambda order: order.instant >= self._seen_to, latest_first):
            if order.shown and order.own:
                heappush(self._heaps[order.side], (_rank(order), next(self._numbers), order))
        self._seen_to = self.last

    def _best(self, side: Side) -> Order | None:
        heap = self._heaps[side]
        while heap:
            rank, _, order = heap[0]
            is_in_book = order.shown and order.own and self.live.get(order.name) is order
            if is_in_book and order.side is side and _rank(order) == rank:
                return order
            heappop(heap)
        return None


def _removes_unknown(report: Report, was_unknown: bool) -> bool:
    """An unknown order may rest from an earlier table, so its removal is passed on too."""
    is_unplaced = was_unknown and report.event is not _NEW and report.previous_id is None
    return report.event is Event.UNSAID or (is_unplaced and not report.is_immediate)


def _rank(order: Order) -> int:
    ticks: int = order.ticks
    return -ticks if order.side is Side.BUY else ticks
