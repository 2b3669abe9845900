"""Strategies for prices, quotes and books."""

from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from hypothesis import strategies as st

from meffrules._base.checks import expect
from meffrules._base.errors import InputError
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import from_ticks
from meffrules.contracts.products import LEG_PRODUCT, Product
from meffrules.contracts.terms import TERMS, product_of
from meffrules.market.books import Book, Quote, Side, book_in_prices
from meffrules.programs.catalogue import PROGRAMS
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import QuoteRule
from meffrules.testing.dice import Dice, roll, weighted
from meffrules.testing.edges import edgy
from meffrules.testing.reference import rule_in_use
from meffrules.testing.thresholds import Levels, Sides, aims, pick_sides

_Subject: TypeAlias = ContractLike | Product | None

_ANY_STOCK = Product.DELIVERY_STOCK_FUTURE  # its prices are on the tick of every program
_MANDATORY_WEIGHT = 8
_HIGHEST_BID, _HIGHEST_PRICE = 5_000, 20_000  # in ticks


def prices(subject: ContractLike | Product = _ANY_STOCK) -> st.SearchStrategy[Decimal]:
    """Prices on a contract's or product's tick. A spread's or strategy's may be negative.

    >>> is_valid_price("FSANDZ4", find(mt.prices("FSANDZ4"), bool))
    True
    """
    product = product_of(subject)
    most = _HIGHEST_PRICE
    ticks = st.integers(-most, most) if product in LEG_PRODUCT else edgy(0, most)
    return ticks.map(lambda count: from_ticks(count, product))


def quotes(
    subject: ContractLike | Product | None = None, program: Program | None = None
) -> st.SearchStrategy[Quote]:
    """Quotes on the tick. Most are on, or one tick or lot beside, a threshold of a program.

    The thresholds are those of `program`, or else of every shipped program that obliges the
    subject, in normal and Fast Market. For a product they are those of any of its contracts. With
    no subject it is the program's product, or else stock futures.

    The rest are empty, one-sided, locked, crossed or arbitrary.

    >>> widest = STOCK_LP_2024.row("BBVA").rule.max_spread
    >>> find(mt.quotes("FBBVU4P"), lambda quote: quote.spread == widest).spread
    Decimal('0.05')
    """
    _rules_for(subject, program)  # refuses bad arguments at once
    return _quotes(subject, program)


def books(
    subject: ContractLike | Product | None = None, program: Program | None = None
) -> st.SearchStrategy[Book]:
    """As `quotes`, with up to five levels a side, so that depth decides what a book earns.

    >>> len(find(mt.books("FBBVU4P"), lambda book: book.bids).bids)
    1
    """
    _rules_for(subject, program)  # refuses bad arguments at once
    return _books(subject, program)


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
    possible = earnable(rule, contract.product)
    if credits not in possible:
        raise InputError(f"no book earns {credits} under {rule}; pass one of {possible}")
    return _books_earning(rule, contract.product, credits)


@st.composite
def _quotes(draw: st.DrawFn, subject: _Subject, program: Program | None) -> Quote:
    return best_prices(pick_book(roll(draw), *_rules_for(subject, program), deep=False))


@st.composite
def _books(draw: st.DrawFn, subject: _Subject, program: Program | None) -> Book:
    return pick_book(roll(draw), *_rules_for(subject, program), deep=True)


@st.composite
def _books_earning(draw: st.DrawFn, rule: QuoteRule, product: Product, credits: int) -> Book:
    return pick_book_earning(roll(draw), rule, product, credits, deep=True)


def earnable(rule: QuoteRule, product: Product) -> tuple[int, ...]:
    return tuple(sorted({aim.credits for aim in aims(rule, product)}))


def pick_book_earning(
    dice: Dice, rule: QuoteRule, product: Product, credits: int, *, deep: bool
) -> Book:
    aim = dice.pick([aim for aim in aims(rule, product) if aim.credits == credits])
    bid = dice.between(1, _HIGHEST_BID)
    return _book(pick_sides(dice, rule, product, aim, bid, deep=deep), product)


def pick_book(dice: Dice, product: Product, rules: tuple[QuoteRule, ...], *, deep: bool) -> Book:
    """A book near one of the rules. With none, the stock program's stand in, counted in ticks."""
    if dice.chance(6 if rules else 50):
        most = 5 if deep else 1
        bids, asks = (_pick_levels(dice, product, most) for _ in Side)
        return _book((bids, asks), product)
    ruled = product if rules else _ANY_STOCK
    rule = dice.pick(rules or _rules_of(PROGRAMS, ruled, None))
    aim, bid = dice.pick(aims(rule, ruled)), dice.between(0, _HIGHEST_BID)
    return _book(pick_sides(dice, rule, ruled, aim, bid, deep=deep), product)


def _pick_levels(dice: Dice, product: Product, most: int) -> Levels:
    levels = []
    for _ in range(dice.between(0, most)):
        sign = -1 if product in LEG_PRODUCT and dice.chance(50) else 1
        levels.append((sign * dice.between(0, _HIGHEST_PRICE), dice.between(1, 100)))
    return levels


def best_prices(book: Book) -> Quote:
    (bid, *_), (ask, *_) = (side or [(None, 0)] for side in (book.bids, book.asks))
    return Quote(*bid, *ask)


def _book(sides: Sides, product: Product) -> Book:
    return book_in_prices((tuple(sides[0]), tuple(sides[1])), product)


def _rules_for(subject: _Subject, program: Program | None) -> tuple[Product, tuple[QuoteRule, ...]]:
    programs = PROGRAMS if program is None else (expect(program, Program, "program"),)
    if subject is None:
        subject = _ANY_STOCK if program is None else program.product
    product = product_of(subject)
    root = None if subject in TERMS else as_contract(subject).underlying
    rules = _rules_of(programs, product, root)
    if program is not None and not rules:
        raise InputError(
            f"{program} never obliges {subject}; pass a contract from obligations(), or no program"
        )
    return product, rules


@lru_cache(maxsize=1024)
def _rules_of(
    programs: tuple[Program, ...], product: Product, root: str | None
) -> tuple[QuoteRule, ...]:
    """The rules on one root, or on all. Every member quotes the mandatory, so they weigh more."""
    weights: dict[QuoteRule, int] = {}
    for program in programs:
        for of, row in program.judged_rows():
            if of is product and row.root and root in (None, row.root):
                for fast in (False, True):
                    if rule := rule_in_use(program, product, row.root, fast_market=fast):
                        weight = _MANDATORY_WEIGHT if row.mandatory and not root else 1
                        weights[rule] = max(weight, weights.get(rule, 0))
    return weighted(*((weight, rule) for rule, weight in weights.items()))
