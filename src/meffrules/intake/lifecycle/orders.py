"""The one lifecycle of orders: reports go in, and the book's changes and the trades come out.

Each report goes through three stages: find its order, leave out a repeat, and take the step that
`TRANSITIONS` gives for the order's state. A refused report changes no order. The two commonest
reports first try `short_cuts`, which a reader can skip.
"""

from collections.abc import Iterable
from typing import Any, ClassVar

from meffrules._base.text import counted
from meffrules.calendar.instants import SECOND, day_of
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle import amounts, audit, short_cuts
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.book import Book
from meffrules.intake.lifecycle.events import (
    AMENDMENTS,
    EFFECTS,
    FILLS,
    ON_BOOK,
    OVERTAKEN,
    REPEAT,
    REQUESTS,
    RESTING,
    STATING,
    TAKING,
    Event,
)
from meffrules.intake.lifecycle.index import Directory, OrderIndex
from meffrules.intake.lifecycle.order import Order, may_rest, terms_after
from meffrules.intake.lifecycle.owners import owner_after
from meffrules.intake.lifecycle.reports import NO_SIDE, Report, Rests, Rules
from meffrules.intake.lifecycle.trades import Trades
from meffrules.intake.lifecycle.transitions import TRANSITIONS, State, Step
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.books import Side

_NAMES_NO_ORDER = (
    "it is missing; fill the cell, or if the row cancels all of its contract's orders, "
    "give it the event 'clear'"
)
_PLACING = STATING - {Event.REPLACED}
# An enum member is slow to look up.
_UNKNOWN, _LIVE = State.UNKNOWN, State.LIVE
_UNSAID, _NEW, _CANCELLED, _CLEARED = Event.UNSAID, Event.NEW, Event.CANCELLED, Event.CLEARED


class OrderLifecycle:
    """Plays reports, in time order within each contract."""

    def __init__(self, rules: Rules, notes: Notes, findings: Audit, trades: Trades) -> None:
        self.rules, self.trades, self._notes, self.audit = rules, trades, notes, findings
        self.books: dict[str, Book] = {}
        self.changes: list[Any] = []
        """The changes to the book, as the values of each `OrderRow` laid end to end."""
        self.left_resting: list[Order] = []
        """The own orders that were resting at the end of their day."""
        self.followers = self.orphans = 0
        """How many reports changed a known order, and how many ended an unknown one."""
        self._directory = Directory()
        self._takes_short_cuts = rules.keeps_book and not rules.ids_per_account
        self._steps = {
            event: {state: self._METHODS[step] for state, step in zip(State, steps, strict=True)}
            for event, steps in TRANSITIONS.items()
        }

    def play(self, reports: Iterable[Report]) -> None:
        self._notes.effects.update(map(self.take, reports))

    def take(self, report: Report) -> str:
        """Play one report, and say what became of it."""
        try:
            book, event = self.books.get(report.code), report.event
            if book and book.last <= report.instant < book.until and self._takes_short_cuts:
                if event is _NEW and short_cuts.places(book, report):
                    return EFFECTS[event]
                if event is _CANCELLED and short_cuts.cancels(book, report, self.audit):
                    self.followers += 1
                    return EFFECTS[event]
            elif book is None or report.instant >= book.day.stop:
                book = self.book_of(report)
            if event is _CLEARED:
                return self._clear(book, report)
            order, state = book.index.find(report)
            if order is not None and order.executions:
                is_shared = order.is_copied or report.trader is not order.trader
                may_repeat = is_shared or report.exec_id in order.executions
                if may_repeat and self._is_repeat(book, order, report):
                    return REPEAT
            if event in ON_BOOK:
                if book.last <= report.instant < book.until:
                    book.last = report.instant
                else:
                    book.advance(report)
            if order is None or state is _UNKNOWN:
                order = self._new_order(book, order, report)
            return self._steps[event][state](self, book, order, report)
        except FieldError as error:
            raise FieldError(error.field, error.problem, report.row) from None

    def book_of(self, report: Report) -> Book:
        """The book of a report's contract, moved on to the report's day.

        A FIX cancel reject names no contract, so it gets the one that has a live order of its id.
        """
        if not report.code and report.event is Event.ORDER_REJECTED:
            report.code = self._directory.contract_of(report, self.books)
        book = self.books.get(report.code)
        if book is None:
            index = OrderIndex(self.rules, self._directory)
            book = self.books[report.code] = Book(index, self.audit, self.changes)
        if report.instant >= book.day.stop:
            self._close(book)
            book.start_day(report.instant)
        return book

    def finish(self) -> None:
        for book in self.books.values():
            self._close(book)
        if left := list(filter(_lasts_overnight, self.left_resting)):
            self._notes.warn(
                "overnight",
                f"{counted(len(left), 'good-till-cancel order')} stayed live at the end of a day, "
                f"first in {left[0].code} on {day_of(left[0].instant)}. Each day starts empty, so "
                "such an order earns nothing more until it is restated, and one that expired "
                "sooner needs a record of that; if there is one for each, "
                f"{self.rules.remedies.overnight}",
            )

    def _close(self, book: Book) -> None:
        for order in book.close():
            self.audit.check_expiry(order)
            if order.trader or order.terms:
                self.left_resting.append(order)

    def _is_repeat(self, book: Book, order: Order, report: Report) -> bool:
        """A second trader who is told of a live order's placing has a copy, whenever it comes."""
        if report.event in AMENDMENTS:
            return False  # each names its trade in its own trader's ids, so `Trades` decides
        is_others = report.trader is not order.trader
        is_copy = is_others and order.state is _LIVE and order.first_event is report.event is _NEW
        if not (is_copy or order.has_had(report)):
            return False
        order.is_copied |= is_others
        self.trades.note_repeat(order, report)
        if report.client_id is not None:
            book.index.add_client_id(order, report)
        return True

    def _new_order(self, book: Book, earlier: Order | None, report: Report) -> Order:
        """An order that no id names yet. It may carry on the fills of an `earlier` one."""
        event, own = report.event, report.own
        if own is None and not self.rules.owner_field:
            own = True
        name, account = report.best_id, report.account
        if name is None or (account is None and self.rules.ids_per_account):
            self._require_ids(report)
        order = Order(report.code, event, own, account, report.side, report.trader, _UNKNOWN, name)
        if earlier is None:
            return order
        if earlier.filled and (event in AMENDMENTS or amounts.goes_on_from(earlier, report)):
            order.filled = order.traded = earlier.filled
            order.first_id, order.is_amended = earlier.first_id, earlier.is_amended
            if report.own is None:
                order.own, order.account = earlier.own, earlier.account
        if report.best_id == earlier.best_id:
            order.executions = earlier.executions
        replaces = report.previous_id is not None and report.best_id != earlier.best_id
        if replaces and event in RESTING and event is not _NEW and book.was_told_of(earlier):
            book.doubted[order] = audit.REPLACES_ENDED, report
        return order

    def _require_ids(self, report: Report) -> None:
        if report.event not in ON_BOOK or not self.rules.keeps_book:
            return
        if report.best_id is not None:
            raise FieldError("account", MISSING)
        may_clear = not report.trader and (report.event is _UNSAID or report.event not in RESTING)
        raise FieldError("order_id", _NAMES_NO_ORDER if may_clear else MISSING)

    # The steps. Each takes the book, the order as it was, and the report, and gives the effect.

    def _rest(self, book: Book, order: Order, report: Report) -> str:
        """Rests with what remains."""
        rules, event = self.rules, report.event
        if event is _NEW and order.state is _LIVE and self._is_late_placing(book, order, report):
            return OVERTAKEN
        if order.filled and amounts.is_late(order, report, rules):
            return self._only_trade(book, order, report)
        if not rules.keeps_book:
            return self._follow_without_book(book, order, report)
        own, account = order.own, order.account
        if report.own is not own or report.account != account or own is None:
            own, account = owner_after(order, report, rules, self._notes)
        if event in TAKING and order.state is _LIVE and own:
            self.audit.check_fill(order, report, rules.sizes)
        left = amounts.lots_left(order, report, rules, self._notes)
        shown, peak = left, order.peak
        if report.displayed is not None or peak is not None:
            peak = amounts.peak_after(order, report, left, rules, self._notes)
            shown = left if peak is None else min(left, peak)
        side, ticks, terms = report.side, report.ticks, report.terms
        if order.state is not _UNKNOWN and event is not _UNSAID:
            side, ticks = amounts.side_and_price(order, report, rules)
        if terms is not None or order.terms is not None:
            terms = terms_after(order.terms, terms, event)
            shown = shown if may_rest(terms, ticks) else 0
        if shown and (type(ticks) is not int or type(side) is not Side):
            if own and side is not NO_SIDE:
                field, cell = ("side", side) if type(ticks) is int else ("price", ticks)
                raise cell if isinstance(cell, FieldError) else FieldError(field, MISSING)
            shown = 0
        is_unsaid = event is _UNSAID and rules.has_words and own
        if is_unsaid and (shown != order.shown or (shown and ticks != order.ticks)):
            self.audit.note(audit.NO_EVENT, report, "has no event")
        self._move(book, order, report, left)
        order.side, order.ticks = side, ticks
        order.terms, order.peak = terms, peak
        return book.put_in(order, report, left, shown, own, account)

    def _start_anew(self, book: Book, order: Order, report: Report) -> str:
        """A new order takes the id of one that has left."""
        if report.event is _NEW and self._is_late_placing(book, order, report):
            return OVERTAKEN
        self.followers += 1
        return self._rest(book, self._new_order(book, order, report), report)

    def _leave(self, book: Book, order: Order, report: Report) -> str:
        """Leaves the book, whatever the report's size says."""
        event, own, account = report.event, order.own, order.account
        if event not in ON_BOOK:  # a rejection's time matters only once it ends an order
            book.advance(report)
        elif report.own is not own or report.account != account:
            own, account = owner_after(order, report, self.rules, self._notes)
        if order.shown and order.own:
            if event in FILLS:
                self.audit.check_fill(order, report, self.rules.sizes)
            elif order.trader and order.trader.connection.has_session_messages:
                self.audit.check_late_end(order, report)
        self._move(book, order, report, 0)
        effect = book.put_in(order, report, 0, 0, own, account)
        return effect if event in ON_BOOK else EFFECTS[Event.CANCELLED]

    def _reopen(self, book: Book, order: Order, report: Report) -> str:
        """A filled order rests again if a replacement that knows of all its fills enlarges it."""
        if order.filled and report.filled == order.filled:
            return self._rest(book, order, report)
        return self._pass_over(book, order, report)

    def _pass_over(self, book: Book, order: Order, report: Report) -> str:
        """A report shows an order as live after it has ended, so it came too late.

        But a table with no word for "new" places each order with a word like "open".
        """
        if self.rules.has_unique_ids:
            is_prompt = report.instant - order.instant < OBSERVATION_INTERVAL
            if is_prompt or report.event is Event.RESTATED:
                return self._only_trade(book, order, report)
        elif order.first_event is not _NEW and report.event in (Event.RESTATED, order.first_event):
            if order.own and report.size != 0:
                self.audit.note(audit.PLACED_AGAIN, report, "had ended")
            return self._start_anew(book, order, report)
        return self._send_to_audit(book, order, report)

    def _send_to_audit(self, book: Book, order: Order, report: Report) -> str:
        if order.own and report.size != 0 and report.remaining != 0:
            self.audit.note(audit.REVIVED, report, "had ended")
        return self._only_trade(book, order, report)

    def _only_trade(self, book: Book, order: Order, report: Report) -> str:
        """The book is unchanged, but the report may still make a trade."""
        is_new = self.trades.take(order, report)
        if order.state is _UNKNOWN:
            order.state = State.PAUSED
            book.index.link(order, report)
        order.remember(report)
        if order.state is not _LIVE:
            order.instant, order.last_event = report.instant, report.event
        if report.event is not Event.TRADE_ONLY:
            self.followers += 1
            return OVERTAKEN
        return EFFECTS[report.event] if is_new else REPEAT

    def _amend(self, book: Book, order: Order, report: Report) -> str:
        """A trade is cancelled or corrected. A later report may put its lots back on the order."""
        self.trades.amend(order, report)
        if order.state is State.FILLED:
            order.state = State.PAUSED
        return EFFECTS[report.event]

    def _stay(self, book: Book, order: Order, report: Report) -> str:
        """A request, or its rejection, changes no order."""
        if report.event is Event.PENDING:
            book.index.note_request(report)
            order.last_event = report.event
        elif report.event is Event.REJECTED and self._may_reject_order(order, report):
            book.doubted[order] = audit.REJECTED_LIVE, report
        return EFFECTS[report.event]

    def _clear(self, book: Book, report: Report) -> str:
        """All of a contract's orders leave, or those of the account or capacity that is named."""
        book.advance(report)
        for order in list(book.live.values()):
            is_named = report.account in (None, order.account) or order.account is None
            if is_named and report.own in (None, order.own):
                book.end(order)
        return EFFECTS[report.event]

    _METHODS: ClassVar = {
        Step.RESTS: _rest,
        Step.IS_NEW: _start_anew,
        Step.LEAVES: _leave,
        Step.REOPENS: _reopen,
        Step.IS_STALE: _pass_over,
        Step.TRADES: _only_trade,
        Step.AMENDS: _amend,
        Step.STAYS: _stay,
        Step.UNLISTED: _send_to_audit,
    }

    # What the steps share.

    def _is_late_placing(self, book: Book, order: Order, report: Report) -> bool:
        """Whether an acknowledgement comes just after the fill or the end that first told of it."""
        is_early = order.first_event in FILLS or (
            self.rules.has_unique_ids and order.first_event not in STATING
        )
        if not is_early or report.instant - order.instant >= OBSERVATION_INTERVAL:
            return False
        order.first_event = _NEW
        order.remember(report)
        book.unknown.pop(order.name, None)
        return True

    def _may_reject_order(self, order: Order, report: Report) -> bool:
        """Whether a rejection with no status may be of a live order, and not of a request."""
        is_of_request = report.previous_id is not None or order.last_event is Event.PENDING
        if is_of_request or order.state is not _LIVE or report.ticks not in (None, order.ticks):
            return False
        is_prompt = order.last_event is _NEW and 0 < report.instant - order.instant <= SECOND
        return is_prompt or (not self.rules.has_events and report.instant >= order.instant)

    def _follow_without_book(self, book: Book, order: Order, report: Report) -> str:
        """Only trades are wanted, so the amounts are taken as they come."""
        self.trades.take(order, report)
        if report.own is not None:
            order.own, order.account = report.own, report.account
        if report.event in STATING and report.event is not _UNSAID:
            order.quantity = report.size or report.last_size or 0
        order.remaining = report.remaining or 0
        order.state = State.FILLED if report.event in FILLS and report.remaining == 0 else _LIVE
        order.instant, order.last_event = report.instant, report.event
        book.index.link(order, report)
        order.remember(report)
        return EFFECTS[report.event]

    def _move(self, book: Book, order: Order, report: Report, left: int) -> None:
        """Take the order out of the book as it was, make the report's trade, and link its ids."""
        event = report.event
        if order.state is _LIVE:
            self.followers += 1
            book.take_out(order, report)
        elif order.state is _UNKNOWN and event is not _NEW:
            self._note_unplaced(book, order, report, left)
        may_trade = report.filled or report.last_size or order.filled or not self.rules.keeps_book
        if (may_trade or event in FILLS) and event not in REQUESTS:
            self.trades.take(order, report, left)
        if report.previous_id is not None:
            book.end_replaced(order, report)
        book.index.link(order, report)
        if report.exec_id is not None:
            order.remember(report)

    def _note_unplaced(self, book: Book, order: Order, report: Report, left: int) -> None:
        """Tell the audit of a report that ends, fills or replaces an order never placed."""
        event, trader = report.event, report.trader
        if report.previous_id is not None and report.has_one_id:
            self.followers += 1  # the book tells the audit of the id that it replaces
        elif not (report.is_immediate or (trader and trader.has_asked_for(report))):
            self.orphans += event not in RESTING
            if order.own is not False and (not left or event not in _PLACING):
                book.unknown[report.best_id] = report


def _lasts_overnight(order: Order) -> bool:
    return order.terms is not None and order.terms.time_in_force is Rests.OVERNIGHT
