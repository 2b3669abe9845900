"""Speed as ratios in one run: python -m tests.benchmarks.speed [codes imports frames ...]"""

import os
import random
import subprocess
import sys
import tempfile
from itertools import islice
from statistics import median

import polars as pl
from occ_symbol import parse_occ_symbol

from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    UNDERLYINGS,
    Monitor,
    parse_code,
    quotes_from,
    score_session,
)
from meffrules.contracts import parser
from tests.benchmarks.generated import DAY, OPENS, order_updates, quote_frame
from tests.benchmarks.harness import median_times, report, timestamp_loop
from tests.benchmarks.scripts import pandas_credits, polars_credits

ROWS = 1_000_000


def our_credits(table):
    return score_session(STOCK_LP_2024, DAY, quotes_from(table)).credits


def codes():
    rng, roots = random.Random(1), [share.root for share in UNDERLYINGS if share.root.isalpha()]
    parts = {
        (rng.choice("CP"), rng.choice(roots), rng.randint(50, 9_999), rng.randint(1, 12))
        for _ in range(100_000)
    }
    ours = [f"{right}{root}AM{cents:5}{'FGHJKMNQUVXZ'[m - 1]}26" for right, root, cents, m in parts]
    theirs = [f"{root}26{m:02}15{right}{cents * 10:08}" for right, root, cents, m in parts]

    def parse_all(parse, texts):
        for text in texts:
            parse(text)

    def first_seen():
        parser._parse.cache_clear()
        parse_all(parse_code, ours)

    times = median_times(first_seen, lambda: parse_all(parse_occ_symbol, theirs), rounds=15)
    report("First-seen option codes / occ-symbol", *times, 1.25)
    ours, theirs = ours[:1000] * 100, theirs[:1000] * 100
    times = median_times(
        lambda: parse_all(parse_code, ours), lambda: parse_all(parse_occ_symbol, theirs)
    )
    report("Repeated option codes / occ-symbol", *times, 0.1)


def imports():
    script = "from time import perf_counter as t; s = t(); import {}; print(t() - s)"
    with tempfile.TemporaryDirectory() as compiled:
        env = os.environ | {"PYTHONPYCACHEPREFIX": compiled, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [
            [
                float(subprocess.check_output([sys.executable, "-c", script.format(name)], env=env))
                for name in ("meffrules", "attrs")
            ]
            for _ in range(41)
        ]
    report("import meffrules / import attrs", *map(median, zip(*rounds, strict=True)), 2.5)


def frames():
    in_pandas = quote_frame(ROWS)
    in_polars = pl.from_pandas(in_pandas)
    tables = {"pandas": in_pandas, "polars": in_polars, "pyarrow": in_polars.to_arrow()}
    rivals = [lambda: pandas_credits(in_pandas), lambda: polars_credits(in_polars)]
    rivals += [lambda table=table: our_credits(table) for table in tables.values()]
    assert len({rival() for rival in rivals}) == 1
    by_pandas, by_polars, *ours = median_times(*rivals, rounds=31)
    report("The pandas script / the polars script", by_pandas, by_polars)
    for name, time in zip(tables, ours, strict=True):
        report(f"{name} frame to score / the faster script", time, min(by_pandas, by_polars), 2)


def _through_monitor(program, updates):
    monitor = Monitor(program, DAY)
    for update in updates:
        monitor.update(update)
    return monitor.close()


def _ready(name, program, updates, target):
    assert _through_monitor(program, updates) == score_session(program, DAY, updates)
    loop, batch, live = median_times(
        lambda: timestamp_loop(updates),
        lambda: score_session(program, DAY, updates),
        lambda: _through_monitor(program, updates),
        rounds=5,
    )
    report(f"Ready {name}s / timestamp loop", batch, loop, target)
    report(f"Monitor.update, {name}s / timestamp loop", live, loop, 15)


def quotes():
    frame = quote_frame(ROWS)
    updates = list(quotes_from(frame))
    updates = [type(u)(u.time.astimezone(OPENS.tzinfo), u.contract, u.quote) for u in updates]
    assert score_session(STOCK_LP_2024, DAY, updates).credits == pandas_credits(frame)
    _ready("QuoteUpdate", STOCK_LP_2024, updates, 4)


def orders():
    _ready("OrderUpdate", DIVIDEND_MM, order_updates(ROWS), 6.5)


def monitor():
    """The same work early and late in the day."""
    updates, tenth = list(quotes_from(quote_frame(ROWS))), ROWS // 10
    early, late = Monitor(STOCK_LP_2024, DAY), Monitor(STOCK_LP_2024, DAY)
    for watched, fed in ((early, updates[:tenth]), (late, updates[:-tenth])):
        list(map(watched.update, fed))
    times = median_times(
        lambda: late.status(updates[-tenth].time),
        lambda: early.status(updates[tenth].time),
        rounds=99,
    )
    report("One status: late in the day / early", *times)
    late_rest, early_rest = iter(updates[-tenth:]), iter(updates[tenth:])
    times = median_times(
        lambda: list(map(late.update, islice(late_rest, tenth // 20))),
        lambda: list(map(early.update, islice(early_rest, tenth // 20))),
        rounds=20,
    )
    report("5,000 updates: late in the day / early", *times)


def scale():
    small, large = (pl.from_pandas(quote_frame(rows)) for rows in (ROWS, 10 * ROWS))
    times = median_times(lambda: our_credits(large), lambda: our_credits(small))
    report("A frame of 10,000,000 rows / of 1,000,000", *times)


if __name__ == "__main__":
    everything = [codes, imports, frames, quotes, orders, monitor, scale]
    for benchmark in everything:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
