"""What a reading shows and trades, in a form that does not depend on the ids of its orders."""

import warnings
from collections import Counter
from datetime import UTC
from typing import NamedTuple

from meffrules import MEFF_CALENDAR, MeffWarning, orders_from, read_fix, trades_from
from meffrules import testing as mt


class Facts(NamedTuple):
    book: dict
    """The change in the member's own lots, by contract, time, side and price."""
    trades: list
    """Each trade's contract, time, lots, and whether it is the member's own."""


def facts(updates, trades):
    changes, shown = Counter(), {}
    for update in updates:
        time, code = update.time.astimezone(UTC), update.contract.code
        if time >= MEFF_CALENDAR.session(time.date()).closes:
            continue  # nothing is observed after the close, and the next day starts empty
        order = time.date(), code, update.order_id
        if order in shown:
            level, lots = shown.pop(order)
            changes[code, str(time), *level] -= lots
        if update.size and update.own_account:
            level = update.side.value, update.price
            shown[order] = level, update.size
            changes[code, str(time), *level] += update.size
    made = (
        (t.contract.code, str(t.time.astimezone(UTC)), t.quantity, t.own_account) for t in trades
    )
    return Facts({key: lots for key, lots in changes.items() if lots}, sorted(made))


def added(parts):
    """The facts of several readings, as one."""
    changes = Counter()
    for part in parts:
        changes.update(part.book)
    trades = sorted(trade for part in parts for trade in part.trades)
    return Facts({key: lots for key, lots in changes.items() if lots}, trades)


def read(records, history):
    """The facts in a FIX log or in a list of rows, and the warnings that reading it draws."""
    own = {"own_accounts": history.own_accounts}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MeffWarning)
        if isinstance(records, bytes):
            log = read_fix(records, **own)
            found = facts(log.updates, log.trades)
        elif records:
            found = facts(orders_from(records, **own), trades_from(records, **own))
        else:
            found = facts((), ())
    return found, [str(warning.message) for warning in caught]


def only(history, keep):
    """A history with only the reports and quote messages that `keep` accepts, and no truth."""
    kept = [keep(report) for report in history.reports]
    reports = tuple(report for report in history.reports if keep(report))
    quotes = tuple(q._replace(place=sum(kept[: q.place])) for q in history.quotes if keep(q))
    return mt.OrderHistory(history.day, reports, (), (), quotes)
