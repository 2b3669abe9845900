"""How much of an order remains after an event."""

from meffrules._base.errors import show
from meffrules.intake.layouts.vocabulary import Event
from meffrules.intake.lifecycle.events import Habits, OrderEvent
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

_NO_AMOUNTS = None, None, None, None
_NEW, _FILL, _REPLACED = Event.NEW, Event.FILL, Event.REPLACED


def warn_of_fill_sizes(habits: Habits, notes: Notes) -> None:
    notes.warn(
        "sizes",
        f"on a fill or a partial cancel, {habits.size_name} was read as what remains; pass "
        "sizes='remaining' if it is, or sizes='change' if it is the amount taken away",
    )


def warn_of_total(header: str, field: str, notes: Notes) -> None:
    notes.warn(
        "total",
        f"column {show(header)} was read as a running total, but a fill does not raise it; if it "
        f"is each fill's amount, pass columns={{{field!r}: header}}, and if not, "
        f"{{'filled': header}}",
    )


class Remainders:
    """The remaining amount decides; else the quantity less what is filled; else the size."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._size_is_remaining = False
        self.has_busts = False

    def after(self, event: OrderEvent, before: OrderEvent | None, habits: Habits) -> int:
        """It also notes on the event how much of its size has been filled."""
        remaining, filled, last, _ = event.amounts or _NO_AMOUNTS
        kind, size = event.event, event.size
        if remaining is not None:
            return remaining
        if kind is _NEW and filled is None:
            before = None
        event.filled = before.filled if before else 0
        if kind >= _FILL and habits.sizes == "change":
            return _less_change(last if kind is _FILL and last else size, before)
        if filled is not None:
            return self._less_filled(event, before, filled, habits)
        if kind is _FILL and last and before and not habits.sizes:
            event.filled += last * (size == before.size)  # the size is the quantity ordered
            return _less_change(last, before)
        if size is None:
            if before and Event.UNSAID < kind < _FILL:
                event.size = before.size
                return before.remaining
            raise FieldError("size", MISSING)
        if kind >= _FILL and size and not habits.sizes:
            warn_of_fill_sizes(habits, self._notes)
        return size if self._size_is_remaining else max(size - event.filled, 0)

    def _less_filled(
        self, event: OrderEvent, before: OrderEvent | None, filled: int, habits: Habits
    ) -> int:
        kind, size, growth = event.event, event.size, filled - event.filled
        event.filled = filled
        if before and before.order_id == event.order_id and kind is not _NEW:
            if growth < 0 and not self.has_busts:
                raise FieldError(
                    "filled",
                    f"it falls from {before.filled}, so it is no running total; if it is each "
                    "fill's amount, name it with columns={'last_size': header}",
                )
            if (
                not growth
                and kind is _FILL
                and habits.unsure_total
                and event.instant > before.instant
            ):
                warn_of_total(habits.unsure_total, "last_size", self._notes)
            if growth > 0 and size != before.size and kind is not _REPLACED:
                # Here the size is not the quantity ordered, as a fill leaves that alone.
                left = max(before.remaining - growth, 0)
                if size == left and (left != growth or habits.sizes == "remaining"):
                    self._size_is_remaining = True
                if kind is _FILL or size == left:
                    event.size = size if self._size_is_remaining else before.size
                    return left
        if size is None:
            size = event.size = before.size if before else None
        if size is None:
            raise FieldError("size", MISSING)
        if filled > size and kind is not _REPLACED and not habits.size_is_ordered:
            self._size_is_remaining = True
        return size if self._size_is_remaining else max(size - filled, 0)


def _less_change(change: int | None, before: OrderEvent | None) -> int:
    """An order that was never placed has nothing left, and is reported as unknown."""
    if change is None:
        raise FieldError("size", MISSING)
    if before and change > before.remaining:
        raise FieldError(
            "size",
            f"it takes {change:,} from an order with {before.remaining:,} left; "
            "check for repeated rows, or pass sizes='remaining'",
        )
    return before.remaining - change if before else 0
