"""A month of generated quotes, turned into credits, verdicts and fees under each program."""

import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    MADRID,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    BandRule,
    Exclusion,
    ExclusionKind,
    FastMarket,
    Quote,
    QuoteUpdate,
    Tariff,
    Trade,
    compute_fees,
    explain_losses,
    obligations,
    score_month,
)

DAYS = MEFF_CALENDAR.trading_days(date(2024, 7, 1), date(2024, 7, 31))
TARIFF = Tariff("0.15", minimum="1.00", maximum="150")  # invented: pass your own
CENT = Decimal("0.01")

# For each program, the share of the time for which the imaginary desk quotes well.
DIVIDEND_DESK = dict.fromkeys(["SAN", "BBV", "IBE", "ITX", "REP", "TEF"], 0.9)
DESKS = {
    STOCK_LP_2024: DIVIDEND_DESK | dict.fromkeys(["CAB", "IAG", "AMS", "FER", "ELE", "SAB"], 0.88),
    DIVIDEND_LP_2020: DIVIDEND_DESK | {"CAB": 0.8, "GAS": 0.6},
    DIVIDEND_MM: DIVIDEND_DESK | {"CAB": 0.8, "GAS": 0.6},
    DIVIDEND_PLUS_MM: DIVIDEND_DESK,
}


def at(day, hour, minute=0):
    return datetime.combine(date(2024, 7, day), time(hour, minute), MADRID)


FAST_MARKETS = [FastMarket("Santander", at(11, 14, 30), at(11, 14, 50))]
EXCLUSIONS = [
    Exclusion(ExclusionKind.HALT, at(17, 10), at(17, 10, 45), underlying="BBVA"),
    Exclusion(ExclusionKind.MEMBER_TECHNICAL, at(19, 9), at(19, 9, 40)),
]


def generated_quote(rule, good, rng):
    """A quote that meets the rule, or one that fails it in some way."""
    if isinstance(rule, BandRule):
        bid, spread, size = Decimal("0.40"), 5 * CENT, 10
    else:
        bid, spread, size = rng.randint(450, 470) * CENT, rule.max_spread, rule.min_size
        if good and rule.improved_spread and rng.random() < 0.7:
            spread = rule.improved_spread
    if good:
        return Quote(bid, size, bid + spread, size)
    too_wide = Quote(bid, size, bid + 4 * spread, size)
    too_few = Quote(bid, 1, bid + spread, size)
    return rng.choice([too_wide, too_wide, too_few, Quote(bid, size, None, 0)])


def generated_updates(program, desk, rng):
    """Every obliged contract of the desk, requoted every few minutes. It is a one-pass stream."""
    for day in DAYS:
        hours = MEFF_CALENDAR.session(day)
        for obligation in obligations(program, day):
            moment = hours.opens
            while obligation.underlying in desk and moment < hours.closes:
                good = rng.random() < desk[obligation.underlying]
                yield QuoteUpdate(
                    moment, obligation.contract, generated_quote(obligation.rule, good, rng)
                )
                moment += timedelta(seconds=rng.randint(60, 1800))


def generated_trades(program, desk, rng):
    for day in DAYS:
        quoted = [o.contract for o in obligations(program, day) if o.underlying in desk]
        for _ in range(20):
            lots = rng.choice([2, 5, 10, 25, 50, 100, 250, 1200])
            yield Trade(at(day.day, 12), rng.choice(quoted), lots, own_account=rng.random() < 0.9)


def month_end(program):
    desk, rng = DESKS[program], random.Random(2024)
    updates = generated_updates(program, desk, rng)
    month = score_month(program, 2024, 7, updates, fast_markets=FAST_MARKETS, exclusions=EXCLUSIONS)
    return month, compute_fees(month, generated_trades(program, desk, rng), TARIFF)


def main():
    print("July 2024, from GENERATED quotes and trades and an INVENTED tariff. None is real.")
    for program, desk in DESKS.items():
        month, fees = month_end(program)
        print("", "=" * 78, month, "", sep="\n")
        print(f"On the {len(desk)} underlyings quoted:", explain_losses(month, desk), sep="\n")
        print(
            "", fees if program.benefit else "This program has no fee benefit of its own.", sep="\n"
        )


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # for a console that lacks accents
    main()
