"""Seeded days of updates for the benchmarks."""

import random
from datetime import UTC, date, timedelta

import numpy as np
import pandas as pd

from meffrules import DIVIDEND_MM, MEFF_CALENDAR, STOCK_LP_2024, OrderUpdate, obligations

DAY = date(2024, 7, 1)
OPENS = MEFF_CALENDAR.session(DAY).opens.astimezone(UTC)
SESSION_SECONDS = 30_900
QUOTED = [o for o in obligations(STOCK_LP_2024, DAY) if o.contract]  # the 31 with a root


def quote_frame(rows):
    """Top-of-book updates with random prices, and spreads and sizes on both sides of the rule."""
    rng = np.random.default_rng(1)
    which = rng.integers(len(QUOTED), size=rows)
    widest = np.array([int(o.rule.max_spread * 100) for o in QUOTED])[which]
    least = np.array([o.rule.min_size for o in QUOTED])[which]
    bid = 500 + 100 * which + rng.integers(200, size=rows)
    microseconds = np.sort(rng.integers(SESSION_SECONDS * 10**6, size=rows))
    return pd.DataFrame(
        {
            "time": pd.Timestamp(OPENS) + pd.to_timedelta(microseconds, unit="us"),
            "contract": np.array([o.contract.code for o in QUOTED])[which],
            "bid": bid / 100,
            "bid_size": least + rng.integers(-2, 30, size=rows),
            "ask": (bid + rng.integers(1, widest + 3)) / 100,
            "ask_size": least + rng.integers(-2, 30, size=rows),
        }
    )


def order_updates(rows):
    """A market maker amending five levels a side in each of its 24 contracts."""
    rng = random.Random(1)
    contracts = [o.contract for o in obligations(DIVIDEND_MM, DAY)]
    step = timedelta(seconds=SESSION_SECONDS) / (rows + 1)
    updates = []
    for row in range(rows):
        level, side = rng.randrange(5), rng.choice(["buy", "sell"])
        away = 5 + 12 * level + rng.randrange(10)
        price = (200 - away if side == "buy" else 200 + away) / 1000
        order = f"{side}{level}", side, price, rng.randrange(1, 40)
        updates.append(OrderUpdate(OPENS + row * step, rng.choice(contracts), *order))
    return updates
