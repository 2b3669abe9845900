"""Finding the trade that a bust or a correction names."""

from collections.abc import Hashable

from attrs import define

from meffrules.intake.lifecycle.events import Event, TradeEvent
from meffrules.intake.lifecycle.lots import DAY


@define(eq=False, weakref_slot=False)
class RecordedTrade:
    """A trade that was made, as it was last corrected."""

    event: TradeEvent
    first_order_id: Hashable
    number: int
    stands: bool = True


def name_in(event: TradeEvent) -> tuple[str, Hashable]:
    """The contract and the trade id that a bust or a correction names."""
    return event.code, event.trade_id if event.ref_id is None else event.ref_id


class TradeIndex:
    """Trades by their ids. Most records hold no bust, so nothing is indexed until one comes."""

    def __init__(self) -> None:
        self._unindexed: list[tuple[Hashable, RecordedTrade]] = []
        # By contract and trade id, and then by each id of the order, or by None if it has none.
        self._by_id: dict[Hashable, dict[Hashable, list[RecordedTrade]]] = {}

    def add(self, trade_id: Hashable, made: RecordedTrade) -> None:
        self._unindexed.append((trade_id, made))

    def named_by(self, event: TradeEvent, first_order_id: Hashable) -> RecordedTrade | None:
        """The trade with the id that an event names, on the event's own order.

        Among several, prefer in turn: a bust's own quantity, the latest day, one that still
        stands, the event's own side, and the last.
        """
        for trade_id, made in self._unindexed:
            orders = self._by_id.setdefault((made.event.code, trade_id), {})
            for order_id in _order_ids(made.event, made.first_order_id) or [None]:
                orders.setdefault(order_id, []).append(made)
        self._unindexed.clear()
        if (by_order := self._by_id.get(name_in(event))) is None:
            return None
        order_ids = _order_ids(event, first_order_id)
        keys = [*order_ids, None] if order_ids else by_order

        def fit(made: RecordedTrade) -> tuple[bool, int, bool, bool, int]:
            trade = made.event
            is_same_size = event.event is Event.BUSTED and trade.quantity == event.quantity
            is_same_side = trade.side == event.side
            return is_same_size, trade.instant // DAY, made.stands, is_same_side, made.number

        return max((made for key in keys for made in by_order.get(key, ())), key=fit, default=None)


def _order_ids(event: TradeEvent, first_order_id: Hashable) -> set[Hashable]:
    return {event.order_id, event.previous_id, first_order_id} - {None}
