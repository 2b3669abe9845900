"""All the choices that make one value, read from one draw of bytes, or at times two.

When an example holds several draws of one kind, Hypothesis follows it with up to five variations,
each with one draw copied over another. A value that was drawn part by part would so get about 20
fresh tries in a run of 100. One draw gets all 100, with the odds that are written here, and is
quicker to make and to shrink.

A lower byte always gives an earlier item or a lower number, so list the simplest choice first.
"""

from collections.abc import Sequence
from typing import TypeVar

from hypothesis import strategies as st

_Item = TypeVar("_Item")

# Enough for most values, and no more: Hypothesis allows an example only a few thousand bytes.
_BYTES = st.binary(min_size=12, max_size=12)


class Dice:
    """Reads choices from bytes. Once they run out it draws more, or with no `draw` reads zeros."""

    def __init__(self, data: bytes, draw: st.DrawFn | None = None) -> None:
        self._data, self._draw = data, draw

    def part(self, size: int) -> "Dice":
        """Set some bytes aside. However many of them are used, later choices stay as they are."""
        return Dice(self._take(size))

    def below(self, count: int) -> int:
        """From 0 to `count - 1`, about evenly. It reads one byte for a count up to 256."""
        size = max(((count - 1).bit_length() + 7) // 8, 1)
        return int.from_bytes(self._take(size)) * count >> 8 * size

    def pick(self, items: Sequence[_Item]) -> _Item:
        return items[self.below(len(items))]

    def chance(self, percent: int) -> bool:
        """True about so often. It shrinks to False."""
        return self.below(100) >= 100 - percent

    def between(self, low: int, high: int) -> int:
        """From `low` to `high`, and exactly each of them at least a tenth of the time.

        A wide range leans low, so that short numbers come up as well as long ones.
        """
        span = high - low
        fine = 16 * (span + 1)
        step = min(max(self.below(fine + fine // 4) - fine // 8, 0), fine)
        power = max(len(str(span)) - 2, 1)
        return low + min(int((span + 1) * step**power // fine**power), span)

    def _take(self, size: int) -> bytes:
        while self._draw and len(self._data) < size:
            self._data += self._draw(_BYTES)
        taken, self._data = self._data[:size], self._data[size:]
        return taken


def roll(draw: st.DrawFn) -> Dice:
    return Dice(b"", draw)


def weighted(*choices: tuple[int, _Item]) -> tuple[_Item, ...]:
    """Items to pick from, each repeated as often as its weight says."""
    return tuple(item for weight, item in choices for _ in range(weight))
