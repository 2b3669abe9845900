"""Dates as people write them."""

import re
from datetime import date, datetime, time

from meffrules._base.checks import read_day
from meffrules._base.errors import InputError, show
from meffrules.contracts.strategies import MONTH_NAMES

_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0)?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?![0-9])")
_NAMED_MONTH = re.compile(
    r"(?:([0-9]{1,2})(?: DE |[ /-]?)([A-Z]{3})[A-Z]*\.?(?: DE |[ /-]?)"  # 1 Jul
    r"|([A-Z]{3})[A-Z]*\.? ([0-9]{1,2}),? )"  # Jul 1,
    r"([0-9]{4}|[0-9]{2})"
)


def day_order_shown(text: str) -> tuple[bool | None, str] | None:
    """For a text that starts like 01/07/2024: whether the day is seen to come first, and the mark.

    With a two-digit year it shows neither, since the year could come first as well.
    """
    if not (found := _YEAR_LAST.match(text.lstrip())):
        return None
    first, second = int(found[1]) > 12, int(found[3]) > 12
    return (None, "") if len(found[4]) < 4 else (None if first == second else first, found[2])


def share_a_year(lowest: str | None, highest: str | None) -> bool:
    """Whether all the texts between these two start with one year, so that none needs day_first."""
    return bool(lowest and highest and re.match("[0-9]{4}", lowest) and highest[:4] == lowest[:4])


class DateReader:
    """Reads a table's dates. A date like 01/07/2024 needs `day_first`."""

    def __init__(self, day_first: bool | None) -> None:
        self._day_first = day_first
        self._dates: dict[str, date] = {}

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
                self._dates[text] = read_day(date(*self._parts(text.upper())), "the date")
            except InputError:
                raise
            except ValueError as error:
                raise InputError(f"{show(text)} is no date ({error}); correct it") from None
        return self._dates[text]

    def _parts(self, text: str) -> tuple[int, int, int]:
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
        if len(found[4]) == 4 and int(found[1]) == int(found[3]):
            return True
        raise InputError(
            f"the order of day and month in {found[0]} is ambiguous; pass day_first=True or False"
        )


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)
