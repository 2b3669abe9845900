"""A block's fields as arrays of integers. The plain path's readers read each distinct cell."""

from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pyarrow.compute as pc

from meffrules._base.exact import MAX_NUMBER
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import STEPS
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.arrow_columns import Array, ArrayColumn, coded, paired
from meffrules.intake.sources.columns import Block, Column
from meffrules.intake.values.cells import FieldError
from meffrules.intake.values.times import QUARTER_HOUR

# Below every price and size.
BLANK, FAULT = -(2**62), -(2**62) - 1
_CHUNK_ROWS = 32_768  # small enough to stay in the processor's cache
# In ticks, and well inside the exact rule, so that float arithmetic never decides a close case.
_CLEARLY_ON_TICK = 0.009


class DeclinedError(Exception):
    """The table needs the plain path."""


def require(condition: Any) -> None:
    """Decline the table unless the condition holds, for an array in every row."""
    if not (condition.all() if isinstance(condition, np.ndarray) else condition):
        raise DeclinedError


def looked_up(fields: Fields, name: str, read: Callable[[Any], Any]) -> Array:
    """What `read` gives for each cell: an integer, `BLANK` for None, or `FAULT`."""
    codes, cells = coded(fields.column(name))
    values: Array = np.array([_as_integer(read(cell)) for cell in cells], np.int64)[codes]
    return values


def by_distinct(
    fields: Fields, names: Iterable[str], read: Callable[[Fields], Iterable[Any]]
) -> Array:
    """What `read` makes of each row of these fields: an integer, or -1 for None.

    It is given a block with one row for each distinct set of their cells.
    """
    places = [fields.table.places[name] for name in names if name in fields]
    codes: Any = None
    rows: list[tuple[Any, ...]] = [()]
    for place in places:
        more, cells = coded(fields.block.columns[place])
        codes, rows = paired(codes, rows, more, cells)
    cells_at = dict(zip(places, zip(*rows, strict=True), strict=True))
    columns = [Column(cells_at.get(place, ())) for place in range(len(fields.block.columns))]
    found = read(Fields(fields.context, Block(Column(range(len(rows))), columns)))
    table = narrowed(np.array([-1 if value is None else int(value) for value in found]))
    return table.take(codes) if places else np.full(fields.length, table[0])


def narrowed(numbers: Array) -> Array:
    """In as few bytes as will do, since gathering each contract's rows is bound by memory."""
    largest = max(-int(numbers.min(initial=0)) - 1, int(numbers.max(initial=0)))
    return numbers.astype(np.min_scalar_type(-largest - 1), copy=False)


def among(small: Array, *allowed: int) -> Array:
    """Whether each number is one of a few. To compare with an enum, numpy would widen them all."""
    found: Array = small == int(allowed[0])
    for number in allowed[1:]:
        found |= small == int(number)
    return found


def contracts(fields: Fields) -> tuple[Array, list[Any]]:
    """Each row's place in a list of codes, with None for a blank. Two spellings share one place."""
    codes, cells = coded(fields.column("contract"))
    found = [isinstance(cell, Hashable) and fields.context.code_of(cell) for cell in cells]
    require(all(isinstance(code, str | None) for code in found))
    places: dict[Any, int] = {}
    moved = [places.setdefault(code, len(places)) for code in found]
    narrow = np.min_scalar_type(len(cells))  # narrow integers sort by radix
    is_same = len(places) == len(cells)
    return codes.astype(narrow) if is_same else np.array(moved, narrow)[codes], list(places)


def instants(fields: Fields) -> Array:
    """With 0 for a time that cannot be read."""
    days = fields.column("date") if "date" in fields else None
    found: Array | None = fields.column("time").instants(fields.context.times, days)
    if not isinstance(found, np.ndarray):
        return np.array([at or 0 for at in fields.instants(bytes(fields.length))], np.int64)
    if days:
        codes, cells = coded(days)
        both = pc.unique(found // QUARTER_HOUR * len(cells) + codes).to_pylist()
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
    require(any(codes))  # a row with no contract needs no price, so any product will do for it
    products = [parse_code(code or max(filter(None, codes))).product for code in codes]
    numbers = None if fields.table.layout.price_decimals else _numbers(fields, name)
    readers = {product: fields.tick_reader(name, product) for product in set(products)}
    if numbers is None and len(readers) == 1:
        return looked_up(fields, name, readers[products[0]])
    if numbers is None:
        result = np.empty(len(places), np.int64)
        for product, read in readers.items():
            rows = np.array([other is product for other in products])[places]
            result[rows] = looked_up(fields, name, read)[rows]
        return result
    scales = np.array([1 / float(STEPS[product]) for product in products])
    result, doubted = _rounded(numbers, scales, places)
    exactly = cache(lambda place, price: _as_integer(readers[products[place]](price)))
    result[doubted] = list(map(exactly, places[doubted].tolist(), numbers[doubted].tolist()))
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
            are_on_ticks = error.max() <= _CLEARLY_ON_TICK
            if not (are_on_ticks and 0 <= price.min() <= price.max() <= MAX_NUMBER):
                clear = (error <= _CLEARLY_ON_TICK) & (price >= 0) & (price <= MAX_NUMBER)
                blank = np.isnan(price)
                result[rows][blank] = BLANK
                doubted.append(start + np.flatnonzero(~(clear | blank)))
    return result, np.concatenate(doubted)


def _numbers(fields: Fields, name: str) -> Array | None:
    column = fields.column(name)
    is_as_written = name not in fields.table.layout.words
    return column.numbers() if is_as_written and isinstance(column, ArrayColumn) else None


def _as_integer(value: Any) -> int:
    return BLANK if value is None else FAULT if isinstance(value, FieldError) else int(value)
