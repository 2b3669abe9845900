"""Strategies for single updates and windows, and for the contracts that they fall on."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import lru_cache, partial
from itertools import permutations

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.checks import read_optional_day
from meffrules._base.errors import InputError
from meffrules.calendar.instants import to_instant
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import DIVIDEND_FUTURES, STOCK_FUTURES
from meffrules.market.books import Side
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket
from meffrules.programs.dividend_mm import DIVIDEND_MM
from meffrules.programs.obligations import in_force, obligations
from meffrules.programs.program import Program
from meffrules.testing.book_strategies import books, prices, quotes
from meffrules.testing.contract_strategies import pick_future, pick_option
from meffrules.testing.day_strategies import every_program, pick_day, pick_time
from meffrules.testing.dice import Dice, roll

_TWINS = {
    one: other for pair in (STOCK_FUTURES, DIVIDEND_FUTURES) for one, other in permutations(pair)
}


def pick_contract(dice: Dice, contracts: Sequence[ContractLike] | None) -> Contract:
    """One of these, or else any future or option."""
    if contracts is None:
        return dice.pick([pick_future, pick_option])(dice)
    if not contracts:
        raise InputError("contracts is empty; pass at least one, or leave it out")
    return as_contract(dice.pick(contracts))


def obliged(program: Program, day: date) -> list[Future]:
    found = [o.contract for o in obligations(program, day) if o.contract]
    if not found:
        raise InputError(f"{program} has no row with a root; bind one with with_roots")
    return found


@lru_cache(maxsize=1024)
def lookalikes(program: Program, future: Future) -> list[Future]:
    """Futures that differ from an obliged one only in their expiry, or in their twin product."""
    months = sorted(program.expiry_months)

    def moved(steps: int) -> Future:
        years, place = divmod(months.index(future.month) + steps, len(months))
        return evolve(future, month=months[place], year_digit=(future.year_digit + years) % 10)

    found = [
        *[moved(program.expiry_count), evolve(future, product=_TWINS[future.product])] * 2,
        moved(-1),
        evolve(future, year_digit=(future.year_digit + 4) % 10),
    ]
    if future.product in STOCK_FUTURES:
        return [*found, evolve(future, day=10), evolve(future, month=(future.month - 2) % 12 + 1)]
    return [*found, evolve(future, month=(future.month - 4) % 12 + 1)]


@st.composite
def program_and_day(
    draw: st.DrawFn, program: Program | None, day: date | None
) -> tuple[Program, date]:
    return pick_program_and_day(roll(draw), program, day)


def pick_program_and_day(
    dice: Dice, program: Program | None, day: date | None
) -> tuple[Program, date]:
    day = read_optional_day(day, "day")
    if program is None:
        program = dice.pick(every_program())
        if day and not in_force(program, day):
            program = DIVIDEND_MM  # it has no first day
    return program, day or pick_day(dice, program)


def pick_time_on(dice: Dice, day: date | None) -> datetime:
    return pick_time(dice, MEFF_CALENDAR.session(pick_day(dice, None) if day is None else day).grid)


@st.composite
def quote_updates(
    draw: st.DrawFn, day: date | None = None, *, contracts: Sequence[ContractLike] | None = None
) -> QuoteUpdate:
    """Single quote updates, each with one of the contract's `quotes` or `books`.

    >>> find(mt.quote_updates(contracts=["FBBVU4P"]), bool).contract.code
    'FBBVU4P'
    """
    dice = roll(draw)
    time, contract = pick_time_on(dice, day), pick_contract(dice, contracts)
    return QuoteUpdate(time, contract, draw(quotes(contract) | books(contract)))


@st.composite
def order_updates(
    draw: st.DrawFn, day: date | None = None, *, contracts: Sequence[ContractLike] | None = None
) -> OrderUpdate:
    """Single order updates, removals and client orders among them.

    >>> find(mt.order_updates(contracts=["FBBVU4P"]), lambda order: not order.size).size
    0
    """
    dice = roll(draw)
    time, contract = pick_time_on(dice, day), pick_contract(dice, contracts)
    order = 1 + dice.below(9), dice.pick(list(Side)), draw(prices(contract))
    return OrderUpdate(time, contract, *order, dice.between(0, 100), not dice.chance(25))


def _pick_span(dice: Dice, time: Callable[[Dice], datetime]) -> tuple[datetime, datetime | None]:
    start, end = sorted((time(dice), time(dice)), key=to_instant)
    return start, None if dice.chance(20) else end


def pick_fast_market(
    dice: Dice, contract: Contract, time: Callable[[Dice], datetime]
) -> FastMarket:
    return FastMarket(contract.underlying, *_pick_span(dice, time))


def pick_exclusion(dice: Dice, contract: Contract, time: Callable[[Dice], datetime]) -> Exclusion:
    scope = dice.pick([(None, None), (contract.underlying, None), (None, contract)])
    return Exclusion(dice.pick(list(ExclusionKind)), *_pick_span(dice, time), *scope)


@st.composite
def fast_markets(
    draw: st.DrawFn,
    program: Program | None = None,
    day: date | None = None,
    *,
    contracts: Sequence[ContractLike] | None = None,
) -> FastMarket:
    """Fast Markets on the underlyings of a program, or of `contracts`. Some have no end yet.

    >>> find(mt.fast_markets(STOCK_LP_2024, contracts=["FBBVU4P"]), bool).underlying
    'BBV'
    """
    dice = roll(draw)
    program, day = pick_program_and_day(dice, program, day)
    contract = pick_contract(dice, contracts or obliged(program, day))
    return pick_fast_market(dice, contract, partial(pick_time_on, day=day))


@st.composite
def exclusions(
    draw: st.DrawFn,
    program: Program | None = None,
    day: date | None = None,
    *,
    contracts: Sequence[ContractLike] | None = None,
) -> Exclusion:
    """Exclusions of every kind, on the market, an underlying or a contract.

    >>> find(mt.exclusions(STOCK_LP_2024, date(2024, 7, 1)), bool).start.day
    1
    """
    dice = roll(draw)
    program, day = pick_program_and_day(dice, program, day)
    contract = pick_contract(dice, contracts or obliged(program, day))
    return pick_exclusion(dice, contract, partial(pick_time_on, day=day))
