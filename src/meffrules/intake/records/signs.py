"""Sizes whose sign gives the side, and charges that are written as negative numbers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from meffrules._base.exact import read_number
from meffrules.intake.records.fields import Fields
from meffrules.market.books import Side

_UNDOING = "to undo a trade, give its row the status 'busted' and that trade's id"


def sizes_and_sides(
    fields: Fields, name: str, matters: Sequence[object] | None, telling: Sequence[object]
) -> tuple[list[Any], list[Any]]:
    """A column's sizes without their signs, and each row's side.

    Only in the rows that `telling` marks must a sign agree with the side, or give it.
    """
    fields.check_floats(name)
    sizes = fields.values(name, fields.context.numbers.signed_count, matters)
    sides, is_signed = fields.words_or_faults("side"), fields.table.layout.signed_sizes
    for row, (size, side, tells) in enumerate(zip(sizes, sides, telling, strict=True)):
        if not (size and tells):
            continue
        if size < 0 and (side is Side.BUY or not is_signed):
            raise fields.error(
                row,
                name,
                "it is negative, which may mean a sale or the undoing of a trade; if every sale "
                f"and no purchase is negative, pass signed_sizes=True, and {_UNDOING}",
            )
        if is_signed and size > 0 and side is Side.SELL:
            problem = (
                "other sales are negative and this one is not, so a minus sign may mean the "
                f"undoing of a trade; write every sale with one sign, and {_UNDOING}"
            )
            raise fields.error(row, name, problem)
        if is_signed and side is None:
            sides[row] = Side.SELL if size < 0 else Side.BUY
    return [size and abs(size) for size in sizes], sides


def euros(fields: Fields, name: str) -> list[Decimal | None]:
    """Amounts, of which a charge is positive and a refund negative."""
    # A float holds only so many digits. The rest, as in 0.44999999999999996, are noise.
    digits = 7 if name in fields and fields.column(name).is_float32 else 15

    def read(cell: object) -> Decimal:
        number = fields.context.numbers.price(cell)
        exact = Decimal(
            read_number(f"{number:.{digits}g}", name) if isinstance(number, float) else number
        )
        return exact.copy_negate() if exact and fields.table.layout.negative_charges else exact

    return fields.values(name, read)
