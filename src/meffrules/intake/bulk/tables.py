"""A whole table of quotes or orders, read in bulk."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from meffrules._base.errors import InputError
from meffrules.calendar.instants import MADRID
from meffrules.intake.bulk import values
from meffrules.intake.bulk.csv_arrays import block_of_csv
from meffrules.intake.bulk.order_runs import OrderRun
from meffrules.intake.bulk.orders import order_runs
from meffrules.intake.bulk.quotes import QuoteRun, quote_runs
from meffrules.intake.bulk.values import DeclinedError, require
from meffrules.intake.options import Request
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.reader import Reader
from meffrules.intake.results import UpdateTable, packed
from meffrules.intake.sources.arrow_columns import Array
from meffrules.intake.sources.columns import BLOCK_ROWS, Block
from meffrules.scoring.batches import Rows


def read_in_bulk(
    table: Any, headers: Sequence[object], request: Request
) -> UpdateTable[Any] | None:
    """The updates of a block or of CSV, or None if the plain path must read them."""
    survey, layout = request.survey(headers), request.layout
    reader, noun = Reader(survey, request.options), request.kind.name.removesuffix("s")
    read: Any = order_runs if noun == "order" else quote_runs
    try:
        whole = table if isinstance(table, Block) else block_of_csv(table, request.wanted)
        if layout.newest_first:
            whole = whole.take(np.arange(whole.length)[::-1])  # type: ignore[arg-type]
        blocks = list(reader.screened([whole] if whole.length else []))
        require(blocks)
        survey.take(blocks[0])
        runs = read(*_in_time_order(reader.fields(blocks[0])))
        trades = reader.context.trades
        require(isinstance(table, Block) or not (trades and trades.names_a_row))  # by its line
        reader.finish()
    except (DeclinedError, InputError, pa.ArrowException):
        return None
    reader.notes.give_warnings()
    is_quote_frame = noun == "quote" and isinstance(table, Block)
    zone = MADRID if is_quote_frame else reader.context.times.own_zone
    return UpdateTable(runs, reader.summary(), zone, noun, _in_order, survey.final_layout(), trades)


def _in_time_order(fields: Fields) -> tuple[Fields, Array, list[Any], Array]:
    """The rows, sorted if the layout asks, with their `contracts` and `instants`."""
    layout = fields.table.layout
    require(not (layout.signed_sizes or layout.ids_per_account or layout.blanks_from_pending))
    (places, codes), instants = values.contracts(fields), values.instants(fields)
    if not layout.sort or (instants[1:] >= instants[:-1]).all():
        return fields, places, codes, instants
    by_contract = np.argsort(places, kind="stable")
    steps = np.diff(instants[by_contract])[np.diff(places[by_contract]) == 0]
    # A table that runs newest first draws a warning if it has equal times.
    require(layout.newest_first is not None or (steps > 0).any() or steps.all())
    rows: Any = np.argsort(instants, kind="stable")
    return Fields(fields.context, fields.block.take(rows)), places[rows], codes, instants[rows]


def _in_order(runs: Sequence[QuoteRun] | Sequence[OrderRun]) -> Iterator[Rows]:
    """The runs' rows in the order that they were read in, a block at a time."""
    if not runs:
        return
    order = np.argsort(np.concatenate([run.places for run in runs]), kind="stable")
    ends = np.cumsum([run.length for run in runs])
    for start in range(0, len(order), BLOCK_ROWS):
        wanted = order[start : start + BLOCK_ROWS]
        grouped = np.sort(wanted)
        found, firsts, counts = np.unique(ends.searchsorted(grouped, "right"), True, False, True)
        rows: list[Any] = []
        for index, at, count in zip(found.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            first = int(grouped[at] - ends[index]) + runs[index].length
            rows += runs[index].rows(slice(first, first + count)).each()
        cells = [cell for i in grouped.searchsorted(wanted).tolist() for cell in rows[i]]
        yield from packed(cells, of_orders=runs[0].of_orders)
