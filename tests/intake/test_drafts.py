"""A draft asks all its questions at once, and one edit answers them."""

import warnings
from itertools import product

import pytest
from attrs import evolve

import meffrules
from meffrules import Layout, MeffError, draft_layout, orders_from
from tests.support import BBVA, credits, refused
from tests.support.desks import FIX, MADRID, ORDER, QUOTE, as_frame, hourly, resting, traded

GERMAN = """Orderhistorie;;;;;;;
Tag;Zeit;Kontrakt;Auftrag;Seite;Limit;Rest;Vorgang
01/07/2024;09:00:00;FBBVU4P;A-1;Kauf;9,50;25;Neu
01/07/2024;09:00:00;FBBVU4P;A-2;Verkauf;9,53;25;Neu
01/07/2024;10:00:00;FBBVU4P;A-2;Verkauf;9,53;25;Streichung
(3 Zeilen gelesen)
"""


def asks(draft, *words):
    return any(all(word in question for word in words) for question in draft.questions)


def test_an_unknown_export_takes_one_edit():
    draft = draft_layout(GERMAN, "orders")
    assert (draft.columns["contract"], draft.columns["price"], draft.decimal) == (
        "Kontrakt",
        ...,
        ",",
    )
    for words in [
        ("holds the time", "'Zeit' ('09:00:00', '10:00:00')"),
        ("holds the side", "'Seite' ('Kauf', 'Verkauf')"),
        ("holds the price", "'Limit'"),
        ("holds the size", "'Rest'"),
        ("holds the order_id", "'Auftrag'"),
        ("'Vorgang' ('Neu', 'Streichung')",),
        ("day_first",),
        ("name no zone",),
        ("holds the date",),
    ]:
        assert asks(draft, *words), words
    with refused("no column for time"):
        orders_from(GERMAN, layout=draft)
    answers = {"date": "Tag", "time": "Zeit", "order_id": "Auftrag", "side": "Seite"}
    answers |= {"price": "Limit", "remaining": "Rest", "event": "Vorgang"}
    edited = evolve(
        eval(str(draft), {"Layout": Layout}),
        columns=draft.columns | answers,
        words={
            "side": {"Kauf": "buy", "Verkauf": "sell"},
            "event": {"Neu": "new", "Streichung": "cancel"},
        },
        day_first=True,
        **MADRID,
    )
    assert credits(orders_from(GERMAN, layout=edited)) == 1440


@pytest.mark.parametrize("container", [str, as_frame])
def test_a_plain_table_leaves_nothing_open(container):
    table = container(resting("leaves,status", "25,new", "9.53,0,cancelled"))
    draft = draft_layout(table, "orders")
    assert (draft.questions, draft) == ((), orders_from(table).layout)


def test_unknown_words_are_owed_and_not_read_as_blanks():
    table = resting("leaves,status", "25,new", "9.53,25,zap", "9.53,25,zip")
    draft = draft_layout(table, "orders")
    assert draft.words == {"status": {"zap": ..., "zip": ...}}
    with refused("'zap', 'zip'"):
        orders_from(table, layout=draft)


@pytest.mark.parametrize(
    ("kind", "table", "words", "answer"),
    [
        ("orders", resting("leaves,desk", "25,north"), "'desk' ('north')", {"ignore": ["desk"]}),
        (
            "orders",
            resting("size,qty,Size", "1,2,3"),
            "'Size'",
            {"ignore": ["Size"]},
        ),
        ("orders", resting("size,event", "25,new"), "sizes='change'", {"sizes": "change"}),
        (
            "orders",
            resting("leaves,event", "9,new", "9.53,5,filled"),
            "partial fill",
            {"words": {"event": {"filled": "fill"}}},
        ),
        (
            "orders",
            resting("size", "1", "9.53,1").replace("08:", "06:"),
            "sort=True",
            {"sort": True},
        ),
        ("orders", resting("size,account", "25,00P"), "own_accounts", {"own_accounts": ["00P"]}),
        (
            "orders",
            resting("size", "25").replace(BBVA, "X"),
            "called 'X'",
            {"symbols": {"X": BBVA}},
        ),
        ("quotes", f"{QUOTE}\n1719817200,{BBVA},9,1,10,1", "epoch", {"epoch": "s"}),
        (
            "quotes",
            hourly("bid,bid_size,ask,ask_size", "9,1.000,10,1"),
            "decimal=",
            {"decimal": ","},
        ),
        (
            "quotes",
            hourly("bid,bid_size,ask,ask_size", "950,1,953,1"),
            "whole number",
            {"price_decimals": 2},
        ),
        ("trades", traded("quantity", "5", "-5"), "signed_sizes", {"signed_sizes": True}),
        ("trades", traded("quantity,status", "5,new"), "lists_trades", {"lists_trades": True}),
        (
            "charges",
            f"date,contract,lots,fee\n2024-07-01,{BBVA},1,1\n2024-07-01,{BBVA},1,-1",
            "refunds",
            {"negative_charges": False},
        ),
        (
            "charges",
            f"date,contract,lots,fee\n2024-07-01,{BBVA},1,-1",
            "read as charges",
            {"negative_charges": True},
        ),
        (
            "exclusions",
            "kind,start,end,Issuer\nhalt,2024-07-01 10:00Z,2024-07-01 11:00Z,Acme",
            "whole market",
            {"columns": {"underlying": None}},
        ),
    ],
)
def test_each_question_goes_once_it_is_answered(kind, table, words, answer):
    assert asks(draft_layout(table, kind), words)
    assert not asks(draft_layout(table, kind, **answer), words)


BASES = {
    "orders": (ORDER, "1,buy,9.50,25", "2,sell,9.53,25", "2,sell,9.53,10"),
    "quotes": ("bid,bid_size,ask,ask_size", *["9.50,25,9.53,25"] * 3),
    "trades": ("quantity", "5", "6", "7"),
    "prices": ("price", "9.50", "9.51", "9.52"),
    "charges": ("quantity,amount", "5,0.75", "6,0.90", "7,1.05"),
}
EXTRA_COLUMNS = [
    "Desk,north,north,south",
    "status,new,new,zap",
    "event,new,new,fill",
    "status,new,new,new",
    "result,OK,OK,FAILED",
    "account,00P,00P,771",
    "date,2024-07-02,2024-07-02,2024-07-02",
    "tif,gtc,gtc,gtc",
    "Rebate,0.10,0.10,0.10",
    "fee,1,-1,1",
    "timezone,Europe/London,Europe/London,Europe/London",
    "lots,1,2,3",
]


def tables_of(kind):
    """The kind's plain table with every two of the extra columns, under two headers of time."""
    for time, first, second in product(("time", "TransactTime"), EXTRA_COLUMNS, EXTRA_COLUMNS):
        if first < second:
            rows = zip(BASES[kind], first.split(","), second.split(","), strict=True)
            yield hourly(*map(",".join, rows)).replace("time", time, 1)


@pytest.mark.parametrize("kind", BASES)
def test_every_warning_of_the_guess_is_a_question_and_comes_first(kind):
    drawn = set()
    for table in tables_of(kind):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                getattr(meffrules, f"{kind}_from")(table, **MADRID)
            except MeffError:
                continue
        given = tuple(str(warning.message) for warning in caught)
        assert draft_layout(table, kind, **MADRID).questions[: len(given)] == given, table
        drawn.update(given)
    assert len(drawn) >= 6


@pytest.mark.parametrize("header", ["TransactTime", "Stamp"])
def test_fixs_times_are_not_suggested_as_madrids(header):
    draft = draft_layout(FIX.replace("TransactTime", header), "orders")
    assert asks(draft, f"'{header}' name no zone", "tz='UTC'")
    assert not asks(draft, "Madrid")


def test_what_reading_would_warn_of_is_asked_before_the_zone_is_known():
    table = hourly("quantity,date", "5,2024-07-02")
    assert "says 2024-07-02" in draft_layout(table, "trades").questions[0]


def test_the_other_columns_left_out_share_one_question():
    table = resting("leaves,status,desk,result,venue,account", "25,new,north,FAILED,XMRV,00P")
    first, second, rest = draft_layout(table, "orders").questions
    assert ("'result'" in first + second, "own_accounts" in first + second) == (True, True)
    assert rest == "left out: 'desk' ('north'), 'venue' ('XMRV'). Is that right?"


def test_a_date_beside_an_unknown_clock_is_not_taken_for_the_time():
    table = f"date,secs,contract,bid,bid_size,ask,ask_size\n2024-07-01,32400,{BBVA},9.50,25,9.53,25"
    draft = draft_layout(table, "quotes")
    assert (draft.columns["date"], draft.columns["time"]) == ("date", ...)
    assert asks(draft, "holds the time", "'secs'")
    assert asks(draft, "`clock`")


@pytest.mark.parametrize(
    ("last", "words"),
    [(f"06:00Z,{BBVA},1,buy,9.5,1", "backwards"), ("09:00Z,FESX,1,buy,9.5,1", "skip_unknown")],
)
def test_a_fault_far_down_is_asked_about(last, words):
    rows = (f"2024-07-01 08:00:00.{n:05}Z,{BBVA},1,buy,9.5,1\n" for n in range(10_100))
    assert asks(
        draft_layout(f"{resting('size', '25')}{''.join(rows)}2024-07-01 {last}", "orders"), words
    )


def test_quotes_that_may_give_changes_only():
    table = hourly("bid,bid_size,ask,ask_size", "9.50,25,,", ",,9.53,25")
    assert asks(draft_layout(table, "quotes"), "blank side")


def test_what_no_layout_could_settle_is_refused():
    with refused("empty"):
        draft_layout("", "orders")
    with refused("'fills'", "trades"):
        draft_layout(GERMAN, "fills")
    with pytest.raises(TypeError, match=r"draft_layout.*'sizes'"):
        draft_layout(GERMAN, "quotes", sizes="total")
