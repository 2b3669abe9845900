"""Whether another named reading would change a month's verdict or its fees."""

from collections.abc import Iterable

from attrs import evolve, frozen

from meffrules._base.checks import expect, expect_all
from meffrules._base.errors import InputError
from meffrules._base.text import money
from meffrules.fees.pricing import Tariffs, compute_fees
from meffrules.fees.statement import FeeStatement
from meffrules.market.updates import Trade
from meffrules.programs.obligations import roster_for
from meffrules.programs.program import Program, Reading
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.scoring.batches import Updates
from meffrules.scoring.evaluation import score_month
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore


@frozen(repr=False)
class ReadingEffect:
    """The month with one reading switched: on if the program lacks it, off if it has it.

    A change is None when it cannot be told without the input that `needs` names.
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
        fees = f" Fees of {money(self.fees.total)} EUR." if self.fees else ""
        return f"{self.reading}: changes {names}. {self.month.headline}{fees}"


def compare_readings(
    month: MonthResult,
    *,
    updates: Updates | None = None,
    trades: Iterable[Trade] | None = None,
    tariff: Tariffs | None = None,
) -> tuple[ReadingEffect, ...]:
    """The effect of each reading that bears on the month's program.

    A reading that changes what an observation earns needs the month's `updates` again. With
    `trades` and a `tariff`, fees are compared in euros.
    """
    program = expect(month, MonthResult, "month").program
    if (trades is None) != (tariff is None):
        raise InputError("fees need both `trades` and `tariff`; pass both or neither")
    priced = expect_all(() if trades is None else trades, Trade, "trades")
    own_fees = compute_fees(month, priced, tariff) if tariff else None
    effects = []
    for reading in program.offered_readings:
        switch = program.without_reading if reading in program.readings else program.with_reading
        other = _under(switch(reading), month, updates)
        if other is None:
            # Doubling the improved spread adds credits but never presence; pooling adds no fee.
            verdict = None if reading is Reading.PLUS_POOLED else False
            fee = None if month.tier else False
            needs = None if verdict is fee is False else "`updates`"
            effects.append(ReadingEffect(reading, None, None, verdict, fee, needs))
            continue
        fees = compute_fees(other, priced, tariff) if tariff else None
        fee, needs = other.tier != month.tier, None
        if fees and own_fees:
            fee = fee or fees.total != own_fees.total
        elif reading is Reading.DISCOUNT_COVERS_PLUS and month.qualifying_underlyings:
            fee, needs = None, "`trades` and `tariff`"
        effects.append(ReadingEffect(reading, other, fees, _differ(month, other), fee, needs))
    return tuple(effects)


def _under(program: Program, month: MonthResult, updates: Updates | None) -> MonthResult | None:
    """The month under another program, scored again only if its observations could differ."""
    sessions = [_carried_over(session, program, month) for session in month.sessions]
    if all(sessions):
        return evolve(month, program=program, sessions=tuple(filter(None, sessions)))
    if updates is None:
        return None
    other = score_month(
        program,
        month.year,
        month.month,
        updates,
        fast_markets=[window for session in month.sessions for window in session.fast_markets],
        exclusions=[window for session in month.sessions for window in session.exclusions],
        through=month.sessions[-1].day,
        calendar=month.calendar,
    )
    for before, after in zip(month.sessions, other.sessions, strict=True):
        if before.update_count != after.update_count:
            raise InputError(
                f"{before.day} was scored from {before.update_count:,} updates but `updates` has "
                f"{after.update_count:,}; pass the same ones, and not a spent iterator"
            )
    return other


def _carried_over(
    session: SessionScore, program: Program, month: MonthResult
) -> SessionScore | None:
    obligations = roster_for(program, session.day, month.calendar).obligations
    if len(obligations) != len(session.timelines):
        return None
    pairs = list(zip(session.timelines, obligations, strict=True))
    if session.fast_markets and any(line.obligation != other for line, other in pairs):
        return None
    timelines = tuple(evolve(line, obligation=other) for line, other in pairs)
    return evolve(session, program=program, timelines=timelines)


def _differ(month: MonthResult, other: MonthResult) -> bool:
    if isinstance(month.program.verdict, MonthlyPresence):
        return month.fulfilled != other.fulfilled
    theirs = {(verdict.subject, verdict.day): verdict.fulfilled for verdict in other.verdicts}
    return any(theirs.get((v.subject, v.day), v.fulfilled) != v.fulfilled for v in month.verdicts)
