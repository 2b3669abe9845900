"""An execution report's tags, read into the events that the lifecycles take."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from meffrules._base.errors import InputError
from meffrules._base.exact import read_count, read_number
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.fix.messages import Shape
from meffrules.intake.layouts import tags as words
from meffrules.intake.lifecycle.events import (
    Amounts,
    Event,
    Ids,
    OrderEvent,
    Terms,
    TimeInForce,
    TradeEvent,
    combined,
)
from meffrules.intake.lifecycle.trades import AMENDMENTS, FILLS, SPREADS_OWN_FILL
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.values.accounts import CODES_ALONE, is_own_by_word
from meffrules.intake.values.cells import FieldError, UnknownSymbolError, read_code
from meffrules.intake.values.times import TimeReader
from meffrules.intake.values.words import Vocabulary
from meffrules.programs.reasons import Reason

_REMEMBERED = 16_384
_NO_ID = frozenset(("", *words.NO_ID))
_MAKES_TRADES = frozenset((*FILLS, *AMENDMENTS))
_REDUCED, _REJECTED = Event.REDUCED, Event.REJECTED


Report: TypeAlias = tuple[int, int, OrderEvent, TradeEvent | None]
"""Its instant, its place in the log, what it says of its order, and what of a trade."""


def _field(name: str, read: Callable[..., Any]) -> Callable[..., Any]:
    """A reader of one field's text, which reads each distinct text once."""

    @lru_cache(maxsize=_REMEMBERED)
    def read_text(text: str | None, *more: Any) -> Any:
        try:
            return read(text, *more) if text else None
        except InputError as error:
            raise FieldError(name, str(error)) from None

    return read_text


def _coded(name: str, known: Vocabulary[Any]) -> Callable[..., Any]:
    def read(code: str) -> Any:
        if (meaning := known.get(code)) is None:
            raise InputError("its meaning is unknown; correct or remove the message")
        return meaning

    return _field(name, read)


def _count(name: str) -> Callable[..., Any]:
    return _field(name, lambda text: read_count(text, "the quantity"))


_EVENT, _STATUS = _coded("event", words.EXEC_TYPES), _coded("status", words.ORDER_STATUSES)
_TRANSACTION = _coded("transaction", words.TRANSACTIONS)
_IN_FORCE = _coded("time_in_force", words.TIMES_IN_FORCE)
_TYPE = _coded("order_type", words.ORDER_TYPES)
_SIZE, _REMAINING, _FILLED = _count("size"), _count("remaining"), _count("filled")
_LAST, _DISPLAYED = _count("quantity"), _count("displayed")
_CAPACITY, _FIRM, _RULE_80A = (
    _coded("own_account", words.OWNER_CODES[t]) for t in ("528", "204", "47")
)


def _event(exec_type: str | None, status: str | None, transaction: str | None) -> Event:
    if not (exec_type or status):
        raise FieldError("event", "the report has neither ExecType nor OrdStatus; remove it")
    return combined(_EVENT(exec_type), _STATUS(status), _TRANSACTION(transaction))


def _terms(in_force: str | None, order_type: str | None, is_new: bool) -> Terms | None:
    """None for a new order that simply rests, which saves work on all its events."""
    terms = Terms(_IN_FORCE(in_force), _TYPE(order_type))
    return None if is_new and not any(terms) else terms


def _side(text: str | None) -> Any:
    if not text:
        return None
    return words.SIDES.get(text) or FieldError("side", "it is no side; correct the message")


@lru_cache(maxsize=_REMEMBERED)
def _ticks(text: str | None, code: str) -> Any:
    try:
        return to_ticks(read_number(text, "price"), parse_code(code).product) if text else None
    except InputError as error:
        return FieldError("price", str(error))


@lru_cache(maxsize=_REMEMBERED)
def _amounts(
    size: Any, remaining: Any, filled: Any, last: Any, shown: Any, floor: Any
) -> tuple[Any, Amounts]:
    return _SIZE(size), Amounts(
        _REMAINING(remaining),
        _FILLED(filled),
        _LAST(last),
        _DISPLAYED(shown or floor),
    )


class ReportReader:
    """Reads one log's reports. A fault is a `FieldError`."""

    def __init__(self, options: Options, notes: Notes) -> None:
        self._options, self._notes = options, notes
        self.reported: set[str] = set()
        """The codes of the contracts that had a report."""
        self.has_own_reports = False
        self._clients_spreads: set[object] = set()
        self._times = TimeReader("UTC")
        self._meaning = lru_cache(maxsize=_REMEMBERED)(self._read_repeating)

    def code(self, symbol: str | None) -> str | None:
        """None for a symbol that is to be skipped."""
        try:
            if not symbol:
                raise UnknownSymbolError("the message has no Symbol; pass skip_unknown=True")
            return read_code(symbol, self._options.symbols)
        except InputError as error:
            if self._options.skip_unknown and isinstance(error, UnknownSymbolError):
                return None
            raise FieldError("contract", str(error)) from None

    def instant(self, text: str | None) -> int:
        try:
            if not text:
                raise InputError("the message has no time; restore or remove it")
            return self._times.instant(text)
        except InputError as error:
            raise FieldError("time", str(error)) from None

    def read(self, shape: Shape, parts: list[Any], line: int, place: int) -> Report | None:
        """None for a report whose symbol is to be skipped."""
        meaning = self._meaning(*shape.repeating(parts))
        if meaning is None:
            return None
        code, event, on_order, side, terms, own, account, has_type = meaning
        time, first_sent, sent, order_id, exchange_id, client_id, previous, exec_id, price = (
            shape.varying(parts)
        )
        instant = self.instant(time or first_sent or sent)
        size = amounts = ticks = trade = None
        if order_id in _NO_ID:
            order_id = None
        names = Ids(
            None if exchange_id in _NO_ID else exchange_id,
            client_id or None,
            previous or None,
            exec_id or None,
        )
        if on_order <= _REDUCED:
            (size, amounts), ticks = _amounts(*shape.amounts(parts)), _ticks(price, code)
            if ticks is None and event is Event.NEW and not has_type:
                terms = Terms(None, self._at_market())
        elif on_order is _REJECTED:
            ticks = _ticks(price, code)
        if own is False and code[0] == "S":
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
            names,
            amounts,
            terms,
        )
        if event in _MAKES_TRADES:
            trade = self._trade(order, event, shape.tags(parts))
        return instant, place, order, trade

    def _trade(self, order: OrderEvent, event: Event, tags: Mapping[str, str]) -> TradeEvent | None:
        get = tags.get
        if get("442") == "3" or parse_code(order.code).product in LEG_PRODUCT:
            self._notes.note_unscored(Reason.OTHER_ROW, order.code, SPREADS_OWN_FILL)
            return None
        exchange_id, client_id, previous, exec_id = order.ids or Ids()
        is_clients_leg = (
            get("442") == "2" and (order.order_id or client_id) in self._clients_spreads
        )
        return TradeEvent(
            order.row,
            order.code,
            order.instant,
            event,
            _LAST(get("32")),
            False if order.own is None and is_clients_leg else order.own,
            exec_id,
            ref_id=get("19") or None,
            order_id=exchange_id or order.order_id or client_id,
            previous_id=None if order.order_id else previous,
            filled=_FILLED(get("14")),
            side=get("54"),
        )

    def _read_repeating(self, symbol: Any, *tags: Any) -> tuple[Any, ...] | None:
        """All that follows from the tags whose values repeat from one report to the next."""
        exec_type, status, transaction, side, in_force, order_type, leg, is_working = tags[:8]
        account, *capacity = tags[8:]
        if (code := self.code(symbol)) is None:
            return None
        self.reported.add(code)
        event, own = _event(exec_type, status, transaction), self._owner(account, *capacity)
        terms = _terms(in_force, order_type, event is Event.NEW) if event < Event.PENDING else None
        on_order = words.order_event(
            event, words.LEG_ROLES.get(leg), words.CODES["working"].get(is_working)
        )
        return code, event, on_order, _side(side), terms, own, account or None, bool(order_type)

    def _at_market(self) -> TimeInForce:
        self._notes.warn(
            "price",
            "a new order has neither Price (44) nor OrdType (40), so it was read as a market "
            "order, which never rests; have the log keep those tags",
        )
        return TimeInForce.NEVER

    def _owner(self, account: str | None, *tags: str | None) -> bool | None:
        capacity, firm, rule_80a, account_type = tags
        if own_accounts := self._options.own_accounts:
            self.has_own_reports |= bool(account) and account in own_accounts
            return account in own_accounts if account else None
        if capacity or firm or rule_80a:
            return bool(
                _CAPACITY(capacity) if capacity else _FIRM(firm) if firm else _RULE_80A(rule_80a)
            )
        own = words.OWNER_CODES["581"].get(account_type)
        own = is_own_by_word(account) if own is None else own
        if account and own is None:
            self._notes.warn("account", f"in tag 1 (Account), {CODES_ALONE}")
        return own
