"""What FIX's tags and codes mean. `read_fix` and tables of the same tags both use this."""

from typing import Any

from meffrules.intake.lifecycle.events import Event, TimeInForce
from meffrules.intake.values.words import FLAGS, Vocabulary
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
    "displayed": ("1138", "111"),
    "time_in_force": ("59",),
    "order_type": ("40",),
    "account": ("1",),
    "own_account": ("528", "204", "47", "581"),
}
"""The tags of each field. The first that a message has counts. 122 is the first sending time."""
NO_ID = ("0", "NONE")
"""What tags 37 and 198 hold while the exchange has not numbered an order."""

EXEC_TYPES = Vocabulary(
    {
        Event.NEW: "0",
        Event.FILL: "F, 1",
        Event.FILLED: "2",
        Event.ENDED: "3, 4, 9, C",
        Event.REPLACED: "5",
        Event.RESTATED: "7, B, D, I",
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
        Event.ENDED: "3, 4, 9, B, C",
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
        Event.REJECTED: "9, 3, j, order cancel reject",
        Event.PENDING: "0, 1, 2, 4, 5, A, D, F, G, H, Q, R, new order single, "
        "order cancel request, order cancel replace request",
    }
)
LEG_ROLES = Vocabulary({"outright": "1", "leg": "2", "spread": "3"})

TIMES_IN_FORCE = Vocabulary(
    {TimeInForce.DAY: "0", TimeInForce.OVERNIGHT: "1, 6", TimeInForce.NEVER: "2, 3, 4, 7"}
)
ORDER_TYPES = Vocabulary(
    {TimeInForce.DAY: "2, K", TimeInForce.NEVER: "1", TimeInForce.ONCE_TRIGGERED: "3, 4"}
)
SIDES = Vocabulary({Side.BUY: "1", Side.SELL: "2, 5, 6"})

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
    "528": Vocabulary({True: "P, G", False: "A, I, R, W"}),
    "204": FLAGS,
    "47": Vocabulary({True: "P, G", False: "A, I, R, W"}),
    "581": Vocabulary({True: "2, 3, 6, 7", False: "1"}),
}
"""For each tag that says whose an order is, the codes that mean the member's own (True)."""


def order_event(event: Event, leg: str | None, is_working: bool | None) -> Event:
    """What a report does to its order, given tags 442 and 636."""
    if leg == "leg":  # a leg's fill is a trade, but the order is the spread's
        return Event.TRADE_ONLY
    if is_working is False and event is Event.NEW:  # taken, but not yet in the book
        return Event.PENDING
    return event
