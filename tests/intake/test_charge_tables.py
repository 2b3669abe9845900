"""Statements of charges."""

from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from meffrules import Charge, charges_from, credits_from, trades_from
from tests.support import BBVA, DAY, refused, warned
from tests.support.desks import as_frame, traded

REFUND, MARKED = {"columns": {"refund": "back"}}, {"columns": {"debit_credit": "way"}}
OWN_MARKS = {"words": {"debit_credit": {"+": "debit", "R": "credit"}}}


def statement(header, *rows):
    return "\n".join([f"date,contract,lots,{header}", *(f"2024-07-01,{BBVA},{r}" for r in rows)])


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    ("table", "options", "euros"),
    [
        (("fee", "3,0.45", "10,1.5"), {}, "0.45 1.5"),
        (("fee", "3,-0.45", "10,-1.5", ",0.45"), {}, "0.45 1.5 -0.45"),
        (("fee", "3,0.45", "10,1.5", "-3,-0.45"), {}, "0.45 1.5 -0.45"),
        (("amount", "3,(0.45)", "3,0.45-"), {}, "0.45 0.45"),
        (("fee", "3,-0.45"), {"negative_charges": False}, "-0.45"),
        (("Trading fee,Clearing fee", "3,-0.1,-0.2", "3,-0.1,"), {}, "0.3 0.1"),
        (("Trading fee,Clearing fee,Total fee", "3,0.1,0.2,0.3"), {}, "0.3"),
        (("a,b,c", "3,0.1,0.2,0.4"), {"columns": {"amount": ["a", "b", "c"]}}, "0.7"),
        (("fee,amount", "3,0.45,2850"), {"ignore": ["amount"]}, "0.45"),
        (("fee", "3,0.45", "3,-0.18"), {}, "0.45 -0.18"),
        (("fee", "3,-0.45", "3,0.18"), {}, "0.45 -0.18"),
        (("fee,back", "3,2,0.5", "3,1,", "3,,4"), REFUND, "1.5 1 -4"),
        (("fee,back", "3,2,-0.5"), REFUND, "1.5"),
        (("fee,back", "3,-2,0.5"), REFUND, "1.5"),
        (("fee,back", "3,-2,-0.5"), REFUND, "1.5"),
        (("back", "3,2", "3,1"), REFUND, "-2 -1"),
        (("fee,a,b", "3,2,0.5,0.25"), {"columns": {"refund": ["a", "b"]}}, "1.25"),
        (("fee,way", "3,1.5,D", "3,2,H", "3,3,Abono", "3,0,"), MARKED, "1.5 -2 -3 0"),
        (("fee,way", "3,-1.5,Dr", "3,2,Cr"), MARKED, "1.5 -2"),
        (("fee,way", "3,1,+", "3,2,R"), MARKED | OWN_MARKS, "1 -2"),
        (("fee", f"3,{3 * 0.15!r}"), {}, "0.45"),
    ],
)
def test_amounts(container, table, options, euros):
    charges = charges_from(container(statement(*table)), **options)
    assert [charge.amount for charge in charges] == list(map(Decimal, euros.split()))
    assert charges_from(container(statement(*table)), layout=charges.layout) == charges


def test_float32_amounts_lose_their_noise():
    frame = as_frame(statement("fee", "3,0.45")).astype({"fee": "float32"})
    assert charges_from(frame)[0].amount == Decimal("0.45")


@pytest.mark.parametrize(
    "day", ["20240701", "2024-07-01 17:00", "2024-07-01T07:00:00Z", DAY, pd.Timestamp(DAY)]
)
def test_a_day_needs_no_time_and_no_zone(day):
    table = {"Trade date": [day], "Symbol": [BBVA], "Qty": [-3], "Fee": ["1"], "TrdMatchID": ["T"]}
    assert charges_from(table) == (Charge(date(2024, 7, 1), BBVA, 3, 1, "T"),)


@pytest.mark.parametrize("lines", [["3,T1,0.45"], ["3,T1,0.45", "3,T1,-0.1"], []])
@pytest.mark.parametrize(
    "refund", ["2024-07-31,,,Total rebate,-0.2", "2024-07-31,Total,,,-0.2", "Rebate total,,,,-0.2"]
)
def test_a_refund_that_says_total_is_not_dropped_in_silence(lines, refund):
    with warned("total", "a refund in one sum"):
        charges = charges_from(statement("trade id,fee", *lines) + f"\n{refund}")
    assert len(charges) == len(lines)


def test_the_true_total_of_the_refunds_draws_no_warning():
    table = statement("fee", "3,0.45", "3,0.45", "3,-0.1") + "\nTotal refunds,,,-0.1\nTotal,,,0.8"
    assert len(charges_from(table)) == 3
    assert len(charges_from(statement("back", "3,1", "3,2") + "\nTotal,,,3", **REFUND)) == 2


def test_a_credit_note_of_lump_sums_needs_no_column_for_contracts():
    note = charges_from("date,concept,back\n2024-08-05,Total fees returned,21", **REFUND)
    assert note == (Charge(date(2024, 8, 5), None, 0, -21),)


def test_totals_are_no_charges():
    charges = charges_from(
        statement("trade id,fee", "3,T1,0.45", "3,Subtotal,0.45") + "\nTotal,,3,,1"
    )
    assert (len(charges), charges.unscored[0].count) == (1, 2)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (("fee", "3,"), {}, "missing"),
        (("fee", "3,waived"), {}, "finite"),
        (("fee", "3,1", "3,-1"), {}, "negative_charges"),
        (("fee", "3,1", "3,1", "30,-9"), {}, "negative_charges"),
        (("fee,back", "3,,"), REFUND, "missing"),
        (("fee,back", "3,2,1", "3,2,-1"), REFUND, "other sign"),
        (("fee,back", "3,2,1", "3,2,1", "3,-2,1"), REFUND, "a refund already"),
        (("fee,way", "3,1,D", "3,-1,D"), MARKED, "other sign"),
        (("fee,way", "3,1,D", "3,1,"), MARKED, "missing"),
        (("fee,way", "3,1,D", "3,1,Z"), MARKED, "debit or credit"),
        (("fee", "3,1\n2024-07-31,,,25"), {}, "only a refund may lack"),
        (("fee", "3,1\n2024-07-31,FESX,1,-0.5"), {}, "skip_unknown"),
    ],
)
def test_refusals(table, options, words):
    with refused(words):
        charges_from(statement(*table), **options)


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize("rows", [("3,1.5", "-21"), ("3,-1.5", "21"), ("-21",)])
def test_a_refund_with_no_contract_is_a_lump_sum(rows, container):
    table = f"{statement('fee', *rows[:-1])}\n2024-07-31,,,{rows[-1]}"
    assert charges_from(container(table))[-1] == Charge(date(2024, 7, 31), None, 0, -21)


def test_skipping_other_markets_does_not_hide_a_lump_sum():
    table = statement("fee", "3,1\n2024-07-31,,,-21")
    with warned("lump sums", "skip_rows={'contract': ['']}"):
        charges_from(table, skip_unknown=True)
    assert len(charges_from(table, skip_unknown=True, skip_rows={"contract": [""]})) == 1


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    "column",
    [
        "side,B,S",
        "zq,buy,sell",
        "Trade Price,9.50,9.51",
        "Cuenta,00P,771",
        "Capacity,P,A",
        "Booked,2024-07-02,2024-07-03",
        "Hora,09:00:01,10:15:00",
        "InvoiceNo,17,18",
        "ClOrdID,a,b",
        "ISIN,ES01,ES02",
        "Venue,XMRV,XMRV",
        "Divisa,EUR,",
        "Rebate,0,0.00",
        "Note,,",
    ],
)
def test_a_column_that_cannot_change_the_euros_is_left_out_quietly(column, container):
    header, *cells = column.split(",")
    charges = charges_from(container(statement(f"fee,{header}", *(f"3,1,{c}" for c in cells))))
    assert charges.summary.unused == (header,)


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    "column",
    [
        "Rebate,0.50,0.50",
        "zq,9.50,12.30",
        "zq,9500,45474",
        "Paid,1,2",
        "Account fee,1,2",
        "Client rebate,1,2",
        "Signo,D,H",
        "Sentido,D,H",
        "Signo,H,H",
        "Concept,Refund of July,Refund of July",
        "Fee Type,EXCHANGE,BROKERAGE",
        "Note,,waived",
        "Currency,SEK,SEK",
        "Currency,EUR,USD",
        "zq,USD,USD",
    ],
)
def test_any_other_column_of_a_statement_draws_one_warning(column, container):
    header, *cells = column.split(",")
    table = container(statement(f"fee,{header}", *(f"3,1,{cell}" for cell in cells)))
    with warned(f"column '{header}'", f"ignore=['{header}']") as caught:
        doubted = charges_from(table)
    assert (len(caught), charges_from(table, ignore=[header])) == (1, doubted)


def test_a_column_that_speaks_only_far_down_is_noticed():
    with warned("column 'note'"):
        charges_from(statement("fee,note", *["3,1,"] * 10_100, "3,1,waived"))


@pytest.mark.parametrize(
    ("read", "table", "header"),
    [
        (charges_from, statement("fee,CCP charge", "3,0.30,0.15"), "CCP charge"),
        (charges_from, statement("fee,state", "3,0.45,ok", "3,0.45,cancelled"), "state"),
        (charges_from, statement("fee,amount", "10,0.15,1.5"), "amount"),
        (charges_from, statement("Importe,Gastos", "10,9500,1.5"), "Gastos"),
        (charges_from, statement("Exchange Fee,Clearing", "10,1,0.5"), "Clearing"),
        (charges_from, statement("fee,D/C", "3,1,D", "3,1,C"), "D/C"),
        (charges_from, statement("fee,description", "3,1,Fee", "3,1,Refund of T1"), "description"),
        (trades_from, traded("quantity,exchange fee,clearing fee", "3,0.30,0.15"), "clearing fee"),
        (trades_from, traded("quantity,Comm/Fee", "3,-0.45"), "Comm/Fee"),
    ],
)
def test_a_column_that_may_change_the_bill_draws_a_warning(read, table, header):
    with warned(f"'{header}'", "ignore="):
        doubted = read(table)
    assert read(table, ignore=[header]) == doubted


@pytest.mark.parametrize("column", ["Feed,L2", "Feed Seq,17", "Fee Code,A1", "Fee Tier,1"])
def test_a_column_that_only_starts_like_a_fee_is_harmless(column):
    header, cell = column.split(",")
    assert trades_from(traded(f"quantity,{header}", f"3,{cell}"))[0].charged is None


def test_a_statement_of_refunds_alone_draws_a_warning():
    layout = charges_from(statement("fee", "3,1")).layout
    with warned("negative_charges=True"):
        charges_from(statement("fee", "3,-1", "3,-1"), layout=layout)
    assert charges_from(statement("fee", "3,-1", "3,-1"), negative_charges=False)[0].amount == -1


def test_the_day_of_the_trade_beats_that_of_the_bill():
    assert charges_from(statement("fee,Trade Date", "3,1,2024-06-28"))[0].day == date(2024, 6, 28)


def test_credits_may_name_their_program():
    (figure,) = credits_from("date,program,credits\n2024-07-01,I-EX-DF-28/2024,5")
    assert figure.program == "I-EX-DF-28/2024"
