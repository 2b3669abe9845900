"""Alerts on real months. July 2024 has 142,140 moments, of which a fifth is 28,428."""

import json
import runpy
from datetime import date, timedelta

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Monitor,
    QuoteUpdate,
    monitor_from_dict,
    monitor_to_dict,
    plan_month,
)
from tests.support import (
    BBVA,
    DAY,
    JULY,
    ROOT,
    SIX,
    TEN,
    TIGHT,
    at,
    each,
    july,
    observation,
    quoting,
    refused,
)

HOUR, MOMENT = timedelta(hours=1), timedelta(seconds=5)
GROUP_2 = ["CAB", "GAS"]
FIFTH = JULY[4]
LAST_CHANCE = observation(28_428 - 4 * 6180 - 1, FIFTH)  # the last that a silent desk may miss


def watching(roots, program, day=FIFTH):
    earlier = july(each(roots), program, through=day - timedelta(days=1)) if day > DAY else None
    monitor = Monitor(program, day, earlier=earlier and earlier.sessions)
    for update in list(quoting(program, day, each(roots)))[::2]:
        monitor.update(update)
    return monitor


def test_a_lost_group_keeps_the_alert_on():
    monitor = watching(GROUP_2, DIVIDEND_LP_2020)
    before, after = monitor.status(LAST_CHANCE), monitor.status(LAST_CHANCE + MOMENT)
    assert (before.slack, before.lost, before.at_risk(MOMENT)) == (0, (), ("Group 1",))
    assert (after.slack, after.lost, after.at_risk(HOUR)) == (28_428, ("Group 1",), ())
    assert after.headline == (
        "Out of reach this month: Group 1. "
        "Slack on the rest: 28,428 observations (2,369 min), set by CaixaBank, Naturgy."
    )
    early = monitor.status(LAST_CHANCE - HOUR)
    assert (early.at_risk(HOUR), early.at_risk(HOUR + MOMENT / 5)) == ((), ("Group 1",))


def test_the_examples_alert_serves_a_dividend_program():
    alerts = runpy.run_path(str(ROOT / "docs/examples/bad_day.py"))["alerts"]
    monitor = watching(GROUP_2, DIVIDEND_LP_2020)
    moments = (LAST_CHANCE + late for late in (-2 * HOUR, -MOMENT, HOUR))
    assert [len(alerts(monitor.status(moment))) for moment in moments] == [0, 18, 18]


def test_only_serves_a_member_who_pursues_one_group():
    monitor, late = watching(GROUP_2, DIVIDEND_LP_2020), LAST_CHANCE + HOUR
    status = monitor.status(late, only=["CAB", "naturgy"])
    assert (status.lost, [outlook.subject for outlook in status.outlooks]) == ((), ["Group 2"])
    assert status.headline.startswith("Slack this month: 28,428")
    assert "SAN" not in str(status)
    assert monitor.status(late, only=["SAN"]).slack == -720
    with refused("left out of `only`"):
        status.outlook("SAN")


def test_negative_slack_is_in_moments():
    monitor = watching([], DIVIDEND_LP_2020)
    assert [monitor.status(LAST_CHANCE + late).slack for late in (MOMENT, HOUR)] == [-1, -720]
    assert monitor.status(LAST_CHANCE + HOUR).headline == (
        "Out of reach this month by 720 observations (60 min), on Group 1, Group 2."
    )
    pooled = watching([], STOCK_LP_2024.with_reading("pooled-presence"))
    assert [pooled.status(LAST_CHANCE + late).slack for late in (MOMENT, HOUR)] == [-1, -720]


def test_one_moment_late_is_minus_one_however_long_ago_the_other_group_went():
    """Group 1 is never quoted, and Group 2 only on the first day."""
    earlier = july({}, DIVIDEND_LP_2020, on={DAY: each(GROUP_2)}, through=FIFTH)
    monitor = Monitor(DIVIDEND_LP_2020, JULY[5], earlier=earlier.sessions)
    last_chance = observation(28_428 - 4 * 6180 - 1, JULY[5])
    before, after = monitor.status(last_chance), monitor.status(last_chance + MOMENT)
    assert (before.slack, after.slack, after.deciding) == (0, -1, ("CAB", "GAS"))
    assert after.headline == (
        "Out of reach this month: Group 1, Group 2. "
        "The nearest miss is by 1 observation (5 s), on Group 2."
    )


def test_only_cannot_hide_that_the_stock_month_is_lost():
    monitor, late = watching(TEN[1:], STOCK_LP_2024), LAST_CHANCE + MOMENT
    assert monitor.status(LAST_CHANCE, only=["CAB"]).warnings == ()
    status = monitor.status(late, only=["CAB"])
    assert (status.lost, len(status.warnings)) == ((), 1)
    assert "month is out of reach" in status.warnings[0]
    assert status.headline.startswith("Out of reach this month: BBVA. ")
    status = monitor.status(late, only=TEN)
    assert (status.lost, status.slack, status.warnings) == (("BBVA",), -1, ())


def test_only_watches_the_whole_group_of_a_share():
    monitor = Monitor(DIVIDEND_LP_2020, DAY)
    monitor.update(QuoteUpdate(at("09:00"), "FGASDZ7", TIGHT))
    status = monitor.status(at("10:00"), only=["CAB"])
    assert "quoting FGASDZ7 while the obligation is FGASDZ4" in status.warnings[0]
    assert "FGASDZ5: 0 credits" in str(status)


def test_a_lost_share_is_not_shown_by_its_groups_outlook():
    program = DIVIDEND_LP_2020.with_reading("discount-per-underlying")
    others = [root for root in SIX if root != "SAN"]  # five of six is 83%
    outlook = watching(others, program).status(LAST_CHANCE + MOMENT).outlook("SAN")
    assert (outlook.prospect, outlook.slack, outlook.group.prospect) == ("out-of-reach", -3, "open")


def test_a_halt_that_never_ends_is_not_forgotten():
    monitor = Monitor(STOCK_LP_2024, DAY)
    monitor.update(Exclusion("halt", at("10:00"), None, "BBVA"))
    assert "has no end yet" in monitor.status(at("18:00")).warnings[0]
    monitor, morning = monitor.next_session(), at("09:10", JULY[1])
    assert monitor.status(morning).warnings == (
        "The halt exclusion on BBVA from 2024-07-01 10:00:00 has no end yet, and is assumed to "
        "have ended at that day's close.",
    )
    monitor.update(Exclusion("halt", at("10:00"), at("09:30", JULY[1]), "BBV"))
    status = monitor.status(morning)
    assert (status.warnings, status.obligation("BBVA").excused) == ((), True)


@pytest.mark.parametrize(
    ("window", "warns"),
    [
        (Exclusion("halt", at("10:00"), at("11:00"), "SAN"), True),
        (FastMarket("SAN", at("10:00"), at("11:00")), True),
        (Exclusion("halt", at("12:00"), at("13:00"), "BBV"), False),  # known, by another name
        (Exclusion("member-technical", at("10:00"), at("11:00")), False),
    ],
)
def test_a_window_for_a_session_that_is_already_scored_warns_until_withdrawn(window, warns):
    monitor = Monitor(STOCK_LP_2024, DAY)
    monitor.update(Exclusion("halt", at("12:00"), at("13:00"), "BBVA"))
    monitor = monitor.next_session()
    assert monitor.status(at("09:00", JULY[1])).warnings == ()
    monitor.update(window)
    assert len(monitor.status(at("09:00", JULY[1])).warnings) == warns
    monitor = monitor_from_dict(monitor_to_dict(monitor.next_session()))
    assert ("2024-07-01 was scored before" in str(monitor.status(at("09:00", JULY[2])))) == warns
    if warns:
        monitor.withdraw(window)
        assert monitor.status(at("09:00", JULY[2])).warnings == ()


def test_a_secured_day_raises_no_alarm_at_the_close():
    monitor = watching([*SIX, *GROUP_2], DIVIDEND_MM, DAY)
    status = monitor.status(at("17:34:50"))
    assert (status.lost, status.at_risk(HOUR), status.deciding) == ((), (), ())


def test_a_share_in_a_lost_group_is_lost():
    program = DIVIDEND_LP_2020.with_reading("discount-per-underlying")
    status = watching(["SAN"], program, JULY[6]).status(at("12:00", JULY[6]))
    (santander,) = (outlook for outlook in status.outlooks if outlook.subject == "Santander")
    assert str(santander) == "Santander: out-of-reach with Group 1"
    assert max(santander.slack, status.slack) < 0
    assert status.lost[:3] == ("Group 1", "Group 2", "Santander")
    assert status.headline.startswith("Out of reach this month: Group 1, Group 2. ")


def test_an_elective_is_lost_only_when_the_month_needs_it():
    late = LAST_CHANCE + MOMENT
    healthy = watching(TEN, STOCK_LP_2024)
    assert (healthy.status(late).lost, healthy.status(late).at_risk(HOUR)) == ((), ())
    assert healthy.status(late, only=["Endesa", "BBVA"]).lost == ("Endesa",)
    assert watching(TEN[1:], STOCK_LP_2024).status(late).lost == ("BBVA",)
    short = watching(TEN[:9], STOCK_LP_2024).status(late)
    assert (len(short.lost), short.slack, short.lost[0]) == (47 - 9, -1, "Acciona")


def test_a_status_says_what_it_assumes_and_what_it_lacks():
    monitor = Monitor(STOCK_LP_2024, DAY)
    monitor.update(Exclusion("halt", at("10:00"), None, "BBVA"))
    monitor.update(Exclusion("member-technical", at("10:00"), None))
    assert monitor.status(at("10:30")).warnings == (
        "The halt exclusion on BBVA from 10:00:00 has no end yet, and is assumed to end now.",
    )
    monitor.update(Exclusion("halt", at("10:00"), at("10:20"), "BBVA"))
    assert monitor.status(at("10:30")).warnings == ()
    blind = Monitor(STOCK_LP_2024, FIFTH).status(at("10:00", FIFTH))
    assert (blind.lost, blind.at_risk(HOUR), blind.slack) == ((), (), None)
    assert "earlier sessions are missing" in str(blind)
    assert Monitor(DIVIDEND_MM, FIFTH).status(at("10:00", FIFTH)).warnings == ()


def test_the_next_session_carries_the_month_and_its_windows_on():
    monitor = Monitor(STOCK_LP_2024, DAY)
    overnight = Exclusion("halt", at("17:00"), at("10:00", JULY[1]), "SAN")
    later = FastMarket("BBV", at("09:00", JULY[2]), at("10:00", JULY[2]))
    mistaken = Exclusion("halt", at("09:00", JULY[2]), at("10:00", JULY[2]), "TEF")
    for event in (QuoteUpdate(at("09:00"), BBVA, TIGHT), overnight, later, mistaken):
        monitor.update(event)
    second = monitor_from_dict(json.loads(json.dumps(monitor_to_dict(monitor.next_session()))))
    status = second.status(at("09:30", JULY[1]))
    assert (status.outlook("BBVA").met, status.obligation("BBVA").earning) == (6180, False)
    assert status.obligation("SAN").excused
    third = second.next_session()
    third.withdraw(mistaken)
    status = third.status(at("09:30", JULY[2]))
    assert (status.obligation("BBVA").fast_market, status.obligation("TEF").excused) == (
        True,
        False,
    )
    assert status.outlook("SAN").needed == (23 * 6180 - 420 - 720) * 4 // 5
    assert monitor.close().credits == 12_360


def test_the_next_month_starts_afresh():
    monitor, august = Monitor(STOCK_LP_2024, JULY[-2]), date(2024, 8, 1)
    monitor.update(Exclusion("halt", at("12:00", JULY[-2]), at("12:00", august), "SAN"))
    last = monitor.next_session()
    assert last.status(at("10:00", JULY[-1])).slack is None
    status = last.next_session().status(at("08:00", august))
    assert (status.outlook("BBVA").remaining, status.obligation("SAN").excused) == (22 * 6180, True)


def test_a_pooled_plan_agrees_with_itself():
    plan = plan_month(
        july(each(TEN, 4900), STOCK_LP_2024.with_reading("pooled-presence"), through=DAY)
    )
    assert (plan.underlyings_lacking, len(plan.tiers[0].at_maximum)) == (1, 1)
    assert "it needs 1 more underlying quoted throughout" in str(plan)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda monitor: monitor.status(at("10:00")).at_risk(720), "timedelta"),
        (lambda monitor: monitor.status(at("10:00")).at_risk(-HOUR), "negative"),
        (lambda monitor: monitor.status(at("10:00"), only=[]), "empty"),
        (lambda monitor: monitor.status(at("10:00"), only="BBVA"), "pass a list"),
        (lambda monitor: monitor.status(at("10:00"), only=["Popular"]), "'Popular'"),
        (lambda monitor: monitor.next_session(), "ended on 2024-07-01"),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call(Monitor(evolve(STOCK_LP_2024, effective_until=DAY), DAY))
