"""Counts of observations and credits, and the record that they are counted from."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from operator import and_

from attrs import field, frozen

from meffrules._base.text import counted, percent
from meffrules._base.values import Value
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program, Reading
from meffrules.programs.reasons import EXCUSED, MET, NO_QUOTE, OUTCOMES, SHORT, Reason

IS_EXCUSED = bytes(outcome == EXCUSED for outcome in range(256))  # for `bytes.translate`
# Outcome n is written as a byte whose n lowest bits are set. Then `&` of two gives the worse one.
_AS_BITS = bytes((1 << min(outcome, EXCUSED)) - 1 for outcome in range(256))
_FROM_BITS = bytes(bits.bit_count() for bits in range(256))
_RUNS = re.compile(b"|".join(b"\\x%02x+" % outcome for outcome in range(len(OUTCOMES))))


@frozen(repr=False)
class Tally(Value):
    """Observations that were `possible`, those `met`, their `credits`, and those `excused`.

    Attributes:
        possible: The observations that were not excused.
        met: Those that earned a credit or more.
        credits: What they earned.
        excused: The observations that count neither way.
    """

    possible: int = 0
    met: int = 0
    credits: int = 0
    excused: int = 0

    @property
    def presence(self) -> Fraction | None:
        """The share of possible observations that were met, or None if none was possible."""
        return Fraction(self.met, self.possible) if self.possible else None

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.possible + other.possible,
            self.met + other.met,
            self.credits + other.credits,
            self.excused + other.excused,
        )

    def __str__(self) -> str:
        share = percent(self.presence)
        return f"{self.met:,} of {self.possible:,} met ({share}), {counted(self.credits, 'credit')}"


def added_up(tallies: Iterable[Tally]) -> Tally:
    """Add tallies up. It is quicker than `sum`, which would make a Tally at each step."""
    possible = met = credits = excused = 0
    for tally in tallies:
        possible += tally.possible
        met += tally.met
        credits += tally.credits
        excused += tally.excused
    return Tally(possible, met, credits, excused)


def tally_columns(tally: Tally) -> dict[str, object]:
    """A tally for a dataframe. Its presence is a float there, for display only."""
    presence = tally.presence
    return {
        "possible": tally.possible,
        "met": tally.met,
        "credits": tally.credits,
        "excused": tally.excused,
        "presence": None if presence is None else float(presence),
    }


@frozen(repr=False)
class Timeline(Value):
    """What each observation of a session found for one obligation, at one byte each.

    Attributes:
        obligation: What was asked.

    Internal, and not promised: `outcomes`.
    """

    obligation: Obligation
    outcomes: bytes = field(repr=False)

    @property
    def tally(self) -> Tally:
        """Its counts for the session."""
        full, short, excused = map(self.outcomes.count, (MET, SHORT, EXCUSED))
        credits = full * self.obligation.rule.max_credits + short
        return Tally(len(self.outcomes) - excused, full + short, credits, excused)

    @property
    def was_quoted(self) -> bool:
        """Whether any observation that was not excused found a price."""
        return bool(self.outcomes.lstrip(bytes([NO_QUOTE, EXCUSED])))

    def runs(self) -> Iterator[tuple[Reason, int, int]]:
        """Each stretch with one outcome: its reason, its first index, and one past its last."""
        return runs_of(self.outcomes)


def runs_of(outcomes: bytes) -> Iterator[tuple[Reason, int, int]]:
    for run in _RUNS.finditer(outcomes):
        yield OUTCOMES[outcomes[run.start()]], run.start(), run.end()


def judged_together(program: Program, timelines: Iterable[Timeline]) -> Iterable[list[Timeline]]:
    """The timelines in sets that meet or miss an observation as one.

    Each is a set of its own, except that `all-expiries-together` joins those of an underlying.
    """
    if Reading.ALL_EXPIRIES_TOGETHER not in program.readings:
        return ([line] for line in timelines)
    sets: dict[str, list[Timeline]] = {}
    for line in timelines:
        sets.setdefault(line.obligation.underlying, []).append(line)
    return sets.values()


def judged_lines(program: Program, timelines: Iterable[Timeline]) -> Iterator[Timeline]:
    """One timeline for each set that is judged together, under the set's first obligation.

    It has the set's worst outcome at each observation. `excused` ranks highest, so an excused
    expiry is passed over, and an observation is excused only if every expiry is.
    """
    for first, *others in judged_together(program, timelines):
        if not others:
            yield first
            continue
        bits = (int.from_bytes(line.outcomes.translate(_AS_BITS)) for line in (first, *others))
        worst = reduce(and_, bits).to_bytes(len(first.outcomes))
        yield Timeline(first.obligation, worst.translate(_FROM_BITS))


def observed_at_once(program: Program) -> Counter[str]:
    """How many observations each underlying has at one moment."""
    if Reading.ALL_EXPIRIES_TOGETHER in program.readings:
        return Counter(row.underlying for row in program.underlyings)
    return Counter([row.underlying for _, row in program.judged_rows()] * program.expiry_count)


def tallies_of(program: Program, timelines: Iterable[Timeline]) -> dict[str, Tally]:
    lines = judged_lines(program, timelines)
    return by_underlying((line.obligation.underlying, line.tally) for line in lines)


def by_underlying(tallies: Iterable[tuple[str, Tally]]) -> dict[str, Tally]:
    summed: dict[str, Tally] = {}
    for underlying, tally in tallies:
        summed[underlying] = summed[underlying] + tally if underlying in summed else tally
    return summed


@frozen(repr=False)
class Unscored(Value):
    """Inputs that were passed in but not scored: why, which, and how many.

    Attributes:
        reason: The kind of cause.
        subject: The contract, symbol or window.
        explanation: The cause in words.
        count: How many inputs it was.
    """

    reason: Reason
    subject: str
    explanation: str
    count: int

    def __str__(self) -> str:
        return f"{self.count:,} x {self.subject} ({self.reason}): {self.explanation}"


def merged(items: Iterable[Unscored]) -> tuple[Unscored, ...]:
    counts: Counter[tuple[Reason, str, str]] = Counter()
    for item in items:
        counts[item.reason, item.subject, item.explanation] += item.count
    return tuple(Unscored(*key, count) for key, count in sorted(counts.items()) if count)
