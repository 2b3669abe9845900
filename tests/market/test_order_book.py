import random
from collections import Counter

import pytest

from meffrules import Side
from meffrules.market.books import FAR
from meffrules.market.order_book import OrderBook


@pytest.mark.parametrize("prices", [3, 30])
def test_the_levels_are_always_the_sums_of_the_live_orders(prices):
    rng, live = random.Random(prices), {"quoted": (Side.BUY, 2, 7)}
    book = OrderBook((((2, 7),), ()))
    for _ in range(2000):
        name, side = rng.randrange(8), rng.choice(list(Side))
        ticks, size = rng.randrange(prices), rng.randrange(4)
        assert book.apply(name, side, ticks, size) == bool(live.pop(name, None) or size)
        if size:
            live[name] = side, ticks, size
        sums = {side: Counter() for side in Side}
        for side, ticks, size in live.values():
            sums[side][ticks] += size
        bids, asks = sorted(sums[Side.BUY].items())[::-1], sorted(sums[Side.SELL].items())
        assert book.tick_book == (tuple(bids), tuple(asks))
        assert (book.bids.total, book.asks.total) == (
            sums[Side.BUY].total(),
            sums[Side.SELL].total(),
        )
        if asks:
            assert book.asks.volume_to(ticks) == sum(lots for at, lots in asks if at <= ticks)
            lots = [at for at, size in asks for _ in range(size)]
            assert book.asks.rank_at(3) == (lots[2] if len(lots) > 2 else FAR)
