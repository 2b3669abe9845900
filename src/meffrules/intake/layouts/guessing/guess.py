"""Guessing a table's layout, from the caller's options, its headers and all of its cells."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from attrs import evolve

from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.codes import codes_of, has_fix_header, is_code
from meffrules.intake.layouts.guessing.columns import FEW, ByCells, corrected
from meffrules.intake.layouts.guessing.forms import Forms
from meffrules.intake.layouts.guessing.suspicions import Unread
from meffrules.intake.layouts.headers import header_key, header_names
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, headers_read, with_words
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.layouts.tags import NO_ID
from meffrules.intake.layouts.vocabulary import WORD_FIELDS, meaning_of
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.sources.columns import BLOCK_ROWS, Block, joined
from meffrules.intake.values.accounts import OwnAccounts

# Two columns for one of these, or for a required field, are refused. For others they are left out.
_NEVER_IN_DOUBT = ("date", "own_account", "account", "underlying", "contract", "remaining")
# An unknown word in one of these is refused. In others it is read as a blank, with a warning.
_NEVER_BLANK = ("side", "own_account", "kind")
_SETTINGS_THAT_STREAMS_KEEP = ("decimal", "day_first", "sizes")


class Guess(Survey):
    """`table` is the best guess from the blocks so far. `given` holds the caller's options."""

    def __init__(
        self, kind: Kind, headers: Sequence[object], given: Layout, own_accounts: OwnAccounts | None
    ) -> None:
        self._headers, self._names = headers, header_names(headers)
        self._keys, self.given = list(map(header_key, headers)), given
        candidates = kind.candidates(headers, given)
        self.rivals = {field: places for field, places in candidates.items() if len(places) > 1}
        """The fields that more than one column could hold."""
        self.places_by_header = corrected(
            kind, {f: p[0] for f, p in candidates.items() if len(p) == 1}, self._names, given
        )
        self.forms, self._by_cells = Forms(), ByCells(kind, given, own_accounts)
        vouched = set(map(header_key, given.ignore))
        self._ignored = [place for place, key in enumerate(self._keys) if key in vouched]
        super().__init__(kind, Binding(given, headers), has_own_accounts=bool(own_accounts))
        self.table = self._columns = self._guess_columns()
        self._start_clues()

    def take(self, block: Block) -> None:
        words = [self._columns.places[field] for field in self._word_fields(self._columns)]
        has_grown = self._sample(block, words)
        if self._sample(block, self._unplaced(), FEW + 1) or has_grown:
            self._columns = self._guess_columns()
            self._sample(block, (self._columns.places[f] for f in self._word_fields(self._columns)))
        self.forms.take(self._columns.places.items(), block)
        table = self._with(self._columns, self.forms.settings, keep_given=True)
        for clue in self._clues:
            clue.take(table, block)
        self.table = self._with(table, {k: v for c in self._clues for k, v in c.settings.items()})
        self._watch_unread(block)

    def take_all(self, blocks: Callable[[], Iterable[Block]]) -> None:
        """Clues depend on the columns and forms, so they start again if those changed midway."""
        for _ in range(2):
            self._start_clues()
            seen = set()
            for block in blocks():
                self.take(block)
                seen.add((self._columns.layout, *self.forms.settings.values()))
            if len(seen) < 2:
                return

    def check_headers(self) -> None:
        for field in self.rivals:
            if field in self.kind.required or field in _NEVER_IN_DOUBT:
                raise InputError(f"{self.rivalry(field)}; drop one, or {_choose(field)}")
        for field, place in self.places_by_header.items():
            if place in self._ignored:
                raise InputError(
                    f"column {show(self._names[place])} is in `ignore`, but holds the {field}; "
                    f"pass columns={{{field!r}: None}} instead"
                )

        for header in self.table.layout.skip_rows.keys() - set(self._names):
            raise InputError(f"skip_rows names {show(header)}, which is no header; correct it")

    def check(self, *, is_done: bool = False) -> None:
        for refusal in self.refusals() if is_done else ():
            raise refusal

    def refusals(self) -> list[InputError]:
        return [clue.refusal for clue in self._clues if clue.refusal]

    def doubts(self) -> Iterator[tuple[object, str]]:
        for field in self.rivals:
            yield field, f"{self.rivalry(field)}, so neither was read; {_choose(field)}"
        for field, cells in self.words_read_as_blanks().items():
            yield field, f"{self.describe({field: cells})}. They were read as blank cells"
        for place in self.doubted():
            if warning := self.suspicion(place):
                yield place, warning
        yield from self.other_doubts()

    def other_doubts(self) -> Iterator[tuple[object, str]]:
        """Those that concern no one column or word."""
        for clue in self._clues:
            yield from clue.doubts.items()

    def final_layout(self) -> Layout:
        """A side that was unknown did not matter, or its row would have been refused."""
        unknown = {f: dict.fromkeys(cells) for f, cells in self.unknown_words().items()}
        return with_words(self.table.layout, unknown)

    def needs_more_rows(self) -> bool:
        return any(getattr(self.given, name) is None for name in self.forms.open_settings)

    def require_consistent(self, earlier: Layout) -> None:
        now = self.table.layout
        changed = [
            name
            for name in _SETTINGS_THAT_STREAMS_KEEP
            if getattr(earlier, name) not in (None, getattr(now, name))
            and (name != "decimal" or self.forms.has_unclear_numbers)
        ]
        changed += (
            f"the codes of {f}" for f, name in earlier.codes.items() if now.codes.get(f) != name
        )
        changed += (
            f"the column of {f}" for f, h in earlier.columns.items() if now.columns.get(f) != h
        )
        if changed:
            raise InputError(
                f"later rows contradict how the first were read, so {changed[0]} is ambiguous; an "
                "iterator cannot be read again, so pass a layout, or keep its rows with list()"
            )

    def all_unknown_words(self) -> dict[str, list[Any]]:
        return self.unknown_words(self._strict)

    def words_read_as_blanks(self) -> dict[str, list[Any]]:
        unknown = self.all_unknown_words().items()
        return {f: c for f, c in unknown if f not in _NEVER_BLANK and f not in self.given.columns}

    def rivalry(self, field: str) -> str:
        both = " and ".join(show(self._headers[place]) for place in self.rivals[field][:3])
        return f"columns {both} could each be {field}"

    def doubted(self) -> list[int]:
        """The unread columns that the caller has not vouched for."""
        vouched = {*self._ignored, *self._skipping()}
        return [place for place in self.table.unread() if place not in vouched]

    def cells(self, place: int) -> list[Any]:
        """Some of a column's distinct cells."""
        return list(self._cells.get(place, {}).values())

    def suspicion(self, place: int) -> str | None:
        """Why an unread column may matter, if it may."""
        is_whole = not self.kind.missing(self.table.places, self.given)
        if self.top is None or not is_whole or any(place in p for p in self.rivals.values()):
            return None
        cells, standing = self.cells(place), list(self._standing.get(place, {}).values())
        few = cells if len(cells) <= FEW else []
        column = Unread(
            self.kind, self.table, place, few, standing, self.top, self.has_own_accounts
        )
        return next((warning for test in self.kind.suspicions for warning in test(column)), None)

    def _start_clues(self) -> None:
        self._clues = [make(self.given) for make in self.kind.clues]
        self._standing: dict[int, dict[str, Any]] = {}
        self.top: Block | None = None
        """The table's first rows."""

    def _skipping(self) -> list[int]:
        """The columns that `skip_rows` looks at."""
        keys = set(map(header_key, self.given.skip_rows))
        return [place for place, key in enumerate(self._keys) if key in keys]

    def _unplaced(self) -> list[int]:
        taken = {*self.places_by_header.values(), *self._ignored}
        return [place for place in range(len(self._names)) if place not in taken]

    def _guess_columns(self) -> Binding:
        """The layout, but for what `Forms` and the clues settle."""
        given, names = self.given, self._names
        cells = {place: self.cells(place) for place in self._unplaced()}
        places = self._by_cells.places(self.places_by_header, self._keys, cells)
        columns: dict[str, Any] = {
            f: names[p] for f, p in sorted(places.items(), key=lambda i: i[1])
        }
        if parts := [columns.pop(field) for field in list(columns) if field.startswith("amount ")]:
            columns["amount"] = [columns.get("amount"), *parts]
        codes = {f: name for f in places if f in WORD_FIELDS and (name := self._codes(f, places))}
        skipping = {self._keys[place]: names[place] for place in self._skipping()}
        layout = evolve(
            given,
            columns=columns,
            ignore=[name for place, name in enumerate(names) if place not in places.values()],
            codes={**codes, **given.codes},
            skip_rows={skipping.get(header_key(h), h): w for h, w in given.skip_rows.items()},
            ids_per_account=given.ids_per_account
            if given.ids_per_account is not None or self.kind.name != "orders"
            else ("account" in headers_read(given) or None),
        )
        unnumbered: dict[str, Any] = {
            field: {NO_ID[0]: None, **given.words.get(field, {})}
            for field in ("exchange_id", "order_id")
            if field in places and self._is_fix_id(self._keys[places[field]], places)
        }
        self._strict = Binding(with_words(layout, unnumbered), self._headers, given.columns.keys())
        blanks = {field: dict.fromkeys(own) for field, own in self.words_read_as_blanks().items()}
        return Binding(with_words(self._strict.layout, blanks), self._headers, given.columns.keys())

    def _is_fix_id(self, key: str, places: dict[str, int]) -> bool:
        """Whether a column is tag 198 or 37, in which 0 means that there is no id yet."""
        is_fix = has_fix_header("exchange_id", key) or has_fix_header("order_id", key)
        return is_fix and len(places.keys() & {"exchange_id", "order_id", "client_id"}) > 1

    def _codes(self, field: str, places: dict[str, int]) -> str | None:
        key = self._keys[places[field]]
        cells = self._by_cells.translated(field, self.cells(places[field]))
        name = codes_of(field, key, cells)
        is_fix_table = "event" in places and has_fix_header("event", self._keys[places["event"]])
        if is_fix_table and not name:
            name = {"side": "fix", "own_account": "account type" * (key == "accounttype")}.get(
                field
            )
        if field == "own_account" and not any(
            is_code(c) or meaning_of(field, None)(c) is None for c in cells
        ):
            return None
        return name or None

    def _with(
        self, table: Binding, settings: dict[str, Any], *, keep_given: bool = False
    ) -> Binding:
        changes = {
            name: value
            for name, value in settings.items()
            if value != getattr(table.layout, name)
            and not (keep_given and getattr(self.given, name) is not None)
        }
        return (
            Binding(evolve(table.layout, **changes), self._headers, table.named)
            if changes
            else table
        )

    def _watch_unread(self, block: Block) -> None:
        """Keep what the suspicions need: the first rows, and some cells of rows that stand."""
        kept = self.top.length if self.top else 0
        if kept < BLOCK_ROWS:
            first = block.take(range(min(block.length, BLOCK_ROWS - kept)))
            self.top = joined([self.top, first]) if self.top else first
        for some in (block.take(range(min(block.length, 1_000))), block):
            standing = None
            for place in self.doubted():
                known = self._standing.setdefault(place, {})
                if len(known) <= FEW and len(known) < len(self.cells(place)):
                    standing = standing or self._standing_rows(some)
                    known.update((str(c), c) for c in standing.columns[place].sample(FEW + 1))

    def _standing_rows(self, block: Block) -> Block:
        """The rows that no event or status has ended or refused."""
        fills = (Event.FILLED, Event.EXECUTED) if self.kind.name == "trades" else ()

        def stands(read: Callable[[object], Any], cell: object) -> bool:
            return type(event := read(cell)) is not Event or event < Event.REDUCED or event in fills

        for field in self.table.places.keys() & {"event", "status"}:
            block = self.table.where(block, field, partial(stands, self.table.word_reader(field)))
        return block


def _choose(field: str) -> str:
    return f"choose with columns={{{field!r}: header}}"
