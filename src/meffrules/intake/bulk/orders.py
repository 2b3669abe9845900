"""The order lifecycle on arrays, for histories in which every step is a listed one.

Such a history needs nothing of an order's past, and gives the lifecycle nothing to warn of.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.bulk import listed, values
from meffrules.intake.bulk.grouping import groups
from meffrules.intake.bulk.ids import NO_ID
from meffrules.intake.bulk.listed import require
from meffrules.intake.bulk.order_events import Events, events_of
from meffrules.intake.bulk.order_runs import FOREVER, OrderRun, States
from meffrules.intake.lifecycle.events import CLIENTS, EFFECTS, NOT_RESTING, ON_BOOK, STATING, Event
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.arrow_columns import Array

_FIRST, _LIVE, _ENDED = range(3)
_LISTED_STEPS = tuple(
    state * len(Event) + event
    for state, events in enumerate((listed.FIRST_EVENTS, listed.WHILE_LIVE, listed.ONCE_ENDED))
    for event in (Event.UNSAID, *events)
)


def order_runs(fields: Fields) -> Sequence[OrderRun]:
    places, codes = values.contracts(fields)
    instants = values.instants(fields)
    events, ids = events_of(fields, places, codes)
    acts = values.among(events.events, ON_BOOK)
    runs = []
    kept = None if acts.all() else acts
    for code, rows, times in groups(
        places, codes, instants, kept, sort=bool(fields.table.layout.sort)
    ):
        states = _played(events.take(rows), rows, times)
        require(not _may_cross(states))
        if len(states.places):
            runs.append(OrderRun(code, states, ids))
    fields.notes.effects.update(_effects(events, acts))
    return runs


def _effects(events: Events, acts: Array) -> Counter[str]:
    names, effects = [*map(EFFECTS.get, Event), NOT_RESTING, CLIENTS], events.events
    if events.never_rests is not None:
        effects = np.where((events.remaining > 0) & events.never_rests, len(Event), effects)
    if events.own is not None:
        effects = np.where(acts & ~events.own, len(Event) + 1, effects)
    counts: Counter[str] = Counter()
    for effect in range(int(effects.max()) + 1):
        counts[names[effect] or ""] += int(np.count_nonzero(effects == effect))
    return counts


def _played(events: Events, rows: Array, instants: Array) -> States:
    """A day's states in one contract."""
    events, source, is_link = _with_links(events)
    if source is not None:
        rows, instants = rows[source], instants[source]
    earlier, later = _neighbours(events.keys)
    _require_listed_steps(events, earlier, later, is_link)
    own = np.ones(len(rows), bool) if events.own is None else events.own
    shown = (
        events.remaining if events.never_rests is None else events.remaining * ~events.never_rests
    )
    was_resting, until = np.zeros(len(rows), bool), np.full(len(rows), FOREVER)
    was_resting[later], until[earlier] = ((shown > 0) & own)[earlier], instants[later]
    is_bare_removal = (events.events == Event.UNSAID) & (events.remaining == 0)
    kept = (
        (shown > 0) | was_resting | is_bare_removal | (~own if is_link is None else ~own & ~is_link)
    )
    states = States(
        rows, instants, events.keys, events.sides, events.ticks, shown, own, until, was_resting
    )
    return states if kept.all() else states.take(kept)


def _with_links(events: Events) -> tuple[Events, Array | None, Array | None]:
    """A row that replaces another id becomes two: a link, which ends that id, and then itself."""
    if events.previous is None or not (replaces := events.previous != NO_ID).any():
        return events, None, None
    source = np.repeat(np.arange(len(replaces)), replaces + 1)
    is_link = np.append(source[1:] == source[:-1], False)
    doubled = events.take(source)
    doubled.keys[is_link], doubled.remaining[is_link] = events.previous[replaces], 0
    doubled.sides[is_link], doubled.events[is_link] = -1, Event.CANCELLED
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


def _require_listed_steps(
    events: Events, earlier: Array, later: Array, is_link: Array | None
) -> None:
    kinds, remaining = events.events, events.remaining
    state = np.full(len(kinds), _FIRST, np.int8)
    is_live = remaining[earlier] > 0
    state[later] = np.int8(_ENDED) - is_live
    if is_link is not None:  # a replacement takes a new id, and carries on the order that it ends
        follows_link = np.flatnonzero(is_link) + 1
        require(state[follows_link] == _FIRST)
        state[follows_link] = _LIVE
    require(values.are_among(state * np.int8(len(Event)) + kinds, _LISTED_STEPS))
    require(
        (remaining > 0)
        | ~values.among(kinds, STATING)
        | ((kinds == Event.UNSAID) & (state != _FIRST))
    )
    before, after = (earlier, later) if is_live.all() else (earlier[is_live], later[is_live])
    for column in (events.own, events.accounts, events.never_rests):
        require(column is None or column[before] == column[after])
    is_fill = ((kinds == Event.FILL) | (kinds == Event.FILLED))[after]
    if events.filled is not None:
        require(events.filled[state != _LIVE] == 0)
        growth = events.filled[after] - events.filled[before]
        require(growth == (remaining[before] - remaining[after]) * is_fill)
    before, after = before[is_fill], after[is_fill]
    taken = remaining[before] - remaining[after]
    require((taken > 0) & ((remaining[after] == 0) | (events.ticks[before] == events.ticks[after])))
    if events.last_size is not None:
        require((events.last_size[after] == taken) | (events.last_size[after] <= 0))
    require(events.size is None or events.size[before] == events.size[after])


def _may_cross(states: States) -> bool:
    """Whether an own bid rests at or above an own ask at any multiple of 5 seconds."""
    rests = (states.sizes > 0) & states.own
    bids, asks = rests & (states.sides == 0), rests & (states.sides == 1)
    if not (bids.any() and asks.any()) or states.ticks[bids].max() < states.ticks[asks].min():
        return False
    first = int(states.instants[0]) // OBSERVATION_INTERVAL * OBSERVATION_INTERVAL
    last = int(states.instants[-1]) + OBSERVATION_INTERVAL
    starts, stops = (
        -((first - np.minimum(times, last)) // OBSERVATION_INTERVAL)
        for times in (states.instants, states.until)
    )
    count, is_seen = int(stops.max()), stops > starts
    bid, negated_ask = (
        _highest(starts[rows], stops[rows], sign * states.ticks[rows].astype(np.int64), count)
        for rows, sign in ((bids & is_seen, 1), (asks & is_seen, -1))
    )
    return bool((bid + negated_ask >= 0).any())


def _highest(starts: Array, stops: Array, numbers: Array, count: int) -> Array:
    """At each of `count` moments, the highest of the numbers whose spans cover it.

    Two overlapping stretches, each a power of two long, cover a span. Then each is halved in turn.
    """
    powers = np.log2(stops - starts).astype(np.int64)
    highest = np.full((count.bit_length(), count), -(2**61))
    for places in (starts, stops - (1 << powers)):
        np.maximum.at(highest.reshape(-1), powers * count + places, numbers)
    for power in range(len(highest) - 1, 0, -1):
        longer, shorter, half = highest[power], highest[power - 1], 1 << (power - 1)
        np.maximum(shorter, longer, out=shorter)
        np.maximum(shorter[half:], longer[:-half], out=shorter[half:])
    found: Array = highest[0]
    return found
