"""A message's fields. A log has few orders of tags, so each is worked out once, as a `Shape`."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeAlias

from meffrules._base.errors import RecordError

# A field of data may hold anything, so the field before it gives its length.
DATA_AFTER = {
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
_HEADER = "35 49 56 34"
_REPEATING = "55 150 39 20 54 59 40 442 636 1 528 204 47 581"
_AMOUNTS = "38 151 14 32 1138 111"
_VARYING = "60 122 52 37 198 11 41 17 44"


class Shape:
    """Picks values from a message's parts: each tag, then its value, and last of all None."""

    __slots__ = ("_places", "amounts", "header", "is_plain", "repeating", "varying")

    def __init__(self, tags: Sequence[str]) -> None:
        self._places = {tag: 2 * place + 1 for place, tag in enumerate(tags)}
        self.header, self.repeating = self._picker(_HEADER), self._picker(_REPEATING)
        self.amounts, self.varying = self._picker(_AMOUNTS), self._picker(_VARYING)
        self.is_plain = (
            all(tag.isascii() and tag.isdigit() for tag in tags)
            and self._places.keys().isdisjoint(DATA_AFTER)
            and all(tags.count(tag) <= 1 for tag in ("8", "9", "35"))  # or it is two messages
        )

    def tags(self, parts: Sequence[Any]) -> dict[str, str]:
        """The last value of each tag."""
        return {tag: parts[place] for tag, place in self._places.items()}

    def _picker(self, tags: str) -> Callable[[Sequence[Any]], Any]:
        return itemgetter(*(self._places.get(tag, -1) for tag in tags.split()))


@lru_cache(maxsize=256)
def shape_of(tags: str) -> Shape:
    """`tags` has an equals sign between each two."""
    return Shape(tags.split("="))


Message: TypeAlias = tuple[int, Shape, list[Any], bool]
"""Its line, its shape, its parts, and whether its CheckSum is right."""


class FixError(RecordError):
    """A fault in a FIX message. Its `row` is the line, and its `column` the tag."""

    def __str__(self) -> str:
        text = super().__str__().replace("row", "line", 1).replace(", value None", "", 1)
        return text.replace(f"column {self.column!r}", str(self.column), 1)


def broken(line: int, tag: str, problem: str, value: object = None) -> FixError:
    return FixError(line, f"tag {tag}", value, problem)
