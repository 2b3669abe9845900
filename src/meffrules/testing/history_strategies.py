"""Strategies for order histories and their FIX logs."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.exact import divide_up
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.prices import from_ticks, to_ticks
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.programs.obligations import Obligation, obligations
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import SpreadRule
from meffrules.testing.event_strategies import obliged, program_and_day
from meffrules.testing.histories import CLIENT_ACCOUNT, OWN_ACCOUNT, OrderHistory, Report

_MIDDLE = 200  # in ticks
_WAITS = st.sampled_from([0, 0, 1, 4_999_999, 5_000_000, 61_000_000, 1_800_000_000])  # microseconds
_STEPS = st.sampled_from(
    "new new new replace replace fill fill cancel reject immediate repeat bust correct hand".split()
)
_PREFIXES = st.sampled_from(
    [
        (b"", b""),
        (b"", b"\n"),
        (b"20240701-07:00:00.000 : ", b"\r\n"),
        (b"20240701-07:00:00.000 ", b"\n"),
        (b"<20240701-07:00:00, FIX.4.4:MEMBER->EXCHANGE, incoming> (", b")\n"),
    ]
)


class _Exchange:
    """Plays a member's day, and keeps the truth beside what it reports."""

    def __init__(self, draw: st.DrawFn, day: date, quoted: list[Obligation]) -> None:
        self._draw, self._quoted = draw, quoted
        self.now = MEFF_CALENDAR.session(day).opens - timedelta(seconds=draw(st.integers(0, 1)))
        self.reports: list[Report] = []
        self.updates: list[OrderUpdate] = []
        self.trades: dict[str, tuple[Trade, Report]] = {}
        self._live: dict[int, Report] = {}

    def step(self, name: str) -> None:
        if name in ("new", "reject", "immediate") or not self._live:
            self._place(name)
        elif name in ("bust", "correct"):
            self._amend_trade(name)
        elif name == "repeat":
            self.reports.append(self.reports[-1])
        else:
            order = self._draw(st.sampled_from(list(self._live.values())))
            {
                "replace": self._replace,
                "fill": self._fill,
                "cancel": self._cancel,
                "hand": self._hand,
            }[name](order)

    def _level(self, contract: str, side: str) -> tuple[Decimal, int]:
        obligation = next(o for o in self._quoted if o.label == contract)
        rule, product = obligation.rule, obligation.product
        is_spread = isinstance(rule, SpreadRule)
        spread = (
            to_ticks(rule.max_spread, product) if isinstance(rule, SpreadRule) else _MIDDLE // 4
        )
        lots = rule.min_size if isinstance(rule, SpreadRule) else 10
        away = self._draw(st.sampled_from([1, spread // 2, spread // 2 + 1, spread, -is_spread]))
        price = from_ticks(max(_MIDDLE + (away if side == "sell" else -away), 1), product)
        return price, self._draw(st.sampled_from([lots, 2 * lots, divide_up(lots, 2), 3 * lots]))

    def _place(self, name: str) -> None:
        contract = self._draw(st.sampled_from(self._quoted)).label
        number, sides = len(self.reports) + 1, [o.side for o in self._live.values()]
        side = min(("buy", "sell"), key=sides.count)
        price, lots = self._level(contract, side)
        account = self._draw(st.sampled_from([OWN_ACCOUNT] * 5 + [CLIENT_ACCOUNT] * (number > 1)))
        in_force = "ioc" if name == "immediate" else "day"
        given = self.now, contract, "new", number, f"C{number}", None, side, price, lots
        order = Report(*given, 0, lots, 0, in_force, account, "")
        if name == "reject":
            self._say(order, "rejected", remaining=0)
            return
        self._stand(order := self._say(order, "new"))
        if name == "immediate":
            self._fill(order)
            self.now += timedelta(seconds=self._draw(st.sampled_from([0, 6])))
            if order.order_id in self._live:
                self._stand(self._say(self._live[order.order_id], "cancelled", remaining=0))

    def _request(self, order: Report, pending: str) -> dict[str, Any] | None:
        """The ids of a request that is granted, or None if it is rejected."""
        ids = {"client_id": f"C{len(self.reports) + 1}", "previous_client_id": order.client_id}
        outcome = self._draw(st.sampled_from(["at once", "at once", "pending", "rejected"]))
        if outcome != "at once":
            self._say(order, pending, **ids)
            self.now += timedelta(seconds=6)
        if outcome == "rejected":
            self._say(order, "rejected", **ids)
            return None
        return ids

    def _replace(self, order: Report) -> None:
        price, lots = self._level(order.contract, order.side)
        if ids := self._request(order, "pending replace"):
            changes = {"price": price, "remaining": lots, "quantity": order.filled + lots}
            self._stand(self._say(order, "replaced", **ids, **changes))

    def _cancel(self, order: Report) -> None:
        if ids := self._request(order, "pending cancel"):
            self._stand(self._say(order, "cancelled", **ids, remaining=0))

    def _hand(self, order: Report) -> None:
        self._stand(self._say(order, "replaced", account=CLIENT_ACCOUNT))

    def _fill(self, order: Report) -> None:
        lots = self._draw(st.sampled_from([1, divide_up(order.remaining, 2), order.remaining]))
        amounts = {"filled": order.filled + lots, "remaining": order.remaining - lots}
        fill = self._say(order, "fill", last_size=lots, **amounts)
        trade = Trade(self.now, order.contract, lots, order.account == OWN_ACCOUNT)
        self.trades[fill.exec_id] = trade, fill
        self._stand(fill)

    def _amend_trade(self, name: str) -> None:
        if not self.trades:
            return
        named = self._draw(st.sampled_from(sorted(self.trades)))
        trade, fill = self.trades.pop(named)
        order = next(r for r in reversed(self.reports) if r.order_id == fill.order_id)
        order = self._live.get(fill.order_id, order)._replace(account=fill.account)
        if name == "bust":
            self._say(order, "busted", last_size=trade.quantity, ref_id=named)
            return
        lots = self._draw(st.integers(1, trade.quantity))
        correction = self._say(order, "corrected", last_size=lots, ref_id=named)
        self.trades[correction.exec_id] = evolve(trade, quantity=lots), fill

    def _say(self, order: Report, event: str, **changes: Any) -> Report:
        plain: dict[str, Any] = {"last_size": 0, "ref_id": None, "previous_client_id": None}
        exec_id = f"E{len(self.reports) + 1}"
        self.reports.append(
            order._replace(time=self.now, event=event, exec_id=exec_id, **plain | changes)
        )
        return self.reports[-1]

    def _stand(self, order: Report) -> None:
        self._live[order.order_id] = order
        if not order.remaining:
            del self._live[order.order_id]
        rests = order.account == OWN_ACCOUNT and order.time_in_force == "day"
        state = order.order_id, order.side, order.price, order.remaining * rests
        self.updates.append(OrderUpdate(self.now, order.contract, *state))


@st.composite
def order_histories(
    draw: st.DrawFn, program: Program | None = None, day: date | None = None
) -> OrderHistory:
    """A day of orders near a program's rules, as reported and as they truly were.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> read = trades_from(history.rows(), own_accounts=history.own_accounts)
    >>> [trade.quantity for trade in read] == [trade.quantity for trade in history.trades]
    True
    """
    program, day = draw(program_and_day(program, day))
    codes = draw(st.lists(st.sampled_from(obliged(program, day)), min_size=1, max_size=2))
    exchange = _Exchange(draw, day, [o for o in obligations(program, day) if o.contract in codes])
    for name in ["new", "new", *draw(st.lists(_STEPS, max_size=25))]:
        exchange.step(name)
        exchange.now += timedelta(microseconds=draw(_WAITS))
    trades = sorted(exchange.trades.values(), key=lambda pair: int(pair[1].exec_id[1:]))
    return OrderHistory(
        day, tuple(exchange.reports), tuple(exchange.updates), tuple(t for t, _ in trades)
    )


@st.composite
def fix_logs(draw: st.DrawFn, history: OrderHistory) -> bytes:
    """A history as the common engines save it: in any version, separator and line prefix.

    >>> history = find(mt.order_histories(STOCK_LP_2024), lambda history: history.trades)
    >>> log = read_fix(find(mt.fix_logs(history), bool), own_accounts=history.own_accounts)
    >>> len(log.trades) == len(history.trades)
    True
    """
    versions: st.SearchStrategy[Any] = st.sampled_from(["4.4", "4.2", "5.0SP2"])
    separator, (before, after) = draw(st.sampled_from([b"\x01", b"|", b"^A"])), draw(_PREFIXES)
    messages = history.messages(draw(versions))
    return b"".join(before + message.replace(b"\x01", separator) + after for message in messages)
