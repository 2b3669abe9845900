"""What is lost already, and what a silence would lose."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from meffrules._base.text import some, watched_time
from meffrules.desk.outlook import Forecast
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.assessment import Assessment, Tallies, WholeMonth
from meffrules.scoring.verdicts import Verdict

_MOST_NAMED = 4


class Slack(NamedTuple):
    """A number of moments, and the underlyings that set it."""

    moments: int
    underlyings: tuple[str, ...]


class Alerts:
    """A status's alerts. Each is worked out only when asked for, so that a status stays quick."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast, self._standing, self._best = forecast, forecast.standing, forecast.best
        self._program = forecast.standing.program

    @property
    def lost(self) -> tuple[str, ...]:
        return tuple(verdict.subject for verdict in self._best.failures)

    def at_risk(self, moments: int) -> tuple[str, ...]:
        return tuple(v.subject for v in self._not_yet_lost(self._after_silence(moments).failures))

    @cached_property
    def slack(self) -> Slack:
        if self._best.is_wholly_lost:
            return self._overdue()
        moments = self._standing.moments
        fatal = bisect_left(range(moments + 1), True, key=lambda n: bool(self.at_risk(n)))
        if fatal > moments:
            return Slack(moments, ())
        first_to_go = self._not_yet_lost(self._after_silence(fatal).shortfalls)
        return Slack(fatal - 1, self._to_blame(first_to_go))

    @property
    def headline(self) -> str:
        period = "today" if isinstance(self._program.verdict, DailyPresence) else "this month"
        moments, underlyings = self.slack
        causes = self._forecast.hidden_failures + (self._best.shortfalls or self._best.failures)
        lost = _named(causes)
        loss = f"Out of reach {period}: {lost}. " if lost else ""
        if moments < 0:
            late, nearest = watched_time(-moments), [v for v in causes if self._sets_slack(v)]
            if nearest in ([], causes):
                return f"Out of reach {period} by {late}, on {lost}."
            return f"{loss}The nearest miss is by {late}, on {_named(nearest)}."
        if not underlyings:
            return f"{loss}Nothing more can be lost {period}: {watched_time(moments)} remain."
        names = some([self._program.row(key).name for key in underlyings], _MOST_NAMED)
        scope = "on the rest" if lost else period
        return f"{loss}Slack {scope}: {watched_time(moments)}, set by {names}."

    def _after_silence(self, moments: int) -> Assessment:
        return self._forecast.assess(self._standing.best(moments))

    @cached_property
    def _can_pass(self) -> frozenset[str]:
        return frozenset(test.subject for test in self._best.tests if test.fulfilled)

    def _not_yet_lost(self, verdicts: Iterable[Verdict]) -> list[Verdict]:
        return [verdict for verdict in verdicts if verdict.subject in self._can_pass]

    def _sets_slack(self, verdict: Verdict) -> bool:
        return not set(verdict.underlyings).isdisjoint(self.slack.underlyings)

    def _overdue(self) -> Slack:
        """The negative slack: how many more moments met would have kept anything within reach.

        A month that is won as a whole needs every shortfall made up. Otherwise one would do.
        """
        shortfalls = self._best.shortfalls
        is_whole = isinstance(self._best, WholeMonth)
        all_needed = [verdict for verdict in shortfalls if is_whole or verdict.mandatory]
        if is_whole or all_needed:
            short = max(map(self._moments_short, all_needed), default=1)
            return Slack(-short, self._to_blame(all_needed))
        each = {verdict: self._moments_short(verdict) for verdict in shortfalls}
        short = min(each.values())
        return Slack(-short, self._to_blame(v for v in shortfalls if each[v] == short))

    def _moments_short(self, verdict: Verdict) -> int:
        """How many more moments, each met in every contract, would have made up a shortfall."""
        program, best = self._program, self._best_tallies
        rows = Counter(row.underlying for _, row in program.judged_rows())

        def made_up(moments: int) -> int:
            return sum(
                min(moments * rows[key] * program.expiry_count, best[key].possible - best[key].met)
                for key in verdict.underlyings
            )

        short = bisect_left(range(verdict.tally.possible), -verdict.margin, key=made_up)
        return max(short, 1)  # a pool can also be lost with no margin to make up

    @cached_property
    def _best_tallies(self) -> Tallies:
        return self._standing.best()

    def _to_blame(self, verdicts: Iterable[Verdict]) -> tuple[str, ...]:
        """The verdicts' underlyings. If some in a pool met no observation, only they are named."""
        names = (name for verdict in verdicts for name in verdict.never_met or verdict.underlyings)
        return tuple(dict.fromkeys(self._program.row(name).underlying for name in names))


def _named(verdicts: Iterable[Verdict]) -> str:
    return some([name for v in verdicts for name in v.never_met or [v.subject]], _MOST_NAMED)
