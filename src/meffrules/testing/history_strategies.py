"""Strategies for order histories and their FIX logs."""

from datetime import date, timedelta
from typing import Any

from hypothesis import strategies as st

from meffrules._base.checks import read_flag
from meffrules.programs.obligations import obligations
from meffrules.programs.program import Program
from meffrules.testing.event_strategies import obliged, program_and_day
from meffrules.testing.exchange import QuotingExchange
from meffrules.testing.histories import (
    OrderHistory,
)

_WAITS = st.sampled_from([0, 0, 1, 4_999_999, 5_000_000, 61_000_000, 1_800_000_000])  # microseconds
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
) -> OrderHistory:
    """A day of orders near a program's rules, as reported and as they truly were.

    With `quotes`, the desk also sends quotes, which are accepted, rejected, hit and cancelled.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> read = trades_from(history.rows(), own_accounts=history.own_accounts)
    >>> [trade.quantity for trade in read] == [trade.quantity for trade in history.trades]
    True
    """
    program, day = draw(program_and_day(program, day))
    codes = draw(st.lists(st.sampled_from(obliged(program, day)), min_size=1, max_size=2))
    exchange = QuotingExchange(
        draw, day, [o for o in obligations(program, day) if o.contract in codes]
    )
    first, steps = ["new", "new"], _ORDER_STEPS
    if read_flag(quotes, "quotes"):
        first, steps = ["quote"], _QUOTE_STEPS * 2 + _ORDER_STEPS
    for name in [*first, *draw(st.lists(st.sampled_from(steps), max_size=25))]:
        exchange.step(name)
        exchange.now += timedelta(microseconds=draw(_WAITS))
    trades = sorted(exchange.trades.values(), key=lambda pair: int(pair[1].exec_id[1:]))
    return OrderHistory(
        day,
        tuple(exchange.reports),
        tuple(exchange.updates),
        tuple(t for t, _ in trades),
        tuple(exchange.quotes),
    )


@st.composite
def fix_logs(draw: st.DrawFn, history: OrderHistory) -> bytes:
    """A history as the common engines save it: in any version, separator and line prefix.

    Quotes come in each of the forms that `OrderHistory.messages` can give.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> log = read_fix(find(mt.fix_logs(history), bool), own_accounts=history.own_accounts)
    >>> len(log.trades) == len(history.trades)
    True
    """
    versions: st.SearchStrategy[Any] = st.sampled_from(["4.4", "4.2", "5.0SP2"])
    separator, (before, after) = draw(_SEPARATORS), draw(_PREFIXES)
    as_orders, terse = (bool(history.quotes) and draw(st.booleans()) for _ in range(2))
    messages = history.messages(draw(versions), sides_as_orders=as_orders, terse=terse)
    return b"".join(before + message.replace(b"\x01", separator) + after for message in messages)
