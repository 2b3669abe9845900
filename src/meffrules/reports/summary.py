"""The report's first screen: a card for each program, for the bill and for MEFF's credits."""

from collections.abc import Iterable, Iterator

from meffrules._base.text import counted
from meffrules.desk.answers import Answer, Grade
from meffrules.desk.program_names import short_name
from meffrules.desk.reconciliation import Reconciliation
from meffrules.fees.statement import (
    FeeStatement,
    findings_in_words,
    needs_checking,
    totals_in_words,
)
from meffrules.reports.markup import Markup, element, joined
from meffrules.scoring.month_result import reservations

_TONES = {Grade.FAILED: "bad", Grade.FAILED_IN_PART: "bad", Grade.PASSED: "good"}


def cards(
    answers: list[Answer], fees: FeeStatement | None, reconciliation: Reconciliation | None
) -> Iterator[Markup]:
    programs = [answer.month.program for answer in answers]
    for answer in answers:
        month = answer.month
        has_cost = month.program.benefit is not None
        yield _card(
            answer.word,
            _TONES.get(answer.grade, ""),
            short_name(month.program, programs),
            " ".join([month.verdict_sentence, *(() if has_cost else answer.cost)]),
            _lines(answer.causes, "answer"),
            _lines(answer.cost if has_cost else (), "cost"),
            _lines(reservations(month), "doubt"),
        )
    if fees:
        yield _of_fees(fees)
    if reconciliation:
        yield _of_credits(reconciliation)


def _of_fees(fees: FeeStatement) -> Markup:
    if needs_checking(fees):
        word, tone = "To check", "bad"
    elif fees.billing or (fees.lines and all(line.charged is not None for line in fees.lines)):
        word, tone = "Agrees", "good"
    else:
        word, tone = "Not checked", ""
    findings, totals = " ".join(findings_in_words(fees)), " ".join(totals_in_words(fees))
    return _card(word, tone, "The invoice", "", _lines([findings], "answer"), _lines([totals]))


def _of_credits(found: Reconciliation) -> Markup:
    word, tone = ("To check", "bad") if found.differences else ("Agrees", "good")
    if not found.differences and not found.agreed:
        word, tone = "Not checked", ""
    counts = f"{counted(len(found.differences), 'difference')}, and {found.agreed:,} agreed."
    return _card(word, tone, "MEFF's credits", counts, _lines(found.notes))


def _lines(sentences: Iterable[str], style: str | None = None) -> Markup:
    return joined(element("p", sentence, class_=style) for sentence in sentences if sentence)


def _card(word: str, tone: str, subject: str, result: str, *lines: Markup) -> Markup:
    """A card is never split between printed pages, so a verdict stays with its cause."""
    text = element("div", element("p", element("b", subject), f" {result}"), *lines)
    return element("div", element("p", word, class_="badge"), text, class_=f"card {tone}".strip())
