"""Finding the messages in a stream of bytes, and splitting each into its fields.

No error here quotes the stream, since a logon holds a password.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from meffrules._base.errors import RecordError

MAX_MESSAGE_LENGTH = 65_536
_SOH = "\x01"
_START = re.compile(r"8=FIXT?\.[0-9]\.[0-9](?:SP[0-9])?(\x01|\||\^A)")
_LONGEST_START = len("8=FIXT.5.0SP2^A")
_ENDS = {mark: re.compile(re.escape(mark) + "10=[0-9]{3}") for mark in (_SOH, "|", "^A")}
# A field of data may hold anything, so the field before it gives its length.
_DATA_AFTER = {
    "90": "91",
    "93": "89",
    "95": "96",
    "212": "213",
    "348": "349",
    "350": "351",
    "354": "355",
    "1401": "1402",
    "1403": "1404",
}
_FIELD = re.compile(r"([0-9]{1,9})=")
_FREE_TEXT = ("58", "553", "554", "925")  # where a bar may be part of the value
_MAY_SPAN_LINES = ("58", *_DATA_AFTER.values())


class Message(NamedTuple):
    """`tags` has the last value of each tag, and `text` is the whole message."""

    line: int
    tags: dict[str, str]
    text: str
    is_intact: bool


def broken(line: int, tag: str | None, problem: str, value: object = "...") -> RecordError:
    return FixError(line, tag and f"tag {tag}", value, problem)


class FixError(RecordError):
    """A fault in a FIX message. Its `row` is the line, and its `column` the tag."""

    def __str__(self) -> str:
        text = super().__str__().replace("row", "line", 1).replace(", value '...'", "")
        return text.replace(f"column {self.column!r}", str(self.column), 1)


class Splitter:
    """Takes bytes in any pieces. After an error it goes on from the next message."""

    def __init__(self) -> None:
        self._text, self._at = "", 0  # Latin-1 makes each byte one character.
        self._line, self._counted_to = 1, 0
        self._may_have_ended = True

    @property
    def is_within_message(self) -> bool:
        return bool(_START.match(self._text, self._at))

    def add(self, data: bytes) -> None:
        self._count_lines(self._at)
        rest, new = self._text[self._at :], data.decode("latin-1")
        self._text, self._at, self._counted_to = rest + new, 0, 0
        # Without this test, a long message that came a byte at a time would be searched each time.
        self._may_have_ended |= "=" in rest[-_LONGEST_START:] or "=" in new

    def messages(self) -> Iterator[Message]:
        text = self._text
        while start := _START.search(text, self._at):
            first, mark = start.start(), start[1]
            self._at = first
            line = self._count_lines(first)
            limit = first + MAX_MESSAGE_LENGTH
            end = _ENDS[mark].search(text, first, limit) if self._may_have_ended else None
            try:
                found = _plainly(text[first : end.end()], mark) if end else None
                if end and found is None:
                    found, stop = _carefully(text[first:limit], mark, line)
                    end = _ENDS[mark].match(text, first + stop)
                if not end or not found:
                    return self._wait(start, line)
            except RecordError:
                self._at = start.end()
                raise
            self._at = end.end()
            whole = text[first : self._at]
            yield Message(line, found, whole, _is_intact(whole, mark))
        self._at = max(self._at, len(text) - _LONGEST_START)
        return None

    def _wait(self, start: re.Match[str], line: int) -> None:
        if len(self._text) - start.start() > MAX_MESSAGE_LENGTH:
            problem = (
                f"it has no CheckSum within {MAX_MESSAGE_LENGTH:,} bytes; check that it is FIX"
            )
            raise broken(line, "10", problem)
        self._may_have_ended = False

    def _count_lines(self, until: int) -> int:
        self._line += self._text.count("\n", self._counted_to, until)
        self._counted_to = max(until, self._counted_to)
        return self._line


def _plainly(message: str, mark: str) -> dict[str, str] | None:
    """The fields, if each has one equals sign and none is data. Most messages are so."""
    parts = message.replace(mark, "=").split("=")
    tags = parts[::2]
    if len(parts) != 2 * message.count(mark) + 2 or not "".join(tags).isdigit():
        return None
    fields = dict(zip(tags, parts[1::2], strict=False))
    is_plain = fields.keys().isdisjoint(_DATA_AFTER) and "" not in fields and "\n" not in message
    return fields if is_plain and message.find("8=FIX", 2) < 0 else None


def _carefully(text: str, mark: str, line: int) -> tuple[dict[str, str] | None, int]:
    """The fields and where the last one's separator is, or None if the message is not all there."""
    fields: dict[str, str] = {}
    at, tag = 0, "8"
    while not (at and _ENDS[mark].match(text, at - len(mark))):
        field, before = _FIELD.match(text, at), tag
        if field and _DATA_AFTER.get(before) == field[1]:
            stop = _end_of_data(text, field.end(), fields[before], mark, line, before)
        else:
            stop = text.find(mark, at)
            following = _START.search(text, at, stop + len(mark)) if at and stop >= 0 else None
            if following and not (field and following.start() < field.end() and field[1] != "8"):
                raise broken(
                    line, "10", "the message is cut short by the next; restore or remove it"
                )
        if stop < 0:
            return None, 0
        if field and (field[1] in _MAY_SPAN_LINES or "\n" not in text[at:stop]):
            tag = field[1]
            fields[tag] = text[field.end() : stop]
        elif not (mark == "|" and tag in _FREE_TEXT):
            problem = (
                "the field after it is not tag=value on one line; restore or remove the message"
            )
            raise broken(line, tag, problem)
        at = stop + len(mark)
    return fields, at - len(mark)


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
    if sum(data) % 256 == checksum:
        return True
    return not data.isascii() and sum(map(ord, data.decode(errors="replace"))) % 256 == checksum
