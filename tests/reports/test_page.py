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
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    evaluate_month,
    month_report,
    score_month,
)
from tests.support import BBVA, DAY, JULY, TEN, at, each, july, refused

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
        "Presence by underlying and day",
        "Fee tiers",
        "Main causes of loss",
        "Timeline of 2024-07-04",
        "Fees by rule",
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
    assert {"Viscofan", "Too small", "unearned: 0.100 EUR"} <= set(drawn)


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
