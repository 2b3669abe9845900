"""How many lots a record trades, given what earlier records said of its order."""

from collections.abc import Hashable
from typing import NamedTuple

from attrs import define

from meffrules.calendar.instants import SECOND
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import REJECTIONS, Event, TradeEvent
from meffrules.intake.lifecycle.remainders import warn_of_total
from meffrules.intake.lifecycle.remedies import FOR_TABLES, Remedies
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError

FILLS = (Event.FILL, Event.FILLED, Event.EXECUTED, Event.TRADE_ONLY)
DAY = 86_400 * SECOND  # a session never spans midnight, in Madrid or in UTC
_REQUESTS = (Event.PENDING, *REJECTIONS)


class TradeRules(NamedTuple):
    """How a source's trade events are to be read."""

    lists_trades: bool = False
    """Whether each row is a trade, whose status is the trade's and not an order's."""
    may_end_trades: bool = False
    """Whether "cancelled" may be said of a trade. In FIX's codes it is only said of an order."""
    has_fill_sizes: bool = True
    """Whether the quantity is known to be each fill's, and not the order's."""
    tells_partial_fills: bool = False
    """Whether the source has a word for a partial fill."""
    is_fix_log: bool = False
    """In a FIX log each order has one id throughout, since its reports were played first."""
    owner_field: str | None = None
    unsure_total: str | None = None
    """As in `OrderRules`."""
    remedies: Remedies = FOR_TABLES


@define(eq=False, weakref_slot=False)
class Order:
    """What the records so far say of one order, under all the ids that it has had."""

    first_id: Hashable
    last: TradeEvent | None = None
    own: bool | None = None
    filled: int | None = None
    """The last running total."""
    highest: int = 0
    """The highest running total, since records can come out of order."""
    traded: int = 0
    is_amended: bool = False
    """Whether a trade was cancelled or corrected. Systems differ on what that does to the total."""
    may_repeat_quantity: bool = False
    """Whether a fill gave the same quantity as the order itself."""


class Lots:
    """Follows each order's records on each day, and has the audit check its running total."""

    def __init__(self, rules: TradeRules, notes: Notes, audit: Audit) -> None:
        self._rules, self._notes, self._audit = rules, notes, audit
        self._orders: dict[Hashable, Order] = {}
        self._totals_seen: set[Hashable] = set()

    def order_of(self, event: TradeEvent) -> Order:
        """An event with no order id gets an order of its own."""
        if event.order_id is None:
            return Order(None)
        day = event.instant // DAY
        order = self._orders.get((event.code, day, event.order_id))
        if order is None:
            order = self._orders.get((event.code, day, event.previous_id)) or Order(event.order_id)
            if event.event not in _REQUESTS:
                self._orders[event.code, day, event.order_id] = order
        return order

    def traded_by(self, event: TradeEvent, kind: Event, order: Order) -> int:
        """The lots that an event trades. `kind` is what its word means among trades."""
        rules, quantity, filled, before = self._rules, event.quantity, event.filled, order.last
        if filled is not None and not (rules.has_fill_sizes and quantity is not None):
            return self._growth(event, filled, order)
        if kind not in (*FILLS, Event.UNSAID) and not (
            rules.lists_trades and kind not in REJECTIONS
        ):
            self._doubt_ended(event, before)
            return 0
        if filled and quantity == 0 and kind in FILLS and (before or rules.is_fix_log):
            return max(filled - (order.filled or 0), 0)  # the fill's own amount was left at 0
        if before and not rules.has_fill_sizes and kind is Event.UNSAID:
            self._doubt_remainder(event, before)
        if before and not rules.has_fill_sizes and not rules.lists_trades and kind in FILLS:
            if before.remaining is not None and event.remaining is not None:
                return max(before.remaining - event.remaining, 0)
            self._require_fill_size(event, before, order)
        needs_lots = event.event is Event.UNSAID and (
            rules.lists_trades or not rules.has_fill_sizes
        )
        if quantity is None or (not quantity and needs_lots):
            raise FieldError("quantity", f"a trade needs 1 or more; {rules.remedies.missing}")
        return quantity

    def remember(self, event: TradeEvent, order: Order, lots: int) -> None:
        """Take note of an event that traded so many lots."""
        if event.order_id is None or event.event in _REQUESTS:
            return
        if (filled := event.filled) is None:
            order.highest = max(order.highest, order.traded + lots)
        else:
            if order.traded and filled == lots and self._starts_again(event, order):
                self._check(order)
                order.traded = order.highest = 0
            elif order.last is None and self._was_filled_before(event, filled - lots):
                order.traded = filled - lots
            order.filled, order.highest = filled, max(order.highest, filled)
            self._totals_seen.add(self._total_key(event, filled))
        order.last, order.traded = event, order.traded + lots
        order.own = order.own if event.own is None else event.own

    def note_total(self, event: TradeEvent) -> None:
        """Take note of the running total alone, from a record that can make no trade."""
        order, filled = self.order_of(event), event.filled or 0
        if order.last is None and self._was_filled_before(event, filled):
            order.traded = order.filled = filled
        order.last, order.highest = order.last or event, max(order.highest, filled)

    def finish(self) -> None:
        for order in dict.fromkeys(self._orders.values()):
            self._check(order)

    def _check(self, order: Order) -> None:
        if order.last and not order.is_amended:
            self._audit.check_total(order.last, order.traded, order.highest)

    @staticmethod
    def _starts_again(event: TradeEvent, order: Order) -> bool:
        """Whether the running total has restarted, rather than the record being repeated."""
        before = order.last or event
        if not event.filled:
            return event.event is Event.NEW or event.order_id != before.order_id
        may_be_repeat = event.trade_id is None and event.filled == order.highest
        is_later = event.instant > before.instant
        return event.order_id != before.order_id or (is_later and not may_be_repeat)

    def _was_filled_before(self, event: TradeEvent, lots: int) -> bool:
        """Whether an order that is new today may have traded these lots in earlier records."""
        return self._total_key(event, lots) in self._totals_seen

    def _total_key(self, event: TradeEvent, total: int) -> Hashable:
        """A table may give a replaced order a new id and no link, so there any order will do."""
        return event.code, total, event.order_id if self._rules.is_fix_log else None

    def _growth(self, event: TradeEvent, filled: int, order: Order) -> int:
        """The lots by which an event raises its order's running total."""
        # The total cannot exceed the order's quantity, so a smaller quantity is the fill's own.
        if event.quantity and filled > event.quantity and event.event in (*FILLS, Event.UNSAID):
            return event.quantity
        if event.event in _REQUESTS and event.order_id is not None:
            return 0
        before, earlier = order.last, order.filled or 0
        if before is None:
            is_fill = event.event in (*FILLS, Event.UNSAID)
            follows = event.event is Event.REPLACED or (self._rules.has_fill_sizes and not is_fill)
            return 0 if follows and self._was_filled_before(event, filled) else filled - earlier
        is_new = event.order_id != before.order_id or (event.event is Event.NEW and not filled)
        if filled < earlier and is_new:
            return filled  # some systems count from 0 again under a new id
        if filled < earlier:
            raise FieldError(
                "filled",
                f"it falls from {earlier}, so it is no running total; "
                + self._rules.remedies.falling_total.replace("last_size", "quantity"),
            )
        is_later_fill = event.event is Event.FILL and event.instant > before.instant
        if filled == earlier and is_later_fill and self._rules.unsure_total:
            warn_of_total(self._rules.unsure_total, "quantity", self._notes)
        return filled - earlier

    def _require_fill_size(self, fill: TradeEvent, before: TradeEvent, order: Order) -> None:
        """Refuse a quantity that turns out to be what remains, or the whole order's."""
        if fill.quantity == 0:
            raise FieldError(
                "quantity",
                "it is 0 on a fill, so the column is not each fill's amount; if it is what "
                "remains, name it with columns={'remaining': header}",
            )
        if fill.quantity != before.quantity:
            return
        order.may_repeat_quantity |= before.event in (Event.NEW, Event.REPLACED)
        is_partial = self._rules.tells_partial_fills and fill.event is Event.FILL
        if order.may_repeat_quantity and (is_partial or before.event in FILLS):
            raise FieldError(
                "quantity",
                "it is the order's whole quantity, though the order was filled in parts; name the "
                "column of each fill's amount with columns={'quantity': header}",
            )

    def _doubt_ended(self, event: TradeEvent, before: TradeEvent | None) -> None:
        """Warn if lots first appear on the row that ends an order. They may have been filled."""
        was_empty = before and before.event is Event.NEW and not before.quantity
        if event.event is Event.ENDED and event.quantity and was_empty:
            self._notes.warn(
                "ended",
                f"a row that ends an order in {event.code} has {event.quantity:,} lots, and made "
                "no trade; if they were filled, give the fill a row of its own, and if not, empty "
                "the cell",
            )

    def _doubt_remainder(self, event: TradeEvent, before: TradeEvent) -> None:
        if before.remaining is None or event.remaining is None:
            return
        if before.remaining - event.remaining != event.quantity:
            self._notes.warn(
                "remainder",
                "each row was read as a trade, but what remains of its order does not fall by its "
                "quantity; if rows are an order's events, name their kind with "
                "columns={'event': header}, and if not, pass columns={'remaining': None}",
            )
