"""What matching works on, and the record that it keeps of which charges bill which fills."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, TypeAlias, TypeVar

from meffrules._base.checks import T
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
    REFUND = "it refunds no known charge"


Unmatched: TypeAlias = tuple[Charge, WhyUnmatched]


class Fill(NamedTuple):
    """A priced trade, and its place among the statement's lines."""

    place: int
    day: date
    trade: Trade
    fee: Decimal
    standard_fee: Decimal


class Match:
    """Fills of one day and contract, and the charges and refunds that bill them together."""

    __slots__ = ("charges", "fills", "how")

    def __init__(self, how: MatchedBy, fills: list[Fill], charges: list[Charge]) -> None:
        self.how, self.fills, self.charges = how, fills, charges


class Matches:
    """The match of each fill that has one, by the fill's place, and the charges that have none."""

    def __init__(self) -> None:
        self.of: dict[int, Match] = {}
        self.unmatched: list[Unmatched] = []

    def add(self, how: MatchedBy, fills: list[Fill], charges: list[Charge]) -> None:
        """Bill these fills together. A match that any of them has already is merged in."""
        if len(fills) == 1 and fills[0].place not in self.of:  # the usual case, kept quick
            self.of[fills[0].place] = Match(how, fills.copy(), charges.copy())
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
    text = str(int(name) if isinstance(name, float) and name.is_integer() else name).strip()
    return text.lstrip("0") if text.isdigit() else text


def lots_of(fills: Iterable[Fill]) -> int:
    return sum(fill.trade.quantity for fill in fills)


def billed_quantities(charges: Iterable[Charge], lots: int) -> Counter[int]:
    """How many charges there are of each quantity, given the `lots` that were traded in all.

    MEFF and BME Clearing may bill apart, so that every line comes twice. Each then counts once.
    """
    counts = Counter(charge.quantity for charge in charges if charge.amount >= 0)
    if sum(counts.elements()) == 2 * lots and not any(count % 2 for count in counts.values()):
        return Counter({quantity: count // 2 for quantity, count in counts.items()})
    return counts
