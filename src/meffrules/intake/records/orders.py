"""A table of order events, block by block."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import count, repeat
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.tags import order_event
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import Amounts, Event, Ids, OrderEvent, OrderRules, Terms
from meffrules.intake.lifecycle.findings import warn_of
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.signs import sizes_and_sides
from meffrules.intake.results import packed
from meffrules.intake.sources.columns import remembered
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.scoring.batches import Rows

_REASONS = ("cancel_reason", "reject_reason")
_MAY_BE_ON_PENDING_ROW = (
    f"{MISSING}, or if the order's pending row gives it, pass blanks_from_pending=True"
)


def rules_of(fields: Fields) -> OrderRules:
    layout = fields.table.layout
    if layout.sizes == "change" and not ("event" in fields or "status" in fields):
        raise InputError(
            "sizes='change' needs to know which rows are fills and cancels; "
            "name their column with columns={'event': header}"
        )
    return OrderRules(
        layout.sizes,
        fields.owner_field,
        ids_per_account=bool(layout.ids_per_account),
        has_own_accounts=bool(fields.options.own_accounts),
        has_events="event" in fields,
        unsure_total=unsure_total(fields),
    )


def unsure_total(fields: Fields) -> str | None:
    """The header of a column like `filled`, which may hold a running total or each fill's lots."""
    is_unsure = "filled" in fields and "event" in fields and not fields.table.is_certain("filled")
    return fields.table.header("filled") if is_unsure else None


def on_order(fields: Fields, event: Event, leg: str | None, *reasons: object) -> Event:
    """What a row does to its order. `reasons` are its cells under `_REASONS`."""
    if event is Event.EXECUTED:
        has_amounts = any(name in fields for name in ("remaining", "filled", "last_size"))
        event = Event.FILL if has_amounts or fields.table.layout.sizes else Event.FILLED
    return order_event(event, leg, *reasons)


def prepare(fields: Fields) -> tuple[Fields, list[Iterable[Any]]]:
    """The columns of a block's `OrderEvent`s."""
    events, layout = fields.events(), fields.table.layout
    if any(name in fields for name in ("leg", *_REASONS)) or Event.EXECUTED in events:
        reasons = (fields.values(name, str) for name in _REASONS)
        events = remembered(partial(on_order, fields), events, fields.words("leg"), *reasons)
    # A fault matters only in a row that changes its order, or that leaves it resting.
    acts = _marked(events, lambda event: event < Event.PENDING, layout.blanks_from_pending)
    rests = _marked(events, lambda event: event <= Event.REDUCED, layout.blanks_from_pending)
    codes = fields.codes(acts)

    def together(group: Any, read: Callable[[str], Iterable[Any]]) -> Iterable[Any]:
        """One of the named tuples `group` for each row, or None if the table has no such field."""
        if not any(name in fields for name in group._fields):
            return repeat(None)
        return map(tuple.__new__, repeat(group), zip(*map(read, group._fields), strict=True))

    def ids(name: str) -> list[Any]:
        like = "client_id" if "client_id" in fields else "order_id"
        return fields.ids(name, like if name == "previous_id" else None, strict=name != "exec_id")

    sizes, sides = _sizes_and_sides(fields, events, rests)
    return fields, [
        count(),
        codes,
        [instant or 0 for instant in fields.instants(acts)] if acts else fields.instants(),
        events,
        fields.ids("order_id"),
        sides,
        fields.ticks("price", codes),
        sizes,
        fields.owners(),
        fields.ids("account"),
        together(Ids, ids),
        together(Amounts, lambda name: fields.counts(name, rests)),
        together(Terms, fields.words),
    ]


def _marked(
    events: list[Event], test: Callable[[Event], bool], with_pending: bool | None
) -> list[bool] | None:
    """Whether each event passes a test, or None if all do."""
    marks = {
        event: test(event) or bool(with_pending and event is Event.PENDING) for event in set(events)
    }
    return None if all(marks.values()) else list(map(marks.__getitem__, events))


def _sizes_and_sides(
    fields: Fields, events: list[Event], rests: list[bool] | None
) -> tuple[list[Any], list[Any]]:
    if not fields.table.layout.signed_sizes:
        return fields.counts("size", rests), fields.words_or_faults("side")
    # A fill's size may have either sign. Its order already has a side.
    states_order = [event < Event.FILL or event is Event.PENDING for event in events]
    name = "size" if "size" in fields else "remaining"
    return fields.counts("size", rests), sizes_and_sides(fields, name, rests, states_order)[1]


def play(blocks: Iterator[tuple[Fields, list[Iterable[Any]]]]) -> Iterator[Rows]:
    lifecycle, fields, rows, audit = None, None, 0, Audit()
    pending: dict[Hashable, OrderEvent] = {}
    for fields, columns in blocks:
        lifecycle = lifecycle or OrderLifecycle(rules_of(fields), fields.notes, audit)
        lifecycle.rules, rows = rules_of(fields), rows + fields.length
        events: Iterable[OrderEvent] = map(OrderEvent, *columns)
        if fields.table.layout.blanks_from_pending:
            events = _completed(events, pending)
        with fields.blaming():
            try:
                states = lifecycle.play(events)
            except FieldError as error:
                raise _with_hint(error, fields) from None
        yield from packed(states, of_orders=True)
    if lifecycle and fields:
        lifecycle.finish()
        _doubt_final_states(fields, rows, lifecycle.followers, lifecycle.orphans)
        warn_of(audit.findings, lifecycle.rules.remedies, fields.notes)


def _with_hint(error: FieldError, fields: Fields) -> FieldError:
    """Point to `blanks_from_pending`, if a cell is blank and a pending row came before it."""
    is_blank = error.problem == MISSING and error.field in ("price", "side", "size")
    may_help = is_blank and not fields.table.layout.blanks_from_pending
    if may_help and Event.PENDING in fields.events()[: error.row]:
        return FieldError(error.field, _MAY_BE_ON_PENDING_ROW, error.row)
    return error


def _completed(
    events: Iterable[OrderEvent], pending: dict[Hashable, OrderEvent]
) -> Iterator[OrderEvent]:
    """The events, with each acknowledgement's blanks filled from its order's pending row."""
    for event in events:
        ids = event.ids or Ids()
        names = (ids.client_id, event.order_id, ids.exchange_id)
        keys = [(event.code, place, name) for place, name in enumerate(names) if name is not None]
        if event.event is Event.PENDING:
            pending.update(dict.fromkeys(keys, event))
        elif event.event not in (Event.FILL, Event.TRADE_ONLY):  # a fill settles no request
            requests = [pending.pop(key) for key in keys if key in pending]
            if requests and event.event < Event.FILL:
                _fill_blanks(event, requests[0])
        yield event


def _fill_blanks(event: OrderEvent, request: OrderEvent) -> None:
    if request.terms:  # no order is working while it is pending
        request.terms = request.terms._replace(working=None)
    for name in ("side", "ticks", "size", "own", "account"):
        if getattr(event, name) is None:
            setattr(event, name, getattr(request, name))
    for name in ("amounts", "terms"):
        if group := getattr(event, name):
            pairs = zip(group, getattr(request, name), strict=True)
            setattr(event, name, group._make(asked if own is None else own for own, asked in pairs))


def _doubt_final_states(fields: Fields, rows: int, followers: int, orphans: int) -> None:
    """Refuse or warn of a table that seems to have one row for each order, in its final state."""
    name = "status" if "status" in fields else "event"
    has_one_column = ("status" in fields) != ("event" in fields)
    is_vouched_for = name == "event" and fields.table.is_certain("event")
    if not has_one_column or is_vouched_for or orphans <= 10 * followers:
        return
    found = (
        f"column {show(fields.table.header(name))} ends orders that have no earlier row, as "
        "in a table with one row an order, in its final state. That cannot be scored, since it "
        "does not say when each order rested; export every event of each order"
    )
    sizes = zip(fields.counts("size", ()), fields.events(), strict=True)
    are_removals = "size" in fields and not any(size for size, e in sizes if e > Event.REDUCED)
    if 2 * orphans >= rows and name == "status" and not are_removals:
        raise InputError(found)
    if 2 * orphans >= rows or name == "status":
        remedy = f"to confirm that, pass columns={{'event': {show(fields.table.header(name))}}}"
        fields.notes.warn("final states", f"{found}. These rows were read as events; {remedy}")
