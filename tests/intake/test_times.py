"""Times as other systems write them, and times that mislead."""

from datetime import UTC, datetime, timedelta, timezone

import pandas as pd
import pytest
import pytz

from meffrules import QuoteUpdate, quotes_from
from tests.support import BBVA, TIGHT, at, credits, refused, warned
from tests.support.desks import MADRID, QUOTE, quoted_at


def table(*times, **more):
    cells = dict(zip(QUOTE.split(",")[1:], (BBVA, 9.5, 25, 9.53, 25), strict=True))
    return [{"time": time, **cells, **more} for time in times]


@pytest.mark.parametrize(
    "spelling",
    [
        "2024.07.01D10:00:{}.250000000",
        "01-JUL-24 10.00.{}.250000 AM",
        "01-JUL-2024 08.00.{}.25 AM +00:00",
        "01-JUL-24 09.00.{}.25 AM EUROPE/LONDON",
        "2024-07-01-10.00.{}.250000",
        "2024-07-01 10:00:{}.2500000 +02:00",
        "Jul  1 2024 10:00:{}:250AM",
        "2024-07-01 10:00:{}.25 +0200 CEST m=+0.000000001",
        "2024-07-01 08:00:{}.25 +0000 UTC",
        "2024-07-01T10:00:{}.25+02:00[Europe/Madrid]",
        "20240701;1000{}.25",
        "2024-07-01, 10:00:{}.25",
        "20240701  04:00:{}.25 America/New_York",
        "01JUL2024 10:00:{},25 GMT+2",
        "2024-07-01 10:00:{}.25 CET",
    ],
)
@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_spellings(spelling, container):
    updates = quotes_from(container(table(*map(spelling.format, ("07", "59")))), **MADRID)
    assert [update.time for update in updates] == [at("10:00:07.25"), at("10:00:59.25")]


def test_a_zones_name_out_of_season():
    with warned("CET", "tz='Europe/Madrid'"):
        assert quotes_from(quoted_at("2024-07-01 10:00 CET"))[0].time == at("11:00")
    fixed = timezone(timedelta(hours=1))
    assert quotes_from(quoted_at("2024-07-01 10:00 CET"), tz=fixed)[0].time == at("11:00")
    assert quotes_from(quoted_at("2024-01-02 10:00 CET"))[0].time.hour == 10


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_a_time_that_should_be_utc(container):
    rows = [{"time_utc": row.pop("time"), **row} for row in table(datetime(2024, 7, 1, 10))]
    with warned("'time_utc'", "tz='UTC'"):
        quotes_from(container(rows), **MADRID)
    assert quotes_from(container(rows), tz="UTC")[0].time == at("12:00")
    with warned("FIX"):  # naming a column that needed it confirms nothing
        quotes_from(
            quoted_at("20240701-10:00:00").replace("time", "t"), columns={"time": "t"}, **MADRID
        )


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_a_date_beside_a_whole_time(container):
    late = datetime(2024, 6, 30, 23, tzinfo=UTC)
    for agreeing in ("2024-06-30", "01/07/2024", "Monday"):
        assert quotes_from(container(table(late, date=agreeing)))[0].time == late
    with warned("2024-07-02", "2024-07-01"):
        quotes_from(container(table(late, date="2024-07-02")))


@pytest.mark.parametrize("name", ["Europe/Madrid", "CET"])
def test_a_pytz_zone_attached_directly(name):
    zone, naive = pytz.timezone(name), datetime(2024, 7, 1, 10)
    for time in (naive.replace(tzinfo=zone), zone.localize(naive)):
        assert quotes_from(table(time))[0].time == at("10:00")
    assert QuoteUpdate(zone.localize(naive), BBVA, TIGHT) == QuoteUpdate(at("10:00"), BBVA, TIGHT)
    with refused("pytz", "localize"):
        QuoteUpdate(naive.replace(tzinfo=zone), BBVA, TIGHT)


@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_newest_first(container):
    rows = [*table(at("10:00")), *table(at("10:00"), bid_size=0), *table(at("09:00"))]
    assert credits(quotes_from(container(rows), newest_first=True)) == 12_360
    assert credits(quotes_from(container(rows), newest_first=False, sort=True)) == 1440
    assert credits(quotes_from(container(rows[1:]), sort=True)) == 1440
    with warned("newest first"):
        quotes_from(container(rows), sort=True)


@pytest.mark.parametrize(
    ("stamp", "earned"),
    [
        ("20240701-07:00:00.000000000000Z", 12_360),
        ("20240701-07:00:00.000000000001Z", 12_358),
        ("20240701-06:59:59.999999999999Z", 12_360),
        ("Jul 1, 2024 @ 07:00:05.000Z", 12_358),
    ],
)
def test_the_finest_fractions_keep_their_side_of_an_observation(stamp, earned):
    assert credits(quotes_from(quoted_at(stamp))) == earned
