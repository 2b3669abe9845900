"""What a regular order is, and what the lifecycle would make of it.

It is placed, may be restated, replaced and filled, and ends at most once. It keeps one side, owner
and set of terms, and its amounts add up. Its requests and their rejections change nothing. So each
of its rows needs only the row before it, and draws no warning.

A *step* is a row that changes its order. Each check marks the steps that fail it, and one such step
makes its whole order unusual, so it does not matter what is worked out from there on.
"""

from typing import Any, NamedTuple

import numpy as np

from meffrules.contracts.parser import parse_code
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.bulk.grouping import Group, by_key, repeats
from meffrules.intake.bulk.ids import NO_ID
from meffrules.intake.bulk.order_runs import FOREVER, States
from meffrules.intake.bulk.reports import NEITHER_SIDE, Columns, orders_in, taken
from meffrules.intake.bulk.values import among, narrowed
from meffrules.intake.lifecycle.events import CLIENTS, EFFECTS, NOT_RESTING, REQUESTS, Event
from meffrules.intake.lifecycle.reports import Rests, Rules
from meffrules.intake.sources.arrow_columns import Array

_STATING = (Event.UNSAID, Event.NEW, Event.RESTATED, Event.REPLACED)
_ENDS = (Event.CANCELLED, Event.EXPIRED)
FOLLOWING = (Event.REPLACED, Event.FILL, Event.FILLED, *_ENDS)
"""These need a live order."""
EFFECT_NAMES = (*(EFFECTS.get(event, "") for event in Event), NOT_RESTING, CLIENTS)


class Followed(NamedTuple):
    """A contract's day, as if all orders were regular. `unusual` has a row of each that is not."""

    states: States
    fills: Columns
    unusual: Array


def follow(
    columns: Columns, group: Group, instants: Array, rules: Rules, effects: Array
) -> Followed:
    """`effects` starts as the table's events, and gets each row's place in `EFFECT_NAMES`."""
    order, labels = by_key(orders_in(columns))
    rows, events = group.rows[order], columns["event"][order]
    is_step = among(events, *_STATING, *FOLLOWING)
    unusual = ~(is_step | among(events, *REQUESTS))
    chosen: Any = slice(None) if is_step.all() else np.flatnonzero(is_step)
    steps = _Steps(taken(columns, order[chosen]), rows[chosen], labels[chosen], rules)
    if parse_code(group.code).product in LEG_PRODUCT:  # its own fills are no trades
        steps.need(~steps.fills)
    unusual[chosen] = ~steps.are_regular
    if 0 < len(steps.rows) < len(rows):  # some requests and rejections matter to a live order
        others = np.flatnonzero(~is_step)
        before = others - np.arange(len(others)) - 1  # the last step before each
        is_live = (before >= 0) & (steps.labels[before] == labels[others])
        is_live &= steps.left[before] > 0
        unusual[others] |= is_live & steps.would_heed(events[others], before)
    is_hidden = (steps.left > 0) & (steps.shown == 0)
    effects[steps.rows[is_hidden]] = EFFECT_NAMES.index(NOT_RESTING)
    effects[steps.rows[~steps.own]] = EFFECT_NAMES.index(CLIENTS)
    in_time = np.full(len(rows), -1)
    in_time[order[chosen]] = np.arange(len(steps.rows))
    instants = instants[order[chosen]]
    states = steps.states(instants, in_time if is_step.all() else in_time[in_time >= 0])
    return Followed(states, steps.trades(instants), rows[unusual])


class _Steps:
    """The steps of a contract's day, order by order. `follows` marks those of a live order."""

    def __init__(self, cells: Columns, rows: Array, labels: Array, rules: Rules) -> None:
        self.cells, self.rows, self.labels, self.rules = cells, rows, labels, rules
        self.events = events = cells["event"]
        self.are_regular = np.ones(len(rows), bool)
        self.is_first = np.ones(len(rows), bool)
        self.is_first[1:] = labels[1:] != labels[:-1]
        self.states_it, self.ends = among(events, *_STATING), among(events, *_ENDS)
        self.fills = ~(self.states_it | self.ends)
        self.left = self._lots_left()
        self.follows = ~self.is_first & (_before(self.left) > 0)
        places_it = among(events, Event.UNSAID, Event.NEW)
        self.need(self.follows | places_it | (self.is_first & among(events, Event.RESTATED)))
        self.need((self.left > 0) | ~self.states_it | (self.follows & among(events, Event.UNSAID)))
        if rules.has_words:
            self.need(~among(events, Event.UNSAID))
        self._check_fills()
        self._check_ids()
        self._check_terms()

    def need(self, condition: Array) -> None:
        self.are_regular &= condition

    def _lots_left(self) -> Array:
        """The remaining amount if there is one, else the size, less any fills that it includes."""
        cells, events, sizes = self.cells, self.events, self.rules.sizes
        left = cells["remaining" if "remaining" in cells else "size"].astype(np.int32)
        is_whole = among(events, Event.FILLED)
        has_fills = "filled" in cells or "last_size" in cells
        if "remaining" in cells or (sizes == "remaining" and not has_fills):
            self.need(~is_whole | (left == 0))
        if "remaining" not in cells and sizes != "remaining":
            if sizes == "change" or not has_fills:
                self.need(~among(events, Event.FILL))
            if "filled" in cells:
                left = left - np.maximum(cells["filled"], 0)
            elif has_fills:  # add them up, unless an id is placed again after a fill
                lots = np.maximum(cells["last_size"], 0, dtype=np.int64) * self.fills
                sums = lots.cumsum()
                total = sums - np.maximum.accumulate((sums - lots) * self.is_first)
                is_placed = among(events, Event.NEW) | (_before(left - total) <= 0)
                self.need((total == 0) | ~(is_placed | _before(self.ends | is_whole)))
                left = left - total
            else:  # the size of a filled order must not be less than what was left
                self.need(~is_whole | (left <= 0) | (left >= _before(left)))
        left *= ~(self.ends | is_whole)
        self.need(left >= 0)
        return left

    def _check_fills(self) -> None:
        """A fill takes as many lots as the running total and its own amount say."""
        cells, is_unsaid = self.cells, among(self.events, Event.UNSAID)
        self.lots = lots = _before(self.left) - self.left
        if "last_size" in cells:
            self.fills |= is_unsaid & (cells["last_size"] > 0)
        if "filled" in cells:
            total = np.maximum(cells["filled"], 0, dtype=np.int32)
            growth = total - _before(total) * self.follows
            self.fills |= is_unsaid & (growth > 0)
            self.need((growth == lots * self.fills) | (self.ends & (cells["filled"] < 0)))
        if "last_size" in cells:
            is_left_to_total = (cells["last_size"] <= 0) & ("filled" in cells)
            self.need(~self.fills | (cells["last_size"] == lots) | is_left_to_total)
        self.need(~self.fills | (self.follows & (lots > 0)))
        if cells.keys() >= {"size", "remaining"} and not self.rules.has_events:
            is_cut = (_before(cells["size"]) - cells["size"] == lots) & (cells["size"] != self.left)
            self.need(~(self.fills & is_cut))
        if "is_of_spread" in cells:
            self.need(~self.fills | (cells["is_of_spread"] == 0))

    def _check_ids(self) -> None:
        """Only a replacement takes a new id, and it must say which order it is. Nothing repeats."""
        cells = self.cells
        own = [cells[name] for name in ("exchange_id", "order_id") if name in cells]
        changes = [self.follows & (ids != _before(ids)) for ids in own]
        self.keys, self.is_renamed = own[0], changes[0]
        is_linked = ~np.logical_and.reduce(changes)  # by an id that it keeps
        if "previous_id" in cells:
            previous, like = cells["previous_id"], cells.get("client_id", cells.get("order_id"))
            self.need(self.follows | (previous == NO_ID))
            if like is not None:
                is_linked |= (previous != NO_ID) & (previous == _before(like))
        # Where there is one id, a request to cancel gets a new one too.
        has_one_id = not cells.keys() & {"exchange_id", "client_id"}
        may_change = is_linked & (among(self.events, Event.REPLACED) | (self.ends & has_one_id))
        for ids, is_new in zip(own, changes, strict=True):
            self.need((ids != NO_ID) & (may_change | ~is_new))
            if is_new.any():  # it must be fresh
                _, again = repeats(ids)
                self.are_regular[again[is_new[again]]] = False
        for name in cells.keys() & {"exec_id", "match_id"} if len(self.rows) else ():
            earlier, again = repeats(cells[name])
            self.are_regular[again[self.labels[earlier] == self.labels[again]]] = False

    def _check_terms(self) -> None:
        """Each order keeps its side, owner and terms. A fill or an end may leave them blank."""
        cells, left = self.cells, self.left
        stated = np.maximum.accumulate(np.arange(len(left)) * self.states_it)

        def kept(given: Array) -> Array:
            own: Array = given[stated]
            self.need(((given == own) | (given < 0)) & (~self.follows | (own == _before(own))))
            return own

        self.sides, self.ticks, self.shown = kept(cells["side"]), cells["ticks"][stated], left
        self.need((self.sides >= 0) & (self.sides != NEITHER_SIDE))
        self.own = np.ones(len(left), bool)
        if "own" in cells:
            owners = kept(cells["own"])
            self.need((owners >= 0) | (not self.rules.owner_field))
            self.own = owners != 0
        if "account" in cells:
            kept(cells["account"])
        if "displayed" in cells:
            displayed = cells["displayed"]
            self.shown = np.where(displayed < 0, left, np.minimum(left, displayed))
            has_peak = self.follows & _before(self.shown < left)
            self.need((left == 0) | (displayed > 0) | ((displayed < 0) & ~has_peak))
        self.is_last = np.roll(self.is_first, -1)
        if "terms" in cells:
            terms = kept(np.where(self.ends, -1, cells["terms"]))
            stays_overnight = (terms == Rests.OVERNIGHT) & self.is_last & (left > 0)
            self.need((terms <= Rests.NEVER) & ~stays_overnight)
            self.shown = self.shown * (terms != Rests.NEVER)
        has_its_price = (cells["ticks"] == self.ticks) & cells.get("has_price", True)
        self.need((self.shown == 0) | has_its_price | (~self.states_it & self.rules.has_events))

    def would_heed(self, events: Array, before: Array) -> Array:
        """Which requests and rejections matter to a live order, given the step `before` each."""
        found: Array = among(events, Event.REJECTED) & self.is_last[before]
        found |= among(events, Event.ORDER_REJECTED)
        has_amounts = self.cells.keys() & {"filled", "remaining"}
        if self.rules.has_fill_sizes and not (self.rules.has_events or has_amounts):
            # Nothing shows whether "partly filled" after a request is a new fill.
            found |= among(events, Event.PENDING) & np.roll(self.fills, -1)[before]
        return found

    def states(self, instants: Array, in_time: Array) -> States:
        """The updates that the steps give. `in_time` lists the steps in the table's order."""
        was_resting = self.follows & _before(self.shown > 0) & self.own
        unlinks = was_resting & self.is_renamed  # an update first removes the old id
        was_resting &= ~unlinks
        is_bare_removal = among(self.events, Event.UNSAID) & (self.left == 0)
        changes = (self.shown > 0) | was_resting | ~self.own | is_bare_removal
        until = np.roll(instants, -1)
        until[np.flatnonzero(self.is_last)] = FOREVER
        sides = np.where(self.shown > 0, self.sides, self.cells["side"])  # a removal has its row's
        places, sizes = narrowed(self.rows), narrowed(self.shown)
        of_steps = places, instants, self.keys, sides, self.ticks, sizes, self.own
        if not unlinks.any():
            some = in_time if changes.all() else in_time[changes[in_time]]
            return States(*of_steps, until, was_resting).take(some)
        slots = np.flatnonzero(np.column_stack([unlinks[in_time], changes[in_time]]))
        some, links = in_time[slots >> 1], np.flatnonzero(slots & 1 == 0)
        states = States(*of_steps, until, was_resting).take(some)
        states.keys[links], states.was_resting[links] = self.keys[some[links] - 1], True
        states.sides[links], states.sizes[links] = -1, 0
        return states

    def trades(self, instants: Array) -> Columns:
        """A column for each attribute of `Fill` that the fills have, and their running totals."""
        fills = np.flatnonzero(self.fills)
        columns = {"row": self.rows, "instant": instants, "lots": self.lots, "own": self.own}
        columns |= {"side": self.sides, "order_id": self.keys}
        columns |= {n: self.cells[n] for n in ("exec_id", "match_id", "filled") if n in self.cells}
        return taken(columns, fills)


def _before(column: Array) -> Array:
    """Each row's cell in the row before. The first row keeps its own."""
    return np.concatenate([column[:1], column[:-1]])
