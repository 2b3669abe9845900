"""Assertions for testing a quoter or a scorer against the rules."""

from collections.abc import Mapping
from datetime import date

from meffrules._base.text import counted
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.parser import ContractLike
from meffrules.market.books import Book, Quote
from meffrules.programs.program import Program
from meffrules.scoring.observation import score_observation
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally
from meffrules.testing.reference import Scenario, reference_tallies


def assert_earns(
    program: Program,
    contract: ContractLike,
    quote: Quote | Book,
    credits: int,
    *,
    on: date,
    fast_market: bool = False,
    calendar: Calendar = MEFF_CALENDAR,
) -> None:
    """Fail, saying what was required and what was shown, unless a book earns exactly `credits`."""
    __tracebackhide__ = True
    score = score_observation(
        program, contract, quote, on=on, fast_market=fast_market, calendar=calendar
    )
    if score.credits != credits:
        raise AssertionError(f"{contract} should earn {counted(credits, 'credit')}, not {score}")


def assert_matches_reference(
    scenario: Scenario, result: SessionScore | Mapping[str, Tally | int]
) -> None:
    """Fail, listing each difference, unless a scorer's result equals the reference's.

    `result` is a `SessionScore`, or maps underlyings to a `Tally` or to credits. An underlying
    that it leaves out is taken to have earned nothing.
    """
    __tracebackhide__ = True
    expected = reference_tallies(scenario)
    given = result.tallies if isinstance(result, SessionScore) else result
    actual = {scenario.program.row(name).underlying: value for name, value in given.items()}
    differences = []
    for underlying, tally in expected.items():
        found = actual.get(underlying, 0)
        wanted = tally if isinstance(found, Tally) else tally.credits
        if found != wanted:
            differences.append(f"{underlying}: {found!r}, but the reference gives {wanted!r}")
    if differences:
        raise AssertionError("\n".join(differences))
