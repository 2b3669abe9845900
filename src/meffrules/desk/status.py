"""What the monitor reports at one moment."""

from datetime import datetime

from attrs import evolve, frozen

from meffrules._base.errors import InputError
from meffrules._base.text import counted
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.desk.advice import Advice
from meffrules.desk.outlook import Outlook, Prospect, worth_showing
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program
from meffrules.programs.reasons import Reason
from meffrules.scoring.observation import Score
from meffrules.scoring.tallies import Tally, tally_columns


@frozen
class ObligationStatus:
    """One obligation now. `score` and `advice` are for the best of its series, `contract`."""

    obligation: Obligation
    contract: Contract | None
    earning: bool
    """The session is on, the time is not excused, and the book is worth a credit."""
    score: Score
    advice: Advice | None
    fast_market: bool
    excused: bool
    tally: Tally
    """Today's observations up to and including this moment."""

    def __str__(self) -> str:
        label = self.contract or self.obligation.name
        if self.excused:
            return f"{label}: excused"
        advice = f"; {self.advice}" if self.advice else ""
        return f"{label}: {counted(self.score.credits, 'credit')} ({self.score.reason}){advice}"


@frozen(repr=False)
class Status:
    """Every obligation now, and the outlook of every verdict.

    Monthly verdicts need the month's earlier sessions. Without them `outlooks` is empty.
    `prospect` is for the month as a whole, in a program that has one such verdict.
    """

    program: Program
    at: datetime
    obligations: tuple[ObligationStatus, ...]
    outlooks: tuple[Outlook, ...]
    prospect: Prospect | None

    def obligation(self, contract: ContractLike) -> ObligationStatus:
        """The status of the obligation that a contract serves."""
        standard = wanted = as_contract(contract)
        if isinstance(wanted, Future):
            standard = evolve(wanted, multiplier=None, adjustment=None)
        for status in self.obligations:
            if standard == status.obligation.contract:
                return status
        raise InputError(f"{wanted} is not obliged today; obligations(program, day) lists what is")

    def outlook(self, underlying: str) -> Outlook:
        """The outlook of the verdict that an underlying counts toward."""
        key = self.program.row(underlying).underlying
        for outlook in self.outlooks:
            if key in outlook.underlyings:
                return outlook
        if self.outlooks:
            raise InputError(f"{key} is not among the best in the pool; see .outlooks")
        raise InputError("a monthly outlook needs the sessions so far; pass Monitor `earlier`")

    def rows(self) -> list[dict[str, object]]:
        """One flat row for each obligation, ready for a dataframe."""
        return [
            {
                "underlying": status.obligation.underlying,
                "contract": status.contract and status.contract.code,
                "earning": status.earning,
                "reason": status.score.reason.value,
                "advice": status.advice and str(status.advice),
                "fast_market": status.fast_market,
                **tally_columns(status.tally),
            }
            for status in self.obligations
        ]

    def __repr__(self) -> str:
        return f"<Status: {self.program}, {self.at}>"

    def __str__(self) -> str:
        earning = sum(status.earning for status in self.obligations)
        month = f"; the month is {self.prospect}" if self.prospect else ""
        outlooks = worth_showing(self.program, self.outlooks)
        watched = {underlying for outlook in outlooks for underlying in outlook.underlyings}
        idle = [
            status
            for status in self.obligations
            if not status.score.credits
            and (
                status.obligation.underlying in watched
                or self.program.row(status.obligation.name).mandatory
                or status.tally.met
                or status.score.reason not in (Reason.NO_QUOTE, Reason.UNBOUND_ROOT)
            )
        ]
        heading = f"{self.at}: {earning} of {len(self.obligations)} obligations earning{month}"
        return "\n  ".join([heading, *map(str, idle), *map(str, outlooks)])
