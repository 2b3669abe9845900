"""Decides whether an execution report concerns a quote or an order."""

from collections.abc import Container, Hashable

from meffrules.calendar.instants import SECOND
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.quote_sides import Quote, QuoteSides
from meffrules.intake.lifecycle.events import Amounts, Event, Ids, OrderEvent, TimeInForce
from meffrules.intake.lifecycle.identities import execution_of

_FILLS = (Event.FILL, Event.FILLED)


def quote_hit_by(
    sides: QuoteSides, event: OrderEvent, quote_id: str | None, requested_orders: Container[object]
) -> Quote | None:
    """The quote that a report is about, if it fills or ends an order that was never placed."""
    ids, day = event.ids or Ids(), sides.day
    if not Event.FILL <= event.event < Event.CLEARED:
        return None
    if TimeInForce.NEVER in (event.terms or ()) or ids.client_id in requested_orders:
        return None
    if day and any(map(day.knows, day.identify(event, ids))):
        return None
    if not (quote := _likeliest_quote(sides, event, quote_id)):
        return None
    if quote_id or _order_id(event) in quote.hit:
        return quote
    side = sides.side_of(quote, event.side)
    has_other_id = not (ids.client_id in (None, quote.quote_id) or ids.client_id in quote.ended_ids)
    has_other_price = event.ticks not in (None, side and side.ticks)
    has_other_owner = event.own is not None and event.own == (quote.own is False)
    is_an_order = (has_other_id and has_other_price) or has_other_owner
    return quote if event.event in _FILLS and not is_an_order else None


def attach_to_side(
    sides: QuoteSides, quote: Quote, event: OrderEvent, quote_id: str | None, instant: int
) -> bool:
    """Point a report at the side of the quote that it hit. False if that side has gone.

    `instant` is the report's own time, which on a live connection may be before the event's.
    """
    event.own = quote.own if event.own is None else event.own
    day, execution = sides.day, execution_of(event, event.ids or Ids())
    if day and execution in day.executions:
        return True  # the lifecycle will see that it is a repeat
    side, left = sides.side_of(quote, event.side), left_by(event)
    is_of_this = quote_id in (None, quote.quote_id)
    fits = is_of_this and side and (quote_id or event.ticks in (None, side.ticks))
    if not fits and left is not None and event.event in _FILLS:
        sides.early_fills[event.side] = quote_id, event.ticks, instant, left
    if not (quote_id or event.event in _FILLS):
        is_of_this = quote.hit[_order_id(event)] == quote.instant
    # A fill at the earlier quote's price is that one's, unless it fits this one and came later.
    earlier = quote.earlier_ticks.get(event.side)
    if not quote_id and earlier is not None and event.ticks in (None, earlier):
        is_of_this = is_of_this and bool(fits) and instant >= quote.instant
    is_in_time = instant >= quote.instant - SECOND  # a fill may be stamped before the acceptance
    if not (day and side and is_of_this and is_in_time):
        return False
    if execution:
        day.executions.add(execution)
    quote.hit[_order_id(event)] = quote.instant
    event.order_id, event.ids = side.order_id, None
    if event.event is Event.FILL and event.amounts and event.amounts.last_size:
        # The order's running total may go back to earlier quotes, so it is left out.
        event.amounts = event.amounts._replace(remaining=left, filled=None)
    return True


def link_to_quote(sides: QuoteSides, order: OrderEvent, quote_id: str | None) -> None:
    """If a report that was played places a side of a quote, make it that side's only record."""
    client_id = order.ids.client_id if order.ids else None
    quote = _likeliest_quote(sides, order, quote_id or client_id)
    if quote and client_id is not None and client_id == quote.quote_id:
        quote_id = quote_id or client_id
    if not (quote_id := quote_id or sides.quote_ids.get(order.order_id)):
        return
    if quote and quote.quote_id and quote_id in quote.ended_ids:
        quote_id = quote.quote_id  # the order carries on in the latest quote
    sides.quote_ids[order.order_id] = quote_id
    sides.placed.setdefault(quote_id, set()).add(order.order_id)
    made_up = quote and quote_id == quote.quote_id and sides.live(quote.made_up_id(order.side))
    if made_up:
        sides.withdraw(made_up, order.row, order.instant)


def looks_like_a_side(sides: QuoteSides, order: OrderEvent) -> bool:
    """Whether a new order, with no id of the member's own, equals a side quoted at that time."""
    client_id = order.ids.client_id if order.ids else None
    return order.event is Event.NEW and any(
        (side := sides.live(quote.made_up_id(order.side)))
        and (side.ticks, side.remaining) == (order.ticks, order.remaining)
        and abs(order.instant - side.instant) < OBSERVATION_INTERVAL
        and (not client_id or (quote.quote_id is not None and quote.quote_id in client_id))
        for quote in sides.quotes.values()
    )


def _likeliest_quote(sides: QuoteSides, event: OrderEvent, quote_id: Hashable) -> Quote | None:
    """The connection's own quote. A drop copy has none, so it gets the best of the others'."""

    def fit(quote: Quote) -> tuple[bool, bool]:
        side = sides.side_of(quote, event.side)
        has_its_id = quote_id is not None and quote_id == quote.quote_id
        return has_its_id, side is not None and side.ticks == event.ticks

    return sides.quotes.get(event.connection) or max(sides.quotes.values(), key=fit, default=None)


def _order_id(event: OrderEvent) -> Hashable:
    return event.order_id or (event.ids and event.ids.exchange_id)


def left_by(fill: OrderEvent) -> int | None:
    """What a fill's own amounts say remains, if they say."""
    remaining, filled, _, _ = fill.amounts or Amounts()
    if fill.event is Event.FILLED:
        return 0
    if remaining is None and fill.size is not None and filled is not None:
        return max(fill.size - filled, 0)
    return remaining
