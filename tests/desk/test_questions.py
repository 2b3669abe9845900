"""explain_at, what_if and quote_around."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    Book,
    Exclusion,
    FastMarket,
    Monitor,
    Quote,
    QuoteUpdate,
    SpreadRule,
    contract_terms,
    explain_at,
    obligations,
    orders_from,
    quote_around,
    score_month,
    score_observation,
    what_if,
)
from meffrules import testing as mt
from meffrules.testing.reference import reference_observations
from tests.support import BBVA, DAY, JULY, SIX, TEN, TIGHT, at, each, july, july_updates, refused
from tests.support.desks import pandas, resting

DEEP = Book([("9.50", 5), ("9.40", 20), ("9.30", 1)], [("9.53", 25)])


def test_the_book_the_windows_and_the_level_that_decided():
    ninth = JULY[6]
    updates = [
        QuoteUpdate(at("09:00"), BBVA, TIGHT),
        QuoteUpdate(at("11:42:05", ninth), BBVA, DEEP),
    ]
    updates.append(QuoteUpdate(at("11:42:06", ninth), BBVA, TIGHT))
    fast = [
        FastMarket("BBVA", at("11:00", ninth), at("12:00", ninth)),
        FastMarket("SAN", at("11:00", ninth), None),
    ]
    moment = explain_at(STOCK_LP_2024, BBVA, at("11:42:05", ninth), updates, fast_markets=fast)
    assert (moment.credits, moment.reason, moment.book, moment.windows) == (
        0,
        "too-wide",
        DEEP,
        (fast[0],),
    )
    assert [" ".join(line.split()) for line in str(moment).split("\n")] == [
        "FBBVU4P at 2024-07-09 11:42:05+02:00: 0 credits (too-wide)",
        "Side Lots Price",
        "sell 25 9.53 <- decides",
        "buy 5 9.50",
        "buy 20 9.40 <- decides",
        "buy 1 9.30",
        "Required 13 lots a side within 0.10 (0.03 for two credits); shown 5 @ 9.50 / 25 @ 9.53, a "
        "spread of 0.13 at 13 lots, which are reached at 9.40 / 9.53.",
        "In force: Fast Market on BBVA, from 11:00:00 to 12:00:00.",
    ]
    assert "No update in it" in str(explain_at(STOCK_LP_2024, BBVA, at("11:42", ninth), updates))


def test_the_bands_edge_decides():
    book = Book([("0.100", 10), ("0.083", 99)], [("0.120", 10), ("0.130", 15), ("0.131", 1)])
    moment = explain_at(
        DIVIDEND_MM, "FSANDZ4", at("10:00"), [QuoteUpdate(at("09:00"), "FSANDZ4", book)]
    )
    assert (moment.reason, moment.deciding) == (
        "unbalanced",
        ((Decimal("0.1"), 10), (Decimal("0.13"), 15)),
    )


@pytest.mark.parametrize(
    ("contract", "clock", "expected", "words"),
    [
        (BBVA, "09:59:57", (2, "met"), "No observation fell"),
        (BBVA, "10:00", (0, "one-sided"), "FBBVU4P102 was worth 2 credits"),
        (BBVA, "12:00", (0, "excused"), "halt exclusion on the market"),
        (BBVA, "17:35", (0, "outside-session"), "9.50"),
        ("FBBVZ4P", "10:00", (0, "wrong-expiry"), "obliges FBBVU4P"),
    ],
)
def test_other_moments(contract, clock, expected, words):
    table = pandas(resting("size,status", "25,new", "9.53,25,cancelled"))()
    updates = [orders_from(table), QuoteUpdate(at("09:00"), f"{BBVA}102", TIGHT)]
    halt = [Exclusion("halt", at("12:00"), at("13:00"))]
    moment = explain_at(STOCK_LP_2024, contract, at(clock), updates, exclusions=halt)
    assert (moment.credits, moment.reason) == expected
    assert words in str(moment)


@settings(max_examples=40)
@given(mt.scenarios(DIVIDEND_MM), st.integers(0, 3599))
def test_a_moment_earns_what_the_reference_gives_its_observation(scenario, index):
    time = scenario.calendar.session(scenario.day).observation_time(index)
    windows = {"fast_markets": scenario.fast_markets, "exclusions": scenario.exclusions}
    for obligation, found in reference_observations(scenario).items():
        moment = explain_at(DIVIDEND_MM, obligation.contract, time, scenario.updates, **windows)
        assert (None if moment.reason == "excused" else moment.credits) == found[index]


@pytest.mark.parametrize(
    ("quote", "changes", "credits"),
    [
        (Quote("9.50", 25, "9.56", 25), {}, 0),
        (Quote("9.50", 25, "9.56", 25), {"ticks_tighter": 1}, 1),
        (Quote("9.50", 25, "9.56", 25), {"ticks_tighter": 2}, 1),
        (Quote("9.50", 25, "9.56", 25), {"ticks_tighter": 99}, 2),
        (Quote("9.50", 25, "9.50", 25), {"ticks_tighter": 1}, 0),
        (Quote("9.50", 20, "9.53", 22), {"extra_lots": 4}, 0),
        (Quote("9.50", 20, "9.53", 22), {"extra_lots": 5}, 2),
        (Quote("9.50", 25, None, 0), {"extra_lots": 99, "ticks_tighter": 1}, 0),
        (DEEP, {"extra_lots": 20}, 2),
        (DEEP, {"ticks_tighter": 9}, 0),
    ],
)
def test_what_if_quotes_were_tighter_or_larger(quote, changes, credits):
    updates = [QuoteUpdate(at("09:00"), BBVA, quote)]
    assert (
        what_if(score_month(STOCK_LP_2024, 2024, 7, updates), updates, **changes).credits
        == 6180 * credits
    )


def test_what_if_on_a_frame_of_orders_keeps_the_months_windows():
    orders = orders_from(pandas(resting("size", "20"))())
    halts = [Exclusion("halt", at("09:00", day), at("10:00", day)) for day in JULY[:3]]
    month = score_month(STOCK_LP_2024, 2024, 7, orders, exclusions=halts, through=JULY[1])
    other = what_if(month, orders, extra_lots=5)
    assert (other.credits, other.days_left, other.exclusions_ahead) == (
        12_360 - 1440,
        JULY[2:],
        (halts[2],),
    )


def test_what_if_more_underlyings_were_quoted():
    updates = list(july_updates(STOCK_LP_2024, each(SIX) | {"IAG": 1000}, improved=True))
    month = score_month(STOCK_LP_2024, 2024, 7, updates)
    more = what_if(month, updates, add=TEN[6:], ticks_tighter=1)
    assert (month.fulfilled, more.daily_average) == (False, 6 * 12_360 + 4 * 6180 + 1000)
    assert more.fee_per_contract == Decimal("0.085")
    assert what_if(july({}, DIVIDEND_MM), [], add=["SAN"]).days_met("SAN") == 23
    for options, words in (
        ({"add": ["Puig"]}, "with_roots"),
        ({"extra_lots": -1}, "negative"),
        ({}, "spent"),
    ):
        with refused(words):
            what_if(month, iter([]), **options)


@pytest.mark.parametrize(
    ("program", "contract", "fair", "options", "expected"),
    [
        (STOCK_LP_2024, BBVA, "9.513", {}, ("9.50", 25, "9.53", 25)),
        (STOCK_LP_2024, BBVA, 9.51, {}, ("9.49", 25, "9.52", 25)),
        (STOCK_LP_2024, BBVA, "9.513", {"credits": 1}, ("9.49", 25, "9.54", 25)),
        (
            STOCK_LP_2024,
            BBVA,
            "9.513",
            {"credits": 1, "fast_market": True},
            ("9.46", 13, "9.56", 13),
        ),
        (STOCK_LP_2024, BBVA, "0.01", {}, ("0.01", 25, "0.04", 25)),
        (DIVIDEND_MM, "FSANDZ4", "0.115", {}, ("0.100", 1, "0.130", 1)),
        (DIVIDEND_MM, "FSANDZ4", "0.130", {"fast_market": True}, ("0.100", 1, "0.160", 1)),
    ],
)
def test_quote_around(program, contract, fair, options, expected):
    assert quote_around(program, contract, fair, on=DAY, **options) == Quote(*expected)


@given(mt.programs(), st.integers(20, 99_999), st.booleans(), st.data())
def test_a_quote_earns_straddles_and_can_be_no_wider_smaller_or_better_centred(
    program, tenths, fast, data
):
    asked = data.draw(st.sampled_from([o for o in obligations(program, DAY) if o.contract]))
    wanted, tick = (
        data.draw(st.integers(1, asked.rule.max_credits)),
        contract_terms(asked.contract).tick,
    )
    fair, when = tick * tenths / 10, {"on": DAY, "fast_market": fast}

    def earns(bid, ask, lots):
        return (
            mt.reference_credits(program, asked.contract, Quote(bid, lots, ask, lots), **when)
            >= wanted
        )

    quote = quote_around(program, asked.contract, fair, credits=wanted, **when)
    bid, ask, lots = quote.bid, quote.ask, quote.bid_size
    assert (earns(bid, ask, lots), earns(bid, ask + tick, lots), earns(bid, ask, lots - 1)) == (
        True,
        False,
        False,
    )
    assert 0 < bid <= fair <= ask
    if isinstance(asked.rule, SpreadRule) and bid > tick:
        assert abs(Fraction(bid + ask) / 2 - Fraction(fair)) <= tick / 2
    elif bid > tick:
        assert abs(Fraction(bid + ask) / 2 - Fraction(fair)) <= tick


@pytest.mark.parametrize(
    ("program", "contract", "fair", "credits", "words"),
    [
        (STOCK_LP_2024, BBVA, 9, 3, "2 at most"),
        (STOCK_LP_2024, BBVA, 9, 0, "1 or more"),
        (STOCK_LP_2024, BBVA, "0.009", 1, "no room"),
        (STOCK_LP_2024, "FBBVZ4P", 9, 1, "obliges"),
        (STOCK_LP_2024, None, 9, 1, "with_roots"),
        (DIVIDEND_MM, "FSANDZ4", "0.001", 1, "so low"),
    ],
)
def test_quotes_refused(program, contract, fair, credits, words):
    with refused(words):
        quote_around(program, contract, fair, on=DAY, credits=credits)


def advice(program, contract, book, fair):
    monitor = Monitor(program, DAY)
    monitor.update(QuoteUpdate(at("09:00"), contract, book))
    return monitor.status(at("09:00"), fair={contract: fair}).obligation(contract)


def test_advice_around_a_fair_value():
    assert str(advice(STOCK_LP_2024, BBVA, Quote("9.40", 25, "9.62", 25), "9.513").advice) == (
        "move 25 lots to buy from 9.40 to 9.49, then move 25 lots to sell from 9.62 to 9.54"
    )


@given(
    st.sampled_from([(STOCK_LP_2024, BBVA), (DIVIDEND_MM, "FSANDZ4")]),
    st.integers(20, 900),
    st.data(),
)
def test_advice_earns_more_and_never_crosses_the_fair_value(case, tenths, data):
    program, contract = case
    tick = contract_terms(contract).tick
    side = st.lists(st.tuples(st.integers(1, 99).map(tick.__mul__), st.integers(1, 40)), max_size=3)
    fair = tick * tenths / 10
    status = advice(program, contract, Book(data.draw(side), data.draw(side)), fair)
    if status.advice:
        book = status.advice.book
        assert score_observation(program, contract, book, on=DAY).credits > status.score.credits
        assert book.bids[0][0] <= fair <= book.asks[0][0]


def test_a_supposed_month_is_not_scored_again():
    updates = [QuoteUpdate(at("09:00"), BBVA, TIGHT)]
    supposed = what_if(score_month(STOCK_LP_2024, 2024, 7, updates), updates, extra_lots=1)
    with refused("came from what_if"):
        what_if(supposed, updates, ticks_tighter=1)


def test_a_moment_credits_no_series_that_does_not_count():
    updates = [QuoteUpdate(at("09:00"), f"{BBVA}104", TIGHT)]
    halt = Exclusion("halt", at("09:00"), at("11:00"), contract=f"{BBVA}104")

    def notes(program, **windows):
        return str(explain_at(program, BBVA, at("10:00"), updates, **windows))

    assert "better series" in notes(STOCK_LP_2024)
    assert "better series" not in notes(STOCK_LP_2024, exclusions=[halt])
    assert "better series" not in notes(STOCK_LP_2024.with_reading("standard-series-only"))


def test_a_moment_lists_an_exclusion_that_is_not_excused():
    outage = Exclusion("member-technical", at("09:00"), at("11:00"))
    moment = explain_at(STOCK_LP_2024, BBVA, at("10:00"), [], exclusions=[outage])
    assert (moment.reason, moment.windows) == ("no-quote", (outage,))
    assert "does not excuse" in str(moment)
