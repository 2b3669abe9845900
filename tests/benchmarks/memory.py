"""What each source adds to a process's peak: python -m tests.benchmarks.memory (Linux only)."""

import io
import re
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from meffrules import (
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    orders_from,
    quotes_from,
    read_fix,
    score_month,
)
from meffrules.intake import pipeline
from tests.benchmarks.generated import DAY, as_csv, fix_log, order_frame, quote_frame

DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
KINDS = {"quotes": (quotes_from, STOCK_LP_2024), "orders": (orders_from, DIVIDEND_MM)}


def megabytes(name):
    return int(re.search(rf"{name}:\s+([0-9]+)", Path("/proc/self/status").read_text())[1]) / 1024


def added_by(program, updates):
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = megabytes("VmRSS")
    assert score_month(program, 2024, 7, updates).credits
    return megabytes("VmHWM") - before


def of_csv(kind, content, has_extra):
    read, program = KINDS[kind]
    pipeline.has_frames_extra = lambda: has_extra
    read(content[: content.index(b"\n", pipeline.BULK_CSV_FROM) + 1])  # loads the libraries
    return added_by(program, map(read, [content]))


def of_month(source, content, days):
    def on(day):
        text = content.replace(f"{DAY:%Y-%m-%d}".encode(), f"{day:%Y-%m-%d}".encode())
        if source == "FIX":
            return read_fix(redated(content, day)).updates
        if source == "frames":
            return orders_from(pd.read_csv(io.BytesIO(text), parse_dates=["time"]))
        return iter(orders_from(text)) if source == "ready updates" else orders_from(text)

    on(DAY)
    return added_by(DIVIDEND_MM, map(on, DAYS[:days]))


def redated(log, day):
    """The log on another day, with its checksums mended."""
    moved = log.replace(f"={DAY:%Y%m%d}-".encode(), f"={day:%Y%m%d}-".encode())
    bodies = (line[:-7] for line in moved.splitlines())
    return b"".join(body + b"10=%03d\x01\n" % (sum(body) % 256) for body in bodies)


def apart(measure, *given):
    """In a new process, whose allocator holds nothing that earlier work has freed."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *given).result()


if __name__ == "__main__":
    for kind, frame in (("quotes", quote_frame), ("orders", order_frame)):
        content = as_csv(frame(1_000_000))
        for has_extra in (True, False):
            added, size = apart(of_csv, kind, content, has_extra), len(content) / 2**20
            path = "with" if has_extra else "without"
            print(f"CSV of {kind} {path} the extra: {added:.0f} MB, {added / size:.1f}x its size")
    table, log = as_csv(order_frame(50_000)), fix_log(50_000)
    for source in ("frames", "CSV", "FIX", "ready updates"):
        few, all_ = (apart(of_month, source, log if source == "FIX" else table, n) for n in (4, 23))
        print(f"50,000 order events a day as {source}: 4 days {few:.0f} MB, 23 days {all_:.0f} MB")
