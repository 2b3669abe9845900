"""pandas, polars and pyarrow tables, as rows or as numpy columns. Needs the `frames` extra."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from meffrules._base.errors import InputError
from meffrules.calendar.instants import MADRID, with_nanosecond
from meffrules.intake.headers import Fields
from meffrules.intake.times import NANOSECONDS_IN, write_clock

Array: TypeAlias = NDArray[Any]

_BLOCK_ROWS = 50_000


class Frame:
    """The wanted columns of a dataframe, by field."""

    def __init__(self, table: Any, fields: Fields) -> None:
        names, column_at = _columns_of(table)
        places = fields.locate(names)
        self.headers = {field: str(names[index]) for field, index in places.items()}
        self.columns = {field: _wrapped(column_at(index)) for field, index in places.items()}
        self.length = max(map(len, self.columns.values()))
        if "order_id" in self.columns and self.columns["order_id"].dtype == nw.Float32:
            raise InputError(
                f"column {self.headers['order_id']!r} is float32, which merges ids; load it as text"
            )

    def rows(self, only: Sequence[int] | None = None) -> Iterator[tuple[int, Sequence[object]]]:
        """Numbered rows of plain values: all of them, or `only` those at these places."""
        places = range(self.length) if only is None else only
        for start in range(0, len(places), _BLOCK_ROWS):
            block = list(places[start : start + _BLOCK_ROWS])
            columns = (plain_cells(column[block]) for column in self.columns.values())
            yield from zip((place + 1 for place in block), zip(*columns, strict=True), strict=True)


def _columns_of(table: Any) -> tuple[Sequence[object], Callable[[int], Any]]:
    """The names of a table's columns, and a way to each by place, since names may repeat."""
    if nw.dependencies.is_pandas_dataframe(table):
        index = table.index
        if index.name is None and index.dtype.kind == "M":
            index = index.rename("date")  # it serves as the time where no column does
        named = [name for name in index.names if name and name not in table.columns]
        series = [column for _, column in table.items()]
        series += [index.get_level_values(name).to_series() for name in named]
        return [*table.columns, *named], lambda place: series[place].reset_index(drop=True)
    if nw.dependencies.is_polars_dataframe(table):
        return table.columns, table.to_series
    if hasattr(table, "column_names"):  # a pyarrow table or batch
        return table.column_names, table.column
    raise InputError(f"a {type(table).__name__} is no table in memory; collect it into a dataframe")


def _wrapped(column: Any) -> nw.Series[Any]:
    if type(column).__module__.startswith("pyarrow"):
        pyarrow = nw.dependencies.get_pyarrow()
        column = pyarrow.chunked_array(getattr(column, "chunks", [column]), column.type)
        if "string_view" in str(column.type):  # few of pyarrow's functions take one
            column = pyarrow.chunked_array([column.to_pylist()], pyarrow.large_string())
    elif hasattr(column, "to_series"):  # a pandas index
        column = column.to_series()
    series: nw.Series[Any] = nw.from_native(column, series_only=True)
    return series


def series_cells(column: Any) -> list[Any]:
    try:
        return plain_cells(_wrapped(column))
    except TypeError:  # an array of pandas' own, whose items lose nothing
        return list(column)


def plain_cells(column: nw.Series[Any]) -> list[Any]:
    """A column as Python values. Times go through integers, as `to_list` drops nanoseconds."""
    dtype = column.dtype
    if isinstance(dtype, nw.Datetime) and dtype.time_unit == "ns":
        counts = zip(
            counts_since_epoch(column)[0].tolist(), column.is_null().to_list(), strict=True
        )
        zone = MADRID if dtype.time_zone == MADRID.key else UTC if dtype.time_zone else None
        return [None if null else _moment(count, zone) for count, null in counts]
    if dtype == nw.Time or (dtype == nw.Duration and column.implementation.is_polars()):
        if not column.implementation.is_polars():
            return list(column.cast(nw.String).to_list())
        clocks = column.cast(nw.Int64) if dtype == nw.Time else column.dt.total_nanoseconds()
        return [None if count is None else write_clock(count) for count in clocks.to_list()]
    return list(column.to_list())


def _moment(nanoseconds: int, zone: tzinfo | None) -> datetime:
    moment = datetime(1970, 1, 1) + timedelta(microseconds=nanoseconds // 1000)
    if zone is not None:
        moment = moment.replace(tzinfo=UTC).astimezone(zone)
    return with_nanosecond(moment, nanoseconds % 1000)


def counts_since_epoch(column: nw.Series[Any]) -> tuple[Array, int]:
    """A datetime column as integers, in UTC if it has a zone, and the nanoseconds in each."""
    native = column.to_native()
    if not column.implementation.is_pandas_like():
        values = native.to_numpy()
    elif hasattr(native.dtype, "pyarrow_dtype"):
        values = native.array.__arrow_array__().to_numpy()
    else:
        values = native.to_numpy(f"datetime64[{native.dt.unit}]")
    return values.view(np.int64), NANOSECONDS_IN[np.datetime_data(values.dtype)[0]]


def factorized(column: nw.Series[Any]) -> tuple[Array, list[object]]:
    """Each row's place in a list of the column's distinct values, and that list. No nulls."""
    native = column.to_native()
    if column.implementation.is_polars():
        native = native.cast(str)
        distinct = native.unique()
        codes = native.cast(nw.dependencies.get_polars().Enum(distinct)).to_physical()
        return codes.to_numpy(), distinct.to_list()
    if column.implementation.is_pandas_like():
        codes, distinct = native.factorize()
        return codes, list(distinct)
    encoded = native.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
