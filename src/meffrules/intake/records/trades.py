"""A table of trades, or of order events with trades among them."""

import re
from decimal import Decimal
from itertools import count
from operator import attrgetter

from attrs import evolve

from meffrules._base.errors import show
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import AMENDMENTS, FILLS, REJECTIONS, STATING, Event
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.reports import Report, Rules
from meffrules.intake.lifecycle.trades import SPREADS_OWN_FILL, Trades
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import finish_trades, rules_of
from meffrules.intake.records.signs import euros, sizes_and_sides
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason

_OF_LIVE_ORDERS = STATING - {Event.UNSAID}


def trades(fields: Fields) -> list[Trade]:
    """The trades that stand. Rows are played in time order, so that a bust finds its trade."""
    rules, layout = _rules_of(fields), fields.table.layout
    reports = _reports(fields, rules)
    made = Trades(rules, fields.notes, Audit())
    # No book is kept, so what the lifecycle would say of one is dropped.
    lifecycle = OrderLifecycle(rules, Notes(), Audit(), made)
    cancels_trades = _may_cancel_trades(fields, reports, rules)
    _doubt_rows(fields, reports, rules, cancels_trades)
    in_order = sorted(reports[::-1] if layout.newest_first else reports, key=attrgetter("instant"))
    try:
        for report in in_order:
            if report.is_of_spread:
                fields.notes.leave_out(Reason.OTHER_ROW, report.code, SPREADS_OWN_FILL)
                continue
            report.event = _among_trades(fields, report, made, cancels_trades)
            lifecycle.take(report)
            if made.fault:
                raise made.fault
    except FieldError as error:
        field = "quantity" if error.field in ("size", "last_size") else error.field
        raise fields.error(error.row, field, error.problem) from None
    rows = sum(not report.is_of_spread for report in reports)
    finish_trades(made, rows, cancels_rows=cancels_trades)
    zone = fields.context.times.own_zone
    return [fill.trade(zone) for fill in sorted(made.standing(), key=attrgetter("row"))]


def _rules_of(fields: Fields) -> Rules:
    words = fields.table.event_words(fields.block)
    return evolve(
        rules_of(fields, keeps_book=False),
        has_fill_sizes="quantity" in fields and fields.table.layout.sizes != "total",
        tells_partial_fills=any(re.search("par[tc]|^1$", word) for word in words),
    )


def _may_cancel_trades(fields: Fields, reports: list[Report], rules: Rules) -> bool:
    """Whether "cancelled" is said of trades. Among an order's events it only ends the order."""
    layout = fields.table.layout
    if "fix" in (layout.codes.get("event"), layout.codes.get("status")):
        return False
    has_orders = "order_id" in fields and (
        rules.tells_partial_fills
        or "filled" in fields
        or "remaining" in fields
        or any(report.event in _OF_LIVE_ORDERS for report in reports)
    )
    return bool(layout.lists_trades) or not has_orders


def _among_trades(fields: Fields, report: Report, made: Trades, cancels_trades: bool) -> Event:
    """What a row's word means here. In a list of trades, a row stands unless a word voids it."""
    event, is_list = report.event, fields.table.layout.lists_trades
    if event is Event.CANCELLED:
        has_ref = report.ref_id is not None and not made.rules.has_unique_ids
        names_one = cancels_trades and (is_list or made.has_trade_named_by(report))
        return Event.BUSTED if has_ref or names_one else event
    if event is Event.FILLED and report.remaining and not is_list:
        return Event.FILL  # the word is said of each fill
    if not is_list or event is Event.BUSTED or event in REJECTIONS:
        return Event.FILL if event is Event.EXECUTED else event
    may_correct = event in (Event.REPLACED, Event.CORRECTED)
    if may_correct and (report.ref_id is not None or made.has_trade_named_by(report)):
        return Event.CORRECTED
    if event is Event.UNSAID and report.last_size == 0:
        problem = f"a trade needs 1 or more; {made.rules.remedies.missing}"
        raise FieldError("quantity", problem, report.row)
    return Event.TRADE_ONLY


def _reports(fields: Fields, rules: Rules) -> list[Report]:
    events, is_list = fields.events(), fields.table.layout.lists_trades
    every_row_matters = is_list or "filled" in fields or "quantity" not in fields
    matters = [every_row_matters or e in (*FILLS, *AMENDMENTS, Event.UNSAID) for e in events]
    # A bust or a correction may carry its trade's quantity with the sign turned round.
    telling = [matter and e not in AMENDMENTS for matter, e in zip(matters, events, strict=True)]
    quantities, sides = sizes_and_sides(fields, "quantity", matters, telling)
    columns = {
        "row": count(),
        "code": fields.codes(matters),
        "instant": [instant or 0 for instant in fields.instants(matters)],
        "event": events,
        "side": [side if type(side) is Side else None for side in sides],
        "last_size" if rules.has_fill_sizes else "size": quantities,
        "own": fields.owners(),
        "exec_id": fields.ids("trade_id", strict="ref_id" in fields),
        "ref_id": fields.ids("ref_id", "trade_id"),
        "order_id": fields.ids("order_id", strict="filled" in fields),
        "previous_id": fields.ids("previous_id", "order_id", strict=False),
        "filled": fields.counts("filled", [not rules.has_fill_sizes] * fields.length),
        "remaining": fields.counts("remaining", ()),
        "account": fields.ids("account", strict=False),
        "charged": _charged(fields),
        "match_id": fields.ids("match_id", strict=False),
        "is_of_spread": [role == "spread" for role in fields.words("leg")],
    }
    return list(Report.each(columns))


def _charged(fields: Fields) -> list[Decimal | None]:
    amounts = euros(fields, "charged")
    for row in (row for row, amount in enumerate(amounts) if amount and amount < 0):
        problem = (
            "it has the sign of a refund; pass negative_charges=True if all charges are negative, "
            "and read a table that has both signs with charges_from"
        )
        raise fields.error(row, "charged", problem)
    return amounts


def _doubt_rows(fields: Fields, reports: list[Report], rules: Rules, cancels_trades: bool) -> None:
    """Warn where the layout may have mistaken trades for order events, or the other way round."""
    events = {report.event for report in reports}
    has_totals = any(report.filled for report in reports)
    has_fills = has_totals or events & {*FILLS, Event.UNSAID}
    if fields.table.layout.lists_trades is None and not has_fills:
        fields.notes.warn(
            "no fills",
            "no row is a fill, so none made a trade; "
            "pass lists_trades=True if each row is a trade, or lists_trades=False if not",
        )
    if not (cancels_trades or rules.has_unique_ids or events & _OF_LIVE_ORDERS):
        fills = (r for r in reports if r.event in FILLS and r.exec_id is not None)
        filled = {(fill.code, fill.exec_id) for fill in fills}
        if any(r.event is Event.CANCELLED and (r.code, r.exec_id) in filled for r in reports):
            fields.notes.warn(
                "cancelled",
                "a cancelled row has the id of a fill, and was taken to end its order, so "
                "the trade stands; if it cancels the trade, pass lists_trades=True, and if not, "
                "words={'status': {word: 'expired'}}",
            )
    is_of_orders = "filled" in fields or events & _OF_LIVE_ORDERS
    bare = (r for r in reports if r.event is Event.UNSAID and r.filled is None and r.size)
    if is_of_orders and not fields.table.layout.lists_trades and any(bare):
        fields.notes.warn(
            "bare row",
            "among order events, a row with no event and no running total was read as a trade of "
            "its whole size; if it is no fill, give it an event or a total of 0, and if it is, "
            "pass words={'event': {'': 'fill'}} (or 'status' for 'event')",
        )
    has_live_orders = events & _OF_LIVE_ORDERS or rules.tells_partial_fills
    totalled = [(r.code, r.order_id) for r in reports if r.filled and r.order_id is not None]
    is_unsure = not (has_live_orders or "quantity" in fields or fields.table.is_certain("filled"))
    if is_unsure and len(set(totalled)) < len(totalled):
        fields.notes.warn(
            "total",
            f"column {show(fields.table.header('filled'))} was read as each order's running "
            "total; confirm it with columns={'filled': header}, or if it is each trade's own "
            "amount, pass columns={'quantity': header}",
        )
    needs_ids = has_live_orders and not rules.has_fill_sizes and "order_id" not in fields
    if needs_ids and sum(bool(report.filled) for report in reports) > 1:
        fields.notes.warn(
            "no order ids",
            "the rows look like order events, but no column was read as the order's id, so each "
            "row's running total made a trade; name it with columns={'order_id': header}, or if "
            "each row has its own fill, name the amount with columns={'quantity': header}",
        )
