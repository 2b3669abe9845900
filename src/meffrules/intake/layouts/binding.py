"""A layout applied to one table's headers."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from meffrules._base.errors import InputError, show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.headers import header_key, header_name, header_names, is_one_of
from meffrules.intake.layouts.layout import Layout, headers_read
from meffrules.intake.layouts.vocabulary import WORD_FIELDS, meaning_of
from meffrules.intake.lifecycle.events import Event, combined
from meffrules.intake.sources.columns import Block, remembered
from meffrules.intake.values.cells import FieldError, is_blank
from meffrules.intake.values.words import word_key

EVENT_FIELDS = ("event", "status", "transaction", "message_type")
"""The fields that say what happened, in the order that `combined` takes them."""


class Binding:
    """Where each field's column is, and what its words mean.

    `named` has the fields that the caller set in `columns`, even to None. `given` holds the
    caller's options if the layout is a guess, and is None if it was declared.
    """

    def __init__(
        self,
        layout: Layout,
        headers: Sequence[object],
        named: Collection[str] = (),
        given: Layout | None = None,
    ) -> None:
        self.layout, self.headers, self.named, self.given = layout, headers, named, given
        self.names = header_names(headers)
        index_of = {name: index for index, name in enumerate(self.names)}
        self.places = {f: index_of[h] for f, h in headers_read(layout).items() if h in index_of}
        self._words = {
            field: {word_key(word): meaning for word, meaning in words.items()}
            for field, words in layout.words.items()
        }

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def header(self, field: str) -> str:
        return header_name(self.headers[self.places[field]])

    def key(self, field: str) -> str:
        return header_key(self.headers[self.places[field]]) if field in self.places else ""

    def parts(self, field: str) -> list[str]:
        """What a field's columns are called, where several add up."""
        return [name for name in self.places if name.partition(" ")[0] == field]

    def unread(self) -> list[int]:
        read = set(self.places.values())
        return [index for index in range(len(self.headers)) if index not in read]

    def is_certain(self, field: str) -> bool:
        """Whether the caller or a plain header vouches for a field, so no warning need doubt it."""
        return field in self.named or is_one_of(self.key(field), *spellings.CERTAIN.get(field, ()))

    def translate(self, field: str, cell: object) -> object:
        words = self._words.get(field.partition(" ")[0])
        return words.get("" if is_blank(cell) else word_key(cell), cell) if words else cell

    def word_reader(self, field: str) -> Callable[[object], Any]:
        """It gives a cell's meaning, None for a blank, and a `FieldError` for an unknown word."""
        meaning = meaning_of(field, self.layout.codes.get(field))

        def read(cell: object) -> Any:
            word = self.translate(field, cell)
            if is_blank(word):
                return None
            found = None if word is ... else meaning(word)
            return FieldError(field, _unknown(field, cell)) if found is None else found

        return read

    def words(self, field: str, block: Block) -> list[Any]:
        """Each row's meaning, with None for an unknown word too."""
        if field not in self:
            return [None] * block.length
        read = self.word_reader(field)
        return block.columns[self.places[field]].mapped(
            lambda cell: None if type(found := read(cell)) is FieldError else found
        )

    def events(self, block: Block) -> list[Event]:
        return events_of(self, lambda field: self.words(field, block))

    def event_words(self, block: Block) -> set[str]:
        """The distinct words that say what happened, after the layout's translation."""
        return {
            word_key(self.translate(field, cell))
            for field in ("event", "status")
            if field in self
            for cell in block.columns[self.places[field]].distinct()
            if not is_blank(cell)
        }

    def where(self, block: Block, field: str, test: Callable[[Any], object]) -> Block:
        """The rows whose cell in a field passes a test."""
        if not block.length:
            return block
        return block.take(block.columns[self.places[field]].rows_where(test))


def events_of(table: Binding, words: Callable[[str], list[Any]]) -> list[Event]:
    """Each row's event, from all of `EVENT_FIELDS`. `words` reads one field's column."""
    given = [field for field in EVENT_FIELDS if field in table] or ["event"]
    if given in (["event"], ["status"]):
        return [event or Event.UNSAID for event in words(given[0])]
    return remembered(combined, *map(words, EVENT_FIELDS))


def require_known_fields(layout: Layout, known: Sequence[str]) -> None:
    for option in ("columns", "words", "codes"):
        for field in getattr(layout, option):
            if field not in known:
                raise InputError(
                    f"{option} names no field in {show(field)}; use {', '.join(known)}"
                )
    for field, header in layout.columns.items():
        adds_up = field in ("amount", "refund")
        if isinstance(header, tuple) and (not adds_up or len(set(header)) < len(header)):
            raise InputError(f"columns gives {field} the headers {show(header)}; pass one")
    for field, name in layout.codes.items():
        sets = WORD_FIELDS[field].codes if field in WORD_FIELDS else {}
        if not isinstance(name, str) or name not in sets:
            remedy = f"pass {' or '.join(map(repr, sets))}" if sets else "use `words`"
            raise InputError(f"{field} has no codes called {show(name)}; {remedy}")


def require_known_meanings(layout: Layout) -> None:
    for field in layout.words.keys() & WORD_FIELDS.keys():
        known = WORD_FIELDS[field]
        for word, meaning in layout.words[field].items():
            is_known = any(
                read(meaning) is not None for read in (known.words, *known.codes.values())
            )
            if not (is_known or meaning is ... or is_blank(meaning)):
                raise InputError(
                    f"in words, {show(word)} is said to mean {show(meaning)}, which is no known "
                    f"{field.replace('_', ' ')}; use one such as {known.examples}"
                )


def _unknown(field: str, cell: object) -> str:
    return (
        f"it is no known {field.replace('_', ' ')}; say what it means with "
        f"words={{{field!r}: {{{show(cell)}: meaning}}}}, such as {WORD_FIELDS[field].examples}"
    )
