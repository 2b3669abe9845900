"""Whose an order is after a report, since orders move between accounts and accounts reuse ids."""

from collections.abc import Hashable

from meffrules._base.errors import show
from meffrules.intake.lifecycle.events import RESTING, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import Report, Rules
from meffrules.intake.lifecycle.transitions import State
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError


def owner_after(
    order: Order, report: Report, rules: Rules, notes: Notes
) -> tuple[bool | None, Hashable]:
    """Whether the order is now the member's own, and its account."""
    own = order.own if report.own is None else report.own
    if own is None and report.event in RESTING and report.size != 0:
        raise FieldError(rules.owner_field or "account", MISSING)
    if report.account is None:
        return own, order.account if own == order.own else None
    is_between_own = own and order.own and order.account not in (None, report.account)
    if is_between_own and order.state is State.LIVE and report.previous_id is None:
        _doubt_move(order, report, rules, notes)
    return own, report.account


def _doubt_move(order: Order, report: Report, rules: Rules, notes: Notes) -> None:
    """A live id turns up in another own account: either the order moved, or the id is reused."""
    is_on_other_side = order.is_on_other_side(report)
    if not rules.keeps_book or not (is_on_other_side or report.event in (Event.UNSAID, Event.NEW)):
        return
    found = f"live in account {show(order.account)} and turns up in {show(report.account)}"
    remedy = rules.remedies.reused_ids
    if is_on_other_side or report.ticks not in (None, order.ticks) or not rules.has_own_accounts:
        raise FieldError("order_id", f"the id is {found}; {remedy}")
    notes.warn("moved", f"an order is {found}, so it was taken to have moved; {remedy}")
