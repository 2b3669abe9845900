"""Every kind of table, brought to one form: numbered rows of the cells that are wanted."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from meffrules._base.checks import each
from meffrules._base.errors import InputError, RecordError, show
from meffrules.intake.cells import is_blank
from meffrules.intake.csv_text import NumberedRow, decode, lines_of, split_lines, split_rows
from meffrules.intake.headers import Fields

if TYPE_CHECKING:
    from meffrules.intake.frames import Frame

_FRAME_LIBRARIES = {"pandas", "polars", "pyarrow"}


class Source(NamedTuple):
    """`headers` gives each field's column name, in the order of a row's cells."""

    headers: dict[str, str]
    rows: Iterator[NumberedRow]
    frame: "Frame | None" = None


def open_table(table: Any, fields: Fields) -> Source:
    with _decoded():
        if hasattr(table, "read_all"):  # a pyarrow reader
            table = table.read_all()
        if _is_from_frame_library(table) and not isinstance(table, Iterator):
            frame = _frames(table).Frame(table, fields)
            return Source(frame.headers, frame.rows(), frame)
        if isinstance(table, Mapping):
            return _from_columns(table, fields)
        source = _from_rows(table, fields)

    def rows() -> Iterator[NumberedRow]:
        with _decoded():
            yield from source.rows

    return source._replace(rows=rows())


@contextmanager
def _decoded() -> Iterator[None]:
    """A file that was opened as text is decoded only as it is read."""
    try:
        yield
    except UnicodeDecodeError as error:
        raise InputError(f"the file is not {error.encoding}; open it with 'rb' instead") from None


def _from_rows(table: Any, fields: Fields) -> Source:
    if isinstance(table, io.TextIOBase):
        return _picked(*split_lines(table, fields), fields)
    if isinstance(table, csv.DictReader):  # its own reader still shows short rows and repeats
        header = [] if table.fieldnames is None else [table.fieldnames]
        return _picked(*split_rows(chain(header, table.reader), fields), fields)
    if hasattr(table, "fetchone") and getattr(table, "description", None):  # a database cursor
        return _picked([column[0] for column in table.description], _cursor_rows(table), fields)
    content = table.read() if hasattr(table, "seek") else table
    if isinstance(content, bytes | bytearray | memoryview):
        content = decode(bytes(content))
    if isinstance(content, str):
        return _picked(*split_lines(lines_of(content), fields), fields)
    if not isinstance(table, Iterable):
        raise InputError(
            f"{show(table)} is no table; pass a dataframe, a mapping of columns, "
            "an iterable of mappings, or a CSV file's content"
        )
    rest = iter(table)
    for first in rest:
        rows = chain([first], rest)
        if isinstance(first, str):
            return _picked(*split_lines(rows, fields), fields)
        if type(first) is list:
            return _picked(*split_rows(rows, fields), fields)
        return _from_mappings(first, rows, fields)
    return Source({}, iter(()))


def _cursor_rows(cursor: Any) -> Iterator[NumberedRow]:
    for number, row in enumerate(cursor, 1):
        yield number, list(row.values()) if isinstance(row, Mapping) else row


def _picked(headers: Sequence[object], rows: Iterable[NumberedRow], fields: Fields) -> Source:
    places = fields.locate(headers)
    pick = itemgetter(*places.values())
    names = {field: str(headers[index]) for field, index in places.items()}
    return Source(names, ((number, pick(cells)) for number, cells in rows))


def _is_from_frame_library(value: object) -> bool:
    return any(
        kind.__module__.partition(".")[0] in _FRAME_LIBRARIES for kind in type(value).__mro__
    )


def _frames(table: object) -> Any:
    try:
        from meffrules.intake import frames
    except ImportError as error:
        raise InputError(
            f"a {type(table).__name__} needs {error.name}; install the `frames` extra"
        ) from None
    return frames


def _cells(column: object, name: object) -> list[object]:
    if isinstance(column, Mapping):  # by row label, as pandas' to_dict gives
        return list(column.values())
    if _is_from_frame_library(column):
        return list(_frames(column).series_cells(column))
    return list(each(column, f"column {show(name)}:"))


def _from_columns(table: Mapping[Any, Any], fields: Fields) -> Source:
    keys = list(table)
    names = {field: keys[index] for field, index in fields.locate(keys).items()}
    columns = [_cells(table[key], key) for key in names.values()]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{k} {len(c):,}" for k, c in zip(names.values(), columns, strict=True))
        raise InputError(f"the columns differ in length ({lengths}); give each a cell in every row")
    headers = {field: str(key) for field, key in names.items()}
    return Source(headers, enumerate(zip(*columns, strict=True), 1))


def _from_mappings(first: object, given: Iterable[object], fields: Fields) -> Source:
    keys = list(_as_mapping(1, first))
    names = {field: keys[index] for field, index in fields.locate(keys).items()}
    usual, wanted = set(keys), list(names.values())

    def rows() -> Iterator[NumberedRow]:
        for number, row in enumerate(given, 1):
            cells = _as_mapping(number, row)
            if None in cells and not all(map(is_blank, cells[None])):  # csv.DictReader's surplus
                problem = "the row has more fields than the header; correct it"
                raise RecordError(number, None, cells[None], problem)
            if cells.keys() != usual and not all(map(is_blank, cells.values())):
                own = list(cells)
                found = {own[i] for places in fields.candidates(own).values() for i in places}
                if odd := found.symmetric_difference(wanted):
                    problem = f"only some rows have {show(odd.pop())}; give it in all, even as None"
                    raise RecordError(number, None, row, problem)
            yield number, [cells.get(key) for key in wanted]

    return Source({field: str(key) for field, key in names.items()}, rows())


def _as_mapping(number: int, row: Any) -> Mapping[Any, Any]:
    if isinstance(row, Mapping):
        return row
    if hasattr(row, "columns"):
        raise InputError("this is a series of tables; read each one, and pass those to score_month")
    if hasattr(row, "_asdict"):  # named tuples, and SQLAlchemy's rows
        return dict(row._asdict())
    if names := getattr(getattr(row, "dtype", None), "names", None):  # numpy's records
        return dict(zip(names, row, strict=True))
    if hasattr(row, "keys"):  # sqlite3.Row
        return dict(row)
    raise RecordError(number, None, row, "the row has no column names; pass each row as a mapping")
