"""The warnings in a status: what the monitor had to assume, and what the desk may have missed."""

from collections.abc import Collection, Container, Iterable, Iterator, Sequence

from meffrules._base.text import counted, some
from meffrules.calendar.instants import SECOND, to_time
from meffrules.calendar.sessions import OBSERVATION_INTERVAL, observations_before
from meffrules.calendar.trading_days import Calendar
from meffrules.desk.status import MAY_BE_TOO_GOOD, ObligationStatus
from meffrules.market.windows import Window
from meffrules.programs.obligations import Roster, in_force, roster_for
from meffrules.programs.reasons import EXCUSED
from meffrules.scoring.declared import Cover, Declared, describe, in_order, touches
from meffrules.scoring.ledger import Ledger
from meffrules.scoring.session_score import SessionScore, overdue_in, roster_of
from meffrules.scoring.tallies import Timeline

_A_LATE_START = 30 * 60 * SECOND // OBSERVATION_INTERVAL  # in observations

NO_EARLIER_SESSIONS = (
    "The month's earlier sessions are missing, so `slack` is None, and `lost` and `at_risk` name "
    "nothing. Pass them to Monitor as `earlier`."
)


def late_start(ledger: Ledger, pursued: Iterable[Timeline]) -> Iterator[str]:
    """Warn if half an hour that was not excused went by before the day's first update."""
    grid = ledger.roster.hours.grid
    first = min((track.first for track in ledger.tracks), default=grid.start)
    passed = observations_before(grid, first + 1)
    if any(passed - line.outcomes.count(EXCUSED, 0, passed) > _A_LATE_START for line in pursued):
        yield (
            f"The first update came at {to_time(first):%H:%M:%S}, so everything since the open "
            "counts as missed. After a restart, use monitor_from_dict or replay the day's events."
        )


def open_exclusions(declared: Declared, instant: int, underlyings: Container[str]) -> Iterator[str]:
    """Warn of each exclusion with no end. A status takes it to excuse nothing after `instant`."""
    covers = (cover for o, cover in declared.covers.items() if o.underlying in underlyings)
    for window in _unended(covers):
        start = window.span.start
        assumed = "end now" if start <= instant else "excuse nothing"
        yield (
            f"The {describe(window)} from {to_time(start):%H:%M:%S} has no end yet, and is "
            f"assumed to {assumed}."
        )


def open_fast_markets(
    declared: Declared, instant: int, underlyings: Container[str]
) -> Iterator[str]:
    """Warn of each Fast Market on these underlyings whose end should have come by `instant`."""
    for window in declared.overdue(underlyings, instant):
        yield (
            f"The {describe(window)} from {to_time(window.span.start):%H:%M:%S} has no end after "
            f"10 minutes, and still eases the rule, so this status {MAY_BE_TOO_GOOD}. Unless MEFF "
            "has extended it, send it again with its end."
        )


def scored_with_open_fast_markets(earlier: Iterable[SessionScore]) -> Iterator[str]:
    """Warn of each earlier session whose credits may rest on a Fast Market that never ended."""
    for session in earlier:
        if names := list(dict.fromkeys(map(describe, overdue_in(session)))):
            yield (
                f"The session of {session.day} was scored with no end to the {some(names)}, so the "
                f"outlook {MAY_BE_TOO_GOOD}. Score that day again with the end, and pass it in "
                "`earlier`."
            )


def open_overnight(previous: SessionScore, windows: Iterable[Window]) -> Iterator[str]:
    """Warn of an exclusion that was open at the previous close, unless `windows` has its end."""
    declared = Declared(roster_of(previous), [*previous.exclusions, *windows])
    for window in _unended(declared.covers.values()):
        if window in previous.exclusions:
            yield (
                f"The {describe(window)} from {to_time(window.span.start):%Y-%m-%d %H:%M:%S} has "
                "no end yet, and is assumed to have ended at that day's close."
            )


def _unended(covers: Iterable[Cover]) -> list[Window]:
    return in_order({w for cover in covers for w in cover.exclusions if w.end is None})


def would_change(session: SessionScore, window: Window) -> bool:
    """Whether a window would excuse or ease other observations than a scored session has."""
    grid = session.hours.grid
    own: list[Window] = [*session.fast_markets, *session.exclusions]
    if not touches(window, grid) or window in own:
        return False

    def masks(windows: list[Window]) -> list[tuple[bytearray, bytearray]]:
        covers = Declared(roster_of(session), windows).covers.values()
        return [(cover.excused(), cover.eased(grid.stop)) for cover in covers]

    return masks(own) != masks([*own, window])


def too_late(earlier: Iterable[SessionScore], windows: Sequence[Window]) -> Iterator[str]:
    """Warn of windows for a session that is already scored. The monitor cannot apply them."""
    for session in earlier:
        if late := dict.fromkeys(describe(w) for w in windows if would_change(session, w)):
            yield (
                f"The session of {session.day} was scored before this came, so the outlook leaves "
                f"it out: {some(list(late))}. Score that day again, and pass it in `earlier`."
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
    """Warn that the obligations roll after today. The text names one contract of `shown`."""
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
