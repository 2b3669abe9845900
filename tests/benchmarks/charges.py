"""How matching grows with a statement: python -m tests.benchmarks.charges [largest size]

Each form of statement is checked at a size and at a tenth of it. Linear growth is 10x. Python's
garbage collector costs more for each object as the heap grows, so it is also timed without that.
"""

import gc
import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from time import process_time

from meffrules import MADRID, MEFF_CALENDAR, STOCK_LP_2024, Tariff, Trade, compute_fees, score_month
from meffrules.market.charges import Charge

DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
CODES = [f"F{root}U4P" for root in "BBV IBE ITX REP SAN TEF CAB IAG AMS FER".split()]
MONTH, TARIFF = score_month(STOCK_LP_2024, 2024, 7, []), Tariff("0.15")
FEES = [TARIFF.fee(lots or 1) for lots in range(51)]


def fills(count, days, codes, most_lots):
    rng = random.Random(1)
    opens = [datetime.combine(day, time(9), MADRID) for day in days]
    return [
        Trade(
            rng.choice(opens) + timedelta(milliseconds=n),
            rng.choice(codes),
            rng.randint(1, most_lots),
            trade_id=f"E{n}",
        )
        for n in range(count)
    ]


def statement(trades, *, with_ids):
    """A charge for each trade, of which one in a hundred is wrong and another is refunded."""
    for n, trade in enumerate(trades):
        day, lots, name = trade.time.date(), trade.quantity, trade.trade_id if with_ids else None
        yield Charge(day, trade.contract, lots, FEES[lots] + (n % 100 == 0), name)
        if n % 100 == 1:
            yield Charge(day, trade.contract, lots, Decimal("-0.05"), name)


FORMS = {
    "By trade id": (DAYS, CODES, 50, True),
    "By day, contract and quantity": (DAYS, CODES, 50, False),
    "All of one day, contract and quantity": (DAYS[:1], CODES[:1], 1, False),
}


def seconds(count, days, codes, most_lots, with_ids):
    """The time to price the trades and give the headline: without the charges, and with them."""
    trades = fills(count, days, codes, most_lots)
    times = []
    for charges in (None, list(statement(trades, with_ids=with_ids))):
        start = process_time()
        assert compute_fees(MONTH, trades, TARIFF, charges=charges).headline
        times.append(process_time() - start)
    return times


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    for name, form in FORMS.items():
        for collector, switch in (("on", gc.enable), ("off", gc.disable)):
            switch()
            (_, small), (pricing, large) = seconds(size // 10, *form), seconds(size, *form)
            print(
                f"{name:<38} collector {collector:<3}{large:6.1f} s /{small:5.2f} s = "
                f"{large / small:4.1f}x for 10x the charges; {large / pricing:.1f}x pricing alone"
            )
