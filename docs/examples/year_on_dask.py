"""A year of generated quotes, scored day by day on a local Dask cluster.

Sessions are independent, so each day is one task. Needs dask[distributed] and tqdm.
"""

import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from dask.distributed import Client, LocalCluster
from tqdm import tqdm

from meffrules import (
    DIVIDEND_LP_2020,
    MEFF_CALENDAR,
    Quote,
    QuoteUpdate,
    SpreadRule,
    evaluate_month,
    obligations,
    score_month,
    score_session,
)

PROGRAM = DIVIDEND_LP_2020
DAYS = MEFF_CALENDAR.trading_days(date(2025, 1, 1), date(2025, 12, 31))


def load_day(day):
    """Stands in for reading one day's records, as with quotes_from(read_parquet(...))."""
    rng, hours = random.Random(day.toordinal()), MEFF_CALENDAR.session(day)
    for obligation in obligations(PROGRAM, day):
        assert isinstance(obligation.rule, SpreadRule)  # and not a market maker's band
        for hour in range(5):
            bid = Decimal("0.200")
            ask = bid + obligation.rule.max_spread * rng.choices([1, 2], [81, 19])[0]
            moment = hours.opens + timedelta(hours=hour)
            yield QuoteUpdate(moment, obligation.label, Quote(bid, 10, ask, 10))


def score_day(day):
    return score_session(PROGRAM, day, load_day(day))


def year_on_dask():
    loopback_only = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            **loopback_only,
        ) as cluster,
        Client(cluster) as client,
    ):
        sessions = [future.result() for future in client.map(score_day, DAYS)]
    by_month = groupby(sessions, lambda session: session.day.month)
    return [evaluate_month(PROGRAM, month) for _, month in by_month]


def year_in_series():
    months = []
    with tqdm(desc="Scoring in series", unit=" updates") as bar:
        for month, days in groupby(DAYS, lambda day: day.month):
            updates = (load_day(day) for day in days)
            months.append(score_month(PROGRAM, 2025, month, updates, progress=bar.update))
    return months


if __name__ == "__main__":
    parallel = year_on_dask()
    for month in parallel:
        print(f"{month.year}-{month.month:02}  {month.credits:>9,} credits  {month.headline}")
    print("Equal to the serial result:", parallel == year_in_series())
