"""The quote rules at work on ticks. Every path through the library is judged here.

A judge measures a book, given as two ladders or two `Depth`s, and then decides its outcome. Each
`_decide` uses arithmetic and no `if`, so that it works on one observation or on an array of them.
"""

from functools import lru_cache
from typing import Any, TypeAlias

from meffrules._base.exact import divide_up
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import Product
from meffrules.market.books import FAR, Depth, Ladder, TickBook
from meffrules.programs.quote_rules import BandRule, QuoteRule, SpreadRule
from meffrules.programs.reasons import (
    CROSSED,
    MET,
    NO_QUOTE,
    ONE_SIDED,
    SHORT,
    TOO_SMALL,
    TOO_WIDE,
    UNBALANCED,
)


def price_at_depth(ladder: Ladder, size: int) -> int | None:
    """The price at which the volume at or inside it reaches `size`."""
    for price, lots in ladder:
        size -= lots
        if size <= 0:
            return price
    return None


def misshapen(has_bids: Any, has_asks: Any) -> Any:
    """The outcome of an empty, one-sided or crossed book."""
    return (
        NO_QUOTE
        + (has_bids | has_asks) * (ONE_SIDED - NO_QUOTE)
        + (has_bids & has_asks) * (CROSSED - ONE_SIDED)
    )


_MISSHAPEN: list[list[int]] = [[misshapen(b, a) for a in (True, False)] for b in (True, False)]
_NO_SPREAD = FAR // 2
_UP_TO_UNBALANCED, _UP_TO_MET = UNBALANCED - TOO_WIDE, MET - UNBALANCED


class SpreadJudge:
    """I-EX-DF-04/2020, conditions c and d; I-EX-DF-28/2024, conditions d and e."""

    __slots__ = ("size", "tightest", "widest")
    fits_arrays = True

    def __init__(self, rule: SpreadRule, product: Product) -> None:
        self.size = rule.min_size
        self.widest = to_ticks(rule.max_spread, product, "max_spread")
        tightest = rule.improved_spread or rule.max_spread
        self.tightest = to_ticks(tightest, product, "improved_spread")

    def outcome(self, bids: Ladder, asks: Ladder) -> int:
        if not bids or not asks or bids[0][0] >= asks[0][0]:
            return _MISSHAPEN[not bids][not asks]
        size = self.size  # The best level usually has the size, which saves a call on a hot path.
        bid = bids[0][0] if bids[0][1] >= size else price_at_depth(bids, size)
        ask = asks[0][0] if asks[0][1] >= size else price_at_depth(asks, size)
        if bid is None or ask is None:
            return TOO_SMALL
        spread = ask - bid  # `_decide` is the same in arithmetic, which is slower on one book.
        return TOO_WIDE if spread > self.widest else SHORT if spread > self.tightest else MET

    def outcome_at_depth(self, bids: Depth, asks: Depth) -> Any:
        return self._decide(bids.rank_at(self.size) + asks.rank_at(self.size))

    def _decide(self, spread: Any) -> Any:
        return (
            TOO_SMALL
            + (spread < _NO_SPREAD) * (TOO_WIDE - TOO_SMALL)
            + (spread <= self.widest) * (SHORT - TOO_WIDE)
            + (spread <= self.tightest) * (MET - SHORT)
        )


class BandJudge:
    """The market-maker instruction's measurement, with its footnote."""

    __slots__ = ("_balance", "_down", "_half", "_up", "_whole", "fits_arrays")

    def __init__(self, rule: BandRule) -> None:
        part, whole = rule.band.as_integer_ratio()  # doubled, so that a half can round up
        self._up, self._down = 2 * (whole + part), 2 * (whole - part)
        self._half, self._whole = whole, 2 * whole
        self._balance = rule.balance.as_integer_ratio()
        self.fits_arrays = max(whole, self._balance[1]) <= 10**5  # in 64 bits

    def highest_ask(self, best_bid: int) -> int:
        return (best_bid * self._up + self._half) // self._whole

    def lowest_bid(self, best_ask: int) -> int:
        return (best_ask * self._down + self._half) // self._whole

    def volumes(self, bids: Ladder, asks: Ladder) -> tuple[int, int]:
        """The volumes to buy and to sell that lie inside the bands."""
        lowest, highest = self.lowest_bid(asks[0][0]), self.highest_ask(bids[0][0])
        buying = selling = 0
        for price, lots in bids:
            if price < lowest:
                break
            buying += lots
        for price, lots in asks:
            if price > highest:
                break
            selling += lots
        return buying, selling

    def least_beside(self, volume: int) -> int:
        """The smallest volume on the other side that would balance this one."""
        part, whole = self._balance
        return divide_up(volume * part, whole)

    def outcome(self, bids: Ladder, asks: Ladder) -> int:
        if not bids or not asks or bids[0][0] >= asks[0][0]:
            return _MISSHAPEN[not bids][not asks]
        outcome: int = self._decide(*self.volumes(bids, asks))
        return outcome

    def outcome_at_depth(self, bids: Depth, asks: Depth) -> Any:
        lowest, highest = self.lowest_bid(asks.best), self.highest_ask(-bids.best)
        return self._decide(bids.volume_to(-lowest), asks.volume_to(highest))

    def _decide(self, buying: Any, selling: Any) -> Any:
        part, whole = self._balance
        balanced = (buying * whole >= selling * part) & (selling * whole >= buying * part)
        on_both_sides = (buying > 0) & (selling > 0)
        return TOO_WIDE + on_both_sides * (_UP_TO_UNBALANCED + balanced * _UP_TO_MET)


Judge: TypeAlias = SpreadJudge | BandJudge


def deciding_levels(judge: Judge, book: TickBook) -> list[tuple[int, int] | None]:
    """On each side, the level at which the size is reached, or the last one inside the band."""
    bids, asks = book
    if not bids or not asks or bids[0][0] >= asks[0][0]:
        return [side[0] if bids and asks else None for side in book]
    if isinstance(judge, SpreadJudge):
        prices = (price_at_depth(side, judge.size) for side in book)
        return [
            side[-1] if p is None else (p, dict(side)[p])
            for side, p in zip(book, prices, strict=True)
        ]
    inside = (
        [level for level in bids if level[0] >= judge.lowest_bid(asks[0][0])],
        [level for level in asks if level[0] <= judge.highest_ask(bids[0][0])],
    )
    return [(levels or side[:1])[-1] for levels, side in zip(inside, book, strict=True)]


@lru_cache(maxsize=4096)
def judge_for(rule: QuoteRule, product: Product) -> Judge:
    return SpreadJudge(rule, product) if isinstance(rule, SpreadRule) else BandJudge(rule)
