"""MEFF's contracts, market-making programs and fees, as values and pure functions.

What to call for each job. Each has an example in its own help, such as `help(score_member)`.

A code
    parse_code("CIBX 8000M17")                          what it means
    expiry_date(code, as_of), contract_terms(code)      when it expires; its tick and multiplier
    front_contract(product, day, "BBVA", cycle="quarterly")     which future to trade

A quote
    obligations(program, day)                           what to quote, how tight and how large
    score_observation(program, code, quote, on=day)     what a Quote or a Book earns, and why
    quote_around(program, code, fair, on=day)           the widest quote that earns in full

A month
    quotes_from(table), orders_from(table), trades_from(table), read_fix(log)   read your records
    score_member(programs, year, month, records)        verdicts, and with `tariff=` the fees
    month_report(member)                                the same as a page

A live desk
    monitor = Monitor(program, day)
    monitor.update(event)                               take each quote, order or window
    monitor.status(now)                                 what is earning, and what to change

A test (needs the `testing` extra)
    from meffrules import testing as mt
    mt.quotes(code), mt.books(code), mt.scenarios(program)      Hypothesis strategies
    mt.assert_earns, mt.assert_matches_reference        check your quoter, or your scorer

The programs are STOCK_LP_2024, DIVIDEND_LP_2020, DIVIDEND_MM and DIVIDEND_PLUS_MM, and PROGRAMS
holds all four. Bad input raises a MeffError that says what to change.

The public names are those listed here and in `meffrules.testing`. Every other module is private.
"""

import importlib as _importlib
import typing as _typing

from meffrules._base.errors import (
    CodeError,
    DefinitionError,
    InputError,
    MeffError,
    MeffWarning,
    RecordError,
)
from meffrules.calendar.instants import MADRID
from meffrules.calendar.sessions import SessionHours
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar, Segment
from meffrules.contracts.expiry import expiry_date, last_trading_day
from meffrules.contracts.listing import (
    front_contract,
    listed_futures,
    listed_spreads,
    open_expiries,
)
from meffrules.contracts.model import Contract, Future, Option, StrategyBook
from meffrules.contracts.parser import is_valid_code, parse_code
from meffrules.contracts.prices import (
    Rounding,
    check_price,
    is_valid_price,
    notional,
    round_to_tick,
)
from meffrules.contracts.products import MONTH_CODES, Product, Right, Settlement, Style
from meffrules.contracts.spreads import TimeSpread
from meffrules.contracts.terms import Terms, contract_terms, session_hours
from meffrules.contracts.underlyings import UNDERLYINGS, Underlying, Underlyings
from meffrules.fees.lines import FeeLine, FeeRule
from meffrules.fees.matches import MatchedBy
from meffrules.fees.pricing import compute_fees
from meffrules.fees.statement import FeeStatement
from meffrules.fees.tariff import Tariff
from meffrules.market.books import Book, Quote, Side
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket
from meffrules.programs.benefits import Discount, FeeTiers, Tier
from meffrules.programs.dividend_lp import DIVIDEND_LP_2020
from meffrules.programs.dividend_mm import DIVIDEND_MM, DIVIDEND_PLUS_MM
from meffrules.programs.obligations import Obligation, obligations
from meffrules.programs.program import Program, Reading
from meffrules.programs.quote_rules import BandRule, FastMarketTerms, FastMarketTrigger, SpreadRule
from meffrules.programs.reasons import Reason
from meffrules.programs.rows import Companion, Row
from meffrules.programs.stock_lp import STOCK_LP_2024
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence
from meffrules.scoring.detection import detect_fast_markets
from meffrules.scoring.evaluation import evaluate_month, score_month, score_session
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.observation import Score, score_observation
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally, Timeline, Unscored
from meffrules.scoring.verdicts import Verdict

__version__ = "0.4.0"

# Names beyond batch scoring load when first asked for, which keeps `import meffrules` quick.
_LAZY = {
    "contracts.listing_check": ("ListingFault", "ListingProblem", "check_listing"),
    "contracts.related": ("adjusted_contract", "underlying_future"),
    "contracts.settlement": (
        "Dividend",
        "bono_final_price",
        "closing_final_price",
        "dividend_final_price",
        "dividend_period",
        "ibex_final_price",
    ),
    "contracts.strategies": (
        "Leg",
        "Strategy",
        "StrategyKind",
        "identify_strategy",
        "parse_strategy",
    ),
    "market.reported": ("ReportedCredits",),
    "programs.catalogue": ("PROGRAMS", "find_program", "program_in_force"),
    "programs.comparison": ("ProgramChange", "compare_programs"),
    "desk.member": ("MemberMonth", "score_member"),
    "desk.moments": ("Moment", "explain_at"),
    "desk.quoting": ("quote_around",),
    "desk.rescoring": ("what_if",),
    "storage.monitors": ("monitor_from_dict", "monitor_to_dict"),
    "desk.advice": ("Advice", "Step"),
    "desk.monitor": ("Monitor",),
    "desk.outlook": ("Outlook", "Prospect"),
    "desk.status": ("ObligationStatus", "Status"),
    "desk.planner": ("Plan", "TierPlan", "plan_month"),
    "intake.fix.live": ("FixReader",),
    "intake.fix.log": ("FixLog", "read_fix"),
    "intake.layouts.layout": ("Layout",),
    "market.charges": ("Charge",),
    "intake.tables": (
        "charges_from",
        "credits_from",
        "draft_layout",
        "exclusions_from",
        "fast_markets_from",
        "orders_from",
        "prices_from",
        "quotes_from",
        "roots_from",
        "trades_from",
    ),
    "storage.programs": ("program_from_dict", "program_to_dict"),
    "storage.sessions": ("session_from_dict", "session_to_dict"),
    "desk.losses": ("Losses", "explain_losses"),
    "desk.stretches": ("LostStretch",),
    "intake.results": ("Records", "UpdateTable", "Updates"),
    "intake.summary": ("Summary",),
    "reports.page": ("Report", "month_report"),
    "desk.readings": ("ReadingEffect", "compare_readings"),
    "desk.reconciliation": ("CreditDifference", "Reconciliation", "reconcile"),
}

if _typing.TYPE_CHECKING:
    from meffrules.contracts.listing_check import ListingFault, ListingProblem, check_listing
    from meffrules.contracts.related import adjusted_contract, underlying_future
    from meffrules.contracts.settlement import (
        Dividend,
        bono_final_price,
        closing_final_price,
        dividend_final_price,
        dividend_period,
        ibex_final_price,
    )
    from meffrules.contracts.strategies import (
        Leg,
        Strategy,
        StrategyKind,
        identify_strategy,
        parse_strategy,
    )
    from meffrules.desk.advice import Advice, Step
    from meffrules.desk.losses import Losses, explain_losses
    from meffrules.desk.member import MemberMonth, score_member
    from meffrules.desk.moments import Moment, explain_at
    from meffrules.desk.monitor import Monitor
    from meffrules.desk.outlook import Outlook, Prospect
    from meffrules.desk.planner import Plan, TierPlan, plan_month
    from meffrules.desk.quoting import quote_around
    from meffrules.desk.readings import ReadingEffect, compare_readings
    from meffrules.desk.reconciliation import CreditDifference, Reconciliation, reconcile
    from meffrules.desk.rescoring import what_if
    from meffrules.desk.status import ObligationStatus, Status
    from meffrules.desk.stretches import LostStretch
    from meffrules.intake.fix.live import FixReader
    from meffrules.intake.fix.log import FixLog, read_fix
    from meffrules.intake.layouts.layout import Layout
    from meffrules.intake.results import Records, Updates, UpdateTable
    from meffrules.intake.summary import Summary
    from meffrules.intake.tables import (
        charges_from,
        credits_from,
        draft_layout,
        exclusions_from,
        fast_markets_from,
        orders_from,
        prices_from,
        quotes_from,
        roots_from,
        trades_from,
    )
    from meffrules.market.charges import Charge
    from meffrules.market.reported import ReportedCredits
    from meffrules.programs.catalogue import PROGRAMS, find_program, program_in_force
    from meffrules.programs.comparison import ProgramChange, compare_programs
    from meffrules.reports.page import Report, month_report
    from meffrules.storage.monitors import monitor_from_dict, monitor_to_dict
    from meffrules.storage.programs import program_from_dict, program_to_dict
    from meffrules.storage.sessions import session_from_dict, session_to_dict
else:

    def __getattr__(name: str) -> object:
        for module, names in _LAZY.items():
            if name in names:
                value = getattr(_importlib.import_module(f"meffrules.{module}"), name)
                return globals().setdefault(name, value)
        raise AttributeError(f"module 'meffrules' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "DIVIDEND_LP_2020",
    "DIVIDEND_MM",
    "DIVIDEND_PLUS_MM",
    "MADRID",
    "MEFF_CALENDAR",
    "MONTH_CODES",
    "PROGRAMS",
    "STOCK_LP_2024",
    "UNDERLYINGS",
    "Advice",
    "BandRule",
    "Book",
    "Calendar",
    "Charge",
    "CodeError",
    "Companion",
    "Contract",
    "CreditDifference",
    "DailyPresence",
    "DefinitionError",
    "Discount",
    "Dividend",
    "Exclusion",
    "ExclusionKind",
    "FastMarket",
    "FastMarketTerms",
    "FastMarketTrigger",
    "FeeLine",
    "FeeRule",
    "FeeStatement",
    "FeeTiers",
    "FixLog",
    "FixReader",
    "Future",
    "GroupPresence",
    "InputError",
    "Layout",
    "Leg",
    "ListingFault",
    "ListingProblem",
    "Losses",
    "LostStretch",
    "MatchedBy",
    "MeffError",
    "MeffWarning",
    "MemberMonth",
    "Moment",
    "Monitor",
    "MonthResult",
    "MonthlyPresence",
    "Obligation",
    "ObligationStatus",
    "Option",
    "OrderUpdate",
    "Outlook",
    "Plan",
    "Product",
    "Program",
    "ProgramChange",
    "Prospect",
    "Quote",
    "QuoteUpdate",
    "Reading",
    "ReadingEffect",
    "Reason",
    "Reconciliation",
    "RecordError",
    "Records",
    "Report",
    "ReportedCredits",
    "Right",
    "Rounding",
    "Row",
    "Score",
    "Segment",
    "SessionHours",
    "SessionScore",
    "Settlement",
    "Side",
    "SpreadRule",
    "Status",
    "Step",
    "Strategy",
    "StrategyBook",
    "StrategyKind",
    "Style",
    "Summary",
    "Tally",
    "Tariff",
    "Terms",
    "Tier",
    "TierPlan",
    "TimeSpread",
    "Timeline",
    "Trade",
    "Underlying",
    "Underlyings",
    "Unscored",
    "UpdateTable",
    "Updates",
    "Verdict",
    "adjusted_contract",
    "bono_final_price",
    "charges_from",
    "check_listing",
    "check_price",
    "closing_final_price",
    "compare_programs",
    "compare_readings",
    "compute_fees",
    "contract_terms",
    "credits_from",
    "detect_fast_markets",
    "dividend_final_price",
    "dividend_period",
    "draft_layout",
    "evaluate_month",
    "exclusions_from",
    "expiry_date",
    "explain_at",
    "explain_losses",
    "fast_markets_from",
    "find_program",
    "front_contract",
    "ibex_final_price",
    "identify_strategy",
    "is_valid_code",
    "is_valid_price",
    "last_trading_day",
    "listed_futures",
    "listed_spreads",
    "monitor_from_dict",
    "monitor_to_dict",
    "month_report",
    "notional",
    "obligations",
    "open_expiries",
    "orders_from",
    "parse_code",
    "parse_strategy",
    "plan_month",
    "prices_from",
    "program_from_dict",
    "program_in_force",
    "program_to_dict",
    "quote_around",
    "quotes_from",
    "read_fix",
    "reconcile",
    "roots_from",
    "round_to_tick",
    "score_member",
    "score_month",
    "score_observation",
    "score_session",
    "session_from_dict",
    "session_hours",
    "session_to_dict",
    "trades_from",
    "underlying_future",
    "what_if",
]
