"""From the month so far: what is still within reach, what it takes and what it saves."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction

from attrs import asdict, field, frozen

from meffrules._base.checks import expect, expect_all
from meffrules._base.errors import InputError
from meffrules._base.exact import divide_up, multiply, read_count, subtract, total
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, money, some, table, two_places
from meffrules.desk.outlook import Forecast, Outlook, Prospect, shown_outlooks
from meffrules.desk.pace import Pace
from meffrules.fees.pricing import Tariffs, at_tier, require_tariffs, tariff_for
from meffrules.fees.tariff import Tariff
from meffrules.market.updates import Trade
from meffrules.market.windows import Exclusion
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import quoted_in
from meffrules.scoring.shown import rows_to_show
from meffrules.scoring.standing import standing_before


@frozen
class TierPlan:
    """What one tier takes over the sessions left.

    Attributes:
        lower_bound: The daily average that it needs.
        fee: Its euros for each contract.
        within_reach: Whether quoting everything perfectly from now on would earn it.
        credits_per_day: What each session left must earn on average.
        at_maximum: The underlyings to quote without a gap from now on, at the maximum spread, while
            the rest go on as they have. Every one of them is needed. They are chosen among those
            now under the threshold, unless a `pooled-presence` month needs others too. It is None
            if no choice earns enough at that spread.
        at_improved: The same, at the improved spread.
        saving: The euros saved, against the tariff if one was given, and otherwise against the tier
            that the desk is heading for. It is None in a lost month.
    """

    lower_bound: int
    fee: Decimal
    within_reach: bool
    credits_per_day: int
    at_maximum: tuple[str, ...] | None
    at_improved: tuple[str, ...] | None
    saving: Decimal | None

    @property
    def more_at_maximum(self) -> int | None:
        """How many are in `at_maximum`."""
        return None if self.at_maximum is None else len(self.at_maximum)

    @property
    def more_at_improved(self) -> int | None:
        """How many are in `at_improved`."""
        return None if self.at_improved is None else len(self.at_improved)


@frozen(repr=False)
class Plan:
    """The rest of a month: each verdict's outlook and, where the program has tiers, each tier's.

    Attributes:
        program: The program.
        sessions_left: How many sessions remain.
        outlooks: One for each verdict.
        prospect: The whole month's prospect in the stock program, and None in the others.
        underlyings_lacking: In a program with electives, how many underlyings must be quoted
            without a gap from now on for the month to pass, if the rest go on as they have.
        projected_average: The daily average at the month's end, if each underlying keeps its
            average credits for an observation.
        tiers: One for each fee tier.
        without_pace: The underlyings that were excused throughout so far. They are projected to
            earn nothing, so a tier that needs them lists them as ones to add.
    """

    program: Program
    sessions_left: int
    outlooks: tuple[Outlook, ...]
    prospect: Prospect | None
    underlyings_lacking: int
    projected_average: Fraction
    tiers: tuple[TierPlan, ...]
    without_pace: tuple[str, ...]
    _quoted: frozenset[str] = field(eq=False)
    _ignores_limits: bool = field(eq=False)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each tier: for a dataframe, or safe for a `spreadsheet`."""
        rows = (
            asdict(tier)
            | {"more_at_maximum": tier.more_at_maximum, "more_at_improved": tier.more_at_improved}
            | {
                "at_maximum": " ".join(tier.at_maximum or ()),
                "at_improved": " ".join(tier.at_improved or ()),
            }
            for tier in self.tiers
        )
        return flat(rows, spreadsheet)

    def __repr__(self) -> str:
        return f"<Plan: {self.program}, {counted(self.sessions_left, 'session')} left>"

    def __str__(self) -> str:
        month = f"; the month is {self.prospect}" if self.prospect else ""
        shown = {row.underlying for row in rows_to_show(self.program, self._quoted)}
        lines = [f"{self.program}: {counted(self.sessions_left, 'session')} left{month}"]
        lines += (f"  {outlook}" for outlook in shown_outlooks(self.outlooks, shown))
        if self.without_pace:
            names = some([self.program.row(key).name for key in self.without_pace])
            lines.append(f"No pace is known for {names}, excused so far, so none is assumed.")
        if self.underlyings_lacking and self.prospect is Prospect.OPEN:
            more = counted(self.underlyings_lacking, "more underlying")
            lines.append(f"At this pace the month fails: it needs {more} quoted throughout.")
        if self.tiers:
            average = two_places(self.projected_average)
            lines.append(f"At this pace the daily average ends at {average}.")
        if reachable := [tier for tier in self.tiers if tier.within_reach]:
            header = ("Fee", "Credits a day", "More at maximum", "More at improved", "Saving")
            lines.append(table(header, map(_cells, reachable), ">>>>>"))
            lines += filter(None, map(self._names, reachable))
            if self._ignores_limits:
                lines.append("Savings ignore the tariff's minimum and maximum; pass `trades`.")
        return "\n".join(lines)

    def _names(self, tier: TierPlan) -> str:
        spread, chosen = (
            ("maximum", tier.at_maximum) if tier.at_maximum else ("improved", tier.at_improved)
        )
        names = [self.program.row(underlying).name for underlying in chosen or ()]
        return f"For {tier.fee}, quote at the {spread} spread: {some(names, len(names))}." * bool(
            names
        )


def _cells(tier: TierPlan) -> list[object]:
    figures = (
        tier.more_at_maximum,
        tier.more_at_improved,
        tier.saving is not None and money(tier.saving),
    )
    return [
        tier.fee,
        tier.credits_per_day,
        *("-" if n is None or n is False else n for n in figures),
    ]


def plan_month(
    month: MonthResult,
    *,
    volume: int | None = None,
    tariff: Tariffs | None = None,
    trades: Iterable[Trade] | None = None,
    exclusions: Iterable[Exclusion] = (),
) -> Plan:
    """Plan the rest of a provisional month.

    For savings, give a `tariff` and the whole month's expected `trades`. You can give a `volume` of
    contracts instead, but the savings then ignore the minimum and maximum per transaction.
    Exclusions on the days left count, whether the month was scored with them or you pass them here.

    >>> month = score_month(STOCK_LP_2024, 2024, 7, [], through=date(2024, 7, 1))
    >>> plan_month(month).tiers[0].at_maximum
    ('BBV', 'IBE', 'ITX', 'REP', 'SAN', 'TEF', 'ANA', 'ACX', 'ACS', 'AEN')
    """
    program = expect(month, MonthResult, "month").program
    if isinstance(program.verdict, DailyPresence):
        raise InputError(f"{program} is judged day by day; use Monitor for the day's outlook")
    if not month.provisional:
        raise InputError("the month is over; score it with `through` to plan from that day")
    ahead = [*month.exclusions_ahead, *expect_all(exclusions, Exclusion, "exclusions")]
    standing = standing_before(program, month.tallies, month.days_left, ahead, month.calendar)
    days = len(month.sessions) + len(month.days_left)
    forecast, pace = Forecast(standing), Pace(month.tallies, standing, days)
    prospect = forecast.prospect
    tiers = program.benefit.tiers if isinstance(program.benefit, FeeTiers) else ()
    saving = _savings(program, pace.fee, volume, tariff, trades)

    def plan(tier: Tier) -> TierPlan:
        needed, is_open = tier.lower_bound * days, prospect is not Prospect.OUT_OF_REACH
        within_reach = is_open and needed <= pace.most_credits
        chosen = (pace.fewest(needed, improved=i) if within_reach else None for i in (False, True))
        at_maximum, at_improved = chosen
        each_day = divide_up(max(needed - month.credits, 0), len(month.days_left))
        saved = saving(tier.fee) if is_open else None
        return TierPlan(
            tier.lower_bound, tier.fee, within_reach, each_day, at_maximum, at_improved, saved
        )

    has_limits = isinstance(tariff, Tariff) and (tariff.minimum, tariff.maximum) != (None, None)
    return Plan(
        program,
        len(month.days_left),
        forecast.outlooks,
        prospect,
        pace.lacking(),
        pace.average,
        tuple(map(plan, tiers)),
        tuple(key for key, tally in month.tallies.items() if tally.excused and not tally.possible),
        quoted_in(month.sessions),
        has_limits and volume is not None,
    )


def _savings(
    program: Program,
    at_pace: Decimal | None,
    volume: int | None,
    tariff: Tariffs | None,
    trades: Iterable[Trade] | None,
) -> Callable[[Decimal], Decimal | None]:
    """A function that gives the euros that a tier's fee would save, or None if that is unknown."""
    if trades is None:
        if tariff is not None and volume is None:
            raise InputError("a saving on the tariff needs a volume; pass `trades` or `volume` too")
        lots = None if volume is None else read_count(volume, "volume")
        baseline = at_pace if tariff is None else expect(tariff, Tariff, "tariff").per_contract
        return lambda fee: (
            None if lots is None or baseline is None else multiply(subtract(baseline, fee), lots)
        )
    if tariff is None or volume is not None:
        raise InputError("expected `trades` need a `tariff`, and no `volume`; pass those two alone")
    require_tariffs(tariff)
    covered = [
        (trade.quantity, tariff_for(trade.contract, tariff))
        for trade in expect_all(trades, Trade, "trades")
        if trade.own_account and trade.contract.product is program.product
    ]
    return lambda fee: total(subtract(t.fee(lots), at_tier(fee, lots, t)[0]) for lots, t in covered)
