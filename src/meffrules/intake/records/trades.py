"""A table of trades, or of order events with trades among them."""

import re
from decimal import Decimal
from itertools import count
from operator import attrgetter

from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import AMENDMENTS, Event, TradeEvent
from meffrules.intake.lifecycle.findings import warn_of
from meffrules.intake.lifecycle.lots import FILLS, TradeRules
from meffrules.intake.lifecycle.trades import SPREADS_OWN_FILL, TradeLifecycle
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import unsure_total
from meffrules.intake.records.signs import euros, sizes_and_sides
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason


def trades(fields: Fields) -> list[Trade]:
    """The trades that stand. Rows are played in time order, so that a bust finds its trade."""
    rules, layout = _rules_of(fields), fields.table.layout
    events, legs = _events(fields, rules), fields.words("leg")
    audit = Audit()
    lifecycle = TradeLifecycle(rules, fields.notes, audit)
    for event in sorted(events[::-1] if layout.newest_first else events, key=attrgetter("instant")):
        if legs[event.row] == "spread":
            fields.notes.leave_out(Reason.OTHER_ROW, event.code, SPREADS_OWN_FILL)
            continue
        try:
            fields.notes.effects[lifecycle.take(event)] += 1
        except FieldError as error:
            raise fields.error(event.row, error.field, error.problem) from None
    lifecycle.finish()
    warn_of(audit.findings, rules.remedies, fields.notes)
    _doubt_no_fills(fields, events)
    with fields.blaming():
        return lifecycle.trades(fields.context.times.own_zone)


def _rules_of(fields: Fields) -> TradeRules:
    table, layout = fields.table, fields.table.layout
    return TradeRules(
        lists_trades=bool(layout.lists_trades),
        may_end_trades="fix" not in (layout.codes.get("event"), layout.codes.get("status")),
        has_fill_sizes="quantity" in fields and layout.sizes != "total",
        tells_partial_fills=any(
            re.search("par[tc]|^1$", w) for w in table.event_words(fields.block)
        ),
        owner_field=fields.owner_field,
        unsure_total=unsure_total(fields),
    )


def _events(fields: Fields, rules: TradeRules) -> list[TradeEvent]:
    events = fields.events()
    every_row_matters = rules.lists_trades or "filled" in fields or "quantity" not in fields
    matters = [every_row_matters or e in (*FILLS, *AMENDMENTS, Event.UNSAID) for e in events]
    # A bust or a correction may carry its trade's quantity with the sign turned round.
    telling = [matter and e not in AMENDMENTS for matter, e in zip(matters, events, strict=True)]
    quantities, sides = sizes_and_sides(fields, "quantity", matters, telling)
    columns = (
        count(),
        fields.codes(matters),
        [instant or 0 for instant in fields.instants(matters)],
        events,
        quantities,
        fields.owners(),
        fields.ids("trade_id", strict="ref_id" in fields),
        fields.ids("ref_id", "trade_id"),
        fields.ids("order_id", strict="filled" in fields),
        fields.ids("previous_id", "order_id", strict=False),
        fields.counts("filled", [not rules.has_fill_sizes] * fields.length),
        fields.counts("remaining", ()),
        [side if type(side) is Side else None for side in sides],
        fields.ids("account", strict=False),
        _charged(fields),
        fields.ids("match_id", strict=False),
    )
    return list(map(TradeEvent, *columns))


def _charged(fields: Fields) -> list[Decimal | None]:
    amounts = euros(fields, "charged")
    for row in (row for row, amount in enumerate(amounts) if amount and amount < 0):
        problem = (
            "it has the sign of a refund; pass negative_charges=True if all charges are negative, "
            "and read a table that has both signs with charges_from"
        )
        raise fields.error(row, "charged", problem)
    return amounts


def _doubt_no_fills(fields: Fields, events: list[TradeEvent]) -> None:
    """A declared layout may have forgotten to say that each row is a trade."""
    has_fills = any(event.event in (*FILLS, Event.UNSAID) or event.filled for event in events)
    if fields.table.layout.lists_trades is None and not has_fills:
        fields.notes.warn(
            "no fills",
            "no row is a fill, so none made a trade; "
            "pass lists_trades=True if each row is a trade, or lists_trades=False if not",
        )
