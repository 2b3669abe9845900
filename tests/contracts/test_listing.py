import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    UNDERLYINGS,
    Calendar,
    Product,
    Underlying,
    check_listing,
    expiry_date,
    front_contract,
    last_trading_day,
    listed_futures,
    listed_spreads,
    open_expiries,
)
from meffrules import testing as mt
from tests.support import DAY, refused

STOCK = Product.DELIVERY_STOCK_FUTURE


def months(product, on):
    return " ".join(f"{expiry:%y%m}" for expiry in open_expiries(product, on))


def codes(contracts):
    return " ".join(map(str, contracts))


@pytest.mark.parametrize(
    ("code", "as_of", "expiry", "last"),
    [
        ("FSANU4P", DAY, "2024-09-20", "2024-09-20"),
        ("FIBXJ5", DAY, "2025-04-17", "2025-04-17"),  # Good Friday
        ("FIBXZ0", DAY, "2020-12-18", "2020-12-18"),  # four years back
        ("FIBXZ9", DAY, "2029-12-21", "2029-12-21"),  # five years on
        ("SIBXZ9H0", date(2019, 12, 2), "2019-12-20", "2019-12-20"),
        ("FB10U4", DAY, "2024-09-10", "2024-09-06"),
        ("FB10H4", DAY, "2024-03-11", "2024-03-07"),  # the 10th is a Sunday
        ("SB10U4Z4", DAY, "2024-09-10", "2024-09-06"),
        ("FSAN05N4P", DAY, "2024-07-05", "2024-07-05"),
        ("PIBX 9200W4N22", None, "2022-07-22", "2022-07-22"),
        ("PIBX 9200W5H24", None, "2024-03-28", "2024-03-28"),  # Good Friday
        ("PIBX 9200W1F21", None, "2020-12-31", "2020-12-31"),  # New Year's Day
    ],
)
def test_expiry_and_last_trading_day(code, as_of, expiry, last):
    assert expiry_date(code, as_of).isoformat() == expiry
    assert last_trading_day(code, as_of).isoformat() == last


def test_a_callers_closure_moves_the_expiry():
    calendar = Calendar(closed=[date(2024, 9, 20)])
    assert expiry_date("FSANU4P", DAY, calendar=calendar) == date(2024, 9, 19)


@pytest.mark.parametrize(
    ("code", "as_of", "words"),
    [
        ("FSANU4P", None, "as_of"),
        ("FSAN29G6P", DAY, "2026 lacks"),
        ("FIXDH5", DAY, "only in month 12"),
        ("ETEFBUL 12345678", DAY, "legs"),
    ],
)
def test_no_expiry(code, as_of, words):
    with refused(words):
        expiry_date(code, as_of)


def test_open_expiries():
    bulletin = (
        "2605 2606 2607 2609 2612 2703 2706 2709 2712 2803 2806 2809 2812 2906 2912 3006 3012"
    )
    for name in ("IBEX_OPTION", "STOCK_OPTION", "IBEX_FUTURE", "MINI_IBEX_FUTURE", "IBEX_STRATEGY"):
        assert months(Product[name], date(2026, 4, 29)) == bulletin
    assert months(STOCK, DAY) == "2407 2408 2409 2412 2503 2506"
    assert months(Product.DIVIDEND_FUTURE, DAY) == "2409 2412 2503 2506 2512 2612 2712 2812"
    assert months(Product.IMPACTO_DIV_FUTURE, DAY) == "2412 2512 2612 2712 2812"
    assert months(Product.IBEX_SPREAD, DAY) == "2407 2408"


def test_a_contract_is_open_through_its_last_trading_day():
    assert months(STOCK, date(2024, 9, 20)) == "2409 2410 2411 2412 2503 2506"
    assert months(STOCK, date(2024, 9, 23)) == "2410 2411 2412 2503 2506 2509"
    assert months(Product.BONO_FUTURE, date(2024, 9, 6)) == "2409 2412 2503"
    assert months(Product.BONO_FUTURE, date(2024, 9, 9)) == "2412 2503 2506"


def test_listed_futures_and_spreads():
    assert codes(listed_futures(Product.BONO_FUTURE, DAY, "b10")) == "FB10U4 FB10Z4 FB10H5"
    assert codes(listed_spreads(STOCK, DAY, "Telefonica")) == "STEFN4Q4P STEFU4Z4P"
    assert codes(listed_spreads(Product.IBEX_SPREAD, DAY)) == "SIBXN4Q4 SIBXN4U4 SIBXQ4U4"
    assert codes(listed_spreads(Product.BONO_SPREAD, DAY)) == "SB10U4Z4 SB10U4H5 SB10Z4H5"
    assert len(listed_futures(Product.DIVIDEND_FUTURE, DAY)) == 8 * 8
    assert len(listed_futures(Product.DIVIDEND_FUTURE, date(2016, 7, 1))) == 6 * 8
    assert len(listed_futures(Product.DIVIDEND_PLUS_FUTURE, DAY)) == 6 * 8
    assert front_contract(STOCK, date(2024, 7, 22), "BBVA").code == "FBBVQ4P"
    assert front_contract(Product.IBEX_FUTURE, date(2024, 7, 19)).code == "FIBXN4"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: listed_futures(Product.IBEX_OPTION, DAY), "no future"),
        (lambda: listed_futures(Product.IBEX_FUTURE, DAY, "SAN"), "IBX"),
        (lambda: listed_futures(Product.DIVIDEND_FUTURE, DAY, "ACS"), "no dividend-future"),
        (lambda: listed_spreads(Product.DIVIDEND_FUTURE, DAY), "no time spreads"),
        (lambda: front_contract(STOCK, DAY), "`underlying`"),
        (lambda: last_trading_day("FSAN25Z4P", DAY), "closed"),
        (lambda: open_expiries("swap", DAY), "'swap'"),
        (lambda: UNDERLYINGS.find("Cellnex"), "extended"),
        (lambda: UNDERLYINGS.extended(Underlying("XYZ", "Santander")), "both SAN and XYZ"),
        (lambda: Underlying("IBX", "Ibex"), "share"),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call()


@pytest.mark.parametrize(
    ("code", "reasons"),
    [
        ("FSANU4P102", []),
        ("FCABDZ4", []),
        ("SSANN4M5P", []),
        ("FSAN20M5P", []),
        ("PIBX 9200W1N24", []),
        ("CSANEU  45005N24C", []),
        ("ETEFBUL 12345678", []),
        ("FXYZU4P", ["unknown-root"]),
        ("FCABDDZ4", ["no-dividend-futures"]),
        ("FACSDF5", ["no-dividend-futures", "expiry-not-open"]),
        ("FSANV4P", ["expiry-not-open"]),
        ("FB10N4", ["expiry-not-open"]),
        ("SSANN4V4P", ["expiry-not-open"]),
        ("PIBX 9200W4M24", ["expiry-not-open"]),
        ("FSAN06N4P", ["expires-on-closed-day"]),
        ("FSAN29G6P", ["expires-on-closed-day"]),
        ("CIBX10000W1M60", ["past-longest-expiry"]),
        ("CSANAM  85015M60P", ["past-longest-expiry"]),
        ("FSAN23M5P", ["past-longest-expiry"]),
        ("FXYZ21M5P", ["unknown-root", "expires-on-closed-day", "past-longest-expiry"]),
        ("CSANAM  45005N24C", ["american-cash-settled"]),
    ],
)
def test_listing_check(code, reasons):
    problems = check_listing(code, DAY)
    assert [problem.reason for problem in problems] == reasons
    assert all(str(problem) for problem in problems)


@given(st.sampled_from([STOCK, Product.IBEX_FUTURE, Product.BONO_FUTURE]), mt.trading_days())
def test_what_is_listed_passes_the_check(product, day):
    root = "SAN" if product is STOCK else None
    for contract in listed_futures(product, day, root) + listed_spreads(product, day, root):
        assert check_listing(contract, day) == ()
        assert last_trading_day(contract, day) >= day


def test_underlyings_are_annex_1(shared):
    text = shared("sources/contracts_C-EX-DF-07-2015.txt")
    lines = text.split("NOMBRE CÓDIGO NOMBRE CÓDIGO")[1].split("ANEXO 2")[0].split("\n")
    printed = [pair for line in lines for pair in re.findall(r"(\S.*?) (\w{3})(?: |$)", line)]
    assert len(printed) == len(UNDERLYINGS) == 41
    assert [(name, UNDERLYINGS.find(name).root) for name, _ in printed] == printed


def test_names_and_extension():
    names = ["TELEFÓNICA", "telefonica", "tef", "Naturgy", "gas natural", "Redeia", "MAPFE"]
    assert [UNDERLYINGS.find(name).root for name in names] == [
        *["TEF"] * 3,
        "GAS",
        "GAS",
        "REE",
        "MAP",
    ]
    more = UNDERLYINGS.extended(Underlying("XYZ", "Example", dividend_futures_from=DAY))
    assert check_listing("FXYZDZ4", DAY, underlyings=more) == ()
    renamed = UNDERLYINGS.extended(Underlying("SAN", "Grupo Santander"))
    assert (
        renamed.find("Banco Santander")
        == renamed.find("Santander")
        == renamed.find("Grupo Santander")
    )
    assert check_listing("FSANDDZ4", DAY, underlyings=renamed) == ()
    assert "Example" in more
    assert "Example" not in UNDERLYINGS


@pytest.mark.parametrize("code", ["FAENH5P", "FAENH5C", "CAENAM 8000H15", "SAENH5M5P"])
def test_aena_is_listed_from_the_day_that_the_circular_took_effect(code):
    assert check_listing(code, date(2015, 3, 2)) == ()
    (problem,) = check_listing(code, date(2015, 2, 27))
    assert problem.reason == "not-yet-listed"
    assert "Aena before 2015-03-02" in problem.explanation


def test_no_listing_has_aena_in_2010():
    day, product = date(2010, 7, 1), Product.DELIVERY_STOCK_FUTURE
    assert [problem.reason for problem in check_listing("FAENU0P", day)] == ["not-yet-listed"]
    for listed in (listed_futures, listed_spreads):
        roots = {contract.underlying for contract in listed(product, day)}
        assert {share.root for share in UNDERLYINGS} - roots == {"AEN"}
    with refused("Aena before 2015-03-02"):
        front_contract(product, day, "AENA")


def test_a_caller_can_say_when_a_share_was_listed():
    shares = UNDERLYINGS.extended(
        Underlying("BKI", "Bankia", listed_from=date(2012, 1, 2)), Underlying("AEN", "Aena SME")
    )
    for code in ("FBKIU0P", "FAENU0P"):
        (problem,) = check_listing(code, date(2010, 7, 1), underlyings=shares)
        assert problem.reason == "not-yet-listed"
