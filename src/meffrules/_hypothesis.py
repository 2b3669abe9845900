"""Hypothesis's entry point. It runs when Hypothesis is imported, never on `import meffrules`."""

from collections.abc import Callable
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


def register() -> None:
    from hypothesis import strategies

    for name, strategy in STRATEGIES.items():
        strategies.register_type_strategy(getattr(meffrules, name), _on_demand(strategy))


def _on_demand(name: str) -> Callable[[type], Any]:
    """`meffrules.testing` may be what is importing Hypothesis, so it cannot be used yet."""

    def resolve(_: type) -> Any:
        from meffrules import testing

        return getattr(testing, name)()

    return resolve
