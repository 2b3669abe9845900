from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from meffrules import (
    Dividend,
    bono_final_price,
    closing_final_price,
    dividend_final_price,
    dividend_period,
    ibex_final_price,
)
from tests.support import DAY, refused


def test_the_ibex_mean_is_exact():
    assert ibex_final_price(["11000.1"] + [11000] * 29) == 11000 + Fraction(1, 300)
    assert ibex_final_price([11000.5] * 31) == Fraction(22001, 2)


def test_dividends_are_summed_over_the_period():
    dividends = [
        Dividend(date(2023, 12, 15), 8),  # the previous third Friday is left out
        Dividend(date(2023, 12, 18), "0.081"),
        Dividend(date(2024, 5, 2), 4, ordinary=False),
        Dividend(date(2024, 12, 20), 0.100005),  # the expiry is included
        Dividend(date(2024, 12, 23), 2),
    ]
    assert dividend_period("FSANDZ4", DAY) == (date(2023, 12, 15), date(2024, 12, 20))
    assert dividend_final_price("FSANDZ4", dividends, DAY) == Decimal("0.181005")
    assert dividend_final_price("FSANDDU4", dividends, DAY) == Decimal("0.081")


def test_closes_are_taken_on_the_expiry_date():
    closes = {date(2024, 12, 19): "4.3", date(2024, 12, 20): "4.3215"}
    for code in ("FSANZ4C", "FSANZ4P", "CSANAM  450Z24", "FIXDZ4"):
        assert closing_final_price(code, closes, DAY) == Decimal("4.3215")


def test_bono():
    assert bono_final_price("98.5", "0.75") == Fraction(394, 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ibex_final_price([11000] * 29), "29"),
        (lambda: ibex_final_price([0] * 30), "index value 0"),
        (lambda: closing_final_price("FSANZ4P", [(DAY, 4), (DAY, 5)], DAY), "twice"),
        (lambda: ibex_final_price([-1] * 30), "negative"),
        (lambda: ibex_final_price(dict.fromkeys(range(30), 11000)), ".values()"),
        (lambda: dividend_period("FSANZ4P", DAY), "dividend future"),
        (lambda: dividend_final_price("FSANDZ4", [(DAY, 1)], DAY), "Dividend"),
        (lambda: closing_final_price("FIBXZ4", {}, DAY), "does not settle"),
        (lambda: closing_final_price("FSANZ4P", {DAY: 4}, DAY), "2024-12-20"),
        (lambda: bono_final_price(98, 0), "factor"),
    ],
)
def test_bad_input(call, words):
    with refused(words):
        call()
