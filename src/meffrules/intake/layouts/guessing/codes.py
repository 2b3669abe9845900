"""Guessing which field a column of words holds, and which set of codes it uses."""

from collections.abc import Collection

from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.headers import is_one_of
from meffrules.intake.layouts.vocabulary import VAGUE_WORDS, meaning_of
from meffrules.intake.lifecycle.reports import Rests
from meffrules.intake.values.accounts import is_own_by_word
from meffrules.intake.values.words import word_key

_USUAL_CODE = {"time_in_force": "0", "order_type": "2"}  # a day order, and a limit order
_OWNER_CODES_UNDER = {
    "own flag": "customer or firm, 204",
    "capacity": "*capaci*, 528",
    "rule 80a": "*rule 80a*, 47",
    "account type": "581",
}


def is_code(cell: object) -> bool:
    return len(word_key(cell)) == 1


def has_fix_header(field: str, key: str) -> bool:
    return is_one_of(key, *spellings.FIX_HEADERS.get(field, ()))


def codes_of(field: str, key: str, cells: Collection[object]) -> str | None:
    """The name of the set of codes that a column uses, given its header and its distinct cells."""
    if field == "own_account":
        return owner_codes(key)
    codes = {word_key(cell) for cell in cells if is_code(cell)}
    if field in ("event", "status"):
        if has_fix_header(field, key):
            return "fix"
        return _event_codes(field, codes) if codes else None
    # Other systems have letters too, like L for limit and B for buy, which FIX uses otherwise.
    has_only_letters = bool(cells) and not any(map(str.isdigit, codes)) and not key.isdigit()
    # They may also number these, so digits need FIX's header, or its code for the usual order.
    is_fix = has_fix_header(field, key) or _USUAL_CODE.get(field) in codes
    return "fix" if is_fix and not has_only_letters else None


def owner_codes(key: str) -> str | None:
    """What a letter, digit or flag means under a header. Under "type", a 1 could mean anything."""
    for name, headers in _OWNER_CODES_UNDER.items():
        if is_one_of(key, headers):
            return name
    if is_one_of(key, "*type*, *tipo*, *tercero*, *ajena*"):
        return None
    return "client flag" if is_own_by_word(key) is False else "own flag"


def _event_codes(field: str, codes: set[str]) -> str | None:
    if any(map(str.isdigit, codes)):  # flags and feeds number events too, but FIX starts from 0
        return "fix" if "f" in codes or ("0" in codes and codes != {"0", "1"}) else None
    if field == "status" and codes == {"a", "r"}:
        return None  # accepted and rejected, as likely as add and clear
    if codes & {"a", "m", "r"}:
        return "feed"
    return "fix" if codes <= {"c", "f", "g", "h"} else None  # I and D may be insert and delete


def meanings(field: str, key: str, cells: Collection[object]) -> dict[object, object]:
    """The meanings of those cells that would be known, if their column held this field."""
    meaning = meaning_of(field, codes_of(field, key, cells))
    return {cell: found for cell in cells if (found := meaning(cell)) is not None}


def is_shown_by_cells(field: str, key: str, cells: Collection[object]) -> bool:
    """Whether a column's cells show that it holds a field, whatever its header is."""
    is_suggested, known = is_one_of(key, spellings.SUGGESTIVE), meanings(field, key, cells)
    telling = {word_key(c): found for c, found in known.items() if is_suggested or not is_code(c)}
    # Where only some cells are known, the rest draw a warning.
    enough = len(known) == len(cells) or (
        not is_one_of(key, spellings.HARMLESS) and len(telling) >= max(2, len(cells) / 2)
    )
    if not telling or not enough:
        return False
    if field in ("event", "status"):
        return is_suggested or not telling.keys() <= VAGUE_WORDS
    if field == "row_type":
        return False in telling.values() and (is_suggested or True in telling.values())
    terms = {term for word, term in telling.items() if not is_code(word)}
    is_a_venue = not is_suggested and telling.keys() <= {"market", "mkt", "mercado"}
    return bool(terms) and (is_suggested or terms != {Rests.DAY}) and not is_a_venue
