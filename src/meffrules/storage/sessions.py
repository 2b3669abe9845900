"""Session scores as JSON-ready dicts. The keys here are a stored format: never change them."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from meffrules._base.checks import expect, read_choice
from meffrules._base.errors import DefinitionError, InputError, located, show
from meffrules.calendar.sessions import SessionHours
from meffrules.contracts.parser import parse_code
from meffrules.contracts.products import Product
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket
from meffrules.programs.obligations import obligations_on
from meffrules.programs.program import Program, Reading
from meffrules.programs.reasons import OUTCOMES, SHORT, Reason
from meffrules.scoring.declared import Declared
from meffrules.scoring.rolls import MissedRoll
from meffrules.scoring.session_score import SessionScore, Variants, roster_of
from meffrules.scoring.tallies import IS_EXCUSED, Timeline, Unscored, runs_of
from meffrules.scoring.variants import OBSERVATION_READINGS, may_change, session_under
from meffrules.storage.plain import (
    COUNT,
    DAY,
    FLAG,
    TEXT,
    TIME,
    Form,
    choice,
    listed,
    optional,
    read_mapping,
    record,
    versioned,
)
from meffrules.storage.programs import PROGRAM

OUTCOME_OF = {reason.value: outcome for outcome, reason in enumerate(OUTCOMES)}


class _StoredTimeline(NamedTuple):
    name: str
    product: Product
    expiry: date
    runs: list[list[Any]]

    @classmethod
    def of(cls, timeline: Timeline) -> "_StoredTimeline":
        obligation = timeline.obligation
        return cls(obligation.name, obligation.product, obligation.expiry, _runs(timeline.outcomes))


def _runs(outcomes: bytes) -> list[list[Any]]:
    return [[reason.value, stop - start] for reason, start, stop in runs_of(outcomes)]


def _read_runs(runs: Any) -> Any:
    for index, run in enumerate(expect(runs, list, "value")):
        match run:
            case [str(reason), int(length)] if reason in OUTCOME_OF and length > 0:
                continue
        raise DefinitionError(f"[{index}]", f"{show(run)} is no run; write one like ['met', 120]")
    return runs


def _outcomes(runs: list[list[Any]], hours: SessionHours) -> bytes:
    if (length := sum(length for _, length in runs)) != hours.observations:
        raise InputError(f"they add up to {show(length)}, not {hours.observations}; restore them")
    return b"".join(bytes([OUTCOME_OF[reason]]) * length for reason, length in runs)


def _session(
    program: Program,
    hours: SessionHours,
    timelines: tuple[_StoredTimeline, ...],
    variants: Any = None,
    **rest: Any,
) -> SessionScore:
    """Build a score. It uses the stored expiries, so it needs no calendar to open."""
    expiries = sorted({stored.expiry for stored in timelines})
    obliged = obligations_on(program, expiries) if len(expiries) == program.expiry_count else ()
    if not obliged or len(timelines) != len(obliged):
        raise DefinitionError("timelines", "they are not one for each obligation; restore them")
    read = []
    for index, (stored, obligation) in enumerate(zip(timelines, obliged, strict=True)):
        with located(f"timelines[{index}]"):
            if stored[:3] != (expected := (obligation.name, obligation.product, obligation.expiry)):
                raise InputError(
                    f"expected {', '.join(map(str, expected))} here; restore the order"
                )
            with located("runs"):
                read.append(Timeline(obligation, _outcomes(stored.runs, hours)))
    with located("variants"):
        others = _read_variants(variants or {}, program, hours, len(read))
    session = SessionScore(program, hours, tuple(read), variants=others, **rest)
    _require_consistency(session, "timelines")
    for index, roll in enumerate(session.missed_rolls):
        is_obliged = any(roll.obliged == obligation.contract for obligation in obliged)
        if not is_obliged or not roll.first < roll.stop <= hours.observations:
            raise DefinitionError(
                f"missed_rolls[{index}]", "it is no stretch of an obliged contract; restore it"
            )
    for readings in filter(others.get, others):
        path = f"variants.{_joined(readings)}"
        if not all(may_change(session, reading) for reading in readings):
            raise DefinitionError(path, "the session has nothing for it to change; remove it")
        _require_consistency(session_under(session, readings) or session, path)
    return session


def _joined(readings: frozenset[Reading]) -> str:
    return "+".join(sorted(readings))


def _write_variants(variants: Variants) -> dict[str, Any]:
    return {
        _joined(readings): {str(place): _runs(outcomes) for place, outcomes in changed.items()}
        for readings, changed in variants.items()
    }


def _read_variants(data: Any, program: Program, hours: SessionHours, count: int) -> Variants:
    variants: dict[frozenset[Reading], dict[int, bytes]] = {}
    places = {str(place): place for place in range(count)}
    for name, changed in data.items():
        with located(str(name)):
            readings = frozenset(read_choice(r, Reading, "reading") for r in str(name).split("+"))
            if not readings <= OBSERVATION_READINGS.intersection(program.offered_readings):
                raise InputError("the reading changes no observation of this program; remove it")
            variants[readings] = {}
            for place, runs in read_mapping(changed).items():
                with located(str(place)):
                    if place not in places:
                        raise InputError(f"there is no such timeline; write '0' to '{count - 1}'")
                    variants[readings][places[place]] = _outcomes(_read_runs(runs), hours)
    return variants


def _require_consistency(session: SessionScore, path: str) -> None:
    covers = Declared(roster_of(session), session.exclusions).covers
    for index, line in enumerate(session.timelines):
        obligation = line.obligation
        faults = {
            "its excused runs are not those of the session's exclusions": (
                line.outcomes.translate(IS_EXCUSED) != covers[obligation].excused()
            ),
            "it has quotes or credits, but the session has no updates": (
                not session.update_count and line.was_quoted
            ),
            "it has quotes or credits, but its row has no root": (
                not obligation.contract and line.was_quoted
            ),
            "it is short of an improved spread, but its rule has none": (
                obligation.rule.max_credits == 1 and SHORT in line.outcomes
            ),
        }
        for fault in filter(faults.get, faults):
            raise DefinitionError(
                f"{path}[{index}]", f"{fault}; restore it, or score the day again"
            )


_STORED_TIMELINE = record(
    _StoredTimeline, name=TEXT, product=choice(Product), expiry=DAY, runs=Form(list, _read_runs)
)
_TIMELINE = Form(
    lambda line: _STORED_TIMELINE.write(_StoredTimeline.of(line)), _STORED_TIMELINE.read
)
FAST_MARKETS = listed(record(FastMarket, underlying=TEXT, start=TIME, end=optional(TIME)))
EXCLUSIONS = listed(
    record(
        Exclusion,
        kind=choice(ExclusionKind),
        start=TIME,
        end=optional(TIME),
        underlying=optional(TEXT),
        contract=optional(TEXT),
    )
)
_VERSION_1: dict[str, Any] = {
    "program": PROGRAM,
    "hours": record(SessionHours, opens=TIME, closes=TIME),
    "update_count": COUNT,
    "timelines": listed(_TIMELINE),
    "unscored": listed(
        record(Unscored, reason=choice(Reason), subject=TEXT, explanation=TEXT, count=COUNT)
    ),
    "fast_markets": FAST_MARKETS,
    "exclusions": EXCLUSIONS,
}
_VERSION_2 = _VERSION_1 | {"variants": Form(_write_variants, read_mapping)}
_CODE = Form(str, lambda code: parse_code(TEXT.read(code)))
_VERSION_3 = _VERSION_2 | {
    "missed_rolls": listed(
        record(MissedRoll, obliged=_CODE, quoted=_CODE, first=COUNT, stop=COUNT)
    ),
    "has_adjusted_series": optional(FLAG),
}
SESSION = versioned(
    "meffrules.session",
    *(record(_session, **keys) for keys in (_VERSION_1, _VERSION_2, _VERSION_3)),
)


def session_to_dict(session: SessionScore) -> dict[str, Any]:
    """The score, its program included, as plain data for JSON, with no floats.

    >>> session_to_dict(score_session(DIVIDEND_MM, date(2024, 7, 1), []))["timelines"][0]["runs"]
    [['no-quote', 6180]]
    """
    return dict(SESSION.write(expect(session, SessionScore, "session")))


def session_from_dict(data: Mapping[str, Any]) -> SessionScore:
    """The score that `session_to_dict` wrote. A fault raises `DefinitionError` with its path.

    It opens every earlier version of the format, and refuses a score that contradicts itself.

    >>> session = score_session(STOCK_LP_2024, date(2024, 7, 1), [])
    >>> session_from_dict(session_to_dict(session)) == session
    True
    """
    with located("session"):
        return expect(SESSION.read(data), SessionScore, "value")
