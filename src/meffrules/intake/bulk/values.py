"""A block's fields as arrays of integers. The plain path's readers read each distinct cell."""

from collections.abc import Callable, Collection, Hashable
from typing import Any

import numpy as np

from meffrules._base.errors import InputError
from meffrules._base.exact import MAX_NUMBER
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import STEPS
from meffrules.intake.bulk.listed import require
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.arrow_columns import Array, ArrayColumn, coded
from meffrules.intake.values.cells import FieldError
from meffrules.intake.values.times import QUARTER_HOUR

# Below every price and size.
BLANK, FAULT = -(2**62), -(2**62) - 1
_CHUNK_ROWS = 32_768  # small enough to stay in the processor's cache
# In ticks, and well inside the exact rule, so that float arithmetic never decides a close case.
_CLEARLY_ON_TICK = 0.009


def looked_up(fields: Fields, name: str, read: Callable[[Any], Any]) -> Array:
    """What `read` gives for each cell: an integer, `BLANK` for None, or `FAULT`."""
    codes, cells = coded(fields.column(name))
    values: Array = np.array([_as_integer(read(cell)) for cell in cells], np.int64)[codes]
    return values


def as_bytes(fields: Fields, name: str, read: Callable[[Any], Any], blank: int = -1) -> Array:
    """As `looked_up`, in one byte a row. A fault declines the table."""
    codes, cells = coded(fields.column(name))
    values = [read(cell) for cell in cells]
    require(not any(isinstance(value, InputError) for value in values))
    table = np.array([blank if value is None else value for value in values], np.int8)
    return table.take(codes)


def meanings(fields: Fields, name: str) -> tuple[Any, list[Any]]:
    """Each row's place in a list of what a column's words mean, and that list."""
    if name not in fields:
        return 0, [None]
    codes, cells = coded(fields.column(name))
    found = list(map(fields.table.word_reader(name), cells))
    require(not any(isinstance(meaning, InputError) for meaning in found))
    return codes, found


def among(small: Array, allowed: Collection[int]) -> Array:
    """Whether each byte of an array is one of those allowed."""
    marks = bytes(byte in allowed for byte in range(256))
    return np.frombuffer(small.tobytes().translate(marks), bool)


def are_among(small: Array, allowed: tuple[int, ...]) -> bool:
    """Whether every byte of an array is one of those allowed."""
    return not small.tobytes().translate(None, bytes(allowed))


def contracts(fields: Fields) -> tuple[Array, list[str]]:
    """Each row's place in a list of codes. Two spellings of a code share one place."""
    codes, cells = coded(fields.column("contract"))
    found = [isinstance(cell, Hashable) and fields.context.code_of(cell) for cell in cells]
    require(all(isinstance(code, str) for code in found))
    places: dict[Any, int] = {}
    moved = [places.setdefault(code, len(places)) for code in found]
    narrow = np.min_scalar_type(len(cells))  # narrow integers sort by radix
    is_same = len(places) == len(cells)
    return codes.astype(narrow) if is_same else np.array(moved, narrow)[codes], list(places)


def instants(fields: Fields) -> Array:
    days = fields.column("date") if "date" in fields else None
    found: Array | None = fields.column("time").instants(fields.context.times, days)
    if not isinstance(found, np.ndarray):
        return np.array(fields.instants(), np.int64)
    if days:
        codes, cells = coded(days)
        both = np.unique(found // QUARTER_HOUR * len(cells) + codes).tolist()
        fields.check_dates((cells[pair % len(cells)], pair // len(cells)) for pair in both)
    return found


def counts(fields: Fields, name: str) -> Array:
    fields.check_floats(name)
    numbers = _numbers(fields, name)
    if numbers is None:
        return looked_up(fields, name, fields.reader(name, fields.context.numbers.count))
    if numbers.dtype.kind != "f" and 0 <= numbers.min() <= numbers.max() <= MAX_NUMBER:
        return numbers.astype(np.int64)
    with np.errstate(all="ignore"):
        whole = numbers.astype(np.int64)
        whole[~((numbers >= 0) & (numbers <= MAX_NUMBER) & (numbers == whole))] = FAULT
    whole[np.isnan(numbers)] = BLANK
    return whole


def ticks(fields: Fields, name: str, places: Array, codes: list[str]) -> Array:
    products = [parse_code(code).product for code in codes]
    numbers = _numbers(fields, name)
    if numbers is None:
        result = np.empty(len(places), np.int64)
        for product in set(products):
            read = fields.tick_reader(name, product)
            if len(set(products)) == 1:
                return looked_up(fields, name, read)
            rows = np.array([other is product for other in products])[places]
            result[rows] = looked_up(fields, name, read)[rows]
        return result
    scales = np.array([1 / float(STEPS[product]) for product in products])
    result, doubted = _rounded(numbers, scales, places)
    readers = {product: fields.tick_reader(name, product) for product in set(products)}
    given = zip(places[doubted].tolist(), numbers[doubted].tolist(), strict=True)
    known: dict[tuple[int, float], int] = {}
    result[doubted] = [
        known[pair]
        if pair in known
        else known.setdefault(pair, _as_integer(readers[products[pair[0]]](pair[1])))
        for pair in given
    ]
    return result


def _rounded(prices: Array, scales: Array, places: Array) -> tuple[Array, Array]:
    """The nearest ticks, and the rows that are not clearly on theirs."""
    result, doubted = np.empty(len(prices), np.int64), [np.empty(0, np.int64)]
    one_scale = len(set(scales.tolist())) == 1
    with np.errstate(all="ignore"):  # NaN and infinity are expected, and are dealt with
        for start in range(0, len(prices), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            price = prices[rows]
            error = price * (scales[0] if one_scale else scales[places[rows]])
            result[rows] = nearest = np.rint(error)
            error -= nearest
            np.abs(error, out=error)
            if not (
                error.max() <= _CLEARLY_ON_TICK and 0 <= price.min() <= price.max() <= MAX_NUMBER
            ):
                clear = (error <= _CLEARLY_ON_TICK) & (price >= 0) & (price <= MAX_NUMBER)
                blank = np.isnan(price)
                result[rows][blank] = BLANK
                doubted.append(start + np.flatnonzero(~(clear | blank)))
    return result, np.concatenate(doubted)


def _numbers(fields: Fields, name: str) -> Array | None:
    column = fields.column(name)
    return column.numbers() if isinstance(column, ArrayColumn) else None


def _as_integer(value: Any) -> int:
    return BLANK if value is None else FAULT if isinstance(value, FieldError) else int(value)


def owners(fields: Fields) -> Array | None:
    """Whether each row is the member's own, or None if all are."""
    found = fields.owner_reader()
    if found is None:
        return None
    own = as_bytes(fields, *found)
    require(own >= 0)
    return None if own.all() else own.astype(bool)
