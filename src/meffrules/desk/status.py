"""What the monitor reports at one moment."""

from collections.abc import Mapping, Sequence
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

MAY_BE_TOO_GOOD = "may be too good"
"""The words in each warning of a Fast Market with no end. The headline repeats them."""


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
        outlooks: One for each verdict, or with `only` for each verdict on those underlyings.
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
    _missed_in_a_row: Mapping[str, int] = field(eq=False)

    def idle(self, longer_than: timedelta) -> tuple[str, ...]:
        """The codes of the pursued obligations that have not earned for so long.

        Only trading time that is not excused counts, and it runs back into the `earlier` sessions.
        An obligation is left out as soon as its book is worth a credit again.
        """
        limit = _read_length(longer_than, "longer_than")
        missed = self._missed_in_a_row.items()
        return tuple(code for code, count in missed if count * OBSERVATION_INTERVAL > limit)

    @property
    def lost(self) -> tuple[str, ...]:
        """The subjects of the verdicts that are out of reach, even with perfect quoting from now.

        A lost elective costs nothing while enough others can pass, so it is left out. It is named
        once too few electives can pass, or if `only` lists it. Its outlook always shows it.
        The fee of a `tier` that is out of reach comes last, as text like "0.080".
        """
        return self._alerts.lost if self._alerts else ()

    def at_risk(self, within: timedelta) -> tuple[str, ...]:
        """What `within` of no quotes from now would lose, named as in `lost`.

        Only trading time counts. For a monthly verdict, it runs on into the next sessions.
        """
        moments = divide_up(_read_length(within, "within"), OBSERVATION_INTERVAL)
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
        """The underlyings that set `slack`. Electives that tie are all named.

        If the fee of a `tier` sets it, they are all the pursued ones.
        """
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
        outlooks = self._alerts.forecast.outlooks if self._alerts else ()
        for outlook in reversed(outlooks):  # the shares come after their groups
            if key in outlook.underlyings:
                return outlook
        if outlooks:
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
        """Any loss, the slack, and in a program with tiers the fee secured and that at this pace.

        It is empty without the month's earlier sessions.
        """
        text = self._alerts.headline if self._alerts else ""
        if text and any(MAY_BE_TOO_GOOD in warning for warning in self.warnings):
            return f"{text} This {MAY_BE_TOO_GOOD}: a Fast Market has no end."
        return text

    def __repr__(self) -> str:
        return f"<Status: {self.program}, {self.at}>"

    def __str__(self) -> str:
        earning = sum(status.earning for status in self.obligations)
        month = f"; the month is {self.prospect}" if self.prospect else ""
        shown = self._shown
        unmet = [
            s for s in self.obligations if not s.score.credits and s.obligation.underlying in shown
        ]
        heading = f"{self.at}: {earning} of {len(self.obligations)} obligations earning{month}"
        details = [heading, *self.warnings, *unmet, *shown_outlooks(self.outlooks, shown)]
        return "\n".join(filter(None, [self.headline, "\n  ".join(map(str, details))]))


def _read_length(length: timedelta, what: str) -> int:
    """A length of time, in nanoseconds."""
    if expect(length, timedelta, what) < timedelta(0):
        raise InputError(f"{what} {length!r} is negative; pass one like timedelta(hours=1)")
    return length // timedelta(microseconds=1) * 1000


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
