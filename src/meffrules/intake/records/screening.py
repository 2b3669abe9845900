"""Leaving out the rows that hold no record, or that the layout says to skip."""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import eq
from typing import Any

from meffrules._base.errors import show
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.headers import header_key
from meffrules.intake.layouts.kind import TIME_FIELDS
from meffrules.intake.records.context import Context
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import UnknownSymbolError, is_blank, is_note, says_total
from meffrules.intake.values.words import word_key
from meffrules.programs.reasons import Reason

IF_A_LUMP_SUM = (
    "if such a row is a refund in one sum, reword it or pass it as Charge(day, None, 0, amount), "
    "and if not, leave it out with skip_rows={header: [word]}"
)
_BARE_TOTALS = ("total", "totals", "totales", "subtotal")


def screened(context: Context, block: Block) -> Block:
    """Without skipped rows, blank rows, notes, totals, repeated headers and skipped symbols."""
    block, table = _without_skipped_words(context, block), context.table
    if "contract" not in context.kind.required or "contract" not in table:
        return block.without(_strays(context, block, range(block.length)))
    if table.layout.skip_unknown:
        block = _without_foreign_symbols(context, block)
    is_code = _or_false(lambda cell: isinstance(context.code_of(cell), str))
    # A row that names a contract is a record, so only the others need a closer look.
    others = block.columns[table.places["contract"]].rows_where(lambda cell: not is_code(cell))
    return block.without(_strays(context, block, others))


def without_subtotals(context: Context, block: Block, *, in_any_column: bool = False) -> Block:
    """Without the rows that say "total" for a time, or as a whole cell, and name a contract."""
    places = context.table.places
    tests = [(block.columns[places[field]], says_total) for field in places.keys() & TIME_FIELDS]
    tests += ((column, _is_bare_total) for column in block.columns if in_any_column)
    rows = sorted({row for column, test in tests for row in column.rows_where(test)})
    _leave_out_totals(context, block, rows)
    return block.without(rows)


def _without_skipped_words(context: Context, block: Block) -> Block:
    table = context.table
    for header, words in table.layout.skip_rows.items():
        if header in table.names:
            column = block.columns[table.names.index(header)]
            keys = set(map(_skip_key, words))
            rows = column.rows_where(lambda cell: _skip_key(cell) in keys)  # noqa: B023
            context.notes.leave_out(Reason.OTHER_ROW, header, "the layout skips it", len(rows))
            block = block.without(rows)
    return block


def _skip_key(cell: object) -> str:
    return "" if is_blank(cell) else word_key(cell)


def _without_foreign_symbols(context: Context, block: Block) -> Block:
    table = context.table

    def is_foreign(cell: object) -> bool:
        is_label = says_total(cell) or header_key(cell) == table.key("contract")
        return isinstance(context.code_of(cell), UnknownSymbolError) and not is_label

    column = block.columns[table.places["contract"]]
    if len(rows := column.rows_where(_or_false(is_foreign))):
        for symbol, count in Counter(column.take(rows).cells()).items():
            _leave_out_symbol(context, str(symbol).strip(), count)
    return block.without(rows)


def _strays(context: Context, block: Block, rows: Sequence[int]) -> list[int]:
    """Those of these rows that hold no record."""
    table, strays = context.table, []
    needed = [table.places[f] for f in (*context.kind.required, "date") if f in table]
    needed = needed or list(range(len(table.names)))
    keys = [header_key(table.names[index]) for index in needed]
    names_contracts = "contract" in context.kind.required and "contract" in table
    skips_blank_symbols = names_contracts and table.layout.skip_unknown
    for row, cells in zip(rows, block.take(rows).rows(), strict=True):
        own = [cells[index] for index in needed]
        is_header = all(map(eq, map(header_key, own), keys))  # joined exports repeat theirs
        if is_note(cells) and not says_total(cells[0]):
            context.notes.leave_out(Reason.OTHER_ROW, show(cells[0]), "it is a note")
            strays.append(row)
        elif all(map(is_blank, own)) or is_header:
            strays.append(row)
        elif _is_total(table, cells, own, lacks_contract=names_contracts):
            _leave_out_totals(context, block, [row])
            strays.append(row)
        elif skips_blank_symbols and is_blank(cells[table.places["contract"]]):
            _leave_out_symbol(context, "a blank symbol", 1)
            strays.append(row)
    if context.totals and len(strays) == block.length:
        context.notes.warn("totals", f"the statement has totals and no line; {IF_A_LUMP_SUM}")
    return strays


def _is_total(
    table: Binding, cells: Sequence[object], needed: list[object], *, lacks_contract: bool
) -> bool:
    """In a row that could be a record, a comment that starts with "total" is not enough."""
    if lacks_contract or any(map(is_blank, needed)):
        return any(map(says_total, cells))
    # A day's total of credits has a date and a figure, with "Total" where the underlying would be.
    is_days_total = "credits" in table and any(map(_is_bare_total, cells))
    return is_days_total or any(map(says_total, needed))


def _is_bare_total(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip(" :*").casefold() in _BARE_TOTALS


def _leave_out_totals(context: Context, block: Block, rows: Sequence[int]) -> None:
    context.notes.leave_out(Reason.OTHER_ROW, "totals row", "it sums other rows", len(rows))
    if "amount" in context.kind.required:
        context.totals += (block.take([row]) for row in rows)


def _leave_out_symbol(context: Context, symbol: str, count: int) -> None:
    context.notes.leave_out(Reason.UNKNOWN_SYMBOL, symbol, "it names no MEFF contract", count)


def _or_false(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    def tested(cell: object) -> bool:
        try:
            return test(cell)
        except TypeError:  # a cell that cannot be hashed
            return False

    return tested
