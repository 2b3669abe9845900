"""One order: all that its reports have said of it so far."""

from collections.abc import Hashable
from typing import Any

from attrs import define

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.reports import NO_EXECUTION, Report, Rests, Terms
from meffrules.intake.lifecycle.transitions import State
from meffrules.market.books import Side


@define(eq=False, weakref_slot=False)
class Order:
    """An order, or one side of a quote."""

    code: str
    first_event: Event
    """The event that first told of it."""
    own: bool | None
    account: Hashable
    side: Any
    trader: Any = None
    state: State = State.UNKNOWN
    name: Hashable = None
    """Its id in the book. That is `best_id`, unless another live order has the same."""
    first_id: Hashable = None
    exchange_id: Hashable = None
    order_id: Hashable = None
    client_id: Hashable = None
    ticks: Any = None
    terms: Terms | None = None
    expires: int | None = None
    quantity: int = 0
    """The lots that were ordered, with those that have been filled."""
    remaining: int = 0
    shown: int = 0
    """How much of what remains is in the book."""
    filled: int = 0
    """Its running total."""
    traded: int = 0
    """The sum of its trades. The audit compares it with `filled`."""
    instant: int = 0
    """The time of the last report that changed it."""
    last_event: Event = Event.UNSAID
    executions: dict[Hashable, Any] | None = None
    """Its reports of today, so that a repeat is known."""
    is_amended: bool = False
    """Whether one of its trades was cancelled or corrected, so that its total may fall."""
    is_copied: bool = False
    """Whether two traders have had reports of it, as with a drop copy."""

    @property
    def best_id(self) -> Hashable:
        if self.exchange_id is not None:
            return self.exchange_id
        return self.client_id if self.order_id is None else self.order_id

    def has_had(self, report: Report) -> bool:
        """Whether a report repeats an ExecID, or says what another trader has just been told."""
        if not self.executions:
            return False
        content = _content(report)
        if _execution(report, content) in self.executions:
            return True
        trader, instant = self.executions.get(content, (report.trader, 0))
        return trader is not report.trader and abs(report.instant - instant) < OBSERVATION_INTERVAL

    def remember(self, report: Report) -> None:
        if self.executions is None:
            self.executions = {}
        content = _content(report)
        if report.exec_id not in NO_EXECUTION:
            self.executions[_execution(report, content)] = None
        if report.trader is not None:
            self.executions[content] = report.trader, report.instant
            self.is_copied |= report.trader is not self.trader

    def is_on_other_side(self, report: Report) -> bool:
        sides = self.side, report.side
        return type(sides[0]) is type(sides[1]) is Side and sides[0] is not sides[1]


def _execution(report: Report, content: Hashable) -> Hashable:
    """An ExecID is unique only for one trader, and a table may repeat it on later rows."""
    return report.exec_id, report.trader, report.order_id, report.account, report.size, content


def _content(report: Report) -> Hashable:
    """What a copy has in common with its original, whatever its ExecID."""
    return report.event, report.ticks, report.remaining, report.filled, report.last_size


def terms_after(earlier: Terms | None, given: Terms | None, event: Event) -> Terms:
    """A report's terms, with its order's earlier ones for any that it leaves blank.

    A stop that is triggered or filled is marked as working, and stays so.
    """
    given, earlier = given or Terms(), earlier or Terms()
    in_force, order_type, is_working = (
        earlier.time_in_force if given.time_in_force is None else given.time_in_force,
        earlier.order_type if given.order_type is None else given.order_type,
        (earlier.working or None) if given.working is None else given.working,
    )
    is_stop = order_type is Rests.ONCE_TRIGGERED
    if is_stop and is_working is None and event in (Event.TRIGGERED, Event.FILL):
        is_working = True
    return Terms(in_force, order_type, is_working)


def may_rest(terms: Terms, ticks: object) -> bool:
    """Whether an order's terms let it rest now."""
    in_force, order_type, is_working = terms
    if Rests.NEVER in (in_force, order_type) or is_working is False:
        return False
    if order_type is Rests.ONCE_TRIGGERED:
        return bool(is_working) and ticks is not None  # with no price, it is a market order
    return ticks is not None or order_type is not Rests.ONCE_PRICED
