"""The quote rules at work on ticks. Every path through the library is judged here."""

from functools import lru_cache
from typing import TypeAlias

from meffrules._base.exact import divide_half_up, divide_up
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.products import Product
from meffrules.market.books import Ladder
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


def _misshapen(bids: Ladder, asks: Ladder) -> int:
    if bids and asks:
        return CROSSED
    return ONE_SIDED if bids or asks else NO_QUOTE


class SpreadJudge:
    """I-EX-DF-04/2020, conditions c and d; I-EX-DF-28/2024, conditions d and e."""

    __slots__ = ("size", "tightest", "widest")

    def __init__(self, rule: SpreadRule, product: Product) -> None:
        self.size = rule.min_size
        self.widest = to_ticks(rule.max_spread, product, "max_spread")
        tightest = rule.improved_spread or rule.max_spread
        self.tightest = to_ticks(tightest, product, "improved_spread")

    def outcome(self, bids: Ladder, asks: Ladder) -> int:
        if not bids or not asks or bids[0][0] >= asks[0][0]:
            return _misshapen(bids, asks)
        size = self.size  # The best level usually has it, and a call saved here is felt.
        bid = bids[0][0] if bids[0][1] >= size else price_at_depth(bids, size)
        ask = asks[0][0] if asks[0][1] >= size else price_at_depth(asks, size)
        if bid is None or ask is None:
            return TOO_SMALL
        if ask - bid > self.widest:
            return TOO_WIDE
        return SHORT if ask - bid > self.tightest else MET


class BandJudge:
    """The market-maker instruction's measurement, with its footnote."""

    __slots__ = ("_balance", "_band")

    def __init__(self, rule: BandRule) -> None:
        self._band = rule.band.as_integer_ratio()
        self._balance = rule.balance.as_integer_ratio()

    def highest_ask(self, best_bid: int) -> int:
        part, whole = self._band
        return divide_half_up(best_bid * (whole + part), whole)

    def lowest_bid(self, best_ask: int) -> int:
        part, whole = self._band
        return divide_half_up(best_ask * (whole - part), whole)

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
        """The smallest volume that is comparable with this one."""
        part, whole = self._balance
        return divide_up(volume * part, whole)

    def outcome(self, bids: Ladder, asks: Ladder) -> int:
        if not bids or not asks or bids[0][0] >= asks[0][0]:
            return _misshapen(bids, asks)
        smaller, larger = self.volumes(bids, asks)
        if smaller > larger:
            smaller, larger = larger, smaller
        if not smaller:
            return TOO_WIDE
        return MET if smaller >= self.least_beside(larger) else UNBALANCED


Judge: TypeAlias = SpreadJudge | BandJudge


@lru_cache(maxsize=4096)
def judge_for(rule: QuoteRule, product: Product) -> Judge:
    return SpreadJudge(rule, product) if isinstance(rule, SpreadRule) else BandJudge(rule)
