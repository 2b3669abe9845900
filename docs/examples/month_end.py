"""One member in all four programs: from a month of order events to one checked invoice.

Usage: python month_end.py [report.html]. The events are generated and the tariff is invented.
"""

import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_PLUS_MM,
    MADRID,
    MEFF_CALENDAR,
    PROGRAMS,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Tariff,
    month_report,
    obligations,
    orders_from,
    quote_around,
    score_member,
    trades_from,
)

DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
TARIFF = Tariff("0.15", minimum="1.00", maximum="150")  # invented: pass your own
OPTIONS = {"tz": "Europe/Madrid", "own_accounts": {"00P"}}
HEADER = "time,symbol,order_id,event,side,price,leaves,last_qty,exec_id,account,fee"

# The share of the time for which the imaginary desk quotes well, and its fair values.
SIX = dict.fromkeys(["SAN", "BBV", "IBE", "ITX", "REP", "TEF"], 0.9)
DESKS = [
    (STOCK_LP_2024, SIX | dict.fromkeys(["CAB", "IAG", "AMS", "FER", "ELE", "SAB"], 0.88), "9.50"),
    (DIVIDEND_LP_2020, SIX | {"CAB": 0.8, "GAS": 0.6}, "1.100"),
    (DIVIDEND_PLUS_MM, SIX, "1.100"),
]


def at(day, hour, minute=0):
    return datetime.combine(date(2024, 7, day), time(hour, minute), MADRID)


WINDOWS = [
    FastMarket("Santander", at(11, 14, 30), at(11, 14, 50)),
    Exclusion("halt", at(17, 10), at(17, 10, 45), underlying="BBVA"),
    Exclusion("member-technical", at(19, 9), at(19, 9, 40)),
]


def charge(code, lots, rng):
    """What the imaginary invoice says: it forgets the benefit on one trade in a hundred."""
    standard = TARIFF.fee(lots)
    if rng.random() < 0.01 or code[4:6] == "DD" or code[1:5] in ("CABD", "GASD"):
        return standard
    return 0 if code[4] == "D" else standard if lots >= 1000 else lots * Decimal("0.080")


def contract_events(code, quote, share, day, rng, ids):
    """A bid that stands all day, and an ask that is now and then filled, widened or pulled."""
    hours, bid = MEFF_CALENDAR.session(day), next(ids)
    moment = hours.opens
    yield moment, f"{code},{bid},new,buy,{quote.bid},{quote.bid_size},,,00P,"
    while moment < hours.closes:
        ask, is_good = next(ids), rng.random() < share
        price, lots = quote.ask if is_good else 2 * quote.ask, quote.ask_size
        event = "new" if is_good or rng.random() < 0.7 else "rejected"
        yield moment, f"{code},{ask},{event},sell,{price},{lots},,,00P,"
        moment += timedelta(seconds=rng.randint(300, 5400))
        if event == "new" and is_good and moment < hours.closes and rng.random() < 0.1:
            fill = f"0,{lots},E{next(ids)},00P,{charge(code, lots, rng)}"
            yield moment, f"{code},{ask},fill,sell,{price},{fill}"
        elif event == "new" and moment < hours.closes:
            yield moment, f"{code},{ask},cancelled,sell,{price},{lots},,,00P,"


def export(day, rng, ids):
    """One day of the order system's CSV."""
    events = []
    for program, desk, fair in DESKS:
        for asked in obligations(program, day):
            if asked.underlying in desk:
                quote = quote_around(program, asked.contract, fair, on=day)
                events += contract_events(asked.label, quote, desk[asked.underlying], day, rng, ids)
    events.sort(key=lambda event: event[0])
    return "\n".join([HEADER, *(f"{moment:%Y-%m-%d %H:%M:%S},{cells}" for moment, cells in events)])


def records():
    """One pass, with one day in memory at a time."""
    rng, ids = random.Random(2024), count(1)
    yield from WINDOWS
    for day in DAYS:
        text = export(day, rng, ids)
        yield orders_from(text, **OPTIONS)
        yield trades_from(text, **OPTIONS)


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # for a console that lacks accents
    print("July 2024, from GENERATED order events and an INVENTED tariff. None is real.\n")
    member = score_member(PROGRAMS, 2024, 7, records(), tariff=TARIFF)
    print(member)
    for page in sys.argv[1:]:
        Path(page).write_text(month_report(member, title="July 2024, from generated events").html)
