"""What a column means when its header alone does not settle it: the fields that hold words."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from meffrules.intake.layouts import vocabulary as words
from meffrules.intake.layouts.headers import matcher
from meffrules.intake.layouts.vocabulary import Event, Life, word_key

Meaning = Callable[[object], Any]

# A column under one of these is only taken for a field when every cell says so.
HARMLESS = (
    "*trader*, *user*, usuario, operador, *comment*, comentario*, note*, nota*, remark*, text*, "
    "*description*, descripción, observaci*, *reason*, motivo, *venue*, exchange, market, mercado, "
    "mic, desk, mesa, strategy*, estrategia, algo*, *seq*, *session*, sesión, *phase*, fase, "
    "market status, market state, trading status, *currency*, ccy, divisa, source, fuente, host*, "
    "*counterparty*, contraparte, open close, position effect, unnamed*, index, *latency*, "
    "*duración*"
)
# These often hold what happened, and as often something else.
SUGGESTIVE = (
    "action, type, tipo, acción, op, operation, operación, kind, msg, msg type, message, "
    "message type, update type, record type, row type, activity, movimiento, order action"
)


class Sense(NamedTuple):
    """A field of words: its own headers, and those under which its codes are FIX's."""

    headers: str
    fix_headers: str = ""


SENSES = {
    "message_type": Sense("msg type, message type, 35"),
    "transaction": Sense("exec trans type, 20"),
    "leg": Sense("multi leg reporting type, 442"),
    "trade_type": Sense("trade type"),
    "row_type": Sense(""),
    "event": Sense(
        "event, event type, exec type, execution type, order event, evento, tipo de evento, 150",
        "exec type, 150",
    ),
    "status": Sense(
        "status, state, ord status, order status, order state, quote status, trade status, "
        "report status, estado, estado orden, estado de la orden, situación, 39",
        "ord status, 39",
    ),
    "time_in_force": Sense(
        "time in force, tif, validity, validez, vigencia, 59", "time in force, tif, 59"
    ),
    "order_type": Sense("ord type, order type, tipo orden, tipo de orden, 40", "ord type, 40"),
}
_PLAIN: dict[str, Meaning] = {
    "message_type": words.MESSAGE_TYPES.get,
    "transaction": words.TRANSACTIONS.get,
    "leg": words.LEG_ROLES.get,
    "row_type": words.ROW_TYPES.get,
    "trade_type": lambda cell: word_key(cell).upper() if len(word_key(cell)) == 1 else None,
}


def is_code(cell: object) -> bool:
    return len(word_key(cell)) == 1


def has_fix_header(field: str, key: str) -> bool:
    return bool(key and matcher(SENSES[field].fix_headers)(key))


def meaning_of(field: str, key: str, cells: Collection[object]) -> Meaning:
    """How to read a column's words, given its header and the distinct cells that it holds."""
    if field in _PLAIN:
        return _PLAIN[field]
    is_fix, codes = has_fix_header(field, key), {word_key(c) for c in cells if is_code(c)}
    if field in ("event", "status"):
        known = _event_codes(field, codes, is_fix=is_fix)
        return lambda cell: _first(known if is_code(cell) else [words.EVENTS], cell)
    lives, usual = (
        (words.ORDER_TYPES, "2") if field == "order_type" else (words.TIMES_IN_FORCE, "0")
    )
    # Other systems number these too, so digits need FIX's header or its code for the usual order.
    return lambda cell: lives.get(cell) if is_fix or usual in codes or not is_code(cell) else None


def _event_codes(field: str, codes: set[str], *, is_fix: bool) -> list[words.Vocabulary[Event]]:
    fix = [words.EXEC_TYPES, words.ORDER_STATUSES][:: 1 if field == "event" else -1]
    digits = {code for code in codes if code.isdigit()}
    if is_fix:
        return fix
    if not digits:
        if field == "status" and codes == {"a", "r"}:
            return []  # accepted and rejected, as likely as add and clear
        if codes & {"a", "m", "r"}:
            return [words.FEED_LETTERS]
        return fix if codes <= {"c", "f", "g", "h"} else []  # I and D may be insert and delete
    # Flags and feeds count events too, but FIX starts from 0.
    return fix if "f" in codes or ("0" in codes and codes != {"0", "1"}) else []


def _first(vocabularies: list[words.Vocabulary[Event]], cell: object) -> Event | None:
    return next((found for v in vocabularies if (found := v.get(cell)) is not None), None)


def is_shown_by(field: str, key: str, cells: Collection[object]) -> bool:
    """Whether the cells alone show that a column holds a field."""
    suggested = bool(matcher(SUGGESTIVE)(key))
    meaning = meaning_of(field, key, cells)
    known = {c: found for c in cells if (found := meaning(c)) is not None}
    telling = {word_key(c): found for c, found in known.items() if suggested or not is_code(c)}
    # Where only some cells are known, the rest draw a warning as they are read.
    enough = len(known) == len(cells) or (
        not matcher(HARMLESS)(key) and len(telling) >= max(2, len(cells) / 2)
    )
    if not telling or not enough:
        return False
    if field in ("event", "status"):
        return suggested or not telling.keys() <= words.VAGUE_WORDS
    if field == "row_type":
        return False in telling.values() and (suggested or True in telling.values())
    if field in ("time_in_force", "order_type"):
        lives = {life for word, life in telling.items() if not is_code(word)}
        is_a_venue = not suggested and telling.keys() <= {"market", "mkt", "mercado"}
        return bool(lives) and (suggested or lives != {Life.DAY}) and not is_a_venue
    return False


def hints_at_events(cells: Collection[object]) -> bool:
    """Whether a column that was not read may say that orders ended."""
    keys = set(map(word_key, cells))
    ending = (Event.FILLED, Event.ENDED, Event.REJECTED, Event.BUSTED)
    return (
        any(words.EVENTS.get(cell) in ending for cell in cells)
        or {"a", "c"} <= keys <= {"a", "m", "c", "r", "f", "t"}
        or ({"0", "4"} <= keys <= set("012456789acef") or {"0", "f"} <= keys <= set("0123458f"))
    )
