"""The result of one session."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TypeAlias

from attrs import field, frozen

from meffrules._base.checks import set_field
from meffrules._base.errors import InputError
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, percent, some, table
from meffrules.calendar.sessions import SessionHours
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Roster
from meffrules.programs.program import Program, Reading
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.assessment import assess
from meffrules.scoring.declared import Declared
from meffrules.scoring.rolls import MissedRoll, roll_sentences
from meffrules.scoring.shown import rows_to_show
from meffrules.scoring.tallies import Tally, Timeline, Unscored, tallies_of, tally_columns
from meffrules.scoring.verdicts import Verdict

Variants: TypeAlias = Mapping[frozenset[Reading], Mapping[int, bytes]]
"""For each set of readings, the outcomes that each timeline would have under it, if they differ.

A timeline is given by its index in the session.
"""
_MOST_UNSCORED_SHOWN = 5


@frozen(repr=False)
class SessionScore:
    """What a session earned, observation by observation, and what it left unscored.

    Attributes:
        program: The program, with its readings.
        hours: The open and the close.
        timelines: One for each obligation.
        update_count: How many updates came, scored or not.
        unscored: The inputs that did not count.
        fast_markets: The Fast Markets declared for the day.
        exclusions: The exclusions declared for the day, excused or not.

    Internal, and not promised: `variants`, `missed_rolls`, `has_adjusted_series` (None where an
    earlier release did not store it), `tallies`.
    """

    program: Program
    hours: SessionHours
    timelines: tuple[Timeline, ...]
    update_count: int
    unscored: tuple[Unscored, ...]
    fast_markets: tuple[FastMarket, ...]
    exclusions: tuple[Exclusion, ...]
    variants: Variants = field(factory=dict, eq=False)
    missed_rolls: tuple[MissedRoll, ...] = field(default=(), eq=False)
    has_adjusted_series: bool | None = field(default=None, eq=False)
    tallies: dict[str, Tally] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        set_field(self, "tallies", tallies_of(self.program, self.timelines))

    @property
    def day(self) -> date:
        """The date of the session."""
        return self.hours.day

    @property
    def credits(self) -> int:
        """All that was earned, on every underlying."""
        return sum(tally.credits for tally in self.tallies.values())

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """One for each underlying if the program judges by the day, and otherwise none."""
        if isinstance(self.program.verdict, DailyPresence):
            return assess(self.program, self.tallies, self.day).verdicts
        return ()

    def tally(self, underlying: str) -> Tally:
        """An underlying's counts over all its expiries."""
        return self.tallies[self.program.row(underlying).underlying]

    def fulfilled(self, underlying: str) -> bool:
        """Whether a market maker met the day's threshold on an underlying."""
        if not isinstance(self.program.verdict, DailyPresence):
            raise InputError(f"{self.program} has no daily verdict; use evaluate_month")
        name = self.program.row(underlying).name
        return next(verdict.fulfilled for verdict in self.verdicts if verdict.subject == name)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each obligation: for a dataframe, or safe for a `spreadsheet`."""
        day = self.day
        rows: list[FlatRow] = [
            {
                "day": day,
                "underlying": line.obligation.underlying,
                "name": line.obligation.name,
                "contract": line.obligation.contract and line.obligation.contract.code,
                "expiry": line.obligation.expiry,
                **tally_columns(line.tally),
            }
            for line in self.timelines
        ]
        return flat(rows, spreadsheet)

    def __repr__(self) -> str:
        return f"<SessionScore: {self.program}, {self.day}, {counted(self.credits, 'credit')}>"

    def __str__(self) -> str:
        missed = [v for v in self.verdicts if v.missed]
        return "\n".join(
            [
                f"{self.program}, {self.day}: {counted(self.credits, 'credit')}",
                *presence_lines(rows_to_show(self.program, quoted_in([self])), self.tallies),
                *(f"Missed: {verdict}" for verdict in missed),
                *caveats([self]),
                *unscored_lines(self.unscored),
            ]
        )


def roster_of(session: SessionScore, program: Program | None = None) -> Roster:
    """A session's hours and obligations, under its own program or the one given."""
    obliged = tuple(line.obligation for line in session.timelines)
    return Roster(program or session.program, session.hours, obliged)


def quoted_in(sessions: Sequence[SessionScore]) -> frozenset[str]:
    """The underlyings on which any observation found a price."""
    return frozenset(t.obligation.underlying for s in sessions for t in s.timelines if t.was_quoted)


def attempted_in(sessions: Sequence[SessionScore]) -> frozenset[str]:
    """The underlyings that were quoted, even if only in a wrong expiry."""
    return quoted_in(sessions) | {r.obliged.underlying for s in sessions for r in s.missed_rolls}


def overdue_in(session: SessionScore) -> list[Window]:
    """The Fast Markets whose end never came, and on which a quote may have earned for that."""
    if all(window.end is not None for window in session.fast_markets):
        return []  # the usual case, kept quick
    return Declared(roster_of(session), session.fast_markets).overdue(quoted_in([session]))


def presence_lines(rows: Iterable[Row], tallies: dict[str, Tally]) -> list[str]:
    """A table of these underlyings, and in a program with electives, a count of the rest."""
    shown = [(row, tallies[row.underlying]) for row in rows]
    cells = (
        (row.name + "*" * row.mandatory, percent(t.presence), t.met, t.possible, t.credits)
        for row, t in shown
    )
    lines = [table(("Underlying", "Presence", "Met", "Possible", "Credits"), cells, "<>>>>")]
    if any(row.mandatory for row, _ in shown):
        idle = counted(len(tallies) - len(shown), "other underlying")
        lines.append(f"  * Mandatory. {idle} earned nothing.")
    return lines


def caveats(sessions: Sequence[SessionScore]) -> list[str]:
    """Signs of a slip in the input or in the desk's setup, rather than of poor quotes."""
    silent = [session.day for session in sessions if not session.update_count]
    unended = [s.day for s in sessions if any(w.end is None for w in s.fast_markets + s.exclusions)]
    return [
        *([f"No update came on {some(silent)}."] if silent else []),
        *([f"A window with no end ran to the close on {some(unended)}."] if unended else []),
        *roll_sentences(roll for session in sessions for roll in session.missed_rolls),
    ]


def unscored_lines(unscored: Sequence[Unscored]) -> list[str]:
    lines = [f"Not scored: {item}" for item in unscored[:_MOST_UNSCORED_SHOWN]]
    if more := len(unscored) - len(lines):
        lines.append(f"Not scored: {more:,} more, listed in .unscored")
    return lines
