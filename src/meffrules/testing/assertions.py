"""Assertions for testing a quoter or a scorer against the rules."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise

from meffrules._base.checks import read_flag
from meffrules._base.errors import InputError
from meffrules._base.text import counted
from meffrules.calendar.instants import to_time
from meffrules.calendar.sessions import observations_before
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.parser import ContractLike
from meffrules.market.books import Book, Quote
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program
from meffrules.programs.reasons import EXCUSED, credits_for
from meffrules.scoring.observation import score_observation
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Tally
from meffrules.testing.reference import Runs, reference_books, reference_runs, tallies_of
from meffrules.testing.scenario import Scenario

_Observations = dict[Obligation, Runs]
_MOST_LINES = 3


def assert_earns(
    program: Program,
    contract: ContractLike,
    quote: Quote | Book,
    credits: int | None = None,
    *,
    on: date,
    at_least: int | None = None,
    fast_market: bool = False,
    calendar: Calendar = MEFF_CALENDAR,
) -> None:
    """Fail, saying what was required and what was shown, unless a book earns exactly `credits`.

    Pass `at_least` instead of `credits` to let it earn more.

    >>> quote = Quote("9.50", 25, "9.53", 25)
    >>> mt.assert_earns(STOCK_LP_2024, "FBBVU4P", quote, at_least=1, on=date(2024, 7, 1))
    """
    __tracebackhide__ = True
    least = credits if at_least is None or isinstance(at_least, bool) else at_least
    if least is None or credits not in (None, least):
        raise InputError("what the book should earn is unclear; pass `credits` or `at_least`")
    may_be_more = bool(at_least) or credits is None
    fast_market = read_flag(fast_market, "fast_market")
    score = score_observation(
        program, contract, quote, on=on, fast_market=fast_market, calendar=calendar
    )
    if score.credits < least or (score.credits > least and not may_be_more):
        wanted = "at least " * may_be_more + counted(least, "credit")
        market = " in a Fast Market" if fast_market else ""
        raise AssertionError(f"{contract} should earn {wanted}{market}, not {score}")


def assert_matches_reference(
    scenario: Scenario, result: SessionScore | Mapping[str, Tally | int]
) -> None:
    """Fail, listing each difference, unless a scorer's result equals the reference's.

    `result` is a `SessionScore`, or maps underlyings to a `Tally` or to credits. An underlying
    that it leaves out is taken to have earned nothing.

    For a `SessionScore`, the message gives the time and the book of the first observation that
    differs. Totals do not show where they differ, so for those it gives the first observations at
    which the reference's credits change.

    >>> scenario = mt.Scenario(STOCK_LP_2024, "2024-07-01")
    >>> mt.assert_matches_reference(scenario, {"BBVA": 0})
    """
    __tracebackhide__ = True
    runs = reference_runs(scenario)
    given = result.tallies if isinstance(result, SessionScore) else result
    actual = {scenario.program.row(name).underlying: value for name, value in given.items()}
    differences, differing = [], set()
    for underlying, tally in tallies_of(scenario.program, runs).items():
        found = actual.get(underlying, 0)
        wanted = tally if isinstance(found, Tally) else tally.credits
        if found != wanted:
            differences.append(f"{underlying}: {found!r}, but the reference gives {wanted!r}")
            differing.add(underlying)
    if differences:
        found_by = {o: found for o, found in runs.items() if o.underlying in differing}
        where = (
            _first_difference(scenario, found_by, result)
            if isinstance(result, SessionScore)
            else _changes(scenario, found_by)
        )
        more = [f"and {len(differences) - _MOST_LINES} more"] * (len(differences) > _MOST_LINES)
        raise AssertionError("\n".join([*differences[:_MOST_LINES], *more, *where]))


def _numbered(runs: Runs) -> Iterator[tuple[int, int, int | None]]:
    """Each run's first observation, the one after its last, and its credits."""
    start = 0
    for credits, count in runs:
        yield start, start + count, credits
        start += count


def _first_difference(
    scenario: Scenario, expected: _Observations, result: SessionScore
) -> list[str]:
    found = []
    for line in result.timelines:
        for start, stop, wanted in _numbered(expected.get(line.obligation, [])):
            outcomes = line.outcomes[start:stop]
            for outcome in set(outcomes):
                most = line.obligation.rule.max_credits
                given = None if outcome == EXCUSED else credits_for(outcome, most)
                if given != wanted:
                    found.append((start + outcomes.index(outcome), line.obligation, given, wanted))
    if not found:
        return []
    index, obligation, given, wanted = min(found, key=lambda difference: difference[0])
    return [
        f"The first to differ is {_observation(scenario, obligation, index)}: "
        f"{_worth(given)}, but the reference gives {_worth(wanted)}"
    ]


def _changes(scenario: Scenario, expected: _Observations) -> list[str]:
    changes = [
        (index, obligation, now)
        for obligation, runs in expected.items()
        for (_, _, before), (index, _, now) in pairwise([(0, 0, 0), *_numbered(runs)])
        if before != now
    ]
    if not changes:  # Nothing ever earns, so show the books that the updates made instead.
        grid = scenario.calendar.session(scenario.day).grid
        seen = {observations_before(grid, update.instant) for update in scenario.updates}
        changes = [
            (i, o, 0)
            for i in seen - {len(grid)}
            for o in expected
            if reference_books(scenario, o, to_time(grid[i]))
        ]
    first = sorted(changes, key=lambda change: change[0])[:_MOST_LINES]
    return [
        f"The reference gives {_worth(now)} from {_observation(scenario, o, i)}"
        for i, o, now in first
    ]


def _worth(credits: int | None) -> str:
    return "excused" if credits is None else counted(credits, "credit")


def _observation(scenario: Scenario, obligation: Obligation, index: int) -> str:
    moment = scenario.calendar.session(scenario.day).observation_time(index)
    books = [
        f"{contract} at "
        + " / ".join(
            ", ".join(f"{n} @ {p}" for p, n in side) or "nothing" for side in (book.bids, book.asks)
        )
        for contract, book in reference_books(scenario, obligation, moment).items()
    ]
    return (
        f"observation {index}, {moment}, with "
        f"{' and '.join(books) or f'nothing in {obligation.label}'}"
    )
