"""A month as one self-contained HTML page."""

from collections.abc import Iterator
from datetime import date

from attrs import frozen

from meffrules._base.checks import expect, read_name, read_optional_day
from meffrules._base.errors import InputError
from meffrules.desk.answers import Answer, answer_for
from meffrules.desk.member import MemberMonth
from meffrules.desk.program_names import short_name
from meffrules.desk.reconciliation import Reconciliation
from meffrules.fees.statement import FeeStatement
from meffrules.reports import invoice, sections, summary
from meffrules.reports.markup import Markup, element, joined
from meffrules.reports.style import STYLE
from meffrules.scoring.month_result import MonthResult


@frozen(repr=False)
class Report:
    """An HTML page with no scripts and no outside assets. A notebook shows it in place.

    Attributes:
        title: The page's title.
    """

    title: str
    _body: str

    @property
    def html(self) -> str:
        """The whole page. It is all ASCII, so it can be saved in any encoding."""
        head = joined(
            [
                Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
                element("title", self.title),
                element("style", STYLE),
            ]
        )
        page = element(
            "html", element("head", head), element("body", Markup(self._body)), lang="en"
        )
        return f"<!DOCTYPE html>{page}".encode("ascii", "xmlcharrefreplace").decode()

    def _repr_html_(self) -> str:
        return element("style", STYLE) + self._body

    def __repr__(self) -> str:
        return f"<Report: {self.title}>"


def month_report(
    month: MonthResult | MemberMonth,
    fees: FeeStatement | None = None,
    *,
    day: date | None = None,
    title: str | None = None,
    reconciliation: Reconciliation | None = None,
) -> Report:
    """The page of one program's month, or of a member's with its one invoice.

    It opens with whether each program passed, why not and at what cost, and then the heat maps.
    Its timelines are of `day`, or else of the worst day. `reconciliation` comes from `reconcile`.

    >>> month_report(score_month(STOCK_LP_2024, 2024, 7, []), title="July").html[:15]
    '<!DOCTYPE html>'
    """
    is_members = isinstance(month, MemberMonth)
    months = (
        month.months if isinstance(month, MemberMonth) else (expect(month, MonthResult, "month"),)
    )
    first = months[0]
    if fees is None:
        fees = month.fees if isinstance(month, MemberMonth) else None
    elif (expect(fees, FeeStatement, "fees").year, fees.month) != (first.year, first.month) or any(
        result.program not in fees.programs for result in months
    ):
        raise InputError(f"{fees!r} is of another month or program; pass this month's statement")
    if reconciliation is not None:
        expect(reconciliation, Reconciliation, "reconciliation")
    name = f"{'All programs' if is_members else first.program}, {first.year}-{first.month:02}"
    title = name if title is None else read_name(title, "title")
    # The worst result comes first, and of two equal ones, the one that has a fee at stake.
    answers = sorted(
        (answer_for(result, fees) for result in months),
        key=lambda answer: (answer.grade, not answer.month.program.benefit),
    )
    body = element(
        "div",
        element("h1", title),
        *([] if title == name else [element("p", name, class_="note")]),
        *summary.cards(answers, fees, reconciliation),
        *_heat_maps(answers),
        *invoice.of_fees(fees),
        *invoice.of_reconciliation(reconciliation),
        *_details(answers, read_optional_day(day, "day"), is_members=is_members),
        *sections.of_windows(*months),
        *sections.of_unscored(month.unscored),
        class_="meff-report",
    )
    return Report(title, str(body))


def _heat_maps(answers: list[Answer]) -> Iterator[Markup]:
    programs = [answer.month.program for answer in answers]
    for month in (answer.month for answer in answers):
        named = f"Presence: {short_name(month.program, programs)}"
        yield from sections.of_presence(
            month, named if answers[1:] else "Presence by underlying and day"
        )


def _details(answers: list[Answer], day: date | None, *, is_members: bool) -> Iterator[Markup]:
    """A program that has no session on `day` shows its worst day, provided that another has one."""
    months = [answer.month for answer in answers]
    scored = [any(session.day == day for session in month.sessions) for month in months]
    for month, has_day in zip(months, scored, strict=True):
        if is_members:
            yield element("h1", month.program, class_="program")
        yield from sections.of_program(month, day if has_day or not any(scored) else None)
