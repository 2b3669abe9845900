"""Windows with no end."""

import pytest

from meffrules import (
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    evaluate_month,
    session_from_dict,
    session_to_dict,
)
from meffrules.calendar.instants import to_instant
from meffrules.programs.obligations import roster_for
from meffrules.scoring.declared import Declared
from tests.support import DAY, TEN, at, each, july


def overdue(windows, clock=None):
    declared = Declared(roster_for(STOCK_LP_2024, DAY, MEFF_CALENDAR), windows)
    return declared.overdue(TEN, clock and to_instant(at(clock)))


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


def test_a_months_headline_names_an_overdue_fast_market():
    sure = "Fulfilled, at 0.090 EUR a contract."
    windows = [FastMarket("BBVA", at("17:00"), None), FastMarket("SAN", at("17:30"), None)]
    windows.append(FastMarket("Endesa", at("10:00"), None))  # never quoted, so it eased nothing
    month = july(each(TEN), fast_markets=windows)
    stored = [session_from_dict(session_to_dict(session)) for session in month.sessions]
    for same in (month, evaluate_month(STOCK_LP_2024, stored)):
        assert same.headline == (
            f"{sure} 1 Fast Market with no end eased the rules until the close: "
            "BBVA from 2024-07-01 17:00."
        )
    ended = [*windows, FastMarket("BBVA", at("17:00"), at("17:20"))]
    assert july(each(TEN), fast_markets=ended).headline == sure


def test_a_window_with_no_end_stops_at_the_close_of_its_own_day():
    month = july({}, exclusions=[Exclusion("halt", at("16:35"), None, "BBVA")])
    assert [session.tally("BBVA").excused for session in month.sessions] == [720] + [0] * 22
