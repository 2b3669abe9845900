"""A table of order events as arrays, if each row says all that there is to say of its order."""

from typing import NamedTuple

import numpy as np

from meffrules.intake.bulk import values
from meffrules.intake.bulk.ids import NO_ID, Ids, ids_of
from meffrules.intake.bulk.values import BLANK
from meffrules.intake.layouts.kinds import WHAT_HAPPENED
from meffrules.intake.layouts.vocabulary import Event, Life, combined
from meffrules.intake.lifecycle.events import Habits
from meffrules.intake.lifecycle.remainders import warn_of_fill_sizes
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import TERMS, for_orders, has_amounts, links_ids
from meffrules.intake.sources.arrow_columns import Array, coded, decline_if
from meffrules.intake.values.cells import read_side
from meffrules.market.books import Side


class Events(NamedTuple):
    """A column is None where the table has no need of it."""

    events: Array
    keys: Array
    previous: Array | None
    sides: Array
    ticks: Array
    remaining: Array
    shown: Array
    own: Array | None
    accounts: Array | None
    filled: Array | None
    never_rests: Array | None
    overnight: Array | None

    def take(self, rows: Array) -> "Events":
        taken = [None if c is None or c is self.shown else c.take(rows) for c in self]
        events = Events(*taken)  # type: ignore[arg-type]
        shown = self.shown.take(rows)
        return events._replace(
            shown=shown, remaining=shown if self.remaining is self.shown else events.remaining
        )


def events_of(
    fields: Fields, habits: Habits, places: Array, codes: list[str]
) -> tuple[Events, Ids]:
    decline_if(habits.sizes == "change" or habits.ids_per_account)
    events = _kinds(fields)
    decline_if(events == Event.CLEARED)
    acts, rests = events < Event.PENDING, events <= Event.REDUCED
    ids, previous = _identities(fields, events, acts)
    remaining, filled = _remaining(fields, habits, events, rests)
    shown, never_rests, overnight = _shown(fields, remaining, acts)
    read_side_of = fields.reader("side", lambda cell: read_side(cell) is Side.SELL)
    sides = values.small(
        fields, "side", lambda cell: side if type(side := read_side_of(cell)) is bool else None
    )
    ticks = values.ticks(fields, "price", places, codes)
    decline_if((shown > 0) & ((ticks <= BLANK) | (sides < 0)))
    accounts = None
    if "account" in fields:
        decline_if(values.has_blanks(fields, "account"))
        accounts = coded(fields.column("account"))[0]
    given = ids.keys[0], previous, sides, ticks, remaining, shown, values.owners(fields), accounts
    return Events(events, *given, filled, never_rests, overnight), ids


def _kinds(fields: Fields) -> Array:
    """Each distinct combination of words is decided once, as on the plain path."""
    combination, meanings = None, [dict.fromkeys(WHAT_HAPPENED)]
    for name in (name for name in WHAT_HAPPENED if name in fields):
        codes, cells = coded(fields.column(name))
        words = list(map(fields.word_reader(name), cells))
        decline_if(
            any(isinstance(word, Exception) for word in words) or len(meanings) * len(words) > 10**4
        )
        meanings = [{**earlier, name: word} for earlier in meanings for word in words]
        combination = (
            codes if combination is None else combination.astype(np.int32) * len(words) + codes
        )
    if combination is None:
        return np.zeros(fields.length, np.int8)
    amounts = has_amounts(fields)
    table = [
        for_orders(combined(*map(words.get, WHAT_HAPPENED[:4])), words["leg"], has_amounts=amounts)
        for words in meanings
    ]
    return np.array(table, np.int8).take(combination)


def _identities(fields: Fields, events: Array, acts: Array) -> tuple[Ids, Array | None]:
    """The orders' ids, and those that rows replace."""
    name = "exchange_id" if "exchange_id" in fields else "order_id"
    is_chained = links_ids(fields) and "client_id" not in fields and name == "order_id"
    ids = ids_of(fields, name, *["previous_id"] * is_chained)
    keys = ids.keys[0]
    decline_if(acts & (keys == NO_ID))
    if "exec_id" in fields:
        executions = np.sort(ids_of(fields, "exec_id").keys[0])
        decline_if((executions[1:] == executions[:-1]) & (executions[1:] != NO_ID))
    if not is_chained:
        if links_ids(fields) and "client_id" in fields:
            _require_one_identity(fields, keys, acts)
        return ids, None
    previous = np.where(ids.keys[1] == keys, NO_ID, ids.keys[1])
    requested = keys[(events == Event.PENDING) & (previous != NO_ID)]
    if len(requested):  # the outcome of a request may not name the id that it ends
        first_rows = np.unique(keys[acts], return_index=True)[1]
        decline_if(np.isin(keys[acts][first_rows][previous[acts][first_rows] == NO_ID], requested))
    return ids, previous


def _require_one_identity(fields: Fields, keys: Array, acts: Array) -> None:
    """Clients' ids can be ignored if no chain of them passes from one order to another."""
    linked = np.concatenate(
        [column[acts] for column in ids_of(fields, "client_id", "previous_id").keys]
    )
    owners = np.tile(keys[acts], 2)
    decline_if(linked[: len(linked) // 2] == NO_ID)
    order = np.argsort(linked)
    linked, owners = linked[order], owners[order]
    decline_if((linked[1:] == linked[:-1]) & (linked[1:] != NO_ID) & (owners[1:] != owners[:-1]))


def _remaining(
    fields: Fields, habits: Habits, events: Array, rests: Array
) -> tuple[Array, Array | None]:
    """What remains after each row, and the running total of fills if that was needed."""
    given = {
        name: values.counts(fields, name)
        for name in ("remaining", "size", "filled", "last_size")
        if name in fields
    }
    for column in given.values():
        decline_if(rests & (column < BLANK))
    remaining, filled = given.get("remaining"), None
    if remaining is None:
        remaining = given["size"]
        if (filled := given.get("filled")) is not None:
            decline_if(rests & ((filled < 0) | (filled > remaining)))
            remaining = remaining - filled
        elif not habits.sizes and (rests & (events >= Event.FILL) & (remaining != 0)).any():
            decline_if("last_size" in given)
            warn_of_fill_sizes(habits, fields.notes)
    remaining = remaining * rests
    decline_if(remaining.min() < 0)
    return remaining, filled


def _shown(
    fields: Fields, remaining: Array, acts: Array
) -> tuple[Array, Array | None, Array | None]:
    shown, never_rests, overnight = remaining, None, None
    if "displayed" in fields:
        displayed = values.counts(fields, "displayed")
        decline_if((remaining > 0) & (displayed <= 0) & (displayed != BLANK))
        shown = np.where(displayed > 0, np.minimum(remaining, displayed), remaining)
    for name in (name for name in TERMS if name in fields):
        lives = values.small(fields, name, fields.word_reader(name))
        if lives.max() > Life.DAY:
            decline_if(acts & ((lives < 0) | (lives == Life.ONCE_TRIGGERED)))
            never = lives == Life.NEVER
            never_rests = never if never_rests is None else never_rests | never
            overnight = lives == Life.OVERNIGHT if name == "time_in_force" else overnight
    return (shown if never_rests is None else shown * ~never_rests), never_rests, overnight
