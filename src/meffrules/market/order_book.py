"""One contract's book, kept up to date from single orders."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from typing import TypeAlias

from meffrules.market.books import FAR, Ladder, Side, TickBook

MAX_LIVE_ORDERS = 10_000
LiveOrder: TypeAlias = tuple[Hashable, Side, int, int]  # id, side, ticks, size
_BUY = Side.BUY  # An enum member is slow to look up.


class Levels:
    """One side's `Depth`. Measuring it costs about the same however deep it is."""

    __slots__ = ("ranks", "sizes", "total")

    def __init__(self, ladder: Ladder, sign: int) -> None:
        self.ranks = [sign * ticks for ticks, _ in ladder]
        self.sizes = [size for _, size in ladder]
        self.total = sum(self.sizes)

    def add(self, rank: int, lots: int) -> None:
        """Negative `lots` take volume away."""
        ranks = self.ranks
        place = bisect_left(ranks, rank)
        self.total += lots
        if place == len(ranks) or ranks[place] != rank:
            ranks.insert(place, rank)
            self.sizes.insert(place, lots)
        elif left := self.sizes[place] + lots:
            self.sizes[place] = left
        else:
            del ranks[place], self.sizes[place]

    @property
    def best(self) -> int:
        return self.ranks[0]

    def rank_at(self, size: int) -> int:
        if size <= self.total:
            for place, lots in enumerate(self.sizes):
                size -= lots
                if size <= 0:
                    return self.ranks[place]
        return FAR

    def volume_to(self, rank: int) -> int:
        if rank >= self.ranks[-1]:
            return self.total
        sizes, inside = self.sizes, bisect_right(self.ranks, rank)
        return sum(sizes[:inside]) if 2 * inside < len(sizes) else self.total - sum(sizes[inside:])


class OrderBook:
    """Orders rest on top of the levels that the last quote showed, which have no ids."""

    __slots__ = ("asks", "bids", "live")

    def __init__(self, quoted: TickBook) -> None:
        self.bids, self.asks = Levels(quoted[0], -1), Levels(quoted[1], 1)
        self.live: dict[Hashable, tuple[Levels, int, int]] = {}

    def apply(self, order_id: Hashable, side: Side | None, ticks: int, size: int) -> bool:
        """Whether the update did anything: a removal may name no live order."""
        before = self.live.pop(order_id, None)
        if before is not None:
            levels, rank, lots = before
            levels.add(rank, -lots)
        if not size:
            return before is not None
        levels, rank = (self.bids, -ticks) if side is _BUY else (self.asks, ticks)
        levels.add(rank, size)
        self.live[order_id] = levels, rank, size
        return True

    def orders(self) -> Iterator[LiveOrder]:
        for order_id, (levels, rank, size) in self.live.items():
            side, ticks = (_BUY, -rank) if levels is self.bids else (Side.SELL, rank)
            yield order_id, side, ticks, size

    @property
    def tick_book(self) -> TickBook:
        bids = zip((-rank for rank in self.bids.ranks), self.bids.sizes, strict=True)
        return tuple(bids), tuple(zip(self.asks.ranks, self.asks.sizes, strict=True))
