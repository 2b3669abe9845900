"""A line of the statement on which MEFF or BME Clearing bills the member."""

from collections.abc import Hashable
from datetime import date
from decimal import Decimal

from attrs import field, frozen

from meffrules._base.checks import read_day, set_field
from meffrules._base.exact import Number, read_count, read_number
from meffrules._base.text import money
from meffrules._base.values import Value
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.market.updates import read_id


@frozen(init=False, repr=False)
class Charge(Value):
    """What the member was billed for one trade, or for all of a day's trades in one contract.

    Attributes:
        day: The day of the trade, which may be earlier than that of the bill.
        contract: The contract that was traded.
        quantity: The lots, bought or sold. 0 if the line gives none, as a refund may not.
        amount: The euros billed. A refund is negative.
        trade_id: The trade's `trade_id` or `match_id`, or None.
    """

    day: date
    contract: Contract = field(repr=lambda contract: repr(contract.code))
    quantity: int
    amount: Decimal
    trade_id: Hashable | None = None

    def __init__(
        self,
        day: date,
        contract: ContractLike,
        quantity: int,
        amount: Number,
        trade_id: Hashable | None = None,
    ) -> None:
        euros = read_number(amount, "amount")
        if isinstance(euros, float):  # a float is taken as it prints
            euros = read_number(str(amount), "amount")
        set_field(self, "day", read_day(day, "day"))
        set_field(self, "contract", as_contract(contract))
        set_field(self, "quantity", read_count(quantity, "quantity"))
        set_field(self, "amount", euros)
        set_field(self, "trade_id", None if trade_id is None else read_id(trade_id, "trade_id"))

    def __str__(self) -> str:
        named = "" if self.trade_id is None else f" (id {self.trade_id})"
        return f"{self.day}{named}, {self.quantity:,} x {self.contract}: {money(self.amount)}"
