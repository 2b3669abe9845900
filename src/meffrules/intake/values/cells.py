"""Reading the cells that hold names: blanks, contracts, underlyings and ids."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from numbers import Integral
from typing import Any, TypeAlias

from meffrules._base.checks import read_name
from meffrules._base.errors import CodeError, InputError, MeffError, show
from meffrules._base.text import fold
from meffrules.contracts.parser import ContractLike, as_contract

Symbols: TypeAlias = Mapping[Any, ContractLike] | Callable[[Any], ContractLike | None]

MAX_FIELD_LENGTH = 200
MISSING = "it is missing; fill the cell or remove the row"
_BLANKS = {"", "-", "--", "nan", "nat", "none", "null", "na", "n/a", "<na>", "\\n"}
# Two words in a row that are not in capitals, or a count of rows.
_NOTE = re.compile(r"\b[^\W\d_]{2,} [^\W\d_]*[a-z]{2}\b|^\W*[0-9]+ [a-z]{4,}\W*$")
_TOTAL = re.compile(r"\W*(?:(?:grand|sub)[ -]?)?(?:total(?:s|es)?|suma?)\b.*|.*\btotal\W*", re.I)


class FieldError(InputError):
    """A fault in one field, from code that knows nothing of columns. `row` is set on its way up."""

    def __init__(self, field: str, problem: str, row: int = 0) -> None:
        super().__init__(field, problem, row)
        self.field, self.problem, self.row = field, problem, row


class UnknownSymbolError(InputError):
    """A symbol that names no MEFF contract, which `skip_unknown` may leave out."""


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in _BLANKS
    if type(cell) in (int, datetime):
        return False
    # NaN, and the missing values of pandas and numpy, are known by how they print.
    return cell is None or str(cell).lower() in _BLANKS


def is_negative(cell: object) -> bool:
    return str(cell).lstrip().startswith(("-", "\u2212")) and not is_blank(cell)


def is_note(cells: Sequence[object]) -> bool:
    """Whether a row is only a few words in its first cell, such as "(83 rows affected)"."""
    first = cells[0] if cells and all(map(is_blank, cells[1:])) else None
    return isinstance(first, str) and bool(_NOTE.search(first[:MAX_FIELD_LENGTH]))


def says_total(cell: object) -> bool:
    text = cell.casefold() if isinstance(cell, str) and len(cell) < MAX_FIELD_LENGTH else ""
    return ("total" in text or "sum" in text) and bool(_TOTAL.fullmatch(text))


def read_code(cell: Any, symbols: Symbols | None) -> str:
    """The MEFF code that a cell is, or that `symbols` gives for it."""
    symbol = cell.strip() if isinstance(cell, str) else cell
    mapped = None if symbols is None else _mapped(symbol, symbols)
    try:
        return as_contract(cell if mapped is None else mapped).code
    except CodeError as error:
        if mapped is not None and isinstance(symbols, Mapping):
            raise InputError(f"`symbols` maps it to no MEFF contract ({error})") from None
        raise UnknownSymbolError(
            f"{error}. If it is the firm's own symbol, map it with `symbols`; "
            "if it is another venue's, pass skip_unknown=True"
        ) from None


def _mapped(symbol: Any, symbols: Symbols) -> ContractLike | None:
    if isinstance(symbols, Mapping):
        # A number may be text in the file and not in the mapping, or the other way round.
        with suppress(TypeError, ValueError, OverflowError):
            found = symbols.get(symbol)
            return found or symbols.get(int(symbol)) or symbols.get(str(int(symbol)))
        return None
    try:
        return symbols(symbol)
    except (LookupError, MeffError):
        return None
    except Exception as error:
        raise InputError(f"`symbols` raised {show(error)} on it; return None instead") from error


def read_underlying(cell: object) -> str:
    name = unicodedata.normalize("NFC", read_name(cell, "underlying"))
    if "\ufffd" in name or not re.search("[A-Za-z0-9]{2}", fold(name) if name.isascii() else name):
        raise InputError("it is no root or name; if the file's encoding is rare, decode it first")
    return name


def read_id(cell: Any) -> Hashable:
    """An id as it is written. One that has lost digits could merge two orders."""
    if isinstance(cell, str):
        text = re.sub(r"^([0-9]+)[.,]0$", r"\1", cell.strip())  # a number saved as a float
        if re.fullmatch(r"[0-9]([.,][0-9]+)?[eE]\+(1[1-9]|[2-9][0-9])", text):
            raise _lost_digits()
        return text
    if type(cell).__name__ in ("float32", "float16"):
        raise InputError(f"it is a {type(cell).__name__}, which merges ids; load ids as text")
    if isinstance(cell, float) and (
        abs(cell) >= 2**53 or (abs(cell) >= 1e11 and float(f"{cell:.5e}") == cell)
    ):
        raise _lost_digits()
    try:
        hash(cell)
        is_number = isinstance(cell, Integral | float | Decimal)
        name: Hashable = int(cell) if is_number and cell == int(cell) else cell
    except (TypeError, ArithmeticError):
        raise InputError("it cannot name anything; write text or a number") from None
    return name


def _lost_digits() -> InputError:
    return InputError("the id has lost digits by being held as a number; export ids as text")
