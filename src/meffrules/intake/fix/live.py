"""`FixReader`: a connection, as its bytes come."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from meffrules.calendar.instants import MADRID, day_of, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.announcements import Announcement
from meffrules.intake.fix.log import as_bytes
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.reports import Report
from meffrules.intake.fix.session import Session
from meffrules.intake.fix.values import read_ignored
from meffrules.intake.lifecycle.audit import DISCONNECTED, Audit
from meffrules.intake.lifecycle.events import OVERTAKEN_EFFECT, Event, Ids, OrderEvent
from meffrules.intake.lifecycle.findings import Breach
from meffrules.intake.lifecycle.identities import execution_of
from meffrules.intake.lifecycle.rejections import live_order_of
from meffrules.intake.options import Options
from meffrules.intake.results import packed, updates_of
from meffrules.intake.summary import Summary
from meffrules.intake.values.cells import Symbols
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket

_FINAL = (Event.FILLED, Event.ENDED, Event.ORDER_REJECTED)  # no later report undoes these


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
        self._day = 0
        self._findings_seen = 0
        self._breaches_told: set[Breach] = set()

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
        given that later time. It is dropped if its own order has had a later report, unless it
        ends the order. If an observation lay between, a `MeffWarning` says so: `read_fix` on the
        day's log then gives the exact score.
        """
        session = self._session
        session.splitter.add(as_bytes(data))
        for message in session.splitter.messages():
            item = session.read(message)
            if isinstance(item, Announcement):
                self._ready += session.announcements.take(item)
            elif item:
                self._take(item)
        session.warn_so_far()
        self._warn_of_new_findings()
        session.notes.give_warnings()
        ready, self._ready = self._ready, []
        return ready

    def close(self) -> None:
        """Say that the stream has ended, which draws the warnings that only a whole log can."""
        self._session.finish()
        self._session.notes.give_warnings()

    def _take(self, report: Report) -> None:
        session, (instant, place, event, trade, _) = self._session, report
        if isinstance(event, QuoteReport):
            is_current = all(self._is_in_time(code, instant) for code in event.codes)
            names = []
        else:
            names = self._names(event)
            has_later = bool(names) and self._latest.get(names[0], (0, 0)) > (instant, place)
            is_overtaken = has_later and event.event not in _FINAL
            is_current = not names or (self._is_in_time(event.code, instant) and not is_overtaken)
            if names and is_current and (day := session.orders.days.get(event.code)):
                event.instant = max(instant, day.last)
        if is_current:
            for rows in packed(session.play([report]), of_orders=True):
                self._ready += updates_of(rows, MADRID)
            self._latest.update(dict.fromkeys(names, (instant, place)))
            return
        session.notes.effects[OVERTAKEN_EFFECT] += 1
        if trade:
            event.event = Event.TRADE_ONLY
            session.orders.take(event)  # which only finds its order
            session.take_trade(event, trade, is_of_quote=False)

    def _is_in_time(self, code: str, instant: int) -> bool:
        """Whether a report is of its contract's latest day. Warns if it missed an observation."""
        day = self._session.orders.days.get(code)
        if day is None or instant >= day.last:
            return True
        if -instant // OBSERVATION_INTERVAL != -day.last // OBSERVATION_INTERVAL:
            self._session.notes.warn(
                "late",
                f"a report of {write_instant(instant)} in {code} came after one of "
                f"{write_instant(day.last)}, too late for the observations between; for the exact "
                "score, start a new monitor from read_fix on the day's log",
            )
        return day_of(instant) == day_of(day.last)

    def _names(self, event: OrderEvent) -> list[Hashable]:
        """What later reports may call an event's order. Empty if the event changes no order."""
        orders, ids = self._session.orders, event.ids or Ids()
        is_ending = event.event is Event.ORDER_REJECTED
        if is_ending and (order := live_order_of(event, orders.days, orders.rules)):
            event.code = order.code
        elif event.event >= Event.PENDING:
            return []
        day = orders.days.get(event.code)
        if day and event.instant < day.end and execution_of(event, ids) in day.executions:
            return []  # a repeat
        if (ordinal := day_of(event.instant).toordinal()) > self._day:
            self._day, self._latest = ordinal, {}
        name = ids.exchange_id or event.order_id
        names = [name] if name else [ids.client_id, ids.previous_id]
        return [(event.code, name) for name in names if name]

    def _warn_of_new_findings(self) -> None:
        """Warn of each kind of breach as soon as it is found. `close` gives the final counts."""
        session, at_logout = self._session, Audit()
        while session.logouts and DISCONNECTED not in self._breaches_told:
            connection = session.logouts.pop()
            for day in session.orders.days.values():
                for order in day.live.values():
                    if order.connection is connection and order.shown and order.own:
                        at_logout.check_connection(order)
        found = session.audit.findings[self._findings_seen :] + at_logout.findings
        self._findings_seen = len(session.audit.findings)
        if found := [finding for finding in found if finding.breach not in self._breaches_told]:
            self._breaches_told |= session.warn_of_findings(found)
