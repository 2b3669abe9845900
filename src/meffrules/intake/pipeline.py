"""The one way from a table to its values.

A guess is made from all of a table's rows, on every path. To save a pass, reading starts under the
guess from the first block, and starts again if a later block changes that guess.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from attrs import evolve

from meffrules._base.checks import T
from meffrules._base.errors import InputError
from meffrules.calendar.instants import MADRID
from meffrules.intake.layouts.guessing.draft import Draft
from meffrules.intake.layouts.guessing.guess import Guess
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.layouts.search import HeaderSearch
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.options import Request
from meffrules.intake.records.fields import Fields
from meffrules.intake.records.ordering import in_time_order, reversed_if
from meffrules.intake.records.reader import Reader
from meffrules.intake.results import Records, Stream, Updates, UpdateTable, records
from meffrules.intake.sources.columns import Block, joined
from meffrules.intake.sources.containers import content_of, has_frames_extra, open_table
from meffrules.intake.sources.rows import STREAMED_PAST, Source
from meffrules.scoring.batches import Rows

BULK_CSV_FROM = 500_000
"""In bytes. A smaller file is read before numpy and pyarrow could be imported."""


class _GuessChangedError(Exception):
    """A later block showed that the first were read under the wrong layout."""


def read_whole(
    table: object,
    request: Request,
    read: Callable[[Fields], Iterable[T]],
    instant_of: Callable[[T], int] | None = None,
) -> Records[T]:
    """The values of a table that is read as one block. `instant_of` serves to sort them."""
    source = open_table(content_of(table), request.wanted)
    blocks = _as_one(source.blocks)
    survey = _for_meffs_file(request, blocks).survey(source.headers)
    reader, values = _read(survey, request, blocks.__iter__, read)
    layout = survey.final_layout()
    if not reader.notes.effects.keys() - {"left out"}:
        reader.notes.effects["were read as they are"] = len(values)
    if layout.sort and instant_of:
        values = sorted(values[::-1] if layout.newest_first else values, key=instant_of)
    reader.notes.give_warnings()
    return records(values, reader.summary(), layout)


def read_updates(table: object, request: Request, steps: Any) -> Updates[Any]:
    """Quote or order updates. `steps` is the module that prepares and plays their blocks."""
    content, layout = content_of(table), request.layout
    source = open_table(content, request.wanted)
    if (quick := _in_bulk(content, source, request)) is not None:
        return quick
    survey = request.survey(source.headers)
    blocks = source.again
    is_iterator = isinstance(content, Iterator) or hasattr(content, "fetchone")
    may_stream = is_iterator and not source.whole
    if layout.sort or layout.newest_first:
        blocks = [reversed_if(layout.newest_first, b) for b in _as_one(source.blocks)].__iter__
    elif blocks is None or may_stream:
        first = _first_blocks(source.blocks)
        if may_stream and sum(block.length for block in first) > STREAMED_PAST:
            return _stream(survey, request, source, first, steps)
        blocks = [*first, *source.blocks].__iter__
    reader, parts = _read(survey, request, blocks, steps)
    reader.notes.give_warnings()
    zone, noun = reader.context.times.own_zone, request.kind.name.removesuffix("s")
    layout, trades = survey.final_layout(), reader.context.trades
    return UpdateTable(parts, reader.summary(), zone, noun, layout=layout, trades=trades)


def draft(table: object, request: Request, steps: Any) -> Layout:
    """The best guess, which no fault in a cell stops. `steps` read this kind of table."""
    kind, options = request.kind, request.options
    source = open_table(content_of(table), HeaderSearch(kind, request.layout, "draft"))
    whole = _as_one(source.blocks)
    blocks = [reversed_if(request.layout.newest_first, block) for block in whole]

    def drafted(given: Layout) -> Draft:
        guess = Guess(kind, source.headers, given, options.own_accounts)
        rows = list(Reader(guess, options).screened(blocks))
        guess.take_all(rows.__iter__)
        return Draft(guess, next(iter(rows), None), options.symbols)

    def warnings(tz: str | None) -> tuple[str, ...]:
        trial = request._replace(layout=evolve(given, tz=given.tz or tz))
        rows = whole if callable(steps) else blocks
        reader, _ = _read(trial.survey(source.headers), trial, rows.__iter__, steps)
        return reader.summary().warnings

    given = _for_meffs_file(request, blocks).layout
    if header := (best := drafted(given)).dates_taken_for_times():
        best = drafted(evolve(given, columns={**given.columns, "date": header, "time": ...}))
    return best.layout(warnings)


def _values(steps: Any, layout: Layout, reader: Reader, blocks: Iterator[Block]) -> Iterator[Any]:
    """`steps` is a function that reads a whole table, or a module that plays its blocks."""
    if callable(steps):
        return chain.from_iterable(reader.prepared(blocks, lambda fields: list(steps(fields))))
    prepare = (lambda f: steps.prepare(in_time_order(f))) if layout.sort else steps.prepare
    rows: Iterator[Rows] = steps.play(reader.prepared(blocks, prepare))
    return rows


def _read(
    survey: Survey, request: Request, blocks: Callable[[], Iterator[Block]], steps: Any
) -> tuple[Reader, list[Any]]:
    """The reader that was used, and what `steps` make of a table that can be gone through again."""
    first_layout = None

    def surveyed(some: Iterator[Block]) -> Iterator[Block]:
        nonlocal first_layout
        for block in some:
            survey.take(block)
            first_layout = first_layout or survey.table.layout
            if first_layout != survey.table.layout:
                raise _GuessChangedError
            yield block

    def attempt(watch: Callable[[Iterator[Block]], Iterator[Block]]) -> tuple[Reader, list[Any]]:
        reader = Reader(survey, request.options)
        found = list(_values(steps, request.layout, reader, watch(reader.screened(blocks()))))
        reader.finish()
        return reader, found

    try:
        return attempt(surveyed)
    except (InputError, _GuessChangedError) as stop:
        # The rest of the table may settle what was refused, or hold more unknown words.
        _survey_all(survey, request, blocks)
        if isinstance(stop, InputError) and first_layout in (None, survey.table.layout):
            raise survey.explained(stop) from stop.__cause__
    try:
        return attempt(iter)
    except InputError as error:
        raise survey.explained(error) from error.__cause__


def _stream(
    survey: Survey, request: Request, source: Source, first: list[Block], steps: Any
) -> Stream[Any]:
    """A file's layout is guessed in a pass of its own, and an iterator's from its rows so far."""
    reader = Reader(survey, request.options)
    if source.again and not request.is_declared:
        _survey_all(survey, request, source.again)
        blocks = reader.screened(source.again())
    else:
        blocks = _once_unambiguous(
            survey, list(reader.screened(first)), reader.screened(source.blocks)
        )

    def parts() -> Iterator[Rows]:
        try:
            for rows in _values(steps, request.layout, reader, blocks):
                reader.notes.give_warnings()
                yield rows
            reader.finish()
        except InputError as error:
            if request.is_declared:  # the one error is to name every unknown word
                _survey_all(survey, request, lambda: source.blocks)
            raise survey.explained(error) from error.__cause__
        reader.notes.give_warnings()

    rest = parts()
    begun = list(islice(rest, len(first)))  # so that a fault in the first rows shows at once
    reader.warn_so_far()
    reader.notes.give_warnings()
    zone = reader.context.times.own_zone
    rows = chain(begun, rest)
    return Stream(rows, reader.summary, zone, survey.final_layout, lambda: reader.context.trades)


def _once_unambiguous(survey: Survey, held: list[Block], rest: Iterator[Block]) -> Iterator[Block]:
    """An iterator's blocks, held back until the decimal mark and the order of dates are known."""
    held = held or list(islice(rest, 1))
    while held:
        for block in held:
            survey.take(block)
        while survey.needs_more_rows() and (following := next(rest, None)):
            survey.take(following)
            held.append(following)
        survey.commit()
        yield from held
        held = list(islice(rest, 1))


def _survey_all(survey: Survey, request: Request, blocks: Callable[[], Iterator[Block]]) -> None:
    with suppress(InputError):  # a broken row ends the survey, and reading reports it
        survey.take_all(lambda: Reader(survey, request.options).screened(blocks()))


def _first_blocks(blocks: Iterator[Block]) -> list[Block]:
    """Enough of them to tell whether the table is to be streamed."""
    first, rows = [], 0
    for block in blocks:
        first.append(block)
        if (rows := rows + block.length) > STREAMED_PAST:
            break
    return first


def _as_one(blocks: Iterable[Block]) -> list[Block]:
    return [joined(given)] if (given := list(blocks)) else []


def _for_meffs_file(request: Request, blocks: list[Block]) -> Request:
    """MEFF's files are on Madrid's clock, and list products that have no known code."""
    file, layout = request.kind.meff_file, request.layout
    if request.is_declared or not (file and blocks and file.fits(next(blocks[0].take([0]).rows()))):
        return request
    return request._replace(layout=evolve(layout, tz=layout.tz or MADRID, skip_unknown=True))


def _in_bulk(content: object, source: Source, request: Request) -> Updates[Any] | None:
    is_long_text = isinstance(content, bytes | str) and len(content) >= BULK_CSV_FROM
    if source.whole is None and not (is_long_text and has_frames_extra()):
        return None
    from meffrules.intake.bulk.tables import read_in_bulk

    return read_in_bulk(source.whole or content, source.headers, request)
