"""The technical terms of each product row, and its trading hours."""

from datetime import date
from decimal import Decimal

from attrs import evolve, frozen

from meffrules._base.checks import expect
from meffrules._base.exact import multiply, shifted
from meffrules._base.values import Value
from meffrules.calendar.sessions import SessionHours
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar, Segment
from meffrules.contracts.model import Future, Option
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import INDEX_FUTURES, LEG_PRODUCT, Product, Settlement, Style


@frozen(repr=False)
class Terms(Value):
    """A product's terms. Spreads and strategies do not settle: their legs do.

    Attributes:
        product: The row of the circular.
        tick: The least change of price, as the circular prints it.
        trading_decimals: The decimals of an order's price.
        registration_decimals: The decimals of a trade's price. None for a spread or strategy.
        multiplier: Euros that one contract gains when its price rises by one.
        settlement: Cash or delivery. None for a spread or strategy.
        styles: An option's possible styles.
        last_trading_rule: When it last trades, in words.
    """

    product: Product
    tick: Decimal
    trading_decimals: int
    registration_decimals: int | None
    multiplier: int
    settlement: Settlement | None
    styles: tuple[Style, ...]
    last_trading_rule: str

    @property
    def price_step(self) -> Decimal:
        """The least change of price that an order can show.

        It is the tick, except on IBEX strategies. The circular gives those a tick of 0.01 but
        prices with no decimals, so their step is 1.
        """
        return max(self.tick, shifted(1, self.trading_decimals))

    @property
    def tick_value(self) -> Decimal:
        """Euros that one contract gains when its price rises by one step."""
        return multiply(self.price_step, self.multiplier)


_CASH, _DELIVERY = Settlement.CASH, Settlement.DELIVERY
_EITHER, _EUROPEAN = (Style.AMERICAN, Style.EUROPEAN), (Style.EUROPEAN,)
_FRIDAY = "the third Friday"
_NEAR_LEG = "that of the near leg"
_ROWS = (
    (Product.CASH_STOCK_FUTURE, "0.01", 2, 6, 100, _CASH, (), _FRIDAY),
    (Product.DELIVERY_STOCK_FUTURE, "0.01", 2, 6, 100, _DELIVERY, (), _FRIDAY),
    (Product.DIVIDEND_FUTURE, "0.001", 3, 6, 1_000, _CASH, (), _FRIDAY),
    (Product.DIVIDEND_PLUS_FUTURE, "0.001", 3, 6, 25_000, _CASH, (), _FRIDAY),
    (Product.IBEX_FUTURE, "1", 0, 2, 10, _CASH, (), _FRIDAY),
    (Product.MINI_IBEX_FUTURE, "5", 0, 2, 1, _CASH, (), _FRIDAY),
    (Product.IMPACTO_DIV_FUTURE, "1", 0, 2, 10, _CASH, (), f"{_FRIDAY} of December"),
    # Priced in percent of a nominal of 100,000 euros.
    (Product.BONO_FUTURE, "0.01", 2, 5, 1_000, _DELIVERY, (), "two sessions before expiry"),
    (Product.CASH_STOCK_SPREAD, "0.01", 2, None, 100, None, (), _NEAR_LEG),
    (Product.DELIVERY_STOCK_SPREAD, "0.01", 2, None, 100, None, (), _NEAR_LEG),
    (Product.IBEX_SPREAD, "0.5", 1, None, 10, None, (), _NEAR_LEG),
    (Product.MINI_IBEX_SPREAD, "0.5", 1, None, 1, None, (), _NEAR_LEG),
    (Product.BONO_SPREAD, "0.01", 2, None, 1_000, None, (), _NEAR_LEG),
    (Product.STOCK_OPTION, "0.01", 2, 6, 100, _DELIVERY, _EITHER, _FRIDAY),
    (Product.IBEX_OPTION, "1", 0, 2, 1, _CASH, _EUROPEAN, _FRIDAY),
    (Product.STOCK_STRATEGY, "0.01", 2, None, 100, None, _EITHER, _NEAR_LEG),
    (Product.IBEX_STRATEGY, "0.01", 0, None, 1, None, _EUROPEAN, _NEAR_LEG),
)
TERMS = {row[0]: Terms(row[0], Decimal(row[1]), *row[2:]) for row in _ROWS}


def product_of(subject: ContractLike | Product) -> Product:
    if isinstance(subject, str) and subject in TERMS:
        return Product(subject)
    return as_contract(subject).product


def contract_terms(subject: ContractLike | Product) -> Terms:
    """The terms of a product, or of a contract with its own multiplier, style and settlement.

    >>> terms = contract_terms("FSANDZ4")
    >>> terms.tick, terms.multiplier
    (Decimal('0.001'), 1000)
    """
    terms = TERMS[product_of(subject)]
    if subject in TERMS:
        return terms
    contract = as_contract(subject)
    if isinstance(contract, Option):
        terms = evolve(terms, settlement=contract.settlement, styles=(contract.style,))
        if contract.week:
            terms = evolve(terms, last_trading_rule=f"Friday number {contract.week} of the month")
    if isinstance(contract, Future | Option):
        terms = evolve(terms, multiplier=contract.multiplier or terms.multiplier)
        if contract.day:
            terms = evolve(terms, last_trading_rule=f"day {contract.day} of the month")
    return terms


def session_hours(
    subject: ContractLike | Product, on: date, *, calendar: Calendar = MEFF_CALENDAR
) -> SessionHours:
    """When a product or contract trades on a day.

    >>> session_hours("FBBVU4P", date(2024, 12, 24)).observations
    3600
    """
    product = product_of(subject)
    product = LEG_PRODUCT.get(product, product)
    segment = Segment.BOND if product is Product.BONO_FUTURE else Segment.GENERAL
    return expect(calendar, Calendar, "calendar").session(
        on, Segment.INDEX_FUTURES if product in INDEX_FUTURES else segment
    )
