"""One order: all that its reports have said of it so far."""

from collections.abc import Hashable
from functools import cache
from itertools import chain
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
    first_id: Hashable = None
    best_id: Hashable = None
    """The exchange's id, else `order_id`, else the client's."""
    name: Hashable = None
    """Its id in the book. That is `best_id`, unless another live order has the same."""
    exchange_id: Hashable = None
    order_id: Hashable = None
    client_id: Hashable = None
    ticks: Any = None
    terms: Terms | None = None
    expires: int | None = None
    quantity: int = 0
    """The lots that were ordered, with those that have been filled."""
    size: int | None = None
    """The size on its last report. It is kept from its first fill on."""
    remaining: int = 0
    shown: int = 0
    """How much of what remains is in the book."""
    peak: int | None = None
    """The most that it shows, once a displayed quantity has held some lots back."""
    filled: int = 0
    """Its running total."""
    traded: int = 0
    """The sum of its trades. The audit compares it with `filled`."""
    instant: int = 0
    """The time of the last report that changed it."""
    last_event: Event = Event.UNSAID
    executions: dict[Hashable, tuple[Any, ...]] | tuple[Any, ...] = ()
    """What each of today's reports said, by its ExecID. `pack` lays them end to end."""
    is_amended: bool = False
    """Whether one of its trades was cancelled or corrected, so that its total may fall."""
    is_copied: bool = False
    """Whether two traders have had reports of it, as with a drop copy."""

    def has_had(self, report: Report) -> bool:
        """Whether a report repeats an ExecID, or says what another trader has just been told."""
        is_own = report.trader is self.trader
        key = report.exec_id if is_own else (report.trader, report.exec_id)
        executions, said = self._unpacked(), _said(key, report)
        earlier = executions.get(key)
        if earlier and earlier[_TIMELESS] == said[_TIMELESS]:
            return True
        if is_own and not self.is_copied:
            return False
        for earlier in reversed(executions.values()):
            if earlier[_TIME] <= report.instant - OBSERVATION_INTERVAL:
                break
            is_near = earlier[_TIME] < report.instant + OBSERVATION_INTERVAL
            if is_near and earlier[_TRADER] != said[_TRADER] and earlier[_COPIED] == said[_COPIED]:
                return True
        return False

    def remember(self, report: Report) -> None:
        """An ExecID is unique only for one trader, so another's is kept with its trader."""
        key = report.exec_id
        if key in NO_EXECUTION:
            return
        if report.trader is not self.trader:
            key, self.is_copied = (report.trader, key), True
        if self.executions:
            self._unpacked()[key] = _said(key, report)
        else:
            self.executions = {key: _said(key, report)}

    def pack(self) -> None:
        """Once it has ended, one flat tuple costs less memory and garbage collection."""
        if type(self.executions) is dict:
            self.executions = tuple(chain(*self.executions.values()))

    def _unpacked(self) -> dict[Hashable, tuple[Any, ...]]:
        if isinstance(self.executions, tuple):
            rows = zip(*[iter(self.executions)] * _WIDTH, strict=True)
            self.executions = {said[0]: said for said in rows}
        return self.executions

    def is_on_other_side(self, report: Report) -> bool:
        return self.side is not report.side and type(self.side) is type(report.side) is Side


_TIME, _TRADER, _TIMELESS, _COPIED = 1, 2, slice(2, None), slice(6, None)  # places in `_said`
_WIDTH = 11


def _said(key: Hashable, report: Report) -> tuple[Any, ...]:
    """What a report said. A repeat agrees in `_TIMELESS`, and another trader's copy in `_COPIED`.

    These are plain values, which the garbage collector need not watch.
    """
    return (
        key,
        report.instant,
        report.trader and report.trader.name,
        report.order_id,
        report.account,
        report.size,
        report.event + 0,  # a plain int, made faster than by int()
        report.ticks,
        report.remaining,
        report.filled,
        report.last_size,
    )


@cache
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
