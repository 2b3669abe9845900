"""Execution reports and cancel rejects, read into the events that the lifecycles take."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from meffrules._base.errors import InputError
from meffrules.contracts.parser import parse_code
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.fix.connections import Connection
from meffrules.intake.fix.messages import Shape
from meffrules.intake.fix.values import REMEMBERED, Values, lots_of, ticks_of, time_error
from meffrules.intake.layouts.tags import MESSAGE_TYPES, NO_ID, order_event
from meffrules.intake.lifecycle.events import (
    AMENDMENTS,
    EFFECTS,
    REJECTIONS,
    Amounts,
    Event,
    Ids,
    OrderEvent,
    Terms,
    TimeInForce,
    TradeEvent,
    combined,
)
from meffrules.intake.lifecycle.lots import FILLS
from meffrules.intake.lifecycle.trades import SPREADS_OWN_FILL
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side
from meffrules.programs.reasons import Reason

TRADING_EVENTS = frozenset((*FILLS, *AMENDMENTS))
_NO_ID = frozenset(("", *NO_ID))
_NO_TOTAL = frozenset((None, "", "0"))
_REDUCED, _FILLED, _PENDING = Event.REDUCED, Event.FILLED, Event.PENDING
_new_tuple = tuple.__new__  # makes a named tuple without a call to Python code

Report: TypeAlias = tuple[int, int, Any, TradeEvent | None, str | None]
"""Its instant, its place in the log, its `OrderEvent` or `QuoteReport`, its trade, its QuoteID."""


class _Meaning(NamedTuple):
    """All that follows from the tags whose values repeat from one report to the next."""

    code: str
    event: Event
    on_order: Event
    """The event's effect on the order, which differs for a spread's leg and some rejections."""
    side: Any
    terms: Terms | None
    own: bool | None
    account: str | None
    needs_price: bool
    """Whether it is a new order with no OrdType. With no price either, it is a market order."""


@lru_cache(maxsize=REMEMBERED)
def _amounts(
    size: Any, remaining: Any, filled: Any, last: Any, shown: Any, floor: Any
) -> tuple[Any, Amounts]:
    return lots_of(size, "38"), Amounts(
        lots_of(remaining, "151"),
        lots_of(filled, "14"),
        lots_of(last, "32"),
        lots_of(shown or floor, "displayed"),
    )


class ReportReader:
    """Reads one log's reports. A fault is a `FieldError`."""

    def __init__(self, values: Values, notes: Notes, announced: set[Hashable]) -> None:
        """`announced` is the audit's, and gets each order that is pending as new."""
        self._values, self._notes, self._announced = values, notes, announced
        self._read_time = values.times.instant
        self._clients_spreads: set[object] = set()
        self._meaning = lru_cache(maxsize=REMEMBERED)(self._read_repeating)

    def read(
        self, shape: Shape, cells: Sequence[Any], line: int, place: int, connection: Connection
    ) -> Report | None:
        """None for a report that needs no playing, once it has been counted."""
        meaning = self._meaning(*shape.repeating(cells))
        if not isinstance(meaning, _Meaning):
            self._count_unplayed(meaning, shape.tags(cells))
            return None
        code, event, on_order, side, terms, own, account, needs_price = meaning
        (
            time,
            first_sent,
            sent,
            order_id,
            exchange_id,
            client_id,
            previous_id,
            exec_id,
            price,
            total,
            quote_id,
        ) = shape.varying(cells)
        try:
            instant = self._read_time(time or first_sent or sent)
        except InputError:
            raise time_error(time or first_sent or sent) from None
        size = amounts = ticks = trade = None
        if order_id in _NO_ID:
            order_id = None
        if exchange_id in _NO_ID:
            exchange_id = None
        ids = _new_tuple(
            Ids, (exchange_id, client_id or None, previous_id or None, exec_id or None)
        )
        if on_order <= _REDUCED:
            (size, amounts), ticks = _amounts(*shape.amounts(cells)), ticks_of(price, code)
            if needs_price and ticks is None:
                terms = self._at_market()
        elif on_order is _FILLED:
            ticks = ticks_of(price, code)
            with suppress(FieldError):  # only the audit looks at them
                size, amounts = _amounts(*shape.amounts(cells))
        elif code and on_order > _PENDING:
            ticks = ticks_of(price, code)
        elif client_id and on_order is _PENDING and shape.tags(cells).get("150") == "A":
            self._announced.add((connection, client_id))
        if own is False and code[:1] == "S":
            self._clients_spreads.add(order_id or client_id)
        order = OrderEvent(
            line,
            code,
            instant,
            on_order,
            order_id,
            side,
            ticks,
            size,
            own,
            account,
            ids,
            amounts,
            terms,
            connection,
        )
        if event in TRADING_EVENTS or (total not in _NO_TOTAL and on_order < _PENDING):
            trade = self._trade(order, event, shape.tags(cells))
        return instant, place, order, trade, quote_id

    def _count_unplayed(self, event: Event | None, tags: Mapping[str, str]) -> None:
        if event is None:
            self._values.skip(tags.get("55"))
        else:
            self._notes.effects[EFFECTS[event]] += 1

    def _trade(self, order: OrderEvent, event: Event, tags: Mapping[str, str]) -> TradeEvent | None:
        """What a report says of trades. That may be only its order's running total."""
        role, trades = self._values.meaning("442", tags.get("442")), event in TRADING_EVENTS
        if role == "spread" or parse_code(order.code).product in LEG_PRODUCT:
            if trades:
                self._notes.note_unscored(Reason.OTHER_ROW, order.code, SPREADS_OWN_FILL)
            return None
        exchange_id, client_id, _, exec_id = order.ids or Ids()
        try:
            lots, total = lots_of(tags.get("32"), "32"), lots_of(tags.get("14"), "14")
        except FieldError:
            if trades:
                raise
            return None
        is_clients_leg = role == "leg" and (order.order_id or client_id) in self._clients_spreads
        return TradeEvent(
            order.row,
            order.code,
            order.instant,
            event,
            lots,
            False if order.own is None and is_clients_leg else order.own,
            exec_id,
            ref_id=tags.get("19") or None,
            order_id=order.order_id or exchange_id or client_id,
            previous_id=order.order_id and ("OrderID", order.order_id),
            filled=None if role == "leg" and lots else total,  # a leg's total may be the spread's
            side=order.side if type(order.side) is Side else None,
            match_id=None if tags.get("880") in _NO_ID else tags.get("880"),
        )

    def _read_repeating(self, *tags: Any) -> _Meaning | Event | None:
        """None for a skipped symbol, and only the event for a cancel reject that ends no order."""
        symbol, kind, exec_type, status, transaction, leg, cancel_reason, reject_reason = tags[:8]
        side, in_force, order_type, is_working, account, *capacity = tags[8:]
        values, known = self._values, self._values.known_meaning
        is_cancel_reject = kind == "9"
        if not is_cancel_reject and values.is_skipped(symbol):
            return None
        if not (exec_type or status or is_cancel_reject):
            raise FieldError("event", "the report has neither ExecType nor OrdStatus; remove it")
        event = combined(
            known("150", exec_type),
            known("39", status),
            known("20", transaction),
            MESSAGE_TYPES.get(kind),
        )
        on_order = order_event(event, values.meaning("442", leg), cancel_reason, reject_reason)
        if is_cancel_reject and on_order is not Event.ORDER_REJECTED:
            return on_order
        code = values.code_if_known(symbol) if event in REJECTIONS else values.code(symbol)
        if is_cancel_reject and symbol and not code:
            return Event.REQUEST_REJECTED  # it is about an order that was skipped
        terms = None
        if event < Event.PENDING:
            working = values.meaning("636", is_working)
            terms = Terms(known("59", in_force), known("40", order_type), working)
            if event is Event.NEW and not any(terms[:2]) and working is not False:
                terms = None  # a plain limit order, whose later events then have less to inherit
        own = values.owner(account, *capacity)
        needs_price = event is Event.NEW and not order_type
        return _Meaning(
            code or "", event, on_order, self._side(side), terms, own, account or None, needs_price
        )

    def _side(self, code: str | None) -> Any:
        try:
            return self._values.known_meaning("54", code)
        except FieldError as error:
            return error

    def _at_market(self) -> Terms:
        self._notes.warn(
            "price",
            "a new order has neither Price (44) nor OrdType (40), so it was read as a market "
            "order, which never rests; have the log keep those tags",
        )
        return Terms(order_type=TimeInForce.NEVER)
