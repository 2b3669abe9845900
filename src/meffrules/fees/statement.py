"""A month's fees, line by line. Amounts are exact euros, never rounded to cents."""

from collections import defaultdict
from decimal import Decimal
from enum import StrEnum

from attrs import frozen

from meffrules._base.exact import subtract, total
from meffrules._base.text import counted, money, table
from meffrules._base.values import Value
from meffrules.calendar.instants import to_time
from meffrules.market.updates import Trade
from meffrules.programs.program import Program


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
    """What one trade pays, what it would pay without the program, and why."""

    trade: Trade
    fee: Decimal
    standard_fee: Decimal
    rule: FeeRule
    explanation: str

    def __str__(self) -> str:
        trade = f"{self.trade.quantity:,} x {self.trade.contract}"
        fees = f"{money(self.fee)} (standard {money(self.standard_fee)})"
        return f"{trade}: {fees}, {self.rule}: {self.explanation}"


@frozen(repr=False)
class FeeStatement:
    """One line for each trade, in the order given. It is provisional while its month is."""

    program: Program
    year: int
    month: int
    provisional: bool
    lines: tuple[FeeLine, ...]

    @property
    def total(self) -> Decimal:
        return total(line.fee for line in self.lines)

    @property
    def standard_total(self) -> Decimal:
        return total(line.standard_fee for line in self.lines)

    @property
    def saving(self) -> Decimal:
        return subtract(self.standard_total, self.total)

    def rows(self) -> list[dict[str, object]]:
        """One flat row for each trade, ready for a dataframe."""
        return [
            {
                "time": to_time(line.trade.instant),
                "contract": line.trade.contract.code,
                "quantity": line.trade.quantity,
                "own_account": line.trade.own_account,
                "fee": line.fee,
                "standard_fee": line.standard_fee,
                "rule": line.rule.value,
                "explanation": line.explanation,
            }
            for line in self.lines
        ]

    @property
    def headline(self) -> str:
        """The totals in one sentence."""
        return (
            f"{'Provisional fees' if self.provisional else 'Fees'} on "
            f"{counted(len(self.lines), 'trade')}: {money(self.total)} EUR, against a standard "
            f"{money(self.standard_total)}, saving {money(self.saving)}."
        )

    def __repr__(self) -> str:
        return f"<FeeStatement: {self.year}-{self.month:02}. {self.headline}>"

    def __str__(self) -> str:
        return f"{self.headline}\n{table(SUMMARY_HEADER, summary_rows(self), '<>>>>')}"


SUMMARY_HEADER = ("Rule", "Trades", "Contracts", "Standard", "Fee")


def summary_rows(statement: FeeStatement) -> list[tuple[str, int, int, str, str]]:
    by_rule: defaultdict[FeeRule, list[FeeLine]] = defaultdict(list)
    for line in statement.lines:
        by_rule[line.rule].append(line)
    return [
        (
            rule.value,
            len(lines),
            sum(line.trade.quantity for line in lines),
            money(total(line.standard_fee for line in lines)),
            money(total(line.fee for line in lines)),
        )
        for rule in FeeRule
        if (lines := by_rule[rule])
    ]
