"""Whether another named reading would change a month's verdict or its fees."""

from collections.abc import Iterable

from attrs import frozen

from meffrules._base.checks import expect, expect_all
from meffrules._base.errors import InputError
from meffrules._base.text import euros
from meffrules.desk.rescoring import recorder_for, rescored
from meffrules.fees.pricing import Tariffs, compute_fees
from meffrules.fees.statement import FeeStatement
from meffrules.market.updates import Trade
from meffrules.programs.program import Reading, switched
from meffrules.programs.verdict_rules import GroupPresence, MonthlyPresence
from meffrules.scoring.batches import UpdateSource
from meffrules.scoring.doubts import named_in
from meffrules.scoring.month_result import MonthResult, month_under
from meffrules.scoring.variants import OBSERVATION_READINGS, changed_outcomes


@frozen(repr=False)
class ReadingEffect:
    """The month with one reading turned on if it was off, or off if it was on.

    `changes_verdict` and `changes_fee` are None when more input is needed to know.

    Attributes:
        reading: The reading that was switched.
        month: The month as it would be, or None if more input is needed.
        fees: Its statement, if trades and a tariff were given.
        changes_verdict: Whether any verdict differs.
        changes_fee: Whether the tier, the discount or the total differs.
        needs: The argument to pass for the missing answer, if one is missing.
    """

    reading: Reading
    month: MonthResult | None
    fees: FeeStatement | None
    changes_verdict: bool | None
    changes_fee: bool | None
    needs: str | None

    def __repr__(self) -> str:
        return f"<ReadingEffect: {self}>"

    def __str__(self) -> str:
        changed = {"the verdict": self.changes_verdict, "the fee": self.changes_fee}
        names = " and ".join(name for name, change in changed.items() if change)
        if not names or self.month is None:
            return f"{self.reading}: " + (
                f"pass {self.needs} to tell" if self.needs else "no change"
            )
        fees = f" Fees of {euros(self.fees.total)} EUR." if self.fees else ""
        return f"{self.reading}: changes {names}. {self.month.verdict_sentence}{fees}"


def compare_readings(
    month: MonthResult,
    *,
    updates: UpdateSource | None = None,
    trades: Iterable[Trade] | None = None,
    tariff: Tariffs | None = None,
) -> tuple[ReadingEffect, ...]:
    """The effect of each reading that bears on the month.

    A reading about exclusions, adjusted series or a group's shares is listed only if the month has
    something for it to change. If the sessions lack the data for a reading, pass the month's
    `updates` again, as a list or a table. With `trades` and a `tariff`, fees are compared in euros.

    >>> print(*compare_readings(score_month(STOCK_LP_2024, 2024, 7, [])), sep="; ")
    pooled-presence: no change; fast-market-doubles-improved: no change
    """
    program = expect(month, MonthResult, "month").program
    if (trades is None) != (tariff is None):
        raise InputError("fees need both `trades` and `tariff`; pass both or neither")
    priced = expect_all(() if trades is None else trades, Trade, "trades")
    own_fees = compute_fees(month, priced, tariff) if tariff else None
    effects = []
    for reading in program.offered_readings:
        if not _is_worth_listing(month, reading):
            continue
        other = month_under(month, reading)
        if other is None and updates is not None:
            other = rescored(month, recorder_for(month, switched(program, reading)), updates)
        if other is None:
            effects.append(_untold(month, reading))
            continue
        fees = compute_fees(other, priced, tariff) if tariff else None
        fee: bool | None = other.tier != month.tier
        needs = None
        if fees and own_fees:
            fee = fee or fees.total != own_fees.total
        elif isinstance(program.verdict, GroupPresence):
            fee = other.qualifying_underlyings != month.qualifying_underlyings
            if reading is Reading.DISCOUNT_COVERS_PLUS and month.qualifying_underlyings:
                fee, needs = None, "`trades` and `tariff`"
        effects.append(
            ReadingEffect(reading, other, fees, _verdicts_differ(month, other), fee, needs)
        )
    return tuple(effects)


def _is_worth_listing(month: MonthResult, reading: Reading) -> bool:
    """Whether a reading is worth listing: it is in use, or the month has something it affects."""
    if reading in month.program.readings:
        return True
    if reading in (Reading.DISCOUNT_PER_UNDERLYING, Reading.ALL_EXPIRIES_TOGETHER):
        return reading in (*month.doubts, *named_in(month.other_readings().kinder()))
    if reading not in OBSERVATION_READINGS:
        return True
    changes = [changed_outcomes(session, {reading}) for session in month.sessions]
    return any(changes) or (None in changes and reading is not Reading.STANDARD_SERIES_ONLY)


def _untold(month: MonthResult, reading: Reading) -> ReadingEffect:
    """The effect of a reading that could not be tried. Some answers are known all the same.

    Doubling the improved spread cannot change a verdict, and a program with no benefit has no fee.
    """
    only_credits = reading is Reading.FAST_MARKET_DOUBLES_IMPROVED
    verdict = False if only_credits else None
    has_no_fee = not month.tier if only_credits else not month.program.benefit
    fee = False if has_no_fee else None
    return ReadingEffect(
        reading, None, None, verdict, fee, None if verdict is fee is False else "`updates`"
    )


def _verdicts_differ(month: MonthResult, other: MonthResult) -> bool:
    if isinstance(month.program.verdict, MonthlyPresence):
        return month.fulfilled != other.fulfilled
    theirs = {(verdict.subject, verdict.day): verdict.fulfilled for verdict in other.verdicts}
    return any(theirs.get((v.subject, v.day), v.fulfilled) != v.fulfilled for v in month.verdicts)
