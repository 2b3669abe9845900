import pickle
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Book,
    Calendar,
    Exclusion,
    FastMarket,
    Monitor,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    Tally,
    evaluate_month,
    obligations,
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
    observation,
    quoting,
    refused,
)


def fed(events, program=STOCK_LP_2024, day=DAY, **options):
    monitor = Monitor(program, day, **options)
    for event in events:
        monitor.update(event)
    return monitor


@given(mt.scenarios(), st.data())
def test_closing_equals_score_session_however_the_input_was_cut_up(scenario, data):
    events = list(scenario.updates)
    for window in scenario.fast_markets + scenario.exclusions:
        events.insert(data.draw(st.integers(0, len(events))), window)
    cut = data.draw(st.integers(0, len(events)))
    monitor = fed(events[:cut], scenario.program, scenario.day)
    monitor.status(at("23:00", scenario.day))
    monitor.close()
    monitor = pickle.loads(pickle.dumps(monitor))
    for event in events[cut:]:
        monitor.update(event)
    session, status = monitor.close(), monitor.status(at("23:00", scenario.day))
    assert session == scenario.score()
    assert [s.tally for s in status.obligations] == [line.tally for line in session.timelines]


@settings(max_examples=300)
@given(mt.programs(), st.booleans(), st.data())
def test_a_suggested_change_does_earn(program, fast, data):
    contract = data.draw(
        st.sampled_from([o.contract for o in obligations(program, DAY) if o.contract])
    )
    side = st.lists(
        st.tuples(st.integers(0, 12).map(lambda n: n / 100), st.integers(1, 30)), max_size=4
    )
    near_misses = mt.books_earning(program, contract, 0, fast_market=fast)
    book = data.draw(near_misses | mt.books(contract) | st.builds(Book, side, side))
    windows = [FastMarket(contract.underlying, at("09:00"), None)] * fast
    monitor = fed([QuoteUpdate(at("09:00"), contract, book), *windows], program)
    now = monitor.status(at("10:00")).obligation(contract)
    if now.advice is None or now.advice.book is None:
        assert now.score.reason == ("met" if now.advice is None else "no-quote")
        return
    sides = {"buy": {}, "sell": {}}
    for name, levels in (("buy", book.bids), ("sell", book.asks)):
        for price, lots in levels:
            sides[name][float(price)] = sides[name].get(float(price), 0) + lots
    for step in now.advice.steps:
        sizes = sides[step.side]
        assert step.lots > 0
        if step.old_price is not None:
            sizes[float(step.old_price)] -= step.lots
        sizes[float(step.price)] = sizes.get(float(step.price), 0) + step.lots
    for changed in (Book(sides["buy"], sides["sell"]), now.advice.book):
        assert (
            mt.reference_credits(program, contract, changed, on=DAY, fast_market=fast)
            > now.score.credits
        )


@pytest.mark.parametrize(
    ("code", "book", "advice"),
    [
        (BBVA, WIDE, "move 25 lots to sell from 9.60 to 9.55"),
        (BBVA, AT_MAXIMUM, "move 25 lots to sell from 9.55 to 9.53"),
        (BBVA, Quote("9.50", 20, "9.53", 25), "add 5 lots to buy at 9.50"),
        (BBVA, Quote("9.50", 25, "9.53", 24), "add 1 lot to sell at 9.53"),
        (BBVA, Quote(None, 0, "9.55", 25), "add 25 lots to buy at 9.50"),
        (BBVA, Quote("9.50", 25, None, 0), "add 25 lots to sell at 9.55"),
        (BBVA, Quote("9.50", 25, "9.50", 25), "move 25 lots to sell from 9.50 to 9.55"),
        (
            BBVA,
            Book({"9.50": 20, "9.40": 90}, {"9.53": 25}),
            "move 5 lots to buy from 9.40 to 9.50",
        ),
        (
            BBVA,
            Book({"9.50": 20, "9.49": 5}, {"9.60": 25}),
            "move 25 lots to sell from 9.60 to 9.54",
        ),
        (BBVA, Book({"9.50": 20, "9.45": 5}, {"9.51": 25}), "move 5 lots to buy from 9.45 to 9.50"),
        (
            BBVA,
            Book({"9.50": 25}, {"9.53": 24, "9.60": 1, "9.70": 9}),
            "move 1 lot to sell from 9.60 to 9.55",
        ),
        (BBVA, Book((), {"9.53": 5, "9.55": 20, "9.60": 9}), "add 25 lots to buy at 9.50"),
        (
            BBVA,
            Book((), {"9.53": 5, "9.54": 5, "9.55": 5}),
            "add 25 lots to buy at 9.50, then add 10 lots to sell at 9.55",
        ),
        (
            BBVA,
            Book((), {"9.50": 5, "9.60": 20}),
            "add 25 lots to buy at 9.49, then move 20 lots to sell from 9.60 to 9.54",
        ),
        (BBVA, Quote(None, 0, "0.03", 25), "add 25 lots to buy at 0.01"),
        ("FSANDZ4", Quote("0.100", 10, None, 0), "add 10 lots to sell at 0.130"),
        ("FSANDZ4", Quote("0.100", 10, "0.100", 5), "move 5 lots to sell from 0.100 to 0.130"),
        ("FSANDZ4", Quote("0.100", 5, "0.140", 10), "move 10 lots to sell from 0.140 to 0.130"),
        (
            "FSANDZ4",
            Quote("0.001", 10, "0.001", 10),
            "move 10 lots to buy from 0.001 to 0.002, "
            "then move 10 lots to sell from 0.001 to 0.003",
        ),
        (BBVA, Book(), "show 25 lots a side within 0.05 (0.03 for two credits)"),
        ("FSANDZ4", Quote("0.100", 10, "0.130", 21), "add 1 lot to buy at 0.100"),
        ("FSANDZ4", Quote("0.100", 25, "0.120", 10), "add 3 lots to sell at 0.120"),
        ("FSANDZ4", Quote("0.100", 10, "0.131", 10), "move 10 lots to sell from 0.131 to 0.130"),
        ("FSANDZ4", Quote(None, 0, "0.130", 10), "add 10 lots to buy at 0.100"),
        ("FSANDZ4", Quote("0.001", 10, "0.003", 10), "move 10 lots to buy from 0.001 to 0.002"),
    ],
)
def test_advice(code, book, advice):
    monitor = fed(
        [QuoteUpdate(at("09:00"), code, book)], STOCK_LP_2024 if code == BBVA else DIVIDEND_MM
    )
    found = monitor.status(at("09:00")).obligation(code).advice
    assert str(found) == advice
    if found.book:
        monitor.update(QuoteUpdate(at("09:00"), code, found.book))
        assert monitor.status(at("09:00")).obligation(code).earning


def test_advice_gives_the_book_that_its_steps_lead_to():
    monitor = fed([QuoteUpdate(at("09:00"), BBVA, Book({"9.50": 20, "9.40": 90}, {"9.53": 25}))])
    advice = monitor.status(at("09:00")).obligation(BBVA).advice
    assert advice.book == Book({"9.50": 25, "9.40": 85}, {"9.53": 25})


def test_a_status_counts_an_observation_from_its_very_instant():
    monitor = fed(QuoteUpdate(at("09:00"), *u) for u in [(BBVA, TIGHT), ("FBBVU4P102A", WIDE)])
    just_before = pd.Timestamp(at("09:00:05")) - pd.Timedelta(1, "ns")
    statuses = [monitor.status(moment) for moment in (just_before, at("09:00:05"))]
    assert [s.obligation("FBBVU4P102A").tally for s in statuses] == [Tally(1, 1, 2), Tally(2, 2, 4)]
    assert (statuses[1].at, statuses[1].obligation(BBVA).contract.code) == (at("09:00:05"), BBVA)


def test_earlier_sessions_follow_the_callers_calendar():
    calendar = Calendar(closed=[DAY])
    earlier = [fed([], day=JULY[1]).close()]
    status = fed([], day=JULY[2], earlier=earlier, calendar=calendar).status(at("08:00", JULY[2]))
    assert (status.outlook("SAN").needed, status.outlook("SAN").remaining) == (22 * 4944, 21 * 6180)


@settings(max_examples=20)
@given(st.integers(4900, 4990), st.integers(0, 1236), st.sampled_from(["BBV", "IAG"]))
def test_missing_exactly_the_slack_passes_and_one_more_fails(usual, now, root):
    last = JULY[-1]
    earlier = july(each(TEN) | {root: usual}, through=JULY[-2]).sessions
    opening = [u for u in quoting(STOCK_LP_2024, last, each(TEN)) if u.time == observation(0, last)]
    status = fed(opening, day=last, earlier=earlier).status(observation(now, last))
    slack = status.outlook(root).slack
    assert slack == 22 * usual + 6180 - 113712
    assert (status.outlook(root).prospect, status.prospect) == ("open", "open")
    for missed, passes in ((slack, True), (slack + 1, False)):
        updates = quoting(STOCK_LP_2024, last, each(TEN) | {root: 6180 - missed})
        today = fed(updates, day=last).close()
        assert evaluate_month(STOCK_LP_2024, [*earlier, today]).fulfilled is passes


def test_a_days_target_is_secured_open_or_out_of_reach():
    opening = [u for u in quoting(DIVIDEND_MM, DAY, {"SAN": 6180}) if u.time == observation(0)]
    monitor = fed([*opening, Exclusion("halt", at("09:00"), at("18:00"), "TEF")], DIVIDEND_MM)

    def outlooks(index):
        status = monitor.status(observation(index))
        return [(o.prospect, o.slack) for o in map(status.outlook, ("SAN", "BBV", "TEF"))]

    assert outlooks(3088) == [("open", 9270), ("open", 3), ("excused", 0)]
    assert outlooks(3089) == [("secured", 9270), ("open", 0), ("excused", 0)]
    assert outlooks(3090)[1] == ("out-of-reach", -3)
    assert "BBVA: out-of-reach by 3 observations" in str(monitor.status(observation(3090)))


def test_a_groups_outlook_counts_the_days_to_come():
    earlier = july(each(SIX), DIVIDEND_LP_2020, through=JULY[3]).sessions
    monitor = Monitor(DIVIDEND_LP_2020, JULY[4], earlier=earlier)
    status = monitor.status(at("08:00", JULY[4]))
    group = status.outlook("Repsol")
    assert (group.subject, group.met, group.remaining) == ("Group 1", 4 * 111240, 19 * 111240)
    assert (group.needed, status.prospect) == (2046816, None)
    assert status.outlook("CAB").slack == 19 * 37080 - 682272
    shorter = Monitor(DIVIDEND_LP_2020, JULY[1], earlier=[], calendar=Calendar(closed=[DAY]))
    assert shorter.status(at("08:00", JULY[1])).outlook("CAB").remaining == 22 * 37080


def test_the_months_prospect():
    def prospect(met, day):
        earlier = july(met, through=JULY[day - 1]).sessions
        return (
            Monitor(STOCK_LP_2024, JULY[day], earlier=earlier)
            .status(at("08:00", JULY[day]))
            .prospect
        )

    assert [prospect(each(TEN), day) for day in (18, 19)] == ["open", "secured"]
    assert [prospect(each(TEN[:9]), day) for day in (4, 5)] == ["open", "out-of-reach"]


def test_a_window_whose_end_is_not_yet_known():
    monitor = fed([QuoteUpdate(at("09:00"), BBVA, WIDE), FastMarket("BBV", at("09:10"), None)])

    def bbva(clock):
        return monitor.status(at(clock)).obligation(BBVA)

    assert (bbva("09:09").earning, bbva("09:15").earning, bbva("09:15").fast_market) == (0, 1, 1)
    assert bbva("09:15").tally == Tally(181, 61, 61)
    monitor.update(FastMarket("BBV", at("09:10"), at("09:20")))
    assert (bbva("09:20").earning, bbva("09:20").tally.met) == (False, 120)
    monitor.update(halt := Exclusion("halt", at("09:15"), None))
    assert (bbva("09:16").earning, str(bbva("09:16"))) == (False, f"{BBVA}: excused")
    assert bbva("09:16").tally == Tally(180, 60, 60, 13)
    assert monitor.status(at("09:16")).outlook("BBV").remaining == 23 * 6180 - 193
    monitor.withdraw(halt)
    monitor.update(Exclusion("halt", at("17:00"), at("18:00")))
    assert bbva("09:16").tally == Tally(193, 73, 73)
    assert monitor.status(at("09:16")).outlook("BBV").remaining == 23 * 6180 - 193 - 420


def test_earning_needs_an_open_market_and_takes_the_better_series():
    monitor = fed(QuoteUpdate(at("08:00"), *u) for u in [(BBVA, WIDE), ("FBBVU4P102", TIGHT)])
    clocks = ("08:59:59", "09:00", "17:34:59", "17:35")
    assert [monitor.status(at(c)).obligation(BBVA).earning for c in clocks] == [0, 1, 1, 0]
    status = monitor.status(at("10:00"))
    assert status.obligation("FBBVU4P102").contract.code == "FBBVU4P102"
    monitor.update(QuoteUpdate(at("11:00"), "FIBXN4", Book()))
    monitor.update(Exclusion("halt", at("10:00"), None, contract="FBBVU4P102"))
    assert monitor.status(at("10:00")).obligation("FBBVU4P102").score.reason == "too-wide"
    assert "1 of 47 obligations earning; the month is open" in str(status)
    rows = pd.DataFrame(status.rows()).set_index("underlying")
    assert rows.loc[["BBV", "SAN", "Puig"], "reason"].tolist() == [
        "met",
        "no-quote",
        "unbound-root",
    ]
    assert (status.outlook("Puig").prospect, status.outlook("Puig").remaining) == (
        "out-of-reach",
        0,
    )


@pytest.mark.parametrize(
    "event",
    [
        QuoteUpdate(at("09:59"), BBVA, WIDE),
        QuoteUpdate(at("10:00", JULY[1]), BBVA, WIDE),
        QuoteUpdate(at("10:00", JULY[1]), "FSANU4P", WIDE),
        OrderUpdate(at("16:00"), BBVA, "one too many", "buy", 9, 1),
        "FBBVU4P",
    ],
)
def test_a_rejected_event_leaves_the_state_untouched(event):
    before = [QuoteUpdate(at("10:00"), BBVA, TIGHT)]
    before += (OrderUpdate(at("10:00"), BBVA, n, "buy", 9, 1) for n in range(10_000))
    after = OrderUpdate(at("11:00"), BBVA, 7, "sell", 9, 1)
    monitor = fed(before)
    with refused():
        monitor.update(event)
    monitor.update(after)
    assert monitor.close() == score_session(STOCK_LP_2024, DAY, [*before, after])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fed([QuoteUpdate(at("10:00"), BBVA, TIGHT)]).status(at("09:59")), "look back"),
        (lambda: fed([]).status(at("10:00", JULY[1])), "another day"),
        (lambda: fed([]).withdraw(FastMarket("SAN", at("10:00"), None)), "never declared"),
        (lambda: fed([]).status(at("10:00")).obligation("FBBVZ4P"), "not obliged"),
        (lambda: fed([], day=JULY[1]).status(at("10:00", JULY[1])).outlook("SAN"), "`earlier`"),
        (lambda: fed([], day=JULY[1], earlier=[]), "missing"),
        (lambda: fed([], earlier=[fed([]).close()]), "not earlier"),
        (lambda: fed([], earlier=[fed([], day=date(2024, 6, 28)).close()]), "not earlier"),
        (
            lambda: (
                fed([], STOCK_LP_2024.with_reading("pooled-presence"))
                .status(at("10:00"))
                .outlook("VIS")
            ),
            "pool",
        ),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call()
