"""What a desk would write without the library: scripts that check nothing."""

import csv
import io
from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl

from meffrules import DIVIDEND_MM, obligations
from tests.benchmarks.generated import DAY, OPENS, QUOTED

RULES = {
    "contract": [o.contract.code for o in QUOTED],
    "widest": [float(o.rule.max_spread) + 1e-9 for o in QUOTED],
    "improved": [float(o.rule.improved_spread) + 1e-9 for o in QUOTED],
    "least": [o.rule.min_size for o in QUOTED],
}
_TIMES = pd.date_range(OPENS, periods=6180, freq="5s", unit="us")
# The grids are built beforehand, and are not timed.
PANDAS_GRID = pd.DataFrame({"time": _TIMES}).merge(pd.DataFrame(RULES), how="cross")
POLARS_GRID = pl.from_pandas(PANDAS_GRID)


def pandas_credits(frame):
    seen = pd.merge_asof(PANDAS_GRID, frame, on="time", by="contract")
    spread = seen.ask - seen.bid
    enough = (np.minimum(seen.bid_size, seen.ask_size) >= seen.least) & (spread > 0)
    return int(
        (enough & (spread <= seen.widest)).sum() + (enough & (spread <= seen.improved)).sum()
    )


def polars_credits(frame):
    seen = POLARS_GRID.join_asof(frame, on="time", by="contract", check_sortedness=False)
    spread = pl.col("ask") - pl.col("bid")
    enough = (pl.min_horizontal("bid_size", "ask_size") >= pl.col("least")) & (spread > 0)
    credits = [(enough & (spread <= pl.col(limit))).sum() for limit in ("widest", "improved")]
    return seen.select(credits[0] + credits[1]).item()


BANDS = pl.DataFrame(
    [{"contract": o.label, "band": int(o.rule.band * 100)} for o in obligations(DIVIDEND_MM, DAY)]
)


def _seen(frame, scale):
    """Each resting order at each observation that saw it."""
    first = ((pl.col("time") - OPENS).dt.total_microseconds() + 4_999_999) // 5_000_000
    events = frame.lazy().with_columns(start=first)
    if "orig_order_id" in frame.columns:
        ends = events.select(order_id="orig_order_id", stop="start")
    else:
        ends = events.filter(status="cancelled").select("order_id", stop="start")
    return (
        events.filter(pl.col("status") != "cancelled")
        .join(ends, on="order_id", how="left")
        .select(
            "contract",
            "size",
            buys=pl.col("side") == "buy",
            ticks=(pl.col("price") * scale).round().cast(pl.Int64),
            seen=pl.int_ranges("start", pl.col("stop").fill_null(6180)),
        )
        .explode("seen")
        .drop_nulls("seen")
    )


def polars_band_credits(frame):
    ticks, buys, book = pl.col("ticks"), pl.col("buys"), ["contract", "seen"]
    seen = _seen(frame, 1000)
    best = seen.group_by(book).agg(
        bid=pl.when(buys).then(ticks).max(), ask=pl.when(~buys).then(ticks).min()
    )
    bands = best.join(BANDS.lazy(), on="contract").with_columns(
        lowest=(pl.col("ask") * (100 - pl.col("band")) + 50) // 100,
        highest=(pl.col("bid") * (100 + pl.col("band")) + 50) // 100,
    )
    volumes = (
        seen.join(bands.filter(pl.col("bid") < pl.col("ask")), on=book)
        .group_by(book)
        .agg(
            buying=(pl.col("size") * (buys & (ticks >= pl.col("lowest")))).sum(),
            selling=(pl.col("size") * (~buys & (ticks <= pl.col("highest")))).sum(),
        )
    )
    smaller, larger = pl.min_horizontal("buying", "selling"), pl.max_horizontal("buying", "selling")
    return volumes.select(((smaller > 0) & (2 * smaller >= larger)).sum()).collect().item()


def polars_spread_credits(frame):
    """The generated books are never crossed."""
    rank = pl.when("buys").then(-pl.col("ticks")).otherwise("ticks")
    depth = pl.col("size").cum_sum().over("contract", "seen", "buys")
    spreads = (
        _seen(frame, 100)
        .join(pl.LazyFrame(RULES), on="contract")
        .with_columns(rank=rank)
        .sort("rank")
        .filter(depth >= pl.col("least"))
        .group_by("contract", "seen")
        .agg(
            pl.col("widest", "improved").first(),
            spread=pl.when("buys").then("rank").min() + pl.when(~pl.col("buys")).then("rank").min(),
        )
    )
    credits = [(pl.col("spread") / 100 <= pl.col(limit)).sum() for limit in ("widest", "improved")]
    return spreads.select(credits[0] + credits[1]).collect().item()


def pandas_read(content):
    frame = pd.read_csv(io.BytesIO(content))
    return frame.assign(time=pd.to_datetime(frame.time, format="ISO8601").dt.as_unit("us"))


def convert_quotes(content):
    rows = csv.reader(io.StringIO(content.decode()))
    next(rows)
    for time, _, bid, bid_size, ask, ask_size in rows:
        datetime.fromisoformat(time), float(bid), int(bid_size), float(ask), int(ask_size)


def convert_orders(content):
    rows = csv.reader(io.StringIO(content.decode()))
    next(rows)
    for time, _, order_id, _, price, size, _ in rows:
        datetime.fromisoformat(time), int(order_id), float(price), int(size)


def split_fix(log):
    for line in log.decode().splitlines():
        dict(field.split("=", 1) for field in line.split("\x01") if field)
