"""Playing the reports that may concern a quote: answers to quotes, and execution reports."""

from meffrules.intake.fix.placed_sides import LIKE_A_SIDE, PlacedSides
from meffrules.intake.fix.quote_hits import FILLING, QuoteHits
from meffrules.intake.fix.quote_reports import QuoteReport
from meffrules.intake.fix.standing_quotes import Levels, Quote, StandingQuotes
from meffrules.intake.fix.traders import CLOCK_SKEW, Routes
from meffrules.intake.layouts.tags import QuoteStatus
from meffrules.intake.lifecycle.events import ENDINGS, OVERTAKEN, REPEAT, RESTING
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.reports import Report
from meffrules.market.books import Side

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


class QuotePlayer:
    """Takes reports in time order. Each method says what its report did."""

    def __init__(self, orders: OrderLifecycle, routes: Routes) -> None:
        self._orders, self.standing = orders, StandingQuotes(orders)
        self.placed, self.hits = PlacedSides(self.standing, routes), QuoteHits(self.standing)

    def take_execution(self, report: Report) -> str:
        is_hit = report.event in FILLING or report.event in ENDINGS
        effect = self.hits.play(report) if is_hit else self._orders.take(report)
        if report.event in RESTING:
            order, _ = self._orders.book_of(report).index.find(report)
            # A trader's own report of a side may come after a copy has said that it is gone.
            has_rested = order and (order.shown or (effect == REPEAT and not is_hit))
            if order and has_rested and (order.first_event not in FILLING or not is_hit):
                self.placed.link(order, report)
        return effect

    def take_answer(self, report: QuoteReport) -> str:
        self.placed.claim_own(report)
        quotes = self.standing
        status, found = report.status, quotes.covered_by(report)
        if status is QuoteStatus.UNCHANGED:
            return "changed nothing: a quote is pending, or was queried"
        is_accepted = status in (QuoteStatus.ACCEPTED, QuoteStatus.ACTIVE)
        if not found and not report.is_mass_cancel:
            quotes.doubt(_INCOMPLETE if is_accepted else _UNCOVERED, report.row)
            return "changed nothing: its quote is unknown"
        current = [quote for quote in found if not _is_stale(report, quote)]
        for quote in current:
            if is_accepted:
                self._accept(quote, report)
            else:
                quotes.replace(quote, report, {})
        if is_accepted and current:
            return "concerned a client's quote" if report.own is False else "placed a quote"
        return "ended a quote" if current or report.is_mass_cancel else OVERTAKEN

    def _accept(self, quote: Quote, report: QuoteReport) -> None:
        quotes = self.standing
        is_same = bool(quote.instant) and report.quote_id == quote.quote_id
        is_status, accepted = report.status is QuoteStatus.ACTIVE, quote.instant
        stands = is_same and report.quote_id not in quote.ended_ids
        if report.sides is None and stands and (is_status or report.quote_id):
            return  # it only confirms the quote that stands
        levels: Levels = {}
        is_incomplete = report.sides is None
        for side, (ticks, lots) in (report.sides or {}).items():
            before = quotes.side_of(quote, side) if ticks is None or lots is None else None
            if lots is None and quote.instant:  # only the price changes
                lots = before.remaining if before else 0
            if ticks is None and before and is_same:
                ticks = before.ticks
            if ticks is None or lots is None:
                is_incomplete = True
            elif lots:
                levels[side] = ticks, lots
        others = self.placed.claim(quote, report, levels)
        early = self.hits.claim(quote, report, levels)
        quotes.replace(quote, report, levels)
        quotes.name(quote, report.quote_id)
        quote.own = report.own
        if stands and is_status:  # it is the same quote, which a late report may still end
            quote.instant = accepted
        self.hits.take_early(quote, early, report.instant)
        if any(map(self.placed.looks_like_a_side, others)) or _has_twin(quotes, quote):
            quotes.doubt(LIKE_A_SIDE, report.row)
        if report.is_split or is_incomplete:
            quotes.doubt(_SPLIT if report.is_split else _INCOMPLETE, report.row)


def _has_twin(quotes: StandingQuotes, quote: Quote) -> bool:
    """Whether the same quote has just come under other CompIDs, or with only one request."""

    def levels(quote: Quote) -> list[tuple[object, int]]:
        orders = filter(None, (quotes.side_of(quote, side) for side in Side))
        return [(order.ticks, order.remaining) for order in orders]

    own = quote.trader.comp_ids, quote.trader.sends_quotes
    return quote.quote_id is not None and any(
        (other.trader.comp_ids, other.trader.sends_quotes) != own
        and other.quote_id == quote.quote_id
        and abs(other.instant - quote.instant) <= CLOCK_SKEW
        and levels(other) == levels(quote) != []
        for other in quotes.by_code[quote.code].values()
    )


def _is_stale(report: QuoteReport, quote: Quote) -> bool:
    """Whether a report is older than the quote, or is only about a quote that has ended."""
    is_of_one = report.status in (QuoteStatus.ACTIVE, QuoteStatus.ENDED)
    is_of_ended = report.quote_id is not None and report.quote_id in quote.ended_ids
    return report.instant < quote.instant or (is_of_one and is_of_ended)
