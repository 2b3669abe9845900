"""Regulated market makers in dividend futures, standard and Plus.

The instruction develops C-EX-DF-20/2018. Its own number and date are unknown.
"""

from fractions import Fraction

from attrs import evolve

from meffrules.contracts.expiry import DECEMBER
from meffrules.contracts.products import Product
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.market.windows import ExclusionKind
from meffrules.programs.dividend_lp import DIVIDEND_TRIGGER
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import BandRule, FastMarketTerms
from meffrules.programs.rows import Companion, Row
from meffrules.programs.verdict_rules import DailyPresence

# Name, root, band in percent.
_TABLE = (
    ("Santander", "SAN", 30),
    ("BBVA", "BBV", 30),
    ("CaixaBank", "CAB", 30),
    ("Naturgy", "GAS", 30),
    ("Iberdrola", "IBE", 35),
    ("Inditex", "ITX", 30),
    ("Repsol", "REP", 35),
    ("Telefónica", "TEF", 30),
)
_ROWS = [Row(name, root, BandRule(Fraction(band, 100))) for name, root, band in _TABLE]
_PLUS_ROWS = [row for row in _ROWS if UNDERLYINGS.find(row.name).dividend_plus_from]

DIVIDEND_MM = Program(
    name="Dividend futures regulated market maker",
    family="dividend-mm",
    product=Product.DIVIDEND_FUTURE,
    expiry_months=DECEMBER,
    expiry_count=3,
    rows=_ROWS,
    verdict=DailyPresence(Fraction(50, 100)),
    fast_market=FastMarketTerms(spread_factor=2, size_divisor=1, trigger=DIVIDEND_TRIGGER),
    excuses=ExclusionKind,
    companion=Companion(Product.DIVIDEND_PLUS_FUTURE, _PLUS_ROWS),
)

DIVIDEND_PLUS_MM = evolve(
    DIVIDEND_MM,
    name="Dividend Plus futures regulated market maker",
    family="dividend-plus-mm",
    product=Product.DIVIDEND_PLUS_FUTURE,
    rows=_PLUS_ROWS,
    companion=Companion(Product.DIVIDEND_FUTURE, _ROWS),
)
