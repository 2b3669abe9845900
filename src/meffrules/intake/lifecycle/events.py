"""The events that tables and FIX logs hand to the lifecycles. None stands for a blank."""

from collections.abc import Hashable
from decimal import Decimal
from enum import IntEnum
from typing import Any, NamedTuple

from attrs import define

from meffrules.calendar.instants import write_instant
from meffrules.intake.lifecycle.remedies import FOR_TABLES, Remedies
from meffrules.market.books import Side


class Event(IntEnum):
    """What a row or a report says of its order, which rests after any event up to `REDUCED`."""

    UNSAID = 0  # the table has no events or statuses
    NEW = 1
    RESTATED = 2
    REPLACED = 3
    TRIGGERED = 4
    FILL = 5
    REDUCED = 6  # a partial cancel
    FILLED = 7
    ENDED = 8
    SUSPENDED = 9  # like ENDED, but a later report may bring the order back
    CLEARED = 10
    # From here to `TRADE_ONLY`, a row states no order, so its price and size do not matter.
    PENDING = 11
    REJECTED = 12  # it does not say whether a live order under its id stays
    REQUEST_REJECTED = 13  # a live order stays
    ORDER_REJECTED = 14  # a live order leaves
    BUSTED = 15
    CORRECTED = 16
    TRADE_ONLY = 17
    EXECUTED = 18  # FILL if the table gives amounts, and FILLED if it gives none


ENDINGS = (Event.ENDED, Event.SUSPENDED)
REJECTIONS = (Event.REJECTED, Event.REQUEST_REJECTED, Event.ORDER_REJECTED)
AMENDMENTS = (Event.BUSTED, Event.CORRECTED)
NO_SIDE = "neither side"
"""The side of an order that joins neither side of the book, such as a cross."""


class TimeInForce(IntEnum):
    """How an order's type or its time in force lets it rest."""

    DAY = 0
    OVERNIGHT = 1
    NEVER = 2
    ONCE_TRIGGERED = 3
    ONCE_PRICED = 4  # a market order, whose remainder then rests with a limit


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
REPEAT_EFFECT = "changed nothing: a repeat"
OVERTAKEN_EFFECT = "changed nothing: overtaken by a later report"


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
    is_fill = event in (Event.FILL, Event.FILLED, Event.EXECUTED)
    # FIX 4.2's status report repeats the order's last event.
    if transaction is Event.RESTATED and (is_fill or event is Event.NEW):
        event, is_fill = Event.ENDED if event is Event.FILLED else Event.RESTATED, False
    if event not in REJECTIONS and Event.PENDING <= event <= Event.TRADE_ONLY:
        return event
    if event in REJECTIONS or status in REJECTIONS:
        return _rejection(event, status)
    if status in AMENDMENTS or (status is Event.PENDING and event is Event.RESTATED):
        return status
    if status in (Event.FILLED, *ENDINGS):
        return Event.FILLED if is_fill else Event.ENDED if status is Event.FILLED else status
    return Event.FILL if event is Event.EXECUTED and status is Event.FILL else event


def _rejection(event: Event, status: Event | None) -> Event:
    """What a rejection says of a live order, where the event or the status is one."""
    if not status:
        return event
    if status in (Event.FILLED, Event.EXECUTED, Event.ENDED):
        return Event.ORDER_REJECTED
    if status is Event.REJECTED and event in (Event.REJECTED, Event.RESTATED):
        return Event.ORDER_REJECTED
    if status is Event.REJECTED and event is Event.NEW:  # this order, or a second under its id
        return Event.REJECTED
    return Event.REQUEST_REJECTED


class Ids(NamedTuple):
    """An event's ids besides `order_id`."""

    exchange_id: Any = None
    client_id: Any = None
    previous_id: Any = None
    """The id of the order that this event replaces."""
    exec_id: Any = None


class Amounts(NamedTuple):
    """An event's amounts besides `size`."""

    remaining: int | None = None
    filled: int | None = None
    """The running total of the order's fills."""
    last_size: int | None = None
    """What this fill took."""
    displayed: int | None = None


class Terms(NamedTuple):
    """What may keep an order out of the book."""

    time_in_force: TimeInForce | None = None
    order_type: TimeInForce | None = None
    working: bool | None = None
    """Whether the order is in the book now, as FIX's WorkingIndicator (636) says."""


@define(eq=False, weakref_slot=False)
class OrderEvent:
    """One row or report. Playing it fills in its blanks, and it then serves as its order's state.

    A side or a price that could not be read is a `FieldError`, raised only if the order rests.
    """

    row: int
    code: str
    instant: int
    event: Event
    order_id: Hashable
    side: Any
    ticks: Any
    size: int | None
    own: bool | None
    account: Hashable
    ids: Ids | None
    amounts: Amounts | None
    terms: Terms | None
    connection: Any = None
    """The FIX connection that it came on."""
    remaining: int = 0
    filled: int = 0
    shown: int = 0
    """How much of what remains is in the book."""


class OrderRules(NamedTuple):
    """How a source's order events are to be read."""

    sizes: str | None = None
    """As in a `Layout`."""
    owner_field: str | None = None
    """The field that must say whose a new order is. Without one, it is the member's."""
    ids_per_account: bool = False
    has_own_accounts: bool = False
    has_events: bool = True
    """Whether there is an event field. Without one, a "partly filled" row may also move a price."""
    is_fix_log: bool = False
    """FIX never gives one id to two orders on a day. A table may."""
    unsure_total: str | None = None
    """The header of a column that was taken for a running total, but may be each fill's amount."""
    remedies: Remedies = FOR_TABLES


class TradeEvent(NamedTuple):
    """One row or report that may make, cancel or correct a trade."""

    row: int
    code: str
    instant: int
    event: Event
    quantity: int | None
    own: bool | None
    trade_id: Hashable = None
    ref_id: Hashable = None
    """The id of the trade that it cancels or corrects."""
    order_id: Hashable = None
    previous_id: Hashable = None
    """Another id that its order has had."""
    filled: int | None = None
    remaining: int | None = None
    side: Side | None = None
    account: Hashable = None
    charged: Decimal | None = None
    match_id: Hashable = None


def out_of_order(code: str, latest: int) -> str:
    return (
        f"time runs backwards in {code}, after {write_instant(latest)}; pass sort=True, "
        "or newest_first=True if the table runs from its last row to its first"
    )
