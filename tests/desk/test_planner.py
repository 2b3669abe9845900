import math
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    FeeTiers,
    Tariff,
    Tier,
    Trade,
    plan_month,
    score_month,
)
from tests.support import DAY, JULY, SIX, TEN, at, each, july, july_updates, refused

BOUND = [row.root for row in STOCK_LP_2024.rows if row.root]
IDLE = [root for root in BOUND if root not in TEN]
SO_FAR = july(each(TEN), through=JULY[9])  # 61,800 credits a day, with 13 sessions left


def needs(tier):
    return tier.within_reach, tier.credits_per_day, tier.more_at_maximum, tier.more_at_improved


def test_what_each_tier_takes():
    plan = plan_month(SO_FAR, volume=100_000)
    assert (plan.sessions_left, plan.projected_average, plan.prospect) == (13, 61800, "open")
    tiers = {str(tier.fee): tier for tier in plan.tiers}
    # (bound x 23 - 618,000) / 13 a day; what passes 61,800 comes at 6,180 or 12,360 an underlying.
    assert needs(tiers["0.100"]) == (True, 0, 0, 0)
    assert needs(tiers["0.090"]) == (True, 39935, 0, 0)
    assert needs(tiers["0.085"]) == (True, 122407, 10, 5)
    assert needs(tiers["0.075"]) == (True, 204882, None, 12)
    assert needs(tiers["0.050"]) == (True, 369825, None, None)
    assert needs(tiers["0.040"]) == (False, 452298, None, None)  # 31 x 12,360 is 383,160
    assert (tiers["0.090"].saving, tiers["0.085"].saving) == (0, 500)
    assert "0.085 122,407 10 5 500.00" in " ".join(str(plan).split())
    assert len(pd.DataFrame(plan.rows())) == 11


@pytest.mark.parametrize(("added", "fee"), [(10, "0.085"), (9, "0.090")])
def test_following_the_plan_reaches_the_tier_and_one_fewer_does_not(added, fee):
    month = july(each(TEN), on={day: each(IDLE[:added]) for day in JULY[10:]})
    assert month.fee_per_contract == Decimal(fee)


def test_savings_against_a_tariff():
    assert plan_month(SO_FAR, volume=1000, tariff=Tariff("0.15")).tiers[2].saving == 65
    assert plan_month(SO_FAR).tiers[2].saving is None


def test_a_pace_that_fails_the_verdict_needs_the_missing_underlyings_first():
    plan = plan_month(july(each(SIX[1:]) | {"IAG": 4944}, through=DAY, improved=True), volume=1000)
    assert (plan.underlyings_lacking, needs(plan.tiers[0])) == (4, (True, 0, 4, 4))
    assert plan.tiers[0].saving is None
    assert "it needs 4 more underlyings" in str(plan)


def test_only_underlyings_that_are_left_can_be_added():
    plan = plan_month(july(each(BOUND, 5256), through=DAY))
    assert [tier.more_at_improved for tier in plan.tiers[4:7]] == [0, None, None]


def test_an_underlying_that_is_partly_quoted_adds_only_the_rest():
    # On 1 July, 29 underlyings were met throughout, one for a quarter of the day, and one never.
    met = each(BOUND[1:]) | {"VIS": 1545}
    for improved, gains in [(False, (6180, 4635)), (True, (12360, 9270))]:
        earned = (29 * 6180 + 1545) * (1 + improved)
        bounds = [earned + math.ceil(22 * gain / 23) for gain in (gains[0], sum(gains))]
        ladder = [
            Tier(bound, 1) for bound in (0, *sorted({b + d for b in bounds for d in (-1, 1)}))
        ]
        program = evolve(STOCK_LP_2024, benefit=FeeTiers(ladder))
        plan = plan_month(july(met, program, through=DAY, improved=improved))
        counts = [t.more_at_improved if improved else t.more_at_maximum for t in plan.tiers]
        assert counts == [0, 1, 2, 2, None]


def test_improving_a_partly_quoted_underlying_replaces_what_it_earned():
    # 186,945 on 1 July. Improving the one short underlying adds 10,815 on 22 days of 23: 10,344.8.
    ladder = FeeTiers([Tier(0, 1), Tier(197_289, 1), Tier(197_290, 1)])
    month = july(each(BOUND) | {"VIS": 1545}, evolve(STOCK_LP_2024, benefit=ladder), through=DAY)
    assert [tier.more_at_improved for tier in plan_month(month).tiers] == [0, 1, None]


def test_a_tier_that_takes_every_credit_left_is_within_reach():
    ladder = FeeTiers([Tier(0, 1), Tier(766_320, 1), Tier(766_321, 1)])  # 31 x 2 x 12,360
    program = evolve(STOCK_LP_2024, expiry_count=2, benefit=ladder)
    plan = plan_month(score_month(program, 2024, 9, [], through=date(2024, 9, 1)))
    assert [needs(tier) for tier in plan.tiers[1:]] == [
        (True, 766_320, None, 31),
        (False, 766_321, None, None),
    ]
    assert [tier.lower_bound for tier in plan.tiers] == [0, 766_320, 766_321]


def test_a_mandatory_underlying_that_lags_is_added_before_any_other():
    # 58,710 on 1 July. Completing BBVA adds 3,090 on 22 days of 23: 2,955.7.
    ladder = FeeTiers([Tier(0, 1), Tier(61_665, 1), Tier(61_666, 1)])
    month = july(each(TEN) | {"BBV": 3090}, evolve(STOCK_LP_2024, benefit=ladder), through=DAY)
    assert [tier.more_at_maximum for tier in plan_month(month).tiers] == [1, 1, 2]


def test_a_missing_mandatory_underlying_is_the_only_one_lacking():
    assert plan_month(july(each([*TEN[1:], "VIS"]), through=DAY)).underlyings_lacking == 1


def test_no_tier_is_within_reach_once_the_verdict_is_lost():
    plan = plan_month(july(each(TEN[1:]), through=JULY[4]))
    assert plan.prospect == "out-of-reach"
    assert {(t.within_reach, t.more_at_maximum) for t in plan.tiers} == {(False, None)}


def test_half_days_weigh_less_in_the_pace():
    days = MEFF_CALENDAR.trading_days(date(2024, 12, 2), date(2024, 12, 23))
    updates = july_updates(STOCK_LP_2024, each(TEN), days=days)
    plan = plan_month(score_month(STOCK_LP_2024, 2024, 12, updates, through=days[-1]))
    assert plan.projected_average == Fraction(10 * (18 * 6180 + 2 * 3600), 20)


def test_a_program_without_tiers_has_outlooks():
    plan = plan_month(july(each(SIX), DIVIDEND_LP_2020, through=JULY[18]))
    assert [outlook.prospect for outlook in plan.outlooks] == ["secured", "out-of-reach"]
    assert (plan.tiers, plan.prospect) == ((), None)
    assert "4 sessions left" in repr(plan)
    assert "Group 1: secured" in str(plan)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plan_month(july({})), "through"),
        (lambda: plan_month(july({}, DIVIDEND_MM, through=DAY)), "Monitor"),
        (lambda: plan_month(SO_FAR, tariff=Tariff(1)), "`volume`"),
        (lambda: plan_month(SO_FAR, volume=-1), "negative"),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call()


def test_an_underlying_at_exactly_the_threshold_is_on_pace():
    plan = plan_month(july(each(TEN, 4944), through=DAY))
    assert (plan.underlyings_lacking, plan.tiers[0].at_maximum) == (0, ())
    assert plan.tiers[1].at_maximum == ("ANA",)  # 49,441 needs one credit more a day


def test_one_observation_under_the_threshold_is_not():
    plan = plan_month(july(each(TEN, 4944) | {"BBV": 4943}, through=DAY))
    assert (plan.underlyings_lacking, plan.tiers[0].at_maximum) == (1, ("BBV",))


def test_an_elective_that_can_just_reach_the_threshold_is_worth_mending():
    days = JULY[:5]  # 28,428 of the month can be missed, and Ferrovial has missed as many
    on = {day: {"FER": 0} for day in days[:4]} | {days[4]: {"FER": 6180 - 3708}}
    assert plan_month(july(each(TEN), on=on, through=days[4])).tiers[0].at_maximum == ("FER",)


def test_a_pace_exactly_on_a_bound_earns_that_tier():
    month = july(each(TEN, 4944) | {"BBV": 4945}, through=DAY)
    assert plan_month(month, volume=1000).tiers[2].saving == 1000 * Decimal("0.005")


def test_expected_trades_are_priced_by_their_contracts_tariff():
    trades = [Trade(at("12:00"), code, 100) for code in ("FBBVU4P", "FSANU4P")]
    plan = plan_month(
        july(each(TEN), through=DAY),
        trades=trades,
        tariff=lambda contract: Tariff("0.30" if contract.underlying == "BBV" else "0.15"),
    )
    assert plan.tiers[0].saving == 30 + 15 - 2 * 10


def test_a_pool_is_mended_with_as_few_as_will_do():
    program = STOCK_LP_2024.with_reading("pooled-presence")
    month = july(each(TEN, 4900), program, through=DAY)
    assert len(plan_month(month).tiers[0].at_maximum) == 1
