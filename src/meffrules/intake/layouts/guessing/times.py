"""Doubting a column of times by its header."""

from meffrules._base.errors import RecordError, show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.candidates import or_none
from meffrules.intake.layouts.guessing.clue import Clue, cells_of, instant_reader
from meffrules.intake.layouts.headers import is_one_of
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.stamps import FIX_SPELLING
from meffrules.intake.values.times import TimeReader


class TimeColumn(Clue):
    """Whether the times look like UTC though a local zone was given, or are dates alone."""

    def __init__(self, given: Layout) -> None:
        super().__init__(given)
        self._is_first = True
        self._has_clock = False

    def take(self, table: Binding, block: Block) -> None:
        if "time" not in table:
            return
        key, header = table.key("time"), show(table.header("time"))
        first = block.take(range(1))
        number = first.numbers.cells()[0]
        cell, day = cells_of(table, first, "time")[0], cells_of(table, first, "date")[0]
        # Naming a column that needed no naming confirms its zone.
        is_confirmed = "time" in table.named and is_one_of(key, *spellings.TIME)
        if self._is_first and looks_like_utc(key, cell) and not is_confirmed:
            local, utc = (instant_reader(table, tz)(cell, day) for tz in (table.layout.tz, "UTC"))
            if local and local != utc:
                self.doubts["utc"] = (
                    f"column {header} looks like FIX's or another UTC time, but was read in "
                    f"{table.layout.tz}; pass tz='UTC', or confirm it with "
                    f"columns={{'time': {header}}}"
                )
        if is_one_of(key, *spellings.DATE) and not self._has_clock:
            self._has_clock = any(
                not _is_midnight(table, cell)
                for some in block.slices()
                for cell in some.columns[table.places["time"]].distinct()
            )
            problem = "the column holds dates alone; name the clock's with columns={'time': header}"
            refusal = self.refusal or RecordError(number, table.header("time"), cell, problem)
            self.refusal = None if self._has_clock else refusal
        self._is_first = False


def looks_like_utc(key: str, cell: object) -> bool:
    """Whether a column's header, or the spelling of its first time, is FIX's or names UTC."""
    return is_one_of(key, *spellings.IN_UTC) or bool(FIX_SPELLING.match(str(cell).strip()))


def _is_midnight(table: Binding, cell: object) -> bool:
    times = TimeReader(table.layout.tz, table.layout.day_first, table.layout.epoch)
    moment = or_none(times.moment, cell)
    return bool(moment) and not (moment.hour or moment.minute or moment.second)
