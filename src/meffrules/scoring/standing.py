"""An unfinished period: what has been earned, and the observations that are still to come."""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from meffrules.calendar.instants import day_span
from meffrules.calendar.trading_days import Calendar
from meffrules.market.windows import Exclusion
from meffrules.programs.obligations import roster_for
from meffrules.programs.program import Program
from meffrules.programs.reasons import EXCUSED, NO_QUOTE
from meffrules.scoring.assessment import Tallies
from meffrules.scoring.declared import Declared, touches
from meffrules.scoring.tallies import IS_EXCUSED, Tally, Timeline, judged_lines

_AS_OUTCOME = bytes.maketrans(b"\0\1", bytes([NO_QUOTE, EXCUSED]))  # from a mask of excused time


class SessionAhead(NamedTuple):
    """The moments of observation that are still to come in one session."""

    length: int
    earnable: Mapping[str, int]
    """How many obligations of each underlying have a contract to quote."""
    excused: list[tuple[str, bytes]]
    """For each obligation with excused time: its underlying, and a mask with 1 where excused."""


def session_ahead(lines: Sequence[Timeline], past: int) -> SessionAhead:
    """What is left of a session after `past` moments. `lines` come from `judged_lines`."""
    earnable = [line for line in lines if line.obligation.contract]
    masks = [
        (line.obligation.underlying, line.outcomes[past:].translate(IS_EXCUSED))
        for line in earnable
        if line.outcomes.rfind(EXCUSED) >= past
    ]
    counts = Counter(line.obligation.underlying for line in earnable)
    return SessionAhead(len(lines[0].outcomes) - past, counts, masks)


class Standing(NamedTuple):
    """Where a period stands. `worst` is its final tallies if nothing more is earned."""

    program: Program
    worst: Tallies
    ahead: tuple[SessionAhead, ...]

    @property
    def moments(self) -> int:
        """How many more times MEFF will look at the books."""
        return sum(stretch.length for stretch in self.ahead)

    def remaining(self, skipped: int = 0) -> dict[str, int]:
        """The observations that can earn for each underlying, after the next `skipped` moments."""
        remaining = dict.fromkeys(self.worst, 0)
        for length, earnable, excused in self.ahead:
            if skipped < length:
                for underlying, count in earnable.items():
                    remaining[underlying] += count * (length - skipped)
                for underlying, mask in excused:
                    remaining[underlying] -= mask.count(1, skipped)
            skipped = max(skipped - length, 0)
        return remaining

    def best(self, skipped: int = 0, on: Container[str] | None = None) -> dict[str, Tally]:
        """The tallies if the desk is silent for `skipped` moments, and then earns every credit.

        With `on`, it quotes only those underlyings.
        """
        remaining, best = self.remaining(skipped), dict(self.worst)
        for row in self.program.underlyings:
            key = row.underlying
            if on is None or key in on:
                tally, more = best[key], remaining[key]
                credits = tally.credits + more * row.rule.max_credits
                best[key] = Tally(tally.possible, tally.met + more, credits, tally.excused)
        return best

    def credits_to_come(self, so_far: Tallies) -> dict[str, Fraction]:
        """The credits that each underlying will add, at its average for an observation so far."""
        remaining = self.remaining()
        return {
            key: Fraction(tally.credits * remaining[key], tally.possible or 1)
            for key, tally in so_far.items()
        }


def standing_before(
    program: Program,
    so_far: Tallies,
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
        blank = bytes([NO_QUOTE]) * roster.hours.observations
        masked = {o: bytes(c.excused()).translate(_AS_OUTCOME) for o, c in covers.items()}
        unquoted = (Timeline(o, masked[o] if masked else blank) for o in roster.obligations)
        lines = list(judged_lines(program, unquoted))
        for line in lines:
            possible[line.obligation.underlying] += line.tally.possible if masked else len(blank)
        ahead.append(session_ahead(lines, 0))
    worst = {key: tally + Tally(possible[key]) for key, tally in so_far.items()}
    return Standing(program, worst, tuple(ahead))
