"""How safe a verdict is: the stricter readings, and what a month says of itself."""

import json
from datetime import date

import pytest
from attrs import evolve
from hypothesis import given, settings

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    DefinitionError,
    Exclusion,
    QuoteUpdate,
    Tariff,
    Trade,
    compare_readings,
    compute_fees,
    evaluate_month,
    reconcile,
    score_month,
    score_session,
    session_from_dict,
    session_to_dict,
)
from meffrules import testing as mt
from meffrules.scoring.variants import OBSERVATION_READINGS, session_under, subsets
from tests.support import BBVA, DAY, JULY, SIX, TEN, TIGHT, at, each, july, july_updates, refused


def restored(month, *, as_version_1=False, as_version_2=False):
    days = [json.loads(json.dumps(session_to_dict(session))) for session in month.sessions]
    for day in days if as_version_1 else ():
        day["version"] = 1
        del day["variants"], day["missed_rolls"], day["has_adjusted_series"]
    for day in days if as_version_2 else ():
        kept = {name: runs for name, runs in day["variants"].items() if "exceptional" not in name}
        day |= {"version": 2, "variants": {"standard-series-only": {}} | kept}
        del day["missed_rolls"], day["has_adjusted_series"]
    return evaluate_month(month.program, map(session_from_dict, days))


# 4,920 of 6,180 is 79.61%, and of the 6,120 left after five minutes' auction it is 80.39%.
AUCTIONS = [Exclusion("auction", at("17:30", day), at("17:35", day), "BBVA") for day in JULY]
BY_AUCTIONS = july(each(TEN) | {"BBV": 4920}, exclusions=AUCTIONS)


def test_a_month_that_excused_auctions_fulfil():
    for month in (BY_AUCTIONS, restored(BY_AUCTIONS)):
        assert (month.doubts, month.untold) == (("auctions-and-halts-count",), ())
        assert month.headline == (
            "Fulfilled, at 0.090 EUR a contract. "
            "It would be worse under the reading auctions-and-halts-count."
        )
    strict = STOCK_LP_2024.with_reading("auctions-and-halts-count")
    lost = july(each(TEN) | {"BBV": 4920}, strict, exclusions=AUCTIONS)
    assert (lost.fulfilled, lost.tally("BBVA").possible) == (False, 23 * 6180)
    assert lost.headline.endswith("It would pass without the reading auctions-and-halts-count.")
    assert compare_readings(lost)[-1].month.fulfilled
    assert str(compare_readings(BY_AUCTIONS)[-1]).endswith("verdict and the fee. Not fulfilled.")


def test_old_sessions_say_what_they_cannot_tell():
    month = restored(BY_AUCTIONS, as_version_1=True)
    assert (month.fulfilled, month.doubts) == (True, ())
    assert month.untold == ("auctions-and-halts-count", "standard-series-only")
    assert "cannot tell what auctions-and-halts-count" in month.headline
    assert "standard-series-only would do, as an earlier release did not store it" in str(month)
    assert restored(month).untold == month.untold
    assert str(compare_readings(month)[-1]) == "auctions-and-halts-count: pass `updates` to tell"
    updates = list(july_updates(STOCK_LP_2024, each(TEN) | {"BBV": 4920}))
    assert compare_readings(month, updates=updates)[-1].changes_verdict


def test_a_month_that_an_adjusted_series_fulfils():
    adjusted = [QuoteUpdate(at("09:00", day), f"{BBVA}102", TIGHT) for day in JULY]
    updates = [*july_updates(STOCK_LP_2024, each(TEN[1:])), *adjusted]
    assert restored(score_month(STOCK_LP_2024, 2024, 7, updates)).doubts == (
        "standard-series-only",
    )
    strict = score_month(STOCK_LP_2024.with_reading("standard-series-only"), 2024, 7, updates)
    assert (strict.fulfilled, [(u.reason, u.count) for u in strict.unscored]) == (
        False,
        [("non-standard", 23)],
    )


def test_excusing_technical_problems_can_save_a_month_or_cost_a_tier():
    outage = [Exclusion("member-technical", at("15:00", day), at("18:00", day)) for day in JULY]
    lenient = STOCK_LP_2024.with_reading("technical-problems-excused")
    assert [
        july(each(TEN, 4320), p, exclusions=outage).fulfilled for p in (STOCK_LP_2024, lenient)
    ] == [False, True]
    month = july(each(TEN), exclusions=outage)  # 61,800 a day, of which 43,200 would be left
    assert (
        month.doubts == restored(month, as_version_1=True).doubts == ("technical-problems-excused",)
    )


def test_the_discount_per_underlying():
    met = each(SIX) | {"REP": 4943, "TEF": 4944}
    assert july(met, DIVIDEND_LP_2020).doubts == ("discount-per-underlying",)
    assert not july(met | {"REP": 4944}, DIVIDEND_LP_2020).doubts
    assert compare_readings(july(met, DIVIDEND_LP_2020))[-1].changes_fee
    month = july(met, DIVIDEND_LP_2020.with_reading("discount-per-underlying"))
    assert month.headline == (
        "Group 1 fulfilled, Group 2 not fulfilled, with no discount on Repsol. "
        "Repsol would pass without the reading discount-per-underlying."
    )
    trades = [Trade(at("12:00"), code, 10) for code in ("FREPDZ4", "FTEFDZ4")]
    short, met = compute_fees(month, trades, Tariff(1)).lines
    assert (short.fee, short.explanation, met.fee) == (10, "REP itself fell short", 0)


@settings(max_examples=60)
@given(mt.scenarios())
def test_a_session_under_a_reading_equals_scoring_it_again(scenario):
    session = session_from_dict(session_to_dict(scenario.score()))
    program = scenario.program
    offered = sorted(OBSERVATION_READINGS.intersection(program.offered_readings))
    for readings in subsets(offered):
        if "standard-series-only" not in readings & program.readings:
            other = evolve(scenario, program=evolve(program, readings=program.readings ^ readings))
            assert session_under(session, readings).tallies == other.score().tallies
            if len(readings) in (1, len(offered)):
                assert other.score().tallies == mt.reference_tallies(other)


def test_pooled_presence_needs_each_of_the_ten_to_have_met_something():
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    month = july(each(TEN[2:]), pooled)
    assert not month.fulfilled
    assert "80% against 80%, but BBVA, Iberdrola met no observation" in str(month)
    assert not july(each(TEN[:9]), pooled).fulfilled
    assert july(each(TEN[2:]), pooled, on={DAY: {"BBV": 1, "IBE": 1}}).fulfilled
    excused = [Exclusion("halt", at("09:00"), at("18:00", JULY[-1]), "BBV")]
    assert july(each(TEN[1:]), pooled, exclusions=excused).fulfilled


def test_plus_pooled_cannot_be_told_from_one_program():
    assert july(each(SIX), DIVIDEND_MM, through=DAY).untold == ("plus-pooled",)


def test_a_spent_iterator_says_so():
    updates = july_updates(STOCK_LP_2024, each(TEN))
    first, second = (score_month(STOCK_LP_2024, 2024, 7, updates) for _ in range(2))
    assert (first.headline[:9], second.headline) == (
        "Fulfilled",
        "Not fulfilled. No update came on 23 days.",
    )


def test_a_month_that_is_covered_in_part_says_so():
    days = MEFF_CALENDAR.trading_days(date(2024, 6, 11), date(2024, 6, 30))
    june = score_month(STOCK_LP_2024, 2024, 6, july_updates(STOCK_LP_2024, each(TEN), days=days))
    assert june.headline.endswith("covers only part of the month, 2024-06-11 to 2024-06-28.")
    for last, is_part in ((30, True), (31, False)):
        ended = evolve(STOCK_LP_2024, effective_until=date(2024, 7, last))
        assert ("only part" in score_month(ended, 2024, 7, []).headline) is is_part


def test_a_zero_for_an_unknown_day_or_underlying_is_not_agreed():
    session = score_session(STOCK_LP_2024, DAY, [])
    found = reconcile(session, {(DAY, "BBVA"): 0, (DAY, "Acme"): 0, (JULY[1], "BBVA"): 0})
    assert (found.agreed, [d.ours for d in found.differences]) == (1, [None, None])


ROOTLESS_MET = {"standard-series-only": {"1": [["met", 6180]]}}


@pytest.mark.parametrize(
    ("place", "runs", "changes", "words"),
    [
        (11, [["excused", 10], ["met", 6170]], {}, "excused runs"),
        (11, [["met", 6180]], {"update_count": 0}, "no updates"),
        (1, [["met", 6180]], {}, "no root"),
        (
            11,
            [["met", 6180]],
            {"variants": ROOTLESS_MET, "has_adjusted_series": True},
            "no root",
        ),
        (11, [["met", 6180]], {"variants": ROOTLESS_MET}, "nothing for it to change"),
        (
            11,
            [["met", 6180]],
            {"variants": {"standard-series-only": {"47": []}}},
            "no such timeline",
        ),
        (11, [["met", 6180]], {"variants": {"pooled-presence": {}}}, "changes no observation"),
    ],
)
def test_a_stored_session_that_contradicts_itself_is_refused(place, runs, changes, words):
    data = session_to_dict(
        score_session(STOCK_LP_2024, DAY, [QuoteUpdate(at("09:00"), BBVA, TIGHT)])
    )
    data["timelines"][place]["runs"] = runs
    with refused(words, kind=DefinitionError):
        session_from_dict(data | changes)


def test_a_share_that_was_excused_throughout_has_no_discount_of_its_own():
    program = DIVIDEND_LP_2020.with_reading("discount-per-underlying")
    halt = Exclusion("halt", at("00:00"), at("23:00", JULY[-1]), "SAN")
    month = july(each(row.root for row in program.rows), program, exclusions=[halt])
    assert month.qualifying_underlyings == {"BBV", "IBE", "ITX", "REP", "TEF", "CAB", "GAS"}


def test_a_pool_needs_exactly_four_electives_that_were_possible():
    program = STOCK_LP_2024.with_reading("pooled-presence")
    idle = [row.name for row in program.rows if row.root not in TEN]
    halts = [Exclusion("halt", at("00:00"), at("23:00"), name) for name in idle]
    assert july(each(TEN), program, exclusions=halts, through=DAY).fulfilled


def test_the_standard_series_still_counts_beside_an_adjusted_one():
    adjusted = [QuoteUpdate(at("09:00"), f"{BBVA}102", TIGHT)]
    updates = [*july_updates(STOCK_LP_2024, each(TEN), days=[DAY]), *adjusted]
    month = score_month(STOCK_LP_2024, 2024, 7, updates, through=DAY)
    assert (month.fulfilled, month.doubts) == (True, ())


def test_two_readings_that_are_worse_only_together():
    """BBVA has 4,920 of 5,820 without its auctions, and 79.61% with them. The others carry it."""
    auctions = [Exclusion("auction", at("17:05", day), at("17:35", day), "BBVA") for day in JULY]
    month = july(each(SIX) | {"BBV": 4920}, DIVIDEND_LP_2020, exclusions=auctions)
    for same in (month, restored(month)):
        assert same.doubts == ("auctions-and-halts-count", "discount-per-underlying")
        assert same.headline.endswith(
            "It would be worse under the readings auctions-and-halts-count and "
            "discount-per-underlying together."
        )


def test_a_month_that_excused_exceptional_time_fulfils():
    windows = [evolve(window, kind="exceptional") for window in AUCTIONS]
    month = july(each(TEN) | {"BBV": 4920}, exclusions=windows)
    assert (month.fulfilled, month.doubts) == (True, ("exceptional-time-counts",))
    assert "exceptional-time-counts" not in DIVIDEND_LP_2020.offered_readings
    old = restored(month, as_version_2=True)
    assert (old.doubts, old.untold) == ((), ("exceptional-time-counts",))
    assert old.headline.endswith("cannot tell what exceptional-time-counts would do.")


def test_format_2_cannot_tell_some_readings_together():
    month = restored(july(each(TEN, 5500), exclusions=AUCTIONS), as_version_2=True)
    assert (month.headline, month.doubts) == ("Fulfilled, at 0.090 EUR a contract.", ())
    assert "auctions-and-halts-count and standard-series-only together would do" in str(month)


def test_a_month_that_passes_only_by_a_reading_names_it():
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    assert july(each(TEN) | {"BBV": 4000}, pooled).headline == (
        "Fulfilled, at 0.090 EUR a contract. It would be worse without the reading pooled-presence."
    )
    assert july(each(TEN), pooled).headline == "Fulfilled, at 0.090 EUR a contract."


def test_a_month_under_another_reading_has_its_own_doubts():
    outage = [Exclusion("member-technical", at("17:00", d), at("17:30", d), "BBVA") for d in JULY]
    met, windows = each(TEN) | {"BBV": 4640}, [*AUCTIONS, *outage]
    lenient = STOCK_LP_2024.with_reading("technical-problems-excused")
    derived = compare_readings(july(met, exclusions=windows))[-1].month
    assert derived.headline == july(met, lenient, exclusions=windows).headline
    assert (derived.fulfilled, derived.doubts) == (True, ("auctions-and-halts-count",))
