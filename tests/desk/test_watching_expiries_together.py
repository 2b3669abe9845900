"""The monitor and the planner under `all-expiries-together`."""

from meffrules import DIVIDEND_LP_2020, Exclusion, Monitor, plan_month, score_session
from tests.support import DAY, JULY, at, each, july, observation, quoting

TOGETHER = DIVIDEND_LP_2020.with_reading("all-expiries-together")
GROUP_2 = ["CAB", "GAS"]


def test_slack_counts_a_share_once_a_moment():
    """A fifth of 23 x 6,180 is 28,428 moments. Naturgy's third expiry has missed 720 of them."""
    monitor = Monitor(TOGETHER, DAY)
    for update in quoting(TOGETHER, DAY, each(GROUP_2)):
        if update.time == at("09:00") and update.contract.code != "FGASDZ6":
            monitor.update(update)
    assert monitor.status(observation(719), only=GROUP_2).slack == 28_428 - 720 // 2


def test_a_lost_group_is_short_by_whole_moments():
    earlier = [score_session(TOGETHER, day, []) for day in JULY[:5]]
    status = Monitor(TOGETHER, JULY[5], earlier=earlier).status(at("08:00", JULY[5]))
    assert status.slack == 28_428 - 5 * 6180


def test_a_plan_excuses_a_moment_only_if_every_expiry_is_excused():
    hour = at("10:00", JULY[1]), at("11:00", JULY[1])
    halts = [Exclusion("halt", *hour, "CAB"), Exclusion("halt", *hour, contract="FGASDZ4")]
    plan = plan_month(july(each(GROUP_2), TOGETHER, through=DAY), exclusions=halts)
    assert (plan.outlooks[1].met, plan.outlooks[1].remaining) == (2 * 6180, 2 * 22 * 6180 - 720)
