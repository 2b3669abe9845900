"""Execution reports and cancel rejects, read into the reports that the lifecycle takes."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from attrs import frozen

from meffrules.contracts.parser import parse_code
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.intake.fix.messages import Shape
from meffrules.intake.fix.traders import Trader
from meffrules.intake.fix.values import REMEMBERED, Values, lots_of, ticks_of
from meffrules.intake.layouts.tags import MESSAGE_TYPES, NO_ID, order_event
from meffrules.intake.lifecycle.events import (
    AMENDMENTS,
    EFFECTS,
    FILLS,
    ON_BOOK,
    REJECTIONS,
    REQUESTS,
    RESTING,
    Event,
    combined,
)
from meffrules.intake.lifecycle.reports import Report, Rests, Terms
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import FieldError

_NO_ID = frozenset(("", *NO_ID))
_TRADING = FILLS | AMENDMENTS


@frozen
class _Meaning:
    """All that follows from the tags whose values repeat from one report to the next."""

    code: str
    event: Event
    side: Any
    terms: Terms | None
    own: bool | None
    account: str | None
    needs_price: bool
    """Whether it is a new order with no OrdType. With no price either, it is a market order."""
    role: str | None
    """"spread" or "leg", if it is about one."""


@lru_cache(maxsize=REMEMBERED)
def _amounts(
    event: Event, size: Any, remaining: Any, filled: Any, last: Any, *displayed: Any
) -> tuple[int | None, ...]:
    """The size, and then the amounts in a `Report`'s order. A fault matters only if they do."""

    def read(text: str | None, tag: str, matters: bool) -> int | None:
        try:
            return lots_of(text, tag)
        except FieldError:
            if matters:
                raise
            return None

    rests, trades = event in RESTING, event in _TRADING
    return (
        read(size, "38", rests),
        read(remaining, "151", rests),
        read(filled, "14", rests or trades),
        read(last, "32", True) if trades else 0,
        read(next(filter(None, displayed), None), "displayed", rests),
    )


class ReportReader:
    """Reads one log's reports. A fault is a `FieldError`."""

    def __init__(self, values: Values, notes: Notes) -> None:
        self._values, self._notes = values, notes
        self._time, self._instant = "", 0  # the last report's, which the next often shares
        self._clients_spreads: set[object] = set()
        self._meaning = lru_cache(maxsize=REMEMBERED)(self._read_repeating)

    def read(self, shape: Shape, cells: Sequence[Any], line: int, trader: Trader) -> Report | None:
        """None for a report that needs no playing, once it has been counted."""
        meaning = self._meaning(shape.repeating_tags, shape.repeating(cells))
        if not isinstance(meaning, _Meaning):
            if meaning is None:
                self._values.skip(shape.tags(cells).get("55"))
            else:
                self._notes.effects[EFFECTS[meaning]] += 1
            return None
        code, event = meaning.code, meaning.event
        time, order_id, exchange_id, client_id, previous_id, exec_id, price, quote_id, expires = (
            shape.varying(cells)
        )
        if time != self._time or not time:
            self._instant, self._time = self._values.instant(time or shape.time(cells)), time
        size, remaining, filled, last_size, displayed = _amounts(event, *shape.amounts(cells))
        ticks = ticks_of(price, code) if code else None
        report = Report(
            line,
            code,
            self._instant,
            event,
            None if order_id in _NO_ID else order_id,
            meaning.side,
            ticks,
            size,
            meaning.own,
            meaning.account,
            None if exchange_id in _NO_ID else exchange_id,
            client_id or None,
            previous_id or None,
            exec_id or None,
            remaining,
            filled,
            last_size,
            displayed,
            self._at_market() if ticks is None and meaning.needs_price else meaning.terms,
            trader,
            quote_id or None,
            self._values.instant_if_valid(expires) if expires else None,
        )
        trader.execution_reports += 1
        if meaning.role or event in _TRADING:
            self._add_trade(report, meaning.role, shape.tags(cells))
        elif event in REQUESTS and client_id and shape.tags(cells).get("150") == "A":
            trader.note_request(report)
        return report

    def note_request(self, tags: Mapping[str, str], line: int, trader: Trader) -> None:
        """Remember a member's request for an order, as far as it can be read."""
        values = self._values
        code, instant = values.code_if_known(tags.get("55")), values.time_if_valid(tags)
        if not (code and instant):
            code, instant = "", 0
        side = values.meaning("54", tags.get("54"))
        ticks = ticks_of(tags.get("44"), code) if code else None
        trader.note_request(
            Report(line, code, instant, Event.PENDING, None, side, ticks, client_id=tags["11"])
        )

    def _add_trade(self, report: Report, role: str | None, tags: Mapping[str, str]) -> None:
        """A leg's trade belongs to whoever sent the spread, and its total may be the spread's."""
        report.ref_id = tags.get("19") or None
        report.match_id = None if tags.get("880") in _NO_ID else tags.get("880")
        report.is_of_spread, name = role == "spread", report.order_id or report.client_id
        if report.is_of_spread and report.own is False:
            self._clients_spreads.add((report.trader, name))
        if role == "leg":
            is_clients = report.own is None and (report.trader, name) in self._clients_spreads
            report.own = False if is_clients else report.own
            report.filled = None if report.last_size else report.filled

    def _read_repeating(self, names: str, cells: Sequence[str]) -> _Meaning | Event | None:
        """None for a skipped symbol, and only the event for a cancel reject that ends no order."""
        tags, values = dict(zip(names.split(), cells, strict=False)), self._values

        def known(tag: str) -> Any:
            return values.known_meaning(tag, tags.get(tag))

        symbol, is_cancel_reject = tags.get("55"), tags["35"] == "9"
        if not is_cancel_reject and values.is_skipped(symbol):
            return None
        if not (tags.get("150") or tags.get("39") or is_cancel_reject):
            raise FieldError("event", "the report has neither ExecType nor OrdStatus; remove it")
        event = combined(known("150"), known("39"), known("20"), MESSAGE_TYPES.get(tags["35"]))
        role = values.meaning("442", tags.get("442"))
        event = order_event(event, role, tags.get("102"), tags.get("103"))
        if is_cancel_reject and event is not Event.ORDER_REJECTED:
            return event
        code = values.code_if_known(symbol) if event in REJECTIONS else values.code(symbol)
        if is_cancel_reject and symbol and not code:
            return Event.REQUEST_REJECTED  # it is about an order that was skipped
        if code and event not in REQUESTS and parse_code(code).product in LEG_PRODUCT:
            role = "spread"
        terms = None
        if event in ON_BOOK:
            working = values.meaning("636", tags.get("636"))
            terms = Terms(known("59"), known("40"), working)
            is_plain = not (terms.time_in_force or terms.order_type) and working is not False
            if event is Event.NEW and is_plain:
                terms = None  # a limit order for the day, which needs no checking
        whose = values.owner(tags), tags.get("1") or None
        needs_price = event is Event.NEW and not tags.get("40")
        role = None if role == "outright" else role
        try:
            side = known("54")
        except FieldError as error:  # it is raised only if the order rests
            side = error
        return _Meaning(code or "", event, side, terms, *whose, needs_price, role)

    def _at_market(self) -> Terms:
        self._notes.warn(
            "price",
            "a new order has neither Price (44) nor OrdType (40), so it was read as a market "
            "order, which never rests; have the log keep those tags",
        )
        return Terms(order_type=Rests.NEVER)
