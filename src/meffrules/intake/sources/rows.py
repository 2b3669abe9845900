"""Rows of cells with a header somewhere near their top."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol

from meffrules._base.checks import T
from meffrules._base.errors import InputError, RecordError
from meffrules.intake.sources.columns import BLOCK_ROWS, Block, Column
from meffrules.intake.values.cells import is_blank, is_note, says_total

MAX_ROWS_ABOVE_HEADER = 100
STREAMED_PAST = 50_000
_MOST_CELLS_SEARCHED = 60_000
_ROWS_AT_ONCE = 200  # few enough to be gone before the garbage collector looks


class Wanted(Protocol):
    """What a source needs to know of the columns that are wanted, in order to find their header."""

    def names_for(self, cells: Sequence[object]) -> list[str] | None:
        """The headers for a row of data, if it is of a known file that has none."""

    def lacking(self, header: Sequence[object]) -> int:
        """How many wanted columns a row does not name."""

    def require(self, header: Sequence[object]) -> None:
        """Refuse a header from which nothing useful can be read."""

    def places(self, header: Sequence[object]) -> list[int]:
        """The columns that will be read, as far as the header tells."""

    def needed(self, header: Sequence[object], *, as_keys: bool = False) -> list[int]:
        """The columns that every row must reach, or, `as_keys`, that every mapping must have."""

    def matters(self, key: object, cell: object) -> bool:
        """Whether a key that the first rows lacked could change what its row means."""


class Source(NamedTuple):
    """A table, opened."""

    headers: Sequence[object]
    blocks: Iterator[Block]
    whole: Block | None = None
    """All of it in arrays, where the container has it so."""
    again: Callable[[], Iterator[Block]] | None = None
    """Use it in place of `blocks` to go through them several times. None if that cannot be done."""


def find_header(
    tries: Iterable[tuple[T, Sequence[object]]], wanted: Wanted
) -> tuple[T, Sequence[object], bool]:
    """The first row that names every wanted column, or else the row most like a header.

    The flag is True where that row is data, in a file that has no header.
    """
    closest, searched = None, 0
    for place, cells in tries:
        if names := wanted.names_for(cells):
            return place, names, True
        if filled := [str(cell).strip() for cell in cells if not is_blank(cell)]:
            if not (lacking := wanted.lacking(cells)):
                return place, cells, False
            # Data has cells that start with a digit. So has a header of FIX's tags, but no others.
            is_data = any(c[:1].isdigit() for c in filled) and not all(map(str.isdigit, filled))
            distance = is_data, lacking - len(filled)
            if closest is None or distance < closest[0]:
                closest = distance, place, cells
        searched += len(cells)
        if searched > _MOST_CELLS_SEARCHED:
            break
    if closest is None:
        raise InputError("the table is empty, without even a header; check the export")
    wanted.require(closest[2])
    return closest[1], closest[2], False


def from_rows(rows: Iterator[Any], wanted: Wanted, first_number: int = 1) -> Source:
    """Rows that are already split, as `csv.reader` or a sheet gives them."""
    top = list(islice(rows, MAX_ROWS_ABOVE_HEADER + 1))
    for number, row in enumerate(top, first_number):
        _require_cells(number, row)
    index, header, is_data = find_header(enumerate(top), wanted)
    start = index + (not is_data)
    return Source(header, in_blocks(chain(top[start:], rows), header, wanted, first_number + start))


def in_blocks(
    rows: Iterator[Any],
    header: Sequence[object],
    wanted: Wanted,
    number: int,
    *,
    reader: Any = None,
    follows_full_rows: bool = False,
) -> Iterator[Block]:
    """Rows from the one called `number`. Given their CSV `reader`, they are numbered by line."""
    widths, read = _Widths(header, wanted, follows_full_rows), 0
    numbers: list[int] = []
    columns: list[list[Any]] = [[] for _ in header]
    while True:
        # At the limit, one more row is read, to learn whether the table is to be streamed.
        starts, some = _some(rows, 1 if read == STREAMED_PAST else _ROWS_AT_ONCE, number, reader)
        number, read = starts[-1], read + len(some)
        kept, evened = widths.evened(starts[:-1], some)
        numbers += kept
        for column, cells in zip(columns, zip(*evened, strict=True), strict=False):
            column += cells
        if numbers and (not some or read == STREAMED_PAST + 1 or len(numbers) >= BLOCK_ROWS):
            yield Block(Column(numbers), [Column(cells, is_text=bool(reader)) for cells in columns])
            numbers, columns = [], [[] for _ in header]
        if not some:
            return


def _some(
    rows: Iterator[Any], most: int, number: int, reader: Any
) -> tuple[Sequence[int], list[Any]]:
    """The numbers of the next rows and of the one after them, and those rows."""
    some: list[Any] = []
    line = reader.line_num if reader else 0
    try:
        some.extend(islice(rows, most))
    except csv.Error as error:
        problem = f"it is not CSV ({error}); check its quotes and its length"
        raise RecordError(_lines(number, some)[-1], None, "...", problem) from None
    spans_lines = reader and reader.line_num - line != len(some)
    return _lines(number, some) if spans_lines else range(number, number + len(some) + 1), some


def _lines(first: int, rows: list[list[str]]) -> Sequence[int]:
    """The line that each row starts on, and then the line after the last."""
    starts = [first]
    for row in rows:
        text = ",".join(map(str, row))
        starts.append(starts[-1] + 1 + text.count("\n") + text.count("\r") - text.count("\r\n"))
    return starts


def _require_cells(number: int, row: object) -> None:
    if isinstance(row, str | bytes) or not isinstance(row, Sequence):
        raise RecordError(number, None, row, "it is no row; pass each as a list or tuple of cells")


class _Widths:
    """Refuses a row whose cells may have shifted or been cut off."""

    def __init__(self, header: Sequence[object], wanted: Wanted, follows_full_rows: bool) -> None:
        self._width, self._wanted = len(header), wanted
        # Rows may leave out their last, unneeded cells, but not once an earlier row has had them.
        self._least = (
            len(header) if follows_full_rows else max(wanted.needed(header), default=0) + 1
        )

    def evened(
        self, numbers: Sequence[int], rows: list[Any]
    ) -> tuple[Sequence[int], list[Sequence[object]]]:
        width = self._width
        if set(map(type, rows)) <= {list, tuple} and set(map(len, rows)) == {width}:
            self._least = width
            return numbers, rows
        kept: dict[int, Sequence[object]] = {}
        for number, cells in zip(numbers, rows, strict=True):
            _require_cells(number, cells)
            if len(cells) != width:
                if all(map(is_blank, cells)):
                    continue
                self._require_fit(number, cells)
            self._least = max(self._least, min(len(cells), width))
            kept[number] = [*cells[:width], *[""] * (width - len(cells))]
        return list(kept), list(kept.values())

    def _require_fit(self, number: int, cells: Sequence[object]) -> None:
        if len(cells) >= self._least and all(map(is_blank, cells[self._width :])):
            return
        has_grown = self._wanted.names_for(cells)  # MEFF appends fields to its files
        is_footer = len(cells) < self._width and (any(map(says_total, cells)) or is_note(cells))
        if not has_grown and not is_footer:
            raise RecordError(
                number,
                None,
                cells,
                f"it has {len(cells)} fields and the header {self._width}; complete or remove the "
                "row, and quote any value that holds the separator",
            )
