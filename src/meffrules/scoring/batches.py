"""Quotes held as columns, which the scorer can take without an object for each row."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from meffrules.contracts.model import Contract
from meffrules.market.books import Ladder, TickBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate


class QuoteRun(ABC):
    """One contract's quotes within one day, checked and in time order."""

    contract: Contract
    count: int
    first: int
    last: int
    last_book: TickBook

    @abstractmethod
    def count_from(self, instant: int) -> int:
        """How many of the quotes are at or after an instant."""

    @abstractmethod
    def judged(
        self,
        instants: range,
        judge: Callable[[Ladder, Ladder], int],
        size_steps: tuple[int, ...] | None,
    ) -> bytes:
        """What `judge` says of the book at each instant. None of them is before `first`.

        With `size_steps`, the judge cares only for the spread and the steps that both sizes reach.
        """


class QuoteBatch(ABC):
    """Quotes that iterate as `QuoteUpdate`s, and that split into runs."""

    @abstractmethod
    def __iter__(self) -> Iterator[QuoteUpdate]: ...

    @abstractmethod
    def runs(self) -> Iterator[QuoteRun]: ...


Update: TypeAlias = QuoteUpdate | OrderUpdate
Updates: TypeAlias = Iterable[Update | Iterable[Update]]
