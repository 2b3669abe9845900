"""Guessing a table's decimal mark, and its order of day and month, from all of its cells."""

from collections.abc import Iterable
from typing import Any

from meffrules.intake.layouts.kind import COUNT_FIELDS, PRICE_FIELDS, TIME_FIELDS
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.dates import day_order_shown
from meffrules.intake.values.numbers import ambiguous_mark, marks_of

_MOST_REMEMBERED = 50_000


class Forms:
    """What the cells so far show."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._marks: set[str] = set()
        self._unclear_in_prices: set[str] = set()
        self._unclear_in_counts: set[str] = set()
        self._day_orders: set[bool] = set()
        self._has_dotted_dates = self._has_unclear_dates = False

    def take(self, places: Iterable[tuple[str, int]], block: Block) -> None:
        for name, place in places:
            field, column = name.partition(" ")[0], block.columns[place]
            if field in TIME_FIELDS:
                self._take_dates(column.date_prefixes())
            elif field in COUNT_FIELDS:
                self._take_numbers(column.texts(), self._unclear_in_counts)
            elif field in PRICE_FIELDS:
                self._take_numbers(column.texts(), self._unclear_in_prices)

    @property
    def settings(self) -> dict[str, Any]:
        return {"decimal": self._decimal(), "day_first": self._day_first()}

    @property
    def has_unclear_numbers(self) -> bool:
        """Whether a number like 1.250 has come, whose value depends on the decimal mark."""
        return bool(self._unclear_in_prices or self._unclear_in_counts)

    @property
    def open_settings(self) -> list[str]:
        """The settings that some cell needs, and that no cell has settled."""
        needed = {"decimal": self.has_unclear_numbers, "day_first": self._has_unclear_dates}
        return [name for name, value in self.settings.items() if needed[name] and value is None]

    def _take_numbers(self, texts: list[str], unclear: set[str]) -> None:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        for text in set(texts) - self._seen:
            if text.isdigit():
                continue
            if mark := ambiguous_mark(text):
                unclear.add(mark)
                continue
            self._seen.add(text)
            if len(marks := marks_of(text)) == 1:
                self._marks.update(marks)

    def _take_dates(self, texts: list[str]) -> None:
        for is_day_first, mark in filter(None, map(day_order_shown, texts)):
            self._has_unclear_dates = True
            self._has_dotted_dates |= mark == "."
            self._day_orders.update(() if is_day_first is None else [is_day_first])

    def _decimal(self) -> str | None:
        # With nothing to show otherwise, 1.250 is a price with three decimals, as dividends have.
        marks = self._marks or self._unclear_in_prices
        # But 1.000 as a size is never taken for 1 on a guess.
        return min(marks) if len(marks) == 1 and not marks & self._unclear_in_counts else None

    def _day_first(self) -> bool | None:
        if len(self._day_orders) == 1:
            return True in self._day_orders
        return True if self._has_dotted_dates and not self._day_orders else None  # as in 01.07.2024
