"""The one lifecycle of orders: events go in, and the states that the scorer takes come out."""

from collections.abc import Hashable, Iterable
from typing import Any

from meffrules._base.text import counted
from meffrules.calendar.instants import day_of
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle import audit
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.day import Day
from meffrules.intake.lifecycle.events import (
    AMENDMENTS,
    EFFECTS,
    OVERTAKEN_EFFECT,
    REPEAT_EFFECT,
    Event,
    Ids,
    OrderEvent,
    OrderRules,
    TimeInForce,
    out_of_order,
)
from meffrules.intake.lifecycle.identities import Identities, execution_of
from meffrules.intake.lifecycle.rejections import doubt_rejection, live_order_of
from meffrules.intake.lifecycle.remainders import Remainders
from meffrules.intake.lifecycle.resting import inherit, may_rest, refuse_incomplete, visible_lots
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side

# What can become of a row, besides what its event says.
REPEAT, OVERTAKEN, NOT_RESTING, CLIENTS = range(len(Event), len(Event) + 4)
_EFFECTS = {
    **{int(event): effect for event, effect in EFFECTS.items()},
    REPEAT: REPEAT_EFFECT,
    OVERTAKEN: OVERTAKEN_EFFECT,
    NOT_RESTING: "did not rest: immediate, at market, hidden, for an auction, or not yet working",
    CLIENTS: "concerned a client's order",
}
# An enum member is slow to look up.
_UNSAID, _NEW, _REPLACED, _FILL = Event.UNSAID, Event.NEW, Event.REPLACED, Event.FILL
_REDUCED, _FILLED, _SUSPENDED = Event.REDUCED, Event.FILLED, Event.SUSPENDED
_ENDED, _CLEARED, _BUY = Event.ENDED, Event.CLEARED, Side.BUY


def note_effects(counts: Iterable[int], notes: Notes) -> None:
    for effect, count in enumerate(counts):
        if count:
            notes.effects[_EFFECTS[effect]] += count


class OrderLifecycle:
    """Plays events, in time order within each contract. A refused one changes no order."""

    def __init__(self, rules: OrderRules, notes: Notes, findings: Audit) -> None:
        self.rules, self._notes, self._audit = rules, notes, findings
        self.days: dict[str, Day] = {}
        """The latest day of each contract."""
        self.left_resting: list[OrderEvent] = []
        """The FIX orders that were resting at the end of their day."""
        self.followers = self.orphans = 0
        """How many events followed another of their order, and how many ended an unknown one."""
        self._remainders = Remainders(notes)
        self._states: list[Any] = []
        self._overnight: list[OrderEvent] = []
        self._counts = [0] * (CLIENTS + 1)  # the effects in the latest call of `play`

    def play(self, events: Iterable[OrderEvent]) -> list[Any]:
        """Returns a flat list, with seven values for each `OrderRow` that the events give."""
        counts = self._counts = [0] * (CLIENTS + 1)
        days, rest, store = self.days, self._rest, self._store
        try:
            for event in events:
                # Most events place a new order, or end a live one, and none of the questions that
                # `take` asks can arise for them. So they go straight to its last two steps.
                day = days.get(event.code) if event.ids is None else None
                if (
                    day is not None
                    and event.own
                    and day.last <= event.instant < day.until
                    and not (day.unplaced or day.owners.needs_every_event)
                ):
                    kind, before = event.event, day.live.get(event.order_id)
                    if before is None and kind is _NEW and event.order_id is not None:
                        rest(event, None)
                        counts[store(day, event, None)] += 1
                        continue
                    if before is not None and kind is _ENDED and before.account == event.account:
                        counts[store(day, event, before)] += 1
                        continue
                counts[self.take(event)] += 1
        except FieldError as error:
            raise FieldError(error.field, error.problem, error.row or event.row) from None
        finally:
            note_effects(counts, self._notes)
        states, self._states = self._states, []
        return states

    def finish(self) -> None:
        for day in self.days.values():
            self._close(day)
        if left := self._overnight:
            self._notes.warn(
                "overnight",
                f"{counted(len(left), 'good-till-cancel order')} stayed live at the end of a day, "
                f"first in {left[0].code} on {day_of(left[0].instant)}. Each day starts empty, so "
                "such an order earns nothing more until it is restated, and one that expired "
                "sooner needs a record of that; if there is one for each, "
                f"{self.rules.remedies.overnight}",
            )

    def take(self, event: OrderEvent) -> int:
        """Play one event. Returns what became of it: its `Event`, or a number like `REPEAT`."""
        kind, instant, ids = event.event, event.instant, event.ids
        day = self.days.get(event.code)
        execution = execution_of(event, ids) if ids else None
        if execution and day and execution in day.executions and instant < day.end:
            day.resolve_repeat(event, ids or Ids())
            return REPEAT
        if kind >= _CLEARED:
            return self._take_other(day, event)
        if day is None or not day.last <= instant < day.until:
            day = self._advance(day, event)
        replaced = day.resolve(event, ids) if ids else None
        before = day.live.get(event.order_id)
        if (
            event.order_id is None
            or not event.own
            or day.owners.needs_every_event
            or (before is not None and before.account != event.account)
        ):
            replaced = day.owners.claim(event, replaced, self.rules)
            before = day.live.get(event.order_id)
        is_unknown = before is None and kind is not _NEW
        if (is_unknown or day.unplaced) and replaced is None and self._is_stale(day, event, before):
            day.last = instant
            return OVERTAKEN
        if kind is not _ENDED:
            self._rest(event, before if replaced is None else before or day.live.get(replaced))
        elif before and (link := before.connection) and link.has_session_messages:
            self._audit.check_late_end(event, before)
        if execution:
            day.executions.add(execution)
        if replaced is not None:
            self._end_replaced(day, event, replaced)
        elif is_unknown:
            return self._store_unplaced(day, event)
        return self._store(day, event, before)

    def _is_stale(self, day: Day, event: OrderEvent, before: OrderEvent | None) -> bool:
        """Whether an event comes too late, after its order has been filled or has ended."""
        kind, order_id = event.event, event.order_id
        filled = day.unplaced.pop(order_id, None) if kind < _FILL else None
        if filled and kind is _NEW and event.instant - filled < OBSERVATION_INTERVAL:
            day.book.unknown.pop(order_id, None)
            return True
        if before is not None or not _NEW < kind <= _REDUCED or not day.ended.get(order_id):
            return False
        if kind >= _FILL or self.rules.is_fix_log:
            return True
        # A table with no word for "new" places its orders with one like "open".
        marks_new_orders = bool(self._counts[_NEW] or self._notes.effects[_EFFECTS[_NEW]])
        if marks_new_orders and event.own and event.size != 0:
            self._audit.note(audit.REVIVED, event, "had ended")
        return marks_new_orders

    def _rest(self, event: OrderEvent, before: OrderEvent | None) -> None:
        """Work out what remains of the order, and how much of that is in the book."""
        kind = event.event
        if before is not None and (kind is _FILL or kind is _FILLED) and event.own:
            self._audit.check_fill(event, before, self.rules.sizes)
        has_no_fills = kind is _NEW or (kind < _FILL and not (before and before.filled))
        if has_no_fills and event.amounts is None and event.size is not None:
            shown = event.remaining = event.size
        elif kind <= _REDUCED:
            shown = event.remaining = self._remainders.after(event, before, self.rules)
            if before is not None or (event.amounts and event.amounts.displayed is not None):
                shown = visible_lots(event, before, self.rules, self._notes)
        else:
            return
        if before is not None:
            inherit(event, before, self.rules)
        if shown and (event.terms is None or may_rest(event, event.terms)):
            if type(event.ticks) is int and type(event.side) is Side:
                event.shown = shown
            else:
                refuse_incomplete(event)

    def _store(
        self,
        day: Day,
        event: OrderEvent,
        before: OrderEvent | None,
        may_rest_elsewhere: bool = False,
    ) -> int:
        """Keep the order's new state, and pass on any change in the book.

        An unknown order `may_rest_elsewhere`, in an earlier table, so its removal is passed on too.
        """
        kind, order_id, own = event.event, event.order_id, event.own
        day.last = event.instant
        if before is not None:
            del day.live[order_id]
            self.followers += 1
        if shown := event.shown:
            day.live[order_id] = event
            side, ticks, book = event.side, event.ticks, day.book
            self._states += (event.code, event.instant, order_id, side, ticks, shown, own)
            if not own:
                return CLIENTS
            if ticks > book.bid if side is _BUY else ticks < book.ask:
                book.bid, book.ask = (ticks, book.ask) if side is _BUY else (book.bid, ticks)
                day.schedule_audit(event.instant)
            return kind
        if event.remaining:
            day.live[order_id] = event
        else:  # an order that is suspended, or whose size is set to 0, may come back
            day.ended[order_id] = kind is _ENDED or (kind >= _FILL and kind is not _SUSPENDED)
        was_resting = before is not None and before.shown and before.own
        if (
            was_resting
            or not own
            or may_rest_elsewhere
            or (kind is _UNSAID and not event.remaining)
        ):
            side = event.side if type(event.side) is Side else None
            self._states += (event.code, event.instant, order_id, side, None, 0, own)
        return CLIENTS if not own else NOT_RESTING if event.remaining else kind

    def _store_unplaced(self, day: Day, event: OrderEvent) -> int:
        """Store an event whose order is not live. If it was never placed, tell the audit."""
        kind, order_id = event.event, event.order_id
        if order_id in day.ended:
            self.followers += 1
            is_final = day.ended[order_id]
            effect = self._store(day, event, None)
            day.ended[order_id] |= is_final
            return effect
        if kind in (_FILL, _FILLED) or (kind > _FILL and self.rules.is_fix_log):
            day.unplaced[order_id] = event.instant
        if TimeInForce.NEVER in (event.terms or ()):  # those often have no acknowledgement
            return self._store(day, event, None)
        is_announced = (
            event.ids and (event.connection, event.ids.client_id) in self._audit.announced
        )
        ends_or_alters = not event.remaining or kind in (_REPLACED, _FILL, _REDUCED)
        if event.own and ends_or_alters and not is_announced:
            day.book.unknown[order_id] = event
        self.orphans += kind > _REDUCED
        return self._store(day, event, None, may_rest_elsewhere=not event.remaining)

    def _end_replaced(self, day: Day, event: OrderEvent, replaced: Hashable) -> None:
        self.followers += 1
        if self.rules.is_fix_log:
            day.first_ids[event.order_id] = day.first_ids.get(replaced, replaced)
        if order := day.live.get(replaced):
            self._end(day, order, event.instant)
            return
        if event.own and replaced not in day.ended:  # it may be from an earlier table
            self._states += (event.code, event.instant, replaced, None, None, 0, True)
            day.book.unknown[replaced] = event
        elif event.own and event.event is not _NEW and day.ended[replaced]:
            day.book.doubted.append((audit.REPLACES_ENDED, event, event))
        day.ended[replaced] = True

    def _end(self, day: Day, order: OrderEvent, instant: int) -> None:
        del day.live[order.order_id]
        day.ended[order.order_id] = True
        if order.shown and order.own:
            self._states += (order.code, instant, order.order_id, None, None, 0, True)

    def _take_other(self, day: Day | None, event: OrderEvent) -> int:
        """Play an event that states no order: a clear, a request, a rejection or a trade's bust."""
        kind = event.event
        if kind is _CLEARED:
            day = self._advance(day, event)
            for live in list(day.live.values()):
                self._end(day, live, event.instant)
            day.last = event.instant
        elif kind is Event.ORDER_REJECTED and (
            order := live_order_of(event, self.days, self.rules)
        ):
            event.code = order.code
            day = self._advance(self.days[order.code], event)
            self._end(day, order, event.instant)
            day.last = event.instant
            return Event.ENDED
        elif (
            kind is Event.REJECTED
            and day
            and (order := live_order_of(event, self.days, self.rules))
        ):
            doubt_rejection(event, order, day, self.rules)
        elif kind is Event.PENDING and day:
            day.note_request(event, event.ids or Ids())
            if event.order_id in day.live:
                day.asked[event.order_id] = day.live[event.order_id]
        elif kind >= Event.BUSTED:
            self._remainders.has_busts |= kind in AMENDMENTS
            today = day if day and event.instant < day.end else Identities()
            event.order_id = today.identify(event, event.ids)[0]
            if kind in AMENDMENTS and event.order_id in today.ended:
                today.ended[event.order_id] = False  # the lots may be put back on the order
        return kind

    def first_id_of(self, event: OrderEvent) -> Hashable:
        """The identity that a FIX order was placed under, given an event that has been played."""
        day = self.days.get(event.code)
        first_ids = day.first_ids if day and event.instant < day.end else {}
        return first_ids.get(event.order_id, event.order_id)

    def _advance(self, day: Day | None, event: OrderEvent) -> Day:
        """The day of an event, once the audit has seen the book that stood until the event."""
        instant = event.instant
        if day and instant < day.last:
            raise FieldError("time", out_of_order(event.code, day.last))
        if day and instant < day.end:
            if instant >= day.until:
                day.book.check_crossing(day.last, instant)
                day.schedule_audit(instant)
            return day
        if day:
            self._close(day)
        day = self.days[event.code] = Day(instant, self._audit, self.rules, self._notes)
        return day

    def _close(self, day: Day) -> None:
        left = day.book.close(day.last)
        self.left_resting += (order for order in left if order.connection)
        self._overnight += (
            order
            for order in left
            if order.terms and order.terms.time_in_force is TimeInForce.OVERNIGHT
        )
