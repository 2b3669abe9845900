"""CSV as people save it: its encoding, its separator, and where its header is."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from meffrules._base.errors import InputError, RecordError, show
from meffrules.records.headers import Fields, header_key

MAX_LINES_ABOVE_HEADER = 100
MAX_HEADER_LENGTH = 100_000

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
    return io.StringIO(text, newline="")


def read_csv(
    lines: Iterable[str], fields: Fields
) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """The header, and each later row with its line number."""
    remaining = iter(lines)
    top = [line.lstrip("\ufeff") for line in islice(remaining, MAX_LINES_ABOVE_HEADER + 1)]
    index, separator, header = _find_header(top, fields)
    needed = max(fields.locate(header).values()) + 1
    return header, _rows(chain(top[index + 1 :], remaining), index + 1, separator, header, needed)


def _find_header(top: list[str], fields: Fields) -> tuple[int, str, list[str]]:
    """The first line that names every field; failing that, the one that comes closest."""
    tries = []
    for index, line in enumerate(top):
        if len(line) > MAX_HEADER_LENGTH:
            raise RecordError(
                index + 1, None, line, f"it is over {MAX_HEADER_LENGTH:,} characters; pass CSV"
            )
        for separator in _SEPARATORS if line.strip() else "":
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                continue
            missing = len(fields.missing(cells))
            if not missing:
                return index, separator, cells
            tries.append((missing, index, -len(cells), separator, cells))
    if not tries:
        raise InputError("the table is empty, without even a header; check the export")
    _, index, _, separator, cells = min(tries)
    return index, separator, cells


def _rows(
    lines: Iterable[str], above: int, separator: str, header: list[str], needed: int
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    width, last_line = len(header), above
    try:
        for cells in reader:
            number, last_line = last_line + 1, above + reader.line_num
            if len(cells) != width:
                if not "".join(cells).strip():
                    continue
                if len(cells) < needed or "".join(cells[width:]).strip():
                    raise RecordError(
                        number,
                        None,
                        separator.join(cells),
                        f"it has {len(cells)} fields and the header {width}; complete or "
                        "remove the row, and quote any value that holds the separator",
                    )
            # Exports that were joined repeat their header.
            if cells[1:2] != header[1:2] or [*map(header_key, cells)] != [*map(header_key, header)]:
                yield number, cells
    except csv.Error as error:
        problem = f"it is not CSV ({error}); check its quotes and its length"
        raise RecordError(last_line + 1, None, "...", problem) from None
