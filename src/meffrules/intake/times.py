"""Dates and times as people and systems write them, down to the nanosecond."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import lru_cache
from numbers import Number
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from meffrules._base.checks import YEARS, read_day, read_flag
from meffrules._base.errors import InputError, show
from meffrules.calendar.instants import SECOND, to_instant, to_time, with_nanosecond
from meffrules.contracts.strategies import MONTH_NAMES
from meffrules.intake.cells import FieldError, is_blank

EpochUnit: TypeAlias = Literal["s", "ms", "us", "ns"]
NANOSECONDS_IN = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
VALID_INSTANTS = range(*(to_instant(datetime(y, 1, 2, tzinfo=UTC)) for y in (YEARS[0], YEARS[-1])))

# What the standard library reads exactly, and far sooner.
_PLAIN_ISO = re.compile(
    r"20[0-9-]{8}[T ][0-2][0-9](:[0-9]{2}){2}(\.[0-9]{1,6})?(Z|[+-][0-9]{2}:[0-5][0-9])?"
)
_STAMP = re.compile(
    r"""
    (?: (?P<date>.+?) (?:[T_-]|,?\s+) )??
    (?P<hour>[0-9]{1,2}) : (?P<minute>[0-9]{2})
    (?: : (?P<second>[0-9]{2}) (?:[.,:](?P<fraction>[0-9]{1,9}))? )?
    (?: \s* (?P<half>[AP]) \.?\s?M\.? )?
    \s* (?P<zone> Z | UTC | GMT | CES?T | [+-][0-9]{2}(?::?[0-5][0-9])? )?
    """,
    re.VERBOSE,
)
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0)?")
_COMPACT_CLOCK = re.compile(r"^([0-9]{8}T)([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?![0-9])")
_NAMED_MONTH = re.compile(
    r"(?:([0-9]{1,2})(?: DE |[ /-])([A-Z]{3})[A-Z]*\.?(?: DE |[ /-])"  # 1 Jul
    r"|([A-Z]{3})[A-Z]*\.? ([0-9]{1,2}),? )"  # Jul 1,
    r"([0-9]{4}|[0-9]{2})"
)
_BARE_NUMBER = re.compile(r"[0-9]{1,19}(?:[.,][0-9]{1,20})?")
_NO_DATE = (date(1900, 1, 1), date(1899, 12, 30))  # what pandas and Excel give a bare clock
_NAMED_OFFSETS = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120}


class TimeReader:
    """Reads a table's times. The order of day and month is given, or shown by a day past 12."""

    def __init__(
        self, tz: str | tzinfo | None, day_first: bool | None, epoch: EpochUnit | None
    ) -> None:
        if epoch not in (None, *NANOSECONDS_IN):
            raise InputError(f"epoch {show(epoch)} is no unit; pass 's', 'ms', 'us' or 'ns'")
        self.epoch = epoch
        self._zone = _read_zone(tz)
        self._day_first = None if day_first is None else read_flag(day_first, "day_first")
        self._orders_seen: set[bool] = set()
        self._dates: dict[str, date] = {}
        self._checked_minute: tuple[date, int, int] | None = None

    def learn(self, texts: Iterable[str]) -> None:
        for start in {text.lstrip()[:11] for text in texts}:
            found = _YEAR_LAST.match(start)
            if found and (int(found[1]) > 12) != (int(found[3]) > 12):
                self._orders_seen.add(int(found[1]) > 12)

    def moment(self, cell: object, day_cell: object = None) -> datetime:
        """A zone-aware time. A cell with only a clock takes its date from `day_cell`."""
        if isinstance(cell, datetime):
            if cell.date() not in _NO_DATE:
                return cell if cell.tzinfo else self.localized(cell)
            cell = f"{cell:%H:%M:%S.%f}{getattr(cell, 'nanosecond', 0):03}{cell:%z}"
        if isinstance(cell, timedelta):
            cell = _clock_text(cell)
        text = str(cell).strip().upper()
        if _PLAIN_ISO.fullmatch(text):
            with suppress(ValueError):  # a fault is named below
                moment = datetime.fromisoformat(text)
                return moment if moment.tzinfo else self.localized(moment)
        stamp = _STAMP.fullmatch(_COMPACT_CLOCK.sub(r"\1\2:\3:\4", text))
        if stamp is None:
            return self._from_number(cell, text)
        if not stamp["date"] and is_blank(day_cell):
            raise InputError("it has no date; write one before it, or in a `date` column")
        try:
            day = self.day(stamp["date"] or day_cell)
        except InputError as error:
            raise error if stamp["date"] else FieldError("date", str(error)) from None
        try:
            return self._from_stamp(day, stamp)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"it is no time ({error}); correct the cell") from None

    def day(self, cell: object) -> date:
        if isinstance(cell, datetime):
            if cell.time() != time():
                raise InputError(f"the date {cell} has a time of day; keep the date alone")
            return cell.date()
        if isinstance(cell, date):
            return cell
        text = str(cell).strip()
        if text not in self._dates:
            try:
                self._dates[text] = read_day(date(*self._date_parts(text.upper())), "the date")
            except InputError:
                raise
            except ValueError as error:
                raise InputError(f"{show(text)} is no date ({error}); correct it") from None
        return self._dates[text]

    def localized(self, naive: datetime) -> datetime:
        if self._zone is None:
            raise InputError("it is naive; pass tz, like tz='Europe/Madrid', or tz='UTC' for FIX")
        moment = datetime.combine(naive, naive.time(), self._zone)
        minute = moment.date(), moment.hour, moment.minute
        if minute != self._checked_minute:
            read_day(moment.date(), "the date")
            repeated = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
            if repeated or moment.astimezone(UTC).astimezone(self._zone).time() != moment.time():
                raise InputError(f"clocks in {self._zone} skip or repeat it; add its UTC offset")
            self._checked_minute = minute
        return with_nanosecond(moment, getattr(naive, "nanosecond", 0))

    def _from_stamp(self, day: date, stamp: re.Match[str]) -> datetime:
        _, hours, minutes, seconds, fraction, half, zone = stamp.groups()
        hour = int(hours)
        if half:
            if not 1 <= hour <= 12:
                raise ValueError("with AM or PM the hour must be in 1..12")
            hour = hour % 12 + 12 * (half == "P")
        micro, nano = divmod(int(fraction.ljust(9, "0")), 1000) if fraction else (0, 0)
        clock = hour, int(minutes), int(seconds or 0), micro
        moment = datetime(day.year, day.month, day.day, *clock, _offset(zone) if zone else None)
        return with_nanosecond(moment if zone else self.localized(moment), nano)

    def _from_number(self, cell: object, text: str) -> datetime:
        if not _BARE_NUMBER.fullmatch(text) and not isinstance(cell, Number):
            raise InputError("it is no date and time; write one like 2024-07-01 09:00:00.123")
        if self.epoch is None:
            raise InputError(
                "a bare number is ambiguous as a time; if it counts from 1970, pass epoch='s', "
                "'ms', 'us' or 'ns', and otherwise write it as a date and time, or as 09:00:00"
            )
        # A float past 2**53 prints with an exponent, and has lost digits.
        if _BARE_NUMBER.fullmatch(text):
            instant = Fraction(text.replace(",", ".")) * NANOSECONDS_IN[self.epoch]
            if instant.denominator == 1 and instant.numerator in VALID_INSTANTS:
                return to_time(instant.numerator)
        raise InputError(f"it is no exact time in {self.epoch} since 1970; check `epoch`")

    def _date_parts(self, text: str) -> tuple[int, int, int]:
        text = re.sub(r"[T ]00:00(:00(\.0+)?)?$", "", text)
        if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
            return int(found[1]), int(found[2]), int(found[3])
        named = _NAMED_MONTH.fullmatch(text)
        if named and (month := MONTH_NAMES.get(named[2] or named[3])):
            return _year(named[5]), month, int(named[1] or named[4])
        found = _YEAR_LAST.fullmatch(text)
        if found is None:
            raise InputError(f"{show(text)} is no date; write one like 2024-07-01")
        first, second = int(found[1]), int(found[3])
        day, month = (first, second) if self._is_day_first(found) else (second, first)
        return _year(found[4]), month, day

    def _is_day_first(self, found: re.Match[str]) -> bool:
        if self._day_first is not None:
            return self._day_first
        if len(found[4]) == 4:  # with two digits, the year could come first as well
            if len(self._orders_seen) == 1:
                return True in self._orders_seen
            # Nobody writes the month first with dots.
            if int(found[1]) == int(found[3]) or (found[2] == "." and not self._orders_seen):
                return True
        raise InputError(
            f"the order of day and month in {found[0]} is ambiguous; pass day_first=True or False"
        )


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _clock_text(since_midnight: timedelta) -> str:
    if since_midnight.days:
        raise InputError("it is not within a day; write the time since midnight")
    microseconds = since_midnight.seconds * 10**6 + since_midnight.microseconds
    return write_clock(microseconds * 1000 + getattr(since_midnight, "nanoseconds", 0))


def write_clock(nanoseconds: int) -> str:
    """A time since midnight, as text that `TimeReader` reads."""
    seconds, fraction = divmod(nanoseconds, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"


@lru_cache(maxsize=256)
def _offset(zone: str) -> tzinfo:
    if zone in _NAMED_OFFSETS:
        return timezone(timedelta(minutes=_NAMED_OFFSETS[zone]))
    size = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return timezone(-size if zone[0] == "-" else size)


def _read_zone(tz: str | tzinfo | None) -> tzinfo | None:
    tz = getattr(tz, "zone", None) or tz  # a pytz zone gives wrong offsets when used directly
    if tz is None or isinstance(tz, tzinfo):
        return tz
    try:
        return UTC if tz == "UTC" else ZoneInfo(tz)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        raise InputError(f"tz {show(tz)} is unknown; pass one like 'Europe/Madrid'") from None
