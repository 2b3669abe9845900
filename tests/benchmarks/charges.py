"""How matching grows with a statement: python -m tests.benchmarks.charges [largest size]

Each form of statement is checked at a size and at a tenth of it. Even a plain loop slows down as
its objects fill more memory, so pricing without charges is timed beside it. The count of function
calls for each charge shows the growth without that effect.
"""

import cProfile
import pstats
import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from time import process_time

from meffrules import (
    MADRID,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Charge,
    Tariff,
    Trade,
    compute_fees,
    score_month,
)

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


def calls(count, days, codes, most_lots, with_ids):
    trades = fills(count, days, codes, most_lots)
    charges = list(statement(trades, with_ids=with_ids))
    with cProfile.Profile() as profile:
        compute_fees(MONTH, trades, TARIFF, charges=charges)
    return pstats.Stats(profile).total_calls


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    for name, form in FORMS.items():
        few, many = (calls(size // n, *form) / (size // n) for n in (100, 10))
        small, large = seconds(size // 10, *form), seconds(size, *form)
        print(
            f"{name:<38}{large[1]:5.1f} s. Growth for 10x: {large[1] / small[1]:4.1f}x, and "
            f"{large[0] / small[0]:4.1f}x for pricing alone. Calls a charge: {few:.0f}, {many:.0f}"
        )
