"""The one lifecycle of quotes: each stands until its account's next, and own accounts add up."""

from collections import Counter
from collections.abc import Hashable

from meffrules.calendar.instants import day_of, day_span
from meffrules.intake.lifecycle.events import out_of_order
from meffrules.intake.values.cells import FieldError
from meffrules.market.books import EMPTY_BOOK, Ladder, TickBook


class QuoteLifecycle:
    """Takes quotes in time order within each contract."""

    def __init__(self) -> None:
        self._latest: dict[str, int] = {}
        self._days: dict[str, tuple[int, dict[Hashable, TickBook]]] = {}

    def require_order(self, codes: list[str], instants: list[int]) -> None:
        latest = self._latest
        for row, (code, instant) in enumerate(zip(codes, instants, strict=True)):
            if instant < latest.get(code, instant):
                raise FieldError("time", out_of_order(code, latest[code]), row)
            latest[code] = instant

    def added_up(self, code: str, instant: int, source: Hashable, book: TickBook) -> TickBook:
        """The member's whole book, once one account or level of it has changed."""
        if code not in self._days or instant >= self._days[code][0]:
            self._days[code] = day_span(day_of(instant)).stop, {}
        books = self._days[code][1]
        books[source] = book
        if len(books) == 1:
            return book
        bids, asks = zip(EMPTY_BOOK, *books.values(), strict=True)
        return _merged(bids)[::-1], _merged(asks)


def _merged(ladders: tuple[Ladder, ...]) -> Ladder:
    sizes: Counter[int] = Counter()
    for ladder in ladders:
        sizes.update(dict(ladder))
    return tuple(sorted(sizes.items()))
