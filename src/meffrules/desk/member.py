"""A member's whole month: every program from one pass, and one invoice."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any

from attrs import evolve, frozen

from meffrules._base.checks import expect_all
from meffrules._base.errors import InputError, show
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.fees.pricing import Tariffs, compute_fees, require_tariffs
from meffrules.fees.statement import FeeStatement
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.program import Program, Reading, switched
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import Batch, LeftOut
from meffrules.scoring.evaluation import MonthRecorder, control_period
from meffrules.scoring.month_result import MonthResult, grounds
from meffrules.scoring.session_score import unscored_lines
from meffrules.scoring.tallies import Unscored, merged

_ITEMS_AT_ONCE = 500
# Why one program passes over an input that another may score. The most telling comes first.
_NOT_ITS_OWN = (
    Reason.WRONG_EXPIRY,
    Reason.NON_STANDARD,
    Reason.NOT_EXCUSED,
    Reason.UNBOUND_ROOT,
    Reason.OTHER_UNDERLYING,
    Reason.OTHER_PRODUCT,
)


@frozen(repr=False)
class MemberMonth:
    """A member's month in all its programs.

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

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each program and underlying: for a dataframe, or a `spreadsheet`."""
        rows = ({"program": m.program.name, **row} for m in self.months for row in m.rows())
        return flat(rows, spreadsheet)

    def __repr__(self) -> str:
        first = self.months[0]
        return (
            f"<MemberMonth: {first.year}-{first.month:02}, {counted(len(self.months), 'program')}>"
        )

    def __str__(self) -> str:
        lines = []
        for month in self.months:
            lines.append(f"{month.program}, {month.year}-{month.month:02}")
            lines += (f"  {line}" for line in (month.headline, *grounds(month)))
        if self.fees:
            lines.append(str(self.fees))
        elif self.trades:
            lines.append(f"Not priced: {counted(len(self.trades), 'trade')}; pass `tariff`.")
        return "\n".join([*lines, *unscored_lines(self.unscored)])


def score_member(
    programs: Iterable[Program],
    year: int,
    month: int,
    records: Iterable[object],
    *,
    tariff: Tariffs | None = None,
    through: date | None = None,
    calendar: Calendar = MEFF_CALENDAR,
) -> MemberMonth:
    """Score a month under every program, and with a `tariff` price its trades, in one pass.

    `records` holds updates, trades, windows, the results of the table functions and FIX logs, in
    any nesting. Each contract's updates must run forward in time; the rest may come in any order.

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
    if tariff is not None:
        require_tariffs(tariff)
    pooling = {p: switched(p, Reading.PLUS_POOLED) for p in given if p.companion}
    days = {day for program in given for day in control_period(program, year, month, calendar)}
    recorders = {
        program: MonthRecorder(program, year, month, through, calendar, idle_days=days)
        for program in (*given, *pooling.values())
    }
    trades: list[Trade] = []
    windows: list[Window] = []
    updates = _sorted_out(records, trades, windows)
    while some := list(islice(updates, _ITEMS_AT_ONCE)):
        for recorder in recorders.values():
            recorder.take(some)
    results = {program: recorder.result(windows) for program, recorder in recorders.items()}
    months = [
        evolve(results[p], pooled=results[pooling[p]] if p in pooling else None) for p in given
    ]
    fees = None if tariff is None else compute_fees(months, trades, tariff)
    cleaned, unscored = _shared_out(months)
    return MemberMonth(cleaned, fees, tuple(trades), unscored)


def _sorted_out(records: Any, trades: list[Trade], windows: list[Window]) -> Iterator[object]:
    """The updates, with the trades and the windows put aside."""
    if isinstance(records, Batch):
        yield from records.parts()
        return
    is_table = isinstance(records, str | bytes | Mapping) or hasattr(records, "columns")
    if is_table or not isinstance(records, Iterable):
        raise InputError(
            f"in `records`, {show(records)} cannot be scored; pass updates, trades and windows, "
            "a table through orders_from and its like, or a log through read_fix"
        )
    if isinstance(records, tuple) and (unscored := getattr(records, "unscored", None)):
        yield LeftOut(unscored, None)
    for item in records:
        if isinstance(item, QuoteUpdate | OrderUpdate):
            yield item
        elif isinstance(item, Trade):
            trades.append(item)
        elif isinstance(item, FastMarket | Exclusion):
            windows.append(item)
        else:
            yield from _sorted_out(item, trades, windows)


def _shared_out(
    months: Sequence[MonthResult],
) -> tuple[tuple[MonthResult, ...], tuple[Unscored, ...]]:
    """The months without their notes on what another program scored, and the member's own notes."""
    others: list[list[Unscored]] = [[] for _ in months]
    members: list[Unscored] = []
    for day in {session.day for month in months for session in month.sessions}:
        notes = {n: s.unscored for n, m in enumerate(months) for s in m.sessions if s.day == day}
        passed = [{u.subject for u in own if u.reason in _NOT_ITS_OWN} for own in notes.values()]
        by_all = set.intersection(*passed)
        telling: dict[str, Unscored] = {}
        for place, own in notes.items():
            for note in (note for note in own if note.reason in _NOT_ITS_OWN):
                if note.subject in by_all:
                    telling[note.subject] = min(telling.get(note.subject, note), note, key=_rank)
                elif note.reason is not Reason.NOT_EXCUSED:
                    others[place].append(note)
        shared = _most(u for own in notes.values() for u in own if u.reason not in _NOT_ITS_OWN)
        members += (*telling.values(), *shared)
    of_months = [
        set(_less(m.unscored, [u for s in m.sessions for u in s.unscored])) for m in months
    ]
    late = _most(u for notes in of_months for u in notes if u.reason is Reason.AFTER_THROUGH)
    cleaned = (
        evolve(m, unscored=_less(m.unscored, o)) for m, o in zip(months, others, strict=True)
    )
    return tuple(cleaned), merged([*members, *{*late, *set.intersection(*of_months)}])


def _rank(note: Unscored) -> int:
    return _NOT_ITS_OWN.index(note.reason)


def _most(notes: Iterable[Unscored]) -> list[Unscored]:
    """Each note once, with the highest count that any program gave it."""
    counts: Counter[tuple[Reason, str, str]] = Counter()
    for note in notes:
        counts |= Counter({(note.reason, note.subject, note.explanation): note.count})
    return [Unscored(*key, count) for key, count in counts.items()]


def _less(notes: Iterable[Unscored], taken: Iterable[Unscored]) -> tuple[Unscored, ...]:
    return merged([*notes, *(evolve(note, count=-note.count) for note in taken)])
