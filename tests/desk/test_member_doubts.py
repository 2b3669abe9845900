"""What a member's month says of its doubts and costs, and what `only` leaves out."""

from datetime import date
from decimal import Decimal

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    FeeTiers,
    MeffWarning,
    Tariff,
    Tier,
    Trade,
    compare_readings,
    explain_losses,
    month_report,
    program_in_force,
    score_member,
    what_if,
)
from tests.support import BBVA, DAY, JULY, SIX, TEN, at, each, july_updates, refused

GROUP_2 = ["CAB", "GAS"]
NAMES_IN_GROUP_1 = "Santander, BBVA, Iberdrola, Inditex, Repsol, Telefónica"


def member_of(program, met, *records, also=(), **options):
    records = [july_updates(program, met), *records]
    return score_member([program, *also], 2024, 7, records, **options)


def pursuing(names, met, *records, program=DIVIDEND_LP_2020, **options):
    return member_of(program, met, *records, only={program: names}, **options)


def test_the_headline_gives_each_programs_doubts():
    auctions = [Exclusion("auction", at("17:30", day), at("17:35", day), "BBVA") for day in JULY]
    assert member_of(STOCK_LP_2024, each(TEN) | {"BBV": 4920}, auctions).headline == (
        "1 of 1 program passed. Stock futures liquidity provider: "
        "It would be worse under the reading auctions-and-halts-count."
    )
    assert member_of(STOCK_LP_2024, each(TEN), auctions).headline == "1 of 1 program passed."


def test_the_headline_gives_a_kinder_reading():
    assert member_of(STOCK_LP_2024, each(TEN) | {"BBV": 4000}).headline == (
        "0 of 1 program passed. Stock futures liquidity provider: "
        "It would pass under the reading pooled-presence."
    )


def test_an_open_fast_market_is_named_once_for_all_programs():
    window = FastMarket("BBVA", at("10:00"), None)
    assert member_of(STOCK_LP_2024, each(TEN), window, also=[DIVIDEND_MM]).headline == (
        "1 of 2 programs passed. "
        "1 Fast Market with no end eased the rules until the close: BBVA from 2024-07-01 10:00."
    )


@pytest.mark.parametrize(
    ("tiers", "cost"),
    [
        # 43,260 credits a day pay 0.100, so 7 lots forgo 7 x 0.0551 = 0.3857.
        (STOCK_LP_2024.benefit, "at least 0.38 EUR"),
        (FeeTiers([Tier(0, "0.120"), Tier(43_261, "0.100")]), "at least 0.24 EUR"),
        (FeeTiers([Tier(0, "0.120"), Tier(43_260, "0.100")]), "0.39 EUR"),
    ],
)
def test_a_cost_is_a_lower_bound_unless_the_best_tier_was_reached(tiers, cost):
    program, trade = evolve(STOCK_LP_2024, benefit=tiers), Trade(at("12:00"), BBVA, 7)
    member = member_of(program, each(TEN[:7]), trade, tariff=Tariff("0.1551"))
    assert member.fees.forgone in (Decimal("0.3857"), Decimal("0.2457"))
    assert member.headline == f"0 of 1 program passed. Falling short has cost {cost}."
    for text in (str(member), month_report(member).html):
        assert f"Cost: {cost}, by missing the tier" in text


def test_a_missed_discount_is_known_exactly():
    trade = Trade(at("12:00"), "FSANDZ4", 7)
    member = member_of(DIVIDEND_LP_2020, each(GROUP_2), trade, tariff=Tariff("0.155"))
    assert member.fees.forgone == Decimal("1.085")
    assert member.headline == "0 of 1 program passed. Falling short has cost 1.09 EUR."


@pytest.mark.parametrize("names", [GROUP_2, ["caixabank"]])
def test_a_desk_that_pursues_one_group_passes_on_that_group(names):
    member = pursuing(names, each(GROUP_2) | {"SAN": 100}, FastMarket("REP", at("10:00"), None))
    (month,) = member.months
    assert (member.headline, month.headline) == ("1 of 1 program passed.", "Group 2 fulfilled.")
    assert [row["subject"] for row in member.verdict_rows()] == ["Group 2"]
    assert (month.tally("SAN").met, len(member.rows())) == (3 * 100 * 23, 8)
    assert f"Not pursued, so left out: {NAMES_IN_GROUP_1}." in str(month)
    page = month_report(member).html
    assert (page.count("Santander"), page.count("FSAND"), page.count("Group 1")) == (1, 0, 0)
    losses = explain_losses(member)
    assert (losses.pursued.lost, losses.pursued.on_offer) == (0, 2 * 3 * 6180 * 23)
    assert "Not pursued: 6 other underlyings" in str(losses)


def test_the_rest_of_a_pursued_group_still_counts():
    member = pursuing(["CAB"], {"CAB": 6180})
    assert str(member).splitlines()[1:4:2] == [
        f"Failed: {DIVIDEND_LP_2020}",
        "  Naturgy: never quoted.",
    ]


def test_a_trade_in_a_group_that_is_not_pursued_pays_in_full_and_forgoes_nothing():
    trades = [Trade(at("12:00"), "FSANDZ4", 10), Trade(at("12:00"), "FGASDZ4", 3)]
    member = pursuing(GROUP_2, {"CAB": 6180}, trades, tariff=Tariff(1))
    assert [(line.fee, line.forgone) for line in member.fees.lines] == [(10, 0), (3, 3)]
    assert member.headline == "0 of 1 program passed. Falling short has cost 3.00 EUR."


def test_a_fulfilled_group_keeps_its_discount_and_its_doubts_though_not_listed():
    trade = Trade(at("12:00"), "FSANDZ4", 10)
    member = pursuing(GROUP_2, each([*SIX, *GROUP_2]) | {"REP": 4000}, trade, tariff=Tariff(1))
    assert (member.fees.total, member.months[0].doubts) == (0, ("discount-per-underlying",))


def test_a_pursued_group_that_was_excused_throughout_is_not_judged():
    halts = [Exclusion("halt", at("00:00"), at("23:00", JULY[-1]), root) for root in GROUP_2]
    assert str(pursuing(GROUP_2, {}, halts)).splitlines()[1].startswith("Not judged")


def test_only_cannot_pass_a_stock_month():
    nine = pursuing(SIX, each(TEN[:9]), program=STOCK_LP_2024)
    assert nine.headline == "0 of 1 program passed."
    ten = pursuing(["Endesa"], each(TEN), program=STOCK_LP_2024)
    assert ten.headline == "1 of 1 program passed."
    assert explain_losses(ten).pursued.by_underlying == each(["ELE"], 2 * 6180 * 23) | each(
        SIX, 6180 * 23
    )


def test_a_market_maker_is_judged_and_doubted_only_on_what_it_pursues():
    """BBVA's 60% would be 30% with Plus pooled. CaixaBank has no Plus contract."""
    met = {"CAB": 6180, "BBV": 3708}
    (month,) = pursuing(["CAB"], met, program=DIVIDEND_MM).months
    assert month.headline == "23 of 23 daily verdicts met."
    assert (month.days_met("BBVA"), month.missed_days("SAN")) == (23, tuple(JULY))
    assert [effect.changes_verdict for effect in compare_readings(month)] == [False]
    assert pursuing(list(met), met, program=DIVIDEND_MM).months[0].doubts == ("plus-pooled",)


def test_pursuing_a_share_that_only_a_reading_brings_in():
    pooled = DIVIDEND_PLUS_MM.with_reading("plus-pooled")
    (month,) = pursuing(["CAB"], {"CAB": 6180}, program=pooled).months
    assert month.headline == "23 of 23 daily verdicts met."


def test_a_month_scored_again_pursues_the_same():
    (month,) = pursuing(GROUP_2, {"CAB": 6180}).months
    updates = july_updates(DIVIDEND_LP_2020, {"CAB": 6180})
    assert what_if(month, updates, add=["GAS"]).headline == "Group 2 fulfilled."


@pytest.mark.parametrize(
    ("only", "words"),
    [
        ({STOCK_LP_2024: SIX}, "not among the programs"),
        ({"dividend-lp": GROUP_2}, "not among the programs"),
        ({DIVIDEND_LP_2020: []}, "is empty"),
        ({DIVIDEND_LP_2020: ["Acme"]}, "no underlying 'Acme'"),
        ({DIVIDEND_LP_2020: "CAB"}, "'CAB'"),
        (GROUP_2, "{program: [underlying, ...]}"),
    ],
)
def test_a_bad_only_is_refused(only, words):
    with refused(words):
        score_member([DIVIDEND_LP_2020], 2024, 7, [], only=only)


SUCCESSOR = evolve(STOCK_LP_2024, reference="INVENTED-01/2024", effective_from=date(2024, 7, 15))


def test_each_part_of_a_split_month_has_its_own_verdict_tier_and_name():
    parts = [program_in_force("stock-lp", d, [STOCK_LP_2024, SUCCESSOR]) for d in (DAY, JULY[-1])]
    records = [
        july_updates(STOCK_LP_2024, each(TEN), days=JULY[:10], improved=True),
        july_updates(STOCK_LP_2024, each(TEN) | {"BBV": 4000}, days=JULY[10:]),
        [Trade(at("12:00", day), BBVA, 100) for day in JULY[9:11]],
    ]
    member = score_member(parts, 2024, 7, records, tariff=Tariff("0.15"))
    assert [line.fee for line in member.fees.lines] == [8, 15]  # 123,600 a day pays 0.080
    assert "(INVENTED-01/2024): It would pass under" in member.headline
    assert (
        "Presence: Stock futures liquidity provider (I-EX-DF-28/2024)" in month_report(member).html
    )


def test_a_program_beside_its_successor_warns_and_a_trade_that_both_benefit_is_refused():
    both, options = {"also": [SUCCESSOR]}, {"tariff": Tariff(1)}
    before, after = (Trade(at("12:00", day), BBVA, 1) for day in JULY[9:11])
    with pytest.warns(MeffWarning, match="program_in_force"):
        member_of(STOCK_LP_2024, each(TEN), before, **both, **options)
    with refused("benefit under both", "program_in_force"):
        member_of(STOCK_LP_2024, each(TEN), after, **both, **options)
