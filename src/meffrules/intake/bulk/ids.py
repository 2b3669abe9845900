"""Columns of ids as integers that are equal where the ids are."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from meffrules.intake.bulk.listed import require
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.arrow_columns import Array, ArrayColumn, encoded, is_text
from meffrules.intake.values.cells import MAX_FIELD_LENGTH, is_blank, read_id

NO_ID = -1
_LONGEST_BLANK = len("none")
_FLOATS_ARE_SAFE_BELOW = 2**24
_MAY_NEED_READING = np.array(
    [byte <= 32 or byte >= 127 or chr(byte) in ".,+" for byte in range(256)]
)


class Ids(NamedTuple):
    """Each column's keys, with `NO_ID` for a blank. A key is the id, or its place in `texts`."""

    keys: list[Array]
    texts: pa.Array | None

    def named(self, keys: Array) -> list[Any]:
        return list(keys.tolist() if self.texts is None else self.texts.take(keys).to_pylist())


def ids_of(fields: Fields, *names: str) -> Ids:
    """The ids of columns that name the same orders."""
    columns = [c for c in map(fields.column, names) if isinstance(c, ArrayColumn)]
    require(len(columns) == len(names))
    if not is_text(columns[0].type):
        return Ids([_numbers(column) for column in columns], None)
    require(all(is_text(column.type) for column in columns))
    chunks = [chunk for column in columns for chunk in column.array.cast(pa.large_string()).chunks]
    codes, texts = encoded(pa.chunked_array(chunks, pa.large_string()))
    if blanks := [*_blank_places(texts), *[len(texts)] * any(chunk.null_count for chunk in chunks)]:
        codes = np.where(np.isin(codes, blanks), NO_ID, codes)
    return Ids(np.split(codes, len(columns)), texts)


def _numbers(column: ArrayColumn) -> Array:
    require(not column.is_float32)
    if pa.types.is_integer(column.type):
        require(column.type != pa.uint64() or column.array.to_numpy().max() < 2**63)
        keys: Array = column.array.cast(pa.int64()).fill_null(NO_ID).to_numpy()
        require(np.count_nonzero(keys < 0) == column.array.null_count)
        return keys
    require(pa.types.is_floating(column.type))
    numbers = column.array.to_numpy()
    given = numbers[~np.isnan(numbers)]
    require((given >= 0) & (given < _FLOATS_ARE_SAFE_BELOW) & (given == np.floor(given)))
    return np.array(np.nan_to_num(numbers, nan=NO_ID), np.int64)


def _blank_places(texts: pa.Array) -> list[int]:
    """Short ids and those with odd characters get a closer look, which must not alter them."""
    if not len(texts):
        return []
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1)
    lengths = np.diff(ends)
    require(lengths.max() <= MAX_FIELD_LENGTH)
    letters = np.frombuffer(data, np.uint8, int(ends[-1])) if ends[-1] else np.zeros(1, np.uint8)
    odd = lengths <= _LONGEST_BLANK
    odd[
        ends.searchsorted(np.flatnonzero(_MAY_NEED_READING.take(letters[: ends[-1]])), "right") - 1
    ] = True
    places, blanks = np.flatnonzero(odd), []
    for place, text in zip(places.tolist(), texts.take(places).to_pylist(), strict=True):
        if is_blank(text):
            blanks.append(place)
        elif not text.isalnum():
            require(read_id(text) == text)
    return blanks
