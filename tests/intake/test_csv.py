"""A quote, an order and a trade sample, saved in the ways that people save files."""

import csv
import io
import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pandas as pd
import pytest

from meffrules import (
    Exclusion,
    FastMarket,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    RecordError,
    ReportedCredits,
    Trade,
    credits_from,
    exclusions_from,
    fast_markets_from,
    orders_from,
    parse_code,
    prices_from,
    quotes_from,
    trades_from,
)
from tests.support import BBVA, at, refused

TZ = "Europe/Madrid"
DAY = date(2024, 7, 15)
NINE, TEN = at("09:00", DAY), at("10:00:00.25", DAY)

SAMPLES = {
    "quotes": (
        quotes_from,
        """time,contract,bid,bid_size,ask,ask_size
2024-07-15 09:00:00,FBBVU4P,9.50,25,9.53,1500
2024-07-15 10:00:00.250,FITXDZ4,,,1.545,10
""",
        "Hora,Contrato,Precio compra,Volumen compra,Precio venta,Volumen venta",
        (
            QuoteUpdate(NINE, BBVA, Quote("9.50", 25, "9.53", 1500)),
            QuoteUpdate(TEN, "FITXDZ4", Quote(None, 0, "1.545", 10)),
        ),
    ),
    "orders": (
        orders_from,
        """time,contract,order_id,side,price,size,own_account
2024-07-15 09:00:00,FBBVU4P,A1,buy,9.50,1500,true
2024-07-15 10:00:00.250,FITXDZ4,A2,sell,1.545,10,false
""",
        "Fecha y hora,Código,Nº orden,Sentido,Precio,Volumen,Cuenta propia",
        (
            OrderUpdate(NINE, BBVA, "A1", "buy", "9.50", 1500),
            OrderUpdate(TEN, "FITXDZ4", "A2", "sell", "1.545", 10, False),
        ),
    ),
    "trades": (
        trades_from,
        """time,contract,quantity,own_account
2024-07-15 09:00:00,CIBX 8000U24,1500,true
2024-07-15 10:00:00.250,FITXDZ4,10,false
""",
        "Hora,Contrato,Cantidad,Propia",
        (Trade(NINE, "CIBX 8000U24", 1500), Trade(TEN, "FITXDZ4", 10, False)),
    ),
}


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def words(**replacements):
    return lambda text: re.sub(r"\w+", lambda word: replacements.get(word[0], word[0]), text)


def as_in_spain(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "as it is": str,
    "utf-8": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "mark left in the text": lambda text: "\ufeff" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252 title": lambda text: f"Órdenes del día, en €\n\n{text}".encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": as_in_spain,
    "separator line": lambda text: "sep=;\n" + as_in_spain(text),
    "quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "spaces": each_line(lambda line: line.replace(",", " , ")),
    "empty rows": each_line(lambda line: f"{line}\n\n  \n,,,"),
    "capitals": str.upper,
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "extra columns": each_line(lambda line: f'x,{line},"two\nlines",'),
    "header twice": lambda text: text + "\ufeff" + text.split("\n")[0],
    "day first": lambda text: text.replace("2024-07-15", "15/07/2024"),
    "month first": lambda text: text.replace("2024-07-15", "7/15/2024"),
    "fix": lambda text: words(buy="1", sell="2", true="Y", false="N")(
        text.replace("2024-07-15 ", "20240715-")
    ),
    "date column": lambda text: "date," + text.replace("2024-07-15 ", "2024-07-15,"),
    "spanish words": words(buy="Compra", sell="Venta", true="VERDADERO", false="FALSO"),
    "floats": lambda text: text.replace("1500", "1500.0").replace("9.50", "9.500000000000002"),
    "grouped by spaces": lambda text: as_in_spain(text).replace("1500", "1\u00a0500"),
    "open text file": io.StringIO,
    "open binary file": lambda text: io.BytesIO(text.encode("utf-16")),
    "lines": str.splitlines,
    "csv.reader": lambda text: csv.reader(io.StringIO(f"A title\n{text}")),
    "csv.DictReader": lambda text: csv.DictReader(io.StringIO(f"\ufeff{text}")),
    "mappings": lambda text: list(csv.DictReader(io.StringIO(text))),
    "pandas": lambda text: pd.read_csv(io.StringIO(text + ",,,\n")),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("sample", SAMPLES)
def test_an_ordinary_file_reads_as_a_clean_one(sample, way):
    read, text, _, expected = SAMPLES[sample]
    confirmed = {"time": "time"} if way == "fix" else None  # FIX's spelling, but Madrid's clock
    assert tuple(read(SAVED[way](text), tz=TZ, columns=confirmed)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_spanish_headers(sample, encoding):
    read, text, header, expected = SAMPLES[sample]
    saved = as_in_spain(header + text[text.index("\n") :]).encode(encoding)
    assert read(saved, tz=TZ) == expected


def time_read(*cells, **options):
    table = {"time": cells, "contract": [BBVA] * len(cells), "quantity": [1] * len(cells)}
    return trades_from(table, **options)[0]


@pytest.mark.parametrize(
    ("cell", "options", "expected"),
    [
        ("2024-07-01T07:00:00Z", {}, "09:00:00"),
        ("2024-07-01T03:30:00.000000001-0330", {}, "09:00:00.000000001"),
        ("2024-07-01 09:00:00,5 CEST", {}, "09:00:00.5"),
        ("20240701-07:00:00.123456", {"tz": "UTC"}, "09:00:00.123456"),
        ("20240701T090000", {"tz": TZ}, "09:00:00"),
        ("01/07/2024 09:00:00", {"tz": TZ, "day_first": True}, "09:00:00"),
        ("7/1/24 1:05 PM", {"tz": TZ, "day_first": False}, "13:05:00"),
        ("01.07.2024 12:05:00:123 a. m.", {"tz": TZ}, "00:05:00.123"),
        ("1 de julio de 2024, 9:00", {"tz": TZ}, "09:00:00"),
        ("01-jul-24 9:00", {"tz": TZ}, "09:00:00"),
        ("Jul 1, 2024 09:00", {"tz": TZ}, "09:00:00"),
        (datetime(2024, 7, 1, 7), {"tz": UTC}, "09:00:00"),
        (1719817200.25, {"epoch": "s"}, "09:00:00.25"),
        ("1719817200000000001", {"epoch": "ns"}, "09:00:00.000000001"),
    ],
)
def test_times(cell, options, expected):
    assert time_read(cell, **options) == Trade(
        pd.Timestamp(f"2024-07-01 {expected}+02:00"), BBVA, 1
    )


def test_another_row_can_settle_the_order_of_day_and_month():
    assert time_read("01/07/2024 9:00", "15/07/2024 9:00", tz=TZ).time.month == 7
    assert time_read("01/07/2024 9:00", "01/15/2024 9:00", tz=TZ).time.month == 1
    assert time_read("07/07/2024 9:00", tz=TZ).time.month == 7


@pytest.mark.parametrize(
    ("cell", "options", "words"),
    [
        ("2024-07-01 09:00:00", {"tz": None}, "pass tz"),
        ("01/07/2024 09:00:00", {}, "day_first"),
        ("15/07/24 09:00:00", {}, "day_first"),
        ("15/07/2024 09:00:00", {"day_first": False}, "no date"),
        (1719817200, {}, "epoch"),
        (1719817200, {"epoch": "ms"}, "check `epoch`"),
        (1.7198172e18, {"epoch": "ns"}, "no exact time"),
        ("2024-07-01", {}, "no date and time"),
        ("09:00:00", {}, "`date` column"),
        ("2024-07-01 25:00:00", {}, "no time"),
        ("2024-07-01 13:00 PM", {}, "no time"),
        ("2024-07-01 09:00:00.1234567891234", {}, "no date and time"),
        ("yesterday 09:00", {}, "no date"),
        ("2024-10-27 02:30:00", {}, "skip or repeat"),
        ("2024-03-31 02:30:00", {}, "skip or repeat"),
        (datetime(1970, 1, 1, tzinfo=UTC), {}, "year"),
        ("", {}, "missing"),
    ],
)
def test_times_refused(cell, options, words):
    with refused("row 1, column 'time'", words, kind=RecordError):
        time_read(cell, **{"tz": TZ} | options)


def quote_read(*cells, **options):
    text = "time;contract;bid;bid_size;ask;ask_size\n" + ";".join(
        ["2024-07-15 9:00", "FITXDZ4", *cells]
    )
    (update,) = quotes_from(text, tz=TZ, **options)
    return update.quote


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (("1.250", "10", "1.545", "10"), {}, ("1.25", 10, "1.545", 10)),
        (("1,250", "10", "1,545", "10"), {}, ("1.25", 10, "1.545", 10)),
        (("1,25", "1.000", "1,545", "10"), {}, ("1.25", 1000, "1.545", 10)),
        (("1.25 €", "1,000", "1.234,5", "1e1"), {"decimal": None}, None),
        (("1.25", "1,000", "1,234.5", "1e1"), {}, ("1.25", 1000, "1234.5", 10)),
        (("1", "1.000", "2 €", "10"), {"decimal": ","}, (1, 1000, 2, 10)),
        (("1", "1.000", "2", "10"), {"decimal": "."}, (1, 1, 2, 10)),
        (("NaN", "10", "0", "0"), {}, (None, 0, None, 0)),
        (("NULL", "\\N", "-", "n/a"), {}, (None, 0, None, 0)),
    ],
)
def test_numbers(cells, options, expected):
    if expected is None:
        with refused("ambiguous", "decimal="):
            quote_read(*cells, **options)
    else:
        assert quote_read(*cells, **options) == Quote(*expected)


@pytest.mark.parametrize(
    ("cells", "options", "column", "words"),
    [
        (("1.25", "1.000", "2", "10"), {}, "bid_size", "decimal="),
        (("1.25", "10", "2", "10"), {"decimal": ","}, "bid", "does not fit"),
        (("1.25", "10", "2", "-1"), {}, "ask_size", "negative"),
        (("1.25", "2.5", "2", "10"), {}, "bid_size", "fraction"),
        (("1.25", "", "2", "10"), {}, "bid_size", "no size"),
        (("1.25", "10", "2.0005", "10"), {}, "ask", "off the tick"),
        (("-1.25", "10", "2", "10"), {}, "bid", "negative"),
        (("inf", "10", "2", "10"), {}, "bid", "finite"),
        (("#DIV/0!", "10", "2", "10"), {}, "bid", "finite"),
        (("1.2.3", "10", "2", "10"), {}, "bid", "finite"),
        (("1e999999", "10", "2", "10"), {}, "bid", "limit"),
        (("1", "1e999999", "2", "10"), {}, "bid_size", "limit"),
        (("1" * 201, "10", "2", "10"), {}, "bid", "200 characters"),
    ],
)
def test_errors_give_the_row_column_and_value(cells, options, column, words):
    with refused(words, kind=RecordError) as caught:
        quote_read(*cells, **options)
    value = cells[["bid", "bid_size", "ask", "ask_size"].index(column)]
    assert (caught.value.row, caught.value.column, caught.value.value) == (2, column, value)


QUOTES = SAMPLES["quotes"][1]
ROW = "2024-07-15 11:00:00,FBBVU4P,9.50,25,9.53,25"


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (QUOTES + ROW.replace(".", ","), {}, ["row 4", "8 fields"]),
        (QUOTES + ROW[:-8], {}, ["row 4", "4 fields"]),
        (csv.DictReader(io.StringIO(QUOTES + ROW[:-8])), {}, ["row 4", "4 fields"]),
        (list(csv.DictReader(io.StringIO(f"{QUOTES}{ROW},1"))), {}, ["row 3", "more fields"]),
        (QUOTES.replace("\n", ",1\n") + ROW[:-1], {}, ["row 4", "6 fields"]),
        (f'{QUOTES}"{ROW}\n{ROW}', {}, ["row 4", "quotes"]),
        (QUOTES + ROW.replace("11:", "08:"), {}, ["row 4", "backwards", "sort=True"]),
        (QUOTES.replace("FBBVU4P", "FBBVU4"), {}, ["row 2", "'contract'", "C or P"]),
        ("date," + QUOTES.replace("07-15 ", "06-31,"), {}, ["row 2", "'date'", "2024-06-31"]),
        (QUOTES.replace("ask,", "x,"), {}, ["no column for ask", "columns="]),
        (QUOTES.replace("\n", ",BID\n"), {}, ["'bid' and 'BID'"]),
        (csv.DictReader(io.StringIO(as_in_spain(QUOTES))), {}, ["separator"]),
        (QUOTES, {"columns": {"bid": "px"}}, ["no column for bid"]),
        (QUOTES, {"columns": {"px": "py"}}, ["no field"]),
        (QUOTES, {"tz": "Madrid"}, ["'Madrid'"]),
        (QUOTES, {"decimal": ";"}, ["decimal"]),
        (QUOTES, {"epoch": "days"}, ["epoch"]),
        ("quotes.csv", {}, ["opens nothing"]),
        ("", {}, ["empty"]),
        (io.StringIO(), {}, ["empty"]),
        ("," * 100_001, {}, ["limit"]),
        (b"PK\x03\x04", {}, ["workbook"]),
        (QUOTES.encode("utf-16")[:-1], {}, ["cut short"]),
        (QUOTES.encode("utf-16").decode("cp1252"), {}, ["UTF-16"]),
        (io.TextIOWrapper(io.BytesIO(b"\xd3rdenes"), "utf-8"), {}, ["'rb'"]),
        (None, {}, ["no table"]),
        ([(1, 2)], {}, ["column names"]),
    ],
    ids=lambda value: "-".join(value) if type(value) is list and type(value[0]) is str else "",
)
def test_tables_refused(table, options, words):
    with refused(*words):
        quotes_from(table, **{"tz": TZ} | options)


def test_columns_can_be_named_either_way_round():
    text = QUOTES.replace("bid,", '"Our\npx",')
    for columns in ({"bid": "our px"}, {"Our px": "bid"}):
        assert quotes_from(text, tz=TZ, columns=columns) == SAMPLES["quotes"][3]


def test_sorting_is_stable():
    rows = [
        ROW.replace("11:", f"{hour}:")[:-2] + size
        for hour, size in [(12, "1"), (10, "3"), (10, "2")]
    ]
    updates = quotes_from([QUOTES.split("\n")[0], *rows], tz=TZ, sort=True, newest_first=False)
    assert [update.quote.ask_size for update in updates] == [3, 2, 1]


def order_rows(header, *rows, **options):
    text = "\n".join(
        [f"time;contract;{header}", *(f"2024-07-15 9:00;{BBVA};{row}" for row in rows)]
    )
    return orders_from(text, tz=TZ, **options)


@pytest.mark.parametrize(
    ("header", "value", "own"),
    [
        ("notes", "client", True),
        ("cuenta", "Cuenta de terceros", False),
        ("is_own_account", "0", False),
        ("Propia/Terceros", "Cliente", False),
        ("Tipo de cuenta", "Propia", True),
        ("Tipo de cuenta", "T", None),
        ("AccountType", "1", None),
        ("own_account", "", None),
    ],
)
def test_whose_account_it_is(header, value, own):
    table = f"order_id;side;price;size;{header}", f"1;buy;9;5;{value}"
    if own is None:
        with refused("row 2", header):
            order_rows(*table)
    else:
        assert order_rows(*table)[0].own_account is own


def test_the_more_telling_column_wins():
    (order,) = order_rows("id;ClOrdID;side;price;LastPx;size;LeavesQty", "1;A;buy;9;8;50;20")
    assert (order.order_id, order.price, order.size) == ("A", 9, 20)
    fill = f"time,contract,quantity,LastQty,price,LastPx\n2024-07-15 9:00,{BBVA},100,5,9,8"
    assert (trades_from(fill, tz=TZ)[0].quantity, prices_from(fill, tz=TZ)[0][2]) == (5, 8)


def test_order_ids():
    header = "order_id;side;price;size;cuenta"
    placed, removed = order_rows(header, "7.0;1;9;5;A", "7;;;0;", own_accounts=["A"])
    assert (placed.order_id, removed.order_id, removed.size) == ("7", "7", 0)
    reused = "7;1;9;5;A", "7;2;10;5;B"
    with refused("row 3", "'A'", "'account'"):
        order_rows(header, *reused)
    orders = order_rows(header, *reused, columns={"account": "cuenta"}, own_accounts=["A", "B"])
    assert [order.order_id for order in orders] == [("A", "7"), ("B", "7")]
    for shortened in ("2,02407E+13", "2E+11"):
        with refused("lost digits"):
            order_rows(header, f"{shortened};1;9;5;A")


def test_the_other_tables():
    windows = "Fecha;Valor;Hora de inicio;Hora de fin\n15/07/2024;Meliá;9:00;10:00:00,25"
    assert fast_markets_from(windows.encode("cp1252"), tz=TZ) == (FastMarket("Meliá", NINE, TEN),)
    span = "2024-07-15 9:00,2024-07-15 10:00:00.25"
    text = f"tipo,start,end,ticker,contract\nSubasta de apertura,{span},,\n"
    text += f"halt,{span},SAN,\nMEMBER_TECHNICAL,{span},,{BBVA}"
    assert exclusions_from(text, tz=TZ) == (
        Exclusion("auction", NINE, TEN),
        Exclusion("halt", NINE, TEN, "SAN"),
        Exclusion("member-technical", NINE, TEN, contract=BBVA),
    )
    prices = prices_from("time,contract,price\n2024-07-15 9:00,FSANDZ4,0.1", tz=TZ, sort=True)
    assert prices == ((NINE, parse_code("FSANDZ4"), Decimal("0.1")),)
    reported = credits_from("Día;Subyacente;Créditos\n15/07/2024;BBVA;12.360", decimal=",")
    assert reported == (ReportedCredits(DAY, 12360, "BBVA"),)


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (fast_markets_from, "underlying,start,end\nSAN,2024-07-15 9:00,2024-07-15 8:00", "'end'"),
        (
            fast_markets_from,
            "underlying,start,end\nÁóïè,2024-07-15 9:00,2024-07-15 9:10",
            "encoding",
        ),
        (
            exclusions_from,
            "kind,start,end\nIT in auction,2024-07-15 9:00,2024-07-15 9:10",
            "'kind'",
        ),
        (trades_from, "time,contract,quantity\n2024-07-15 9:00,SIBXN4Q4,1", "legs"),
        (trades_from, "time,contract,quantity\n2024-07-15 9:00,FIBXN4,0", "'quantity'"),
        (
            trades_from,
            "Fecha,Hora envío,contract,quantity\n15/07/2024 0:00,17:00,FIBXN4,1",
            "dates alone",
        ),
    ],
)
def test_faults_in_the_other_tables(read, text, words):
    with refused("row 2", words):
        read(text, tz=TZ)
