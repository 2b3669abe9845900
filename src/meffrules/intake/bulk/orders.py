"""The order lifecycle on arrays, for events that need nothing of their order's past.

It does what `life.orders` does, and property tests hold the two to the same results.
"""

from collections.abc import Sequence

import numpy as np

from meffrules.calendar.instants import SECOND
from meffrules.intake.bulk import values
from meffrules.intake.bulk.grouping import groups
from meffrules.intake.bulk.ids import NO_ID
from meffrules.intake.bulk.order_events import Events, events_of
from meffrules.intake.bulk.order_runs import FOREVER, OrderRun, States
from meffrules.intake.layouts.vocabulary import Event
from meffrules.intake.lifecycle.events import Habits
from meffrules.intake.lifecycle.orders import CLIENTS, NOT_RESTING, note_effects
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import habits_of, may_be_final_states
from meffrules.intake.sources.arrow_columns import Array, decline_if


def order_runs(fields: Fields) -> Sequence[OrderRun]:
    habits = habits_of(fields)
    places, codes = values.contracts(fields)
    instants = values.instants(fields)
    events, ids = events_of(fields, habits, places, codes)
    acts = events.events < Event.PENDING
    runs, followers, orphans = [], 0, 0
    if "exchange_id" in fields and "order_id" in fields:  # a replacement may renumber an order
        habits = habits._replace(may_lack_chains=True)
    rejected = np.flatnonzero(events.events == Event.REJECTED)
    for code, rows, times in groups(
        places, codes, instants, None if acts.all() else acts, fields.options
    ):
        states, followed, orphaned = _played(events.take(rows), rows, times, habits)
        if len(rejected):
            _require_no_rejected(states, events.keys[rejected], instants[rejected])
        followers, orphans = followers + followed, orphans + orphaned
        if len(states.places):
            runs.append(OrderRun(code, states, ids))
    decline_if(may_be_final_states(fields, followers, orphans))
    note_effects(_effects(events, acts), fields.notes)
    return runs


def _require_no_rejected(states: States, keys: Array, instants: Array) -> None:
    """Declines where the plain lifecycle may warn of a rejected order that was left resting."""
    left = np.flatnonzero((states.until == FOREVER) & (states.sizes > 0))
    named = np.flatnonzero(np.isin(keys, states.keys[left]))
    placed = dict(zip(states.keys[left].tolist(), states.instants[left].tolist(), strict=True))
    pairs = zip(keys[named].tolist(), instants[named].tolist(), strict=True)
    decline_if(any(0 < instant - placed[key] <= SECOND for key, instant in pairs))


def _effects(events: Events, acts: Array) -> list[int]:
    effects = events.events
    if events.shown is not events.remaining:
        effects = np.where((events.remaining > 0) & (events.shown == 0), NOT_RESTING, effects)
    if events.own is not None:
        effects = np.where(acts & ~events.own, CLIENTS, effects)
    return [int(np.count_nonzero(effects == effect)) for effect in range(int(effects.max()) + 1)]


def _played(
    events: Events, rows: Array, instants: Array, habits: Habits
) -> tuple[States, int, int]:
    """A day's states in one contract, and its counts of followers and orphans."""
    events, source, is_link = _with_links(events)
    if source is not None:
        rows, instants = rows[source], instants[source]
    earlier, later = _neighbours(events.keys)
    own = np.ones(len(rows), bool) if events.own is None else events.own
    rests = (events.shown > 0) & own
    is_known, was_resting = np.zeros((2, len(rows)), bool)
    is_known[later], was_resting[later] = True, rests[earlier]
    until = np.full(len(rows), FOREVER)
    until[earlier] = instants[later]
    _require_no_past(events, earlier, later, is_known, habits)
    if events.overnight is not None:
        decline_if(events.overnight & rests & (until == FOREVER))
    follows_link = np.zeros(len(rows), bool)
    if is_link is not None:
        follows_link[1:] = is_link[:-1]
        is_known[1:] |= is_link[:-1] & is_known[:-1]
    decline_if(
        habits.may_lack_chains
        and ((events.events == Event.REPLACED) & ~is_known & (events.shown > 0)).any()
    )
    is_plain_removal = (events.events == Event.UNSAID) & ~follows_link
    is_news = ~is_known if events.never_rests is None else ~is_known & ~events.never_rests
    is_news = (is_news | is_plain_removal) & (events.remaining == 0)
    kept = (events.shown > 0) | is_news | was_resting | ~own
    is_orphan = is_news & (events.events > Event.REDUCED) & ~follows_link
    is_follower = is_known | follows_link
    if is_link is not None:
        kept = np.where(is_link, was_resting | (~is_known & own), kept)
        is_orphan, is_follower = is_orphan & ~is_link, is_follower & ~is_link
    states = States(
        rows,
        instants,
        events.keys,
        events.sides,
        events.ticks,
        events.shown,
        own,
        until,
        was_resting,
    )
    counts = int(np.count_nonzero(is_follower)), int(np.count_nonzero(is_orphan))
    return (states if kept.all() else states.take(kept)), *counts


def _with_links(events: Events) -> tuple[Events, Array | None, Array | None]:
    """A row that replaces another id becomes two: that id's end, a link, and then itself."""
    if events.previous is None or not (replaces := events.previous != NO_ID).any():
        return events, None, None
    source = np.repeat(np.arange(len(replaces)), replaces + 1)
    is_link = np.append(source[1:] == source[:-1], False)
    doubled = events.take(source)
    doubled.keys[is_link] = events.previous[replaces]
    doubled.shown[is_link] = doubled.remaining[is_link] = 0
    doubled.sides[is_link], doubled.events[is_link] = -1, Event.ENDED
    return doubled, source, is_link


def _neighbours(keys: Array) -> tuple[Array, Array]:
    """Each pair of one order's consecutive rows."""
    shift, least = len(keys).bit_length(), int(keys.min())
    if (int(keys.max()) - least).bit_length() + shift < 63:  # sorting numbers beats argsort
        packed = (keys.astype(np.int64) - least) << shift | np.arange(len(keys))
        packed.sort()
        order, keys = packed & ((1 << shift) - 1), packed >> shift
    else:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    same = np.flatnonzero(keys[1:] == keys[:-1])
    return order[same], order[same + 1]


def _require_no_past(
    events: Events, earlier: Array, later: Array, is_known: Array, habits: Habits
) -> None:
    """Declines where the plain lifecycle would draw on an order's earlier state."""
    for column in (events.own, events.accounts):
        if column is not None:
            decline_if((column[earlier] != column[later]) & (events.remaining[earlier] > 0))
    is_fill = (events.events == Event.FILL) | (events.events == Event.REDUCED)
    if len(fills := np.flatnonzero(is_fill[later])):
        before, after = earlier[fills], later[fills]
        decline_if(events.remaining[before] == 0)
        moves = (events.ticks[before] != events.ticks[after]) & (events.shown[before] > 0)
        decline_if(habits.has_events and moves.any())
        if habits.unsure_total and events.filled is not None:
            decline_if(events.filled[before] == events.filled[after])
    is_unplaced = (is_fill | (events.events == Event.FILLED)) & ~is_known
    if is_unplaced.any():
        decline_if(is_unplaced[earlier] & (events.events[later] == Event.NEW))
    if events.shown is not events.remaining:
        peak, shown = events.shown[earlier], events.shown[later]
        is_iceberg = (peak > 0) & (peak < events.remaining[earlier])
        decline_if(is_iceberg & (shown > peak) & (shown == events.remaining[later]))
    if events.filled is not None:
        growth = events.filled[later] - events.filled[earlier]
        resized = events.remaining[earlier] - growth != events.remaining[later]
        is_live = (events.remaining[earlier] > 0) & (events.events[later] <= Event.REDUCED)
        decline_if(is_live & ((growth < 0) | ((growth > 0) & resized)))
