"""A scored session under one other reading, with no second pass over its updates."""

from attrs import evolve

from meffrules.programs.obligations import Roster, obligations_on
from meffrules.programs.program import EXCUSING, Reading, switched
from meffrules.programs.reasons import EXCUSED
from meffrules.scoring.declared import Declared, fill, observed
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline

OF_OBSERVATIONS = frozenset({*EXCUSING, Reading.STANDARD_SERIES_ONLY})


def changed_outcomes(session: SessionScore, reading: Reading) -> dict[int, bytes] | None:
    """The timelines that switching a reading would change, by place, or None if that is unknown."""
    if reading in session.variants:
        return dict(session.variants[reading])
    if reading in EXCUSING:
        if not any(window.kind in EXCUSING[reading] for window in session.exclusions):
            return {}
        return _with_more_excused(session, reading)
    if reading is Reading.STANDARD_SERIES_ONLY:
        had_none = not session.update_count or not (
            session.credits or reading in session.program.readings
        )
        return {} if had_none else None
    if reading is Reading.FAST_MARKET_DOUBLES_IMPROVED:
        return None if session.fast_markets else {}
    return None if reading is Reading.PLUS_POOLED else {}


def session_under(session: SessionScore, reading: Reading) -> SessionScore | None:
    changed = changed_outcomes(session, reading)
    if changed is None:
        return None
    program = switched(session.program, reading)
    obliged = obligations_on(
        program, sorted({line.obligation.expiry for line in session.timelines})
    )
    timelines = tuple(
        Timeline(obligation, changed.get(place, line.outcomes))
        for place, (obligation, line) in enumerate(zip(obliged, session.timelines, strict=True))
    )
    variants = {} if changed else {r: v for r, v in session.variants.items() if r is not reading}
    return evolve(session, program=program, timelines=timelines, variants=variants)


def _with_more_excused(session: SessionScore, reading: Reading) -> dict[int, bytes] | None:
    """Excusing more needs no books. Excusing less does."""
    program = switched(session.program, reading)
    if not program.excused_kinds >= session.program.excused_kinds:
        return None
    roster = Roster(program, session.hours, tuple(line.obligation for line in session.timelines))
    covers, changed = Declared(roster, session.exclusions).covers, {}
    for place, line in enumerate(session.timelines):
        cover, outcomes = covers[line.obligation], bytearray(line.outcomes)
        if any(window.kind in EXCUSING[reading] for window in cover.suspensions):
            return None
        for window in cover.exclusions:
            fill(outcomes, observed(window, session.hours.grid), EXCUSED)
        if outcomes != line.outcomes:
            changed[place] = bytes(outcomes)
    return changed
