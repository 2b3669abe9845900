"""Small tables as desks hold them, each with its right answer.

On 2024-07-01, FBBVU4P at 25 @ 9.50 / 25 @ 9.53 earns 1,440 credits an hour, and 12,360 for the day.
"""

import pytest

from tests.support import refused, warned
from tests.support.desks import (
    FILLS,
    FIX,
    MADRID,
    QUOTE,
    UTC,
    duckdb,
    excused_underlyings,
    long_cursor,
    orders,
    own_lots,
    pandas,
    quoted_at,
    quotes,
    resting,
    traded,
)

MIXED = resting("size", "25") + "2024-07-01 08:00Z,FESX SEP24,3,buy,4900,1\n"

CASES = [
    # What happened to an order
    (
        "cancelled, size repeated",
        orders(resting("size,status", "25,open", "9.53,25,canceled")),
        1440,
    ),
    (
        "cancelled, in Spanish",
        orders(resting("volumen,estado", "25,Activa", "9.53,25,Cancelada")),
        1440,
    ),
    ("filled", orders(resting("quantity,event", "25,NEW", "9.53,25,FILLED")), 1440),
    ("rejected new order", orders(FIX.replace("B,,0", "B,,8"), **UTC), 0),
    (
        "rejected amendment",
        orders(resting("size,event", "25,new", "9.90,25,replace rejected")),
        12360,
    ),
    (
        "pending cancel",
        orders(resting("size,status", "25,new", "9.53,25,pending cancel", "9.53,25,cancelled")),
        2880,
    ),
    (
        "replaced under a new id",
        orders(FIX + "20240701-08:00:00,FBBVU4P,C,B,5,2,9.70,25\n", **UTC),
        1440,
    ),
    (
        "cancelled under a new id",
        orders(FIX + "20240701-08:00:00,FBBVU4P,C,B,4,2,9.53,0\n", **UTC),
        1440,
    ),
    (
        "quantity beside filled",
        orders(resting("quantity,filled", "30,0", "9.53,30,5", "9.53,30,6")),
        2880,
    ),
    ("quantity beside open", orders(resting("Qty,OpenQty", "25,25", "9.53,25,0")), 1440),
    (
        "sizes are changes",
        orders(
            resting("size,event", "30,new", "9.53,5,fill", "9.53,1,partial cancel"), sizes="change"
        ),
        2880,
    ),
    (
        "a fill's size, unsaid",
        orders(resting("size,event", "30,new", "9.53,5,partial fill")),
        (1440, "sizes="),
    ),
    ("immediate or cancel", orders(resting("size,TimeInForce", "25,IOC")), 0),
    ("untriggered stop", orders(resting("size,OrdType", "25,StopLimit")), 0),
    (
        "unknown status word",
        orders(resting("size,status", "25,new", "9.53,25,zapped")),
        (12360, "words="),
    ),
    ("harmless columns", orders(resting("size,trader,comment", "25,desk1,morning run")), 12360),
    # Whose it is
    ("CustomerOrFirm", own_lots(traded("quantity,CustomerOrFirm", "10,1", "7,0")), 10),
    ("OrderCapacity", own_lots(traded("quantity,OrderCapacity", "10,P", "7,A")), 10),
    ("MiFID capacity", own_lots(traded("quantity,TradingCapacity", "10,DEAL", "7,AOTC")), 10),
    (
        "a negated word",
        own_lots(traded("quantity,AccountType", "10,Non-Customer", "7,Customer")),
        10,
    ),
    ("a client flag", own_lots(traded("quantity,is_client", "10,false", "7,true")), 10),
    (
        "account codes",
        own_lots(traded("quantity,account", "10,00P", "7,C47"), own_accounts={"00P"}),
        10,
    ),
    (
        "account codes, unsaid",
        own_lots(traded("quantity,account", "10,00P", "7,C47")),
        (17, "own_accounts"),
    ),
    (
        "a client's quote",
        quotes(f"{QUOTE},own_account\n2024-07-01 07:00Z,FBBVU4P,9.50,25,9.53,25,false\n"),
        0,
    ),
    (
        "two own accounts add up",
        quotes(
            f"{QUOTE},account\n"
            + "".join(f"2024-07-01 07:00Z,FBBVU4P,9.50,15,9.53,15,{a}\n" for a in "AB"),
            own_accounts={"A", "B"},
        ),
        12360,
    ),
    # Which trades stand
    ("bust", own_lots(traded(FILLS, "E1,,F,N,100", "E2,,F,N,7", "E3,E1,H,N,100")), 7),
    ("correction", own_lots(traded(FILLS, "E1,,F,N,100", "E2,E1,G,N,60")), 60),
    ("sent twice", own_lots(traded(FILLS, "E1,,F,N,100", "E1,,F,Y,100")), 100),
    ("acknowledgement among fills", own_lots(traded(FILLS, "E0,,0,N,0", "E1,,F,N,100")), 100),
    ("ordered beside filled", own_lots(traded("Qty,Filled Qty", "100,10")), 10),
    ("sales are negative", own_lots(traded("Quantity,Buy/Sell", "100,BUY", "-40,SELL")), 140),
    # Which rows belong
    ("another venue, skipped", orders(MIXED, skip_unknown=True), 12360),
    ("another venue, unsaid", orders(MIXED), "skip_unknown"),
    (
        "the firm's own symbols",
        orders(
            resting("size", "25").replace("FBBVU4P", "BBVA SEP24"),
            symbols={"BBVA SEP24": "FBBVU4P"},
        ),
        12360,
    ),
    (
        "a trade row among quotes",
        quotes(
            f"{QUOTE},Type\n2024-07-01 07:00Z,FBBVU4P,9.50,25,9.53,25,Quote\n2024-07-01 "
            "08:00Z,FBBVU4P,,,,,Trade\n"
        ),
        12360,
    ),
    (
        "a halt on one issuer",
        excused_underlyings(
            "kind,start,end,Emisor\nhalt,2024-07-01 10:00,2024-07-01 11:00,BBVA\n", **MADRID
        ),
        1,
    ),
    (
        "newest first, with ties",
        quotes(
            f"{QUOTE}\n2024-07-01 08:00Z,FBBVU4P,9.51,25,9.54,25\n2024-07-01 08:00Z,FBBVU4P,,,,\n"
            "2024-07-01 07:00Z,FBBVU4P,9.50,25,9.53,25\n",
            sort=True,
        ),
        (1440, "newest_first"),
    ),
    # Times
    (
        "FIX time with a local zone",
        orders(FIX.replace("07:00:00", "08:00:00"), **MADRID),
        (12360, "tz='UTC'"),
    ),
    ("CET in July", quotes(quoted_at("2024-07-01 10:00:00 CET"), **MADRID), 10920),
    (
        "date and time disagree",
        own_lots("date,time,contract,quantity\n2024-07-01,2024-07-02 09:00Z,FBBVU4P,1\n"),
        (1, "2024-07-02"),
    ),
    ("kdb+ time", quotes(quoted_at("2024.07.01D10:00:00.000000000"), **MADRID), 10920),
    ("Oracle time", quotes(quoted_at("01-JUL-24 10.00.00.000000 AM"), **MADRID), 10920),
    ("broker's time", quotes(quoted_at("20240701;100000"), **MADRID), 10920),
    # Containers
    ("DuckDB cursor", quotes(duckdb("execute")), 12360),
    ("DuckDB relation", quotes(duckdb("sql")), 12360),
    (
        "a sheet's rows, under a title",
        quotes(
            [
                ("Julio", *[None] * 5),
                tuple(QUOTE.split(",")),
                ("2024-07-01 07:00Z", "FBBVU4P", 9.5, 25, 9.53, 25),
            ]
        ),
        12360,
    ),
    ("ids across blocks", orders(long_cursor, **UTC), 1440),
    (
        "1.000 loaded as 1",
        quotes(
            pandas(
                "time;contract;bid;bid_size;ask;ask_size\n2024-07-01 "
                "07:00Z;FBBVU4P;9,50;1.000;9,53;25\n2024-07-01 08:00Z;FBBVU4P;;;9,53;25\n",
                sep=";",
            )
        ),
        (0, "1.000"),
    ),
    (
        "a sentinel price with size 0",
        quotes(f"{QUOTE}\n2024-07-01 07:00Z,FBBVU4P,9.50,25,9.223372036854775E11,0\n"),
        0,
    ),
]


@pytest.mark.parametrize(("run", "expected"), [pytest.param(*c[1:], id=c[0]) for c in CASES])
def test_a_desks_table(run, expected):
    """A number is right with no warning, a pair is right with one, and text is a refusal."""
    if isinstance(expected, str):
        with refused(expected):
            run()
    elif isinstance(expected, tuple):
        with warned(expected[1]):
            assert run() == expected[0]
    else:
        assert run() == expected
