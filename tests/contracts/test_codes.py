import pickle
from datetime import date
from decimal import Decimal

import pytest
from attrs import evolve, fields
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    MONTH_CODES,
    CodeError,
    Contract,
    Future,
    Option,
    Product,
    Right,
    Settlement,
    StrategyBook,
    Style,
    TimeSpread,
    expiry_date,
    is_valid_code,
    parse_code,
    parse_strategy,
)
from meffrules import testing as mt
from tests.support import refused

CASH, DELIVERY = Product.CASH_STOCK_FUTURE, Product.DELIVERY_STOCK_FUTURE
CALL, PUT, AM, EU = Right.CALL, Right.PUT, Style.AMERICAN, Style.EUROPEAN


def parts(contract):
    return {field.name: getattr(contract, field.name) for field in fields(type(contract))}


def spread(product, root, near, far):
    return TimeSpread(Future(product, root, *near), Future(product, root, *far))


@pytest.mark.parametrize(
    ("code", "built"),
    [
        ("FSANZ4C", Future(CASH, "SAN", 12, 4)),
        ("FA3TH5P", Future(DELIVERY, "A3T", 3, 5)),
        ("FXYZH5P", Future(DELIVERY, "XYZ", 3, 5)),
        ("FTL5M4P100", Future(DELIVERY, "TL5", 6, 4, multiplier=100)),
        ("FSANZ4P102A", Future(DELIVERY, "SAN", 12, 4, multiplier=102, adjustment="A")),
        ("FSANDZ4", Future(Product.DIVIDEND_FUTURE, "SAN", 12, 4)),
        ("FSANDDZ4", Future(Product.DIVIDEND_PLUS_FUTURE, "SAN", 12, 4)),
        ("FIBXM7", Future(Product.IBEX_FUTURE, "IBX", 6, 7)),
        ("FMIXH0", Future(Product.MINI_IBEX_FUTURE, "MIX", 3, 0)),
        ("FIXDZ5", Future(Product.IMPACTO_DIV_FUTURE, "IXD", 12, 5)),
        ("FB10U4", Future(Product.BONO_FUTURE, "B10", 9, 4)),
        ("FSAN05N4P", Future(DELIVERY, "SAN", 7, 4, day=5)),
        ("FSAN29G8C104", Future(CASH, "SAN", 2, 8, day=29, multiplier=104)),
        ("FIBX15N4C", Future(Product.IBEX_FUTURE, "IBX", 7, 4, day=15)),
        ("STEFM4U4C", spread(CASH, "TEF", (6, 4), (9, 4))),
        ("STEFM4U4P", spread(DELIVERY, "TEF", (6, 4), (9, 4))),
        ("SIBXZ9H0", spread(Product.IBEX_FUTURE, "IBX", (12, 9), (3, 0))),
        ("SMIXN7Q7", spread(Product.MINI_IBEX_FUTURE, "MIX", (7, 7), (8, 7))),
        ("SB10H5M5", spread(Product.BONO_FUTURE, "B10", (3, 5), (6, 5))),
        ("CGAMAM  850M14104", Option(CALL, "GAM", "8.50", 6, 2014, AM, multiplier=104)),
        ("PTEFEU 1100Z25", Option(PUT, "TEF", 11, 12, 2025, EU)),
        ("CIBX10000N21", Option(CALL, "IBX", 10000, 7, 2021)),
        ("PIBX 9200W4N22", Option(PUT, "IBX", 9200, 7, 2022, week=4)),
        ("CSANAM  450W1N24", Option(CALL, "SAN", 4.5, 7, 2024, AM, week=1)),
        ("CIBXEU 812305N24C", Option(CALL, "IBX", 8123, 7, 2024, day=5)),
        (
            "PSANAM  41715N24P102",
            Option(PUT, "SAN", "4.17", 7, 2024, AM, day=15, settlement="delivery", multiplier=102),
        ),
        ("ETEFBUL   00000123", StrategyBook("TEF", "BUL", 123)),
        ("EIBXSYNT-U12345678", StrategyBook("IBX", "SYNT", 12345678, "-U")),
        ("ETEFCOND+U12345678", StrategyBook("TEF", "COND", 12345678, "+U")),
    ],
)
def test_each_family_both_ways(code, built):
    assert built.code == str(built) == code
    assert parts(parse_code(code)) == parts(built)


def test_the_circulars_option_example():
    option = parse_code("CGAMAM 850M14104")
    assert (option.right, option.underlying, option.style) == (CALL, "GAM", AM)
    assert (str(option.strike), option.month, option.year, option.multiplier) == (
        "8.50",
        6,
        2014,
        104,
    )
    assert (option.product, option.settlement) == (Product.STOCK_OPTION, Settlement.DELIVERY)


def test_the_circulars_spread_example():
    telefonica = parse_code("STEFM4U4C")
    assert [leg.code for leg in telefonica.legs] == ["FTEFM4C", "FTEFU4C"]
    assert (telefonica.product, telefonica.underlying) == (Product.CASH_STOCK_SPREAD, "TEF")
    assert telefonica.month == 6


def test_month_codes_are_annex_3(shared):
    annex = shared("sources/contracts_C-EX-DF-07-2015.txt").split("MES CÓDIGO")[1].split()
    assert list(MONTH_CODES) == annex[1::2]
    assert [parse_code(f"FIBX{letter}5").month for letter in annex[1::2]] == list(range(1, 13))


def test_real_codes(shared):
    rows = [line.split("\t") for line in shared("data/real_codes.tsv").splitlines()[1:]]
    assert len(rows) == 49
    for code, seen_on, expiry, strike, right in rows:
        contract = parse_code(code)
        assert contract.code == code
        if expiry:
            as_of = date.fromisoformat(seen_on) if seen_on else None
            assert expiry_date(contract, as_of).isoformat() == expiry
        if strike:
            assert contract.strike == Decimal(strike)
        if right:
            assert contract.right is {"C": CALL, "P": PUT}[right]


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("CGAMAM850M14104", "CGAMAM  850M14104"),
        ("CGAMAM00850M14104", "CGAMAM  850M14104"),
        (" cibx\u00a08000m17\n", "CIBX 8000M17"),
        ("CIBX8000M17", "CIBX 8000M17"),
        ("CIBX 812305N24C", "CIBXEU 812305N24C"),
        ("PSANAM41715N24P", "PSANAM  41715N24P"),
        ("ETEFBUL 12345678", "ETEFBUL   12345678"),
        ("ETEFSYNT 12345678", "ETEFSYNT  12345678"),
        ("ETEFBUL\u2013U12345678", "ETEFBUL -U12345678"),
    ],
)
def test_accepted_spellings(text, canonical):
    assert parse_code(text).code == canonical


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        ("FSANZ4", "settlement", "C or P (cash or delivery), which is missing"),
        ("FSANI4P", "month", "'I' is no month; F G H J K M N Q U V X Z"),
        ("FIE", "code", "no contract"),
        ("", "first letter", "missing"),
        ("FSANZ\u0664P", "character", "ASCII"),
        ("F\u017fANZ4P", "character", "ASCII"),
        ("FSANZ24P", "year", "last digit"),
        ("FSAN30G4P", "day", "no day 30"),
        ("FSAN29G5P", "day", "no day 29"),
        ("CSANAM  85029G26P", "day", "no day 29"),
        ("CSANAM  815M14P", "day", "two digits"),
        ("PIBX 9200W5M22", "week", "four Fridays"),
        ("PIBX 9200W6N22", "week", "1 to 5"),
        ("PIBX 920015W4N22C", "week", "not both"),
        ("CIBX    0M17", "strike", "1 to 99999"),
        ("CSANAM8.50M14", "strike", "850"),
        ("CIBX100000M17", "strike", "five places"),
        ("CSANAM  85015M24", "strike", "C or P"),
        ("CSANAM 1225M24P", "day", "no final C or P"),
        ("CSAN  850M14", "style", "AM"),
        ("CIBXAM 8000M17", "style", "European"),
        ("CIBXEU 8000M17", "style", "no EU"),
        ("CIBXEU 800015M17P", "settlement", "cash"),
        ("CIBX 8000M17104", "multiplier", "only stock"),
        ("CMIX 8000M17", "root", "IBX"),
        ("FIBXDZ4", "root", "no share"),
        ("FIBXZ4C", "ending", "nothing after 'FIBXZ4'"),
        ("FIBX15Z4P", "settlement", "cash"),
        ("FB1015Z4C", "day", "non-standard"),
        ("FSANDZ41020", "year", "last digit"),
        ("SIBXQ7N7", "far leg", "near leg first"),
        ("SIBXM2N7", "far leg", "five years"),
        ("SIXDZ4Z5", "leg", "Bono 10"),
        ("ETEFBUL123456789", "number", "eight digits"),
        ("ETEF BUL AM JUN14", "strategy type", "parse_strategy"),
        ("F" * 65, "length", "64"),
        (None, "type", "text"),
        (["FSANZ4P"], "type", "text"),
        (b"FSANZ4P", "type", "text"),
    ],
)
def test_errors_teach(text, field, words):
    with refused(words, kind=CodeError) as caught:
        parse_code(text)
    assert (caught.value.text, caught.value.field) == (text, field)
    assert isinstance(caught.value, ValueError)
    assert not is_valid_code(text)


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (lambda: Future(DELIVERY, "SAN", 13, 4), "month"),
        (lambda: Future(DELIVERY, "SAN", True, 4), "month"),
        (lambda: Future(DELIVERY, "SAN", 1, 2024), "year digit"),
        (lambda: Future(DELIVERY, "Santander", 1, 4), "root"),
        (lambda: Future(Product.IBEX_FUTURE, "SAN", 1, 4), "root"),
        (lambda: Future(Product.IBEX_OPTION, "IBX", 1, 4), "product"),
        (lambda: Future("swap", "SAN", 1, 4), "product"),
        (lambda: Future(DELIVERY, "SAN", 1, 4, multiplier=0), "multiplier"),
        (lambda: Future(DELIVERY, "SAN", 1, 4, adjustment="A"), "adjustment"),
        (lambda: Future(DELIVERY, "SAN", 1, 4, multiplier=102, adjustment="1"), "adjustment"),
        (lambda: Option(CALL, "SAN", "8.505", 6, 2014, AM), "strike"),
        (lambda: Option(CALL, "SAN", 1000, 6, 2014, AM), "strike"),
        (lambda: Option(CALL, "SAN", "1e999999", 6, 2014, AM), "strike"),
        (lambda: Option(CALL, "SAN", 8, 6, 14, AM), "year"),
        (lambda: Option(CALL, "SAN", 8, 6, 2014), "style"),
        (lambda: Option(CALL, "SAN", 8, 6, 2014, AM, day=3), "settlement"),
        (lambda: Option(CALL, "SAN", 8, 6, 2014, AM, settlement="cash"), "settlement"),
        (lambda: TimeSpread(parse_code("FSANH5P"), parse_code("FSANM5C")), "far leg"),
        (lambda: TimeSpread(parse_code("FSANH5P102"), parse_code("FSANM5P")), "leg"),
        (lambda: TimeSpread("FSANH5P", "CIBX 8000M17"), "leg"),
        (lambda: StrategyBook("TEF", "bullish", 1), "strategy type"),
        (lambda: StrategyBook("TEF", "BUL", 10**8), "number"),
        (lambda: StrategyBook("TEF", "BUL", 1, "U"), "delta"),
    ],
)
def test_constructors_enforce_the_grammar(build, field):
    with refused(f"bad {field} ", kind=CodeError):
        build()


def test_contracts_sort_by_root_product_expiry_and_strike():
    codes = "FIBXN4,FIBXZ4,FIBXH5,PIBX 9000W1N24,CIBX 9000N24,CIBX10000N24,CIBX 8000Q24"
    codes = [*codes.split(","), "SIBXN4Q4", "SIBXN4H5", "EIBXBUL   00000001", "FSANH4P"]
    assert [contract.code for contract in sorted(map(parse_code, codes[::-1]))] == codes


def test_contracts_are_values():
    codes = ["SIBXN7Q7", "FSANZ4P", "CIBX 8000M17", "ETEFBUL   00000123"]
    contracts = [parse_code(code) for code in codes]
    assert TimeSpread("FIBXN7", "FIBXQ7") == contracts[0]
    assert len({*contracts, parse_code("fsanz4p")}) == 4
    assert contracts[1] != "FSANZ4P"
    with pytest.raises(AttributeError):
        contracts[2].strike = 1
    match contracts:
        case [TimeSpread(Future(month=7), far), Future(_, root), Option(Right.CALL, _, strike), _]:
            assert (far.code, root, strike) == ("FIBXQ7", "SAN", 8000)
        case _:
            pytest.fail("no match")


@given(mt.contracts())
def test_parts_to_code_to_parts_is_the_identity(contract):
    for copy in (parse_code(contract.code), pickle.loads(pickle.dumps(contract)), evolve(contract)):
        assert repr(parts(copy)) == repr(parts(contract))


@given(st.sampled_from(Product).flatmap(lambda p: st.lists(mt.contracts(p), min_size=2)))
def test_no_two_contracts_share_a_code(contracts):
    assert len({c.code for c in contracts}) == len({repr(parts(c)) for c in contracts})


@given(mt.options())
def test_the_short_cut_for_plain_options_agrees_with_the_grammar(option):
    plain = evolve(option, multiplier=None, adjustment=None).code
    assert repr(parts(parse_code(plain))) == repr(parts(parse_code(plain.lower())))


@st.composite
def damaged(draw, texts):
    text = draw(texts)
    cut = draw(st.integers(0, len(text)))
    return text[:cut] + draw(st.text(max_size=2)) + text[cut + draw(st.integers(0, 2)) :]


@given(st.text() | damaged(mt.codes() | mt.option_strategies().map(str)))
def test_any_text_parses_or_raises_code_error(text):
    for parse in (parse_code, parse_strategy):
        try:
            parsed = parse(text)
        except CodeError:
            continue
        assert parse(str(parsed)) == parsed


@pytest.mark.parametrize("code", ["FSANZ4P", "CIBX 8000M17", "STEFM4U4C", "ETEFBUL   00000123"])
def test_a_contract_formats_as_its_code(code):
    contract = parse_code(code)
    assert f"{contract:<20}|{contract:*>20}|{contract}" == f"{code:<20}|{code:*>20}|{code}"


def test_a_strategy_formats_as_its_description():
    text = "ETEF BUL AM JUN14 +C10.00 -C11.00"
    assert format(parse_strategy(text), ">40") == text.rjust(40)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("FSANZ4P", (None, None, None)),
        ("FSANZ4P102", (None, None, 102)),
        ("CIBX 8000M17", ("call", 8000, None)),
        ("PTEFEU 1100M14104", ("put", 11, 104)),
        ("STEFM4U4C", (None, None, None)),
        ("ETEFBUL   00000123", (None, None, None)),
    ],
)
def test_every_contract_has_a_right_a_strike_and_a_multiplier(code, expected):
    contract = parse_code(code)
    assert (contract.right, contract.strike, contract.multiplier) == expected


def test_the_base_class_points_to_parse_code():
    with refused("parse_code"):
        Contract("FSANZ4P")
