"""Checking a dataframe of quotes a column at a time.

The checks here only clear rows. A row that they doubt goes to the row reader, which has the last
word and writes the error.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from meffrules._base.errors import InputError
from meffrules._base.exact import MAX_NUMBER
from meffrules.calendar.instants import SECOND, to_instant, write_instant
from meffrules.contracts.model import Contract
from meffrules.contracts.prices import STEPS
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.builders import build_quote
from meffrules.intake.cells import read_contract
from meffrules.intake.frames import Array, Frame, counts_since_epoch, factorized, plain_cells
from meffrules.intake.headers import is_date_header
from meffrules.intake.quote_columns import QuoteColumns, SideColumns
from meffrules.intake.reader import Reader, out_of_order
from meffrules.intake.times import NANOSECONDS_IN, VALID_INSTANTS

_CHUNK_ROWS = 32_768  # small enough to stay in the processor's cache
_QUARTER_HOUR = 900 * SECOND  # no zone changes its offset at a finer step
# In ticks, and well inside the exact rule, so that float arithmetic never decides a close case.
_CLEARLY_ON_TICK = 0.009
_CLEARLY_EXACT = 1e-8
_MOST_DECIMALS = 6


def read_frame_quotes(frame: Frame, reader: Reader, *, sort: bool) -> QuoteColumns | None:
    """The checked quotes, or None if the frame has to be read row by row."""
    columns = frame.columns
    numbers = [columns[field] for field in ("bid", "bid_size", "ask", "ask_size")]
    if not frame.length or not all(map(_holds_numbers, numbers)):
        return None
    if columns["contract"].null_count() or columns["time"].null_count():
        return None
    if columns["contract"].dtype == nw.Object and columns["contract"].implementation.is_polars():
        return None
    try:
        codes, contracts = _contracts(columns["contract"])
    except (InputError, TypeError):
        return None
    instants = _instants(frame, reader)
    if instants is None:
        return None
    if is_date_header(frame.headers["time"]) and not (instants % _QUARTER_HOUR).any():
        return None  # they may be dates alone
    bids, doubted_bids = _side(columns["bid"], columns["bid_size"], codes, contracts)
    asks, doubted_asks = _side(columns["ask"], columns["ask_size"], codes, contracts)
    for _ in reader.read(frame.rows(sorted({*doubted_bids, *doubted_asks})), build_quote):
        pass
    if sort:
        order = np.argsort(instants, kind="stable")
        instants, codes, bids, asks = instants[order], codes[order], bids.at(order), asks.at(order)
    quotes = QuoteColumns(contracts, codes, instants, bids, asks)
    if backwards := quotes.first_backwards():
        row, latest = backwards
        problem = out_of_order(contracts[codes[row]], latest)
        raise reader.error(row + 1, "time", write_instant(int(instants[row])), problem)
    return quotes


def _holds_numbers(column: nw.Series[Any]) -> bool:
    dtype = column.dtype
    if isinstance(dtype, nw.Decimal):
        return getattr(dtype, "scale", _MOST_DECIMALS + 1) <= _MOST_DECIMALS
    return bool(dtype.is_numeric())


def _contracts(column: nw.Series[Any]) -> tuple[Array, list[Contract]]:
    """Each row's place in a list of contracts. Two spellings of a code share one place."""
    codes, texts = factorized(column)
    places: dict[Contract, int] = {}
    moved = [places.setdefault(read_contract(text), len(places)) for text in texts]
    narrow = np.min_scalar_type(len(texts))  # narrow integers sort by radix
    codes = codes.astype(narrow) if len(places) == len(texts) else np.array(moved, narrow)[codes]
    return codes, list(places)


def _instants(frame: Frame, reader: Reader) -> Array | None:
    column, epoch = frame.columns["time"], reader.times.epoch
    dtype = column.dtype
    if isinstance(dtype, nw.Datetime):
        counts, unit = counts_since_epoch(column)
    elif dtype.is_integer() and epoch:
        counts, unit = column.to_numpy(), NANOSECONDS_IN[epoch]
    else:
        days = plain_cells(frame.columns["date"]) if "date" in frame.columns else None
        try:
            return np.array(reader.instants(plain_cells(column), days), np.int64)
        except InputError:
            return None
    if not all(int(count) * unit in VALID_INSTANTS for count in (counts.min(), counts.max())):
        return None
    instants: Array = counts.astype(np.int64, copy=False) * unit
    naive = isinstance(dtype, nw.Datetime) and not dtype.time_zone
    return _localized(instants, reader) if naive else instants


def _localized(naive: Array, reader: Reader) -> Array | None:
    quarters = naive // _QUARTER_HOUR
    first = int(quarters.min())
    quarters -= first
    offsets = np.zeros(int(quarters.max()) + 1, np.int64)
    for quarter in np.flatnonzero(np.bincount(quarters)).tolist():
        clock = datetime(1970, 1, 1) + timedelta(minutes=15 * (first + quarter))
        try:
            instant = to_instant(reader.times.localized(clock))
        except InputError:
            return None
        offsets[quarter] = instant - to_instant(clock.replace(tzinfo=UTC))
    naive += offsets[quarters]
    return naive


def _as_array(column: nw.Series[Any]) -> Array:
    """Whole numbers as they are, and anything else as floats with NaN for a null."""
    whole = column.dtype.is_integer() and not column.null_count()
    return (column if whole or column.dtype == nw.Float64 else column.cast(nw.Float64)).to_numpy()


def _side(
    price_column: nw.Series[Any],
    size_column: nw.Series[Any],
    codes: Array,
    contracts: list[Contract],
) -> tuple[SideColumns, list[int]]:
    """One side in ticks, and the places of the rows in doubt."""
    prices, sizes = _as_array(price_column), _as_array(size_column)
    tolerance = _CLEARLY_ON_TICK if price_column.dtype.is_float() else _CLEARLY_EXACT
    scales = np.array([1 / float(STEPS[contract.product]) for contract in contracts])
    signed = np.array([contract.product in LEG_PRODUCT for contract in contracts])
    one_scale = len(set(scales.tolist())) == 1
    side = SideColumns(np.empty(len(prices)), np.empty(len(prices), np.int32))
    doubted: list[int] = []
    with np.errstate(all="ignore"):  # NaN and infinity are expected, and are dealt with
        for start in range(0, len(prices), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            price, size = prices[rows], sizes[rows]
            error = price * (scales[0] if one_scale else scales[codes[rows]])
            error -= np.rint(error, out=side.ticks[rows])
            np.abs(error, out=error)
            side.sizes[rows] = np.nan_to_num(size) if size.dtype.kind == "f" else size
            if (
                np.fmax.reduce(error) <= tolerance
                and 0 <= np.fmin.reduce(price) <= np.fmax.reduce(price) <= MAX_NUMBER
                and 0 <= size.min() <= size.max() <= MAX_NUMBER
                and (size.dtype.kind != "f" or (size == side.sizes[rows]).all())
            ):
                continue
            no_price, no_size = np.isnan(price), np.isnan(size)
            usable = (error <= tolerance) & ((price >= 0) | signed[codes[rows]])
            price_is_clear = no_price | ((np.abs(price) <= MAX_NUMBER) & (usable | (size == 0)))
            size_is_clear = (size >= 0) & (size <= MAX_NUMBER) & (size == side.sizes[rows])
            clear = price_is_clear & (size_is_clear | (no_size & no_price))
            doubted += (start + np.flatnonzero(~clear)).tolist()
    return side, doubted
