"""One side of a contract's book at many observations at once: the `Depth` of arrays."""

from typing import Any

import numpy as np

from meffrules.intake.bulk.values import narrowed
from meffrules.intake.sources.arrow_columns import Array
from meffrules.market.books import FAR
from meffrules.scoring.cases import CaseJudge, misshapen_case


class TopOfBook:
    """One level for each observation, whose size is 0 where the side is absent."""

    def __init__(self, ranks: Array, sizes: Array) -> None:
        self.best, self.total = np.where(sizes > 0, ranks, 0), sizes

    def rank_at(self, size: int) -> Array:
        return np.where(self.total >= size, self.best, FAR)

    def volume_to(self, rank: Any) -> Array:
        return np.where(self.best <= rank, self.total, 0)


class Ladders:
    """Every observation's levels in one sorted array: by observation, and then best first.

    An order's state was seen by the observations from its `start` up to its `stop`.
    """

    def __init__(self, count: int, starts: Array, stops: Array, ranks: Array, sizes: Array) -> None:
        small = narrowed(ranks)  # two bytes sort by radix
        by_rank = np.argsort(small, kind="stable" if small.itemsize <= 2 else None)
        starts, spans = starts[by_rank], (stops - starts)[by_rank]
        self._ranks, sizes = np.append(ranks[by_rank], 0), sizes[by_rank]
        # One key for each state at each observation: the observation, then the state's place.
        shift = len(ranks).bit_length()
        width: Any = np.int32 if (count + 1) << shift < 2**31 else np.int64
        firsts = ((starts - (spans.cumsum() - spans)) << shift) + np.arange(len(ranks))
        keys = np.repeat(firsts.astype(width), spans)
        keys += np.arange(len(keys), dtype=width) << shift
        keys.sort()
        self._keys = keys
        self._bases = np.arange(count + 1, dtype=width) << shift
        self._states = np.append(keys & ((1 << shift) - 1), len(ranks))
        self._volumes = np.zeros(len(keys) + 1, np.int64)
        sizes.take(self._states[:-1]).cumsum(out=self._volumes[1:])
        bounds = keys.searchsorted(self._bases)
        self._before = self._volumes[bounds[:-1]]
        self.total = np.diff(self._volumes[bounds])
        self.best = self._ranks[self._states[bounds[:-1]]]

    def rank_at(self, size: int) -> Array:
        reached = self._volumes.searchsorted(self._before + size) - 1
        return np.where(self.total >= size, self._ranks[self._states[reached]], FAR)

    def volume_to(self, rank: Any) -> Array:
        inside = self._ranks[:-1].searchsorted(rank, "right").astype(self._keys.dtype)
        ends = self._keys.searchsorted(self._bases[:-1] + inside)
        volumes: Array = self._volumes[ends] - self._before
        return volumes


def cases_of(judge: CaseJudge, bids: TopOfBook | Ladders, asks: TopOfBook | Ladders) -> bytes:
    two_sided = (bids.total > 0) & (asks.total > 0) & (bids.best + asks.best > 0)
    cases = judge.two_sided(bids, asks)
    if not two_sided.all():
        cases = np.where(two_sided, cases, misshapen_case(bids.total, asks.total))
    return bytes(cases.astype(np.uint8))
