"""A month's fees, line by line, and how they compare with what was billed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from attrs import field, frozen
from dateutil.relativedelta import relativedelta

from meffrules._base.exact import multiply, shifted, subtract, total
from meffrules._base.sheets import FlatRow, flat
from meffrules._base.text import counted, euros, money, some, table
from meffrules.calendar.instants import day_of, to_time
from meffrules.fees.billing import Billing
from meffrules.fees.lines import FeeLine, FeeRule, name_of
from meffrules.fees.matches import MatchedBy
from meffrules.fees.rounding import rounded_sums
from meffrules.market.charges import Charge
from meffrules.programs.benefits import FeeTiers
from meffrules.programs.program import Program

_MOST_LINES_SHOWN = 10
_WAYS: dict[str, str] = {
    MatchedBy.TRADE_ID: "by trade id",
    MatchedBy.QUANTITY: "by day, contract and quantity",
    MatchedBy.TOTAL: "as part of a total for their day and contract",
}


@frozen(repr=False)
class FeeStatement:
    """What each trade should pay, and with `charges=`, where the bill departs from that.

    Attributes:
        programs: The programs that the trades were priced under.
        year: The year.
        month: The month, 1 to 12.
        provisional: Whether sessions remain, so that the benefits may change.
        lines: One for each trade, in the order given.

    Internal, and not promised: `billing`.
    """

    programs: tuple[Program, ...]
    year: int
    month: int
    provisional: bool
    lines: tuple[FeeLine, ...]
    billing: Billing | None = field(default=None, kw_only=True)

    @property
    def program(self) -> Program:
        """The first of `programs`."""
        return self.programs[0]

    @cached_property
    def differences(self) -> tuple[FeeLine, ...]:
        """The lines that were `charged` something other than their fee, to the cent.

        Trades that were billed together come last, as one line for each total.
        """
        return tuple(line for line in self._lines_and_totals() if line.overcharge)

    @property
    def to_claim(self) -> Decimal:
        """What the `differences` were charged beyond their fees, less undercharges and `lump_sums`.

        It leaves out `unmatched` charges, which may be for trades that the records lack.
        """
        differences, lump_sums = self.differences, [charge.amount for charge in self.lump_sums]
        claim = total([*(line.overcharge for line in differences), *lump_sums])
        if lump_sums:  # Each may have been rounded once, or trade by trade.
            fees = [part.fee for line in differences for part in line.parts or [line]]
            is_rounded_once = claim.copy_abs() <= shifted(5 * len(lump_sums), 3)
            if is_rounded_once or total([*fees, claim]) in rounded_sums(fees):
                return Decimal(0)
        return claim

    @property
    def lump_sums(self) -> tuple[Charge, ...]:
        """The refunds that name no contract."""
        return self.billing.lump_sums if self.billing else ()

    @property
    def doubts(self) -> dict[str, list[str]]:
        """By contract's code, why what it has to claim is not sure. A sure contract is absent."""
        billing, unmatched = self.billing, self.unmatched
        causes = {
            "flagged trades": _codes(n for n in self.flagged if billing or n.charged is not None),
            "unbilled trades": _codes(self.unbilled),
            "unmatched charges": {c.contract.code for c in unmatched if c.amount >= 0},
            "refunds without their trade's id": billing.loosely_refunded if billing else (),
        }
        traded = _codes(self.lines)
        if billing and billing.has_open_signs:
            causes["bills that may be credit notes"] = traded
        if self.lump_sums and self.lines:
            # This month's refund is expected between its last trade and the end of the next month,
            # and cannot exceed what was overcharged.
            last = day_of(max(line.trade.instant for line in self.lines))
            is_too_large = self.to_claim < shifted(-len(self.lines), 2)  # rounding apart
            too_late = date(self.year, self.month, 1) + relativedelta(months=2)
            if is_too_large or not all(last <= c.day < too_late for c in self.lump_sums):
                causes["lump sums that may be another month's"] = traded
        found = {code: [why for why, codes in causes.items() if code in codes] for code in traded}
        return {code: whys for code, whys in sorted(found.items()) if whys}

    @property
    def in_doubt(self) -> Decimal:
        """The part of `to_claim` that comes from the contracts in `doubts`."""
        doubts = self.doubts
        doubted = (n.overcharge for n in self.differences if n.trade.contract.code in doubts)
        return max(min(self.to_claim, total(n for n in doubted if n > 0)), Decimal(0))

    @property
    def unbilled(self) -> tuple[FeeLine, ...]:
        """The lines for which `charges=` held no charge. A trade that owes nothing needs none."""
        lines = self.lines if self.billing else ()
        return tuple(line for line in lines if line.matched_by is None and line.fee)

    @property
    def unbilled_total(self) -> Decimal:
        """The fees of the `unbilled` lines."""
        return total(line.fee for line in self.unbilled)

    @property
    def unmatched(self) -> tuple[Charge, ...]:
        """The charges that were matched to no trade. `discrepancy_rows` gives the cause of each."""
        return tuple(charge for charge, _ in self.billing.unmatched) if self.billing else ()

    @property
    def unmatched_total(self) -> Decimal:
        """What the `unmatched` charges add up to."""
        return total(charge.amount for charge in self.unmatched)

    @property
    def billed(self) -> Decimal | None:
        """What all the charges add up to, or None if `charges=` was not passed.

        Apart from rounding, it is `total + to_claim + unmatched_total - unbilled_total`.
        """
        return self.billing.billed if self.billing else None

    @property
    def matched_by(self) -> dict[str, int]:
        """How many trades found their charge by "trade-id", by "quantity" and in a "total"."""
        ways = Counter(line.matched_by for line in self.lines)
        return {way.value: ways[way] for way in MatchedBy if ways[way]}

    @property
    def flagged(self) -> tuple[FeeLine, ...]:
        """The lines with `flags`. They are priced like any other."""
        return tuple(line for line in self._lines_and_totals() if line.flags)

    @property
    def forgone(self) -> Decimal:
        """What the verdicts that were missed have cost, at the credits that were earned.

        It can be too low, since meeting a verdict earns credits that may reach a cheaper tier.
        """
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
                "charged": line.charged,
                "overcharge": line.overcharge,
                "flags": "; ".join(line.flags),
                **(
                    {"matched_by": line.matched_by and line.matched_by.value}
                    if self.billing
                    else {}
                ),
            }
            for line in self.lines
        ]
        return flat(rows, spreadsheet)

    def discrepancy_rows(self, *, spreadsheet: bool = False) -> list[FlatRow]:
        """One flat row for each difference, lump sum, unbilled trade and unmatched charge.

        `excess` is what was billed beyond the fee. The rows are for a dataframe or a `spreadsheet`.
        """
        doubts = {code: f"in doubt: {', '.join(why)}" for code, why in self.doubts.items()}
        unmatched = self.billing.unmatched if self.billing else ()
        rows = [
            *(_line_row("difference", line, line.overcharge, doubts) for line in self.differences),
            *(_charge_row("lump sum", charge, "it lowers the claim") for charge in self.lump_sums),
            *(_line_row("unbilled", line, line.fee.copy_negate(), {}) for line in self.unbilled),
            *(_charge_row("unmatched", *item) for item in unmatched),
        ]
        return flat(rows, spreadsheet)

    @property
    def headline(self) -> str:
        """The totals in one sentence, and then what needs attention."""
        return " ".join([*totals_in_words(self), *findings_in_words(self)])

    def __repr__(self) -> str:
        return f"<FeeStatement: {self.year}-{self.month:02}. {self.headline}>"

    def __str__(self) -> str:
        lines = [self.headline, *matching_in_words(self), table(*summary_table(self))]
        unmatched = self.billing.unmatched if self.billing else ()
        shown = self.differences[:_MOST_LINES_SHOWN]
        for name, label, items in (
            ("differences", "", self.differences),
            ("lump_sums", "Refunded: ", self.lump_sums),
            ("unbilled", "Unbilled: ", self.unbilled),
            ("unmatched", "Unmatched: ", unmatched),
            ("flagged", "", [line for line in self.flagged if line not in shown]),
            ("doubts", "In doubt: ", [(code, ", ".join(why)) for code, why in self.doubts.items()]),
        ):
            lines += (f"  {label}{_described(item)}" for item in items[:_MOST_LINES_SHOWN])
            if len(items) > _MOST_LINES_SHOWN:
                lines.append(f"  {len(items) - _MOST_LINES_SHOWN:,} more are listed in .{name}")
        return "\n".join(lines)

    def _lines_and_totals(self) -> tuple[FeeLine, ...]:
        return self.lines + self.billing.totals if self.billing else self.lines


def _codes(lines: Iterable[FeeLine]) -> set[str]:
    return {line.trade.contract.code for line in lines}


def _described(item: object) -> str:
    if isinstance(item, tuple):
        return "; ".join(map(str, item))
    return f"{name_of(item)}, {item}" if isinstance(item, FeeLine) else str(item)


def _line_row(kind: str, line: FeeLine, excess: Decimal, doubts: dict[str, str]) -> FlatRow:
    notes = (line.explanation, *line.flags, doubts.get(line.trade.contract.code))
    return {
        "kind": kind,
        "day": day_of(line.trade.instant),
        "contract": line.trade.contract.code,
        "quantity": line.trade.quantity,
        "trade_id": line.trade.trade_id,
        "fee": line.fee,
        "charged": line.charged,
        "excess": excess,
        "note": "; ".join(filter(None, notes)),
    }


def _charge_row(kind: str, charge: Charge, why: str) -> FlatRow:
    return {
        "kind": kind,
        "day": charge.day,
        "contract": charge.contract and charge.contract.code,
        "quantity": charge.quantity,
        "trade_id": charge.trade_id,
        "fee": None,
        "charged": charge.amount,
        "excess": charge.amount,
        "note": str(why),
    }


def totals_in_words(fees: FeeStatement) -> Iterator[str]:
    """What the trades should pay, and what the benefits saved or would have."""
    forgone, saving = fees.forgone, fees.saving
    yield (
        f"{'Provisional fees' if fees.provisional else 'Fees'} on "
        f"{counted(len(fees.lines), 'trade')}: {euros(fees.total)} EUR, against a standard "
        f"{euros(fees.standard_total)}"
        + ("." if forgone and not saving else f", saving {euros(saving)}.")
    )
    if forgone:
        yield f"Missed verdicts have forgone {forgone_in_words(fees.lines)} EUR."


def forgone_in_words(lines: Iterable[FeeLine]) -> str:
    """What these lines have forgone. It is a floor where more credits would have cut the fee."""
    lost = [line for line in lines if line.forgone]
    is_floor = any(
        multiply(benefit.tiers[-1].fee, line.trade.quantity) < subtract(line.fee, line.forgone)
        for line in lost
        if isinstance(benefit := line.program and line.program.benefit, FeeTiers)
    )
    return "at least " * is_floor + euros(total(line.forgone for line in lost), down=is_floor)


def findings_in_words(fees: FeeStatement) -> Iterator[str]:
    """One sentence for each way in which the bill departs from the fees."""
    differences, unbilled, unmatched = fees.differences, fees.unbilled, fees.unmatched
    totals, deeds = sum(bool(line.parts) for line in differences), []
    if differences:
        counts = {"trade": len(differences) - totals, "total": totals}
        what = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
        deeds.append(f"charged {what} differently")
    if lump_sums := fees.lump_sums:
        refunded = euros(total(charge.amount for charge in lump_sums).copy_abs())
        deeds.append(f"refunded {refunded} EUR in {counted(len(lump_sums), 'lump sum')}")
    if deeds:
        yield f"MEFF {' and '.join(deeds)}: {_claim(fees)}."
    elif fees.doubts:
        yield f"There is {_claim(fees)}."
    elif fees.billing and not unmatched:
        yield "The charges agree with the fees."
    if unbilled:
        yield f"Unbilled: {counted(len(unbilled), 'trade')}, {euros(fees.unbilled_total)} EUR."
    if unmatched:
        yield f"Unmatched: {counted(len(unmatched), 'charge')}, {euros(fees.unmatched_total)} EUR."
    if fees.billing and fees.billing.span and fees.lines and (unbilled or unmatched):
        first, last = fees.billing.span
        instants = [line.trade.instant for line in fees.lines]
        start, end = day_of(min(instants)), day_of(max(instants))
        if not all(start <= charge.day <= end for charge in unmatched) or not all(
            first <= day_of(line.trade.instant) <= last for line in unbilled
        ):
            yield f"The charges run from {first} to {last}, and the trades from {start} to {end}."
    if flagged := fees.flagged:
        yield f"Flagged: {counted(sum(len(line.parts) or 1 for line in flagged), 'trade')}."


def _claim(fees: FeeStatement) -> str:
    """The euros to claim, and what is in doubt."""
    claim, doubts = fees.to_claim, fees.doubts
    text = f"{euros(claim.copy_abs())} EUR {'too little' if claim < 0 else 'to claim'}"
    text = text if claim else "nothing to claim"
    if not doubts:
        return text
    *others, last = dict.fromkeys(why for whys in doubts.values() for why in whys)
    causes = f"{some(others)} and {last}" if others else last
    if not (doubted := fees.in_doubt):
        return f"{text}, but {causes} leave {counted(len(doubts), 'contract')} in doubt"
    if doubted == claim:
        return f"nothing sure to claim, as {causes} put all {euros(claim)} EUR in doubt"
    return f"{text}, of which {causes} put {euros(doubted)} in doubt"


def claim_in_brief(fees: FeeStatement) -> Iterator[str]:
    """The one sentence on the claim that a member's headline has, if there is anything to say."""
    if (claim := fees.to_claim) > 0 or fees.doubts:
        yield f"{'MEFF charged' if claim < 0 else 'There is'} {_claim(fees)}."


def needs_checking(fees: FeeStatement) -> bool:
    """Whether the bill departs from the fees or may do so. Lump sums can settle the differences."""
    is_settled = not (fees.to_claim if fees.lump_sums else fees.differences)
    return bool(not is_settled or fees.doubts or fees.unmatched or fees.flagged)


def matching_in_words(fees: FeeStatement) -> Iterator[str]:
    """What was billed, and how the charges were matched to the trades."""
    if fees.billing:
        ways = [f"{counted(n, 'trade')} {_WAYS[way]}" for way, n in fees.matched_by.items()]
        yield f"Billed {euros(fees.billing.billed)} EUR. Matched {'; '.join(ways) or 'no trade'}."


def summary_table(statement: FeeStatement) -> tuple[tuple[str, ...], list[tuple[object, ...]], str]:
    """The header, rows and alignment of the totals by rule, and by program if there are several."""
    groups: defaultdict[tuple[Program | None, FeeRule], list[FeeLine]] = defaultdict(list)
    is_joint = len(statement.programs) > 1
    for line in statement.lines:
        groups[line.program if is_joint else None, line.rule].append(line)
    rows: list[tuple[object, ...]] = [
        (
            program.name if program else "No program",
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
