"""What every source hands the lifecycles. None is a blank."""

from collections.abc import Hashable
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from attrs import define

from meffrules.calendar.instants import write_instant
from meffrules.intake.layouts.vocabulary import Event, Life

Names: TypeAlias = tuple[Any, Any, Any, Any]
"""The exchange's id, the client's, the id that is replaced, and the execution's."""
Amounts: TypeAlias = tuple[int | None, int | None, int | None, int | None]
"""What remains, what has been filled in all, what this fill took, and what is displayed."""
Terms: TypeAlias = tuple[Life | None, Life | None]
"""The time in force, and the order's type."""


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
    names: Names | None
    amounts: Amounts | None
    terms: Terms | None
    remaining: int = 0
    filled: int = 0
    shown: int = 0
    is_triggered: bool = False


class Habits(NamedTuple):
    """What a source's order events mean, beyond their cells."""

    size_name: str
    """What warnings call the place where sizes are."""
    sizes: str | None = None
    owner_field: str | None = None
    """The field that must say whose a new order is. Without one, it is the member's."""
    ids_per_account: bool = False
    has_own_accounts: bool = False
    has_events: bool = True
    """Whether events are told apart from statuses, so that a fill's price moves no order."""
    may_lack_chains: bool = False
    has_unique_ids: bool = False
    """Whether an id is never used for a second order on the same day."""
    size_is_ordered: bool = False
    """Whether the size is known to be the quantity ordered, whatever has been filled."""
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


def out_of_order(code: str, latest: int) -> str:
    return (
        f"time runs backwards in {code}, after {write_instant(latest)}; pass sort=True, "
        "or newest_first=True if the table runs from its last row to its first"
    )
