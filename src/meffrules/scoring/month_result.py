"""The result of a month, or of the month so far."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from attrs import evolve, field, frozen

from meffrules._base.checks import set_field
from meffrules._base.errors import InputError
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, percent, some, two_places
from meffrules.calendar.trading_days import Calendar
from meffrules.market.windows import Exclusion
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import EXCUSING, Program, Reading, switched
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.scoring.session_score import (
    SessionScore,
    caveats,
    presence_lines,
    quoted_in,
    unscored_lines,
)
from meffrules.scoring.tallies import Tally, Unscored, tally_columns
from meffrules.scoring.variants import OF_OBSERVATIONS, changed_outcomes, session_under
from meffrules.scoring.verdicts import Verdict, is_fulfilled, verdicts_on

Rule = TypeVar("Rule")

_ANSWERED_BY = {
    MonthlyPresence: ".fulfilled",
    GroupPresence: ".qualifying_underlyings",
    DailyPresence: ".days_met(underlying)",
}


_NEVER_WORSE = (Reading.FAST_MARKET_DOUBLES_IMPROVED, Reading.DISCOUNT_COVERS_PLUS)


class _NotInThisProgramError(InputError, AttributeError):
    """Also an AttributeError, so that `hasattr` and debuggers can look at any month."""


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
        exclusions_ahead: Those already declared for the days left.

    Internal, and not promised: `pooled`, `is_supposed`, `tallies`.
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
    tallies: dict[str, Tally] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        tallies = {
            row.underlying: sum((s.tallies[row.underlying] for s in self.sessions), Tally())
            for row in self.program.underlyings
        }
        set_field(self, "tallies", tallies)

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
        """Every test that the program makes: by group, by underlying, or by underlying and day."""
        if isinstance(self.program.verdict, DailyPresence):
            return tuple(verdict for session in self.sessions for verdict in session.verdicts)
        return verdicts_on(self.program, self.tallies)

    @property
    def fulfilled(self) -> bool:
        """Stock program: whether the mandatory underlyings and enough others pass."""
        return is_fulfilled(self.program, self._rule(MonthlyPresence, ".fulfilled"), self.tallies)

    @property
    def tier(self) -> Tier | None:
        """The fee tier earned. An unfulfilled month, or a program without tiers, has none."""
        benefit = self.program.benefit
        if isinstance(benefit, FeeTiers) and self.fulfilled:
            return benefit.tier_for(self.daily_average)
        return None

    @property
    def fee_per_contract(self) -> Decimal | None:
        """The tier's fee in euros, or None if no tier was earned."""
        tier = self.tier
        return None if tier is None else tier.fee

    @property
    def qualifying_underlyings(self) -> frozenset[str]:
        """Dividend liquidity program: the roots of every fulfilled group."""
        threshold = self._rule(GroupPresence, ".qualifying_underlyings").threshold
        roots = frozenset(root for v in self.verdicts if v.fulfilled for root in v.underlyings)
        if Reading.DISCOUNT_PER_UNDERLYING in self.program.readings:
            return frozenset(r for r in roots if (self.tallies[r].presence or 0) >= threshold)
        return roots

    @property
    def doubts(self) -> tuple[Reading, ...]:
        """The readings, of those not in use, under which a verdict or a fee would be worse."""
        others = ((reading, self._under(reading)) for reading in self._stricter())
        return tuple(r for r, other in others if other and _gains(self) - _gains(other))

    @property
    def untold(self) -> tuple[Reading, ...]:
        """The readings that `doubts` could not try.

        Sessions stored by 0.1.0 lack what some need, and `plus-pooled` needs `score_member`.
        """
        return tuple(r for r in self._stricter() if _gains(self) and not self._under(r))

    def tally(self, underlying: str) -> Tally:
        """An underlying's counts over all its expiries and the month's sessions."""
        return self.tallies[self.program.row(underlying).underlying]

    def days_met(self, underlying: str) -> int:
        """Market maker: on how many days an underlying was fulfilled."""
        return sum(verdict.fulfilled for verdict in self._daily_verdicts(underlying))

    def missed_days(self, underlying: str) -> tuple[date, ...]:
        """Market maker: the days on which an underlying fell short. An excused day is not one."""
        return tuple(v.day for v in self._daily_verdicts(underlying) if v.day and v.margin < 0)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each underlying: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {"underlying": row.underlying, "name": row.name, **tally_columns(self.tally(row.name))}
            for row in self.program.underlyings
        ]
        return flat(rows, spreadsheet)

    @property
    def headline(self) -> str:
        """The verdict in one sentence, and then anything that makes it less safe than it sounds."""
        return " ".join([self.verdict_sentence, *reservations(self)])

    @property
    def verdict_sentence(self) -> str:
        """Internal: the headline's first sentence."""
        rule = self.program.verdict
        if isinstance(rule, MonthlyPresence):
            tier = self.tier
            fee = "" if tier is None else f", at {tier.fee} EUR a contract"
            text = f"Fulfilled{fee}" if self.fulfilled else "Not fulfilled"
        elif isinstance(rule, GroupPresence):
            words = {True: "fulfilled", False: "not fulfilled"}
            text = ", ".join(f"{v.subject} {words[v.fulfilled]}" for v in self.verdicts)
            grouped = {root for v in self.verdicts if v.fulfilled for root in v.underlyings}
            if short := sorted(grouped - self.qualifying_underlyings):
                text += f", with no discount on {some([self.program.row(r).name for r in short])}"
        else:
            judged = [verdict for verdict in self.verdicts if verdict.tally.possible]
            met = sum(verdict.fulfilled for verdict in judged)
            text = f"{met:,} of {counted(len(judged), 'daily verdict')} met"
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
                *presence_lines(self.program, self.tallies, quoted_in(self.sessions)),
                *month_caveats(self),
                *unscored_lines(self.unscored),
            ]
        )

    def _stricter(self) -> list[Reading]:
        unused = (r for r in self.program.offered_readings if r not in self.program.readings)
        return [reading for reading in unused if reading not in _NEVER_WORSE]

    def _under(self, reading: Reading) -> "MonthResult | None":
        """The month under a reading, as far as its verdicts and fees go."""
        if reading not in OF_OBSERVATIONS:
            is_pooling = reading is Reading.PLUS_POOLED
            return (
                self.pooled if is_pooling else evolve(self, program=switched(self.program, reading))
            )
        if all(changed_outcomes(session, reading) == {} for session in self.sessions):
            return self
        return month_under(self, reading)

    def _daily_verdicts(self, underlying: str) -> list[Verdict]:
        self._rule(DailyPresence, "daily verdict")
        name = self.program.row(underlying).name
        return [verdict for verdict in self.verdicts if verdict.subject == name]

    def _rule(self, kind: type[Rule], asked: str) -> Rule:
        rule = self.program.verdict
        if not isinstance(rule, kind):
            raise _NotInThisProgramError(
                f"{self.program} has no {asked}; use {_ANSWERED_BY[type(rule)]}"
            )
        return rule


def month_under(month: MonthResult, reading: Reading) -> MonthResult | None:
    """The month with a reading switched, or None if its sessions cannot tell."""
    if reading is Reading.PLUS_POOLED and month.pooled:
        return month.pooled
    sessions = [session_under(session, reading) for session in month.sessions]
    if not all(sessions):
        return None
    program = switched(month.program, reading)
    return evolve(month, program=program, sessions=tuple(filter(None, sessions)), pooled=None)


def _gains(month: MonthResult) -> set[object]:
    """All that a month has won, so that a worse one lacks some of it."""
    program = month.program
    if isinstance(program.verdict, GroupPresence):
        return {*month.qualifying_underlyings}
    if isinstance(program.verdict, DailyPresence):
        return {(v.subject, v.day) for v in month.verdicts if v.fulfilled or not v.tally.possible}
    if not month.fulfilled:
        return set()
    tiers, fee = (
        program.benefit.tiers if isinstance(program.benefit, FeeTiers) else (),
        month.fee_per_contract,
    )
    return {"fulfilled", *(tier.fee for tier in tiers if fee is not None and tier.fee >= fee)}


def reservations(month: MonthResult) -> list[str]:
    program, lines = month.program, []
    if doubts := month.doubts:
        readings = "the reading" if len(doubts) == 1 else "each of the readings"
        lines.append(f"It would be worse under {readings} {', '.join(doubts)}.")
    if untold := [reading for reading in month.untold if reading in EXCUSING]:
        lines.append(f"Its sessions cannot tell what {' or '.join(untold)} would do.")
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


def month_caveats(month: MonthResult) -> list[str]:
    lines = caveats(month.sessions)
    if untold := [reading for reading in month.untold if reading in OF_OBSERVATIONS]:
        lines.append(
            f"Some sessions cannot tell what {' or '.join(untold)} would do, as 0.1.0 did not "
            "store it; score them again to know."
        )
    return lines


def grounds(month: MonthResult) -> list[str]:
    """The few sentences that explain the headline."""
    program, rule, verdicts = month.program, month.program.verdict, month.verdicts
    threshold = percent(rule.threshold)
    lines = [
        f"{counted(month.credits, 'credit')} over {counted(len(month.sessions), 'session')}, "
        f"{two_places(month.daily_average)} a day."
    ]
    if isinstance(rule, DailyPresence):
        for row in program.underlyings:
            if days := [v.day for v in verdicts if v.subject == row.name and v.margin < 0]:
                lines.append(f"{row.name} was under {threshold} on {some(days)}.")
    elif isinstance(rule, GroupPresence) or len(verdicts) < len(program.underlyings):
        lines += [f"{verdict}." for verdict in verdicts]
    else:
        judged = list(zip(program.underlyings, verdicts, strict=True))
        lines += [f"Mandatory {v}." for row, v in judged if row.mandatory and v.margin < 0]
        others = sum(verdict.fulfilled for row, verdict in judged if not row.mandatory)
        lines.append(f"Electives at {threshold} or more: {others}, of {rule.electives} needed.")
    return lines
