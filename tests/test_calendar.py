from datetime import date, datetime, time, timedelta

import pytest

from meffrules import MEFF_CALENDAR, Calendar, Product, Segment, SessionHours, session_hours
from tests.support import DAY, at, refused


def test_every_day_from_2014_to_2026_agrees_with_the_reference_calendar(shared):
    listed = dict(line.split("\t") for line in shared("data/calendar.tsv").splitlines()[1:])
    assert len(listed) == 83
    day = date(2014, 1, 1)
    while day.year <= 2026:
        status = listed.get(day.isoformat(), "closed" if day.weekday() > 4 else "full")
        assert MEFF_CALENDAR.is_open(day) == (status != "closed"), day
        assert MEFF_CALENDAR.is_half_day(day) == (status == "closes 14:00"), day
        if status != "closed":
            assert MEFF_CALENDAR.session(day).observations == (6180 if status == "full" else 3600)
        day += timedelta(days=1)


@pytest.mark.parametrize(
    ("subject", "day", "opens", "closes"),
    [
        ("FSANZ4P", DAY, "09:00", "17:35"),
        ("FSANDZ4", DAY, "09:00", "17:35"),
        ("FIXDZ4", DAY, "09:00", "17:35"),
        ("CIBX10000U24", DAY, "09:00", "17:35"),
        (Product.BONO_FUTURE, DAY, "08:00", "17:35"),
        ("SB10U4Z4", DAY, "08:00", "17:35"),
        ("FIBXH7", date(2017, 1, 23), "08:00", "20:00"),
        ("SMIXM5U5", date(2025, 6, 20), "08:00", "20:00"),
        ("FMIXU5", date(2025, 6, 23), "08:00", "22:00"),
        ("FIBXF5", date(2024, 12, 24), "08:00", "14:00"),
    ],
)
def test_hours(subject, day, opens, closes):
    assert session_hours(subject, day) == SessionHours(at(opens, day), at(closes, day))


def test_index_hours_before_2017_are_the_callers_to_give():
    day = date(2017, 1, 20)
    with refused("unknown", "regular_hours"):
        session_hours("FIBXH7", day)
    calendar = Calendar(regular_hours={Segment.INDEX_FUTURES: (time(9), time(20))})
    assert session_hours("FIBXH7", day, calendar=calendar).opens == at("09:00", day)


def test_a_callers_calendar():
    saturday, short = date(2024, 7, 6), date(2024, 7, 2)
    calendar = Calendar(closed=[DAY], opened=[saturday], hours={short: (time(10), time(11))})
    assert [day.day for day in calendar.trading_days(DAY, date(2024, 7, 8))] == [2, 3, 4, 5, 6, 8]
    assert calendar.session(short).observations == 720
    assert calendar.previous_trading_day(short) == date(2024, 6, 28)
    assert calendar.next_trading_day(date(2024, 7, 5)) == saturday
    with refused(DAY, "calendar passed"):
        calendar.session(DAY)


def test_observation_times():
    hours = MEFF_CALENDAR.session(DAY)
    times = [hours.observation_time(index) for index in (0, 1, 6179, 6180)]
    assert times == [at("09:00"), at("09:00:05"), at("17:34:55"), at("17:35")]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Calendar(closed=[DAY], opened=[DAY]), ["both"]),
        (lambda: Calendar(closed=DAY), ["not a collection"]),
        (lambda: Calendar(hours={date(2024, 7, 6): (time(9), time(10))}), ["closed"]),
        (lambda: Calendar(hours={DAY: (time(10), time(9))}), ["no session"]),
        (lambda: Calendar(hours=[DAY]), ["not a pair"]),
        (lambda: MEFF_CALENDAR.session(date(2024, 3, 29)), ["2024-03-29", "holiday"]),
        (lambda: MEFF_CALENDAR.is_open(datetime(2024, 7, 1, 9)), ["time of day"]),
        (lambda: MEFF_CALENDAR.is_open("2024-07-01"), ["not a date"]),
        (lambda: MEFF_CALENDAR.is_open(date(24, 7, 1)), ["check the year"]),
        (lambda: MEFF_CALENDAR.session(DAY).observation_time(6181), ["6181"]),
        (lambda: MEFF_CALENDAR.session(DAY).observation_time(1.5), ["whole"]),
        (lambda: MEFF_CALENDAR.trading_days(DAY, date(2024, 6, 30)), ["swap"]),
        (lambda: SessionHours(at("10:00"), at("09:00")), ["impossible"]),
    ],
)
def test_bad_input(call, words):
    with refused(*words):
        call()
