"""A block's columns read as values, with the row, the column and the cell in every error."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import repeat
from struct import pack, unpack
from typing import Any

from meffrules._base.errors import InputError, RecordError, show
from meffrules._base.exact import shifted
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import Product
from meffrules.intake.layouts.binding import events_of
from meffrules.intake.layouts.kind import PRICE_FIELDS
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.records.context import Context
from meffrules.intake.sources.columns import Block, Column, remembered
from meffrules.intake.values.accounts import CODES_ALONE, is_own_by_word
from meffrules.intake.values.cells import MAX_FIELD_LENGTH, MISSING, FieldError, is_blank, read_id
from meffrules.intake.values.times import QUARTER_HOUR

_UNTIDY_ID = re.compile(r"[\s.,+]")
_FLOAT32_IS_EXACT_TO = 2**24
_MOST_PRICES_REMEMBERED = 50_000


class Fields:
    """Reads a block's columns. A blank is None.

    Some methods give an invalid cell as a `FieldError`, for the caller to raise if it needs that
    row. Others take `matters`, which marks the rows that must be valid.
    """

    def __init__(self, context: Context, block: Block) -> None:
        self.context, self.block, self.length = context, block, block.length
        self.table, self.notes, self.options = context.table, context.notes, context.options

    def __contains__(self, name: str) -> bool:
        return name in self.table.places

    def column(self, name: str) -> Column:
        return self.block.columns[self.table.places[name]]

    def error(self, row: int, name: str, problem: str) -> RecordError:
        (number,) = self.block.numbers.take([row]).cells()
        if name not in self:
            return RecordError(number, None, next(self.block.take([row]).rows()), problem)
        (cell,) = self.column(name).take([row]).cells()
        return RecordError(number, self.table.header(name), cell, problem)

    def blamed(self, error: FieldError) -> RecordError:
        """A lifecycle's fault, at its row and its field's column."""
        name = error.field
        stand_ins = (name, *self.context.kind.stand_ins.get(name, ()))
        return self.error(error.row, next((f for f in stand_ins if f in self), name), error.problem)

    def reader(self, name: str, read: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Wraps `read`, so that it translates words, skips blanks and returns its errors."""

        def read_cell(cell: object) -> Any:
            if is_blank(cell := self.table.translate(name, cell)):
                return None
            if isinstance(cell, str) and len(cell) > MAX_FIELD_LENGTH:
                problem = f"it is past the limit of {MAX_FIELD_LENGTH} characters; correct the cell"
                return FieldError(name, problem)
            try:
                return read(cell)
            except InputError as error:
                return FieldError(name, str(error))

        return read_cell

    def values(
        self, name: str, read: Callable[[Any], Any], matters: Sequence[object] | None = None
    ) -> list[Any]:
        """An invalid cell is refused, or is read as a blank in a row where `matters` is false."""
        return self._read(name, self.reader(name, read), matters)

    def required(self, name: str, values: list[Any], matters: Sequence[object] | None) -> list[Any]:
        if None in values:
            for row, value in enumerate(values):
                if value is None and (matters is None or matters[row]):
                    raise self.error(row, name, MISSING)
        return values

    def codes(self, matters: Sequence[object] | None = None) -> list[Any]:
        def read(cell: object) -> object:
            code = self.context.code_of(cell if isinstance(cell, Hashable) else str(cell))
            return FieldError("contract", str(code)) if isinstance(code, InputError) else code

        codes = self._read("contract", read)
        return self.required("contract", codes, matters)

    def instants(self, matters: Sequence[object] | None = None) -> list[Any]:
        column, times = self.column("time"), self.context.times
        days = self.column("date") if "date" in self else None
        instants: list[Any] = []
        if (array := column.instants(times, days)) is not None:
            instants = array if isinstance(array, list) else array.tolist()
        cells = iter(column.cells() if array is None else ())
        dates = iter(days.cells() if days else repeat(None))
        while len(instants) < self.length:
            try:
                instants.extend(map(times.instant, cells, dates))
            except (InputError, TypeError) as error:
                if matters is None or matters[len(instants)]:
                    raise self._time_error(len(instants), "time", error) from None
                instants.append(None)
        if days:
            pairs = zip(days.cells(), instants, strict=True)
            self.check_dates(
                {(d, at // QUARTER_HOUR) for d, at in pairs if at and isinstance(d, Hashable)}
            )
        return instants

    def check_dates(self, days: Iterable[tuple[object, int]]) -> None:
        """Warn of a date that is not its time's day. Each comes with that time's quarter hour."""
        if found := self.context.times.contradiction(days):
            self.notes.warn(
                "date",
                f"column {show(self.table.header('date'))} says {found[0]} where "
                f"{show(self.table.header('time'))} says {found[1]}, which was believed; correct "
                "one, or pass columns={'date': None}",
            )

    def moments(self, name: str) -> list[datetime]:
        days = self.column("date").cells() if "date" in self else repeat(None)
        moments: list[datetime] = []
        for row, (cell, day) in enumerate(zip(self.column(name).cells(), days, strict=False)):
            try:
                moments.append(self.context.times.moment(cell, day))
            except InputError as error:
                raise self._time_error(row, name, error) from None
        return moments

    def ticks(self, name: str, codes: Sequence[str | None]) -> list[Any]:
        """Prices in their contracts' ticks, with a `FieldError` for an invalid one."""
        column = self.column(name)
        products = {code: parse_code(code).product for code in set(codes) if code}
        if len(kinds := set(products.values())) == 1:
            return column.mapped(self.tick_reader(name, *kinds))
        readers = {product: self.tick_reader(name, product) for product in products.values()}
        return remembered(
            lambda product, cell: product and readers[product](cell),
            list(map(products.get, codes)),  # type: ignore[arg-type]
            column.cells(),
        )

    def price(self, cell: object) -> Decimal | float:
        number, places = self.context.numbers.price(cell), self.table.layout.price_decimals
        if places and number != int(number):
            raise InputError(f"it has decimals of its own; drop price_decimals={places}")
        return shifted(int(number), places) if places else number

    def tick_reader(self, name: str, product: Product) -> Callable[[Any], Any]:
        read = self.reader(name, lambda cell: to_ticks(self.price(cell), product))
        known = self.context.ticks.setdefault((name, product), {})
        if len(known) > _MOST_PRICES_REMEMBERED:
            known.clear()

        def read_once(cell: object) -> Any:
            if type(cell) is not str:
                return read(cell)
            return known[cell] if cell in known else known.setdefault(cell, read(cell))

        return read_once

    def counts(self, name: str, matters: Sequence[object] | None = None) -> list[Any]:
        self.check_floats(name)
        numbers = self.context.numbers
        if self.table.layout.signed_sizes:
            return self.values(name, lambda cell: abs(numbers.signed_count(cell)), matters)
        return self.values(name, numbers.count, matters)

    def check_floats(self, name: str) -> None:
        """pandas loads 1.000 as 1.0 unless it is told of the decimal commas."""
        if name not in self or not self._has_decimal_commas():
            return
        cells = self.column(name).distinct()
        floats = [c for c in cells if "float" in type(c).__name__ and not is_blank(c)]
        problem = (
            "floats beside decimal commas suggest that 1.000 was loaded as 1; "
            "pass the file's content, or load it with thousands='.' and decimal=','"
        )
        if floats and len(floats) == len(cells):
            raise self.error(0, name, problem)
        if any(0 < number < 1000 for number in floats):  # a blank makes floats of any column
            header = show(self.table.header(name))
            self.notes.warn("floats", f"column {header} was read as it is, but {problem}")

    def _has_decimal_commas(self) -> bool:
        prices = (self.column(name) for name in PRICE_FIELDS if name in self)
        return self.table.layout.decimal == "," and any(
            "," in text for column in prices for text in column.texts()
        )

    def ids(self, name: str, like: str | None = None, *, strict: bool = True) -> list[Any]:
        """Ids, all as numbers or all as text, like the first ids of this field or of `like`."""
        if name not in self:
            return [None] * self.length
        column = self.column(name)
        ids = _tidy_ids(column) if column.is_text and name not in self.table.layout.words else None
        if ids is None:
            self.check_float_ids(name)
            ids = self.values(name, read_id) if strict else self._ids_or_blanks(name)
        if kinds := set(map(type, ids)) & {int, str}:
            are_numbers = self.context.ids_are_numbers.setdefault(like or name, str not in kinds)
            if kinds != {int if are_numbers else str}:
                ids = remembered(_as_number if are_numbers else _as_text, ids)
        return ids

    def _ids_or_blanks(self, name: str) -> list[Any]:
        ids = self.column(name).mapped(self.reader(name, read_id))
        for row in (row for row, found in enumerate(ids) if type(found) is FieldError):
            problem = f"{self.error(row, name, ids[row].problem)}. Such ids were read as blanks"
            self.notes.warn(("ids", name), problem)
            return [None if type(found) is FieldError else found for found in ids]
        return ids

    def check_float_ids(self, name: str) -> None:
        column = self.column(name)
        if column.is_float32:
            raise self.error(0, name, "the column is float32, which merges ids; load it as text")
        large = [c for c in column.distinct() if type(c) is float and c >= _FLOAT32_IS_EXACT_TO]
        if large and all(c < 2**53 and unpack("f", pack("f", c)) == (c,) for c in large):
            self.notes.warn(
                "float ids",
                f"column {show(self.table.header(name))} was read as it is, but its ids look as "
                "if they had been float32, which merges them; load ids as text",
            )

    def words(self, name: str) -> list[Any]:
        """What each row's word means. An unknown one is refused."""
        return self._read(name, self.table.word_reader(name))

    def words_or_faults(self, name: str) -> list[Any]:
        if name not in self:
            return [None] * self.length
        return self.column(name).mapped(self.table.word_reader(name))

    def events(self) -> list[Event]:
        return events_of(self.table, self.words)

    def owner_reader(self) -> tuple[str, Callable[[Any], Any]] | None:
        """The field that says whose a row is, and how to read it."""
        own_accounts = self.options.own_accounts
        if own_accounts:
            if "account" not in self:
                raise InputError(
                    f"no column holds any of own_accounts ({', '.join(own_accounts.codes)}); "
                    "name it with columns={'account': header}, or leave own_accounts out"
                )
            return "account", self.reader("account", self._is_own_account)
        if "own_account" in self:
            return "own_account", self.table.word_reader("own_account")
        if "account" not in self:
            return None

        def by_word(cell: object) -> bool:
            own = is_own_by_word(cell)
            if own is None:
                header = show(self.table.header("account"))
                self.notes.warn("account", f"in column {header}, {CODES_ALONE}")
            return own is not False

        return "account", self.reader("account", by_word)

    def _is_own_account(self, cell: object) -> bool:
        is_own = read_id(cell) in (self.options.own_accounts or ())
        self.context.has_own_rows |= is_own
        return is_own

    @property
    def owner_field(self) -> str | None:
        """The field that must say whose each row is. Without one, a row is the member's own."""
        if self.options.own_accounts:
            return "account"
        return "own_account" if "own_account" in self else None

    def owners(self) -> list[bool | None]:
        found = self.owner_reader()
        if found is None:
            return [True] * self.length
        return self._read(*found)

    def _read(
        self, name: str, read: Callable[[Any], Any], matters: Sequence[object] | None = None
    ) -> list[Any]:
        kinds = set()

        def noting(cell: object) -> Any:
            kinds.add(type(value := read(cell)))
            return value

        values = self.column(name).mapped(noting) if name in self else [None] * self.length
        if FieldError in kinds:
            for row, value in enumerate(values):
                if type(value) is FieldError:
                    if matters is None or (matters and matters[row]):
                        raise self.error(row, value.field, value.problem)
                    values[row] = None
        return values

    def _time_error(self, row: int, name: str, error: Exception) -> RecordError:
        if is_blank(self.column(name).take([row]).cells()[0]):
            return self.error(row, name, MISSING)
        if isinstance(error, TypeError):
            return self.error(row, "date", "it is no date; write one like 2024-07-01")
        if isinstance(error, FieldError):
            return self.error(row, error.field, error.problem)
        return self.error(row, name, str(error))


def _tidy_ids(column: Column) -> list[Any] | None:
    """A column of text as it is, if no id in it needs a closer look."""
    cells = column.cells()
    whole, lengths = "".join(cells), set(map(len, cells))
    if max(lengths) > MAX_FIELD_LENGTH or (not whole.isalnum() and _UNTIDY_ID.search(whole)):
        return None
    short = [cell for cell in column.distinct() if len(cell) < 5] if min(lengths) < 5 else []
    blanks = set(filter(is_blank, short))
    return [None if cell in blanks else cell for cell in cells] if blanks else list(cells)


def _as_number(name: object) -> object:
    return int(name) if isinstance(name, str) and re.fullmatch("0|-?[1-9][0-9]*", name) else name


def _as_text(name: object) -> object:
    return str(name) if type(name) is int else name
