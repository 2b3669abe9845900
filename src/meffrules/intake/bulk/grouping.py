"""A table's rows, grouped by contract and day."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.bulk.listed import require
from meffrules.intake.sources.arrow_columns import Array


def groups(
    places: Array, codes: list[str], instants: Array, kept: Array | None, *, sort: bool
) -> Iterator[tuple[str, Array, Array]]:
    """Each run's code, rows and instants, in time order. `kept` marks the rows that count."""
    rows = None if kept is None else np.flatnonzero(kept)
    if sort:
        rows = np.arange(len(places)) if rows is None else rows
        rows = rows[np.argsort(instants[rows], kind="stable")]
    chosen = places if rows is None else places[rows]
    by_contract = np.argsort(chosen, kind="stable")
    ends = chosen.searchsorted(np.arange(len(codes), dtype=places.dtype), "right", by_contract)
    rows = by_contract if rows is None else rows[by_contract]
    has_ties = rises = False
    for code, (start, end) in zip(codes, pairwise([0, *ends.tolist()]), strict=True):
        own = rows[start:end]
        times = instants[own]
        require(times[1:] >= times[:-1])
        if sort:
            has_ties = has_ties or bool((times[1:] == times[:-1]).any())
            rises = rises or bool((np.diff(instants[np.sort(own)]) > 0).any())
        while len(own):
            cut = times.searchsorted(day_span(day_of(int(times[0]))).stop)
            yield code, own[:cut], times[:cut]
            own, times = own[cut:], times[cut:]
    require(rises or not has_ties)  # or it may run newest first, which draws a warning
