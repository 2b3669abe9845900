"""The sections of a report that are about quoting."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from heapq import nlargest

from meffrules._base.errors import InputError
from meffrules._base.text import percent
from meffrules.calendar.instants import to_time
from meffrules.desk.losses import explain_losses
from meffrules.desk.stretches import gaps_in
from meffrules.market.windows import Window
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.rows import Row
from meffrules.reports import charts
from meffrules.reports.decision import MOST_TABLE_ROWS, decision, gap_table
from meffrules.reports.markup import Markup, element, html_table, listing, section
from meffrules.scoring.declared import describe, in_order
from meffrules.scoring.month_result import (
    MonthResult,
    grounds,
    month_caveats,
    not_pursued,
    shown_rows,
)
from meffrules.scoring.session_score import SessionScore, attempted_in
from meffrules.scoring.tallies import Unscored


def of_program(month: MonthResult, day: date | None) -> Iterator[Markup]:
    """All the detail of one program, but for its heat map."""
    shown = [row.underlying for row in _rows(month)]
    failed = [u for u in shown if any(u in verdict.underlyings for verdict in month.shortfalls)]
    yield section(
        "What decides it so far" if month.provisional else "What decided it",
        " ".join([grounds(month)[0], *month_caveats(month)]),
        *decision(month),
    )
    yield _losses(month, failed)
    if isinstance(month.program.benefit, FeeTiers):
        note = "The fee per contract, and the daily average of credits from which it applies."
        yield section("Fee tiers", note, charts.tier_ladder(month, month.program.benefit))
    if session := _chosen_session(month, day, failed or shown):
        why = (
            "The worst day of what fell short. " if failed else "The day with the lowest presence. "
        )
        yield _timeline(session, shown, failed, "" if day else why)


def _rows(month: MonthResult) -> list[Row]:
    return shown_rows(month, attempted_in(month.sessions))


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
        yield section("Windows", "Madrid time.", html_table(("Window", "From", "To"), rows, "<<<"))


def of_unscored(unscored: tuple[Unscored, ...]) -> Iterator[Markup]:
    rows: list[tuple[object, ...]] = [
        (item.subject, item.count, item.explanation) for item in unscored
    ]
    return listing("Not scored", "kinds of input", ("Input", "Count", "Why"), rows, "<><")


def of_presence(month: MonthResult, heading: str) -> Iterator[Markup]:
    """The heat map, and the underlyings that it leaves out."""
    rows = _rows(month)
    idle = [row for row in month.assessment.program.underlyings if row not in rows]
    left_out = {
        "Not quoted": [row.name for row in idle if row.root],
        "No root bound": [row.name for row in idle if not row.root],
    }
    threshold = percent(month.program.verdict.threshold)
    star = " *\N{NO-BREAK SPACE}Mandatory." if any(row.mandatory for row in rows) else ""
    note = (
        f"Percent of observations met. Dark is under {threshold}, ex is excused all day, and "
        f"underlined is excused in part.{star}"
    )
    yield section(heading, note, *charts.heat_map(month, rows))
    for why, names in left_out.items():
        if names:
            yield element("p", f"{why}: {', '.join(names)}.", class_="rest")
    yield from (element("p", sentence, class_="rest") for sentence in not_pursued(month))


def _losses(month: MonthResult, failed: list[str]) -> Markup:
    everywhere = explain_losses(month)
    losses = everywhere.pursued
    note = f"{losses.lost:,} of {losses.on_offer:,} credits on offer were lost"
    if losses.on_offer < everywhere.on_offer:
        idle = "not pursued" if month.only else "optional and never quoted"
        note += f", leaving aside underlyings that were {idle}"
    if not losses.lost:
        return section("Main causes of loss", f"{note}.")
    # The underlyings that failed come first. The sort is stable, so the largest loss still leads.
    causes = sorted(
        losses.by_underlying_and_reason.items(), key=lambda item: item[0][0] not in failed
    )
    rows = (
        (month.program.row(underlying).name, charts.REASON_WORDS[reason], credits)
        for (underlying, reason), credits in causes
    )
    table = html_table(("Underlying", "Cause", "Credits"), list(rows)[:MOST_TABLE_ROWS], "<<>")
    return section("Main causes of loss", f"{note}.", charts.loss_bars(losses.by_reason), table)


def _chosen_session(month: MonthResult, day: date | None, shown: list[str]) -> SessionScore | None:
    """The session of `day`, or else the one with the lowest presence on the `shown` underlyings."""

    def presence(session: SessionScore) -> Fraction:
        tallies = list(map(session.tally, shown))
        possible = sum(tally.possible for tally in tallies)
        return Fraction(sum(tally.met for tally in tallies), possible) if possible else Fraction(1)

    if day is None:
        return min(month.sessions, key=presence, default=None)
    for session in month.sessions:
        if session.day == day:
            return session
    raise InputError(f"{day} is not a scored session of the month; pass one that is")


def _timeline(session: SessionScore, shown: list[str], failed: list[str], why: str) -> Markup:
    lines = [line for line in session.timelines if line.obligation.underlying in shown]
    gaps = nlargest(
        MOST_TABLE_ROWS,
        gaps_in(session, shown),
        key=lambda gap: (gap.obligation.underlying in failed, gap.observations),
    )
    return section(
        f"Timeline of {session.day}",
        f"{why}Madrid time. {charts.TIMELINE_KEY} Each slice shows its worst observation.",
        *charts.day_timeline(session, lines),
        *([gap_table(gaps, dated=False)] if gaps else []),
    )
