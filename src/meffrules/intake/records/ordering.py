"""Putting a whole table's rows in time order."""

from meffrules._base.errors import show
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.columns import Block


def reversed_if(is_newest_first: bool | None, block: Block) -> Block:
    return block.take(range(block.length - 1, -1, -1)) if is_newest_first else block


def in_time_order(fields: Fields) -> Fields:
    """A stable sort. A time that cannot be read is refused later, if it matters."""
    instants = [instant or 0 for instant in fields.instants(matters=[False] * fields.length)]
    if fields.table.layout.newest_first is None:
        _doubt_ties(fields, instants)
    rows = sorted(range(fields.length), key=instants.__getitem__)
    return Fields(fields.context, fields.block.take(rows))


def _doubt_ties(fields: Fields, instants: list[int]) -> None:
    """In a table that runs backwards, equal times may be in either order."""
    codes = fields.codes([False] * fields.length)
    has_own_ids = "order_id" in fields and "previous_id" not in fields
    ids = fields.column("order_id").cells() if has_own_ids else [None] * fields.length
    latest: dict[str, int] = {}
    falls, stamps = False, set()
    for code, instant, order_id in zip(codes, instants, ids, strict=True):
        if instant > latest.get(code, instant):
            return
        falls = falls or instant < latest.get(code, instant)
        latest[code] = instant
        stamps.add((code, instant, str(order_id)))
    if falls and len(stamps) < fields.length:
        fields.notes.warn(
            "ties",
            f"column {show(fields.table.header('time'))} runs newest first, and rows with equal "
            "times were kept in the table's order; pass newest_first=True if they run backwards "
            "too, or newest_first=False if not",
        )
