"""The standard tariff, which the caller supplies."""

from decimal import Decimal

from attrs import frozen

from meffrules._base.errors import InputError
from meffrules._base.exact import Number, multiply, read_amount, read_count
from meffrules._base.values import Value


@frozen(init=False, repr=False)
class Tariff(Value):
    """Euros per contract, and the minimum and maximum per transaction: MEFF plus BME Clearing.

    Attributes:
        per_contract: Euros for each contract.
        minimum: The least that a transaction pays, or None.
        maximum: The most that a transaction pays, or None.
    """

    per_contract: Decimal
    minimum: Decimal | None
    maximum: Decimal | None

    def __init__(
        self, per_contract: Number, minimum: Number | None = None, maximum: Number | None = None
    ) -> None:
        least = None if minimum is None else read_amount(minimum, "minimum")
        most = None if maximum is None else read_amount(maximum, "maximum")
        if least is not None and most is not None and least > most:
            raise InputError(f"minimum {least} is above maximum {most}; swap or correct them")
        self.__attrs_init__(read_amount(per_contract, "per_contract"), least, most)

    def fee(self, quantity: int) -> Decimal:
        """What one transaction pays without any program."""
        fee = multiply(self.per_contract, read_count(quantity, "quantity", least=1))
        if self.minimum is not None:
            fee = max(fee, self.minimum)
        return fee if self.maximum is None else min(fee, self.maximum)
