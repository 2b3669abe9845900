"""Strategies for a day's stream of updates, and for whole sessions.

A session is a list of steps. Each step shows a book in one contract, and may declare windows on it.
Hypothesis shrinks a failure by dropping steps, which leaves the others nearly as they were.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.errors import InputError
from meffrules.calendar.instants import to_instant
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.model import Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import STEPS
from meffrules.contracts.products import STOCK_FUTURES
from meffrules.market.books import Book, Side
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.programs.program import Program
from meffrules.scoring.batches import Update
from meffrules.scoring.session_score import SessionScore
from meffrules.testing.book_strategies import best_prices, earnable, pick_book, pick_book_earning
from meffrules.testing.day_strategies import pick_time
from meffrules.testing.dice import Dice, roll, weighted
from meffrules.testing.event_strategies import (
    lookalikes,
    obliged,
    pick_exclusion,
    pick_fast_market,
    pick_program_and_day,
)
from meffrules.testing.reference import rule_in_use
from meffrules.testing.scenario import Scenario

_BOOK_BYTES, _WINDOW_BYTES = 22, 26  # what a step reads for its book, and for its windows
_MOST_STEPS = 10
_PLACES_AMONG_CREDITS = weighted((3, -1), (4, 1), (3, 0))  # the most, the least above 0, and 0
_FIRST_OBSERVATIONS = weighted((2, 0), (1, -1), (1, None))  # None is any


class _Shown(NamedTuple):
    """A book, and how it is sent."""

    time: datetime
    contract: Future
    book: Book
    is_deep: bool
    as_orders: bool
    leaves_old_orders: bool
    ends_with_a_client: bool


class _Session:
    """Gathers a day's books and windows, step by step."""

    def __init__(self, program: Program, day: date, orders: bool | None, *, windows: bool) -> None:
        self._program, self._orders, self._has_windows = program, orders, windows
        self._grid = MEFF_CALENDAR.session(day).grid
        self._times: list[datetime] = []
        self._shown: list[_Shown] = []
        self.fast_markets: list[FastMarket] = []
        self.exclusions: list[Exclusion] = []

    def draw_steps(self, draw: st.DrawFn, contracts: Sequence[Future]) -> None:
        size = _BOOK_BYTES + _WINDOW_BYTES * self._has_windows
        step = st.binary(min_size=size, max_size=size)
        # Hypothesis copies nothing within a unique list, so each session it tries is a fresh one.
        for dice in map(Dice, draw(st.lists(step, min_size=1, max_size=_MOST_STEPS, unique=True))):
            self.step(dice, dice.pick(contracts))

    def step(self, dice: Dice, contract: Future) -> None:
        is_first = all(shown.contract != contract for shown in self._shown)
        index = dice.pick(_FIRST_OBSERVATIONS)
        time = self._pick_time(dice, index if is_first else None)
        is_deep, is_eased = dice.chance(50), dice.chance(40)
        book = self._pick_book(dice.part(10), contract, deep=is_deep, fast_market=is_eased)
        as_orders = dice.chance(50) if self._orders is None else self._orders
        manner = is_deep, as_orders, dice.chance(25), dice.chance(25)
        self._shown.append(_Shown(time, contract, book, *manner))
        if self._has_windows:
            self._declare(dice, contract, is_eased=is_eased)

    def _declare(self, dice: Dice, contract: Future, *, is_eased: bool) -> None:
        # A Fast Market changes most for a book that was made for one.
        is_fast, is_excused = dice.chance(75 if is_eased else 20), dice.chance(40)
        for_fast_market, for_exclusion = dice.part(11), dice.part(13)
        if is_fast:
            self.fast_markets.append(pick_fast_market(for_fast_market, contract, self._pick_time))
        if is_excused:
            self.exclusions.append(pick_exclusion(for_exclusion, contract, self._pick_time))

    def updates(self) -> list[Update]:
        live: dict[Future, list[OrderUpdate]] = {}
        in_order = sorted(self._shown, key=lambda shown: to_instant(shown.time))
        return [u for shown in in_order for u in _sent(shown, live.setdefault(shown.contract, []))]

    def _pick_time(self, dice: Dice, index: int | None = None) -> datetime:
        """Often a time already used, so that updates tie and windows touch or start together."""
        is_repeat, dice = dice.chance(20), dice.part(4)
        if is_repeat and self._times and index is None:
            return dice.pick(self._times)
        self._times.append(pick_time(dice, self._grid, index))
        return self._times[-1]

    def _pick_book(self, dice: Dice, contract: Future, *, deep: bool, fast_market: bool) -> Book:
        """A book near the rule. One in the wrong product looks as if it might earn."""
        for product in (contract.product, self._program.product):
            rule = rule_in_use(self._program, product, contract.underlying, fast_market=fast_market)
            if rule is not None and STEPS[product] == STEPS[contract.product]:
                credits = earnable(rule, product)[dice.pick(_PLACES_AMONG_CREDITS)]
                return pick_book_earning(dice, rule, product, credits, deep=deep)
        return pick_book(dice, contract.product, (), deep=deep)


def _sent(shown: _Shown, live: list[OrderUpdate]) -> Iterator[Update]:
    """The updates that show a book. `live` holds the contract's latest orders, and is kept so."""
    time, contract, book = shown[:3]
    if not shown.as_orders:
        yield QuoteUpdate(time, contract, book if shown.is_deep else best_prices(book))
        return
    levels = [(Side.BUY, *level) for level in book.bids]
    levels += [(Side.SELL, *level) for level in book.asks]
    if not shown.leaves_old_orders:  # remove those whose ids are not used again
        yield from (evolve(order, time=time, size=0) for order in live[len(levels) :])
    live[:] = [OrderUpdate(time, contract, n, *level) for n, level in enumerate(levels)]
    yield from live
    if live and shown.ends_with_a_client:
        yield evolve(live[0], own_account=False)


def _pick_watched(dice: Dice, program: Program, day: date) -> tuple[Future, ...]:
    """Contracts for the steps to pick from: mostly one, so that its books follow each other."""
    every = obliged(program, day)
    first, second = dice.pick(every), dice.pick(every)
    if first.product in STOCK_FUTURES:
        sibling = evolve(first, multiplier=102)
    else:
        sibling = dice.pick([other for other in every if other.underlying == first.underlying])
    unobliged = dice.pick(lookalikes(program, first))
    return weighted((7, first), (3, sibling), (3, second), (2, unobliged))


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
    are chosen, often with an adjusted series, a wrong expiry or a wrong product beside them.

    >>> stream = find(mt.update_streams(DIVIDEND_MM, date(2024, 7, 1), orders=False), bool)
    >>> type(stream[0]).__name__
    'QuoteUpdate'
    """
    session = _Session(program, day, orders, windows=False)
    if contracts is None:
        session.draw_steps(draw, _pick_watched(roll(draw), program, day))
        return session.updates()
    futures = []
    for contract in dict.fromkeys(map(as_contract, contracts)):
        if not isinstance(contract, Future):
            raise InputError(f"{contract} is no future, so no program obliges it; leave it out")
        futures.append(contract)
        session.step(roll(draw), contract)
    has_more_steps = draw(st.integers(0, 3)) > 0
    if futures and has_more_steps:
        session.draw_steps(draw, futures)
    return session.updates()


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
    dice = roll(draw)
    program, day = pick_program_and_day(dice, program, day)
    session = _Session(program, day, orders, windows=True)
    session.draw_steps(draw, _pick_watched(dice, program, day))
    windows = tuple(session.fast_markets), tuple(session.exclusions)
    return Scenario(program, day, tuple(session.updates()), *windows)


def session_scores(
    program: Program | None = None, day: date | None = None
) -> st.SearchStrategy[SessionScore]:
    """Scored sessions.

    >>> find(mt.session_scores(DIVIDEND_MM, date(2024, 7, 1)), bool).hours.observations
    6180
    """
    return scenarios(program, day).map(Scenario.score)
