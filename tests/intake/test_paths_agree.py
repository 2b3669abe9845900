"""Random true histories: every dialect, container and path must give the truth."""

import warnings

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    MeffError,
    orders_from,
    quotes_from,
    score_session,
    trades_from,
)
from meffrules import testing as mt
from meffrules.intake import pipeline
from meffrules.intake.bulk import listed, order_runs
from meffrules.scoring.batches import Rows
from tests.support import DAY
from tests.support.desks import as_frame, resting
from tests.support.dialects import DIALECTS, exported
from tests.support.listed import listed_exports

PROGRAMS = st.sampled_from([STOCK_LP_2024, DIVIDEND_MM])
CASES = PROGRAMS.flatmap(lambda p: st.tuples(st.just(p), mt.order_histories(p, DAY)))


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
            assert facts(trades_from(table, **options)) == facts(history.trades), dialect


def outcome(read, table, program, options):
    """All that a user can see of a reading."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            updates = read(table, **options)
        except MeffError as error:
            return type(error), getattr(error, "row", None), getattr(error, "column", None)
    session = score_session(program, DAY, updates)
    if not updates.unscored:  # a list does not carry what was left out
        assert session == score_session(program, DAY, list(updates))
    return (
        session,
        list(updates),
        updates.summary,
        updates.layout,
        [str(warning.message) for warning in caught],
    )


def both_paths(read, frame, program, options):
    """What the plain path gives for a frame and for its CSV, once the bulk path has agreed."""
    tables = frame, pl.from_pandas(frame), frame.to_csv(index=False).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "BULK_CSV_FROM", 0)
        quick = [outcome(read, table, program, options) for table in tables]
        patch.setattr(order_runs, "_DEEPEST_MEASURED", 0)
        replayed = outcome(read, frame, program, options)
        patch.setattr(pipeline, "_in_bulk", lambda *_: None)
        plain = [outcome(read, table, program, options) for table in tables]
    assert [*quick, replayed] == [*plain, plain[0]]
    return plain[0]


def damaged(draw, rows):
    """Perhaps with rows lost, swapped or blank, and cells emptied, garbled or taken from others."""
    rows = [dict(row) for row in rows]
    for _ in range(draw(st.integers(0, 2))):
        one, other = (draw(st.integers(0, len(rows) - 1)) for _ in range(2))
        name = draw(st.sampled_from(list(rows[one])))
        harm = draw(st.sampled_from(["empty", "copy", "copy", "lose", "swap", "blank", "garble"]))
        if harm == "lose" and len(rows) > 1:
            del rows[one]
        elif harm == "swap":
            rows[one], rows[other] = rows[other], rows[one]
        elif harm == "blank":
            rows.insert(one, dict.fromkeys(rows[one]))
        elif harm == "garble" and isinstance(cell := rows[one][name], str | float):
            rows[one][name] = cell + ("x" if isinstance(cell, str) else 0.00042)
        else:
            rows[one][name] = rows[other][name] if harm == "copy" else None
    return rows


@given(CASES, st.sampled_from(list(DIALECTS)), st.data())
def test_the_paths_agree_on_any_history(case, dialect, data):
    program, history = case
    rows, options, for_orders = exported(history, dialect)
    frame = pd.DataFrame(damaged(data.draw, rows))
    both_paths(orders_from, frame, program, options | for_orders)


ORDER_LAYOUTS = [name for name in listed.LAYOUTS if name != "quotes"]


def is_in_bulk(updates):
    return all(not isinstance(part, Rows) for part in updates.parts())


@pytest.mark.parametrize("name", ORDER_LAYOUTS)
@settings(max_examples=30)
@given(data=st.data())
def test_each_listed_layout_is_read_in_bulk_and_gives_the_truth(name, data):
    rows, options, updates = data.draw(listed_exports(name))
    assert set(rows[0]) == {
        *listed.LAYOUTS[name].needs.split(),
        *listed.LAYOUTS[name].may_have.split(),
    }
    frame = pd.DataFrame(rows).astype({f: "string" for f in rows[0] if f == "previous_id"})
    orders = orders_from(frame, **options)
    assert is_in_bulk(orders)
    session, *_ = both_paths(orders_from, frame, STOCK_LP_2024, options)
    assert session.tallies == mt.reference_tallies(mt.Scenario(STOCK_LP_2024, DAY, updates))


@pytest.mark.parametrize("name", ORDER_LAYOUTS)
@given(data=st.data())
def test_the_paths_agree_on_a_listed_layout_that_is_damaged(name, data):
    rows, options, _ = data.draw(listed_exports(name))
    optional = st.sampled_from(listed.LAYOUTS[name].may_have.split())
    frame = pd.DataFrame(damaged(data.draw, rows))
    frame = frame.drop(columns=data.draw(st.lists(optional, unique=True)))
    options = {name: value for name, value in options.items() if data.draw(st.booleans())}
    more = {"sort": data.draw(st.booleans()), "skip_unknown": data.draw(st.booleans())}
    both_paths(orders_from, frame, STOCK_LP_2024, options | more)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (resting("size,display_qty", "25,25"), {}),
        (resting("size,exchange_order_id", "25,"), {}),
        (resting("size,event", "25,new"), {"sizes": "change"}),
        (resting("size,event", "25,new"), {"blanks_from_pending": True}),
        (resting("size,event", "25,new", "9.53,25,triggered"), {}),
        (resting("size", "25"), {"words": {"size": {25: 30}}}),
    ],
)
def test_what_is_not_listed_takes_the_plain_path(table, options):
    assert is_in_bulk(orders_from(as_frame(resting("size", "25"))))
    assert not is_in_bulk(orders_from(as_frame(table), **options))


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
    assert set(more) == set(listed.LAYOUTS["quotes"].may_have.split())
    more = {name: cell for name, cell in more.items() if data.draw(st.booleans())}
    rows = [row | more for row in rows]
    options = {"sort": data.draw(st.booleans()), "skip_unknown": data.draw(st.booleans())}
    both_paths(quotes_from, pd.DataFrame(damaged(data.draw, rows)), scenario.program, options)
