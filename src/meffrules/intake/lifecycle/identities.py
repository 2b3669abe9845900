"""Which order an event is about, when an order has several ids and any of them may change."""

from collections import defaultdict
from collections.abc import Hashable

from meffrules.intake.lifecycle.events import Event, Ids, OrderEvent
from meffrules.market.books import Side

NO_EXECUTION = frozenset((None, 0, "0"))  # FIX gives status reports the id 0
_UNSAID, _NEW, _REPLACED, _BUY = Event.UNSAID, Event.NEW, Event.REPLACED, Side.BUY
_NO_IDS = Ids()

BySide = tuple[dict[Hashable, Hashable], dict[Hashable, Hashable]]
"""Two maps from an id to its order, for sales and for purchases. A quote's sides may share ids."""


def execution_of(event: OrderEvent, ids: Ids) -> Hashable:
    """A key that an event shares with its repeats only, or None if it has no execution id."""
    if (exec_id := ids.exec_id) in NO_EXECUTION:
        return None
    lots = event.amounts and event.amounts.last_size
    # The garbage collector stops watching a tuple of plain values, which an enum member is not.
    return exec_id, event.order_id or ids.client_id, ids.exchange_id, lots, event.event + 0


class Identities:
    """One contract's orders on one day.

    An order's identity is the best id that it was placed or last replaced under: the exchange's,
    else `order_id`, else the client's.
    """

    __slots__ = (
        "_by_client_id",
        "_by_order_id",
        "_has_links",
        "_numbered",
        "_renumbered",
        "_requests",
        "ended",
        "live",
    )

    def __init__(self) -> None:
        self.live: dict[Hashable, OrderEvent] = {}
        """The state of each order that has lots left, in the order of their last events."""
        self.ended: dict[Hashable, bool] = {}
        """For each order that has left, whether it left for good."""
        self._by_order_id: BySide = {}, {}
        # By FIX connection, as each numbers its own requests. A table's is None.
        self._by_client_id: dict[object, BySide] = defaultdict(lambda: ({}, {}))
        self._numbered: set[Hashable] = set()  # the identities that are the exchange's ids
        self._renumbered: set[Hashable] = set()  # those that a replacement changed
        self._requests: dict[Hashable, Hashable] = {}
        self._has_links = False  # whether any `order_id` stands for another identity

    def note_request(self, event: OrderEvent, ids: Ids) -> None:
        """Remember which order a pending request is about. Its outcome may give only the new id."""
        exchange_id, client_id, previous_id, _ = ids
        if previous_id is not None and exchange_id is None and None in (client_id, event.order_id):
            self._requests[client_id if event.order_id is None else event.order_id] = previous_id
            self._has_links = True

    def resolve(self, event: OrderEvent, ids: Ids) -> Hashable:
        """Set `event.order_id` to its order's identity. Returns an identity that this replaces."""
        exchange_id, client_id = ids.exchange_id, ids.client_id
        order_id, side = event.order_id, event.side
        # Most events name a new or a live order by `order_id`, and there is nothing to look up.
        has_links = exchange_id is not None or ids.previous_id is not None or self._has_links
        if has_links or order_id is None or not (event.event is _NEW or order_id in self.live):
            identity, replaced = self.identify(event, ids)
        else:
            identity, replaced = order_id, None
        if side is None and (order := self.live.get(identity) or self.live.get(replaced)):
            side = order.side
        if exchange_id is not None and order_id is not None:
            names = self._by_order_id[side is _BUY]
            if replaced is not None and names.get(order_id) == replaced:
                self._renumbered.add(replaced)
            names[order_id] = identity
            self._numbered.add(exchange_id)
            self._has_links = True
        if client_id is not None:
            self._by_client_id[event.connection][side is _BUY][client_id] = identity
        event.order_id = identity
        return replaced

    def identify(self, event: OrderEvent, ids: Ids | None) -> tuple[Hashable, Hashable]:
        """The identity of an event's order, and any identity that it replaces. Changes nothing."""
        exchange_id, client_id, previous_id, _ = ids or _NO_IDS
        identity = event.order_id
        if exchange_id is not None:
            identity = exchange_id
        elif identity is None:
            identity = self.by_client_id(client_id, event, client_id)
        elif self._numbered:
            identity = self._look_up(self._by_order_id, identity, event, identity)
        has_one_id = exchange_id is None and client_id in (None, identity)
        if identity in self.live and not has_one_id:
            return identity, None
        other = None
        if not has_one_id and (event.event is not _NEW or exchange_id is not None):
            other = self._by_fallback_id(event, identity, exchange_id, client_id)
            may_rename = other in self.live and event.event in (_UNSAID, _NEW, _REPLACED)
            if other is not None and not may_rename:
                return other, None  # only a replacement changes an identity
        if other is None and previous_id is not None:
            other = self.by_client_id(previous_id, event)
            if other is None and client_id is None:
                other = self._look_up(self._by_order_id, previous_id, event)
            if other is None and has_one_id:
                other = previous_id  # it may have been placed in an earlier table
            if other in self.ended and other not in self.live and self.knows(identity):
                other = None  # later reports may repeat the link of the last replacement
        if other is None and self._requests and not self.knows(identity):
            other = self._requests.get(identity)
        return identity, None if other == identity else other

    def resolve_repeat(self, event: OrderEvent, ids: Ids) -> None:
        """Like `resolve`. A repeat changes no order, but may be the first on its connection."""
        event.order_id = self.identify(event, ids)[0]
        if ids.client_id is not None:
            names = self._by_client_id[event.connection][event.side is _BUY]
            names.setdefault(ids.client_id, event.order_id)

    def by_client_id(self, name: Hashable, event: OrderEvent, default: Hashable = None) -> Hashable:
        return self._look_up(self._by_client_id[event.connection], name, event, default)

    def knows(self, identity: Hashable) -> bool:
        return identity in self.live or identity in self.ended

    def _by_fallback_id(
        self, event: OrderEvent, identity: Hashable, exchange_id: Hashable, client_id: Hashable
    ) -> Hashable:
        """The order that `order_id` or the client's id names, if the best id names no live one."""
        order_id, found = event.order_id, None
        if exchange_id is not None and order_id in self.live and order_id not in self._numbered:
            return order_id  # it stood in until the exchange gave its own
        if event.event is _NEW or (identity in self.ended and identity not in self._renumbered):
            return None
        if exchange_id is not None:
            found = self._look_up(self._by_order_id, order_id, event)
        if found in self.live:
            return found
        if (by_client := self.by_client_id(client_id, event)) in self.live:
            return by_client
        return None if event.event is _UNSAID else found

    def _look_up(
        self, names: BySide, name: Hashable, event: OrderEvent, default: Hashable = None
    ) -> Hashable:
        """The identity that an id stands for on the event's side, or on either if it gives none."""
        sales, purchases = names
        if type(event.side) is Side:
            return names[event.side is _BUY].get(name, default)
        if purchases.get(name) in self.live:
            return purchases[name]
        return sales.get(name, purchases.get(name, default))
