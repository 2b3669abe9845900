"""SecurityStatus messages, as the windows that they open and close."""

from bisect import bisect_right
from typing import NamedTuple, final

from attrs import evolve

from meffrules._base.text import counted
from meffrules.calendar.instants import day_of, day_span, to_time, write_instant
from meffrules.contracts.parser import parse_code
from meffrules.intake.lifecycle.findings import observations_in
from meffrules.intake.summary import Notes
from meffrules.intake.values.words import Vocabulary
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket, Window

_FAST_MARKET, _NORMAL = "fast market", "normal"
TRADING_STATUSES = Vocabulary(
    {
        _FAST_MARKET: "23, fast market",
        ExclusionKind.HALT: "2, halt",
        ExclusionKind.AUCTION: "21, auction",
        ExclusionKind.EXCEPTIONAL: "100, exceptional",
        _NORMAL: "3, 17, normal",
    }
)
"""The values of SecurityTradingStatus (326) that open or end a window."""


@final
class Announcement(NamedTuple):
    """A contract's new trading status."""

    instant: int
    place: int
    code: str
    status: str


class Announcements:
    """Takes announcements in time order. A window that nothing ends is left with no end."""

    def __init__(self) -> None:
        self.windows: list[Window] = []
        self._day = range(0)
        self._statuses: dict[str, str] = {}  # today's latest, by contract
        self._open: dict[str, int] = {}  # places in `windows`, by contract or by underlying
        self._in_fast_market: set[str] = set()  # the contracts that announced an open one
        self._had_fast_market: set[str] = set()  # underlyings
        self._auctions: dict[str, list[int]] = {}  # places in `windows`, by contract
        self._unexplained: list[Announcement] = []

    def take(self, announcement: Announcement) -> list[Window]:
        """The windows that an announcement ends, and then any that it opens."""
        instant, _, code, status = announcement
        if instant >= self._day.stop:
            self._day, self._statuses, self._open = day_span(day_of(instant)), {}, {}
            self._in_fast_market, self._had_fast_market = set(), set()
        root, before = parse_code(code).underlying, self._statuses.get(code)
        self._statuses[code] = status
        # A contract has one status at a time, so any other ends its halt or auction.
        changed = [] if status == before else self._end(code, instant)
        if status == _FAST_MARKET:
            self._in_fast_market.add(code)
            self._had_fast_market.add(root)
            changed += self._start(root, FastMarket(root, to_time(instant), None))
        elif status != _NORMAL:
            changed += self._start(code, Exclusion(status, to_time(instant), None, contract=code))
        # The end of one contract's auction says nothing of a Fast Market announced on another.
        elif code in self._in_fast_market or not changed:
            changed += self._end(root, instant)
            self._in_fast_market.discard(code)
            is_first_news = before is None and root not in self._had_fast_market
            if is_first_news and len(observations_in(self._day.start, instant)) > 1:  # not the open
                self._unexplained.append(announcement)
        return changed

    def end_of_auction(self, code: str, instant: int) -> int | None:
        """When the auction ends that a contract is in at an instant, or None if it is in none."""
        places, windows = self._auctions.get(code, []), self.windows
        earlier = bisect_right(places, instant, key=lambda place: windows[place].span.start)
        span = windows[places[earlier - 1]].span if earlier else range(0)
        return span.stop if instant in span else None

    def warn_of_unexplained(self, notes: Notes) -> None:
        if found := self._unexplained:
            notes.warn(
                "unexplained",
                f"{counted(len(found), 'SecurityStatus message')} ended a window that was never "
                f"seen to start, first in {found[0].code} at {write_instant(found[0].instant)}, so "
                "nothing changed. A monitor that was restored in a Fast Market, halt or auction "
                "stays in it all day. Read the day's log from its start, or pass the window "
                "yourself, with its start and this end",
            )

    def _start(self, scope: str, window: Window) -> list[Window]:
        if scope in self._open:
            return []
        self._open[scope] = len(self.windows)
        if isinstance(window, Exclusion) and window.kind is ExclusionKind.AUCTION:
            self._auctions.setdefault(scope, []).append(len(self.windows))
        self.windows.append(window)
        return [window]

    def _end(self, scope: str, instant: int) -> list[Window]:
        if (place := self._open.pop(scope, None)) is None:
            return []
        window = self.windows[place]
        self.windows[place] = evolve(window, end=to_time(max(instant, window.span.start)))
        return [self.windows[place]]
