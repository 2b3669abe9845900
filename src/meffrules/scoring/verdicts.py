"""One test of presence against a threshold."""

from datetime import date
from fractions import Fraction

from attrs import field, frozen

from meffrules._base.exact import divide_up
from meffrules._base.sheets import FlatRow
from meffrules._base.text import percent, some
from meffrules._base.values import Value
from meffrules.scoring.tallies import Tally, tally_columns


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
        mandatory: Whether the whole month fails if this verdict does.
        group: Under `discount-per-underlying`, the verdict on a share's group. It must pass too.
    """

    subject: str
    underlyings: tuple[str, ...]
    tally: Tally
    threshold: Fraction
    day: date | None = None
    never_met: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    mandatory: bool = field(default=False, kw_only=True, repr=False, eq=False)
    group: "Verdict | None" = field(default=None, kw_only=True, repr=False)

    @property
    def needed(self) -> int:
        """The fewest observations that reach the threshold."""
        part, whole = self.threshold.as_integer_ratio()
        return divide_up(part * self.tally.possible, whole)

    @property
    def margin(self) -> int:
        """Observations met beyond those needed. It is negative when they fall short."""
        return self.tally.met - self.needed

    @property
    def fulfilled(self) -> bool:
        """Whether it passed. Where nothing was possible, nothing is fulfilled."""
        return (
            self.tally.possible > 0
            and self.margin >= 0
            and not self.never_met
            and (self.group is None or self.group.fulfilled)
        )

    @property
    def missed(self) -> bool:
        """Whether it failed. A verdict that was excused throughout is not fulfilled, nor missed."""
        return self.tally.possible > 0 and not self.fulfilled

    @property
    def label(self) -> str:
        """Internal: the subject, with the day if the verdict is a daily one."""
        return f"{self.subject} on {self.day}" if self.day else self.subject

    def __str__(self) -> str:
        if not self.tally.possible:
            return f"{self.label}: excused throughout"
        outcome = f"met, {self.margin:,} to spare" if self.fulfilled else f"{-self.margin:,} short"
        if obstacle := self._obstacle():
            outcome = f"{outcome}, and {obstacle}" if self.margin < 0 else f"but {obstacle}"
        presence = percent(self.tally.presence)
        return f"{self.label}: {presence} against {percent(self.threshold)}, {outcome}"

    def _obstacle(self) -> str:
        """A reason, other than its own presence, why the verdict fails. There may be none."""
        if self.group and not self.group.fulfilled:
            return f"{self.group.subject} fell short"
        return f"{some(self.never_met)} met no observation" if self.never_met else ""


def verdict_columns(verdict: Verdict) -> FlatRow:
    """A verdict for a dataframe. `passed` is None if it was excused throughout."""
    return {
        "subject": verdict.subject,
        "underlyings": " ".join(verdict.underlyings),
        "day": verdict.day,
        "mandatory": verdict.mandatory,
        "passed": verdict.fulfilled if verdict.tally.possible else None,
        "threshold": float(verdict.threshold),
        **tally_columns(verdict.tally),
        "needed": verdict.needed,
        "margin": verdict.margin,
    }
