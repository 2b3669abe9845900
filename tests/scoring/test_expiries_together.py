"""The reading `all-expiries-together`, against a count made one observation at a time."""

import json
from collections import Counter
from itertools import combinations

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    PROGRAMS,
    Book,
    Exclusion,
    Quote,
    QuoteUpdate,
    Tally,
    Tariff,
    Trade,
    compare_readings,
    compute_fees,
    evaluate_month,
    explain_losses,
    month_report,
    score_month,
    score_session,
    session_from_dict,
    session_to_dict,
)
from tests.support import DAY, JULY, SIX, at, each, july_updates, observation, refused
from tests.support.tiny_months import counts, is_worse, judge, random_month

READING = "all-expiries-together"
TOGETHER = DIVIDEND_LP_2020.with_reading(READING)
GOOD, WIDE = Quote("1.00", 10, "1.01", 10), Quote("1.00", 10, "2.00", 10)


def neglecting_the_third_expiry(program=DIVIDEND_LP_2020, met=2534, **options):
    """2,534 of 6,180 is 41%. With two perfect expiries, the pool has 14,894 of 18,540: 80.33%."""
    updates = [
        *july_updates(DIVIDEND_LP_2020, each(SIX)),
        *(
            QuoteUpdate(observation(index, day), f"F{root}DZ{year}", quote)
            for day in JULY
            for root in ("CAB", "GAS")
            for year, index, quote in ((4, 0, GOOD), (5, 0, GOOD), (6, 0, GOOD), (6, met, Book()))
        ),
    ]
    return score_month(program, 2024, 7, updates, **options)


def stored_as(version, month):
    """The month from its sessions, as the release that wrote this format would have stored them."""
    dropped = ["missed_rolls", "has_adjusted_series", "variants"][: {1: 3, 2: 2, 3: 0}[version]]
    days = (json.loads(json.dumps(session_to_dict(session))) for session in month.sessions)
    kept = ({k: v for k, v in day.items() if k not in dropped} for day in days)
    return evaluate_month(
        month.program, [session_from_dict(d | {"version": version}) for d in kept]
    )


def test_only_the_dividend_liquidity_program_offers_it():
    assert [p for p in PROGRAMS if READING in p.offered_readings] == [DIVIDEND_LP_2020]
    with refused("has no reading"):
        evolve(DIVIDEND_LP_2020, expiry_count=1).with_reading(READING)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_pass_with_a_neglected_expiry_is_in_doubt_in_every_stored_format(version):
    month = stored_as(version, neglecting_the_third_expiry())
    assert (month.doubts, month.untold) == ((READING,), ())
    assert month.headline == (
        f"Group 1 fulfilled, Group 2 fulfilled. It would be worse under the reading {READING}."
    )


@pytest.mark.parametrize(("met", "doubts"), [(4943, (READING,)), (4944, ())])
def test_the_threshold_is_exact(met, doubts):
    assert neglecting_the_third_expiry(met=met).doubts == doubts


def test_the_month_under_the_reading():
    month = neglecting_the_third_expiry(TOGETHER)
    assert month.tally("CAB") == Tally(23 * 6180, 23 * 2534, 23 * 2534)
    assert month.qualifying_underlyings == set(SIX)
    assert compute_fees(month, [Trade(at("12:00"), "FCABDZ4", 10)], Tariff(1)).total == 10
    assert stored_as(3, month) == month
    assert compare_readings(neglecting_the_third_expiry())[-1].month == month
    assert "CaixaBank: no quote in FCABDZ6, on 23 afternoons (41% against 80%)" in (
        month_report(month).html
    )


def test_it_can_be_worse_only_together_with_another_reading():
    """The third expiries have 4,920 of 6,120 without their auctions, and 79.61% with them."""
    auctions = [Exclusion("auction", at("17:30", day), at("17:35", day)) for day in JULY]
    month = neglecting_the_third_expiry(met=4920, exclusions=auctions)
    for same in (month, stored_as(2, month), stored_as(3, month)):
        assert same.doubts == ("auctions-and-halts-count", READING)
        assert same.headline.endswith(f"{READING} and auctions-and-halts-count together.")
    old = stored_as(1, month)  # it does not hold what was quoted during the auctions
    assert (old.doubts, old.untold) == ((), ("auctions-and-halts-count",))
    assert old.headline.endswith("cannot tell what auctions-and-halts-count would do.")


def test_an_excused_expiry_is_passed_over():
    quotes = [QuoteUpdate(at("09:00"), code, GOOD) for code in ("FSANDZ4", "FSANDZ5")]
    halts = [
        Exclusion("halt", at("09:00"), at("11:00"), contract="FSANDZ6"),
        Exclusion("halt", at("10:00"), at("10:30"), "SAN"),
    ]
    session = score_session(TOGETHER, DAY, quotes, exclusions=halts)
    assert session.tally("SAN") == Tally(6180 - 360, 1440 - 360, 1440 - 360, 360)


def test_a_lost_observation_is_blamed_once_on_its_worst_expiry():
    updates = [
        QuoteUpdate(at("09:00"), "FSANDZ4", WIDE),
        QuoteUpdate(at("12:00"), "FSANDZ4", GOOD),
        QuoteUpdate(at("09:00"), "FSANDZ5", GOOD),
        QuoteUpdate(at("09:30"), "FSANDZ5", Book()),
        QuoteUpdate(at("10:00"), "FSANDZ5", GOOD),
        QuoteUpdate(at("09:00"), "FSANDZ7", GOOD),  # in place of FSANDZ6, until 11:00
        QuoteUpdate(at("11:00"), "FSANDZ6", GOOD),
    ]
    losses = explain_losses(score_session(TOGETHER, DAY, updates), ["SAN"])
    assert (losses.on_offer, losses.earned) == (6180, 6180 - 2160)
    assert losses.by_reason == {"no-quote": 1440, "too-wide": 720}
    found = [(s.obligation.label, f"{s.start:%H:%M}-{s.end:%H:%M}") for s in losses.stretches()]
    assert found == [
        ("FSANDZ4", "11:00-12:00"),
        ("FSANDZ5", "09:30-10:00"),
        ("FSANDZ6", "09:00-09:30"),
        ("FSANDZ6", "10:00-11:00"),
    ]


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_it_equals_the_naive_count_alone_and_with_every_other_reading(seed):
    month = random_month(seed, DIVIDEND_LP_2020)
    others = [reading for reading in DIVIDEND_LP_2020.offered_readings if reading != READING]
    chosen = [s for size in range(len(others) + 1) for s in combinations(others, size)]
    month = month.under([READING, *chosen[seed % len(chosen)]])
    result, (met, possible, credits) = month.score(), counts(month)
    for row in DIVIDEND_LP_2020.rows:
        tally = result.tally(row.name)
        expected = met[row.name], possible[row.name], credits[row.name]
        assert (tally.met, tally.possible, tally.credits) == expected
    won = judge(month).won
    assert result.qualifying_underlyings == set(filter(won.get, won))
    losses, by_reason = explain_losses(result), Counter()
    for stretch in losses.stretches():
        by_reason[stretch.reason] += stretch.credits
    assert by_reason == losses.by_reason
    assert by_reason.total() == possible.total() - met.total()
    default = month.under(())
    if is_worse(judge(month.under([READING])), judge(default)):
        assert READING in default.score().doubts
