"""Credits as MEFF reported them to the member."""

from datetime import date

from attrs import field, frozen

from meffrules._base.checks import read_day, read_name
from meffrules._base.exact import read_count
from meffrules._base.values import Value


@frozen(init=False, repr=False)
class ReportedCredits(Value):
    """MEFF's figure for a day: on one underlying, or on all when `underlying` is None.

    Attributes:
        day: The session.
        credits: MEFF's figure.
        underlying: The root or name, or None for the whole day.
        program: What MEFF's table calls the program, or None.
    """

    day: date
    credits: int
    underlying: str | None
    program: str | None = field(default=None, kw_only=True)

    def __init__(
        self, day: date, credits: int, underlying: str | None = None, *, program: str | None = None
    ) -> None:
        self.__attrs_init__(
            read_day(day, "day"),
            read_count(credits, "credits"),
            None if underlying is None else read_name(underlying, "underlying"),
            program=None if program is None else read_name(program, "program"),
        )
