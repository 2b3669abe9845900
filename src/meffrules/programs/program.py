"""A program: one MEFF instruction, as data."""

from collections.abc import Iterable, Mapping
from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Any, Self

from attrs import evolve, field, frozen

from meffrules._base.checks import each, pairs, read_choice, read_name, read_optional_day, set_field
from meffrules._base.errors import InputError, located, show
from meffrules._base.exact import read_count
from meffrules._base.text import fold, some
from meffrules._base.values import print_as_repr
from meffrules.contracts.products import STOCK_FUTURES, Product
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.market.windows import ExclusionKind
from meffrules.programs.benefits import Benefit, Discount
from meffrules.programs.consistency import Definition, check_program
from meffrules.programs.quote_rules import FastMarketTerms
from meffrules.programs.rows import Companion, Row, read_rows, read_share_product
from meffrules.programs.verdict_rules import (
    DailyPresence,
    GroupPresence,
    MonthlyPresence,
    VerdictRule,
)


class Reading(StrEnum):
    """Another way to read a clause that MEFF's text leaves open."""

    POOLED_PRESENCE = "pooled-presence"
    FAST_MARKET_DOUBLES_IMPROVED = "fast-market-doubles-improved"
    DISCOUNT_COVERS_PLUS = "discount-covers-plus"
    PLUS_POOLED = "plus-pooled"
    AUCTIONS_AND_HALTS_COUNT = "auctions-and-halts-count"
    STANDARD_SERIES_ONLY = "standard-series-only"
    DISCOUNT_PER_UNDERLYING = "discount-per-underlying"
    TECHNICAL_PROBLEMS_EXCUSED = "technical-problems-excused"
    EXCEPTIONAL_TIME_COUNTS = "exceptional-time-counts"
    ALL_EXPIRIES_TOGETHER = "all-expiries-together"


# The readings that turn the excusing of these kinds of exclusion off, or on.
EXCUSING = {
    Reading.AUCTIONS_AND_HALTS_COUNT: frozenset({ExclusionKind.AUCTION, ExclusionKind.HALT}),
    Reading.TECHNICAL_PROBLEMS_EXCUSED: frozenset({ExclusionKind.MEMBER_TECHNICAL}),
    Reading.EXCEPTIONAL_TIME_COUNTS: frozenset({ExclusionKind.EXCEPTIONAL}),
}


def _read_readings(readings: Iterable[Reading | str]) -> frozenset[Reading]:
    return frozenset(read_choice(name, Reading, "reading") for name in each(readings, "readings"))


def _read_excuses(kinds: Iterable[ExclusionKind | str]) -> frozenset[ExclusionKind]:
    return frozenset(
        read_choice(k, ExclusionKind, "exclusion kind") for k in each(kinds, "excuses")
    )


def _read_months(months: Iterable[int]) -> tuple[int, ...]:
    return tuple(read_count(month, "expiry month") for month in each(months, "expiry_months"))


@frozen(kw_only=True, cache_hash=True, repr=False)
class Program:
    """Which contracts an instruction obliges, how it judges them and what it grants.

    The member quotes the first `expiry_count` expiries that fall in `expiry_months`. Successive
    versions of one program share a `family`.

    Attributes:
        name: What to call it.
        family: What its successive versions share, like "stock-lp".
        reference: MEFF's number for the instruction, if it is known.
        effective_from: Its first day, if it is known.
        effective_until: Its last day, if it has one.
        product: What is to be quoted.
        expiry_months: The months whose expiries count.
        expiry_count: How many of the nearest such expiries are obliged.
        rows: The underlyings, with their rules.
        verdict: How presence becomes a verdict.
        benefit: What fulfilling it grants, if anything.
        fast_market: How Fast Market eases its rules.
        excuses: The kinds of exclusion that it excuses by default.
        companion: The product that `plus-pooled` adds.
        readings: The named readings in use.
    """

    name: str
    family: str
    reference: str | None = None
    effective_from: date | None = None
    effective_until: date | None = None
    product: Product = field(converter=read_share_product)
    expiry_months: tuple[int, ...] = field(converter=_read_months)
    expiry_count: int
    rows: tuple[Row, ...] = field(converter=read_rows)
    verdict: VerdictRule
    benefit: Benefit | None = None
    fast_market: FastMarketTerms = field(factory=FastMarketTerms)
    excuses: frozenset[ExclusionKind] = field(converter=_read_excuses)
    companion: Companion | None = None
    readings: frozenset[Reading] = field(default=(), converter=_read_readings)
    _underlyings: tuple[Row, ...] = field(init=False, eq=False)
    _by_name: dict[str, Row] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        for name in ("effective_from", "effective_until"):
            with located(name):
                set_field(self, name, read_optional_day(getattr(self, name), "value"))
        check_program(Definition(*(getattr(self, part) for part in Definition._fields)))
        for reading in self.readings:
            self._offered(reading)
        rows: dict[str, Row] = {}
        for _, row in self.judged_rows():
            rows.setdefault(row.name, row)
        set_field(self, "_underlyings", tuple(rows.values()))
        set_field(self, "_by_name", _index(self.underlyings))

    def __str__(self) -> str:
        notes = [*([self.reference] if self.reference else []), *sorted(self.readings)]
        return f"{self.name} ({', '.join(notes)})" if notes else self.name

    def __repr__(self) -> str:
        return f"<Program: {self}>"

    _repr_pretty_ = print_as_repr

    @property
    def underlyings(self) -> tuple[Row, ...]:
        """One row for each underlying that is judged under the readings in use."""
        return self._underlyings

    @property
    def offered_readings(self) -> tuple[Reading, ...]:
        """The readings that bear on this program."""
        bears = {
            Reading.POOLED_PRESENCE: isinstance(self.verdict, MonthlyPresence),
            Reading.FAST_MARKET_DOUBLES_IMPROVED: any(r.rule.max_credits > 1 for r in self.rows),
            Reading.DISCOUNT_COVERS_PLUS: isinstance(self.benefit, Discount)
            and self.product is Product.DIVIDEND_FUTURE,
            Reading.PLUS_POOLED: self.companion is not None,
            # The market maker's text does excuse them.
            Reading.AUCTIONS_AND_HALTS_COUNT: not isinstance(self.verdict, DailyPresence)
            and bool(self.excuses & EXCUSING[Reading.AUCTIONS_AND_HALTS_COUNT]),
            Reading.STANDARD_SERIES_ONLY: self.product in STOCK_FUTURES,
            Reading.DISCOUNT_PER_UNDERLYING: isinstance(self.benefit, Discount),
            Reading.TECHNICAL_PROBLEMS_EXCUSED: ExclusionKind.MEMBER_TECHNICAL not in self.excuses,
            # Both dividend texts excuse it. The stock text names no exemption at all.
            Reading.EXCEPTIONAL_TIME_COUNTS: self.product in STOCK_FUTURES
            and ExclusionKind.EXCEPTIONAL in self.excuses,
            # The market maker's text gives its credit to each contract.
            Reading.ALL_EXPIRIES_TOGETHER: isinstance(self.verdict, GroupPresence)
            and self.expiry_count > 1,
        }
        return tuple(reading for reading in Reading if bears[reading])

    @property
    def excused_kinds(self) -> frozenset[ExclusionKind]:
        """The kinds of exclusion that are excused under the readings in use."""
        kinds = self.excuses
        for reading in self.readings & EXCUSING.keys():
            is_lenient = reading is Reading.TECHNICAL_PROBLEMS_EXCUSED
            kinds = kinds | EXCUSING[reading] if is_lenient else kinds - EXCUSING[reading]
        return kinds

    def row(self, underlying: str) -> Row:
        """The row of an underlying, by root or by name."""
        row = self.find_row(underlying)
        if row is None:
            known = some([row.underlying for row in self.underlyings], 8)
            raise InputError(f"{self} has no underlying {show(underlying)}; it has {known}")
        return row

    def with_roots(self, roots: Mapping[str, str]) -> Self:
        """The same program with roots bound to the rows of these names."""
        bound: dict[str, str] = {}
        for underlying, root in pairs(roots, "roots", "{name: root}"):
            if bound.setdefault(self.row(underlying).name, read_name(root, "root")) != root.strip():
                raise InputError(f"{underlying!r} is given two roots; pass one")

        def rebound(rows: tuple[Row, ...]) -> list[Row]:
            return [evolve(row, root=bound.get(row.name, row.root)) for row in rows]

        changes: dict[str, Any] = {"rows": rebound(self.rows)}
        if self.companion:
            changes["companion"] = evolve(self.companion, rows=rebound(self.companion.rows))
        return evolve(self, **changes)

    def with_reading(self, reading: Reading | str) -> Self:
        """The same program under one more named reading."""
        return evolve(self, readings=self.readings | {self._offered(reading)})

    def without_reading(self, reading: Reading | str) -> Self:
        """The same program with the default ruling in place of a named reading."""
        return evolve(self, readings=self.readings - {self._offered(reading)})

    def _offered(self, reading: Reading | str) -> Reading:
        if isinstance(reading, str) and reading in self.offered_readings:
            return Reading(reading)
        offered = ", ".join(self.offered_readings) or "none"
        raise InputError(f"{self.name} has no reading {show(str(reading))}; it has {offered}")

    def judged_rows(self) -> list[tuple[Product, Row]]:
        """Internal: each row that is judged, with its product."""
        rows = [(self.product, row) for row in self.rows]
        if self.companion and Reading.PLUS_POOLED in self.readings:
            rows += [(self.companion.product, row) for row in self.companion.rows]
        return rows

    def find_row(self, underlying: str) -> Row | None:
        """Internal: as `row`, but None for an underlying that the program lacks."""
        return self._by_name.get(fold(read_name(underlying, "underlying")))


@lru_cache(maxsize=256)
def switched(program: Program, *readings: Reading) -> Program:
    """The program with each of these readings turned on if it was off, and off if it was on."""
    return evolve(program, readings=program.readings.symmetric_difference(readings))


def _index(rows: tuple[Row, ...]) -> dict[str, Row]:
    """Rows by every name they go by. If names clash, the program's own win over Annex 1's."""
    index: dict[str, Row] = {}
    for row in rows:
        if share := UNDERLYINGS.get(row.name):
            index.update(dict.fromkeys(map(fold, (share.name, *share.other_names)), row))
    index.update({fold(name): row for row in rows for name in (*row.other_names, row.name)})
    return index | {fold(row.root): row for row in rows if row.root}
