"""The sets of readings under which a month would be worse."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from meffrules.programs.program import EXCUSING, Program, Reading, switched
from meffrules.scoring.assessment import Tallies, assess_month
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline, tallies_of
from meffrules.scoring.variants import OBSERVATION_READINGS, changed_outcomes, may_change, subsets

Readings: TypeAlias = frozenset[Reading]

# Turning on a lenient reading never makes a month worse, and a strict one never makes it better.
_LENIENT = (Reading.FAST_MARKET_DOUBLES_IMPROVED, Reading.DISCOUNT_COVERS_PLUS)
_STRICT = (Reading.STANDARD_SERIES_ONLY, Reading.DISCOUNT_PER_UNDERLYING)


class Findings(NamedTuple):
    """The smallest sets that make a month worse, and the smallest that could not be tried."""

    worse: list[Readings]
    untold: list[Readings]


class OtherReadings:
    """Tries a month's sessions under every set of readings that could make it worse.

    `with_plus_switched` is the same month scored with `plus-pooled` switched, if that was done.
    """

    def __init__(
        self,
        program: Program,
        sessions: Sequence[SessionScore],
        with_plus_switched: Sequence[SessionScore] | None,
    ) -> None:
        self._program, self._sessions = program, sessions
        self._with_plus_switched = with_plus_switched
        self._won = [key for key, won in (self._gains(frozenset()) or {}).items() if won]

    def if_switched_on(self) -> Findings:
        in_use = self._program.readings
        return self._search(
            r for r in self._program.offered_readings if r not in {*in_use, *_LENIENT}
        )

    def if_switched_off(self) -> Findings:
        """Lenient readings are not tried: they change no verdict, and sessions lack the data."""
        return self._search(sorted(self._program.readings - {*_STRICT, *_LENIENT}))

    def reservations(self) -> list[str]:
        """The sentences for a headline."""
        worse, untold = self.if_switched_on()
        lines = _worse_sentences("under", worse)
        lines += _worse_sentences("without", self.if_switched_off().worse)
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
        for readings in subsets(list(filter(self._could_matter, candidates)) if self._won else []):
            if any(smaller <= readings for smaller in worse):
                continue
            gains = self._gains(readings)
            if gains is None:
                if not any(smaller <= readings for smaller in untold):
                    untold.append(readings)
            elif not all(gains.get(key, True) for key in self._won):
                worse.append(readings)
        return Findings(worse, untold)

    def _could_matter(self, reading: Reading) -> bool:
        sessions = (*self._sessions, *(self._with_plus_switched or ()))
        return reading not in OBSERVATION_READINGS or any(may_change(s, reading) for s in sessions)

    def _gains(self, readings: Readings) -> dict[Hashable, bool] | None:
        """What the month wins with these readings switched, or None if the data is lacking."""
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
        return assess_month(program, days).gains(len(days))


def named_in(sets: Collection[Readings]) -> tuple[Reading, ...]:
    return tuple(reading for reading in Reading if any(reading in found for found in sets))


def _together(readings: Readings) -> str:
    *first, last = named_in([readings])
    return f"{', '.join(first)} and {last} together" if first else last


def _any_of(sets: Collection[Readings]) -> str:
    has_pairs = any(len(readings) > 1 for readings in sets)
    return (", or " if has_pairs else " or ").join(map(_together, sets))


def _worse_sentences(how: str, sets: Collection[Readings]) -> list[str]:
    phrases = [f"the readings {_together(readings)}" for readings in sets if len(readings) > 1]
    if alone := named_in([readings for readings in sets if len(readings) == 1]):
        which = "the reading" if len(alone) == 1 else "each of the readings"
        phrases.insert(0, f"{which} {', '.join(alone)}")
    return [f"It would be worse {how} {phrase}." for phrase in phrases]
