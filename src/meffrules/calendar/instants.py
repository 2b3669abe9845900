"""Instants as whole nanoseconds since 1970, which is how the scorer compares times."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, SupportsIndex
from zoneinfo import ZoneInfo

from meffrules._base.checks import YEARS
from meffrules._base.errors import InputError, show
from meffrules._base.midnights import MADRID as MADRID

SECOND = 10**9

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_STANDARD_LIBRARY_ZONES = (ZoneInfo, timezone)


class PreciseTime(datetime):
    """A datetime that also carries nanoseconds, under the name that pandas gives them."""

    nanosecond = 0

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return (*super().__reduce_ex__(protocol)[:2], {"nanosecond": self.nanosecond})


def with_nanosecond(moment: datetime, nanosecond: int) -> datetime:
    if not nanosecond:
        return moment
    precise = PreciseTime.combine(moment.date(), moment.timetz())
    precise.nanosecond = nanosecond
    return precise


def is_misattached(moment: datetime) -> bool:
    """Whether a pytz zone was attached with `tzinfo=` instead of `localize`.

    pytz then uses the zone's first offset in history, which is usually wrong for the date.
    """
    zone: Any = moment.tzinfo
    if not hasattr(zone, "normalize"):
        return False
    name = moment.tzname()
    # Most zones begin with local mean time (LMT). A zone like CET begins with its winter time.
    stuck_in_winter = name == zone.zone and zone.normalize(moment).tzname() != name
    return name == "LMT" or bool(stuck_in_winter)


def to_instant(moment: datetime, what: str = "time") -> int:
    if not isinstance(moment, datetime):
        raise InputError(f"{what} {show(moment)} is not a datetime; pass a zone-aware one")
    is_standard = type(moment.tzinfo) in _STANDARD_LIBRARY_ZONES
    if not is_standard and (moment.tzinfo is None or moment.utcoffset() is None):
        raise InputError(f"{what} {moment} is naive; give it a time zone, such as tzinfo=MADRID")
    if moment.year not in YEARS:
        raise InputError(f"{what} {moment} is outside {YEARS[0]}-{YEARS[-1]}; check the year")
    if not is_standard and is_misattached(moment):
        raise InputError(
            f"{what} {moment} has a pytz zone attached with tzinfo=, which gives a wrong offset; "
            "use zone.localize(time), or tzinfo=MADRID"
        )
    since = datetime.__sub__(moment, _EPOCH)
    whole = (since.days * 86_400 + since.seconds) * SECOND + since.microseconds * 1000
    nanosecond: int = 0 if type(moment) is datetime else getattr(moment, "nanosecond", 0)
    return whole + nanosecond


def to_time(instant: int) -> datetime:
    """The instant on Madrid's clock."""
    return in_zone(instant, MADRID)


def in_zone(instant: int, zone: tzinfo) -> datetime:
    microseconds, nanosecond = divmod(instant, 1000)
    moment = (_EPOCH + timedelta(microseconds=microseconds)).astimezone(zone)
    return with_nanosecond(moment, nanosecond)


def write_instant(instant: int) -> str:
    """ISO 8601 on Madrid's clock, down to the nanosecond."""
    seconds, fraction = divmod(instant, SECOND)
    text = to_time(seconds * SECOND).isoformat()
    return text[:19] + f".{fraction:09}".rstrip("0").rstrip(".") + text[19:]


def read_instant(text: str) -> int:
    """The instant of an ISO 8601 time with an offset, such as `write_instant` gives."""
    digits = re.search(r"[.,][0-9]{6}([0-9]{1,3})", text)
    return to_instant(datetime.fromisoformat(text)) + (
        int(digits[1].ljust(3, "0")) if digits else 0
    )


def day_of(instant: int) -> date:
    return to_time(instant).date()


def day_span(day: date) -> range:
    """Every instant of a day in Madrid."""
    start, end = (datetime.combine(d, time(), MADRID) for d in (day, day + timedelta(days=1)))
    return range(int(start.timestamp()) * SECOND, int(end.timestamp()) * SECOND)
