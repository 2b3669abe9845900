"""What `read_fix` and `FixReader` share: from messages to orders, trades and windows."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeAlias

from meffrules._base.errors import show
from meffrules._base.text import counted, some
from meffrules.calendar.instants import SECOND
from meffrules.intake.fix.announcements import Announcement, Announcements
from meffrules.intake.fix.connections import Connection
from meffrules.intake.fix.messages import FixError, Message, Shape, broken
from meffrules.intake.fix.other_messages import SESSION_MESSAGES, effect_of, warn_of_unread
from meffrules.intake.fix.quote_hits import FILLING
from meffrules.intake.fix.quote_player import QuotePlayer
from meffrules.intake.fix.quote_reports import QuoteReader, QuoteReport
from meffrules.intake.fix.reports import ReportReader
from meffrules.intake.fix.splitter import Splitter
from meffrules.intake.fix.traders import Routes, Trader
from meffrules.intake.fix.values import Values
from meffrules.intake.layouts.tags import TAGS
from meffrules.intake.lifecycle.audit import CLOCK, Audit, outside_auctions
from meffrules.intake.lifecycle.events import REPEAT
from meffrules.intake.lifecycle.findings import Breach, Finding, warn_of
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.remedies import FOR_FIX
from meffrules.intake.lifecycle.reports import Report, Rules
from meffrules.intake.lifecycle.trades import Fill, Trades
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

Timed: TypeAlias = tuple[int, int, Report | QuoteReport]
"""A report, after its own instant and its place in the log."""
_MOST_CLOCK_ERROR = 60 * SECOND


class Session:
    """One log or stream, with whatever traders are in it.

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
        self._reports = ReportReader(self._values, self.notes)
        self._quote_reports = QuoteReader(self._values)
        rules = Rules(
            sizes="total",
            owner_field="account" if options.own_accounts else None,
            has_own_accounts=bool(options.own_accounts),
            has_unique_ids=True,
            may_be_late=True,
            remedies=FOR_FIX,
        )
        self._trades = Trades(rules, self.notes, self.audit)
        self.orders = OrderLifecycle(rules, self.notes, self.audit, self._trades)
        self.routes = Routes()
        self._quotes = QuotePlayer(self.orders, self.routes)
        self._bodies: set[tuple[Trader, str]] = set()  # of the messages that have no ExecID
        self._has_session_messages = False
        self._damaged: list[int] = []
        self.broken_connections: list[tuple[Connection, int]] = []
        """For a live reader: each connection that was seen to have ended, and when it was seen."""
        self.announced: list[Announcement] = []
        self.count = 0
        self.has_filled_gaps = False
        """Whether any message belongs at an earlier place in the log than its own."""

    def read(self, message: Message) -> Timed | None:
        """The report in a message, if it has one. An announcement is added to `announced`."""
        line, shape, cells, has_right_checksum = message
        place = self.count = self.count + 1
        address, (number, time, sent) = shape.address(cells), shape.stamps(cells)
        kind, (sequence, connection, trader) = address[0], self.routes[address]
        is_resent = False
        if kind == "8" and number == str(sequence.expected):
            sequence.expected += 1
        else:
            # With no session message, a number that seems to fill a gap may be another trader's.
            may_mix = not connection.has_session_messages and len(self.routes.traders) > 1
            place, is_resent = sequence.see(shape.tags(cells), place, may_mix=may_mix)
            self.has_filled_gaps |= place != self.count
        if not has_right_checksum:
            self._damaged.append(line)
        if connection.has_session_messages or kind in SESSION_MESSAGES:
            self._note_activity(kind, shape, cells, connection)
        try:
            item: Report | QuoteReport | Announcement | None
            if kind in ("8", "9"):
                item = self._reports.read(shape, cells, line, trader)
                if item and not item.exec_id and self._is_repeat(message, trader, is_resent):
                    return None
            elif kind not in SESSION_MESSAGES and self._is_repeat(message, trader, is_resent):
                return None
            else:
                item = self._read_other(message, place, trader)
        except FieldError as error:
            tags, candidates = shape.tags(cells), TAGS.get(error.field, (error.field,))
            tag = next((tag for tag in candidates if tag in tags), candidates[0])
            raise broken(line, tag, error.problem, tags.get(tag)) from None
        if item is None:
            return None
        if time and sent and time > sent:
            self._check_clock(item, line, sent)
        if type(item) is Announcement:
            self.announced.append(item)
            return None
        return item.instant, place, item

    def play(self, reports: Iterable[Timed]) -> None:
        """The changes to the book are added to `orders.changes`."""
        effects, quoted, trades = [], self._quotes.standing.by_code, self._trades
        try:
            for _, _, report in reports:
                if type(report) is QuoteReport:
                    effects.append(self._quotes.take_answer(report))
                elif report.code in quoted or report.quote_id or report.event in FILLING:
                    effects.append(self._quotes.take_execution(report))
                else:
                    effects.append(self.orders.take(report))
                if trades.fault is not None:
                    fault, trades.fault = trades.fault, None
                    raise fault
        except FieldError as error:
            raise _at_its_line(error) from None
        finally:
            self.notes.effects.update(effects)

    def fills(self) -> list[Fill]:
        return sorted(self._trades.standing(), key=attrgetter("row"))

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
        self._quotes.standing.warn_so_far(self.notes)
        self.announcements.warn_of_unexplained(self.notes)

    def warn_of_findings(self, findings: Iterable[Finding]) -> set[Breach]:
        """Returns the breaches that drew a warning."""
        findings = list(outside_auctions(findings, self.announcements.end_of_auction))
        warn_of(findings, FOR_FIX, self.notes)
        return {finding.breach for finding in findings}

    def finish(self) -> None:
        self._quotes.hits.finish()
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
        missing = sum(sequence.missing for sequence in self.routes.sequences.values())
        if missing and self._has_session_messages:
            self.notes.warn(
                "gap",
                f"the sequence numbers (34) have gaps of {counted(missing, 'message')} in all, "
                "which were never filled, so orders and trades may be missing; ask for a resend, "
                "or if the log was filtered on purpose, pass ignore=[34]",
            )
        self._warn_of_unanswered_quotes()

    def _is_repeat(self, message: Message, trader: Trader, is_resent: bool) -> bool:
        """Count a message that was resent (43=Y) or replayed (97=Y), if it has come before."""
        _, shape, cells, _ = message
        body = trader, repr(shape.body(cells))
        if body in self._bodies and (is_resent or shape.tags(cells).get("97") == "Y"):
            self.notes.effects[REPEAT] += 1
            return True
        self._bodies.add(body)
        return False

    def _note_activity(
        self, kind: str, shape: Shape, cells: Sequence[Any], connection: Connection
    ) -> None:
        """Tell a connection that it is alive, or has ended. This needs a time that can be read."""
        _, time, sent = shape.stamps(cells)
        self._has_session_messages |= kind in SESSION_MESSAGES
        if not (instant := self._values.instant_if_valid(sent or time)):
            return
        if kind not in SESSION_MESSAGES:
            connection.note_message(instant)
        elif connection.note_session_message(kind, shape.tags(cells), instant):
            self.broken_connections.append((connection, instant))

    def _check_clock(self, item: Report | QuoteReport | Announcement, line: int, sent: str) -> None:
        start, stop = self._values.instant_if_valid(sent), item.instant
        if start and stop > start + _MOST_CLOCK_ERROR:
            codes = item.codes if isinstance(item, QuoteReport) else [item.code]
            example = (
                f"line {line:,} was done {(stop - start) // SECOND:,} seconds after it was sent"
            )
            self.audit.note_span(CLOCK, some(codes) or "no contract", start, stop, example, line)

    def _read_other(
        self, message: Message, place: int, trader: Trader
    ) -> QuoteReport | Announcement | None:
        line, shape, cells, _ = message
        tags, values = shape.tags(cells), self._values
        if not (kind := tags.get("35")):
            raise FieldError("35", "the message has no MsgType; restore or remove it")
        if kind == "AI":
            return self._quote_reports.read(shape, cells, line, trader)
        status = values.meaning("326", tags.get("326")) if kind == "f" else None
        if status and tags.get("55") == "[N/A]":
            self.notes.warn(
                "no contract",
                f"a SecurityStatus message on line {line:,} names no contract, so it changed "
                "nothing; if it starts or ends a window, pass that window yourself",
            )
        elif status:
            if (code := values.code(tags.get("55"))) is None:
                values.skip(tags.get("55"))
                return None
            announcement = Announcement(values.time_of(tags), place, code, status)
            self.notes.effects["announced a contract's status"] += 1
            return announcement
        if kind in ("S", "Z"):
            self._quote_reports.note_request(shape, cells, place, trader)
        elif kind == "D" and "11" in tags:
            self._reports.note_request(tags, line, trader)
        self.notes.effects[effect_of(kind, tags)] += 1
        return None

    def _warn_of_unanswered_quotes(self) -> None:
        reader = self._quote_reports
        symbols = (s for s in reader.unanswered_symbols() if not self._values.is_skipped(s))
        codes = {self._values.code_if_known(symbol) or show(symbol) for symbol in symbols}
        if unanswered := sorted(codes - reader.unpaired - self._quotes.placed.codes):
            self.notes.warn(
                "quotes",
                f"{counted(len(unanswered), 'contract')} ({some(unanswered)}) had a Quote (35=S) "
                "with no answer that accepts or rejects it. Only MEFF's answers say what rests, so "
                "any earlier quote was left standing; read all the incoming messages too",
            )


def _at_its_line(error: FieldError) -> FixError:
    """A lifecycle's fault, at its message's line and its field's tag."""
    problem = error.problem.replace(MISSING, f"it is missing; {FOR_FIX.missing}")
    return broken(error.row, TAGS.get(error.field, (error.field,))[0], problem)
