"""A session's lost observations, in stretches that each have one cause."""

from collections.abc import Container, Iterator
from datetime import datetime

from attrs import field, frozen

from meffrules._base.text import counted
from meffrules._base.values import Value
from meffrules.contracts.model import Contract
from meffrules.programs.obligations import Obligation
from meffrules.programs.reasons import MET, OUTCOMES, Reason, credits_for
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline, judged_together

LOSING_OUTCOMES = {OUTCOMES[outcome]: outcome for outcome in range(MET)}


@frozen(repr=False)
class LostStretch(Value):
    """Consecutive observations, from `start` up to `end`, that lost credits for one reason.

    Attributes:
        obligation: Where they were lost.
        start: The time of the first observation.
        end: The time of the one after the last.
        reason: What each of them found.
        observations: How many they were.
        credits: What they lost in all.
        quoted_instead: After a missed roll, the other expiry that the desk was quoting. Or None.
    """

    obligation: Obligation
    start: datetime
    end: datetime
    reason: Reason
    observations: int
    credits: int
    quoted_instead: Contract | None = field(default=None, kw_only=True)

    def __str__(self) -> str:
        instead = f" ({self.quoted_instead} was quoted instead)" if self.quoted_instead else ""
        return (
            f"{self.obligation.label} {self.start:%Y-%m-%d %H:%M:%S}-{self.end:%H:%M:%S}: "
            f"{self.reason}{instead}, {counted(self.credits, 'credit')} lost"
        )


def lost_stretches(session: SessionScore, underlyings: Container[str]) -> Iterator[LostStretch]:
    """The stretches in which these underlyings lost credits, obligation by obligation."""
    for line in _lines_to_blame(session, underlyings):
        most = line.obligation.rule.max_credits
        for reason, first, stop, instead in _runs(session, line):
            if reason in LOSING_OUTCOMES:
                start, end = map(session.hours.observation_time, (first, stop))
                credits = (stop - first) * (most - credits_for(LOSING_OUTCOMES[reason], most))
                yield LostStretch(
                    line.obligation,
                    start,
                    end,
                    reason,
                    stop - first,
                    credits,
                    quoted_instead=instead,
                )


def gaps_in(session: SessionScore, underlyings: Container[str]) -> Iterator[LostStretch]:
    """The stretches that lower presence: all but those that missed only the improved spread."""
    stretches = lost_stretches(session, underlyings)
    return (stretch for stretch in stretches if stretch.reason is not Reason.SHORT_OF_IMPROVED)


def _lines_to_blame(session: SessionScore, underlyings: Container[str]) -> Iterator[Timeline]:
    """The timelines of these underlyings, with each lost observation in just one of them.

    Expiries that are judged together lose an observation once. It stays in the one with the worst
    outcome, or the nearest of those, and the others show it as met.
    """
    own = (line for line in session.timelines if line.obligation.underlying in underlyings)
    for lines in judged_together(session.program, own):
        if len(lines) == 1:
            yield from lines
            continue
        observations = zip(*(line.outcomes for line in lines), strict=True)
        blamed = [outcomes.index(min(outcomes)) for outcomes in observations]
        for place, line in enumerate(lines):
            pairs = zip(line.outcomes, blamed, strict=True)
            yield Timeline(line.obligation, bytes(o if at == place else MET for o, at in pairs))


def _runs(
    session: SessionScore, line: Timeline
) -> Iterator[tuple[Reason, int, int, Contract | None]]:
    """A timeline's runs, cut where a missed roll starts or stops."""
    own = (roll for roll in session.missed_rolls if roll.obliged == line.obligation.contract)
    rolls = sorted(own, key=lambda roll: -roll.first)  # the earliest is last, ready to pop
    for reason, first, stop in line.runs():
        while rolls and rolls[-1].first < stop:
            roll = rolls.pop()
            if roll.stop > stop:  # the rest of it falls in the next run
                rolls.append(roll._replace(first=stop))
                roll = roll._replace(stop=stop)
            if first < roll.first:
                yield reason, first, roll.first, None
            yield reason, roll.first, roll.stop, roll.quoted
            first = roll.stop
        if first < stop:
            yield reason, first, stop, None
