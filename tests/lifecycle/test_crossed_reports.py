"""Reports that cross, omit what they leave alone, or say less than they seem to."""

import io

import pandas as pd
import pytest

from meffrules import orders_from, read_fix, trades_from
from tests.support import BBVA, credits, refused, warned
from tests.support.desks import MADRID, ORDER, as_frame, hourly
from tests.support.fix import ASK, BID, CANCEL, LOG, encoded, live, report

ALL_DAY = 12_360


def asks(header, *rows):
    """A bid rests all day. Each row is the ask's, and starts with its clock."""
    lines = [
        f"2024-07-01 {clock},{BBVA},2,sell,{rest}"
        for clock, rest in (r.split(" ", 1) for r in rows)
    ]
    first = lines[0].split(",", 5)[5] if "new" in lines[0] else "25,new"
    return "\n".join(
        [
            f"time,contract,order_id,side,price,{header}",
            f"2024-07-01 09:00,{BBVA},1,buy,9.50,{first}",
            *lines,
        ]
    )


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            asks("leaves,event", "09:00 9.53,40,new", "10:00 9.53,0,cancel", "10:00 9.53,30,fill"),
            1440,
        ),
        (asks("leaves,event", "09:00 9.53,0,filled", "09:00:00.004 9.53,25,new"), 0),
        (asks("leaves,event", "09:00 9.53,0,filled", "10:00 9.53,25,new"), ALL_DAY - 1440),
        (
            asks("leaves,event", "09:00 9.53,25,new", "10:00 9.53,0,filled", "10:00 9.53,25,new"),
            ALL_DAY,
        ),
        (
            asks("leaves,display_qty,event", "09:00 9.53,99,5,new", "10:00 9.53,98,,fill").replace(
                "99,5", "99,99", 1
            ),
            0,
        ),
        (
            asks("size,Títulos pendientes,event", "09:00 9.53,30,30,new", "10:00 9.53,30,24,fill"),
            1440,
        ),
    ],
)
def test_in_a_table(table, expected, container):
    assert credits(orders_from(container(table), columns={"event": "event"}, **MADRID)) == expected


def test_one_overfilled_order_does_not_change_what_order_qty_means():
    rows = ["1,buy,9.5,30,0,0", "1,buy,9.5,30,20,F", "1,buy,9.5,15,20,D"]
    rows += ["2,sell,9.53,50,0,0", "2,sell,9.53,50,30,F"]
    table = hourly("order_id,side,price,OrderQty,CumQty,ExecType", *rows)
    assert [order.size for order in orders_from(table, **MADRID)] == [30, 10, 0, 50, 20]


def test_sizes_settles_a_fill_of_exactly_half():
    rows = ["1,buy,9.5,40,0,new", "1,buy,9.5,20,20,fill", "1,buy,9.5,20,20,replaced"]
    orders = orders_from(hourly(f"{ORDER},cum_qty,event", *rows), sizes="remaining", **MADRID)
    assert [order.size for order in orders] == [40, 20, 20]


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(("read", "field"), [(orders_from, "last_size"), (trades_from, "quantity")])
def test_a_total_that_a_fill_does_not_raise(read, field, container):
    table = asks(
        "size,filled,event", "09:00 9.53,40,0,new", "10:00 9.53,40,10,fill", "11:00 9.53,40,10,fill"
    )
    with warned("'filled'", "running total", field):
        read(container(table), **MADRID)
    found = read(container(table), columns={field: "filled"}, **MADRID)
    assert (
        credits(found) == 2880 if read is orders_from else [t.quantity for t in found] == [10, 10]
    )


@pytest.mark.parametrize("container", [str, as_frame])
def test_an_order_that_is_rejected_at_once_and_never_heard_of_again(container):
    rows = ["09:00 9.53,25,new", "09:00:00.2 9.53,0,rejected"]
    with warned("rejected and never heard of again"):
        assert credits(orders_from(container(asks("leaves,status", *rows)), **MADRID)) == ALL_DAY
    cancelled = asks("leaves,status", *rows, "10:00 9.53,0,cancelled")
    assert credits(orders_from(container(cancelled), **MADRID)) == 1440


def test_final_states_under_an_event_header():
    with warned("one row an order"):
        orders_from(
            hourly(f"{ORDER},action", "1,buy,9.5,25,cancelled", "2,buy,9.5,25,open"), **MADRID
        )


@pytest.mark.parametrize("container", [str, as_frame])
def test_an_order_id_that_equals_an_exchange_id_ends_nothing(container):
    table = hourly(f"{ORDER},SecondaryOrderID", "1,buy,9.50,25,1", "1,sell,9.53,25,x")
    assert credits(orders_from(container(table), **MADRID)) == ALL_DAY - 1440


def test_a_mass_cancel_is_told_how_to_be_read():
    table = hourly(f"{ORDER},event", "1,buy,9.50,25,new", "2,sell,9.53,25,new", ",,,,MassCancel")
    with refused("cancels all", "'clear'"):
        orders_from(table, **MADRID)
    assert credits(orders_from(table, words={"event": {"MassCancel": "clear"}}, **MADRID)) == 1440


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (
            report("07:00:00", "60= 52=20240701-07:00:00.005")
            + report("07:00:00", "150=F 39=2 32=25 151=0"),
            0,
        ),
        (report("07:00:00", "150=4") + ASK, 0),
        (ASK + CANCEL + report("08:00:00", "150=F 32=1 151=30"), 1440),
        (report("07:00:00", "151=99 111=5") + report("08:00:00", "150=F 32=1 151=98"), 0),
        (
            report("07:00:00", "198=X1")
            + report("07:30:00", "150=5 198=X2")
            + report("08:00:00", "150=4 198=X2"),
            1440,
        ),
        (ASK + CANCEL + report("08:00:00", ""), ALL_DAY),
        (report("07:00:00", "47=A"), 0),
        (report("07:00:00", "581=1"), 0),
        (report("07:00:00", "581=3"), ALL_DAY),
        (report("07:00:00", "636=N") + report("08:00:00", "636=Y"), ALL_DAY - 1440),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_in_a_fix_log(rest, expected):
    assert credits(read_fix(BID + rest).updates) == expected


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (encoded("r", "530=7 531=7"), "1 mass cancel"),
        (encoded("h", "340=1") + encoded("h", "340=2"), "1 market halt"),
        (b"8=FIX.4", "cut short"),
        (report("09:00:00", "150=H 17=9 32=0"), "never came"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_what_a_fix_log_cannot_apply_draws_a_warning(more, words):
    with warned(words):
        assert credits(read_fix(LOG + more).updates) == 1440
    with warned(words):
        live(LOG + more)


@pytest.mark.parametrize("lost", [10, 7, 1])
def test_a_report_that_lost_its_start_is_refused(lost):
    log = b"\n".join([BID, ASK, CANCEL[lost:], encoded("0")])
    with refused("line 3", "tag 8"):
        read_fix(log)
    with refused("line 3", "tag 8"):
        live(log, cuts=range(len(log)))


def fills(*given):
    return b"".join(report("08:00:00", f"150=F {tags}") for tags in given)


def test_a_leg_belongs_to_whoever_sent_the_spread():
    spread = report("07:00:00", "55=SIBXU4Z4 528=A 44=10")
    assert [t.own_account for t in read_fix(spread + fills("55=FIBXU4 442=2 32=5")).trades] == [
        False
    ]


def test_an_execution_id_of_zero_is_no_id():
    assert [t.quantity for t in read_fix(fills("17=0 32=5 14=5", "17=0 32=5 14=10")).trades] == [
        5,
        5,
    ]


def test_a_reused_execution_id_with_another_quantity_is_kept():
    with warned("two quantities"):
        log = read_fix(fills("17=1 32=5 14=5", "17=1 32=7 14=12"))
    assert [trade.quantity for trade in log.trades] == [5, 7]


def test_a_bust_does_not_wait_for_the_next_day():
    with warned("never came"):
        log = read_fix(
            report("08:00:00", "150=H 17=a 19=b") + fills("17=b 32=5 60=20240702-08:00:00")
        )
    assert [trade.quantity for trade in log.trades] == [5]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("order_id,size,status", "1,25,open", "2,25,working"), "open rows"),
        (("order_id,size,status", "1,25,pending new", "1,25,rejected"), "open rows"),
        (("order_id,qty,leaves", "1,25,25", "1,25,20"), "does not fall"),
        (("order_id,status,last_qty", "1,new,0", "1,cancelled,7"), "7 lots"),
        (("order_id,exec_id,size,status", "1,,25,open", "1,,25,expired"), "open rows"),
        (("order_id,qty,cum_qty", "1,25,", "2,25,5"), "no running total"),
        (("order_id,size,event", "1,25,new", "1,25,", "1,5,filled"), "no event"),
        (("order_id,trade_id,Filled Qty", "1,a,5", "1,b,8"), "each trade's own amount"),
        (("trader,exec_id,qty", "A,1,5", "B,1,5"), "their own ids"),
        (("order_id,OrderQty,leaves,status", "1,50,50,new", "1,35,30,partial"), "was cut"),
        (
            ("order_id,previous_id,last_qty,status", "1,,,new", "1,,5,partial", "2,1,5,partial"),
            "again",
        ),
        (("action,size", "A,25", "T,5", "F,5"), "marked T"),
        (("order_id,size,status", "1,25,new", "1,20,partially filled"), "if it is what is left"),
        (("order_id,trade_id,qty,cum_qty,status", "1,T1,5,5,cancelled"), "lists_trades=True"),
    ],
)
def test_rows_that_may_be_no_trades_draw_a_warning(table, words):
    with warned(words):
        trades_from(hourly(*table), **MADRID)


def test_each_remedy_gives_the_trades_that_its_warning_promises():
    partly = hourly("order_id,side,price,size,status", "1,buy,9.5,25,new", "1,buy,9.5,20,partial")
    assert [t.quantity for t in trades_from(partly, sizes="change", **MADRID)] == [20]
    assert [t.quantity for t in orders_from(partly, sizes="remaining", **MADRID).trades] == [5]
    bare = hourly("order_id,size,event", "1,25,new", "1,25,", "2,5,new", "2,5,filled")
    told = trades_from(bare, words={"event": {"": "fill"}}, **MADRID)
    assert [trade.quantity for trade in told] == [25, 5]
    listed = hourly("order_id,trade_id,qty,cum_qty,status", "1,T1,5,5,new", "1,T1,5,5,cancelled")
    assert trades_from(listed, lists_trades=True, **MADRID) == ()


def test_trades_from_does_not_pass_over_sizes_that_are_said_to_remain():
    table = hourly("order_id,size,event", "1,30,new", "1,25,executed")
    with warned("orders_from(table, sizes='remaining').trades"):
        trades_from(table, sizes="remaining", **MADRID)


@pytest.mark.parametrize(
    ("amounts", "rows"),
    [
        ("qty,leaves", ("50,50", "50,45", "35,30")),
        ("qty,cum_qty,last_qty", ("30,0,0", "30,5,5", "30,5,5")),
        ("qty,leaves,cum_qty,last_qty", ("30,30,0,0", "30,25,5,5", "20,15,5,5")),
    ],
)
def test_amending_a_partly_filled_order_makes_no_trade(amounts, rows):
    starts = "e1,9.53,new", "e2,9.53,partially filled", "e3,9.52,partially filled"
    rows = (f"1,sell,{start},{row}" for start, row in zip(starts, rows, strict=True))
    table = hourly(f"order_id,side,exec_id,price,status,{amounts}", *rows)
    frame = pd.read_csv(io.StringIO(table))
    readings = [
        trades_from(table, **MADRID),
        *(orders_from(t, **MADRID).trades for t in (table, frame)),
    ]
    assert [[trade.quantity for trade in trades] for trades in readings] == [[5]] * 3


def test_a_live_id_that_another_trader_places_draws_a_warning():
    header, placed = "trader,order_id,side,price,size,status", "A,1,buy,9.50,25,new"
    with warned("'A' and 'B'", "their own ids"):
        orders_from(hourly(header, placed, "B,1,buy,9.40,5,new"), **MADRID)
    reused = hourly(header, placed, "B,1,buy,9.50,25,cancelled", "A,1,buy,9.40,5,new")
    assert orders_from(reused, **MADRID).summary.warnings == ()


@pytest.mark.parametrize(("cancelled", "standing"), [(8, [5]), (5, [])])
def test_a_cancelled_row_voids_an_earlier_days_trade_only_if_their_lots_agree(cancelled, standing):
    table = f"""time,contract,trade_id,qty,status
        2024-07-01 09:00,FBBVU4P,1,5,confirmed
        2024-07-02 09:00,FBBVU4P,1,{cancelled},cancelled"""
    assert [trade.quantity for trade in trades_from(table, **MADRID)] == standing


def test_a_last_fill_that_is_repeated_with_no_id_counts_once():
    table = hourly("order_id,qty,leaves,event", "1,10,10,new", "1,10,0,fill", "1,10,0,fill")
    assert [trade.quantity for trade in trades_from(table, **MADRID)] == [10]


def test_a_remaining_size_is_not_taken_for_a_fill():
    table = hourly("order_id,size,status", "1,25,new", "1,20,partially filled", "1,0,filled")
    with refused("0 on a fill", "'remaining'"):
        trades_from(table, **MADRID)
    assert [t.quantity for t in trades_from(table, columns={"remaining": "size"}, **MADRID)] == [
        5,
        20,
    ]


def test_a_mifir_cancellation_cancels_its_report():
    table = hourly(
        "Report Status,Transaction Reference Number,Quantity", "NEWT,1,10", "NEWT,2,7", "CANC,1,10"
    )
    assert [trade.quantity for trade in trades_from(table, **MADRID)] == [7]


def test_a_correction_keeps_its_place_among_messages_on_one_line():
    log = fills("17=1 32=5", "17=2 32=7", "150=G 17=3 19=1 32=4")
    assert [trade.quantity for trade in read_fix(log).trades] == [4, 7]
