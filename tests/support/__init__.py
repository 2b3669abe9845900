"""Short ways to write sessions and months."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from meffrules import (
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Book,
    MeffError,
    MeffWarning,
    Quote,
    QuoteUpdate,
    SpreadRule,
    obligations,
    score_month,
    score_session,
)

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"  # MEFF's texts and real data, which are not ours to distribute
DAY = date(2024, 7, 1)
JULY = MEFF_CALENDAR.trading_days(DAY, date(2024, 7, 31))  # 23 full sessions
SIX = ["BBV", "IBE", "ITX", "REP", "SAN", "TEF"]
TEN = [*SIX, "ACS", "CAB", "FER", "IAG"]
BBVA = "FBBVU4P"
TIGHT, AT_MAXIMUM, WIDE = (Quote("9.50", 25, ask, 25) for ask in ("9.53", "9.55", "9.60"))


def at(clock, day=DAY):
    return datetime.combine(day, time.fromisoformat(clock), ZoneInfo("Europe/Madrid"))


def observation(index, day=DAY):
    return at("09:00", day) + timedelta(seconds=5 * index)


def refused(*words, kind=MeffError):
    """Expect an error whose message has all these words."""
    return pytest.raises(kind, check=lambda error: all(str(word) in str(error) for word in words))


def quoting(program, day, met, *, improved=False):
    """Updates that meet each underlying's contracts on the first `met[root]` observations."""
    for obligation in obligations(program, day):
        if obligation.underlying in met:
            rule, quote = obligation.rule, Quote("1.00", 10, "1.10", 10)
            if isinstance(rule, SpreadRule):
                ask = Decimal(1) + (rule.improved_spread if improved else rule.max_spread)
                quote = Quote(1, rule.min_size, ask, rule.min_size)
            yield QuoteUpdate(observation(0, day), obligation.contract, quote)
            end = observation(met[obligation.underlying], day)
            yield QuoteUpdate(
                end - timedelta(seconds=bool(met[obligation.underlying])),
                obligation.contract,
                Book(),
            )


def july_updates(program, met, *, on=None, days=JULY, improved=False):
    """The same quoting every day, except where `on` gives a day's own."""
    for day in days:
        yield from quoting(program, day, met | (on or {}).get(day, {}), improved=improved)


def july(met, program=STOCK_LP_2024, *, on=None, improved=False, **options):
    days = [day for day in JULY if day <= options.get("through", JULY[-1])]
    updates = july_updates(program, met, on=on, days=days, improved=improved)
    return score_month(program, 2024, 7, updates, **options)


def each(roots, met=6180):
    return dict.fromkeys(roots, met)


def credits(updates, program=STOCK_LP_2024, day=DAY, **windows):
    return score_session(program, day, updates, **windows).credits


def warned(*words):
    """Expect a warning whose message has all these words."""
    return pytest.warns(MeffWarning, match="(?s)" + "".join(f"(?=.*{re.escape(w)})" for w in words))
