"""A member's whole month: every program from one pass, and one invoice."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from attrs import evolve, frozen

from meffrules._base.checks import entries, expect_all
from meffrules._base.errors import InputError, show, warn
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, some
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.desk.answers import Grade, answer_for, grade_of
from meffrules.desk.member_notes import split_unscored
from meffrules.desk.program_names import short_name
from meffrules.desk.pursuit import read_only
from meffrules.fees.billers import read_statements
from meffrules.fees.pricing import Charges, Tariffs, compute_fees, require_tariffs
from meffrules.fees.statement import FeeStatement, claim_in_brief, forgone_in_words
from meffrules.market.charges import Charge
from meffrules.market.reported import ReportedCredits
from meffrules.market.updates import Trade
from meffrules.programs.catalogue import replacement_notice
from meffrules.programs.program import Program, Reading, switched
from meffrules.scoring.batches import Sorter
from meffrules.scoring.evaluation import MonthRecorder, control_period
from meffrules.scoring.month_result import MonthResult, grounds, on_readings, open_fast_markets
from meffrules.scoring.session_score import unscored_lines
from meffrules.scoring.tallies import Unscored, merged

# The keys are programs. `Program` here would make type checkers refuse a dict of one subclass.
Only: TypeAlias = Mapping[Any, Iterable[str]]
_ITEMS_AT_ONCE = 500


@frozen(repr=False)
class MemberMonth:
    """A member's month in all its programs.

    Its rows are flat, and name their program: for a dataframe, or safe for a `spreadsheet`.

    Attributes:
        months: Each program's result, in the order given.
        fees: The one invoice, or None if no tariff was given.
        trades: The trades that were among the records.
        unscored: The inputs that no program scored.
    """

    months: tuple[MonthResult, ...]
    fees: FeeStatement | None
    trades: tuple[Trade, ...]
    unscored: tuple[Unscored, ...]

    @property
    def headline(self) -> str:
        """How many programs passed, what failures cost, the euros to claim, and any doubts."""
        passed = sum(grade_of(month) is Grade.PASSED for month in self.months)
        verb = "passing so far" if any(month.provisional for month in self.months) else "passed"
        sentences = [f"{passed} of {counted(len(self.months), 'program')} {verb}."]
        if self.fees and self.fees.forgone:
            sentences.append(f"Falling short has cost {forgone_in_words(self.fees.lines)} EUR.")
        sentences += claim_in_brief(self.fees) if self.fees else ()
        if self.fees and (self.fees.unbilled or self.fees.unmatched):
            sentences.append("Not every trade and charge was matched.")
        sentences += open_fast_markets(*self.months)
        programs = [month.program for month in self.months]
        for month in self.months:
            if doubts := on_readings(month):
                sentences += (f"{short_name(month.program, programs)}:", *doubts)
        return " ".join(sentences)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One row for each program and underlying, with the month's presence and credits."""
        return self._with_program(MonthResult.rows, spreadsheet)

    def verdict_rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One row for each verdict: its threshold, whether it is mandatory, and if it passed."""
        return self._with_program(MonthResult.verdict_rows, spreadsheet)

    def daily_rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One row for each program, session and underlying, with that day's presence."""
        return self._with_program(MonthResult.daily_rows, spreadsheet)

    def __repr__(self) -> str:
        first = self.months[0]
        return (
            f"<MemberMonth: {first.year}-{first.month:02}, {counted(len(self.months), 'program')}>"
        )

    def __str__(self) -> str:
        first = self.months[0]
        lines = [f"{first.year}-{first.month:02}: {self.headline}"]
        for month in self.months:
            answer = answer_for(month, self.fees)
            lines.append(f"{answer.word}: {month.program}")
            details = (f"{month.headline} {grounds(month)[0]}", *answer.causes, *answer.cost)
            lines += (f"  {line}" for line in details)
        if self.fees:
            lines.append(str(self.fees))
        elif self.trades:
            lines.append(f"Not priced: {counted(len(self.trades), 'trade')}; pass `tariff`.")
        return "\n".join([*lines, *unscored_lines(self.unscored)])

    def _with_program(
        self, rows_of: Callable[[MonthResult], list[FlatRow]], spreadsheet: bool
    ) -> list[FlatRow]:
        rows = ({"program": m.program.name, **row} for m in self.months for row in rows_of(m))
        return flat(rows, spreadsheet)


if TYPE_CHECKING:

    class PricedMemberMonth(MemberMonth):
        """What a type checker knows once a tariff is passed. It never has instances.

        The overload returns `PricedMemberMonth | Any`, so that a variable which first held a priced
        month can later be assigned a plain `MemberMonth`.
        """

        fees: FeeStatement


@overload
def score_member(
    programs: Iterable[Program],
    year: int,
    month: int,
    records: Iterable[object],
    *,
    tariff: Tariffs,
    charges: Charges | None = ...,
    through: date | None = ...,
    calendar: Calendar = ...,
    only: Only | None = ...,
) -> "PricedMemberMonth | Any": ...
@overload
def score_member(
    programs: Iterable[Program],
    year: int,
    month: int,
    records: Iterable[object],
    *,
    tariff: Tariffs | None = ...,
    charges: Charges | None = ...,
    through: date | None = ...,
    calendar: Calendar = ...,
    only: Only | None = ...,
) -> MemberMonth: ...
def score_member(
    programs: Iterable[Program],
    year: int,
    month: int,
    records: Iterable[object],
    *,
    tariff: Tariffs | None = None,
    charges: Charges | None = None,
    through: date | None = None,
    calendar: Calendar = MEFF_CALENDAR,
    only: Only | None = None,
) -> MemberMonth:
    """Score a month under every program in one pass, price its trades, and check the bill.

    `records` holds updates, trades, windows, the results of the table functions and FIX logs, in
    any nesting. Each contract's updates must run forward in time; the rest may come in any order.
    `tariff` and `charges` are as in `compute_fees`. Without a tariff, no trade is priced.

    `only` maps a program to the underlyings that the member pursues in it. Verdicts on the others
    are left out, and do not count as failures. It changes no credit and no fee.

    >>> noon = datetime(2024, 7, 1, 12, tzinfo=MADRID)
    >>> quote = QuoteUpdate(noon, "FSANDZ4", Quote("0.10", 10, "0.13", 10))
    >>> records = [quote, Trade(noon, "FSANDZ4", 4)]
    >>> member = score_member(PROGRAMS, 2024, 7, records, tariff=Tariff("0.15"))
    >>> [month.credits for month in member.months], member.fees.total, member.unscored
    ([4020, 0, 4020, 0], Decimal('0.60'), ())
    """
    given = expect_all(programs, Program, "programs")
    if not given or len(set(given)) < len(given):
        raise InputError(
            "programs is empty or repeats one; pass each of the member's programs once"
        )
    pursued = _read_pursued(() if only is None else only, given)
    if tariff is not None:
        require_tariffs(tariff)
    elif charges is not None:
        raise InputError("charges can only be checked against fees; pass a `tariff` too")
    left_out: list[Unscored] = []
    billed = None if charges is None else read_statements(charges, left_out)
    days = {day for program in given for day in control_period(program, year, month, calendar)}
    if tariff is None and (notice := replacement_notice(given, days)):
        warn(notice)  # With a tariff, `compute_fees` does so.
    pooling = {p: switched(p, Reading.PLUS_POOLED) for p in given if p.companion}
    recorders = {
        program: MonthRecorder(program, year, month, through, calendar, idle_days=days)
        for program in (*given, *pooling.values())
    }
    sorter = _MemberSorter(takes_trades=True)
    updates = sorter.flattened(records)
    while batch := list(islice(updates, _ITEMS_AT_ONCE)):
        for recorder in recorders.values():
            recorder.take(batch)
    results = {program: recorder.result(sorter.windows) for program, recorder in recorders.items()}
    pooled = {program: results[other] for program, other in pooling.items()}
    months, unscored = split_unscored(
        [evolve(results[p], pooled=pooled.get(p), only=pursued.get(p)) for p in given]
    )
    fees = None if tariff is None else compute_fees(months, sorter.trades, tariff, charges=billed)
    return MemberMonth(months, fees, tuple(sorter.trades), merged([*unscored, *left_out]))


def _read_pursued(only: object, programs: tuple[Program, ...]) -> dict[Program, frozenset[str]]:
    pursued = {}
    for program, underlyings in entries(only, "only", "{program: [underlying, ...]}"):
        if program not in programs:
            raise InputError(
                f"in `only`, {show(program)} is not among the programs; use one of them as the "
                f"key, with the same readings, roots and last day: {some(programs)}"
            )
        pursued[program] = read_only(program, underlyings)
    return pursued


class _MemberSorter(Sorter):
    """Says where MEFF's own figures belong, if they come among the member's records."""

    def _refusal(self, item: object) -> InputError:
        if isinstance(item, Charge):
            return InputError(f"in `records`, {show(item)} is a charge; pass those as charges=")
        if isinstance(item, ReportedCredits):
            return InputError(f"in `records`, {show(item)} is MEFF's figure; pass it to reconcile")
        return super()._refusal(item)
