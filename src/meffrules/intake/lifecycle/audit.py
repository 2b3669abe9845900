"""The checks for what true records never show, whatever their source.

They go by amounts and ids, so they also catch a layout that is wrong. They change no result. A
breach is reported only if it lasts through an observation or changes a trade.
"""

from collections.abc import Callable, Iterable, Iterator

from meffrules._base.errors import show
from meffrules.calendar.sessions import observations_before
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import from_ticks
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.findings import Breach, Finding, observations_in
from meffrules.intake.lifecycle.order import Order
from meffrules.intake.lifecycle.reports import DAY, Report

UNFINISHED = Breach(
    "an order ends as filled while its amounts say that some remains",
    "It was taken out of the book. {unfinished}",
)
OVERFILLED = Breach(
    "an order's fills add up to more than its size",
    "A record may be missing or repeated, or an amount misread; {overfill}",
)
UNEQUAL_TOTAL = Breach(
    "an order's trades do not add up to its running total",
    "The trades were kept as they are. {unequal_total}",
)
CROSSED = Breach(
    "the member's own bid rests at or above its own ask",
    "Outside an auction they would have traded, so an end is probably missing, or the sides are "
    "swapped. A crossed book earns nothing. {missing_end}",
)
LOST_END = Breach(
    "a record ends, fills or replaces an unknown order, while an earlier order on that side is "
    "never heard of again",
    "They may be one order under two ids, but the earlier one rested until the close. "
    "{missing_end}",
)
NEVER_PLACED = Breach(
    "an order is known only by its fills, and rests until the close",
    "It is probably a side of a quote, whose end no execution report shows. Read the connection's "
    "own log, with its Quote Status Reports (35=AI), from the start of the day",
)
SECOND_QUOTE = Breach(
    "a side of a quote is never heard of again, though another QuoteID (117) takes that side",
    "A second quote cancels the first, but no report says so, and both rested until the close. "
    "Have the log keep the Quote Status Reports (35=AI)",
)
REJECTED_LIVE = Breach(
    "a live order is rejected and never heard of again",
    "Nothing says that the rejection ended it, so it rested until the close. {rejected}",
)
REPLACES_ENDED = Breach(
    "an order replaces one that had already ended, and is never heard of again",
    "It rested until the close. If the replacement came too late to count, remove its record",
)
REVIVED = Breach(
    "an order is shown as live after it has ended",
    "That was taken for a stale record, and changed nothing. If the id is used for a new order, "
    "pass words={{'event': {{word: 'new'}}}} (or 'status' for 'event'), and if the order was only "
    "paused, give the word that ended it the meaning 'suspended'",
)
DISCONNECTED = Breach(
    "a FIX connection ends before the close with orders or quotes still live",
    "They were left to rest, but MEFF can cancel on disconnection, so the score is unsupported "
    "from that time. Read the rest of the day's log, or a drop copy that shows what became of them",
)
PLACED_AGAIN = REVIVED._replace(
    outcome="It had never been new, so the record was taken to place it again. If the record is "
    "stale, remove it, and if not, pass words={{'event': {{word: 'new'}}}} (or 'status' for "
    "'event')"
)
NO_EVENT = Breach(
    "a row with no event changes the book, though other orders are placed with a word for new",
    "It was read as its order's state, but it may be the member's own request. If so, pass "
    "words={{'event': {{'': 'pending'}}}} (or 'status' for 'event'), and if not, {{'': 'new'}}",
)
NEED_A_WORD_FOR_NEW = (PLACED_AGAIN, NO_EVENT)
"""In a table that has no such word, these two are ordinary."""
CHANGED_SIDE = Breach(
    "an order changes side",
    "Both records were taken for one order. If they are two, one has lost its end. {missing_end}",
)
NAMESAKE = Breach(
    "a new order takes the id of a live one on the other side, which is never heard of again",
    "They were taken for two orders, and the earlier one rested until the close. {missing_end}",
)
OUTLIVED = Breach(
    "an order or a quote rests past its own ExpireTime (126) or ValidUntilTime (62)",
    "Only a report ends one, so it was left to rest. Check that the log has every report of the "
    "day. If MEFF does not apply those times, pass ignore=[62, 126]",
)
CLOCK = Breach(
    "a message's TransactTime (60) is more than a minute after its SendingTime (52)",
    "One of them is not in UTC, and TransactTime was believed. To go by SendingTime, pass "
    "ignore=[60], and if SendingTime is the wrong one, ignore=[52]",
)


class Audit:
    """The findings of one table or log."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []

    def note(self, breach: Breach, report: Report, example: str) -> None:
        """Note a breach that starts with a report and lasts until the close."""
        key = report.code, report.instant, report.best_id
        example = f"the order {show(report.best_id)} {example}"
        self.note_span(breach, report.code, report.instant, None, example, key)

    def note_span(
        self, breach: Breach, code: str, start: int, stop: int | None, example: str, *keys: object
    ) -> None:
        """Note a breach if an observation saw it. `keys` tell its records apart."""
        if observations := observations_in(start, stop):
            self.findings.append(Finding(breach, code, start, example, keys, observations))

    def check_fill(self, order: Order, fill: Report, sizes: str | None) -> None:
        """Compare what a fill says that it took with what its order had left."""
        growth = None if fill.filled is None else fill.filled - order.filled
        amounts = [amount for amount in (growth, fill.last_size or None) if amount is not None]
        remaining = fill.remaining
        if amounts and min(amounts) > order.remaining != remaining and not order.is_amended:
            self.note(OVERFILLED, fill, f"trades {min(amounts):,} with {order.remaining:,} left")
        elif fill.event is Event.FILLED:
            if remaining is None and not amounts and sizes == "remaining":
                remaining = fill.size
            if remaining is None:
                taken = amounts[0] if amounts else fill.size or order.remaining
                remaining = order.remaining - taken
            if remaining > 0:
                self.note(UNFINISHED, fill, f"has {remaining:,} left")

    def check_total(self, last: Report, traded: int, total: int) -> None:
        """Compare an order's trades with its running total. `last` is its last record."""
        if traded != total:
            example = f"the order {show(last.best_id)} has trades of {traded:,} and a total of "
            found = UNEQUAL_TOTAL, last.code, last.instant, f"{example}{total:,}", (last,)
            self.findings.append(Finding(*found, lots=abs(total - traded)))

    def note_crossed(
        self, code: str, start: int, stop: int | None, bid: int, ask: int, *records: object
    ) -> None:
        """Note that a book was crossed from `start` to `stop`. Prices are in ticks."""
        prices = (from_ticks(ticks, parse_code(code).product) for ticks in (bid, ask))
        example = "a bid at {} and an ask at {}".format(*prices)
        self.note_span(CROSSED, code, start, stop, example, *records)

    def check_expiry(self, order: Order, until: int | None = None) -> None:
        """Check that an order which rested `until` a time, or the close, had not expired."""
        if order.expires and order.expires // DAY <= order.instant // DAY:
            start, example = max(order.expires, order.instant), f"{show(order.name)} is still live"
            self.note_span(OUTLIVED, order.code, start, until, example, (order.code, order.name))

    def check_connection(self, order: Order, until: int | None = None) -> None:
        """Check that the connection held while an order rested with no report, `until` a time."""
        if broken := order.trader.connection.first_break(order.instant):
            instant, how = broken
            key = order.code, order.instant, order.name
            example = f"{how} while {show(order.name)} is live"
            self.note_span(DISCONNECTED, order.code, instant, until, example, key)

    def check_late_end(self, order: Order, end: Report) -> None:
        """An order that was cancelled on disconnection may be reported only at the next logon."""
        if order.trader is end.trader and order.trader.connection.is_just_back(end.instant):
            self.check_connection(order, end.instant)


def outside_auctions(
    findings: Iterable[Finding], end_of_auction: Callable[[str, int], int | None]
) -> Iterator[Finding]:
    """The findings, with a crossed book counted only from the end of the auction that it is in.

    `end_of_auction` takes a contract and an instant, and gives None if no auction is on then.
    """
    for finding in findings:
        left = finding.observations
        while finding.breach is CROSSED and left and (end := end_of_auction(finding.code, left[0])):
            left = left[observations_before(left, end) :]
            finding = finding._replace(instant=end, observations=left)
        if left or finding.lots:
            yield finding
