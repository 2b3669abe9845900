import pytest

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    PROGRAMS,
    STOCK_LP_2024,
    ReportedCredits,
    reconcile,
    score_member,
)
from tests.support import DAY, july_updates, refused

# BBVA earns 100 in the stock program, and 3 x 10 in both programs on standard dividend futures.
UPDATES = [
    *july_updates(STOCK_LP_2024, {"BBV": 100}, days=[DAY]),
    *july_updates(DIVIDEND_LP_2020, {"BBV": 10}, days=[DAY]),
]
MEMBER = score_member(PROGRAMS, 2024, 7, UPDATES, through=DAY)
STOCKS = MEMBER.months[1]


def figure(credits, program=None, underlying="BBVA"):
    return ReportedCredits(DAY, credits, underlying, program=program)


TWO = [figure(100, "stock-lp"), figure(28, "I-EX-DF-04/2020")]


def test_one_table_is_split_by_program():
    found = reconcile(MEMBER, TWO)
    assert str(found).split("\n  ") == [
        "1 agreed, 1 difference",
        "2024-07-01 BBV, Dividend futures liquidity provider: ours 30, MEFF's 28 (+2)",
        f"No figure was given for {DIVIDEND_MM}.",
        f"No figure was given for {DIVIDEND_PLUS_MM}.",
    ]
    assert found.rows()[0]["program"] == DIVIDEND_LP_2020.name
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    assert found == reconcile(MEMBER, {pooled: [figure(100)], DIVIDEND_LP_2020: {(DAY, "BBV"): 28}})


@pytest.mark.parametrize(
    ("label", "program"),
    [
        ("Stock futures", STOCK_LP_2024),
        ("Futuros sobre acciones", STOCK_LP_2024),
        ("STOCK_LP_2024", STOCK_LP_2024),
        ("28/2024", STOCK_LP_2024),
        ("Proveedor de liquidez: dividendos", DIVIDEND_LP_2020),
        ("DIV LP", DIVIDEND_LP_2020),
        ("Dividend market maker", DIVIDEND_MM),
        ("Creador de mercado Dividendo Plus", DIVIDEND_PLUS_MM),
    ],
)
def test_a_program_is_known_by_its_words(label, program):
    (difference,) = reconcile(MEMBER, [figure(1, label)]).differences
    assert difference.program == program


def test_a_label_of_the_tables_own():
    assert reconcile(MEMBER, [figure(100, "P7")], programs={"p7": STOCK_LP_2024}).agreed == 1
    assert reconcile(STOCKS, [figure(100, "P7")]).agreed == 1


def test_one_programs_month_leaves_out_the_others_figures_and_says_so():
    found = reconcile(STOCKS, TWO)
    assert (found.agreed, found.differences) == (1, ())
    assert found.notes == (f"Left out: 1 figure for {DIVIDEND_LP_2020}, which was not scored.",)


def test_a_share_that_one_program_has_needs_no_label():
    assert reconcile(MEMBER, [figure(0, None, "Viscofan"), figure(100, "stocks")]).agreed == 2


@pytest.mark.parametrize(
    ("result", "figures", "words"),
    [
        (MEMBER, [figure(1)], ["names no program", "{program: figures}"]),
        (MEMBER, {DAY: 130}, ["all underlyings", "names no program"]),
        (MEMBER, [figure(1, "Dividends")], ["may be", "programs={'Dividends': program}"]),
        (MEMBER, [figure(1, "P7")], ["is unknown", "programs={'P7': program}"]),
        (STOCKS, [figure(1, "P7"), figure(1, "P8")], ["'P7' is unknown"]),
        (STOCKS, [figure(100), figure(30)], ["two figures", "columns={'program': header}"]),
        (MEMBER, {STOCK_LP_2024: {}, DAY: 1}, ["not a Program"]),
    ],
)
def test_a_program_is_never_guessed(result, figures, words):
    with refused(*words):
        reconcile(result, figures)
