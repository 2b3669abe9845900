"""The change to a book that would make it earn, or earn its second credit."""

import sys
from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

from meffrules._base.text import counted
from meffrules.contracts.prices import from_ticks
from meffrules.contracts.products import Product
from meffrules.desk.quoting import centred
from meffrules.market.books import Book, Ladder, Side, TickBook, book_in_prices
from meffrules.programs.judges import BandJudge, Judge, judge_for, price_at_depth
from meffrules.programs.quote_rules import QuoteRule
from meffrules.programs.reasons import MET, SHORT

_BUY, _SELL = Side.BUY, Side.SELL


@frozen
class Step:
    """Show `lots` at `price`: new ones, or ones moved from `old_price`.

    Attributes:
        side: Buy or sell.
        lots: How many.
        price: Where to show them.
        old_price: Where they are now, or None if they are new.
    """

    side: Side
    lots: int
    price: Decimal
    old_price: Decimal | None = None

    def __str__(self) -> str:
        lots = f"{counted(self.lots, 'lot')} to {self.side}"
        if self.old_price is None:
            return f"add {lots} at {self.price}"
        return f"move {lots} from {self.old_price} to {self.price}"


@frozen
class Advice:
    """The steps that earn one more credit. With an empty book and no fair value there are none.

    Attributes:
        steps: What to do, in order.
        book: The book that they lead to, or None if there was no price to start from.
        rule: The rule that it meets.
    """

    steps: tuple[Step, ...]
    book: Book | None
    rule: QuoteRule

    def __str__(self) -> str:
        return ", then ".join(map(str, self.steps)) or f"show {self.rule}"


class _Draft:
    """A copy of a book that advice edits, and the steps taken so far."""

    def __init__(self, book: TickBook, product: Product) -> None:
        self._sizes = {_BUY: dict(book[0]), _SELL: dict(book[1])}
        self._product = product
        self.steps: list[Step] = []

    @property
    def bids(self) -> Ladder:
        return tuple(sorted(self._sizes[_BUY].items(), reverse=True))

    @property
    def asks(self) -> Ladder:
        return tuple(sorted(self._sizes[_SELL].items()))

    def show(self, side: Side, lots: int, price: int, old_price: int | None = None) -> None:
        sizes = self._sizes[side]
        if old_price is not None and (left := sizes.pop(old_price) - lots):
            sizes[old_price] = left
        sizes[price] = sizes.get(price, 0) + lots
        old = None if old_price is None else from_ticks(old_price, self._product)
        self.steps.append(Step(side, lots, from_ticks(price, self._product), old))

    def gather(self, side: Side, size: int, limit: int) -> None:
        """Get `size` lots at `limit` or better. Move worse-priced lots first, and then add more."""
        ladder, sign = (self.bids, -1) if side is _BUY else (self.asks, 1)
        inside = [(price, lots) for price, lots in ladder if sign * price <= sign * limit]
        size -= sum(lots for _, lots in inside)
        beyond = ladder[len(inside) :]
        for price, lots in beyond:
            if size > 0:
                self.show(side, min(lots, size), limit, price)
                size -= lots
        if size > 0:
            self.show(side, size, inside[-1][0] if inside and not beyond else limit)

    def uncross(self, limit: int) -> None:
        """Move the asks that are not above the best bid up to `limit`."""
        best_bid = self.bids[0][0]
        for price, lots in self.asks:
            if price <= best_bid:
                self.show(_SELL, lots, limit, price)


def advise(
    rule: QuoteRule, product: Product, book: TickBook, fair: Fraction | None
) -> Advice | None:
    """How to earn one more credit, or None if the book earns all it can.

    The new quote goes around `fair`, which is in ticks. Without one, the bid stays where it can.
    """
    judge = judge_for(rule, product)
    outcome = judge.outcome(*book)
    if outcome == MET:
        return None
    if not any(book) and fair is None:
        return Advice((), None, rule)
    draft = _Draft(book, product)
    if fair is not None:
        _centre(draft, judge, fair, 2 if outcome == SHORT else 1)
    elif isinstance(judge, BandJudge):
        _mend_band(draft, judge)
    else:
        _mend_spread(draft, judge.size, judge.tightest if outcome == SHORT else judge.widest)
    return Advice(tuple(draft.steps), book_in_prices((draft.bids, draft.asks), product), rule)


def _centre(draft: _Draft, judge: Judge, fair: Fraction, credits: int) -> None:
    """Requote around the fair value, leaving no bid above it and no ask below it."""
    ((bid, size),), ((ask, _),) = centred(judge, fair, credits)
    for side, ladder, limit, sign in ((_BUY, draft.bids, bid, 1), (_SELL, draft.asks, ask, -1)):
        for price, lots in ladder:
            if sign * price >= sign * fair and price != limit:
                draft.show(side, lots, limit, price)
        is_band = isinstance(judge, BandJudge)
        draft.gather(side, ladder[0][1] if ladder and is_band else size, limit)
    if isinstance(judge, BandJudge):
        _balance(draft, judge)


def _mend_spread(draft: _Draft, size: int, spread: int) -> None:
    if not draft.bids:
        ask = price_at_depth(draft.asks, size) or draft.asks[-1][0]
        draft.show(_BUY, size, max(min(ask - spread, draft.asks[0][0] - 1), 1))
    best_bid = draft.bids[0][0]
    # Bids a whole spread below the best leave no room for an ask, so they cannot count.
    bid = price_at_depth(draft.bids, size)
    if bid is None or bid + spread <= best_bid:
        draft.gather(_BUY, size, best_bid)
        bid = best_bid
    draft.uncross(bid + spread)
    draft.gather(_SELL, size, bid + spread)


def _mend_band(draft: _Draft, judge: BandJudge) -> None:
    if not draft.bids:
        best_ask, lots = draft.asks[0]
        draft.show(_BUY, lots, _lowest(lambda bid: judge.highest_ask(bid) >= best_ask))
    best_bid, lots = draft.bids[0]
    if judge.highest_ask(best_bid) == best_bid:  # the bid is so low that no ask fits its band
        draft.show(_BUY, lots, _lowest(lambda bid: judge.highest_ask(bid) > bid), best_bid)
        best_bid = draft.bids[0][0]
    limit = judge.highest_ask(best_bid)
    draft.uncross(limit)
    if not draft.asks or draft.asks[0][0] > limit:
        draft.gather(_SELL, draft.asks[0][1] if draft.asks else lots, limit)
    _balance(draft, judge)


def _balance(draft: _Draft, judge: BandJudge) -> None:
    buying, selling = judge.volumes(draft.bids, draft.asks)
    if buying < (least := judge.least_beside(selling)):
        draft.show(_BUY, least - buying, draft.bids[0][0])
    elif selling < (least := judge.least_beside(buying)):
        draft.show(_SELL, least - selling, draft.asks[0][0])


def _lowest(is_high_enough: Callable[[int], bool]) -> int:
    """The lowest price in ticks that is high enough, found by binary search."""
    return bisect_left(range(sys.maxsize), True, key=is_high_enough)
