"""`FixReader`: a connection, as its bytes come."""

from collections.abc import Hashable, Iterable, Mapping
from datetime import UTC
from typing import Any

from attrs import evolve

from meffrules.calendar.instants import MADRID, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.log import as_bytes
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.session import Session, Timed
from meffrules.intake.fix.values import read_ignored
from meffrules.intake.lifecycle.audit import DISCONNECTED, Audit
from meffrules.intake.lifecycle.events import FILLS, ON_BOOK, OVERTAKEN, Event
from meffrules.intake.lifecycle.findings import Breach
from meffrules.intake.lifecycle.reports import Report
from meffrules.intake.lifecycle.transitions import State
from meffrules.intake.options import Options
from meffrules.intake.results import packed, updates_of
from meffrules.intake.summary import Summary
from meffrules.intake.values.cells import Symbols
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket

# No later report undoes these.
_FINAL = (Event.FILLED, Event.CANCELLED, Event.EXPIRED, Event.ORDER_REJECTED)


class FixReader:
    """Reads a live FIX connection, with no I/O of its own. Options are as in `read_fix`.

    >>> reader = FixReader()
    >>> reader.feed(b"8=FIX.4.4|9=44|35=f|55=FBBVU4P|326=23|60=20240701-")
    []
    >>> (window,) = reader.feed(b"08:00:00|10=232|")
    >>> window.underlying, window.end
    ('BBV', None)
    """

    def __init__(
        self,
        *,
        own_accounts: Iterable[object] | None = None,
        symbols: Symbols | None = None,
        skip_unknown: bool = False,
        ignore: Iterable[int | str] | None = None,
        words: Mapping[Any, Mapping[Any, Any]] | None = None,
    ) -> None:
        options = Options(own_accounts=own_accounts, symbols=symbols, skip_unknown=skip_unknown)
        self._session = Session(options, read_ignored(ignore), words)
        self._ready: list[OrderUpdate | FastMarket | Exclusion] = []
        self._latest: dict[Hashable, tuple[int, int]] = {}  # each order's last instant and place
        self._day = range(0)
        self._findings_seen = 0
        self._breaches_told: set[Breach] = set()

    @property
    def trades(self) -> tuple[Trade, ...]:
        """The trades that stand so far. `feed` leaves them out, as a monitor takes none."""
        return tuple(fill.trade(UTC) for fill in self._session.fills())

    @property
    def summary(self) -> Summary:
        """What has become of each message so far."""
        return self._session.notes.summary({})

    def feed(self, data: bytes | str) -> list[OrderUpdate | FastMarket | Exclusion]:
        """The events that these bytes complete, ready for `Monitor.update`.

        A window comes when it opens, and again with its end. After a refused message, call again,
        with `b""` if nothing more has come: no other message is lost.

        A monitor cannot look back, so a report that comes after a later one in its contract is
        given that later time. It is dropped if its own order has had a later report, unless it
        ends the order. If an observation lay between, a `MeffWarning` says so: `read_fix` on the
        day's log then gives the exact score.
        """
        session = self._session
        session.splitter.add(as_bytes(data))
        for message in session.splitter.messages():
            if timed := session.read(message):
                self._take(timed)
            elif session.announced:
                self._ready += session.announcements.take(session.announced.pop())
        session.warn_so_far()
        self._warn_of_new_findings()
        session.notes.give_warnings()
        ready, self._ready = self._ready, []
        return ready

    def close(self) -> None:
        """Say that the stream has ended, which draws the warnings that only a whole log can."""
        self._session.finish()
        self._session.notes.give_warnings()

    def _take(self, timed: Timed) -> None:
        session, (instant, place, report) = self._session, timed
        try:
            if isinstance(report, QuoteReport):
                is_current = all(self._is_in_time(code, instant) for code in report.codes)
            else:
                is_current = self._is_of_use(report, place)
            if is_current:
                session.play([timed])
            else:
                session.notes.effects[OVERTAKEN] += 1
        finally:
            for rows in packed(session.orders.changes, of_orders=True):
                self._ready += updates_of(rows, MADRID)
            session.orders.changes.clear()

    def _is_of_use(self, report: Report, place: int) -> bool:
        """Whether a report is to be played. A fill that is too late for the book still trades."""
        instant, event = report.instant, report.event
        if event not in ON_BOOK and event is not Event.ORDER_REJECTED:
            return True
        book = self._session.orders.book_of(report)
        order, state = book.index.find(report)
        # A quote's fill is remembered as a bare trade, so a late one is compared in that form too.
        as_trade = evolve(report, event=Event.TRADE_ONLY) if instant < book.last else report
        if order and (order.has_had(report) or order.has_had(as_trade)):
            return True  # it is a repeat, so its time does not matter
        if event not in ON_BOOK and state is not State.LIVE:
            return True
        if instant >= self._day.stop:
            self._day, self._latest = book.day, {}
        name = order.first_id if order and state is not State.UNKNOWN else report.best_id
        key = report.code, name
        is_overtaken = self._latest.get(key, (0, 0)) > (instant, place) and event not in _FINAL
        if self._is_in_time(report.code, instant) and not is_overtaken:
            self._latest[key] = instant, place
            return True
        if event in FILLS:
            report.event = Event.TRADE_ONLY
        return event in FILLS

    def _is_in_time(self, code: str, instant: int) -> bool:
        """Whether a report is of its contract's latest day. Warns if it missed an observation."""
        book = self._session.orders.books.get(code)
        if book is None or instant >= book.last:
            return True
        if -instant // OBSERVATION_INTERVAL != -book.last // OBSERVATION_INTERVAL:
            self._session.notes.warn(
                "late",
                f"a report of {write_instant(instant)} in {code} came after one of "
                f"{write_instant(book.last)}, too late for the observations between; for the exact "
                "score, start a new monitor from read_fix on the day's log",
            )
        return instant in book.day

    def _warn_of_new_findings(self) -> None:
        """Warn of each kind of breach as soon as it is found. `close` gives the final counts."""
        session, at_break = self._session, Audit()
        while session.broken_connections and DISCONNECTED not in self._breaches_told:
            connection, seen = session.broken_connections.pop()
            for book in session.orders.books.values():
                for order in book.live.values():
                    was_on_it = order.trader.connection is connection and order.instant <= seen
                    if was_on_it and order.shown and order.own:
                        at_break.check_connection(order)
        found = session.audit.findings[self._findings_seen :] + at_break.findings
        self._findings_seen = len(session.audit.findings)
        if found := [finding for finding in found if finding.breach not in self._breaches_told]:
            self._breaches_told |= session.warn_of_findings(found)
