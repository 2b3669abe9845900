"""MEFF's closed days, half days and hours."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import TypeAlias

from attrs import field, frozen
from dateutil.easter import easter

from meffrules._base.checks import each, entries, read_choice, read_day
from meffrules._base.errors import InputError, show
from meffrules._base.values import Value
from meffrules.calendar.instants import MADRID
from meffrules.calendar.sessions import SessionHours

Hours: TypeAlias = tuple[time, time]


class Segment(StrEnum):
    """A set of products that share their trading hours."""

    GENERAL = "general"  # stock and dividend futures, Impacto Div, all options
    INDEX_FUTURES = "index-futures"  # IBEX and Mini
    BOND = "bond"


# Each segment's hours with the first day on which they applied, newest first.
_HOURS_SINCE: dict[Segment, tuple[tuple[date, Hours], ...]] = {
    Segment.GENERAL: ((date.min, (time(9), time(17, 35))),),
    Segment.BOND: ((date.min, (time(8), time(17, 35))),),
    Segment.INDEX_FUTURES: (
        (date(2025, 6, 23), (time(8), time(22))),
        (date(2017, 1, 23), (time(8), time(20))),
    ),
}
_FIXED_HOLIDAYS = {(1, 1), (5, 1), (12, 25), (12, 26)}
_DAYS_FROM_EASTER = (-2, 1)  # Good Friday, Easter Monday
_ONE_OFF_CLOSURES = {date(2021, 12, 24), date(2021, 12, 31)}
_HALF_DAYS = {(12, 24), (12, 31)}
_HALF_DAY_CLOSE = time(14)


def _read_days(days: Iterable[date]) -> frozenset[date]:
    return frozenset(read_day(day, "calendar day") for day in each(days, "calendar days"))


def _read_hours(hours: object) -> Hours:
    match hours:
        case (time(tzinfo=None) as opens, time(tzinfo=None) as closes) if opens < closes:
            return opens, closes
    raise InputError(
        f"hours {show(hours)} are no session; pass an open and a later close on Madrid's clock, "
        "like (time(9), time(14))"
    )


def _read_hours_by_day(
    hours: Mapping[date, Hours] | Iterable[tuple[date, Hours]],
) -> tuple[tuple[date, Hours], ...]:
    given = entries(hours, "hours", "{day: (open, close)}")
    return tuple(sorted((read_day(day, "calendar day"), _read_hours(h)) for day, h in given))


def _read_hours_by_segment(
    hours: Mapping[Segment, Hours] | Iterable[tuple[Segment, Hours]],
) -> tuple[tuple[Segment, Hours], ...]:
    given = entries(hours, "regular_hours", "{segment: (open, close)}")
    return tuple(sorted((read_choice(s, Segment, "segment"), _read_hours(h)) for s, h in given))


@frozen(kw_only=True, repr=False)
class Calendar(Value):
    """MEFF's calendar, with any changes to it that the caller knows of.

    Attributes:
        closed: Days that are closed besides MEFF's own.
        opened: Days that open although MEFF's rule closes them.
        hours: `(day, (open, close))` on Madrid's clock, for every product on that day.
        regular_hours: `(segment, (open, close))`, for the days that `hours` does not name.
    """

    closed: frozenset[date] = field(default=(), converter=_read_days)
    opened: frozenset[date] = field(default=(), converter=_read_days)
    hours: tuple[tuple[date, Hours], ...] = field(default=(), converter=_read_hours_by_day)
    regular_hours: tuple[tuple[Segment, Hours], ...] = field(
        default=(), converter=_read_hours_by_segment
    )

    def __attrs_post_init__(self) -> None:
        if both := self.closed & self.opened:
            raise InputError(f"{min(both)} is both closed and opened; leave it out of one")
        for day, _ in self.hours:
            if not self.is_open(day):
                raise InputError(f"{day} has hours but is closed; add it to `opened`")

    def __repr__(self) -> str:
        return "MEFF_CALENDAR" if self == MEFF_CALENDAR else super().__repr__()

    def is_open(self, day: date) -> bool:
        """Whether MEFF has a session on a day."""
        return self._why_closed(read_day(day, "day")) is None

    def is_half_day(self, day: date) -> bool:
        """Whether it is 24 or 31 December and the market opens."""
        day = read_day(day, "day")
        return self.is_open(day) and (day.month, day.day) in _HALF_DAYS

    def trading_days(self, first: date, last: date) -> tuple[date, ...]:
        """The open days from `first` to `last`, both included."""
        first, last = read_day(first, "first day"), read_day(last, "last day")
        length = (last - first).days + 1
        if length < 1:
            raise InputError(f"the last day, {last}, is before the first, {first}; swap them")
        return tuple(filter(self.is_open, (first + timedelta(days=n) for n in range(length))))

    def next_trading_day(self, day: date) -> date:
        """The first open day after this one."""
        return next(self._open_days_from(day, 1))

    def previous_trading_day(self, day: date) -> date:
        """The last open day before this one."""
        return next(self._open_days_from(day, -1))

    def session(self, day: date, segment: Segment = Segment.GENERAL) -> SessionHours:
        """The hours of an open day."""
        day = read_day(day, "day")
        self._require_open(day)
        hours = dict(self.hours).get(day)
        opens, closes = hours or self._usual_hours(day, read_choice(segment, Segment, "segment"))
        return SessionHours(*(datetime.combine(day, clock, MADRID) for clock in (opens, closes)))

    def _usual_hours(self, day: date, segment: Segment) -> Hours:
        known = (hours for start, hours in _HOURS_SINCE[segment] if start <= day)
        hours = dict(self.regular_hours).get(segment) or next(known, None)
        if hours is None:
            raise InputError(
                f"the hours of {segment} on {day} are unknown; "
                f"pass Calendar(regular_hours={{Segment.{segment.name}: (open, close)}})"
            )
        opens, closes = hours
        return opens, min(closes, _HALF_DAY_CLOSE) if self.is_half_day(day) else closes

    def _require_open(self, day: date) -> None:
        if cause := self._why_closed(day):
            raise InputError(
                f"MEFF is closed on {day} ({cause}); pass a trading day, "
                "or a Calendar that has it in `opened`"
            )

    def _why_closed(self, day: date) -> str | None:
        if day in self.opened:
            return None
        if day in self.closed:
            return "closed in the calendar passed"
        if day.weekday() >= 5:
            return "a weekend"
        holiday = (
            (day.month, day.day) in _FIXED_HOLIDAYS
            or day in _ONE_OFF_CLOSURES
            or (day - easter(day.year)).days in _DAYS_FROM_EASTER
        )
        return "a holiday" if holiday else None

    def _open_days_from(self, day: date, step: int) -> Iterator[date]:
        day = read_day(day, "day")
        while True:
            day += timedelta(days=step)
            if self.is_open(day):
                yield day


MEFF_CALENDAR = Calendar()
