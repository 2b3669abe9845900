"""Small FIX logs and order tables, most of them from public bug reports, with their answers.

25 @ 9.50 / 25 @ 9.53 in FBBVU4P earns 1,440 credits an hour from 07:00 UTC, and 12,360 in a day.
"""

from contextlib import nullcontext
from decimal import Decimal

import pyarrow as pa
import pytest

from meffrules import MADRID, MeffWarning, read_fix
from tests.support import BBVA
from tests.support.cases import ASK, BID, execution, fills, fix, message, sent, table
from tests.support.desks import UTC, orders, own_lots, pandas


def quote(name, sides="132=9.50|133=9.53|134=25|135=25", at="07:00:00", status=0):
    return sent("S", f"117={name}|{sides}", at) + sent("AI", f"117={name}|297={status}|{sides}", at)


def excused(*statuses):
    def clocks():
        found = read_fix([sent("f", f"326={code}", at) for code, at in statuses]).exclusions
        ends = ((window.start, window.end) for window in found)
        return ["-".join(f"{time.astimezone(MADRID):%H:%M}" for time in pair) for pair in ends]

    return clocks


def arrow_decimals():
    return pa.table(
        {
            "time": ["2024-07-01 07:00Z"] * 2,
            "contract": [BBVA] * 2,
            "order_id": ["a", "b"],
            "side": ["buy", "sell"],
            "price": pa.array([Decimal("9.50"), Decimal("9.53")], pa.decimal64(12, 4)),
            "size": [25, 25],
        }
    )


THIRTY = "132=9.50|133=9.53|134=30|135=30"
ICEBERG = table(
    "order_id,previous_id,event,side,price,size,display_qty",
    "07:00,b1,,new,buy,9.50,25,25",
    "07:00,s1,,new,sell,9.53,25,5",
    "08:00,s2,s1,replaced,sell,9.52,25,",
)
RENUMBERED = table(
    "order_id,exchange_order_id,event,side,price,size",
    "07:00,b1,100,new,buy,9.50,25",
    "07:00,s1,101,new,sell,9.53,25",
    "08:00,s1,102,replaced,sell,9.53,0",
)
EXECUTED = table(
    "order_id,side,event,price,quantity",
    "07:00,1,buy,Created,9.50,30",
    "07:00,2,sell,Created,9.53,30",
    "08:00,2,sell,Executed,9.53,3",
    "09:00,2,sell,Modified,9.53,27",
)
TAGS = (
    "60,55,37,150,54,44,151,{}\n"
    "20240701-07:00:00,FBBVU4P,1,0,1,9.50,25,{value}\n"
    "20240701-07:00:00,FBBVU4P,2,0,2,9.53,25,{value}\n"
)


CASES = [
    # Quotes over FIX
    ("an accepted quote", (fix(quote("a"))), 12360),
    (
        "prices only in the request",
        (fix(sent("S", f"117=a|{THIRTY}"), sent("AI", "117=a|297=0"))),
        12360,
    ),
    ("a quote left pending", (fix(quote("a", status=10))), 0),
    (
        "a second quote",
        (fix(quote("a"), quote("b", "132=9.40|133=9.60|134=25|135=25", "08:00:00"))),
        1440,
    ),
    ("a second quote, rejected", (fix(quote("a"), quote("b", at="08:00:00", status=5))), 1440),
    ("a one-sided quote", (fix(quote("a"), quote("b", "132=9.50|134=25", "08:00:00"))), 1440),
    (
        "a fill leaves enough",
        (
            fix(
                quote("a", THIRTY),
                execution("37=7|17=3|150=F|39=1|54=2|44=9.53|32=5|151=25", "08:00:00"),
            )
        ),
        12360,
    ),
    (
        "both sides hit, then cancelled",
        (
            fix(
                quote("a", THIRTY),
                execution("37=7|17=3|150=F|39=1|54=2|44=9.53|32=5|151=25", "07:01:00"),
                execution("37=8|17=4|150=F|39=1|54=1|44=9.50|32=5|151=25", "07:02:00"),
                sent("AI", "117=a|297=1", "08:00:00"),
            )
        ),
        1440,
    ),
    (
        "a quote also reported as two orders",
        (
            fix(
                quote("a", "132=9.50|133=9.53|134=15|135=15"),
                execution("37=7|117=a|17=1|150=0|39=0|54=1|44=9.50|151=15"),
                execution("37=8|117=a|17=2|150=0|39=0|54=2|44=9.53|151=15"),
            )
        ),
        0,
    ),
    # An order that is gone
    (
        "198 differs on the fill",
        fix(
            BID,
            execution("37=S|198=700|17=2|150=0|39=0|54=2|44=9.53|151=25"),
            execution("37=S|198=955|17=3|150=F|39=2|54=2|32=25|151=0", "08:00:00"),
        ),
        1440,
    ),
    (
        "a cancel reject says cancelled",
        fix(BID, ASK, sent(9, "37=S|11=s2|41=s1|39=4|434=1|102=0", "08:00:00")),
        1440,
    ),
    (
        "a cancel reject says live",
        fix(BID, ASK, sent(9, "37=S|11=s2|41=s1|39=0|434=2|102=2", "08:00:00")),
        12360,
    ),
    (
        "accepted, then rejected",
        fix(BID, ASK, execution("37=S|11=s1|17=3|150=8|39=8|54=2|44=9.53|151=0")),
        0,
    ),
    (
        "a duplicate is rejected",
        fix(BID, ASK, execution("37=S|11=s1|17=3|150=8|39=0|103=6|54=2|44=9.53|151=25")),
        12360,
    ),
    (
        "open, just after cancelled",
        orders(
            table(
                "order_id,side,price,size,status",
                "07:00,B,buy,9.50,25,new",
                "07:00,S,sell,9.53,25,new",
                "07:59:59.900,S,sell,9.53,25,cancelled",
                "07:59:59.902,S,sell,9.53,25,open",
            )
        ),
        1440,
    ),
    ("a logout, and nothing after", fix(BID, ASK, message("35=5|52=20240701-08:00:00")), 12360),
    (
        "a missing end shows as a crossed book",
        fix(BID, ASK, execution("37=C|17=3|150=0|39=0|54=1|44=9.60|151=25", "08:00:00")),
        1440,
    ),
    (
        "a gap after a logon",
        fix(
            message("35=A|49=M|56=A|34=1"),
            execution("49=M|56=A|34=2|37=1|17=1|150=0|54=1|44=9.50|151=25"),
            execution("49=M|56=A|34=500|37=2|17=2|150=0|54=2|44=9.53|151=25"),
        ),
        12360,
    ),
    # Which trade it is
    (
        "two orders' fills share an id",
        own_lots(
            table(
                "trade_id,order_id,side,price,quantity",
                "08:00,T1,A,sell,9.53,25",
                "08:00,T1,B,sell,9.54,25",
            )
        ),
        50,
    ),
    (
        "a bust of yesterday's id",
        fills(
            execution("37=2|17=3|150=F|39=2|54=2|32=5|151=0"),
            execution("37=7|17=3|150=F|39=2|54=2|32=9|151=0", day="20240702"),
            execution("37=2|17=4|19=3|150=H|39=4|54=2|32=5|151=0", "08:00:00", "20240702"),
        ),
        [9],
    ),
    (
        "a session and its drop copy",
        fills(
            execution("49=M|56=A|34=1|37=1|17=A1|880=T|150=F|39=2|54=1|32=5|14=5|151=0"),
            execution("49=M|56=DC|34=1|37=1|17=B1|880=T|150=F|39=2|54=1|32=5|14=5|151=0"),
        ),
        [5],
    ),
    (
        "LastQty 0 while CumQty rises",
        fills(BID, ASK, execution("37=S|17=3|150=F|39=2|54=2|32=0|14=25|151=0", "08:00:00")),
        [25],
    ),
    (
        "running totals under a bare ID",
        own_lots(
            table("ID,State,Quantity,Filled", "08:00,7,Part filled,15,3", "09:00,7,Filled,15,15")
        ),
        15,
    ),
    (
        "a replace makes no trade",
        own_lots(
            table(
                "Venue Order Number,Client Order ID,Event,Fill Quantity,Cumulative Quantity",
                "08:00,7,a,Fill,3,3",
                "09:00,7,b,Replaced,,3",
            )
        ),
        3,
    ),
    # Amounts that do not add up
    ("3 of 30 executed, unsaid", orders(EXECUTED), 1440),
    ("3 of 30 executed, sizes are totals", orders(EXECUTED, sizes="total"), 2880),
    (
        "'filled' with 3 of 30 done",
        orders(
            table(
                "order_id,side,type,price,quantity,last_qty",
                "07:00,1,BUY,OrderAccepted,9.50,30,",
                "07:00,2,SELL,OrderAccepted,9.53,30,",
                "08:00,2,SELL,OrderFilled,9.53,30,3",
            )
        ),
        1440,
    ),
    (
        "each fill on two rows",
        orders(
            table(
                "Activity,order_id,side,price,quantity,FilledQuantity,Status",
                "07:00,Orders,1,Buy,9.50,30,,Open",
                "07:00,Orders,2,Sell,9.53,30,,Open",
                "08:00,Orders,2,Sell,9.53,30,3,Partially Filled",
                "08:00,Fills,2,Sell,9.53,3,3,Partially Filled",
            )
        ),
        12360,
    ),
    (
        "a sale as a negative size",
        orders(
            table("order_id,side,price,quantity", "07:00,1,buy,9.50,25", "07:00,2,sell,9.53,-25")
        ),
        12360,
    ),
    # The same records by two ways in
    ("an iceberg replaced, as CSV", orders(ICEBERG), 0),
    ("an iceberg replaced, as a frame", orders(pandas(ICEBERG)), 0),
    ("replaced to nothing, as CSV", orders(RENUMBERED), 1440),
    ("replaced to nothing, as a frame", orders(pandas(RENUMBERED)), 1440),
    ("a table of tags, 198 = 0", orders(TAGS.format(198, value=0), **UTC), 12360),
    ("a table of tags, 581 = 1", orders(TAGS.format(581, value=1), **UTC), 0),
    ("decimal64 prices", orders(arrow_decimals), 12360),
    # Ordinary FIX
    *(
        (
            f"another order has {tag}",
            (fix(BID, ASK, execution(f"37=X|17=3|150=0|39=0|54=2|44=9.60|151=5|{tag}"))),
            12360,
        )
        for tag in ("59=9", "40=B", "47=C")
    ),
    (
        "float noise in a price",
        fix(BID, execution("37=S|17=2|150=0|39=0|54=2|44=9.52999999999991|151=25")),
        12360,
    ),
    ("semicolons", fix((BID + ASK).replace(b"\x01", b";")), 12360),
    (
        "one line with another separator",
        fix(
            BID,
            ASK,
            execution("37=S|17=3|150=4|39=4|54=2|151=0", "08:00:00").replace(b"\x01", b";"),
        ),
        1440,
    ),
    (
        "MaxFloor 0 means all",
        fix(BID, execution("37=S|17=2|150=0|39=0|54=2|44=9.53|111=0|151=25"), ignore=[111]),
        12360,
    ),
    (
        "a stop starts working",
        fix(
            BID,
            execution("37=S|17=2|150=0|39=0|40=4|99=9.5|636=N|54=2|44=9.53|151=25"),
            execution("37=S|17=3|150=D|39=0|40=4|99=9.5|636=Y|54=2|44=9.53|151=25", "08:00:00"),
        ),
        10920,
    ),
    (
        "a Fast Market ends an auction",
        excused((21, "08:00:00"), (23, "08:10:00"), (17, "10:00:00")),
        ["10:00-10:10"],
    ),
]
# Where the records are at odds, the answer is the one that their words give, with a warning.
WARNINGS = {
    "open, just after cancelled": "live after it has ended",
    "a logout, and nothing after": "logs out",
    "a missing end shows as a crossed book": "own bid rests",
    "a quote left pending": "no answer",
    "a gap after a logon": "497 messages",
    "3 of 30 executed, unsaid": "some remains|live after it has ended",
    "'filled' with 3 of 30 done": "27 left",
}


@pytest.mark.parametrize(("name", "run", "expected"), CASES, ids=[case[0] for case in CASES])
def test_case(name, run, expected):
    with pytest.warns(MeffWarning, match=WARNINGS[name]) if name in WARNINGS else nullcontext():
        assert run() == expected
