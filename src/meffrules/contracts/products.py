"""The circular's product rows, and the words that describe a contract."""

from enum import StrEnum


class Product(StrEnum):
    """A kind of contract: one row of the tables in C-EX-DF-07/2015."""

    CASH_STOCK_FUTURE = "cash-stock-future"
    DELIVERY_STOCK_FUTURE = "delivery-stock-future"
    DIVIDEND_FUTURE = "dividend-future"
    DIVIDEND_PLUS_FUTURE = "dividend-plus-future"
    IBEX_FUTURE = "ibex-future"
    MINI_IBEX_FUTURE = "mini-ibex-future"
    IMPACTO_DIV_FUTURE = "impacto-div-future"
    BONO_FUTURE = "bono-future"
    CASH_STOCK_SPREAD = "cash-stock-spread"
    DELIVERY_STOCK_SPREAD = "delivery-stock-spread"
    IBEX_SPREAD = "ibex-spread"
    MINI_IBEX_SPREAD = "mini-ibex-spread"
    BONO_SPREAD = "bono-spread"
    STOCK_OPTION = "stock-option"
    IBEX_OPTION = "ibex-option"
    STOCK_STRATEGY = "stock-strategy"
    IBEX_STRATEGY = "ibex-strategy"


class Right(StrEnum):
    """An option's right."""

    CALL = "call"
    PUT = "put"


class Style(StrEnum):
    """An option's exercise style."""

    AMERICAN = "american"
    EUROPEAN = "european"


class Settlement(StrEnum):
    """How a contract settles at expiry."""

    CASH = "cash"
    DELIVERY = "delivery"


MONTH_CODES = "FGHJKMNQUVXZ"  # Annex 3
"""The letters of January to December."""

RIGHT_LETTERS = {Right.CALL: "C", Right.PUT: "P"}
STYLE_LETTERS = {Style.AMERICAN: "AM", Style.EUROPEAN: "EU"}
SETTLEMENT_LETTERS = {Settlement.CASH: "C", Settlement.DELIVERY: "P"}
RIGHTS = {letter: right for right, letter in RIGHT_LETTERS.items()}
STYLES = {letters: style for style, letters in STYLE_LETTERS.items()}
SETTLEMENTS = {letter: settlement for settlement, letter in SETTLEMENT_LETTERS.items()}

IBEX_ROOT = "IBX"
# The roots of the indices and the bond. Each has exactly one futures product.
FIXED_ROOTS = {
    IBEX_ROOT: Product.IBEX_FUTURE,
    "MIX": Product.MINI_IBEX_FUTURE,
    "IXD": Product.IMPACTO_DIV_FUTURE,
    "B10": Product.BONO_FUTURE,
}
STOCK_FUTURES = {Product.CASH_STOCK_FUTURE: "C", Product.DELIVERY_STOCK_FUTURE: "P"}
DIVIDEND_FUTURES = {Product.DIVIDEND_FUTURE: "D", Product.DIVIDEND_PLUS_FUTURE: "DD"}
INDEX_FUTURES = (Product.IBEX_FUTURE, Product.MINI_IBEX_FUTURE)
FUTURES = (*STOCK_FUTURES, *DIVIDEND_FUTURES, *FIXED_ROOTS.values())

SPREAD_OF = {
    Product.CASH_STOCK_FUTURE: Product.CASH_STOCK_SPREAD,
    Product.DELIVERY_STOCK_FUTURE: Product.DELIVERY_STOCK_SPREAD,
    Product.IBEX_FUTURE: Product.IBEX_SPREAD,
    Product.MINI_IBEX_FUTURE: Product.MINI_IBEX_SPREAD,
    Product.BONO_FUTURE: Product.BONO_SPREAD,
}
# Spreads and strategies, each with the product of its legs.
LEG_PRODUCT = {spread: future for future, spread in SPREAD_OF.items()} | {
    Product.STOCK_STRATEGY: Product.STOCK_OPTION,
    Product.IBEX_STRATEGY: Product.IBEX_OPTION,
}
