"""Which expiries, futures and time spreads are listed on a day."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import count, islice

from meffrules._base.checks import expect, read_choice, read_day
from meffrules._base.errors import InputError, show
from meffrules._base.exact import read_count
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.expiry import DECEMBER, QUARTERLY, standard_expiry, trades_until
from meffrules.contracts.model import Future
from meffrules.contracts.products import (
    DIVIDEND_FUTURES,
    FIXED_ROOTS,
    FUTURES,
    LEG_PRODUCT,
    SPREAD_OF,
    STOCK_FUTURES,
    Product,
)
from meffrules.contracts.spreads import TimeSpread
from meffrules.contracts.underlyings import UNDERLYINGS, Underlying, Underlyings

_OUTSIDE_QUARTERS = (1, 2, 4, 5, 7, 8, 10, 11)
_HALF_YEARLY = (6, 12)
_CYCLES = {None: range(1, 13), "quarterly": QUARTERLY, "annual": DECEMBER}


def coming_expiries(
    product: Product, months: Collection[int], on: date, calendar: Calendar
) -> Iterator[date]:
    """A product's expiries in the given months that still trade on a day, nearest first."""
    for index in count(12 * on.year + on.month - 1):
        year, month = index // 12, index % 12 + 1
        if month in months:
            expiry = standard_expiry(product, year, month, calendar)
            if trades_until(product, expiry, calendar) >= on:
                yield expiry


def open_expiries(
    product: Product, on: date, *, calendar: Calendar = MEFF_CALENDAR
) -> tuple[date, ...]:
    """The standard expiries open on a day, nearest first.

    For a time spread they are the expiries of its listed near legs. For a strategy they are the
    expiries of its options.

    >>> print(*open_expiries(Product.DELIVERY_STOCK_FUTURE, date(2024, 7, 1)))
    2024-07-19 2024-08-16 2024-09-20 2024-12-20 2025-03-21 2025-06-20
    """
    product = read_choice(product, Product, "product")
    on = read_day(on, "on")
    expect(calendar, Calendar, "calendar")
    if product in SPREAD_OF.values():
        return tuple(sorted({near for near, _ in _spread_expiries(product, on, calendar)}))

    def first(number: int, months: Collection[int], start: date = on) -> list[date]:
        return list(islice(coming_expiries(product, months, start, calendar), number))

    if product in STOCK_FUTURES:
        expiries = first(2, _OUTSIDE_QUARTERS) + first(4, QUARTERLY)
    elif product in DIVIDEND_FUTURES:
        expiries = first(5, DECEMBER) + first(3, (3, 6, 9))
    elif product is Product.IMPACTO_DIV_FUTURE:
        expiries = first(5, DECEMBER)
    elif product is Product.BONO_FUTURE:
        expiries = first(3, QUARTERLY)
    else:
        expiries = first(2, _OUTSIDE_QUARTERS) + first(10, QUARTERLY)
        expiries += first(5, _HALF_YEARLY, calendar.next_trading_day(expiries[-1]))
    return tuple(sorted(expiries))


def listed_futures(
    product: Product,
    on: date,
    underlying: str | None = None,
    *,
    calendar: Calendar = MEFF_CALENDAR,
    underlyings: Underlyings = UNDERLYINGS,
) -> tuple[Future, ...]:
    """A product's standard futures on a day: on one underlying, or on each in turn.

    >>> print(*listed_futures(Product.DELIVERY_STOCK_FUTURE, date(2024, 7, 1), "BBVA"))
    FBBVN4P FBBVQ4P FBBVU4P FBBVZ4P FBBVH5P FBBVM5P
    """
    product = read_choice(product, Product, "product")
    if product not in FUTURES:
        raise InputError(f"{product} is no future; pass one of {', '.join(FUTURES)}")
    on = read_day(on, "on")
    expiries = open_expiries(product, on, calendar=calendar)
    roots = _roots(product, on, underlying, underlyings)
    return tuple(future_expiring(product, root, expiry) for root in roots for expiry in expiries)


def listed_spreads(
    product: Product,
    on: date,
    underlying: str | None = None,
    *,
    calendar: Calendar = MEFF_CALENDAR,
    underlyings: Underlyings = UNDERLYINGS,
) -> tuple[TimeSpread, ...]:
    """The time spreads that MEFF lists unasked. `product` may be the spread's or its legs'.

    >>> print(*listed_spreads(Product.IBEX_SPREAD, date(2024, 7, 1)))
    SIBXN4Q4 SIBXN4U4 SIBXQ4U4
    """
    product = read_choice(product, Product, "product")
    spread = SPREAD_OF.get(product, product)
    if spread not in SPREAD_OF.values():
        raise InputError(f"{product} has no time spreads; pass one of {', '.join(SPREAD_OF)}")
    future, on = LEG_PRODUCT[spread], read_day(on, "on")
    expiries = _spread_expiries(spread, on, calendar)
    return tuple(
        TimeSpread(future_expiring(future, root, near), future_expiring(future, root, far))
        for root in _roots(future, on, underlying, underlyings)
        for near, far in expiries
    )


def front_contract(
    product: Product,
    on: date,
    underlying: str | None = None,
    *,
    cycle: str | None = None,
    skip: int = 0,
    calendar: Calendar = MEFF_CALENDAR,
    underlyings: Underlyings = UNDERLYINGS,
) -> Future:
    """The nearest listed future that still trades on a day.

    `cycle="quarterly"` counts only March, June, September and December, and `cycle="annual"` only
    December. `skip=1` gives the listed one after the nearest, and so on.

    >>> front_contract(Product.IBEX_FUTURE, date(2024, 7, 1)).code
    'FIBXN4'
    >>> front_contract(Product.IBEX_FUTURE, date(2024, 7, 1), cycle="quarterly", skip=1).code
    'FIBXZ4'
    """
    if not isinstance(cycle, str | None) or cycle not in _CYCLES:
        raise InputError(f"cycle {show(cycle)} is unknown; pass 'quarterly', 'annual' or None")
    skip = read_count(skip, "skip")
    futures = listed_futures(product, on, underlying, calendar=calendar, underlyings=underlyings)
    if underlying is None and product not in FIXED_ROOTS.values():
        raise InputError(f"each share has its own front {product}; pass `underlying`")
    in_cycle = [future for future in futures if future.month in _CYCLES[cycle]]
    if not in_cycle:
        raise InputError(f"no {cycle} {product} is listed on {on}; pass another cycle or day")
    if skip >= len(in_cycle):
        raise InputError(
            f"skip {skip} is past {in_cycle[-1]}, the last {cycle or 'standard'} future listed on "
            f"{on}; pass {len(in_cycle) - 1} at most"
        )
    return in_cycle[skip]


def future_expiring(product: Product, root: str, expiry: date) -> Future:
    return Future(product, root, expiry.month, expiry.year % 10)


def why_not_yet_listed(share: Underlying, on: date) -> str | None:
    """The explanation if a day is before the share's first contract, and otherwise None."""
    if share.listed_from is None or share.listed_from <= on:
        return None
    return f"MEFF listed no contract on {share.name} before {share.listed_from}; check the date"


def why_no_dividend_futures(share: Underlying, product: Product, on: date) -> str | None:
    """The explanation if the product is a dividend future that the share lacks on a day."""
    if product not in DIVIDEND_FUTURES:
        return None
    plus = product is Product.DIVIDEND_PLUS_FUTURE
    since = share.dividend_plus_from if plus else share.dividend_futures_from
    if since is not None and since <= on:
        return None
    before = "" if since is None else f" before {since}"
    return f"no {product} is known on {share.name}{before}; if it has one, extend the underlyings"


def _spread_expiries(spread: Product, on: date, calendar: Calendar) -> list[tuple[date, date]]:
    future = LEG_PRODUCT[spread]
    expiries = open_expiries(future, on, calendar=calendar)
    first, second, third = expiries[:3]
    if future not in STOCK_FUTURES:
        return [(first, second), (first, third), (second, third)]
    quarters = [expiry for expiry in expiries if expiry.month in QUARTERLY]
    return [(first, second), (quarters[0], quarters[1])]


def _roots(
    product: Product, on: date, underlying: str | None, underlyings: Underlyings
) -> list[str]:
    expect(underlyings, Underlyings, "underlyings")
    for root, fixed_product in FIXED_ROOTS.items():
        if product is fixed_product:
            if underlying is not None and str(underlying).upper() != root:
                raise InputError(
                    f"every {product} is on {root}, not {show(underlying)}; leave it out"
                )
            return [root]

    def why_unlisted(share: Underlying) -> str | None:
        return why_not_yet_listed(share, on) or why_no_dividend_futures(share, product, on)

    if underlying is None:
        return [share.root for share in underlyings if not why_unlisted(share)]
    share = underlyings.find(underlying)
    if cause := why_unlisted(share):
        raise InputError(cause)
    return [share.root]
