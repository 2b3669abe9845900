"""The two promises of the alarms, tested on the very functions that docs/desk.md shows."""

import doctest
import json
import random
from datetime import date, timedelta

from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from meffrules import (
    DIVIDEND_LP_2020,
    DIVIDEND_MM,
    MEFF_CALENDAR,
    STOCK_LP_2024,
    Book,
    DailyPresence,
    Exclusion,
    FastMarket,
    Monitor,
    MonthlyPresence,
    QuoteUpdate,
    monitor_from_dict,
    monitor_to_dict,
    obligations,
    quote_around,
)
from tests.support import JULY, ROOT, SIX, TEN, TIGHT, observation
from tests.support.tiny_months import (
    CALENDAR,
    DAYS,
    EACH_DAY,
    IMPROVED,
    MAXIMUM,
    MOMENTS,
    asked,
    best_fee,
    counts,
    judge,
    random_month,
    when,
)

MOMENT, NEVER = timedelta(seconds=5), timedelta(days=99)
seeds = st.integers(0, 2**32)


def manual(**constants):
    """The page's imports and functions, with other values for its constants."""
    names = {"stored": {}}
    for example in doctest.DocTestParser().get_examples((ROOT / "docs/desk.md").read_text("utf-8")):
        if example.source.startswith(("import ", "from ", "def ", "PATIENCE")):
            exec(example.source, names)
    names.update(constants)
    return names


def roots_to_mend(alarms, program, desk):
    """What the page says to quote. A fee or a pool stands for every share of the desk."""
    for kind, _, named in (alarm.partition(": ") for alarm in alarms):
        for name in named.split(", ") if kind in ("Idle", "At risk") else ():
            rows = [row for row in program.underlyings if name in (row.name, row.group)]
            if kind == "Idle":
                yield name[1:4]
            else:
                yield from [row.underlying for row in rows] or desk


def careless_but_obedient(month, rng, desk, only, tier):
    """What a desk shows if it slacks off, yet quotes perfectly what each alarm names.

    It looks every few moments, and its `NOTICE` is just that long. Most desks never see `idle`,
    which would mend a quote before `at_risk` had to.
    """
    program, every = month.program, rng.randint(1, 4)
    patience = rng.choice([NEVER, NEVER, 2 * MOMENT])
    page = manual(NOTICE=every * MOMENT, PATIENCE=patience)
    habits = {root: rng.choice([[None], [MAXIMUM], [None, MAXIMUM, IMPROVED]]) for root in desk}
    played = month._replace(shown={(o.label, ""): {} for o in asked(program) if o.contract})
    monitor = Monitor(program, DAYS[0], calendar=CALENDAR)
    for window in month.declared():
        monitor.update(window)
    for moment in MOMENTS:
        if moment and not moment % EACH_DAY:
            monitor = monitor.next_session()
        if not moment % EACH_DAY % every:
            status = monitor.status(when(moment) - MOMENT / 5, only=only, tier=tier)
            mending = set(roots_to_mend(page["alarms"](status), program, desk))
        # Without `only`, a desk shows what it pursues by how it opens the month.
        is_opening = not only and not any(counts(played, MOMENTS[:moment])[0].values())
        for (code, _), shown in played.shown.items():
            root = code[1:4]
            is_perfect = root in mending or (is_opening and root in desk)
            spread = IMPROVED if is_perfect else rng.choice(habits.get(root, [None]))
            if spread is not None:
                shown[moment] = spread
        for update in played.updates():
            if update.time == when(moment):
                monitor.update(update)
    return played


@settings(max_examples=100)
@given(seeds)
def test_a_desk_that_acts_on_the_alarms_in_time_keeps_its_verdict_and_its_tier(seed):
    month, rng = random_month(seed), random.Random(seed + 1)  # not the month's own draws
    program, rows = month.program, [row for row in month.program.underlyings if row.root]
    if isinstance(program.verdict, MonthlyPresence):
        mandatory = [row.root for row in rows if row.mandatory]
        electives = [row.root for row in rows if not row.mandatory]
        desk = mandatory + rng.sample(electives, program.verdict.electives + rng.randint(0, 1))
        only = rng.choice([None, desk, desk, mandatory])
    else:
        group = rng.choice(rows).group
        desk = [row.root for row in rows if row.group == group][: None if group else 2]
        only = rng.choice([None, desk])
    perfect = judge(month.then(0, 0, desk))
    tier = best_fee(perfect) if "month" in perfect.won and only in (None, desk) else None
    if tier and not only and any(w[0] != "fast" and w[1:3] != (None, None) for w in month.windows):
        only = desk  # a share that is halted as the month opens may not be seen to be pursued
    kept = judge(careless_but_obedient(month, rng, desk, only, tier)).won
    if isinstance(program.verdict, DailyPresence):
        aims = [(program.row(root).name, day) for root in desk for day in DAYS]
    else:
        aims = filter(None, ["month", tier] if "month" in kept else desk)
    assert [aim for aim in aims if perfect.won[aim] and not kept[aim]] == []


def perfect_day(rng, program, day, desk):
    """A perfect desk's events, each with its time. It shows nothing while it is halted."""
    root, start = rng.choice([None, None, *desk]), rng.choice([0, 0, 1500])
    stop = start + rng.choice([0, 0, 6, 400, 1000])
    halt = Exclusion(rng.choice(["halt", "auction"]), *times(day, start, stop), root)
    fast = FastMarket(rng.choice(desk), *times(day, 2800, 2920))
    events = [(halt.start, halt), (fast.start, FastMarket(fast.underlying, fast.start, None))]
    events.append((fast.end, fast))
    for obligation in (o for o in obligations(program, day) if o.underlying in desk):
        quote = quote_around(program, obligation.contract, 1, on=day)
        is_halted = root in (None, obligation.underlying)
        books = [(0, quote)] * (start > 0 or not is_halted)
        books += ([(start, Book())] * (start > 0) + [(stop, quote)]) * is_halted
        for index, book in books:
            time = observation(index, day)
            events.append((time, QuoteUpdate(time, obligation.contract, book)))
    if program.family == "stock-lp":  # a share that it does not pursue, in a far expiry
        events.append((fast.start, QuoteUpdate(fast.start, "FELEZ5P", TIGHT)))
    halted = (stop - start) * (1 if root else len(desk))
    return sorted(events, key=lambda event: event[0]), halted


def times(day, *indexes):
    return [observation(index, day) for index in indexes]


@settings(max_examples=20)
@given(seeds)
def test_a_desk_that_quotes_perfectly_gets_no_alarm_but_the_rolls(seed):
    """September and December have a roll on the 20th, and December has two half days."""
    rng, page = random.Random(seed), manual()
    program, desk = rng.choice(
        [(STOCK_LP_2024, TEN)] * 2 + [(DIVIDEND_LP_2020, ["CAB", "GAS"]), (DIVIDEND_MM, SIX[:2])]
    )
    month, is_stock = rng.choice([9, 12]), program is STOCK_LP_2024
    days = MEFF_CALENDAR.trading_days(date(2024, month, 1), date(2024, month, 30 + (month == 12)))
    plays = [perfect_day(rng, program, day, desk) for day in days]
    only, tier = desk, None
    if is_stock:  # the best tier that its credits reach with an hour to spare
        moments = sum(MEFF_CALENDAR.session(day).observations for day in days) - 720
        credits = 2 * (len(desk) * moments - sum(halted for _, halted in plays))
        tier = min(t.fee for t in program.benefit.tiers if t.lower_bound * len(days) <= credits)
        first_halt = next(event for _, event in plays[0][0] if isinstance(event, Exclusion))
        only = desk if first_halt.underlying else rng.choice([desk, None])
    monitor, raised = Monitor(evolve(program, effective_until=days[-1]), days[0]), set()
    for day, (events, _) in zip(days, plays, strict=True):
        for now in times(day, -60, rng.choice([0, 100, 1100]), rng.choice([1700, 2919, 7000])):
            while events and events[0][0] <= now:
                monitor.update(events.pop(0)[1])
            status = monitor.status(now, only=only, tier=tier)
            raised |= {(day, alarm[:29]) for alarm in page["alarms"](status)}
        for _, event in events:
            monitor.update(event)
        if rng.random() < 0.1:
            monitor = monitor_from_dict(json.loads(json.dumps(monitor_to_dict(monitor))))
        monitor = page["end_of_day"](monitor)
    rolls = {(date(2024, month, 20), "Today is the last trading day")}
    assert raised == (rolls if is_stock or month == 12 else set())
    assert (monitor, list(page["stored"])) == (None, list(days))


def test_the_manuals_loop_stops_after_a_programs_last_session():
    page, saturday = manual(), date(2024, 7, 6)
    monitor = Monitor(evolve(STOCK_LP_2024, effective_until=saturday), JULY[0])
    while monitor:
        monitor = page["end_of_day"](monitor)
    assert tuple(page["stored"]) == JULY[:5]
