"""`read_fix`: a whole log at once."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC
from itertools import islice
from operator import itemgetter
from typing import Any

from attrs import frozen

from meffrules._base.errors import InputError
from meffrules._base.text import counted
from meffrules.calendar.instants import MADRID
from meffrules.intake.fix.session import Session, Timed
from meffrules.intake.fix.values import read_ignored
from meffrules.intake.options import Options
from meffrules.intake.results import LaterTrades, Records, UpdateTable, packed, records
from meffrules.intake.sources.containers import guarded
from meffrules.intake.sources.csv_text import decode, is_plain_bytes
from meffrules.intake.summary import Notes, Summary
from meffrules.intake.values.cells import Symbols
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.scoring.batches import Rows

_PIECE = 1 << 16  # bytes, few enough to stay in the processor's cache
_REPORTS_AT_ONCE = 100
_CELLS_AT_ONCE = 20_000


@frozen(repr=False)
class FixLog:
    """What a FIX log held. Print it to see how it was read.

    `score_session`, `score_month`, `score_member`, `explain_at` and `what_if` take it whole, with
    its windows.

    Attributes:
        updates: The states of the orders, and of each side of each quote, in time order.
        trades: The trades that stand.
        fast_markets: The Fast Markets that were announced. An order log may have none.
        exclusions: The halts, auctions and exceptional circumstances that were announced.
        summary: What became of each message.
    """

    updates: UpdateTable[OrderUpdate]
    trades: Records[Trade]
    fast_markets: tuple[FastMarket, ...]
    exclusions: tuple[Exclusion, ...]
    summary: Summary

    def __iter__(self) -> Iterator[object]:
        return iter((self.updates, *self.trades, *self.fast_markets, *self.exclusions))

    def __repr__(self) -> str:
        return f"<FixLog: {self._contents()}>"

    def __str__(self) -> str:
        return f"FIX log: {self._contents()}\n{self.summary}".replace("record", "message", 1)

    def _contents(self) -> str:
        found = {
            "order update": len(self.updates),
            "trade": len(self.trades),
            "Fast Market": len(self.fast_markets),
            "exclusion": len(self.exclusions),
        }
        return ", ".join(counted(count, noun) for noun, count in found.items())


def read_fix(
    log: object,
    *,
    own_accounts: Iterable[object] | None = None,
    symbols: Symbols | None = None,
    skip_unknown: bool = False,
    ignore: Iterable[int | str] | None = None,
    words: Mapping[Any, Mapping[Any, Any]] | None = None,
) -> FixLog:
    """The orders, quotes, trades and windows in a FIX log: bytes, text, a file, or lines or files.

    Only MEFF's answers say what rests: execution reports, cancel rejects and Quote Status Reports.
    They are played in the order of their TransactTime, so one that came late is put in its place.
    Without `own_accounts`, a capacity says whose an order is. `symbols` and `skip_unknown` are as
    in `quotes_from`. `ignore` lists tags to read as if they were absent. `words` gives meanings to
    a venue's own codes, as in `{150: {"Z": "cancelled"}}`.

    >>> log = read_fix(
    ...     "8=FIX.4.4|9=92|35=8|37=1|17=E1|150=F|39=1|55=FBBVU4P|54=1|44=9.50|"
    ...     "31=9.50|32=5|151=20|60=20240701-08:00:00|10=048|"
    ... )
    >>> log
    <FixLog: 1 order update, 1 trade, 0 Fast Markets, 0 exclusions>
    """
    options = Options(own_accounts=own_accounts, symbols=symbols, skip_unknown=skip_unknown)
    ignored = read_ignored(ignore)
    with guarded("log"):
        pieces = list(_pieces(log))
    try:
        session = Session(options, ignored, words)
        rows = _played(pieces, session, _REPORTS_AT_ONCE)
    except _LateError:
        session = Session(options, ignored, words)
        rows = _played(pieces, session, None)
    fills = session.fills()
    session.finish()
    session.notes.give_warnings()
    summary, windows = session.notes.summary({}), session.announcements.windows
    return FixLog(
        UpdateTable(rows, summary, MADRID, "order", trades=LaterTrades(fills, Notes(), None)),
        records((fill.trade(UTC) for fill in fills), summary),
        tuple(window for window in windows if isinstance(window, FastMarket)),
        tuple(window for window in windows if isinstance(window, Exclusion)),
        summary,
    )


class _LateError(Exception):
    """A report belongs before some that have been played, so the log must be sorted whole."""


def _played(pieces: list[bytes | str], session: Session, at_once: int | None) -> list[Rows]:
    """Play a log in time order. Sorting only `at_once` reports at a time saves time and memory."""
    rows: list[Rows] = []
    changes = session.orders.changes
    played_to = 0, 0
    waiting: list[Timed] = []
    reports, is_last = _reports(pieces, session), False
    while not is_last:
        some = list(islice(reports, at_once))
        waiting += some
        _sort(waiting, session)
        is_last = len(some) != at_once
        cut = len(waiting) if is_last else len(waiting) // 2
        due, waiting = waiting[:cut], waiting[cut:]
        if due:
            (instant, place, _), (last_instant, last_place) = due[0], played_to
            fills_gap = session.has_filled_gaps and instant == last_instant and place < last_place
            if instant < last_instant or fills_gap:
                raise _LateError
            played_to = due[-1][:2]
        try:
            session.play(due)
        except InputError as error:
            # The cause may be a report that is out of order, so try again with the log sorted.
            raise (error if at_once is None else _LateError) from None
        if is_last or len(changes) > _CELLS_AT_ONCE:
            rows += packed(changes, of_orders=True)
            changes.clear()
    for announcement in sorted(session.announced):
        session.announcements.take(announcement)
    return rows


def _sort(reports: list[Timed], session: Session) -> None:
    """By time. Within an instant a drop copy goes last, as it does not say whose a report is."""
    if session.has_filled_gaps:
        reports.sort(key=itemgetter(1))
    if session.routes.may_have_a_copy:
        reports.sort(key=lambda timed: timed[2].trader.likeness_to_a_copy)
    reports.sort(key=itemgetter(0))


def _reports(pieces: list[bytes | str], session: Session) -> Iterator[Timed]:
    """The log's reports, in its own order."""
    splitter, has_text = session.splitter, False
    for piece in pieces:
        data = b""
        for start in range(0, len(piece), _PIECE):
            data = as_bytes(piece[start : start + _PIECE])
            has_text = has_text or bool(data.strip())
            splitter.add(data)
            yield from filter(None, map(session.read, splitter.messages()))
        if not data.endswith(b"\n") and not splitter.is_within_message:
            splitter.add(b"\n")
    if has_text and not session.count and not splitter.is_within_message:
        raise InputError(
            "the log holds no FIX message, which would start like 8=FIX.4.4; "
            "pass a file's content, as the library opens nothing"
        )


def _pieces(log: Any) -> Iterator[bytes | str]:
    """The log's lines or files."""
    content = log.read() if hasattr(log, "read") else log
    if isinstance(content, bytes | bytearray | memoryview):
        content = bytes(content)
        content = content if is_plain_bytes(content) else decode(content)
    if isinstance(content, str | bytes):
        yield content
    elif isinstance(content, Iterable) and not hasattr(content, "keys"):
        for item in content:
            yield from _pieces(item) if item else [b""]
    else:
        raise InputError(
            f"a {type(log).__name__} is no FIX log; pass bytes, text, an open file or its lines"
        )


def as_bytes(data: object) -> bytes:
    if isinstance(data, str):
        try:
            return data.encode(errors="surrogateescape")
        except UnicodeEncodeError:
            return data.encode(errors="replace")
    if isinstance(data, bytes | bytearray | memoryview):
        return bytes(data)
    raise InputError(f"a {type(data).__name__} is no part of a FIX stream; pass bytes or text")
