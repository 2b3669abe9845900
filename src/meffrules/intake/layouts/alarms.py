"""Columns that were left out, and yet contradict how their rows were read."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from meffrules._base.errors import show
from meffrules._base.text import fold
from meffrules.intake.layouts.guess import Layout
from meffrules.intake.layouts.headers import matcher
from meffrules.intake.layouts.senses import HARMLESS
from meffrules.intake.layouts.vocabulary import EVENTS, FLAGS, Event, word_key
from meffrules.intake.options import Options
from meffrules.intake.sources.columns import BLOCK_ROWS, Block
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import EXCLUSION_KINDS, is_blank

# Headers under which a row that stands has a yes, and those under which it has nothing.
_OF_SUCCESS = (
    "result, result code, resultado, outcome, *success*, éxito, ok, is ok, accepted*, is accepted, "
    "aceptad*, approved*, aprobad*, valid, is valid, válid*a, válido, current, is current, latest, "
    "is latest, *enabled, quoting, is quoting, active, *is active, *order active, activa, activo, "
    "live, is live, alive, is alive, viva, vigente, is open, working, is working, resting, "
    "is resting, visible, is visible, 636"
)
_OF_FAILURE = (
    "*cancel*, *delet*, *bust*, *reject*, *rechaz*, *expired*, *anula*, *void*, *inactive*, "
    "*disabled, *withdrawn, *pulled, *removed, *failed, error*, *error, *reversed, *superseded, "
    "suspended, is suspended, hora baja, fecha baja"
)
_OF_NO_FAILURE = "*disconnect*, *cancel*able, *count, *ratio, *rate, *tracking*"
_OF_NOT_RESTING = "hidden, is hidden, oculta, ioc, is ioc, fok, is fok, is market, is stop"
_OF_A_STOP = "stop price, stop px, trigger price, precio stop, precio de disparo, 99"
_OF_AN_END = (
    "end, end time, end ts, end timestamp, ended*, valid to, valid until, until, to time, "
    "expire time, expires at, expiry time, good till*, closed at, close time, done time, hora fin, "
    "hora de fin, fin, hasta, duration*, duración*, lifetime*, ttl*, 126"
)
_OF_A_ZONE = "timezone, tz, zona horaria, huso*, utc offset, tz offset"
_OF_A_FRACTION = "ms, msec, millis*, milis*, us, usec, micros*, ns, nsec, nanos*"
_OF_LOTS = "lots, lotes, contracts, contratos"
_OF_A_RIVAL = ("our", "my", "own", "mm", "nuestro", "nuestra", "new", "nuevo", "nueva", "amended")
_RIVALLED = ("bid", "ask", "bid_size", "ask_size", "price", "size", "quantity")
_FAILURES = matcher(
    "fail*, error, err, ko, nok, nack, off, denied, refused, invalid, disabled, denegad*"
)
_NOTHING = matcher("0, ok, success, no error")
_NO_TRADES = matcher(
    "order, orden, summary, allocation, give up, transfer, traspaso, exercise, assignment"
)
_ENDINGS = (Event.ENDED, Event.REJECTED, Event.BUSTED)
_MADRID = matcher("Europe/Madrid, Madrid, CET, CEST")


class _Alarm(NamedTuple):
    """`rings` tests a cell. It counts only in a row that was read as standing."""

    rings: Callable[[object], object]
    meaning: str
    remedy: str


def raise_alarms(layout: Layout, block: Block, options: Options, notes: Notes) -> None:
    few = dict(layout.leftovers())
    for index in layout.doubted():
        column, header = block.columns[index], show(layout.headers[index])
        for rings, meaning, remedy in _alarms(layout, block, index, few.get(index, []), options):
            rows = column.rows_where(partial(_is_filled_and, rings))
            if len(rows) and (standing := _standing(layout, block.take(rows))).length:
                (cell,) = standing.columns[index].take([0]).cells()
                notes.warn(
                    index,
                    f"column {header} was left out, but its {show(cell)} may {meaning}. If so, "
                    f"{remedy}; if not, pass ignore=[{header}]",
                )


def _standing(layout: Layout, block: Block) -> Block:
    """The rows that no event or status has already ended or refused."""
    passes = (Event.FILLED, Event.EXECUTED) if "quantity" in layout.kind.required else ()
    for field in layout.places.keys() & {"event", "status"}:
        meaning = layout.meaning(field)

        def stands(cell: object, meaning: Callable[[object], Event | None] = meaning) -> bool:
            event = None if is_blank(cell) else meaning(cell)
            return event is None or event < Event.REDUCED or event in passes

        if block.length:
            block = block.take(block.columns[layout.places[field]].rows_where(stands))
    return block


def _alarms(
    layout: Layout, block: Block, index: int, few: list[object], options: Options
) -> Iterator[_Alarm]:
    key, required = layout.keys[index], layout.kind.required
    if not key:
        return
    is_harmless = matcher(HARMLESS)(key)
    if "status" in layout.kind.by_values and layout.kind.named.get("status", "") is not None:
        yield from _of_outcomes(layout, index, few, is_harmless=bool(is_harmless))
    if "bid" in required or "order_id" in required:
        yield from _of_resting(layout, key)
    if "time" in required:
        yield from _of_times(key, options)
        yield from _of_rivals(layout, block, index)
    if "quantity" in required and few and not is_harmless:
        codes = ("w", "x", "r") if key == "tradetype" else ()  # MEFF's amendments and spreads
        has_trades = any(EVENTS.get(cell) is Event.FILL for cell in few) or key.endswith("type")
        if has_trades or key.startswith("tipo"):
            yield _Alarm(
                lambda cell: word_key(cell) in codes or _NO_TRADES(word_key(cell)),
                "mark a row that is no trade of its own",
                "remove such rows",
            )
    if required == ("underlying", "start", "end") and few and not is_harmless:
        yield _Alarm(EXCLUSION_KINDS.get, "mark a row that is no Fast Market", "remove such rows")


def _of_outcomes(
    layout: Layout, index: int, few: list[object], *, is_harmless: bool
) -> Iterator[_Alarm]:
    key, meaning = layout.keys[index], "say that its row was refused, or has ended"
    free = next((field for field in ("status", "event") if layout.is_open(field)), None)
    remedy = "remove the rows that were refused, and give each end a row of its own"
    if free and 0 < len(few) < 5 and not any(":" in str(cell) for cell in few):
        header = show(layout.headers[index])
        remedy = f"pass columns={{{free!r}: {header}}} with words={{{free!r}: {{word: meaning}}}}"
    is_amount = "remaining" in layout.places and matcher("*qty, *quantity, *size")(key)
    if matcher(_OF_FAILURE)(key) and not matcher(_OF_NO_FAILURE)(key) and not is_amount:
        yield _Alarm(_says_something, meaning, remedy)
    elif matcher(_OF_SUCCESS)(key):
        yield _Alarm(lambda cell: FLAGS.get(cell) is False or _is_failure(cell), meaning, remedy)
    elif not is_harmless and any(map(_is_failure, few)):
        yield _Alarm(_is_failure, meaning, remedy)


def _of_resting(layout: Layout, key: str) -> Iterator[_Alarm]:
    if matcher(_OF_AN_END)(key):
        yield _Alarm(_says_something, "say when its row ends", "give each end a row of its own")
    is_stop = matcher(_OF_A_STOP)(key) and "order_type" not in layout.places
    if is_stop or matcher(_OF_NOT_RESTING)(key):
        yield _Alarm(_says_something, "mark an order that was not shown", "remove such rows")


def _of_times(key: str, options: Options) -> Iterator[_Alarm]:
    if matcher(_OF_A_FRACTION)(key):
        yield _Alarm(_says_something, "be part of the time", "add it to the time's column")
    if matcher(_OF_A_ZONE)(key) and options.tz is not None:
        given = fold(str(options.tz))
        yield _Alarm(
            lambda cell: (
                (zone := fold(str(cell))) != given and not (_MADRID(zone) and _MADRID(given))
            ),
            f"be the times' zone, which was taken to be {options.tz}",
            "pass it as `tz`",
        )


def _of_rivals(layout: Layout, block: Block, index: int) -> Iterator[_Alarm]:
    """As `our_bid` beside `bid`, `new_price` beside `price`, or `lots` beside `quantity`."""
    key, top = layout.keys[index], range(min(block.length, BLOCK_ROWS))
    bare = {key.removeprefix(word) for word in _OF_A_RIVAL} | {
        key.removesuffix(word) for word in _OF_A_RIVAL
    }
    for field in layout.places.keys() & _RIVALLED - layout.kind.named.keys():
        is_rival = any(map(matcher(",".join(layout.kind.headers[field])), bare - {key}))
        if is_rival or (field in ("size", "quantity") and matcher(_OF_LOTS)(key)):
            own, read = (block.columns[i].take(top).cells() for i in (index, layout.places[field]))
            if any(
                not is_blank(a) and word_key(a) != word_key(b)
                for a, b in zip(own, read, strict=True)
            ):
                yield _Alarm(
                    bool,
                    f"be the true {field}, in place of column {show(layout.header(field))}",
                    "put every row's in one column, and name it with "
                    f"columns={{{field!r}: header}}",
                )


def _is_filled_and(test: Callable[[object], object], cell: object) -> object:
    return not is_blank(cell) and test(cell)


def _says_something(cell: object) -> bool:
    return FLAGS.get(cell) is not False and not _NOTHING(word_key(cell))


def _is_failure(cell: object) -> bool:
    return bool(_FAILURES(word_key(cell))) or EVENTS.get(cell) in _ENDINGS
