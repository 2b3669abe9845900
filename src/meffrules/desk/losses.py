"""Where the credits went."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime

from attrs import field, frozen

from meffrules._base.checks import each, set_field
from meffrules._base.errors import InputError, show
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, table
from meffrules.programs.obligations import Obligation
from meffrules.programs.reasons import MET, OUTCOMES, Reason, credits_for
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.session_score import SessionScore
from meffrules.scoring.tallies import Timeline

_LOSSES = {OUTCOMES[outcome]: outcome for outcome in range(MET)}


@frozen
class LostStretch:
    """Consecutive observations, from `start` up to `end`, that lost credits for one reason.

    Attributes:
        obligation: Where they were lost.
        start: The time of the first observation.
        end: The time of the one after the last.
        reason: What each of them found.
        observations: How many they were.
        credits: What they lost in all.
    """

    obligation: Obligation
    start: datetime
    end: datetime
    reason: Reason
    observations: int
    credits: int

    def __str__(self) -> str:
        return (
            f"{self.obligation.label} {self.start:%Y-%m-%d %H:%M:%S}-{self.end:%H:%M:%S}: "
            f"{self.reason}, {counted(self.credits, 'credit')} lost"
        )


@frozen(repr=False)
class Losses:
    """Every credit on offer, as `earned`, `lost` or `excused`. The three add up to `on_offer`.

    All figures are credits, so an observation short of the improved spread earns one and loses one.

    Attributes:
        earned: The credits that were earned.
        excused: Those of excused observations.
        on_offer: All that perfect quoting would have earned with nothing excused.
    """

    _sessions: tuple[SessionScore, ...]
    _underlyings: frozenset[str]
    earned: int = field(init=False)
    excused: int = field(init=False)
    on_offer: int = field(init=False)
    _lost: Counter[tuple[str, Reason]] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        lost: Counter[tuple[str, Reason]] = Counter()
        earned = excused = on_offer = 0
        for session in self._sessions:
            for line in self._lines(session):
                most, tally = line.obligation.rule.max_credits, line.tally
                earned += tally.credits
                excused += most * tally.excused
                on_offer += most * session.hours.observations
                for reason, outcome in _LOSSES.items():
                    credits = line.outcomes.count(outcome) * (most - credits_for(outcome, most))
                    lost[line.obligation.underlying, reason] += credits
        set_field(self, "earned", earned)
        set_field(self, "excused", excused)
        set_field(self, "on_offer", on_offer)
        set_field(self, "_lost", +lost)

    @property
    def lost(self) -> int:
        """The credits that were on offer, not excused and not earned."""
        return self._lost.total()

    @property
    def by_reason(self) -> dict[Reason, int]:
        """Credits lost, the largest first."""
        totals: Counter[Reason] = Counter()
        for (_, reason), credits in self._lost.items():
            totals[reason] += credits
        return dict(totals.most_common())

    @property
    def by_underlying(self) -> dict[str, int]:
        """Credits lost, the largest first."""
        totals: Counter[str] = Counter()
        for (underlying, _), credits in self._lost.items():
            totals[underlying] += credits
        return dict(totals.most_common())

    @property
    def by_underlying_and_reason(self) -> dict[tuple[str, Reason], int]:
        """Credits lost, the largest first."""
        return dict(self._lost.most_common())

    def stretches(self) -> Iterator[LostStretch]:
        """Each stretch of lost observations, by day and obligation, worked out on demand."""
        for session in self._sessions:
            for line in self._lines(session):
                most = line.obligation.rule.max_credits
                for reason, first, stop in line.runs():
                    if reason in _LOSSES:
                        start, end = map(session.hours.observation_time, (first, stop))
                        credits = (stop - first) * (most - credits_for(_LOSSES[reason], most))
                        yield LostStretch(
                            line.obligation, start, end, reason, stop - first, credits
                        )

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each stretch: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {
                "underlying": stretch.obligation.underlying,
                "contract": stretch.obligation.contract and stretch.obligation.contract.code,
                "start": stretch.start,
                "end": stretch.end,
                "reason": stretch.reason.value,
                "observations": stretch.observations,
                "credits": stretch.credits,
            }
            for stretch in self.stretches()
        ]
        return flat(rows, spreadsheet)

    def __repr__(self) -> str:
        return f"<Losses: {self.lost:,} of {counted(self.on_offer, 'credit')}>"

    def __str__(self) -> str:
        heading = (
            f"Of {counted(self.on_offer, 'credit')} on offer: {self.earned:,} earned, "
            f"{self.lost:,} lost, {self.excused:,} excused."
        )
        if not self.lost:
            return heading
        worst = {reason: name for name, reason in reversed(self.by_underlying_and_reason)}
        cells = ((reason, credits, worst[reason]) for reason, credits in self.by_reason.items())
        return f"{heading}\n{table(('Reason', 'Lost', 'Most on'), cells, '<><')}"

    def _lines(self, session: SessionScore) -> Iterator[Timeline]:
        return (t for t in session.timelines if t.obligation.underlying in self._underlyings)


def explain_losses(
    result: SessionScore | MonthResult, underlyings: Iterable[str] | None = None
) -> Losses:
    """Where a session's or a month's credits went: on all underlyings, or on those named.

    >>> explain_losses(score_session(STOCK_LP_2024, date(2024, 7, 1), []), ["BBVA"]).by_reason
    {<Reason.NO_QUOTE: 'no-quote'>: 12360}
    """
    sessions, program = sessions_of(result), result.program
    rows = program.underlyings
    if underlyings is not None:
        rows = tuple(map(program.row, each(underlyings, "underlyings")))
    return Losses(sessions, frozenset(row.underlying for row in rows))


def sessions_of(result: SessionScore | MonthResult) -> tuple[SessionScore, ...]:
    if isinstance(result, SessionScore):
        return (result,)
    if isinstance(result, MonthResult):
        return result.sessions
    raise InputError(f"{show(result)} is no result; pass a SessionScore or a MonthResult")
