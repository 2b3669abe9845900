"""Session scores as JSON-ready dicts. The keys here are a stored format: never change them."""

from collections.abc import Mapping
from datetime import date
from itertools import product as combinations
from typing import Any, NamedTuple

from meffrules._base.checks import expect
from meffrules._base.errors import DefinitionError, InputError, located, show
from meffrules._base.exact import read_count
from meffrules.calendar.sessions import SessionHours
from meffrules.contracts.products import Product
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket
from meffrules.programs.obligations import obligation_for
from meffrules.programs.program import Program
from meffrules.programs.reasons import OUTCOMES, Reason
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline, Unscored
from meffrules.storage.plain import (
    DAY,
    TEXT,
    TIME,
    WHOLE,
    Form,
    choice,
    listed,
    optional,
    record,
    versioned,
)
from meffrules.storage.programs import PROGRAM

_OUTCOME_OF = {reason.value: outcome for outcome, reason in enumerate(OUTCOMES)}


class _StoredTimeline(NamedTuple):
    name: str
    product: Product
    expiry: date
    runs: list[list[Any]]

    @classmethod
    def of(cls, timeline: Timeline) -> "_StoredTimeline":
        obligation = timeline.obligation
        runs = [[reason.value, stop - start] for reason, start, stop in timeline.runs()]
        return cls(obligation.name, obligation.product, obligation.expiry, runs)


def _read_runs(runs: Any) -> Any:
    for index, run in enumerate(expect(runs, list, "value")):
        match run:
            case [str(reason), int(length)] if reason in _OUTCOME_OF and length > 0:
                continue
        raise DefinitionError(f"[{index}]", f"{show(run)} is no run; write one like ['met', 120]")
    return runs


def _session(
    program: Program, hours: SessionHours, timelines: tuple[_StoredTimeline, ...], **rest: Any
) -> SessionScore:
    """The stored expiries stand, so a score opens whole whatever calendar it was made on."""
    expiries = sorted({stored.expiry for stored in timelines})
    expected = list(combinations(program.judged_rows(), expiries))
    if len(expiries) != program.expiry_count or len(timelines) != len(expected):
        raise DefinitionError("timelines", "they are not one for each obligation; restore them")
    read = []
    for index, (stored, ((product, row), expiry)) in enumerate(
        zip(timelines, expected, strict=True)
    ):
        with located(f"timelines[{index}]"):
            if stored[:3] != (row.name, product, expiry):
                raise InputError(
                    f"expected {row.name}, {product}, {expiry} here; restore the order"
                )
            if (length := sum(length for _, length in stored.runs)) != hours.observations:
                raise DefinitionError(
                    "runs", f"they add up to {show(length)}, not {hours.observations}; restore them"
                )
        outcomes = b"".join(bytes([_OUTCOME_OF[reason]]) * n for reason, n in stored.runs)
        read.append(Timeline(obligation_for(program, product, row, expiry), outcomes))
    return SessionScore(program, hours, tuple(read), **rest)


_COUNT = Form(int, lambda value: read_count(WHOLE.read(value), "count"))
_STORED_TIMELINE = record(
    _StoredTimeline, name=TEXT, product=choice(Product), expiry=DAY, runs=Form(list, _read_runs)
)
_TIMELINE = Form(
    lambda line: _STORED_TIMELINE.write(_StoredTimeline.of(line)), _STORED_TIMELINE.read
)
_EXCLUSION = record(
    Exclusion,
    kind=choice(ExclusionKind),
    start=TIME,
    end=optional(TIME),
    underlying=optional(TEXT),
    contract=optional(TEXT),
)
_SESSION = versioned(
    "meffrules.session",
    1,
    record(
        _session,
        program=PROGRAM,
        hours=record(SessionHours, opens=TIME, closes=TIME),
        update_count=_COUNT,
        timelines=listed(_TIMELINE),
        unscored=listed(
            record(Unscored, reason=choice(Reason), subject=TEXT, explanation=TEXT, count=_COUNT)
        ),
        fast_markets=listed(record(FastMarket, underlying=TEXT, start=TIME, end=optional(TIME))),
        exclusions=listed(_EXCLUSION),
    ),
)


def session_to_dict(session: SessionScore) -> dict[str, Any]:
    """The score, its program included, as plain data for JSON, with no floats."""
    return dict(_SESSION.write(expect(session, SessionScore, "session")))


def session_from_dict(data: Mapping[str, Any]) -> SessionScore:
    """The score that `session_to_dict` wrote. A fault raises `DefinitionError` with its path."""
    with located("session"):
        return expect(_SESSION.read(data), SessionScore, "value")
