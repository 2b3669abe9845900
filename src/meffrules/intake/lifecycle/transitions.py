"""The one table of what each event does to an order in each state. The manual prints it."""

from enum import StrEnum

from meffrules.intake.lifecycle.events import Event


class State(StrEnum):
    """Where an order is in its life. Each day, every order starts as unknown."""

    UNKNOWN = "unknown"
    LIVE = "live"
    PAUSED = "paused"  # suspended, or resized to 0, so it may come back
    FILLED = "filled"
    ENDED = "ended"


class Step(StrEnum):
    """What becomes of the order. `OrderLifecycle` has a method for each."""

    RESTS = "rests"
    IS_NEW = "is new"
    LEAVES = "leaves"
    REOPENS = "reopens"
    IS_STALE = "is stale"
    TRADES = "only trades"
    AMENDS = "amends"
    STAYS = "stays"
    UNLISTED = "audit"


RESTS, IS_NEW, LEAVES, REOPENS, IS_STALE, TRADES, AMENDS, STAYS, UNLISTED = Step

# fmt: off
TRANSITIONS: dict[Event, tuple[Step, Step, Step, Step, Step]] = {
    #                        unknown live    paused  filled    ended
    Event.NEW:              (RESTS,  RESTS,  IS_NEW, IS_NEW,   IS_NEW),
    Event.UNSAID:           (RESTS,  RESTS,  IS_NEW, IS_NEW,   IS_NEW),
    Event.RESTATED:         (RESTS,  RESTS,  RESTS,  IS_STALE, IS_STALE),
    Event.REPLACED:         (RESTS,  RESTS,  RESTS,  REOPENS,  IS_STALE),
    Event.TRIGGERED:        (RESTS,  RESTS,  RESTS,  UNLISTED, UNLISTED),
    Event.REDUCED:          (RESTS,  RESTS,  RESTS,  TRADES,   TRADES),
    Event.FILL:             (RESTS,  RESTS,  RESTS,  TRADES,   TRADES),
    Event.FILLED:           (LEAVES, LEAVES, LEAVES, TRADES,   TRADES),
    Event.CANCELLED:        (LEAVES, LEAVES, LEAVES, TRADES,   TRADES),
    Event.EXPIRED:          (LEAVES, LEAVES, LEAVES, TRADES,   TRADES),
    Event.SUSPENDED:        (LEAVES, LEAVES, LEAVES, TRADES,   TRADES),
    Event.ORDER_REJECTED:   (STAYS,  LEAVES, STAYS,  STAYS,    STAYS),
    Event.REQUEST_REJECTED: (STAYS,  STAYS,  STAYS,  STAYS,    STAYS),
    Event.REJECTED:         (STAYS,  STAYS,  STAYS,  STAYS,    STAYS),
    Event.PENDING:          (STAYS,  STAYS,  STAYS,  STAYS,    STAYS),
    Event.TRADE_ONLY:       (TRADES, TRADES, TRADES, TRADES,   TRADES),
    Event.BUSTED:           (AMENDS, AMENDS, AMENDS, AMENDS,   AMENDS),
    Event.CORRECTED:        (AMENDS, AMENDS, AMENDS, AMENDS,   AMENDS),
}
# fmt: on

LEFT_AS = {Event.FILL: State.FILLED, Event.FILLED: State.FILLED} | dict.fromkeys(
    (Event.REDUCED, Event.CANCELLED, Event.EXPIRED, Event.ORDER_REJECTED), State.ENDED
)
"""The state of an order that has no lots left after an event. After any other, it is paused."""
