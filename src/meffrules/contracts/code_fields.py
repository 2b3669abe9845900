"""Reads a code field by field.

The grammar of futures is here too, since both `grammar` and `spreads` need it.
"""

import re
from collections.abc import Callable

from meffrules._base.errors import CodeError
from meffrules.contracts import parts
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.products import (
    DIVIDEND_FUTURES,
    FIXED_ROOTS,
    MONTH_CODES,
    STOCK_FUTURES,
    Product,
)

MAX_CODE_LENGTH = 64

# Text copied from a document may have no-break spaces, and an en dash or minus for a hyphen.
_LOOK_ALIKES = str.maketrans("\u00a0\u2007\u202f\u2013\u2212", "   --")
_STOCK_FUTURE_OF = {letter: product for product, letter in STOCK_FUTURES.items()}
_DIVIDEND_FUTURE_OF = {marker: product for product, marker in DIVIDEND_FUTURES.items()}


def tidy(text: object, longest: int) -> str:
    """The text in ASCII capitals, without outer white space."""
    if not isinstance(text, str):
        raise CodeError(text, "type", f"expected text, not {type(text).__name__}")
    if len(text) > longest:
        raise CodeError(text, "length", f"expected at most {longest} characters, not {len(text):,}")
    plain = text.translate(_LOOK_ALIKES).strip()
    if not plain.isascii():
        stray = next(character for character in plain if not character.isascii())
        raise CodeError(text, "character", f"expected ASCII letters and digits, not {stray!r}")
    return plain.upper()


class Fields:
    """A code being read from left to right."""

    def __init__(self, code: str) -> None:
        self.code = self.rest = code

    def maybe(self, pattern: str) -> str | None:
        found = re.match(pattern, self.rest)
        if found is None:
            return None
        self.rest = self.rest[found.end() :]
        return found.group()

    def take(self, pattern: str, field: str, expected: str) -> str:
        found = self.maybe(pattern)
        if found is None:
            instead = f"but found {self.rest!r}" if self.rest else "which is missing"
            raise CodeError(self.code, field, f"expected {expected}, {instead}")
        return found

    def root(self) -> str:
        return self.take(parts.ROOT.pattern, "root", "three letters or digits, like SAN")

    def month(self) -> int:
        letter = self.take(".", "month", "a month letter")
        if letter not in MONTH_CODES:
            months = f"{' '.join(MONTH_CODES)} are January to December"
            raise CodeError(self.code, "month", f"{letter!r} is no month; {months}")
        return MONTH_CODES.index(letter) + 1

    def year_digit(self) -> int:
        return int(self.take("[0-9](?![0-9])", "year", "only the year's last digit"))

    def stock_future(self) -> Product:
        return _STOCK_FUTURE_OF[self.take("[CP]", "settlement", "C or P (cash or delivery)")]

    def adjustment(self) -> tuple[int | None, str | None]:
        multiplier = self.maybe("[1-9][0-9]*")
        return (int(multiplier), self.maybe("[A-Z]")) if multiplier else (None, None)


def read_whole(text: object, read: Callable[[Fields], Contract]) -> Contract:
    """The contract that `read` finds in a text. Any text after the code is an error."""
    fields = Fields(tidy(text, MAX_CODE_LENGTH))
    try:
        contract = read(fields)
        fields.take(r"\Z", "ending", f"nothing after {contract.code!r}")
    except CodeError as error:
        raise CodeError(text, error.field, error.expected) from None
    return contract


def read_future(fields: Fields, root: str) -> Contract:
    """Fxxxmy, FxxxDmy, FxxxDDmy, Fxxxmy(C|P), and non-standard Fxxxddmy(C|P)."""
    dividend = fields.maybe("DD?")
    day = fields.maybe("[0-9]{2}")
    month, year_digit = fields.month(), fields.year_digit()
    if dividend:
        product = _DIVIDEND_FUTURE_OF[dividend]
    elif root in FIXED_ROOTS:
        product = FIXED_ROOTS[root]
        if day:
            fields.take("C", "settlement", "C (cash), as on every non-standard index future")
    else:
        product = fields.stock_future()
    multiplier, letter = fields.adjustment()
    return Future(
        product,
        root,
        month,
        year_digit,
        day=int(day) if day else None,
        multiplier=multiplier,
        adjustment=letter,
    )
