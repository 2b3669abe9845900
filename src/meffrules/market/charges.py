"""A line of the statement on which MEFF or BME Clearing bills the member."""

from collections.abc import Hashable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from attrs import field, frozen

from meffrules._base.checks import read_day, set_field
from meffrules._base.errors import InputError
from meffrules._base.exact import Number, read_count, read_number
from meffrules._base.text import money
from meffrules._base.values import Value
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.market.updates import read_id


class Written(NamedTuple):
    """How a table wrote a charge's amount."""

    parts: int = 1
    """How many amounts were added up. Each may have been rounded."""
    negative_charges: bool = False
    is_sign_guessed: bool = False


_AS_GIVEN = Written()


@frozen(init=False, repr=False)
class Charge(Value):
    """What the member was billed for one trade, or for all of a day's trades in one contract.

    Attributes:
        day: The day of the trade, which may be earlier than that of the bill.
        contract: The contract that was traded. None on a lump sum, which refunds no one trade.
        quantity: The lots, bought or sold. 0 if the line gives none, as a refund may not.
        amount: The euros billed. A refund is negative.
        trade_id: The trade's `trade_id` or `match_id`, or None.

    Internal, and not promised: `written`.
    """

    day: date
    contract: Contract | Any = field(repr=lambda contract: repr(contract and contract.code))
    quantity: int
    amount: Decimal
    trade_id: Hashable | None = None
    written: Written = field(default=_AS_GIVEN, kw_only=True, eq=False, repr=False)

    def __init__(
        self,
        day: date,
        contract: ContractLike | None,
        quantity: int,
        amount: Number,
        trade_id: Hashable | None = None,
        *,
        written: Written = _AS_GIVEN,
    ) -> None:
        euros = read_number(amount, "amount")
        if isinstance(euros, float):  # a float is taken as it prints
            euros = read_number(str(amount), "amount")
        if contract is None and euros >= 0:
            raise InputError(
                f"the charge of {euros} has no contract, which only a refund may lack; give its "
                "contract, or if it is a refund, correct its sign or the table's `negative_charges`"
            )
        set_field(self, "day", read_day(day, "day"))
        set_field(self, "contract", None if contract is None else as_contract(contract))
        set_field(self, "quantity", read_count(quantity, "quantity"))
        set_field(self, "amount", euros)
        set_field(self, "trade_id", None if trade_id is None else read_id(trade_id, "trade_id"))
        set_field(self, "written", written)

    def __str__(self) -> str:
        named = "" if self.trade_id is None else f" (id {self.trade_id})"
        what = f"{self.quantity:,} x {self.contract}" if self.contract else "a lump sum"
        return f"{self.day}{named}, {what}: {money(self.amount)}"
