"""Whether an order rests after an event, and with how many lots at what price."""

from meffrules.intake.lifecycle.events import (
    NO_SIDE,
    Amounts,
    Event,
    OrderEvent,
    OrderRules,
    Terms,
    TimeInForce,
)
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

# An enum member is slow to look up.
_UNSAID, _NEW, _FILL = Event.UNSAID, Event.NEW, Event.FILL
_NEVER, _ONCE_TRIGGERED = TimeInForce.NEVER, TimeInForce.ONCE_TRIGGERED
_NO_TERMS = Terms()


def inherit(event: OrderEvent, before: OrderEvent, rules: OrderRules) -> None:
    """Fill in what an event leaves blank from its order's earlier state."""
    kind = event.event
    if kind is not _UNSAID:
        if event.side is None:
            event.side = before.side
        # A fill's price may be the trade's, so the order keeps its own.
        is_fill = kind >= _FILL and (rules.has_events or _size_is_amount_taken(event, rules))
        if event.ticks is None or (is_fill and before.shown and before.order_id == event.order_id):
            event.ticks = before.ticks
    if before.terms is not None:
        given, earlier = event.terms or _NO_TERMS, before.terms
        event.terms = Terms(
            earlier.time_in_force if given.time_in_force is None else given.time_in_force,
            earlier.order_type if given.order_type is None else given.order_type,
            (earlier.working or None) if given.working is None else given.working,
        )


def _size_is_amount_taken(event: OrderEvent, rules: OrderRules) -> bool:
    """Whether the size is the amount filled, which shows a real fill and not an amendment."""
    remaining, filled, _, _ = event.amounts or Amounts()
    states_order = remaining is not None or filled is not None
    return rules.sizes == "change" or (rules.sizes == "total" and not states_order)


def visible_lots(
    event: OrderEvent, before: OrderEvent | None, rules: OrderRules, notes: Notes
) -> int:
    """How much of what remains the market can see, which for an iceberg is only its peak."""
    remaining = event.remaining
    displayed = event.amounts.displayed if event.amounts else None
    if displayed is None:
        keeps_peak = before and 0 < before.shown < before.remaining and event.event > _NEW
        return min(remaining, before.shown) if before and keeps_peak else remaining
    if remaining and not displayed:
        notes.warn(
            "displayed",
            "a displayed quantity of 0 was read as a hidden order, which earns nothing; if it "
            f"means that all is shown, {rules.remedies.all_shown}",
        )
    return min(remaining, displayed)


def may_rest(event: OrderEvent, terms: Terms) -> bool:
    """Whether an order's terms let it rest now. A stop that is triggered is marked as working."""
    in_force, order_type, is_working = terms
    if in_force is _NEVER or order_type is _NEVER or is_working is False:
        return False
    if order_type is not _ONCE_TRIGGERED:
        return event.ticks is not None or order_type is not TimeInForce.ONCE_PRICED
    if not is_working and event.event in (Event.TRIGGERED, _FILL):
        event.terms, is_working = terms._replace(working=True), True
    return bool(is_working) and event.ticks is not None  # with no price, it is a market order


def refuse_incomplete(event: OrderEvent) -> None:
    """Refuse an own order that would rest, but whose price or side is missing or unreadable."""
    if event.own and event.side is not NO_SIDE:
        field, cell = ("side", event.side) if type(event.ticks) is int else ("price", event.ticks)
        raise cell if isinstance(cell, FieldError) else FieldError(field, MISSING)
