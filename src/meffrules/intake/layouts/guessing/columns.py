"""Guessing which column holds which field: by its header, and then by its cells."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from meffrules.contracts.parser import is_valid_code
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.guessing.codes import (
    has_fix_header,
    is_code,
    is_shown_by_cells,
    meanings,
)
from meffrules.intake.layouts.headers import header_key, is_one_of
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.layouts.vocabulary import SIDES
from meffrules.intake.values.accounts import OwnAccounts, is_own_by_word
from meffrules.intake.values.cells import says_total
from meffrules.intake.values.shares import names_market, names_share
from meffrules.intake.values.words import FLAGS, word_key

FEW = 64
"""A column with more distinct cells than this is no column of words."""
_FLAG_AFFIXES = re.compile("^(is|es|for)|(flag|indicator|order|trade|account)$")


def corrected(
    kind: Kind, places: dict[str, int], names: Sequence[str], given: Layout
) -> dict[str, int]:
    """The columns that headers gave, less or more those that only make sense beside others."""
    places, keys = dict(places), list(map(header_key, names))
    name_of = {field: names[place] for field, place in places.items()}
    has_order_id_alone = name_of.get("order_id") in ("OrderID", "37") and "client_id" not in places
    has_orig_cl_ord_id = has_fix_header("previous_id", header_key(name_of.get("previous_id")))
    if kind.name == "orders" and has_order_id_alone and has_orig_cl_ord_id:
        del places["previous_id"]  # it names a ClOrdID, which the table lacks
    if kind.name == "trades":
        if "filled" not in given.columns and given.columns.get("quantity") and not given.sizes:
            places.pop("filled", None)  # the caller's column is each fill's amount
        if "filled" in places and "order_id" not in {*places, *given.columns} and "id" in keys:
            places["order_id"] = keys.index("id")  # a running total is some order's
    return places


class ByCells:
    """Gives unread columns to the fields that are still open, where their cells show them."""

    def __init__(self, kind: Kind, given: Layout, own_accounts: OwnAccounts | None) -> None:
        self._kind, self._given, self._own_accounts = kind, given, own_accounts
        self._words = {
            field: {word_key(word): meaning for word, meaning in words.items()}
            for field, words in given.words.items()
        }
        self._places: dict[str, int] = {}

    def places(
        self, by_header: Mapping[str, int], keys: Sequence[str], cells: Mapping[int, list[Any]]
    ) -> dict[str, int]:
        """`cells` has some distinct cells of each column that could still be read."""
        self._places, self._keys = dict(by_header), keys
        for claim in (self._under_its_header, self._under_any_header):
            for place, own in sorted(cells.items()):
                if (
                    own
                    and place not in self._places.values()
                    and (field := claim(keys[place], own))
                ):
                    self._places[field] = place
        return self._places

    def translated(self, field: str, cells: list[Any]) -> list[Any]:
        return [self._words.get(field, {}).get(word_key(cell), cell) for cell in cells]

    def _is_open(self, field: str) -> bool:
        return field in self._kind.fields and field not in {*self._places, *self._given.columns}

    def _under_its_header(self, key: str, cells: list[Any]) -> str | None:
        for field, headers in spellings.WORD_HEADERS.items():
            if self._is_open(field) and is_one_of(key, *headers):
                words = self.translated(field, cells)
                known = meanings(field, key, words)
                if field == "message_type":  # other systems have message types too
                    known = (
                        known if len(known) == len(words) and "8" in map(word_key, words) else {}
                    )
                if field == "trade_type" and "sessiondate" not in self._keys:  # are they MEFF's?
                    types = set(known.values())
                    known = known if "M" in types or types <= set("HRSWX") else {}
                if known:
                    return field
        return None

    def _under_any_header(self, key: str, cells: list[Any]) -> str | None:
        if len(cells) > FEW:
            return None
        roles = ["event", "status"] if is_one_of(key, spellings.SUGGESTIVE) else ["status", "event"]
        if any(self._given.columns.get(field, "") is None for field in roles):
            roles = []
        for field in ("row_type", *roles, "time_in_force", "order_type"):
            if self._is_open(field) and is_shown_by_cells(
                field, key, self.translated(field, cells)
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
