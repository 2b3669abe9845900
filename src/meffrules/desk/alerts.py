"""What is lost already, and what a silence would lose."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from meffrules._base.text import counted, some, watched_time
from meffrules.desk.fee_outlook import FeeOutlook
from meffrules.desk.outlook import Forecast
from meffrules.desk.pursuit import Pursuit
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.assessment import Assessment, EachApart, Tallies, WholeMonth
from meffrules.scoring.tallies import observed_at_once
from meffrules.scoring.verdicts import Verdict

_MOST_NAMED = 4


class Slack(NamedTuple):
    """A number of moments, and the underlyings that set it, by their verdicts or by the fee."""

    moments: int
    underlyings: tuple[str, ...]
    is_set_by_fee: bool = False


class Alerts:
    """A status's alerts. Each is worked out only when asked for, so that a status stays quick."""

    def __init__(self, forecast: Forecast, pursuit: Pursuit, fees: FeeOutlook | None) -> None:
        self.forecast, self._standing, self._best = forecast, forecast.standing, forecast.best
        self._program, self._pursuit, self._fees = forecast.standing.program, pursuit, fees

    @property
    def lost(self) -> tuple[str, ...]:
        verdicts = self._to_name(self._best, self._best.failures, among=self._best.tests)
        return (*(verdict.subject for verdict in verdicts), *self._lost_fee)

    def at_risk(self, moments: int) -> tuple[str, ...]:
        after = self._after_silence(moments)
        verdicts = self._to_name(after, after.failures, among=self._can_pass)
        fee = () if self._lost_fee else self._fee_missed_after(moments)
        return (*(verdict.subject for verdict in verdicts), *fee)

    @cached_property
    def slack(self) -> Slack:
        if self._best.is_wholly_lost:
            return self._overdue()
        moments = self._standing.moments
        fatal = bisect_left(range(moments + 1), True, key=lambda n: bool(self.at_risk(n)))
        if fatal > moments:
            return Slack(moments, ())
        if first_to_go := self._causes(self._after_silence(fatal), among=self._can_pass):
            return Slack(fatal - 1, self._to_blame(first_to_go))
        pursued = tuple(key for key in self._standing.worst if key in self._pursuit.pursued)
        return Slack(fatal - 1, pursued, is_set_by_fee=True)

    @property
    def headline(self) -> str:
        period = "today" if isinstance(self._program.verdict, DailyPresence) else "this month"
        causes = self._causes_of_loss
        if self.slack.moments < 0:
            late, nearest = watched_time(-self.slack.moments), [*filter(self._sets_slack, causes)]
            if nearest in ([], causes):
                return f"Out of reach {period} by {late}, on {_named(causes)}."
            miss = f"The nearest miss is by {late}, on {_named(nearest)}."
            return f"Out of reach {period}: {_named(causes)}. {miss}"
        losses = [_named(causes)] if causes else []
        if self._lost_fee:
            losses.append(self._fee_in_words)
        sentences = [f"Out of reach {period}: {', and '.join(losses)}."] if losses else []
        sentences.append(self._slack_sentence(period, "on the rest" if losses else period))
        if self._fees:
            sentences.append(self._fees.sentence)
        return " ".join(sentences)

    def _slack_sentence(self, period: str, scope: str) -> str:
        time, underlyings = watched_time(self.slack.moments), self.slack.underlyings
        if self.slack.is_set_by_fee:
            return f"Slack {scope}: {time}, set by {self._fee_in_words}."
        if underlyings:
            names = some([self._program.row(key).name for key in underlyings], _MOST_NAMED)
            return f"Slack {scope}: {time}, set by {names}."
        if self._fees and self._fees.can_improve:
            return f"The month is secured, but a lower fee depends on the {time} left."
        return f"Nothing more can be lost {period}: {time} remain."

    def _after_silence(self, moments: int) -> Assessment:
        return self.forecast.assess(self._standing.best(moments))

    @cached_property
    def _can_pass(self) -> list[Verdict]:
        return [test for test in self._best.tests if test.fulfilled]

    @cached_property
    def _causes_of_loss(self) -> list[Verdict]:
        return self._causes(self._best, among=self._best.tests)

    def _causes(self, assessment: Assessment, among: Sequence[Verdict]) -> list[Verdict]:
        """The few failures that explain a loss. Of many lost electives, those are the nearest."""
        nearest = self._to_name(assessment, assessment.shortfalls, among)
        return nearest or self._to_name(assessment, assessment.failures, among)

    def _to_name(
        self, assessment: Assessment, failures: list[Verdict], among: Sequence[Verdict]
    ) -> list[Verdict]:
        """Those of an assessment's `failures` whose subject is `among` some verdicts.

        Where electives are judged apart, `only` changes the list in two ways. A listed elective
        that fails is added, even if the month can spare it. One that is neither listed nor quoted
        is left out, unless too few others are `among` those verdicts.
        """
        only = self._pursuit.only
        if only and isinstance(assessment, EachApart):
            listed = (v for v in assessment.tests if v.underlyings[0] in only and v.missed)
            failures = [*failures, *listed]
            own = only | self._pursuit.quoted
            kept = [v for v in among if v.mandatory or v.underlyings[0] in own]
            if self._pursuit.has_enough_electives(v.underlyings[0] for v in kept):
                among = kept
        subjects = {verdict.subject for verdict in among}
        return list({v.subject: v for v in failures if v.subject in subjects}.values())

    @cached_property
    def _lost_fee(self) -> tuple[str, ...]:
        return self._fee_missed_after(0)

    def _fee_missed_after(self, moments: int) -> tuple[str, ...]:
        fees = self._fees
        return (str(fees.wanted),) if fees and fees.is_missed_after(moments) else ()

    @property
    def _fee_in_words(self) -> str:
        pursued = counted(len(self._pursuit.pursued), "underlying")
        return f"the fee of {self._fees and self._fees.wanted} EUR on the {pursued} pursued"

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
            named = [verdict for verdict in all_needed if verdict in self._causes_of_loss]
            return Slack(-short, self._to_blame(named or all_needed))
        each = {verdict: self._moments_short(verdict) for verdict in shortfalls}
        short = min(each.values())
        return Slack(-short, self._to_blame(v for v in shortfalls if each[v] == short))

    def _moments_short(self, verdict: Verdict) -> int:
        """How many more moments, each met in every contract, would have made up a shortfall."""
        best, each_moment = self._best_tallies, observed_at_once(self._program)

        def made_up(moments: int) -> int:
            return sum(
                min(moments * each_moment[key], best[key].possible - best[key].met)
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
