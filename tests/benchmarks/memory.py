"""The memory that a streamed month adds: python -m tests.benchmarks.memory (Linux only)."""

import resource
from datetime import date, timedelta
from time import perf_counter

from meffrules import MEFF_CALENDAR, STOCK_LP_2024, Quote, QuoteUpdate, obligations, score_month

DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
QUOTES = [Quote("9.50", 50, f"9.{cents}", 50) for cents in range(51, 88)]


def stream(total):
    per_day = -(-total // len(DAYS))
    step = timedelta(seconds=30_900) / per_day
    for day in DAYS:
        contracts = [o.contract for o in obligations(STOCK_LP_2024, day) if o.contract]
        opens = MEFF_CALENDAR.session(day).opens
        for row in range(per_day):
            quote = QUOTES[row % len(QUOTES)]
            yield QuoteUpdate(opens + row * step, contracts[row % len(contracts)], quote)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    before = peak_megabytes()
    for total in (1_000_000, 10_000_000):
        start = perf_counter()
        score_month(STOCK_LP_2024, 2024, 7, stream(total))
        seconds, added = perf_counter() - start, peak_megabytes() - before
        print(f"{total:>10,} updates, made and scored in {seconds:.1f} s: peak up {added:.0f} MB")
