"""A table's rows, grouped by contract and day, and then by order."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.bulk.ids import NO_ID
from meffrules.intake.sources.arrow_columns import Array


class Group(NamedTuple):
    """The rows of one contract's day, in the table's order. `day` is the instant of midnight."""

    code: Any
    day: int
    rows: Array


def groups(places: Array, codes: list[Any], instants: Array) -> Iterator[tuple[Group, Array]]:
    """Each with its instants. As in the lifecycle, a day lasts until a row of a later one comes."""
    by_contract = np.argsort(places, kind="stable")
    ends = places.searchsorted(np.arange(len(codes), dtype=places.dtype), "right", by_contract)
    for code, (start, end) in zip(codes, pairwise([0, *ends.tolist()]), strict=True):
        rows = by_contract[start:end]
        times = instants[rows]
        latest = times if (times[1:] >= times[:-1]).all() else np.maximum.accumulate(times)
        while len(rows):
            day = day_span(day_of(int(latest[0])))
            cut = latest.searchsorted(day.stop)
            yield Group(code, day.start, rows[:cut]), times[:cut]
            rows, times, latest = rows[cut:], times[cut:], latest[cut:]


def by_key(keys: Array) -> tuple[Array, Array]:
    """The places that sort the keys, with equal keys kept in order, and the keys so sorted."""
    shift, least = len(keys).bit_length(), int(keys.min())
    if (int(keys.max()) - least).bit_length() + shift >= 63:
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
    packed = (keys.astype(np.int64) - least) << shift | np.arange(len(keys))
    packed.sort()  # sorting numbers beats argsort
    return packed & ((1 << shift) - 1), (packed >> shift) + least


def repeats(keys: Array) -> tuple[Array, Array]:
    """Each pair of places where an id comes, and where it next comes."""
    order, keys = by_key(keys)
    same = np.flatnonzero((keys[1:] == keys[:-1]) & (keys[1:] != NO_ID))
    return order[same], order[same + 1]


def joined(kinds: Sequence[Sequence[Array]]) -> Array:
    """A label for each row, which is equal for rows that any chain of shared ids links.

    Each kind of id comes as the columns that may hold it.
    """
    first, count = kinds[0][0], len(kinds[0][0])
    if sum(map(len, kinds)) == 1:
        return first
    links = [  # a row's columns lie side by side, so that its links lead to earlier rows
        [places // len(columns) for places in repeats(np.column_stack(columns).ravel())]
        for columns in kinds
    ]
    one, other = map(np.concatenate, zip(*links, strict=True))
    labels = np.arange(count)
    while len(one):  # each label points to the least that it is linked to, until none is left
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(further := labels[labels], labels):
            labels = further
        one, other = labels[one], labels[other]
        one, other = one[one != other], other[one != other]
    return labels
