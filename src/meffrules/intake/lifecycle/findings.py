"""Collects what the audit finds, and words it as one warning for each kind of breach."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from meffrules._base.text import counted
from meffrules.calendar.instants import day_of, day_span, write_instant
from meffrules.calendar.sessions import observations_before
from meffrules.calendar.trading_days import MEFF_CALENDAR
from meffrules.intake.lifecycle.remedies import Remedies
from meffrules.intake.summary import Notes

_MOST_CREDITS = 2  # for one contract at one observation, under any rule


class Breach(NamedTuple):
    """Something that true records never show."""

    claim: str
    outcome: str
    """The likely cause, and what the library did. `{name}` stands for one of the `Remedies`."""


class Finding(NamedTuple):
    """One case of a breach."""

    breach: Breach
    code: str
    instant: int
    example: str
    records: tuple[object, ...]
    """A key for each record that it concerns, so that none is counted twice."""
    observations: range = range(0)
    """The instants of the observations whose credits are in doubt."""
    lots: int = 0
    """The traded lots that are in doubt."""


def observations_in(start: int, stop: int | None = None) -> range:
    """The instants of one day's observations from `start` until before `stop`, or the close."""
    grid = _grid(day_span(day_of(start)).start)
    last = len(grid) if stop is None else observations_before(grid, stop)
    return grid[observations_before(grid, start) : last]


@lru_cache(maxsize=64)
def _grid(midnight: int) -> range:
    day = day_of(midnight)
    return MEFF_CALENDAR.session(day).grid if MEFF_CALENDAR.is_open(day) else range(0)


def warn_of(findings: Iterable[Finding], remedies: Remedies, notes: Notes) -> None:
    """Note one warning for each breach. A warning with the same text is not given twice."""
    by_breach: dict[Breach, list[Finding]] = defaultdict(list)
    for finding in findings:
        by_breach[finding.breach].append(finding)
    for breach, found in by_breach.items():
        first = min(found, key=lambda finding: finding.instant)
        records = len({record for finding in found for record in finding.records})
        text = (
            f"{breach.claim}. This concerns {counted(records, 'record')}, first in {first.code} "
            f"at {write_instant(first.instant)}: {first.example}. {_at_stake(found)} "
            + breach.outcome.format_map(remedies._asdict())
        )
        notes.warn(text, text)


def _at_stake(findings: Sequence[Finding]) -> str:
    if lots := sum(finding.lots for finding in findings):
        return f"The difference is {counted(lots, 'lot')} in all."
    count = 0
    counted_to: dict[str, int] = {}
    for finding in sorted(findings, key=lambda finding: finding.observations.start):
        span, done = finding.observations, counted_to.get(finding.code, 0)
        count += len(span) - observations_before(span, done)  # findings may overlap
        counted_to[finding.code] = max(done, span.stop)
    return (
        f"Up to {_MOST_CREDITS * count:,} credits depend on it, in {counted(count, 'observation')}."
    )
