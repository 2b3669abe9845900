"""One observation of one book, and why it earns what it does."""

from datetime import date

from attrs import frozen

from meffrules._base.checks import read_flag
from meffrules._base.text import counted
from meffrules._base.values import Value
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import from_ticks
from meffrules.contracts.products import Product
from meffrules.market.books import Book, Ladder, Quote, TickBook, book_in_ticks
from meffrules.programs.judges import BandJudge, Judge, judge_for, price_at_depth
from meffrules.programs.obligations import Mismatch, roster_for
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import QuoteRule
from meffrules.programs.reasons import CROSSED, OUTCOMES, Reason, credits_for


@frozen(repr=False)
class Score(Value):
    """What one observation earns and why. `rule` is None when the contract is not obliged.

    Attributes:
        credits: 0, 1 or 2.
        reason: Why.
        required: The rule in words.
        shown: The best prices, and what was measured.
        rule: The rule that was applied.
    """

    credits: int
    reason: Reason
    required: str
    shown: str
    rule: QuoteRule | None

    def __str__(self) -> str:
        verdict = f"{counted(self.credits, 'credit')} ({self.reason})"
        if self.rule is None:
            return f"{verdict}: {self.required}"
        return f"{verdict}: required {self.required}; shown {self.shown}"


def score_observation(
    program: Program,
    contract: ContractLike,
    quote: Quote | Book,
    *,
    on: date,
    fast_market: bool = False,
    calendar: Calendar = MEFF_CALENDAR,
) -> Score:
    """What a book would earn at one observation on a day.

    The contract must be one that the program obliges on that day, or it earns nothing. Prices must
    be on the tick.

    >>> quote = Quote("9.50", 25, "9.55", 25)
    >>> score_observation(STOCK_LP_2024, "FBBVU4P", quote, on=date(2024, 7, 1)).credits
    1
    """
    contract = as_contract(contract)
    book = book_in_ticks(quote, contract.product)
    fast_market = read_flag(fast_market, "fast_market")
    found = roster_for(program, on, calendar).locate(contract)
    if isinstance(found, Mismatch):
        return Score(0, found.reason, found.explanation, contract.code, None)
    return score_book(found.fast_market_rule if fast_market else found.rule, found.product, book)


def score_book(rule: QuoteRule, product: Product, book: TickBook) -> Score:
    judge = judge_for(rule, product)
    outcome = judge.outcome(*book)
    bids, asks = book
    shown = f"{_best(bids, product, 'bid')} / {_best(asks, product, 'ask')}"
    if outcome > CROSSED:
        shown += f", {_measurement(judge, product, bids, asks)}"
    return Score(credits_for(outcome, rule.max_credits), OUTCOMES[outcome], str(rule), shown, rule)


def _best(ladder: Ladder, product: Product, side: str) -> str:
    return f"{ladder[0][1]} @ {from_ticks(ladder[0][0], product)}" if ladder else f"no {side}"


def _measurement(judge: Judge, product: Product, bids: Ladder, asks: Ladder) -> str:
    if isinstance(judge, BandJudge):
        buying, selling = judge.volumes(bids, asks)
        lowest = from_ticks(judge.lowest_bid(asks[0][0]), product)
        highest = from_ticks(judge.highest_ask(bids[0][0]), product)
        return f"{buying} to buy down to {lowest} and {selling} to sell up to {highest}"
    bid, ask = price_at_depth(bids, judge.size), price_at_depth(asks, judge.size)
    if bid is None or ask is None:
        buying, selling = (sum(lots for _, lots in side) for side in (bids, asks))
        return f"{buying} to buy and {selling} to sell in all"
    spread = f"a spread of {from_ticks(ask - bid, product)} at {counted(judge.size, 'lot')}"
    if (bid, ask) == (bids[0][0], asks[0][0]):
        return spread
    return f"{spread}, which are reached at {from_ticks(bid, product)} / {from_ticks(ask, product)}"
