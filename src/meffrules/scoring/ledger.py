"""One session's tracks and windows, and the score that they add up to."""

from collections import defaultdict
from collections.abc import Iterable

from meffrules.calendar.sessions import observations_before
from meffrules.contracts.model import Contract
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Obligation, Roster
from meffrules.programs.reasons import EXCUSED, NO_QUOTE
from meffrules.scoring.cases import FAST_OUTCOME, NORMAL_OUTCOME
from meffrules.scoring.declared import Cover, Declared
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline, Unscored, merged
from meffrules.scoring.tracks import Track


class Ledger:
    """A session that is being recorded."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.tracks: list[Track] = []
        self.left_out: list[Unscored] = []
        self._series: defaultdict[Obligation, list[Track]] = defaultdict(list)

    def open_track(self, contract: Contract, instant: int) -> Track:
        track = Track(contract, self.roster, instant)
        self.tracks.append(track)
        if isinstance(track.serves, Obligation):
            self._series[track.serves].append(track)
        return track

    def series(self, obligation: Obligation) -> list[Track]:
        """The tracks that serve an obligation: its standard series and any adjusted ones."""
        return self._series.get(obligation, [])

    def timeline(self, obligation: Obligation, cover: Cover, until: int) -> Timeline:
        """The session if nothing is earned from the instant `until` on.

        A window with no end is taken to stop there too.
        """
        grid = self.roster.hours.grid

        def indices(window: Window) -> slice:
            stop = until if window.end is None else window.span.stop
            start = observations_before(grid, window.span.start)
            return slice(start, max(start, observations_before(grid, stop)))

        outcomes = bytearray([NO_QUOTE]) * len(grid)
        for number, track in enumerate(self.series(obligation)):
            cases = track.cases()
            found = cases.translate(NORMAL_OUTCOME)
            for fast in map(indices, cover.fast_markets):
                found[fast] = cases[fast].translate(FAST_OUTCOME)
            for window in cover.suspensions:
                if window.contract == track.contract:
                    _fill(found, indices(window), NO_QUOTE)
            outcomes = bytearray(map(max, outcomes, found)) if number else found
        _fill(outcomes, slice(observations_before(grid, until), len(grid)), NO_QUOTE)
        for excused in map(indices, cover.exclusions):
            _fill(outcomes, excused, EXCUSED)
        return Timeline(obligation, bytes(outcomes))

    def score(self, windows: Iterable[Window]) -> SessionScore:
        roster = self.roster
        declared = Declared(roster, windows)
        close = roster.hours.grid.stop
        return SessionScore(
            roster.program,
            roster.hours,
            tuple(self.timeline(o, declared.covers[o], close) for o in roster.obligations),
            sum(track.count for track in self.tracks),
            merged(
                [
                    *declared.unscored,
                    *self.left_out,
                    *(u for track in self.tracks for u in track.unscored()),
                ]
            ),
            tuple(window for window in declared.windows if isinstance(window, FastMarket)),
            tuple(window for window in declared.windows if isinstance(window, Exclusion)),
        )


def _fill(outcomes: bytearray, span: slice, outcome: int) -> None:
    outcomes[span] = bytes([outcome]) * (span.stop - span.start)
