"""The base class for guessing one setting from a table's cells, and its helpers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from meffrules._base.errors import InputError
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.candidates import or_none
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.times import TimeReader


class Clue:
    """Looks at a table's blocks for one thing. Only orders and quotes have several blocks."""

    def __init__(self, given: Layout) -> None:
        self.given = given
        """The caller's options."""
        self.settings: dict[str, Any] = {}
        self.doubts: dict[str, str] = {}
        """Warnings, by topic."""
        self.refusal: InputError | None = None

    def take(self, table: Binding, block: Block) -> None:
        raise NotImplementedError


def cells_of(table: Binding, block: Block, field: str) -> Any:
    return block.columns[table.places[field]].cells() if field in table else [None] * block.length


def count_reader(table: Binding) -> Callable[[object], int | None]:
    numbers = NumberReader(table.layout.decimal)
    return partial(or_none, lambda cell: abs(numbers.signed_count(cell)))


def counts(table: Binding, block: Block, field: str) -> list[int | None]:
    if field not in table:
        return [None] * block.length
    return block.columns[table.places[field]].mapped(count_reader(table))


def instant_reader(table: Binding, tz: Any) -> Callable[..., int | None]:
    layout = table.layout
    return partial(or_none, TimeReader(tz, layout.day_first, layout.epoch, layout.clock).instant)
