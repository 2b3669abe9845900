"""Scoring a session or a month from updates, and a month from stored sessions."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta

from attrs import evolve

from meffrules._base.checks import YEARS, expect, expect_all, read_day, read_optional_day
from meffrules._base.errors import InputError, show
from meffrules._base.exact import read_count
from meffrules._base.text import some
from meffrules.calendar.instants import day_span
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Obligation, in_force, require_in_force, roster_for
from meffrules.programs.program import Program
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import UpdateSource
from meffrules.scoring.cases import CaseJudge
from meffrules.scoring.declared import OUTSIDE_SESSION, read_windows, touches, unscored_window
from meffrules.scoring.ledger import Ledger
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.recorder import Recorder
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Unscored, merged


def score_session(
    program: Program,
    day: date,
    updates: UpdateSource,
    *,
    fast_markets: Iterable[FastMarket] = (),
    exclusions: Iterable[Exclusion] = (),
    calendar: Calendar = MEFF_CALENDAR,
) -> SessionScore:
    """Score a day from its quote or order updates. The day starts with an empty book.

    `updates` may hold single updates, windows, and the results of `quotes_from`, `orders_from` and
    `read_fix`. A FIX log brings its own windows. Time must run forward within each contract. What
    did not count is listed in `unscored`.

    >>> nine = datetime(2024, 7, 1, 9, tzinfo=MADRID)
    >>> updates = [QuoteUpdate(nine, "FBBVU4P", Quote("9.50", 25, "9.53", 25))]
    >>> print(score_session(STOCK_LP_2024, nine.date(), updates).tally("BBVA"))
    6,180 of 6,180 met (100%), 12,360 credits
    """
    day = read_day(day, "day")
    recorder = Recorder(program, [day], calendar, str(day))
    windows = read_windows(fast_markets, exclusions)
    recorder.feed(updates)
    return recorder.ledgers[day].score([*windows, *recorder.windows])


def score_month(
    program: Program,
    year: int,
    month: int,
    updates: UpdateSource,
    *,
    fast_markets: Iterable[FastMarket] = (),
    exclusions: Iterable[Exclusion] = (),
    through: date | None = None,
    calendar: Calendar = MEFF_CALENDAR,
    progress: Callable[[int], object] | None = None,
) -> MonthResult:
    """Score a month in one pass over its updates; with `through`, the month up to that day.

    `progress` is called now and then with the number of updates read since its last call.

    >>> nine = datetime(2024, 7, 1, 9, tzinfo=MADRID)
    >>> updates = [QuoteUpdate(nine, "FBBVU4P", Quote("9.50", 25, "9.53", 25))]
    >>> score_month(STOCK_LP_2024, 2024, 7, updates).headline
    'Not fulfilled. No update came on 22 days.'
    """
    recorder = MonthRecorder(program, year, month, through, calendar)
    if progress is not None and not callable(progress):
        raise InputError(f"progress {show(progress)} cannot be called; pass one like bar.update")
    windows = read_windows(fast_markets, exclusions)
    recorder.feed(updates, progress)
    return recorder.result(windows)


class MonthRecorder(Recorder):
    """Records a month's updates as they come.

    On `idle_days` the program is not in force, so their updates are accepted but not scored.
    """

    def __init__(
        self,
        program: Program,
        year: int,
        month: int,
        through: date | None,
        calendar: Calendar,
        *,
        idle_days: Iterable[date] = (),
        judge: Callable[[Obligation], CaseJudge] = CaseJudge,
    ) -> None:
        through = read_optional_day(through, "through")
        self.days = control_period(program, year, month, calendar)
        _check_through(through, self.days[0])
        super().__init__(
            program, self.days, calendar, f"the sessions of {self.days[0]:%Y-%m}", judge
        )
        self._through = through
        for day in set(idle_days).difference(self.days):
            undated = evolve(program, effective_from=None, effective_until=None)
            self.ledgers[day] = Ledger(roster_for(undated, day, calendar), judge)

    def result(self, declared: Iterable[Window]) -> MonthResult:
        windows = [*declared, *self.windows]
        spans = {day: day_span(day) for day in self.days}
        sessions = [
            self.ledgers[day].score(window for window in windows if touches(window, span))
            for day, span in spans.items()
        ]
        result = evaluate_month(
            self.program, sessions, through=self._through, calendar=self.calendar
        )
        strays = (w for w in set(windows) if not any(touches(w, span) for span in spans.values()))
        outside = (unscored_window(window, OUTSIDE_SESSION) for window in strays)
        return evolve(result, unscored=merged([*result.unscored, *outside]))


def evaluate_month(
    program: Program,
    sessions: Iterable[SessionScore],
    *,
    through: date | None = None,
    calendar: Calendar = MEFF_CALENDAR,
) -> MonthResult:
    """Judge a month from one score for each of its sessions, in any order.

    Each must have been scored under the same program and calendar. With `through`, it is the month
    so far.

    >>> first = score_session(STOCK_LP_2024, date(2024, 7, 1), [])
    >>> len(evaluate_month(STOCK_LP_2024, [first], through=first.day).days_left)
    22
    """
    through = read_optional_day(through, "through")
    given = sorted(expect_all(sessions, SessionScore, "sessions"), key=lambda session: session.day)
    anchor = given[0].day if given else through
    if anchor is None:
        raise InputError("there are no sessions; pass one score for each trading day of the month")
    days = control_period(program, anchor.year, anchor.month, calendar)
    _check_through(through, days[0])
    last = through or days[-1]
    _check_sessions(program, given, days, last, calendar)
    counted = tuple(session for session in given if session.day <= last)
    later = [
        Unscored(Reason.AFTER_THROUGH, subject, f"it came after {last}", count)
        for session in given[len(counted) :]
        for subject, count in (
            ("update", session.update_count),
            ("window", len(session.fast_markets + session.exclusions)),
        )
    ]
    unscored = merged([*(item for session in counted for item in session.unscored), *later])
    days_left = days[len(counted) :]
    declared = dict.fromkeys(window for session in given for window in session.exclusions)
    ahead = tuple(w for w in declared if days_left and w.span.stop > day_span(days_left[0]).start)
    return MonthResult(
        program, anchor.year, anchor.month, counted, days_left, unscored, calendar, ahead
    )


def control_period(program: Program, year: int, month: int, calendar: Calendar) -> tuple[date, ...]:
    """The month's sessions on which the program is in force."""
    expect(program, Program, "program")
    year, month = read_count(year, "year"), read_count(month, "month")
    if year not in YEARS or not 1 <= month <= 12:
        raise InputError(f"year {year}, month {month} is no month; pass them like 2024, 7")
    first = date(year, month, 1)
    last = date(year + month // 12, month % 12 + 1, 1) - timedelta(days=1)
    open_days = expect(calendar, Calendar, "calendar").trading_days(first, last)
    days = tuple(day for day in open_days if in_force(program, day))
    if not days:
        require_in_force(program, open_days[0] if open_days else first)
        raise InputError(f"{first:%Y-%m} has no session; check the calendar's closed days")
    return days


def _check_through(through: date | None, first: date) -> None:
    if through is not None and f"{through:%Y-%m}" != f"{first:%Y-%m}":
        raise InputError(f"through {through} is outside {first:%Y-%m}; pass a day of that month")


def _check_sessions(
    program: Program,
    sessions: list[SessionScore],
    days: tuple[date, ...],
    last: date,
    calendar: Calendar,
) -> None:
    seen: set[date] = set()
    for session in sessions:
        day = session.day
        # Ignore `effective_until`. It is set only once a successor is known, and changes no score.
        if session.program != program and _without_last_day(session.program) != _without_last_day(
            program
        ):
            from meffrules.programs.comparison import compare_programs  # kept out of start-up

            changes = some(compare_programs(session.program, program), 2) or "the order of rows"
            raise InputError(
                f"the session of {day} was scored under another program or reading, "
                f"{session.program} ({changes}); score it again, or evaluate under that one"
            )
        roster = roster_for(program, day, calendar)
        if day not in days:
            raise InputError(f"the session of {day} is outside {days[0]:%Y-%m}; pass one month")
        obliged = tuple(line.obligation for line in session.timelines)
        if (session.hours, obliged) != (roster.hours, roster.obligations):
            raise InputError(
                f"the session of {day} was scored on another calendar; pass the same `calendar`"
            )
        if day in seen:
            raise InputError(f"the session of {day} is repeated; pass each day once")
        seen.add(day)
    if missing := [day for day in days if day <= last and day not in seen]:
        raise InputError(
            f"sessions are missing for {some(missing)}; score each day, even with no updates, "
            "or pass `through` for the month so far"
        )


def _without_last_day(program: Program) -> Program:
    return evolve(program, effective_until=None)
