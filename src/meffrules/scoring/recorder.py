"""The one loop that takes updates, for a session, a month or the live monitor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from meffrules._base.errors import InputError
from meffrules.calendar.instants import day_of, write_instant
from meffrules.calendar.trading_days import Calendar
from meffrules.contracts.parser import parse_code
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Window
from meffrules.programs.obligations import Obligation, roster_for, why_no_session
from meffrules.programs.program import Program
from meffrules.scoring.batches import LeftOut, Rows, Run, Sorter, UpdateSource, row_of
from meffrules.scoring.cases import CaseJudge
from meffrules.scoring.ledger import Ledger
from meffrules.scoring.tracks import Track

_PROGRESS_STEP = 50_000
_LEAVE_IT_OUT = "leave it out"


class Recorder:
    """Sorts updates into the ledgers of `days`. Time must run forward only within a contract."""

    def __init__(
        self,
        program: Program,
        days: Sequence[date],
        calendar: Calendar,
        period: str,
        judge: Callable[[Obligation], CaseJudge] = CaseJudge,
        *,
        remedy_if_later: str = _LEAVE_IT_OUT,
    ) -> None:
        self.ledgers = {day: Ledger(roster_for(program, day, calendar), judge) for day in days}
        self.program, self.calendar, self._period = program, calendar, period
        self._remedy_if_later = remedy_if_later
        self._tracks: dict[str, Track] = {}
        self._sorter = Sorter()

    @property
    def windows(self) -> list[Window]:
        """The windows that came among the updates."""
        return self._sorter.windows

    def feed(self, updates: UpdateSource, progress: Callable[[int], object] | None = None) -> None:
        if progress is None:
            self.take(self._sorter.items_of(updates))
        else:
            self.take(_reporting(self._sorter.flattened(updates), progress))

    def take(self, items: Iterable[Any]) -> None:
        """An update is checked before anything changes, so a refused one leaves no trace."""
        track_of = self._tracks.get
        for item in items:
            kind = type(item)  # quicker than isinstance; a subclass goes to `_take_other`
            if kind is QuoteUpdate:
                track = track_of(item.contract.code)
                while track is None or not track.take_quote(item.instant, item.tick_book):
                    track = self.open_track(item.contract.code, item.instant)
            elif kind is OrderUpdate:
                track = track_of(item.contract.code)
                while track is None or not track.take_order(
                    item.instant, item.order_id, item.side, item.ticks, item.size, item.own_account
                ):
                    track = self.open_track(item.contract.code, item.instant)
            else:
                self._take_other(item)

    def open_track(self, code: str, instant: int) -> Track:
        """Start following a contract on the day of this instant."""
        ledger = self._ledger_at(code, instant)
        if yesterday := self._tracks.get(code):
            yesterday.release_orders()
        track = self._tracks[code] = ledger.open_track(parse_code(code), instant)
        return track

    def _take_other(self, item: object) -> None:
        if isinstance(item, Rows):
            (self._take_orders if item.of_orders else self._take_quotes)(item)
        elif isinstance(item, QuoteUpdate | OrderUpdate):
            columns = tuple([cell] for cell in row_of(item))
            self._take_other(Rows(isinstance(item, OrderUpdate), columns, 1))
        elif isinstance(item, Run):
            track = self._tracks.get(item.contract.code)
            while track is None or not track.take_run(item):
                track = self.open_track(item.contract.code, item.first)
        elif isinstance(item, LeftOut):
            first = min(self.ledgers)
            day = first if item.instant is None else day_of(item.instant)
            self.ledgers.get(day, self.ledgers[first]).left_out += item.unscored
        else:
            self.take(self._sorter.items_of(item))

    def _take_quotes(self, rows: Rows) -> None:
        track_of = self._tracks.get
        for code, instant, book in rows.each():
            track = track_of(code)
            while track is None or not track.take_quote(instant, book):
                track = self.open_track(code, instant)

    def _take_orders(self, rows: Rows) -> None:
        track_of = self._tracks.get
        for code, instant, order_id, side, ticks, size, own in rows.each():
            track = track_of(code)
            while track is None or not track.take_order(instant, order_id, side, ticks, size, own):
                track = self.open_track(code, instant)

    def _ledger_at(self, code: str, instant: int) -> Ledger:
        day = day_of(instant)
        if day in self.ledgers:
            return self.ledgers[day]
        update = f"the update of {code} at {write_instant(instant)}"
        cause = why_no_session(self.program, day, self.calendar)
        remedy = self._remedy_if_later if day > max(self.ledgers) else _LEAVE_IT_OUT
        ending = f": {cause}" if cause else f"; {remedy}"
        raise InputError(f"{update} is on another day than {self._period}{ending}")


def _reporting(items: Iterable[object], progress: Callable[[int], object]) -> Iterator[object]:
    """Pass the items on, and tell `progress` now and then how many updates they held."""
    unreported = 0
    for item in items:
        yield item
        if not isinstance(item, LeftOut):
            unreported += item.length if isinstance(item, (Rows, Run)) else 1
        if unreported >= _PROGRESS_STEP:
            progress(unreported)
            unreported = 0
    if unreported:
        progress(unreported)
