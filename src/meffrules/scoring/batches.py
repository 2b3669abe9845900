"""The scorer's inputs. A table passes plain rows, to avoid making an object for each update."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, Protocol, TypeAlias

from meffrules._base.errors import InputError, show
from meffrules.contracts.model import Contract
from meffrules.market.books import Side, TickBook
from meffrules.market.order_book import LiveOrder
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.scoring.cases import CaseJudge
from meffrules.scoring.tallies import Unscored

Update: TypeAlias = QuoteUpdate | OrderUpdate


class Log(Protocol):
    """A whole log, such as a `FixLog`. Iterating it gives its updates, trades and windows."""

    @property
    def updates(self) -> Iterable[Update]: ...
    @property
    def trades(self) -> Iterable[Trade]: ...
    def __iter__(self) -> Iterator[object]: ...


UpdateSource: TypeAlias = Log | Iterable[Update | Window | Log | Iterable[Update | Window]]

QuoteRow: TypeAlias = tuple[str, int, TickBook]
"""The contract's code, the instant and the book."""
OrderRow: TypeAlias = tuple[str, int, Hashable, Side | None, int | None, int, bool]
"""The code, the instant, the id, the side, the ticks, the size, and whether it is own-account."""
QUOTE_CELLS, ORDER_CELLS = 3, 7  # in each of those rows


def row_of(update: Update) -> QuoteRow | OrderRow:
    if isinstance(update, QuoteUpdate):
        return update.contract.code, update.instant, update.tick_book
    state = update.order_id, update.side, update.ticks, update.size, update.own_account
    return update.contract.code, update.instant, *state


class Rows(NamedTuple):
    """Updates in any contracts, as the columns of `OrderRow`s or of `QuoteRow`s."""

    of_orders: bool
    columns: tuple[Iterable[Any], ...]
    length: int

    def each(self) -> Iterator[Any]:
        return zip(*self.columns, strict=True)


class Measured(NamedTuple):
    """A `Run` once judged: its cases (see `cases`), its last book, and what went unscored."""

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
        """Judge the book at each of `instants`, starting from an empty one.

        None means that this cannot be done in bulk, so the caller must take the rows one by one.
        """


class LeftOut(NamedTuple):
    """Rows that gave no update. They are listed on the day of `instant`, their table's first."""

    unscored: tuple[Unscored, ...]
    instant: int | None


Part: TypeAlias = Rows | Run | LeftOut


class Batch(ABC):
    """A table's updates. Users iterate them as objects, and the scorer takes the faster `parts`."""

    @abstractmethod
    def __iter__(self) -> Iterator[Any]: ...

    @abstractmethod
    def parts(self) -> Iterator[Part]:
        """Internal: what the scorer takes."""


class Sorter:
    """Unpacks nested records into updates, and sets their windows and trades aside.

    Unless it `takes_trades`, it ignores the trades of a whole log and refuses any other trade.
    """

    def __init__(self, *, takes_trades: bool = False) -> None:
        self.windows: list[Window] = []
        self.trades: list[Trade] = []
        self._takes_trades = takes_trades

    def flattened(self, records: object) -> Iterator[Update | Part]:
        for item in self.items_of(records):
            if isinstance(item, (QuoteUpdate, OrderUpdate, Rows, Run, LeftOut)):
                yield item
            else:
                yield from self.flattened(item)

    def items_of(self, records: object) -> Iterable[Any]:
        """Unpack one level. A window or a trade is set aside, and gives no items."""
        if isinstance(records, Batch):
            return records.parts()
        if isinstance(records, FastMarket | Exclusion):
            self.windows.append(records)
            return ()
        if isinstance(records, Trade) and self._takes_trades:
            self.trades.append(records)
            return ()
        is_table = isinstance(records, str | bytes | Mapping) or hasattr(records, "columns")
        if is_table or not isinstance(records, Iterable):
            raise self._refusal(records)
        if isinstance(records, tuple) and (unscored := getattr(records, "unscored", None)):
            return chain([LeftOut(unscored, None)], records)
        if not self._takes_trades and hasattr(records, "updates") and hasattr(records, "trades"):
            return (item for item in records if not isinstance(item, Trade))
        return records

    def _refusal(self, item: object) -> InputError:
        if isinstance(item, Trade):
            return InputError(
                f"in `updates`, {show(item)} cannot be scored; pass trades to compute_fees or "
                "score_member"
            )
        argument, kinds = (
            ("records", "updates, trades and windows")
            if self._takes_trades
            else ("updates", "QuoteUpdates or OrderUpdates")
        )
        return InputError(
            f"in `{argument}`, {show(item)} cannot be scored; pass a collection of {kinds}, a "
            "table through quotes_from or orders_from, or a log through read_fix"
        )
