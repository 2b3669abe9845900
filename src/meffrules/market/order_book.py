"""One contract's book, kept up to date from single orders."""

from collections.abc import Hashable

from meffrules.market.books import Side, TickBook
from meffrules.market.updates import OrderUpdate

MAX_LIVE_ORDERS = 10_000


class OrderBook:
    """Orders rest on top of the levels that the last quote showed, which have no ids."""

    __slots__ = ("_asks", "_bids", "live")

    def __init__(self, quoted: TickBook) -> None:
        self._bids, self._asks = dict(quoted[0]), dict(quoted[1])
        self.live: dict[Hashable, OrderUpdate] = {}

    def apply(self, order: OrderUpdate) -> bool:
        """Whether the update did anything: a removal may name no live order."""
        before = self.live.pop(order.order_id, None)
        if before is not None:
            sizes = self._bids if before.side is _BUY else self._asks
            if left := sizes.pop(before.ticks) - before.size:
                sizes[before.ticks] = left
        if order.size:
            self.live[order.order_id] = order
            sizes = self._bids if order.side is _BUY else self._asks
            sizes[order.ticks] = sizes.get(order.ticks, 0) + order.size
            return True
        return before is not None

    @property
    def tick_book(self) -> TickBook:
        """As a `QuoteUpdate` holds its own."""
        return tuple(sorted(self._bids.items(), reverse=True)), tuple(sorted(self._asks.items()))


_BUY = Side.BUY  # An enum member is slow to look up.
