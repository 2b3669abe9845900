"""Applies each verdict rule to tallies, for the month, the monitor and the planner alike.

Each rule says once which verdicts it makes, and which failures cost the member something. Under
every rule, meeting one more observation can only help. So the best case of an unfinished period is
the same assessment with every remaining observation met, and the worst case is with none.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from attrs import evolve

from meffrules._base.text import counted, percent, some
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program, Reading
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.scoring.tallies import Tally, added_up
from meffrules.scoring.verdicts import Verdict

Tallies: TypeAlias = Mapping[str, Tally]


class Assessment:
    """Verdicts that pass or fail independently. Its subclasses are the rules that link them.

    Attributes:
        verdicts: The program's verdicts.
        tests: Those verdicts, and each share's own one under `discount-per-underlying`.
    """

    def __init__(self, program: Program, verdicts: Iterable[Verdict]) -> None:
        self.program = program
        self.verdicts = self.tests = tuple(verdicts)

    @cached_property
    def failures(self) -> list[Verdict]:
        """Every failed test that costs the member something."""
        return [test for test in self.tests if test.missed]

    @property
    def fulfilled(self) -> bool:
        return not self.failures

    @property
    def is_wholly_lost(self) -> bool:
        """Whether the failures leave the member with nothing."""
        if any(test.mandatory for test in self.failures):
            return True
        return bool(self.failures) and not any(test.fulfilled for test in self.tests)

    @property
    def shortfalls(self) -> list[Verdict]:
        """The failures worth naming as causes. A share is left out when its whole group failed."""
        return [test for test in self.failures if not (test.group and test.group.missed)]

    @property
    def closest(self) -> Verdict | None:
        """Of the passes that the member needed, the one with least to spare."""
        return min(self._needed_passes()[::-1], key=lambda test: test.margin, default=None)

    def _needed_passes(self) -> list[Verdict]:
        return [test for test in self.tests if test.fulfilled]

    def narrowed(self, underlyings: Collection[str]) -> "Assessment":
        """Keep only the tests on these underlyings."""
        tests = (test for test in self.tests if any(u in underlyings for u in test.underlyings))
        return Assessment(self.program, tests)

    def gains(self, sessions: int) -> dict[Hashable, bool]:
        """Each verdict, discount or tier, and whether it is won. A tier depends on `sessions`."""
        return {(test.subject, test.day): not test.missed for test in self.tests}

    def outcome(self, sessions: int) -> str:
        """The result in a few words."""
        judged = [verdict for verdict in self.verdicts if verdict.tally.possible]
        return (
            f"{len(judged) - len(self.failures):,} of {counted(len(judged), 'daily verdict')} met"
        )

    def grounds(self) -> list[str]:
        """The sentences that explain the outcome."""
        threshold = percent(self.program.verdict.threshold)
        return [
            f"{row.name} was under {threshold} on {some(days)}."
            for row in self.program.underlyings
            if (days := [test.day for test in self.failures if test.subject == row.name])
        ]


class Groups(Assessment):
    """`GroupPresence`. Under `discount-per-underlying`, each share has a test of its own too."""

    def __init__(self, program: Program, tallies: Tallies) -> None:
        rows = program.underlyings
        groups = {
            name: _joint_verdict(program, tallies, name, [row for row in rows if row.group == name])
            for name in dict.fromkeys(row.group for row in rows if row.group)
        }
        super().__init__(program, groups.values())
        self._discount_tests = self.verdicts
        if Reading.DISCOUNT_PER_UNDERLYING in program.readings:
            self._discount_tests = tuple(
                _joint_verdict(program, tallies, row.name, [row], group=groups[row.group])
                for row in rows
                if row.group
            )
            self.tests += self._discount_tests

    @property
    def qualifying(self) -> frozenset[str]:
        """The underlyings that get the discount."""
        return frozenset(
            u for test in self._discount_tests if test.fulfilled for u in test.underlyings
        )

    def gains(self, sessions: int) -> dict[Hashable, bool]:
        return {u: test.fulfilled for test in self._discount_tests for u in test.underlyings}

    def outcome(self, sessions: int) -> str:
        words = {True: "fulfilled", False: "not fulfilled"}
        text = ", ".join(f"{group.subject} {words[group.fulfilled]}" for group in self.verdicts)
        short = [t.subject for t in self.tests if t.group and t.group.fulfilled and not t.fulfilled]
        return f"{text}, with no discount on {some(sorted(short))}" if short else text

    def grounds(self) -> list[str]:
        shares = (test for test in self.shortfalls if test.group)
        return [f"{test}." for test in (*self.verdicts, *shares)]


class WholeMonth(Assessment):
    """`MonthlyPresence`, under either reading: the month is won or lost as a whole."""

    def __init__(self, program: Program, tallies: Tallies, verdicts: Iterable[Verdict]) -> None:
        super().__init__(program, verdicts)
        self._tallies = tallies

    @property
    def is_wholly_lost(self) -> bool:
        return not self.fulfilled

    def narrowed(self, underlyings: Collection[str]) -> Assessment:
        """Any underlying may be the one that decides the month, so every test is kept."""
        return self

    def tier(self, sessions: int) -> Tier | None:
        """The fee tier earned, if the tallies are those of so many sessions."""
        benefit = self.program.benefit
        if not isinstance(benefit, FeeTiers) or not self.fulfilled:
            return None
        credits = sum(tally.credits for tally in self._tallies.values())
        return benefit.tier_for(Fraction(credits, sessions or 1))

    def to_mend(self, mended: Tallies) -> list[str]:
        """The fewest underlyings that must be quoted perfectly from now on for the month to pass.

        `mended` has the tally that each candidate would then reach, the preferred ones first. A
        list is returned even if the month cannot be saved, so the caller must check.
        """
        raise NotImplementedError

    def gains(self, sessions: int) -> dict[Hashable, bool]:
        benefit, earned = self.program.benefit, self.tier(sessions)
        tiers = benefit.tiers if isinstance(benefit, FeeTiers) else ()
        fees = ((tier.fee, earned is not None and earned.fee <= tier.fee) for tier in tiers)
        return dict([("month", self.fulfilled), *fees])

    def outcome(self, sessions: int) -> str:
        if tier := self.tier(sessions):
            return f"Fulfilled, at {tier.fee} EUR a contract"
        return "Fulfilled" if self.fulfilled else "Not fulfilled"


class EachApart(WholeMonth):
    """Every mandatory underlying, and enough electives, must reach the threshold."""

    def __init__(self, program: Program, tallies: Tallies, electives: int) -> None:
        super().__init__(program, tallies, _verdict_per_row(program, tallies))
        self._needed = electives
        self._passed = [v for v in self.verdicts if not v.mandatory and v.fulfilled]
        self._lacking = max(electives - len(self._passed), 0)

    @cached_property
    def failures(self) -> list[Verdict]:
        """An elective's failure costs nothing while enough others pass."""
        failures = [verdict for verdict in self.verdicts if verdict.mandatory and verdict.missed]
        if self._lacking:
            electives = (v for v in self.verdicts if not v.mandatory and not v.fulfilled)
            failures += sorted(electives, key=lambda v: (not v.missed, -v.margin))
        if not failures and not any(verdict.fulfilled for verdict in self.verdicts):
            return [v for v in self.verdicts if v.mandatory]  # they were all excused throughout
        return failures

    @property
    def shortfalls(self) -> list[Verdict]:
        """The failed mandatory ones, and as many near-miss electives as were lacking, with ties."""
        missed = [verdict for verdict in self.failures if verdict.missed]
        margins = [verdict.margin for verdict in missed if not verdict.mandatory][: self._lacking]
        return [v for v in missed if v.mandatory or v.margin >= margins[-1]]

    def _needed_passes(self) -> list[Verdict]:
        best = sorted(self._passed, key=lambda verdict: -verdict.margin)[: self._needed]
        return [v for v in self.verdicts if v.fulfilled and (v.mandatory or v in best)]

    def to_mend(self, mended: Tallies) -> list[str]:
        failed = {verdict.underlyings[0]: verdict for verdict in self.failures}
        able = [u for u in mended if u in failed and evolve(failed[u], tally=mended[u]).fulfilled]
        ranked = dict.fromkeys([*able, *failed])
        electives = [u for u in ranked if not failed[u].mandatory]
        return [u for u in ranked if failed[u].mandatory] + electives[: self._lacking]

    def grounds(self) -> list[str]:
        threshold, passed = percent(self.program.verdict.threshold), len(self._passed)
        return [
            *(f"Mandatory {verdict}." for verdict in self.shortfalls if verdict.mandatory),
            f"Electives at {threshold} or more: {passed}, of {self._needed} needed.",
        ]


class Pooled(WholeMonth):
    """`pooled-presence`: the mandatory underlyings and the best electives are judged together.

    Each of them must have met an observation, unless it is mandatory and was excused throughout.
    """

    def __init__(self, program: Program, tallies: Tallies, electives: int) -> None:
        self._electives = electives
        part, whole = program.verdict.threshold.as_integer_ratio()

        def worth(row: Row) -> tuple[bool, bool, int]:
            """A sort key: those that met something first, then by what they add to the margin."""
            tally = tallies[row.underlying]
            return tally.met > 0, tally.possible > 0, tally.met * whole - tally.possible * part

        others = sorted(
            (r for r in program.underlyings if not r.mandatory), key=worth, reverse=True
        )
        pool = [row for row in program.underlyings if row.mandatory] + others[:electives]
        never_met = tuple(
            row.name
            for row in pool
            if not tallies[row.underlying].met
            and (tallies[row.underlying].possible or not row.mandatory)
        )
        subject = f"Mandatory and best {electives} others"
        verdict = _joint_verdict(
            program, tallies, subject, pool, never_met=never_met, mandatory=True
        )
        super().__init__(program, tallies, [verdict])
        self._strength = -len(never_met), sum(worth(row)[-1] for row in pool)

    @cached_property
    def failures(self) -> list[Verdict]:
        return [pool for pool in self.verdicts if not pool.fulfilled]

    def to_mend(self, mended: Tallies) -> list[str]:
        """Keep picking the underlying that helps the pool most, until it passes or none helps."""
        if self.fulfilled:
            return []
        options = {
            key: Pooled(self.program, {**self._tallies, key: tally}, self._electives)
            for key, tally in mended.items()
        }
        strengths = {key: option._strength for key, option in options.items()}  # noqa: SLF001
        best = max(strengths, key=strengths.__getitem__, default=None)
        if best is None or strengths[best] <= self._strength:
            return []
        return [best, *options[best].to_mend(mended)]

    def grounds(self) -> list[str]:
        return [f"{pool}." for pool in self.verdicts]


def assess(program: Program, tallies: Tallies, day: date | None = None) -> Assessment:
    """Apply the program's rule to the tallies of one period: a month, or a market maker's `day`."""
    rule = program.verdict
    if isinstance(rule, MonthlyPresence):
        kind = Pooled if Reading.POOLED_PRESENCE in program.readings else EachApart
        return kind(program, tallies, rule.electives)
    if isinstance(rule, GroupPresence):
        return Groups(program, tallies)
    return Assessment(program, _verdict_per_row(program, tallies, day))


def assess_month(program: Program, days: Mapping[date, Tallies]) -> Assessment:
    """Apply the program's rule to the tallies of each of a month's sessions."""
    if isinstance(program.verdict, DailyPresence):
        each_day = (assess(program, tallies, day).verdicts for day, tallies in days.items())
        return Assessment(program, (verdict for verdicts in each_day for verdict in verdicts))
    return assess(program, summed(program, days.values()))


def summed(program: Program, periods: Collection[Tallies]) -> dict[str, Tally]:
    keys = (row.underlying for row in program.underlyings)
    return {key: added_up(tallies[key] for tallies in periods) for key in keys}


def _verdict_per_row(program: Program, tallies: Tallies, day: date | None = None) -> list[Verdict]:
    threshold = program.verdict.threshold
    return [
        Verdict(r.name, (key := r.underlying,), tallies[key], threshold, day, mandatory=r.mandatory)
        for r in program.underlyings
    ]


def _joint_verdict(
    program: Program, tallies: Tallies, subject: str, rows: Sequence[Row], **details: Any
) -> Verdict:
    underlyings = tuple(row.underlying for row in rows)
    tally = added_up(tallies[underlying] for underlying in underlyings)
    return Verdict(subject, underlyings, tally, program.verdict.threshold, **details)
