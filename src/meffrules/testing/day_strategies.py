"""Strategies for programs, calendars, trading days and times."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from hypothesis import strategies as st

from meffrules._base.errors import InputError
from meffrules.calendar.instants import MADRID, SECOND, to_time, with_nanosecond
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.expiry import QUARTERLY, standard_expiry
from meffrules.contracts.products import Product
from meffrules.programs.catalogue import PROGRAMS
from meffrules.programs.program import Program
from meffrules.testing.edges import edgy

_FIRST_DAY = date(2020, 6, 1)
_SPAN = timedelta(days=7 * 365)
_ZONES = st.sampled_from([MADRID, UTC, timezone(timedelta(hours=-11))])
_NEAR = st.sampled_from([0, 1, -1, 1000, -1000, 2 * SECOND])  # nanoseconds from an observation


def programs() -> st.SearchStrategy[Program]:
    """The shipped programs, as they are and under each named reading.

    >>> find(mt.programs(), bool) in PROGRAMS
    True
    """
    under_readings = [p.with_reading(name) for p in PROGRAMS for name in p.offered_readings]
    return st.sampled_from([*PROGRAMS, *under_readings])


def trading_days(
    program: Program | None = None, *, calendar: Calendar = MEFF_CALENDAR
) -> st.SearchStrategy[date]:
    """Open days over seven years, on which the program is in force if one is given.

    Half days, quarterly expiries, the days after those and clock changes come up often.

    >>> MEFF_CALENDAR.is_open(find(mt.trading_days(STOCK_LP_2024), bool))
    True
    """
    first = (program and program.effective_from) or _FIRST_DAY
    last = (program and program.effective_until) or first + _SPAN
    return _days_between(min(first, last), last, calendar)


@lru_cache(maxsize=64)
def _days_between(first: date, last: date, calendar: Calendar) -> st.SearchStrategy[date]:
    days = calendar.trading_days(first, last)
    if not days:
        raise InputError(f"there is no session from {first} to {last}; check the program's dates")
    expiries = {
        standard_expiry(Product.DIVIDEND_FUTURE, year, month, calendar)
        for year in range(first.year, last.year + 1)
        for month in QUARTERLY
    }
    offsets = [datetime.combine(day, time(12), MADRID).utcoffset() for day in days]
    kinds = (
        list(days),
        [day for day in days if calendar.is_half_day(day)],
        [day for n, day in enumerate(days) if expiries.intersection(days[n - 1 : n + 1])],
        [day for n, day in enumerate(days) if len(set(offsets[max(n - 1, 0) : n + 2])) > 1],
    )
    return st.one_of([st.sampled_from(kind) for kind in kinds if kind])


@st.composite
def calendars(draw: st.DrawFn) -> Calendar:
    """MEFF's calendar with a few extra closures and early closes.

    >>> len(find(mt.calendars(), lambda calendar: calendar.closed).closed)
    1
    """
    days = draw(st.lists(trading_days(), unique=True, max_size=4))
    cut = draw(st.integers(0, len(days)))
    hours = {day: (time(9), time(draw(edgy(10, 17)))) for day in days[cut:]}
    return Calendar(closed=days[:cut], hours=hours)


@st.composite
def times(
    draw: st.DrawFn, day: date | None = None, *, calendar: Calendar = MEFF_CALENDAR
) -> datetime:
    """Times in and around a session, in several zones: on an observation or just beside one.

    >>> find(mt.times(date(2024, 7, 1)), bool).astimezone(MADRID).date()
    datetime.date(2024, 7, 1)
    """
    grid = calendar.session(draw(trading_days(calendar=calendar)) if day is None else day).grid
    index = draw(
        edgy(0, len(grid)) | st.integers(-2, 4) | st.integers(len(grid) - 3, len(grid) + 2)
    )
    instant = grid.start + index * grid.step + draw(_NEAR)
    nanosecond = instant % 1000
    return with_nanosecond(to_time(instant - nanosecond).astimezone(draw(_ZONES)), nanosecond)
