"""Checks that a program's parts fit together. A fault is reported with its path."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from meffrules._base.checks import expect, read_name
from meffrules._base.errors import DefinitionError, InputError, located, show, warn
from meffrules._base.exact import multiply
from meffrules._base.text import fold, some
from meffrules.contracts.products import Product
from meffrules.programs.benefits import Discount, FeeTiers
from meffrules.programs.judges import judge_for
from meffrules.programs.quote_rules import BandRule, FastMarketTerms, SpreadRule
from meffrules.programs.rows import Companion, Row
from meffrules.programs.verdict_rules import DailyPresence, GroupPresence, MonthlyPresence

_LONGEST_LIFE_IN_YEARS = 5
# In euros. MEFF's widest maximum spread is 0.75, and its narrowest is 3 when written in cents.
_SUSPICIOUS_SPREAD = 2
_CENT = Decimal("0.01")


class Definition(NamedTuple):
    """A `Program`'s fields. The checks take these, as importing `Program` would be circular."""

    name: str
    family: str
    reference: str | None
    effective_from: date | None
    effective_until: date | None
    product: Product
    expiry_months: tuple[int, ...]
    expiry_count: int
    rows: tuple[Row, ...]
    verdict: object
    benefit: object
    fast_market: FastMarketTerms
    companion: Companion | None


def check_program(program: Definition) -> None:
    _check_heading(program)
    _check_expiries(program)
    with located("fast_market"):
        expect(program.fast_market, FastMarketTerms, "value")
    _check_rows(program, program.product, program.rows, "rows")
    if program.companion is not None:
        _check_companion(program, program.companion)
    _check_verdict(program)
    _check_benefit(program)
    _warn_of_spreads_in_cents(program)


def _check_heading(program: Definition) -> None:
    for name in ("name", "family"):
        with located(name):
            read_name(getattr(program, name), "value")
    if program.reference is not None:
        with located("reference"):
            read_name(program.reference, "value")
    first, last = program.effective_from, program.effective_until
    if first and last and last < first:
        raise DefinitionError("effective_until", f"{last} is before {first}; correct one of them")


def _check_expiries(program: Definition) -> None:
    months, count = program.expiry_months, program.expiry_count
    if not months or list(months) != [month for month in range(1, 13) if month in months]:
        raise DefinitionError("expiry_months", f"{show(months)} must be rising months, 1 to 12")
    most = _LONGEST_LIFE_IN_YEARS * len(months)
    if type(count) is not int or not 1 <= count <= most:
        raise DefinitionError("expiry_count", f"{show(count)} must be a whole number, 1 to {most}")


def _check_rows(program: Definition, product: Product, rows: tuple[Row, ...], path: str) -> None:
    if not rows:
        raise DefinitionError(path, "there are none; give at least one")
    names: dict[str, int] = {}
    grouped = isinstance(program.verdict, GroupPresence)
    for index, row in enumerate(rows):
        with located(f"{path}[{index}]"):
            for name in filter(None, (row.name, row.root, *row.other_names)):
                if (other := names.setdefault(fold(name), index)) != index:
                    both = f"{rows[other].name} and {row.name}"
                    raise InputError(f"{name!r} would name both {both}; give each its own")
            if grouped != (row.group is not None):
                raise DefinitionError("group", "give one under GroupPresence, and only there")
            if row.mandatory and not isinstance(program.verdict, MonthlyPresence):
                raise DefinitionError("mandatory", "only MonthlyPresence has mandatory rows")
            with located("rule"):
                judge_for(row.rule, product)  # refuses spreads that are off the tick
                factor = program.fast_market.spread_factor
                if isinstance(row.rule, BandRule) and row.rule.band * factor > 1:
                    raise InputError(f"band {row.rule.band} passes 100% in Fast Market; narrow it")


def _check_companion(program: Definition, companion: Companion) -> None:
    with located("companion"):
        if expect(companion, Companion, "value").product is program.product:
            raise InputError(f"{companion.product} is the program's own product; pass another")
    _check_rows(program, companion.product, companion.rows, "companion.rows")
    for index, row in enumerate(companion.rows):
        for own in program.rows:
            if (fold(own.name) == fold(row.name) or own.underlying == row.underlying) and (
                (own.name, own.root) != (row.name, row.root)
            ):
                raise DefinitionError(
                    f"companion.rows[{index}]", f"give it the same name and root as {own.name}"
                )


def _check_verdict(program: Definition) -> None:
    verdict = program.verdict
    if not isinstance(verdict, DailyPresence | GroupPresence | MonthlyPresence):
        raise DefinitionError(
            "verdict", f"{show(verdict)} is not DailyPresence, GroupPresence or MonthlyPresence"
        )
    if isinstance(verdict, MonthlyPresence):
        others = sum(not row.mandatory for row in program.rows)
        least = int(others == len(program.rows))
        if not least <= verdict.electives <= others:
            raise DefinitionError(
                "verdict.electives",
                f"{verdict.electives} must be {least} to {others} of these rows",
            )


def _check_benefit(program: Definition) -> None:
    match program.benefit, program.verdict:
        case (None, _) | (Discount(), GroupPresence()) | (FeeTiers(), MonthlyPresence()):
            return
    raise DefinitionError(
        "benefit", "give a Discount with GroupPresence, FeeTiers with MonthlyPresence, or None"
    )


def _warn_of_spreads_in_cents(program: Definition) -> None:
    """MEFF prints spreads in cents and a rule takes euros. Copied as printed, any quote earns."""
    rows = (*program.rows, *(program.companion.rows if program.companion else ()))
    spreads = [(row.name, row.rule.max_spread) for row in rows if isinstance(row.rule, SpreadRule)]
    suspects = [(name, spread) for name, spread in spreads if _looks_like_cents(spread)]
    if suspects:
        first = suspects[0][1]
        warn(
            f"in {program.name}, max_spread is in euros, but looks like cents for "
            f"{some([f'{name} ({spread:f})' for name, spread in suspects], 3)}; "
            f"write '{multiply(first, _CENT):f}' for {first:f} cents, "
            f"or '{first:.2f}' if you do mean euros"
        )


def _looks_like_cents(spread: Decimal) -> bool:
    """A spread that is written with two decimals, like 20.00, is taken to be meant in euros."""
    decimals = f"{spread:f}".partition(".")[2]
    return spread >= _SUSPICIOUS_SPREAD and len(decimals) < 2
