"""What a lifecycle's messages tell the caller to do. Tables and FIX logs take different options."""

from typing import NamedTuple


class Remedies(NamedTuple):
    """The end of each message that both a table and a FIX log can draw."""

    missing: str
    all_shown: str
    overnight: str
    falling_total: str
    overfill: str
    reused_ids: str
    unfinished: str
    missing_end: str
    rejected: str
    trade_ids: str
    unmatched: str
    unequal_total: str


FOR_TABLES = Remedies(
    missing="fill the cell or remove the row",
    all_shown="pass columns={'displayed': None}",
    overnight="pass columns={'time_in_force': None}",
    falling_total="if it is each fill's amount, name it with columns={'last_size': header}",
    overfill="check for repeated rows, and that `sizes` and `columns` say what each amount is",
    reused_ids="if accounts reuse ids, pass ids_per_account=True to make 'account' part of the id",
    unfinished=(
        "If the word is also used for a partial fill, pass words={'event': {word: 'fill'}} (or "
        "'status' for 'event'), and say what the size is with `sizes`"
    ),
    missing_end=(
        "Check that the table has every cancel and fill. If a replacement gets a new id, name the "
        "old id's column with columns={'previous_id': header}"
    ),
    rejected=(
        "If such an order is gone, pass words={'status': {word: 'cancelled'}} (or 'event' for "
        "'status'), and if it stays, {word: 'cancel rejected'}"
    ),
    trade_ids="pass columns={'trade_id': None}",
    unmatched="check columns={'ref_id': header}; if order ids change, pass {'order_id': None}",
    unequal_total=(
        "Check for missing and repeated rows, and that columns={'quantity': header} names each "
        "fill's amount. If the total is not the order's, pass columns={'filled': None}"
    ),
)
FOR_QUOTE_TABLES = FOR_TABLES._replace(
    missing_end=(
        "Check columns={'bid': header, 'ask': header}, and that the table has a row for each "
        "quote that is withdrawn"
    )
)
FOR_FIX = Remedies(
    missing="restore the tag or remove the message",
    all_shown="pass ignore=[111, 1138]",
    overnight="pass ignore=[59]",
    falling_total="if CumQty is not to be trusted, pass ignore=[14]",
    overfill="check for messages that are missing or repeated",
    reused_ids="if accounts reuse ids, read each account's messages on their own",
    unfinished=(
        "Check for missing fills. If 2 is also sent for a partial fill, pass "
        "words={150: {2: 1}, 39: {2: 1}}"
    ),
    missing_end="Check that the log has every report of the day, from all of its connections",
    rejected="Have the log keep OrdStatus (39), which says whether the order stays",
    trade_ids="pass ignore=[17]",
    unmatched="check that both have the same OrderID (37)",
    unequal_total=(
        "Check that the log has every fill of the day, and each only once. If CumQty is not to be "
        "trusted, pass ignore=[14]"
    ),
)
