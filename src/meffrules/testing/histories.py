"""A day's true order history, and the same history as a table's rows or as FIX."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from meffrules._base.values import print_as_repr
from meffrules.market.updates import OrderUpdate, Trade

FixVersion: TypeAlias = Literal["4.2", "4.4", "5.0SP2"]
OWN_ACCOUNT, CLIENT_ACCOUNT = "HOUSE1", "C47"

_EXEC_TYPES = {
    "new": "0",
    "replaced": "5",
    "fill": "F",
    "cancelled": "4",
    "pending cancel": "6",
    "pending replace": "E",
    "rejected": "8",
    "busted": "H",
    "corrected": "G",
}


class Report(NamedTuple):
    """What the exchange said of one order at one time."""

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


@frozen(repr=False)
class OrderHistory:
    """What happened to a member's orders, with the noise that real records have.

    `reports` holds pending and rejected requests, immediate orders, repeats, busts and corrections.
    A feed handler is right if it gets `updates`' credits and `trades`' quantities from them.

    Attributes:
        day: The session.
        reports: Each execution report, as a named tuple.
        updates: The true states of the member's own orders, by `order_id`.
        trades: The trades that truly stand.
    """

    day: date
    reports: tuple[Report, ...]
    updates: tuple[OrderUpdate, ...]
    trades: tuple[Trade, ...]

    @property
    def own_accounts(self) -> frozenset[str]:
        """The member's account codes. The reports have a client's too."""
        return frozenset({OWN_ACCOUNT})

    def rows(self) -> list[dict[str, object]]:
        """One row for each report, which `orders_from` and `trades_from` read as it is."""
        headers = {"client_id": "client_order_id", "previous_client_id": "orig_client_order_id"}
        names = [headers.get(name, name) for name in Report._fields]
        return [dict(zip(names, report, strict=True)) for report in self.reports]

    def messages(self, version: FixVersion = "4.4") -> list[bytes]:
        """A logon and then each report, as FIX messages of a drop copy."""
        bodies = [{"35": "A", "98": 0, "108": 30}, *(_tags(r, version) for r in self.reports)]
        begin = "FIXT.1.1" if version == "5.0SP2" else f"FIX.{version}"
        return [_encoded(begin, number, body) for number, body in enumerate(bodies, 1)]

    def __repr__(self) -> str:
        lines = (
            f"\n  {r.time.astimezone(UTC):%H:%M:%S.%f}Z {r.exec_id} {r.contract} order "
            f"{r.order_id} ({r.client_id}, {r.account}) {r.event}: {r.side} {r.remaining} @ "
            f"{r.price}" + (f", traded {r.last_size}" if r.last_size else "")
            for r in self.reports
        )
        return f"<OrderHistory of {self.day}{''.join(lines)}>"

    _repr_pretty_ = print_as_repr


def _tags(report: Report, version: FixVersion) -> dict[str, object]:
    exec_type = _EXEC_TYPES[report.event]
    status = exec_type if exec_type in "46E" else "1" if report.filled else "0"
    if not report.remaining:
        status = (
            "8" if report.event == "rejected" else "2" if report.filled == report.quantity else "4"
        )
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
        "59": 3 if report.time_in_force == "ioc" else 0,
        "60": f"{report.time.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}",
        "150": exec_type,
        "151": report.remaining,
    }


def _encoded(begin: str, number: int, tags: dict[str, object]) -> bytes:
    def fields() -> Iterator[tuple[str, object]]:
        yield from (("35", tags["35"]), ("49", "EXCHANGE"), ("56", "MEMBER"), ("34", number))
        yield from ((tag, value) for tag, value in tags.items() if tag != "35")

    body = "".join(f"{tag}={value}\x01" for tag, value in fields() if value is not None)
    message = f"8={begin}\x019={len(body)}\x01{body}".encode()
    return message + b"10=%03d\x01" % (sum(message) % 256)
