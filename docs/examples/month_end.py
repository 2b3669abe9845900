"""A member's month end: FIX logs, a bill and a credit note in, the checked invoice and a page out.

Usage: python month_end.py [report.html]. `month_end` is the job. The rest of this file invents its
inputs, in place of the files that a member would open.
"""

import io
import random
import sys
from datetime import UTC, date, datetime, time, timedelta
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
    charges_from,
    month_report,
    obligations,
    quote_around,
    read_fix,
    score_member,
)

TARIFF = Tariff("0.15", minimum="1.00", maximum="150")  # invented: pass your own


def month_end(logs, windows, bill, credit_note, page):
    member = score_member(
        PROGRAMS,
        2024,
        7,
        [windows, (read_fix(log, own_accounts={"00P"}) for log in logs)],  # one log at a time
        tariff=TARIFF,
        charges=[
            charges_from(bill, columns={"amount": ["trading_fee", "clearing_fee"]}),
            charges_from(credit_note, columns={"refund": "amount"}),
        ],
    )
    print(member)
    page.write_text(month_report(member, title="July 2024, from generated records").html)
    print(f"The report is in {page}.")


# The invented desk quotes stock futures with FIX quotes, and dividend futures with orders.
DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
SIX = ["SAN", "BBV", "IBE", "ITX", "REP", "TEF"]
STOCKS = [*SIX, "CAB", "IAG", "AMS", "FER", "ELE", "SAB"]
RANDOM, IDS = random.Random(2024), count(1)


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), MADRID)


WINDOWS = [
    FastMarket("Santander", at(DAYS[8], 14, 30), at(DAYS[8], 14, 50)),
    Exclusion("halt", at(DAYS[12], 10), at(DAYS[12], 10, 45), underlying="BBVA"),
]


def price_changes(day):
    """A session's start, and some later moments at which the desk changes its prices."""
    hours = MEFF_CALENDAR.session(day)
    moment = hours.opens
    while moment < hours.closes - timedelta(minutes=1):
        yield moment
        moment += timedelta(seconds=RANDOM.randint(600, 7200))


def quoting(code, quote, day, fills):
    """A quote that is now and then too wide, or has its bid filled and is then sent again."""
    for moment in price_changes(day):
        ask = quote.ask if RANDOM.random() < 0.91 else quote.ask + 1
        lots = quote.bid_size
        if moment.hour > 9 and RANDOM.random() < 0.1:
            fills.append((day, code, lots, name := f"E{next(IDS)}"))
            fill = f"37={next(IDS)}|17={name}|150=F|39=2|54=1|31={quote.bid}|32={lots}|151=0"
            yield moment, f"35=8|55={code}|1=00P|{fill}"
        sides = f"117={next(IDS)}|55={code}|1=00P|132={quote.bid}|133={ask}|134={lots}|135={lots}"
        yield moment, f"35=S|{sides}"
        yield moment, f"35=AI|{sides}|297=0"


def ordering(code, quote, day, fills):
    """A bid and an ask of 20 lots. Most afternoons, fills leave Naturgy's with too few to earn."""
    for side, price in ((1, quote.bid), (2, quote.ask)):
        order = f"35=8|55={code}|1=00P|37={next(IDS)}|54={side}|44={price}|38=20"
        opens = at(day, 9, RANDOM.randint(0, 20))
        yield opens, f"{order}|17=E{next(IDS)}|150=0|39=0|14=0|151=20"
        is_naturgy = code.startswith("FGAS")
        if day.weekday() < 4 if is_naturgy else RANDOM.random() < 0.02:
            lots = 12 if is_naturgy else 8
            fills.append((day, code, lots, name := f"E{next(IDS)}"))
            fill = f"17={name}|150=F|39=1|31={price}|32={lots}|14={lots}|151={20 - lots}"
            yield at(day, 12, RANDOM.randint(0, 59)), f"{order}|{fill}"


def fix_log(day, fills):
    """One day's messages. Its trades are added to `fills`."""
    events = []
    for program, roots, fair, desk in (
        (STOCK_LP_2024, STOCKS, "9.50", quoting),
        (DIVIDEND_LP_2020, [*SIX, "CAB", "GAS"], "1.100", ordering),
        (DIVIDEND_PLUS_MM, SIX, "1.100", ordering),
    ):
        for asked in obligations(program, day):
            if asked.contract and asked.underlying in roots:
                quote = quote_around(program, asked.contract, fair, on=day)
                events += desk(asked.label, quote, day, fills)
    lines = []
    for moment, tags in sorted(events, key=lambda event: event[0]):
        body = f"{tags}|60={moment.astimezone(UTC):%Y%m%d-%H:%M:%S}|"
        message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
        lines.append(message + b"10=%03d\x01" % (sum(message) % 256))
    return b"\n".join(lines)


def statements_of(fills):
    """A bill of each day's standard fees, and a credit note of the benefits at month end."""
    bill = ["date,contract,quantity,trade_id,trading_fee,clearing_fee"]
    credit_note = ["date,contract,quantity,trade_id,amount"]
    stock_trades = count()
    for day, code, lots, name in fills:
        standard = TARIFF.fee(lots)
        if not code.endswith("P"):  # a dividend future: only those of Group 1 are free
            refund = standard if code[1:4] in SIX and code[4:6] != "DD" else 0
        elif (number := next(stock_trades)) == 7:  # one trade is never billed
            continue
        else:  # now and then, the benefit is forgotten
            refund = standard - lots * Decimal("0.080") if number % 50 else 0
        bill.append(f"{day},{code},{lots},{name},{standard * 3 / 5:.2f},{standard * 2 / 5:.2f}")
        if refund:
            credit_note.append(f"{DAYS[-1]},{code},{lots},{name},{refund:.2f}")
    bill.append(f"{DAYS[9]},FBBVU4P,200,E0,9.60,6.40")  # a trade that was never made
    return "\n".join(bill), "\n".join(credit_note)


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for a console that lacks accents
    print("GENERATED logs and charges, and an INVENTED tariff. None is real.\n")
    made: list[tuple[date, str, int, str]] = []
    month = [fix_log(day, made) for day in DAYS]
    path = Path(sys.argv[1] if sys.argv[1:] else "report.html")
    bill, credit_note = statements_of(made)
    month_end(month, WINDOWS, bill, credit_note, path)
