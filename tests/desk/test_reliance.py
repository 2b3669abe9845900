"""What a trading system relies on: the month's slack, plans that work, and a restart."""

import json
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Calendar,
    DefinitionError,
    Exclusion,
    Monitor,
    OrderUpdate,
    QuoteUpdate,
    Tariff,
    Trade,
    monitor_from_dict,
    monitor_to_dict,
    plan_month,
    score_month,
)
from meffrules import testing as mt
from tests.support import (
    BBVA,
    DAY,
    JULY,
    SIX,
    TEN,
    TIGHT,
    at,
    each,
    july,
    july_updates,
    quoting,
    refused,
)
from tests.support.stored import edited, stored

BOUND = [row.root for row in STOCK_LP_2024.rows if row.root]


def watching(met, day, program=STOCK_LP_2024, windows=(), **options):
    """A monitor on a day of July on which, as on those before, the desk quotes `met`."""
    yesterday = day - timedelta(days=1)
    earlier = july(met, program, through=yesterday, **options).sessions if day > DAY else None
    monitor = Monitor(program, day, earlier=earlier)
    for event in (*list(quoting(program, day, met))[::2], *windows):
        monitor.update(event)
    return monitor


# BBVA missed 4 sessions, and with 6 excused it can reach 13 of 17: 76.47%.
EXCUSED = Exclusion("halt", at("00:00", JULY[4]), at("23:00", JULY[9]), "BBVA")


def test_exclusions_on_later_days_count():
    monitor = watching(each(TEN[1:]), JULY[3])
    assert monitor.status(at("17:35", JULY[3])).outlook("BBVA").slack == 3708
    monitor.update(EXCUSED)
    status = monitor.status(at("17:35", JULY[3]))
    assert (status.prospect, status.slack, status.deciding) == ("out-of-reach", -3708, ("BBV",))
    assert status.headline == "Out of reach this month by 3,708 observations (309 min), on BBVA."
    monitor.withdraw(EXCUSED)
    assert monitor.status(at("17:35", JULY[3])).prospect == "open"
    so_far = july(each(TEN[1:]), through=JULY[3])
    plans = (
        plan_month(
            july(each(TEN[1:]), through=JULY[3], exclusions=[EXCUSED]), volume=1, tariff=Tariff(1)
        ),
        plan_month(so_far, exclusions=[EXCUSED]),
    )
    assert [plan.prospect for plan in (*plans, plan_month(so_far))] == [
        "out-of-reach",
        "out-of-reach",
        "open",
    ]
    assert {tier.saving for tier in plans[0].tiers} == {None}


def test_an_earlier_sessions_exclusion_may_run_on():
    monitor = watching(each(TEN), JULY[5], exclusions=[EXCUSED])
    assert monitor.status(at("17:35", JULY[5])).outlook("BBVA").remaining == 13 * 6180


def test_the_months_slack_is_the_fourth_electives():
    status = watching(each(TEN[:9]), JULY[4]).status(at("14:00", JULY[4]))
    assert (status.outlook("BBVA").slack, status.slack) == (28_428, 107)
    assert set(status.deciding) == set(BOUND) - set(TEN[:9])
    assert str(status).startswith("Slack this month: 107 observations (8 min), set by Acciona, ")


def test_excused_time_costs_no_slack():
    halt = Exclusion("halt", at("11:00"), at("12:00"))
    status = watching({"SAN": 6180}, DAY, DIVIDEND_MM, [halt]).status(at("09:59:59"))
    # The others have missed 720 of the 2,730 that they may, and the halt is 720 more.
    assert (status.slack, len(status.deciding)) == (2730 - 720 + 720, 7)
    later = watching({"SAN": 6180}, DAY, DIVIDEND_MM).status(at("13:17:29"))
    assert (later.slack, later.outlook("SAN").prospect) == (0, "secured")
    assert watching({"SAN": 6180}, DAY, DIVIDEND_MM).status(at("14:00")).headline == (
        "Out of reach today: BBVA, CaixaBank, Naturgy, Iberdrola and 3 more. "
        "Nothing more can be lost today: 2,579 observations (214 min) remain."
    )
    assert watching({}, DAY, DIVIDEND_MM).status(at("13:17:30")).slack == -1


def test_a_groups_slack_counts_moments_and_not_contracts():
    status = watching(each(SIX), JULY[5], DIVIDEND_LP_2020).status(at("10:00", JULY[5]))
    assert (status.slack, set(status.deciding)) == (28_428, set(SIX))
    assert Monitor(STOCK_LP_2024, JULY[5]).status(at("10:00", JULY[5])).slack is None


@settings(max_examples=12)
@given(st.sampled_from([STOCK_LP_2024, STOCK_LP_2024.with_reading("pooled-presence")]), st.data())
def test_a_desk_can_be_dark_for_its_slack_and_no_longer(program, data):
    met = {root: data.draw(st.integers(4700, 6180)) for root in [*TEN, "VIS"]}
    cut = data.draw(st.integers(2, 14))
    first, last = sorted(data.draw(st.tuples(*[st.integers(cut, cut + 6)] * 2)))
    scope = data.draw(st.sampled_from([None, "BBV", "VIS"]))
    halts = [Exclusion("halt", at("12:00", JULY[first]), at("15:00", JULY[last]), scope)]
    monitor = Monitor(
        program, JULY[cut], earlier=july(met, program, through=JULY[cut] - timedelta(1)).sessions
    )
    monitor.update(halts[0])
    status = monitor.status(at("08:00", JULY[cut]))

    def is_fulfilled(dark):
        days, rest = divmod(dark, 6180)
        updates = list(july_updates(program, met, days=JULY[:cut]))
        for day in JULY[cut + days :]:
            late = timedelta(seconds=5 * rest * (day == JULY[cut + days]))
            updates += (
                QuoteUpdate(u.time + late, u.contract, u.quote)
                for u in list(quoting(program, day, each(BOUND)))[::2]
            )
        return score_month(program, 2024, 7, updates, exclusions=halts).fulfilled

    assert (is_fulfilled(status.slack), is_fulfilled(status.slack + 1)) == (True, False)


def test_the_pace_leaves_excused_time_out():
    halt = [Exclusion("halt", at("10:00"), at("13:00"))]
    plan = plan_month(july(each(TEN), through=JULY[1], improved=True, exclusions=halt))
    assert plan.projected_average == july(each(TEN), improved=True, exclusions=halt).daily_average
    assert round(plan.projected_average) == 121_722


def test_a_lagging_fourth_elective_is_named_first():
    so_far = each(TEN) | {"FER": 4635}
    tier = plan_month(july(so_far, through=JULY[9])).tiers[3]
    assert (str(tier.fee), tier.at_maximum[0], tier.more_at_maximum) == ("0.080", "FER", 18)
    followed = july(so_far, on={day: each(tier.at_maximum) for day in JULY[10:]})
    assert followed.fee_per_contract == tier.fee


DECEMBER = MEFF_CALENDAR.trading_days(date(2024, 12, 1), date(2024, 12, 31))


def steady(day, shares, halted):
    """Each root meets so many twentieths of what is possible, at the maximum or improved spread."""
    for root, (twentieths, improved) in shares.items():
        possible = MEFF_CALENDAR.session(day).observations - 720 * ((day, root) in halted)
        yield from quoting(
            STOCK_LP_2024, day, {root: possible * twentieths // 20}, improved=improved
        )


@settings(max_examples=15)
@given(st.data())
def test_a_plan_followed_to_the_letter_reaches_its_tier_and_one_fewer_does_not(data):
    usual = st.tuples(st.sampled_from([20, 20, 17, 16, 15, 12]), st.booleans())
    shares = {root: data.draw(usual) for root in [*TEN, "VIS"][: data.draw(st.integers(8, 11))]}
    halted = data.draw(
        st.sets(st.tuples(st.sampled_from(DECEMBER), st.sampled_from(TEN)), max_size=6)
    )
    closes = {day: MEFF_CALENDAR.session(day).closes for day in DECEMBER}
    halts = [
        Exclusion("halt", closes[day] - timedelta(hours=1), closes[day], root)
        for day, root in halted
    ]
    cut = data.draw(st.integers(1, 9))
    past = [update for day in DECEMBER[:cut] for update in steady(day, shares, halted)]

    def month(updates, **options):
        return score_month(STOCK_LP_2024, 2024, 12, updates, exclusions=halts, **options)

    def followed(roots, improved):
        changed = shares | dict.fromkeys(roots, (20, improved))
        return month([*past, *(u for day in DECEMBER[cut:] for u in steady(day, changed, halted))])

    plan = plan_month(month(past, through=DECEMBER[cut - 1]))
    assert plan.projected_average == followed((), False).daily_average
    routes = [
        (t, roots, i)
        for t in plan.tiers
        for i, roots in enumerate((t.at_maximum, t.at_improved))
        if roots is not None
    ]
    for tier, roots, improved in data.draw(st.permutations(routes))[:2]:
        assert followed(roots, improved).fee_per_contract <= tier.fee
        for spared in {*roots[:1], *roots[-1:]}:
            fewer = followed(set(roots) - {spared}, improved)
            assert not fewer.fulfilled or fewer.fee_per_contract > tier.fee


def test_a_plan_under_pooled_presence():
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    so_far = each(TEN[1:], 5000) | {"IBE": 6180}
    roots = plan_month(july(so_far, pooled, through=JULY[3])).tiers[0].at_maximum
    assert roots == ("BBV",)
    assert july(so_far, pooled, on={day: each(roots) for day in JULY[4:]}).fulfilled


def test_savings_on_expected_trades_heed_the_minimum_and_the_maximum():
    so_far, tariff = july(each(TEN), through=DAY), Tariff("0.15", minimum="1.00", maximum="150")
    trades = [Trade(at("12:00"), BBVA, lots) for lots in (3, 999, 1000)]
    trades += [Trade(at("12:00"), BBVA, 9, False), Trade(at("12:00"), "FIBXN4", 9)]
    saving = plan_month(so_far, trades=trades, tariff=tariff).tiers[2].saving
    assert saving == Decimal("1.00") - Decimal("0.255") + Decimal("149.85") - Decimal("84.915")
    assert "pass `trades`" in str(plan_month(so_far, volume=2002, tariff=tariff))
    with refused("need a `tariff`"):
        plan_month(so_far, trades=trades)


def restarted(monitor):
    return monitor_from_dict(
        json.loads(json.dumps(monitor_to_dict(monitor)), parse_float=pytest.fail)
    )


@settings(max_examples=50)
@given(mt.scenarios(), st.data())
def test_stopping_and_restoring_anywhere_changes_nothing(scenario, data):
    events = list(scenario.updates)
    for window in (*scenario.fast_markets, *scenario.exclusions):
        events.insert(data.draw(st.integers(0, len(events))), window)
    stops = data.draw(st.sets(st.integers(0, len(events)), min_size=1, max_size=2))
    steady_one, stopped = (Monitor(scenario.program, scenario.day) for _ in range(2))
    for place, event in enumerate([*events, None]):
        stopped = restarted(stopped) if place in stops else stopped
        for monitor in (steady_one, stopped) if event else ():
            monitor.update(event)
    assert stopped.close() == steady_one.close() == scenario.score()
    first, second = (m.status(at("23:00", scenario.day)) for m in (steady_one, stopped))
    assert (first, str(first)) == (second, str(second))


def test_a_restart_keeps_ids_of_every_kind_the_calendar_and_the_month():
    calendar = Calendar(hours={JULY[1]: (time(10), time(14))}, closed=[JULY[9]])
    earlier = july(each(TEN), through=DAY, calendar=calendar).sessions
    monitor, noon = (
        Monitor(STOCK_LP_2024, JULY[1], earlier=earlier, calendar=calendar),
        at("12:00", JULY[1]),
    )
    ids = [1, "1", ("A", 1), UUID(int=1), b"1", 1.5, Decimal("2.5")]
    for name in ids:
        monitor.update(OrderUpdate(noon, BBVA, name, "buy", 9, 1))
    again = restarted(monitor)
    assert again.status(noon).slack == monitor.status(noon).slack
    for name in ids:
        again.update(OrderUpdate(noon, BBVA, name, None, None, 0))
    assert (again.close().unscored, again.close().hours.observations) == ((), 2880)
    monitor.update(OrderUpdate(noon, BBVA, frozenset(), "buy", 9, 1))
    with refused("cannot be stored"):
        monitor_to_dict(monitor)


def test_a_monitor_stored_in_format_1_still_opens():
    """At noon it held a bid and an ask of 13 lots since the open, and a Fast Market since 11:00."""
    monitor = monitor_from_dict(stored("monitor-1.json"))
    monitor.update(OrderUpdate(at("13:00"), BBVA, ("A", 2), None, None, 0))
    assert monitor.close().credits == 2 * 1440


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("version", 3, "upgrade"),
        ("tracks.0.observations.0.2", 7, "last update"),
        ("tracks.0.observations.0.0", "excused", "what a book can give"),
        ("tracks.0.orders.0.0", None, "no id"),
        ("tracks.0.orders.0.2", "9.501", "off the tick"),
        ("tracks.0.orders.0.3", 0, "no size"),
        ("tracks.0.orders.0", [1], "length"),
        ("tracks.0.notes.0.0", "met", "unknown"),
        ("tracks.0.first", "2024-07-02T09:00:00+02:00", "another day"),
    ],
)
def test_a_damaged_monitor_is_refused(path, value, words):
    with refused(words, kind=DefinitionError):
        monitor_from_dict(edited(stored("monitor-1.json"), path, value))


def test_a_first_update_long_after_the_open_says_so():
    for clock, count in (("09:29:59", 0), ("12:00", 1)):
        monitor = Monitor(STOCK_LP_2024, DAY)
        monitor.update(QuoteUpdate(at(clock), BBVA, TIGHT))
        assert str(monitor.status(at("12:00"))).count("The first update came at 12:00:00") == count


def test_an_update_stamped_just_after_the_callers_clock():
    monitor = Monitor(STOCK_LP_2024, DAY)
    monitor.update(QuoteUpdate(at("10:00:00.002"), BBVA, TIGHT))
    status = monitor.status(at("10:00"))
    assert (status.at, status.obligation("bbva").earning) == (at("10:00:00.002"), True)
    assert status.obligation("Puig").contract is None
    with refused("several", "FSANDZ5"):
        Monitor(DIVIDEND_MM, DAY).status(at("10:00")).obligation("Santander")


def test_an_earlier_sessions_exclusion_stays_in_force():
    halt = Exclusion("halt", at("00:00", JULY[1]), at("00:00", JULY[3]), "BBV")
    first = Monitor(STOCK_LP_2024, JULY[0])
    first.update(halt)
    second = Monitor(STOCK_LP_2024, JULY[1], earlier=[first.close()])
    status = second.status(at("10:00", JULY[1]))
    assert status.obligation("BBVA").excused
    assert status.outlook("BBVA").remaining == 20 * 6180
    with refused("`earlier`"):
        second.withdraw(halt)


def test_slack_heeds_each_shares_own_test():
    program = DIVIDEND_LP_2020.with_reading("discount-per-underlying")
    roots = [row.root for row in program.rows]
    month = july(each(roots), program, on={day: {"SAN": 0} for day in JULY[:4]}, through=JULY[3])
    status = Monitor(program, JULY[4], earlier=month.sessions).status(at("08:00", JULY[4]))
    assert (status.slack, status.deciding) == (23 * 6180 // 5 - 4 * 6180, ("SAN",))


def test_a_pool_is_open_although_a_light_elective_could_spoil_it():
    program, electives = STOCK_LP_2024.with_reading("pooled-presence"), ["CAB", "IAG", "AMS", "ELE"]
    halt = Exclusion("halt", at("00:00"), at("00:00", JULY[-1]), "FER")
    met = each(SIX, 4326) | each(electives, 5902)
    month = july(met, program, through=JULY[-2], exclusions=[halt])
    assert plan_month(month).prospect == "open"
    status = Monitor(program, JULY[-1], earlier=month.sessions).status(at("08:00", JULY[-1]))
    spare = 22 * sum(met.values()) + 10 * 6180 - 23 * 6180 * 8
    assert status.slack == spare // 10


def test_a_plan_says_where_it_has_no_pace():
    halt = Exclusion("halt", at("00:00"), at("23:00"), "BBV")
    plan = plan_month(july(each(TEN), through=DAY, exclusions=[halt]))
    assert plan.without_pace == ("BBV",)
    assert "No pace is known for BBVA" in str(plan)


def test_fair_values_may_be_a_series_but_not_absurd():
    monitor = Monitor(STOCK_LP_2024, DAY)
    status = monitor.status(at("10:00"), fair=pd.Series({"BBVA": 9.513, "SAN": 4.0}))
    assert status.obligation("BBVA").advice.book.bids[0][1] == 25
    with refused("too large"):
        monitor.status(at("10:00"), fair={"BBVA": Fraction(10**30)})


def test_slack_is_set_by_the_last_observation_that_is_needed():
    on = {day: {"BBV": 0} for day in JULY[:3]} | {JULY[3]: {"BBV": 2471}}  # 22,249 missed
    month = july(each(TEN), on=on, through=JULY[-2])
    status = Monitor(STOCK_LP_2024, JULY[-1], earlier=month.sessions).status(at("08:00", JULY[-1]))
    assert (status.slack, status.deciding) == (6179, ("BBV",))


def test_a_lost_month_is_short_by_its_nearest_elective():
    met = each(TEN) | {"FER": 4943, "ELE": 100}
    last = Monitor(STOCK_LP_2024, JULY[-1], earlier=july(met, through=JULY[-2]).sessions)
    for update in sorted(quoting(STOCK_LP_2024, JULY[-1], met), key=lambda update: update.time):
        last.update(update)
    status = last.status(at("18:00", JULY[-1]))
    assert (status.slack, status.deciding) == (-23, ("FER",))
