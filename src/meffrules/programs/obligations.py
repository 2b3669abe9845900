"""What a program obliges on one day, and where any contract stands in that."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from attrs import frozen

from meffrules._base.checks import expect, read_day
from meffrules._base.errors import InputError
from meffrules._base.values import Value
from meffrules.calendar.sessions import SessionHours
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.listing import coming_expiries, future_expiring
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parts import ROOT
from meffrules.contracts.products import Product
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.programs.program import Program, Reading
from meffrules.programs.quote_rules import QuoteRule, eased
from meffrules.programs.reasons import Reason
from meffrules.programs.rows import Row


@frozen(cache_hash=True, repr=False)
class Obligation(Value):
    """An underlying and an expiry to quote. `contract` is None while the row has no root.

    Attributes:
        name: The underlying's name.
        underlying: Its root, or its name while it has none.
        product: What is to be quoted.
        expiry: The day on which the contract expires.
        contract: The standard series, or None while the row has no root.
        rule: What a quote must meet.
        fast_market_rule: What it must meet in Fast Market.
    """

    name: str
    underlying: str
    product: Product
    expiry: date
    contract: Future | None
    rule: QuoteRule
    fast_market_rule: QuoteRule

    @property
    def label(self) -> str:
        """The contract's code, or the underlying's name while it has no root."""
        return self.contract.code if self.contract else self.name

    def __str__(self) -> str:
        return f"{self.label}: {self.rule}; in Fast Market, {self.fast_market_rule}"


class Mismatch(NamedTuple):
    """Why a contract serves no obligation."""

    reason: Reason
    explanation: str


def is_wrong_expiry(found: Obligation | Mismatch) -> bool:
    return isinstance(found, Mismatch) and found.reason is Reason.WRONG_EXPIRY


def obligations_on(program: Program, expiries: Sequence[date]) -> tuple[Obligation, ...]:
    rows = program.judged_rows()
    return tuple(_obligation(program, *row, expiry) for row in rows for expiry in expiries)


def _obligation(program: Program, product: Product, row: Row, expiry: date) -> Obligation:
    widen_improved = Reading.FAST_MARKET_DOUBLES_IMPROVED in program.readings
    return Obligation(
        row.name,
        row.underlying,
        product,
        expiry,
        future_expiring(product, row.root, expiry) if row.root else None,
        row.rule,
        eased(row.rule, program.fast_market, widen_improved=widen_improved),
    )


class Roster:
    """A day's hours and obligations under a program."""

    def __init__(
        self, program: Program, hours: SessionHours, obligations: tuple[Obligation, ...]
    ) -> None:
        self.program, self.hours, self.obligations = program, hours, obligations
        self._by_series = {_series(o.contract): o for o in self.obligations if o.contract}

    def locate(self, contract: Contract) -> Obligation | Mismatch:
        """The obligation that a contract serves. An adjusted series serves the standard one's."""
        if isinstance(contract, Future) and not contract.day:
            obligation = self._by_series.get(_series(contract))
            if obligation is not None:
                if contract.multiplier and Reading.STANDARD_SERIES_ONLY in self.program.readings:
                    return Mismatch(
                        Reason.NON_STANDARD, "under this reading, an adjusted series earns nothing"
                    )
                return obligation
        return self._mismatch(contract)

    def on_same_underlying(self, like: Contract | Obligation) -> list[Obligation]:
        """The obligations on this product and underlying, nearest expiry first."""
        wanted = like.product, like.underlying
        return [o for o in self._by_series.values() if (o.product, o.underlying) == wanted]

    def _mismatch(self, contract: Contract) -> Mismatch:
        root = contract.underlying
        alike = [o for o in self.obligations if o.product is contract.product]
        if not alike or not isinstance(contract, Future):
            return Mismatch(Reason.OTHER_PRODUCT, f"no {contract.product} earns credits here")
        if contract.day:
            return Mismatch(Reason.NON_STANDARD, "a non-standard contract earns nothing")
        if obliged := [o.label for o in self.on_same_underlying(contract)]:
            return Mismatch(Reason.WRONG_EXPIRY, f"the program obliges {', '.join(obliged)}")
        return no_row(root, alike)


def no_row(underlying: str, obligations: Iterable[Obligation]) -> Mismatch:
    """Why an underlying has no row: it may be the root of a row that lacks one."""
    could_be_new_root = ROOT.fullmatch(underlying.upper()) and underlying not in UNDERLYINGS
    if could_be_new_root and any(o.contract is None for o in obligations):
        return Mismatch(
            Reason.UNBOUND_ROOT,
            f"no row has the root {underlying}; if it belongs to a row without one, "
            f"bind it: program.with_roots({{name: {underlying!r}}}), or bind them all from MEFF's "
            "CCONTRACTS file: program.with_roots(roots_from(content))",
        )
    return Mismatch(Reason.OTHER_UNDERLYING, f"the program has no row for {underlying}")


def _series(future: Future) -> tuple[Product, str, int, int]:
    return future.product, future.underlying, future.month, future.year_digit


def in_force(program: Program, day: date) -> bool:
    return (program.effective_from or date.min) <= day <= (program.effective_until or date.max)


def require_in_force(program: Program, day: date) -> None:
    if in_force(program, day):
        return
    if program.effective_from and day < program.effective_from:
        cause = f"before {program} took effect on {program.effective_from}"
    else:
        cause = f"after {program} ended on {program.effective_until}"
    raise InputError(
        f"{day} is {cause}; use the program in force on that day, which program_in_force finds"
    )


@lru_cache(maxsize=512)
def _cached_roster(program: Program, day: date, calendar: Calendar) -> Roster:
    require_in_force(program, day)
    hours = calendar.session(day)
    coming = coming_expiries(program.product, program.expiry_months, day, calendar)
    return Roster(
        program, hours, obligations_on(program, list(islice(coming, program.expiry_count)))
    )


def roster_for(program: Program, day: date, calendar: Calendar) -> Roster:
    return _cached_roster(
        expect(program, Program, "program"),
        read_day(day, "day"),
        expect(calendar, Calendar, "calendar"),
    )


def why_no_session(program: Program, day: date, calendar: Calendar) -> str | None:
    """Why the program has no session on a day, if it has none: closed, or not in force."""
    try:
        roster_for(program, day, calendar)
    except InputError as error:
        return str(error)
    return None


if TYPE_CHECKING:
    from meffrules.programs.typed import ImprovedRule, StockProgram

    class StockObligation(Obligation):
        """An obligation of a `StockProgram`."""

        rule: ImprovedRule
        fast_market_rule: ImprovedRule


@overload
def obligations(
    program: "StockProgram", on: date, *, calendar: Calendar = ...
) -> "tuple[StockObligation | Any, ...]": ...
@overload
def obligations(
    program: Program, on: date, *, calendar: Calendar = ...
) -> tuple[Obligation, ...]: ...
def obligations(
    program: Program, on: date, *, calendar: Calendar = MEFF_CALENDAR
) -> tuple[Obligation, ...]:
    """What a program asks on a day: contracts, spreads and sizes, normal and in Fast Market.

    Some rows of the stock program have no known root. Their obligations have no `contract` until
    you bind one with `with_roots`.

    >>> print(obligations(DIVIDEND_LP_2020, date(2024, 7, 1))[0])
    FSANDZ4: 10 lots a side within 0.03; in Fast Market, 5 lots a side within 0.06
    """
    return roster_for(program, on, calendar).obligations
