from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from meffrules import (
    Product,
    Settlement,
    Style,
    adjusted_contract,
    check_price,
    contract_terms,
    is_valid_price,
    notional,
    round_to_tick,
    underlying_future,
)
from tests.support import refused

ROWS = [
    ("FSANZ4C", "0.01", 2, 6, 100, "cash", "1"),
    ("FSANZ4P", "0.01", 2, 6, 100, "delivery", "1"),
    ("FSANDZ4", "0.001", 3, 6, 1000, "cash", "1"),
    ("FSANDDZ4", "0.001", 3, 6, 25000, "cash", "25"),
    ("FIBXZ4", "1", 0, 2, 10, "cash", "10"),
    ("FMIXZ4", "5", 0, 2, 1, "cash", "5"),
    ("FIXDZ4", "1", 0, 2, 10, "cash", "10"),
    ("FB10Z4", "0.01", 2, 5, 1000, "delivery", "10"),
    ("SSANU4Z4C", "0.01", 2, None, 100, None, "1"),
    ("SSANU4Z4P", "0.01", 2, None, 100, None, "1"),
    ("SIBXU4Z4", "0.5", 1, None, 10, None, "5"),
    ("SMIXU4Z4", "0.5", 1, None, 1, None, "0.5"),
    ("SB10U4Z4", "0.01", 2, None, 1000, None, "10"),
    ("CSANAM  450Z24", "0.01", 2, 6, 100, "delivery", "1"),
    ("CIBX 9000Z24", "1", 0, 2, 1, "cash", "1"),
    ("ETEFBUL 12345678", "0.01", 2, None, 100, None, "1"),
    ("EIBXBUL 12345678", "0.01", 0, None, 1, None, "1"),
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_each_product_row(row):
    code, tick, trading, registration, multiplier, settlement, tick_value = row
    terms = contract_terms(code)
    assert (terms.tick, terms.tick_value) == (Decimal(tick), Decimal(tick_value))
    assert (terms.trading_decimals, terms.registration_decimals) == (trading, registration)
    assert (terms.multiplier, terms.settlement) == (multiplier, settlement)


def test_those_rows_are_every_product():
    assert [contract_terms(row[0]).product for row in ROWS] == list(Product)


def test_a_contracts_own_terms():
    assert contract_terms(Product.STOCK_OPTION).styles == (Style.AMERICAN, Style.EUROPEAN)
    terms = contract_terms("PSANEU  41715N24C104")
    assert (terms.multiplier, terms.tick_value) == (104, Decimal("1.04"))
    assert (terms.styles, terms.settlement) == ((Style.EUROPEAN,), Settlement.CASH)
    assert terms.last_trading_rule == "day 15 of the month"
    assert contract_terms("PIBX 9200W4N22").last_trading_rule == "Friday number 4 of the month"


@pytest.mark.parametrize(
    ("subject", "price", "exact"),
    [
        ("FSANZ4P", 0.1 + 0.2, "0.30"),
        ("FSANZ4P", np.float32(9.53), "9.53"),
        ("FSANZ4P", 9.53009, "9.53"),
        ("FSANZ4P", 9.52991, "9.53"),
        ("FSANZ4P", np.int64(9), "9.00"),
        ("FSANZ4P", 0, "0.00"),
        ("FSANDZ4", " 1.25e-1 ", "0.125"),
        ("SIBXU4Z4", "-12.5", "-12.5"),
        (Product.MINI_IBEX_FUTURE, 9005, "9005"),
    ],
)
def test_prices_on_the_tick(subject, price, exact):
    assert str(check_price(subject, price)) == exact
    assert is_valid_price(subject, price)


@pytest.mark.parametrize(
    ("subject", "price", "cause"),
    [
        ("FSANZ4P", "9.535", "off the tick"),
        ("FSANZ4P", "9.53000001", "off the tick"),
        ("FSANZ4P", 9.53011, "off the tick"),
        ("FSANZ4P", 9.52989, "off the tick"),
        ("FMIXZ4", 9001, "off the tick"),
        ("EIBXBUL 12345678", "1.50", "off the tick"),
        ("FSANZ4P", "-0.01", "negative"),
        ("FSANZ4P", float("nan"), "not finite"),
        ("FSANZ4P", float("inf"), "not finite"),
        ("FSANZ4P", Decimal("sNaN"), "not finite"),
        ("FSANZ4P", "9,50", "not a finite number"),
        ("FSANZ4P", "1_0", "not a finite number"),
        ("FSANZ4P", "1e999999", "limit"),
        ("FSANZ4P", 1e300, "limit"),
        pytest.param("FSANZ4P", 10**5000, "limit", id="huge"),
        ("FSANZ4P", "1e-999999", "digits"),
        ("FSANZ4P", "1." + "0" * 41, "digits"),
        ("FSANZ4P", "1" * 100, "digits"),
        ("FSANZ4P", True, "not a number"),
        ("FSANZ4P", None, "not a number"),
    ],
)
def test_prices_refused(subject, price, cause):
    with refused(cause):
        check_price(subject, price)
    assert not is_valid_price(subject, price)


@pytest.mark.parametrize(
    ("subject", "price", "nearest", "down", "up"),
    [
        ("FSANDZ4", "0.1365", "0.137", "0.136", "0.137"),
        ("FSANZ4P", 9.535, "9.54", "9.53", "9.54"),
        ("FSANZ4P", 0.1 + 0.2, "0.30", "0.30", "0.30"),
        ("FIBXZ4", Fraction(33001, 3), "11000", "11000", "11001"),
        ("FMIXZ4", 9002, "9000", "9000", "9005"),
        ("SIBXU4Z4", "-0.75", "-0.5", "-1.0", "-0.5"),
    ],
)
def test_rounding(subject, price, nearest, down, up):
    rounded = [str(round_to_tick(subject, price, way)) for way in ("nearest", "down", "up")]
    assert rounded == [nearest, down, up]


def test_rounding_refuses_a_negative_outright_price():
    with refused("negative"):
        round_to_tick("FSANZ4P", "-0.001")


def test_notional():
    assert notional("FIBXZ4", 11000, 3) == 330_000
    assert notional("FSANZ4P104", 0.1 + 0.2) == Decimal("31.2")
    assert notional("FSANZ4P", 4.500049, 1000) == Decimal("450004.9")
    assert notional("FSANZ4P", np.float32(9.53)) == 953
    assert notional("SIBXN7Q7", "-1.25") == Decimal("-12.5")
    assert notional("FIBXZ4", Fraction(33001, 3)) == Fraction(330010, 3)
    assert notional("FB10Z4", "98.12345") == Decimal("98123.45")


@pytest.mark.parametrize(
    ("code", "changes", "adjusted"),
    [
        ("FSANZ4P", {}, "FSANZ4P100"),
        ("FSANZ4P", {"multiplier": 102}, "FSANZ4P102"),
        ("FSANZ4P102", {"letter": "A"}, "FSANZ4P102A"),
        ("FSANZ4P102A", {"multiplier": 105}, "FSANZ4P105"),
        ("CGAMAM  884M14", {"multiplier": 104, "strike": "8.50"}, "CGAMAM  850M14104"),
        ("CGAMAM  850M14104", {"strike": "8.40"}, "CGAMAM  840M14104"),
    ],
)
def test_adjustment(code, changes, adjusted):
    assert adjusted_contract(code, **changes).code == adjusted


@pytest.mark.parametrize(
    ("code", "changes", "words"),
    [
        ("FSANZ4P102", {}, "`letter`"),
        ("FSANZ4P", {"multiplier": 102, "letter": "A"}, "drop `letter`"),
        ("FSANZ4P", {"strike": 4}, "no strike"),
        ("FIBXZ4", {}, "no adjusted code"),
    ],
)
def test_adjustment_refused(code, changes, words):
    with refused(words):
        adjusted_contract(code, **changes)


def test_underlying_future():
    assert underlying_future("CIBX 8000M17").code == "FMIXM7"
    assert underlying_future("PIBX 9200W4N22").code == "FMIXN2"
    with refused("IBEX option"):
        underlying_future("CSANAM  450Z24")
