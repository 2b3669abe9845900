"""Whose an order is, when orders move between accounts and accounts reuse ids."""

from collections.abc import Hashable

from meffrules._base.errors import show
from meffrules.intake.lifecycle.events import Event, OrderEvent, OrderRules
from meffrules.intake.summary import Notes
from meffrules.intake.values.cells import MISSING, FieldError

_NAMES_NO_ORDER = (
    "it is missing; fill the cell, or if the row cancels all of its contract's orders, "
    "give it the event 'clear'"
)


class Owners:
    """Follows the accounts of one contract's live orders on one day."""

    __slots__ = ("_live", "_notes", "_own_orders", "needs_every_event")

    def __init__(self, live: dict[Hashable, OrderEvent], rules: OrderRules, notes: Notes) -> None:
        self._live, self._notes = live, notes
        self._own_orders: dict[Hashable, Hashable] = {}  # identities, by the id without its account
        self.needs_every_event = rules.ids_per_account
        """Whether ids may clash. If not, an own event in its order's account needs no `claim`."""

    def claim(self, event: OrderEvent, replaced: Hashable, rules: OrderRules) -> Hashable:
        """Fill in the event's owner, and add the account to its identity where ids would clash.

        `replaced` is the identity that the event replaces. It is returned, changed likewise.
        """
        if event.order_id is None:
            may_clear = not Event.UNSAID < event.event <= Event.REDUCED and not rules.is_fix_log
            raise FieldError("order_id", _NAMES_NO_ORDER if may_clear else MISSING)
        live, aside = self._live, _set_aside(event)
        if rules.ids_per_account:
            replaced = self._within_account(event, replaced, rules)
        elif aside in live and not event.own:
            event.order_id = aside
        before = live.get(event.order_id) or live.get(replaced)
        if event.own is None:
            would_rest = event.event <= Event.REDUCED and event.size != 0
            if not before and rules.owner_field and would_rest:
                raise FieldError(rules.owner_field, MISSING)
            event.own = before.own if before else True
        if before and event.account is None and event.own == before.own:
            event.account = before.account
        is_elsewhere = before and (
            event.own != before.own or before.account not in (None, event.account)
        )
        if before and is_elsewhere and before.order_id == event.order_id:
            self._change_hands(event, before, rules)
        self.needs_every_event |= not event.own
        return replaced

    def _within_account(self, event: OrderEvent, replaced: Hashable, rules: OrderRules) -> Hashable:
        """A client's row with an own order's id, side and price takes that order over."""
        if event.account is None:
            raise FieldError("account", MISSING)
        name, event.order_id = event.order_id, (event.account, event.order_id)
        if replaced is not None:
            return event.account, replaced
        if event.own:
            self._own_orders[name] = event.order_id
            return None
        held = self._live.get(self._own_orders.get(name))
        is_same = held and (held.side, held.ticks) == (event.side, event.ticks)
        moves = is_same and rules.has_own_accounts and event.order_id not in self._live
        return held.order_id if held and moves else None

    def _change_hands(self, event: OrderEvent, before: OrderEvent, rules: OrderRules) -> None:
        """A live id turns up in another account: either the order moved, or the id is reused."""
        same_side = event.side in (None, before.side)
        same_price = event.ticks in (None, before.ticks)
        if not (event.own and before.own):
            if same_side and (event.event is not Event.NEW or same_price):
                return
            clients = before if event.own else event
            if clients is before:
                self._live[_set_aside(before)] = self._live.pop(before.order_id)
            clients.order_id = _set_aside(clients)
            return
        if same_side and event.event > Event.NEW:
            return
        found = f"live in account {show(before.account)} and turns up in {show(event.account)}"
        remedy = rules.remedies.reused_ids
        if not (same_side and same_price and rules.has_own_accounts):
            raise FieldError("order_id", f"the id is {found}; {remedy}")
        self._notes.warn("moved", f"an order is {found}, so it was taken to have moved; {remedy}")


def _set_aside(order: OrderEvent) -> Hashable:
    """The identity of a client's order whose id the member also uses."""
    return order.account or "client", order.order_id
