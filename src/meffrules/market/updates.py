"""Timed events from the member's own systems. Each is checked once, when it is made.

`instant`, `ticks` and `tick_book` are internal: the time and the prices as the scorer reads them.
"""

from collections.abc import Hashable
from datetime import datetime
from decimal import Decimal

from attrs import field, frozen

from meffrules._base.checks import read_choice, read_flag, set_field
from meffrules._base.errors import InputError, show
from meffrules._base.exact import Number, read_amount, read_count, read_number
from meffrules._base.values import Value
from meffrules.calendar.instants import to_instant
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import from_ticks, to_ticks
from meffrules.contracts.products import LEG_PRODUCT
from meffrules.market.books import Book, Quote, Side, TickBook, book_in_ticks


@frozen(init=False, repr=False)
class QuoteUpdate(Value):
    """From `time` on, this is the member's whole book in the contract.

    Attributes:
        time: When it takes effect. It must have a zone.
        contract: The contract.
        quote: What the member shows. `Book()` withdraws everything.

    Internal, and not promised: `instant`, `tick_book`.
    """

    time: datetime = field(eq=False)
    contract: Contract = field(repr=lambda contract: repr(contract.code))
    quote: Quote | Book = field(eq=False)
    instant: int = field(init=False, repr=False)
    tick_book: TickBook = field(init=False, repr=False)

    def __init__(self, time: datetime, contract: ContractLike, quote: Quote | Book) -> None:
        contract = as_contract(contract)
        set_field(self, "instant", to_instant(time))
        try:
            set_field(self, "tick_book", book_in_ticks(quote, contract.product))
        except InputError as error:
            raise InputError(f"{contract} at {time}: {error}") from None
        set_field(self, "time", time)
        set_field(self, "contract", contract)
        set_field(self, "quote", quote)


@frozen(init=False, repr=False)
class OrderUpdate(Value):
    """The state of one order from `time` on. `size` is what remains, and 0 removes the order.

    A removal needs no side or price. An id must be unique within its contract, so if accounts reuse
    ids, pass `(account, id)`. An update with `own_account=False` takes its order out of the book.

    Attributes:
        time: When it takes effect. It must have a zone.
        contract: The contract.
        order_id: Any hashable name of the order.
        side: Buy or sell.
        price: Its limit, on the tick.
        size: The lots that remain, and not the change in them.
        own_account: Whether it is the member's own. Only those count.

    Internal, and not promised: `instant`, `ticks`.
    """

    time: datetime = field(eq=False)
    contract: Contract = field(repr=lambda contract: repr(contract.code))
    order_id: Hashable
    side: Side | None
    price: Decimal | None
    size: int
    own_account: bool
    instant: int = field(init=False, repr=False)
    ticks: int = field(init=False, repr=False, eq=False)

    def __init__(
        self,
        time: datetime,
        contract: ContractLike,
        order_id: Hashable,
        side: Side | str | None,
        price: Number | None,
        size: int,
        own_account: bool = True,
    ) -> None:
        contract = as_contract(contract)
        set_field(self, "instant", to_instant(time))
        try:
            set_field(self, "order_id", read_id(order_id, "order_id"))
            set_field(self, "size", read_count(size, "size"))
            unsided = side is None and not self.size
            set_field(self, "side", None if unsided else read_choice(side, Side, "side"))
            set_field(self, "own_account", read_flag(own_account, "own_account"))
            if price is None and self.size:
                raise InputError("the order has a size but no price; only a removal needs none")
            ticks = 0 if price is None else to_ticks(read_number(price, "price"), contract.product)
        except InputError as error:
            raise InputError(f"{contract} at {time}: {error}") from None
        set_field(self, "time", time)
        set_field(self, "contract", contract)
        set_field(self, "price", None if price is None else from_ticks(ticks, contract.product))
        set_field(self, "ticks", ticks)


def read_id(name: Hashable, what: str) -> Hashable:
    """An order's or a trade's id: anything that can be a dictionary key, and is not blank."""
    if type(name) is str and name:
        return name
    try:
        hash(name)
        # NaN is unequal to itself, so an order with that id could never be removed.
        if name is not None and name != "" and name == name:
            return name
    except TypeError:
        pass
    thing = "an order" if what == "order_id" else "a trade"
    raise InputError(f"{what} {show(name)} cannot name {thing}; pass text or a number")


@frozen(init=False, repr=False)
class Trade(Value):
    """One transaction of `quantity` contracts, bought or sold.

    Attributes:
        time: When it was made. It must have a zone.
        contract: A future or an option, never a spread.
        quantity: The lots, bought or sold.
        own_account: Whether it is the member's own. Only those get a benefit.
        trade_id: MEFF's or the firm's id for it, such as FIX's ExecID, or None.
        charged: What it was billed, in euros, or None.
        match_id: The exchange's id for the match (FIX's TrdMatchID), or None.
        order_id: The order that it filled, or None.
        side: Whether the member bought or sold, or None.

    The last three help to find its charge and to notice a repeat. `==` and `repr` ignore them.

    Internal, and not promised: `instant`.
    """

    time: datetime = field(eq=False)
    contract: Contract = field(repr=lambda contract: repr(contract.code))
    quantity: int
    own_account: bool
    trade_id: Hashable | None = field(default=None, kw_only=True)
    charged: Decimal | None = field(default=None, kw_only=True)
    match_id: Hashable | None = field(default=None, kw_only=True, eq=False, repr=False)
    order_id: Hashable | None = field(default=None, kw_only=True, eq=False, repr=False)
    side: Side | None = field(default=None, kw_only=True, eq=False, repr=False)
    instant: int = field(init=False, repr=False)

    def __init__(
        self,
        time: datetime,
        contract: ContractLike,
        quantity: int,
        own_account: bool = True,
        *,
        trade_id: Hashable | None = None,
        charged: Number | None = None,
        match_id: Hashable | None = None,
        order_id: Hashable | None = None,
        side: Side | str | None = None,
    ) -> None:
        contract = as_contract(contract)
        if contract.product in LEG_PRODUCT:
            raise InputError(
                f"{contract} is a spread or strategy, whose legs MEFF books as trades of their "
                "own; pass its legs"
            )
        put = set_field.__get__(self)  # quicker than passing `self` ten times
        put("instant", to_instant(time))
        put("time", time)
        put("contract", contract)
        put("quantity", read_count(quantity, "quantity", 1))
        put("own_account", own_account is True or read_flag(own_account, "own_account"))
        put("trade_id", None if trade_id is None else read_id(trade_id, "trade_id"))
        put("charged", None if charged is None else read_amount(charged, "charged"))
        put("match_id", None if match_id is None else read_id(match_id, "match_id"))
        put("order_id", None if order_id is None else read_id(order_id, "order_id"))
        put("side", None if side is None else read_choice(side, Side, "side"))
