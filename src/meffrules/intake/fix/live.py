"""`FixReader`: a connection, as its bytes come."""

from collections.abc import Hashable, Iterable

from meffrules.calendar.instants import MADRID, day_of, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.announcements import Announcement
from meffrules.intake.fix.log import as_bytes
from meffrules.intake.fix.reports import Report
from meffrules.intake.fix.session import Session, by_line
from meffrules.intake.lifecycle.events import Ids, OrderEvent
from meffrules.intake.options import Options
from meffrules.intake.results import packed, updates_of
from meffrules.intake.summary import Summary
from meffrules.intake.values.cells import Symbols
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket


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
    ) -> None:
        options = Options(own_accounts=own_accounts, symbols=symbols, skip_unknown=skip_unknown)
        self._session = Session(options)
        self._ready: list[OrderUpdate | FastMarket | Exclusion] = []
        self._latest: dict[Hashable, tuple[int, int]] = {}
        self._day = 0

    @property
    def trades(self) -> tuple[Trade, ...]:
        """The trades that stand so far. `feed` leaves them out, as a monitor takes none."""
        return tuple(self._session.trades())

    @property
    def summary(self) -> Summary:
        """What has become of each message so far."""
        return self._session.notes.summary({})

    def feed(self, data: bytes | str) -> list[OrderUpdate | FastMarket | Exclusion]:
        """The events that these bytes complete, ready for `Monitor.update`.

        A window comes when it opens, and again with its end. After a refused message, call again,
        with `b""` if nothing more has come: no other message is lost.

        A monitor cannot look back, so a report that comes after a later one in its contract is
        given that later time, or is dropped if its order has moved on. If an observation lay
        between, a `MeffWarning` says so: `read_fix` on the day's log then gives the exact score.
        """
        session = self._session
        session.splitter.add(as_bytes(data))
        for message in session.splitter.messages():
            item = session.read(message)
            if isinstance(item, Announcement):
                self._ready += session.announcements.take(item)
            elif item:
                with by_line():
                    self._take(item)
        session.warn_so_far()
        session.notes.give_warnings()
        ready, self._ready = self._ready, []
        return ready

    def close(self) -> None:
        """Say that the stream has ended, which draws the warnings that only a whole log can."""
        self._session.finish()
        self._session.notes.give_warnings()

    def _take(self, report: Report) -> None:
        session, (instant, place, event, trade) = self._session, report
        stamp, names = (instant, place), self._names(event)
        if self._is_current(event, stamp, names):
            for rows in packed(session.orders.play([event]), of_orders=True):
                self._ready += updates_of(rows, MADRID)
            if session.orders.changes(event):
                self._latest.update(dict.fromkeys(names, stamp))
        if trade:
            session.take_trade(event, trade)

    def _is_current(self, event: OrderEvent, stamp: tuple[int, int], names: list[Hashable]) -> bool:
        """Brings a late event up to its contract's latest time, unless it has been overtaken."""
        orders, notes = self._session.orders, self._session.notes
        latest = orders.latest(event.code)
        if not orders.changes(event) or orders.is_repeat(event):
            return True
        if (
            event.instant < latest
            and -event.instant // OBSERVATION_INTERVAL != -latest // OBSERVATION_INTERVAL
        ):
            notes.warn(
                "late",
                f"a report of {write_instant(event.instant)} in {event.code} came after one of "
                f"{write_instant(latest)}, too late for the observations between; for the exact "
                "score, start a new monitor from read_fix on the day's log",
            )
        is_overtaken = bool(names) and self._latest.get(names[0], stamp) > stamp
        if is_overtaken or (event.instant < latest and day_of(event.instant) != day_of(latest)):
            notes.effects["changed nothing: overtaken by a later report"] += 1
            return False
        event.instant = max(event.instant, latest)
        return True

    def _names(self, event: OrderEvent) -> list[Hashable]:
        """What later reports may call the event's order: its own name first. A day's are kept."""
        if (day := day_of(event.instant).toordinal()) > self._day:
            self._day, self._latest = day, {}
        exchange_id, client_id, previous, _ = event.ids or Ids()
        name = exchange_id or event.order_id
        return [(event.code, n) for n in ([name] if name else [client_id, previous]) if n]
