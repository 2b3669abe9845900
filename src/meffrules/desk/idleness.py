"""For how many observations in a row an obligation has earned nothing."""

from collections.abc import Iterable
from datetime import date

from meffrules.calendar.trading_days import Calendar
from meffrules.programs.obligations import Obligation
from meffrules.programs.reasons import EXCUSED, MET, SHORT
from meffrules.scoring.session_score import SessionScore


def missed_in_a_row(outcomes: bytes, before: int) -> int:
    """The observations missed since the last one that earned. Excused ones are skipped.

    If none of `outcomes` earned, the count goes on from `before`.
    """
    start = max(outcomes.rfind(MET), outcomes.rfind(SHORT)) + 1
    missed = len(outcomes) - start - outcomes.count(EXCUSED, start)
    return missed if start else before + missed


def missed_at_the_open(
    day: date, earlier: Iterable[SessionScore], calendar: Calendar
) -> dict[Obligation, int]:
    """Each obligation's count when `day` begins. It reaches back until a session is missing."""
    by_day = {session.day: session for session in earlier}
    unbroken = []
    while by_day and (day := calendar.previous_trading_day(day)) in by_day:
        unbroken.append(by_day.pop(day))
    missed: dict[Obligation, int] = {}
    for session in reversed(unbroken):
        missed = {
            line.obligation: missed_in_a_row(line.outcomes, missed.get(line.obligation, 0))
            for line in session.timelines
        }
    return missed
