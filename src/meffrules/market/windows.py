"""Stretches of time that MEFF declares: Fast Markets and exclusions. Each is [start, end)."""

from datetime import datetime
from enum import StrEnum
from typing import TypeAlias

from attrs import field, frozen

from meffrules._base.checks import read_choice, read_name, set_field
from meffrules._base.errors import InputError
from meffrules._base.values import Value
from meffrules.calendar.instants import day_of, day_span, to_instant
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.underlyings import UNDERLYINGS


class ExclusionKind(StrEnum):
    """Why time may be left out of the measurement."""

    AUCTION = "auction"
    HALT = "halt"
    EXCEPTIONAL = "exceptional"
    MEMBER_TECHNICAL = "member-technical"


def _bounds(span: range) -> tuple[int, int]:
    """What windows are compared by, since all empty ranges are equal."""
    return span.start, span.stop


@frozen(init=False, repr=False)
class FastMarket(Value):
    """A Fast Market on an underlying, named by root or by name.

    With `end=None` it runs to the close of the day it starts, unless it is also given with an end.

    Attributes:
        underlying: The root or name, as it was given.
        start: Its first moment.
        end: The first moment after it, or None if that is not yet known.

    Internal, and not promised: `span`.
    """

    underlying: str
    start: datetime = field(eq=False)
    end: datetime | None = field(eq=lambda end: end is None)
    span: range = field(init=False, repr=False, eq=_bounds)

    def __init__(self, underlying: str, start: datetime, end: datetime | None) -> None:
        self.__attrs_init__(read_name(underlying, "underlying"), start, end)
        set_field(self, "span", _span(start, end))


@frozen(init=False, repr=False)
class Exclusion(Value):
    """Time excused on the whole market, on an underlying, or on a contract.

    With `end=None` it runs to the close of the day it starts, unless it is also given with an end.

    Attributes:
        kind: Why the time may be excused. Not every program excuses every kind.
        start: Its first moment.
        end: The first moment after it, or None if that is not yet known.
        underlying: The root or name that it covers, if it covers one.
        contract: The contract that it covers. With neither, it covers the market.

    Internal, and not promised: `span`.
    """

    kind: ExclusionKind
    start: datetime = field(eq=False)
    end: datetime | None = field(eq=lambda end: end is None)
    underlying: str | None
    contract: Contract | None
    span: range = field(init=False, repr=False, eq=_bounds)

    def __init__(
        self,
        kind: ExclusionKind | str,
        start: datetime,
        end: datetime | None,
        underlying: str | None = None,
        contract: ContractLike | None = None,
    ) -> None:
        underlying = None if underlying is None else read_name(underlying, "underlying")
        contract = None if contract is None else as_contract(contract)
        share = UNDERLYINGS.get(underlying) if underlying else None
        if share and contract and share.root != contract.underlying:
            raise InputError(f"{contract} is not on {underlying}; pass only one of the two")
        kind = read_choice(kind, ExclusionKind, "exclusion kind")
        self.__attrs_init__(kind, start, end, underlying, contract)
        set_field(self, "span", _span(start, end))


Window: TypeAlias = FastMarket | Exclusion


def _span(start: datetime, end: datetime | None) -> range:
    first = to_instant(start, "start")
    stop = day_span(day_of(first)).stop if end is None else to_instant(end, "end")
    if stop < first:
        raise InputError(f"a window from {start} ends earlier, at {end}; swap or correct them")
    return range(first, stop)
