"""The result of a month, or of the month so far."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from attrs import evolve, field, frozen

from meffrules._base.checks import set_field
from meffrules._base.errors import InputError
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, some, two_places
from meffrules.calendar.instants import to_time
from meffrules.calendar.trading_days import Calendar
from meffrules.market.windows import Exclusion
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program, Reading, switched
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.scoring.assessment import Assessment, Groups, WholeMonth, assess_month, summed
from meffrules.scoring.declared import in_order
from meffrules.scoring.doubts import OtherReadings, named_in
from meffrules.scoring.pursued import assess_pursued, widened
from meffrules.scoring.session_score import (
    SessionScore,
    caveats,
    overdue_in,
    presence_lines,
    quoted_in,
    unscored_lines,
)
from meffrules.scoring.shown import rows_to_show
from meffrules.scoring.standing import standing_before
from meffrules.scoring.tallies import Tally, Unscored, tally_columns
from meffrules.scoring.variants import session_under
from meffrules.scoring.verdicts import Verdict, verdict_columns

Kind = TypeVar("Kind", bound=Assessment)

_ANSWERED_BY = {
    MonthlyPresence: ".fulfilled",
    GroupPresence: ".qualifying_underlyings",
    DailyPresence: ".days_met(underlying)",
}


class _NotInThisProgramError(InputError, AttributeError):
    """It is an AttributeError too, so that `hasattr` and debuggers work on every kind of month."""


@frozen(repr=False)
class MonthResult:
    """A month's sessions and their verdicts. While `days_left` remain, it is provisional.

    Attributes:
        program: The program, with its readings.
        year: The year.
        month: The month, 1 to 12.
        sessions: The sessions so far, in order.
        days_left: The sessions still to come.
        unscored: The inputs that did not count.
        calendar: The calendar that it was scored on.
        exclusions_ahead: The exclusions already declared for the days left.

    Internal, and not promised: `pooled`, `is_supposed`, `only` (the underlyings pursued, if the
    member named them), `tallies`, `assessment`.
    """

    program: Program
    year: int
    month: int
    sessions: tuple[SessionScore, ...]
    days_left: tuple[date, ...]
    unscored: tuple[Unscored, ...] = field(eq=False)
    calendar: Calendar
    exclusions_ahead: tuple[Exclusion, ...] = ()
    pooled: "MonthResult | None" = field(default=None, eq=False)
    is_supposed: bool = field(default=False, eq=False)
    only: frozenset[str] | None = None
    tallies: dict[str, Tally] = field(init=False, eq=False)
    assessment: Assessment = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        days = {session.day: session.tallies for session in self.sessions}
        set_field(self, "tallies", summed(self.program, days.values()))
        if self.only is not None:
            set_field(self, "only", widened(self.only, assess_month(self.program, days)))
        set_field(self, "assessment", assess_pursued(self.program, days, self.only))

    @property
    def provisional(self) -> bool:
        """Whether sessions remain, so that the verdict may change."""
        return bool(self.days_left)

    @property
    def credits(self) -> int:
        """All that was earned, on every underlying."""
        return sum(tally.credits for tally in self.tallies.values())

    @property
    def daily_average(self) -> Fraction:
        """All credits over all sessions, exactly. A half day is a day."""
        return Fraction(self.credits, len(self.sessions) or 1)

    @property
    def silent_days(self) -> tuple[date, ...]:
        """The sessions for which no update came at all."""
        return tuple(session.day for session in self.sessions if not session.update_count)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Each verdict that is pursued: by group, by underlying, or by underlying and day."""
        return self.assessment.verdicts

    @property
    def shortfalls(self) -> tuple[Verdict, ...]:
        """Internal: the failed verdicts that cost the member something, and are worth naming."""
        return tuple(self.assessment.shortfalls)

    @property
    def closest(self) -> Verdict | None:
        """Internal: of the passes that the member needed, the one with least to spare."""
        return self.assessment.closest

    @property
    def fulfilled(self) -> bool:
        """Stock program: whether the mandatory underlyings and enough others pass."""
        return self._assessed_as(WholeMonth, ".fulfilled").fulfilled

    @property
    def tier(self) -> Tier | None:
        """The fee tier earned. An unfulfilled month, or a program without tiers, has none."""
        found = self.assessment
        return found.tier(len(self.sessions)) if isinstance(found, WholeMonth) else None

    @property
    def fee_per_contract(self) -> Decimal | None:
        """The tier's fee in euros, or None if no tier was earned."""
        tier = self.tier
        return None if tier is None else tier.fee

    @property
    def qualifying_underlyings(self) -> frozenset[str]:
        """Dividend liquidity program: the roots of every fulfilled group."""
        return self._assessed_as(Groups, ".qualifying_underlyings").qualifying

    @property
    def doubts(self) -> tuple[Reading, ...]:
        """The readings not in use under which a verdict or a fee would be worse.

        Two readings can each be harmless alone and make the month worse together. Both are then
        named. A reading that adds nothing to such a set is not.
        """
        return named_in(self.other_readings().if_switched_on().worse)

    @property
    def untold(self) -> tuple[Reading, ...]:
        """The readings that `doubts` could not try, alone or together.

        Sessions stored by an earlier release lack the data for some. `plus-pooled` needs the month
        to come from `score_member`.
        """
        return named_in(self.other_readings().if_switched_on().untold)

    def tally(self, underlying: str) -> Tally:
        """An underlying's counts over all its expiries and the month's sessions."""
        return self.tallies[self.program.row(underlying).underlying]

    def days_met(self, underlying: str) -> int:
        """Market maker: on how many days an underlying was fulfilled."""
        return sum(verdict.fulfilled for verdict in self._daily_verdicts(underlying))

    def missed_days(self, underlying: str) -> tuple[date, ...]:
        """Market maker: the days on which an underlying fell short. An excused day is not one."""
        return tuple(v.day for v in self._daily_verdicts(underlying) if v.day and v.missed)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each underlying: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {"underlying": row.underlying, "name": row.name, **tally_columns(self.tally(row.name))}
            for row in self.program.underlyings
        ]
        return flat(rows, spreadsheet)

    def verdict_rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each verdict: its threshold, and whether it is mandatory and passed."""
        return flat(map(verdict_columns, self.assessment.tests), spreadsheet)

    def daily_rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each session and underlying, with that day's presence."""
        rows: list[FlatRow] = [
            {"day": session.day, "underlying": row.underlying, "name": row.name}
            | tally_columns(session.tallies[row.underlying])
            for session in self.sessions
            for row in self.program.underlyings
        ]
        return flat(rows, spreadsheet)

    @property
    def headline(self) -> str:
        """The verdict in one sentence, and then anything that makes it less sure than it sounds."""
        return " ".join([self.verdict_sentence, *reservations(self)])

    @property
    def verdict_sentence(self) -> str:
        """Internal: the headline's first sentence."""
        text = self.assessment.outcome(len(self.sessions))
        if self.provisional:
            return f"Provisional, with {counted(len(self.days_left), 'session')} left: {text}."
        return f"{text}."

    def __repr__(self) -> str:
        return f"<MonthResult: {self.program}, {self.year}-{self.month:02}. {self.headline}>"

    def __str__(self) -> str:
        return "\n".join(
            [
                f"{self.program}, {self.year}-{self.month:02}",
                self.headline,
                *grounds(self),
                *presence_lines(shown_rows(self, quoted_in(self.sessions)), self.tallies),
                *not_pursued(self),
                *month_caveats(self),
                *unscored_lines(self.unscored),
            ]
        )

    def other_readings(self) -> OtherReadings:
        """Internal: the search behind `doubts`."""
        pooled = self.pooled.sessions if self.pooled else None
        return OtherReadings(self.program, self.sessions, pooled, self.only)

    def _daily_verdicts(self, underlying: str) -> list[Verdict]:
        if not isinstance(self.program.verdict, DailyPresence):
            raise self._lacks("daily verdict")
        name = self.program.row(underlying).name
        return [v for session in self.sessions for v in session.verdicts if v.subject == name]

    def _assessed_as(self, kind: type[Kind], asked: str) -> Kind:
        if not isinstance(self.assessment, kind):
            raise self._lacks(asked)
        return self.assessment

    def _lacks(self, asked: str) -> InputError:
        instead = _ANSWERED_BY[type(self.program.verdict)]
        return _NotInThisProgramError(f"{self.program} has no {asked}; use {instead}")


def month_under(month: MonthResult, reading: Reading) -> MonthResult | None:
    """The month with a reading switched, or None if its sessions lack the data for that."""
    if reading is Reading.PLUS_POOLED and month.pooled:
        return evolve(month.pooled, only=month.only)
    sessions = [session_under(session, {reading}) for session in month.sessions]
    if not all(sessions):
        return None
    program = switched(month.program, reading)
    return evolve(month, program=program, sessions=tuple(filter(None, sessions)), pooled=None)


def shown_rows(month: MonthResult, quoted: frozenset[str]) -> list[Row]:
    """The underlyings that a text or a page shows. An elective must be `quoted` or pursued."""
    return rows_to_show(month.assessment.program, quoted.union(month.only or ()))


def not_pursued(month: MonthResult) -> list[str]:
    """A sentence on the underlyings whose verdicts `only` left out, if there are any."""
    judged = month.assessment.program
    names = [row.name for row in month.program.underlyings if not judged.find_row(row.name)]
    return [f"Not pursued, so left out: {', '.join(names)}."] if names else []


def on_readings(month: MonthResult) -> list[str]:
    """The headline's sentences on what other readings would change."""
    return month.other_readings().sentences(provisional=month.provisional)


def open_fast_markets(*months: MonthResult) -> list[str]:
    """The headline's sentence on Fast Markets that lasted over 10 minutes because no end came."""
    windows = {
        window
        for month in months
        for session in month.sessions
        for window in overdue_in(session)
        if window.underlying and month.assessment.program.find_row(window.underlying)  # pursued
    }
    names = [
        f"{w.underlying} from {to_time(w.span.start):%Y-%m-%d %H:%M}" for w in in_order(windows)
    ]
    count = counted(len(names), "Fast Market")
    sentence = f"{count} with no end eased the rules until the close: {some(names, 3)}."
    return [sentence] if names else []


def reservations(month: MonthResult) -> list[str]:
    """The headline's sentences after the first: why the verdict is less sure than it sounds."""
    program, lines = month.program, on_readings(month) + open_fast_markets(month)
    lines += _lowered_by_half_days(month)
    if silent := month.silent_days:
        lines.append(f"No update came on {counted(len(silent), 'day')}.")
    is_possible = any(tally.possible for tally in month.tallies.values())
    if len(silent) < len(month.sessions) and is_possible and not quoted_in(month.sessions):
        lines.append("Nothing was ever shown in its contracts.")
    days = [*(session.day for session in month.sessions), *month.days_left]
    before, after = month.calendar.previous_trading_day, month.calendar.next_trading_day
    if (program.effective_from and before(days[0]).month == month.month) or (
        program.effective_until and after(days[-1]).month == month.month
    ):
        lines.append(f"The program covers only part of the month, {days[0]} to {days[-1]}.")
    return lines


def _lowered_by_half_days(month: MonthResult) -> list[str]:
    """A half day counts as a whole one in the daily average, so the same pace can lose a tier."""
    program, tier, left = month.program, month.tier, month.days_left
    if not tier or not left or not isinstance(program.benefit, FeeTiers):
        return []
    longest = max(session.hours.observations for session in month.sessions)
    short = [day for day in left if month.calendar.session(day).observations < longest]
    if not short:
        return []
    standing = standing_before(program, month.tallies, left, month.exclusions_ahead, month.calendar)
    credits = month.credits + sum(standing.credits_to_come(month.tallies).values(), Fraction())
    fee = program.benefit.tier_for(credits / (len(month.sessions) + len(left))).fee
    if fee <= tier.fee:
        return []
    return [
        f"With {counted(len(short), 'half day')} to come ({some(short)}), the same pace ends in a "
        f"lower tier, at {fee} EUR a contract."
    ]


def month_caveats(month: MonthResult) -> list[str]:
    """The notes at the foot of a printed month."""
    return caveats(month.sessions) + month.other_readings().caveats()


def grounds(month: MonthResult) -> list[str]:
    """The few sentences that explain the headline."""
    return [
        f"{counted(month.credits, 'credit')} over {counted(len(month.sessions), 'session')}, "
        f"{two_places(month.daily_average)} a day.",
        *month.assessment.grounds(),
    ]
