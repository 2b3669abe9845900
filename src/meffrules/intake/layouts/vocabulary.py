"""The words that the library knows, for each field that holds a word."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from meffrules._base.text import fold
from meffrules.intake.layouts import tags
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.reports import Rests
from meffrules.intake.values.accounts import is_own_by_word
from meffrules.intake.values.words import FLAGS, Vocabulary, word_key
from meffrules.market.books import Side
from meffrules.market.windows import ExclusionKind

Meaning: TypeAlias = Callable[[object], Any]
"""What a cell means, or None if it is unknown."""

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
        Event.CANCELLED: "cancel, cancelled, canceled, cancellation, CANC, cxl, cxld, delete, "
        "deleted, api cancelled, remove, removed, withdrawn, pulled, killed, cancelada, cancelado, "
        "cancelación, anulada, anulado, anulación, baja, retirada, eliminada",
        Event.EXPIRED: "ended, expire, expired, done for day, done, closed, caducada, expirada, "
        "vencida, fin de día",
        Event.SUSPENDED: "suspended, inactive, suspendida",
        Event.CLEARED: "clear, clear book",
        Event.PENDING: "pending, pending new, pending cancel, pending replace, pending modify, "
        "pending amend, pending submit, new pending, cancel pending, replace pending, cancelling, "
        "canceling, new request, cancel request, cancel requested, replace request, "
        "modify request, amend request, pendiente de alta, pendiente de cancelación, "
        "pendiente de cancelar, pendiente de anulación, pendiente de modificación, "
        "pendiente de modificar, cancelación pendiente, modificación pendiente",
        Event.REJECTED: "reject, rejected, new rejected, new reject, rechazo, rechazada, "
        "rechazado, alta rechazada",
        Event.REQUEST_REJECTED: "request rejected, "
        "cancel reject, cancel rejected, replace reject, replace rejected, "
        "modify reject, modify rejected, amend reject, amend rejected, cancelación rechazada, "
        "modificación rechazada",
        Event.BUSTED: "bust, busted, trade bust, trade busted, trade cancel, trade cancelled, "
        "trade canceled, void, voided, reversal, reversed, operación anulada, ejecución anulada",
        Event.CORRECTED: "correct, corrected, correction, trade correct, trade corrected, "
        "trade correction, corregida, corrección, operación corregida",
        Event.TRADE_ONLY: "trade only, hidden fill, hidden execution, hidden trade",
    }
)
# These also describe markets, positions and settlements, so alone they prove nothing.
VAGUE_WORDS = frozenset(
    "ended "
    "new open closed active inactive live suspended done complete completed pending status change "
    "update snapshot trade partial clear correct reversal confirmed booked settled abierta activa "
    "activo alta baja nueva nuevo suspendida".split()
)
FEED_LETTERS = Vocabulary(
    {
        Event.NEW: "A",
        Event.REPLACED: "M",
        Event.CANCELLED: "C",
        Event.CLEARED: "R",
        Event.FILL: "F",
        Event.TRADE_ONLY: "T",
    }
)
TIMES_IN_FORCE = Vocabulary(
    {
        Rests.DAY: "day, gfd, good for day, día, diaria",
        Rests.OVERNIGHT: "gtc, gtd, good till cancel, good till cancelled, good till date, "
        "good til cancel, hasta cancelación, hasta fecha",
        Rests.NEVER: "ioc, fok, fak, opg, immediate or cancel, fill or kill, "
        "fill and kill, at the opening, at the close, inmediata, ejecutar o anular, todo o nada",
    }
)
ORDER_TYPES = Vocabulary(
    {
        Rests.DAY: "limit, lmt, quote, iceberg, post only, market to limit, limitada, límite",
        Rests.NEVER: "market, mkt, ioc, fok, fak, immediate or cancel, fill or kill, "
        "mercado, a mercado, de mercado, inmediata",
        Rests.ONCE_TRIGGERED: "stop, stp, stop limit, stp lmt, stop loss, stop market, "
        "stop limitada",
    }
)
SIDES = Vocabulary(
    {
        Side.BUY: "buy, b, bid, bought, bot, compra, c, 1",
        Side.SELL: "sell, s, a, ask, offer, sold, sld, sell short, venta, v, 2, 5, -1",
    }
)
# What a row among quotes is: True for a quote.
ROW_TYPES = Vocabulary(
    {
        True: "quote, q, bbo, book, cotización",
        False: "trade, t, print, fill, execution, last, operación, ejecución",
    }
)
# Which way a line of a statement goes: True for a credit to the member.
CREDIT_MARKS = Vocabulary(
    {
        False: "debit, d, dr, charge, debe, cargo",
        True: "credit, c, cr, credit note, refund, rebate, reversal, haber, h, abono, devolución",
    }
)
EXCLUSION_KINDS = Vocabulary(
    {
        ExclusionKind.AUCTION: "auction, opening auction, volatility auction, intraday auction, "
        "subasta",
        ExclusionKind.HALT: "halt, trading halt, interrupción, interrupción de negociación, "
        "suspensión",
        ExclusionKind.EXCEPTIONAL: "exceptional, exceptional circumstances, excepcional, "
        "circunstancias excepcionales",
        ExclusionKind.MEMBER_TECHNICAL: "member technical, problemas técnicos",
    }
)


def either(first: Meaning, second: Meaning) -> Meaning:
    return lambda cell: second(cell) if (found := first(cell)) is None else found


def _exclusion_kind(cell: object) -> ExclusionKind | None:
    """Every kind of "subasta" is an auction."""
    return EXCLUSION_KINDS.get("subasta" if fold(str(cell)).startswith("subasta") else cell)


def _client_flag(cell: object) -> bool | None:
    return None if (flag := FLAGS.get(cell)) is None else not flag


def _trade_type(cell: object) -> str | None:
    return key.upper() if len(key := word_key(cell)) == 1 else None


class WordField(NamedTuple):
    """A field whose cells are words."""

    words: Meaning
    examples: str
    """Some meanings, for a message that asks what a word means."""
    codes: Mapping[str, Meaning] = {}
    """Sets of letters or digits, which mean something only where a layout names the set."""


_EVENT_EXAMPLES = "new, replaced, fill, filled, cancelled, pending or rejected"
WORD_FIELDS = {
    "event": WordField(
        EVENTS.get,
        _EVENT_EXAMPLES,
        {"fix": either(tags.EXEC_TYPES.get, tags.ORDER_STATUSES.get), "feed": FEED_LETTERS.get},
    ),
    "status": WordField(
        EVENTS.get,
        _EVENT_EXAMPLES,
        {"fix": either(tags.ORDER_STATUSES.get, tags.EXEC_TYPES.get), "feed": FEED_LETTERS.get},
    ),
    "side": WordField(SIDES.get, "buy or sell", {"fix": tags.SIDES.get}),
    "time_in_force": WordField(
        TIMES_IN_FORCE.get, "day, gtc or ioc", {"fix": tags.TIMES_IN_FORCE.get}
    ),
    "order_type": WordField(
        ORDER_TYPES.get, "limit, market or stop", {"fix": tags.ORDER_TYPES.get}
    ),
    "own_account": WordField(
        is_own_by_word,
        "own or client",
        {
            "own flag": FLAGS.get,
            "client flag": _client_flag,
            "capacity": tags.OWNER_CODES["528"].get,
            "rule 80a": tags.OWNER_CODES["47"].get,
            "account type": tags.OWNER_CODES["581"].get,
        },
    ),
    "message_type": WordField(tags.MESSAGE_TYPES.get, "execution report or order cancel request"),
    "transaction": WordField(tags.TRANSACTIONS.get, "new, cancel, correct or status"),
    "leg": WordField(tags.LEG_ROLES.get, "1 (an outright), 2 (a leg) or 3 (a spread)"),
    "working": WordField(FLAGS.get, "yes or no"),
    "row_type": WordField(ROW_TYPES.get, "quote or trade"),
    "trade_type": WordField(_trade_type, "MEFF's M, S, H, R, W or X"),
    "debit_credit": WordField(CREDIT_MARKS.get, "debit or credit"),
    "kind": WordField(_exclusion_kind, ", ".join(ExclusionKind)),
}


def meaning_of(field: str, codes: str | None) -> Meaning:
    """How to read a field's cells. `codes` names the set of codes that its column uses."""
    known = WORD_FIELDS[field]
    return either(known.codes[codes], known.words) if codes else known.words
