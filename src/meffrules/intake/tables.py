"""Tables in: dataframes, mappings of columns, iterables of mappings, and CSV text or bytes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, tzinfo
from decimal import Decimal
from itertools import chain, islice
from operator import attrgetter
from typing import Any, Generic, Literal, TypeVar

from meffrules._base.checks import T, read_flag
from meffrules._base.errors import InputError
from meffrules.calendar.instants import to_instant
from meffrules.contracts.model import Contract
from meffrules.intake import builders
from meffrules.intake.cells import FieldError
from meffrules.intake.headers import Fields
from meffrules.intake.numbers import NumberReader
from meffrules.intake.reader import Reader, out_of_order
from meffrules.intake.sources import open_table
from meffrules.intake.times import EpochUnit, TimeReader
from meffrules.market.reported import ReportedCredits
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket

U = TypeVar("U", QuoteUpdate, OrderUpdate)

BLOCK_ROWS = 50_000

_ACCOUNTS = ("date", "own_account", "account")
_QUOTES = Fields(("time", "contract", "bid", "bid_size", "ask", "ask_size"), ("date",))
# FIX and its like give an order's size and price beside what remains and what was last traded.
_ORDERS = Fields(
    ("time", "contract", "order_id", "side", "price", "size"),
    _ACCOUNTS,
    better={"size": "leaves(qty)?|remaining.*|.*pendiente"},
)
_TRADES = Fields(("time", "contract", "quantity"), _ACCOUNTS, better={"quantity": "lastqty"})
_PRICES = Fields(("time", "contract", "price"), ("date",), better={"price": "lastpx"})
_FAST_MARKETS = Fields(("underlying", "start", "end"), ("date",))
_EXCLUSIONS = Fields(("kind", "start", "end"), ("date", "underlying", "contract"))
_CREDITS = Fields(("date", "credits"), ("underlying",))


def quotes_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    decimal: Literal[".", ","] | None = None,
    sort: bool = False,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> Iterable[QuoteUpdate]:
    """Checked quote updates, from the fields time, contract, bid, bid_size, ask and ask_size.

    `columns` maps a field to its header. `tz` is the zone of naive times. `decimal`, `day_first`
    and `epoch` settle what the table leaves ambiguous. `sort` sorts by time, stably.

    An iterator of more than 50,000 rows is read as it is consumed, and so only once.
    """
    intake = _Intake(table, _QUOTES.with_columns(columns), tz, decimal, day_first, epoch)
    if intake.source.frame is not None:
        from meffrules.intake.frame_quotes import read_frame_quotes

        quotes = read_frame_quotes(intake.source.frame, intake.reader, sort=read_flag(sort, "sort"))
        if quotes is not None:
            return quotes
    return intake.updates(builders.build_quote, sort=sort)


def orders_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    decimal: Literal[".", ","] | None = None,
    sort: bool = False,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> Iterable[OrderUpdate]:
    """Checked order updates, from time, contract, order_id, side, price, size and own_account.

    Naming an `account` in `columns` makes it part of each id. Otherwise as `quotes_from`.
    """
    fields = _ORDERS.with_columns(columns)
    build = builders.OrderBuilder(ids_per_account="account" in fields.named)
    return _Intake(table, fields, tz, decimal, day_first, epoch).updates(build, sort=sort)


def trades_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    decimal: Literal[".", ","] | None = None,
    sort: bool = False,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> tuple[Trade, ...]:
    """Trades, from time, contract, quantity and own_account. Options are as in `quotes_from`."""
    intake = _Intake(table, _TRADES.with_columns(columns), tz, decimal, day_first, epoch)
    return _in_order(intake.values(builders.build_trade), attrgetter("instant"), sort=sort)


def prices_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    decimal: Literal[".", ","] | None = None,
    sort: bool = False,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> tuple[tuple[datetime, Contract, Decimal], ...]:
    """Trade prices for `detect_fast_markets`, from time, contract and price."""
    intake = _Intake(table, _PRICES.with_columns(columns), tz, decimal, day_first, epoch)
    return _in_order(intake.values(builders.build_price), lambda p: to_instant(p[0]), sort=sort)


def fast_markets_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> tuple[FastMarket, ...]:
    """Fast Markets, from underlying, start and end."""
    intake = _Intake(table, _FAST_MARKETS.with_columns(columns), tz, None, day_first, epoch)
    return tuple(intake.values(builders.build_fast_market))


def exclusions_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    tz: str | tzinfo | None = None,
    day_first: bool | None = None,
    epoch: EpochUnit | None = None,
) -> tuple[Exclusion, ...]:
    """Exclusions, from kind, start, end, and underlying or contract. Neither means the market."""
    intake = _Intake(table, _EXCLUSIONS.with_columns(columns), tz, None, day_first, epoch)
    return tuple(intake.values(builders.build_exclusion))


def credits_from(
    table: object,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> tuple[ReportedCredits, ...]:
    """MEFF's figures for `reconcile`, from date, credits and, if it is given, underlying."""
    intake = _Intake(table, _CREDITS.with_columns(columns), None, decimal, day_first, None)
    return tuple(intake.values(builders.build_credits))


class _Intake:
    def __init__(
        self,
        table: object,
        fields: Fields,
        tz: str | tzinfo | None,
        decimal: str | None,
        day_first: bool | None,
        epoch: EpochUnit | None,
    ) -> None:
        numbers, times = NumberReader(decimal), TimeReader(tz, day_first, epoch)
        self.source = open_table(table, fields)
        self.reader = Reader(self.source.headers, numbers, times)
        self._one_pass = isinstance(table, Iterator)

    def values(self, build: Callable[..., T]) -> Iterator[T]:
        """The whole table is one block, so that any row can settle what another leaves open."""
        return self.reader.read(self.source.rows, build)

    def updates(self, build: Callable[..., U], *, sort: bool) -> Iterable[U]:
        if read_flag(sort, "sort"):
            return _in_order(self.values(build), attrgetter("instant"), sort=True)
        build = _forward_only(build)
        if not self._one_pass:
            return tuple(self.values(build))
        blocks = iter(lambda: list(islice(self.source.rows, BLOCK_ROWS)), [])
        first = tuple(self.reader.read(next(blocks, []), build))
        following = next(self.source.rows, None)
        if following is None:
            return first
        later = (self.reader.read(block, build) for block in chain([[following]], blocks))
        return _Stream(chain(first, chain.from_iterable(later)))


class _Stream(Generic[T]):
    """Updates that can be read once. A second pass is refused, as it would score nothing."""

    def __init__(self, updates: Iterator[T]) -> None:
        self._updates = [updates]

    def __iter__(self) -> Iterator[T]:
        if not self._updates:
            raise InputError(
                "these rows came from an iterator and are spent; keep them with list()"
            )
        return self._updates.pop()


def _forward_only(build: Callable[..., U]) -> Callable[..., U]:
    latest: dict[str, int] = {}

    def checked(**fields: Any) -> U:
        update = build(**fields)
        code, instant = update.contract.code, update.instant
        if instant < latest.get(code, instant):
            raise FieldError("time", out_of_order(update.contract, latest[code]))
        latest[code] = instant
        return update

    return checked


def _in_order(values: Iterable[T], instant: Callable[[T], int], *, sort: bool) -> tuple[T, ...]:
    return tuple(sorted(values, key=instant) if read_flag(sort, "sort") else values)
