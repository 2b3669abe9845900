"""Every reason why a contract could not be listed on a day."""

from collections.abc import Iterator
from datetime import date
from enum import StrEnum

from attrs import frozen

from meffrules._base.checks import expect, read_day
from meffrules._base.errors import InputError
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.expiry import expiry_date, expiry_year
from meffrules.contracts.listing import open_expiries, why_no_dividend_futures, why_not_yet_listed
from meffrules.contracts.model import Contract, Future, Option
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import FIXED_ROOTS, Settlement, Style
from meffrules.contracts.spreads import TimeSpread
from meffrules.contracts.underlyings import UNDERLYINGS, Underlyings


class ListingFault(StrEnum):
    """A kind of reason why a contract could not be listed."""

    UNKNOWN_ROOT = "unknown-root"
    NOT_YET_LISTED = "not-yet-listed"
    NO_DIVIDEND_FUTURES = "no-dividend-futures"
    EXPIRY_NOT_OPEN = "expiry-not-open"
    EXPIRES_ON_CLOSED_DAY = "expires-on-closed-day"
    PAST_LONGEST_EXPIRY = "past-longest-expiry"
    AMERICAN_CASH_SETTLED = "american-cash-settled"


@frozen
class ListingProblem:
    """One reason why a contract could not be listed.

    Attributes:
        reason: The kind of fault.
        explanation: The fault in words.
    """

    reason: ListingFault
    explanation: str

    def __str__(self) -> str:
        return self.explanation


def check_listing(
    contract: ContractLike,
    on: date,
    *,
    calendar: Calendar = MEFF_CALENDAR,
    underlyings: Underlyings = UNDERLYINGS,
) -> tuple[ListingProblem, ...]:
    """Each reason why the contract could not be listed on a day; empty when it could be.

    >>> [problem.reason.value for problem in check_listing("FXYZU4P", date(2024, 7, 1))]
    ['unknown-root']
    """
    parsed = as_contract(contract)
    on = read_day(on, "on")
    problems = list(_root_problems(parsed, on, expect(underlyings, Underlyings, "underlyings")))
    for leg in parsed.legs if isinstance(parsed, TimeSpread) else [parsed]:
        if isinstance(leg, Future | Option):
            problems += _expiry_problems(leg, on, calendar)
    match parsed:
        case Option(style=Style.AMERICAN, settlement=Settlement.CASH):
            cause = f"{parsed} is American, but a cash-settled option must be European"
            problems.append(ListingProblem(ListingFault.AMERICAN_CASH_SETTLED, cause))
    return tuple(problems)


def _root_problems(
    contract: Contract, on: date, underlyings: Underlyings
) -> Iterator[ListingProblem]:
    root = contract.underlying
    if root in FIXED_ROOTS:
        return
    share = underlyings.get(root)
    if share is None or share.root != root:
        cause = f"{root} is not a known root; if MEFF has added it, extend the underlyings"
        yield ListingProblem(ListingFault.UNKNOWN_ROOT, cause)
        return
    if too_early := why_not_yet_listed(share, on):
        yield ListingProblem(ListingFault.NOT_YET_LISTED, too_early)
    if missing := why_no_dividend_futures(share, contract.product, on):
        yield ListingProblem(ListingFault.NO_DIVIDEND_FUTURES, missing)


def _expiry_problems(
    contract: Future | Option, on: date, calendar: Calendar
) -> Iterator[ListingProblem]:
    expiries = open_expiries(contract.product, on, calendar=calendar)
    if not (contract.day or (isinstance(contract, Option) and contract.week)):
        months = [f"{expiry.year}-{expiry.month:02}" for expiry in expiries]
        month = f"{expiry_year(contract, on)}-{contract.month:02}"
        if month not in months:
            cause = f"{contract} is for {month}, but on {on} only {', '.join(months)} are open"
            yield ListingProblem(ListingFault.EXPIRY_NOT_OPEN, cause)
        return
    try:
        expiry = expiry_date(contract, on, calendar=calendar)
    except InputError as no_such_day:
        yield ListingProblem(ListingFault.EXPIRES_ON_CLOSED_DAY, str(no_such_day))
        return
    if expiry < on:
        yield ListingProblem(ListingFault.EXPIRY_NOT_OPEN, f"{contract} expired on {expiry}")
    if not calendar.is_open(expiry):
        cause = f"{contract} would expire on {expiry}, when MEFF is closed"
        yield ListingProblem(ListingFault.EXPIRES_ON_CLOSED_DAY, cause)
    if expiry > expiries[-1]:
        cause = f"{contract} would expire after the longest standard expiry, {expiries[-1]}"
        yield ListingProblem(ListingFault.PAST_LONGEST_EXPIRY, cause)
