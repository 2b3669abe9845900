"""Finding the messages in a stream of bytes, and splitting each into its fields.

No error here quotes the stream, since a logon holds a password.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any
from zlib import adler32

from meffrules._base.errors import RecordError
from meffrules.intake.fix.messages import DATA_AFTER, VERSION, Message, Shape, broken

MAX_MESSAGE_LENGTH = 65_536
_SOH = "\x01"
_VERSION = re.compile(f"8={VERSION}")
# The separator is whatever follows the version. An unusual one must also follow BodyLength (9).
_START = re.compile(
    _VERSION.pattern + r"(?:(\x01|\||\^A)(?=[0-9])|([^=0-9][^=]{0,7}?)(?=9=[0-9]{1,6}\2))"
)
_PART_OF_A_START = re.compile(r"(?<![0-9])8=FIX[T.0-9SP]*(?:[^\s=]{0,9}(?:=\S{0,14})?)\s*\Z")
_LONGEST_START = len("8=FIXT.5.0SP2" + "<8 long>9=123456<8 long>")
_ADLER_SUMS_UP_TO = 512  # Adler-32 is a quick sum of bytes, up to this many ASCII characters
_CHECKSUMS = [f"{total:03}" for total in range(256)]
_FIELD = re.compile(r"([0-9]{1,9})=")
# Text, names and passwords, whose values may hold a printable separator.
_FREE_TEXT = ("58", "106", "107", "148", "448", "553", "554", "925", "1328")
_MAY_SPAN_LINES = frozenset(("58", *DATA_AFTER.values()))


@lru_cache(maxsize=16)
def _end_of_message(separator: str) -> re.Pattern[str]:
    return re.compile(re.escape(separator) + "10=[0-9]{3}")


@lru_cache(maxsize=16)
def _stray_report(separator: str) -> re.Pattern[str]:
    """The MsgType of a report that says what rests, between separators."""
    either = rf"[\x01|]|\^A|{re.escape(separator)}"
    return re.compile(rf"(?:{either}|\n)35=(?:8|9|AI)(?:{either})(?=[0-9]+=)")


class Splitter:
    """Takes bytes in any pieces. After an error it goes on from the next message."""

    def __init__(self, ignored: frozenset[str]) -> None:
        self._separator, self._shape = _SOH, Shape((), ignored)  # those of the last message
        self._shape_of = lru_cache(maxsize=256)(lambda _, tags: Shape(tags.split("="), ignored))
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
        # Look for the CheckSum (10=) again only once a new equals sign has come.
        self._may_have_ended |= "=" in rest[-_LONGEST_START:] or "=" in new

    def messages(self) -> Iterator[Message]:
        """The messages that have come whole. Other text between them is skipped."""
        text = self._text
        while (first := text.find("8=FIX", self._at)) >= 0:
            # A log mostly repeats itself, so the shape that came next last time is tried first.
            shape, start = self._shape.next, None
            found = shape.match(text, first, first + MAX_MESSAGE_LENGTH)
            if found and "\n" not in (whole := found[0]):
                values: Sequence[Any] = found.groups()
                separator = shape.separator
            elif start := _START.search(text, first):
                first, separator = start.start(), start[1] or start[2]
            else:
                break
            if first > self._at + 2:
                self._refuse_stray_report(first)
            self._is_in_refused, self._separator = False, separator
            line = self._line = self._line + text.count("\n", self._counted_to, first)
            if start is None:
                self._at = self._counted_to = first + len(whole)
                self._may_have_ended = True
            else:
                self._at = self._counted_to = first
                whole, shape, values = self._split(start, line)
                if not whole:
                    return
                self._at, self._shape.next = first + len(whole), shape
            self._shape = shape
            yield line, shape, values, _has_right_checksum(whole, separator)
        self._refuse_stray_report(len(text))
        self._at = max(self._at, len(text) - _LONGEST_START)

    def _refuse_stray_report(self, until: int) -> None:
        """Refuse a report that has lost its first field, and so would be skipped as other text."""
        stray = _stray_report(self._separator).search(self._text, self._at, until)
        if stray and not self._is_in_refused:
            self._at, self._is_in_refused = stray.end(), True
            problem = "a report does not start like 8=FIX.4.4; restore or remove the message"
            raise broken(self._count_lines(stray.end()), "8", problem)

    def _split(self, start: re.Match[str], line: int) -> tuple[str, Shape, list[Any]]:
        """A message's text, shape and values. The text is empty while it has not all come."""
        first, separator = start.start(), self._separator
        find_end = _end_of_message(separator).search
        end = self._may_have_ended and find_end(self._text, first, first + MAX_MESSAGE_LENGTH)
        whole = self._text[first : end.end()] if end else ""
        parts = whole.replace(separator, "=").split("=")  # each tag, and then its value
        shape = self._shape_of(separator, "=".join(parts[::2]))
        # In most messages each field has one equals sign, and none is data.
        if shape.is_plain and len(parts) == 2 * whole.count(separator) + 2 and "\n" not in whole:
            shape.note_use(separator)
        else:
            whole, parts = self._split_slowly(start, line, may_be_whole=bool(end))
            shape = self._shape_of(separator, "=".join(parts[::2]))
        return whole, shape, [*parts[1::2], None]

    def _split_slowly(
        self, start: re.Match[str], line: int, *, may_be_whole: bool
    ) -> tuple[str, list[Any]]:
        """An unusual message's text and parts. Both are empty while it has not all come."""
        first = start.start()
        text = self._text[first : first + MAX_MESSAGE_LENGTH] if may_be_whole else ""
        try:
            whole, parts = _field_by_field(text, self._separator, line)
            if not whole and len(self._text) - first > MAX_MESSAGE_LENGTH:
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


def _field_by_field(text: str, separator: str, line: int) -> tuple[str, list[Any]]:
    parts: list[str] = []
    at, tag = 0, "8"
    while not (end := at and _end_of_message(separator).match(text, at - len(separator))):
        field = _FIELD.match(text, at)
        if field and DATA_AFTER.get(tag) == field[1]:
            stop = _end_of_data(text, field.end(), parts[-1], separator, line, tag)
        else:
            stop = text.find(separator, at)
            is_text = field and field[1] == "58" and text.startswith("FIX", field.end())
            if at and stop >= 0 and not is_text and _VERSION.search(text, at, stop):
                raise broken(
                    line, "10", "the message is cut short by the next; restore or remove it"
                )
        if stop < 0:
            return "", []
        if field and (field[1] in _MAY_SPAN_LINES or "\n" not in text[at:stop]):
            tag = field[1]
            parts += tag, text[field.end() : stop]
        elif separator != _SOH and (tag in _FREE_TEXT or (separator, tag) == (" ", "55")):
            parts[-1] += separator + text[at:stop]  # that separator was part of the value
        else:
            problem = (
                "the field after it is not tag=value on one line; restore or remove the message"
            )
            raise broken(line, tag, problem)
        at = stop + len(separator)
    return text[: end.end()], [*parts, "10", end[0][-3:]]


def _end_of_data(text: str, start: int, length: str, separator: str, line: int, tag: str) -> int:
    """Where a data field ends. A log may have changed its separators or its encoding."""
    if not re.fullmatch("[0-9]{1,5}", length):
        raise broken(line, tag, "it is no length of data; restore or remove the message")
    stop = text.find(separator, start + int(length))
    while stop >= 0:
        data = text[start:stop].replace(separator, _SOH)
        lengths = stop - start, len(data), len(data.encode("latin-1").decode(errors="replace"))
        if int(length) in lengths:
            break
        if min(lengths) > int(length):
            raise broken(line, tag, "its data is of another length; restore or remove the message")
        stop = text.find(separator, stop + len(separator))
    return stop


def _has_right_checksum(message: str, separator: str) -> bool:
    """A log that was decoded as Latin-1 reaches us as UTF-8, so both encodings are tried."""
    text = message if separator == _SOH else message.replace(separator, _SOH)
    if len(text) <= _ADLER_SUMS_UP_TO and text.isascii():
        return text[-3:] == _CHECKSUMS[adler32(text[:-6].encode(), 0) % 256]
    data = text[:-6].encode("latin-1")
    return int(text[-3:]) in (sum(data) % 256, sum(map(ord, data.decode(errors="replace"))) % 256)
