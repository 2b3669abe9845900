"""MEFF's daily files. The rows written here are invented, in MEFF's layouts."""

import csv
import io
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pytest

from meffrules import (
    DIVIDEND_LP_2020,
    STOCK_LP_2024,
    Quote,
    detect_fast_markets,
    expiry_date,
    parse_code,
    prices_from,
    roots_from,
    score_observation,
)
from tests.support import DAY, at, refused

TRADES = """20240701;M3;A1;FSANDZ4;10:00:00.5;0,1;1;M
20240701;M3;A2;CIBX11000U24;10:00:01;121,5;200;H
20240701;M3;A3;FSANDZ4;10:00:02;0,2;5;H
20240701;M3;A4;SIBXN4Q4;10:00:03;-12,5;5;R
20240701;M3;A5;XROLL1;10:00:04;1;5;M
20240701;M3;A6;FSANDZ4;10:01:00;0,10625;1;S
"""
HEADER = "SessionDate;ContractGroup;TradeExecID;ContractCode;ExecTime;TradePrice;Quantity;TradeType"
SAVED = {
    "bare": str.encode,
    "with a header": lambda text: f"{HEADER}\n{text}",
    "with another header": lambda text: f"a;b;c;d;e;f;g;h\n{text}",
    "quoted and spaced": lambda text: '"' + text.replace(";", '"; "').replace("\n", '"\r\n"')[:-1],
    "with later fields": lambda text: text.replace("\n", ";BMEX;;\n", 3).replace(
        ";S\n", ";S;1;2;3;4\n"
    ),
    "pandas": lambda text: pd.read_csv(io.StringIO(text), sep=";", header=None, decimal=","),
    "rows": lambda text: csv.reader(io.StringIO(text), delimiter=";"),
}


@pytest.mark.parametrize("way", SAVED)
def test_tgentrades(way):
    prices = prices_from(SAVED[way](TRADES))
    contract = parse_code("FSANDZ4")
    assert prices == (
        (at("10:00:00.5"), contract, Decimal("0.1")),
        (at("10:01"), contract, Decimal("0.10625")),
    )
    assert sum(note.count for note in prices.unscored) == 4
    assert [window.start for window in detect_fast_markets(DIVIDEND_LP_2020, prices)] == [
        at("10:01")
    ]


def test_a_price_needs_the_registration_decimals():
    cross = [(at("10:00"), "CIBX11000U24", 121.5), (at("10:00"), "FMIXN4", "10192.1")]
    assert detect_fast_markets(DIVIDEND_LP_2020, cross) == ()
    with refused("row 1", "2 decimals"):
        prices_from("20240701;M3;A1;FMIXN4;10:00:00;10192,123;1;M")
    with refused("negative"):
        prices_from("20240701;M3;A1;FMIXN4;10:00:00;-10192,1;1;M")


TICKERS = "ANE ALM APPS CLNX CIE COL ENC FDR MEL MRL PUIG PHM ROVI SLR UNI VID".split()


def contracts(*rows):
    return "".join(
        f'"20240701";"C2";"{c}";"99";"0100";;"20240920";"20240920";"{t}";"";"";;\n' for c, t in rows
    )


def test_ccontracts_lets_all_47_score():
    rows = [(f"FX{n:02}U4P", ticker) for n, ticker in enumerate(TICKERS)]
    others = [("FIE", ""), ("FX77U4C", "CLNX"), ("CX03AM 3000U24", "CLNX"), ("FZZZU4P", "ZZZ")]
    program = STOCK_LP_2024.with_roots(roots_from(contracts(*rows, *others, ("FENAU4P", "ENG"))))
    assert all(row.root for row in program.rows)
    assert [program.row(name).root for name in ("Acciona Energía", "Cellnex", "Vidrala")] == [
        "X00",
        "X03",
        "X15",
    ]
    quote = Quote(30, 10, "30.10", 10)
    assert score_observation(program, "FX03U4P", quote, on=DAY).credits == 2
    assert "roots_from" in str(score_observation(STOCK_LP_2024, "FX03U4P", quote, on=DAY))
    with refused("Cellnex", "two roots"):
        roots_from(contracts(*rows, ("FX99U4P", "CLNX")))


@pytest.mark.parametrize(("name", "count"), [("20170509", 43), ("20210618", 3)])
def test_real_contracts_have_meffs_own_maturity(shared, name, count):
    text = shared(f"data/meff/CCONTRACTS_{name}.rows")
    rows = csv.reader(io.StringIO(text), delimiter=";", skipinitialspace=True)
    listed = [row for row in rows if row[4] != "0240"]
    as_of = datetime.strptime(name, "%Y%m%d").date()
    assert [f"{expiry_date(row[2], as_of):%Y%m%d}" for row in listed] == [row[6] for row in listed]
    assert len(listed) == count
    assert STOCK_LP_2024.with_roots(roots_from(text)) == STOCK_LP_2024


def test_real_trades(shared):
    prices = prices_from(shared("data/meff/TGENTRADES_20171006.rows"))
    assert [price for *_, price in prices][:3] == [Decimal("10192.1")] * 2 + [10169]
    first, *others = prices_from(shared("data/meff/TGENTRADES_20200313.rows"))
    assert (first[0].isoformat(), len(others)) == ("2020-03-13T08:00:03.001691+01:00", 3)


def test_a_damaged_first_row_is_no_title():
    row = "20240701;M3;FM01;FMIXN4;09:00:22;10992,1;1;M\n"
    with refused("row 1", "SessionDate"):
        prices_from(row.replace("20240701", "about 20240701") + row)
