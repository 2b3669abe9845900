import re
from datetime import date

import hypothesis
import pytest
from attrs import evolve
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import meffrules
from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Product,
    QuoteUpdate,
    Row,
    SpreadRule,
    Tally,
    is_valid_code,
    is_valid_price,
    obligations,
)
from meffrules import testing as mt
from meffrules._hypothesis import PARTS, STRATEGIES
from tests.support import BBVA, DAY, TIGHT, WIDE, at, refused


def find(strategy, condition):
    return hypothesis.find(strategy, condition, settings=settings(max_examples=2000))


@settings(max_examples=400)
@given(mt.programs(), st.booleans(), st.data())
def test_books_earn_exactly_what_was_asked(program, fast, data):
    asked = data.draw(st.sampled_from([o for o in obligations(program, DAY) if o.contract]))
    credits = data.draw(st.integers(0, asked.rule.max_credits))
    book = data.draw(mt.books_earning(program, asked.contract, credits, fast_market=fast))
    assert mt.reference_credits(program, asked.contract, book, on=DAY, fast_market=fast) == credits
    mt.assert_earns(program, asked.contract, book, credits, on=DAY, fast_market=fast)


@given(mt.invalid_codes())
def test_near_misses_are_invalid(code):
    assert not is_valid_code(code)


@given(st.sampled_from(Product), st.data())
def test_codes_and_prices_are_of_the_product_asked_for(product, data):
    code = data.draw(mt.codes(product))
    assert meffrules.parse_code(code).product is product
    assert is_valid_price(code, data.draw(mt.prices(code)))


@given(mt.trading_days(STOCK_LP_2024))
def test_trading_days_are_open_and_in_force(day):
    assert MEFF_CALENDAR.is_open(day)
    assert day >= date(2024, 6, 11)


@given(mt.update_streams(STOCK_LP_2024, DAY, contracts=[BBVA, "FBBVU4C"], orders=False))
def test_streams_hold_the_contracts_asked_for(updates):
    session = meffrules.score_session(STOCK_LP_2024, DAY, updates)
    assert [item.subject for item in session.unscored if item.reason == "other-product"] == [
        "FBBVU4C"
    ]


@pytest.mark.parametrize("name", [*STRATEGIES, *PARTS])
@settings(max_examples=15)
@given(data=st.data())
def test_from_type(name, data):
    kind = getattr(meffrules, name)
    assert isinstance(data.draw(st.from_type(kind)), kind)


def test_strategies_shrink_to_small_cases():
    assert find(mt.codes(), lambda _: True) == "FB10F0"
    smallest = find(mt.books_earning(STOCK_LP_2024, BBVA, 1), lambda _: True)
    assert [(str(price), size) for price, size in smallest.bids + smallest.asks] == [
        ("0.01", 25),
        ("0.05", 25),
    ]
    scenario = find(mt.scenarios(DIVIDEND_MM, DAY), lambda s: s.score().credits > 0)
    assert len([*scenario.updates, *scenario.fast_markets, *scenario.exclusions]) == 1


def test_strategies_reach_the_boundaries():
    assert find(mt.trading_days(), MEFF_CALENDAR.is_half_day).month == 12
    assert find(mt.times(DAY), lambda time: time == at("17:35")).hour
    assert find(mt.times(DAY), lambda time: getattr(time, "nanosecond", 0) == 1).second % 5 == 0


def test_the_assertions_say_what_differs():
    with pytest.raises(AssertionError, match=r"should earn 2 credits, not 0 credits \(too-wide\)"):
        mt.assert_earns(STOCK_LP_2024, BBVA, WIDE, 2, on=DAY)
    scenario = mt.Scenario(STOCK_LP_2024, DAY, [QuoteUpdate(at("09:00"), BBVA, TIGHT)])
    mt.assert_matches_reference(scenario, {"BBVA": 12360, "SAN": Tally(6180)})
    with pytest.raises(AssertionError, match="BBV: 0, but the reference gives 12360"):
        mt.assert_matches_reference(scenario, {})


NO_MIDDLE = evolve(DIVIDEND_MM, rows=[Row("A", "AAA", SpreadRule(1, 1, 1))], companion=None)
NO_ROOTS = evolve(NO_MIDDLE, rows=[Row("A", None, SpreadRule(1, 1))])


@pytest.mark.parametrize(
    ("strategy", "words"),
    [
        (lambda: mt.books_earning(DIVIDEND_LP_2020, "FSANDZ4", 2), "(0, 1)"),
        (lambda: mt.books_earning(NO_MIDDLE, "FAAADZ4", 1), "(0, 2)"),
        (lambda: mt.books_earning(DIVIDEND_LP_2020, BBVA, 1), "never obliges"),
        (lambda: mt.futures(Product.IBEX_OPTION), "another family"),
        (lambda: mt.scenarios(NO_ROOTS), "with_roots"),
        (lambda: mt.update_streams(DIVIDEND_MM, DAY, contracts=["CIBX 8000M17"]), "no future"),
    ],
)
def test_impossible_requests(strategy, words):
    with refused(words):
        find(strategy(), lambda _: True)


def test_a_failure_in_a_fast_market_says_so():
    with pytest.raises(AssertionError, match="should earn 2 credits in a Fast Market, not 1 cred"):
        mt.assert_earns(STOCK_LP_2024, BBVA, WIDE, 2, on=DAY, fast_market=True)


def test_at_least():
    quote = meffrules.Quote("9.50", 25, "9.55", 25)
    mt.assert_earns(STOCK_LP_2024, "FBBVU4P", quote, at_least=0, on=DAY)
    mt.assert_earns(STOCK_LP_2024, "FBBVU4P", quote, 1, at_least=True, on=DAY)
    with pytest.raises(AssertionError, match="at least 2 credits, not 1 credit"):
        mt.assert_earns(STOCK_LP_2024, "FBBVU4P", quote, at_least=2, on=DAY)
    with refused("`credits` or `at_least`"):
        mt.assert_earns(STOCK_LP_2024, "FBBVU4P", quote, on=DAY)


@given(mt.scenarios(), st.booleans())
def test_a_scenario_prints_as_code_that_makes_it_again(scenario, is_custom):
    if is_custom:
        scenario = evolve(scenario, program=evolve(scenario.program, name="Ours"))
    names = {name: getattr(meffrules, name) for name in meffrules.__all__}
    assert eval(repr(scenario), names | {"Scenario": mt.Scenario}) == scenario


@pytest.mark.parametrize("as_totals", [False, True])
def test_a_shrunk_failure_is_short_and_names_the_observation(as_totals):
    @settings(max_examples=30, report_multiple_bugs=False, phases=[Phase.generate, Phase.shrink])
    @given(mt.scenarios(STOCK_LP_2024, orders=False))
    def forgets_every_update(scenario):
        session = evolve(scenario, updates=()).score()
        mt.assert_matches_reference(scenario, {} if as_totals else session)

    with pytest.raises(AssertionError) as caught:
        forgets_every_update()
    printed = "\n".join([str(caught.value), *caught.value.__notes__])
    assert len(printed.split("\n")) <= 20
    assert re.search(r"observation 0, [-0-9]+ 09:00:00\+0.:00, with FANA..P at 5 @ ", printed)
