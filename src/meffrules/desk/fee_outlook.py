"""The fee of an unfinished month: what is secured, where the pace leads, and what is in reach."""

from decimal import Decimal
from functools import cached_property

from meffrules._base.errors import InputError, show
from meffrules._base.exact import Number, read_amount
from meffrules.desk.pace import Pace
from meffrules.desk.pursuit import Pursuit
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program
from meffrules.scoring.assessment import Tallies, WholeMonth, assess
from meffrules.scoring.standing import Standing


def read_tier(program: Program, tier: Tier | Number) -> Decimal:
    """The fee that a caller's `tier` names, as the program writes it."""
    if not isinstance(program.benefit, FeeTiers):
        raise InputError(f"tier {show(tier)} cannot apply: {program} has no fee tiers; omit it")
    wanted = tier.fee if isinstance(tier, Tier) else read_amount(tier, "tier")
    fees = [each.fee for each in program.benefit.tiers]
    if wanted not in fees:
        known = ", ".join(map(str, fees))
        raise InputError(f"tier {show(tier)} is no fee of {program}; pass one of {known}")
    return fees[fees.index(wanted)]


class FeeOutlook:
    """The fees that a month in a program with tiers can still end at. None stands for no tier.

    `so_far` is the tallies up to now, and `sessions` is how many the whole month has. `wanted` is
    the fee that the caller aims at, if any.
    """

    def __init__(
        self,
        standing: Standing,
        so_far: Tallies,
        sessions: int,
        pursuit: Pursuit,
        wanted: Decimal | None,
    ) -> None:
        self._standing, self._so_far, self._sessions = standing, so_far, sessions
        self._pursuit, self.wanted = pursuit, wanted

    def is_missed_after(self, silence: int) -> bool:
        """Whether the wanted fee is out of reach after so many moments with no quotes."""
        return self.wanted is not None and _is_dearer(self._best(silence), self.wanted)

    @property
    def can_improve(self) -> bool:
        """Whether going on quoting can earn a lower fee than the one that is secured."""
        ends = (self._best(0), self._at_pace)
        return any(fee is not None and _is_dearer(self._secured, fee) for fee in ends)

    @property
    def sentence(self) -> str:
        secured = "No fee is secured yet"
        if self._secured is not None:
            secured = f"A fee of {self._secured} EUR is secured"
        if not self._has_pace:
            return f"{secured}."
        if self._at_pace is None:
            return f"{secured}, and at this pace the month fails."
        return f"{secured}, and this pace ends at {self._at_pace} EUR."

    @cached_property
    def _secured(self) -> Decimal | None:
        return self._fee(self._standing.worst)

    @cached_property
    def _at_pace(self) -> Decimal | None:
        return Pace(self._so_far, self._standing, self._sessions).fee

    @property
    def _has_pace(self) -> bool:
        """Whether each pursued underlying has been observed yet, if it ever will be."""
        so_far, whole_month = self._so_far, self._standing.worst
        return all(so_far[u].possible or not whole_month[u].possible for u in self._pursuit.pursued)

    def _best(self, silence: int) -> Decimal | None:
        """The fee after a silence, and then perfect quoting on the pursued underlyings.

        Unless `only` lists enough electives, nothing shows which are pursued until the month's
        first credit. Until then, every underlying counts.
        """
        pursuit, has_begun = self._pursuit, any(tally.met for tally in self._so_far.values())
        is_known = has_begun or (pursuit.only and pursuit.has_enough_electives(pursuit.only))
        return self._fee(self._standing.best(silence, pursuit.pursued if is_known else None))

    def _fee(self, tallies: Tallies) -> Decimal | None:
        month = assess(self._standing.program, tallies)
        tier = month.tier(self._sessions) if isinstance(month, WholeMonth) else None
        return None if tier is None else tier.fee


def _is_dearer(fee: Decimal | None, than: Decimal) -> bool:
    return fee is None or fee > than
