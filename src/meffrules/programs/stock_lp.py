"""I-EX-DF-28/2024: liquidity providers in stock futures settled by delivery."""

from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

from meffrules._base.exact import shifted
from meffrules.contracts.expiry import QUARTERLY
from meffrules.contracts.products import Product
from meffrules.market.windows import ExclusionKind
from meffrules.programs.benefits import FeeTiers, Tier
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import FastMarketTerms, SpreadRule
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import MonthlyPresence

if TYPE_CHECKING:
    from meffrules.programs.typed import StockProgram

_MANDATORY = {"BBV", "IBE", "ITX", "REP", "SAN", "TEF"}
_OTHER_NAMES = {"Acciona Energía": ["Acciona Energía RE"], "CIE Automotive": ["CIE"]}

# Annex 1: name, root where known, maximum and improved spread in cents, minimum volume.
_TABLE = (
    ("Acciona", "ANA", 75, 30, 5),
    ("Acciona Energía", None, 20, 12, 5),
    ("Acerinox", "ACX", 20, 12, 5),
    ("ACS", "ACS", 25, 15, 5),
    ("Aena", "AEN", 60, 30, 3),
    ("Almirall", None, 20, 12, 5),
    ("Amadeus", "AMS", 20, 12, 5),
    ("Applus", None, 15, 10, 10),
    ("ArcelorMittal", "MTS", 15, 10, 10),
    ("Atresmedia", "A3T", 20, 12, 5),
    ("Bankinter", "BKT", 15, 10, 10),
    ("BBVA", "BBV", 5, 3, 25),
    ("CaixaBank", "CAB", 10, 6, 50),
    ("Cellnex", None, 15, 10, 10),
    ("CIE Automotive", None, 30, 20, 10),
    ("Colonial", None, 12, 8, 5),
    ("Ebro Foods", "EBR", 30, 20, 5),
    ("Enagás", "ENA", 20, 12, 5),
    ("Ence", None, 15, 10, 10),
    ("Endesa", "ELE", 15, 10, 10),
    ("FCC", "FCC", 25, 15, 10),
    ("Ferrovial", "FER", 25, 15, 10),
    ("Fluidra", None, 25, 15, 5),
    ("Grifols", "GRF", 25, 15, 5),
    ("IAG", "IAG", 6, 4, 25),
    ("Iberdrola", "IBE", 4, 3, 50),
    ("Inditex", "ITX", 10, 6, 5),
    ("Indra", "IDR", 12, 8, 5),
    ("Mapfre", "MAP", 5, 3, 25),
    ("Meliá", None, 12, 8, 5),
    ("Merlin", None, 20, 12, 5),
    ("Naturgy", "GAS", 15, 10, 10),
    ("OHL", "OHL", 25, 15, 5),
    ("Puig", None, 25, 15, 5),
    ("Pharma Mar", None, 50, 30, 3),
    ("Redeia", "REE", 30, 20, 5),
    ("Repsol", "REP", 50, 8, 25),  # as printed, though it looks like a misprint
    ("Rovi", None, 50, 30, 3),
    ("Sabadell", "SAB", 10, 6, 50),
    ("Sacyr", "SVO", 15, 10, 25),
    ("Santander", "SAN", 4, 3, 50),
    ("Solaria", None, 30, 20, 10),
    ("Técnicas Reunidas", "TRE", 40, 25, 10),
    ("Telefónica", "TEF", 20, 4, 50),  # as printed, though it looks like a misprint
    ("Unicaja", None, 10, 6, 50),
    ("Vidrala", None, 50, 30, 3),
    ("Viscofan", "VIS", 30, 20, 5),
)

_TIERS = (
    Tier(0, "0.100"),
    Tier(49_441, "0.090"),
    Tier(96_056, "0.085"),
    Tier(119_364, "0.080"),
    Tier(142_672, "0.075"),
    Tier(165_979, "0.070"),
    Tier(189_287, "0.060"),
    Tier(235_901, "0.050"),
    Tier(282_516, "0.040"),
    Tier(329_131, "0.030"),
    Tier(375_744, "0.020"),
)

_PROGRAM = Program(
    name="Stock futures liquidity provider",
    family="stock-lp",
    reference="I-EX-DF-28/2024",
    effective_from=date(2024, 6, 11),
    product=Product.DELIVERY_STOCK_FUTURE,
    expiry_months=QUARTERLY,
    expiry_count=1,
    rows=[
        Row(
            name,
            root,
            SpreadRule(shifted(maximum, 2), size, shifted(improved, 2)),
            mandatory=root in _MANDATORY,
            other_names=_OTHER_NAMES.get(name, ()),
        )
        for name, root, maximum, improved, size in _TABLE
    ],
    verdict=MonthlyPresence(Fraction(80, 100), electives=4),
    benefit=FeeTiers(_TIERS),
    fast_market=FastMarketTerms(spread_factor=2, size_divisor=2),
    excuses=[ExclusionKind.AUCTION, ExclusionKind.HALT, ExclusionKind.EXCEPTIONAL],
)
STOCK_LP_2024 = cast("StockProgram | Any", _PROGRAM)
