from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Book,
    Quote,
    obligations,
    score_observation,
)
from meffrules import testing as mt
from tests.support import BBVA, DAY, TIGHT, refused

LP, MM, STOCK = (DIVIDEND_LP_2020, "FSANDZ4"), (DIVIDEND_MM, "FSANDZ4"), (STOCK_LP_2024, BBVA)
DOUBLED = (STOCK_LP_2024.with_reading("fast-market-doubles-improved"), BBVA)


def book(text):
    """Reads "4@0.100 6@0.095 / 10@0.125"."""
    sides = ([level.split("@") for level in side.split()] for side in text.split("/"))
    return Book(*([(price, int(size)) for size, price in side] for side in sides))


def score(where, text, fast=False):
    return score_observation(*where, book(text), on=DAY, fast_market=fast)


WORKED = [
    (LP, "10@0.100 / 10@0.130", False, 1, "met"),
    (LP, "10@0.100 / 10@0.131", False, 0, "too-wide"),
    (LP, "9@0.100 / 10@0.130", False, 0, "too-small"),
    (LP, "4@0.100 6@0.095 / 10@0.125", False, 1, "met"),
    (LP, "4@0.100 6@0.094 / 10@0.125", False, 0, "too-wide"),
    (LP, "5@0.100 / 5@0.160", True, 1, "met"),
    (MM, "10@0.100 / 20@0.130", False, 1, "met"),
    (MM, "10@0.100 / 21@0.130", False, 0, "unbalanced"),
    (MM, "10@0.100 / 10@0.131", False, 0, "too-wide"),
    (MM, "10@0.105 / 10@0.137", False, 1, "met"),
    (MM, "10@0.100 / 10@0.120 15@0.130", False, 0, "unbalanced"),
    (MM, "10@0.100 / 10@0.160", True, 1, "met"),
    (STOCK, "25@9.50 / 25@9.53", False, 2, "met"),
    (STOCK, "25@9.50 / 25@9.55", False, 1, "short-of-improved"),
    (STOCK, "25@9.50 / 25@9.56", False, 0, "too-wide"),
    (STOCK, "13@9.50 / 13@9.53", True, 2, "met"),
    (STOCK, "13@9.50 / 13@9.56", True, 1, "short-of-improved"),
    (STOCK, "13@9.50 / 13@9.60", True, 1, "short-of-improved"),
    (STOCK, "12@9.50 / 13@9.60", True, 0, "too-small"),
]
FURTHER = [
    (DOUBLED, "13@9.50 / 13@9.56", True, 2, "met"),
    (DOUBLED, "13@9.50 / 13@9.57", True, 1, "short-of-improved"),
    (DOUBLED, "25@9.50 / 25@9.54", False, 1, "short-of-improved"),
    (STOCK, "/", False, 0, "no-quote"),
    (STOCK, "25@9.50 / 0@9.51", False, 0, "one-sided"),
    (STOCK, "/ 25@9.51", False, 0, "one-sided"),
    (STOCK, "25@9.50 / 25@9.50", False, 0, "crossed"),
    (STOCK, "25@9.50 1@9.53 / 25@9.52", False, 0, "crossed"),
    (STOCK, "20@9.50 5@9.50 / 24@9.53 1@9.51", False, 2, "met"),
    (STOCK, "25@9.50 / 24@9.51", False, 0, "too-small"),
    (MM, "10@0.100 / 10@0.100", False, 0, "crossed"),
    (MM, "10@0.100 /", False, 0, "one-sided"),
    (MM, "21@0.100 / 10@0.130", False, 0, "unbalanced"),
    (MM, "10@0.100 11@0.088 / 10@0.125", False, 0, "unbalanced"),  # 0.0875 rounds up to 0.088
    (MM, "10@0.100 11@0.087 / 10@0.125", False, 1, "met"),
    (MM, "10@0.100 / 10@0.120 99@0.131", False, 1, "met"),
    (MM, "10@0.100 / 10@0.120 99@0.131", True, 0, "unbalanced"),  # the wider band takes in more
    (MM, "10@0.101 / 10@0.132", False, 0, "too-wide"),  # 0.1313 rounds down
]


@pytest.mark.parametrize(("where", "text", "fast", "credits", "reason"), WORKED + FURTHER)
def test_worked_cases(where, text, fast, credits, reason):
    found = score(where, text, fast)
    assert (found.credits, found.reason) == (credits, reason)
    assert mt.reference_credits(*where, book(text), on=DAY, fast_market=fast) == credits


@pytest.mark.parametrize(
    ("where", "text", "explanation"),
    [
        (
            LP,
            "4@0.100 6@0.094 / 10@0.125",
            "0 credits (too-wide): required 10 lots a side within 0.03; "
            "shown 4 @ 0.100 / 10 @ 0.125, a spread of 0.031 at 10 lots, which are reached at "
            "0.094 / 0.125",
        ),
        (LP, "4@0.100 5@0.094 / 10@0.125", "9 to buy and 10 to sell in all"),
        (LP, "4@0.100 /", "shown 4 @ 0.100 / no ask"),
        (
            MM,
            "10@0.100 / 10@0.120 15@0.130",
            "within 30% of the opposite best price, the smaller at least 50% of the larger; "
            "shown 10 @ 0.100 / 10 @ 0.120, 10 to buy down to 0.084 and 25 to sell up to 0.130",
        ),
        ((STOCK_LP_2024, "FBBVZ4P"), "/", "0 credits (wrong-expiry): the program obliges FBBVU4P"),
    ],
)
def test_a_score_says_what_was_required_and_shown(where, text, explanation):
    assert str(score(where, text)).endswith(explanation)


@pytest.mark.parametrize(
    ("program", "code", "reason"),
    [
        (STOCK_LP_2024, "FBBVN4P", "wrong-expiry"),
        (STOCK_LP_2024, "FBBVU5P", "wrong-expiry"),
        (STOCK_LP_2024, "FBBVU4C", "other-product"),
        (STOCK_LP_2024, "SBBVU4Z4P", "other-product"),
        (STOCK_LP_2024, "FBBV20U4P", "non-standard"),
        (STOCK_LP_2024, "FXYZU4P", "unbound-root"),
        (STOCK_LP_2024, "FPOPU4P", "other-underlying"),
        (DIVIDEND_LP_2020, "FXYZDZ4", "other-underlying"),
        (DIVIDEND_LP_2020, "FSANDDZ4", "other-product"),
        (DIVIDEND_LP_2020.with_reading("discount-covers-plus"), "FSANDDZ4", "other-product"),
        (DIVIDEND_LP_2020, "FSANDZ7", "wrong-expiry"),
    ],
)
def test_contracts_that_are_not_obliged(program, code, reason):
    found = score_observation(program, code, TIGHT, on=DAY)
    assert (found.credits, found.reason, found.rule) == (0, reason, None)
    assert ("with_roots" in str(found)) == (reason == "unbound-root")


@pytest.mark.parametrize(
    "quote",
    [
        Quote(0.1 + 0.2, 25.0, 0.33, np.int64(25)),
        Quote(np.float32(9.5), 25, np.float32(9.53), 25),
        Quote(9, 25, Decimal("9.030"), 25),
        Book({9.5: 20, "9.50": 5}, [[9.53, 25], (None, 0)]),
    ],
)
def test_prices_of_every_type(quote):
    assert score_observation(STOCK_LP_2024, "FBBVU4P102", quote, on=DAY).credits == 2


def test_an_absent_side():
    absent = [(None, None), (None, 25), (0, 0), (float("nan"), 0), ("9.505", 0)]
    assert {Quote(*side, "9.53", 25) for side in absent} == {Quote(None, 0, "9.53", 25)}
    assert (Quote(None, 25, 9, 1).bid, Quote(None, 25, 9, 1).bid_size) == (None, 0)


@pytest.mark.parametrize(
    ("quote", "words"),
    [
        (lambda: Quote("9.50", -1, "9.53", 25), ["bid_size -1", "negative"]),
        (lambda: Quote("9.50", 25, "9.53", 2.5), ["ask_size 2.5", "whole"]),
        (lambda: Quote("9.50", True, "9.53", 25), ["True"]),
        (lambda: Quote("9.50", None, "9.53", 25), ["no size"]),
        (lambda: Quote("-9.50", 25, "9.53", 25), ["bid -9.50", "negative"]),
        (lambda: Quote("9.50", 25, float("nan"), 25), ["ask nan"]),
        (lambda: Quote("9.50", 25, "9.535", 25), ["ask 9.535", "tick of 0.01"]),
        (lambda: Book([("9.505", 1)]), ["bid 9.505"]),
        (lambda: Book(["9.50", 25]), ["pair"]),
        (lambda: ("9.50", 25, "9.53", 25), ["not a Quote"]),
    ],
)
def test_bad_quotes(quote, words):
    with refused(*words):
        score_observation(STOCK_LP_2024, BBVA, quote(), on=DAY)


def test_fast_market_must_be_a_flag():
    assert score(STOCK, "13@9.50 / 13@9.53", np.True_).credits == 2
    with refused("'no'", "True or False"):
        score(STOCK, "/", "no")


@given(mt.programs(), st.booleans(), st.data())
def test_any_book_scores_as_in_the_reference(program, fast, data):
    contract = data.draw(
        st.sampled_from([o.contract for o in obligations(program, DAY) if o.contract])
    )
    quote = data.draw(mt.books(contract) | mt.quotes(contract))
    expected = mt.reference_credits(program, contract, quote, on=DAY, fast_market=fast)
    mt.assert_earns(program, contract, quote, expected, on=DAY, fast_market=fast)
