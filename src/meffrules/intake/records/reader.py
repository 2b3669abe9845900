"""One table's way from blocks of cells to blocks of fields, with every row accounted for."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from meffrules._base.checks import T
from meffrules._base.errors import InputError, RecordError, show
from meffrules.calendar.instants import MADRID
from meffrules.intake.layouts.alarms import raise_alarms
from meffrules.intake.layouts.clues import look_for_clues
from meffrules.intake.layouts.guess import Layout
from meffrules.intake.layouts.headers import Kind, header_key
from meffrules.intake.options import Options
from meffrules.intake.records.fields import Context, Fields
from meffrules.intake.sources.columns import Block, joined
from meffrules.intake.summary import Notes, Summary
from meffrules.intake.values.cells import UnknownSymbolError, is_blank, read_code, says_total
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.times import TimeReader
from meffrules.programs.reasons import Reason

_NUMBERS = "bid ask price bid_size ask_size size quantity credits remaining filled".split()
_BARE_TOTALS = ("total", "totals", "totales", "subtotal")
_TIMES = ("time", "start", "end", "date")


class Reader:
    """Reads one table. What a row shows of the table's habits holds for all its other rows."""

    def __init__(self, kind: Kind, headers: Sequence[object], options: Options) -> None:
        self.options, self.notes = options, Notes()
        self.layout = Layout(kind, headers, options, self.notes)
        self.times = TimeReader(options.tz, options.day_first, options.epoch, self._warn_of_time)
        self.context = Context(
            options,
            self.layout,
            self.notes,
            NumberReader(options.decimal),
            self.times,
            lru_cache(maxsize=16_384, typed=True)(self._code_or_fault),
        )
        self._skips_unknown = options.skip_unknown
        self._has_begun = False

    def finish(self) -> None:
        """Give the warnings, those that need the whole table among them."""
        own_accounts = self.options.own_accounts
        if own_accounts and self._has_begun and not self.context.has_own_rows:
            self.notes.warn(
                "own",
                own_accounts.never_seen(f"row of column {show(self.layout.header('account'))}"),
            )
        self.notes.give_warnings()

    def summary(self) -> Summary:
        layout = self.layout
        used = sorted(layout.places, key=layout.places.__getitem__)
        unused = tuple(str(layout.headers[index]) for index in layout.unused())
        return self.notes.summary({field: layout.header(field) for field in used}, unused)

    def read(self, blocks: Iterator[Block], prepare: Callable[[Fields], T]) -> Iterator[T]:
        """What `prepare` makes of each block. It may be called twice, so it must only read."""
        numbers, dates = self.context.numbers, self.times.dates
        for given in blocks:
            block = self.admit(given)
            while block.length:
                numbers.undecided = dates.undecided = False
                try:
                    prepared = prepare(Fields(self.context, block))
                except RecordError:
                    is_undecided = numbers.undecided or dates.undecided
                    mended = (
                        self._widened(block, blocks) if is_undecided else self._untotalled(block)
                    )
                    if mended.length == block.length:
                        raise
                    block = mended
                else:
                    yield prepared
                    break

    def admit(self, block: Block) -> Block:
        """The rows that belong, once the layout and the readers have learnt from them."""
        if not self._has_begun and block.length:
            self._expect_meffs_habits(block)
        block = self._screened(block)
        if block.length:
            self.layout.survey(block)
            raise_alarms(self.layout, block, self.options, self.notes)
            self.layout.doubt_leftovers()
            if not self._has_begun:
                look_for_clues(self.layout, block)
                self._has_begun = True
            places = self.layout.places
            for field in places.keys() & _NUMBERS:
                self.context.numbers.learn(block.columns[places[field]].texts())
            for field in places.keys() & _TIMES:
                self.times.dates.learn(block.columns[places[field]].starts())
        return block

    def _expect_meffs_habits(self, block: Block) -> None:
        """MEFF's files are on Madrid's clock, and list products that have no known code."""
        positional = self.layout.kind.positional
        if positional and positional.fits(next(block.take(range(1)).rows())):
            self.times.zone = self.times.zone or MADRID
            self._skips_unknown = self.context.is_meffs_file = True

    def _widened(self, block: Block, blocks: Iterator[Block]) -> Block:
        """The block and as many rows again, which may settle what it leaves ambiguous."""
        parts, length = [block], 0
        while length < block.length and (following := next(blocks, None)) is not None:
            parts.append(self.admit(following))
            length += parts[-1].length
        return joined(parts)

    def _untotalled(self, block: Block) -> Block:
        """A subtotal may name a contract, so it is only looked for once a row has been refused."""
        places = self.layout.places
        labels = [block.columns[places[field]] for field in places.keys() & _TIMES]
        rows = sorted({row for column in labels for row in column.rows_where(says_total)})
        self._leave_out_totals(len(rows))
        return block.without(rows)

    def _screened(self, block: Block) -> Block:
        """Without blank rows, totals, repeated headers, and any symbols that are to be skipped."""
        layout, code_of = self.layout, self.context.code_of
        if "contract" not in layout.kind.required:
            return block.without(self._strays(block, range(block.length)))
        column = block.columns[layout.places["contract"]]

        def is_foreign(cell: object) -> bool:
            is_label = says_total(cell) or header_key(cell) == layout.key("contract")
            return isinstance(code_of(cell), UnknownSymbolError) and not is_label

        if self._skips_unknown and len(foreign := column.rows_where(_or_false(is_foreign))):
            for symbol, count in Counter(column.take(foreign).cells()).items():
                self._leave_out_symbol(str(symbol).strip(), count)
            block = block.without(foreign)
            column = block.columns[layout.places["contract"]]
        is_code = _or_false(lambda cell: isinstance(code_of(cell), str))
        odd = column.rows_where(lambda cell: not is_code(cell))
        return block.without(self._strays(block, odd))

    def _strays(self, block: Block, rows: Sequence[int]) -> list[int]:
        """Those of these rows that hold no record."""
        layout, strays = self.layout, []
        needed = [layout.places[f] for f in (*layout.kind.required, "date") if f in layout.places]
        is_timed = "contract" in layout.kind.required
        for row, cells in zip(rows, block.take(rows).rows(), strict=True):
            own = [cells[index] for index in needed]
            # Exports that were joined repeat their header.
            is_header = all(header_key(cells[index]) == layout.keys[index] for index in needed)
            if all(map(is_blank, own)) or is_header:
                pass
            elif _is_total(
                cells, own, cells if "credits" in layout.places else (), is_unread=is_timed
            ):
                self._leave_out_totals(1)
            elif is_timed and self._skips_unknown and is_blank(cells[layout.places["contract"]]):
                self._leave_out_symbol("a blank symbol", 1)
            else:
                continue
            strays.append(row)
        return strays

    def _leave_out_totals(self, count: int) -> None:
        self.notes.leave_out(Reason.OTHER_ROW, "totals row", "it sums other rows", count)

    def _leave_out_symbol(self, symbol: str, count: int) -> None:
        self.notes.leave_out(Reason.UNKNOWN_SYMBOL, symbol, "it names no MEFF contract", count)

    def _code_or_fault(self, cell: object) -> str | InputError | None:
        try:
            return None if is_blank(cell) else read_code(cell, self.options.symbols)
        except InputError as error:
            return error

    def _warn_of_time(self, problem: str) -> None:
        field = next(field for field in _TIMES if field in self.layout.places)
        self.notes.warn("zone name", f"in column {show(self.layout.header(field))}, {problem}")


def _is_total(
    cells: Sequence[object], needed: list[object], names: Sequence[object], *, is_unread: bool
) -> bool:
    """In a row that could be a record, a comment that starts with "total" is not enough.

    A figure's total may have a date, and then one of the cells that may be `names` says so.
    """
    if is_unread or any(map(is_blank, needed)):
        return any(map(says_total, cells))
    return any(map(says_total, needed)) or any(header_key(c) in _BARE_TOTALS for c in names)


def _or_false(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    def tested(cell: object) -> bool:
        try:
            return test(cell)
        except TypeError:  # a cell that cannot be hashed
            return False

    return tested
