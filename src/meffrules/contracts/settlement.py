"""Final settlement prices, from values that the caller passes. No result is rounded."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

from meffrules._base.checks import each, entries, expect_all, read_day, read_flag
from meffrules._base.errors import InputError
from meffrules._base.exact import Number, read_amount, total
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.expiry import expiry_date
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.parts import nth_friday
from meffrules.contracts.products import DIVIDEND_FUTURES, STOCK_FUTURES, Product

_SETTLED_ON_A_CLOSE = (*STOCK_FUTURES, Product.STOCK_OPTION, Product.IMPACTO_DIV_FUTURE)


@frozen(init=False)
class Dividend:
    """A dividend per share, on the day for which MEFF counts it.

    Attributes:
        day: The date that decides which dividend period it belongs to.
        amount: Euros a share.
        ordinary: Only ordinary dividends count.
    """

    day: date
    amount: Decimal
    ordinary: bool

    def __init__(self, day: date, amount: Number, ordinary: bool = True) -> None:
        self.__attrs_init__(
            read_day(day, "dividend day"),
            read_amount(amount, "dividend"),
            read_flag(ordinary, "ordinary"),
        )


def ibex_final_price(values: Iterable[Number]) -> Fraction:
    """The exact mean of one index value a minute from 16:15 to 16:45.

    It settles IBEX and Mini futures and IBEX options. Whether 16:45 itself counts is unknown,
    so both 30 and 31 values are accepted.

    >>> ibex_final_price([11_000] * 15 + [11_001] * 15)
    Fraction(22001, 2)
    """
    if isinstance(values, Mapping):
        raise InputError("the index values are a mapping; pass its .values()")
    read = [_read_positive(value, "index value") for value in each(values, "index values")]
    if len(read) not in (30, 31):
        raise InputError(f"got {len(read)} index values; pass one a minute from 16:15 to 16:45")
    return Fraction(total(read)) / len(read)


def dividend_period(
    contract: ContractLike, as_of: date, *, calendar: Calendar = MEFF_CALENDAR
) -> tuple[date, date]:
    """The two days that bound the dividends that a dividend future pays.

    The first, the previous December's third Friday, is excluded. The second, the expiry, is
    included.

    >>> print(*dividend_period("FSANDZ4", date(2024, 7, 1)))
    2023-12-15 2024-12-20
    """
    parsed = as_contract(contract)
    if parsed.product not in DIVIDEND_FUTURES:
        raise InputError(f"{parsed} has no dividend period; pass a dividend future")
    expiry = expiry_date(parsed, as_of, calendar=calendar)
    return nth_friday(expiry.year - 1, 12, 3), expiry


def dividend_final_price(
    contract: ContractLike,
    dividends: Iterable[Dividend],
    as_of: date,
    *,
    calendar: Calendar = MEFF_CALENDAR,
) -> Decimal:
    """The sum of the ordinary dividends in a dividend future's period.

    >>> paid = [Dividend(date(2024, 5, 2), "0.095"), Dividend(date(2024, 11, 1), "0.10")]
    >>> dividend_final_price("FSANDZ4", paid, date(2024, 7, 1))
    Decimal('0.195')
    """
    after, through = dividend_period(contract, as_of, calendar=calendar)
    given = expect_all(dividends, Dividend, "dividends")
    return total(d.amount for d in given if d.ordinary and after < d.day <= through)


def closing_final_price(
    contract: ContractLike,
    closes: Mapping[date, Number],
    as_of: date | None = None,
    *,
    calendar: Calendar = MEFF_CALENDAR,
) -> Decimal:
    """The share's official close, or the Impacto Div index's final value, on the expiry date.

    >>> closing_final_price("FBBVU4P", {date(2024, 9, 20): "9.514"}, date(2024, 7, 1))
    Decimal('9.514')
    """
    parsed = as_contract(contract)
    if parsed.product not in _SETTLED_ON_A_CLOSE:
        raise InputError(
            f"{parsed} does not settle on a close; pass a stock future or option, or Impacto Div"
        )
    expiry = expiry_date(parsed, as_of, calendar=calendar)
    given = {read_day(day, "close day"): v for day, v in entries(closes, "closes", "{day: close}")}
    if expiry not in given:
        raise InputError(f"{parsed} expires on {expiry}, which `closes` lacks; add that day")
    return _read_positive(given[expiry], "close")


def bono_final_price(closing_price: Number, conversion_factor: Number) -> Fraction:
    """The cheapest-to-deliver bond's closing price over its conversion factor.

    >>> bono_final_price("99", "0.8")
    Fraction(495, 4)
    """
    price = _read_positive(closing_price, "closing price")
    return Fraction(price) / Fraction(_read_positive(conversion_factor, "conversion factor"))


def _read_positive(value: Number, what: str) -> Decimal:
    amount = read_amount(value, what)
    if not amount:
        raise InputError(f"{what} 0 cannot be right; pass the published figure")
    return amount
