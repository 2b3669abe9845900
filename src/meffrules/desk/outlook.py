"""Where each verdict stands while observations remain."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from attrs import frozen

from meffrules._base.text import counted
from meffrules.calendar.instants import day_span
from meffrules.calendar.trading_days import Calendar
from meffrules.market.windows import Exclusion
from meffrules.programs.obligations import roster_for
from meffrules.programs.program import Program, Reading
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.scoring.declared import Declared, touches
from meffrules.scoring.tallies import Tally
from meffrules.scoring.verdicts import Verdict, is_fulfilled, verdicts_on


class Prospect(StrEnum):
    """Whether the observations that remain can still change a verdict."""

    SECURED = "secured"
    OPEN = "open"
    OUT_OF_REACH = "out-of-reach"
    EXCUSED = "excused"  # nothing was or will be possible


@frozen
class Outlook:
    """A verdict in progress, in observations.

    Attributes:
        subject: The underlying's or the group's name.
        underlyings: The roots that count toward it.
        prospect: Whether it can still go either way.
        met: The observations met so far.
        needed: Those that the whole period needs.
        remaining: Those that can still be met.
    """

    subject: str
    underlyings: tuple[str, ...]
    prospect: Prospect
    met: int
    needed: int
    remaining: int

    @property
    def slack(self) -> int:
        """How many of those `remaining` can be missed. It is negative when all would fall short.

        Under `pooled-presence` it is a floor, as a spare elective can step in.
        """
        return self.met + self.remaining - self.needed

    def __str__(self) -> str:
        detail = {
            Prospect.OPEN: f", {self.slack:,} of the {self.remaining:,} left can be missed",
            Prospect.OUT_OF_REACH: f" by {counted(-self.slack, 'observation')}" * (self.slack < 0),
        }
        return f"{self.subject}: {self.prospect}{detail.get(self.prospect, '')}"


class Stretch(NamedTuple):
    """Observations to come, all in one session."""

    length: int
    earnable: Mapping[str, int]
    """How many obligations of each underlying have a contract to quote."""
    excused: list[tuple[str, bytes]]
    """For those of them with excused time, the underlying and a mask with 1 where it is."""


class Standing(NamedTuple):
    """A period's tallies if nothing more is earned, and the observations that can still earn."""

    program: Program
    worst: Mapping[str, Tally]
    ahead: tuple[Stretch, ...]

    def remaining(self, skipped: int = 0) -> Counter[str]:
        """The observations that can earn for each underlying, after the next `skipped` moments."""
        remaining: Counter[str] = Counter()
        for length, earnable, excused in self.ahead:
            if skipped < length:
                for underlying, count in earnable.items():
                    remaining[underlying] += count * (length - skipped)
                for underlying, mask in excused:
                    remaining[underlying] -= mask.count(1, skipped)
            skipped = max(skipped - length, 0)
        return remaining

    def best(self, skipped: int = 0) -> dict[str, Tally]:
        remaining = self.remaining(skipped)
        best = {key: tally + Tally(met=remaining[key]) for key, tally in self.worst.items()}
        is_pooled = Reading.POOLED_PRESENCE in self.program.readings
        return self._for_the_pool(best) if is_pooled else best

    def _for_the_pool(self, best: dict[str, Tally]) -> dict[str, Tally]:
        """An elective with few observations can push a weightier one out, so it may stay idle."""
        program, tried = self.program, dict(best)
        while not (pool := verdicts_on(program, tried)[0]).fulfilled:
            electives = (key for key in pool.underlyings if not program.row(key).mandatory)
            lightest = min(electives, key=lambda key: tried[key].possible, default=None)
            if lightest is None or tried[lightest] == self.worst[lightest]:
                return best
            tried[lightest] = self.worst[lightest]
        return tried

    def forecast(self) -> tuple[tuple[Outlook, ...], Prospect | None]:
        """Each verdict's outlook, and the whole month's where it has a single verdict."""
        program, best, outlooks = self.program, self.best(), []
        ends = (_tests(program, tallies) for tallies in (self.worst, best))
        for low, high in zip(*ends, strict=True):
            prospect = _prospect(low.fulfilled, high.fulfilled)
            met = sum(self.worst[underlying].met for underlying in high.underlyings)
            prospect = prospect if high.tally.possible else Prospect.EXCUSED
            outlooks.append(
                Outlook(
                    high.subject, high.underlyings, prospect, met, high.needed, high.tally.met - met
                )
            )
        rule = program.verdict
        if not isinstance(rule, MonthlyPresence):
            return tuple(outlooks), None
        return tuple(outlooks), _prospect(
            *(is_fulfilled(program, rule, t) for t in (self.worst, best))
        )

    def slack(self) -> tuple[int, tuple[str, ...]]:
        """How many moments can pass with nothing shown, and the underlyings that set that."""
        program, moments = self.program, sum(stretch.length for stretch in self.ahead)
        at_best = _tests(program, self.best())
        in_reach = {verdict.subject for verdict in at_best if verdict.fulfilled}

        def fails(skipped: int) -> bool:
            tallies = self.best(skipped)
            if isinstance(program.verdict, MonthlyPresence):
                return not is_fulfilled(program, program.verdict, tallies)
            kept = {v.subject for v in _tests(program, tallies) if v.fulfilled}
            return kept != in_reach or (not kept and any(v.tally.possible for v in at_best))

        first = 0 if fails(0) else bisect_left(range(moments + 1), True, key=fails)
        if first > moments:
            return moments, ()
        failing = shortfalls(program, _tests(program, self.best(first)))
        if first:
            failing = [v for v in failing if v.subject in in_reach]
        slack = first - 1 if first else min([-1, *(verdict.margin for verdict in failing)])
        return slack, tuple(u for verdict in failing for u in _culprits(program, verdict))


def _tests(program: Program, tallies: Mapping[str, Tally]) -> tuple[Verdict, ...]:
    """The verdicts, and each share's own test where its discount needs one."""
    verdicts = verdicts_on(program, tallies)
    if Reading.DISCOUNT_PER_UNDERLYING not in program.readings:
        return verdicts
    return verdicts + tuple(
        Verdict(row.name, (row.underlying,), tallies[row.underlying], program.verdict.threshold)
        for row in program.underlyings
    )


def shortfalls(program: Program, verdicts: tuple[Verdict, ...]) -> list[Verdict]:
    """The verdicts on which a period is lost. Of electives, they are the nearest, with any ties."""
    failed = [verdict for verdict in verdicts if verdict.tally.possible and not verdict.fulfilled]
    rule = program.verdict
    if not isinstance(rule, MonthlyPresence) or Reading.POOLED_PRESENCE in program.readings:
        return failed
    mandatory = {row.name for row in program.rows if row.mandatory}
    lacking = rule.electives - sum(v.fulfilled for v in verdicts if v.subject not in mandatory)
    nearest = sorted((v for v in failed if v.subject not in mandatory), key=lambda v: -v.margin)
    needed = [v for v in nearest if lacking > 0 and v.margin >= nearest[:lacking][-1].margin]
    return [verdict for verdict in failed if verdict.subject in mandatory] + needed


def _culprits(program: Program, verdict: Verdict) -> Iterable[str]:
    return [program.row(name).underlying for name in verdict.never_met] or verdict.underlyings


def _prospect(passes_at_worst: bool, passes_at_best: bool) -> Prospect:
    if passes_at_worst:
        return Prospect.SECURED
    return Prospect.OPEN if passes_at_best else Prospect.OUT_OF_REACH


def standing_before(
    program: Program,
    so_far: Mapping[str, Tally],
    days: Iterable[date],
    exclusions: Collection[Exclusion],
    calendar: Calendar,
) -> Standing:
    """The standing with whole sessions still to come. A row with no root cannot earn in them."""
    possible: Counter[str] = Counter()
    ahead = []
    for day in days:
        roster, span = roster_for(program, day, calendar), day_span(day)
        declared = [window for window in exclusions if touches(window, span)]
        covers = Declared(roster, declared).covers if declared else {}
        masks = {o: bytes(cover.excused()) for o, cover in covers.items() if cover.exclusions}
        for obligation in roster.obligations:
            excused = masks[obligation].count(1) if masks and obligation in masks else 0
            possible[obligation.underlying] += roster.hours.observations - excused
        earnable = Counter(o.underlying for o in roster.obligations if o.contract)
        of_earnable = [(o.underlying, mask) for o, mask in masks.items() if o.contract]
        ahead.append(Stretch(roster.hours.observations, earnable, of_earnable))
    worst = {key: tally + Tally(possible[key]) for key, tally in so_far.items()}
    return Standing(program, worst, tuple(ahead))


def shown_outlooks(outlooks: Iterable[Outlook], shown: Collection[str]) -> list[Outlook]:
    return [outlook for outlook in outlooks if any(u in shown for u in outlook.underlyings)]
