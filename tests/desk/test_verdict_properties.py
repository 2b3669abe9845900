"""Verdicts, alerts, doubts and plans against brute force, for every program and set of readings."""

import random
import re
from datetime import timedelta
from itertools import combinations

from hypothesis import example, given, settings
from hypothesis import strategies as st

from meffrules import (
    DailyPresence,
    GroupPresence,
    Monitor,
    MonthlyPresence,
    evaluate_month,
    plan_month,
    session_from_dict,
    session_to_dict,
)
from tests.support.tiny_months import (
    CALENDAR,
    DAYS,
    EACH_DAY,
    IMPROVED,
    MAXIMUM,
    MOMENTS,
    SMALL,
    Judged,
    Month,
    asked,
    best_fee,
    counts,
    is_worse,
    judge,
    lists_enough,
    observed,
    pursued_by,
    quoted_by,
    random_month,
    when,
)

seeds = st.integers(0, 2**32)


def as_judged(result):
    """The library's result in the brute-force judge's terms."""
    program, rows = result.program, result.verdict_rows()
    passed = {(r["subject"], r["day"]) if r["day"] else r["subject"]: r["passed"] for r in rows}
    if isinstance(program.verdict, DailyPresence):
        return Judged(passed, {key: value is not False for key, value in passed.items()})
    if isinstance(program.verdict, GroupPresence):
        return Judged(
            passed, {r.root: r.root in result.qualifying_underlyings for r in program.rows}
        )
    if "pooled-presence" in program.readings:
        passed = {subject: bool(value) for subject, value in passed.items()}
    fee = result.fee_per_contract
    fees = {tier.fee: fee is not None and fee <= tier.fee for tier in program.benefit.tiers}
    return Judged(passed, {"month": result.fulfilled} | fees)


@settings(max_examples=150)
@given(seeds)
def test_one_more_observation_never_worsens_a_verdict_or_a_fee(seed):
    month, rng = random_month(seed), random.Random(seed)
    before = as_judged(month.score())
    assert before == judge(month)
    for obligation in rng.sample([o for o in asked(month.program) if o.contract], 2):
        shown = month.shown.setdefault((obligation.label, ""), {})
        moment = rng.choice([t for t in MOMENTS if t not in shown] or MOMENTS)
        shown[moment] = IMPROVED if moment in shown else rng.choice([IMPROVED, MAXIMUM])
        after = as_judged(month.score())
        assert after == judge(month)
        assert not is_worse(after, before)
        assert all(after.passed[subject] for subject, passed in before.passed.items() if passed)
        before = after


@settings(max_examples=400)
@given(seeds)
def test_a_pool_passes_if_any_choice_of_electives_does(seed):
    """Halts leave the underlyings very unequal, so the highest presence may add the least."""
    rng, shown, windows = random.Random(seed), {}, []
    for obligation in (o for o in asked(SMALL) if o.contract):
        possible = rng.choice([0, 1, 2, 5, 20, 36, 36])
        met = round(possible * rng.choice([0, 0.6, 0.7, 0.8, 0.9, 0.95, 1]))
        shown[obligation.label, ""] = dict.fromkeys(MOMENTS[:met], MAXIMUM)
        if halted := MOMENTS[possible:]:
            windows.append(("halt", obligation.underlying, None, halted))
    month = Month(SMALL, shown, windows).under(["pooled-presence"])
    assert as_judged(month.score()) == judge(month)


def watched(month, moment, **options):
    """The status at a moment, from a monitor that was carried on from the month's first day."""
    monitor = Monitor(month.program, DAYS[0], calendar=CALENDAR)
    for window in month.declared():
        monitor.update(window)
    updates = [update for update in month.updates() if update.time <= when(moment)]
    for day in DAYS[: moment // EACH_DAY + 1]:
        monitor = monitor if day == DAYS[0] else monitor.next_session()
        for update in updates:
            if update.time.date() == day:
                monitor.update(update)
    return monitor.status(when(moment), **options)


def costly_failures(month, judged, only):
    """A spare elective's failure costs nothing, unless `only` names it."""
    program = month.program
    failed = {subject for subject, passed in judged.passed.items() if passed is False}
    if "pooled-presence" in program.readings:
        return failed
    listed = {name for key in only or () for name in (key, program.row(key).group)}
    if not isinstance(program.verdict, MonthlyPresence):
        return failed & listed if only else failed
    electives = {row.name for row in program.rows if not row.mandatory}
    passing = {name for name in electives if judged.passed[name]}
    is_enough = len(passing) >= program.verdict.electives
    return failed - (electives - listed) if is_enough else failed | (electives - passing)


def without_strangers(names, among, month, moment, only):
    """`only` hides the electives that are neither listed nor quoted, if enough others are there."""
    program, quoted = month.program, quoted_by(month, moment)
    if not only or not isinstance(program.verdict, MonthlyPresence):
        return names
    electives = [row for row in program.rows if not row.mandatory and row.name in among]
    strangers = {r.name for r in electives if r.name not in only and r.underlying not in quoted}
    is_enough = len(electives) - len(strangers) >= program.verdict.electives
    return names - strangers if is_enough else names


def random_only(rng, program):
    names = [row.name for row in program.underlyings]
    mandatory = [row.name for row in program.underlyings if row.mandatory]
    some = rng.sample(names, rng.randint(1, 3))
    return rng.choice([None, None, None, some, mandatory or some, mandatory + some])


def random_desk(seed):
    """A month, in which the desk sometimes never quotes a few of the underlyings."""
    month, rng = random_month(seed), random.Random(seed + 1)  # not the month's own draws
    roots = [row.root for row in month.program.underlyings if row.root and not row.mandatory]
    dropped = rng.sample(roots, rng.choice([0, 0, 1, 3]))
    shown = {key: by for key, by in month.shown.items() if key[0][1:4] not in dropped}
    return month._replace(shown=shown), rng


@settings(max_examples=250)
@given(seeds)
def test_lost_at_risk_and_slack_are_what_a_silence_and_a_perfect_rest_give(seed):
    month, rng = random_desk(seed)
    program, moment = month.program, rng.choice(MOMENTS)
    only = random_only(rng, program)
    day = moment // EACH_DAY if isinstance(program.verdict, DailyPresence) else None
    left = (len(MOMENTS) if day is None else (day + 1) * EACH_DAY) - moment - 1

    def after(silence, on=None):
        return judge(month.then(moment + 1, silence, on), day)

    best, worst, tier = after(0), after(left), None
    has_earned = any(counts(month, MOMENTS[: moment + 1])[0].values())
    is_known = has_earned or (only and lists_enough(month, only))
    pursued = pursued_by(month, moment, only) if is_known else None
    if "month" in best.won and rng.random() < 0.7:
        any_fee = rng.choice(program.benefit.tiers).fee
        tier = rng.choice([any_fee, *[best_fee(after(0, pursued)) or any_fee] * 2])

    def fee_lost(silence):
        return {str(tier)} if tier and not after(silence, pursued).won[tier] else set()

    status = watched(month, moment, only=only, tier=tier)
    lost = without_strangers(costly_failures(month, best, only), best.passed, month, moment, only)
    assert sorted(status.lost) == sorted(lost | fee_lost(0))
    assert status.headline.startswith("Out of reach") == bool(status.lost)
    assert best.won.get("month", True) or lost
    for outlook in status.outlooks:
        if outlook.prospect != "excused":
            ends = bool(worst.passed[outlook.subject]), bool(best.passed[outlook.subject])
            assert outlook.prospect == ("out-of-reach", "open", "secured")[sum(ends)]

    def at_risk(silence):
        alive = {subject for subject, passed in best.passed.items() if passed}
        failed = costly_failures(month, after(silence), only) & alive
        failed = without_strangers(failed, alive, month, moment, only)
        assert failed or after(silence).won.get("month") == best.won.get("month")
        return sorted(failed | (fee_lost(silence) - fee_lost(0)))

    for silence in {rng.randint(0, left + 2), max(status.slack, 0), max(status.slack + 1, 0)}:
        assert sorted(status.at_risk(timedelta(seconds=5 * silence))) == at_risk(silence)
    if "month" in best.won:
        is_all_lost = not best.won["month"]
    else:
        is_all_lost = bool(lost) and not any(best.passed[o.subject] for o in status.outlooks)
    assert (status.slack < 0) == is_all_lost
    if not is_all_lost:
        assert not at_risk(status.slack)
        assert bool(at_risk(status.slack + 1)) == bool(status.deciding) == (status.slack < left)


@settings(max_examples=200)
@given(seeds)
def test_idle_counts_back_to_the_last_observation_that_earned(seed):
    month, rng = random_desk(seed)
    moment, only = rng.choice(MOMENTS), random_only(rng, month.program)
    status, pursued = watched(month, moment, only=only), pursued_by(month, moment, only)
    unexcused = month._replace(windows=[w for w in month.windows if w[0] == "fast"])
    worth_now, missed = observed(unexcused, [moment]), {}
    for obligation, by_moment in observed(month, MOMENTS[: moment + 1]).items():
        if obligation.underlying in pursued and not worth_now[obligation][moment]:
            last = max((t for t, credits in by_moment.items() if credits), default=-1)
            missed[obligation.label] = sum(t > last for t in by_moment)
    for count in {0, *missed.values()}:
        for seconds in {5 * count, max(5 * count - 1, 0)}:
            expected = tuple(code for code, n in missed.items() if 5 * n > seconds)
            assert status.idle(timedelta(seconds=seconds)) == expected


@settings(max_examples=200)
@given(seeds, st.booleans())
def test_the_headline_gives_the_fee_of_stopping_now_and_that_of_going_on_alike(seed, is_pooled):
    """The desk repeats a pattern of three moments, so its pace is exact after each third one."""
    rng, shown = random.Random(seed), {}
    for obligation in (o for o in asked(SMALL) if o.contract):
        spreads = rng.choices([IMPROVED, MAXIMUM, None], [10, 10, 1], k=3)
        shown[obligation.label, ""] = {
            t: spreads[t % 3] for t in MOMENTS if spreads[t % 3] in (0, 1)
        }
    month = Month(SMALL, shown, []).under(["pooled-presence"] * is_pooled)
    moment = rng.choice(MOMENTS[rng.choice([2, 29]) :: 3])
    headline = watched(month, moment).headline
    secured, at_pace = (best_fee(judge(m)) for m in (month.then(moment + 1, 99), month))
    best = best_fee(judge(month.then(moment + 1, 0)))
    said = (
        re.findall("fee of (.+) EUR is secured", headline),
        re.findall("ends at (.+) EUR", headline),
    )
    assert said == tuple([str(fee)] * bool(fee) for fee in (secured, at_pace))
    assert ("the month fails" in headline) == (best is not None and at_pace is None)
    assert ("Nothing more can be lost" in headline) == (best is not None and secured == best)


def smallest_worse_sets(month, readings):
    own, in_use = judge(month), month.program.readings
    every = (set(s) for n in range(len(readings)) for s in combinations(readings, n + 1))
    worse = [found for found in every if is_worse(judge(month.under(in_use ^ found)), own)]
    return [found for found in worse if not any(other < found for other in worse)]


@settings(max_examples=150)
@given(seeds, st.booleans())
@example(296, False)  # one month in 80 has readings that are worse only together, as these have
@example(458, False)
@example(657, True)
@example(909, True)
def test_doubts_are_the_smallest_of_all_sets_of_readings_that_are_worse(seed, is_default):
    month = random_month(seed)
    month = month.under(()) if is_default else month
    program, result = month.program, month.score()
    unused = [reading for reading in program.offered_readings if reading not in program.readings]
    sets = smallest_worse_sets(month, unused)
    assert (set(result.doubts), result.untold) == (set().union(*sets), ())
    relied_on = smallest_worse_sets(
        month, sorted(program.readings - {"fast-market-doubles-improved"})
    )
    for word, found in (("under", sets), ("without", relied_on)):
        said = [text for text in result.headline.split(". ") if f"worse {word}" in text]
        assert {r for r in program.offered_readings if r in "".join(said)} == set().union(*found)
        assert sum(" together" in text for text in said) == sum(len(s) > 1 for s in found)
    if not program.companion:
        sessions = (session_from_dict(session_to_dict(session)) for session in result.sessions)
        assert evaluate_month(program, sessions, calendar=CALENDAR).headline == result.headline


@settings(max_examples=100)
@given(seeds, st.booleans())
def test_a_plan_names_as_few_underlyings_as_can_save_the_month(seed, is_pooled):
    """Each day is like the first, so the pace is exact."""
    rng, codes = random.Random(seed), {o.underlying: o.label for o in asked(SMALL) if o.contract}
    met = {root: rng.choice([0, 5, 7, 8, 9, 10, 10, 11, 12]) for root in codes}
    shown = {
        (c, ""): {t: MAXIMUM for t in MOMENTS if t % EACH_DAY < met[r]} for r, c in codes.items()
    }
    month = Month(SMALL, shown, []).under(["pooled-presence"] * is_pooled)
    plan = plan_month(month.score(through=DAYS[0]))

    def passes(roots):
        rest = dict.fromkeys(MOMENTS[EACH_DAY:], MAXIMUM)
        mended = {(codes[root], ""): shown[codes[root], ""] | rest for root in roots}
        return judge(month._replace(shown=shown | mended)).won["month"]

    lagging = [root for root in codes if met[root] < 10]
    candidates = lagging if passes(lagging) else list(codes)
    sizes = (n for n in range(len(codes) + 1) if any(map(passes, combinations(candidates, n))))
    fewest, named = next(sizes, None), plan.tiers[0].at_maximum
    assert (plan.prospect == "out-of-reach") == (fewest is None) == (named is None)
    if named is not None:
        assert passes(named)
        assert plan.underlyings_lacking == len(named) == fewest
