"""A failed verdict that another reading would pass."""

import re
from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Exclusion,
    Quote,
    QuoteUpdate,
    compare_readings,
    score_member,
)
from tests.support import DAY, JULY, SIX, TEN, at, each, july
from tests.support.tiny_months import judge, random_month

# The desk quotes 4,320 observations, up to 15:00. That is 69.9% of the day, and all of the rest.
OUTAGE = [Exclusion("member-technical", at("15:00", day), at("18:00", day)) for day in JULY]


def test_a_failed_month_names_the_reading_that_would_pass_it():
    month = july(each(TEN) | {"BBV": 4000})
    assert month.headline == "Not fulfilled. It would pass under the reading pooled-presence."
    assert month.doubts == ()
    assert july(each(TEN, 4000)).headline == "Not fulfilled."


def test_a_provisional_month_is_only_said_to_be_passing():
    month = july(each(TEN) | {"BBV": 4000}, through=DAY)
    assert month.headline.endswith("It would be passing under the reading pooled-presence.")


def test_readings_that_pass_it_only_together():
    """Without the outage BBVA still has only 3,000 of 4,320, but the ten together have 96.9%."""
    assert july(each(TEN, 4320) | {"BBV": 3000}, exclusions=OUTAGE).headline == (
        "Not fulfilled. It would pass under the readings pooled-presence and "
        "technical-problems-excused together."
    )


def test_one_reading_on_and_another_off():
    auctions = [Exclusion("auction", at("15:00", day), at("18:00", day)) for day in JULY]
    strict = STOCK_LP_2024.with_reading("auctions-and-halts-count")
    assert july(each(TEN, 4320) | {"BBV": 3000}, strict, exclusions=auctions).headline == (
        "Not fulfilled. It would pass under the reading pooled-presence and without the reading "
        "auctions-and-halts-count."
    )


def test_where_only_a_part_would_pass_it_is_named():
    assert july(each(["CAB", "GAS"], 4320), DIVIDEND_LP_2020, exclusions=OUTAGE).headline == (
        "Group 1 not fulfilled, Group 2 not fulfilled. "
        "Group 2 would pass under the reading technical-problems-excused."
    )


def test_a_market_makers_day_that_plus_would_carry():
    quote = Quote("1.00", 10, "1.10", 10)
    codes = ["FSANDZ4", "FSANDDZ4", "FSANDDZ5"]  # 1 of 3 standard expiries, and 3 of 6 in all
    updates = [QuoteUpdate(at("09:00"), code, quote) for code in codes]
    (month,) = score_member([DIVIDEND_MM], 2024, 7, updates, through=DAY).months
    assert month.headline.endswith(
        "Santander on 2024-07-01 would be passing under the reading plus-pooled."
    )


def test_all_expiries_together_can_be_the_kinder_reading():
    """Two expiries are halted while the desk quotes: 5,000 of 6,180, or 5,000 of 8,540 pooled."""
    halts = [
        Exclusion("halt", at("09:00"), at("15:56:40"), contract=f"F{root}DZ{year}")
        for root in SIX
        for year in (5, 6)
    ]
    month = july(each(SIX, 5000), DIVIDEND_LP_2020, exclusions=halts, through=DAY)
    assert "Group 1 would be passing under each of the readings" in month.headline
    assert compare_readings(month)[-1].reading == "all-expiries-together"
    assert compare_readings(month)[-1].month.qualifying_underlyings == set(SIX)


def newly_passed(own, other):
    """What the brute-force judge fails in `own` and passes in `other`, with "all" if nothing fails.

    A share of a failed group is not named apart, and one with no test of its own follows its group.
    """
    if "month" in own.won:
        return {"all"} if other.won["month"] > own.won["month"] else set()
    group_of = {row.name: row.group for row in DIVIDEND_LP_2020.rows}.get
    failed = {subject for subject, passed in own.passed.items() if passed is False}
    mended = {s for s in failed if other.passed.get(s, other.passed.get(group_of(s)))}
    is_whole = failed and mended == failed and False not in other.passed.values()
    return {s for s in mended if group_of(s) not in failed} | ({"all"} if is_whole else set())


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_the_headline_names_a_kinder_set_exactly_when_brute_force_finds_one(seed):
    month = random_month(seed)
    in_use, own = month.program.readings, judge(month)
    unknowable = {"standard-series-only"} & in_use  # adjusted books were not followed
    readings = [r for r in month.program.offered_readings if r not in unknowable]
    sets = (frozenset(s) for n in range(len(readings)) for s in combinations(readings, n + 1))
    passed = {found: newly_passed(own, judge(month.under(in_use ^ found))) for found in sets}
    smallest = [s for s in passed if passed[s] - set().union(*(passed[t] for t in passed if t < s))]
    said = " ".join(re.findall(r"would pass [^.]*", month.score().headline))
    assert {reading for reading in readings if reading in said} == set().union(*smallest)
