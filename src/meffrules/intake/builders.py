"""From one row's fields to the value that it stands for. A blank cell arrives as None."""

from collections.abc import Callable, Hashable
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from meffrules._base.checks import T
from meffrules._base.errors import InputError
from meffrules.calendar.instants import day_of
from meffrules.contracts.model import Contract
from meffrules.contracts.prices import from_ticks, to_ticks
from meffrules.contracts.products import Product
from meffrules.intake.cells import FieldError, is_client_account
from meffrules.market.books import Quote, Side
from meffrules.market.reported import ReportedCredits
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket

_Price = Decimal | float


def _filled(value: T | None, field: str) -> T:
    if value is None:
        raise FieldError(field, "it is missing; fill the cell or remove the row")
    return value


def _blaming(field: str, make: Callable[..., T], *arguments: Any) -> T:
    try:
        return make(*arguments)
    except InputError as error:
        raise FieldError(field, str(error)) from None


@lru_cache(maxsize=16_384, typed=True)
def _on_tick(price: _Price, product: Product, field: str) -> Decimal:
    return from_ticks(_blaming(field, to_ticks, price, product), product)


def _side(
    price: _Price | None, size: int | None, product: Product, field: str
) -> tuple[Decimal | None, int]:
    if price is None or size == 0:
        return None, 0
    if size is None:
        raise FieldError(f"{field}_size", f"the {field} has no size; write 0 if it is absent")
    return _on_tick(price, product, field), size


def build_quote(
    time: datetime | None,
    contract: Contract | None,
    bid: _Price | None,
    bid_size: int | None,
    ask: _Price | None,
    ask_size: int | None,
) -> QuoteUpdate:
    time, contract = _filled(time, "time"), _filled(contract, "contract")
    product = contract.product
    quote = Quote(*_side(bid, bid_size, product, "bid"), *_side(ask, ask_size, product, "ask"))
    return QuoteUpdate(time, contract, quote)


def _is_own(accounts: dict[str, Any]) -> bool:
    """Without an own_account column a row is the member's own, unless its account says client."""
    if "own_account" in accounts:
        return bool(_filled(accounts["own_account"], "own_account"))
    return not is_client_account(accounts.get("account"))


class OrderBuilder:
    """Builds orders, and refuses a live id that turns up in a second account.

    With `ids_per_account`, the account is part of the id instead.
    """

    def __init__(self, *, ids_per_account: bool) -> None:
        self._ids_per_account = ids_per_account
        self._holders: dict[Contract, tuple[date, dict[Hashable, Hashable]]] = {}

    def __call__(
        self,
        time: datetime | None,
        contract: Contract | None,
        order_id: Hashable,
        side: Side | None,
        price: _Price | None,
        size: int | None,
        **accounts: Any,
    ) -> OrderUpdate:
        time, contract = _filled(time, "time"), _filled(contract, "contract")
        order_id, size = _filled(order_id, "order_id"), _filled(size, "size")
        if self._ids_per_account:
            order_id = _filled(accounts["account"], "account"), order_id
        price = _on_tick(_filled(price, "price"), contract.product, "price") if size else None
        side = _filled(side, "side") if size else side
        order = OrderUpdate(time, contract, order_id, side, price, size, _is_own(accounts))
        if "account" in accounts and order.own_account:
            self._follow(order, accounts["account"])
        return order

    def _follow(self, order: OrderUpdate, account: Hashable) -> None:
        day = day_of(order.instant)
        last_day, holders = self._holders.get(order.contract, (day, {}))
        holders = holders if day == last_day else {}
        self._holders[order.contract] = day, holders
        holder = holders.pop(order.order_id, None)
        if None not in (holder, account) and holder != account:
            raise FieldError(
                "order_id",
                f"the id is live in account {holder!r} and turns up in {account!r}; if accounts "
                "reuse ids, pass columns={'account': header}, and if not, drop that column",
            )
        if order.size:
            holders[order.order_id] = holder if account is None else account


def build_trade(
    time: datetime | None, contract: Contract | None, quantity: int | None, **accounts: Any
) -> Trade:
    if not quantity:
        raise FieldError("quantity", "a trade needs 1 or more; fill the cell or remove the row")
    given = _filled(time, "time"), _filled(contract, "contract"), quantity, _is_own(accounts)
    return _blaming("contract", Trade, *given)


def build_price(
    time: datetime | None, contract: Contract | None, price: _Price | None
) -> tuple[datetime, Contract, Decimal]:
    time, contract = _filled(time, "time"), _filled(contract, "contract")
    return time, contract, _on_tick(_filled(price, "price"), contract.product, "price")


def build_fast_market(
    underlying: str | None, start: datetime | None, end: datetime | None
) -> FastMarket:
    given = _filled(underlying, "underlying"), _filled(start, "start"), _filled(end, "end")
    return _blaming("end", FastMarket, *given)


def build_exclusion(
    kind: ExclusionKind | None,
    start: datetime | None,
    end: datetime | None,
    underlying: str | None = None,
    contract: Contract | None = None,
) -> Exclusion:
    given = _filled(kind, "kind"), _filled(start, "start"), _filled(end, "end")
    _blaming("end", Exclusion, *given)
    return _blaming("contract", Exclusion, *given, underlying, contract)


def build_credits(
    date: date | None, credits: int | None, underlying: str | None = None
) -> ReportedCredits:
    given = _filled(date, "date"), _filled(credits, "credits"), underlying
    return _blaming("date", ReportedCredits, *given)
