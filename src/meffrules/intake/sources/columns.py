"""What every source gives: blocks of numbered rows, held as columns of cells."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress, count, islice
from operator import itemgetter
from typing import Any, NamedTuple

from meffrules.intake.values.cells import is_blank, is_negative
from meffrules.intake.values.dates import share_a_year

BLOCK_ROWS = 10_000


class Column:
    """Cells as Python values. A dataframe's columns do the same work on arrays."""

    is_float32 = False

    def __init__(self, cells: Sequence[Any], *, is_text: bool = False) -> None:
        self._cells, self.is_text = cells, is_text
        self._distinct: list[Any] | None = None

    def __len__(self) -> int:
        return len(self._cells)

    def cells(self) -> Sequence[Any]:
        return self._cells

    def distinct(self) -> list[Any]:
        """Each cell once, where cells can be told apart."""
        if self._distinct is None:
            try:
                self._distinct = list(dict.fromkeys(self.cells()))
            except TypeError:
                self._distinct = list(self.cells())
        return self._distinct

    def texts(self) -> list[str]:
        """The distinct cells that are text."""
        distinct = self.distinct()
        return distinct if self.is_text else [cell for cell in distinct if isinstance(cell, str)]

    def date_prefixes(self) -> list[str]:
        """Enough of each text to show the order of day and month."""
        cells = self.cells() if self.is_text else self.texts()
        if cells and share_a_year(min(cells), max(cells)):
            return []
        return list(set(map(itemgetter(slice(13)), cells)))

    def sample(self, most: int) -> list[Any]:
        """Up to `most` distinct cells that are not blank."""
        for column in (self.take(range(min(len(self), 4 * most))), self):
            cells = (c for c in column.distinct() if isinstance(c, Hashable) and not is_blank(c))
            if len(found := list(islice(cells, most))) == most:
                break
        return found

    def has_negatives(self) -> bool:
        return any(map(is_negative, self.distinct()))

    def mapped(self, read: Callable[[Any], Any]) -> list[Any]:
        """What `read` makes of each cell. It is called once for each distinct one."""
        if self.is_text:
            known = {cell: read(cell) for cell in self.distinct()}
            return list(map(known.__getitem__, self.cells()))
        return remembered(read, self.cells())

    def rows_where(self, test: Callable[[Any], object]) -> Sequence[int]:
        if not any(map(test, self.distinct())):
            return []
        return list(compress(count(), self.mapped(test)))

    def take(self, rows: Sequence[int]) -> "Column":
        cells = self.cells()
        if isinstance(rows, range) and rows.step == 1:
            return Column(cells[rows.start : rows.stop], is_text=self.is_text)
        return Column([cells[row] for row in rows], is_text=self.is_text)

    def rows_except(self, rows: Sequence[int]) -> Sequence[int]:
        """The places of all rows but these."""
        dropped = set(rows)
        return [row for row in range(len(self)) if row not in dropped]

    def numbering(self) -> "Column":
        """The numbers of the rows, from 1."""
        return Column(range(1, len(self) + 1))

    def instants(self, times: Any, days: "Column | None") -> Any:
        """The cells as a list or array of instants, if they need not be read one by one."""
        if not self.is_text:
            return None
        return times.instants_in_one_format(self.cells(), days.cells() if days else None)


def remembered(read: Callable[..., Any], *columns: Iterable[Any]) -> list[Any]:
    """`read` of each row of the columns, called once for each distinct row."""
    try:
        return list(map(lru_cache(maxsize=None, typed=True)(read), *columns))
    except TypeError:  # a cell that cannot be hashed or compared
        return list(map(read, *columns))


class Block(NamedTuple):
    """Some rows of a table. `numbers` holds what an error calls each row."""

    numbers: Column
    columns: Sequence[Column]

    @property
    def length(self) -> int:
        return len(self.numbers)

    def take(self, rows: Sequence[int]) -> "Block":
        return Block(self.numbers.take(rows), [column.take(rows) for column in self.columns])

    def slices(self) -> Iterator["Block"]:
        for start in range(0, self.length, BLOCK_ROWS):
            yield self.take(range(start, min(start + BLOCK_ROWS, self.length)))

    def without(self, rows: Sequence[int]) -> "Block":
        return self.take(self.numbers.rows_except(rows)) if len(rows) else self

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.cells() for column in self.columns), strict=True)


def joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    numbers, *columns = (
        Column(
            list(chain.from_iterable(part.cells() for part in parts)),
            is_text=all(part.is_text for part in parts),
        )
        for parts in zip(*((block.numbers, *block.columns) for block in blocks), strict=True)
    )
    return Block(numbers, columns)
