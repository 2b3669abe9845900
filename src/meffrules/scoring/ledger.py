"""One session's tracks and windows, and the score that they add up to."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from meffrules._base.checks import set_field
from meffrules.calendar.sessions import observations_before
from meffrules.contracts.model import Contract, Future
from meffrules.market.books import TickBook
from meffrules.market.windows import Exclusion, FastMarket, Window
from meffrules.programs.obligations import Obligation, Roster
from meffrules.programs.program import Reading, switched
from meffrules.programs.reasons import EXCUSED, NO_QUOTE
from meffrules.scoring.cases import CaseJudge, outcomes_of
from meffrules.scoring.declared import Cover, Declared, fill, observed
from meffrules.scoring.rolls import MissedRoll, missed_rolls
from meffrules.scoring.session_score import SessionScore, Variants
from meffrules.scoring.tallies import Timeline, Unscored, merged
from meffrules.scoring.tracks import Track
from meffrules.scoring.variants import sets_to_record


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
        """For `what_if`: add an imagined series that shows this book all day."""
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
        """An obligation's outcomes, as if nothing were shown from the instant `until` on.

        A window with no end is taken to stop at `until` too.
        """
        grid = self.roster.hours.grid
        outcomes = bytearray([NO_QUOTE]) * len(grid)
        for number, track in enumerate(self._counted(obligation, standard_only)):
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
        session = SessionScore(
            roster.program,
            roster.hours,
            timelines,
            sum(track.count for track in self.tracks),
            merged([*declared.unscored, *self.left_out, *notes]),
            tuple(window for window in windows if isinstance(window, FastMarket)),
            tuple(window for window in windows if isinstance(window, Exclusion)),
            missed_rolls=tuple(self._missed_rolls(timelines)),
            has_adjusted_series=any(map(self._is_adjusted, self.tracks)),
        )
        set_field(session, "variants", self._variants(session, declared))
        return session

    def _is_adjusted(self, track: Track) -> bool:
        contract = track.contract
        is_adjusted = isinstance(contract, Future) and contract.multiplier is not None
        return is_adjusted and bool(self.roster.on_same_underlying(contract))

    def _missed_rolls(self, timelines: Iterable[Timeline]) -> Iterator[MissedRoll]:
        for line in timelines:
            if tracks := self.other_expiries(line.obligation):
                others = ((t.contract, outcomes_of(t.cases(), bytearray())) for t in tracks)
                yield from missed_rolls(line, others)

    def _variants(self, session: SessionScore, declared: Declared) -> Variants:
        """What the books would have earned under other readings, which only the books can say.

        Most sets of readings leave most obligations with the same series and exclusions, so each
        such combination is worked out once.
        """
        roster, variants = self.roster, {}
        sets = list(sets_to_record(session))
        known = {
            self._inputs(line.obligation, declared.covers[line.obligation], False): line.outcomes
            for line in (session.timelines if sets else ())
        }
        close, windows = roster.hours.grid.stop, declared.windows
        for readings in sets:
            program = switched(roster.program, *readings)
            covers = Declared(Roster(program, roster.hours, roster.obligations), windows).covers
            standard_only = Reading.STANDARD_SERIES_ONLY in readings
            changed: dict[int, bytes] = {}
            for index, (obligation, cover) in enumerate(covers.items()):
                inputs = self._inputs(obligation, cover, standard_only)
                if inputs not in known:
                    line = self.timeline(obligation, cover, close, standard_only=standard_only)
                    known[inputs] = line.outcomes
                if known[inputs] != session.timelines[index].outcomes:
                    changed[index] = known[inputs]
            variants[readings] = changed
        return variants

    def _inputs(self, obligation: Obligation, cover: Cover, standard_only: bool) -> Hashable:
        """A key that is equal for equal timelines. It uses ids, as windows are slow to hash."""
        tracks = self._counted(obligation, standard_only)
        return *tracks, *map(id, cover.exclusions + cover.suspensions)

    def _counted(self, obligation: Obligation, standard_only: bool) -> list[Track]:
        tracks = self.series(obligation)
        return [t for t in tracks if t.contract == obligation.contract] if standard_only else tracks
