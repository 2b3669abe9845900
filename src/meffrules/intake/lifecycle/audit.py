"""The checks for what true records never show, whatever their source.

They go by amounts and ids, so they also catch a layout that is wrong. They change no result. A
breach is reported only if it lasts through an observation or changes a trade.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import count, takewhile
from math import inf
from typing import Protocol

from meffrules._base.errors import show
from meffrules.calendar.instants import write_instant
from meffrules.calendar.sessions import observations_before
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import from_ticks
from meffrules.intake.lifecycle.events import Amounts, Event, OrderEvent, TradeEvent
from meffrules.intake.lifecycle.findings import Breach, Finding, observations_in
from meffrules.market.books import Side

UNFINISHED = Breach(
    "an order ends as filled while its amounts say that some remains",
    "It was taken out of the book. {unfinished}",
)
OVERFILLED = Breach(
    "an order's fills add up to more than its size",
    "A record may be missing or repeated, or an amount misread; {overfill}",
)
UNEQUAL_TOTAL = Breach(
    "an order's trades do not add up to its running total",
    "The trades were kept as they are. {unequal_total}",
)
CROSSED = Breach(
    "the member's own bid rests at or above its own ask",
    "Outside an auction they would have traded, so an end is probably missing, or the sides are "
    "swapped. A crossed book earns nothing. {missing_end}",
)
LOST_END = Breach(
    "a record ends, fills or replaces an unknown order, while an earlier order on that side is "
    "never heard of again",
    "They may be one order under two ids, but the earlier one rested until the close. "
    "{missing_end}",
)
NEVER_PLACED = Breach(
    "an order is known only by its fills, and rests until the close",
    "It is probably a side of a quote, whose end no execution report shows. Read the connection's "
    "own log, with its Quote Status Reports (35=AI), from the start of the day",
)
REJECTED_LIVE = Breach(
    "a live order is rejected and never heard of again",
    "Nothing says that the rejection ended it, so it rested until the close. {rejected}",
)
REPLACES_ENDED = Breach(
    "an order replaces one that had already ended, and is never heard of again",
    "It rested until the close. If the replacement came too late to count, remove its record",
)
REVIVED = Breach(
    "an order is shown as live after it has ended",
    "That was taken for a stale record, and changed nothing. If the id is used for a new order, "
    "pass words={{'event': {{word: 'new'}}}} (or 'status' for 'event'), and if the order was only "
    "paused, give the word that ended it the meaning 'suspended'",
)
DISCONNECTED = Breach(
    "a FIX connection ends before the close with orders or quotes still live",
    "They were left to rest, but MEFF can cancel on disconnection, so the score is unsupported "
    "from that time. Read the rest of the day's log, or a drop copy that shows what became of them",
)


class Connection(Protocol):
    def first_break(self, since: int) -> tuple[int, str] | None:
        """When and how it first ended, at or after an instant and on the same day."""


class Audit:
    """The findings of one table or log."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.announced: set[Hashable] = set()
        """The connection and ClOrdID of each new order that was requested or pending."""

    def note(self, breach: Breach, event: OrderEvent, example: str) -> None:
        """Note a breach that starts with an event and lasts until the close."""
        example = f"the order {show(event.order_id)} {example}"
        self._note(breach, event.code, event.instant, None, example, _key(event))

    def check_fill(self, fill: OrderEvent, before: OrderEvent, sizes: str | None) -> None:
        """Compare what a fill says that it took with what its order had left."""
        remaining, total, last_size, _ = fill.amounts or Amounts()
        growth = None if total is None else total - before.filled
        amounts = [amount for amount in (growth, last_size or None) if amount is not None]
        is_repeat = remaining == before.remaining
        if amounts and min(amounts) > before.remaining and not is_repeat:
            self.note(OVERFILLED, fill, f"trades {min(amounts):,} with {before.remaining:,} left")
        elif fill.event is Event.FILLED:
            if remaining is None and not amounts and sizes == "remaining":
                remaining = fill.size
            if remaining is None:
                taken = amounts[0] if amounts else fill.size or before.remaining
                remaining = before.remaining - taken
            if remaining > 0:
                self.note(UNFINISHED, fill, f"has {remaining:,} left")

    def check_total(self, last: TradeEvent, traded: int, total: int) -> None:
        """Compare an order's trades with its running total. `last` is its last record."""
        if total and traded != total:
            example = f"the order {show(last.order_id)} has trades of {traded:,} and a total of "
            found = UNEQUAL_TOTAL, last.code, last.instant, f"{example}{total:,}", (last,)
            self.findings.append(Finding(*found, lots=abs(total - traded)))

    def note_crossed(
        self, code: str, start: int, stop: int | None, bid: int, ask: int, *records: object
    ) -> None:
        """Note that a book was crossed from `start` to `stop`. Prices are in ticks."""
        prices = (from_ticks(ticks, parse_code(code).product) for ticks in (bid, ask))
        example = "a bid at {} and an ask at {}".format(*prices)
        self._note(CROSSED, code, start, stop, example, *records)

    def check_connection(self, order: OrderEvent, until: int | None = None) -> None:
        """Check that the connection held while an order rested with no report, `until` a time."""
        connection: Connection = order.connection
        if broken := connection.first_break(order.instant):
            instant, how = broken
            example = f"{how} while {show(order.order_id)} is live"
            self._note(DISCONNECTED, order.code, instant, until, example, _key(order))

    def check_late_end(self, end: OrderEvent, order: OrderEvent) -> None:
        """An order that was cancelled on disconnection may be reported only at the next logon."""
        link = order.connection
        if link is end.connection and link.is_just_back(end.instant) and order.own and order.shown:
            self.check_connection(order, end.instant)

    def _note(
        self, breach: Breach, code: str, start: int, stop: int | None, example: str, *keys: object
    ) -> None:
        if observations := observations_in(start, stop):
            self.findings.append(Finding(breach, code, start, example, keys, observations))


def outside_auctions(
    findings: Iterable[Finding], end_of_auction: Callable[[str, int], int | None]
) -> Iterator[Finding]:
    """The findings, with a crossed book counted only from the end of the auction that it is in.

    `end_of_auction` takes a contract and an instant, and gives None if no auction is on then.
    """
    for finding in findings:
        left = finding.observations
        while finding.breach is CROSSED and left and (end := end_of_auction(finding.code, left[0])):
            left = left[observations_before(left, end) :]
            finding = finding._replace(instant=end, observations=left)
        if left or finding.lots:
            yield finding


class BookAudit:
    """Watches the member's orders in one contract on one day.

    Finding the best prices after every event would be slow. So `bid` and `ask` are only bounds,
    which new orders widen, and the true best prices are looked up only once the bounds overlap.
    """

    __slots__ = (
        "_audit",
        "_heaps",
        "_live",
        "_numbers",
        "_seen_to",
        "ask",
        "bid",
        "doubted",
        "unknown",
    )

    def __init__(self, audit: Audit, live: dict[Hashable, OrderEvent]) -> None:
        """`live` has the live orders, in the order of their last events."""
        self._audit, self._live = audit, live
        self.bid: float = -inf
        self.ask: float = inf
        self.unknown: dict[Hashable, OrderEvent] = {}
        """The events that ended, filled or replaced an order that was never placed."""
        self.doubted: list[tuple[Breach, OrderEvent, OrderEvent]] = []
        """(breach, order, cause), reported at the close if the order had no later record."""
        self._heaps: dict[Side, list[tuple[int, int, OrderEvent]]] = {Side.BUY: [], Side.SELL: []}
        self._numbers, self._seen_to = count(), 0

    def check_crossing(self, last: int, until: int | None) -> None:
        """Check the book as the event at `last` left it, and make the bounds exact."""
        self._add_new_orders(last)
        bid, ask = self._best(Side.BUY), self._best(Side.SELL)
        self.bid, self.ask = bid.ticks if bid else -inf, ask.ticks if ask else inf
        if bid and ask and self.bid >= self.ask:
            keys = _key(bid), _key(ask)
            self._audit.note_crossed(bid.code, last, until, bid.ticks, ask.ticks, *keys)

    def close(self, last: int) -> list[OrderEvent]:
        """Make the checks that need the whole day. Returns the own orders that are left resting."""
        if self.bid >= self.ask:
            self.check_crossing(last, None)
        left = [order for order in self._live.values() if order.shown and order.own]
        for breach, order, cause in self.doubted:
            if self._is_live(order) and order.shown:
                self._audit.note(breach, cause, "is left resting")
        oldest = {side: order for order in reversed(left) for side in (order.side, None)}
        for event in self.unknown.values():
            lost = oldest.get(event.side if type(event.side) is Side else None)
            if lost and lost.instant < event.instant:
                since = write_instant(lost.instant)
                example = f"is unknown, and {show(lost.order_id)} has had no record since {since}"
                self._audit.note(LOST_END, event, example)
            latest = self._live.get(event.order_id)
            has_only_fills = latest and latest.shown and latest.event is event.event is Event.FILL
            if has_only_fills and event.connection and oldest.keys() >= set(Side):
                self._audit.note(NEVER_PLACED, event, "was never placed")
        return left

    def _add_new_orders(self, last: int) -> None:
        """Put the orders that came since the last check on their side's heap, best first."""
        if sum(map(len, self._heaps.values())) > 4 * len(self._live):  # mostly ended orders
            self._heaps, self._seen_to = {Side.BUY: [], Side.SELL: []}, 0
        own = (order for order in reversed(self._live.values()) if order.own)
        for order in takewhile(lambda order: order.instant >= self._seen_to, own):
            if order.shown:
                rank = -order.ticks if order.side is Side.BUY else order.ticks
                heappush(self._heaps[order.side], (rank, next(self._numbers), order))
        self._seen_to = last

    def _best(self, side: Side) -> OrderEvent | None:
        heap = self._heaps[side]
        while heap and not self._is_live(heap[0][2]):
            heappop(heap)
        return heap[0][2] if heap else None

    def _is_live(self, order: OrderEvent) -> bool:
        return self._live.get(order.order_id) is order


def _key(event: OrderEvent) -> Hashable:
    return event.code, event.instant, event.order_id
