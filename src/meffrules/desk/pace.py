"""How a month ends if the desk goes on as it has, and which underlyings could improve that."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

from meffrules.programs.benefits import FeeTiers
from meffrules.programs.rows import Row
from meffrules.scoring.assessment import Tallies, WholeMonth, assess
from meffrules.scoring.standing import Standing
from meffrules.scoring.tallies import Tally


class Pace:
    """A projection in which each underlying keeps its average credits for an observation.

    `so_far` is the tallies up to now, and `sessions` is how many the whole month has. To mend an
    underlying is to meet every observation that remains for it.
    """

    def __init__(self, so_far: Tallies, standing: Standing, sessions: int) -> None:
        program = self._program = standing.program
        self._remaining, self._mended = standing.remaining(), standing.best()
        self._expected = standing.credits_to_come(so_far)
        self._at_pace: dict[str, Tally] = {}
        self._lagging: list[str] = []
        for key, tally in so_far.items():
            is_lagging = (tally.presence or 0) < program.verdict.threshold
            met = Fraction(tally.met * self._remaining[key], tally.possible or 1)
            # Round away from the threshold, so that rounding never moves an underlying across it.
            more = Tally(met=floor(met) if is_lagging else ceil(met))
            self._at_pace[key] = standing.worst[key] + more
            if is_lagging and self._remaining[key]:
                self._lagging.append(key)
        earned = sum(tally.credits for tally in so_far.values())
        self.credits = earned + sum(self._expected.values(), Fraction())
        """The credits at the month's end, at this pace."""
        self.average = self.credits / sessions
        """Their daily average."""
        self.most_credits = sum(tally.credits for tally in self._mended.values())
        """The credits at the month's end, with perfect quoting from now on."""

    @property
    def fee(self) -> Decimal | None:
        """The fee of the tier that this pace earns, or None if it earns none."""
        benefit = self._program.benefit
        if isinstance(benefit, FeeTiers) and self.fulfils([]):
            return benefit.tier_for(self.average).fee
        return None

    def lacking(self) -> int:
        """How many underlyings must be mended for the month to pass."""
        return len(self._to_pass[False])

    def fulfils(self, mended: Iterable[str]) -> bool:
        tallies = self._at_pace | {key: self._mended[key] for key in mended}
        return assess(self._program, tallies).fulfilled

    def fewest(self, credits: int, *, improved: bool) -> tuple[str, ...] | None:
        """The underlyings to mend for the month to pass with `credits`, or None if none will do."""
        gains, chosen = self._gains[improved], list(self._to_pass[improved])

        def is_enough(keys: list[str]) -> bool:
            return self.credits + sum(gains[key] for key in keys) >= credits

        for key in gains:
            if key in self._lagging and key not in chosen and not is_enough(chosen):
                chosen.append(key)
        if not is_enough(chosen) or not self.fulfils(chosen):
            return None
        for key in chosen[::-1]:  # one that was added for its credits can make another needless
            without = [other for other in chosen if other != key]
            chosen = without if is_enough(without) and self.fulfils(without) else chosen
        return tuple(chosen)

    @cached_property
    def _gains(self) -> dict[bool, dict[str, Fraction]]:
        return {improved: self._gains_at(improved=improved) for improved in (False, True)}

    @cached_property
    def _to_pass(self) -> dict[bool, list[str]]:
        return {improved: self._to_mend(gains) for improved, gains in self._gains.items()}

    def _gains_at(self, *, improved: bool) -> dict[str, Fraction]:
        """The credits that mending each underlying would add, the largest first."""
        gains = {}
        for row in self._program.underlyings:
            each = row.rule.max_credits if improved or _maximum_is_improved(row) else 1
            key = row.underlying
            gains[key] = each * self._remaining[key] - self._expected[key]
        return dict(sorted(gains.items(), key=lambda item: item[1], reverse=True))

    def _to_mend(self, ranked: Iterable[str]) -> list[str]:
        at_pace = assess(self._program, self._at_pace)
        if not isinstance(at_pace, WholeMonth):
            return []
        candidates = self._lagging if self.fulfils(self._lagging) else self._mended
        return at_pace.to_mend({key: self._mended[key] for key in ranked if key in candidates})


def _maximum_is_improved(row: Row) -> bool:
    return getattr(row.rule, "improved_spread", 0) == getattr(row.rule, "max_spread", 1)
