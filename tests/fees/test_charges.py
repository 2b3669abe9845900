"""Matching a statement to the fills. An own lot owes 0.09 here, and a client's 0.15."""

import random
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from meffrules import DIVIDEND_LP_2020, Charge, Tariff, Trade, compute_fees
from tests.support import BBVA, DAY, JULY, SIX, TEN, at, each, july, refused

MONTHS = july(each(TEN)), july(each(SIX), DIVIDEND_LP_2020)
TARIFF, NEXT_DAY = Tariff("0.15"), JULY[1]


def fill(lots, name=None, *, own=True, day=DAY, code=BBVA, **ids):
    return Trade(at("12:00", day), code, lots, own, trade_id=name, **ids)


def charge(lots, euros, name=None, *, day=DAY, code=BBVA):
    return Charge(day, code, lots, euros, name)


def check(fills, charges, tariff=TARIFF):
    return compute_fees(MONTHS, fills, tariff, charges=charges)


def case(name, fills, charges, matched, claims=(), unbilled=(), unmatched=()):
    expected = matched, *([Decimal(n) for n in each] for each in (claims, unbilled, unmatched))
    return pytest.param(fills, charges, expected, id=name)


ID, QUANTITY, TOTAL = "trade-id", "quantity", "total"
TWO = [fill(100, "A"), fill(200, "B")]
OWN_AND_CLIENT = [fill(100), fill(100, own=False)]
SIDES = [
    fill(100, "A", match_id="M", side="buy"),
    fill(100, "B", match_id="M", side="sell", own=False),
]
# fmt: off
CASES = [
    case("exec ids", TWO, [charge(200, 30, "B"), charge(100, 9, "A")], {ID: 2}, [12]),
    case("match ids", [fill(100, "A", match_id="M")], [charge(100, 9, "M")], {ID: 1}),
    case("an id as a number", [fill(100, "007")], [charge(100, 9, 7.0)], {ID: 1}),
    case("one fill's exec id is another's match id",
         [fill(100, 2, match_id=1), fill(200, 3, match_id=2)],
         [charge(100, 9, 1), charge(200, 18, 2)], {ID: 2}),
    case("an id used again the next day", [fill(100, "A"), fill(100, "A", day=NEXT_DAY)],
         [charge(100, 9, "A", day=NEXT_DAY)], {ID: 1}, unbilled=[9]),
    case("both sides of a match", SIDES, [charge(100, 15, "M")] * 2, {ID: 2}, [6]),
    case("billed the day after", TWO, [charge(100, 9, "A", day=NEXT_DAY)], {ID: 1}, unbilled=[18]),
    case("a billed trade's id on a later day", TWO[:1],
         [charge(100, 9, "A"), charge(100, 9, "A", day=NEXT_DAY)], {ID: 1}, unmatched=[9]),
    case("a trade never made, like one never billed", [fill(100, "A"), fill(100, "B")],
         [charge(100, 9, "A"), charge(100, 9, "X")], {ID: 1}, unbilled=[9], unmatched=[9]),
    case("an unknown id, and a fill with none", [fill(100, "A"), fill(100)],
         [charge(100, 9, "A"), charge(100, 9, "X")], {ID: 1, QUANTITY: 1}),
    case("ids of the statement's own", TWO, [charge(100, 9, 1), charge(200, 30, 2)],
         {QUANTITY: 2}, [12]),
    case("billed twice", TWO[:1], [charge(100, 9, "A")] * 2, {ID: 1}, [9]),
    case("billed again with no id", TWO[:1], [charge(100, 9, "A"), charge(100, 9)],
         {ID: 1}, unmatched=[9]),
    case("trading and clearing lines", TWO[:1], [charge(100, 6, "A"), charge(100, 3, "A")],
         {ID: 1}),
    case("clearing under the match id", SIDES[:1], [charge(100, 6, "A"), charge(100, 3, "M")],
         {ID: 1}),
    case("clearing with no ids", TWO,
         [charge(100, 6, "A"), charge(200, 12, "B"), charge(100, 3), charge(200, 7)],
         {TOTAL: 2}, [1]),

    case("alike, one overcharged", [fill(100)] * 3, [charge(100, n) for n in (9, 15, 9)],
         {QUANTITY: 3}, [6]),
    case("alike, one unbilled", [fill(100)] * 3, [charge(100, 9)] * 2, {QUANTITY: 2}, unbilled=[9]),
    case("alike, one charge too many", [fill(100)] * 2, [charge(100, n) for n in (15, 9, 9)],
         {QUANTITY: 2}, unmatched=[15]),
    case("no benefit, and one too many", [fill(100)], [charge(100, 15)] * 2,
         {QUANTITY: 1}, [6], unmatched=[15]),
    case("in two parts", [fill(100)], [charge(100, 6), charge(100, 3)], {QUANTITY: 1}),
    case("in two parts, too dear", [fill(100)], [charge(100, 10), charge(100, 5)],
         {QUANTITY: 1}, [6]),
    case("own or client: either way the same", OWN_AND_CLIENT, [charge(100, 15)] * 2,
         {QUANTITY: 2}, [6]),
    case("own or client: only the total is known", OWN_AND_CLIENT,
         [charge(100, 15), charge(100, 20)], {TOTAL: 2}, [11]),
    case("own or client: not guessed", OWN_AND_CLIENT, [charge(100, 15)],
         {}, unbilled=[9, 15], unmatched=[15]),
    case("another quantity", [fill(100)], [charge(70, 9)], {}, unbilled=[9], unmatched=[9]),
    case("another month", [], [charge(1, 2, day=date(2024, 8, 1))], {}, unmatched=[2]),
    case("nothing owed, and no line", [fill(5, code="FSANDZ4")], [], {}),

    case("a day's total", TWO, [charge(300, 27)], {TOTAL: 2}),
    case("a day's total, too dear", TWO, [charge(300, 45)], {TOTAL: 2}, [18]),
    case("a day's total from each biller", TWO, [charge(300, 20), charge(300, 7)], {TOTAL: 2}),
    case("a day's total of too many lots", TWO, [charge(350, "31.5")], {TOTAL: 2}, ["4.5"]),
    case("a day's total with no lots", TWO, [charge(0, 27)], {TOTAL: 2}),
    case("a line for each side", [fill(n) for n in (10, 20, 5, 5)],
         [charge(30, "2.7"), charge(10, "0.9")], {TOTAL: 4}),

    case("a refund by id", TWO[:1], [charge(100, 15, "A"), charge(100, -6, "A")], {ID: 1}),
    case("a refund next month", TWO[:1],
         [charge(100, 15, "A"), charge(0, -6, "A", day=date(2024, 8, 2))], {ID: 1}),
    case("a refund by quantity", TWO, [charge(100, 15, "A"), charge(200, 18, "B"), charge(100, -6)],
         {ID: 2}),
    case("a refund for the day", TWO, [charge(100, 15), charge(200, 30), charge(0, -17)],
         {TOTAL: 2}, [1]),
    case("a refund on a day's total", TWO, [charge(300, 45), charge(300, -18)], {TOTAL: 2}),
    case("reversed and billed again", TWO[:1], [charge(100, n) for n in (15, -15, 9)],
         {QUANTITY: 1}),
    case("a day's total reversed and billed again", TWO, [charge(300, n) for n in (45, -45, 27)],
         {TOTAL: 2}),
    case("a spurious charge reversed", [], [charge(7, 1, "X"), charge(7, -1, "X")], {}),
    case("a refund of nothing", [], [charge(7, -1)], {}, unmatched=[-1]),
    case("a refund with an unknown id", TWO[:1], [charge(100, 9, "A"), charge(100, -1, "X")],
         {ID: 1}, unmatched=[-1]),
]
# fmt: on


@pytest.mark.parametrize(("fills", "charges", "expected"), CASES)
def test_a_statement(fills, charges, expected):
    for in_order in (charges, charges[::-1]):
        fees = check(fills, in_order)
        assert (
            fees.matched_by,
            [line.overcharge for line in fees.differences],
            [line.fee for line in fees.unbilled],
            [item.amount for item in fees.unmatched],
        ) == expected


def test_each_finding_is_in_the_headline_and_the_rows_with_its_euros():
    fills = [*TWO, fill(10, "C"), fill(1, day=NEXT_DAY), fill(2, day=NEXT_DAY)]
    charges = [charge(100, 15, "A"), charge(200, 18, "B"), charge(7, "1.05", "X")]
    fees = check(fills, [charges, iter([charge(3, "0.45", day=NEXT_DAY)])])
    assert str(fees).split("\n") == [
        "Fees on 5 trades: 28.17 EUR, against a standard 46.95, saving 18.78. "
        "MEFF charged 1 trade and 1 total differently: 6.18 EUR to claim. "
        "Unbilled: 1 trade, 0.90 EUR. Unmatched: 1 charge, 1.05 EUR.",
        "Billed 34.50 EUR. Matched 2 trades by trade id; "
        "2 trades as part of a total for their day and contract.",
        "  Program                           Rule  Trades  Contracts  Standard    Fee",
        "  Stock futures liquidity provider  tier       5        313     46.95  28.17",
        "  2024-07-01 12:00:00 A, 100 x FBBVU4P: 9.00 (standard 15.00), "
        "tier: 0.090 a contract, with no minimum; charged 15.00",
        "  2024-07-02, 3 x FBBVU4P: 0.27 (standard 0.45), 2 trades compared as a total (tier); "
        "charged 0.45",
        "  Unbilled: 2024-07-01 12:00:00 C, 10 x FBBVU4P: 0.90 (standard 1.50), "
        "tier: 0.090 a contract, with no minimum",
        "  Unmatched: 2024-07-01 X, 7 x FBBVU4P: 1.05; no trade has its id, day and contract",
    ]
    frame = pd.DataFrame(fees.discrepancy_rows())
    assert list(frame["kind"]) == ["difference", "difference", "unbilled", "unmatched"]
    assert frame["excess"].sum() == Decimal("34.50") - Decimal("28.17")
    assert [row["matched_by"] for row in fees.rows()] == [ID, ID, None, TOTAL, TOTAL]
    assert fees.differences[1].parts == fees.lines[3:]
    assert [line.trade for line in fees.lines] == fills


def test_the_headline_of_a_right_bill_and_of_one_too_low():
    assert check(TWO, [charge(300, 27)]).headline.endswith("The charges agree with the fees.")
    assert check(TWO, [charge(300, 26)]).headline.endswith("differently: 1.00 EUR too little.")
    unchecked = compute_fees(MONTHS, TWO, TARIFF)
    assert (unchecked.unbilled, unchecked.unmatched, unchecked.billed) == ((), (), None)
    assert len(check(TWO, []).unbilled) == 2


@pytest.mark.parametrize(
    ("euros", "agrees"),
    [("2.49", False), ("2.50", True), ("2.55", True), ("2.60", True), ("2.61", False)],
)
def test_a_total_may_be_rounded_trade_by_trade(euros, agrees):
    fills = [fill(3, code="FIBXN4")] * 10  # 0.255 each
    fees = check(fills, [charge(30, euros, code="FIBXN4")], Tariff("0.085"))
    assert (not fees.differences) == agrees


def test_other_lots_and_another_amount_on_the_trade_are_flagged():
    fees = check([evolve(TWO[0], charged=15), TWO[1]], [charge(100, 9, "A"), charge(250, 18, "B")])
    assert [line.flags for line in fees.flagged] == [
        ("the trade's own record says that it was charged 15.00",),
        ("the statement bills 250 lots, and 200 were traded",),
    ]
    assert fees.to_claim == 0


DAYS, LOTS, NAMES = st.sampled_from(JULY[:2]), st.integers(1, 3), st.none() | st.integers(1, 4)


@pytest.mark.filterwarnings("ignore::meffrules.MeffWarning")
@given(
    st.lists(st.builds(fill, LOTS, NAMES, own=st.booleans(), day=DAYS, match_id=NAMES), max_size=8),
    st.lists(st.builds(charge, st.integers(0, 6), st.integers(-3, 6), NAMES, day=DAYS), max_size=8),
)
def test_every_euro_and_every_charge_is_accounted_for(fills, charges):
    fees = check(fills, charges, Tariff(2))
    owed = sum(Decimal("0.09" if trade.own_account else 2) * trade.quantity for trade in fills)
    excess = sum(item.amount for item in charges) - owed
    assert fees.to_claim + fees.unmatched_total - fees.unbilled_total == excess
    placed = [id(item) for line in fees.lines + fees.billing.totals for item in line.charges]
    placed += map(id, fees.unmatched)
    assert len(placed) == len(set(placed))


@pytest.mark.parametrize("form", ["trade_id", "match_id", "no ids", "own ids", "daily"])
@pytest.mark.parametrize("billers", [1, 2])
def test_planted_overcharges_are_found_in_any_form_of_statement(form, billers):
    rng = random.Random(1)
    fills = [
        fill(rng.randint(1, 6) * 10, f"E{n}", own=n % 5 > 0, day=rng.choice(JULY), match_id=f"M{n}")
        for n in range(200)
    ]
    lines, planted = {}, 0
    for n, trade in enumerate(fills):
        is_forgotten = trade.own_account and rng.random() < 0.1
        planted += is_forgotten * Decimal("0.06") * trade.quantity
        price = Decimal("0.09" if trade.own_account and not is_forgotten else "0.15")
        day, name = trade.time.date(), n if form == "own ids" else getattr(trade, form, None)
        key = day if form == "daily" else n
        _, lots, euros, _ = lines.get(key, (day, 0, 0, name))
        lines[key] = day, lots + trade.quantity, euros + price * trade.quantity, name
    shares = [1] if billers == 1 else [Decimal("0.7"), Decimal("0.3")]
    charges = [charge(n, e * s, name, day=d) for d, n, e, name in lines.values() for s in shares]
    rng.shuffle(charges)
    fees = check(fills, charges)
    assert (fees.to_claim, fees.unbilled, fees.unmatched, fees.flagged) == (planted, (), (), ())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: check(TWO, TWO), "charges_from"),
        (lambda: check(TWO, "day,contract"), "charges_from"),
        (lambda: check(TWO, pd.DataFrame()), "charges_from"),
        (lambda: check(TWO, charge(1, 1)), "list of Charges"),
        (lambda: check([charge(1, 1)], []), "charges="),
    ],
)
def test_bad_input(call, words):
    with refused(words):
        call()
