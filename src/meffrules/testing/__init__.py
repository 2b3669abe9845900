"""Hypothesis strategies, a naive reference scorer and assertions. Needs the `testing` extra."""

try:
    import hypothesis as _hypothesis  # noqa: F401
except ImportError as _error:
    raise ImportError("meffrules.testing needs Hypothesis; install the `testing` extra") from _error

from meffrules.testing.assertions import assert_earns, assert_matches_reference
from meffrules.testing.book_strategies import books, books_earning, prices, quotes
from meffrules.testing.contract_strategies import (
    codes,
    contracts,
    futures,
    invalid_codes,
    option_strategies,
    options,
    strategy_books,
    time_spreads,
)
from meffrules.testing.day_strategies import calendars, programs, times, trading_days
from meffrules.testing.event_strategies import (
    exclusions,
    fast_markets,
    order_updates,
    quote_updates,
)
from meffrules.testing.fee_strategies import dividends, tariffs, trades
from meffrules.testing.histories import HistoryQuote, HistoryReport, OrderHistory
from meffrules.testing.history_strategies import fix_logs, order_histories
from meffrules.testing.reference import reference_credits, reference_tallies
from meffrules.testing.scenario import Scenario
from meffrules.testing.session_strategies import scenarios, session_scores, update_streams

__all__ = [
    "HistoryQuote",
    "HistoryReport",
    "OrderHistory",
    "Scenario",
    "assert_earns",
    "assert_matches_reference",
    "books",
    "books_earning",
    "calendars",
    "codes",
    "contracts",
    "dividends",
    "exclusions",
    "fast_markets",
    "fix_logs",
    "futures",
    "invalid_codes",
    "option_strategies",
    "options",
    "order_histories",
    "order_updates",
    "prices",
    "programs",
    "quote_updates",
    "quotes",
    "reference_credits",
    "reference_tallies",
    "scenarios",
    "session_scores",
    "strategy_books",
    "tariffs",
    "time_spreads",
    "times",
    "trades",
    "trading_days",
    "update_streams",
]
