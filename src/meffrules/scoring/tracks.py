"""One contract through one session.

A track keeps one byte, a case, for each observation that is past. A case holds the book's outcome
under both the normal and the Fast Market rule, so a window can be declared after the fact.
"""

from collections.abc import Iterator

from meffrules._base.errors import InputError
from meffrules.calendar.instants import day_span
from meffrules.calendar.sessions import OBSERVATION_INTERVAL, observations_before
from meffrules.contracts.model import Contract
from meffrules.market.books import EMPTY_BOOK, Ladder, TickBook
from meffrules.market.order_book import MAX_LIVE_ORDERS, OrderBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.programs.judges import SpreadJudge, judge_for
from meffrules.programs.obligations import Mismatch, Obligation, Roster
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import QuoteRun
from meffrules.scoring.tallies import Unscored

# Tables for `bytes.translate`, from a case to one of its two outcomes.
NORMAL_OUTCOME = bytes(case & 0xF for case in range(256))
FAST_OUTCOME = bytes(case >> 4 for case in range(256))

_BYTES = [bytes([case]) for case in range(256)]
_ALWAYS_DUE = -1


class _CaseJudge:
    """An obligation's two rules, applied together."""

    __slots__ = ("_fast", "_normal", "size_steps")

    def __init__(self, obligation: Obligation) -> None:
        self._normal = judge_for(obligation.rule, obligation.product)
        self._fast = judge_for(obligation.fast_market_rule, obligation.product)
        sizes = tuple(j.size for j in (self._normal, self._fast) if isinstance(j, SpreadJudge))
        self.size_steps = sizes or None

    def case(self, bids: Ladder, asks: Ladder) -> int:
        return self._normal.outcome(bids, asks) | self._fast.outcome(bids, asks) << 4


class Track:
    """The recorder writes an update straight into a track when it falls from `last` to `due`."""

    __slots__ = (
        "_after_close",
        "_cases",
        "_client_orders",
        "_close",
        "_judge",
        "_unknown_orders",
        "_unseen",
        "contract",
        "count",
        "day_end",
        "due",
        "grid",
        "last",
        "serves",
        "shown",
    )

    def __init__(self, contract: Contract, roster: Roster) -> None:
        self.contract = contract
        self.serves = roster.locate(contract)
        self._judge = None if isinstance(self.serves, Mismatch) else _CaseJudge(self.serves)
        self.grid = roster.hours.grid
        self._close = self.grid.stop
        self._cases = bytearray()
        self._unseen = self.grid.start  # the first observation that has no case yet
        self.day_end = day_span(roster.hours.day).stop
        self.last = self.due = _ALWAYS_DUE
        self.shown: QuoteUpdate | OrderBook = OrderBook(EMPTY_BOOK)
        self.count = self._after_close = self._client_orders = self._unknown_orders = 0

    @property
    def book(self) -> TickBook:
        return self.shown.tick_book

    def advance(self, instant: int) -> None:
        """Make ready for an update: the observations before it saw the book as it stands."""
        if self._judge is None:
            self.due = self.day_end - 1
            return
        unseen = self._unseen
        if unseen < instant and unseen < self._close:
            until = instant if instant < self._close else self._close
            passed = (until - unseen - 1) // OBSERVATION_INTERVAL + 1
            bids, asks = self.shown.tick_book
            self._cases += _BYTES[self._judge.case(bids, asks)] * passed
            unseen = self._unseen = unseen + passed * OBSERVATION_INTERVAL
        if unseen < self._close:
            self.due = unseen
        elif instant < self._close:
            self.due = self._close - 1
        else:
            self.due = _ALWAYS_DUE
            self._after_close += 1

    def take_order(self, order: OrderUpdate) -> None:
        if self._judge is None or self.due == _ALWAYS_DUE:
            return
        if not order.own_account:
            self._client_orders += 1
            return
        if not isinstance(self.shown, OrderBook):
            self.shown = OrderBook(self.book)
        if not self.shown.apply(order):
            self._unknown_orders += 1

    def require_room_for(self, order: OrderUpdate, full: OrderBook) -> None:
        """Refuse an order that a full book would have to add."""
        is_new = order.order_id not in full.live
        if is_new and order.size and order.own_account and order.instant < self._close:
            raise InputError(
                f"order {order.order_id!r} at {order.time} passes the limit of "
                f"{MAX_LIVE_ORDERS:,} live orders in {self.contract}; "
                "check that filled and cancelled orders come with size 0"
            )

    def take_run(self, run: QuoteRun) -> None:
        """Take many quotes at once, after advancing to the first of them."""
        if self._judge is not None:
            instants = self.grid[len(self._cases) : observations_before(self.grid, run.last)]
            self._cases += run.judged(instants, self._judge.case, self._judge.size_steps)
            self._unseen += len(instants) * OBSERVATION_INTERVAL
            first_is_counted = run.first >= self._close
            self._after_close += run.count_from(self._close) - first_is_counted
        self.count += run.count
        self.last, self.due = run.last, _ALWAYS_DUE
        self.shown = OrderBook(run.last_book)

    def cases(self) -> bytearray:
        """The whole session's cases, if the book stays as it stands."""
        case = self._judge.case(*self.book) if self._judge else 0
        return self._cases.ljust(len(self.grid), _BYTES[case])

    def release_orders(self) -> None:
        """The day is over for this contract, so its book no longer needs order ids."""
        self.shown = OrderBook(self.book)

    def unscored(self) -> Iterator[Unscored]:
        code = self.contract.code
        if isinstance(self.serves, Mismatch):
            yield Unscored(self.serves.reason, code, self.serves.explanation, self.count)
        yield Unscored(Reason.CLIENT_ACCOUNT, code, "only own orders count", self._client_orders)
        yield Unscored(Reason.OUTSIDE_SESSION, code, "it came after the close", self._after_close)
        yield Unscored(Reason.UNKNOWN_ORDER, code, "it removes no live order", self._unknown_orders)
