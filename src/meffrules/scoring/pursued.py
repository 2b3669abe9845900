"""A month's verdicts, narrowed to the underlyings that the member says it pursues."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache

from attrs import evolve

from meffrules.programs.program import Program, Reading
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.scoring.assessment import Assessment, Groups, Tallies, assess_month


def widened(only: frozenset[str], whole: Assessment) -> frozenset[str]:
    """Add the underlyings that cannot be left out: the mandatory ones, and the rest of a group.

    A group that was fulfilled is kept even if it is not listed, since its discount is on the bill.
    """
    groups = whole.verdicts if isinstance(whole, Groups) else ()
    kept = (g.underlyings for g in groups if g.fulfilled or not only.isdisjoint(g.underlyings))
    return only.union(*kept, (row.underlying for row in whole.program.underlyings if row.mandatory))


def assess_pursued(
    program: Program, days: Mapping[date, Tallies], only: frozenset[str] | None
) -> Assessment:
    """Assess a month as if the program had no underlyings but those in `only`.

    A month that is won or lost as a whole is never narrowed, as any elective can count toward it.
    """
    if only is None or isinstance(program.verdict, MonthlyPresence):
        return assess_month(program, days)
    narrowed = _with_only(program, only)
    return assess_month(narrowed, days) if narrowed else Assessment(program, ())


@lru_cache(maxsize=256)
def _with_only(program: Program, only: frozenset[str]) -> Program | None:
    """The program with just these rows. It is None if they all came from `plus-pooled`, now off."""
    rows = [row for row in program.underlyings if row.underlying in only]
    readings = program.readings - {Reading.PLUS_POOLED}
    return evolve(program, rows=rows, companion=None, readings=readings) if rows else None
