"""The order lifecycle. The ask is withdrawn after one hour for 1,440, or after two for 2,880."""

import csv
import gzip
import pickle
from collections import Counter
from datetime import timedelta

import pandas as pd
import pytest

from meffrules import STOCK_LP_2024, OrderUpdate, RecordError, orders_from, score_session
from tests.support import BBVA, DAY, SHARED, at, credits, refused, warned
from tests.support.desks import FIX, resting

ALL_DAY = 12_360


def earned(*table, **options):
    return credits(orders_from(resting(*table), **options))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (("size,zq", "25,NEW", "9.53,25,CANCELLED"), 1440),
        (("size,comment", "25,", "9.53,25,cancelled"), 1440),
        (("size,type", "25,ORDER_ADDED", "9.53,25,ORDER_DELETED"), 1440),
        (("size,action", "25,A", "9.55,25,M", "9.55,25,C"), 1440 + 720),
        (("size,status", "25,0", "9.53,25,4"), 1440),
        (("size,ExecType", "25,0", "9.53,25,A", "9.53,25,C"), 2880),
        (("size,status", "25,new", ",,expired"), 1440),
        (("size,status", "25,new", "junk,junk,done for day"), 1440),
        (("size,estado", "25,Activa", "9.53,25,Ejecutada"), 1440),
        (("size,action,status", "25,new,accepted", "9.53,25,cancel,rejected"), ALL_DAY),
        (("size,ExecType,OrdStatus", "25,0,0", "9.53,25,I,4"), 1440),
        (("LeavesQty,ExecType,OrdStatus", "30,0,0", "9.53,24,F,6"), 1440),
        (("size,MsgType,ExecType", "25,8,0", "9.90,25,G,", "9.53,25,9,"), ALL_DAY),
        (("size,event", "25,new", "9.55,,modify", ",30,modify"), 1440 + 5460),
        (("leaves,event", "30,new", "9.60,25,fill"), ALL_DAY),
        (("leaves,event", "25,new", "9.53,0,trade cancel", "9.53,0,trade correct"), ALL_DAY),
        (("OrderQty,LastQty,event", "30,,new", "9.53,30,5,fill", "9.53,30,1,fill"), 2880),
        (("OrderQty,LastQty,event", "30,,new", "9.53,30,5,fill", "9.53,29,,replace"), 2880),
        (("size,LastQty,event", "35,,new", "9.53,30,5,fill", "9.53,25,,replace"), ALL_DAY),
        (("size,filled", "35,0", "9.53,30,5", "9.53,25,10"), ALL_DAY),
        (("size,filled,event", "35,0,new", "9.53,5,5,fill", "9.53,6,11,fill"), 2880),
        (
            ("size,CumQty,event", "40,0,new", "9.53,40,9,fill", "9.53,40,0,bust", "9.53,40,1,fill"),
            ALL_DAY,
        ),
        (("size,DisplayQty", "99,25", "9.53,99,24", "9.53,24,25", "9.53,25,"), ALL_DAY - 2880),
        (("size,type", "25,limit", "9.53,25,market"), 1440),
        (("size,zq", "25,FOK"), 0),
        (("size,TimeInForce,event", "25,3,new", "9.53,25,,status"), 0),
        (("size,event,ExecID", "25,new,1", "9.60,25,replace,2", "9.53,25,new,1"), 1440),
        (("size,event,MultiLegReportingType", "25,new,1", "0.05,0,filled,2"), ALL_DAY),
        (
            ("size,venue,seq,session,level", "25,Market,1,open,1", "9.53,26,Market,2,closed,2"),
            ALL_DAY,
        ),
        (("size,type", "25,future", "9.53,26,option"), ALL_DAY),
    ],
)
def test_what_rests(table, expected):
    assert earned(*table) == expected


@pytest.mark.parametrize(
    ("table", "words", "remedy", "expected"),
    [
        (
            ("size,zustand", "25,neu", "9.53,25,storniert"),
            "'zustand'",
            {
                "columns": {"status": "zustand"},
                "words": {"status": {"neu": "new", "storniert": "cancelled"}},
            },
            1440,
        ),
        (
            ("size,type", "25,1", "9.53,25,3"),
            "'type'",
            {"words": {"event": {1: "new", 3: "cancel"}}},
            1440,
        ),
        (
            ("size,status", "25,1", "9.53,25,0"),
            "'status'",
            {"words": {"status": {1: "live", 0: "done"}}},
            1440,
        ),
        (("size,status", "25,OK"), "'OK'", {"columns": {"status": None}}, ALL_DAY),
        (
            ("size,is_cancelled", "25,false", "9.54,25,true"),
            "is_cancelled",
            {"columns": {"status": None}},
            1440 + 5460,
        ),
        (("size,zq", "25,25", "9.53,25,0"), "what remains", {"columns": {"remaining": "zq"}}, 1440),
        (("size,zq", "25,0", "9.53,25,3"), "been filled", {"columns": {"filled": "zq"}}, 1440),
        (("size,tif", "25,GTC"), "restated", {"columns": {"time_in_force": None}}, ALL_DAY),
        (
            ("size,tif", "25,day", "9.53,25,zap"),
            "'zap'",
            {"words": {"time_in_force": {"zap": "ioc"}}},
            1440,
        ),
        (("size,MaxFloor", "25,0"), "hidden", {"columns": {"displayed": None}}, ALL_DAY),
        (("size,event", "30,new", "9.53,25,fill"), "sizes=", {"sizes": "change"}, 1440),
        (("size,event", "30,new", "9.53,25,fill"), "sizes=", {"sizes": "remaining"}, ALL_DAY),
        (
            ("size,CumQty,cum quantity", "25,0,0"),
            "neither",
            {"columns": {"filled": "CumQty"}},
            ALL_DAY,
        ),
    ],
)
def test_a_doubt_draws_one_warning_which_its_remedy_settles(table, words, remedy, expected):
    with warned(words) as caught:
        orders = orders_from(resting(*table))
    assert [(warning.filename, str(warning.message)) for warning in caught] == [
        (__file__, *orders.summary.warnings)
    ]
    assert earned(*table, **remedy) == expected


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (("size,status", "25,Filled"), {}, "one row an order"),
        (("size,zq", "25,new", "9.53,25,zap"), {"columns": {"event": "zq"}}, "words="),
        (("size", "25"), {"sizes": "change"}, "which rows are fills"),
        (("size", "25"), {"sizes": "delta"}, "'delta'"),
        (("size", "25"), {"words": {"colour": {}}}, "no field"),
        (("size,event", "25,new", "9.53,26,fill"), {"sizes": "change"}, "25 left"),
        (("size,event", "25,new", "9.53,,fill"), {"sizes": "change"}, "missing"),
        (("size,filled", "30,0", "9.53,30,5", "9.53,30,1"), {}, "no running total"),
        (("size", "25", ",25"), {}, "'price'"),
        (("size", "25", "9.531,25"), {}, "off the tick"),
        (("size", "25", "9.53,"), {}, "missing"),
    ],
)
def test_refusals(table, options, words):
    with refused(words):
        earned(*table, **options)


def test_a_part_filled_order_may_be_amended_in_a_table_of_statuses():
    amended = "9.53,30,4,partially filled", "9.54,44,4,partially filled"
    last = orders_from(resting("quantity,filled_quantity,state", "30,0,new", *amended))[-1]
    assert (last.size, str(last.price)) == (40, "9.54")


def test_an_unknown_option_is_a_type_error():
    with pytest.raises(TypeError, match="'zone'"):
        earned("size", "25", zone="UTC")


def test_a_stop_rests_once_it_is_triggered():
    table = resting("size,OrdType,ExecType", "25,2,0", "9.53,25,4,L").replace(
        "9.53,25,2,0", "9.53,25,4,0"
    )
    assert credits(orders_from(table)) == ALL_DAY - 1440


def test_a_clear_empties_the_contracts_book():
    table = resting("size,action", "25,A") + "2024-07-01 08:00Z,FBBVU4P,0,N,,0,R\n"
    assert [(order.order_id, order.size) for order in orders_from(table)[2:]] == [
        ("1", 0),
        ("2", 0),
    ]


def test_a_chain_under_an_unknown_header_is_noticed():
    table = resting("size,zq", "25,") + "2024-07-01 08:00Z,FBBVU4P,3,sell,9.70,25,2\n"
    with warned("'zq'", "replaces"):
        orders_from(table)
    assert credits(orders_from(table, columns={"previous_id": "zq"})) == 1440


def test_a_chain_runs_on_into_the_next_table():
    header = FIX.split("\n")[0]
    later = f"{header}\n20240701-08:00:00,FBBVU4P,C,B,5,2,9.70,25\n"
    assert credits([orders_from(FIX, tz="UTC"), orders_from(later, tz="UTC")]) == 1440


def test_an_exchanges_id_may_change_or_come_late():
    header = "time,contract,SecondaryOrderID,OrderID,ClOrdID,OrigClOrdID,side,price,leaves\n"
    rows = ["07:00Z,{},,1,A,,buy,9.50,25", "07:00Z,{},X,2,B,,sell,9.53,25"]
    rows += ["08:00Z,{},Y,3,C,B,sell,9.55,25", "09:00Z,{},Z,1,A,,buy,9.40,25"]
    assert (
        credits(orders_from(header + "\n".join(f"2024-07-01 {r}".format(BBVA) for r in rows)))
        == 2160
    )


# The FIX standard's order state scenarios, on the ask. Each report, an hour after the last, is
# (ClOrdID, OrigClOrdID, ExecType, OrdStatus, OrderQty, CumQty), with what then rests.
SCENARIOS = {
    "filled": [
        ("X,,A,A,100,0", 0),
        ("X,,0,0,100,0", 100),
        ("X,,F,1,100,20", 80),
        ("X,,F,2,100,100", 0),
    ],
    "part filled, done for day": [
        ("X,,0,0,100,0", 100),
        ("X,,F,1,100,30", 70),
        ("X,,3,3,100,30", 0),
    ],
    "cancel rejected, then accepted": [
        ("X,,0,0,100,0", 100),
        ("Y,X,8,0,100,0", 100),
        ("Z,X,6,6,100,0", 100),
        ("Z,X,4,4,100,0", 0),
    ],
    "fills while a cancel is pending": [
        ("X,,0,0,100,0", 100),
        ("Y,X,6,6,100,0", 100),
        ("X,,F,6,100,60", 40),
        ("Y,X,4,4,100,60", 0),
    ],
    "filled before the cancel": [
        ("X,,0,0,100,0", 100),
        ("Y,X,6,6,100,0", 100),
        ("X,,F,6,100,100", 0),
        ("Y,X,8,2,100,100", 0),
    ],
    "raised while part filled": [
        ("X,,0,0,100,0", 100),
        ("Y,X,E,E,100,0", 100),
        ("X,,F,E,100,10", 90),
        ("Y,X,5,1,120,10", 110),
        ("Y,,F,2,120,120", 0),
    ],
    "lowered to what is filled": [
        ("X,,0,0,100,0", 100),
        ("X,,F,1,100,80", 20),
        ("Y,X,5,2,80,80", 0),
    ],
    "two replacements in flight": [
        ("X,,0,0,100,0", 100),
        ("Y,X,E,E,100,0", 100),
        ("Z,Y,E,E,100,0", 100),
        ("Y,X,5,0,80,0", 80),
        ("Z,Y,5,0,60,0", 60),
    ],
    "settled under the new id alone": [
        ("X,,0,0,100,0", 100),
        ("Y,X,6,6,100,0", 100),
        ("Y,,4,4,100,0", 0),
    ],
    "duplicate id rejected": [("X,,0,0,100,0", 100), ("X,,8,0,100,0", 100)],
    "unsolicited cut and cancel": [("X,,0,0,100,0", 100), ("X,,D,0,90,0", 90), ("X,,4,4,90,0", 0)],
    "status of an unknown order": [
        ("X,,0,0,100,0", 100),
        ("Y,,I,8,0,0", 100),
        ("X,,I,0,100,0", 100),
    ],
    "suspended and released": [("X,,0,0,100,0", 100), ("X,,9,9,100,0", 0), ("X,,D,0,100,0", 100)],
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_fix_standards_scenarios(name):
    lines = ["time,contract,side,price,ClOrdID,OrigClOrdID,ExecType,OrdStatus,OrderQty,CumQty"]
    for hour, (report, rests) in enumerate(SCENARIOS[name], 7):
        lines.append(f"2024-07-01 {hour:02}:00Z,{BBVA},2,9.53,{report}")
        assert sum({order.order_id: order.size for order in orders_from(lines)}.values()) == rests


def test_the_summary_accounts_for_every_column_and_row():
    table = resting(
        "size,trader,Status", "25,ana,new", "9.53,25,ana,pending cancel", "9.53,25,ana,cancelled"
    )
    orders = orders_from(
        f"{table}2024-07-01 11:00Z,FESX,9,buy,1,1,ana,new\nTOTAL,,,,,100,,\n", skip_unknown=True
    )
    assert str(orders.summary).split("\n") == [
        "6 records read",
        "  2 left out",
        "  2 placed an order",
        "  1 changed nothing: pending, or a request",
        "  1 ended an order",
        "Columns: time from 'time', contract from 'contract', order_id from 'order_id', side from "
        "'side', price from 'price', size from 'size', status from 'Status'",
        "Columns left out: 'trader'",
        "Left out: 1 x totals row (other-row): it sums other rows",
        "Left out: 1 x FESX (unknown-symbol): it names no MEFF contract",
    ]
    assert score_session(STOCK_LP_2024, DAY, orders).unscored == orders.unscored


def test_the_result_still_behaves_as_a_tuple():
    orders = orders_from(resting("size", "25"))
    bid = OrderUpdate(at("09:00"), BBVA, "1", "buy", "9.50", 25)
    assert (len(orders), orders[0], orders[:1], orders.index(bid), bid in orders) == (
        2,
        bid,
        (bid,),
        0,
        True,
    )
    assert orders + orders == (*orders, *orders) == tuple(orders) + orders
    assert [bid] + orders == [bid, *orders]  # noqa: RUF005
    assert {orders, pickle.loads(pickle.dumps(orders))} == {tuple(orders)}
    assert bid.time == orders[0].time
    assert orders[0].time.hour == 7


def test_an_error_in_a_later_block_names_its_line():
    lines = resting("size,note", '25,"two\nlines"').splitlines(keepends=True)
    rows = [f"2024-07-01 08:00Z,{BBVA},1,buy,9.50,25,\n"] * 15_000
    with refused("backwards", kind=RecordError) as caught:
        orders_from("".join([*lines, *rows, rows[0].replace("08:", "07:")]))
    assert caught.value.row == 15_006


def replayed(rows):
    """Credits by brute force, from LOBSTER's own types: 25 lots within 5 cents, or 3 for two."""
    orders, total, waiting = {}, 0, rows[::-1]
    for second in range(34_200, 34_200 + 30_900, 5):
        changed = second == 34_200
        while waiting and float(waiting[-1][0]) <= second:
            kind, order, size, price, side = map(int, waiting.pop()[1:])
            changed = True
            if kind == 1:
                orders[order] = [side, price, size]
            elif order in orders and kind in (2, 3, 4):
                orders[order][2] = 0 if kind == 3 else orders[order][2] - size
        if changed:
            orders = {name: order for name, order in orders.items() if order[2]}
            depth = {}
            for side in (1, -1):
                levels, lots = Counter(), 0
                for own, price, size in orders.values():
                    levels[price] += size * (own == side)
                for price in sorted(+levels, reverse=side == 1):
                    lots += levels[price]
                    if lots >= 25:
                        depth.setdefault(side, price)
            spread = depth[-1] - depth[1] if len(depth) == 2 else 10**9
        total += (spread <= 500) + (spread <= 300)
    return total


def test_a_real_hour_of_order_events_equals_an_independent_replay():
    """The data is LOBSTER's free sample (lobsterdata.com)."""
    path = SHARED / "data/lobster_AAPL_2012-06-21_message_50.csv.gz"
    if not path.exists():
        pytest.skip("the sample of order events is absent")
    rows = list(csv.reader(gzip.decompress(path.read_bytes()).decode().splitlines()))
    frame = pd.DataFrame(rows, columns=["time", "type", "id", "size", "price", "side"])
    since_open = pd.to_timedelta(frame.time.astype(float), "s") - timedelta(hours=9.5)
    frame = frame.assign(
        time=at("09:00") + since_open, contract=BBVA, price=frame.price.astype(int) / 10_000
    )
    words = {
        "event": dict(enumerate(["new", "partial cancel", "cancel", "fill", "hidden fill"], 1))
    }
    # The hour starts and ends in the middle of a day, so it ends orders that it never placed.
    with warned("unknown order", "77 records") as caught:
        orders = orders_from(frame, sizes="change", words=words)
    assert len(caught) == 1
    hidden = orders.summary.effects["changed no order: a hidden fill, or a spread's leg"]
    assert len(rows) - hidden == 89_796
    assert credits(orders) == replayed(rows) > 0
