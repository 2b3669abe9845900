"""Months of three one-minute sessions, and a brute-force judge written from the rulebook.

The judge takes a program's numbers and contracts from the library, and none of its logic. Time is a
count of moments from the month's first observation.
"""

import random
from collections import Counter
from datetime import time
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, groupby
from typing import NamedTuple

from attrs import evolve

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    DIVIDEND_PLUS_MM,
    STOCK_LP_2024,
    Book,
    Calendar,
    DailyPresence,
    Exclusion,
    FastMarket,
    FeeTiers,
    GroupPresence,
    Quote,
    QuoteUpdate,
    Tier,
    obligations,
    score_member,
)
from tests.support import JULY, TEN, observation

DAYS, EACH_DAY = JULY[:3], 12
MOMENTS = range(len(DAYS) * EACH_DAY)
CALENDAR = Calendar(closed=JULY[3:], hours=dict.fromkeys(DAYS, (time(9), time(9, 1))))
KINDS = ("auction", "halt", "exceptional", "member-technical")
TOGETHER = "all-expiries-together"
IMPROVED, MAXIMUM, DOUBLE = range(3)  # the spreads that a desk may show


def _with_tiers(program, bounds):
    tiers = (Tier(bound, Decimal(20 - place) / 100) for place, bound in enumerate((0, *bounds)))
    return evolve(program, benefit=FeeTiers(tiers))


STOCK = _with_tiers(STOCK_LP_2024, range(130, 230, 20))
SMALL = evolve(
    _with_tiers(STOCK, range(50, 110, 12)),
    rows=[STOCK.row(name) for name in ("BBV", "SAN", "ACS", "CAB", "FER", "IAG", "Puig")],
    verdict=evolve(STOCK.verdict, electives=2),
)
PROGRAMS = (SMALL, SMALL, STOCK, DIVIDEND_LP_2020, DIVIDEND_LP_2020, DIVIDEND_MM, DIVIDEND_PLUS_MM)


def when(moment):
    return observation(moment % EACH_DAY, DAYS[moment // EACH_DAY])


def asked(program):
    return obligations(program, DAYS[0], calendar=CALENDAR)


class Month(NamedTuple):
    program: object
    shown: dict  # (obligation's code, series suffix) -> {moment: spread}
    windows: list  # (kind or "fast", underlying or None, contract code or None, moments)

    def under(self, readings):
        return self._replace(program=evolve(self.program, readings=readings))

    def then(self, cut, silence, on=None):
        """The same up to `cut`, then a silence, and then perfect everywhere or `on` some roots."""
        shown = {key: {t: s for t, s in by.items() if t < cut} for key, by in self.shown.items()}
        for obligation in asked(self.program):
            if obligation.contract and (on is None or obligation.underlying in on):
                rest = dict.fromkeys(MOMENTS[cut + silence :], IMPROVED)
                shown.setdefault((obligation.label, ""), {}).update(rest)
        return self._replace(shown=shown)

    def updates(self):
        everything = self.program.with_reading("plus-pooled") if self.program.companion else None
        rules = {o.label: o.rule for o in asked(everything or self.program)}
        for (code, suffix), by in self.shown.items():
            for (_, spread), run in groupby(MOMENTS, key=lambda t: (t // EACH_DAY, by.get(t))):
                yield QuoteUpdate(when(next(run)), code + suffix, _quote(rules[code], spread))

    def declared(self):
        for kind, underlying, code, moments in self.windows:
            last = moments[-1]
            start, end = when(moments[0]), observation(last % EACH_DAY + 1, DAYS[last // EACH_DAY])
            if kind == "fast":
                yield FastMarket(underlying, start, end)
            else:
                yield Exclusion(kind, start, end, underlying, code)

    def score(self, **options):
        records = [*self.updates(), *self.declared()]
        return score_member([self.program], 2024, 7, records, calendar=CALENDAR, **options).months[
            0
        ]


def _width(rule, spread):
    return (rule.improved_spread or rule.max_spread, rule.max_spread, 2 * rule.max_spread)[spread]


def _quote(rule, spread):
    if spread is None:
        return Book()
    if hasattr(rule, "band"):
        return Quote(1, 10, "1.50" if spread == DOUBLE else "1.10", 10)
    return Quote(1, rule.min_size, 1 + _width(rule, spread), rule.min_size)


def random_month(seed, program=None):
    """A desk that hovers around the threshold, and whose gaps often lie in excluded time."""
    rng = random.Random(seed)
    program = program or rng.choice(PROGRAMS)
    widest = asked(program.with_reading("plus-pooled") if program.companion else program)
    quoted = [o for o in widest if o.contract]
    if program is STOCK:
        quoted = [o for o in quoted if o.underlying in (*TEN, "VIS", "ELE")]
    windows = []
    for _ in range(rng.choice([0, 2, 4, 6])):
        kind, target, first = rng.choice([*KINDS, "fast"]), rng.choice(quoted), rng.choice(MOMENTS)
        moments = MOMENTS[first : first + rng.choice([1, 2, 3, 5, 20])]
        moments = MOMENTS if rng.random() < 0.08 else moments
        scopes = [(target.underlying, None), (None, None), (None, target.label)]
        windows.append((kind, *(scopes[0] if kind == "fast" else rng.choice(scopes)), moments))
    excluded = {t for *_, moments in windows if len(moments) < 9 for t in moments}
    allowed = float(1 - program.verdict.threshold)
    gaps = {o.underlying: rng.choice([0, 0.2, 0.5, 0.5, 0.7, 1.1]) * allowed for o in quoted}
    if rng.random() < 0.4:
        gaps[rng.choice(quoted).underlying] = rng.choice([0.4, 0.95, 1])
    idle_when_excluded, shown = rng.choice([0, 0.9]), {}
    for obligation in quoted:
        has_adjusted = "standard-series-only" in program.offered_readings and rng.random() < 0.15
        for t in MOMENTS:
            if rng.random() >= max(
                gaps[obligation.underlying], idle_when_excluded * (t in excluded)
            ):
                suffix = "102" if has_adjusted and rng.random() < 0.15 else ""
                spread = rng.choices([IMPROVED, MAXIMUM, DOUBLE], [20, 10, 1])[0]
                shown.setdefault((obligation.label, suffix), {})[t] = spread
    readings = [r for r in program.offered_readings if rng.random() < 0.3]
    return Month(program, shown, windows).under(readings)


def _is_excused(kind, program):
    readings = program.readings
    if isinstance(program.verdict, DailyPresence):
        return kind != "fast"
    return {
        "auction": "auctions-and-halts-count" not in readings,
        "halt": "auctions-and-halts-count" not in readings,
        "exceptional": "exceptional-time-counts" not in readings,
        "member-technical": "technical-problems-excused" in readings,
    }.get(kind, False)


def _credits(rule, spread, is_fast, readings):
    if spread is None or (spread == DOUBLE and not is_fast):
        return 0
    if not getattr(rule, "improved_spread", None):
        return 1
    is_doubled = is_fast and "fast-market-doubles-improved" in readings
    return 1 + (_width(rule, spread) <= rule.improved_spread * (1 + is_doubled))


def observed(month, moments=MOMENTS):
    """For each obligation, its credits at each moment that is not excused. None is no quote."""
    program, readings, found = month.program, month.program.readings, {}
    suffixes = [""] if "standard-series-only" in readings else ["", "102"]
    for o in asked(program):
        own = [w for w in month.windows if w[1] in (None, o.underlying) and w[2] in (None, o.label)]
        excused = {t for kind, *_, span in own if _is_excused(kind, program) for t in span}
        fast = {t for kind, *_, span in own if kind == "fast" for t in span}
        series = [month.shown[key] for s in suffixes if (key := (o.label, s)) in month.shown]
        found[o] = {
            t: max(
                (_credits(o.rule, by[t], t in fast, readings) for by in series if t in by),
                default=None,
            )
            for t in moments
            if t not in excused
        }
    return found


def counts(month, moments=MOMENTS):
    """Observations met, observations possible and credits, by the underlying's name."""
    met, possible, credits = Counter(), Counter(), Counter()
    looks = {}  # for each observation, the credits of the contracts that it takes in
    for o, by_moment in observed(month, moments).items():
        contract = None if TOGETHER in month.program.readings else (o.product, o.expiry)
        for moment, earned in by_moment.items():
            looks.setdefault((o.name, contract, moment), []).append(earned or 0)
    for (name, *_), earned in looks.items():
        possible[name] += 1
        met[name] += all(earned)
        credits[name] += min(earned)
    return met, possible, credits


def quoted_by(month, moment):
    """The roots in which an observation so far found a price, or whose book has one now."""
    seen = observed(month, MOMENTS[: moment + 1])
    suffixes = [""] if "standard-series-only" in month.program.readings else ["", "102"]
    return {
        o.underlying
        for o, by_moment in seen.items()
        if any(credits is not None for credits in by_moment.values())
        or any(moment in month.shown.get((o.label, suffix), ()) for suffix in suffixes)
    }


def lists_enough(month, only):
    electives = {row for row in map(month.program.row, only) if not row.mandatory}
    return len(electives) >= getattr(month.program.verdict, "electives", 0)


def pursued_by(month, moment, only):
    rows = month.program.underlyings
    quoted = quoted_by(month, moment)
    if only:
        listed = {month.program.row(name).underlying for name in only}
        if not hasattr(month.program.verdict, "electives"):
            return listed
        mandatory = {row.underlying for row in rows if row.mandatory}
        return listed | mandatory | (set() if lists_enough(month, only) else set(quoted))
    groups = {row.group for row in rows if row.underlying in quoted} - {None}
    found = [r for r in rows if r.mandatory or r.underlying in quoted or r.group in groups]
    return {row.underlying for row in found or rows}


class Judged(NamedTuple):
    passed: dict  # by subject: True, False, or None if it was excused throughout
    won: dict  # each thing at stake, and whether the member has it


def judge(month, day=None):
    """The month's verdicts, or a market maker's on the day of this index."""
    program, rows = month.program, month.program.underlyings
    if isinstance(program.verdict, DailyPresence) and day is None:
        days = [judge(month, day).passed for day in range(len(DAYS))]
        passed = {(name, DAYS[n]): v for n, of in enumerate(days) for name, v in of.items()}
        return Judged(passed, {key: value is not False for key, value in passed.items()})
    moments = MOMENTS if day is None else MOMENTS[day * EACH_DAY :][:EACH_DAY]
    met, possible, credits = counts(month, moments)

    def passes(names):
        whole = sum(possible[name] for name in names)
        presence = whole and Fraction(sum(met[name] for name in names), whole)
        return presence >= program.verdict.threshold if whole else None

    passed = {row.name: passes([row.name]) for row in rows}
    if day is not None:
        return Judged(passed, {})
    if isinstance(program.verdict, GroupPresence):
        groups = {r.group: passes([o.name for o in rows if o.group == r.group]) for r in rows}
        if "discount-per-underlying" not in program.readings:
            return Judged(groups, {row.root: bool(groups[row.group]) for row in rows})
        shares = {row.name: passed[row.name] and bool(groups[row.group]) for row in rows}
        return Judged(groups | shares, {row.root: bool(shares[row.name]) for row in rows})
    mandatory, wanted = [r.name for r in rows if r.mandatory], program.verdict.electives
    others = [row.name for row in rows if not row.mandatory]
    if "pooled-presence" in program.readings:
        alike = {}  # more than `wanted` electives with the same counts give no new pool
        for name in filter(met.get, others):
            alike.setdefault((met[name], possible[name]), []).append(name)
        pools = combinations([name for names in alike.values() for name in names[:wanted]], wanted)
        is_met = all(met[name] or not possible[name] for name in mandatory) and any(
            passes([*mandatory, *electives]) for electives in pools
        )
        passed = {f"Mandatory and best {wanted} others": is_met}
    else:
        is_met = all(passed[name] is not False for name in mandatory) and (
            sum(bool(passed[name]) for name in others) >= wanted
        )
    average = Fraction(credits.total(), len(DAYS))
    fees = {tier.fee: is_met and average >= tier.lower_bound for tier in program.benefit.tiers}
    return Judged(passed, {"month": is_met} | fees)


def best_fee(judged):
    return min((key for key, won in judged.won.items() if won and key != "month"), default=None)


def is_worse(other, than):
    return any(won and not other.won.get(key, True) for key, won in than.won.items())
