"""The grammar of codes, read field by field so that an error can name the field at fault."""

import re

from meffrules._base.errors import CodeError
from meffrules._base.exact import shifted
from meffrules.contracts import parts
from meffrules.contracts.model import Contract, Future, Option, StrategyBook, TimeSpread
from meffrules.contracts.products import (
    DIVIDEND_FUTURES,
    FIXED_ROOTS,
    IBEX_ROOT,
    MONTH_CODES,
    RIGHTS,
    SETTLEMENTS,
    STOCK_FUTURES,
    STYLES,
    Product,
)

MAX_CODE_LENGTH = 64

# No-break spaces, en dash and minus sign, as copied from documents.
_LOOK_ALIKES = str.maketrans("\u00a0\u2007\u202f\u2013\u2212", "   --")
_A_TYPE = "a type like BUL (parse_strategy reads descriptions)"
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


class _Fields:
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


def read_code(text: object) -> Contract:
    fields = _Fields(tidy(text, MAX_CODE_LENGTH))
    try:
        contract = _contract(fields)
        fields.take(r"\Z", "ending", f"nothing after {contract.code!r}")
    except CodeError as error:
        raise CodeError(text, error.field, error.expected) from None
    return contract


def _contract(fields: _Fields) -> Contract:
    if fields.code == "FIE":
        raise CodeError(
            fields.code, "code", "FIE is MEFF's row for the cash index and no contract; skip it"
        )
    kinds = "F (future), C (call), P (put), S (time spread) or E (strategy)"
    letter = fields.take("[FCPSE]", "first letter", kinds)
    root = fields.take(parts.ROOT.pattern, "root", "three letters or digits, like SAN")
    if letter in RIGHTS:
        return _option(fields, letter, root)
    return {"F": _future, "S": _time_spread, "E": _strategy_book}[letter](fields, root)


def _future(fields: _Fields, root: str) -> Contract:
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


def _time_spread(fields: _Fields, root: str) -> Contract:
    """Sxxxmymy, with C or P on a share."""
    expiries = [(fields.month(), fields.year_digit()) for _ in range(2)]
    product = FIXED_ROOTS.get(root) or fields.stock_future()
    return TimeSpread(*(Future(product, root, *expiry) for expiry in expiries))


def _option(fields: _Fields, right: str, root: str) -> Contract:
    """(C|P)xxx[tt]sssss[Wn]myy, and non-standard (C|P)xxxttsssssddmyy(C|P)."""
    if parts.option_root(root) == IBEX_ROOT:
        style = fields.maybe("AM|EU")
    else:
        style = fields.take("AM|EU", "style", "AM (American) or EU (European)")
    digits = fields.take(" *[0-9]+", "strike", "a strike of up to five digits")
    if fields.maybe("[.,]"):
        raise CodeError(fields.code, "strike", "expected no decimal mark: 8.50 euros is 850")
    week = fields.maybe("W[0-9]")
    month = fields.month()
    year = 2000 + int(fields.take("[0-9]{2}", "year", "the year's last two digits"))
    settlement = fields.maybe("[CP]")
    day = None
    if settlement:  # Only this letter tells a strike and a day from a longer strike.
        padded_without_day = len(digits) == 5 and digits.startswith(" ")
        if padded_without_day or len(digits.strip()) < 3:
            raise CodeError(fields.code, "day", "expected two digits of day, or no final C or P")
        digits, day = digits[:-2], int(digits[-2:])
    elif style == "EU" and root == IBEX_ROOT:
        raise CodeError(fields.code, "style", "a standard IBEX option has no EU; leave it out")
    if len(digits) > 5:
        raise CodeError(
            fields.code, "strike", "expected up to five places, or C or P after a non-standard year"
        )
    multiplier, letter = fields.adjustment()
    return Option(
        RIGHTS[right],
        root,
        shifted(int(digits), parts.strike_places(root)),
        month,
        year,
        STYLES[style] if style else None,
        week=int(week[1]) if week else None,
        day=day,
        settlement=SETTLEMENTS[settlement] if settlement else None,
        multiplier=multiplier,
        adjustment=letter,
    )


def _strategy_book(fields: _Fields, root: str) -> Contract:
    """Exxxeeeeuunnnnnnnn, or the table's shorter ExxxBUL nnnnnnnn."""
    # A digit is part of the type only where a space or a delta keeps it from the number.
    kind = fields.take("[A-Z0-9]{1,4}(?=[ +-])|[A-Z]{1,4}", "strategy type", _A_TYPE)
    delta = fields.maybe(" *[+-]U")
    number = fields.take(r" *[0-9]{8}\Z", "number", "eight digits")
    return StrategyBook(root, kind, int(number), delta and delta.strip())
