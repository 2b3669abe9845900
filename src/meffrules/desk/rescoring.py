"""A month scored again from its updates: under another program, or with other quotes."""

from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from functools import partial
from typing import Any

from attrs import evolve

from meffrules._base.checks import each, expect
from meffrules._base.errors import InputError
from meffrules._base.exact import read_count
from meffrules.desk.quoting import centred
from meffrules.market.books import TickBook
from meffrules.market.order_book import OrderBook
from meffrules.market.windows import Window
from meffrules.programs.judges import judge_for
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program
from meffrules.scoring.batches import UpdateSource
from meffrules.scoring.cases import CaseJudge
from meffrules.scoring.evaluation import MonthRecorder
from meffrules.scoring.month_result import MonthResult

_ANY_PRICE = Fraction(10_000)  # in ticks


def what_if(
    month: MonthResult,
    updates: UpdateSource,
    *,
    ticks_tighter: int = 0,
    extra_lots: int = 0,
    add: Iterable[str] = (),
) -> MonthResult:
    """Score a month's `updates` again, as if the desk had quoted tighter, larger or more shares.

    At every observation the asks come down by `ticks_tighter`, but stay a tick or more above the
    best bid, and the best price on each side gets `extra_lots`. A side that was absent stays so.
    The underlyings in `add` are quoted all day at the maximum spread, or as they were if that was
    better. A FIX log's windows are added to the month's. Pass the result to `compute_fees` for what
    it would have paid.

    >>> nine = datetime(2024, 7, 1, 9, tzinfo=MADRID)
    >>> updates = [QuoteUpdate(nine, "FBBVU4P", Quote("9.50", 25, "9.56", 25))]
    >>> month = score_month(STOCK_LP_2024, 2024, 7, updates)
    >>> month.credits, what_if(month, updates, ticks_tighter=3).credits
    (0, 12360)
    """
    program = expect(month, MonthResult, "month").program
    tighter, extra = (
        read_count(ticks_tighter, "ticks_tighter"),
        read_count(extra_lots, "extra_lots"),
    )
    added = {program.row(name).name: program.row(name) for name in each(add, "add")}
    if unbound := [name for name, row in added.items() if not row.root]:
        raise InputError(
            f"{unbound[0]} has no root, so it cannot be quoted; bind one with with_roots"
        )
    judge = partial(_Improving, tighter, extra) if tighter or extra else CaseJudge
    recorder = recorder_for(month, program, judge=judge)
    for ledger in recorder.ledgers.values():
        for obligation in ledger.roster.obligations:
            if obligation.contract and obligation.name in added:
                book = centred(judge_for(obligation.rule, obligation.product), _ANY_PRICE, 1)
                ledger.suppose(obligation, obligation.contract, book)
    is_supposed = bool(tighter or extra or added)
    return evolve(rescored(month, recorder, updates), is_supposed=is_supposed)


def recorder_for(month: MonthResult, program: Program, judge: Any = CaseJudge) -> MonthRecorder:
    """A recorder to score the month again. It accepts updates of every trading day in the month.

    They may include days on which only the member's other programs were in force.
    """
    first = date(month.year, month.month, 1)
    days = month.calendar.trading_days(first, first + timedelta(days=31))
    through = max(month.days_left[0] - timedelta(days=1), first) if month.days_left else None
    idle_days = [day for day in days if day.month == month.month]
    return MonthRecorder(
        program, month.year, month.month, through, month.calendar, idle_days=idle_days, judge=judge
    )


def rescored(month: MonthResult, recorder: MonthRecorder, updates: UpdateSource) -> MonthResult:
    """Feed the updates to the recorder, and check that they are as many as the month had."""
    if month.is_supposed:
        raise InputError(
            "the month came from what_if, so its updates would not give it again; pass the real "
            "month, with every change in one call"
        )
    recorder.feed(updates)
    windows: list[Window] = [w for s in month.sessions for w in s.fast_markets + s.exclusions]
    other = recorder.result([*windows, *month.exclusions_ahead])
    for before, after in zip(month.sessions, other.sessions, strict=False):
        if before.update_count != after.update_count:
            raise InputError(
                f"{before.day} was scored from {before.update_count:,} updates but `updates` has "
                f"{after.update_count:,}; pass the same ones, and not a spent iterator"
            )
    return evolve(other, only=month.only)


class _Improving(CaseJudge):
    """Judges each book as if it had been tighter and larger."""

    __slots__ = ("_extra", "_tighter")

    def __init__(self, tighter: int, extra: int, obligation: Obligation) -> None:
        super().__init__(obligation)
        self._tighter, self._extra, self.fits_arrays = tighter, extra, False

    def of_quote(self, book: TickBook) -> int:
        bids, asks = book
        if bids and asks:
            shift = max(min(self._tighter, asks[0][0] - bids[0][0] - 1), 0)
            asks = tuple((price - shift, lots) for price, lots in asks)
            bids, asks = (((s[0][0], s[0][1] + self._extra), *s[1:]) for s in (bids, asks))
        return super().of_quote((bids, asks))

    def of_orders(self, book: OrderBook) -> int:
        return self.of_quote(book.tick_book)
