"""Seeded days of updates for the benchmarks."""

import random
from datetime import UTC, date, timedelta

import numpy as np
import pandas as pd
import polars as pl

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


def order_frame(rows, program=DIVIDEND_MM, *, levels=5, chains=False):
    """Order events with a status. Each level of each side keeps getting an order with a new id.

    Without `chains` the old order is cancelled first. With them ids are text, and it is replaced.
    """
    rng = np.random.default_rng(1)
    quoted = [o for o in obligations(program, DAY) if o.contract][:24]
    count, slots = rows if chains else rows // 2, len(quoted) * 2 * levels
    slot = np.concatenate([np.arange(slots), rng.integers(slots, size=count - slots)])
    # No two are equal, or an order could end before it is placed.
    microseconds = np.sort(rng.integers(SESSION_SECONDS * 10**6 - count, size=count)) + np.arange(
        count
    )
    microseconds[:slots] = 0
    which, is_ask, level = slot // (2 * levels), slot // levels % 2 == 1, slot % levels
    if program is DIVIDEND_MM:
        away, middle, scale = 5 + 12 * level + rng.integers(10, size=count), 40 * levels, 1000
    else:
        away, middle, scale = 1 + level + rng.integers(3, size=count), 950 + 2 * levels, 100
    placed = pd.DataFrame(
        {
            "time": pd.Timestamp(OPENS) + pd.to_timedelta(microseconds, unit="us"),
            "contract": np.array([o.contract.code for o in quoted])[which],
            "order_id": np.arange(count) + 1_000_000,
            "side": np.where(is_ask, "sell", "buy"),
            "price": (middle + np.where(is_ask, away, -away)) / scale,
            "size": rng.integers(1, 40, size=count),
            "status": "new",
        }
    )
    if chains:
        placed["order_id"] = "ORD-" + placed.order_id.astype(str)
        placed["orig_order_id"] = placed.order_id.groupby(slot).shift()
        return placed.assign(status=placed.status.where(placed.orig_order_id.isna(), "replaced"))
    ended = placed.assign(time=placed.time.groupby(slot).shift(-1), status="cancelled").dropna()
    return pd.concat([ended, placed]).sort_values("time", kind="stable", ignore_index=True)


def fix_log(rows):
    """The same events as a drop copy, one message a line."""
    lines = []
    for number, row in enumerate(order_frame(rows).itertuples(), 1):
        time, is_new = f"{row.time:%Y%m%d-%H:%M:%S.%f}", row.status == "new"
        kind = 0 if is_new else 4
        body = (
            f"35=8|49=MEFF|56=MEMBER|34={number}|52={time}|1=00P|11=C{row.order_id}|14=0|"
            f"17=E{number}|37={row.order_id}|38={row.size}|39={kind}|40=2|44={row.price}|"
            f"54={1 + (row.side == 'sell')}|55={row.contract}|59=0|60={time}|150={kind}|"
            f"151={row.size * is_new}|528=P|"
        )
        message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
        lines.append(b"%s10=%03d\x01\n" % (message, sum(message) % 256))
    return b"".join(lines)


def as_csv(frame):
    return pl.from_pandas(frame).write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.6fZ").encode()
