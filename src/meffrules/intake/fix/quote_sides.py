"""One contract's quotes on one day, and the orders that stand for their sides."""

from collections.abc import Hashable
from itertools import takewhile

from attrs import define, field

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.fix.connections import Connection
from meffrules.intake.lifecycle.day import Day
from meffrules.intake.lifecycle.events import Event, OrderEvent, TradeEvent
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.market.books import Side
from meffrules.market.trade_identity import trade_keys

_BLANKS = (None,) * 8  # an `OrderEvent`'s side, price and the rest


@define(eq=False)
class Quote:
    """A connection's latest quote in one contract."""

    connection: Connection
    quote_id: str | None = None
    instant: int = 0
    """When it was accepted or ended. 0 if the connection has only had a pending one."""
    own: bool | None = None
    ended_ids: set[str | None] = field(factory=set)
    hit: dict[Hashable, int] = field(factory=dict)
    """Maps each filled order's id to when the quote that it hit was accepted."""
    earlier_ticks: dict[Side, int] = field(factory=dict)
    """The prices of the quote before this one."""

    def made_up_id(self, side: Side) -> str:
        return f"{self.connection.name} quote {'bid' if side is Side.BUY else 'ask'}".lstrip()


class QuoteSides:
    """Each side rests as one order: under a made-up id, unless an execution report placed it."""

    def __init__(self, code: str, instant: int, orders: OrderLifecycle) -> None:
        self.code, self.orders = code, orders
        self.end = day_span(day_of(instant)).stop
        self.quotes: dict[Connection, Quote] = {}
        self.placed: dict[str | None, set[Hashable]] = {}
        """The orders that execution reports placed, by their quote's id."""
        self.quote_ids: dict[Hashable, str] = {}
        """The same, the other way round. It also keeps the orders that have left."""
        self.early_fills: dict[Side, tuple[str | None, object, int, int]] = {}
        """A fill, perhaps of a quote not yet accepted: its QuoteID, ticks, instant, lots left."""
        self._matches: set[Hashable] = set()

    @property
    def day(self) -> Day | None:
        """The contract's orders, once it has had any on this day."""
        day = self.orders.days.get(self.code)
        return day if day and day.end == self.end else None

    def has_seen(self, fill: TradeEvent) -> bool:
        """Whether a fill repeats one with the same TrdMatchID, as a drop copy's does."""
        keys = trade_keys(
            self.code,
            self.end,
            fill.quantity,
            trade_id=None,  # the order lifecycle knows a repeat by its ExecID
            match_id=fill.match_id,
            order_id=fill.order_id,
            side=fill.side,
        )
        is_repeat = not self._matches.isdisjoint(keys)
        self._matches.update(keys)
        return is_repeat

    def since(self, instant: int, *, unknown: bool = False) -> list[OrderEvent]:
        """The live orders that changed from an instant on, or the events of `unknown` orders."""
        if not (day := self.day):
            return []
        latest_first = reversed((day.book.unknown if unknown else day.live).values())
        return list(takewhile(lambda order: order.instant >= instant, latest_first))

    def live(self, order_id: Hashable) -> OrderEvent | None:
        return day.live.get(order_id) if (day := self.day) else None

    def side_of(self, quote: Quote, side: object) -> OrderEvent | None:
        """The order that rests for one side of a quote."""
        if type(side) is Side:
            placed = self.placed.get(quote.quote_id, set())
            for order_id in (quote.made_up_id(side), *placed):
                if not (order := self.live(order_id)):
                    placed.discard(order_id)
                elif order.side is side:
                    return order
        return None

    def event(self, line: int, instant: int, kind: Event, order_id: Hashable) -> OrderEvent:
        """An event to fill in. One that is late, on a live connection, gets the latest time."""
        day = self.orders.days.get(self.code)
        instant = max(instant, day.last) if day else instant
        return OrderEvent(line, self.code, instant, kind, order_id, *_BLANKS)

    def withdraw(self, order: OrderEvent, line: int, instant: int) -> None:
        """Suspend an order, so that a later execution report can still restore it."""
        event = self.event(line, instant, Event.SUSPENDED, order.order_id)
        event.side, event.own, event.account = order.side, order.own, order.account
        self.orders.take(event)

    def forget(self, fill: OrderEvent, line: int, instant: int) -> None:
        """Undo the order that a fill was taken for, now that it is known to be a quote's."""
        del self.orders.days[self.code].book.unknown[fill.order_id]
        if order := self.live(fill.order_id):
            self.withdraw(order, line, instant)
