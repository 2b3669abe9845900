from contextlib import nullcontext
from decimal import Decimal

import numpy as np
import pytest
from attrs import evolve

from meffrules import STOCK_LP_2024, Charge, Side, Tariff, Trade, compute_fees, score_month
from tests.support import BBVA, DAY, JULY, at, refused, warned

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
        ({"own_account": False}, None),
        ({"contract": "FBBVZ4P"}, None),
        ({"quantity": 6, "match_id": "M2"}, None),
        ({"trade_id": None, "match_id": None}, None),
    ],
)
def test_only_a_repeat_of_the_same_trade_is_flagged(changes, repeated):
    with warned("1 of 2 trades", "charges=") if repeated else nullcontext():
        first, second = compute_fees(MONTH, [FILL, evolve(FILL, **changes)], Tariff(1)).lines
    flag = f"its {repeated} was also that of a trade at 2024-07-01T12:00:00+02:00"
    assert (first.flags, second.flags) == ((), (flag,) if repeated else ())


def fills(**fields):
    return [
        Trade(at(f"12:0{n}:07"), BBVA, 5 + n % 2, **{k: f"{v}{n}" for k, v in fields.items()})
        for n in range(4)
    ]


@pytest.mark.parametrize(
    ("first", "second", "flagged"),
    [
        (fills(trade_id="E", order_id="A"), fills(trade_id="E", charged="1"), 4),
        (fills(trade_id="E", match_id="M"), fills(trade_id="M"), 4),
        (fills(trade_id="E", order_id="A"), fills(trade_id="line"), 0),
        (fills(trade_id="E"), [evolve(t, time=at("00:00")) for t in fills(charged="1")], 0),
        (fills(), fills(), 0),
    ],
    ids=["exec id", "match id", "other ids", "no ids or times", "one list twice"],
)
def test_the_same_trades_passed_twice_draw_a_warning(first, second, flagged):
    with warned("4 of 8 trades", "charges_from", "charges=") as caught:
        fees = compute_fees(MONTH, first + second, Tariff(1))
    assert (len(fees.lines), len(fees.flagged), caught[0].filename) == (8, flagged, __file__)


@pytest.mark.parametrize(
    "trades",
    [
        fills() + fills()[:1],
        fills() * 3,
        [trade for trade in fills() for _ in range(2)],
        fills(trade_id="E") + fills(trade_id="F"),
        fills(trade_id="E") + fills(trade_id="F", charged="1")[:1],
    ],
)
def test_trades_that_merely_look_alike_draw_none(trades):
    assert compute_fees(MONTH, trades, Tariff(1)).flagged == ()


def test_the_further_ids_change_neither_equality_nor_the_repr():
    plain = Trade(at("12:00"), BBVA, 5, trade_id="E1")
    assert (plain, hash(plain), repr(plain)) == (FILL, hash(FILL), repr(FILL))
    assert (FILL.match_id, FILL.order_id, FILL.side) == ("M1", "A", Side.BUY)


@pytest.mark.parametrize("amount", ["-0.10", -0.1, np.float32(-0.1), Decimal("-0.1")])
def test_a_refund_is_a_negative_charge(amount):
    charge = Charge(DAY, BBVA, 3, amount, "T1")
    assert charge.amount == Decimal("-0.1")
    assert str(charge) == "2024-07-01 (id T1), 3 x FBBVU4P: -0.10"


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
