"""Books on, or one tick or lot beside, a rule's thresholds. They are built without the scorer.

Each book has an aim, such as "one tick too wide", and meets the rule in every other way. So a
mistake in one check is not hidden by another check that fails too.
"""

from collections.abc import Callable
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor
from typing import NamedTuple, TypeAlias

from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import Product
from meffrules.programs.quote_rules import BandRule, QuoteRule, SpreadRule
from meffrules.testing.dice import Dice, weighted

Levels: TypeAlias = list[tuple[int, int]]  # (ticks, lots)
Sides: TypeAlias = tuple[Levels, Levels]  # bids and asks


class Flaw(Enum):
    """Why a book whose prices are near enough earns nothing."""

    EMPTY = auto()
    NO_ASKS = auto()
    NO_BIDS = auto()
    LOCKED = auto()
    CROSSED = auto()
    FEW_BIDS = auto()  # one lot short of the minimum, or of balance
    FEW_ASKS = auto()


class Edge(Enum):
    """Which way a band's edge has to round, by the narrowest margin there is."""

    UP = auto()
    DOWN = auto()


class Aim(NamedTuple):
    """What a book is built to show.

    Under a spread rule, `ticks` holds the spreads to choose from. Under a band it holds how far the
    best ask may be past the edge, or is None for an ask anywhere inside.
    """

    credits: int
    ticks: range | None
    flaw: Flaw | None = None
    edge: Edge | None = None


class _Depth(NamedTuple):
    """How one side's lots are laid out."""

    moved: Fraction = Fraction(0)  # the share that is away from the price which the aim sets
    outside: int = 0  # lots just too far away to count


_DEPTHS = (
    _Depth(),
    _Depth(Fraction(1)),
    _Depth(outside=100),
    _Depth(Fraction(1, 100), 1),
    _Depth(Fraction(1, 2), 10),
    _Depth(Fraction(1), 100),
)
_SURPLUSES = weighted(
    (6, (0, 0)), (1, (1, 0)), (1, (0, 1)), (1, (1, 1)), (1, (75, 2)), (1, (2, 75)), (1, (40, 50))
)
_SMALLER_VOLUMES = (*range(1, 31), 49, 50, 100)
_SMALLER_SIDES = weighted((1, None), (3, Flaw.FEW_BIDS), (3, Flaw.FEW_ASKS))
_MISSHAPEN = {Flaw.EMPTY: 1, Flaw.NO_ASKS: 1, Flaw.NO_BIDS: 1, Flaw.LOCKED: 2, Flaw.CROSSED: 1}
_MOST_PRICES_TRIED = 200


def _just(ticks: int) -> range:
    return range(ticks, ticks + 1)


@lru_cache(maxsize=1024)
def aims(rule: QuoteRule, product: Product) -> tuple[Aim, ...]:
    """The aims to pick from, those that make the smallest books first."""
    return weighted(*_weights(rule, product))


def _weights(rule: QuoteRule, product: Product) -> list[tuple[int, Aim]]:
    if isinstance(rule, BandRule):
        return [
            *((weight, Aim(0, None, flaw)) for flaw, weight in _MISSHAPEN.items()),
            (1, Aim(1, range(-1, 1))),
            (5, Aim(1, _just(0), edge=Edge.UP)),
            (2, Aim(1, None, edge=Edge.UP)),
            (2, Aim(1, None, edge=Edge.DOWN)),
            (1, Aim(0, range(1, 4))),
            (4, Aim(0, _just(1), edge=Edge.DOWN)),
            *(
                (1, Aim(0, ticks, flaw, edge))
                for flaw in (Flaw.FEW_BIDS, Flaw.FEW_ASKS)
                for ticks, edge in ((_just(0), Edge.UP), (None, Edge.UP), (None, Edge.DOWN))
            ),
        ]
    widest = to_ticks(rule.max_spread, product)
    tightest = to_ticks(rule.improved_spread or rule.max_spread, product)
    best, within = rule.max_credits, range(1, tightest + 1)
    earning = [(1, Aim(best, within)), (1, Aim(best, _just(max(tightest - 1, 1))))]
    if tightest == widest:
        earning += [(5, Aim(best, _just(widest)))]
    else:
        between = range(tightest + 1, widest + 1)
        earning += [(3, Aim(best, _just(tightest))), (3, Aim(1, _just(tightest + 1)))]
        earning += [(1, Aim(1, between)), (4, Aim(1, _just(widest)))]
    return [
        *((weight, Aim(0, within, flaw)) for flaw, weight in _MISSHAPEN.items()),
        *earning,
        (4, Aim(0, _just(widest + 1))),
        (1, Aim(0, range(widest + 2, 2 * widest + 3))),
        *(
            (weight, Aim(0, ticks, flaw))
            for flaw in (Flaw.FEW_BIDS, Flaw.FEW_ASKS)
            for weight, ticks in ((2, _just(tightest)), (1, _just(widest)))
        ),
    ]


def pick_sides(
    dice: Dice, rule: QuoteRule, product: Product, aim: Aim, bid: int, *, deep: bool
) -> Sides:
    """A book with that aim, bid at about `bid` ticks. Unless it is `deep`, a side has one level."""
    choices = _DEPTHS if deep else _DEPTHS[:1]
    depths = dice.pick(choices), dice.pick(choices)
    if isinstance(rule, BandRule):
        bids, asks = _band_sides(dice, rule, aim, bid, depths)
    else:
        bids, asks = _spread_sides(dice, rule, product, aim, bid, depths)
    if aim.flaw in (Flaw.LOCKED, Flaw.CROSSED):
        *others, (_, lots) = sorted(bids)
        bids = [*others, (min(asks)[0] + (aim.flaw is Flaw.CROSSED), lots)]
    return (
        [] if aim.flaw in (Flaw.EMPTY, Flaw.NO_BIDS) else bids,
        [] if aim.flaw in (Flaw.EMPTY, Flaw.NO_ASKS) else asks,
    )


def _side(depth: _Depth, lots: int, movable: int, price: int, other: int, outside: int) -> Levels:
    """`lots` at `price`, of which up to `movable` go to `other` and to halfway there."""
    moved = ceil(depth.moved * movable)
    levels = [
        (price, lots - moved),
        (other, moved - moved // 3),
        ((price + other) // 2, moved // 3),
        (outside, depth.outside),
    ]
    return [(ticks, size) for ticks, size in levels if size and ticks >= 0]


def _spread_sides(
    dice: Dice,
    rule: SpreadRule,
    product: Product,
    aim: Aim,
    bid: int,
    depths: tuple[_Depth, ...],
) -> Sides:
    """Each side reaches the minimum size at `bid` or at `ask`, unless it is one lot short."""
    assert aim.ticks is not None
    spread = dice.pick(aim.ticks)
    ask, middle = bid + spread, bid + (spread - 1) // 2
    too_far = max(to_ticks(rule.max_spread, product) - spread, 0) + 1
    sides = []
    for short, price, best, outward, depth, surplus in zip(
        (Flaw.FEW_BIDS, Flaw.FEW_ASKS),
        (bid, ask),
        (middle, middle + 1),
        (-1, 1),
        depths,
        dice.pick(_SURPLUSES),
        strict=True,
    ):
        lots, step = rule.min_size + surplus, 1
        if aim.flaw is short:  # The missing lot may be there, but at a price too far to earn.
            lots, step = rule.min_size - 1, too_far
        movable = max(min(lots, rule.min_size) - 1, 0)
        sides.append(_side(depth, lots, movable, price, best, price + outward * step))
    return sides[0], sides[1]


def _band_sides(
    dice: Dice, rule: BandRule, aim: Aim, bid: int, depths: tuple[_Depth, ...]
) -> Sides:
    """Each side's lots lie between its best price and its band's edge."""
    up, down = 1 + rule.band, 1 - rule.band
    bid += ceil(Fraction(1, 2) / rule.band)  # below this, no ask fits inside the band
    bid = _price_whose_edge_rounds(aim.edge, range(bid, bid + _MOST_PRICES_TRIED), up)
    highest = _nearest(bid * up)
    if aim.ticks is None:
        ask = _price_whose_edge_rounds(aim.edge, range(bid + 1, highest + 1), down)
    else:
        ask = max(highest + dice.pick(aim.ticks), bid + 1)
    lowest, highest = min(_nearest(ask * down), bid), max(highest, ask)

    smaller = dice.pick(_SMALLER_VOLUMES)
    is_unbalanced = aim.flaw in (Flaw.FEW_BIDS, Flaw.FEW_ASKS)
    fewer = aim.flaw if is_unbalanced else dice.pick(_SMALLER_SIDES)
    larger = floor(smaller / rule.balance) + is_unbalanced if fewer else smaller
    buying, selling = (smaller, larger) if fewer is Flaw.FEW_BIDS else (larger, smaller)
    return (
        _side(depths[0], buying, buying - 1, bid, lowest, lowest - 1),
        _side(depths[1], selling, selling - 1, ask, highest, highest + 1),
    )


def _nearest(ticks: Fraction) -> int:
    return floor(ticks + Fraction(1, 2))


def _price_whose_edge_rounds(edge: Edge | None, prices: range, factor: Fraction) -> int:
    """The first of the prices whose product with `factor` is nearest to a half, on that side."""
    part, whole = factor.as_integer_ratio()

    def past_a_half(period: int) -> Callable[[int], int]:
        """How far the product is past a half, counting from the last multiple of `period`."""
        return lambda price: (2 * price * part - whole) % (2 * period * whole)

    tried = prices[: min(2 * whole, _MOST_PRICES_TRIED)]  # after that, the remainders repeat
    if edge is Edge.UP:  # An even number and a half: Python's own rounding takes it down.
        return min(tried, key=past_a_half(2))
    return max(tried, key=past_a_half(1)) if edge is Edge.DOWN else prices[0]
