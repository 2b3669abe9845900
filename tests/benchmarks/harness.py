"""Timing for the benchmarks: rivals take turns in one run, and each gets its median time."""

from statistics import median
from time import perf_counter


def median_times(*rivals, rounds=7):
    times = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, taken in zip(rivals, times, strict=True):
            start = perf_counter()
            rival()
            taken.append(perf_counter() - start)
    return list(map(median, times))


def report(name, ours, theirs, target=None):
    ratio = ours / theirs
    verdict = (
        "" if target is None else f"  target {target}x: {'met' if ratio <= target else 'MISSED'}"
    )
    print(f"{name:<52}{ours * 1000:9.1f} ms /{theirs * 1000:8.1f} ms = {ratio:5.2f}x{verdict}")


def timestamp_loop(updates):
    for update in updates:
        update.time.timestamp()
