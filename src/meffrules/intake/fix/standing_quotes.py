"""Quote Status Reports, played as orders through the order lifecycle."""

from typing import TypeAlias

from meffrules._base.text import counted
from meffrules.calendar.instants import SECOND
from meffrules.intake.fix.quote_executions import left_by, link_to_quote, looks_like_a_side
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.quote_sides import Quote, QuoteSides
from meffrules.intake.layouts.tags import QuoteStatus
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import OVERTAKEN_EFFECT, Event, OrderEvent
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.summary import Notes
from meffrules.market.books import Side

_Levels: TypeAlias = dict[Side, tuple[int, int]]  # ticks and lots

_MASS_CANCELS = (
    QuoteStatus.TYPE_CANCELLED,
    QuoteStatus.UNDERLYING_CANCELLED,
    QuoteStatus.ALL_CANCELLED,
)
_SPLIT = (
    "answered a quote's two sides differently. It is unknown which side is which, so neither was "
    "credited; a drop copy that reports each side as an order would settle it"
)
_INCOMPLETE = (
    "accepted a quote whose contract, prices or sizes no message gives, so it earned nothing; "
    "read the member's own Quote messages (35=S) too, before their answers"
)
_UNCOVERED = (
    "ended a quote, but named no contract and no known QuoteID (117), so nothing changed; read "
    "the member's own Quote and Quote Cancel messages (35=S and Z) too"
)
_LIKE_A_SIDE = (
    "placed an order or a quote that equals a quote made at that time, and may be a copy of it. "
    "Both were counted; if they are the same, read the quotes or the drop copy alone"
)


class StandingQuotes:
    """Takes reports in time order. A connection has one quote in each contract."""

    def __init__(self, orders: OrderLifecycle, audit: Audit) -> None:
        self._orders, self._audit = orders, audit
        self.by_code: dict[str, QuoteSides] = {}
        """The latest day of each contract in which a report has spoken of a quote."""
        self.placed_as_orders: set[str] = set()
        """The contracts in which execution reports have placed a quote's sides."""
        self._doubts: dict[str, list[int]] = {}  # line numbers, by the warning's text

    def sides_in(self, code: str, instant: int) -> QuoteSides:
        sides = self.by_code.get(code)
        if sides is None or instant >= sides.end:
            sides = self.by_code[code] = QuoteSides(code, instant, self._orders)
        return sides

    def take(self, report: QuoteReport) -> str:
        """Play a Quote Status Report, and say what it did."""
        status, found = report.status, self._quotes_of(report)
        if status is QuoteStatus.UNCHANGED:
            return "changed nothing: a quote is pending, or was queried"
        is_accepted = status in (QuoteStatus.ACCEPTED, QuoteStatus.ACTIVE)
        if not found and status not in _MASS_CANCELS:
            self._doubt(_INCOMPLETE if is_accepted else _UNCOVERED, report.line)
            return "changed nothing: its quote is unknown"
        current = [(sides, quote) for sides, quote in found if not _is_stale(report, quote)]
        for sides, quote in current:
            if is_accepted:
                self._accept(sides, quote, report)
            else:
                self._replace(sides, quote, report, {})
        if is_accepted and current:
            return "concerned a client's quote" if report.own is False else "placed a quote"
        return "ended a quote" if current or status in _MASS_CANCELS else OVERTAKEN_EFFECT

    def note_order(self, sides: QuoteSides, order: OrderEvent, quote_id: str | None) -> None:
        """Look at an order that an execution report has left resting, in a quoted contract."""
        link_to_quote(sides, order, quote_id)
        if order.order_id not in sides.quote_ids:
            if looks_like_a_side(sides, order):
                self._doubt(_LIKE_A_SIDE, order.row)
        elif order.event is Event.NEW:
            self.placed_as_orders.add(order.code)

    def _doubt(self, problem: str, line: int) -> None:
        self._doubts.setdefault(problem, []).append(line)

    def warn_so_far(self, notes: Notes) -> None:
        for problem, lines in self._doubts.items():
            count = counted(len(lines), "report")
            notes.warn(problem, f"{count}, first on line {lines[0]:,}, {problem}")

    def _quotes_of(self, report: QuoteReport) -> list[tuple[QuoteSides, Quote]]:
        """The quotes that a report is about: by its contracts, its scope, or else its QuoteID."""
        connection, named = report.connection, report.quote_id
        if report.codes and report.status not in _MASS_CANCELS:
            in_each = [self.sides_in(code, report.instant) for code in report.codes]
            for sides in in_each:
                if connection not in sides.quotes:
                    sides.quotes[connection] = Quote(connection)
            return [(sides, sides.quotes[connection]) for sides in in_each]
        today = [
            (sides, sides.quotes[connection])
            for sides in self.by_code.values()
            if report.instant < sides.end and connection in sides.quotes
        ]
        if report.status in _MASS_CANCELS:
            return [(sides, quote) for sides, quote in today if report.covers(sides.code)]
        live = [(sides, quote) for sides, quote in today if named and named == quote.quote_id]
        return live or [(s, quote) for s, quote in today if named and named in quote.ended_ids]

    def _accept(self, sides: QuoteSides, quote: Quote, report: QuoteReport) -> None:
        is_same = bool(quote.instant) and report.quote_id == quote.quote_id
        is_status, accepted = report.status is QuoteStatus.ACTIVE, quote.instant
        stands = is_same and report.quote_id not in quote.ended_ids
        if report.sides is None and stands and (is_status or report.quote_id):
            return  # it only confirms the quote that stands
        just_placed = self._look_back(sides, report)
        levels, is_incomplete = {}, report.sides is None
        for side, (ticks, lots) in (report.sides or {}).items():
            before = sides.side_of(quote, side) if ticks is None or lots is None else None
            if lots is None and quote.instant:  # only the price changes
                lots = before.remaining if before else 0
            if ticks is None and before and is_same:
                ticks = before.ticks
            if ticks is None or lots is None:
                is_incomplete = True
            elif lots := _less_early_fill(sides, report, side, ticks, lots):
                levels[side] = ticks, lots
        self._replace(sides, quote, report, levels)
        quote.ended_ids.discard(report.quote_id)
        quote.quote_id, quote.own = report.quote_id, report.own
        if stands and is_status:  # it is the same quote, which a late report may still end
            quote.instant = accepted
        if any(looks_like_a_side(sides, o) for o in just_placed) or _has_twin(sides, quote):
            self._doubt(_LIKE_A_SIDE, report.line)
        if report.is_split or is_incomplete:
            self._doubt(_SPLIT if report.is_split else _INCOMPLETE, report.line)

    def _look_back(self, sides: QuoteSides, report: QuoteReport) -> list[OrderEvent]:
        """Claim the reports of a quote that came just before its acceptance.

        Returns the other orders that execution reports placed in that second.
        """
        since, others = report.instant - SECOND, []
        for fill in sides.since(since, unknown=True):
            ticks, _ = (report.sides or {}).get(fill.side, (None, None))
            is_its_fill = fill.ids and fill.ids.client_id in (None, report.quote_id)
            left = left_by(fill) if fill.event in (Event.FILL, Event.FILLED) else None
            if is_its_fill and left is not None and ticks is not None and fill.ticks == ticks:
                sides.early_fills.setdefault(fill.side, (None, ticks, fill.instant, left))
                sides.forget(fill, report.line, report.instant)
        for order in sides.since(since):
            if order.ids is None or order.order_id in sides.quote_ids:
                continue
            if report.quote_id is not None and order.ids.client_id == report.quote_id:
                self.note_order(sides, order, report.quote_id)
            else:
                others.append(order)
        return others

    def _replace(
        self, sides: QuoteSides, quote: Quote, report: QuoteReport, levels: _Levels
    ) -> None:
        """End a quote, and put these levels in its place."""
        reported = _keep_placed_orders(sides, quote, report, levels) if sides.placed else ()
        quote.earlier_ticks = {}
        for side in (Side.BUY, Side.SELL):
            order_id, rests = quote.made_up_id(side), side in levels and side not in reported
            if before := sides.live(order_id):
                quote.earlier_ticks[side] = before.ticks
                if before.own:
                    self._audit.check_connection(before, report.instant)
                is_other_account = report.account not in (None, before.account)
                if not rests or is_other_account or report.own not in (None, before.own):
                    sides.withdraw(before, report.line, report.instant)
            if rests:
                event = sides.event(report.line, report.instant, Event.NEW, order_id)
                event.side, (event.ticks, event.size) = side, levels[side]
                event.own, event.account = report.own, report.account
                event.connection = quote.connection
                self._orders.take(event)
        quote.instant = report.instant
        quote.ended_ids.add(quote.quote_id)


def _keep_placed_orders(
    sides: QuoteSides, quote: Quote, report: QuoteReport, levels: _Levels
) -> set[Side]:
    """Of the orders that execution reports placed, keep those that are the new quote's.

    An order of the old quote counts as the new one's if it has the same price. The rest leave.
    Returns the sides that now have such an order.
    """
    new = sides.placed.pop(report.quote_id, set())
    kept = set()
    for order_id in sorted(new | sides.placed.pop(quote.quote_id, set()), key=str):
        if not (order := sides.live(order_id)):
            continue
        ticks, _ = levels.get(order.side, (None, 0))
        is_new = order_id in new and (ticks is not None or report.is_split)
        if is_new or order.ticks == ticks:
            kept.add(order.side)
            sides.placed.setdefault(report.quote_id, set()).add(order_id)
        else:
            sides.withdraw(order, report.line, report.instant)
    return kept


def _less_early_fill(
    sides: QuoteSides, report: QuoteReport, side: Side, ticks: int, lots: int
) -> int:
    """A quote that trades at once may have its fill reported before its acceptance."""
    if side not in sides.early_fills:
        return lots
    quote_id, fill_ticks, instant, left = sides.early_fills.pop(side)
    is_its_fill = quote_id == report.quote_id if quote_id else fill_ticks == ticks
    return min(lots, left) if is_its_fill and report.instant - instant <= SECOND else lots


def _has_twin(sides: QuoteSides, quote: Quote) -> bool:
    """Whether another connection has just quoted the same, under the same QuoteID."""

    def levels(quote: Quote) -> list[tuple[object, int]]:
        orders = filter(None, (sides.side_of(quote, side) for side in Side))
        return [(order.ticks, order.remaining) for order in orders]

    return quote.quote_id is not None and any(
        other is not quote
        and other.quote_id == quote.quote_id
        and abs(other.instant - quote.instant) <= SECOND
        and levels(other) == levels(quote) != []
        for other in sides.quotes.values()
    )


def _is_stale(report: QuoteReport, quote: Quote) -> bool:
    """Whether a report is older than the quote, or is only about a quote that has ended."""
    is_of_one = report.status in (QuoteStatus.ACTIVE, QuoteStatus.ENDED)
    is_of_ended = report.quote_id is not None and report.quote_id in quote.ended_ids
    return report.instant < quote.instant or (is_of_one and is_of_ended)
