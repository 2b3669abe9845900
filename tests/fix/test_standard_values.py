"""Whatever FIX 4.2, 4.4 and 5.0 SP2 allow is read.

The values are those of QuickFIX 1.16's data dictionaries for the three versions.
"""

from datetime import datetime

import pytest

from meffrules import FixReader, orders_from, read_fix
from tests.support import BBVA, credits, refused
from tests.support.fix import ASK, BID, CANCEL, LOG, encoded, live, report

ALL_DAY = 12_360
# For each tag: the values under which the ask rests and is the member's, and then all the others.
VALUES = {
    150: ("0 5 7 B D I L N", "3 4 6 8 9 A C E J K M"),
    39: ("0 1 5 6 7 A D E", "2 3 4 8 9 B C"),
    20: ("0 3", ""),
    54: ("2 4 5 6 H", "7 8 9 A B C D E F G"),
    59: ("0 5 8 A", "2 3 4 7 9 B"),
    40: ("2 7 F I K", "1 3 4 5 6 8 9 A B C D E G H J L M P Q R S"),
    442: ("1 3", "2"),
    636: ("Y", "N"),
    528: ("G P", "A I M R W"),
    204: ("1", "0"),
    47: ("C D E P S", "A B F H I J K L M N O R T U W X Y Z"),
    581: ("2 3 4 6 7 9 10 11", "1 8 12 13"),
}
DATA_FIELDS = """
    90:91 93:89 95:96 212:213 348:349 350:351 352:353 354:355 356:357 358:359 360:361 362:363
    364:365 445:446 618:619 621:622 1184:1185 1277:1278 1280:1281 1282:1283 1397:1398 1401:1402
    1403:1404 1468:1469 1525:1527 1678:1697 2372:2371 2815:2814 40004:40005 42947:42948 43111:42982
"""


@pytest.mark.parametrize("tag", VALUES)
def test_every_value_means_the_same_in_a_log_and_in_a_table(tag):
    for values, expected in zip(VALUES[tag], (ALL_DAY, 0), strict=True):
        for value in values.split():
            log = read_fix(BID + report("07:00:00", f"{tag}={value}"))
            assert (credits(log), sum(log.summary.effects.values())) == (expected, 2), value
            usual = {60: "20240701-07:00:00", 55: BBVA, 150: "0", 151: 25}
            bid = usual | {tag: VALUES[tag][0].split()[0], 37: "B", 54: "1", 44: "9.50"}
            ask = usual | {37: "S", 54: "2", 44: "9.53", tag: value}
            rows = [{str(key): cell for key, cell in row.items()} for row in (bid, ask)]
            assert credits(orders_from(rows, tz="UTC")) == expected, value


def test_an_order_that_is_kept_out_of_continuous_trading_is_counted():
    others = (report("07:00:00", tags) for tags in ("37=3 59=9", "37=4 40=B", "37=5 54=8"))
    effects = read_fix([BID, ASK, *others]).summary.effects
    assert [count for effect, count in effects.items() if "did not rest" in effect] == [3]


def test_a_market_to_limit_order_rests_once_it_has_a_price():
    log = BID + report("07:00:00", "40=K 44= 151=30") + report("08:00:00", "40=K 150=F 32=5")
    assert credits(read_fix(log)) == ALL_DAY - 1440


def test_the_values_that_change_nothing_are_read_too():
    statuses = (
        encoded("f", f"55={BBVA} 326={n} 60=20240701-06:00:00")
        for n in (1, *range(4, 21), 22, *range(24, 28))
    )
    overnight = (report("07:30:00", f"59={code}") for code in "16C")
    log = read_fix([*statuses, BID, ASK, *overnight, CANCEL])
    assert (credits(log), log.exclusions, log.fast_markets) == (1440, (), ())


@pytest.mark.parametrize("pair", DATA_FIELDS.split())
def test_a_data_field_may_hold_anything(pair):
    length, tag = pair.split(":")
    data = b"\x0154=1\x0110=000\x01\n"
    assert (
        credits(read_fix(BID + report("07:00:00", "", data=data, data_tags=(length, tag))))
        == ALL_DAY
    )


@pytest.mark.parametrize(
    ("fraction", "expected"),
    [("000000000000", ALL_DAY), ("000000000001", ALL_DAY - 2), ("000000", ALL_DAY)],
)
def test_picoseconds(fraction, expected):
    assert credits(read_fix(BID + report(f"07:00:00.{fraction}", ""))) == expected


def test_a_time_is_read_alike_once_its_minute_is_known():
    def second_time(clock):
        return read_fix(BID + report(clock, "")).updates[1].time

    for clock in ("07:00:07", "07:00:59.123", "07:00:01.000456", "07:00:01.5", "07:00:01.12Z"):
        assert second_time(clock) == datetime.fromisoformat(f"2024-07-01T{clock.rstrip('Z')}Z")
    assert second_time("07:00:01.000000007").nanosecond == 7
    for clock in ("07:00:61", "07:00:01x123", "07:00:01.1_3", "07:00:-1.123"):
        with refused("tag 60"):
            second_time(clock)


def test_float_noise_is_allowed_in_a_price_but_not_a_wrong_price():
    assert credits(read_fix(BID + report("07:00:00", "44=9.530000000000001"))) == ALL_DAY
    for price in ("9.5300001", "9,530"):
        with refused("tag 44"):
            read_fix(report("07:00:00", f"44={price}"))


@pytest.mark.parametrize(
    "separator",
    [
        ";",
        ",",
        "~",
        "!",
        "^",
        "\t",
        " ",
        "\n",
        "| ",
        " | ",
        "<SOH>",
        "[SOH]",
        "\\x01",
        "\\u0001",
        "␁",
    ],
)
def test_any_stand_in_for_soh(separator):
    messages = [m.replace(b"\x01", separator.encode()) for m in (BID, ASK, CANCEL)]
    for log in (b"".join(messages), b"\n".join(b"12:00 in: " + m for m in messages)):
        assert credits(read_fix(log)) == live(log, range(len(log)))[0].credits == 1440


def test_a_report_that_lost_its_start_is_refused_under_any_separator():
    with refused("line 3", "tag 8"):
        read_fix(b"\n".join([BID, ASK, CANCEL[10:]]).replace(b"\x01", b";"))


def test_messages_of_a_common_shape_are_read_like_any_other():
    """After 100 messages of one shape, the next are matched by a pattern instead of being split."""
    many = [report("07:00:00", f"37={n} 44=9.99") for n in range(100, 300)]
    odd = [
        report("07:00:00", "37=1 54=1 44=9.50").replace(b"\x01", b"|"),
        ASK,
        report("08:00:00", "150=4"),
    ]
    log = b"".join([*many, *odd])
    assert credits(read_fix(log)) == live(log, range(0, len(log), 7))[0].credits == 1440
    with refused("line 201", "tag 10"):
        read_fix(b"\n".join([*many, ASK[:30], ASK]))


def test_ignore_and_words():
    own_code = BID + ASK + report("08:00:00", "150=Z")
    for words in ({150: {"Z": "4"}}, {"150": {"z": "C"}}, {"event": {"Z": "cancelled"}}):
        assert credits(read_fix(own_code, words=words)) == 1440
    assert (
        credits(FixReader(words={528: {"X": "client"}}).feed(BID + report("07:00:00", "528=X")))
        == 0
    )
    assert credits(FixReader(ignore=["528"]).feed(BID + report("07:00:00", "528=A"))) == ALL_DAY
    halted = read_fix(
        encoded("f", f"55={BBVA} 326=18 60=20240701-08:00:00"), words={326: {18: "halt"}}
    )
    assert [window.kind for window in halted.exclusions] == ["halt"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ignore": ["MaxFloor"]}, "tag numbers"),
        ({"ignore": [35]}, "other than"),
        ({"ignore": 111}, "ignore"),
        ({"words": {44: {"1": "2"}}}, "150 (event)"),
        ({"words": {150: {"Z": "zap"}}}, "'zap'"),
        ({"words": {150: "Z"}}, "words 'Z'"),
    ],
)
def test_options_that_are_refused(options, words):
    with refused(words):
        read_fix(LOG, **options)
    with refused(words):
        FixReader(**options)


@pytest.mark.parametrize(("tag", "more"), [(150, ""), (39, "150=")])
def test_a_venues_code_may_mean_executed(tag, more):
    fill = report("08:00:00", f"{more} {tag}=Z 32=5 151=20")
    log = read_fix(BID + ASK + fill, words={tag: {"Z": "executed"}})
    assert (credits(log), [trade.quantity for trade in log.trades]) == (1440, [5])
