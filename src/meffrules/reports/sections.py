"""The sections of a report."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from heapq import nlargest

from meffrules._base.checks import read_day
from meffrules._base.errors import InputError
from meffrules._base.text import money, percent
from meffrules.calendar.instants import to_time
from meffrules.desk.losses import explain_losses
from meffrules.fees.lines import name_of
from meffrules.fees.statement import FeeStatement, summary_table
from meffrules.market.windows import Window
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.reasons import Reason
from meffrules.programs.rows import Row
from meffrules.reports import charts
from meffrules.reports.decision import MOST_TABLE_ROWS, decision, gap_table, missed_verdicts
from meffrules.reports.markup import Markup, element, html_table
from meffrules.scoring.declared import describe, in_order
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore, quoted_in
from meffrules.scoring.shown import rows_to_show
from meffrules.scoring.tallies import Unscored

_MOST_LISTED = 20


def _section(heading: str, note: str, *content: Markup) -> Markup:
    notes = [element("p", note, class_="note")] if note else []
    return element("section", element("h2", heading), *notes, *content)


def _listing(
    heading: str, noun: str, header: tuple[str, ...], rows: list[tuple[object, ...]], align: str
) -> Iterator[Markup]:
    if rows:
        note = f"The first {_MOST_LISTED} of {len(rows):,} {noun}." * (len(rows) > _MOST_LISTED)
        yield _section(heading, note, html_table(header, rows[:_MOST_LISTED], align))


def of_program(month: MonthResult, fees: FeeStatement | None, day: date | None) -> Iterator[Markup]:
    """The short sections come first, so that a tall chart leaves no printed page empty."""
    program, missed = month.program, missed_verdicts(month)
    rows = rows_to_show(program, quoted_in(month.sessions))
    followed = [row.underlying for row in rows]
    deciding = [u for u in followed if any(u in verdict.underlyings for verdict in missed)]
    if decided := list(decision(month, fees)):
        yield _section(
            "What decides it so far" if month.provisional else "What decided it", "", *decided
        )
    yield _losses(month, followed, deciding)
    if isinstance(program.benefit, FeeTiers):
        note = "The fee per contract, and the daily average of credits from which it applies."
        yield _section("Fee tiers", note, charts.tier_ladder(month, program.benefit))
    yield _presence(month, rows)
    if session := _chosen_session(month, day, deciding or followed):
        why = (
            "The worst day of what fell short. "
            if deciding
            else "The day with the lowest presence. "
        )
        yield _timeline(session, followed, deciding, "" if day else why)


def of_windows(*months: MonthResult) -> Iterator[Markup]:
    sessions = (session for month in months for session in month.sessions)
    windows: set[Window] = {w for s in sessions for w in s.fast_markets + s.exclusions}
    rows: list[tuple[object, ...]] = [
        (
            describe(window),
            f"{to_time(window.span.start):%Y-%m-%d %H:%M:%S}",
            f"{to_time(window.span.stop):%Y-%m-%d %H:%M:%S}" if window.end else "no end given",
        )
        for window in in_order(windows)
    ]
    if rows:
        yield _section("Windows", "Madrid time.", html_table(("Window", "From", "To"), rows, "<<<"))


def of_fees(fees: FeeStatement | None) -> Iterator[Markup]:
    if not fees or not fees.lines:
        return
    yield _section(
        "Fees by rule", "Euros, exact and not rounded to cents.", html_table(*summary_table(fees))
    )
    differences: list[tuple[object, ...]] = [
        (
            name_of(line),
            line.trade.contract,
            line.trade.quantity,
            money(line.fee),
            money(line.overcharge),
        )
        for line in fees.differences
    ]
    yield from _listing(
        "Charged differently",
        "trades",
        ("Trade", "Contract", "Lots", "Fee", "To claim"),
        differences,
        "<<>>>",
    )
    flagged: list[tuple[object, ...]] = [
        (name_of(line), line.trade.contract, "; ".join(line.flags)) for line in fees.flagged
    ]
    yield from _listing("Flagged trades", "trades", ("Trade", "Contract", "Why"), flagged, "<<<")


def of_unscored(unscored: tuple[Unscored, ...]) -> Iterator[Markup]:
    rows: list[tuple[object, ...]] = [
        (item.subject, item.count, item.explanation) for item in unscored
    ]
    return _listing("Not scored", "kinds of input", ("Input", "Count", "Why"), rows, "<><")


def _presence(month: MonthResult, rows: list[Row]) -> Markup:
    idle = [row for row in month.program.underlyings if row not in rows]
    left_out = {
        "Not quoted": [row.name for row in idle if row.root],
        "No root bound": [row.name for row in idle if not row.root],
    }
    threshold = percent(month.program.verdict.threshold)
    star = " * Mandatory." if any(row.mandatory for row in rows) else ""
    return _section(
        "Presence by underlying and day",
        f"Percent of observations met. Dark cells are under {threshold}; "
        f"ex is excused throughout.{star}",
        *charts.heat_map(month, rows),
        *(
            element("p", f"{why}: {', '.join(names)}.", class_="rest")
            for why, names in left_out.items()
            if names
        ),
    )


def _losses(month: MonthResult, followed: list[str], deciding: list[str]) -> Markup:
    losses = explain_losses(month, followed)
    note = f"{losses.lost:,} of {losses.on_offer:,} credits on offer were lost"
    if len(followed) < len(month.program.underlyings):
        note += f", on the {len(followed)} underlyings that are mandatory or were quoted"
    if not losses.lost:
        return _section("Main causes of loss", f"{note}.")
    # The sort is stable, so within each part the largest still come first.
    causes = sorted(
        losses.by_underlying_and_reason.items(), key=lambda item: item[0][0] not in deciding
    )
    rows = (
        (month.program.row(underlying).name, charts.REASON_WORDS[reason], credits)
        for (underlying, reason), credits in causes
    )
    table = html_table(("Underlying", "Cause", "Credits"), list(rows)[:MOST_TABLE_ROWS], "<<>")
    return _section("Main causes of loss", f"{note}.", charts.loss_bars(losses.by_reason), table)


def _chosen_session(
    month: MonthResult, day: date | None, followed: list[str]
) -> SessionScore | None:
    def presence(session: SessionScore) -> Fraction:
        tallies = list(map(session.tally, followed))
        possible = sum(tally.possible for tally in tallies)
        return Fraction(sum(tally.met for tally in tallies), possible) if possible else Fraction(1)

    if day is None:
        return min(month.sessions, key=presence, default=None)
    for session in month.sessions:
        if session.day == read_day(day, "day"):
            return session
    raise InputError(f"{day} is not a scored session of the month; pass one that is")


def _timeline(session: SessionScore, followed: list[str], deciding: list[str], why: str) -> Markup:
    lines = [line for line in session.timelines if line.obligation.underlying in followed]
    stretches = explain_losses(session, followed).stretches()
    gaps = nlargest(
        MOST_TABLE_ROWS,
        (gap for gap in stretches if gap.reason is not Reason.SHORT_OF_IMPROVED),
        key=lambda gap: (gap.obligation.underlying in deciding, gap.observations),
    )
    return _section(
        f"Timeline of {session.day}",
        f"{why}Madrid time. {charts.TIMELINE_KEY} Each slice shows its worst observation.",
        *charts.day_timeline(session, lines),
        *([gap_table(gaps, dated=False)] if gaps else []),
    )
