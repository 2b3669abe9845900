"""Pricing a month's trades under the benefits that the month earned."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from meffrules._base.checks import each, expect, expect_all
from meffrules._base.errors import InputError, show, warn
from meffrules._base.exact import multiply, subtract
from meffrules._base.text import percent
from meffrules.calendar.instants import SECOND, day_of, write_instant
from meffrules.calendar.trading_days import Calendar
from meffrules.contracts.expiry import last_trading_day
from meffrules.contracts.model import Contract
from meffrules.contracts.products import Product
from meffrules.fees.billers import read_statements
from meffrules.fees.billing import bill
from meffrules.fees.lines import FeeLine, FeeRule, Priced
from meffrules.fees.repeats import flag_repeats
from meffrules.fees.statement import FeeStatement
from meffrules.fees.tariff import Tariff
from meffrules.market.charges import Charge
from meffrules.market.updates import Trade
from meffrules.programs.benefits import Discount, FeeTiers
from meffrules.programs.catalogue import replacement_notice
from meffrules.programs.obligations import why_no_session
from meffrules.programs.program import Program, Reading
from meffrules.scoring.month_result import MonthResult

Tariffs: TypeAlias = Tariff | Callable[[Contract], Tariff]
Charges: TypeAlias = Iterable[Charge | Iterable[Charge]]
_HOUR = 3600 * SECOND
_NO_BENEFIT = (FeeRule.CLIENT_ACCOUNT, FeeRule.NOT_COVERED, FeeRule.NOT_FULFILLED)


def compute_fees(
    month_result: MonthResult | Iterable[MonthResult],
    trades: Iterable[Trade],
    tariff: Tariffs,
    *,
    charges: Charges | None = None,
) -> FeeStatement:
    """Price each trade once, under one program's month or under those of all the member's programs.

    `tariff` is a `Tariff`, or a function that gives one for a contract. Amounts are exact, and are
    not rounded to cents. If two programs would both discount a trade, it raises `InputError`.

    `charges` is what was billed. Each charge is matched to a trade by id, else by day, contract and
    quantity, or is compared with the total of its day and contract.

    >>> month = score_month(STOCK_LP_2024, 2024, 7, [])
    >>> trade = Trade(datetime(2024, 7, 1, 12, tzinfo=MADRID), "FBBVU4P", 100, charged="20.00")
    >>> fees = compute_fees([month], [trade], Tariff("0.15"))
    >>> fees.total, fees.lines[0].rule.value, fees.to_claim
    (Decimal('15.00'), 'not-fulfilled', Decimal('5.00'))
    """
    months = _read_months(month_result)
    require_tariffs(tariff)
    pricers, first = [_Pricer(month) for month in months], months[0]
    in_force = {
        day: tuple(pricer for pricer in pricers if day in pricer.days)
        for day in set().union(*(pricer.days for pricer in pricers))
    }
    programs = tuple(month.program for month in months)
    notice = replacement_notice(programs, in_force)
    flag_expiry = cache(partial(_flag_expiry, first.calendar))
    given = _read_trades(trades)
    statements = None if charges is None else read_statements(charges, left_out=[])
    day_at = cache(day_of)  # Madrid's days start on the hour, so one look-up serves an hour
    days = [day_at(trade.instant - trade.instant % _HOUR) for trade in given]
    prices: list[Priced] = []
    flags: list[tuple[str, ...]] = []
    priced: dict[Hashable, Priced] = {}  # so that each kind of trade is priced only once
    for trade, day in zip(given, days, strict=True):
        if day not in in_force:
            raise _outside(trade, first)
        code = trade.contract.code
        kind = code, trade.quantity, trade.own_account, in_force[day]
        if (price := priced.get(kind)) is None:
            price = _priced(trade, in_force[day], tariff_for(trade.contract, tariff), notice)
            priced[kind] = price
        prices.append(price)
        flags.append(flag_expiry(code, day))
    for place, flag in flag_repeats(given, days).items():
        flags[place] = (flag, *flags[place])
    if statements is None:
        each_trade, billing = zip(given, prices, flags, strict=True), None
        lines = [FeeLine(t, *price, own, charged=t.charged) for t, price, own in each_trade]
    else:
        lines, billing = bill(given, days, prices, flags, statements)
    if notice:
        warn(notice)
    provisional = any(month.provisional for month in months)
    return FeeStatement(
        programs, first.year, first.month, provisional, tuple(lines), billing=billing
    )


def _read_trades(trades: object) -> tuple[Trade, ...]:
    given = tuple(each(trades, "trades"))
    for item in (item for item in given if not isinstance(item, Trade)):
        if isinstance(item, Charge):
            raise InputError(f"in trades, {show(item)} is a charge; pass the statement as charges=")
        expect(item, Trade, "in trades, the item")
    return given


def require_tariffs(tariff: object) -> None:
    if not isinstance(tariff, Tariff) and not callable(tariff):
        raise InputError(f"tariff {show(tariff)} is unusable; pass a Tariff, or a function to one")


def tariff_for(contract: Contract, tariff: Tariffs) -> Tariff:
    if isinstance(tariff, Tariff):
        return tariff
    return expect(tariff(contract), Tariff, f"for {contract}, the tariff")


def at_tier(per_contract: Decimal, quantity: int, tariff: Tariff) -> tuple[Decimal, FeeRule, str]:
    """A trade's fee at a tier's price, the rule that gave it, and that rule in words."""
    standard, fee = tariff.fee(quantity), multiply(per_contract, quantity)
    if standard == tariff.maximum:
        return standard, FeeRule.MAXIMUM_KEPT, "the standard fee had reached the maximum"
    if tariff.maximum is not None and fee > tariff.maximum:
        return tariff.maximum, FeeRule.TIER_CAPPED, "the tier's fee stops at the maximum"
    return fee, FeeRule.TIER, f"{per_contract} a contract, with no minimum"


def _read_months(given: object) -> tuple[MonthResult, ...]:
    if not isinstance(given, Iterable):
        return (expect(given, MonthResult, "month_result"),)
    months = expect_all(given, MonthResult, "month_result")
    periods = sorted({f"{month.year}-{month.month:02}" for month in months})
    if len(periods) != 1:
        raise InputError(
            "an invoice is for one calendar month, and these are of "
            f"{' and '.join(periods) or 'none'}; pass each program's result for the same month"
        )
    return months


class _Price(NamedTuple):
    """A trade's fee under one program. `if_fulfilled` is the fee had a pursued verdict been met."""

    program: Program
    fee: Decimal
    rule: FeeRule
    explanation: str
    if_fulfilled: Decimal | None = None


def _priced(
    trade: Trade, pricers: tuple["_Pricer", ...], tariff: Tariff, notice: str | None
) -> Priced:
    """Price a trade under the program that benefits it, else under one that would have.

    `notice` is the remedy to give if two programs overlap because one replaces the other.
    """
    standard = tariff.fee(trade.quantity)
    prices = [pricer.price(trade, tariff, standard) for pricer in pricers]
    benefits = [price for price in prices if price.rule not in _NO_BENEFIT]
    if len(benefits) > 1:
        raise InputError(
            f"the trade in {trade.contract} at {write_instant(trade.instant)} has a benefit under "
            f"both {benefits[0].program} and {benefits[1].program}, and no text says which "
            f"applies; {notice or 'pass only one of their months'}"
        )
    missed = [price for price in prices if price.rule is FeeRule.NOT_FULFILLED]
    program, fee, rule, explanation, if_fulfilled = (benefits or missed or prices)[0]
    forgone = Decimal(0) if if_fulfilled is None else max(subtract(fee, if_fulfilled), Decimal(0))
    if rule is FeeRule.NOT_COVERED and len(prices) > 1:
        explanation = f"no program has a benefit on {trade.contract} that day"
    named = program if benefits or missed else None
    return fee, standard, rule, explanation, named, forgone


class _Pricer:
    """Prices trades under the benefit that one program's month earned."""

    def __init__(self, month: MonthResult) -> None:
        program = self._program = month.program
        self.days = {*(session.day for session in month.sessions), *month.days_left}
        self._products = {program.product} if program.benefit else set()
        if Reading.DISCOUNT_COVERS_PLUS in program.readings:
            self._products.add(Product.DIVIDEND_PLUS_FUTURE)
        self._groups = {row.root: row.group for row in program.underlyings}
        self._pursued = month.only
        self._has_tier = month.tier is not None
        discounts = isinstance(program.benefit, Discount)
        self._qualifying = month.qualifying_underlyings if discounts else frozenset()
        self._groups_met = {v.subject for v in month.verdicts if v.fulfilled} if discounts else ()
        if isinstance(program.benefit, FeeTiers):
            self._tier_fee = program.benefit.tier_for(month.daily_average).fee

    def price(self, trade: Trade, tariff: Tariff, standard: Decimal) -> _Price:
        program, product = self._program, trade.contract.product
        if not trade.own_account:
            cause = "only own-account trades get a benefit"
            return _Price(program, standard, FeeRule.CLIENT_ACCOUNT, cause)
        if product not in self._products:
            cause = f"the program has no benefit on any {product}"
            return _Price(program, standard, FeeRule.NOT_COVERED, cause)
        if isinstance(program.benefit, Discount):
            return self._discounted(trade.contract.underlying, program.benefit, standard)
        fee, rule, explanation = at_tier(self._tier_fee, trade.quantity, tariff)
        if self._has_tier:
            return _Price(program, fee, rule, explanation)
        return _Price(program, standard, FeeRule.NOT_FULFILLED, "the month was not fulfilled", fee)

    def _discounted(self, root: str, discount: Discount, standard: Decimal) -> _Price:
        program, group = self._program, self._groups.get(root)
        if group is None:
            cause = f"{root} is in no group of the program"
            return _Price(program, standard, FeeRule.NOT_COVERED, cause)
        fee = subtract(standard, multiply(standard, discount.share))
        if root in self._qualifying:
            share = percent(Fraction(discount.share))
            return _Price(program, fee, FeeRule.DISCOUNT, f"{share} off for {group}")
        cause = (
            f"{root} itself fell short"
            if group in self._groups_met
            else f"{group} was not fulfilled"
        )
        is_forgone = self._pursued is None or root in self._pursued
        return _Price(program, standard, FeeRule.NOT_FULFILLED, cause, fee if is_forgone else None)


def _flag_expiry(calendar: Calendar, code: str, day: date) -> tuple[str, ...]:
    try:
        last = last_trading_day(code, day, calendar=calendar)
    except InputError:  # such as 29 February of a year that has none
        return ()
    return (f"the contract had expired: it last traded on {last}",) if last and last < day else ()


def _outside(trade: Trade, month: MonthResult) -> InputError:
    day = day_of(trade.instant)
    cause = f"it is outside the month {month.year}-{month.month:02}; leave it out"
    if (day.year, day.month) == (month.year, month.month):
        cause = why_no_session(month.program, day, month.calendar) or cause
    return InputError(f"the trade in {trade.contract} at {write_instant(trade.instant)}: {cause}")
