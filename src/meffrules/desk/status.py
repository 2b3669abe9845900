"""What the monitor reports at one moment."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from attrs import evolve, field, frozen

from meffrules._base.checks import expect
from meffrules._base.errors import InputError, show
from meffrules._base.exact import divide_up
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.contracts.model import Contract, Future
from meffrules.contracts.parser import ContractLike, as_contract
from meffrules.desk.advice import Advice
from meffrules.desk.alerts import Alerts
from meffrules.desk.outlook import Outlook, Prospect, shown_outlooks
from meffrules.programs.obligations import Obligation
from meffrules.programs.program import Program, Reading
from meffrules.scoring.observation import Score
from meffrules.scoring.tallies import Tally, tally_columns


@frozen
class ObligationStatus:
    """One obligation now. If it has several series, `score` and `advice` are for the best one.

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


@frozen(repr=False)
class Status:
    """Every obligation now, and the outlook of every verdict.

    Monthly verdicts need the month's earlier sessions. Without them `outlooks` is empty, and
    `warnings` says so.

    Attributes:
        program: The program.
        at: The moment, on Madrid's clock.
        obligations: One status for each obligation.
        outlooks: One for each verdict.
        prospect: The whole month's prospect in the stock program, and None in the others.
        warnings: What the monitor had to assume, and any roll that is due or was missed.
    """

    program: Program
    at: datetime
    obligations: tuple[ObligationStatus, ...]
    outlooks: tuple[Outlook, ...]
    prospect: Prospect | None
    warnings: tuple[str, ...]
    _alerts: Alerts | None = field(eq=False)
    _shown: frozenset[str] = field(eq=False)

    @property
    def lost(self) -> tuple[str, ...]:
        """The subjects of the verdicts that are out of reach, even with perfect quoting from now.

        A lost elective costs nothing while enough others can pass, so it is left out. It is named
        once too few electives can pass, or if `only` lists it. Its outlook always shows it.
        """
        return self._alerts.lost if self._alerts else ()

    def at_risk(self, within: timedelta) -> tuple[str, ...]:
        """The subjects of the open verdicts that `within` of no quotes from now would lose.

        Only trading time counts. For a monthly verdict, it runs on into the next sessions.
        """
        if expect(within, timedelta, "within") < timedelta(0):
            raise InputError(f"within {within!r} is negative; pass one like timedelta(hours=1)")
        moments = divide_up(within // timedelta(microseconds=1) * 1000, OBSERVATION_INTERVAL)
        return self._alerts.at_risk(moments) if self._alerts else ()

    @property
    def slack(self) -> int | None:
        """For how many more moments, 5 seconds apart, the desk can show nothing and lose nothing.

        It supposes perfect quoting afterwards, on whichever underlyings are needed. It leaves out
        what is already `lost`, so it can rise when a group is lost: alert on `lost` and `at_risk`.
        When everything is lost it is negative: -1 means that one more moment met would have kept
        something within reach. It is None without the month's earlier sessions.
        """
        return self._alerts.slack.moments if self._alerts else None

    @property
    def deciding(self) -> tuple[str, ...]:
        """The underlyings that set `slack`. Electives that tie are all named."""
        return self._alerts.slack.underlyings if self._alerts else ()

    def obligation(self, contract: ContractLike) -> ObligationStatus:
        """One obligation's status, by contract, or by underlying if that has just one expiry."""
        obliged = [status.obligation for status in self.obligations]
        return self.obligations[obliged.index(obligation_named(contract, self.program, obliged))]

    def outlook(self, underlying: str) -> Outlook:
        """The outlook of the verdict that an underlying counts toward.

        Under `discount-per-underlying` it is the share's own, whose `group` is the group's.
        """
        key = self.program.row(underlying).underlying
        for outlook in reversed(self.outlooks):  # the shares come after their groups
            if key in outlook.underlyings:
                return outlook
        if self.outlooks:
            is_pooled = Reading.POOLED_PRESENCE in self.program.readings
            cause = "is not among the best in the pool" if is_pooled else "was left out of `only`"
            raise InputError(f"{key} {cause}; see .outlooks")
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
        """Any loss and then the slack, or nothing without the month's earlier sessions."""
        return self._alerts.headline if self._alerts else ""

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
