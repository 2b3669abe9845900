"""Programs that a user defines: each number in them takes effect."""

from datetime import date, timedelta
from fractions import Fraction

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    BandRule,
    Discount,
    FastMarketTerms,
    FastMarketTrigger,
    FeeTiers,
    MonthlyPresence,
    Product,
    Quote,
    Row,
    SpreadRule,
    Tier,
    detect_fast_markets,
    obligations,
    score_observation,
)
from tests.support import DAY, SIX, TEN, at, each, july, refused


def with_rule(rule, **changes):
    return evolve(DIVIDEND_MM, rows=[Row("A", "AAA", rule)], companion=None, **changes)


@pytest.mark.parametrize(
    ("terms", "spread", "size"),
    [((), "0.10", 4), ((1, 1), "0.05", 7), ((3, 7), "0.15", 1)],
)
def test_fast_market_terms(terms, spread, size):
    program = with_rule(SpreadRule("0.05", 7), fast_market=FastMarketTerms(*terms))
    assert obligations(program, DAY)[0].fast_market_rule == SpreadRule(spread, size)


def test_a_bands_balance_holds_in_fast_market():
    program = with_rule(BandRule("0.5", Fraction(3, 4)))
    quotes = [Quote(1, 3, 2, 4), Quote(1, 3, 2, 5)]
    scores = [score_observation(program, "FAAADZ4", q, on=DAY, fast_market=True) for q in quotes]
    assert [score.credits for score in scores] == [1, 0]
    assert score_observation(program, "FAAADZ4", quotes[0], on=DAY).credits == 0


def test_the_narrowest_spread_rule():
    program = with_rule(SpreadRule("0.001", 1, "0.001"))
    assert score_observation(program, "FAAADZ4", Quote(1, 1, "1.001", 1), on=DAY).credits == 2


def test_a_trigger_can_watch_another_product():
    trigger = FastMarketTrigger(
        "0.06", timedelta(hours=1), timedelta(minutes=10), "cash-stock-future"
    )
    program = evolve(DIVIDEND_MM, fast_market=FastMarketTerms(trigger=trigger))
    prices = [(at("10:00"), "FSANU4C", 4), (at("10:55"), "FSANU4C", 5)]
    assert [window.start for window in detect_fast_markets(program, prices)] == [at("10:55")]
    assert trigger.product is Product.CASH_STOCK_FUTURE


def test_any_months_and_as_many_expiries_as_can_be_open():
    program = with_rule(BandRule("0.3"), expiry_months=[1, 7], expiry_count=10)
    expiries = [obligation.expiry for obligation in obligations(program, DAY)]
    assert (expiries[:2], len(expiries)) == ([date(2024, 7, 19), date(2025, 1, 17)], 10)


def test_a_program_in_force_for_one_day():
    program = evolve(DIVIDEND_MM, effective_from=DAY, effective_until=DAY)
    assert [session.day for session in july({}, program, through=DAY).sessions] == [DAY]


def test_groups_and_a_full_discount():
    rows = [Row(root, root, SpreadRule(1, 1), group=root[0]) for root in ("SAN", "SAB", "BBV")]
    program = evolve(DIVIDEND_LP_2020, rows=rows, benefit=Discount(1))
    assert july({"SAN": 6180, "SAB": 3708}, program).qualifying_underlyings == {"SAN", "SAB"}


def test_every_elective_can_be_required():
    rows = [Row(root, root, SpreadRule(1, 1), mandatory=True) for root in SIX[:2]]
    rows += [Row(root, root, SpreadRule(1, 1)) for root in TEN[6:]]
    tiers = FeeTiers([Tier(0, 1), Tier(1, 1)])
    program = evolve(STOCK_LP_2024, rows=rows, verdict=MonthlyPresence(1, 4), benefit=tiers)
    for reading in (program, program.with_reading("pooled-presence")):
        assert july(each(TEN), reading).tier == Tier(1, 1)
        assert not july(each(TEN[:-1]), reading).fulfilled


def test_rows_go_by_their_former_names():
    program = evolve(DIVIDEND_MM, name="Another")
    assert program.row("Gas Natural").root == "GAS"


@pytest.mark.parametrize(
    "build",
    [
        lambda: Discount(0),
        lambda: Discount("1.01"),
        lambda: FastMarketTerms(0, 1),
        lambda: FastMarketTerms(1, 0),
        lambda: FastMarketTerms(trigger="0.06"),
        lambda: FastMarketTrigger("0.06", timedelta(hours=25), timedelta(minutes=10)),
        lambda: STOCK_LP_2024.benefit.tier_for(Fraction(-1)),
        lambda: evolve(DIVIDEND_PLUS_MM, companion=evolve(DIVIDEND_PLUS_MM.companion, rows=[])),
    ],
)
def test_numbers_out_of_range(build):
    with refused():
        build()
