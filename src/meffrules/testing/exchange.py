"""A model of the exchange, which makes a history's reports and knows their truth."""

from collections import Counter
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.exact import divide_up
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.prices import from_ticks, to_ticks
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.programs.obligations import Obligation
from meffrules.programs.quote_rules import SpreadRule
from meffrules.testing.histories import (
    CLIENT_ACCOUNT,
    OWN_ACCOUNT,
    HistoryQuote,
    HistoryReport,
)

_MIDDLE = 200  # in ticks


def _is_order(order: HistoryReport) -> bool:
    """Whether it was placed as an order. The ids of quotes have a Q."""
    return "Q" not in order.client_id


class _Exchange:
    """Plays a member's sessions, and keeps the truth beside what it reports."""

    def __init__(
        self, draw: st.DrawFn, day: date, quoted: list[Obligation], *, overnight: bool
    ) -> None:
        self._draw, self._quoted, self._overnight = draw, quoted, overnight
        self.now = self._opening(day)
        self.trader: str | None = None
        """Who takes the next step. None if the history names no traders."""
        self.brokers: set[str | None] = set()
        """The traders who work only for clients."""
        self.reports: list[HistoryReport] = []
        self.updates: list[OrderUpdate] = []
        self.trades: dict[tuple[str, int], tuple[Trade, HistoryReport]] = {}
        """By ExecID and order: each trade that stands, and the fill that made it."""
        self._live: dict[int, HistoryReport] = {}
        self._issued: Counter[object] = Counter()  # how many ids each series has given out

    def start_session(self, day: date) -> None:
        """End the last session and open this one. Only good-till-cancel orders come back."""
        for order in list(self._live.values()):
            if order.time_in_force == "gtc":
                self._stand(order._replace(remaining=0))
                self._live[order.order_id] = order
            else:
                self._stand(self._say(order, "expired", remaining=0))
        self.now = self._opening(day)
        for order in list(self._live.values()):
            self._stand(self._say(order, "restated"))

    def step(self, name: str) -> None:
        orders = [order for order in self._traders_orders() if name == "fill" or _is_order(order)]
        if name in ("new", "reject", "immediate") or not orders:
            self._place(name)
        elif name in ("bust", "correct"):
            self._amend_trade(name)
        elif name == "repeat":
            self.reports.append(self.reports[-1])
        else:
            order = self._draw(st.sampled_from(orders))
            {
                "replace": self._replace,
                "fill": self._fill,
                "cancel": self._cancel,
                "hand": self._hand,
            }[name](order)

    def _opening(self, day: date) -> datetime:
        return MEFF_CALENDAR.session(day).opens - timedelta(seconds=self._draw(st.integers(0, 1)))

    def _traders_orders(self) -> list[HistoryReport]:
        return [order for order in self._live.values() if order.trader == self.trader]

    def _next_number(self, *series: object) -> int:
        self._issued[series] += 1
        return self._issued[series]

    def _order_id(self) -> int:
        return self._next_number("orders") if self.trader else len(self.reports) + 1

    def _member_id(self, kind: str, unnamed: int) -> str:
        """The trader's next id of a kind. With no named trader, its number is `unnamed`."""
        if self.trader is None:
            return f"{kind}{unnamed}"
        return f"{self.trader}-{kind}{self._next_number(self.trader, kind)}"

    def _exec_id(self, order: HistoryReport) -> str:
        """A trader's start at 1 each day. No order has one twice, or a bust could mean either."""
        if order.trader is None:
            return f"E{len(self.reports) + 1}"
        used = {report.exec_id for report in self.reports if report.order_id == order.order_id}
        while (exec_id := f"E{self._next_number(order.trader, self.now.date())}") in used:
            pass
        return exec_id

    def _account(self, *, is_first: bool) -> str:
        if self.trader in self.brokers:
            return CLIENT_ACCOUNT
        return self._draw(st.sampled_from([OWN_ACCOUNT] * 5 + [CLIENT_ACCOUNT] * (not is_first)))

    def _level(self, contract: str, side: str) -> tuple[Decimal, int]:
        """A price and a size near the rule. No bid reaches an ask, since the two would trade."""
        obligation = next(o for o in self._quoted if o.label == contract)
        rule, product = obligation.rule, obligation.product
        spread = (
            to_ticks(rule.max_spread, product) if isinstance(rule, SpreadRule) else _MIDDLE // 4
        )
        lots = rule.min_size if isinstance(rule, SpreadRule) else 10
        away = self._draw(st.sampled_from([1, spread // 2, spread // 2 + 1, spread, 0]))
        price = from_ticks(max(_MIDDLE + (max(away, 1) if side == "sell" else -away), 1), product)
        return price, self._draw(st.sampled_from([lots, 2 * lots, divide_up(lots, 2), 3 * lots]))

    def _place(self, name: str) -> None:
        contract = self._draw(st.sampled_from(self._quoted)).label
        sides = [o.side for o in self._live.values()]
        side = min(("buy", "sell"), key=sides.count)
        price, lots = self._level(contract, side)
        account = self._account(is_first=not self.reports)
        in_force = "ioc" if name == "immediate" else "day"
        if in_force == "day" and self._overnight:
            in_force = self._draw(st.sampled_from(["gtc", "day"]))
        ids = self._order_id(), self._member_id("C", len(self.reports) + 1), None
        given = self.now, contract, "new", *ids, side, price, lots
        order = HistoryReport(*given, 0, lots, 0, in_force, account, "")
        if name == "reject":
            self._say(order, "rejected", remaining=0)
            return
        self._stand(order := self._say(order, "new"))
        if name == "immediate":
            self._fill(order)
            self.now += timedelta(seconds=self._draw(st.sampled_from([0, 6])))
            if order.order_id in self._live:
                self._stand(self._say(self._live[order.order_id], "cancelled", remaining=0))

    def _request(self, order: HistoryReport, pending: str) -> dict[str, Any] | None:
        """The ids of a request that is granted, or None if it is rejected."""
        client_id = self._member_id("C", len(self.reports) + 1)
        ids = {"client_id": client_id, "previous_client_id": order.client_id}
        outcome = self._draw(st.sampled_from(["at once", "at once", "pending", "rejected"]))
        if outcome != "at once":
            self._say(order, pending, **ids)
            self.now += timedelta(seconds=6)
        if outcome == "rejected":
            self._say(order, "rejected", **ids)
            return None
        return ids

    def _replace(self, order: HistoryReport) -> None:
        price, lots = self._level(order.contract, order.side)
        if ids := self._request(order, "pending replace"):
            changes = {"price": price, "remaining": lots, "quantity": order.filled + lots}
            self._stand(self._say(order, "replaced", **ids, **changes))

    def _cancel(self, order: HistoryReport) -> None:
        if ids := self._request(order, "pending cancel"):
            self._stand(self._say(order, "cancelled", **ids, remaining=0))

    def _hand(self, order: HistoryReport) -> None:
        """Hand a live order over to a client's account."""
        self._stand(self._say(order, "replaced", account=CLIENT_ACCOUNT))

    def _fill(self, order: HistoryReport) -> None:
        lots = self._draw(st.sampled_from([1, divide_up(order.remaining, 2), order.remaining]))
        amounts = {"filled": order.filled + lots, "remaining": order.remaining - lots}
        fill = self._say(order, "fill", last_size=lots, **amounts)
        trade = Trade(self.now, order.contract, lots, order.account == OWN_ACCOUNT)
        self.trades[fill.exec_id, fill.order_id] = trade, fill
        self._stand(fill)

    def _amend_trade(self, name: str) -> None:
        if not self.trades:
            return
        named, order_id = self._draw(st.sampled_from(sorted(self.trades)))
        trade, fill = self.trades.pop((named, order_id))
        order = next(r for r in reversed(self.reports) if r.order_id == order_id)
        order = self._live.get(order_id, order)._replace(account=fill.account)
        if name == "bust":
            self._say(order, "busted", last_size=trade.quantity, ref_id=named)
            return
        lots = self._draw(st.integers(1, trade.quantity))
        correction = self._say(order, "corrected", last_size=lots, ref_id=named)
        self.trades[correction.exec_id, order_id] = evolve(trade, quantity=lots), fill

    def _say(self, order: HistoryReport, event: str, **changes: Any) -> HistoryReport:
        plain: dict[str, Any] = {"last_size": 0, "ref_id": None, "previous_client_id": None}
        exec_id = self._exec_id(order)
        self.reports.append(
            order._replace(time=self.now, event=event, exec_id=exec_id, **plain | changes)
        )
        return self.reports[-1]

    def _stand(self, order: HistoryReport) -> None:
        self._live[order.order_id] = order
        if not order.remaining:
            del self._live[order.order_id]
        rests = order.account == OWN_ACCOUNT and order.time_in_force != "ioc"
        state = order.order_id, order.side, order.price, order.remaining * rests
        self.updates.append(OrderUpdate(self.now, order.contract, *state))


class QuotingExchange(_Exchange):
    """Also takes quotes: one for each trader and contract, whose sides it reports as two orders."""

    def __init__(
        self, draw: st.DrawFn, day: date, quoted: list[Obligation], *, overnight: bool
    ) -> None:
        super().__init__(draw, day, quoted, overnight=overnight)
        self.quotes: list[HistoryQuote] = []
        self._accepted: dict[tuple[str | None, str], HistoryQuote] = {}

    def start_session(self, day: date) -> None:
        for quote in self._accepted.values():
            self._tell(quote, "expired")
        self._accepted.clear()
        super().start_session(day)

    def step(self, name: str) -> None:
        if name not in ("quote", "reprice", "refuse", "withdraw"):
            super().step(name)
            return
        contract = self._draw(st.sampled_from(self._quoted)).label
        if name == "withdraw" and (quote := self._accepted.get((self.trader, contract))):
            event = self._draw(st.sampled_from(["cancelled", "all cancelled", "expired"]))
            self._tell(quote, event)
            quoted = [code for trader, code in self._accepted if trader == self.trader]
            for code in quoted if event == "all cancelled" else [contract]:
                self._end_quote(code)
        else:
            self._quote(contract, name)

    def _quote(self, contract: str, name: str) -> None:
        sides = self._draw(st.sampled_from([("buy", "sell")] * 4 + [("buy",), ("sell",)]))
        levels = {side: self._level(contract, side) for side in sides}
        account = self._account(is_first=not self.quotes)
        keeps_sizes = name == "reprice" and (self.trader, contract) in self._accepted
        given: list[Any] = []
        for side in ("buy", "sell"):
            price, lots = levels.get(side, (None, None))
            given += price, None if keeps_sizes else lots
        quote_id = self._member_id("Q", len(self.quotes))
        quote = HistoryQuote._make((self.now, contract, "", quote_id, account, *given, 0))
        self._tell(quote, "sent")
        if self._draw(st.booleans()):
            self._tell(quote, "pending")
            self.now += timedelta(seconds=self._draw(st.sampled_from([0, 6])))
        self._tell(quote, "rejected" if name == "refuse" else "accepted")
        left = self._end_quote(contract)
        if name != "refuse":
            self._accepted[self.trader, contract] = quote
            for side, (price, lots) in levels.items():
                self._place_side(quote, side, price, left.get(side, 0) if keeps_sizes else lots)

    def _place_side(self, quote: HistoryQuote, side: str, price: Decimal, lots: int) -> None:
        ids = self._order_id(), quote.quote_id, None
        given = self.now, quote.contract, "new", *ids, side, price, lots, 0, lots, 0, "day"
        if lots:
            self._stand(self._say(HistoryReport(*given, quote.account, ""), "new"))

    def _end_quote(self, contract: str) -> dict[str, int]:
        """Cancel the trader's quote in a contract. Returns the lots that each side had left."""
        self._accepted.pop((self.trader, contract), None)
        sides = [o for o in self._traders_orders() if o.contract == contract and not _is_order(o)]
        for side in sides:
            self._stand(self._say(side, "cancelled", remaining=0))
        return {side.side: side.remaining for side in sides}

    def _tell(self, quote: HistoryQuote, event: str) -> None:
        self.quotes.append(quote._replace(time=self.now, event=event, place=len(self.reports)))
