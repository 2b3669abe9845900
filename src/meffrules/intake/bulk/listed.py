"""All that the array path takes. Each layout here has a dialect in the agreement tests."""

from typing import Any, NamedTuple

import numpy as np

from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.layout import settings_of
from meffrules.intake.layouts.vocabulary import WORD_FIELDS
from meffrules.intake.lifecycle.events import REJECTIONS, Event
from meffrules.intake.lifecycle.reports import Rests


class Listed(NamedTuple):
    """A layout's fields, with spaces between them."""

    needs: str
    may_have: str
    sizes: tuple[str | None, ...] = (None,)


_ORDER = "time contract order_id side price"
_TERMS = "date event status account own_account time_in_force order_type"
LAYOUTS = {
    "quotes": Listed("time contract bid bid_size ask ask_size", "date account own_account"),
    "sizes": Listed(f"{_ORDER} size", f"{_TERMS} exec_id", (None, "remaining")),
    "remaining": Listed(f"{_ORDER} remaining", f"{_TERMS} exec_id size filled last_size"),
    "running total": Listed(
        f"{_ORDER} size filled", f"{_TERMS} exec_id last_size", (None, "total")
    ),
    "chains of sizes": Listed(f"{_ORDER} previous_id size", _TERMS, (None, "remaining")),
    "chains of remaining": Listed(f"{_ORDER} previous_id remaining", f"{_TERMS} size"),
}
# Besides `sizes`, these say how a cell is read, or which rows count and in what order. The two
# paths share the code for that.
_SETTINGS = {
    *("sizes", "ignore", "words", "codes", "tz", "decimal", "day_first", "epoch", "clock"),
    *("skip_rows", "skip_unknown", "newest_first", "sort"),
}

# What a row may be, by the state of its order. In a table with no events, every row is UNSAID.
FIRST_EVENTS = (Event.NEW, Event.RESTATED)
WHILE_LIVE = (
    Event.NEW,
    Event.RESTATED,
    Event.REPLACED,
    Event.FILL,
    Event.FILLED,
    Event.CANCELLED,
    Event.EXPIRED,
)
ONCE_ENDED = (Event.NEW,)
CHANGING_NOTHING = (Event.PENDING, *REJECTIONS)
TERMS = (Rests.DAY, Rests.NEVER)


class DeclinedError(Exception):
    """The table needs the plain path."""


def require(condition: Any) -> None:
    """Decline the table unless the condition holds, for an array in every row."""
    if not (condition.all() if isinstance(condition, np.ndarray) else condition):
        raise DeclinedError


def listed_as(table: Binding) -> str | None:
    """The name of the listed layout that a table has, if it has one."""
    layout, fields = table.layout, table.places.keys()
    settings = {name for name, value in settings_of(layout).items() if value}
    if not settings <= _SETTINGS or not layout.words.keys() <= WORD_FIELDS.keys():
        return None
    for name, (needs, may_have, sizes) in LAYOUTS.items():
        if {*needs.split()} <= fields <= {
            *needs.split(),
            *may_have.split(),
        } and layout.sizes in sizes:
            return name
    return None


def may_be_listed(table: Binding) -> bool:
    """Whether the fields that its headers show leave that possible."""
    return any(table.places.keys() <= {*f"{a} {b}".split()} for a, b, _ in LAYOUTS.values())
