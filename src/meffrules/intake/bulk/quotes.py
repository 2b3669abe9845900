"""A table of quotes, checked and measured on arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meffrules.contracts.parser import parse_code
from meffrules.intake.bulk import values
from meffrules.intake.bulk.depth import TopOfBook, cases_of
from meffrules.intake.bulk.grouping import groups
from meffrules.intake.bulk.values import BLANK, FAULT, require
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.quotes import STATED
from meffrules.intake.sources.arrow_columns import Array
from meffrules.market.books import Ladder
from meffrules.scoring.batches import Measured, Rows, Run
from meffrules.scoring.cases import CaseJudge

_FIELDS = {*"time date contract bid bid_size ask ask_size account own_account".split()}


class _Side(NamedTuple):
    """A whole table's ticks and sizes. The size is 0 where the side is absent."""

    ticks: Array
    sizes: Array

    def ladders(self, rows: Array) -> list[Ladder]:
        levels = zip(self.ticks[rows].tolist(), self.sizes[rows].tolist(), strict=True)
        return [(level,) if level[1] else () for level in levels]


class QuoteRun(Run):
    of_orders = False

    def __init__(self, code: str, rows: Array, instants: Array, bids: _Side, asks: _Side) -> None:
        self.contract, self.length = parse_code(code), len(rows)
        self.first, self.last = int(instants[0]), int(instants[-1])
        self.places, self.instants, self._bids, self._asks = rows, instants, bids, asks

    def rows(self, some: slice = slice(None)) -> Rows:
        rows = self.places[some]
        books = list(zip(self._bids.ladders(rows), self._asks.ladders(rows), strict=True))
        codes = [self.contract.code] * len(rows)
        return Rows(False, (codes, self.instants[some].tolist(), books), len(rows))

    def measured(self, instants: range, close: int, judge: CaseJudge) -> Measured:
        observed = instants.start + instants.step * np.arange(len(instants), dtype=np.int64)
        rows = self.places[self.instants.searchsorted(observed, "right") - 1]
        bids = TopOfBook(-self._bids.ticks[rows], self._bids.sizes[rows])
        asks = TopOfBook(self._asks.ticks[rows], self._asks.sizes[rows])
        (last,) = self.rows(slice(-1, None)).columns[2]
        after_close = self.length - int(self.instants.searchsorted(close))
        return Measured(cases_of(judge, bids, asks), last, (), after_close)


def quote_runs(fields: Fields, places: Array, codes: list[str], instants: Array) -> Sequence[Run]:
    """Only for one own account's best prices, where each row states the whole quote."""
    require(fields.table.places.keys() <= _FIELDS and all(codes) and instants.all())
    require(values.by_distinct(fields, ("account", "own_account"), Fields.owners) == 1)
    require("account" not in fields or len(fields.column("account").distinct()) == 1)
    bids, asks = (_side(fields, side, places, codes) for side in ("bid", "ask"))
    require((bids.ticks < asks.ticks) | (bids.sizes == 0) | (asks.sizes == 0))
    fields.notes.effects[STATED] += fields.length
    runs = []
    for (code, day, rows), times in groups(places, codes, instants):
        require((times[1:] >= times[:-1]).all() and times[0] >= day)
        runs.append(QuoteRun(code, rows, times, bids, asks))
    return runs


def _side(fields: Fields, side: str, places: Array, codes: list[str]) -> _Side:
    sizes, ticks = values.counts(fields, f"{side}_size"), values.ticks(fields, side, places, codes)
    if sizes.min() < 0 or ticks.min() <= BLANK:
        require((sizes >= 0) | ((sizes == BLANK) & (ticks == BLANK)))
        require((ticks != FAULT) | (sizes == 0))
        sizes[ticks <= BLANK] = 0
    return _Side(ticks, sizes)
