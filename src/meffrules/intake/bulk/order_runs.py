"""One contract's order states through a day, each with the time until which it stood."""

from typing import NamedTuple

import numpy as np

from meffrules.contracts.parser import parse_code
from meffrules.intake.bulk.depth import Ladders, cases_of
from meffrules.intake.bulk.ids import Ids
from meffrules.intake.sources.arrow_columns import Array
from meffrules.market.books import EMPTY_BOOK, Side
from meffrules.market.order_book import MAX_LIVE_ORDERS
from meffrules.scoring.batches import Measured, Rows, Run
from meffrules.scoring.cases import CaseJudge

FOREVER = 2**63 - 1
SIDES = (Side.BUY, Side.SELL, None)  # a blank is -1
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
        return States(*(column[rows] for column in self))


class OrderRun(Run):
    of_orders = True

    def __init__(self, code: str, states: States, ids: Ids) -> None:
        self.contract, self.length = parse_code(code), len(states.places)
        self.first, self.last = int(states.instants[0]), int(states.instants[-1])
        self.places, self.instants = states.places, states.instants
        self._states, self._ids = states, ids._replace(keys=[])

    def rows(self, some: slice = slice(None)) -> Rows:
        states = self._states.take(some)
        columns = (
            [self.contract.code] * len(states.keys),
            states.instants.tolist(),
            self._ids.named(states.keys),
            [SIDES[side] for side in states.sides.tolist()],
            *(column.tolist() for column in (states.ticks, states.sizes, states.own)),
        )
        return Rows(True, columns, len(states.keys))

    def measured(self, instants: range, close: int, judge: CaseJudge) -> Measured | None:
        """Each state gets the span of observations that saw it, and those that none saw go."""
        states = self._states.take(slice(int(self.instants.searchsorted(close))))
        rests, count = (states.sizes > 0) & states.own, len(instants)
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
            self._ids.named(live.keys),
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
