"""Short ways to write a desk's tables, and to put off reading them until a test runs."""

import io
import sqlite3

import duckdb as database
import pandas as pd

from meffrules import (
    STOCK_LP_2024,
    exclusions_from,
    orders_from,
    quotes_from,
    score_session,
    trades_from,
)
from tests.support import BBVA, DAY, credits

UTC, MADRID = {"tz": "UTC"}, {"tz": "Europe/Madrid"}
QUOTE = "time,contract,bid,bid_size,ask,ask_size"
ORDER = "order_id,side,price,size"
FILLS = "ExecID,ExecRefID,ExecType,PossDupFlag,LastQty"
FIX = (
    "TransactTime,Symbol,ClOrdID,OrigClOrdID,ExecType,Side,Price,LeavesQty\n"
    "20240701-07:00:00,FBBVU4P,A,,0,1,9.50,25\n"
    "20240701-07:00:00,FBBVU4P,B,,0,2,9.53,25\n"
)


def later(read, measure):
    def put_off(table, **options):
        return lambda: measure(read(table() if callable(table) else table, **options))

    return put_off


def _excused(exclusions):
    session = score_session(STOCK_LP_2024, DAY, [], exclusions=exclusions)
    return sum(bool(row["excused"]) for row in session.rows())


orders, quotes = later(orders_from, credits), later(quotes_from, credits)
own_lots = later(trades_from, lambda trades: sum(t.quantity * t.own_account for t in trades))
excused_underlyings = later(exclusions_from, _excused)


def pandas(text, **options):
    return lambda: pd.read_csv(io.StringIO(text), **options)


def duckdb(method):
    cells = "'2024-07-01 07:00Z', 'FBBVU4P', 9.5, 25, 9.53, 25"
    return lambda: getattr(database.connect(), method)(f"from (values ({cells})) t({QUOTE})")


def long_cursor():
    """Its ids are whole numbers until its last row."""
    first = [("07", "FBBVU4P", 1, "buy", 9.5, 25), ("07", "FBBVU4P", 2, "sell", 9.53, 25)]
    last = [("08", "FBBVU4P", 2, "sell", 9.53, 0), ("08", "FSANU4P", "M1", "buy", 4.25, 1)]
    rows = [*first, *[("07", "FSANU4P", 3, "buy", 4.25, 1)] * 50_010, *last]
    connection = sqlite3.connect(":memory:")
    connection.execute("create table o(time, contract, order_id integer, side, price, size)")
    connection.executemany("insert into o values('2024-07-01 ' || ? || ':00',?,?,?,?,?)", rows)
    return connection.execute("select * from o")


def resting(header, at_open, *hourly):
    """A bid and an ask from the open, whose cells under `header` are `at_open`.

    Each of `hourly` is the ask's price and those cells, an hour after the one before.
    """
    lines = [f"time,contract,order_id,side,price,{header}"]
    lines += [f"2024-07-01 07:00Z,FBBVU4P,{o},{at_open}" for o in ("1,buy,9.50", "2,sell,9.53")]
    lines += [f"2024-07-01 {h:02}:00Z,FBBVU4P,2,sell,{row}" for h, row in enumerate(hourly, 8)]
    return "\n".join([*lines, ""])


def traded(header, *rows):
    return "\n".join([f"time,contract,{header}", *(f"2024-07-01 08:00Z,FBBVU4P,{r}" for r in rows)])


def quoted_at(stamp):
    return f'{QUOTE}\n"{stamp}",FBBVU4P,9.50,25,9.53,25\n'


def hourly(header, *rows):
    """One row an hour in BBVA, from 09:00."""
    lines = (f"2024-07-01 {9 + n:02}:00,{BBVA},{row}" for n, row in enumerate(rows))
    return "\n".join([f"time,contract,{header}", *lines])


def as_frame(text):
    return pd.read_csv(io.StringIO(text))
