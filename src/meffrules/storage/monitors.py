"""A monitor as a JSON-ready dict. The keys here are a stored format: never change them."""

from collections.abc import Hashable, Mapping
from datetime import time
from decimal import Decimal
from itertools import groupby
from numbers import Integral
from typing import Any, NamedTuple
from uuid import UUID

from meffrules._base.checks import expect
from meffrules._base.errors import DefinitionError, InputError, located, show
from meffrules.calendar.instants import to_instant, to_time
from meffrules.calendar.trading_days import Calendar, Segment
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import from_ticks, to_ticks
from meffrules.desk.monitor import Monitor, MonitorState
from meffrules.market.books import Book, Side, book_in_prices, book_in_ticks
from meffrules.programs.reasons import EXCUSED, OUTCOMES, Reason
from meffrules.scoring.tracks import NOTES, TrackState
from meffrules.storage.plain import (
    AMOUNT,
    COUNT,
    DAY,
    TEXT,
    TIME,
    Form,
    choice,
    from_text,
    listed,
    optional,
    record,
    row,
    versioned,
)
from meffrules.storage.programs import PROGRAM
from meffrules.storage.sessions import EXCLUSIONS, FAST_MARKETS, SESSION

_MOST_OBSERVATIONS = 86_400 // 5
# The types of id that JSON lacks, each with a way to and from text.
_OTHER_IDS: dict[str, tuple[type, Any, Any]] = {
    "uuid": (UUID, str, UUID),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "float": (float, float.hex, float.fromhex),
    "decimal": (Decimal, str, Decimal),
}


def _write_id(name: Hashable) -> Any:
    if isinstance(name, str):
        return str.__str__(name)
    if isinstance(name, Integral):
        return int(name)
    if isinstance(name, tuple):
        return list(map(_write_id, name))
    for key, (kind, write, _) in _OTHER_IDS.items():
        if isinstance(name, kind):
            return {key: write(name)}
    raise InputError(
        f"order_id {show(name)} cannot be stored; use text, numbers, UUIDs, or tuples of them"
    )


def _read_id(data: Any) -> Any:
    match data:
        case str() | int():
            return data
        case list():
            return tuple(map(_read_id, data))
        case dict() if len(data) == 1 and data.keys() <= _OTHER_IDS.keys():
            ((key, text),) = data.items()
            return from_text(f"a {key} as text", ".*", _OTHER_IDS[key][2])(text)
    raise InputError(f"{show(data)} is no id; write text, a whole number, or a list of them")


class _StoredTrack(NamedTuple):
    contract: str
    first: Any
    last: Any
    updates: int
    observations: Any
    bids: Any
    asks: Any
    orders: Any
    notes: Any


def _stored(state: TrackState) -> _StoredTrack:
    product = state.contract.product
    quoted = book_in_prices(state.quoted, product)
    return _StoredTrack(
        state.contract.code,
        to_time(state.first),
        to_time(state.last),
        state.updates,
        [(OUTCOMES[c & 0xF], OUTCOMES[c >> 4], len(list(run))) for c, run in groupby(state.cases)],
        quoted.bids,
        quoted.asks,
        [(name, side, from_ticks(ticks, product), size) for name, side, ticks, size in state.live],
        list(state.notes.items()),
    )


def _track(**given: Any) -> TrackState:
    stored = _StoredTrack(**given)
    contract, runs = parse_code(stored.contract), stored.observations
    found = {reason for run in runs for reason in run[:2]}
    if not found <= set(OUTCOMES[:EXCUSED]) or sum(run[2] for run in runs) > _MOST_OBSERVATIONS:
        raise DefinitionError("observations", "they are not what a book can give; restore them")
    if not dict(stored.notes).keys() <= NOTES.keys():
        raise DefinitionError("notes", f"a reason is unknown here; write {', '.join(NOTES)}")
    live = [
        (name, side, to_ticks(p, contract.product), size) for name, side, p, size in stored.orders
    ]
    if len({order[0] for order in live if order[3]}) != len(live):
        raise DefinitionError("orders", "one is repeated or has no size; restore them")
    return TrackState(
        contract,
        to_instant(stored.first),
        to_instant(stored.last),
        stored.updates,
        b"".join(bytes([OUTCOMES.index(a) | OUTCOMES.index(b) << 4]) * n for a, b, n in runs),
        book_in_ticks(Book(stored.bids, stored.asks), contract.product),
        live,
        dict(stored.notes),
    )


_PRICE = Form(AMOUNT.write, from_text("text like '9.50'", r"-?[0-9]{1,10}(\.[0-9]{1,6})?", Decimal))
_LEVELS = listed(row(_PRICE, COUNT))
_STORED_TRACK = record(
    _track,
    contract=TEXT,
    first=TIME,
    last=TIME,
    updates=COUNT,
    observations=listed(row(choice(Reason), choice(Reason), COUNT)),
    bids=_LEVELS,
    asks=_LEVELS,
    orders=listed(row(Form(_write_id, _read_id), choice(Side), _PRICE, COUNT)),
    notes=listed(row(choice(Reason), COUNT)),
)
_CLOCK = Form(time.isoformat, from_text("a time like '09:00:00'", ".{5,15}", time.fromisoformat))
_HOURS = row(_CLOCK, _CLOCK)
_STATE = record(
    MonitorState,
    program=PROGRAM,
    day=DAY,
    calendar=record(
        Calendar,
        closed=listed(DAY),
        opened=listed(DAY),
        hours=listed(row(DAY, _HOURS)),
        regular_hours=listed(row(choice(Segment), _HOURS)),
    ),
    earlier=optional(listed(SESSION)),
    fast_markets=FAST_MARKETS,
    exclusions=EXCLUSIONS,
    tracks=listed(Form(lambda state: _STORED_TRACK.write(_stored(state)), _STORED_TRACK.read)),
)
# Version 2 has the same keys, but also keeps the observations and orders of a wrong expiry.
_MONITOR = versioned("meffrules.monitor", _STATE, _STATE)


def monitor_to_dict(monitor: Monitor) -> dict[str, Any]:
    """All that a monitor knows, live orders and earlier sessions included, as plain data for JSON.

    >>> monitor_to_dict(Monitor(STOCK_LP_2024, date(2024, 7, 1)))["format"]
    'meffrules.monitor'
    """
    return dict(_MONITOR.write(expect(monitor, Monitor, "monitor").state()))


def monitor_from_dict(data: Mapping[str, Any]) -> Monitor:
    """A monitor that goes on from where `monitor_to_dict` left it. Feed it the events since then.

    >>> monitor = Monitor(STOCK_LP_2024, date(2024, 7, 1))
    >>> monitor_from_dict(monitor_to_dict(monitor)).close() == monitor.close()
    True
    """
    with located("monitor"):
        return Monitor.restored(_MONITOR.read(data))
