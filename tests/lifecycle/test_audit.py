"""What true records never show draws one warning, from a table, a frame and a FIX log alike."""

import random
import warnings
from datetime import timedelta

import pytest

from meffrules import FixReader, orders_from, quotes_from, read_fix, trades_from
from tests.support import BBVA, at, credits, warned
from tests.support.desks import MADRID, QUOTE, as_frame, hourly, resting
from tests.support.fix import (
    ASK,
    BID,
    LOG,
    TIGHT,
    answer,
    between,
    encoded,
    live,
    report,
    session,
    status,
)

ALL_DAY = 12_360
FROM_TEN = "Up to 10,920 credits depend on it, in 5,460 observations"  # 07:35 hours at 720 each
TAGS = "37 150 39 54 44 38 151 14 32".split()


def three_ways(*reports):
    """Readers of the same reports, each a clock and tags: as a log, a CSV file and a frame."""
    usual = {"37": "2", "150": "0", "54": "2", "44": "9.53", "151": "25"}
    rows = [("07:00:00", "37=1 54=1 44=9.50"), ("07:00:00", ""), *reports]
    lines = [",".join(["60", "55", *TAGS])]
    for clock, tags in rows:
        cells = usual | dict(pair.split("=") for pair in tags.split())
        lines.append(",".join([f"20240701-{clock}", BBVA, *(cells.get(tag, "") for tag in TAGS)]))
    text = "\n".join(lines)
    return [
        lambda: read_fix([report(*row) for row in rows]).updates,
        lambda: orders_from(text, tz="UTC"),
        lambda: orders_from(as_frame(text), tz="UTC"),
    ]


BREACHES = {
    "filled, with some left": (
        [("08:00:00", "150=F 39=2 32=5 151=20")],
        ["some remains", "1 record", "20 left", FROM_TEN],
        1440,
    ),
    "filled, with a total that falls short": (
        [("08:00:00", "150=F 39=2 38=25 32=5 14=5 151=")],
        ["some remains", "20 left"],
        1440,
    ),
    "filled past its size": (
        [("08:00:00", "150=F 32=20 151=5"), ("09:00:00", "150=F 32=20 151=0")],
        ["more than its size", "trades 20 with 5 left", "9,480 credits"],
        1440,
    ),
    "crossed for an hour": (
        [("08:00:00", "37=3 54=1 44=9.53"), ("09:00:00", "37=3 150=4")],
        ["own bid", "2 records", "a bid at 9.53 and an ask at 9.53", "1,440 credits", "720 obs"],
        ALL_DAY - 1440,
    ),
    "an order changes side": (
        [("08:00:00", "150=5 54=1 44=9.40")],
        ["changes side", FROM_TEN],
        1440,
    ),
    "a bid takes a live ask's id": (
        [("08:00:00", "54=1 44=9.40")],
        ["takes the id of a live one", FROM_TEN],
        ALL_DAY,
    ),
    "an ended order is triggered": (
        [("07:30:00", "150=4"), ("08:00:00", "150=L")],
        ["live after it has ended", FROM_TEN],
        720,
    ),
    "an unknown order ends": (
        [("08:00:00", "37=8 150=4"), ("09:00:00", "37=9 150=4")],
        ["unknown order", "2 records", "2024-07-01T10:00:00+02:00", FROM_TEN],
        ALL_DAY,
    ),
    "an unknown order is replaced": (
        [("08:00:00", "37=8 150=5 44=9.60")],
        ["unknown order", "1 record"],
        ALL_DAY,
    ),
}


@pytest.mark.parametrize(("reports", "words", "expected"), BREACHES.values(), ids=BREACHES)
def test_a_breach_draws_one_warning_by_every_way_in(reports, words, expected):
    for read in three_ways(*reports):
        with warned(*words) as caught:
            updates = read()
        assert (len(caught), credits(updates)) == (1, expected)


HARMLESS = {
    "crossed between two observations": [
        ("08:00:01", "37=3 54=1 44=9.53"),
        ("08:00:05", "37=3 150=4"),
    ],
    "crossed after the close": [("15:35:00", "37=3 54=1 44=9.53")],
    "filled with some left, after the close": [("15:35:00", "150=F 39=2 32=5 151=20")],
    "an unknown order ends, and the others are heard of again": [
        ("08:00:00", "37=8 150=4"),
        ("09:00:00", "150=D"),
    ],
    "an unknown bid ends, and only an ask is never heard of again": [
        ("08:00:00", "37=8 150=4 54=1"),
        ("09:00:00", "37=1 150=D 54=1 44=9.50"),
    ],
    "a fill comes just before its acknowledgement": [
        ("08:00:00", "37=8 150=F 39=2 32=25 151=0"),
        ("08:00:01", "37=8"),
    ],
}


@pytest.mark.parametrize("reports", HARMLESS.values(), ids=HARMLESS)
def test_what_no_observation_sees_draws_no_warning(reports):
    assert [credits(read()) for read in three_ways(*reports)] == [ALL_DAY] * 3


@pytest.mark.parametrize(
    ("sizes", "size", "left"), [(None, 3, 22), ("change", 3, 22), ("remaining", 25, 25)]
)
def test_the_size_alone_can_show_that_a_filled_order_has_some_left(sizes, size, left):
    with warned(f"has {left} left"):
        orders_from(resting("size,event", "25,new", f"9.53,{size},filled"), sizes=sizes)
    for agrees in (0, "", *[25] * (sizes != "remaining")):
        table = resting("size,event", "25,new", f"9.53,{agrees},filled")
        assert credits(orders_from(table, sizes=sizes)) == 1440


def test_an_order_that_does_not_rest_crosses_nothing():
    others = (
        report("08:00:00", f"37={n} 54=1 44=9.60 {t}") for n, t in ((3, "59=3"), (4, "528=A"))
    )
    assert credits(read_fix([BID, ASK, *others])) == ALL_DAY


def test_a_book_may_cross_in_an_auction():
    crossed = report("08:00:00", "37=3 54=1 44=9.53") + report("08:10:00", "37=3 150=4")
    log = BID + ASK + status("08:00:00", 21) + crossed
    assert read_fix(log + status("08:10:00", 17)).summary.warnings == ()
    assert live(log + status("08:10:00", 17))[1].summary.warnings == ()
    with warned("own bid", "10:09:00", "in 12 observations"):
        read_fix(log + status("08:09:00", 17))


def test_the_crossed_observations_are_those_of_a_count_by_brute_force():
    rng, rows, orders, crossed = random.Random(7), [], {}, 0
    for second in range(3000):
        name, side = rng.randrange(12), rng.choice(["buy", "sell"])
        cents = 950 + second // 100 + rng.randrange(-1, 12) * (1 if side == "sell" else -1)
        orders[side, name] = cents if rng.random() < 0.7 else None
        size = int(orders[side, name] is not None)
        time = at("09:00") + timedelta(seconds=second)
        rows.append((time, BBVA, f"{side}{name}", side, cents / 100, size))
        bids, asks = ([c for (s, _), c in orders.items() if c and s == w] for w in ("buy", "sell"))
        is_crossed = bool(bids and asks and max(bids) >= min(asks))
        crossed += is_crossed * (second % 5 == 0)
    crossed += is_crossed * (6180 - 600)
    with warnings.catch_warnings(record=True, action="always") as caught:
        orders_from([("time", "contract", "order_id", "side", "price", "size"), *rows])
    assert crossed > 50
    assert f"in {crossed:,} observations" in "".join(str(w.message) for w in caught)


def test_crossed_quotes_in_a_table():
    swapped = hourly(QUOTE.removeprefix("time,contract,"), "9.53,25,9.50,25", "9.50,25,,")
    with warned("own bid", "1 record", "in 720 observations", "columns={'bid'"):
        quotes_from(swapped, **MADRID)
    accounts = hourly("bid,bid_size,ask,ask_size,account", "9.50,25,9.53,25,P", "9.53,1,9.60,1,Q")
    with warned("own bid", FROM_TEN):
        quotes_from(accounts, own_accounts=["P", "Q"], **MADRID)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["a,5,5,fill", "a,5,15,fill"], "trades of 10 and a total of 15"),
        (["a,5,5,fill", "a,5,5,fill"], "trades of 10 and a total of 5"),
        (["a,5,5,fill", "a,0,9,cancelled"], "4 lots"),
        (["a,5,8,fill", "b,5,9,fill"], "2 records"),
    ],
)
def test_trades_that_do_not_add_up_to_their_total(rows, words):
    table = hourly("order_id,last_qty,cum_qty,event", *rows)
    codes = {"fill": "F", "cancelled": "4"}
    log = [
        report(f"{7 + hour:02}:00:00", f"37={order} 150={codes[event]} 32={last} 14={total} 151=0")
        for hour, (order, last, total, event) in enumerate(row.split(",") for row in rows)
    ]
    for read in (lambda: trades_from(table, **MADRID), lambda: read_fix(log).trades):
        with warned("running total", words) as caught:
            assert {trade.quantity for trade in read()} == {5}
        assert len(caught) == 1


@pytest.mark.parametrize(
    "rows",
    [
        ["a,1,5,5,fill", "b,2,3,8,fill"],  # replaced under a new id, with no link
        ["a,1,5,5,fill", "a,2,5,5,fill"],  # an id that is used again
        ["a,1,5,5,fill", "a,1,5,5,fill"],  # a repeat
        ["a,1,5,0,fill", "a,2,5,0,fill"],  # no total is kept
    ],
)
def test_totals_that_add_up_after_all(rows):
    table = hourly("order_id,exec_id,last_qty,cum_qty,event", *rows)
    assert trades_from(table, **MADRID).summary.warnings == ()


def test_fills_at_one_time_may_come_in_either_order():
    fills = [report("08:00:00", f"150=F 17={total} 32=5 14={total}") for total in (10, 5)]
    assert len(read_fix(fills).trades) == 2


def test_a_total_may_carry_over_from_an_earlier_day():
    fills = [
        report("08:00:00", "150=F 32=5 14=5 151=20 60=20240628-08:00:00"),
        report("07:00:00", "150=D 14=5 151=20"),
        report("08:00:00", "150=F 32=20 14=25 151=0"),
    ]
    assert [trade.quantity for trade in read_fix(fills).trades] == [5, 20]


def beats(*clocks):
    return b"".join(session("0", clock) for clock in clocks)


LOGON, LOGOUT = session("A", "06:59:00", "108=30"), session("5", "08:00:00")
QUOTED = answer("07:00:00", f"117=a 297=0 {TIGHT}")


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (BID + ASK + LOGOUT, ["it logs out", "2 records", "T10:00:00", FROM_TEN]),
        (QUOTED + between(b"US", b"EX", LOGOUT), ["it logs out", "quote bid", FROM_TEN]),
        (LOGON + BID + ASK + beats("07:59:30", "08:00:00"), ["heartbeats stop", FROM_TEN]),
        (
            BID + ASK + beats("08:00:00") + session("A", "09:00:00") + beats("15:35:00"),
            ["heartbeats stop", "T10:00:00"],
        ),
        (
            QUOTED + LOGOUT + session("A", "08:59:00") + answer("09:00:00", f"117=b 297=0 {TIGHT}"),
            ["it logs out", "in 720 observations"],
        ),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[0],
)
def test_a_connection_that_ends_early_keeps_the_result_and_says_from_when(log, words):
    with warned(*words) as caught:
        assert credits(read_fix(log)) == ALL_DAY
    assert len(caught) == 1
    with warned("connection ends"):
        assert live(log)[0].credits == ALL_DAY


@pytest.mark.parametrize(
    "log",
    [
        LOGON + BID + ASK + session("5", "15:35:00"),
        LOGON + BID + ASK + beats("08:00:00", "15:34:30"),
        LOGON + BID + ASK,  # a log that keeps no heartbeats
        LOG + report("08:00:00", "37=1 150=4") + LOGOUT,
        BID + ASK + between(b"EX", b"MD", LOGOUT),
        BID + LOGOUT + session("A", "08:00:00"),
        ASK + LOGOUT + session("A", "08:30:00") + report("09:00:00", "150=4"),
        BID + beats("15:35:00") + encoded("A", "52=20240702-06:00:00"),
    ],
    ids=lambda _: "",
)
def test_a_connection_that_leaves_nothing_unsupported(log):
    assert read_fix(log).summary.warnings == ()


@pytest.mark.parametrize("away", [LOGOUT, beats("08:00:00")], ids=["logout", "silence"])
def test_a_cancel_that_is_reported_at_the_next_logon_may_date_from_the_disconnection(away):
    log = LOGON + BID + ASK + away + session("A", "12:00:00")
    log += report("12:00:00", "150=4") + report("12:00:00", "37=1 150=4 54=1")
    with warned("connection ends", "T10:00:00", "in 2,880 observations"):
        assert credits(read_fix(log)) == 5 * 1440


@pytest.mark.parametrize("first", [report("08:00:00", "37=9 11=h 150=A"), encoded("D", "11=h")])
@pytest.mark.parametrize("outcome", ["150=4", "150=F 39=2 32=3 151=0"])
def test_an_order_that_was_requested_or_pending_is_not_unknown(first, outcome):
    log = read_fix(BID + ASK + first + report("08:00:00", f"37=9 11=h {outcome}"))
    assert (credits(log), log.summary.warnings) == (ALL_DAY, ())


def test_a_live_reader_warns_as_soon_as_it_knows_and_counts_at_the_close():
    reader = FixReader()
    reader.feed(BID + ASK + report("08:00:00", "37=3 54=1 44=9.53"))
    with warned("own bid", "in 12 observations"):
        reader.feed(report("08:01:00", "37=4 44=9.60"))
    reader.feed(report("08:02:00", "37=5 44=9.60"))
    with warned("it logs out"):
        reader.feed(session("5", "09:00:00"))
    with warned("credits depend on it") as caught:
        reader.close()
    assert [FROM_TEN in str(warning.message) for warning in caught] == [True]
