"""What a reader asks first of each program: did it pass, why not, and what did that cost?"""

from enum import IntEnum
from typing import NamedTuple

from meffrules.desk.causes import causes
from meffrules.fees.statement import FeeStatement, forgone_in_words
from meffrules.programs.benefits import FeeTiers
from meffrules.scoring.month_result import MonthResult


class Grade(IntEnum):
    """How a program's month went, the worst first."""

    FAILED = 0
    FAILED_IN_PART = 1  # one group of two, or some days of the month
    NOT_JUDGED = 2  # no session yet, or all excused
    PASSED = 3


_WORDS = {
    Grade.FAILED: ("Failed", "Failing so far"),
    Grade.FAILED_IN_PART: ("Failed in part", "Failing in part"),
    Grade.NOT_JUDGED: ("Not judged", "Not judged yet"),
    Grade.PASSED: ("Passed", "Passing so far"),
}


class Answer(NamedTuple):
    """One program's month in brief. `causes` and `cost` are sentences."""

    month: MonthResult
    grade: Grade
    causes: list[str]
    cost: list[str]

    @property
    def word(self) -> str:
        return _WORDS[self.grade][self.month.provisional]


def grade_of(month: MonthResult) -> Grade:
    if not any(verdict.tally.possible for verdict in month.verdicts):
        return Grade.NOT_JUDGED
    if month.assessment.fulfilled:
        return Grade.PASSED
    return Grade.FAILED if month.assessment.is_wholly_lost else Grade.FAILED_IN_PART


def answer_for(month: MonthResult, fees: FeeStatement | None) -> Answer:
    grade = grade_of(month)
    has_failed = grade < Grade.NOT_JUDGED
    return Answer(month, grade, causes(month), [_cost(month, fees)] if has_failed else [])


def _cost(month: MonthResult, fees: FeeStatement | None) -> str:
    benefit = month.program.benefit
    if not benefit:
        return "No fee depends on it."
    if isinstance(benefit, FeeTiers):
        lost = f"the tier of {benefit.tier_for(month.daily_average).fee} EUR a contract"
    else:
        lost = "the discount"
    if not fees:
        return f"It {'would miss' if month.provisional else 'missed'} {lost}."
    forgone = forgone_in_words(line for line in fees.lines if line.program == month.program)
    return f"Cost{' so far' * month.provisional}: {forgone} EUR, by missing {lost}."
