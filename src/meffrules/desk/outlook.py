"""Where each verdict stands while observations remain."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from attrs import frozen

from meffrules._base.text import counted
from meffrules.calendar.trading_days import Calendar
from meffrules.programs.obligations import roster_for
from meffrules.programs.program import Program
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.scoring.tallies import Tally
from meffrules.scoring.verdicts import is_fulfilled, verdicts_on


class Prospect(StrEnum):
    """Whether the observations that remain can still change a verdict."""

    SECURED = "secured"
    OPEN = "open"
    OUT_OF_REACH = "out-of-reach"
    EXCUSED = "excused"  # nothing was or will be possible


@frozen
class Outlook:
    """A verdict in progress, in observations.

    `slack` is how many of those `remaining` can be missed, and is negative when even all of
    them fall short. Under `pooled-presence` it is a floor, as a spare elective can step in.
    """

    subject: str
    underlyings: tuple[str, ...]
    prospect: Prospect
    met: int
    needed: int
    remaining: int

    @property
    def slack(self) -> int:
        return self.met + self.remaining - self.needed

    def __str__(self) -> str:
        detail = {
            Prospect.OPEN: f", {self.slack:,} of the {self.remaining:,} left can be missed",
            Prospect.OUT_OF_REACH: f" by {counted(-self.slack, 'observation')}",
        }
        return f"{self.subject}: {self.prospect}{detail.get(self.prospect, '')}"


class Standing(NamedTuple):
    """A period's tallies if nothing more is earned, and the observations that can still earn."""

    program: Program
    worst: Mapping[str, Tally]
    remaining: Mapping[str, int]

    @property
    def best(self) -> dict[str, Tally]:
        return {key: tally + Tally(met=self.remaining[key]) for key, tally in self.worst.items()}

    def outlooks(self) -> tuple[Outlook, ...]:
        outlooks = []
        ends = (verdicts_on(self.program, tallies) for tallies in (self.worst, self.best))
        for worst, best in zip(*ends, strict=True):
            prospect = _prospect(worst.fulfilled, best.fulfilled)
            remaining = sum(self.remaining[underlying] for underlying in best.underlyings)
            outlooks.append(
                Outlook(
                    best.subject,
                    best.underlyings,
                    prospect if best.tally.possible else Prospect.EXCUSED,
                    best.tally.met - remaining,
                    best.needed,
                    remaining,
                )
            )
        return tuple(outlooks)

    def prospect(self) -> Prospect | None:
        """The month's as a whole, for a program that has one such verdict."""
        rule = self.program.verdict
        if not isinstance(rule, MonthlyPresence):
            return None
        return _prospect(*(is_fulfilled(self.program, rule, t) for t in (self.worst, self.best)))


def _prospect(passes_at_worst: bool, passes_at_best: bool) -> Prospect:
    if passes_at_worst:
        return Prospect.SECURED
    return Prospect.OPEN if passes_at_best else Prospect.OUT_OF_REACH


def standing_before(
    program: Program, so_far: Mapping[str, Tally], days: Iterable[date], calendar: Calendar
) -> Standing:
    """The standing with whole sessions still to come. A row with no root cannot earn in them."""
    possible: Counter[str] = Counter()
    remaining: Counter[str] = Counter()
    for day in days:
        roster = roster_for(program, day, calendar)
        for obligation in roster.obligations:
            possible[obligation.underlying] += roster.hours.observations
            if obligation.contract:
                remaining[obligation.underlying] += roster.hours.observations
    worst = {key: tally + Tally(possible[key]) for key, tally in so_far.items()}
    return Standing(program, worst, remaining)


def worth_showing(program: Program, outlooks: Iterable[Outlook]) -> list[Outlook]:
    """All but the electives that have earned nothing."""
    if not isinstance(program.verdict, MonthlyPresence):
        return list(outlooks)
    mandatory = {row.underlying for row in program.underlyings if row.mandatory}
    return [o for o in outlooks if o.met or mandatory.intersection(o.underlyings)]
