"""One line of a month's fees. Amounts are exact euros, never rounded to cents."""

from decimal import Decimal
from enum import StrEnum
from typing import TypeAlias

from attrs import Factory, field, frozen

from meffrules._base.exact import total
from meffrules._base.text import counted, money
from meffrules._base.values import Value
from meffrules.calendar.instants import to_time
from meffrules.fees.matches import MatchedBy
from meffrules.fees.rounding import excess
from meffrules.market.charges import Charge
from meffrules.market.updates import Trade
from meffrules.programs.program import Program

_NOTHING = Decimal(0)


class FeeRule(StrEnum):
    """The rule that priced a trade. The last four leave the standard fee."""

    TIER = "tier"
    TIER_CAPPED = "tier-capped"
    DISCOUNT = "discount"
    MAXIMUM_KEPT = "maximum-kept"
    CLIENT_ACCOUNT = "client-account"
    NOT_COVERED = "not-covered"
    NOT_FULFILLED = "not-fulfilled"


Priced: TypeAlias = tuple[Decimal, Decimal, FeeRule, str, Program | None, Decimal]
"""A `FeeLine`'s fields from `fee` to `forgone`."""


@frozen(repr=False)
class FeeLine(Value):
    """What one trade pays, what it would pay without the program, and why.

    Where several trades were billed as one total, no one of them has a charge of its own. If the
    total is wrong, one line that adds them up stands for them in `FeeStatement.differences`.

    Attributes:
        trade: The trade.
        fee: What it should pay, in euros.
        standard_fee: What the tariff alone would ask.
        rule: The rule that priced it.
        explanation: That rule in words.
        program: The program whose benefit it got or missed, if there is one.
        forgone: How much less it would have paid, had that program been fulfilled.
        flags: Why the trade or its charge may be wrong, such as a repeated id.
        charged: What it was billed, less any refund, or None if that is not known.
        matched_by: How its charge was found: "trade-id", "quantity" or "total". Or None.
        charges: The charges and refunds that add up to `charged`.
        parts: On a line that adds up several trades, their own lines.
    """

    trade: Trade
    fee: Decimal
    standard_fee: Decimal
    rule: FeeRule
    explanation: str
    program: Program | None = None
    forgone: Decimal = Decimal(0)
    flags: tuple[str, ...] = ()
    charged: Decimal | None = field(
        default=Factory(lambda line: line.trade.charged, takes_self=True), kw_only=True, repr=False
    )
    matched_by: MatchedBy | None = field(default=None, kw_only=True)
    charges: tuple[Charge, ...] = field(default=(), kw_only=True, repr=False)
    parts: tuple["FeeLine", ...] = field(default=(), kw_only=True, repr=False)

    @property
    def overcharge(self) -> Decimal:
        """`charged` less the fee, or 0 if they agree to the cent or no charge is known.

        How MEFF rounds is unknown, so half a cent either way agrees, or a cent if billed in parts.
        """
        if self.charged is None or self.charged == self.fee:
            return _NOTHING
        fees = [line.fee for line in self.parts or [self]]
        return excess(self.charged, fees, self.charges, self.trade.quantity)

    def __str__(self) -> str:
        trade = f"{self.trade.quantity:,} x {self.trade.contract}"
        fees = f"{money(self.fee)} (standard {money(self.standard_fee)})"
        rule = self.explanation if self.parts else f"{self.rule}: {self.explanation}"
        notes = []
        if self.charged is not None and self.overcharge:
            in_lines = f" in {len(self.charges):,} lines" if len(self.charges) > 1 else ""
            notes.append(f"charged {money(self.charged)}{in_lines}")
        return "; ".join([f"{trade}: {fees}, {rule}", *notes, *self.flags])


def added_up(
    parts: tuple[FeeLine, ...], charges: tuple[Charge, ...], flags: tuple[str, ...]
) -> FeeLine:
    """One line for trades that were billed together. Its time and its rule are the first one's."""
    first = parts[0]
    lots = sum(part.trade.quantity for part in parts)
    is_own = all(part.trade.own_account for part in parts)
    rules = " and ".join(dict.fromkeys(part.rule for part in parts))
    return FeeLine(
        Trade(first.trade.time, first.trade.contract, lots, is_own),
        total(part.fee for part in parts),
        total(part.standard_fee for part in parts),
        first.rule,
        f"{counted(len(parts), 'trade')} compared as a total ({rules})",
        next((part.program for part in parts if part.program), None),
        total(part.forgone for part in parts),
        flags,
        charged=total(charge.amount for charge in charges),
        matched_by=MatchedBy.TOTAL,
        charges=charges,
        parts=parts,
    )


def name_of(line: FeeLine) -> str:
    """The time and id by which a reader finds the line's trade. A total has only a day."""
    time, name = to_time(line.trade.instant), line.trade.trade_id
    if line.parts:
        return f"{time:%Y-%m-%d}"
    return f"{time:%Y-%m-%d %H:%M:%S}" + ("" if name is None else f" (id {name})")
