"""The ways that people and systems spell a date and a time."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from meffrules._base.errors import InputError, show
from meffrules._base.exact import divide_up
from meffrules.calendar.instants import SECOND

_NAMED_OFFSETS = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "MET": 60, "CEST": 120, "MEST": 120}
SEASONAL_NAMES = ("CET", "MET", "CEST", "MEST")
FIX_SPELLING = re.compile(r"[0-9]{8}-[0-9]{2}:")
_OFFSET = re.compile(r"[+-][0-9]{2}:[0-5][0-9]")

# Each is rewritten into the one spelling that `_STAMP` knows.
_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\s+(?:@\s+)?", " "),
        (r" M=[+-][0-9.]+$", ""),  # Go's monotonic clock
        (r"(?<=[+-][0-9]{4}) (?:[A-Z]{2,5}|[+-][0-9]{2,4})$", ""),  # and its zone's name
        (r"(?<=[0-9Z])\[[A-Z_/]+\]$", ""),  # Java's zone after an offset
        (r"(?:UTC|GMT) ?([+-])([0-9])$", r"\g<1>0\2"),
        (r"(?:UTC|GMT) ?(?=[+-])", ""),
        (r"^([0-9]{1,2})\.([0-5][0-9])\.([0-5][0-9])(?![0-9])$", r"\1:\2:\3"),  # 09.05.00
        (r"^0D", ""),  # kdb+'s time since midnight
        (r"^([0-9]{8}|[0-9-]{10})[T; _-]+([0-9]{2})([0-9]{2})([0-9]{2})", r"\1T\2:\3:\4"),
        (r"(?<=[0-9][ -])([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})(?![0-9])", r"\1:\2:\3"),  # Oracle
    )
]
_STAMP = re.compile(
    r"""
    (?: (?P<date>.+?) (?:[TD_;-]|[,;]?\ ) )??
    (?P<hour>[0-9]{1,2}) : (?P<minute>[0-9]{2})
    (?: : (?P<second>[0-9]{2}) (?:[.,:](?P<fraction>[0-9]{1,12}))? )?
    (?: \ ? (?P<half>[AP]) \.?\ ?M\.? (?![A-Z]{2,}/) )?
    \ ? (?P<zone> Z | UTC | GMT | [CM]ES?T | [+-][0-9]{2}(?::?[0-5][0-9])? | [A-Z]+/[A-Z_/]+ )?
    """,
    re.VERBOSE,
)


class Stamp(NamedTuple):
    """A written time in its parts. The date and the zone are still text, if it has them."""

    date: str | None
    clock: tuple[int, int, int, int]
    nanosecond: int
    zone: str | None


def split_stamp(text: str) -> Stamp | None:
    """`text` is in capitals. A clock that cannot be raises `ValueError`."""
    found = _STAMP.fullmatch(text) if text[:1] == "2" and "  " not in text else None
    if found is None or len(found["date"] or "") > len("2024-07-01"):
        for pattern, plain in _REWRITES:
            text = pattern.sub(plain, text)
        if (found := _STAMP.fullmatch(text)) is None:
            return None
    date, hours, minutes, seconds, fraction, half, zone = found.groups()
    hour = int(hours)
    if half:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM the hour must be in 1..12")
        hour = hour % 12 + 12 * (half == "P")
    # Picoseconds round up, within their second, so the update's first observation stays the same.
    picoseconds = int(fraction.ljust(12, "0")) if fraction else 0
    micro, nano = divmod(min(divide_up(picoseconds, 1000), SECOND - 1), 1000)
    return Stamp(date, (hour, int(minutes), int(seconds or 0), micro), nano, zone)


def write_clock(nanoseconds: int) -> str:
    """A time since midnight, as text that `split_stamp` reads."""
    seconds, fraction = divmod(nanoseconds, SECOND)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"


@lru_cache(maxsize=256)
def offset_of(zone: str) -> tzinfo:
    if zone in _NAMED_OFFSETS:
        return timezone(timedelta(minutes=_NAMED_OFFSETS[zone]))
    size = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return timezone(-size if zone[0] == "-" else size)


@lru_cache(maxsize=256)
def zone_named(name: str) -> tzinfo:
    """A zone as a time names it, perhaps in capitals."""
    area, _, place = name.partition("/")
    area = area if area == "US" else area.title()
    return read_zone(f"{area}/{place if area == 'Etc' else place.title()}") or UTC


def read_zone(tz: str | tzinfo | None) -> tzinfo | None:
    tz = getattr(tz, "zone", None) or tz  # a pytz zone gives wrong offsets when used directly
    if tz is None or isinstance(tz, tzinfo):
        return tz
    try:
        return UTC if tz == "UTC" else offset_of(tz) if _OFFSET.fullmatch(tz) else ZoneInfo(tz)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        raise InputError(f"tz {show(tz)} is unknown; pass one like 'Europe/Madrid'") from None


def write_zone(zone: tzinfo | None) -> str | tzinfo | None:
    """The text that `read_zone` reads as this zone, or the zone itself if it has none."""
    if isinstance(zone, timezone):
        name = "UTC" if zone == UTC else timezone(zone.utcoffset(None)).tzname(None)[3:]
        return name if name == "UTC" or _OFFSET.fullmatch(name) else zone
    return (zone.key or zone) if isinstance(zone, ZoneInfo) else zone
