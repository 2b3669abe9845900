"""One day's trading hours, and the observations that fall in them."""

from datetime import date, datetime

from attrs import field, frozen

from meffrules._base.checks import set_field
from meffrules._base.errors import InputError
from meffrules._base.exact import divide_up, read_count
from meffrules._base.values import Value
from meffrules.calendar.instants import SECOND, day_of, to_instant, to_time

OBSERVATION_INTERVAL = 5 * SECOND


@frozen(repr=False)
class SessionHours(Value):
    """A session from its open, included, to its close, excluded.

    Attributes:
        opens: The time of the first observation.
        closes: The close. No observation is taken at that moment.

    Internal, and not promised: `grid`.
    """

    opens: datetime
    closes: datetime
    grid: range = field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        start, stop = to_instant(self.opens, "opens"), to_instant(self.closes, "closes")
        if start >= stop or day_of(start) != day_of(stop):
            raise InputError(
                f"a session from {self.opens} to {self.closes} is impossible; "
                "it must close after it opens, on the same day"
            )
        set_field(self, "grid", range(start, stop, OBSERVATION_INTERVAL))

    @property
    def day(self) -> date:
        """The date of the session."""
        return day_of(self.grid.start)

    @property
    def observations(self) -> int:
        """How many observations MEFF takes: 6,180 on a full day."""
        return len(self.grid)

    def observation_time(self, index: int) -> datetime:
        """When an observation is taken, counting from 0. The index after the last is the close."""
        index = read_count(index, "observation")
        if index > self.observations:
            raise InputError(f"observation {index} does not exist; pass 0 to {self.observations}")
        return to_time(min(self.grid.start + index * OBSERVATION_INTERVAL, self.grid.stop))


def observations_before(grid: range, instant: int) -> int:
    """How many of a session's observations come strictly before an instant."""
    return min(max(divide_up(instant - grid.start, grid.step), 0), len(grid))
