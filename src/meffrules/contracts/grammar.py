"""The grammar of codes, read field by field so that an error can name the field at fault."""

from meffrules._base.errors import CodeError
from meffrules._base.exact import shifted
from meffrules.contracts import parts
from meffrules.contracts.code_fields import Fields, read_future, read_whole
from meffrules.contracts.model import Contract, Future, Option, StrategyBook
from meffrules.contracts.products import (
    FIXED_ROOTS,
    IBEX_ROOT,
    RIGHTS,
    SETTLEMENTS,
    STYLES,
)
from meffrules.contracts.spreads import TimeSpread

_EXPECTED_TYPE = "a type like BUL (parse_strategy reads descriptions)"


def read_code(text: object) -> Contract:
    return read_whole(text, _contract)


def _contract(fields: Fields) -> Contract:
    if fields.code == "FIE":
        raise CodeError(
            fields.code, "code", "FIE is MEFF's row for the cash index and no contract; skip it"
        )
    kinds = "F (future), C (call), P (put), S (time spread) or E (strategy)"
    letter = fields.take("[FCPSE]", "first letter", kinds)
    root = fields.root()
    if letter in RIGHTS:
        return _option(fields, letter, root)
    return {"F": read_future, "S": _time_spread, "E": _strategy_book}[letter](fields, root)


def _time_spread(fields: Fields, root: str) -> Contract:
    """Sxxxmymy, with C or P on a share."""
    expiries = [(fields.month(), fields.year_digit()) for _ in range(2)]
    product = FIXED_ROOTS.get(root) or fields.stock_future()
    return TimeSpread(*(Future(product, root, *expiry) for expiry in expiries))


def _option(fields: Fields, right: str, root: str) -> Contract:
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
    if settlement:  # Only a non-standard option has this letter, and its digits end in the day.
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


def _strategy_book(fields: Fields, root: str) -> Contract:
    """Exxxeeeeuunnnnnnnn, or the table's shorter ExxxBUL nnnnnnnn."""
    # The type may hold digits only if a space or a delta separates it from the number after it.
    kind = fields.take("[A-Z0-9]{1,4}(?=[ +-])|[A-Z]{1,4}", "strategy type", _EXPECTED_TYPE)
    delta = fields.maybe(" *[+-]U")
    number = fields.take(r" *[0-9]{8}\Z", "number", "eight digits")
    return StrategyBook(root, kind, int(number), delta and delta.strip())
