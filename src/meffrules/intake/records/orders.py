"""A table of order events, block by block."""

from collections.abc import Iterable, Iterator
from itertools import count, repeat
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.headers import matcher
from meffrules.intake.layouts.kinds import CUMULATIVE, ORDERED, REMAINING
from meffrules.intake.layouts.senses import has_fix_header
from meffrules.intake.layouts.vocabulary import Event
from meffrules.intake.lifecycle.events import Habits, OrderEvent
from meffrules.intake.lifecycle.orders import OrderLife
from meffrules.intake.records.fields import Fields
from meffrules.intake.results import packed
from meffrules.intake.sources.columns import remembered
from meffrules.intake.values.cells import read_side
from meffrules.scoring.batches import Rows

NOUN = "order"
AMOUNTS = ("remaining", "filled", "last_size", "displayed")
TERMS = ("time_in_force", "order_type")
_NAMES = ("exchange_id", "client_id", "previous_id", "exec_id")


def habits_of(fields: Fields) -> Habits:
    options, layout = fields.options, fields.layout
    if options.sizes == "change" and not ("event" in fields or "status" in fields):
        raise InputError(
            "sizes='change' needs to know which rows are fills and cancels; "
            "name their column with columns={'event': header}"
        )
    return Habits(
        f"column {show(layout.header('size' if 'size' in fields else 'remaining'))}",
        options.sizes
        or ("remaining" if matcher(",".join(REMAINING))(layout.key("size")) else None),
        fields.owner_field,
        ids_per_account=layout.kind.named.get("account") is not None,
        has_own_accounts=bool(options.own_accounts),
        has_events="event" in fields,
        may_lack_chains=layout.is_open("previous_id"),
        size_is_ordered=bool(matcher(ORDERED)(layout.key("size"))) and not options.sizes,
        unsure_total=unsure_total(fields),
    )


def unsure_total(fields: Fields) -> str | None:
    """Where fills are events, a column like `filled` may hold either a total or each one's lots."""
    layout = fields.layout
    is_sure = "filled" in layout.kind.named or matcher(CUMULATIVE)(layout.key("filled"))
    return (
        layout.header("filled")
        if "filled" in fields and "event" in fields and not is_sure
        else None
    )


def for_orders(event: Event, leg: str | None, *, has_amounts: bool) -> Event:
    """What an event does to an order. A leg's fill is a trade, but the order is the spread's."""
    if leg == "leg":
        return Event.TRADE_ONLY
    if event is Event.EXECUTED:
        return Event.FILL if has_amounts else Event.FILLED
    return event


def has_amounts(fields: Fields) -> bool:
    return bool(fields.options.sizes) or any(name in fields for name in AMOUNTS[:3])


def links_ids(fields: Fields) -> bool:
    """OrigClOrdID names a ClOrdID, so it is no use beside an OrderID alone."""
    if "previous_id" not in fields:
        return False
    key = fields.layout.key
    of_clients = key("previous_id") in ("origclordid", "41")
    is_exchanges = str(fields.layout.headers[fields.layout.places.get("order_id", 0)]) in (
        "OrderID",
        "37",
    )
    return "client_id" in fields or not (of_clients and is_exchanges)


def prepare(fields: Fields) -> tuple[Fields, list[Iterable[Any]]]:
    """The columns of a block's `OrderEvent`s."""
    events, amounts = fields.events(), has_amounts(fields)
    if "leg" in fields or Event.EXECUTED in events:
        events = remembered(
            lambda event, leg: for_orders(event, leg, has_amounts=amounts),
            events,
            fields.words("leg"),
        )
    worst = max(events)
    acts = None if worst < Event.PENDING else [event < Event.PENDING for event in events]
    rests = None if worst <= Event.REDUCED else [event <= Event.REDUCED for event in events]
    codes = fields.codes(acts)

    def together(names: Iterable[str], read: Any) -> Iterable[Any]:
        is_there = any(name in fields for name in names)
        return zip(*map(read, names), strict=True) if is_there else repeat(None)

    def names(name: str) -> list[Any]:
        if name == "previous_id" and not links_ids(fields):
            return [None] * fields.length
        like = "client_id" if "client_id" in fields else "order_id"
        return fields.ids(name, like if name == "previous_id" else None, strict=name != "exec_id")

    return fields, [
        count(),
        codes,
        [instant or 0 for instant in fields.instants(acts)] if acts else fields.instants(),
        events,
        fields.ids("order_id"),
        fields.lenient("side", read_side),
        fields.ticks("price", codes),
        fields.counts("size", rests),
        fields.owners(),
        fields.ids("account"),
        together(_NAMES, names),
        together(AMOUNTS, lambda name: fields.counts(name, rests)),
        together(TERMS, fields.words),
    ]


def play(blocks: Iterator[tuple[Fields, list[Iterable[Any]]]]) -> Iterator[Rows]:
    life, fields, rows = None, None, 0
    for fields, columns in blocks:
        life = life or OrderLife(habits_of(fields), fields.notes)
        life.habits, rows = habits_of(fields), rows + fields.length
        with fields.blaming():
            states = life.play(map(OrderEvent, *columns))
        yield from packed(states, of_orders=True)
    if life and fields:
        life.finish()
        doubt_final_states(fields, rows, life.followers, life.orphans)


def may_be_final_states(fields: Fields, followers: int, orphans: int) -> bool:
    is_alone = ("status" in fields) != ("event" in fields)
    is_told = "event" in fields.layout.kind.named or has_fix_header(
        "event", fields.layout.key("event")
    )
    return is_alone and not is_told and orphans > 10 * followers


def doubt_final_states(fields: Fields, rows: int, followers: int, orphans: int) -> None:
    """A table with one row an order does not say when each began to rest."""
    if not may_be_final_states(fields, followers, orphans):
        return
    name = "status" if "status" in fields else "event"
    found = (
        f"column {show(fields.layout.header(name))} ends orders that have no earlier row, as "
        "in a table with one row an order, in its final state. That cannot be scored, since it "
        "does not say when each order rested; export every event of each order"
    )
    sizes = fields.lenient("size", fields.context.numbers.count)
    are_removals = all(
        not size for size, e in zip(sizes, fields.events(), strict=True) if e > Event.REDUCED
    )
    if name == "event" and 2 * orphans < rows:
        return
    if name == "status" and 2 * orphans >= rows and not ("size" in fields and are_removals):
        raise InputError(found)
    fields.notes.warn(
        "final states",
        f"{found}. These rows were read as events; if they are, pass columns={{'event': header}}",
    )
