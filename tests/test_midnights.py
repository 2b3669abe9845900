"""Wherever a date is taken, a time at midnight stands for it."""

from datetime import UTC, date, datetime, time

import numpy
import pandas
import pytest
import pytz
from attrs import evolve
from hypothesis import Phase, find, settings

import meffrules as m
from meffrules import testing as mt
from tests.support import BBVA, DAY, JULY, TIGHT, at, refused

MIDNIGHTS = {
    "datetime": lambda day: datetime.combine(day, time()),
    "Madrid": lambda day: datetime.combine(day, time(), m.MADRID),
    "UTC": lambda day: datetime.combine(day, time(), UTC),
    "pytz": lambda day: pytz.timezone("Europe/Madrid").localize(datetime.combine(day, time())),
    "Timestamp": pandas.Timestamp,
    "Timestamp in Madrid": lambda day: pandas.Timestamp(day, tz="Europe/Madrid"),
    "Timestamp in New York": lambda day: pandas.Timestamp(day, tz="America/New_York"),
    "numpy days": numpy.datetime64,
    "numpy nanoseconds": lambda day: numpy.datetime64(day, "ns"),
}
STOCK, FUTURE = m.STOCK_LP_2024, m.Product.DELIVERY_STOCK_FUTURE
EXPIRY, SATURDAY, EVE = date(2024, 9, 20), date(2024, 7, 6), date(2024, 12, 24)
CALENDAR = m.Calendar(closed=[JULY[1]], opened=[SATURDAY], hours={DAY: (time(9), time(13))})
UPDATES = [m.QuoteUpdate(at("09:00"), BBVA, TIGHT)]
SHORT = evolve(STOCK, effective_until=JULY[1])
MEMBER = m.score_member([SHORT], 2024, 7, UPDATES)
(MONTH,) = MEMBER.months


def simplest(strategy):
    return find(strategy, lambda _: True, settings=settings(phases=[Phase.generate]))


# Each call is given a function that turns a date into the kind under test.
CALLS = {
    "Calendar": lambda as_: m.Calendar(
        closed=[as_(EVE)], opened=[as_(SATURDAY)], hours={as_(DAY): (time(9), time(13))}
    ),
    "Calendar.is_open": lambda as_: [CALENDAR.is_open(as_(d)) for d in (JULY[1], SATURDAY)],
    "Calendar.is_half_day": lambda as_: CALENDAR.is_half_day(as_(EVE)),
    "Calendar.trading_days": lambda as_: CALENDAR.trading_days(as_(DAY), as_(SATURDAY)),
    "Calendar.next_trading_day": lambda as_: CALENDAR.next_trading_day(as_(DAY)),
    "Calendar.previous_trading_day": lambda as_: CALENDAR.previous_trading_day(as_(JULY[2])),
    "Calendar.session": lambda as_: CALENDAR.session(as_(DAY)),
    "session_hours": lambda as_: m.session_hours("FIBXU4", as_(DAY)),
    "expiry_date": lambda as_: m.expiry_date(BBVA, as_(DAY)),
    "last_trading_day": lambda as_: m.last_trading_day("FB10U4", as_(DAY)),
    "open_expiries": lambda as_: m.open_expiries(FUTURE, as_(EXPIRY)),
    "listed_futures": lambda as_: m.listed_futures(m.Product.DIVIDEND_FUTURE, as_(DAY)),
    "listed_spreads": lambda as_: m.listed_spreads(FUTURE, as_(DAY), "Aena"),
    "front_contract": lambda as_: m.front_contract(m.Product.DIVIDEND_FUTURE, as_(DAY), "SAN"),
    "check_listing": lambda as_: m.check_listing("FAEN03M4P", as_(DAY)),
    "Underlying": lambda as_: m.Underlying(
        "XYZ", "X", (), as_(DAY), as_(EVE), listed_from=as_(DAY)
    ),
    "Dividend": lambda as_: m.Dividend(as_(DAY), 1),
    "dividend_period": lambda as_: m.dividend_period("FSANDZ4", as_(DAY)),
    "dividend_final_price": lambda as_: m.dividend_final_price("FSANDZ4", [], as_(DAY)),
    "closing_final_price": lambda as_: m.closing_final_price(BBVA, {as_(EXPIRY): 9}, as_(DAY)),
    "program_in_force": lambda as_: m.program_in_force("stock-lp", as_(DAY)),
    "obligations": lambda as_: m.obligations(STOCK, as_(DAY)),
    "score_observation": lambda as_: m.score_observation(STOCK, BBVA, TIGHT, on=as_(DAY)),
    "quote_around": lambda as_: m.quote_around(STOCK, BBVA, 9, on=as_(DAY)),
    "ReportedCredits": lambda as_: m.ReportedCredits(as_(DAY), 1),
    "reconcile": lambda as_: m.reconcile(m.score_session(m.DIVIDEND_MM, DAY, []), {as_(DAY): 1}),
    "Charge": lambda as_: m.Charge(as_(DAY), BBVA, 1, 1),
    "Program": lambda as_: m.program_to_dict(
        evolve(STOCK, effective_from=as_(DAY), effective_until=as_(EVE))
    ),
    "score_session": lambda as_: m.score_session(STOCK, as_(DAY), UPDATES),
    "score_month": lambda as_: m.score_month(SHORT, 2024, 7, UPDATES, through=as_(DAY)),
    "score_member": lambda as_: m.score_member([SHORT], 2024, 7, UPDATES, through=as_(DAY)),
    "evaluate_month": lambda as_: m.evaluate_month(SHORT, MONTH.sessions, through=as_(DAY)),
    "month_report": lambda as_: m.month_report(MONTH, day=as_(DAY)),
    "month_report of a member": lambda as_: m.month_report(MEMBER, day=as_(DAY)),
    "Monitor": lambda as_: m.monitor_to_dict(m.Monitor(STOCK, as_(DAY))),
    "times": lambda as_: simplest(mt.times(as_(DAY))),
    "quote_updates": lambda as_: simplest(mt.quote_updates(as_(DAY))),
    "order_updates": lambda as_: simplest(mt.order_updates(as_(DAY))),
    "update_streams": lambda as_: simplest(mt.update_streams(STOCK, as_(DAY))),
    "fast_markets": lambda as_: simplest(mt.fast_markets(day=as_(DAY))),
    "exclusions": lambda as_: simplest(mt.exclusions(day=as_(DAY))),
    "trades": lambda as_: simplest(mt.trades(day=as_(DAY))),
    "scenarios": lambda as_: simplest(mt.scenarios(day=as_(DAY))),
    "session_scores": lambda as_: simplest(mt.session_scores(day=as_(DAY))),
    "order_histories": lambda as_: simplest(mt.order_histories(day=as_(DAY))),
    "Scenario": lambda as_: mt.Scenario(STOCK, as_(DAY)),
    "reference_credits": lambda as_: mt.reference_credits(STOCK, BBVA, TIGHT, on=as_(DAY)),
    "assert_earns": lambda as_: mt.assert_earns(STOCK, BBVA, TIGHT, 2, on=as_(DAY)),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("kind", ["Timestamp", "numpy days"])
def test_the_result_is_as_for_the_date(name, kind):
    found, expected = CALLS[name](MIDNIGHTS[kind]), CALLS[name](lambda day: day)
    assert found == expected
    assert repr(found) == repr(expected)


@pytest.mark.parametrize("kind", MIDNIGHTS)
@pytest.mark.parametrize("day", [DAY, EVE])
def test_every_kind_of_midnight_is_its_date(kind, day):
    read = m.Dividend(MIDNIGHTS[kind](day), 1).day
    assert (type(read), read) == (date, day)


def test_a_pandas_index_of_days():
    assert m.Calendar(closed=pandas.date_range("2024-07-01", "2024-07-02")).closed == set(JULY[:2])


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (at("09:00"), "time of day"),
        (datetime(2024, 6, 30, 22, tzinfo=UTC), "time of day"),
        (pandas.Timestamp("2024-07-01 00:00:00.000000001"), "time of day"),
        (numpy.datetime64("2024-07-01T00:00:00.000000001"), "time of day"),
        (numpy.datetime64("2024-07-01T10"), "time of day"),
        (pandas.Timestamp("2024-07-01", tz="Asia/Tokyo"), "the day before in Madrid"),
        (pandas.NaT, "not a date"),
        (numpy.datetime64("NaT", "D"), "not a date"),
        (numpy.datetime64("2024-07"), "not a date"),
        (numpy.datetime64("2024"), "not a date"),
        (pandas.Timestamp("1970-01-01"), "check the year"),
        (datetime.min, "check the year"),
    ],
    ids=str,
)
def test_what_names_no_single_day_is_refused(value, words):
    with refused(words):
        m.MEFF_CALENDAR.is_open(value)
