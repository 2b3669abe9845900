"""Dates that come as a time at midnight, which is how pandas and numpy hold them."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from meffrules._base.errors import InputError, show

MADRID = ZoneInfo("Europe/Madrid")


def date_of(value: object, what: str) -> date | None:
    """The date of a `date`, or of a `datetime`, `Timestamp` or numpy `datetime64` at midnight.

    Any other time of day is refused. A value that names no day, such as NaT, gives None.
    """
    if type(value).__name__ == "datetime64":
        day_text, _, clock = str(value).partition("T")
        if clock.strip("0:."):
            raise _has_a_time(value, what)
        try:
            return date.fromisoformat(day_text)
        except ValueError:  # NaT, or a whole month or year
            return None
    if not isinstance(value, datetime):
        return value if isinstance(value, date) else None
    if value != value:  # pandas' NaT is a datetime that equals nothing
        return None
    if value.time() != time() or getattr(value, "nanosecond", None):
        raise _has_a_time(value, what)
    day = date(value.year, value.month, value.day)
    if value.utcoffset() is not None and datetime.combine(day, time(), MADRID) > value:
        raise InputError(
            f"{what} {show(value)} is still the day before in Madrid; pass the date that you mean"
        )
    return day


def _has_a_time(value: object, what: str) -> InputError:
    return InputError(f"{what} {show(value)} has a time of day; pass its date in Madrid")
