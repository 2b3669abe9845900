from datetime import date
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import pytest

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Tariff,
    plan_month,
    score_month,
)
from tests.support import DAY, JULY, SIX, TEN, each, july, july_updates, refused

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


def test_no_tier_is_within_reach_once_the_verdict_is_lost():
    plan = plan_month(july(each(TEN[1:]), through=JULY[4]))
    assert plan.prospect == "out-of-reach"
    assert not any(tier.within_reach for tier in plan.tiers)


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
