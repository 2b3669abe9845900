from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Discount,
    FeeTiers,
    Product,
    Tariff,
    Tier,
    Trade,
    compute_fees,
    score_month,
)
from meffrules import testing as mt
from tests.support import BBVA, DAY, JULY, SIX, TEN, at, each, july, refused

TARIFF = Tariff("0.15", "1.00", 150)
AT_0_085 = july(each(TEN, 4944), improved=True)


def priced(month, code, quantity, own=True, tariff=TARIFF):
    (line,) = compute_fees(month, [Trade(at("12:00"), code, quantity, own)], tariff).lines
    return line.fee, line.standard_fee, line.rule


@pytest.mark.parametrize(
    ("code", "quantity", "own", "fee", "standard", "rule"),
    [
        (BBVA, 3, True, "0.255", "1.00", "tier"),
        (BBVA, 999, True, "84.915", "149.85", "tier"),
        (BBVA, 1000, True, "150", "150", "maximum-kept"),
        (BBVA, 3, False, "1.00", "1.00", "client-account"),
        (BBVA, 5000, True, "150", "150", "maximum-kept"),
        ("FXYZN4P102", 1, True, "0.085", "1.00", "tier"),
        ("FVIS15N4P", 10, True, "0.85", "1.50", "tier"),
        ("FBBVU4C", 10, True, "1.50", "1.50", "not-covered"),
        ("CBBVAM  950U24", 10, True, "1.50", "1.50", "not-covered"),
    ],
)
def test_a_fulfilled_stock_month(code, quantity, own, fee, standard, rule):
    assert priced(AT_0_085, code, quantity, own) == (Decimal(fee), Decimal(standard), rule)


def test_the_tiers_fee_never_passes_the_maximum():
    cheap = Tariff("0.05", maximum="8.5")
    assert priced(AT_0_085, BBVA, 100, tariff=cheap) == (Decimal("8.5"), 5, "tier")
    assert priced(AT_0_085, BBVA, 101, tariff=cheap) == (
        Decimal("8.5"),
        Decimal("5.05"),
        "tier-capped",
    )
    assert priced(AT_0_085, BBVA, 10_000, tariff=Tariff(0.15)) == (850, 1500, "tier")


def test_the_standard_fee():
    assert [Tariff("0.15", 1, 3).fee(lots) for lots in (1, 10, 100)] == [1, Decimal("1.5"), 3]
    assert priced(AT_0_085, BBVA, 1, tariff=Tariff("0.15", 2, 2)) == (2, 2, "maximum-kept")
    with refused("1 or more"):
        TARIFF.fee(0)


def test_months_without_a_benefit():
    assert priced(july(each(SIX)), BBVA, 3) == (1, 1, "not-fulfilled")
    assert priced(july(each(SIX), DIVIDEND_MM), "FSANDZ4", 3) == (1, 1, "not-covered")


@pytest.mark.parametrize(
    ("code", "own", "rule", "rule_if_plus_is_covered"),
    [
        ("FSANDZ4", True, "discount", "discount"),
        ("FSANDH5", True, "discount", "discount"),
        ("FSANDZ4", False, "client-account", "client-account"),
        ("FCABDZ4", True, "not-fulfilled", "not-fulfilled"),
        ("FACSDZ4", True, "not-covered", "not-covered"),
        ("FSANU4P", True, "not-covered", "not-covered"),
        ("FSANDDZ4", True, "not-covered", "discount"),
    ],
)
def test_the_dividend_discount(code, own, rule, rule_if_plus_is_covered):
    covering = DIVIDEND_LP_2020.with_reading("discount-covers-plus")
    for program, expected in ((DIVIDEND_LP_2020, rule), (covering, rule_if_plus_is_covered)):
        fee = 0 if expected == "discount" else 150
        assert priced(july(each(SIX), program), code, 2000, own) == (fee, 150, expected)


def test_a_partial_discount():
    month = july(each(SIX), evolve(DIVIDEND_LP_2020, benefit=Discount("0.25")))
    (line,) = compute_fees(month, [Trade(at("12:00"), "FSANDZ4", 3)], TARIFF).lines
    assert str(line) == "3 x FSANDZ4: 0.75 (standard 1.00), discount: 25% off for Group 1"


def test_a_statement():
    def tariff(contract):
        return Tariff(2) if contract.product is Product.IBEX_FUTURE else TARIFF

    trades = [Trade(at("12:00"), *trade) for trade in [(BBVA, 3), (BBVA, 999), ("FIBXU4", 5)]]
    statement = compute_fees(AT_0_085, iter(trades), tariff)
    totals = statement.total, statement.standard_total, statement.saving
    assert totals == (Decimal("95.17"), Decimal("160.85"), Decimal("65.68"))
    assert str(statement).split("\n") == [
        "Fees on 3 trades: 95.17 EUR, against a standard 160.85, saving 65.68.",
        "  Rule         Trades  Contracts  Standard    Fee",
        "  tier              2      1,002    150.85  85.17",
        "  not-covered       1          5     10.00  10.00",
    ]
    assert pl.DataFrame(statement.rows())["fee"].sum() == statement.total
    assert (statement.year, statement.month, statement.provisional) == (2024, 7, False)


def test_a_provisional_month_prices_the_trades_still_to_come():
    so_far = july(each(TEN), through=DAY)
    statement = compute_fees(so_far, [Trade(at("12:00", JULY[-1]), BBVA, 100)], TARIFF)
    assert (statement.provisional, statement.total) == (True, 9)
    assert "Provisional fees" in repr(statement)


@given(st.lists(mt.trades(STOCK_LP_2024, DAY)), mt.tariffs())
def test_fees_equal_an_independent_calculation(trades, tariff):
    least, most = (
        Fraction(tariff.minimum or 0),
        Fraction(10**9 if tariff.maximum is None else tariff.maximum),
    )
    expected = 0
    for trade in trades:
        fee = min(max(Fraction(tariff.per_contract) * trade.quantity, least), most)
        if trade.own_account and trade.contract.product == "delivery-stock-future" and fee < most:
            fee = min(Fraction(85, 1000) * trade.quantity, most)
        expected += fee
    assert compute_fees(AT_0_085, trades, tariff).total == expected


def trade_on(day):
    return [Trade(at("12:00", day), BBVA, 1)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: compute_fees(AT_0_085, trade_on(date(2024, 8, 1)), TARIFF), "outside the month"),
        (lambda: compute_fees(AT_0_085, trade_on(date(2024, 7, 6)), TARIFF), "closed"),
        (
            lambda: compute_fees(
                score_month(STOCK_LP_2024, 2024, 6, []), trade_on(date(2024, 6, 3)), TARIFF
            ),
            "took effect",
        ),
        (lambda: compute_fees(AT_0_085, [], "0.15"), "Tariff"),
        (lambda: compute_fees(AT_0_085, trade_on(DAY), {}.get), BBVA),
        (lambda: compute_fees(AT_0_085.sessions[0], [], TARIFF), "MonthResult"),
        (lambda: Trade(at("12:00"), "SBBVU4Z4P", 1), "legs"),
        (lambda: Trade(at("12:00"), "EBBVBUL 12345678", 1), "legs"),
        (lambda: Trade(at("12:00"), BBVA, 0), "1 or more"),
        (lambda: Tariff("-0.15"), "negative"),
        (lambda: Tariff("0.15", 2, 1), "above maximum"),
    ],
)
def test_bad_input(call, words):
    with refused(words):
        call()


def test_what_was_forgone_is_a_floor_only_below_the_cheapest_tier():
    def headline(month, code):
        return compute_fees(month, [Trade(at("12:00"), code, 101)], Tariff("0.155")).headline

    # With no credits the tier is 0.100, so 101 lots forgo 5.555. Cheaper tiers exist.
    assert "forgone at least 5.55 EUR" in headline(july({}), BBVA)
    one_tier = evolve(STOCK_LP_2024, benefit=FeeTiers([Tier(0, "0.100")]))
    assert "forgone 5.56 EUR" in headline(july({}, one_tier), BBVA)
    assert "forgone 15.66 EUR" in headline(july({}, DIVIDEND_LP_2020), "FSANDZ4")
