"""The one lifecycle of orders: events in, and the states that the scorer takes out."""

from collections.abc import Hashable, Iterable
from typing import Any

from meffrules._base.errors import show
from meffrules._base.text import counted
from meffrules.calendar.instants import SECOND, day_of, day_span
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle.events import (
    EFFECTS,
    Event,
    Ids,
    OrderEvent,
    OrderRules,
    Terms,
    TimeInForce,
    out_of_order,
)
from meffrules.intake.lifecycle.identities import Identities, execution_of
from meffrules.intake.lifecycle.remainders import Remainders
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.books import Side

# What a row can do, beyond what its event says.
REPEAT, OVERTAKEN, NOT_RESTING, CLIENTS = range(len(Event), len(Event) + 4)
_EFFECTS = {
    **{int(event): effect for event, effect in EFFECTS.items()},
    REPEAT: "changed nothing: a repeat",
    OVERTAKEN: "changed nothing: overtaken by a later report",
    NOT_RESTING: "did not rest: immediate, at market, hidden, or an untriggered stop",
    CLIENTS: "concerned a client's order",
}
_NAMES_NO_ORDER = (
    "it is missing; fill the cell, or if the row cancels all of its contract's orders, "
    "give it the event 'clear'"
)
# An enum member is slow to look up.
_UNSAID, _REPLACED, _FILL, _REDUCED = Event.UNSAID, Event.REPLACED, Event.FILL, Event.REDUCED
_FILLS = (Event.FILL, Event.FILLED)
_NEW, _CLEARED, _PENDING = Event.NEW, Event.CLEARED, Event.PENDING


def note_effects(counts: Iterable[int], notes: Notes) -> None:
    for effect, count in enumerate(counts):
        if count:
            notes.effects[_EFFECTS[effect]] += count


class _Day(Identities):
    __slots__ = ("end", "last", "rejected", "unplaced")

    def __init__(self, instant: int) -> None:
        super().__init__()
        self.last, self.end = instant, day_span(day_of(instant)).stop
        self.unplaced: dict[Hashable, int] = {}
        """When each order was filled that had not been placed. Its acknowledgement may be late."""
        self.rejected: list[OrderEvent] = []
        """New orders that a rejection named at once."""


class OrderLifecycle:
    """Plays events, in time order within each contract. A refused one changes no order."""

    def __init__(self, rules: OrderRules, notes: Notes) -> None:
        self.rules, self._notes = rules, notes
        self.followers = self.orphans = 0
        """How many events followed another of their order, and how many ended an unknown one."""
        self._remainders = Remainders(notes)
        self._days: dict[str, _Day] = {}
        self._states: list[Any] = []
        self._has_overnight = False

    def play(self, events: Iterable[OrderEvent]) -> list[Any]:
        """The cells of the `OrderRow`s that the events give, laid end to end."""
        counts, self._states = [0] * (CLIENTS + 1), []
        take = self._take
        for event in events:
            try:
                counts[take(event)] += 1
            except FieldError as error:
                raise FieldError(error.field, error.problem, event.row) from None
        note_effects(counts, self._notes)
        return self._states

    def finish(self) -> None:
        for day in self._days.values():
            self._warn_of_rejected(day)
        self._warn_of_overnight(self._days.values())

    def latest(self, code: str) -> int:
        """The instant of a contract's last event, or 0."""
        return self._days[code].last if code in self._days else 0

    @staticmethod
    def changes(event: OrderEvent) -> bool:
        """Whether events of its kind bear on their order."""
        return event.event < _PENDING

    def is_repeat(self, event: OrderEvent) -> bool:
        day = self._days.get(event.code)
        return bool(day and event.ids and execution_of(event, event.ids) in day.executions)

    def _take(self, event: OrderEvent) -> int:
        kind, ids, day = event.event, event.ids, self._days.get(event.code)
        execution = previous = None
        if ids is not None:
            execution = execution_of(event, ids)
            if day and execution in day.executions and event.instant < day.end:
                return REPEAT
        if kind >= _PENDING:
            return self._pass_over(day, event)
        if day is None or not day.last <= event.instant < day.end:
            day = self._open(day, event)
        if kind is _CLEARED:
            return self._clear(day, event)
        if ids is not None:
            previous = day.resolve(event, ids)
        if event.order_id is None:
            raise FieldError("order_id", MISSING if kind <= _REDUCED and kind else _NAMES_NO_ORDER)
        if event.account is not None or not event.own or day.has_clients:
            previous = day.claim(event, previous, self.rules, self._notes)
        before = day.orders.get(event.order_id)
        may_be_late = day.unplaced or (not before and kind >= _FILL)
        if may_be_late and self._is_overtaken(day, event, before, previous):
            day.last = event.instant
            return OVERTAKEN
        if kind <= _REDUCED:
            self._rest(event, before or (previous is not None and day.orders.get(previous)) or None)
        if execution is not None:
            day.executions.add(execution)
        return self._settle(day, event, before, previous)

    def _is_overtaken(self, day: _Day, event: OrderEvent, before: Any, previous: Hashable) -> bool:
        """Reports can cross: neither a fill nor a late acknowledgement brings an order back."""
        kind = event.event
        if previous is not None:
            return False
        if kind < _FILL:
            filled = day.unplaced.pop(event.order_id, None)
            is_late = filled is not None and event.instant - filled < OBSERVATION_INTERVAL
            return is_late and kind is _NEW
        if before is None and (kind in _FILLS or self.rules.has_unique_ids):
            day.unplaced[event.order_id] = event.instant
        return before is False and kind <= _REDUCED and not self._remainders.has_busts

    def _rest(self, event: OrderEvent, before: OrderEvent | None) -> None:
        """Work out what remains of the order, and how much of that the market sees."""
        size = event.size
        has_no_fills = event.event < _FILL and not (before and before.filled)
        if has_no_fills and event.amounts is None and size is not None:
            shown = event.remaining = size
        else:
            shown = event.remaining = self._remainders.after(event, before, self.rules)
            if event.amounts and (displayed := event.amounts.displayed) is not None:
                shown = self._displayed(shown, displayed)
            elif before and 0 < before.shown < before.remaining and event.event > _NEW:
                shown = min(shown, before.shown)  # an iceberg's later reports may omit its peak
        if before is not None:
            _inherit(event, before, self.rules)
        if shown and (event.terms is None or self._may_rest(event)):
            if type(event.ticks) is int and type(event.side) is Side:
                event.shown = shown
            elif event.own:
                _refuse_incomplete(event)

    def _settle(self, day: _Day, event: OrderEvent, before: Any, previous: Hashable) -> int:
        """Hand on the order's new state. Removing an order that is known to be gone is no news."""
        code, instant, order_id, own = event.code, event.instant, event.order_id, event.own
        is_known = before is not None
        if previous is not None:
            is_known = self._end_previous(day, event, previous) is not None or is_known
        if is_known or previous is not None:
            self.followers += 1
        day.last = instant
        if shown := event.shown:
            day.orders[order_id] = event
            self._states += (code, instant, order_id, event.side, event.ticks, shown, own)
            if event.event is _REPLACED and not is_known and self.rules.may_lack_chains:
                self._warn_of_chains()
            return event.event if own else CLIENTS
        day.orders[order_id] = event if event.remaining else False
        was_resting = before and before.shown and before.own
        if was_resting or self._is_news(event, previous, is_known) or not own:
            side = event.side if type(event.side) is Side else None
            self._states += (code, instant, order_id, side, None, 0, own)
        return CLIENTS if not own else NOT_RESTING if event.remaining else event.event

    def _is_news(self, event: OrderEvent, previous: Hashable, is_known: bool) -> bool:
        """Whether the end of an order that did not rest is to be reported as unknown."""
        if event.remaining:
            return False
        if event.event is _UNSAID and previous is None:
            return True
        if is_known or TimeInForce.NEVER in (event.terms or ()):
            return False
        self.orphans += event.event > _REDUCED and previous is None
        return True

    def _end_previous(self, day: _Day, event: OrderEvent, previous: Hashable) -> object:
        """One that is unknown here may have been placed in an earlier table."""
        replaced = day.orders.get(previous)
        if _is_resting(replaced) or (replaced is None and event.own):
            self._states += (event.code, event.instant, previous, None, None, 0, True)
        day.orders[previous] = False
        return replaced

    def _pass_over(self, day: _Day | None, event: OrderEvent) -> int:
        if event.event in (Event.BUSTED, Event.CORRECTED):
            self._remainders.has_busts = True
        elif day and event.ids and event.event is _PENDING:
            day.await_outcome(event, event.ids)
        elif day and event.event is Event.REJECTED:
            exchange_id, client_id, previous, _ = event.ids or Ids()
            order: Any = day.orders.get(exchange_id or event.order_id or client_id)
            is_new = order and order.event is _NEW and previous is None
            if (
                is_new
                and event.ticks == order.ticks
                and 0 < event.instant - order.instant <= SECOND
            ):
                day.rejected.append(order)
        return event.event

    def _open(self, day: _Day | None, event: OrderEvent) -> _Day:
        if day and event.instant < day.last:
            raise FieldError("time", out_of_order(event.code, day.last))
        if day:
            self._warn_of_rejected(day)
            self._warn_of_overnight([day])
        day = self._days[event.code] = _Day(event.instant)
        return day

    def _clear(self, day: _Day, event: OrderEvent) -> int:
        for order_id, order in day.orders.items():
            if _is_resting(order):
                self._states += (event.code, event.instant, order_id, None, None, 0, True)
            day.orders[order_id] = False
        day.last = event.instant
        return _CLEARED

    def _displayed(self, remaining: int, displayed: int) -> int:
        if remaining and not displayed:
            self._notes.warn(
                "displayed",
                "a displayed quantity of 0 was read as a hidden order, which earns nothing; if it "
                "means that all is shown, pass columns={'displayed': None}",
            )
        return min(remaining, displayed)

    def _may_rest(self, event: OrderEvent) -> bool:
        terms = event.terms or ()
        self._has_overnight = self._has_overnight or TimeInForce.OVERNIGHT in terms
        if TimeInForce.ONCE_TRIGGERED in terms:
            event.is_triggered = event.is_triggered or event.event in (Event.TRIGGERED, _FILL)
            if not event.is_triggered or event.ticks is None:  # with no price, it is at market
                return False
        return TimeInForce.NEVER not in terms

    def _warn_of_chains(self) -> None:
        self._notes.warn(
            "chains",
            "a row replaces an order whose id never came before, so it was read as one more order; "
            "if a replacement gets a new id, name the old one's column with "
            "columns={'previous_id': header}, and if not, pass columns={'previous_id': None}",
        )

    def _warn_of_rejected(self, day: _Day) -> None:
        for order in day.rejected:
            if _is_resting(order) and day.orders[order.order_id] is order:
                self._notes.warn(
                    "rejected",
                    f"the order {show(order.order_id)} in {order.code} was placed, rejected within "
                    "a second and never heard of again. A rejection leaves a live order as it is, "
                    "so it rested all day; if it never did, remove the record that placed it, and "
                    "if it did, remove the rejection",
                )

    def _warn_of_overnight(self, days: Iterable[_Day]) -> None:
        if self._has_overnight:
            live = (order for day in days for order in day.orders.values() if _is_resting(order))
            if left := [order for order in live if TimeInForce.OVERNIGHT in (order.terms or ())]:
                self._notes.warn(
                    "overnight",
                    f"{counted(len(left), 'good-till-cancel order')} stayed live at the end of "
                    f"{day_of(left[0].instant)}, as in {left[0].code}. Each day starts empty, so "
                    "such an order earns nothing more until it is restated, and one that expired "
                    "sooner needs a record of that; in a table that has them all, pass "
                    "columns={'time_in_force': None}",
                )


def _is_resting(order: object) -> bool:
    return isinstance(order, OrderEvent) and bool(order.shown and order.own)


def _inherit(event: OrderEvent, before: OrderEvent, rules: OrderRules) -> None:
    """An event need not repeat what it leaves as it was. A fill's price may be the trade's."""
    kind = event.event
    if kind is not _UNSAID:
        if event.side is None:
            event.side = before.side
        is_fill = kind >= _FILL and (rules.has_events or rules.sizes in ("change", "total"))
        if event.ticks is None or (is_fill and before.shown and before.order_id == event.order_id):
            event.ticks = before.ticks
    if before.terms is not None:
        given, earlier = event.terms or Terms(), before.terms
        event.terms = Terms(
            earlier.time_in_force if given.time_in_force is None else given.time_in_force,
            earlier.order_type if given.order_type is None else given.order_type,
        )
        event.is_triggered = before.is_triggered


def _refuse_incomplete(event: OrderEvent) -> None:
    field, cell = ("side", event.side) if type(event.ticks) is int else ("price", event.ticks)
    raise cell if isinstance(cell, FieldError) else FieldError(field, MISSING)
