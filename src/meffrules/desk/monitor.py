"""A session scored as it happens."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import evolve

from meffrules._base.checks import expect_all, pairs, read_day
from meffrules._base.errors import InputError, located, show
from meffrules._base.exact import Number
from meffrules.calendar.instants import day_of, day_span, to_instant, to_time, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL, observations_before
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Contract
from meffrules.desk import cautions
from meffrules.desk.advice import advise
from meffrules.desk.alerts import Alerts
from meffrules.desk.fee_outlook import FeeOutlook, read_tier
from meffrules.desk.idleness import missed_at_the_open, missed_in_a_row
from meffrules.desk.outlook import Forecast, shown_outlooks
from meffrules.desk.pursuit import Pursuit, read_only
from meffrules.desk.quoting import fair_in_ticks
from meffrules.desk.status import ObligationStatus, Status, obligation_named
from meffrules.market.books import EMPTY_BOOK, TickBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.judges import judge_for
from meffrules.programs.obligations import Obligation, in_force
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import QuoteRule
from meffrules.programs.reasons import EXCUSED, Reason
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.declared import Cover, Declared, in_order, touches
from meffrules.scoring.evaluation import control_period, evaluate_month
from meffrules.scoring.observation import score_book
from meffrules.scoring.recorder import Recorder
from meffrules.scoring.session_score import SessionScore, quoted_in
from meffrules.scoring.standing import SessionAhead, Standing, session_ahead, standing_before
from meffrules.scoring.tallies import Tally, Timeline, by_underlying, judged_lines
from meffrules.scoring.tracks import TrackState

_CLOCKS_MAY_DIFFER_BY = OBSERVATION_INTERVAL
_NOTHING_SHOWN = (Reason.NO_QUOTE, Reason.UNBOUND_ROOT)
_UPDATES = QuoteUpdate, OrderUpdate
_MOVE_ON = "use the monitor that next_session() gives"


class MonitorState(NamedTuple):
    """A monitor's whole state, for storing it."""

    program: Program
    day: date
    calendar: Calendar
    earlier: tuple[SessionScore, ...] | None
    fast_markets: tuple[FastMarket, ...]
    exclusions: tuple[Exclusion, ...]
    tracks: tuple[TrackState, ...]


class Monitor:
    """Takes a day's events one by one, and says at any moment what is earning and what to do.

    `earlier` is the month's sessions before this one, which a monthly outlook needs. Their
    exclusions stay in force. A window may come at any time, whether it is for today or a later day.
    One for an earlier session cannot be applied, so each status warns of it. A monitor is not
    thread-safe, so use a lock if threads share it.

    >>> nine = datetime(2024, 7, 1, 9, tzinfo=MADRID)
    >>> monitor = Monitor(STOCK_LP_2024, nine.date())
    >>> monitor.update(QuoteUpdate(nine, "FBBVU4P", Quote("9.50", 25, "9.56", 25)))
    >>> print(monitor.status(nine).obligation("BBVA"))
    FBBVU4P: 0 credits (too-wide); move 25 lots to sell from 9.56 to 9.55
    """

    def __init__(
        self,
        program: Program,
        day: date,
        *,
        earlier: Iterable[SessionScore] | None = None,
        calendar: Calendar = MEFF_CALENDAR,
    ) -> None:
        day = read_day(day, "day")
        self._recorder = Recorder(program, [day], calendar, str(day), remedy_if_later=_MOVE_ON)
        self._day, self._ledger = day, self._recorder.ledgers[day]
        self._earlier = None if earlier is None else expect_all(earlier, SessionScore, "earlier")
        self._period = control_period(program, day.year, day.month, calendar)
        self._so_far = _tallies_before(program, day, self._period[0], self._earlier, calendar)
        self._missed_at_the_open = missed_at_the_open(day, self._earlier or (), calendar)
        self._quoted_earlier = quoted_in(self._earlier or ())
        self._inherited = {window for s in self._earlier or () for window in s.exclusions}
        self._windows: set[Window] = {w for w in self._inherited if touches(w, day_span(day))}
        self._declared = Declared(self._ledger.roster, self._windows)
        # These two are worked out when a status needs them, and dropped when a window changes them.
        self._other_days: Standing | None = None
        self._warnings_on_earlier: list[str] | None = None

    def update(self, event: QuoteUpdate | OrderUpdate | FastMarket | Exclusion) -> None:
        """Take one event. If it is refused, the monitor is left as it was."""
        if isinstance(event, _UPDATES):
            self._recorder.take((event,))
        elif isinstance(event, (FastMarket, Exclusion)):
            self._windows.add(event)
            self._declared.add(event)
            if isinstance(event, Exclusion) and event.span.stop > day_span(self._day).stop:
                self._other_days = None
            if event.span.start < day_span(self._day).start:
                self._warnings_on_earlier = None
        else:
            raise InputError(
                f"{show(event)} is no event; "
                "pass a QuoteUpdate, an OrderUpdate, a FastMarket or an Exclusion"
            )

    def withdraw(self, window: FastMarket | Exclusion) -> None:
        """Take back a window that was declared in error."""
        if isinstance(window, Exclusion) and window in self._inherited:
            raise InputError(
                f"{show(window)} is part of a session in `earlier`; score that one without it"
            )
        if not isinstance(window, FastMarket | Exclusion) or window not in self._windows:
            raise InputError(f"{show(window)} was never declared; pass the window as it was given")
        self._windows.remove(window)
        self._declared = Declared(self._ledger.roster, self._windows)
        self._other_days = self._warnings_on_earlier = None

    def status(
        self,
        at: datetime,
        *,
        fair: Mapping[Any, Number] | None = None,
        only: Iterable[str] | None = None,
        tier: Tier | Number | None = None,
    ) -> Status:
        """Where things stand if no book has changed since its last update. Nothing is altered.

        `fair` maps contracts or underlyings to fair values, which advice then quotes around. `only`
        lists the underlyings that the desk pursues, and limits the alerts to the verdicts that
        those can affect. `tier` is a fee to watch as well, like "0.080". Clocks may differ, so `at`
        may be up to 5 seconds before the latest update. That update's time is then used.
        """
        instant, roster = self._read_moment(at), self._ledger.roster
        program = roster.program
        listed = None if only is None else read_only(program, only)
        fee = None if tier is None else read_tier(program, tier)
        fairs = {
            obligation_named(name, program, roster.obligations): value
            for name, value in pairs(() if fair is None else fair, "fair", "{contract: value}")
        }
        past = observations_before(roster.hours.grid, instant + 1)
        left = roster.hours.observations - past
        statuses, timelines, quoted = [], [], set(self._quoted_earlier)
        today: dict[str, Tally] = {}
        for obligation, cover in self._declared.covers.items():
            key = obligation.underlying
            timeline = self._ledger.timeline(obligation, cover, instant + 1)
            tally, excused = timeline.tally, timeline.outcomes.count(EXCUSED, past)
            so_far = tally + Tally(possible=excused - left, excused=-excused)
            value = (
                fair_in_ticks(fairs[obligation], obligation.product)
                if fairs and obligation in fairs
                else None
            )
            now = self._obligation_status(obligation, cover, instant, so_far, value)
            statuses.append(now)
            timelines.append(timeline)
            today[key] = today[key] + tally if key in today else tally
            if now.score.reason not in _NOTHING_SHOWN or timeline.was_quoted:
                quoted.add(key)
        judged = list(judged_lines(program, timelines))
        if len(judged) < len(timelines):  # a share's expiries are judged together
            today = {line.obligation.underlying: line.tally for line in judged}
        standing = self._standing(today, session_ahead(judged, past))
        pursuit = Pursuit(program, listed, quoted)
        watched = pursuit.watched(s.obligation.underlying for s in statuses if s.quoted_instead)
        pursued = [line for line in timelines if line.obligation.underlying in pursuit.pursued]
        alerts = standing and self._alerts(standing, statuses, pursuit, fee)
        outlooks = alerts.forecast.outlooks if alerts else ()
        return Status(
            program,
            to_time(instant),
            tuple(statuses),
            # A pool is the month's one verdict, so it stays even if no listed share is in it.
            tuple(shown_outlooks(outlooks, listed) or outlooks) if listed else outlooks,
            alerts.forecast.prospect if alerts else None,
            tuple(self._warnings(instant, statuses, pursued, watched, quoted)),
            alerts,
            watched,
            self._missed_in_a_row(statuses, pursued, past),
        )

    def close(self) -> SessionScore:
        """The day's score, if each book stays as it is until the close.

        The monitor is not changed, so you can send a late window and call this again.
        """
        return self._ledger.score(self._windows)

    def next_session(self) -> "Monitor":
        """A monitor for the next trading day, with this day added to its earlier sessions.

        Books start empty, and windows that reach that day or a later one are carried over. On a
        month's first session the outlook starts afresh. This monitor is not changed. It raises an
        error after the program's last day, its `effective_until`.
        """
        program, calendar, today = self._recorder.program, self._recorder.calendar, self._day
        day = calendar.next_trading_day(today)
        if not in_force(program, day):
            raise InputError(
                f"{program} ended on {program.effective_until}, so it has no session on {day}; "
                "if program_in_force finds a successor, start a new Monitor with that"
            )
        earlier: tuple[SessionScore, ...] | None = None
        if (day.year, day.month) != (today.year, today.month):
            earlier = ()
        elif self._so_far is not None:
            # Later windows stay out of the session, so that they can still be withdrawn.
            own = (window for window in self._windows if touches(window, day_span(today)))
            earlier = (*(self._earlier or ()), self._ledger.score(own))
        following = Monitor(program, day, earlier=earlier, calendar=calendar)
        for window in in_order(self._windows | self._inherited):
            is_too_late = any(cautions.would_change(session, window) for session in earlier or ())
            if window.span.stop > day_span(day).start or is_too_late:  # the warning must go on
                following.update(window)
        return following

    def state(self) -> MonitorState:
        """Internal: what `monitor_to_dict` stores."""
        windows = in_order(self._windows)
        return MonitorState(
            self._recorder.program,
            self._day,
            self._recorder.calendar,
            self._earlier,
            tuple(window for window in windows if isinstance(window, FastMarket)),
            tuple(window for window in windows if isinstance(window, Exclusion)),
            tuple(track.state() for track in self._ledger.tracks),
        )

    @classmethod
    def restored(cls, state: MonitorState) -> "Monitor":
        """Internal: the monitor that had this state."""
        monitor = cls(state.program, state.day, earlier=state.earlier, calendar=state.calendar)
        for window in state.fast_markets + state.exclusions:
            monitor.update(window)
        for index, track in enumerate(state.tracks):
            with located(f"tracks[{index}]"):
                if any(track.contract == other.contract for other in state.tracks[:index]):
                    raise InputError(f"{track.contract} comes twice; keep one")
                monitor._recorder.open_track(track.contract.code, track.first).restore(track)
        return monitor

    def _standing(self, today: dict[str, Tally], rest_of_today: SessionAhead) -> Standing | None:
        if self._so_far is None:
            return None
        program, calendar, day = self._recorder.program, self._recorder.calendar, self._day
        if self._other_days is None:
            days = self._period
            later = (
                () if isinstance(program.verdict, DailyPresence) else days[days.index(day) + 1 :]
            )
            declared = self._windows | self._inherited
            exclusions = [window for window in declared if isinstance(window, Exclusion)]
            self._other_days = standing_before(program, self._so_far, later, exclusions, calendar)
        worst = {key: tally + today[key] for key, tally in self._other_days.worst.items()}
        return Standing(program, worst, (rest_of_today, *self._other_days.ahead))

    def _alerts(
        self,
        standing: Standing,
        statuses: list[ObligationStatus],
        pursuit: Pursuit,
        fee: Decimal | None,
    ) -> Alerts:
        fees = None
        if self._so_far and isinstance(standing.program.benefit, FeeTiers):
            today = ((status.obligation.underlying, status.tally) for status in statuses)
            so_far = by_underlying([*self._so_far.items(), *today])
            fees = FeeOutlook(standing, so_far, len(self._period), pursuit, fee)
        return Alerts(Forecast(standing, pursuit.only), pursuit, fees)

    def _missed_in_a_row(
        self, statuses: list[ObligationStatus], pursued: list[Timeline], past: int
    ) -> dict[str, int]:
        """The counts behind `Status.idle`, by code. A book that is worth a credit has none."""
        mended = {status.obligation for status in statuses if status.score.credits}
        return {
            line.obligation.label: missed_in_a_row(
                line.outcomes[:past], self._missed_at_the_open.get(line.obligation, 0)
            )
            for line in pursued
            if line.obligation not in mended
        }

    def _warnings(
        self,
        instant: int,
        statuses: list[ObligationStatus],
        pursued: list[Timeline],
        watched: frozenset[str],
        quoted: set[str],
    ) -> Iterator[str]:
        roster, declared = self._ledger.roster, self._declared
        if self._so_far is None:
            yield cautions.NO_EARLIER_SESSIONS
        if self._warnings_on_earlier is None:
            self._warnings_on_earlier = list(self._check_earlier())
        yield from self._warnings_on_earlier
        yield from cautions.late_start(self._ledger, pursued)
        in_play = watched | quoted
        yield from cautions.open_exclusions(declared, instant, in_play)
        yield from cautions.open_fast_markets(declared, instant, in_play)
        if instant < roster.hours.grid.stop:
            yield from cautions.wrong_expiries(statuses, watched)
        yield from cautions.last_trading_day(roster, self._recorder.calendar, watched)

    def _check_earlier(self) -> Iterator[str]:
        if self._earlier:
            windows = in_order(self._windows)
            yield from cautions.open_overnight(max(self._earlier, key=lambda s: s.day), windows)
            if not isinstance(self._recorder.program.verdict, DailyPresence):
                yield from cautions.scored_with_open_fast_markets(self._earlier)
                yield from cautions.too_late(self._earlier, windows)

    def _read_moment(self, at: datetime) -> int:
        instant = to_instant(at, "at")
        if day_of(instant) != self._day:
            remedy = "pass a time of that day" + f", or {_MOVE_ON}" * (day_of(instant) > self._day)
            raise InputError(f"at {at} is on another day than {self._day}; {remedy}")
        scored = (track for track in self._ledger.tracks if isinstance(track.serves, Obligation))
        latest = max((track.last for track in scored), default=instant)
        if instant < latest - _CLOCKS_MAY_DIFFER_BY:
            raise InputError(
                f"at {at} is before the latest update, at {write_instant(latest)}; "
                "a status cannot look back, so pass that time or a later one"
            )
        return max(instant, latest)

    def _obligation_status(
        self,
        obligation: Obligation,
        cover: Cover,
        instant: int,
        so_far: Tally,
        fair: Fraction | None,
    ) -> ObligationStatus:
        fast = cover.is_fast_at(instant)
        excused = any(instant in window.span for window in cover.exclusions)
        suspended = {window.contract for window in cover.suspensions if instant in window.span}
        rule = obligation.fast_market_rule if fast else obligation.rule
        contract, book = self._best_series(obligation, rule, suspended)
        score = score_book(rule, obligation.product, book)
        if contract is None:
            score = evolve(score, reason=Reason.UNBOUND_ROOT)
        grid = self._ledger.roster.hours.grid
        earning = score.credits > 0 and not excused and grid.start <= instant < grid.stop
        advice = advise(rule, obligation.product, book, fair) if contract else None
        others = self._ledger.other_expiries(obligation)
        instead = None
        if others and score.reason is Reason.NO_QUOTE:
            instead = next((track.contract for track in others if any(track.book)), None)
        return ObligationStatus(
            obligation, contract, earning, score, advice, fast, excused, so_far, instead
        )

    def _best_series(
        self, obligation: Obligation, rule: QuoteRule, suspended: set[Contract | None]
    ) -> tuple[Contract | None, TickBook]:
        judge = judge_for(rule, obligation.product)
        tracks = self._ledger.series(obligation)
        books = sorted((t.contract, t.book) for t in tracks if t.contract not in suspended)
        if not books:
            return obligation.contract, EMPTY_BOOK
        return max(books, key=lambda series: judge.outcome(*series[1]))


def _tallies_before(
    program: Program,
    day: date,
    first: date,
    earlier: tuple[SessionScore, ...] | None,
    calendar: Calendar,
) -> dict[str, Tally] | None:
    """The earlier days' tallies that count toward today's verdicts, or None if they are missing."""
    for session in earlier or ():
        if not day.replace(day=1) <= session.day < day:
            raise InputError(f"{session.day} is not earlier in the month than {day}; leave it out")
    if isinstance(program.verdict, DailyPresence) or day == first:
        return {row.underlying: Tally() for row in program.underlyings}
    if earlier is None:
        return None
    return evaluate_month(
        program, earlier, through=day - timedelta(days=1), calendar=calendar
    ).tallies
