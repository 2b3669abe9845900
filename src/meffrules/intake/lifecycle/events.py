"""What a row or a message can say has happened, and the named sets of those events."""

from enum import IntEnum, auto


class Event(IntEnum):
    """The numbers only let an array hold events. Compare them by name, or with the sets below."""

    UNSAID = 0  # the row has no event or status
    NEW = auto()
    RESTATED = auto()
    REPLACED = auto()
    TRIGGERED = auto()
    FILL = auto()
    REDUCED = auto()  # a partial cancel
    FILLED = auto()
    CANCELLED = auto()
    EXPIRED = auto()  # or done, or closed: it has run its course
    SUSPENDED = auto()
    CLEARED = auto()
    PENDING = auto()
    REJECTED = auto()  # it does not say whether a live order under its id stays
    REQUEST_REJECTED = auto()  # a live order stays
    ORDER_REJECTED = auto()  # a live order leaves
    BUSTED = auto()
    CORRECTED = auto()
    TRADE_ONLY = auto()
    EXECUTED = auto()  # a table's reader makes it FILL if there are amounts, and FILLED if not


STATING = frozenset((Event.UNSAID, Event.NEW, Event.RESTATED, Event.REPLACED, Event.TRIGGERED))
"""These give the order's own size."""
TAKING = frozenset((Event.FILL, Event.REDUCED))
"""These take some lots from the order, and their size may be that amount."""
RESTING = STATING | TAKING
"""After these, the order rests with what remains."""
ENDINGS = frozenset((Event.CANCELLED, Event.EXPIRED, Event.SUSPENDED))
"""These take an order out of the book with no trade."""
ON_BOOK = RESTING | ENDINGS | {Event.FILLED, Event.EXECUTED, Event.CLEARED}
"""These change the book, so their time and contract must be valid."""
REJECTIONS = frozenset((Event.REJECTED, Event.REQUEST_REJECTED, Event.ORDER_REJECTED))
REQUESTS = REJECTIONS | {Event.PENDING}
"""These are about a request. Their prices and amounts are not the order's."""
FILLS = frozenset((Event.FILL, Event.FILLED, Event.EXECUTED, Event.TRADE_ONLY))
AMENDMENTS = frozenset((Event.BUSTED, Event.CORRECTED))
VOIDS_TRADE = REJECTIONS | {Event.CANCELLED, Event.BUSTED}
"""In a list of trades, these say that a row does not stand. One that is done or closed does."""
VOIDS_WINDOW = VOIDS_TRADE | {Event.PENDING}
"""These say that a Fast Market or an exclusion was never in force. One that has expired was."""

EFFECTS = {
    Event.UNSAID: "stated an order",
    Event.NEW: "placed an order",
    Event.RESTATED: "restated an order",
    Event.REPLACED: "replaced an order",
    Event.TRIGGERED: "triggered a stop",
    Event.FILL: "filled an order",
    Event.REDUCED: "cancelled part of an order",
    Event.FILLED: "filled an order",
    **dict.fromkeys(ENDINGS, "ended an order"),
    Event.CLEARED: "cleared a book",
    Event.PENDING: "changed nothing: pending, or a request",
    **dict.fromkeys(REJECTIONS, "changed nothing: rejected"),
    Event.BUSTED: "changed no order: a trade was cancelled",
    Event.CORRECTED: "changed no order: a trade was corrected",
    Event.TRADE_ONLY: "changed no order: a hidden fill, or a spread's leg",
}
"""How a summary counts each event, unless one of the four effects below applies."""
REPEAT = "changed nothing: a repeat"
OVERTAKEN = "changed nothing: overtaken by a later report"
NOT_RESTING = "did not rest: immediate, at market, hidden, for an auction, or not yet working"
CLIENTS = "concerned a client's order"


def combined(
    event: Event | None,
    status: Event | None,
    transaction: Event | None = None,
    message: Event | None = None,
) -> Event:
    """The one event that a row's words add up to.

    The event wins over the status, unless the status says that the order has ended.
    """
    if message in REJECTIONS:
        return _rejection(Event.REQUEST_REJECTED, status)
    if message or transaction in AMENDMENTS:
        return message or transaction or Event.UNSAID
    if not event:
        return status or Event.UNSAID
    is_fill = event in FILLS and event in ON_BOOK
    # FIX 4.2's status report repeats the order's last event.
    if transaction is Event.RESTATED and (is_fill or event is Event.NEW):
        event, is_fill = Event.EXPIRED if event is Event.FILLED else Event.RESTATED, False
    if event not in ON_BOOK and event not in REJECTIONS:
        return event
    if event in REJECTIONS or status in REJECTIONS:
        return _rejection(event, status)
    if status in AMENDMENTS or (status is Event.PENDING and event is Event.RESTATED):
        return status
    if status is Event.FILLED:
        return Event.FILLED if is_fill else Event.EXPIRED
    if status in ENDINGS:
        return Event.FILLED if is_fill else status
    return Event.FILL if event is Event.EXECUTED and status is Event.FILL else event


def _rejection(event: Event, status: Event | None) -> Event:
    """What a rejection says of a live order, where the event or the status is one."""
    if not status:
        return event
    if status in (Event.FILLED, Event.EXECUTED, Event.CANCELLED, Event.EXPIRED):
        return Event.ORDER_REJECTED
    if status is Event.REJECTED and event in (Event.REJECTED, Event.RESTATED):
        return Event.ORDER_REJECTED
    if status is Event.REJECTED and event is Event.NEW:  # this order, or a second under its id
        return Event.REJECTED
    return Event.REQUEST_REJECTED
