"""Twelve more mistakes by the writer of `blind`, which the strategies' writer saw only afterwards.

Each piece here holds only its faulty branches, and leaves the rest to the correct code in `blind`.
"""

import math
from datetime import date, timedelta
from functools import partial

from meffrules import Book, Exclusion, FastMarket, Product, Quote, Tariff, Trade
from meffrules import testing as mt
from tests.benchmarks.planted import blind
from tests.benchmarks.planted.blind import LP, MM, MONTHS, STOCK, at


def make_quotes(program, root, fair, day, fast, mistake=None):
    if mistake == "decembers_roll_at_new_year":
        day = date(day.year, 1, 1)
    quotes = blind.make_quotes(program, root, fair, day, fast)
    if mistake == "spread_on_each_side":
        return {
            code: Quote(quote.bid, quote.bid_size, 2 * quote.ask - quote.bid, quote.ask_size)
            for code, quote in quotes.items()
        }
    return quotes


def credits_for(rule, shown, fast, mistake=None):
    bids, asks = blind.levels(shown)
    if mistake == "only_best_level_counts":
        shown = Book(bids[:1], asks[:1])
    if mistake == "band_not_doubled":
        fast = False
    if bids and asks and bids[0][0] < asks[0][0]:
        if mistake == "balance_checked_one_way":
            buying, selling = blind.band_volumes(rule, bids, asks, fast)
            return int(selling > 0 and 2 * buying >= selling)
        if mistake == "fast_lots_rounded_down" and fast:
            lots = math.floor(rule.min_size / 2)
            eased = type(rule)(rule.max_spread * 2, lots, rule.improved_spread)
            return blind.spread_credits(eased, bids, asks, fast=False)
    return blind.credits_for(rule, shown, fast)


def tally_session(scenario, mistake=None):
    program, day = scenario.program, scenario.day
    updates, fast, excused = scenario.updates, scenario.fast_markets, scenario.exclusions
    if mistake == "updates_before_open_dropped":
        updates = [update for update in updates if update.time >= at(9, day=day)]
    if mistake == "open_fast_market_lasts_ten_minutes":
        usual = timedelta(minutes=10)
        fast = [FastMarket(w.underlying, w.start, w.end or w.start + usual) for w in fast]
    if mistake == "contract_exclusion_covers_underlying":
        excused = [
            Exclusion(w.kind, w.start, w.end, w.contract.underlying) if w.contract else w
            for w in excused
        ]
    return blind.tally_session(mt.Scenario(program, day, updates, fast, excused))


def read_code(code, as_of, mistake=None):
    root, strike, multiplier, expiry = blind.read_code(code, as_of)
    if mistake == "bono_expiry_moves_back" and root == "B10" and expiry:
        month = MONTHS.index(blind.split_code(code)["month"]) + 1
        expiry = blind.open_day(date(expiry.year, month, 10), step=-1)
    return root, strike, multiplier, expiry


def fee_for(month, trade, tariff, mistake=None):
    contract = trade.contract
    if mistake == "cash_futures_get_the_tier" and contract.product is Product.CASH_STOCK_FUTURE:
        delivered = f"F{contract.underlying}{MONTHS[contract.month - 1]}{contract.year_digit}P"
        trade = Trade(trade.time, delivered, trade.quantity, trade.own_account)
    if mistake == "tier_not_capped" and tariff.fee(trade.quantity) != tariff.maximum:
        tariff = Tariff(tariff.per_contract, tariff.minimum)
    return blind.fee_for(month, trade, tariff)


quoter_test = partial(blind.quoter_test, quoter=make_quotes)
observation_test = partial(blind.observation_test, scorer=credits_for)
session_test = partial(blind.session_test, scorer=tally_session)
code_test = partial(blind.code_test, parser=read_code)
fee_test = partial(blind.fee_test, pricer=fee_for)

MISTAKES = {
    "decembers_roll_at_new_year": partial(quoter_test, LP),
    "spread_on_each_side": partial(quoter_test, STOCK),
    "only_best_level_counts": partial(observation_test, STOCK, mt.books),
    "band_not_doubled": partial(observation_test, MM, mt.quotes),
    "balance_checked_one_way": partial(observation_test, MM, mt.books),
    "fast_lots_rounded_down": partial(observation_test, STOCK, mt.quotes),
    "updates_before_open_dropped": partial(session_test, STOCK),
    "open_fast_market_lasts_ten_minutes": partial(session_test, STOCK),
    "contract_exclusion_covers_underlying": partial(session_test, MM),
    "bono_expiry_moves_back": code_test,
    "cash_futures_get_the_tier": partial(fee_test, STOCK),
    "tier_not_capped": partial(fee_test, STOCK),
}
