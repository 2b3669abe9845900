"""What the monitor reports at one moment."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from attrs import evolve, field, frozen

from meffrules._base.errors import InputError, show
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, some, watched_time
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.desk.advice import Advice
from meffrules.desk.outlook import Outlook, Prospect, Standing, shown_outlooks
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program
from meffrules.programs.verdict_rules import DailyPresence
from meffrules.scoring.observation import Score
from meffrules.scoring.tallies import Tally, tally_columns


@frozen
class ObligationStatus:
    """One obligation now. `score` and `advice` are for the best of its series, `contract`.

    Attributes:
        obligation: What is asked.
        contract: The series with the best book, or None while the row has no root.
        earning: The session is on, the time is not excused, and the book is worth a credit.
        score: What that book is worth.
        advice: How to earn one more credit, or None if there is none to earn.
        fast_market: Whether a Fast Market is in force.
        excused: Whether this moment is excused.
        tally: Today's observations up to and including this moment.
        quoted_instead: While the obliged contract has no quote, another expiry of the same
            underlying in which the desk does show a price. It is the sign of a missed roll.
    """

    obligation: Obligation
    contract: Contract | None
    earning: bool
    score: Score
    advice: Advice | None
    fast_market: bool
    excused: bool
    tally: Tally
    quoted_instead: Contract | None = None

    def __str__(self) -> str:
        label = self.contract or self.obligation.name
        if self.excused:
            return f"{label}: excused"
        worth = f"{label}: {counted(self.score.credits, 'credit')} ({self.score.reason})"
        instead = self.quoted_instead and f"the desk is quoting {self.quoted_instead} instead"
        return "; ".join(str(part) for part in (worth, instead, self.advice) if part)


@frozen(repr=False, slots=False)
class Status:
    """Every obligation now, and the outlook of every verdict.

    Monthly verdicts need the month's earlier sessions. Without them `outlooks` is empty.

    Attributes:
        program: The program.
        at: The moment, on Madrid's clock.
        obligations: One status for each obligation.
        outlooks: One for each verdict.
        prospect: The whole month's, in a program with a single verdict.
        warnings: What the monitor had to assume, and any roll that is due or was missed.
    """

    program: Program
    at: datetime
    obligations: tuple[ObligationStatus, ...]
    outlooks: tuple[Outlook, ...]
    prospect: Prospect | None
    warnings: tuple[str, ...]
    _standing: Standing | None = field(eq=False)
    _shown: frozenset[str] = field(eq=False)

    @property
    def slack(self) -> int | None:
        """For how many more observations the desk can show nothing at all, and still fulfil.

        It supposes perfect quoting afterwards, on whichever underlyings are needed. It is negative
        when the month is out of reach, and None without the month's earlier sessions. Where there
        are several verdicts, by group or by day, it is for all those that are still within reach.
        """
        return self._slack[0]

    @property
    def deciding(self) -> tuple[str, ...]:
        """The underlyings that set `slack`. Electives that tie are all named."""
        return self._slack[1]

    @cached_property
    def _slack(self) -> tuple[int | None, tuple[str, ...]]:
        return self._standing.slack() if self._standing else (None, ())

    def obligation(self, contract: ContractLike) -> ObligationStatus:
        """The status of the obligation that a contract serves, or of an underlying's only one."""
        obliged = [status.obligation for status in self.obligations]
        return self.obligations[obliged.index(obligation_named(contract, self.program, obliged))]

    def outlook(self, underlying: str) -> Outlook:
        """The outlook of the verdict that an underlying counts toward."""
        key = self.program.row(underlying).underlying
        for outlook in self.outlooks:
            if key in outlook.underlyings:
                return outlook
        if self.outlooks:
            raise InputError(f"{key} is not among the best in the pool; see .outlooks")
        raise InputError("a monthly outlook needs the sessions so far; pass Monitor `earlier`")

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each obligation: for a dataframe, or safe for a `spreadsheet`."""
        rows = (
            {
                "underlying": status.obligation.underlying,
                "contract": status.contract and status.contract.code,
                "earning": status.earning,
                "reason": status.score.reason.value,
                "advice": status.advice and str(status.advice),
                "fast_market": status.fast_market,
                **tally_columns(status.tally),
                "quoted_instead": status.quoted_instead and status.quoted_instead.code,
            }
            for status in self.obligations
        )
        return flat(rows, spreadsheet)

    @property
    def headline(self) -> str:
        """The slack in one sentence, or nothing without the month's earlier sessions."""
        slack, names = self.slack, some([self.program.row(u).name for u in self.deciding], 4)
        period = "today" if isinstance(self.program.verdict, DailyPresence) else "this month"
        if slack is None:
            return ""
        if slack < 0:
            return f"Out of reach {period} by {watched_time(-slack)}, on {names}."
        if not names:
            return f"Nothing more can be lost {period}: {watched_time(slack)} remain."
        return f"Slack {period}: {watched_time(slack)}, set by {names}."

    def __repr__(self) -> str:
        return f"<Status: {self.program}, {self.at}>"

    def __str__(self) -> str:
        earning = sum(status.earning for status in self.obligations)
        month = f"; the month is {self.prospect}" if self.prospect else ""
        shown = self._shown
        idle = [
            s for s in self.obligations if not s.score.credits and s.obligation.underlying in shown
        ]
        heading = f"{self.at}: {earning} of {len(self.obligations)} obligations earning{month}"
        details = [heading, *self.warnings, *idle, *shown_outlooks(self.outlooks, shown)]
        return "\n".join(filter(None, [self.headline, "\n  ".join(map(str, details))]))


def obligation_named(
    name: ContractLike, program: Program, obliged: Sequence[Obligation]
) -> Obligation:
    row = program.find_row(name) if isinstance(name, str) and name.strip() else None
    if row is not None:
        found = [obligation for obligation in obliged if obligation.name == row.name]
        if len(found) > 1:
            codes = ", ".join(obligation.label for obligation in found)
            raise InputError(f"{show(name)} has several obligations; pass one of {codes}")
        return found[0]
    standard = wanted = as_contract(name)
    if isinstance(wanted, Future):
        standard = evolve(wanted, multiplier=None, adjustment=None)
    for obligation in obliged:
        if standard == obligation.contract:
            return obligation
    raise InputError(f"{wanted} is not obliged today; obligations(program, day) lists what is")
