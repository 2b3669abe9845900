"""What FIX's tags and codes mean. `read_fix` and tables of the same tags both use this.

Each list has every value that FIX 4.2, 4.4 or 5.0 SP2 gives the tag.
"""

from enum import Enum, auto
from typing import Any

from meffrules.intake.lifecycle.events import AMENDMENTS, FILLS, REJECTIONS, Event
from meffrules.intake.lifecycle.reports import NO_SIDE, Rests
from meffrules.intake.values.words import FLAGS, Vocabulary, word_key
from meffrules.market.books import Side

TAGS = {
    "time": ("60", "122", "52"),
    "contract": ("55",),
    "message_type": ("35",),
    "event": ("150",),
    "status": ("39",),
    "transaction": ("20",),
    "leg": ("442",),
    "working": ("636",),
    "cancel_reason": ("102",),
    "reject_reason": ("103",),
    "exchange_id": ("198",),
    "order_id": ("37", "11"),
    "client_id": ("11",),
    "previous_id": ("41",),
    "exec_id": ("17",),
    "trade_id": ("17",),
    "ref_id": ("19",),
    "match_id": ("880",),
    "side": ("54",),
    "price": ("44",),
    "size": ("38",),
    "remaining": ("151",),
    "filled": ("14",),
    "last_size": ("32",),
    "quantity": ("32",),
    "displayed": ("1138", "111", "210"),
    "time_in_force": ("59",),
    "order_type": ("40",),
    "account": ("1",),
    "own_account": ("528", "204", "47", "581"),
}
"""Each field's tags, in order of preference. 122 is OrigSendingTime."""
NO_ID = ("0", "NONE")
"""What tags 37 and 198 hold while the exchange has not numbered an order."""

EXEC_TYPES = Vocabulary(
    {
        Event.NEW: "0",
        Event.FILL: "F, 1",
        Event.FILLED: "2",
        Event.CANCELLED: "4",
        Event.EXPIRED: "3, C",
        Event.SUSPENDED: "9, M",
        Event.REPLACED: "5",
        Event.RESTATED: "7, B, D, I, N",
        Event.TRIGGERED: "L",
        Event.PENDING: "6, A, E, J, K",
        Event.REJECTED: "8",
        Event.CORRECTED: "G",
        Event.BUSTED: "H",
    }
)
ORDER_STATUSES = Vocabulary(
    {
        Event.NEW: "0",
        Event.FILL: "1",
        Event.FILLED: "2",
        Event.CANCELLED: "4",
        Event.EXPIRED: "3, B, C",
        Event.SUSPENDED: "9",
        Event.REPLACED: "5",
        Event.RESTATED: "7",
        Event.PENDING: "6, A, D, E",
        Event.REJECTED: "8",
    }
)
# FIX's ExecTransType (20), MsgType (35) and MultiLegReportingType (442).
TRANSACTIONS = Vocabulary(
    {
        Event.UNSAID: "0, new",
        Event.BUSTED: "1, cancel",
        Event.CORRECTED: "2, correct",
        Event.RESTATED: "3, status",
    }
)
MESSAGE_TYPES = Vocabulary(
    {
        Event.UNSAID: "8, execution report",
        Event.REQUEST_REJECTED: "9, 3, j, order cancel reject",
        Event.PENDING: "0, 1, 2, 4, 5, A, D, F, G, H, Q, R, new order single, "
        "order cancel request, order cancel replace request",
    }
)
LEG_ROLES = Vocabulary({"outright": "1", "leg": "2", "spread": "3"})

TIMES_IN_FORCE = Vocabulary(
    {
        Rests.DAY: "0, 5, 8, A",
        Rests.OVERNIGHT: "1, 6, C",
        Rests.NEVER: "2, 3, 4, 7, 9, B",  # immediate, or only for an auction
    }
)
ORDER_TYPES = Vocabulary(
    {
        Rests.DAY: "2, 7, F, I",
        # At market, at the close, negotiated, or pegged, which moves the price with no report.
        Rests.NEVER: "1, 5, 6, 8, 9, A, B, C, D, E, G, H, L, M, P, Q",
        Rests.ONCE_TRIGGERED: "3, 4, J, R, S",
        Rests.ONCE_PRICED: "K",
    }
)
SIDES = Vocabulary(
    {Side.BUY: "1, 3", Side.SELL: "2, 4, 5, 6, H", NO_SIDE: "7, 8, 9, A, B, C, D, E, F, G"}
)


class QuoteStatus(Enum):
    """What a Quote Status Report does."""

    ACCEPTED = auto()
    ACTIVE = auto()  # like ACCEPTED, but it cannot bring back a quote that has ended
    UNCHANGED = auto()
    REJECTED = auto()  # which still cancels the connection's earlier quote in the contract
    ENDED = auto()  # the quote that it names
    SYMBOL_CANCELLED = auto()
    TYPE_CANCELLED = auto()
    UNDERLYING_CANCELLED = auto()
    ALL_CANCELLED = auto()


QUOTE_STATUSES = Vocabulary(
    {
        QuoteStatus.ACCEPTED: "0, accepted",
        QuoteStatus.ACTIVE: "12, 13, 16, 18, active",
        QuoteStatus.UNCHANGED: "8, 10, 19, 20, 21, pending",
        QuoteStatus.REJECTED: "5, rejected",
        QuoteStatus.ENDED: "6, 7, 9, 11, 14, 15, 17, 22, 23, cancelled",
        QuoteStatus.SYMBOL_CANCELLED: "1",
        QuoteStatus.TYPE_CANCELLED: "2",
        QuoteStatus.UNDERLYING_CANCELLED: "3",
        QuoteStatus.ALL_CANCELLED: "4",
    }
)

CODES: dict[str, Vocabulary[Any]] = {
    "message_type": MESSAGE_TYPES,
    "event": EXEC_TYPES,
    "status": ORDER_STATUSES,
    "transaction": TRANSACTIONS,
    "leg": LEG_ROLES,
    "working": FLAGS,
    "side": SIDES,
    "time_in_force": TIMES_IN_FORCE,
    "order_type": ORDER_TYPES,
}
"""The codes of each field that holds one."""
OWNER_CODES = {
    "528": Vocabulary({True: "P, G", False: "A, I, M, R, W"}),
    "204": FLAGS,
    "47": Vocabulary(
        {True: "C, D, E, G, P, S", False: "A, B, F, H, I, J, K, L, M, N, O, R, T, U, W, X, Y, Z"}
    ),
    "581": Vocabulary({True: "2, 3, 4, 6, 7, 9, 10, 11", False: "1, 8, 12, 13"}),
}
"""For each tag that says whose an order is, the codes that mean the member's own (True)."""

_UNKNOWN_ORDER, _DUPLICATE_ORDER = ("1", "unknownorder"), ("6", "duplicateorder")


def order_event(
    event: Event, leg: str | None, cancel_reason: object = None, reject_reason: object = None
) -> Event:
    """What a report does to its order, given tags 442, 102 and 103."""
    if leg == "leg" and event not in AMENDMENTS:  # a leg trades, but the order is the spread's
        return Event.TRADE_ONLY if event in FILLS else Event.PENDING
    if event in REJECTIONS and word_key(cancel_reason) in _UNKNOWN_ORDER:
        return Event.ORDER_REJECTED
    if event in REJECTIONS and word_key(reject_reason) in _DUPLICATE_ORDER:
        return Event.REQUEST_REJECTED  # the order that already has the id stays
    return event
