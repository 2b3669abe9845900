"""When a contract expires and when it last trades."""

from datetime import date

from meffrules._base.checks import expect, read_optional_day
from meffrules._base.errors import InputError
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Future, Option
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.parts import nth_friday
from meffrules.contracts.products import Product
from meffrules.contracts.spreads import TimeSpread

QUARTERLY = (3, 6, 9, 12)
DECEMBER = (12,)
ONLY_MONTHS = {Product.BONO_FUTURE: QUARTERLY, Product.IMPACTO_DIV_FUTURE: DECEMBER}


def expiry_date(
    contract: ContractLike, as_of: date | None = None, *, calendar: Calendar = MEFF_CALENDAR
) -> date:
    """The day a contract expires; for a time spread, the day its near leg does.

    A future's code has only the last digit of its year, so pass `as_of`. The year is the one with
    that digit from four years before `as_of` to five years after.

    >>> expiry_date("FBBVU4P", date(2024, 7, 1))
    datetime.date(2024, 9, 20)
    """
    expect(calendar, Calendar, "calendar")
    dated = _dated(contract)
    year = expiry_year(dated, as_of)
    if dated.day:
        try:
            return date(year, dated.month, dated.day)
        except ValueError:
            raise InputError(f"{dated} names 29 February, which {year} lacks; check it") from None
    if isinstance(dated, Option) and dated.week:
        return _friday_or_before(year, dated.month, dated.week, calendar)
    months = ONLY_MONTHS.get(dated.product)
    if months and dated.month not in months:
        known = ", ".join(map(str, months))
        raise InputError(
            f"{dated} has no expiry: the {dated.product} expires only in month {known}"
        )
    return standard_expiry(dated.product, year, dated.month, calendar)


def last_trading_day(
    contract: ContractLike, as_of: date | None = None, *, calendar: Calendar = MEFF_CALENDAR
) -> date:
    """The expiry date, except that Bono 10 stops trading two sessions earlier.

    >>> last_trading_day("FB10U4", date(2024, 7, 1))
    datetime.date(2024, 9, 6)
    """
    expiry = expiry_date(contract, as_of, calendar=calendar)
    if not calendar.is_open(expiry):
        raise InputError(
            f"{contract} would expire on {expiry}, when MEFF is closed; check the code"
        )
    return trades_until(_dated(contract).product, expiry, calendar)


def expiry_year(contract: Future | Option, as_of: date | None) -> int:
    as_of = read_optional_day(as_of, "as_of")
    if isinstance(contract, Option):
        return contract.year
    if as_of is None:
        raise InputError(f"{contract} has a one-digit year; pass as_of, a date near its life")
    earliest = as_of.year - 4
    return earliest + (contract.year_digit - earliest) % 10


def standard_expiry(product: Product, year: int, month: int, calendar: Calendar) -> date:
    if product is Product.BONO_FUTURE:
        return calendar.next_trading_day(date(year, month, 9))  # the 10th, or the next session
    return _friday_or_before(year, month, 3, calendar)


def trades_until(product: Product, expiry: date, calendar: Calendar) -> date:
    if product is Product.BONO_FUTURE:
        return calendar.previous_trading_day(calendar.previous_trading_day(expiry))
    return expiry


def _friday_or_before(year: int, month: int, week: int, calendar: Calendar) -> date:
    friday = nth_friday(year, month, week)
    return friday if calendar.is_open(friday) else calendar.previous_trading_day(friday)


def _dated(contract: ContractLike) -> Future | Option:
    parsed = as_contract(contract)
    if isinstance(parsed, TimeSpread):
        return parsed.near
    if isinstance(parsed, Future | Option):
        return parsed
    raise InputError(f"the strategy book {parsed.code!r} names no expiry; pass one of its legs")
