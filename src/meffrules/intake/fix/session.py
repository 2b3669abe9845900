"""What `read_fix` and `FixReader` share: from messages to orders, trades and windows."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from typing import Any

from meffrules._base.errors import show
from meffrules._base.text import counted, some
from meffrules.intake.fix.announcements import STATUSES, Announcement, Announcements
from meffrules.intake.fix.messages import Message, broken
from meffrules.intake.fix.reports import Report, ReportReader
from meffrules.intake.fix.sequences import Sequences
from meffrules.intake.fix.splitter import Splitter
from meffrules.intake.layouts.tags import TAGS
from meffrules.intake.lifecycle.events import OrderEvent, OrderRules, TradeEvent
from meffrules.intake.lifecycle.orders import OrderLifecycle
from meffrules.intake.lifecycle.trades import TradeLifecycle, TradeRules
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError
from meffrules.market.updates import Trade
from meffrules.programs.reasons import Reason

_QUOTES = ("S", "i", "AI")
_OTHER_MESSAGES = {
    **dict.fromkeys(("0", "1", "2", "4", "5", "A"), "kept the session going"),
    **dict.fromkeys(("D", "F", "G"), "changed nothing: the member's own requests"),
    **dict.fromkeys(("3", "9", "j"), "changed nothing: rejected"),
    **dict.fromkeys(_QUOTES, "were not read: quote messages"),
    "AE": "were not read: Trade Capture Reports",
}
_MASS_CANCELS, _MARKET_HALTS = "were not read: mass cancels", "were not read: market halts"
# What each of these is called, and what the caller must do for it.
_UNREAD = {
    _OTHER_MESSAGES["AE"]: (
        "Trade Capture Report",
        "(35=AE) went unread, as MEFF's layout is unknown; pass any cross trades, busts and "
        "corrections in them through trades_from",
    ),
    _MASS_CANCELS: (
        "mass cancel",
        "(35=r) went unread, as an order leaves only by its own execution report; check that the "
        "log has those",
    ),
    _MARKET_HALTS: (
        "market halt",
        "(35=h) went unread, as MEFF's use of it is unknown; pass each as an Exclusion",
    ),
}


class Session:
    """One log or connection, with whatever sessions are in it."""

    def __init__(self, options: Options) -> None:
        self.notes, self.splitter, self.announcements = Notes(), Splitter(), Announcements()
        owner = "account" if options.own_accounts else None
        rules = OrderRules(
            "total",
            owner,
            has_own_accounts=bool(owner),
            has_unique_ids=True,
        )
        self.orders = OrderLifecycle(rules, self.notes)
        self._trades = TradeLifecycle(TradeRules(owner_field=owner), self.notes)
        self._reports, self._sequences = ReportReader(options, self.notes), Sequences()
        self._own_accounts = options.own_accounts
        self._quoted: set[str] = set()
        self._damaged: list[int] = []
        self.count = 0

    def read(self, message: Message) -> Report | Announcement | None:
        """What a message says, if it bears on orders, trades or windows."""
        line, shape, parts, is_intact = message
        place = self.count = self.count + 1
        kind, sender, target, number = shape.header(parts)
        if kind != "8" or not self._sequences.is_next(sender, target, number):
            place = self._sequences.see(shape.tags(parts), place)
        if not is_intact:
            self._damaged.append(line)
        try:
            if kind != "8":
                return self._read_other(kind, shape.tags(parts), parts, line, place)
            report = self._reports.read(shape, parts, line, place)
        except FieldError as error:
            tags = shape.tags(parts)
            tag = next((tag for tag in TAGS[error.field] if tag in tags), TAGS[error.field][0])
            raise broken(line, tag, error.problem, tags.get(tag)) from None
        if report is None:
            self._skip(shape.repeating(parts)[0])
        return report

    def take_trade(self, order: OrderEvent, trade: TradeEvent) -> None:
        """Its order has been played, so it is known whose it is."""
        try:
            self._trades.take(trade._replace(own=order.own) if trade.own is None else trade)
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
        for effect, (noun, problem) in _UNREAD.items():
            if count := self.notes.effects.get(effect):
                self.notes.warn(effect, f"{counted(count, noun)} {problem}")

    def finish(self) -> None:
        self.warn_so_far()
        self.orders.finish()
        self._trades.finish()
        if self._own_accounts and self._reports.reported and not self._reports.has_own_reports:
            self.notes.warn("own", self._own_accounts.never_seen("report's Account (1)"))
        if self.splitter.is_cut_short:
            self.notes.warn(
                "cut", "1 message, the last, is cut short and was left out; read the whole log"
            )
        if self._sequences.has_heartbeats and (missing := self._sequences.missing):
            self.notes.warn(
                "gap",
                f"the sequence numbers (34) have gaps of {counted(missing, 'message')} in all, "
                "which were never filled, so orders and trades may be missing; ask for a resend",
            )
        if unreported := sorted(self._quoted - self._reports.reported):
            self.notes.warn(
                "quotes",
                f"{counted(len(unreported), 'contract')} ({some(unreported)}) had quote messages "
                "but no execution report, and only those say what rests; read the drop copy",
            )

    def _read_other(
        self, kind: str | None, tags: dict[str, str], parts: list[Any], line: int, place: int
    ) -> Announcement | None:
        if not kind:
            raise broken(line, "35", "the message has no MsgType; restore or remove it")
        if kind == "f" and tags.get("326") in STATUSES:
            if (code := self._reports.code(tags.get("55"))) is None:
                self._skip(tags.get("55"))
                return None
            instant = self._reports.instant(next(filter(None, map(tags.get, TAGS["time"])), None))
            self.notes.effects["announced a contract's status"] += 1
            return Announcement(instant, place, code, tags["326"])
        self.notes.effects[_effect_of(kind, tags)] += 1
        for tag, value in zip(parts[::2], parts[1::2], strict=False) if kind in _QUOTES else ():
            try:
                if tag == "55" and (code := self._reports.code(value)):
                    self._quoted.add(code)
            except FieldError:
                self._quoted.add(show(value))
        return None

    def _skip(self, symbol: str | None) -> None:
        subject = symbol or "a blank symbol"
        self.notes.leave_out(Reason.UNKNOWN_SYMBOL, subject, "it names no MEFF contract")


def _effect_of(kind: str, tags: dict[str, str]) -> str:
    if kind in ("r", "BZ") and "0" not in (tags.get("531"), tags.get("1375")):  # 0 is a refusal
        return _MASS_CANCELS
    if kind == "h" and tags.get("340") == "1":
        return _MARKET_HALTS
    return _OTHER_MESSAGES.get(kind, "were not read: other messages")


@contextmanager
def by_line() -> Iterator[None]:
    """A lifecycle's fault, at its message's line and its field's tag."""
    try:
        yield
    except FieldError as error:
        problem = error.problem.replace("fill the cell or remove the row", "restore the message")
        raise broken(error.row, TAGS[error.field][0], problem) from None
