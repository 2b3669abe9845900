"""Short stories of one contract's orders and trades, checked after every row.

A story is its header, and then one row a minute. After an order's row come the own lots that rest.
"""

from datetime import timedelta

import pytest

from meffrules import orders_from, quotes_from, trades_from
from tests.support import BBVA, at, credits, refused, warned
from tests.support.desks import MADRID

OWN = {"own_accounts": ["P", "Q"]}
BY_ACCOUNT = OWN | {"columns": {"account": "account"}}


def table(header, *rows, usual="side=sell price=9.53"):
    more = {
        name: cell
        for name, cell in (pair.split("=") for pair in usual.split())
        if name not in header
    }
    lines = [["time", "contract", header, *more]]
    lines += ([f"2024-07-01 09:{n:02}", BBVA, row, *more.values()] for n, row in enumerate(rows))
    return "\n".join(map(",".join, lines))


def story(text):
    header, *lines = text.split()
    rows, lots = zip(*(line.split(">") for line in lines), strict=True)
    return table(header, *rows), list(map(int, lots))


def resting(updates, rows):
    live, found = {}, []
    for minute in range(rows):
        for update in updates:
            if update.time == at("09:00") + timedelta(minutes=minute):
                live[update.order_id] = update.size * update.own_account
        found.append(sum(live.values()))
    return found


ORDERS = {
    "a size that is what remains stays so where the total is blank": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,7,3,fill>7 a,9,,replaced>9",
        {},
    ),
    "a restatement may resize an order as it reports a fill": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,20,3,restated>17",
        {},
    ),
    "a request in client ids alone": (
        "OrderID,ClOrdID,OrigClOrdID,size,event ,a,,10,new>10 ,b,a,7,pending_replace>10 "
        ",b,,7,replaced>7",
        {},
    ),
    "a request to take a live order's id ends nothing": (
        "order_id,previous_id,size,event a,,10,new>10 b,,5,new>15 b,a,7,pending_replace>15 "
        "b,,4,replaced>14",
        {},
    ),
    "a replacement of a bid that omits its side": (
        "OrderID,ClOrdID,OrigClOrdID,side,size,event ,a,,buy,10,new>10 ,b,a,,7,replaced>7",
        {},
    ),
    "an earlier id beside the exchange's is not the exchange's": (
        "order_id,SecondaryOrderID,previous_id,size,event 1,X,,10,new>10 2,Y,X,5,new>15",
        {},
    ),
    "an order's id may be another's number at the exchange": (
        "order_id,SecondaryOrderID,size,event 1,7,10,new>10 7,8,5,new>15",
        {},
    ),
    "with a flag and no account, a reused id is still told apart": (
        "order_id,price,size,own,event a,9.60,5,no,new>0 a,9.53,10,yes,new>10 "
        "a,9.60,5,no,cancel>10",
        {},
    ),
    "a stop remembers its size": (
        "order_id,size,order_type,event a,10,stop_limit,new>0 a,,,triggered>10",
        {},
    ),
    "a fill can replace an order under an id that was used before": (
        "order_id,previous_id,leaves,event a,,1,new>1 a,,0,cancel>0 b,,10,new>10 a,b,7,fill>7",
        {},
    ),
    "an order that is placed afresh has no fills": (
        "order_id,size,last_qty,event a,10,,new>10 a,10,3,fill>7 a,9,0,new>9",
        {},
    ),
    "a partial cancel that gives what remains": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,7,3,restated>7 a,6,4,fill>6 a,,4,restated>6",
        {},
    ),
    "a request's outcome names only its new id": (
        "order_id,previous_id,size,event a,,10,new>10 b,a,7,pending_replace>10 b,,7,replaced>7",
        {},
    ),
    "a refused request leaves no link for another order": (
        "OrderID,ClOrdID,OrigClOrdID,size,event 1,a,,10,new>10 1,b,a,7,pending_replace>10 "
        "2,c,,5,new>15 1,b,a,7,replaced>12",
        {},
    ),
    "a row with only the client's id finds its order": (
        "OrderID,ClOrdID,OrigClOrdID,size,event 1,a,,10,new>10 2,b,,5,new>15 ,a,,10,cancel>5",
        {},
    ),
    "client ids alone, beside an empty column of the exchange's": (
        "OrderID,ClOrdID,OrigClOrdID,size,event ,a,,10,new>10 ,b,,5,new>15 ,c,a,3,replaced>8 "
        ",d,z,1,new>9 ,d,d,2,replaced>10 ,b,,5,cancel>5 ,c,,3,cancel>2",
        {},
    ),
    "an unknown earlier client id is no order's number": (
        "OrderID,ClOrdID,OrigClOrdID,size,event x,a,,10,new>10 y,b,x,5,new>15",
        {},
    ),
    "the exchange's id comes late, and is then left out": (
        "order_id,SecondaryOrderID,size,event 1,,10,new>10 1,X,8,replaced>8 1,,6,replaced>6 "
        "1,X,6,cancel>0",
        {},
    ),
    "two orders share an id, and the exchange tells them apart": (
        "order_id,SecondaryOrderID,side,price,size,event q,X,sell,9,10,new>10 q,Y,sell,9,5,new>15 "
        "q,X,sell,9,9,replaced>14 q,Z,buy,8,2,new>16 q,W,buy,8,3,replaced>17",
        {},
    ),
    "an execution id of 0 repeats nothing": (
        "order_id,exec_id,size,event 1,0,10,replaced>10 1,0,7,replaced>7",
        {"columns": {"previous_id": None}},
    ),
    "one execution id on two of the exchange's orders": (
        "order_id,SecondaryOrderID,exec_id,size,event q,X,E,10,new>10 q,Y,E,5,new>15",
        {},
    ),
    "a replacement inherits its side, price and account": (
        "order_id,previous_id,side,price,size,account,event a,,sell,9.53,10,P,new>10 "
        "b,a,,,7,,replaced>7 c,,sell,9.53,5,X,new>7 d,c,,,4,,replaced>7",
        OWN,
    ),
    "a chain within an account": (
        "order_id,previous_id,size,account,event a,,10,P,new>10 a,,5,Q,new>15 b,a,7,P,replaced>12",
        BY_ACCOUNT,
    ),
    "a client's like-named order at another price is another order": (
        "order_id,price,size,account,event a,9.53,10,P,new>10 a,9.60,5,X,new>10 "
        "a,9.53,5,X,replaced>10",
        BY_ACCOUNT,
    ),
    "a client reuses a live id": (
        "order_id,price,size,account,event a,9.53,10,P,new>10 a,9.60,5,X,new>10 "
        "a,9.60,5,X,cancel>10 a,9.53,10,X,replaced>0",
        OWN,
    ),
    "the member reuses a client's live id": (
        "order_id,price,size,account,event a,9.60,5,X,new>0 a,9.53,10,P,new>10 "
        "a,9.60,5,X,cancel>10",
        OWN,
    ),
    "an order moves to a client at a new price": (
        "order_id,price,size,account,event a,9.53,10,P,new>10 a,9.60,10,X,replaced>0",
        OWN,
    ),
    "a clear ends every order for good": (
        "order_id,leaves,event a,10,new>10 b,5,new>15 ,,clear>0 a,9,fill>0 c,1,new>1",
        {},
    ),
    "later rows repeat the link of the last replacement": (
        "order_id,previous_id,leaves,event a,,10,new>10 b,a,7,replaced>7 b,a,5,fill>5 "
        "c,,1,new>6 d,c,2,replaced>7 d,c,0,cancel>5 d,c,1,fill>5",
        {},
    ),
    "a link names an order's own id, beside the exchange's": (
        "order_id,SecondaryOrderID,previous_id,size,event 1,X,,10,new>10 2,Y,1,5,replaced>5",
        {},
    ),
    "a replaced id stays ended": (
        "order_id,previous_id,leaves,event a,,10,new>10 b,a,7,replaced>7 a,,9,fill>7 b,,0,cancel>0 "
        "b,,3,partial_cancel>0",
        {},
    ),
    "after a bust, a fill can show that an order is back": (
        "order_id,leaves,event a,10,new>10 a,0,fill>0 a,10,bust>0 a,6,fill>6",
        {},
    ),
    "an iceberg of one keeps its peak, until it is placed afresh": (
        "order_id,leaves,display_qty,event a,10,1,new>1 a,9,,fill>1 a,9,,new>9",
        {},
    ),
    "a triggered stop stays triggered": (
        "order_id,size,order_type,event a,10,stop_limit,new>0 a,10,,triggered>10 a,7,,replaced>7",
        {},
    ),
    "an immediate order stays so": (
        "order_id,leaves,tif,event a,10,ioc,new>0 a,7,,fill>0 b,5,day,new>5",
        {},
    ),
    "changes take the fill's own amount": (
        "order_id,size,last_qty,event a,10,,new>10 a,10,3,fill>7 a,2,3,partial_cancel>5 "
        "a,10,5,fill>0 z,4,4,fill>0",
        {"sizes": "change"},
    ),
    "fills add up against the quantity ordered": (
        "order_id,size,last_qty,event a,10,,new>10 a,10,3,fill>7 a,10,2,fill>5 a,12,,replaced>7 "
        "a,,,restated>7 a,12,1,fill>6 a,12,,replaced>6 a,4,,replaced>0 a,9,,new>9",
        {},
    ),
    "a size that falls with the total is what remains": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,7,3,fill>7 a,9,3,replaced>9 a,,3,restated>9",
        {},
    ),
    "a size that is each fill's leaves the quantity alone": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,1,1,fill>9 a,,1,restated>9 a,12,1,replaced>11",
        {},
    ),
    "a total past the size shows that size to be what remains": (
        "order_id,size,cum_qty,event a,2,8,restated>2 a,5,8,replaced>5",
        {},
    ),
    "a total that equals the size ends the order": (
        "order_id,size,cum_qty,event a,8,8,restated>0 b,9,2,restated>7 b,1,2,replaced>0 "
        "c,9,2,restated>7",
        {},
    ),
    "a replacement may come with a fill in its total": (
        "order_id,size,cum_qty,event a,10,0,new>10 a,7,3,replaced>4 a,8,0,new>8",
        {},
    ),
}


@pytest.mark.parametrize(("text", "options"), ORDERS.values(), ids=ORDERS)
def test_what_rests(text, options):
    content, expected = story(text)
    assert resting(orders_from(content, **options, **MADRID), len(expected)) == expected


def test_a_change_keeps_the_orders_own_price():
    content = table("order_id,price,size,status", "a,9.53,10,new", "a,9.60,3,partial fill")
    assert str(orders_from(content, sizes="change", **MADRID)[-1].price) == "9.53"


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (("order_id,size,account,event", "a,10,,new"), OWN, ["'account'", "missing"]),
        (("order_id,size,account,event", "a,10,P,new", "a,10,,cancel"), BY_ACCOUNT, ["'account'"]),
        (("order_id,price,size,account", "a,9.53,1,P", "a,9.54,1,Q"), OWN, ["'P'", "'Q'"]),
        (("order_id,size,event", "a,10,new", "a,,fill"), {}, ["'size'", "missing"]),
        (("order_id,size,cum_qty,event", "a,,0,new"), {}, ["'size'", "missing"]),
    ],
)
def test_orders_that_are_refused(rows, options, words):
    with refused(*words):
        orders_from(table(*rows), **options, **MADRID)


def test_quotes_that_run_backwards_name_their_row():
    rows = [f"2024-07-01 {clock},{BBVA},9.50,1,9.53,1" for clock in ("10:00", "09:00")]
    with refused("row 3", "'time'", BBVA, "10:00"):
        quotes_from("\n".join(["time,contract,bid,bid_size,ask,ask_size", *rows]), **MADRID)


def test_own_accounts_bids_add_up_from_the_best():
    rows = [
        "2024-07-01 09:00,FBBVU4P,9.50,25,9.53,25,P",
        "2024-07-01 09:00,FBBVU4P,9.00,25,9.90,25,Q",
    ]
    content = "\n".join(["time,contract,bid,bid_size,ask,ask_size,account", *rows])
    assert credits(quotes_from(content, **OWN, **MADRID)) == 12_360


def test_ids_start_again_on_the_stroke_of_midnight():
    content = table("order_id,exec_id,leaves,event", "a,1,10,new", "a,2,0,cancel")
    rows = ["a,1,10,new", "b,2,5,new"]
    content += "".join(f"\n2024-07-02 00:00,{BBVA},{row},sell,9.53" for row in rows)
    assert [order.size for order in orders_from(content, **MADRID)] == [10, 0, 10, 5]


def test_a_good_till_cancel_order_warns_on_any_day():
    content = (
        table("order_id,size,tif", "a,10,gtc") + f"\n2024-07-02 09:00,{BBVA},b,1,day,sell,9.53"
    )
    with warned("good-till-cancel", "2024-07-01"):
        orders_from(content, **MADRID)


def traded(text, **options):
    """Each trade's lots, negative for a client's, and its minute."""
    trades = trades_from(table(*text.split(), usual=""), **options, **MADRID)
    return [(t.quantity if t.own_account else -t.quantity, t.time.minute) for t in trades]


TRADES = {
    "a bust that is stamped before its trade": (
        "exec_id,ref_id,last_qty,account,event 2,1,5,P,bust 1,,5,P,fill 3,,7,P,fill",
        [(7, 2)],
    ),
    "a correction with no account stays the member's": (
        "exec_id,ref_id,last_qty,account,event 1,,5,P,fill 3,1,4,,correct",
        [(4, 0)],
    ),
    "a repeat may come later in the day": (
        "exec_id,last_qty,account,event 1,5,P,fill 1,5,P,fill",
        [(5, 0)],
    ),
    "the last fill is what the total adds": (
        "order_id,size,cum_qty,account,event a,10,4,P,fill a,10,10,P,fill",
        [(4, 0), (6, 1)],
    ),
    "a correction sets the running total": (
        "order_id,exec_id,ref_id,size,cum_qty,account,event a,1,,9,5,P,fill a,2,1,3,3,P,correct "
        "a,3,,9,7,P,fill",
        [(3, 0), (4, 2)],
    ),
    "a fill is its order's, through a chain": (
        "order_id,previous_id,last_qty,account,event a,,,X,new b,a,3,,fill b,,2,,fill c,,,P,new "
        "c,,1,,fill",
        [(-3, 1), (-2, 2), (1, 4)],
    ),
    "a correction keeps its trade's time, place and owner": (
        "exec_id,ref_id,last_qty,account,event 1,,5,X,fill 2,,7,P,fill 3,1,4,,correct",
        [(-4, 0), (7, 1)],
    ),
    "a correction may move a trade to a client": (
        "exec_id,ref_id,last_qty,account,event 1,,5,P,fill 3,1,5,X,correct",
        [(-5, 0)],
    ),
    "a bust takes its own side of a trade": (
        "exec_id,ref_id,side,last_qty,account,event 1,,buy,5,P,fill 1,,sell,5,X,fill "
        "2,1,buy,5,P,bust",
        [(-5, 1)],
    ),
    "a bust with no side takes the later one": (
        "exec_id,ref_id,side,last_qty,account,event 1,,buy,5,P,fill 1,,sell,5,X,fill 2,1,,5,,bust",
        [(5, 0)],
    ),
    "a bust lowers the running total": (
        "order_id,exec_id,ref_id,cum_qty,account,event a,1,,5,P,fill a,2,1,0,P,bust a,3,,4,P,fill",
        [(4, 2)],
    ),
    "a total may start again with a new id, or a new order": (
        "order_id,previous_id,cum_qty,account,event a,,5,P,fill b,a,2,P,fill b,,9,P,rejected "
        "b,,0,P,new b,,1,P,fill",
        [(5, 0), (2, 1), (1, 4)],
    ),
    "what remains gives the fill, through a chain": (
        "order_id,previous_id,size,leaves,account,event a,,10,10,P,new b,a,10,7,P,fill "
        "b,,10,7,P,fill",
        [(3, 1)],
    ),
    "a fill's own amounts, with no word for them": (
        "order_id,size,leaves,account a,3,7,P a,2,5,P a,5,0,P",
        [(3, 0), (2, 1), (5, 2)],
    ),
    "a repeat with a running total": (
        "order_id,exec_id,size,cum_qty,account,event a,1,10,4,P,fill a,1,12,4,P,fill",
        [(4, 0)],
    ),
    "a whole order in one fill, and equal parts of another": (
        "order_id,size,account,event a,5,P,new a,5,P,filled b,9,P,new b,3,P,partial b,3,P,partial",
        [(5, 1), (3, 3), (3, 4)],
    ),
}


@pytest.mark.parametrize(("text", "expected"), TRADES.values(), ids=TRADES)
def test_what_stands(text, expected):
    assert traded(text, **OWN) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order_id,cum_qty,account,event a,5,P,fill a,0,P,restated", ["no running total"]),
        ("size,account 0,P", ["'size'", "1 or more"]),
        ("size,account ,P", ["'size'", "1 or more"]),
        ("size,account 5,P 5,", ["'account'", "missing"]),
        ("order_id,size,account,event a,5,P,new a,5,P,fill a,5,P,fill", ["whole quantity"]),
    ],
)
def test_trades_that_are_refused(text, words):
    with refused(*words):
        traded(text, **OWN)
