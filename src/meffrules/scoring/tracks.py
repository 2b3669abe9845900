"""A track follows one contract's book through a session, and judges each observation it passes."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import day_span, write_instant
from meffrules.calendar.sessions import OBSERVATION_INTERVAL, observations_before
from meffrules.contracts.model import Contract
from meffrules.market.books import EMPTY_BOOK, Side, TickBook
from meffrules.market.order_book import MAX_LIVE_ORDERS, LiveOrder, OrderBook
from meffrules.programs.obligations import Mismatch, Obligation, Roster, is_wrong_expiry
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import Run
from meffrules.scoring.cases import CaseJudge, PriceSpotter
from meffrules.scoring.tallies import Unscored

_BYTES = [bytes([case]) for case in range(256)]
_ALWAYS_DUE = -1
NOTES = {
    Reason.CLIENT_ACCOUNT: "only own orders count",
    Reason.OUTSIDE_SESSION: "it came after the close",
    Reason.UNKNOWN_ORDER: "it removes no live order",
    Reason.CLEARED_BY_QUOTE: "a quote is the whole book, so it removed a live order",
}


def backwards(contract: Contract, instant: int, last: int) -> InputError:
    return InputError(
        f"time runs backwards in {contract}: {write_instant(instant)} comes after "
        f"{write_instant(last)}; sort each contract's rows by time"
    )


class TrackState(NamedTuple):
    """A track's whole state, for storing a monitor."""

    contract: Contract
    first: int
    last: int
    updates: int
    cases: bytes
    quoted: TickBook
    live: Sequence[LiveOrder]
    notes: dict[Reason, int]


class Track:
    """One contract's book on one day, and what each observation so far found in it.

    If an update is of a later day, each `take_` method changes nothing and returns False.
    """

    __slots__ = (
        "_cases",
        "_close",
        "_day_end",
        "_due",
        "_grid",
        "_judge",
        "_next_observation",
        "_notes",
        "_orders",
        "_quoted",
        "contract",
        "count",
        "first",
        "last",
        "serves",
        "stands_in_for",
    )

    def __init__(
        self,
        contract: Contract,
        roster: Roster,
        first: int,
        judge: Callable[[Obligation], CaseJudge],
    ) -> None:
        self.contract, self.first = contract, first
        self.serves = roster.locate(contract)
        self.last, self.count = first, 0
        self.stands_in_for: list[Obligation] = []
        """If its expiry is not obliged: the obligations that the desk may have meant to quote."""
        self._judge: CaseJudge | None = None
        if isinstance(self.serves, Obligation):
            self._judge = judge(self.serves)
        elif is_wrong_expiry(self.serves):
            self.stands_in_for = roster.on_same_underlying(contract)
            self._judge = PriceSpotter(self.stands_in_for[0])
        self._grid = roster.hours.grid
        self._close, self._day_end = self._grid.stop, day_span(roster.hours.day).stop
        self._cases = bytearray()
        self._next_observation = self._grid.start  # the instant of the next observation to judge
        self._due = _ALWAYS_DUE  # an update after this instant must go through `_advance` first
        self._quoted = EMPTY_BOOK
        self._orders: OrderBook | None = None
        self._notes = dict.fromkeys(NOTES, 0)

    @property
    def book(self) -> TickBook:
        return self._quoted if self._orders is None else self._orders.tick_book

    def take_quote(self, instant: int, book: TickBook) -> bool:
        if not self.last <= instant <= self._due and not self._advance(instant):
            return False
        if self._orders is not None:
            self._clear_orders(instant)
        self._quoted, self.last = book, instant
        self.count += 1
        return True

    def take_order(
        self, instant: int, order_id: Hashable, side: Side | None, ticks: int, size: int, own: bool
    ) -> bool:
        """If the order is refused, the track is left as it was."""
        orders = self._orders
        if orders is not None and len(orders.live) >= MAX_LIVE_ORDERS and size and own:
            self._require_room(instant, order_id, orders)
        if not self.last <= instant <= self._due:
            if not self._advance(instant):
                return False
            if instant >= self._close:
                self.last, self.count = instant, self.count + 1
                return True
        self.last = instant
        self.count += 1
        if orders is None:
            if self._judge is None:
                return True
            orders = self._orders = OrderBook(self._quoted)
        if not own:
            orders.apply(order_id, side, ticks, 0)  # remove it, in case it was own until now
            self._notes[Reason.CLIENT_ACCOUNT] += 1
        elif not orders.apply(order_id, side, ticks, size):
            self._notes[Reason.UNKNOWN_ORDER] += 1
        return True

    def take_run(self, run: Run) -> bool:
        if run.first >= self._day_end:
            return False
        if run.first < self.last:
            raise backwards(self.contract, run.first, self.last)
        if self._judge is None or self._measure(run, self._judge):
            self.count += run.length
            self.last, self._due = run.last, _ALWAYS_DUE
            return True
        take = self.take_order if run.of_orders else self.take_quote
        for row in run.rows().each():
            take(*row[1:])
        return True

    def cases(self) -> bytearray:
        """The whole session's cases, if the book stays as it stands."""
        case = self._case(self._judge) if self._judge else 0
        return self._cases.ljust(len(self._grid), _BYTES[case])

    def release_orders(self) -> None:
        """Free the memory of the order ids, once the contract's day is over."""
        self._quoted, self._orders = self.book, None

    def unscored(self) -> Iterator[Unscored]:
        code = self.contract.code
        if isinstance(self.serves, Mismatch):
            yield Unscored(self.serves.reason, code, self.serves.explanation, self.count)
        else:
            yield from (Unscored(why, code, NOTES[why], n) for why, n in self._notes.items())

    def state(self) -> TrackState:
        live = list(self._orders.orders()) if self._orders else []
        seen = self.contract, self.first, self.last, self.count, bytes(self._cases)
        return TrackState(*seen, self._quoted, live, dict(self._notes))

    def restore(self, state: TrackState) -> None:
        due = observations_before(self._grid, state.last) if self._judge else 0
        if self.stands_in_for and not state.cases:  # format 1 did not follow a wrong expiry
            state = state._replace(cases=bytes(due))
        if len(state.cases) != due or not state.first <= state.last < self._day_end:
            raise InputError(f"it should hold the {due:,} observations before its last update")
        self.last, self.count = state.last, state.updates
        self._notes |= state.notes
        self._skip_ahead(state.cases, state.quoted, state.live)

    def _advance(self, instant: int) -> bool:
        """Judge the book as it stands for every observation before an update at `instant`."""
        if instant < self.last:
            raise backwards(self.contract, instant, self.last)
        if instant >= self._day_end:
            return False
        judge, upcoming, close = self._judge, self._next_observation, self._close
        if judge is None:
            self._due = self._day_end - 1
            return True
        if upcoming < instant and upcoming < close:
            until = instant if instant < close else close
            passed = (until - upcoming - 1) // OBSERVATION_INTERVAL + 1
            orders = self._orders  # `_case`, written out because this runs so often
            case = judge.of_quote(self._quoted) if orders is None else judge.of_orders(orders)
            self._cases += _BYTES[case] * passed
            upcoming = self._next_observation = upcoming + passed * OBSERVATION_INTERVAL
        if upcoming < close:
            self._due = upcoming
        elif instant < close:
            self._due = close - 1
        else:
            self._due = _ALWAYS_DUE
            self._notes[Reason.OUTSIDE_SESSION] += 1
        return True

    def _case(self, judge: CaseJudge) -> int:
        orders = self._orders
        return judge.of_quote(self._quoted) if orders is None else judge.of_orders(orders)

    def _clear_orders(self, instant: int) -> None:
        if self._orders and instant < self._close:
            self._notes[Reason.CLEARED_BY_QUOTE] += len(self._orders.live)
        self._orders = None

    def _require_room(self, instant: int, order_id: Hashable, full: OrderBook) -> None:
        if order_id not in full.live and instant < self._close and not self.stands_in_for:
            raise InputError(
                f"order {show(order_id)} at {write_instant(instant)} passes the limit of "
                f"{MAX_LIVE_ORDERS:,} live orders in {self.contract}; "
                "check that filled and cancelled orders come with size 0, or with their status"
            )

    def _measure(self, run: Run, judge: CaseJudge) -> bool:
        """Try to take a run in bulk. For orders, that works only if the book is empty."""
        if not judge.fits_arrays or (run.of_orders and any(self.book)):
            return False
        start, stop = (observations_before(self._grid, at) for at in (run.first, run.last))
        found = run.measured(self._grid[start:stop], self._close, judge)
        if found is None:
            return False
        before = _BYTES[self._case(judge)] * (start - len(self._cases))
        self._clear_orders(run.first)
        self._skip_ahead(before + found.cases, found.quoted, found.live)
        self._notes[Reason.OUTSIDE_SESSION] += found.after_close
        self._notes[Reason.CLIENT_ACCOUNT] += found.client_orders
        self._notes[Reason.UNKNOWN_ORDER] += found.unknown_orders
        return True

    def _skip_ahead(self, cases: bytes, quoted: TickBook, live: Sequence[LiveOrder]) -> None:
        """Append cases that were judged elsewhere, and take on the book that they ended with."""
        self._cases += cases
        self._next_observation += len(cases) * OBSERVATION_INTERVAL
        self._quoted = quoted
        if live:
            self._orders = OrderBook(quoted)
            for order in live:
                self._orders.apply(*order)
