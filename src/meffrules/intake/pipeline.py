"""The one way from a table to its values, with a short cut through arrays where they serve."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from meffrules._base.checks import T
from meffrules.intake.layouts.headers import Kind
from meffrules.intake.options import Options
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.ordering import all_at_once, in_time_order
from meffrules.intake.records.reader import Reader
from meffrules.intake.results import Records, Stream, Table, Updates, records
from meffrules.intake.sources.columns import Block
from meffrules.intake.sources.containers import content_of, has_frames_extra, open_table
from meffrules.intake.sources.rows import STREAMED_PAST, Source
from meffrules.scoring.batches import Rows

BULK_CSV_FROM = 500_000
"""In bytes. A smaller file is read before numpy and pyarrow could be imported."""


def read_whole(
    table: object, kind: Kind, options: Options, read: Callable[[Fields], Iterable[T]]
) -> Records[T]:
    """The values of a table that is read as one block."""
    kind = kind.with_columns(options.columns)
    source = open_table(table, kind)
    reader = Reader(kind, source.headers, options)
    blocks = reader.read(all_at_once(source.blocks, options), lambda fields: list(read(fields)))
    values = list(chain.from_iterable(blocks))
    if not reader.notes.effects.keys() - {"left out"}:
        reader.notes.effects["were read as they are"] = len(values)
    reader.finish()
    return records(values, reader.summary())


def read_updates(table: object, kind: Kind, options: Options, steps: Any) -> Updates[Any]:
    """Quote or order updates. `steps` is the module that prepares and plays their blocks."""
    kind, noun = kind.with_columns(options.columns), steps.NOUN
    content = content_of(table)
    source = open_table(content, kind)
    if (quick := _in_bulk(content, source, kind, options, noun)) is not None:
        return quick
    reader, blocks = Reader(kind, source.headers, options), _Counted(source.blocks)
    if options.sort or options.newest_first:
        prepared = reader.read(
            all_at_once(iter(blocks), options),
            lambda fields: steps.prepare(in_time_order(fields) if options.sort else fields),
        )
    else:
        prepared = reader.read(iter(blocks), steps.prepare)
    may_stream = isinstance(content, Iterator) or hasattr(content, "fetchone")
    may_stream = may_stream and not (options.sort or options.newest_first or source.whole)
    parts, rest = [], steps.play(prepared)
    for rows in rest:
        parts.append(rows)
        if may_stream and blocks.rows > STREAMED_PAST:
            reader.notes.give_warnings()
            return Stream(
                _warning(chain(parts, rest), reader), reader.summary, reader.times.own_zone
            )
    reader.finish()
    return Table(parts, reader.summary(), reader.times.own_zone, noun)


def _in_bulk(
    content: object, source: Source, kind: Kind, options: Options, noun: str
) -> Updates[Any] | None:
    is_long_text = isinstance(content, bytes | str) and len(content) >= BULK_CSV_FROM
    if source.whole is None and not (is_long_text and has_frames_extra()):
        return None
    from meffrules.intake.bulk.tables import read_in_bulk

    return read_in_bulk(source.whole or content, source.headers, kind, options, noun)


class _Counted:
    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks, self.rows = blocks, 0

    def __iter__(self) -> Iterator[Block]:
        for block in self._blocks:
            self.rows += block.length
            yield block


def _warning(parts: Iterator[Rows], reader: Reader) -> Iterator[Rows]:
    for rows in parts:
        reader.notes.give_warnings()
        yield rows
    reader.finish()
