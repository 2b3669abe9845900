"""What a user who only imports the library meets first."""

import decimal
import pydoc
import re
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

import meffrules
from meffrules import MEFF_CALENDAR, UNDERLYINGS, Calendar, Product, Quote, front_contract
from meffrules import testing as mt
from tests.support import DAY, refused

STOCK, DIVIDEND = Product.DELIVERY_STOCK_FUTURE, Product.DIVIDEND_FUTURE


def test_the_introduction_names_only_what_exists():
    called = set(re.findall(r"(?<![.\w])(\w+)\(", meffrules.__doc__)) - {"help"}
    assert {"parse_code", "score_observation", "score_member", "Monitor"} <= called
    assert called <= set(meffrules.__all__)
    assert set(re.findall(r"mt\.(\w+)", meffrules.__doc__)) <= set(mt.__all__)


def test_default_tables_print_as_their_names():
    text = pydoc.render_doc(front_contract)
    assert "= MEFF_CALENDAR" in text
    assert "= UNDERLYINGS" in text
    assert "Abengoa" not in text
    for function in (meffrules.find_program, meffrules.program_in_force):
        assert "= PROGRAMS)" in pydoc.render_doc(function).replace("\n", "")


def test_changed_tables_print_in_full():
    assert "2024, 7, 1" in repr(Calendar(closed=[DAY]))
    assert "'XYZ'" in repr(UNDERLYINGS.extended(meffrules.Underlying("XYZ", "Example")))
    assert eval(repr(Calendar()), vars(meffrules)) == MEFF_CALENDAR


@pytest.mark.parametrize(
    ("bid", "ask", "spread"),
    [
        ("9.50", "9.53", "0.03"),
        (9.5, 9.53, "0.03"),
        (9.5, "9.53", "0.03"),
        (0.1, 0.1 + 0.2, "0.2"),
        (np.float32(9.51), np.float32(9.53), "0.02"),
        (0.105, 0.137, "0.032"),
        (9.5, 9.50025, "0.00025"),  # on no tick, and not rounded to one
        (0, 0.01, "0.01"),
        (9.53, 9.53, "0"),
        (9.53, 9.5, "-0.03"),
        (-1.5, 11000.5, "11002"),
    ],
)
def test_a_spread_is_exact(bid, ask, spread):
    with decimal.localcontext(prec=1):
        found = Quote(bid, 1, ask, 1).spread
    assert (type(found), found) == (Decimal, Decimal(spread))


@pytest.mark.parametrize("sides", [(None, 0, 9, 1), (9, 1, None, 0), (9, 0, 10, 1), (None,) * 4])
def test_a_spread_needs_both_sides(sides):
    assert Quote(*sides).spread is None


@pytest.mark.parametrize(
    ("product", "day", "cycle", "skip", "code"),
    [
        (STOCK, DAY, None, 1, "FBBVQ4P"),
        (STOCK, DAY, "quarterly", 0, "FBBVU4P"),
        (STOCK, DAY, "quarterly", 3, "FBBVM5P"),
        (STOCK, DAY, "annual", 0, "FBBVZ4P"),
        (STOCK, date(2024, 9, 20), "quarterly", 0, "FBBVU4P"),  # its last day
        (STOCK, date(2024, 9, 23), "quarterly", 0, "FBBVZ4P"),
        (STOCK, date(2029, 12, 3), "quarterly", 1, "FBBVH0P"),
        (DIVIDEND, DAY, "quarterly", 1, "FBBVDZ4"),
        (DIVIDEND, DAY, "annual", 4, "FBBVDZ8"),
    ],
)
def test_front_contract_in_a_cycle(product, day, cycle, skip, code):
    assert front_contract(product, day, "BBVA", cycle=cycle, skip=skip).code == code


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cycle": "monthly"}, ["'monthly'", "'quarterly', 'annual' or None"]),
        ({"cycle": [3, 6]}, ["[3, 6]"]),
        ({"skip": -1}, ["skip -1", "0 or more"]),
        ({"skip": 0.5}, ["skip 0.5", "whole"]),
        ({"cycle": "quarterly", "skip": 4}, ["skip 4", "FBBVM5P", "3 at most"]),
    ],
)
def test_front_contract_refuses(options, words):
    with refused(*words):
        front_contract(STOCK, DAY, "BBVA", **options)


def test_a_cycle_with_nothing_listed():
    with refused("no annual bono-future is listed on 2024-01-02"):
        front_contract(Product.BONO_FUTURE, date(2024, 1, 2), cycle="annual")
