"""A user's script, which .ci/run checks with strict mypy against the built wheel."""

from datetime import date, datetime
from decimal import Decimal
from typing import assert_type

from meffrules import (
    MADRID,
    STOCK_LP_2024,
    Book,
    Contract,
    Exclusion,
    FastMarket,
    Monitor,
    Option,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    month_report,
    parse_code,
    quotes_from,
    round_to_tick,
    score_month,
    score_observation,
    score_session,
)

day, nine = date(2024, 7, 1), datetime(2024, 7, 1, 9, tzinfo=MADRID)
program = STOCK_LP_2024.with_roots({"Cellnex": "XYZ"}).with_reading("pooled-presence")

match parse_code("CIBX 8000M17"):
    case Option(strike=strike):
        assert_type(strike, Decimal)

book = Book([("9.50", 25)], {Decimal("9.53"): 25})
assert_type(score_observation(program, "FBBVU4P", book, on=day).credits, int)

quotes = [QuoteUpdate(nine, "FBBVU4P", Quote(9.5, 25, None, 0))]
orders = [OrderUpdate(nine, "FBBVU4P", "a", "sell", "9.53", 25)]
table = quotes_from("time,contract,bid,bid_size,ask,ask_size", tz="UTC", decimal=".")
session = score_session(
    program,
    day,
    [*quotes, *orders],
    fast_markets=[FastMarket("BBVA", nine, None)],
    exclusions=[Exclusion("halt", nine, nine)],
)
assert_type(round_to_tick("FBBVU4P", 9.535, "up"), Decimal)
month = score_month(program, 2024, 7, [table, quotes, orders])
assert_type(month.fee_per_contract, Decimal | None)
assert month.credits == session.credits == 12_360


def tariff(contract: Contract) -> Tariff:
    return Tariff("0.15", maximum=150) if contract.underlying == "BBV" else Tariff(1)


fees = compute_fees(month, [Trade(nine, "FBBVU4P", 3)], tariff)
assert_type(fees.total, Decimal)
assert_type(month_report(month, fees).html, str)
assert_type(Monitor(program, day).status(nine).outlook("BBVA").slack, int)
