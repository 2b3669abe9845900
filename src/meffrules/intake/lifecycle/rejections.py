"""Finding the live order that a rejection names."""

from collections.abc import Mapping

from meffrules.calendar.instants import SECOND
from meffrules.intake.lifecycle.audit import REJECTED_LIVE
from meffrules.intake.lifecycle.day import Day
from meffrules.intake.lifecycle.events import Event, OrderEvent, OrderRules


def live_order_of(
    rejection: OrderEvent, days: Mapping[str, Day], rules: OrderRules
) -> OrderEvent | None:
    """A FIX cancel reject names no contract, so then the order is looked for in all of them."""
    searched = list(filter(None, map(days.get, [rejection.code] if rejection.code else days)))
    if len(searched) > 1 and rejection.ids:  # contracts may number their orders separately
        named = rejection.ids.previous_id
        searched = [day for day in searched if day.by_client_id(named, rejection)] or searched
    found = list(filter(None, (_live_order_in(day, rejection, rules) for day in searched)))
    return found[0] if len(found) == 1 else None


def _live_order_in(day: Day, rejection: OrderEvent, rules: OrderRules) -> OrderEvent | None:
    if rejection.instant >= day.end:
        return None
    own_id, linked = day.identify(rejection, rejection.ids)
    for identity in (own_id, linked):
        order = day.live.get((rejection.account, identity) if rules.ids_per_account else identity)
        if order and rejection.own in (None, order.own):
            return order if identity == own_id or not _has_new_id(order, rejection) else None
    return None


def _has_new_id(order: OrderEvent, rejection: OrderEvent) -> bool:
    """Whether a request named the order by an id that a replacement had already retired."""
    named = rejection.ids.previous_id if rejection.ids else None
    is_replaced = order.event is Event.REPLACED and named is not None
    return is_replaced and order.ids is not None and order.ids.client_id not in (None, named)


def doubt_rejection(rejection: OrderEvent, order: OrderEvent, day: Day, rules: OrderRules) -> None:
    """Tell the audit of a rejection that may be of the order itself, and not of a request."""
    has_link = rejection.ids is not None and rejection.ids.previous_id is not None
    is_of_request = has_link or day.asked.get(order.order_id) is order
    is_prompt = order.event is Event.NEW and 0 < rejection.instant - order.instant <= SECOND
    is_status = not rules.has_events and rejection.instant >= order.instant
    is_same_price = rejection.ticks in (None, order.ticks)
    if order.own and is_same_price and not is_of_request and (is_prompt or is_status):
        rejection.order_id = order.order_id
        day.book.doubted.append((REJECTED_LIVE, order, rejection))
