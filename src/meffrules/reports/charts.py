"""The report's SVG charts. Meaning is carried by lightness, height and words, never by hue."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import groupby

from meffrules._base.text import percent, two_places
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.reasons import EXCUSED, MET, OUTCOMES, SHORT, Reason
from meffrules.programs.rows import Row
from meffrules.reports.markup import Markup, element, joined
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally, Timeline

_WIDTH, _LABEL_WIDTH, _ROW = 900, 140, 19
_INK, _GREY, _FAINT = "#16202c", "#69727d", "#eef0f3"
_PALE, _LIGHT, _BLUE = "#e4eefa", "#b4d0ee", "#5b8fc7"
_BROWN, _DARK = "#a8480f", "#4a1c05"
_LONGEST_LABEL = 22
_TIMELINE_SLICES = 740

REASON_WORDS = {
    Reason.NO_QUOTE: "No quote",
    Reason.ONE_SIDED: "One side only",
    Reason.CROSSED: "Locked or crossed",
    Reason.TOO_SMALL: "Too small",
    Reason.TOO_WIDE: "Too wide",
    Reason.UNBALANCED: "Unbalanced",
    Reason.SHORT_OF_IMPROVED: "Short of improved spread",
    Reason.MET: "Met in full",
    Reason.EXCUSED: "Excused",
}


def _svg(title: str, height: int, *children: Markup) -> Markup:
    return element("svg", *children, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=title)


def _text(x: float, y: float, text: object, anchor: str = "start", **style: object) -> Markup:
    """Text on the row whose top is `y`."""
    return element("text", text, x=x, y=y + 13, text_anchor=anchor, **{"fill": _INK, **style})


def _box(x: float, y: float, width: float, height: float, fill: str, tip: str = "") -> Markup:
    title = [element("title", tip)] if tip else []
    return element("rect", *title, x=x, y=y, width=width, height=height, fill=fill)


def _label(y: float, name: str, *, bold: bool = False) -> Markup:
    short = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    return _text(_LABEL_WIDTH - 8, y, short, "end", font_weight="bold" if bold else None)


def heat_map(month: MonthResult, rows: Sequence[Row]) -> Markup:
    """Presence by underlying and day. Cells under the threshold are dark."""
    threshold = month.program.verdict.threshold
    days = [session.day for session in month.sessions] + list(month.days_left)
    month_width = 62
    width = (_WIDTH - _LABEL_WIDTH - month_width - 6) / len(days)
    month_x = _WIDTH - month_width
    parts = [
        _text(_LABEL_WIDTH + (n + 0.5) * width, 0, d.day, "middle") for n, d in enumerate(days)
    ]
    parts.append(_text(month_x + month_width / 2, 0, "Month", "middle", font_weight="bold"))
    for line, row in enumerate(sorted(rows, key=lambda row: not row.mandatory), 1):
        y, total = line * _ROW, month.tally(row.name)
        parts.append(_label(y, row.name + "*" * row.mandatory, bold=row.mandatory))
        for column, session in enumerate(month.sessions):
            x, tally = _LABEL_WIDTH + column * width, session.tally(row.name)
            tip = f"{row.name}, {session.day}: {tally}"
            whole_percent = "" if tally.presence is None else int(tally.presence * 100)
            parts.append(_cell(x, y, width - 1, tally, threshold, whole_percent, tip))
        tip = f"{row.name}: {total}"
        parts.append(_cell(month_x, y, month_width, total, threshold, percent(total.presence), tip))
    return _svg("Presence by underlying and day", (len(rows) + 1) * _ROW, *parts)


def _cell(
    x: float, y: float, width: float, tally: Tally, threshold: Fraction, text: object, tip: str
) -> Markup:
    presence = tally.presence
    if presence is None:
        fill, text = _FAINT, "ex"
    elif presence >= threshold:
        fill = _PALE if presence >= (1 + threshold) / 2 else _LIGHT
    else:
        fill = _BROWN if presence >= threshold / 2 else _DARK
    style = {"fill": "#fff", "font_weight": "bold"} if fill in (_BROWN, _DARK) else {}
    label = _text(x + width / 2, y, text, "middle", pointer_events="none", **style)
    return joined([_box(x, y, width, _ROW - 1, fill, tip), label])


def tier_ladder(month: MonthResult, ladder: FeeTiers) -> Markup:
    """Each tier's lower bound as a bar, and the month's daily average as a line across them."""
    average, left, room = month.daily_average, _LABEL_WIDTH + 90, _WIDTH - _LABEL_WIDTH - 100
    scale = room / max(ladder.tiers[-1].lower_bound, float(average), 1)
    reached = ladder.tier_for(average)
    note = "so far: " if month.provisional else "earned: "
    note = note if month.fulfilled else "unearned: "
    parts = []
    for line, tier in enumerate(reversed(ladder.tiers), 1):
        y, current = line * _ROW, tier == reached
        fill = _BLUE if current else _LIGHT if tier.lower_bound <= average else _FAINT
        parts += [
            _label(y, f"{note * current}{tier.fee} EUR", bold=current),
            _text(left - 8, y, f"from {tier.lower_bound:,}", "end"),
            _box(left, y + 1, max(tier.lower_bound * scale, 2), _ROW - 3, fill),
        ]
    height, x = (len(ladder.tiers) + 1) * _ROW, left + float(average) * scale
    anchor, shift = ("end", -6) if x > left + room / 2 else ("start", 6)
    caption = f"daily average {two_places(average)}"
    parts += [
        _box(x - 1, 2, 2, height, _INK),
        _text(x + shift, 0, caption, anchor, font_weight="bold"),
    ]
    return _svg("Fee tiers and the daily average", height, *parts)


def loss_bars(by_reason: dict[Reason, int]) -> Markup:
    """Credits lost for each reason."""
    left = _LABEL_WIDTH + 30
    scale = (_WIDTH - left - 90) / max(by_reason.values())
    parts = []
    for line, (reason, credits) in enumerate(by_reason.items()):
        y, length = line * _ROW, max(credits * scale, 1)
        parts += [
            _text(left - 8, y, REASON_WORDS[reason], "end"),
            _box(left, y + 2, length, _ROW - 4, _BROWN),
            _text(left + length + 6, y, f"{credits:,}"),
        ]
    return _svg("Credits lost by reason", len(by_reason) * _ROW, *parts)


# Fill, and height as a share of the row.
_TIMELINE_STYLES = {MET: (_LIGHT, 1.0), SHORT: (_BLUE, 0.5), EXCUSED: (_GREY, 0.12)}
_LOST_STYLE = (_DARK, 1.0)


def day_timeline(session: SessionScore, lines: Sequence[Timeline]) -> Markup:
    """Each obligation through one session, with a legend."""
    hours, room = session.hours, _WIDTH - _LABEL_WIDTH - 20
    parts = []
    hour = hours.opens.replace(minute=0, second=0, microsecond=0)
    while hour < hours.closes:
        if hour >= hours.opens:
            x = _LABEL_WIDTH + room * ((hour - hours.opens) / (hours.closes - hours.opens))
            parts += [_text(x, 0, f"{hour:%H:%M}", "middle"), _box(x, 15, 1, 4, _GREY)]
        hour += timedelta(hours=1)
    for number, line in enumerate(lines, 1):
        parts += [
            _label(number * _ROW, line.obligation.label),
            *_strip(session, line, number, room),
        ]
    y = (len(lines) + 1) * _ROW + 8
    legend = {"met in full": MET, "lost": 0, "excused": EXCUSED}
    if any(line.obligation.rule.max_credits > 1 for line in lines):
        legend["one credit of two"] = SHORT
    for column, (words, outcome) in enumerate(legend.items()):
        x = _LABEL_WIDTH + column * 130
        parts += [_band(x, y, 22, outcome), _text(x + 28, y, words)]
    return _svg(f"Timeline of {session.day}", y + _ROW, *parts)


def _strip(session: SessionScore, line: Timeline, number: int, room: int) -> list[Markup]:
    """Each slice shows its worst observation, so that no loss is too short to see."""
    total = session.hours.observations
    slices = min(_TIMELINE_SLICES, total)
    edges = [total * n // slices for n in range(slices + 1)]
    parts = []
    for outcome, run in groupby(
        range(slices), lambda n: min(line.outcomes[edges[n] : edges[n + 1]])
    ):
        places = list(run)
        first, stop = edges[places[0]], edges[places[-1] + 1]
        start, end = map(session.hours.observation_time, (first, stop))
        tip = f"{start:%H:%M}-{end:%H:%M} {REASON_WORDS[OUTCOMES[outcome]]}"
        x, width = _LABEL_WIDTH + room * first / total, room * (stop - first) / total
        parts.append(_band(x, number * _ROW, width, outcome, tip))
    return parts


def _band(x: float, y: float, width: float, outcome: int, tip: str = "") -> Markup:
    fill, share = _TIMELINE_STYLES.get(outcome, _LOST_STYLE)
    full = _ROW - 4
    return _box(x, y + 2 + full * (1 - share), width, full * share, fill, tip)
