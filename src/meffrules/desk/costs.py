"""What a program's failure cost, as a sentence."""

from meffrules.desk.answers import Grade, grade_of
from meffrules.fees.statement import FeeStatement, forgone_in_words
from meffrules.programs.benefits import FeeTiers
from meffrules.scoring.month_result import MonthResult


def cost_of(month: MonthResult, fees: FeeStatement | None) -> list[str]:
    """One sentence if the month failed, wholly or in part, and otherwise none."""
    benefit = month.program.benefit
    if grade_of(month) >= Grade.NOT_JUDGED:
        return []
    if not benefit:
        return ["No fee depends on it."]
    if isinstance(benefit, FeeTiers):
        lost = f"the tier of {benefit.tier_for(month.daily_average).fee} EUR a contract"
    else:
        lost = "the discount"
    if not fees:
        return [f"It {'would miss' if month.provisional else 'missed'} {lost}."]
    forgone = forgone_in_words(line for line in fees.lines if line.program == month.program)
    return [f"Cost{' so far' * month.provisional}: {forgone} EUR, by missing {lost}."]
