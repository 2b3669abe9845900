"""The quotes that stand on each connection, played as orders through the order lifecycle."""

from collections.abc import Hashable

from attrs import define, field

from meffrules._base.text import counted
from meffrules.calendar.instants import day_of, day_span
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.fix.connections import Connection
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.layouts.tags import QuoteStatus
from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import Amounts, Event, Ids, OrderEvent, TimeInForce
from meffrules.intake.lifecycle.identities import execution_of
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.summary import Notes
from meffrules.market.books import Side

OVERTAKEN = "changed nothing: overtaken by a later report"
_OF_MANY = (QuoteStatus.TYPE_CANCELLED, QuoteStatus.UNDERLYING_CANCELLED, QuoteStatus.ALL_CANCELLED)
_BLANKS = (None,) * 8  # an `OrderEvent`'s side, price and the rest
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
_TWIN = (
    "placed an order with no ClOrdID (11) or QuoteID (117) that equals a side of a quote made at "
    "that time. Both were counted; if they are the same, read the quotes or the drop copy alone"
)


@define(eq=False)
class _Quote:
    """A connection's latest quote in one contract, on one day."""

    code: str
    connection: Connection
    day_end: int
    quote_id: str | None = None
    instant: int = 0
    own: bool | None = None
    earlier_ids: set[str | None] = field(factory=set)
    """The ids of the quotes that have ended."""
    hit: dict[Hashable, int] = field(factory=dict)
    """For each order id that a fill gave to a side, the instant of the quote that it was in."""

    def order_id(self, side: Side) -> str:
        return f"{self.connection.name} quote {'bid' if side is Side.BUY else 'ask'}".lstrip()


class StandingQuotes:
    """Takes reports in time order. Each side of a quote rests as one order, with a made-up id."""

    def __init__(self, orders: OrderLifecycle, audit: Audit) -> None:
        self._orders, self._audit = orders, audit
        self.by_code: dict[str, dict[Connection, _Quote]] = {}
        """The quotes in each contract where MEFF has answered one."""
        self.requested_orders: set[str] = set()
        """The ClOrdIDs of the member's own order requests, whose fills are no quote's."""
        self._placed: dict[Hashable, set[Hashable]] = {}  # orders that are a quote's, by its id
        self._quote_ids: dict[Hashable, str] = {}  # and the other way round
        self._early_fills: dict[Hashable, int] = {}  # what a fill left of a quote not yet accepted
        self._doubts: dict[str, list[int]] = {}  # the lines that raised each

    def take(self, report: QuoteReport) -> str:
        """Play a Quote Status Report, and say what it did."""
        status, quotes = report.status, self._quotes_of(report)
        if status is QuoteStatus.UNCHANGED:
            return "changed nothing: a quote is pending, or was queried"
        is_accepted = status in (QuoteStatus.ACCEPTED, QuoteStatus.ACTIVE)
        if not quotes and status not in _OF_MANY:
            self._doubt(_INCOMPLETE if is_accepted else _UNCOVERED, report.line)
            return "changed nothing: its quote is unknown"
        quotes = [quote for quote in quotes if not _is_stale(report, quote)]
        for quote in quotes:
            if is_accepted:
                self._accept(quote, report)
            else:
                self._replace(quote, report, {})
                quote.earlier_ids.add(quote.quote_id)
        if is_accepted and quotes:
            return "concerned a client's quote" if report.own is False else "placed a quote"
        return "ended a quote" if quotes or status in _OF_MANY else OVERTAKEN

    def redirect(self, event: OrderEvent, instant: int, quote_id: str | None) -> bool | None:
        """Point an execution report at the side of a quote, if it is about one.

        Returns True if it now names that side, False if that quote has gone so that the report is
        not to be played, and None if it is about an order. `instant` is the report's own time.
        """
        ids = event.ids or Ids()
        if not Event.FILL <= event.event < Event.CLEARED or not self._is_unplaced(event, ids):
            return None
        quote, order_id = self._quote_for(event, quote_id), event.order_id or ids.exchange_id
        is_fill = event.event in (Event.FILL, Event.FILLED)
        if quote is None or not (is_fill or quote_id or order_id in quote.hit):
            return None
        event.own = quote.own if event.own is None else event.own
        day, execution = self._orders.days.get(event.code), execution_of(event, ids)
        if day and execution in day.executions:
            return True  # the lifecycle will see that it is a repeat
        self._note_early_fill(quote, event, quote_id)
        if is_fill or quote_id:
            is_current = quote_id in (None, quote.quote_id) and instant >= quote.instant
        else:
            is_current = quote.hit[order_id] == quote.instant
        if not (is_current and day and (side := self._side_for(quote, event))):
            return False
        if execution:
            day.executions.add(execution)
        quote.hit[order_id] = quote.instant
        event.order_id, event.ids = side.order_id, None
        if (amounts := event.amounts) and amounts.last_size:
            # The order's running total may go back to earlier quotes, so it is left out.
            left = _left_by(event, amounts)
            event.amounts = amounts._replace(remaining=left, filled=None)
        return True

    def _note_early_fill(self, quote: _Quote, event: OrderEvent, quote_id: str | None) -> None:
        """A quote that trades at once may have its fill reported before its acceptance."""
        if quote_id not in (None, quote.quote_id) and quote_id not in quote.earlier_ids:
            left = _left_by(event, event.amounts or Amounts()) if event.event is Event.FILL else 0
            if left is not None:
                self._early_fills[event.code, quote_id, event.side] = left

    def note_order(self, order: OrderEvent, quote_id: str | None) -> None:
        """Look at a played execution report. If it places a quote's side, it is the record."""
        if not order.remaining or type(order.side) is not Side:
            return
        client_id = order.ids.client_id if order.ids else None
        quote = self._quote_for(order, quote_id or client_id)
        if quote and client_id is not None and client_id == quote.quote_id:
            quote_id = quote_id or quote.quote_id
        quote_id = quote_id or self._quote_ids.get((order.code, order.order_id))
        side = quote and self._live(order.code, quote.order_id(order.side))
        if quote_id:
            if quote and quote_id in quote.earlier_ids and quote.quote_id:
                quote_id = quote.quote_id  # the order carries on in the latest quote
            self.by_code.setdefault(order.code, {})
            self._quote_ids[order.code, order.order_id] = quote_id
            self._placed.setdefault((order.code, quote_id), set()).add(order.order_id)
            if quote and side and quote_id == quote.quote_id:
                self._end(side, order.row, order.instant)
        elif side and order.event is Event.NEW and client_id is None:
            is_equal = (side.ticks, side.remaining) == (order.ticks, order.remaining)
            if is_equal and order.instant - side.instant < OBSERVATION_INTERVAL:
                self._doubt(_TWIN, order.row)

    def warn_so_far(self, notes: Notes) -> None:
        for problem, lines in self._doubts.items():
            count = counted(len(lines), "report")
            notes.warn(problem, f"{count}, first on line {lines[0]:,}, {problem}")

    def _quotes_of(self, report: QuoteReport) -> list[_Quote]:
        """The quotes that a report is about. One is made for a contract that has none today."""
        connection, instant = report.connection, report.instant
        if report.status in _OF_MANY or not report.codes:
            quotes = (quotes.get(connection) for quotes in self.by_code.values())
            today = [quote for quote in quotes if quote and instant < quote.day_end]
            if report.status in _OF_MANY:
                return [quote for quote in today if report.covers(quote.code)]
            named = report.quote_id
            return [q for q in today if named and (named == q.quote_id or named in q.earlier_ids)]
        for code in report.codes:
            quotes_in = self.by_code.setdefault(code, {})
            if connection not in quotes_in or instant >= quotes_in[connection].day_end:
                quotes_in[connection] = _Quote(code, connection, day_span(day_of(instant)).stop)
        return [self.by_code[code][connection] for code in report.codes]

    def _accept(self, quote: _Quote, report: QuoteReport) -> None:
        if report.is_split:
            self._doubt(_SPLIT, report.line)
        is_same = report.quote_id == quote.quote_id and quote.instant
        if report.sides is None and is_same:
            return  # it only confirms the quote
        levels, is_incomplete = {}, report.sides is None
        for side, (ticks, lots) in (report.sides or {}).items():
            before = self._resting(quote, side)
            if lots is None and (before or quote.instant):  # only the prices change
                lots = before.remaining if before else 0
            if ticks is None and before and is_same:
                ticks = before.ticks
            is_incomplete |= ticks is None or lots is None
            lots = self._early_fills.pop((quote.code, report.quote_id, side), lots)
            if ticks is not None and lots:
                levels[side] = ticks, lots
        if is_incomplete:
            self._doubt(_INCOMPLETE, report.line)
        self._replace(quote, report, levels)
        quote.earlier_ids.add(quote.quote_id)
        quote.earlier_ids.discard(report.quote_id)
        quote.quote_id, quote.own = report.quote_id, report.own

    def _replace(
        self, quote: _Quote, report: QuoteReport, levels: dict[Side, tuple[int, int]]
    ) -> None:
        """Make these levels all that the connection quotes in the contract."""
        code, line = quote.code, report.line
        for side in self._hand_over_placed(quote, report, levels):
            del levels[side]
        for side in Side:
            before = self._live(code, quote.order_id(side))
            if before and before.own:
                self._audit.check_connection(before, report.instant)
            is_other_account = before and report.account not in (None, before.account)
            changes_owner = before and report.own not in (None, before.own)
            if before and (side not in levels or is_other_account or changes_owner):
                self._end(before, line, report.instant)
            if side in levels:
                event = self._event(code, line, report.instant, Event.NEW, quote.order_id(side))
                event.side, (event.ticks, event.size) = side, levels[side]
                event.own, event.account = report.own, report.account
                event.connection = quote.connection
                self._orders.take(event)
        quote.instant = report.instant

    def _hand_over_placed(
        self, quote: _Quote, report: QuoteReport, levels: dict[Side, tuple[int, int]]
    ) -> set[Side]:
        """Deal with the orders that execution reports placed for the old quote or the new one.

        One that fits the new quote stays as its record, and its side is returned. The rest leave.
        """
        code, kept = quote.code, set()
        old = self._placed.pop((code, quote.quote_id), set())
        new = self._placed.pop((code, report.quote_id), set())
        for order_id in sorted(old | new, key=str):
            order = self._live(code, order_id)
            is_new = order_id in new or report.quote_id == quote.quote_id
            if (
                order
                and order.side in levels
                and (order.ticks == levels[order.side][0] or order_id in new)
            ):
                kept.add(order.side)
                self._placed.setdefault((code, report.quote_id), set()).add(order_id)
            elif order and not (is_new and report.is_split):
                self._end(order, report.line, report.instant)
        return kept

    def _is_unplaced(self, event: OrderEvent, ids: Ids) -> bool:
        """Whether a report is about no order that was placed or asked for."""
        if TimeInForce.NEVER in (event.terms or ()) or ids.client_id in self.requested_orders:
            return False
        day = self._orders.days.get(event.code)
        return not (
            day and event.instant < day.end and any(map(day.knows, day.identify(event, ids)))
        )

    def _quote_for(self, event: OrderEvent, quote_id: Hashable) -> _Quote | None:
        """The quote of the report's connection. A drop copy has none, so there it is another's."""
        quotes = self.by_code.get(event.code, {})
        today = [quote for quote in quotes.values() if event.instant < quote.day_end]

        def fit(quote: _Quote) -> tuple[bool, ...]:
            side = self._side_for(quote, event)
            return (
                quote.connection is event.connection,
                quote_id is not None and quote_id == quote.quote_id,
                side is not None and side.ticks == event.ticks,
            )

        return max(today, key=fit, default=None)

    def _side_for(self, quote: _Quote, event: OrderEvent) -> OrderEvent | None:
        return self._resting(quote, event.side) if type(event.side) is Side else None

    def _resting(self, quote: _Quote, side: Side) -> OrderEvent | None:
        """The order that is one side of a quote, whether it is made up or was placed."""
        names = quote.order_id(side), *self._placed.get((quote.code, quote.quote_id), ())
        orders = (self._live(quote.code, name) for name in names)
        found = next((order for order in orders if order and order.side is side), None)
        return found if found and quote.instant else None

    def _live(self, code: str, order_id: Hashable) -> OrderEvent | None:
        day = self._orders.days.get(code)
        return day.live.get(order_id) if day else None

    def _end(self, order: OrderEvent, line: int, instant: int) -> None:
        """Take an order out of the book. An execution report may still bring a placed one back."""
        event = self._event(order.code, line, instant, Event.SUSPENDED, order.order_id)
        event.side, event.own, event.account = order.side, order.own, order.account
        if event.instant < self._orders.days[order.code].end:
            self._orders.take(event)

    def _event(self, code: str, line: int, instant: int, kind: Event, name: Hashable) -> OrderEvent:
        day = self._orders.days.get(code)
        instant = max(instant, day.last) if day else instant  # on a live connection it may be late
        return OrderEvent(line, code, instant, kind, name, *_BLANKS)

    def _doubt(self, problem: str, line: int) -> None:
        self._doubts.setdefault(problem, []).append(line)


def _left_by(fill: OrderEvent, amounts: Amounts) -> int | None:
    """What a fill's own amounts say remains, if they say."""
    if amounts.remaining is None and fill.size is not None and amounts.filled is not None:
        return max(fill.size - amounts.filled, 0)
    return amounts.remaining


def _is_stale(report: QuoteReport, quote: _Quote) -> bool:
    """Whether a report is older than the quote, or is only about a quote that has ended."""
    is_of_one = report.status in (QuoteStatus.ACTIVE, QuoteStatus.ENDED)
    is_of_earlier = report.quote_id is not None and report.quote_id in quote.earlier_ids
    return report.instant < quote.instant or (is_of_one and is_of_earlier)
