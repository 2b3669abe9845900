from datetime import date, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    Calendar,
    FastMarket,
    FastMarketTrigger,
    detect_fast_markets,
)
from tests.support import BBVA, DAY, JULY, at, refused

NEAR, FAR = "FSANDZ4", "FSANDZ5"


def detect(*trades, program=DIVIDEND_LP_2020, **options):
    prices = [(at(clock), code, price) for clock, code, price in trades]
    found = detect_fast_markets(program, prices, **options)
    return [f"{w.underlying} {w.start:%H:%M}-{w.end:%H:%M}" for w in found]


@pytest.mark.parametrize(
    ("trades", "windows"),
    [
        ([("10:00", NEAR, "0.100"), ("10:55", NEAR, "0.106")], ["SAN 10:55-11:05"]),
        ([("10:00", NEAR, "0.106"), ("10:55", NEAR, "0.100")], ["SAN 10:55-11:05"]),
        ([("10:00", NEAR, "1.000"), ("10:55", NEAR, "1.059")], []),
        ([("10:00", NEAR, "0.100"), ("11:00", NEAR, "0.106")], []),
        ([("10:00", NEAR, "0.100"), ("10:30", NEAR, "0.106")], ["SAN 10:30-11:00"]),
        ([("10:00", NEAR, "0.100"), ("10:31", NEAR, "0.106")], ["SAN 10:31-11:01"]),
        ([("10:00", NEAR, "0.100"), ("10:30", FAR, "0.200")], []),
        (
            [("10:00", FAR, 1), ("10:55", FAR, 2), ("12:00", NEAR, 1), ("12:55", NEAR, 2)],
            ["SAN 10:55-11:05", "SAN 12:55-13:05"],
        ),
        (
            [("10:00", NEAR, "0.100"), ("10:55", NEAR, "0.106"), ("10:30", FAR, 1)],
            ["SAN 10:55-11:05"],
        ),
        ([("10:00", NEAR, 0), ("10:30", NEAR, 0)], []),
        ([("09:00", NEAR, "0.100"), ("09:00", NEAR, "0.106")], ["SAN 09:00-10:00"]),
        ([("17:00", NEAR, "0.100"), ("17:30", NEAR, "0.106")], ["SAN 17:30-17:35"]),
        ([("08:59", NEAR, "0.100"), ("09:30", NEAR, "0.106")], []),
        ([("17:30", NEAR, "0.100"), ("17:35", NEAR, "0.106")], []),
        ([("10:00", "FSANU4P", 4), ("10:30", "FSANU4P", 5)], []),
        ([("10:00", "FACSDZ4", 4), ("10:30", "FACSDZ4", 5)], []),
        (
            [("10:00", NEAR, 1), ("10:55", NEAR, 2), ("10:10", FAR, 1), ("11:05", FAR, 2)],
            ["SAN 10:55-11:15"],
        ),
        (
            [
                ("12:00", NEAR, 1),
                ("12:55", NEAR, 2),
                ("10:00", "FTEFDH5", 1),
                ("10:55", "FTEFDH5", 2),
            ],
            ["TEF 10:55-11:05", "SAN 12:55-13:05"],
        ),
    ],
)
def test_cases(trades, windows):
    assert detect(*trades) == windows


def test_which_programs_see_which_products():
    programs = (DIVIDEND_LP_2020, DIVIDEND_MM, DIVIDEND_PLUS_MM)
    for code, seen in [(NEAR, [1, 1, 1]), ("FSANDDZ4", [0, 0, 1])]:
        trades = ("10:00", code, 1), ("10:55", code, 2)
        assert [len(detect(*trades, program=program)) for program in programs] == seen


def test_sessions_are_apart():
    prices = [(at("17:30"), NEAR, 1), (at("09:00", JULY[1]), NEAR, 2)]
    trigger = FastMarketTrigger("0.06", timedelta(days=1), timedelta(minutes=10))
    assert detect_fast_markets(DIVIDEND_MM, prices, trigger=trigger) == ()


def test_the_stock_program_needs_a_trigger():
    trades = ("10:00", BBVA, "10.00"), ("10:04", BBVA, "10.30")
    with refused("trigger", "lacks"):
        detect(*trades, program=STOCK_LP_2024)
    trigger = FastMarketTrigger("0.03", timedelta(minutes=5), timedelta(minutes=2))
    assert detect(*trades, program=STOCK_LP_2024, trigger=trigger) == ["BBV 10:04-10:06"]


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ([(at("10:00"), NEAR, 1), (at("09:59"), NEAR, 1)], "backwards"),
        ([(at("10:00"), NEAR, "0.1000005")], "6 decimals"),
        ([(at("10:00"), NEAR)], "(time, contract, price)"),
        ([(at("10:00", date(2024, 7, 6)), NEAR, 1)], "closed"),
        ([(at("10:00", JULY[1]), NEAR, 1)], "calendar passed"),
    ],
)
def test_bad_prices(prices, words):
    with refused(words):
        detect_fast_markets(DIVIDEND_MM, prices, calendar=Calendar(closed=[JULY[1]]))


@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.sampled_from([NEAR, FAR]), st.integers(100, 109)),
        max_size=12,
    )
)
def test_it_equals_a_minute_by_minute_reading(drawn):
    trades = sorted(((5 * step, code, ticks) for step, code, ticks in drawn), key=lambda t: t[0])

    def holds(now):
        ranges = (
            [p for m, c, p in trades if c == code and now - 60 < m <= now] for code in (NEAR, FAR)
        )
        return any(seen and Fraction(max(seen), min(seen)) >= Fraction(106, 100) for seen in ranges)

    def clock(minute):
        return at("09:00", DAY) + timedelta(minutes=minute)

    expected, now = [], 0
    while now < 300:
        start = now
        while holds(now):
            now += 10
        if now > start:
            expected.append(FastMarket("SAN", clock(start), clock(now)))
        now += 1
    prices = [(clock(minute), code, ticks / 1000) for minute, code, ticks in trades]
    assert list(detect_fast_markets(DIVIDEND_LP_2020, prices)) == expected
