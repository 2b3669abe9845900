"""Matching a statement to the fills. An own lot owes 0.09 here, and a client's 0.15."""

import random
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    Charge,
    Tariff,
    Trade,
    charges_from,
    compute_fees,
    month_report,
    score_member,
)
from tests.support import BBVA, DAY, JULY, SIX, TEN, at, each, july, refused, warned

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
    case("line numbers that look like exec ids", [fill(100, 1), fill(200, 2)],
         [charge(200, 18, 1), charge(100, 9, 2)], {QUANTITY: 2}),
    case("other days' ids do not discredit this day's", TWO,
         [charge(200, 18, "B"), charge(100, 15, "X"), *[charge(1, 1, "Y", day=NEXT_DAY)] * 2],
         {ID: 1}, unbilled=[9], unmatched=[15, 1, 1]),
    case("a later day's id, where ids start again",
         [*TWO, fill(200, "B", day=NEXT_DAY)],
         [charge(200, 18, "B"), charge(200, 18, "B", day=NEXT_DAY),
          charge(100, 15, "A", day=JULY[2])], {ID: 2}, unbilled=[9], unmatched=[15]),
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
    case("a busted trade refunded the next day", [fill(70, day=NEXT_DAY)],
         [charge(50, 4), charge(50, -4, day=NEXT_DAY), charge(70, "6.3", day=NEXT_DAY)],
         {QUANTITY: 1}),
    case("an overcharge refunded later, with no id", TWO[:1],
         [charge(100, 15), charge(100, -6, day=JULY[-1])], {QUANTITY: 1}),
    case("a refund cannot come before its charge", [fill(100, day=NEXT_DAY)],
         [charge(100, 15, day=NEXT_DAY), charge(100, -6)], {QUANTITY: 1}, [6], unmatched=[-6]),
    case("last month's refund, on a day billed right", TWO[:1], [charge(100, 9), charge(40, -7)],
         {QUANTITY: 1}, unmatched=[-7]),
    case("a refund by id, of a charge with none", TWO[:1], [charge(100, 15), charge(100, -6, "A")],
         {QUANTITY: 1}),
    case("a refund by id, of no charge", TWO[:1], [charge(100, -6, "A")],
         {}, unbilled=[9], unmatched=[-6]),
    case("reversed and billed again later", TWO[:1],
         [charge(100, 15, "A"), *(charge(100, n, "A", day=JULY[-1]) for n in (-15, 9))], {ID: 1}),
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
        "MEFF charged 1 trade and 1 total differently: nothing sure to claim, "
        "as unbilled trades and unmatched charges put all 6.18 EUR in doubt. "
        "Unbilled: 1 trade, 0.90 EUR. Unmatched: 1 charge, 1.05 EUR.",
        "Billed 34.50 EUR. Matched 2 trades by trade id; "
        "2 trades as part of a total for their day and contract.",
        "  Program                           Rule  Trades  Contracts  Standard    Fee",
        "  Stock futures liquidity provider  tier       5        313     46.95  28.17",
        "  2024-07-01 12:00:00 (id A), 100 x FBBVU4P: 9.00 (standard 15.00), "
        "tier: 0.090 a contract, with no minimum; charged 15.00",
        "  2024-07-02, 3 x FBBVU4P: 0.27 (standard 0.45), 2 trades compared as a total (tier); "
        "charged 0.45",
        "  Unbilled: 2024-07-01 12:00:00 (id C), 10 x FBBVU4P: 0.90 (standard 1.50), "
        "tier: 0.090 a contract, with no minimum",
        "  Unmatched: 2024-07-01 (id X), 7 x FBBVU4P: 1.05; no trade has its id, day and contract",
        "  In doubt: FBBVU4P; unbilled trades, unmatched charges",
    ]
    frame = pd.DataFrame(fees.discrepancy_rows())
    assert list(frame["kind"]) == ["difference", "difference", "unbilled", "unmatched"]
    assert frame["excess"].sum() == Decimal("34.50") - Decimal("28.17")
    assert [row["matched_by"] for row in fees.rows()] == [ID, ID, None, TOTAL, TOTAL]
    assert fees.differences[1].parts == fees.lines[3:]
    assert [line.trade for line in fees.lines] == fills


def statement(fills, form, price):
    """What one biller sends, at `price(trade)` euros a lot."""
    lines = {}
    for n, trade in enumerate(fills):
        day, name = trade.time.date(), n if form == "own ids" else getattr(trade, form, None)
        _, lots, euros, _ = lines.get(key := day if form == "daily" else n, (day, 0, 0, name))
        lines[key] = day, lots + trade.quantity, euros + price(trade) * trade.quantity, name
    return [charge(lots, euros, name, day=day) for day, lots, euros, name in lines.values()]


FORMS = ["trade_id", "match_id", "no ids", "own ids", "daily"]
MANY = [fill(10 + n % 4 * 10, f"E{n}", day=JULY[n % 5], match_id=f"M{n}") for n in range(60)]


@pytest.mark.parametrize("trading", FORMS)
@pytest.mark.parametrize("clearing", FORMS)
def test_two_billers_may_each_use_any_form(trading, clearing):
    forgotten = MANY[7]  # 40 lots, on which the clearing fee alone looks like the whole fee
    first = statement(MANY, trading, lambda _: Decimal("0.06"))
    second = statement(MANY, clearing, lambda t: Decimal("0.09" if t is forgotten else "0.03"))
    fees = check(MANY, [first, second])
    assert (fees.to_claim, fees.unbilled, fees.unmatched) == (Decimal("2.4"), (), ())
    assert (len(fees.differences), fees.flagged) == (1, ())


@pytest.mark.parametrize("form", FORMS[:4])
def test_two_billers_may_both_bill_a_trade_never_made_and_miss_one(form):
    billed = [*MANY[1:], evolve(MANY[1], trade_id="X", match_id="Y")]
    parts = Decimal("0.06"), Decimal("0.03")
    fees = check(MANY, [statement(billed, form, lambda _, part=part: part) for part in parts])
    assert fees.differences == ()
    assert (fees.unbilled_total, fees.unmatched_total) == (Decimal("0.9"), Decimal("1.8"))


def test_statements_of_two_accounts_are_one_bill():
    fees = check(OWN_AND_CLIENT, [[charge(100, 9)], [charge(100, 15)]])
    assert fees.headline.endswith("The charges agree with the fees.")


def test_a_claim_says_how_much_of_it_is_in_doubt():
    right = [charge(100, 9, "A"), charge(200, 18, "B")]
    fees = check(TWO, [right, right])
    assert "nothing sure to claim, as flagged trades put all 27.00 EUR in doubt" in fees.headline
    assert "a statement was passed twice" in fees.flagged[0].flags[0]
    fees = check(TWO, [charge(300, 45), charge(100, -6, day=NEXT_DAY)])
    assert "as refunds without their trade's id put all 18.00 EUR in doubt" in fees.headline


def test_a_credit_note_that_was_read_as_a_bill_gives_no_sum_to_claim():
    head = "date,contract,lots,trade id,fee\n"
    bill, note = (charges_from(f"{head}2024-07-01,{BBVA},100,A,{fee}") for fee in (15, -6))
    with warned("credit note"):
        fees = check(TWO[:1], [bill, note])
    assert (
        "differently: nothing sure to claim, as flagged trades and bills that may be credit notes "
        "put all 12.00 EUR in doubt."
    ) in fees.headline
    assert str(fees).count("it was billed twice") == 1


def test_a_credit_note_that_is_passed_twice_is_in_doubt():
    note = [charge(100, -6, "A", day=JULY[-1])]
    fees = check(TWO, [STANDARD, note, note])
    assert (fees.to_claim, fees.doubts) == (6, {BBVA: ["flagged trades"]})
    assert "a credit note was passed twice" in fees.flagged[0].flags[0]
    halves = [charge(100, -3, "A", day=JULY[-1])]  # one from each biller
    assert check(TWO, [STANDARD, halves, halves]).doubts == {}


SAN = "FSANU4P"
STANDARD = [charge(100, 15, "A"), charge(200, 30, "B")]


def lump_sum(euros, day=JULY[-1]):
    return Charge(day, None, 0, euros)


@pytest.mark.parametrize(
    ("charges", "claim", "cause"),
    [
        ([*STANDARD, charge(7, 1, "X")], 18, "unmatched charges"),
        (STANDARD[:1], 6, "unbilled trades"),
        ([*STANDARD, charge(100, -6)], 12, "refunds without their trade's id"),
        ([*STANDARD, charge(100, -6, "JUNE")], 12, "refunds without their trade's id"),
        ([STANDARD, [charge(100, 6, "A"), charge(200, 12, "B")]], 36, "flagged trades"),
        ([[charge(100, n, "A"), charge(200, 2 * n, "B")] for n in (8, 7, 6)], 36, "flagged trades"),
    ],
)
def test_only_the_contract_that_is_not_sure_is_in_doubt(charges, claim, cause):
    fees = check([*TWO, fill(10, "C", code=SAN)], [charges, [charge(10, "1.9", "C", code=SAN)]])
    assert (fees.to_claim, fees.in_doubt, fees.doubts) == (claim + 1, claim, {BBVA: [cause]})
    assert f"to claim, of which {cause} put {claim}.00 in doubt." in fees.headline
    for row in (row for row in fees.discrepancy_rows() if row["kind"] == "difference"):
        assert row["note"].endswith(f"in doubt: {cause}") == (row["contract"] == BBVA)


def test_a_claim_of_nothing_can_be_in_doubt():
    charges = [charge(100, 15, "A"), charge(100, -6, "JUNE")]
    member = score_member([MONTHS[0].program], 2024, 7, [fill(40, "A")], tariff=TARIFF, charges=[])
    assert "nothing to claim, but unbilled trades leave 1 contract in doubt" in member.headline
    assert check(TWO[:1], charges).headline.endswith(
        "There is nothing to claim, but refunds without their trade's id leave 1 contract in doubt."
    )


def test_a_lone_charge_under_an_unknown_id_is_flagged():
    fills = [fill(100, "A"), fill(100, "B", day=NEXT_DAY)]
    fees = check(fills, [charge(100, 9, "A"), charge(100, 15, "X", day=NEXT_DAY)])
    assert (fees.to_claim, fees.in_doubt, fees.flagged) == (6, 6, fees.lines[1:])


def test_a_lump_sum_lowers_the_claim_and_has_a_line_of_its_own():
    fees = compute_fees(MONTHS[0], TWO, TARIFF, charges=[*STANDARD, lump_sum(-15)])
    assert (fees.to_claim, fees.billed, fees.unmatched, fees.doubts) == (3, 30, (), {})
    assert fees.headline.endswith("and refunded 15.00 EUR in 1 lump sum: 3.00 EUR to claim.")
    assert "  Refunded: 2024-07-31, a lump sum: -15.00" in str(fees).split("\n")
    rows = [(row["kind"], row["contract"], row["excess"]) for row in fees.discrepancy_rows()]
    assert rows == [("difference", BBVA, 6), ("difference", BBVA, 12), ("lump sum", None, -15)]
    assert "Lump sums" in month_report(MONTHS[0], fees).html
    settled = compute_fees(MONTHS[0], TWO, TARIFF, charges=[*STANDARD, lump_sum(-18)])
    assert settled.headline.endswith(": nothing to claim.")
    assert "To check" not in month_report(MONTHS[0], settled).html


def test_a_lump_sum_may_come_until_the_end_of_the_next_month():
    assert check(TWO, [*STANDARD, lump_sum(-5, date(2024, 8, 31))]).doubts == {}


@pytest.mark.parametrize(
    "refund", [lump_sum(-5, date(2024, 6, 30)), lump_sum(-5, date(2024, 9, 1)), lump_sum(-50)]
)
def test_a_lump_sum_that_is_too_early_too_late_or_too_large_may_be_another_months(refund):
    fees = check(TWO, [*STANDARD, refund])
    assert fees.doubts == {BBVA: ["lump sums that may be another month's"]}


@pytest.mark.parametrize(
    ("refund", "claim"), [("-1.95", 0), ("-1.90", 0), ("-2.00", 0), ("-1.93", Decimal("0.02"))]
)
def test_a_lump_sum_may_be_rounded_once_or_trade_by_trade(refund, claim):
    fills = [fill(3, n, code="FIBXN4") for n in range(10)]  # 0.255 each
    charges = [charge(3, "0.45", n, code="FIBXN4") for n in range(10)]
    assert check(fills, [charges, [lump_sum(refund)]], Tariff("0.085")).to_claim == claim


def table(header, *amounts):
    lines = (
        f"{DAY},{BBVA},{t.quantity},{t.trade_id},{n}" for t, n in zip(TWO, amounts, strict=False)
    )
    return "\n".join([f"date,contract,quantity,trade_id,{header}", *lines])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_credit_note_is_not_taken_for_a_bill_in_silence(sign):
    bill, note = table("amount", 15 * sign, 30 * sign), table("amount", -6 * sign, -12 * sign)
    with warned("credit note", "negative_charges"):
        fees = check(TWO, charges_from(bill) + charges_from(note))
    assert fees.in_doubt == fees.to_claim
    stated = [charges_from(text, negative_charges=sign < 0) for text in (bill, note)]
    assert check(TWO, stated).headline.endswith("The charges agree with the fees.")


def test_a_credit_note_that_is_read_as_refunds_leaves_no_sign_open():
    note = charges_from(table("amount", 6, 12), columns={"refund": "amount"})
    fees = check(TWO, [charges_from(table("amount", -15, -30)), note])
    assert fees.headline.endswith("The charges agree with the fees.")


def test_two_billers_may_have_opposite_signs_once_that_is_said():
    first = charges_from(table("amount", 6, 12), negative_charges=False)
    second = charges_from(table("amount", -3, -6), negative_charges=True)
    assert check(TWO, [first, second]).headline.endswith("The charges agree with the fees.")


@pytest.mark.parametrize(
    ("parts", "claim"),
    [
        ("0.09 0.09", 0),
        ("0.08 0.08", 0),
        ("0.09 0.10", "0.02"),
        ("0.18", "0.01"),
        ("0.085 0.095", "0.01"),
    ],
)
def test_two_billers_who_each_round_half_a_fee_owe_no_cent(parts, claim):
    fills, tariff = [fill(2, "A", code="FIBXN4")], Tariff("0.085")
    statements = [[charge(2, part, "A", code="FIBXN4")] for part in parts.split()]
    assert check(fills, statements, tariff).to_claim == Decimal(claim)


def test_a_fee_in_two_rounded_columns_owes_no_cent():
    text = f"date,contract,lots,trading fee,clearing fee\n{DAY},FIBXN4,2,0.09,0.09"
    assert check([fill(2, code="FIBXN4")], charges_from(text), Tariff("0.085")).to_claim == 0


def test_cents_that_two_billers_rounding_may_explain_in_a_total_are_in_doubt():
    fills, half = [fill(2, code="FIBXN4")] * 10, [charge(20, "0.90", code="FIBXN4")]
    fees = check(fills, [half, half], Tariff("0.085"))
    assert fees.to_claim == fees.in_doubt == Decimal("0.10")


def test_a_members_headline_does_not_hide_an_unmatched_charge():
    member = score_member([MONTHS[0].program], 2024, 7, [], tariff=TARIFF, charges=[charge(1, 1)])
    assert member.headline.endswith("Not every trade and charge was matched.")


def test_a_statement_of_other_days_says_so():
    fees = check([fill(100), fill(100, day=NEXT_DAY)], [charge(100, 9)])
    assert fees.headline.endswith(
        "The charges run from 2024-07-01 to 2024-07-01, "
        "and the trades from 2024-07-01 to 2024-07-02."
    )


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
    st.integers(0, 8),
)
def test_every_euro_and_every_charge_is_accounted_for(fills, charges, cut):
    fees = check(fills, [charges[:cut], charges[cut:]], Tariff(2))
    owed = sum(Decimal("0.09" if trade.own_account else 2) * trade.quantity for trade in fills)
    excess = sum(item.amount for item in charges) - owed
    assert fees.to_claim + fees.unmatched_total - fees.unbilled_total == excess
    placed = [id(item) for line in fees.lines + fees.billing.totals for item in line.charges]
    placed += map(id, fees.unmatched)
    assert len(placed) == len(set(placed))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("billers", [1, 2])
def test_planted_overcharges_are_found_in_any_form_of_statement(form, billers):
    rng = random.Random(1)
    fills = [
        fill(rng.randint(1, 6) * 10, f"E{n}", own=n % 5 > 0, day=rng.choice(JULY), match_id=f"M{n}")
        for n in range(200)
    ]
    forgotten = {trade for trade in fills if trade.own_account and rng.random() < 0.1}
    planted = sum(Decimal("0.06") * trade.quantity for trade in forgotten)

    def price(trade):
        return Decimal("0.09" if trade.own_account and trade not in forgotten else "0.15")

    shares = [1] if billers == 1 else [Decimal("0.7"), Decimal("0.3")]
    whole = statement(fills, form, price)
    charges = [evolve(line, amount=line.amount * share) for line in whole for share in shares]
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
        (lambda: Charge(DAY, None, 0, 5), "only a refund may lack"),
    ],
)
def test_bad_input(call, words):
    with refused(words):
        call()
