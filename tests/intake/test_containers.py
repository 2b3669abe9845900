"""The same data gives the same answer in every container, and no other library's error escapes."""

import csv
import io
import sqlite3
from datetime import date, datetime
from decimal import Decimal
from functools import partial

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from meffrules import MeffError, draft_layout, orders_from, quotes_from, trades_from
from meffrules.intake.layouts.kinds import TRADES
from meffrules.intake.options import request_for
from meffrules.intake.pipeline import BULK_CSV_FROM
from meffrules.intake.sources.containers import open_table
from meffrules.scoring.batches import Run
from tests.support import BBVA, at, credits, refused, warned
from tests.support.desks import MADRID, QUOTE, resting

TEXT = resting("size,status", "25,new", "9.53,25,cancelled")
FRAME = pd.read_csv(io.StringIO(TEXT))


class BareCursor:
    """No more than PEP 249 asks for."""

    def __init__(self):
        self.description = [(name, *[None] * 6) for name in FRAME]
        self._rows = iter(FRAME.itertuples(index=False))

    def fetchone(self):
        return next(self._rows, None)


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    times = [datetime(2024, 7, 1, hour) for hour in (9, 9, 10)]
    for row in (["Órdenes de julio"], [], list(FRAME), *FRAME.assign(time=times).values.tolist()):
        book.active.append(row)
    book.save(saved)
    return saved


def run_ends():
    table = pa.Table.from_pandas(FRAME)
    return table.set_column(1, "contract", pc.run_end_encode(table["contract"]))


CONTAINERS = {
    "bare cursor": BareCursor,
    "relation": lambda: duckdb.from_df(FRAME),
    "duckdb cursor": lambda: duckdb.connect().register("t", FRAME).execute("from t"),
    "sheet": lambda: openpyxl.load_workbook(workbook()).active.iter_rows(values_only=True),
    "read_excel": lambda: pd.read_excel(workbook()),
    "no header row": lambda: pd.read_csv(io.StringIO(TEXT), header=None),
    "lines of bytes": lambda: TEXT.encode().splitlines(),
    "shuffled series": lambda: dict(FRAME) | {"status": FRAME.status[::-1]},
    "one value for a column": lambda: FRAME.to_dict("list") | {"trader": "ana"},
    "sparse mappings": lambda: [
        *FRAME[:2].drop(columns="status").to_dict("records"),
        {"time": at("10:00"), "contract": BBVA, "order_id": "2", "status": "cancelled"},
    ],
    "int128": lambda: pl.from_pandas(FRAME).cast({"order_id": pl.Int128, "size": pl.Int128}),
    "run ends": run_ends,
    "a list column": lambda: pl.from_pandas(FRAME).with_columns(tags=pl.lit(["a"]), nothing=None),
    "list cells": lambda: FRAME.assign(tags=[[1], {}, np.arange(2)]),
    "categories": lambda: FRAME.astype("category"),
    "polars enums": lambda: pl.from_pandas(FRAME).cast(
        {"status": pl.Enum(["new", "zap", "cancelled"])}
    ),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(name):
    assert credits(orders_from(CONTAINERS[name](), **MADRID)) == 1440


def test_a_relation_can_be_read_again():
    relation = duckdb.from_df(FRAME)
    assert orders_from(relation) == orders_from(relation) == orders_from(FRAME)


def closed(file):
    file.close()
    return file


def spent_connection():
    connection = sqlite3.connect(":memory:")
    FRAME.to_sql("t", connection, index=False)
    cursor = connection.execute("select * from t")
    connection.close()
    return cursor


FAR = pa.array([10**12] * 3, pa.timestamp("s", "UTC"))
REFUSED = {
    "closed text": (lambda: closed(io.StringIO(TEXT)), "closed file"),
    "closed bytes": (lambda: closed(io.BytesIO()), "closed file"),
    "closed database": (spent_connection, "closed database"),
    "no query": (lambda: sqlite3.connect(":memory:").cursor(), "SELECT"),
    "year 33658": (lambda: pa.Table.from_pandas(FRAME).set_column(0, "time", FAR), "year 33658"),
    "year 1": (lambda: FRAME.assign(time="0001-01-01 00:00+14:00"), "outside"),
    "list of prices": (
        lambda: pl.from_pandas(FRAME).with_columns(pl.concat_list("price")),
        "not a number",
    ),
    "list of codes": (
        lambda: pl.from_pandas(FRAME).with_columns(pl.concat_list("contract")),
        "'contract'",
    ),
    "list of ids": (lambda: FRAME.assign(order_id=[[1]] * 3), "cannot name"),
    "list of dates": (lambda: FRAME.assign(time="09:00:00", date=[[1]] * 3), "no date"),
    "csv.Error": (lambda: csv.DictReader(io.StringIO("x" * 200_000)), "field limit"),
    "float32 ids": (lambda: FRAME.to_dict("list") | {"order_id": np.float32([1, 2, 2])}, "float32"),
    "other labels": (lambda: dict(FRAME) | {"size": FRAME["size"].set_axis([7, 8, 9])}, "labels"),
    "a row of text": (lambda: [list(FRAME), "x"], "no row"),
    "a late key": (
        lambda: iter(
            [FRAME.drop(columns="status").iloc[0].to_dict()] * 50_002 + [FRAME.iloc[2].to_dict()]
        ),
        "only some rows",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name):
    make, words = REFUSED[name]
    with refused(words):
        list(orders_from(make(), **MADRID))


@pytest.mark.filterwarnings("ignore:a new order takes the id")
def test_ids_that_were_once_float32():
    with warned("float32"):
        orders_from(
            FRAME.assign(order_id=np.float32([2**25, 2**25 + 1, 2**25 + 1]).tolist()).to_dict(
                "records"
            )
        )


@pytest.mark.parametrize("container", [list, iter, "\n".join])
def test_a_late_row_settles_what_the_first_leave_open(container):
    lines = [
        "time;contract;quantity",
        *[f"01/07/2024 10:00;{BBVA};1"] * 3,
        f"15/07/2024 10:00;{BBVA};1",
    ]
    assert trades_from(container(lines), **MADRID)[0].time.date() == date(2024, 7, 1)
    lines = [QUOTE.replace(",", ";"), *[f"01/07/2024 10:00;{BBVA};9;1.000;10;25"] * 10_001]
    first = next(
        iter(quotes_from(container([*lines, f"15/07/2024 10:00;{BBVA};9,5;1;10;1"]), **MADRID))
    )
    assert (first.time, first.quote.bid_size) == (at("10:00"), 1000)


LATE = [
    ("01.07.2024 10:00;FSANDZ4;1;1;2;1", "07.15.2024 10:00;FSANDZ4;1;1;2;1"),
    ("2024-07-01 10:00;FSANDZ4;1.250;1;2;1", "2024-07-01 10:00;FSANDZ4;1,5;1;2;1"),
]


@pytest.mark.parametrize(("first", "last"), LATE)
@pytest.mark.parametrize(
    "container", [list, "\n".join, lambda lines: io.StringIO("\n".join(lines))]
)
def test_a_late_row_changes_the_guess_as_it_would_in_a_short_table(first, last, container):
    header = QUOTE.replace(",", ";")
    long = quotes_from(container([header, *[first] * 10_000, last]), **MADRID)
    short = quotes_from([header, first, last], **MADRID)
    assert (long[0], long.layout) == (short[0], short.layout)


@pytest.mark.parametrize(("first", "last"), LATE)
def test_a_stream_cannot_go_back_to_change_its_guess(first, last):
    with refused("ambiguous", "pass a layout"):
        list(quotes_from(iter([QUOTE.replace(",", ";"), *[first] * 50_001, last]), **MADRID))


@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: f"Órdenes\r\n\r\n{text}".replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
        lambda text: text.replace(",buy,", ', "buy",'),
        lambda text: text + ",,,,,,\n" + text.split("\n")[0] + "\nTotal,,,,,9,\n",
    ],
)
def test_a_long_file_reads_as_a_short_one(saved):
    filler = f"2024-07-01 08:00:01Z,{BBVA},1,buy,9.50,25,open\n"
    text = TEXT.replace(":00Z", ":00:00Z") + filler * (BULK_CSV_FROM // len(filler))
    orders = orders_from(saved(text))
    assert (credits(orders), orders[:3]) == (1440, orders_from(TEXT)[:])


def test_frames_and_long_files_are_measured_in_bulk():
    rows = TEXT.split("\n")
    long = "\n".join(
        [*rows[:-1], *[rows[1].replace("07:", "09:")] * 15_000, ",,,,,,", "x,FESX,,,,,"]
    )
    for table in (FRAME, long, pd.read_csv(io.StringIO(long))):
        assert isinstance(next(orders_from(table, skip_unknown=True).parts()), Run)


@pytest.mark.parametrize(
    "container", [lambda row: ",".join(row) + "\n", lambda row: [row] * 101, dict.fromkeys]
)
def test_a_wide_table_with_no_header_is_refused(container):
    row = [str(number % 10) for number in range(45_000)]
    with refused("no column for time"):
        quotes_from(container(row if container is not dict.fromkeys else range(45_000)))


def with_column(name, array):
    table = pa.Table.from_pandas(FRAME)
    return table.set_column(table.column_names.index(name), name, array)


def dictionaries(*chunks, index=None, nulls="mask"):
    encoded = [pa.array(chunk, pa.string()).dictionary_encode(nulls) for chunk in chunks]
    return pa.chunked_array(
        c.cast(pa.dictionary(index or pa.int32(), pa.string())) for c in encoded
    )


PRICES = [Decimal("9.50"), Decimal("9.53"), None]
ARROW = {
    "decimal32": ("price", pa.array(PRICES, pa.decimal32(6, 2))),
    "decimal64": ("price", pa.array(PRICES, pa.decimal64(12, 4))),
    "decimal256": ("price", pa.array(PRICES, pa.decimal256(50, 4))),
    "decimal64 sizes": ("size", pa.array([Decimal(25)] * 3, pa.decimal64(5, 0))),
    "coded decimals": ("price", pa.array(PRICES, pa.decimal128(6, 2)).dictionary_encode()),
    "coded numbers": ("size", pa.chunked_array([[25], [25, None]]).dictionary_encode("encode")),
    "null indices": ("status", dictionaries(["new", None], ["cancelled"])),
    "null values": ("status", dictionaries(["new", None], ["cancelled"], nulls="encode")),
    "narrow indices": ("status", dictionaries([None], [], ["new", "cancelled"], index=pa.int8())),
    "a null side": ("side", dictionaries(["buy"], ["sell", None], nulls="encode")),
}


@pytest.mark.parametrize("name", ARROW)
@pytest.mark.filterwarnings("ignore:a row with no event")
def test_arrows_rarer_types(name):
    assert credits(orders_from(with_column(*ARROW[name]))) == 1440


ODD = [
    pa.array([None] * 3),
    pa.array([b"\xff", b"a", None]),
    pa.array([{"a": 1}] * 3),
    pa.array([[1], [], None]),
    pa.array([(1, 2, 3)] * 3, pa.month_day_nano_interval()),
    pa.array([2**62, 0, None], pa.duration("s")),
    pa.array([2**31 - 1, 0, None], pa.date32()),
    pa.array([2**62, 0, None], pa.timestamp("s", "Mars/Olympus")),
    pa.array([2**64 - 1, 0, None], pa.uint64()),
    pa.array(np.float16([1, 2, 3])),
    pa.array([b"\xff", b"a", b"b"]).view(pa.string()),
    pa.array([True, False, None]).dictionary_encode(),
    pa.array([b"0123456789abcdef"] * 3, pa.uuid()),
]


@pytest.mark.parametrize("array", ODD, ids=lambda array: str(array.type))
@pytest.mark.filterwarnings("ignore::meffrules.MeffWarning")
def test_no_arrow_error_gets_out(array):
    outcomes = set()
    tables = [with_column(name, array) for name in FRAME]
    for table in [*tables, pa.Table.from_pandas(FRAME).append_column("x", array)]:
        for read in (orders_from, trades_from, partial(draft_layout, kind="orders")):
            try:
                read(table)
            except MeffError:
                outcomes.add("refused")
    assert outcomes == {"refused"}


def test_a_polars_frame_of_which_no_row_is_selected():
    table = resting("size,status,last qty", "50,new,0", "9.53,45,partial fill,5")
    frame = pl.read_csv(io.StringIO(table))
    assert credits(orders_from(frame)) == 12_360
    assert not orders_from(frame, skip_rows={"side": ["buy", "sell"]})


def test_a_late_date_in_another_form_is_seen_in_a_frame_too():
    table = {
        "time": ["2024-07-01 10:00"] * 1_100 + ["15/07/2024 10:00"],
        "contract": BBVA,
        "qty": 1,
    }
    assert trades_from(pd.DataFrame(table), **MADRID)[-1].time.day == 15


@pytest.mark.parametrize("row", [5, 9_999, 10_000, 20_050])
@pytest.mark.parametrize(
    "change",
    [
        lambda line: line,
        lambda line: line.replace("\n", "\r\n"),
        lambda line: line.replace("\n", "\r"),
        lambda line: line.replace(",T", ", T"),
        lambda line: line.replace(",T", ',"a,\nT').replace("\n", '"\n').replace(',"\n', ",\n"),
        lambda line: f"\n{line}",
    ],
)
def test_long_text_is_split_as_the_csv_module_splits_it(row, change):
    lines = [f"2024-07-01 08:00Z,{BBVA},1,T{number}\n" for number in range(20_100)]
    lines[row] = change(lines[row])
    text = "".join(["time,contract,qty,trade_id\n", *lines])
    rows = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    blocks = open_table(text, request_for(TRADES, {}).wanted).blocks
    assert [list(cells) for block in blocks for cells in block.rows()] == list(filter(None, rows))[
        1:
    ]


@pytest.mark.parametrize("row", [50, 10_000])
def test_a_short_line_in_long_text_is_refused_even_beside_a_long_one(row):
    lines = [f"2024-07-01 08:00Z,{BBVA},1,north\n"] * 10_100
    lines[row : row + 2] = lines[0].replace(",north", ""), lines[0].replace("north", "a,b")
    with refused(f"row {row + 2},", "3 fields"):
        trades_from("".join(["time,contract,qty,desk\n", *lines]))
