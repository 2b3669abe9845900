"""A month as one self-contained HTML page."""

from collections.abc import Iterator
from datetime import date

from attrs import frozen

from meffrules._base.checks import expect, read_name
from meffrules._base.errors import InputError
from meffrules.desk.member import MemberMonth
from meffrules.fees.statement import FeeStatement
from meffrules.reports import sections
from meffrules.reports.markup import Markup, element, joined
from meffrules.scoring.month_result import MonthResult, grounds, month_caveats, reservations

# Every rule is scoped to the report, so that it leaves a notebook's own styles alone.
_STYLE = Markup("""
.meff-report { font: 14px/1.45 system-ui, sans-serif; color: #16202c; background: #fff;
  max-width: 900px; margin: 0 auto; padding: 12px; overflow-wrap: anywhere;
  container-type: inline-size;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
.meff-report h1 { font-size: 18px; margin: 0 0 10px }
.meff-report h2 { font-size: 15px; margin: 22px 0 2px; break-after: avoid }
.meff-report p { margin: 2px 0 }
.meff-report .verdict { border: 2px solid #16202c; padding: 10px 14px }
.meff-report .lead { font-size: 22px; font-weight: bold }
.meff-report .fees { font-size: 16px; font-weight: bold; margin-bottom: 6px }
.meff-report .note { color: #4c5560; font-size: 12.5px; margin-bottom: 6px; break-after: avoid }
.meff-report .rest { color: #4c5560; font-size: 12px; margin-top: 6px }
.meff-report .decides { font-weight: bold }
.meff-report .program { margin-top: 32px }
.meff-report svg { display: block; width: 100%; padding: 0 58px 0 118px; box-sizing: border-box;
  overflow: visible; font-size: 11px; break-inside: avoid }
.meff-report tr, .meff-report p { break-inside: avoid }
.meff-report .table { overflow-x: auto }
.meff-report table { border-collapse: collapse; margin-top: 8px; font-size: 13px }
.meff-report th, .meff-report td { padding: 2px 16px 2px 0; text-align: left;
  border-bottom: 1px solid #d5d9de; vertical-align: top; overflow-wrap: break-word }
.meff-report .n { text-align: right; font-variant-numeric: tabular-nums;
  white-space: nowrap }
@container (max-width: 640px) {
  .meff-report .wide { display: none }
  .meff-report table { font-size: 12px }
  .meff-report th, .meff-report td { padding-right: 6px }
}
""")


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
    month: MonthResult | MemberMonth,
    fees: FeeStatement | None = None,
    *,
    day: date | None = None,
    title: str | None = None,
) -> Report:
    """The page of one program's month, or of a member's with its one invoice.

    It leads with what decided the month. Its timeline is of `day`, or else of the worst day.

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
    name = f"{'All programs' if is_members else first.program}, {first.year}-{first.month:02}"
    title = name if title is None else read_name(title, "title")
    body = element(
        "div",
        element("h1", title),
        *([] if title == name else [element("p", name, class_="note")]),
        *(_of_member if is_members else _of_program)(months, fees, day),
        *sections.of_windows(*months),
        *sections.of_unscored(month.unscored),
        class_="meff-report",
    )
    return Report(title, str(body))


def _of_program(
    months: tuple[MonthResult, ...], fees: FeeStatement | None, day: date | None
) -> Iterator[Markup]:
    (month,) = months
    yield _verdict(month, fees)
    yield from sections.of_program(month, fees, day)
    yield from sections.of_fees(fees)


def _of_member(
    months: tuple[MonthResult, ...], fees: FeeStatement | None, day: date | None
) -> Iterator[Markup]:
    yield element(
        "div",
        *([element("p", fees.headline, class_="fees")] if fees else []),
        *(element("p", f"{month.program.name}: {month.headline}") for month in months),
        class_="verdict",
    )
    yield from sections.of_fees(fees)
    scored = [any(session.day == day for session in month.sessions) for month in months]
    for month, has_day in zip(months, scored, strict=True):
        yield element("h1", month.program, class_="program")
        yield _verdict(month, None)
        yield from sections.of_program(month, fees, day if has_day or not any(scored) else None)


def _verdict(month: MonthResult, fees: FeeStatement | None) -> Markup:
    return element(
        "div",
        element("p", month.verdict_sentence, class_="lead"),
        *([element("p", fees.headline, class_="fees")] if fees else []),
        *(element("p", line, class_="decides") for line in reservations(month)),
        *(element("p", line) for line in grounds(month) + month_caveats(month)),
        class_="verdict",
    )
