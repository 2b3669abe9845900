from datetime import date, timedelta
from fractions import Fraction

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    PROGRAMS,
    STOCK_LP_2024,
    BandRule,
    Companion,
    DefinitionError,
    Discount,
    FastMarketTrigger,
    FeeTiers,
    MonthlyPresence,
    Product,
    Row,
    SpreadRule,
    Tier,
    compare_programs,
    find_program,
    obligations,
    program_in_force,
)
from tests.support import DAY, refused

SUCCESSOR = evolve(STOCK_LP_2024, reference="INVENTED-1", effective_from=date(2030, 1, 2))
RULE = SpreadRule("0.05", 5)


def test_binding_a_root_leaves_the_original_alone():
    bound = STOCK_LP_2024.with_roots({"cellnex": "xyz"})
    assert (bound.row("XYZ").name, STOCK_LP_2024.row("Cellnex").root) == ("Cellnex", None)
    assert bound == STOCK_LP_2024.with_roots({"Cellnex": "XYZ"}) != STOCK_LP_2024
    pooled = DIVIDEND_PLUS_MM.with_roots({"Santander": "XYZ"}).with_reading("plus-pooled")
    assert {"FXYZDZ4", "FXYZDDZ4"} <= {o.label for o in obligations(pooled, DAY)}


def test_each_program_offers_its_own_readings():
    assert [program.offered_readings for program in PROGRAMS] == [
        (
            "discount-covers-plus",
            "auctions-and-halts-count",
            "discount-per-underlying",
            "technical-problems-excused",
            "all-expiries-together",
        ),
        (
            "pooled-presence",
            "fast-market-doubles-improved",
            "auctions-and-halts-count",
            "standard-series-only",
            "technical-problems-excused",
            "exceptional-time-counts",
        ),
        ("plus-pooled",),
        ("plus-pooled",),
    ]
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    assert "I-EX-DF-28/2024, pooled-presence" in repr(pooled)
    assert pooled.without_reading("pooled-presence") == STOCK_LP_2024


def test_finding_programs():
    known = [SUCCESSOR, *PROGRAMS]
    assert find_program("i-ex-df- 28/2024") is STOCK_LP_2024
    assert find_program(DIVIDEND_MM.name) is DIVIDEND_MM
    assert find_program("INVENTED-1", known) is SUCCESSOR
    assert program_in_force("stock-lp", DAY) is STOCK_LP_2024
    replaced = program_in_force("stock-lp", date(2030, 1, 1), known)
    assert replaced == evolve(STOCK_LP_2024, effective_until=date(2030, 1, 1))
    assert program_in_force("stock-lp", date(2030, 1, 2), known) is SUCCESSOR
    assert program_in_force("dividend-mm", date(2010, 1, 1)) is DIVIDEND_MM


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: STOCK_LP_2024.with_roots({"Cellnix": "XYZ"}), "'Cellnix'"),
        (lambda: STOCK_LP_2024.with_roots({"Cellnex": "SAN"}), "Cellnex and Santander"),
        (lambda: STOCK_LP_2024.with_roots({"Cellnex": "CLNX"}), "three letters"),
        (lambda: STOCK_LP_2024.with_roots({"Cellnex": "AAA", "CELLNEX": "BBB"}), "two roots"),
        (lambda: STOCK_LP_2024.with_reading("plus-pooled"), "pooled-presence"),
        (lambda: find_program("I-EX-DF-12/2024"), "I-EX-DF-28/2024"),
        (lambda: program_in_force("bond-lp", DAY), "'stock-lp'"),
        (lambda: program_in_force("stock-lp", date(2024, 6, 10)), "took effect on 2024-06-11"),
        (
            lambda: program_in_force("stock-lp", DAY, [*PROGRAMS, evolve(STOCK_LP_2024, name="B")]),
            "same day",
        ),
        (lambda: obligations(DIVIDEND_LP_2020, date(2020, 5, 29)), "took effect"),
        (lambda: obligations(evolve(DIVIDEND_MM, effective_until=DAY), date(2024, 7, 2)), "ended"),
        (lambda: obligations("stock-lp", DAY), "not a Program"),
        (lambda: SpreadRule("0.03", 5, "0.05"), "above max_spread"),
        (lambda: SpreadRule(0, 5), "no quote can meet"),
        (lambda: SpreadRule("0.03", 0), "min_size"),
        (lambda: BandRule(30), "at most 1"),
        (lambda: BandRule(0), "above 0"),
        (lambda: Discount(100), "100% is 1"),
        (lambda: FeeTiers([Tier(5, 1)]), "lower_bound is 0"),
        (lambda: FeeTiers([Tier(0, 2), Tier(0, 1)]), "out of order"),
        (lambda: FeeTiers([Tier(0, 1), Tier(5, 2)]), "out of order"),
        (lambda: FastMarketTrigger("0.06", timedelta(0), timedelta(minutes=1)), "lookback"),
        (lambda: Row("A", "AAA", "0.05"), "no quote rule"),
        (lambda: evolve(DIVIDEND_MM, product=Product.IBEX_OPTION), "no program can be on"),
    ],
)
def test_bad_requests(call, words):
    with refused(words):
        call()


@pytest.mark.parametrize(
    ("program", "changes", "path"),
    [
        (DIVIDEND_MM, {"name": " "}, "name"),
        (DIVIDEND_MM, {"effective_from": "2024"}, "effective_from"),
        (STOCK_LP_2024, {"effective_until": date(2024, 6, 10)}, "effective_until"),
        (DIVIDEND_MM, {"expiry_months": [12, 6]}, "expiry_months"),
        (DIVIDEND_MM, {"expiry_months": [13]}, "expiry_months"),
        (DIVIDEND_MM, {"expiry_count": 6}, "expiry_count"),
        (DIVIDEND_MM, {"expiry_count": 0}, "expiry_count"),
        (DIVIDEND_MM, {"rows": []}, "rows"),
        (DIVIDEND_MM, {"rows": [Row("A", "AAA", RULE, group="G")]}, "rows[0].group"),
        (DIVIDEND_LP_2020, {"rows": [Row("A", "AAA", RULE)]}, "rows[0].group"),
        (DIVIDEND_MM, {"rows": [Row("A", "AAA", RULE, mandatory=True)]}, "rows[0].mandatory"),
        (DIVIDEND_MM, {"rows": [Row("A", "AAA", BandRule("0.6"))]}, "rows[0].rule"),
        (STOCK_LP_2024, {"rows": [Row("A", "AAA", SpreadRule("0.005", 1))]}, "rows[0].rule"),
        (DIVIDEND_MM, {"rows": [Row("BBVA", "AAA", RULE)]}, "companion.rows[1]"),
        (DIVIDEND_MM, {"companion": Companion(Product.DIVIDEND_FUTURE, [])}, "companion"),
        (DIVIDEND_MM, {"verdict": Fraction(1, 2)}, "verdict"),
        (STOCK_LP_2024, {"verdict": MonthlyPresence("0.8", 42)}, "verdict.electives"),
        (DIVIDEND_MM, {"benefit": Discount(1)}, "benefit"),
        (DIVIDEND_MM, {"fast_market": 2}, "fast_market"),
    ],
)
def test_parts_that_do_not_fit(program, changes, path):
    with pytest.raises(DefinitionError) as caught:
        evolve(program, **changes)
    assert caught.value.path == path


def test_comparing_versions():
    acciona, _, acerinox, *rest = STOCK_LP_2024.rows
    new = evolve(
        STOCK_LP_2024,
        rows=[
            evolve(acciona, rule=evolve(acciona.rule, min_size=6)),
            evolve(acerinox, name="Renamed"),
            *rest,
            Row("Example", None, RULE),
        ],
        benefit=FeeTiers([Tier(0, "0.2"), *STOCK_LP_2024.benefit.tiers[1:-1]]),
        excuses=[],
    )
    assert list(map(str, compare_programs(STOCK_LP_2024, new))) == [
        "Acciona, rule.min_size: 5 -> 6",
        "Renamed, name: Acerinox -> Renamed",
        "Example, row: none -> 5 lots a side within 0.05",
        "Acciona Energía, row: 5 lots a side within 0.20 (0.12 for two credits) -> none",
        "fee from 0: 0.100 -> 0.2",
        "fee from 375,744: 0.020 -> none",
        "excuses: auction, exceptional, halt -> none",
    ]
    assert compare_programs(new, new) == ()
