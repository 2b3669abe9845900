"""A seeded day at a market maker's desk, and the credits that it truly earns.

The desk keeps five orders on each side of 24 dividend futures. About 80% of its events are
replacements, 5% fills and 1% rejections. One order in twenty is a client's.
"""

import random

import numpy as np
import polars as pl

from meffrules import DIVIDEND_MM, obligations
from tests.benchmarks.generated import DAY, OPENS, SESSION_SECONDS
from tests.benchmarks.scripts import polars_band_credits

CONTRACTS = [obligation.label for obligation in obligations(DIVIDEND_MM, DAY)]
_LEVELS = 5
_SLOTS = len(CONTRACTS) * 2 * _LEVELS  # a slot is a contract, a side and a level
# What happens next to a live order. A slot with no order gets a new one.
_WEIGHTS = {"replaced": 80, "cancelled": 6, "fill": 5, "replace rejected": 0.7, "rejected": 0.3}
_COLUMNS = {
    "event": pl.String,
    "slot": pl.Int64,
    "order": pl.Int64,  # stays the same for the order's life
    "request": pl.Int64,  # the member's id, which each request changes
    "previous_request": pl.Int64,
    "ticks": pl.Int64,
    "quantity": pl.Int64,  # the whole order, with what was filled
    "filled": pl.Int64,
    "remaining": pl.Int64,
    "last": pl.Int64,  # the lots of this fill
}


def _events(rows):
    """Each event, with the cells of `_COLUMNS`. Ids are made from the row's number."""
    rng, live = random.Random(1), {}
    for row, event in enumerate(rng.choices(list(_WEIGHTS), list(_WEIGHTS.values()), k=rows)):
        slot = row if row < _SLOTS else int(rng.random() * _SLOTS)
        away = 5 + 12 * (slot % _LEVELS) + int(rng.random() * 10)
        new_ticks = 200 + (away if slot // _LEVELS % 2 else -away)
        lots = 1 + int(rng.random() * 39)
        if event == "rejected":
            yield event, slot, row, row, None, new_ticks, lots, 0, 0, 0
            continue
        if slot not in live:
            live[slot] = row, row, new_ticks, lots, 0
            yield "new", slot, row, row, None, new_ticks, lots, 0, lots, 0
            continue
        order, request, ticks, quantity, filled = live[slot]
        previous, last = None, 0
        if event == "fill":
            last = min(1 + lots // 2, quantity - filled)
            filled += last
        else:
            request, previous = row, request
        if event == "replaced":
            ticks, quantity = new_ticks, filled + lots
        remaining = 0 if event == "cancelled" else quantity - filled
        if not remaining:
            del live[slot]
        elif event != "replace rejected":
            live[slot] = order, request, ticks, quantity, filled
        event = "filled" if last and not remaining else event
        yield event, slot, order, request, previous, ticks, quantity, filled, remaining, last


def desk_day(rows):
    """One row for each event, with the order's state after it. Times are whole milliseconds."""
    columns = zip(*_events(rows), strict=True)
    day = pl.DataFrame(dict(zip(_COLUMNS, columns, strict=True)), schema=_COLUMNS)
    milliseconds = np.sort(np.random.default_rng(1).integers(SESSION_SECONDS * 1000, size=rows))
    milliseconds[:_SLOTS] = 0
    slot = pl.col("slot")
    return day.with_columns(
        row=pl.int_range(rows),
        time=pl.lit(OPENS) + pl.duration(milliseconds=pl.Series(milliseconds)),
        contract=(slot // (2 * _LEVELS)).replace_strict(dict(enumerate(CONTRACTS))),
        buys=slot // _LEVELS % 2 == 0,
        price=pl.Series(day["ticks"].to_numpy() / 1000),
        is_client=pl.col("order") % 20 == 7,
    )


def true_credits(day, shown="remaining"):
    """The credits of the member's own orders, by a script. `shown` names the lots in the book."""
    states = day.filter(~pl.col("is_client"), ~pl.col("event").str.contains("rejected"))
    chains = states.select(  # each state of an order, as an order that replaces the state before
        "time",
        "contract",
        "price",
        size=shown,
        side=pl.when("buys").then(pl.lit("buy")).otherwise(pl.lit("sell")),
        order_id="row",
        orig_order_id=pl.col("row").shift().over("order"),
        status=pl.when(pl.col(shown) > 0).then(pl.lit("new")).otherwise(pl.lit("cancelled")),
    )
    return polars_band_credits(chains)
