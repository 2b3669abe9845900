"""A bad day, live: nobody acts on the first alarm, and the second still saves the month.

A FIX drop copy feeds the monitor, which is restarted at noon. The day's log then gives the month's
verdict and fees. Usage: python bad_day.py [report.html]. All is generated, and the tariff invented.
"""

import io
import json
import random
import sys
from datetime import UTC, date, datetime, time, timedelta
from itertools import count
from pathlib import Path

from meffrules import (
    MADRID,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    FixReader,
    Monitor,
    Quote,
    QuoteUpdate,
    Tariff,
    evaluate_month,
    monitor_from_dict,
    monitor_to_dict,
    month_report,
    obligations,
    plan_month,
    quote_around,
    read_fix,
    score_member,
    score_session,
)

PROGRAM = STOCK_LP_2024
DESK = ["BBV", "IBE", "ITX", "REP", "SAN", "TEF", "CAB", "IAG", "AMS", "FER", "ELE"]
DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
BAD_DAY = date(2024, 7, 30)
OUTAGE = [date(2024, 7, 9), date(2024, 7, 10), date(2024, 7, 11)]  # BBVA was not quoted at all
PATIENCE, WARN_WITHIN = timedelta(minutes=5), timedelta(hours=1)
TARIFF = Tariff("0.15", minimum="1.00", maximum="150")
BBVA, FAIR = "FBBVU4P", "9.513"


def at(hour, minute=0):
    return datetime.combine(BAD_DAY, time(hour, minute), MADRID)


def ordinary_day(day):
    """The desk's usual quoting: mostly at the improved spread, now and then too wide."""
    rng, hours = random.Random(day.toordinal()), MEFF_CALENDAR.session(day)
    desk = set(DESK) - ({"BBV"} if day in OUTAGE else set())
    quoted = [asked for asked in obligations(PROGRAM, day) if asked.underlying in desk]
    for minute in range(0, 515, 5):
        for asked in quoted:
            rule = asked.rule
            spreads = [rule.improved_spread, rule.max_spread, 2 * rule.max_spread]
            (spread,) = rng.choices(spreads, weights=[70, 24, 6])
            quote = Quote(9, rule.min_size, 9 + spread, rule.min_size)
            yield QuoteUpdate(hours.opens + timedelta(minutes=minute), asked.label, quote)


class Exchange:
    """Stands in for MEFF: it writes the drop copy of what the desk does."""

    def __init__(self):
        self.log, self._numbers = b"", count(1)

    def send(self, moment, kind, tags):
        number, stamp = next(self._numbers), f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S}"
        body = f"35={kind}|49=MEFF|56=DESK|34={number}|52={stamp}|17={number}|{tags}|"
        message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
        self.log += message + b"10=%03d\x01\n" % (sum(message) % 256)

    def quote(self, moment, code, quote):
        for side, price, lots in ((1, quote.bid, quote.bid_size), (2, quote.ask, quote.ask_size)):
            self.send(moment, 8, f"37={code}{side}|150=5|55={code}|54={side}|44={price}|151={lots}")

    def play(self, now):
        """BBVA's quote is widened in a Fast Market, and nobody narrows it again."""
        if now == at(9):
            for code in (f"F{root}U4P" for root in DESK):
                self.quote(now, code, quote_around(PROGRAM, code, FAIR, on=BAD_DAY))
        elif now == at(10):
            self.send(now, "f", f"55={BBVA}|326=23")
            self.quote(now, BBVA, Quote("9.46", 13, "9.56", 13))
        elif now == at(10, 15):
            self.send(now, "f", f"55={BBVA}|326=17")
        self.send(now, 8, f"37=hedge{now:%H%M}|150=F|39=2|59=3|55=FSANU4P|54=1|32=400")


def restarted(monitor, log):
    """The monitor comes back from JSON. A new reader learns the day's ids from the log so far."""
    reader = FixReader()
    reader.feed(log)
    return monitor_from_dict(json.loads(json.dumps(monitor_to_dict(monitor)))), reader


def alerts(status):
    """The obligations that are not earning, in verdicts that are lost or soon could be.

    It serves any program, whether its verdicts are on shares or on groups of them.
    """
    subjects = {*status.lost, *status.at_risk(WARN_WITHIN)}
    roots = {root for o in status.outlooks if o.subject in subjects for root in o.underlyings}
    return [s for s in status.obligations if s.obligation.underlying in roots and not s.earning]


def watch(earlier, *, heed_warning):
    """Check the status every quarter of an hour, and return the day's log."""
    exchange, read, was_idle, is_lost = Exchange(), 0, False, False
    monitor, reader = Monitor(PROGRAM, BAD_DAY, earlier=earlier), FixReader()
    say = print if heed_warning else lambda _: None
    for now in (at(9) + timedelta(minutes=15 * quarter) for quarter in range(35)):
        if now == at(12):
            monitor, reader = restarted(monitor, exchange.log[:read])
            say("12:00 Restarted.")
        exchange.play(now)
        for event in reader.feed(exchange.log[read:]):
            monitor.update(event)
        read, status = len(exchange.log), monitor.status(now, fair={BBVA: FAIR})
        if (idle := status.idle(PATIENCE)) and not was_idle:
            say(f"{now:%H:%M} IDLE {', '.join(idle)}. Nobody reacts.")
        was_idle = bool(idle)
        if status.lost and not is_lost:
            print(f"\nWith the warning ignored:\n{now:%H:%M} LOST {status.headline}")
            is_lost = True
        if heed_warning and (urgent := alerts(status)):
            say(f"{now:%H:%M} WARNING {status.headline}\n      {urgent[0]}")
            quote = quote_around(PROGRAM, BBVA, FAIR, on=BAD_DAY)
            say(f"      Requoted {quote.bid} / {quote.ask} around {FAIR}.")
            exchange.quote(now, BBVA, quote)
        elif now.minute == 0 and now.hour % 2:
            say(f"{now:%H:%M} {status.headline}")
    return exchange.log


def whole_month(log):
    records = (read_fix(log) if day == BAD_DAY else ordinary_day(day) for day in DAYS)
    return score_member([PROGRAM], 2024, 7, records, tariff=TARIFF)


def main(page):
    earlier = [score_session(PROGRAM, day, ordinary_day(day)) for day in DAYS if day < BAD_DAY]
    print(f"GENERATED data. The plan on the morning of {BAD_DAY}:")
    print(plan_month(evaluate_month(PROGRAM, earlier, through=earlier[-1].day)), end="\n\n")
    saved, lost = (whole_month(watch(earlier, heed_warning=heed)) for heed in (True, False))
    for name, member in (("heeded: ", saved), ("ignored:", lost)):
        print(f"\nWarning {name} {member.months[0].headline}\n{member.fees.headline}")
    page.write_text(month_report(lost.months[0], lost.fees, title="July 2024, generated").html)
    print(f"\nThe report of the lost month is in {page}")


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for a console that lacks accents
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "report.html"))
