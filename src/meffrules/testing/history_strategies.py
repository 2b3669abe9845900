"""Strategies for order histories and their FIX logs."""

from datetime import date, timedelta
from typing import Any

from hypothesis import strategies as st

from meffrules._base.checks import read_flag
from meffrules._base.exact import read_count
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.model import Future
from meffrules.programs.obligations import in_force, obligations
from meffrules.programs.program import Program
from meffrules.testing import fix_sessions
from meffrules.testing.event_strategies import obliged, program_and_day
from meffrules.testing.exchange import QuotingExchange
from meffrules.testing.histories import (
    OrderHistory,
)

_WAITS = st.sampled_from([0, 0, 1, 4_999_999, 5_000_000, 61_000_000, 1_800_000_000])  # microseconds
_LAST_HOUR = 23  # no wait goes past it, so that a long history stays within its day
_SELDOM = st.sampled_from([False, False, False, True])
_ORDER_STEPS = (
    "new new new replace replace fill fill cancel reject immediate repeat bust correct hand".split()
)
_QUOTE_STEPS = "quote quote quote quote reprice reprice refuse withdraw fill fill fill".split()
_SEPARATORS = st.sampled_from([b"\x01", b"|", b"^A", b";", b"<SOH>"])
_PREFIXES = st.sampled_from(
    [
        (b"", b""),
        (b"", b"\n"),
        (b"20240701-07:00:00.000 : ", b"\r\n"),
        (b"20240701-07:00:00.000 ", b"\n"),
        (b"<20240701-07:00:00, FIX.4.4:MEMBER->EXCHANGE, incoming> (", b")\n"),
    ]
)


@st.composite
def order_histories(
    draw: st.DrawFn,
    program: Program | None = None,
    day: date | None = None,
    *,
    quotes: bool = False,
    traders: int | None = None,
    days: int = 1,
) -> OrderHistory:
    """A day of orders near a program's rules, as reported and as they truly were.

    With `quotes`, the desk also sends quotes, which are accepted, rejected, hit and cancelled.

    With `traders`, so many traders work in the same contracts, and any but the first may work only
    for clients. An id like "T2-C1" is just 1 in FIX, where each trader numbers its requests, quotes
    and executions from 1.

    With `days`, it goes on for so many sessions, or until its contracts are no longer obliged.
    Good-till-cancel orders stay live at the close, and are restated at the next open.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> read = trades_from(history.rows(), own_accounts=history.own_accounts)
    >>> [trade.quantity for trade in read] == [trade.quantity for trade in history.trades]
    True
    """
    program, day = draw(program_and_day(program, day))
    codes = draw(st.lists(st.sampled_from(obliged(program, day)), min_size=1, max_size=2))
    sessions = _sessions(program, day, codes, read_count(days, "days", 1))
    quoted = [o for o in obligations(program, day) if o.contract in codes]
    exchange = QuotingExchange(draw, day, quoted, overnight=len(sessions) > 1)
    names: list[str | None] = [None]
    if traders is not None:
        names = [f"T{number + 1}" for number in range(read_count(traders, "traders", 1))]
        exchange.brokers = {name for name in names[1:] if draw(_SELDOM)}
    first, steps = ["new", "new"], _ORDER_STEPS
    if read_flag(quotes, "quotes"):
        first, steps = ["quote"], _QUOTE_STEPS * 2 + _ORDER_STEPS
    for session in sessions:
        if session != day:
            exchange.start_session(session)
        turns = [(name, step) for name in names for step in first]
        for _ in names:  # a member with more traders does more
            drawn = draw(st.lists(st.sampled_from(steps), max_size=25))
            turns += ((draw(st.sampled_from(names)), step) for step in drawn)
        for exchange.trader, step in turns:
            exchange.step(step)
            later = exchange.now + timedelta(microseconds=draw(_WAITS))
            if later.hour < _LAST_HOUR:
                exchange.now = later
        exchange.now = max(exchange.now, MEFF_CALENDAR.session(session).closes)
    trades = sorted(exchange.trades.values(), key=lambda pair: exchange.reports.index(pair[1]))
    return OrderHistory(
        day,
        tuple(exchange.reports),
        tuple(exchange.updates),
        tuple(t for t, _ in trades),
        tuple(exchange.quotes),
    )


def _sessions(program: Program, first: date, codes: list[Future], most: int) -> list[date]:
    """Up to `most` sessions in a row, in all of which these contracts are obliged."""
    sessions = [first]
    while len(sessions) < most:
        day = MEFF_CALENDAR.next_trading_day(sessions[-1])
        if not (in_force(program, day) and set(codes) <= set(obliged(program, day))):
            break
        sessions.append(day)
    return sessions


@st.composite
def fix_logs(
    draw: st.DrawFn,
    history: OrderHistory,
    *,
    drop_copy: bool = False,
    resends: bool = False,
    replays: bool = False,
) -> bytes:
    """A history as the common engines save it: in any version, separator and line prefix.

    Quotes come in each of the forms that `OrderHistory.messages` can give. Named traders log on
    apart or together, and their reports may give a quote's id in tag 11.

    With `drop_copy`, one more id gets every trader's execution reports, and may get them first.
    With `resends`, some answers come again under their own numbers (43=Y), perhaps to fill a gap.
    With `replays`, some come again under new numbers (97=Y). None of these changes the truth.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> log = read_fix(find(mt.fix_logs(history), bool), own_accounts=history.own_accounts)
    >>> len(log.trades) == len(history.trades)
    True
    """
    versions: st.SearchStrategy[Any] = st.sampled_from(["4.4", "4.2", "5.0SP2"])
    separator, (before, after) = draw(_SEPARATORS), draw(_PREFIXES)
    as_orders, terse = (bool(history.quotes) and draw(st.booleans()) for _ in range(2))
    version, has_traders = draw(versions), any(report.trader for report in history.reports)
    drop_copy = read_flag(drop_copy, "drop_copy")
    resends, replays = read_flag(resends, "resends"), read_flag(replays, "replays")
    if has_traders or drop_copy or resends or replays:
        tags = history.bodies(version, sides_as_orders=as_orders, terse=terse)
        if has_traders and draw(st.booleans()):
            tags = fix_sessions.with_quote_ids_as_client_ids(tags)
        tags = fix_sessions.with_drop_copy(draw, tags) if drop_copy else tags
        tags = fix_sessions.with_logons(tags, shared=draw(_SELDOM))
        tags = fix_sessions.numbered(fix_sessions.with_replays(draw, tags) if replays else tags)
        tags = fix_sessions.with_resends(draw, tags) if resends else tags
        messages = fix_sessions.encoded(version, tags)
    else:
        messages = history.messages(version, sides_as_orders=as_orders, terse=terse)
    return b"".join(before + message.replace(b"\x01", separator) + after for message in messages)
