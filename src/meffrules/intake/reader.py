"""Turning numbered rows of cells into values, with the row, column and value in every error."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from functools import lru_cache
from itertools import repeat
from typing import Any

from meffrules._base.checks import T
from meffrules._base.errors import InputError, RecordError
from meffrules.calendar.instants import to_instant, write_instant
from meffrules.contracts.model import Contract
from meffrules.intake import cells
from meffrules.intake.cells import MAX_FIELD_LENGTH, FieldError, is_blank
from meffrules.intake.csv_text import NumberedRow
from meffrules.intake.headers import header_key, is_date_header
from meffrules.intake.numbers import NumberReader
from meffrules.intake.times import TimeReader

_TIMES = ("time", "start", "end")
_PRICES = ("bid", "ask", "price")
_COUNTS = ("bid_size", "ask_size", "size", "quantity", "credits")


def out_of_order(contract: Contract, latest: int) -> str:
    return f"time runs backwards in {contract}, after {write_instant(latest)}; pass sort=True"


class Reader:
    """Reads one table, block by block."""

    def __init__(self, headers: dict[str, str], numbers: NumberReader, times: TimeReader) -> None:
        self.headers, self.times, self._numbers = headers, times, numbers
        # Beside a time, a date is only read with it.
        self._dates_stand_alone = not headers.keys() & _TIMES
        self._readers: dict[str, Callable[[object], object]] = {
            **dict.fromkeys(_PRICES, numbers.price),
            **dict.fromkeys(_COUNTS, numbers.count),
            "date": times.day,
            "contract": cells.read_contract,
            "underlying": cells.read_underlying,
            "order_id": cells.read_id,
            "account": cells.read_id,
            "side": cells.read_side,
            "own_account": cells.read_own_account,
            "kind": cells.read_kind,
        }
        if re.search("type|tipo|capaci|tercero|ajena", header_key(headers.get("own_account"))):
            self._readers["own_account"] = cells.read_account_type

    def read(self, rows: Iterable[NumberedRow], build: Callable[..., T]) -> Iterator[T]:
        """One value for each row that is not empty. `build` gets the fields by name."""
        filled = [(number, row) for number, row in rows if not all(map(is_blank, row))]
        if not filled:
            return
        numbers, block = zip(*filled, strict=True)
        raw = dict(zip(self.headers, zip(*block, strict=True), strict=True))
        self._learn(numbers, raw)
        read = {
            field: self._column(field, numbers, raw)
            for field in raw
            if field != "date" or self._dates_stand_alone
        }
        self._check_columns(numbers, raw, read)
        for index, values in enumerate(zip(*read.values(), strict=True)):
            try:
                yield build(**dict(zip(read, values, strict=True)))
            except FieldError as error:
                field = error.field
                raise self.error(numbers[index], field, raw[field][index], error.problem) from None

    def instants(self, times: Sequence[object], days: Sequence[object] | None) -> list[int]:
        """The instants of a whole time column, for a frame whose other columns are numbers."""
        numbers = range(1, len(times) + 1)
        raw = {"time": times} if days is None else {"time": times, "date": days}
        self._learn(numbers, raw)
        return list(map(to_instant, self._column("time", numbers, raw)))

    def error(self, number: int, field: str, value: object, problem: str) -> RecordError:
        return RecordError(number, self.headers[field], value, problem)

    def _check_columns(
        self,
        numbers: Sequence[int],
        raw: Mapping[str, Sequence[object]],
        read: dict[str, list[Any]],
    ) -> None:
        """Faults that no single cell shows."""
        lone_date = "time" in read and is_date_header(self.headers["time"])
        if lone_date and all(moment and moment.time() == time() for moment in read["time"]):
            problem = "the column holds dates alone; name the clock's with columns={'time': header}"
            raise self.error(numbers[0], "time", raw["time"][0], problem)
        for field in _COUNTS if self._numbers.has_decimal_commas else ():
            if field in raw and all(isinstance(c, float) and not is_blank(c) for c in raw[field]):
                problem = (
                    "floats beside decimal commas suggest that 1.000 was loaded as 1; "
                    "pass the file's content, or load it with thousands='.'"
                )
                raise self.error(numbers[0], field, raw[field][0], problem)
        if {int, str} <= set(map(type, read.get("order_id", ()))):  # pandas loads some columns so
            read["order_id"] = [str(id_) if type(id_) is int else id_ for id_ in read["order_id"]]

    def _learn(self, numbers: Sequence[int], raw: Mapping[str, Sequence[object]]) -> None:
        for field, column in raw.items():
            texts = {cell for cell in column if isinstance(cell, str)}
            if len(longest := max(texts, key=len, default="")) > MAX_FIELD_LENGTH:
                index = next(i for i, cell in enumerate(column) if cell is longest)
                problem = f"it is past the limit of {MAX_FIELD_LENGTH} characters; correct the cell"
                raise self.error(numbers[index], field, longest, problem)
            if field in _PRICES or field in _COUNTS:
                self._numbers.learn(texts)
            elif field in _TIMES or field == "date":
                self.times.learn(texts)

    def _column(
        self, field: str, numbers: Sequence[int], raw: Mapping[str, Sequence[object]]
    ) -> list[Any]:
        column = raw[field]
        values: list[Any] = []
        try:
            if field in _TIMES:
                values.extend(map(self._moment, column, raw.get("date") or repeat(None)))
            else:
                values.extend(map(_remembering(self._readers[field], column), column))
        except InputError as error:
            fault = error if isinstance(error, FieldError) else FieldError(field, str(error))
            value = raw[fault.field][len(values)]
            raise self.error(numbers[len(values)], fault.field, value, fault.problem) from None
        return values

    def _moment(self, cell: object, day: object) -> datetime | None:
        if is_blank(cell):
            return None
        moment = self.times.moment(cell, day)
        if moment is cell:
            to_instant(moment)  # refuses a year out of range here, where the row is known
        return moment


def _remembering(
    read: Callable[[object], object], column: Sequence[object]
) -> Callable[[Any], object]:
    """A reader for the column's cells that knows blanks, and reads each distinct cell once."""

    def read_cell(cell: object) -> object:
        return None if is_blank(cell) else read(cell)

    hashable = set(map(type, column)) <= {str, int, float, bool, type(None)}
    return lru_cache(maxsize=None, typed=True)(read_cell) if hashable else read_cell
