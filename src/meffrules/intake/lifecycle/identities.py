"""Which order an event is about, when orders have several ids and accounts reuse them."""

from collections.abc import Hashable
from typing import Any

from meffrules._base.errors import show
from meffrules.intake.lifecycle.events import Event, Ids, OrderEvent, OrderRules
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError
from meffrules.market.books import Side

_NEW, _REPLACED, _BUY = Event.NEW, Event.REPLACED, Side.BUY
NO_EXECUTION = (None, 0, "0")  # FIX gives status reports the id 0


def execution_of(event: OrderEvent, ids: Ids) -> Hashable:
    """What a repeat of an event shares with it. Both sides of a trade may have one id."""
    return (
        None
        if ids.exec_id in NO_EXECUTION
        else (ids.exec_id, event.order_id, ids.exchange_id, int(event.event))
    )


class Identities:
    """One contract's ids on one day. `orders` holds each order's state, or False once it ends."""

    __slots__ = (
        "_by_client_id",
        "_by_order_id",
        "_by_side",
        "_holders",
        "_numbered",
        "_pending",
        "executions",
        "has_clients",
        "orders",
    )

    def __init__(self) -> None:
        self.orders: dict[Hashable, Any] = {}
        self.executions: set[Hashable] = set()
        self.has_clients = False
        self._by_order_id: dict[Hashable, Hashable] = {}
        self._by_client_id: dict[Hashable, Hashable] = {}
        self._by_side: dict[Hashable, Hashable] = {}
        self._numbered: set[Hashable] = set()
        self._pending: dict[Hashable, Hashable] = {}
        self._holders: dict[Hashable, Hashable] = {}

    def await_outcome(self, event: OrderEvent, ids: Ids) -> None:
        """The report that settles a request may carry its new id alone."""
        exchange_id, client_id, previous, _ = ids
        if previous is not None and exchange_id is None and None in (client_id, event.order_id):
            self._pending[client_id if event.order_id is None else event.order_id] = previous

    def resolve(self, event: OrderEvent, ids: Ids) -> Hashable:
        """Give the event its order's identity, and return any other identity that it ends."""
        exchange_id, client_id, previous, _ = ids
        identity, earlier = event.order_id, None
        if exchange_id is not None:
            if identity is not None:
                earlier = self._renumbered(event, exchange_id)
            identity = exchange_id
        elif identity is not None:
            identity = self._by_order_id.get(identity, identity)
        if client_id is None:
            earlier = earlier if previous is None or exchange_id is not None else previous
        else:
            # A quote's two sides may share a client's id.
            by_client_id, side = self._by_client_id, event.side is _BUY
            if identity is None:
                identity = by_client_id.get((side, client_id), client_id)
            if previous is not None:
                known = earlier or (previous if identity == client_id else None)
                earlier = by_client_id.get((side, previous), known)
            by_client_id[side, client_id] = identity
        if earlier is None and self._pending and identity not in self.orders:
            earlier = self._pending.get(identity)
        event.order_id = identity
        return None if earlier == identity else earlier

    def _renumbered(self, event: OrderEvent, exchange_id: Hashable) -> Hashable:
        """The identity that an order had before the exchange gave it this one."""
        name, by_side = event.order_id, (event.side is _BUY, event.order_id)
        is_first, last = name not in self._by_order_id, self._by_side.get(by_side)
        self._by_order_id[name] = self._by_side[by_side] = exchange_id
        self._numbered.add(exchange_id)
        if is_first:  # its own id may have stood in until now
            return name if name in self.orders and name not in self._numbered else None
        is_renumbered = event.event is _REPLACED and exchange_id not in self.orders
        return last if is_renumbered and self.orders.get(last) else None

    def claim(
        self, event: OrderEvent, previous: Hashable, rules: OrderRules, notes: Notes
    ) -> Hashable:
        """Settle whose order it is, and whether its id is another account's. As `resolve`."""
        before = self.orders.get(event.order_id)
        is_usual = event.own and not self.has_clients and previous is None
        if (
            is_usual
            and not rules.ids_per_account
            and (not before or before.account == event.account)
        ):
            return None
        if rules.ids_per_account:
            previous = self._within_account(event, previous, rules)
        elif (
            aside := (event.account or "client", event.order_id)
        ) in self.orders and not event.own:
            event.order_id = aside if self.orders[aside] else event.order_id
        before = self.orders.get(event.order_id) or self.orders.get(previous)
        if event.own is None:
            if (
                not before
                and rules.owner_field
                and event.event <= Event.REDUCED
                and event.size != 0
            ):
                raise FieldError(rules.owner_field, MISSING)
            event.own = before.own if before else True
        if before and event.account is None and event.own == before.own:
            event.account = before.account
        is_elsewhere = before and (
            event.own != before.own or before.account not in (None, event.account)
        )
        if before and is_elsewhere and before.order_id == event.order_id:
            self._change_hands(event, before, rules, notes)
        self.has_clients = self.has_clients or not event.own
        return previous

    def _within_account(self, event: OrderEvent, previous: Hashable, rules: OrderRules) -> Hashable:
        if event.account is None:
            raise FieldError("account", MISSING)
        name, event.order_id = event.order_id, (event.account, event.order_id)
        if previous is not None:
            return event.account, previous
        if event.own:
            self._holders[name] = event.order_id
            return None
        held = self.orders.get(self._holders.get(name))
        is_same = held and (held.side, held.ticks) == (event.side, event.ticks)
        moves = is_same and rules.has_own_accounts and not self.orders.get(event.order_id)
        return held.order_id if held and moves else None

    def _change_hands(
        self, event: OrderEvent, before: OrderEvent, rules: OrderRules, notes: Notes
    ) -> None:
        """A live id turns up in another account: the order has moved, or the id is reused."""
        same_side = event.side in (None, before.side)
        same_price = event.ticks in (None, before.ticks)
        if not (event.own and before.own):
            if same_side and (event.event is not _NEW or same_price):
                return
            clients = before if event.own else event
            if clients is before:
                self.orders[before.order_id] = False
                self.orders[before.account or "client", before.order_id] = before
            clients.order_id = clients.account or "client", clients.order_id
            return
        if same_side and event.event > _NEW:
            return
        found = f"live in account {show(before.account)} and turns up in {show(event.account)}"
        remedy = "if accounts reuse ids, pass columns={'account': header}"
        if not (same_side and same_price and rules.has_own_accounts):
            raise FieldError(
                "order_id", f"the id is {found}; {remedy}, and if not, drop that column"
            )
        notes.warn("moved", f"an order is {found}, so it was taken to have moved; {remedy}")
