"""Where quotes and books fall. The thresholds are written out from MEFF's tables."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction

import hypothesis
import pytest
from attrs import evolve
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    BandRule,
    Book,
    Product,
    Quote,
    Row,
    SpreadRule,
    Tariff,
    compute_fees,
    is_valid_price,
    score_month,
    score_observation,
)
from meffrules import testing as mt
from meffrules.testing.dice import Dice
from tests.support import BBVA, DAY, JULY, refused

CENT, MILL = Decimal("0.01"), Decimal("0.001")


def sample(strategy, count=400):
    drawn = []

    @settings(max_examples=count, suppress_health_check=[HealthCheck.too_slow])
    @given(strategy)
    def keep(value):
        drawn.append(value)

    keep()
    return drawn


def smallest(strategy, condition):
    seeded = settings(max_examples=500, phases=[Phase.generate, Phase.shrink])
    return hypothesis.find(strategy, condition, settings=seeded)


def two_sided(strategy, tick, count=400):
    """Each two-sided quote's spread in ticks, with its smaller size."""
    quotes = [quote for quote in sample(strategy, count) if quote.spread is not None]
    return [(quote.spread / tick, min(quote.bid_size, quote.ask_size)) for quote in quotes]


def test_most_quotes_are_on_or_beside_a_threshold():
    drawn = two_sided(mt.quotes(BBVA), CENT)
    normal = {(3, 25), (4, 25), (5, 25), (6, 25), (3, 24), (5, 24)}
    fast = {(3, 13), (4, 13), (10, 13), (11, 13), (3, 12), (10, 12)}
    assert normal | fast <= set(drawn)
    assert sum(found in normal | fast for found in drawn) > 400 * 0.4
    assert sum(spread in (2, 3, 4, 5, 6, 9, 10, 11) for spread, _ in drawn) > 400 * 0.6


@pytest.mark.parametrize("strategy", [mt.quotes, mt.books])
@pytest.mark.parametrize(
    ("program", "code", "others"),
    [
        (STOCK_LP_2024, BBVA, {"too-small"}),
        (DIVIDEND_LP_2020, "FSANDZ4", {"too-small"}),
        (DIVIDEND_MM, "FSANDZ4", {"unbalanced"}),
    ],
)
def test_every_outcome_comes_up(strategy, program, code, others):
    scores = [score_observation(program, code, b, on=DAY) for b in sample(strategy(code), 200)]
    reasons = Counter(score.reason for score in scores)
    assert {"met", "no-quote", "one-sided", "crossed", "too-wide", *others} <= set(reasons)
    assert sum(score.credits > 0 for score in scores) > 20


def test_quotes_are_both_locked_and_crossed():
    assert {0, -1} <= {spread for spread, _ in two_sided(mt.quotes(BBVA), CENT, 200)}


def test_a_band_is_met_where_its_edge_is_an_exact_half():
    quotes = [q for q in sample(mt.quotes("FSANDZ4", DIVIDEND_MM)) if q.bid and q.ask]
    past_the_edge = {(q.ask - q.bid * Decimal("1.3")) / MILL for q in quotes}
    assert {Decimal("0.5"), Decimal("0.6")} <= past_the_edge  # the last inside, the first outside
    assert {0, 1} <= {q.ask_size - 2 * q.bid_size for q in quotes}
    assert {0, 1} <= {q.bid_size - 2 * q.ask_size for q in quotes}


def test_a_program_keeps_the_quotes_to_its_own_thresholds():
    def share(strategy):
        return sum(spread in (30, 31, 60, 61) for spread, _ in two_sided(strategy, MILL)) / 400

    assert share(mt.quotes("FSANDZ4", DIVIDEND_LP_2020)) > 0.5 > share(mt.quotes("FSANDZ4")) > 0.2
    assert share(mt.quotes("FSANDZ4", DIVIDEND_MM)) < 0.05


@pytest.mark.parametrize("strategy", [mt.quotes(), st.from_type(Quote)])
def test_with_no_subject_they_are_at_some_stock_future_s_thresholds(strategy):
    drawn = two_sided(strategy, CENT)
    rules = [row.rule for row in STOCK_LP_2024.rows]
    corners = {(rule.max_spread / CENT, rule.min_size) for rule in rules}
    assert len(corners & set(drawn)) > 6
    assert all(spread % 1 == 0 for spread, _ in drawn)


def test_with_only_a_program_they_are_of_its_product():
    assert (30, 10) in two_sided(mt.quotes(program=DIVIDEND_LP_2020), MILL)


@pytest.mark.parametrize("product", Product)
def test_books_are_on_the_tick_of_any_product(product):
    drawn = sample(mt.books(product), 40)
    prices = [price for book in drawn for price, _ in book.bids + book.asks]
    assert all(is_valid_price(product, price) for price in prices)
    assert (min(prices) < 0) == is_valid_price(product, -5)
    assert max(len(side) for book in drawn for side in (book.bids, book.asks)) <= 5


def test_they_shrink_to_small_ones():
    assert smallest(mt.quotes(BBVA), lambda _: True) == Quote(None, 0, None, 0)
    assert smallest(mt.books(BBVA), lambda _: True) == Book()
    earning = smallest(
        mt.books(BBVA), lambda book: mt.reference_credits(STOCK_LP_2024, BBVA, book, on=DAY)
    )
    assert earning == Book([("0.00", 25)], [("0.01", 25)])


@pytest.mark.parametrize("strategy", [mt.quotes, mt.books])
def test_a_program_must_oblige_the_subject(strategy):
    with refused("never obliges FBBVU4P", "obligations()"):
        strategy(BBVA, DIVIDEND_MM)
    with refused("program", "'stock'"):
        strategy(BBVA, "stock")


@pytest.mark.parametrize(
    "rule",
    [
        SpreadRule("0.001", 1),
        SpreadRule("0.002", 2, "0.001"),
        SpreadRule("5.00", 1000, "0.5"),
        BandRule("0.5", 1),
        BandRule(Fraction(1, 3), Fraction(2, 7)),
        BandRule("0.0001", "0.01"),
    ],
)
def test_books_earn_what_was_asked_under_extreme_rules(rule):
    program = evolve(DIVIDEND_MM, rows=[Row("A", "AAA", rule)], companion=None)
    for fast in (False, True):
        for credits in range(rule.max_credits + 1):
            for book in sample(mt.books_earning(program, "FAAADZ4", credits, fast_market=fast), 30):
                mt.assert_earns(program, "FAAADZ4", book, credits, on=DAY, fast_market=fast)


@pytest.mark.parametrize(
    ("strategy", "count"),
    [(mt.quotes(BBVA), 250), (mt.trades(), 100), (mt.scenarios(STOCK_LP_2024, DAY), len(JULY))],
)
def test_many_draws_fit_in_one_example(strategy, count):
    assert len(sample(st.lists(strategy, min_size=count, max_size=count), 12)) == 12


def test_equal_trades_in_a_list_do_not_look_as_if_passed_twice():
    month = score_month(STOCK_LP_2024, 2024, 7, [])
    four = st.lists(mt.trades(STOCK_LP_2024, DAY), min_size=4, max_size=4)
    trades = smallest(four, lambda some: some[0] == some[2] != some[1] == some[3])
    assert len(compute_fees(month, trades, Tariff(1)).lines) == 4  # a warning would be an error


def test_a_lower_byte_never_gives_a_higher_number():
    numbers = [Dice(n.to_bytes(2)).between(3, 1002) for n in range(2**16)]
    assert numbers == sorted(numbers)
    assert set(numbers) == set(range(3, 1003))
    assert min(numbers.count(3), numbers.count(1002)) >= 2**16 // 10
