"""Every container of a table, brought to one form: a header, and blocks of columns."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from itertools import chain
from typing import Any

from meffrules._base.checks import each
from meffrules._base.errors import InputError, MeffError, show
from meffrules.intake.sources.columns import BLOCK_ROWS, Block, Column
from meffrules.intake.sources.csv_text import from_lines, lines_of
from meffrules.intake.sources.mappings import aligned, from_mappings
from meffrules.intake.sources.rows import Source, Wanted, from_rows, in_blocks

_FRAME_LIBRARIES = {"pandas", "polars", "pyarrow"}
_WIDEST_UNDER_A_TITLE = 1_000


@contextmanager
def guarded(what: str = "table") -> Iterator[None]:
    """Whatever a file, a cursor or a frame raises as it is read becomes an `InputError`."""
    try:
        yield
    except (MeffError, MemoryError, Warning):
        raise
    except UnicodeDecodeError as error:
        raise InputError(f"the file is not {error.encoding}; open it with 'rb' instead") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(
            f"the {what} cannot be read ({cause}); check that its source is open and sound"
        ) from error


def content_of(table: Any) -> Any:
    """A binary file's bytes, a worksheet's rows, or else the table as it is."""
    with guarded():
        if type(table).__name__.endswith("Worksheet"):  # openpyxl's, whose rows are of cells
            return list(table.values)
        is_file = hasattr(table, "seek") and hasattr(table, "read")
        content = table.read() if is_file and not isinstance(table, io.TextIOBase) else table
    return bytes(content) if isinstance(content, bytearray | memoryview) else content


def open_table(content: Any, wanted: Wanted) -> Source:
    """`content` comes from `content_of`."""
    with guarded():
        start = _position(content)
        source = _open(content, wanted)

    def blocks() -> Iterator[Block]:
        with guarded():
            yield from source.blocks

    is_first = True

    def again() -> Iterator[Block]:
        nonlocal is_first
        if is_first and start is None:  # it is open already, and nothing has been read
            is_first = False
            return blocks()
        if start is not None:
            with guarded():
                content.seek(start)
        return open_table(content, wanted).blocks

    can_repeat = start is not None or isinstance(content, Sequence | Mapping)
    return source._replace(blocks=blocks(), again=source.again or (again if can_repeat else None))


def _position(content: object) -> int | None:
    """Where a text file stands, if it can go back there."""
    with suppress(OSError):  # a file does not tell once it has been iterated
        if isinstance(content, io.TextIOBase) and content.seekable():
            return content.tell()
    return None


def has_frames_extra() -> bool:
    return bool(find_spec("numpy") and find_spec("pyarrow"))


def _open(table: Any, wanted: Wanted) -> Source:
    if isinstance(table, bytes | str):
        return from_lines(lines_of(table), wanted)
    if isinstance(table, io.TextIOBase):
        return from_lines(table, wanted)
    is_arrow = hasattr(type(table), "__arrow_c_stream__") and has_frames_extra()
    if hasattr(table, "sql_query") and "TIME WITH TIME ZONE" in map(str, table.types):
        return _from_cursor(table, wanted)  # DuckDB leaves such a clock's zone out of Arrow
    if is_arrow or (_is_from_frame_library(table) and not isinstance(table, Iterator)):
        header, columns = _frames(table).columns_of(table)
        return _from_columns(header, columns, wanted)
    if isinstance(table, Mapping):
        return _from_mapping(table, wanted)
    if isinstance(table, csv.DictReader):  # its own reader still shows short rows and repeats
        header = [] if table.fieldnames is None else [table.fieldnames]
        return from_rows(chain(header, table.reader), wanted)
    if hasattr(table, "fetchone") and hasattr(table, "description"):
        return _from_cursor(table, wanted)
    return _from_iterable(table, wanted)


def _from_iterable(table: Any, wanted: Wanted) -> Source:
    if not isinstance(table, Iterable):
        raise InputError(
            f"{show(table)} is no table; pass a dataframe, a mapping of columns, "
            "an iterable of mappings, or a CSV file's content"
        )
    rest = iter(table)
    for first in rest:
        rows = chain([first], rest)
        if isinstance(first, bytes):
            return _open(b"\n".join(line.rstrip(b"\r\n") for line in rows), wanted)
        if isinstance(first, str):
            return from_lines(rows, wanted)
        if type(first) in (list, tuple):
            return from_rows(rows, wanted)
        return from_mappings(rows, wanted, is_stream=isinstance(table, Iterator))
    return Source((), iter(()))


def _from_cursor(cursor: Any, wanted: Wanted) -> Source:
    """PEP 249 promises `fetchmany`, but not iteration."""
    if not cursor.description:
        raise InputError("the cursor has no result; execute a SELECT on it first")
    header = [column[0] for column in cursor.description]
    wanted.require(header)

    def rows() -> Iterator[Any]:
        if hasattr(cursor, "sql_query"):  # a DuckDB relation, which only this reads afresh
            yield from cursor.fetchall()
        elif hasattr(cursor, "fetchmany"):
            while some := cursor.fetchmany(BLOCK_ROWS):
                yield from some
        else:
            while (row := cursor.fetchone()) is not None:
                yield row

    cells = (tuple(row.values() if isinstance(row, Mapping) else row) for row in rows())
    return Source(header, in_blocks(cells, header, wanted, 1))


def _is_from_frame_library(value: object) -> bool:
    return any(
        kind.__module__.partition(".")[0] in _FRAME_LIBRARIES for kind in type(value).__mro__
    )


def _frames(table: object) -> Any:
    try:
        from meffrules.intake.sources import frames
    except ImportError as error:
        raise InputError(
            f"a {type(table).__name__} needs {error.name}; install the `frames` extra"
        ) from None
    return frames


def _from_columns(header: Sequence[object], lazy: Iterable[Column], wanted: Wanted) -> Source:
    if len(header) > _WIDEST_UNDER_A_TITLE or not header:
        wanted.require(header)
    columns = list(lazy)
    whole = Block(columns[0].numbering(), columns)
    if wanted.lacking(header):  # a sheet whose title was taken for its header
        return from_rows(chain([tuple(header)], whole.rows()), wanted, 0)
    return Source(header, whole.slices(), whole, whole.slices)


def _from_mapping(table: Mapping[Any, Any], wanted: Wanted) -> Source:
    keys = list(table)
    if len(keys) > _WIDEST_UNDER_A_TITLE:
        wanted.require(keys)
    read = {keys[index] for index in wanted.places(keys)}
    given = {key: cells for key, cells in table.items() if key in read or _is_collection(cells)}
    columns = aligned(given, _column)
    length = max((len(columns[key]) for key in read or columns), default=0)
    if any(len(column) != length for column in columns.values()):
        lengths = ", ".join(f"{key} {len(column):,}" for key, column in columns.items())
        raise InputError(f"the columns differ in length ({lengths}); give each a cell in every row")
    # One value stands for a whole column, as it does in a dataframe.
    every = (columns[key] if key in columns else Column([table[key]] * length) for key in keys)
    return _from_columns(keys, every, wanted)._replace(whole=None)


def _is_collection(cells: object) -> bool:
    return isinstance(cells, Iterable) and not isinstance(cells, str | bytes)


def _column(cells: Any, name: object) -> Column:
    if isinstance(cells, Mapping):  # by row label, as pandas' to_dict gives
        return Column(list(cells.values()))
    if _is_from_frame_library(cells):
        column: Column = _frames(cells).column_of(cells)
        return column
    return Column(list(each(cells, f"column {show(name)}:")))
