"""What is known of the columns that a guess left out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from meffrules._base.errors import show
from meffrules._base.text import some
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.clue import cells_of
from meffrules.intake.layouts.guessing.columns import FEW
from meffrules.intake.layouts.headers import header_key, is_one_of
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.vocabulary import WORD_FIELDS
from meffrules.intake.lifecycle.events import FILLS, STATING, Event
from meffrules.intake.sources.columns import BLOCK_ROWS, Block, joined

_ROWS_TRIED_FIRST = 1_000


class UnreadCells:
    """Keeps the first rows, and a sample of each unread column from rows not ended or refused."""

    def __init__(self, kind: Kind) -> None:
        self.top: Block | None = None
        self.standing: dict[int, dict[str, Any]] = {}
        self._fills = FILLS | {Event.EXPIRED} if kind.name == "trades" else {Event.FILL}

    def take(self, table: Binding, block: Block, distinct: Mapping[int, int]) -> None:
        """`distinct` is how many different cells each unread column has had, in any row."""
        kept = self.top.length if self.top else 0
        if distinct and kept < BLOCK_ROWS:
            first = block.take(range(min(block.length, BLOCK_ROWS - kept)))
            self.top = joined([self.top, first]) if self.top else first
        # A few rows usually show every cell, and finding all the rows that stand is slow.
        for rows in (block.take(range(min(block.length, _ROWS_TRIED_FIRST))), block):
            standing = None
            for place, count in distinct.items():
                known = self.standing.setdefault(place, {})
                if len(known) < min(count, FEW + 1):
                    standing = standing or self._standing_rows(table, rows)
                    known.update((str(c), c) for c in standing.columns[place].sample(FEW + 1))

    def _standing_rows(self, table: Binding, block: Block) -> Block:
        """The rows that no event or status has ended or refused."""
        for field in table.places.keys() & {"event", "status"}:
            block = table.where(block, field, partial(self._stands, table.word_reader(field)))
        return block

    def _stands(self, read: Callable[[object], Any], cell: object) -> bool:
        return type(event := read(cell)) is not Event or event in STATING or event in self._fills


class Unread(NamedTuple):
    """A column that was left out, and what is known of it."""

    kind: Kind
    table: Binding
    place: int
    few: list[Any]
    """Its distinct cells, or none if it has too many to be a column of words."""
    standing: list[Any]
    """Some of its distinct cells, from rows that were not read as ended or refused."""
    top: Block
    """The table's first rows."""
    has_own_accounts: bool

    @property
    def header(self) -> str:
        return show(self.table.names[self.place])

    @property
    def key(self) -> str:
        return header_key(self.table.names[self.place])

    @property
    def is_harmless(self) -> bool:
        return self.is_called(spellings.HARMLESS)

    @property
    def could_be_the_status(self) -> bool:
        return bool(self.few and self.key) and self.lacks("event") and self.lacks("status")

    def is_called(self, *lists: str) -> bool:
        return is_one_of(self.key, *lists)

    def lacks(self, field: str) -> bool:
        """Whether the table has no such field, and the caller has not said so."""
        return field not in self.table and field not in self.table.named

    def cells(self, field: str | None = None) -> Sequence[Any]:
        """The first rows' cells in this column, or in a field's."""
        if field:
            return list(cells_of(self.table, self.top, field))
        return self.top.columns[self.place].cells()

    def warning(self, finding: str, remedy: str) -> str:
        return (
            f"column {self.header} was left out, but {finding}. If so, {remedy}; "
            f"if not, pass ignore=[{self.header}]"
        )

    def may_hold(self, field: str, what: str) -> str:
        words = f" with words={{{field!r}: {{word: meaning}}}}" if field in WORD_FIELDS else ""
        cells = f" ({some(sorted(map(show, self.few)), 4)})" if words and self.few else ""
        return self.warning(
            f"it may {what}{cells}", f"pass columns={{{field!r}: {self.header}}}{words}"
        )

    def where(self, test: Callable[[Any], object], meaning: str, remedy: str) -> Iterator[str]:
        """A warning, if a row that was read as standing has a cell that passes the test."""
        for cell in sorted(filter(test, self.standing), key=str)[:1]:
            yield self.warning(f"its {show(cell)} may {meaning}", remedy)
