from datetime import UTC, date, datetime, time
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    Book,
    Calendar,
    Exclusion,
    ExclusionKind,
    FastMarket,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    Tally,
    score_session,
)
from meffrules import testing as mt
from tests.support import AT_MAXIMUM, BBVA, DAY, TIGHT, WIDE, at, observation, quoting, refused

ALL_DAY = [QuoteUpdate(at("08:30"), BBVA, TIGHT)]


def stock(updates, day=DAY, **options):
    return score_session(STOCK_LP_2024, day, updates, **options)


def order(clock, order_id, side, price, size, own=True):
    return OrderUpdate(at(clock), BBVA, order_id, side, price, size, own)


def unscored(session):
    return [(item.reason, item.subject, item.count) for item in session.unscored]


@settings(max_examples=300)
@given(mt.scenarios())
def test_the_scorer_equals_the_naive_reference(scenario):
    mt.assert_matches_reference(scenario, scenario.score())


@pytest.mark.parametrize(
    "day",
    [
        pytest.param(date(2024, 12, 24), id="half day"),
        pytest.param(date(2024, 12, 20), id="expiry"),
        pytest.param(date(2024, 12, 23), id="roll"),
        pytest.param(date(2025, 3, 31), id="clocks forward"),
        pytest.param(date(2024, 10, 28), id="clocks back"),
    ],
)
@settings(max_examples=25)
@given(data=st.data())
def test_it_does_on_special_days(day, data):
    scenario = data.draw(mt.scenarios(day=day))
    mt.assert_matches_reference(scenario, scenario.score())


def test_what_is_possible_comes_from_the_obligations():
    session = stock(ALL_DAY)
    assert session.tally("BBVA") == session.tally("bbv") == Tally(6180, 6180, 12360)
    assert session.tally("Santander") == session.tally("Cellnex") == Tally(6180)
    assert (session.credits, session.update_count, session.day) == (12360, 1, DAY)
    assert score_session(DIVIDEND_MM, date(2024, 12, 24), []).tally("SAN") == Tally(3 * 3600)


@pytest.mark.parametrize(
    ("moment", "met"),
    [
        (at("00:00"), 6180),
        (at("09:00"), 6180),
        (at("09:00:00.000001"), 6179),
        (pd.Timestamp(at("09:00")) + pd.Timedelta(1, "ns"), 6179),
        (at("09:00:05"), 6179),
        (datetime(2024, 7, 1, 7, 0, 5, tzinfo=UTC), 6179),
        (at("17:34:55"), 1),
        (at("17:34:56"), 0),
        (at("17:35"), 0),
    ],
)
def test_an_update_counts_from_the_observation_at_or_after_it(moment, met):
    assert stock([QuoteUpdate(moment, BBVA, TIGHT)]).tally("BBV").met == met


@pytest.mark.parametrize(("day", "hour"), [(date(2025, 3, 28), 8), (date(2025, 3, 31), 7)])
def test_the_open_follows_madrids_clock(day, hour):
    update = QuoteUpdate(datetime.combine(day, time(hour, 0, 5), UTC), "FBBVM5P", TIGHT)
    assert stock([update], day).tally("BBV").met == 6179


def test_equal_stamps_keep_input_order():
    good, bad = (QuoteUpdate(at("09:00"), BBVA, quote) for quote in (TIGHT, WIDE))
    assert (stock([good, bad]).credits, stock([bad, good]).credits) == (0, 12360)


def test_the_better_series_counts_once_at_each_observation():
    updates = [
        QuoteUpdate(observation(0), BBVA, AT_MAXIMUM),
        QuoteUpdate(observation(200), BBVA, Book()),
        QuoteUpdate(observation(100), "FBBVU4P102", TIGHT),
        QuoteUpdate(observation(300), "FBBVU4P102", WIDE),
    ]
    assert stock(updates).tally("BBV") == Tally(6180, 300, 100 + 2 * 200)


def test_orders_from_several_accounts_make_one_book():
    updates = [
        order("09:00", ("A", 1), "buy", "9.50", 15),
        order("09:00", ("B", 1), "buy", "9.50", 10),
        order("09:00", 2, "SELL", "9.53", 25),
        order("09:00", 3, "sell", "9.40", 99, own=False),
        order("09:01", 2, "sell", "9.55", 25),
        order("09:02", ("B", 1), "buy", "9.50", 9),
        order("09:03", 4, "buy", "9.51", 1),
        order("09:04", 4, None, None, 0),
        order("09:05", 77, "buy", None, 0),
    ]
    session = stock(updates)
    assert session.tally("BBV") == Tally(6180, 36, 24 + 12 + 12)
    assert unscored(session) == [("client-account", BBVA, 1), ("unknown-order", BBVA, 1)]


def test_orders_make_a_ladder_with_the_best_price_first():
    levels = [("buy", "9.40", 25), ("buy", "9.50", 25), ("sell", "9.60", 25), ("sell", "9.53", 25)]
    updates = [order("09:00", number, *level) for number, level in enumerate(levels)]
    updates += [order("10:00", 1, "buy", None, 0)] * 3 + [order("10:00", 9, "buy", 9, 1, False)] * 2
    session = stock(updates)
    assert session.credits == 2 * 720
    assert unscored(session) == [("client-account", BBVA, 2), ("unknown-order", BBVA, 2)]


def test_events_keep_what_they_were_given():
    placed, halt = order("09:00", 1, "buy", 0.1 + 0.2, 5), Exclusion("halt", at("09:00"), None)
    assert (placed.time, str(placed.price), halt.start) == (at("09:00"), "0.30", at("09:00"))
    assert (order("09:00", 1, "buy", None, 0).side, ALL_DAY[0].quote) == ("buy", TIGHT)
    book = Book([(1, 9), (2, 1)], [(4, 1), (3, 9)])
    assert (book.bids, book.asks) == (((2, 1), (1, 9)), ((3, 9), (4, 1)))


def test_a_quote_replaces_the_orders_and_later_orders_add_to_it():
    updates = [
        order("09:00", 1, "buy", "9.50", 25),
        QuoteUpdate(at("09:01"), BBVA, Quote(None, 0, "9.53", 25)),
        order("17:34", 1, "buy", "9.50", 25),
    ]
    assert stock(updates).credits == 24


def test_fast_markets_are_half_open_and_may_overlap():
    windows = [
        FastMarket("BBVA", at("10:00"), at("10:10")),
        FastMarket("BBV", at("10:05"), at("10:15:00.5")),
        FastMarket("SAN", at("12:00"), at("13:00")),
    ]
    session = stock([QuoteUpdate(at("09:00"), BBVA, WIDE)], fast_markets=windows)
    assert session.tally("BBV") == Tally(6180, 181, 181)


def test_a_window_with_no_end_lasts_the_day_unless_it_is_also_given_ended():
    wide, start = [QuoteUpdate(at("09:00"), BBVA, WIDE)], at("17:00")
    unended = FastMarket("BBVA", start, None)
    assert stock(wide, fast_markets=[unended]).credits == 420
    assert stock(wide, fast_markets=[FastMarket("BBV", start, at("17:10")), unended]).credits == 120
    others = [FastMarket("SAN", start, at("17:10")), FastMarket("BBV", at("17:01"), at("17:10"))]
    assert stock(wide, fast_markets=[*others, unended]).credits == 420
    halt = Exclusion("halt", start, None, contract=BBVA)
    auction, ended = (Exclusion(k, start, at("17:10"), contract=BBVA) for k in ("auction", "halt"))
    elsewhere = Exclusion("halt", start, at("17:10"), contract="FSANU4P")
    assert stock([], exclusions=[halt, auction, elsewhere]).tally("BBV").excused == 420
    assert stock([], exclusions=[halt, ended]).tally("BBV").excused == 120


@pytest.mark.parametrize("kind", ExclusionKind)
@pytest.mark.parametrize(
    "program", [STOCK_LP_2024, DIVIDEND_LP_2020, DIVIDEND_MM, DIVIDEND_PLUS_MM]
)
def test_which_exclusions_each_program_excuses(program, kind):
    session = score_session(
        program, DAY, [], exclusions=[Exclusion(kind, at("08:00"), at("09:01"))]
    )
    excused = kind != "member-technical" or program in (DIVIDEND_MM, DIVIDEND_PLUS_MM)
    assert session.tally("SAN").excused == 12 * program.expiry_count * excused
    assert [item.reason for item in session.unscored] == ([] if excused else ["not-excused"])


def test_excluded_time_leaves_both_the_credits_and_the_possible_total():
    exclusions = [
        Exclusion("auction", at("09:00"), at("09:00:30")),
        Exclusion("halt", at("09:00"), at("09:01"), underlying="Santander"),
        Exclusion("exceptional", at("12:00"), at("12:01"), contract="FSANDZ5"),
    ]
    updates = quoting(DIVIDEND_MM, DAY, {"SAN": 6180})
    session = score_session(DIVIDEND_MM, DAY, updates, exclusions=exclusions)
    assert session.tally("SAN") == Tally(18492, 18492, 18492, 48)
    assert session.tally("BBV") == Tally(18522, 0, 0, 18)


def test_an_exclusion_on_an_adjusted_series_stops_its_credits_and_excuses_nothing():
    updates = [
        QuoteUpdate(at("09:00"), BBVA, AT_MAXIMUM),
        QuoteUpdate(at("09:00"), "FBBVU4P104", TIGHT),
    ]
    session = stock(
        updates, exclusions=[Exclusion("halt", at("09:00"), at("10:00"), contract="FBBVU4P104")]
    )
    assert session.tally("BBV") == Tally(6180, 6180, 12360 - 720)
    assert unscored(session) == [("not-excused", "halt exclusion on FBBVU4P104", 1)]


@pytest.mark.parametrize(("name", "excused"), [("BBVA", 720), ("Cellnex", 0), ("nonsense", 0)])
def test_an_exclusions_underlying_must_fit_its_contract(name, excused):
    session = stock([], exclusions=[Exclusion("halt", at("09:00"), at("10:00"), name, BBVA)])
    assert (session.tally("BBV").excused, bool(session.unscored)) == (excused, not excused)


def test_windows_that_end_as_they_start_cover_nothing():
    halts = [Exclusion("halt", at(c), end) for c in ("09:00", "12:00") for end in (None, at(c))]
    session = stock([], exclusions=halts)
    assert (session.tally("BBV").excused, session.unscored) == (0, ())
    assert "A window with no end ran to the close" in str(stock([], exclusions=halts[:1]))


def test_the_market_makers_half_is_inclusive_and_pooled_over_expiries():
    updates = list(quoting(DIVIDEND_MM, DAY, {"SAN": 3090, "BBV": 3089}))
    updates += [u for u in quoting(DIVIDEND_MM, DAY, {"IBE": 4635}) if u.contract.year_digit < 6]
    halt = Exclusion("halt", at("09:00"), at("17:35"), "TEF")
    session = score_session(DIVIDEND_MM, DAY, updates, exclusions=[halt])
    assert [session.fulfilled(root) for root in ("SAN", "BBV", "IBE", "TEF")] == [1, 0, 1, 0]
    assert (session.tally("SAN").presence, session.tally("TEF").presence) == (Fraction(1, 2), None)
    assert "Missed: BBVA on 2024-07-01: 49.98% against 50%, 3 short" in str(session)
    assert str(session.verdicts[-1]) == "Telefónica on 2024-07-01: excused throughout"


def test_plus_is_judged_apart_unless_pooled():
    updates = [
        *quoting(DIVIDEND_MM, DAY, {"SAN": 6180}),
        *quoting(DIVIDEND_PLUS_MM, DAY, {"BBV": 6179}),
    ]
    for program, verdicts in [(DIVIDEND_MM, [True, False]), (DIVIDEND_PLUS_MM, [False, True])]:
        apart = score_session(program, DAY, updates)
        pooled = score_session(program.with_reading("plus-pooled"), DAY, updates)
        assert [apart.fulfilled("SAN"), apart.fulfilled("BBV")] == verdicts
        assert [pooled.fulfilled("SAN"), pooled.fulfilled("BBV")] == [True, False]
        assert (pooled.tally("SAN").possible, pooled.tally("CAB").possible) == (37080, 18540)


def test_everything_not_scored_is_listed():
    codes = ["FBBVZ4P", "FBBVZ4P", "FBBVU4C", "FXYZU4P"]
    session = stock(
        [QuoteUpdate(at("10:00"), code, TIGHT) for code in codes]
        + [QuoteUpdate(at("10:00"), "SBBVU4Z4P", Quote("-0.05", 5, "-0.01", 5))]
        + [OrderUpdate(at("18:00"), "FBBVZ4P", 1, "buy", 9, 1, False)]
        + [QuoteUpdate(at(clock), BBVA, TIGHT) for clock in ("17:34:59", "17:35", "17:35")]
        + [order("17:36", 1, "buy", 9, 1, own=False)],
        fast_markets=[
            FastMarket("XYZ", at("10:00"), None),
            FastMarket("Popular", at("10:00"), None),
        ],
        exclusions=[
            Exclusion("halt", at("08:00"), at("09:00")),
            Exclusion("halt", at("17:35"), at("18:00")),
            Exclusion("halt", at("10:00"), at("11:00"), contract="FBBVZ4P"),
        ],
    )
    assert unscored(session) == [
        ("other-product", "FBBVU4C", 1),
        ("other-product", "SBBVU4Z4P", 1),
        ("other-underlying", "Fast Market on Popular", 1),
        ("outside-session", BBVA, 3),
        ("outside-session", "halt exclusion on the market", 2),
        ("unbound-root", "FXYZU4P", 1),
        ("unbound-root", "Fast Market on XYZ", 1),
        ("wrong-expiry", "FBBVZ4P", 3),
        ("wrong-expiry", "halt exclusion on FBBVZ4P", 1),
    ]
    assert (session.credits, session.update_count) == (0, 10)
    assert "Not scored: 4 more" in str(session)


def test_a_bound_root_earns():
    program = STOCK_LP_2024.with_roots({"Cellnex": "XYZ"})
    session = score_session(program, DAY, [QuoteUpdate(at("09:00"), "FXYZU4P", TIGHT)])
    assert session.tally("Cellnex").credits == 12360


@pytest.mark.parametrize(("close", "observations"), [(time(11), 720), (time(11, 0, 2), 721)])
def test_a_callers_hours(close, observations):
    calendar = Calendar(hours={DAY: (time(10), close)})
    updates = [*ALL_DAY, QuoteUpdate(at("12:00"), BBVA, WIDE)]
    assert stock(updates, calendar=calendar).tally("BBV").met == observations


def test_time_need_only_run_forward_within_a_contract():
    updates = [QuoteUpdate(at("17:00"), BBVA, TIGHT), QuoteUpdate(at("09:00"), "FIAGU4P", TIGHT)]
    assert stock(updates).credits == 2 * (420 + 6180)


def test_the_limit_on_live_orders():
    full = [order("09:00", number, "buy", 9, 1) for number in range(10_000)]
    harmless = [
        order("09:00", 5, "buy", 8, 2),
        order("09:00", "gone", "buy", None, 0),
        order("09:00", "client", "buy", 9, 1, own=False),
        order("17:35", "late", "buy", 9, 1),
    ]
    assert stock(full + harmless).update_count == 10_004
    with refused("10,000 live orders", "size 0"):
        stock([*full, order("09:00", "more", "buy", 9, 1)])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: QuoteUpdate(datetime(2024, 7, 1, 9), BBVA, TIGHT), ["09:00", "naive"]),
        (lambda: QuoteUpdate("09:00", BBVA, TIGHT), ["not a datetime"]),
        (lambda: QuoteUpdate(pd.NaT, BBVA, TIGHT), ["NaT"]),
        (lambda: QuoteUpdate(datetime(1970, 1, 1, tzinfo=UTC), BBVA, TIGHT), ["year"]),
        (lambda: QuoteUpdate(at("09:00"), BBVA, Quote("9.501", 1, None, 0)), [BBVA, "9.501"]),
        (lambda: order("09:00", 1, "hold", 9, 1), ["'hold'", "'buy'"]),
        (lambda: order("09:00", 1, "buy", None, 1), ["no price"]),
        (lambda: order("09:00", 1, "buy", 9, -1), ["negative"]),
        (lambda: order("09:00", [], "buy", 9, 1), ["order_id"]),
        (lambda: order("09:00", float("nan"), "buy", 9, 1), ["order_id"]),
        (lambda: order("09:00", 1, "buy", 9, 1, own="false"), ["own_account"]),
        (lambda: FastMarket("SAN", at("10:00"), at("09:00")), ["ends earlier"]),
        (lambda: Exclusion("lunch", at("09:00"), at("10:00")), ["'lunch'"]),
        (lambda: Exclusion("halt", at("09:00"), at("10:00"), "SAN", BBVA), ["not on SAN"]),
        (
            lambda: stock([QuoteUpdate(at(c), BBVA, TIGHT) for c in ("09:00:02", "09:00:01")]),
            ["backwards", BBVA, "09:00:01"],
        ),
        (lambda: stock([order(c, 1, "buy", 9, 1) for c in ("10:00", "09:00")]), ["backwards"]),
        (lambda: stock(ALL_DAY, date(2024, 7, 2)), ["2024-07-01T08:30", "another day"]),
        (
            lambda: stock([*ALL_DAY, QuoteUpdate(at("00:00", date(2024, 7, 2)), BBVA, TIGHT)]),
            ["another day"],
        ),
        (lambda: stock([], date(2024, 7, 6)), ["2024-07-06", "closed"]),
        (lambda: stock([], date(2024, 6, 10)), ["2024-06-10", "took effect"]),
        (lambda: stock([(at("09:00"), BBVA, TIGHT)]), ["QuoteUpdate"]),
        (lambda: stock(pd.DataFrame()), ["quotes_from"]),
        (lambda: stock([], fast_markets=ALL_DAY), ["FastMarket"]),
        (lambda: stock([]).tally("Popular"), ["'Popular'"]),
        (lambda: stock([]).fulfilled("SAN"), ["evaluate_month"]),
    ],
)
def test_bad_input(call, words):
    with refused(*words):
        call()


def test_a_session_as_text_and_rows():
    session = stock(ALL_DAY)
    assert repr(session).endswith("2024-07-01, 12,360 credits>")
    assert "41 other underlyings earned nothing" in str(session)
    assert "No update came" in str(stock([]))
    assert str(session.tally("BBV")) == "6,180 of 6,180 met (100%), 12,360 credits"
    frame = pd.DataFrame(session.rows()).set_index("name")
    assert frame.loc["BBVA", ["contract", "credits", "presence"]].tolist() == [BBVA, 12360, 1.0]
    assert len(frame) == 47
