"""Where the credits went."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from attrs import field, frozen

from meffrules._base.checks import each, set_field
from meffrules._base.errors import InputError, show
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, table
from meffrules.desk.member import MemberMonth
from meffrules.desk.pursuit import Pursuit
from meffrules.desk.stretches import LOSING_OUTCOMES, LostStretch, lost_stretches
from meffrules.programs.program import Program
from meffrules.programs.reasons import Reason, credits_for
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.rolls import roll_sentences
from meffrules.scoring.session_score import SessionScore, attempted_in
from meffrules.scoring.tallies import judged_lines

Result: TypeAlias = SessionScore | MonthResult | MemberMonth


class _Scope(NamedTuple):
    """One program's sessions, the underlyings to explain, and which of those the desk pursued."""

    program: Program
    sessions: tuple[SessionScore, ...]
    underlyings: frozenset[str]
    pursued: frozenset[str]
    is_declared: bool
    """Whether the member named what it pursues. The rest may then have been quoted too."""


@frozen(repr=False)
class Losses:
    """Every credit on offer, as `earned`, `lost` or `excused`. The three add up to `on_offer`.

    All figures are credits, so an observation short of the improved spread earns one and loses one.
    They cover every underlying, even those that the desk never set out to quote. `pursued` leaves
    those out, and the text leads with it. For a member, they add up all the programs.

    Attributes:
        earned: The credits that were earned.
        excused: Those of excused observations.
        on_offer: All that perfect quoting would have earned with nothing excused.
    """

    _scopes: tuple[_Scope, ...]
    earned: int = field(init=False)
    excused: int = field(init=False)
    on_offer: int = field(init=False)
    _lost: Counter[tuple[str, Reason]] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        lost: Counter[tuple[str, Reason]] = Counter()
        earned = excused = on_offer = 0
        for scope, session in self._sessions():
            for line in judged_lines(scope.program, session.timelines):
                if line.obligation.underlying not in scope.underlyings:
                    continue
                most, tally = line.obligation.rule.max_credits, line.tally
                earned += tally.credits
                excused += most * tally.excused
                on_offer += most * session.hours.observations
                for reason, outcome in LOSING_OUTCOMES.items():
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
    def pursued(self) -> "Losses":
        """The losses on mandatory underlyings, on quoted ones, and on the rest of their groups.

        Where `score_member` was given `only`, those that it lists take the place of the quoted.
        """
        return Losses(tuple(scope._replace(underlyings=scope.pursued) for scope in self._scopes))

    @property
    def by_program(self) -> dict[Program, "Losses"]:
        """Each program's own losses."""
        return {scope.program: Losses((scope,)) for scope in self._scopes}

    @property
    def by_reason(self) -> dict[Reason, int]:
        """Credits lost, the largest first."""
        totals: Counter[Reason] = Counter()
        for (_, reason), credits in self._lost.items():
            totals[reason] += credits
        return dict(totals.most_common())

    @property
    def by_underlying(self) -> dict[str, int]:
        """Credits lost, the largest first. Underlyings that were not `pursued` come last."""
        totals: Counter[str] = Counter()
        for (underlying, _), credits in self._lost.items():
            totals[underlying] += credits
        pursued = self._pursued()
        return dict(sorted(totals.most_common(), key=lambda item: item[0] not in pursued))

    @property
    def by_underlying_and_reason(self) -> dict[tuple[str, Reason], int]:
        """Credits lost, the largest first. Underlyings that were not `pursued` come last."""
        pursued = self._pursued()
        return dict(sorted(self._lost.most_common(), key=lambda item: item[0][0] not in pursued))

    def stretches(self) -> Iterator[LostStretch]:
        """Each stretch of lost observations, by day and obligation, worked out on demand."""
        for scope, session in self._sessions():
            yield from lost_stretches(session, scope.underlyings)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each stretch: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {
                **({"program": scope.program.name} if len(self._scopes) > 1 else {}),
                "underlying": stretch.obligation.underlying,
                "contract": stretch.obligation.contract and stretch.obligation.contract.code,
                "start": stretch.start,
                "end": stretch.end,
                "reason": stretch.reason.value,
                "observations": stretch.observations,
                "credits": stretch.credits,
                "quoted_instead": stretch.quoted_instead and stretch.quoted_instead.code,
            }
            for scope, session in self._sessions()
            for stretch in lost_stretches(session, scope.underlyings)
        ]
        return flat(rows, spreadsheet)

    def __repr__(self) -> str:
        pursued = self.pursued
        text = f"{pursued.lost:,} of {counted(pursued.on_offer, 'credit')}"
        rest = self.lost - pursued.lost
        return f"<Losses: {text}" + (
            f", and {rest:,} on underlyings {self._idle}>" if rest else ">"
        )

    def __str__(self) -> str:
        if len(self._scopes) != 1:
            return "\n".join(f"{program}\n{losses}" for program, losses in self.by_program.items())
        (scope,), pursued = self._scopes, self.pursued
        idle = len(scope.underlyings - scope.pursued)
        where = f" on the {counted(len(scope.pursued), 'underlying')} pursued" if idle else ""
        lines = [
            f"Of {counted(pursued.on_offer, 'credit')} on offer{where}: {pursued.earned:,} earned, "
            f"{pursued.lost:,} lost, {pursued.excused:,} excused."
        ]
        if pursued.lost:
            worst = {reason: name for name, reason in reversed(pursued.by_underlying_and_reason)}
            cells = ((why, credits, worst[why]) for why, credits in pursued.by_reason.items())
            lines.append(table(("Reason", "Lost", "Most on"), cells, "<><"))
        rolls = (roll for session in scope.sessions for roll in session.missed_rolls)
        lines += roll_sentences(r for r in rolls if r.obliged.underlying in scope.underlyings)
        if idle:
            lines.append(
                f"{self._idle.capitalize()}: {counted(idle, 'other underlying')}, "
                f"with {counted(self.on_offer - pursued.on_offer, 'credit')} on offer."
            )
        return "\n".join(lines)

    @property
    def _idle(self) -> str:
        return "not pursued" if any(s.is_declared for s in self._scopes) else "never quoted"

    def _sessions(self) -> Iterator[tuple[_Scope, SessionScore]]:
        return ((scope, session) for scope in self._scopes for session in scope.sessions)

    def _pursued(self) -> set[str]:
        return {underlying for scope in self._scopes for underlying in scope.pursued}


def explain_losses(result: Result, underlyings: Iterable[str] | None = None) -> Losses:
    """Where the credits of a session, a month or a member went: on all underlyings, or those named.

    >>> explain_losses(score_session(STOCK_LP_2024, date(2024, 7, 1), []), ["BBVA"]).by_reason
    {<Reason.NO_QUOTE: 'no-quote'>: 12360}
    """
    programs = sessions_by_program(result)
    names = None if underlyings is None else list(each(underlyings, "underlyings"))
    for name in names or ():
        if not any(program.find_row(name) for program in programs):
            next(iter(programs)).row(name)  # raises the error that lists the underlyings
    months = result.months if isinstance(result, MemberMonth) else (result,)
    declared = {month.program: month.only for month in months if isinstance(month, MonthResult)}
    scopes = []
    for program, sessions in programs.items():
        rows = program.underlyings if names is None else filter(None, map(program.find_row, names))
        chosen = frozenset(row.underlying for row in rows)
        only = declared.get(program)
        pursued = chosen
        if names is None:
            pursued = only or Pursuit(program, None, attempted_in(sessions)).pursued
        if chosen or len(programs) == 1:
            scopes.append(_Scope(program, sessions, chosen, pursued, bool(only)))
    return Losses(tuple(scopes))


def sessions_by_program(result: Result) -> dict[Program, tuple[SessionScore, ...]]:
    if isinstance(result, SessionScore):
        return {result.program: (result,)}
    if isinstance(result, MonthResult):
        return {result.program: result.sessions}
    if isinstance(result, MemberMonth):
        return {month.program: month.sessions for month in result.months}
    raise InputError(
        f"{show(result)} is no result; pass a SessionScore, a MonthResult or a MemberMonth"
    )
