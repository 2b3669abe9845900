"""CSV as people save it: its encoding, its separator, and where its header is."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

from meffrules._base.checks import T
from meffrules._base.errors import InputError, RecordError, show
from meffrules.intake.cells import is_blank
from meffrules.intake.headers import Fields, header_key

NumberedRow: TypeAlias = tuple[int, Sequence[object]]

MAX_LINES_ABOVE_HEADER = 100
MAX_LINE_LENGTH = 100_000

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


def decode(content: bytes) -> str:
    for start, kind in _NOT_CSV.items():
        if content.startswith(start):
            raise InputError(f"the content is {kind}; pass it as CSV, or as a dataframe")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:40].count(0) >= 10:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding is None:
        # UTF-8, with any byte that is not read as Windows-1252: edited files mix the two.
        text = content.decode("utf-8", "surrogateescape")
        return text if text.isascii() else _ESCAPED_BYTES.sub(_as_windows_text, text)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start:,} is not {encoding}, so the file is damaged or cut short; "
            "export it again"
        ) from None


def _as_windows_text(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def lines_of(text: str) -> Iterable[str]:
    if not any(separator in text for separator in _SEPARATORS) and text.strip():
        raise InputError(
            f"{show(text)} is not CSV; pass a file's content, as the library opens nothing"
        )
    return io.StringIO(text.removesuffix("\x1a"), newline="")  # DOS marks the end of a file


def split_lines(
    lines: Iterable[str], fields: Fields
) -> tuple[Sequence[object], Iterator[NumberedRow]]:
    """The header of some CSV, and each later row with its line number."""
    remaining = iter(lines)
    top = [line.lstrip("\ufeff") for line in islice(remaining, MAX_LINES_ABOVE_HEADER + 1)]
    for number, line in enumerate(top, 1):
        if len(line) > MAX_LINE_LENGTH:
            problem = f"it is past the limit of {MAX_LINE_LENGTH:,} characters; check the file"
            raise RecordError(number, None, line, problem)
        if line.count("\0") * 3 > len(line):
            raise InputError("the text is UTF-16 read as something else; open the file with 'rb'")

    def header_at(index: int, separator: str) -> Sequence[object]:
        try:
            return next(csv.reader(top[index:], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return []

    tries = ((index, separator) for index in range(len(top)) for separator in _SEPARATORS)
    index, separator = _closest(((place, header_at(*place)) for place in tries), fields)
    reader = csv.reader(top[index:], delimiter=separator, skipinitialspace=True)
    header = next(reader)
    above = index + reader.line_num
    strict = csv.reader(chain(top[above:], remaining), reader.dialect, strict=True)
    return header, _checked(header, _numbered(strict, above), fields)


def split_rows(
    rows: Iterable[Any], fields: Fields
) -> tuple[Sequence[object], Iterator[NumberedRow]]:
    """The same, for rows that are already split, as `csv.reader` gives them."""
    numbered = _numbered(iter(rows), 0)
    top = list(islice(numbered, MAX_LINES_ABOVE_HEADER + 1))
    index = _closest(((index, cells) for index, (_, cells) in enumerate(top)), fields)
    header = top[index][1]
    return header, _checked(header, chain(top[index + 1 :], numbered), fields)


def _closest(tries: Iterable[tuple[T, Sequence[object]]], fields: Fields) -> T:
    """Where the header is: the first row that names every field, or else the closest."""
    best = None
    for place, cells in tries:
        if not all(map(is_blank, cells)):
            missing = len(fields.missing(cells))
            if not missing:
                return place
            if best is None or (missing, -len(cells)) < best[0]:
                best = (missing, -len(cells)), place
    if best is None:
        raise InputError("the table is empty, without even a header; check the export")
    return best[1]


def _numbered(reader: Iterator[Any], above: int) -> Iterator[NumberedRow]:
    """Each row with the line that it starts on."""
    last_line = above
    try:
        for count, cells in enumerate(reader, 1):
            yield last_line + 1, cells
            last_line = above + getattr(reader, "line_num", count)
    except csv.Error as error:
        problem = f"it is not CSV ({error}); check its quotes and its length"
        raise RecordError(last_line + 1, None, "...", problem) from None


def _checked(
    header: Sequence[object], rows: Iterable[NumberedRow], fields: Fields
) -> Iterator[NumberedRow]:
    """Refuses a row whose cells may have shifted or been cut off."""
    width, keys = len(header), list(map(header_key, header))
    least = max(fields.locate(header).values()) + 1
    for number, cells in rows:
        if len(cells) != width:
            if all(map(is_blank, cells)):
                continue
            if len(cells) < least or not all(map(is_blank, cells[width:])):
                raise RecordError(
                    number,
                    None,
                    cells,
                    f"it has {len(cells)} fields and the header {width}; complete or remove the "
                    "row, and quote any value that holds the separator",
                )
        if least < width:
            least = max(least, min(len(cells), width))
        # Exports that were joined repeat their header.
        if cells[1] != header[1] or list(map(header_key, cells)) != keys:
            yield number, cells
