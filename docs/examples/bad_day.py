"""A bad day, replayed through the monitor: the warning comes while the month can be saved.

Usage: python bad_day.py [report.html]. All quotes and trades are generated, the tariff invented.
"""

import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from meffrules import (
    MADRID,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    Monitor,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    evaluate_month,
    month_report,
    obligations,
    plan_month,
    score_session,
)

PROGRAM = STOCK_LP_2024
DESK = ["BBV", "IBE", "ITX", "REP", "SAN", "TEF", "CAB", "IAG", "AMS", "FER", "ELE"]
DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
BAD_DAY = date(2024, 7, 30)
OUTAGE = [date(2024, 7, 9), date(2024, 7, 10), date(2024, 7, 11)]  # BBVA was not quoted at all
WARN_UNDER = 720  # observations of slack: one hour
TARIFF = Tariff("0.15", minimum="1.00", maximum="150")
BBVA = "FBBVU4P"


def at(hour, minute=0):
    return datetime.combine(BAD_DAY, time(hour, minute), MADRID)


def ordinary_day(day, without=()):
    """The desk's usual quoting: mostly at the improved spread, now and then too wide."""
    rng, hours = random.Random(day.toordinal()), MEFF_CALENDAR.session(day)
    quoted = [o for o in obligations(PROGRAM, day) if o.underlying in set(DESK) - set(without)]
    for minute in range(0, 515, 5):
        for obligation in quoted:
            rule, bid = obligation.rule, Decimal("9.50")
            spreads = [rule.improved_spread, rule.max_spread, 2 * rule.max_spread]
            (spread,) = rng.choices(spreads, weights=[70, 24, 6])
            quote = Quote(bid, rule.min_size, bid + spread, rule.min_size)
            yield QuoteUpdate(hours.opens + timedelta(minutes=minute), obligation.contract, quote)


def usual_session(day):
    return score_session(PROGRAM, day, ordinary_day(day, ["BBV"] if day in OUTAGE else []))


def bad_day_events():
    """BBVA's quote is widened in a Fast Market, and nobody narrows it again."""
    timed = [(update.time, update) for update in ordinary_day(BAD_DAY, without=["BBV"])]
    timed += [
        (at(9), QuoteUpdate(at(9), BBVA, Quote("9.50", 25, "9.53", 25))),
        (at(10), FastMarket("BBVA", at(10), None)),  # its end is not yet known
        (at(10), QuoteUpdate(at(10), BBVA, Quote("9.20", 13, "9.30", 13))),
        (at(10, 20), FastMarket("BBVA", at(10), at(10, 20))),
        (at(12), Exclusion("auction", at(11), at(11, 5), underlying="BBVA")),  # declared late
    ]
    return sorted(timed, key=lambda item: item[0])


def replay(earlier, *, heed_warning):
    """Check the status every quarter of an hour. With `heed_warning`, follow the advice."""
    monitor, events = Monitor(PROGRAM, BAD_DAY, earlier=earlier), bad_day_events()
    for quarter in range(35):
        now = at(9) + timedelta(minutes=15 * quarter)
        while events and events[0][0] <= now:
            monitor.update(events.pop(0)[1])
        status = monitor.status(now)
        outlook, bbva = status.outlook("BBVA"), status.obligation(BBVA)
        if not heed_warning:
            continue
        if not bbva.earning and outlook.slack < WARN_UNDER:
            print(f"{now:%H:%M} WARNING {outlook}\n      {bbva.score}\n      To do: {bbva.advice}")
            monitor.update(QuoteUpdate(now, BBVA, bbva.advice.book))
        elif now.minute == 0:
            print(f"{now:%H:%M} {'earning' if bbva.earning else 'LOSING '} {outlook}")
    return monitor.close()


def main(page):
    earlier = [usual_session(day) for day in DAYS if day < BAD_DAY]
    later = [usual_session(day) for day in DAYS if day > BAD_DAY]
    so_far = evaluate_month(PROGRAM, earlier, through=earlier[-1].day)
    print(f"GENERATED data. The plan on the morning of {BAD_DAY}:")
    print(plan_month(so_far, volume=200_000), end="\n\n")

    saved = evaluate_month(PROGRAM, [*earlier, replay(earlier, heed_warning=True), *later])
    lost = evaluate_month(PROGRAM, [*earlier, replay(earlier, heed_warning=False), *later])
    print(f"\nWarning heeded:  {saved.headline}\nWarning ignored: {lost.headline}")

    trades = [Trade(at(12), BBVA, lots) for lots in [5, 40, 250, 1200] * 120]
    fees = compute_fees(saved, trades, TARIFF)
    report = month_report(saved, fees, day=BAD_DAY, title="July 2024, from generated quotes")
    page.write_text(report.html)
    print(f"{fees.headline}\nThe report is in {page}")


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # for a console that lacks accents
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "report.html"))
