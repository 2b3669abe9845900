"""Strategies for updates, windows, trades and whole sessions."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.checks import read_optional_day
from meffrules._base.errors import InputError
from meffrules._base.exact import shifted
from meffrules.calendar.instants import to_instant
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import STOCK_FUTURES
from meffrules.contracts.settlement import Dividend
from meffrules.fees.tariff import Tariff
from meffrules.market.books import Book, Quote, Side
from meffrules.market.updates import OrderUpdate, QuoteUpdate, Trade
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket
from meffrules.programs.dividend_mm import DIVIDEND_MM
from meffrules.programs.obligations import in_force, obligations
from meffrules.programs.program import Program
from meffrules.scoring.batches import Update
from meffrules.scoring.session_score import SessionScore
from meffrules.testing.book_strategies import books, books_earning, earnable, prices, quotes
from meffrules.testing.contract_strategies import futures, options
from meffrules.testing.day_strategies import programs, times, trading_days
from meffrules.testing.edges import edgy
from meffrules.testing.reference import rule_in_use
from meffrules.testing.scenario import Scenario

_MOSTLY = st.sampled_from([True, True, True, False])


def _one_of(contracts: Sequence[ContractLike] | None) -> st.SearchStrategy[Contract]:
    if contracts is None:
        return st.one_of(futures(), options())
    return st.sampled_from([as_contract(contract) for contract in contracts])


def obliged(program: Program, day: date) -> list[Future]:
    found = [o.contract for o in obligations(program, day) if o.contract]
    if not found:
        raise InputError(f"{program} has no row with a root; bind one with with_roots")
    return found


@st.composite
def program_and_day(
    draw: st.DrawFn, program: Program | None, day: date | None
) -> tuple[Program, date]:
    day = read_optional_day(day, "day")
    if program is None:
        program = draw(programs())
        if day and not in_force(program, day):
            program = DIVIDEND_MM  # it has no first day
    return program, day or draw(trading_days(program))


@st.composite
def quote_updates(
    draw: st.DrawFn, day: date | None = None, *, contracts: Sequence[ContractLike] | None = None
) -> QuoteUpdate:
    """Single quote updates, with any book on the tick.

    >>> find(mt.quote_updates(contracts=["FBBVU4P"]), bool).contract.code
    'FBBVU4P'
    """
    contract = draw(_one_of(contracts))
    return QuoteUpdate(draw(times(day)), contract, draw(quotes(contract) | books(contract)))


@st.composite
def order_updates(
    draw: st.DrawFn, day: date | None = None, *, contracts: Sequence[ContractLike] | None = None
) -> OrderUpdate:
    """Single order updates, removals and client orders among them.

    >>> find(mt.order_updates(contracts=["FBBVU4P"]), lambda order: not order.size).size
    0
    """
    contract = draw(_one_of(contracts))
    order = draw(st.integers(1, 9)), draw(st.sampled_from(Side)), draw(prices(contract))
    return OrderUpdate(draw(times(day)), contract, *order, draw(edgy(0, 100)), draw(_MOSTLY))


@st.composite
def _near_the_rule(draw: st.DrawFn, program: Program, contract: Future) -> Book:
    fast = not draw(_MOSTLY)
    rule = rule_in_use(program, contract.product, contract.underlying, fast_market=fast)
    if rule is None:
        return draw(books(contract))
    credits = draw(st.sampled_from(earnable(rule)[::-1]))
    return draw(books_earning(program, contract, credits, fast_market=fast))


@st.composite
def _contract_stream(
    draw: st.DrawFn, program: Program, day: date, contract: Future, orders: bool | None
) -> list[Update]:
    """A few books in turn, each sent as a quote or as the orders that make it."""
    stream: list[Update] = []
    live: list[OrderUpdate] = []
    for time in sorted(draw(st.lists(times(day), min_size=1, max_size=4)), key=to_instant):
        book = draw(_near_the_rule(program, contract))
        if not (draw(st.booleans()) if orders is None else orders):
            (bid, *more_bids), (ask, *more_asks) = (
                s or [(None, 0)] for s in (book.bids, book.asks)
            )
            top_only = not (more_bids or more_asks) or not draw(_MOSTLY)
            stream.append(QuoteUpdate(time, contract, Quote(*bid, *ask) if top_only else book))
            continue
        levels = [(Side.BUY, *level) for level in book.bids]
        levels += [(Side.SELL, *level) for level in book.asks]
        if draw(_MOSTLY):  # remove the orders whose ids are not used again
            stream += (evolve(order, time=time, size=0) for order in live[len(levels) :])
        live = [OrderUpdate(time, contract, n, *level) for n, level in enumerate(levels)]
        stream += live
        if live and not draw(_MOSTLY):
            stream.append(evolve(live[0], size=draw(edgy(0, 500)), own_account=False))
    return stream


@st.composite
def update_streams(
    draw: st.DrawFn,
    program: Program,
    day: date,
    *,
    contracts: Sequence[ContractLike] | None = None,
    orders: bool | None = None,
) -> list[Update]:
    """A day's updates in time order, with books on both sides of the program's rules.

    `orders` asks for orders only or quotes only. Unless `contracts` are given, a few obliged ones
    are chosen, sometimes with an adjusted series or a wrong expiry beside them.

    >>> stream = find(mt.update_streams(DIVIDEND_MM, date(2024, 7, 1), orders=False), bool)
    >>> type(stream[0]).__name__
    'QuoteUpdate'
    """
    chosen = draw(_watched(program, day)) if contracts is None else map(as_contract, contracts)
    stream: list[Update] = []
    for contract in dict.fromkeys(chosen):
        if not isinstance(contract, Future):
            raise InputError(f"{contract} is no future, so no program obliges it; leave it out")
        stream += draw(_contract_stream(program, day, contract, orders))
    return sorted(stream, key=lambda update: to_instant(update.time))


@st.composite
def _watched(draw: st.DrawFn, program: Program, day: date) -> list[Future]:
    chosen = draw(st.lists(st.sampled_from(obliged(program, day)), min_size=1, max_size=2))
    first = chosen[0]
    if first.product in STOCK_FUTURES and draw(st.booleans()):
        chosen.append(evolve(first, multiplier=102))
    if not draw(_MOSTLY):
        chosen.append(evolve(first, year_digit=(first.year_digit + 4) % 10))
    return chosen


@st.composite
def _spans(draw: st.DrawFn, day: date) -> tuple[datetime, datetime | None]:
    start, end = sorted((draw(times(day)), draw(times(day))), key=to_instant)
    return start, end if draw(_MOSTLY) else None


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
    program, day = draw(program_and_day(program, day))
    contract = draw(_one_of(contracts or obliged(program, day)))
    return FastMarket(contract.underlying, *draw(_spans(day)))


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
    program, day = draw(program_and_day(program, day))
    contract = draw(_one_of(contracts or obliged(program, day)))
    scope = draw(st.sampled_from([(None, None), (contract.underlying, None), (None, contract)]))
    return Exclusion(draw(st.sampled_from(ExclusionKind)), *draw(_spans(day)), *scope)


@st.composite
def scenarios(
    draw: st.DrawFn,
    program: Program | None = None,
    day: date | None = None,
    *,
    orders: bool | None = None,
) -> Scenario:
    """Whole sessions: updates, with windows that fall on the contracts quoted.

    >>> scenario = find(mt.scenarios(DIVIDEND_MM), bool)
    >>> mt.assert_matches_reference(scenario, scenario.score())
    """
    program, day = draw(program_and_day(program, day))
    watched = draw(_watched(program, day))
    return Scenario(
        program,
        day,
        tuple(draw(update_streams(program, day, contracts=watched, orders=orders))),
        tuple(draw(st.lists(fast_markets(program, day, contracts=watched), max_size=3))),
        tuple(draw(st.lists(exclusions(program, day, contracts=watched), max_size=3))),
    )


def session_scores(
    program: Program | None = None, day: date | None = None
) -> st.SearchStrategy[SessionScore]:
    """Scored sessions.

    >>> find(mt.session_scores(DIVIDEND_MM, date(2024, 7, 1)), bool).hours.observations
    6180
    """
    return scenarios(program, day).map(Scenario.score)


@st.composite
def trades(draw: st.DrawFn, program: Program | None = None, day: date | None = None) -> Trade:
    """Own and client trades: in obliged contracts, and in any other future or option.

    >>> find(mt.trades(STOCK_LP_2024), bool).quantity >= 1
    True
    """
    program, day = draw(program_and_day(program, day))
    contract = draw(_one_of(obliged(program, day)) | _one_of(None))
    return Trade(draw(times(day)), contract, draw(edgy(1, 5_000)), draw(_MOSTLY))


def _amounts(most: int, places: int) -> st.SearchStrategy[Decimal]:
    return edgy(0, most).map(lambda units: shifted(units, places))


@st.composite
def tariffs(draw: st.DrawFn) -> Tariff:
    """Invented tariffs, with and without a minimum and a maximum.

    >>> find(mt.tariffs(), bool).fee(1) >= 0
    True
    """
    low, high = sorted((draw(_amounts(500, 2)), draw(_amounts(50_000, 2))))
    limits = draw(st.sampled_from([None, low])), draw(st.sampled_from([None, high]))
    return Tariff(draw(_amounts(1_000, 3)), *limits)


def dividends() -> st.SearchStrategy[Dividend]:
    """Ordinary and extraordinary dividends.

    >>> find(mt.dividends(), bool).amount >= 0
    True
    """
    return st.builds(Dividend, trading_days(), _amounts(2_000_000, 6), _MOSTLY)
