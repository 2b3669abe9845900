"""Every kind of table, brought to one form: numbered rows of the cells that are wanted."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from meffrules._base.checks import each
from meffrules._base.errors import InputError, RecordError, show
from meffrules.records.cells import is_blank
from meffrules.records.csv_text import decode, lines_of, read_csv
from meffrules.records.headers import Fields

if TYPE_CHECKING:
    from meffrules.records.frames import Frame

NumberedRow: TypeAlias = tuple[int, Sequence[object]]

_FRAME_LIBRARIES = {"pandas", "polars", "pyarrow"}


class Source(NamedTuple):
    """`headers` gives each field's column name, in the order of a row's cells."""

    headers: dict[str, str]
    rows: Iterator[NumberedRow]
    frame: "Frame | None" = None


def open_table(table: object, fields: Fields) -> Source:
    if isinstance(table, io.BufferedIOBase | io.RawIOBase):
        table = table.read()
    if isinstance(table, bytes | bytearray | memoryview):
        table = decode(bytes(table))
    if isinstance(table, str):
        return _picked(*read_csv(lines_of(table), fields), fields)
    if any(kind.__module__.partition(".")[0] in _FRAME_LIBRARIES for kind in type(table).__mro__):
        return _from_frame(table, fields)
    if isinstance(table, Mapping):
        return _from_columns(table, fields)
    if not isinstance(table, Iterable):
        raise InputError(
            f"{show(table)} is no table; pass a dataframe, a mapping of columns, "
            "an iterable of mappings, or a CSV file's content"
        )
    rows = iter(table)
    for first in rows:
        if isinstance(first, str):
            return _picked(*read_csv(chain([first], rows), fields), fields)
        return _from_mappings(first, rows, fields)
    return Source({}, iter(()))


def _picked(headers: Sequence[object], rows: Iterable[NumberedRow], fields: Fields) -> Source:
    places = fields.locate(headers)
    pick = itemgetter(*places.values())
    names = {field: str(headers[index]) for field, index in places.items()}
    return Source(names, ((number, pick(cells)) for number, cells in rows))


def _from_frame(table: object, fields: Fields) -> Source:
    try:
        from meffrules.records.frames import Frame
    except ImportError as error:
        raise InputError(
            f"a {type(table).__name__} needs {error.name}; install the `frames` extra"
        ) from None
    frame = Frame(table, fields)
    return Source(frame.headers, frame.rows(), frame)


def _from_columns(table: Mapping[Any, Any], fields: Fields) -> Source:
    keys = list(table)
    names = {field: keys[index] for field, index in fields.locate(keys).items()}
    columns = [list(each(table[key], f"column {show(key)}:")) for key in names.values()]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{k} {len(c):,}" for k, c in zip(names.values(), columns, strict=True))
        raise InputError(f"the columns differ in length ({lengths}); give each a cell in every row")
    headers = {field: str(key) for field, key in names.items()}
    return Source(headers, enumerate(zip(*columns, strict=True), 1))


def _from_mappings(first: object, rest: Iterator[object], fields: Fields) -> Source:
    keys = list(_as_mapping(1, first))
    names = {field: keys[index] for field, index in fields.locate(keys).items()}
    usual, wanted = set(keys), list(names.values())

    def rows() -> Iterator[NumberedRow]:
        for number, row in enumerate(chain([first], rest), 1):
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
    if hasattr(row, "_asdict"):  # named tuples, and SQLAlchemy's rows
        return dict(row._asdict())
    if hasattr(row, "keys"):  # sqlite3.Row
        return dict(row)
    raise RecordError(number, None, row, "the row has no column names; pass each row as a mapping")
