"""Small histories with several traders, contracts or days, with their answers.

25 @ 9.50 / 25 @ 9.53 in FBBVU4P earns 1,440 credits an hour from 07:00 UTC, and 12,360 in a day.
So does 50 @ 4.50 / 50 @ 4.52 in FSANU4P.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import duckdb
import pytest

from meffrules import MADRID, FixReader, MeffError, MeffWarning, read_fix, trades_from
from tests.support import credits
from tests.support.cases import ASK, BID, execution, fills, fix, message, sent, table
from tests.support.desks import UTC, orders, own_lots


class OrFlagged(NamedTuple):
    """An answer in whose place a warning or a refusal is right too."""

    answer: object


FLAGGED = OrFlagged("only a warning or a refusal is right")
TIGHT, WIDE = (
    "55=FBBVU4P|132=9.50|133=9.53|134=25|135=25",
    "55=FBBVU4P|132=9.40|133=9.60|134=25|135=25",
)
SANTANDER = "55=FSANU4P|132=4.50|133=4.52|134=50|135=50"


def even_if_warned(run):
    def quietly():
        with warnings.catch_warnings(action="ignore", category=MeffWarning):
            return run()

    return quietly


def to(trader, number, at, kind, tags):
    """A message from MEFF to one trader of the member M001."""
    return message(f"35={kind}|49=MEFF|56=M001|57={trader}|34={number}|52=20240701-{at}:00|{tags}")


def to_close(trader, number):
    return to(trader, number, "15:40", 5, "58=end of day")


def in_santander(tags, at):
    return message(f"35=8|37=X|54=1|44=4.00|38=5|{tags}|55=FSANU4P|60=20240701-{at}")


def apart(*logs):
    return lambda: credits([read_fix(log) for log in logs])


def warns_before_the_close(*messages):
    def run():
        reader = FixReader()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for each in messages:
                reader.feed(each)
        return bool(caught)

    return run


def hour_of_timetz():
    cells = "date '2024-07-01', timetz '07:00:00+00', 'FBBVU4P', 5"
    rows = duckdb.sql(f"from (values ({cells})) t(date, time, contract, quantity)")
    return trades_from(rows, tz="Europe/Madrid")[0].time.astimezone(MADRID).hour


LOGONS = to("001", 1, "06:55", "A", "108=30") + to("002", 1, "06:55", "A", "108=30")
QUOTED = message(f"35=AI|117=1|297=0|{TIGHT}|60=20240701-07:00:00")
ASK_TAKEN = "37=7|17=9|150=F|39=2|54=2|44=9.53|38=25|32=25|151=0|14=25"
FORTY = execution("37=S|17=2|150=0|39=0|54=2|44=9.53|38=40|151=40|14=0")
SWAPPED = execution(
    "37=S|17=4|150=F|39=1|54=2|44=9.53|38=40|32=10|14=20|151=20", "08:00:00"
) + execution("37=S|17=3|150=F|39=1|54=2|44=9.53|38=40|32=10|14=10|151=30", "08:00:00")
BUSTED = (
    in_santander("17=10|150=0|39=0|151=5|14=0", "07:10:00")
    + in_santander("17=11|150=F|39=2|32=5|151=0|14=5", "07:11:00")
    + in_santander("17=12|19=11|150=H|39=4|32=5|151=0|14=0", "07:12:00")
)
OVERNIGHT = table(
    "order_id,side,OrderQty,CumQty,status",
    "07:00,1,buy,50,0,New",
    "08:00,1,buy,50,10,Partially filled",
)


CASES = [
    # One order's records never change another's
    ("a bust in another contract", fix(BID, FORTY, BUSTED, SWAPPED), 1440),
    (
        "a client's orders are cleared",
        orders(
            table(
                "order_id,account,side,price,size,event",
                "07:00,1,OWN,buy,9.50,25,new",
                "07:00,2,OWN,sell,9.53,25,new",
                "07:30,3,C77,buy,9.40,5,new",
                "08:00,,C77,,,,clear",
            ),
            own_accounts=["OWN"],
        ),
        12360,
    ),
    (
        "a bid and an ask share an OrderID",
        fix(BID, execution("37=B|17=2|150=0|39=0|54=2|44=9.53|151=25")),
        OrFlagged(12360),
    ),
    # Two traders of one member
    (
        "the other trader cancels all",
        fix(
            LOGONS,
            to("001", 2, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("002", 2, "07:00", "AI", f"117=b|297=0|{SANTANDER}"),
            to("002", 3, "08:00", "AI", "117=c|297=4"),
            to_close("001", 3),
            to_close("002", 4),
        ),
        13800,
    ),
    (
        "the other trader quotes wide",
        fix(
            to("001", 1, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("002", 1, "08:00", "AI", f"117=b|297=0|{WIDE}"),
        ),
        12360,
    ),
    (
        "each trader's log read apart",
        apart(
            to("001", 1, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("002", 1, "08:00", "AI", f"117=b|297=0|{WIDE}"),
        ),
        12360,
    ),
    (
        "a resend under a number that the other has used",
        even_if_warned(
            fix(
                LOGONS,
                to("001", 2, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
                to("002", 2, "07:00", "AI", f"117=b|297=0|{SANTANDER}"),
                to("002", 3, "07:30", "AI", f"117=c|297=0|{SANTANDER}"),
                to("001", 4, "08:01", 1, "112=x"),
                to(
                    "001",
                    3,
                    "08:01",
                    "AI",
                    "43=Y|122=20240701-08:00:00|117=a|297=1|55=FBBVU4P|60=20240701-08:00:00",
                ),
            )
        ),
        13800,
    ),
    # A fill of a quote
    (
        "an order elsewhere has the QuoteID as its ClOrdID",
        fix(
            message("35=D|11=1|55=FSANU4P|54=1|38=5|44=4.00|60=20240701-06:59:00"),
            in_santander("11=1|17=1|150=0|39=0|151=5", "06:59:00"),
            QUOTED,
            execution(f"{ASK_TAKEN}|11=1", "08:00:00"),
        ),
        1440,
    ),
    (
        "its OrdType is 'previously quoted'",
        fix(QUOTED, execution(f"{ASK_TAKEN}|117=1|40=D", "08:00:00")),
        1440,
    ),
    (
        "a side is cancelled under the QuoteID",
        fix(QUOTED, execution("37=7|11=1|17=1|150=4|39=4|54=2|44=9.53|151=0", "08:00:00")),
        1440,
    ),
    (
        "the drop copy comes first",
        fix(
            sent("AI", "49=M|56=B|117=b|297=0|133=9.53|135=10"),
            sent("AI", "49=M|56=A|117=a|297=0|132=9.50|133=9.53|134=25|135=20"),
            *(
                execution(
                    f"49=M|56={who}|37=7|11=a|17=1|880=T|150=F|39=1|54=2|44=9.53|38=20|"
                    "32=6|151=14|14=6",
                    "08:00:00",
                )
                for who in "DA"
            ),
        ),
        1440,
    ),
    # The session and the clock
    (
        "an acceptance is replayed with 97=Y",
        fix(
            to("001", 1, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("001", 2, "08:00", "AI", "117=a|297=1|55=FBBVU4P"),
            to("001", 3, "09:00", "AI", f"97=Y|117=a|297=0|{TIGHT}"),
        ),
        1440,
    ),
    (
        "a hard reset recovers nothing",
        fix(
            to("001", 1, "06:55", "A", "108=30"),
            to("001", 2, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("001", 9, "09:00", 1, "112=x"),
            to("001", 3, "09:00", 4, "123=N|36=10"),
            to_close("001", 10),
        ),
        FLAGGED,
    ),
    (
        "done two hours after it was sent",
        fix(to("001", 1, "07:00", "AI", f"117=a|297=0|{TIGHT}|60=20240701-09:00:00")),
        OrFlagged(12360),
    ),
    (
        "a quote outlives its ValidUntilTime",
        fix(message(f"35=AI|117=a|297=0|{TIGHT}|62=20240701-08:00:00|60=20240701-07:00:00")),
        OrFlagged(1440),
    ),
    (
        "the line drops, and a logon follows",
        warns_before_the_close(
            to("001", 1, "06:59", "A", "108=30"),
            to("001", 2, "07:00", 0, "112=x"),
            to("001", 3, "07:00", "AI", f"117=a|297=0|{TIGHT}"),
            to("001", 4, "09:00", "A", "108=30"),
            to("001", 5, "09:01", 0, "112=y"),
        ),
        True,
    ),
    (
        "a filled order is replaced upwards",
        fix(
            BID,
            ASK,
            execution(
                "37=S|11=s1|17=3|150=F|39=2|54=2|44=9.53|38=25|32=25|151=0|14=25", "08:00:00"
            ),
            execution(
                "37=S|11=s2|41=s1|17=4|150=5|39=1|54=2|44=9.53|38=50|151=25|14=25", "09:00:00"
            ),
        ),
        OrFlagged(10920),
    ),
    (
        "MaxShow hides most of it",
        fix(BID, execution("37=S|17=2|150=0|39=0|54=2|44=9.53|151=25|210=5")),
        0,
    ),
    (
        "a status of no contract",
        even_if_warned(fix(BID, ASK, message("35=f|55=[N/A]|326=17|60=20240701-06:00:00"))),
        12360,
    ),
    (
        "a request with no event, then its rejection",
        orders(
            table(
                "order_id,side,price,leaves_qty,exec_type",
                "07:00,1,buy,9.40,30,New",
                "07:00,2,sell,9.50,30,New",
                "08:00,3,sell,9.43,30,",
                "08:00,3,sell,9.43,0,Rejected",
            )
        ),
        OrFlagged(0),
    ),
    # What makes a trade, and what removes one
    *(
        (
            f"trades marked {word}",
            own_lots(
                table("trade_id,quantity,status", f"08:00,T1,10,{word}", f"09:00,T2,20,{word}")
            ),
            30,
        )
        for word in ("Done", "Closed")
    ),
    (
        "the order's cancel repeats its last fill",
        own_lots(
            table(
                "order_id,side,status,last_qty,fill_id",
                "07:00,1,buy,new,0,",
                "08:00,1,buy,partially filled,4,77",
                "09:00,1,buy,cancelled,4,77",
            )
        ),
        4,
    ),
    (
        "so does a row after a pending replace",
        own_lots(
            table(
                "order_id,side,status,last_qty",
                "07:00,1,buy,working,0",
                "08:00,1,buy,partially filled,4",
                "09:00,1,buy,pending replace,4",
                "09:00,1,buy,partially filled,4",
            )
        ),
        OrFlagged(4),
    ),
    (
        "cancelled on the next day",
        own_lots(OVERNIGHT + "2024-07-02 08:00Z,FBBVU4P,1,buy,50,10,Cancelled\n"),
        10,
    ),
    (
        "five more on the next day",
        own_lots(OVERNIGHT + "2024-07-02 08:00Z,FBBVU4P,1,buy,50,15,Partially filled\n"),
        15,
    ),
    (
        "a running total, and no order id",
        own_lots(
            table(
                "Quantity,FilledQuantity,OrderStatus",
                "07:00,15,,Open",
                "08:00,15,3,Partially Filled",
                "09:00,15,7,Partially Filled",
                "10:00,15,7,Canceled",
            )
        ),
        OrFlagged(7),
    ),
    (
        "order events in unknown words",
        own_lots(
            table(
                "order_id,side,qty,action",
                "07:00,1,B,30,ADD",
                "07:30,1,B,30,CHG",
                "08:00,1,B,4,TRD",
                "09:00,1,B,26,DEL",
            )
        ),
        OrFlagged(4),
    ),
    (
        "two fills in one match",
        fills(
            ASK,
            execution("37=S|17=E1|880=T|150=F|39=1|54=2|44=9.53|38=25|32=10|14=10|151=15"),
            execution("37=S|17=E2|880=T|150=F|39=2|54=2|44=9.53|38=25|32=15|14=25|151=0"),
        ),
        [10, 15],
    ),
    (
        "a cancel reject names no contract",
        own_lots(
            "35,60,55,37,150,39,54,32\n"
            "8,20240701-08:00:00,FBBVU4P,1,F,1,1,4\n"
            "9,20240701-09:00:00,,1,,1,,\n",
            **UTC,
        ),
        4,
    ),
    # Cells
    ("a clock with its own zone", hour_of_timetz, 9),
    ("an id past the limit", own_lots(table("quantity,trade_id", "08:00,5," + "x" * 201)), FLAGGED),
]


@pytest.mark.parametrize(
    ("run", "expected"), [pytest.param(*case, id=name) for name, *case in CASES]
)
def test_case(run, expected):
    if isinstance(expected, OrFlagged):
        with suppress(MeffError, MeffWarning):  # the test settings make a warning an error
            assert run() == expected.answer
    else:
        assert run() == expected
