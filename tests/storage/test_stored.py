from datetime import date, time

import pytest
from hypothesis import given, settings

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Calendar,
    DefinitionError,
    OrderUpdate,
    Reading,
    Tally,
    compare_readings,
    evaluate_month,
    monitor_from_dict,
    program_from_dict,
    program_to_dict,
    score_session,
    session_from_dict,
    session_to_dict,
)
from meffrules import testing as mt
from meffrules.scoring.variants import session_under
from tests.support import DAY, TEN, at, each, july, refused
from tests.support.stored import DROP, edited, stored, through_json


@given(mt.programs())
def test_programs_round_trip(program):
    assert program_from_dict(through_json(program_to_dict(program))) == program


@settings(max_examples=40)
@given(mt.session_scores())
def test_sessions_round_trip(session):
    data = through_json(session_to_dict(session))
    assert session_from_dict(data) == session
    assert session_to_dict(session_from_dict(data)) == data


def test_a_month_from_stored_days():
    month = july(each(TEN, 5000), STOCK_LP_2024.with_roots({"Puig": "XYZ"}))
    days = [session_from_dict(through_json(session_to_dict(day))) for day in month.sessions]
    assert evaluate_month(days[0].program, days) == month


def test_a_score_made_on_another_calendar_opens_whole():
    calendar = Calendar(closed=[date(2024, 9, 20)], hours={DAY: (time(10), time(11))})
    session = score_session(STOCK_LP_2024, DAY, [], calendar=calendar)
    assert session_from_dict(session_to_dict(session)) == session


def test_programs_stored_in_format_1_still_open():
    """The files in tests/stored are as a release wrote them. Add new ones; never edit these."""
    dividend, stock, maker = map(program_from_dict, stored("programs-1.json"))
    assert (dividend.row("Naturgy").group, dividend.benefit.share) == ("Group 2", 1)
    assert (stock.row("Cellnex").root, stock.readings) == ("XYZ", {"pooled-presence"})
    assert (stock.verdict.electives, stock.benefit.tiers[1].lower_bound) == (1, 49441)
    assert (maker.companion.product, maker.row("SAN").rule.band * 100) == (
        "dividend-plus-future",
        30,
    )
    assert list(map(program_to_dict, (dividend, stock, maker))) == stored("programs-1.json")


def test_a_session_stored_in_format_1_still_opens():
    session = session_from_dict(stored("session-1.json"))
    assert (session.day, session.update_count) == (DAY, 4)
    # Two credits to 10:00, one in Fast Market to 10:10; the first 30 seconds are excused.
    assert session.tally("BBVA") == Tally(6174, 714 + 120, 2 * 714 + 120, 6)
    assert [item.reason for item in session.unscored] == ["wrong-expiry"]
    assert (session.fast_markets[0].end, session.exclusions[0].kind) == (at("10:10"), "auction")
    assert session_to_dict(session).items() >= (stored("session-1.json") | {"version": 3}).items()


@pytest.mark.parametrize(
    ("path", "value", "where", "words"),
    [
        ("rows.3.colour", "red", "rows[3].colour", "unknown"),
        ("rows.3.name", DROP, "rows[3].name", "missing"),
        ("rows.3.rule.improved_spread", "0.26", "rows[3].rule", "above max_spread"),
        ("rows.3.rule.max_spread", 0.25, "rows[3].rule.max_spread", "'0.05'"),
        ("rows.3.rule.max_spread", "0.255", "rows[3].rule", "off the tick"),
        ("rows.3.rule.min_size", "5", "rows[3].rule.min_size", "whole number"),
        ("rows.3.rule.kind", "ratio", "rows[3].rule.kind", "spread or band"),
        ("rows.3.root", "ANA", "rows[3]", "Acciona and ACS"),
        ("rows.3", "ACS", "rows[3]", "mapping"),
        ("benefit.tiers.2.lower_bound", 5, "benefit", "tiers[2]"),
        ("verdict.threshold", "1/0", "verdict.threshold", "'4/5'"),
        ("verdict.threshold", "80", "verdict", "at most 1"),
        ("effective_from", "11/06/2024", "effective_from", "2024-06-11"),
        ("excuses.0", "lunch", "excuses[0]", "'halt'"),
        ("version", 2, "version", "upgrade"),
        ("version", "1", "version", "unknown"),
        ("format", "meffrules.session", "format", "meffrules.program"),
    ],
)
def test_a_bad_program_is_refused_with_the_path_to_the_fault(path, value, where, words):
    with refused(words, kind=DefinitionError) as caught:
        program_from_dict(edited(program_to_dict(STOCK_LP_2024), path, value))
    assert caught.value.path == f"program.{where}"


@pytest.mark.parametrize(
    ("path", "value", "where"),
    [
        ("version", 4, "version"),
        ("program.fast_market.trigger.lookback", 10**30, "program.fast_market.trigger.lookback"),
        ("hours.opens", "2024-07-01T09:00:00", "hours.opens"),
        ("update_count", -1, "update_count"),
        ("timelines.0", DROP, "timelines"),
        ("timelines.1.name", "BBVA", "timelines[1]"),
        ("timelines.1.runs.0.1", 10**15, "timelines[1].runs"),
        ("timelines.1.runs.0.0", "wrong-expiry", "timelines[1].runs[0]"),
    ],
)
def test_a_damaged_session_is_too(path, value, where):
    data = session_to_dict(score_session(DIVIDEND_MM, DAY, []))
    with pytest.raises(DefinitionError) as caught:
        session_from_dict(edited(data, path, value))
    assert caught.value.path == f"session.{where}"


def test_keys_that_hold_nothing_can_be_left_out():
    def pruned(value):
        if isinstance(value, dict):
            return {k: pruned(v) for k, v in value.items() if v not in (None, False, [])}
        return list(map(pruned, value)) if isinstance(value, list) else value

    assert program_from_dict(pruned(program_to_dict(DIVIDEND_LP_2020))) == DIVIDEND_LP_2020


def test_a_session_stored_in_format_2_still_opens():
    """BBVA earned one credit all day, but for a 30-second auction, and two in the last hour."""
    session = session_from_dict(stored("session-2.json"))
    month = evaluate_month(session.program, [session], through=DAY)
    others = {effect.reading: effect.month.credits for effect in compare_readings(month)}
    assert session.credits == 6174 + 720
    assert (others["auctions-and-halts-count"], others["standard-series-only"]) == (
        6180 + 720,
        6174,
    )


def test_a_session_stored_in_format_3_still_opens():
    """The desk quoted December until 10:00. An adjusted series earned two credits from 17:00.

    An auction from 11:00 to 11:10 overlaps exceptional time from 11:05 to 11:15.
    """
    session = session_from_dict(stored("session-3.json"))
    assert session.tally("BBVA") == Tally(6000, 5280, 5280 + 420, 180)
    assert [(r.quoted.code, r.first, r.stop) for r in session.missed_rolls] == [("FBBVZ4P", 0, 720)]
    strictest = ["auctions-and-halts-count", "exceptional-time-counts", "standard-series-only"]
    other = session_under(session, list(map(Reading, strictest)))
    assert other.tally("BBVA") == Tally(6180, 5460, 5460, 0)


def test_a_monitor_stored_in_format_2_still_opens():
    """It has orders in December, which is not obliged: a bid from 09:00 and an ask from 10:00."""
    monitor = monitor_from_dict(stored("monitor-2.json"))
    for name in "ab":
        monitor.update(OrderUpdate(at("11:00"), "FBBVZ4P", name, None, None, 0))
    assert [(roll.first, roll.stop) for roll in monitor.close().missed_rolls] == [(0, 1440)]
