"""One contract's book, kept up to date from single orders."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from typing import TypeAlias

from meffrules.market.books import FAR, Ladder, Side, TickBook

MAX_LIVE_ORDERS = 10_000
LiveOrder: TypeAlias = tuple[Hashable, Side, int, int]  # id, side, ticks, size
_BUY = Side.BUY  # An enum member is slow to look up.


class Levels:
    """One side's `Depth`. Measuring it costs about the same however deep it is.

    `ranks` and `sizes` list the levels, best first. Both end with a level of no size at `FAR`, so
    that a search never runs off the end.
    """

    __slots__ = ("ranks", "sizes", "total")

    def __init__(self, ladder: Ladder, sign: int) -> None:
        self.ranks = [*(sign * ticks for ticks, _ in ladder), FAR]
        self.sizes = [*(size for _, size in ladder), 0]
        self.total = sum(self.sizes)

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
        ranks = self.ranks
        if rank >= ranks[-2]:
            return self.total
        sizes, inside = self.sizes, bisect_right(ranks, rank)
        return sum(sizes[:inside]) if 2 * inside < len(sizes) else self.total - sum(sizes[inside:])

    def ladder(self, sign: int) -> Ladder:
        return tuple(zip([sign * rank for rank in self.ranks[:-1]], self.sizes, strict=False))


class OrderBook:
    """Orders rest on top of the levels that the last quote showed, which have no ids."""

    __slots__ = ("asks", "bids", "live")

    def __init__(self, quoted: TickBook) -> None:
        self.bids, self.asks = Levels(quoted[0], -1), Levels(quoted[1], 1)
        self.live: dict[Hashable, tuple[Levels, int, int]] = {}

    def apply(self, order_id: Hashable, side: Side | None, ticks: int, size: int) -> bool:
        """Set an order's state. It returns False for the removal of an order that is not live.

        Every order event comes through here, so it edits the levels itself, with no further call.
        """
        if size:
            before = self.live.get(order_id)
            if side is _BUY:
                levels, rank = self.bids, -ticks
            else:
                levels, rank = self.asks, ticks
            self.live[order_id] = levels, rank, size
            levels.total += size
        elif (before := self.live.pop(order_id, None)) is None:
            return False
        if before is not None:
            old_levels, old_rank, lots = before
            ranks, sizes = old_levels.ranks, old_levels.sizes
            place = bisect_left(ranks, old_rank)
            old_levels.total -= lots
            if sizes[place] != lots:
                sizes[place] -= lots
            elif (
                size
                and levels is old_levels
                and rank < ranks[place + 1]
                and (not place or ranks[place - 1] < rank)
            ):  # The order is alone at its price and passes no other, so its level moves with it.
                ranks[place], sizes[place] = rank, size
                return True
            else:
                del ranks[place], sizes[place]
        if size:
            ranks = levels.ranks
            place = bisect_left(ranks, rank)
            if ranks[place] == rank:
                levels.sizes[place] += size
            else:
                ranks.insert(place, rank)
                levels.sizes.insert(place, size)
        return True

    def orders(self) -> Iterator[LiveOrder]:
        for order_id, (levels, rank, size) in self.live.items():
            side, ticks = (_BUY, -rank) if levels is self.bids else (Side.SELL, rank)
            yield order_id, side, ticks, size

    @property
    def tick_book(self) -> TickBook:
        return self.bids.ladder(-1), self.asks.ladder(1)
