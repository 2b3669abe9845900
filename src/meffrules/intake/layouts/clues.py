"""Columns that give themselves away by how they move with the rows, whatever they are called."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from meffrules._base.errors import show
from meffrules._base.text import some
from meffrules.intake.layouts.guess import Layout
from meffrules.intake.layouts.headers import matcher
from meffrules.intake.layouts.kinds import SIZE
from meffrules.intake.layouts.senses import HARMLESS
from meffrules.intake.sources.columns import BLOCK_ROWS, Block
from meffrules.intake.values.cells import is_blank

_AMOUNT = (
    "*qty*, *quantity*, *size*, *vol*, *lots*, *left*, *remain*, *leaves*, *fill*, cum*, *resto*"
)
_OTHER_AMOUNT = "*price*, *px*, *precio*, *time*, *id, min*, *bid*, *ask*, *market*, *implied*"
_OF_A_TRADE = "last*, trade*, price, px, volume, size, precio, volumen, último*"


def look_for_clues(layout: Layout, block: Block) -> None:
    """It looks at a table's first rows alone, as it goes cell by cell."""
    suspects = [index for index in layout.doubted() if not matcher(HARMLESS)(layout.keys[index])]
    if not suspects:
        return
    top = block.take(range(min(block.length, BLOCK_ROWS)))

    def cells(field: str) -> Sequence[Any]:
        return top.columns[layout.places[field]].cells()

    for index in suspects:
        if "bid" in layout.places and matcher(_OF_A_TRADE)(layout.keys[index]):
            _among_quotes(layout, index, top.columns[index].cells(), cells("bid"), cells("ask"))
        elif "order_id" in layout.kind.required and "order_id" in layout.places:
            given = {field: cells(field) for field in ("contract", "order_id", "price")}
            given["size"] = cells("size" if "size" in layout.places else "remaining")
            _among_orders(layout, index, top.columns[index].cells(), given)


def _among_quotes(layout: Layout, index: int, *columns: Sequence[Any]) -> None:
    rows = zip(*columns, strict=True)
    unquoted = {is_blank(bid) and is_blank(ask) for own, bid, ask in rows if not is_blank(own)}
    if unquoted == {True} and "row_type" not in layout.places:
        layout.suspect(
            index,
            "row_type",
            "mark trades, whose rows would otherwise withdraw the quote",
            " for a column of 'quote' and 'trade'",
        )


def _among_orders(
    layout: Layout, index: int, own: Sequence[Any], given: dict[str, Sequence[Any]]
) -> None:
    steps = list(_steps(given))
    key, numbers, sizes = layout.keys[index], _numbers(own), _numbers(given["size"])
    if "previous_id" not in layout.places and _names_earlier_orders(own, given["order_id"]):
        layout.suspect(index, "previous_id", "name the order that a row replaces")
    if layout.places.keys() & {"remaining", "filled"} or matcher(_OTHER_AMOUNT)(key):
        return
    if numbers and sizes and not matcher(",".join(SIZE))(key):
        field = _amount_held(numbers, sizes, steps)
        if field or (matcher(_AMOUNT)(key) and numbers != sizes and any(numbers)):
            what = "what has been filled" if field == "filled" else "what remains of an order"
            layout.suspect(index, field or "remaining", f"hold {what}")
    few = dict(layout.leftovers()).get(index)
    if few and not {*layout.places, *layout.kind.named} & {"event", "status"}:
        # A row that repeats its order exactly was written for the sake of some other column.
        for row, before in steps:
            repeats = before is not None and all(c[row] == c[before] for c in given.values())
            if repeats and str(own[row]) != str(own[before or 0]) and not _counts_rows(numbers):
                layout.suspect_status(index, f"({some(sorted(map(show, few)), 4)})")
                return


def _steps(given: dict[str, Sequence[Any]]) -> Iterator[tuple[int, int | None]]:
    """Each row, with its order's row before."""
    latest: dict[tuple[str, str], int] = {}
    for row, order in enumerate(zip(given["contract"], given["order_id"], strict=True)):
        name = str(order[0]), str(order[1])
        yield row, latest.get(name)
        latest[name] = row


def _numbers(cells: Sequence[Any]) -> list[float] | None:
    with suppress(TypeError, ValueError, OverflowError):
        return [0 if is_blank(c) else float(str(c).replace(",", ".")) for c in cells]
    return None


def _counts_rows(numbers: list[float] | None) -> bool:
    return bool(numbers and len(set(numbers)) == len(numbers) and numbers == sorted(numbers))


def _amount_held(
    numbers: list[float], sizes: list[float], steps: list[tuple[int, int | None]]
) -> str | None:
    """What remains starts at an order's size, and what has been filled starts at 0."""
    pairs = list(zip(numbers, sizes, strict=True))
    if any(not 0 <= number <= size for number, size in pairs if size):
        return None
    firsts = [pairs[row] for row, before in steps if before is None]
    if numbers != sizes and all(number == size for number, size in firsts):
        return "remaining"
    return "filled" if any(numbers) and not any(number for number, _ in firsts) else None


def _names_earlier_orders(own: Sequence[Any], ids: Sequence[Any]) -> bool:
    """Each is named once, by another order, and the first row names none."""
    seen: set[str] = set()
    named: dict[str, str] = {}
    for cell, order_id in zip(own, ids, strict=True):
        name, other = (str(c).strip().removesuffix(".0") for c in (order_id, cell))
        is_link = not is_blank(cell) and other not in (name, "0")
        if is_link and (other not in seen or named.setdefault(other, name) != name):
            return False
        seen.add(name)
    return bool(named) and (is_blank(own[0]) or str(own[0]) == "0")
