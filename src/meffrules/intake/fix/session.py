"""What `read_fix` and `FixReader` share: from messages to orders, trades and windows."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC

from meffrules._base.errors import InputError
from meffrules._base.text import counted, some
from meffrules.intake.cells import FieldError, UnknownSymbolError
from meffrules.intake.fix.announcements import STATUSES, Announcement, Announcements
from meffrules.intake.fix.reports import TAGS, Report, ReportReader
from meffrules.intake.fix.sequences import Sequences
from meffrules.intake.fix.splitter import Message, Splitter, broken
from meffrules.intake.life.events import Habits, TradeEvent
from meffrules.intake.life.orders import OrderLife
from meffrules.intake.life.trades import SPREADS_OWN_FILL, TradeHabits, TradeLife
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason

_QUOTES = ("S", "i", "AI")
_SYMBOLS = re.compile(r"(?:\x01|\||\^A)55=(.*?)(?=\x01|\||\^A)")
_OTHER_MESSAGES = {
    **dict.fromkeys(("0", "1", "2", "4", "5", "A"), "kept the session going"),
    **dict.fromkeys(("D", "F", "G"), "changed nothing: the member's own requests"),
    **dict.fromkeys(("3", "9", "j"), "changed nothing: rejected"),
    **dict.fromkeys(_QUOTES, "were not read: quote messages"),
    "AE": "were not read: Trade Capture Reports",
}


class Session:
    """One log or connection, with whatever sessions are in it."""

    def __init__(self, options: Options) -> None:
        self.notes, self.splitter, self.announcements = Notes(), Splitter(), Announcements()
        owner = "account" if options.own_accounts else None
        habits = Habits("OrderQty (38)", None, owner, has_own_accounts=bool(owner))
        self.orders = OrderLife(habits, self.notes)
        self._trades = TradeLife(TradeHabits(owner_field=owner), self.notes)
        self._reports, self._sequences = ReportReader(options, self.notes), Sequences()
        self._skips_unknown, self._own_accounts = options.skip_unknown, options.own_accounts
        self._quoted: set[str] = set()
        self._reported: set[str] = set()
        self._damaged: list[int] = []
        self.count = 0

    def read(self, message: Message) -> tuple[int, Report | Announcement] | None:
        """What a message says, if anything, and the place in the log where it belongs."""
        line, tags, text, is_intact = message
        self.count += 1
        place, kind = self._sequences.see(tags, self.count), tags.get("35")
        if not is_intact:
            self._damaged.append(line)
        if kind != "8" and not (kind == "f" and tags.get("326") in STATUSES):
            self._pass_over(kind, text, line)
            return None
        try:
            code = self._code(tags.get("55"))
            if code is None:
                return None
            if kind == "f":
                self.notes.effects["announced a contract's status"] += 1
                return place, Announcement(self._reports.instant(tags), code, tags["326"])
            self._reported.add(code)
            return place, self._reports.read(tags, code, line)
        except FieldError as error:
            tag = next((tag for tag in TAGS[error.field] if tag in tags), TAGS[error.field][0])
            raise broken(line, tag, error.problem, tags.get(tag)) from None

    def take_trade(self, report: Report, trade: TradeEvent) -> None:
        """Its order has been played, so it is known whose it is."""
        if report.is_spreads_own:
            self.notes.note_unscored(Reason.OTHER_ROW, trade.code, SPREADS_OWN_FILL)
        else:
            own = report.order.own if trade.own is None else trade.own
            try:
                self._trades.take(trade if own is trade.own else trade._replace(own=own))
            except FieldError as error:
                raise FieldError(error.field, error.problem, trade.row) from None

    def trades(self) -> list[Trade]:
        return self._trades.trades(UTC)

    def warn_so_far(self) -> None:
        """Of what is certain before the log ends."""
        if self._damaged:
            self.notes.warn(
                "checksum",
                f"the CheckSum (10) is wrong in {counted(len(self._damaged), 'message')}, from "
                f"line {self._damaged[0]:,}. They were read as they stand; check that the log was "
                "not edited or damaged",
            )
        if captured := self.notes.effects[_OTHER_MESSAGES["AE"]]:
            self.notes.warn(
                "captured",
                f"{counted(captured, 'Trade Capture Report')} (35=AE) went unread, as MEFF's "
                "layout is unknown; pass cross trades through trades_from",
            )

    def finish(self) -> None:
        self.warn_so_far()
        self.orders.finish()
        self._trades.finish()
        if self._own_accounts and self._reported and not self._reports.has_own_reports:
            self.notes.warn("own", self._own_accounts.never_seen("report's Account (1)"))
        if self.splitter.is_within_message:
            self.notes.warn(
                "cut", "1 message, the last, is cut short and was left out; read the whole log"
            )
        if self._sequences.has_heartbeats and (missing := self._sequences.missing):
            self.notes.warn(
                "gap",
                f"the sequence numbers (34) have gaps of {counted(missing, 'message')} in all, "
                "which were never filled, so orders and trades may be missing; ask for a resend",
            )
        if unreported := sorted(self._quoted - self._reported):
            self.notes.warn(
                "quotes",
                f"{counted(len(unreported), 'contract')} ({some(unreported)}) had quote messages "
                "but no execution report, and only those say what rests; read the drop copy",
            )

    def _code(self, symbol: str | None) -> str | None:
        try:
            if not symbol:
                raise UnknownSymbolError("the message has no Symbol; pass skip_unknown=True")
            return self._reports.code(symbol)
        except InputError as error:
            if not (self._skips_unknown and isinstance(error, UnknownSymbolError)):
                raise FieldError("contract", str(error)) from None
        subject = symbol or "a blank symbol"
        self.notes.leave_out(Reason.UNKNOWN_SYMBOL, subject, "it names no MEFF contract")
        return None

    def _pass_over(self, kind: str | None, text: str, line: int) -> None:
        if not kind:
            raise broken(line, "35", "the message has no MsgType; restore or remove it")
        self.notes.effects[_OTHER_MESSAGES.get(kind, "were not read: other messages")] += 1
        for symbol in _SYMBOLS.findall(text) if kind in _QUOTES else ():
            with suppress(InputError):
                self._quoted.add(self._reports.code(symbol))


@contextmanager
def by_line() -> Iterator[None]:
    """A lifecycle's fault, at its message's line and its field's tag."""
    try:
        yield
    except FieldError as error:
        problem = error.problem.replace("fill the cell or remove the row", "restore the message")
        raise broken(error.row, TAGS[error.field][0], problem) from None
