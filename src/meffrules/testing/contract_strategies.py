"""Strategies for contracts and their codes. Each is built from valid parts, never filtered."""

import string
from calendar import monthrange
from datetime import date
from decimal import Decimal
from functools import cache

from attrs import evolve
from hypothesis import strategies as st

from meffrules._base.checks import read_choice
from meffrules._base.errors import InputError
from meffrules._base.exact import shifted
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.contracts.expiry import ONLY_MONTHS
from meffrules.contracts.model import Contract, Future, Option, StrategyBook
from meffrules.contracts.parts import MAX_MULTIPLIER, MAX_STRIKE_UNITS, nth_friday, strike_places
from meffrules.contracts.products import (
    FIXED_ROOTS,
    FUTURES,
    IBEX_ROOT,
    INDEX_FUTURES,
    LEG_PRODUCT,
    MONTH_CODES,
    RIGHTS,
    SPREAD_OF,
    STOCK_FUTURES,
    Product,
    Right,
    Settlement,
    Style,
)
from meffrules.contracts.spreads import TimeSpread
from meffrules.contracts.strategies import SHAPES, Strategy, StrategyKind
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.testing.dice import Dice, roll, weighted

# A choice shrinks toward the first item, so each family lists its simplest product first.
_FUTURES = FUTURES[::-1]
_OPTIONS = (Product.IBEX_OPTION, Product.STOCK_OPTION)
_SPREADS = tuple(SPREAD_OF.values())[::-1]
_STRATEGIES = (Product.IBEX_STRATEGY, Product.STOCK_STRATEGY)
# Some roots trip a parser: real ones with a digit, and invented ones like other parts of a code.
_AWKWARD_ROOTS = [*(s.root for s in UNDERLYINGS if not s.root.isalpha()), "DDD", "EUR", "100"]
_SHARE_ROOTS = ["SAN", *(share.root for share in UNDERLYINGS), *_AWKWARD_ROOTS * 3]
_ROOT_OF = {product: root for root, product in FIXED_ROOTS.items()} | {
    Product.IBEX_OPTION: IBEX_ROOT,
    Product.IBEX_STRATEGY: IBEX_ROOT,
}
_YEARS_OF_FUTURES, _YEARS_OF_OPTIONS = range(2020, 2035), range(2000, 2100)
_LETTERS = weighted((26, None), *((1, letter) for letter in string.ascii_uppercase))


def _products(product: Product | None, family: tuple[Product, ...]) -> tuple[Product, ...]:
    if product is not None and product not in family:
        raise InputError(f"{product} is of another family; pass one of {', '.join(family)}")
    return family if product is None else (Product(product),)


def _pick_root(dice: Dice, product: Product) -> str:
    return dice.pick([_ROOT_OF[product]] if product in _ROOT_OF else _SHARE_ROOTS)


@cache
def _moved_expiries(product: Product) -> list[tuple[int, int]]:
    """The month and year digit of each future that would expire on a closed day."""
    is_bono, found = product is Product.BONO_FUTURE, []
    for year in _YEARS_OF_FUTURES:
        for month in ONLY_MONTHS.get(product, range(1, 13)):
            usual = date(year, month, 10) if is_bono else nth_friday(year, month, 3)
            if not MEFF_CALENDAR.is_open(usual):
                found.append((month, year % 10))
    return found


@cache
def _closed_fridays(weeks: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """The year, month and week of each such Friday that is a holiday, and so moves an expiry."""
    return [
        (year, month, week)
        for year in _YEARS_OF_OPTIONS
        for month in range(1, 13)
        for week in weeks
        if (friday := nth_friday(year, month, week)).month == month
        and not MEFF_CALENDAR.is_open(friday)
    ]


def _pick_adjustment(dice: Dice, *, on_share: bool) -> tuple[int | None, str | None]:
    """An adjusted series' multiplier and letter, or two Nones."""
    if not on_share or not dice.chance(50):
        return None, None
    letter = dice.pick(_LETTERS)
    return dice.between(1, MAX_MULTIPLIER) if dice.chance(50) else dice.pick((100, 102)), letter


@st.composite
def futures(draw: st.DrawFn, product: Product | None = None) -> Future:
    """Futures: standard, non-standard and adjusted. Some would expire on a closed day.

    >>> find(mt.futures(Product.BONO_FUTURE), bool).underlying
    'B10'
    """
    return pick_future(roll(draw), product)


def pick_future(dice: Dice, product: Product | None = None) -> Future:
    product = dice.pick(_products(product, _FUTURES))
    root, month, digit = _pick_root(dice, product), dice.between(1, 12), dice.between(0, 9)
    if product in ONLY_MONTHS and dice.chance(80):
        month = dice.pick(ONLY_MONTHS[product])
    if dice.chance(25) and (moved := _moved_expiries(product)):
        month, digit = dice.pick(moved)
    day = None
    if product in (*STOCK_FUTURES, *INDEX_FUTURES) and dice.chance(40):
        day = dice.between(1, monthrange(2020 + digit, month)[1])
    multiplier, letter = _pick_adjustment(dice, on_share=product in STOCK_FUTURES)
    return Future(product, root, month, digit, day=day, multiplier=multiplier, adjustment=letter)


def _strike(units: int, root: str) -> Decimal:
    return shifted(units, strike_places(root))


def _pick_plain_option(dice: Dice, product: Product | None) -> Option:
    root = _pick_root(dice, dice.pick(_products(product, _OPTIONS)))
    return Option(
        dice.pick(list(Right)),
        root,
        _strike(dice.between(1, MAX_STRIKE_UNITS), root),
        dice.between(1, 12),
        dice.between(_YEARS_OF_OPTIONS[0], _YEARS_OF_OPTIONS[-1]),
        None if root == IBEX_ROOT else dice.pick(list(Style)),
    )


@st.composite
def options(draw: st.DrawFn, product: Product | None = None) -> Option:
    """Options: monthly, weekly, non-standard and adjusted. Some would expire on a closed day.

    >>> find(mt.options(Product.IBEX_OPTION), bool).style.value
    'european'
    """
    return pick_option(roll(draw), product)


def pick_option(dice: Dice, product: Product | None = None) -> Option:
    option = _pick_plain_option(dice, product)
    form = dice.pick(["monthly", "weekly", "non-standard"])
    week = None
    if dice.chance(20):
        weeks = (1, 2, 3, 4, 5) if form == "weekly" else (3,)
        year, month, week = dice.pick(_closed_fridays(weeks))
        option = evolve(option, year=year, month=month)
    year, month, on_share = option.year, option.month, option.underlying != IBEX_ROOT
    if form == "weekly":
        fridays = 5 if nth_friday(year, month, 5).month == month else 4
        option = evolve(option, week=week or dice.between(1, fridays))
    elif form == "non-standard":
        settlement = dice.pick(list(Settlement)) if on_share else Settlement.CASH
        option = evolve(
            option, day=dice.between(1, monthrange(year, month)[1]), settlement=settlement
        )
    multiplier, letter = _pick_adjustment(dice, on_share=on_share)
    return evolve(option, multiplier=multiplier, adjustment=letter)


@st.composite
def time_spreads(draw: st.DrawFn, product: Product | None = None) -> TimeSpread:
    """Time spreads, with legs up to five years apart and across a decade's end.

    >>> len(find(mt.time_spreads(), bool).legs)
    2
    """
    dice = roll(draw)
    future = LEG_PRODUCT[dice.pick(_products(product, _SPREADS))]
    root, near = _pick_root(dice, future), dice.between(0, 119)
    months = near, (near + dice.between(1, 60)) % 120
    return TimeSpread(*(Future(future, root, n % 12 + 1, n // 12) for n in months))


@st.composite
def strategy_books(draw: st.DrawFn, product: Product | None = None) -> StrategyBook:
    """Strategy books: Annex 2's types and others, with and without a delta.

    >>> find(mt.strategy_books(), bool).code[0]
    'E'
    """
    dice = roll(draw)
    root = _pick_root(dice, dice.pick(_products(product, _STRATEGIES)))
    number, delta = dice.between(0, 99_999_999), dice.pick([None, "+U", "-U"])
    if dice.chance(50):
        letters = string.ascii_uppercase + string.digits
        kind = "".join(dice.pick(letters) for _ in range(dice.between(1, 4)))
    else:
        kind = dice.pick(list(StrategyKind)).value
    return StrategyBook(root, kind, number, delta)


def contracts(product: Product | None = None) -> st.SearchStrategy[Contract]:
    """Contracts of one product, or of every family.

    >>> find(mt.contracts(Product.IBEX_FUTURE), bool).underlying
    'IBX'
    """
    if product is None:
        # A family comes up more often if it has more products, or more forms of code.
        families = (9, futures()), (6, options()), (3, time_spreads()), (2, strategy_books())
        return st.sampled_from(weighted(*families)).flatmap(lambda family: family)
    product = read_choice(product, Product, "product")
    if product in FUTURES:
        return futures(product)
    if product in _OPTIONS:
        return options(product)
    return time_spreads(product) if product in _SPREADS else strategy_books(product)


def codes(product: Product | None = None) -> st.SearchStrategy[str]:
    """Canonical codes.

    >>> is_valid_code(find(mt.codes(), bool))
    True
    """
    return contracts(product).map(lambda contract: contract.code)


@st.composite
def option_strategies(draw: st.DrawFn, kind: StrategyKind | None = None) -> Strategy:
    """The strategies of Annex 2, with their legs.

    >>> len(find(mt.option_strategies(), bool).legs)
    2
    """
    dice = roll(draw)
    kind = dice.pick(list(StrategyKind)) if kind is None else kind
    *signed_rights, step = SHAPES[kind]
    option = _pick_plain_option(dice, None)
    low = dice.between(1, MAX_STRIKE_UNITS - 1)
    high = dice.between(low + 1, MAX_STRIKE_UNITS)
    strikes = {"a higher strike": (low, high), "a lower strike": (high, low)}.get(step, (low, low))
    expiries = [dice.between(0, 1_139)] * 2  # months since January 2000
    if step == "a later expiry":
        expiries[1] += dice.between(1, 60)
        strikes = dice.pick([(low, low), (low, high), (high, low)])
    legs = [
        (
            int(f"{sign}1"),
            evolve(
                option,
                right=RIGHTS[right],
                strike=_strike(units, option.underlying),
                month=expiry % 12 + 1,
                year=2000 + expiry // 12,
            ),
        )
        for (sign, right), units, expiry in zip(
            map(tuple, signed_rights), strikes, expiries, strict=True
        )
    ]
    return Strategy(kind, legs)


@st.composite
def invalid_codes(draw: st.DrawFn) -> str:
    """Near misses: text that is one mistake away from a code.

    >>> is_valid_code(find(mt.invalid_codes(), bool))
    False
    """
    dice = roll(draw)
    root, digit = dice.pick(_SHARE_ROOTS), dice.between(0, 9)
    month, strike = dice.pick(MONTH_CODES), dice.between(1, MAX_STRIKE_UNITS)
    no_month = dice.pick("IABELORSTY")
    valid = draw(codes())
    mistakes = [
        f"F{root}{month}{digit}",  # no settlement letter
        f"F{root}{no_month}{digit}P",
        f"F{root}{month}2{digit}P",  # a two-digit year
        f"F{root}{month}{chr(0x0660 + digit)}P",  # an Arabic-Indic digit
        f"F{root}30G{digit}P",  # 30 February
        f"F{root}{month}{digit}P0",  # a multiplier of zero
        f"FIBX{month}{digit}P",
        f"C{root}{strike:5}{month}2{digit}",  # no style
        f"C{root}AM    0{month}2{digit}",
        f"C{root}AM{MAX_STRIKE_UNITS + strike}{month}2{digit}",
        f"CIBX{strike:5}{month}{digit}",  # a one-digit year
        f"PIBX{strike:5}W5G2{digit}",  # no February of the 2020s has five Fridays
        f"S{root}{month}{digit}{month}{digit}P",  # the same leg twice
        f"E{root}BUL   {strike:07}",
        f"X{valid[1:]}",
        f"{valid}?",
        valid[:4],
    ]
    return dice.pick(mistakes)
