"""Programs that are valid, but probably not what their author meant."""

from datetime import date

import pytest
from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    PROGRAMS,
    STOCK_LP_2024,
    Companion,
    Product,
    Row,
    SpreadRule,
    Tariff,
    Trade,
    compute_fees,
    program_from_dict,
    program_in_force,
    program_to_dict,
    score_member,
    score_month,
    score_session,
)
from tests.support import BBVA, JULY, TEN, at, each, july, july_updates, refused, warned


def with_spread(spread):
    return evolve(DIVIDEND_LP_2020, rows=[Row("Inditex", "ITX", SpreadRule(spread, 10), group="1")])


def test_cents_typed_as_euros_draw_one_warning_at_the_users_line():
    definition = program_to_dict(DIVIDEND_LP_2020)
    for row, cents in zip(definition["rows"], ["20", "3", "5", "20", "15"], strict=False):
        row["rule"]["max_spread"] = cents
    words = "Santander (20), BBVA (3), Iberdrola (5) and 2 more", "'0.20' for 20 cents", "'20.00'"
    with warned(*words) as caught:
        program = program_from_dict(definition)
    assert [warning.filename for warning in caught] == [__file__]
    assert program.row("SAN").rule.max_spread == 20


@pytest.mark.parametrize("spread", ["20", 20, 20.0, "2e1", "2.5", 2])
def test_however_the_cents_are_written(spread):
    with warned("Inditex", "looks like cents") as caught:
        with_spread(spread)
    assert caught[0].filename == __file__


def test_a_companions_rows_are_checked_too():
    plus = Companion(Product.DIVIDEND_PLUS_FUTURE, [Row("Inditex", "ITX", SpreadRule(20, 1))])
    with warned("Inditex (20)"):
        evolve(DIVIDEND_MM, companion=plus)


@pytest.mark.parametrize("spread", ["0.20", "20.00", 1, "1.5"])
def test_a_spread_in_euros_draws_none_even_after_storing(spread):
    program = with_spread(spread)
    assert program_from_dict(program_to_dict(program)) == program


SUCCESSOR = evolve(STOCK_LP_2024, reference="INVENTED", effective_from=date(2024, 7, 15))


REMEDY = "program_in_force('stock-lp', day, programs)"
TRADES = [Trade(at("12:00", JULY[-1]), BBVA, 1)]


@pytest.mark.parametrize("tariff", [None, Tariff(1)])
def test_a_program_beside_its_successor_draws_one_warning(tariff):
    with warned("(I-EX-DF-28/2024) is still in force beside", REMEDY) as caught:
        score_member([SUCCESSOR, *PROGRAMS], 2024, 7, TRADES, tariff=tariff)
    assert len(caught) == 1


def test_a_trade_that_both_would_benefit_is_refused_with_a_remedy_that_works():
    later = score_month(SUCCESSOR, 2024, 7, july_updates(SUCCESSOR, each(TEN), days=JULY[10:]))
    with refused(REMEDY):
        compute_fees([july(each(TEN)), later], TRADES, Tariff(1))
    ended = program_in_force("stock-lp", JULY[0], [STOCK_LP_2024, SUCCESSOR])
    earlier = score_month(ended, 2024, 7, july_updates(ended, each(TEN), days=JULY[:10]))
    (line,) = compute_fees([earlier, later], TRADES, Tariff(1)).lines
    assert line.program == SUCCESSOR


def test_programs_that_do_not_replace_each_other_draw_none():
    pooled = STOCK_LP_2024.with_reading("pooled-presence")
    assert len(score_member([STOCK_LP_2024, pooled, DIVIDEND_MM], 2024, 7, []).months) == 3


def test_a_day_before_a_program_began_points_to_program_in_force():
    with refused("program_in_force"):
        score_session(SUCCESSOR, JULY[0], [])
