"""A plain scorer that is easy to check by eye: it works out the book at every observation.

Observations with no update and no window's edge between them see the same, so one look serves all.
It takes a program's numbers, the day's obligations and the hours from the library, and shares
none of its scoring code.
"""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from functools import cache, partial
from itertools import groupby
from math import ceil, floor

from meffrules._base.exact import multiply
from meffrules.calendar.instants import MADRID
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.products import Product
from meffrules.contracts.terms import contract_terms
from meffrules.market.books import Book, Level, Quote, Side
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.programs.obligations import Obligation, obligations
from meffrules.programs.program import Program, Reading
from meffrules.programs.quote_rules import BandRule, QuoteRule, SpreadRule
from meffrules.scoring.tallies import Tally
from meffrules.testing.scenario import Scenario

Runs = list[tuple[int | None, int]]  # credits, or None if excused, and for how many observations
_Orders = dict[Hashable, tuple[Side, Level]]
_Levels = list[tuple[Fraction, int]]


def reference_credits(
    program: Program,
    contract: ContractLike,
    quote: Quote | Book,
    *,
    on: date,
    fast_market: bool = False,
    calendar: Calendar = MEFF_CALENDAR,
) -> int:
    """What one observation earns.

    >>> quote = Quote("9.50", 25, "9.53", 25)
    >>> mt.reference_credits(STOCK_LP_2024, "FBBVU4P", quote, on=date(2024, 7, 1))
    2
    """
    contract = as_contract(contract)
    if not any(_serves(contract, o, program) for o in obligations(program, on, calendar=calendar)):
        return 0
    return _credits(program, contract, _as_orders(quote), fast_market=fast_market)


def reference_tallies(scenario: Scenario) -> dict[str, Tally]:
    """A session's tally for each underlying, by root, or by name where it has none.

    >>> mt.reference_tallies(mt.Scenario(DIVIDEND_MM, "2024-07-01"))["SAN"]
    Tally(possible=18540, met=0, credits=0, excused=0)
    """
    return tallies_of(scenario.program, reference_runs(scenario))


def _expiries_together(observed: dict[Obligation, Runs]) -> dict[Obligation, Runs]:
    """At each observation, a share earns the least of its expiries that are not excused."""
    shares: dict[str, list[Obligation]] = {}
    for obligation in observed:
        shares.setdefault(obligation.underlying, []).append(obligation)
    joined = {}
    for expiries in shares.values():
        each = ([credits for credits, n in observed[o] for _ in range(n)] for o in expiries)
        joined[expiries[0]] = [
            (min((credits for credits in found if credits is not None), default=None), len([*run]))
            for found, run in groupby(zip(*each, strict=True))
        ]
    return joined


def tallies_of(program: Program, observed: dict[Obligation, Runs]) -> dict[str, Tally]:
    if Reading.ALL_EXPIRIES_TOGETHER in program.readings:
        observed = _expiries_together(observed)
    tallies: dict[str, Tally] = {}
    for obligation, runs in observed.items():
        possible = met = earned = excused = 0
        for credits, count in runs:
            if credits is None:
                excused += count
            else:
                possible += count
                met += count if credits else 0
                earned += count * credits
        tally = Tally(possible, met, earned, excused)
        tallies[obligation.underlying] = tallies.get(obligation.underlying, Tally()) + tally
    return tallies


def reference_books(
    scenario: Scenario, obligation: Obligation, moment: datetime
) -> dict[Contract, Book]:
    """The book of each series that serves an obligation, at a moment."""
    books: dict[Contract, _Orders] = {}
    for update in sorted(scenario.updates, key=lambda update: _nanoseconds(update.time)):
        is_past = _nanoseconds(update.time) <= _nanoseconds(moment)
        if is_past and _serves(update.contract, obligation, scenario.program):
            _apply(update, books)
    return {
        contract: Book(*([level for s, level in orders.values() if s is side] for side in Side))
        for contract, orders in books.items()
    }


def reference_observations(scenario: Scenario) -> dict[Obligation, list[int | None]]:
    """The credits of each observation, or None where it is excused."""
    return {
        obligation: [credits for credits, count in runs for _ in range(count)]
        for obligation, runs in reference_runs(scenario).items()
    }


def reference_runs(scenario: Scenario) -> dict[Obligation, Runs]:
    """The same, with each run of observations that nothing comes between given once."""
    program = scenario.program
    hours = scenario.calendar.session(scenario.day)
    observations = range(_nanoseconds(hours.opens), _nanoseconds(hours.closes), 5 * 10**9)

    @cache  # obligations with no updates and the same windows fare alike
    def observe(
        updates: tuple[QuoteUpdate | OrderUpdate, ...],
        fast: tuple[range, ...],
        excused: tuple[range, ...],
        suspended: tuple[tuple[Contract, range], ...],
    ) -> Runs:
        waiting = sorted(((_nanoseconds(u.time), u) for u in updates), key=lambda item: item[0])
        books: dict[Contract, _Orders] = {}
        spans = (*fast, *excused, *(span for _, span in suspended))
        edges = [edge for span in spans for edge in (span.start, span.stop)]
        events = sorted([*edges, *(instant for instant, _ in waiting)])
        earned: Runs = []
        for _, alike in groupby(observations, key=partial(bisect_right, events)):  # events so far
            now, *later = alike
            while waiting and waiting[0][0] <= now:
                _apply(waiting.pop(0)[1], books)
            if any(now in span for span in excused):
                earned.append((None, 1 + len(later)))
                continue
            is_fast = any(now in span for span in fast)
            best = 0
            for contract, orders in books.items():
                if not any(now in span and series == contract for series, span in suspended):
                    best = max(best, _credits(program, contract, orders, fast_market=is_fast))
            earned.append((best, 1 + len(later)))
        return earned

    found = {}
    excusable = [window for window in scenario.exclusions if _is_excused(window, program)]
    for obligation in obligations(program, scenario.day, calendar=scenario.calendar):
        updates = tuple(u for u in scenario.updates if _serves(u.contract, obligation, program))
        found[obligation] = observe(
            updates,
            _spans(program, scenario.fast_markets, obligation),
            _spans(program, excusable, obligation),
            tuple(
                (series, span)
                for series in {update.contract for update in updates}
                for span in _spans(program, excusable, obligation, series)
            ),
        )
    return found


def rule_in_use(
    program: Program, product: Product, root: str, *, fast_market: bool
) -> QuoteRule | None:
    rows = (row for of, row in program.judged_rows() if of is product and row.root == root)
    rule = next((row.rule for row in rows), None)
    if rule is None or not fast_market:
        return rule
    factor = program.fast_market.spread_factor
    if isinstance(rule, BandRule):
        return BandRule(rule.band * factor, rule.balance)
    improved = rule.improved_spread
    if improved and Reading.FAST_MARKET_DOUBLES_IMPROVED in program.readings:
        improved = multiply(improved, factor)
    size = ceil(Fraction(rule.min_size, program.fast_market.size_divisor))
    return SpreadRule(multiply(rule.max_spread, factor), size, improved)


def _credits(program: Program, contract: Contract, orders: _Orders, *, fast_market: bool) -> int:
    rule = rule_in_use(program, contract.product, contract.underlying, fast_market=fast_market)
    tick = Fraction(contract_terms(contract).tick)

    def to_tick(price: Fraction) -> Fraction:
        return floor(price / tick + Fraction(1, 2)) * tick

    bids, asks = (
        [(to_tick(Fraction(price)), lots) for s, (price, lots) in orders.values() if s is side]
        for side in (Side.BUY, Side.SELL)
    )
    if rule is None or not bids or not asks or max(bids)[0] >= min(asks)[0]:
        return 0
    if isinstance(rule, SpreadRule):
        return _spread_credits(rule, bids, asks)
    selling = sum(n for price, n in asks if price <= to_tick(max(bids)[0] * (1 + rule.band)))
    buying = sum(n for price, n in bids if price >= to_tick(min(asks)[0] * (1 - rule.band)))
    return int(0 < max(buying, selling) * rule.balance <= min(buying, selling))


def _spread_credits(rule: SpreadRule, bids: _Levels, asks: _Levels) -> int:
    deep_bids = [at for at, _ in bids if sum(n for p, n in bids if p >= at) >= rule.min_size]
    deep_asks = [at for at, _ in asks if sum(n for p, n in asks if p <= at) >= rule.min_size]
    if not deep_bids or not deep_asks:
        return 0
    spread = min(deep_asks) - max(deep_bids)
    limits = (rule.max_spread, rule.improved_spread)
    return sum(spread <= Fraction(limit) for limit in limits if limit is not None)


def _as_orders(quote: Quote | Book) -> _Orders:
    if isinstance(quote, Quote):
        sides = ((quote.bid, quote.bid_size), (quote.ask, quote.ask_size))
        quote = Book(*([(price, size)] if price is not None else [] for price, size in sides))
    buying = {object(): (Side.BUY, level) for level in quote.bids}
    return {**buying, **{object(): (Side.SELL, level) for level in quote.asks}}


def _apply(update: QuoteUpdate | OrderUpdate, books: dict[Contract, _Orders]) -> None:
    if isinstance(update, QuoteUpdate):
        books[update.contract] = _as_orders(update.quote)
    else:
        orders = books.setdefault(update.contract, {})
        orders.pop(update.order_id, None)
        if update.own_account and update.size and update.side and update.price is not None:
            orders[update.order_id] = update.side, (update.price, update.size)


def _is_excused(window: Exclusion, program: Program) -> bool:
    if window.kind in ("auction", "halt") and Reading.AUCTIONS_AND_HALTS_COUNT in program.readings:
        return False
    if window.kind == "exceptional" and Reading.EXCEPTIONAL_TIME_COUNTS in program.readings:
        return False
    if window.kind == "member-technical" and Reading.TECHNICAL_PROBLEMS_EXCUSED in program.readings:
        return True
    return window.kind in program.excuses


def _serves(contract: Contract, obligation: Obligation, program: Program) -> bool:
    """The standard series, or one whose code only adds an adjustment to it."""
    standard = obligation.contract
    if Reading.STANDARD_SERIES_ONLY in program.readings:
        return contract == standard
    return (
        isinstance(contract, Future) and bool(standard) and contract.code.startswith(str(standard))
    )


def _spans(
    program: Program,
    windows: Sequence[FastMarket | Exclusion],
    obligation: Obligation,
    series: Contract | None = None,
) -> tuple[range, ...]:
    """The windows on an obligation, or those on just one `series` of it."""

    def identity(window: FastMarket | Exclusion) -> tuple[object, ...]:
        row = program.find_row(window.underlying) if window.underlying else None
        scope = getattr(window, "contract", None) or row or window.underlying
        return scope, getattr(window, "kind", None), _nanoseconds(window.start)

    ended = [identity(window) for window in windows if window.end]
    spans = []
    for window in windows:
        scope = identity(window)[0]
        if isinstance(scope, Contract):
            covers = scope == (series or obligation.contract)
        else:
            covers = series is None and scope in (None, program.row(obligation.name))
        if covers and (window.end or identity(window) not in ended):
            next_day = window.start.astimezone(MADRID).date() + timedelta(days=1)
            end = window.end or datetime.combine(next_day, time(), MADRID)
            spans.append(range(_nanoseconds(window.start), _nanoseconds(end)))
    return tuple(spans)


def _nanoseconds(moment: datetime) -> int:
    microseconds = (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
    return microseconds * 1000 + int(getattr(moment, "nanosecond", 0))
