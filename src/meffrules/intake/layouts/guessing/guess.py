"""Guessing a table's layout, from the caller's options, its headers and all of its cells."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from attrs import evolve

from meffrules._base.errors import InputError
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.columns import FEW, Columns
from meffrules.intake.layouts.guessing.forms import Forms
from meffrules.intake.layouts.guessing.unread import Unread, UnreadCells
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, with_words
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.layouts.vocabulary import WORD_FIELDS
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.reports import Rests
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.accounts import OwnAccounts

# An unknown word in one of these is refused. In others it is read as a blank, with a warning.
_NEVER_BLANK = ("side", "own_account", "kind")


class Guess(Survey):
    """`table` is the best guess from the blocks so far. `given` holds the caller's options.

    It guesses in three steps, each of which builds on the last: the columns and their words, then
    the forms of numbers and dates, and then whatever the kind's clues settle.
    """

    def __init__(
        self, kind: Kind, headers: Sequence[object], given: Layout, own_accounts: OwnAccounts | None
    ) -> None:
        super().__init__(kind, Binding(given, headers), has_own_accounts=bool(own_accounts))
        self.given, self.forms = given, Forms()
        self.columns = Columns(kind, headers, given, own_accounts)
        self._guess_columns()
        self._start_clues()
        self.table = self._by_columns
        self._committed: tuple[Binding, dict[int, list[Any]]] | None = None

    def take(self, block: Block) -> None:
        has_new_words = self._sample(block, self._word_places(self._by_columns).values())
        if self._sample(block, self.columns.unplaced, FEW + 1) or has_new_words:
            self._guess_columns()
        self.forms.take(self._by_columns.places.items(), block)
        forms = {n: v for n, v in self.forms.settings.items() if getattr(self.given, n) is None}
        by_forms = self._bound(evolve(self._by_columns.layout, **forms))
        for clue in self._clues:
            clue.take(by_forms, block)
        settings = {name: value for clue in self._clues for name, value in clue.settings.items()}
        self.table = self._bound(evolve(by_forms.layout, **settings))
        self.unread.take(self.table, block, {p: len(self.cells(p)) for p in self.doubted()})

    def take_all(self, blocks: Callable[[], Iterable[Block]]) -> None:
        """If the columns or the forms change midway, the clues need a second pass."""
        for _ in range(2):
            self._start_clues()
            steps = set()
            for block in blocks():
                self.take(block)
                steps.add((self._by_columns.layout, *self.forms.settings.values()))
            if len(steps) < 2:
                return

    def check(self, *, is_done: bool = False) -> None:
        if is_done and (refusals := self.refusals()):
            raise refusals[0]

    def refusals(self) -> list[InputError]:
        return [clue.refusal for clue in self._clues if clue.refusal]

    def doubts(self) -> Iterator[tuple[object, str]]:
        for field in self.columns.rivals:
            yield field, self.columns.rivalry(field, "neither was read, so choose")
        for field, cells in self._words_read_as_blanks().items():
            yield field, f"{self.describe({field: cells})}. A guess reads them as blank cells"
        for place in self.doubted():
            if warning := self._suspicion(place):
                yield place, warning
        for clue in self._clues:
            yield from clue.doubts.items()

    def final_layout(self) -> Layout:
        """A word that drew a warning stays open. Any other unknown word was in no row's way."""
        harmless = {f: dict.fromkeys(cells) for f, cells in self.unknown_words().items()}
        doubted = {
            f: dict.fromkeys(cells, ...) for f, cells in self._words_read_as_blanks().items()
        }
        return with_words(with_words(self.table.layout, harmless), doubted)

    def needs_more_rows(self) -> bool:
        return any(getattr(self.given, name) is None for name in self.forms.open_settings)

    def commit(self) -> None:
        changes = self._changes_since(*self._committed) if self._committed else iter(())
        if changed := next(changes, None):
            raise InputError(
                f"later rows contradict how the first were read, so {changed} is ambiguous; an "
                "iterator cannot be read again, so pass a layout, or keep its rows with list()"
            )
        self._committed = self.table, {place: self.cells(place) for place in self.columns.unplaced}

    def _changes_since(self, earlier: Binding, cells: dict[int, list[Any]]) -> Iterator[str]:
        """The parts of the guess that would now read earlier rows differently."""
        old, now = earlier.layout, self.table
        for name in ("decimal", "day_first", "sizes"):
            matters = name != "decimal" or self.forms.has_unclear_numbers
            if matters and getattr(old, name) not in (None, getattr(now.layout, name)):
                yield name
        for field in {**earlier.places, **now.places}:
            if field in earlier:
                is_same = now.places.get(field) == earlier.places[field]
                is_same &= old.codes.get(field) in (None, now.layout.codes.get(field))
            else:  # the column was left out, which is right only if it said nothing new
                read = now.word_reader(field) if field in WORD_FIELDS else str
                is_same = all(_is_the_default(read(cell)) for cell in cells[now.places[field]])
            if not is_same:
                yield f"the column of {field}"

    def all_unknown_words(self) -> dict[str, list[Any]]:
        return self.unknown_words(self._without_blanks)

    def doubted(self) -> list[int]:
        """The unread columns that the caller did not list in `ignore` or `skip_rows`."""
        return [place for place in self.table.unread() if place not in self.columns.known_unread]

    def _suspicion(self, place: int) -> str | None:
        """Why an unread column may matter, if it may."""
        is_a_rival = any(place in places for places in self.columns.rivals.values())
        if not self.unread.top or is_a_rival or self.kind.missing(self.table.places, self.given):
            return None
        few = cells if len(cells := self.cells(place)) <= FEW else []
        standing = list(self.unread.standing.get(place, {}).values())
        column = Unread(
            self.kind, self.table, place, few, standing, self.unread.top, self.has_own_accounts
        )
        return next((warning for test in self.kind.suspicions for warning in test(column)), None)

    def _guess_columns(self) -> None:
        layout = self.columns.layout(self.cells)
        self._without_blanks = self._bound(layout)
        blanks = {field: dict.fromkeys(own) for field, own in self._words_read_as_blanks().items()}
        self._by_columns = self._bound(with_words(layout, blanks))

    def _words_read_as_blanks(self) -> dict[str, list[Any]]:
        unknown = self.all_unknown_words().items()
        return {f: c for f, c in unknown if f not in _NEVER_BLANK and f not in self.given.columns}

    def _start_clues(self) -> None:
        self._clues = [make(self.given) for make in self.kind.clues]
        self.unread = UnreadCells(self.kind)

    def _bound(self, layout: Layout) -> Binding:
        return Binding(layout, self.table.headers, self.given.columns.keys(), self.given)


def _is_the_default(meaning: object) -> bool:
    """Whether a row means the same without it: a live order, the member's own, for the day."""
    return any(meaning is usual for usual in (Event.NEW, Event.RESTATED, True, Rests.DAY))
