"""Strategies for prices and books. Books are built from a rule's numbers, without the scorer."""

from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from hypothesis import strategies as st

from meffrules._base.errors import InputError
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import STEPS, from_ticks
from meffrules.contracts.products import LEG_PRODUCT, Product
from meffrules.contracts.terms import product_of
from meffrules.market.books import Book, Quote, book_in_prices
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import BandRule, QuoteRule, SpreadRule
from meffrules.testing.edges import edgy
from meffrules.testing.reference import rule_in_use

_Levels = list[tuple[int, int]]

_ANY_STOCK = Product.DELIVERY_STOCK_FUTURE  # its prices are on the tick of every program
_SIZES = edgy(1, 100)
_HALF = Fraction(1, 2)


def prices(subject: ContractLike | Product = _ANY_STOCK) -> st.SearchStrategy[Decimal]:
    """Prices on a contract's or product's tick. A spread's or strategy's may be negative.

    >>> is_valid_price("FSANDZ4", find(mt.prices("FSANDZ4"), bool))
    True
    """
    product = product_of(subject)
    ticks = st.integers(-20_000, 20_000) if product in LEG_PRODUCT else edgy(0, 20_000)
    return ticks.map(lambda count: from_ticks(count, product))


def quotes(subject: ContractLike | Product = _ANY_STOCK) -> st.SearchStrategy[Quote]:
    """Any quotes on the tick, one-sided and crossed ones too.

    >>> find(mt.quotes("FBBVU4P"), lambda quote: quote.bid is None).bid_size
    0
    """
    price, size = st.none() | prices(subject), edgy(0, 100)
    return st.builds(Quote, price, size, price, size)


def books(subject: ContractLike | Product = _ANY_STOCK) -> st.SearchStrategy[Book]:
    """Any books on the tick, up to five levels a side.

    >>> len(find(mt.books("FBBVU4P"), lambda book: book.bids).bids)
    1
    """
    side = st.lists(st.tuples(prices(subject), _SIZES), max_size=5)
    return st.builds(Book, side, side)


def books_earning(
    program: Program, contract: ContractLike, credits: int, *, fast_market: bool = False
) -> st.SearchStrategy[Book]:
    """Books, with depth, that earn exactly `credits` on a day when the contract is obliged.

    >>> book = find(mt.books_earning(STOCK_LP_2024, "FBBVU4P", 2), bool)
    >>> score_observation(STOCK_LP_2024, "FBBVU4P", book, on=date(2024, 7, 1)).credits
    2
    """
    contract = as_contract(contract)
    rule = rule_in_use(program, contract.product, contract.underlying, fast_market=fast_market)
    if rule is None:
        raise InputError(f"{program} never obliges {contract}; pass one from obligations()")
    if credits not in earnable(rule):
        raise InputError(f"no book earns {credits} under {rule}; pass one of {earnable(rule)}")
    product = contract.product
    if isinstance(rule, BandRule):
        levels = _band_levels(rule, credits)
    else:
        levels = _spread_levels(rule, Fraction(STEPS[product]), credits)
    return levels.map(lambda sides: book_in_prices((tuple(sides[0]), tuple(sides[1])), product))


def earnable(rule: QuoteRule) -> tuple[int, ...]:
    if isinstance(rule, SpreadRule) and rule.improved_spread == rule.max_spread:
        return 0, 2
    return tuple(range(rule.max_credits + 1))


@st.composite
def _spread_over(draw: st.DrawFn, lots: int, first: int, last: int) -> _Levels:
    """One or two levels that hold `lots` in all: one at `first`, and any other up to `last`."""
    others = draw(st.integers(0, lots - 1))
    if not others:
        return [(first, lots)]
    return [(first, lots - others), (draw(edgy(min(first, last), max(first, last))), others)]


@st.composite
def _beyond(draw: st.DrawFn, edge: int, direction: int) -> _Levels:
    """No level, or one that is a few ticks outside `edge` and so must not count."""
    price = edge + direction * draw(st.integers(0, 3))
    return [(price, draw(_SIZES))] if price != edge and price >= 0 else []


@st.composite
def _misshapen(draw: st.DrawFn, bids: _Levels, asks: _Levels) -> tuple[_Levels, _Levels]:
    """The book made empty, one-sided, locked or crossed."""
    crossing = (max(bids)[0] - draw(st.integers(0, 1)), draw(_SIZES))
    return draw(st.sampled_from([([], []), (bids, []), ([], asks), (bids, [*asks, crossing])]))


@st.composite
def _spread_levels(
    draw: st.DrawFn, rule: SpreadRule, tick: Fraction, credits: int
) -> tuple[_Levels, _Levels]:
    widest = int(Fraction(rule.max_spread) / tick)
    tightest = int(Fraction(rule.improved_spread or rule.max_spread) / tick)
    fault = draw(st.sampled_from(["shape", "wide", "bids", "asks"])) if not credits else None
    if fault == "wide":
        spread = draw(edgy(widest + 1, 2 * widest + 1))
    elif 0 < credits < rule.max_credits:
        spread = draw(edgy(tightest + 1, widest))
    else:
        spread = draw(edgy(1, tightest))
    # Each side reaches the minimum size exactly at `bid` or `ask`. Its better levels stop at
    # `middle`, so that the two sides never cross.
    bid = draw(edgy(1, 5_000))
    ask = bid + spread
    middle = draw(st.integers(bid, ask - 1))
    sides = []
    for name, price, best, direction in (("bids", bid, middle, -1), ("asks", ask, middle + 1, 1)):
        if fault == name:
            lots = draw(edgy(0, rule.min_size - 1))
            sides.append(draw(_spread_over(lots, price, best)) if lots else [])
            continue
        levels = draw(_spread_over(rule.min_size, price, best))
        surplus = [(price, draw(st.integers(0, 3)))]
        sides.append(levels + surplus + draw(_beyond(price, direction)))
    bids, asks = sides
    return draw(_misshapen(bids, asks)) if fault == "shape" else (bids, asks)


@st.composite
def _band_levels(draw: st.DrawFn, rule: BandRule, credits: int) -> tuple[_Levels, _Levels]:
    fault = draw(st.sampled_from(["shape", "wide", "unbalanced"])) if not credits else None
    lowest_with_room = ceil(_HALF / rule.band)
    bid = draw(edgy(lowest_with_room, lowest_with_room + 5_000))
    highest = floor(bid * (1 + rule.band) + _HALF)
    ask = draw(edgy(highest + 1, highest + 3) if fault == "wide" else edgy(bid + 1, highest))
    lowest = min(floor(ask * (1 - rule.band) + _HALF), bid)
    smaller = draw(_SIZES)
    most = floor(smaller / rule.balance)
    larger = draw(edgy(most + 1, most + 9) if fault == "unbalanced" else edgy(smaller, most))
    buying, selling = draw(st.sampled_from([(smaller, larger), (larger, smaller)]))
    highest = max(highest, ask)
    bids = draw(_spread_over(buying, bid, lowest)) + draw(_beyond(lowest, -1))
    asks = draw(_spread_over(selling, ask, highest)) + draw(_beyond(highest, 1))
    return draw(_misshapen(bids, asks)) if fault == "shape" else (bids, asks)
