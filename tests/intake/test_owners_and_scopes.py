"""Whose a row is, and whether it belongs at all."""

import pytest

from meffrules import (
    STOCK_LP_2024,
    OrderUpdate,
    credits_from,
    exclusions_from,
    fast_markets_from,
    orders_from,
    quotes_from,
    score_month,
    score_session,
    trades_from,
)
from tests.support import BBVA, DAY, at, credits, refused, warned
from tests.support.desks import MADRID, QUOTE, resting, traded


@pytest.mark.parametrize(
    ("header", "own", "clients"),
    [
        ("Capacity", "G", "R"),
        ("528", "P", "W"),
        ("capacity", "Principal", "Riskless principal"),
        ("CustomerOrFirm", "Firm", "Customer"),
        ("zq", "house", "client"),
        ("zq", "DEAL", "MTCH"),
        ("AccountType", "Not a client", "Non-house"),
        ("Tipo de cuenta", "No terceros", "No propia"),
        ("cuenta", "Cuenta diaria", "Cliente 7"),
        ("non_customer", "Y", "N"),
        ("es_cliente", "0", "1"),
        ("is_house", "true", "false"),
    ],
)
def test_capacities_and_flags(header, own, clients):
    trades = trades_from(traded(f"quantity,{header}", f"1,{own}", f"2,{clients}"))
    assert [trade.own_account for trade in trades] == [True, False]


def test_own_accounts_beat_a_capacity_and_find_their_column():
    table = traded("quantity,capacity,zq", "1,A,007", "2,P,c9")
    assert [t.own_account for t in trades_from(table, own_accounts=["007"])] == [True, False]
    numbers = {"time": [at("10:00")] * 2, "contract": [BBVA] * 2, "qty": [1, 2], "acct": [7, 8]}
    assert [t.own_account for t in trades_from(numbers, own_accounts=["007"])] == [True, False]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("zq", "client"), "clients' rows"),
        (("zq", "P", "A"), "clients' rows"),
        (("client", "ACME", ""), "own_accounts"),
    ],
)
def test_what_may_be_a_clients_draws_a_warning(table, words):
    with warned(words):
        trades = trades_from(traded(f"quantity,{table[0]}", *(f"1,{cell}" for cell in table[1:])))
    assert all(trade.own_account for trade in trades)


@pytest.mark.parametrize(
    ("table", "own_accounts", "words"),
    [
        (("quantity", "1"), ["A"], "no column holds"),
        (("quantity,account", "1,A", "1,"), ["A"], "missing"),
        (("quantity,account", "1,A"), "A", "even of one"),
        (("quantity,account", "1,A"), [], "empty"),
    ],
)
def test_own_accounts_refused(table, own_accounts, words):
    with refused(words):
        trades_from(traded(*table), own_accounts=own_accounts)


def test_own_accounts_that_match_no_row_draw_a_warning():
    with warned("no row", "'account'"):
        trades_from(traded("quantity,account", "1,00P"), own_accounts=["OOP"])


OWN = {"own_accounts": ["A", "B"]}


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (("size,account", "25,A", "9.53,25,C"), OWN, 1440),
        (("size,account", "25,A", "9.53,25,C", "9.53,25,A"), OWN, 12_360 - 1440),
        (("size,zq", "25,A", "9.53,25,C"), OWN | {"columns": {"account": "zq"}}, 1440),
        (("size,capacity", "25,P", "9.53,25,A"), {}, 1440),
        (("size,account,event", "25,A,new", "9.53,25,B,restated"), OWN, 12_360),
        (("size,account,event", "25,A,new", "9.53,25,,cancel"), OWN, 1440),
        (("size,account,event", "25,A,new", "9.60,5,C,new", "9.60,5,C,cancel"), OWN, 12_360),
        (("size,account,event", "25,C,new", "9.60,25,A,new", "9.53,25,C,cancel"), OWN, 0),
    ],
)
def test_an_order_that_changes_account(table, options, expected):
    assert credits(orders_from(resting(*table), **options)) == expected


def test_an_id_in_two_own_accounts_may_be_a_move_or_a_reuse():
    with warned("moved", "reuse"):
        assert credits(orders_from(resting("size,account", "25,A", "9.53,25,B"), **OWN)) == 12_360


def test_a_ready_update_for_a_client_takes_its_order_out():
    moved = OrderUpdate(at("10:00"), BBVA, "2", "sell", "9.53", 25, own_account=False)
    assert credits([orders_from(resting("size", "25")), moved]) == 1440


def quotes(header, *rows):
    return "\n".join([f"{QUOTE},{header}", *(f"2024-07-{r[:8]}Z,{BBVA},{r[9:]}" for r in rows)])


def test_accounts_add_up_for_a_day_and_a_clients_quote_is_counted():
    table = quotes(
        "account",
        "01 07:00,9.50,15,9.53,15,A",
        "01 07:00,9.50,10,9.52,10,B",
        "01 07:30,9.60,99,9.61,99,C",
        "01 08:00,,,,,A",
        "02 07:00,9.50,15,9.53,15,A",
    )
    month = score_month(STOCK_LP_2024, 2024, 7, quotes_from(table, **OWN))
    assert month.credits == 1440
    assert [(note.reason, note.count) for note in month.unscored] == [("client-account", 1)]
    with warned("own_accounts"):  # each row replaces the last, as it always has
        assert quotes_from(table)[1].quote.bid_size == 10


def test_quotes_with_a_status_or_levels():
    table = quotes(
        "status",
        "01 07:00,9.50,25,9.53,25,new",
        "01 07:30,9,1,10,1,rejected",
        "01 08:00,9.50,25,9.53,25,cancelled",
    )
    assert credits(quotes_from(table)) == 1440
    table = quotes("level", "01 07:00,9.51,15,9.52,15,1", "01 07:00,9.50,15,9.53,15,2")
    with warned("levels"):
        assert credits(quotes_from(table)) == 0
    assert credits(quotes_from(table, columns={"level": "level"})) == 12_360


def test_trade_rows_among_quotes():
    rows = "01 07:00,9.50,25,9.53,25,Quote", "01 08:00,,,,,Trade"
    session = score_session(STOCK_LP_2024, DAY, quotes_from(quotes("zq", *rows)))
    assert (session.credits, [note.subject for note in session.unscored]) == (12_360, ["trade row"])
    with warned("'last'", "trades"):
        quotes_from(quotes("last", "01 07:00,9.50,25,9.53,25,", "01 08:00,,,,,9.51"))


@pytest.mark.parametrize(
    "symbols", [{123: BBVA}, {"123": BBVA}, {"123": BBVA}.get, {"123": BBVA}.__getitem__]
)
def test_symbols(symbols):
    table = resting("size", "25").replace(BBVA, "123") + "2024-07-01 08:00Z,9,3,buy,4900.123,1\n"
    orders = orders_from(table, symbols=symbols, skip_unknown=True)
    assert (credits(orders), [note.subject for note in orders.unscored]) == (12_360, ["9"])


@pytest.mark.parametrize(
    ("symbols", "words"),
    [
        ({"X": "FBBV"}, "maps it to no"),
        (lambda symbol: 1 / 0, "ZeroDivisionError"),
        ("X", "unusable"),
    ],
)
def test_symbols_refused(symbols, words):
    with refused(words):
        orders_from(resting("size", "25").replace(BBVA, "X"), symbols=symbols, skip_unknown=True)


def halts(header, *cells, **options):
    rows = (f"halt,2024-07-01 10:00,2024-07-01 11:00,{cell}" for cell in cells)
    return exclusions_from([f"kind,start,end,{header}", *rows], **MADRID, **options)


@pytest.mark.parametrize(
    ("table", "scopes"),
    [
        (("zq", "Telefónica", "ALL", "Cellnex"), ["Telefónica", None, "Cellnex"]),
        (("zq", BBVA), [BBVA]),
        (("underlying", "Todo el mercado"), [None]),
        (("comment,source,id", "el día entero,BME,17"), [None]),
        (("underlying,status", "SAN,closed", "BBV,cancelled"), ["SAN"]),
    ],
)
def test_an_exclusions_scope(table, scopes):
    assert [w.underlying or (w.contract and w.contract.code) for w in halts(*table)] == scopes


@pytest.mark.parametrize(
    "table",
    [
        ("comment", "Banco Santander halted"),
        ("Issuer", "Acme"),
        ("zq", "ES0113211835"),
        ("underlying,note", ",only CLNX"),
    ],
)
def test_the_whole_market_needs_to_be_beyond_doubt(table):
    with refused("less than the whole market"):
        halts(*table)
    assert halts(*table, columns={"underlying": None})[0].underlying is None


def test_an_unknown_name_beside_an_exclusion_draws_a_warning():
    with warned("'zq'", "whole market"):
        halts("zq", "Acme")


def test_totals_in_the_other_tables():
    figures = credits_from("date,zq,credits\n2024-07-01,BBVA,5\n2024-07-01,Total,5\nTOTAL,,5")
    assert ([f.underlying for f in figures], figures.unscored[0].count) == (["BBVA"], 2)
    assert not fast_markets_from("underlying,start,end\nTotal,,")


@pytest.mark.parametrize(
    ("words", "stands"),
    [("closed expired done vencida", True), ("cancelled removed pulled cxl baja killed", False)],
)
def test_a_window_that_is_over_stands_and_one_that_was_withdrawn_does_not(words, stands):
    for word in words.split():
        assert len(halts("underlying,status", f"SAN,{word}")) == stands, word
