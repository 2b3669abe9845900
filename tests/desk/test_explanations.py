from collections import Counter
from datetime import date

import pandas as pd
import pytest
from hypothesis import given

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Quote,
    QuoteUpdate,
    ReportedCredits,
    Tariff,
    Trade,
    compare_readings,
    explain_losses,
    reconcile,
    score_month,
    score_session,
)
from meffrules import testing as mt
from tests.support import (
    AT_MAXIMUM,
    BBVA,
    DAY,
    JULY,
    SIX,
    TEN,
    TIGHT,
    WIDE,
    at,
    each,
    july,
    july_updates,
    refused,
)


def test_each_stretch_has_its_contract_times_and_reason():
    quotes = {
        "09:10": Quote("9.50", 25, None, 0),
        "09:20": Quote("9.50", 25, "9.50", 25),
        "09:30": Quote("9.50", 5, "9.53", 25),
        "09:40": WIDE,
        "10:00": AT_MAXIMUM,
        "10:10": TIGHT,
        "17:34:51": WIDE,
    }
    updates = [QuoteUpdate(at(clock), BBVA, quote) for clock, quote in quotes.items()]
    halt = Exclusion("halt", at("09:00"), at("09:05"))
    session = score_session(STOCK_LP_2024, DAY, updates, exclusions=[halt])
    losses = explain_losses(session, ["BBVA"])
    assert list(map(str, losses.stretches())) == [
        "FBBVU4P 2024-07-01 09:05:00-09:10:00: no-quote, 120 credits lost",
        "FBBVU4P 2024-07-01 09:10:00-09:20:00: one-sided, 240 credits lost",
        "FBBVU4P 2024-07-01 09:20:00-09:30:00: crossed, 240 credits lost",
        "FBBVU4P 2024-07-01 09:30:00-09:40:00: too-small, 240 credits lost",
        "FBBVU4P 2024-07-01 09:40:00-10:00:00: too-wide, 480 credits lost",
        "FBBVU4P 2024-07-01 10:00:00-10:10:00: short-of-improved, 120 credits lost",
        "FBBVU4P 2024-07-01 17:34:55-17:35:00: too-wide, 2 credits lost",
    ]
    assert next(iter(losses.by_reason.items())) == ("too-wide", 482)
    assert (losses.by_underlying, losses.excused, losses.on_offer) == ({"BBV": 1442}, 120, 12360)
    assert "too-wide            482  BBV" in str(losses)
    assert pd.DataFrame(losses.rows())["observations"].sum() == 781
    assert repr(losses) == "<Losses: 1,442 of 12,360 credits>"


@given(mt.scenarios())
def test_earned_lost_and_excused_make_the_whole_grid(scenario):
    losses = explain_losses(scenario.score())
    tallies = mt.reference_tallies(scenario).values()
    most = 2 if scenario.program.family == "stock-lp" else 1
    assert losses.earned == sum(tally.credits for tally in tallies)
    assert losses.excused == most * sum(tally.excused for tally in tallies)
    grid = most * sum(tally.possible + tally.excused for tally in tallies)
    assert losses.earned + losses.lost + losses.excused == losses.on_offer == grid
    by_reason = Counter()
    for stretch in losses.stretches():
        by_reason[stretch.reason] += stretch.credits
    assert by_reason == losses.by_reason


def test_a_months_losses():
    month = july({"SAN": 6180, "BBV": 6000}, DIVIDEND_MM)
    assert explain_losses(month, ["SAN", "BBV"]).by_underlying == {"BBV": 3 * 180 * 23}
    assert str(explain_losses(month, ["SAN"])).endswith("426,420 earned, 0 lost, 0 excused.")
    with refused("no result"):
        explain_losses(month.sessions)


def test_reconciling_lists_each_difference():
    month = july({"BBV": 100, "SAN": 200}, through=JULY[3])
    figures = {
        (JULY[0], "BBVA"): 100,
        (JULY[0], "Popular"): 0,
        (JULY[1], "BBV"): 98,
        (JULY[1], "SAN"): 200,
        JULY[2]: 300,
        date(2024, 7, 6): 5,
    }
    found = reconcile(month, figures)
    assert str(found).split("\n  ") == [
        "3 agreed, 5 differences",
        "2024-07-01 Popular: ours none, MEFF's 0 (+0)",
        "2024-07-01 SAN: ours 200, MEFF's none (+200)",
        "2024-07-02 BBV: ours 100, MEFF's 98 (+2)",
        "2024-07-04 all underlyings: ours 300, MEFF's none (+300)",
        "2024-07-06 all underlyings: ours none, MEFF's 5 (-5)",
    ]
    assert [row["difference"] for row in found.rows()] == [0, 200, 2, 300, -5]
    assert reconcile(month.sessions[0], [ReportedCredits(DAY, 300)]).differences == ()
    with refused("two figures"):
        reconcile(month, {(DAY, "BBVA"): 1, (DAY, "BBV"): 1})


def changes(effects):
    return {effect.reading: (effect.changes_verdict, effect.changes_fee) for effect in effects}


def test_a_reading_that_changes_the_verdict_is_told_from_the_scores_alone():
    met = each(TEN) | {"BBV": 4000}
    pooled, doubled = compare_readings(july(met))
    assert str(pooled) == (
        "pooled-presence: changes the verdict and the fee. Fulfilled, at 0.090 EUR a contract."
    )
    assert str(doubled) == "fast-market-doubles-improved: no change"
    back, _ = compare_readings(july(met, STOCK_LP_2024.with_reading("pooled-presence")))
    assert (back.changes_verdict, back.month.fulfilled) == (True, False)


def test_a_reading_that_changes_credits_needs_the_updates():
    updates = list(july_updates(STOCK_LP_2024, each(TEN, 4944)))
    windows = [FastMarket("BBV", at("09:00"), at("09:10"))]
    month = score_month(STOCK_LP_2024, 2024, 7, updates, fast_markets=windows)
    _, unknown = compare_readings(month)
    assert (unknown.changes_fee, repr(unknown)[-24:]) == (None, " pass `updates` to tell>")
    trades, tariff = [Trade(at("12:00"), BBVA, 1000)], Tariff("0.15")
    _, known = compare_readings(month, updates=iter(updates), trades=trades, tariff=tariff)
    assert (known.changes_verdict, known.changes_fee) == (False, True)
    assert (known.month.credits - month.credits, known.fees.total) == (120, 90)
    with refused("the same ones"):
        compare_readings(month, updates=updates[:-1])
    with refused("both"):
        compare_readings(month, trades=trades)


@pytest.mark.parametrize(("code", "changed"), [("FSANDDZ4", True), ("FSANDZ4", False)])
def test_whether_the_discount_covering_plus_matters_depends_on_the_trades(code, changed):
    month = july(each(SIX), DIVIDEND_LP_2020)
    assert changes(compare_readings(month)) == {"discount-covers-plus": (False, None)}
    effects = compare_readings(month, trades=[Trade(at("12:00"), code, 1)], tariff=Tariff(1))
    assert changes(effects) == {"discount-covers-plus": (False, changed)}


@pytest.mark.parametrize(("plus_met", "changed"), [(3090, False), (3089, True)])
def test_pooling_plus(plus_met, changed):
    updates = [
        *july_updates(DIVIDEND_MM, {"SAN": 3090}),
        *july_updates(DIVIDEND_PLUS_MM, {"SAN": plus_met}),
    ]
    month = score_month(DIVIDEND_MM, 2024, 7, updates)
    assert changes(compare_readings(month)) == {"plus-pooled": (None, False)}
    assert changes(compare_readings(month, updates=updates)) == {"plus-pooled": (changed, False)}
