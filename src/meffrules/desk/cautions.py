"""The warnings in a status: what the monitor had to assume, and what the desk may have missed."""

from collections.abc import Collection, Iterable, Iterator

from meffrules._base.text import counted
from meffrules.calendar.instants import SECOND, to_time
from meffrules.calendar.trading_days import Calendar
from meffrules.desk.status import ObligationStatus
from meffrules.programs.obligations import Roster, in_force, roster_for
from meffrules.scoring.declared import Declared, describe, in_order
from meffrules.scoring.ledger import Ledger

_A_LATE_START = 30 * 60 * SECOND

NO_EARLIER_SESSIONS = (
    "The month's earlier sessions are missing, so `slack` is None, and `lost` and `at_risk` name "
    "nothing. Pass them to Monitor as `earlier`."
)


def late_start(ledger: Ledger) -> Iterator[str]:
    opens = ledger.roster.hours.grid.start
    first = min((track.first for track in ledger.tracks), default=opens)
    if first >= opens + _A_LATE_START:
        yield (
            f"The first update came at {to_time(first):%H:%M:%S}, so everything since the open "
            "counts as missed. After a restart, use monitor_from_dict or replay the day's events."
        )


def open_exclusions(declared: Declared, instant: int) -> Iterator[str]:
    """An exclusion with no end excuses nothing after `instant` in a status."""
    unended = {w for cover in declared.covers.values() for w in cover.exclusions if w.end is None}
    for window in in_order(unended):
        start = window.span.start
        assumed = "end now" if start <= instant else "excuse nothing"
        yield (
            f"The {describe(window)} from {to_time(start):%H:%M:%S} has no end yet, and is "
            f"assumed to {assumed}."
        )


def wrong_expiries(statuses: Iterable[ObligationStatus], shown: Collection[str]) -> Iterator[str]:
    if wrong := [s for s in statuses if s.quoted_instead and s.obligation.underlying in shown]:
        first, more = wrong[0], len(wrong) - 1
        likewise = f", and likewise for {counted(more, 'more obligation')}" if more else ""
        yield (
            f"The desk is quoting {first.quoted_instead} while the obligation is "
            f"{first.obligation.label}{likewise}."
        )


def last_trading_day(roster: Roster, calendar: Calendar, shown: Collection[str]) -> Iterator[str]:
    """Warn that the obligations roll after today. One of `shown` serves as the example."""
    day = roster.hours.day
    expiring = [
        o for o in roster.obligations if o.expiry == day and o.contract and o.underlying in shown
    ]
    if expiring and in_force(roster.program, next_day := calendar.next_trading_day(day)):
        old = expiring[0]
        *_, new = roster_for(roster.program, next_day, calendar).on_same_underlying(old)
        likewise = " The other contracts that expire today roll too." * (len(expiring) > 1)
        yield (
            f"Today is the last trading day of {old.label}. It is obliged until the close, and "
            f"{new.label} takes its place on {next_day}.{likewise}"
        )
