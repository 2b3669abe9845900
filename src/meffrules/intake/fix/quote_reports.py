"""Quote Status Reports (35=AI), each completed from the member's request that it answers."""

from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, final

from attrs import define

from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.contracts.model import Future
from meffrules.contracts.parser import parse_code
from meffrules.intake.fix.messages import Shape
from meffrules.intake.fix.traders import CLOCK_SKEW, Trader
from meffrules.intake.fix.values import Values, lots_of, ticks_of
from meffrules.intake.layouts.tags import QUOTE_STATUSES, QuoteStatus
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import Side

_PRICE_AND_SIZE = {Side.BUY: ("132", "134"), Side.SELL: ("133", "135")}
_NO_SYMBOL = (None, "", "[N/A]")  # FIX writes [N/A] where a message has no one contract
_ANSWERS = (QuoteStatus.ACCEPTED, QuoteStatus.ACTIVE, QuoteStatus.REJECTED)
_MASS_CANCELS = (
    QuoteStatus.TYPE_CANCELLED,
    QuoteStatus.UNDERLYING_CANCELLED,
    QuoteStatus.ALL_CANCELLED,
)
_LIVE_STATUSES = (Event.NEW, Event.FILL, Event.REPLACED, Event.RESTATED, Event.PENDING)


class _Request(NamedTuple):
    """A Quote (35=S) or a Quote Cancel (35=Z)."""

    place: int
    instant: int
    tags: Mapping[str, str]
    symbols: list[str]


_NO_REQUEST = _Request(0, 0, {}, [])


@final
@define(eq=False)
class QuoteReport:
    """What MEFF said of a trader's quote."""

    row: int
    instant: int
    trader: Trader
    quote_id: str | None
    status: QuoteStatus
    codes: list[str]
    """The contracts that it or its request names."""
    sides: dict[Side, tuple[int | None, int | None]] | None = None
    """The ticks and lots of each side that is quoted. None if no message gives any."""
    own: bool | None = None
    account: str | None = None
    is_split: bool = False
    """Whether one side may have been accepted and the other not."""
    underlyings: tuple[str, ...] = ()
    security_type: str | None = None
    expires: int | None = None

    @property
    def is_mass_cancel(self) -> bool:
        return self.status in _MASS_CANCELS

    def covers(self, code: str) -> bool:
        """Whether a cancellation by security type takes in a contract. If in doubt, it does."""
        if self.status is QuoteStatus.TYPE_CANCELLED and self.security_type in ("FUT", "OPT"):
            return isinstance(parse_code(code), Future) == (self.security_type == "FUT")
        return True


class QuoteReader:
    """Reads quote messages in the log's own order. A fault is a `FieldError`."""

    def __init__(self, values: Values) -> None:
        self._values = values
        # The requests that await their answer, by trader and QuoteID, and then by symbol.
        self._requests: dict[Hashable, dict[str | None, deque[_Request]]] = {}
        self._last_to_ask: dict[Hashable, Trader] = {}  # by CompIDs
        self.unpaired: set[str] = set()
        """The contracts with an answer that found no request. Theirs may only seem unanswered."""

    def unanswered_symbols(self) -> set[str]:
        """The symbols with a Quote that was neither accepted nor rejected."""
        return {symbol for by_symbol in self._requests.values() for symbol in by_symbol if symbol}

    def note_request(self, shape: Shape, cells: Sequence[Any], place: int, trader: Trader) -> None:
        tags = shape.tags(cells)
        instant = self._values.time_if_valid(tags)
        symbols = [symbol for symbol in shape.every("55", cells) if symbol not in _NO_SYMBOL]
        request = _Request(place, instant, tags, symbols)
        symbol = tags.get("55") if tags["35"] == "S" else None  # a cancel may cover many
        by_symbol = self._requests.setdefault((trader, tags.get("117")), {})
        self._last_to_ask[trader.comp_ids], trader.sends_quotes = trader, True
        by_symbol.setdefault(symbol, deque()).append(request)

    def read(
        self, shape: Shape, cells: Sequence[Any], line: int, trader: Trader
    ) -> QuoteReport | None:
        """None for a report whose symbol is skipped, once it has been counted."""
        values, tags = self._values, shape.tags(cells)
        if (status := values.known_meaning("297", tags.get("297"))) is None:
            raise FieldError("297", "the report has no QuoteStatus; restore or remove it")
        instant, quote_id = values.time_of(tags), tags.get("117")
        symbol = None if tags.get("55") in _NO_SYMBOL else tags["55"]
        request = self._request((self._asker(trader, quote_id), quote_id), instant, symbol, status)
        given, symbols = {**request.tags, **tags}, [symbol] if symbol else request.symbols
        codes = [code for code in map(values.code_if_known, symbols) if code]
        if request is _NO_REQUEST and status in _ANSWERS:
            self.unpaired.update(codes)
        is_cancel = request.tags.get("35") == "Z" or tags.get("298", "0") != "0"
        if is_cancel and status is QuoteStatus.REJECTED:
            status = QuoteStatus.UNCHANGED
        elif status is QuoteStatus.ENDED or (is_cancel and status is QuoteStatus.ACCEPTED):
            # QuoteCancelType (298) numbers its first four scopes as QuoteStatus does.
            has_scope = given.get("298") in ("1", "2", "3", "4")
            status = QUOTE_STATUSES.get(given["298"]) if has_scope else QuoteStatus.ENDED
        report = QuoteReport(line, instant, trader, quote_id, status, codes)
        if status is QuoteStatus.UNDERLYING_CANCELLED:
            report.underlyings = values.underlyings(
                [*symbols, *shape.every("311", cells), given.get("311")]
            )
        elif status is QuoteStatus.TYPE_CANCELLED:
            report.security_type = given.get("167")
        elif status is not QuoteStatus.ALL_CANCELLED and symbols and not codes:
            if status not in (QuoteStatus.REJECTED, QuoteStatus.UNCHANGED):
                values.warn_of_quote_in(symbols[0], line)
            values.skip(symbols[0])
            return None
        if codes and status in (QuoteStatus.ACCEPTED, QuoteStatus.ACTIVE):
            self._read_quote(report, tags, given, shape.every("39", cells))
        return report

    def _read_quote(
        self,
        report: QuoteReport,
        tags: Mapping[str, str],
        given: Mapping[str, str],
        order_statuses: list[str],
    ) -> None:
        """Fill in what rests. `given` has the request's tags as well as the report's own."""
        report.expires = self._values.instant_if_valid(given["62"]) if "62" in given else None
        report.account = given.get("1") or None
        report.own = self._values.owner(given)
        sides = {side: _level(given, side, report.codes[0]) for side in _PRICE_AND_SIZE}
        if any(level != (None, None) for level in sides.values()):
            report.sides = {
                side: (ticks, lots)
                for side, (ticks, lots) in sides.items()
                if lots or (lots is None and ticks is not None)
            }
        priced = {side for side, (price, _) in _PRICE_AND_SIZE.items() if tags.get(price)}
        statuses = {self._values.known_meaning("39", code) for code in order_statuses}
        drops_side = bool(priced) and not priced.issuperset(report.sides or ())
        report.is_split = len(statuses) > 1 or drops_side
        is_indicative = given.get("537") == "0"
        if report.is_split or is_indicative or not statuses.issubset(_LIVE_STATUSES):
            report.sides = {}

    def _asker(self, trader: Trader, quote_id: str | None) -> Trader:
        """Whose request an answer is to. A log may have SubIDs in only one of its directions."""
        last = self._last_to_ask.get(trader.comp_ids, trader)
        is_sure = (trader, quote_id) in self._requests or (trader.sub_ids and last.sub_ids)
        return trader if is_sure else last

    def _request(
        self, key: Hashable, instant: int, symbol: str | None, status: QuoteStatus
    ) -> _Request:
        """The request that a report answers, or an empty one. An answered request is forgotten.

        Where a QuoteID is used again and again, it is the last one sent before the report.
        """
        if not (by_symbol := self._requests.get(key)):
            return _NO_REQUEST
        if symbol not in by_symbol:
            symbol = None if symbol else next(iter(by_symbol))
        elif None in by_symbol:  # a cancel has the same id, and answers come in their order
            cancel, quote = by_symbol[None][-1], by_symbol[symbol][0]
            if cancel.place < quote.place and quote.instant - cancel.instant <= CLOCK_SKEW:
                symbol = None
        if not (waiting := by_symbol.get(symbol)):
            return _NO_REQUEST
        while len(waiting) > 1 and waiting[1].instant <= instant + CLOCK_SKEW:
            waiting.popleft()
        found = waiting[0]
        # A later cancel does not answer a Quote, whose acceptance may yet be resent.
        is_later_end = found.tags["35"] == "S" and instant > found.instant + OBSERVATION_INTERVAL
        is_answer = status in _ANSWERS or not (is_later_end or status is QuoteStatus.UNCHANGED)
        if is_answer and len(found.symbols) <= 1:  # else more will come
            waiting.popleft()
        if not waiting:
            del by_symbol[symbol]
        if not by_symbol:
            del self._requests[key]
        return found


def _level(tags: Mapping[str, str], side: Side, code: str) -> tuple[int | None, int | None]:
    """One side's ticks and lots. The price of a side with no lots is not read."""
    price_tag, size_tag = _PRICE_AND_SIZE[side]
    lots = lots_of(tags.get(size_tag), size_tag)
    ticks = None if lots == 0 else ticks_of(tags.get(price_tag), code, price_tag)
    if isinstance(ticks, FieldError):
        raise ticks
    return ticks, lots
