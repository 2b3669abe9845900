"""The sets of readings under which a month would be worse, or a failed verdict would pass."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from meffrules._base.text import some
from meffrules.programs.program import EXCUSING, Program, Reading, switched
from meffrules.scoring.assessment import Assessment, Tallies, WholeMonth
from meffrules.scoring.pursued import assess_pursued
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline, tallies_of
from meffrules.scoring.variants import OBSERVATION_READINGS, changed_outcomes, may_change, subsets
from meffrules.scoring.verdicts import Verdict

Readings: TypeAlias = frozenset[Reading]

# Turning on a lenient reading never makes a month worse, and a strict one never makes it better.
_LENIENT = (Reading.FAST_MARKET_DOUBLES_IMPROVED, Reading.DISCOUNT_COVERS_PLUS)
_STRICT = (Reading.STANDARD_SERIES_ONLY, Reading.DISCOUNT_PER_UNDERLYING)
_WHOLE_MONTH = "It"


class Findings(NamedTuple):
    """The smallest sets that make a month worse, and the smallest that could not be tried."""

    worse: list[Readings]
    untold: list[Readings]


class OtherReadings:
    """Tries a month's sessions under every set of readings that could change its result.

    `with_plus_switched` is the same month scored with `plus-pooled` switched, if that was done.
    `only` is the underlyings that the member pursues, if it has named them.
    """

    def __init__(
        self,
        program: Program,
        sessions: Sequence[SessionScore],
        with_plus_switched: Sequence[SessionScore] | None,
        only: frozenset[str] | None,
    ) -> None:
        self._program, self._sessions, self._only = program, sessions, only
        self._with_plus_switched = with_plus_switched
        self._own = assess_pursued(program, {s.day: s.tallies for s in sessions}, only)
        self._won = [key for key, won in self._own.gains(len(sessions)).items() if won]

    def if_switched_on(self) -> Findings:
        in_use = self._program.readings
        return self._search(
            r for r in self._program.offered_readings if r not in {*in_use, *_LENIENT}
        )

    def if_switched_off(self) -> Findings:
        """Lenient readings are not tried: they change no verdict, and sessions lack the data."""
        return self._search(sorted(self._program.readings - {*_STRICT, *_LENIENT}))

    def kinder(self) -> dict[Readings, list[str]]:
        """The sets of readings whose switching would pass something that failed, and what passes.

        A set is left out if the smaller sets within it already pass as much.
        """
        program, in_use = self._program, self._program.readings
        cannot_help = {*_LENIENT, *(reading for reading in _STRICT if reading not in in_use)}
        candidates = (r for r in program.offered_readings if r not in cannot_help)
        found: dict[Readings, list[str]] = {}
        for readings in self._sets_of(candidates if self._own.failures else ()):
            known = {name for smaller in found if smaller < readings for name in found[smaller]}
            other = None if _WHOLE_MONTH in known else self._assessed(readings)
            if other and not known.issuperset(passed := _newly_passed(self._own, other)):
                found[readings] = passed
        return found

    def sentences(self, *, provisional: bool) -> list[str]:
        """What a headline says of other readings."""
        in_use, (worse, untold) = self._program.readings, self.if_switched_on()
        conditions = _conditions(worse + self.if_switched_off().worse, in_use)
        lines = [f"It would be worse {condition}." for condition in conditions]
        by_subject: dict[str, list[Readings]] = {}
        for readings, passed in self.kinder().items():
            by_subject.setdefault(some(passed, 3), []).append(readings)
        verb = "would be passing" if provisional else "would pass"
        for subject, sets in by_subject.items():
            lines += (f"{subject} {verb} {condition}." for condition in _conditions(sets, in_use))
        if on_exclusions := [readings for readings in untold if readings <= EXCUSING.keys()]:
            lines.append(f"Its sessions cannot tell what {_any_of(on_exclusions)} would do.")
        return lines

    def caveats(self) -> list[str]:
        """The sentences for the foot of a month."""
        untold = [found for found in self.if_switched_on().untold if found <= OBSERVATION_READINGS]
        if not untold:
            return []
        return [
            f"Some sessions cannot tell what {_any_of(untold)} would do, as an earlier release "
            "did not store it; score them again to know."
        ]

    def _search(self, candidates: Iterable[Reading]) -> Findings:
        worse: list[Readings] = []
        untold: list[Readings] = []
        for readings in self._sets_of(candidates if self._won else ()):
            if any(smaller <= readings for smaller in worse):
                continue
            other = self._assessed(readings)
            if other is None:
                if not any(smaller <= readings for smaller in untold):
                    untold.append(readings)
                continue
            gains = other.gains(len(self._sessions))
            if not all(gains.get(key, True) for key in self._won):
                worse.append(readings)
        return Findings(worse, untold)

    def _sets_of(self, candidates: Iterable[Reading]) -> Iterator[Readings]:
        return subsets(list(filter(self._could_matter, candidates)))

    def _could_matter(self, reading: Reading) -> bool:
        sessions = (*self._sessions, *(self._with_plus_switched or ()))
        return reading not in OBSERVATION_READINGS or any(may_change(s, reading) for s in sessions)

    def _assessed(self, readings: Readings) -> Assessment | None:
        """The month's verdicts with these readings switched, or None if the data is lacking."""
        program, sessions = switched(self._program, *readings), self._sessions
        if Reading.PLUS_POOLED in readings & program.readings:
            if self._with_plus_switched is None:
                return None
            sessions = self._with_plus_switched
        products = {product for product, _ in program.judged_rows()}
        days: dict[date, Tallies] = {}
        for session in sessions:
            changed = changed_outcomes(session, readings & OBSERVATION_READINGS)
            if changed is None:
                return None
            days[session.day] = session.tallies
            if changed or readings & {Reading.PLUS_POOLED, Reading.ALL_EXPIRIES_TOGETHER}:
                lines = (
                    Timeline(line.obligation, changed.get(index, line.outcomes))
                    for index, line in enumerate(session.timelines)
                    if line.obligation.product in products
                )
                days[session.day] = tallies_of(program, lines)
        return assess_pursued(program, days, self._only)


def _newly_passed(own: Assessment, other: Assessment) -> list[str]:
    """The names of the verdicts that failed in `own` and pass in `other`, or "It" for them all."""
    if isinstance(own, WholeMonth):
        return [_WHOLE_MONTH] * other.fulfilled
    theirs = {test.label: test for test in other.tests}

    def passes(verdict: Verdict) -> bool:
        """If a share has no test of its own in `other`, its group decides."""
        same = theirs.get(verdict.label) or (verdict.group and theirs.get(verdict.group.label))
        return bool(same and same.fulfilled)

    if other.fulfilled and all(map(passes, own.failures)):
        return [_WHOLE_MONTH]
    return [verdict.label for verdict in own.shortfalls if passes(verdict)]


def named_in(sets: Collection[Readings]) -> tuple[Reading, ...]:
    return tuple(reading for reading in Reading if any(reading in found for found in sets))


def _together(readings: Readings) -> str:
    *first, last = sorted(readings)
    return f"{', '.join(first)} and {last} together" if first else last


def _any_of(sets: Collection[Readings]) -> str:
    has_pairs = any(len(readings) > 1 for readings in sets)
    return (", or " if has_pairs else " or ").join(map(_together, sets))


def _the(readings: Readings) -> str:
    return f"the reading{'s' * (len(readings) > 1)} {_together(readings)}"


def _conditions(sets: Collection[Readings], in_use: Readings) -> Iterator[str]:
    """Each set as a phrase like "under the reading X". Readings that act alone share one phrase."""
    for how, own in (
        ("under", [readings for readings in sets if readings.isdisjoint(in_use)]),
        ("without", [readings for readings in sets if readings <= in_use]),
    ):
        if alone := named_in([readings for readings in own if len(readings) == 1]):
            which = "the reading" if len(alone) == 1 else "each of the readings"
            yield f"{how} {which} {', '.join(alone)}"
        yield from (f"{how} {_the(readings)}" for readings in own if len(readings) > 1)
    for readings in sets:
        if readings - in_use and readings & in_use:
            yield f"under {_the(readings - in_use)} and without {_the(readings & in_use)}"
