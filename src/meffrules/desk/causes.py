"""Why a month fell short, in words such as "under the 50 lots required, on 15 afternoons"."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction

from meffrules._base.text import counted, money, percent, some
from meffrules.desk.stretches import LostStretch, gaps_in
from meffrules.programs.quote_rules import SpreadRule
from meffrules.programs.reasons import Reason
from meffrules.programs.verdict_rules import DailyPresence, MonthlyPresence
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.verdicts import Verdict

_MOST_CAUSES = 3
_NEARLY_ALL = Fraction(9, 10)
_NOON, _LUNCH = 12, 14  # A morning in Madrid may run to 14:00, and an afternoon start at 12:00.


def causes(month: MonthResult) -> list[str]:
    """A sentence for each underlying that brought a verdict down, the worst first."""
    program, rule = month.program, month.program.verdict
    gaps = {
        underlying: [gap for session in sessions for gap in gaps_in(session, {underlying})]
        for underlying, sessions in _sessions_to_blame(month).items()
    }
    idle = [u for u in gaps if not month.tallies[u].met and all(map(_is_silence, gaps[u]))]
    lines = [f"{_sentence(month, u, gaps[u])}." for u in gaps if u not in idle]
    if len(lines) > _MOST_CAUSES + 1:
        rest = [program.row(u).name for u in gaps if u not in idle][_MOST_CAUSES:]
        lines[_MOST_CAUSES:] = [f"Also short: {some(rest)}."]
    lacks_electives = isinstance(rule, MonthlyPresence) and not all(
        v.mandatory for v in month.shortfalls
    )
    # No one elective is to blame for never being quoted, as any other would have done.
    idle_rows = [row for row in map(program.row, idle) if row.mandatory or not lacks_electives]
    if idle_rows:
        lines.insert(0, f"{some([row.name for row in idle_rows])}: never quoted.")
    if lacks_electives:
        lines.append(month.assessment.grounds()[-1])  # how many passed, of how many needed
    return lines


def _sessions_to_blame(month: MonthResult) -> dict[str, list[SessionScore]]:
    """The underlyings under the threshold in a failed verdict, each with that verdict's sessions.

    Mandatory underlyings come first, and then those that lack the most observations.
    """
    sessions: dict[str, list[SessionScore]] = {}
    lacking: Counter[str] = Counter()
    for verdict in month.shortfalls:
        period = [session for session in month.sessions if verdict.day in (None, session.day)]
        for underlying in verdict.underlyings:
            tally = (period[0] if verdict.day else month).tallies[underlying]
            margin = Verdict(underlying, (underlying,), tally, verdict.threshold).margin
            if margin < 0 and (verdict.day or underlying not in sessions):
                sessions.setdefault(underlying, []).extend(period)
                lacking[underlying] -= margin
    order = sorted(sessions, key=lambda u: (not month.program.row(u).mandatory, -lacking[u]))
    return {underlying: sessions[underlying] for underlying in order}


def _is_silence(gap: LostStretch) -> bool:
    return gap.reason is Reason.NO_QUOTE and not gap.quoted_instead


def _sentence(month: MonthResult, underlying: str, gaps: list[LostStretch]) -> str:
    """An underlying's commonest cause of gaps, and the next if that is at least half as common."""
    by_cause: dict[str, list[LostStretch]] = {}
    for gap in gaps:
        by_cause.setdefault(cause_of(gap), []).append(gap)
    ranked = sorted(by_cause.items(), key=lambda item: -_observations(item[1]))
    main = [
        item for item in ranked[:2] if 2 * _observations(item[1]) >= _observations(ranked[0][1])
    ]
    text = "; ".join(f"{cause}{_where(month, some)}, on {_when(some)}" for cause, some in main)
    threshold = percent(month.program.verdict.threshold)
    if isinstance(month.program.verdict, DailyPresence):
        days = counted(len({gap.start.date() for gap in gaps}), "day")
        is_said = len(main) == 1 and text.endswith(f" on {days}")
        figure = f"each under {threshold}" if is_said else f"under {threshold} on {days}"
    else:
        figure = f"{percent(month.tallies[underlying].presence)} against {threshold}"
    return f"{month.program.row(underlying).name}: {text} ({figure})"


def cause_of(gap: LostStretch) -> str:
    """What was wrong with the quote, in the terms of its rule."""
    rule = gap.obligation.rule
    if gap.quoted_instead:
        return f"quoted {gap.quoted_instead} while the obligation was {gap.obligation.label}"
    words = {
        Reason.NO_QUOTE: "no quote",
        Reason.ONE_SIDED: "only one side quoted",
        Reason.CROSSED: "the bid at or above the ask",
    }
    if isinstance(rule, SpreadRule):
        words[Reason.TOO_SMALL] = f"under the {counted(rule.min_size, 'lot')} required"
        words[Reason.TOO_WIDE] = f"wider than the {money(rule.max_spread)} allowed"
    else:
        words[Reason.TOO_WIDE] = f"wider than the {percent(rule.band)} allowed"
        words[Reason.UNBALANCED] = f"one side under {percent(rule.balance)} of the other's volume"
    return words[gap.reason]


def _observations(gaps: Sequence[LostStretch]) -> int:
    return sum(gap.observations for gap in gaps)


def _where(month: MonthResult, gaps: list[LostStretch]) -> str:
    """The contract, if the program obliges several expiries and nearly all the gaps are in one."""
    missed: Counter[str] = Counter()
    for gap in gaps:
        missed[gap.obligation.label] += gap.observations
    label, count = missed.most_common()[0]
    is_one_of_several = month.program.expiry_count > 1 and count >= _NEARLY_ALL * missed.total()
    return f" in {label}" if is_one_of_several and not gaps[0].quoted_instead else ""


def _when(gaps: list[LostStretch]) -> str:
    """How many days, mornings or afternoons the gaps fell on.

    A day counts only if it missed at least a tenth as much as the worst day.
    """
    by_day: dict[date, list[LostStretch]] = {}
    for gap in gaps:
        by_day.setdefault(gap.start.date(), []).append(gap)
    worst = max(map(_observations, by_day.values()))
    days = {day: some for day, some in by_day.items() if 10 * _observations(some) >= worst}
    parts = [set(_parts_of_day(some)) for some in days.values()]
    noun = min(set.intersection(*parts), default="day")
    if len(days) == 1:
        (day,) = days
        return str(day) if noun == "day" else f"the {noun} of {day}"
    return counted(len(days), noun)


def _parts_of_day(gaps: list[LostStretch]) -> Iterator[str]:
    """Yield "morning" or "afternoon" if nearly all of one day's gaps fall in it. Both may fit."""
    length = sum((gap.end - gap.start for gap in gaps), timedelta()).total_seconds()

    def share_before(hour: int) -> Fraction:
        limit = gaps[0].start.replace(hour=hour, minute=0, second=0, microsecond=0)
        before = (min(gap.end, limit) - gap.start for gap in gaps if gap.start < limit)
        return Fraction(sum(before, timedelta()).total_seconds()) / Fraction(length)

    if share_before(_LUNCH) >= _NEARLY_ALL:
        yield "morning"
    if 1 - share_before(_NOON) >= _NEARLY_ALL:
        yield "afternoon"
