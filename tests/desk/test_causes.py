"""The words in which a member's month says why it failed."""

from datetime import date

import pytest

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    STOCK_LP_2024,
    Book,
    Exclusion,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    explain_losses,
    month_report,
    score_member,
    score_session,
)
from tests.support import BBVA, DAY, JULY, SIX, TEN, TIGHT, WIDE, at, each, july_updates, refused

IBE, GOOD, SMALL = "FIBEU4P", Quote("9.50", 50, "9.53", 50), Quote("9.50", 30, "9.53", 30)


def member_of(program, met, extra=(), *, on=None, **options):
    days = [day for day in JULY if day <= options.get("through", JULY[-1])]
    records = [july_updates(program, met, on=on, days=days), extra]
    return score_member([program], 2024, 7, records, **options)


def said(member):
    """The program's first line, and its lines after the headline."""
    _, first, _, *rest = str(member).split("\nFees on")[0].split("\n")
    return [first.split(":")[0], *(line.strip() for line in rest)]


def but(root):
    return each(other for other in TEN if other != root)


def days_of(code, plans):
    """`plans` gives each day's quotes by time, from the month's first day on."""
    return [
        QuoteUpdate(at(clock, day), code, quote)
        for day, plan in zip(JULY, plans, strict=False)
        for clock, quote in plan.items()
    ]


def test_too_small_on_fifteen_afternoons():
    blip = {"09:00": GOOD, "10:00": SMALL, "10:01": GOOD}
    quotes = days_of(IBE, [{"09:00": GOOD, "14:00": SMALL}] * 15 + [blip] * 8)
    trades = [Trade(at("12:00"), BBVA, 1000)]
    member = member_of(STOCK_LP_2024, but("IBE"), [quotes, trades], tariff=Tariff("0.15"))
    # 15 x 2,580 + 8 x 12 of 142,140 are missed. 1,000 lots pay 0.15 where they would pay 0.09.
    assert said(member) == [
        "Failed",
        "Iberdrola: under the 50 lots required, on 15 afternoons (72.70% against 80%).",
        "Cost: at least 60.00 EUR, by missing the tier of 0.090 EUR a contract.",
    ]
    assert member.headline.startswith(
        "0 of 1 program passed. Falling short has cost at least 60.00"
    )


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"11:00": TIGHT}, "no quote, on the morning of 2024-07-01 (76.69%"),
        ({"09:00": WIDE}, "wider than the 0.05 allowed, on 2024-07-01 (0%"),
        (
            {"09:00": Quote(9, 25, 9, 25), "11:00": TIGHT, "16:00": Quote(9, 25, None, 0)},
            "the bid at or above the ask, on the morning of 2024-07-01; "
            "only one side quoted, on the afternoon of 2024-07-01 (58.25%",
        ),
    ],
)
def test_each_fault_of_one_day(plan, words):
    member = member_of(STOCK_LP_2024, but("BBV"), days_of(BBVA, [plan]), through=DAY)
    assert said(member) == [
        "Failing so far",
        f"BBVA: {words} against 80%).",
        "It would miss the tier of 0.090 EUR a contract.",
    ]


def test_too_few_electives_blames_none_that_was_never_quoted():
    member = member_of(STOCK_LP_2024, each(TEN[1:8]) | {"VIS": 3090})
    assert said(member)[1:4] == [
        "BBVA: never quoted.",
        "Viscofan: no quote, on 23 afternoons (50% against 80%).",
        "Electives at 80% or more: 2, of 4 needed.",
    ]


def test_many_failures_are_cut_short():
    member = member_of(STOCK_LP_2024, each(TEN) | {r: 100 * n for n, r in enumerate(SIX, 1)})
    names = [line.split(":")[0] for line in said(member)[1:4]]
    assert (names, said(member)[4]) == (
        ["BBVA", "Iberdrola", "Inditex"],
        "Also short: Repsol, Santander, Telefónica.",
    )


def test_a_group_blames_the_share_and_the_expiry_that_fell_short():
    quotes = [
        QuoteUpdate(at("09:00", day), f"FGASDZ{year}", Quote(1, 10, 2 if year > 4 else "1.1", 10))
        for day in JULY
        for year in (4, 5)
    ]
    assert said(member_of(DIVIDEND_LP_2020, each([*SIX, "CAB"]), quotes)) == [
        "Failed in part",
        "Naturgy: wider than the 0.25 allowed in FGASDZ5, on 23 days; "
        "no quote in FGASDZ6, on 23 days (33.33% against 80%).",
        "It missed the discount.",
    ]


def test_a_market_makers_days():
    lopsided = Quote(1, 10, "1.10", 21)
    quotes = [QuoteUpdate(at("09:01", JULY[-1]), f"FSANDZ{y}", lopsided) for y in (4, 5, 6)]
    member = member_of(DIVIDEND_MM, each(SIX), quotes, on={JULY[-1]: {"SAN": 1}})
    assert said(member) == [
        "Failed in part",
        "CaixaBank, Naturgy: never quoted.",
        "Santander: one side under 50% of the other's volume, on 2024-07-31 (under 50% on 1 day).",
        "No fee depends on it.",
    ]


def test_a_market_makers_days_are_counted_once():
    member = member_of(
        DIVIDEND_MM, each([*SIX, "CAB", "GAS"]), on={d: {"GAS": 1} for d in JULY[:2]}
    )
    assert said(member)[1] == "Naturgy: no quote, on 2 days (each under 50%)."


def test_a_member_is_told_of_the_half_days_to_come():
    day = date(2024, 12, 2)  # Ten shares earn 123,600 on a full day, and the tier needs 119,364.
    updates = july_updates(STOCK_LP_2024, each(TEN), days=[day], improved=True)
    member = score_member([STOCK_LP_2024], 2024, 12, updates, through=day)
    for text in (str(member), month_report(member).html):
        assert "2 half days to come" in text
        assert "lower tier, at 0.085 EUR" in text


def test_a_pass_has_no_cause_and_a_month_excused_is_not_judged():
    assert said(member_of(STOCK_LP_2024, each(TEN) | {"VIS": 1})) == ["Passed"]
    halt = Exclusion("halt", at("09:00"), at("18:00"))
    assert said(member_of(STOCK_LP_2024, {}, [halt], through=DAY))[0] == "Not judged yet"


def test_a_missed_roll_is_the_cause_and_a_stretch_of_its_own():
    plan = {"10:00": TIGHT, "16:00": Book()}
    quotes = days_of("FBBVZ4P", [plan])
    member = member_of(STOCK_LP_2024, but("BBV"), quotes, through=DAY)
    assert said(member)[1] == (
        "BBVA: quoted FBBVZ4P while the obligation was FBBVU4P, on 2024-07-01 (0% against 80%)."
    )
    losses = explain_losses(score_session(STOCK_LP_2024, DAY, quotes), ["BBVA"])
    assert list(map(str, losses.stretches())) == [
        "FBBVU4P 2024-07-01 09:00:00-10:00:00: no-quote, 1,440 credits lost",
        "FBBVU4P 2024-07-01 10:00:00-16:00:00: no-quote (FBBVZ4P was quoted instead), "
        "8,640 credits lost",
        "FBBVU4P 2024-07-01 16:00:00-17:35:00: no-quote, 2,280 credits lost",
    ]
    assert [row["quoted_instead"] for row in losses.rows()] == [None, "FBBVZ4P", None]
    assert "The desk quoted FBBVZ4P while the obligation was FBBVU4P" in str(losses)


def test_losses_lead_with_the_underlyings_that_were_pursued():
    (month,) = member_of(STOCK_LP_2024, each(TEN) | {"TEF": 6000}, through=DAY).months
    losses = explain_losses(month)
    assert str(losses).split("\n") == [
        "Of 123,600 credits on offer on the 10 underlyings pursued: "
        "61,620 earned, 61,980 lost, 0 excused.",
        "  Reason               Lost  Most on",
        "  short-of-improved  61,620  ACS",
        "  no-quote              360  TEF",
        "Never quoted: 37 other underlyings, with 457,320 credits on offer.",
    ]
    assert (losses.pursued.lost, losses.lost) == (61_980, 61_980 + 37 * 12_360)
    assert next(iter(losses.by_underlying.items())) == ("TEF", 6360)
    assert repr(losses).startswith("<Losses: 61,980 of 123,600 credits, and 457,320 on")


def test_a_members_losses_are_told_program_by_program():
    updates = [
        july_updates(STOCK_LP_2024, each(TEN), days=[DAY], improved=True),
        july_updates(DIVIDEND_LP_2020, {"CAB": 6000}, days=[DAY]),
    ]
    member = score_member([STOCK_LP_2024, DIVIDEND_LP_2020], 2024, 7, updates, through=DAY)
    losses = explain_losses(member)
    assert losses.pursued.by_underlying == {"GAS": 3 * 6180, "CAB": 3 * 180}  # CAB's whole group
    assert list(losses.by_program.values()) == list(map(explain_losses, member.months))
    assert f"\n{DIVIDEND_LP_2020}\nOf 37,080 credits on offer on the 2" in str(losses)
    assert {row["program"] for row in losses.pursued.rows()} == {DIVIDEND_LP_2020.name}
    assert list(explain_losses(member, ["Viscofan"]).by_program) == [STOCK_LP_2024]
    with refused("no underlying 'Acme'"):
        explain_losses(member, ["Acme"])
