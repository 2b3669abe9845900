"""Where each verdict stands while observations remain."""

from collections.abc import Collection, Iterable
from enum import StrEnum

from attrs import field, frozen

from meffrules._base.text import counted
from meffrules.scoring.assessment import Assessment, Tallies, WholeMonth, assess
from meffrules.scoring.standing import Standing
from meffrules.scoring.verdicts import Verdict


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
        group: Under `discount-per-underlying`, the outlook of a share's group. It must pass too.
    """

    subject: str
    underlyings: tuple[str, ...]
    prospect: Prospect
    met: int
    needed: int
    remaining: int
    group: "Outlook | None" = field(default=None, kw_only=True, repr=False)

    @property
    def slack(self) -> int:
        """How many of those `remaining` can be missed. It is negative once out of reach.

        A share's slack is never more than its `group`'s. Under `pooled-presence` the true slack may
        be larger, as another elective can replace one that is in the pool.
        """
        own = self.met + self.remaining - self.needed
        return own if self.group is None else min(own, self.group.slack)

    def __str__(self) -> str:
        text = f"{self.subject}: {self.prospect}"
        if self.prospect is Prospect.OPEN:
            return f"{text}, {self.slack:,} of the {self.remaining:,} left can be missed"
        if self.prospect is not Prospect.OUT_OF_REACH or self.slack >= 0:
            return text
        if self.group and self.group.prospect is Prospect.OUT_OF_REACH:
            return f"{text} with {self.group.subject}"
        return f"{text} by {counted(-self.slack, 'observation')}"


class Forecast:
    """A period's verdicts if nothing more is earned, and if everything is.

    With `only`, it keeps just the verdicts that those underlyings can affect.
    """

    def __init__(self, standing: Standing, only: Collection[str] | None = None) -> None:
        self.standing, self._only = standing, only
        worst, best = (assess(standing.program, ends) for ends in (standing.worst, standing.best()))
        self.prospect = _prospect(worst, best) if isinstance(best, WholeMonth) else None
        """The month's prospect, or None if the program's verdicts are won or lost apart."""
        self.best = self._narrowed(best)
        self.outlooks = self._outlooks(self._narrowed(worst))

    def assess(self, tallies: Tallies) -> Assessment:
        """The same verdicts, if the period ended with these tallies."""
        return self._narrowed(assess(self.standing.program, tallies))

    def _narrowed(self, assessment: Assessment) -> Assessment:
        return assessment if self._only is None else assessment.narrowed(self._only)

    def _outlooks(self, worst: Assessment) -> tuple[Outlook, ...]:
        outlooks: list[Outlook] = []
        for low, high in zip(worst.tests, self.best.tests, strict=True):
            met = sum(self.standing.worst[underlying].met for underlying in high.underlyings)
            prospect = _prospect(low, high) if high.tally.possible else Prospect.EXCUSED
            group = outlooks[self.best.tests.index(high.group)] if high.group else None
            counts = met, high.needed, high.tally.met - met
            outlooks.append(Outlook(high.subject, high.underlyings, prospect, *counts, group=group))
        return tuple(outlooks)


def _prospect(worst: Verdict | Assessment, best: Verdict | Assessment) -> Prospect:
    if worst.fulfilled:
        return Prospect.SECURED
    return Prospect.OPEN if best.fulfilled else Prospect.OUT_OF_REACH


def shown_outlooks(outlooks: Iterable[Outlook], shown: Collection[str]) -> list[Outlook]:
    return [outlook for outlook in outlooks if any(u in shown for u in outlook.underlyings)]
