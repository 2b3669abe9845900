"""CSV as people save it: its encoding, its separator, and where its header is."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import AnyStr, NamedTuple

from meffrules._base.errors import InputError, RecordError, show
from meffrules.intake.sources.columns import BLOCK_ROWS, Block, Column
from meffrules.intake.sources.rows import (
    MAX_ROWS_ABOVE_HEADER,
    Source,
    Wanted,
    find_header,
    in_blocks,
)

MAX_LINE_LENGTH = 100_000
_PIECE = 1 << 18
_SEPARATORS = ",;\t|"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")
_NOT_CSV = {b"PK\x03\x04": "a workbook or zip file", b"\x1f\x8b": "gzipped", b"PAR1": "Parquet"}


def is_plain_bytes(content: bytes) -> bool:
    """Whether each ASCII character is one byte of it."""
    return not content.startswith((*_NOT_CSV, *_MARKS)) and content[:40].count(0) < 10


def decode(content: bytes) -> str:
    if is_plain_bytes(content):
        return _from_plain_bytes(content)
    for start, kind in _NOT_CSV.items():
        if content.startswith(start):
            raise InputError(f"the content is {kind}; unpack it, or load it as a dataframe")
    unmarked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), unmarked)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start:,} is not {encoding}, so the file is damaged or cut short; "
            "export it again"
        ) from None


def _from_plain_bytes(content: bytes) -> str:
    """UTF-8, with any byte that is not read as Windows-1252: edited files mix the two."""
    text = content.decode("utf-8", "surrogateescape")
    return text if text.isascii() else _ESCAPED_BYTES.sub(_as_windows_text, text)


def _as_windows_text(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def lines_of(content: bytes | str) -> Iterator[str]:
    """Long content is decoded a piece at a time, so that it is not held twice."""
    if isinstance(content, bytes) and (len(content) <= _PIECE or not is_plain_bytes(content)):
        content = decode(content)
    if isinstance(content, bytes):
        pieces = map(_from_plain_bytes, _pieces(content, b"\n", b"\x1a"))
    elif any(separator in content for separator in _SEPARATORS) or not content.strip():
        pieces = map(str, _pieces(content, "\n", "\x1a"))
    else:
        raise InputError(
            f"{show(content)} is not CSV; pass a file's content, as the library opens nothing"
        )
    return chain.from_iterable(io.StringIO(piece, newline="") for piece in pieces)


def _pieces(content: AnyStr, line_end: AnyStr, dos_end: AnyStr) -> Iterator[AnyStr]:
    """Whole lines, a few at a time, since a `StringIO` takes four bytes for a character."""
    start, end = 0, len(content) - content.endswith(dos_end)
    while start < end:
        stop = content.find(line_end, start + _PIECE, end) + 1 or end
        yield content[start:stop]
        start = stop


class Heading(NamedTuple):
    """A file's header and separator, how many lines precede its data, and the data's lines."""

    header: Sequence[object]
    separator: str
    above: int
    lines: Iterator[str]


def read_heading(lines: Iterable[str], wanted: Wanted) -> Heading:
    remaining = iter(lines)
    top = []
    for number, line in enumerate(islice(remaining, MAX_ROWS_ABOVE_HEADER + 1), 1):
        if not isinstance(line, str):
            raise RecordError(number, None, line, "it is no line of text; pass rows of one kind")
        if len(line) > MAX_LINE_LENGTH:
            problem = f"it is past the limit of {MAX_LINE_LENGTH:,} characters; check the file"
            raise RecordError(number, None, line, problem)
        if line.count("\0") * 3 > len(line):
            raise InputError("the text is UTF-16 read as something else; open the file with 'rb'")
        top.append(line.lstrip("\ufeff"))

    def tries() -> Iterator[tuple[tuple[int, int, str], Sequence[object]]]:
        for index in range(len(top)):
            for separator in _SEPARATORS:
                reader = csv.reader(top[index:], delimiter=separator, skipinitialspace=True)
                try:
                    cells = next(reader)
                except csv.Error:
                    continue
                yield (index, index + reader.line_num, separator), cells

    (first, after, separator), header, is_data = find_header(tries(), wanted)
    above = first if is_data else after
    return Heading(header, separator, above, chain(top[above:], remaining))


def from_lines(lines: Iterable[str], wanted: Wanted) -> Source:
    header, separator, above, data = read_heading(lines, wanted)
    return Source(header, _blocks(data, header, separator, wanted, above + 1))


def _blocks(
    lines: Iterator[str], header: Sequence[object], separator: str, wanted: Wanted, first: int
) -> Iterator[Block]:
    """Blocks of simple lines are split at once. From the first other one, `csv` takes over."""
    number = first
    while len(some := list(islice(lines, BLOCK_ROWS))) == BLOCK_ROWS:
        if not (columns := _simple_columns(some, separator, len(header))):
            break
        yield Block(Column(range(number, number + BLOCK_ROWS)), columns)
        number += BLOCK_ROWS
    reader = csv.reader(chain(some, lines), delimiter=separator, skipinitialspace=True, strict=True)
    yield from in_blocks(
        reader, header, wanted, number, reader=reader, follows_full_rows=number > first
    )


def _simple_columns(lines: list[str], separator: str, width: int) -> list[Column]:
    """The columns of lines that each have `width` cells, with no quotes and no leading spaces."""
    text = "".join(lines) if set(map(type, lines)) == {str} else '"'
    if '"' in text or f"{separator} " in text or "\n " in text or text.startswith(" "):
        return []
    if "\r" in text and "\r" in (text := text.replace("\r\n", "\n")):
        return []
    # Each line's end becomes a cell of its own, which shows that no line is long or short.
    cells, step = text.replace("\n", f"{separator}\n{separator}").split(separator), width + 1
    if len(cells) != len(lines) * step + 1 or set(cells[width::step]) != {"\n"}:
        return []
    return [Column(cells[place:-1:step], is_text=True) for place in range(width)]
