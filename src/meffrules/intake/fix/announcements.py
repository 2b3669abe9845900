"""SecurityStatus messages, as the windows that they open and close."""

from typing import NamedTuple

from attrs import evolve

from meffrules.calendar.instants import day_of, to_time
from meffrules.contracts.parser import parse_code
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket, Window

_FAST_MARKET = "23"
_EXCUSES = {"2": ExclusionKind.HALT, "21": ExclusionKind.AUCTION, "100": ExclusionKind.EXCEPTIONAL}
_ENDINGS = ("3", "17")
STATUSES = (_FAST_MARKET, *_EXCUSES, *_ENDINGS)


class Announcement(NamedTuple):
    """A contract's SecurityTradingStatus (326)."""

    instant: int
    place: int
    code: str
    status: str


class Announcements:
    """A window that nothing ends lasts its day out."""

    def __init__(self) -> None:
        self._windows: list[Window] = []
        self._open: dict[str, dict[str, int]] = {}  # by contract or root, and by status
        self._fast: set[str] = set()

    @property
    def windows(self) -> list[Window]:
        return list(self._windows)

    def take(self, announcement: Announcement) -> list[Window]:
        """The window that it opens, or those that it ends."""
        instant, _, code, status = announcement
        root = parse_code(code).underlying
        if status not in _ENDINGS:
            scope = root if status == _FAST_MARKET else code
            self._fast |= {code} if status == _FAST_MARKET else set()
            if status in self._current(scope, instant):
                return []
            self._open[scope][status] = len(self._windows)
            start = to_time(instant)
            kind = _EXCUSES.get(status)
            self._windows.append(
                Exclusion(kind, start, None, contract=code)
                if kind
                else FastMarket(root, start, None)
            )
            return self._windows[-1:]
        ended = self._end(code, instant)
        # The end of one contract's auction says nothing of a Fast Market announced on another.
        if code in self._fast or not ended:
            ended += self._end(root, instant)
            self._fast.discard(code)
        return ended

    def _current(self, scope: str, instant: int) -> dict[str, int]:
        current = self._open[scope] = {
            status: place
            for status, place in self._open.get(scope, {}).items()
            if day_of(self._windows[place].span.start) == day_of(instant)
        }
        return current

    def _end(self, scope: str, instant: int) -> list[Window]:
        ended = []
        for place in self._current(scope, instant).values():
            window = self._windows[place]
            self._windows[place] = evolve(window, end=to_time(max(instant, window.span.start)))
            ended.append(self._windows[place])
        del self._open[scope]
        return ended
