"""How much of an order remains after an event."""

from meffrules._base.errors import show
from meffrules.intake.lifecycle.events import Amounts, Event, OrderEvent, OrderRules
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

SAY_SIZES = (
    "pass sizes='remaining' if it is what is left. If it is the amount taken away, pass "
    "sizes='change', or sizes='total' where a replacement's size includes earlier fills. If "
    "another column gives the fills, name it in `columns`, as 'filled' or 'last_size'"
)
_NO_AMOUNTS = Amounts()
_NEW, _FILL, _REPLACED = Event.NEW, Event.FILL, Event.REPLACED


def warn_of_total(header: str, field: str, notes: Notes) -> None:
    """Warn that a column which was guessed to be a running total does not behave as one."""
    notes.warn(
        "total",
        f"column {show(header)} was read as a running total, but a fill does not raise it; if it "
        f"is each fill's amount, pass columns={{{field!r}: header}}, and if not, "
        f"{{'filled': header}}",
    )


class Remainders:
    """Takes the remaining amount if there is one, else quantity less fills, else the size."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self.has_busts = False
        """Whether a trade has been cancelled or corrected, so that a running total may fall."""

    def after(self, event: OrderEvent, before: OrderEvent | None, rules: OrderRules) -> int:
        """What remains after the event. Also sets `event.filled`, the total filled so far."""
        remaining, filled, last_size, _ = event.amounts or _NO_AMOUNTS
        kind, size, sizes = event.event, event.size, rules.sizes
        if remaining is not None:
            if before and filled is not None and filled < before.filled and not self.has_busts:
                is_same_size = remaining + filled == before.remaining + before.filled
                if is_same_size and _may_be_stale(event, before, rules):
                    remaining, filled = before.remaining, before.filled
            event.filled = (before.filled if before else 0) if filled is None else filled
            return remaining
        if kind is _NEW and filled is None:
            before = None
        event.filled = before.filled if before else 0
        taken = last_size if kind is _FILL else None
        if kind >= _FILL and sizes == "change":
            event.filled = event.filled if filled is None else filled
            return _less_change(taken or size, before, rules)
        if filled is not None:
            return self._less_filled(event, before, filled, rules)
        if kind >= _FILL and (sizes == "total" or (taken and (not sizes or size is None))):
            remaining = _less_change(taken or size, before, rules)
            if before and kind is _FILL:
                event.filled += before.remaining - remaining
            return remaining
        if size is None:
            if before and Event.UNSAID < kind < _FILL:
                return before.remaining
            raise FieldError("size", MISSING)
        if kind >= _FILL and size and not sizes:
            self._notes.warn(
                "sizes",
                f"the size on a fill or a partial cancel was read as what remains; {SAY_SIZES}",
            )
        return size if sizes == "remaining" else max(size - event.filled, 0)

    def _less_filled(
        self, event: OrderEvent, before: OrderEvent | None, filled: int, rules: OrderRules
    ) -> int:
        """What remains, where the event gives a running total of fills."""
        kind, size, growth = event.event, event.size, filled - event.filled
        event.filled = filled
        follows = before and before.order_id == event.order_id and kind is not _NEW
        if before and follows:
            if growth < 0 and not self.has_busts:
                raise FieldError(
                    "filled",
                    f"it falls from {before.filled}, so it is no running total; "
                    f"{rules.remedies.falling_total}",
                )
            is_later_fill = kind is _FILL and event.instant > before.instant
            if is_later_fill and not growth and rules.unsure_total:
                warn_of_total(rules.unsure_total, "last_size", self._notes)
        if size is not None and rules.sizes == "remaining":
            return size
        left = max(before.remaining - growth, 0) if before else 0
        # A fill never changes the quantity ordered, and its size may be the fill's own.
        is_new_fill = growth > 0 and kind is not _REPLACED and (kind is _FILL or size == left)
        repeats_fill = not growth and kind is _FILL and (size or 0) <= filled
        if follows and (is_new_fill or repeats_fill):
            size = None
        if size is not None:
            return max(size - filled, 0)
        if before is None:
            raise FieldError("size", MISSING)
        return left


def _may_be_stale(event: OrderEvent, before: OrderEvent, rules: OrderRules) -> bool:
    """Whether a lower running total shows an older record. A table may start an id's again."""
    if rules.is_fix_log:
        return event.event in (_FILL, Event.RESTATED)
    return event.event is _FILL and event.instant == before.instant


def _less_change(change: int | None, before: OrderEvent | None, rules: OrderRules) -> int:
    """What remains once `change` is taken away. Of an unknown order, nothing does."""
    if change is None:
        raise FieldError("size", MISSING)
    if before and change > before.remaining:
        raise FieldError(
            "size",
            f"it takes {change:,} from an order with {before.remaining:,} left; "
            f"{rules.remedies.overfill}",
        )
    return before.remaining - change if before else 0
