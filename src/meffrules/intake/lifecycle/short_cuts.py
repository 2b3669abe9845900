"""Short cuts for the two commonest reports: a plain new order, and the cancel of an unfilled one.

They keep a FIX log within its speed target. Each does just what `TRANSITIONS` would, or changes
nothing and returns False. A property test holds them to that.
"""

from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.book import Book
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import Report
from meffrules.intake.lifecycle.transitions import State
from meffrules.market.books import Side

_LIVE, _ENDED = State.LIVE, State.ENDED  # An enum member is slow to look up.


def places(book: Book, report: Report) -> bool:
    """Put an own limit order for the day in the book, if its ids are new."""
    name = report.order_id if report.exchange_id is None else report.exchange_id
    lots = report.size if report.remaining is None else report.remaining
    if not (
        lots
        and (report.own or (report.own is None and not book.index.rules.owner_field))
        and report.previous_id is report.displayed is None
        and not (report.filled or report.last_size or report.terms or report.expires)
        and type(report.ticks) is int
        and type(report.side) is Side
        and name not in book.live
        and book.index.is_new(report)
    ):
        return False
    event = report.event
    order = Order(report.code, event, True, report.account, report.side, report.trader, _LIVE, name)
    order.name, order.ticks, order.last_event = name, report.ticks, event
    order.quantity = order.remaining = order.shown = lots
    order.instant = book.last = report.instant
    book.live[name] = order
    book.index.link(order, report)
    if report.exec_id is not None:
        order.remember(report)
    book.show(order)
    return True


def cancels(book: Book, report: Report, audit: Audit) -> bool:
    """Take an own order out of the book, if it rests, has had no fill and is surely the one."""
    order = book.index.only_order(report)
    if not (
        order
        and order.shown
        and order.own
        and report.own is not False
        and (report.previous_id is None or not report.has_one_id)
        and not (report.filled or report.last_size or order.filled or order.expires or book.doubted)
        and order.name == order.best_id
        and report.exec_id not in order.executions
    ):
        return False
    if order.trader and order.trader.connection.has_session_messages:
        audit.check_late_end(order, report)
    book.index.link(order, report)
    if report.exec_id is not None:
        order.remember(report)
    del book.live[order.name]
    order.state, order.last_event, order.remaining, order.shown = _ENDED, report.event, 0, 0
    order.instant = book.last = report.instant
    book.changes += (order.code, order.instant, order.name, order.side, None, 0, True)
    book.index.shrink(order)
    return True
