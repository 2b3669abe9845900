"""What the scorer takes besides single updates: checked rows, with no object for each."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from meffrules._base.errors import InputError, show
from meffrules.contracts.model import Contract
from meffrules.market.books import Side, TickBook
from meffrules.market.order_book import LiveOrder
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.scoring.cases import CaseJudge
from meffrules.scoring.tallies import Unscored

Update: TypeAlias = QuoteUpdate | OrderUpdate
Updates: TypeAlias = Iterable[Update | Iterable[Update]]

# Each starts with the contract's code and the instant.
QuoteRow: TypeAlias = tuple[str, int, TickBook]
OrderRow: TypeAlias = tuple[str, int, Hashable, Side | None, int | None, int, bool]
"""Then the id, the side, the ticks, the size, and whether the account is the member's own."""


class Rows(NamedTuple):
    """Updates in any contracts, as the columns of `OrderRow`s or of `QuoteRow`s."""

    of_orders: bool
    columns: tuple[Iterable[Any], ...]
    length: int

    def each(self) -> Iterator[Any]:
        return zip(*self.columns, strict=True)


class Measured(NamedTuple):
    """All that a run leaves behind."""

    cases: bytes
    quoted: TickBook
    live: Sequence[LiveOrder]
    after_close: int
    client_orders: int = 0
    unknown_orders: int = 0


class Run(ABC):
    """One contract's updates within one day, in time order, which can be measured in bulk."""

    contract: Contract
    of_orders: bool
    length: int
    first: int
    last: int

    @abstractmethod
    def rows(self) -> Rows: ...

    @abstractmethod
    def measured(self, instants: range, close: int, judge: CaseJudge) -> Measured | None:
        """The cases at `instants`, from an empty book. None asks for the rows to be replayed."""


class LeftOut(NamedTuple):
    """Rows that gave no update. They count on the day of `instant`, their table's first."""

    unscored: tuple[Unscored, ...]
    instant: int | None


Part: TypeAlias = Rows | Run | LeftOut


class Batch(ABC):
    """Updates that iterate as objects, and that the scorer takes in parts."""

    @abstractmethod
    def __iter__(self) -> Iterator[Any]: ...

    @abstractmethod
    def parts(self) -> Iterator[Part]: ...


def items_of(updates: object) -> Iterator[Any]:
    """A batch's parts, or a collection's items."""
    if isinstance(updates, Batch):
        return updates.parts()
    if isinstance(updates, FastMarket | Exclusion):
        raise InputError(f"{show(updates)} is no update; pass it in `fast_markets` or `exclusions`")
    is_table = isinstance(updates, str | bytes | Mapping) or hasattr(updates, "columns")
    if is_table or not isinstance(updates, Iterable):
        raise InputError(
            f"in `updates`, {show(updates)} cannot be scored; pass a collection of QuoteUpdates or "
            "OrderUpdates, or a table through quotes_from or orders_from"
        )
    return iter(updates)


def flattened(updates: object) -> Iterator[Update | Part]:
    for item in items_of(updates):
        if isinstance(item, (QuoteUpdate, OrderUpdate, Rows, Run, LeftOut)):
            yield item
        else:
            yield from flattened(item)
