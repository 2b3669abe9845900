"""Guessing what an order's size is."""

from collections.abc import Hashable
from typing import Any

from meffrules._base.errors import show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.clue import Clue, cells_of, count_reader, counts
from meffrules.intake.layouts.headers import is_one_of
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.lifecycle.amounts import SAY_SIZES
from meffrules.intake.lifecycle.events import RESTING, Event
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.words import word_key


class OrderSizes(Clue):
    """Guess `sizes` from the first partial fill, where another column gives the fills."""

    def __init__(self, given: Layout) -> None:
        super().__init__(given)
        self._latest: dict[Hashable, tuple[int | None, int | None]] = {}
        self.shown: str | None = None
        """What the cells have shown, whatever the headers suggest."""

    def take(self, table: Binding, block: Block) -> None:
        given, key = table.layout.sizes, table.key("size")
        fills = next((field for field in ("filled", "last_size") if field in table), None)
        order_id = next((field for field in ("exchange_id", "order_id") if field in table), None)
        if not given and is_one_of(key, *spellings.REMAINING):
            self.settings = {"sizes": "remaining"}
        elif "remaining" in table or "size" not in table or not fills or not order_id:
            return
        elif not given and fills == "filled" and is_one_of(key, *spellings.ORDERED):
            self.settings = {"sizes": "total"}
        elif not given or (given, fills) == ("remaining", "filled"):
            for some in block.slices():
                if not self.shown:
                    self._follow_orders(table, some, order_id, fills)
            if fills == "last_size":
                self._doubt_bare_fills(table, block)

    def _follow_orders(self, table: Binding, block: Block, order_id: str, fills: str) -> None:
        ids = block.columns[table.places[order_id]].mapped(word_key)
        codes = cells_of(table, block, "contract")
        sizes, amounts = (counts(table, block, field) for field in ("size", fills))
        for order, event, size, amount in zip(
            zip(map(str, codes), ids, strict=True), table.events(block), sizes, amounts, strict=True
        ):
            if event not in RESTING and event is not Event.EXECUTED:  # the order does not rest
                continue
            before = None if event is Event.NEW else self._latest.get(order)
            self._latest[order] = size, amount
            if event is Event.REPLACED:
                continue
            tell = _sizes_by_total if fills == "filled" else _sizes_by_last_fill
            if found := tell(event, size, amount, before):
                self.settings, self.shown, self._latest = {"sizes": found}, found, {}
                return

    def _doubt_bare_fills(self, table: Binding, block: Block) -> None:
        """A guess from `last_size` says nothing of a fill or a partial cancel that lacks one."""
        field = next((field for field in ("event", "status") if field in table), None)
        if self.settings and field and not self.doubts:
            read, count = table.word_reader(field), count_reader(table)
            taking = table.where(block, field, lambda c: read(c) in (Event.FILL, Event.REDUCED))
            bare = table.where(
                table.where(taking, "last_size", lambda c: not count(c)), "size", count
            )
            if {Event.FILL, Event.REDUCED} & set(table.events(bare)):
                self.doubts["sizes"] = (
                    f"column {show(table.header('size'))} is unclear on a fill or a partial "
                    f"cancel, and was read as with sizes={self.settings['sizes']!r}; {SAY_SIZES}"
                )


def _sizes_by_total(event: Event, size: int | None, filled: int | None, before: Any) -> str | None:
    """`before` is the size and the running total on the order's row before, if it has one."""
    if size is None or filled is None:
        return None
    if before is None or None in before:
        return "remaining" if filled > size else None
    growth = abs(filled - before[1])  # the rows may not be in time order yet
    if not growth or size == growth == before[0] - growth:  # a fill of half shows neither
        return None
    if size + filled == sum(before):
        return "remaining"
    return "total" if size in (before[0], growth) else None


def _sizes_by_last_fill(
    event: Event, size: int | None, last: int | None, before: Any
) -> str | None:
    """A partial fill's size repeats the order's, or is what is left, or is the fill's own."""
    is_fill = event in (Event.FILL, Event.EXECUTED)
    if not (is_fill and last and before and before[0]) or last >= before[0]:
        return None
    if size == before[0]:
        return "total"
    return "remaining" if last != size == before[0] - last else "change"
