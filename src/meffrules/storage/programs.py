"""Programs as JSON-ready dicts. The keys here are a stored format: never change their meaning."""

from collections.abc import Mapping
from typing import Any

from meffrules._base.checks import expect
from meffrules._base.errors import located
from meffrules.contracts.products import Product
from meffrules.market.windows import ExclusionKind
from meffrules.programs.benefits import Discount, FeeTiers, Tier
from meffrules.programs.program import Program, Reading
from meffrules.programs.quote_rules import BandRule, FastMarketTerms, FastMarketTrigger, SpreadRule
from meffrules.programs.rows import Companion, Row
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.storage.plain import (
    AMOUNT,
    DAY,
    FLAG,
    RATIO,
    SECONDS,
    TEXT,
    WHOLE,
    choice,
    listed,
    one_of,
    optional,
    record,
    versioned,
)

_SPREAD = record(
    SpreadRule,
    ("improved_spread",),
    max_spread=AMOUNT,
    min_size=WHOLE,
    improved_spread=optional(AMOUNT),
)
_BAND = record(BandRule, ("balance",), band=RATIO, balance=RATIO)
_ROWS = listed(
    record(
        Row,
        ("mandatory", "group", "other_names"),
        name=TEXT,
        root=optional(TEXT),
        rule=one_of({"spread": (SpreadRule, _SPREAD), "band": (BandRule, _BAND)}),
        mandatory=FLAG,
        group=optional(TEXT),
        other_names=listed(TEXT),
    )
)
_VERDICT = one_of(
    {
        "daily": (DailyPresence, record(DailyPresence, threshold=RATIO)),
        "group": (GroupPresence, record(GroupPresence, threshold=RATIO)),
        "monthly": (MonthlyPresence, record(MonthlyPresence, threshold=RATIO, electives=WHOLE)),
    }
)
_TIERS = record(FeeTiers, tiers=listed(record(Tier, lower_bound=WHOLE, fee=AMOUNT)))
_BENEFIT = one_of(
    {"discount": (Discount, record(Discount, share=AMOUNT)), "tiers": (FeeTiers, _TIERS)}
)
_TRIGGER = record(
    FastMarketTrigger,
    ("product",),
    move=RATIO,
    lookback=SECONDS,
    duration=SECONDS,
    product=optional(choice(Product)),
)
_FAST_MARKET = record(
    FastMarketTerms,
    ("trigger",),
    spread_factor=WHOLE,
    size_divisor=WHOLE,
    trigger=optional(_TRIGGER),
)

PROGRAM = versioned(
    "meffrules.program",
    record(
        Program,
        ("reference", "effective_from", "effective_until", "benefit", "companion", "readings"),
        name=TEXT,
        family=TEXT,
        reference=optional(TEXT),
        effective_from=optional(DAY),
        effective_until=optional(DAY),
        product=choice(Product),
        expiry_months=listed(WHOLE),
        expiry_count=WHOLE,
        rows=_ROWS,
        verdict=_VERDICT,
        benefit=optional(_BENEFIT),
        fast_market=_FAST_MARKET,
        excuses=listed(choice(ExclusionKind)),
        companion=optional(record(Companion, product=choice(Product), rows=_ROWS)),
        readings=listed(choice(Reading)),
    ),
)


def program_to_dict(program: Program) -> dict[str, Any]:
    """The program as plain data for JSON, with no floats.

    >>> program_to_dict(STOCK_LP_2024)["verdict"]
    {'kind': 'monthly', 'threshold': '4/5', 'electives': 4}
    """
    return dict(PROGRAM.write(expect(program, Program, "program")))


def program_from_dict(data: Mapping[str, Any]) -> Program:
    """The program that plain data defines. A fault raises `DefinitionError` with its path.

    >>> program_from_dict(program_to_dict(STOCK_LP_2024) | {"name": "Ours"}).name
    'Ours'
    """
    with located("program"):
        return expect(PROGRAM.read(data), Program, "value")
