"""Pricing a month's trades under the benefit that the month earned."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from meffrules._base.checks import expect, expect_all
from meffrules._base.errors import InputError, show
from meffrules._base.exact import multiply, subtract
from meffrules._base.text import percent
from meffrules.calendar.instants import day_of, write_instant
from meffrules.contracts.model import Contract
from meffrules.contracts.products import Product
from meffrules.fees.statement import FeeLine, FeeRule, FeeStatement
from meffrules.fees.tariff import Tariff
from meffrules.market.updates import Trade
from meffrules.programs.benefits import Discount
from meffrules.programs.obligations import why_no_session
from meffrules.programs.program import Reading
from meffrules.scoring.month_result import MonthResult

Tariffs: TypeAlias = Tariff | Callable[[Contract], Tariff]


def compute_fees(
    month_result: MonthResult, trades: Iterable[Trade], tariff: Tariffs
) -> FeeStatement:
    """Price each trade of the month. `tariff` is a `Tariff`, or gives one for a contract."""
    month = expect(month_result, MonthResult, "month_result")
    if not isinstance(tariff, Tariff) and not callable(tariff):
        raise InputError(f"tariff {show(tariff)} is unusable; pass a Tariff, or a function to one")
    pricer = _Pricer(month, tariff)
    lines = tuple(map(pricer.line, expect_all(trades, Trade, "trades")))
    return FeeStatement(month.program, month.year, month.month, month.provisional, lines)


class _Pricer:
    def __init__(self, month: MonthResult, tariff: Tariffs) -> None:
        program = month.program
        self._month, self._tariff, self._benefit = month, tariff, program.benefit
        self._days = {*(session.day for session in month.sessions), *month.days_left}
        self._tier_fee = month.fee_per_contract
        self._products = {program.product} if program.benefit else set()
        if Reading.DISCOUNT_COVERS_PLUS in program.readings:
            self._products.add(Product.DIVIDEND_PLUS_FUTURE)
        self._groups = {row.root: row.group for row in program.underlyings}
        discounts = isinstance(program.benefit, Discount)
        self._qualifying = month.qualifying_underlyings if discounts else frozenset()

    def line(self, trade: Trade) -> FeeLine:
        self._require_in_month(trade)
        tariff = self._tariff
        if not isinstance(tariff, Tariff):
            tariff = expect(tariff(trade.contract), Tariff, f"for {trade.contract}, the tariff")
        standard = tariff.fee(trade.quantity)
        fee, rule, explanation = self._price(trade, tariff, standard)
        return FeeLine(trade, fee, standard, rule, explanation)

    def _price(
        self, trade: Trade, tariff: Tariff, standard: Decimal
    ) -> tuple[Decimal, FeeRule, str]:
        contract = trade.contract
        if not trade.own_account:
            return standard, FeeRule.CLIENT_ACCOUNT, "only own-account trades get a benefit"
        if contract.product not in self._products:
            return (
                standard,
                FeeRule.NOT_COVERED,
                f"the program has no benefit on any {contract.product}",
            )
        if isinstance(self._benefit, Discount):
            return self._discounted(contract.underlying, self._benefit, standard)
        if self._tier_fee is None:
            return standard, FeeRule.NOT_FULFILLED, "the month was not fulfilled"
        if standard == tariff.maximum:
            return standard, FeeRule.MAXIMUM_KEPT, "the standard fee had reached the maximum"
        fee = multiply(self._tier_fee, trade.quantity)
        if tariff.maximum is not None and fee > tariff.maximum:
            return tariff.maximum, FeeRule.TIER_CAPPED, "the tier's fee stops at the maximum"
        return fee, FeeRule.TIER, f"{self._tier_fee} a contract, with no minimum"

    def _discounted(
        self, root: str, discount: Discount, standard: Decimal
    ) -> tuple[Decimal, FeeRule, str]:
        group = self._groups.get(root)
        if group is None:
            return standard, FeeRule.NOT_COVERED, f"{root} is in no group of the program"
        if root not in self._qualifying:
            return standard, FeeRule.NOT_FULFILLED, f"{group} was not fulfilled"
        fee = subtract(standard, multiply(standard, discount.share))
        return fee, FeeRule.DISCOUNT, f"{percent(Fraction(discount.share))} off for {group}"

    def _require_in_month(self, trade: Trade) -> None:
        month, day = self._month, day_of(trade.instant)
        if day in self._days:
            return
        cause = f"it is outside the month {month.year}-{month.month:02}; leave it out"
        if (day.year, day.month) == (month.year, month.month):
            cause = why_no_session(month.program, day, month.calendar) or cause
        raise InputError(
            f"the trade in {trade.contract} at {write_instant(trade.instant)}: {cause}"
        )
