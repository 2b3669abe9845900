"""Each trader's quote in each contract. Its sides are orders, played through the lifecycle."""

from collections import defaultdict
from collections.abc import Hashable
from typing import TypeAlias

from attrs import define, field

from meffrules._base.text import counted
from meffrules.calendar.instants import day_of, day_span
from meffrules.contracts.parser import parse_code
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.traders import CLOCK_SKEW, Trader
from meffrules.intake.layouts.tags import QuoteStatus
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.reports import Report
from meffrules.intake.summary import Notes
from meffrules.market.books import Side

Levels: TypeAlias = dict[Side, tuple[int, int]]
"""The ticks and lots of each side that is quoted."""


@define(eq=False)
class Quote:
    """A trader's latest quote in one contract on one day."""

    trader: Trader
    code: str
    day: range
    quote_id: str | None = None
    instant: int = 0
    """When it was accepted or ended. 0 if the trader has only had a pending one."""
    own: bool | None = None
    ended_ids: set[str | None] = field(factory=set)
    earlier_ticks: dict[Side, int] = field(factory=dict)
    """The prices of the quote before this one."""
    placed: dict[Order, str | None] = field(factory=dict)
    """The sides that execution reports placed, with the QuoteID that each gave."""

    def has_had(self, quote_id: Hashable) -> bool:
        return quote_id is not None and (quote_id == self.quote_id or quote_id in self.ended_ids)


class StandingQuotes:
    """Each side rests as one order: under a made-up id, unless an execution report placed it."""

    def __init__(self, orders: OrderLifecycle) -> None:
        self.orders = orders
        self.by_code: dict[str, dict[Trader, Quote]] = {}
        # For a report that names no contract. Each group is a dict that is used as an ordered set.
        self._by_id: dict[Hashable, dict[Quote, None]] = defaultdict(dict)
        self._by_underlying: dict[Trader, dict[str, dict[Quote, None]]] = {}
        self._doubts: dict[str, list[int]] = {}  # line numbers, by the warning's text

    def in_contract(self, code: str, instant: int) -> list[Quote]:
        return [quote for quote in self.by_code.get(code, {}).values() if instant < quote.day.stop]

    def of(self, trader: Trader, code: str, instant: int) -> Quote:
        quotes = self.by_code.setdefault(code, {})
        if trader not in quotes or instant >= quotes[trader].day.stop:
            quotes[trader] = Quote(trader, code, day_span(day_of(instant)))
            self._by_underlying.setdefault(trader, {})
        return quotes[trader]

    def may_concern(self, trader: Trader, quote: Quote) -> bool:
        """Whether what a trader is told can concern a quote: its own, or any on a drop copy."""
        may_be_drop_copy = not trader.requested and trader not in self._by_underlying
        return trader is quote.trader or may_be_drop_copy

    def covered_by(self, report: QuoteReport) -> list[Quote]:
        """The quotes that a report is about: by its scope, its contracts, or else its QuoteID."""
        trader, by_root = report.trader, self._by_underlying.get(report.trader, {})
        if report.status is QuoteStatus.UNDERLYING_CANCELLED and report.underlyings:
            groups = [by_root.get(root, {}) for root in dict.fromkeys(report.underlyings)]
        elif report.is_mass_cancel:
            groups = list(by_root.values())
        elif report.codes:
            return [self.of(trader, code, report.instant) for code in report.codes]
        else:
            groups = [self._by_id.get((trader, report.quote_id), {})]
        today = [quote for group in groups for quote in group if report.instant < quote.day.stop]
        if report.is_mass_cancel:
            return [quote for quote in today if report.covers(quote.code)]
        return [quote for quote in today if quote.quote_id == report.quote_id] or today

    def side_of(self, quote: Quote, side: object) -> Order | None:
        """The order that rests for one side of a quote."""
        if type(side) is not Side:
            return None
        placed = (o for o, named in quote.placed.items() if named == quote.quote_id and o.remaining)
        return self.made_up(quote, side) or next((o for o in placed if o.side is side), None)

    def made_up(self, quote: Quote, side: Side) -> Order | None:
        book = self.orders.books.get(quote.code)
        return book.live.get(quote.trader.side_id(side)) if book and book.day == quote.day else None

    def replace(self, quote: Quote, report: QuoteReport, levels: Levels) -> None:
        """End a quote, and put these levels in its place."""
        placed = self._keep_placed_orders(quote, report, levels) if quote.placed else ()
        quote.earlier_ticks = {}
        for side in (Side.BUY, Side.SELL):
            rests = side in levels and side not in placed
            if before := self.made_up(quote, side):
                quote.earlier_ticks[side] = before.ticks
                if before.own:
                    self.orders.audit.check_connection(before, report.instant)
                is_other_account = report.account not in (None, before.account)
                if not rests or is_other_account or report.own not in (None, before.own):
                    self.set_lots(before, report, 0)
            if rests:
                name, (ticks, lots) = quote.trader.side_id(side), levels[side]
                placing = Report(
                    report.row, quote.code, report.instant, Event.NEW, name, side, ticks, lots
                )
                placing.own, placing.account = report.own, report.account
                placing.trader, placing.expires = quote.trader, report.expires
                self.orders.take(placing)
        quote.instant = report.instant
        quote.ended_ids.add(quote.quote_id)
        self.note_standing(quote, stands=bool(levels or quote.placed))

    def name(self, quote: Quote, quote_id: str | None) -> None:
        quote.quote_id = quote_id
        quote.ended_ids.discard(quote_id)
        if quote_id is not None:
            self._by_id[quote.trader, quote_id][quote] = None

    def note_standing(self, quote: Quote, *, stands: bool) -> None:
        """Keep only the quotes that a cancel-all would have to end."""
        by_root, root = self._by_underlying[quote.trader], parse_code(quote.code).underlying
        if stands:
            by_root.setdefault(root, {})[quote] = None
        elif root in by_root:
            by_root[root].pop(quote, None)
            if not by_root[root]:
                del by_root[root]

    def set_lots(self, side: Order, cause: Report | QuoteReport, lots: int) -> None:
        """With no lots a side is only suspended, so that a later report can still restore it."""
        if lots != side.remaining:
            event = Event.RESTATED if lots else Event.SUSPENDED
            report = Report(cause.row, side.code, cause.instant, event, side.order_id, side.side)
            report.exchange_id, report.client_id = side.exchange_id, side.client_id
            report.remaining, report.trader = lots, side.trader
            self.orders.take(report)

    def doubt(self, problem: str, line: int) -> None:
        self._doubts.setdefault(problem, []).append(line)

    def warn_so_far(self, notes: Notes) -> None:
        for problem, lines in self._doubts.items():
            count = counted(len(lines), "report")
            notes.warn(problem, f"{count}, first on line {lines[0]:,}, {problem}")

    def _keep_placed_orders(self, quote: Quote, report: QuoteReport, levels: Levels) -> set[Side]:
        """Of the orders that execution reports placed, keep those that are the new quote's.

        An order of the old quote carries on if it has the new price, and its side has no other.
        One that has just been placed for a later quote waits for that. The rest leave. Returns the
        sides that now have such an order.
        """
        kept, placed = set(), quote.placed
        ends_all = report.is_mass_cancel or report.status is QuoteStatus.SYMBOL_CANCELLED
        for order in sorted(placed, key=lambda order: placed[order] != report.quote_id):
            named, (ticks, _) = placed.pop(order), levels.get(order.side, (None, 0))
            is_new = named == report.quote_id and (ticks is not None or report.is_split)
            carries_on = named == quote.quote_id and order.ticks == ticks and order.side not in kept
            is_ahead = named not in (report.quote_id, quote.quote_id) and not ends_all
            if order.remaining and (is_new or carries_on):
                kept.add(order.side)
                placed[order] = report.quote_id
            elif is_ahead and order.instant >= report.instant - CLOCK_SKEW:
                placed[order] = named
            else:
                self.set_lots(order, report, 0)
        return kept
