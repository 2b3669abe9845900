"""Five pieces of a desk's own code, their property tests, and 24 mistakes to plant in them.

A model that had not seen the strategies wrote them. Each piece takes the name of a mistake, or None
to be correct.
"""

import math
import re
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import chain, pairwise

from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MADRID,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    BandRule,
    Book,
    ExclusionKind,
    InputError,
    Quote,
    QuoteUpdate,
    Tally,
    compute_fees,
    expiry_date,
    obligations,
    parse_code,
    score_month,
    score_observation,
)
from meffrules import testing as mt

STOCK, LP, MM = STOCK_LP_2024, DIVIDEND_LP_2020, DIVIDEND_MM
DAY = date(2024, 7, 1)
MONTHS = "FGHJKMNQUVXZ"
STOCK_TICK, DIVIDEND_TICK = Decimal("0.01"), Decimal("0.001")
STEP = timedelta(seconds=5)


def at(hour, minute=0, day=DAY):
    return datetime.combine(day, time(hour, minute), MADRID)


def nth_friday(year, month, n):
    return date(year, month, 1 + (4 - date(year, month, 1).weekday()) % 7 + 7 * (n - 1))


def open_day(day, step=-1):
    """The day itself if MEFF is open, or else the nearest session in the given direction."""
    while not MEFF_CALENDAR.is_open(day):
        day += timedelta(days=step)
    return day


def half_up(value):
    return math.floor(value + Fraction(1, 2))


# The quoter.


def codes_to_quote(program, root, day, mistake=None):
    months, count = ((3, 6, 9, 12), 1) if program is STOCK else ((12,), 3)
    codes = []
    for year in range(day.year, day.year + 4):
        for month in months:
            expiry = open_day(nth_friday(year, month, 3))
            if expiry > day or (expiry == day and mistake != "roll_a_day_early"):
                tail = f"{MONTHS[month - 1]}{year % 10}"
                codes.append(f"F{root}{tail}P" if program is STOCK else f"F{root}D{tail}")
    return codes[:count]


def make_quotes(program, root, fair, day, fast, mistake=None):
    """A wide, small quote that earns a credit, for each code obliged on a share."""
    rule, factor = program.row(root).rule, 2 if fast else 1
    tick = STOCK_TICK if program is STOCK else DIVIDEND_TICK
    middle = Fraction(fair / tick)
    if isinstance(rule, BandRule):
        band, lots = rule.band * factor, 1
        bid = math.floor(middle / (1 + band / 2))
        rounding = math.ceil if mistake == "ask_rounded_up_past_band" else half_up
        ask = rounding(bid * (1 + band))
    else:
        width = int(rule.max_spread * factor / tick)
        lots = math.ceil(rule.min_size / factor)
        if mistake == "quoted_lots_halved_down":
            lots = rule.min_size // factor
        bid = max(1, math.floor(middle - Fraction(width, 2)))
        ask = bid + width
        if mistake == "both_sides_rounded_outward":
            ask = math.ceil(middle + Fraction(width, 2))
    quote = Quote(bid * tick, lots, ask * tick, lots)
    return dict.fromkeys(codes_to_quote(program, root, day, mistake), quote)


def quoter_test(program, mistake, quoter=make_quotes):
    @given(mt.trading_days(program), st.decimals("0.5", "50", places=3), st.booleans())
    def test(day, fair, fast):
        for root in (row.root for row in program.underlyings if row.root):
            for code, quote in quoter(program, root, fair, day, fast, mistake).items():
                mt.assert_earns(program, code, quote, at_least=1, on=day, fast_market=fast)

    return test


# The scorer of observations.


def levels(shown):
    """The bids and asks of a quote or a book, best first."""
    if isinstance(shown, Book):
        sides = shown.bids, shown.asks
    else:
        sides = [(shown.bid, shown.bid_size)], [(shown.ask, shown.ask_size)]
    return [[(Decimal(str(p)), n) for p, n in side if p is not None and n] for side in sides]


def price_reaching(side, lots):
    total = 0
    for price, size in side:
        total += size
        if total >= lots:
            return price
    return None


def spread_credits(rule, bids, asks, fast, mistake=None):
    factor = 2 if fast else 1
    lots = math.ceil(rule.min_size / factor)
    if mistake == "exact_lots_refused":
        lots += 1
    bid, ask = price_reaching(bids, lots), price_reaching(asks, lots)
    if bid is None or ask is None:
        return 0
    spread = asks[0][0] - bids[0][0] if mistake == "spread_at_best_prices" else ask - bid
    widest, improved = rule.max_spread * factor, rule.improved_spread
    if spread > widest or (spread == widest and mistake == "exact_spread_refused"):
        return 0
    if improved is None:
        return 1
    if mistake == "improved_spread_doubled":
        improved *= factor
    return 2 if spread <= improved else 1


def band_volumes(rule, bids, asks, fast, mistake=None):
    band = rule.band * (2 if fast else 1)
    rounding = math.floor if mistake == "band_edge_truncated" else half_up
    top = rounding(Fraction(bids[0][0] / DIVIDEND_TICK) * (1 + band)) * DIVIDEND_TICK
    bottom = rounding(Fraction(asks[0][0] / DIVIDEND_TICK) * (1 - band)) * DIVIDEND_TICK
    if mistake == "band_edge_outside":
        top, bottom = top - DIVIDEND_TICK, bottom + DIVIDEND_TICK
    return sum(n for p, n in bids if p >= bottom), sum(n for p, n in asks if p <= top)


def credits_for(rule, shown, fast, mistake=None):
    bids, asks = levels(shown)
    if not bids or not asks or bids[0][0] > asks[0][0]:
        return 0
    if bids[0][0] == asks[0][0] and mistake != "locked_book_earns":
        return 0
    if not isinstance(rule, BandRule):
        return spread_credits(rule, bids, asks, fast, mistake)
    smaller, larger = sorted(band_volumes(rule, bids, asks, fast, mistake))
    if mistake == "exact_half_unbalanced":
        return int(2 * smaller > larger)
    return int(smaller > 0 and 2 * smaller >= larger)


def observation_test(program, strategy, mistake, scorer=credits_for):
    code = "FBBVU4P" if program is STOCK else "FSANDZ4"
    rule = program.row(code[1:4]).rule

    @given(strategy(code), st.booleans())
    def test(shown, fast):
        expected = score_observation(program, code, shown, on=DAY, fast_market=fast)
        assert scorer(rule, shown, fast, mistake) == expected.credits

    return test


# The scorer of sessions.


def first_observation(day, moment, after=False):
    """The index of the first observation at or after a moment, or strictly after it."""
    whole, rest = divmod(moment.astimezone(UTC) - at(9, day=day).astimezone(UTC), STEP)
    # Subtraction drops the nanoseconds.
    return whole + 1 if rest or getattr(moment, "nanosecond", 0) or after else whole


def covered(day, windows, mistake):
    """The observations in each `(key, start, end)`, as ranges."""
    ended = {(key, start) for key, start, end in windows if end is not None}
    spans = []
    for key, start, end in windows:
        if end is not None or (key, start) not in ended:
            last = end or at(23, 59, start.astimezone(MADRID).date())
            stop = first_observation(day, last, after=mistake == "window_end_included")
            spans.append(range(first_observation(day, start), stop))
    return spans


def book_history(day, updates, mistake):
    """One contract's book, by the index of the first observation that sees it."""
    history, orders = {}, {}
    for update in updates:
        if isinstance(update, QuoteUpdate):
            sides = zip(("buy", "sell"), levels(update.quote), strict=True)
            orders = {object(): (side, *level) for side, rows in sides for level in rows}
        elif update.size and (update.own_account or mistake == "client_orders_count"):
            price = Decimal(str(update.price))
            orders[update.order_id] = (update.side.value, price, update.size)
        else:
            orders.pop(update.order_id, None)
        index = first_observation(day, update.time, after=mistake == "update_on_the_dot_is_late")
        history[max(index, 0)] = Book(
            [(p, n) for side, p, n in orders.values() if side == "buy"],
            [(p, n) for side, p, n in orders.values() if side == "sell"],
        )
    return history


def tally_obligation(scenario, asked, count, mistake):
    program, day = scenario.program, scenario.day
    names = (asked.underlying, asked.name)
    kinds = {ExclusionKind.AUCTION, ExclusionKind.HALT, ExclusionKind.EXCEPTIONAL}
    if program is MM or mistake == "technical_problems_excused":
        kinds.add(ExclusionKind.MEMBER_TECHNICAL)
    fast = [(None, w.start, w.end) for w in scenario.fast_markets if w.underlying in names]

    def excluded(contract):
        windows = [
            ((w.kind, w.underlying is None, w.contract), w.start, w.end)
            for w in scenario.exclusions
            if w.kind in kinds and w.underlying in (None, *names) and w.contract in (None, contract)
        ]
        return covered(day, windows, mistake)

    fast, excused = covered(day, fast, mistake), excluded(asked.contract)

    # An adjusted series has the standard code, followed by its multiplier.
    series = defaultdict(list)
    for update in scenario.updates:
        if asked.contract and update.contract.code.startswith(asked.contract.code):
            series[update.contract].append(update)
    histories = [book_history(day, updates, mistake) for updates in series.values()]
    suspensions = [excluded(contract) for contract in series]

    # Nothing changes between two cuts, so each stretch is scored once.
    spans = chain(fast, excused, *suspensions)
    cuts = {0, count}.union(*histories, *((span.start, span.stop) for span in spans))
    total = Tally()
    for start, stop in pairwise(sorted(cut for cut in cuts if 0 <= cut <= count)):
        length = stop - start
        if any(start in span for span in excused):
            total += Tally(excused=length)
            continue
        is_fast = any(start in span for span in fast)
        books = [
            history[max(i for i in history if i <= start)]
            for history, suspended in zip(histories, suspensions, strict=True)
            if min(history) <= start and not any(start in span for span in suspended)
        ]
        each = [credits_for(asked.rule, book, is_fast) for book in books]
        earned = sum(each) if mistake == "series_added_together" else max(each, default=0)
        total += Tally(length, length if earned else 0, length * earned)
    return total


def tally_session(scenario, mistake=None):
    count = 3600 if MEFF_CALENDAR.is_half_day(scenario.day) else 6180
    tallies = defaultdict(Tally)
    for asked in obligations(scenario.program, scenario.day):
        tallies[asked.underlying] += tally_obligation(scenario, asked, count, mistake)
    return dict(tallies)


def session_test(program, mistake, scorer=tally_session):
    @given(mt.scenarios(program))
    def test(scenario):
        mt.assert_matches_reference(scenario, scorer(scenario, mistake))

    return test


# The code parser.

FUTURE = re.compile(
    rf"[FS]...D{{0,2}}(?P<day>\d\d)?(?P<month>[{MONTHS}])(?P<year>\d)"
    rf"(?:[{MONTHS}]\d)?[CP]?(?P<multiplier>\d+)?[A-Z]?"
)
OPTION = re.compile(
    r"[CP]...(?:AM|EU)?(?P<strike>[ \d]{5})(?:W(?P<week>\d)|(?P<day>\d\d))?"
    rf"(?P<month>[{MONTHS}])(?P<year>\d\d)[CP]?(?P<multiplier>\d+)?[A-Z]?"
)


def split_code(code):
    return (FUTURE.fullmatch(code) or OPTION.fullmatch(code)).groupdict()


def expiry_of(root, fields, as_of, mistake=None):
    month, year = MONTHS.index(fields["month"]) + 1, int(fields["year"])
    if len(fields["year"]) == 2:
        year += 2000
    elif mistake == "year_in_this_decade":
        year += as_of.year // 10 * 10
    else:
        earliest = as_of.year - (5 if mistake == "year_window_off_by_one" else 4)
        year = earliest + (year - earliest) % 10
    if fields["day"]:
        return date(year, month, int(fields["day"]))
    if (root == "B10" and month % 3) or (root == "IXD" and month != 12):
        return None
    if root == "B10":
        return open_day(date(year, month, 10), step=1)
    friday = nth_friday(year, month, int(fields.get("week") or 3))
    if mistake == "friday_the_first_skipped" and date(year, month, 1).weekday() == 4:
        friday += timedelta(days=7)
    return friday if mistake == "closed_friday_not_moved" else open_day(friday)


def read_code(code, as_of, mistake=None):
    """A canonical code's root, strike, multiplier and expiry, each None if it has none."""
    root = code[1:4]
    if code[0] == "E":
        return root, None, None, None
    fields = split_code(code)
    strike = fields.get("strike") and Decimal(fields["strike"]) / (1 if root == "IBX" else 100)
    multiplier = fields["multiplier"] and int(fields["multiplier"])
    try:
        return root, strike, multiplier, expiry_of(root, fields, as_of, mistake)
    except ValueError:  # The month has no such day.
        return root, strike, multiplier, None


def code_test(mistake, parser=read_code):
    @given(mt.codes(), mt.trading_days())
    def test(code, as_of):
        contract = parse_code(code)
        try:
            expiry = expiry_date(contract, as_of)
        except InputError:
            expiry = None
        expected = contract.underlying, contract.strike, contract.multiplier, expiry
        assert parser(code, as_of, mistake) == expected

    return test


# The fee calculation.


@cache
def fulfilled_month(program):
    """July 2024, fulfilled on ten shares of the stock program or on dividend Group 1."""
    roots = ["BBV", "IBE", "ITX", "REP", "SAN", "TEF"]
    if program is STOCK:
        roots += ["CAB", "IAG", "AMS", "FER"]
    updates = [
        QuoteUpdate(at(9, day=day), code, Quote("9.50", 50, "9.53", 50))
        for day in MEFF_CALENDAR.trading_days(DAY, date(2024, 7, 31))
        for root in roots
        for code in codes_to_quote(program, root, day)
    ]
    return score_month(program, 2024, 7, updates)


def fee_for(month, trade, tariff, mistake=None):
    minimum = tariff.minimum or 0
    maximum = Decimal("Infinity") if tariff.maximum is None else tariff.maximum
    gross = trade.quantity * tariff.per_contract
    standard = min(max(gross, minimum), maximum)
    if not trade.own_account and mistake != "clients_get_the_benefit":
        return standard
    if trade.contract.product is not month.program.product:
        return standard
    if month.program is LP:
        return 0 if trade.contract.underlying in month.qualifying_underlyings else standard
    if standard == maximum and (gross > maximum or mistake != "exact_maximum_not_kept"):
        return standard
    if not month.fulfilled:
        return standard
    fee = min(trade.quantity * month.fee_per_contract, maximum)
    return max(fee, minimum) if mistake == "minimum_applied_to_tier" else fee


def fee_test(program, mistake, pricer=fee_for):
    month = fulfilled_month(program)

    @given(mt.trades(program, DAY), mt.tariffs())
    def test(trade, tariff):
        assert pricer(month, trade, tariff, mistake) == compute_fees(month, [trade], tariff).total

    return test


MISTAKES = {
    "roll_a_day_early": partial(quoter_test, STOCK),
    "quoted_lots_halved_down": partial(quoter_test, STOCK),
    "both_sides_rounded_outward": partial(quoter_test, STOCK),
    "ask_rounded_up_past_band": partial(quoter_test, MM),
    "exact_spread_refused": partial(observation_test, STOCK, mt.quotes),
    "improved_spread_doubled": partial(observation_test, STOCK, mt.quotes),
    "exact_lots_refused": partial(observation_test, LP, mt.quotes),
    "locked_book_earns": partial(observation_test, STOCK, mt.books),
    "spread_at_best_prices": partial(observation_test, LP, mt.books),
    "band_edge_truncated": partial(observation_test, MM, mt.quotes),
    "band_edge_outside": partial(observation_test, MM, mt.books),
    "exact_half_unbalanced": partial(observation_test, MM, mt.books),
    "window_end_included": partial(session_test, MM),
    "update_on_the_dot_is_late": partial(session_test, STOCK),
    "client_orders_count": partial(session_test, STOCK),
    "technical_problems_excused": partial(session_test, LP),
    "series_added_together": partial(session_test, STOCK),
    "year_in_this_decade": code_test,
    "year_window_off_by_one": code_test,
    "friday_the_first_skipped": code_test,
    "closed_friday_not_moved": code_test,
    "clients_get_the_benefit": partial(fee_test, LP),
    "exact_maximum_not_kept": partial(fee_test, STOCK),
    "minimum_applied_to_tier": partial(fee_test, STOCK),
}
