"""Each kind of verdict rule, applied to tallies."""

from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from math import ceil

from attrs import evolve, field, frozen

from meffrules._base.text import percent, some
from meffrules._base.values import Value
from meffrules.programs.program import Program, Reading
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import GroupPresence, MonthlyPresence
from meffrules.scoring.tallies import Tally


@frozen(repr=False)
class Verdict(Value):
    """One test against a threshold, on an underlying or a group, over a `day` or the month.

    Attributes:
        subject: The underlying's or the group's name.
        underlyings: The roots that count toward it.
        tally: Their counts together.
        threshold: The share of observations that must be met.
        day: The day of a daily verdict, or None.
        never_met: Under `pooled-presence`, the names of those in the pool that met no observation.
    """

    subject: str
    underlyings: tuple[str, ...]
    tally: Tally
    threshold: Fraction
    day: date | None = None
    never_met: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    @property
    def needed(self) -> int:
        """The fewest observations that reach the threshold."""
        return ceil(self.threshold * self.tally.possible)

    @property
    def margin(self) -> int:
        """Observations met beyond those needed. It is negative when they fall short."""
        return self.tally.met - self.needed

    @property
    def fulfilled(self) -> bool:
        """Whether the threshold was reached. Where nothing was possible, nothing is fulfilled."""
        return self.tally.possible > 0 and self.margin >= 0 and not self.never_met

    def __str__(self) -> str:
        subject = f"{self.subject} on {self.day}" if self.day else self.subject
        if not self.tally.possible:
            return f"{subject}: excused throughout"
        outcome = f"met, {self.margin:,} to spare" if self.fulfilled else f"{-self.margin:,} short"
        if self.never_met:
            never = f"{some(self.never_met)} met no observation"
            outcome = f"{outcome}, and {never}" if self.margin < 0 else f"but {never}"
        presence = percent(self.tally.presence)
        return f"{subject}: {presence} against {percent(self.threshold)}, {outcome}"


def verdicts_on(
    program: Program, tallies: Mapping[str, Tally], day: date | None = None
) -> tuple[Verdict, ...]:
    """The program's tests on the tallies of one period."""

    def verdict(subject: str, rows: Iterable[Row]) -> Verdict:
        underlyings = tuple(row.underlying for row in rows)
        tally = sum((tallies[underlying] for underlying in underlyings), Tally())
        return Verdict(subject, underlyings, tally, program.verdict.threshold, day)

    rows = program.underlyings
    if isinstance(program.verdict, GroupPresence):
        groups = dict.fromkeys(row.group for row in rows if row.group)
        return tuple(verdict(name, (r for r in rows if r.group == name)) for name in groups)
    if isinstance(program.verdict, MonthlyPresence) and Reading.POOLED_PRESENCE in program.readings:
        count = program.verdict.electives
        pool = [row for row in rows if row.mandatory] + _best_electives(program, tallies)[:count]
        absent = (row.name for row in pool if tallies[row.underlying].presence == 0)
        return (
            evolve(verdict(f"Mandatory and best {count} others", pool), never_met=tuple(absent)),
        )
    return tuple(verdict(row.name, [row]) for row in rows)


def is_fulfilled(program: Program, rule: MonthlyPresence, tallies: Mapping[str, Tally]) -> bool:
    """Whether the mandatory rows, and enough others, pass."""
    verdicts = verdicts_on(program, tallies)
    if Reading.POOLED_PRESENCE in program.readings:
        return verdicts[0].fulfilled and len(_best_electives(program, tallies)) >= rule.electives
    judged = list(zip(program.underlyings, verdicts, strict=True))
    return (
        all(verdict.margin >= 0 for row, verdict in judged if row.mandatory)
        and sum(verdict.fulfilled for row, verdict in judged if not row.mandatory) >= rule.electives
        and any(verdict.fulfilled for verdict in verdicts)
    )


def _best_electives(program: Program, tallies: Mapping[str, Tally]) -> list[Row]:
    """Highest presence first; of two equals, the one that helps the pool more."""

    def rank(row: Row) -> tuple[Fraction, Fraction]:
        tally = tallies[row.underlying]
        surplus = tally.met - program.verdict.threshold * tally.possible
        return Fraction(tally.met, tally.possible), surplus

    rows = [r for r in program.underlyings if not r.mandatory and tallies[r.underlying].possible]
    return sorted(rows, key=rank, reverse=True)
