"""An execution report's tags, read into the events that the lifecycles take."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from meffrules._base.errors import InputError
from meffrules._base.exact import read_count, read_number
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake import vocabulary as words
from meffrules.intake.accounts import CAPACITY_CODES, CODES_ALONE, is_own_by_word
from meffrules.intake.cells import FieldError, read_code, read_side
from meffrules.intake.life.events import OrderEvent, Terms, TradeEvent
from meffrules.intake.life.trades import AMENDMENTS, FILLS
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.times import TimeReader
from meffrules.intake.vocabulary import Event, Life, combined

TAGS = {
    "time": ("60", "122", "52"),
    "contract": ("55",),
    "event": ("150",),
    "status": ("39",),
    "transaction": ("20",),
    "order_id": ("37", "11"),
    "side": ("54",),
    "price": ("44",),
    "size": ("38",),
    "remaining": ("151",),
    "filled": ("14",),
    "quantity": ("32",),
    "displayed": ("1138", "111"),
    "time_in_force": ("59",),
    "order_type": ("40",),
    "account": ("1",),
    "own_account": ("528", "204"),
}
"""The tags of each field. The first that a message has counts."""
_REMEMBERED = 16_384
_NO_ID = ("", "NONE", "0")  # what engines give an order that the exchange has not numbered
_MAKES_TRADES = (*FILLS, *AMENDMENTS)


class Report(NamedTuple):
    """What one report says of its order, and of a trade if it bears on one."""

    order: OrderEvent
    trade: TradeEvent | None
    is_spreads_own: bool


def _field(name: str, read: Callable[..., Any]) -> Callable[..., Any]:
    """A reader of one field's text, which reads each distinct text once."""

    @lru_cache(maxsize=_REMEMBERED)
    def read_text(text: str | None, *more: Any) -> Any:
        try:
            return read(text, *more) if text else None
        except InputError as error:
            raise FieldError(name, str(error)) from None

    return read_text


def _coded(name: str, known: words.Vocabulary[Any]) -> Callable[..., Any]:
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
_CAPACITY, _FIRM = _coded("own_account", CAPACITY_CODES), _coded("own_account", words.FLAGS)


@lru_cache(maxsize=_REMEMBERED)
def _event(exec_type: str | None, status: str | None, transaction: str | None) -> Event:
    if not (exec_type or status):
        raise FieldError("event", "the report has neither ExecType nor OrdStatus; remove it")
    return combined(_EVENT(exec_type), _STATUS(status), _TRANSACTION(transaction))


@lru_cache(maxsize=_REMEMBERED)
def _terms(in_force: str | None, order_type: str | None, is_new: bool) -> Terms | None:
    """None for a new order that simply rests, which saves work on all its events."""
    terms = _IN_FORCE(in_force), _TYPE(order_type)
    return None if is_new and not any(terms) else terms


@lru_cache(maxsize=_REMEMBERED)
def _side(text: str | None) -> Any:
    try:
        return read_side("2" if text == "6" else text) if text else None  # 6 is a short sale too
    except InputError as error:
        return FieldError("side", str(error))


@lru_cache(maxsize=_REMEMBERED)
def _ticks(text: str | None, code: str) -> Any:
    try:
        return to_ticks(read_number(text, "price"), parse_code(code).product) if text else None
    except InputError as error:
        return FieldError("price", str(error))


class ReportReader:
    """Reads one log's reports. A fault is a `FieldError`."""

    def __init__(self, options: Options, notes: Notes) -> None:
        self._own_accounts, self._notes = options.own_accounts, notes
        self.has_own_reports = False
        self._times = TimeReader("UTC")
        self.code = lru_cache(maxsize=_REMEMBERED)(lambda text: read_code(text, options.symbols))
        self._owner = lru_cache(maxsize=_REMEMBERED)(self._read_owner)

    def instant(self, tags: Mapping[str, str]) -> int:
        """A message that was sent again has its first sending time in tag 122."""
        text = tags.get("60") or tags.get("122") or tags.get("52")
        try:
            if not text:
                raise InputError("the message has no time; restore or remove it")
            return self._times.instant(text)
        except InputError as error:
            raise FieldError("time", str(error)) from None

    def read(self, tags: Mapping[str, str], code: str, place: int) -> Report:
        get = tags.get
        event, instant = _event(get("150"), get("39"), get("20")), self.instant(tags)
        own, account = self._owner(get("1"), get("528"), get("204")), get("1") or None
        order_id, exchange_id, client_id = get("37"), get("198"), get("11") or None
        order_id = None if order_id in _NO_ID else order_id
        exchange_id = None if exchange_id in _NO_ID else exchange_id
        side, leg = _side(get("54")), get("442")
        trade = size = amounts = terms = None
        if event in _MAKES_TRADES:
            last = _LAST(get("32"))
            given = place, code, instant, event, last, own, get("17") or None, get("19") or None
            ids = exchange_id or order_id or client_id, get("41") if not order_id else None
            trade = TradeEvent(*given, *ids, _FILLED(get("14")), None, get("54"))
        if event <= Event.REDUCED:
            size, displayed = _SIZE(get("38")), _DISPLAYED(get("1138") or get("111"))
            amounts = _REMAINING(get("151")), _FILLED(get("14")), _LAST(get("32")), displayed
            terms = _terms(get("59"), get("40"), event is Event.NEW)
            if event is Event.NEW and not (get("44") or get("40")):
                terms = None, self._at_market()
        order = OrderEvent(
            place,
            code,
            instant,
            Event.TRADE_ONLY if leg == "2" else event,
            order_id,
            side,
            _ticks(get("44"), code),
            size,
            own,
            account,
            (exchange_id, client_id, get("41") or None, get("17")),
            amounts,
            terms,
        )
        is_spreads_own = bool(trade) and (leg == "3" or parse_code(code).product in LEG_PRODUCT)
        return Report(order, trade, is_spreads_own)

    def _at_market(self) -> Life:
        self._notes.warn(
            "price",
            "a new order has neither Price (44) nor OrdType (40), so it was read as a market "
            "order, which never rests; have the log keep those tags",
        )
        return Life.NEVER

    def _read_owner(
        self, account: str | None, capacity: str | None, firm: str | None
    ) -> bool | None:
        if self._own_accounts:
            self.has_own_reports |= bool(account) and account in self._own_accounts
            return account in self._own_accounts if account else None
        if capacity or firm:
            return bool(_CAPACITY(capacity) if capacity else _FIRM(firm))
        own = is_own_by_word(account)
        if account and own is None:
            self._notes.warn("account", f"in tag 1 (Account), {CODES_ALONE}")
        return own
