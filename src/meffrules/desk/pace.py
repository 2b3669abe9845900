"""A month carried forward at its pace, and which underlyings to add or mend to change its end."""

from fractions import Fraction
from math import ceil, floor

from meffrules.desk.outlook import Standing
from meffrules.programs.program import Reading
from meffrules.programs.rows import Row
from meffrules.programs.verdict_rules import MonthlyPresence
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.tallies import Tally
from meffrules.scoring.verdicts import is_fulfilled, verdicts_on


class Pace:
    """Each underlying goes on earning what it has for each observation that was possible."""

    def __init__(self, month: MonthResult, standing: Standing) -> None:
        program = self._program = month.program
        self._remaining, self._worst = standing.remaining(), standing.worst
        threshold = program.verdict.threshold
        self._expected: dict[str, Fraction] = {}
        self._at_pace: dict[str, Tally] = {}
        for key, tally in month.tallies.items():
            ahead = Fraction(self._remaining[key], tally.possible or 1)
            whole = ceil if (tally.presence or 0) >= threshold else floor
            self._expected[key] = tally.credits * ahead
            self._at_pace[key] = self._worst[key] + Tally(met=whole(tally.met * ahead))
        quotable = [row for row in program.underlyings if self._remaining[row.underlying]]
        self.lagging = [r for r in quotable if (month.tally(r.name).presence or 0) < threshold]
        self.credits = month.credits + sum(self._expected.values(), Fraction())
        """By the month's end."""
        self.most = month.credits + sum(
            self._remaining[row.underlying] * row.rule.max_credits for row in quotable
        )

    def lacking(self) -> int:
        """How many more underlyings must reach the threshold than will at this pace."""
        program = self._program
        if not isinstance(program.verdict, MonthlyPresence) or self.fulfils([]):
            return 0
        passing = {
            key
            for key, t in self._at_pace.items()
            if (t.presence or 0) >= program.verdict.threshold
        }
        failing = [
            r
            for r in program.rows
            if r.underlying not in passing and self._at_pace[r.underlying].possible
        ]
        electives = sum(not row.mandatory and row.underlying in passing for row in program.rows)
        return sum(row.mandatory for row in failing) + max(program.verdict.electives - electives, 0)

    def fulfils(self, chosen: list[Row]) -> bool:
        rule = self._program.verdict
        return isinstance(rule, MonthlyPresence) and is_fulfilled(
            self._program, rule, self._tallies(chosen)
        )

    def fewest(self, credits: int, *, improved: bool) -> list[Row] | None:
        """Lagging rows which, quoted throughout, fulfil the month and bring it to `credits`."""

        def gain(row: Row) -> Fraction:
            each = row.rule.max_credits if improved or _has_one_spread(row) else 1
            return each * self._remaining[row.underlying] - self._expected[row.underlying]

        def is_enough(rows: list[Row]) -> bool:
            return self.credits + sum(map(gain, rows)) >= credits

        ranked = sorted(self.lagging, key=gain, reverse=True)
        is_pooled = Reading.POOLED_PRESENCE in self._program.readings
        chosen = self._for_the_pool(ranked) if is_pooled else self._for_each_verdict(ranked)
        for row in ranked:
            if row not in chosen and not is_enough(chosen):
                chosen.append(row)
        if not is_enough(chosen) or not self.fulfils(chosen):
            return None
        for row in chosen[::-1] if is_pooled else ():  # one added for credits may serve the pool
            without = [other for other in chosen if other is not row]
            chosen = without if is_enough(without) and self.fulfils(without) else chosen
        return chosen

    def _tallies(self, chosen: list[Row]) -> dict[str, Tally]:
        keys = (row.underlying for row in chosen)
        return self._at_pace | {k: self._worst[k] + Tally(met=self._remaining[k]) for k in keys}

    def _for_each_verdict(self, ranked: list[Row]) -> list[Row]:
        """Every mandatory row that lags, and the best of the electives that can still pass."""
        threshold, mended = self._program.verdict.threshold, self._tallies(ranked)
        mandatory = [row for row in ranked if row.mandatory]
        able = [
            r
            for r in ranked
            if not r.mandatory and (mended[r.underlying].presence or 0) >= threshold
        ]
        return mandatory + able[: max(self.lacking() - len(mandatory), 0)]

    def _for_the_pool(self, ranked: list[Row]) -> list[Row]:
        chosen: list[Row] = []

        def help_given(row: Row) -> tuple[int, int]:
            (pool,) = verdicts_on(self._program, self._tallies([*chosen, row]))
            return -len(pool.never_met), pool.margin

        while not self.fulfils(chosen) and (left := [row for row in ranked if row not in chosen]):
            chosen.append(max(left, key=help_given))
        return chosen


def _has_one_spread(row: Row) -> bool:
    return getattr(row.rule, "improved_spread", 0) == getattr(row.rule, "max_spread", 1)
