"""A month's fees, line by line. Amounts are exact euros, never rounded to cents."""

from collections import defaultdict
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import floor

from attrs import frozen

from meffrules._base.exact import subtract, total
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, money, table
from meffrules._base.values import Value
from meffrules.calendar.instants import to_time
from meffrules.market.updates import Trade
from meffrules.programs.program import Program

_HALF = Fraction(1, 2)
_MOST_LINES_SHOWN = 10


class FeeRule(StrEnum):
    """The rule that priced a trade. The last four leave the standard fee."""

    TIER = "tier"
    TIER_CAPPED = "tier-capped"
    DISCOUNT = "discount"
    MAXIMUM_KEPT = "maximum-kept"
    CLIENT_ACCOUNT = "client-account"
    NOT_COVERED = "not-covered"
    NOT_FULFILLED = "not-fulfilled"


@frozen(repr=False)
class FeeLine(Value):
    """What one trade pays, what it would pay without the program, and why.

    Attributes:
        trade: The trade.
        fee: What it should pay, in euros.
        standard_fee: What the tariff alone would ask.
        rule: The rule that priced it.
        explanation: That rule in words.
        program: The program whose benefit it got or missed, if there is one.
        forgone: How much less it would have paid, had that program been fulfilled.
        flags: Why the trade itself may be wrong: a repeated id, or an expired contract.
    """

    trade: Trade
    fee: Decimal
    standard_fee: Decimal
    rule: FeeRule
    explanation: str
    program: Program | None = None
    forgone: Decimal = Decimal(0)
    flags: tuple[str, ...] = ()

    @property
    def overcharge(self) -> Decimal:
        """`charged` less the fee, or 0 if they agree to the cent or no charge is known.

        How MEFF rounds is unknown, so half a cent either way agrees.
        """
        if (charged := self.trade.charged) is None:
            return Decimal(0)
        same_cent = (
            len({floor(Fraction(amount) * 100 + _HALF) for amount in (charged, self.fee)}) == 1
        )
        gap = subtract(charged, self.fee)
        return Decimal(0) if same_cent or abs(Fraction(gap)) * 100 <= _HALF else gap

    def __str__(self) -> str:
        trade = f"{self.trade.quantity:,} x {self.trade.contract}"
        fees = f"{money(self.fee)} (standard {money(self.standard_fee)})"
        charged = self.trade.charged
        notes = [f"charged {money(charged)}"] if charged is not None and self.overcharge else []
        return "; ".join([f"{trade}: {fees}, {self.rule}: {self.explanation}", *notes, *self.flags])


@frozen(repr=False)
class FeeStatement:
    """One line for each trade, in the order given. It is provisional while its month is.

    Attributes:
        programs: The programs that the trades were priced under.
        year: The year.
        month: The month, 1 to 12.
        provisional: Whether sessions remain, so that the benefits may change.
        lines: One for each trade.
    """

    programs: tuple[Program, ...]
    year: int
    month: int
    provisional: bool
    lines: tuple[FeeLine, ...]

    @property
    def program(self) -> Program:
        """The first of `programs`."""
        return self.programs[0]

    @property
    def differences(self) -> tuple[FeeLine, ...]:
        """The lines whose trade was `charged` something other than its fee, to the cent."""
        return tuple(line for line in self.lines if line.overcharge)

    @property
    def to_claim(self) -> Decimal:
        """What the `differences` were charged beyond their fees. Too little counts against it."""
        return total(line.overcharge for line in self.differences)

    @property
    def flagged(self) -> tuple[FeeLine, ...]:
        """The lines with `flags`. They are priced like any other."""
        return tuple(line for line in self.lines if line.flags)

    @property
    def forgone(self) -> Decimal:
        """What the verdicts that were missed have cost, at the credits that were earned."""
        return total(line.forgone for line in self.lines)

    @property
    def total(self) -> Decimal:
        """What all the trades should pay."""
        return total(line.fee for line in self.lines)

    @property
    def standard_total(self) -> Decimal:
        """What they would pay under the tariff alone."""
        return total(line.standard_fee for line in self.lines)

    @property
    def saving(self) -> Decimal:
        """What the benefits take off."""
        return subtract(self.standard_total, self.total)

    def rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each trade: for a dataframe, or safe for a `spreadsheet`."""
        rows: list[FlatRow] = [
            {
                "time": to_time(line.trade.instant),
                "contract": line.trade.contract.code,
                "quantity": line.trade.quantity,
                "own_account": line.trade.own_account,
                "fee": line.fee,
                "standard_fee": line.standard_fee,
                "rule": line.rule.value,
                "explanation": line.explanation,
                "program": line.program and line.program.name,
                "trade_id": line.trade.trade_id,
                "charged": line.trade.charged,
                "overcharge": line.overcharge,
                "flags": "; ".join(line.flags),
            }
            for line in self.lines
        ]
        return flat(rows, spreadsheet)

    @property
    def headline(self) -> str:
        """The totals in one sentence, and then what needs attention."""
        sentences = [
            f"{'Provisional fees' if self.provisional else 'Fees'} on "
            f"{counted(len(self.lines), 'trade')}: {money(self.total)} EUR, against a standard "
            f"{money(self.standard_total)}"
            + ("." if self.forgone and not self.saving else f", saving {money(self.saving)}.")
        ]
        if self.forgone:
            sentences.append(f"Missed verdicts have forgone {money(self.forgone)} EUR.")
        if differences := self.differences:
            sentences.append(
                f"MEFF charged {counted(len(differences), 'trade')} differently: "
                f"{money(self.to_claim)} EUR to claim."
            )
        if flagged := self.flagged:
            sentences.append(f"Flagged: {counted(len(flagged), 'trade')}.")
        return " ".join(sentences)

    def __repr__(self) -> str:
        return f"<FeeStatement: {self.year}-{self.month:02}. {self.headline}>"

    def __str__(self) -> str:
        lines = [self.headline, table(*summary_table(self))]
        for name, chosen in (("differences", self.differences), ("flagged", self.flagged)):
            lines += (f"  {name_of(line.trade)}, {line}" for line in chosen[:_MOST_LINES_SHOWN])
            if len(chosen) > _MOST_LINES_SHOWN:
                lines.append(f"  {len(chosen) - _MOST_LINES_SHOWN:,} more are listed in .{name}")
        return "\n".join(lines)


def name_of(trade: Trade) -> str:
    time = f"{to_time(trade.instant):%Y-%m-%d %H:%M:%S}"
    return time if trade.trade_id is None else f"{time} {trade.trade_id}"


def summary_table(statement: FeeStatement) -> tuple[tuple[str, ...], list[tuple[object, ...]], str]:
    """The header, rows and alignment of the totals by rule, and by program if there are several."""
    groups: defaultdict[tuple[Program | None, FeeRule], list[FeeLine]] = defaultdict(list)
    is_joint = len(statement.programs) > 1
    for line in statement.lines:
        groups[line.program if is_joint else None, line.rule].append(line)
    rows: list[tuple[object, ...]] = [
        (
            program.name if program else "None",
            rule.value,
            len(lines),
            sum(line.trade.quantity for line in lines),
            money(total(line.standard_fee for line in lines)),
            money(total(line.fee for line in lines)),
        )[not is_joint :]
        for program in dict.fromkeys((*statement.programs, None))
        for rule in FeeRule
        if (lines := groups[program, rule])
    ]
    header = ("Program", "Rule", "Trades", "Contracts", "Standard", "Fee")
    return header[not is_joint :], rows, "<<>>>>"[not is_joint :]
