"""The report's SVG charts. They use lightness, height and words, so they read without colour.

Horizontal positions are percentages of the width and text keeps its size, so a chart fits a phone
without shrinking. Row labels are drawn in the padding to its left, and totals in that to its right.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import groupby

from meffrules._base.checks import T
from meffrules._base.text import percent, two_places
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.reasons import EXCUSED, MET, OUTCOMES, SHORT, Reason
from meffrules.programs.rows import Row
from meffrules.reports.markup import Markup, element, joined
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally, Timeline

_ROW, _TOTALS_WIDTH = 19, 56
_INK, _GREY, _FAINT = "#16202c", "#69727d", "#eef0f3"
_PALE, _LIGHT, _BLUE = "#e4eefa", "#b4d0ee", "#5b8fc7"
_BROWN, _DARK = "#a8480f", "#4a1c05"
_LONGEST_LABEL = 18
_TIMELINE_SLICES = 720
_MOST_ROWS = 24  # A printed page can only break between charts.

REASON_WORDS = {
    Reason.NO_QUOTE: "No quote",
    Reason.ONE_SIDED: "One side only",
    Reason.CROSSED: "Locked or crossed",
    Reason.TOO_SMALL: "Too small",
    Reason.TOO_WIDE: "Too wide",
    Reason.UNBALANCED: "Unbalanced",
    Reason.SHORT_OF_IMPROVED: "Short of improved",
    Reason.MET: "Met in full",
    Reason.EXCUSED: "Excused",
}


def _svg(title: str, rows: int, *children: Markup) -> Markup:
    return element("svg", *children, height=rows * _ROW, role="img", aria_label=title)


def _across(share: float) -> str:
    """A horizontal position or length, from its share of the chart's width."""
    return f"{100 * share:.2f}%"


def _text(share: float, line: int, text: object, anchor: str = "middle", **style: object) -> Markup:
    place = {"x": _across(share), "y": line * _ROW + 13, "text_anchor": anchor}
    return element("text", text, **place, **{"fill": _INK, **style})


def _box(share: float, y: float, width: float, height: float, fill: str, tip: str = "") -> Markup:
    title = [element("title", tip)] if tip else []
    return element(
        "rect", *title, x=_across(share), y=y, width=_across(width), height=height, fill=fill
    )


def _label(line: int, name: str, *, bold: bool = False) -> Markup:
    short = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    return _text(0, line, short, "end", dx=-6, font_weight="bold" if bold else None)


def _total(line: int, text: object, **style: object) -> Markup:
    return _text(1, line, text, "end", dx=_TOTALS_WIDTH, **style)


def _pages(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """The rows in runs short enough for one chart to fit on a printed page."""
    return (items[start : start + _MOST_ROWS] for start in range(0, len(items), _MOST_ROWS))


def heat_map(month: MonthResult, rows: Sequence[Row]) -> Iterator[Markup]:
    """Presence by underlying and day. Cells under the threshold are dark.

    A line under a cell's figure marks a day that was excused in part.
    """
    threshold = month.program.verdict.threshold
    days = [session.day for session in month.sessions] + list(month.days_left)
    width = 1 / len(days)
    heading = [
        _text((n + 0.5) * width, 0, day.day, class_="wide" if n % 3 else None)
        for n, day in enumerate(days)
    ]
    for some in _pages(sorted(rows, key=lambda row: not row.mandatory)):
        parts = [*heading, _total(0, "Month", font_weight="bold")]
        for line, row in enumerate(some, 1):
            parts.append(_label(line, row.name + "*" * row.mandatory, bold=row.mandatory))
            for column, session in enumerate(month.sessions):
                tally = session.tally(row.name)
                excused = f", {tally.excused:,} excused" if tally.excused else ""
                tip = f"{row.name}, {session.day}: {tally}{excused}"
                parts.append(_cell(column * width, line, width, tally, threshold, tip))
            presence = month.tally(row.name).presence
            is_short = presence is not None and presence < threshold
            style = {"fill": _BROWN, "font_weight": "bold"} if is_short else {}
            parts.append(_total(line, percent(presence), **style))
        yield _svg("Presence by underlying and day", len(some) + 1, *parts)


def _cell(
    share: float, line: int, width: float, tally: Tally, threshold: Fraction, tip: str
) -> Markup:
    presence = tally.presence
    if presence is None:
        fill = _FAINT
    elif presence >= threshold:
        fill = _PALE if presence >= (1 + threshold) / 2 else _LIGHT
    else:
        fill = _BROWN if presence >= threshold / 2 else _DARK
    ink, weight = ("#fff", "bold") if fill in (_BROWN, _DARK) else (_INK, None)
    text = "ex" if presence is None else int(presence * 100)
    middle, style = share + width / 2, {"fill": ink, "font_weight": weight}
    parts = [
        _box(share, line * _ROW, width * 0.96, _ROW - 1, fill, tip),
        _text(middle, line, text, "middle", class_="wide", pointer_events="none", **style),
    ]
    if tally.excused and tally.possible:
        parts.append(_box(share + width * 0.2, line * _ROW + 15, width * 0.6, 2, ink, tip))
    return joined(parts)


def tier_ladder(month: MonthResult, ladder: FeeTiers) -> Markup:
    """Each tier's lower bound as a bar, and the month's daily average as a line across them."""
    average = month.daily_average
    most, reached = max(ladder.tiers[-1].lower_bound, float(average), 1), ladder.tier_for(average)
    note = "so far: " if month.provisional else "earned: "
    note = note if month.fulfilled else "missed: "
    parts = []
    for line, tier in enumerate(reversed(ladder.tiers), 1):
        current = tier == reached
        fill = _BLUE if current else _LIGHT if tier.lower_bound <= average else _FAINT
        parts += [
            _label(line, f"{note * current}{tier.fee} EUR", bold=current),
            _box(0, line * _ROW + 1, max(tier.lower_bound / most, 0.004), _ROW - 3, fill),
            _total(line, f"{tier.lower_bound:,}"),
        ]
    rows, share = len(ladder.tiers) + 1, float(average) / most
    parts += [
        _box(share, _ROW - 2, 0.005, (rows - 1) * _ROW + 2, _INK),
        _text(
            share,
            0,
            f"daily average {two_places(average)}",
            "middle" if share < 0.8 else "end",
            font_weight="bold",
        ),
    ]
    return _svg("Fee tiers and the daily average", rows, *parts)


def loss_bars(by_reason: dict[Reason, int]) -> Markup:
    """Credits lost for each reason."""
    most, parts = max(by_reason.values()), []
    for line, (reason, credits) in enumerate(by_reason.items()):
        parts += [
            _label(line, REASON_WORDS[reason]),
            _box(0, line * _ROW + 2, max(0.95 * credits / most, 0.004), _ROW - 4, _BROWN),
            _total(line, f"{credits:,}"),
        ]
    return _svg("Credits lost by reason", len(by_reason), *parts)


# Each outcome's colour in a timeline, and its height as a share of the row.
_TIMELINE_STYLES = {MET: (_LIGHT, 1.0), SHORT: (_BLUE, 0.5), EXCUSED: (_GREY, 0.12)}
_LOST_STYLE = (_DARK, 1.0)
TIMELINE_KEY = (
    "Pale is met in full, half height is one credit of two, dark is lost, and a thin line is "
    "excused."
)


def day_timeline(session: SessionScore, lines: Sequence[Timeline]) -> Iterator[Markup]:
    """Each obligation through one session."""
    hours, scale = session.hours, []
    hour = hours.opens.replace(minute=0, second=0, microsecond=0)
    while hour < hours.closes:
        if hour >= hours.opens:
            share = (hour - hours.opens) / (hours.closes - hours.opens)
            label = _text(share, 0, f"{hour:%H:%M}", class_="wide" if hour.hour % 2 == 0 else None)
            scale += [label, _box(share, 15, 0.002, 4, _GREY)]
        hour += timedelta(hours=1)
    for some in _pages(lines):
        parts = list(scale)
        for number, line in enumerate(some, 1):
            parts += [_label(number, line.obligation.label), *_strip(session, line, number)]
            parts.append(_total(number, percent(line.tally.presence)))
        yield _svg(f"Timeline of {session.day}", len(some) + 1, *parts)


def _strip(session: SessionScore, line: Timeline, number: int) -> Iterator[Markup]:
    """Each slice shows its worst observation, so that no loss is too short to see."""
    total, full = session.hours.observations, _ROW - 4
    slices = min(_TIMELINE_SLICES, total)
    edges = [total * n // slices for n in range(slices + 1)]
    for outcome, run in groupby(
        range(slices), lambda n: min(line.outcomes[edges[n] : edges[n + 1]])
    ):
        places = list(run)
        first, stop = edges[places[0]], edges[places[-1] + 1]
        start, end = map(session.hours.observation_time, (first, stop))
        tip = f"{start:%H:%M}-{end:%H:%M} {REASON_WORDS[OUTCOMES[outcome]]}"
        fill, height = _TIMELINE_STYLES.get(outcome, _LOST_STYLE)
        y = number * _ROW + 2 + full * (1 - height)
        yield _box(first / total, y, (stop - first) / total, full * height, fill, tip)
