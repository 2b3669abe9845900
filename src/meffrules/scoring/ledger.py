"""One session's tracks and windows, and the score that they add up to."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from meffrules.calendar.sessions import observations_before
from meffrules.contracts.model import Contract
from meffrules.market.books import TickBook
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Obligation, Roster
from meffrules.programs.program import EXCUSING, Reading, switched
from meffrules.programs.reasons import EXCUSED, NO_QUOTE
from meffrules.scoring.cases import CaseJudge, outcomes_of
from meffrules.scoring.declared import Cover, Declared, fill, observed
from meffrules.scoring.rolls import MissedRoll, missed_rolls
from meffrules.scoring.session_score import SessionScore, Variants
from meffrules.scoring.tallies import Timeline, Unscored, merged
from meffrules.scoring.tracks import Track


class Ledger:
    """A session that is being recorded."""

    def __init__(self, roster: Roster, judge: Callable[[Obligation], CaseJudge]) -> None:
        self.roster, self._judge = roster, judge
        self.tracks: list[Track] = []
        self.left_out: list[Unscored] = []
        self._series: defaultdict[Obligation, list[Track]] = defaultdict(list)
        self._other_expiries: defaultdict[Obligation, list[Track]] = defaultdict(list)

    def open_track(self, contract: Contract, instant: int) -> Track:
        track = Track(contract, self.roster, instant, self._judge)
        self.tracks.append(track)
        if isinstance(track.serves, Obligation):
            self._series[track.serves].append(track)
        for obligation in track.stands_in_for:
            insort(self._other_expiries[obligation], track, key=lambda other: other.contract)
        return track

    def suppose(self, obligation: Obligation, contract: Contract, book: TickBook) -> None:
        """Let a book stand all day beside whatever the member showed."""
        opens = self.roster.hours.grid.start
        track = Track(contract, self.roster, opens, CaseJudge)
        track.take_quote(opens, book)
        self._series[obligation].append(track)

    def series(self, obligation: Obligation) -> list[Track]:
        """The tracks that serve an obligation: its standard series and any adjusted ones."""
        return self._series.get(obligation, [])

    def other_expiries(self, obligation: Obligation) -> list[Track]:
        """The tracks on an obligation's underlying whose expiries are not obliged."""
        return self._other_expiries.get(obligation, [])

    def timeline(
        self, obligation: Obligation, cover: Cover, until: int, *, standard_only: bool = False
    ) -> Timeline:
        """The session if nothing is earned from the instant `until` on.

        A window with no end is taken to stop there too.
        """
        grid = self.roster.hours.grid
        outcomes = bytearray([NO_QUOTE]) * len(grid)
        tracks = [
            t
            for t in self.series(obligation)
            if t.contract == obligation.contract or not standard_only
        ]
        for number, track in enumerate(tracks):
            found = outcomes_of(track.cases(), cover.eased(until))
            for window in cover.suspensions:
                if window.contract == track.contract:
                    fill(found, observed(window, grid, until), NO_QUOTE)
            outcomes = bytearray(map(max, outcomes, found)) if number else found
        fill(outcomes, slice(observations_before(grid, until), len(grid)), NO_QUOTE)
        for window in cover.exclusions:
            fill(outcomes, observed(window, grid, until), EXCUSED)
        return Timeline(obligation, bytes(outcomes))

    def score(self, windows: Iterable[Window]) -> SessionScore:
        roster = self.roster
        declared = Declared(roster, windows)
        close, windows = roster.hours.grid.stop, declared.windows
        timelines = tuple(self.timeline(o, declared.covers[o], close) for o in roster.obligations)
        notes = (note for track in self.tracks for note in track.unscored())
        return SessionScore(
            roster.program,
            roster.hours,
            timelines,
            sum(track.count for track in self.tracks),
            merged([*declared.unscored, *self.left_out, *notes]),
            tuple(window for window in windows if isinstance(window, FastMarket)),
            tuple(window for window in windows if isinstance(window, Exclusion)),
            self._variants(timelines, declared),
            tuple(self._missed_rolls(timelines)),
        )

    def _missed_rolls(self, timelines: Iterable[Timeline]) -> Iterator[MissedRoll]:
        for line in timelines:
            if tracks := self.other_expiries(line.obligation):
                others = ((t.contract, outcomes_of(t.cases(), bytearray())) for t in tracks)
                yield from missed_rolls(line, others)

    def _variants(self, timelines: tuple[Timeline, ...], declared: Declared) -> Variants:
        """What the books would have earned under other readings, while they are still at hand."""
        roster, windows, variants = self.roster, declared.windows, {}
        program, close = roster.program, roster.hours.grid.stop
        kinds = {window.kind for window in windows if isinstance(window, Exclusion)}
        for reading in program.offered_readings:
            if reading in EXCUSING and kinds & EXCUSING[reading]:
                other = Roster(switched(program, reading), roster.hours, roster.obligations)
                covers = Declared(other, windows).covers
                lines = {n: self.timeline(o, covers[o], close) for n, o in enumerate(covers)}
            elif reading is Reading.STANDARD_SERIES_ONLY and reading not in program.readings:
                lines = {
                    n: self.timeline(o, declared.covers[o], close, standard_only=True)
                    for n, o in enumerate(roster.obligations)
                    if any(track.contract != o.contract for track in self.series(o))
                }
            else:
                continue
            variants[reading] = {n: t.outcomes for n, t in lines.items() if t != timelines[n]}
        return variants
