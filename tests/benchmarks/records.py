"""The records that members hold, as ratios in one run: python -m tests.benchmarks.records [...]"""

import sys
from datetime import timedelta
from functools import partial
from unittest import mock

import pandas as pd
import polars as pl

from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    FastMarket,
    MeffError,
    Monitor,
    orders_from,
    quotes_from,
    read_fix,
    score_session,
)
from meffrules.intake import pipeline
from tests.benchmarks import scripts
from tests.benchmarks.generated import DAY, OPENS, QUOTED, as_csv, fix_log, order_frame, quote_frame
from tests.benchmarks.harness import median_times, report

ROWS = 1_000_000


def of_orders(table, program=DIVIDEND_MM, **options):
    return score_session(program, DAY, orders_from(table, **options)).credits


def of_quotes(table, **options):
    return score_session(STOCK_LP_2024, DAY, quotes_from(table, **options)).credits


def compare(name, ours, theirs, target, credits=None, rounds=7):
    """Our credits must equal the rival's, or `credits` where it computes none."""
    assert ours() == (theirs() if credits is None else credits) > 0
    report(name, *median_times(ours, theirs, rounds=rounds), target)


def events():
    in_pandas = order_frame(ROWS)
    frame = pl.from_pandas(in_pandas)
    script = partial(scripts.polars_band_credits, frame)
    compare("Order events in polars / polars script", partial(of_orders, frame), script, 2)
    compare("Order events in pandas / polars script", partial(of_orders, in_pandas), script, 2)
    for name, program, script in (
        ("market maker", DIVIDEND_MM, scripts.polars_band_credits),
        ("stock program", STOCK_LP_2024, scripts.polars_spread_credits),
    ):
        frame = pl.from_pandas(order_frame(ROWS, program, chains=True))
        compare(
            f"Text ids in chains, {name} / script",
            partial(of_orders, frame, program),
            partial(script, frame),
            3,
        )


def csv():
    quotes, orders = as_csv(quote_frame(ROWS)), as_csv(order_frame(ROWS))
    compare(
        "CSV of quotes / read_csv and script",
        partial(of_quotes, quotes),
        lambda: scripts.pandas_credits(scripts.pandas_read(quotes)),
        2,
        rounds=5,
    )
    compare(
        "CSV of order events / read_csv and script",
        partial(of_orders, orders),
        lambda: scripts.polars_band_credits(pl.from_pandas(scripts.pandas_read(orders))),
        2,
        rounds=5,
    )


def plain():
    for name, frame, ours, loop in (
        ("quotes", quote_frame(ROWS), of_quotes, scripts.convert_quotes),
        ("order events", order_frame(ROWS), of_orders, scripts.convert_orders),
    ):
        content, credits = as_csv(frame), ours(frame)
        with mock.patch.object(pipeline, "has_frames_extra", bool):
            rivals = partial(ours, content), partial(loop, content)
            compare(f"CSV of {name}, no extra / csv.reader loop", *rivals, 5, credits, rounds=3)


def untidy():
    for noun, clean, ours in (
        ("Quotes", quote_frame(ROWS), of_quotes),
        ("Orders", order_frame(ROWS), of_orders),
    ):
        texts = clean.assign(time=clean.time.astype(str))
        stray = clean[:1].assign(contract="FESX SEP24")
        for name, frame in (
            ("text times", texts),
            ("a blank row", clean.reindex([*range(9), -1, *range(9, len(clean))])),
            ("an unknown symbol", pd.concat([stray, clean])),
        ):

            def rival(clean=clean, ours=ours, times=frame.time, is_text=frame is texts):
                if is_text:
                    pd.to_datetime(times, format="ISO8601")
                return ours(clean)

            compare(
                f"{noun} with {name} / clean", partial(ours, frame, skip_unknown=True), rival, 2
            )


def fix():
    log, credits = fix_log(100_000), of_orders(order_frame(100_000))
    compare(
        "FIX log / splitting each message into a dict",
        lambda: score_session(DIVIDEND_MM, DAY, read_fix(log).updates).credits,
        partial(scripts.split_fix, log),
        3.2,
        credits,
        rounds=15,
    )


def depth():
    for program in (DIVIDEND_MM, STOCK_LP_2024):
        deep, shallow = (order_frame(ROWS // 2, program, levels=levels) for levels in (1000, 100))
        rivals = [partial(of_orders, frame, program) for frame in (deep, shallow)]
        report(
            f"1,000 levels / 100, a frame, {program.family}", *median_times(*rivals, rounds=3), 2
        )
        ready = [
            partial(score_session, program, DAY, list(orders_from(f))) for f in (deep, shallow)
        ]
        assert [rival().credits for rival in ready] == [rival() for rival in rivals]
        report(f"1,000 levels / 100, ready, {program.family}", *median_times(*ready, rounds=3), 2)


def windows():
    updates = list(quotes_from(quote_frame(10_000).assign(time=OPENS)))

    def declare(count):
        monitor, step = Monitor(STOCK_LP_2024, DAY), timedelta(hours=8) / count
        list(map(monitor.update, updates[:1000]))
        for number in range(count):
            start = OPENS + number * step
            monitor.update(FastMarket(QUOTED[number % len(QUOTED)].name, start, start + step / 2))
            monitor.status(start)

    times = median_times(partial(declare, 1000), partial(declare, 100), rounds=3)
    report("1,000 Fast Markets with a status each / 100", *times, 12)


def scale():
    small, large = (pl.from_pandas(order_frame(rows)) for rows in (ROWS, 10 * ROWS))
    times = median_times(partial(of_orders, large), partial(of_orders, small), rounds=3)
    report("10,000,000 order events / 1,000,000", *times)


def headless():
    def refuse(table):
        try:
            quotes_from(table)
        except MeffError:
            return
        raise AssertionError("a table with no header was read")

    row = [str(number % 10) for number in range(45_000)]
    tables = {
        "CSV": (",".join(row) + "\n") * 200,
        "rows": [row] * 200,
        "frame": pd.DataFrame([row]),
    }
    for name, table in tables.items():
        report(
            f"No header, 45,000 columns, {name} / a second",
            *median_times(partial(refuse, table), rounds=3),
            1,
            1,
        )


if __name__ == "__main__":
    for benchmark in (events, csv, plain, untidy, fix, depth, windows, scale, headless):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
