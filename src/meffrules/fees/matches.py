"""What matching works on, and the record that it keeps of which charges bill which fills."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter, itemgetter
from typing import TypeAlias, TypeVar

from attrs import define

from meffrules._base.checks import T
from meffrules._base.exact import total
from meffrules.contracts.model import Contract
from meffrules.fees.rounding import agrees, excess
from meffrules.market.charges import Charge
from meffrules.market.updates import Trade

Key = TypeVar("Key", bound=Hashable)


class MatchedBy(StrEnum):
    """How a trade's charge was found."""

    TRADE_ID = "trade-id"
    QUANTITY = "quantity"
    TOTAL = "total"


class WhyUnmatched(StrEnum):
    """Why a charge was matched to no trade."""

    NO_FILL = "no trade has its day, contract and quantity"
    UNKNOWN_ID = "no trade has its id, day and contract"
    ALREADY_BILLED = "every such trade has a charge already"
    AMBIGUOUS = "it fits several trades whose fees differ"
    REFUND = "it refunds no known overcharge"


Unmatched: TypeAlias = tuple[Charge, WhyUnmatched]


@define(eq=False)
class Fill:
    """A priced trade, and its place among the statement's lines."""

    place: int
    day: date
    contract: Contract
    quantity: int
    trade: Trade
    fee: Decimal
    standard_fee: Decimal


contract_day: Callable[[Fill | Charge], tuple[date, str]] = attrgetter("day", "contract.code")


@define(eq=False)
class Match:
    """Fills of one day and contract, and the charges and refunds that bill them together."""

    how: MatchedBy
    fills: list[Fill]
    charges: list[Charge]

    def excess(self) -> Decimal:
        """What was charged beyond the fees, or 0 if they agree."""
        fills, charges = self.fills, self.charges
        if len(fills) == len(charges) == 1 and charges[0].amount == fills[0].fee:
            return Decimal(0)  # the usual case, kept quick
        charged, fees = total(c.amount for c in charges), [fill.fee for fill in fills]
        return excess(charged, fees, charges, lots_of(fills))


class Matches:
    """The match of each fill that has one, by the fill's place, and the charges that have none."""

    def __init__(self, *, bills_a_part: bool = False) -> None:
        self.bills_a_part = bills_a_part
        """Whether these charges are one biller's part of each fee, and another bills the rest."""
        self.of: dict[int, Match] = {}
        self.unmatched: list[Unmatched] = []
        self.renamed: set[int] = set()
        """The places of fills that a statement with the other fills' ids bills under another id."""
        self.numbered: set[tuple[date, str]] = set()
        """The days and contracts whose charges have ids, none of which was taken for a fill's."""

    def merge(self, other: "Matches") -> None:
        for match in dict.fromkeys(other.of.values()):
            self.add(match.how, match.fills, match.charges)
        self.unmatched += other.unmatched
        self.renamed |= other.renamed
        self.numbered |= other.numbered

    def add(self, how: MatchedBy, fills: list[Fill], charges: list[Charge]) -> None:
        """Bill these fills together, merging in any match that they have. It may keep the lists."""
        if len(fills) == 1 and fills[0].place not in self.of:  # the usual case, kept quick
            self.of[fills[0].place] = Match(how, fills, charges)
            return
        earlier = dict.fromkeys(self.of[f.place] for f in fills if f.place in self.of)
        # The largest match takes in the rest, so that merging again and again stays quick.
        match = max(earlier, key=lambda m: len(m.fills)) if earlier else Match(how, [], [])
        moved = [fill for fill in fills if fill.place not in self.of]
        for other in earlier:
            if other is not match:
                moved += other.fills
                match.charges += other.charges
        for fill in moved:
            self.of[fill.place] = match
        match.fills += moved
        match.charges += charges
        if len(match.fills) > 1:
            match.how = MatchedBy.TOTAL

    def leave(self, charges: Iterable[Charge], why: WhyUnmatched) -> None:
        self.unmatched += ((charge, why) for charge in charges)


def grouped(items: Iterable[T], key: Callable[[T], Key]) -> dict[Key, list[T]]:
    groups: dict[Key, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def id_text(name: Hashable) -> str:
    """An id as text, so that 7, 7.0, "7" and "007" match: spreadsheets turn one into another."""
    if type(name) is not str:
        name = str(int(name) if isinstance(name, float) and name.is_integer() else name)
    text = name.strip()
    return text.lstrip("0") if text.isdigit() else text


def has_a_whole_fee(fills: list[Fill], charges: Iterable[Charge]) -> bool:
    """Whether a charge is a fill's whole fee, with or without its benefit, and not a part of it."""
    wholes = grouped(
        {(f.quantity, fee) for f in fills for fee in (f.fee, f.standard_fee)}, itemgetter(0)
    )
    return any(
        c.amount and agrees(c.amount, fee) for c in charges for _, fee in wholes.get(c.quantity, ())
    )


def lots_of(fills: Iterable[Fill]) -> int:
    return sum(fill.quantity for fill in fills)


def billed_quantities(charges: Iterable[Charge], lots: int) -> Counter[int]:
    """How many charges there are of each quantity, given the `lots` that were traded in all.

    MEFF and BME Clearing may bill apart, so that every line comes twice. Each then counts once.
    """
    counts = Counter(charge.quantity for charge in charges if charge.amount >= 0)
    if sum(counts.elements()) == 2 * lots and not any(count % 2 for count in counts.values()):
        return Counter({quantity: count // 2 for quantity, count in counts.items()})
    return counts
