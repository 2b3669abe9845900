"""Timing for the benchmarks: rivals take turns in one run, and each keeps its best time."""

from time import perf_counter


def best_times(*rivals, rounds=7):
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            start = perf_counter()
            rival()
            best[index] = min(best[index], perf_counter() - start)
    return best


def report(name, ours, theirs, target=None):
    ratio = ours / theirs
    verdict = (
        "" if target is None else f"  target {target}x: {'met' if ratio <= target else 'MISSED'}"
    )
    print(f"{name:<52}{ours * 1000:9.1f} ms /{theirs * 1000:8.1f} ms = {ratio:5.2f}x{verdict}")


def timestamp_loop(updates):
    for update in updates:
        update.time.timestamp()
