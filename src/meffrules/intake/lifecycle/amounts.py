"""What a report's amounts mean: how many lots it trades, how many remain, and how many show.

Each function takes the order as it was before the report, and changes nothing in it.
"""

from typing import Any

from meffrules._base.errors import show
from meffrules.intake.lifecycle.events import ENDINGS, FILLS, STATING, TAKING, Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import NO_EXECUTION, Report, Rules
from meffrules.intake.lifecycle.transitions import State
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

SAY_SIZES = (
    "pass sizes='remaining' if it is what is left. If it is the amount taken away, pass "
    "sizes='change', or sizes='total' where a replacement's size includes earlier fills. If "
    "another column gives the fills, name it in `columns`, as 'filled' or 'last_size'"
)
# An enum member is slow to look up.
_UNKNOWN, _LIVE = State.UNKNOWN, State.LIVE
_UNSAID, _NEW, _REPLACED, _FILL = Event.UNSAID, Event.NEW, Event.REPLACED, Event.FILL
_NAME_FILLS = "name the column of each fill's amount with columns={'last_size': header}"


def starts_again(order: Order, report: Report) -> bool:
    """Whether the running total starts from 0 again, rather than the report being late."""
    total = report.filled
    if report.event is _NEW:
        return (total or 0) < order.filled
    if total is None:
        return False
    is_replaced_afresh = report.event is _REPLACED and report.remaining and not total
    is_resumed = report.event in STATING and order.state is State.PAUSED
    if total < order.filled and (is_replaced_afresh or is_resumed or _changes_id(order, report)):
        return True
    may_be_repeat = report.exec_id in NO_EXECUTION and total == order.filled
    is_first_fill = report.event in FILLS and total == report.last_size != 0
    is_unchanged = total == order.filled and order.first_event is _NEW
    has_its_lots = report.remaining == order.quantity - total
    is_of_same = order.state is _LIVE and (is_unchanged or has_its_lots)
    cannot_be_late = report.instant > order.instant or total < order.filled == order.traded
    return is_first_fill and cannot_be_late and not (may_be_repeat or is_of_same)


def goes_on_from(earlier: Order, report: Report) -> bool:
    """Whether a report's running total is still that of an order which has left the book."""
    total, event = report.filled or 0, report.event
    was_placed = earlier.first_event in STATING and earlier.first_event is not _UNSAID
    if total == earlier.filled:
        may_be_fill = event in FILLS or (event is _UNSAID and report.exec_id is not None)
        return not may_be_fill or (was_placed and earlier.state is _LIVE)
    is_first_fill = total == report.last_size or (total == report.size and not was_placed)
    is_over = earlier.state is State.FILLED or earlier.last_event is Event.CANCELLED
    is_replaced = report.previous_id is not None
    is_anew = event is _NEW or is_first_fill or (is_over and not is_replaced)
    return total > earlier.filled and not is_anew


def is_late(order: Order, report: Report, rules: Rules) -> bool:
    """A report whose running total is lower than one already seen is the older of the two.

    A source that reuses ids may have started the total again, unless the times are equal.
    """
    total, left = report.filled, report.remaining
    if total is None or left is None or total >= order.filled or order.is_amended:
        return False
    if total + left != order.quantity or order.state is not _LIVE:
        return False
    if rules.has_unique_ids:
        return report.event in (_FILL, Event.RESTATED)
    return report.event is _FILL and report.instant == order.instant


def lots_left(order: Order, report: Report, rules: Rules, notes: Notes) -> int:
    """The remaining amount if there is one, else the quantity less the fills, else the size."""
    if report.remaining is not None:
        return report.remaining
    size, sizes, takes = report.size, rules.sizes, report.event in TAKING
    taken = report.last_size if report.event is _FILL else None
    if takes and sizes == "change":
        return _less(taken or size, order, rules)
    if report.filled is not None:
        return _less_total(order, report, report.filled, rules, notes)
    if takes and (sizes == "total" or (taken and (not sizes or size is None))):
        return _less(taken or size, order, rules)
    if size is None:
        keeps_size = not takes and report.event not in (_UNSAID, _NEW)
        if keeps_size and order.remaining:
            return order.remaining
        raise FieldError("size", MISSING)
    if takes and size and not sizes:
        problem = "the size on a fill or a partial cancel was read as what remains"
        notes.warn("sizes", f"{problem}; {SAY_SIZES}")
    if order.filled and report.event is not _NEW:
        includes_fills = sizes == "total" or (not sizes and rules.has_fill_sizes)
        return max(size - order.filled, 0) if includes_fills else size
    return size


def _less_total(order: Order, report: Report, total: int, rules: Rules, notes: Notes) -> int:
    """What remains, where the report gives a running total of fills."""
    event, size, growth = report.event, report.size, total - order.filled
    follows = order.state is _LIVE and event is not _NEW and not _changes_id(order, report)
    if follows:
        if growth < 0 and not order.is_amended:
            raise _falls(order, rules)
        _doubt_total(order, report, rules, notes)
    if size is not None and rules.sizes == "remaining":
        return size
    left = max(order.quantity - total, 0)
    # A fill never changes the quantity ordered, and its size may be the fill's own.
    is_new_fill = growth > 0 and (event is _FILL or size == left)
    repeats_fill = not growth and event is _FILL and (size or 0) <= total
    if follows and event is not _REPLACED and (is_new_fill or repeats_fill):
        return left
    if size is None and order.state is _UNKNOWN:
        raise FieldError("size", MISSING)
    return left if size is None else max(size - total, 0)


def _less(change: int | None, order: Order, rules: Rules) -> int:
    """What remains once `change` is taken away. Of an order that is not live, nothing does."""
    if change is None:
        raise FieldError("size", MISSING)
    if order.state is not _LIVE:
        return 0
    if change > order.remaining:
        raise FieldError(
            "size",
            f"it takes {change:,} from an order with {order.remaining:,} left; "
            f"{rules.remedies.overfill}",
        )
    return order.remaining - change


def side_and_price(order: Order, report: Report, rules: Rules) -> tuple[Any, Any]:
    """The order's own, where the report leaves them blank, or where they may be a trade's."""
    side, ticks = report.side, report.ticks
    if report.event in TAKING and order.shown and not _changes_id(order, report):
        states_order = report.remaining is not None or report.filled is not None
        takes_size = rules.sizes == "change" or (rules.sizes == "total" and not states_order)
        if rules.has_events or takes_size:
            return order.side, order.ticks
    return order.side if side is None else side, order.ticks if ticks is None else ticks


def peak_after(order: Order, report: Report, left: int, rules: Rules, notes: Notes) -> int | None:
    """The most that an iceberg or a hidden order shows. None if all that is `left` is shown."""
    if report.displayed is None:
        return None if report.event in (_UNSAID, _NEW) else order.peak
    if left and not report.displayed:
        notes.warn(
            "displayed",
            "a displayed quantity of 0 was read as a hidden order, which earns nothing; if it "
            f"means that all is shown, {rules.remedies.all_shown}",
        )
    return report.displayed if report.displayed < left else None


def lots_traded(order: Order, report: Report, left: int | None, rules: Rules, notes: Notes) -> int:
    """A trade needs evidence: a fill, or a running total that rises.

    `left` is what the report leaves in the book, if it changes that.
    """
    event, last, total = report.event, report.last_size, report.filled
    may_be_fill = event in FILLS or event is _UNSAID
    if last and may_be_fill:
        return 0 if _only_repeats_status(order, report, rules, notes) else last
    if total is not None and (last is None or (total and may_be_fill)):
        return _growth(order, report, total - order.filled, rules, notes)
    if not may_be_fill:
        _doubt_ended(order, report, notes)
        return 0
    if last is not None or (event is _UNSAID and rules.keeps_book):
        return 0
    if rules.has_fill_sizes:
        raise _needs_lots(rules)
    return _by_size(order, report, left, rules, notes)


def _growth(order: Order, report: Report, growth: int, rules: Rules, notes: Notes) -> int:
    """The lots that were traded, where a running total has risen by `growth`."""
    if growth < 0:
        raise _falls(order, rules)
    if order.state is not _UNKNOWN or order.filled:
        _doubt_total(order, report, rules, notes)
        return growth
    if report.event not in FILLS and report.event is not _UNSAID:
        # A live order may have brought its total from an earlier id. If not, the audit says so.
        may_be_brought = report.event is _REPLACED or rules.has_fill_sizes
        return 0 if may_be_brought and report.event not in ENDINGS else growth
    # A total cannot exceed the order's quantity, so a smaller size is the fill's own.
    return min(growth, report.size) if report.size and rules.sizes != "remaining" else growth


def _by_size(order: Order, report: Report, left: int | None, rules: Rules, notes: Notes) -> int:
    """A fill's lots, where the source has neither each fill's amount nor a running total."""
    size, is_live = report.size, order.state is _LIVE
    if is_live and report.remaining is not None and (order.remaining or not size):
        fall = order.remaining - report.remaining
        if report.event is not _UNSAID:
            # A status stays "partly filled" when the order is cut, and then its size falls too.
            is_cut = size and size not in (fall, report.remaining) and order.size == size + fall
            return 0 if is_cut and not rules.has_events else max(fall, 0)
        if fall != size:
            notes.warn(
                "remainder",
                "each row was read as a trade, but what remains of its order does not fall by its "
                "quantity; if rows are an order's events, name their kind with "
                "columns={'event': header}, and if not, pass columns={'remaining': None}",
            )
    if rules.keeps_book and left is not None and is_live:
        is_taken = report.event is Event.FILLED and rules.sizes != "remaining"
        return min(size, order.remaining) if size and is_taken else max(order.remaining - left, 0)
    is_echo = report.remaining is not None or (rules.keeps_book and report.event is Event.FILLED)
    if is_echo and order.state is State.FILLED and not (size and report.exec_id):
        return 0  # the report that filled the order took these lots too
    is_amount = rules.sizes in ("change", "total") or (not rules.sizes and report.remaining is None)
    if (rules.keeps_book and not is_amount) or (size is None and report.remaining is not None):
        remedy = _in_own_words(_NAME_FILLS, rules)
        raise FieldError("size", f"nothing says how many lots this fill took; {remedy}")
    if order.state is not _UNKNOWN and report.event is not _UNSAID:
        _require_fill_size(order, report, rules)
    if not size:
        raise _needs_lots(rules)
    return size


def _require_fill_size(order: Order, fill: Report, rules: Rules) -> None:
    """Refuse a size that turns out to be what remains, or the whole order's."""
    if fill.size == 0:
        raise FieldError(
            "size",
            "it is 0 on a fill, so the column is not each fill's amount; if it is what "
            "remains, name it with columns={'remaining': header}",
        )
    is_partial = rules.tells_partial_fills and fill.event is _FILL
    if fill.size == order.quantity and (is_partial or order.last_event in FILLS):
        problem = "it is the order's whole quantity, though the order was filled in parts"
        raise FieldError("size", f"{problem}; {_in_own_words(_NAME_FILLS, rules)}")


def _only_repeats_status(order: Order, report: Report, rules: Rules, notes: Notes) -> bool:
    """An order's status stays "partly filled", often with the last fill's amount beside it."""
    was_placed = order.state is _LIVE and order.first_event in STATING
    if rules.has_events or report.event is not _FILL or not (was_placed and order.traded):
        return False
    if report.filled:
        return report.filled == order.filled
    follows_request = order.last_event is Event.PENDING and report.exec_id is None
    is_amendment = report.ticks not in (None, order.ticks) or (
        report.previous_id is not None and not rules.keeps_book
    )
    has_not_fallen = report.remaining is not None and report.remaining >= order.remaining
    if has_not_fallen or (report.remaining is None and (follows_request or is_amendment)):
        notes.warn(
            "status",
            f"a partly filled order in {report.code} has that status again, with nothing else to "
            "show a new fill, and the row was read as one; if it may only repeat the last, name "
            "the column of the running total with columns={'filled': header}, or remove such rows",
        )
    return False


def _doubt_total(order: Order, report: Report, rules: Rules, notes: Notes) -> None:
    """Warn if a column that was guessed to be a running total does not behave as one."""
    is_later_fill = report.event is _FILL and report.instant > order.instant
    if rules.unsure_total and is_later_fill and report.filled == order.filled:
        remedy = "if it is each fill's amount, pass columns={'last_size': header}"
        notes.warn(
            "total",
            f"column {show(rules.unsure_total)} was read as a running total, but a fill does not "
            f"raise it; {_in_own_words(remedy, rules)}, and if not, {{'filled': header}}",
        )


def _doubt_ended(order: Order, report: Report, notes: Notes) -> None:
    """Warn if lots first appear on the row that ends an order. They may have been filled."""
    lots, was_empty = report.last_size or report.size, not order.quantity
    if report.event in ENDINGS and lots and was_empty and order.last_event is _NEW:
        notes.warn(
            "ended",
            f"a row that ends an order in {report.code} has {lots:,} lots, and made no trade; if "
            "they were filled, give the fill a row of its own, and if not, empty the cell",
        )


def _changes_id(order: Order, report: Report) -> bool:
    """Whether a report gives the order a new id. Some systems then count its fills from 0."""
    if report.exchange_id is not None:
        is_new = report.exchange_id != order.exchange_id
    elif report.order_id is not None:
        is_new = report.order_id != order.order_id
    else:
        is_new = report.client_id != order.client_id and order.order_id is None
    return is_new and (report.previous_id is not None or report.event is _REPLACED)


def _falls(order: Order, rules: Rules) -> FieldError:
    remedy = _in_own_words(rules.remedies.falling_total, rules)
    return FieldError(
        "filled", f"it falls from {order.filled}, so it is no running total; {remedy}"
    )


def _needs_lots(rules: Rules) -> FieldError:
    field = "last_size" if rules.has_fill_sizes else "size"
    return FieldError(field, f"a trade needs 1 or more; {rules.remedies.missing}")


def _in_own_words(remedy: str, rules: Rules) -> str:
    """A table of trades calls each fill's amount "quantity"."""
    return remedy if rules.keeps_book else remedy.replace("last_size", "quantity")
