"""The one loop that takes updates, for a session, a month or the live monitor."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import day_of, write_instant
from meffrules.calendar.trading_days import Calendar
from meffrules.contracts.model import Contract
from meffrules.market.order_book import MAX_LIVE_ORDERS, OrderBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.programs.obligations import roster_for, why_no_session
from meffrules.programs.program import Program
from meffrules.scoring.batches import QuoteBatch, QuoteRun, Updates
from meffrules.scoring.ledger import Ledger
from meffrules.scoring.tracks import Track

_PROGRESS_STEP = 50_000


class Recorder:
    """Sorts updates into the ledgers of `days`. Time must run forward only within a contract."""

    def __init__(
        self, program: Program, days: Sequence[date], calendar: Calendar, period: str
    ) -> None:
        self.ledgers = {day: Ledger(roster_for(program, day, calendar)) for day in days}
        self._program, self._calendar, self._period = program, calendar, period
        self._tracks: dict[str, Track] = {}

    def feed(self, updates: Updates, progress: Callable[[int], object] | None = None) -> None:
        self.take(_items(updates) if progress is None else _reporting(updates, progress))

    def take(self, items: Iterable[Any]) -> None:
        """An update is checked before anything changes, so a refused one leaves no trace."""
        tracks = self._tracks
        for item in items:
            if isinstance(item, QuoteUpdate):
                instant = item.instant
                track = tracks.get(item.contract.code)
                if track is None or not track.last <= instant <= track.due:
                    track = self._advanced(track, item.contract, instant)
                track.shown = item
            elif isinstance(item, OrderUpdate):
                instant = item.instant
                track = tracks.get(item.contract.code)
                shown = track and track.shown
                if track and isinstance(shown, OrderBook) and len(shown.live) >= MAX_LIVE_ORDERS:
                    track.require_room_for(item, shown)
                if track is None or not track.last <= instant <= track.due:
                    track = self._advanced(track, item.contract, instant)
                track.take_order(item)
            else:
                self._take_many(item)
                continue
            track.last = instant
            track.count += 1

    def _take_many(self, item: object) -> None:
        if isinstance(item, QuoteRun):
            track = self._tracks.get(item.contract.code)
            self._advanced(track, item.contract, item.first).take_run(item)
        else:
            self.take(_items(item))

    def _advanced(self, track: Track | None, contract: Contract, instant: int) -> Track:
        if track is not None and instant < track.last:
            raise backwards(contract, instant, track.last)
        if track is None or instant >= track.day_end:
            ledger = self._ledger_at(contract, instant)
            if track is not None:
                track.release_orders()
            track = self._tracks[contract.code] = ledger.open_track(contract)
        track.advance(instant)
        return track

    def _ledger_at(self, contract: Contract, instant: int) -> Ledger:
        day = day_of(instant)
        if day in self.ledgers:
            return self.ledgers[day]
        update = f"the update of {contract} at {write_instant(instant)}"
        cause = why_no_session(self._program, day, self._calendar)
        ending = f": {cause}" if cause else "; leave it out"
        raise InputError(f"{update} is on another day than {self._period}{ending}")


def backwards(contract: Contract, instant: int, last: int) -> InputError:
    return InputError(
        f"time runs backwards in {contract}: {write_instant(instant)} comes after "
        f"{write_instant(last)}; sort each contract's rows by time"
    )


def _items(updates: object) -> Iterator[Any]:
    if isinstance(updates, QuoteBatch):
        return updates.runs()
    if isinstance(updates, FastMarket | Exclusion):
        raise InputError(f"{show(updates)} is no update; pass it in `fast_markets` or `exclusions`")
    is_table = isinstance(updates, str | bytes | Mapping) or hasattr(updates, "columns")
    if is_table or not isinstance(updates, Iterable):
        raise InputError(
            f"in `updates`, {show(updates)} cannot be scored; pass a collection of QuoteUpdates or "
            "OrderUpdates, or a table through quotes_from or orders_from"
        )
    return iter(updates)


def _flattened(updates: object) -> Iterator[QuoteUpdate | OrderUpdate | QuoteRun]:
    for item in _items(updates):
        if isinstance(item, (QuoteUpdate, OrderUpdate, QuoteRun)):
            yield item
        else:
            yield from _flattened(item)


def _reporting(updates: Updates, progress: Callable[[int], object]) -> Iterator[object]:
    unreported = 0
    for item in _flattened(updates):
        yield item
        unreported += 1 if isinstance(item, (QuoteUpdate, OrderUpdate)) else item.count
        if unreported >= _PROGRESS_STEP:
            progress(unreported)
            unreported = 0
    if unreported:
        progress(unreported)
