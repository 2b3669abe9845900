"""A column held as an Arrow array, and any column as codes into its distinct cells."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from meffrules._base.errors import InputError
from meffrules.calendar.instants import with_nanosecond
from meffrules.intake.sources.arrow_times import instants_of, zone_of
from meffrules.intake.sources.columns import Column
from meffrules.intake.values.dates import share_a_year
from meffrules.intake.values.stamps import write_clock
from meffrules.intake.values.times import NANOSECONDS_IN, TimeReader

Array: TypeAlias = NDArray[Any]
_EPOCH = datetime(1970, 1, 1)


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def is_plain(kind: pa.DataType) -> bool:
    types = pa.types
    kind = kind.value_type if types.is_dictionary(kind) else kind
    tests = (
        types.is_integer,
        types.is_decimal128,
        types.is_decimal256,
        types.is_temporal,
        types.is_boolean,
        is_text,
    )
    return kind in (pa.float32(), pa.float64()) or any(test(kind) for test in tests)


class ArrayColumn(Column):
    """Some or all `rows` of an array. They are only gathered when they are needed."""

    def __init__(
        self, array: pa.ChunkedArray, rows: Array | None = None, known: Any = None
    ) -> None:
        self._whole, self._rows = array, rows
        self._encoded = known  # the whole array's codes, if they have been needed
        self._coded: tuple[Array, list[Any]] | None = None
        self._taken: pa.ChunkedArray | None = None
        self.type = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
        self.is_text, self.is_float32 = False, self.type == pa.float32()

    def __len__(self) -> int:
        return len(self._whole if self._rows is None else self._rows)

    @property
    def array(self) -> pa.ChunkedArray:
        """The cells, with any dictionary undone, and text in a form that every function takes."""
        if self._taken is None:
            array = self._whole
            if pa.types.is_dictionary(array.type):
                chunks = (_viewless(c.dictionary).take(c.indices) for c in array.chunks)
                array = pa.chunked_array(chunks, _viewless(pa.array([], self.type)).type)
            array = _viewless(array)
            self._taken = array if self._rows is None else array.take(self._rows)
        return self._taken

    def numbers(self) -> Array | None:
        """Whole numbers as they are, and other numbers as floats with NaN for a null."""
        if not (pa.types.is_integer(self.type) or pa.types.is_floating(self.type)):
            return None
        values: Array = self.array.to_numpy()
        return values.astype(np.float64) if values.dtype == np.float32 else values

    def coded(self) -> tuple[Array, list[Any]]:
        """Each row's place in a list of the distinct cells, and that list."""
        if self._coded is None:
            if self._rows is not None and len(self._rows) * 16 < len(self._whole):
                codes, values = encoded(self.array)
            else:
                codes, values = self._encoded = self._encoded or encoded(self._whole)
                codes = codes if self._rows is None else codes[self._rows]
            cells = _plain_cells(values)
            if self._rows is not None or self._whole.type != self.type:
                self._coded = _pruned(codes, [*cells, None])
            else:  # each is in some row
                self._coded = codes, [*cells, None] if self._whole.null_count else cells
        return self._coded

    def cells(self) -> Sequence[Any]:
        return _plain_cells(self.array)

    def distinct(self) -> list[Any]:
        return self.coded()[1]

    def texts(self) -> list[str]:
        return super().texts() if is_text(self.type) else []

    def date_prefixes(self) -> list[str]:
        if not is_text(self.type):
            return []
        if share_a_year(*pc.min_max(self.array).as_py().values()):
            return []
        is_clock = pc.equal(pc.find_substring(self.array, ":"), len("09"))
        dated = self.array.filter(pc.invert(is_clock))
        return list(filter(None, pc.unique(pc.utf8_slice_codeunits(dated, 0, 13)).to_pylist()))

    def has_negatives(self) -> bool:
        if pa.types.is_integer(self.type) or pa.types.is_floating(self.type):
            return bool((pc.min(self.array).as_py() or 0) < 0)
        return super().has_negatives()

    def mapped(self, read: Callable[[Any], Any]) -> list[Any]:
        codes, cells = self.coded()
        return list(map(list(map(read, cells)).__getitem__, codes.tolist()))

    def rows_where(self, test: Callable[[Any], object]) -> Any:
        codes, cells = self.coded()
        passes = np.array([bool(test(cell)) for cell in cells])
        return np.flatnonzero(passes[codes]) if passes.any() else []

    def take(self, rows: Any) -> Column:
        if isinstance(rows, range) and rows.step == 1:
            if self._rows is None:
                return ArrayColumn(self._whole.slice(rows.start, len(rows)))
            places = self._rows[rows.start : rows.stop]
        else:
            rows = np.asarray(rows, np.int64)
            places = rows if self._rows is None else self._rows[rows]
        if len(places) * 16 < len(self._whole):  # only the stretch that they lie in is converted
            first, last = (int(places.min()), int(places.max())) if len(places) else (0, -1)
            return ArrayColumn(self._whole.slice(first, last + 1 - first), places - first)
        return ArrayColumn(self._whole, places, self._encoded)

    def rows_except(self, rows: Any) -> Any:
        kept = np.ones(len(self), bool)
        kept[np.asarray(rows)] = False
        return np.flatnonzero(kept)

    def numbering(self) -> Column:
        return ArrayColumn(pa.chunked_array([np.arange(1, len(self) + 1, dtype=np.int32)]))

    def instants(self, times: TimeReader, days: Column | None) -> Any:
        try:
            return instants_of(self.array, times, coded(days) if days else None)
        except (InputError, pa.ArrowException):
            return None


def coded(column: Column) -> tuple[Array, list[Any]]:
    if isinstance(column, ArrayColumn):
        return column.coded()
    cells: list[Any] = []

    def place(cell: object) -> int:
        cells.append(cell)
        return len(cells) - 1

    return np.array(column.mapped(place), np.int32), cells


def paired(
    codes: Array | None, rows: list[tuple[Any, ...]], more: Array, cells: list[Any]
) -> tuple[Array, list[tuple[Any, ...]]]:
    """Codes into the distinct rows of some columns, once one more coded column is added."""
    if codes is None:
        return more, [(cell,) for cell in cells]
    codes, pairs = encoded(pa.chunked_array([codes.astype(np.int64) * len(cells) + more]))
    return codes, [(*rows[p // len(cells)], cells[p % len(cells)]) for p in pairs.to_pylist()]


def encoded(array: pa.ChunkedArray) -> tuple[Array, pa.Array]:
    """Codes into an array of distinct values. A null's code is one past the last."""
    if not len(array):  # Arrow cannot build an empty dictionary of every type
        return np.empty(0, np.int32), pa.array([], pa.string())
    is_coded = pa.types.is_dictionary(array.type)
    whole = (array if is_coded else array.dictionary_encode()).combine_chunks()
    indices, values = whole.indices, whole.dictionary
    if indices.null_count:
        indices = indices.cast(pa.int32()).fill_null(len(values))
    return indices.to_numpy(), values


def _pruned(codes: Array, cells: list[Any]) -> tuple[Array, list[Any]]:
    """Without the cells that no row holds."""
    held = np.zeros(len(cells), bool)
    held[codes] = True
    kept = [cell for cell, is_held in zip(cells, held.tolist(), strict=True) if is_held]
    return (codes if held[: len(kept)].all() else (held.cumsum(dtype=np.int32) - 1)[codes]), kept


def _viewless(array: Any) -> Any:
    return array.cast(pa.large_string()) if array.type == pa.string_view() else array


def _plain_cells(array: Any) -> list[Any]:
    """Times go through integers, as `to_pylist` drops nanoseconds and refuses odd years."""
    kind, types = array.type, pa.types
    if types.is_timestamp(kind) or types.is_time(kind) or types.is_duration(kind):
        whole = array.cast(pa.int32()) if types.is_time32(kind) else array
        unit, counts = NANOSECONDS_IN[kind.unit], whole.cast(pa.int64()).to_pylist()
        if types.is_timestamp(kind):
            zone = zone_of(kind)
            return [None if count is None else _moment(count * unit, zone) for count in counts]
        return [None if count is None else write_clock(count * unit) for count in counts]
    try:
        return list(array.to_pylist())
    except (OverflowError, ValueError):
        return list(array.cast(pa.string()).to_pylist())


def _moment(nanoseconds: int, zone: tzinfo | None) -> datetime | str:
    try:
        moment = _EPOCH + timedelta(microseconds=nanoseconds // 1000)
        if zone is not None:
            moment = moment.replace(tzinfo=UTC).astimezone(zone)
    except OverflowError:
        return f"a time in the year {1970 + nanoseconds // 31_556_952_000_000_000}"
    return with_nanosecond(moment, nanoseconds % 1000)
