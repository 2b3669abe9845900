"""Checked quotes held as numpy columns, which hand the scorer only their distinct cases."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meffrules.calendar.instants import day_of, day_span, to_time
from meffrules.contracts.model import Contract
from meffrules.contracts.prices import from_ticks
from meffrules.intake.frames import Array
from meffrules.market.books import Ladder, Quote
from meffrules.market.updates import QuoteUpdate
from meffrules.scoring.batches import QuoteBatch, QuoteRun

_BLOCK_ROWS = 10_000
_WIDEST_LOOKUP = 10_000


class SideColumns(NamedTuple):
    """Whole ticks held as floats, and sizes. A side is absent where it has NaN or size 0."""

    ticks: Array
    sizes: Array

    def at(self, rows: Array) -> "SideColumns":
        return SideColumns(self.ticks[rows], self.sizes[rows])

    def present(self) -> Array:
        present: Array = (self.sizes > 0) & ~np.isnan(self.ticks)
        return present

    def ladders(self) -> list[Ladder]:
        levels = zip(self.ticks.tolist(), self.sizes.tolist(), self.present().tolist(), strict=True)
        return [((int(ticks), size),) if present else () for ticks, size, present in levels]


class QuoteColumns(QuoteBatch):
    """What `quotes_from` makes of a dataframe. It can be scored any number of times."""

    def __init__(
        self,
        contracts: list[Contract],
        codes: Array,
        instants: Array,
        bids: SideColumns,
        asks: SideColumns,
    ) -> None:
        self._contracts, self._codes, self._instants = contracts, codes, instants
        self._bids, self._asks = bids, asks
        self._by_contract = np.argsort(codes, kind="stable")
        self._grouped_instants = instants[self._by_contract]
        wanted = np.arange(len(contracts), dtype=codes.dtype)
        self._ends = np.searchsorted(codes, wanted, "right", sorter=self._by_contract).tolist()

    def __len__(self) -> int:
        return len(self._codes)

    def __repr__(self) -> str:
        return f"<{len(self):,} quote updates>"

    def __iter__(self) -> Iterator[QuoteUpdate]:
        for start in range(0, len(self), _BLOCK_ROWS):
            rows = np.arange(start, min(start + _BLOCK_ROWS, len(self)))
            books = zip(self._bids.at(rows).ladders(), self._asks.at(rows).ladders(), strict=True)
            given = zip(
                self._instants[rows].tolist(), self._codes[rows].tolist(), books, strict=True
            )
            for instant, code, book in given:
                contract = self._contracts[code]
                bid, ask = (
                    (from_ticks(side[0][0], contract.product), side[0][1]) if side else (None, 0)
                    for side in book
                )
                yield QuoteUpdate(to_time(instant), contract, Quote(*bid, *ask))

    def first_backwards(self) -> tuple[int, int] | None:
        """The first row that is earlier than its contract's row before, and that row's instant."""
        instants = self._grouped_instants
        places = np.setdiff1d(np.flatnonzero(instants[1:] < instants[:-1]) + 1, self._ends)
        if not len(places):
            return None
        place = places[self._by_contract[places].argmin()]
        return int(self._by_contract[place]), int(instants[place - 1])

    def runs(self) -> Iterator[QuoteRun]:
        for contract, (start, end) in zip(self._contracts, pairwise([0, *self._ends]), strict=True):
            instants, rows = self._grouped_instants[start:end], self._by_contract[start:end]
            while len(rows):
                cut = instants.searchsorted(day_span(day_of(int(instants[0]))).stop)
                yield _Run(contract, instants[:cut], rows[:cut], self._bids, self._asks)
                instants, rows = instants[cut:], rows[cut:]


class _Run(QuoteRun):
    def __init__(
        self, contract: Contract, instants: Array, rows: Array, bids: SideColumns, asks: SideColumns
    ) -> None:
        self.contract, self.count = contract, len(rows)
        self.first, self.last = int(instants[0]), int(instants[-1])
        self.last_book = bids.at(rows[-1:]).ladders()[0], asks.at(rows[-1:]).ladders()[0]
        self._instants, self._rows, self._bids, self._asks = instants, rows, bids, asks

    def count_from(self, instant: int) -> int:
        return self.count - int(self._instants.searchsorted(instant))

    def judged(
        self,
        instants: range,
        judge: Callable[[Ladder, Ladder], int],
        size_steps: tuple[int, ...] | None,
    ) -> bytes:
        observed = instants.start + instants.step * np.arange(len(instants), dtype=np.int64)
        rows = self._rows[self._instants.searchsorted(observed, "right") - 1]
        bids, asks = self._bids.at(rows), self._asks.at(rows)
        likeness = rows if size_steps is None else _likeness(bids, asks, size_steps)
        examples, kinds = _distinct(likeness)
        cases = bytes(map(judge, bids.at(examples).ladders(), asks.at(examples).ladders()))
        return np.frombuffer(cases, np.uint8)[kinds].tobytes()


def _distinct(values: Array) -> tuple[Array, Array]:
    """The place of one example of each distinct value, and which example each value is like."""
    if len(values) and np.ptp(values) < _WIDEST_LOOKUP:  # a look-up table saves the sort
        values = values - values.min()
        seen = np.bincount(values) > 0
        count, kinds = int(seen.sum()), (seen.cumsum() - 1)[values]
    else:
        distinct, kinds = np.unique(values, return_inverse=True)
        count = len(distinct)
    examples = np.empty(count, np.intp)
    examples[kinds] = np.arange(len(kinds))
    return examples, kinds


def _likeness(bids: SideColumns, asks: SideColumns, size_steps: tuple[int, ...]) -> Array:
    """One number for each book, equal where the sides, the spread and the steps reached are."""
    has_bid, has_ask = bids.present(), asks.present()
    smaller = np.minimum(bids.sizes, asks.sizes)
    likeness = np.where(has_bid & has_ask, asks.ticks - bids.ticks, 0).astype(np.int64)
    for flag in (has_bid, has_ask, *(smaller >= step for step in size_steps)):
        likeness = 2 * likeness + flag
    return likeness
