"""A user's script, which .ci/run checks with strict mypy against the built wheel."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import assert_type

from meffrules import (
    DIVIDEND_MM,
    MADRID,
    PROGRAMS,
    STOCK_LP_2024,
    BandRule,
    Book,
    Contract,
    Exclusion,
    FastMarket,
    Monitor,
    Option,
    OrderUpdate,
    Quote,
    QuoteUpdate,
    SpreadRule,
    Tariff,
    Trade,
    compute_fees,
    month_report,
    obligations,
    orders_from,
    parse_code,
    quote_around,
    quotes_from,
    round_to_tick,
    score_member,
    score_month,
    score_observation,
    score_session,
)

day, nine = date(2024, 7, 1), datetime(2024, 7, 1, 9, tzinfo=MADRID)
program = STOCK_LP_2024.with_roots({"Cellnex": "XYZ"}).with_reading("pooled-presence")

match parse_code("CIBX 8000M17"):
    case Option(strike=strike):
        assert_type(strike, Decimal)

assert_type(parse_code("CIBX 8000M17").strike, Decimal | None)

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


def quoter(fair: Decimal) -> Iterator[QuoteUpdate]:
    """The only check that the types need is for a row with no root, which has no contract."""
    for asked in obligations(STOCK_LP_2024, day):
        if asked.contract is None:
            continue
        rule, bid = asked.rule, round_to_tick(asked.contract, fair, "down")
        quote = Quote(bid, rule.min_size, bid + rule.improved_spread, rule.min_size)
        assert quote.ask - quote.bid <= rule.max_spread <= asked.fast_market_rule.max_spread
        centred = quote_around(STOCK_LP_2024, asked.contract, fair, on=day)
        assert centred.bid <= fair <= centred.ask
        yield QuoteUpdate(nine, asked.contract, quote)


member = score_member(PROGRAMS, 2024, 7, [quoter(Decimal("9.513"))], tariff=tariff)
assert member.months[1].credits == 31 * 12_360
assert_type(orders_from([], sizes="change", own_accounts={"00P"}).summary.warnings, tuple[str, ...])

# A variable that held the stock program, or a full quote, can still be given any other.
chosen = STOCK_LP_2024
chosen = DIVIDEND_MM
shown = Quote("9.50", 25, "9.53", 25)
shown = Quote(None, 0, 9.53, 25)
for either in [STOCK_LP_2024, DIVIDEND_MM]:
    for asked in obligations(STOCK_LP_2024, day):
        assert isinstance(asked.rule, SpreadRule)
    for asked in obligations(either, day):
        assert isinstance(asked.rule, SpreadRule | BandRule)


def width(quote: Quote) -> float:
    return 0 if quote.bid is None or quote.ask is None else float(quote.ask) - float(quote.bid)


assert width(shown) < width(Quote(9, 1, 10, 1))

mixed = Quote(9.5, 25, "9.53", 25)
assert_type(mixed.spread, Decimal | None)
assert (mixed.bid, mixed.ask, mixed.spread) == (9.5, Decimal("9.53"), Decimal("0.03"))
assert isinstance(mixed.bid, float)


def arithmetic(quote: Quote, book: Book) -> Decimal:
    """What `mt.quotes` and `mt.books` give needs only a check for None."""
    if quote.bid is None or quote.ask is None:
        return book.asks[0][0] - book.bids[0][0]
    return (quote.bid + quote.ask) / 2 + Decimal("0.01")


assert arithmetic(Quote("9.50", 25, "9.52", 25), book) == Decimal("9.52")
