"""A scored session under other readings, with no second pass over its updates.

To switch a reading is to turn it on if the program has it off, and off if it has it on.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

from attrs import evolve

from meffrules.programs.obligations import obligations_on
from meffrules.programs.program import EXCUSING, Reading, switched
from meffrules.programs.reasons import EXCUSED
from meffrules.scoring.declared import Declared, fill, observed
from meffrules.scoring.session_score import SessionScore, Variants, roster_of
from meffrules.scoring.tallies import Timeline

OBSERVATION_READINGS = frozenset({*EXCUSING, Reading.STANDARD_SERIES_ONLY})
"""The readings that change single observations. A session records what each would change."""


def subsets(readings: Sequence[Reading]) -> Iterator[frozenset[Reading]]:
    """Every set of one or more of these readings, the smaller sets first."""
    for size in range(1, len(readings) + 1):
        yield from map(frozenset, combinations(readings, size))


def may_change(session: SessionScore, reading: Reading) -> bool:
    """Whether switching a reading, alone or with others, could change a session's timelines."""
    if reading in EXCUSING:
        return any(window.kind in EXCUSING[reading] for window in session.exclusions)
    if reading is Reading.STANDARD_SERIES_ONLY:
        return session.update_count > 0 and session.has_adjusted_series is not False
    if reading is Reading.FAST_MARKET_DOUBLES_IMPROVED:
        return bool(session.fast_markets)
    return reading is Reading.PLUS_POOLED


def sets_to_record(session: SessionScore) -> Iterator[frozenset[Reading]]:
    """The sets of readings to try while scoring, since a finished session keeps no books."""
    program = session.program
    # Under `standard-series-only` adjusted books are not followed, so it cannot be turned off.
    recordable = OBSERVATION_READINGS - (program.readings & {Reading.STANDARD_SERIES_ONLY})
    return subsets(
        [r for r in program.offered_readings if r in recordable and may_change(session, r)]
    )


def changed_outcomes(
    session: SessionScore, readings: Collection[Reading]
) -> Mapping[int, bytes] | None:
    """The new outcomes of each timeline that switching these readings changes, by its index.

    It is None if the session lacks the data, as one stored by an earlier release may.
    """
    relevant = _relevant(session, readings)
    if not relevant or relevant in session.variants:
        return session.variants.get(relevant, {})
    if (
        relevant == {Reading.STANDARD_SERIES_ONLY} - session.program.readings
        and not session.credits
    ):
        return {}
    program = session.program
    lenient = {r for r in relevant if switched(program, r).excused_kinds > program.excused_kinds}
    changed = changed_outcomes(session, relevant - lenient) if lenient else None
    return None if changed is None else _with_more_excused(session, relevant, changed)


def session_under(session: SessionScore, readings: Collection[Reading]) -> SessionScore | None:
    changed = changed_outcomes(session, readings)
    if changed is None:
        return None
    program = switched(session.program, *readings)
    obliged = obligations_on(
        program, sorted({line.obligation.expiry for line in session.timelines})
    )
    timelines = tuple(map(Timeline, obliged, _outcomes(session, changed)))
    variants = _variants_after(session, _relevant(session, readings), timelines)
    return evolve(session, program=program, timelines=timelines, variants=variants)


def _relevant(session: SessionScore, readings: Collection[Reading]) -> frozenset[Reading]:
    return frozenset(reading for reading in readings if may_change(session, reading))


def _outcomes(session: SessionScore, changed: Mapping[int, bytes]) -> list[bytes]:
    return [changed.get(index, line.outcomes) for index, line in enumerate(session.timelines)]


def _variants_after(
    session: SessionScore, switch: frozenset[Reading], timelines: Sequence[Timeline]
) -> Variants:
    """The variants of the session once `switch` is applied to it, which gives it `timelines`."""
    return {
        readings ^ switch: {
            index: outcomes
            for index, outcomes in enumerate(_outcomes(session, changed))
            if outcomes != timelines[index].outcomes
        }
        for readings, changed in {frozenset(): {}, **session.variants}.items()
        if readings != switch
    }


def _with_more_excused(
    session: SessionScore, readings: frozenset[Reading], changed: Mapping[int, bytes]
) -> dict[int, bytes] | None:
    """Mark the extra time that these readings excuse. It can be done without the books."""
    program = switched(session.program, *readings)
    added = program.excused_kinds - session.program.excused_kinds
    covers, found = Declared(roster_of(session, program), session.exclusions).covers, {}
    for index, line in enumerate(session.timelines):
        cover, outcomes = covers[line.obligation], bytearray(changed.get(index, line.outcomes))
        if any(window.kind in added for window in cover.suspensions):
            return None  # only the books could say what the other series earned meanwhile
        for window in cover.exclusions:
            fill(outcomes, observed(window, session.hours.grid), EXCUSED)
        if outcomes != line.outcomes:
            found[index] = bytes(outcomes)
    return found
