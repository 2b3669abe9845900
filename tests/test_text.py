"""Amounts as sentences give them."""

from decimal import Decimal

import pytest

from meffrules._base.text import euros


@pytest.mark.parametrize(
    ("amount", "nearest", "down"),
    [
        ("45", "45.00", "45.00"),
        ("0.745", "0.75", "0.74"),
        ("0.7449", "0.74", "0.74"),
        ("1999.995", "2,000.00", "1,999.99"),
        ("-21.005", "-21.01", "-21.00"),
        ("-0.004", "0.00", "0.00"),
    ],
)
def test_euros_have_two_decimals(amount, nearest, down):
    assert (euros(Decimal(amount)), euros(Decimal(amount), down=True)) == (nearest, down)
