"""What a desk would write without the library: an as-of join that checks nothing."""

import numpy as np
import pandas as pd
import polars as pl

from tests.benchmarks.generated import OPENS, QUOTED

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
