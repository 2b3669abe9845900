"""Alerts on real months. July 2024 has 142,140 moments, of which a fifth is 28,428."""

import json
import runpy
from datetime import date, timedelta
from decimal import Decimal

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Monitor,
    Quote,
    QuoteUpdate,
    Tier,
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
    return opened(roots, program, day, earlier and earlier.sessions)


def opened(roots, program, day, earlier):
    monitor = Monitor(program, day, earlier=earlier)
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


def test_only_cannot_hide_what_loses_the_stock_month():
    monitor, late = watching(TEN[1:], STOCK_LP_2024), LAST_CHANCE + MOMENT
    status = monitor.status(LAST_CHANCE, only=["CAB"])
    assert (status.at_risk(MOMENT), status.outlook("BBVA").slack) == (("BBVA",), 0)
    assert [outlook.subject for outlook in status.outlooks] == ["CaixaBank"]
    for only in (["CAB"], TEN):
        status = monitor.status(late, only=only)
        assert (status.lost, status.slack, status.warnings) == (("BBVA",), -1, ())


@pytest.mark.parametrize("only", [SIX, TEN])
def test_the_fourth_elective_is_at_risk_whether_or_not_only_lists_it(only):
    """IAG is quoted on the first day alone, so it lasts one session longer than a silent desk."""
    earlier = july(each(TEN[:9]), on={DAY: each(["IAG"])}, through=FIFTH).sessions
    monitor = opened(TEN[:9], STOCK_LP_2024, JULY[5], earlier)
    last_chance = observation(28_428 - 4 * 6180 - 1, JULY[5])
    before, after = (monitor.status(last_chance + late, only=only) for late in (-HOUR, MOMENT))
    assert (before.at_risk(HOUR), before.at_risk(HOUR + MOMENT)) == ((), ("IAG",))
    assert (before.slack, before.deciding, after.lost) == (720, ("IAG",), ("IAG",))


@pytest.mark.parametrize("only", [SIX, TEN[6:], ["CAB"]])
def test_what_the_stock_month_needs_is_pursued_even_if_only_leaves_it_out(only):
    """Ten shares at the maximum spread earn 61,800 credits a day, which pays 0.090."""
    assert Monitor(STOCK_LP_2024, DAY).status(at("08:00"), only=only, tier="0.090").lost == ()
    monitor = watching(TEN, STOCK_LP_2024)
    assert monitor.status(at("10:00", FIFTH), only=only, tier="0.090").lost == ()
    for code in (BBVA, "FIAGU4P"):
        monitor.update(QuoteUpdate(at("10:00", FIFTH), code, Quote(None, 0, None, 0)))
    assert monitor.status(at("12:00", FIFTH), only=only).idle(HOUR) == (BBVA, "FIAGU4P")


def test_an_elective_that_was_never_quoted_is_named_only_if_the_listed_ones_are_too_few():
    monitor = watching(TEN[:9], STOCK_LP_2024)
    assert monitor.status(LAST_CHANCE, only=TEN).at_risk(MOMENT) == ("IAG",)
    assert {"IAG", "Endesa"} < set(monitor.status(LAST_CHANCE, only=SIX).at_risk(MOMENT))
    status = monitor.status(LAST_CHANCE + MOMENT, only=TEN)
    assert (status.lost, status.deciding, status.slack) == (("IAG",), ("IAG",), -1)


def after_25_july():
    """Ten shares earn 123,600 credits on each of 19 sessions: 102,104 for each of July's 23."""
    earlier = july(each(TEN), improved=True, through=JULY[18]).sessions
    return Monitor(STOCK_LP_2024, JULY[19], earlier=earlier)


def test_a_secured_month_says_that_its_fee_is_not():
    assert after_25_july().status(at("08:00", JULY[19])).headline == (
        "The month is secured, but a lower fee depends on the 24,720 observations (2,060 min) left."
        " A fee of 0.085 EUR is secured, and this pace ends at 0.080 EUR."
    )


@pytest.mark.parametrize("tier", ["0.080", "0.08", 0.08, Decimal("0.0800"), Tier(119_364, "0.08")])
def test_a_tier_joins_the_alerts(tier):
    """0.080 needs 23 x 119,364 of the 23 x 123,600 credits. At 20 a moment, 4,871 can be missed."""
    monitor, last_chance = after_25_july(), observation(4870, JULY[19])
    early, on_time, late = (
        monitor.status(last_chance + shift, tier=tier) for shift in (-HOUR, 0 * HOUR, MOMENT)
    )
    assert (early.at_risk(HOUR), early.at_risk(HOUR + MOMENT)) == ((), ("0.080",))
    assert (on_time.slack, on_time.lost, set(on_time.deciding)) == (0, (), set(TEN))
    assert "set by the fee of 0.080 EUR on the 10 underlyings pursued." in on_time.headline
    assert (late.lost, late.at_risk(HOUR), late.deciding) == (("0.080",), (), ())
    assert late.headline == (
        "Out of reach this month: the fee of 0.080 EUR on the 10 underlyings pursued. Nothing more "
        "can be lost this month: 19,848 observations (1,654 min) remain. A fee of 0.085 EUR is "
        "secured, and this pace ends at 0.085 EUR."
    )
    assert "0.080" not in monitor.status(late.at, only=[*TEN, "ELE"], tier=tier).lost


def test_no_fee_is_lost_and_no_pace_is_told_before_the_desk_has_begun():
    monitor = Monitor(STOCK_LP_2024, DAY)
    status = monitor.status(at("08:55"), tier="0.050")
    assert (status.lost, status.headline.endswith(". No fee is secured yet.")) == ((), True)
    assert monitor.status(at("08:55"), only=TEN, tier="0.050").lost == ("0.050",)


@pytest.mark.parametrize(("program", "count"), [(STOCK_LP_2024, 6), (DIVIDEND_LP_2020, 24)])
def test_a_monitor_that_gets_no_event_is_idle(program, count):
    monitor = Monitor(program, DAY)
    idle = [monitor.status(at(clock)).idle(HOUR) for clock in ("08:00", "09:59:59", "10:00")]
    assert list(map(len, idle)) == [0, 0, count]


def test_idle_time_runs_across_the_night_but_not_through_a_halt():
    earlier = july(each(TEN) | {"BBV": 6180 - 360}, through=DAY).sessions  # it stops at 17:05
    monitor, day = opened(TEN[1:], STOCK_LP_2024, JULY[1], earlier), JULY[1]
    monitor.update(Exclusion("halt", at("09:00", day), at("11:00", day), "BBVA"))
    assert [monitor.status(at(c, day)).idle(HOUR) for c in ("11:29:59", "11:30")] == [(), (BBVA,)]
    monitor.update(QuoteUpdate(at("11:30:01", day), BBVA, TIGHT))
    assert monitor.status(at("11:30:01", day)).idle(HOUR) == ()


def test_idle_time_does_not_reach_across_a_missing_session():
    def idle(day):
        monitor = Monitor(DIVIDEND_MM, day, earlier=[Monitor(DIVIDEND_MM, DAY).close()])
        return len(monitor.status(at("09:00", day), only=["SAN"]).idle(HOUR))

    assert (idle(JULY[1]), idle(JULY[2])) == (3, 0)


def test_a_fast_market_whose_end_never_came_warns_from_its_tenth_minute():
    monitor = Monitor(DIVIDEND_MM, DAY)
    for year in (4, 5, 6):  # twice the band, which earns only in a Fast Market
        monitor.update(QuoteUpdate(at("09:00"), f"FSANDZ{year}", Quote("0.100", 10, "0.160", 10)))
    for root in ("SAN", "TEF"):
        monitor.update(FastMarket(root, at("09:00"), None))

    def status(clock):
        return monitor.status(at(clock), only=["SAN"])

    assert [len(status(c).warnings) for c in ("09:09:59", "09:10", "16:00", "18:00")] == [
        0,
        1,
        1,
        1,
    ]
    assert "Fast Market on SAN from 09:00:00 has no end" in status("16:00").warnings[0]
    assert status("16:00").headline.endswith("This may be too good: a Fast Market has no end.")
    assert "too good" not in status("09:09:59").headline
    assert monitor.next_session().status(at("08:00", JULY[1])).warnings == ()
    monitor.update(FastMarket("SAN", at("09:00"), at("09:10")))
    assert (status("16:00").lost, status("16:00").warnings) == (("Santander",), ())


def test_a_month_that_rests_on_such_a_fast_market_goes_on_warning():
    monitor = watching(TEN, STOCK_LP_2024, DAY)
    for root, clock in (("BBV", "10:00"), ("SAN", "17:30"), ("ELE", "10:00")):
        monitor.update(FastMarket(root, at(clock), None))
    status = monitor.next_session().next_session().status(at("08:00", JULY[2]))
    (warning,) = status.warnings
    assert "may be too good" in status.headline
    assert "2024-07-01 was scored with no end to the Fast Market on BBV, so" in warning


def test_a_halt_with_no_end_is_of_no_concern_on_a_share_that_the_desk_ignores():
    monitor = watching(TEN, STOCK_LP_2024, DAY)
    for root in ("ELE", "IAG"):
        monitor.update(Exclusion("halt", at("10:00"), None, root))
    (warning,) = monitor.status(at("10:01")).warnings
    assert "IAG" in warning


@pytest.mark.parametrize(
    ("kind", "end", "halted", "warns"),
    [
        ("halt", "11:00", [None], False),
        ("halt", "10:30:05", [None], False),
        ("halt", "10:30", [None], True),
        ("halt", "11:00", SIX, False),
        ("halt", "11:00", SIX[:5], True),
        ("member-technical", "11:00", [None], True),
    ],
)
def test_a_start_is_late_by_the_time_that_was_not_excused(kind, end, halted, warns):
    monitor = Monitor(STOCK_LP_2024, DAY)
    for root in halted:
        monitor.update(Exclusion(kind, at("09:00"), at(end), root))
    monitor.update(QuoteUpdate(at("11:00"), BBVA, TIGHT))
    assert len(monitor.status(at("11:00")).warnings) == warns


@pytest.mark.parametrize(
    ("desk", "only", "warns"),
    [
        (TEN, None, False),
        (TEN[:9], None, True),
        (TEN, SIX, False),
        (TEN[:9], SIX, True),
        (TEN[:9], TEN, False),
        (TEN, [*TEN, "ELE"], True),
    ],
)
def test_another_expiry_matters_if_the_share_is_pursued_or_may_be_needed(desk, only, warns):
    monitor = watching(desk, STOCK_LP_2024, DAY)
    monitor.update(QuoteUpdate(at("09:00"), "FELEZ4P", TIGHT))
    status = monitor.status(at("10:00"), only=only)
    assert (len(status.warnings), status.obligation("ELE").quoted_instead.code) == (
        warns,
        "FELEZ4P",
    )


def test_only_tomorrows_events_point_to_the_next_session():
    monitor = Monitor(STOCK_LP_2024, JULY[1])
    with refused("2024-07-03", "next_session()"):
        monitor.update(QuoteUpdate(at("09:00", JULY[2]), BBVA, TIGHT))
    with refused("2024-07-03", "next_session()"):
        monitor.status(at("09:00", JULY[2]))
    with refused("2024-07-01", "leave it out"):
        monitor.update(QuoteUpdate(at("09:00"), BBVA, TIGHT))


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
        (lambda monitor: monitor.status(at("10:00")).idle(300), "longer_than"),
        (lambda monitor: monitor.status(at("10:00")).idle(-HOUR), "negative"),
        (lambda monitor: monitor.status(at("10:00"), tier="0.081"), "0.085, 0.080"),
        (lambda monitor: monitor.status(at("10:00"), tier=True), "tier True"),
        (lambda _: Monitor(DIVIDEND_MM, DAY).status(at("10:00"), tier="0.080"), "no fee tiers"),
        (lambda monitor: monitor.next_session(), "ended on 2024-07-01"),
        (lambda monitor: monitor.next_session(), "start a new Monitor"),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call(Monitor(evolve(STOCK_LP_2024, effective_until=DAY), DAY))
