"""Columns of ids as integers that are equal where the ids are."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from meffrules.intake.bulk.values import among, narrowed, require
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.arrow_columns import Array, ArrayColumn, encoded, is_text
from meffrules.intake.sources.columns import BLOCK_ROWS
from meffrules.intake.values.cells import MAX_FIELD_LENGTH, is_blank, read_id

NO_ID = -1
_LONGEST_BLANK = len("none")


class Names(NamedTuple):
    """What keys stand for. A number is its own key, and any other id's counts down from -2."""

    texts: pa.Array
    others: Sequence[Hashable] = ()
    """These come after the texts."""

    def of(self, keys: Array) -> list[Any]:
        if keys.min(initial=0) >= 0:
            return list(keys.tolist())
        places, count = -2 - keys.astype(np.int64), len(self.texts)
        names, is_other = keys.astype(object), places >= count
        is_a_text = (places >= 0) & ~is_other
        names[is_a_text] = self.texts.take(places[is_a_text]).to_numpy(zero_copy_only=False)
        names[keys == NO_ID] = None
        for row in np.flatnonzero(is_other).tolist():
            names[row] = self.others[places[row] - count]
        return list(names.tolist())


def ids_of(
    fields: Fields, names: Sequence[str], void: Sequence[Hashable] = ()
) -> tuple[dict[str, Array], Names]:
    """The keys in each of these fields that has ids. The last takes the form of the one before it.

    `void` has the ids that are as good as a blank.
    """
    keys, texts = {}, {}
    for name in filter(fields.__contains__, names):
        column: Any = fields.column(name)
        require(name not in fields.table.layout.words)
        if not isinstance(column, ArrayColumn):
            require(all(map(is_blank, column.distinct())))
        elif is_text(column.type):
            texts[name] = column.array.cast(pa.large_string()).chunks
        elif (numbers := _numbers(fields, column)).max() != NO_ID:
            keys[name] = np.where(numbers == 0, NO_ID, numbers) if 0 in void else numbers
    chunks = [chunk for column in texts.values() for chunk in column]
    codes, distinct = encoded(pa.chunked_array(chunks, pa.large_string()))
    if chunks:  # Arrow would keep the memory that it hashed them in
        pa.default_memory_pool().release_unused()
    by_code = -2 - np.arange(len(distinct) + 1, dtype=np.int32)
    by_code[[*_blank_places(distinct, void), len(distinct)]] = NO_ID
    for name, found in zip(texts, by_code[codes].reshape(-1, fields.length), strict=True):
        if found.min() != NO_ID:
            keys[name] = found
    if names[-1] in keys:
        like = next((name for name in names[-2::-1] if name in fields), None)
        require(like not in keys or (like in texts) == (names[-1] in texts))
    return {name: narrowed(column) for name, column in keys.items()}, Names(distinct)


def _numbers(fields: Fields, column: ArrayColumn) -> Array:
    require(not column.is_float32)
    if pa.types.is_integer(column.type):
        whole = column.array.cast(pa.int64())
        keys: Array = (whole.fill_null(NO_ID) if whole.null_count else whole).to_numpy()
        require(np.count_nonzero(keys < 0) == whole.null_count)
        return keys
    require(pa.types.is_floating(column.type))
    numbers = column.array.to_numpy()
    given = numbers[~np.isnan(numbers)]
    require((given >= 0) & (given < 1e11) & (given == np.floor(given)))  # no digit can be lost
    if len(large := np.flatnonzero(numbers >= 2**24)):  # no block may look like float32's
        blocks = (np.array(fields.block.numbers.cells())[large] - 1) // BLOCK_ROWS
        require(np.isin(blocks, blocks[numbers[large] != numbers[large].astype(np.float32)]))
    return np.array(np.nan_to_num(numbers, nan=NO_ID), np.int64)


def _blank_places(texts: pa.Array, void: Sequence[Hashable]) -> list[int]:
    """Short ids and those with odd characters get a closer look, which must not alter them."""
    if not len(texts):
        return []
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1)
    lengths = np.diff(ends)
    require(lengths.max() <= MAX_FIELD_LENGTH)
    letters = np.frombuffer(data or b"", np.uint8, int(ends[-1]))
    may_need_reading = (letters <= ord(" ")) | (letters > ord("~")) | among(letters, *b".,+")
    odd = lengths <= _LONGEST_BLANK
    odd[ends.searchsorted(np.flatnonzero(may_need_reading), "right") - 1] = True
    places, blanks = np.flatnonzero(odd), []
    for place, text in zip(places.tolist(), texts.take(places).to_pylist(), strict=True):
        if is_blank(text) or text in void:
            blanks.append(place)
        elif not text.isalnum():
            require(read_id(text) == text)
    return blanks
