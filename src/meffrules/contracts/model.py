"""Futures, options and strategy books. Each checks its parts and writes its canonical code."""

import re
from decimal import Decimal
from functools import total_ordering

from attrs import field, frozen

from meffrules._base.errors import CodeError, InputError
from meffrules._base.exact import Number, shifted
from meffrules._base.values import Value
from meffrules.contracts import parts
from meffrules.contracts.products import (
    DIVIDEND_FUTURES,
    FIXED_ROOTS,
    FUTURES,
    IBEX_ROOT,
    INDEX_FUTURES,
    MONTH_CODES,
    RIGHT_LETTERS,
    SETTLEMENT_LETTERS,
    STOCK_FUTURES,
    STYLE_LETTERS,
    Product,
    Right,
    Settlement,
    Style,
)


@total_ordering
class Contract(Value):
    """A `Future`, `Option`, `TimeSpread` or `StrategyBook`. Two are equal when their codes are.

    They sort by root, product, expiry and strike. A future's code has only the year's last digit,
    so 2030 sorts before 2029.

    Attributes:
        code: The canonical code.
        underlying: The three-character root.
        product: Its row in the circular.
        month: The month of expiry, 1 to 12, or None for a strategy book.
        right: An option's right, or None for any other contract.
        strike: An option's strike, or None for any other contract.
        multiplier: The shares in an adjusted series, or None for any other contract.
    """

    code: str
    underlying: str
    product: Product
    month: int | None
    right: Right | None = None
    strike: Decimal | None = None
    multiplier: int | None = None

    def __init__(self, *parts: object, **named_parts: object) -> None:
        raise InputError("Contract is only a base class; call parse_code(text) to get a contract")

    def __str__(self) -> str:
        return self.code

    def __format__(self, spec: str) -> str:
        return format(self.code, spec)

    def __hash__(self) -> int:
        return hash(self.code)

    def __eq__(self, other: object) -> bool:
        return self.code == other.code if isinstance(other, Contract) else NotImplemented

    def __lt__(self, other: "Contract") -> bool:
        if not isinstance(other, Contract):
            return NotImplemented
        ours, theirs = ((c.underlying, c.product, c.sort_place(), c.code) for c in (self, other))
        return ours < theirs

    def sort_place(self) -> tuple[int | Decimal, ...]:
        """Internal: where it sorts among those of its root and product."""
        return ()


@frozen(init=False, eq=False, slots=False, repr=False)
class Future(Contract):
    """A future. A `day` makes it non-standard, and a `multiplier` an adjusted series.

    Attributes:
        product: Its row in the circular.
        underlying: The root.
        month: The month of expiry.
        year_digit: The last digit of its year. `expiry_date` gives the whole date.
        day: The day of expiry of a non-standard future, or None.
        multiplier: The shares in an adjusted series, or None.
        adjustment: The letter of a second adjustment, or None.
        code: The canonical code.
    """

    product: Product
    underlying: str
    month: int
    year_digit: int
    day: int | None = field(kw_only=True)
    multiplier: int | None = field(kw_only=True)
    adjustment: str | None = field(kw_only=True)
    code: str = field(init=False)

    def __init__(
        self,
        product: Product,
        underlying: str,
        month: int,
        year_digit: int,
        *,
        day: int | None = None,
        multiplier: int | None = None,
        adjustment: str | None = None,
    ) -> None:
        product = parts.choice(product, Product, "product")
        underlying = _future_root(product, underlying)
        month = parts.whole(month, "month", 1, 12)
        year_digit = parts.whole(year_digit, "year digit", 0, 9)
        marker, letter = DIVIDEND_FUTURES.get(product, ""), STOCK_FUTURES.get(product, "")
        if day is not None:
            if product not in (*STOCK_FUTURES, *INDEX_FUTURES):
                raise CodeError(day, "day", "only IBEX and stock futures can be non-standard")
            # The decade is unknown, so 29 February is allowed whenever the year's digit is even.
            day = parts.day_of_month(day, 2000 + year_digit % 2, month)
            marker, letter = f"{day:02}", letter or "C"
        suffix = parts.adjustment_suffix(multiplier, adjustment, on_share=product in STOCK_FUTURES)
        vars(self).update(
            product=product,
            underlying=underlying,
            month=month,
            year_digit=year_digit,
            day=day,
            multiplier=multiplier and int(multiplier),
            adjustment=adjustment,
            code=f"F{underlying}{marker}{MONTH_CODES[month - 1]}{year_digit}{letter}{suffix}",
        )

    def sort_place(self) -> tuple[int, ...]:
        """Internal: where it sorts among those of its root and product."""
        return self.year_digit, self.month, self.day or 0


def _future_root(product: Product, underlying: str) -> str:
    if product not in FUTURES:
        raise CodeError(product.value, "product", f"expected a future: {', '.join(FUTURES)}")
    root = parts.root(underlying)
    if root in FIXED_ROOTS and FIXED_ROOTS[root] is not product:
        raise CodeError(root, "root", f"{root} is no share; its one future is {FIXED_ROOTS[root]}")
    for fixed_root, fixed_product in FIXED_ROOTS.items():
        if product is fixed_product and root != fixed_root:
            raise CodeError(root, "root", f"expected {fixed_root}, the root of every {product}")
    return root


@frozen(init=False, eq=False, slots=False, repr=False)
class Option(Contract):
    """An option, with its strike in euros or index points.

    A `week` makes it a weekly, a `day` makes it non-standard, and a `multiplier` makes it an
    adjusted series. A non-standard option on a share also needs its `settlement`.

    Attributes:
        right: Call or put.
        underlying: The root.
        strike: Euros, or index points.
        month: The month of expiry.
        year: The year of expiry.
        style: American or European.
        week: Which Friday a weekly expires on, or None.
        day: The day of expiry of a non-standard option, or None.
        settlement: Cash or delivery.
        multiplier: The shares in an adjusted series, or None.
        adjustment: The letter of a second adjustment, or None.
        product: Its row in the circular.
        code: The canonical code.
    """

    right: Right
    underlying: str
    strike: Decimal
    month: int
    year: int
    style: Style
    week: int | None = field(kw_only=True)
    day: int | None = field(kw_only=True)
    settlement: Settlement = field(kw_only=True)
    multiplier: int | None = field(kw_only=True)
    adjustment: str | None = field(kw_only=True)
    product: Product = field(init=False)
    code: str = field(init=False)

    def __init__(
        self,
        right: Right,
        underlying: str,
        strike: Number,
        month: int,
        year: int,
        style: Style | None = None,
        *,
        week: int | None = None,
        day: int | None = None,
        settlement: Settlement | None = None,
        multiplier: int | None = None,
        adjustment: str | None = None,
    ) -> None:
        right = parts.choice(right, Right, "right")
        underlying = parts.option_root(underlying)
        on_share = underlying != IBEX_ROOT
        units = parts.strike_units(strike, underlying)
        month = parts.whole(month, "month", 1, 12)
        year = parts.whole(year, "year", 2000, 2099)
        style = _option_style(style, on_share=on_share)
        settlement = _option_settlement(settlement, on_share=on_share, standard=day is None)
        expiry = f"{MONTH_CODES[month - 1]}{year % 100:02}"
        if week is not None:
            if day is not None:
                raise CodeError(week, "week", "an option has a week or a day, not both")
            week = parts.week_of_month(week, year, month)
            expiry = f"W{week}{expiry}"
        if day is not None:
            day = parts.day_of_month(day, year, month)
            expiry = f"{day:02}{expiry}{SETTLEMENT_LETTERS[settlement]}"
        letters = STYLE_LETTERS[style] if on_share or day else ""
        suffix = parts.adjustment_suffix(multiplier, adjustment, on_share=on_share)
        vars(self).update(
            right=right,
            underlying=underlying,
            strike=shifted(units, parts.strike_places(underlying)),
            month=month,
            year=year,
            style=style,
            week=week,
            day=day,
            settlement=settlement,
            multiplier=multiplier and int(multiplier),
            adjustment=adjustment,
            product=Product.STOCK_OPTION if on_share else Product.IBEX_OPTION,
            code=f"{RIGHT_LETTERS[right]}{underlying}{letters}{units:5}{expiry}{suffix}",
        )

    def sort_place(self) -> tuple[int | Decimal, ...]:
        """Internal: where it sorts among those of its root and product."""
        friday = parts.nth_friday(self.year, self.month, self.week or 3)
        return self.year, self.month, self.day or friday.day, self.strike


def _option_style(style: Style | None, *, on_share: bool) -> Style:
    if style is None and on_share:
        raise CodeError(style, "style", "a stock option needs Style.AMERICAN or Style.EUROPEAN")
    checked = Style.EUROPEAN if style is None else parts.choice(style, Style, "style")
    if checked is Style.AMERICAN and not on_share:
        raise CodeError(checked.value, "style", "IBEX options are European")
    return checked


def _option_settlement(given: Settlement | None, *, on_share: bool, standard: bool) -> Settlement:
    usual = Settlement.DELIVERY if on_share else Settlement.CASH
    may_choose = on_share and not standard
    if given is None and may_choose:
        raise CodeError(given, "settlement", "a non-standard stock option needs cash or delivery")
    settlement = usual if given is None else parts.choice(given, Settlement, "settlement")
    if settlement is not usual and not may_choose:
        expected = f"expected {usual}; only a non-standard stock option has a choice"
        raise CodeError(settlement.value, "settlement", expected)
    return settlement


@frozen(init=False, eq=False, slots=False, repr=False)
class StrategyBook(Contract):
    """The order book of an option strategy. Its legs are in its description, not in its code.

    Attributes:
        underlying: The root.
        kind: Its type, like "BUL".
        number: The number that MEFF gave it.
        delta: "+U" or "-U" if it has a leg in the underlying, or None.
        product: Its row in the circular.
        month: Always None.
        code: The canonical code.
    """

    underlying: str
    kind: str
    number: int
    delta: str | None
    product: Product = field(init=False, repr=False)
    month: None = field(init=False, repr=False)
    code: str = field(init=False)

    def __init__(self, underlying: str, kind: str, number: int, delta: str | None = None) -> None:
        underlying = parts.option_root(underlying)
        if not isinstance(kind, str) or not re.fullmatch("[A-Z0-9]{1,4}", kind):
            raise CodeError(kind, "strategy type", "expected up to four capitals, like BUL")
        if delta not in (None, "+U", "-U"):
            raise CodeError(delta, "delta", "expected '+U', '-U' or None")
        number = parts.whole(number, "number", 0, 99_999_999)
        vars(self).update(
            underlying=underlying,
            kind=str(kind),
            number=number,
            delta=delta,
            product=Product.IBEX_STRATEGY if underlying == IBEX_ROOT else Product.STOCK_STRATEGY,
            month=None,
            code=f"E{underlying}{kind:4}{delta or '':2}{number:08}",
        )
