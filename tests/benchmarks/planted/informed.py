"""Mistakes in a user's own code, written by the model that wrote the strategies.

Each piece of code takes a `slip`: the name of the mistake to make, or None to be correct.
"""

from datetime import date, timedelta
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from functools import cache, partial

from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Product,
    Quote,
    compute_fees,
    expiry_date,
    obligations,
    parse_code,
)
from meffrules import testing as mt
from tests.support import DAY, TEN, each, july

CENT, MILL = Decimal("0.01"), Decimal("0.001")
MISTAKES = {}


def planted(*names, **strategies):
    """Make a check the test of these mistakes, with its arguments drawn from the strategies."""

    def make_test(check, slip):
        @given(st.fixed_dictionaries(strategies))
        def test(drawn):
            check(slip, **drawn)

        return test

    def register(check):
        MISTAKES.update(dict.fromkeys(names, partial(make_test, check)))
        return check

    return register


def sides(shown):
    if not isinstance(shown, Quote):
        return shown.bids, shown.asks
    both = (shown.bid, shown.bid_size), (shown.ask, shown.ask_size)
    return [[] if price is None else [(price, lots)] for price, lots in both]


# A quoter


def third_friday(year, month):
    return date(year, month, 15) + timedelta(days=(4 - date(year, month, 15).weekday()) % 7)


@planted("quoter: rolls a day early", day=mt.trading_days(DIVIDEND_LP_2020))
def quotes_the_nearest_december(slip, day):
    last = third_friday(day.year, 12) - timedelta(days=bool(slip))
    code = f"FSANDZ{(day.year + (day > last)) % 10}"
    assert code == obligations(DIVIDEND_LP_2020, day)[0].contract.code


@planted("quoter: bid below zero", fair=mt.prices("FBBVU4P"))
def quotes_around_a_price(slip, fair):
    bid = fair - CENT if slip else max(fair - CENT, 0)
    assert bid >= 0
    mt.assert_earns(STOCK_LP_2024, "FBBVU4P", Quote(bid, 25, bid + 3 * CENT, 25), 2, on=DAY)


@planted(
    "quoter: leaves a quote one tick too wide",
    "quoter: tops up only the bid",
    quote=mt.quotes("FSANU4P"),
)
def repairs_a_quote(slip, quote):
    if quote.bid is None or quote.ask is None or quote.bid >= quote.ask:
        return
    widest = (5 if slip == "quoter: leaves a quote one tick too wide" else 4) * CENT
    ask = quote.ask if quote.ask - quote.bid <= widest else quote.bid + 4 * CENT
    is_short = quote.bid_size < 50 or (
        quote.ask_size < 50 and slip != "quoter: tops up only the bid"
    )
    sizes = (50, 50) if is_short else (quote.bid_size, quote.ask_size)
    repaired = Quote(quote.bid, sizes[0], ask, sizes[1])
    mt.assert_earns(STOCK_LP_2024, "FSANU4P", repaired, at_least=1, on=DAY)


# A scorer of observations


def price_at(levels, size, slip):
    if slip == "spread: taken at the best prices" and sum(n for _, n in levels) >= size:
        return levels[0][0]
    for price, lots in levels:
        size -= lots
        if size <= 0:
            return price
    return None


def spread_credits(rule, shown, fast, slip):
    bids, asks = sides(shown)
    if not bids or not asks or bids[0][0] > asks[0][0]:
        return 0
    if bids[0][0] == asks[0][0] and slip != "spread: a locked book earns":
        return 0
    widest, improved, size = rule.max_spread, rule.improved_spread or 0, rule.min_size
    if fast:
        widest *= 2
        size = (size + (slip != "spread: Fast Market size rounded down")) // 2
    bid = price_at(bids, size, slip)
    ask = price_at(asks, 1 if slip == "spread: ask size never checked" else size, slip)
    if bid is None or ask is None:
        return 0
    if slip == "spread: < for <= on the maximum" and ask - bid == widest:
        return 0
    return (ask - bid <= widest) + (0 < improved >= ask - bid)


@planted(
    "spread: < for <= on the maximum",
    "spread: ask size never checked",
    "spread: a locked book earns",
    "spread: Fast Market size rounded down",
    shown=mt.quotes("FBBVU4P"),
    fast=st.booleans(),
)
@planted("spread: taken at the best prices", shown=mt.books("FBBVU4P"), fast=st.booleans())
def scores_bbva(slip, shown, fast):
    credits = spread_credits(STOCK_LP_2024.row("BBVA").rule, shown, fast, slip)
    mt.assert_earns(STOCK_LP_2024, "FBBVU4P", shown, credits, on=DAY, fast_market=fast)


@planted(
    "band: a half rounded to even",
    "band: half of an odd volume rounded down",
    shown=mt.quotes("FSANDZ4"),
)
@planted("band: the lower edge left out", shown=mt.books("FSANDZ4"))
def scores_a_band(slip, shown):
    bids, asks = sides(shown)
    credits = 0
    if bids and asks and bids[0][0] < asks[0][0]:
        rounding = ROUND_HALF_EVEN if slip == "band: a half rounded to even" else ROUND_HALF_UP
        highest = (bids[0][0] * Decimal("1.3")).quantize(MILL, rounding)
        lowest = (asks[0][0] * Decimal("0.7")).quantize(MILL, rounding)
        lowest += MILL * (slip == "band: the lower edge left out")
        smaller, larger = sorted(
            (sum(n for p, n in bids if p >= lowest), sum(n for p, n in asks if p <= highest))
        )
        half = (larger + (slip != "band: half of an odd volume rounded down")) // 2
        credits = int(smaller > 0 and smaller >= half)
    mt.assert_earns(DIVIDEND_MM, "FSANDZ4", shown, credits, on=DAY)


# A scorer of sessions


def nanoseconds(moment):
    whole = int(moment.replace(microsecond=0).timestamp())
    return whole * 10**9 + moment.microsecond * 1000 + getattr(moment, "nanosecond", 0)


class SessionScorer:
    """Holds sets of observation numbers: when each book stood, and when each window was open."""

    def __init__(self, scenario, slip):
        self.scenario, self.slip = scenario, slip
        hours = MEFF_CALENDAR.session(scenario.day)
        self.opens = nanoseconds(hours.opens)
        self.count = 6180 if slip == "session: no half days" else hours.observations

    def first_at(self, moment, slip_that_skips_it=""):
        if moment is None:
            return self.count
        since = nanoseconds(moment) - self.opens + (self.slip == slip_that_skips_it)
        return min(max(-(-since // (5 * 10**9)), 0), self.count)

    def inside(self, windows, slip_that_includes_the_end):
        def identity(w):
            scope = getattr(w, "kind", None), getattr(w, "contract", None), w.underlying
            return scope, nanoseconds(w.start)

        ended = {identity(w) for w in windows if w.end}
        found = set()
        for w in windows:
            if w.end or identity(w) not in ended:
                stop = self.first_at(w.end, slip_that_includes_the_end)
                found.update(range(self.first_at(w.start), stop))
        return found

    def excused(self, standard, series):
        lenient = self.slip == "session: technical problems excused"
        windows = [
            w
            for w in self.scenario.exclusions
            if (w.kind != "member-technical" or lenient)
            and w.contract in (None, standard, series)
            and w.underlying in (None, standard.underlying)
        ]
        return self.inside(windows, "session: an exclusion's end included")

    def earning(self, asked, series):
        """The observations at which a series earns a first credit, and a second."""
        everywhere = self.slip == "session: a Fast Market covers every share"
        declared = [
            w for w in self.scenario.fast_markets if everywhere or w.underlying == asked.underlying
        ]
        fast = self.inside(declared, "session: a Fast Market's end included")
        updates = [u for u in self.scenario.updates if u.contract == series]
        late = "session: an update on an observation misses it"
        starts = [self.first_at(update.time, late) for update in updates]
        earning = [set(), set()]
        for update, start, stop in zip(updates, starts, [*starts[1:], self.count], strict=True):
            stood = set(range(start, stop))
            for is_fast, when in ((False, stood - fast), (True, stood & fast)):
                for credit in range(spread_credits(asked.rule, update.quote, is_fast, None)):
                    earning[credit] |= when
        return [when - self.excused(asked.contract, series) for when in earning]

    def credits(self, asked):
        quoted = {u.contract for u in self.scenario.updates}
        each_series = [self.earning(asked, c) for c in quoted if c.code.startswith(asked.label)]
        if self.slip == "session: an adjusted series added to the standard one":
            return sum(len(when) for series in each_series for when in series)
        return sum(len(set().union(*whens)) for whens in zip(*each_series, strict=True))


@planted(
    "session: no half days",
    "session: an update on an observation misses it",
    "session: a Fast Market's end included",
    "session: a Fast Market covers every share",
    "session: an exclusion's end included",
    "session: technical problems excused",
    "session: an adjusted series added to the standard one",
    scenario=mt.scenarios(STOCK_LP_2024, orders=False),
)
def scores_a_session(slip, scenario):
    scorer = SessionScorer(scenario, slip)
    asked = [o for o in obligations(STOCK_LP_2024, scenario.day) if o.contract]
    mt.assert_matches_reference(scenario, {o.underlying: scorer.credits(o) for o in asked})


# A code parser


@planted(
    "code: the decade is today's",
    future=mt.futures(Product.DIVIDEND_FUTURE),
    day=mt.trading_days(),
)
def reads_the_year(slip, future, day):
    earliest = day.year // 10 * 10 if slip else day.year - 4
    assert earliest + (int(future.code[-1]) - earliest) % 10 == expiry_date(future, day).year


@planted("code: a root is three letters", code=mt.codes(Product.STOCK_OPTION))
def reads_the_root(slip, code):
    root = "".join(filter(str.isalpha, code[1:4])) if slip else code[1:4]
    assert root == parse_code(code).underlying


@planted("code: a spread's legs share a decade", spread=mt.time_spreads(Product.IBEX_SPREAD))
def puts_the_far_leg_later(slip, spread):
    near, far = (
        12 * int(spread.code[n + 1]) + "FGHJKMNQUVXZ".index(spread.code[n]) for n in (4, 6)
    )
    assert 0 < (far - near if slip else (far - near) % 120) <= 60


# A fee calculation


@cache
def fulfilled_month():
    return july(each(TEN))


@planted(
    "fee: the minimum kept",
    "fee: a fee exactly at the maximum is cut",
    "fee: cash-settled futures discounted",
    trade=mt.trades(STOCK_LP_2024, DAY),
    tariff=mt.tariffs(),
)
def prices_a_trade(slip, trade, tariff):
    month = fulfilled_month()
    least, most = (
        tariff.minimum or 0,
        Decimal("Infinity") if tariff.maximum is None else tariff.maximum,
    )
    fee = max(tariff.per_contract * trade.quantity, least)
    is_below = fee <= most if slip == "fee: a fee exactly at the maximum is cut" else fee < most
    covered = {Product.DELIVERY_STOCK_FUTURE}
    if slip == "fee: cash-settled futures discounted":
        covered.add(Product.CASH_STOCK_FUTURE)
    if trade.own_account and trade.contract.product in covered and is_below:
        fee = max(
            month.fee_per_contract * trade.quantity, least * (slip == "fee: the minimum kept")
        )
    assert min(fee, most) == compute_fees(month, [trade], tariff).total
