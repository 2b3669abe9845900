"""A column of times as an array of instants. `TimeReader` still reads each distinct minute."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meffrules.calendar.instants import MADRID, to_instant
from meffrules.intake.values.times import NANOSECONDS_IN, QUARTER_HOUR, VALID_INSTANTS, TimeReader

_ISO = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9:.]+(Z|[+-][0-9:]+)?")
_AROUND_SECONDS = (
    r"^(?P<start>[^:]*[0-9]:[0-9]{2}:)(?P<seconds>[0-5][0-9])"
    r"(?:[.,](?P<fraction>[0-9]{1,9}))?(?P<zone>(?:[^0-9.,:].*)?)$"
)
_EPOCH = datetime(1970, 1, 1)


def zone_of(kind: pa.TimestampType) -> tzinfo | None:
    return MADRID if kind.tz == MADRID.key else UTC if kind.tz else None


def instants_of(array: pa.ChunkedArray, times: TimeReader, days: Any) -> Any:
    """None where the cells must be read one by one. `days` is the date column, coded."""
    kind = array.type
    if array.null_count or not len(array):
        return None
    if pa.types.is_timestamp(kind):
        return _from_counts(array.cast(pa.int64()), kind.unit, zone_of(kind), times)
    if pa.types.is_integer(kind) and times.epoch:
        return _from_counts(array, times.epoch, MADRID, times)
    if kind not in (pa.string(), pa.large_string()):
        return None
    instants = _from_iso(array, times)
    return _from_text(array, times, days) if instants is None else instants


def _from_counts(array: pa.ChunkedArray, unit: str, zone: tzinfo | None, times: TimeReader) -> Any:
    counts, scale = array.to_numpy(), NANOSECONDS_IN[unit]
    first, last = int(counts.min()) * scale, int(counts.max()) * scale
    if first not in VALID_INSTANTS or last not in VALID_INSTANTS:
        return None
    instants = counts.astype(np.int64, copy=False) * scale
    if zone is not None:
        times.note_zone(zone)
        return instants
    quarters = (instants - first // QUARTER_HOUR * QUARTER_HOUR) // QUARTER_HOUR
    offsets = np.zeros(int(quarters.max()) + 1, np.int64)
    for quarter in np.flatnonzero(np.bincount(quarters)).tolist():
        clock = _EPOCH + timedelta(minutes=15 * (first // QUARTER_HOUR + quarter))
        offsets[quarter] = times.instant(clock) - to_instant(clock.replace(tzinfo=UTC))
    instants += offsets[quarters]
    return instants


def _from_iso(array: pa.ChunkedArray, times: TimeReader) -> Any:
    """Arrow also takes a bare date or hour, so every cell must have its minutes."""
    first = array[0].as_py()
    if not (found := _ISO.fullmatch(first)):
        return None
    colons = pc.min_max(pc.find_substring(array, ":")).as_py()
    if colons != {"min": 13, "max": 13}:
        return None
    try:
        parsed = array.cast(pa.timestamp("ns", "UTC" if found[1] else None))
    except pa.ArrowInvalid:
        return None
    zone = times.moment(first).tzinfo if found[1] else None
    if found[1]:
        times.moment(array[-1].as_py())  # its offset may be another season's
    return _from_counts(parsed.cast(pa.int64()), "ns", zone, times)


def _from_text(array: pa.ChunkedArray, times: TimeReader, days: Any) -> Any:
    parts = pc.extract_regex(array, _AROUND_SECONDS)
    if parts.null_count:
        return None
    start, seconds, fraction, zone = parts.flatten()
    nothing = pa.scalar("", array.type)
    zeroed = pc.binary_join_element_wise(start, zone, pa.scalar("00", array.type))
    minutes = zeroed.dictionary_encode().combine_chunks()
    texts, codes = minutes.dictionary.to_pylist(), minutes.indices.to_numpy()
    if days is None:
        bases = list(map(times.instant, texts))
    else:
        day_codes, day_cells = days
        both = pa.array(day_codes.astype(np.int64) * len(texts) + codes).dictionary_encode()
        pairs, codes = (divmod(p, len(texts)) for p in both.dictionary.to_pylist()), both.indices
        bases = [times.instant(texts[text], day_cells[day]) for day, text in pairs]
    digits = pc.binary_join_element_wise(seconds, pc.utf8_rpad(fraction, 9, "0"), nothing)
    return np.array(bases, np.int64)[codes] + digits.cast(pa.int64()).to_numpy()
