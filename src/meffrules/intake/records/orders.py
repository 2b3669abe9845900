"""A table of order events, block by block."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from itertools import count
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.binding import EVENT_FIELDS
from meffrules.intake.layouts.tags import order_event
from meffrules.intake.lifecycle.audit import NEED_A_WORD_FOR_NEW, Audit
from meffrules.intake.lifecycle.events import EFFECTS, ON_BOOK, RESTING, STATING, Event
from meffrules.intake.lifecycle.findings import warn_of
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.reports import Report, Rules, Terms
from meffrules.intake.lifecycle.trades import Fill, Trades
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.signs import sizes_and_sides
from meffrules.intake.results import LaterTrades, packed
from meffrules.intake.sources.columns import remembered
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.scoring.batches import Rows

_REASONS = ("cancel_reason", "reject_reason")
SAYING_WHAT = (*EVENT_FIELDS, "leg", *_REASONS)
AMOUNTS = ("remaining", "filled", "last_size", "displayed")
_TRADE_IDS = ("exec_id", "ref_id", "match_id")
ORPHANS_A_FOLLOWER = 10
"""With more ends of unknown orders for each change to a known one, rows may be final states."""
_MAY_BE_ON_PENDING_ROW = (
    f"{MISSING}, or if the order's pending row gives it, pass blanks_from_pending=True"
)


def rules_of(fields: Fields, *, keeps_book: bool = True) -> Rules:
    table, layout = fields.table, fields.table.layout
    has_words = "event" in fields or "status" in fields
    if keeps_book and layout.sizes == "change" and not has_words:
        raise InputError(
            "sizes='change' needs to know which rows are fills and cancels; "
            "name their column with columns={'event': header}"
        )
    # A column like `filled` may hold a running total, or each fill's lots.
    is_unsure = "filled" in fields and "event" in fields and not table.is_certain("filled")
    # A word that is read as a blank was declared so, or has a warning of its own.
    has_blanked_words = any(None in layout.words.get(f, {}).values() for f in ("event", "status"))
    return Rules(
        layout.sizes,
        keeps_book,
        fields.owner_field,
        has_own_accounts=bool(fields.options.own_accounts),
        ids_per_account=bool(layout.ids_per_account),
        has_unique_ids=layout.codes.get("event") == "fix",
        has_words=has_words and not has_blanked_words,
        has_events="event" in fields,
        has_fill_sizes="last_size" in fields,
        unsure_total=table.header("filled") if is_unsure else None,
    )


def _on_order(fields: Fields, event: Event, leg: str | None, *reasons: object) -> Event:
    """What a row does to its order. `reasons` are its cells under `_REASONS`."""
    if event is Event.EXECUTED:
        has_amounts = any(name in fields for name in ("remaining", "filled", "last_size"))
        event = Event.FILL if has_amounts or fields.table.layout.sizes else Event.FILLED
    return order_event(event, leg, *reasons)


def events_in(fields: Fields) -> list[Event]:
    """What each row does to its order. It reads no field but `SAYING_WHAT`."""
    events = fields.events()
    if any(name in fields for name in ("leg", *_REASONS)) or Event.EXECUTED in events:
        reasons = (fields.values(name, str) for name in _REASONS)
        events = remembered(partial(_on_order, fields), events, fields.words("leg"), *reasons)
    return events


def prepare(fields: Fields) -> tuple[Fields, Iterator[Report]]:
    """A block's reports. They are made as they are played, from cells that have been checked."""
    events, layout = events_in(fields), fields.table.layout
    # A fault matters only in a row that changes its order, or that leaves it resting.
    acts, rests = (
        _marked(events, kinds, layout.blanks_from_pending) for kinds in (ON_BOOK, RESTING)
    )
    codes = fields.codes(acts)
    sizes, sides = fields.counts("size", rests), _sides(fields, events, rests)
    columns: dict[str, Iterable[Any]] = {
        "row": count(),
        "code": codes,
        "instant": [at or 0 for at in fields.instants(acts)] if acts else fields.instants(),
        "event": events,
        "order_id": fields.ids("order_id"),
        "side": sides,
        "ticks": fields.ticks("price", codes),
        "size": sizes,
        "own": fields.owners(),
    }
    likes = {
        "previous_id": "client_id" if "client_id" in fields else "order_id",
        "ref_id": "exec_id",
    }
    for name in ("account", "exchange_id", "client_id", "previous_id", *_TRADE_IDS):
        if name in fields:
            columns[name] = fields.ids(name, likes.get(name), strict=name not in _TRADE_IDS)
    columns |= {name: fields.counts(name, rests) for name in AMOUNTS if name in fields}
    if any(name in fields for name in Terms._fields):
        columns["terms"] = remembered(Terms, *map(fields.words, Terms._fields))
    if "leg" in fields:
        columns["is_of_spread"] = [role == "spread" for role in fields.words("leg")]
    return fields, Report.each(columns)


def _marked(
    events: list[Event], kinds: frozenset[Event], with_pending: bool | None
) -> list[bool] | None:
    """Whether each event is of these kinds, or None if all are."""
    kinds = kinds | {Event.PENDING} if with_pending else kinds
    return None if kinds.issuperset(events) else list(map(kinds.__contains__, events))


def _sides(fields: Fields, events: list[Event], rests: list[bool] | None) -> list[Any]:
    if not fields.table.layout.signed_sizes:
        return fields.words_or_faults("side")
    # A fill's size may have either sign. Its order already has a side.
    states_order = [event in STATING or event is Event.PENDING for event in events]
    name = "size" if "size" in fields else "remaining"
    return sizes_and_sides(fields, name, rests, states_order)[1]


def play(blocks: Iterator[tuple[Fields, Iterator[Report]]]) -> Iterator[Rows]:
    """The book's changes. The trades, with their own warnings, wait until they are asked for."""
    lifecycle, fields, rows = None, None, 0
    refusal: InputError | None = None
    pending: dict[Hashable, Report] = {}
    for fields, reports in blocks:
        rules, rows = rules_of(fields), rows + fields.length
        lifecycle = lifecycle or lifecycle_for(fields)
        lifecycle.rules = lifecycle.trades.rules = rules  # a stream's guess may have grown
        if fields.table.layout.blanks_from_pending:
            reports = _completed(reports, pending)
        try:
            lifecycle.play(reports)
        except FieldError as error:
            raise fields.blamed(_with_hint(error, fields)) from None
        if lifecycle.trades.fault and not refusal:
            refusal = fields.blamed(lifecycle.trades.fault)
        yield from packed(lifecycle.changes, of_orders=True)
        lifecycle.changes.clear()
    if lifecycle and fields:
        finish(lifecycle, fields, rows, refusal, lifecycle.trades.standing())


def lifecycle_for(fields: Fields) -> OrderLifecycle:
    rules = rules_of(fields)
    return OrderLifecycle(rules, fields.notes, Audit(), Trades(rules, Notes(), Audit()))


def finish(
    lifecycle: OrderLifecycle,
    fields: Fields,
    rows: int,
    refusal: InputError | None,
    fills: Iterable[Fill],
) -> None:
    """Note what only all of a table's `rows` can show. `refusal` is of its trades alone."""
    lifecycle.finish()
    _doubt_final_states(fields, rows, lifecycle.followers, lifecycle.orphans)
    has_new = fields.notes.effects[EFFECTS[Event.NEW]]
    found = (f for f in lifecycle.audit.findings if has_new or f.breach not in NEED_A_WORD_FOR_NEW)
    warn_of(found, lifecycle.rules.remedies, fields.notes)
    finish_trades(lifecycle.trades, rows)
    refusal = refusal or _no_evidence_of_trades(fields)
    fields.context.trades = LaterTrades(fills, lifecycle.trades.notes, refusal)


def finish_trades(trades: Trades, rows: int, *, cancels_rows: bool = False) -> None:
    """Note the trades' warnings, and what became of each of so many rows."""
    trades.finish(cancels_rows=cancels_rows)
    warn_of(trades.audit.findings, trades.rules.remedies, trades.notes)
    trades.notes.effects.update(trades.effects)
    trades.notes.effects["made no trade"] += rows - trades.effects.total()


def _no_evidence_of_trades(fields: Fields) -> InputError | None:
    if any(name in fields for name in ("event", "status", "filled", "last_size")):
        return None
    return InputError(
        "the table does not say which rows are fills, so it gives no trades; name such a column in "
        "`columns`, as 'event', 'filled' or 'last_size', or read the trades with trades_from"
    )


def _with_hint(error: FieldError, fields: Fields) -> FieldError:
    """Point to `blanks_from_pending`, if a cell is blank and a pending row came before it."""
    is_blank = error.problem == MISSING and error.field in ("price", "side", "size")
    may_help = is_blank and not fields.table.layout.blanks_from_pending
    if may_help and Event.PENDING in fields.events()[: error.row]:
        return FieldError(error.field, _MAY_BE_ON_PENDING_ROW, error.row)
    return error


def _completed(reports: Iterable[Report], pending: dict[Hashable, Report]) -> Iterator[Report]:
    """The reports, with each acknowledgement's blanks filled from its order's pending row."""
    for report in reports:
        names = (report.client_id, report.order_id, report.exchange_id)
        keys = [(report.code, place, name) for place, name in enumerate(names) if name is not None]
        if report.event is Event.PENDING:
            pending.update(dict.fromkeys(keys, report))
        elif report.event not in (Event.FILL, Event.TRADE_ONLY):  # a fill settles no request
            requests = [pending.pop(key) for key in keys if key in pending]
            if requests and report.event in STATING:
                _fill_blanks(report, requests[0])
        yield report


def _fill_blanks(report: Report, request: Report) -> None:
    for name in ("side", "ticks", "size", "own", "account", *AMOUNTS):
        if getattr(report, name) is None:
            setattr(report, name, getattr(request, name))
    if report.terms and request.terms:  # no order is working while it is pending
        asked = request.terms._replace(working=None)
        pairs = zip(report.terms, asked, strict=True)
        report.terms = Terms._make(given if own is None else own for own, given in pairs)


def _doubt_final_states(fields: Fields, rows: int, followers: int, orphans: int) -> None:
    """Refuse or warn of a table that seems to have one row for each order, in its final state."""
    name = "status" if "status" in fields else "event"
    has_one_column = ("status" in fields) != ("event" in fields)
    is_vouched_for = name == "event" and fields.table.is_certain("event")
    if not has_one_column or is_vouched_for or orphans <= ORPHANS_A_FOLLOWER * followers:
        return
    found = (
        f"column {show(fields.table.header(name))} ends orders that have no earlier row, as "
        "in a table with one row an order, in its final state. That cannot be scored, since it "
        "does not say when each order rested; export every event of each order"
    )
    sizes = zip(fields.counts("size", ()), fields.events(), strict=True)
    are_removals = "size" in fields and not any(size for size, e in sizes if e not in RESTING)
    if 2 * orphans >= rows and name == "status" and not are_removals:
        raise InputError(found)
    if 2 * orphans >= rows or name == "status":
        remedy = f"to confirm that, pass columns={{'event': {show(fields.table.header(name))}}}"
        fields.notes.warn("final states", f"{found}. These rows were read as events; {remedy}")
