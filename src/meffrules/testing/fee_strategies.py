"""Strategies for what fees and settlement prices are worked out from."""

from datetime import date
from decimal import Decimal
from itertools import count

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.exact import multiply, shifted
from meffrules.contracts.model import Contract, Future, Option
from meffrules.contracts.products import DIVIDEND_FUTURES, STOCK_FUTURES, Right, Style
from meffrules.contracts.settlement import Dividend
from meffrules.fees.tariff import Tariff
from meffrules.market.updates import Trade
from meffrules.programs.program import Program
from meffrules.testing.day_strategies import pick_day
from meffrules.testing.dice import Dice, roll, weighted
from meffrules.testing.event_strategies import (
    lookalikes,
    obliged,
    pick_contract,
    pick_program_and_day,
    pick_time_on,
)

# Most tariffs reach their minimum and maximum at exactly these sizes, and many trades are of about
# these sizes. So the two meet at a boundary, although they are drawn apart.
_LOTS_AT_MINIMUM, _LOTS_AT_MAXIMUM = 10, 1_000
_QUANTITIES = weighted(
    (1, 1),
    *((1, _LOTS_AT_MINIMUM + step) for step in (-1, 0, 1)),
    *((weight, _LOTS_AT_MAXIMUM + step) for weight, step in ((1, -1), (3, 0), (1, 1))),
)
# One count for each example. Hypothesis often repeats a list's items, and `compute_fees` would warn
# that they were passed twice. Trades that fill different orders are no repeats.
_ORDER_NUMBERS = st.shared(st.builds(lambda: count(1)), key="meffrules order numbers")


@st.composite
def trades(draw: st.DrawFn, program: Program | None = None, day: date | None = None) -> Trade:
    """Own and client trades: in obliged contracts, in others on their shares, and in any other.

    Many are of about the size at which one of `tariffs()` reaches its minimum or its maximum.
    Each has an `order_id` of its own.

    >>> find(mt.trades(STOCK_LP_2024), bool).quantity >= 1
    True
    """
    dice = roll(draw)
    program, day = pick_program_and_day(dice, program, day)
    time, is_own = pick_time_on(dice, day), not dice.chance(25)
    is_any_size, for_size = dice.chance(35), dice.part(3)
    quantity = for_size.between(1, 5_000) if is_any_size else for_size.pick(_QUANTITIES)
    if dice.chance(15):
        contract = pick_contract(dice, None)
    else:
        future = dice.pick(obliged(program, day))
        contract = dice.pick(_relatives(program, future, day)) if dice.chance(50) else future
    return Trade(time, contract, quantity, is_own, order_id=next(draw(_ORDER_NUMBERS)))


def _relatives(program: Program, future: Future, day: date) -> list[Contract]:
    root = future.underlying
    others = [evolve(future, product=p) for p in (*STOCK_FUTURES, *DIVIDEND_FUTURES)]
    option = Option(Right.CALL, root, 10, 12, day.year + 1, Style.AMERICAN)
    return [*lookalikes(program, future), *others, option]


def _pick_amount(dice: Dice, most: int, places: int) -> Decimal:
    return shifted(dice.between(0, most), places)


@st.composite
def tariffs(draw: st.DrawFn) -> Tariff:
    """Invented tariffs, with and without a minimum and a maximum.

    >>> find(mt.tariffs(), bool).fee(1) >= 0
    True
    """
    dice = roll(draw)
    rate, has_minimum, has_maximum = _pick_amount(dice, 1_000, 3), dice.chance(75), dice.chance(75)
    if dice.chance(30):
        low, high = sorted((_pick_amount(dice, 500, 2), _pick_amount(dice, 50_000, 2)))
    else:
        low, high = multiply(rate, _LOTS_AT_MINIMUM), multiply(rate, _LOTS_AT_MAXIMUM)
    return Tariff(rate, low if has_minimum else None, high if has_maximum else None)


@st.composite
def dividends(draw: st.DrawFn) -> Dividend:
    """Ordinary and extraordinary dividends.

    >>> find(mt.dividends(), bool).amount >= 0
    True
    """
    dice = roll(draw)
    return Dividend(pick_day(dice, None), _pick_amount(dice, 2_000_000, 6), not dice.chance(25))
