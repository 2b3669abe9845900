"""A true history of orders and quotes, and the same history as a table's rows or as FIX."""

from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from meffrules._base.values import print_as_repr
from meffrules.market.updates import OrderUpdate, Trade
from meffrules.testing.fix_sessions import LOGON, Tags, addressed, encoded, numbered, with_logons

FixVersion: TypeAlias = Literal["4.2", "4.4", "5.0SP2"]
OWN_ACCOUNT, CLIENT_ACCOUNT = "HOUSE1", "C47"

_EXEC_TYPES = {
    "new": "0",
    "replaced": "5",
    "fill": "F",
    "cancelled": "4",
    "expired": "C",
    "restated": "D",
    "pending cancel": "6",
    "pending replace": "E",
    "rejected": "8",
    "busted": "H",
    "corrected": "G",
}
_TIMES_IN_FORCE = {"day": 0, "gtc": 1, "ioc": 3}
_REQUESTS = ("D", "F", "G", "S")  # a new order, a cancel, a replacement and a quote
_QUOTE_STATUSES = {
    "pending": 10,
    "accepted": 0,
    "rejected": 5,
    "cancelled": 1,
    "all cancelled": 4,
    "expired": 7,
}


class HistoryReport(NamedTuple):
    """What the exchange said of one order at one time.

    Attributes:
        time: When it happened.
        contract: The contract's code.
        event: Such as "new", "replaced", "fill", "cancelled", "pending cancel" or "busted".
        order_id: The exchange's id for the order.
        client_id: The member's id for it. For a side of a quote, the quote's id.
        previous_client_id: The id that a request or its answer replaces, or None.
        side: "buy" or "sell".
        price: The order's limit.
        quantity: The whole order, including what has been filled.
        filled: The running total of its fills.
        remaining: The lots that are left.
        last_size: The lots of this fill, bust or correction, and otherwise 0.
        time_in_force: "day", "ioc" or, in a history of several days, "gtc".
        account: The member's account, or a client's.
        exec_id: The report's own id. A repeat has the same one.
        ref_id: The `exec_id` of the trade that it cancels or corrects, or None.
    """

    time: datetime
    contract: str
    event: str
    order_id: int
    client_id: str
    previous_client_id: str | None
    side: str
    price: Decimal
    quantity: int
    filled: int
    remaining: int
    last_size: int
    time_in_force: str
    account: str
    exec_id: str
    ref_id: str | None = None

    @property
    def trader(self) -> str | None:
        """Whose order it is, such as "T1", or None if the history names no traders."""
        return self.client_id.rpartition("-")[0] or None


class HistoryQuote(NamedTuple):
    """One message about a quote: the member's request, or the exchange's answer.

    Attributes:
        time: When it was sent.
        contract: The contract's code.
        event: "sent", "pending", "accepted", "rejected", "cancelled", "all cancelled" or "expired".
        quote_id: The member's id for the quote.
        account: The member's account, or a client's.
        bid: The bid's price, or None if there is no bid.
        bid_size: Its lots, or None if it keeps the lots that remain of the last bid.
        ask: As `bid`.
        ask_size: As `bid_size`.
        place: How many of the history's `reports` come before it.
    """

    time: datetime
    contract: str
    event: str
    quote_id: str
    account: str
    bid: Decimal | None
    bid_size: int | None
    ask: Decimal | None
    ask_size: int | None
    place: int

    @property
    def trader(self) -> str | None:
        """Whose quote it is, such as "T1", or None if the history names no traders."""
        return self.quote_id.rpartition("-")[0] or None


@frozen(repr=False)
class OrderHistory:
    """What happened to a member's orders and quotes, with the noise that real records have.

    `reports` holds pending and rejected requests, immediate orders, repeats, busts and corrections.
    A feed handler is right if it gets `updates`' credits and `trades`' quantities from them.

    Attributes:
        day: The session, or the first of several.
        reports: Each execution report, as a named tuple. A quote's sides are among the orders.
        updates: The true states of the member's own orders, by `order_id`.
        trades: The trades that truly stand.
        quotes: Each message about a quote, if the desk quotes.
    """

    day: date
    reports: tuple[HistoryReport, ...]
    updates: tuple[OrderUpdate, ...]
    trades: tuple[Trade, ...]
    quotes: tuple[HistoryQuote, ...] = ()

    @property
    def own_accounts(self) -> frozenset[str]:
        """The member's account codes. The reports have a client's too."""
        return frozenset({OWN_ACCOUNT})

    @property
    def days(self) -> tuple[date, ...]:
        """Its sessions, in order."""
        return tuple(sorted({self.day, *(record.time.date() for record in self._records())}))

    def rows(self) -> list[dict[str, object]]:
        """One row for each report, which `orders_from` and `trades_from` read as it is."""
        headers = {"client_id": "client_order_id", "previous_client_id": "orig_client_order_id"}
        names = [headers.get(name, name) for name in HistoryReport._fields]
        return [dict(zip(names, report, strict=True)) for report in self.reports]

    def messages(
        self, version: FixVersion = "4.4", *, sides_as_orders: bool = False, terse: bool = False
    ) -> list[bytes]:
        """Each report and quote message in FIX, after a logon for each trader and day.

        A quote's sides have execution reports only for their trades, unless `sides_as_orders`.
        With `terse`, answers do not repeat a quote's prices, nor fills its id. FIX 4.2 has no
        Quote Status Report, so there a quote is only reported as orders. Named traders' requests
        for orders are there too.
        """
        bodies = self.bodies(version, sides_as_orders=sides_as_orders, terse=terse)
        needs_logons = len(self.days) > 1 or any(record.trader for record in self._records())
        bodies = with_logons(bodies) if needs_logons else [addressed(LOGON, None), *bodies]
        return encoded(version, numbered(bodies))

    def bodies(self, version: FixVersion, *, sides_as_orders: bool, terse: bool) -> list[Tags]:
        """Internal: the tags of `messages`, without logons and sequence numbers."""
        bodies, requested = [], set()
        quote_ids, is_old = {quote.quote_id for quote in self.quotes}, version == "4.2"
        for record in self._records():
            said = []
            if isinstance(record, HistoryQuote):
                said += [] if is_old else [_quote_tags(record, terse=terse)]
            elif record.client_id not in quote_ids:
                # Where ids are shared, only the request shows that a ClOrdID is not a QuoteID.
                if record.trader and record.client_id not in requested:
                    requested.add(record.client_id)
                    said.append(_request_tags(record, version))
                said.append(_tags(record, version))
            elif sides_as_orders or is_old or record.last_size:
                quote_id = None if terse and record.last_size else record.client_id
                said.append(_tags(record, version) | {"11": None, "117": quote_id})
            for tags in map(_with_bare_ids, said) if record.trader else said:
                bodies.append(addressed(tags, record.trader, from_member=tags["35"] in _REQUESTS))
        return bodies

    def _records(self) -> list[HistoryReport | HistoryQuote]:
        """The reports and the quote messages, in the order in which they came."""
        records: list[HistoryReport | HistoryQuote] = list(self.reports)
        for quote in reversed(self.quotes):
            records.insert(quote.place, quote)
        return records

    def __repr__(self) -> str:
        stamp = "%m-%d %H:%M:%S.%f" if len(self.days) > 1 else "%H:%M:%S.%f"
        lines = (
            f"\n  {record.time.astimezone(UTC):{stamp}}Z {_described(record)}"
            for record in self._records()
        )
        return f"<OrderHistory of {self.day}{''.join(lines)}>"

    _repr_pretty_ = print_as_repr


def _described(r: HistoryReport | HistoryQuote) -> str:
    if isinstance(r, HistoryQuote):
        sides = f"{r.bid_size} @ {r.bid} / {r.ask_size} @ {r.ask}"
        return f"{r.contract} quote {r.quote_id} ({r.account}) {r.event}: {sides}"
    return (
        f"{r.exec_id} {r.contract} order {r.order_id} ({r.client_id}, {r.account}) {r.event}: "
        f"{r.side} {r.remaining} @ {r.price}" + (f", traded {r.last_size}" if r.last_size else "")
    )


def _with_bare_ids(tags: Tags) -> Tags:
    """Cut an id like "T2-C1" down to its number, which other traders and kinds of id use too."""
    ids = (tag for tag in ("11", "17", "19", "41", "117") if tags.get(tag))
    return tags | {tag: tags[tag].rpartition("-")[2][1:] for tag in ids}


def _quote_tags(quote: HistoryQuote, *, terse: bool) -> Tags:
    is_request = quote.event == "sent"
    tags: Tags = {
        "35": "S" if is_request else "AI",
        "117": quote.quote_id,
        "55": "[N/A]" if quote.event == "all cancelled" else quote.contract,
        "60": f"{quote.time.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}",
        "297": _QUOTE_STATUSES.get(quote.event),
    }
    if is_request or not terse:
        bid, ask = (None if price is None else f"{price:f}" for price in (quote.bid, quote.ask))
        tags |= {"1": quote.account, "132": bid, "133": ask}
        tags |= {"134": quote.bid_size, "135": quote.ask_size}
    return tags


def _request_tags(answer: HistoryReport, version: FixVersion) -> Tags:
    """The member's request, made from the first report that answers it."""
    kind = "D" if answer.previous_client_id is None else "F" if "cancel" in answer.event else "G"
    tags = _tags(answer, version)
    asked = ["11", "38", "41", "54", "55", "60", *([] if kind == "F" else ["1", "40", "44", "59"])]
    return {"35": kind} | {tag: tags[tag] for tag in asked}


def _tags(report: HistoryReport, version: FixVersion) -> Tags:
    exec_type = _EXEC_TYPES[report.event]
    status = exec_type if exec_type in "46E" else "1" if report.filled else "0"
    if not report.remaining:
        ended = "2" if report.filled == report.quantity else "4"
        status = exec_type if exec_type in "8C" else ended
    transaction = None
    if version == "4.2":
        transaction = {"H": "1", "G": "2"}.get(exec_type, "0")
        exec_type = ("1" if report.remaining else "2") if exec_type in "FGH" else exec_type
    return {
        "35": "8",
        "1": report.account,
        "11": report.client_id,
        "14": report.filled,
        "17": report.exec_id,
        "19": report.ref_id,
        "20": transaction,
        "32": report.last_size or None,
        "37": report.order_id,
        "38": report.quantity,
        "39": status,
        "40": 2,
        "41": report.previous_client_id,
        "44": f"{report.price:f}",
        "54": 1 if report.side == "buy" else 2,
        "55": report.contract,
        "59": _TIMES_IN_FORCE[report.time_in_force],
        "60": f"{report.time.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}",
        "150": exec_type,
        "151": report.remaining,
    }
