import re
from datetime import date
from xml.etree import ElementTree

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    PROGRAMS,
    STOCK_LP_2024,
    Charge,
    Exclusion,
    FastMarket,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    evaluate_month,
    month_report,
    reconcile,
    score_member,
    score_month,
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
)

TAGS = "html head title style body div section h1 h2 p b table thead tr th td svg text rect".split()


def tree(report):
    return ElementTree.fromstring(re.sub("<!DOCTYPE html>|<meta [^>]*>", "", report.html))


def texts(page, tag):
    return ["".join(found.itertext()) for found in page.iter(tag)]


def cards(page):
    found = (div for div in page.iter("div") if div.get("class", "").startswith("card"))
    return [[text.strip() for text in texts(card, "p")] for card in found]


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.family)
def test_the_page_is_self_contained(program):
    report = month_report(july(each(TEN, 5000), program))
    assert {found.tag for found in tree(report).iter()} <= set(TAGS)
    assert not re.search(r"http|src=|href=|url\(|@import| on\w+=", report.html)
    assert report.html.isascii()
    assert "<html" not in report._repr_html_()
    assert report._repr_html_().count("<svg") == (4 if program is STOCK_LP_2024 else 3)


def test_the_verdict_and_fee_come_first_and_the_worst_day_is_drawn():
    halt = Exclusion("halt", at("09:00"), at("18:00"), "SAN")
    unexcused = Exclusion("member-technical", at("09:00"), at("10:00"))
    month = july(each(TEN), on={JULY[3]: {"BBV": 4943, "IBE": 100}}, exclusions=[halt, unexcused])
    fees = compute_fees(month, [Trade(at("12:00"), BBVA, 100)], Tariff("0.15"))
    page = tree(month_report(month, fees))
    assert cards(page) == [
        ["Passed", "Stock futures liquidity provider Fulfilled, at 0.090 EUR a contract."],
        [
            "Not checked",
            "The invoice",
            "Fees on 1 trade: 9.00 EUR, against a standard 15.00, saving 6.00.",
        ],
    ]
    assert texts(page, "h2") == [
        "Presence by underlying and day",
        "Fees by rule",
        "What decided it",
        "Main causes of loss",
        "Fee tiers",
        "Timeline of 2024-07-04",
        "Windows",
        "Not scored",
    ]
    under_threshold = [t.text for t in page.iter("text") if t.get("fill") == "#fff"]
    assert under_threshold == ["79", "1"]
    assert {"ex", "earned: 0.090 EUR"} <= set(texts(page, "text"))
    assert any(line.startswith("Not quoted: Acciona, Acerinox, Aena") for line in texts(page, "p"))
    assert "09:08:20 to 17:35:00" in texts(page, "td")
    assert "Timeline of 2024-07-01" in texts(tree(month_report(month, day=DAY)), "h2")


def test_an_elective_that_was_quoted_in_vain_is_drawn():
    updates = [QuoteUpdate(at("09:00"), "FVISU4P", Quote(50, 1, 51, 1))]
    drawn = texts(tree(month_report(score_month(STOCK_LP_2024, 2024, 7, updates))), "text")
    assert {"Viscofan", "Too small", "missed: 0.100 EUR"} <= set(drawn)


def test_users_text_stays_text():
    text = "<script>alert('x')</script> & \"ñ\""
    rows = [evolve(DIVIDEND_MM.rows[0], name=text)]
    month = july({}, evolve(DIVIDEND_MM, name=text, rows=rows, companion=None))
    report = month_report(month, title=text)
    assert texts(tree(report), "h1") == [text]
    assert "<script" not in report.html + report._repr_html_()


def test_months_with_nothing_lost_or_nothing_yet():
    perfect = july(each([row.root for row in DIVIDEND_MM.rows]), DIVIDEND_MM, through=DAY)
    assert "0 of 148,320 credits on offer were lost." in texts(tree(month_report(perfect)), "p")
    report = month_report(evaluate_month(STOCK_LP_2024, [], through=date(2024, 9, 1)))
    ((badge, verdict),) = cards(tree(report))
    assert badge == "Not judged yet"
    assert verdict.endswith("Provisional, with 21 sessions left: Not fulfilled.")
    assert repr(report).endswith("2024-09>")


def test_bad_requests():
    month = july({}, through=DAY)
    with refused("not a scored session"):
        month_report(month, day=JULY[1])
    with refused("not a Reconciliation"):
        month_report(month, reconciliation={DAY: 1})
    with refused("another month or program"):
        month_report(month, compute_fees(july({}, DIVIDEND_MM), [], Tariff(1)))


def test_a_lost_month_leads_with_what_decided_it():
    wide = [QuoteUpdate(at("09:00", day), BBVA, Quote(9, 25, 10, 25)) for day in JULY[3:8]]
    usual = [*july_updates(STOCK_LP_2024, each(TEN[1:]) | {"VIS": 100}), *wide]
    good = july_updates(STOCK_LP_2024, {"BBV": 6180}, days=JULY[:3] + JULY[8:])
    updates = sorted([*usual, *good], key=lambda update: update.time)
    fast = [FastMarket("SAN", at("10:00"), None)]
    month = score_month(STOCK_LP_2024, 2024, 7, updates, fast_markets=fast)
    fees = compute_fees(month, [Trade(at("12:00"), BBVA, 100)], Tariff("0.15"))
    page = tree(month_report(month, fees))
    assert cards(page)[0] == [
        "Failed",
        "Stock futures liquidity provider Not fulfilled.",
        "BBVA: wider than the 0.05 allowed, on 5 days (78.26% against 80%).",
        "Cost: at least 6.00 EUR, by missing the tier of 0.090 EUR a contract.",
        "It would pass under the reading pooled-presence.",
        "1 Fast Market with no end eased the rules until the close: SAN from 2024-07-01 10:00.",
    ]
    _, _, decided, causes, *_ = page.iter("section")
    assert texts(decided, "p")[1:] == [
        "BBVA fell short by 2,472 observations (206 min): 78.26% against 80%.",
        "Under the reading pooled-presence: Fulfilled, at 0.090 EUR a contract.",
    ]
    assert texts(decided, "td")[:5] == [
        "BBVA",
        "Too wide",
        "30,900",
        BBVA,
        "2024-07-04 09:00:00 to 17:35:00",
    ]
    assert texts(causes, "td")[0] == "BBVA"
    assert "Timeline of 2024-07-04" in texts(page, "h2")
    assert {"Fast Market on SAN", "no end given"} <= set(texts(page, "td"))


def test_a_members_page_opens_with_the_failures_and_then_the_heat_maps():
    noon = at("12:00")
    trades = [Trade(noon, BBVA, 100, trade_id=name) for name in ("T1", "T2")]
    trades += [Trade(noon, "FGASDZ4", lots) for lots in (10, 30)] + [Trade(noon, "FBBVM4P", 1)]
    charges = [Charge(DAY, BBVA, 100, 15, "T1"), Charge(DAY, BBVA, 7, 1, "X")]
    charges += [Charge(DAY, "FGASDZ4", 40, 7), Charge(DAY, "FBBVM4P", 1, "0.09")]
    records = [
        july_updates(STOCK_LP_2024, each(TEN), days=JULY[:2]),
        july_updates(DIVIDEND_LP_2020, each([*SIX, "CAB"]) | {"GAS": 3200}, days=JULY[:2]),
        trades,
    ]
    programs = STOCK_LP_2024, DIVIDEND_MM, DIVIDEND_LP_2020
    member = score_member(
        programs, 2024, 7, records, tariff=Tariff("0.15"), charges=charges, through=JULY[1]
    )
    found = reconcile(member, {STOCK_LP_2024: {JULY[0]: 61_800, JULY[1]: 61_000}})
    page = tree(month_report(member, day=DAY, reconciliation=found))
    failed, *passed, invoice, credits = cards(page)
    assert [failed[0], *failed[2:]] == [
        "Failing in part",
        "Naturgy: no quote, on 2 afternoons (51.77% against 80%).",
        "Cost so far: 6.00 EUR, by missing the discount.",
    ]
    assert [card[0] for card in passed] == ["Passing so far"] * 2
    assert invoice[2] == (
        "MEFF charged 1 trade and 1 total differently: 7.00 EUR to claim, of which flagged trades, "
        "unbilled trades and unmatched charges put 6.00 in doubt. Unbilled: 1 trade, "
        "9.00 EUR. Unmatched: 1 charge, 1.00 EUR. Flagged: 1 trade."
    )
    assert credits[:2] == ["To check", "MEFF's credits 1 difference, and 1 agreed."]
    assert texts(page, "h2")[:10] == [
        *(f"Presence: {p.name}" for p in (DIVIDEND_LP_2020, STOCK_LP_2024, DIVIDEND_MM)),
        "Charged differently",
        "Claims in doubt",
        "Unmatched charges",
        "Unbilled trades",
        "Flagged trades",
        "Fees by rule",
        "Credits that differ from MEFF's",
    ]
    assert {"2024-07-01 (total of 2 trades)", "2024-07-01 (id X)", "+800"} <= set(texts(page, "td"))
    assert len(texts(page, "h1")) == 4
    assert month_report(member.months[0], member.fees).title.startswith("Stock")


def test_a_right_bill_and_right_credits_say_that_they_agree():
    month = july({}, through=DAY)
    fees = compute_fees(
        month, [Trade(at("12:00"), BBVA, 2)], Tariff(1), charges=[Charge(DAY, BBVA, 2, 2)]
    )
    page = tree(month_report(month, fees, reconciliation=reconcile(month, {DAY: 0})))
    assert [card[0] for card in cards(page)[1:]] == ["Agrees", "Agrees"]


def test_a_missed_roll_is_named_as_the_cause():
    updates = [
        july_updates(STOCK_LP_2024, each(TEN[1:]), days=[DAY]),
        QuoteUpdate(at("09:00"), "FBBVZ4P", TIGHT),
    ]
    page = tree(month_report(score_month(STOCK_LP_2024, 2024, 7, updates, through=DAY)))
    assert cards(page)[0][2].startswith("BBVA: quoted FBBVZ4P while the obligation was FBBVU4P")
    assert "Quoted FBBVZ4P instead" in texts(page, "td")


def test_the_heat_map_underlines_a_day_that_was_excused_in_part():
    halts = [
        Exclusion("halt", at("10:00"), at("10:45"), "BBVA"),
        Exclusion("halt", at("08:00"), at("18:00"), "SAN"),
    ]
    heat_map = next(tree(month_report(july(each(TEN), exclusions=halts))).iter("svg"))
    lines = [rect for rect in heat_map.iter("rect") if rect.get("height") == "2"]
    assert [texts(line, "title") for line in lines] == [
        ["BBVA, 2024-07-01: 5,640 of 5,640 met (100%), 5,640 credits, 540 excused"]
    ]
