"""Hypothesis's entry point. It runs when Hypothesis is imported, never on `import meffrules`."""

from typing import Any

import meffrules

# Each public value type, and the strategy in `meffrules.testing` that makes it.
STRATEGIES = {
    "Book": "books",
    "Calendar": "calendars",
    "Contract": "contracts",
    "Dividend": "dividends",
    "Exclusion": "exclusions",
    "FastMarket": "fast_markets",
    "Future": "futures",
    "Option": "options",
    "OrderUpdate": "order_updates",
    "Program": "programs",
    "Quote": "quotes",
    "QuoteUpdate": "quote_updates",
    "SessionScore": "session_scores",
    "Strategy": "option_strategies",
    "StrategyBook": "strategy_books",
    "Tariff": "tariffs",
    "TimeSpread": "time_spreads",
    "Trade": "trades",
}
# The types that `meffrules.testing.part_strategies` makes.
PARTS = (
    "BandRule Charge Companion DailyPresence Discount FastMarketTerms FastMarketTrigger FeeTiers "
    "GroupPresence MonthlyPresence ReportedCredits Row SessionHours SpreadRule Tally Tier "
    "Underlying Underlyings"
).split()


def register() -> None:
    from hypothesis import strategies

    for name in (*STRATEGIES, *PARTS):
        strategies.register_type_strategy(getattr(meffrules, name), _strategy_for)


def _strategy_for(kind: type) -> Any:
    """Imported late, since `meffrules.testing` may be what is importing Hypothesis."""
    from meffrules import testing
    from meffrules.testing import part_strategies

    if kind in part_strategies.PARTS:
        return part_strategies.PARTS[kind]
    return getattr(testing, STRATEGIES[kind.__name__])()
