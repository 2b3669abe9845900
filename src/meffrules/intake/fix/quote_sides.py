"""One contract's quotes on one day, and the orders that stand for their sides."""

from collections.abc import Hashable

from attrs import define, field

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.fix.connections import Connection
from meffrules.intake.lifecycle.events import Event, OrderEvent
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.market.books import Side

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
    """For each order id that a fill gave to a side, the `instant` of the quote that was hit."""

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

    def live(self, order_id: Hashable) -> OrderEvent | None:
        day = self.orders.days.get(self.code)
        return day.live.get(order_id) if day and day.end == self.end else None

    def side_of(self, quote: Quote, side: object) -> OrderEvent | None:
        """The order that rests for one side of a quote."""
        if type(side) is Side:
            for order_id in (quote.made_up_id(side), *self.placed.get(quote.quote_id, ())):
                if (order := self.live(order_id)) and order.side is side:
                    return order
        return None

    def event(self, line: int, instant: int, kind: Event, order_id: Hashable) -> OrderEvent:
        """An event to fill in. One that is late, on a live connection, gets the latest time."""
        day = self.orders.days.get(self.code)
        instant = max(instant, day.last) if day else instant
        return OrderEvent(line, self.code, instant, kind, order_id, *_BLANKS)

    def withdraw(self, order: OrderEvent, line: int, instant: int) -> None:
        """Take an order out of the book. An execution report may still bring a placed one back."""
        event = self.event(line, instant, Event.SUSPENDED, order.order_id)
        event.side, event.own, event.account = order.side, order.own, order.account
        self.orders.take(event)
