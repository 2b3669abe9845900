"""What every source hands the lifecycles. None is a blank."""

from collections.abc import Hashable
from decimal import Decimal
from enum import IntEnum
from typing import Any, NamedTuple

from attrs import define

from meffrules.calendar.instants import write_instant


class Event(IntEnum):
    """What a row or a report says of its order. Up to `REDUCED`, the order rests."""

    UNSAID = 0
    NEW = 1
    RESTATED = 2
    REPLACED = 3
    TRIGGERED = 4
    FILL = 5
    REDUCED = 6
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


class TimeInForce(IntEnum):
    """How an order's type or its time in force lets it rest."""

    DAY = 0
    OVERNIGHT = 1
    NEVER = 2
    ONCE_TRIGGERED = 3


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


def combined(
    event: Event | None,
    status: Event | None,
    transaction: Event | None = None,
    message: Event | None = None,
) -> Event:
    """What a row's several words come to. An event beats a status, unless that ends the order."""
    if message or transaction in (Event.BUSTED, Event.CORRECTED):
        return message or transaction or Event.UNSAID
    if not event:
        return status or Event.UNSAID
    is_fill = event in (Event.FILL, Event.FILLED, Event.EXECUTED)
    if is_fill and transaction is Event.RESTATED:  # FIX 4.2's status report repeats the last fill
        event, is_fill = Event.ENDED if event is Event.FILLED else Event.RESTATED, False
    if Event.PENDING <= event <= Event.TRADE_ONLY:
        return event
    if status in (*REJECTIONS, Event.BUSTED, Event.CORRECTED):
        return status
    if status is Event.PENDING and event is Event.RESTATED:
        return status
    if status in (Event.FILLED, *ENDINGS):
        return Event.FILLED if is_fill else Event.ENDED
    return Event.FILL if event is Event.EXECUTED and status is Event.FILL else event


class Ids(NamedTuple):
    """An event's ids besides `order_id`."""

    exchange_id: Any = None
    client_id: Any = None
    previous_id: Any = None
    """The id that this event's replaces."""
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
    time_in_force: TimeInForce | None = None
    order_type: TimeInForce | None = None


@define(eq=False, weakref_slot=False)
class OrderEvent:
    """One row or report. Once it is played it is its order's state, with the blanks filled in.

    A side or price that could not be read is its `FieldError`, which is raised if it matters.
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
    remaining: int = 0
    filled: int = 0
    shown: int = 0
    is_triggered: bool = False


class OrderRules(NamedTuple):
    """What a source's order events mean, beyond their cells."""

    sizes: str | None = None
    """As in a `Layout`."""
    owner_field: str | None = None
    """The field that must say whose a new order is. Without one, it is the member's."""
    ids_per_account: bool = False
    has_own_accounts: bool = False
    has_events: bool = True
    """Whether events are told apart from statuses, so that a fill's price moves no order."""
    may_lack_chains: bool = False
    has_unique_ids: bool = False
    """Whether an id is never used for a second order on the same day."""
    unsure_total: str | None = None
    """The header of a column that was taken for a running total, and may be each fill's amount."""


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
    order_id: Hashable = None
    previous_id: Hashable = None
    filled: int | None = None
    remaining: int | None = None
    side: Hashable = None
    account: Hashable = None
    charged: Decimal | None = None
    match_id: Hashable = None


def out_of_order(code: str, latest: int) -> str:
    return (
        f"time runs backwards in {code}, after {write_instant(latest)}; pass sort=True, "
        "or newest_first=True if the table runs from its last row to its first"
    )
