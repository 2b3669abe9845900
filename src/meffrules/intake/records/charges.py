"""A statement of what MEFF and BME Clearing charged."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal

from meffrules._base.errors import InputError, RecordError
from meffrules._base.exact import subtract, total
from meffrules.calendar.instants import MADRID, day_of
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.screening import IF_A_LUMP_SUM, without_subtotals
from meffrules.intake.records.signs import euros
from meffrules.intake.values.cells import MISSING
from meffrules.intake.values.stamps import split_stamp
from meffrules.intake.values.times import TimeReader
from meffrules.market.charges import Charge, Written


def charges(given: Fields) -> list[Charge]:
    context, layout = given.context, given.table.layout
    fields = Fields(context, without_subtotals(context, given.block, in_any_column=True))
    # A session's times fall on one date in Madrid and in UTC, so a naive one needs no zone.
    times = TimeReader(layout.tz or MADRID, layout.day_first, layout.epoch)

    def read_day(cell: object) -> date:
        with suppress(ValueError):
            if layout.epoch or split_stamp(str(cell).strip().upper()):
                return day_of(times.instant(cell))
        return times.dates.day(cell)

    fields.check_floats("quantity")
    guessed = fields.table.given is not None and fields.table.given.negative_charges is None
    signs = bool(layout.negative_charges), guessed and not _names_refunds(fields)
    written = [Written(parts, *signs) for parts in range(len(fields.table.places))]
    rows = zip(
        fields.required("date", fields.values("date", read_day), None),
        fields.codes([False] * fields.length),  # a lump sum has none
        fields.values("quantity", context.numbers.signed_count),
        fields.ids("trade_id"),
        _amounts(fields),
        strict=True,
    )
    found = []
    for row, (day, code, quantity, trade_id, (amount, parts)) in enumerate(rows):
        try:
            found.append(
                Charge(day, code, abs(quantity or 0), amount, trade_id, written=written[parts])
            )
        except InputError as error:
            raise fields.error(row, "amount" if code else "contract", str(error)) from None
    _doubt(fields, found)
    _doubt_totals(fields, found)
    return found


def _names_refunds(fields: Fields) -> bool:
    return "refund" in fields or "debit_credit" in fields


def _amounts(fields: Fields) -> Iterator[tuple[Decimal, int]]:
    """What each line charges, less what it refunds, and how many cells went into that."""
    charged, refunded = _parts(fields, "amount"), _parts(fields, "refund")
    marks = fields.words("debit_credit")
    is_positive: dict[object, bool] = {}

    def size(row: int, field: str, kind: object, amount: Decimal) -> Decimal:
        """Where a column says which way an amount goes, its sign must say nothing more."""
        if amount and is_positive.setdefault(kind, amount > 0) != (amount > 0):
            problem = (
                "others of its kind have the other sign, so it may reverse one; write every line "
                "with a charge's or a refund's sign, and read it as 'amount' alone"
            )
            raise fields.error(row, field, problem)
        return amount.copy_abs()

    for row, (parts, refunds, is_credit) in enumerate(zip(charged, refunded, marks, strict=True)):
        if not parts and not refunds:
            raise fields.error(row, "amount" if "amount" in fields else "refund", MISSING)
        amount = total(parts)
        if amount and "debit_credit" in fields:
            if is_credit is None:
                raise fields.error(row, "debit_credit", MISSING)
            amount = size(row, "amount", is_credit, amount)
            amount = amount.copy_negate() if is_credit else amount
        if any(refunds):
            if amount < 0:
                problem = "the line's amount is a refund already; write the two as one amount"
                raise fields.error(row, "refund", problem)
            amount = subtract(amount, size(row, "refund", "refund", total(refunds)))
        yield amount, sum(map(bool, parts + refunds))


def _parts(fields: Fields, field: str) -> list[list[Decimal]]:
    """Each row's amounts in a field's columns, without the blanks."""
    columns = [euros(fields, name) for name in fields.table.parts(field) or [field]]
    return [[part for part in row if part is not None] for row in zip(*columns, strict=True)]


def _doubt(fields: Fields, found: list[Charge]) -> None:
    are_refunds = len(found) > 1 and all(c.amount < 0 and c.contract for c in found)
    if are_refunds and fields.table.given is None and not _names_refunds(fields):
        fields.notes.warn(
            "refunds",
            "every line was read as a refund; if they are charges, pass "
            f"negative_charges={not fields.table.layout.negative_charges}, and if this is a "
            "credit note, name its column as 'refund' in the layout",
        )
    if any(item.subject == "a blank symbol" for item in fields.notes.summary({}).unscored):
        fields.notes.warn(
            "lump sums",
            "skip_unknown left out the lines with no contract, which may be lump sums that MEFF "
            "refunded; pass any such as Charge(day, None, 0, amount), and confirm the rest with "
            f"skip_rows={{{fields.table.header('contract')!r}: ['']}}",
        )


def _doubt_totals(fields: Fields, found: list[Charge]) -> None:
    """Warn of a row that was left out as a total, yet refunds a sum that the lines do not make."""
    sums = total(c.amount for c in found), total(c.amount for c in found if c.amount < 0)
    for block in fields.context.totals:
        with suppress(RecordError):  # a row with no amount refunds nothing
            ((amount, _),) = _amounts(Fields(fields.context, block))
            if amount < 0 and amount not in sums:
                (row,) = block.numbers.cells()
                problem = f"row {row} was left out as a total, but the lines do not add up to its"
                fields.notes.warn("totals", f"{problem} {amount}; {IF_A_LUMP_SUM}")
