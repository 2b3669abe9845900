"""Finding the messages in a stream of bytes, and splitting each into its fields.

No error here quotes the stream, since a logon holds a password.
"""

import re
from collections.abc import Iterator
from typing import Any
from zlib import adler32

from meffrules._base.errors import RecordError
from meffrules.intake.fix.messages import DATA_AFTER, Message, broken, shape_of

MAX_MESSAGE_LENGTH = 65_536
_SOH = "\x01"
_START = re.compile(r"8=FIXT?\.[0-9]\.[0-9](?:SP[0-9])?(\x01|\||\^A)")
_PART_OF_A_START = re.compile(r"(?<![0-9])8=FIX[T.0-9SP^]*\s*\Z")
_STRAY_REPORT = re.compile(r"(?:[\x01|\n]|\^A)35=8(?:[\x01|]|\^A)")
_LONGEST_START = len("8=FIXT.5.0SP2^A")
_ENDS = {mark: re.compile(re.escape(mark) + "10=[0-9]{3}") for mark in (_SOH, "|", "^A")}
_ADLER_SUMS_UP_TO = 512  # ASCII characters, after which its sum wraps round
_FIELD = re.compile(r"([0-9]{1,9})=")
_FREE_TEXT = ("58", "553", "554", "925")  # where a bar may be part of the value
_MAY_SPAN_LINES = ("58", *DATA_AFTER.values())


class Splitter:
    """Takes bytes in any pieces. After an error it goes on from the next message."""

    def __init__(self) -> None:
        self._text, self._at = "", 0  # Latin-1 makes each byte one character.
        self._line, self._counted_to = 1, 0
        self._may_have_ended = True
        self._is_in_refused = False

    @property
    def is_within_message(self) -> bool:
        return bool(_START.match(self._text, self._at))

    @property
    def is_cut_short(self) -> bool:
        """Whether the stream, if it ended here, would end in a message."""
        return self.is_within_message or bool(_PART_OF_A_START.search(self._text, self._at))

    def add(self, data: bytes) -> None:
        self._count_lines(self._at)
        rest, new = self._text[self._at :], data.decode("latin-1")
        self._text, self._at, self._counted_to = rest + new, 0, 0
        # Without this test, a long message that came a byte at a time would be searched each time.
        self._may_have_ended |= "=" in rest[-_LONGEST_START:] or "=" in new

    def messages(self) -> Iterator[Message]:
        text = self._text
        while start := _START.search(text, self._at):
            if (first := start.start()) > self._at + 2:
                self._require_no_report(first)
            self._at, self._is_in_refused = first, False
            line, mark = self._count_lines(first), start[1]
            end = self._may_have_ended and _ENDS[mark].search(
                text, first, first + MAX_MESSAGE_LENGTH
            )
            whole = text[first : end.end()] if end else ""
            parts: list[Any] = whole.replace(mark, "=").split("=")
            shape = shape_of("=".join(parts[::2]))
            # In most messages each field has one equals sign, and none is data.
            if not shape.is_plain or len(parts) != 2 * whole.count(mark) + 2 or "\n" in whole:
                whole, parts = self._carefully(start, line, may_be_whole=bool(end))
                if not whole:
                    return
                shape = shape_of("=".join(parts[::2]))
            self._at = first + len(whole)
            parts.append(None)
            yield line, shape, parts, _is_intact(whole, mark)
        self._require_no_report(len(text))
        self._at = max(self._at, len(text) - _LONGEST_START)

    def _require_no_report(self, until: int) -> None:
        """Other text is skipped, but not a report that has lost its first field."""
        if not self._is_in_refused and (stray := _STRAY_REPORT.search(self._text, self._at, until)):
            self._at, self._is_in_refused = stray.end(), True
            problem = "a report does not start like 8=FIX.4.4; restore or remove the message"
            raise broken(self._count_lines(stray.end()), "8", problem)

    def _carefully(
        self, start: re.Match[str], line: int, *, may_be_whole: bool
    ) -> tuple[str, list[Any]]:
        """A message and its parts, or nothing while it is not all there."""
        text = (
            self._text[start.start() : start.start() + MAX_MESSAGE_LENGTH] if may_be_whole else ""
        )
        try:
            whole, parts = _field_by_field(text, start[1], line)
            if not whole and len(self._text) - start.start() > MAX_MESSAGE_LENGTH:
                problem = (
                    f"it has no CheckSum within {MAX_MESSAGE_LENGTH:,} bytes; check that it is FIX"
                )
                raise broken(line, "10", problem)
        except RecordError:
            self._at, self._may_have_ended, self._is_in_refused = start.end(), True, True
            raise
        self._may_have_ended = bool(whole)
        return whole, parts

    def _count_lines(self, until: int) -> int:
        if until > self._counted_to:
            self._line += self._text.count("\n", self._counted_to, until)
            self._counted_to = until
        return self._line


def _field_by_field(text: str, mark: str, line: int) -> tuple[str, list[Any]]:
    parts: list[str] = []
    at, tag = 0, "8"
    while not (end := at and _ENDS[mark].match(text, at - len(mark))):
        field = _FIELD.match(text, at)
        if field and DATA_AFTER.get(tag) == field[1]:
            stop = _end_of_data(text, field.end(), parts[-1], mark, line, tag)
        else:
            stop = text.find(mark, at)
            is_text = field and field[1] == "58" and text.startswith("FIX", field.end())
            if at and stop >= 0 and not is_text and _START.search(text, at, stop + len(mark)):
                raise broken(
                    line, "10", "the message is cut short by the next; restore or remove it"
                )
        if stop < 0:
            return "", []
        if field and (field[1] in _MAY_SPAN_LINES or "\n" not in text[at:stop]):
            tag = field[1]
            parts += tag, text[field.end() : stop]
        elif not (mark == "|" and tag in _FREE_TEXT):
            problem = (
                "the field after it is not tag=value on one line; restore or remove the message"
            )
            raise broken(line, tag, problem)
        at = stop + len(mark)
    return text[: end.end()], [*parts, "10", end[0][-3:]]


def _end_of_data(text: str, start: int, length: str, mark: str, line: int, tag: str) -> int:
    """A log may have rewritten the data's separators, or its encoding."""
    if not re.fullmatch("[0-9]{1,5}", length):
        raise broken(line, tag, "it is no length of data; restore or remove the message")
    stop = text.find(mark, start + int(length))
    while stop >= 0:
        data = text[start:stop].replace(mark, _SOH)
        lengths = stop - start, len(data), len(data.encode("latin-1").decode(errors="replace"))
        if int(length) in lengths:
            break
        if min(lengths) > int(length):
            raise broken(line, tag, "its data is of another length; restore or remove the message")
        stop = text.find(mark, stop + len(mark))
    return stop


def _is_intact(message: str, mark: str) -> bool:
    """Text that was decoded as Latin-1 comes back as UTF-8, so both are tried."""
    data = (message if mark == _SOH else message.replace(mark, _SOH))[:-6].encode("latin-1")
    checksum = int(message[-3:])
    if len(data) <= _ADLER_SUMS_UP_TO and data.isascii():
        return adler32(data, 0) % 256 == checksum
    return checksum in (sum(data) % 256, sum(map(ord, data.decode(errors="replace"))) % 256)
