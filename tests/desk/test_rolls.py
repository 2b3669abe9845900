"""A missed roll. FBBVU4P expires on Friday 20 September 2024, and FBBVZ4P follows it."""

import json
from datetime import date

import pandas as pd
import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    STOCK_LP_2024,
    Book,
    DefinitionError,
    Exclusion,
    Monitor,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    explain_at,
    monitor_from_dict,
    monitor_to_dict,
    quotes_from,
    score_session,
    session_from_dict,
    session_to_dict,
)
from tests.support import TIGHT, at, refused

FRIDAY, MONDAY = date(2024, 9, 20), date(2024, 9, 23)
OLD, NEW = "FBBVU4P", "FBBVZ4P"
# The desk notices at 11:00, after 1,440 observations.
LATE = [QuoteUpdate(at("09:00", MONDAY), OLD, TIGHT), QuoteUpdate(at("11:00", MONDAY), NEW, TIGHT)]


def rolls(session):
    return [(r.quoted.code, r.obliged.code, r.first, r.stop) for r in session.missed_rolls]


def fed(day, events, program=STOCK_LP_2024):
    monitor = Monitor(program, day)
    for event in events:
        monitor.update(event)
    return monitor


def test_a_late_roll_is_named_and_stored():
    session = score_session(STOCK_LP_2024, MONDAY, LATE)
    assert rolls(session) == [(OLD, NEW, 0, 1440)]
    sentence = f"The desk quoted {OLD} while the obligation was {NEW}, for 1,440 observations"
    assert sentence in str(session)
    data = json.loads(json.dumps(session_to_dict(session)))
    assert rolls(session_from_dict(data)) == rolls(session)
    data["missed_rolls"][0]["stop"] = 6181
    with refused("missed_rolls[0]", kind=DefinitionError):
        session_from_dict(data)


def test_an_early_roll_is_one_too_but_not_in_excused_time():
    noon = at("12:00", FRIDAY)
    updates = [QuoteUpdate(at("09:00", FRIDAY), code, TIGHT) for code in (OLD, NEW)]
    halt = Exclusion("halt", at("13:00", FRIDAY), None)
    assert rolls(score_session(STOCK_LP_2024, FRIDAY, updates)) == []
    updates.append(QuoteUpdate(noon, OLD, Book()))
    session = score_session(STOCK_LP_2024, FRIDAY, updates, exclusions=[halt])
    assert rolls(session) == [(NEW, OLD, 2160, 2880)]


def test_only_the_members_own_resting_orders_are_quoting():
    events = [
        OrderUpdate(at("09:00", MONDAY), OLD, 1, "buy", 9, 5, own_account=False),
        OrderUpdate(at("10:00", MONDAY), OLD, 2, "buy", 9, 5),
        OrderUpdate(at("11:00", MONDAY), OLD, 2, None, None, 0),
        OrderUpdate(at("11:00", MONDAY), OLD, 3, None, None, 0),
    ]
    session = score_session(STOCK_LP_2024, MONDAY, events)
    assert rolls(session) == [(OLD, NEW, 720, 1440)]
    assert [(note.reason, note.count) for note in session.unscored] == [("wrong-expiry", 4)]


def test_a_wrong_expiry_has_no_limit_on_live_orders():
    orders = [OrderUpdate(at("09:00", MONDAY), OLD, n, "buy", 9, 1) for n in range(10_001)]
    assert score_session(STOCK_LP_2024, MONDAY, orders).unscored[0].count == 10_001


def test_a_frame_shows_the_same_roll():
    times = pd.date_range(at("09:00", MONDAY), periods=7200, freq="1s")
    frame = pd.DataFrame({"time": times, "contract": OLD, "bid": 9.5, "ask": 9.53})
    frame["bid_size"] = frame["ask_size"] = [25] * 7199 + [0]
    assert rolls(score_session(STOCK_LP_2024, MONDAY, quotes_from(frame))) == [(OLD, NEW, 0, 1440)]


def test_many_missed_rolls_are_summed_up():
    quotes = [
        QuoteUpdate(at("09:00", MONDAY), f"F{root}U4P", TIGHT)
        for root in ("BBV", "SAN", "TEF", "REP", "CAB")
    ]
    assert "in place of 2 more contracts" in str(score_session(STOCK_LP_2024, MONDAY, quotes))
    status = fed(MONDAY, quotes).status(at("10:00", MONDAY))
    assert status.warnings[-1].endswith(f"is {NEW}, and likewise for 4 more obligations.")
    assert "FCABZ4P: 0 credits (no-quote); the desk is quoting FCABU4P instead" in str(status)


@pytest.mark.parametrize("version", [1, 2])
def test_the_monitor_says_so_until_it_is_mended(version):
    data = monitor_to_dict(fed(MONDAY, LATE[:1])) | {"version": version}
    monitor = monitor_from_dict(json.loads(json.dumps(data)))
    status = monitor.status(at("10:00", MONDAY))
    assert f"The desk is quoting {OLD} while the obligation is {NEW}." in status.warnings
    assert status.obligation("BBVA").quoted_instead.code == OLD
    monitor.update(LATE[1])
    assert "is quoting" not in str(monitor.status(at("11:00", MONDAY)))
    assert rolls(monitor.close()) == [(OLD, NEW, 0, 1440)]


def test_format_1_kept_no_observations_of_a_wrong_expiry():
    data = monitor_to_dict(fed(MONDAY, [QuoteUpdate(at("09:10", MONDAY), OLD, TIGHT)]))
    data["version"], data["tracks"][0]["observations"] = 1, []
    assert rolls(monitor_from_dict(data).close()) == [(OLD, NEW, 120, 6180)]


def test_the_last_trading_day_warns():
    def warnings(day, program=STOCK_LP_2024):
        found = Monitor(program, day).status(at("08:00", day)).warnings
        return [warning for warning in found if "last trading day" in warning]

    assert warnings(FRIDAY) == [
        f"Today is the last trading day of {OLD}. It is obliged until the close, and {NEW} takes "
        "its place on 2024-09-23. The other contracts that expire today roll too."
    ]
    assert "FSANDZ7 takes its place" in warnings(date(2024, 12, 20), DIVIDEND_LP_2020)[0]
    assert not warnings(date(2024, 9, 19)) + warnings(MONDAY) + warnings(FRIDAY, DIVIDEND_LP_2020)
    assert not warnings(FRIDAY, evolve(STOCK_LP_2024, effective_until=FRIDAY))


def test_a_dividend_desk_that_keeps_last_years_three_expiries():
    day, quote = date(2024, 12, 23), Quote("0.10", 10, "0.13", 10)
    quotes = [QuoteUpdate(at("09:00", day), f"FSANDZ{year}", quote) for year in (4, 5, 6)]
    assert rolls(score_session(DIVIDEND_LP_2020, day, quotes)) == [("FSANDZ4", "FSANDZ7", 0, 6180)]


def test_a_moment_names_the_wrong_expiry():
    early, late = (explain_at(STOCK_LP_2024, NEW, at(c, MONDAY), LATE) for c in ("10:00", "12:00"))
    assert early.notes[-1] == f"The desk was quoting {OLD} while the obligation was {NEW}."
    assert OLD not in str(late)
