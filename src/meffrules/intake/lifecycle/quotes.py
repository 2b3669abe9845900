"""The lifecycle of a table's quotes: each stands until its account's next, and accounts add up."""

from collections.abc import Hashable, Iterable

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.reports import out_of_order
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import EMPTY_BOOK, TickBook


class _Day:
    """One contract's quotes on one day, by their source, and their total size at each price."""

    def __init__(self, instant: int) -> None:
        self.end = day_span(day_of(instant)).stop
        self.books: dict[Hashable, TickBook] = {}
        self.bids: dict[int, int] = {}
        self.asks: dict[int, int] = {}

    def add(self, book: TickBook, sign: int) -> None:
        for sizes, ladder in zip((self.bids, self.asks), book, strict=True):
            for ticks, size in ladder:
                if total := sizes.pop(ticks, 0) + sign * size:
                    sizes[ticks] = total


class QuoteLifecycle:
    """Takes quotes in time order within each contract."""

    def __init__(self, audit: Audit) -> None:
        self._audit = audit
        self._latest: dict[str, int] = {}
        self._days: dict[str, _Day] = {}
        self.crossed: dict[str, tuple[int, int, int]] = {}
        """For each contract whose book is crossed now: since when, its bid and its ask."""

    def require_order(self, codes: list[str], instants: list[int]) -> None:
        latest = self._latest
        for row, (code, instant) in enumerate(zip(codes, instants, strict=True)):
            if instant < latest.get(code, instant):
                raise FieldError("time", out_of_order(code, latest[code]), row)
            latest[code] = instant

    def added_up(self, code: str, instant: int, source: Hashable, book: TickBook) -> TickBook:
        """The member's whole book, after one source (an account, or a level) changes its quote."""
        day = self._days.get(code)
        if day is None or instant >= day.end:
            day = self._days[code] = _Day(instant)
        day.add(day.books.get(source, EMPTY_BOOK), -1)
        day.add(book, 1)
        day.books[source] = book
        if len(day.books) == 1:
            return book
        return tuple(sorted(day.bids.items(), reverse=True)), tuple(sorted(day.asks.items()))

    def audit_books(self, codes: list[str], instants: list[int], books: Iterable[TickBook]) -> None:
        """Tell the audit how long each crossed book stood."""
        for code, instant, (bids, asks) in zip(codes, instants, books, strict=True):
            if code in self.crossed:
                self._end_crossing(code, instant)
            if bids and asks and bids[0][0] >= asks[0][0]:
                self.crossed[code] = instant, bids[0][0], asks[0][0]

    def finish(self) -> None:
        for code in list(self.crossed):
            self._end_crossing(code, None)

    def _end_crossing(self, code: str, stop: int | None) -> None:
        start, bid, ask = self.crossed.pop(code)
        self._audit.note_crossed(code, start, stop, bid, ask, (code, start))
