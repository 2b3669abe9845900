"""Windows with no end."""

import pytest

from meffrules import MEFF_CALENDAR, STOCK_LP_2024, FastMarket
from meffrules.calendar.instants import to_instant
from meffrules.programs.obligations import roster_for
from meffrules.scoring.declared import Declared
from tests.support import DAY, at


def overdue(windows, clock=None):
    declared = Declared(roster_for(STOCK_LP_2024, DAY, MEFF_CALENDAR), windows)
    return declared.overdue(clock and to_instant(at(clock)))


@pytest.mark.parametrize(
    ("start", "now", "expected"),
    [
        ("10:00", "10:09:59", False),
        ("10:00", "10:10", True),
        ("17:24:55", None, True),  # the last observation is at 17:34:55
        ("17:24:56", None, False),
        ("17:24:56", "18:00", False),
    ],
)
def test_a_fast_market_with_no_end_is_overdue_after_ten_minutes(start, now, expected):
    window = FastMarket("BBVA", at(start), None)
    assert overdue([window], now) == [window] * expected


def test_one_that_got_its_end_or_eases_nothing_is_not_overdue():
    ended = [FastMarket("BBVA", at("10:00"), None), FastMarket("BBV", at("10:00"), at("11:00"))]
    assert overdue([*ended, FastMarket("ZZZ", at("10:00"), None)]) == []
