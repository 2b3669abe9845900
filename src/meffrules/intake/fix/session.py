"""What `read_fix` and `FixReader` share: from messages to orders, trades and windows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC
from typing import Any

from meffrules._base.errors import show
from meffrules._base.text import counted, some
from meffrules.intake.fix.announcements import Announcement, Announcements
from meffrules.intake.fix.connections import Connection
from meffrules.intake.fix.messages import Message, Shape, broken
from meffrules.intake.fix.other_messages import SESSION_MESSAGES, effect_of, warn_of_unread
from meffrules.intake.fix.quote_executions import attach_to_side, quote_hit_by
from meffrules.intake.fix.quote_reports import QuoteReader, QuoteReport
from meffrules.intake.fix.reports import TRADING_EVENTS, Report, ReportReader
from meffrules.intake.fix.sequences import SequenceNumbers
from meffrules.intake.fix.splitter import Splitter
from meffrules.intake.fix.standing_quotes import StandingQuotes
from meffrules.intake.fix.values import Values
from meffrules.intake.layouts.tags import TAGS
from meffrules.intake.lifecycle.audit import Audit, outside_auctions
from meffrules.intake.lifecycle.events import REPEAT_EFFECT, OrderEvent, OrderRules, TradeEvent
from meffrules.intake.lifecycle.findings import Breach, Finding, warn_of
from meffrules.intake.lifecycle.lots import TradeRules
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.remedies import FOR_FIX
from meffrules.intake.lifecycle.trades import TradeLifecycle
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.updates import Trade


class Session:
    """One log or stream, with whatever connections are in it.

    `read` takes messages in the order of the log, and `play` takes its reports in time order.
    """

    def __init__(
        self,
        options: Options,
        ignored: frozenset[str],
        words: Mapping[Any, Mapping[Any, Any]] | None,
    ) -> None:
        self.notes, self.audit, self.announcements = Notes(), Audit(), Announcements()
        self.splitter = Splitter(ignored)
        self._own_accounts = options.own_accounts
        self._values = Values(options, words, self.notes)
        self._reports = ReportReader(self._values, self.notes, self.audit.announced)
        self._quote_reports = QuoteReader(self._values)
        owner = "account" if options.own_accounts else None
        order_rules = OrderRules(
            "total", owner, has_own_accounts=bool(owner), is_fix_log=True, remedies=FOR_FIX
        )
        trade_rules = TradeRules(is_fix_log=True, owner_field=owner, remedies=FOR_FIX)
        self.orders = OrderLifecycle(order_rules, self.notes, self.audit)
        self._trades = TradeLifecycle(trade_rules, self.notes, self.audit)
        self._quotes = StandingQuotes(self.orders, self.audit)
        self._directions: dict[tuple[Any, Any], tuple[SequenceNumbers, Connection]] = {}
        # The ClOrdIDs of the member's own order requests. Their fills never belong to a quote.
        self._requested_orders: set[str] = set()
        self._has_session_messages = False
        self._damaged: list[int] = []
        self.logouts: list[Connection] = []
        self.count = 0
        self.has_filled_gaps = False
        """Whether any message belongs at an earlier place in the log than its own."""

    def read(self, message: Message) -> Report | Announcement | None:
        """What a message says, if it bears on orders, quotes, trades or windows."""
        line, shape, cells, has_right_checksum = message
        place = self.count = self.count + 1
        kind, sender, target, number = shape.header(cells)
        sequence, connection = self._directions.get((sender, target)) or self._add(sender, target)
        is_repeat = False
        if kind == "8" and number == str(sequence.expected):
            sequence.expected += 1
        else:
            place, is_repeat = sequence.see(shape.tags(cells), place)
            self.has_filled_gaps |= place != self.count
        if not has_right_checksum:
            self._damaged.append(line)
        try:
            if kind in ("8", "9"):
                report = self._reports.read(shape, cells, line, place, connection)
                if connection.has_session_messages:
                    self._note_activity(kind, shape, cells, connection)
                return report
            if is_repeat and kind not in SESSION_MESSAGES:
                self.notes.effects[REPEAT_EFFECT] += 1
                return None
            if connection.has_session_messages or kind in SESSION_MESSAGES:
                self._note_activity(kind, shape, cells, connection)
            return self._read_other(message, place, connection)
        except FieldError as error:
            tags, candidates = shape.tags(cells), TAGS.get(error.field, (error.field,))
            tag = next((tag for tag in candidates if tag in tags), candidates[0])
            raise broken(line, tag, error.problem, tags.get(tag)) from None

    def play(self, reports: Iterable[Report]) -> list[Any]:
        """Play reports. Returns a flat list, with seven values for each `OrderRow`."""
        with _by_line():
            return self.orders.play(self._order_events(reports))

    def take_trade(self, order: OrderEvent, trade: TradeEvent, *, is_of_quote: bool) -> None:
        """Play a report's trade, once its order event has shown which order it is, and whose."""
        if trade.own is None:
            trade = trade._replace(own=order.own)
        if not is_of_quote:
            trade = trade._replace(order_id=self.orders.first_id_of(order))
        try:
            if trade.event in TRADING_EVENTS:
                self._trades.take(trade)
            else:
                self._trades.lots.note_total(trade)
        except FieldError as error:
            with _by_line():
                raise FieldError(error.field, error.problem, trade.row) from None

    def trades(self) -> list[Trade]:
        with _by_line():
            return self._trades.trades(UTC)

    def warn_so_far(self) -> None:
        """Note the warnings that do not need the whole log."""
        if self._damaged:
            self.notes.warn(
                "checksum",
                f"the CheckSum (10) is wrong in {counted(len(self._damaged), 'message')}, from "
                f"line {self._damaged[0]:,}. They were read as they stand; check that the log was "
                "not edited or damaged",
            )
        warn_of_unread(self.notes)
        self._quotes.warn_so_far(self.notes)
        self.announcements.warn_of_unexplained(self.notes)

    def warn_of_findings(self, findings: Iterable[Finding]) -> set[Breach]:
        """Returns the breaches that drew a warning."""
        findings = list(outside_auctions(findings, self.announcements.end_of_auction))
        warn_of(findings, FOR_FIX, self.notes)
        return {finding.breach for finding in findings}

    def finish(self) -> None:
        self.warn_so_far()
        self.orders.finish()
        self._trades.finish()
        for order in self.orders.left_resting:
            self.audit.check_connection(order)
        self.warn_of_findings(self.audit.findings)
        if self._own_accounts and self._values.has_own_accounts is False:
            self.notes.warn("own", self._own_accounts.never_seen("report's Account (1)"))
        if self.splitter.is_cut_short:
            self.notes.warn(
                "cut", "1 message, the last, is cut short and was left out; read the whole log"
            )
        missing = sum(sequence.missing for sequence, _ in self._directions.values())
        if missing and self._has_session_messages:
            self.notes.warn(
                "gap",
                f"the sequence numbers (34) have gaps of {counted(missing, 'message')} in all, "
                "which were never filled, so orders and trades may be missing; ask for a resend, "
                "or if the log was filtered on purpose, pass ignore=[34]",
            )
        self._warn_of_unanswered_quotes()

    def _add(self, sender: str | None, target: str | None) -> tuple[SequenceNumbers, Connection]:
        """Start to follow one direction. It shares its connection with the other direction."""
        _, connection = self._directions.get((target, sender), (None, None))
        name = "-".join(sorted(filter(None, (sender, target))))
        found = self._directions[sender, target] = SequenceNumbers(), connection or Connection(name)
        return found

    def _note_activity(
        self, kind: str, shape: Shape, cells: Sequence[Any], connection: Connection
    ) -> None:
        """Tell a connection that it is alive, or has ended. This needs a time that can be read."""
        time, _, sent, *_ = shape.varying(cells)
        self._has_session_messages |= kind in SESSION_MESSAGES
        try:
            instant = self._values.instant(sent or time)
        except FieldError:
            return
        if kind not in SESSION_MESSAGES:
            connection.note_message(instant)
        elif connection.note_session_message(kind, shape.tags(cells), instant):
            self.logouts.append(connection)

    def _read_other(
        self, message: Message, place: int, connection: Connection
    ) -> Report | Announcement | None:
        line, shape, cells, _ = message
        tags, values = shape.tags(cells), self._values
        if not (kind := tags.get("35")):
            raise FieldError("35", "the message has no MsgType; restore or remove it")
        if kind == "AI":
            report = self._quote_reports.read(shape, cells, line, connection)
            return (report.instant, place, report, None, None) if report else None
        if kind == "f" and (status := values.meaning("326", tags.get("326"))):
            if (code := values.code(tags.get("55"))) is None:
                values.skip(tags.get("55"))
                return None
            announcement = Announcement(values.time_of(tags), place, code, status)
            self.notes.effects["announced a contract's status"] += 1
            return announcement
        if kind in ("S", "Z"):
            self._quote_reports.note_request(shape, cells, place, connection)
        elif kind in ("D", "G") and "11" in tags:
            self._requested_orders.add(tags["11"])
            if kind == "D":
                self.audit.announced.add((connection, tags["11"]))
        self.notes.effects[effect_of(kind, tags)] += 1
        return None

    def _order_events(self, reports: Iterable[Report]) -> Iterator[OrderEvent]:
        """The events to play. The code after each `yield` runs once that event has been played."""
        quotes, effects = self._quotes, self.notes.effects
        for instant, _, event, trade, quote_id in reports:
            quote = None
            if type(event) is QuoteReport:
                try:
                    effects[quotes.take(event)] += 1
                except FieldError as error:
                    raise FieldError(error.field, error.problem, event.line) from None
            elif not (event.code in quotes.by_code or (quote_id and event.code)):
                yield event
            else:
                sides = quotes.sides_in(event.code, instant)
                quote = quote_hit_by(sides, event, quote_id, self._requested_orders)
                if quote and trade and sides.has_seen(trade):
                    effects[REPEAT_EFFECT] += 1
                elif quote and not attach_to_side(sides, quote, event, quote_id, instant):
                    effects["changed no order: its quote had gone"] += 1
                else:
                    yield event
                if not quote and event.shown:
                    quotes.note_order(sides, event, quote_id)
            if trade:
                self.take_trade(event, trade, is_of_quote=quote is not None)

    def _warn_of_unanswered_quotes(self) -> None:
        reader = self._quote_reports
        symbols = (s for s in reader.unanswered_symbols() if not self._values.is_skipped(s))
        codes = {self._values.code_if_known(symbol) or show(symbol) for symbol in symbols}
        if unanswered := sorted(codes - reader.unpaired - self._quotes.placed_as_orders):
            self.notes.warn(
                "quotes",
                f"{counted(len(unanswered), 'contract')} ({some(unanswered)}) had a Quote (35=S) "
                "with no answer that accepts or rejects it. Only MEFF's answers say what rests, so "
                "any earlier quote was left standing; read all the incoming messages too",
            )


@contextmanager
def _by_line() -> Iterator[None]:
    """Raise a lifecycle's fault at its message's line and its field's tag."""
    try:
        yield
    except FieldError as error:
        problem = error.problem.replace(MISSING, f"it is missing; {FOR_FIX.missing}")
        raise broken(error.row, TAGS.get(error.field, (error.field,))[0], problem) from None
