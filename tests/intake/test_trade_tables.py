"""Which trades stand."""

from decimal import Decimal

import pytest

from meffrules import trades_from
from tests.support import refused, warned
from tests.support.desks import FILLS, traded


def lots(*table, **options):
    return [trade.quantity for trade in trades_from(traded(*table), **options)]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (("quantity", "5", "5"), [5, 5]),
        (("quantity,trade_id", "5,T1", "5,T1", "5,T2"), [5, 5]),
        (("quantity,trade_id,side", "5,T1,buy", "5,T1,sell"), [5, 5]),
        ((FILLS, "E1,,F,N,100", "E2,E1,G,N,60", "E3,E2,G,N,50", "E9,,F,N,7"), [50, 7]),
        ((FILLS, "E1,,F,N,100", "E2,E1,G,N,60", "E3,E2,H,N,60"), []),
        ((FILLS, "E1,,F,N,100", "E2,E1,G,N,60", "E3,E1,H,N,60"), []),
        ((FILLS, "E1,,F,N,100", "E2,E1,G,N,0"), []),
        ((FILLS, "E2,E1,H,N,100", "E1,,F,N,100"), []),
        ((FILLS, "E1,,F,N,100", "E2,E1,H,N,100", "E1,,F,Y,100", "E2,E1,H,Y,100"), []),
        ((FILLS, "E1,,F,N,100", "E2,,4,N,100"), [100]),
        (
            (
                "ExecID,ExecRefID,ExecTransType,ExecType,LastShares",
                "1,,0,1,9",
                "2,1,2,1,8",
                "0,,3,1,8",
            ),
            [8],
        ),
        (
            ("quantity,trade_id,status", "5,T1,new", "6,T2,new", "5,T1,cancelled", "7,T2,amended"),
            [7],
        ),
        (("quantity,trade_id,status", "5,T1,confirmed", "6,T2,cancelled", "7,T3,amended"), [5, 7]),
        (("quantity,estado", "5,Ejecutada", "6,Rechazada"), [5]),
        (
            (
                "order_id,Qty,Filled,status",
                "1,100,0,cancelled",
                "2,100,30,cancelled",
                "3,9,9,filled",
            ),
            [30, 9],
        ),
        (("order_id,OrderQty,CumQty", "1,100,0", "1,100,30", "1,100,30", "1,100,100"), [30, 70]),
        (("ClOrdID,OrigClOrdID,CumQty", "A,,30", "B,A,30", "B,,50"), [30, 20]),
        (("quantity,CumQty", "10,10", "5,15"), [10, 5]),
        (
            ("order_id,size,leaves,event", "1,100,100,new", "1,100,70,fill", "1,100,0,fill"),
            [30, 70],
        ),
        (("order_id,size,event", "1,100,new", "1,100,cancel"), []),
        (("quantity,zq", "5,BOT", "-6,SLD"), [5, 6]),
        (("order_id,last_qty,leaves,status", "1,5,5,partial", "1,3,17,partial"), [5, 3]),
        (("order_id,leaves,status", "1,10,new", "1,0,filled", "1,7,partial"), [10]),
        (("order_id,qty,leaves,status", "1,5,55,filled", "1,55,0,filled"), [5, 55]),
        (("order_id,qty,leaves,status", "1,9,9,new", "1,9,0,filled", "1,9,0,filled"), [9]),
        (("order_id,cum_qty,last_qty,status", "1,4,,cancelled", "2,9,9,filled"), [4, 9]),
        (("quantity,trade_id,order_id,status", "5,T1,2,executed", "5,T2,2,cancelled"), [5]),
        (("quantity,trade_id,order_id,status", "5,T1,2,executed", "5,T1,2,cancelled"), []),
    ],
)
def test_what_stands(table, expected):
    assert lots(*table) == expected


@pytest.mark.parametrize(
    ("table", "words", "expected"),
    [
        ((FILLS, "E2,E1,H,N,100"), "never came", []),
        (("quantity,trade_id", "5,T1", "6,T1"), "two quantities", [5, 6]),
        (("quantity,status", "5,executed", "5,busted"), "equal one still stands", [5]),
        (("quantity,status", "5,new"), "read as trades", [5]),
        (("order_id,quantity,status", "1,5,expired"), "read as trades", [5]),
        (("quantity,trade_id,order_id,status", "5,T,2,partial", "5,T,2,cancelled"), "stands", [5]),
        (("order_id,cum_qty,last_qty,status", "1,4,4,fill", "2,4,,cancelled"), "its end", [4, 4]),
        (("quantity,fee", "5,waived"), "'fee'", [5]),
        (("quantity,fee", "5,1", "5,-1"), "both signs", [5, 5]),
    ],
)
def test_doubts(table, words, expected):
    with warned(words):
        assert lots(*table) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("quantity", "-5"), "undoing"),
        (("quantity,side", "-5,buy"), "undoing"),
        (("quantity,side", "5,sell", "-5,sell"), "undoing"),
        (("Qty,CumQty", "100,10"), "order's id"),
        (("order_id,filled", "1,10", "1,5"), "no running total"),
        (("order_id,Qty,status", "1,100,new", "1,100,partially filled"), "whole quantity"),
        (("order_id,Qty,event", "1,100,new", "1,100,fill", "1,100,fill"), "whole quantity"),
        ((FILLS, "E1,,F,N,100", "E2,E1,G,N,"), "missing"),
    ],
)
def test_refusals(table, words):
    with refused(words):
        lots(*table)


def test_signs_can_be_declared_to_be_sides():
    assert lots("quantity", "5", "-6", columns={"side": None}) == [5, 6]


@pytest.mark.parametrize("charges", [("0.255", "1"), ("-0.255", "-1")])
def test_ids_and_charges(charges):
    rows = (f"3,T{n},{charge}" for n, charge in enumerate([*charges, ""]))
    trades = trades_from(traded("quantity,Trade ID,Comisión", *rows))
    assert [(t.trade_id, t.charged) for t in trades] == [
        ("T0", Decimal("0.255")),
        ("T1", 1),
        ("T2", None),
    ]
    with refused("'fee'", "finite"):
        lots("quantity,fee", "5,waived", columns={"charged": "fee"})


def test_a_spreads_own_fill_and_a_total_are_counted():
    table = traded("quantity,MultiLegReportingType", "5,2", "5,3").replace("P,5,3", "Z4P,5,3")
    trades = trades_from(table.replace("FBBVU4Z", "SBBVU4Z") + "\nTotal FBBVU4P,FBBVU4P,10,")
    assert len(trades) == 1
    assert [(note.subject, note.count) for note in trades.unscored] == [
        ("SBBVU4Z4P", 1),
        ("totals row", 1),
    ]


def test_an_id_may_come_again_on_another_day():
    table = traded("quantity,ExecID", "5,1") + "\n2024-07-02 08:00Z,FBBVU4P,5,1"
    assert len(trades_from(table)) == 2
