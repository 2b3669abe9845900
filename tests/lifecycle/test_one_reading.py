"""The book and the trades come from one reading, and each kind of record has its words for over."""

import pickle

import pytest
from hypothesis import given, settings

from meffrules import (
    STOCK_LP_2024,
    Tariff,
    orders_from,
    prices_from,
    quotes_from,
    read_fix,
    score_member,
    trades_from,
)
from meffrules import testing as mt
from tests.support import BBVA, DAY, credits, refused, warned
from tests.support.desks import MADRID, QUOTE, hourly, resting, traded
from tests.support.dialects import DIALECTS, exported
from tests.support.fix import ASK, BID, live, report


def lots(trades):
    return [trade.quantity for trade in trades]


@settings(max_examples=40)
@given(mt.order_histories(STOCK_LP_2024, DAY))
def test_an_export_gives_its_true_trades_beside_its_orders(history):
    def facts(trades):
        return sorted((t.time, t.contract.code, t.quantity, t.own_account) for t in trades)

    for dialect in DIALECTS:
        rows, options, for_orders = exported(history, dialect)
        if (
            dialect != "spanish"
        ):  # its "Volumen" is each fill's among trades, but a size among orders
            trades = orders_from(rows, **options, **for_orders).trades
            assert facts(trades) == facts(history.trades), dialect


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (("size,event", "30,new", "9.53,5,fill", "9.53,30,filled"), {"sizes": "change"}, [5, 25]),
        (
            ("size,event", "30,new", "9.53,26,fill", "9.53,0,filled"),
            {"sizes": "remaining"},
            [4, 26],
        ),
        (("size,event", "30,new", "9.53,30,filled"), {}, [30]),
        (("leaves,event", "30,new", "9.53,21,fill", "9.53,0,cancelled"), {}, [9]),
        (("size,cum_qty", "30,0", "9.53,30,4", "9.53,30,4", "9.53,30,30"), {}, [4, 26]),
        (("size,cum_qty,status", "30,0,new", "9.53,30,7,cancelled"), {}, [7]),
        (
            ("size,cum_qty,last_qty,status", "30,0,,new", *["9.53,30,4,4,partially filled"] * 2),
            {},
            [4],
        ),
    ],
)
def test_the_lots_of_each_fill(table, options, expected):
    assert lots(orders_from(resting(*table), **options).trades) == expected


def test_a_fault_in_the_trades_waits_until_they_are_asked_for():
    orders = orders_from(resting("leaves,last_qty,event", "30,,new", "9.53,25,,fill"))
    assert credits(orders) == 12_360
    with refused("row 4", "'last_qty'", "1 or more"):
        _ = orders.trades


def test_so_does_a_warning_and_it_comes_once():
    orders = orders_from(resting("leaves,last_qty,cum_qty,event", "30,,0,new", "9.53,25,2,5,fill"))
    with warned("trades of 2 and a total of 5"):
        assert lots(orders.trades) == [2]
    assert len(orders.trades.summary.warnings) == 1
    assert orders.trades.summary.effects == {"made no trade": 2, "made a trade": 1}


def test_a_table_that_cannot_show_a_fill_gives_no_empty_list():
    with refused("does not say which rows are fills"):
        _ = orders_from(resting("size", "25", "9.53,20")).trades
    with refused("order events"):
        _ = quotes_from(f"{QUOTE}\n2024-07-01 07:00Z,{BBVA},9.50,25,9.53,25").trades


def test_a_member_is_billed_only_for_the_trades_that_it_passes():
    orders = orders_from(resting("leaves,event", "30,new", "9.53,25,fill"))
    without, given = (
        score_member([STOCK_LP_2024], 2024, 7, records, tariff=Tariff("1")).fees.total
        for records in ([orders], [orders, orders.trades])
    )
    assert (without, given) == (0, 5)
    assert pickle.loads(pickle.dumps(orders)).trades == orders.trades


def test_a_stream_has_its_trades_once_it_is_spent():
    header, *rows = resting("leaves,event", "30,new", "9.53,25,fill").splitlines()
    orders = orders_from(iter([header, *rows[:1] * 50_001, *rows[1:]]))
    with refused("all been used"):
        _ = orders.trades
    assert (credits(orders), lots(orders.trades)) == (12_360, [5])


def test_the_updates_of_a_log_have_its_trades_too():
    log = read_fix(BID + ASK + report("08:00:00", "150=F 32=5 151=20"))
    assert lots(log.updates.trades) == lots(log.trades) == [5]


@pytest.mark.parametrize(
    ("words", "stands"),
    [("done closed expired vencida suspended", True), ("cancelled anulada void rejected", False)],
)
def test_a_trade_that_is_over_stands_and_one_that_was_undone_does_not(words, stands):
    for word in words.split():
        table = traded("trade_id,quantity,status", "T1,7,confirmed", f"T2,5,{word}")
        assert lots(trades_from(table)) == [7, 5][: 1 + stands], word
        prices = hourly("price,status", "9.50,confirmed", f"9.51,{word}")
        assert len(prices_from(prices, **MADRID)) == 1 + stands, word


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (["15,fill"], [10, 5]),
        (["10,restated", "15,fill"], [10, 5]),
        (["10,new", "15,fill"], [10, 5]),
        (["10,partially filled"], [10]),
        (["0,new", "15,fill"], [10, 15]),
        (["4,fill"], [10, 4]),
    ],
)
def test_a_running_total_goes_on_over_days_until_its_id_is_placed_anew(today, expected):
    table = hourly(
        "order_id,side,price,size,cum_qty,event", "1,buy,9.5,50,0,new", "1,buy,9.5,50,10,fill"
    )
    table += "".join(f"\n2024-07-02 09:00,{BBVA},1,buy,9.5,50,{row}" for row in today)
    assert lots(trades_from(table, **MADRID)) == expected
    assert lots(orders_from(table, **MADRID).trades) == expected


@pytest.mark.parametrize(
    ("header", "yesterday", "today", "expected"),
    [
        ("order_id,quantity,filled,status", "1,10,10,filled", "1,20,15,cancelled", [10, 15]),
        ("order_id,quantity,filled,status", "1,10,4,cancelled", "1,10,10,filled", [4, 10]),
        ("order_id,quantity,filled,status", "1,10,4,done for day", "1,10,9,fill", [4, 5]),
        ("quantity,trade_id,order_id,cum_qty", "5,T1,1,5", "5,T2,1,5", [5, 5]),
        ("quantity,trade_id,order_id,cum_qty", "5,T1,1,5", "10,T2,1,10", [5, 10]),
    ],
)
def test_an_order_that_is_over_passes_no_total_to_the_next_days(header, yesterday, today, expected):
    table = f"{hourly(header, yesterday)}\n2024-07-02 09:00,{BBVA},{today}"
    assert lots(trades_from(table, **MADRID)) == expected


def test_a_late_fill_keeps_its_own_time_on_a_live_connection():
    log = ASK + report("08:00:04", "37=7 44=9.60") + report("08:00:02", "150=F 32=5 151=20")
    assert live(log)[1].trades == read_fix(log).trades


def events(head, *rows):
    """A table with a row for each minute from 10:00."""
    lines = (f"2024-07-01 10:{minute:02}+02:00,{BBVA},{row}" for minute, row in enumerate(rows))
    return "\n".join((f"time,contract,order_id,side,price,{head}", *lines))


@pytest.mark.parametrize(
    ("rows", "shown"),
    [
        (["15,10,new", "5,,fill", "100,,replaced"], [10, 5, 10]),
        (["50,10,new", "50,,suspended", "50,,restated"], [10, 0, 10]),
        (["50,10,new", "50,50,replaced", "80,,replaced"], [10, 50, 80]),
    ],
)
def test_an_iceberg_keeps_its_peak_until_another_is_given(rows, shown):
    table = events("leaves,displayed,event", *(f"1,buy,9.50,{row}" for row in rows))
    assert [update.size for update in orders_from(table)] == shown


def test_a_hidden_order_stays_hidden_after_a_fill():
    with warned("hidden order"):
        log = read_fix(BID + report("07:00:00", "151=99 111=0") + report("08:00:00", "150=F 32=1"))
    assert credits(log) == 0


def test_a_missing_first_fill_warns_although_another_order_had_that_total():
    rows = "1,buy,9.50,20,0,,new", "2,sell,9.53,20,0,,new", "1,buy,9.50,20,5,5,fill"
    orders = orders_from(
        events("quantity,cum_qty,last_qty,event", *rows, "2,sell,9.53,20,8,3,fill")
    )
    with warned("do not add up", "5 lots"):
        assert lots(orders.trades) == [5, 3]


def test_a_row_with_no_event_moves_the_live_order_and_not_an_ended_namesake():
    table = events("size", "2,buy,9.50,1", "2,buy,9.50,0", "2,sell,9.53,3", "2,buy,9.50,5")
    with warned("changes side"):
        assert [update.order_id for update in orders_from(table)] == ["2"] * 4
