"""Guessing which column holds which field: by its header, and then by its cells."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from attrs import evolve

from meffrules._base.errors import InputError, show
from meffrules.contracts.parser import is_valid_code
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.guessing.codes import (
    codes_of,
    has_fix_header,
    is_code,
    is_shown_by_cells,
    meanings,
)
from meffrules.intake.layouts.headers import column_finder, header_key, header_names, is_one_of
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, headers_read, with_words
from meffrules.intake.layouts.tags import NO_ID
from meffrules.intake.layouts.vocabulary import SIDES, WORD_FIELDS
from meffrules.intake.values.accounts import OwnAccounts, is_own_by_word
from meffrules.intake.values.cells import says_total
from meffrules.intake.values.shares import names_market, names_share
from meffrules.intake.values.words import FLAGS, word_key

FEW = 64
"""A column with more distinct cells than this is no column of words."""
_FLAG_AFFIXES = re.compile("^(is|es|for)|(flag|indicator|order|trade|account)$")
# Two columns for one of these, or for a required field, are refused. For others they are left out.
_REFUSED_IF_AMBIGUOUS = ("date", "own_account", "account", "underlying", "contract", "remaining")


class Columns:
    """A table's columns, by their places. `given` holds the caller's options."""

    def __init__(
        self, kind: Kind, headers: Sequence[object], given: Layout, own_accounts: OwnAccounts | None
    ) -> None:
        self._kind, self._given, self._own_accounts = kind, given, own_accounts
        self._names, self._keys = header_names(headers), list(map(header_key, headers))
        self._find = column_finder(headers)
        candidates = kind.candidates(headers, given)
        self.rivals = {field: places for field, places in candidates.items() if len(places) > 1}
        """The fields that more than one column could hold."""
        self._by_header = {f: places[0] for f, places in candidates.items() if len(places) == 1}
        self._correct_by_neighbours()
        ignored = self._called(given.ignore)
        self.known_unread = {*ignored, *self._called(given.skip_rows)}
        """The columns that the caller knows to be unread."""
        self.unplaced = sorted({*range(len(headers))} - {*self._by_header.values(), *ignored})
        """The columns that their cells may yet give to a field."""
        self._places = dict(self._by_header)

    def check(self) -> None:
        """Refuse headers and options from which no layout follows."""
        for field in self.rivals:
            if field in self._kind.required or field in _REFUSED_IF_AMBIGUOUS:
                raise InputError(self.rivalry(field, "drop one, or choose"))
        for header in self._given.skip_rows:
            if not self._called([header]):
                raise InputError(f"skip_rows names {show(header)}, which is no header; correct it")

    def rivalry(self, field: str, remedy: str) -> str:
        both = " and ".join(show(self._names[place]) for place in self.rivals[field][:3])
        return f"columns {both} could each be {field}; {remedy} with columns={{{field!r}: header}}"

    def layout(self, cells: Callable[[int], list[Any]]) -> Layout:
        """The caller's options, with the columns and their codes. `cells` samples a column."""
        given, names = self._given, self._names
        self._places = places = dict(self._by_header)
        for claim in (self._under_its_header, self._under_any_header):
            for place in self.unplaced:
                is_free = 0 < len(cells(place)) <= FEW and place not in places.values()
                if is_free and (field := claim(self._keys[place], cells(place))):
                    places[field] = place
        for place in self.unplaced:
            if not cells(place) and (field := self._when_blank(self._keys[place])):
                places[field] = place
        columns: dict[str, Any] = {
            f: names[places[f]] for f in sorted(places, key=places.__getitem__)
        }
        for whole in ("amount", "refund"):
            if parts := [columns.pop(f) for f in list(columns) if f.startswith(f"{whole} ")]:
                columns[whole] = [columns.get(whole), *parts]
        codes = {f: self._codes(f, cells(place)) for f, place in places.items() if f in WORD_FIELDS}
        skips = {names[p]: w for h, w in given.skip_rows.items() for p in self._find(h)}
        layout = evolve(
            given,
            columns=columns,
            ignore=[name for place, name in enumerate(names) if place not in places.values()],
            codes={**{field: name for field, name in codes.items() if name}, **given.codes},
            skip_rows=skips,
        )
        names_accounts = self._kind.name == "orders" and "account" in headers_read(given)
        if names_accounts and given.ids_per_account is None:
            layout = evolve(layout, ids_per_account=True)
        no_ids = {f: {NO_ID[0]: None, **given.words.get(f, {})} for f in self._fix_order_ids()}
        return with_words(layout, no_ids)

    def _called(self, headers: Iterable[str]) -> list[int]:
        return [place for header in headers for place in self._find(header)]

    def _correct_by_neighbours(self) -> None:
        """Add or drop a field, according to which others were found."""
        places, given = self._by_header, self._given
        name_of = {field: self._names[place] for field, place in places.items()}
        if self._kind.name == "orders" and "client_id" not in places:
            key = header_key(name_of.get("previous_id"))
            if has_fix_header("previous_id", key) and name_of.get("order_id") in ("OrderID", "37"):
                del places["previous_id"]  # it names a ClOrdID, which the table lacks
        if self._kind.name == "trades":
            if "filled" not in given.columns and given.columns.get("quantity") and not given.sizes:
                places.pop("filled", None)  # the caller's column is each fill's amount
            lacks_order_id = "order_id" not in {*places, *given.columns}
            if "filled" in places and lacks_order_id and "id" in self._keys:
                places["order_id"] = self._keys.index("id")  # a running total is some order's

    def _fix_order_ids(self) -> list[str]:
        """The fields that hold tag 198 or 37, where 0 is no id, if another id can stand in."""
        ids = [field for field in ("exchange_id", "order_id", "client_id") if field in self._places]
        headers = (*spellings.FIX_HEADERS["exchange_id"], *spellings.FIX_HEADERS["order_id"])
        return [f for f in ids if len(ids) > 1 and is_one_of(self._keys[self._places[f]], *headers)]

    def _codes(self, field: str, cells: list[Any]) -> str | None:
        key, words = self._keys[self._places[field]], self._translated(field, cells)
        if field == "own_account" and None not in map(is_own_by_word, words):
            return None
        event = self._places.get("event")
        if event is not None and has_fix_header("event", self._keys[event]):
            if field == "side" and any(word_key(word).isdigit() for word in words):
                return "fix"
            if (field, key) == ("own_account", "accounttype"):  # FIX's name for tag 581
                return "account type"
        return codes_of(field, key, words)

    def _translated(self, field: str, cells: list[Any]) -> list[Any]:
        words = {
            word_key(word): meaning for word, meaning in self._given.words.get(field, {}).items()
        }
        return [words.get(word_key(cell), cell) for cell in cells]

    def _is_open(self, field: str) -> bool:
        return field in self._kind.fields and field not in {*self._places, *self._given.columns}

    def _under_its_header(self, key: str, cells: list[Any]) -> str | None:
        for field, headers in spellings.WORD_HEADERS.items():
            if self._is_open(field) and is_one_of(key, *headers):
                words = self._translated(field, cells)
                known = meanings(field, key, words)
                if field == "message_type":  # other systems have message types too
                    is_fix = len(known) == len(words) and "8" in map(word_key, words)
                    known = known if is_fix else {}
                if field == "trade_type" and "sessiondate" not in self._keys:  # are they MEFF's?
                    types = set(known.values())
                    known = known if "M" in types or types <= set("HRSWX") else {}
                if known:
                    return field
        return None

    def _when_blank(self, key: str) -> str | None:
        """A column like `status` is read though it is empty today, as it may not be tomorrow."""
        fields = ["status", "time_in_force", "order_type", "leg", "working", "transaction"]
        for field in fields if "status" in self._places else ["event", *fields]:
            if self._is_open(field) and is_one_of(key, *spellings.WORD_HEADERS[field]):
                return field
        return None

    def _under_any_header(self, key: str, cells: list[Any]) -> str | None:
        roles = ["event", "status"] if is_one_of(key, spellings.SUGGESTIVE) else ["status", "event"]
        if any(self._given.columns.get(field, "") is None for field in roles):
            roles = []
        for field in ("row_type", *roles, "time_in_force", "order_type"):
            if self._is_open(field) and is_shown_by_cells(
                field, key, self._translated(field, cells)
            ):
                return field
        if self._is_open("account") and any(cell in (self._own_accounts or ()) for cell in cells):
            return "account"
        if is_one_of(key, spellings.HARMLESS):
            return None
        return self._owner_field(key, cells) or self._naming_field(cells)

    def _owner_field(self, key: str, cells: list[Any]) -> str | None:
        if self._own_accounts:
            return None
        is_flag = is_own_by_word(_FLAG_AFFIXES.sub("", key)) is not None
        said = set(map(FLAGS.get if is_flag else is_own_by_word, cells))
        if None not in said and (is_flag or len(said) == 2):
            return "own_account" if self._is_open("own_account") else None
        is_tag_1 = key == "1" and "55" in self._keys
        is_account = is_tag_1 or is_one_of(key, spellings.ABOUT_AN_ACCOUNT)
        return "account" if is_account and self._is_open("account") else None

    def _naming_field(self, cells: list[Any]) -> str | None:
        scopes = [cell for cell in cells if not names_market(cell) and not says_total(cell)]
        for field, names in (("underlying", names_share), ("contract", is_valid_code)):
            if self._is_open(field) and scopes and all(map(names, scopes)):
                return field
        are_sides = all(SIDES.get(cell) and not is_code(cell) for cell in cells)
        return "side" if are_sides and self._is_open("side") else None
