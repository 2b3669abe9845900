import io
import pickle
import sqlite3
from collections import namedtuple
from datetime import UTC, time
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    STOCK_LP_2024,
    Book,
    FastMarket,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    RecordError,
    orders_from,
    quotes_from,
    score_month,
    score_session,
    trades_from,
)
from meffrules import testing as mt
from tests.support import BBVA, DAY, JULY, TIGHT, at, refused

TZ = "Europe/Madrid"
MAY_CROSS = pytest.mark.filterwarnings(
    "ignore:the member's own bid rests", "ignore:an order changes side"
)
NANO = pd.Timedelta(1, "ns")
UPDATES = [
    QuoteUpdate(at("09:00"), BBVA, TIGHT),
    QuoteUpdate(pd.Timestamp(at("10:00")) + NANO, BBVA, Quote(None, 0, "9.53", 25)),
    QuoteUpdate(at("09:30"), "FSANDZ4", Quote("0.101", 10, "0.130", 10)),
    QuoteUpdate(at("09:30"), "SIBXN4Q4", Quote("-1.5", 1, "0.5", 1)),
]


def stamps(updates):
    return pd.to_datetime(
        [
            pd.Timestamp(u.time).tz_convert(UTC).as_unit("ns").floor("us")
            + NANO * getattr(u.time, "nanosecond", 0)
            for u in updates
        ],
        utc=True,
    ).as_unit("ns")


def as_frame(updates):
    quotes = [update.quote for update in updates]
    return pd.DataFrame(
        {
            "time": stamps(updates),
            "contract": [update.contract.code for update in updates],
            "bid": np.array([quote.bid for quote in quotes], float),
            "bid_size": [quote.bid_size for quote in quotes],
            "ask": np.array([quote.ask for quote in quotes], float),
            "ask_size": [quote.ask_size for quote in quotes],
        }
    )


def from_database(frame):
    connection = sqlite3.connect(":memory:")
    frame.astype({"time": str}).to_sql("quotes", connection, index=False)
    return connection.execute("select * from quotes")


def naive(frame):
    return frame.assign(time=frame.time.dt.tz_convert(TZ).dt.tz_localize(None))


def date_and_clock(frame):
    clock = pl.col("time").dt
    return pl.from_pandas(naive(frame)).with_columns(date=clock.date(), time=clock.time())


def date_and_duration(frame):
    local = naive(frame).time
    return frame.assign(date=local.dt.normalize(), time=local - local.dt.normalize())


def as_decimals(frame):
    return pl.from_pandas(frame).with_columns(
        pl.col("bid", "ask").cast(str).cast(pl.Decimal(12, 4))
    )


FORMS = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "pyarrow": pa.Table.from_pandas,
    "csv": lambda frame: frame.to_csv(index=False),
    "columns": lambda frame: frame.to_dict("list"),
    "mappings": lambda frame: iter(frame.to_dict("records")),
    "naive": naive,
    "float32": lambda frame: frame.astype(dict.fromkeys(["bid", "ask", "bid_size"], "float32")),
}
MORE_FORMS = {
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow-backed": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda frame: frame.astype({"contract": "category"}),
    "objects": lambda frame: frame.astype(object),
    "two spellings": lambda frame: frame.assign(contract=["fbbvu4p ", *frame.contract[1:]]),
    "no size either": lambda frame: frame.assign(bid_size=frame.bid_size.where(frame.bid.notna())),
    "placeholder price": lambda frame: frame.assign(bid=frame.bid.fillna(-1.2345)),
    "named index": lambda frame: frame.set_index(["time", "contract"]),
    "unnamed index": lambda frame: frame.set_index("time").rename_axis(None),
    "repeated extras": lambda frame: pd.concat([frame, *[frame.bid.rename("x")] * 2], axis=1),
    "epoch": lambda frame: frame.assign(time=frame.time.astype("int64")),
    "text times": lambda frame: pl.from_pandas(frame.astype({"time": str})),
    "date and clock": date_and_clock,
    "arrow date and clock": lambda frame: date_and_clock(frame).to_arrow(),
    "date and duration": date_and_duration,
    "polars duration": lambda frame: pl.from_pandas(date_and_duration(frame)),
    "decimals": as_decimals,
    "decimal objects": lambda frame: as_decimals(frame).to_pandas(),
    "polars categories": lambda frame: pl.from_pandas(frame).cast({"contract": pl.Categorical}),
    "polars objects": lambda frame: pl.from_pandas(frame).with_columns(
        pl.Series("contract", [update.contract for update in UPDATES], pl.Object)
    ),
    "string views": lambda frame: pa.table(pl.from_pandas(frame)),
    "arrow chunks": lambda frame: pa.concat_tables(
        map(pa.Table.from_pandas, (frame[:1], frame[1:]))
    ),
    "arrow batch": pa.RecordBatch.from_pandas,
    "arrow reader": lambda frame: pa.Table.from_pandas(frame).to_reader(),
    "numpy columns": lambda frame: {name: c.to_numpy() for name, c in naive(frame).items()},
    "numpy records": lambda frame: naive(frame).to_records(),
    "polars columns": lambda frame: pl.from_pandas(frame).to_dict(),
    "pandas arrays": lambda frame: {name: column.array for name, column in frame.items()},
    "labelled columns": pd.DataFrame.to_dict,
    "named tuples": lambda frame: frame.itertuples(),
    "cursor": from_database,
}


@pytest.mark.parametrize("form", FORMS | MORE_FORMS)
def test_every_kind_of_table_gives_the_same_updates(form):
    updates = quotes_from((FORMS | MORE_FORMS)[form](as_frame(UPDATES)), tz=TZ, epoch="ns")
    assert list(updates) == list(pickle.loads(pickle.dumps(updates))) == UPDATES
    assert score_session(STOCK_LP_2024, DAY, updates).credits == 2 * 721  # a nanosecond too late


def top_of_book(update):
    book = update.quote
    if isinstance(book, Book):
        bid, ask = ((side or [(None, 0)])[0] for side in (book.bids, book.asks))
        return evolve(update, quote=Quote(*bid, *ask))
    return update


@MAY_CROSS
@settings(max_examples=60)
@given(mt.scenarios(orders=False), st.data())
def test_every_path_gives_identical_scores(scenario, data):
    scenario = evolve(scenario, updates=[top_of_book(update) for update in scenario.updates])
    frame, expected = as_frame(scenario.updates), scenario.score()
    for form in FORMS.values():
        assert evolve(scenario, updates=quotes_from(form(frame), tz=TZ)).score() == expected
    first, second = sorted(data.draw(st.tuples(*[st.integers(0, len(frame))] * 2)))
    pieces = [
        quotes_from(frame[:first]),
        *scenario.updates[first:second],
        quotes_from(frame[second:]),
    ]
    assert evolve(scenario, updates=pieces).score() == expected


@MAY_CROSS
@settings(max_examples=25)
@given(mt.scenarios(orders=True).filter(lambda scenario: scenario.updates))
def test_orders_give_identical_scores_too(scenario):
    names = ("order_id", "side", "price", "size", "own_account")
    frame = pd.DataFrame({name: [getattr(u, name) for u in scenario.updates] for name in names})
    frame = frame.astype({"side": str, "price": float}).assign(
        time=stamps(scenario.updates),
        contract=[update.contract.code for update in scenario.updates],
    )
    for table in (frame, pl.from_pandas(frame), pa.Table.from_pandas(frame), frame.to_csv()):
        assert evolve(scenario, updates=orders_from(table)).score() == scenario.score()


def test_a_busy_month_scores_alike_as_a_frame_and_as_updates():
    rng, rows = np.random.default_rng(4), 40_000
    opens = np.array([pd.Timestamp(at("08:55", day)).value for day in JULY])
    bids = rng.integers(900, 903, rows)
    frame = pd.DataFrame(
        {
            "time": pd.to_datetime(
                rng.choice(opens, rows) + rng.integers(31_500, size=rows) * 10**9, utc=True
            ),
            "contract": rng.choice([BBVA, "FBBVU4P102", "FIAGU4P", "FSANDZ4"], rows),
            "bid": bids / 100,
            "bid_size": rng.choice([0, 12, 13, 24, 25, 99], rows),
            "ask": (bids + rng.integers(1, 13, rows)) / 100,
            "ask_size": rng.choice([0, 12, 13, 24, 25, 99], rows),
        }
    )
    windows = [FastMarket("BBV", at("09:00"), at("12:00", JULY[11]))]
    quotes, read = quotes_from(frame, sort=True), []
    month = score_month(STOCK_LP_2024, 2024, 7, quotes, fast_markets=windows, progress=read.append)
    by_row = quotes_from(frame.to_dict("list"), sort=True)
    assert month == score_month(STOCK_LP_2024, 2024, 7, by_row, fast_markets=windows)
    assert (sum(read), len(quotes), repr(quotes)) == (rows, rows, "<40,000 quote updates>")


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("ask", 9.535, "off the tick"),
        ("ask", 9.53011, "off the tick"),
        ("ask", -9.53, "negative"),
        ("ask", np.inf, "not finite"),
        ("ask", 1e12, "limit"),
        ("ask_size", -1, "negative"),
        ("ask_size", 2**32 + 25, "limit"),
        ("ask_size", 2.5, "fraction"),
        ("ask_size", np.nan, "no size"),
        ("contract", "FBBVU4", "C or P"),
        ("contract", None, "missing"),
        ("time", pd.NaT, "missing"),
        ("time", pd.Timestamp(at("09:00")).tz_convert(UTC) - NANO, "backwards"),
        ("time", pd.Timestamp(0, tz=UTC), "year"),
    ],
)
def test_a_frames_errors_give_the_row_and_column(library, column, value, words):
    frame = as_frame(UPDATES[:2])
    frame[column] = [frame[column][0], value]
    with refused(words, kind=RecordError) as caught:
        quotes_from(library(frame))
    assert (caught.value.row, caught.value.column) == (2, column)


def test_the_float_tolerance_is_the_same_as_for_a_single_quote():
    (update,) = quotes_from(as_frame(UPDATES[:1]).assign(ask=9.530099))
    assert update.quote.ask == Decimal("9.53")
    with refused("off the tick"):
        quotes_from(as_decimals(as_frame(UPDATES[:1])).with_columns(ask=Decimal("9.530001")))


def test_changing_a_frame_afterwards_changes_nothing():
    frame = as_frame(UPDATES)
    quotes = quotes_from(frame)
    frame.iloc[0, :] = frame.iloc[2, :]
    assert list(quotes) == UPDATES


def test_a_long_iterator_is_streamed_once():
    Row = namedtuple("Row", "time contract bid bid_size ask ask_size")
    rows = iter([Row(at("09:00"), BBVA, None, 0, None, 0)] * 50_003)
    quotes = quotes_from(rows)
    assert rows.__length_hint__() == 2
    assert score_session(STOCK_LP_2024, DAY, quotes).update_count == 50_003
    with refused("spent"):
        list(quotes)


def test_a_date_index_or_column_beside_a_clock():
    table = {"contract": [BBVA], "quantity": [1]}
    tables = [
        pd.DataFrame(table | {"Hora": ["17:00"]}, index=pd.to_datetime([DAY])),
        table | {"date": [20240701.0], "time": [time(17)]},
        table | {"date": [DAY], "time": pd.to_datetime(["17:00"], format="%H:%M")},
        pd.DataFrame(
            table | {"date": pd.to_datetime([at("00:00")]).as_unit("ns"), "time": ["17:00"]}
        ),
    ]
    assert [trades_from(table, tz=TZ)[0].time for table in tables] == [at("17:00")] * 4


def test_ids_that_pandas_loaded_as_both_numbers_and_text():
    table = {"time": [at("09:00")] * 2, "contract": [BBVA] * 2, "order_id": [7, "7"]}
    orders = orders_from(table | {"side": [1, 1], "price": [9, 9], "size": [50, 0]})
    assert orders[0] == OrderUpdate(at("09:00"), BBVA, "7", "buy", 9, 50)


FRAME = as_frame(UPDATES)
SPANISH = f"time;contract;bid;bid_size;ask;ask_size\n2024-07-01 09:00Z;{BBVA};9,50;1.000;9,53;25"
ORDER = {"time": [at("09:00")], "contract": BBVA, "side": 1, "price": 9, "size": 1}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: quotes_from(naive(FRAME)), "pass tz"),
        (lambda: quotes_from(FRAME.assign(time="noon")), "no date and time"),
        (
            lambda: quotes_from(
                naive(FRAME).assign(time=pd.Timestamp(DAY)).rename(columns={"time": "Fecha"}), tz=TZ
            ),
            "dates alone",
        ),
        (lambda: quotes_from(pl.from_pandas(FRAME).lazy()), "collect"),
        (lambda: quotes_from([FRAME, FRAME]), "series of tables"),
        (lambda: quotes_from(FRAME.assign(**{"bid.1": 1})), "could each be"),
        (lambda: quotes_from(pd.read_csv(io.StringIO(SPANISH), sep=";")), "1.000 was loaded as 1"),
        (lambda: quotes_from(FRAME.to_dict("list") | {"bid": [1]}), "differ in length"),
        (lambda: quotes_from([*FRAME.to_dict("records"), {"time": at("11:00")}]), "only some rows"),
        (lambda: orders_from(pd.DataFrame(ORDER | {"order_id": np.float32([7])})), "float32"),
        (lambda: orders_from(pd.DataFrame(ORDER | {"order_id": 2.02407e13})), "lost digits"),
    ],
)
def test_tables_refused(call, words):
    with refused(words):
        call()


def test_empty_tables():
    assert [
        list(quotes_from(table)) for table in (FRAME[:0], [], "time,code,bid,bid_size,ask,ask_size")
    ] == [[]] * 3
