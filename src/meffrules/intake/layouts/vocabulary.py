"""The words and codes that say what happened to an order, and what kind of order it is."""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import Generic, TypeVar

from meffrules._base.text import fold
from meffrules.market.books import Side

Meaning = TypeVar("Meaning")
_AFFIXES = re.compile(r"^(?:ord(?:er|en)?(?:status)?|exectype|status|quote)|(?:order|ack)$")
_NUMBER = re.compile(r"([+-]?[0-9]+)(?:[.,]0*)?")


class Event(IntEnum):
    """What a row or a report says of its order. Up to `REDUCED`, the order rests."""

    UNSAID = 0
    NEW = 1
    RESTATED = 2
    REPLACED = 3
    TRIGGERED = 4
    FILL = 5
    REDUCED = 6
    FILLED = 7
    ENDED = 8
    CLEARED = 9
    # From here to `TRADE_ONLY`, the order is unchanged.
    PENDING = 10
    REJECTED = 11
    BUSTED = 12
    CORRECTED = 13
    TRADE_ONLY = 14
    EXECUTED = 15  # a fill where amounts tell what is left, and otherwise the last one


class Life(IntEnum):
    """How an order's type or its time in force lets it rest."""

    DAY = 0
    OVERNIGHT = 1
    NEVER = 2
    ONCE_TRIGGERED = 3


EFFECTS = {
    Event.UNSAID: "stated an order",
    Event.NEW: "placed an order",
    Event.RESTATED: "restated an order",
    Event.REPLACED: "replaced an order",
    Event.TRIGGERED: "triggered a stop",
    Event.FILL: "filled an order",
    Event.REDUCED: "cancelled part of an order",
    Event.FILLED: "filled an order",
    Event.ENDED: "ended an order",
    Event.CLEARED: "cleared a book",
    Event.PENDING: "changed nothing: pending, or a request",
    Event.REJECTED: "changed nothing: rejected",
    Event.BUSTED: "changed no order: a trade was cancelled",
    Event.CORRECTED: "changed no order: a trade was corrected",
    Event.TRADE_ONLY: "changed no order: a hidden fill, or a spread's leg",
}


def word_key(cell: object) -> str:
    """A word as it is matched. A whole number keeps its sign, and loses a float's `.0`."""
    text = str(cell).strip()
    if number := _NUMBER.fullmatch(text):
        return number[1].removeprefix("+")
    return fold(text) if any(map(str.isalpha, text)) else text


class Vocabulary(Generic[Meaning]):
    """Meanings by word. `listed` has each meaning's words, with commas between them."""

    def __init__(self, listed: Mapping[Meaning, str]) -> None:
        self.listed = listed
        self._meanings = {
            word_key(word): meaning
            for meaning, words in listed.items()
            for word in words.split(",")
        }

    def get(self, cell: object) -> Meaning | None:
        key = word_key(cell)
        if key not in self._meanings and len(bare := _AFFIXES.sub("", key)) > 2:
            key = bare  # as in ORDER_CANCELLED
        return self._meanings.get(key)


EVENTS = Vocabulary(
    {
        Event.NEW: "new, add, added, insert, inserted, create, created, place, placed, entered, "
        "accepted, ack, acked, acknowledged, NEWT, nueva, nuevo, alta, aceptada, introducida",
        Event.RESTATED: "restated, restatement, status, open, live, active, working, resting, "
        "resumed, unfilled, snapshot, confirmed, booked, settled, activa, activo, viva, abierta, "
        "vigente, en mercado",
        Event.REPLACED: "replace, replaced, cancel replace, modify, modified, amend, amended, "
        "amendment, change, changed, update, updated, modificada, modificado, modificación, "
        "reemplazada, sustituida",
        Event.TRIGGERED: "triggered, trigger, activated, disparada, activada",
        Event.FILL: "fill, trade, execution, partial, partial fill, part fill, partially filled, "
        "part filled, partial filled, partial execution, partially executed, ejecución, parcial, "
        "ejecución parcial, ejecutada parcial, ejecutada parcialmente, parcialmente ejecutada",
        Event.REDUCED: "partial cancel, partially cancelled, partially canceled, reduce, reduced, "
        "cancelación parcial",
        Event.FILLED: "filled, full fill, fully filled, fully executed, complete, completed, "
        "ejecución total, ejecutada total, ejecutada totalmente, totalmente ejecutada, completada",
        Event.EXECUTED: "executed, execute, traded, matched, ejecutada, ejecutado, casada",
        Event.ENDED: "cancel, cancelled, canceled, cancellation, CANC, cxl, cxld, delete, deleted, "
        "api cancelled, remove, removed, withdrawn, pulled, killed, expire, expired, done for "
        "day, done, closed, suspended, inactive, cancelada, cancelado, cancelación, anulada, "
        "anulado, anulación, baja, retirada, eliminada, caducada, expirada, vencida, suspendida, "
        "fin de día",
        Event.CLEARED: "clear, clear book",
        Event.PENDING: "pending, pending new, pending cancel, pending replace, pending modify, "
        "pending amend, pending submit, new pending, cancel pending, replace pending, cancelling, "
        "canceling, new request, cancel request, cancel requested, replace request, "
        "modify request, amend request, pendiente de alta, pendiente de cancelación, "
        "pendiente de cancelar, pendiente de anulación, pendiente de modificación, "
        "pendiente de modificar, cancelación pendiente, modificación pendiente",
        Event.REJECTED: "reject, rejected, new rejected, new reject, cancel reject, "
        "cancel rejected, replace reject, replace rejected, modify reject, modify rejected, "
        "amend reject, amend rejected, rechazo, rechazada, rechazado, alta rechazada, "
        "cancelación rechazada, modificación rechazada",
        Event.BUSTED: "bust, busted, trade bust, trade busted, trade cancel, trade cancelled, "
        "trade canceled, void, voided, reversal, reversed, operación anulada, ejecución anulada",
        Event.CORRECTED: "correct, corrected, correction, trade correct, trade corrected, "
        "trade correction, corregida, corrección, operación corregida",
        Event.TRADE_ONLY: "hidden fill, hidden execution, hidden trade",
    }
)
# These also describe markets, positions and settlements, so alone they prove nothing.
VAGUE_WORDS = frozenset(
    "new open closed active inactive live suspended done complete completed pending status change "
    "update snapshot trade partial clear correct reversal confirmed booked settled abierta activa "
    "activo alta baja nueva nuevo suspendida".split()
)
EXEC_TYPES = Vocabulary(
    {
        Event.NEW: "0",
        Event.FILL: "F, 1",
        Event.FILLED: "2",
        Event.ENDED: "3, 4, 9, C",
        Event.REPLACED: "5",
        Event.RESTATED: "7, B, D, I",
        Event.TRIGGERED: "L",
        Event.PENDING: "6, A, E, J, K",
        Event.REJECTED: "8",
        Event.CORRECTED: "G",
        Event.BUSTED: "H",
    }
)
ORDER_STATUSES = Vocabulary(
    {
        Event.NEW: "0",
        Event.FILL: "1",
        Event.FILLED: "2",
        Event.ENDED: "3, 4, 9, B, C",
        Event.REPLACED: "5",
        Event.RESTATED: "7",
        Event.PENDING: "6, A, D, E",
        Event.REJECTED: "8",
    }
)
FEED_LETTERS = Vocabulary(
    {
        Event.NEW: "A",
        Event.REPLACED: "M",
        Event.ENDED: "C",
        Event.CLEARED: "R",
        Event.FILL: "F",
        Event.TRADE_ONLY: "T",
    }
)
# FIX's ExecTransType (20), MsgType (35) and MultiLegReportingType (442).
TRANSACTIONS = Vocabulary(
    {
        Event.UNSAID: "0, new",
        Event.BUSTED: "1, cancel",
        Event.CORRECTED: "2, correct",
        Event.RESTATED: "3, status",
    }
)
MESSAGE_TYPES = Vocabulary(
    {
        Event.UNSAID: "8, execution report",
        Event.REJECTED: "9, 3, j, order cancel reject",
        Event.PENDING: "0, 1, 2, 4, 5, A, D, F, G, H, Q, R, new order single, "
        "order cancel request, order cancel replace request",
    }
)
LEG_ROLES = Vocabulary({"outright": "1", "leg": "2", "spread": "3"})

TIMES_IN_FORCE = Vocabulary(
    {
        Life.DAY: "0, day, gfd, good for day, día, diaria",
        Life.OVERNIGHT: "1, 6, gtc, gtd, good till cancel, good till cancelled, good till date, "
        "good til cancel, hasta cancelación, hasta fecha",
        Life.NEVER: "2, 3, 4, 7, ioc, fok, fak, opg, immediate or cancel, fill or kill, "
        "fill and kill, at the opening, at the close, inmediata, ejecutar o anular, todo o nada",
    }
)
ORDER_TYPES = Vocabulary(
    {
        Life.DAY: "2, K, limit, lmt, quote, iceberg, post only, market to limit, limitada, límite",
        Life.NEVER: "1, market, mkt, ioc, fok, fak, immediate or cancel, fill or kill, mercado, "
        "a mercado, de mercado, inmediata",
        Life.ONCE_TRIGGERED: "3, 4, stop, stp, stop limit, stp lmt, stop loss, stop market, "
        "stop limitada",
    }
)
SIDES = Vocabulary(
    {
        Side.BUY: "buy, b, bid, bought, bot, compra, c, 1",
        Side.SELL: "sell, s, a, ask, offer, sold, sld, sell short, venta, v, 2, 5, -1",
    }
)
FLAGS = Vocabulary(
    {True: "true, t, yes, y, verdadero, sí, s, 1", False: "false, f, no, n, falso, 0"}
)
# What a row among quotes is: True for a quote.
ROW_TYPES = Vocabulary(
    {
        True: "quote, q, bbo, book, cotización",
        False: "trade, t, print, fill, execution, last, operación, ejecución",
    }
)


def combined(
    event: Event | None,
    status: Event | None,
    transaction: Event | None = None,
    message: Event | None = None,
) -> Event:
    """What a row's several words come to. An event beats a status, unless that ends the order."""
    if message or transaction in (Event.BUSTED, Event.CORRECTED):
        return message or transaction or Event.UNSAID
    if not event:
        return status or Event.UNSAID
    is_fill = event in (Event.FILL, Event.FILLED, Event.EXECUTED)
    if is_fill and transaction is Event.RESTATED:  # FIX 4.2's status report repeats the last fill
        event, is_fill = Event.ENDED if event is Event.FILLED else Event.RESTATED, False
    if Event.PENDING <= event <= Event.TRADE_ONLY:
        return event
    if status in (Event.REJECTED, Event.BUSTED, Event.CORRECTED):
        return status
    if status is Event.PENDING and event is Event.RESTATED:
        return status
    if status in (Event.FILLED, Event.ENDED):
        return Event.FILLED if is_fill else Event.ENDED
    return Event.FILL if event is Event.EXECUTED and status is Event.FILL else event
