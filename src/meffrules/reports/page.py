"""A month as one self-contained HTML page."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from heapq import nlargest

from attrs import frozen

from meffrules._base.checks import expect, read_day, read_name
from meffrules._base.errors import InputError
from meffrules._base.text import percent
from meffrules.desk.losses import explain_losses
from meffrules.fees.statement import SUMMARY_HEADER, FeeStatement, summary_rows
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.reasons import EXCUSED, NO_QUOTE, Reason
from meffrules.programs.rows import Row
from meffrules.reports import charts
from meffrules.reports.markup import Markup, element, html_table, joined
from meffrules.scoring.month_result import MonthResult, grounds
from meffrules.scoring.session_score import SessionScore, caveats

_MOST_TABLE_ROWS = 6
_MOST_UNSCORED_ROWS = 20

# Every rule is scoped to the report, so that it leaves a notebook's own styles alone.
_STYLE = Markup("""
.meff-report { font: 14px/1.45 system-ui, sans-serif; color: #16202c; background: #fff;
  max-width: 900px; margin: 0 auto; padding: 20px; overflow-wrap: anywhere;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
.meff-report h1 { font-size: 18px; margin: 0 0 10px }
.meff-report h2 { font-size: 15px; margin: 22px 0 2px; break-after: avoid }
.meff-report p { margin: 2px 0 }
.meff-report .verdict { border: 2px solid #16202c; padding: 10px 14px }
.meff-report .lead { font-size: 22px; font-weight: bold }
.meff-report .fees { font-size: 16px; font-weight: bold; margin-bottom: 6px }
.meff-report .note { color: #4c5560; font-size: 12.5px; margin-bottom: 6px; break-after: avoid }
.meff-report .rest { color: #4c5560; font-size: 12px; margin-top: 6px }
.meff-report section { break-inside: avoid }
.meff-report svg { display: block; width: 100%; height: auto; font-size: 11px }
.meff-report table { border-collapse: collapse; margin-top: 8px; font-size: 13px }
.meff-report th, .meff-report td { padding: 2px 16px 2px 0; text-align: left;
  border-bottom: 1px solid #d5d9de; vertical-align: top; overflow-wrap: break-word }
.meff-report .n { text-align: right; font-variant-numeric: tabular-nums }
""")


@frozen(repr=False)
class Report:
    """An HTML page with no scripts and no outside assets. A notebook shows it in place."""

    title: str
    _body: str

    @property
    def html(self) -> str:
        """The whole page. It is all ASCII, so it can be saved in any encoding."""
        head = joined(
            [
                Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
                element("title", self.title),
                element("style", _STYLE),
            ]
        )
        page = element(
            "html", element("head", head), element("body", Markup(self._body)), lang="en"
        )
        return f"<!DOCTYPE html>{page}".encode("ascii", "xmlcharrefreplace").decode()

    def _repr_html_(self) -> str:
        return element("style", _STYLE) + self._body

    def __repr__(self) -> str:
        return f"<Report: {self.title}>"


def month_report(
    month: MonthResult,
    fees: FeeStatement | None = None,
    *,
    day: date | None = None,
    title: str | None = None,
) -> Report:
    """The month's page. Its timeline is of `day`, or else of the day with the lowest presence."""
    expect(month, MonthResult, "month")
    period = month.program, month.year, month.month
    if (
        fees is not None
        and (expect(fees, FeeStatement, "fees").program, fees.year, fees.month) != period
    ):
        raise InputError(f"{fees!r} is of another month or program; pass this month's statement")
    name = f"{month.program}, {month.year}-{month.month:02}"
    title = name if title is None else read_name(title, "title")
    body = element(
        "div",
        element("h1", title),
        *([] if title == name else [element("p", name, class_="note")]),
        _verdict(month, fees),
        *_sections(month, fees, day),
        class_="meff-report",
    )
    return Report(title, str(body))


def _verdict(month: MonthResult, fees: FeeStatement | None) -> Markup:
    lines = grounds(month) + caveats(month.sessions)
    return element(
        "div",
        element("p", month.headline, class_="lead"),
        *([element("p", fees.headline, class_="fees")] if fees else []),
        *(element("p", line) for line in lines),
        class_="verdict",
    )


def _section(heading: str, note: str, *content: Markup) -> Markup:
    return element("section", element("h2", heading), element("p", note, class_="note"), *content)


def _sections(month: MonthResult, fees: FeeStatement | None, day: date | None) -> Iterator[Markup]:
    program = month.program
    rows = _followed(month)
    followed = [row.underlying for row in rows]
    yield _presence(month, rows)
    if isinstance(program.benefit, FeeTiers):
        note = "The fee per contract, and the daily average of credits from which it applies."
        yield _section("Fee tiers", note, charts.tier_ladder(month, program.benefit))
    yield _losses(month, followed)
    if session := _chosen_session(month, day, followed):
        yield _timeline(session, followed, "" if day else "The day with the lowest presence. ")
    if fees and fees.lines:
        table = html_table(SUMMARY_HEADER, summary_rows(fees), "<>>>>")
        yield _section("Fees by rule", "Euros, exact and not rounded to cents.", table)
    if month.unscored:
        shown = month.unscored[:_MOST_UNSCORED_ROWS]
        cells = ((item.subject, item.count, item.explanation) for item in shown)
        note = f"{len(shown)} of {len(month.unscored):,} kinds of input that did not count."
        yield _section("Not scored", note, html_table(("Input", "Count", "Why"), cells, "<><"))


def _followed(month: MonthResult) -> list[Row]:
    """All rows but the electives that were never quoted."""
    rows = month.program.underlyings
    if not any(row.mandatory for row in rows):
        return list(rows)
    quoted = {
        line.obligation.name
        for session in month.sessions
        for line in session.timelines
        if line.outcomes.strip(bytes([NO_QUOTE, EXCUSED]))
    }
    return [row for row in rows if row.mandatory or row.name in quoted]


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
        charts.heat_map(month, rows),
        *(
            element("p", f"{why}: {', '.join(names)}.", class_="rest")
            for why, names in left_out.items()
            if names
        ),
    )


def _losses(month: MonthResult, followed: list[str]) -> Markup:
    losses = explain_losses(month, followed)
    note = f"{losses.lost:,} of {losses.on_offer:,} credits on offer were lost"
    if len(followed) < len(month.program.underlyings):
        note += f", on the {len(followed)} underlyings that are mandatory or were quoted"
    if not losses.lost:
        return _section("Main causes of loss", f"{note}.")
    rows = (
        (month.program.row(underlying).name, charts.REASON_WORDS[reason], credits)
        for (underlying, reason), credits in losses.by_underlying_and_reason.items()
    )
    table = html_table(("Underlying", "Cause", "Credits"), list(rows)[:_MOST_TABLE_ROWS], "<<>")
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


def _timeline(session: SessionScore, followed: list[str], why: str) -> Markup:
    lines = [line for line in session.timelines if line.obligation.underlying in followed]
    unmet = (
        stretch
        for stretch in explain_losses(session, followed).stretches()
        if stretch.reason is not Reason.SHORT_OF_IMPROVED
    )
    rows = [
        (
            stretch.obligation.label,
            f"{stretch.start:%H:%M:%S} to {stretch.end:%H:%M:%S}",
            charts.REASON_WORDS[stretch.reason],
            stretch.observations,
        )
        for stretch in nlargest(_MOST_TABLE_ROWS, unmet, key=lambda stretch: stretch.observations)
    ]
    longest = html_table(("Longest gaps", "Time", "Cause", "Observations"), rows, "<<<>")
    return _section(
        f"Timeline of {session.day}",
        f"{why}Madrid time. Each slice shows its worst observation.",
        charts.day_timeline(session, lines),
        *([longest] if rows else []),
    )
