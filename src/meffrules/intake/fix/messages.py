"""A message's fields. A log repeats a few sequences of tags, so each is studied once: a `Shape`."""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from meffrules._base.errors import RecordError
from meffrules.intake.layouts.tags import TAGS

# A data field may hold any bytes, so the field before it gives its length. These are all the
# length tags of FIX 4.2, 4.4 and 5.0 SP2. Most are followed by the tag that is one higher.
_LENGTHS = """
    90 95 212 348 350 352 354 356 358 360 362 364 445 618 621 1184 1277 1280 1282 1397 1401 1403
    1468 1578 1620 1664 1733 1871 1874 2072 2074 2111 2179 2287 2351 2481 2637 2651 2665 2715 2718
    2721 2797 40004 40008 40978 40980 40982 40984 40986 40988 41083 41101 41107 41256 41320 41324
    41458 41476 41482 41653 41710 41806 41811 41873 41969 42025 42171 42451 42652 42947
"""
_OTHER_PAIRS = """
    93:89 1525:1527 1678:1697 2372:2371 2494:2493 2522:2521 2802:2801 2809:2808 2815:2814
    43109:42684 43110:42486 43111:42982
"""
DATA_AFTER = {tag: str(int(tag) + 1) for tag in _LENGTHS.split()}
DATA_AFTER.update(pair.partition(":")[::2] for pair in _OTHER_PAIRS.split())

VERSION = r"FIXT?\.[0-9]\.[0-9](?:SP[0-9])?"
_ADDRESS = "35 49 56 50 57 115 128"
_STAMPS = "34 60 52"
_REPEATING = "55 35 150 39 20 442 102 103 54 59 40 636 1 528 204 47 581"
_AMOUNTS = "38 151 14 32 1138 111 210"
_VARYING = "60 37 198 11 41 17 44 117 126"
_BODY = "35 55 60 11 41 37 150 39 44 151 14 32 117 297 298 132 133 134 135 326"
_MATCHED_AFTER = 100  # messages of one shape. Compiling its pattern costs as much as they do.


class Shape:
    """Where each tag is among a message's values, which end with a None for any absent tag.

    `address`, `stamps`, `repeating`, `amounts`, `varying` and `body` each pick some of them.
    """

    def __init__(self, tags: Sequence[str], ignored: frozenset[str]) -> None:
        self._tags, self._uses = tags, 0
        self._places = {tag: place for place, tag in enumerate(tags) if tag not in ignored}
        self.address, self.stamps = self._picker(_ADDRESS), self._picker(_STAMPS)
        given = [tag for tag in _REPEATING.split() if tag in self._places]
        self.repeating_tags = " ".join(given)
        """Most of those tags are absent, so `repeating` picks only these, and then a None."""
        self.repeating = itemgetter(*map(self._places.__getitem__, given), -1)
        self.body = self._picker(_BODY)
        self.amounts, self.varying = self._picker(_AMOUNTS), self._picker(_VARYING)
        self.is_plain = (
            all(tag.isascii() and tag.isdigit() for tag in tags)
            and DATA_AFTER.keys().isdisjoint(tags)
            and all(tags.count(tag) <= 1 for tag in ("8", "9", "35"))  # or it is two messages
        )
        """Whether splitting at each separator and equals sign gives the right fields."""
        self.match: Callable[..., re.Match[str] | None] = lambda *_: None
        """Matches a whole message of this shape, with its values as groups, once it is common."""
        self.separator = ""
        """The one that `match` expects."""
        self.next = self
        """The shape of the message that last followed one of this shape."""

    def note_use(self, separator: str) -> None:
        """Count a plain message that had to be split, and compile `match` if there are many."""
        self._uses += 1
        if self._uses == _MATCHED_AFTER and len(separator) == 1:
            self.separator, end = separator, re.escape(separator)
            fields = "".join(f"{tag}=([^{end}]*+){end}" for tag in self._tags[1:-1])
            # The last group never takes part, so its value is None.
            self.match = re.compile(f"8=({VERSION}){end}{fields}10=([0-9]{{3}})(){{0}}").match

    def tags(self, values: Sequence[Any]) -> dict[str, str]:
        """The last value of each tag."""
        return {tag: values[place] for tag, place in self._places.items()}

    def time(self, values: Sequence[Any]) -> str | None:
        """The message's best time, as it is written."""
        return next(
            (values[at] for at in map(self._places.get, TAGS["time"]) if at and values[at]), None
        )

    def every(self, tag: str, values: Sequence[Any]) -> list[str]:
        """All the values of a tag that may repeat."""
        tags = self._tags if tag in self._places else ()
        return [values[place] for place, found in enumerate(tags) if found == tag]

    def _picker(self, tags: str) -> Callable[[Sequence[Any]], Any]:
        return itemgetter(*(self._places.get(tag, -1) for tag in tags.split()))


Message: TypeAlias = tuple[int, Shape, Sequence[Any], bool]
"""Its line, its shape, its values, and whether its CheckSum is right."""


class FixError(RecordError):
    """A fault in a FIX message. Its `row` is the line, and its `column` the tag."""

    def __str__(self) -> str:
        text = super().__str__().replace("row", "line", 1).replace(", value None", "", 1)
        return text.replace(f"column {self.column!r}", str(self.column), 1)


def broken(line: int, tag: str, problem: str, value: object = None) -> FixError:
    return FixError(line, f"tag {tag}", value, problem)
