"""Every row of every instruction's table, read from MEFF's text and scored at its bounds."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    UNDERLYINGS,
    Quote,
    obligations,
    score_observation,
)
from tests.support import DAY, SIX

UNBOUND = (
    "Acciona Energía, Almirall, Applus, Cellnex, CIE, Colonial, Ence, Fluidra, Meliá, "
    "Merlin, Puig, Pharma Mar, Rovi, Solaria, Unicaja, Vidrala"
).split(", ")
BOUNDS = [49441, 96056, 119364, 142672, 165979, 189287, 235901, 282516, 329131, 375744]
FEES = "0.100 0.090 0.085 0.080 0.075 0.070 0.060 0.050 0.040 0.030 0.020".split()


def credits(program, code, spread, size, fast=False):
    quote = Quote(1, size, 1 + spread, size)
    return score_observation(program, code, quote, on=DAY, fast_market=fast).credits


def test_stock_rows(shared):
    text = shared("sources/stock-lp_I-EX-DF-28-2024.txt")
    printed = re.findall(r"^(.+)\t(\d+)\t(\d+)\t(\d+)$", text, re.MULTILINE)
    assert [STOCK_LP_2024.row(name) for name, *_ in printed] == list(STOCK_LP_2024.rows)
    assert len(printed) == 47
    cent = Decimal("0.01")
    for name, widest, improved, size in printed:
        program, code = STOCK_LP_2024.with_roots({name: "XYZ"}), "FXYZU4P"
        widest, improved, size = int(widest) * cent, int(improved) * cent, int(size)
        spreads = (improved, improved + cent, widest, widest + cent)
        assert [credits(program, code, spread, size) for spread in spreads] == [2, 1, 1, 0], name
        assert credits(program, code, improved, size - 1) == 0
        half, spreads = (size + 1) // 2, (improved, improved + cent, 2 * widest, 2 * widest + cent)
        assert [credits(program, code, spread, half, True) for spread in spreads] == [2, 1, 1, 0]
        assert credits(program, code, improved, half - 1, True) == 0


def test_stock_roots_and_mandatory_rows():
    rows = STOCK_LP_2024.rows
    assert [row.root for row in rows if row.mandatory] == SIX
    assert [row for row in rows if row.root is None] == list(map(STOCK_LP_2024.row, UNBOUND))


def test_stock_roots_are_those_of_annex_1():
    bound = [row for row in STOCK_LP_2024.rows if row.root]
    assert [row.root for row in bound] == [UNDERLYINGS.find(row.name).root for row in bound]


@pytest.mark.parametrize(
    ("bound", "below", "reached"), [*zip(BOUNDS, FEES, FEES[1:], strict=False)]
)
def test_both_sides_of_every_tier_bound(bound, below, reached):
    averages = (bound - 1, bound - Fraction(1, 2), bound, bound + 1)
    fees = [str(STOCK_LP_2024.benefit.tier_for(average).fee) for average in averages]
    assert fees == [below, below, reached, reached]


def test_those_tiers_are_the_printed_ones(shared):
    text = shared("sources/stock-lp_I-EX-DF-28-2024.txt")
    printed = re.findall(r"^\D*([\d.]+).*\t(0,\d{3})$", text, re.MULTILINE)
    assert [int(bound.replace(".", "")) for bound, _ in printed[1:]] == BOUNDS
    assert [fee.replace(",", ".") for _, fee in printed] == FEES


def test_dividend_lp_rows(shared):
    text = shared("sources/dividend-lp_I-EX-DF-04-2020.txt")
    printed = re.findall(r"^(?:Grupo \d )?(.+) Div\.? (\d+)$", text, re.MULTILINE)
    assert len(printed) == len(DIVIDEND_LP_2020.rows) == 8
    for index, (name, cents) in enumerate(printed):
        row, widest, tick = DIVIDEND_LP_2020.row(name), Decimal(cents) / 100, Decimal("0.001")
        assert row.group == ("Group 1" if index < 6 else "Group 2")
        cases = [(widest, 10), (widest + tick, 10), (widest, 9)]
        cases += [(2 * widest, 5, True), (2 * widest + tick, 5, True), (widest, 4, True)]
        found = [credits(DIVIDEND_LP_2020, f"F{row.root}DZ4", *case) for case in cases]
        assert found == [1, 0, 0, 1, 0, 0], name


@pytest.mark.parametrize(("program", "marker"), [(DIVIDEND_MM, "D"), (DIVIDEND_PLUS_MM, "DD")])
def test_market_maker_rows(shared, program, marker):
    printed = re.findall(r"^([A-Z. ]+) (\d+)%$", shared("sources/dividend-market-maker.txt"), re.M)
    if marker == "DD":
        printed = [row for row in printed if row[0] not in ("CAIXABANK", "NATURGY")]
    assert len(printed) == len(program.rows) == (8 if marker == "D" else 6)
    for name, percent in printed:
        band, tick = Decimal(percent) / 100, Decimal("0.001")
        cases = [(band, 1), (band + tick, 1), (2 * band, 1, True), (2 * band + tick, 1, True)]
        code = f"F{program.row(name).root}{marker}Z4"
        assert [credits(program, code, *case) for case in cases] == [1, 0, 1, 0], name


@pytest.mark.parametrize(
    ("program", "day", "codes"),
    [
        (STOCK_LP_2024, date(2024, 6, 21), "FSANM4P"),
        (STOCK_LP_2024, date(2024, 6, 24), "FSANU4P"),
        (STOCK_LP_2024, date(2029, 12, 24), "FSANH0P"),
        (DIVIDEND_LP_2020, date(2024, 12, 20), "FSANDZ4 FSANDZ5 FSANDZ6"),
        (DIVIDEND_LP_2020, date(2024, 12, 23), "FSANDZ5 FSANDZ6 FSANDZ7"),
        (DIVIDEND_MM, date(2018, 3, 1), "FSANDZ8 FSANDZ9 FSANDZ0"),
        (DIVIDEND_PLUS_MM, DAY, "FSANDDZ4 FSANDDZ5 FSANDDZ6"),
        (
            DIVIDEND_MM.with_reading("plus-pooled"),
            DAY,
            "FSANDZ4 FSANDZ5 FSANDZ6 FSANDDZ4 FSANDDZ5 FSANDDZ6",
        ),
    ],
)
def test_obliged_contracts_and_their_roll(program, day, codes):
    assert [o.label for o in obligations(program, day) if o.underlying == "SAN"] == codes.split()


def test_an_obligation_says_what_it_asks():
    (aena,) = (o for o in obligations(STOCK_LP_2024, DAY) if o.name == "Aena")
    assert str(aena) == (
        "FAENU4P: 3 lots a side within 0.60 (0.30 for two credits); "
        "in Fast Market, 2 lots a side within 1.20 (0.30 for two credits)"
    )
    assert aena.expiry == date(2024, 9, 20)
