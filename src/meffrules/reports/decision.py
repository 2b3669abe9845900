"""The part of a report that says what decided a month."""

from collections import Counter
from collections.abc import Iterable, Iterator
from heapq import nlargest

from meffrules._base.exact import total
from meffrules._base.text import money, percent, some, watched_time
from meffrules.desk.losses import LostStretch, explain_losses
from meffrules.desk.outlook import shortfalls
from meffrules.desk.readings import compare_readings
from meffrules.fees.statement import FeeStatement
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.reasons import Reason
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.reports.charts import REASON_WORDS
from meffrules.reports.markup import Markup, element, html_table
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.verdicts import Verdict

MOST_TABLE_ROWS = 6


def missed_verdicts(month: MonthResult) -> list[Verdict]:
    """Those that lost the month, a group or a day."""
    if isinstance(month.program.verdict, MonthlyPresence) and month.fulfilled:
        return []
    return shortfalls(month.program, month.verdicts)


def decision(month: MonthResult, fees: FeeStatement | None) -> Iterator[Markup]:
    missed = missed_verdicts(month)
    deciding = missed or _narrowest(month)
    for verdict in deciding[:MOST_TABLE_ROWS]:
        yield element("p", _sentence(verdict), class_="decides")
    if rest := [v.subject + f" on {v.day}" * bool(v.day) for v in deciding[MOST_TABLE_ROWS:]]:
        yield element("p", f"Also short: {some(rest, 12)}.")
    if missed:
        yield from (element("p", line) for line in _forgone(month, fees))
    flips = [e for e in compare_readings(month) if e.changes_verdict or e.changes_fee]
    for effect in flips:
        way = "Without" if effect.reading in month.program.readings else "Under"
        outcome = effect.month and effect.month.verdict_sentence
        yield element("p", f"{way} the reading {effect.reading}: {outcome}")
    gaps = list(_gaps(month, deciding))
    if gaps:
        yield _causes(gaps)
        yield gap_table(
            nlargest(MOST_TABLE_ROWS, gaps, key=lambda gap: gap.observations), dated=True
        )


def gap_table(gaps: Iterable[LostStretch], *, dated: bool) -> Markup:
    rows = (
        (
            gap.obligation.label,
            f"{gap.start:%Y-%m-%d} " * dated + f"{gap.start:%H:%M:%S} to {gap.end:%H:%M:%S}",
            REASON_WORDS[gap.reason],
            gap.observations,
        )
        for gap in gaps
    )
    return html_table(("Longest gaps", "Time", "Cause", "Observations"), rows, "<<<>")


def _narrowest(month: MonthResult) -> list[Verdict]:
    """Of the verdicts that a fulfilled month needed, the one with least to spare."""
    passed = sorted((v for v in month.verdicts if v.fulfilled), key=lambda v: -v.margin)
    rule = month.program.verdict
    if isinstance(rule, MonthlyPresence) and len(month.verdicts) > 1:
        spare = [v for v in passed if not month.program.row(v.subject).mandatory][rule.electives :]
        passed = [verdict for verdict in passed if verdict not in spare]
    return passed[-1:]


def _sentence(verdict: Verdict) -> str:
    subject = verdict.subject + f" on {verdict.day}" * bool(verdict.day)
    figures = f"{percent(verdict.tally.presence)} against {percent(verdict.threshold)}"
    if verdict.fulfilled:
        return (
            f"The closest was {subject}: {figures}, with {watched_time(verdict.margin)} to spare."
        )
    if verdict.margin >= 0:
        return f"{verdict}."
    return f"{subject} fell short by {watched_time(-verdict.margin)}: {figures}."


def _forgone(month: MonthResult, fees: FeeStatement | None) -> Iterator[str]:
    program = month.program
    if isinstance(program.benefit, FeeTiers):
        fee = program.benefit.tier_for(month.daily_average).fee
        yield f"Fulfilled, the same credits would have paid {fee} EUR a contract."
    if fees and program.benefit:
        forgone = total(line.forgone for line in fees.lines if line.program == program)
        yield f"Falling short has cost {money(forgone)} EUR of benefits forgone."


def _gaps(month: MonthResult, verdicts: list[Verdict]) -> Iterator[LostStretch]:
    for session in month.sessions:
        named = {u for v in verdicts if v.day in (None, session.day) for u in v.underlyings}
        stretches = explain_losses(session, named).stretches() if named else ()
        yield from (gap for gap in stretches if gap.reason is not Reason.SHORT_OF_IMPROVED)


def _causes(gaps: list[LostStretch]) -> Markup:
    missed: Counter[tuple[str, Reason]] = Counter()
    for gap in gaps:
        missed[gap.obligation.name, gap.reason] += gap.observations
    rows = ((name, REASON_WORDS[why], n) for (name, why), n in missed.most_common(MOST_TABLE_ROWS))
    return html_table(("Missed on", "Cause", "Observations"), rows, "<<>")
