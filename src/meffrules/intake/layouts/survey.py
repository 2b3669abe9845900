"""The base of `Declared` and `Guess`, which give a reader its layout."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from meffrules._base.errors import InputError, RecordError, show
from meffrules._base.text import some
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.layouts.vocabulary import WORD_FIELDS
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import FieldError
from meffrules.intake.values.words import word_key

_MOST_WORDS = 200
_MOST_WORDS_SHOWN = 30


class Survey:
    """Sees every block before it is read, and keeps the distinct cells of its columns of words."""

    def __init__(self, kind: Kind, table: Binding, *, has_own_accounts: bool) -> None:
        self.kind, self.table, self.has_own_accounts = kind, table, has_own_accounts
        self._cells: dict[int, dict[str, Any]] = {}

    def take(self, block: Block) -> None:
        """Learn from a block. It never refuses one."""
        self._sample(block, self._word_places(self.table).values())

    def take_all(self, blocks: Callable[[], Iterable[Block]]) -> None:
        """Learn from the whole table. `blocks` gives it from the start."""
        for block in blocks():
            self.take(block)

    def check(self, *, is_done: bool = False) -> None:
        """Refuse the table if it cannot be read, as far as the blocks so far show."""

    def doubts(self) -> Iterator[tuple[object, str]]:
        """The topic and the text of each warning."""
        return iter(())

    def final_layout(self) -> Layout:
        """The layout for a result to give back."""
        return self.table.layout

    def needs_more_rows(self) -> bool:
        """Whether later rows might settle what those so far leave ambiguous."""
        return False

    def commit(self) -> None:
        """A stream reads on under the layout as it is. Refuse one that contradicts the last."""

    def unknown_words(self, table: Binding | None = None) -> dict[str, list[Any]]:
        """By field, the words that neither the layout nor the library knows."""
        table, found = table or self.table, {}
        for field, place in self._word_places(table).items():
            read = table.word_reader(field)
            unknown = {word_key(c): c for c in self.cells(place) if type(read(c)) is FieldError}
            if unknown:
                found[field] = sorted(unknown.values(), key=str)
        return found

    def all_unknown_words(self) -> dict[str, list[Any]]:
        """The unknown words, including those that a guess reads as blanks."""
        return self.unknown_words()

    def explained(self, error: InputError) -> InputError:
        """A refusal that also lists every unknown word, so that one edit can settle them all."""
        unknown = self.all_unknown_words()
        listed = [cell for cells in unknown.values() for cell in cells]
        if not isinstance(error, RecordError) or listed in ([], [error.value]):
            return error
        problem = f"{error.problem}. In the whole table, {self.describe(unknown)}"
        return RecordError(error.row, error.column, error.value, problem)

    def describe(self, unknown: dict[str, list[Any]]) -> str:
        return "; ".join(
            f"column {show(self.table.header(field))} has the unknown "
            f"word{'s' * (len(cells) > 1)} {some(list(map(show, cells)), _MOST_WORDS_SHOWN)} "
            f"({ask_meaning(field, cells)})"
            for field, cells in unknown.items()
        )

    def cells(self, place: int) -> list[Any]:
        """Some of a column's distinct cells."""
        return list(self._cells.get(place, {}).values())

    def _word_places(self, table: Binding) -> dict[str, int]:
        """`own_accounts` decides whose a row is, so a capacity is then not read."""
        unread = ["own_account"] * self.has_own_accounts
        return {
            f: place for f, place in table.places.items() if f in WORD_FIELDS and f not in unread
        }

    def _sample(self, block: Block, places: Iterable[int], most: int = _MOST_WORDS) -> bool:
        """Keep up to `most` distinct cells of each column. Returns whether any was new."""
        has_grown = False
        for place in places:
            known = self._cells.setdefault(place, {})
            if (before := len(known)) < most:
                known.update((str(cell), cell) for cell in block.columns[place].sample(most))
                has_grown = has_grown or len(known) > before
        return has_grown


def ask_meaning(field: str, cells: list[Any]) -> str:
    """The remedy for a field's unknown words."""
    known = WORD_FIELDS[field]
    remedy = (
        f"say what each means with words={{{field!r}: {{{show(cells[0])}: meaning}}}}, "
        f"such as {known.examples}"
    )
    sets = [name for name, get in known.codes.items() if None not in map(get, cells)]
    codes = " or ".join(f"codes={{{field!r}: {name!r}}}" for name in sets)
    return f"{remedy}, or if they are such codes, pass {codes}" if sets else remedy
