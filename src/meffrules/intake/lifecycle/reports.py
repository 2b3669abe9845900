"""What tables and FIX logs hand to the lifecycle: reports, and the rules of their source."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from enum import IntEnum
from itertools import repeat
from typing import Any, NamedTuple

from attrs import define, fields, frozen

from meffrules.calendar.instants import SECOND, write_instant
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.remedies import FOR_TABLES, Remedies

DAY = 86_400 * SECOND  # a session never spans midnight, in Madrid or in UTC
NO_SIDE = "neither side"
"""The side of an order that joins neither side of the book, such as a cross."""
NO_EXECUTION = frozenset((None, 0, "0"))  # FIX gives status reports the id 0


class Rests(IntEnum):
    """When an order may rest, as its type or its time in force says."""

    DAY = 0
    OVERNIGHT = 1
    NEVER = 2
    ONCE_TRIGGERED = 3
    ONCE_PRICED = 4  # a market order, whose remainder then rests with a limit


class Terms(NamedTuple):
    """What may keep an order out of the book."""

    time_in_force: Rests | None = None
    order_type: Rests | None = None
    working: bool | None = None
    """Whether the order is in the book now, as FIX's WorkingIndicator (636) says."""


@define(eq=False, weakref_slot=False)
class Report:
    """One row or message about an order or a trade. None stands for a blank.

    A side or a price that could not be read is a `FieldError`, raised only if the order rests.
    """

    row: int
    code: str
    instant: int
    event: Event
    order_id: Hashable
    side: Any = None
    ticks: Any = None
    size: int | None = None
    own: bool | None = None
    account: Hashable = None
    exchange_id: Hashable = None
    client_id: Hashable = None
    previous_id: Hashable = None
    """The id of the order that it replaces."""
    exec_id: Hashable = None
    remaining: int | None = None
    filled: int | None = None
    """The running total of the order's fills."""
    last_size: int | None = None
    """What this fill took."""
    displayed: int | None = None
    terms: Terms | None = None
    trader: Any = None
    """Who a FIX message was sent to."""
    quote_id: str | None = None
    expires: int | None = None
    ref_id: Hashable = None
    """The id of the trade that it cancels or corrects."""
    match_id: Hashable = None
    is_of_spread: bool = False
    """Whether a fill is a spread's own, and so no trade."""
    charged: Decimal | None = None

    @classmethod
    def each(cls, columns: Mapping[str, Iterable[Any]]) -> Iterator["Report"]:
        """A report for each row of these columns, which are named as its attributes are."""
        attributes = fields(cls)
        needed = 1 + max(place for place, given in enumerate(attributes) if given.name in columns)
        return map(cls, *(columns.get(a.name, repeat(a.default)) for a in attributes[:needed]))

    @property
    def best_id(self) -> Hashable:
        """The exchange's id, else `order_id`, else the client's."""
        if self.exchange_id is not None:
            return self.exchange_id
        return self.client_id if self.order_id is None else self.order_id

    @property
    def is_immediate(self) -> bool:
        """Whether its order never rests. Such an order often has no acknowledgement."""
        return Rests.NEVER in (self.terms or ())

    @property
    def has_one_id(self) -> bool:
        """If so, `previous_id` is an id of the same kind."""
        ids = self.order_id, self.client_id
        return self.exchange_id is None and (None in ids or self.repeats_its_id)

    @property
    def repeats_its_id(self) -> bool:
        """Whether a row has one id in two columns. In FIX, they are equal only by chance."""
        return self.order_id == self.client_id and self.trader is None


@frozen
class Rules:
    """What holds for a whole table or log. It is settled before the first report is played."""

    sizes: str | None = None
    """As in a `Layout`."""
    keeps_book: bool = True
    """False if only the trades are wanted. Prices, sides and order sizes may then be missing."""
    owner_field: str | None = None
    """The field that must say whose a new order is. Without one, it is the member's."""
    has_own_accounts: bool = False
    ids_per_account: bool = False
    has_unique_ids: bool = False
    """Whether an id is never given to a second order on one day, as FIX promises."""
    may_be_late: bool = False
    """Whether a report that is out of order takes its contract's latest time, or is refused."""
    has_words: bool = True
    """Whether there is an event or a status field."""
    has_events: bool = True
    """Whether there is an event field. Without one, a "partly filled" row may be no new fill."""
    has_fill_sizes: bool = True
    """Whether there is a field for each fill's own amount."""
    tells_partial_fills: bool = False
    """Whether the source has a word for a partial fill."""
    unsure_total: str | None = None
    """The header of a column that was taken for a running total, but may be each fill's amount."""
    remedies: Remedies = FOR_TABLES


def out_of_order(code: str, latest: int) -> str:
    return (
        f"time runs backwards in {code}, after {write_instant(latest)}; pass sort=True, "
        "or newest_first=True if the table runs from its last row to its first"
    )
