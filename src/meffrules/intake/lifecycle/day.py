"""What the order lifecycle keeps for one contract on one day."""

from collections.abc import Hashable

from meffrules.calendar.instants import day_of, day_span
from meffrules.calendar.sessions import OBSERVATION_INTERVAL
from meffrules.intake.lifecycle.audit import Audit, BookAudit
from meffrules.intake.lifecycle.events import OrderEvent, OrderRules
from meffrules.intake.lifecycle.identities import Identities
from meffrules.intake.lifecycle.owners import Owners
from meffrules.intake.summary import Notes


class Day(Identities):
    """One contract's orders on one day. `last` is its latest event's instant, `end` midnight."""

    __slots__ = (
        "asked",
        "book",
        "end",
        "executions",
        "first_ids",
        "last",
        "owners",
        "unplaced",
        "until",
    )

    def __init__(self, instant: int, findings: Audit, rules: OrderRules, notes: Notes) -> None:
        super().__init__()
        self.last, self.end = instant, day_span(day_of(instant)).stop
        self.until = self.end
        """When the next check for a crossed book is due, or else midnight."""
        self.book, self.owners = BookAudit(findings, self.live), Owners(self.live, rules, notes)
        self.executions: set[Hashable] = set()
        self.unplaced: dict[Hashable, int] = {}
        """When each order that was never placed was filled. Its acknowledgement may be late."""
        self.asked: dict[Hashable, OrderEvent] = {}
        """The state that each order was in when a request about it was last pending."""
        self.first_ids: dict[Hashable, Hashable] = {}
        """For a FIX log's trades: the identity that each replaced order was placed under."""

    def schedule_audit(self, instant: int) -> None:
        """If the book may be crossed, have it checked once the next observation has seen it."""
        observation = instant + -instant % OBSERVATION_INTERVAL
        self.until = min(observation + 1, self.end) if self.book.bid >= self.book.ask else self.end
