"""A table of order events as arrays. Each row must say all that there is to say of its order."""

from typing import NamedTuple

import numpy as np

from meffrules.intake.bulk import listed, values
from meffrules.intake.bulk.ids import NO_ID, Ids, ids_of
from meffrules.intake.bulk.listed import require
from meffrules.intake.bulk.values import BLANK
from meffrules.intake.lifecycle.events import ON_BOOK, RESTING, Event, combined
from meffrules.intake.lifecycle.reports import Rests
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import on_order
from meffrules.intake.sources.arrow_columns import Array, coded
from meffrules.intake.values.cells import is_blank
from meffrules.market.books import Side


class Events(NamedTuple):
    """A column is None where the table has no need of it."""

    events: Array
    keys: Array
    sides: Array
    ticks: Array
    remaining: Array
    previous: Array | None
    own: Array | None
    accounts: Array | None
    never_rests: Array | None
    size: Array | None
    """Only beside a running total."""
    filled: Array | None
    last_size: Array | None

    def take(self, rows: Array) -> "Events":
        return Events._make(None if column is None else column.take(rows) for column in self)


def events_of(fields: Fields, places: Array, codes: list[str]) -> tuple[Events, Ids]:
    events = _kinds(fields)
    acts, rests = values.among(events, ON_BOOK), values.among(events, RESTING)
    ids, previous = _identities(fields, events, acts)
    amounts = {
        name: values.counts(fields, name)
        for name in ("remaining", "size", "filled", "last_size")
        if name in fields
    }
    require(all(column.min() >= BLANK for column in amounts.values()))
    remaining = _remaining(fields, amounts, events) * rests
    read_side = fields.table.word_reader("side")
    sides = values.as_bytes(fields, "side", lambda c: {Side.BUY: 0, Side.SELL: 1}.get(read_side(c)))
    ticks = values.ticks(fields, "price", places, codes)
    require(remaining.min() >= 0)
    if ticks.min() <= BLANK or sides.min() < 0:
        require((remaining == 0) | ((ticks > BLANK) & (sides >= 0)))
        ticks = np.where(ticks > BLANK, ticks, 0)
    accounts = None
    if "account" in fields:
        accounts, cells = coded(fields.column("account"))
        require(not any(map(is_blank, cells)))
    return Events(
        events,
        _narrowed(ids.keys[0]) if previous is None else ids.keys[0],
        sides,
        _narrowed(ticks),
        _narrowed(remaining),
        previous,
        values.owners(fields),
        accounts,
        _never_rests(fields, acts),
        amounts.get("size") if "filled" in fields else None,
        amounts.get("filled"),
        amounts.get("last_size"),
    ), ids


def _narrowed(numbers: Array) -> Array:
    """In as few bytes as will do, since gathering each contract's rows is bound by memory."""
    largest = max(-int(numbers.min()), int(numbers.max()))
    return numbers.astype(np.min_scalar_type(-largest - 1), copy=False)


def _kinds(fields: Fields) -> Array:
    """Each distinct pair of an event and a status is decided once, as on the plain path."""
    if "event" not in fields and "status" not in fields:
        return np.zeros(fields.length, np.int8)
    (events, event_words), (statuses, status_words) = (
        values.meanings(fields, name) for name in ("event", "status")
    )
    require(len(event_words) * len(status_words) <= 10_000)
    table = [
        on_order(fields, combined(event, status), None, None)
        for event in event_words
        for status in status_words
    ]
    pairs = events * np.int32(len(status_words)) + statuses if "event" in fields else statuses
    kinds: Array = np.array(table, np.int8).take(pairs)
    require(values.are_among(kinds, (*listed.WHILE_LIVE, *listed.CHANGING_NOTHING)))
    return kinds


def _identities(fields: Fields, events: Array, acts: Array) -> tuple[Ids, Array | None]:
    """The orders' ids, and those that rows replace."""
    ids = ids_of(fields, "order_id", *["previous_id"] * ("previous_id" in fields))
    keys = ids.keys[0]
    require((keys != NO_ID) | ~acts)
    rejected = (events == Event.REJECTED) | (events == Event.ORDER_REJECTED)
    if rejected.any():  # it must not share its id with an order that rested
        require(~np.isin(keys[rejected], keys[acts]))
    if "exec_id" in fields:  # no repeats
        executions = np.sort(ids_of(fields, "exec_id").keys[0])
        require((executions[1:] != executions[:-1]) | (executions[1:] == NO_ID))
    if "previous_id" not in fields:
        return ids, None
    require((ids.keys[1] == NO_ID) | ((events == Event.REPLACED) & (ids.keys[1] != keys)))
    return ids, ids.keys[1]


def _remaining(fields: Fields, amounts: dict[str, Array], events: Array) -> Array:
    """What each row says is left. A filled order's amounts must say that nothing is."""
    if "filled" in amounts:
        require((amounts["filled"] >= 0) | ~values.among(events, ON_BOOK))
    if "remaining" in amounts:
        remaining = amounts["remaining"]
    elif "filled" in amounts:
        require((amounts["size"] >= 0) | ~values.among(events, ON_BOOK))
        remaining = amounts["size"] - amounts["filled"]
    elif not fields.table.layout.sizes:
        require(events != Event.FILL)  # nothing says what a fill's size is
        if (events == Event.FILLED).any():  # it must not be less than all that was left
            amounts["last_size"] = amounts["size"]
        return amounts["size"]
    else:
        remaining = amounts["size"]
    require((events != Event.FILLED) | (remaining == 0))
    return remaining


def _never_rests(fields: Fields, acts: Array) -> Array | None:
    never_rests = None
    for name in (name for name in ("time_in_force", "order_type") if name in fields):
        terms = values.as_bytes(fields, name, fields.table.word_reader(name))
        if terms.max() > Rests.DAY:
            require(values.are_among(terms[acts], listed.TERMS))
            never = terms == Rests.NEVER
            never_rests = never if never_rests is None else never_rests | never
    return never_rests
