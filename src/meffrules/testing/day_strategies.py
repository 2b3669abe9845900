"""Strategies for programs, calendars, trading days and times."""

from calendar import FRIDAY
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cache, lru_cache
from itertools import pairwise

from hypothesis import strategies as st

from meffrules._base.errors import InputError
from meffrules.calendar.instants import MADRID, SECOND, in_zone
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.expiry import QUARTERLY, standard_expiry
from meffrules.contracts.products import Product
from meffrules.programs.catalogue import PROGRAMS
from meffrules.programs.program import Program
from meffrules.testing.dice import Dice, roll, weighted
from meffrules.testing.edges import edgy

_KindsOfDay = list[list[date]]

_FIRST_DAY = date(2020, 6, 1)
_SPAN = timedelta(days=10 * 365)
_WEEK = timedelta(days=7)
_ZONES = (MADRID, UTC, timezone(timedelta(hours=-11)))
# Nanoseconds from an observation.
_NEAR = weighted((7, 0), *((1, gap) for gap in (1, -1, 1000, -1000, 2 * SECOND, -2 * SECOND)))
_GAPS_AND_ZONES = [(gap, zone) for gap in _NEAR for zone in _ZONES]


def programs() -> st.SearchStrategy[Program]:
    """The shipped programs, as they are and under each named reading.

    >>> find(mt.programs(), bool) in PROGRAMS
    True
    """
    return st.sampled_from(every_program())


@cache
def every_program() -> tuple[Program, ...]:
    return *PROGRAMS, *(p.with_reading(name) for p in PROGRAMS for name in p.offered_readings)


def trading_days(
    program: Program | None = None, *, calendar: Calendar = MEFF_CALENDAR
) -> st.SearchStrategy[date]:
    """Open days over ten years, on which the program is in force if one is given.

    These come up often: half days, expiries and the days beside them, the days beside a holiday or
    a clock change, and those at the turn of a month or a decade.

    >>> MEFF_CALENDAR.is_open(find(mt.trading_days(STOCK_LP_2024), bool))
    True
    """
    _kinds_of_day(program, calendar)  # refuses a program with no session at once
    return _days(program, calendar)


@st.composite
def _days(draw: st.DrawFn, program: Program | None, calendar: Calendar) -> date:
    return pick_day(roll(draw), program, calendar)


def pick_day(dice: Dice, program: Program | None, calendar: Calendar = MEFF_CALENDAR) -> date:
    dice = dice.part(3)
    return dice.pick(dice.pick(_kinds_of_day(program, calendar)))


def _kinds_of_day(program: Program | None, calendar: Calendar) -> _KindsOfDay:
    first = (program and program.effective_from) or _FIRST_DAY
    last = (program and program.effective_until) or first + _SPAN
    months = program.expiry_months if program else QUARTERLY
    return _days_between(min(first, last), last, months, calendar)


@lru_cache(maxsize=64)
def _days_between(
    first: date, last: date, roll_months: tuple[int, ...], calendar: Calendar
) -> _KindsOfDay:
    days = calendar.trading_days(first, last)
    if not days:
        raise InputError(f"there is no session from {first} to {last}; check the program's dates")
    expiries = {
        standard_expiry(Product.DIVIDEND_FUTURE, year, month, calendar)
        for year in range(first.year, last.year + 1)
        for month in range(1, 13)
    }
    rolls = {day for day in expiries if day.month in roll_months}

    def either_side(is_boundary: Callable[[date, date], bool]) -> list[date]:
        return [day for pair in pairwise(days) if is_boundary(*pair) for day in pair]

    kinds = (
        list(days),
        [day for day in days if calendar.is_half_day(day)],
        [day for day in days if day in rolls],
        [after for day, after in pairwise(days) if day in rolls],
        either_side(lambda day, after: day in expiries or after in rolls),
        either_side(_is_holiday_or_clock_change),
        either_side(lambda day, after: day.month != after.month),
        [day for day in days if _is_near_a_new_decade(day)],
    )
    return [kind for kind in kinds if kind]


def _is_holiday_or_clock_change(day: date, after: date) -> bool:
    """Whether one comes between two sessions."""
    offsets = {datetime.combine(each, time(12), MADRID).utcoffset() for each in (day, after)}
    return len(offsets) > 1 or (after - day).days > (3 if day.weekday() == FRIDAY else 1)


def _is_near_a_new_decade(day: date) -> bool:
    """There the one digit of a future's year goes from 9 to 0."""
    return (day - _WEEK).year // 10 != (day + _WEEK).year // 10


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
    dice = roll(draw)
    day = pick_day(dice, None, calendar) if day is None else day
    return pick_time(dice, calendar.session(day).grid)


def pick_time(dice: Dice, grid: range, index: int | None = None) -> datetime:
    """A time on or just beside an observation: the one with this index, or else any."""
    dice = dice.part(4)
    gap, zone = dice.pick(_GAPS_AND_ZONES)
    if index is None:
        count = len(grid)
        ends = (0, 0, 0, 1, 2, -1, -2, count - 2, count - 1, count - 1, count, count, count + 1)
        index = dice.below(count) if dice.chance(65) else dice.pick(ends)
    return in_zone(grid.start + index * grid.step + gap, zone)
