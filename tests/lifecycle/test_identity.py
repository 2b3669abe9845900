"""Which order a report is about, and which trade. An hour of the ask earns 1,440 credits."""

import pytest

from meffrules import Side, Tariff, compute_fees, orders_from, read_fix, trades_from
from tests.support import BBVA, credits, july, warned
from tests.support.desks import MADRID, as_frame, hourly, resting
from tests.support.fix import BID, between, encoded, live, report

ALL_DAY = 12_360
MONTH = july({})
PLACED = BID + report("07:00:00", "198=X 11=a")


def later(tags, clock="08:00:00"):
    return report(clock, tags)


def cancel_reject(tags):
    """As in the standard, it has no symbol and no side."""
    return encoded("9", f"{tags} 60=20240701-08:00:00")


STORIES = {
    "by 198 alone": (later("150=4 198=X 37="), 1440),
    "by 37, with a new 198": (later("150=4 198=Y"), 1440),
    "by 11, with a new 198 and 37": (later("150=4 198=Y 37=9 11=a"), 1440),
    "by 41": (later("150=4 198=Y 37=9 11=b 41=a"), 1440),
    "by 37, with no side": (later("150=4 198=Y 54="), 1440),
    "each fill has its own 198": (
        later("150=D 151=30", "07:30:00")
        + later("150=F 198=Y 32=5 14=5")
        + later("150=F 198=Z 32=1 14=6 151=24", "09:00:00"),
        2880,
    ),
    "a replacement changes 198, and the cancel has the first": (
        later("150=5 198=Y", "07:30:00") + later("150=4 198=X"),
        1440,
    ),
    "another connection uses the same ClOrdID": (
        between(b"EX", b"U2", later("150=4 37=9 11=a 59=3"))
        + between(b"EX", b"U2", cancel_reject("37=NONE 11=b 41=a 102=1")),
        ALL_DAY,
    ),
    "a cancel reject is about another contract's order with the same 37": (
        later("55=FSANU4P 44=4.50 11=k", "07:10:00")
        + later("55=FSANU4P 150=4 11=k", "07:20:00")
        + cancel_reject("37=2 11=c 41=k 39=4"),
        ALL_DAY,
    ),
    "a cancel names an id that was replaced": (
        later("150=5 198=X 11=b 41=a", "07:30:00") + cancel_reject("37=NONE 11=c 41=a 102=1"),
        ALL_DAY,
    ),
    "two fills come in the wrong order": (
        later("150=5 151=30", "07:30:00")
        + later("150=F 17=2 32=5 14=10 151=20")
        + later("150=F 17=1 32=5 14=5 151=25"),
        1440,
    ),
    "a status from before a fill": (
        later("150=F 32=5 14=5 151=20") + later("150=I 14=0", "08:00:01"),
        1440,
    ),
    "a new order starts an identity": (
        later("198=Y 11=a", "07:30:00") + later("150=4 198=X 11=a") * 2,
        ALL_DAY,
    ),
    "a stale status": (later("150=4") + later("150=I 39=0", "08:00:01"), 1440),
    "a stale status with another 198": (later("150=4") + later("150=I 198=Y", "09:00:00"), 1440),
    "a stale status in FIX 4.2": (later("150=4") + later("20=3 150=0 39=0", "08:00:01"), 1440),
    "a stale replacement": (later("150=4") + later("150=5 11=b 41=a", "08:00:01"), 1440),
    "a suspension is lifted": (later("150=9 39=9") + later("150=D", "09:00:00"), ALL_DAY - 1440),
    "another order's bust revives nothing": (
        later("37=5 17=1 150=F 39=2 32=1 151=0", "07:30:00")
        + later("37=5 17=2 19=1 150=H", "07:30:00")
        + later("150=4")
        + later("150=F 32=1"),
        1440,
    ),
    "rejected, with that status": (later("150=8 39=8"), 1440),
    "rejected, with no status": (later("150=8"), ALL_DAY),
    "rejected as a duplicate": (later("150=8 39=8 103=6 37=NONE 11=a"), ALL_DAY),
    "a rejection of another order": (later("150=8 39=8 37=NONE 11=z 55=WRONG"), ALL_DAY),
    "a cancel is too late": (cancel_reject("37=2 11=b 41=a 39=2 102=0"), 1440),
    "a cancel finds no order": (cancel_reject("37=NONE 11=b 41=a 39=8 102=1"), 1440),
    "a cancel of another order finds none": (cancel_reject("37=NONE 11=b 41=z 102=1"), ALL_DAY),
    "a cancel is rejected, and that is its status": (cancel_reject("37=2 41=a 39=8"), ALL_DAY),
    "a cancel is rejected with no status": (cancel_reject("37=2 41=a 102=2"), ALL_DAY),
    "two contracts number their orders alike": (
        later("55=FSANU4P 11=other", "07:30:00") + cancel_reject("37=2 11=b 41=a 39=4"),
        1440,
    ),
}


@pytest.mark.parametrize(("rest", "expected"), STORIES.values(), ids=STORIES)
def test_in_a_fix_log(rest, expected):
    assert credits(read_fix(PLACED + rest)) == live(PLACED + rest)[0].credits == expected


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (("size,event,status", "25,new,open", "9.53,25,rejected,rejected"), 1440),
        (("size,event,status", "25,new,open", "9.53,25,cancel rejected,filled"), 1440),
        (("size,event,status", "25,new,open", "9.53,25,cancel rejected,rejected"), ALL_DAY),
        (("size,event,status", "25,new,open", "9.53,25,rejected,open"), ALL_DAY),
        (("size,35,150,39,102", "25,8,0,0,", ",,9,,8,1"), 1440),
        (("size,35,150,39,103", "25,8,0,0,", "9.53,25,8,8,8,6"), ALL_DAY),
        (("size,status", "25,new", ",,pending cancel", ",,rejected"), ALL_DAY),
        (("size,status", "25,new", ",,suspended", "9.53,25,resumed"), ALL_DAY - 1440),
        (("size,status", "25,open", ",,cancelled", "9.53,25,open"), ALL_DAY - 1440),
        (("size,status", "25,new", "9.53,0,modified", "9.53,25,modified"), ALL_DAY - 1440),
    ],
)
def test_in_a_table(table, expected, container):
    assert credits(orders_from(container(resting(*table)))) == expected


def test_a_replacement_under_a_new_id_of_an_order_that_has_ended():
    rows = ["a,,new", "a,,cancelled", "b,a,replaced"]
    table = hourly(
        "order_id,previous_id,event,side,price,size", *(f"{r},sell,9.53,25" for r in rows)
    )
    with warned("had already ended", "the order 'b'"):
        orders_from(table, **MADRID)
    assert len(orders_from(f"{table}\n2024-07-01 12:00,{BBVA},b,,cancelled,,,", **MADRID)) == 4


def fill(tags, clock="08:00:00"):
    return report(clock, f"150=F 39=2 151=0 {tags}")


def bust(tags, clock="09:00:00"):
    return report(clock, f"150=H 17=bust {tags}")


def copied(message):
    return between(b"EX", b"DC", message)


FIRST = fill("17=1 880=M 32=5 14=5")
COPY = copied(fill("17=c1 880=M 32=5 14=5"))
TRADES = {
    "one id on two orders": (FIRST + fill("37=3 17=1 32=5"), [5, 5]),
    "one id on two orders that have only client ids": (
        fill("37= 11=a 17=1 32=5") + fill("37= 11=b 17=1 32=5"),
        [5, 5],
    ),
    "one id on two sessions": (FIRST + copied(fill("37=3 17=1 32=7")), [5, 7]),
    "one id on two days": (FIRST + fill("17=1 880=M 32=5 60=20240702-08:00:00"), [5, 5]),
    "both sides of one match": (FIRST + fill("37=3 54=1 17=2 880=M 32=5"), [5, 5]),
    "a copy with another 198": (
        fill("198=X 17=1 880=M 32=5") + copied(fill("198=Y 17=c 880=M 32=5")),
        [5],
    ),
    "a bust on the drop copy": (FIRST + COPY + copied(bust("19=c1")), []),
    "a bust on both": (FIRST + COPY + bust("19=1") + copied(bust("17=c2 19=c1")), []),
    "a bust takes its own order's trade": (FIRST + fill("37=3 17=1 32=7") + bust("19=1"), [7]),
    "a bust after a replacement that changed every id": (
        report("07:00:00", "11=a")
        + fill("11=a 17=1 39=1 32=5 151=20")
        + report("08:30:00", "150=5 37=3 11=b 41=a 151=20")
        + bust("37=3 11=b 19=1"),
        [],
    ),
    "a bust on a later day, when 198 has changed": (
        fill("198=X 17=1 32=5") + bust("198=Y 19=1 60=20240702-08:00:00"),
        [],
    ),
}


@pytest.mark.parametrize(("log", "expected"), TRADES.values(), ids=TRADES)
def test_which_trades_stand(log, expected):
    trades = read_fix(log).trades
    assert [trade.quantity for trade in trades] == expected
    assert compute_fees(MONTH, trades, Tariff("0.10")).total * 10 == sum(expected)


def test_a_bust_of_another_orders_trade_changes_nothing():
    with warned("1 record", "never came"):
        assert len(read_fix(FIRST + bust("37=3 19=1")).trades) == 1


def test_a_trade_has_its_ids_and_side_and_a_correction_keeps_them():
    table = hourly(
        "order_id,exec_id,ref_id,TrdMatchID,side,last_qty,event",
        "2,1,,M,sell,5,fill",
        "2,c,1,,sell,4,correct",
    )
    log = FIRST + report("09:00:00", "150=G 17=c 19=1 32=4")
    for (trade,) in (trades_from(table, **MADRID), read_fix(log).trades):
        found = trade.quantity, trade.trade_id, trade.match_id, trade.order_id, trade.side
        assert found == (4, "c", "M", "2", Side.SELL)


def test_a_bust_takes_the_trade_of_its_own_size_where_ids_start_again_each_day():
    fill, next_day = "150=F 39=2 17=e 151=0", "60=20240702-08:00:00"
    log = later(f"{fill} 32=5") + later(f"{fill} 32=7 {next_day}")
    log += later(f"150=H 17=z 19=e 32=5 {next_day}")
    assert [trade.quantity for trade in read_fix(log).trades] == [7]
