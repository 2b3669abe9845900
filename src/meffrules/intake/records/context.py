"""What all the blocks of one table share as they are read."""

from functools import lru_cache
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.contracts.products import Product
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.kind import TIME_FIELDS, Kind
from meffrules.intake.options import Options
from meffrules.intake.results import LaterTrades
from meffrules.intake.sources.columns import Block
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import is_blank, read_code
from meffrules.intake.values.dates import DateReader
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.times import TimeReader


class Context:
    """The layout, the readers of cells that follow from it, and the notes so far."""

    def __init__(self, kind: Kind, table: Binding, options: Options) -> None:
        self.kind, self.options, self.notes = kind, options, Notes()
        self.table, layout = table, table.layout
        self.numbers = NumberReader(layout.decimal)
        self.times = TimeReader(
            layout.tz, layout.day_first, layout.epoch, layout.clock, self._warn_of_time
        )
        self.code_of = lru_cache(maxsize=16_384, typed=True)(self._code_or_fault)
        self.has_own_rows = False
        self.trades: LaterTrades | None = None
        """Those of a table of order events, once it has all been played."""
        self.totals: list[Block] = []
        """A statement's rows that were left out as totals. One may be a refund in one sum."""
        self.ids_are_numbers: dict[str, bool] = {}
        self.ticks: dict[tuple[str, Product], dict[str, Any]] = {}

    def follow(self, table: Binding) -> None:
        """Switch to a layout that has been updated."""
        if table.layout.decimal != self.table.layout.decimal:
            self.numbers, self.ticks = NumberReader(table.layout.decimal), {}
        if table.layout.day_first != self.table.layout.day_first:
            self.times.dates = DateReader(table.layout.day_first)
        self.table = table

    def _code_or_fault(self, cell: object) -> str | InputError | None:
        try:
            return None if is_blank(cell) else read_code(cell, self.options.symbols)
        except InputError as error:
            return error

    def _warn_of_time(self, problem: str) -> None:
        field = next(field for field in TIME_FIELDS if field in self.table)
        self.notes.warn("zone name", f"in column {show(self.table.header(field))}, {problem}")
