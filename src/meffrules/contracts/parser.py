"""`parse_code`: a cache and a short cut for plain options, in front of the grammar."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from meffrules._base.checks import set_field
from meffrules._base.errors import CodeError
from meffrules.contracts.grammar import read_code
from meffrules.contracts.model import Contract, Option
from meffrules.contracts.products import FIXED_ROOTS, MONTH_CODES, RIGHTS, STYLES, Right

ContractLike: TypeAlias = Contract | str

# The canonical code of a monthly option. Every match is valid, so it needs no further check.
_match_plain_option = re.compile(
    rf"""
    ([CP])                                                   # right
    (IBX | (?!{"|".join(FIXED_ROOTS)}) [A-Z0-9]{{3}} (AM|EU))  # root, and style on a share
    (?=.{{8}}\Z) [ ]* ([1-9][0-9]*)                            # strike, padded to five places
    ([{MONTH_CODES}]) ([0-9][0-9])                           # month, year
    """,
    re.VERBOSE,
).fullmatch
_MONTHS = {letter: month for month, letter in enumerate(MONTH_CODES, 1)}
_YEARS = {f"{year % 100:02}": year for year in range(2000, 2100)}
_FIELDS_BY_STYLE = {
    letters: vars(Option(Right.CALL, "SAN" if style else "IBX", 1, 1, 2000, style))
    for letters, style in [(None, None), *STYLES.items()]
}
_new = object.__new__


def parse_code(text: str) -> Contract:
    """The contract that a code names. Anything else raises `CodeError`.

    Lost or zero padding, lower case, no-break spaces and outer white space are accepted.

    >>> option = parse_code("CIBX 8000M17")
    >>> option.strike, option.month, option.year
    (Decimal('8000'), 6, 2017)
    """
    try:
        return _parse(text)
    except TypeError:  # not a string; read_code raises the CodeError that says so
        return read_code(text)


@lru_cache(maxsize=16_384)
def _parse(text: str) -> Contract:
    plain = _match_plain_option(text)
    if plain is None:
        return read_code(text)
    right, root, style, strike, month, year = plain.groups()
    fields = _FIELDS_BY_STYLE[style].copy()
    fields["right"] = RIGHTS[right]
    fields["underlying"] = root[:3]
    fields["strike"] = Decimal(strike + "E-2" if style else strike)
    fields["month"] = _MONTHS[month]
    fields["year"] = _YEARS[year]
    fields["code"] = plain[0]
    option = _new(Option)
    set_field(option, "__dict__", fields)
    return option


def is_valid_code(text: object) -> bool:
    """Whether `parse_code` would accept the text. It never raises.

    >>> is_valid_code("FBBVU4P"), is_valid_code("FBBVU4")
    (True, False)
    """
    try:
        return isinstance(text, str) and parse_code(text) is not None
    except CodeError:
        return False


def as_contract(contract: ContractLike) -> Contract:
    if isinstance(contract, Contract):
        return contract
    if contract is None:
        raise CodeError(
            contract,
            "contract",
            "expected a code. An obligation has none while its row has no root; "
            "skip it, or bind one with with_roots",
        )
    return parse_code(contract)
