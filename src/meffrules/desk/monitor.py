"""A session scored as it happens."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from attrs import evolve

from meffrules._base.checks import expect_all, read_day
from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import day_of, to_instant, to_time, write_instant
from meffrules.calendar.sessions import observations_before
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Contract
from meffrules.desk.advice import advise
from meffrules.desk.outlook import Standing, standing_before
from meffrules.desk.status import ObligationStatus, Status
from meffrules.market.books import EMPTY_BOOK, TickBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.judges import judge_for
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import QuoteRule
from meffrules.programs.reasons import EXCUSED, Reason
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.declared import Cover, Declared
from meffrules.scoring.evaluation import control_period, evaluate_month
from meffrules.scoring.observation import score_book
from meffrules.scoring.recorder import Recorder
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally


class Monitor:
    """Takes a day's events one by one, and says at any moment what is earning and what to do.

    `earlier` is the month's sessions before this one, which a monthly outlook needs. Windows may
    come at any time, even long after the fact. Share a monitor between threads under a lock.
    """

    def __init__(
        self,
        program: Program,
        day: date,
        *,
        earlier: Iterable[SessionScore] | None = None,
        calendar: Calendar = MEFF_CALENDAR,
    ) -> None:
        self._recorder = Recorder(program, [read_day(day, "day")], calendar, str(day))
        self._ledger = self._recorder.ledgers[day]
        self._other_days = _other_days(program, day, earlier, calendar)
        self._windows: set[Window] = set()
        self._declared: Declared | None = None

    def update(self, event: QuoteUpdate | OrderUpdate | FastMarket | Exclusion) -> None:
        """Take one event. One that is refused leaves the monitor as it was."""
        if isinstance(event, (QuoteUpdate, OrderUpdate)):
            self._recorder.take((event,))
        elif isinstance(event, (FastMarket, Exclusion)):
            self._windows.add(event)
            self._declared = None
        else:
            raise InputError(
                f"{show(event)} is no event; "
                "pass a QuoteUpdate, an OrderUpdate, a FastMarket or an Exclusion"
            )

    def withdraw(self, window: FastMarket | Exclusion) -> None:
        """Take back a window that was declared in error."""
        if not isinstance(window, FastMarket | Exclusion) or window not in self._windows:
            raise InputError(f"{show(window)} was never declared; pass the window as it was given")
        self._windows.remove(window)
        self._declared = None

    def status(self, at: datetime) -> Status:
        """Where things stand if no book has changed since its last update. Nothing is altered."""
        instant = self._read_moment(at)
        roster = self._ledger.roster
        declared = self._declared = self._declared or Declared(roster, self._windows)
        past = observations_before(roster.hours.grid, instant + 1)
        statuses = []
        worst: dict[str, Tally] = dict(self._other_days.worst) if self._other_days else {}
        remaining = Counter(self._other_days.remaining if self._other_days else {})
        for obligation in roster.obligations:
            cover, key = declared.covers[obligation], obligation.underlying
            timeline = self._ledger.timeline(obligation, cover, instant + 1)
            today = timeline.tally
            excused_ahead = timeline.outcomes.count(EXCUSED, past)
            ahead = roster.hours.observations - past - excused_ahead
            so_far = today + Tally(possible=-ahead, excused=-excused_ahead)
            statuses.append(self._obligation_status(obligation, cover, instant, so_far))
            worst[key] = worst.get(key, Tally()) + today
            remaining[key] += ahead if obligation.contract else 0
        if self._other_days is None:
            return Status(roster.program, to_time(instant), tuple(statuses), (), None)
        standing = Standing(roster.program, worst, remaining)
        return Status(
            roster.program,
            to_time(instant),
            tuple(statuses),
            standing.outlooks(),
            standing.prospect(),
        )

    def close(self) -> SessionScore:
        """The day's score, with each book standing to the close. A late window can still follow."""
        return self._ledger.score(self._windows)

    def _read_moment(self, at: datetime) -> int:
        instant = to_instant(at, "at")
        day = self._ledger.roster.hours.day
        if day_of(instant) != day:
            raise InputError(f"at {at} is on another day than {day}; pass a time of that day")
        scored = (track for track in self._ledger.tracks if isinstance(track.serves, Obligation))
        latest = max((track.last for track in scored), default=instant)
        if instant < latest:
            raise InputError(
                f"at {at} is before the latest update, at {write_instant(latest)}; "
                "a status cannot look back, so pass that time or a later one"
            )
        return instant

    def _obligation_status(
        self, obligation: Obligation, cover: Cover, instant: int, so_far: Tally
    ) -> ObligationStatus:
        fast = any(instant in window.span for window in cover.fast_markets)
        excused = any(instant in window.span for window in cover.exclusions)
        suspended = {window.contract for window in cover.suspensions if instant in window.span}
        rule = obligation.fast_market_rule if fast else obligation.rule
        contract, book = self._best_series(obligation, rule, suspended)
        score = score_book(rule, obligation.product, book)
        if contract is None:
            score = evolve(score, reason=Reason.UNBOUND_ROOT)
        grid = self._ledger.roster.hours.grid
        earning = score.credits > 0 and not excused and grid.start <= instant < grid.stop
        advice = advise(rule, obligation.product, book) if contract else None
        return ObligationStatus(obligation, contract, earning, score, advice, fast, excused, so_far)

    def _best_series(
        self, obligation: Obligation, rule: QuoteRule, suspended: set[Contract | None]
    ) -> tuple[Contract | None, TickBook]:
        judge = judge_for(rule, obligation.product)
        tracks = self._ledger.series(obligation)
        books = sorted((t.contract, t.book) for t in tracks if t.contract not in suspended)
        if not books:
            return obligation.contract, EMPTY_BOOK
        return max(books, key=lambda series: judge.outcome(*series[1]))


def _other_days(
    program: Program, day: date, earlier: Iterable[SessionScore] | None, calendar: Calendar
) -> Standing | None:
    """What the rest of a verdict's period adds to today, or None if that is unknown."""
    days = control_period(program, day.year, day.month, calendar)
    sessions = expect_all(() if earlier is None else earlier, SessionScore, "earlier")
    for session in sessions:
        if not day.replace(day=1) <= session.day < day:
            raise InputError(f"{session.day} is not earlier in the month than {day}; leave it out")
    so_far = {row.underlying: Tally() for row in program.underlyings}
    if isinstance(program.verdict, DailyPresence):
        return standing_before(program, so_far, (), calendar)
    if day != days[0]:
        if earlier is None:
            return None
        yesterday = day - timedelta(days=1)
        so_far = evaluate_month(program, sessions, through=yesterday, calendar=calendar).tallies
    return standing_before(program, so_far, days[days.index(day) + 1 :], calendar)
