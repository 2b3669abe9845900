"""Random true histories: every dialect, container and path must give the truth."""

import pickle
from collections import Counter
from random import Random
from unittest import mock

import pandas as pd
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    orders_from,
    quotes_from,
    score_session,
    trades_from,
)
from meffrules import testing as mt
from meffrules.intake import pipeline
from meffrules.intake.bulk import order_runs, unusual
from meffrules.intake.layouts.kinds import ORDERS
from meffrules.intake.records import orders
from meffrules.scoring.batches import Rows
from tests.benchmarks.exports import EXPORTS, desk_day
from tests.support import BBVA, DAY
from tests.support.desks import as_frame, resting
from tests.support.dialects import DIALECTS, exported
from tests.support.order_tables import damaged, regular_table
from tests.support.outcomes import outcome, seen

PROGRAMS = st.sampled_from([STOCK_LP_2024, DIVIDEND_MM])
CASES = PROGRAMS.flatmap(lambda p: st.tuples(st.just(p), mt.order_histories(p, DAY)))
HISTORIES = st.tuples(PROGRAMS, st.integers(1, 3), st.integers(1, 3)).flatmap(
    lambda p: st.tuples(st.just(p[0]), mt.order_histories(p[0], DAY, traders=p[1], days=p[2]))
)
SEEDS = st.builds(Random, st.integers(0, 2**32))
CONTAINERS = pd.DataFrame, pl.from_pandas, lambda frame: frame.to_csv(index=False).encode()


def facts(trades):
    return [(trade.time, trade.contract, trade.quantity, trade.own_account) for trade in trades]


@settings(max_examples=settings().max_examples // 2)
@given(CASES)
def test_every_dialect_gives_the_true_credits_and_trades(case):
    program, history = case
    truth = mt.reference_tallies(mt.Scenario(program, DAY, history.updates))
    for dialect in DIALECTS:
        rows, options, for_orders = exported(history, dialect)
        frame = pd.DataFrame(rows)
        for table in (rows, frame, frame.to_csv(index=False, sep=";")):
            session = score_session(program, DAY, orders_from(table, **options, **for_orders))
            assert session.tallies == truth, dialect
            assert {note.reason for note in session.unscored} <= {
                "client-account",
                "outside-session",
            }
            assert facts(trades_from(table, **options, **for_orders)) == facts(history.trades), (
                dialect
            )


def on_arrays(table, options):
    """How many of a table's rows the lifecycle never sees."""
    plain = []

    def prepare(fields, prepare=orders.prepare):
        plain.extend(fields.block.numbers.cells())
        return prepare(fields)

    with mock.patch.object(unusual, "prepare", prepare):
        updates, _ = seen(lambda: orders_from(table, **options))
    is_declined = isinstance(updates, str) or any(isinstance(p, Rows) for p in updates.parts())
    return 0 if is_declined else len(table) - len(set(plain))


def both_paths(read, frame, program, options, containers=CONTAINERS):
    """Hold the array path to the plain one."""
    for table in (container(frame) for container in containers):
        with mock.patch.object(pipeline, "BULK_CSV_FROM", 0):
            quick = outcome(read, table, program, options)
        with mock.patch.object(pipeline, "_in_bulk", return_value=None):
            assert quick == outcome(read, table, program, options)


def as_frame_of(rows):
    """Columns of whole numbers keep their type beside a blank, as in an export."""
    return pl.DataFrame(rows, infer_schema_length=None, strict=False).to_pandas()


@pytest.mark.parametrize(("days", "share"), [(1, 0.15), (3, 0.04)])
def test_the_paths_agree_on_true_histories_and_share_their_rows(days, share):
    """These histories are thick with repeats, busts and orders that stay overnight."""
    rows_in, quick = Counter(), Counter()

    @given(mt.order_histories(DIVIDEND_MM, DAY, traders=3, days=days))
    def check(history):
        for dialect in DIALECTS:
            rows, options, for_orders = exported(history, dialect)
            frame, options = pd.DataFrame(rows), options | for_orders
            both_paths(orders_from, frame, DIVIDEND_MM, options, CONTAINERS[:1])
            rows_in[dialect] += len(frame)
            quick[dialect] += on_arrays(frame, options)

    settings(max_examples=10, derandomize=True, phases=[Phase.generate])(check)()
    assert min(quick[dialect] / rows_in[dialect] for dialect in DIALECTS) > share


@given(HISTORIES, st.sampled_from(list(DIALECTS)), SEEDS)
def test_the_paths_agree_on_a_damaged_history(case, dialect, rng):
    program, history = case
    rows, options, for_orders = exported(history, dialect)
    both_paths(orders_from, pd.DataFrame(damaged(rng, rows)), program, options | for_orders)


def test_the_random_tables_have_every_field_of_an_order():
    """Arrays read a table whatever its fields, so a new one must be held to the plain path."""
    found = {name for seed in range(50) for name in regular_table(Random(seed))[0][0]}
    assert found == {*ORDERS.headers, *ORDERS.by_values}


@settings(max_examples=300)
@given(SEEDS)
def test_arrays_take_every_row_of_regular_orders(rng):
    rows, options = regular_table(rng)
    frame = as_frame_of(rows)
    assert on_arrays(frame, options) == len(frame)
    with mock.patch.object(order_runs, "_DEEPEST_MEASURED", rng.choice([0, 100])):
        both_paths(orders_from, frame, STOCK_LP_2024, options, [rng.choice(CONTAINERS)])


@pytest.mark.parametrize("shape", EXPORTS)
def test_an_export_takes_arrays_but_for_its_few_unusual_orders(shape):
    day = desk_day(3000)
    frame, options, _ = shape(day)
    assert on_arrays(frame, options) == len(frame)
    row = pl.col("row")
    repeated = day.filter(pl.col("last") > 0).sample(3, seed=1)
    frame, options, _ = shape(pl.concat([day.filter(row % 400 != 7), repeated]).sort(row))
    assert 0.9 * len(frame) < on_arrays(frame, options) < len(frame)
    both_paths(orders_from, frame, DIVIDEND_MM, options, [lambda frame: frame])


def damaged_table(rng):
    rows, options = regular_table(rng)
    options |= {name: rng.random() < 0.3 for name in ("sort", "skip_unknown")}
    if rng.random() < 0.3:
        options["sizes"] = rng.choice([None, None, "remaining", "total", "change"])
    if rng.random() < 0.3:
        del options["columns"]
    return as_frame_of(damaged(rng, rows, 4)), options


@settings(max_examples=400)
@given(SEEDS)
def test_the_paths_agree_on_a_damaged_table(rng):
    frame, options = damaged_table(rng)
    both_paths(orders_from, frame, STOCK_LP_2024, options, [rng.choice(CONTAINERS)])


def test_damaged_tables_are_mostly_shared_between_arrays_and_the_lifecycle():
    tables = [damaged_table(Random(seed)) for seed in range(60)]
    counts = [(on_arrays(frame, options), len(frame)) for frame, options in tables]
    assert sum(quick for quick, _ in counts) > 0.4 * sum(rows for _, rows in counts)
    assert sum(0 < quick < rows for quick, rows in counts) > 20


# Rare faults of one order, for `resting`: the header, the cells at the open, and the ask's rows.
WITHIN_AN_ORDER = [
    ("event,remaining", "new,25", "9.53,filled,5"),
    ("event,remaining", "new,25", "9.53,fill,25"),
    ("event,remaining", "new,25", "9.53,fill,"),
    ("event,remaining,leg", "new,25,1", "9.53,fill,20,3"),
    ("event,size", "new,25", "9.53,filled,5"),
    ("event,size,last_size", "new,25,", "9.53,fill,25,5", "9.53,new,25,"),
    ("event,size,last_size", "new,25,", "9.53,filled,25,25", "9.53,new,40,"),
    ("size,last_size", "25,", "9.53,25,5"),
    ("size,last_size", "25,", "9.53,20,5", "9.53,20,", "9.53,15,5"),
    ("size", "25", "9.53,25\n2024-07-01 09:00Z,FBBVU4P,3,,9.40,25"),
    ("size,displayed", "25,10", "9.53,25,0"),
    ("event,size,displayed", "new,25,10", "9.53,replaced,30,"),
    ("size,own_account", "25,own", "9.53,0,own", "9.53,25,"),
    ("size,time_in_force", "25,gtc"),
    ("size,order_type", "25,stop"),
    ("size,working", "25,N"),
    ("status,size", "new,25", "9.53,rejected,25"),
    ("event,status,size", "new,new,25", "9.53,rejected,cancelled,25"),
    ("event,size,exec_id", "new,25,E1", "9.54,replaced,25,E2", "9.53,new,25,E1"),
    ("event,remaining,match_id", "new,25,", "9.53,fill,20,M1", "9.53,fill,15,M1"),
    ("status,size,last_size", "new,25,", "9.53,fill,25,1", "9.53,pending,25,", "9.53,fill,25,1"),
]


@pytest.mark.parametrize("sizes", [None, "total"])
@pytest.mark.parametrize("case", WITHIN_AN_ORDER)
def test_the_paths_agree_on_an_order_that_is_nearly_regular(case, sizes):
    frame = as_frame(resting(*case))
    options = {"sizes": sizes, "columns": {name: name for name in frame}}
    both_paths(orders_from, frame, STOCK_LP_2024, options, CONTAINERS[:1])


HEADER = (
    "time,contract,event,order_id,exchange_id,side,price,size,filled,exec_id,ref_id,previous_id"
)
# In each, a row's meaning depends on another order, contract or day. Times are a day and an hour.
ACROSS_ORDERS = {
    "an unknown order and the oldest left": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,new,2,12,buy,9.49,25,0,,
        1 10,A,cancelled,3,13,buy,9.50,25,0,,""",
    "a clear": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 08,A,new,2,12,buy,9.50,25,0,,
        1 09,A,clear,,,,,,,,""",
    "a regular bid above an unusual ask": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 08,A,triggered,2,12,sell,9.49,25,0,,
        1 09,A,cancelled,1,11,buy,9.50,25,0,,""",
    "a total that goes on from a regular day": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,fill,1,11,buy,9.50,25,5,E1,
        2 08,A,fill,1,11,buy,9.50,25,7,E2,""",
    "a total that goes on under a new id": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,fill,1,11,buy,9.50,25,5,E1,
        1 09,A,cancelled,1,11,buy,9.50,25,5,,
        1 10,A,replaced,2,12,buy,9.50,25,5,,""",
    "a bust that names only its trade": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,filled,1,11,buy,9.50,25,25,E1,
        1 10,A,busted,,,,,,,E2,E1""",
    "an order id that is another's exchange id": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,new,11,,buy,9.49,25,0,,
        1 10,A,cancelled,1,11,buy,9.50,25,0,,""",
    "a previous id that is another's exchange id": """1 08,A,new,2,12,buy,9.50,25,0,,
        1 08,A,new,1,11,buy,9.50,25,0,,
        1 09,A,replaced,3,,buy,9.49,25,0,,,11""",
    "a rejection with no contract": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 08,A,new,2,12,buy,9.50,25,0,,
        1 09,,gone,2,12,,,,,,""",
    "a rejection with no contract, out of order": """1 08,A,new,1,11,buy,9.50,25,0,,
        1 08,A,new,2,12,buy,9.50,25,0,,
        1 10,,gone,2,12,,,,,,
        1 09,A,new,3,13,buy,9.50,25,0,,""",
    "a rejection with no contract, once its day is over": """1 08,A,new,1,11,buy,9.50,25,0,,
        2 08,A,new,2,12,buy,9.50,25,0,,
        1 09,,gone,1,11,,,,,,""",
    "a request that starts the next day": """1 08,A,new,1,11,buy,9.50,25,0,,
        2 08,A,pending,2,12,buy,9.50,25,0,,
        1 09,A,new,3,13,buy,9.50,25,0,,""",
    "a spread's own fill": """1 08,S,new,1,11,buy,0.10,25,0,,
        1 09,S,fill,1,11,buy,0.10,25,5,E1,""",
}


@pytest.mark.parametrize("name", ACROSS_ORDERS)
def test_the_paths_agree_where_an_order_bears_on_others(name):
    apart = [f"1 07,B,{event},7,77,buy,9.50,25,0,," for event in ("new", "replaced")]
    lines = [*apart, *ACROSS_ORDERS[name].splitlines()]
    text = "".join(f"\n2024-07-0{line.strip().replace(',', ':00Z,', 1)}" for line in lines)
    frame = as_frame(HEADER + text)
    frame["status"] = frame["event"].map({"gone": "cancelled"})
    options = {
        "symbols": {"A": BBVA, "B": "FSANU4P", "S": "SBBVU4Z4P"},
        "words": {"event": {"gone": "cancel rejected"}},
        "columns": {name: name for name in frame},
    }
    both_paths(orders_from, frame, STOCK_LP_2024, options)
    assert (
        on_arrays(frame, options) or "backwards" in seen(lambda: orders_from(frame, **options))[0]
    )


FILLED = ("size,event,last_size", "25,new,", "9.53,24,fill,1")


@pytest.mark.parametrize("container", [pd.DataFrame, pl.from_pandas])
def test_trades_outlast_a_change_to_the_frame_and_a_pickle(container):
    frame = container(as_frame(resting(*FILLED)))
    updates = orders_from(frame, sizes="remaining", symbols=lambda symbol: symbol)
    assert on_arrays(frame, {"sizes": "remaining"}) == len(frame)
    for name in ("size", "last_size", "order_id"):
        (frame.loc if container is pd.DataFrame else frame)[len(frame) - 1, name] = 7
    for kept in (pickle.loads(pickle.dumps(updates)), updates):
        assert [(trade.quantity, trade.order_id) for trade in kept.trades] == [(1, 2)]
        assert kept[-1].size == 24


@given(PROGRAMS.flatmap(lambda p: mt.scenarios(p, DAY, orders=False)), st.data())
def test_the_paths_agree_on_quotes(scenario, data):
    rows = []
    for update in scenario.updates:
        quote = update.quote
        is_book = hasattr(quote, "bids")
        sides = (
            (quote.bids, quote.asks)
            if is_book
            else ([(quote.bid, quote.bid_size)], [(quote.ask, quote.ask_size)])
        )
        (bid, bid_size), (ask, ask_size) = ((side or [(None, 0)])[0] for side in sides)
        prices = {
            "bid": None if bid is None else float(bid),
            "ask": None if ask is None else float(ask),
        }
        stamp = {"time": update.time.isoformat(), "contract": update.contract.code}
        rows.append(stamp | prices | {"bid_size": bid_size, "ask_size": ask_size})
    more = {"date": "2024-07-01", "account": "A", "own_account": "own"}
    more = {name: cell for name, cell in more.items() if data.draw(st.booleans())}
    rows = [row | more for row in rows]
    options = {"sort": data.draw(st.booleans()), "skip_unknown": data.draw(st.booleans())}
    both_paths(
        quotes_from, pd.DataFrame(damaged(data.draw(SEEDS), rows)), scenario.program, options
    )
