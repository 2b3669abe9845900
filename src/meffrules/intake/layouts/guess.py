"""Accounting for every column: it is read as a field, is harmless, or draws a warning."""

import re
from collections.abc import Iterator, Sequence

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.contracts.parser import is_valid_code
from meffrules.intake.layouts import senses
from meffrules.intake.layouts.headers import Kind, header_key, matcher
from meffrules.intake.layouts.senses import HARMLESS, SENSES, SUGGESTIVE
from meffrules.intake.layouts.vocabulary import FLAGS, SIDES, word_key
from meffrules.intake.options import Options
from meffrules.intake.sources.columns import FEW, Block
from meffrules.intake.summary import Notes
from meffrules.intake.values.accounts import codes_under, is_own_by_word
from meffrules.intake.values.cells import says_total
from meffrules.intake.values.shares import names_market, names_share

# Two columns for one of these, or for a required field, are refused. For others they are left out.
_NEVER_IN_DOUBT = ("date", "own_account", "account", "underlying", "contract", "remaining")
_LIFECYCLE = ("event", "status")
_ABOUT_AN_ACCOUNT = (
    "*account*, *cuenta*, *acct*, client, client id, client code, cliente, customer*"
)
_FLAG_AFFIXES = re.compile("^(is|es|for)|(flag|indicator|order|trade|account)$")
_KINDS_OF_CONTRACT = matcher("fut*, opt*, opci*, call, put, stock, equity, spread, dividend*")


class Layout:
    """Headers give the first fields. `survey` then judges the other columns by their cells."""

    def __init__(
        self, kind: Kind, headers: Sequence[object], options: Options, notes: Notes
    ) -> None:
        self.kind, self.headers, self._options, self._notes = kind, headers, options, notes
        self.keys = list(map(header_key, headers))
        self.places: dict[str, int] = {}
        self._cells: dict[int, list[object] | None] = {}
        for field in options.words.keys() - set(kind.fields):
            raise InputError(f"words names no field in {show(field)}; use {', '.join(kind.fields)}")
        for field, indices in kind.candidates(headers).items():
            if len(indices) == 1:
                self.places[field] = indices[0]
                continue
            both = " and ".join(show(headers[index]) for index in indices[:3])
            doubt = f"columns {both} could each be {field}"
            remedy = f"choose with columns={{{field!r}: header}}"
            if field in kind.required or field in _NEVER_IN_DOUBT:
                raise InputError(f"{doubt}; drop one, or {remedy}")
            notes.warn(field, f"{doubt}, so neither was read; {remedy}")
        for field in (field for field in self.places if self.key(field) in options.ignore):
            raise InputError(
                f"column {show(self.header(field))} is in `ignore`, but holds the {field}; "
                f"pass columns={{{field!r}: None}} instead"
            )

    def header(self, field: str) -> str:
        return str(self.headers[self.places[field]])

    def key(self, field: str) -> str:
        return self.keys[self.places[field]] if field in self.places else ""

    def unused(self) -> list[int]:
        used = set(self.places.values())
        return [index for index in range(len(self.headers)) if index not in used]

    def doubted(self) -> list[int]:
        """The unused columns that the caller has not vouched for."""
        return [index for index in self.unused() if self.keys[index] not in self._options.ignore]

    def is_open(self, field: str) -> bool:
        """Whether the table could still turn out to have a field."""
        return field in self.kind.fields and field not in {*self.places, *self.kind.named}

    def meaning(self, field: str) -> senses.Meaning:
        """How to read a field's words, with the caller's own put first."""
        cells = self._translated(field, self._cells.get(self.places[field]) or [])
        known = senses.meaning_of(field, self.key(field), cells)
        return lambda cell: known(self.translate(field, cell))

    def translate(self, field: str, cell: object) -> object:
        own = self._options.words.get(field)
        return own.get(word_key(cell), cell) if own else cell

    def suspect(self, index: int, field: str, what: str, more: str = "") -> None:
        """Warn of a column that was left out, unless the caller has spoken for the field."""
        if field not in self.kind.named:
            header = show(self.headers[index])
            self._notes.warn(
                index,
                f"column {header} may {what}, but was left out. If it does, pass "
                f"columns={{{field!r}: {header}}}{more}; if not, columns={{{field!r}: None}}",
            )

    def survey(self, block: Block) -> None:
        """Take in a block. What a column held in earlier blocks still counts."""
        worded = [field for field in SENSES if field in self.places]
        before = {field: self._meanings(field) for field in worded}
        for index in (*self.doubted(), *(self.places[field] for field in worded)):
            if (known := self._cells.get(index, [])) is not None:
                new = block.columns[index].few()
                cells = [*known, *(c for c in new or () if str(c) not in set(map(str, known)))]
                self._cells[index] = None if new is None or len(cells) > FEW else cells
        for field, meanings in before.items():
            self._require_same_meanings(field, meanings)
        for claim in (self._by_header, self._by_cells):
            for index, cells in list(self.leftovers()):
                if claimed := claim(self.keys[index], cells):
                    self.places[claimed] = index

    def doubt_leftovers(self) -> None:
        for index, cells in self.leftovers():
            self._doubt_events(index, self.keys[index], cells)
            self._doubt_owner(index, self.keys[index], cells)

    def leftovers(self) -> Iterator[tuple[int, list[object]]]:
        """The columns that were not read and hold only a few distinct cells, with those cells."""
        return ((index, cells) for index in self.unused() if (cells := self._cells.get(index)))

    def _meanings(self, field: str) -> list[tuple[object, object]]:
        meaning = self.meaning(field)
        return [(cell, meaning(cell)) for cell in self._cells.get(self.places[field]) or ()]

    def _require_same_meanings(self, field: str, before: list[tuple[object, object]]) -> None:
        """A late code can show that earlier ones, which have been played, were another set's."""
        for (cell, old), (_, new) in zip(before, self._meanings(field), strict=False):
            if old is not None and old != new:
                raise InputError(
                    f"column {show(self.header(field))} mixes two sets of codes, so {show(cell)} "
                    "is unclear; say what it means with "
                    f"words={{{field!r}: {{{show(cell)}: meaning}}}}"
                )

    def _translated(self, field: str, cells: list[object]) -> list[object]:
        return [self.translate(field, cell) for cell in cells]

    def _by_header(self, key: str, cells: list[object]) -> str | None:
        for field, sense in SENSES.items():
            if key and self.is_open(field) and matcher(sense.headers)(key):
                given = self._translated(field, cells)
                found = list(map(senses.meaning_of(field, key, given), given))
                if field == "message_type" and ("8" not in map(word_key, given) or None in found):
                    continue
                if found.count(None) < len(found):
                    return field
        return None

    def _by_cells(self, key: str, cells: list[object]) -> str | None:
        denied = any(self.kind.named.get(field, "") is None for field in _LIFECYCLE)
        roles = () if denied else _LIFECYCLE[:: 1 if matcher(SUGGESTIVE)(key) else -1]
        for field in ("row_type", *roles, "time_in_force", "order_type"):
            if self.is_open(field) and senses.is_shown_by(
                field, key, self._translated(field, cells)
            ):
                return field
        return self._owner_field(key, cells) or self._naming_field(key, cells)

    def _owner_field(self, key: str, cells: list[object]) -> str | None:
        own_accounts = self._options.own_accounts
        if own_accounts:
            holds_one = any(cell in own_accounts for cell in cells)
            return "account" if holds_one and self.is_open("account") else None
        if matcher(HARMLESS)(key):
            return None
        is_flag = is_own_by_word(_FLAG_AFFIXES.sub("", key)) is not None
        said = set(map(FLAGS.get if is_flag else is_own_by_word, cells))
        if None not in said and (is_flag or len(said) == 2):
            return "own_account" if self.is_open("own_account") else None
        is_account = matcher(_ABOUT_AN_ACCOUNT)(key) or (key, self.key("contract")) == ("1", "55")
        return "account" if is_account and self.is_open("account") else None

    def _naming_field(self, key: str, cells: list[object]) -> str | None:
        if matcher(HARMLESS)(key):
            return None
        scopes = [cell for cell in cells if not names_market(cell) and not says_total(cell)]
        for field, names in (("underlying", names_share), ("contract", is_valid_code)):
            if self.is_open(field) and scopes and all(map(names, scopes)):
                return field
        are_sides = all(SIDES.get(cell) and not senses.is_code(cell) for cell in cells)
        return "side" if are_sides and self.is_open("side") else None

    def _doubt_events(self, index: int, key: str, cells: list[object]) -> None:
        if "status" not in self.kind.by_values or not key:
            return
        holds = f"({some(sorted(map(show, cells)), 4)})"
        for field, sense in SENSES.items():
            if self.is_open(field) and field != "trade_type" and matcher(sense.headers)(key):
                what = f"hold the {field.replace('_', ' ')} in unknown words {holds}"
                self.suspect(index, field, what, f" with words={{{field!r}: {{word: meaning}}}}")
        if self.places.keys() & _LIFECYCLE or self.kind.named.keys() & _LIFECYCLE:
            return
        unexplained = len(cells) > 1 and not all(
            _KINDS_OF_CONTRACT(word_key(cell)) or SIDES.get(cell) for cell in cells if cell != 1
        )
        if not matcher(HARMLESS)(key) and (
            senses.hints_at_events(cells)
            or (matcher(SUGGESTIVE)(key) and unexplained and "order_id" in self.kind.required)
        ):
            self.suspect_status(index, holds)
        if self.is_open("level") and len(cells) > 1 and matcher("*level, nivel, depth")(key):
            self.suspect(index, "level", "number the levels of one book, which would add up")

    def suspect_status(self, index: int, holds: str) -> None:
        more = " with words={'status': {word: meaning}}"
        self.suspect(index, "status", f"say what happened {holds}", more)

    def _doubt_owner(self, index: int, key: str, cells: list[object]) -> None:
        if "own_account" not in self.kind.headers or self._options.own_accounts:
            return
        said = set(map(is_own_by_word, cells))
        letters = set(map(codes_under("capacity"), cells))
        is_capacity = any(matcher(rank)(key) for rank in self.kind.headers["own_account"])
        if matcher(HARMLESS)(key):
            may_be_a_clients = said == {True, False}
        else:
            may_be_a_clients = False in said or letters == {True, False}
        if may_be_a_clients or (is_capacity and False in map(codes_under(key), cells)):
            self.suspect(index, "own_account", "mark clients' rows")
