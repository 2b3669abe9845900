"""I-EX-DF-04/2020: liquidity providers in dividend futures."""

from datetime import date, timedelta
from fractions import Fraction

from meffrules._base.exact import shifted
from meffrules.contracts.expiry import DECEMBER
from meffrules.contracts.products import Product
from meffrules.market.windows import ExclusionKind
from meffrules.programs.benefits import Discount
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import FastMarketTerms, FastMarketTrigger, SpreadRule
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import GroupPresence

_MIN_SIZE = 10
# Group, name, root, maximum spread in cents.
_TABLE = (
    (1, "Santander", "SAN", 3),
    (1, "BBVA", "BBV", 3),
    (1, "Iberdrola", "IBE", 5),
    (1, "Inditex", "ITX", 20),
    (1, "Repsol", "REP", 15),
    (1, "Telefónica", "TEF", 6),
    (2, "CaixaBank", "CAB", 4),
    (2, "Naturgy", "GAS", 25),
)

DIVIDEND_TRIGGER = FastMarketTrigger(
    move=Fraction(6, 100),
    lookback=timedelta(minutes=60),
    duration=timedelta(minutes=10),
    product=Product.DIVIDEND_FUTURE,
)

DIVIDEND_LP_2020 = Program(
    name="Dividend futures liquidity provider",
    family="dividend-lp",
    reference="I-EX-DF-04/2020",
    effective_from=date(2020, 6, 1),
    product=Product.DIVIDEND_FUTURE,
    expiry_months=DECEMBER,
    expiry_count=3,
    rows=[
        Row(name, root, SpreadRule(shifted(cents, 2), _MIN_SIZE), group=f"Group {group}")
        for group, name, root, cents in _TABLE
    ],
    verdict=GroupPresence(Fraction(80, 100)),
    benefit=Discount(1),
    fast_market=FastMarketTerms(spread_factor=2, size_divisor=2, trigger=DIVIDEND_TRIGGER),
    excuses=[ExclusionKind.AUCTION, ExclusionKind.HALT, ExclusionKind.EXCEPTIONAL],
)
