"""A table of order events: its regular orders on arrays, and the rest through the lifecycle."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np
from attrs import evolve

from meffrules.intake.bulk.grouping import Group, groups
from meffrules.intake.bulk.order_runs import SIDES, OrderRun, may_cross
from meffrules.intake.bulk.regular import EFFECT_NAMES, FOLLOWING, Followed, follow
from meffrules.intake.bulk.reports import Reports, reports_of, taken
from meffrules.intake.bulk.unusual import Day, Played, hints_of, rows_needed
from meffrules.intake.bulk.values import among, require
from meffrules.intake.lifecycle.events import ON_BOOK, REQUESTS, Event
from meffrules.intake.lifecycle.trades import Fill
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.orders import ORPHANS_A_FOLLOWER, finish, rules_of
from meffrules.intake.sources.arrow_columns import Array

_TIMED = ON_BOOK | {Event.ORDER_REJECTED}


def order_runs(fields: Fields, places: Array, codes: list[Any], instants: Array) -> list[OrderRun]:
    reports, notes = reports_of(fields, places, codes), fields.notes
    events, rules = reports.columns["event"], rules_of(fields)
    if not among(events, Event.NEW).any():  # then a row with no word is ordinary
        rules = evolve(rules, has_words=False)
    marked, effects, days, followed = np.zeros(fields.length, bool), events.copy(), {}, {}
    for group, times in groups(places, codes, instants):
        days[day := group[:2]], columns = group, taken(reports.columns, group.rows)
        if group.code:
            followed[day] = follow(columns, group, times, rules, effects)
            marked[followed[day].unusual] = True
        marked[_beyond_their_orders(group, times, columns["event"])] = True
    effects_so_far = notes.effects.copy()
    while True:  # until no more days turn out to need the lifecycle for all of their rows
        needed, hints = marked, []
        if marked.any():
            needed = rows_needed(reports.columns, [*days.values()], followed, marked)
            hints = hints_of([*days.values()], followed, needed)
        notes.effects = effects_so_far.copy()
        played, states = Played(fields, np.flatnonzero(needed), hints), {}
        for day, (regular, *_) in followed.items():
            kept = regular.take(np.flatnonzero(~needed[regular.places])) if hints else regular
            states[day] = played.merged(day, kept, reports.names)
        doubted = (day for day in states if day in played.found or may_cross(states[day]))
        if not (more := [rows for day in doubted if not needed[rows := days[day].rows].all()]):
            break
        marked[np.concatenate(more)] = True
    lifecycle, regular_effects = played.lifecycle, effects[~needed] if hints else effects
    for effect, name in enumerate(EFFECT_NAMES):
        notes.effects[name] += int(np.count_nonzero(regular_effects == effect))
    if lifecycle.orphans and not needed.all():  # this undercounts, so it must settle the doubt
        lifecycle.followers += int(np.count_nonzero(among(events, *FOLLOWING) & ~needed))
        require(lifecycle.orphans <= ORPHANS_A_FOLLOWER * lifecycle.followers)
    fills, trades = _Fills(reports, followed, needed, lifecycle.trades.standing()), lifecycle.trades
    trades.effects["made a trade"] += fills.regular_count
    finish(lifecycle, fields, fields.length, trades.fault and fields.blamed(trades.fault), fills)
    names = played.names(reports.names)
    return [OrderRun(day[0], some, names) for day, some in states.items() if len(some.places)]


def _beyond_their_orders(group: Group, instants: Array, events: Array) -> Array:
    """The rows of a day with a clear or a time out of order, or those that lack their contract."""
    if not group.code:
        return group.rows[~among(events, *REQUESTS - {Event.ORDER_REJECTED})]
    is_timed = among(events, *_TIMED)
    times = instants if is_timed.all() else instants[is_timed]
    is_in_order = (times[1:] >= times[:-1]).all() and (times[:1] >= max(group.day, 1)).all()
    return group.rows[:0] if is_in_order and not among(events, Event.CLEARED).any() else group.rows


class _Fills:
    """All of a table's fills, in its order. Those of regular orders are made when asked for."""

    def __init__(
        self, reports: Reports, days: dict[Day, Followed], needed: Array, others: Sequence[Fill]
    ) -> None:
        self._others, self._days, self.regular_count = others, [], 0
        for (code, _), (_, columns, _) in days.items():
            if len(kept := np.flatnonzero(~needed[columns["row"]])):
                fills: dict[str, Any] = taken(columns, kept)
                for name, names in (("exec_id", reports.executions), ("match_id", reports.matches)):
                    fills[name] = names.of(fills[name]) if name in fills else [None] * len(kept)
                self._days.append((code, fills))
                self.regular_count += len(kept)
        self._names = reports.names

    def __iter__(self) -> Iterator[Fill]:
        regular: list[Fill] = []
        for code, fills in self._days:
            rows, instants, lots, own, sides = (
                fills[name].tolist() for name in ("row", "instant", "lots", "own", "side")
            )
            ids = self._names.of(fills["order_id"]), fills["exec_id"], fills["match_id"]
            sides = [SIDES[side] for side in sides]
            regular += map(Fill, rows, instants, repeat(code), lots, own, sides, *ids)
        return iter(sorted([*regular, *self._others], key=attrgetter("row")))
