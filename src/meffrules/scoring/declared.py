"""The Fast Markets and exclusions declared for one session, and the obligations they cover."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from meffrules._base.checks import expect_all
from meffrules._base.text import fold
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Mismatch, Obligation, Roster, no_row
from meffrules.programs.program import Program
from meffrules.programs.reasons import Reason
from meffrules.scoring.tallies import Unscored

OUTSIDE_SESSION = Mismatch(Reason.OUTSIDE_SESSION, "the window lies outside the session")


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


def unscored_window(window: Window, mismatch: Mismatch) -> Unscored:
    return Unscored(mismatch.reason, _describe(window), mismatch.explanation, 1)


def _describe(window: Window) -> str:
    if isinstance(window, FastMarket):
        return f"Fast Market on {window.underlying}"
    return f"{window.kind} exclusion on {window.contract or window.underlying or 'the market'}"


def _identity(program: Program, window: Window) -> Hashable:
    """What a window with no end yet shares with the one that ends it."""
    name = window.underlying
    row = program.find_row(name) if name else None
    underlying = fold(row.name if row else name or "")
    if isinstance(window, FastMarket):
        return window.span.start, underlying
    return window.span.start, window.contract or underlying, window.kind


class Cover(NamedTuple):
    """The windows that bear on one obligation."""

    fast_markets: list[FastMarket]
    exclusions: list[Exclusion]
    suspensions: list[Exclusion]
    """Exclusions on an adjusted series. They stop its credits, and excuse nothing."""


class Declared:
    """A session's windows, sorted out. A repeat is the same window; an end replaces no end."""

    def __init__(self, roster: Roster, windows: Iterable[Window]) -> None:
        self._roster = roster
        program, given = roster.program, set(windows)
        ended = {_identity(program, window) for window in given if window.end is not None}
        self.windows = sorted(
            (w for w in given if w.end is not None or _identity(program, w) not in ended),
            key=lambda w: (w.span.start, w.span.stop, _describe(w), w.underlying or ""),
        )
        self.unscored: list[Unscored] = []
        self.covers = {obligation: Cover([], [], []) for obligation in roster.obligations}
        for window in self.windows:
            self._file(window)

    def _file(self, window: Window) -> None:
        for found in self._covered(window):
            if isinstance(found, Mismatch):
                self.unscored.append(unscored_window(window, found))
            elif isinstance(window, FastMarket):
                self.covers[found].fast_markets.append(window)
            elif window.contract in (None, found.contract):
                self.covers[found].exclusions.append(window)
            else:
                self.covers[found].suspensions.append(window)
                cause = f"the series earns nothing meanwhile, but only one on {found.label} excuses"
                self.unscored.append(unscored_window(window, Mismatch(Reason.NOT_EXCUSED, cause)))

    def _covered(self, window: Window) -> Iterator[Obligation | Mismatch]:
        roster, program = self._roster, self._roster.program
        if not touches(window, roster.hours.grid):
            yield OUTSIDE_SESSION
        elif isinstance(window, Exclusion) and window.kind not in program.excuses:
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
