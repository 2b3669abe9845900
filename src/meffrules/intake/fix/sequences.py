"""Sequence numbers: which messages of a session never came, and which came twice."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from operator import attrgetter
from typing import NamedTuple


class _Gap(NamedTuple):
    start: int
    stop: int
    place: int
    """Where in the log its messages belong."""


class SequenceNumbers:
    """Follows the numbers of one direction of one session."""

    def __init__(self) -> None:
        self._first = self.expected = -1
        self._gaps: list[_Gap] = []  # in order
        self._lost = 0  # in the gaps from before the numbers last started again

    @property
    def missing(self) -> int:
        return self._lost + sum(gap.stop - gap.start for gap in self._gaps)

    def see(self, tags: Mapping[str, str], place: int, *, may_mix: bool) -> tuple[int, bool]:
        """Where a message belongs in the log, and whether it has come before.

        It belongs at its own `place`, unless it fills a gap. Where the numbers of several sessions
        `may_mix`, only a resent message is moved.
        """
        number, is_resent = _number(tags.get("34")), tags.get("43") == "Y"
        if number is None:
            return place, False
        if self.expected < 0 or (number == 1 and not is_resent) or tags.get("141") == "Y":
            self._lost, self._gaps = self.missing, []
            self._first = self.expected = number
        if number > self.expected:
            self._gaps.append(_Gap(self.expected, number, place - 1))
        is_repeat = is_resent and self._first <= number < self.expected
        skips_to = _number(tags.get("36")) if tags.get("35") == "4" else None  # a SequenceReset
        following = max(skips_to or 0, number + 1)
        if skips_to and tags.get("123") != "Y":  # it is no gap fill, so what it skips is lost
            if (start := max(self.expected, number + 1)) < skips_to:
                self._gaps.append(_Gap(start, skips_to, place))
            self.expected = max(self.expected, following)
            return place, False
        self.expected = max(self.expected, following)
        gap = self._fill(number, following)
        return (gap.place, False) if gap and (is_resent or not may_mix) else (place, is_repeat)

    def _fill(self, start: int, stop: int) -> _Gap | None:
        """Take these numbers out of the gaps. Returns the gap that held the first, if one did."""
        first = bisect_right(self._gaps, start, key=attrgetter("stop"))
        last = bisect_left(self._gaps, stop, key=attrgetter("start"))
        if first >= last:
            return None
        low, high = self._gaps[first], self._gaps[last - 1]
        left = low._replace(stop=start), high._replace(start=stop)
        self._gaps[first:last] = [gap for gap in left if gap.start < gap.stop]
        return low if low.start <= start else None


def _number(text: str | None) -> int | None:
    return int(text) if text and len(text) < 12 and text.isdecimal() else None
