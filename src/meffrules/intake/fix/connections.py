"""FIX connections, and when each one ended."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Mapping

from meffrules.calendar.instants import SECOND
from meffrules.intake.lifecycle.findings import observations_in
from meffrules.intake.lifecycle.reports import DAY

_HEARTBEAT, _LOGOUT, _LOGON = "0", "5", "A"
_USUAL_INTERVAL = 60 * SECOND  # between heartbeats, where no logon gives it


class Connection:
    """Both directions of one logon."""

    def __init__(self) -> None:
        self.has_session_messages = False
        """Without them, the log cannot show that the connection ended."""
        self._interval = _USUAL_INTERVAL
        self._last_heard: dict[int, int] = {}  # by day
        self._beating: set[int] = set()  # the days with a heartbeat
        self._breaks: list[tuple[int, str]] = []  # in time order
        self._logons: list[int] = []  # in time order

    def note_message(self, instant: int) -> None:
        if instant > self._last_heard.get(day := instant // DAY, 0):
            self._last_heard[day] = instant

    def note_session_message(self, kind: str, tags: Mapping[str, str], instant: int) -> bool:
        """Follow a logon, a heartbeat and the like. Returns whether it shows a break."""
        self.has_session_messages = True
        last, breaks = self._last_heard.get(instant // DAY, instant), len(self._breaks)
        if kind == _HEARTBEAT:
            self._beating.add(instant // DAY)
        elif kind == _LOGOUT:
            insort(self._breaks, (instant, "it logs out"))
        elif kind == _LOGON:
            insort(self._logons, instant)
            if self._breaks and self._breaks[-1][0] == instant:  # it is back at once
                self._breaks.pop()
            elif instant // DAY in self._beating and instant > last + 2 * self._interval:
                insort(self._breaks, (last, "its heartbeats stop"))
            seconds = tags.get("108", "")
            if seconds.isdecimal() and len(seconds) < 6 and int(seconds):
                self._interval = int(seconds) * SECOND
        self.note_message(instant)
        return len(self._breaks) > breaks

    def is_just_back(self, instant: int) -> bool:
        """Whether it logged on at most one heartbeat interval before an instant."""
        earlier = bisect_right(self._logons, instant)
        return earlier > 0 and instant - self._logons[earlier - 1] <= self._interval

    def first_break(self, since: int) -> tuple[int, str] | None:
        """When and how it first ended, at or after an instant and on the same day."""
        day, place = since // DAY, bisect_left(self._breaks, (since,))
        if place < len(self._breaks) and self._breaks[place][0] // DAY == day:
            return self._breaks[place]
        last = max(self._last_heard.get(day, since), since)
        overdue = last + 2 * self._interval
        if day in self._beating and overdue // DAY == day and observations_in(overdue):
            return last, "its heartbeats stop"
        return None
