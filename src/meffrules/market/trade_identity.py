"""When two records are reports of the same trade."""

from collections.abc import Hashable


def trade_keys(
    code: str,
    day: Hashable,
    quantity: int | None,
    *,
    trade_id: Hashable,
    match_id: Hashable,
    order_id: Hashable,
    side: Hashable,
) -> tuple[Hashable, ...]:
    """The keys that identify a trade. Two records that share any key report the same trade.

    A repeat has the same quantity, and the same ExecID (`trade_id`) or TrdMatchID (`match_id`).
    An id alone is not enough: ids start again each day, and may be shared by a spread's legs, by
    the two sides of a match, or by the fills of two orders. So the contract, day, order and side
    must agree too. A record with neither id has no key, and repeats nothing.
    """
    keys: tuple[Hashable, ...] = ()
    if trade_id is not None:
        keys += (("trade_id", trade_id, code, day, order_id, side, quantity),)
    if match_id is not None:
        keys += (("match_id", match_id, code, day, order_id, side, quantity),)
    return keys
