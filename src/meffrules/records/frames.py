"""pandas, polars and pyarrow tables, as rows or as numpy columns. Needs the `frames` extra."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from meffrules._base.errors import InputError
from meffrules.calendar.instants import SECOND, with_nanosecond
from meffrules.records.headers import Fields
from meffrules.records.times import NANOSECONDS_IN

Array: TypeAlias = NDArray[Any]

_BLOCK_ROWS = 50_000


class Frame:
    """The wanted columns of a dataframe, by field."""

    def __init__(self, table: Any, fields: Fields) -> None:
        frame = _wrapped(table)
        names = frame.columns
        places = fields.locate(names)
        self.headers = {field: str(names[index]) for field, index in places.items()}
        self.columns = {field: frame.get_column(names[index]) for field, index in places.items()}
        self.length = len(frame)

    def rows(self, only: Sequence[int] | None = None) -> Iterator[tuple[int, Sequence[object]]]:
        """Numbered rows of plain values: all of them, or `only` those at these places."""
        places = range(self.length) if only is None else only
        for start in range(0, len(places), _BLOCK_ROWS):
            block = list(places[start : start + _BLOCK_ROWS])
            columns = (plain_cells(column[block]) for column in self.columns.values())
            yield from zip((place + 1 for place in block), zip(*columns, strict=True), strict=True)


def _wrapped(table: Any) -> nw.DataFrame[Any]:
    if nw.dependencies.is_pandas_dataframe(table):
        index = table.index
        if index.dtype.kind == "M" and index.name is None:
            table = table.rename_axis("time")
        named = [name for name in table.index.names if name and name not in table.columns]
        table = table.reset_index(named) if named else table
    elif hasattr(table, "read_all"):  # a pyarrow reader
        table = table.read_all()
    elif type(table).__name__ == "RecordBatch":
        table = nw.dependencies.get_pyarrow().Table.from_batches([table])
    try:
        frame: nw.DataFrame[Any] = nw.from_native(table, eager_only=True)
    except TypeError:
        name = type(table).__name__
        raise InputError(f"a {name} is no table in memory; collect it into a dataframe") from None
    except nw.exceptions.DuplicateError as error:
        raise InputError(f"{' '.join(str(error).split())}; rename or drop the repeats") from None
    return frame


def plain_cells(column: nw.Series[Any]) -> list[Any]:
    """A column as Python values. Times go through integers, as `to_list` drops nanoseconds."""
    dtype = column.dtype
    if isinstance(dtype, nw.Datetime) and dtype.time_unit == "ns":
        epoch = datetime(1970, 1, 1, tzinfo=UTC if dtype.time_zone else None)
        times = (
            with_nanosecond(epoch + timedelta(microseconds=count // 1000), count % 1000)
            for count in counts_since_epoch(column)[0].tolist()
        )
        return [None if null else t for t, null in zip(times, column.is_null(), strict=True)]
    if dtype == nw.Time or (dtype == nw.Duration and column.implementation.is_polars()):
        if not column.implementation.is_polars():
            return list(column.cast(nw.String).to_list())
        counts = column.cast(nw.Int64) if dtype == nw.Time else column.dt.total_nanoseconds()
        return [None if count is None else _clock(count) for count in counts.to_list()]
    return list(column.to_list())


def _clock(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"


def counts_since_epoch(column: nw.Series[Any]) -> tuple[Array, int]:
    """A datetime column as integers, in UTC if it has a zone, and the nanoseconds in each."""
    native = column.to_native()
    if column.implementation.is_pandas_like():
        values = np.asarray(native.values)
        if values.dtype.kind != "M":  # backed by pyarrow
            values = native.array.__arrow_array__().to_numpy()
    else:
        values = native.to_numpy()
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
