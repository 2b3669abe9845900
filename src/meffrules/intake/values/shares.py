"""Telling whether a cell names a share, or the whole market."""

import re
from itertools import pairwise

from meffrules._base.text import fold
from meffrules.contracts.parser import is_valid_code
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.programs.stock_lp import STOCK_LP_2024

# The rows of I-EX-DF-28/2024 whose roots are unknown, by their reported tickers.
NAME_OF_TICKER = {
    "ANE": "Acciona Energía",
    "ALM": "Almirall",
    "APPS": "Applus",
    "CLNX": "Cellnex",
    "CIE": "CIE Automotive",
    "COL": "Colonial",
    "ENC": "Ence",
    "FDR": "Fluidra",
    "MEL": "Meliá",
    "MRL": "Merlin",
    "PUIG": "Puig",
    "PHM": "Pharma Mar",
    "ROVI": "Rovi",
    "SLR": "Solaria",
    "UNI": "Unicaja",
    "VID": "Vidrala",
}
_MARKET = "all market wholemarket marketwide todos todas todo mercado todoelmercado meff".split()
_ISIN = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")


def names_market(cell: object) -> bool:
    return fold(str(cell)) in _MARKET or str(cell).strip() == "*"


def names_share(cell: object) -> bool:
    """BME is a share too, but in a table it is the exchange."""
    if not isinstance(cell, str) or fold(cell) in ("", "bme"):
        return False
    return cell in UNDERLYINGS or STOCK_LP_2024.find_row(cell) is not None


def mentions_share(cell: object) -> bool:
    """Whether free text names a share or a contract. A short word must be in capitals: not día."""
    words = re.findall(r"\w+", str(cell))
    pairs = map(" ".join, pairwise(words))
    return any(
        names_share(word) or word in NAME_OF_TICKER or is_valid_code(word) or _ISIN.fullmatch(word)
        for word in (*words, *pairs)
        if len(word) > 3 or word.isupper()
    )
