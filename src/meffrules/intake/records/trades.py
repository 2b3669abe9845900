"""A table of trades, or of order events with trades among them."""

import re
from decimal import Decimal
from itertools import count, pairwise
from operator import attrgetter
from typing import Any

from meffrules._base.errors import show
from meffrules._base.exact import read_amount
from meffrules.intake.layouts.headers import matcher
from meffrules.intake.layouts.kinds import CUMULATIVE, EXEC_ID, LAST_SIZE
from meffrules.intake.layouts.senses import SENSES, has_fix_header
from meffrules.intake.layouts.vocabulary import EVENTS, Event, word_key
from meffrules.intake.lifecycle.events import TradeEvent
from meffrules.intake.lifecycle.trades import (
    AMENDMENTS,
    FILLS,
    SPREADS_OWN_FILL,
    TradeHabits,
    TradeLife,
)
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import unsure_total
from meffrules.intake.values.cells import FieldError, read_side
from meffrules.market.books import Side
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason

_OF_LIVE_ORDERS = (Event.RESTATED, Event.REPLACED, Event.PENDING)
_OF_TRADES = {"confirmed", "booked", "settled", "pending", "amended"}


def prepare(fields: Fields) -> tuple[Fields, list[TradeEvent], TradeHabits]:
    events = fields.events()
    habits = _habits(fields, events)
    trading = (*FILLS, *AMENDMENTS, Event.UNSAID)
    has_totals = "filled" in fields or "quantity" not in fields
    matters = [habits.lists_trades or has_totals or event in trading for event in events]
    sides = [side if type(side) is Side else None for side in fields.lenient("side", read_side)]
    named = fields.layout.kind.named
    uses_filled = named.get("quantity") is None or named.get("filled") is not None
    columns = (
        count(),
        fields.codes(matters),
        [instant or 0 for instant in fields.instants(matters)],
        events,
        _quantities(fields, events, sides, matters),
        fields.owners(),
        fields.ids("trade_id", strict="ref_id" in fields),
        fields.ids("ref_id", "trade_id"),
        fields.ids("order_id", strict="filled" in fields),
        fields.ids("previous_id", "order_id", strict=False),
        fields.counts("filled", [not habits.has_fill_sizes] * fields.length)
        if uses_filled
        else [None] * fields.length,
        fields.counts("remaining", ()),
        sides,
        fields.ids("account", strict=False),
        _charges(fields),
    )
    return fields, list(map(TradeEvent, *columns)), habits


def play(fields: Fields, events: list[TradeEvent], habits: TradeHabits) -> list[Trade]:
    """In time order, since a bust must find its trade whichever way the table runs."""
    life, legs = TradeLife(habits, fields.notes), fields.words("leg")
    if events[0].instant > events[-1].instant and fields.options.newest_first is None:
        is_backwards = all(a.instant >= b.instant for a, b in pairwise(events))
        events = events[::-1] if is_backwards else events
    for event in sorted(events, key=attrgetter("instant")):
        if legs[event.row] == "spread":
            fields.notes.leave_out(Reason.OTHER_ROW, event.code, SPREADS_OWN_FILL)
            continue
        try:
            fields.notes.effects[life.take(event)] += 1
        except FieldError as error:
            raise fields.error(event.row, error.field, error.problem) from None
    life.finish()
    with fields.blaming():
        return life.trades(fields.context.times.own_zone)


def _habits(fields: Fields, events: list[Event]) -> TradeHabits:
    layout = fields.layout
    is_fix = any(has_fix_header(name, layout.key(name)) for name in ("event", "status"))
    if {"t", "f"} <= _words(fields):
        fields.notes.warn(
            "prints",
            "rows marked T and rows marked F were each read as trades; if both report the same "
            "executions, pass words={'event': {'T': 'pending'}}, and if not, {'T': 'hidden fill'}",
        )
    is_named = layout.kind.named.get("quantity") is not None
    return TradeHabits(
        lists_trades=not is_fix and _lists_trades(fields, set(events)),
        may_end_trades=not is_fix,
        has_fill_sizes=is_named or bool(matcher(",".join(LAST_SIZE))(layout.key("quantity"))),
        tells_partial_fills=any(re.search("par[tc]|^1$", word) for word in _words(fields)),
        needs_order_ids=bool(matcher(CUMULATIVE)(layout.key("filled"))),
        owner_field=fields.owner_field,
        unsure_total=unsure_total(fields),
    )


def _words(fields: Fields) -> set[str]:
    """The distinct words that say what happened."""
    names = (name for name in ("event", "status") if name in fields)
    return {
        word_key(fields.layout.translate(name, cell))
        for name in names
        for cell in fields.column(name).distinct()
    }


def _lists_trades(fields: Fields, events: set[Event]) -> bool:
    """Whether "new" is said of trades. Among an order's events it is an acknowledgement."""
    layout = fields.layout
    has_order_columns = "filled" in fields or "remaining" in fields
    has_order_columns |= any(map(matcher(SENSES["time_in_force"].headers), layout.keys))
    if has_order_columns or events.intersection(FILLS) or layout.kind.named.get("event"):
        return False
    is_of_orders = (
        "order_id" in fields
        and "trade_id" not in fields
        and any(EVENTS.get(word) in _OF_LIVE_ORDERS for word in _words(fields) - _OF_TRADES)
    )
    if (Event.NEW not in events and not is_of_orders) or (
        "trade_id" in fields and not matcher(EXEC_ID)(layout.key("trade_id"))
    ):
        return True
    if (
        Event.NEW in events
        and "order_id" in fields
        and events & {Event.ENDED, Event.REPLACED, Event.PENDING}
    ):
        return False
    name = "event" if "event" in fields else "status"
    fields.notes.warn(
        "new",
        f"no row of column {show(layout.header(name))} is a fill, so new and open rows were read "
        f"as trades; confirm it with words={{{name!r}: {{word: 'fill'}}}}, or if they acknowledge "
        f"orders, pass columns={{'event': {show(layout.header(name))}}}",
    )
    return True


def _quantities(
    fields: Fields, events: list[Event], sides: list[Any], matters: list[bool]
) -> list[int | None]:
    """A minus sign marks a sale where every sale has one. Elsewhere it may undo a trade."""
    fields.check_floats("quantity")
    signed = fields.values("quantity", fields.context.numbers.signed_count, matters)
    rows = [row for row, event in enumerate(events) if matters[row] and event not in AMENDMENTS]
    has_plain_sales = any(sides[row] is Side.SELL and (signed[row] or 0) > 0 for row in rows)
    is_signed = fields.layout.kind.named.get("side", "") is None
    for row in rows:
        if (
            (signed[row] or 0) < 0
            and not is_signed
            and (has_plain_sales or sides[row] is not Side.SELL)
        ):
            raise fields.error(
                row,
                "quantity",
                "it is negative, which may mean a sale or the undoing of a trade; if every sale is "
                "negative, name the side's column, or pass columns={'side': None}, and if it "
                "undoes one, give its row the status 'busted' and that trade's id",
            )
    return [quantity and abs(quantity) for quantity in signed]


def _charges(fields: Fields) -> list[Decimal | None]:
    """Brokers write what they charge as negative. A column that is unclear is left out."""
    read = fields.lenient("charged", fields.context.numbers.price)
    faults = [row for row, amount in enumerate(read) if type(amount) is FieldError]
    signs = set() if faults else {amount < 0 for amount in read if amount}
    if not faults and len(signs) < 2:
        return [
            None if amount is None else read_amount(str(amount).removeprefix("-"), "charged")
            for amount in read
        ]
    problem = read[faults[0]].problem if faults else "it has both signs; write charges with one"
    if fields.layout.kind.named.get("charged") is not None:
        raise fields.error(faults[0] if faults else 0, "charged", problem)
    fields.notes.warn(
        "charged",
        f"column {show(fields.layout.header('charged'))} was not read as what each trade was "
        f"charged, since {problem}, or pass columns={{'charged': None}}",
    )
    return [None] * fields.length
