import pytest
from hypothesis import given

from meffrules import CodeError, Strategy, StrategyKind, identify_strategy, parse_strategy
from meffrules import testing as mt
from tests.support import refused

ANNEX_2 = [
    ("ETEF BUL AM JUN14 +C10.00 -C11.00", [(1, "CTEFAM 1000M14"), (-1, "CTEFAM 1100M14")]),
    ("ETEF BER AM JUN14 +P11.00 -P10.00", [(1, "PTEFAM 1100M14"), (-1, "PTEFAM 1000M14")]),
    ("ETEF STD EU JUN14 +C11.00 +P11.00", [(1, "CTEFEU 1100M14"), (1, "PTEFEU 1100M14")]),
    ("ETEF STG AM JUN14 +P10.50 +C11.00", [(1, "PTEFAM 1050M14"), (1, "CTEFAM 1100M14")]),
    ("ETEF BLT AM JUN14 -C12.00 JUN15 +C12.50", [(-1, "CTEFAM 1200M14"), (1, "CTEFAM 1250M15")]),
    ("ETEF BRT AM JUN14 -P12.00 JUN15 +P12.50", [(-1, "PTEFAM 1200M14"), (1, "PTEFAM 1250M15")]),
    ("ETEF RSK EU JUN14 -P10.00 +C12.00", [(-1, "PTEFEU 1000M14"), (1, "CTEFEU 1200M14")]),
    ("ETEF SYNT EU JUN14 +C10.00 \u2013P10.00", [(1, "CTEFEU 1000M14"), (-1, "PTEFEU 1000M14")]),
]


@pytest.mark.parametrize(("description", "legs"), ANNEX_2)
def test_annex_2_examples(description, legs):
    strategy = parse_strategy(description)
    assert [(leg.quantity, leg.contract.code) for leg in strategy.legs] == legs
    assert (strategy.kind, strategy.underlying) == (description.split()[1], "TEF")
    assert strategy.description == description.replace("\u2013", "-")
    assert identify_strategy(legs[::-1]) == Strategy(strategy.kind, legs) == strategy


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("ETEF BER AM JUN14 -P10.00 +P11.00", "ETEF BER AM JUN14 +P11.00 -P10.00"),
        ("etef  blt am ene15 +c12,5 dic14 -c12", "ETEF BLT AM DEC14 -C12.00 JAN15 +C12.50"),
        ("EIBX BUL EU AGO24 +C9000 -C9500", "EIBX BUL AUG24 +C9000 -C9500"),
    ],
)
def test_accepted_spellings(text, canonical):
    assert str(parse_strategy(text)) == canonical


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ETEF BUL AM JUN14 +C11.00 -C10.00", "+C and -C with a higher strike"),
        ("ETEF BUL AM JUN14 +C10.00 SEP14 -C11.00", "same expiry"),
        ("ETEF STD EU JUN14 +C11.00 +P10.00", "same strike"),
        ("ETEF BLT AM JUN15 -C12.00 JUN14 +C12.50", "later expiry"),
        ("ETEF BUL AM JUN14 +C10.00", "legs"),
        ("ETEF BUL JUN14 +C10.00 -C11.00", "AM"),
        ("ETEF BUL AM JUX14 +C10.00 -C11.00", "JUX14"),
        ("ETEF BUL AM JUN14 +C10.00 -C11.00 JUN15", "expected a leg"),
        ("ETEF BUL AM JUN14 +C0 -C11.00", "strike"),
        ("ETEF FLY AM JUN14 +C10.00 -C11.00", "BUL, BER"),
        ("EIBX BUL JUN24 +C10.000 -C11.000", "+C10.000"),
        ("FSANZ4P", "ETEF BUL"),
        ("E" * 201, "200"),
    ],
)
def test_refused_descriptions(text, words):
    with refused(words, kind=CodeError):
        parse_strategy(text)


@pytest.mark.parametrize(
    "legs",
    [
        [(-1, "CTEFAM 1000M14"), (1, "CTEFAM 1100M14")],
        [(1, "CTEFAM 1000M14"), (-1, "CSANAM 1100M14")],
        [(1, "CTEFAM 1000M14"), (-1, "CTEFEU 1100M14")],
        [(1, "CTEFAM 1000M14"), (-1, "CTEFAM 1100M14104")],
        [(1, "CTEFAM 1000M14")],
    ],
)
def test_legs_that_make_no_strategy(legs):
    assert identify_strategy(legs) is None
    with refused("BUL is"):
        Strategy(StrategyKind.CALL_SPREAD, legs)


@pytest.mark.parametrize(
    "leg", [(1, "FSANZ4P"), (0, "CTEFAM 1000M14"), (2, "CTEFAM 1000M14"), ("CTEFAM 1000M14", 1)]
)
def test_bad_legs(leg):
    with refused("bad leg"):
        identify_strategy([leg])


@given(mt.option_strategies())
def test_descriptions_and_legs_round_trip(strategy):
    assert parse_strategy(strategy.description) == identify_strategy(strategy.legs) == strategy
