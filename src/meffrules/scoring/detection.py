"""An estimate, from trade prices, of the Fast Markets that MEFF would declare."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta

from meffrules._base.checks import each, expect
from meffrules._base.errors import InputError, show
from meffrules._base.exact import Number, multiply, read_number
from meffrules.calendar.instants import SECOND, day_of, to_instant, to_time
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.contracts.prices import registered_price
from meffrules.market.windows import FastMarket
from meffrules.programs.obligations import roster_for
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import FastMarketTrigger
from meffrules.scoring.tracks import backwards

_Trade = tuple[int, Contract, int]  # instant, contract, and the price in millionths


def detect_fast_markets(
    program: Program,
    prices: Iterable[tuple[datetime, ContractLike, Number]],
    *,
    trigger: FastMarketTrigger | None = None,
    calendar: Calendar = MEFF_CALENDAR,
) -> tuple[FastMarket, ...]:
    """The Fast Markets that `(time, contract, price)` trades would trigger, earliest first.

    Only trades during the session, in the program's products and underlyings, count.

    >>> ten = datetime(2024, 7, 1, 10, tzinfo=MADRID)
    >>> prices = [(ten, "FSANDZ4", "0.100"), (ten, "FSANDZ4", "0.106")]
    >>> print(detect_fast_markets(DIVIDEND_LP_2020, prices)[0].end.time())
    11:00:00
    """
    expect(program, Program, "program")
    trigger = trigger or program.fast_market.trigger
    if trigger is None:
        raise InputError(
            f"the Fast Market trigger of {program} is in an instruction that the library lacks; "
            "pass MEFF's declared windows, or `trigger`"
        )
    expect(trigger, FastMarketTrigger, "trigger")
    products = {trigger.product, *(product for product, _ in program.judged_rows())}
    roots = {row.root for row in program.underlyings}
    sessions: defaultdict[tuple[date, str], list[_Trade]] = defaultdict(list)
    for instant, contract, price in _read_prices(prices):
        if contract.product in products and contract.underlying in roots:
            sessions[day_of(instant), contract.underlying].append((instant, contract, price))
    found: list[tuple[int, str, int]] = []
    for (day, root), trades in sessions.items():
        grid = roster_for(program, day, calendar).hours.grid
        during = sorted((p for p in trades if grid.start <= p[0] < grid.stop), key=lambda p: p[0])
        found += ((start, root, end) for start, end in _windows(during, trigger, grid.stop))
    return tuple(
        FastMarket(root, to_time(start), to_time(end)) for start, root, end in sorted(found)
    )


def _read_prices(prices: object) -> Iterator[_Trade]:
    latest: dict[Contract, int] = {}
    for item in each(prices, "prices"):
        try:
            time, code, price = each(item, "price")
        except ValueError:
            raise InputError(f"{show(item)} is no trade; pass (time, contract, price)") from None
        instant, contract = to_instant(time), as_contract(code)
        if instant < latest.get(contract, instant):
            raise backwards(contract, instant, latest[contract])
        latest[contract] = instant
        exact = registered_price(read_number(price, "price"), contract.product)
        yield instant, contract, int(multiply(exact, 10**6))


class _Range:
    """One contract's high and low price over a sliding window.

    One queue starts with the high and the other with the low. After it come the later prices that
    could take its place when it leaves the window.
    """

    def __init__(self, trigger: FastMarketTrigger) -> None:
        self._move, self._lookback = trigger.move, _length(trigger.lookback)
        self._highs: deque[tuple[int, int]] = deque()
        self._lows: deque[tuple[int, int]] = deque()

    def add(self, instant: int, price: int) -> None:
        for queue, sign in ((self._highs, 1), (self._lows, -1)):
            while queue and sign * queue[-1][1] <= sign * price:
                queue.pop()
            queue.append((instant, price))

    def is_fast(self, now: int) -> bool:
        for queue in (self._highs, self._lows):
            while queue and queue[0][0] <= now - self._lookback:
                queue.popleft()
        if not self._highs:
            return False
        high, low = self._highs[0][1], self._lows[0][1]
        return high > low and high - low >= self._move * low


def _windows(
    trades: list[_Trade], trigger: FastMarketTrigger, close: int
) -> Iterator[tuple[int, int]]:
    ranges: defaultdict[Contract, _Range] = defaultdict(lambda: _Range(trigger))
    waiting = deque(trades)

    def take_next() -> tuple[int, _Range]:
        instant, contract, price = waiting.popleft()
        ranges[contract].add(instant, price)
        return instant, ranges[contract]

    while waiting:
        start, moved = take_next()
        if not moved.is_fast(start):
            continue
        end = start
        while end < close and any(each_range.is_fast(end) for each_range in ranges.values()):
            end += _length(trigger.duration)
            while waiting and waiting[0][0] <= end:
                take_next()
        yield start, min(end, close)


def _length(span: timedelta) -> int:
    return span // timedelta(seconds=1) * SECOND
