"""Times in any form that a cell can hold, down to the nanosecond."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from fractions import Fraction
from math import ceil
from numbers import Number
from operator import itemgetter
from typing import Literal, TypeAlias

from meffrules._base.checks import YEARS, read_day
from meffrules._base.errors import InputError
from meffrules.calendar.instants import (
    MADRID,
    SECOND,
    is_misattached,
    to_instant,
    to_time,
    with_nanosecond,
)
from meffrules.intake.values.cells import MAX_FIELD_LENGTH, FieldError, is_blank
from meffrules.intake.values.dates import DateReader
from meffrules.intake.values.stamps import (
    SEASONAL_NAMES,
    Stamp,
    offset_of,
    read_zone,
    split_stamp,
    write_clock,
    zone_named,
)

EpochUnit: TypeAlias = Literal["s", "ms", "us", "ns"]
ClockUnit: TypeAlias = EpochUnit | Literal["hhmmss", "hhmmssmmm"]

NANOSECONDS_IN = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
VALID_INSTANTS = range(*(to_instant(datetime(y, 1, 2, tzinfo=UTC)) for y in (YEARS[0], YEARS[-1])))
QUARTER_HOUR = 900 * SECOND  # no zone changes its offset at a finer step

_BARE_NUMBER = re.compile(r"[0-9]{1,19}(?:[.,][0-9]{1,20})?")
_NO_DATE = (date(1900, 1, 1), date(1899, 12, 30))  # what pandas and Excel give a bare clock
_UP_TO_SECONDS = re.compile(r"[^:]*[0-9]:[0-9]{2}:")
_SECONDS = re.compile(r"([0-5][0-9])(?:[.,]([0-9]{1,9}))?((?![0-9.,:]).*)")
_MOST_MINUTES_REMEMBERED = 10_000


class TimeReader:
    """Reads a table's times. `warn` is told of each assumption."""

    def __init__(
        self,
        tz: str | tzinfo | None,
        day_first: bool | None = None,
        epoch: EpochUnit | None = None,
        clock: ClockUnit | None = None,
        warn: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.epoch, self.dates, self.zone = epoch, DateReader(day_first), read_zone(tz)
        self.zones_seen: list[tzinfo] = []
        self._clock = clock
        self._warn = warn
        self._checked_minute: tuple[date, int, int, tzinfo] | None = None
        self._minutes: dict[tuple[str, str, object], int] = {}
        self._seconds_at = 0

    def instant(self, cell: object, day_cell: object = None) -> int:
        """Nanoseconds since 1970. Text is read once a minute, and its seconds are added on."""
        if type(cell) is not str:
            return to_instant(self.moment(cell, day_cell))
        at = self._seconds_at
        if found := _SECONDS.fullmatch(cell, at):
            seconds, fraction, zone = found.groups("")
            minute = self._minutes.get((cell[:at], zone, day_cell))
            if minute is not None:
                return minute + int(seconds + fraction.ljust(9, "0"))
        instant = to_instant(self.moment(cell, day_cell))
        start = _UP_TO_SECONDS.match(cell)
        if start and (found := _SECONDS.fullmatch(cell, start.end())):
            if len(self._minutes) > _MOST_MINUTES_REMEMBERED:
                self._minutes.clear()
            self._seconds_at = start.end()
            self._minutes[start[0], found[3], day_cell] = instant - instant % (60 * SECOND)
        return instant

    def instants_in_one_format(
        self, texts: Sequence[str], days: Sequence[object] | None
    ) -> list[int] | None:
        """The instants of texts that all have their seconds and their zone in the same places."""
        first, count, whole = texts[0], len(texts), "".join(texts)
        start = _UP_TO_SECONDS.match(first)
        found = start and _SECONDS.fullmatch(first, start.end())
        if not found or not whole.isascii() or set(map(len, texts)) != {len(first)}:
            return None
        at, zone_at, places = found.start(), found.start(3), len(found[2] or "")
        for place in range(at, len(first)):
            letters = whole[place :: len(first)]
            is_digit = place < zone_at and first[place].isdigit()
            if not (letters.isdigit() if is_digit else letters.count(first[place]) == count):
                return None
        starts = list(map(itemgetter(slice(at)), texts))
        keys = list(zip(starts, days, strict=True)) if days else starts
        rest = f"00{first[zone_at:]}"
        try:
            minutes = {
                key: self.instant(key + rest)
                if isinstance(key, str)
                else self.instant(key[0] + rest, key[1])
                for key in dict.fromkeys(keys)
            }
        except (InputError, TypeError):
            return None
        is_past_59 = max(whole[at :: len(first)]) > "5"
        if is_past_59 or not all(map(_UP_TO_SECONDS.fullmatch, set(starts))):
            return None
        digits = "-".join(map(itemgetter(slice(at, zone_at)), texts))
        seconds = map(int, digits.replace(".", "").replace(",", "").split("-"))
        unit = 10 ** (9 - places)
        return [minutes[key] + ticks * unit for key, ticks in zip(keys, seconds, strict=True)]

    def moment(self, cell: object, day_cell: object = None) -> datetime:
        """A zone-aware time. A cell with only a clock takes its date from `day_cell`."""
        try:
            moment = self._moment(cell, day_cell)
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(f"it is no time ({error}); correct the cell") from None
        self.note_zone(moment.tzinfo or UTC)
        return moment

    def note_zone(self, zone: tzinfo) -> None:
        if len(self.zones_seen) < 2 and zone not in self.zones_seen:
            self.zones_seen.append(zone)

    @property
    def own_zone(self) -> tzinfo:
        """The zone to give the table's times back in: its own if it has one, or else Madrid's."""
        return self.zones_seen[0] if len(self.zones_seen) == 1 else MADRID

    def localized(self, naive: datetime, zone: tzinfo | None = None) -> datetime:
        if zone is None:
            zone = self.zone
        if zone is None:
            raise InputError("it is naive; pass tz, like tz='Europe/Madrid', or tz='UTC' for FIX")
        moment = datetime.combine(naive, naive.time(), zone)
        minute = moment.date(), moment.hour, moment.minute, zone
        if minute != self._checked_minute:
            read_day(moment.date(), "the date")
            repeated = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
            if repeated or moment.astimezone(UTC).astimezone(zone).time() != moment.time():
                raise InputError(f"clocks in {zone} skip or repeat it; add its UTC offset")
            self._checked_minute = minute
        return with_nanosecond(moment, getattr(naive, "nanosecond", 0))

    def contradiction(self, pairs: Iterable[tuple[object, int]]) -> tuple[object, date] | None:
        """Of date cells and their times' quarter hours, one that is not that time's day."""
        zones = [MADRID, UTC, *self.zones_seen]
        found = []
        for cell, quarter in pairs:
            moment, written = to_time(quarter * QUARTER_HOUR), set()
            for order in (True, False):
                with suppress(InputError):  # an unreadable date beside a whole time says nothing
                    written.add(DateReader(order).day(cell))
            if written and written.isdisjoint(moment.astimezone(zone).date() for zone in zones):
                found.append((quarter, str(cell), moment.date()))
        return min(found)[1:] if found else None

    def _moment(self, cell: object, day_cell: object) -> datetime:
        if isinstance(cell, datetime):
            if cell.date() not in _NO_DATE:
                if cell.tzinfo is None or is_misattached(cell):
                    return self.localized(cell, read_zone(cell.tzinfo))
                return cell
            cell = f"{cell:%H:%M:%S.%f}{getattr(cell, 'nanosecond', 0):03}{cell:%z}"
        if isinstance(cell, timedelta):
            microseconds = cell // timedelta(microseconds=1)
            cell = _clock_of(microseconds * 1000 + getattr(cell, "nanoseconds", 0))
        text = str(cell).strip().upper()
        if len(text) > MAX_FIELD_LENGTH:
            raise InputError(f"it is past the limit of {MAX_FIELD_LENGTH} characters; correct it")
        if self._clock and _BARE_NUMBER.fullmatch(text):
            text = _counted_clock(text.replace(",", "."), self._clock)
        stamp = split_stamp(text)
        if stamp is None:
            return self._from_number(cell, text)
        if not stamp.date and is_blank(day_cell):
            raise InputError("it has no date; write one before it, or in a `date` column")
        try:
            day = self.dates.day(stamp.date or day_cell)
        except InputError as error:
            raise error if stamp.date else FieldError("date", str(error)) from None
        return with_nanosecond(self._from_stamp(day, stamp), stamp.nanosecond)

    def _from_stamp(self, day: date, stamp: Stamp) -> datetime:
        naive, zone = datetime(day.year, day.month, day.day, *stamp.clock), stamp.zone
        if zone is None or "/" in zone:
            return self.localized(naive, zone_named(zone) if zone else None)
        moment = naive.replace(tzinfo=offset_of(zone))
        is_seasonal = zone in SEASONAL_NAMES
        if not is_seasonal or moment.utcoffset() == moment.astimezone(MADRID).utcoffset():
            return moment
        given = self.zone.utcoffset(naive) if self.zone else None
        if given in (MADRID.utcoffset(naive), moment.utcoffset()):
            return self.localized(naive)
        self._warn(
            f"{zone} is out of season on {day}, and was read as the fixed offset {moment:%z}; if "
            "it means Madrid's clock, pass tz='Europe/Madrid', and if not, a tz with that offset"
        )
        return moment

    def _from_number(self, cell: object, text: str) -> datetime:
        if not _BARE_NUMBER.fullmatch(text) and not isinstance(cell, Number):
            raise InputError("it is no date and time; write one like 2024-07-01 09:00:00.123")
        if self.epoch is None:
            raise InputError(
                "a bare number is ambiguous as a time; if it counts from 1970, pass epoch='s', "
                "'ms', 'us' or 'ns', and if it counts from midnight, pass that unit as `clock`"
            )
        # A float past 2**53 prints with an exponent, and has lost digits.
        if _BARE_NUMBER.fullmatch(text):
            instant = Fraction(text.replace(",", ".")) * NANOSECONDS_IN[self.epoch]
            if instant.denominator == 1 and instant.numerator in VALID_INSTANTS:
                return to_time(instant.numerator)
        raise InputError(f"it is no exact time in {self.epoch} since 1970; check `epoch`")


def _counted_clock(number: str, unit: ClockUnit) -> str:
    if unit in NANOSECONDS_IN:
        return _clock_of(Fraction(number) * NANOSECONDS_IN[unit])
    whole, _, fraction = number.partition(".")
    if len(digits := whole.zfill(len(unit))) > len(unit):
        raise InputError(f"it has more digits than {unit}; check `clock`")
    return f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}.{digits[6:] + fraction or 0}"


def _clock_of(nanoseconds: Fraction | int) -> str:
    """Less than a nanosecond, as in a float's last digits, is rounded up.

    An update counts from the first observation at or after it, so that moves none.
    """
    if not 0 <= nanoseconds < 86_400 * SECOND:
        raise InputError(
            "it is not within a day; write the time since midnight, and check its unit"
        )
    return write_clock(ceil(nanoseconds))
