"""A member in several programs, and its one invoice."""

import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    PROGRAMS,
    STOCK_LP_2024,
    Charge,
    Exclusion,
    FastMarket,
    Monitor,
    QuoteUpdate,
    ReportedCredits,
    Tariff,
    Trade,
    charges_from,
    compute_fees,
    explain_losses,
    orders_from,
    plan_month,
    read_fix,
    reconcile,
    score_member,
    score_month,
    trades_from,
)
from tests.support import (
    BBVA,
    DAY,
    JULY,
    SIX,
    TEN,
    TIGHT,
    at,
    each,
    july,
    july_updates,
    refused,
    warned,
)
from tests.support.desks import resting, traded
from tests.support.fix import LOG, report, status

TARIFF, NOON = Tariff("0.15", minimum="1.00", maximum="150"), at("12:00")
STOCK, DIVIDENDS = july(each(TEN)), july(each(SIX), DIVIDEND_LP_2020)
CODES = BBVA, "FSANDZ4", "FGASDZ4", "FIBXN4"


def test_one_pass_and_one_invoice():
    updates = [*july_updates(STOCK_LP_2024, each(TEN)), *july_updates(DIVIDEND_LP_2020, each(SIX))]
    trades = [*(Trade(NOON, code, 100) for code in CODES), Trade(NOON, BBVA, 100, False)]
    member = score_member(PROGRAMS, 2024, 7, iter([*trades, iter(updates)]), tariff=TARIFF)
    assert member.months == tuple(score_month(p, 2024, 7, updates) for p in PROGRAMS)
    assert [(line.fee, line.rule, line.program) for line in member.fees.lines] == [
        (9, "tier", STOCK_LP_2024),
        (0, "discount", DIVIDEND_LP_2020),
        (15, "not-fulfilled", DIVIDEND_LP_2020),
        (15, "not-covered", None),
        (15, "client-account", None),
    ]
    assert (member.fees.total, member.fees.forgone, member.trades) == (54, 15, tuple(trades))
    assert member.unscored == () == sum((month.unscored for month in member.months), ())
    assert str(member).count("Fees on 5 trades: 54.00 EUR") == 1
    assert len(member.rows()) == 8 + 47 + 8 + 6


def test_charges_are_checked_in_the_same_call():
    records = [july_updates(STOCK_LP_2024, each(TEN)), Trade(NOON, BBVA, 100, trade_id="E1")]
    charges = [Charge(DAY, BBVA, 100, 15, "E1")]
    member = score_member([STOCK_LP_2024], 2024, 7, records, tariff=TARIFF, charges=iter(charges))
    assert (len(member.fees.lines), member.fees.to_claim) == (1, 6)
    assert str(member).startswith("2024-07: 1 of 1 program passed. There is 6.00 EUR to claim.\n")


def test_a_statements_unread_rows_are_the_members_unscored():
    charges = charges_from("day,contract,quantity,amount\n2024-07-01,FESX,1,2", skip_unknown=True)
    member = score_member([DIVIDEND_MM], 2024, 7, [], tariff=TARIFF, charges=[charges], through=DAY)
    assert [(note.reason, note.subject) for note in member.unscored] == [("unknown-symbol", "FESX")]


def test_a_workbook_has_each_verdict_and_each_day():
    updates = july_updates(STOCK_LP_2024, each(TEN) | {"IBE": 3090}, days=JULY[:2])
    member = score_member([STOCK_LP_2024, DIVIDEND_LP_2020], 2024, 7, updates, through=JULY[1])
    verdicts = pd.DataFrame(member.verdict_rows(spreadsheet=True)).set_index("subject")
    columns = ["program", "threshold", "mandatory", "passed", "presence"]
    assert list(verdicts.loc["Iberdrola", columns]) == [STOCK_LP_2024.name, 0.8, True, False, 0.5]
    assert list(verdicts.loc["IAG", columns[2:]]) == [False, True, 1]
    assert verdicts.loc["Group 2", "program"] == DIVIDEND_LP_2020.name
    days = pd.DataFrame(member.daily_rows())
    assert len(days) == 2 * (47 + 8)
    assert list(days[days["underlying"] == "IBE"]["presence"]) == [0.5, 0.5, 0, 0]


def test_it_takes_whatever_the_library_reads():
    log = read_fix(LOG + report("09:00:00", "150=F 32=3 37=7 59=3 151=0") + status("10:00:00", 23))
    orders = resting("size", "25").replace("07-01", "07-02") + "2024-07-02 08:00Z,FESX,3,buy,1,1"
    records = [
        log,
        orders_from(orders, skip_unknown=True),
        trades_from(traded("quantity", "4") + "\nTotal,,4"),
        Exclusion("member-technical", at("10:00"), at("11:00")),
        FastMarket("Acme", at("10:00"), at("11:00")),
        FastMarket("SAN", at("10:00", date(2024, 8, 1)), None),
        QuoteUpdate(at("09:00"), "FBBVZ4P", TIGHT),
        QuoteUpdate(at("09:00", JULY[5]), BBVA, TIGHT),
    ]
    member = score_member([DIVIDEND_MM, STOCK_LP_2024], 2024, 7, records, through=JULY[2])
    assert (member.months[1].credits, member.fees, len(member.trades)) == (1440 + 12_360, None, 2)
    assert [(note.reason, note.subject, note.count) for note in member.unscored] == [
        ("after-through", "update", 1),
        ("other-row", "totals row", 1),
        ("other-underlying", "Fast Market on Acme", 1),
        ("outside-session", "Fast Market on SAN", 1),
        ("unknown-symbol", "FESX", 1),
        ("wrong-expiry", "FBBVZ4P", 1),
    ]
    assert "Not priced: 2 trades" in str(member)
    assert score_member([STOCK_LP_2024], 2024, 7, log).months[0].credits == 1440


def test_programs_that_start_on_different_days():
    early = at("09:00", date(2024, 6, 3))
    records = [
        QuoteUpdate(early, "FSANDZ4", TIGHT),
        QuoteUpdate(early, "FBBVM4P", TIGHT),
        Trade(early, "FBBVM4P", 10),
    ]
    member = score_member([STOCK_LP_2024, DIVIDEND_LP_2020], 2024, 6, records, tariff=TARIFF)
    assert [month.credits for month in member.months] == [0, 6180]
    assert (member.fees.total, [note.subject for note in member.unscored]) == (
        Decimal("1.5"),
        ["FBBVM4P"],
    )
    with refused("before", "took effect"):
        score_member([STOCK_LP_2024], 2024, 6, records)


def test_it_tells_plus_pooled():
    def doubts(plus):
        updates = [
            july_updates(DIVIDEND_MM, {"SAN": 3708}),
            july_updates(DIVIDEND_PLUS_MM, {"SAN": plus}),
        ]
        (month,) = score_member([DIVIDEND_MM], 2024, 7, updates).months
        return month.doubts, month.untold

    assert [doubts(2471), doubts(2472)] == [(("plus-pooled",), ()), ((), ())]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: score_member([], 2024, 7, []), "empty"),
        (lambda: score_member([DIVIDEND_MM] * 2, 2024, 7, []), "repeats"),
        (lambda: score_member(PROGRAMS, 2024, 7, ["time,contract"]), "orders_from"),
        (lambda: score_member(PROGRAMS, 2024, 7, [], tariff=1), "unusable"),
        (lambda: score_member(PROGRAMS, 2024, 7, [], charges=[]), "`tariff` too"),
        (lambda: score_member(PROGRAMS, 2024, 7, [[Charge(DAY, BBVA, 1, 1)]]), "charges="),
        (lambda: score_member(PROGRAMS, 2024, 7, [ReportedCredits(DAY, 1)]), "reconcile"),
        (lambda: compute_fees([], [], TARIFF), "one calendar month"),
        (
            lambda: compute_fees([STOCK, score_month(DIVIDEND_MM, 2024, 8, [])], [], TARIFF),
            "2024-08",
        ),
        (lambda: compute_fees([STOCK, STOCK], [Trade(NOON, BBVA, 1)], TARIFF), "under both"),
        (lambda: Trade(NOON, BBVA, 1, charged=-1), "negative"),
        (lambda: Trade(NOON, BBVA, 1, trade_id=[]), "cannot name a trade"),
    ],
)
def test_refusals(call, words):
    with refused(words):
        call()


@pytest.mark.parametrize(
    ("lots", "charged", "claim"),
    [
        (100, "9.00", 0),
        (100, None, 0),
        (100, "9.004", 0),
        (100, "9.01", "0.01"),
        (100, "8.99", "-0.01"),
        (100, 15, 6),
    ],
)
def test_charges_are_compared_to_the_cent(lots, charged, claim):
    fees = compute_fees([DIVIDENDS, STOCK], [Trade(NOON, BBVA, lots, charged=charged)], TARIFF)
    assert (len(fees.differences), fees.to_claim) == (bool(claim), Decimal(claim))


def test_half_a_cent_may_be_rounded_either_way():
    charges = "0.25", "0.255", "0.26", "0.27", "0.24"
    trades = [Trade(NOON, "FIBXN4", 3, charged=charge) for charge in charges * 6]
    fees = compute_fees(STOCK, trades, Tariff("0.085"))
    assert [line.overcharge for line in fees.differences[:2]] == [
        Decimal("0.015"),
        Decimal("-0.015"),
    ]
    assert "; charged 0.27\n" in str(fees)
    assert str(fees).endswith("2 more are listed in .differences")


def test_repeated_ids_and_expired_contracts_are_flagged():
    last, after = (at("12:00", date(2024, 7, day)) for day in (19, 22))
    trades = [Trade(NOON, BBVA, 1, trade_id=n) for n in (1, 2, 1, None, None)]
    trades += [Trade(last, "FBBVN4P", 1), Trade(after, "FBBVN4P", 1)]
    with warned("1 of 7 trades"):
        fees = compute_fees(STOCK, trades, TARIFF)
    assert fees.flagged == (fees.lines[2], fees.lines[6])
    assert ["trade_id 1" in str(fees), "last traded on 2024-07-19" in str(fees)] == [True, True]
    assert fees.total == 7 * Decimal("0.09")


def test_what_a_lost_month_has_forgone():
    fees = compute_fees(july(each(TEN[1:])), [Trade(NOON, BBVA, n) for n in (3, 100, 1000)], TARIFF)
    assert [line.forgone for line in fees.lines] == [Decimal("0.73"), 6, 0]
    assert "saving" not in fees.headline
    assert "forgone at least 6.73 EUR" in fees.headline


def test_rows_go_into_a_spreadsheet_and_text_stays_text():
    name = "=SUM(A1:A9)"
    program = evolve(
        STOCK_LP_2024,
        name=name,
        rows=[evolve(r, name=name) if r.root == "BBV" else r for r in STOCK_LP_2024.rows],
    )
    month = july(each(TEN, 6000), program, through=DAY)
    fees = compute_fees(
        month,
        [Trade(NOON, BBVA, 1, trade_id="@x\x07"), Trade(NOON, BBVA, 1, trade_id=("a", 1))],
        TARIFF,
    )
    results = [month, month.sessions[0], fees, explain_losses(month), plan_month(month)]
    results += [reconcile(month, {(DAY, "+1"): 1}), Monitor(program, DAY).status(NOON)]
    results.append(score_member([program], 2024, 7, []))
    cells = set()
    for result in results:
        frame, saved = pd.DataFrame(result.rows(spreadsheet=True)), io.BytesIO()
        frame.to_excel(saved)
        assert ",=" not in frame.to_csv()
        cells |= {
            (c.data_type, c.value) for row in openpyxl.load_workbook(saved).active for c in row
        }
    assert not [value for kind, value in cells if kind == "f"]
    assert {("s", f"'{name}"), ("s", "'@x\\x07"), ("d", datetime(2024, 7, 1, 12))} <= cells
    assert fees.rows()[0]["time"] == NOON


def test_another_programs_updates_do_not_hide_that_none_came_for_this_one():
    updates = july_updates(DIVIDEND_LP_2020, {"SAN": 6180})
    stocks, dividends = score_member([STOCK_LP_2024, DIVIDEND_LP_2020], 2024, 7, updates).months
    assert stocks.headline == "Not fulfilled. Nothing was ever shown in its contracts."
    assert "Nothing" not in dividends.headline


@pytest.mark.parametrize(("charged", "claim"), [("0.246", "0"), ("0.244", "-0.010")])
def test_amounts_that_round_to_the_same_cent_agree(charged, claim):
    trade = Trade(at("12:00"), "FIBXN4", 1, charged=charged)
    fees = compute_fees([july({})], [trade], Tariff("0.254"))
    assert (fees.to_claim, fees.program) == (Decimal(claim), STOCK_LP_2024)
