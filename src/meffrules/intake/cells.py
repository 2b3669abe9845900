"""Reading the cells that hold words: blanks, codes, sides, flags, kinds and ids."""

import re
import unicodedata
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import datetime

from meffrules._base.checks import T, read_name
from meffrules._base.errors import InputError
from meffrules._base.text import fold
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import parse_code
from meffrules.market.books import Side
from meffrules.market.windows import ExclusionKind

MAX_FIELD_LENGTH = 200

_BLANKS = {"", "-", "nan", "nat", "none", "null", "na", "n/a", "<na>", "\\n"}


class FieldError(InputError):
    """A fault in one field, from code that knows nothing of rows and columns."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field, self.problem = field, problem


def _vocabulary(words: Mapping[T, str]) -> dict[str, T]:
    return {fold(word): value for value, listed in words.items() for word in listed.split(",")}


_SIDES = _vocabulary(
    {
        Side.BUY: "buy, b, bid, compra, c, 1",
        Side.SELL: "sell, s, ask, offer, venta, v, 2",
    }
)
_OWN = re.compile("(cuenta)?propia|own(account)?|house|prop|proprietary|principal")
_CLIENT = re.compile(".*(client|customer|tercero|ajena|agency).*")
_FLAGS = _vocabulary(
    {True: "true, t, yes, y, verdadero, sí, s, 1", False: "false, f, no, n, falso, 0"}
)
_KINDS = _vocabulary(
    {
        ExclusionKind.HALT: "halt, interrupción, suspensión",
        ExclusionKind.EXCEPTIONAL: "exceptional, excepcional, circunstancias excepcionales",
        ExclusionKind.MEMBER_TECHNICAL: "member technical, problemas técnicos",
    }
)


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in _BLANKS
    if type(cell) in (int, datetime):
        return False
    # NaN, and the missing values of pandas and numpy, are known by how they print.
    return cell is None or str(cell).lower() in _BLANKS


def _word(cell: object, words: Mapping[str, T], what: str, expected: str) -> T:
    text = str(cell).strip()
    number = re.fullmatch(r"([0-9])(?:[.,]0*)?", text)
    key = number[1] if number else fold(text) if not re.search("[0-9]", text) else ""
    if key not in words:
        raise InputError(f"it is no {what}; write {expected}")
    return words[key]


def read_side(cell: object) -> Side:
    return _word(cell, _SIDES, "side", "buy or sell, compra or venta, or FIX's 1 or 2")


def read_account_type(cell: object) -> bool:
    """Words only, since a 1 or a T in such a column often means a client."""
    if is_client_account(cell):
        return False
    if isinstance(cell, str) and _OWN.fullmatch(fold(cell)):
        return True
    raise InputError("it names no kind of account; write own or client, propia or terceros")


def read_own_account(cell: object) -> bool:
    with suppress(InputError):
        return read_account_type(cell)
    return _word(cell, _FLAGS, "account flag", "true or false, 1 or 0, own or client")


def is_client_account(account: object) -> bool:
    return isinstance(account, str) and bool(_CLIENT.fullmatch(fold(account)))


def read_kind(cell: object) -> ExclusionKind:
    if re.fullmatch("subasta.*|(opening|volatility|intraday)?auction", fold(str(cell))):
        return ExclusionKind.AUCTION
    return _word(cell, _KINDS, "kind of exclusion", ", ".join(ExclusionKind))


def read_contract(cell: object) -> Contract:
    return cell if isinstance(cell, Contract) else parse_code(cell)  # type: ignore[arg-type]


def read_underlying(cell: object) -> str:
    name = unicodedata.normalize("NFC", read_name(cell, "underlying"))
    if "\ufffd" in name or not re.search("[A-Za-z0-9]{2}", fold(name) if name.isascii() else name):
        raise InputError("it is no root or name; if the file's encoding is rare, decode it first")
    return name


def read_id(cell: object) -> Hashable:
    """An id as it is written. One that has lost digits could merge two orders."""
    if isinstance(cell, str):
        cell = re.sub(r"^([0-9]+)[.,]0$", r"\1", cell.strip())  # a number saved as a float
        shortened = bool(re.fullmatch(r"[0-9]([.,][0-9]+)?[eE]\+(1[1-9]|[2-9][0-9])", cell))
    else:
        shortened = isinstance(cell, float) and (
            abs(cell) >= 2**53 or (abs(cell) >= 1e11 and float(f"{cell:.5e}") == cell)
        )
    if shortened:
        raise InputError("the id has lost digits by being held as a number; export ids as text")
    if not isinstance(cell, Hashable):
        raise InputError("it cannot name anything; write text or a number")
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
