"""From the month so far: what is still within reach, what it takes and what it saves."""

from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from attrs import asdict, frozen

from meffrules._base.checks import expect
from meffrules._base.errors import InputError
from meffrules._base.exact import divide_up, multiply, read_count, subtract
from meffrules._base.text import counted, money, table, two_places
from meffrules.desk.outlook import Outlook, Prospect, standing_before, worth_showing
from meffrules.fees.tariff import Tariff
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program
from meffrules.programs.verdict_rules import DailyPresence, MonthlyPresence
from meffrules.scoring.month_result import MonthResult


@frozen
class TierPlan:
    """What one tier takes over the sessions left.

    `more_at_maximum` is how many more underlyings, quoted throughout at the maximum spread on top
    of the pace so far, would reach it, and `more_at_improved` the same at the improved spread.
    They come from those now under the threshold, and are never fewer than the verdict lacks.
    Each is None when too few are left to add, so that spreads must tighten as well.
    """

    lower_bound: int
    fee: Decimal
    within_reach: bool
    credits_per_day: int
    more_at_maximum: int | None
    more_at_improved: int | None
    saving: Decimal | None
    """On the expected volume, against the tariff if given, else any tier that this pace earns."""


@frozen(repr=False)
class Plan:
    """The rest of a month: each verdict's outlook and, where the program has tiers, each tier's."""

    program: Program
    sessions_left: int
    outlooks: tuple[Outlook, ...]
    prospect: Prospect | None
    underlyings_lacking: int
    """How many more must reach the threshold than do so far, for a program with electives."""
    projected_average: Fraction
    """The daily average at the month's end, if each observation earns as it has so far."""
    tiers: tuple[TierPlan, ...]

    def rows(self) -> list[dict[str, object]]:
        """One flat row for each tier, ready for a dataframe."""
        return [asdict(tier) for tier in self.tiers]

    def __repr__(self) -> str:
        return f"<Plan: {self.program}, {counted(self.sessions_left, 'session')} left>"

    def __str__(self) -> str:
        month = f"; the month is {self.prospect}" if self.prospect else ""
        lines = [f"{self.program}: {counted(self.sessions_left, 'session')} left{month}"]
        lines += (f"  {outlook}" for outlook in worth_showing(self.program, self.outlooks))
        if self.underlyings_lacking:
            more = counted(self.underlyings_lacking, "more underlying")
            lines.append(f"At this pace the month fails: it needs {more} at the threshold.")
        if self.tiers:
            lines.append(
                f"At this pace the daily average ends at {two_places(self.projected_average)}."
            )
        if reachable := [tier for tier in self.tiers if tier.within_reach]:
            header = ("Fee", "Credits a day", "More at maximum", "More at improved", "Saving")
            cells = (
                (
                    tier.fee,
                    tier.credits_per_day,
                    *(
                        "-" if n is None else n
                        for n in (tier.more_at_maximum, tier.more_at_improved)
                    ),
                    "-" if tier.saving is None else money(tier.saving),
                )
                for tier in reachable
            )
            lines.append(table(header, cells, ">>>>>"))
        return "\n".join(lines)


def plan_month(
    month: MonthResult, *, volume: int | None = None, tariff: Tariff | None = None
) -> Plan:
    """Plan the rest of a provisional month. `volume` is the contracts expected in all of it."""
    program = expect(month, MonthResult, "month").program
    if isinstance(program.verdict, DailyPresence):
        raise InputError(f"{program} is judged day by day; use Monitor for the day's outlook")
    if not month.provisional:
        raise InputError("the month is over; score it with `through` to plan from that day")
    if tariff is not None and volume is None:
        raise InputError("a saving on the tariff needs a volume; pass `volume` too")
    volume = None if volume is None else read_count(volume, "volume")
    standing = standing_before(program, month.tallies, month.days_left, month.calendar)
    prospect, pace = standing.prospect(), _Pace(month)
    tiers: list[TierPlan] = []
    if isinstance(program.benefit, FeeTiers):
        baseline = program.benefit.tier_for(pace.projected_average).fee if month.fulfilled else None
        if tariff is not None:
            baseline = expect(tariff, Tariff, "tariff").per_contract
        for tier in program.benefit.tiers:
            saving = None
            if volume is not None and baseline is not None:
                saving = multiply(subtract(baseline, tier.fee), volume)
            tiers.append(pace.plan(tier, saving, can_fulfil=prospect is not Prospect.OUT_OF_REACH))
    return Plan(
        program,
        len(month.days_left),
        standing.outlooks(),
        prospect,
        pace.underlyings_lacking,
        pace.projected_average,
        tuple(tiers),
    )


class _Pace:
    """The credits so far, carried forward by observation so that half days weigh less."""

    def __init__(self, month: MonthResult) -> None:
        program = month.program
        hours = [month.calendar.session(day) for day in month.days_left]
        left = sum(session.observations for session in hours)
        ahead = Fraction(left, sum(session.hours.observations for session in month.sessions) or 1)
        each = left * program.expiry_count
        quotable = [row for row in program.underlyings if row.root]
        under = [
            row
            for row in quotable
            if (month.tally(row.name).presence or 0) < program.verdict.threshold
        ]
        self._earned, self._expected = month.credits, month.credits * ahead
        self._days_left, self._days = len(hours), len(month.sessions) + len(hours)
        self._most = each * sum(row.rule.max_credits for row in quotable)
        # What each underlying under the threshold would add to the pace, if quoted throughout.
        self._gains_at_maximum = [each - month.tally(row.name).met * ahead for row in under]
        self._gains_at_improved = [
            each * row.rule.max_credits - month.tally(row.name).credits * ahead for row in under
        ]
        self._mandatory = [row.mandatory for row in under]
        self.projected_average = (self._earned + self._expected) / self._days
        self.underlyings_lacking = 0
        if isinstance(program.verdict, MonthlyPresence) and not month.fulfilled:
            passing = sum(not row.mandatory for row in quotable if row not in under)
            self.underlyings_lacking = sum(self._mandatory) + max(
                program.verdict.electives - passing, 0
            )

    def plan(self, tier: Tier, saving: Decimal | None, *, can_fulfil: bool) -> TierPlan:
        lacking = max(tier.lower_bound * self._days - self._earned, 0)
        within_reach = can_fulfil and lacking <= self._most

        def more_underlyings(gains: list[Fraction]) -> int | None:
            # The mandatory ones have to come first, however little they add.
            ranked = sorted(zip(self._mandatory, gains, strict=True), reverse=True)
            totals = accumulate((gain for _, gain in ranked), initial=self._expected)
            enough = (count for count, total in enumerate(totals) if total >= lacking)
            counts = (count for count in enough if count >= self.underlyings_lacking)
            return next(counts, None) if within_reach else None

        return TierPlan(
            tier.lower_bound,
            tier.fee,
            within_reach,
            divide_up(lacking, self._days_left),
            more_underlyings(self._gains_at_maximum),
            more_underlyings(self._gains_at_improved),
            saving,
        )
