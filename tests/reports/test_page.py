import re
from datetime import date
from xml.etree import ElementTree

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_MM,
    PROGRAMS,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    evaluate_month,
    month_report,
    score_member,
    score_month,
)
from tests.support import BBVA, DAY, JULY, TEN, at, each, july, july_updates, refused, warned

TAGS = "html head title style body div section h1 h2 p table tr th td svg text rect".split()


def tree(report):
    return ElementTree.fromstring(re.sub("<!DOCTYPE html>|<meta [^>]*>", "", report.html))


def texts(page, tag):
    return [found.text for found in page.iter(tag)]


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
    assert texts(page, "p")[:2] == [
        "Fulfilled, at 0.090 EUR a contract.",
        "Fees on 1 trade: 9.00 EUR, against a standard 15.00, saving 6.00.",
    ]
    assert texts(page, "h2") == [
        "What decided it",
        "Main causes of loss",
        "Fee tiers",
        "Presence by underlying and day",
        "Timeline of 2024-07-04",
        "Fees by rule",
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
    assert texts(tree(report), "p")[0] == "Provisional, with 21 sessions left: Not fulfilled."
    assert repr(report).endswith("2024-09>")


def test_bad_requests():
    month = july({}, through=DAY)
    with refused("not a scored session"):
        month_report(month, day=JULY[1])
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
    decided, causes, *_ = page.iter("section")
    assert texts(decided, "p") == [
        "BBVA fell short by 2,472 observations (206 min): 78.26% against 80%.",
        "Fulfilled, the same credits would have paid 0.090 EUR a contract.",
        "Falling short has cost 6.00 EUR of benefits forgone.",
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


def test_a_members_page_has_every_program_and_one_invoice():
    trades = [Trade(at("12:00"), BBVA, 100, trade_id="T1", charged=15)] * 2
    records = [july_updates(STOCK_LP_2024, each(TEN)), trades]
    with warned("charges="):
        member = score_member(PROGRAMS, 2024, 7, records, tariff=Tariff("0.15"))
    page = tree(month_report(member, day=DAY))
    assert texts(page, "h1") == ["All programs, 2024-07", *map(str, PROGRAMS)]
    assert texts(page, "h2")[:3] == ["Fees by rule", "Charged differently", "Flagged trades"]
    assert "12.00 EUR to claim" in texts(page, "p")[0]
    assert texts(page, "h2").count("Fees by rule") == 1
    assert month_report(member.months[1], member.fees).title.startswith("Stock")
