from decimal import Decimal

import numpy as np
import pytest
from attrs import evolve

from meffrules import STOCK_LP_2024, Side, Tariff, Trade, compute_fees, score_month
from meffrules.market.charges import Charge
from tests.support import BBVA, DAY, JULY, at, refused

MONTH = score_month(STOCK_LP_2024, 2024, 7, [])
FILL = Trade(at("12:00"), BBVA, 5, trade_id="E1", match_id="M1", order_id="A", side="buy")


@pytest.mark.parametrize(
    ("changes", "repeated"),
    [
        ({}, "trade_id 'E1'"),
        ({"time": at("12:01"), "match_id": None}, "trade_id 'E1'"),
        ({"trade_id": "from the drop copy"}, "match_id 'M1'"),
        ({"time": at("12:00", JULY[1])}, None),
        ({"order_id": "B"}, None),
        ({"side": "sell"}, None),
        ({"contract": "FBBVZ4P"}, None),
        ({"quantity": 6, "match_id": "M2"}, None),
        ({"trade_id": None, "match_id": None}, None),
    ],
)
def test_only_a_repeat_of_the_same_trade_is_flagged(changes, repeated):
    first, second = compute_fees(MONTH, [FILL, evolve(FILL, **changes)], Tariff(1)).lines
    flag = f"its {repeated} was also that of a trade at 2024-07-01T12:00:00+02:00"
    assert (first.flags, second.flags) == ((), (flag,) if repeated else ())


def test_the_further_ids_change_neither_equality_nor_the_repr():
    plain = Trade(at("12:00"), BBVA, 5, trade_id="E1")
    assert (plain, hash(plain), repr(plain)) == (FILL, hash(FILL), repr(FILL))
    assert (FILL.match_id, FILL.order_id, FILL.side) == ("M1", "A", Side.BUY)


@pytest.mark.parametrize("amount", ["-0.10", -0.1, np.float32(-0.1), Decimal("-0.1")])
def test_a_refund_is_a_negative_charge(amount):
    charge = Charge(DAY, BBVA, 3, amount, "T1")
    assert charge.amount == Decimal("-0.1")
    assert str(charge) == "2024-07-01 T1, 3 x FBBVU4P: -0.10"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Charge(at("12:00"), BBVA, 1, 1), "time of day"),
        (lambda: Charge(DAY, BBVA, -1, 1), "negative"),
        (lambda: Charge(DAY, BBVA, 1, "1,5"), "amount"),
        (lambda: Charge(DAY, BBVA, 1, 1, float("nan")), "cannot name a trade"),
        (lambda: evolve(FILL, match_id=""), "match_id"),
        (lambda: evolve(FILL, side="long"), "'buy', 'sell'"),
    ],
)
def test_bad_input(call, words):
    with refused(words):
        call()
