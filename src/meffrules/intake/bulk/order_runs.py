"""One contract's order states through a day, each with the time until which it stood."""

from typing import NamedTuple

import numpy as np

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.contracts.parser import parse_code
from meffrules.intake.bulk.depth import Ladders, cases_of
from meffrules.intake.bulk.ids import Names
from meffrules.intake.sources.arrow_columns import Array
from meffrules.market.books import EMPTY_BOOK, Side
from meffrules.market.order_book import MAX_LIVE_ORDERS
from meffrules.scoring.batches import Measured, Rows, Run
from meffrules.scoring.cases import CaseJudge

FOREVER = 2**63 - 1
SIDES = (Side.BUY, Side.SELL, None)  # a blank is -1
SIDE_NUMBERS = {Side.BUY: 0, Side.SELL: 1, None: -1}
# Measuring costs as much as a book is deep. Past this many orders, a replay is quicker.
_DEEPEST_MEASURED = 100


class States(NamedTuple):
    """The columns of some order updates. `places` are their rows in the table."""

    places: Array
    instants: Array
    keys: Array
    sides: Array
    ticks: Array
    sizes: Array
    own: Array
    until: Array
    was_resting: Array

    def take(self, rows: Array | slice) -> "States":
        return States(*(c[rows] if isinstance(rows, slice) else c.take(rows) for c in self))

    @property
    def rests(self) -> Array:
        """Whether each leaves an own order in the book."""
        found: Array = (self.sizes > 0) & self.own
        return found


class OrderRun(Run):
    of_orders = True

    def __init__(self, code: str, states: States, names: Names) -> None:
        self.contract, self.length = parse_code(code), len(states.places)
        self.first, self.last = int(states.instants[0]), int(states.instants[-1])
        self.places, self.instants = states.places, states.instants
        self._states, self._names = states, names

    def rows(self, some: slice = slice(None)) -> Rows:
        states = self._states.take(some)
        columns = (
            [self.contract.code] * len(states.keys),
            states.instants.tolist(),
            self._names.of(states.keys),
            [SIDES[side] for side in states.sides.tolist()],
            *(column.tolist() for column in (states.ticks, states.sizes, states.own)),
        )
        return Rows(True, columns, len(states.keys))

    def measured(self, instants: range, close: int, judge: CaseJudge) -> Measured | None:
        """Each state gets the span of observations that saw it, and those that none saw go."""
        states = self._states.take(slice(int(self.instants.searchsorted(close))))
        rests, count = states.rests, len(instants)
        if self.length > MAX_LIVE_ORDERS:
            changes = rests.view(np.int8) - states.was_resting.view(np.int8)
            if changes.cumsum(dtype=np.int32).max(initial=0) > MAX_LIVE_ORDERS:
                return None
        resting = np.flatnonzero(rests)
        starts, stops = (
            np.minimum(
                (np.minimum(times[resting], close) - instants.start - 1) // instants.step + 1, count
            )
            for times in (states.instants, states.until)
        )
        if (stops - starts).sum() > _DEEPEST_MEASURED * count:
            return None
        sides, is_seen, books = states.sides[resting], stops > starts, []
        for side, sign in enumerate((-1, 1)):
            seen = np.flatnonzero(is_seen & (sides == side))
            rows = resting[seen]
            ticks, sizes = (c[rows].astype(np.int64) for c in (states.ticks, states.sizes))
            books.append(Ladders(count, starts[seen], stops[seen], sign * ticks, sizes))
        live = states.take(resting[states.until[resting] >= close])
        orders = zip(
            self._names.of(live.keys),
            (Side.SELL if side else Side.BUY for side in live.sides.tolist()),
            live.ticks.tolist(),
            live.sizes.tolist(),
            strict=True,
        )
        return Measured(
            cases_of(judge, *books),
            EMPTY_BOOK,
            list(orders),
            after_close=self.length - len(rests),
            client_orders=int(np.count_nonzero(~states.own)),
            unknown_orders=int(np.count_nonzero(states.own & ~rests & ~states.was_resting)),
        )


def may_cross(states: States) -> bool:
    """Whether an own bid rests at or above an own ask at any multiple of 5 seconds."""
    rests = states.rests
    bids, asks = (np.flatnonzero(rests & (states.sides == side)) for side in (0, 1))
    if not (len(bids) and len(asks)) or states.ticks[bids].max() < states.ticks[asks].min():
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
        for rows, sign in ((bids[is_seen[bids]], 1), (asks[is_seen[asks]], -1))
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
