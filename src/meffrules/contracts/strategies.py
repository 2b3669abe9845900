"""The eight option strategies of Annex 2, and their descriptions."""

import re
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from attrs import frozen

from meffrules._base.checks import pairs
from meffrules._base.errors import CodeError
from meffrules.contracts import parts
from meffrules.contracts.code_fields import tidy
from meffrules.contracts.model import Contract, Option
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import IBEX_ROOT, RIGHT_LETTERS, RIGHTS, STYLE_LETTERS, STYLES

MAX_DESCRIPTION_LENGTH = 200

_ENGLISH_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_SPANISH_MONTHS = "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC".split()
MONTH_NAMES = {
    name: month
    for names in (_ENGLISH_MONTHS, _SPANISH_MONTHS)
    for month, name in enumerate(names, 1)
}


class StrategyKind(StrEnum):
    """A strategy type of Annex 2. Its value is MEFF's code for it."""

    CALL_SPREAD = "BUL"
    PUT_SPREAD = "BER"
    STRADDLE = "STD"
    STRANGLE = "STG"
    CALL_CALENDAR = "BLT"
    PUT_CALENDAR = "BRT"
    RISKY = "RSK"
    SYNTHETIC = "SYNT"


# The two legs in the order of Annex 2's examples, and how the second differs from the first.
SHAPES = {
    StrategyKind.CALL_SPREAD: ("+C", "-C", "a higher strike"),
    StrategyKind.PUT_SPREAD: ("+P", "-P", "a lower strike"),
    StrategyKind.STRADDLE: ("+C", "+P", "the same strike"),
    StrategyKind.STRANGLE: ("+P", "+C", "a higher strike"),
    StrategyKind.CALL_CALENDAR: ("-C", "+C", "a later expiry"),
    StrategyKind.PUT_CALENDAR: ("-P", "+P", "a later expiry"),
    StrategyKind.RISKY: ("-P", "+C", "a higher strike"),
    StrategyKind.SYNTHETIC: ("+C", "-P", "the same strike"),
}


class Leg(NamedTuple):
    """An option bought (+1) or sold (-1).

    Attributes:
        quantity: 1 for a purchase and -1 for a sale.
        contract: The option.
    """

    quantity: int
    contract: Option


@frozen(init=False)
class Strategy:
    """Two option legs that make a strategy of Annex 2. The legs may be given in either order.

    Attributes:
        kind: Its type in Annex 2.
        legs: What is bought and sold.
    """

    kind: StrategyKind
    legs: tuple[Leg, Leg]

    def __init__(self, kind: StrategyKind, legs: Iterable[tuple[int, ContractLike]]) -> None:
        kind, given = _read_kind(kind), _read_legs(legs)
        ordered = _in_order(kind, given)
        if ordered is None:
            first, second, step = SHAPES[kind]
            expiry = "" if "expiry" in step else " in the same expiry"
            raise CodeError(
                [f"{leg.quantity:+} {leg.contract}" for leg in given],
                "legs",
                f"{kind} is {first} and {second} with {step}{expiry}, "
                "in standard options of one underlying and style",
            )
        self.__attrs_init__(kind, ordered)

    @property
    def underlying(self) -> str:
        """The root of its legs."""
        return self.legs[0].contract.underlying

    @property
    def description(self) -> str:
        """As Annex 2 writes it, with English months."""
        words = [f"E{self.underlying}", self.kind.value]
        if self.underlying != IBEX_ROOT:
            words.append(STYLE_LETTERS[self.legs[0].contract.style])
        for leg in self.legs:
            expiry = f"{_ENGLISH_MONTHS[leg.contract.month - 1]}{leg.contract.year % 100:02}"
            if expiry not in words:
                words.append(expiry)
            words.append(f"{_signed_right(leg)}{leg.contract.strike}")
        return " ".join(words)

    def __str__(self) -> str:
        return self.description

    def __format__(self, spec: str) -> str:
        return format(self.description, spec)


def identify_strategy(legs: Iterable[tuple[int, ContractLike]]) -> Strategy | None:
    """The strategy that `(+1 or -1, option)` legs make, or None if it is not in Annex 2.

    >>> legs = [Leg(1, "CTEFAM 1000M14"), Leg(-1, "CTEFAM 1100M14")]
    >>> identify_strategy(legs).description
    'ETEF BUL AM JUN14 +C10.00 -C11.00'
    """
    given = _read_legs(legs)
    return next((Strategy(kind, given) for kind in StrategyKind if _in_order(kind, given)), None)


def parse_strategy(description: str) -> Strategy:
    """Read a description like `ETEF BUL AM JUN14 +C10.00 -C11.00`, or raise `CodeError`.

    >>> print(*(leg.contract for leg in parse_strategy("ETEF BUL AM JUN14 +C10.00 -C11.00").legs))
    CTEFAM 1000M14 CTEFAM 1100M14
    """
    words = tidy(description, MAX_DESCRIPTION_LENGTH).split()
    try:
        return _read_words(words)
    except CodeError as error:
        raise CodeError(description, error.field, error.expected) from None


def _read_words(words: list[str]) -> Strategy:
    if len(words) < 2 or not words[0].startswith("E"):
        raise CodeError(words, "start", "expected E and a root, then a type, like 'ETEF BUL'")
    root, kind, rest = words[0][1:], _read_kind(words[1]), words[2:]
    style = STYLES[rest.pop(0)] if rest and rest[0] in STYLES else None
    expiry = None
    legs = []
    while rest:
        if expiry is None or rest[0][0] not in "+-":
            expiry = _read_expiry(rest.pop(0))
        word = rest.pop(0) if rest else ""
        leg = re.fullmatch(r"([+-])([CP])([0-9]+(?:[.,][0-9]{1,2})?)", word)
        if leg is None:
            raise CodeError(word, "leg", f"expected a leg like +C10.00, not {word!r}")
        option = Option(RIGHTS[leg[2]], root, leg[3].replace(",", "."), *expiry, style)
        legs.append((int(f"{leg[1]}1"), option))
    return Strategy(kind, legs)


def _read_expiry(word: str) -> tuple[int, int]:
    if word[:3] not in MONTH_NAMES or not re.fullmatch("[0-9]{2}", word[3:]):
        raise CodeError(word, "expiry", f"expected a month and year like JUN14, not {word!r}")
    return MONTH_NAMES[word[:3]], 2000 + int(word[3:])


def _read_kind(kind: object) -> StrategyKind:
    if isinstance(kind, str) and kind in SHAPES:
        return StrategyKind(kind)
    raise CodeError(kind, "strategy type", f"expected one of Annex 2's: {', '.join(StrategyKind)}")


def _read_legs(legs: Iterable[tuple[int, ContractLike]]) -> list[Leg]:
    read = []
    for quantity, contract in pairs(legs, "legs", "(+1 or -1, option)"):
        if not isinstance(contract, Contract | str):
            raise CodeError((quantity, contract), "leg", "expected (+1 or -1, option)")
        option = as_contract(contract)
        if not isinstance(option, Option):
            raise CodeError(option.code, "leg", "expected an option")
        if not parts.whole(quantity, "leg quantity", -1, 1):
            raise CodeError(quantity, "leg quantity", "expected +1 (bought) or -1 (sold)")
        read.append(Leg(int(quantity), option))
    return read


def _in_order(kind: StrategyKind, legs: list[Leg]) -> tuple[Leg, Leg] | None:
    """The legs in Annex 2's order, or None if they do not make this kind of strategy."""
    options = [leg.contract for leg in legs]
    if len(legs) != 2 or len({(option.underlying, option.style) for option in options}) != 1:
        return None
    if any(option.week or option.day or option.multiplier for option in options):
        return None
    for first, second in (legs, legs[::-1]):
        difference = _difference(first.contract, second.contract)
        if (_signed_right(first), _signed_right(second), difference) == SHAPES[kind]:
            return first, second
    return None


def _signed_right(leg: Leg) -> str:
    return ("+" if leg.quantity > 0 else "-") + RIGHT_LETTERS[leg.contract.right]


def _difference(first: Option, second: Option) -> str:
    months = 12 * (second.year - first.year) + second.month - first.month
    if months:
        return "a later expiry" if months > 0 else "an earlier expiry"
    if first.strike == second.strike:
        return "the same strike"
    return "a higher strike" if second.strike > first.strike else "a lower strike"
