"""CSV split by pyarrow, once the plain path has found its header. Every cell stays text."""

import codecs

import pyarrow as pa
from pyarrow import csv

from meffrules.intake.bulk.values import require
from meffrules.intake.layouts.search import HeaderSearch
from meffrules.intake.sources.arrow_columns import ArrayColumn
from meffrules.intake.sources.columns import Block
from meffrules.intake.sources.csv_text import decode, is_plain_bytes, lines_of, read_heading

_TOP = 1 << 18
_BLOCK_BYTES = 1 << 20
# These hold few distinct cells, so they are coded as they are split.
_REPETITIVE = (
    "date contract side price size bid ask bid_size ask_size remaining filled account".split()
)


def block_of_csv(content: bytes | str, wanted: HeaderSearch) -> Block:
    data = _in_utf8(content)
    top = data[: data.rfind(b"\n", 0, _TOP) + 1] if len(data) > _TOP else data
    header, separator, above, _ = read_heading(lines_of(top.decode()), wanted)
    start = sum(map(len, top.splitlines(keepends=True)[:above]))
    has_quotes = data.find(b'"', start) >= 0
    require(not has_quotes or _has_tidy_quotes(data, start, separator.encode()))
    found = wanted.fields(header)
    varied = {found[field][0] for field in found.keys() - _REPETITIVE}
    names = list(map(str, range(len(header))))
    coded = pa.dictionary(pa.int32(), pa.string())
    first_cells = data[start : data.find(b"\n", start)].split(separator.encode())
    are_words = {i for i, cell in enumerate(first_cells) if cell.strip(b'"\r').isalpha()}
    known = {found[field][0] for field in found} | are_words
    table = csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)[start:]),
        # Threads would each keep a parsed copy of their part.
        csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES, use_threads=False),
        csv.ParseOptions(delimiter=separator, newlines_in_values=has_quotes),
        csv.ConvertOptions(
            column_types={
                name: coded if index in known - varied else pa.string()
                for index, name in enumerate(names)
            },
        ),
    )
    columns = [ArrayColumn(column) for column in table.columns]
    return Block(columns[0].numbering(), columns)


def _in_utf8(content: bytes | str) -> bytes:
    if isinstance(content, bytes) and content.isascii() and is_plain_bytes(content):
        return content.removesuffix(b"\x1a")
    text = decode(content) if isinstance(content, bytes) else content
    return text.encode(errors="replace").removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _has_tidy_quotes(data: bytes, start: int, separator: bytes) -> bool:
    """Whether every quotation mark opens or closes a cell. Readers differ on any other."""
    opening = data.count(separator + b'"', start) + data.count(b'\n"', start)
    closing = sum(data.count(b'"' + end, start) for end in (separator, b"\n", b"\r"))
    opening, closing = opening + data.startswith(b'"', start), closing + data.endswith(b'"')
    return opening == closing and opening + closing == data.count(b'"', start)
