"""The Fast Markets and exclusions declared for one session, and the obligations they cover."""

from collections.abc import Container, Hashable, Iterable, Iterator
from typing import Any

from meffrules._base.checks import expect_all
from meffrules._base.text import fold
from meffrules.calendar.instants import SECOND
from meffrules.calendar.sessions import observations_before
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Mismatch, Obligation, Roster, no_row
from meffrules.programs.program import Program
from meffrules.programs.reasons import Reason
from meffrules.scoring.tallies import Unscored

OUTSIDE_SESSION = Mismatch(Reason.OUTSIDE_SESSION, "the window lies outside the session")
_FAST_MARKET_LENGTH = 10 * 60 * SECOND  # unless MEFF extends it


def read_windows(
    fast_markets: Iterable[FastMarket], exclusions: Iterable[Exclusion]
) -> list[Window]:
    return [
        *expect_all(fast_markets, FastMarket, "fast_markets"),
        *expect_all(exclusions, Exclusion, "exclusions"),
    ]


def touches(window: Window, span: range) -> bool:
    start, stop = window.span.start, window.span.stop
    return start < span.stop and (stop > span.start or start == span.start)


def observed(window: Window, grid: range, until: int | None = None) -> slice:
    """The observations in a window. If the window has no end, it is taken to stop at `until`."""
    stop = until if window.end is None and until is not None else window.span.stop
    start = observations_before(grid, window.span.start)
    return slice(start, max(start, observations_before(grid, stop)))


def fill(outcomes: bytearray, span: slice, outcome: int) -> None:
    outcomes[span] = bytes([outcome]) * (span.stop - span.start)


def unscored_window(window: Window, mismatch: Mismatch) -> Unscored:
    return Unscored(mismatch.reason, describe(window), mismatch.explanation, 1)


def describe(window: Window) -> str:
    if isinstance(window, FastMarket):
        return f"Fast Market on {window.underlying}"
    return f"{window.kind} exclusion on {window.contract or window.underlying or 'the market'}"


def in_order(windows: Iterable[Window]) -> list[Window]:
    return sorted(
        windows, key=lambda w: (w.span.start, w.span.stop, describe(w), w.underlying or "")
    )


def _identity(program: Program, window: Window) -> Hashable:
    """A key that matches a window sent with no end to the same window sent later with its end."""
    name = window.underlying
    row = program.find_row(name) if name else None
    underlying = fold(row.name if row else name or "")
    if isinstance(window, FastMarket):
        return window.span.start, underlying
    return window.span.start, window.contract or underlying, window.kind


class Cover:
    """The Fast Markets and exclusions that apply to one obligation."""

    __slots__ = (
        "_eased",
        "_eased_until",
        "_grid",
        "_unended",
        "exclusions",
        "fast_markets",
        "suspensions",
    )

    def __init__(self, grid: range) -> None:
        self.fast_markets: list[FastMarket] = []
        self.exclusions: list[Exclusion] = []
        self.suspensions: list[Exclusion] = []
        """Exclusions on an adjusted series. They stop that series earning, but excuse nothing."""
        self._grid, self._eased, self._eased_until = grid, bytearray(), 0
        self._unended: list[FastMarket] = []

    def ease(self, window: FastMarket) -> None:
        self.fast_markets.append(window)
        self._eased_until = max(self._eased_until, window.span.stop)
        self._eased = self._eased or bytearray(len(self._grid))
        if window.end is None:
            self._unended.append(window)
        else:
            fill(self._eased, observed(window, self._grid), 0xF)

    def eased(self, until: int) -> bytearray:
        """A mask with 0xF at each observation in a Fast Market. It is empty if there is none."""
        mask = self._eased.copy()
        for window in self._unended:
            fill(mask, observed(window, self._grid, until), 0xF)
        return mask

    def is_fast_at(self, instant: int) -> bool:
        return instant < self._eased_until and any(
            instant in w.span for w in self.fast_markets[::-1]
        )

    def excused(self) -> bytearray:
        """A mask with 1 at each excused observation."""
        mask = bytearray(len(self._grid))
        for window in self.exclusions:
            fill(mask, observed(window, self._grid), 1)
        return mask

    def drop_unended(self, window: Window) -> None:
        lists: list[list[Any]] = [
            self.fast_markets,
            self._unended,
            self.exclusions,
            self.suspensions,
        ]
        for windows in lists:
            windows[:] = [other for other in windows if other is not window]


class Declared:
    """A session's windows, filed under the obligations that they cover.

    A window that is sent twice counts once. If it is sent both with and without an end, in either
    order, the one with the end is kept.
    """

    def __init__(self, roster: Roster, windows: Iterable[Window] = ()) -> None:
        self._roster = roster
        self.covers = {obligation: Cover(roster.hours.grid) for obligation in roster.obligations}
        self._notes: dict[Window, list[Unscored]] = {}
        self._ended: set[Hashable] = set()
        self._unended: dict[Hashable, list[Window]] = {}
        for window in windows:
            self.add(window)

    @property
    def windows(self) -> list[Window]:
        return in_order(self._notes)

    @property
    def unscored(self) -> Iterator[Unscored]:
        return (note for notes in self._notes.values() for note in notes)

    def overdue(self, underlyings: Container[str], instant: int | None = None) -> list[Window]:
        """The unended Fast Markets on `underlyings` that are 10 minutes old at `instant` or close.

        MEFF would have ended or extended each by then, yet it still eases the rule. One that eases
        no obligation, or no observation after its first 10 minutes, is left out.
        """
        last = self._roster.hours.grid[-1]
        latest_start = (last if instant is None else min(instant, last)) - _FAST_MARKET_LENGTH
        covers = (cover for o, cover in self.covers.items() if o.underlying in underlyings)
        windows = (window for cover in covers for window in cover.fast_markets)
        return in_order({w for w in windows if w.end is None and w.span.start <= latest_start})

    def add(self, window: Window) -> None:
        identity = _identity(self._roster.program, window)
        if window in self._notes or (window.end is None and identity in self._ended):
            return
        if window.end is None:
            self._unended.setdefault(identity, []).append(window)
        else:
            self._ended.add(identity)
            for unended in self._unended.pop(identity, ()):
                del self._notes[unended]
                for found in self._covered(unended):
                    if isinstance(found, Obligation):
                        self.covers[found].drop_unended(unended)
        self._notes[window] = list(self._add_to_covers(window))

    def _add_to_covers(self, window: Window) -> Iterator[Unscored]:
        """Add a window to each obligation that it applies to. If it does not count, yield why."""
        for found in self._covered(window):
            if isinstance(found, Mismatch):
                yield unscored_window(window, found)
            elif isinstance(window, FastMarket):
                self.covers[found].ease(window)
            elif window.contract in (None, found.contract):
                self.covers[found].exclusions.append(window)
            else:
                self.covers[found].suspensions.append(window)
                cause = (
                    f"this series earns nothing meanwhile; to excuse the time, name {found.label}"
                )
                yield unscored_window(window, Mismatch(Reason.NOT_EXCUSED, cause))

    def _covered(self, window: Window) -> Iterator[Obligation | Mismatch]:
        roster, program = self._roster, self._roster.program
        if not touches(window, roster.hours.grid):
            yield OUTSIDE_SESSION
        elif isinstance(window, Exclusion) and window.kind not in program.excused_kinds:
            yield Mismatch(Reason.NOT_EXCUSED, f"the program does not excuse {window.kind} time")
        elif isinstance(window, Exclusion) and window.contract:
            found = roster.locate(window.contract)
            name = window.underlying
            if name and isinstance(found, Obligation):
                row = program.find_row(name)
                if row is None or row.name != found.name:
                    found = Mismatch(Reason.OTHER_UNDERLYING, f"{found.label} is not on {name}")
            yield found
        elif window.underlying is None:
            yield from roster.obligations
        elif row := program.find_row(window.underlying):
            yield from (o for o in roster.obligations if o.name == row.name)
        else:
            yield no_row(window.underlying, roster.obligations)
