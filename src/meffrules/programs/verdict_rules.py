"""How a program turns presence into a verdict. Every threshold is inclusive."""

from fractions import Fraction
from typing import TypeAlias

from attrs import field, frozen

from meffrules._base.exact import Number, read_count, read_ratio
from meffrules._base.values import Value


def _read_threshold(threshold: Fraction | Number) -> Fraction:
    return read_ratio(threshold, "threshold")


def _read_electives(electives: int) -> int:
    return read_count(electives, "electives")


@frozen(repr=False)
class DailyPresence(Value):
    """Each underlying is judged each day, on all its expiries together.

    Attributes:
        threshold: The share of a day's observations that must be met.
    """

    threshold: Fraction = field(converter=_read_threshold)


@frozen(repr=False)
class GroupPresence(Value):
    """Each group of rows is judged over the month, on all its underlyings together.

    Attributes:
        threshold: The share of a group's observations that must be met.
    """

    threshold: Fraction = field(converter=_read_threshold)


@frozen(repr=False)
class MonthlyPresence(Value):
    """Every mandatory row, and `electives` others, must reach the threshold over the month.

    Attributes:
        threshold: The share of the month's observations that each must meet.
        electives: How many rows besides the mandatory ones must do so.
    """

    threshold: Fraction = field(converter=_read_threshold)
    electives: int = field(converter=_read_electives)


VerdictRule: TypeAlias = DailyPresence | GroupPresence | MonthlyPresence
