"""A case is one byte that holds two outcomes of a book at one observation.

The low four bits are its outcome under the normal rule, and the high four under the Fast Market
rule. Keeping both lets a Fast Market be declared after the fact.
"""

from typing import Any

from meffrules.market.books import Depth, TickBook
from meffrules.market.order_book import OrderBook
from meffrules.programs.judges import SpreadJudge, judge_for, misshapen
from meffrules.programs.obligations import Obligation
from meffrules.programs.reasons import CROSSED, MET, NO_QUOTE, ONE_SIDED

_NORMAL_OUTCOME = bytes(case & 0xF for case in range(256))
_UNDER_BOTH = 0x11  # times an outcome, it gives the case with that outcome under both rules
_SOME_PRICE = ONE_SIDED * _UNDER_BOTH


class CaseJudge:
    """An obligation's two rules, applied together."""

    __slots__ = ("_fast", "_normal", "_same_when_fast", "fits_arrays")

    def __init__(self, obligation: Obligation) -> None:
        self._normal = judge_for(obligation.rule, obligation.product)
        self._fast = judge_for(obligation.fast_market_rule, obligation.product)
        self.fits_arrays = self._normal.fits_arrays
        # A book with one of these outcomes need not be judged again for Fast Market. Under a band,
        # MET is not one of them: a wider band takes in more volume, which can unbalance the book.
        self._same_when_fast = {*range(CROSSED + 1), *[MET] * isinstance(self._normal, SpreadJudge)}

    def of_quote(self, book: TickBook) -> int:
        bids, asks = book
        normal = self._normal.outcome(bids, asks)
        return (
            normal
            | (normal if normal in self._same_when_fast else self._fast.outcome(bids, asks)) << 4
        )

    def of_orders(self, book: OrderBook) -> int:
        bids, asks = book.bids, book.asks
        two_sided = bids.total and asks.total and bids.ranks[0] + asks.ranks[0] > 0
        case: int = (
            self.two_sided(bids, asks) if two_sided else misshapen_case(bids.total, asks.total)
        )
        return case

    def two_sided(self, bids: Depth, asks: Depth) -> Any:
        """The case of a book whose best bid is below its best ask. It also works on arrays."""
        normal, fast = self._normal, self._fast
        return normal.outcome_at_depth(bids, asks) | fast.outcome_at_depth(bids, asks) << 4


class PriceSpotter(CaseJudge):
    """For a wrong expiry, where all that matters is whether the book has any price.

    It calls every such book one-sided, which is much quicker than measuring it.
    """

    __slots__ = ()

    def of_quote(self, book: TickBook) -> int:
        return _SOME_PRICE if book[0] or book[1] else NO_QUOTE

    def of_orders(self, book: OrderBook) -> int:
        return _SOME_PRICE if book.bids.total or book.asks.total else NO_QUOTE


def misshapen_case(buying: Any, selling: Any) -> Any:
    """The case of an empty, one-sided or crossed book, given the volume on each side."""
    return misshapen(buying > 0, selling > 0) * _UNDER_BOTH


def outcomes_of(cases: bytearray, eased: bytearray) -> bytearray:
    """Pick each case's Fast Market outcome where `eased` has 0xF, and its normal one elsewhere."""
    normal = cases.translate(_NORMAL_OUTCOME)
    if not eased:
        return normal
    # Read the bytes as one long number, so that one `&` masks every observation.
    usual, fast = int.from_bytes(normal), int.from_bytes(cases) >> 4
    return bytearray((usual ^ (usual ^ fast) & int.from_bytes(eased)).to_bytes(len(cases)))
