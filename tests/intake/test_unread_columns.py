"""A column that is left out, and contradicts its rows, draws a warning in every container."""

import io

import openpyxl
import pandas as pd
import pytest

from meffrules import (
    exclusions_from,
    fast_markets_from,
    orders_from,
    prices_from,
    quotes_from,
    read_fix,
    trades_from,
)
from tests.support import BBVA, credits, warned
from tests.support.desks import MADRID, ORDER, as_frame, hourly
from tests.support.fix import report

QUOTE, TIGHT = "bid,bid_size,ask,ask_size", "9.50,25,9.53,25"


def two_orders(header, first, second):
    return hourly(f"{ORDER},{header}", f"1,buy,9.50,25,{first}", f"2,sell,9.53,25,{second}")


WINDOW = "2024-07-01 10:00,2024-07-01 11:00"
ALARMING = [
    (orders_from, "result", two_orders("action,result", "new,OK", "new,Rejected")),
    (orders_from, "Resultado", two_orders("action,Resultado", "new,OK", "new,KO")),
    (orders_from, "zq", two_orders("event,zq", "new,fine", "new,FAILED")),
    (orders_from, "success", two_orders("event,success", "new,true", "new,false")),
    (orders_from, "reject_reason", two_orders("event,reject_reason", "new,", "new,off band")),
    (orders_from, "deleted", two_orders("status,deleted", "new,0", "new,1")),
    (orders_from, "end_time", two_orders("end_time", "", "2024-07-01 11:00")),
    (orders_from, "hora_baja", two_orders("hora_baja", "", "11:00")),
    (orders_from, "hidden", two_orders("hidden", "false", "true")),
    (orders_from, "stop_price", two_orders("stop_price", "", "9.40")),
    (orders_from, "new_price", two_orders("new_price", "", "9.55")),
    (quotes_from, "valid_to", hourly(f"{QUOTE},valid_to", f"{TIGHT},2024-07-01 10:00")),
    (quotes_from, "duration_s", hourly(f"{QUOTE},duration_s", f"{TIGHT},3600")),
    (quotes_from, "quoting", hourly(f"{QUOTE},quoting", f"{TIGHT},ON", f"{TIGHT},OFF")),
    (quotes_from, "our_ask", hourly(f"{QUOTE},our_ask", f"{TIGHT},9.55")),
    (quotes_from, "timezone", hourly(f"{QUOTE},timezone", f"{TIGHT},Europe/London")),
    (quotes_from, "ms", hourly(f"{QUOTE},ms", f"{TIGHT},250")),
    (trades_from, "is_current", hourly("qty,is_current", "10,false", "6,true")),
    (trades_from, "Lots", hourly("Quantity,Lots", "1000,10")),
    (trades_from, "Detail", hourly("qty,Detail", "10,ORDER", "10,EXECUTION")),
    (trades_from, "TradeType", hourly("qty,TradeType", "10,M", "10,X")),
    (exclusions_from, "Aceptada", f"kind,underlying,start,end,Aceptada\nhalt,BBVA,{WINDOW},No"),
    (fast_markets_from, "kind", f"kind,underlying,start,end\nhalt,BBVA,{WINDOW}"),
]


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(("read", "header", "table"), ALARMING, ids=[a[1] for a in ALARMING])
def test_it_warns_until_the_column_is_vouched_for(read, header, table, container):
    with warned(f"column '{header}'", f"ignore=['{header}']") as caught:
        doubted = read(container(table), **MADRID)
    assert len(caught) == 1
    assert list(read(container(table), ignore=[header], **MADRID)) == list(doubted)


@pytest.mark.parametrize("container", [str, as_frame])
@pytest.mark.parametrize(
    "table",
    [
        two_orders("event,result", "new,OK", "new,OK"),
        two_orders("event,error_code", "new,0", "new,0"),
        two_orders("cancel_on_disconnect", "true", "true"),
        two_orders("trade_id", "a", "b") + f"\n2024-07-01 11:00,{BBVA},2,sell,9.53,25,c",
        two_orders("comment,expiry", "cancel if wide,2024-09-20", "x,2024-09-20"),
        two_orders("timezone,lots", "CEST,25", "Europe/Madrid,25"),
        two_orders("order_type,stop_price", "limit,0", "limit,"),
        two_orders("event,reject_reason", "new,", "new,")
        + f"\n2024-07-01 11:00,{BBVA},3,sell,9.51,25,rejected,off band",
    ],
)
def test_a_column_that_agrees_with_its_rows_is_harmless(table, container):
    assert credits(orders_from(container(table), **MADRID)) == 2 * (6180 - 720)


def test_the_remedy_for_a_result_column_works():
    table = two_orders("action,result", "new,OK", "new,FAILED")
    words = {"status": {"OK": "accepted", "FAILED": "rejected"}}
    assert credits(orders_from(table, columns={"status": "result"}, words=words, **MADRID)) == 0


def test_an_end_time_is_noticed_however_many_there_are():
    rows = [
        f"2024-07-01 09:00,{BBVA},{n},buy,9.50,1,10:{n // 60:02}:{n % 60:02}" for n in range(200)
    ]
    with warned("cancel_time"):
        orders_from("\n".join([f"time,contract,{ORDER},cancel_time", *rows]), **MADRID)


def test_an_ignored_column_is_not_read_though_its_header_is_known():
    orders = orders_from(two_orders("account", "a", "b"), ignore=["Account"], **MADRID)
    assert orders.summary.unused == ("account",)


@pytest.mark.parametrize(
    ("header", "cells"), [("action", ("I", "D")), ("status", ("A", "R"))], ids=str
)
def test_letters_of_no_known_set_are_not_guessed(header, cells):
    with warned(f"column '{header}'"):
        orders_from(two_orders(header, *cells), **MADRID)


@pytest.mark.parametrize("rows", [1, 51_000])
def test_a_text_file_is_guessed_at_from_the_same_rows_as_its_bytes(rows):
    # Alone, A would be a feed's "add". The last row shows it to be FIX's "pending new".
    lines = [f"2024-07-01 07:00Z,{BBVA},{cells}" for cells in ("1,buy,9.5,1,A", "2,buy,9.5,7,0")]
    text = "\n".join([f"time,contract,{ORDER},status", *lines[:1] * rows, lines[1]])
    for table in (io.StringIO(text), text.encode()):
        assert [order.size for order in orders_from(table)] == [7]


@pytest.mark.parametrize(
    ("bid", "ask", "earned"),
    [
        ("198=0", "198=0", 12_360),
        ("581=3", "581=1", 0),
        ("581=3", "581=7", 12_360),
        ("54=1", "54=6", 12_360),
        ("528=P", "528=A", 0),
        ("204=1", "204=0", 0),
        ("636=Y", "636=N", 0),
        ("442=1", "442=2", 0),
        ("59=0", "59=3", 0),
    ],
)
@pytest.mark.parametrize("container", [list, pd.DataFrame])
def test_a_table_of_tags_means_what_the_log_does(bid, ask, earned, container):
    log = report("07:00:00", f"37=1 54=1 44=9.50 {bid}") + report("07:00:00", ask)
    pairs = [
        [f.split("=") for f in m.split("\x01")[:-1]]
        for m in log.decode().split("8=FIX.4.4\x01")[1:]
    ]
    rows = [{tag: cell for tag, cell in row if tag not in ("9", "10")} for row in pairs]
    assert (
        credits(orders_from(container(rows), tz="UTC")) == credits(read_fix(log).updates) == earned
    )


def test_fix_tags_as_headers_say_whose_an_order_is():
    assert credits(orders_from(two_orders("47", "P", "A"), **MADRID)) == 0
    with warned("column '1'", "own_accounts"):
        orders_from(two_orders("1", "00P", "771").replace("contract", "55"), **MADRID)


@pytest.mark.parametrize(
    ("accounts", "options", "lots"),
    [(("A1", "a1"), {"own_accounts": ["A1"]}, 15), (("propia", "diaria"), {}, 30)],
)
def test_quotes_add_up_over_own_accounts_that_differ(accounts, options, lots):
    table = hourly(f"{QUOTE},account", *(f"9.50,15,9.53,15,{name}" for name in accounts))
    assert quotes_from(table, **options, **MADRID)[-1].quote.bid_size == lots


@pytest.mark.parametrize("third", ["", "Z"])
def test_an_odd_trade_type_lets_no_cross_through(third):
    table = hourly("price,TradeType", "9.50,M", "12.00,H", f"9.50,{third}")
    assert {str(price) for _, _, price in prices_from(table, **MADRID)} == {"9.50"}


def test_a_worksheet_is_read_by_its_values():
    sheet = openpyxl.Workbook().active
    for line in hourly(QUOTE, TIGHT).split("\n"):
        sheet.append(line.split(","))
    assert credits(quotes_from(sheet, **MADRID)) == 12_360


def test_a_status_column_of_free_text_draws_a_warning():
    rows = [f"2024-07-01 09:00,{BBVA},{n},buy,9.50,1,pulled by desk {n}" for n in range(99)]
    with warned("column 'status'"):
        orders_from([f"time,contract,{ORDER},status", rows[0][:-16] + "new", *rows], **MADRID)


def test_a_firms_letters_are_not_taken_for_fixs():
    table = hourly(
        "order_id,side,price,size,ExecType,OrdType", "1,B,9.50,25,0,L", "2,S,9.53,25,0,L"
    )
    with warned("'OrdType'", "'L'"):
        assert credits(orders_from(table, **MADRID)) == 2 * (6180 - 720)
