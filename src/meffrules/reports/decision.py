"""The part of a report that says what decided a month."""

from collections import Counter
from collections.abc import Iterable, Iterator
from heapq import nlargest

from meffrules._base.text import percent, some, watched_time
from meffrules.desk.readings import compare_readings
from meffrules.desk.stretches import LostStretch, gaps_in
from meffrules.reports.charts import REASON_WORDS
from meffrules.reports.markup import Markup, element, html_table
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.verdicts import Verdict

MOST_TABLE_ROWS = 6


def decision(month: MonthResult) -> Iterator[Markup]:
    """The verdicts that were missed, or else the closest pass, and the gaps behind them."""
    deciding = month.shortfalls or ((month.closest,) if month.closest else ())
    for verdict in deciding[:MOST_TABLE_ROWS]:
        yield element("p", _sentence(verdict), class_="decides")
    if rest := [verdict.label for verdict in deciding[MOST_TABLE_ROWS:]]:
        yield element("p", f"Also short: {some(rest, 12)}.")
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
            _cause(gap),
            gap.observations,
        )
        for gap in gaps
    )
    return html_table(("Longest gaps", "Time", "Cause", "Observations"), rows, "<<<>")


def _cause(gap: LostStretch) -> str:
    return (
        f"Quoted {gap.quoted_instead} instead" if gap.quoted_instead else REASON_WORDS[gap.reason]
    )


def _sentence(verdict: Verdict) -> str:
    subject = verdict.label
    figures = f"{percent(verdict.tally.presence)} against {percent(verdict.threshold)}"
    if verdict.fulfilled:
        return (
            f"The closest was {subject}: {figures}, with {watched_time(verdict.margin)} to spare."
        )
    if verdict.margin >= 0:
        return f"{verdict}."
    return f"{subject} fell short by {watched_time(-verdict.margin)}: {figures}."


def _gaps(month: MonthResult, verdicts: tuple[Verdict, ...]) -> Iterator[LostStretch]:
    for session in month.sessions:
        named = {u for v in verdicts if v.day in (None, session.day) for u in v.underlyings}
        yield from gaps_in(session, named)


def _causes(gaps: list[LostStretch]) -> Markup:
    missed: Counter[tuple[str, str]] = Counter()
    for gap in gaps:
        missed[gap.obligation.name, _cause(gap)] += gap.observations
    rows = ((*key, count) for key, count in missed.most_common(MOST_TABLE_ROWS))
    return html_table(("Missed on", "Cause", "Observations"), rows, "<<>")
