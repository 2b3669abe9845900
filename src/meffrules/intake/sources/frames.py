"""The columns of pandas, polars and Arrow tables, as Arrow arrays."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from meffrules._base.errors import InputError
from meffrules.intake.sources.arrow_columns import ArrayColumn, is_plain, is_text
from meffrules.intake.sources.columns import Column


def columns_of(table: Any) -> tuple[Sequence[object], Iterator[Column]]:
    """A table's headers, and its columns by place, since headers may repeat."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _pandas_columns(table)
    if hasattr(table, "get_columns"):  # polars
        return table.columns, map(column_of, table.get_columns())
    if not hasattr(table, "column_names"):
        if hasattr(table, "collect") or not hasattr(table, "__arrow_c_stream__"):
            kind = type(table).__name__
            raise InputError(f"a {kind} is no table in memory; collect it into a dataframe")
        table = pa.table(table)
    return table.column_names, map(column_of, table.columns)


def _pandas_columns(table: Any) -> tuple[Sequence[object], Iterator[Column]]:
    index = table.index
    if index.name is None and index.dtype.kind == "M":
        index = index.rename("date")  # it serves as the time where no column does
    named = [name for name in index.names if name and name not in table.columns]

    def columns() -> Iterator[Column]:
        yield from (column_of(series) for _, series in table.items())
        yield from (column_of(index.get_level_values(name)) for name in named)

    return [*table.columns, *named], columns()


def column_of(series: Any) -> Column:
    """A column that Arrow cannot hold plainly is taken cell by cell."""
    library = type(series).__module__.partition(".")[0]
    array = series
    if library == "polars":
        if str(series.dtype) in ("Object", "Int128", "UInt128"):
            return Column(series.to_list())
        array = series.to_arrow(compat_level=_polars_newest())
    elif library == "pyarrow":
        array.validate(full=True)  # Arrow's own tables may hold text that is not UTF-8
    else:
        array = _from_pandas(series)
        if array is None:
            return Column(list(series))
    array = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    array = _computable(array)
    return ArrayColumn(array) if is_plain(array.type) else Column(array.to_pylist())


def _computable(array: pa.ChunkedArray) -> pa.ChunkedArray:
    """The same cells, in a form that all of Arrow's functions take."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        # Arrow cannot merge dictionaries that hold a null, nor outgrow a narrow index.
        has_nulls = any(chunk.dictionary.null_count for chunk in array.chunks)
        if has_nulls or not is_text(kind.value_type):
            values = pa.large_string() if is_text(kind.value_type) else kind.value_type
            chunks = [chunk.dictionary.cast(values).take(chunk.indices) for chunk in array.chunks]
            return _computable(pa.chunked_array(chunks, values))
        if array.num_chunks > 1:
            return array.cast(pa.dictionary(pa.int32(), pa.large_string()))
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return array.cast(pa.decimal128(kind.precision, kind.scale))
    return array


def _polars_newest() -> Any:
    """Text stays as views, which needs no copy."""
    import polars

    return polars.CompatLevel.newest()


def _from_pandas(series: Any) -> Any:
    from pandas.api.types import infer_dtype

    if series.dtype == object and infer_dtype(series) != "string":
        return None
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError):
        return None
