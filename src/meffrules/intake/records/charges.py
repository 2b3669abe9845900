"""A statement of what MEFF and BME Clearing charged."""

from contextlib import suppress
from datetime import date

from meffrules._base.errors import InputError
from meffrules._base.exact import total
from meffrules.calendar.instants import MADRID, day_of
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.screening import without_subtotals
from meffrules.intake.records.signs import euros
from meffrules.intake.values.cells import MISSING
from meffrules.intake.values.stamps import split_stamp
from meffrules.intake.values.times import TimeReader
from meffrules.market.charges import Charge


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

    if not fields.length:
        return []
    fields.check_floats("quantity")
    rows = zip(
        fields.required("date", fields.values("date", read_day), None),
        fields.codes(),
        fields.values("quantity", context.numbers.signed_count),
        fields.ids("trade_id"),
        *(euros(fields, name) for name in fields.table.parts("amount")),
        strict=True,
    )
    found = []
    for row, (day, code, quantity, trade_id, *parts) in enumerate(rows):
        if not (amounts := [part for part in parts if part is not None]):
            raise fields.error(row, "amount", MISSING)
        try:
            found.append(Charge(day, code, abs(quantity or 0), total(amounts), trade_id))
        except InputError as error:
            raise fields.error(row, "amount", str(error)) from None
    if len(found) > 1 and all(charge.amount < 0 for charge in found):
        fields.notes.warn(
            "refunds",
            "every line was read as a refund; if they are charges, pass "
            f"negative_charges={not layout.negative_charges}",
        )
    return found
