"""What a member shows in one contract: a two-sided quote, or a book with depth."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeAlias, TypeVar, overload

from attrs import frozen

from meffrules._base.checks import pairs, set_field
from meffrules._base.errors import InputError, show
from meffrules._base.exact import Number, read_count, read_number, subtract
from meffrules._base.values import Value
from meffrules.contracts.prices import as_decimal, from_ticks, to_ticks
from meffrules.contracts.products import Product

# A price that was given as a float stays one. The types say `Any` for that case, since a checker
# refuses to subtract one `Decimal | float` from another.
if TYPE_CHECKING:
    import typing_extensions

    Price = typing_extensions.TypeVar("Price", default=Decimal | Any | None)
else:
    Price = TypeVar("Price")

_Exact: TypeAlias = Decimal | str | int
Level: TypeAlias = tuple[Decimal | Any, int]
GivenLevels: TypeAlias = Iterable[tuple[Number, int]] | Mapping[Any, int]

# One side as (ticks, size) pairs, best first, each price once; and bids with asks.
Ladder: TypeAlias = tuple[tuple[int, int], ...]
TickBook: TypeAlias = tuple[Ladder, Ladder]
EMPTY_BOOK: TickBook = ((), ())
FAR = 2**60  # a rank beyond every price


class Depth(Protocol):
    """One side of a book, measured: in numbers for one observation, or in arrays for many.

    A price's rank is its ticks for an ask and their negative for a bid. So the lowest rank is the
    best on either side, and a bid's plus an ask's is their spread.
    """

    @property
    def best(self) -> Any:
        """The rank of the best price."""

    def rank_at(self, size: int) -> Any:
        """Where the volume at or inside a price reaches `size`, or `FAR` if it never does."""

    def volume_to(self, rank: Any) -> Any:
        """The volume at or inside a rank."""


class Side(StrEnum):
    """The side of an order."""

    BUY = "buy"
    SELL = "sell"


@frozen(init=False, repr=False)
class Quote(Value, Generic[Price]):
    """A bid and an ask. A side that is absent has a price of None, or a size of 0.

    Prices are checked against the tick once the quote meets a contract.

    Attributes:
        bid: The price to buy at, or None. Text and whole numbers become a `Decimal`, and a float
            stays one.
        bid_size: Its lots.
        ask: The price to sell at, or None.
        ask_size: Its lots.
    """

    bid: Price
    bid_size: int
    ask: Price
    ask_size: int

    # `Any` leaves room for an absent side, and for a variable that holds other quotes too.
    @overload
    def __init__(
        self: "Quote[Decimal | Any]", bid: _Exact, bid_size: int, ask: _Exact, ask_size: int
    ) -> None: ...
    @overload
    def __init__(
        self: "Quote",
        bid: Number | None,
        bid_size: int | None,
        ask: Number | None,
        ask_size: int | None,
    ) -> None: ...
    def __init__(
        self, bid: Number | None, bid_size: int | None, ask: Number | None, ask_size: int | None
    ) -> None:
        price, size = _read_side(bid, bid_size, "bid", "bid_size")
        set_field(self, "bid", price)
        set_field(self, "bid_size", size)
        price, size = _read_side(ask, ask_size, "ask", "ask_size")
        set_field(self, "ask", price)
        set_field(self, "ask_size", size)

    @property
    def spread(self) -> Decimal | None:
        """The ask less the bid, exactly, even from floats. None unless both sides are there.

        >>> Quote(9.5, 25, 9.53, 25).spread
        Decimal('0.03')
        """
        bid: Any = self.bid
        ask: Any = self.ask
        return None if bid is None or ask is None else subtract(as_decimal(ask), as_decimal(bid))


def _read_side(
    price: object, size: object, price_name: str, size_name: str
) -> tuple[Decimal | float | None, int]:
    if size is None and price is not None:
        raise InputError(
            f"{price_name} {show(price)} has no size; give one, or 0 if the side is absent"
        )
    lots = 0 if size is None else read_count(size, size_name)
    if price is None or not lots:
        return None, 0
    return read_number(price, price_name), lots


@frozen(init=False, repr=False)
class Book(Value):
    """A member's own orders as `(price, size)` pairs in any order. They are kept best first.

    Attributes:
        bids: `(price, size)` levels, highest first.
        asks: The same, lowest first.
    """

    bids: tuple[Level, ...]
    asks: tuple[Level, ...]

    def __init__(self, bids: GivenLevels = (), asks: GivenLevels = ()) -> None:
        self.__attrs_init__(_read_levels(bids, "bid")[::-1], _read_levels(asks, "ask"))


def _read_levels(levels: GivenLevels, side: str) -> tuple[Level, ...]:
    given = pairs(levels, f"{side}s", "(price, size)")
    read = (_read_side(price, size, side, f"{side} size") for price, size in given)
    present = [(price, size) for price, size in read if price is not None]
    return tuple(sorted(present, key=lambda level: (float(level[0]), level[1])))


def book_in_ticks(quote: Quote | Book, product: Product) -> TickBook:
    if isinstance(quote, Quote):
        bid, ask = quote.bid, quote.ask
        return (
            () if bid is None else ((to_ticks(bid, product, "bid"), quote.bid_size),),
            () if ask is None else ((to_ticks(ask, product, "ask"), quote.ask_size),),
        )
    if isinstance(quote, Book):
        return _merged(quote.bids, product, "bid")[::-1], _merged(quote.asks, product, "ask")
    raise InputError(
        f"quote {show(quote)} is not a Quote or a Book; to withdraw both sides, pass Book()"
    )


def _merged(levels: tuple[Level, ...], product: Product, side: str) -> Ladder:
    sizes: dict[int, int] = {}
    for price, size in levels:
        ticks = to_ticks(price, product, side)
        sizes[ticks] = sizes.get(ticks, 0) + size
    return tuple(sorted(sizes.items()))


def book_in_prices(book: TickBook, product: Product) -> Book:
    bids, asks = ([(from_ticks(ticks, product), size) for ticks, size in side] for side in book)
    return Book(bids, asks)
