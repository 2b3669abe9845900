"""Credits as MEFF reported them to the member."""

from datetime import date

from attrs import frozen

from meffrules._base.checks import read_day, read_name
from meffrules._base.exact import read_count


@frozen(init=False)
class ReportedCredits:
    """MEFF's figure for a day: on one underlying, or on all when `underlying` is None.

    Attributes:
        day: The session.
        credits: MEFF's figure.
        underlying: The root or name, or None for the whole day.
    """

    day: date
    credits: int
    underlying: str | None

    def __init__(self, day: date, credits: int, underlying: str | None = None) -> None:
        self.__attrs_init__(
            read_day(day, "day"),
            read_count(credits, "credits"),
            None if underlying is None else read_name(underlying, "underlying"),
        )
