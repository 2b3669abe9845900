from datetime import date, time
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Book,
    Calendar,
    Exclusion,
    FastMarket,
    OrderUpdate,
    QuoteUpdate,
    Tally,
    evaluate_month,
    program_in_force,
    score_month,
    score_session,
)
from tests.support import (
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
    quoting,
    refused,
)

POOLED = STOCK_LP_2024.with_reading("pooled-presence")
SESSIONS = [score_session(STOCK_LP_2024, day, []) for day in JULY]


def excused_all_month(*underlyings):
    return [Exclusion("halt", at("00:00"), at("23:00", JULY[-1]), name) for name in underlyings]


def test_ten_underlyings_at_exactly_80_percent():
    month = july(each(TEN, 4944))
    assert (month.fulfilled, month.daily_average, str(month.fee_per_contract)) == (
        True,
        49440,
        "0.100",
    )
    assert month.tally("BBVA") == Tally(142140, 113712, 113712)
    assert (month.provisional, month.silent_days, len(month.sessions)) == (False, (), 23)


@pytest.mark.parametrize("short", ["BBV", "IAG"])
def test_one_observation_fewer_fails_it(short):
    month = july(each(TEN, 4944), on={DAY: {short: 4943}})
    assert (month.fulfilled, month.fee_per_contract, month.tier) == (False, None, None)


def test_electives_do_not_stand_in_for_a_mandatory_underlying():
    assert not july(each([*TEN[1:], "SAB", "ELE"])).fulfilled


def test_presence_counts_observations_and_not_credits():
    assert not july(each(TEN, 4943), improved=True).fulfilled
    assert july(each(TEN, 4944), improved=True).fee_per_contract == Decimal("0.085")


@pytest.mark.parametrize(("extra", "fee"), [(22, "0.100"), (23, "0.090")])
def test_the_exact_average_sets_the_tier_and_every_underlying_adds_to_it(extra, fee):
    month = july(each(TEN, 4944), on={DAY: {"VIS": extra}})
    assert (month.daily_average, month.fee_per_contract) == (
        49440 + Fraction(extra, 23),
        Decimal(fee),
    )


def test_pooled_presence_takes_the_six_and_the_best_four():
    met = each(TEN, 4944) | {"BBV": 4000, "IAG": 5888, "ANA": 100}
    assert (july(met).fulfilled, july(met, POOLED).fulfilled) == (False, True)
    short = july(met, POOLED, on={DAY: {"BBV": 3999}})
    assert not short.fulfilled
    assert "Mandatory and best 4 others: 79.99% against 80%, 1 short." in str(short)


def test_pooled_presence_ranks_by_what_adds_most_to_the_margin():
    half_excused = [Exclusion("halt", at("13:17:30", day), at("18:00", day), "ACS") for day in JULY]
    month = july(each([*TEN, "VIS"]), POOLED, exclusions=half_excused)
    assert month.verdicts[0].underlyings[6:] == ("CAB", "FER", "IAG", "VIS")
    month = july(each(TEN) | {"VIS": 6179}, POOLED, exclusions=half_excused)
    assert month.verdicts[0].underlyings[6:] == ("CAB", "FER", "IAG", "VIS")


def test_quoting_one_more_elective_cannot_lose_a_pool():
    """The ten make exactly 80%. ACS at 100% of one observation a day would add next to nothing."""
    halts = [Exclusion("halt", at("09:00:05", day), at("18:00", day), "ACS") for day in JULY]
    met = each(SIX, 4278) | each(["CAB", "FER", "IAG", "VIS"], 5943)
    assert sum(met.values()) == 49_440
    for more in ({}, {"ACS": 1}):
        assert july(met | more, POOLED, exclusions=halts).fulfilled


def test_of_two_electives_equally_short_the_one_with_less_at_stake_is_pooled():
    afternoons = [Exclusion("halt", at("13:17:30", day), at("18:00", day), "VIS") for day in JULY]
    month = july(each(TEN[:9], 5116) | {"IAG": 1854, "VIS": 927}, POOLED, exclusions=afternoons)
    assert (month.verdicts[0].underlyings[-1], month.fulfilled) == ("VIS", True)


def test_one_possible_observation_is_enough_for_a_verdict():
    halt = Exclusion("halt", at("09:00:05"), at("18:00", JULY[-1]), "IAG")
    assert july(each(TEN), exclusions=[halt]).fulfilled


def test_january_and_a_contract_that_is_never_scored():
    midnights = [QuoteUpdate(at("00:00", date(2025, 1, day)), "FIBXH5", Book()) for day in (2, 3)]
    month = score_month(STOCK_LP_2024, 2025, 1, midnights)
    assert (len(month.sessions), month.silent_days[0]) == (22, date(2025, 1, 6))


def test_where_nothing_was_possible_nothing_fails_and_nothing_is_fulfilled():
    assert july(each(TEN[1:]), exclusions=excused_all_month("BBV")).fulfilled
    assert not july(each(TEN), exclusions=excused_all_month("IAG")).fulfilled
    others = [row.name for row in STOCK_LP_2024.rows if row.root not in TEN[:9]]
    assert not july(each(TEN), POOLED, exclusions=excused_all_month(*others)).fulfilled
    only_mandatory = evolve(STOCK_LP_2024, verdict=evolve(STOCK_LP_2024.verdict, electives=0))
    assert july(each(SIX), only_mandatory).fulfilled
    assert not july({}, only_mandatory, exclusions=excused_all_month(None)).fulfilled
    month = july(each(SIX), DIVIDEND_LP_2020, exclusions=excused_all_month("CAB", "GAS"))
    assert month.qualifying_underlyings == set(SIX)


def test_dividend_groups_are_pooled_and_judged_apart():
    met = each(SIX) | {"SAN": 0, "BBV": 4944, "CAB": 6180, "GAS": 3708}  # both at exactly 80%
    assert july(met, DIVIDEND_LP_2020).qualifying_underlyings == {*SIX, "CAB", "GAS"}
    month = july(met, DIVIDEND_LP_2020, on={DAY: {"BBV": 4943}})
    assert month.qualifying_underlyings == {"CAB", "GAS"}
    assert (month.headline, month.fee_per_contract) == (
        "Group 1 not fulfilled, Group 2 fulfilled. It would be worse under the reading "
        "discount-per-underlying.",
        None,
    )


def test_the_market_maker_is_judged_each_day():
    halt = Exclusion("halt", at("09:00", JULY[1]), at("18:00", JULY[1]), "SAN")
    month = july({"SAN": 3090}, DIVIDEND_MM, on={DAY: {"SAN": 3089}}, exclusions=[halt])
    assert (month.days_met("SAN"), month.missed_days("Santander")) == (21, (DAY,))
    assert (month.days_met("BBV"), month.headline) == (0, "21 of 183 daily verdicts met.")
    assert "Santander was under 50% on 2024-07-01." in str(month)


def test_june_2024_starts_on_the_11th_and_a_half_day_is_a_day():
    june = score_month(STOCK_LP_2024, 2024, 6, [])
    assert (june.sessions[0].day.day, len(june.sessions)) == (11, 14)
    days = MEFF_CALENDAR.trading_days(date(2024, 12, 1), date(2024, 12, 31))
    december = score_month(
        STOCK_LP_2024, 2024, 12, july_updates(STOCK_LP_2024, each(TEN), days=days)
    )
    assert december.daily_average == Fraction(10 * (18 * 6180 + 2 * 3600), 20)


def test_each_day_starts_with_an_empty_book():
    updates = [
        OrderUpdate(at("17:00"), BBVA, 1, "buy", "9.50", 25),
        OrderUpdate(at("17:00"), BBVA, 2, "sell", "9.53", 25),
        OrderUpdate(at("09:00", JULY[1]), BBVA, 2, "sell", "9.53", 25),
    ]
    month = score_month(STOCK_LP_2024, 2024, 7, updates)
    assert (month.credits, month.silent_days) == (840, JULY[2:])
    assert "No update came on 2024-07-03" in str(month)


def test_a_stream_in_any_contract_order_equals_stored_sessions():
    updates = list(july_updates(STOCK_LP_2024, each(TEN, 5000)))
    sessions = [
        score_session(STOCK_LP_2024, d, quoting(STOCK_LP_2024, d, each(TEN, 5000))) for d in JULY
    ]
    by_contract = iter(sorted(updates, key=lambda update: update.contract))
    month = score_month(STOCK_LP_2024, 2024, 7, by_contract)
    assert month == evaluate_month(STOCK_LP_2024, reversed(sessions))


def test_windows_reach_the_days_they_touch():
    updates = [QuoteUpdate(at("09:00", day), BBVA, WIDE) for day in JULY]
    windows = [
        FastMarket("BBV", at("17:30"), at("09:05", JULY[1])),
        FastMarket("BBV", at("17:34", JULY[2]), None),
        FastMarket("BBV", at("10:00", date(2024, 7, 6)), None),
    ]
    month = score_month(STOCK_LP_2024, 2024, 7, updates, fast_markets=windows)
    assert [session.credits for session in month.sessions[:4]] == [60, 60, 12, 0]
    assert [(item.reason, item.count) for item in month.unscored] == [("outside-session", 1)]


def test_the_month_so_far():
    updates = july_updates(STOCK_LP_2024, each(TEN, 5000))
    month = score_month(STOCK_LP_2024, 2024, 7, updates, through=date(2024, 7, 6))
    assert (month.provisional, month.days_left, month.daily_average) == (True, JULY[5:], 50000)
    assert (
        month.headline == "Provisional, with 18 sessions left: Fulfilled, at 0.090 EUR a contract."
    )
    assert [(item.reason, item.count) for item in month.unscored] == [("after-through", 18 * 20)]
    assert evaluate_month(STOCK_LP_2024, month.sessions, through=JULY[4]).credits == 250_000
    assert not evaluate_month(STOCK_LP_2024, SESSIONS, through=JULY[-1]).provisional
    before = evaluate_month(STOCK_LP_2024, [], through=date(2024, 9, 1))
    assert (before.sessions, before.daily_average, before.fulfilled) == ((), 0, False)


def test_a_callers_calendar_sets_the_months_sessions():
    month = score_month(STOCK_LP_2024, 2024, 7, [], calendar=Calendar(closed=[DAY]))
    assert tuple(session.day for session in month.sessions) == JULY[1:]


def test_an_instruction_that_is_replaced_within_the_month():
    successor = evolve(STOCK_LP_2024, reference="INVENTED-1", effective_from=date(2024, 7, 11))
    replaced = program_in_force("stock-lp", DAY, [STOCK_LP_2024, successor])
    month = evaluate_month(replaced, july(each(TEN), through=date(2024, 7, 10)).sessions)
    assert (len(month.sessions), month.provisional, month.fulfilled) == (8, False, True)


def test_a_month_lacks_the_verdicts_of_other_programs():
    assert not hasattr(july({}, DIVIDEND_LP_2020), "fulfilled")


def test_windows_after_through_are_listed():
    windows = {
        "fast_markets": [FastMarket("SAN", at("10:00", JULY[1]), None)],
        "exclusions": excused_all_month("BBV"),
    }
    month = july({}, through=DAY, **windows)
    assert [(item.subject, item.count) for item in month.unscored] == [("window", 23)]


def test_progress_counts_every_update():
    reports, update = [], QuoteUpdate(at("09:00"), BBVA, TIGHT)
    month = score_month(
        STOCK_LP_2024, 2024, 7, [[update] * 50_000, update], progress=reports.append
    )
    assert (reports, month.credits) == ([50_000, 1], 12360)


def test_a_month_as_text_and_rows():
    month = july(each(TEN[:9], 4944), on={DAY: {"BBV": 4943}})
    assert str(month).split("\n")[2:5] == [
        "1,023,407 credits over 23 sessions, 44,495.95 a day.",
        "Mandatory BBVA: 79.99% against 80%, 1 short.",
        "Electives at 80% or more: 3, of 4 needed.",
    ]
    assert "No update" not in str(month)
    assert "no end" not in str(month)
    assert repr(month).endswith("2024-07. Not fulfilled.>")
    assert pl.DataFrame(month.rows())["credits"].sum() == 9 * 4944 * 23 - 1


def on(day):
    return [QuoteUpdate(at("10:00", day), BBVA, TIGHT)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: evaluate_month(STOCK_LP_2024, SESSIONS[1:]), ["missing", DAY]),
        (lambda: evaluate_month(STOCK_LP_2024, SESSIONS[:-1]), ["missing", JULY[-1], "through"]),
        (lambda: evaluate_month(STOCK_LP_2024, SESSIONS[:1], through=JULY[1]), ["missing"]),
        (lambda: evaluate_month(STOCK_LP_2024, SESSIONS + SESSIONS[:1]), ["repeated", DAY]),
        (lambda: evaluate_month(STOCK_LP_2024, []), ["no sessions"]),
        (lambda: evaluate_month(POOLED, SESSIONS), ["another program or reading", "pooled"]),
        (lambda: evaluate_month(DIVIDEND_MM, SESSIONS), ["another program"]),
        (lambda: evaluate_month(STOCK_LP_2024.with_roots({"Puig": "XYZ"}), SESSIONS), ["Puig"]),
        (
            lambda: evaluate_month(
                STOCK_LP_2024, [*SESSIONS, score_session(STOCK_LP_2024, date(2024, 8, 1), [])]
            ),
            ["outside 2024-07"],
        ),
        (
            lambda: evaluate_month(
                STOCK_LP_2024, SESSIONS, calendar=Calendar(hours={DAY: (time(9), time(14))})
            ),
            ["another calendar"],
        ),
        (lambda: evaluate_month(STOCK_LP_2024, SESSIONS, through=date(2025, 7, 1)), ["outside"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 13, []), ["month 13"]),
        (lambda: score_month(STOCK_LP_2024, 24, 7, []), ["year 24"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 5, []), ["took effect"]),
        (
            lambda: score_month(STOCK_LP_2024, 2024, 7, [], calendar=Calendar(closed=JULY)),
            ["no session"],
        ),
        (lambda: score_month(STOCK_LP_2024, 2024, 7, [], progress=True), ["progress"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 6, on(date(2024, 6, 10))), ["took effect"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 7, on(date(2024, 7, 6))), ["closed"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 7, on(date(2024, 8, 1))), ["2024-08-01"]),
        (lambda: score_month(STOCK_LP_2024, 2024, 7, on(JULY[1]) + on(DAY)), ["backwards"]),
        (lambda: july({}, DIVIDEND_LP_2020).fulfilled, ["qualifying_underlyings"]),
        (lambda: july({}).qualifying_underlyings, [".fulfilled"]),
        (lambda: july({}).days_met("SAN"), ["daily verdict"]),
    ],
)
def test_bad_input(call, words):
    with refused(*words):
        call()


def test_a_provisional_tier_says_when_half_days_will_lower_it():
    """December 2024 has 18 full days and two of 3,600, so its average is 95.8% of a full day."""
    days = MEFF_CALENDAR.trading_days(date(2024, 12, 2), date(2024, 12, 4))

    def headline(met):
        updates = july_updates(STOCK_LP_2024, each(TEN, met), days=days)
        return score_month(STOCK_LP_2024, 2024, 12, updates, through=days[-1]).headline

    assert headline(5159) == (
        "Provisional, with 17 sessions left: Fulfilled, at 0.090 EUR a contract. With 2 half days "
        "to come (2024-12-24, 2024-12-31), the same pace ends in a lower tier, at 0.100 EUR a "
        "contract."
    )
    assert "half" not in headline(5160)  # 51,600 x 118,440 / 123,600 is 49,445


def test_rows_for_a_workbook():
    month = july(each(TEN) | {"BBV": 4943}, exclusions=excused_all_month("SAN"), through=JULY[1])
    verdicts = {row["subject"]: row for row in month.verdict_rows(spreadsheet=True)}
    shown = ("mandatory", "passed", "threshold", "needed", "margin")
    assert [[verdicts[name][key] for key in shown] for name in ("BBVA", "Santander", "ACS")] == [
        [True, False, 0.8, 9888, -2],
        [True, None, 0.8, 0, 0],
        [False, True, 0.8, 9888, 2472],
    ]
    days = [(r["day"], r["met"], r["presence"]) for r in month.daily_rows() if r["name"] == "BBVA"]
    assert days == [(day, 4943, 4943 / 6180) for day in JULY[:2]]
    assert len(month.daily_rows()) == 2 * 47
