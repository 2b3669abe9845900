"""A declared layout: what it can say, what it refuses, and that a result gives its own back."""

import io
import pickle
from contextlib import nullcontext
from datetime import timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from attrs import evolve
from attrs.exceptions import FrozenInstanceError

from meffrules import (
    Layout,
    credits_from,
    exclusions_from,
    orders_from,
    prices_from,
    quotes_from,
    trades_from,
)
from tests.support import BBVA, at, credits, refused, warned
from tests.support.desks import FILLS, FIX, MADRID, QUOTE, UTC, as_frame, hourly, resting, traded

ALL_DAY = 12_360
EXPORT = resting("size,status,desk", "25,new,north", "9.53,25,cancelled,north")
FIELDS = ("time", "contract", "order_id", "side", "price", "size", "status")
PINNED = Layout({field: field for field in FIELDS}, ignore=["desk"])
CONTAINERS = pytest.mark.parametrize("container", [str, as_frame, io.StringIO])


def pasted(layout):
    return eval(repr(layout), {"Layout": Layout})


def own(header, **options):
    """The layout of a table whose headers are its fields' names."""
    return Layout({field: field for field in f"time,contract,{header}".split(",")}, **options)


GUESSED = [
    (orders_from, EXPORT, {}),
    (orders_from, FIX + "20240701-08:00:00,FBBVU4P,C,B,5,2,9.70,25\n", UTC),
    (orders_from, resting("size,action", "25,A") + "2024-07-01 08:00Z,FBBVU4P,0,N,,0,R\n", {}),
    (orders_from, resting("size,filled", "35,0", "9.53,30,5", "9.53,25,10"), {}),
    (orders_from, resting("size,LastQty,event", "30,,new", "9.53,30,5,fill", "9.53,29,,amend"), {}),
    (orders_from, resting("size,is_client", "25,no", "9.53,25,yes"), {}),
    (orders_from, hourly("order_id,side,price,size", "1,buy,9.5,25", "2,sell,9.53,-25"), MADRID),
    (
        quotes_from,
        f"{QUOTE}\n15/07/2024 09:00,{BBVA},9.50,25,9.53,25".replace(",", ";").replace(".", ","),
        MADRID,
    ),
    (quotes_from, hourly("bid,bid_size,ask,ask_size,,", "9.50,25,9.53,25,a,b"), MADRID),
    (trades_from, traded(FILLS, "E1,,F,N,100", "E2,E1,G,N,60"), {}),
    (trades_from, traded("quantity,trade_id,status", "5,T1,new", "6,T2,new", "5,T1,cancelled"), {}),
    (trades_from, traded("order_id,Qty,Filled", "1,100,30", "1,100,50"), {}),
    (trades_from, traded("quantity,side,fee", "5,buy,-0.5", "-6,sell,-0.6"), {}),
    (trades_from, traded("quantity", "1", "2").replace("08:00", "09:00", 1), {}),
    (
        prices_from,
        "20240701;M3;FM01;FMIXN4;09:00:22;10992,1;1;M\n20240701;M3;2;X;09:01:00;1;1;H",
        {},
    ),
    (exclusions_from, "kind,start,end,Emisor\nhalt,2024-07-01 10:00,2024-07-01 11:00,BBVA", MADRID),
    (credits_from, "Día;Subyacente;Créditos\n15/07/2024;BBVA;12.360", {"decimal": ","}),
]


@pytest.mark.parametrize(("read", "table", "options"), GUESSED, ids=range(len(GUESSED)))
def test_a_results_layout_can_be_pasted_and_reads_the_same(read, table, options):
    guessed = read(table, **options)
    pinned = read(table, layout=pasted(guessed.layout))
    assert (list(pinned), pinned.summary) == (list(guessed), guessed.summary)
    assert pinned.layout == guessed.layout
    assert len(guessed) > 0


def test_it_holds_what_headers_and_cells_showed():
    table = "Fecha;Hora;Symbol;ClOrdID;ExecType;Side;Price;OrderQty;CumQty;is_client;Desk\n"
    table += f"15/07/2024;09:00;{BBVA};a;0;1;9,50;25;0;no;north"
    fields = "date time contract order_id event side price size filled own_account".split()
    assert orders_from(table, **MADRID).layout == Layout(
        dict(zip(fields, table.split(";"), strict=False)),
        ignore=["Desk"],
        codes={"event": "fix", "side": "fix", "own_account": "client flag"},
        tz="Europe/Madrid",
        decimal=",",
        day_first=True,
        sizes="total",
    )


def test_it_is_a_frozen_value():
    layout = evolve(
        PINNED, words={"status": {"zap": "cancelled", 3: None}}, skip_rows={"desk": ["x"]}
    )
    assert {layout, pasted(layout), pickle.loads(pickle.dumps(layout))} == {layout} != {PINNED}
    with pytest.raises(FrozenInstanceError):
        layout.tz = "UTC"
    with pytest.raises(TypeError):
        layout.columns["size"] = "desk"


@pytest.mark.parametrize(
    ("zone", "name"),
    [(ZoneInfo("Europe/Madrid"), "Europe/Madrid"), (timezone(-timedelta(hours=3)), "-03:00")],
)
def test_its_zone_can_be_pasted(zone, name):
    assert pasted(evolve(PINNED, tz=zone)).tz == name


@CONTAINERS
def test_the_order_of_columns_does_not_matter(container):
    turned = "\n".join(",".join(line.split(",")[::-1]) for line in EXPORT.split("\n"))
    assert credits(orders_from(container(turned), layout=PINNED)) == 1440


@CONTAINERS
def test_a_new_column_takes_over_nothing(container):
    table = resting("size,status,desk,Remaining Risk", "25,new,north,0")
    with refused("adds 'Remaining Risk'"):
        orders_from(container(table), layout=PINNED)
    assert (
        credits(orders_from(container(table), layout=PINNED, ignore=["Remaining Risk"])) == ALL_DAY
    )


@CONTAINERS
def test_one_error_names_every_header_and_word(container):
    table = resting("Size,status,new", "25,zip,x", "9.53,25,zap,x").replace("buy", "kauf")
    with refused("lacks 'size', 'desk'", "adds 'Size', 'new'", "'zap', 'zip'", "'kauf'"):
        orders_from(container(table), layout=PINNED)


@pytest.mark.parametrize("container", [list, iter])
def test_words_far_apart_are_named_together(container):
    header, first, second, _, _ = EXPORT.split("\n")
    lines = [header, first.replace("new", "zip"), *[second] * 51_000, second.replace("new", "zap")]
    with refused("'zap', 'zip'"):
        list(orders_from(container(lines), layout=PINNED))


def test_without_a_layout_a_refusal_lists_every_unknown_word_too():
    table = resting("size,status", "25,new", "9.53,25,zap").replace("buy", "K").replace("sell", "Z")
    with refused("row 2", "'K', 'Z'", "'zap'"):
        orders_from(table)


@pytest.mark.parametrize(
    ("table", "layout", "words"),
    [
        (resting("size,event", "25,0"), own("order_id,side,price,size,event"), "'event': 'fix'"),
        (resting("size,own_account", "25,1"), own("order_id,side,price,size,own_account"), "flag"),
        (EXPORT.replace("2024-07-01", "15/07/2024"), PINNED, "day_first"),
        (EXPORT.replace("9.50", "9.500"), PINNED, "decimal"),
        (EXPORT.replace(",25,", ",-25,"), PINNED, "negative"),
        (EXPORT, evolve(PINNED, words={"status": {"new": ...}}), "'new'"),
        (EXPORT, evolve(PINNED, words={"status": {"new": "fresh"}}), "'fresh'"),
        (EXPORT, evolve(PINNED, columns={**PINNED.columns, "account": ...}), "column for account"),
        (EXPORT, evolve(PINNED, lists_trades=True), "means nothing"),
        (EXPORT, evolve(PINNED, columns={**PINNED.columns, "price": ...}), "no column for price"),
        ("a,b\n1,2", PINNED, "adds 'a', 'b'"),
        (EXPORT.split("\n")[0] + ",x", PINNED, "adds 'x'"),
        (EXPORT, own("bid"), "no field in 'bid'"),
        (EXPORT, evolve(PINNED, codes={"status": "itch"}), "'fix' or 'feed'"),
        (EXPORT, evolve(PINNED, columns={**PINNED.columns, "size": ["a", "b"]}), "pass one"),
        (EXPORT, {"time": "time"}, "not a Layout"),
    ],
)
def test_under_a_layout_nothing_is_inferred(table, layout, words):
    with refused(words):
        orders_from(table, layout=layout)


@pytest.mark.parametrize(
    "options",
    [
        {"sizes": "x"},
        {"epoch": "s", "clock": "s"},
        {"sort": "yes"},
        {"ignore": "a"},
        {"tz": "Mars"},
    ],
)
def test_a_layout_checks_its_arguments(options):
    with refused():
        Layout({}, **options)


def test_an_ignored_column_is_not_read_whatever_it_holds():
    layout = own("order_id,side,price,size", ignore=["status", "desk"])
    assert credits(orders_from(EXPORT, layout=layout)) == ALL_DAY


def test_options_amend_a_layout():
    table = EXPORT.replace("cancelled", "zap")
    assert credits(orders_from(table, layout=PINNED, words={"status": {"ZAP": "done"}})) == 1440
    without = orders_from(table, layout=PINNED, columns={"status": None})
    assert without.layout == orders_from(table, layout=PINNED, ignore=["status"]).layout
    assert (credits(without), set(without.layout.ignore)) == (ALL_DAY, {"desk", "status"})


def test_a_word_that_drew_a_warning_cannot_be_pinned_unanswered():
    table = resting("size,status", "25,new", "9.54,25,zap", "9.53,25,zip")
    with warned("'zap', 'zip'") as caught:
        layout = orders_from(table).layout
    assert len(caught) == 1
    with refused("'zap', 'zip'"):
        orders_from(table, layout=layout)


@pytest.mark.parametrize(
    ("header", "quiet", "later", "earned"),
    [("size,tif", "25,", "9.53,25,ioc", 1440), ("size,status", "25,", "9.53,25,cancelled", 1440)],
)
def test_a_column_that_is_empty_today_is_read_tomorrow(header, quiet, later, earned):
    layout = orders_from(resting(header, quiet)).layout
    assert credits(orders_from(resting(header, quiet, later), layout=layout)) == earned


@pytest.mark.parametrize("fills", ["filled", "last_qty"])
def test_a_day_with_no_fill_does_not_settle_the_sizes(fills):
    layout = orders_from(resting(f"qty,{fills},event", "40,0,new")).layout
    table = resting(f"qty,{fills},event", "40,0,new", "9.53,30,10,fill", "9.53,30,10,replaced")
    with refused("sizes='remaining'"):
        orders_from(table, layout=layout)
    assert credits(orders_from(table, layout=layout, sizes="remaining")) == ALL_DAY


def test_a_day_with_no_fill_does_not_make_orders_trades():
    header = "order_id,qty,status,trade id"
    quiet = trades_from(hourly(header, "1,5,new,", "1,5,cancelled,"), **MADRID)
    table = hourly(header, "1,5,new,", "2,7,new,", "2,7,filled,T")
    assert [t.quantity for t in (*quiet, *trades_from(table, layout=quiet.layout))] == [7]


@pytest.mark.parametrize(("first", "is_refused"), [("pending", True), ("new", False)])
def test_a_stream_may_find_a_column_late_only_if_it_said_nothing_before(first, is_refused):
    header, bid, ask, *_ = resting("size,Info", f"25,{first}").split("\n")
    lines = iter(
        [header, bid, *[ask] * 51_000, ask.replace(first, "cancelled").replace("07:", "08:")]
    )
    with refused("the column of status") if is_refused else nullcontext():
        assert credits(orders_from(lines)) == 1440


@CONTAINERS
@pytest.mark.parametrize(("sizes", "expected"), [("total", 2880), ("change", ALL_DAY)])
def test_a_replacement_may_include_earlier_fills(container, sizes, expected):
    table = resting("size,event", "30,new", "9.53,3,fill", "9.53,27,replaced")
    assert credits(orders_from(container(table), sizes=sizes)) == expected


@CONTAINERS
def test_rows_are_skipped_by_a_word(container):
    table = resting("size,Activity", "25,Orders", "9.53,3,FILLS", "9.53,0,")
    orders = orders_from(container(table), skip_rows={"activity": ["Fills", None]})
    assert (credits(orders), orders.unscored[0].count) == (ALL_DAY, 2)
    with refused("'Kind'"):
        orders_from(container(table), skip_rows={"Kind": ["Fills"]})


@CONTAINERS
def test_a_sign_gives_the_side(container):
    table = hourly("order_id,price,size", "1,9.50,25", "2,9.53,-25", "2,9.53,-24")
    layout = own("order_id,price,size", signed_sizes=True, **MADRID)
    assert credits(orders_from(container(table), layout=layout)) == 1440


def test_a_minus_that_may_be_a_reduction_is_refused():
    with refused("other sales are negative"):
        orders_from(resting("size", "25", "9.53,-25"))


@CONTAINERS
@pytest.mark.parametrize(
    ("clock", "cell", "earned"),
    [
        ("s", "36000", 10_920),
        ("s", "36000.25", 10_918),
        ("ms", "36000000", 10_920),
        ("hhmmss", "100000", 10_920),
        ("hhmmss", "90005", ALL_DAY - 2),
        ("hhmmssmmm", "90005001", ALL_DAY - 4),
    ],
)
def test_a_clock_counts_from_midnight(container, clock, cell, earned):
    table = f"date,{QUOTE}\n2024-07-01,{cell},{BBVA},9.50,25,9.53,25"
    assert credits(quotes_from(container(table), clock=clock, **MADRID)) == earned


def test_a_clock_past_the_day_is_refused():
    with refused("within a day"):
        quotes_from(f"date,{QUOTE}\n2024-07-01,90000,{BBVA},9.5,25,9.53,25", clock="s", **MADRID)


@CONTAINERS
def test_prices_may_imply_their_decimals(container):
    table = hourly("bid,bid_size,ask,ask_size", "95000,25,95300,25")
    (update,) = quotes_from(container(table), price_decimals=4, **MADRID)
    assert update.quote.ask == Decimal("9.53")
    with refused("price_decimals"):
        quotes_from(container(table.replace("95300", "9.53")), price_decimals=4, **MADRID)


def test_an_acknowledgement_takes_its_blanks_from_the_pending_row():
    rows = ["1,buy,9.50,25,new", "2,sell,9.53,25,pending new", "2,,,,ack"]
    rows += ["2,,9.90,,pending replace", "2,,,,rejected", "2,,,,restated"]
    rows += ["2,,9.55,,pending replace", "2,,,,replaced"]
    table = hourly("order_id,side,price,size,event", *rows)
    # Two credits from 11:00, and one from 16:00 to 17:35.
    assert credits(orders_from(table, blanks_from_pending=True, **MADRID)) == 5 * 1440 + 1140
    with refused("missing"):
        orders_from(table, **MADRID)


@pytest.mark.parametrize(("field", "lots"), [("quantity", [3, 5]), ("filled", [3, 2])])
def test_a_fills_own_quantity_against_a_running_total(field, lots):
    table = hourly("order_id,Done", "1,3", "1,5")
    columns = {"time": "time", "contract": "contract", "order_id": "order_id", field: "Done"}
    assert [t.quantity for t in trades_from(table, layout=Layout(columns, **MADRID))] == lots


def test_a_list_of_trades_must_say_that_it_is_one():
    table, layout = traded("quantity,status", "5,confirmed"), own("quantity,status")
    with warned("lists_trades=True"):
        assert not trades_from(table, layout=layout)
    assert trades_from(table, layout=layout, lists_trades=True)[0].time == at("10:00")


@pytest.mark.parametrize(
    "note", ["(2 rows affected)", "*** End of report ***", "Times are UTC.,,", "2 rows,,"]
)
def test_a_note_under_a_table_is_counted(note):
    trades = trades_from(f"{traded('quantity', '1', '2')}\n{note}")
    assert (len(trades), trades.unscored[0].explanation) == (2, "it is a note")


@pytest.mark.parametrize("start", ["2024-07-01 08:0", "BBVA SEP24", "Jul 1"])
def test_a_row_cut_short_is_no_note(start):
    with refused("1 fields"):
        trades_from(f"{traded('quantity', '1')}\n{start}")


def test_many_records_print_briefly():
    trades = trades_from(traded("quantity", *"123456789"))
    assert (repr(trades), str(trades).split("\n")[::6]) == (
        "<9 records>",
        ["9 records", "  and 4 more"],
    )


@pytest.mark.parametrize("meaning", ["ended", "suspended", "clear"])
def test_the_manuals_meanings_can_be_used_as_words(meaning):
    table = EXPORT.replace("cancelled", "zap")
    assert credits(orders_from(table, words={"status": {"zap": meaning}})) == 1440
